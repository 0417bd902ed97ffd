"""Hypoinverse's files: its readable summary, and the Y2000 summary and archive, which adds each event's picks."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from registry.errors import UnreadableError
from registry.formats.authorities import code_marks, event_id, numbered_event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import (
    Columns,
    Convert,
    Line,
    Location,
    Misread,
    Moment,
    Reader,
    Reporter,
    cut_short,
    epicentre,
    first_lines,
    horizontal_uncertainty,
    in_degrees,
    in_utc,
    located_event,
    magnitude,
    optional,
    real,
    stated_error,
)
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import UniqueIds, id_part, kept, leaf, node, quantity, resource, scaled

_MINUTE = r"[ 01]\d[ 0-3]\d[ 0-2]\d[ 0-5]\d"
"""From the month to the minute."""
_YEAR = r"(?:1[89]|20)\d\d"
_SECONDS_AND_PLACE = r"[ \d.]{4}[ \d]\d[ NS][ \d.]{3}\d[ \d]{2}\d[ EW][ \d.]{3}\d[ \d.-]{4}\d"
_SUMMARY = re.compile(_YEAR + _MINUTE + _SECONDS_AND_PLACE)
_BEFORE_Y2000 = re.compile(r"\d\d" + _MINUTE + _SECONDS_AND_PLACE)
_STATION = re.compile(r"[^$].{16}" + _YEAR + _MINUTE)
_HEADINGS = re.compile(r"\s*DATE\s+TIME\s+SEC\s+LAT\s+LON\s+DEPTH\s+PREF-MAG\s")
_READABLE = re.compile(r"\d{4}/[ \d]\d/[ \d]\d [ \d]\d:[ \d]\d.{3}\..{6}\..{9}\..{8}\..{31}[.*].{15}[A-D]")
"""A row of the readable summary, by its decimal points and its letter of quality."""
_STATED_MAGNITUDE = re.compile(r"(-?\d*\.\d+) ?([A-Za-z]*)")
_MAGNITUDE_TYPES = {"D": "Md", "MD": "Md", "L": "ML", "W": "Mw", "MW": "Mw"}
_ONSETS = {"I": "impulsive", "E": "emergent"}
_POLARITIES = {"U": "positive", "C": "positive", "+": "positive", "D": "negative", "-": "negative"}
_UNWEIGHTED = frozenset("456789")
"""The weight codes of picks that a location does not use."""


class _Magnitude(NamedTuple):
    value: str
    type: str | None


class _MagnitudeColumns(NamedTuple):
    """Where a summary line has a magnitude's letter, its value and the total of its weights."""

    label: int
    value: int
    weights: tuple[int, int]
    usual_type: str | None = None


_PREFERRED = _MagnitudeColumns(147, 148, (151, 154))
_OTHER_MAGNITUDES = (
    _MagnitudeColumns(118, 71, (101, 104), "Md"),
    _MagnitudeColumns(122, 37, (97, 100)),
    _MagnitudeColumns(123, 124, (127, 129)),
    _MagnitudeColumns(130, 131, (134, 136)),
    _MagnitudeColumns(155, 156, (159, 162), "Md"),
)


class _PhaseColumns(NamedTuple):
    """Where the fields of a phase start in a station's line."""

    name: str
    remark: int
    weight_code: int
    seconds: int
    residual: int
    weight: int


_P = _PhaseColumns("P", remark=14, weight_code=17, seconds=30, residual=35, weight=39)
_S = _PhaseColumns("S", remark=47, weight_code=50, seconds=42, residual=51, weight=64)


class _Summary(NamedTuple):
    """What either kind of summary says of an event. Distances are in kilometres."""

    time: Moment
    latitude: str
    longitude: str
    depth: str | None
    preferred: _Magnitude | None
    magnitudes: list[_Magnitude]
    phases: int | None
    gap: str | None
    nearest: str | None
    rms: str | None
    horizontal_error: str | None
    depth_error: str | None
    custom: str


def recognises(head: bytes, document: Input) -> bool:
    signs = (_SUMMARY, _BEFORE_Y2000, _HEADINGS, _READABLE)
    return any(sign.match(text) for text in first_lines(head, 20) for sign in signs)


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    return writing.document(reader.shared_events(_jobs(reader)))


def _jobs(reader: Reader) -> Iterator[tuple[Convert, list[Line]]]:
    """Yield each event's lines, with what converts them."""
    marks = code_marks(filter(None, (_code(record, reader) for record in _records(reader))))
    uncoded: Counter[str] = Counter()
    for record in _records(reader):
        code = _code(record, reader)
        if code:
            yield partial(_event, code, "", marks), record
        else:
            text = record[0].text
            time_and_place = text[:41] if _READABLE.match(text) else text[:31]
            uncoded[time_and_place] += 1
            suffix = f"_{uncoded[time_and_place]}" if uncoded[time_and_place] > 1 else ""
            yield partial(_event, None, suffix, {writing.UNCODED_ATTRIBUTE: "true"}), record


def _records(reader: Reader) -> Iterator[list[Line]]:
    """Yield each event's lines, without shadows and headings."""
    for lines in reader.records(_starts_event):
        record = [line for line in lines if not (line.text.startswith(("$", "#")) or _HEADINGS.match(line.text))]
        if not record:
            continue
        if _BEFORE_Y2000.match(record[0].text) and not _SUMMARY.match(record[0].text):
            cause = (
                "is in Hypoinverse's format from before Y2000, whose years do not tell their century; "
                "have Hypoinverse write it in the Y2000 format"
            )
            raise UnreadableError(cause, line=record[0].number)
        # A terminator ends an event, also where the next one's summary line is damaged or missing.
        start = 0
        for end, line in enumerate(record, 1):
            if _is_terminator(line) or end == len(record):
                yield record[start:end]
                start = end


def _starts_event(text: str) -> bool:
    """Any line that starts with a date does, so that an event with a damaged place is not taken for a pick."""
    return re.match(r"\d{4}[/ \d]{6}", text) is not None and not _STATION.match(text)


def _is_terminator(line: Line) -> bool:
    """It starts with blanks. A summary or a station's line that does so is damaged, and must be reported."""
    bare = line.text.lstrip()
    has_data = _SUMMARY.match(bare) or _READABLE.match(bare) or _STATION.match(line.text)
    return line.text.startswith("    ") and not has_data


def _code(record: list[Line], reporter: Reporter) -> str | None:
    """Return an event's id number, from its summary or else its terminator. It is 0 where none was given."""
    first = Columns(record[0], reporter)
    stated = [first.text(99, 108) if _READABLE.match(record[0].text) else first.text(137, 146)]
    if _is_terminator(record[-1]):
        stated.append(Columns(record[-1], reporter).text(63, 72))
    return next((code for code in stated if code.strip("0*")), None)


def _event(code: str | None, suffix: str, marks: dict[str, str], reporter: Reporter, record: list[Line]) -> str:
    first = record[0]
    stations = [line for line in record[1:] if not _is_terminator(line)]
    _require_whole(record[-1])
    if _READABLE.match(first.text):
        summary = _readable_summary(Columns(first, reporter))
    elif _SUMMARY.match(first.text):
        summary = _y2000_summary(Columns(first, reporter))
    else:
        raise Misread("a summary line does not have its time, place and depth in Hypoinverse's columns")
    time = in_utc(summary.time, reporter)
    authority = reporter.options.get("authority")
    if code:
        public_id = numbered_event_id(authority, "hypoinverse", code)
    else:
        code = writing.time_and_place(str(time), summary.latitude, summary.longitude) + suffix
        public_id = event_id(authority, code) or writing.made_id(None, "event", code)
    given_type = reporter.options.get("magnitude_type")
    location = Location(
        time,
        summary.latitude,
        summary.longitude,
        scaled(summary.depth, 3),
        summary.preferred.value if summary.preferred else None,
        depth_error=scaled(stated_error(summary.depth_error), 3),
        magnitude_type=(summary.preferred.type if summary.preferred else None) or given_type,
    )
    others = [each for each in summary.magnitudes if each != summary.preferred]
    members = [
        resource(
            "magnitude",
            f"{public_id}/magnitude/{number}",
            quantity("mag", each.value),
            leaf("type", each.type or given_type),
            leaf("originID", f"{public_id}/origin"),
        )
        for number, each in enumerate(others, 1)
    ]
    of_origin = [_quality(summary), horizontal_uncertainty(stated_error(summary.horizontal_error))]
    ids = UniqueIds()
    for line in stations:
        try:
            phases = _phases(Columns(line, reporter), public_id, ids, reporter)
        except Misread as error:
            reporter.pass_over(line, error)
            continue
        for pick, arrival in phases:
            members.append(pick)
            of_origin.append(arrival)
    if not stations:
        marks = {**marks, writing.ROW_ATTRIBUTE: writing.rounding_step(summary.depth, 3)}
    return located_event(public_id, location, [*of_origin, summary.custom], members, marks)


def _require_whole(last: Line) -> None:
    """Refuse a file that stops in a station's line, or in a summary before its id has ended."""
    end_of_id = 108 if _READABLE.match(last.text) else 146
    if not last.ended and not _is_terminator(last) and len(last.text) < end_of_id:
        raise cut_short(last, "it stops in the middle of a line")


def _quality(summary: _Summary) -> str:
    """A file that is input to Hypoinverse has zeros here, or nothing."""
    if not summary.phases:
        return ""
    return node(
        "quality",
        leaf("usedPhaseCount", summary.phases),
        leaf("standardError", summary.rms),
        leaf("azimuthalGap", summary.gap),
        leaf("minimumDistance", in_degrees(summary.nearest)),
    )


def _magnitude(value: str | None, label: str, usual_type: str | None = None) -> _Magnitude | None:
    value = magnitude(value, "its columns may be shifted")
    return _Magnitude(value, _MAGNITUDE_TYPES.get(label, usual_type or label or None)) if value else None


# The readable summary


def _readable_summary(columns: Columns) -> _Summary:
    def stated_magnitude(first: int, last: int, usual_type: str | None = None) -> _Magnitude | None:
        text = columns.text(first, last)
        found = _STATED_MAGNITUDE.match(text)
        if text and not found:
            raise Misread(f"{text!r} in columns {first} to {last} is no magnitude")
        if not found or not (float(found[1]) or found[2]):
            return None
        return _magnitude(found[1], found[2], usual_type)

    parts = (columns.text(*span) for span in ((1, 4), (6, 7), (9, 10), (12, 13), (15, 16), (17, 22)))
    magnitudes = (stated_magnitude(113, 121, "Md"), stated_magnitude(122, 130), stated_magnitude(131, 140))
    return _Summary(
        Moment.of(*parts),
        *epicentre(columns.text(23, 31), columns.text(32, 41)),
        depth=optional(columns.text(42, 48), "the depth"),
        preferred=stated_magnitude(49, 57),
        magnitudes=list(filter(None, magnitudes)),
        phases=columns.count(62, 64),
        gap=columns.number(66, 68),
        nearest=columns.number(70, 74),
        rms=columns.number(76, 80),
        horizontal_error=columns.number(82, 86),
        depth_error=columns.number(88, 92),
        custom=kept("qualityAndRemarks", columns.text(94, 97)) + kept("regionCode", columns.text(110, 112)),
    )


# The Y2000 formats


def _number(columns: Columns, first: int, last: int, decimals: int = 0) -> str | None:
    """Read a number as Fortran does: without a decimal point, its last digits are the decimals."""
    text = optional(columns.text(first, last), f"the number in columns {first} to {last}")
    return text if not text or "." in text else f"{Decimal(text).scaleb(-decimals):f}"


def _minute(columns: Columns, first: int) -> Moment:
    """Read a time from its year, which starts in the column `first`, to its minute."""
    rest = (columns.text(start, start + 1) for start in range(first + 4, first + 12, 2))
    return Moment.of(columns.text(first, first + 3), *rest, "0")


def _angle(degrees: str, minutes: str | None, is_negative: bool) -> str:
    stated = Decimal(real(minutes, "the minutes of an angle"))
    if stated > 60:
        raise Misread(f"an angle has {minutes} minutes")
    size = Decimal(real(degrees, "the degrees of an angle")) + stated / 60
    return f"{-size if is_negative else size:.5f}"


def _y2000_summary(columns: Columns) -> _Summary:
    def stated_magnitude(place: _MagnitudeColumns) -> _Magnitude | None:
        """One that was not computed is 0, and has no weight."""
        value = _number(columns, place.value, place.value + 2, 2)
        if not value or not (float(value) or float(_number(columns, *place.weights) or 0)):
            return None
        return _magnitude(value, columns.text(place.label), place.usual_type)

    # A blank hemisphere is north, and west.
    latitude = _angle(columns.text(17, 18), _number(columns, 20, 23, 2), columns.text(19) == "S")
    longitude = _angle(columns.text(24, 26), _number(columns, 28, 31, 2), columns.text(27) != "E")
    return _Summary(
        _minute(columns, 1).after(real(_number(columns, 13, 16, 2), "the second")),
        *epicentre(latitude, longitude),
        depth=_number(columns, 32, 36, 2),
        preferred=stated_magnitude(_PREFERRED),
        magnitudes=list(filter(None, map(stated_magnitude, _OTHER_MAGNITUDES))),
        phases=int(float(_number(columns, 40, 42) or 0)),
        gap=_number(columns, 43, 45),
        nearest=_number(columns, 46, 48),
        rms=_number(columns, 49, 52, 2),
        horizontal_error=_number(columns, 86, 89, 2),
        depth_error=_number(columns, 90, 93, 2),
        custom=kept("remarks", columns.text(81, 82)) + kept("regionCode", columns.text(74, 76)),
    )


def _phases(columns: Columns, public_id: str, ids: UniqueIds, reporter: Reporter) -> list[tuple[str, str]]:
    """Return the pick and the arrival of the P and of the S in a station's line, as far as it has them."""
    if not _STATION.match(columns.line.text):
        raise Misread("a station's line does not have its date and time in columns 18 to 29")
    minute = in_utc(_minute(columns, 18), reporter)
    network = columns.text(6, 7)
    station = columns.text(1, 5)
    location = columns.text(112, 113)
    channel = columns.text(10, 12)
    stream = writing.waveform_id(network, station, location.strip("-") if location else None, channel or None)
    distance = _number(columns, 75, 78, 1)
    takeoff = _number(columns, 79, 81)
    # For a station that it has not located with, Hypoinverse writes zeros.
    is_traced = any(float(text or 0) for text in (distance, takeoff))
    phases = []
    for place in (_P, _S):
        remark = columns.text(place.remark, place.remark + 1)
        seconds = _number(columns, place.seconds, place.seconds + 4, 2)
        weight_code = columns.text(place.weight_code)
        if not remark or not seconds or _is_filler(columns, place, seconds):
            continue
        phase = remark if remark.startswith(place.name) else place.name
        name = "/".join(id_part(part) for part in (f"{network}.{station}.{channel}".strip("."), phase))
        pick_id = ids.once(f"{public_id}/pick/{name}")
        pick = resource(
            "pick",
            pick_id,
            quantity("time", str(minute.after(seconds))),
            stream,
            leaf("onset", _ONSETS.get(remark[0].upper())),
            leaf("phaseHint", phase),
            leaf("polarity", _POLARITIES.get(columns.text(16).upper()) if place is _P else None),
            kept("remark", remark if remark != phase else None),
            kept("weightCode", weight_code),
        )
        arrival = [leaf("pickID", pick_id), leaf("phase", phase)]
        weight = None
        if is_traced:
            weight = _number(columns, place.weight, place.weight + 2, 2)
            arrival += [
                leaf("azimuth", _number(columns, 92, 94)),
                leaf("distance", in_degrees(distance)),
                quantity("takeoffAngle", takeoff),
                leaf("timeResidual", _number(columns, place.residual, place.residual + 3, 2)),
            ]
        arrival.append(leaf("timeWeight", weight or ("0" if weight_code in _UNWEIGHTED else None)))
        phases.append((pick, resource("arrival", ids.once(f"{public_id}/arrival/{name}"), *arrival)))
    return phases


def _is_filler(columns: Columns, place: _PhaseColumns, seconds: str) -> bool:
    """Say whether a phase only fills its columns, as the P does in a line that is there for its S or its amplitude."""
    return columns.text(place.weight_code) in _UNWEIGHTED and float(seconds) in (0, 99.99)
