"""Bring an archive of an older format up to the current one.

To change the format, raise FORMAT_VERSION, edit sql/, and register the step here as `to_version_N`.
A step changes the lasting tables only: the index has a version of its own, and is made anew.
A new archive is made from sql/ directly, so that everyday commands never import sqlite-utils, which
loads pandas where that is installed.
"""

import json
import sqlite3
from collections.abc import Callable
from contextlib import closing

from sqlite_utils import Database, Migrations

from registry.errors import ArchiveError
from registry.store import schema
from registry.store.strangers import make_way, make_way_for_column

STEPS = Migrations("quakeml-registry")


_ADDED_2 = (
    "conversions",
    "conversions_by_document",
    "conversion_blocks",
    "chain",
    "receipts_by_path",
    "receipts_by_order",
)
_RECEIPTS_2 = ("live", "path", "order_us", "conversion_id")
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


@STEPS()
def to_version_2(database: Database) -> None:
    added = {name: text for _, name, text in schema.definitions("lasting.sql") if name in _ADDED_2}
    make_way(database.conn, [*added, "index_version"])
    receipts = database.table("receipts")
    for name in _RECEIPTS_2:
        make_way_for_column(database.conn, "receipts", name)
    receipts.add_column("live", int, not_null_default="0")
    receipts.add_column("path", str).add_column("order_us", int).add_column("conversion_id", int)
    for statement in added.values():
        database.execute(statement)
    database.table("index_version").insert({"version": 0, "objects": json.dumps(_INDEX_1)})


def read_as_current(connection: sqlite3.Connection) -> None:
    """Let the lasting tables of format 1 be read like today's, through temporary ones. The file stays as it is."""
    connection.execute(f"""
        CREATE TEMP VIEW receipts AS SELECT seq, received_us, document_id, catalog, source, prefer,
        {", ".join(f"{0 if name == 'live' else 'NULL'} AS {name}" for name in _RECEIPTS_2)} FROM main.receipts""")
    for _, name, statement in schema.definitions("lasting.sql"):
        if name in ("conversions", "conversion_blocks"):
            connection.execute(statement.replace("CREATE TABLE", "CREATE TEMP TABLE"))


def by_version() -> dict[int, Callable[[Database], object]]:
    # An archive's user_version says which steps it has had, so it holds no table of them to ask.
    with closing(sqlite3.connect(":memory:")) as blank:
        steps = STEPS.pending(Database(blank, execute_plugins=False))
    return {int(step.name.removeprefix("to_version_")): step.fn for step in steps}


def migrate(connection: sqlite3.Connection) -> None:
    """Run the steps that the archive has not had, inside the caller's transaction."""
    found, wanted = schema.version(connection), schema.FORMAT_VERSION
    database, steps = Database(connection, recursive_triggers=False, execute_plugins=False), by_version()
    for version in range(found + 1, wanted + 1):
        if version not in steps:
            raise ArchiveError(f"there is no way from format version {found} to {version}")
        with database.atomic():
            steps[version](database)
            connection.execute(f"PRAGMA user_version = {version}")
