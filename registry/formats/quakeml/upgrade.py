"""Rewrite QuakeML 1.0 and 1.1 with the names and units of 1.2."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from hashlib import sha256

from lxml import etree
from lxml.etree import _Element

from registry.formats.quakeml.fields import Field, Node
from registry.formats.quakeml.schema import (
    BOOLEANS,
    CLASSES,
    SPACE,
    insert_child,
    is_custom,
    is_date_time,
    is_double,
    shape_of,
)
from registry.formats.quakeml.vocabulary import TENSOR_METHODS
from registry.formats.values import number
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX, kind_of, split_tag
from registry.formats.xml.elements import children, own_text, set_text
from registry.times import format_time, parse_time

Remark = tuple[_Element, str, str]
"""The element concerned, a finding's code and its message."""

OLD_FLAVOURS = ("1.0", "1.1")
DEEPEST_KM = 800

# The archive pairs these with the elements as received by their order, so none is added, removed or reordered.
_COUNTED = (
    "origin",
    "arrival",
    "pick",
    "magnitude",
    "stationMagnitude",
    "amplitude",
    "focalMechanism",
    "momentTensor",
    "comment",
)
_RENAMED = {
    ("quality", "asociatedStationCount"): "associatedStationCount",
    ("arrival", "residual"): "timeResidual",
    ("amplitude", "amp"): "genericAmplitude",
    ("stationMagnitude", "stationAmplitudeID"): "amplitudeID",
}
# The nearest value in 1.2, or None where nothing is near.
_REVALUED: dict[tuple[str, str], dict[str, str | None]] = {
    ("event", "type"): {
        "null": "not reported",
        "other": "other event",
        "induced earthquake": "induced or triggered event",
        "meteor impact": "meteorite",
    },
    ("origin", "evaluationStatus"): {"reported": None},
    ("magnitude", "evaluationStatus"): {"reported": None},
    ("pick", "evaluationStatus"): {"reported": None},
    ("originUncertainty", "preferredDescription"): {"probability density function": None},
    ("dataUsed", "waveType"): {
        "P body waves": "P waves",
        "long-period body waves": "body waves",
        "intermediate-period surface waves": "surface waves",
        "long-period mantle waves": "mantle waves",
    },
}


def upgrade(element: _Element, flavour: str) -> list[Remark]:
    """Turn a plain event, or any fragment of a document, into 1.2 in place. Return what a user should know."""
    kind = kind_of(element.tag)
    if flavour not in OLD_FLAVOURS or kind not in CLASSES:
        return []
    remarks: list[Remark] = []
    _derive_ids(element)
    for event in list(element.iter("event")) or [element]:
        remarks += scale_depths(event)
    _upgrade(element, kind, CLASSES[kind], remarks)
    for origin in element.findall(".//origin[stationMagnitude]"):
        _lift_station_magnitudes(origin)
    declare_kept(element)
    return remarks


def declare_kept(element: _Element) -> None:
    """Declare the prefix `kept` once at the top, rather than on each element that uses it."""
    if next(element.iter(f"{{{KEPT}}}*"), None) is not None:
        in_use = {prefix for each in element.iter(etree.Element) for prefix in each.nsmap if prefix}
        etree.cleanup_namespaces(element, top_nsmap={KEPT_PREFIX: KEPT}, keep_ns_prefixes=sorted(in_use))


def _derive_ids(element: _Element) -> None:
    seen: Counter[str] = Counter()
    for each in element.iter("arrival", "momentTensor"):
        if each.get("publicID") is None:
            parent = each.getparent()
            words = [parent.get("publicID", "") if parent is not None else ""]
            words += [f"{part.tag!s}={own_text(part).strip()}" for part in each.iter(etree.Element)]
            content = "\n".join(words)
            seen[content] += 1
            digest = sha256(f"{content}\n{seen[content]}".encode()).hexdigest()[:20]
            each.set("publicID", f"smi:local/{each.tag!s}/{digest}")


def looks_like_kilometres(metres: float) -> bool:
    """Depths of some hundred metres are real in mines and wells, but are then mostly given in round tens."""
    return 0 < metres <= DEEPEST_KM and (metres < 100 or metres % 10 != 0)


def scale_depths(element: _Element) -> list[Remark]:
    depths = [depth for depth in element.iter("depth") if number(_text_of(depth, "value")) is not None]
    if not depths:
        return []
    largest = max(abs(number(_text_of(depth, "value")) or 0.0) for depth in depths)
    written = _text_of(depths[0], "value")
    if largest > DEEPEST_KM:
        reason = f"depth {written} is read as metres, as the event has a depth beyond {DEEPEST_KM}"
        return [(depths[0], "depth-unit-assumed", reason)]
    for depth in depths:
        for part in depth.iterchildren("value", "uncertainty", "lowerUncertainty", "upperUncertainty"):
            text = own_text(part).strip(SPACE)
            if is_double(text) and number(text):
                # Shifting the exponent is exact, where multiplying would round to the context's precision.
                sign, digits, exponent = Decimal(text).as_tuple()
                set_text(part, format(Decimal((sign, digits, int(exponent) + 3)), "f"))
    reason = f"depth {written} is read as kilometres, as the event has no depth beyond {DEEPEST_KM}"
    return [(depths[0], "depth-unit-assumed", reason)]


def _text_of(parent: _Element, name: str) -> str:
    """Unlike `findtext`, this reads past an XML comment."""
    child = parent.find(name)
    return "" if child is None else own_text(child).strip(SPACE)


def _upgrade(element: _Element, kind: str, cls: type[Node], remarks: list[Remark]) -> None:
    shape = shape_of(cls)
    if kind in _RESHAPERS:
        _RESHAPERS[kind](element)
    _keep_attributes(element, shape.attributes, remarks)
    for child in list(children(element)):
        if is_custom(child):
            continue
        name = child.tag = _RENAMED.get((kind, str(child.tag)), str(child.tag))
        field = shape.elements.get(name)
        if name in _COUNTED:
            _upgrade(child, name, CLASSES[name], remarks)
        elif field is None or field.only == "rt":
            _keep(child, f"{kind}/{name} has no place in QuakeML 1.2", remarks)
        elif isinstance(field.type, str):
            _upgrade_value(element, kind, child, field, remarks)
        else:
            _upgrade(child, name, field.type, remarks)
    for child in list(children(element)):
        if is_custom(child) and next(child.iter(*_COUNTED), None) is None:
            element.append(child)


def _upgrade_value(parent: _Element, kind: str, leaf: _Element, field: Field, remarks: list[Remark]) -> None:
    text = own_text(leaf)
    bare = text.strip(SPACE)
    nearest = _REVALUED.get((kind, field.xml), {}).get(bare, bare)
    if nearest is None:
        _keep(leaf, f"{kind}/{field.xml} {bare!r} has no place in QuakeML 1.2", remarks)
        return
    if field.max_length and len(text) > field.max_length:
        _keep(leaf, f"{kind}/{field.xml} is longer than the {field.max_length} characters of QuakeML 1.2", remarks)
        return
    _keep_attributes(leaf, {}, remarks)
    if nearest != bare:
        set_text(leaf, nearest)
        etree.SubElement(parent, f"{{{KEPT}}}{field.xml}").text = text
    elif field.type == "dateTime" and not is_date_time(bare) and (instant := parse_time(bare)) is not None:
        joined = bare.replace(" ", "T")
        set_text(leaf, joined if is_date_time(joined) else format_time(instant))


def _keep(element: _Element, why: str, remarks: list[Remark]) -> None:
    element.tag = f"{{{KEPT}}}{element.tag!s}"
    remarks.append((element, "kept-as-custom", why))


def _keep_attributes(element: _Element, known: dict[str, Field], remarks: list[Remark]) -> None:
    for name in element.keys():  # noqa: SIM118 (an element iterates over its children)
        if name not in known and not split_tag(name)[0]:
            element.set(f"{{{KEPT}}}{name}", element.attrib.pop(name))
            remarks.append((element, "kept-as-custom", f"{element.tag!s}/@{name} has no place in QuakeML 1.2"))


def _add(parent: _Element, name: str, text: str) -> None:
    if parent.find(name) is None:
        child = etree.Element(name)
        child.text = text
        insert_child(parent, child)


def _arrival(arrival: _Element) -> None:
    """One weight and three flags became three weights. GeoNet's 1.0 has the weight as an attribute."""
    if "weight" in arrival.attrib and arrival.find("weight") is None:
        _add(arrival, "weight", arrival.attrib.pop("weight"))
    weight = arrival.find("weight")
    used = {
        datum: BOOLEANS.get(_text_of(arrival, f"{datum}Used"))
        for datum in ("time", "horizontalSlowness", "backazimuth")
    }
    for datum, flag in used.items():
        if flag is False:
            _add(arrival, f"{datum}Weight", "0")
        elif flag and weight is not None and datum != "time":
            _add(arrival, f"{datum}Weight", own_text(weight))
    if weight is not None and arrival.find("timeWeight") is None:
        weight.tag = "timeWeight"


def _amplitude(amplitude: _Element) -> None:
    displacement = amplitude.find("displacement")
    if displacement is not None and amplitude.find("genericAmplitude") is None:
        displacement.tag = "genericAmplitude"
        _add(amplitude, "unit", "m")


def _moment_tensor(tensor: _Element) -> None:
    for method in tensor.findall("method"):
        name, value = TENSOR_METHODS.get(own_text(method).strip(SPACE), ("", ""))
        if name and tensor.find(name) is None:
            _add(tensor, name, value)
            method.tag = f"{{{KEPT}}}method"


def _waveform_id(stream: _Element) -> None:
    uris = stream.findall("resourceURI")
    if uris:
        # 1.2 allows no elements in here, not even custom ones.
        others = " ".join(own_text(uri).strip(SPACE) for uri in uris[1:])
        if others:
            stream.set(f"{{{KEPT}}}resourceURI", others)
        for uri in uris:
            stream.remove(uri)
        set_text(stream, own_text(uris[0]))


def _magnitude(magnitude: _Element) -> None:
    for reference in magnitude.findall("stationMagnitudeReference"):
        target = own_text(reference)
        set_text(reference, "")
        reference.tag = "stationMagnitudeContribution"
        _add(reference, "stationMagnitudeID", target)
        if "weight" in reference.attrib:
            _add(reference, "weight", reference.attrib.pop("weight"))


def id_in_child(element: _Element) -> str:
    """Return the id that `upgrade` will make an element's publicID; "" if there is none."""
    own_id = element.find("id") if element.tag == "stationMagnitude" else None
    return "" if own_id is None else own_text(own_id).strip(SPACE)


def _station_magnitude(magnitude: _Element) -> None:
    """In 1.0 it lies inside its origin, and has its id in a child."""
    own_id = magnitude.find("id")
    if own_id is not None and magnitude.get("publicID") is None:
        magnitude.set("publicID", id_in_child(magnitude))
        magnitude.remove(own_id)
    origin = magnitude.getparent()
    if origin is not None and origin.tag == "origin" and (origin_id := origin.get("publicID")):
        _add(magnitude, "originID", origin_id)


def _lift_station_magnitudes(origin: _Element) -> None:
    """Move those that end an origin to just after it, which leaves the document's order as it is."""
    for child in list(origin.iterchildren(etree.Element, reversed=True)):
        if child.tag == "stationMagnitude":
            origin.addnext(child)
        elif next(child.iter(*_COUNTED), None) is not None:
            return


_RESHAPERS: dict[str, Callable[[_Element], None]] = {
    "arrival": _arrival,
    "amplitude": _amplitude,
    "momentTensor": _moment_tensor,
    "waveformID": _waveform_id,
    "magnitude": _magnitude,
    "stationMagnitude": _station_magnitude,
}
