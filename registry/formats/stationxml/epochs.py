"""Read network, station and channel epochs from StationXML elements."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from lxml.etree import _Element

from registry.formats.stationxml import fields
from registry.formats.stationxml.codes import normalise_location
from registry.formats.stationxml.fields import Note
from registry.formats.values import listed
from registry.times import format_time, optional_datetime, parse_time

_EARLIEST = datetime.min.replace(tzinfo=UTC)
_LATEST = datetime.max.replace(tzinfo=UTC)
_RANGES = {"Latitude": (-90, 90), "Longitude": (-180, 180), "Azimuth": (0, 360), "Dip": (-90, 90)}


@dataclass(frozen=True)
class Epoch:
    """One Network, Station or Channel element. Codes below its level are empty, and a date of None is open.

    `elevation_m` is that of the ground at a station and of the sensor at a channel. `dip_deg` is down from
    horizontal, so an upward component has -90. A channel takes its `name` from its station's site.
    """

    level: Literal["network", "station", "channel"]
    network: str
    station: str = ""
    location: str = ""
    channel: str = ""
    start: datetime | None = None
    end: datetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    depth_m: float | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    sample_rate_hz: float | None = None
    name: str | None = None
    sensor: str | None = None
    sensitivity: float | None = None
    sensitivity_frequency_hz: float | None = None
    sensitivity_units: str | None = None
    restricted: str | None = None
    total_stations: int | None = None
    stages: int = 0

    @property
    def id(self) -> str:
        """`IU`, `IU.ANMO` or `IU.ANMO.00.BHZ`."""
        codes = (self.network, self.station, self.location, self.channel)
        return ".".join(codes[: {"network": 1, "station": 2, "channel": 4}[self.level]])

    def meets(self, start: datetime | None, end: datetime | None) -> bool:
        """Say whether it was open at any instant of a window, both ends included."""
        return (self.start or _EARLIEST) <= (end or _LATEST) and (self.end or _LATEST) >= (start or _EARLIEST)


def overlap(a: Epoch, b: Epoch) -> bool:
    """Say whether two epochs share more than an instant, whatever their codes."""
    return max(a.start or _EARLIEST, b.start or _EARLIEST) < min(a.end or _LATEST, b.end or _LATEST)


def network_epoch(network_element: _Element, note: Note) -> Epoch:
    """Return the epoch of a Network element."""
    start, end = _span(network_element, note)
    return Epoch(
        "network",
        _code(network_element, note),
        start=start,
        end=end,
        name=fields.text(network_element, "Description"),
        restricted=_restricted(network_element, note),
        total_stations=fields.integer(network_element, "TotalNumberStations", note),
    )


def network_around(attributes: Mapping[str, str]) -> Epoch:
    """Return what a Network's start tag says. The whole element only comes after its stations."""
    start, end = (optional_datetime(parse_time(attributes.get(name))) for name in ("startDate", "endDate"))
    return Epoch("network", attributes.get("code", "").strip(), start=start, end=end)


def station_epochs(station_element: _Element, network_code: str, note: Note) -> list[Epoch]:
    """Return the station's epoch, then one for each of its Channel elements in document order."""
    start, end = _span(station_element, note)
    station = Epoch(
        "station",
        network_code.strip(),
        _code(station_element, note),
        start=start,
        end=end,
        latitude=_angle(station_element, "Latitude", note),
        longitude=_angle(station_element, "Longitude", note),
        elevation_m=fields.number(station_element, "Elevation", note),
        name=fields.text(station_element, "Site/Name"),
        restricted=_restricted(station_element, note),
    )
    channels = [(_channel_epoch(element, station, note), element) for element in station_element.findall("Channel")]
    _note_overlaps(channels, note)
    return [station, *(epoch for epoch, _ in channels)]


def _channel_epoch(element: _Element, station: Epoch, note: Note) -> Epoch:
    start, end = _span(element, note)
    sensors = (fields.text(element, f"Sensor/{name}") for name in ("Description", "Type", "Model"))
    overall = "Response/InstrumentSensitivity"
    return Epoch(
        "channel",
        station.network,
        station.station,
        normalise_location(element.get("locationCode")),
        _code(element, note),
        start=start,
        end=end,
        latitude=_angle(element, "Latitude", note),
        longitude=_angle(element, "Longitude", note),
        elevation_m=fields.number(element, "Elevation", note),
        depth_m=fields.number(element, "Depth", note),
        azimuth_deg=_angle(element, "Azimuth", note),
        dip_deg=_angle(element, "Dip", note),
        sample_rate_hz=fields.number(element, "SampleRate", note),
        name=station.name,
        sensor=next(filter(None, sensors), None),
        sensitivity=fields.number(element, f"{overall}/Value", note),
        sensitivity_frequency_hz=fields.number(element, f"{overall}/Frequency", note),
        sensitivity_units=fields.text(element, f"{overall}/InputUnits/Name"),
        restricted=_restricted(element, note),
        stages=len(element.findall("Response/Stage")),
    )


def _code(element: _Element, note: Note) -> str:
    code = element.get("code", "").strip()
    if not code:
        note(element, "missing-attribute", f"{element.tag!s} has no code")
    return code


def _span(element: _Element, note: Note) -> tuple[datetime | None, datetime | None]:
    """Return an element's start and end."""
    start = fields.date(element, "startDate", note)
    end = fields.date(element, "endDate", note)
    if start and end and end < start:
        note(element, "impossible-value", f"{element.tag!s} ends at {format_time(end)}, before it starts")
    return start, end


def _angle(parent: _Element, name: str, note: Note) -> float | None:
    element = parent.find(name)
    if element is None or (value := fields.own_number(element, note)) is None:
        return None
    least, most = _RANGES[name]
    if not least <= value <= most:
        note(element, "impossible-value", f"{name} {value} is outside {least} to {most}")
    return value


def _restricted(element: _Element, note: Note) -> str | None:
    written = element.get("restrictedStatus", "").strip()
    status = listed(written, ("open", "closed", "partial"))
    if written and status is None:
        note(element, "unlisted-value", f"restrictedStatus {written!r} is not open, closed or partial")
    return status or written or None


def _note_overlaps(channels: list[tuple[Epoch, _Element]], note: Note) -> None:
    """Note the epochs of one channel that overlap."""
    by_id = defaultdict(list)
    for epoch, element in channels:
        by_id[epoch.id].append((epoch, element))
    for group in by_id.values():
        group.sort(key=lambda pair: pair[0].start or _EARLIEST)
        # One long epoch can overlap several later ones, so compare with the one that reaches furthest.
        furthest = group[0][0]
        for epoch, element in group[1:]:
            if overlap(furthest, epoch):
                note(element, "overlapping-epochs", f"{epoch.id} {dates(epoch)} overlaps its epoch {dates(furthest)}")
            if (epoch.end or _LATEST) > (furthest.end or _LATEST):
                furthest = epoch


def dates(epoch: Epoch) -> str:
    """Return an epoch's dates, as findings show them."""
    start, end = (format_time(moment) if moment else "open" for moment in (epoch.start, epoch.end))
    return f"({start} to {end})"
