"""Origins and their parts."""

from dataclasses import dataclass

from registry.formats.quakeml.model import vocabulary
from registry.formats.quakeml.model.common import Evaluated, IntegerQuantity, RealQuantity, Resource, TimeQuantity
from registry.formats.quakeml.model.fields import (
    DIRECTION,
    FULL_CIRCLE,
    HALF_CIRCLE,
    NOT_NEGATIVE,
    PERCENT,
    RIGHT_ANGLE,
    Boolean,
    Integer,
    Node,
    Real,
    Text,
    many,
    one,
)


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
