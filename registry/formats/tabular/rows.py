"""A table as its readers hand it on, whatever it was saved as."""

import marshal
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple

from registry.formats.files.spool import spool_chunks
from registry.formats.tabular.spellings import BLANKS, bare_number, has_digit

Row = tuple[int, list[str]]
"""A line's number and its cells without padding. It is a plain tuple, since rows go to workers by the million."""

SAMPLE_ROWS = 200
_BATCH_ROWS = 1000
_BATCH_CHARACTERS = 1_000_000
_NUMERIC = re.compile(r"""["']?[NSEW+−-]?\s?[.,]?\d[\d\s.,:/°'"′″eETZ+-]*[NSEW]?|-?\d+[.,]\d+°?\s?[^\W\d]{1,3}""")
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_SPREADSHEET_ERRORS = frozenset(("#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"))
_MOST_FORMS = 1000
_MOST_COUNTED = 50_000
"""Of different texts at a time, so that memory does not grow with the table."""


@dataclass
class Table:
    """Headings, the rows below them, and what else the file shows about them."""

    headings: list[str]
    rows: Callable[[], Iterator[Row]]
    """Starts anew at each call."""
    line: int | None = None
    """The number of the line that has the headings."""
    preamble: str = ""
    """The text above the headings."""
    header: str = ""
    """The line of the headings, as it is written."""
    sheet: str | None = None
    ends_in_mid_line: bool = False
    markup_column: int | None = None
    """The column in which its reader has put more children of each event, as XML."""
    spaced: bool = False
    """Whether only spaces part its cells, so that a missing one shifts the rest."""
    titles: list[str] = field(default_factory=list)
    """Headings that do not match the rows. The table has numbers in their place."""
    other_sheets: list[str] = field(default_factory=list)
    """The headings of the other tables in its workbook."""

    @cached_property
    def sample(self) -> list[list[str]]:
        """The cells of the first rows."""
        first_rows = islice(self.rows(), SAMPLE_ROWS)
        first_batch = next(batches(first_rows), [])
        return [cells for _, cells in first_batch]

    def values(self, column: int) -> list[str]:
        """Return the cells of a column that are not empty, in the first rows."""
        return [cells[column] for cells in self.sample if column < len(cells) and cells[column]]

    @cached_property
    def columns(self) -> list["Column"]:
        """Each column with the cells of all rows, by which it is judged."""
        width = len(self.headings)
        return [
            Column(partial(self._stored, _FIRST_COLUMN + each), partial(self._stored, _LINES)) for each in range(width)
        ]

    def count_rows(self) -> int:
        return sum(len(marshal.loads(lines)) for lines in self._stored(_LINES))

    def odd_rows(self) -> Iterator[Row]:
        """Yield the rows that `Cells.odd_rows` has."""
        for lines, odd_rows in zip(self._stored(_LINES), self._stored(_ODD_ROWS), strict=True):
            numbers = marshal.loads(lines)
            for index, cells in marshal.loads(odd_rows).items():
                yield numbers[index], cells

    def remarks(self) -> Iterator[tuple[int, str]]:
        """Yield the line and text of each comment, title or footer below the headings."""
        for line, cells in self.odd_rows():
            are_headings_again = cells[1 - len(self.headings) :] == self.headings[1:]
            if not is_data(cells) and not are_headings_again:
                yield line, " ".join(cells)

    def packed_batches(self) -> Iterator[tuple[bytes, ...]]:
        """Yield the rows in batches for `unpacked`, in a form that crosses to a worker at next to no cost."""
        return zip(*map(self._stored, range(_FIRST_COLUMN + len(self.headings))), strict=True)

    @cached_property
    def _stored(self) -> Callable[[int], Iterator[bytes]]:
        """Split the rows once, and keep them by columns."""
        return _on_disk("table", (_packed(batch, len(self.headings)) for batch in batches(self.rows())))


class Cells(NamedTuple):
    """A batch of rows by its columns, one for each heading."""

    lines: list[int]
    columns: list[list[str]]
    odd_rows: dict[int, list[str]]
    """By their index, the whole of comments, and of rows with NUL, with one cell filled, or of another width."""


_LINES = 0
_ODD_ROWS = 1
_FIRST_COLUMN = 2


def _packed(batch: list[Row], width: int) -> list[bytes]:
    """Return a batch's lines, its odd rows, and each column as a text. Comments are blank there, for the survey."""
    rows = [cells for _, cells in batch]
    odd_rows = {
        index: cells
        for index, cells in enumerate(rows)
        if len(cells) != width or is_comment(cells) or not (cells[-1] or any(cells[1:]))
    }
    blanks = [""] * width
    for index, cells in odd_rows.items():
        rows[index] = blanks if is_comment(cells) else (cells + blanks)[:width]
    texts = []
    for column in zip(*rows, strict=True):
        text = "\0".join(column)
        if text.count("\0") >= len(column):
            odd_rows |= {index: batch[index][1] for index, cell in enumerate(column) if "\0" in cell}
            text = "\0".join(cell.replace("\0", " ") for cell in column)
        texts.append(text.encode(errors="surrogatepass"))
    return [marshal.dumps([line for line, _ in batch]), marshal.dumps(odd_rows), *texts]


def unpacked(packed_batch: tuple[bytes, ...]) -> Cells:
    """Return one of `Table.packed_batches` with each cell as it was."""
    lines, odd_rows = map(marshal.loads, packed_batch[:_FIRST_COLUMN])
    columns = list(map(_cells_in, packed_batch[_FIRST_COLUMN:]))
    for index, cells in odd_rows.items():
        for column, cell in zip(columns, cells, strict=False):
            column[index] = cell
    return Cells(lines, columns, odd_rows)


class Kind(NamedTuple):
    """The first of a column's cells of one kind, and how many it has."""

    text: str
    cells: int


class Column:
    """All cells of a column. They are counted by `str` and `Counter`, and only the different ones are looked at."""

    def __init__(self, texts: Callable[[], Iterator[bytes]], lines: Callable[[], Iterator[bytes]]) -> None:
        self._texts = texts
        self._lines = lines

    def batches(self) -> Iterator[list[str]]:
        """Yield the cells, in batches that have the same rows in every column."""
        return map(_cells_in, self._texts())

    def line_of(self, text: str) -> int | None:
        """Return the line of the first cell that has a text."""
        pairs = zip(map(marshal.loads, self._lines()), self.batches(), strict=True)
        return next((lines[cells.index(text)] for lines, cells in pairs if text in cells), None)

    @cached_property
    def forms(self) -> list[Kind]:
        """The ways in which its values are written. Cells have the same form if they differ only in their digits."""
        firsts: dict[bytes, str] = {}
        counts: Counter[bytes] = Counter()
        for text in self._texts():
            forms = text.translate(_DIGITS_AS_ZEROS).split(b"\0")
            in_batch = Counter(forms)
            new_forms = [form for form in in_batch if form not in firsts][: _MOST_FORMS - len(firsts)]
            cells = _cells_in(text) if new_forms else []
            for form in new_forms:
                firsts[form] = cells[forms.index(form)]
            counts.update({form: count for form, count in in_batch.items() if form in firsts})
        return [Kind(text, counts[form]) for form, text in firsts.items() if _is_value(text)]

    @property
    def filled(self) -> int:
        """How many cells have a value."""
        return sum(form.cells for form in self.forms)

    @property
    def first(self) -> str:
        """The first value, if it has any."""
        return self.forms[0].text if self.forms else ""

    def find(self, test: Callable[[str], object]) -> str | None:
        """Return the first value whose form passes a test."""
        return next((form.text for form in self.forms if test(form.text)), None)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Say whether at least half of its values have a form that passes a test. An empty column passes any."""
        return 2 * sum(form.cells for form in self.forms if test(form.text)) >= self.filled

    def holds(self, test: Callable[[str], object]) -> bool:
        """Say whether it has values, and they `mostly` pass a test."""
        return bool(self.forms) and self.mostly(test)

    def kinds_of_forms(self, kind_of: Callable[[str], Any]) -> dict[Any, Kind]:
        """Sort its values into kinds by their form alone. None is no kind."""
        return _sorted_into_kinds(self.forms, kind_of)

    def passing(self, test: Callable[[str], object]) -> int:
        """Return how many of its values pass a test on which their digits bear."""
        return self.kinds(lambda text: bool(test(text))).get(True, Kind("", 0)).cells

    def mostly_by_value(self, test: Callable[[str], object]) -> bool:
        """Say whether it has values, and at least half of them pass a test on which their digits bear."""
        return 2 * self.passing(test) >= self.filled > 0

    def kinds(self, kind_of: Callable[[str], Any]) -> dict[Any, Kind]:
        """Sort its values into kinds, for a question on which their digits bear. None is no kind."""
        return _sorted_into_kinds(chain.from_iterable(map(Counter.items, self._counted())), kind_of)

    def _counted(self) -> Iterator[Counter[str]]:
        counted: Counter[str] = Counter()
        for cells in self.batches():
            counted.update(cells)
            if len(counted) > _MOST_COUNTED:
                yield counted
                counted = Counter()
        yield counted

    @cached_property
    def numbers(self) -> dict[float, int]:
        """How often it has each number, rounded to four digits, in rising order."""
        kinds = self.kinds(_rounded)
        return {number: kinds[number].cells for number in sorted(kinds)}

    def count(self, least: float, most: float) -> int:
        """Return how many of its numbers lie in a range."""
        return sum(count for number, count in self.numbers.items() if least <= number <= most)

    def lies_in(self, least: float, most: float) -> bool:
        """Say whether it holds values with digits, and nine in ten of those are numbers in a range."""
        with_digits = sum(form.cells for form in self.forms if has_digit(form.text))
        return self.holds(has_digit) and 10 * self.count(least, most) >= 9 * with_digits

    @property
    def median(self) -> float:
        """The middle one of its numbers, or 0 if it has none."""
        left = sum(self.numbers.values()) / 2
        for number, count in self.numbers.items():
            left -= count
            if left < 0:
                return number
        return 0


def _cells_in(text: bytes) -> list[str]:
    return text.decode(errors="surrogatepass").split("\0")


def _sorted_into_kinds(counted: Iterable[tuple[str, int]], kind_of: Callable[[str], Any]) -> dict[Any, Kind]:
    firsts: dict[Any, str] = {}
    counts: Counter[Any] = Counter()
    for text, count in counted:
        kind = None if text in BLANKS else kind_of(text)
        if kind is not None:
            firsts.setdefault(kind, text)
            counts[kind] += count
    return {kind: Kind(text, counts[kind]) for kind, text in firsts.items()}


def _is_value(text: str) -> bool:
    return text not in BLANKS and any(map(str.isalnum, text))


def _rounded(text: str) -> float | None:
    number = bare_number(text)
    return None if number is None else float(f"{number:.4g}")


def is_numeric(text: str) -> bool:
    """Say whether a cell looks like a number, an angle or a time."""
    return _NUMERIC.fullmatch(text[:60]) is not None


def is_data(cells: list[str]) -> bool:
    """Say whether a line has values, unlike headings, titles and footers: at least two of its cells are numeric."""
    numeric = 0
    for cell in cells[:100]:
        numeric += is_numeric(cell)
        if numeric == 2:
            return True
    return False


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and cells[0] not in _SPREADSHEET_ERRORS


def batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """Yield rows in lists of a size that suits a worker."""
    batch: list[Row] = []
    size = 0
    for row in rows:
        batch.append(row)
        size += len("\0".join(row[1]))
        if len(batch) == _BATCH_ROWS or size > _BATCH_CHARACTERS:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch


def spooled(name: str, rows: Iterable[Row]) -> Callable[[], Iterator[Row]]:
    """Keep rows that are slow to get, so that they can be gone through several times."""
    stored = _on_disk(name, ([marshal.dumps(batch)] for batch in batches(rows)))
    return lambda: chain.from_iterable(map(marshal.loads, stored(0)))


def _on_disk(name: str, records: Iterable[Iterable[bytes]]) -> Callable[[int], Iterator[bytes]]:
    """Keep records of several parts in a temporary file. Return a function that yields one part of each."""
    offsets: list[list[int]] = []

    def chunks() -> Iterator[bytes]:
        for parts in map(list, records):
            start = offsets[-1][-1] if offsets else 0
            offsets.append(list(accumulate(map(len, parts), initial=start)))
            yield b"".join(parts)

    kept = spool_chunks(name, chunks())

    def again(part: int) -> Iterator[bytes]:
        with kept.open() as stream:
            for starts in offsets:
                stream.seek(starts[part])
                yield stream.read(starts[part + 1] - starts[part])

    return again
