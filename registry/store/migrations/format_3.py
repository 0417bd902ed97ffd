"""The step from format 2 to format 3: what snapshots store. It is frozen.

The new tables are filled by registry/upkeep/old_snapshots/, once the documents are indexed.
"""

from sqlite_utils import Database

from registry.store.strangers import make_way

_ADDED = {
    "snapshot_entries": """CREATE TABLE snapshot_entries (
        id INTEGER PRIMARY KEY,
        seq INTEGER NOT NULL,
        kind TEXT NOT NULL,
        catalog TEXT NOT NULL,
        public_id TEXT NOT NULL,
        time_us INTEGER,
        detail TEXT
    ) STRICT""",
    "snapshot_entries_by_seq": "CREATE INDEX snapshot_entries_by_seq ON snapshot_entries (seq)",
    "snapshot_entries_by_id": "CREATE INDEX snapshot_entries_by_id ON snapshot_entries (public_id, time_us)",
    "snapshot_chain": """CREATE TABLE snapshot_chain (
        seq INTEGER PRIMARY KEY,
        sha256 BLOB NOT NULL
    ) STRICT""",
}


def migrate(database: Database) -> None:
    make_way(database.conn, _ADDED)
    for statement in _ADDED.values():
        database.execute(statement)
