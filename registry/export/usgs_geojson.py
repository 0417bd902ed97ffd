"""Write events in the GeoJSON of the USGS's event service, which browser clients of fdsnws-event expect."""

import json
from collections.abc import Iterable, Iterator

from registry.export.tables import point
from registry.query.events import EventRow
from registry.times import from_datetime

_STATUSES = {"automatic": "automatic", "manual": "reviewed"}


def collection(events: Iterable[EventRow], count: int) -> Iterator[bytes]:
    yield b'{"type": "FeatureCollection", "metadata": {"status": 200, "count": %d}, "features": [' % count
    for number, event in enumerate(events):
        yield (b",\n" if number else b"\n") + feature(event)
    yield b"\n]}\n"


def feature(event: EventRow) -> bytes:
    size = "?" if event.magnitude is None else f"{event.magnitude:.1f}"
    properties = {
        "mag": event.magnitude,
        "place": event.region,
        "time": event.time and from_datetime(event.time) // 1000,
        "status": "deleted" if event.withdrawn else _STATUSES.get(event.evaluation_mode or ""),
        "net": event.agency,
        "rms": event.standard_error_s,
        "gap": event.azimuthal_gap_deg,
        "magType": event.magnitude_type,
        "type": event.event_type,
        "title": " - ".join(filter(None, (f"M {size}", event.region))),
    }
    geometry = point(event)
    if geometry and event.depth_km is not None:
        geometry["coordinates"].append(event.depth_km)
    written = {"type": "Feature", "properties": properties, "geometry": geometry, "id": event.id}
    return json.dumps(written, ensure_ascii=False).encode()
