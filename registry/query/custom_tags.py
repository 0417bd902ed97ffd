"""A file's own columns, which are kept as custom tags: test them for `extra`, and give them back for `with`."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import starmap
from keyword import iskeyword
from typing import Any, NamedTuple, TypeVar

from registry.errors import UsageError
from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.values import number
from registry.index.schema import extra_value
from registry.query.filters import Criteria
from registry.records import as_dict, columns, widened
from registry.store.store import Store

EVENT = 0
"""What `extras` has in place of a CHILD_BIT for an event's own tags."""
_PREFERRED = {
    CHILD_BIT["origin"]: "origin",
    CHILD_BIT["magnitude"]: "magnitude",
    CHILD_BIT["focalMechanism"]: "mechanism",
}
OF_EVENTS = (EVENT, *_PREFERRED)
"""What bears the tags that the row of an event shows, the first that has one."""
_READINGS = sum(CHILD_BIT[kind] for kind in ("arrival", "pick", "amplitude", "stationMagnitude"))
_BEARERS = {EVENT: "events"} | {bit: f"{kind}s" for kind, bit in CHILD_BIT.items()}

_CONDITION = re.compile(r"(?:\{[^}]*\})?([^<>=]*)(<=|>=|==|<|>|=|)(.*)", re.DOTALL)
_ABSENT = ("", "nan", "na", "n/a", "null")
"""How tables say that a number is missing."""
_IS_CODE = "({0} GLOB '0[0-9]*' OR (length({0}) > 18 AND {0} NOT GLOB '*[^0-9]*'))"
"""SQL for whether some digits would lose something as a number, as 007 would."""

_Row = TypeVar("_Row")


class UnknownTagError(UsageError):
    """Nothing in the archive has a custom tag that was asked for."""


def quoted(text: str) -> str:
    """Return a text as SQL. It is for a piece of SQL that goes into several queries, each with its own parameters."""
    return "'" + text.replace("'", "''").replace("\0", " ") + "'"


def _bearers(store: Store, tag: str) -> set[int]:
    """Return the kinds of element that have a tag, as far as this store's readers may see them."""
    query = f"""
        SELECT 1 FROM extras x CROSS JOIN revisions v ON v.id = x.revision_id
        WHERE x.name = ? AND x.child = ? AND {store.visible("v")}"""
    held = store.column("SELECT DISTINCT child FROM extras WHERE name = ?", (tag,))
    return {child for child in held if store.value(query, (tag, child))}


def _tags_meant_by(name: str) -> Iterator[str]:
    """Yield a name without its prefix, and then as a table's heading: `x(km)` is kept as `x_km`."""
    yield name.rpartition(":")[2]
    from registry.formats.tabular.layout import tag_named_after

    if tag := tag_named_after(name):
        yield tag


def _find(store: Store, option: str, written: str) -> tuple[str, set[int]]:
    """Return the tag that a user means, and the kinds of element that have it."""
    name = written.strip()
    for tag in _tags_meant_by(name):
        if store.value("SELECT 1 FROM extras WHERE name = ?", (tag,)):
            bearers = store.remember(f"bearers of {tag}", partial(_bearers, store, tag))
            if bearers:
                return tag, bearers
    from difflib import get_close_matches

    query = f"SELECT DISTINCT x.name FROM extras x WHERE {store.visible_id('x')}"
    held = {each.lower(): each for each in store.remember("custom tags", lambda: store.column(query))}
    numbered = tuple(f"{tag}_column" for tag in _tags_meant_by(name))
    near = [tag for tag in held.values() if tag.startswith(numbered)]
    near = near or [held[each] for each in get_close_matches(name.lower(), held)]
    hint = f"; did you mean {', '.join(near)}?" if near else ""
    raise UnknownTagError(f"{option}: nothing in the archive has the column or custom tag {name!r}{hint}")


class TagTest(NamedTuple):
    """One condition of `extra`, such as gamma_score>6."""

    tag: str
    bearers: set[int]
    sql: str
    """True of a row `x` of `extras` that meets it."""

    @classmethod
    def of(cls, store: Store, condition: str) -> "TagTest":
        """Read a condition. Numbers compare as numbers, so that `=8` finds 8.0."""
        name, sign, value = _CONDITION.findall(condition.strip())[0]
        if not name.strip():
            raise UsageError(f"extra: {condition!r} has no name; write it like eventsource=us or gamma_score>6")
        text = quoted(extra_value(value))
        limit = f"CAST({text} AS NUMERIC)"
        is_number = number(value) is not None and value.isascii()
        if not sign:
            # An edit takes a value back with an empty tag.
            test = f"(x.value != '' OR NOT (SELECT traits & {kinds.EDIT} FROM revisions WHERE id = x.revision_id))"
        elif sign in ("=", "=="):
            as_number = f" OR (x.number = {limit} AND NOT {_IS_CODE.format(text)})" if is_number else ""
            test = f"(x.value = {text}{as_number})"
        elif is_number:
            test = f"x.number {sign} {limit}"
        else:
            raise UsageError(f"extra: {condition!r} compares with {value.strip()!r}, which is not a number")
        tag, bearers = _find(store, "extra", name)
        return cls(tag, bearers, f"x.name = {quoted(tag)} AND {test}")

    def compositions(self) -> str:
        """Return a query for the compositions that pass.

        An event's own tag hides those of its readings, and that of its preferred origin those of its other origins.
        """
        own = f"""
            SELECT 1 FROM parts p CROSS JOIN extras y ON (y.name, y.revision_id, y.ordinal) = (x.name, p.revision_id, 0)
            WHERE p.composition_id = x.composition_id AND y.child = {EVENT}"""
        of_preferred = """
            SELECT 1 FROM summaries s CROSS JOIN extras y
            ON (y.name, y.revision_id, y.ordinal) = (x.name, s.origin_revision_id, s.origin_ordinal)
            WHERE s.id = x.composition_id AND (y.revision_id, y.ordinal) != (x.revision_id, x.ordinal)"""
        # A tag on the catalog holds for all events that came with it.
        frames = f"extras x CROSS JOIN revisions f ON f.id = x.revision_id AND f.kind_id = {kinds.FRAME}"
        return f"""
            SELECT x.composition_id FROM composed_extras x
            WHERE {self.sql} AND NOT (x.child & {_READINGS} AND EXISTS ({own}))
            AND NOT (x.child = {CHILD_BIT["origin"]} AND EXISTS ({of_preferred}))
            UNION SELECT p.composition_id FROM (
                SELECT v.id FROM {frames} CROSS JOIN revisions v ON (v.seq, v.part) = (f.seq, f.part) WHERE {self.sql}
                UNION SELECT t.revision_id FROM {frames} CROSS JOIN repeats t ON (t.seq, t.part) = (f.seq, f.part)
                WHERE {self.sql}
            ) w CROSS JOIN parts p ON p.revision_id = w.id"""


class TagColumn(NamedTuple):
    """A column that `with` adds to a list."""

    name: str
    tag: str
    type: type
    of_event: bool
    """Whether it shows the tag of a row's event, and not the row's own."""

    def read(self, text: str | None) -> Any:
        """Return a tag's text as the column has it."""
        if text is None or self.type is str:
            return text or None
        return None if text.lower() in _ABSENT else self.type(text)

    def sql(self, unique: bool) -> str:
        """Return SQL for the text that the event `e` has. An earthquake has that of its first report with one."""
        if not unique:
            return self._of_event("e")
        return f"""coalesce({self._of_event("e")}, (
            SELECT {self._of_event("r")} AS stated FROM json_each(e.report_numbers) j
            CROSS JOIN events r ON r.id = j.value WHERE stated NOT NULL ORDER BY j.key LIMIT 1))"""

    def _of_event(self, event: str) -> str:
        tag = quoted(self.tag)
        own = f"""(
            SELECT min(x.value) FROM composed_extras x
            WHERE (x.composition_id, x.name, x.ordinal, x.child) = ({event}.composition_id, {tag}, 0, {EVENT})
            AND x.revision_id IN (SELECT revision_id FROM parts WHERE composition_id = {event}.composition_id))"""
        of_solutions = [
            f"""(SELECT min(value) FROM extras
            WHERE (name, revision_id, ordinal) = ({tag}, {event}.{name}_revision_id, {event}.{name}_ordinal))"""
            for name in _PREFERRED.values()
        ]
        return f"coalesce({own}, {', '.join(of_solutions)})"


def text_shown(store: Store, event_id: int, tag: str) -> str | None:
    """Return the text that `with` gives an event for a tag."""
    column = TagColumn(tag, tag, str, of_event=True)
    text: str | None = store.value(f"SELECT {column.sql(unique=False)} FROM events e WHERE e.id = ?", (event_id,))
    return text


def tag_columns(
    store: Store, names: Sequence[str], taken: Collection[str], own: Collection[int] = ()
) -> list[TagColumn]:
    """Return the columns for some tags, in a list of events or of `own` parts that has the columns `taken`."""
    found: dict[str, TagColumn] = {}
    for written in filter(None, names):
        tag, bearers = _find(store, "with", written)
        of_rows = bearers.intersection(own)
        shown = of_rows or bearers.intersection(OF_EVENTS)
        if not shown:
            having = " and ".join(sorted(_BEARERS[each] for each in bearers))
            raise UsageError(f"with: only {having} have {tag!r}; list those, or export Parquet")
        if tag not in found:
            name = _field_name(tag, {*taken, *(each.name for each in found.values())})
            found[tag] = TagColumn(name, tag, _type_of(store, tag, shown), of_event=not of_rows)
    return list(found.values())


def bearers_in(row_type: Any) -> set[int]:
    """Return the kinds of element that a row of a part is made of."""
    return {CHILD_BIT[kind] for kind in row_type.made_of}


def borne_by(store: Store, names: Sequence[str], bearers: Collection[int]) -> tuple[str, ...]:
    """Return those of some tags that some kinds of element have."""
    return tuple(name for name in names if name and _find(store, "with", name)[1].intersection(bearers))


def _field_name(tag: str, taken: Collection[str]) -> str:
    letters = unicodedata.normalize("NFKC", tag)  # Python reads names in this form.
    name = "".join(letter if f"_{letter}".isidentifier() else "_" for letter in letters)
    while name in taken or iskeyword(name) or name.startswith("_") or not name.isidentifier():
        name = f"extra_{name.lstrip('_')}"
    return name


def _type_of(store: Store, tag: str, bearers: set[int]) -> type:
    """Return the narrowest type for all values in force. It is the same whatever a query selects."""
    in_force = """(
        SELECT v.event_id IS NULL OR EXISTS (
            SELECT 1 FROM composed_extras c CROSS JOIN summaries y USING (composition_id)
            CROSS JOIN standing_states s ON s.summary_id = y.id
            WHERE (c.name, c.revision_id, c.ordinal) = (x.name, x.revision_id, x.ordinal))
        FROM revisions v WHERE v.id = x.revision_id)"""

    def has_any(test: str) -> bool:
        query = f"""
            SELECT 1 FROM extras x WHERE x.name = ? AND x.child IN ({", ".join(map(str, bearers))})
            AND {test} AND lower(x.value) NOT IN {_ABSENT} AND {store.visible_id("x")} AND {in_force}"""
        return bool(store.value(query, (tag,)))

    def find() -> type:
        if has_any(f"(x.number IS NULL OR {_IS_CODE.format('x.value')})"):
            return str
        return float if has_any("(x.value GLOB '*[^0-9+-]*' OR typeof(x.number) = 'real')") else int

    return store.remember(f"type of {tag} in {sorted(bearers)}", find)


class PartTags:
    """The custom tags in a list of the parts of events: which conditions test its rows, and what columns they get."""

    def __init__(self, store: Store, criteria: Criteria, row_type: type) -> None:
        self._store = store
        bearers = bearers_in(row_type)
        tests = {condition: TagTest.of(store, condition) for condition in criteria.get("extra", ())}
        self._tests = [test for test in tests.values() if test.bearers & bearers]
        self.of_events = tuple(condition for condition, test in tests.items() if not test.bearers & bearers)
        """The conditions that are left to select events."""
        self.columns = tag_columns(store, criteria.get("with_", ()), columns(row_type), bearers)
        self.row_type = widened(row_type, tuple((each.name, each.type) for each in self.columns))
        self._usual_type = row_type
        self.are_used = bool(self._tests or self.columns)
        self.place = ", x.revision_id, x.ordinal" if self.are_used else ""
        """SQL for what `rows` needs of an element `x` after its fields."""

    def rows(self, selected: Iterable[Sequence[Any]], of_event: Sequence[str | None] = ()) -> Iterator[Any]:
        """Make the rows that are shown, from their fields and `place`. What follows those stands for `of_event`."""
        if not self.are_used:
            return starmap(self._usual_type, selected)
        end = len(columns(self._usual_type))
        return (
            row
            for values in selected
            for row in self.shown(self._usual_type(*values[:end]), of_event or values[end + 2 :], values[end : end + 2])
        )

    def shown(self, row: _Row, of_event: Sequence[str | None], *places: Sequence[Any]) -> Sequence[_Row]:
        """Return a row with the added columns, or none if it fails a condition.

        It is made of the elements at `places`, each a revision and an ordinal, its own first. `of_event` has the
        texts that its event gives.
        """
        for test in self._tests:
            if not self._first(f"max({test.sql})", test.tag, places):
                return ()
        if not self.columns:
            return (row,)
        texts = iter(of_event)
        values = [
            column.read(next(texts, None) if column.of_event else self._first("min(x.value)", column.tag, places))
            for column in self.columns
        ]
        return (self.row_type(*as_dict(row).values(), *values),)

    def _first(self, what: str, tag: str, places: Sequence[Sequence[Any]]) -> Any:
        """Return an aggregate of the rows `x` of a tag, at the first of some places that has it."""
        query = f"SELECT count(*), {what} FROM extras x WHERE x.name = ? AND x.revision_id = ? AND x.ordinal = ?"
        for place in places:
            count, value = self._store.execute(query, (tag, *place)).fetchone()
            if count:
                return value
        return None
