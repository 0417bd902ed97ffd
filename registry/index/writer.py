"""Write a batch's rows into the derived tables, for `ingest`, `rebuild` and `verify` alike."""

import json
from collections.abc import Sequence
from itertools import compress

from registry.formats import kinds
from registry.history import edits
from registry.index import dependents
from registry.index.batches import Batch
from registry.index.bulk import UNLESS_THERE, ids_of, insert, insert_singly
from registry.index.columns import Columns, at, count, where
from registry.index.outcomes import Outcomes
from registry.index.packing import packed
from registry.index.placing import Placing
from registry.index.resources import Resources
from registry.index.state import Stale, add_first_revisions, standing_alone
from registry.index.weighing import Weighing
from registry.store.receipts import Receipt
from registry.store.store import Store


class Writer:
    """Use one for a transaction: `write` each batch, then `finish`."""

    def __init__(self, store: Store, thorough: bool = False) -> None:
        """`thorough` notices a change to anything, not only to what is counted."""
        self._store = store
        self._stale = Stale(store)
        self._resources = Resources(store)
        self.outcomes = Outcomes(store)
        self._weighing = Weighing(store, self.outcomes, self._stale, thorough)

    def write(self, batch: Batch, receipts: Sequence[Receipt | None], block_ids: Sequence[int | None]) -> None:
        """Index the portions that have a receipt, all of one catalog. `block_ids` are those of the batch's blocks."""
        store = self._store
        catalog = next((receipt.catalog for receipt in receipts if receipt), None)
        if catalog is None or not batch.units:
            return
        contexts = ids_of(store, "contexts", "context", list(map(json.dumps, batch.contexts)))
        units = batch.units | {
            "seq": at([receipt and receipt.seq for receipt in receipts], batch.units["portion"]),
            "block_id": at(block_ids, (-1 if block is None else block for block in batch.units["block"])),
            "context_id": at(contexts, batch.units["context"]),
        }
        seqs = [receipt.seq for receipt in receipts if receipt]
        if edited := edits.among(store, seqs[0], seqs[-1]):
            units = _with_edits(units, edited)
        placing = Placing(store, self.outcomes, self._weighing, catalog)
        placing.place(units)
        self._extend_ordinals(max((each.last_ordinal for each in placing.new if each), default=0))
        frames = [each for each in placing.new if each and each.kind_id == kinds.FRAME and each.created_us is not None]
        store.connection.executemany(
            "INSERT INTO document_dates (seq, part, created_us) VALUES (?, ?, ?)",
            [(each.seq, each.part, each.created_us) for each in frames],
        )
        tables = {name: placing.numbered(columns) for name, columns in batch.tables.items() if name != "events"}
        tables = {name: columns for name, columns in tables.items() if count(columns)}
        for name, columns in tables.items():
            self._add(name, columns)
        if "events" in batch.tables:
            self._add_events(batch.tables["events"], units, placing, catalog)
        if "public_ids" in tables:
            self._stale.add(dependents.citing(store, tables["public_ids"]))
        if "epochs" in tables:
            self._stale.add(set(tables["epochs"]["revision_id"]))
        if "citations" in tables and count(shortcuts := where(tables["citations"], tables["citations"]["kind_id"])):
            self._resources.flush()
            self._stale.add(dependents.answered(store, shortcuts))

    def _extend_ordinals(self, last: int) -> None:
        first = self._store.value("SELECT coalesce(max(ordinal) + 1, 0) FROM ordinals")
        insert(self._store, "ordinals", {"ordinal": list(range(first, last + 1))})

    def _add_events(self, summaries: Columns, units: Columns, placing: Placing, catalog: str) -> None:
        """An event with a new id is complete as it is. Any other waits to be weighed."""
        summaries = where(summaries, at(placing.new, summaries["owner"]))
        owners = summaries["owner"]
        revisions = at(placing.new, owners)
        authority_ids = ids_of(self._store, "authorities", "name", [name for name, _, _ in at(units["key"], owners)])
        events = summaries | standing_alone(
            summaries, revisions, at(units["public_id"], owners), authority_ids, catalog
        )
        first = [each.id == each.first_id for each in revisions]
        if any(first):
            add_first_revisions(self._store, where(events, first), list(compress(revisions, first)))
        if not all(first):
            self._weighing.offer(where(events, [not each for each in first]))

    def finish(self) -> None:
        """Work out what the documents have changed. Their blocks and receipts must all be there."""
        self._resources.finish()
        self._weighing.finish()
        self._stale.refresh()

    def _add(self, table: str, columns: Columns) -> None:
        store = self._store
        if "authority" in columns:
            columns["authority_id"] = ids_of(store, "authorities", "name", columns["authority"])
        if table == "public_ids":
            self._resources.add(columns)
            return
        for name in [name for name in columns if name.endswith("stem")]:
            columns[f"{name}_id"] = ids_of(store, "stems", "stem", columns[name])
        if table == "citations":
            dependents.note_awaited(store, columns)
        own = packed(table, columns)
        if table == "words":
            # A statement that adds several rows would make the full-text index write out its buffer.
            insert_singly(store, table, own | {"rowid": columns["revision_id"]})
        elif table == "findings":
            insert_singly(store, table, own, upsert="ON CONFLICT DO UPDATE SET count = count + excluded.count")
        else:
            insert(store, table, own, UNLESS_THERE if table == "citations" else "")


def _with_edits(units: Columns, seqs: set[int]) -> Columns:
    """Mark the events of these receipts as edits."""
    traits, times = list(units["traits"]), list(units["time_us"])
    for row, (seq, kind_id) in enumerate(zip(units["seq"], units["kind_id"], strict=True)):
        if seq in seqs and kind_id == kinds.EVENT:
            traits[row], times[row] = traits[row] | kinds.EDIT, None
    return units | {"traits": traits, "time_us": times}
