"""Look after what a user has added to an archive, while our own tables change around it."""

import re
import sqlite3
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count

from registry.store.integrity import is_damage

_NAME = r"""(?:"(?:[^"]|"")+"|'(?:[^']|'')+'|`(?:[^`]|``)+`|\[[^]]+\]|[\w$]+)"""


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def users_name(connection: sqlite3.Connection, name: str) -> str:
    """Return a free name that starts with my_."""
    query = "SELECT 1 FROM main.sqlite_schema WHERE name = ? COLLATE NOCASE"
    return next(each for each in _other_names(name) if not connection.execute(query, (each,)).fetchone())


def make_way(connection: sqlite3.Connection, names: Iterable[str]) -> None:
    """Rename whatever has a name that is about to be ours."""
    query = "SELECT type, sql FROM main.sqlite_schema WHERE name = ? COLLATE NOCASE AND type != 'trigger'"
    for name in names:
        for kind, statement in connection.execute(query, (name,)).fetchall():
            free = users_name(connection, name)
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


def added_columns(connection: sqlite3.Connection, ours: Mapping[str, int]) -> dict[str, list[str]]:
    """Return the columns that were added to our tables. `ours` has the number of columns of each."""
    query = "SELECT name FROM main.sqlite_schema WHERE type = 'table' AND sql NOT LIKE 'CREATE VIRTUAL%'"
    added = {}
    for (table,) in connection.execute(query).fetchall():
        if table in ours:
            columns = connection.execute("SELECT name FROM pragma_table_info(?, 'main')", (table,)).fetchall()
            added[table] = [name for (name,) in columns[ours[table] :]]
    return {table: names for table, names in added.items() if names}


@contextmanager
def kept(connection: sqlite3.Connection, ours: Mapping[str, int]) -> Iterator[None]:
    """Put back the indexes that were added to tables which are dropped and filled again, and warn of all that is lost.

    `ours` names our tables, views and indexes.
    """
    # One of our own definitions may be garbled, which is a reason to rebuild.
    query = "SELECT type, name, tbl_name, CAST(sql AS BLOB) FROM main.sqlite_schema WHERE sql NOT NULL"
    theirs = [row for row in connection.execute(query) if row[1] not in ours]
    working_views = [name for kind, name, _, _ in theirs if kind == "view" and not _why_broken(connection, name)]
    yield
    for kind, name, table, text in theirs:
        statement = text.decode(errors="replace")
        if table in ours and (why := _failure(connection, statement) if kind == "index" else f"{table} was made anew"):
            warnings.warn(f"your {kind} {name} ({statement}) could not be kept: {why}", stacklevel=1)
    for name in working_views:
        if why := _why_broken(connection, name):
            warnings.warn(f"your view {name} no longer works: {why}", stacklevel=1)


def _why_broken(connection: sqlite3.Connection, view: str) -> str | None:
    return _failure(connection, f"SELECT * FROM main.{quoted(view)} LIMIT 0")


def _failure(connection: sqlite3.Connection, statement: str) -> str | None:
    """Run a statement. If it does not fit the archive, return why."""
    try:
        connection.execute(statement)
    except sqlite3.DatabaseError as error:
        if not (isinstance(error, sqlite3.IntegrityError) or is_damage(error)):
            raise
        return str(error)
    return None
