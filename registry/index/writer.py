"""Write a batch's rows into the derived tables, for `ingest`, `rebuild` and `verify` alike."""

import json
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise

from registry.formats import kinds
from registry.history import edits
from registry.history.decisions import Decision
from registry.history.deliveries import returned_with
from registry.index import dependents, schema, summaries
from registry.index.batches import Batch
from registry.index.bulk import UNLESS_THERE, Columns, at, count, ids_of, insert, insert_singly, where
from registry.index.outcomes import Outcomes
from registry.index.placing import Placing, Repeat
from registry.index.updating import Update
from registry.store import receipts as receipt_rows
from registry.store.receipts import Receipt
from registry.store.store import Store

_ADD_REPEAT = """
    INSERT INTO repeats (revision_id, seq, part, carried_over)
    SELECT ?1, ?2, ?3, EXISTS (
        SELECT 1 FROM revisions WHERE id = ?1 AND seq = ?4
        UNION ALL SELECT 1 FROM repeats WHERE revision_id = ?1 AND seq = ?4)
    WHERE 1 ON CONFLICT DO NOTHING"""
_ADD_REREADINGS = """
    INSERT INTO rereadings (seq, later_seq)
    SELECT earlier.seq, c.seq FROM receipts c CROSS JOIN receipts earlier ON earlier.document_id = c.document_id
    WHERE c.seq BETWEEN ? AND ? AND earlier.seq < c.seq AND earlier.catalog = c.catalog
        AND (earlier.conversion_id != c.conversion_id OR earlier.conversion_id IS NOT c.conversion_id AND EXISTS (
            SELECT 1 FROM conversions v WHERE v.id = coalesce(c.conversion_id, earlier.conversion_id)
            AND json_extract(v.options, '$.mint') NOT NULL))
    ORDER BY c.seq ON CONFLICT DO NOTHING RETURNING seq, later_seq"""


class Writer:
    """Indexes the documents of one transaction: `write` each batch, then `finish`."""

    def __init__(self, store: Store, thorough: bool = False) -> None:
        """`thorough` notices a change to anything, not only to what is counted."""
        self._store = store
        self._resources = Resources(store)
        self._seqs: list[int] = []
        self.outcomes = Outcomes(store, thorough)
        self.update = Update(store, self.outcomes)

    def write(self, batch: Batch, receipts: Sequence[Receipt | None], block_ids: Sequence[int | None]) -> None:
        """Index the portions that have a receipt, all of one catalog. `block_ids` are those of the batch's blocks."""
        received = {receipt.seq: receipt for receipt in receipts if receipt}
        if not received or not batch.units:
            return
        self._seqs = [min([*self._seqs, *received]), max([*self._seqs, *received])]
        units = self._units(batch, receipts, block_ids)
        placing = Placing(self._store, units, received[min(received)].catalog)
        new = [revision for revision in placing.new if revision]
        tables = {name: placing.numbered(columns) for name, columns in batch.tables.items()}
        tables = {name: columns for name, columns in tables.items() if count(columns)}
        for name, columns in tables.items():
            if name == "registry":
                self._resources.add(columns, {each.id for each in new if each.traits & kinds.NOT_PUBLIC})
            elif name == "summaries":
                summaries.add_own(self._store, columns, at(placing.new, columns["owner"]), units)
            else:
                self._add(name, columns)
        dated = [each for each in new if each.kind_id == kinds.FRAME and each.created_us is not None]
        self._store.connection.executemany(
            "INSERT INTO document_dates (seq, part, created_us) VALUES (?, ?, ?)",
            [(each.seq, each.part, each.created_us) for each in dated],
        )
        firsts = [each for each in new if each.id == each.first_id]
        for (seq, kind_id), times in Counter((each.seq, each.kind_id) for each in firsts).items():
            self.outcomes.count(seq, kind_id, "new", times)
        self.update.begin(firsts, received)
        later = [Repeat(each, each.seq, each.part) for each in new if each.id != each.first_id]
        self.update.weigh(later + self._add_repeats(placing.repeats, received))
        self._find_dependents(tables, min((each.received_us, each.seq) for each in received.values()))

    def finish(self) -> None:
        """Work out what the documents have changed. Their blocks and receipts must all be there."""
        self._resources.finish()
        rereadings = self._store.execute(_ADD_REREADINGS, self._seqs).fetchall() if self._seqs else []
        if rereadings:
            self._store.memo.clear()
        for seq, later_seq in rereadings:
            later = receipt_rows.get(self._store, later_seq)
            self.update.unsettle_receipts([seq], (later.received_us, later.seq))
        self.update.finish()

    def _units(self, batch: Batch, receipts: Sequence[Receipt | None], block_ids: Sequence[int | None]) -> Columns:
        """Return the batch's units with what only the archive can say of them."""
        units = dict(batch.units)
        contexts = ids_of(self._store, "contexts", "context", list(map(json.dumps, batch.contexts)))
        units["seq"] = at([receipt and receipt.seq for receipt in receipts], units["portion"])
        units["block_id"] = at(block_ids, (-1 if block is None else block for block in units["block"]))
        units["context_id"] = at(contexts, units["context"])
        seqs = [receipt.seq for receipt in receipts if receipt]
        if edited := edits.among(self._store, seqs[0], seqs[-1]):
            units |= _marked_as_edits(units, edited)
        return units

    def _add(self, table: str, columns: Columns) -> None:
        store = self._store
        own = {name: columns[name] for name in schema.columns(table)}
        if table == "words":
            # A statement that adds several rows would make the full-text index write out its buffer.
            insert_singly(store, table, own | {"rowid": columns["revision_id"]})
        elif table == "findings":
            insert_singly(store, table, own, upsert="ON CONFLICT DO UPDATE SET count = count + excluded.count")
        elif table == "extras":
            insert(store, table, own, UNLESS_THERE)
        elif table == "citations":
            insert(store, table, own, UNLESS_THERE)
            dependents.note_awaited(store, own)
        else:
            insert(store, table, own)

    def _add_repeats(self, repeats: list[Repeat], received: dict[int, Receipt]) -> list[Repeat]:
        """Add the rows of known revisions that have come again. Return those that are a delivery of their own."""
        previous = {seq: receipt_rows.before_at_path(self._store, received[seq]) for seq in {r.seq for r in repeats}}
        returned = {seq: returned_with(self._store, seq) for seq in previous}
        added = []
        for repeat in repeats:
            revision, seq, part = repeat
            is_first = revision.first_came_in(seq, part)
            hashes = returned[seq]
            is_carried = hashes is not None and not (hashes and self._store.revisions.digest(revision).hex() in hashes)
            had_it = revision.seq if is_carried else previous[seq]
            if not is_first and self._store.execute(_ADD_REPEAT, (revision.id, seq, part, had_it)).rowcount:
                added.append(repeat)
            else:  # It stands twice in one document.
                self.outcomes.count(seq, revision.kind_id, "unchanged")
        return added

    def _find_dependents(self, tables: dict[str, Columns], since: tuple[int, int]) -> None:
        """Unsettle what the new rows bear on, besides their own events."""
        store = self._store
        if "registry" in tables:
            self.update.unsettle(dependents.citing(store, tables["registry"]), since)
        if "epochs" in tables:
            self.update.unsettle(set(tables["epochs"]["revision_id"]), since)
        if "citations" in tables and count(shortcuts := where(tables["citations"], tables["citations"]["kind_id"])):
            self._resources.flush()
            self.update.unsettle(dependents.answered(store, shortcuts), since)


def _marked_as_edits(units: Columns, decided: Mapping[int, Decision]) -> Columns:
    """Return the columns that differ for the events of these receipts, which are edits."""
    traits = list(units["traits"])
    times = list(units["time_us"])
    for row, (seq, kind_id) in enumerate(zip(units["seq"], units["kind_id"], strict=True)):
        if seq in decided and kind_id == kinds.EVENT:
            traits[row] |= kinds.EDIT
            if not edits.is_from_file(decided[seq]):
                times[row] = decided[seq].detail["time_us"]
    return {"traits": traits, "time_us": times}


_LARGER_THAN_THE_CACHE = 1_000_000
_MOST_HELD = 150_000


class Resources:
    """Adds the ids of a transaction.

    Random ids, such as UUIDs, each land on another page of the indexes. Held back and sorted, they write each once.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._is_large = store.value("SELECT total(resources) FROM tallies") > _LARGER_THAN_THE_CACHE
        self._held: Columns = defaultdict(list)
        self._tallies: Counter[tuple[str | None, int, bool]] = Counter()

    def add(self, rows: Columns, not_public: Container[int]) -> None:
        """`not_public` has the revisions that are internal, a test or a scenario."""
        named = where(rows, rows["resource"])
        public = (revision_id not in not_public for revision_id in named["revision_id"])
        self._tallies.update(zip(named["authority"], named["kind_id"], public, strict=True))
        rows = {name: rows[name] for name in schema.columns("registry")}
        if self._is_large and _are_scattered(named):
            for name, values in where(rows, rows["ordinal"]).items():
                self._held[name] += values
            # The next batch looks up the ids of whole units.
            rows = where(rows, [not ordinal for ordinal in rows["ordinal"]])
        insert(self._store, "registry", rows, UNLESS_THERE)
        if count(self._held) > _MOST_HELD:
            self.flush()

    def flush(self) -> None:
        if held := self._held:
            order = sorted(range(count(held)), key=lambda row: held["resource"][row] or "")
            insert(self._store, "registry", {name: at(values, order) for name, values in held.items()}, UNLESS_THERE)
            held.clear()

    def finish(self) -> None:
        self.flush()
        self._store.connection.executemany(
            "INSERT INTO tallies (authority, kind_id, public, resources) VALUES (coalesce(?, ''), ?, ?, ?) "
            "ON CONFLICT DO UPDATE SET resources = resources + excluded.resources",
            [(*key, times) for key, times in self._tallies.items()],
        )
        self._tallies.clear()


def _are_scattered(rows: Columns) -> bool:
    """Say whether ids that sort side by side are mostly of different units."""
    step = 1 + count(rows) // 300
    sample = [own for _, own in sorted(zip(rows["resource"][::step], rows["revision_id"][::step], strict=True))]
    return sum(a != b for a, b in pairwise(sample)) > len(sample) / 2
