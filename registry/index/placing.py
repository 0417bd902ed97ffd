"""Decide whether each unit of a batch is a new thing, a new revision of one, or a revision seen before."""

from collections import Counter, defaultdict

from registry.formats import kinds
from registry.identifiers import Key
from registry.index.bulk import for_each, insert
from registry.index.columns import Columns, at, columns_of, count, rows_of, where
from registry.index.outcomes import Outcomes
from registry.index.state import Stale
from registry.store.revisions import Revision
from registry.store.store import Store

_FAMILIES = """
    SELECT w.resource, w.local, (
        SELECT v.family_id FROM resources r
        CROSS JOIN revisions v ON v.id = r.revision_id CROSS JOIN receipts c ON c.seq = v.seq
        WHERE r.authority_id = ? AND r.resource = w.resource AND r.local = w.local
            AND r.ordinal = 0 AND r.kind_id = ? AND c.catalog = ?
    ) AS family_id FROM wanted w WHERE family_id IS NOT NULL"""

_ANY_AT_TIME = """
    SELECT EXISTS (SELECT 1 FROM revisions WHERE id = ?1 AND time_us IS ?2)
        OR EXISTS (SELECT 1 FROM revisions WHERE family_id = ?1 AND family_id != id AND time_us IS ?2)"""


class Placing:
    """Gives one batch's units their rows in `revisions` or `repeats`."""

    def __init__(self, store: Store, outcomes: Outcomes, stale: Stale, catalog: str) -> None:
        self._store, self._outcomes, self._stale, self._catalog = store, outcomes, stale, catalog
        self.new: list[Revision | None] = []
        """For each unit; None where its rows are not wanted."""

    def place(self, units: Columns) -> None:
        """`units` has the columns of `revisions` but for the ids, and `key`. One with no `seq` is left out."""
        first_id = next_id = int(self._store.value("SELECT coalesce(max(id), 0) + 1 FROM revisions"))
        families = self._known_families(units)
        founders: list[Revision] = []
        unnumbered = rows_of(Revision, units | dict.fromkeys(("id", "family_id"), [0] * count(units)))
        for key, unit in zip(units["key"], unnumbered, strict=True):
            revision = None
            if unit.seq:
                family_id = (
                    next_id if unit.kind_id == kinds.FRAME else families.setdefault((key, unit.kind_id), next_id)
                )
                revision = unit.numbered(next_id, family_id)
                if family_id == next_id:
                    founders.append(revision)
                else:
                    if family_id >= first_id:
                        self._found(founders)
                    revision = revision if self._joins_family(revision) else None
            self.new.append(revision)
            next_id += revision is not None
        self._found(founders)
        self._ids = [each and each.id for each in self.new]

    def numbered(self, columns: Columns) -> Columns:
        """Return the rows that are wanted, with the id of their revision."""
        ids = at(self._ids, columns["owner"])
        return where(columns | {"revision_id": ids}, ids)

    def _known_families(self, units: Columns) -> dict[tuple[Key, int], int]:
        wanted: dict[tuple[str, int], Columns] = defaultdict(lambda: {"resource": [], "local": []})
        for (authority, resource, local), kind_id in zip(units["key"], units["kind_id"], strict=True):
            wanted[authority, kind_id]["resource"].append(resource)
            wanted[authority, kind_id]["local"].append(local)
        known: dict[tuple[Key, int], int] = {}
        for (authority, kind_id), rest in wanted.items():
            authority_id = self._store.value("SELECT id FROM authorities WHERE name = ?", (authority,))
            if authority_id and kind_id != kinds.FRAME:
                found = for_each(self._store, _FAMILIES, rest, authority_id, kind_id, self._catalog)
                known |= {((authority, resource, local), kind_id): family for resource, local, family in found}
        return known

    def _found(self, founders: list[Revision]) -> None:
        """Store the first revisions of new families, and empty the list."""
        insert(self._store, "revisions", columns_of(founders))
        for (seq, kind_id), times in Counter((each.seq, each.kind_id) for each in founders).items():
            self._outcomes.count(seq, kind_id, "new", times)
        founders.clear()

    def _joins_family(self, revision: Revision) -> bool:
        """Store a revision of something known, or note that it has come again. Return whether it is new."""
        store = self._store
        revision, equal = self._equal(revision)
        if equal is None:
            insert(store, "revisions", columns_of([revision]))
            self._stale.add([revision.id])
            self._outcomes.defer(revision.seq, revision.id, repeat=False)
            return True
        if (equal.seq, equal.part) != (revision.seq, revision.part):
            store.execute(
                "INSERT OR IGNORE INTO repeats (revision_id, seq, part) VALUES (?, ?, ?)",
                (equal.id, revision.seq, revision.part),
            )
        # Coming again changes nothing for an event that has no rivals, needs nothing from beside it, and is listed.
        settled = """
            SELECT NOT EXISTS (SELECT 1 FROM revisions WHERE family_id = ?1 AND family_id != id)
                AND EXISTS (SELECT 1 FROM events WHERE id = ?1)"""
        if not equal.traits & kinds.HAS_SHORTCUTS and store.value(settled, (equal.family_id,)):
            self._outcomes.count(revision.seq, equal.kind_id, "unchanged")
        else:
            self._stale.add([equal.id])
            self._outcomes.defer(revision.seq, equal.id, repeat=True)
        return False

    def _equal(self, revision: Revision) -> tuple[Revision, Revision | None]:
        """Return the revision, with its hash if that was needed, and the stored one with the same content."""
        revisions, family_id = self._store.revisions, revision.family_id
        unhashed = revisions.family(family_id, "time_us IS ? AND sha256 IS NULL", revision.time_us)
        for rival in unhashed:
            if rival.where == revision.where or (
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
