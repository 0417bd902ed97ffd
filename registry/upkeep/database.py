"""Open an archive for a user's own SQL."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager

from sqlite_utils import Database as Database

from registry.marks import open_file
from registry.query import sql_functions
from registry.store.connection import is_writable
from registry.store.store import Store


def read_only(file: str, reading: Callable[[], AbstractContextManager[Store]]) -> Database:
    # SQLite reads a file beside which it cannot make a log only on the promise that it does not change.
    frozen = not is_writable(file) and not os.path.exists(f"{file}-wal")
    connection = open_file(file, "immutable=1" if frozen else "mode=ro")
    database = Database(connection)
    sql_functions.register(connection, reading)
    return database
