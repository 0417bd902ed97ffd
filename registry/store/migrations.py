"""Bring an archive of an older format up to the current one.

To change the format, raise FORMAT_VERSION, edit sql/, and register the step here as `to_version_N`.
A new archive is made from sql/ directly, so that everyday commands never import sqlite-utils, which
loads pandas where that is installed.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing

from sqlite_utils import Database, Migrations

from registry.errors import ArchiveError

STEPS = Migrations("quakeml-registry")


def by_version() -> dict[int, Callable[[Database], object]]:
    # An archive's user_version says which steps it has had, so it holds no table of them to ask.
    with closing(sqlite3.connect(":memory:")) as blank:
        steps = STEPS.pending(Database(blank, execute_plugins=False))
    return {int(step.name.removeprefix("to_version_")): step.fn for step in steps}


def migrate(connection: sqlite3.Connection, found: int, wanted: int) -> None:
    """Run the steps after version `found`, inside the caller's transaction."""
    database, steps = Database(connection, recursive_triggers=False, execute_plugins=False), by_version()
    for version in range(found + 1, wanted + 1):
        if version not in steps:
            raise ArchiveError(f"there is no way from format version {found} to {version}")
        with database.atomic():
            steps[version](database)
            connection.execute(f"PRAGMA user_version = {version}")
