"""Fill the derived tables by reading the receipts' documents, in order."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import groupby

from registry.errors import GO_BACK, ArchiveError, UnreadableError
from registry.formats.conversions import Readable
from registry.formats.files.spool import Input
from registry.history.moments import snapshots_taken
from registry.index import citing
from registry.index.batches import Batch
from registry.index.blocks import Keeper
from registry.index.schema import filling
from registry.index.writer import Writer
from registry.ingest.intake import Progress
from registry.ingest.planning import Entry, Step, plan
from registry.ingest.repair import stated_format
from registry.ingest.workers import Workers, rare_collections
from registry.store import blocks, receipts
from registry.store.receipts import Receipt
from registry.store.store import Store

Source = Callable[[blocks.Whole, int, str], Input]
"""Gives the bytes of a document or a conversion, from its id and the name to call it by."""


@dataclass
class _Replayed:
    """A receipt whose document is being read."""

    receipt: Receipt
    sha256: str
    keeper: Keeper | None = None


def replay(store: Store, source: Source, workers: Workers, progress: Progress | None = None, after: int = 0) -> None:
    """Index the receipts `after` a position, inside the caller's transaction. What has no blocks yet gets them.

    Only a receipt of format 1, which names no conversion, has its document converted.
    """
    store.forget()
    with rare_collections():
        _index_documents(store, source, workers, progress, after)
        for snapshot in snapshots_taken(store):
            if snapshot.seq > after:
                citing.hash_revisions(store, snapshot.seq, workers.spread)
                citing.index_entries(store, snapshot.seq)


def _index_documents(store: Store, source: Source, workers: Workers, progress: Progress | None, after: int) -> None:
    writer = Writer(store)
    with filling(store), closing(workers.index(_steps(store, source, after))) as results:
        for step, batch in results:
            if batch:
                done = _write(store, writer, step, batch)
                if progress:
                    progress(step.entries[-1].document.name, done)
            if step.last:
                for entry in step.entries:
                    _require_read(entry, entry.error)
                    if entry.sha256 != entry.note.sha256:
                        raise ArchiveError(f"{entry.document.name}: its bytes do not have the hash {entry.note.sha256}")
                    if step.large:
                        entry.note.keeper.finish()
        writer.update.follow_decisions(after)
        writer.finish()


def _steps(store: Store, source: Source, after: int) -> Iterator[Step]:
    for _, run in groupby(_entries(store, source, after), key=lambda entry: entry.note.receipt.catalog):
        yield from plan(run, lambda _: None)


def _entries(store: Store, source: Source, after: int) -> Iterator[Entry]:
    for receipt in receipts.select(store, "WHERE seq > ? ORDER BY seq", after):
        name = receipt.source
        row = store.execute("SELECT sha256, format FROM documents WHERE id = ?", (receipt.document_id,)).fetchone()
        if row is None:
            raise ArchiveError(f"the document of receipt {receipt.seq} ({name}) is missing; {GO_BACK}")
        sha256, format = row
        entry = Entry(source(blocks.DOCUMENT, receipt.document_id, name), stated_format(format))
        if receipt.conversion_id is not None:
            made = receipts.get_conversion(store, receipt.conversion_id)
            entry.converted = Readable(made.format, source(blocks.CONVERSION, receipt.conversion_id, name), made)
        elif format == "eqxml":
            from registry.upkeep.old_snapshots.messages import as_first_converted

            entry.converted = as_first_converted(entry.document)
        entry.note = _Replayed(receipt, sha256)
        yield entry


def _write(store: Store, writer: Writer, step: Step, batch: Batch) -> int:
    """Store and index a batch, and return how many received bytes it covers."""
    entries, done = [entry for entry in step.entries if entry.wanted], 0
    block_ids: list[int | None] = [None] * len(batch.blocks)
    for entry, portion in zip(entries, batch.portions, strict=True):
        _require_read(entry, portion.error)
        keeper = entry.note.keeper = entry.note.keeper or Keeper(store, entry.note.receipt)
        done += keeper.keep(batch, portion, block_ids)
        if not step.large:
            keeper.finish()
    writer.write(batch, [entry.note.receipt for entry in entries], block_ids)
    return done


def _require_read(entry: Entry, error: UnreadableError | None) -> None:
    if error:
        raise ArchiveError(f"document {entry.note.sha256} cannot be indexed: {error.within(entry.document.name)}")
