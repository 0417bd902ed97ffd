"""The rows for what is measured at stations. `event` is None for what belongs to no event."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(slots=True)
class PickRow:
    """`phase`, distance and residual are those of its arrival in the preferred origin; `phase` else is its hint."""

    id: str | None
    event: str | None
    time: datetime | None
    time_uncertainty_s: float | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    phase: str | None
    phase_hint: str | None
    polarity: str | None
    onset: str | None
    evaluation_mode: str | None
    distance_deg: float | None
    time_residual_s: float | None
    station_latitude: float | None
    station_longitude: float | None
    station_elevation_m: float | None
    evaluation_status: str | None = None


@dataclass(slots=True)
class ArrivalRow:
    """An arrival with its pick, its origin's hypocentre, the event's magnitude and the station's place."""

    id: str | None
    event: str | None
    origin_id: str | None
    pick_id: str | None
    time: datetime | None
    time_uncertainty_s: float | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    phase: str | None
    polarity: str | None
    onset: str | None
    evaluation_mode: str | None
    time_weight: float | None
    time_residual_s: float | None
    distance_deg: float | None
    azimuth_deg: float | None
    origin_time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    station_latitude: float | None
    station_longitude: float | None
    station_elevation_m: float | None
    evaluation_status: str | None = None


@dataclass(slots=True)
class AmplitudeRow:
    id: str | None
    event: str | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    amplitude: float | None
    unit: str | None
    type: str | None
    period_s: float | None
    snr: float | None
    evaluation_mode: str | None
    pick_id: str | None
    evaluation_status: str | None = None


@dataclass(slots=True)
class StationMagnitudeRow:
    id: str | None
    event: str | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    magnitude: float | None
    magnitude_type: str | None
    origin_id: str | None
    amplitude_id: str | None
