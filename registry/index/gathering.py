"""Gather the fields that fields.py lists from the XML of units, into columns.

First each unit becomes a `Gathered`, which holds texts: here by the parser, or in scanning.py by the shapes of its
markup. `Records` joins those of a whole batch, and `Elements` reads them one column at a time.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from math import inf, isfinite
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml import elements
from registry.formats.xml.dialects import ROW_MARK
from registry.formats.xml.parsing import Context, Element, Unit
from registry.index import fields
from registry.index.bulk import Columns, at
from registry.index.fields import FIELDS, PARENTS, PATHS, Field, Odd
from registry.index.schema import TABLES

WORDY = ("text", "region", "agencyID", "author")
"""The elements whose words a search finds."""
CITING = {**REFERENCES, "waveformID": None}
"""The elements that hold another's id, each with the kind that it must name, if any."""
TEXTS = (*CITING, *WORDY, "creationTime", "modificationTime")
"""The elements whose text is gathered wherever they stand."""

Record = Sequence[str | None]
"""An element's text at each of the PATHS of its kind."""
Extra = tuple[str, int, str, int]
"""A custom tag or attribute: its name, the ordinal of what it belongs to, its value, and the CHILD_BIT of that."""
_WITH_ORDINALS = frozenset(elements.WITH_ORDINALS["quakeml"])


class Noted(NamedTuple):
    """The first finding of a code in a unit, and how many there are."""

    times: int
    element: Element | None
    """None stands for the unit."""
    message: str


class Notes:
    """Collects one unit's findings: the first of each code, and how many there are."""

    def __init__(self) -> None:
        self.found: dict[str, Noted] = {}

    def __call__(self, element: Element | Callable[[], Element] | None, code: str, message: str) -> None:
        """Note a finding. Where finding its element may cost a parse, give a function: it is called only if needed."""
        known = self.found.get(code)
        if known:
            self.found[code] = known._replace(times=known.times + 1)
        else:
            self.found[code] = Noted(1, element() if callable(element) else element, message[:400])


class Gathered:
    """What a unit holds. One that was read by its shapes is parsed only if its `nodes` are asked for."""

    def __init__(self, nodes: list[Element] | None, source: tuple[bytes, Context] | None = None) -> None:
        self._nodes = nodes
        self._source = source
        self.tags: list[str] = []
        self.ids: list[str] = []
        """With `tags`, of each resource by its ordinal."""
        self.empty: Sequence[int] = ()
        """The ordinals of the resources that have an id and nothing else: the shortcuts."""
        self.texts: dict[str, list[str]] = defaultdict(list)
        """Of the references, words and creation times, by element."""
        self.extras: list[Extra] = []
        self.records: list[Record] = []
        self.kinds: list[str] = []
        self.ordinals: list[int] = []
        """With `kinds`, of each record. A description, which has no ordinal, goes by its event's."""
        self.children = 0
        """The CHILD_BITs of what an event has."""
        self.note = Notes()

    @property
    def nodes(self) -> list[Element]:
        """The element of each resource, by its ordinal."""
        if self._nodes is None:
            assert self._source is not None
            self._nodes = elements.numbered(Unit(*self._source).plain(), "quakeml", plain=True, thorough=False)
        return self._nodes


def gather(wrapper: Element) -> Iterator[Gathered]:
    """Yield the resources and TEXTS of each unit under `wrapper`. `add_records` adds their fields.

    All are walked in one pass, since starting a filtered walk costs as much as a small event.
    """
    units = list(wrapper)
    upcoming = iter(units)
    following: Element | None = next(upcoming, None)
    nodes: list[Element] = []
    texts: dict[str, list[str]] = {}
    for element in wrapper.iterdescendants(*_WITH_ORDINALS, *TEXTS, *{str(unit.tag) for unit in units}):
        if element is following:
            if nodes:
                yield of_nodes(nodes, texts)
            nodes = [element]
            texts = defaultdict(list)
            following = next(upcoming, None)
            continue
        tag = element.tag
        if tag in _WITH_ORDINALS:
            nodes.append(element)
        elif text := element.text:
            texts[tag].append(text)  # type: ignore[index]
    if nodes:
        yield of_nodes(nodes, texts)


def of_nodes(nodes: list[Element], texts: dict[str, list[str]]) -> Gathered:
    """Start gathering a unit from the elements of its resources, its own first."""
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


def bearer_of(element: Element) -> Element | None:
    """Return the nearest element at or around another that has a row of its own, as an origin or a pick has."""
    return element if element.tag in TABLES else next(element.iterancestors(*TABLES), None)


def add_records(found: Gathered) -> None:
    """Gather the fields of the elements that stand where QuakeML has them."""
    root = found.nodes[0]
    latest: dict[str, Element] = {}
    for ordinal, (kind, element) in enumerate(zip(found.tags, found.nodes, strict=True)):
        if kind not in FIELDS:
            continue
        parent = latest.get(PARENTS[kind]) if kind in PARENTS else root
        if element is root or (kind != "event" and element.getparent() is parent):
            latest[kind] = element
            _add_record(found, kind, ordinal, element)
    if found.tags[0] == "event":
        for child in root:
            found.children |= CHILD_BIT.get(child.tag, 0)  # type: ignore[arg-type]
            if child.tag == "description":
                _add_record(found, "description", 0, child)
    if "arrival" in found.kinds:
        found.children |= CHILD_BIT["arrival"]
    if "momentTensor" in found.kinds:
        found.children |= CHILD_BIT["tensor"]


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


def _add_record(found: Gathered, kind: str, ordinal: int, element: Element) -> None:
    record: list[str | None] = [None] * len(PATHS[kind])
    _fill(record, element, _TREES[kind], found.note)
    found.records.append(record)
    found.kinds.append(kind)
    found.ordinals.append(ordinal)


def _fill(record: list[str | None], element: Element, branch: _Branch, note: Notes) -> None:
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


Find = Callable[[str, list[int], Sequence[str | None]], list[int | None]]
"""Given a kind, units and a reference from each, returns the ordinal of each target that its unit holds."""
_OF_WHOLE_CATALOGS = ("uncertainty-in-kilometres",)
"""Some agencies have these findings in every event. They get their event's line, as their own would cost a parse."""


class Records:
    """The records of many units, one after another. Each `owner` is its unit's place among them."""

    def __init__(self) -> None:
        self.units: list[Gathered] = []
        self.texts: list[Record] = []
        self._kinds: list[str] = []
        self._places: Columns = {"owner": [], "ordinal": [], "public_id": []}

    def add(self, found: Gathered) -> None:
        """Take the next unit's."""
        self._places["owner"] += [len(self.units)] * len(found.records)
        self._places["ordinal"] += found.ordinals
        self._places["public_id"] += map(found.ids.__getitem__, found.ordinals)
        self._kinds += found.kinds
        self.texts += found.records
        self.units.append(found)

    @cached_property
    def rows(self) -> defaultdict[str, list[int]]:
        """Where the records of each kind stand, once all are added."""
        rows = defaultdict(list)
        for row, kind in enumerate(self._kinds):
            rows[kind].append(row)
        return rows

    @cached_property
    def _shortcuts(self) -> set[tuple[int, int]]:
        return {(owner, ordinal) for owner, found in enumerate(self.units) for ordinal in found.empty}

    def places(self, kind: str) -> Columns:
        """Return the columns that say where each element of a kind stands.

        `full` is false for a shortcut, and `parent` is the ordinal of one of the PARENTS.
        """
        rows = self.rows[kind]
        columns = {name: at(values, rows) for name, values in self._places.items()}
        columns["public_id"] = [id or None for id in columns["public_id"]]
        columns["full"] = [True] * len(rows)
        if self._shortcuts:
            places = zip(columns["owner"], columns["ordinal"], strict=True)
            columns["full"] = [place not in self._shortcuts for place in places]
        if kind in PARENTS:
            parents = self.rows[PARENTS[kind]]
            # An element follows its parent.
            columns["parent"] = at(self._places["ordinal"], [parents[bisect(parents, row) - 1] for row in rows])
        return columns


class Elements:
    """The elements of one kind in many units, in order, as `columns`.

    There is a column for each of the kind's FIELDS, and those of `places`. References are followed only with `find`.
    """

    def __init__(self, kind: str, records: Records, find: Find | None = None) -> None:
        self._units = records.units
        self.columns = records.places(kind)
        own = at(records.texts, records.rows[kind])
        texts_at = dict(zip(PATHS[kind], zip(*own, strict=True), strict=False))
        for name, field in FIELDS[kind].items():
            if not own:
                self.columns[name] = []
            elif field.target and find:
                self._follow(name, field.target, texts_at[field.paths[0]], find)
            else:
                self.columns[name] = self._read(field, [texts_at[path] for path in field.paths])

    @cached_property
    def first_rows(self) -> dict[int, int]:
        """The first row of each unit that has any."""
        owners = self.columns["owner"]
        return dict(zip(reversed(owners), reversed(range(len(owners))), strict=True))

    def rows_of(self, unit: int) -> slice:
        """Return where a unit's rows stand in a column."""
        owners = self.columns["owner"]
        return slice(bisect(owners, unit - 1), bisect(owners, unit))

    def _follow(self, name: str, target: str, references: Sequence[str | None], find: Find) -> None:
        """Add a column with the ordinal of each reference's target, and one with the references that lead outside."""
        ordinals = find(target, self.columns["owner"], references)
        self.columns[name] = ordinals
        pairs = zip(ordinals, references, strict=True)
        self.columns[f"far_{target}_id"] = [None if ordinal else fields.text(written) for ordinal, written in pairs]

    def _read(self, field: Field, texts: list[Sequence[str | None]]) -> list[Any]:
        """Return a field's column, given the texts at each of its paths, and note what is odd in them."""
        are_absent = [column[0] is None and column.count(None) == len(column) for column in texts]
        if all(are_absent):
            return [None] * len(texts[0])
        if field.largest is not None:
            numbers = _plain_numbers(texts[0], field.largest)
            if numbers is not None:
                return numbers
        has_one_path = all(are_absent[1:])
        rows: Sequence[Any] = texts[0] if has_one_path else list(zip(*texts, strict=True))
        others = [None] * (len(texts) - 1)
        read = field.read
        values: dict[Any, Any] = {}
        oddities: dict[Any, Odd] = {}
        # Each different text is read once, as most columns have few.
        for written in set(rows):
            try:
                if not others:
                    values[written] = read(written)
                elif has_one_path:
                    values[written] = read(written, *others)
                else:
                    values[written] = read(*written)
            except Odd as odd:
                values[written] = odd.value
                # Its traceback would tie the whole batch into a cycle, which only the slow collector frees.
                oddities[written] = odd.with_traceback(None)
        if oddities:
            for row, written in enumerate(rows):
                if written in oddities:
                    self._note(row, field, oddities[written])
        return list(map(values.__getitem__, rows))

    def _note(self, row: int, field: Field, odd: Odd) -> None:
        """Give a row's unit the finding that reading a field has raised."""
        found = self._units[self.columns["owner"][row]]
        if odd.code == "depth-in-kilometres" and found.nodes[0].get(ROW_MARK) is not None:
            return  # The unit was settled for the whole table.
        path = field.paths[odd.path]
        quantity = path.removesuffix("/value")
        message = f"{quantity.rpartition('/')[2]} {odd.cause}"
        if odd.code in _OF_WHOLE_CATALOGS:
            found.note(None, odd.code, message)
            return
        # A text that cannot be read is a fault of its <value>, and a doubtful number one of the whole quantity.
        at_fault = path if odd.value is None else quantity
        found.note(partial(_element, found, self.columns["ordinal"][row], at_fault), odd.code, message)


def _element(found: Gathered, ordinal: int, path: str) -> Element:
    """Return the element at a path below a resource, else at its first step, else the resource's own."""
    owner = found.nodes[ordinal]
    for tried in (path, path.partition("/")[0]):
        element = owner.find(tried)
        if element is not None:
            return element
    return owner


def _plain_numbers(texts: Sequence[str | None], largest: float) -> list[float | None] | None:
    """Read a column of numbers in a fifth of the time, unless any of them needs a second look."""
    try:
        numbers = [float(text) if text else None for text in texts]
    except ValueError:
        return None
    # Python also reads "nan", "inf" and "1_000".
    are_finite = isfinite(sum(filter(None, numbers)))
    has_underscore = "_" in "".join(filter(None, texts))
    are_within = largest == inf or max(map(abs, filter(None, numbers)), default=0) <= largest
    return numbers if are_finite and are_within and not has_underscore else None
