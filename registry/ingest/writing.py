"""Write a batch's rows into the derived tables. This is the one indexer of `ingest`, `rebuild` and `verify`."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.parsing import Context
from registry.formats.records import Row
from registry.ingest import waking
from registry.ingest.families import Placing
from registry.ingest.naming import Naming
from registry.ingest.outcomes import Outcomes
from registry.ingest.reading import Batch
from registry.query.settling import Unsettled
from registry.store.bulk import insert
from registry.store.store import Store

_COLUMNS = {
    "event_codes": "(revision_id, code)",
    "extras": "(revision_id, name, value)",
    "unpicked_stations": "(revision_id, station)",
}
_CITATIONS = "OR IGNORE INTO citations (authority_id, revision_id, resource, local, element, kind_id)"
# One row at a time: a statement that adds several would make the full-text index write out its buffer.
_SINGLY = {
    "words": "INSERT INTO words (rowid, titles, notes) VALUES (?, ?, ?)",
    "findings": "INSERT INTO findings VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count",
}


class Receipt(NamedTuple):
    seq: int
    received_us: int
    document_id: int
    catalog: str


class Writer:
    """Use one for a transaction: `write` each batch, then `finish`."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.unsettled = Unsettled(store)
        self.outcomes = Outcomes(store)
        self._authorities: dict[str, int] = {}
        self._contexts: dict[Context, int] = {}
        self._naming = Naming(store)

    def write(self, batch: Batch, receipts: Sequence[Receipt | None], block_ids: Sequence[int | None]) -> None:
        """Index the shares that have a receipt, all of one catalog. `block_ids` are those of the batch's blocks."""
        kept = [(share, receipt) for share, receipt in zip(batch.shares, receipts, strict=True) if receipt]
        if not kept:
            return
        many = self.store.connection.executemany
        many(
            "INSERT OR IGNORE INTO derived_blocks VALUES (?, ?)",
            [(receipt.document_id, block_ids[block]) for share, receipt in kept for block in share.derived],
        )
        many(
            "INSERT INTO document_dates VALUES (?, ?, ?)",
            [(receipt.seq, *dated) for share, receipt in kept for dated in share.dates],
        )
        placing = Placing(self.store, self.outcomes, self.unsettled, kept[0][1].catalog)
        contexts = [self._context_id(context) for context in batch.contexts]
        placing.place(batch.units, [receipt and receipt.seq for receipt in receipts], block_ids, contexts)
        self._write_rows(batch, placing)
        self._write_events(batch, placing, receipts)
        waking.wake(self.store, batch, placing, self._authorities, self.unsettled)

    def finish(self) -> None:
        """Work out what the documents have changed. Their blocks and receipts must all be there."""
        self._naming.finish()
        self.outcomes.judge()
        self.unsettled.settle()

    def _write_rows(self, batch: Batch, placing: Placing) -> None:
        store, rows = self.store, batch.rows
        for table, own in rows.tables.items():
            offset, own = placing.numbered(own)
            if table in _SINGLY:
                store.connection.executemany(_SINGLY[table], [(offset + row[0],) + row[1:] for row in own])
            else:
                insert(store, f"OR FAIL INTO {table} {_COLUMNS.get(table, '')}", own, "?1 + ?", offset)
        for name, own in rows.resources.items():
            offset, own = placing.numbered(own)
            if own:
                self._naming.add(self._authority_id(name), offset, own)
        for name, own in rows.citations.items():
            offset, own = placing.numbered(own)
            if own:
                insert(store, _CITATIONS, own, "?1, ?2 + ?", self._authority_id(name), offset)
                if any(row[4] for row in own):
                    self._naming.flush()  # A shortcut is about to be looked up.

    def _write_events(self, batch: Batch, placing: Placing, receipts: Sequence[Receipt | None]) -> None:
        """An event with a new id is all there is of it, so its state needs no working out."""
        ids, units, joiners = placing.ids, batch.units, placing.joiners
        events: list[Row] = []
        members: list[Row] = []
        for name, own in batch.rows.events.items():
            authority = None
            for row in own:
                own_id, unit = ids[row[0]], units[row[0]]
                if own_id and row[0] not in joiners and (receipt := receipts[unit[0]]):
                    authority = authority or self._authority_id(name)
                    arrivals, withdrawn = None if row[-2] is None else own_id, unit[13] & kinds.DELETION
                    events.append(
                        (own_id,) + row[1:] + (arrivals, own_id, authority, receipt[3], receipt[0], withdrawn, 0)
                    )
                    members.append((own_id, own_id, unit[12]))
        insert(self.store, "OR FAIL INTO events", events)
        insert(self.store, "OR FAIL INTO members (ordinal, rank, revision_id, event_id, supplies)", members, "-1, 0, ?")

    def _authority_id(self, name: str) -> int:
        if name not in self._authorities:
            self._authorities[name] = self._intern("authorities", "name", name)
        return self._authorities[name]

    def _context_id(self, context: Context) -> int:
        if context not in self._contexts:
            self._contexts[context] = self._intern("contexts", "context", json.dumps(context))
        return self._contexts[context]

    def _intern(self, table: str, column: str, text: str) -> int:
        self.store.execute(f"INSERT OR IGNORE INTO {table} ({column}) VALUES (?)", (text,))
        return int(self.store.value(f"SELECT id FROM {table} WHERE {column} = ?", (text,)))
