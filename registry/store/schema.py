"""Create the lasting tables of the current format."""

import re
import sqlite3
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

from registry.marks import APPLICATION_ID
from registry.shipped import data_path

FORMAT_VERSION = 3
_LASTING_1 = ("blocks", "documents", "document_blocks", "receipts", "decisions")
_LASTING_2 = (*_LASTING_1, "conversions", "conversion_blocks", "chain")
LASTING = (*_LASTING_2, "snapshot_entries", "snapshot_chain")


def statements(name: str) -> Iterator[str]:
    """Yield a file's statements one by one, since `executescript` would commit an open transaction."""
    pending = ""
    with open(data_path("sql", name), encoding="utf-8") as file:
        for line in file:
            pending += line
            if ";" in line and sqlite3.complete_statement(pending):
                yield pending
                pending = ""


class Definition(NamedTuple):
    kind: str
    """TABLE, VIRTUAL TABLE, INDEX or VIEW."""
    name: str
    statement: str


@cache
def definitions(*files: str) -> tuple[Definition, ...]:
    """Return all that files create, in their order."""
    every = chain.from_iterable(map(statements, files))
    found = (re.search(r"^CREATE (?:UNIQUE )?((?:VIRTUAL )?\w+) (\w+)", statement, re.M) for statement in every)
    return tuple(Definition(match[1], match[2], match.string) for match in found if match)


def create(connection: sqlite3.Connection) -> None:
    for statement in statements("lasting.sql"):
        connection.execute(statement)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA main.user_version").fetchone()[0])


def lasting_tables(connection: sqlite3.Connection) -> tuple[str, ...]:
    """Return those that the archive's format has."""
    return {1: _LASTING_1, 2: _LASTING_2}.get(version(connection), LASTING)
