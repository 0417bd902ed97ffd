"""How the schema of each flavour departs from the description of QuakeML 1.2."""

from registry.formats.quakeml import model
from registry.formats.quakeml.flavours.upgrade import TENSOR_METHODS
from registry.formats.quakeml.model import vocabulary
from registry.formats.quakeml.model.description import Shape, shape_of
from registry.formats.quakeml.model.fields import Field, Node

_NOT_IN_1_1: dict[type[Node], tuple[str, ...]] = {
    model.Amplitude: ("genericAmplitude", "category", "unit", "evaluationStatus"),
    model.Arrival: ("publicID", "takeoffAngle", "timeWeight", "horizontalSlownessWeight", "backazimuthWeight"),
    model.DataUsed: ("longestPeriod",),
    model.FocalMechanism: ("waveformID", "evaluationMode", "evaluationStatus"),
    model.Magnitude: ("evaluationMode",),
    model.MomentTensor: ("publicID", "category", "inversionType"),
    model.Origin: ("region",),
    model.OriginQuality: ("associatedStationCount",),
    model.OriginUncertainty: ("confidenceLevel",),
    model.WaveformStreamID: ("resourceURI",),
}
_ONLY_IN_1_1: dict[type[Node], tuple[Field, ...]] = {
    model.Amplitude: (Field(model.RealQuantity, xml="displacement"),),
    model.Arrival: (
        Field("boolean", "attribute", xml="preliminary"),
        Field("boolean", xml="timeUsed"),
        Field("boolean", xml="horizontalSlownessUsed"),
        Field("boolean", xml="backazimuthUsed"),
        Field("double", xml="weight"),
    ),
    model.MomentTensor: (
        Field("string", xml="method", choices=tuple(TENSOR_METHODS)),
        Field("string", xml="status", choices=("standard CMT solution", "quick CMT solution")),
        Field("string", xml="cmtName"),
        Field("string", xml="cmtVersion"),
    ),
    model.OriginQuality: (Field("integer", xml="asociatedStationCount"),),
    model.WaveformStreamID: (Field("reference", xml="resourceURI"),),
}
_CHOICES_IN_1_1: dict[tuple[str, ...], tuple[str, ...]] = {
    vocabulary.EVENT_TYPES: (
        "earthquake",
        "induced earthquake",
        "quarry blast",
        "explosion",
        "chemical explosion",
        "nuclear explosion",
        "landslide",
        "rockslide",
        "snow avalanche",
        "debris avalanche",
        "mine collapse",
        "building collapse",
        "volcanic eruption",
        "meteor impact",
        "plane crash",
        "sonic boom",
        "not existing",
        "null",
        "other",
    ),
    vocabulary.WAVE_TYPES: (
        "body waves",
        "P body waves",
        "long-period body waves",
        "surface waves",
        "intermediate-period surface waves",
        "long-period mantle waves",
        "unknown",
    ),
    vocabulary.EVALUATION_STATUSES: (*vocabulary.EVALUATION_STATUSES, "reported"),
    vocabulary.UNCERTAINTY_DESCRIPTIONS: (*vocabulary.UNCERTAINTY_DESCRIPTIONS, "probability density function"),
    vocabulary.DEPTH_TYPES: tuple(each for each in vocabulary.DEPTH_TYPES if "depth and direct" not in each),
}

_shapes: dict[tuple[type[Node], str], Shape] = {}


def shape_in(cls: type[Node], flavour: str) -> Shape:
    """Return the fields that the schema of "1.2", "rt" or "1.1" gives a type."""
    if (cls, flavour) not in _shapes:
        fields = [each for each in shape_of(cls).fields if each.only in (None, "rt" if flavour == "rt" else "1.2")]
        if flavour == "1.1":
            fields = [_as_1_1(each) for each in fields if each.xml not in _NOT_IN_1_1.get(cls, ())]
            fields += _ONLY_IN_1_1.get(cls, ())
        _shapes[cls, flavour] = Shape(fields)
    return _shapes[cls, flavour]


def _as_1_1(field: Field) -> Field:
    return field._replace(choices=_CHOICES_IN_1_1.get(field.choices, field.choices), max_length=None, extensible=False)
