"""Create the tables of the current format."""

import re
import sqlite3
from collections.abc import Iterator

from registry.formats.kinds import KIND_NAME
from registry.shipped import data_path

APPLICATION_ID = 0x514D4C52  # "QMLR"
FORMAT_VERSION = 1


def statements(name: str) -> Iterator[str]:
    """Yield a file's statements one by one, since `executescript` would commit an open transaction."""
    pending = ""
    with open(data_path("sql", name), encoding="utf-8") as file:
        for line in file:
            pending += line
            if sqlite3.complete_statement(pending):
                yield pending
                pending = ""


def create(connection: sqlite3.Connection) -> None:
    for statement in statements("lasting.sql"):
        connection.execute(statement)
    create_derived(connection)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def create_derived(connection: sqlite3.Connection) -> None:
    for statement in statements("derived.sql"):
        connection.execute(statement)
    connection.executemany("INSERT INTO kinds VALUES (?, ?)", KIND_NAME.items())


def derived_objects() -> list[tuple[str, str]]:
    """Return ("TABLE" or "VIEW", name) for each derived object, in order of creation."""
    found = (re.search(r"^CREATE (?:VIRTUAL )?(TABLE|VIEW) (\w+)", text, re.M) for text in statements("derived.sql"))
    return [(match[1], match[2]) for match in found if match]


def drop_derived(connection: sqlite3.Connection) -> None:
    for kind, name in reversed(derived_objects()):
        connection.execute(f"DROP {kind} IF EXISTS main.{name}")
