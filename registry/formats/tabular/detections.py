"""Read a list of detections, which have times and no places, for `compare`. They are too little to be ingested."""

import io
from itertools import chain
from unicodedata import normalize

from registry.errors import UnreadableError
from registry.formats.files.encodings import text_as_utf8
from registry.formats.files.spool import Input
from registry.formats.quakeml import writing
from registry.formats.tabular.headings import heading
from registry.formats.tabular.rows import Row
from registry.formats.tabular.text import SEPARATORS, separated
from registry.formats.values import number
from registry.times import format_time, parse_time


def as_quakeml(document: Input) -> bytes | None:
    """Convert a table with a heading for the time, or lines that are each a time. Return None for any other file."""
    recoded, _ = text_as_utf8(document)
    with io.TextIOWrapper(recoded.open(), "utf-8-sig", "replace") as stream:
        lines = ((line, text.rstrip("\n")) for line, text in enumerate(stream, 1) if text.strip() and text[0] != "#")
        first_line = next(lines, None)
        if first_line is None:
            return None
        separator = max(SEPARATORS, key=first_line[1].count)
        rows = separated(chain([first_line], lines), separator)
        line, cells = next(rows, (0, []))
        if len(cells) == 1 and _time_us(cells[0]) is not None:
            columns = {"time": 0}
            rows = chain([(line, cells)], rows)
        else:
            columns = _columns(cells)
        if not columns:
            return None
        events = (_event(row, columns, document.name) for row in rows)
        return b"".join(writing.document(events))


def _columns(cells: list[str]) -> dict[str, int]:
    """Return the column of each field, or nothing if these are not the headings of detections.

    The time may have any heading with that word in it, such as detect_time, if only one has.
    """
    headings = list(map(heading, cells))
    fields = [each.field for each in headings]
    times = [column for column, field in enumerate(fields) if field == "time"]
    times = times or [column for column, each in enumerate(headings) if "time" in each.name]
    if len(times) != 1 or headings[times[0]].unit not in (None, "utc"):
        return {}
    if "latitude" in fields or "longitude" in fields:
        return {}
    columns = {field: fields.index(field) for field in ("id", "date", "magnitude") if field in fields}
    return columns | {"time": times[0]}


def _time_us(text: str) -> int | None:
    return parse_time(text.strip()) if ":" in text else None


def _event(row: Row, columns: dict[str, int], source: str) -> str:
    line, cells = row

    def cell(field: str) -> str:
        column = columns.get(field, len(cells))
        return normalize("NFKC", cells[column]).strip() if column < len(cells) else ""

    time_us = _time_us(cell("time")) or _time_us(f"{cell('date')} {cell('time')}")
    if time_us is None:
        raise UnreadableError(f"{cell('time')[:40]!r} is not a time like 2011-03-11T05:46:24.12Z", source, line)
    # The line keeps apart detections that share a code, such as their template's.
    public_id = writing.made_id(None, *filter(None, ("detection", cell("id"), f"line-{line}")))
    origin = writing.resource("origin", f"{public_id}/origin", writing.quantity("time", format_time(time_us)))
    value = writing.quantity("mag", number(cell("magnitude").replace(",", ".")))
    magnitude = value and writing.resource("magnitude", f"{public_id}/magnitude", value)
    return writing.resource("event", public_id, origin, magnitude)
