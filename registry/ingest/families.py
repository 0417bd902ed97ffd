"""Decide whether each unit of a batch is a new thing, a new revision of one, or a revision seen before."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import itemgetter

from registry.formats import kinds
from registry.formats.records import Row
from registry.identifiers import Key
from registry.ingest.outcomes import Outcomes
from registry.query.settling import Unsettled
from registry.store.bulk import for_each, insert
from registry.store.revisions import Revision
from registry.store.store import Store

_INTO = "OR FAIL INTO revisions"
_FAMILIES = """
    SELECT w.column1, w.column2, (
        SELECT v.family_id FROM resources r
        CROSS JOIN revisions v ON v.id = r.revision_id CROSS JOIN receipts c ON c.seq = v.seq
        WHERE r.authority_id = ? AND r.resource = w.column1 AND r.local = w.column2
            AND r.ordinal = 0 AND r.kind_id = ? AND c.catalog = ?
    ) AS family_id FROM wanted w WHERE family_id IS NOT NULL"""
_ANY_AT_TIME = """
    SELECT EXISTS (SELECT 1 FROM revisions WHERE id = ?1 AND time_us IS ?2)
        OR EXISTS (SELECT 1 FROM revisions WHERE family_id = ?1 AND family_id != id AND time_us IS ?2)"""


class Placing:
    """Gives one batch's units their rows in `revisions` or `repeats`."""

    def __init__(self, store: Store, outcomes: Outcomes, unsettled: Unsettled, catalog: str) -> None:
        self._store, self._outcomes, self._unsettled, self._catalog = store, outcomes, unsettled, catalog
        self.first_id = int(store.value("SELECT coalesce(max(id), 0) + 1 FROM revisions"))
        self.ids: list[int | None] = []
        """The new revision of each unit; None where its rows are not wanted."""
        self.joiners: set[int] = set()
        """The units whose id their catalog already had."""
        self._all_new = True

    def place(
        self, units: list[Row], seqs: Sequence[int | None], block_ids: Sequence[int | None], contexts: Sequence[int]
    ) -> None:
        ids, next_id = self.ids, self.first_id
        families = self._known_families(units)
        founders: list[Row] = []
        for unit in units:
            seq = seqs[unit[0]]
            if seq is None:
                ids.append(None)
                continue
            family_id = next_id if unit[8] == kinds.FRAME else families.setdefault(unit[7:9], next_id)
            block_id = None if unit[2] is None else block_ids[unit[2]]
            row = (next_id, family_id, seq, unit[1], block_id, contexts[unit[3]]) + unit[4:7] + unit[8:]
            if family_id == next_id:
                founders.append(row)
            else:
                self.joiners.add(len(ids))
                if family_id >= self.first_id:
                    self._found(founders)
                if not self._joins_family(Revision._make(row)):
                    ids.append(None)
                    continue
            ids.append(next_id)
            next_id += 1
        self._found(founders)
        self._all_new = next_id - self.first_id == len(units)

    def numbered(self, rows: list[Row]) -> tuple[int, list[Row]]:
        """Return the rows that are wanted, and what to add to the first value of each to get its revision's id."""
        if self._all_new:
            return self.first_id, rows
        ids = self.ids
        return 0, [(ids[row[0]],) + row[1:] for row in rows if ids[row[0]]]

    def _known_families(self, units: list[Row]) -> dict[tuple[Key, int], int]:
        wanted: dict[tuple[str, int], list[tuple[str, str]]] = defaultdict(list)
        for unit in units:
            wanted[unit[7][0], unit[8]].append(unit[7][1:])
        known: dict[tuple[Key, int], int] = {}
        for (authority, kind_id), rest in wanted.items():
            authority_id = self._store.value("SELECT id FROM authorities WHERE name = ?", (authority,))
            if authority_id and kind_id != kinds.FRAME:
                found = for_each(self._store, _FAMILIES, rest, authority_id, kind_id, self._catalog)
                known |= {((authority, resource, local), kind_id): family for resource, local, family in found}
        return known

    def _found(self, founders: list[Row]) -> None:
        """Store the first revisions of new families, and empty the list."""
        insert(self._store, _INTO, founders)
        for (seq, kind_id), count in Counter(map(itemgetter(2, 9), founders)).items():
            self._outcomes.count(seq, kind_id, "new", count)
        founders.clear()

    def _joins_family(self, revision: Revision) -> bool:
        """Store a revision of something known, or note that it has come again. Return whether it is new."""
        store = self._store
        revision, equal = self._equal(revision)
        if equal is None:
            insert(store, _INTO, [revision])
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
