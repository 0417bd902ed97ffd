"""Read a table that is text, with any separator."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import dropwhile, islice, takewhile
from statistics import median_low
from types import SimpleNamespace
from typing import BinaryIO, NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.preparing import is_prose
from registry.formats.quakeml import writing
from registry.formats.tabular import clocks, words
from registry.formats.tabular.convert import NAMESPACES, events_of
from registry.formats.tabular.headings import (
    HeadingLine,
    NamedColumns,
    find_headings,
    heading,
    numbers_up_to,
    unknown_headings,
)
from registry.formats.tabular.layout import fits
from registry.formats.tabular.rows import SAMPLE_ROWS, Row, Table, is_comment, is_data, is_numeric
from registry.formats.tabular.spellings import BLANKS, has_digit, narrowed

TextLine = tuple[int, str]
"""A line's number and its text."""

SEPARATORS = "\t|;,"
_SPACES = " "
_LINES_OF_A_CELL = 20
_MEASURED = ("latitude", "longitude", "depth_km", "magnitude")
_FDSN_HEADER = re.compile(rb"#\s*EventID\s*[|,]", re.IGNORECASE)
_TAG = re.compile(r"</?[A-Za-z][^<>]{0,500}>")
_PRE = re.compile(r"<pre[\s>]", re.IGNORECASE)
_RULER = re.compile(r"[\s|+:#]*[-=_]{3}[-=_\s|+:,;]*|```\w*")
_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_PADDED_QUOTE = re.compile(r'" +(?=[\t|;,]|$)')


def recognises(head: bytes, document: Input) -> bool:
    if head.count(b"\0", 0, 1024) > 8 or is_prose(document):
        return False
    if document.size > len(head) + 1024 and b"\n" in head:
        head = head[: head.rindex(b"\n") + 1]  # Its last line is only the start of one.
    return _find_headings(_top_lines(io.BytesIO(head), refuse_long=False), {}, only_known=True) is not None


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    table = table_of(document, conversion.options.get("column", {}))
    return writing.document(events_of(table, conversion), namespaces=NAMESPACES)


def _is_fdsn_text(head: bytes, document: Input) -> bool:
    return _FDSN_HEADER.match(head) is not None


FDSN_TEXT = SimpleNamespace(recognises=_is_fdsn_text, to_xml=to_xml)
"""The converter of FDSN event text, which is read as any other table is."""


def table_of(document: Input, named: NamedColumns) -> Table:
    """Find the headings of a table of events, and how its rows are split."""
    top = _top_lines(document.open())
    searched = _find_headings(top, named)
    if searched is None:
        raise UnreadableError("has neither the headings of a catalog nor rows with numbers")
    found, separator = searched
    is_spaced = separator == _SPACES

    def rows(spaced: _SpacedColumns | None) -> Iterator[Row]:
        below = dropwhile(lambda line: line[0] <= found.line, text_lines(document.open()))
        return spaced.rows(below) if spaced else separated(below, separator)

    spaced = _spaced_columns(top, found) if is_spaced else None
    table = Table(
        numbers_up_to(spaced.width) if spaced and found.headings[0] == "1" else found.headings,
        partial(rows, spaced),
        line=found.line or None,
        preamble=_preamble(top, found),
        header=dict(top).get(found.line, ""),
        ends_in_mid_line=ends_in_mid_line(document),
        spaced=is_spaced,
    )
    # R and pandas may write a name before each row, and no heading above it.
    shifted_columns = _SpacedColumns(" ".join(["row", *found.headings]), []) if is_spaced else None
    shifted = replace(table, headings=["", *found.headings], rows=partial(rows, shifted_columns))
    if _has_row_names(shifted) and fits(shifted, named) and not fits(table, named):
        return shifted
    if not _has_misplaced_headings(table, named):
        return table
    below = [text for number, text in top if number > found.line]
    by_number = _numbered_columns(below) if is_spaced else None
    numbers = numbers_up_to(by_number.width if by_number else len(table.sample[0]))
    preamble = f"{table.preamble}\n{' '.join(table.headings)}"  # They may name a zone.
    return replace(table, headings=numbers, rows=partial(rows, by_number), titles=table.headings, preamble=preamble)


def _preamble(top: list[TextLine], found: HeadingLine) -> str:
    """Return the text above the headings, and the comments and units between them and the rows."""
    is_heading = found.headings[0] != "1"
    above = [text for number, text in top if number <= found.line - is_heading]
    below = (text for number, text in top if number > found.line)
    return "\n".join([*above, *takewhile(lambda text: is_comment([text]) or not has_digit(text), below)])


def _has_misplaced_headings(table: Table, named: NamedColumns) -> bool:
    """Say whether the rows have other cells than the headings promise, so that only numbers can name them."""
    rows = [cells for cells in table.sample if is_data(cells) and not is_comment(cells)]
    width = len(table.headings)
    if not table.spaced:
        has_surplus = len(set(map(len, table.sample))) == 1 and len(table.sample[0]) > width
        return has_surplus and "latitude" in named and named["latitude"].lstrip("-").isdigit()
    if table.ends_in_mid_line:
        rows = rows[:-1]
    whole_rows = [cells for cells in rows if len(cells) == width]
    if 2 * len(whole_rows) < len(rows):
        return True
    # Where a row has lost a blank cell, a word of the text at its end slips under a heading of numbers.
    headings = list(map(heading, table.headings))
    measured = [column for column, each in enumerate(headings) if each.scale or each.field in _MEASURED]
    slipped = [cells for cells in whole_rows if any(_is_word(cells[column]) for column in measured)]
    return headings[-1].field == "region" and 2 * len(slipped) > len(rows)


def _is_word(text: str) -> bool:
    return text.isalpha() and text not in BLANKS


def ends_in_mid_line(document: Input) -> bool:
    """Say whether the last line has no line end. A page that stops inside its table is refused."""
    with document.open() as stream:
        is_page = _PRE.search(stream.read(limits.MIB).decode("latin-1")) is not None
        stream.seek(max(0, document.size - limits.MIB))
        tail = stream.read()
    if is_page and b"</pre" not in tail.lower():
        raise UnreadableError("is cut short: its <PRE> is never closed; download it again")
    return not tail.rstrip(b" \t\x1a").endswith((b"\n", b"\r", b">"))


def _has_row_names(table: Table) -> bool:
    """Say whether most rows have a cell under each heading, and a first one of their own."""
    rows = [cells for cells in table.sample if is_data(cells)]
    first_cells = {cells[0] for cells in rows if len(cells) == len(table.headings)}
    return 2 * len(first_cells) > len(rows)


def _find_headings(
    top: list[TextLine], named: NamedColumns, only_known: bool = False
) -> tuple[HeadingLine, str] | None:
    """Return the best line of headings, and the separator that gives it."""
    rows_by_separator = {}
    candidates = []
    for separator in SEPARATORS:
        if any(separator in text for _, text in top):
            rows_by_separator[separator] = list(separated(top, separator))
            if found := find_headings(rows_by_separator[separator], named):
                candidates.append((found, separator))
    # Spaces come last, since other tables have those too.
    if not any(found.complete for found, _ in candidates):
        split = [(number, _split_at_spaces(text)) for number, text in top]
        rows_by_separator[_SPACES] = [(number, cells) for number, cells in split if cells]
        found = find_headings(rows_by_separator[_SPACES], named, needs_data=True)
        # Prose may speak of a time and a magnitude too.
        if found and (found.complete or (not candidates and 3 * found.known_fields > len(found.headings))):
            candidates.append((found, _SPACES))
    if candidates:
        return max(candidates, key=lambda candidate: candidate[0].merit)
    if only_known:
        return None
    # The separator is the first that gives about as many rows of numbers as any.
    counts = {separator: sum(is_data(cells) for _, cells in rows) for separator, rows in rows_by_separator.items()}
    for separator, rows in rows_by_separator.items():
        if 2 * counts[separator] > max(counts.values()) and (found := unknown_headings(rows)):
            return found, separator
    return None


def _top_lines(stream: BinaryIO, refuse_long: bool = True) -> list[TextLine]:
    """Return the lines among which the headings must be."""
    top = []
    size = 0
    for number, text in islice(text_lines(stream, refuse_long), limits.LINES_ABOVE_HEADINGS):
        top.append((number, text))
        size += len(text)
        if size > 2 * limits.LINE_CHARACTERS:
            break
    return top


def text_lines(stream: BinaryIO, refuse_long: bool = True) -> Iterator[TextLine]:
    """Yield the lines that say something, without the markup of a page around them."""
    in_page = False
    with io.TextIOWrapper(stream, "utf-8", "replace") as text_stream:
        read_line = partial(text_stream.readline, limits.LINE_CHARACTERS + 1)
        for number, text in enumerate(iter(read_line, ""), 1):
            if refuse_long and len(text) > limits.LINE_CHARACTERS:
                cause = f"has a line of over {limits.LINE_CHARACTERS:,} characters, which is the limit"
                raise UnreadableError(cause, line=number)
            text = text.rstrip("\n\x1a")
            if not text.isascii():
                text = narrowed(text.removeprefix("\ufeff"))
            if "<" in text:
                if pre := _PRE.search(text):
                    in_page = True
                    text = text[pre.start() :]
                if in_page:
                    text = _TAG.sub("", text)
            if text[:1].isalnum() or (text.strip() and not _RULER.fullmatch(text[:200])):
                yield number, text


# Cells between separators


def separated(lines: Iterable[TextLine], separator: str) -> Iterator[Row]:
    """Split lines into cells.

    A quoted cell may span lines. A quotation mark without its partner is plain text, and swallows no row.
    """
    lines = iter(lines)
    ahead: deque[TextLine] = deque()
    split_quoted = _QuotedSplitter(separator).split
    while line := (ahead.popleft() if ahead else next(lines, None)):
        number, text = line
        cells = split_quoted(text) if '"' in text else text.split(separator)
        if cells is None:
            ahead.extend(islice(lines, _LINES_OF_A_CELL - len(ahead)))
            cells = _continued(text, ahead, separator) or text.split(separator)
        if len(cells) == 1 and separator in cells[0]:  # A spreadsheet had the whole line in one cell.
            cells = split_quoted(cells[0]) or cells
        cells = list(map(str.strip, cells))
        if any(cells):
            yield number, cells


class _QuotedSplitter:
    """Splits one line at a time. One reader serves all, which is quicker than making one for each."""

    def __init__(self, separator: str) -> None:
        self._line: list[str] = []
        self._reader = csv.reader(iter(self._line.pop, None), delimiter=separator, skipinitialspace=True, strict=True)

    def split(self, text: str) -> list[str] | None:
        """Return a line's cells, or None if a quotation mark in it is stray or still open."""
        self._line.append(text)
        try:
            return next(self._reader)
        except (csv.Error, IndexError):  # The reader asks for another line if a quotation is still open.
            # Strict reading also rejects padding after a quoted cell.
            unpadded = _PADDED_QUOTE.sub('"', text)
            return None if unpadded == text else self.split(unpadded)


def _continued(text: str, ahead: deque[TextLine], separator: str) -> list[str] | None:
    """Return the cells of a line whose open quotation closes further on, and take those lines from `ahead`."""
    for count, (_, more) in enumerate(ahead, 1):
        text += f"\n{more}"
        if '"' not in more:
            continue
        cells = _QuotedSplitter(separator).split(text)
        if cells is None:
            continue  # The cell has a quotation of its own, or another such cell has begun.
        swallows_a_row = any("\n" in cell and cell.count(separator) >= len(cells) - 1 for cell in cells)
        if swallows_a_row:
            return None
        for _ in range(count):
            ahead.popleft()
        return cells
    return None


# Cells between spaces


class _Word(NamedTuple):
    """Text that spaces set apart, and where it stands in its line."""

    text: str
    start: int
    stop: int

    def joined(self, following: "_Word") -> "_Word":
        return _Word(f"{self.text} {following.text}", self.start, following.stop)


def _words(text: str) -> Iterator[_Word]:
    for match in _WORD.finditer(text):
        word = match[0]
        if len(word) > 1 and word[0] == word[-1] == '"':
            word = word[1:-1].replace('""', '"') or "-"
        yield _Word(word, match.start(), match.end())


def _spaced_headings(text: str) -> list[_Word]:
    """Split a line of headings at its spaces. `Event ID` and `Depth (km)` are one each."""
    headings: list[_Word] = []
    for word in _words(text[:20_000]):
        if headings and _continues_heading(headings[-1].text, word.text):
            headings[-1] = headings[-1].joined(word)
        elif word.text.strip("#%"):
            headings.append(word)
    return headings


def _continues_heading(left: str, word: str) -> bool:
    if word.startswith(("(", "[")) or word.lower() in ("km", "utc"):
        return True
    is_second_word = word.lower() in ("id", "type", "time", "name", "error") and heading(left).field != "date"
    # `Focal depth` and `Oluş tarihi` are one each, but `event` often heads a column of its own.
    is_first_word = (
        words.folded(left) in words.FILLERS - {"event", "ev", "evt", "eq", "loc", "y"} and not heading(left).field
    )
    return (is_first_word or is_second_word) and heading(f"{left} {word}").field is not None


def _split_at_spaces(text: str) -> list[str]:
    """Split a line near the top, which is taken for headings if it has few digits."""
    start = text[:200]
    has_few_digits = 4 * sum(map(str.isdigit, start)) < len(start.replace(" ", ""))
    return [word.text for word in _spaced_headings(text)] if has_few_digits else text.split()


class _SpacedColumns:
    """Splits the rows below headings that are separated by spaces: by position if they are aligned, else by count."""

    def __init__(self, header: str, first_rows: list[str], text_from: int | None = None) -> None:
        """`text_from` is the column from which on rows without headings have words, and of those any number."""
        self._headings = _spaced_headings(header)
        self.width = len(self._headings)
        self._text_from = text_from
        fields = [heading(word.text).field for word in self._headings]
        are_numbers = all(word.text.isdigit() for word in self._headings)
        has_clock_column = "date" in fields and ("time" in fields or "hour" in fields)
        self._joins_date_and_clock = not (are_numbers or has_clock_column)
        self._ends_in_text = fields[-1:] == ["region"] or text_from is not None
        self._angle_columns = [column for column, field in enumerate(fields) if field in ("latitude", "longitude")]
        data = [text for text in first_rows if sum(map(str.isdigit, text)) > 8]
        aligned = sum(self._by_position(text) is not None for text in data)
        self._is_aligned = aligned > 0.8 * len(data)

    def rows(self, lines: Iterable[TextLine]) -> Iterator[Row]:
        for number, text in lines:
            cells = self._by_position(text) if self._is_aligned else None
            cells = cells or self._by_count(text)
            if cells:
                yield number, cells

    def _by_count(self, text: str) -> list[str]:
        cells = [word.text for word in self._values(text)]
        last = len(self._headings) - 1
        if self._ends_in_text and len(cells) > last:
            return [*cells[:last], " ".join(cells[last:])]
        if self._text_from is not None and len(cells) >= self._text_from:
            return cells + [""] * (self.width - len(cells))
        return cells

    def _by_position(self, text: str) -> list[str] | None:
        """Put each word under its heading, or return None if one does not fit. A cell may be blank, or have several."""
        headings = self._headings
        cells = [""] * len(headings)
        column = 0
        for word in self._values(text):
            while column < len(cells) - 1 and headings[column].stop <= word.start:
                if cells[column] and headings[column + 1].start >= word.stop:
                    break  # The word stands in the gap, and goes on with this cell.
                column += 1
            if cells[column]:
                is_second_number = cells[column][0].isdigit() and (word.text[0].isdigit() or word.text[0] == "-")
                if is_second_number:
                    return None
            elif word.stop <= headings[column].start or word.start >= headings[column].stop:
                return None
            cells[column] = f"{cells[column]} {word.text}".lstrip()
        return cells if all(cells[column] for column in self._angle_columns) else None

    def _values(self, text: str) -> list[_Word]:
        """Return a row's words, with a date and its time of day as one if they share a column."""
        values: list[_Word] = []
        for word in _words(text):
            may_join = self._joins_date_and_clock and values and ":" in word.text
            if may_join and clocks.is_clock(word.text) and clocks.is_day(values[-1].text):
                values[-1] = values[-1].joined(word)
            else:
                values.append(word)
        return values


def _spaced_columns(top: list[TextLine], found: HeadingLine) -> _SpacedColumns:
    """Return the splitter for a table's rows, with the positions that its headings have in the file if it has any."""
    above = [text for number, text in top if number <= found.line]
    below = [text for number, text in top if number > found.line]
    if found.headings[0] == "1":
        return _numbered_columns(below)
    for text in reversed(above):
        if len(_spaced_headings(text)) == len(found.headings):
            return _SpacedColumns(text, below[:SAMPLE_ROWS])
    return _SpacedColumns(" ".join(found.headings), [])


def _numbered_columns(lines: list[str]) -> _SpacedColumns:
    """Return the splitter for rows that go by number. If they end in words, the last column has the rest of those."""
    rows = [cells for cells in ([word.text for word in _words(text)] for text in lines) if is_data(cells)]
    rows = [cells for cells in rows if not is_comment(cells)] or [[""]]
    width = min(limits.COLUMNS, median_low(map(len, rows)))
    if all(len(cells) == width for cells in rows) or 2 * sum(is_numeric(cells[-1]) for cells in rows) > len(rows):
        return _SpacedColumns(" ".join(numbers_up_to(width)), [])
    width = min(limits.COLUMNS, *map(len, rows))
    numeric = [
        column for column in range(width) if 10 * sum(is_numeric(cells[column]) for cells in rows) > 9 * len(rows)
    ]
    return _SpacedColumns(" ".join(numbers_up_to(width)), [], text_from=max(numeric, default=0) + 1)
