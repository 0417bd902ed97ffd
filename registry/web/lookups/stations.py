"""What the picks say of stations."""

from collections.abc import Iterator, Mapping

from registry.query.events import EventRow
from registry.query.filters import MeasurementFilters, check
from registry.query.measurement_rows import PickRow
from registry.query.measurements import Measurements
from registry.store.store import Store


def picked_stations(store: Store, text: str) -> list[str]:
    """Return the stations, as NET.STA, that a text such as UU.SRU or SRU names and at which any revision has a pick."""
    network, station = text.split(".")[:2] if "." in text else (None, text)
    query = f"""
        SELECT DISTINCT coalesce(p.network, '') || '.' || p.station
        FROM picks p CROSS JOIN revisions v ON v.id = p.revision_id
        WHERE p.station IN (?1, upper(?1)) AND coalesce(coalesce(p.network, '') IN (?2, upper(?2)), 1)
        AND {store.visible("v")} {"" if network is None else "LIMIT 1"}"""
    return sorted(store.column(query, (station, network)))


def picks_with_events(store: Store, filters: Mapping[str, object]) -> Iterator[tuple[PickRow, EventRow | None]]:
    return Measurements(store, check(MeasurementFilters, filters)).picks_with_events()
