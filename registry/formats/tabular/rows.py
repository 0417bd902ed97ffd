"""A table as its readers hand it on, whatever it was saved as."""

import marshal
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from registry.formats.files.spool import spool_chunks

Row = tuple[int, list[str]]
"""A line's number and its cells without padding. It is a plain tuple, since rows go to workers by the million."""

SAMPLE_ROWS = 200
_BATCH_ROWS = 1000
_BATCH_CHARACTERS = 1_000_000


class Piece(NamedTuple):
    """What a worker converts at a time."""

    rows: list[Row]

    def __reduce__(self) -> tuple[Any, ...]:
        """`marshal` writes many short texts in a fifth of the time that `pickle` takes."""
        return _piece, (marshal.dumps(tuple(self)),)


def _piece(data: bytes) -> Piece:
    return Piece(*marshal.loads(data))


@dataclass
class Table:
    headings: list[str]
    rows: Callable[[], Iterator[Row]]
    """Starts anew at each call."""
    line: int | None = None
    """Of the headings."""
    preamble: str = ""
    header: str = ""
    """The line of the headings, as it is written."""
    sheet: str | None = None
    ends_in_mid_line: bool = False
    markup: int | None = None
    """The column in which its reader has put more children of each event, as XML."""
    spaced: bool = False
    """Whether only spaces part its cells, so that a missing one shifts the rest."""

    @cached_property
    def sample(self) -> list[list[str]]:
        return [cells for _, cells in next(batches(islice(self.rows(), SAMPLE_ROWS)), [])]

    def values(self, column: int) -> list[str]:
        """Return what the first rows have in a column."""
        return [cells[column] for cells in self.sample if column < len(cells) and cells[column]]


def batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch, size = [], 0
    for row in rows:
        batch.append(row)
        size += len(row[1]) + len("".join(row[1]))
        if len(batch) == _BATCH_ROWS or size > _BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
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
