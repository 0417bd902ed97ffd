"""Handle many rows at once: hold them column by column, and look them up or add them with few statements.

Columns cross a pipe and enter SQLite quicker than rows do.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, compress, repeat
from typing import Any, NamedTuple, TypeVar

from registry.store.store import Store

Columns = dict[str, list[Any]]
"""Rows, as a list of values under each column's name."""

_Item = TypeVar("_Item")
_Row = TypeVar("_Row", bound=NamedTuple)


def columns_of(rows: Sequence[NamedTuple]) -> Columns:
    """Return named rows as columns."""
    if not rows:
        return {}
    columns = map(list, zip(*rows, strict=True))
    return dict(zip(rows[0]._fields, columns, strict=True))


def rows_of(row_type: type[_Row], columns: Columns) -> list[_Row]:
    """Return rows made of the columns that the type has fields for."""
    names: Any = row_type._fields
    rows = zip(*(columns[name] for name in names), strict=True) if columns else ()
    return list(map(tuple.__new__, repeat(row_type), rows))


def count(columns: Columns) -> int:
    """Return the number of rows."""
    return len(next(iter(columns.values()), ()))


def where(columns: Columns, wanted: Sequence[object]) -> Columns:
    """Return the rows at whose place `wanted` is true."""
    return columns if all(wanted) else {name: list(compress(values, wanted)) for name, values in columns.items()}


def at(values: Sequence[Any], places: Iterable[int]) -> list[Any]:
    """Return the value at each place; at -1, None."""
    return [None if place < 0 else values[place] for place in places]


def batched_by_size(items: Iterable[_Item], size_of: Callable[[_Item], float], limit: int) -> Iterator[list[_Item]]:
    """Yield items in lists, each of which ends as soon as its sizes add up to more than a limit."""
    batch = []
    size = 0.0
    for item in items:
        batch.append(item)
        size += size_of(item)
        if size > limit:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch


UNLESS_THERE = "ON CONFLICT DO NOTHING"
_SIZES = (1, 16, 128)
"""How many rows a statement may have. With a few fixed sizes, SQLite can reuse its compiled statements.

Those are kept in memory, one for each set of shared columns, so larger ones would cost more than they save.
"""
_FEW_ROWS = 32


def for_each(store: Store, query: str, wanted: Columns, *parameters: Any) -> Iterator[Any]:
    """Run a query that reads columns from the table `wanted`, and yield its rows."""
    rows = list(zip(*wanted.values(), strict=True))
    marks = f"({', '.join('?' * len(wanted))})"
    nulls = (None,) * len(wanted)
    for start in range(0, len(rows), _SIZES[-1]):
        chunk = rows[start : start + _SIZES[-1]]
        size = next(size for size in _SIZES if size >= len(chunk))
        chunk += [nulls] * (size - len(chunk))
        statement = f"WITH wanted ({', '.join(wanted)}) AS (VALUES {', '.join([marks] * size)}) {query}"
        yield from store.execute(statement, [*chain.from_iterable(chunk), *parameters]).fetchall()


def insert(store: Store, table: str, columns: Columns, upsert: str = "") -> None:
    """Add rows, many to a statement.

    That takes a third less time than one each. A statement on a table with computed columns also copies each page that
    it changes to a journal, so the fewer statements, the fewer copies.
    """
    rows = count(columns)
    if rows < _FEW_ROWS:
        insert_singly(store, table, columns, upsert)
        return
    # A value that all rows share is bound once. That pays most for None, which sqlite3 is slow to bind.
    shared = {name: own[0] for name, own in columns.items() if own[0] == own[-1] and own.count(own[0]) == rows}
    varying = [name for name in columns if name not in shared]
    width = len(varying)
    values: list[Any] = [None] * (rows * width)
    for place, name in enumerate(varying):
        values[place::width] = columns[name]
    shared_values = list(shared.values())
    marks = [f"?{number + 1}" for number in range(len(shared))] + ["?"] * width
    one_row = f"({', '.join(marks)})"
    names = ", ".join([*shared, *varying])

    def add(starts: range) -> None:
        """Add the rows from each start to the next with one statement."""
        statement = f"{_insert(store)} INTO {table} ({names}) VALUES {', '.join([one_row] * starts.step)} {upsert}"
        groups = [shared_values + values[start * width : (start + starts.step) * width] for start in starts]
        store.connection.executemany(statement, groups)

    done = 0
    for size in reversed(_SIZES):
        end = rows - (rows - done) % size
        if end > done:
            add(range(done, end, size))
        done = end


def insert_singly(store: Store, table: str, columns: Columns, upsert: str = "") -> None:
    """Add rows, each with a statement of its own."""
    if count(columns):
        statement = f"{_insert(store)} INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        store.connection.executemany(f"{statement} {upsert}", zip(*columns.values(), strict=True))


def _insert(store: Store) -> str:
    """OR FAIL spares a statement its journal, but would overrule the triggers of `sqlite-utils enable-counts`."""
    query = "SELECT 1 FROM main.sqlite_schema WHERE type = 'trigger'"
    has_triggers = store.remember("has triggers", lambda: bool(store.value(query)))
    return "INSERT" if has_triggers else "INSERT OR FAIL"


def put(store: Store, table: str, columns: Columns) -> None:
    """Add rows. Where one with the same key is there, its values are changed."""
    changes = ", ".join(f"{name} = excluded.{name}" for name in columns)
    insert(store, table, columns, f"ON CONFLICT DO UPDATE SET {changes}")


def add_row(store: Store, table: str, row: Mapping[str, Any]) -> int:
    """Add one row, and return its id."""
    statement = f"{_insert(store)} INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return store.execute(statement, list(row.values())).lastrowid or 0


def ids_of(store: Store, table: str, column: str, texts: Sequence[str | None]) -> list[Any]:
    """Return the id of each text in a table that holds it once, where it is added if it is new. None has none."""
    ids = dict.fromkeys(texts)
    for text in ids:
        if text is not None:
            known = store.value(f"SELECT id FROM {table} WHERE {column} = ?", (text,))
            ids[text] = known or store.execute(f"INSERT INTO {table} ({column}) VALUES (?)", (text,)).lastrowid
    return list(map(ids.__getitem__, texts))
