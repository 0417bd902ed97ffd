"""Find the element that a shortcut in an event stood for."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from operator import itemgetter

from registry.formats import kinds
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, is_loose
from registry.store.revisions import REVISION, Place, Revision
from registry.times import SECOND
from registry.upkeep.old_snapshots.holders import Holder, Past
from registry.upkeep.old_snapshots.weighing import Delivery, dated

_SAME_EARTHQUAKE = 16 * SECOND
_IN_RECEIPT = """r.revision_id IN (
    SELECT id FROM revisions WHERE seq = ? UNION ALL SELECT revision_id FROM repeats WHERE seq = ?)"""
_RARE = 8


class Finder:
    """Looks up references for one event. `searched` are the revisions that it may take from, the current one first."""

    def __init__(self, past: Past, holder: Holder, searched: list[Revision]) -> None:
        self.time_us: int | None = None
        self.has_origin = False
        self._past = past
        self._revisions = past.store.revisions
        self._current = holder.current
        self._own = {each.id: place for place, each in enumerate(searched)}
        self._receipts = {(each.seq, each.part): each for own in searched for each in holder.deliveries[own.id]}
        self._dates_are_overruled = any(each.live or each.prefer for each in self._receipts.values())
        self._opened: dict[int, list[Element]] = {}

    def element(self, place: Place) -> Element:
        """Return a plain element, which is shared."""
        revision, ordinal, _ = place
        nodes = self._opened.get(revision.id) or self._revisions.plain(revision)
        if revision.id in self._own:
            self._opened[revision.id] = nodes
        return nodes[ordinal]

    def within_event(self, kind: str, key: Key, home: Revision | None) -> Place | None:
        """Search the revision that the reference stands in, then the event's others."""
        at_home = self._places(kind, key, "r.revision_id = ?", home.id) if home else []
        own = self._places(kind, key, "r.revision_id IN (SELECT value FROM json_each(?))", str(list(self._own)))
        own.sort(key=lambda place: self._own[place.revision.id])
        return next(filter(self._is_full, at_home + own), None)

    def beyond_event(self, kind: str, key: Key) -> Place | None:
        """Search the resources that belong to no event, then other events."""
        if is_loose(key) and self._past.version > 1 and (beside := self._beside(kind, key)):
            return self._only(beside)
        places = [place for place in self._places(kind, key) if place.revision.id not in self._own]
        if loose := self._loose([place for place in places if place.revision.kind_id != kinds.EVENT]):
            return self._only(loose)
        others = [place for place in places if place.revision.kind_id == kinds.EVENT]
        if self.has_origin or kind not in ("origin", "event"):
            others = [place for place in others if self._is_near(place.revision)]
        return self._only(self._newest(others, self._holders_of(others)))

    def followers(self, kind: str, element: str, key: Key) -> list[Place]:
        """Return the resources of a kind that belong to no event and name `key` in `element`."""
        query = f"""
            SELECT {REVISION} FROM citations r CROSS JOIN revisions v ON v.id = r.revision_id
            WHERE r.authority = ? AND r.resource = ? AND r.local = ? AND r.far IN (0, 1)
            AND r.element = ? AND v.kind_id = ? AND """
        kind_id = kinds.KIND_ID[kind]

        def citing(among: str = "1", *parameters: object) -> list[Place]:
            rows = self._past.store.execute(query + among, (*key, element, kind_id, *parameters))
            return [Place(Revision._make(row), 0, kind_id) for row in rows]

        if is_loose(key) and self._past.version > 1:
            found = list(self._delivered_with_event(citing))
        else:
            found = [place for place in citing() if self._may_follow(place, is_loose(key))]
        return sorted(found, key=lambda place: self._revisions.name(place.revision))

    def _may_follow(self, place: Place, has_loose_leader: bool) -> bool:
        holder = self._holders_of([place]).get(place.revision.id)
        if holder is None or holder.withdrawn:
            return False
        return self._came_with_event(holder, place.revision) if has_loose_leader else place.revision == holder.current

    def _beside(self, kind: str, key: Key) -> list[Place]:
        """Return what has a loose id in the newest of the event's own documents that has it at all."""
        delivered = self._delivered_with_event(partial(self._places, kind, key))
        found = [place for place in delivered if place.revision.kind_id != kinds.EVENT and self._is_full(place)]
        return [place for place in found if delivered[place] == delivered[found[0]]]

    def _delivered_with_event(self, lookup: Callable[..., list[Place]]) -> dict[Place, tuple[int, ...]]:
        """Return the places that came in the event's documents, each with when, the newest first.

        A program may use one loose id in thousands of files, so unless it is rare, those documents are searched.
        """
        places = lookup(f"1 LIMIT {_RARE}")
        if len(places) == _RARE:
            places = [place for seq in {seq for seq, _ in self._receipts} for place in lookup(_IN_RECEIPT, seq, seq)]
        found = {}
        for place in places:
            revision = place.revision
            own = [each for receipt, each in self._receipts.items() if self._was_in(revision, *receipt)]
            if own and not self._is_withdrawn(place):
                found[place] = max(self._when(revision, each) for each in own)
        return dict(sorted(found.items(), key=itemgetter(1), reverse=True))

    def _is_withdrawn(self, place: Place) -> bool:
        if place.revision.first_id not in self._past.withdrawals:
            return False
        holder = self._holders_of([place]).get(place.revision.id)
        return holder is None or holder.withdrawn

    def _when(self, revision: Revision, delivery: Delivery) -> tuple[int, ...]:
        """What came with the event's current revision goes first."""
        date_us = None if self._dates_are_overruled else dated(revision, delivery).date_us
        return delivery.revision_id == self._current.id, date_us or 0, delivery.order_us, delivery.seq, delivery.part

    def _was_in(self, revision: Revision, seq: int, part: int) -> bool:
        query = "SELECT 1 FROM repeats WHERE revision_id = ? AND seq = ? AND part = ?"
        is_first = (revision.seq, revision.part) == (seq, part)
        return is_first or bool(self._past.store.value(query, (revision.id, seq, part)))

    def _places(self, kind: str, key: Key, among: str = "1", *parameters: object) -> list[Place]:
        hidden = 0 if self._current.traits & kinds.NOT_PUBLIC else kinds.NOT_PUBLIC
        held = self._revisions.holding(key, among, *parameters)
        return [place for place in held if place.kind_id == kinds.KIND_ID[kind] and not place.revision.traits & hidden]

    def _is_full(self, place: Place) -> bool:
        return not elements.is_empty(self.element(place))

    def _is_near(self, revision: Revision) -> bool:
        if self.time_us is None or revision.time_us is None:
            return False
        return abs(self.time_us - revision.time_us) <= _SAME_EARTHQUAKE

    def _holders_of(self, places: Sequence[Place]) -> dict[int, Holder]:
        return self._past.holders_of(place.revision for place in places)

    def _newest(self, places: Iterable[Place], holders: dict[int, Holder]) -> list[Place]:
        """Return the first full element in the best revision of each holder: its revisions, then its newest edits."""
        by_holder: dict[Holder, list[Place]] = {}
        for place in places:
            holder = holders.get(place.revision.id)
            if holder and holder.revisions:
                by_holder.setdefault(holder, []).append(place)
        found: list[Place] = []
        for holder, own in by_holder.items():
            searched = holder.revisions + holder.standing_edits[::-1]
            in_order = (place for revision in searched for place in own if place.revision.id == revision.id)
            found += islice(filter(self._is_full, in_order), 1)
        return found

    def _came_with_event(self, holder: Holder, revision: Revision) -> bool:
        return any((delivery.seq, delivery.part) in self._receipts for delivery in holder.deliveries[revision.id])

    def _loose(self, places: list[Place]) -> list[Place]:
        holders = self._holders_of(places)
        places = [each for each in places if each.revision.id in holders and not holders[each.revision.id].withdrawn]
        if beside := [each for each in places if self._came_with_event(holders[each.revision.id], each.revision)]:
            # A later document revises what came with the event only if an authority vouches for the id.
            vouched = {holders[each.revision.id] for each in beside if not each.revision.traits & kinds.LOOSE_ID}
            places = [each for each in places if each in beside or holders[each.revision.id] in vouched]
        same_catalog = [each for each in places if each.revision.catalog == self._current.catalog]
        return self._newest(same_catalog or places, holders)

    def _only(self, places: list[Place]) -> Place | None:
        """Return one of some elements, unless they differ."""
        if len(places) > 1 and len({elements.digest(self.element(place)) for place in places}) > 1:
            return None
        return min(places, key=lambda place: self._revisions.digest(place.revision), default=None)
