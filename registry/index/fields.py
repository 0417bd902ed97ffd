"""Which fields of QuakeML's elements the index reads, into which column, and how."""

from collections.abc import Callable
from typing import Any, NamedTuple

from registry.formats.quakeml.origin_times import COMPOSITE
from registry.formats.quakeml.preferred import COMPONENTS, PREFERRED
from registry.formats.quakeml.value_checks import HORIZONTAL
from registry.formats.values import number as quiet_number
from registry.formats.xml.dialects import ANSS_CATALOG, EVENT_TIME, NUMBERED, OWN_ID, ROW_MARK, UNCODED
from registry.index import values
from registry.index.values import as_written, instant, lower, number, text, word


class Field(NamedTuple):
    """`read` is given the text at each of the `paths`.

    With a `target`, the column is that element's ordinal, and far_TARGET_id has the references whose unit lacks it.
    """

    paths: tuple[str, ...]
    read: Callable[..., Any]
    target: str | None = None


def _at(path: str, read: Callable[..., Any] = text, *more: str) -> Field:
    return Field((path, *more), read)


def _reference(path: str, target: str) -> Field:
    return Field((path,), as_written, target)


def _anss(name: str, read: Callable[..., Any]) -> Field:
    return _at(f"@{{{ANSS_CATALOG}}}{name}", read)


_EVALUATION = {
    "evaluation_mode": _at("evaluationMode", word("pick", "evaluationMode")),
    "evaluation_status": _at("evaluationStatus", word("pick", "evaluationStatus")),
}
_CREDIT = {"agency": _at("creationInfo/agencyID"), "author": _at("creationInfo/author")}
_AGENCY_URI = {"agency_in_uri": _at("creationInfo/agencyURI", values.agency_in)}
_SOLUTION = {**_EVALUATION, **_CREDIT, "method_id": _at("methodID")}
_STREAM = {
    "network": _at("waveformID/@networkCode"),
    "station": _at("waveformID/@stationCode"),
    "location": _at("waveformID/@locationCode", values.location),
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
        "numbered_mark": _at(f"@{NUMBERED}"),
        "uncoded_mark": _at(f"@{UNCODED}"),
        "own_id_mark": _at(f"@{OWN_ID}"),
        "event_time_mark": _at(f"@{EVENT_TIME}", instant),
    },
    "description": {"text": _at("text"), "type": _at("type")},
    "origin": {
        "time_us": _at("time/value", values.origin_time, *COMPOSITE),
        "latitude": _at("latitude/value", values.angle(90)),
        "longitude": _at("longitude/value", values.angle(180)),
        "depth_km": _at("depth/value", values.depth_km),
        "depth_uncertainty_km": _at("depth/uncertainty", values.length_km),
        "horizontal_uncertainty_km": Field(HORIZONTAL, values.length_km),
        "used_phases": _at("quality/usedPhaseCount", values.count),
        "standard_error_s": _at("quality/standardError", quiet_number),
        "azimuthal_gap_deg": _at("quality/azimuthalGap", quiet_number),
        "region": _at("region"),
        "time_uncertainty_s": _at("time/uncertainty", quiet_number),
        "latitude_uncertainty_deg": _at("latitude/uncertainty", values.latitude_uncertainty, *HORIZONTAL),
        "longitude_uncertainty_deg": _at("longitude/uncertainty", quiet_number),
        "type": _at("type"),
        "depth_type": _at("depthType"),
        "used_stations": _at("quality/usedStationCount", values.count),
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
        "station_count": _at("stationCount", values.count),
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
        "time_uncertainty_s": _at(
            "time/uncertainty", values.uncertainty, "time/lowerUncertainty", "time/upperUncertainty"
        ),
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

TABLES = {
    "origin": "origins",
    "magnitude": "magnitudes",
    "focalMechanism": "mechanisms",
    "pick": "picks",
    "arrival": "arrivals",
    "amplitude": "amplitudes",
    "stationMagnitude": "station_magnitudes",
}
PARENTS = {"arrival": "origin", "momentTensor": "focalMechanism"}
"""All other elements stand directly in their event, or in QuakeML-RT alone."""

PATHS = {
    kind: tuple(dict.fromkeys(path for field in fields.values() for path in field.paths))
    for kind, fields in FIELDS.items()
}
"""An element's record is its text at each of these, or None."""
