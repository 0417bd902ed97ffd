"""Handle many rows at once: held column by column, and written with few statements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress, repeat
from typing import Any, NamedTuple, TypeVar

from registry.store.store import Store

Columns = dict[str, list[Any]]

_Row = TypeVar("_Row", bound=NamedTuple)


def columns_of(rows: Sequence[NamedTuple]) -> Columns:
    return dict(zip(rows[0]._fields, map(list, zip(*rows, strict=True)), strict=True)) if rows else {}


def rows_of(row_type: type[_Row], columns: Columns) -> list[_Row]:
    """Return rows made of the columns that the type has fields for."""
    names: Any = row_type._fields
    rows = zip(*(columns[name] for name in names), strict=True) if columns else ()
    return list(map(tuple.__new__, repeat(row_type), rows))


def count(columns: Columns) -> int:
    return len(next(iter(columns.values()), ()))


def where(columns: Columns, wanted: Sequence[object]) -> Columns:
    """Return the rows at whose place `wanted` is true."""
    return columns if all(wanted) else {name: list(compress(values, wanted)) for name, values in columns.items()}


def at(values: Sequence[Any], places: Iterable[int]) -> list[Any]:
    """Return the value at each place; at -1, None."""
    return list(map([*values, None].__getitem__, places))


UNLESS_THERE = "ON CONFLICT DO NOTHING"
_INSERT = "INSERT OR FAIL"
"""OR FAIL spares a statement its journal."""
_ROWS_A_STATEMENT = 32
_SIZES = (1, 8, 64, 256)


def for_each(store: Store, query: str, wanted: Columns, *parameters: Any) -> Iterator[Any]:
    """Run a query that reads columns from the table `wanted`.

    Filling up with NULLs to a few fixed sizes lets SQLite reuse its compiled statements.
    """
    rows, width = list(zip(*wanted.values(), strict=True)), len(wanted)
    for start in range(0, len(rows), _SIZES[-1]):
        chunk = rows[start : start + _SIZES[-1]]
        size = next(size for size in _SIZES if size >= len(chunk))
        values = ", ".join([f"({', '.join('?' * width)})"] * size)
        bound = [*chain.from_iterable(chunk), *[None] * (width * (size - len(chunk))), *parameters]
        yield from store.execute(f"WITH wanted ({', '.join(wanted)}) AS (VALUES {values}) {query}", bound).fetchall()


def insert(store: Store, table: str, columns: Columns, upsert: str = "") -> None:
    """Add rows, many to a statement, which takes a third less time than one each."""
    rows = count(columns)
    if rows < _ROWS_A_STATEMENT:
        insert_singly(store, table, columns, upsert)
        return
    # A value that all rows share is bound once. That pays most for None, which sqlite3 is slow to bind.
    shared = {name: own[0] for name, own in columns.items() if own[0] == own[-1] and own.count(own[0]) == rows}
    varying = [name for name in columns if name not in shared]
    width = len(varying)
    values: list[Any] = [None] * (rows * width)
    for place, name in enumerate(varying):
        values[place::width] = columns[name]
    one = f"({', '.join([*(f'?{n + 1}' for n in range(len(shared))), *'?' * width])})"
    start = f"{_INSERT} INTO {table} ({', '.join([*shared, *varying])}) VALUES "
    whole, prefix = rows - rows % _ROWS_A_STATEMENT, list(shared.values())
    for step, first, end in ((_ROWS_A_STATEMENT, 0, whole), (1, whole, rows)):
        groups = [prefix + values[n * width : (n + step) * width] for n in range(first, end, step)]
        store.connection.executemany(f"{start}{', '.join([one] * step)} {upsert}", groups)


def insert_singly(store: Store, table: str, columns: Columns, upsert: str = "") -> None:
    if count(columns):
        statement = f"{_INSERT} INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        store.connection.executemany(f"{statement} {upsert}", zip(*columns.values(), strict=True))


def put(store: Store, table: str, columns: Columns) -> None:
    """Add rows. Where one with the same key is there, its values are changed."""
    changes = ", ".join(f"{name} = excluded.{name}" for name in columns)
    insert(store, table, columns, f"ON CONFLICT DO UPDATE SET {changes}")


def add_row(store: Store, table: str, row: Mapping[str, Any]) -> int:
    """Add one row, and return its id."""
    statement = f"{_INSERT} INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return store.execute(statement, list(row.values())).lastrowid or 0


def ids_of(store: Store, table: str, column: str, texts: Sequence[str | None]) -> list[Any]:
    """Return the id of each text in a table that holds it once, where it is added if it is new. None has none."""
    ids = dict.fromkeys(texts)
    for text in ids:
        if text is not None:
            known = store.value(f"SELECT id FROM {table} WHERE {column} = ?", (text,))
            ids[text] = known or store.execute(f"INSERT INTO {table} ({column}) VALUES (?)", (text,)).lastrowid
    return list(map(ids.__getitem__, texts))
