"""Convert an EQXML Origin's location."""

from decimal import Decimal
from math import atan2, cos, degrees, radians, sin
from typing import NamedTuple

from lxml.etree import _Element

from registry.formats.eqxml.context import Candidate, Context
from registry.formats.eqxml.message import text
from registry.formats.eqxml.nodes import CONFIDENCE, child, group, put, quantity
from registry.formats.eqxml.reader import Reader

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


class Axis(NamedTuple):
    """Axes sort by length."""

    length: Decimal
    azimuth: Decimal
    plunge: Decimal


def read_axes(read: Reader, container: _Element, power: int = 0) -> list[Axis]:
    """Return the axes from shortest to longest; none unless all can be read."""
    axes = []
    for element in container.findall("Axis"):
        read.text(element, "LengthUnit")
        length = read.number(element, "Length", power)
        azimuth, plunge = read.number(element, "Azimuth"), read.number(element, "Plunge")
        if length is None or azimuth is None or plunge is None:
            return []
        axes.append(Axis(length, azimuth, plunge))
    return sorted(axes)


def add_origin(context: Context, element: _Element, deleted: bool) -> Candidate | None:
    """Add an origin, unless the element lacks the time or place that QuakeML requires of one."""
    read = context.read
    flagged = read.flag(element)
    time = read.time(element, "Time")
    latitude, longitude = read.number(element, "Latitude"), read.number(element, "Longitude")
    if time is None or latitude is None or longitude is None:
        place = {"Time": time, "Latitude": latitude, "Longitude": longitude}
        if deleted or any(element.find(name) is not None for name in place):
            lacking = " or ".join(name for name, value in place.items() if value is None)
            read.note(element, "not-converted", f"Origin gives no QuakeML origin, as it has no readable {lacking}")
        return None
    origin = context.add("origin")
    quantity(origin, "time", time, read.number(element, "OTError"))
    quantity(origin, "latitude", latitude, _in_degrees(read.number(element, "LatError"), 0))
    quantity(origin, "longitude", longitude, _in_degrees(read.number(element, "LonError"), float(latitude)))
    _depth(read, origin, element)
    _uncertainty(read, origin, element)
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
    context.method(origin, element, "locationMethod")
    context.credit(origin, element)
    return Candidate(origin, flagged, deleted)


def _in_degrees(km: Decimal | None, latitude: float) -> Decimal | None:
    if km is None:
        return None
    # Near a pole a few kilometres span every longitude.
    angle = min(float(km) / (_KM_PER_DEGREE * abs(cos(radians(latitude)))), 180)
    return Decimal(f"{angle:.6g}")


def _depth(read: Reader, origin: _Element, element: _Element) -> None:
    depth = read.number(element, "Depth", 3)
    if depth is None:
        return
    depth_type = read.translated(element, "DepthMethod", _DEPTH_TYPES)
    error, level = read.number(element, "Errz", 3), None
    if error is None:
        error, level = read.number(element, "DepthError", 3), CONFIDENCE
    elif error == 0:
        # Hypoinverse and its kin write an Errz of 0 for a depth that was held fixed.
        error, depth_type = None, _FIXED
    if error is not None and text(element, "DepthMethod").lower() == "fixed":
        error = None
        read.note(element, "not-converted", "the depth's error is not converted: the depth was fixed")
    quantity(origin, "depth", depth, error, level)
    put(origin, {"depthType": depth_type})


def _uncertainty(read: Reader, origin: _Element, element: _Element) -> None:
    horizontal = read.number(element, "Errh", 3)
    container = element.find("ErrorAxes")
    axes = [] if container is None else read_axes(read, container, 3)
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


def _ellipsoid(minor: Axis, intermediate: Axis, major: Axis) -> dict[str, Decimal]:
    # The rotation is the minor axis's bank about the major one: 0 when level, as in USGS's own QuakeML.
    turn, plunge, tilt = radians(minor.azimuth - major.azimuth), radians(minor.plunge), radians(major.plunge)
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
