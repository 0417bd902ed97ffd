"""Keep account of the blocks that revisions point into."""

import sqlite3


def attach(connection: sqlite3.Connection, document_id: int, start: int, block_id: int, new: bool) -> None:
    """Record that a block holds a document's bytes from `start` on.

    A document that is not `new` keeps its layout. Where another release cut it differently, revisions point into
    the block all the same, so it counts as a derived one.
    """
    row = document_id, start, block_id
    if new:
        connection.execute("INSERT INTO document_blocks (document_id, start, block_id) VALUES (?, ?, ?)", row)
    else:
        connection.execute(
            "INSERT OR IGNORE INTO derived_blocks (document_id, block_id) SELECT ?1, ?3 WHERE NOT EXISTS "
            "(SELECT 1 FROM document_blocks WHERE document_id = ?1 AND start = ?2 AND block_id = ?3)",
            row,
        )


def redirect(connection: sqlite3.Connection, old_id: int, new_id: int) -> None:
    """Let all that points into one block point into another with the same bytes, and remove the first."""
    for table in ("document_blocks", "derived_blocks", "revisions"):
        connection.execute(f"UPDATE OR REPLACE {table} SET block_id = ? WHERE block_id = ?", (new_id, old_id))
    connection.execute("DELETE FROM blocks WHERE id = ?", (old_id,))
