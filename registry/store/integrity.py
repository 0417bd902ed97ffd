"""Make damage show: by SQLite's own checks, and by a chain of hashes over the receipts and decisions."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import groupby
from operator import itemgetter
from typing import Any, Literal

from registry.errors import GO_BACK
from registry.store import schema

SALVAGE = f"{GO_BACK}, or save what is left with `qmlreg restore --all DIR` and `qmlreg load DIR`"
REBUILD = "run `qmlreg rebuild`"


@dataclass(frozen=True)
class Damage:
    """One thing that is wrong with an archive.

    `part` is file (SQLite's own structure, receipts, decisions), document or index. `document` is a hash.
    """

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


# The chain: each receipt and decision has a link, the hash of the link before it and of its own row.

_RECEIPTS = """
    SELECT c.seq, 'receipt', c.received_us, d.sha256, d.format, c.catalog, c.source, c.prefer, c.live, c.path,
        c.order_us, v.format, v.version, v.options, v.sha256, v.notes
    FROM receipts c LEFT JOIN documents d ON d.id = c.document_id LEFT JOIN conversions v ON v.id = c.conversion_id
    WHERE c.seq > ? ORDER BY c.seq"""
_DECISIONS = (
    "SELECT seq, 'decision', decided_us, action, subject, other, detail FROM decisions WHERE seq > ? ORDER BY seq"
)
_SEQ = itemgetter(0)
_KIND = itemgetter(1)
_ENCODE = json.JSONEncoder(separators=(",", ":"), default=repr).encode


def last_seq(connection: sqlite3.Connection) -> int:
    """Return the number of the last receipt or decision. That of a row which is lost is not used again."""
    tables = [name for name in schema.lasting_tables(connection) if name in ("receipts", "decisions", "chain")]
    return max(connection.execute(f"SELECT max(seq) FROM {table}").fetchone()[0] or 0 for table in tables)


def link_at(connection: sqlite3.Connection, seq: int) -> str:
    """Return the hash that stands for all that the archive held at a position; "" if it has not got so far."""
    (link,) = connection.execute("SELECT lower(hex(sha256)) FROM chain WHERE seq = ?", (seq,)).fetchone() or [""]
    return str(link)


def extend_chain(connection: sqlite3.Connection, after: int) -> None:
    """Add the links of the rows after a position, which the caller's transaction has added."""

    def links() -> Iterator[tuple[int, bytes]]:
        (link,) = connection.execute("SELECT sha256 FROM chain ORDER BY seq DESC LIMIT 1").fetchone() or [b""]
        for row in _rows(connection, after):
            link = _link(link, row)
            yield _SEQ(row), link

    connection.executemany("INSERT INTO chain (seq, sha256) VALUES (?, ?)", links())


def chain_breaks(connection: sqlite3.Connection) -> Iterator[str]:
    """Yield what is wrong with each row that is not as it was written. Format 1 has no chain."""
    if "chain" not in schema.lasting_tables(connection):
        return
    links = connection.execute("SELECT seq, 'link', sha256 FROM chain WHERE seq > 0 ORDER BY seq")
    before = b""
    for seq, group in groupby(merge(links, _rows(connection, -(2**63)), key=_SEQ), _SEQ):
        found = {_KIND(row): row for row in group}
        link = found.pop("link")[-1] if "link" in found else None
        sound = [kind for kind, row in found.items() if _link(before, row) == link]
        for kind in found.keys() - sound:
            how = "was added by other means" if sound or not link else "was changed, or what came before it is lost"
            yield f"{kind} {seq} {how}"
        if not found:
            yield f"receipt or decision {seq} is lost"
        before = link or before
    if "snapshot_chain" in schema.lasting_tables(connection):
        yield from _broken_snapshots(connection)


def seal_snapshot(connection: sqlite3.Connection, seq: int) -> None:
    """Chain a snapshot's entries to those of the one before, which must have been sealed."""
    query = "SELECT sha256 FROM snapshot_chain WHERE seq < ? ORDER BY seq DESC LIMIT 1"
    (before,) = connection.execute(query, (seq,)).fetchone() or [b""]
    connection.execute("INSERT INTO snapshot_chain (seq, sha256) VALUES (?, ?)", (seq, _seal(connection, seq, before)))


def _seal(connection: sqlite3.Connection, seq: int, before: bytes) -> bytes:
    import hashlib

    digest = hashlib.sha256(before if isinstance(before, bytes) else b"")
    query = "SELECT seq, kind, catalog, public_id, time_us, detail FROM snapshot_entries WHERE seq = ? ORDER BY id"
    for row in connection.execute(query, (seq,)):
        digest.update(_ENCODE(row).encode())
    return digest.digest()


def _broken_snapshots(connection: sqlite3.Connection) -> Iterator[str]:
    query = """
        SELECT seq, sha256 FROM (
            SELECT seq FROM decisions WHERE action = 'snapshot' UNION SELECT seq FROM snapshot_entries
        ) LEFT JOIN snapshot_chain USING (seq) ORDER BY seq"""
    before = b""
    for seq, sha256 in connection.execute(query).fetchall():
        if sha256 != _seal(connection, seq, before):
            yield f"what snapshot {seq} has stored was changed or lost"
        before = sha256 or before


def _rows(connection: sqlite3.Connection, after: int) -> Iterator[tuple[Any, ...]]:
    return merge(*(connection.execute(query, (after,)) for query in (_RECEIPTS, _DECISIONS)), key=_SEQ)


def _link(before: bytes, row: tuple[Any, ...]) -> bytes:
    """Return the link for a row. `before` may be no bytes, since damage can change a value's type."""
    import hashlib

    return hashlib.sha256((before if isinstance(before, bytes) else b"") + _ENCODE(row).encode()).digest()
