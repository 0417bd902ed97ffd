"""Write a batch's rows into the derived tables, for `ingest`, `rebuild` and `verify` alike."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from registry.formats import kinds
from registry.index import dependents, schema
from registry.index.batches import Batch
from registry.index.bulk import ids_of, insert, insert_singly
from registry.index.columns import Columns, at, count, where
from registry.index.outcomes import Outcomes
from registry.index.placing import Placing
from registry.index.resources import Resources
from registry.index.state import Stale, write_single_revisions
from registry.store.store import Store


class Receipt(NamedTuple):
    seq: int
    received_us: int
    document_id: int
    catalog: str


class Writer:
    """Use one for a transaction: `write` each batch, then `finish`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._stale = Stale(store)
        self._resources = Resources(store)
        self.outcomes = Outcomes(store)

    def write(self, batch: Batch, receipts: Sequence[Receipt | None], block_ids: Sequence[int | None]) -> None:
        """Index the portions that have a receipt, all of one catalog. `block_ids` are those of the batch's blocks."""
        store = self._store
        kept = [(portion, receipt) for portion, receipt in zip(batch.portions, receipts, strict=True) if receipt]
        store.connection.executemany(
            "INSERT OR IGNORE INTO derived_blocks (document_id, block_id) VALUES (?, ?)",
            [(receipt.document_id, block_ids[block]) for portion, receipt in kept for block in portion.derived],
        )
        if not (kept and batch.units):
            return
        catalog = kept[0][1].catalog
        contexts = ids_of(store, "contexts", "context", list(map(json.dumps, batch.contexts)))
        units = batch.units | {
            "seq": at([receipt and receipt.seq for receipt in receipts], batch.units["portion"]),
            "block_id": at(block_ids, (-1 if block is None else block for block in batch.units["block"])),
            "context_id": at(contexts, batch.units["context"]),
        }
        placing = Placing(store, self.outcomes, self._stale, catalog)
        placing.place(units)
        frames = [each for each in placing.new if each and each.kind_id == kinds.FRAME and each.created_us is not None]
        store.connection.executemany(
            "INSERT INTO document_dates (seq, part, created_us) VALUES (?, ?, ?)",
            [(each.seq, each.part, each.created_us) for each in frames],
        )
        tables = {name: own for name, columns in batch.tables.items() if count(own := placing.numbered(columns))}
        events = tables.pop("events", None)
        for name, columns in tables.items():
            self._add(name, columns)
        if events:
            keys, written = at(units["key"], events["owner"]), at(units["public_id"], events["owner"])
            authorities = ids_of(store, "authorities", "name", [authority for authority, _, _ in keys])
            write_single_revisions(store, events, at(placing.new, events["owner"]), written, authorities, catalog)
        if "resources" in tables:
            self._stale.add(dependents.citing(store, tables["resources"]))
        if "citations" in tables and count(shortcuts := where(tables["citations"], tables["citations"]["kind_id"])):
            self._resources.flush()
            self._stale.add(dependents.answered(store, shortcuts))

    def finish(self) -> None:
        """Work out what the documents have changed. Their blocks and receipts must all be there."""
        self._resources.finish()
        self.outcomes.judge()
        self._stale.refresh()

    def _add(self, table: str, columns: Columns) -> None:
        store = self._store
        if "authority" in columns:
            columns["authority_id"] = ids_of(store, "authorities", "name", columns["authority"])
        own = {name: columns[name] for name in schema.columns(table)}
        if table == "resources":
            self._resources.add(own)
        elif table == "words":
            # A statement that adds several rows would make the full-text index write out its buffer.
            insert_singly(store, table, own | {"rowid": columns["revision_id"]})
        elif table == "findings":
            insert_singly(store, table, own, upsert="ON CONFLICT DO UPDATE SET count = count + excluded.count")
        else:
            insert(store, table, own, "IGNORE" if table == "citations" else "FAIL")
