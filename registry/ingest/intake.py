"""Store documents, each in one transaction, and say what became of each."""

import gc
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from typing import Literal

from registry.errors import UnreadableError, UsageError
from registry.formats.files.spool import StrayError
from registry.index.batches import Batch, Portion
from registry.index.blocks import attach
from registry.index.outcomes import COUNTED
from registry.index.writer import Receipt, Writer
from registry.ingest.planning import Entry, Step, plan, sha256_of
from registry.ingest.repair import repair
from registry.ingest.workers import index_all
from registry.store import blocks
from registry.store.store import Store
from registry.times import now, require_time

_SECONDS_A_COMMIT = 1.0

Progress = Callable[[str, int], None]
"""Hears a document's name, and how many more bytes are done."""


@dataclass
class Ingested:
    """What became of one document. The last four count its events, stations or registrations."""

    source: str
    status: Literal["stored", "unchanged", "refused", "skipped"]
    sha256: str | None = None
    error: str | None = None
    findings: int = 0
    new: int = 0
    revised: int = 0
    older: int = 0
    unchanged: int = 0
    repaired: bool = False


class _Familiar(Exception):
    """The archive has a document after all: damage to its recorded size kept it from being recognised."""


@dataclass
class Intake:
    store: Store
    catalog: str = ""
    prefer: bool = False
    received_us: int | None = None
    jobs: int = 1
    progress: Progress | None = None
    _is_new: bool = False
    """Whether the document being stored is new to the archive, not only to the catalog."""

    def take(self, entries: Iterable[Entry], report: Callable[[Ingested], None] | None = None) -> list[Ingested]:
        """Return the results, unless each goes to `report`."""
        results: list[Ingested] = []
        with closing(self.run(entries)) as running:
            for result in running:
                (report or results.append)(result)
        return results

    def run(self, entries: Iterable[Entry]) -> Generator[Ingested, None, None]:
        """Yield each result once it is safe on disk."""
        with _rare_collections(), closing(index_all(plan(entries, self._screen), self.jobs)) as results:
            following = next(results, None)
            while following:
                if following[0].large:
                    yield self._large(following[0].entries[0], chain([following], results))
                    following = next(results, None)
                    continue
                done: list[Ingested] = []
                # Each commit rewrites many pages of the indexes, so small documents share one for a while.
                with self.store.write_transaction():
                    deadline = time.monotonic() + _SECONDS_A_COMMIT
                    while following and not following[0].large and not (done and time.monotonic() > deadline):
                        done += self._group(*following)
                        following = next(results, None)
                yield from done

    def _screen(self, entry: Entry) -> None:
        """Spare a document that the catalog holds from being read."""
        self._hash_if_familiar(entry)
        if entry.sha256 and self._held(entry):
            entry.wanted = False

    def _hash_if_familiar(self, entry: Entry) -> None:
        size = entry.document.size
        if entry.sha256 is None and self.store.value("SELECT 1 FROM documents WHERE size = ?", (size,)):
            entry.sha256 = sha256_of(entry.document)

    def _held(self, entry: Entry) -> tuple[int, int] | None:
        """Return the receipt and document that make this ingest needless."""
        query = """
            SELECT c.seq, d.id FROM documents d JOIN receipts c ON c.document_id = d.id
            WHERE d.sha256 = ? AND c.catalog = ?"""
        return None if self.prefer else self.store.execute(query, (entry.sha256, self.catalog)).fetchone()

    def _group(self, step: Step, batch: Batch | None) -> list[Ingested]:
        batch = batch or Batch()
        portions = iter(batch.portions)
        receipts: list[Receipt | None] = []
        block_ids: list[int | None] = [None] * len(batch.blocks)
        stored: dict[Entry, tuple[Receipt, Portion]] = {}
        writer = Writer(self.store)
        receipt = None
        for entry in step.entries:
            if not entry.wanted:
                continue
            portion = next(portions)
            entry.error, entry.format = portion.error, portion.format
            if portion.error or self._held(entry):
                receipts.append(None)
                continue
            receipt = self._receive(entry, receipt)
            self._put_blocks(receipt, batch, portion, block_ids, 0)
            receipts.append(receipt)
            stored[entry] = receipt, portion
        writer.write(batch, receipts, block_ids)
        writer.finish()
        results = [
            _stored(entry, writer, stored[entry][0], stored[entry][1].findings)
            if entry in stored
            else self._not_stored(entry)
            for entry in step.entries
        ]
        if self.progress:
            self.progress(results[-1].source, sum(entry.document.size for entry in step.entries))
        return results

    def _large(self, entry: Entry, results: Iterator[tuple[Step, Batch | None]]) -> Ingested:
        own = _until_last(results)
        try:
            with self.store.write_transaction():
                # Another process may have stored it while this one waited its turn.
                self._hash_if_familiar(entry)
                if not self._held(entry):
                    return self._store_large(entry, own)
                entry.wanted = False
                result = self._not_stored(entry)
        except UnreadableError as error:
            entry.error, entry.wanted = error, False
            result = self._not_stored(entry)
        except _Familiar:
            (result,) = replace(self, jobs=1).run([Entry(entry.document, entry.format, entry.sha256)])
        for _ in own:
            pass
        return result

    def _store_large(self, entry: Entry, batches: Iterator[Batch]) -> Ingested:
        writer, receipt = Writer(self.store), self._receive(entry, None)
        done = findings = 0
        for batch in batches:
            (portion,) = batch.portions
            if portion.error:
                raise portion.error
            block_ids: list[int | None] = [None] * len(batch.blocks)
            size = self._put_blocks(receipt, batch, portion, block_ids, done)
            writer.write(batch, [receipt], block_ids)
            done, findings = done + size, findings + portion.findings
            if self.progress:
                self.progress(entry.document.name, size)
        if entry.error:
            raise entry.error
        naming = "UPDATE OR IGNORE documents SET sha256 = ? WHERE id = ?"
        if not self.store.execute(naming, (entry.sha256, receipt.document_id)).rowcount:
            raise _Familiar
        writer.finish()
        return _stored(entry, writer, receipt, findings)

    def _receive(self, entry: Entry, previous: Receipt | None) -> Receipt:
        """Add a document and its receipt. A hash that is not known yet is put in before the transaction ends."""
        store, sha256 = self.store, entry.sha256 or ""
        added = store.execute(
            "INSERT OR IGNORE INTO documents (sha256, size, format) VALUES (?, ?, ?)",
            (sha256, entry.document.size, entry.format or ""),
        )
        self._is_new = bool(added.rowcount)
        if self._is_new:
            document_id = added.lastrowid or 0
        else:
            document_id = store.value("SELECT id FROM documents WHERE sha256 = ?", (sha256,))
            repair(store, document_id, entry)
        seq, stamp = (previous.seq + 1, previous.received_us + 1) if previous else (store.last_seq() + 1, store.stamp())
        receipt = Receipt(seq, stamp if self.received_us is None else self.received_us, document_id, self.catalog)
        store.execute(
            "INSERT INTO receipts (seq, received_us, document_id, catalog, source, prefer) VALUES (?, ?, ?, ?, ?, ?)",
            (*receipt, entry.document.name, self.prefer),
        )
        return receipt

    def _put_blocks(self, receipt: Receipt, batch: Batch, portion: Portion, ids: list[int | None], start: int) -> int:
        """Store a portion's blocks, and return how many bytes of the document they are."""
        offset = start
        for number in chain(portion.received, portion.derived):
            ids[number] = blocks.put(self.store.connection, batch.blocks[number])
        for number in portion.received:
            attach(self.store.connection, receipt.document_id, offset, ids[number] or 0, self._is_new)
            offset += batch.blocks[number].size
        return offset - start

    def _not_stored(self, entry: Entry) -> Ingested:
        name, error = entry.document.name, entry.error
        if error:
            if isinstance(error, StrayError) and entry.document.found:
                return Ingested(name, "skipped", error=error.cause)
            return Ingested(name, "refused", entry.sha256, str(error.within(name)))
        held = self._held(entry)
        assert held is not None
        query = f"""
            SELECT (SELECT count(*) FROM revisions WHERE seq = ?1 AND kind_id IN {COUNTED}) + (
                SELECT count(*) FROM repeats t JOIN revisions v ON v.id = t.revision_id
                WHERE t.seq = ?1 AND v.kind_id IN {COUNTED})"""
        count = self.store.value(query, held[:1])
        return Ingested(name, "unchanged", entry.sha256, unchanged=count, repaired=repair(self.store, held[1], entry))


def backdated(received: str | date | None) -> int | None:
    received_us = None if received is None else require_time(received, "received")
    if received_us is not None and received_us > now():
        raise UsageError(f"received: {received} is in the future")
    return received_us


def _stored(entry: Entry, writer: Writer, receipt: Receipt, findings: int) -> Ingested:
    counts = writer.outcomes.counts[receipt.seq]
    outcomes = counts["new"], counts["revised"], counts["older"], counts["unchanged"]
    return Ingested(entry.document.name, "stored", entry.sha256, None, findings + counts["findings"], *outcomes)


def _until_last(results: Iterator[tuple[Step, Batch | None]]) -> Iterator[Batch]:
    for step, batch in results:
        if step.last:
            return
        assert batch is not None
        yield batch


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Rows are made by the million and form no cycles, so the collector's usual pace is a tenth of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 100_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
