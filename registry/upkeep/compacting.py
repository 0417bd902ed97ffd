"""Pack an archive's pages after it has grown much. SQLite leaves a tenth of each page free as it adds rows."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from registry.index import schema
from registry.limits import MIB
from registry.store.connection import checkpoint_if_due, interruptible
from registry.store.store import Store

_WORTH_IT = range(4 * MIB, 1024 * MIB)
"""A larger archive would keep other writers waiting, and need much free room."""
_LATE_LOG_BYTES = 64 * MIB


@contextmanager
def compacting(store: Store) -> Iterator[None]:
    """Pack the archive after the block if that has doubled it, which keeps the cost a small share of the work."""
    before = _size(store)
    with _late_checkpoints(store):
        yield
    after = _size(store)
    # VACUUM may number the rows of a user's own table anew.
    if after in _WORTH_IT and after >= 2 * before and not schema.has_other_tables(store.connection):
        # All is stored already, so a full disk or another writer is no reason to fail.
        with suppress(sqlite3.OperationalError), interruptible(store.connection):
            store.execute("VACUUM")
    checkpoint_if_due(store.connection, store.file)


@contextmanager
def _late_checkpoints(store: Store) -> Iterator[None]:
    """Pages that VACUUM is about to rewrite need not be copied from the log into the file first."""
    usual = store.value("PRAGMA journal_size_limit")
    store.execute(f"PRAGMA journal_size_limit = {_LATE_LOG_BYTES}")
    try:
        yield
    finally:
        store.execute(f"PRAGMA journal_size_limit = {usual}")


def _size(store: Store) -> int:
    with store.read_transaction():
        return int(store.value("PRAGMA page_count") * store.value("PRAGMA page_size"))
