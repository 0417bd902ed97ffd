"""Decide what an event is made of: its current revision, its older ones, what its shortcuts name, and its edits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import NAMED, PREFERRED, preferred_in
from registry.formats.xml.elements import id_of
from registry.history.assembling import WHOLE_KINDS, Assembly, assembled
from registry.history.edits import Edit
from registry.history.filling import defined, fill, name_of
from registry.history.holders import Holder
from registry.history.targets import Asked, Finder
from registry.identifiers import split
from registry.store.revisions import Place, Revision
from registry.store.store import Store

_WHOLE_BITS = sum(CHILD_BIT[kind] for kind in WHOLE_KINDS)
_KIND_PREFERRED_BY = {tag: kind for kind, tag in PREFERRED.items()}


def takes_from_others(holder: Holder) -> bool:
    """Say whether an event may have anything of its older revisions, or of an edit."""
    ranking = holder.ranking
    return bool(holder.edits) or takes_from_older(holder.current, ranking.children, ranking.only_rows)


def takes_from_older(current: Revision, children: int, only_rows: bool) -> bool:
    """Say whether a revision may take anything from older ones, given what `Ranking` notes of them all."""
    if current.traits & kinds.ROW:
        return not only_rows
    return bool(children & ~current.children & (_WHOLE_BITS | CHILD_BIT["arrival"]))


def compose(
    store: Store, holder: Holder, top: Revision | None = None, comments: bool = False, asked: Asked | None = None
) -> Assembly:
    """Apply the rules to an event; with `top`, as that revision made it, or as that edit left it.

    `asked` is told where outside the event a target was looked for.
    """
    edits = holder.standing_edits if top is None else []
    if last_edit := holder.edit_of(top):
        top = holder.beneath(last_edit)
        edits = _edits_up_to(holder, last_edit)
    revisions = holder.revisions if top is None or top in holder.revisions else holder.retracted
    revisions = revisions or holder.retracted
    top, *older = revisions[revisions.index(top) if top else 0 :]
    deletion = holder.with_revisions([top, *older]).deletion
    older = [each for each in older if each == deletion or _may_give(each, top)]

    assembly = Assembly(store, top, comments)
    if top.traits & kinds.ROW:
        _lay_row_over(assembly, older)
    _take_lacking_kinds(assembly, older)
    _take_arrivals(assembly, older)
    if assembly.borrows or top.traits & kinds.HAS_SHORTCUTS or edits:
        own = replace(holder.with_revisions([top, *older]), edits=[])
        public = not top.traits & kinds.NOT_PUBLIC
        finder = Finder(store, [own], public=public, comments=comments, asked=asked)
        _fill_in(assembly, finder)
        for edit in edits:
            assembly.lay_edit(edit.revision, partial(_edit_holds, assembly, finder, deletion is not None))
        if edits:
            _fill_in(assembly, finder)
    return assembly


def _edits_up_to(holder: Holder, last: Edit) -> list[Edit]:
    """Return the edits that stood when one was made, and then that one."""
    stood = [each._replace(undone=None) for each in holder.edits if each.stood_at(last.revision.seq)]
    standing = replace(holder, edits=stood).standing_edits
    return [*(each for each in standing if each.revision != last.revision), last]


def _may_give(older: Revision, top: Revision) -> bool:
    """Say whether an older revision can hand anything on."""
    if older.traits & kinds.DELETION:  # It was undone.
        return False
    if older.traits & kinds.NOT_PUBLIC and not top.traits & kinds.NOT_PUBLIC:
        return False
    return not older.traits & top.traits & kinds.ROW  # A row replaces all that earlier rows gave.


def _lay_row_over(assembly: Assembly, older: Sequence[Revision]) -> None:
    """Keep the origins and magnitudes that a row cannot state, beneath its own."""
    own = preferred_in(assembly.event)
    for kind, chosen, rule in (
        ("origin", own.origin, own.origin_rule),
        ("magnitude", own.magnitude, own.magnitude_rule),
    ):
        giver = next((each for each in older if each.children & CHILD_BIT[kind]), None)
        if chosen is None or giver is None:
            continue
        if rule != NAMED and id_of(chosen):
            assembly.prefer(PREFERRED[kind], id_of(chosen))
        assembly.put_beneath(giver, kind)
        if kind == "origin":
            assembly.take_arrivals(giver)


def _take_lacking_kinds(assembly: Assembly, older: Sequence[Revision]) -> None:
    """Take each kind of child that the current revision lacks from the newest revision that has it."""
    lacking = _WHOLE_BITS & ~assembly.current.children
    for revision in older:
        if bits := revision.children & lacking:
            assembly.take_kinds(revision, bits)
            lacking &= ~bits


def _take_arrivals(assembly: Assembly, older: Sequence[Revision]) -> None:
    """Where no origin has arrivals, give each those of the newest origin with its id that has some."""
    if assembly.event.find("origin/arrival") is not None:
        return
    for revision in older:
        lacks_some = any(origin.find("arrival") is None for origin in defined(assembly.event, ["origin"]))
        if lacks_some and revision.children & CHILD_BIT["arrival"]:
            assembly.take_arrivals(revision)


def _fill_in(assembly: Assembly, finder: Finder) -> None:
    filling = fill(finder, assembly.event, assembly.homes, follow=True)
    assembly.fill_in(filling.found)
    assembly.missing = [shortcut for shortcut, _ in filling.missing]


def _edit_holds(assembly: Assembly, finder: Finder, deleted: bool, tag: str, text: str) -> bool:
    """Say whether an edit's type or preferred id takes effect.

    An agency's deletion keeps its type. What an edit prefers may have gone with a withdrawn document.
    """
    if tag == "type":
        return not deleted
    kind = _KIND_PREFERRED_BY[tag]
    key = split(text)
    for child in assembly.event.iterchildren(kind, reversed=True):
        if (kind, key) in map(name_of, defined(child, [kind])):
            return True
    return bool(finder.within_event(kind, key, None).target or finder.beyond_event(kind, key).target)


def whole(store: Store, holder: Holder, top: Revision | None = None, comments: bool = False) -> Assembly:
    """Return an event as its state has it; with `top`, as that revision made it, or as that edit left it."""
    query = "SELECT composition_id FROM events WHERE id = ? AND revision_id = ?"
    composition_id = None if top else store.value(query, (holder.id, holder.current.id))
    if composition_id is None:
        return compose(store, holder, top, comments)
    return assembled(store, composition_id, comments)


def is_part_of(store: Store, holder: Holder, place: Place) -> bool:
    """Say whether an element is part of what its holder now is."""
    shown = [holder.current, *(each.revision for each in holder.standing_edits)]
    if not place.ordinal or shown == [place.revision]:
        return place.revision in shown and bool(holder.revisions)
    # Ids are mostly asked for event by event, so the last one's parts are kept.
    key = holder.revisions + shown
    if store.memo.get("parts of", (None,))[0] != key:
        assembly = whole(store, holder)
        places = (assembly.places[each] for each in assembly.event.iter() if each in assembly.places)
        store.memo["parts of"] = key, {(each.revision.id, each.ordinal) for each in places}
    return (place.revision.id, place.ordinal) in store.memo["parts of"][1]
