"""Look up and add many rows with few statements."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from registry.store.store import Store

_ROWS_A_STATEMENT = 32
_SIZES = (1, 8, 64, 256)


def for_each(store: Store, query: str, rows: Sequence[Sequence[Any]], *parameters: Any) -> Iterator[Any]:
    """Run a query that reads `rows` from the table `wanted`, whose columns are column1, column2 and so on.

    Filling up with NULLs to a few fixed sizes lets SQLite reuse its compiled statements.
    """
    for start in range(0, len(rows), _SIZES[-1]):
        chunk, width = rows[start : start + _SIZES[-1]], len(rows[0])
        size = next(size for size in _SIZES if size >= len(chunk))
        values = ", ".join([f"({', '.join('?' * width)})"] * size)
        bound = [*chain.from_iterable(chunk), *[None] * (width * (size - len(chunk))), *parameters]
        yield from store.execute(f"WITH wanted AS (VALUES {values}) {query}", bound).fetchall()


def insert(store: Store, into: str, rows: Sequence[Sequence[Any]], first: str = "?", *shared: Any) -> None:
    """Add rows, many to a statement, which takes a third less time than one each.

    `first` is the SQL up to and including a row's first value. It names the `shared` values as ?1, ?2 and so on.
    """
    if not rows:
        return
    width, values = len(rows[0]), list(chain.from_iterable(rows))
    marks = [first, *["?"] * (width - 1)]
    if len(rows) >= _ROWS_A_STATEMENT:
        # sqlite3 takes several times as long to bind None as any other value.
        for column in range(width - 1, 0, -1):
            if rows[0][column] is None and values[column::width].count(None) == len(rows):
                del values[column::width]
                marks[column], width = "NULL", width - 1
    one = f"({', '.join(marks)})"
    whole = (len(rows) - len(rows) % _ROWS_A_STATEMENT) * width
    for count, start, end in ((_ROWS_A_STATEMENT, 0, whole), (1, whole, len(values))):
        if start < end:
            step, prefix = count * width, list(shared)
            groups = [prefix + values[n : n + step] for n in range(start, end, step)]
            store.connection.executemany(f"INSERT {into} VALUES {', '.join([one] * count)}", groups)
