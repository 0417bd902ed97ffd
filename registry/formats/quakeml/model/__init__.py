"""QuakeML 1.2 as typed objects, whose fields are also the project's one description of the format."""

from collections.abc import MutableSequence
from dataclasses import dataclass, field
from typing import TypeVar

from registry.formats.quakeml.model import vocabulary
from registry.formats.quakeml.model.candidates import candidate_of
from registry.formats.quakeml.model.common import (
    Comment,
    CreationInfo,
    IntegerQuantity,
    RealQuantity,
    Resource,
    TimeQuantity,
    WaveformStreamID,
)
from registry.formats.quakeml.model.extra import Extra, Tag
from registry.formats.quakeml.model.fields import Node, Text, many, one
from registry.formats.quakeml.model.measurements import (
    Amplitude,
    Magnitude,
    Pick,
    Reading,
    StationMagnitude,
    StationMagnitudeContribution,
    TimeWindow,
)
from registry.formats.quakeml.model.mechanisms import (
    Axis,
    DataUsed,
    FocalMechanism,
    MomentTensor,
    NodalPlane,
    NodalPlanes,
    PrincipalAxes,
    SourceTimeFunction,
    Tensor,
)
from registry.formats.quakeml.model.origins import (
    Arrival,
    CompositeTime,
    ConfidenceEllipsoid,
    Origin,
    OriginQuality,
    OriginUncertainty,
)
from registry.formats.quakeml.preferred import choose_among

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
        """The magnitude that the event names, else that of its moment tensor, else the last Mw, else the first."""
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
        chosen = choose_among(named, candidates)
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
