"""Create, list and drop the derived tables."""

import json
import re
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

from registry.errors import ArchiveError
from registry.formats.kinds import KIND_NAME
from registry.store import schema as lasting
from registry.store.integrity import is_damage
from registry.store.store import Store

INDEX_VERSION = 8
"""Raise it when a release would fill the derived tables differently. Archives are then rebuilt when opened."""

_FOR_READERS = re.compile(
    "(summaries|origins|magnitudes|picks|arrivals|amplitudes|station_magnitudes)_by_|registry_by_public_id"
)
_NO_EVENT = (
    "INSERT INTO summaries (id, composition_id, authority, catalog, children, dangling) VALUES (0, 0, '', '', 0, 0)",
    "INSERT INTO states (composition_id, summary_id, own_summary_id, withdrawn, began_seq) VALUES (0, 0, 0, 0, 0)",
)
_FULL_TEXT_PARTS = ("", "_data", "_idx", "_content", "_docsize", "_config")
TABLES = {
    "origin": "origins",
    "magnitude": "magnitudes",
    "focalMechanism": "mechanisms",
    "pick": "picks",
    "arrival": "arrivals",
    "amplitude": "amplitudes",
    "stationMagnitude": "station_magnitudes",
}
"""The table of each kind of element."""
PLACES = ("origin", "magnitude", "mechanism", "located", "arrivals")
"""The elements that a summary points at, each by a column for its revision and one for its ordinal."""
EXTRA_VALUE_LENGTH = 200


def place_of(row: Mapping[str, Any], name: str) -> tuple[int | None, int | None]:
    """Return the revision and the ordinal of one of a summary's PLACES."""
    return row[f"{name}_revision_id"], row[f"{name}_ordinal"]


def extra_value(text: str) -> str:
    """Return the value of a custom tag as it is indexed, and so as it must be searched for."""
    return " ".join(text.split())[:EXTRA_VALUE_LENGTH]


def create(connection: sqlite3.Connection) -> None:
    """Make an empty archive."""
    lasting.create(connection)
    create_derived(connection)


@cache
def columns(table: str) -> tuple[str, ...]:
    """Return the columns that sql/ gives a table, but for the generated ones."""
    with closing(sqlite3.connect(":memory:")) as model:
        model.execute(next(own.statement for own in _definitions() if own.name == table))
        return tuple(name for (name,) in model.execute("SELECT name FROM pragma_table_info(?)", (table,)))


def _definitions() -> tuple[lasting.Definition, ...]:
    return lasting.definitions("derived.sql", "views.sql")


def _create_objects(connection: sqlite3.Connection) -> None:
    for own in _definitions():
        connection.execute(own.statement)


def create_derived(connection: sqlite3.Connection) -> None:
    _create_objects(connection)
    connection.executemany("INSERT INTO kinds (id, name) VALUES (?, ?)", KIND_NAME.items())
    for statement in _NO_EVENT:
        connection.execute(statement)
    statement = "INSERT INTO index_version (version, objects) VALUES (?, ?)"
    connection.execute(statement, (INDEX_VERSION, json.dumps(todays_objects())))


@contextmanager
def filling(store: Store) -> Iterator[None]:
    """If the index is still empty, make the indexes that only readers use at the end, inside the same transaction.

    Sorting once is quicker, and fills their pages: catalogs that list the newest first would leave them half empty.
    """
    is_empty = not store.value("SELECT 1 FROM revisions")
    later = [own for own in _definitions() if _FOR_READERS.match(own.name)] if is_empty else []
    for own in later:
        store.execute(f"DROP INDEX IF EXISTS main.{own.name}")
    yield
    for own in later:
        store.execute(own.statement)


def todays_objects() -> dict[str, int]:
    """Return the names of the index's tables, views and indexes, each table's with its number of columns."""
    return {own.name: len(columns(own.name)) if own.kind == "TABLE" else 0 for own in _definitions()}


def stored_objects(connection: sqlite3.Connection) -> dict[str, int]:
    """Return what an archive's index consists of, whichever release made it."""
    try:
        version, text = connection.execute("SELECT version, objects FROM index_version").fetchone()
        return todays_objects() if version == INDEX_VERSION else dict(json.loads(text))
    except (sqlite3.DatabaseError, TypeError, ValueError):
        return todays_objects()


def new_names(ours: Collection[str]) -> set[str]:
    """Return the names that today's index needs, and that one which consists of `ours` has left free."""
    new = todays_objects().keys() - ours
    return new | _parts_of(name for kind, name in derived_objects() if kind == "VIRTUAL TABLE" and name in new)


def _parts_of(full_text: Iterable[str]) -> set[str]:
    return {name + suffix for name in full_text for suffix in _FULL_TEXT_PARTS}


def is_of_another_release(store: Store) -> bool:
    """Say whether the archive must be upgraded. If its index cannot tell, that is damage, for `verify` to report."""
    if lasting.version(store.connection) < lasting.FORMAT_VERSION:
        return True
    try:
        return store.value("SELECT version FROM index_version") not in (None, INDEX_VERSION)
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return False


def require_current(store: Store) -> None:
    if is_of_another_release(store):
        raise ArchiveError(f"{store.path}: another release of qmlreg has made its index anew meanwhile; start again")


def derived_objects() -> list[tuple[str, str]]:
    """Return ("TABLE", "VIRTUAL TABLE" or "VIEW", name) for each of today's, in order of creation."""
    return [(own.kind, own.name) for own in _definitions() if own.kind != "INDEX"]


def drop_derived(connection: sqlite3.Connection, ours: Collection[str]) -> None:
    for name in _full_text(connection, ours):
        try:
            connection.execute(f"DROP TABLE IF EXISTS main.{name}")
        except sqlite3.DatabaseError as error:
            if not is_damage(error):
                raise
            # Dropping a full-text index opens it first, which fails if one of its own tables is garbled.
            _strike_out(connection, [name])
    for kind, name in _present(connection, ours):
        connection.execute(f"DROP {kind} main.{name}")


def abandon_derived(connection: sqlite3.Connection, ours: Collection[str]) -> None:
    """Forget the derived tables without reading them. Dropping one with torn pages could free another table's."""
    _strike_out(connection, [name for _, name in _present(connection, ours)])


def _full_text(connection: sqlite3.Connection, ours: Collection[str]) -> list[str]:
    query = "SELECT name FROM main.sqlite_schema WHERE sql LIKE 'CREATE VIRTUAL TABLE%'"
    return [name for (name,) in connection.execute(query) if name in ours]


def _present(connection: sqlite3.Connection, ours: Collection[str]) -> list[tuple[str, str]]:
    full_text = [name for kind, name in derived_objects() if kind == "VIRTUAL TABLE"] + _full_text(connection, ours)
    names = {*ours, *_parts_of(full_text)}
    query = "SELECT type, name FROM main.sqlite_schema WHERE type IN ('table', 'view') ORDER BY rowid DESC"
    return [(kind, name) for kind, name in connection.execute(query) if name in names]


def _strike_out(connection: sqlite3.Connection, names: list[str]) -> None:
    (version,) = connection.execute("PRAGMA schema_version").fetchone()
    connection.execute("PRAGMA writable_schema = ON")
    try:
        connection.executemany("DELETE FROM main.sqlite_schema WHERE tbl_name = ?", zip(names))
        connection.execute(f"PRAGMA schema_version = {version + 1}")
    finally:
        connection.execute("PRAGMA writable_schema = RESET")
