"""Put an event together from its current revision, its older ones, what its shortcuts name, and its edits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.quakeml.realtime import LISTED
from registry.formats.quakeml.upgrade import declare_kept
from registry.formats.xml.dialects import KEPT
from registry.formats.xml.elements import NUMBERED, id_of, is_empty, own_text
from registry.formats.xml.parsing import Element
from registry.history.edits import Edit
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
from registry.identifiers import Key, split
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
    """The kinds of child that each of the event's revisions and edits gives."""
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
    """Return the whole event; with `top`, as that revision made it, or as that edit left it.

    XML `comments` can stand in the middle of a value, so they are kept only for an event that is to be written.
    """
    edits = holder.standing_edits if top is None else []
    if last := holder.edit_of(top):
        top = holder.beneath(last)
        edits = [each for each in replace(holder, edits=_as_of(holder.edits, last)).standing_edits if each != last]
        edits.append(last)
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
    if composed.borrows or top.traits & kinds.HAS_SHORTCUTS or edits:
        finder = Finder(store, [replace(holder, revisions=[top, *older], edits=[])], public=public, comments=comments)
        _fill_in(composed, fill(finder, composed.event, homes, follow=True))
        for edit in edits:
            _apply(composed, finder, edit.revision, read(edit.revision), deletion is not None)
        if edits:
            _fill_in(composed, fill(finder, composed.event, homes, follow=True))
        composed.consulted, composed.sought = finder.consulted, finder.sought
    return composed


def _as_of(edits: Sequence[Edit], last: Edit) -> list[Edit]:
    """Return those that stood when one was made."""
    return [each._replace(undone=None) for each in edits if each.stood_at(last.revision.seq)]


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


def _apply(composed: Composed, finder: Finder, revision: Revision, edit: Element, deleted: bool) -> None:
    """Lay an edit over the event. An agency's deletion keeps its type."""
    event = composed.event
    composed.supplies[revision.id] = revision.children
    added = list(edit.iterchildren(*kinds.PARTS, "description", "comment"))
    successors = {subject: each for each in added if (subject := _subject(each))}
    replaced = [each for each in event.iterchildren("*") if _subject(each) in successors]
    # In the same place, since a fallback prefers the first origin.
    for former in reversed(replaced):
        substitute(former, successors[_subject(former)])
    _forget(composed, replaced)
    insert_all(event, [each for each in added if each.getparent() is edit])
    stated = [] if deleted or edit.find("type") is None else ["type", "typeCertainty"]
    for kind, tag in PREFERRED.items():
        # What it prefers may have gone with a withdrawn document. The choice before it then holds.
        if (written := edit.findtext(tag)) and _can_find(finder, event, kind, split(written)):
            stated.append(tag)
    for tag in stated:
        for former in event.findall(tag):
            event.remove(former)
        insert_all(event, edit.findall(tag))


def _subject(child: Element) -> object:
    """Return what an edit's child has in common with the one that it takes the place of."""
    if child.tag == "description":
        return child.tag, child.findtext("type", "").strip()
    return name_of(child) if id_of(child) else None


def _can_find(finder: Finder, event: Element, kind: str, key: Key) -> bool:
    held = (kind, key) in map(name_of, defined(event, [kind]))
    return held or bool(finder.within_event(kind, key, None).target or finder.beyond_event(kind, key).target)


def _forget(composed: Composed, replaced: list[Element]) -> None:
    """A revision that has lost one of a kind no longer supplies that kind, and lends the rest of it one by one."""
    places = composed.places
    for element in replaced:
        composed.arrivals_from.pop(element, None)
    gone = {places[each] for each in replaced if each.tag in kinds.PARTS}
    composed.lent = [place for place in composed.lent if place not in gone]
    for revision_id, kind in {(place.revision.id, kinds.KIND_NAME[place.kind_id]) for place in gone}:
        if composed.supplies.get(revision_id, 0) & CHILD_BIT[kind]:
            composed.supplies[revision_id] &= ~(CHILD_BIT[kind] | (_ARRIVAL if kind == "origin" else 0))
            rest = (places[each] for each in composed.event.iterchildren(kind) if not is_empty(each))
            composed.lent += (place for place in rest if place.revision.id == revision_id)


def is_part_of(store: Store, holder: Holder, place: Place) -> bool:
    """Say whether an element is part of what its holder now is."""
    whole = [holder.current, *(each.revision for each in holder.standing_edits)]
    if not place.ordinal or whole == [place.revision]:
        return place.revision in whole and bool(holder.revisions)

    def parts() -> set[Place]:
        composed = compose(store, holder)
        return {composed.places[each] for each in composed.event.iter() if each in composed.places}

    # Ids are mostly asked for event by event, so the last one's parts are kept.
    if store.memo.get("parts of", (None,))[0] != holder.revisions + whole:
        store.memo["parts of"] = holder.revisions + whole, parts()
    return place in store.memo["parts of"][1]
