"""Fill empty derived tables by reading every receipt's document again, in order."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import groupby

from registry.errors import ArchiveError, UnreadableError
from registry.formats.files.spool import Input
from registry.history import deliveries, holders
from registry.index.batches import Batch, Portion
from registry.index.blocks import attach
from registry.index.state import Stale
from registry.index.writer import Receipt, Writer
from registry.ingest.intake import Progress
from registry.ingest.planning import Entry, Step, plan
from registry.ingest.repair import stated_format
from registry.ingest.workers import index_all
from registry.store import blocks
from registry.store.store import Store

Source = Callable[[int, str], Input]
"""Gives a document's bytes, from its id and the name to call it by."""

_RECEIPTS = """
    SELECT c.seq, c.received_us, c.document_id, c.catalog, c.source, d.sha256, d.format
    FROM receipts c LEFT JOIN documents d ON d.id = c.document_id ORDER BY c.seq"""


class _Replayed:
    """A receipt whose document is being read."""

    def __init__(self, receipt: Receipt, sha256: str) -> None:
        self.receipt, self.sha256 = receipt, sha256
        self.offset = 0
        self.needs_layout = False


def replay(store: Store, source: Source, jobs: int, progress: Progress | None = None) -> None:
    """Index inside the caller's transaction. A document that has no blocks in the store yet gets them."""
    store.forget()
    writer = Writer(store)
    with closing(index_all(_steps(store, source), jobs)) as results:
        for step, batch in results:
            if batch:
                done = _write(store, writer, step.entries, batch)
                if progress:
                    progress(step.entries[-1].document.name, done)
            if step.last:
                for entry in step.entries:
                    _require_read(entry, entry.error)
                    if entry.sha256 != entry.note.sha256:
                        raise ArchiveError(f"{entry.document.name}: its bytes do not have the hash {entry.note.sha256}")
                writer.finish()
                writer = Writer(store)
    _apply_decisions(store)


def _steps(store: Store, source: Source) -> Iterator[Step]:
    for _, run in groupby(_entries(store, source), key=lambda entry: entry.note.receipt.catalog):
        yield from plan(run, lambda _: None)


def _entries(store: Store, source: Source) -> Iterator[Entry]:
    for *fields, name, sha256, format in store.execute(_RECEIPTS):
        receipt = Receipt(*fields)
        if sha256 is None:
            raise ArchiveError(f"the document of receipt {receipt.seq} ({name}) is missing; go back to a backup")
        yield Entry(source(receipt.document_id, name), stated_format(format), note=_Replayed(receipt, sha256))


def _write(store: Store, writer: Writer, entries: list[Entry], batch: Batch) -> int:
    """Store and index a batch, and return how many received bytes it covers."""
    entries = [entry for entry in entries if entry.wanted]
    for entry, portion in zip(entries, batch.portions, strict=True):
        _require_read(entry, portion.error)
    block_ids = [blocks.put(store.connection, block) for block in batch.blocks]
    for entry, portion in zip(entries, batch.portions, strict=True):
        _account_for(store, entry.note, batch, portion, block_ids)
    writer.write(batch, [entry.note.receipt for entry in entries], block_ids)
    return sum(batch.blocks[number].size for portion in batch.portions for number in portion.received)


def _account_for(store: Store, replayed: _Replayed, batch: Batch, portion: Portion, block_ids: list[int]) -> None:
    document_id = replayed.receipt.document_id
    if not replayed.offset:
        replayed.needs_layout = not store.value("SELECT 1 FROM document_blocks WHERE document_id = ?", (document_id,))
    for number in portion.received:
        attach(store.connection, document_id, replayed.offset, block_ids[number], replayed.needs_layout)
        replayed.offset += batch.blocks[number].size


def _require_read(entry: Entry, error: UnreadableError | None) -> None:
    if error:
        raise ArchiveError(f"document {entry.note.sha256} cannot be indexed: {error.within(entry.document.name)}")


def _apply_decisions(store: Store) -> None:
    """The indexer takes a new event to be one that nobody has decided on, which in a replay it need not be."""
    store.memo.clear()
    stale = Stale(store)
    for document_id in deliveries.document_decisions(store):
        stale.add(deliveries.revisions_of_document(store, document_id))
    for family_id in holders.withdrawals(store):
        if family_id is not None:
            members = "SELECT ?1 UNION ALL SELECT id FROM revisions WHERE family_id = ?1 AND family_id != id"
            stale.add(row[0] for row in store.execute(members, (family_id,)))
    stale.refresh()
