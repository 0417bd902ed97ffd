"""Decide whether each unit of a batch has a new id, is a new revision under a known one, or was seen before."""

from collections import Counter, defaultdict

from registry.formats import kinds
from registry.history.partition import widest_gap
from registry.identifiers import Key
from registry.index.bulk import for_each, insert
from registry.index.columns import Columns, at, columns_of, count, rows_of, where
from registry.index.outcomes import Outcomes
from registry.index.weighing import Weighing
from registry.store.public_ids import with_key
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_FIRST_IDS = f"""
    SELECT w.resource, w.local, (
        SELECT v.first_id FROM {with_key("r", "?", "w.resource", "w.local")}
        CROSS JOIN revisions v ON v.id = r.revision_id CROSS JOIN receipts c ON c.seq = v.seq
        WHERE r.ordinal = 0 AND r.kind_id = ? AND c.catalog = ?
    ) AS first_id FROM wanted w WHERE first_id IS NOT NULL"""

# Equal contents have equal times and dates, so most revisions are told apart with no hash and no parse.
_ALIKE = "v.time_us IS w.time_us AND v.created_us IS w.created_us"
_SOME_ALIKE = f"""
    SELECT w.place, {REVISION} FROM wanted w CROSS JOIN revisions v ON v.id = w.first_id AND {_ALIKE}
    UNION ALL SELECT w.place, {REVISION} FROM wanted w CROSS JOIN revisions v
    ON v.id = (SELECT v.id FROM revisions v WHERE v.first_id = w.first_id AND v.first_id != v.id AND {_ALIKE})"""


class Placing:
    """Gives one batch's units their rows in `revisions` or `repeats`."""

    def __init__(self, store: Store, outcomes: Outcomes, weighing: Weighing, catalog: str) -> None:
        self._store, self._outcomes, self._weighing, self._catalog = store, outcomes, weighing, catalog
        self.new: list[Revision | None] = []
        """Of each unit; None for one that was known, or whose document is not stored."""
        self._unwritten: dict[int, Revision] = {}
        """By `first_id`."""

    def place(self, units: Columns) -> None:
        """`units` has the columns of `revisions` but for the ids, and `key`. One with no `seq` is left out."""
        next_id = int(self._store.value("SELECT coalesce(max(id), 0) + 1 FROM revisions"))
        first_ids, names = self._first_ids(units), list(zip(units["key"], units["kind_id"], strict=True))
        known = list(map(first_ids.get, names))
        alike, touched, repeats = self._some_alike(units, known), set(), []
        unnumbered = rows_of(Revision, units | dict.fromkeys(("id", "first_id"), [0] * count(units)))
        for place, (name, unit) in enumerate(zip(names, unnumbered, strict=True)):
            revision = equal = None
            if unit.seq:
                first_id = next_id if unit.kind_id == kinds.FRAME else first_ids.setdefault(name, next_id)
                revision = unit.numbered(next_id, first_id)
                if first_id != next_id:
                    if first_id in self._unwritten:
                        self._write()
                    if place in alike or first_id in touched or revision.traits & kinds.TIMED_BESIDE:
                        revision, equal = self._equal(revision, alike.get(place))
                if equal:
                    repeats.append((equal, unit.seq, unit.part))
                else:
                    self._unwritten[first_id] = revision
                    touched.add(first_id)
                    next_id += 1
            self.new.append(None if equal else revision)
        self._write()
        self._weighing.add([each for each in self.new if each and each.id != each.first_id], repeats)
        self._ids = [each and each.id for each in self.new]
        firsts = Counter((each.seq, each.kind_id) for each in self.new if each and each.id == each.first_id)
        for (seq, kind_id), times in firsts.items():
            self._outcomes.count(seq, kind_id, "new", times)

    def numbered(self, columns: Columns) -> Columns:
        """Return the rows of the new revisions, with the id of each."""
        ids = at(self._ids, columns["owner"])
        return where(columns | {"revision_id": ids}, ids)

    def _write(self) -> None:
        insert(self._store, "revisions", columns_of(list(self._unwritten.values())))
        self._unwritten.clear()

    def _first_ids(self, units: Columns) -> dict[tuple[Key, int], int]:
        wanted: dict[tuple[str, int], Columns] = defaultdict(lambda: {"resource": [], "local": []})
        for (authority, resource, local), kind_id in zip(units["key"], units["kind_id"], strict=True):
            own = wanted[authority, kind_id]
            own["resource"].append(resource)
            own["local"].append(local)
        known: dict[tuple[Key, int], int] = {}
        for (authority, kind_id), rest in wanted.items():
            authority_id = self._store.value("SELECT id FROM authorities WHERE name = ?", (authority,))
            if authority_id and kind_id != kinds.FRAME:
                found = for_each(self._store, _FIRST_IDS, rest, authority_id, kind_id, self._catalog)
                known |= {((authority, resource, local), kind_id): first_id for resource, local, first_id in found}
        return known

    def _some_alike(self, units: Columns, first_ids: list[int | None]) -> dict[int, Revision]:
        """Return, by a unit's place, a stored revision that may have its content, if any may."""
        wanted: Columns = {"place": list(range(len(first_ids))), "first_id": first_ids}
        wanted |= {name: units[name] for name in ("time_us", "created_us")}
        return {
            place: Revision._make(row) for place, *row in for_each(self._store, _SOME_ALIKE, where(wanted, first_ids))
        }

    def _equal(self, revision: Revision, likely: Revision | None) -> tuple[Revision, Revision | None]:
        """Return the revision, with its hash if that was needed, and the stored one with the same content."""
        revisions = self._store.revisions
        if likely and self._same_bytes(likely, revision):
            return revision, likely
        alike, times = "time_us IS ? AND created_us IS ?", [revision.time_us, revision.created_us]
        if revision.traits & kinds.TIMED_BESIDE and revision.time_us is not None:
            # Its time is not part of its content, and tells it from another only if it is far off.
            alike, gap = "time_us BETWEEN ? AND ? AND created_us IS ?", widest_gap(revision)
            times = [revision.time_us - gap, revision.time_us + gap, revision.created_us]
        for rival in revisions.namesakes(revision.first_id, f"{alike} AND sha256 IS NULL", *times):
            if self._same_bytes(rival, revision):
                return revision, rival
            self._store.execute("UPDATE revisions SET sha256 = ? WHERE id = ?", (revisions.digest(rival), rival.id))
        if revisions.has_namesake(revision.first_id, alike, *times):
            revision = revision._replace(sha256=revisions.digest(revision))
            return revision, next(
                iter(revisions.namesakes(revision.first_id, f"{alike} AND sha256 = ?", *times, revision.sha256)), None
            )
        return revision, None

    def _same_bytes(self, a: Revision, b: Revision) -> bool:
        unit = self._store.revisions.unit
        return a.where == b.where or ((a.context_id, a.size) == (b.context_id, b.size) and unit(a).data == unit(b).data)
