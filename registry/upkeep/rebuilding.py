"""Make the derived tables anew, all or nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from registry.errors import ArchiveError
from registry.formats.files.spool import Input
from registry.index import schema
from registry.ingest.intake import Progress
from registry.store import blocks, integrity, strangers
from registry.store.connection import explained, interruptible
from registry.store.schema import lasting_tables
from registry.store.store import Store
from registry.upkeep import added_columns
from registry.upkeep.holdings import Holdings, holdings
from registry.upkeep.replaying import replay
from registry.upkeep.verifying import require_sound_sequence


class Wording(NamedTuple):
    """What an error says was not done, and how a damaged document is mended."""

    outcome: str = "nothing was rebuilt"
    repair: str = blocks.REPAIR


def rebuild(store: Store, jobs: int, progress: Progress | None = None) -> Holdings:
    with rebuilding(store, Wording()) as torn:
        added_columns.move_out(store, torn)
        reindex(store, jobs, progress, torn, Wording())
        return holdings(store)


@contextmanager
def rebuilding(store: Store, wording: Wording) -> Iterator[bool]:
    """Give a transaction in which to `reindex`, and whether the old index has torn pages."""
    # This comes before the transaction, since SQLite lets none write that has met a torn page.
    with explained(store.path), interruptible(store.connection):
        # A NULL is no torn page, and SQLite 3.40's quick check imagines some in sound tables WITHOUT ROWID.
        torn = any(not each.startswith("NULL value") for each in integrity.complaints(store.connection, quick=True))
        _require_lasting_tables(store, wording.outcome)
        require_sound_sequence(store, wording.outcome)
    # With foreign keys on, dropping a table first deletes its rows one by one, and may stumble on a garbled one.
    store.execute("PRAGMA foreign_keys = OFF")
    try:
        with store.write_transaction(), interruptible(store.connection):
            yield torn
    finally:
        store.execute("PRAGMA foreign_keys = ON")
    if torn:
        with explained(store.path), interruptible(store.connection):
            store.execute("VACUUM")


def reindex(store: Store, jobs: int, progress: Progress | None, torn: bool, wording: Wording) -> None:
    """With `torn`, the old tables' pages are left for VACUUM."""
    connection = store.connection
    ours = schema.stored_objects(connection)
    strangers.make_way(connection, schema.new_names({*ours, "index_version"}))
    with strangers.kept(connection, ours):
        (schema.abandon_derived if torn else schema.drop_derived)(connection, {*ours, "index_version"})
        store.execute(f"DELETE FROM blocks WHERE id NOT IN ({blocks.LASTING})")
        schema.create_derived(connection)
        replay(store, partial(_stored, store, wording), jobs, progress)


def _stored(store: Store, wording: Wording, whole: blocks.Whole, own_id: int, name: str) -> Input:
    try:
        return store.stored(whole, own_id, name)
    except ArchiveError:
        raise ArchiveError(
            f"{store.path}: its copy of {name} is damaged, so {wording.outcome}; {wording.repair}"
        ) from None


def _require_lasting_tables(store: Store, outcome: str) -> None:
    for table in lasting_tables(store.connection):
        for complaint in integrity.complaints(store.connection, table):
            raise ArchiveError(
                f"{store.path}: the table {table} is damaged ({complaint}), so {outcome}; {integrity.SALVAGE}"
            )
