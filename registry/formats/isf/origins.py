"""Read the lines of the origin and magnitude blocks."""

import re
from dataclasses import dataclass, field

from registry.formats.isf.blocks import Columns
from registry.formats.lines import Line, Misread, Moment, epicentre
from registry.formats.quakeml.writing import creation_info, kept, leaf, node, quantity, resource, scaled

_TIME = re.compile(r"(\d{4})/([ \d]\d)/([ \d]\d) ([ \d]\d):([ \d]\d):([ \d]\d(?:\.\d*)?)")
_CONFIDENCE = leaf("confidenceLevel", 90)
_DEPTH_TYPES = {"f": "operator assigned", "d": "constrained by depth phases"}
PRIME = "#PRIME"
"""The comment that marks the preferred origin."""
MODES = {"a": "automatic", "m": "manual"}


@dataclass
class Origin:
    """It stays open for its arrivals, which come blocks later."""

    public_id: str
    code: str
    time: Moment
    event_type: str
    parts: list[str]
    custom: str
    arrivals: list[str] = field(default_factory=list)

    def markup(self) -> str:
        return resource("origin", self.public_id, *self.parts, *self.arrivals, self.custom)


def aligned(line: Line) -> Line:
    """Some exporters start an origin's last fields a little early, so that the author crosses column 118."""
    _, _, early = line.text[112:118].ljust(6).rpartition(" ")
    is_early = 0 < len(early) < 4
    return line._replace(text=line.text[:111] + " " * len(early) + line.text[111:]) if is_early else line


def origin_code(columns: Columns) -> str:
    return columns.word(129)


def origin_author(columns: Columns) -> str:
    return columns.text(119, 127)


def read_origin(columns: Columns, public_id: str) -> Origin:
    stated = _TIME.match(columns.line.text)
    if not stated:
        raise Misread("an origin does not start with a time like 1967/01/30 01:20:28.70")
    time = Moment.of(*(part.strip() for part in stated.groups()))
    place = columns.digits(37, 44), columns.digits(46, 54)
    latitude, longitude = epicentre(*place) if any(place) else (None, None)
    analysis, author = columns.text(112).lower(), origin_author(columns)
    parts = [
        quantity("time", str(time), columns.number(25, 29)),
        quantity("latitude", latitude),
        quantity("longitude", longitude),
        _depth(columns),
        leaf("timeFixed", "true" if columns.text(23).lower() == "f" else None),
        leaf("epicenterFixed", "true" if columns.text(55).lower() == "f" else None),
        _quality(columns),
        _ellipse(columns),
        leaf("evaluationMode", MODES.get(analysis)),
        creation_info(author, author),
    ]
    event_type = columns.text(116, 117).lower()
    custom = (
        kept("analysisType", None if analysis in MODES else analysis)
        + kept("locationMethod", columns.text(114))
        + kept("eventType", event_type)
    )
    return Origin(public_id, origin_code(columns), time, event_type, parts, custom)


def _depth(columns: Columns) -> str:
    value, error = scaled(columns.number(72, 76), 3), scaled(columns.number(79, 82), 3)
    if value is None:
        return ""
    depth = node("depth", leaf("value", value), leaf("uncertainty", error), _CONFIDENCE if error else "")
    return depth + leaf("depthType", _DEPTH_TYPES.get(columns.text(77).lower()))


def _quality(columns: Columns) -> str:
    return node(
        "quality",
        leaf("usedPhaseCount", columns.count(84, 87)),
        leaf("usedStationCount", columns.count(89, 92)),
        leaf("standardError", columns.number(31, 35)),
        leaf("azimuthalGap", columns.number(94, 96)),
        leaf("minimumDistance", columns.number(98, 103)),
        leaf("maximumDistance", columns.number(105, 110)),
    )


def _ellipse(columns: Columns) -> str:
    axes = leaf("minHorizontalUncertainty", scaled(columns.number(62, 66), 3))
    axes += leaf("maxHorizontalUncertainty", scaled(columns.number(56, 60), 3))
    strike = leaf("azimuthMaxHorizontalUncertainty", columns.number(68, 70))
    kind = leaf("preferredDescription", "uncertainty ellipse")
    return axes and node("originUncertainty", axes, strike, kind, _CONFIDENCE)


def magnitude_codes(columns: Columns) -> tuple[str, str, str]:
    """Return the code of its origin, its author and its type."""
    return columns.word(31), columns.text(21, 29), columns.text(1, 5)


def read_magnitude(columns: Columns, public_id: str, origin_id: str | None, remarks: str) -> str:
    _, author, type = magnitude_codes(columns)
    return resource(
        "magnitude",
        public_id,
        quantity("mag", columns.required(7, 10, "the magnitude"), columns.number(12, 14)),
        leaf("type", type),
        leaf("originID", origin_id),
        leaf("stationCount", columns.count(16, 19)),
        creation_info(author, author),
        remarks,
        kept("bound", columns.text(6)),
    )
