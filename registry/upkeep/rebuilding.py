"""Make the derived tables anew, all or nothing."""

from functools import partial

from registry.errors import ArchiveError
from registry.formats.files.spool import Input
from registry.index import schema
from registry.ingest.intake import Progress
from registry.store import blocks, integrity
from registry.store.connection import explained, interruptible
from registry.store.schema import LASTING
from registry.store.store import Store
from registry.upkeep.holdings import Holdings, holdings
from registry.upkeep.replaying import replay
from registry.upkeep.verifying import garbled_decisions


def rebuild(store: Store, jobs: int, progress: Progress | None = None) -> Holdings:
    # This comes before the transaction, since SQLite lets none write that has met a torn page.
    with explained(store.path), interruptible(store.connection):
        torn = any(integrity.complaints(store.connection, quick=True))
        _require_lasting_tables(store)
        for damage in garbled_decisions(store):
            raise ArchiveError(f"{store.path}: {damage.problem}, so nothing was rebuilt; {damage.remedy}")
    # With foreign keys on, dropping a table first deletes its rows one by one, and may stumble on a garbled one.
    store.execute("PRAGMA foreign_keys = OFF")
    try:
        with store.write_transaction(), interruptible(store.connection):
            _reindex(store, jobs, progress, torn)
            result = holdings(store)
    finally:
        store.execute("PRAGMA foreign_keys = ON")
    if torn:
        with explained(store.path), interruptible(store.connection):
            store.execute("VACUUM")
    return result


def _reindex(store: Store, jobs: int, progress: Progress | None, torn: bool) -> None:
    """With `torn`, the old tables' pages are left for VACUUM."""
    (schema.abandon_derived if torn else schema.drop_derived)(store.connection)
    store.execute("DELETE FROM blocks WHERE id NOT IN (SELECT block_id FROM document_blocks)")
    schema.create_derived(store.connection)
    replay(store, partial(_stored, store), jobs, progress)


def _stored(store: Store, document_id: int, name: str) -> Input:
    try:
        return store.document(document_id, name)
    except ArchiveError:
        raise ArchiveError(
            f"{store.path}: its copy of {name} is damaged, so nothing was rebuilt; {blocks.REPAIR}"
        ) from None


def _require_lasting_tables(store: Store) -> None:
    for table in LASTING:
        for complaint in integrity.complaints(store.connection, table):
            raise ArchiveError(
                f"{store.path}: the table {table} is damaged ({complaint}), so nothing was rebuilt; {integrity.SALVAGE}"
            )
