"""Which fields of QuakeML's elements the index reads, into which column, and how.

FIELDS, at the end, is the table of them. Before it stand its readers, each of which turns a field's text into the
value that the index holds. None stands for an absent field.

A new field is stored only once sql/derived.sql has a column of its name. Raise INDEX_VERSION in schema.py with it, or
the archives that exist will answer "no such column".
"""

import re
from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from registry.formats import values
from registry.formats.quakeml.origin_times import COMPOSITE, composite_time
from registry.formats.quakeml.preferred import COMPONENTS, PREFERRED
from registry.formats.quakeml.schema import choices
from registry.formats.quakeml.upgrade import looks_like_kilometres
from registry.formats.quakeml.value_checks import HORIZONTAL, UNCERTAINTIES, why_in_kilometres
from registry.formats.values import number as quiet_number
from registry.formats.xml.dialects import ANSS_CATALOG, EVENT_TIME, NUMBER_MARK, OWN_ID, ROW_MARK, UNCODED
from registry.identifiers import Key
from registry.times import parse_time

# It looks for the word's start only after its first letters, which makes a search five times as fast.
_EVENT_PARAMETER = re.compile(r"ev(?<!\wev)(?:ent_?id|id)=([^&;#]+)")

Text = str | None
_DEPTHS_M = (-9_000, 6_371_000)


class Odd(Exception):
    """Raised by a reader for a text that is worth a finding.

    `value` is indexed all the same. `path` says which of the field's paths is at fault.
    """

    def __init__(self, code: str, cause: str, value: Any = None, path: int = 0) -> None:
        self.code = code
        self.cause = cause
        self.value = value
        self.path = path


def text(written: Text) -> Text:
    """Read a text without the space around it. A blank one is None."""
    return (written and written.strip()) or None


def agency_in(uri: Text) -> Text:
    """Read the agency from a URI such as smi:smi-registry/organization/EMSC. Others end in `about-us` or a number."""
    match = re.search(r"/(?:organi[sz]ation|agency|agencyid)/([a-z]+)\s*$", uri or "", re.IGNORECASE)
    return match[1] if match else None


def lower(written: Text) -> Text:
    return text(written and written.lower())


def as_written(written: Text) -> Text:
    return written or None


def location(written: Text) -> Text:
    """Read a location code. A blank one is "", and one that is not stated None."""
    return written and ("" if written.strip() == "--" else written.strip())


def number(written: Text) -> float | None:
    """Read a number, with a finding if it is none. `quiet_number` makes no finding."""
    value = values.number(written)
    if value is None and written and written.strip():
        raise Odd("not-a-number", values.why_not_a_number(written))
    return value


def angle(limit: int) -> Callable[[Text], float | None]:
    """Return a reader of degrees, which makes a finding of those beyond a limit."""

    def read(written: Text) -> float | None:
        value = number(written)
        if value is not None and abs(value) > limit:
            raise Odd("impossible-value", f"{value:g} is outside -{limit} to {limit}", value)
        return value

    return read


def depth_km(written: Text) -> float | None:
    """Read a depth in metres as kilometres."""
    metres = number(written)
    if metres is None:
        return None
    if not _DEPTHS_M[0] <= metres <= _DEPTHS_M[1]:
        raise Odd("impossible-value", f"{metres:g} m is not inside the Earth", kilometres(metres))
    if looks_like_kilometres(metres):
        raise Odd("depth-in-kilometres", f"{metres:g} m looks like km", kilometres(metres))
    return kilometres(metres)


def kilometres(metres: float) -> float:
    """Convert metres, without the binary noise that would show 8016.9 m as 8.016899999999999 km."""
    return metres / 1000 if metres.is_integer() else float(f"{metres / 1000:.15g}")


def length_km(*written: Text) -> float | None:
    """Read the first of some lengths in metres that is a number, as kilometres."""
    for metres in map(values.number, written):
        if metres is not None:
            return kilometres(metres)
    return None


def count(written: Text) -> int | None:
    """Read a whole number."""
    value = values.number(written)
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else None


def uncertainty(both: Text, lower: Text, upper: Text) -> float | None:
    """Read an uncertainty. Where only the lower and the upper one are given, it is their mean."""
    if both:
        return number(both)
    low = values.number(lower)
    high = values.number(upper)
    return None if low is None or high is None else (low + high) / 2


def latitude_uncertainty(written: Text, *others: Text) -> float | None:
    """Read a latitude's uncertainty, with a finding if it or the other UNCERTAINTIES cannot be degrees."""
    why = why_in_kilometres(written, *others)
    if why:
        raise Odd("uncertainty-in-kilometres", why, values.number(written))
    return values.number(written)


def instant(written: Text) -> int | None:
    """Read a time as microseconds since 1970."""
    value = parse_time(written)
    if value is not None or not written or written.isspace():
        return value
    written = written.strip()
    start = written[:3]
    if start.rstrip("/.-").isdigit() and not start.isdigit():
        raise Odd("not-a-time", f"{written!r} does not start with the year, so day and month cannot be told apart")
    raise Odd("not-a-time", f"{written!r} is not a time in the years 1 to 9999")


def origin_time(stated: Text, *composite: Text) -> int | None:
    """Return an origin's time, else the start of what its first composite time states."""
    if composite[0] is None or parse_time(stated) is not None:
        return instant(stated)
    try:
        return composite_time(*composite)
    except ValueError as error:
        raise Odd("not-a-time", f"of the composite time is not indexed: {error}", path=1) from None


def word(parent: str, child: str) -> Callable[[Text], Text]:
    """Return a reader that gives a value as the schema spells it, or as written if the schema lacks it."""
    listed = frozenset(choices(parent, child))

    def read(written: Text) -> Text:
        if written in listed or not (written and written.strip()):
            return text(written)
        spelled = values.listed(written, listed)
        read_as = f"; it is read as {spelled!r}" if spelled else ""
        raise Odd("unlisted-value", f"{written!r} is not one of the schema's values{read_as}", spelled or text(written))

    return read


def event_codes(key: Key, anss_source: str | None, anss_code: str | None, anss_product: str | None) -> list[str]:
    """Return the codes by which an agency knows an event."""
    _, resource, local = key
    parameter = _EVENT_PARAMETER.search(resource.lower())
    in_id = parameter[1] if parameter else local or resource.rstrip("/").rpartition("/")[2]
    codes = {in_id.lower()}
    if anss_code:
        codes |= {anss_code, f"{anss_source or ''}{anss_code}"}
    if anss_source:
        codes.add(anss_product or "")
    codes.discard("")
    return sorted(codes)


class Field(NamedTuple):
    """How one column is made: `read` is given the text at each of the `paths`.

    With a `target`, the column is that element's ordinal, and far_TARGET_id has the references whose unit lacks it.
    With `largest`, `read` takes every number up to that size as it is, and so is not asked about those.
    """

    paths: tuple[str, ...]
    read: Callable[..., Any]
    target: str | None = None
    largest: float | None = None


def _at(path: str, read: Callable[..., Any] = text, *more: str) -> Field:
    """Return the field at a path below its element. `read` is also given the texts at `more` paths."""
    return Field((path, *more), read, largest=inf if read in (number, quiet_number) else None)


def _angle(path: str, limit: int) -> Field:
    return Field((path,), angle(limit), largest=limit)


def _reference(path: str, target: str) -> Field:
    return Field((path,), as_written, target)


def _anss(name: str, read: Callable[..., Any]) -> Field:
    return _at(f"@{{{ANSS_CATALOG}}}{name}", read)


_EVALUATION = {
    "evaluation_mode": _at("evaluationMode", word("pick", "evaluationMode")),
    "evaluation_status": _at("evaluationStatus", word("pick", "evaluationStatus")),
}
_CREDIT = {"agency": _at("creationInfo/agencyID"), "author": _at("creationInfo/author")}
_AGENCY_URI = {"agency_in_uri": _at("creationInfo/agencyURI", agency_in)}
_SOLUTION = {**_EVALUATION, **_CREDIT, "method_id": _at("methodID")}
_STREAM = {
    "network": _at("waveformID/@networkCode"),
    "station": _at("waveformID/@stationCode"),
    "location": _at("waveformID/@locationCode", location),
    "channel": _at("waveformID/@channelCode"),
}

FIELDS: dict[str, dict[str, Field]] = {
    "event": {
        **{tag: _at(tag) for tag in PREFERRED.values()},
        "event_type": _at("type", word("event", "type")),
        **_CREDIT,
        **_AGENCY_URI,
        "anss_source": _anss("eventsource", lower),
        "anss_code": _anss("eventid", lower),
        "anss_agency": _anss("datasource", text),
        "anss_product": _anss("dataid", lower),
        "row_mark": _at(f"@{ROW_MARK}", lambda written: written),
        "numbered_mark": _at(f"@{NUMBER_MARK}"),
        "uncoded_mark": _at(f"@{UNCODED}"),
        "own_id_mark": _at(f"@{OWN_ID}"),
        "event_time_mark": _at(f"@{EVENT_TIME}", instant),
    },
    "description": {"text": _at("text"), "type": _at("type")},
    "origin": {
        "time_us": _at("time/value", origin_time, *COMPOSITE),
        "latitude": _angle("latitude/value", 90),
        "longitude": _angle("longitude/value", 180),
        "depth_km": _at("depth/value", depth_km),
        "depth_uncertainty_km": _at("depth/uncertainty", length_km),
        "horizontal_uncertainty_km": Field(HORIZONTAL, length_km),
        "used_phases": _at("quality/usedPhaseCount", count),
        "standard_error_s": _at("quality/standardError", quiet_number),
        "azimuthal_gap_deg": _at("quality/azimuthalGap", quiet_number),
        "region": _at("region"),
        "time_uncertainty_s": _at("time/uncertainty", quiet_number),
        "latitude_uncertainty_deg": Field(UNCERTAINTIES, latitude_uncertainty),
        "longitude_uncertainty_deg": _at("longitude/uncertainty", quiet_number),
        "type": _at("type"),
        "depth_type": _at("depthType"),
        "used_stations": _at("quality/usedStationCount", count),
        "earth_model_id": _at("earthModelID"),
        "created": _at("creationInfo/creationTime", as_written),
        **_AGENCY_URI,
        **_SOLUTION,
    },
    "magnitude": {
        "magnitude": _at("mag/value", number),
        "type": _at("type"),
        "uncertainty": _at("mag/uncertainty", quiet_number),
        "origin_id": _at("originID"),
        "origin_ordinal": _reference("originID", "origin"),
        "station_count": _at("stationCount", count),
        "azimuthal_gap_deg": _at("azimuthalGap", quiet_number),
        **_SOLUTION,
    },
    "focalMechanism": {
        **{
            f"{angle}_{plane}": _at(f"nodalPlanes/nodalPlane{plane}/{angle}/value", quiet_number)
            for plane in (1, 2)
            for angle in ("strike", "dip", "rake")
        },
        "triggering_origin_id": _at("triggeringOriginID"),
        **_SOLUTION,
    },
    "momentTensor": {
        "derived_origin_id": _at("derivedOriginID"),
        "scalar_moment_nm": _at("scalarMoment/value", quiet_number),
        "double_couple": _at("doubleCouple", quiet_number),
        **{f"m_{name[1:]}": _at(f"tensor/{name}/value", quiet_number) for name in COMPONENTS},
        **{f"m_{name[1:]}_uncertainty": _at(f"tensor/{name}/uncertainty", quiet_number) for name in COMPONENTS},
    },
    "pick": {
        **_STREAM,
        "time_us": _at("time/value", instant),
        "time_uncertainty_s": _at("time/uncertainty", uncertainty, "time/lowerUncertainty", "time/upperUncertainty"),
        "phase_hint": _at("phaseHint"),
        "polarity": _at("polarity", word("pick", "polarity")),
        "onset": _at("onset", word("pick", "onset")),
        **_EVALUATION,
    },
    "arrival": {
        "pick_ordinal": _reference("pickID", "pick"),
        "phase": _at("phase"),
        "azimuth_deg": _at("azimuth", number),
        "distance_deg": _at("distance", number),
        "time_residual_s": _at("timeResidual", number),
        "time_weight": _at("timeWeight", number),
    },
    "amplitude": {
        **_STREAM,
        "amplitude": _at("genericAmplitude/value", number),
        "unit": _at("unit"),
        "type": _at("type"),
        "period_s": _at("period/value", number),
        "snr": _at("snr", number),
        "pick_ordinal": _reference("pickID", "pick"),
        **_EVALUATION,
    },
    "stationMagnitude": {
        **_STREAM,
        "magnitude": _at("mag/value", number),
        "type": _at("type"),
        "origin_ordinal": _reference("originID", "origin"),
        "amplitude_ordinal": _reference("amplitudeID", "amplitude"),
    },
}
"""By element and column. A table takes the columns that sql/ gives it; the others only go into the row of the event."""

PARENTS = {"arrival": "origin", "momentTensor": "focalMechanism"}
"""All other elements stand directly in their event, or in QuakeML-RT alone."""

PATHS = {
    kind: tuple(dict.fromkeys(path for field in fields.values() for path in field.paths))
    for kind, fields in FIELDS.items()
}
"""An element's record is its text at each of these, or None."""
