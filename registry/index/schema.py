"""Create, list and drop the derived tables."""

import re
import sqlite3
from contextlib import closing
from functools import cache

from registry.formats.kinds import KIND_NAME
from registry.store import schema as lasting
from registry.store.integrity import is_damage
from registry.store.schema import statements

_FULL_TEXT_PARTS = ("", "_data", "_idx", "_content", "_docsize", "_config")


def create(connection: sqlite3.Connection) -> None:
    """Make an empty archive."""
    lasting.create(connection)
    create_derived(connection)


def columns(table: str) -> tuple[str, ...]:
    """Return the columns that sql/ gives a table. A user may have added others."""
    return _columns()[table]


@cache
def _columns() -> dict[str, tuple[str, ...]]:
    with closing(sqlite3.connect(":memory:")) as model:
        create(model)
        query = "SELECT name FROM pragma_table_info(?)"
        return {table: tuple(name for (name,) in model.execute(query, (table,))) for _, table in derived_objects()}


def create_derived(connection: sqlite3.Connection) -> None:
    for statement in statements("derived.sql"):
        connection.execute(statement)
    connection.executemany("INSERT INTO kinds (id, name) VALUES (?, ?)", KIND_NAME.items())


def derived_objects() -> list[tuple[str, str]]:
    """Return ("TABLE", "VIRTUAL TABLE" or "VIEW", name) for each derived object, in order of creation."""
    found = (re.search(r"^CREATE (VIRTUAL TABLE|TABLE|VIEW) (\w+)", text, re.M) for text in statements("derived.sql"))
    return [(match[1], match[2]) for match in found if match]


def drop_derived(connection: sqlite3.Connection) -> None:
    for name in [name for kind, name in derived_objects() if kind == "VIRTUAL TABLE"]:
        try:
            connection.execute(f"DROP TABLE IF EXISTS main.{name}")
        except sqlite3.DatabaseError as error:
            if not is_damage(error):
                raise
            # Dropping a full-text index opens it first, which fails if one of its own tables is garbled.
            _strike_out(connection, [name])
    for kind, name in _present(connection):
        connection.execute(f"DROP {kind} main.{name}")


def abandon_derived(connection: sqlite3.Connection) -> None:
    """Forget the derived tables without reading them. Dropping one with torn pages could free another table's."""
    _strike_out(connection, [name for _, name in _present(connection)])


def _present(connection: sqlite3.Connection) -> list[tuple[str, str]]:
    names = set()
    for kind, name in derived_objects():
        names |= {name + suffix for suffix in (_FULL_TEXT_PARTS if kind == "VIRTUAL TABLE" else ("",))}
    query = "SELECT type, name FROM main.sqlite_schema WHERE type IN ('table', 'view') ORDER BY rowid DESC"
    return [row for row in connection.execute(query) if row[1] in names]


def _strike_out(connection: sqlite3.Connection, names: list[str]) -> None:
    (version,) = connection.execute("PRAGMA schema_version").fetchone()
    connection.execute("PRAGMA writable_schema = ON")
    try:
        connection.executemany("DELETE FROM main.sqlite_schema WHERE tbl_name = ?", zip(names))
        connection.execute(f"PRAGMA schema_version = {version + 1}")
    finally:
        connection.execute("PRAGMA writable_schema = RESET")
