"""Events as rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from registry.query.conditions import Conditions
from registry.query.filters import Criteria
from registry.query.selecting import select
from registry.store.store import Store
from registry.times import optional_datetime

COLUMNS = """
    e.id, e.public_id, e.time_us, e.latitude, e.longitude, e.depth_km, e.magnitude, e.magnitude_type, e.event_type,
    e.agency, e.region, nullif(e.catalog, ''), e.origin_id, e.magnitude_id, e.mechanism_id, e.evaluation_mode,
    e.scope, e.withdrawn"""


@dataclass(slots=True)
class EventRow:
    """An event with its preferred solution. `scope` is internal, test or scenario, and None for a public event."""

    id: str
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    agency: str | None
    region: str | None
    catalog: str | None
    origin_id: str | None
    magnitude_id: str | None
    mechanism_id: str | None
    evaluation_mode: str | None
    scope: str | None
    withdrawn: bool
    _number: int = field(default=0, repr=False, compare=False)


def event_row(row: tuple[object, ...]) -> EventRow:
    """Make a row from the values of COLUMNS."""
    return EventRow(row[1], optional_datetime(row[2]), *row[3:17], bool(row[17]), row[0])  # type: ignore[arg-type, call-arg]


def events(store: Store, criteria: Criteria, found: Conditions | None = None) -> Iterator[EventRow]:
    return map(event_row, select(store, COLUMNS, criteria, found))


def by_number(store: Store, event_id: int) -> EventRow | None:
    """Return one event, listed or not. The store must have been turned back."""
    row = store.execute(f"SELECT {COLUMNS} FROM events e WHERE e.id = ?", (event_id,)).fetchone()
    return event_row(row) if row and not (store.public_only and row[16]) else None
