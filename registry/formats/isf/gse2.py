"""Convert a bulletin in GSE2.0, the forerunner of IMS1.0 and ISF, in which an origin takes two lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from registry.errors import UnreadableError
from registry.formats.authorities import event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.isf.blocks import DEPTH_TYPES, MODES, ONSETS, POLARITIES, dated_time
from registry.formats.isf.convert import require_stopped
from registry.formats.lines import Columns, Convert, Line, Misread, Reader, Reporter, cut_short, epicentre, first_lines
from registry.formats.quakeml import writing
from registry.formats.quakeml.vocabulary import IMS_TYPES
from registry.formats.quakeml.writing import comment, creation_info, kept, leaf, node, quantity, resource, scaled

_DATA_TYPE = re.compile(r"DATA_TYPE +BULLETIN(?: +GSE2|$)", re.IGNORECASE)
_BOUNDARY = re.compile(r"\s*(?:(?P<type>DATA_TYPE )|(?P<stop>STOP$)|EVENT(?:\s+(?P<code>\S+))?$)", re.IGNORECASE)
_HEADINGS = re.compile(r"\s*(?:(?P<origins>Date\s+Time\s)|rms\s+O|(?P<phases>Sta\s+Dist\s)|\.$)", re.IGNORECASE)
_DATE = re.compile(r"\s*\d{4}/")
_DATED_PHASE = re.compile(r".{25,40}\d{4}/[ \d]\d/")
_MAGNITUDE_COLUMNS = (72, 83, 94)
_STATION_MAGNITUDE_COLUMNS = (111, 118)
_AUTHOR_COLUMN = 105
_WEIGHTS = {85: "timeWeight", 86: "backazimuthWeight", 87: "horizontalSlownessWeight"}


@dataclass
class _OriginLines:
    first: Line
    errors: Line | None = None
    more_of_author: str = ""


@dataclass
class _Event:
    """The parts of an event, which are numbered in their order."""

    public_id: str
    parts: dict[str, list[str]] = field(default_factory=dict)

    def next_id(self, kind: str) -> str:
        return f"{self.public_id}/{kind}/{len(self.parts.get(kind, ())) + 1}"

    def add(self, kind: str, *children: str) -> str:
        """Add a part, and return its id."""
        public_id = self.next_id(kind)
        self.parts.setdefault(kind, []).append(resource(kind, public_id, *children))
        return public_id


def recognises(head: bytes, document: Input) -> bool:
    return any(map(_DATA_TYPE.match, first_lines(head, 40)))


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    return writing.document(reader.shared_events(_records(reader)))


def _records(reader: Reader) -> Iterator[tuple[Convert, list[Line]]]:
    """Yield the lines of each event. A file may hold several messages, and a message other types of data."""
    unstopped: Line | None = None
    is_other_data = False
    has_data = False
    repeats: dict[str, int] = {}
    for record in reader.records(_BOUNDARY.match):
        first = record[0]
        last = record[-1]
        boundary = _BOUNDARY.match(first.text)
        if boundary and boundary["type"]:
            is_other_data = not _DATA_TYPE.match(first.text.lstrip())
            if not is_other_data:
                unstopped = unstopped or first
                has_data = True
        elif boundary and boundary["stop"]:
            unstopped = None
            is_other_data = False
        elif boundary and not is_other_data:
            has_data = True
            if not last.ended:
                raise cut_short(last, "it stops in the middle of a line")
            code = boundary["code"] or ""
            repeats[code] = repeats.get(code, 0) + 1
            yield partial(_event, code, f"_{repeats[code]}" if repeats[code] > 1 else ""), record
            continue
        if begin := next((line for line in record if line.text.startswith("BEGIN ")), None):
            require_stopped(unstopped, begin, reader)
            unstopped = None
        if stray := next((line for line in record if _DATE.match(line.text)), None):
            reader.pass_over(stray, "an origin stands under no line like `EVENT 280435` of a bulletin")
    if not has_data:
        raise UnreadableError("cannot be read as gse2: no line starts with DATA_TYPE BULLETIN or EVENT")
    require_stopped(unstopped, last, reader)


def _event(code: str, suffix: str, reporter: Reporter, record: list[Line]) -> str:
    if not code:
        raise Misread("the event has no id")
    origins, texts, phases = _sections(record, reporter)
    if not origins:
        raise Misread("the event has no origin")
    public_id = event_id(reporter.options.get("authority"), code) or writing.made_id(None, "gse2", "event", code)
    event = _Event(public_id + suffix)
    only_origin = event.next_id("origin") if len(origins) == 1 else None
    if phases and not only_origin:
        reporter.note("doubtful-reading", "the event has several origins, so its phases have no arrivals", phases[0])
    arrivals: list[str] = []
    for line in phases:
        try:
            arrivals.append(_add_phase(event, Columns(line, reporter), only_origin, len(arrivals) + 1))
        except Misread as error:
            reporter.pass_over(line, error)
    types = {_add_origin(event, lines, arrivals if only_origin else [], reporter) for lines in origins}
    stated = {IMS_TYPES[each] for each in types if each in IMS_TYPES}
    kind, certainty = stated.pop() if len(stated) == 1 else (None, None)
    has_preferred_magnitude = only_origin and "magnitude" in event.parts
    return resource(
        "event",
        event.public_id,
        leaf("preferredOriginID", only_origin),
        leaf("preferredMagnitudeID", f"{event.public_id}/magnitude/1" if has_preferred_magnitude else None),
        leaf("type", kind),
        leaf("typeCertainty", certainty),
        writing.description(texts[0] if texts else None, "region name"),
        *map(comment, texts[1:]),
        *map("".join, event.parts.values()),
    )


def _sections(record: list[Line], reporter: Reporter) -> tuple[list[_OriginLines], list[str], list[Line]]:
    """Sort an event's lines into its origins, its region and remarks, and its phases."""
    origins: list[_OriginLines] = []
    texts = []
    phases = []
    in_phases = False
    for place, line in enumerate(record[1:], 1):
        text = line.text.strip()
        heading = _HEADINGS.match(line.text)
        if origins and ((heading and heading["origins"]) or (in_phases and _DATE.match(text))):
            cause = f"an origin, with the {len(record) - place - 1} lines below it, has no line like `EVENT 280435`"
            reporter.pass_over(line, cause)
            break
        if heading:
            in_phases = in_phases or bool(heading["phases"])
        elif text.startswith("("):
            texts.append(text)
        elif in_phases or _DATED_PHASE.match(line.text):
            phases.append(line)
        elif _DATE.match(text):
            origins.append(_OriginLines(line))
        elif not origins or origins[-1].errors or re.match(r" {0,9}[^\W\d]", line.text):
            texts.append(text)
        elif line.text[: _AUTHOR_COLUMN - 1].isspace() and " " not in text:
            origins[-1].more_of_author += text
        else:
            origins[-1].errors = line
    texts.sort(key=lambda text: text.startswith("("))
    return origins, texts, phases


def _add_origin(event: _Event, lines: _OriginLines, arrivals: list[str], reporter: Reporter) -> str:
    """Add an origin with its magnitudes, and return its code for the type of event."""
    columns = Columns(lines.first, reporter)
    second = lines.errors or lines.first._replace(text="")
    errors = Columns(second._replace(text=second.text.replace("+-", "  ")), reporter)
    try:
        time = dated_time(lines.first.text, "an origin")
        latitude, longitude = epicentre(columns.digits(26, 33), columns.digits(35, 43))
    except Misread as error:
        raise Misread(str(error), lines.first) from None
    credit = creation_info(author=columns.text(_AUTHOR_COLUMN, 113) + lines.more_of_author)
    # Some agencies start the three codes of quality a column late.
    start = 106 if errors.text(106) and not errors.text(105) else 105
    analysis = errors.text(start).lower()
    event_type = errors.text(start + 4, start + 5).lower()
    ellipse = (
        leaf("minHorizontalUncertainty", scaled(errors.number(33, 38), 3))
        + leaf("maxHorizontalUncertainty", scaled(errors.number(26, 31), 3))
        + leaf("azimuthMaxHorizontalUncertainty", errors.number(41, 46))
    )
    origin_id = event.add(
        "origin",
        quantity("time", str(time), errors.number(16, 21)),
        quantity("latitude", latitude),
        quantity("longitude", longitude),
        quantity("depth", scaled(columns.number(48, 52), 3), scaled(errors.number(50, 54), 3)),
        leaf("depthType", DEPTH_TYPES.get(columns.text(54).lower())),
        leaf("timeFixed", "true" if columns.text(23).lower() == "f" else None),
        leaf("epicenterFixed", "true" if columns.text(45).lower() == "f" else None),
        node(
            "quality",
            leaf("usedPhaseCount", columns.count(57, 60)),
            leaf("usedStationCount", columns.count(62, 65)),
            leaf("standardError", errors.number(6, 10)),
            leaf("azimuthalGap", columns.number(67, 69)),
            leaf("minimumDistance", errors.number(57, 62)),
            leaf("maximumDistance", errors.number(64, 69)),
        ),
        ellipse and node("originUncertainty", ellipse, leaf("preferredDescription", "uncertainty ellipse")),
        leaf("evaluationMode", MODES.get(analysis)),
        credit,
        *arrivals,
        kept("originCode", columns.word(115)),
        kept("analysisType", None if analysis in MODES else analysis),
        kept("locationMethod", errors.text(start + 2)),
        kept("eventType", event_type),
    )
    for first in _MAGNITUDE_COLUMNS:
        if value := columns.number(first + 2, first + 5):
            event.add(
                "magnitude",
                quantity("mag", value, errors.number(first + 3, first + 5)),
                leaf("type", columns.text(first, first + 1)),
                leaf("originID", origin_id),
                leaf("stationCount", columns.count(first + 7, first + 8)),
                credit,
            )
    return event_type


def _add_phase(event: _Event, columns: Columns, origin_id: str | None, number: int) -> str:
    """Add a phase's pick, amplitude and station magnitudes, and return its arrival. If it raises, nothing is added."""
    time = dated_time(columns.text(32, 53), "a phase's column 32")
    phase = columns.text(24, 30)
    stream = writing.waveform_id("", columns.text(1, 5))
    nanometres = columns.number(95, 103)
    period = columns.number(105, 109)
    snr = columns.number(89, 93)
    magnitudes = [
        (columns.text(first, first + 1), columns.number(first + 2, first + 5)) for first in _STATION_MAGNITUDE_COLUMNS
    ]
    arrival = resource(
        "arrival",
        f"{event.public_id}/arrival/{number}",
        leaf("pickID", event.next_id("pick")),
        leaf("phase", phase) or "<phase/>",
        leaf("azimuth", columns.number(14, 18)),
        leaf("distance", columns.number(7, 12)),
        leaf("timeResidual", columns.number(54, 58)),
        leaf("backazimuthResidual", columns.number(66, 71)),
        leaf("horizontalSlownessResidual", columns.number(79, 83)),
        *(leaf(name, 1) for column, name in _WEIGHTS.items() if columns.text(column).isalpha()),
    )
    pick_id = event.add(
        "pick",
        quantity("time", str(time)),
        stream,
        quantity("backazimuth", columns.number(60, 64)),
        quantity("horizontalSlowness", columns.number(73, 77)),
        leaf("onset", ONSETS.get(columns.text(22).lower())),
        leaf("phaseHint", phase),
        leaf("polarity", POLARITIES.get(columns.text(21).lower())),
        leaf("evaluationMode", MODES.get(columns.text(20).lower())),
        "" if nanometres else kept("period", period) + kept("snr", snr),
        "" if origin_id else kept("phaseLine", columns.line.text),
    )
    amplitude_id = nanometres and event.add(
        "amplitude",
        quantity("genericAmplitude", scaled(nanometres, -9)),
        leaf("unit", "m"),
        quantity("period", period),
        leaf("snr", snr),
        leaf("pickID", pick_id),
        stream,
    )
    for kind, value in magnitudes:
        if value:
            measured = (quantity("mag", value), leaf("type", kind), leaf("amplitudeID", amplitude_id), stream)
            event.add("stationMagnitude", leaf("originID", origin_id), *measured)
    return arrival
