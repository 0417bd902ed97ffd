"""What is measured on waveforms, and the magnitudes that follow from it."""

from dataclasses import dataclass

from registry.formats.quakeml.model import vocabulary
from registry.formats.quakeml.model.common import Evaluated, RealQuantity, Resource, TimeQuantity, WaveformStreamID
from registry.formats.quakeml.model.fields import (
    DIRECTION,
    FULL_CIRCLE,
    NOT_NEGATIVE,
    Integer,
    Node,
    Real,
    Text,
    Time,
    attribute,
    many,
    one,
)

# Laboratory events reach about -8; placeholders such as -9.99 and 99 fall outside.
_MAGNITUDES = (-9.0, 10.5)


@dataclass(kw_only=True, repr=False, eq=False)
class Pick(Evaluated):
    """An onset seen on a waveform, whatever caused it."""

    time: TimeQuantity | None = one(TimeQuantity, required=True)
    waveform_id: WaveformStreamID | None = one(WaveformStreamID, required=True)
    filter_id: Text = one("reference")
    horizontal_slowness: RealQuantity | None = one(RealQuantity, unit="s/deg")
    backazimuth: RealQuantity | None = one(RealQuantity, unit="deg", limits=DIRECTION)
    slowness_method_id: Text = one("reference")
    onset: Text = one("string", choices=vocabulary.ONSETS)
    phase_hint: Text = one("string", extensible=True)
    polarity: Text = one("string", choices=vocabulary.POLARITIES)


@dataclass(kw_only=True, repr=False, eq=False)
class TimeWindow(Node):
    """The seconds before (`begin`) and after (`end`) a reference time."""

    begin: Real = one("double", required=True, unit="s")
    end: Real = one("double", required=True, unit="s")
    reference: Time = one("dateTime", required=True)


@dataclass(kw_only=True, repr=False, eq=False)
class Amplitude(Evaluated):
    """A size measured on a waveform, in the unit that `unit` names."""

    generic_amplitude: RealQuantity | None = one(RealQuantity, required=True)
    type: Text = one("string", max_length=32)
    category: Text = one("string", choices=vocabulary.AMPLITUDE_CATEGORIES)
    unit: Text = one("string", choices=vocabulary.AMPLITUDE_UNITS)
    period: RealQuantity | None = one(RealQuantity, unit="s", limits=NOT_NEGATIVE)
    snr: Real = one("double")
    time_window: TimeWindow | None = one(TimeWindow)
    pick_id: Text = one("reference", target="pick")
    waveform_id: WaveformStreamID | None = one(WaveformStreamID)
    filter_id: Text = one("reference")
    scaling_time: TimeQuantity | None = one(TimeQuantity)
    magnitude_hint: Text = one("string", max_length=32)


@dataclass(kw_only=True, repr=False, eq=False)
class Reading(Node):
    """Picks and amplitudes that belong to one event not yet identified. QuakeML-RT only."""

    public_id: Text = attribute("id", required=True)
    pick_references: list[str] = many("reference", plural=True, target="pick")
    amplitude_references: list[str] = many("reference", plural=True, target="amplitude")


@dataclass(kw_only=True, repr=False, eq=False)
class StationMagnitude(Resource):
    """A magnitude from one stream."""

    origin_id: Text = one("reference", required=True, target="origin")
    mag: RealQuantity | None = one(RealQuantity, required=True, limits=_MAGNITUDES)
    type: Text = one("string", max_length=32)
    amplitude_id: Text = one("reference", target="amplitude")
    method_id: Text = one("reference")
    waveform_id: WaveformStreamID | None = one(WaveformStreamID)


@dataclass(kw_only=True, repr=False, eq=False)
class StationMagnitudeContribution(Node):
    """The share of a station magnitude in a network magnitude."""

    station_magnitude_id: Text = one("reference", required=True, target="stationMagnitude")
    residual: Real = one("double")
    weight: Real = one("double", limits=NOT_NEGATIVE)


@dataclass(kw_only=True, repr=False, eq=False)
class Magnitude(Evaluated):
    """The size of an event on the scale that `type` names."""

    mag: RealQuantity | None = one(RealQuantity, required=True, limits=_MAGNITUDES)
    type: Text = one("string", max_length=32)
    origin_id: Text = one("reference", target="origin")
    station_count: Integer = one("integer", limits=NOT_NEGATIVE)
    azimuthal_gap: Real = one("double", unit="deg", limits=FULL_CIRCLE)
    station_magnitude_contributions: list[StationMagnitudeContribution] = many(
        StationMagnitudeContribution, plural=True
    )
