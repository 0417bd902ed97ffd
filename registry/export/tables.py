"""Write a line for each event: FDSN text, GeoJSON, CSV, and the catalogs of pyCSEP, OpenQuake and ZMAP."""

import json
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime
from math import floor
from string import punctuation
from typing import Any
from urllib.parse import quote

from registry.errors import UsageError
from registry.export.xml import SHOWN_TYPE, json_description
from registry.formats.quakeml.vocabulary import EVENT_TYPES
from registry.geography import usual_longitude
from registry.query.conditions import Conditions
from registry.query.events import EventRow, events, row_type
from registry.query.filters import Criteria, without
from registry.query.selecting import select
from registry.records import as_dict, as_json, columns, csv_lines, csv_of, values_of
from registry.store.store import Store
from registry.times import format_time

TEXT_HEADER = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor"
    "|EventLocationName|EventType"
)
_TEXT_COLUMNS = """
    e.id, e.public_id, e.time_us, e.latitude, e.longitude, e.depth_km, e.origin_author, e.catalog,
    e.agency, e.anss_source || e.anss_code, e.magnitude_type, e.magnitude, e.magnitude_author,
    e.region"""


def text_line(values: Iterable[object]) -> bytes:
    """Return a line of FDSN text. It has no escaping, so a bar or a line break in a value becomes a space."""
    cells = ("" if value is None else " ".join(str(value).replace("|", " ").split()) for value in values)
    return "|".join(cells).encode() + b"\n"


def text(store: Store, criteria: Criteria, found: Conditions | None = None) -> Iterator[bytes]:
    """Write the text format of fdsnws-event."""
    yield TEXT_HEADER.encode() + b"\n"
    rows = select(store, f"{_TEXT_COLUMNS}, {SHOWN_TYPE}", criteria, found)
    for _, public_id, time_us, *values, event_type in rows:
        time = None if time_us is None else format_time(time_us).removesuffix("Z")
        # An id is escaped rather than blanked, since it must work as `eventid`, which undoes that.
        name = re.sub("^#", "%23", public_id.replace("|", "%7C"))
        yield text_line((name, time, *values, event_type if event_type in EVENT_TYPES else None))


def geojson(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write a collection of points. Depth is a property, as some readers take a third coordinate for an elevation."""
    yield b'{"type": "FeatureCollection", %b"features": [' % json_description(store, criteria)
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
    """Write the columns of `events`."""
    names = columns(row_type(store, criteria))
    return csv_of(names, values_of(events(store, criteria), names))


_CSEP = ("lon", "lat", "mag", "time_string", "depth", "catalog_id", "event_id")


def oldest_first(criteria: Criteria) -> Criteria:
    """Ask for the order that research programs expect, unless that would change what a page selects."""
    return criteria if {"orderby", "limit", "offset"} & criteria.keys() else criteria | {"orderby": "time-asc"}


class Omissions:
    """Tells the user once of all that a format cannot hold."""

    def __init__(self, format: str, what: str) -> None:
        self._format = format
        self._what = what
        self._count = 0
        self._first = ""

    def add(self, name: str) -> None:
        self._count += 1
        self._first = self._first or name

    def report(self) -> None:
        if self._count:
            message = f"{self._format}: left out {self._what}: {self._count}, such as {self._first}"
            warnings.warn(message, stacklevel=1)


def _having(rows: Iterable[EventRow], omissions: Omissions, *names: str) -> Iterator[EventRow]:
    """Yield the events that have a time, an epicentre and the fields named, and report the others."""
    for row in rows:
        if any(getattr(row, name) is None for name in ("time", "latitude", "longitude", *names)):
            omissions.add(row.id)
        else:
            yield row
    omissions.report()


def csep(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write pyCSEP's CSV."""
    omissions = Omissions("csep", "events with no time, epicentre or magnitude")
    rows = _having(events(store, oldest_first(criteria)), omissions, "magnitude")
    return csv_lines(_CSEP, map(_csep_cells, rows))


def _csep_cells(event: EventRow) -> dict[str, object]:
    assert event.time and event.longitude is not None
    return {
        "lon": usual_longitude(event.longitude),
        "lat": event.latitude,
        "mag": event.magnitude,
        "time_string": format_time(event.time).removesuffix("Z"),
        "depth": "nan" if event.depth_km is None else event.depth_km,
        "catalog_id": 0,
        "event_id": quote(event.id, safe=f"{punctuation} "),  # pyCSEP keeps ids as ASCII.
    }


_HMTK = (
    *("eventID", "Agency", "year", "month", "day", "hour", "minute", "second", "timeError", "longitude", "latitude"),
    *("SemiMajor90", "SemiMinor90", "ErrorStrike", "depth", "depthError", "magnitude", "sigmaMagnitude"),
    "magnitudeType",
)


def hmtk(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write the CSV of OpenQuake's Hazard Modeller's Toolkit.

    The columns of the ellipse stay blank: they are at 90 %, and an origin's may be at any level.
    """
    omissions = Omissions("hmtk", "events with no time, epicentre or magnitude")
    usual = columns(row_type(store, without(criteria, "with_")))
    added = columns(row_type(store, criteria))[len(usual) :]
    doubled = [name for name in added if name in _HMTK]
    if doubled:
        raise UsageError(f"with: hmtk has a column {doubled[0]!r} of its own")
    rows = _having(events(store, oldest_first(criteria)), omissions, "magnitude")
    return csv_lines((*_HMTK, *added), (as_dict(row) | _hmtk_cells(row) for row in rows))


def _hmtk_cells(event: EventRow) -> dict[str, object]:
    time = event.time
    assert time and event.longitude is not None
    return {
        "eventID": event.id,
        "Agency": getattr(event, "origin_agency", None) or event.agency,
        **{name: getattr(time, name) for name in ("year", "month", "day", "hour", "minute")},
        "second": (time.second * 10**6 + time.microsecond) / 10**6,
        "longitude": usual_longitude(event.longitude),
        "depth": event.depth_km,
        "depthError": event.depth_uncertainty_km,
        "sigmaMagnitude": event.magnitude_uncertainty,
        "magnitudeType": event.magnitude_type,
    }


def zmap(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write ZMAP's ten columns."""
    omissions = Omissions("zmap", "events with no time or epicentre")
    for event in _having(events(store, oldest_first(criteria)), omissions):
        time = event.time
        assert time and event.longitude is not None
        values = (
            usual_longitude(event.longitude),
            event.latitude,
            _decimal_year(time),
            time.month,
            time.day,
            event.magnitude,
            event.depth_km,
            time.hour,
            time.minute,
            f"{time.second}.{time.microsecond:06}",
        )
        yield "\t".join("NaN" if value is None else str(value) for value in values).encode() + b"\n"


def _decimal_year(time: datetime) -> str:
    """Return a time as a year with a fraction, rounded down so that the last moment of a year stays in it."""
    start = time.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    days = (start.replace(month=12, day=31) - start).days + 1
    return f"{time.year}.{floor((time - start).total_seconds() / (days * 86_400) * 1e12):012}"
