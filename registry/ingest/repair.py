"""Mend a stored document from a sound copy of it. Revisions point at a block by its id, so ids are kept."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing

from registry.formats.files.spool import Input, naming
from registry.index.blocks import attach, redirect
from registry.ingest.planning import Entry, plan
from registry.ingest.workers import index_all
from registry.store import blocks
from registry.store.blocks import Packed
from registry.store.store import Store


def stated_format(format: str) -> str | None:
    """Return a stored document's format if it has to be told, as registrations are not recognised."""
    return format if format.startswith("registrations") else None


def repair(store: Store, document_id: int, entry: Entry) -> bool:
    """Replace what is damaged, inside the caller's transaction. Return whether that made the document whole."""
    connection, size = store.connection, entry.document.size
    if blocks.look_sound(connection, document_id, size):
        return False
    store.execute("UPDATE documents SET size = ? WHERE id = ?", (size, document_id))
    derived = "SELECT block_id FROM derived_blocks WHERE document_id = ?"
    for block_id in store.column(f"{derived} UNION {derived.replace('derived', 'document')}", (document_id,) * 2):
        if block := blocks.relabelled(connection, block_id):
            _replace(connection, block_id, block)
    _refill(connection, document_id, entry.document)
    if not blocks.look_sound(connection, document_id, size):
        format = stated_format(store.value("SELECT format FROM documents WHERE id = ?", (document_id,)))
        _cut_again(store, document_id, Entry(entry.document, format, entry.sha256))
    store.forget()
    return blocks.look_sound(connection, document_id, size)


def _replace(connection: sqlite3.Connection, block_id: int, block: Packed) -> None:
    twin = connection.execute("SELECT id FROM blocks WHERE sha256 = ? AND id != ?", (block.sha256, block_id)).fetchone()
    if twin:  # The same bytes came again while this block's hash was garbled, or its row lost.
        redirect(connection, block_id, twin[0])
    blocks.replace(connection, twin[0] if twin else block_id, block)


def _refill(connection: sqlite3.Connection, document_id: int, copy: Input) -> None:
    """Take the bytes of damaged blocks from where the layout puts them, however this release would cut the file."""
    query = """
        SELECT d.block_id, d.start, coalesce(lead(d.start) OVER (ORDER BY d.start), ?2), b.sha256
        FROM document_blocks d LEFT JOIN blocks b ON b.id = d.block_id WHERE d.document_id = ?1"""
    with naming(copy.name), copy.open() as stream:
        for block_id, start, end, sha256 in connection.execute(query, (document_id, copy.size)).fetchall():
            if 0 <= start < end <= copy.size and blocks.try_read(connection, block_id) is None:
                stream.seek(start)
                block = blocks.pack(stream.read(end - start))
                if block.sha256 == sha256:
                    _replace(connection, block_id, block)


def _cut_again(store: Store, document_id: int, copy: Entry) -> None:
    """Write the layout anew, and put back the blocks that are lost or were converted from the document."""
    connection = store.connection
    before = dict(blocks.layout(connection, document_id))
    store.execute("DELETE FROM document_blocks WHERE document_id = ?", (document_id,))
    unknown: list[Packed] = []
    for start, block in _blocks_of(copy):
        if start is not None:
            if start in before and blocks.try_read(connection, before[start]) is None:
                _replace(connection, before[start], block)
            attach(connection, document_id, start, blocks.put(connection, block), new=True)
        elif store.value("SELECT 1 FROM blocks WHERE sha256 = ?", (block.sha256,)):
            blocks.put(connection, block)
        else:
            unknown = [*unknown[:1], block]
    for start, block_id in before.items():
        if blocks.try_read(connection, block_id) is not None:
            attach(connection, document_id, start, block_id, new=False)
    derived = store.column("SELECT block_id FROM derived_blocks WHERE document_id = ?", (document_id,))
    lost = [block_id for block_id in derived if blocks.try_read(connection, block_id) is None]
    # Nothing says which of several lost blocks held what. That is left to `rebuild`, since a guess gives wrong XML.
    if len(lost) == len(unknown) == 1:
        _replace(connection, lost[0], unknown[0])


def _blocks_of(copy: Entry) -> Iterator[tuple[int | None, Packed]]:
    """Yield each block with its offset in the document, or with None if it is a derived one."""
    offset = 0
    with closing(index_all(plan([copy], lambda _: None), 1)) as results:
        for batch in (batch for _, batch in results if batch):
            (portion,) = batch.portions
            if portion.error:
                raise portion.error
            for number in portion.received:
                yield offset, batch.blocks[number]
                offset += batch.blocks[number].size
            yield from ((None, batch.blocks[number]) for number in portion.derived)
    if copy.error:
        raise copy.error
