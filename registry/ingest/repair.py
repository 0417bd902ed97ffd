"""Mend a stored document from a sound copy of it."""

from contextlib import closing

from registry.ingest.planning import Entry, plan
from registry.ingest.workers import read_all
from registry.store import blocks
from registry.store.store import Store


def stated_format(format: str) -> str | None:
    """Return a stored document's format if it has to be told, as registrations are not recognised."""
    return format if format.startswith("registrations") else None


def repair(store: Store, document_id: int, entry: Entry) -> bool:
    """Replace what is damaged, inside the caller's transaction. Return whether anything was."""
    connection = store.connection
    if blocks.look_sound(connection, document_id, entry.document.size):
        return False
    format = store.value("SELECT format FROM documents WHERE id = ?", (document_id,))
    layout, offset = dict(blocks.layout(connection, document_id)), 0
    copy = Entry(entry.document, stated_format(format), entry.sha256)
    with closing(read_all(plan([copy], lambda _: None), 1)) as results:
        for _, batch in results:
            if batch is None:
                continue
            (share,) = batch.shares
            for block in (batch.blocks[number] for number in share.received):
                # Revisions point at a block by its id, so it is mended where it stands.
                if offset in layout and blocks.try_read(connection, layout[offset]) is None:
                    blocks.replace(connection, layout[offset], block)
                row = document_id, offset, blocks.put(connection, block)
                store.execute("INSERT OR REPLACE INTO document_blocks VALUES (?, ?, ?)", row)
                offset += block.size
            for number in share.derived:
                blocks.put(connection, batch.blocks[number])
    if copy.error:
        raise copy.error
    store.forget()
    return True
