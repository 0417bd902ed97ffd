"""Bring an archive of an older format up to the current one.

To change the format, raise FORMAT_VERSION, edit sql/, and register the step here as `to_version_N`.
A new archive is made from sql/ directly, so that everyday commands never import sqlite-utils, which
loads pandas where that is installed.
"""

import sqlite3

from sqlite_utils import Database, Migrations

from registry.errors import ArchiveError

STEPS = Migrations("quakeml-registry")


def migrate(connection: sqlite3.Connection, found: int, wanted: int, steps: Migrations = STEPS) -> None:
    """Run the steps after version `found`, inside the caller's transaction."""
    database = Database(connection, recursive_triggers=False, execute_plugins=False)
    by_name = {step.name: step for step in steps.pending(database)}
    for version in range(found + 1, wanted + 1):
        step = by_name.get(f"to_version_{version}")
        if step is None:
            raise ArchiveError(f"there is no way from format version {found} to {version}")
        with database.atomic():
            step.fn(database)
            connection.execute(f"PRAGMA user_version = {version}")
