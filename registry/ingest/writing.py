"""Write a batch's rows into the derived tables. This is the one indexer of `ingest`, `rebuild` and `verify`."""

import json
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.parsing import Context
from registry.formats.records import Row
from registry.ingest import waking
from registry.ingest.families import Placing
from registry.ingest.outcomes import Outcomes
from registry.ingest.reading import Batch
from registry.query.settling import Unsettled
from registry.store.store import Store

_COLUMNS = {
    "words": "(rowid, titles, notes)",
    "event_codes": "(revision_id, code)",
    "extras": "(revision_id, name, value)",
}
_ADD_UP = " ON CONFLICT DO UPDATE SET count = count + excluded.count"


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
        self._tallies: Counter[tuple[int, int]] = Counter()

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
        self.store.connection.executemany(
            "INSERT INTO tallies VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET resources = resources + excluded.resources",
            [(*key, count) for key, count in self._tallies.items()],
        )
        self._tallies.clear()
        self.outcomes.judge()
        self.unsettled.settle()

    def _write_rows(self, batch: Batch, placing: Placing) -> None:
        many, rows = self.store.connection.executemany, batch.rows
        for table, own in rows.tables.items():
            revision, own = placing.numbered(own)
            if own:
                values = revision + "".join(f", ?{n}" for n in range(2, len(own[0]) + 1))
                statement = f"INSERT INTO {table} {_COLUMNS.get(table, '')} VALUES ({values})"
                many(statement + (_ADD_UP if table == "findings" else ""), own)
        for table, by_authority in (("resources", rows.resources), ("citations", rows.citations)):
            for name, own in by_authority.items():
                revision, own = placing.numbered(own)
                if own:
                    authority = self._authority_id(name)
                    many(f"INSERT OR IGNORE INTO {table} VALUES ({authority}, ?2, ?3, {revision}, ?4, ?5)", own)
                    if table == "resources":
                        for kind_id, count in Counter(map(itemgetter(4), own)).items():
                            self._tallies[authority, kind_id] += count

    def _write_events(self, batch: Batch, placing: Placing, receipts: Sequence[Receipt | None]) -> None:
        """An event with a new id is all there is of it, so its state needs no working out."""
        ids, units, founders = placing.ids, batch.units, placing.founders
        members: list[Row] = []
        for name, own in batch.rows.events.items():
            events: list[Row] = []
            authority = None
            for row in own:
                unit = row[0]
                if unit in founders and (receipt := receipts[units[unit][0]]):
                    authority = authority or self._authority_id(name)
                    own_id = ids[unit]
                    arrivals = None if row[-3] is None else own_id
                    withdrawn = units[unit][13] & kinds.DELETION
                    state = arrivals, own_id, authority, receipt.catalog, receipt.received_us, withdrawn, 0
                    events.append((own_id, *row[1:], *state))
                    members.append((own_id, units[unit][12]))
            if events:
                marks = ", ".join("?" * len(events[0]))
                self.store.connection.executemany(f"INSERT INTO events VALUES ({marks})", events)
        self.store.connection.executemany("INSERT INTO members VALUES (?1, ?1, -1, 0, ?2)", members)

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
