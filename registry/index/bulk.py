"""Look up and add many rows with few statements."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from registry.index.columns import Columns, count
from registry.store.store import Store

UNLESS_THERE = "ON CONFLICT DO NOTHING"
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
    start = f"{_verb(store)} INTO {table} ({', '.join([*shared, *varying])}) VALUES "
    whole, prefix = rows - rows % _ROWS_A_STATEMENT, list(shared.values())
    for step, first, end in ((_ROWS_A_STATEMENT, 0, whole), (1, whole, rows)):
        groups = [prefix + values[n * width : (n + step) * width] for n in range(first, end, step)]
        store.connection.executemany(f"{start}{', '.join([one] * step)} {upsert}", groups)


def insert_singly(store: Store, table: str, columns: Columns, upsert: str = "") -> None:
    if count(columns):
        statement = f"{_verb(store)} INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        store.connection.executemany(f"{statement} {upsert}", zip(*columns.values(), strict=True))


def put(store: Store, table: str, columns: Columns, key: Sequence[str]) -> None:
    """Add rows. Where one with the same `key` is there, its values are changed."""
    others = [name for name in columns if name not in key]
    if not _has_triggers(store):
        changes = ", ".join(f"{name} = excluded.{name}" for name in others)
        insert(store, table, columns, f"ON CONFLICT DO UPDATE SET {changes}")
        return
    update = f"UPDATE {table} SET {_as_bound(others)} WHERE {_as_bound(key)}"
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        if not store.execute(update, row).rowcount:
            insert(store, table, {name: [value] for name, value in row.items()})


def _as_bound(names: Sequence[str]) -> str:
    return f"({', '.join(names)}) = ({', '.join(f':{name}' for name in names)})"


def _verb(store: Store) -> str:
    """OR FAIL spares a statement its journal."""
    return "INSERT" if _has_triggers(store) else "INSERT OR FAIL"


def _has_triggers(store: Store) -> bool:
    """Both OR FAIL and DO UPDATE would overrule the conflict clauses in a user's triggers."""
    query = "SELECT 1 FROM main.sqlite_schema WHERE type = 'trigger'"
    return store.remember("has triggers", lambda: bool(store.value(query)))


def ids_of(store: Store, table: str, column: str, texts: Sequence[str | None]) -> list[Any]:
    """Return the id of each text in a table that holds it once, where it is added if it is new. None has none."""
    ids = dict.fromkeys(texts)
    for text in ids:
        if text is not None:
            known = store.value(f"SELECT id FROM {table} WHERE {column} = ?", (text,))
            ids[text] = known or store.execute(f"INSERT INTO {table} ({column}) VALUES (?)", (text,)).lastrowid
    return list(map(ids.__getitem__, texts))
