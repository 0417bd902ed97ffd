"""Write the phase file and the station file that hypoDD's ph2dt reads."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from registry.export.tables import Omissions, oldest_first
from registry.formats.quakeml.preferred import is_rejected
from registry.geography import usual_longitude
from registry.identifiers import split
from registry.index.names import event_codes
from registry.outputs import deliver, new_folder
from registry.query.events import EventRow
from registry.query.filters import Criteria
from registry.query.measurement_rows import ArrivalRow, PickRow
from registry.query.measurements import Measurements
from registry.query.parts import Owner, events_as_owners, giving
from registry.query.selecting import prepared
from registry.records import csv_lines
from registry.store.store import Store

_DIRECT_WAVE = re.compile(r"([PS])[gbn*1]?|([ps])")
_LONGEST_LABEL = 7

_Station = tuple[str, str]
"""The codes of a network and a station."""


class _Phase(NamedTuple):
    station: _Station
    wave: str
    time: datetime
    weight: float
    place: tuple[float, float, float] | None


class Input:
    """What hypoDD needs of the events that match. Making it reads them once, for their numbers and stations."""

    def __init__(self, store: Store, criteria: Criteria) -> None:
        self._store, self._criteria = store, oldest_first(criteria)
        self._found = prepared(store, criteria)
        self._measurements = Measurements(store, {})
        self._places: dict[_Station, tuple[float, float, float] | None] = {}
        self._ids = []
        omissions = Omissions("hypodd", "events with no time, epicentre or depth")
        for owner, event in self._events(omissions):
            self._ids.append(event.id)
            for phase in self._phases(owner):
                self._places[phase.station] = self._places.get(phase.station) or phase.place
        omissions.report()
        self._numbers, self._labels = _numbers(self._ids), _labels(sorted(self._places))

    def _events(self, omissions: Omissions | None = None) -> Iterator[tuple[Owner, EventRow]]:
        for owner in events_as_owners(self._store, self._criteria, self._found):
            event = owner.event
            assert event is not None
            if None not in (event.time, event.latitude, event.longitude, event.depth_km):
                yield owner, event
            elif omissions:
                omissions.add(event.id)

    def _phases(self, owner: Owner) -> list[_Phase]:
        """Return the first P and the first S at each station: of the origin's arrivals, or if it has none, of picks."""
        rows: list[ArrivalRow | PickRow] = []
        for kind, rows_of in (("arrival", self._measurements.arrivals_of), ("pick", self._measurements.picks_of)):
            rows = rows or [row for each in giving(self._store, self._found, owner, kind) for row in rows_of(each)]
        found = []
        for row in rows:
            wave = _DIRECT_WAVE.fullmatch(row.phase or "")
            if wave and row.station and row.time and not is_rejected(row.evaluation_status):
                weight = row.time_weight if isinstance(row, ArrivalRow) else None
                place = None
                if row.station_latitude is not None and row.station_longitude is not None:
                    place = row.station_latitude, row.station_longitude, row.station_elevation_m or 0
                station = row.network or "", row.station
                found.append(_Phase(station, wave[0][0].upper(), row.time, 1 if weight is None else weight, place))
        first: dict[tuple[_Station, str], _Phase] = {}
        for phase in sorted(found, key=lambda each: (each.weight == 0, each.time)):
            first.setdefault((phase.station, phase.wave), phase)
        return list(first.values())

    def phases(self) -> Iterator[bytes]:
        """The format has no absent value, and writes 0 for an unknown magnitude or error."""
        for number, (owner, event) in zip(self._numbers, self._events(), strict=True):
            assert event.time and event.longitude is not None
            time = event.time - timedelta(microseconds=event.time.microsecond % 100)
            errors = event.horizontal_uncertainty_km, event.depth_uncertainty_km, event.standard_error_s
            lines = [
                f"# {time.year:4} {time.month:2} {time.day:2} {time.hour:2} {time.minute:2} "
                f"{time.second + time.microsecond / 1e6:7.4f} {event.latitude:10.6f} "
                f"{usual_longitude(event.longitude):11.6f} {event.depth_km:8.3f} {event.magnitude or 0:5.2f} "
                f"{' '.join(f'{each or 0:6.3f}' for each in errors)} {number:9}\n"
            ]
            for phase in self._phases(owner):
                label, travel_time = self._labels[phase.station], (phase.time - time).total_seconds()
                lines.append(f"{label:7} {travel_time:10.4f} {min(phase.weight, 1):7.3f} {phase.wave}\n")
            yield "".join(lines).encode()

    def stations(self) -> Iterator[bytes]:
        omissions = Omissions("hypodd", "stations with no StationXML for the time of their picks")
        for station, label in self._labels.items():
            if place := self._places[station]:
                yield f"{label:7} {place[0]:10.6f} {usual_longitude(place[1]):11.6f} {place[2]:7.1f}\n".encode()
            else:
                omissions.add(".".join(filter(None, station)))
        omissions.report()

    def numbers(self) -> Iterator[bytes]:
        rows = ({"number": number, "id": id} for number, id in zip(self._numbers, self._ids, strict=True))
        return csv_lines(("number", "id"), rows)


def _numbers(ids: list[str]) -> list[int]:
    """hypoDD names an event by up to nine digits. The agency's own serve if every event has them."""
    codes = ("".join(event_codes(split(each), None, None, None)) for each in ids)
    own = [int(code) for code in codes if re.fullmatch("[0-9]{1,9}", code)]
    return own if len(set(own)) == len(ids) else list(range(1, len(ids) + 1))


def _labels(stations: list[_Station]) -> dict[_Station, str]:
    """A station goes by its code, after its network's if two share it, and by a number if that does not do."""
    shared = Counter(code for _, code in stations)
    labels = ["".join((network * (shared[code] > 1) + code).split()) for network, code in stations]
    taken = Counter(labels)
    return {
        station: label if taken[label] == 1 and len(label) <= _LONGEST_LABEL and label[:1].isalnum() else f"_{n}"
        for n, (station, label) in enumerate(zip(stations, labels, strict=True), 1)
    }


def phases(store: Store, criteria: Criteria) -> Iterator[bytes]:
    return Input(store, criteria).phases()


def stations(store: Store, criteria: Criteria) -> Iterator[bytes]:
    return Input(store, criteria).stations()


def write_folder(store: Store, criteria: Criteria, path: str) -> None:
    with new_folder(path) as folder:
        whole = Input(store, criteria)
        for name, chunks in (("phase.dat", whole.phases), ("station.dat", whole.stations), ("ids.csv", whole.numbers)):
            deliver(chunks(), os.path.join(folder, name))
