"""Convert what an EQXML Origin holds: its location, magnitudes, mechanisms and phases."""

from decimal import Decimal
from math import atan2, cos, degrees, radians, sin
from typing import NamedTuple

from lxml.etree import _Element

from registry.formats.eqxml.building import (
    CONFIDENCE,
    EventBuilder,
    Solution,
    Value,
    child,
    group,
    put,
    quantity,
)
from registry.formats.eqxml.message import MessageReader, text
from registry.formats.xml.dialects import BED, EQXML_MARKS

_KM_PER_DEGREE = 111.19
_FIXED = "operator assigned"
_DEPTH_TYPES = {
    "analyst": _FIXED,
    "fixed": _FIXED,
    "depthphase": "constrained by depth phases",
    "free": "from location",
}
_STATUSES = {
    "Automatic": ("automatic", None),
    "QuickReviewed": ("manual", "confirmed"),
    "Reviewed": ("manual", "reviewed"),
    "Published": ("manual", "final"),
}


class MeasuredAxis(NamedTuple):
    """An axis of an error ellipsoid or a moment tensor. Axes sort by length."""

    length: Decimal
    azimuth: Decimal
    plunge: Decimal


def _read_axes(read: MessageReader, container: _Element, power: int = 0) -> list[MeasuredAxis]:
    """Return the axes from shortest to longest; none unless all can be read."""
    axes = []
    for element in container.findall("Axis"):
        read.text(element, "LengthUnit")
        length = read.number(element, "Length", power)
        azimuth = read.number(element, "Azimuth")
        plunge = read.number(element, "Plunge")
        if length is None or azimuth is None or plunge is None:
            return []
        axes.append(MeasuredAxis(length, azimuth, plunge))
    return sorted(axes)


def add_origin(builder: EventBuilder, element: _Element, deleted: bool) -> Solution | None:
    """Add an origin, unless the element lacks the time or place that QuakeML requires of one."""
    read = builder.read
    flag = read.flag(element)
    time = read.time(element, "Time")
    latitude = read.number(element, "Latitude")
    longitude = read.number(element, "Longitude")
    if time is None or latitude is None or longitude is None:
        place = {"Time": time, "Latitude": latitude, "Longitude": longitude}
        if deleted or any(element.find(name) is not None for name in place):
            lacking = " or ".join(name for name, value in place.items() if value is None)
            read.note(element, "not-converted", f"Origin gives no QuakeML origin, as it has no readable {lacking}")
        return None
    origin = builder.add("origin")
    quantity(origin, "time", time, read.number(element, "OTError"))
    quantity(origin, "latitude", latitude, _in_degrees(read.number(element, "LatError"), 0))
    quantity(origin, "longitude", longitude, _in_degrees(read.number(element, "LonError"), float(latitude)))
    _add_depth(read, origin, element)
    _add_uncertainty(read, origin, element)
    quality = {
        "associatedPhaseCount": read.count(element, "NumPhaAssoc"),
        "usedPhaseCount": read.count(element, "NumPhaUsed"),
        "associatedStationCount": read.count(element, "NumStaAssoc"),
        "usedStationCount": read.count(element, "NumStaUsed"),
        "standardError": read.number(element, "StdError"),
        "azimuthalGap": read.number(element, "AzimGap"),
        "minimumDistance": read.number(element, "MinDist"),
    }
    group(origin, "quality", quality)
    mode, status = _STATUSES[read.choice(element, "Status", _STATUSES) or "Automatic"]
    put(origin, {"region": read.text(element, "Region", 128)})
    put(origin, {"evaluationMode": mode, "evaluationStatus": "rejected" if deleted else status})
    builder.method(origin, element, "locationMethod")
    builder.credit(origin, element)
    return Solution(origin, flag, deleted)


def _in_degrees(km: Decimal | None, latitude: float) -> Decimal | None:
    """Return a distance along a parallel as an angle. A meridian is as long as the parallel at latitude 0."""
    if km is None:
        return None
    # Near a pole a few kilometres span every longitude.
    angle = min(float(km) / (_KM_PER_DEGREE * abs(cos(radians(latitude)))), 180)
    return Decimal(f"{angle:.6g}")


def _add_depth(read: MessageReader, origin: _Element, element: _Element) -> None:
    depth = read.number(element, "Depth", 3)
    if depth is None:
        return
    depth_type = read.translated(element, "DepthMethod", _DEPTH_TYPES)
    error = read.number(element, "Errz", 3)
    level = None
    if error is None:
        error = read.number(element, "DepthError", 3)
        level = CONFIDENCE
    elif error == 0:
        # Hypoinverse and its kin write an Errz of 0 for a depth that was held fixed.
        error = None
        depth_type = _FIXED
    if error is not None and text(element, "DepthMethod").lower() == "fixed":
        error = None
        read.note(element, "not-converted", "the depth's error is not converted: the depth was fixed")
    quantity(origin, "depth", depth, error, level)
    put(origin, {"depthType": depth_type})


def _add_uncertainty(read: MessageReader, origin: _Element, element: _Element) -> None:
    horizontal = read.number(element, "Errh", 3)
    container = element.find("ErrorAxes")
    axes = [] if container is None else _read_axes(read, container, 3)
    if container is not None and len(axes) not in (2, 3):
        read.skip(container, "it needs two or three whole axes")
        axes = []
    if horizontal is None and not axes:
        return
    uncertainty = child(origin, "originUncertainty")
    put(uncertainty, {"horizontalUncertainty": horizontal})
    description = "horizontal uncertainty"
    if len(axes) == 3:
        group(uncertainty, "confidenceEllipsoid", _ellipsoid(*axes))
        description = "confidence ellipsoid"
    elif axes:
        minor, major = axes
        put(uncertainty, {"minHorizontalUncertainty": minor.length, "maxHorizontalUncertainty": major.length})
        put(uncertainty, {"azimuthMaxHorizontalUncertainty": major.azimuth})
        description = "uncertainty ellipse"
    put(uncertainty, {"preferredDescription": description, "confidenceLevel": CONFIDENCE if axes else None})


def _ellipsoid(minor: MeasuredAxis, intermediate: MeasuredAxis, major: MeasuredAxis) -> dict[str, Decimal]:
    """Return the fields of a confidenceEllipsoid."""
    # The rotation is the minor axis's bank about the major one: 0 when level, as in USGS's own QuakeML.
    turn = radians(minor.azimuth - major.azimuth)
    plunge = radians(minor.plunge)
    tilt = radians(major.plunge)
    across = cos(plunge) * sin(turn)
    down = sin(plunge) * cos(tilt) - cos(plunge) * cos(turn) * sin(tilt)
    return {
        "semiMajorAxisLength": major.length,
        "semiMinorAxisLength": minor.length,
        "semiIntermediateAxisLength": intermediate.length,
        "majorAxisPlunge": major.plunge,
        "majorAxisAzimuth": major.azimuth,
        "majorAxisRotation": Decimal(f"{round(degrees(atan2(down, across)), 1) % 180:.1f}"),
    }


def add_magnitudes(builder: EventBuilder, origin: _Element, origin_id: str, origin_deleted: bool) -> list[Solution]:
    """Add the magnitudes of an Origin."""
    read = builder.read
    added = []
    for element in origin.findall("Magnitude"):
        value = read.number(element, "Value")
        if value is None:
            read.skip(element, "it has no readable Value")
            continue
        deleted = read.deleted(element) or origin_deleted
        kind = read.text(element, "TypeKey", 32)
        magnitude = builder.add("magnitude", kind)
        quantity(magnitude, "mag", value, read.number(element, "Error"))
        stated = {
            "type": kind,
            "originID": origin_id,
            "stationCount": read.count(element, "NumStations"),
            "azimuthalGap": read.number(element, "AzimGap"),
            "evaluationStatus": "rejected" if deleted else None,
        }
        put(magnitude, stated)
        builder.method(magnitude, element, "magnitudeType")
        builder.comments(magnitude, element)
        builder.credit(magnitude, element)
        added.append(Solution(magnitude, read.flag(element), deleted))
    return added


_COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")
_ANGLES = {"Strike": "strike", "Dip": "dip", "Slip": "rake"}
_SHAPES = {"boxcar": "box car", "triangle": "triangle", "trapezoid": "trapezoid"}
_CENTROID_DEPTH_TYPES = {"free": "from moment tensor inversion", "fixed": "operator assigned"}
_WAVE_KINDS = {"p": "P waves", "body": "body waves", "surface": "surface waves", "mantle": "mantle waves"}
_WAVES = {word + ending: kind for word, kind in _WAVE_KINDS.items() for ending in ("", "wave", "waves")}
_WAVES["combined"] = "combined"


def add_mechanisms(
    builder: EventBuilder, origin: _Element, origin_id: str, located: bool, origin_deleted: bool
) -> list[Solution]:
    """Add the MomentTensors and FocalMechs of an Origin. `located` says that the message locates the event."""
    read = builder.read
    added = []
    for element in origin.iterchildren("MomentTensor", "FocalMech"):
        deleted = read.deleted(element) or origin_deleted
        keys = read.text(element, "SourceKey").lower(), read.text(element, "TypeKey").lower()
        mechanism = builder.add("focalMechanism", *keys)
        put(mechanism, {"triggeringOriginID": origin_id})
        _add_planes(read, mechanism, element)
        if element.tag == "FocalMech":
            put(mechanism, {"azimuthalGap": read.number(element, "AzimGap")})
            put(mechanism, {"stationPolarityCount": read.count(element, "NumObs")})
            builder.method(mechanism, element)
        else:
            _add_principal_axes(read, mechanism, element)
            tensor = builder.add("momentTensor", *keys, parent=mechanism)
            _fill_tensor(read, tensor, element)
            builder.method(tensor, element)
            _add_centroid_and_mw(builder, tensor, element, keys, origin_id, located and not deleted)
        put(mechanism, {"evaluationStatus": "rejected" if deleted else None})
        builder.comments(mechanism, element)
        builder.credit(mechanism, element)
        added.append(Solution(mechanism, read.flag(element), deleted))
    return added


def _add_planes(read: MessageReader, mechanism: _Element, element: _Element) -> None:
    errors = element.findall("ErrorFaults/Fault")
    planes = None
    for place, fault in enumerate(element.findall("NodalPlanes/Fault")[:2], 1):
        angles = {name: read.number(fault, name) for name in _ANGLES}
        if None in angles.values():
            read.skip(fault, "it needs a readable Strike, Dip and Slip")
            continue
        if planes is None:
            planes = child(mechanism, "nodalPlanes")
        plane = child(planes, f"nodalPlane{place}")
        for name, value in angles.items():
            error = read.number(errors[place - 1], name) if place <= len(errors) else None
            quantity(plane, _ANGLES[name], value, error)
        if read.flag(fault) and planes.get("preferredPlane") is None:
            planes.set("preferredPlane", str(place))


def _add_principal_axes(read: MessageReader, mechanism: _Element, element: _Element) -> None:
    container = element.find("PrincAxes")
    if container is None:
        return
    axes = _read_axes(read, container)
    if len(axes) != 3:
        read.skip(container, "it needs three whole axes")
        return
    principal = child(mechanism, "principalAxes")
    # EQXML does not name them. Lengths are eigenvalues: the least is pressure and the greatest tension.
    for name, axis in zip(("pAxis", "nAxis", "tAxis"), axes, strict=True):
        target = child(principal, name)
        for part, value in axis._asdict().items():
            quantity(target, part, value)


def _fill_tensor(read: MessageReader, tensor: _Element, element: _Element) -> None:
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
    shape = element.find("SrcTimeFn")
    duration = None if shape is None else read.number(shape, "Dur")
    if shape is not None and duration is not None:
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
    seismograms = read.count(element, "NumObs") if element.find("DataUsed") is None else None
    if seismograms is not None:
        group(tensor, "dataUsed", {"waveType": "unknown", "componentCount": seismograms})


def _add_centroid_and_mw(
    builder: EventBuilder, tensor: _Element, element: _Element, keys: tuple[str, str], origin_id: str, located: bool
) -> None:
    """Add the tensor's centroid and Mw: as resources beside a location, else in custom elements.

    An archive takes origins and magnitudes from the newest revision that has any. Those of a message
    with only a tensor would take the place of the event's hypocentre and magnitude.
    """
    read = builder.read
    place: dict[str, Value] = {
        "time": read.time(element, "DerivedOriginTime"),
        "latitude": read.number(element, "DerivedLatitude"),
        "longitude": read.number(element, "DerivedLongitude"),
        "depth": read.number(element, "DerivedDepth", 3),
    }
    custom = {f"derived{name.title()}": value for name, value in place.items()}
    if located and None not in (place["time"], place["latitude"], place["longitude"]):
        centroid = builder.add("origin", "centroid", *keys)
        for name, value in place.items():
            quantity(centroid, name, value)
        put(
            centroid,
            {"depthType": read.translated(element, "DepthDetermination", _CENTROID_DEPTH_TYPES), "type": "centroid"},
        )
        origin_id = centroid.attrib["publicID"]
        custom = {}
    put(tensor, {"derivedOriginID": origin_id})
    mw = read.number(element, "MagMw")
    written = read.text(element, "TypeKey")
    # The key is a magnitude type (Mwc) in some messages, and a method (Centroid) in others.
    kind = written if written.lower().startswith("mw") and len(written) <= 32 else "Mw"
    if mw is not None and located:
        magnitude = builder.add("magnitude", "tensor", *keys)
        quantity(magnitude, "mag", mw)
        put(magnitude, {"type": kind, "originID": origin_id})
        put(tensor, {"momentMagnitudeID": magnitude.get("publicID")})
    elif mw is not None:
        custom |= {"momentMagnitude": mw, "momentMagnitudeType": kind}
    put(tensor, {f"{{{EQXML_MARKS}}}{name}": value for name, value in custom.items()})


_ONSETS = {"i": "impulsive", "e": "emergent", "q": "questionable"}
_ONSETS |= {word: word for word in _ONSETS.values()}
_POLARITIES = {"+": "positive", "c": "positive", "u": "positive", "-": "negative", "d": "negative", "?": "undecidable"}
_MODES = {"automatic": "automatic", "revised": "manual", "reviewed": "manual", "manual": "manual"}


def add_phase(
    builder: EventBuilder, phase: _Element, origin: _Element | None, origin_id: str, magnitudes: list[_Element]
) -> None:
    """Add the picks and amplitudes of one station.

    `origin` takes the arrivals, and `magnitudes` the station magnitudes of their type.
    """
    read = builder.read
    station = {
        "networkCode": read.text(phase, "Net", 8),
        "stationCode": read.text(phase, "Sta", 8),
        "locationCode": read.text(phase, "Loc", 8),
    }
    readings = []
    for element in phase.iterchildren("Pick", "Amplitude", "Duration"):
        stream = station | {"channelCode": read.text(element, "Channel", 8)}
        if element.tag == "Pick":
            reading = _add_pick(builder, element, stream, phase, origin)
        else:
            reading = _add_amplitude(builder, element, stream)
            if reading is not None and (value := read.number(element, "StaMag")) is not None:
                _add_station_magnitude(builder, element, stream, value, reading, origin_id, magnitudes)
        if reading is not None:
            _add_waveform_id(reading, stream)
            put(reading, {"evaluationMode": read.translated(element, "Status", _MODES)})
            builder.method(reading, element)
            builder.credit(reading, element, "Source")
            readings.append(reading)
    picks = [reading for reading in readings if reading.tag == f"{{{BED}}}pick"]
    for reading in readings:
        # EQXML ties an amplitude to a station, not to a pick, so the pick is only known where there is one.
        if len(picks) == 1 and reading is not picks[0]:
            put(reading, {"pickID": picks[0].get("publicID")})
    if readings:
        builder.comments(readings[0], phase)


def _stream_code(stream: dict[str, str]) -> str:
    return ".".join(stream.values())


def _add_waveform_id(target: _Element, stream: dict[str, str]) -> None:
    element = child(target, "waveformID")
    for name, code in stream.items():
        if code or name in ("networkCode", "stationCode"):
            element.set(name, code)


def _add_pick(
    builder: EventBuilder, element: _Element, stream: dict[str, str], phase: _Element, origin: _Element | None
) -> _Element | None:
    """Add a pick, and its arrival if there is an origin."""
    read = builder.read
    time = read.time(element, "ArrivTime")
    if time is None:
        read.skip(element, "it has no readable ArrivTime")
        return None
    code = read.text(element, "PhaseCode", 32)
    pick = builder.add("pick", _stream_code(stream), code)
    quantity(pick, "time", time, read.number(element, "ArrivError"))
    put(pick, {"onset": read.translated(element, "Quality", _ONSETS), "phaseHint": code})
    put(pick, {"polarity": read.translated(element, "Direction", _POLARITIES)})
    if origin is not None:
        arrival = builder.add("arrival", _stream_code(stream), code, parent=origin)
        # QuakeML requires the element, even where the phase is not known.
        child(arrival, "phase").text = code
        stated = {
            "pickID": pick.get("publicID"),
            "distance": read.number(phase, "Delta"),
            "azimuth": read.number(phase, "Azim"),
            "timeResidual": read.number(element, "ArrivRes"),
            "timeCorrection": read.number(element, "TimeCorr"),
            "timeWeight": read.number(element, "Weight"),
        }
        put(arrival, stated)
    return pick


def _add_amplitude(builder: EventBuilder, element: _Element, stream: dict[str, str]) -> _Element | None:
    read = builder.read
    is_duration = element.tag == "Duration"
    value = read.number(element, "Value", 0 if is_duration else -9)
    if value is None:
        read.skip(element, "it has no readable Value")
        return None
    kind = read.text(element, "Type", 32)
    amplitude = builder.add("amplitude", _stream_code(stream), kind)
    quantity(amplitude, "genericAmplitude", value)
    quantity(amplitude, "period", read.number(element, "Period"))
    quantity(amplitude, "scalingTime", read.time(element, "ScalTime"))
    put(amplitude, {"type": kind, "magnitudeHint": kind})
    put(amplitude, {"category": "duration", "unit": "s"} if is_duration else {"unit": "m"})
    return amplitude


def _add_station_magnitude(
    builder: EventBuilder,
    element: _Element,
    stream: dict[str, str],
    value: Decimal,
    amplitude: _Element,
    origin_id: str,
    magnitudes: list[_Element],
) -> None:
    """Add a station magnitude, and its contribution to the magnitude of its type."""
    kind = amplitude.findtext("{*}type", "")
    added = builder.add("stationMagnitude", _stream_code(stream), kind)
    quantity(added, "mag", value)
    put(added, {"type": kind, "originID": origin_id, "amplitudeID": amplitude.get("publicID")})
    _add_waveform_id(added, stream)
    # mb and mB are different scales, so letter case is only forgiven where no type fits as written.
    fitting = [each for each in magnitudes if each.findtext("{*}type", "").lower() == kind.lower()]
    fitting.sort(key=lambda each: each.findtext("{*}type") != kind)
    if fitting:
        contribution = {
            "stationMagnitudeID": added.get("publicID"),
            "residual": builder.read.number(element, "MagRes"),
            "weight": builder.read.number(element, "Weight"),
        }
        group(fitting[0], "stationMagnitudeContribution", contribution)
