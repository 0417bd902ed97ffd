"""Store a document's blocks as its batches come, and keep account of those that revisions point into."""

import sqlite3
from itertools import chain

from registry.formats.conversions import Conversion
from registry.index.batches import Batch, Portion
from registry.store import blocks, receipts
from registry.store.receipts import Receipt
from registry.store.store import Store


class Keeper:
    """Stores the blocks of one receipt's document: `keep` each portion, then `finish`."""

    def __init__(self, store: Store, receipt: Receipt) -> None:
        self._store = store
        self.receipt = receipt
        self._is_new = not store.value("SELECT 1 FROM document_blocks WHERE document_id = ?", (receipt.document_id,))
        self._received = 0
        self._converted = 0
        """With `_received`, how many bytes of the conversion and of the document have come."""
        self.conversion: Conversion | None = None
        self._conversion_layout: list[tuple[int, int]] = []
        self.findings = 0

    def keep(self, batch: Batch, portion: Portion, block_ids: list[int | None]) -> int:
        """Fill in the ids of a portion's blocks, and return how many bytes of the document they are."""
        connection = self._store.connection
        document_id = self.receipt.document_id
        before = self._received
        ids = {n: blocks.put(connection, batch.blocks[n]) for n in chain.from_iterable(portion.blocks.values())}
        for number, block_id in ids.items():
            block_ids[number] = block_id
        for number in portion.blocks["received"]:
            _attach(connection, blocks.DOCUMENT, document_id, self._received, ids[number], self._is_new, document_id)
            self._received += batch.blocks[number].size
        for number in portion.blocks["converted"]:
            self._conversion_layout.append((self._converted, ids[number]))
            self._converted += batch.blocks[number].size
        for number in portion.blocks["derived"]:
            derive(connection, document_id, ids[number])
        self.conversion = portion.conversion or self.conversion
        self.findings += portion.findings
        return self._received - before

    def finish(self) -> None:
        """Store the conversion, if there was one, and name it on the receipt."""
        if not self.conversion:
            return
        store = self._store
        receipt = self.receipt
        own_id = receipt.conversion_id or receipts.add_conversion(store, receipt.document_id, self.conversion)
        is_new = next(blocks.layout(store.connection, blocks.CONVERSION, own_id), None) is None
        for start, block_id in self._conversion_layout:
            _attach(store.connection, blocks.CONVERSION, own_id, start, block_id, is_new, receipt.document_id)
        if own_id != receipt.conversion_id:
            store.execute("UPDATE receipts SET conversion_id = ? WHERE seq = ?", (own_id, receipt.seq))


def _attach(
    connection: sqlite3.Connection, whole: blocks.Whole, own_id: int, start: int, block_id: int, new: bool, owner: int
) -> None:
    """Make a block part of a document or a conversion.

    One that is not `new` keeps its layout. Where another release cut it differently, the block is a derived one.
    """
    query = f"SELECT 1 FROM {whole.layout} WHERE {whole.key} = ? AND start = ? AND block_id = ?"
    if new:
        blocks.lay_out(connection, whole, own_id, start, block_id)
    elif not connection.execute(query, (own_id, start, block_id)).fetchone():
        derive(connection, owner, block_id)


def derive(connection: sqlite3.Connection, document_id: int, block_id: int) -> None:
    """Record that a document's revisions point into a block that is not its own."""
    connection.execute(
        "INSERT INTO derived_blocks (document_id, block_id) VALUES (?, ?) ON CONFLICT DO NOTHING",
        (document_id, block_id),
    )


def redirect(connection: sqlite3.Connection, old_id: int, new_id: int) -> None:
    """Let all that points into one block point into another with the same bytes, and remove the first."""
    for table in ("document_blocks", "conversion_blocks", "derived_blocks", "revisions"):
        connection.execute(f"UPDATE OR REPLACE {table} SET block_id = ? WHERE block_id = ?", (new_id, old_id))
    connection.execute("DELETE FROM blocks WHERE id = ?", (old_id,))
