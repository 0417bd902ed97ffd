"""ZMAP: a row of bare numbers for each event."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

from registry.formats import locations
from registry.formats.authorities import event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import Line, Misread, Moment, Reader, epicentre, first_lines, is_number, magnitude, real
from registry.formats.locations import Location, optional
from registry.formats.quakeml import writing

_LEAST, _KNOWN = 9, 13
"""Columns: longitude, latitude, year, month, day, magnitude, depth, hour, minute; then second and three errors."""
_YEARS_OFF = 0.1
"""How far a decimal year may lie from its month and day."""
_LAST_DAY = 2 / 366
_REMARK = re.compile(r'[\s,;|"]*$|\s*(?:%|//|#(?![A-Z/0]+[!?]|N/A))')
"""An empty row or a comment, but no row that starts with a spreadsheet's error, such as #DIV/0!."""
_DECORATION = re.compile(r"[()]|-$|(?<=^\d)[. ](?=\d{3}\.)")
"""Of numbers in a spreadsheet. Such a file is recognised, so that it is refused rather than skipped."""
_OTHER_ORDER = "if the columns are not in ZMAP's order, give --as csv and their numbers with --column"
_SEPARATOR = re.compile(r"[\t,;|]")


def recognises(head: bytes, document: Input) -> bool:
    """With a line of headings above, even in a comment, the numbers are a table, whose columns may be any."""
    lines = [text for text in first_lines(head, 40) if text.strip(',;|"')]
    fitting = [_fits([_DECORATION.sub("", cell) for cell in _cells(text)]) for text in lines]
    if True not in fitting:
        return False
    start = fitting.index(True)
    return not any(map(_is_headings, lines[:start])) and 2 * sum(fitting) >= len(lines) - start


def _is_headings(text: str) -> bool:
    return len(cells := _cells(text)) >= _LEAST and bool(re.search("lat", text, re.I)) and not is_number(cells[0])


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
    rows = ([line] for line in reader.lines() if not _REMARK.match(line.text))
    return writing.document(reader.events(rows, _Rows(reader).event))


class _Rows:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._codes: Counter[str] = Counter()
        self._width = _LEAST
        first = (_cells(line.text) for line in islice(reader.lines(), 1000))
        self._has_decimal_years = any(float(cells[2]) % 1 for cells in first if _fits(cells))

    def event(self, record: list[Line]) -> str:
        line, reader = record[0], self._reader
        cells = _cells(line.text)
        # Between spaces, a cell that is missing would move all that follow it.
        must_be_full = not line.ended or not _SEPARATOR.search(line.text)
        if len(cells) < (self._width if must_be_full else _LEAST):
            raise Misread(f"a row has {len(cells)} columns, not {self._width}")
        longitude, latitude, year, month, day, size, depth, hour, minute, second, *errors = (*cells, *[""] * 4)
        time = locations.in_utc(self._time(year, month, day, hour, minute, second), reader)
        horizontal, vertical, of_magnitude = (optional(text, "an error") for text in errors[:3])
        location = Location(
            time,
            *epicentre(latitude, longitude),
            locations.depth_in_metres(depth, line, reader),
            magnitude(optional(size, "the magnitude"), _OTHER_ORDER),
            depth_error=writing.scaled(vertical, 3),
            magnitude_error=of_magnitude,
        )
        self._width = len(cells)
        more = [writing.kept(f"column{number}", text) for number, text in enumerate(cells[_KNOWN:], _KNOWN + 1)]
        uncertainty = locations.horizontal_uncertainty(horizontal)
        return locations.event(self._id(location), location, [uncertainty], more, locations.depth_step(depth, reader))

    def _id(self, location: Location) -> str:
        """Rows without seconds can share their time and place, and are still so many events."""
        code = writing.time_and_place(str(location.time), location.latitude, location.longitude)
        self._codes[code] += 1
        code += f"_{self._codes[code]}" if self._codes[code] > 1 else ""
        return event_id(self._reader.options.get("authority"), code) or writing.made_id(None, "event", code)

    def _time(self, year: str, month: str, day: str, hour: str, minute: str, second: str) -> Moment:
        """The columns of the date count. A decimal year is coarser, and programs differ in how they work it out."""
        stated = Decimal(real(year, "the year"))
        if stated < 100:
            raise Misread(f"the year {year} does not tell its century")
        rest = month, day, hour, minute, optional(second, "the second") or "0"
        time = Moment.of(str(int(stated)), *rest)
        if not self._has_decimal_years:
            return time
        ahead = float(stated % 1) - time.minute.timetuple().tm_yday / 366
        if "." in year and ahead + 1 < float(writing.rounding_step(year)) / 2 + _LAST_DAY:
            # Rounding has carried the last hours of a year into the next.
            return Moment.of(str(int(stated) - 1), *rest)
        if stated % 1 and abs(ahead) > _YEARS_OFF:
            raise Misread(f"the decimal year {year} does not lie in month {month}")
        return time
