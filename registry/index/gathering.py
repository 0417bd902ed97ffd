"""Gather the texts that the index reads from the XML of a batch's units, into columns.

Here that is done by the parser, and in scanning.py by the shapes of the markup. Nothing is judged yet: names.py reads
the ids and references, and reading.py the fields.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, islice
from typing import Any, NamedTuple

from lxml import etree

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml import elements
from registry.formats.xml.dialects import TABLE_MARKS
from registry.formats.xml.parsing import Context, Element, Unit, local_name
from registry.formats.xml.tags import START_TAG, end_of
from registry.index.fields import FIELDS, PARENTS, PATHS
from registry.index.schema import TABLES

WORDY = ("text", "region", "agencyID", "author")
"""The elements whose words a search finds."""
CITING = {**REFERENCES, "waveformID": None}
"""The elements that hold another's id, each with the kind that it must name, if any."""
TEXTS = (*CITING, *WORDY, "creationTime", "modificationTime")
"""The elements whose text is gathered wherever they stand."""

Record = Sequence[str | None]
"""An element's text at each of the PATHS of its kind."""
Culprit = Element | Callable[[], Element] | None
"""The element that a finding is about, or a function that finds it where that may cost a parse. None is the unit."""
_WITH_ORDINALS = frozenset(elements.WITH_ORDINALS["quakeml"])
_RESOURCE_START = re.compile(f"<(?:{'|'.join(_WITH_ORDINALS)})[\\s/>]".encode())
_LARGE = 20_000
"""A smaller unit is parsed whole as soon as searched."""
_FOREIGN_ATTRIBUTES = etree.XPath("descendant-or-self::*/@*[namespace-uri()]")
_FOREIGN_ELEMENTS = etree.XPath("descendant::*[namespace-uri()]")


@dataclass(slots=True)
class Noted:
    """The first finding of a code in a unit, and how many there are."""

    culprit: Culprit
    message: str
    times: int = 1


class Findings(dict[tuple[int, str], Noted]):
    """What has been noted in a batch, by unit and code."""

    def note(self, unit: int, culprit: Culprit, code: str, message: str) -> None:
        known = self.get((unit, code))
        if known:
            known.times += 1
        else:
            self[unit, code] = Noted(culprit, message[:400])


@dataclass(slots=True)
class Texts:
    """Named texts, each with the number of what bears it."""

    bearers: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)

    def add(self, bearer: int, names: Sequence[str], values: Sequence[Any]) -> None:
        self.bearers += [bearer] * len(names)
        self.names += names
        self.values += values

    def named(self, names: Collection[str]) -> list[tuple[int, str, str]]:
        """Return the bearer, name and value of each different text that has one of some names, and is not empty."""
        wanted = frozenset(names)
        if wanted.isdisjoint(self.names):
            return []
        every = zip(self.bearers, self.names, self.values, strict=True)
        different = dict.fromkeys(compress(every, map(wanted.__contains__, self.names)))
        return [each for each in different if each[2]]


class Gathered:
    """What the QuakeML units of a batch hold, in the order of their XML.

    A unit is known by its number in the batch, which is the `owner` of its rows. A resource is known by its `row` in
    the four lists from `owners` to `ids`.
    """

    def __init__(self) -> None:
        self.owners: list[int] = []
        self.ordinals: list[int] = []
        self.tags: list[str] = []
        self.ids: list[str] = []
        self.first_rows: dict[int, int] = {}
        """By unit, the row of its own element."""
        self.shortcuts: set[int] = set()
        """The rows of the resources that have an id and nothing else."""
        self.records: dict[str, list[Record]] = {kind: [] for kind in FIELDS}
        self.record_rows: dict[str, list[int]] = {kind: [] for kind in FIELDS}
        """By kind, the row of each record's element. A description has none, and goes by its event's."""
        self.texts = Texts()
        """The TEXTS, each borne by its unit."""
        self.extras = Texts()
        """The custom tags and attributes, each borne by the row of what it belongs to."""
        self.children: dict[int, int] = defaultdict(int)
        """By unit, the CHILD_BITs of what an event has."""
        self.findings = Findings()
        self._nodes: dict[int, list[Element]] = {}
        self.unparsed: dict[int, tuple[bytes, Context]] = {}
        """The units that were read by their shapes."""

    def add_resources(self, unit: int, tags: Sequence[str], ids: Sequence[str]) -> None:
        """Begin a unit with its resources, its own element first."""
        self.first_rows[unit] = len(self.ids)
        self.owners += [unit] * len(ids)
        self.ordinals += range(len(ids))
        self.tags += tags
        self.ids += ids

    def add_nodes(self, unit: int, own_tag: str, nodes: list[Element], strangers: Sequence[Element] = ()) -> None:
        """Do so with parsed resources. `strangers` have a publicID although QuakeML gives them none."""
        first_row = len(self.ids)
        empty = [n for n, element in enumerate(nodes) if not len(element) and elements.is_empty(element)]
        self.shortcuts.update(first_row + ordinal for ordinal in empty)
        tags: list[Any] = [element.tag for element in nodes[1:]]
        self._nodes[unit] = [*nodes, *strangers]
        ids = [element.get("publicID") or elements.id_of(element) for element in self._nodes[unit]]
        self.add_resources(unit, [own_tag, *tags, *[""] * len(strangers)], ids)

    def nodes(self, unit: int) -> list[Element]:
        """Return the element of each resource of a unit, by its ordinal. One that was not parsed is parsed now."""
        if unit not in self._nodes:
            root = Unit(*self.unparsed[unit]).plain()
            self._nodes[unit] = elements.numbered(root, "quakeml", plain=True, thorough=False)
        return self._nodes[unit]

    def node(self, row: int) -> Element:
        """Return a resource's element, with the line that it has in its unit."""
        unit = self.owners[row]
        ordinal = self.ordinals[row]
        excerpt = self._excerpt(unit, _RESOURCE_START, skipped=ordinal)
        return self.nodes(unit)[ordinal] if excerpt is None else excerpt

    def reference(self, unit: int, tag: str, written: str) -> Element:
        """Return in the same way the first element with a tag and a text."""
        text = re.escape(written.replace("&", "&amp;"))
        excerpt = self._excerpt(unit, re.compile(rf"<{tag}(?:\s[^<]*)?>{text}<".encode()))
        if excerpt is not None:
            return excerpt
        root = self.nodes(unit)[0]
        return next((element for element in root.iter(tag) if element.text == written), root)

    def _excerpt(self, unit: int, start: re.Pattern[bytes], skipped: int = 0) -> Element | None:
        """Parse no more of a large, unparsed unit than the element at which a pattern matches. None if there is none.

        Such a unit has no comment or the like in which a tag could hide.
        """
        data, context = self.unparsed.get(unit, (b"", Context()))
        if len(data) < _LARGE or b"xmlns" in data:
            return None
        match = next(islice(start.finditer(data), skipped, None), None)
        tag = match and START_TAG.match(data, match.start())
        if not tag:
            return None
        lines = b"\n" * data.count(b"\n", 0, tag.start())
        return Unit(lines + data[tag.start() : end_of(data, tag)], context).plain()


class Walked(NamedTuple):
    """A parsed unit: its resources, its own element first, and the tag and text of each of its TEXTS."""

    nodes: list[Element]
    tags: list[Any]
    texts: list[str]


def walk(wrapper: Element) -> Iterator[Walked]:
    """Yield each unit under `wrapper`.

    All are walked in one pass, since starting a filtered walk costs as much as a small event.
    """
    units = list(wrapper)
    upcoming = iter(units)
    following: Element | None = next(upcoming, None)
    nodes, tags, texts = Walked([], [], [])
    for element in wrapper.iterdescendants(*_WITH_ORDINALS, *TEXTS, *{str(unit.tag) for unit in units}):
        if element is following:
            if nodes:
                yield Walked(nodes, tags, texts)
            nodes, tags, texts = Walked([element], [], [])
            following = next(upcoming, None)
            continue
        tag = element.tag
        if tag in _WITH_ORDINALS:
            nodes.append(element)
        elif text := element.text:
            tags.append(tag)
            texts.append(text)
    if nodes:
        yield Walked(nodes, tags, texts)


def bearer_of(element: Element) -> Element | None:
    """Return the nearest element at or around another that has a row of its own, as an origin or a pick has."""
    return element if element.tag in TABLES else next(element.iterancestors(*TABLES), None)


def add_extras(found: Gathered, unit: int, nodes: list[Element]) -> None:
    """Gather the custom tags and attributes of a unit. Each belongs to its bearer among `nodes`, else to the first."""
    root = nodes[0]
    attributes = [value for value in _FOREIGN_ATTRIBUTES(root) if value.attrname not in TABLE_MARKS]
    stated = [(value.getparent(), value.attrname.rpartition("}")[2], str(value)) for value in attributes]
    stated += [(element, local_name(element), element.text or "") for element in _FOREIGN_ELEMENTS(root)]
    ordinals: dict[Element | None, int] = {node: ordinal for ordinal, node in enumerate(nodes)} if stated else {}
    for element, name, value in stated:
        found.extras.add(found.first_rows[unit] + ordinals.get(bearer_of(element), 0), [name], [value])


def add_records(found: Gathered, unit: int) -> None:
    """Gather the fields of those elements of a parsed unit that stand where QuakeML has them."""
    nodes = found.nodes(unit)
    root = nodes[0]
    first_row = found.first_rows[unit]
    note = partial(found.findings.note, unit)

    def add(kind: str, row: int, element: Element) -> None:
        record: list[str | None] = [None] * len(PATHS[kind])
        _fill(record, element, _TREES[kind], note)
        found.records[kind].append(record)
        found.record_rows[kind].append(row)

    latest: dict[str, Element] = {}
    for row, element in enumerate(nodes, first_row):
        kind = found.tags[row]
        if kind not in FIELDS:
            continue
        parent = latest.get(PARENTS[kind]) if kind in PARENTS else root
        if element is root or (kind != "event" and element.getparent() is parent):
            latest[kind] = element
            add(kind, row, element)
    children = 0
    if found.tags[first_row] == "event":
        for child in root:
            children |= CHILD_BIT.get(child.tag, 0)  # type: ignore[arg-type]
            if child.tag == "description":
                add("description", first_row, child)
    if "arrival" in latest:
        children |= CHILD_BIT["arrival"]
    if "momentTensor" in latest:
        children |= CHILD_BIT["tensor"]
    found.children[unit] = children


class _Branch(NamedTuple):
    """Where in a record an element's text and attributes go, and the same for its children."""

    attributes: dict[str, int]
    leaves: dict[object, int]
    branches: dict[object, Any]


def _tree(paths: Sequence[str]) -> _Branch:
    """Arrange paths by their steps, so that one walk over an element finds them all."""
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


def _fill(record: list[str | None], element: Element, branch: _Branch, note: Callable[..., None]) -> None:
    """Put the texts at and below an element into their places in a record."""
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
