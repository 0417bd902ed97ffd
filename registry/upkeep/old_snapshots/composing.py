"""Decide what an event was made of: its current revision, its older ones, what its shortcuts name, and its edits."""

from collections.abc import Sequence
from copy import deepcopy
from functools import partial

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.realtime import FOLLOWERS
from registry.formats.xml.elements import is_empty
from registry.formats.xml.parsing import Element
from registry.history.assembling import WHOLE_KINDS, Assembly
from registry.history.filling import INSIDE, Name, defined, name_of, shortcuts
from registry.identifiers import split
from registry.store.revisions import Place, Revision
from registry.upkeep.old_snapshots.holders import Holder, Past
from registry.upkeep.old_snapshots.solutions import choose
from registry.upkeep.old_snapshots.targets import Finder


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
