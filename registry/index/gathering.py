"""Collect the texts that a unit is indexed by. This does it with the parser, and fast/ by the shapes of its markup."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, Unit
from registry.index.fields import FIELDS, PARENTS, PATHS

WORDY = ("text", "region", "agencyID", "author")
CITING = {**REFERENCES, "waveformID": None}
TEXTS = (*CITING, *WORDY, "creationTime", "modificationTime")

Record = Sequence[str | None]
_NUMBERED = frozenset(elements.NUMBERED["quakeml"])


class Noted(NamedTuple):
    """The first finding of a code. Its element is looked for only then, as that may cost a parse."""

    times: int
    element: Element | None
    """None stands for the unit."""
    message: str


class Notes:
    """Collects one unit's findings: the first of each code, and how many there are."""

    def __init__(self) -> None:
        self.found: dict[str, Noted] = {}

    def __call__(self, element: Element | Callable[[], Element] | None, code: str, message: str) -> None:
        if known := self.found.get(code):
            self.found[code] = known._replace(times=known.times + 1)
        else:
            self.found[code] = Noted(1, element() if callable(element) else element, message[:400])


class Gathered:
    """What a unit holds. One that was read by its shapes is parsed only if its `nodes` are asked for."""

    __slots__ = ("_nodes", "children", "empty", "extras", "ids", "note", "ordinals", "records", "tags", "texts", "unit")

    def __init__(self, nodes: list[Element] | None, unit: Unit | None = None) -> None:
        self._nodes, self.unit = nodes, unit
        self.tags: list[str] = []
        self.ids: list[str] = []
        """With `tags`, of each resource by its ordinal."""
        self.empty: Sequence[int] = ()
        self.texts: dict[str, list[str]] = defaultdict(list)
        """Of the references, words and creation times, by element."""
        self.extras: list[tuple[str, str]] = []
        self.records: dict[str, list[Record]] = defaultdict(list)
        self.ordinals: dict[str, list[int]] = defaultdict(list)
        """With `records`, by kind. A description, which has no ordinal, goes by its event's."""
        self.children = 0
        self.note = Notes()

    @property
    def nodes(self) -> list[Element]:
        if self._nodes is None:
            assert self.unit is not None
            self._nodes = elements.numbered(self.unit.plain(), "quakeml", plain=True, thorough=False)
        return self._nodes


def gather(wrapper: Element) -> Iterator[Gathered]:
    """Walk all units under `wrapper` in one pass, since starting a filtered walk costs as much as a small event."""
    units = list(wrapper)
    upcoming = iter(units)
    following: Element | None = next(upcoming, None)
    nodes: list[Element] = []
    texts: dict[str, list[str]] = {}
    for element in wrapper.iterdescendants(*_NUMBERED, *TEXTS, *{str(unit.tag) for unit in units}):
        if element is following:
            if nodes:
                yield of_nodes(nodes, texts)
            nodes, texts = [element], defaultdict(list)
            following = next(upcoming, None)
        elif (tag := element.tag) in _NUMBERED:
            nodes.append(element)
        elif text := element.text:
            texts[tag].append(text)  # type: ignore[index]
    if nodes:
        yield of_nodes(nodes, texts)


def of_nodes(nodes: list[Element], texts: dict[str, list[str]]) -> Gathered:
    found = Gathered(nodes)
    found.texts = texts
    found.tags = [element.tag for element in nodes]  # type: ignore[misc]
    found.ids = [element.get("publicID") or elements.id_of(element) for element in nodes]
    found.empty = [n for n, element in enumerate(nodes) if not len(element) and elements.is_empty(element)]
    return found


def add_strangers(found: Gathered) -> None:
    """Add the elements that have a publicID although QuakeML gives them none."""
    for element in elements.strangers(found.nodes):
        found.nodes.append(element)
        found.tags.append("")
        found.ids.append(element.get("publicID", ""))


def add_records(found: Gathered) -> None:
    """Read the fields of the elements that stand where QuakeML has them."""
    root = found.nodes[0]
    last: dict[str | None, Element] = {None: root}
    for ordinal, (kind, element) in enumerate(zip(found.tags, found.nodes, strict=True)):
        if kind in FIELDS and (not ordinal or (kind != "event" and element.getparent() is last.get(PARENTS.get(kind)))):
            last[kind] = element
            _add_record(found, kind, ordinal, element)
    for child in root if found.tags[0] == "event" else ():
        found.children |= CHILD_BIT.get(child.tag, 0)  # type: ignore[arg-type]
        if child.tag == "description":
            _add_record(found, "description", 0, child)
    for kind, bit in (("arrival", CHILD_BIT["arrival"]), ("momentTensor", CHILD_BIT["tensor"])):
        found.children |= bit * (kind in found.records)


class _Branch(NamedTuple):
    """Where in a record an element's text and attributes go, and the same for its children."""

    attributes: dict[str, int]
    leaves: dict[object, int]
    branches: dict[object, Any]


def _tree(paths: Sequence[str]) -> _Branch:
    root = _Branch({}, {}, {})
    for place, path in enumerate(paths):
        steps, _, attribute = path.partition("@")
        *parents, last = steps.split("/")
        branch = root
        for step in parents:
            branch = branch.branches.setdefault(step, _Branch({}, {}, {}))
        if attribute:
            branch.attributes[attribute] = place
        else:
            branch.leaves[last] = place
    return root


_TREES = {kind: _tree(paths) for kind, paths in PATHS.items()}


def _add_record(found: Gathered, kind: str, ordinal: int, element: Element) -> None:
    record: list[str | None] = [None] * len(PATHS[kind])
    _fill(record, element, _TREES[kind], found.note)
    found.records[kind].append(record)
    found.ordinals[kind].append(ordinal)


def _fill(record: list[str | None], element: Element, branch: _Branch, note: Notes) -> None:
    attributes, leaves, branches = branch
    for name, place in attributes.items():
        record[place] = element.get(name)
    if len(element):
        # Of children with one name, the first counts.
        for tag, child in {child.tag: child for child in element[::-1]}.items():
            if tag in leaves:
                record[leaves[tag]] = child.text
            elif tag in branches:
                _fill(record, child, branches[tag], note)
    elif "value" in leaves and (element.text or "").strip():
        note(element, "missing-element", f"{element.tag!s} has its value as text, not in a <value>")
        record[leaves["value"]] = element.text
