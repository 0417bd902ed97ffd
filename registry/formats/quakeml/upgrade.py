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
    complex_type,
    insert_child,
    is_custom,
    is_date_time,
    is_double,
)
from registry.formats.quakeml.vocabulary import TENSOR_METHODS
from registry.formats.values import number
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX, kind_of, split_tag
from registry.formats.xml.elements import children, own_text, set_text
from registry.formats.xml.parsing import Remark
from registry.times import format_time, parse_time

OLD_FLAVOURS = ("1.0", "1.1")
DEEPEST_KM = 800

# The archive pairs these with the elements as received by their order, so none is added, removed or reordered.
_RESOURCES = (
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
_NEAREST_VALUES: dict[tuple[str, str], dict[str, str | None]] = {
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
    kind = kind_of(element.tag) if flavour in OLD_FLAVOURS else None
    if kind not in CLASSES:
        return []
    remarks: list[Remark] = []
    _derive_ids(element)
    for event in list(element.iter("event")) or [element]:
        remarks += scale_depths(event)
    _upgrade_element(element, kind, CLASSES[kind], remarks)
    for origin in element.findall(".//origin[stationMagnitude]"):
        _lift_station_magnitudes(origin)
    declare_kept(element)
    return remarks


def declare_kept(element: _Element) -> None:
    """Declare the prefix `kept` once at the top, rather than on each element that uses it."""
    if next(element.iter(f"{{{KEPT}}}*"), None) is not None:
        in_use: set[str] = set()
        for each in element.iter(etree.Element):
            in_use.update(filter(None, each.nsmap))
        etree.cleanup_namespaces(element, top_nsmap={KEPT_PREFIX: KEPT}, keep_ns_prefixes=sorted(in_use))


def _derive_ids(element: _Element) -> None:
    """Give arrivals and moment tensors the ids that 1.2 requires, made from their content so as to be stable."""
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
    """Say whether a depth that should be in metres was probably written in kilometres.

    Depths of some hundred metres are real in mines and wells, but are then mostly given in round tens.
    """
    return 0 < metres <= DEEPEST_KM and (metres < 100 or metres % 10 != 0)


def scale_depths(element: _Element) -> list[Remark]:
    """Turn an event's depths into metres, unless one is so large that they must be metres already."""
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
    """Return a child's text. Unlike `findtext`, this reads past an XML comment."""
    child = parent.find(name)
    return "" if child is None else own_text(child).strip(SPACE)


def _upgrade_element(element: _Element, kind: str, cls: type[Node], remarks: list[Remark]) -> None:
    """Upgrade an element of some kind, and all below it."""
    allowed = complex_type(cls)
    if kind in _CONVERTERS:
        _CONVERTERS[kind](element)
    _keep_unknown_attributes(element, allowed.attributes, remarks)
    for child in list(children(element)):
        if is_custom(child):
            continue
        name = _RENAMED.get((kind, str(child.tag)), str(child.tag))
        child.tag = name
        field = allowed.elements.get(name)
        if name in _RESOURCES:
            _upgrade_element(child, name, CLASSES[name], remarks)
        elif field is None or field.only == "rt":
            _keep_as_custom(child, f"{kind}/{name} has no place in QuakeML 1.2", remarks)
        elif isinstance(field.type, str):
            _upgrade_value(element, kind, child, field, remarks)
        else:
            _upgrade_element(child, name, field.type, remarks)
    # The schema wants custom elements last.
    for child in list(children(element)):
        if is_custom(child) and next(child.iter(*_RESOURCES), None) is None:
            element.append(child)


def _upgrade_value(parent: _Element, kind: str, leaf: _Element, field: Field, remarks: list[Remark]) -> None:
    """Upgrade an element that holds one value. Where that changes, the old value is kept in a custom tag."""
    text = own_text(leaf)
    bare = text.strip(SPACE)
    nearest = _NEAREST_VALUES.get((kind, field.xml), {}).get(bare, bare)
    if nearest is None:
        _keep_as_custom(leaf, f"{kind}/{field.xml} {bare!r} has no place in QuakeML 1.2", remarks)
        return
    if field.max_length and len(text) > field.max_length:
        _keep_as_custom(
            leaf, f"{kind}/{field.xml} is longer than the {field.max_length} characters of QuakeML 1.2", remarks
        )
        return
    _keep_unknown_attributes(leaf, {}, remarks)
    if nearest != bare:
        set_text(leaf, nearest)
        etree.SubElement(parent, f"{{{KEPT}}}{field.xml}").text = text
    elif field.type == "dateTime" and not is_date_time(bare):
        time_us = parse_time(bare)
        if time_us is not None:
            joined = bare.replace(" ", "T")
            set_text(leaf, joined if is_date_time(joined) else format_time(time_us))


def _keep_as_custom(element: _Element, why: str, remarks: list[Remark]) -> None:
    element.tag = f"{{{KEPT}}}{element.tag!s}"
    remarks.append((element, "kept-as-custom", why))


def _keep_unknown_attributes(element: _Element, known: dict[str, Field], remarks: list[Remark]) -> None:
    for name in element.keys():  # noqa: SIM118 (an element iterates over its children)
        if name not in known and not split_tag(name)[0]:
            element.set(f"{{{KEPT}}}{name}", element.attrib.pop(name))
            remarks.append((element, "kept-as-custom", f"{element.tag!s}/@{name} has no place in QuakeML 1.2"))


def _add_if_missing(parent: _Element, name: str, text: str) -> None:
    if parent.find(name) is None:
        child = etree.Element(name)
        child.text = text
        insert_child(parent, child)


def _convert_weights(arrival: _Element) -> None:
    """Make the three weights of 1.2 from one weight and three flags. GeoNet's 1.0 has the weight as an attribute."""
    if "weight" in arrival.attrib and arrival.find("weight") is None:
        _add_if_missing(arrival, "weight", arrival.attrib.pop("weight"))
    weight = arrival.find("weight")
    for datum in ("time", "horizontalSlowness", "backazimuth"):
        is_used = BOOLEANS.get(_text_of(arrival, f"{datum}Used"))
        if is_used is False:
            _add_if_missing(arrival, f"{datum}Weight", "0")
        elif is_used and weight is not None and datum != "time":
            _add_if_missing(arrival, f"{datum}Weight", own_text(weight))
    if weight is not None and arrival.find("timeWeight") is None:
        weight.tag = "timeWeight"


def _convert_displacement(amplitude: _Element) -> None:
    """Make a displacement a generic amplitude in metres."""
    displacement = amplitude.find("displacement")
    if displacement is not None and amplitude.find("genericAmplitude") is None:
        displacement.tag = "genericAmplitude"
        _add_if_missing(amplitude, "unit", "m")


def _convert_tensor_method(tensor: _Element) -> None:
    """Make a moment tensor's method its inversion type or category."""
    for method in tensor.findall("method"):
        name, value = TENSOR_METHODS.get(own_text(method).strip(SPACE), ("", ""))
        if name and tensor.find(name) is None:
            _add_if_missing(tensor, name, value)
            method.tag = f"{{{KEPT}}}method"


def _convert_stream_uri(stream: _Element) -> None:
    """Make the resourceURI child of a waveformID its text."""
    uris = stream.findall("resourceURI")
    if uris:
        # 1.2 allows no elements in here, not even custom ones.
        others = " ".join(own_text(uri).strip(SPACE) for uri in uris[1:])
        if others:
            stream.set(f"{{{KEPT}}}resourceURI", others)
        for uri in uris:
            stream.remove(uri)
        set_text(stream, own_text(uris[0]))


def _convert_contributions(magnitude: _Element) -> None:
    """Make a magnitude's references to station magnitudes contributions."""
    for reference in magnitude.findall("stationMagnitudeReference"):
        target = own_text(reference)
        set_text(reference, "")
        reference.tag = "stationMagnitudeContribution"
        _add_if_missing(reference, "stationMagnitudeID", target)
        if "weight" in reference.attrib:
            _add_if_missing(reference, "weight", reference.attrib.pop("weight"))


def id_in_child(element: _Element) -> str:
    """Return the id that `upgrade` will make an element's publicID; "" if there is none."""
    own_id = element.find("id") if element.tag == "stationMagnitude" else None
    return "" if own_id is None else own_text(own_id).strip(SPACE)


def _convert_station_magnitude(magnitude: _Element) -> None:
    """Give a station magnitude of 1.0 its ids. There it lies inside its origin, and has its id in a child."""
    own_id = magnitude.find("id")
    if own_id is not None and magnitude.get("publicID") is None:
        magnitude.set("publicID", id_in_child(magnitude))
        magnitude.remove(own_id)
    origin = magnitude.getparent()
    if origin is not None and origin.tag == "origin" and (origin_id := origin.get("publicID")):
        _add_if_missing(magnitude, "originID", origin_id)


def _lift_station_magnitudes(origin: _Element) -> None:
    """Move the station magnitudes that end an origin to just after it, which leaves the document's order as it is."""
    for child in list(origin.iterchildren(etree.Element, reversed=True)):
        if child.tag == "stationMagnitude":
            origin.addnext(child)
        elif next(child.iter(*_RESOURCES), None) is not None:
            return


_CONVERTERS: dict[str, Callable[[_Element], None]] = {
    "arrival": _convert_weights,
    "amplitude": _convert_displacement,
    "momentTensor": _convert_tensor_method,
    "waveformID": _convert_stream_uri,
    "magnitude": _convert_contributions,
    "stationMagnitude": _convert_station_magnitude,
}
