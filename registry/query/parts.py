"""Go through the matching events for the rows of one kind that each has."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from registry.formats.kinds import EVENT, KIND_ID
from registry.history.holders import in_force
from registry.query.conditions import Conditions, has
from registry.query.events import COLUMNS, EventRow, event_row
from registry.query.filters import Criteria, EventFilters, page_of, specs
from registry.query.selecting import prepared, select
from registry.query.stations import fits
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_Row = TypeVar("_Row")
_NO_SELECTION = {"limit", "offset", "orderby", "include_withdrawn", "include_internal", "unique", "prefer_agency"}


class Owner(NamedTuple):
    """An event, or else a resource of QuakeML-RT that no event reaches."""

    event: EventRow | None
    number: int
    preferred_arrivals: tuple[int | None, int | None] = (None, None)
    """The revision and the origin that they stand in."""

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


def has_status(status: str | None, criteria: Criteria) -> bool:
    return fits(status or "unknown", criteria.get("evaluation_status"))


def owners(store: Store, criteria: Criteria, kind: str, found: Conditions | None = None) -> Iterator[Owner]:
    found = found or prepared(store, criteria)
    has(found, kind)
    unpaged = without(criteria, "limit", "offset")
    yield from events_as_owners(store, unpaged, found, criteria.get("limit"))
    if not (specs(EventFilters).keys() - _NO_SELECTION).intersection(criteria):
        yield from _unreached(store, "origin" if kind == "arrival" else kind)


def events_as_owners(
    store: Store, criteria: Criteria, found: Conditions | None = None, likely: int | None = None
) -> Iterator[Owner]:
    columns = f"{COLUMNS}, e.arrivals_revision_id, e.arrivals_ordinal"
    for number, *values, revision_id, ordinal in select(store, columns, criteria, found, likely):
        yield Owner(event_row(number, *values), number, (revision_id, ordinal))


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
