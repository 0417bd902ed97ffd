"""Write events as FDSN text, GeoJSON or CSV."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from registry.export.withdrawn import shown_type
from registry.formats.quakeml.model.vocabulary import EVENT_TYPES
from registry.geography import usual_longitude
from registry.query.events import EventRow, events, row_type
from registry.query.filters import Criteria
from registry.query.selecting import select
from registry.records import as_dict, as_json, columns, csv_lines
from registry.store.store import Store
from registry.times import format_time

TEXT_HEADER = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor"
    "|EventLocationName|EventType"
)
_TEXT_COLUMNS = """
    e.id, e.public_id, e.time_us, e.latitude, e.longitude, e.depth_km, coalesce(e.origin_author, e.agency), e.catalog,
    e.agency, e.anss_source || e.anss_code, e.magnitude_type, e.magnitude, coalesce(e.magnitude_author, e.agency),
    e.region"""


def text_line(values: Iterable[object]) -> bytes:
    """FDSN's text format has no escaping, so a bar or a line break in a value becomes a space."""
    cells = ("" if value is None else " ".join(str(value).replace("|", " ").split()) for value in values)
    return "|".join(cells).encode() + b"\n"


def text(store: Store, criteria: Criteria) -> Iterator[bytes]:
    yield TEXT_HEADER.encode() + b"\n"
    for _, public_id, time_us, *values, event_type in select(store, f"{_TEXT_COLUMNS}, {shown_type(store)}", criteria):
        time = None if time_us is None else format_time(time_us).removesuffix("Z")
        # An id is escaped rather than blanked, since it must work as `eventid`, which undoes that.
        name = public_id.replace("|", "%7C").replace("#", "%23", public_id.startswith("#"))
        yield text_line((name, time, *values, event_type if event_type in EVENT_TYPES else None))


def geojson(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Depth is a property. A third coordinate would be an elevation in metres to some readers and not to others."""
    yield b'{"type": "FeatureCollection", "features": ['
    separator = b"\n"
    for event in events(store, criteria):
        feature = {"type": "Feature", "id": event.id, "geometry": point(event), "properties": as_json(event)}
        yield separator + json.dumps(feature, ensure_ascii=False).encode()
        separator = b",\n"
    yield b"\n]}\n"


def point(event: EventRow) -> dict[str, Any] | None:
    """Return an epicentre as a geometry of GeoJSON."""
    if event.latitude is None or event.longitude is None:
        return None
    return {"type": "Point", "coordinates": [usual_longitude(event.longitude), event.latitude]}


def as_csv(store: Store, criteria: Criteria) -> Iterator[bytes]:
    return csv_lines(columns(row_type(criteria)), map(as_dict, events(store, criteria)))
