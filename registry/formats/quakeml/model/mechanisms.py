"""Focal mechanisms and moment tensors."""

from dataclasses import dataclass

from registry.formats.quakeml.model import vocabulary
from registry.formats.quakeml.model.common import Evaluated, RealQuantity, Resource, WaveformStreamID
from registry.formats.quakeml.model.fields import (
    DIRECTION,
    FRACTION,
    FULL_CIRCLE,
    NOT_NEGATIVE,
    RIGHT_ANGLE,
    Integer,
    Node,
    Real,
    Text,
    attribute,
    many,
    one,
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
