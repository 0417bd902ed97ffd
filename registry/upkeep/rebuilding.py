"""Make the derived tables anew, all or nothing."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from registry.errors import ArchiveError
from registry.formats.files.spool import Input
from registry.index import schema
from registry.ingest.intake import Progress
from registry.ingest.workers import Workers
from registry.store import blocks, integrity, strangers
from registry.store.connection import explained, interruptible
from registry.store.schema import lasting_tables
from registry.store.store import Store
from registry.store.strangers import quoted
from registry.upkeep.holdings import Holdings, holdings
from registry.upkeep.replaying import replay
from registry.upkeep.verifying import require_sound_sequence

_IDS = "SELECT revision_id, ordinal, public_id FROM main.registry"
_IDS_BEFORE_FORMAT_3 = """
    SELECT r.revision_id, r.ordinal,
        iif(a.name = '', '', 'smi:' || a.name || '/') || r.resource
            || iif(r.local = '', '', '#' || r.local) AS public_id
    FROM main.resources r JOIN main.authorities a ON a.id = r.authority_id"""


class Wording(NamedTuple):
    """What an error says was not done, and how a damaged document is mended."""

    outcome: str = "nothing was rebuilt"
    repair: str = blocks.REPAIR


def rebuild(store: Store, jobs: int, progress: Progress | None = None) -> Holdings:
    with rebuilding(store, Wording()) as torn:
        move_out_added_columns(store, torn)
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
    with strangers.kept(connection, ours), Workers(jobs) as workers:
        (schema.abandon_derived if torn else schema.drop_derived)(connection, {*ours, "index_version"})
        store.execute(f"DELETE FROM blocks WHERE id NOT IN ({blocks.LASTING})")
        schema.create_derived(connection)
        replay(store, partial(_stored, store, wording), workers, progress)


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


def move_out_added_columns(store: Store, torn: bool) -> None:
    """Save the columns that a user has added to derived tables in tables of theirs. A `torn` index cannot be read."""
    ours = schema.stored_objects(store.connection)
    for table, names in strangers.added_columns(store.connection, ours).items():
        target = strangers.users_name(store.connection, table)
        is_saved = not torn and _copy_columns(
            store, table, names, target, _IDS if "registry" in ours else _IDS_BEFORE_FORMAT_3
        )
        outcome = f"their values are now in the table {target}" if is_saved else "its damage has taken their values"
        warnings.warn(f"{table} no longer has your columns {', '.join(names)}: {outcome}", stacklevel=1)


def _copy_columns(store: Store, table: str, names: list[str], target: str, ids: str) -> bool:
    """Copy the rows that have any value, keyed by id and catalog. Where rows have no id, all their columns serve."""
    columns = store.column("SELECT name FROM pragma_table_xinfo(?, 'main')", (table,))
    source = f"main.{table} t"
    if {"public_id", "catalog", "time_us"} <= set(columns):
        keys = "t.public_id AS id, nullif(t.catalog, '') AS catalog, t.time_us"
    elif table == "revisions" or "revision_id" in columns:
        keys = "i.public_id AS id, nullif(c.catalog, '') AS catalog, c.seq AS receipt"
        source += f"""
            LEFT JOIN main.revisions v ON v.id = t.{"id" if table == "revisions" else "revision_id"}
            LEFT JOIN main.receipts c ON c.seq = v.seq
            LEFT JOIN ({ids}) i ON i.revision_id = v.id AND i.ordinal = {"t.ordinal" if "ordinal" in columns else 0}"""
    else:
        keys = ", ".join(f"t.{quoted(name)}" for name in columns if name not in names)
    values = [f"t.{quoted(name)}" for name in names]
    has_value = " OR ".join(f"{value} NOT NULL" for value in values)
    try:
        store.execute(
            f"CREATE TABLE main.{target} AS SELECT {keys}, {', '.join(values)} FROM {source} WHERE {has_value}"
        )
    except sqlite3.Error as error:
        if not integrity.is_damage(error):
            raise
        return False
    return True
