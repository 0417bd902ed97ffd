"""Convert EQXML MomentTensors and FocalMechs to focal mechanisms."""

from lxml.etree import _Element

from registry.formats.eqxml.context import Candidate, Context
from registry.formats.eqxml.nodes import CONFIDENCE, EQXML, Value, child, group, put, quantity
from registry.formats.eqxml.origins import read_axes
from registry.formats.eqxml.reader import Reader

_COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")
_ANGLES = {"Strike": "strike", "Dip": "dip", "Slip": "rake"}
_SHAPES = {"boxcar": "box car", "triangle": "triangle", "trapezoid": "trapezoid"}
_DEPTH_TYPES = {"free": "from moment tensor inversion", "fixed": "operator assigned"}
_WAVES = {
    word + ending: kind
    for word, kind in (
        ("p", "P waves"),
        ("body", "body waves"),
        ("surface", "surface waves"),
        ("mantle", "mantle waves"),
    )
    for ending in ("", "wave", "waves")
} | {"combined": "combined"}


def add_mechanisms(
    context: Context, origin: _Element, origin_id: str, located: bool, origin_deleted: bool
) -> list[Candidate]:
    """`located` says that the message gives the event a location of its own."""
    read = context.read
    added = []
    for element in origin.iterchildren("MomentTensor", "FocalMech"):
        deleted = read.deleted(element) or origin_deleted
        keys = read.text(element, "SourceKey").lower(), read.text(element, "TypeKey").lower()
        mechanism = context.add("focalMechanism", *keys)
        put(mechanism, {"triggeringOriginID": origin_id})
        _planes(read, mechanism, element)
        if element.tag == "FocalMech":
            put(mechanism, {"azimuthalGap": read.number(element, "AzimGap")})
            put(mechanism, {"stationPolarityCount": read.count(element, "NumObs")})
            context.method(mechanism, element)
        else:
            _principal_axes(read, mechanism, element)
            tensor = context.add("momentTensor", *keys, parent=mechanism)
            _tensor(read, tensor, element)
            context.method(tensor, element)
            _derived(context, tensor, element, keys, origin_id, located and not deleted)
        put(mechanism, {"evaluationStatus": "rejected" if deleted else None})
        context.comments(mechanism, element)
        context.credit(mechanism, element)
        added.append(Candidate(mechanism, read.flag(element), deleted))
    return added


def _planes(read: Reader, mechanism: _Element, element: _Element) -> None:
    errors = element.findall("ErrorFaults/Fault")
    planes = None
    for place, fault in enumerate(element.findall("NodalPlanes/Fault")[:2], 1):
        angles = {name: read.number(fault, name) for name in _ANGLES}
        if None in angles.values():
            read.skip(fault, "it needs a readable Strike, Dip and Slip")
            continue
        planes = child(mechanism, "nodalPlanes") if planes is None else planes
        plane = child(planes, f"nodalPlane{place}")
        for name, value in angles.items():
            error = read.number(errors[place - 1], name) if place <= len(errors) else None
            quantity(plane, _ANGLES[name], value, error)
        if read.flag(fault) and planes.get("preferredPlane") is None:
            planes.set("preferredPlane", str(place))


def _principal_axes(read: Reader, mechanism: _Element, element: _Element) -> None:
    container = element.find("PrincAxes")
    if container is None:
        return
    axes = read_axes(read, container)
    if len(axes) != 3:
        read.skip(container, "it needs three whole axes")
        return
    principal = child(mechanism, "principalAxes")
    # EQXML does not name them. Lengths are eigenvalues: the least is pressure and the greatest tension.
    for name, axis in zip(("pAxis", "nAxis", "tAxis"), axes, strict=True):
        target = child(principal, name)
        for part, value in axis._asdict().items():
            quantity(target, part, value)


def _tensor(read: Reader, tensor: _Element, element: _Element) -> None:
    quantity(tensor, "scalarMoment", read.number(element, "M0"))
    if (written := element.find("Tensor")) is not None:
        components = {name: read.number(written, name) for name in _COMPONENTS}
        if None in components.values():
            read.skip(written, "it needs six readable components")
        else:
            error_type = element.findtext("ErrorTensor/ErrorType", "").strip()
            level = CONFIDENCE if not error_type or error_type.startswith(str(CONFIDENCE)) else None
            if level:
                read.text(element, "ErrorTensor/ErrorType")
            target = child(tensor, "tensor")
            for name, value in components.items():
                quantity(target, name, value, read.number(element, f"ErrorTensor/Tensor/{name}"), level)
    put(tensor, {"varianceReduction": read.number(element, "VarReduc")})
    put(tensor, {"doubleCouple": read.number(element, "PerDblCpl", -2)})
    if (shape := element.find("SrcTimeFn")) is not None and (duration := read.number(shape, "Dur")) is not None:
        times = {"duration": duration, "riseTime": read.number(shape, "Rise"), "decayTime": read.number(shape, "Decay")}
        group(tensor, "sourceTimeFunction", {"type": read.translated(shape, "Type", _SHAPES) or "unknown", **times})
    for data in element.findall("DataUsed"):
        used = {
            "waveType": read.translated(data, "WaveType", _WAVES) or "unknown",
            "stationCount": read.count(data, "NumStations"),
            "componentCount": read.count(data, "NumComponents"),
            "shortestPeriod": read.number(data, "ShortestPeriod"),
        }
        group(tensor, "dataUsed", used)
    # NumObs counts seismograms, which DataUsed elements would count a second time.
    if element.find("DataUsed") is None and (seismograms := read.count(element, "NumObs")) is not None:
        group(tensor, "dataUsed", {"waveType": "unknown", "componentCount": seismograms})


def _derived(
    context: Context, tensor: _Element, element: _Element, keys: tuple[str, str], origin_id: str, located: bool
) -> None:
    """Add the tensor's centroid and Mw: as resources beside a location, else in custom elements.

    An archive takes origins and magnitudes from the newest revision that has any. Those of a message
    with only a tensor would take the place of the event's hypocentre and magnitude.
    """
    read = context.read
    place: dict[str, Value] = {
        "time": read.time(element, "DerivedOriginTime"),
        "latitude": read.number(element, "DerivedLatitude"),
        "longitude": read.number(element, "DerivedLongitude"),
        "depth": read.number(element, "DerivedDepth", 3),
    }
    custom = {f"derived{name.title()}": value for name, value in place.items()}
    if located and None not in (place["time"], place["latitude"], place["longitude"]):
        centroid = context.add("origin", "centroid", *keys)
        for name, value in place.items():
            quantity(centroid, name, value)
        put(centroid, {"depthType": read.translated(element, "DepthDetermination", _DEPTH_TYPES), "type": "centroid"})
        origin_id, custom = centroid.attrib["publicID"], {}
    put(tensor, {"derivedOriginID": origin_id})
    mw = read.number(element, "MagMw")
    written = read.text(element, "TypeKey")
    # The key is a magnitude type (Mwc) in some messages, and a method (Centroid) in others.
    kind = written if written.lower().startswith("mw") and len(written) <= 32 else "Mw"
    if mw is not None and located:
        magnitude = context.add("magnitude", "tensor", *keys)
        quantity(magnitude, "mag", mw)
        put(magnitude, {"type": kind, "originID": origin_id})
        put(tensor, {"momentMagnitudeID": magnitude.get("publicID")})
    elif mw is not None:
        custom |= {"momentMagnitude": mw, "momentMagnitudeType": kind}
    put(tensor, {f"{{{EQXML}}}{name}": value for name, value in custom.items()})
