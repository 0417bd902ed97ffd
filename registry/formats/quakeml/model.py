"""QuakeML 1.2 as typed objects, whose fields are also the project's one description of the format."""

from collections.abc import MutableSequence
from dataclasses import dataclass, field
from typing import TypeVar

from registry.formats.quakeml import preferred, vocabulary
from registry.formats.quakeml.fields import (
    DIRECTION,
    FRACTION,
    FULL_CIRCLE,
    HALF_CIRCLE,
    NOT_NEGATIVE,
    PERCENT,
    RIGHT_ANGLE,
    Boolean,
    Extra,
    Integer,
    Node,
    Real,
    Tag,
    Text,
    Time,
    attribute,
    fields_of,
    many,
    one,
)
from registry.formats.values import number


@dataclass(kw_only=True, repr=False, eq=False)
class RealQuantity(Node):
    """A number with its uncertainties, which are in the number's unit."""

    value: Real = one("double", required=True)
    uncertainty: Real = one("double", limits=NOT_NEGATIVE)
    lower_uncertainty: Real = one("double", limits=NOT_NEGATIVE)
    upper_uncertainty: Real = one("double", limits=NOT_NEGATIVE)
    confidence_level: Real = one("double", unit="%", limits=PERCENT)


@dataclass(kw_only=True, repr=False, eq=False)
class IntegerQuantity(Node):
    """A whole number with its uncertainties."""

    value: Integer = one("integer", required=True)
    uncertainty: Integer = one("integer", limits=NOT_NEGATIVE)
    lower_uncertainty: Integer = one("integer", limits=NOT_NEGATIVE)
    upper_uncertainty: Integer = one("integer", limits=NOT_NEGATIVE)
    confidence_level: Real = one("double", unit="%", limits=PERCENT)


@dataclass(kw_only=True, repr=False, eq=False)
class TimeQuantity(Node):
    """A UTC time with its uncertainties in seconds."""

    value: Time = one("dateTime", required=True)
    uncertainty: Real = one("double", unit="s", limits=NOT_NEGATIVE)
    lower_uncertainty: Real = one("double", unit="s", limits=NOT_NEGATIVE)
    upper_uncertainty: Real = one("double", unit="s", limits=NOT_NEGATIVE)
    confidence_level: Real = one("double", unit="%", limits=PERCENT)


@dataclass(kw_only=True, repr=False, eq=False)
class CreationInfo(Node):
    """Who made something, and when."""

    agency_id: Text = one("string", max_length=64)
    agency_uri: Text = one("reference")
    author: Text = one("string", max_length=128)
    author_uri: Text = one("reference")
    creation_time: Time = one("dateTime")
    version: Text = one("string", max_length=64)


@dataclass(kw_only=True, repr=False, eq=False)
class Comment(Node):
    """Free text on a resource."""

    id: Text = attribute("id")
    text: Text = one("string", required=True)
    creation_info: CreationInfo | None = one(CreationInfo)


@dataclass(kw_only=True, repr=False, eq=False)
class WaveformStreamID(Node):
    """A data stream, by its SEED codes."""

    network_code: Text = attribute("string", required=True, max_length=8)
    station_code: Text = attribute("string", required=True, max_length=8)
    location_code: Text = attribute("string", max_length=8)
    channel_code: Text = attribute("string", max_length=8)
    resource_uri: Text = one("reference", place="text")


@dataclass(kw_only=True, repr=False, eq=False)
class Resource(Node):
    """Something with an identifier, an author and comments."""

    public_id: Text = attribute("id", required=True)
    creation_info: CreationInfo | None = one(CreationInfo)
    comments: list[Comment] = many(Comment)


@dataclass(kw_only=True, repr=False, eq=False)
class Evaluated(Resource):
    """A resource that a method produced and someone may have reviewed."""

    method_id: Text = one("reference")
    evaluation_mode: Text = one("string", choices=vocabulary.EVALUATION_MODES)
    evaluation_status: Text = one("string", choices=vocabulary.EVALUATION_STATUSES)


@dataclass(kw_only=True, repr=False, eq=False)
class CompositeTime(Node):
    """A time of which only some parts are known, as for historic events."""

    year: IntegerQuantity | None = one(IntegerQuantity)
    month: IntegerQuantity | None = one(IntegerQuantity, limits=(1, 12))
    day: IntegerQuantity | None = one(IntegerQuantity, limits=(1, 31))
    hour: IntegerQuantity | None = one(IntegerQuantity, limits=(0, 24))
    minute: IntegerQuantity | None = one(IntegerQuantity, limits=(0, 59))
    second: RealQuantity | None = one(RealQuantity, unit="s", limits=(0, 61))


@dataclass(kw_only=True, repr=False, eq=False)
class OriginQuality(Node):
    """How well the stations constrain an origin. Distances and gaps are in degrees."""

    associated_phase_count: Integer = one("integer", limits=NOT_NEGATIVE)
    used_phase_count: Integer = one("integer", limits=NOT_NEGATIVE)
    associated_station_count: Integer = one("integer", limits=NOT_NEGATIVE)
    used_station_count: Integer = one("integer", limits=NOT_NEGATIVE)
    depth_phase_count: Integer = one("integer", limits=NOT_NEGATIVE)
    standard_error: Real = one("double", unit="s", limits=NOT_NEGATIVE)
    azimuthal_gap: Real = one("double", unit="deg", limits=FULL_CIRCLE)
    secondary_azimuthal_gap: Real = one("double", unit="deg", limits=FULL_CIRCLE)
    ground_truth_level: Text = one("string", max_length=32)
    minimum_distance: Real = one("double", unit="deg", limits=HALF_CIRCLE)
    maximum_distance: Real = one("double", unit="deg", limits=HALF_CIRCLE)
    median_distance: Real = one("double", unit="deg", limits=HALF_CIRCLE)


@dataclass(kw_only=True, repr=False, eq=False)
class ConfidenceEllipsoid(Node):
    """A location's uncertainty in three dimensions, in metres and degrees."""

    semi_major_axis_length: Real = one("double", required=True, unit="m", limits=NOT_NEGATIVE)
    semi_minor_axis_length: Real = one("double", required=True, unit="m", limits=NOT_NEGATIVE)
    semi_intermediate_axis_length: Real = one("double", required=True, unit="m", limits=NOT_NEGATIVE)
    major_axis_plunge: Real = one("double", required=True, unit="deg")
    major_axis_azimuth: Real = one("double", required=True, unit="deg", limits=DIRECTION)
    major_axis_rotation: Real = one("double", required=True, unit="deg")


@dataclass(kw_only=True, repr=False, eq=False)
class OriginUncertainty(Node):
    """A location's uncertainty as a circle, an ellipse or an ellipsoid, in metres."""

    horizontal_uncertainty: Real = one("double", unit="m", limits=NOT_NEGATIVE)
    min_horizontal_uncertainty: Real = one("double", unit="m", limits=NOT_NEGATIVE)
    max_horizontal_uncertainty: Real = one("double", unit="m", limits=NOT_NEGATIVE)
    azimuth_max_horizontal_uncertainty: Real = one("double", unit="deg", limits=DIRECTION)
    confidence_ellipsoid: ConfidenceEllipsoid | None = one(ConfidenceEllipsoid)
    preferred_description: Text = one("string", choices=vocabulary.UNCERTAINTY_DESCRIPTIONS)
    confidence_level: Real = one("double", unit="%", limits=PERCENT, only="1.2")


@dataclass(kw_only=True, repr=False, eq=False)
class Arrival(Resource):
    """A pick as one origin explains it."""

    pick_id: Text = one("reference", required=True, target="pick")
    phase: Text = one("string", required=True, extensible=True)
    time_correction: Real = one("double", unit="s")
    azimuth: Real = one("double", unit="deg", limits=DIRECTION)
    distance: Real = one("double", unit="deg", limits=HALF_CIRCLE)
    takeoff_angle: RealQuantity | None = one(RealQuantity, unit="deg", limits=HALF_CIRCLE)
    time_residual: Real = one("double", unit="s")
    horizontal_slowness_residual: Real = one("double", unit="s/deg")
    backazimuth_residual: Real = one("double", unit="deg")
    time_weight: Real = one("double", limits=NOT_NEGATIVE)
    horizontal_slowness_weight: Real = one("double", limits=NOT_NEGATIVE)
    backazimuth_weight: Real = one("double", limits=NOT_NEGATIVE)
    earth_model_id: Text = one("reference")


@dataclass(kw_only=True, repr=False, eq=False)
class Origin(Evaluated):
    """When and where an event happened. Depth is in metres below sea level."""

    time: TimeQuantity | None = one(TimeQuantity, required=True)
    latitude: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=RIGHT_ANGLE)
    longitude: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=(-180, 180))
    # From airbursts down to below the deepest known earthquakes.
    depth: RealQuantity | None = one(RealQuantity, unit="m", limits=(-100_000, 1_000_000))
    depth_type: Text = one("string", choices=vocabulary.DEPTH_TYPES)
    time_fixed: Boolean = one("boolean")
    epicenter_fixed: Boolean = one("boolean")
    reference_system_id: Text = one("reference")
    earth_model_id: Text = one("reference")
    type: Text = one("string", choices=vocabulary.ORIGIN_TYPES)
    region: Text = one("string", max_length=128)
    quality: OriginQuality | None = one(OriginQuality)
    uncertainty: OriginUncertainty | None = one(
        OriginUncertainty, xml="originUncertainty", json="uncertainty", may_repeat=True
    )
    composite_times: list[CompositeTime] = many(CompositeTime)
    arrivals: list[Arrival] = many(Arrival, plural=True)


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


@dataclass(kw_only=True, repr=False, eq=False)
class NodalPlane(Node):
    """A fault plane and the slip on it, in degrees."""

    strike: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=DIRECTION)
    dip: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=(0, 90))
    rake: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=DIRECTION)


@dataclass(kw_only=True, repr=False, eq=False)
class NodalPlanes(Node):
    """The two planes of a double couple."""

    preferred_plane: Integer = attribute("integer", limits=(1, 2), also_element=True)
    nodal_plane_1: NodalPlane | None = one(NodalPlane)
    nodal_plane_2: NodalPlane | None = one(NodalPlane)


@dataclass(kw_only=True, repr=False, eq=False)
class Axis(Node):
    """An eigenvector of the moment tensor; `length` is its eigenvalue."""

    azimuth: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=DIRECTION)
    plunge: RealQuantity | None = one(RealQuantity, required=True, unit="deg", limits=RIGHT_ANGLE)
    length: RealQuantity | None = one(RealQuantity, required=True, unit="N m")


@dataclass(kw_only=True, repr=False, eq=False)
class PrincipalAxes(Node):
    """The tension, pressure and null axes."""

    t_axis: Axis | None = one(Axis, required=True)
    p_axis: Axis | None = one(Axis, required=True)
    n_axis: Axis | None = one(Axis)


@dataclass(kw_only=True, repr=False, eq=False)
class Tensor(Node):
    """The six components in newton metres, with r up, t south and p east."""

    m_rr: RealQuantity | None = one(RealQuantity, xml="Mrr", required=True, unit="N m")
    m_tt: RealQuantity | None = one(RealQuantity, xml="Mtt", required=True, unit="N m")
    m_pp: RealQuantity | None = one(RealQuantity, xml="Mpp", required=True, unit="N m")
    m_rt: RealQuantity | None = one(RealQuantity, xml="Mrt", required=True, unit="N m")
    m_rp: RealQuantity | None = one(RealQuantity, xml="Mrp", required=True, unit="N m")
    m_tp: RealQuantity | None = one(RealQuantity, xml="Mtp", required=True, unit="N m")


@dataclass(kw_only=True, repr=False, eq=False)
class SourceTimeFunction(Node):
    """How the moment was released over time, in seconds."""

    type: Text = one("string", required=True, choices=vocabulary.SOURCE_TIME_FUNCTIONS)
    duration: Real = one("double", required=True, unit="s", limits=NOT_NEGATIVE)
    rise_time: Real = one("double", unit="s", limits=NOT_NEGATIVE)
    decay_time: Real = one("double", unit="s", limits=NOT_NEGATIVE)


@dataclass(kw_only=True, repr=False, eq=False)
class DataUsed(Node):
    """One kind of wave that went into an inversion."""

    wave_type: Text = one("string", required=True, choices=vocabulary.WAVE_TYPES)
    station_count: Integer = one("integer", limits=NOT_NEGATIVE)
    component_count: Integer = one("integer", limits=NOT_NEGATIVE)
    shortest_period: Real = one("double", unit="s", limits=NOT_NEGATIVE)
    longest_period: Real = one("double", unit="s", limits=NOT_NEGATIVE)


@dataclass(kw_only=True, repr=False, eq=False)
class MomentTensor(Resource):
    """The result of a moment tensor inversion."""

    derived_origin_id: Text = one("reference", required=True, target="origin")
    moment_magnitude_id: Text = one("reference", target="magnitude")
    scalar_moment: RealQuantity | None = one(RealQuantity, unit="N m", limits=NOT_NEGATIVE)
    tensor: Tensor | None = one(Tensor)
    variance: Real = one("double", limits=NOT_NEGATIVE)
    variance_reduction: Real = one("double", unit="%")
    double_couple: Real = one("double", limits=FRACTION)
    # These two are often given with a sign.
    clvd: Real = one("double", limits=(-1, 1))
    iso: Real = one("double", limits=(-1, 1))
    greens_function_id: Text = one("reference")
    filter_id: Text = one("reference")
    source_time_function: SourceTimeFunction | None = one(SourceTimeFunction)
    method_id: Text = one("reference")
    category: Text = one("string", choices=vocabulary.TENSOR_CATEGORIES)
    inversion_type: Text = one("string", choices=vocabulary.INVERSION_TYPES)
    data_used: list[DataUsed] = many(DataUsed)


@dataclass(kw_only=True, repr=False, eq=False)
class FocalMechanism(Evaluated):
    """The geometry of an event's source."""

    triggering_origin_id: Text = one("reference", target="origin")
    nodal_planes: NodalPlanes | None = one(NodalPlanes)
    principal_axes: PrincipalAxes | None = one(PrincipalAxes)
    azimuthal_gap: Real = one("double", unit="deg", limits=FULL_CIRCLE)
    station_polarity_count: Integer = one("int", limits=NOT_NEGATIVE)
    misfit: Real = one("double", limits=FRACTION)
    station_distribution_ratio: Real = one("double", limits=FRACTION)
    moment_tensor: MomentTensor | None = one(MomentTensor, may_repeat=True)
    waveform_ids: list[WaveformStreamID] = many(WaveformStreamID)


_Solution = TypeVar("_Solution", Origin, Magnitude, FocalMechanism)

__all__ = [
    "Amplitude",
    "Arrival",
    "Axis",
    "Catalog",
    "Comment",
    "CompositeTime",
    "ConfidenceEllipsoid",
    "CreationInfo",
    "DataUsed",
    "Event",
    "EventDescription",
    "Extra",
    "FocalMechanism",
    "IntegerQuantity",
    "Magnitude",
    "MomentTensor",
    "NodalPlane",
    "NodalPlanes",
    "Node",
    "Origin",
    "OriginQuality",
    "OriginUncertainty",
    "Pick",
    "PrincipalAxes",
    "Reading",
    "RealQuantity",
    "SourceTimeFunction",
    "StationMagnitude",
    "StationMagnitudeContribution",
    "Tag",
    "Tensor",
    "TimeQuantity",
    "TimeWindow",
    "WaveformStreamID",
]


@dataclass(kw_only=True, repr=False, eq=False)
class EventDescription(Node):
    """Words on an event, such as the name of its region."""

    text: Text = one("string", required=True)
    type: Text = one("string", choices=vocabulary.DESCRIPTION_TYPES)


@dataclass(kw_only=True, repr=False, eq=False)
class Event(Resource):
    """An earthquake or other seismic event, with every solution and measurement reported for it."""

    preferred_origin_id: Text = one("reference", target="origin")
    preferred_magnitude_id: Text = one("reference", target="magnitude")
    preferred_focal_mechanism_id: Text = one("reference", target="focalMechanism")
    type: Text = one("string", choices=vocabulary.EVENT_TYPES)
    type_certainty: Text = one("string", choices=vocabulary.TYPE_CERTAINTIES)
    descriptions: list[EventDescription] = many(EventDescription)
    origins: list[Origin] = many(Origin, plural=True, only="1.2")
    magnitudes: list[Magnitude] = many(Magnitude, plural=True, only="1.2")
    focal_mechanisms: list[FocalMechanism] = many(FocalMechanism, plural=True, only="1.2")
    station_magnitudes: list[StationMagnitude] = many(StationMagnitude, plural=True, only="1.2")
    picks: list[Pick] = many(Pick, plural=True, only="1.2")
    amplitudes: list[Amplitude] = many(Amplitude, plural=True, only="1.2")
    origin_references: list[str] = many("reference", plural=True, target="origin", only="rt")
    magnitude_references: list[str] = many("reference", plural=True, target="magnitude", only="rt")
    focal_mechanism_references: list[str] = many("reference", plural=True, target="focalMechanism", only="rt")
    kind: str = "event"
    """The element's name: `event`, or ANSS's `internalEvent` or `scenarioEvent`."""

    @property
    def preferred_origin(self) -> Origin | None:
        """The origin that the event names, else that of its moment tensor, else the first."""
        return self._preferred("origin", self.origins)

    @property
    def preferred_magnitude(self) -> Magnitude | None:
        """The magnitude that the event names, else that of its moment tensor, else an Mw, else its origin's."""
        return self._preferred("magnitude", self.magnitudes)

    @property
    def preferred_mechanism(self) -> FocalMechanism | None:
        """The mechanism that the event names, else the best-fitting moment tensor, else the first."""
        return self._preferred("focalMechanism", self.focal_mechanisms)

    def _preferred(self, kind: str, own: list[_Solution]) -> _Solution | None:
        named = {
            "origin": self.preferred_origin_id,
            "magnitude": self.preferred_magnitude_id,
            "focalMechanism": self.preferred_focal_mechanism_id,
        }
        candidates = {
            "origin": list(map(candidate_of, self.origins)),
            "magnitude": list(map(candidate_of, self.magnitudes)),
            "focalMechanism": list(map(candidate_of, self.focal_mechanisms)),
        }
        chosen = preferred.choose_among(named, candidates)
        return own[chosen[kind].place] if own else None


@dataclass(kw_only=True, repr=False, eq=False)
class Catalog(Resource):
    """QuakeML's `eventParameters`: the events of one document, with what is said of them all."""

    description: Text = one("string")
    events: MutableSequence[Event] = many(Event, plural=True)
    origins: list[Origin] = many(Origin, plural=True, only="rt")
    magnitudes: list[Magnitude] = many(Magnitude, plural=True, only="rt")
    focal_mechanisms: list[FocalMechanism] = many(FocalMechanism, plural=True, only="rt")
    station_magnitudes: list[StationMagnitude] = many(StationMagnitude, plural=True, only="rt")
    picks: list[Pick] = many(Pick, plural=True, only="rt")
    amplitudes: list[Amplitude] = many(Amplitude, plural=True, only="rt")
    readings: list[Reading] = many(Reading, plural=True, only="rt")
    root: Node = field(default_factory=Node)
    """The `quakeml` element around it, which can have an `extra` of its own."""
    nsmap: dict[str, str] = field(default_factory=dict)
    """Prefixes to declare on the root, each with its namespace."""


def candidate_of(solution: Origin | Magnitude | FocalMechanism) -> preferred.Candidate:
    stated = (getattr(solution, each.name) for each in fields_of(type(solution)) if each.place == "element")
    candidate = preferred.Candidate(
        solution.public_id, any(value not in (None, []) for value in stated), solution.evaluation_status
    )
    if solution.creation_info:
        candidate = candidate._replace(agency=solution.creation_info.agency_id, author=solution.creation_info.author)
    if isinstance(solution, Magnitude):
        size = number(str(solution.mag.value)) if solution.mag else None
        return candidate._replace(type=solution.type, origin_id=solution.origin_id, size=size)
    if isinstance(solution, Origin) or solution.moment_tensor is None:
        return candidate
    tensors = []
    for each in (solution.moment_tensor, *solution.repeated.get("moment_tensor", ())):
        parts = [part for field in fields_of(Tensor) if (part := getattr(each.tensor, field.name, None))]
        uncertainties = [number(str(part.uncertainty)) for part in parts]
        tensors.append(
            preferred.MomentTensor(each.derived_origin_id, any(p.value is not None for p in parts), uncertainties)
        )
    return preferred.with_tensors(candidate, tensors)
