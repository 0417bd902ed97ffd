"""Go through the matching events for the rows of one kind that each has."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol, TypeVar

from registry.formats.kinds import CHILD_BIT, EVENT, KIND_ID
from registry.history.holders import in_force
from registry.index.fields import TABLES
from registry.index.stems import id_of
from registry.query.choosing import SOLUTIONS
from registry.query.chosen import Chosen
from registry.query.conditions import Conditions, has
from registry.query.events import COLUMNS, EventRow, by_number, event_row
from registry.query.filters import Criteria, EventFilters, page_of, specs
from registry.query.selecting import prepared, select
from registry.query.stations import fits
from registry.records import columns
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_Row = TypeVar("_Row")
_NO_SELECTION = {"limit", "offset", "orderby", "include_withdrawn", "include_internal", "unique"}
_NO_SELECTION |= {"prefer_agency", "prefer_magnitude"}


class Evaluated(Protocol):
    @property
    def evaluation_mode(self) -> str | None: ...
    @property
    def evaluation_status(self) -> str | None: ...


class Owner(NamedTuple):
    """An event, or else a resource of QuakeML-RT that no event reaches."""

    event: EventRow | None
    number: int
    preferred_arrivals: tuple[int | None, int | None] = (None, None)
    """The revision and the origin that they stand in."""
    chosen: Mapping[str, Any] | None = None
    """Where the query chooses, the columns of `events` that tell its preferred solutions, and `preferred_by`."""

    @property
    def parts(self) -> str:
        """SQL for its rows of `event_parts`, given its number as :owner."""
        if self.event:
            return "(SELECT revision_id, ordinal, supplies FROM event_parts WHERE event_id = :owner)"
        return "(SELECT :owner AS revision_id, -1 AS ordinal, -1 AS supplies)"

    @property
    def event_id(self) -> str | None:
        return self.event.id if self.event else None


def without(criteria: Criteria, *names: str) -> Criteria:
    return {name: value for name, value in criteria.items() if name not in names}


def owners(store: Store, criteria: Criteria, kind: str, found: Conditions | None = None) -> Iterator[Owner]:
    found = found or prepared(store, criteria)
    has(found, kind)
    if isinstance(found, Chosen) and not found.chooser.rewrites:
        has(found.chooser.counted, kind)
    for owner in events_as_owners(store, without(criteria, "limit", "offset"), found, criteria.get("limit")):
        yield from giving(store, found, owner, kind)
    if not (specs(EventFilters).keys() - _NO_SELECTION).intersection(criteria):
        yield from _unreached(store, "origin" if kind == "arrival" else kind)


def events_as_owners(
    store: Store, criteria: Criteria, found: Conditions | None = None, likely: int | None = None
) -> Iterator[Owner]:
    selected = f"{COLUMNS}, e.arrivals_revision_id, e.arrivals_ordinal"
    for number, *values, revision_id, ordinal in select(store, selected, criteria, found, likely):
        yield Owner(event_row(number, *values), number, (revision_id, ordinal))


def giving(store: Store, found: Conditions, owner: Owner, kind: str) -> Iterator[Owner]:
    """Yield the reports whose rows of a kind are an earthquake's: all for solutions, and for readings the first."""
    if not isinstance(found, Chosen):
        yield owner
        return
    row, reports, givers = found.chooser.choice(owner.number)
    for report in reports if found.chooser.merges else reports[:1]:
        own = owner
        if report["id"] != owner.number:
            own = Owner(
                by_number(store, report["id"]),
                report["id"],
                (report["arrivals_revision_id"], report["arrivals_ordinal"]),
            )
        if kind in SOLUTIONS:
            yield own._replace(chosen=row if givers.get(kind, report) is report else dict.fromkeys(row))
        elif report["children"] & CHILD_BIT[kind]:
            yield own
            return


def stored_as(row_type: type, **expressions: str) -> str:
    """Return SQL for the fields of a row `x`. One with no expression is the column of its name."""
    names = getattr(row_type, "_fields", None) or columns(row_type)
    expressions = {"id": id_of("x"), "event": ":event"} | expressions
    return ", ".join(expressions.get(name, f"x.{name}") for name in names)


def reference(kind: str) -> str:
    """Return SQL for the id of what a row `x` refers to."""
    return f"""coalesce(x.far_{kind}_id, (
        SELECT {id_of("t")} FROM {TABLES[kind]} t
        WHERE t.revision_id = x.revision_id AND t.ordinal = x.{kind}_ordinal))"""


def supplied(store: Store, owner: Owner, kind: str, selected: str, found: Conditions, end: str = "") -> Iterator[Any]:
    """Yield an owner's rows `x` of a kind that pass some tests. `m` is the row of event_parts."""
    query = f"""
        SELECT {selected} FROM {owner.parts} m CROSS JOIN {TABLES[kind]} x ON x.revision_id = m.revision_id
        WHERE m.supplies & {CHILD_BIT[kind]} AND x.ordinal BETWEEN m.ordinal AND iif(m.ordinal < 0, 1e9, m.ordinal)
        AND {found.where} {end}"""
    return store.execute(query, found.values | {"owner": owner.number, "event": owner.event_id})


def is_evaluated_as_asked(row: Evaluated | None, criteria: Criteria) -> bool:
    mode, status = (row.evaluation_mode, row.evaluation_status) if row else (None, None)
    return criteria.get("evaluation_mode", mode) == mode and fits(
        status or "unknown", criteria.get("evaluation_status")
    )


def _unreached(store: Store, kind: str) -> Iterator[Owner]:
    query = f"""
        SELECT {REVISION} FROM revisions v WHERE kind_id = ? AND kind_id != {EVENT}
        AND NOT EXISTS (SELECT 1 FROM event_parts m WHERE m.revision_id = v.id AND m.supplies)"""
    for revision in in_force(store, map(Revision._make, store.execute(query, (KIND_ID[kind],)))):
        yield Owner(None, revision.id, (revision.id, 0))


def page(rows: Iterator[_Row], criteria: Criteria) -> Iterator[_Row]:
    return page_of(rows, criteria.get("limit"), criteria.get("offset", 1))


def within(value: float | None, criteria: Criteria, name: str) -> bool:
    low, high = criteria.get(f"min{name}"), criteria.get(f"max{name}")
    if low is None and high is None:
        return True
    return value is not None and (low is None or low <= value) and (high is None or value <= high)
