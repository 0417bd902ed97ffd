"""Decide what an event was made of: its current revision, its older ones, what its shortcuts name, and its edits."""

from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from functools import partial
from itertools import islice
from operator import itemgetter

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.realtime import FOLLOWERS
from registry.formats.xml import elements
from registry.formats.xml.elements import is_empty
from registry.formats.xml.parsing import Element
from registry.history.assembling import WHOLE_KINDS, Assembly
from registry.history.filling import INSIDE, Name, defined, name_of, shortcuts
from registry.identifiers import Key, is_loose, split
from registry.store.revisions import REVISION, Place, Revision
from registry.times import SECOND
from registry.upkeep.old_snapshots.holders import Holder, Past
from registry.upkeep.old_snapshots.solutions import choose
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
        if self.time_us is None or revision.time_us is None or revision.traits & kinds.EDIT:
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


def compose(past: Past, holder: Holder) -> Assembly:
    current, *older = holder.revisions
    deletion = holder.deletion
    # A deletion that was undone has nothing to hand on, and an internal revision nothing that a public one may show.
    barred = kinds.DELETION | (0 if current.traits & kinds.NOT_PUBLIC else kinds.NOT_PUBLIC)
    older = [each for each in older if each == deletion or not each.traits & barred]
    assembly = Assembly(past.store, current, comments=False)
    _take_lacking_kinds(assembly, older)
    if assembly.event.find("origin/arrival") is None:
        for revision in older:
            if revision.children & CHILD_BIT["arrival"]:
                assembly.take_arrivals(revision)
    edits = holder.standing_edits
    if assembly.borrows or current.traits & kinds.HAS_SHORTCUTS or edits:
        finder = Finder(past, holder, [current, *older])
        assembly.fill_in(_Filling(past, finder, assembly).found)
        for edit in edits:
            assembly.lay_edit(edit, partial(_edit_holds, assembly, finder, deletion is not None))
        if edits:
            assembly.fill_in(_Filling(past, finder, assembly).found)
    return assembly


def _take_lacking_kinds(assembly: Assembly, older: Sequence[Revision]) -> None:
    lacking = sum(CHILD_BIT[kind] for kind in WHOLE_KINDS) & ~assembly.current.children
    for revision in older:
        if bits := revision.children & lacking:
            assembly.take_kinds(revision, bits)
            lacking &= ~bits


def _edit_holds(assembly: Assembly, finder: Finder, deleted: bool, tag: str, text: str) -> bool:
    """Say whether an edit's type or preferred id takes effect."""
    if tag == "type":
        return not deleted
    kind = INSIDE[tag]
    key = split(text)
    if (kind, key) in map(name_of, defined(assembly.event, [kind])):
        return True
    return bool(finder.within_event(kind, key, None) or finder.beyond_event(kind, key))


class _Filling:
    """Finds, transitively, what an event's shortcuts stand for."""

    def __init__(self, past: Past, finder: Finder, assembly: Assembly) -> None:
        self._past = past
        self._finder = finder
        self.found: dict[Name, tuple[Element, Place]] = {}
        event = assembly.event
        origin = choose(event, past.version).origin
        if origin is not None and not is_empty(origin):
            self._locate_by(origin)
        self._done = set(map(name_of, defined(event)))
        self._queue = [
            each for child in event.iterchildren("*") for each in shortcuts(child, assembly.homes.get(child))
        ]
        # QuakeML-RT's lists give the order of the candidates, and the origin gives the time that the rest depends on.
        self._queue.sort(key=lambda each: (each.kind != "origin", not str(each.element.tag).endswith("Reference")))
        for shortcut in self._queue:
            name = shortcut.name
            if name not in self._done:
                self._done.add(name)
                if target := finder.within_event(*name, shortcut.home) or finder.beyond_event(*name):
                    self._take(name, target)

    def _locate_by(self, origin: Element) -> None:
        self._finder.has_origin = True
        self._finder.time_us = origin_time(origin)

    def _take(self, name: Name, place: Place) -> None:
        element = deepcopy(self._finder.element(place))
        self.found[name] = element, place
        self._done.add(name)
        self._queue.extend(shortcuts(element, place.revision))
        kind, _ = name
        if kind == "origin" and not self._finder.has_origin:
            self._locate_by(element)
        if place.revision.kind_id != kinds.EVENT:
            self._take_followers(name)

    def _take_followers(self, leader: Name) -> None:
        """Take what QuakeML-RT keeps beside a pick or an origin, and that points at it."""
        leader_kind, leader_key = leader
        for kind, references in FOLLOWERS.items():
            for reference in (each for each in references if INSIDE[each] == leader_kind):
                for place in self._finder.followers(kind, reference, leader_key):
                    name = kind, split(self._past.store.revisions.name(place.revision))
                    if name not in self._done:
                        self._take(name, place)
