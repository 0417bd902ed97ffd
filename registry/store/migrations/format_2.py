"""The step from format 1 to format 2: conversions, the chain, and more about each receipt. It is frozen."""

import json
import sqlite3

from sqlite_utils import Database

from registry.store.strangers import make_way, make_way_for_column

_ADDED = {
    "conversions": """CREATE TABLE conversions (
        id INTEGER PRIMARY KEY,
        document_id INTEGER NOT NULL REFERENCES documents (id),
        format TEXT NOT NULL,
        version TEXT NOT NULL,
        options TEXT NOT NULL,
        sha256 TEXT NOT NULL,
        size INTEGER NOT NULL,
        notes TEXT NOT NULL
    ) STRICT""",
    "conversions_by_document": "CREATE INDEX conversions_by_document ON conversions (document_id)",
    "conversion_blocks": """CREATE TABLE conversion_blocks (
        conversion_id INTEGER NOT NULL REFERENCES conversions (id),
        start INTEGER NOT NULL,
        block_id INTEGER NOT NULL REFERENCES blocks (id),
        PRIMARY KEY (conversion_id, start)
    ) STRICT""",
    "chain": """CREATE TABLE chain (
        seq INTEGER PRIMARY KEY,
        sha256 BLOB NOT NULL
    ) STRICT""",
    "receipts_by_path": "CREATE INDEX receipts_by_path ON receipts (coalesce(path, source))",
    "receipts_by_order": "CREATE INDEX receipts_by_order ON receipts (coalesce(order_us, received_us))",
}
_ADDED_TO_RECEIPTS = {
    "live": "INTEGER NOT NULL DEFAULT 0",
    "path": "TEXT",
    "order_us": "INTEGER",
    "conversion_id": "INTEGER",
}
_INDEX_1 = {
    "kinds": 2,
    "authorities": 2,
    "contexts": 2,
    "derived_blocks": 2,
    "revisions": 16,
    "repeats": 3,
    "document_dates": 3,
    "sightings": 7,
    "resources": 6,
    "tallies": 3,
    "citations": 6,
    "event_codes": 2,
    "extras": 3,
    "words": 2,
    "findings": 5,
    "id_lists": 2,
    "picks": 12,
    "arrivals": 9,
    "amplitudes": 13,
    "station_magnitudes": 10,
    "unpicked_stations": 2,
    "magnitudes": 4,
    "epochs": 24,
    "products": 8,
    "members": 5,
    "far_picks": 5,
    "events": 30,
    **{f"revisions_{name}": 0 for name in ("by_family", "by_receipt", "not_public", "by_kind")},
    **{f"events_by_{name}": 0 for name in ("time", "magnitude", "place", "agency", "type", "depth", "catalog")},
    **{f"events_{name}": 0 for name in ("with_picks", "with_mechanisms", "unlisted")},
    **dict.fromkeys(("repeats_by_receipt", "shortcuts", "picks_by_station", "magnitudes_by_size"), 0),
    **dict.fromkeys(("epochs_by_code", "members_by_event"), 0),
}
"""What the index of format 1 consists of, as the table index_version has it."""


def migrate(database: Database) -> None:
    make_way(database.conn, [*_ADDED, "index_version"])
    for name, declaration in _ADDED_TO_RECEIPTS.items():
        make_way_for_column(database.conn, "receipts", name)
        database.execute(f"ALTER TABLE receipts ADD COLUMN {name} {declaration}")
    for statement in _ADDED.values():
        database.execute(statement)
    database.table("index_version").insert({"version": 0, "objects": json.dumps(_INDEX_1)})


def read_as_migrated(connection: sqlite3.Connection) -> None:
    """Let the lasting tables of format 1 be read like those of format 2, through temporary ones."""
    connection.execute("""
        CREATE TEMP VIEW receipts AS SELECT seq, received_us, document_id, catalog, source, prefer,
        0 AS live, NULL AS path, NULL AS order_us, NULL AS conversion_id FROM main.receipts""")
    for name in ("conversions", "conversion_blocks"):
        connection.execute(_ADDED[name].replace("CREATE TABLE", "CREATE TEMP TABLE"))
