"""ZMAP: a row of bare numbers for each event."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import islice

from registry.formats.authorities import event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import (
    Convert,
    Line,
    Location,
    Misread,
    Moment,
    Reader,
    Reporter,
    depth_in_metres,
    depth_step,
    epicentre,
    first_lines,
    horizontal_uncertainty,
    in_utc,
    is_number,
    located_event,
    magnitude,
    note_placeholders,
    optional,
    real,
)
from registry.formats.quakeml import writing

_LEAST = 9
"""The columns longitude, latitude, year, month, day, magnitude, depth, hour and minute."""
_KNOWN = 13
"""Those, the second, and the errors of the epicentre, depth and magnitude."""
_YEARS_OFF = 0.1
"""How far a decimal year may lie from its month and day."""
_LAST_DAY = 2 / 366
_REMARK = re.compile(r'[\s,;|"]*$|\s*(?:%|//|#(?![A-Z/0]+[!?]|N/A))')
"""An empty row or a comment, but no row that starts with a spreadsheet's error, such as #DIV/0!."""
_DECORATION = re.compile(r"[()]|-$|(?<=^\d)[. ](?=\d{3}\.)")
"""Of numbers in a spreadsheet. Such a file is recognised, so that it is refused rather than skipped."""
_OTHER_ORDER = "if the columns are not in ZMAP's order, give --as csv and their numbers with --column"
_SEPARATOR = re.compile(r"[\t,;|]")
_CODE = re.compile(r"\d{8}T[\d.]+_[-\d.e]+_[-\d.e]+")
"""What `writing.time_and_place` gives."""


def recognises(head: bytes, document: Input) -> bool:
    """Take rows that mostly fit ZMAP's columns. Under headings, even in a comment, they are a table instead."""
    lines = [text for text in first_lines(head, 40) if text.strip(',;|"')]
    fitting = [_fits([_DECORATION.sub("", cell) for cell in _cells(text)]) for text in lines]
    if True not in fitting:
        return False
    start = fitting.index(True)
    return not any(map(_is_headings, lines[:start])) and 2 * sum(fitting) >= len(lines) - start


def _is_headings(text: str) -> bool:
    cells = _cells(text)
    return len(cells) >= _LEAST and "lat" in text.lower() and not is_number(cells[0])


def _fits(cells: list[str]) -> bool:
    try:
        longitude, latitude, year, month, day, size, _, hour, minute = map(float, cells[:_LEAST])
    except ValueError:
        return False
    # Written so that NaN passes.
    counted = ((month, 12), (day, 31), (hour, 24), (minute, 60))
    is_odd = any(value < 0 or value > most or value % 1 > 0 for value, most in counted)
    return abs(longitude) <= 360 and abs(latitude) <= 360 and 32 <= year < 2200 and not (is_odd or abs(size) > 100)


def _cells(text: str) -> list[str]:
    text = text.replace('"', "").replace("\N{MINUS SIGN}", "-").strip()
    for separator in ";|":
        if separator in text:
            return [cell.strip() for cell in text.replace(",", ".").split(separator)]
    if text.count(",") >= _LEAST - 1 and not re.search(r"\d\s+[-\d]", text):
        return [cell.strip() for cell in text.split(",")]
    text = text.replace(",", ".")
    return [cell.strip() for cell in text.split("\t")] if text.count("\t") >= _LEAST - 1 else text.split()


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    rows = (_cells(line.text) for line in reader.lines())
    note_placeholders((cells[5] for cells in rows if _fits(cells)), reader)
    return writing.document(_told_apart(reader.shared_events(_rows(reader))))


def _rows(reader: Reader) -> Iterator[tuple[Convert, list[Line]]]:
    first = (_cells(line.text) for line in islice(reader.lines(), 1000))
    has_decimal_years = any(float(cells[2]) % 1 for cells in first if _fits(cells))
    width = _LEAST
    for line in reader.lines():
        if _REMARK.match(line.text):
            continue
        # Between spaces, a cell that is missing would move all that follow it.
        least = width if not line.ended or not _SEPARATOR.search(line.text) else _LEAST
        yield partial(_event, least, has_decimal_years), [line]
        cells = _cells(line.text)
        if len(cells) >= least and len(cells) != width and _fits(cells):
            width = len(cells)


def _told_apart(events: Iterator[str]) -> Iterator[str]:
    """Number the events that share their time and place, as rows without seconds can."""
    counts = Counter[str]()
    for event in events:
        code = _CODE.findall(event, endpos=event.index(">"))[-1]
        counts[code] += 1
        yield event if counts[code] == 1 else event.replace(code, f"{code}_{counts[code]}")


def _event(least_cells: int, has_decimal_years: bool, reporter: Reporter, record: list[Line]) -> str:
    line = record[0]
    cells = _cells(line.text)
    if len(cells) < least_cells:
        raise Misread(f"a row has {len(cells)} columns, not {least_cells}")
    longitude, latitude, year, month, day, size, depth, hour, minute, second, *errors = (*cells, *[""] * 4)
    time = _time(has_decimal_years, year, month, day, hour, minute, optional(second, "the second") or "0")
    horizontal, vertical, of_magnitude = (optional(text, "an error") for text in errors[:3])
    location = Location(
        in_utc(time, reporter),
        *epicentre(latitude, longitude),
        depth_in_metres(depth, line, reporter),
        magnitude(optional(size, "the magnitude"), _OTHER_ORDER),
        depth_error=writing.scaled(vertical, 3),
        magnitude_error=of_magnitude,
        magnitude_type=reporter.options.get("magnitude_type"),
    )
    code = writing.time_and_place(str(location.time), location.latitude, location.longitude)
    public_id = event_id(reporter.options.get("authority"), code) or writing.made_id(None, "event", code)
    more = [writing.kept(f"column{number}", text) for number, text in enumerate(cells[_KNOWN:], _KNOWN + 1)]
    uncertainty = horizontal_uncertainty(horizontal)
    marks = {writing.UNCODED_ATTRIBUTE: "true", writing.ROW_ATTRIBUTE: depth_step(depth, reporter)}
    return located_event(public_id, location, [uncertainty], more, marks)


def _time(has_decimal_years: bool, year: str, month: str, *rest: str) -> Moment:
    """Read the time from its columns. A decimal year is coarser, and programs differ in how they work it out."""
    stated = Decimal(real(year, "the year"))
    if stated < 100:
        raise Misread(f"the year {year} does not tell its century")
    time = Moment.of(str(int(stated)), month, *rest)
    if not has_decimal_years:
        return time
    ahead = float(stated % 1) - time.minute.timetuple().tm_yday / 366
    if "." in year and ahead + 1 < float(writing.rounding_step(year)) / 2 + _LAST_DAY:
        # Rounding has carried the last hours of a year into the next.
        return Moment.of(str(int(stated) - 1), month, *rest)
    if stated % 1 and abs(ahead) > _YEARS_OFF:
        raise Misread(f"the decimal year {year} does not lie in month {month}")
    return time
