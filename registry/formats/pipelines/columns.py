"""Read a table of picks or of stations: find its headings, its columns by their names, and a station's codes."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import dropwhile, islice
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.formats.files.encodings import head_as_utf8
from registry.formats.files.spool import Input
from registry.formats.lines import Misread
from registry.formats.preparing import head_of
from registry.formats.tabular.rows import Row, Table, is_comment
from registry.formats.tabular.spellings import BLANKS
from registry.formats.tabular.text import SEPARATORS, TextLine, ends_in_mid_line, separated, text_lines

STATION = "station sta stationcode stationname stationid traceid seedid id"
"""Headings as `name_of` spells them. Of several in one table, the earliest here is taken."""
_OTHER_CODES = {
    "network": "network net networkcode",
    "location": "location loc locationcode",
    "channel": "channel cha chan channelcode instrumenttype instrument",
}
_TOP_LINES = 20
_TOP_BYTES = 16 * 1024
_LONGEST_CODE = 8
_DOTTED = re.compile(r"[A-Za-z0-9]{0,8}\.[\w-]{1,8}(?:\.[\w-]*){0,3}")
_FILE_NAME = re.compile(r"(?:.*/)?([^/]*)\.(?:mseed|miniseed|seed|sac|h5|npz)", re.IGNORECASE)
_NOT_IN_A_NAME = re.compile(r"[\W_]+")


def name_of(heading: str) -> str:
    """Return a heading in lower case, without spaces and signs."""
    return _NOT_IN_A_NAME.sub("", heading[:100].lower())


def column_among(names: list[str], wanted: str) -> int | None:
    """Return the column with the earliest of some names, which are separated by spaces."""
    return next((names.index(name) for name in wanted.split() if name in names), None)


def start_of(document: Input) -> Input:
    """Return the first whole lines of a document, by which it is recognised. A binary file has none.

    Unlike the head that formats are given, they keep the tab with which pandas starts its headings.
    """
    head = head_of(document)
    data = b"" if b"\0" in head[:1024] else head_as_utf8(head[:_TOP_BYTES])
    if len(head) > _TOP_BYTES:
        data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]
    return Input(document.name, len(data), partial(io.BytesIO, data))


def headed_table(document: Input, are_headings: Callable[[list[str]], bool]) -> Table | None:
    """Return the table below the first line whose names pass a test, if one near the top does."""
    top = list(islice(text_lines(document.open()), _TOP_LINES))
    for line in top:
        separator = max(SEPARATORS, key=line[1].count)
        split = partial(separated, separator=separator) if separator in line[1] else _spaced
        for number, cells in split([line]):
            if len(cells) <= limits.COLUMNS and are_headings(list(map(name_of, cells))):
                headings = [cells[0].lstrip("#% "), *cells[1:]]
                if split is _spaced and not headings[0]:
                    del headings[0]
                rows = partial(_rows_below, document, number, split)
                table = Table(headings, rows, line=number, ends_in_mid_line=ends_in_mid_line(document))
                return replace(table, rows=partial(_of_one_table, table, are_headings, document.name))
    return None


def _spaced(lines: Iterable[TextLine]) -> Iterator[Row]:
    return ((number, text.split()) for number, text in lines)


def _rows_below(document: Input, line: int, split: Callable[[Iterable[TextLine]], Iterator[Row]]) -> Iterator[Row]:
    return split(dropwhile(lambda each: each[0] <= line, text_lines(document.open())))


def _of_one_table(table: Table, are_headings: Callable[[list[str]], bool], source: str) -> Iterator[Row]:
    """Yield the rows that are no comments. Where files were joined, the headings may come again, but no others."""
    known = set(filter(None, table.headings))
    own_names = _names(table.headings)
    for line, cells in table.rows():
        is_remark = is_comment(cells) and not cells[0].startswith("//")  # A file's path may start so.
        names = [] if known.isdisjoint(cells) else _names(cells)
        is_prose = is_remark and len(names) != len(own_names)
        if names and not is_prose and are_headings(names):
            if names != own_names:
                raise UnreadableError("has a second table, with other headings; split the file", source, line)
        elif not is_remark:
            yield line, cells


def _names(headings: list[str]) -> list[str]:
    return list(filter(None, map(name_of, headings)))


def require_width(cells: list[str], width: int) -> list[str]:
    """Return a row with one cell under each heading."""
    if len(cells) < width or any(cells[width:]):
        raise Misread(f"has {len(cells)} cells under {width} headings")
    return cells[:width]


def other_columns(table: Table, taken: Iterable[int | None]) -> list[int]:
    """Return the columns that become custom tags. The nameless first one, in which pandas counts rows, does not."""
    left_out = set(taken)
    if name_of(table.headings[0]) in ("", "unnamed0") and all(map(str.isdigit, table.values(0))):
        left_out.add(0)
    return [column for column in range(len(table.headings)) if column not in left_out]


def require_mostly_read(read: int, failures: list[tuple[int, str]], failed: int) -> None:
    """Refuse a table of which most rows cannot be read. `failures` has the line and cause of the first ones."""
    if failed > read:
        line, cause = failures[0]
        raise UnreadableError(f"{failed} of {read + failed} rows cannot be read, such as this one: {cause}", line=line)


# A station's codes


class Codes(NamedTuple):
    """What names a stream. None is a code that the table does not state."""

    network: str
    station: str
    location: str | None
    channel: str | None

    def __str__(self) -> str:
        return ".".join(code or "" for code in self).strip(".")


def code_columns(table: Table, names: list[str]) -> list[int | None]:
    """Return the columns whose cells `codes_of` takes. One with whole ids goes before one with bare codes."""
    stations = [names.index(name) for name in STATION.split() if name in names]
    whole_ids = [column for column in stations if any(map(_DOTTED.fullmatch, table.values(column)[:5]))]
    return [(whole_ids or stations)[0], *(column_among(names, wanted) for wanted in _OTHER_CODES.values())]


@lru_cache(maxsize=8192)
def codes_of(station: str, network: str = "", location: str | None = None, channel: str | None = None) -> Codes:
    """Read a station's code, an id such as NET.STA.LOC.CHA, or a file named so. The other cells fill what it lacks."""
    file_name = _FILE_NAME.fullmatch(station[-300:])
    text = file_name[1] if file_name else station
    if network != "NA" and network in BLANKS:  # NA is the network of the Dutch Caribbean.
        network = ""
    if network and not text.startswith(f"{network}."):
        parts = [network, text]
    elif "." in text:
        parts = text.split(".")
    else:
        parts = ["", text]
    if not parts[1]:
        raise Misread("has no station")
    if len(parts) > len(Codes._fields) or max(map(len, parts)) > _LONGEST_CODE:
        raise Misread(f"{station[:60]!r} is neither a station's code of up to 8 characters nor NET.STA.LOC.CHA")
    if len(parts) > 2:
        location = parts[2]
    if len(parts) > 3:
        channel = parts[3]
    if max(len(location or ""), len(channel or "")) > _LONGEST_CODE:
        raise Misread("has a location or channel code of over 8 characters, which QuakeML cannot hold")
    return Codes(parts[0], parts[1], "" if location in BLANKS else location, None if channel in BLANKS else channel)
