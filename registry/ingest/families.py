"""Decide whether each unit of a batch is a new thing, a new revision of one, or a revision seen before."""

from collections.abc import Sequence

from registry.formats import kinds
from registry.formats.records import Row
from registry.identifiers import Key
from registry.ingest.outcomes import Outcomes
from registry.query.settling import Unsettled
from registry.store.lookups import for_each
from registry.store.revisions import Revision
from registry.store.store import Store

_INSERT = f"INSERT INTO revisions VALUES ({', '.join('?' * len(Revision._fields))})"
_FAMILIES = """
    SELECT w.column1, w.column2, w.column3, w.column4, (
        SELECT v.family_id FROM authorities a CROSS JOIN resources r ON r.authority_id = a.id
        CROSS JOIN revisions v ON v.id = r.revision_id CROSS JOIN receipts c ON c.seq = v.seq
        WHERE a.name = w.column1 AND r.resource = w.column2 AND r.local = w.column3
            AND r.ordinal = 0 AND r.kind_id = w.column4 AND c.catalog = ?
    ) AS family_id FROM wanted w WHERE family_id IS NOT NULL"""


class Placing:
    """Gives one batch's units their rows in `revisions` or `repeats`."""

    def __init__(self, store: Store, outcomes: Outcomes, unsettled: Unsettled, catalog: str) -> None:
        self._store, self._outcomes, self._unsettled, self._catalog = store, outcomes, unsettled, catalog
        self.first_id = int(store.value("SELECT coalesce(max(id), 0) + 1 FROM revisions"))
        self.ids: list[int | None] = []
        """The new revision of each unit; None where its rows are not wanted."""
        self.founders: set[int] = set()
        """The units whose id is new to their catalog."""
        self._all_new = True

    def place(
        self, units: list[Row], seqs: Sequence[int | None], block_ids: Sequence[int | None], contexts: Sequence[int]
    ) -> None:
        store, ids, next_id = self._store, self.ids, self.first_id
        wanted = [(*unit[7], unit[8]) for unit in units if unit[8] != kinds.FRAME]
        known = for_each(store, _FAMILIES, wanted, self._catalog)
        families: dict[tuple[Key, int], int] = {(row[:3], row[3]): row[4] for row in known}
        waiting: list[Row] = []
        for number, (share, part, block, context, start, size, line, key, kind_id, *facts) in enumerate(units):
            seq = seqs[share]
            if seq is None:
                ids.append(None)
                continue
            family_id = next_id if kind_id == kinds.FRAME else families.setdefault((key, kind_id), next_id)
            block_id = None if block is None else block_ids[block]
            row = next_id, family_id, seq, part, block_id, contexts[context], start, size, line, kind_id, *facts
            if family_id == next_id:
                waiting.append(row)
                self.founders.add(number)
                self._outcomes.count(seq, kind_id, "new")
            else:
                if waiting:
                    store.connection.executemany(_INSERT, waiting)
                    waiting = []
                if not self._joins_family(Revision._make(row)):
                    ids.append(None)
                    continue
            ids.append(next_id)
            next_id += 1
        store.connection.executemany(_INSERT, waiting)
        self._all_new = next_id - self.first_id == len(units)

    def numbered(self, rows: list[Row]) -> tuple[str, list[Row]]:
        """Return SQL for the revision's id, and the rows that are wanted."""
        if self._all_new:
            return f"?1 + {self.first_id}", rows
        ids = self.ids
        return "?1", [(ids[row[0]], *row[1:]) for row in rows if ids[row[0]]]

    def _joins_family(self, revision: Revision) -> bool:
        """Store a revision of something known, or note that it has come again. Return whether it is new."""
        store = self._store
        revision, equal = self._equal(revision)
        if equal is None:
            store.execute(_INSERT, revision)
            self._unsettled.add([revision.id])
            self._outcomes.defer(revision.seq, revision.id, repeat=False)
            return True
        if (equal.seq, equal.part) != (revision.seq, revision.part):
            store.execute("INSERT OR IGNORE INTO repeats VALUES (?, ?, ?)", (equal.id, revision.seq, revision.part))
        # Coming again changes nothing for an event that has no rivals, needs nothing from beside it, and is listed.
        settled = """
            SELECT NOT EXISTS (SELECT 1 FROM revisions WHERE family_id = ?1 AND family_id != id)
                AND EXISTS (SELECT 1 FROM events WHERE id = ?1)"""
        if not equal.traits & kinds.HAS_SHORTCUTS and store.value(settled, (equal.family_id,)):
            self._outcomes.count(revision.seq, equal.kind_id, "unchanged")
        else:
            self._unsettled.add([equal.id])
            self._outcomes.defer(revision.seq, equal.id, repeat=True)
        return False

    def _equal(self, revision: Revision) -> tuple[Revision, Revision | None]:
        """Return the revision, with its hash if that was needed, and the stored one with the same content."""
        revisions, family_id = self._store.revisions, revision.family_id
        unhashed = revisions.family(family_id, "time_us IS ? AND sha256 IS NULL", revision.time_us)
        for rival in unhashed:
            if rival[4:8] == revision[4:8] or (
                rival.context_id == revision.context_id
                and rival.size == revision.size
                and revisions.unit(rival).data == revisions.unit(revision).data
            ):
                return revision, rival
        if not unhashed and not self._store.value(_ANY_AT_TIME, (family_id, revision.time_us)):
            return revision, None
        for rival in unhashed:
            self._store.execute("UPDATE revisions SET sha256 = ? WHERE id = ?", (revisions.digest(rival), rival.id))
        revision = revision._replace(sha256=revisions.digest(revision))
        equal = revisions.family(family_id, "time_us IS ? AND sha256 = ?", revision.time_us, revision.sha256)
        return revision, equal[0] if equal else None


_ANY_AT_TIME = """
    SELECT EXISTS (SELECT 1 FROM revisions WHERE id = ?1 AND time_us IS ?2)
        OR EXISTS (SELECT 1 FROM revisions WHERE family_id = ?1 AND family_id != id AND time_us IS ?2)"""
