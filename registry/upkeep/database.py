"""Open an archive for a user's own SQL. It stands apart so that sqlite-utils is loaded only then."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager

from sqlite_utils import Database as Database

from registry.marks import open_file
from registry.query import sql_functions
from registry.store.connection import is_writable
from registry.store.store import Store


def read_only(file: str, reading: Callable[[], AbstractContextManager[Store]]) -> Database:
    """Return a database with our SQL functions, which get their answers from `reading`."""
    # SQLite reads a file beside which it cannot make a log only on the promise that it does not change.
    frozen = not is_writable(file) and not os.path.exists(f"{file}-wal")
    connection = open_file(file, "immutable=1" if frozen else "mode=ro")
    database = Database(connection)
    sql_functions.register(connection, reading)
    return database
