"""Store documents, each whole or not at all, and say what became of each.

`Intake.run` is the write path from top to bottom: `planning` makes steps of the documents, `workers` turn each step
into a batch of rows, and here the document, its receipt and the rows are written.
"""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain, groupby, islice
from typing import Literal

from registry.errors import GO_BACK, UnreadableError, UsageError
from registry.formats.conversions import PICKS, Conversion, Readable
from registry.formats.files.spool import StrayError, spool_chunks
from registry.formats.supported import FORMATS, JOINED_PICKS
from registry.history.deliveries import note_late_arrival
from registry.index.batches import Batch, Portion
from registry.index.blocks import Keeper
from registry.index.outcomes import COUNTED
from registry.index.schema import filling
from registry.index.writer import Writer
from registry.ingest import editions, repeating
from registry.ingest.planning import Entry, Step, plan, sha256_of
from registry.ingest.repair import repair
from registry.ingest.repeating import Held, last_at_path, method_asked_for, method_of, order_of
from registry.ingest.sources import FileTimes
from registry.ingest.workers import Indexed, Workers, rare_collections
from registry.store import blocks, receipts
from registry.store.receipts import Document, Receipt
from registry.store.store import Store
from registry.times import now, require_time

_SECONDS_A_COMMIT = 1.0
_NOT_REPAIRED = (
    "the archive's copy is damaged, and this file does not mend all of it; "
    f"run `qmlreg rebuild`, and if that fails, {GO_BACK}"
)

Progress = Callable[[str, int], None]
"""Hears a document's name, and how many more bytes are done."""


@dataclass
class Ingested:
    """What became of one document. `new` to `unchanged` count its events, stations or registrations."""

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
    summaries: list[dict[str, str]] = field(default_factory=list)
    """For each table of no known producer: the columns of time, place, depth and magnitude, and its first event."""


class _AlreadyStored(Exception):
    """The archive has a document after all: damage to its recorded size kept it from being recognised."""


class _Needless(Exception):
    """Receiving a document again has changed nothing, and is undone."""

    def __init__(self, reason: str | None) -> None:
        self.reason = reason


@dataclass
class Intake:
    """Takes documents into one catalog. The fields from `catalog` to `replaces` are the options of `ingest`."""

    store: Store
    catalog: str = ""
    prefer: bool = False
    received_us: int | None = None
    jobs: int = 1
    progress: Progress | None = None
    live: bool = False
    """Whether the documents are their source's latest word, whatever their dates."""
    replaces: editions.Replaced | None = None
    watched: bool = False
    """Whether each file is live that has had another document before."""
    order_us: int | None = None
    """If given, the time by which the next receipt is ordered among the others."""
    _file_times: FileTimes = field(init=False, default_factory=FileTimes)

    def take(self, entries: Iterable[Entry], report: Callable[[Ingested], None] | None = None) -> list[Ingested]:
        """Store documents and return the results, unless each goes to `report`."""
        results: list[Ingested] = []
        with closing(self.run(entries)) as running:
            for result in running:
                (report or results.append)(result)
        return results

    def run(self, entries: Iterable[Entry]) -> Generator[Ingested, None, None]:
        """Store documents, and yield each result once it is safe on disk."""
        if self.replaces:
            entries = list(islice(entries, 2))
            if len(entries) != 1:
                raise UsageError("replaces: give exactly one document, the one that takes the other's place")
        self._file_times = FileTimes()
        with rare_collections(), Workers(self.jobs) as workers:
            for are_sets, run in groupby(entries, key=lambda entry: bool(entry.picks)):
                if are_sets:
                    yield from chain.from_iterable(self._store_set(entry, workers) for entry in run)
                else:
                    yield from self._store_all(run, workers)

    def _store_set(self, events: Entry, workers: Workers) -> list[Ingested]:
        """Store a table of events and its files of picks: all of them, or none."""
        with self.store.write_transaction():
            (result,) = self._store_all([events], workers)
            if result.error:
                cause = f"it goes with {result.source}, which is refused"
                refusals = [
                    Ingested(each.name, "refused", error=f"{each.name}: {cause}") for each in events.picks.values()
                ]
                return [result, *refusals]
            files = [Entry(each, JOINED_PICKS, sha256) for sha256, each in events.picks.items()]
            return [result, *replace(self, replaces=None)._store_all(files, workers)]

    def _store_all(self, entries: Iterable[Entry], workers: Workers) -> Iterator[Ingested]:
        steps = workers.index(plan(entries, self._screen, workers.spread))
        step, batch = next(steps, (None, None))
        while step:
            if step.large:
                yield self._take_large(step.entries[0], _batches_of_large(chain([(step, batch)], steps)), workers)
                step, batch = next(steps, (None, None))
                continue
            results: list[Ingested] = []
            # Each commit rewrites many pages of the indexes, so small documents share one for a while.
            with self._receiving():
                deadline = time.monotonic() + _SECONDS_A_COMMIT
                while step and not step.large and not (results and time.monotonic() > deadline):
                    results += self._take_group(step, batch or Batch(), workers)
                    step, batch = next(steps, (None, None))
            yield from results

    @contextmanager
    def _receiving(self) -> Iterator[None]:
        """Write receipts in one transaction, and record it if they come later than they say."""
        with self.store.write_transaction():
            before = self.store.last_seq()
            yield
            note_late_arrival(self.store, before, is_backdated=self.received_us is not None)

    def _start_over(self, entry: Entry, workers: Workers) -> Ingested:
        """Take one document from the beginning, now that more is known of it."""
        (result,) = self._store_all([replace(entry, wanted=True, alone=False, error=None)], workers)
        return result

    # Before a document is read

    def _screen(self, entry: Entry) -> None:
        """Spare a document that the catalog holds from being read, unless it may change what is current."""
        self._hash_if_familiar(entry)
        if self.replaces and entry.sha256 == self.replaces.sha256:
            raise UsageError(f"replaces: {entry.document.name} is that very document")
        held = repeating.held(self.store, entry, self.catalog)
        if held is None:
            return
        if held.conversion and not entry.picks and (entry.document.in_folder or not entry.format):
            entry.picks = repeating.picks_as_before(self.store, held.conversion)
        earlier = held.conversion or repeating.before_minting(self.store, entry, held.receipt)
        if earlier and self._may_read_otherwise(entry, earlier):
            entry.earlier_reading = held.receipt
        else:
            entry.earlier_reading = None
            entry.settled = True
        if not self.prefer:
            entry.wanted = bool(entry.earlier_reading or self.replaces or held.may_take_over(self.live))
            entry.alone = entry.wanted
        if entry.wanted and entry.settled and not entry.converted and _cannot_be_made_again(entry, held.conversion):
            entry.converted = receipts.as_read(self.store, held.receipt)

    def _may_read_otherwise(self, entry: Entry, earlier: Conversion) -> bool:
        """Say whether a held document may get a new conversion. One that is told nothing gets its last options."""
        if entry.settled:
            new = entry.converted.conversion if entry.converted else None
            return new is not None and (method_of(new), new.sha256) != (method_of(earlier), earlier.sha256)
        has_other_picks = list(entry.picks) != earlier.options.get(PICKS, [])
        if entry.document.in_folder and not has_other_picks and entry.format != JOINED_PICKS:
            if entry.options and method_asked_for(entry, earlier).options != method_of(earlier).options:
                entry.warnings.append("it is held, and stays as it was read; name it to read it again")
            repeating.read_as_before(entry, earlier)
            return False
        if not (entry.format or entry.options):
            repeating.read_as_before(entry, earlier)
        return self.replaces is not None or method_asked_for(entry, earlier) != method_of(earlier)

    def _hash_if_familiar(self, entry: Entry) -> None:
        """Hash a large document beforehand if the archive has one of its size. Any other is hashed as it is read."""
        size = entry.document.size
        if entry.sha256 is None and self.store.value("SELECT 1 FROM documents WHERE size = ?", (size,)):
            entry.sha256 = sha256_of(entry.document)

    def _came_meanwhile(self, entry: Entry) -> bool:
        """Say whether the catalog has got a document since it was screened, from this run or from another process."""
        if entry.alone or self.prefer or entry.sha256 is None:
            return False
        return repeating.last_receipt(self.store, entry.sha256, self.catalog) is not None

    # Between converting and storing

    def _settle(self, entry: Entry, readable: Readable, workers: Workers) -> Ingested:
        """Take a document whose conversion depends on the archive, now that all before it are written."""
        assert readable.conversion is not None
        with self.store.write_transaction():
            self._hash_if_familiar(entry)
            held = repeating.held(self.store, entry, self.catalog)
            earlier = held and held.conversion
            if earlier and not self.replaces and method_of(earlier) == method_of(readable.conversion):
                # It has declined the new options, or has come meanwhile.
                return self._start_over(replace(entry, format=None, options=None, converted=None), workers)
            replaces = self.replaces.sha256 if self.replaces else earlier.replaces if earlier else None
            converted = editions.paired(self.store, self.catalog, entry, readable, replaces)
            return self._start_over(replace(entry, converted=converted, settled=True), workers)

    def _unsettled_in(self, step: Step, batch: Batch) -> dict[Entry, Readable]:
        """Return the conversions in a group that cannot be stored as they are."""
        unsettled = {
            entry: _converted(entry, batch, portion)
            for entry, portion in _portions(step, batch)
            if not portion.error and _is_unsettled(entry, portion.conversion)
        }
        if any(entry.earlier_reading for entry in unsettled):
            return unsettled
        tables = (readable.xml for readable in unsettled.values())
        return unsettled if editions.may_be_editions(self.store, self.catalog, tables) else {}

    # Small documents

    def _take_group(self, step: Step, batch: Batch, workers: Workers) -> list[Ingested]:
        unsettled = self._unsettled_in(step, batch)
        if unsettled:
            return [
                self._settle(entry, unsettled[entry], workers)
                if entry in unsettled
                else self._start_over(entry, workers)
                for entry in step.entries
            ]
        first = step.entries[0]
        try:
            with self.store.write_transaction() if first.alone else nullcontext():
                results = self._write_group(step, batch, Writer(self.store, thorough=first.alone))
        except _Needless as needless:
            results = [self._unchanged(first, needless.reason)]
        if self.progress:
            self.progress(results[-1].source, sum(entry.document.size for entry in step.entries))
        return results

    def _write_group(self, step: Step, batch: Batch, writer: Writer) -> list[Ingested]:
        block_ids: list[int | None] = [None] * len(batch.blocks)
        keepers: dict[Entry, Keeper] = {}
        receipt = None
        for entry, portion in _portions(step, batch):
            entry.error = portion.error
            entry.format = portion.format
            if portion.error or self._came_meanwhile(entry):
                continue
            receipt = self._receive(entry, previous=receipt)
            keepers[entry] = Keeper(self.store, receipt)
            keepers[entry].keep(batch, portion, block_ids)
            keepers[entry].finish()
        received = [keepers[entry].receipt if entry in keepers else None for entry, _ in _portions(step, batch)]
        writer.write(batch, received, block_ids)
        writer.finish()
        return [
            self._stored(entry, writer, keepers[entry]) if entry in keepers else self._not_stored(entry)
            for entry in step.entries
        ]

    # Large documents

    def _take_large(self, entry: Entry, batches: Iterator[Batch], workers: Workers) -> Ingested:
        if entry.converted and _is_unsettled(entry, entry.converted.conversion):
            _abandon(entry, batches)
            return self._settle(entry, entry.converted, workers)
        try:
            with self._receiving():
                self._hash_if_familiar(entry)
                if self._came_meanwhile(entry):
                    _abandon(entry, batches)
                    return self._not_stored(entry)
                with filling(self.store):
                    return self._write_large(entry, batches)
        except UnreadableError as error:
            _abandon(entry, batches)
            entry.error = error
            return self._not_stored(entry)
        except _AlreadyStored:
            return self._start_over(replace(entry, converted=None, settled=False), workers)
        except _Needless as needless:
            with self.store.write_transaction():
                return self._unchanged(entry, needless.reason)

    def _write_large(self, entry: Entry, batches: Iterator[Batch]) -> Ingested:
        writer = Writer(self.store, thorough=entry.alone)
        keeper = Keeper(self.store, self._receive(entry))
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
            raise _AlreadyStored
        keeper.finish()
        writer.finish()
        return self._stored(entry, writer, keeper)

    # Receipts

    def _receive(self, entry: Entry, previous: Receipt | None = None) -> Receipt:
        """Add a document and its receipt. A hash that is not known yet is put in before the transaction ends.

        `previous` is the receipt just before it in a group, from which its position follows without a query.
        """
        store = self.store
        sha256 = entry.sha256 or ""
        document_id, is_new = receipts.add_document(store, Document(sha256, entry.document.size, entry.format or ""))
        if not is_new:
            repair(store, document_id, entry)
        is_rewritten = self.watched and last_at_path(store, entry, self.catalog) not in (None, sha256)
        received_us, order_us = self._times_after(previous)
        receipt = Receipt(
            seq=(previous.seq if previous else store.last_seq()) + 1,
            received_us=received_us,
            document_id=document_id,
            catalog=self.catalog,
            source=entry.document.name,
            prefer=self.prefer,
            live=self.live or is_rewritten,
            path=repeating.path_of(entry),
            order_us=order_us,
        )
        earlier = entry.earlier_reading
        if earlier and self._keeps_its_place(entry, earlier):
            receipt = receipt._replace(order_us=order_of(earlier), prefer=earlier.prefer, live=earlier.live)
        receipts.add(store, receipt)
        return receipt

    def _times_after(self, previous: Receipt | None) -> tuple[int, int | None]:
        """Return `received_us` and `order_us` for the next receipt."""
        if self.received_us is not None:
            return self.received_us, None
        if self.order_us is not None:
            self.order_us += 1
            return self.store.stamp(), self.order_us - 1
        if previous:
            return previous.received_us + 1, previous.order_us and previous.order_us + 1
        received_us = self.store.stamp()
        return received_us, receipts.order_for(self.store, received_us)

    def _keeps_its_place(self, entry: Entry, earlier: Receipt) -> bool:
        """Say whether a document is only read again, and is not also sent as the latest word."""
        if self.prefer or self.live or self.received_us is not None:
            return False
        if self.replaces and order_of(self.replaces.receipt) > order_of(earlier):
            return False
        held = self._held(entry)
        return not (held.withdrawn or held.path_went_back)

    def _held(self, entry: Entry) -> Held:
        held = repeating.held(self.store, entry, self.catalog)
        assert held is not None
        return held

    # Results

    def _stored(self, entry: Entry, writer: Writer, keeper: Keeper) -> Ingested:
        """Finish with a document whose rows are written. Raise _Needless if it came again and changed nothing."""
        receipt = keeper.receipt
        outcome = writer.outcomes.by_receipt[receipt.seq]
        # A known revision is often received again in passing. One that was sent to take over is worth a word.
        losers = outcome.older or (outcome.passed_over if entry.alone or self.prefer else {})
        reason = writer.outcomes.why(losers)
        withdrawals = self._follow_replacing(entry, keeper)
        if entry.alone and not (outcome.changed or outcome.older or withdrawals or entry.earlier_reading):
            raise _Needless(reason)
        counts = outcome.counts
        return Ingested(
            entry.document.name,
            "stored",
            entry.sha256,
            findings=keeper.findings + counts["findings"],
            new=counts["new"],
            revised=counts["revised"],
            older=counts["older"],
            unchanged=counts["unchanged"],
            reason=reason,
            warnings=[
                *self._warnings_on_reading(entry, keeper, has_revised=counts["revised"] > 0),
                *self._file_times.doubts(self.store, entry.document, receipt, has_revised=counts["revised"] > 0),
                *withdrawals,
            ],
            columns=keeper.conversion.columns if keeper.conversion else None,
            summaries=keeper.conversion.summaries if keeper.conversion else [],
        )

    def _follow_replacing(self, entry: Entry, keeper: Keeper) -> list[str]:
        """Withdraw what a replaced document alone had, and bring back what is listed again. Return a line on each."""
        said = []
        receipt = keeper.receipt
        if keeper.conversion and "mint" in keeper.conversion.options:
            count = editions.supersede_minted(self.store, receipt, self.replaces)
            if count:
                said.append(f"it has {count} of its earlier edition's events under new ids; the old ones are withdrawn")
        if self.replaces:
            count = editions.withdraw_missing(self.store, self.replaces, receipt)
            if count:
                said.append(f"it lacks {count} of the events of {self.replaces.sha256[:12]}, which are now withdrawn")
        if self.replaces or not entry.earlier_reading:
            count = editions.bring_back(self.store, receipt)
            if count:
                said.append(f"it brings back {count} of the events that --replaces had withdrawn")
        return said

    def _warnings_on_reading(self, entry: Entry, keeper: Keeper, has_revised: bool) -> Iterator[str]:
        yield from entry.warnings
        yield from FORMATS[entry.format or "quakeml"].unheeded(entry.options)
        conversion = keeper.conversion
        if conversion is None:
            return
        yield from conversion.warnings()
        if has_revised and conversion.on_revising:
            yield conversion.on_revising
        before = repeating.options_at_path(self.store, keeper.receipt)
        is_minted_anew = "mint" in before and "mint" in conversion.options and not conversion.paired
        if is_minted_anew and not (self.replaces or entry.earlier_reading):
            yield "the file has changed, and so have its minted ids; --replaces withdraws all events of the last one"
        dropped = repeating.flags(before, without=entry.options or {})
        if dropped:
            yield f"it was read without {' and '.join(dropped)}, unlike the last time"

    def _not_stored(self, entry: Entry) -> Ingested:
        name = entry.document.name
        if entry.error is None:
            return self._unchanged(entry)
        if isinstance(entry.error, StrayError) and entry.document.found:
            return Ingested(name, "skipped", error=entry.error.cause)
        return Ingested(name, "refused", entry.sha256, str(entry.error.within(name)))

    def _unchanged(self, entry: Entry, reason: str | None = None) -> Ingested:
        """Report on a held document that gets no receipt, and mend the archive's copy from it if that is damaged."""
        held = self._held(entry)
        # Of a watched file that only repeats another, it must be known later that it was rewritten.
        if held.path_went_back or (self.watched and last_at_path(self.store, entry, self.catalog) is None):
            repeating.note_path(self.store, entry, self.catalog)
        query = f"""
            SELECT (SELECT count(*) FROM revisions WHERE seq = ?1 AND kind_id IN {COUNTED}) + (
                SELECT count(*) FROM repeats t JOIN revisions v ON v.id = t.revision_id
                WHERE t.seq = ?1 AND v.kind_id IN {COUNTED})"""
        count = self.store.value(query, (held.receipt.seq,))
        is_whole_again = repair(self.store, held.receipt.document_id, entry)
        return Ingested(
            entry.document.name,
            "unchanged",
            entry.sha256,
            unchanged=count,
            repaired=bool(is_whole_again),
            reason=reason,
            warnings=[*entry.warnings, _NOT_REPAIRED] if is_whole_again is False else entry.warnings,
        )


def backdated(received: str | date | None) -> int | None:
    """Return the time that --received gives."""
    if received is None:
        return None
    received_us = require_time(received, "received")
    if received_us > now():
        raise UsageError(f"received: {received} is in the future")
    return received_us


def _cannot_be_made_again(entry: Entry, stored: Conversion | None) -> bool:
    """Say whether converting anew would lose a pairing, or be a new reading that nobody has asked for."""
    return stored is not None and (stored.paired or method_asked_for(entry, stored) != method_of(stored))


def _is_unsettled(entry: Entry, conversion: Conversion | None) -> bool:
    """Say whether a conversion may be a new reading, or have rows that continue earlier events."""
    if conversion is None or entry.settled:
        return False
    return conversion.has_weak_codes or entry.earlier_reading is not None


def _portions(step: Step, batch: Batch) -> Iterator[tuple[Entry, Portion]]:
    """Pair each document of a group that was read with its portion of the batch."""
    return zip((entry for entry in step.entries if entry.wanted), batch.portions, strict=True)


def _converted(entry: Entry, batch: Batch, portion: Portion) -> Readable:
    """Put together the XML that a worker has made of a small document."""
    chunks = (blocks.unpack(batch.blocks[number]) or b"" for number in portion.blocks["converted"])
    return Readable(portion.format, spool_chunks(entry.document.name, chunks), portion.conversion)


def _batches_of_large(steps: Iterator[Indexed]) -> Iterator[Batch]:
    """Take one large document's steps, and no more."""
    for step, batch in steps:
        if step.last:
            return
        assert batch is not None
        yield batch


def _abandon(entry: Entry, batches: Iterator[Batch]) -> None:
    """Stop reading a large document, and drop the batches that are under way."""
    entry.wanted = False
    for _ in batches:
        pass
