"""Read a list of detections, which have times and no places, for `compare`. They are too little to be ingested."""

import io
from collections.abc import Iterator
from itertools import chain
from unicodedata import normalize

from registry.errors import UnreadableError
from registry.formats.files.spool import Input
from registry.formats.quakeml import writing
from registry.formats.tabular.headings import heading
from registry.formats.tabular.splitting import SEPARATORS, separated
from registry.formats.values import number
from registry.times import format_time, parse_time


def as_quakeml(document: Input) -> bytes | None:
    """Return None if it is no such list: a table with a heading for the time, or lines that start with a time."""
    with io.TextIOWrapper(document.open(), "utf-8-sig", "replace") as stream:
        lines = ((n, line.rstrip("\n")) for n, line in enumerate(stream, 1) if line.strip() and line[0] != "#")
        if (first := next(lines, None)) is None:
            return None
        rows = separated(chain([first], lines), max(SEPARATORS, key=first[1].count))
        _, cells = top = next(rows)
        if len(cells) == 1 and _time(cells[0]) is not None:
            columns, rows = {"time": 0}, chain([top], rows)
        elif not (columns := _columns(cells)):
            return None
        return b"".join(writing.document(_events(rows, columns, document.name)))


def _columns(cells: list[str]) -> dict[str, int]:
    """The time may have any heading with that word in it, such as detect_time, if only one has."""
    headings = list(map(heading, cells))
    fields = [each.field for each in headings]
    times = [n for n, field in enumerate(fields) if field == "time"]
    times = times or [n for n, each in enumerate(headings) if "time" in each.name]
    if len(times) != 1 or headings[times[0]].unit not in (None, "utc") or {"latitude", "longitude"} & set(fields):
        return {}
    return {name: fields.index(name) for name in ("id", "date", "magnitude") if name in fields} | {"time": times[0]}


def _time(text: str) -> int | None:
    return parse_time(text.strip()) if ":" in text else None


def _events(rows: Iterator[tuple[int, list[str]]], columns: dict[str, int], source: str) -> Iterator[str]:
    for line, cells in rows:
        row = {
            name: normalize("NFKC", cells[column]).strip() for name, column in columns.items() if column < len(cells)
        }
        written = row.get("time", "")
        if (time_us := _time(written) or _time(f"{row.get('date', '')} {written}")) is None:
            raise UnreadableError(f"{written[:40]!r} is not a time like 2011-03-11T05:46:24.12Z", source, line)
        # The line keeps apart detections that share a code, such as their template's.
        name = writing.made_id(None, *filter(None, ("detection", row.get("id"), f"line-{line}")))
        origin = writing.resource("origin", f"{name}/origin", writing.quantity("time", format_time(time_us)))
        size = writing.quantity("mag", number(row.get("magnitude", "").replace(",", ".")))
        yield writing.resource("event", name, origin, size and writing.resource("magnitude", f"{name}/magnitude", size))
