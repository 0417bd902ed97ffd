"""Write an event that a line states as one time, place, depth and magnitude, with no unit or zone of its own."""

from collections.abc import Iterable, Sequence
from datetime import UTC
from typing import NamedTuple

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.lines import Line, Misread, Moment, Reporter, is_number, real
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import leaf, node, quantity, resource, scaled
from registry.formats.zones import zone_named

_HIGHEST_KM, DEEPEST_KM = -10, 800
"""Depths from the highest mountain to below the deepest earthquake."""


class Location(NamedTuple):
    """Depth and its error are in metres, the errors of the epicentre in degrees."""

    time: Moment
    latitude: str
    longitude: str
    depth: str | None
    magnitude: str | None
    latitude_error: str | None = None
    longitude_error: str | None = None
    depth_error: str | None = None
    magnitude_error: str | None = None
    magnitude_type: str | None = None


def optional(text: str | None, name: str) -> str | None:
    """Return a number, or None for what programs write in place of one."""
    return None if not text or text.lower() in ("nan", "-nan") or not text.strip("*") else real(text, name)


def are_placeholders(values: Iterable[float]) -> bool:
    """Say whether there are several, and all are 0. It stops at the first that is not."""
    zeros = 0
    for value in values:
        if value:
            return False
        zeros += 1
    return zeros > 2


def note_placeholders(magnitudes: Iterable[str], reporter: Reporter) -> None:
    """These formats have no way to leave the magnitude out."""
    if are_placeholders(map(float, filter(is_number, magnitudes))):
        cause = "all magnitudes are 0, which is most likely a placeholder; if so, write NaN in their place"
        reporter.conversion.note(Finding("doubtful-reading", cause))


def in_utc(time: Moment, reporter: Reporter) -> Moment:
    if "timezone" not in reporter.options:
        return time
    earlier = time.minute.replace(tzinfo=zone_named(reporter.options["timezone"]))
    if earlier.utcoffset() != earlier.replace(fold=1).utcoffset():
        raise Misread(f"the clocks of {reporter.options['timezone']} show {time.minute} twice or never")
    try:
        return time._replace(minute=earlier.astimezone(UTC).replace(tzinfo=None))
    except OverflowError:
        raise Misread("the time lies outside the years 1 to 9999") from None


def depth_in_metres(text: str | None, line: Line, reporter: Reporter) -> str | None:
    depth, unit = optional(text, "the depth"), reporter.options.get("depth_unit")
    if depth and not unit and not _HIGHEST_KM <= float(depth) <= DEEPEST_KM:
        cause = f"has the depth {depth}, which looks like metres; say which it is with --depth-unit m or km"
        raise UnreadableError(cause, line=line.number)
    return scaled(depth, 0 if unit == "m" else 3)


def depth_step(text: str | None, reporter: Reporter) -> str:
    return writing.rounding_step(optional(text, "the depth"), 0 if reporter.options.get("depth_unit") == "m" else 3)


def horizontal_uncertainty(kilometres: str | None) -> str:
    stated = leaf("horizontalUncertainty", scaled(kilometres, 3))
    return stated and node("originUncertainty", stated, leaf("preferredDescription", "horizontal uncertainty"))


def event(
    public_id: str,
    location: Location,
    of_origin: Sequence[str] = (),
    members: Sequence[str] = (),
    step: str | None = None,
) -> str:
    """`step` marks the event as a table's row, and is the rounding of its depth."""
    origin_id, magnitude_id = f"{public_id}/origin", f"{public_id}/magnitude"
    origin = resource(
        "origin",
        origin_id,
        quantity("time", str(location.time)),
        quantity("latitude", location.latitude, location.latitude_error),
        quantity("longitude", location.longitude, location.longitude_error),
        quantity("depth", location.depth, location.depth_error),
        *of_origin,
    )
    value = quantity("mag", location.magnitude, location.magnitude_error)
    return node(
        "event",
        leaf("preferredOriginID", origin_id),
        value and leaf("preferredMagnitudeID", magnitude_id),
        origin,
        value
        and resource(
            "magnitude", magnitude_id, value, leaf("type", location.magnitude_type), leaf("originID", origin_id)
        ),
        *members,
        attributes={"publicID": public_id, writing.ROW_ATTRIBUTE: step},
    )
