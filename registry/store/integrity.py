"""Find damage with SQLite's own checks, and describe it."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from registry.errors import GO_BACK

SALVAGE = f"{GO_BACK}, or save what is left with `qmlreg restore --all DIR` and `qmlreg load DIR`"
REBUILD = "run `qmlreg rebuild`"


@dataclass(frozen=True)
class Damage:
    """`part` is file (SQLite's own structure, receipts, decisions), document or index. `document` is a hash."""

    part: Literal["file", "document", "index"]
    document: str | None
    source: str | None
    problem: str
    remedy: str


def in_index(problem: str) -> Damage:
    return Damage("index", None, None, problem, REBUILD)


def complaints(connection: sqlite3.Connection, table: str | None = None, quick: bool = False) -> Iterator[str]:
    """Yield what is wrong with the pages of the file or of one table, and unless `quick` with their indexes."""
    try:
        rows = connection.execute(f"PRAGMA main.{'quick' if quick else 'integrity'}_check({table or 20})").fetchall()
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        rows = [(str(error),)]
    for (text,) in rows:
        yield from (line for line in text.splitlines() if line != "ok" and not line.startswith("***"))


def is_damage(error: sqlite3.Error) -> bool:
    """Say whether an error comes of what the file holds, rather than of a full disk or a lock.

    Text that is not UTF-8 gives an error with no code, and a missing table or column gives SQLITE_ERROR.
    """
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
    return code in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_TOOBIG)
