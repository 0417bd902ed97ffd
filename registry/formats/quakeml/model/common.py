"""The types that all of QuakeML's resources are built from."""

from dataclasses import dataclass

from registry.formats.quakeml.model import vocabulary
from registry.formats.quakeml.model.fields import (
    NOT_NEGATIVE,
    PERCENT,
    Integer,
    Node,
    Real,
    Text,
    Time,
    attribute,
    many,
    one,
)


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
