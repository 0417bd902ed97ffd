"""Bring the lasting tables of an older format up to the current one.

To change the format, raise FORMAT_VERSION, edit sql/lasting.sql, and add a file here with the step's own statements.
A step changes the lasting tables only: the index has a version of its own, and is made anew.
A new archive is made from sql/ directly, so that everyday commands never import sqlite-utils, which
loads pandas where that is installed.

Then run `python -m tests.promises.pin --format-only`. It pins archives of the new format with their answers, which
every later release must give. Never run it for a format that has been released.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing

from sqlite_utils import Database, Migrations

from registry.errors import ArchiveError
from registry.store import schema
from registry.store.migrations import format_2, format_3

STEPS = Migrations("quakeml-registry")
STEPS(name="to_version_2")(format_2.migrate)
STEPS(name="to_version_3")(format_3.migrate)


def by_version() -> dict[int, Callable[[Database], object]]:
    # An archive's user_version says which steps it has had, so it holds no table of them to ask.
    with closing(sqlite3.connect(":memory:")) as blank:
        steps = STEPS.pending(Database(blank, execute_plugins=False))
    return {int(step.name.removeprefix("to_version_")): step.fn for step in steps}


def migrate(connection: sqlite3.Connection) -> None:
    """Run the steps that the archive has not had, inside the caller's transaction."""
    found = schema.version(connection)
    wanted = schema.FORMAT_VERSION
    database = Database(connection, recursive_triggers=False, execute_plugins=False)
    steps = by_version()
    for version in range(found + 1, wanted + 1):
        if version not in steps:
            raise ArchiveError(f"there is no way from format version {found} to {version}")
        with database.atomic():
            steps[version](database)
            connection.execute(f"PRAGMA user_version = {version}")
