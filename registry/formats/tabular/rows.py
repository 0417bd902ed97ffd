"""A table as its readers hand it on, whatever it was saved as."""

import pickle
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from registry.formats.files.spool import spool_chunks

Row = tuple[int, list[str]]
"""A line's number and its cells without padding. It is a plain tuple, since rows go to workers by the million."""

SAMPLE_ROWS = 200
_BATCH_ROWS = 1000
_BATCH_CHARACTERS = 1_000_000
_NUMERIC = re.compile(r"""["']?[NSEW+−-]?\s?[.,]?\d[\d\s.,:/°'"eETZ+-]*[NSEW]?""")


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

    @cached_property
    def sample(self) -> list[list[str]]:
        """The cells of the first rows, by which columns are judged."""
        first_rows = islice(self.rows(), SAMPLE_ROWS)
        first_batch = next(batches(first_rows), [])
        return [cells for _, cells in first_batch]

    def values(self, column: int) -> list[str]:
        """Return the cells of a column that are not empty, in the first rows."""
        return [cells[column] for cells in self.sample if column < len(cells) and cells[column]]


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
    return cells[0].startswith(("#", "%", "//"))


def batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """Yield rows in lists of a size that suits a worker."""
    batch: list[Row] = []
    size = 0
    for row in rows:
        batch.append(row)
        size += len(row[1]) + len("".join(row[1]))
        if len(batch) == _BATCH_ROWS or size > _BATCH_CHARACTERS:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch


def spooled(name: str, rows: Iterable[Row]) -> Callable[[], Iterator[Row]]:
    """Keep rows that are slow to get, so that they can be gone through several times."""
    kept = spool_chunks(name, map(pickle.dumps, batches(rows)))

    def again() -> Iterator[Row]:
        with kept.open() as stream:
            while stream.tell() < kept.size:
                yield from pickle.load(stream)

    return again
