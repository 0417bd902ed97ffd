"""Find what a reference means. docs/rules.md gives the order of the search."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.history.deliveries import Delivery
from registry.history.holders import Holder, holders_of, withdrawals
from registry.history.rules import dated
from registry.identifiers import Key, is_loose
from registry.store.revisions import REVISION, Place, Revision
from registry.store.store import Store
from registry.times import SECOND

SAME_EARTHQUAKE = 16 * SECOND
_RARE = 8
_IDS_A_QUERY = 20
"""Reading that many ids in a row takes as long as looking one up."""
_IN_RECEIPT = """r.revision_id IN (
    SELECT id FROM revisions WHERE seq = ? UNION ALL SELECT revision_id FROM repeats WHERE seq = ?)"""


class Outcome(NamedTuple):
    """The target, or else the elements that have its id but cannot be trusted to be it."""

    target: Place | None
    candidates: Sequence[Place] = ()


class Asked(NamedTuple):
    """What outside an event could change its answers."""

    consulted: set[int]
    """The first revision of each id that holds a possible target."""
    sought: set[str]
    """The resource part of each loose id that was not found beside the event."""


def _searched(holder: Holder) -> list[Revision]:
    """Return what may hold a target, in order: the revisions, then the edits, each the newest first."""
    if not (holder.edits and holder.revisions):
        return holder.revisions
    return holder.revisions + [each.revision for each in reversed(holder.standing_edits)]


def _is_in_force(revision: Revision, holder: Holder | None) -> bool:
    return holder is not None and not holder.withdrawn and holder.current.id == revision.id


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
        asked: Asked | None = None,
    ) -> None:
        self.store = store
        self.time_us: int | None = None
        self.has_origin = False
        self._asked = asked or Asked(set(), set())
        self._own = {revision.id: holder for holder in own for revision in _searched(holder)}
        self._own_revisions = sorted({revision for holder in own for revision in _searched(holder)})
        self._public = public
        self._any_event = any_event
        self._read = store.revisions.commented if comments else store.revisions.plain
        self._opened: dict[int, list[Element]] = {}
        self._receipts = {(d.seq, d.part): d for h in own for each in h.revisions for d in h.deliveries[each.id]}
        self._dates_are_overruled = any(each.live or each.prefer for each in self._receipts.values())
        self._catalogs = {holder.current.catalog for holder in own}
        self._holders: dict[int, Holder] = {}
        self._own_ids: dict[Key, list[Place]] | None = None
        self._ids_not_paid_for = sum(each.resources for each in self._own_revisions)

    def element(self, place: Place) -> Element:
        """Return a plain element, which is shared."""
        revision, ordinal, _ = place
        nodes = self._opened.get(revision.id) or self._read(revision)
        if revision.id in self._own:
            # The store keeps only one large tree, and references may lead to two revisions by turns.
            self._opened[revision.id] = nodes
        return nodes[ordinal]

    def within_event(self, kind: str, key: Key, home: Revision | None) -> Outcome:
        """Search the revision that the reference stands in, then the event's others."""
        own = self._own_places(kind, key)
        if home is None or home.id in self._own:
            if len(own) == 1:  # The usual case leaves nothing to choose among.
                return Outcome(own[0] if self._is_full(own[0]) else None)
            at_home = [place for place in own if home and place.revision.id == home.id]
        else:
            at_home = self._places(kind, key, "r.revision_id = ?", home.id)
        if target := next(filter(self._is_full, at_home), None):
            return Outcome(target)
        return self._only(self._newest(own, self._own))

    def _own_places(self, kind: str, key: Key) -> list[Place]:
        """Return where the event's own revisions have an id. After many questions, all its ids are read at once."""
        if self._own_ids is None:
            self._ids_not_paid_for -= _IDS_A_QUERY
            if self._ids_not_paid_for > 0:
                among_own = "r.revision_id IN (SELECT value FROM json_each(?))"
                return self._places(kind, key, among_own, str(list(self._own)))
            self._own_ids = self.store.revisions.ids_in(self._own_revisions)
        return self._of_kind(kind, self._own_ids.get(key, ()))

    def beyond_event(self, kind: str, key: Key) -> Outcome:
        """Search the resources that belong to no event, then other events."""
        if is_loose(key):
            if beside := self._beside(kind, key):
                return self._only(beside)
            _, resource, _ = key
            self._asked.sought.add(resource)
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
            SELECT {REVISION} FROM citations r CROSS JOIN revisions v ON v.id = r.revision_id
            WHERE r.authority = ? AND r.resource = ? AND r.local = ? AND r.far IN (0, 1)
            AND r.element = ? AND v.kind_id = ? AND """
        kind_id = kinds.KIND_ID[kind]

        def citing(among: str = "1", *parameters: object) -> list[Place]:
            rows = self.store.execute(query + among, (*key, element, kind_id, *parameters))
            return [Place(Revision._make(row), 0, kind_id) for row in rows]

        if is_loose(key):
            found = [place for place, _ in self._delivered_with_event(citing)]
        else:
            places = citing()
            holders = self._holders_of(places)
            found = [place for place in places if _is_in_force(place.revision, holders.get(place.revision.id))]
        return iter(sorted(found, key=lambda place: self.store.revisions.name(place.revision)))

    def _beside(self, kind: str, key: Key) -> list[Place]:
        """Return what has a loose id in the newest of the event's own documents that has it at all."""
        found = self._delivered_with_event(partial(self._places, kind, key))
        found = [
            (place, when) for place, when in found if place.revision.kind_id != kinds.EVENT and self._is_full(place)
        ]
        newest = max((when for _, when in found), default=None)
        return [place for place, when in found if when == newest]

    def _delivered_with_event(self, lookup: Callable[..., list[Place]]) -> list[tuple[Place, tuple[int, ...]]]:
        """Return the places that came in the event's documents, each with when, the newest first.

        A program may use one loose id in thousands of files, so unless it is rare, those documents are searched.
        """
        places = lookup(f"1 LIMIT {_RARE}")
        if len(places) == _RARE:
            places = [place for seq in {seq for seq, _ in self._receipts} for place in lookup(_IN_RECEIPT, seq, seq)]
        found = []
        for place in dict.fromkeys(places):
            revision = place.revision
            own = [each for receipt, each in self._receipts.items() if self._was_in(revision, *receipt)]
            if revision.first_id in withdrawals(self.store):
                own = [] if self._holders_of([place])[revision.id].withdrawn else own
            if own:
                found.append((place, max(self._when(revision, each) for each in own)))
        return sorted(found, key=lambda pair: pair[1], reverse=True)

    def _when(self, revision: Revision, delivery: Delivery) -> tuple[int, ...]:
        """What came with the event's current revision goes first; the event itself often does not change at all."""
        is_current = self._own[delivery.revision_id].current.id == delivery.revision_id
        date_us = None if self._dates_are_overruled else dated(revision, delivery).date_us
        return is_current, date_us or 0, delivery.order_us, delivery.seq, delivery.part

    def _was_in(self, revision: Revision, seq: int, part: int) -> bool:
        query = "SELECT 1 FROM repeats WHERE revision_id = ? AND seq = ? AND part = ?"
        return revision.first_came_in(seq, part) or bool(self.store.value(query, (revision.id, seq, part)))

    def _places(self, kind: str, key: Key, among: str = "1", *parameters: object) -> list[Place]:
        return self._of_kind(kind, self.store.revisions.holding(key, among, *parameters))

    def _of_kind(self, kind: str, places: Iterable[Place]) -> list[Place]:
        kind_id = kinds.KIND_ID[kind]
        hidden = kinds.NOT_PUBLIC if self._public else 0
        return [place for place in places if place.kind_id == kind_id and not place.revision.traits & hidden]

    def _is_full(self, place: Place) -> bool:
        return not elements.is_empty(self.element(place))

    def _is_near(self, revision: Revision) -> bool:
        if self.time_us is None or revision.time_us is None or revision.traits & kinds.EDIT:
            return False
        return abs(self.time_us - revision.time_us) <= SAME_EARTHQUAKE

    def _holders_of(self, places: Sequence[Place]) -> dict[int, Holder]:
        self._asked.consulted.update(place.revision.first_id for place in places)
        self._holders |= holders_of(self.store, (p.revision for p in places if p.revision.id not in self._holders))
        return self._holders

    def _newest(self, places: Iterable[Place], holders: dict[int, Holder]) -> list[Place]:
        """Return the first full element in the best revision of each holder."""
        by_holder: dict[Holder, list[Place]] = {}
        for place in places:
            if (holder := holders.get(place.revision.id)) and place.revision in _searched(holder):
                by_holder.setdefault(holder, []).append(place)
        found = []
        for holder, own in by_holder.items():
            own.sort(key=lambda place: _searched(holder).index(place.revision))
            found += [best] if (best := next(filter(self._is_full, own), None)) else []
        return found

    def _came_with_event(self, holder: Holder, revision: Revision) -> bool:
        return any((delivery.seq, delivery.part) in self._receipts for delivery in holder.deliveries[revision.id])

    def _loose(self, places: list[Place]) -> list[Place]:
        holders = self._holders_of(places)
        places = [p for p in places if p.revision.id in holders and not holders[p.revision.id].withdrawn]
        if beside := [p for p in places if self._came_with_event(holders[p.revision.id], p.revision)]:
            # A later document revises what came with the event only if an authority vouches for the id.
            vouched = {holders[p.revision.id] for p in beside if not p.revision.traits & kinds.LOOSE_ID}
            places = [p for p in places if p in beside or holders[p.revision.id] in vouched]
        same_catalog = [p for p in places if p.revision.catalog in self._catalogs]
        return self._newest(same_catalog or places, holders)

    def _only(self, places: list[Place]) -> Outcome:
        if len(places) > 1 and len({elements.digest(self.element(place)) for place in places}) > 1:
            return Outcome(None, places)
        # Equal elements may stand among different neighbours, so the choice must not depend on the order of ingest.
        if len(places) > 1:
            places.sort(key=lambda place: self.store.revisions.digest(place.revision))
        return Outcome(places[0] if places else None)
