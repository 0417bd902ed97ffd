"""Look up many keys with few statements."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from registry.store.store import Store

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
