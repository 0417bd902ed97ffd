"""Go through the matching events for the rows of one kind that each has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple, Protocol, TypeVar

from registry.formats.kinds import CHILD_BIT, EVENT, KIND_ID
from registry.history.holders import in_force
from registry.index.choosing import SOLUTIONS
from registry.index.schema import TABLES
from registry.index.summaries import PLACES, place_of
from registry.query.chosen import Chosen
from registry.query.conditions import Conditions, has
from registry.query.custom_tags import PartTags, TagColumn
from registry.query.events import COLUMNS, EventRow, by_number, event_row
from registry.query.filters import Criteria, EventFilters, fits, page_of, specs, without
from registry.query.selecting import prepared, select
from registry.records import columns
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_Row = TypeVar("_Row")
_NO_SELECTION = {"limit", "offset", "orderby", "include_withdrawn", "include_internal", "unique"}
_NO_SELECTION |= {"prefer_agency", "prefer_magnitude", "to_mw"}
_AT_ONCE = 100
_CHOICE = ("preferred_by", *(f"{name}_{column}" for name in PLACES for column in ("revision_id", "ordinal")))


class HasEvaluation(Protocol):
    @property
    def evaluation_mode(self) -> str | None: ...
    @property
    def evaluation_status(self) -> str | None: ...


class Owner(NamedTuple):
    """An event, or else a resource of QuakeML-RT that no event reaches."""

    event_id: str | None
    composition_id: int
    chosen: Mapping[str, Any]
    """The columns of a summary that point at its preferred solutions and its arrivals, and `preferred_by`."""
    number: int = 0
    """The event's."""
    tags: Sequence[str | None] = ()
    """The texts of the event's custom tags that the list shows."""
    event: EventRow | None = None
    """Its row. A list of solutions does without it."""

    @property
    def parts(self) -> str:
        """SQL for its rows of `parts`, given its composition as :owner."""
        if self.number:
            return "(SELECT revision_id, ordinal, supplies FROM parts WHERE composition_id = :owner)"
        return "(SELECT :owner AS revision_id, -1 AS ordinal, -1 AS supplies)"

    def place(self, name: str) -> tuple[int | None, int | None]:
        return place_of(self.chosen, name)


def owners(
    store: Store, criteria: Criteria, kind: str, found: Conditions | None = None, tags: Sequence[TagColumn] = ()
) -> Iterator[Owner]:
    """Yield what has the rows of a kind that a list asks for."""
    found = found or prepared(store, criteria)
    has(found, kind)
    every = without(criteria, "limit", "offset")
    events = events_as_owners(store, every, found, criteria.get("limit"), tags, SOLUTIONS.get(kind))
    if criteria.get("unique"):
        for owner in events:
            yield from giving(store, found, owner, kind)
    else:
        yield from events
    if not (specs(EventFilters).keys() - _NO_SELECTION).intersection(criteria):
        yield from _unreached(store, "origin" if kind == "arrival" else kind)


def events_as_owners(
    store: Store,
    criteria: Criteria,
    found: Conditions | None = None,
    likely: int | None = None,
    tags: Sequence[TagColumn] = (),
    solution: str | None = None,
) -> Iterator[Owner]:
    """Yield the events that match, each with the texts of those of the `tags` that are an event's.

    For the list of one `solution`, such as "origin", they have no row and tell only of that one's choice.
    """
    texts = [tag.sql(bool(criteria.get("unique"))) for tag in tags if tag.of_event]
    choice = ("preferred_by", f"{solution}_revision_id", f"{solution}_ordinal") if solution else _CHOICE
    of_owner = ["e.id", "e.public_id", "e.composition_id", *(f"e.{name}" for name in choice), *texts]
    selected = ", ".join(of_owner if solution else [*of_owner, COLUMNS])
    end = len(of_owner)
    first_text = end - len(texts)
    for row in select(store, selected, criteria, found, likely):
        number, public_id, composition_id = row[:3]
        chosen = dict(zip(choice, row[3:], strict=False))
        event = None if solution else event_row(*row[end:])
        yield Owner(public_id, composition_id, chosen, number, row[first_text:end], event)


def of_events(criteria: Criteria, tags: PartTags, *of_rows: str) -> Criteria:
    """Return the criteria that select events, without some filters and the conditions on tags that test rows."""
    left = without(criteria, "extra", *of_rows)
    return left | {"extra": tags.of_events} if tags.of_events else left


def giving(store: Store, found: Conditions, owner: Owner, kind: str) -> Iterator[Owner]:
    """Yield the reports whose rows of a kind are an earthquake's: all for solutions, and for readings the first."""
    if not (isinstance(found, Chosen) and found.unique):
        yield owner
        return
    summary, reports, givers = found.choice(owner.number)
    for report in reports:
        own = owner
        if report["event_id"] != owner.number:
            event = by_number(store, report["event_id"])
            if event and found.in_mw:
                event = replace(event, magnitude=summary["magnitude"], magnitude_type=summary["magnitude_type"])
            own = Owner(report["public_id"], report["composition_id"], report, report["event_id"], owner.tags, event)
        if kind in SOLUTIONS:
            yield own._replace(chosen=summary if givers[kind] is report else dict.fromkeys(_CHOICE))
        elif report["children"] & CHILD_BIT[kind]:
            yield own
            return


def _id_at(ordinal: str) -> str:
    return f"(SELECT public_id FROM registry WHERE revision_id = x.revision_id AND ordinal = {ordinal})"


def stored_as(row_type: type, **expressions: str) -> str:
    """Return SQL for the fields of a row `x`. One with no expression is the column of its name."""
    names = getattr(row_type, "_fields", None) or columns(row_type)
    expressions = {"id": _id_at("x.ordinal"), "event": ":event"} | expressions
    return ", ".join(expressions.get(name, f"x.{name}") for name in names)


def reference(kind: str) -> str:
    """Return SQL for the id of what a row `x` refers to."""
    return f"coalesce(x.far_{kind}_id, {_id_at(f'x.{kind}_ordinal')})"


def supplied(store: Store, owner: Owner, kind: str, selected: str, found: Conditions) -> Iterator[Any]:
    """Yield an owner's rows `x` of a kind that pass some tests. `m` is the row of `parts`."""
    query = f"""
        SELECT {selected} FROM {owner.parts} m CROSS JOIN {TABLES[kind]} x ON x.revision_id = m.revision_id
        WHERE m.supplies & {CHILD_BIT[kind]} AND x.ordinal BETWEEN m.ordinal AND iif(m.ordinal < 0, 1e9, m.ordinal)
        AND {found.where}"""
    return store.execute(query, found.values | {"owner": owner.composition_id, "event": owner.event_id})


def supplied_to_all(
    store: Store, every: Iterator[Owner], kind: str, selected: str
) -> Iterator[tuple[Owner, tuple[int, int], Sequence[Any]]]:
    """Do as `supplied` does for many owners, which is quicker where each has few rows. What is lent comes last.

    Each row comes with its owner and its place.
    """
    # What no event reaches has no parts, and its composition is its revision.
    query = f"""
        SELECT w.key, m.ordinal >= 0, x.revision_id, x.ordinal, {selected}
        FROM json_each(:owners) w LEFT JOIN parts m ON m.composition_id = w.value
        CROSS JOIN {TABLES[kind]} x ON x.revision_id = coalesce(m.revision_id, w.value)
        WHERE coalesce(m.supplies & {CHILD_BIT[kind]} AND m.ordinal IN (-1, x.ordinal), 1)"""
    while some := list(islice(every, _AT_ONCE)):
        rows = store.execute(query, {"owners": str([owner.composition_id for owner in some])})
        # They are nearly in order, which Python's sort makes use of and SQLite's does not.
        for row in sorted(rows, key=itemgetter(0, 1, 2, 3)):
            yield some[row[0]], row[2:4], row[4:]


def is_evaluated_as_asked(row: HasEvaluation | None, criteria: Criteria) -> bool:
    mode, status = (row.evaluation_mode, row.evaluation_status) if row else (None, None)
    return criteria.get("evaluation_mode", mode) == mode and fits(
        status or "unknown", criteria.get("evaluation_status")
    )


def _unreached(store: Store, kind: str) -> Iterator[Owner]:
    query = f"""
        SELECT {REVISION} FROM revisions v WHERE kind_id = ? AND kind_id != {EVENT}
        AND NOT EXISTS (SELECT 1 FROM event_parts m WHERE m.revision_id = v.id)
        AND NOT EXISTS (SELECT 1 FROM associated_picks a WHERE a.revision_id = v.id)"""
    for revision in in_force(store, map(Revision._make, store.execute(query, (KIND_ID[kind],)))):
        own_place = {f"{name}_revision_id": revision.id for name in ("located", "arrivals")}
        yield Owner(
            None, revision.id, dict.fromkeys(_CHOICE) | own_place | {"located_ordinal": 0, "arrivals_ordinal": 0}
        )


def page(rows: Iterator[_Row], criteria: Criteria) -> Iterator[_Row]:
    return page_of(rows, criteria.get("limit"), criteria.get("offset", 1))


def within(value: float | None, criteria: Criteria, name: str) -> bool:
    low, high = criteria.get(f"min{name}"), criteria.get(f"max{name}")
    if low is None and high is None:
        return True
    return value is not None and (low is None or low <= value) and (high is None or value <= high)
