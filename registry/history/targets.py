"""Find what a reference means. docs/rules.md gives the order of the search."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.history.holders import Holder, holders_of
from registry.identifiers import Key
from registry.store.revisions import REVISION, Place, Revision
from registry.store.store import Store
from registry.times import SECOND

SAME_EARTHQUAKE = 16 * SECOND


class Outcome(NamedTuple):
    """The target, or else the elements that have its id but cannot be trusted to be it."""

    target: Place | None
    candidates: Sequence[Place] = ()


class Finder:
    """Looks up references for one event, whose revisions in the archive are those of `own`."""

    def __init__(
        self,
        store: Store,
        own: Sequence[Holder] = (),
        *,
        public: bool = True,
        any_event: bool = False,
        comments: bool = True,
    ) -> None:
        self.store = store
        self.time_us: int | None = None
        self.has_origin = False
        self.consulted: set[int] = set()
        """The revisions whose standing could change an answer."""
        self._own = {revision.id: holder for holder in own for revision in holder.revisions}
        self._public, self._any_event = public, any_event
        self._read = store.revisions.commented if comments else store.revisions.plain
        self._receipts = {(s.seq, s.part) for holder in own for each in holder.revisions for s in holder.seen[each.id]}
        self._catalogs = {store.revisions.catalog(holder.current) for holder in own}
        self._holders: dict[int, Holder] = {}

    def element(self, place: Place) -> Element:
        """Return a plain element, which is shared."""
        return self._read(place.revision)[place.ordinal]

    def within_event(self, kind: str, key: Key, home: Revision | None) -> Outcome:
        """Search the revision that the reference stands in, then the event's others."""
        places = self._places(kind, key)
        at_home = (place for place in places if home and place.revision.id == home.id and self._is_full(place))
        if target := next(at_home, None):
            return Outcome(target)
        return self._only(self._newest([place for place in places if place.revision.id in self._own], self._own))

    def beyond_event(self, kind: str, key: Key) -> Outcome:
        """Search the resources that belong to no event, then other events."""
        places = [place for place in self._places(kind, key) if place.revision.id not in self._own]
        if loose := self._loose([place for place in places if place.revision.kind_id != kinds.EVENT]):
            return self._only(loose)
        others = [place for place in places if place.revision.kind_id == kinds.EVENT]
        named_origin = kind in ("origin", "event") and not self.has_origin
        near = others if named_origin else [place for place in others if self._is_near(place.revision)]
        if found := self._newest(near, self._holders_of(near)):
            return self._only(found)
        if self._any_event:
            return self._only(self._newest(others, self._holders_of(others)))
        return Outcome(None, others)

    def followers(self, kind: str, element: str, key: Key) -> Iterator[Place]:
        """Yield the resources of a kind that belong to no event and name `key` in `element`."""
        query = f"""
            SELECT {REVISION} FROM authorities a JOIN citations c ON c.authority_id = a.id
            JOIN revisions v ON v.id = c.revision_id
            WHERE a.name = ? AND c.resource = ? AND c.local = ? AND c.element = ? AND v.kind_id = ?"""
        kind_id = kinds.KIND_ID[kind]
        rows = self.store.execute(query, (*key, element, kind_id))
        places = [Place(Revision._make(row), 0, kind_id) for row in rows]
        holders = self._holders_of(places)
        found = []
        for place in places:
            holder = holders.get(place.revision.id)
            if holder is None or holder.withdrawn or place.revision not in holder.revisions:
                continue
            if (
                self._came_with_event(holder, place.revision)
                if key[0] in ("", "local")
                else place.revision == holder.current
            ):
                found.append(place)
        return iter(sorted(found, key=lambda place: self.store.revisions.name(place.revision)))

    def _places(self, kind: str, key: Key) -> list[Place]:
        kind_id, hidden = kinds.KIND_ID[kind], kinds.NOT_PUBLIC if self._public else 0
        held = self.store.revisions.holding(key)
        return [place for place in held if place.kind_id == kind_id and not place.revision.traits & hidden]

    def _is_full(self, place: Place) -> bool:
        return not elements.is_empty(self.element(place))

    def _is_near(self, revision: Revision) -> bool:
        if self.time_us is None or revision.time_us is None:
            return False
        return abs(self.time_us - revision.time_us) <= SAME_EARTHQUAKE

    def _holders_of(self, places: Sequence[Place]) -> dict[int, Holder]:
        self.consulted.update(place.revision.id for place in places)
        self._holders |= holders_of(self.store, (p.revision for p in places if p.revision.id not in self._holders))
        return self._holders

    def _newest(self, places: Iterable[Place], holders: dict[int, Holder]) -> list[Place]:
        """Return the first full element in the best revision of each holder."""
        by_holder: dict[Holder, list[Place]] = {}
        for place in places:
            if (holder := holders.get(place.revision.id)) and place.revision in holder.revisions:
                by_holder.setdefault(holder, []).append(place)
        found = []
        for holder, own in by_holder.items():
            own.sort(key=lambda place: holder.revisions.index(place.revision))
            found += [best] if (best := next(filter(self._is_full, own), None)) else []
        return found

    def _came_with_event(self, holder: Holder, revision: Revision) -> bool:
        return any((delivery.seq, delivery.part) in self._receipts for delivery in holder.seen[revision.id])

    def _loose(self, places: list[Place]) -> list[Place]:
        holders = self._holders_of(places)
        places = [p for p in places if p.revision.id in holders and not holders[p.revision.id].withdrawn]
        if beside := [p for p in places if self._came_with_event(holders[p.revision.id], p.revision)]:
            # A later document revises what came with the event only if an authority vouches for the id.
            vouched = {holders[p.revision.id] for p in beside if not p.revision.traits & kinds.LOOSE_ID}
            places = [p for p in places if p in beside or holders[p.revision.id] in vouched]
        same_catalog = [p for p in places if self.store.revisions.catalog(p.revision) in self._catalogs]
        return self._newest(same_catalog or places, holders)

    def _only(self, places: list[Place]) -> Outcome:
        if len(places) > 1 and len({elements.digest(self.element(place)) for place in places}) > 1:
            return Outcome(None, places)
        # Equal elements may stand among different neighbours, so the choice must not depend on the order of ingest.
        if len(places) > 1:
            places.sort(key=lambda place: self.store.revisions.digest(place.revision))
        return Outcome(places[0] if places else None)
