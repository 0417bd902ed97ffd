"""Write one of SeisComP's objects as QuakeML. What QuakeML has no place for becomes a custom tag.

SeisComP has depths and horizontal uncertainties in kilometres. An ellipsoid's axes are in kilometres up to version 0.9,
and then in metres.
"""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from registry.formats.authorities import prefix_of
from registry.formats.lines import is_number
from registry.formats.quakeml.fields import Field
from registry.formats.quakeml.schema import BOOLEANS, CLASSES, complex_type, is_double
from registry.formats.quakeml.value_checks import Fault, judge
from registry.formats.quakeml.writing import escape, id_part, leaf, node, scaled
from registry.formats.values import listed, number
from registry.formats.xml.dialects import is_quakeml, split_tag
from registry.formats.xml.elements import digest, handle, own_text
from registry.formats.xml.parsing import Element, to_text
from registry.identifiers import is_valid
from registry.times import format_time, parse_time

PREFIX = "sc"
"""Stands for SeisComP's namespace in the QuakeML."""

Note = Callable[[str, str, Element], None]

_RENAMED = {
    ("magnitude", "magnitude"): "mag",
    ("stationMagnitude", "magnitude"): "mag",
    ("amplitude", "amplitude"): "genericAmplitude",
    ("origin", "uncertainty"): "originUncertainty",
    ("momentTensor", "method"): "category",
}
_LIFTED = {
    ("origin", "magnitude"),
    ("origin", "stationMagnitude"),
    ("event", "originReference"),
    ("event", "focalMechanismReference"),
    ("catalog", "event"),
}
"""Children that stand elsewhere in QuakeML."""
_SYNONYMS = {
    "induced earthquake": "induced or triggered event",
    "meteor impact": "meteorite",
    "felt": "known",
    "damaging": "known",
    "P body waves": "P waves",
    "long-period body waves": "body waves",
    "intermediate-period surface waves": "surface waves",
    "long-period mantle waves": "mantle waves",
}
_OTHERWISE = {("event", "type"): "other event", ("amplitude", "unit"): "other"}
_HORIZONTAL = ("maxHorizontalUncertainty", "horizontalUncertainty", "minHorizontalUncertainty")
_KILOMETRES = {
    *(("depth", name) for name in ("value", "uncertainty", "lowerUncertainty", "upperUncertainty")),
    *(("originUncertainty", name) for name in _HORIZONTAL),
}
_WEIGHTS = {
    "timeUsed": "timeWeight",
    "horizontalSlownessUsed": "horizontalSlownessWeight",
    "backazimuthUsed": "backazimuthWeight",
}
_FORBIDDEN = re.compile(r"[^A-Za-z0-9$+<=>^`|~\-.*()_'?,;/&]|^[?,;/&]")
_SCHEMES = ("smi:", "quakeml:")
_AXES_IN_METRES_FROM = 10
_LONGEST_AXIS = 50
"""In horizontal uncertainties. An axis in metres beside one in kilometres is about a thousand of them."""


class Content(NamedTuple):
    """What an element holds, as XML."""

    native: str = ""
    """The children that QuakeML has."""
    custom: str = ""
    attributes: Mapping[str, str] = {}
    """SeisComP's own wording of each child that QuakeML words otherwise.

    As a custom element, it would be a second child of that name to pyrocko, which heeds no namespace and gives up.
    """


class ObjectWriter:
    """Writes the objects of a version of SeisComP XML, with ids that start with `prefix`."""

    def __init__(self, prefix: str, version: int, note: Note) -> None:
        self._prefix = prefix
        self._version = version
        self._note = note

    def id(self, text: str) -> str:
        return quakeml_id(text.strip(), self._prefix)

    def object(self, element: Element, name: str | None = None, members: str = "") -> str:
        """Return an element that QuakeML has too, with `members` among its children."""
        name = name or str(element.tag)
        attributes = self._attributes(element, name)
        content = self.content(element, name)
        return node(name, content.native, members, content.custom, attributes={**attributes, **content.attributes})

    def content(self, element: Element, name: str) -> Content:
        """Convert the children of an element that is called `name` in QuakeML."""
        fields = complex_type(CLASSES[name]).elements
        native = []
        custom = []
        attributes = {}
        for child in element:
            tag = str(child.tag)
            field = fields.get(_RENAMED.get((name, tag), tag))
            if (name, tag) in _LIFTED or (name, tag) == ("comment", "id"):
                continue
            if (name, tag) == ("waveformID", "resourceURI"):
                uri = own_text(child).strip()
                native.append(escape(self.id(uri)) if uri else "")
            elif (name, tag) == ("arrival", "takeOffAngle") and is_double(own_text(child).strip()):
                native.append(node("takeoffAngle", leaf("value", own_text(child).strip())))
            elif field is None or field.only == "rt":
                custom.append(self.custom(child))
            elif isinstance(field.type, str):
                value, is_exact = self._value(child, name, field)
                native.append(leaf(field.xml, value))
                if not is_exact and value is None:
                    custom.append(self.custom(child))
                elif not is_exact:
                    attributes[f"{PREFIX}:{tag}"] = own_text(child).strip()
            else:
                native.append(self.object(child, field.xml))
        if name == "arrival":
            native += _weights(element)
        elif name in ("magnitude", "stationMagnitude") and not element.findtext("originID", "").strip():
            native.append(leaf("originID", self._id_of(element.getparent())))
        # A stream holds text, and no tag of any kind.
        return Content("".join(native), "" if name == "waveformID" else "".join(custom), attributes)

    def custom(self, element: Element) -> str:
        """Return an element as a custom tag, with all that is in it."""
        namespace, tag = split_tag(element.tag)
        if namespace and not is_quakeml(namespace):
            return to_text(element)
        attributes = {key: value for key, value in element.items() if not key.startswith("{")}
        if "publicID" in attributes:
            attributes["publicID"] = self.id(attributes["publicID"])
        children = (self.custom(child) for child in element if (tag, child.tag) not in _LIFTED)
        text = own_text(element).strip()
        if tag == "timeUsed" and text in BOOLEANS:
            text = str(int(BOOLEANS[text]))  # pyrocko heeds no namespace, and has an integer of this name.
        return node(f"{PREFIX}:{tag}", escape(text), *children, attributes=attributes)

    def _id_of(self, element: Element | None) -> str | None:
        text = "" if element is None else element.get("publicID", "").strip()
        return self.id(text) if text else None

    def _attributes(self, element: Element, name: str) -> dict[str, str | None]:
        if name == "arrival":
            origin = element.getparent()
            stem = f"{element.findtext('pickID', '').strip()}_{'' if origin is None else origin.get('publicID', '')}"
            return {"publicID": self.id(stem)}
        if name == "comment":
            text = element.findtext("id", "").strip()
            return {"id": self.id(text)} if text else {}
        fields = complex_type(CLASSES[name]).attributes
        attributes: dict[str, str | None] = {key: "" for key, field in fields.items() if field.required}
        for key, text in element.items():
            field = fields.get(key)
            if field and (field.type == "id" or not judge(text, field)):
                attributes[key] = text
            elif not key.startswith("{"):
                attributes[f"{PREFIX}:{key}"] = text
        if "publicID" in attributes:
            attributes["publicID"] = self._id_of(element) or self._made_id(element, name)
        return attributes

    def _made_id(self, element: Element, name: str) -> str:
        self._note("missing-id", f"{name} has no publicID, so it got one from its content", element)
        return handle(name, digest(element))

    def _value(self, element: Element, parent: str, field: Field) -> tuple[str | None, bool]:
        """Return a value as QuakeML can hold it, and whether that says all that the element does."""
        text = own_text(element).strip()
        if not text or len(element):
            return None, not len(element)
        if field.type == "reference":
            return self.id(text), True
        if field.choices:
            choice = listed(text, field.choices)
            if choice:
                return choice, True
            return listed(_SYNONYMS.get(text, ""), field.choices) or _OTHERWISE.get((parent, field.xml)), False
        if field.type == "string":
            return text[: field.max_length], len(text) <= (field.max_length or len(text))
        if field.type == "double" and is_number(text):
            return scaled(text, 3) if self._is_in_kilometres(element, parent, field) else text, True
        fault = judge(text, field)
        if field.type == "double":
            fault = fault or Fault("not-a-number", "has more digits than any measurement")
        elif not fault or not fault.violation:
            return text, True
        if field.type == "dateTime" and (instant := parse_time(text)) is not None:
            return format_time(instant), True
        self._note(fault.code, f"{parent}/{field.xml} {fault.text}; it is kept as a custom tag", element)
        return None, False

    def _is_in_kilometres(self, element: Element, parent: str, field: Field) -> bool:
        if parent != "confidenceEllipsoid" or field.unit != "m":
            return (parent, field.xml) in _KILOMETRES
        # Producers did not all change the unit with the version. The horizontal uncertainty, always in km, tells.
        by_version = self._version < _AXES_IN_METRES_FROM
        major = number(element.xpath("string(../semiMajorAxisLength)"))
        stated = (number(element.xpath(f"string(../../{name})")) for name in _HORIZONTAL)
        horizontal = next(filter(None, stated), None)
        by_size = major < _LONGEST_AXIS * horizontal if major and horizontal else by_version
        if by_size != by_version and field.xml == "semiMajorAxisLength":
            unit = "kilometres" if by_size else "metres"
            message = f"an ellipsoid's axis of {major:g} beside a horizontal uncertainty of {horizontal:g} km"
            self._note("unit-assumed", f"{message} is read as {unit}, against version 0.{self._version}", element)
        return by_size


def _weights(arrival: Element) -> list[str]:
    """Return an arrival's weights. SeisComP has one, and a flag for each measurement that it applies to."""
    weight = arrival.findtext("weight", "").strip()
    if not any(arrival.findtext(flag) for flag in _WEIGHTS):
        return [leaf("timeWeight", weight)] if is_double(weight) else []
    weights = []
    for flag, name in _WEIGHTS.items():
        if BOOLEANS.get(arrival.findtext(flag, "").strip()):
            weights.append(leaf(name, weight if is_double(weight) else 1))
        elif name == "timeWeight":
            weights.append(leaf(name, "0"))  # With none, other programs would give it full weight.
    return weights


# Ids


def prefix_for(authority: str | None, agency: str, version: int) -> str:
    """Return how ids start, which a file never states. GeoNet has its own way, and others that of their version."""
    if authority:
        return prefix_of(authority)
    if agency == "WEL" or agency.startswith("WEL("):
        return prefix_of("GeoNet")
    return "smi:org.gfz.de/geofon/" if version >= 14 else "smi:org.gfz-potsdam.de/geofon/"


def quakeml_id(text: str, prefix: str) -> str:
    """Turn one of SeisComP's ids, which may be any text, into the one that its QuakeML has."""
    if text.startswith(_SCHEMES):
        if is_valid(text):
            return text
        authority, _, rest = text.partition("/")
        mended = f"{authority}/{_path(rest)}"
        if is_valid(mended):
            return mended
    return prefix + _path(text)


def _path(text: str) -> str:
    """Spaces and colons go as SeisComP has it. What it would leave invalid, such as a second #, is escaped."""
    resource, mark, local = text.replace(" ", "_").replace(":", "_").partition("#")
    return f"{_escaped(resource) or '_'}{mark}{_escaped(local)}"


def _escaped(text: str) -> str:
    return _FORBIDDEN.sub(lambda match: id_part(match[0]), text)
