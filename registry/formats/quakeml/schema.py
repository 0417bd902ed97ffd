"""Look up what QuakeML's schemas demand: each element's fields, their order, and how values are spelt."""

import re
from calendar import isleap
from collections.abc import Iterable
from typing import NamedTuple

from lxml.etree import XPath, _Element

from registry.formats.quakeml import model, vocabulary
from registry.formats.quakeml.fields import Field, Node, fields_of
from registry.formats.quakeml.model import Catalog
from registry.formats.quakeml.vocabulary import TENSOR_METHODS
from registry.formats.xml.dialects import BED, QUAKEML, cached, is_quakeml, split_tag


class FlavourNamespaces(NamedTuple):
    root: str
    content: str


OF_FLAVOUR = {
    "1.2": FlavourNamespaces(QUAKEML, BED),
    "rt": FlavourNamespaces("http://quakeml.org/xmlns/quakeml-rt/1.2", "http://quakeml.org/xmlns/bed-rt/1.2"),
    "1.1": FlavourNamespaces("http://quakeml.org/xmlns/quakeml/1.1", "http://quakeml.org/xmlns/quakeml/1.1"),
}
"""For each flavour of QuakeML that has an official schema."""


class ComplexType:
    """The fields of one of the schema's complex types, such as Origin, by each of their names."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self.fields = tuple(fields)
        self.elements = {each.xml: each for each in self.fields if each.place == "element"}
        self.attributes = {each.xml: each for each in self.fields if each.place == "attribute"}
        self.text = next((each for each in self.fields if each.place == "text"), None)
        self.keys = {each.json: each for each in self.fields}
        self.required = tuple(each for each in self.fields if each.required)


@cached
def complex_type(cls: type[Node]) -> ComplexType:
    """Return the fields of a class, those of Bulletin and RT alike."""
    return ComplexType(fields_of(cls))


def _classes() -> dict[str, type[Node]]:
    """Find the class of each element by following the fields down from the catalog."""
    found: dict[str, type[Node]] = {"eventParameters": Catalog}
    pending: list[type[Node]] = [Catalog]
    for cls in pending:
        for each in complex_type(cls).fields:
            if not isinstance(each.type, str) and each.xml not in found:
                found[each.xml] = each.type
                pending.append(each.type)
    return found


CLASSES = _classes()
"""The class of each element that has children or attributes, by the element's name."""

REFERENCES: dict[str, str | None] = {
    each.xml: each.target
    for cls in CLASSES.values()
    for each in complex_type(cls).fields
    if each.type == "reference" and each.place == "element"
}
"""The element that each reference names, or None where its target lives outside QuakeML."""


def field_of(parent: str, child: str) -> Field | None:
    """Return the description of an element or attribute, given its parent's name and its own."""
    if parent not in CLASSES:
        return None
    allowed = complex_type(CLASSES[parent])
    return allowed.elements.get(child) or allowed.attributes.get(child)


def choices(parent: str, child: str) -> tuple[str, ...]:
    """Return the values that the schema lists for an element; none if it is free."""
    found = field_of(parent, child)
    return found.choices if found else ()


_WITH_NAMESPACE = XPath("*[namespace-uri()]")


def is_custom(element: _Element) -> bool:
    """Say whether a node is an element outside QuakeML's namespaces."""
    return _is_custom_tag(element.tag)


@cached
def _is_custom_tag(tag: object) -> bool:
    return isinstance(tag, str) and not is_quakeml(split_tag(tag)[0])


def insert_child(parent: _Element, child: _Element) -> None:
    """Put `child` after the last of its kind, and before the custom elements, which the schema wants last."""
    if child.getparent() is parent:
        parent.remove(child)
    if is_custom(child):
        parent.append(child)
        return
    first_custom = next(filter(is_custom, _WITH_NAMESPACE(parent)), None)
    if first_custom is None:
        last_of_kind = next(parent.iterchildren(str(child.tag), reversed=True), None)
    else:
        last_of_kind = next(first_custom.itersiblings(str(child.tag), preceding=True), None)
    if last_of_kind is not None:
        last_of_kind.addnext(child)
    elif first_custom is not None:
        first_custom.addprevious(child)
    else:
        parent.append(child)


# How the schema of QuakeML 1.1 departs from that of 1.2.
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


@cached
def complex_type_in(cls: type[Node], flavour: str) -> ComplexType:
    """Return the fields that the schema of "1.2", "rt" or "1.1" gives a type."""
    own = "rt" if flavour == "rt" else "1.2"
    fields = [each for each in complex_type(cls).fields if each.only in (None, own)]
    if flavour == "1.1":
        fields = [_as_1_1(each) for each in fields if each.xml not in _NOT_IN_1_1.get(cls, ())]
        fields += _ONLY_IN_1_1.get(cls, ())
    return ComplexType(fields)


def _as_1_1(field: Field) -> Field:
    return field._replace(choices=_CHOICES_IN_1_1.get(field.choices, field.choices), max_length=None, extensible=False)


SPACE = " \t\r\n"
"""XML's white space, which is narrower than Python's."""

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}

_DOUBLE = re.compile(r"[+-]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d+)?+|-?INF|NaN", re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,4000}", re.ASCII)
_DATE_TIME = re.compile(
    r"(-?(?!0000)(?:\d{4}|[1-9]\d{4,17}))-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])"
    r"T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)"
    r"(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?",
    re.ASCII,
)


def is_double(text: str) -> bool:
    """Say whether text is an xs:double."""
    return _DOUBLE.fullmatch(text) is not None


def is_integer(text: str) -> bool:
    """Say whether text is an xs:integer."""
    return _INTEGER.fullmatch(text) is not None


def is_date_time(text: str) -> bool:
    """Say whether text is an xs:dateTime, on a day that exists."""
    match = _DATE_TIME.fullmatch(text)
    if match is None:
        return False
    if match[3] <= "28":
        return True
    year, month, day = map(int, match.groups())
    if month == 2:
        return day <= (29 if isleap(year) else 28)
    return day <= 30 or month not in (4, 6, 9, 11)
