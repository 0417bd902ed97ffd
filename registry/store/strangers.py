"""Look after what a user has added to an archive, while our own tables change around it."""

import re
import sqlite3
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count

_NAME = r"""(?:"(?:[^"]|"")+"|'(?:[^']|'')+'|`(?:[^`]|``)+`|\[[^]]+\]|[\w$]+)"""
_KEYS = {"events": ["catalog", "public_id", "time_us"]}
"""What tells a table's rows apart when they are numbered anew, where that is not its primary key."""


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def make_way(connection: sqlite3.Connection, names: Iterable[str]) -> None:
    """Rename whatever has a name that is about to be ours."""
    query = "SELECT type, sql FROM main.sqlite_schema WHERE name = ? COLLATE NOCASE AND type != 'trigger'"
    for name in names:
        for kind, statement in connection.execute(query, (name,)).fetchall():
            free = next(each for each in _other_names(name) if not connection.execute(query, (each,)).fetchone())
            if kind == "table":
                _alter(connection, f"{name} RENAME TO {free}")
            else:
                connection.execute(f"DROP {kind} main.{name}")
                connection.execute(re.sub(rf"(?i)(\b{kind}\s+){_NAME}", rf"\g<1>{free}", statement, count=1))
            more = "; change your views and triggers that read it" if kind == "view" else ""
            warnings.warn(f"the archive now needs the name {name}, so your {kind} is called {free}{more}", stacklevel=1)


def make_way_for_column(connection: sqlite3.Connection, table: str, name: str) -> None:
    if (free := _free_column(connection, table, name)) != name:
        _alter(connection, f"{table} RENAME COLUMN {name} TO {free}")
        warnings.warn(f"the table {table} now needs the name {name}, so your column is called {free}", stacklevel=1)


def _free_column(connection: sqlite3.Connection, table: str, name: str) -> str:
    """Return the name, or another if the table has a column of that name."""
    taken = {own for (own,) in connection.execute("SELECT lower(name) FROM pragma_table_xinfo(?, 'main')", (table,))}
    return next(each for each in chain([name], _other_names(name)) if each.lower() not in taken)


def _other_names(name: str) -> Iterator[str]:
    return (f"my_{name}{'' if number == 1 else number}" for number in count(1))


def _alter(connection: sqlite3.Connection, change: str) -> None:
    """SQLite would refuse if any view at all names a table that is gone."""
    connection.execute("PRAGMA writable_schema = ON")
    try:
        connection.execute(f"ALTER TABLE main.{change}")
    finally:
        connection.execute("PRAGMA writable_schema = OFF")


def _columns(connection: sqlite3.Connection, table: str) -> list[tuple[str, str]]:
    return connection.execute("SELECT name, type FROM pragma_table_info(?, 'main')", (table,)).fetchall()


@contextmanager
def kept(connection: sqlite3.Connection, ours: Mapping[str, int]) -> Iterator[None]:
    """Put back the indexes, triggers and columns that were added to tables which are dropped and filled again.

    `ours` has the number of columns of each of our tables, and names our indexes too.
    """
    # One of our own definitions may be garbled, which is a reason to rebuild.
    query = "SELECT type, name, tbl_name, CAST(sql AS BLOB) FROM main.sqlite_schema WHERE sql NOT NULL"
    rows = [(kind, name, table, text.decode(errors="replace")) for kind, name, table, text in connection.execute(query)]
    attached = [(kind, name, table, text) for kind, name, table, text in rows if table in ours and name not in ours]
    tables = [name for kind, name, _, text in rows if kind == "table" and name in ours and "VIRTUAL" not in text]
    added = {table: more for table in tables if (more := _columns(connection, table)[ours[table] :])}
    keys = {table: _set_aside(connection, table, [name for name, _ in more]) for table, more in added.items()}
    yield
    for table, more in added.items():
        with _or_warn(f"columns in {table}"):
            _put_back(connection, table, more, keys[table])
        connection.execute(f"DROP TABLE temp.added_to_{table}")
    for kind, name, table, statement in attached:
        with _or_warn(f"{kind} {name} ({statement})"):
            connection.execute(statement)
            if kind == "trigger" and table in tables:
                _try_trigger(connection, name, table)


def _try_trigger(connection: sqlite3.Connection, name: str, table: str) -> None:
    """SQLite checks a trigger only when its table is written, so one that no longer fits would stop every ingest."""
    unchanged = ", ".join(f"{quoted(column)} = {quoted(column)}" for column, _ in _columns(connection, table))
    try:
        for write in f"INSERT INTO {table} DEFAULT VALUES", f"UPDATE {table} SET {unchanged}", f"DELETE FROM {table}":
            connection.execute(f"EXPLAIN {write}")
    except sqlite3.OperationalError:
        connection.execute(f"DROP TRIGGER main.{quoted(name)}")
        raise


def _set_aside(connection: sqlite3.Connection, table: str, names: list[str]) -> list[str]:
    primary = connection.execute("SELECT name FROM pragma_table_info(?, 'main') WHERE pk", (table,))
    keys = _KEYS.get(table) or [name for (name,) in primary] or ["rowid"]
    selected = ", ".join(f"{quoted(name)} AS {quoted(name)}" for name in (*keys, *names))
    connection.execute(f"CREATE TEMP TABLE added_to_{table} AS SELECT {selected} FROM main.{table}")
    return keys


def _put_back(connection: sqlite3.Connection, table: str, columns: list[tuple[str, str]], keys: list[str]) -> None:
    values = []
    for name, type in columns:
        free = _free_column(connection, table, name)
        connection.execute(f"ALTER TABLE main.{table} ADD COLUMN {quoted(free)} {type}")
        values.append(f"{quoted(free)} = k.{quoted(name)}")
    # An event's time may have changed, so it only has the last word among those that share an id.
    for own in (keys[:-1], keys) if table in _KEYS else (keys,):
        same = " AND ".join(f"k.{name} IS {table}.{name}" for name in own)
        connection.execute(f"UPDATE main.{table} SET {', '.join(values)} FROM added_to_{table} k WHERE {same}")


@contextmanager
def _or_warn(what: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:
            raise
        warnings.warn(f"your {what} could not be kept: {error}", stacklevel=1)
