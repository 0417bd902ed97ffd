"""Split lines of text into cells."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from registry.formats.tabular import clocks
from registry.formats.tabular.headings import heading
from registry.formats.tabular.rows import Row

Line = tuple[int, str]

SEPARATORS = "\t|;,"
_LINES_OF_A_CELL = 20
_TOKEN = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_PADDED_QUOTE = re.compile(r'" +(?=[\t|;,]|$)')


def separated(lines: Iterable[Line], separator: str) -> Iterator[Row]:
    """A quoted cell may span lines. A quotation mark without its partner is plain text, and swallows no row."""
    lines, ahead, quoted = iter(lines), deque[Line](), _Quoted(separator).cells
    while line := ahead.popleft() if ahead else next(lines, None):
        number, text = line
        cells = quoted(text) if '"' in text else text.split(separator)
        if cells is None:
            ahead += islice(lines, _LINES_OF_A_CELL - len(ahead))
            cells = _continued(text, ahead, separator) or text.split(separator)
        if len(cells) == 1 and separator in cells[0]:  # A spreadsheet had the whole line in one cell.
            cells = quoted(cells[0]) or cells
        if any(cells := list(map(str.strip, cells))):
            yield number, cells


class _Quoted:
    """Splits one line at a time. One reader serves all, which is quicker than making one for each."""

    def __init__(self, separator: str) -> None:
        self._line: list[str] = []
        self._reader = csv.reader(iter(self._line.pop, None), delimiter=separator, skipinitialspace=True, strict=True)

    def cells(self, text: str) -> list[str] | None:
        """Strict reading reports a stray quotation mark, but rejects padding after a quoted cell."""
        self._line.append(text)
        try:
            return next(self._reader)
        except (csv.Error, IndexError):  # The reader asks for another line if a quotation is still open.
            unpadded = _PADDED_QUOTE.sub('"', text)
            return None if unpadded == text else self.cells(unpadded)


def _continued(text: str, ahead: deque[Line], separator: str) -> list[str] | None:
    for count, (_, more) in enumerate(ahead, 1):
        text += f"\n{more}"
        if '"' in more:
            cells = _Quoted(separator).cells(text)
            if cells is None or any("\n" in cell and cell.count(separator) >= len(cells) - 1 for cell in cells):
                return None
            for _ in range(count):
                ahead.popleft()
            return cells
    return None


def spaced_headings(text: str) -> list[tuple[str, range]]:
    """Return each heading with the place that it takes. `Event ID` and `Depth (km)` are one each."""
    found: list[tuple[str, range]] = []
    for token in _TOKEN.finditer(text[:20_000]):
        word = _unquoted(token[0])
        if found and _belongs(found[-1][0], word):
            found[-1] = f"{found[-1][0]} {word}", range(found[-1][1].start, token.end())
        elif word.strip("#%"):
            found.append((word, range(*token.span())))
    return found


def _belongs(left: str, word: str) -> bool:
    if word.startswith(("(", "[")) or word.lower() in ("km", "utc"):
        return True
    is_second_word = word.lower() in ("id", "type", "time", "name", "error") and heading(left).field != "date"
    return is_second_word and heading(f"{left} {word}").field is not None


class Spaced:
    """Splits the rows below headings that are separated by spaces."""

    def __init__(self, header: str, sample: list[str]) -> None:
        found = spaced_headings(header)
        fields = [heading(text).field for text, _ in found]
        self._places = [place for _, place in found]
        is_numbered = all(text.isdigit() for text, _ in found)
        self._one_time = not (is_numbered or ("date" in fields and {"time", "hour"} & set(fields)))
        self._ends_in_text = fields[-1:] == ["region"]
        self._numbers = [n for n, field in enumerate(fields) if field in ("latitude", "longitude")]
        fitting = [self._by_place(text) for text in sample if sum(map(str.isdigit, text)) > 8]
        self._aligned = sum(cells is not None for cells in fitting) > 0.8 * len(fitting)

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        for number, text in lines:
            if cells := (self._aligned and self._by_place(text)) or self._by_count(text):
                yield number, cells

    def _by_count(self, text: str) -> list[str]:
        cells, last = [word for word, _ in self._tokens(text)], len(self._places) - 1
        return [*cells[:last], " ".join(cells[last:])] if self._ends_in_text and len(cells) > last else cells

    def _by_place(self, text: str) -> list[str] | None:
        """In aligned columns a cell may be blank, or have several words."""
        cells, column = [""] * len(self._places), 0
        for word, span in self._tokens(text):
            while column < len(cells) - 1 and self._places[column].stop <= span.start:
                if cells[column] and self._places[column + 1].start >= span.stop:
                    break
                column += 1
            place = self._places[column]
            if cells[column] and word[0].isdigit() + cells[column][0].isdigit() + (word[0] == "-") > 1:
                return None
            if not cells[column] and (span.stop <= place.start or span.start >= place.stop):
                return None
            cells[column] = f"{cells[column]} {word}".lstrip()
        return cells if all(cells[n] for n in self._numbers) else None

    def _tokens(self, text: str) -> list[tuple[str, range]]:
        tokens: list[tuple[str, range]] = []
        for token in _TOKEN.finditer(text):
            word = _unquoted(token[0])
            if self._one_time and tokens and ":" in word and clocks.is_clock(word) and clocks.is_day(tokens[-1][0]):
                tokens[-1] = f"{tokens[-1][0]} {word}", range(tokens[-1][1].start, token.end())
            else:
                tokens.append((word, range(*token.span())))
        return tokens


def _unquoted(token: str) -> str:
    return token[1:-1].replace('""', '"') or "-" if len(token) > 1 and token[0] == token[-1] == '"' else token
