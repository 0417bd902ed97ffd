"""Write events with their first arrivals, as the input of hypoDD or of VELEST."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from registry.export.tables import Omissions, oldest_first
from registry.formats.quakeml.preferred import is_rejected
from registry.geography import usual_longitude
from registry.identifiers import split
from registry.index.fields import event_codes
from registry.outputs import deliver, new_folder
from registry.query.events import EventRow
from registry.query.filters import Criteria
from registry.query.measurements import ArrivalRow, Measurements, PickRow
from registry.query.parts import Owner, events_as_owners, giving
from registry.query.selecting import prepared
from registry.records import csv_lines
from registry.store.store import Store

_DIRECT_WAVE = re.compile(r"[PS][gbn*1]?|[ps]")
_HYPODD_LABEL = 7
_CNV_LABEL = 4
_CNV_PHASES_A_LINE = 6


class _Station(NamedTuple):
    network: str
    code: str

    def __str__(self) -> str:
        return f"{self.network}.{self.code}" if self.network else self.code


class _Place(NamedTuple):
    latitude: float
    longitude: float
    elevation_m: float


class _Phase(NamedTuple):
    station: _Station
    wave: str
    """P or S."""
    time: datetime
    weight: float
    place: _Place | None


def is_switched_off(arrival_id: str | None, pick_id: str | None) -> bool:
    """Say whether an arrival that has no weight, beside others that have one, was left out of the location.

    That is how SeisComP writes one as QuakeML. It gives itself away by naming each arrival after its pick.
    """
    return bool(arrival_id and pick_id and arrival_id.startswith(f"{pick_id}_"))


def _weight_class(weight: float) -> int:
    """Return a weight as HYPO71 and its heirs write it: from 0 for full weight, by quarters, to 4 for none."""
    return 4 if weight == 0 else min(3, round(4 * (1 - min(abs(weight), 1))))


class _Bulletin:
    """The events that match and have a hypocentre. Making it reads them once, for their ids and their stations."""

    def __init__(self, store: Store, criteria: Criteria, format: str) -> None:
        self._store = store
        self._criteria = oldest_first(criteria)
        self._found = prepared(store, criteria)
        self._measurements = Measurements(store, {})
        self.ids: list[str] = []
        self.places: dict[_Station, _Place | None] = {}
        omissions = Omissions(format, "events with no time, epicentre or depth")
        for event, phases in self.events(omissions):
            self.ids.append(event.id)
            for phase in phases:
                self.places[phase.station] = self.places.get(phase.station) or phase.place
        omissions.report()

    def events(self, omissions: Omissions | None = None) -> Iterator[tuple[EventRow, list[_Phase]]]:
        """Yield each event with its phases."""
        for owner in events_as_owners(self._store, self._criteria, self._found):
            event = owner.event
            assert event is not None
            if None not in (event.time, event.latitude, event.longitude, event.depth_km):
                arrivals = self._arrivals(owner)
                phases = _first_at_each_station(self._phases(owner, arrivals))
                yield _located_by(event, arrivals[0]) if arrivals else event, phases
            elif omissions:
                omissions.add(event.id)

    def _arrivals(self, owner: Owner) -> list[ArrivalRow]:
        givers = giving(self._store, self._found, owner, "arrival")
        return [arrival for giver in givers for arrival in self._measurements.arrivals_of(giver)]

    def _phases(self, owner: Owner, arrivals: list[ArrivalRow]) -> list[_Phase]:
        """Return the direct waves among an event's arrivals, or if it has none, among its picks."""
        if arrivals:
            are_weighted = any(each.time_weight for each in arrivals)
            phases = [_phase(each, _weight(each, are_weighted)) for each in arrivals]
        else:
            givers = giving(self._store, self._found, owner, "pick")
            phases = [_phase(pick, 1) for giver in givers for pick in self._measurements.picks_of(giver)]
        return [phase for phase in phases if phase]


def _located_by(event: EventRow, arrival: ArrivalRow) -> EventRow:
    """Return an event at the hypocentre that its arrivals are of. The errors of another origin do not hold there."""
    hypocentre = arrival.origin_time, arrival.latitude, arrival.longitude, arrival.depth_km
    if None in hypocentre or hypocentre == (event.time, event.latitude, event.longitude, event.depth_km):
        return event
    return replace(
        event,
        time=arrival.origin_time,
        latitude=arrival.latitude,
        longitude=arrival.longitude,
        depth_km=arrival.depth_km,
        horizontal_uncertainty_km=None,
        depth_uncertainty_km=None,
        standard_error_s=None,
    )


def _weight(arrival: ArrivalRow, others_are_weighted: bool) -> float:
    if arrival.time_weight is not None:
        return min(arrival.time_weight, 1)
    return 0 if others_are_weighted and is_switched_off(arrival.id, arrival.pick_id) else 1


def _phase(row: ArrivalRow | PickRow, weight: float) -> _Phase | None:
    """Return a reading as a phase, if it is a direct wave that is not rejected."""
    if not (row.phase and row.station and row.time):
        return None
    if not _DIRECT_WAVE.fullmatch(row.phase) or is_rejected(row.evaluation_status):
        return None
    place = None
    if row.station_latitude is not None and row.station_longitude is not None:
        place = _Place(row.station_latitude, usual_longitude(row.station_longitude), row.station_elevation_m or 0)
    return _Phase(_Station(row.network or "", row.station), row.phase[0].upper(), row.time, weight, place)


def _first_at_each_station(phases: list[_Phase]) -> list[_Phase]:
    """Keep the first P and the first S at each station. One that was used goes before one that was not."""
    first: dict[tuple[_Station, str], _Phase] = {}
    for phase in sorted(phases, key=lambda each: (each.weight == 0, each.time)):
        first.setdefault((phase.station, phase.wave), phase)
    return list(first.values())


def _labels(bulletin: _Bulletin, longest: int) -> dict[_Station, str]:
    """Name each station: by its code, after its network's if two share it, and by a number if that does not do."""
    stations = sorted(bulletin.places)
    codes = Counter(station.code for station in stations)
    labels = {}
    for station in stations:
        label = station.network + station.code if codes[station.code] > 1 else station.code
        labels[station] = "".join(label.split())
    taken = Counter(labels.values())
    for number, (station, label) in enumerate(labels.items(), 1):
        if taken[label] > 1 or len(label) > longest or not label[:1].isalnum():
            labels[station] = f"_{number}"
    return labels


def _cut_to(time: datetime, microseconds: int) -> datetime:
    """Round a time down, since a format's rounding could make 60 seconds of it."""
    return time - timedelta(microseconds=time.microsecond % microseconds)


# hypoDD


def phases(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write the phase file that ph2dt reads."""
    return _phase_file(_Bulletin(store, criteria, "hypodd"))


def stations(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write the station file that goes with the phase file."""
    return _station_file(_Bulletin(store, criteria, "hypodd"))


def write_folder(store: Store, criteria: Criteria, path: str) -> None:
    """Write both files into a new folder, with a table of the id that each event's number stands for."""
    with new_folder(path) as folder:
        bulletin = _Bulletin(store, criteria, "hypodd")
        deliver(_phase_file(bulletin), os.path.join(folder, "phase.dat"))
        deliver(_station_file(bulletin), os.path.join(folder, "station.dat"))
        rows = ({"number": number, "id": id} for number, id in zip(_numbers(bulletin.ids), bulletin.ids, strict=True))
        deliver(csv_lines(("number", "id"), rows), os.path.join(folder, "ids.csv"))


def _phase_file(bulletin: _Bulletin) -> Iterator[bytes]:
    """The format has no absent value, and writes 0 for an unknown magnitude or error."""
    labels = _labels(bulletin, _HYPODD_LABEL)
    for number, (event, phases) in zip(_numbers(bulletin.ids), bulletin.events(), strict=True):
        assert event.time and event.longitude is not None
        time = _cut_to(event.time, 100)
        errors = event.horizontal_uncertainty_km, event.depth_uncertainty_km, event.standard_error_s
        lines = [
            f"# {time.year:4} {time.month:2} {time.day:2} {time.hour:2} {time.minute:2} "
            f"{time.second + time.microsecond / 1e6:7.4f} {event.latitude:10.6f} "
            f"{usual_longitude(event.longitude):11.6f} {event.depth_km:8.3f} {event.magnitude or 0:5.2f} "
            f"{' '.join(f'{each or 0:6.3f}' for each in errors)} {number:9}\n"
        ]
        for phase in phases:
            travel_time_s = (phase.time - time).total_seconds()
            lines.append(f"{labels[phase.station]:7} {travel_time_s:10.4f} {phase.weight:7.3f} {phase.wave}\n")
        yield "".join(lines).encode()


def _station_file(bulletin: _Bulletin) -> Iterator[bytes]:
    omissions = Omissions("hypodd", "stations with no StationXML for the time of their picks")
    for station, label in _labels(bulletin, _HYPODD_LABEL).items():
        place = bulletin.places[station]
        if place:
            yield f"{label:7} {place.latitude:10.6f} {place.longitude:11.6f} {place.elevation_m:7.1f}\n".encode()
        else:
            omissions.add(str(station))
    omissions.report()


def _numbers(ids: list[str]) -> list[int]:
    """Number the events, by up to nine digits. The agency's own numbers serve if every event has one."""
    codes = ("".join(event_codes(split(each), None, None, None)) for each in ids)
    own = [int(code) for code in codes if re.fullmatch("[0-9]{1,9}", code)]
    return own if len(set(own)) == len(ids) else list(range(1, len(ids) + 1))


# VELEST


def cnv(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write VELEST's file of earthquakes: for each a line, its phases, and a blank line."""
    bulletin = _Bulletin(store, criteria, "cnv")
    labels = _cnv_labels(bulletin)
    omissions = Omissions("cnv", "phases whose travel time does not fit its six columns")
    for event, phases in bulletin.events():
        assert event.time and event.latitude is not None and event.longitude is not None
        time = _cut_to(event.time, 10_000)
        longitude = usual_longitude(event.longitude)
        lines = [
            f"{time:%y%m%d %H%M} {time.second + time.microsecond / 1e6:5.2f} "
            f"{abs(event.latitude):7.4f}{'S' if event.latitude < 0 else 'N'} "
            f"{abs(longitude):8.4f}{'W' if longitude < 0 else 'E'}{event.depth_km:7.2f}{event.magnitude or 0:7.2f} 0"
        ]
        cells = []
        for phase in phases:
            travel_time = f"{(phase.time - time).total_seconds():6.2f}"
            if len(travel_time) == 6:
                cells.append(f"{labels[phase.station]:4}{phase.wave}{_weight_class(phase.weight)}{travel_time}")
            else:
                omissions.add(f"{phase.station} of {event.id}")
        for start in range(0, len(cells), _CNV_PHASES_A_LINE):
            lines.append("".join(cells[start : start + _CNV_PHASES_A_LINE]))
        yield "\n".join(lines).encode() + b"\n\n"
    omissions.report()


def _cnv_labels(bulletin: _Bulletin) -> dict[_Station, str]:
    """Name each station by four letters, and say which have another name than their code.

    A longer code is cut short, unless that would make one station of two.
    """
    labels = _labels(bulletin, _CNV_LABEL)
    starts = Counter(station.code[:_CNV_LABEL] for station in labels)
    for station in labels:
        start = station.code[:_CNV_LABEL]
        if starts[start] == 1 and start.isalnum() and start not in labels.values():
            labels[station] = start
    renamed = [f"{station} as {label}" for station, label in labels.items() if label != station.code]
    if renamed:
        warnings.warn(f"cnv: a station's name has four letters, so it has {', '.join(renamed)}", stacklevel=1)
    return labels
