"""Write events as the plain catalogs of pyCSEP and ZMAP."""

import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime
from math import floor
from string import punctuation
from urllib.parse import quote

from registry.geography import usual_longitude
from registry.query.events import EventRow, events
from registry.query.filters import Criteria
from registry.records import csv_lines
from registry.store.store import Store
from registry.times import format_time

_CSEP = ("lon", "lat", "mag", "time_string", "depth", "catalog_id", "event_id")


def oldest_first(criteria: Criteria) -> Criteria:
    """These programs expect it. `limit` and `offset` still select what they do in `events`."""
    return criteria if {"orderby", "limit", "offset"} & criteria.keys() else criteria | {"orderby": "time-asc"}


class Omissions:
    """Tells the user once of all that a format cannot hold."""

    def __init__(self, format: str, what: str) -> None:
        self._format, self._what, self._count, self._first = format, what, 0, ""

    def add(self, name: str) -> None:
        self._count, self._first = self._count + 1, self._first or name

    def report(self) -> None:
        if self._count:
            message = f"{self._format}: left out {self._what}: {self._count}, such as {self._first}"
            warnings.warn(message, stacklevel=1)


def _having(rows: Iterable[EventRow], omissions: Omissions, *names: str) -> Iterator[EventRow]:
    for row in rows:
        if any(getattr(row, name) is None for name in ("time", "latitude", "longitude", *names)):
            omissions.add(row.id)
        else:
            yield row
    omissions.report()


def csep(store: Store, criteria: Criteria) -> Iterator[bytes]:
    def cells(event: EventRow) -> dict[str, object]:
        assert event.time and event.longitude is not None
        time, depth = format_time(event.time).removesuffix("Z"), "nan" if event.depth_km is None else event.depth_km
        # pyCSEP keeps ids as ASCII.
        name = quote(event.id, safe=f"{punctuation} ")
        values = usual_longitude(event.longitude), event.latitude, event.magnitude, time, depth, 0, name
        return dict(zip(_CSEP, values, strict=True))

    omissions = Omissions("csep", "events with no time, epicentre or magnitude")
    return csv_lines(_CSEP, map(cells, _having(events(store, oldest_first(criteria)), omissions, "magnitude")))


def zmap(store: Store, criteria: Criteria) -> Iterator[bytes]:
    for event in _having(events(store, oldest_first(criteria)), Omissions("zmap", "events with no time or epicentre")):
        time = event.time
        assert time and event.longitude is not None
        values = (
            *(usual_longitude(event.longitude), event.latitude, _decimal_year(time), time.month, time.day),
            *(event.magnitude, event.depth_km, time.hour, time.minute, f"{time.second}.{time.microsecond:06}"),
        )
        yield "\t".join("NaN" if value is None else str(value) for value in values).encode() + b"\n"


def _decimal_year(time: datetime) -> str:
    """It is rounded down, so that the last moment of a year stays in it."""
    start = time.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    days = (start.replace(month=12, day=31) - start).days + 1
    return f"{time.year}.{floor((time - start).total_seconds() / (days * 86_400) * 1e12):012}"
