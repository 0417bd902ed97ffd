"""Create the lasting tables of the current format."""

import sqlite3
from collections.abc import Iterator

from registry.marks import APPLICATION_ID
from registry.shipped import data_path

FORMAT_VERSION = 1
LASTING = ("blocks", "documents", "document_blocks", "receipts", "decisions")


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
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
