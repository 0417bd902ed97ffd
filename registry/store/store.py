"""One connection to an archive, with what is cached for it."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from registry.formats.spool import Input, spool_chunks
from registry.store import blocks
from registry.store.connection import connect, explained, transaction
from registry.store.revisions import Revisions

Parameters = Sequence[Any] | Mapping[str, Any]

_NO_LIMIT = 2**63 - 1


class Horizon(NamedTuple):
    """The receipts and decisions that count: those up to a position and a time."""

    seq: int = _NO_LIMIT
    time_us: int = _NO_LIMIT

    def sees(self, seq: int, time_us: int) -> bool:
        return seq <= self.seq and time_us <= self.time_us


PRESENT = Horizon()


class Store:
    """`horizon` is the present unless `history.past` has turned this store back."""

    def __init__(self, path: str, *, write: bool = False, create: bool = False) -> None:
        self.path = path
        self.connection = connect(path, write=write, create=create)
        self.revisions = Revisions(self.connection)
        self.horizon = PRESENT
        self.memo: dict[str, Any] = {}
        """Results that hold until the archive changes."""
        self._data_version = None
        self._readers = 0

    def close(self) -> None:
        self.connection.close()

    def __del__(self) -> None:
        if hasattr(self, "connection"):
            self.close()

    def execute(self, query: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        return self.connection.execute(query, parameters)

    def value(self, query: str, parameters: Parameters = ()) -> Any:
        """Return the first value of the first row, or None."""
        row = self.connection.execute(query, parameters).fetchone()
        return row[0] if row else None

    def column(self, query: str, parameters: Parameters = ()) -> list[Any]:
        return [row[0] for row in self.connection.execute(query, parameters)]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """See one state of the archive throughout, whatever other processes commit."""
        with explained(self.path):
            if not self.connection.in_transaction:
                self.execute("BEGIN")
                self._notice_changes()
            elif not self._readers:  # Somebody else's transaction, and theirs to end.
                yield
                return
            self._readers += 1
            try:
                yield
            finally:
                self._readers -= 1
                try:
                    if not self._readers and self.connection.in_transaction:
                        self.execute("COMMIT")
                except sqlite3.ProgrammingError:
                    pass  # Closed while a result was still half read.

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            with explained(self.path), transaction(self.connection):
                self._notice_changes()
                yield
        except BaseException:
            self.forget()  # The ids of rows that were rolled back will be used again.
            raise

    def forget(self) -> None:
        self.revisions.forget()
        self.memo.clear()

    def _notice_changes(self) -> None:
        version = self.value("PRAGMA data_version")
        if version != self._data_version:
            self._data_version = version
            self.forget()

    def last_seq(self) -> int:
        query = "SELECT max(coalesce((SELECT max(seq) FROM receipts), 0), coalesce((SELECT max(seq) FROM decisions), 0))"
        return int(self.value(query))

    def document(self, document_id: int, name: str) -> Input:
        """Return a stored document in the form that the readers of files take."""
        return spool_chunks(name, blocks.document_chunks(self.connection, document_id))
