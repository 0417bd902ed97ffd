"""Decide whether each unit of a batch has a new id, is a new revision under a known one, or was seen before."""

from typing import NamedTuple

from registry.formats import kinds
from registry.history.partition import widest_gap
from registry.identifiers import Key
from registry.index.bulk import Columns, at, columns_of, for_each, insert, where
from registry.store.revisions import REVISION, Revision, has_key
from registry.store.store import Store

_FIRST_IDS = f"""
    SELECT w.place, known.first_id FROM wanted w CROSS JOIN revisions known ON known.id = (
        SELECT v.id FROM registry r CROSS JOIN revisions v ON v.id = r.revision_id
        WHERE {has_key("r", "w.authority", "w.resource", "w.local")}
        AND r.ordinal = 0 AND r.kind_id = w.kind_id AND v.catalog = ?)"""

# Equal contents have equal times and dates, so most revisions are told apart with no hash and no parse.
_ALIKE = "v.time_us IS w.time_us AND v.created_us IS w.created_us"
_SOME_ALIKE = f"""
    SELECT w.place, {REVISION} FROM wanted w CROSS JOIN revisions v ON v.id = w.first_id AND {_ALIKE}
    UNION ALL SELECT w.place, {REVISION} FROM wanted w CROSS JOIN revisions v
    ON v.id = (SELECT v.id FROM revisions v WHERE v.first_id = w.first_id AND v.first_id != v.id AND {_ALIKE})"""


class Repeat(NamedTuple):
    """A known revision that has come again."""

    revision: Revision
    seq: int
    part: int


class _Name(NamedTuple):
    """The id and kind of the unit at a place in the batch."""

    place: int
    authority: str
    resource: str
    local: str
    kind_id: int


class Placing:
    """Gives one batch's units their rows in `revisions`, unless they have one."""

    def __init__(self, store: Store, units: Columns, catalog: str) -> None:
        """`units` has the columns of `revisions` but for the ids, and `key`. One with no `seq` is left out."""
        self._store = store
        self._catalog = catalog
        self.new: list[Revision | None] = []
        """Of each unit; None for one that was known, or whose document is not stored."""
        self.repeats: list[Repeat] = []
        self._unwritten: dict[int, Revision] = {}
        """By `first_id`."""
        self._place(units)
        self._ids = [each and each.id for each in self.new]

    def _place(self, units: Columns) -> None:
        next_id = int(self._store.value("SELECT coalesce(max(id), 0) + 1 FROM revisions"))
        names = list(zip(units["key"], units["kind_id"], strict=True))
        first_ids = self._first_ids(names)
        alike = self._some_alike(units, list(map(first_ids.get, names)))
        columns = units | {"catalog": [self._catalog] * len(names)}
        unnumbered = zip(*(columns[field] for field in Revision._fields[2:]), strict=True)
        met_in_batch = set()
        for place, (name, seq, values) in enumerate(zip(names, units["seq"], unnumbered, strict=True)):
            if not seq:
                self.new.append(None)
                continue
            _, kind_id = name
            first_id = next_id if kind_id == kinds.FRAME else first_ids.setdefault(name, next_id)
            revision = Revision(next_id, first_id, *values)
            if first_id in self._unwritten:
                self._write()
            may_be_known = place in alike or first_id in met_in_batch or revision.traits & kinds.TIMED_BESIDE
            if first_id != next_id and may_be_known:
                revision, equal = self._equal(revision, alike.get(place))
                if equal:
                    self.repeats.append(Repeat(equal, seq, revision.part))
                    self.new.append(None)
                    continue
            self._unwritten[first_id] = revision
            self.new.append(revision)
            met_in_batch.add(first_id)
            next_id += 1
        self._write()

    def numbered(self, columns: Columns) -> Columns:
        """Return the rows of the new revisions, with the id of each."""
        ids = at(self._ids, columns["owner"])
        return where(columns | {"revision_id": ids}, ids)

    def _write(self) -> None:
        """Add the waiting revisions. An event's counts as of the first event with its id, until its states are made."""
        revisions = list(self._unwritten.values())
        event_ids = [each.first_id if each.kind_id == kinds.EVENT else None for each in revisions]
        insert(self._store, "revisions", columns_of(revisions) | {"event_id": event_ids})
        self._unwritten.clear()

    def _first_ids(self, names: list[tuple[Key, int]]) -> dict[tuple[Key, int], int]:
        """Return the first revision of each id and kind that the catalog already has."""
        named = [_Name(place, *key, kind_id) for place, (key, kind_id) in enumerate(names) if kind_id != kinds.FRAME]
        found = for_each(self._store, _FIRST_IDS, columns_of(named), self._catalog)
        return {names[place]: first_id for place, first_id in found}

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
        alike = "time_us IS ? AND created_us IS ?"
        times = [revision.time_us, revision.created_us]
        if revision.traits & kinds.TIMED_BESIDE and revision.time_us is not None:
            # Its time is not part of its content, and tells it from another only if it is far off.
            alike = "time_us BETWEEN ? AND ? AND created_us IS ?"
            gap = widest_gap(revision)
            times = [revision.time_us - gap, revision.time_us + gap, revision.created_us]
        for rival in revisions.namesakes(revision.first_id, f"{alike} AND sha256 IS NULL", *times):
            if self._same_bytes(rival, revision):
                return revision, rival
            self._store.execute("UPDATE revisions SET sha256 = ? WHERE id = ?", (revisions.digest(rival), rival.id))
        if revisions.has_namesake(revision.first_id, alike, *times):
            revision = revision._replace(sha256=revisions.digest(revision))
            equals = revisions.namesakes(revision.first_id, f"{alike} AND sha256 = ?", *times, revision.sha256)
            return revision, next(iter(equals), None)
        return revision, None

    def _same_bytes(self, a: Revision, b: Revision) -> bool:
        unit = self._store.revisions.unit
        return a.where == b.where or ((a.context_id, a.size) == (b.context_id, b.size) and unit(a).data == unit(b).data)
