"""Store documents, each in one transaction, and say what became of each."""

import gc
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain
from typing import Literal

from registry.errors import GO_BACK, UnreadableError, UsageError
from registry.formats.files.spool import StrayError
from registry.formats.supported import FORMATS
from registry.history.deliveries import is_withdrawn
from registry.index.batches import Batch
from registry.index.blocks import Keeper
from registry.index.outcomes import COUNTED
from registry.index.schema import filling
from registry.index.writer import Writer
from registry.ingest.planning import Entry, Step, plan, sha256_of
from registry.ingest.repair import repair
from registry.ingest.repeating import Held, held, last_at_path, note_path, options_dropped, path_of, read_as_before
from registry.ingest.workers import RARE_COLLECTIONS, Workers
from registry.store import documents, receipts
from registry.store.documents import Document
from registry.store.receipts import Receipt
from registry.store.store import Store
from registry.times import now, require_time

_SECONDS_A_COMMIT = 1.0
_NO_MORE = None, None
_READ_OTHERWISE = (
    "it now gives other events than before, and the old ones stay; to be rid of those, "
    "run `qmlreg withdraw {hash} --reason TEXT` and then this command with --prefer"
)
_NOT_REPAIRED = (
    "the archive's copy is damaged, and this file does not mend all of it; "
    f"run `qmlreg rebuild`, and if that fails, {GO_BACK}"
)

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
    reason: str | None = None
    """Why revisions did not take over."""
    warnings: list[str] = field(default_factory=list)
    """On rows that made no event, doubtful readings, and options without effect."""
    columns: dict[str, str] | None = None
    """How each column of a table was read."""


class _Familiar(Exception):
    """The archive has a document after all: damage to its recorded size kept it from being recognised."""


class _Needless(Exception):
    """Receiving a document again has changed nothing, and is undone."""

    def __init__(self, reason: str | None) -> None:
        self.reason = reason


@dataclass
class Intake:
    store: Store
    catalog: str = ""
    prefer: bool = False
    received_us: int | None = None
    jobs: int = 1
    progress: Progress | None = None
    live: bool = False
    """Whether the documents are their source's latest word, whatever their dates."""
    watched: bool = False
    """Whether that holds of each file which has had another document before."""
    order_us: int | None = None
    """If given, the time by which the next receipt is ordered among the others."""

    def take(self, entries: Iterable[Entry], report: Callable[[Ingested], None] | None = None) -> list[Ingested]:
        """Return the results, unless each goes to `report`."""
        results: list[Ingested] = []
        with closing(self.run(entries)) as running:
            for result in running:
                (report or results.append)(result)
        return results

    def run(self, entries: Iterable[Entry]) -> Generator[Ingested, None, None]:
        """Yield each result once it is safe on disk."""
        with _rare_collections(), Workers(self.jobs) as workers:
            results = workers.index(plan(entries, self._screen, workers.spread))
            step, batch = next(results, _NO_MORE)
            while step:
                if step.large:
                    yield self._large(step.entries[0], chain([(step, batch)], results))
                    step, batch = next(results, _NO_MORE)
                    continue
                done: list[Ingested] = []
                # Each commit rewrites many pages of the indexes, so small documents share one for a while.
                with self.store.write_transaction():
                    deadline = time.monotonic() + _SECONDS_A_COMMIT
                    while step and not step.large and not (done and time.monotonic() > deadline):
                        done += self._group(step, batch)
                        step, batch = next(results, _NO_MORE)
                yield from done

    def _screen(self, entry: Entry) -> None:
        """Spare a document that the catalog holds from being read, unless it may change what is current."""
        self._hash_if_familiar(entry)
        read_as_before(self.store, entry, self.catalog)
        if known := self._held(entry):
            entry.wanted = entry.alone = known.is_worth_reading(self.live)

    def _hash_if_familiar(self, entry: Entry) -> None:
        size = entry.document.size
        if entry.sha256 is None and self.store.value("SELECT 1 FROM documents WHERE size = ?", (size,)):
            entry.sha256 = sha256_of(entry.document)

    def _held(self, entry: Entry) -> Held | None:
        return held(self.store, entry, self.catalog) if entry.sha256 and not self.prefer else None

    def _group(self, step: Step, batch: Batch | None) -> list[Ingested]:
        alone = step.entries[0].alone
        try:
            with self.store.write_transaction() if alone else nullcontext():
                results = self._store_group(step.entries, batch or Batch(), Writer(self.store, thorough=alone))
        except _Needless as needless:
            results = [self._unchanged(step.entries[0], needless.reason)]
        if self.progress:
            self.progress(results[-1].source, sum(entry.document.size for entry in step.entries))
        return results

    def _store_group(self, entries: list[Entry], batch: Batch, writer: Writer) -> list[Ingested]:
        received: list[Receipt | None] = []
        block_ids: list[int | None] = [None] * len(batch.blocks)
        stored: dict[Entry, Keeper] = {}
        receipt = None
        for entry, portion in zip((each for each in entries if each.wanted), batch.portions, strict=True):
            entry.error, entry.format = portion.error, portion.format
            if portion.error or (not entry.alone and self._held(entry)):
                received.append(None)
                continue
            received.append(receipt := self._receive(entry, receipt))
            stored[entry] = keeper = Keeper(self.store, receipt)
            keeper.keep(batch, portion, block_ids)
            keeper.finish()
        writer.write(batch, received, block_ids)
        writer.finish()
        return [
            self._stored(each, writer, stored[each]) if each in stored else self._not_stored(each) for each in entries
        ]

    def _large(self, entry: Entry, results: Iterator[tuple[Step, Batch | None]]) -> Ingested:
        own = _until_last(results)
        try:
            with self.store.write_transaction():
                # Another process may have stored it while this one waited its turn.
                self._hash_if_familiar(entry)
                if entry.alone or not self._held(entry):
                    with filling(self.store):
                        return self._store_large(entry, own)
                entry.wanted = False
                result = self._not_stored(entry)
        except UnreadableError as error:
            entry.error, entry.wanted = error, False
            result = self._not_stored(entry)
        except _Familiar:
            (result,) = replace(self, jobs=1).run(
                [Entry(entry.document, entry.format, entry.sha256, options=entry.options)]
            )
        except _Needless as needless:
            with self.store.write_transaction():
                return self._unchanged(entry, needless.reason)
        for _ in own:
            pass
        return result

    def _store_large(self, entry: Entry, batches: Iterator[Batch]) -> Ingested:
        writer, keeper = Writer(self.store, thorough=entry.alone), Keeper(self.store, self._receive(entry, None))
        for batch in batches:
            (portion,) = batch.portions
            if portion.error:
                raise portion.error
            block_ids: list[int | None] = [None] * len(batch.blocks)
            size = keeper.keep(batch, portion, block_ids)
            writer.write(batch, [keeper.receipt], block_ids)
            if self.progress:
                self.progress(entry.document.name, size)
        if entry.error:
            raise entry.error
        naming = "UPDATE OR IGNORE documents SET sha256 = ? WHERE id = ?"
        if not self.store.execute(naming, (entry.sha256, keeper.receipt.document_id)).rowcount:
            raise _Familiar
        keeper.finish()
        writer.finish()
        return self._stored(entry, writer, keeper)

    def _receive(self, entry: Entry, previous: Receipt | None) -> Receipt:
        """Add a document and its receipt. A hash that is not known yet is put in before the transaction ends."""
        store, sha256 = self.store, entry.sha256 or ""
        document_id, is_new = documents.add(store, Document(sha256, entry.document.size, entry.format or ""))
        if not is_new:
            repair(store, document_id, entry)
        if self.received_us is not None:
            received_us, order_us = self.received_us, None
        elif self.order_us is not None:
            received_us, order_us = store.stamp(), self.order_us
            self.order_us += 1
        elif previous:
            received_us, order_us = previous.received_us + 1, previous.order_us and previous.order_us + 1
        else:
            order_us = receipts.order_for(store, received_us := store.stamp())
        seq, name = (previous.seq if previous else store.last_seq()) + 1, entry.document.name
        live = self.live or (self.watched and last_at_path(store, entry, self.catalog) not in (None, sha256))
        receipt = Receipt(
            seq, received_us, document_id, self.catalog, name, self.prefer, live, path_of(entry), order_us
        )
        receipts.add(store, receipt)
        return receipt

    def _stored(self, entry: Entry, writer: Writer, keeper: Keeper) -> Ingested:
        outcome = writer.outcomes.by_receipt[keeper.receipt.seq]
        counts = outcome.counts["new"], outcome.counts["revised"], outcome.counts["older"], outcome.counts["unchanged"]
        # A known revision is often received again in passing. One that was sent to take over is worth a word.
        losers = outcome.older or (outcome.passed_over if entry.alone or self.prefer else {})
        reason, findings = writer.outcomes.why(losers), keeper.findings + outcome.counts["findings"]
        if entry.alone and not (outcome.changed or outcome.older):
            raise _Needless(reason)
        result = Ingested(entry.document.name, "stored", entry.sha256, None, findings, *counts, reason=reason)
        result.warnings = FORMATS[entry.format or "quakeml"].unheeded(entry.options)
        if keeper.conversion:
            result.warnings += keeper.conversion.warnings()
            result.columns = keeper.conversion.columns
            if result.revised and keeper.conversion.on_revising:
                result.warnings.append(keeper.conversion.on_revising)
            if dropped := options_dropped(self.store, entry, keeper.receipt):
                result.warnings.append(f"it was read without {' and '.join(dropped)}, unlike the last time")
            if entry.alone and result.new and self._still_holds_earlier(keeper.receipt):
                result.warnings.append(_READ_OTHERWISE.format(hash=(entry.sha256 or "")[:12]))
        return result

    def _still_holds_earlier(self, receipt: Receipt) -> bool:
        earlier = receipts.select(self.store, "WHERE document_id = ? AND seq < ?", receipt.document_id, receipt.seq)
        return any(
            each.catalog == self.catalog and not is_withdrawn(self.store, each.seq, self.store.horizon)
            for each in earlier
        )

    def _not_stored(self, entry: Entry) -> Ingested:
        name, error = entry.document.name, entry.error
        if error is None:
            return self._unchanged(entry)
        if isinstance(error, StrayError) and entry.document.found:
            return Ingested(name, "skipped", error=error.cause)
        return Ingested(name, "refused", entry.sha256, str(error.within(name)))

    def _unchanged(self, entry: Entry, reason: str | None = None) -> Ingested:
        known = self._held(entry)
        assert known is not None
        # Of a watched file that only repeats another, it must be known later that it was rewritten.
        if known.path_went_back or (self.watched and last_at_path(self.store, entry, self.catalog) is None):
            note_path(self.store, entry, self.catalog)
        query = f"""
            SELECT (SELECT count(*) FROM revisions WHERE seq = ?1 AND kind_id IN {COUNTED}) + (
                SELECT count(*) FROM repeats t JOIN revisions v ON v.id = t.revision_id
                WHERE t.seq = ?1 AND v.kind_id IN {COUNTED})"""
        count = self.store.value(query, (known.receipt.seq,))
        repaired = repair(self.store, known.receipt.document_id, entry)
        result = Ingested(entry.document.name, "unchanged", entry.sha256, unchanged=count, reason=reason)
        result.repaired, result.warnings = bool(repaired), [_NOT_REPAIRED] if repaired is False else []
        return result


def backdated(received: str | date | None) -> int | None:
    received_us = None if received is None else require_time(received, "received")
    if received_us is not None and received_us > now():
        raise UsageError(f"received: {received} is in the future")
    return received_us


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
    gc.set_threshold(max(thresholds[0], RARE_COLLECTIONS), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
