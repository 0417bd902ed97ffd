"""Save the values of columns that a user has added to derived tables, before those are made anew."""

import sqlite3
import warnings

from registry.index import schema
from registry.store import integrity, strangers
from registry.store.store import Store
from registry.store.strangers import quoted

_IDS = "SELECT revision_id, ordinal, public_id FROM main.registry"
_IDS_BEFORE_FORMAT_3 = """
    SELECT r.revision_id, r.ordinal,
        iif(a.name = '', '', 'smi:' || a.name || '/') || r.resource
            || iif(r.local = '', '', '#' || r.local) AS public_id
    FROM main.resources r JOIN main.authorities a ON a.id = r.authority_id"""


def move_out(store: Store, torn: bool) -> None:
    """Move the values to a table of the user's own for each of ours. A `torn` index cannot be read."""
    ours = schema.stored_objects(store.connection)
    for table, names in strangers.added_columns(store.connection, ours).items():
        target = strangers.users_name(store.connection, table)
        is_saved = not torn and _copy(store, table, names, target, _IDS if "registry" in ours else _IDS_BEFORE_FORMAT_3)
        outcome = f"their values are now in the table {target}" if is_saved else "its damage has taken their values"
        warnings.warn(f"{table} no longer has your columns {', '.join(names)}: {outcome}", stacklevel=1)


def _copy(store: Store, table: str, names: list[str], target: str, ids: str) -> bool:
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
