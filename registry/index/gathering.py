"""Gather the fields that fields.py lists from the XML of units, into columns."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, chain, pairwise, starmap
from math import isfinite
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.values import number as quiet_number
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, Unit
from registry.index import fields
from registry.index.bulk import Columns
from registry.index.fields import FIELDS, PARENTS, PATHS, Field, Odd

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


Find = Callable[[int, str, Sequence[str | None]], list[int | None]]
"""Given a unit, a kind and references, returns the ordinal of each target that the unit holds."""
_OF_WHOLE_CATALOGS = ("uncertainty-in-kilometres",)
"""Some agencies have these findings in every event. They get their event's line, as their own would cost a parse."""


class Elements:
    """The elements of one kind, in order. `columns` has their fields, and the place of their unit as `owner`."""

    def __init__(self, kind: str, units: Sequence[Gathered], find: Find | None = None) -> None:
        self._kind, self._units = kind, units
        holding = {unit: found for unit, found in enumerate(units) if kind in found.records}
        self.columns = _places(kind, holding)
        each_unit = {unit: found.records[kind] for unit, found in holding.items()}
        ends = accumulate(map(len, each_unit.values()), initial=0)
        self.spans = dict(zip(each_unit, starmap(range, pairwise(ends)), strict=True))
        """The rows of each unit that has any."""
        records = list(chain.from_iterable(each_unit.values()))
        texts = dict(zip(PATHS[kind], zip(*records, strict=True), strict=False))
        for name, field in FIELDS[kind].items():
            if not records:
                self.columns[name] = []
            elif field.target and find:
                own = texts[field.paths[0]]
                found_in = (find(unit, field.target, own[span.start : span.stop]) for unit, span in self.spans.items())
                self.columns[name] = ordinals = [ordinal for ordinals in found_in for ordinal in ordinals]
                far = [None if ordinal else fields.text(text) for ordinal, text in zip(ordinals, own, strict=True)]
                self.columns[f"far_{field.target}_id"] = far
            else:
                self.columns[name] = self._read(field, [texts[path] for path in field.paths])

    def _read(self, field: Field, texts: list[Sequence[str | None]]) -> list[Any]:
        """Read each different text once, as most columns have few."""
        if all(own[0] is None and own.count(None) == len(own) for own in texts):
            return [None] * len(texts[0])
        if field.read in (fields.number, quiet_number) and (numbers := _plain_numbers(texts[0])) is not None:
            return numbers
        rows = texts[0] if len(texts) == 1 else list(zip(*texts, strict=True))
        read: dict[Any, Any] = {}
        odd: dict[Any, Odd] = {}
        for each in set(rows):
            try:
                read[each] = field.read(each) if len(texts) == 1 else field.read(*each)  # type: ignore[misc]
            except Odd as error:
                # Its traceback would tie the whole batch into a cycle, which only the slow collector frees.
                read[each], odd[each] = error.value, error.with_traceback(None)
        for row, each in enumerate(rows) if odd else ():
            if each in odd:
                self._note(row, field.paths[odd[each].path], odd[each])
        return list(map(read.__getitem__, rows))

    def _note(self, row: int, path: str, odd: Odd) -> None:
        found = self._units[self.columns["owner"][row]]
        message = f"{path.removesuffix('/value').rpartition('/')[2]} {odd.cause}"
        # A text that cannot be read is a fault of its <value>, and a doubtful number one of the whole quantity.
        path = path if odd.value is None else path.removesuffix("/value")
        place = partial(_element, found, self.columns["ordinal"][row], path)
        found.note(None if odd.code in _OF_WHOLE_CATALOGS else place, odd.code, message)


def _places(kind: str, holding: Mapping[int, Gathered]) -> Columns:
    """Return the columns that say where each element of a kind stands."""
    columns: Columns = {"owner": [], "ordinal": [], "public_id": [], "full": []}
    owners, ordinals, ids, full = columns.values()
    for unit, found in holding.items():
        shortcuts = set(found.empty)
        for ordinal in found.ordinals[kind]:
            owners.append(unit)
            ordinals.append(ordinal)
            ids.append(found.ids[ordinal] or None)
            full.append(ordinal not in shortcuts)
    if kind in PARENTS:
        # An element follows its parent in the numbering.
        pairs = ((found.ordinals[PARENTS[kind]], found.ordinals[kind]) for found in holding.values())
        columns["parent"] = [parents[bisect(parents, ordinal) - 1] for parents, own in pairs for ordinal in own]
    return columns


def _element(found: Gathered, ordinal: int, path: str) -> Element:
    owner = found.nodes[ordinal]
    return next((each for own in (path, path.partition("/")[0]) if (each := owner.find(own)) is not None), owner)


def _plain_numbers(texts: Sequence[str | None]) -> list[float | None] | None:
    """Read a column of numbers in a fifth of the time, unless any of them needs a second look."""
    try:
        numbers = [float(text) if text else None for text in texts]
    except ValueError:
        return None
    return numbers if isfinite(sum(filter(None, numbers))) and "_" not in "".join(filter(None, texts)) else None
