"""Put an event together from its current revision, its older ones, and what its shortcuts name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.content import own_text
from registry.formats.quakeml.flavours.nesting import LISTED
from registry.formats.quakeml.flavours.upgrade import declare_kept
from registry.formats.quakeml.namespaces import KEPT
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.xml.elements import NUMBERED
from registry.formats.xml.parsing import Element
from registry.history.filling import (
    INSIDE,
    Filling,
    Shortcut,
    defined,
    fill,
    insert_all,
    name_of,
    shortcuts,
    substitute,
)
from registry.history.holders import Holder
from registry.history.targets import Finder
from registry.identifiers import split
from registry.store.revisions import Place, Revision
from registry.store.store import Store

_WHOLE_KINDS = [kind for kind in CHILD_BIT if kind not in ("arrival", "tensor")]
_Read = Callable[[Revision], Element]
_ARRIVAL = CHILD_BIT["arrival"]


@dataclass
class Composed:
    """A plain event in QuakeML 1.2 Bulletin, which is the caller's own, and where its parts came from."""

    event: Element
    supplies: dict[int, int]
    """The kinds of child that each of the event's revisions gives."""
    places: dict[Element, Place]
    lent: list[Place] = field(default_factory=list)
    arrivals_from: dict[Element, Place] = field(default_factory=dict)
    """For an origin whose arrivals are those of an older revision, the origin there."""
    consulted: set[int] = field(default_factory=set)
    sought: set[str] = field(default_factory=set)
    missing: list[Shortcut] = field(default_factory=list)

    @property
    def borrows(self) -> bool:
        return bool(len(self.supplies) > 1 or self.lent or self.arrivals_from)


def compose(store: Store, holder: Holder, top: Revision | None = None, comments: bool = False) -> Composed:
    """Return the whole event; with `top`, as it was when that revision was the newest.

    XML `comments` can stand in the middle of a value, so they are kept only for an event that is to be written.
    """
    revisions = holder.revisions if top is None or top in holder.revisions else holder.retracted
    revisions = revisions or holder.retracted
    top, *older = revisions[revisions.index(top) if top else 0 :]
    public = not top.traits & kinds.NOT_PUBLIC
    # A deletion that was undone has nothing to hand on, and an internal revision nothing that a public one may show.
    deletion = replace(holder, revisions=[top, *older]).deletion
    barred = kinds.DELETION | (kinds.NOT_PUBLIC if public else 0)
    older = [each for each in older if each == deletion or not each.traits & barred]
    places: dict[Element, Place] = {}
    read = partial(_open, store, places, comments)
    composed = Composed(read(top), {top.id: top.children}, places)
    homes = dict.fromkeys(composed.event, top)
    _take_lacking_kinds(read, composed, top, older, homes)
    _take_arrivals(read, composed, older, homes)
    if composed.borrows or top.traits & kinds.HAS_SHORTCUTS:
        finder = Finder(store, [replace(holder, revisions=[top, *older])], public=public, comments=comments)
        _fill_in(composed, fill(finder, composed.event, homes, follow=True))
        composed.consulted, composed.sought = finder.consulted, finder.sought
    return composed


def _open(store: Store, places: dict[Element, Place], comments: bool, revision: Revision) -> Element:
    nodes = store.revisions.fresh(revision, comments)
    for ordinal, node in enumerate(nodes):
        if ordinal:
            places[node] = Place(revision, ordinal, kinds.KIND_ID.get(str(node.tag), kinds.OTHER))
    return nodes[0]


def _take_lacking_kinds(
    read: _Read, composed: Composed, top: Revision, older: Sequence[Revision], homes: dict[Element, Revision]
) -> None:
    event, have = composed.event, top.children
    for revision in older:
        lacking = [kind for kind in _WHOLE_KINDS if revision.children & ~have & CHILD_BIT[kind]]
        if not lacking:
            continue
        bits = sum(CHILD_BIT[kind] for kind in lacking)
        have |= bits
        composed.supplies[revision.id] = bits | (revision.children & _ARRIVAL if "origin" in lacking else 0)
        tags = [*lacking, *(f"{kind}Reference" for kind in lacking)]
        tags += [PREFERRED[kind] for kind in lacking if kind in PREFERRED and event.find(PREFERRED[kind]) is None]
        if "type" in lacking and event.find("typeCertainty") is None:
            tags.append("typeCertainty")
        taken = list(read(revision).iterchildren(*tags))
        homes.update(dict.fromkeys(taken, revision))
        insert_all(event, taken)


def _take_arrivals(read: _Read, composed: Composed, older: Sequence[Revision], homes: dict[Element, Revision]) -> None:
    """Where no origin has arrivals, give each those of the newest origin with its id that has some."""
    if composed.event.find("origin/arrival") is not None:
        return
    waiting = {name_of(origin): origin for origin in defined(composed.event, ["origin"])}
    for revision in older:
        if waiting and revision.children & _ARRIVAL:
            for former in read(revision).findall("origin[arrival]"):
                if (origin := waiting.pop(name_of(former), None)) is not None:
                    composed.arrivals_from[origin] = composed.places[former]
                    homes[origin] = revision
                    insert_all(origin, former.findall("arrival"))


def _fill_in(composed: Composed, filling: Filling) -> None:
    event, waiting = composed.event, {}
    for name, (element, place) in filling.found.items():
        composed.places[element] = place
        composed.lent.append(place)
        # An origin's arrivals and comments follow it directly in its revision's numbering.
        for ordinal, inner in enumerate(element.iterdescendants(*NUMBERED["quakeml"]), place.ordinal + 1):
            composed.places[inner] = Place(place.revision, ordinal, kinds.KIND_ID[str(inner.tag)])
        waiting[name] = element
    for shortcut in list(shortcuts(event)):
        if shortcut.element.tag == shortcut.kind and shortcut.name in waiting:
            substitute(shortcut.element, waiting.pop(shortcut.name))
    # What only QuakeML-RT can say is kept as custom tags, unless the nesting now says it.
    for reference in list(event.iterchildren(*LISTED)):
        event.remove(reference)
        if (INSIDE[str(reference.tag)], split(own_text(reference))) not in filling.found or reference.attrib:
            waiting[str(reference.tag), split(own_text(reference))] = reference
    for element in waiting.values():
        if element.tag == "reading" or element.tag in LISTED:
            element.tag = f"{{{KEPT}}}{element.tag!s}"
    insert_all(event, waiting.values())
    declare_kept(event)
    composed.missing = [shortcut for shortcut, _ in filling.missing]


def is_part_of(store: Store, holder: Holder, place: Place) -> bool:
    """Say whether an element is part of what its holder now is."""
    if place.revision == holder.current or not place.ordinal:
        return place.revision == holder.current and bool(holder.revisions)

    def parts() -> set[Place]:
        composed = compose(store, holder)
        return {composed.places[each] for each in composed.event.iter() if each in composed.places}

    # Ids are mostly asked for event by event, so the last one's parts are kept.
    if store.memo.get("parts of", (None,))[0] != holder.revisions:
        store.memo["parts of"] = holder.revisions, parts()
    return place in store.memo["parts of"][1]
