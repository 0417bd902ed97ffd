"""Read the blocks of a bulletin's event, whose lines have fixed columns."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from registry.formats.lines import Columns, Line, Misread, Moment, Reporter, epicentre
from registry.formats.quakeml.writing import (
    UniqueIds,
    comment,
    creation_info,
    id_part,
    kept,
    leaf,
    node,
    quantity,
    resource,
    scaled,
    waveform_id,
)

HEADINGS = re.compile(
    r"\s*(?:(?P<origins>Date\s+Time\s+Err\s+RMS\s+Latitude)|(?P<magnitudes>Magnitude\s+Err\s+Nsta)"
    r"|(?P<phases>Sta\s+Dist\s+EvAz)|(?P<other>Year\s+Volume|Effects\s+Loctyp|Net\s+Chan))",
    re.IGNORECASE,
)


@dataclass
class CommentedLine:
    """A line, with the comments below it."""

    line: Line
    comments: list[Line] = field(default_factory=list)

    def remarks(self) -> str:
        """Return the comments as markup."""
        return "".join(comment(remark_of(each)) for each in self.comments)


@dataclass
class DataBlock:
    """A heading line and the lines under it, such as an event's origins or its phases."""

    kind: str
    """A group of HEADINGS, or `title` for what stands above the first of them."""
    heading: CommentedLine
    entries: list[CommentedLine] = field(default_factory=list)


def blocks_of(lines: list[Line]) -> list[DataBlock]:
    """Split the lines of an event into its blocks."""
    last = CommentedLine(lines[0])
    blocks = [DataBlock("title", last)]
    for line in lines[1:]:
        if line.text.lstrip().startswith("("):
            last.comments.append(line)
            continue
        last = CommentedLine(line)
        if heading := HEADINGS.match(line.text):
            blocks.append(DataBlock(str(heading.lastgroup), last))
        else:
            blocks[-1].entries.append(last)
    return blocks


def remark_of(line: Line) -> str:
    """Return a comment without its brackets."""
    return line.text.lstrip()[1:].removesuffix(")").strip()


class EventIds(UniqueIds):
    """Gives the parts of one event their ids, each once."""

    def __init__(self, event_id: str) -> None:
        super().__init__()
        self._event_id = event_id

    def new(self, kind: str, *codes: str) -> str:
        steps = [id_part(code) for code in codes if code]
        return self.once("/".join([self._event_id, kind, *steps]))


_TIME = re.compile(r"(\d{4})/([ \d]\d)/([ \d]\d) ([ \d]\d):([ \d]\d):([ \d]\d(?:\.\d*)?)")
_CONFIDENCE = leaf("confidenceLevel", 90)
DEPTH_TYPES = {"f": "operator assigned", "d": "constrained by depth phases"}
PRIME = "#PRIME"
"""The comment that marks the preferred origin."""
MODES = {"a": "automatic", "m": "manual"}


@dataclass
class OpenOrigin:
    """An origin that is read but not yet written, as its arrivals come blocks later."""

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
    """Return an origin's line with its last fields in their columns.

    Some exporters start them a little early, so that the author crosses column 118.
    """
    _, _, early = line.text[112:118].ljust(6).rpartition(" ")
    is_early = 0 < len(early) < 4
    return line._replace(text=line.text[:111] + " " * len(early) + line.text[111:]) if is_early else line


def origin_code(columns: Columns) -> str:
    return columns.word(129)


def origin_author(columns: Columns) -> str:
    return columns.text(119, 127)


def dated_time(text: str, what: str) -> Moment:
    """Read the date and time that a text starts with. `what` names the text for an error."""
    stated = _TIME.match(text)
    if not stated:
        raise Misread(f"{what} does not start with a time like 1967/01/30 01:20:28.70")
    return Moment.of(*(part.strip() for part in stated.groups()))


def read_origin(columns: Columns, public_id: str) -> OpenOrigin:
    """Read a line of the origin block."""
    time = dated_time(columns.line.text, "an origin")
    place = columns.digits(37, 44), columns.digits(46, 54)
    latitude, longitude = epicentre(*place) if any(place) else (None, None)
    analysis = columns.text(112).lower()
    author = origin_author(columns)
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
    return OpenOrigin(public_id, origin_code(columns), time, event_type, parts, custom)


def _depth(columns: Columns) -> str:
    value = scaled(columns.number(72, 76), 3)
    error = scaled(columns.number(79, 82), 3)
    if value is None:
        return ""
    depth = node("depth", leaf("value", value), leaf("uncertainty", error), _CONFIDENCE if error else "")
    return depth + leaf("depthType", DEPTH_TYPES.get(columns.text(77).lower()))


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
    if not axes:
        return ""
    return node("originUncertainty", axes, strike, kind, _CONFIDENCE)


def magnitude_codes(columns: Columns) -> tuple[str, str, str]:
    """Return the code of its origin, its author and its type."""
    return columns.word(31), columns.text(21, 29), columns.text(1, 5)


def read_magnitude(columns: Columns, public_id: str, origin_id: str | None, remarks: str) -> str:
    """Return the markup for a line of the magnitude block. `remarks` is that of its comments."""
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


_MECHANISM_HEADING = re.compile(r" \(#(MOMTENS|FAULT_PLANE|PRINAX)\s")
_MECHANISM_ROW = re.compile(r" \([#+]\s")
_SECOND_HEADING = re.compile(r" \([#+]\s+e(?:M0|Tv)\s")
_AUTHOR_COLUMNS = {"MOMTENS": (79, 87), "FAULT_PLANE": (55, 63), "PRINAX": (74, 82)}
_COMPONENTS = {"Mrr": 27, "Mtt": 34, "Mpp": 41, "Mrt": 48, "Mtp": 55, "Mrp": 62}
_AXES = {"tAxis": 14, "nAxis": 34, "pAxis": 54}

_SolutionLines = list[Columns]
"""One line, or two: the second has the errors, or the other plane."""


def read_mechanisms(comments: list[Line], reporter: Reporter, ids: EventIds, origin_id: str) -> tuple[str, list[Line]]:
    """Return the mechanisms that an origin's comments give in fixed layout, and the comments that are none.

    One author's tensor, planes and axes are one mechanism.
    """
    by_author, other_comments = _solutions_by_author(comments, reporter)
    written = []
    for author, found in by_author.items():
        for tensor, planes, axes in zip_longest(found["MOMTENS"], found["FAULT_PLANE"], found["PRINAX"]):
            public_id = ids.once(f"{origin_id}/focalMechanism")
            try:
                parts = [
                    leaf("triggeringOriginID", None if tensor else origin_id),
                    _planes(planes) if planes else "",
                    _axes(axes[0]) if axes else "",
                    _tensor(tensor, f"{public_id}/momentTensor", origin_id) if tensor else "",
                    creation_info(author, author),
                    kept("planeType", planes[0].text(16, 18) if planes else None),
                ]
                written.append(resource("focalMechanism", public_id, *parts))
            except Misread as error:
                reporter.pass_over((tensor or planes or axes)[0].line, error)
    return "".join(written), other_comments


def _solutions_by_author(
    comments: list[Line], reporter: Reporter
) -> tuple[dict[str, dict[str, list[_SolutionLines]]], list[Line]]:
    """Group the lines of mechanisms by their author and then their heading. Return the other comments too."""
    by_author: dict[str, dict[str, list[_SolutionLines]]] = defaultdict(lambda: defaultdict(list))
    other_comments = []
    kind = None
    solution: _SolutionLines = []
    for line in comments:
        heading = _MECHANISM_HEADING.match(line.text)
        if heading:
            kind = heading[1]
            solution = []
        elif not kind or not _MECHANISM_ROW.match(line.text):
            kind = None
            other_comments.append(line)
        elif not _SECOND_HEADING.match(line.text):
            columns = Columns(line._replace(text=line.text.removesuffix(")")), reporter)
            is_second_line = len(solution) == 1 and (kind == "MOMTENS" or line.text[2] == "+")
            if is_second_line:
                solution.append(columns)
            else:
                solution = [columns]
                author = columns.text(*_AUTHOR_COLUMNS[kind])
                by_author[author][kind].append(solution)
    return by_author, other_comments


def _scale(columns: Columns, first: int) -> int:
    """Return the power of ten that makes newton metres."""
    power = columns.count(first, first + 1)
    if power is None or abs(power) > 99:
        raise Misread("moments have no scale factor")
    return power


def _tensor(lines: _SolutionLines, public_id: str, origin_id: str) -> str:
    values = lines[0]
    errors = lines[1] if lines[1:] else None
    power = _scale(values, 12)

    def moment(name: str, first: int, last: int) -> str:
        error = errors.number(first, last) if errors else None
        return quantity(name, scaled(values.number(first, last), power), scaled(error, power))

    parts = [
        leaf("derivedOriginID", origin_id),
        moment("scalarMoment", 15, 19),
        node("tensor", *(moment(name, first, first + 5) for name, first in _COMPONENTS.items())),
        leaf("clvd", values.number(21, 25)),
        kept("nst1", values.number(69, 72)),
        kept("nst2", values.number(74, 77)),
    ]
    if errors:
        parts.append(kept("nco1", errors.number(69, 72)))
        parts.append(kept("nco2", errors.number(74, 77)))
        parts.append(kept("duration", errors.number(79, 86)))
    return resource("momentTensor", public_id, *parts)


def _planes(lines: _SolutionLines) -> str:
    planes = []
    fault = None
    for number, columns in enumerate(lines, 1):
        strike = quantity("strike", columns.number(20, 25))
        dip = quantity("dip", columns.number(27, 31))
        rake = quantity("rake", columns.number(33, 39))
        planes.append(node(f"nodalPlane{number}", strike, dip, rake))
        if columns.text(49, 53).upper() == "FAULT":
            fault = str(number)
    polarities = leaf("stationPolarityCount", lines[0].count(41, 43))
    return node("nodalPlanes", *planes, attributes={"preferredPlane": fault}) + polarities


def _axes(columns: Columns) -> str:
    def axis(name: str, first: int) -> str:
        length = columns.number(first, first + 5)
        return node(
            name,
            quantity("azimuth", columns.number(first + 7, first + 12)),
            quantity("plunge", columns.number(first + 14, first + 18)),
            quantity("length", length and scaled(length, _scale(columns, 11))),
        )

    return node("principalAxes", *(axis(name, first) for name, first in _AXES.items()))


_CLOCK = re.compile(r"(\d\d?):([ \d]\d):([ \d]\d(?:\.\d*)?)")
ONSETS = {"i": "impulsive", "e": "emergent", "q": "questionable"}
POLARITIES = {"c": "positive", "d": "negative"}
_WEIGHTS = ((74, "timeWeight"), (75, "backazimuthWeight"), (76, "horizontalSlownessWeight"))
_DAY = 86_400


class PhaseMarkup(NamedTuple):
    members: str
    """What belongs to the event."""
    arrival: str


def read_phase(columns: Columns, ids: EventIds, near: Moment, origin_id: str | None, remarks: str) -> PhaseMarkup:
    """Read a line of the phase block as a pick, an arrival, an amplitude and a station magnitude.

    `near` is an origin time, which tells the day. With no `origin_id`, the line is kept in place of an arrival.
    """
    station = columns.text(1, 5)
    phase = columns.text(20, 27)
    if not station or columns.text(6) or columns.text(28):
        raise Misread("a phase's station and name are not in columns 1 to 5 and 20 to 27")
    time = _time(columns.text(29, 41), near)
    code = (columns.word(115),) if columns.word(115) else (station, phase)
    stream, author = _stream(columns, station)
    pick_id = ids.new("pick", *code) if time else None
    pick = arrival = amplitude = magnitude = ""
    unplaced = "" if origin_id and pick_id else kept("phaseLine", columns.line.text)
    nanometres = columns.number(84, 92)
    period = columns.number(94, 98)
    snr = columns.number(78, 82)
    if pick_id:
        pick = resource(
            "pick",
            pick_id,
            quantity("time", time),
            stream,
            quantity("backazimuth", columns.number(48, 52)),
            quantity("horizontalSlowness", columns.number(60, 65)),
            leaf("onset", ONSETS.get(columns.text(102).lower())),
            leaf("phaseHint", phase),
            leaf("polarity", POLARITIES.get(columns.text(101).lower())),
            leaf("evaluationMode", MODES.get(columns.text(100).lower())),
            creation_info(author),
            remarks,
            "" if nanometres else kept("period", period) + kept("snr", snr),
            unplaced,
        )
        arrival = _arrival(columns, ids.new("arrival", *code), pick_id, phase) if origin_id else ""
    amplitude_id = ids.new("amplitude", *code) if nanometres else None
    if amplitude_id:
        amplitude = resource(
            "amplitude",
            amplitude_id,
            quantity("genericAmplitude", scaled(nanometres, -9)),
            leaf("unit", "m"),
            quantity("period", period),
            leaf("snr", snr),
            leaf("pickID", pick_id),
            stream,
            leaf("magnitudeHint", columns.text(104, 108)),
            "" if pick else remarks + unplaced,
        )
    if value := columns.number(110, 113):
        magnitude = resource(
            "stationMagnitude",
            ids.new("stationMagnitude", *code),
            leaf("originID", origin_id),
            quantity("mag", value),
            leaf("type", columns.text(104, 108)),
            leaf("amplitudeID", amplitude_id),
            stream,
            kept("bound", columns.text(109)),
        )
    if not (pick or amplitude or magnitude):
        raise Misread("a phase has no time, amplitude or magnitude")
    return PhaseMarkup(pick + amplitude + magnitude, arrival)


def _time(text: str, near: Moment) -> str | None:
    """Return a phase's time. It has no date, so it lies on the day that brings it nearest to the origin."""
    if not text:
        return None
    clock = _CLOCK.fullmatch(text)
    if not clock:
        raise Misread(f"{text!r} in columns 29 to 40 is no time of day")
    day = near.minute
    time = Moment.of(str(day.year), str(day.month), str(day.day), *(part.strip() for part in clock.groups()))
    days_late = round((time.minute - day).total_seconds() / _DAY)
    return str(time.after(-days_late * _DAY))


def _stream(columns: Columns, station: str) -> tuple[str, str | None]:
    """Return the stream and the reading's author. ISF 2 adds them after an id of 11 columns."""
    if not columns.text(127, 131) or columns.text(126):
        return waveform_id("", station), None
    network = columns.text(133, 140)
    location = columns.text(142, 143)
    channel = columns.text(157, 159)
    stream = waveform_id(network.strip("-"), station, location.strip("-"), channel if channel.strip("?") else None)
    return stream, columns.text(145, 149)


def _arrival(columns: Columns, public_id: str, pick_id: str, phase: str) -> str:
    weights = []
    for column, name in _WEIGHTS:
        flag = columns.text(column)
        if flag:
            weights.append(leaf(name, 0 if flag == "_" else 1))
    return resource(
        "arrival",
        public_id,
        leaf("pickID", pick_id),
        leaf("phase", phase) or "<phase/>",
        leaf("azimuth", columns.number(14, 18)),
        leaf("distance", columns.number(7, 12)),
        leaf("timeResidual", columns.number(42, 46)),
        leaf("backazimuthResidual", columns.number(54, 58)),
        leaf("horizontalSlownessResidual", columns.number(67, 72)),
        *weights,
    )
