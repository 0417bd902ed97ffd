"""The hook by which sqlite-utils gets our SQL functions. It does nothing, and loads nothing, for other databases."""

import sqlite3

from sqlite_utils import hookimpl

from registry.marks import APPLICATION_ID


@hookimpl
def prepare_connection(conn: sqlite3.Connection) -> None:
    try:
        if conn.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            return
        _, _, file = conn.execute("PRAGMA database_list").fetchone()
    except sqlite3.Error:
        return  # The user's own statement will say what is wrong with the file.
    if file:
        from registry.query import sql_functions
        from registry.upkeep.access import Access

        sql_functions.register(conn, Access(file).reading)
