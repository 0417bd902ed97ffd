"""Put an event together by a recipe. No rule is applied here, so that a stored recipe always gives the same event.

A recipe is a list of steps, each a name and the number of a revision, then whatever else the step needs:

    ["kinds", revision, bits]          take all of some kinds of child
    ["beneath", revision, kind]        add the origins or magnitudes whose ids the event lacks
    ["arrivals", revision]             give each origin without arrivals those of the one with its id
    ["edit", revision, tags]           lay an edit over the event, with the type and preferred ids in `tags`
    ["fill", None, [[revision, ordinal], ...]]    fill in shortcuts with these elements
    ["prefer", None, tag, id]          name a solution as the preferred one
"""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

from lxml import etree

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.quakeml.realtime import LISTED
from registry.formats.quakeml.schema import is_custom
from registry.formats.quakeml.upgrade import declare_kept
from registry.formats.xml.dialects import KEPT
from registry.formats.xml.elements import WITH_ORDINALS, id_of, is_empty, own_text
from registry.formats.xml.parsing import Element
from registry.history.filling import INSIDE, Name, Shortcut, defined, insert_all, name_of, shortcuts, substitute
from registry.identifiers import split
from registry.store.revisions import Place, Revision
from registry.store.store import Store

Recipe = list[list[Any]]

WHOLE_KINDS = [kind for kind in CHILD_BIT if kind not in ("arrival", "tensor")]
"""The kinds of child that stand directly in an event."""
_ARRIVAL = CHILD_BIT["arrival"]
_EDITABLE = frozenset((*kinds.PARTS, "description", "comment"))
_SET_BY_EDITS = ("type", *PREFERRED.values())
_LAST_ASSEMBLED = "last assembled"


class Assembly:
    """A plain event in QuakeML 1.2 Bulletin that is being put together, and where its parts have come from.

    XML `comments` can stand in the middle of a value, so they are kept only for an event that is to be written.
    """

    def __init__(self, store: Store, current: Revision, comments: bool) -> None:
        self._store = store
        self._comments = comments
        self._opened: dict[int, Element] = {}
        self._by_subject: defaultdict[object, list[Element]] | None = None
        self.current = current
        self.places: dict[Element, Place] = {}
        self.event = self.open(current)
        self.recipe: Recipe = []
        self.supplies = {current.id: current.children}
        """The kinds of child that each of the event's revisions and edits gives."""
        self.lent: list[Place] = []
        """The elements that come one by one."""
        self.arrivals_from: dict[Element, Place] = {}
        """For an origin whose arrivals are those of an older revision, the origin there."""
        self.homes = dict.fromkeys(self.event, current)
        """The revision in which each child's references are looked up first."""
        self.missing: list[Shortcut] = []
        self.set_by_edits: dict[str, str] = {}
        """The type and the preferred ids that edits have set, by tag."""

    @property
    def borrows(self) -> bool:
        """Whether the event is more than its current revision."""
        return bool(len(self.supplies) > 1 or self.lent or self.arrivals_from)

    def open(self, revision: Revision) -> Element:
        """Return what is left of a revision's own element."""
        if revision.id not in self._opened:
            root, *resources = self._store.revisions.fresh(revision, self._comments)
            for ordinal, element in enumerate(resources, 1):
                self.places[element] = Place(revision, ordinal, kinds.KIND_ID.get(str(element.tag), kinds.OTHER))
            self._opened[revision.id] = root
        return self._opened[revision.id]

    def take_kinds(self, revision: Revision, bits: int) -> None:
        self.recipe.append(["kinds", revision.id, bits])
        taken = [kind for kind in WHOLE_KINDS if bits & CHILD_BIT[kind]]
        tags = [*taken, *(f"{kind}Reference" for kind in taken)]
        tags += [PREFERRED[kind] for kind in taken if kind in PREFERRED and self.event.find(PREFERRED[kind]) is None]
        if "type" in taken and self.event.find("typeCertainty") is None:
            tags.append("typeCertainty")
        self._supply(revision, bits)
        self._move_in(revision, list(self.open(revision).iterchildren(*tags)))

    def put_beneath(self, revision: Revision, kind: str) -> None:
        self.recipe.append(["beneath", revision.id, kind])
        own = {name_of(each): each for each in defined(self.event, [kind])}
        offered = list(self.open(revision).iterchildren(kind, f"{kind}Reference"))
        added = [each for each in offered if name_of(each) not in own]
        if len(added) == len(offered):
            self._supply(revision, CHILD_BIT[kind])
        else:
            self.lent += [self.places[each] for each in added if each.tag == kind and not is_empty(each)]
        self._move_in(revision, added)

    def take_arrivals(self, revision: Revision) -> None:
        origins = {name_of(origin): origin for origin in defined(self.event, ["origin"])}
        before = len(self.arrivals_from)
        for former in self.open(revision).findall("origin[arrival]"):
            origin = origins.get(name_of(former))
            if origin is not None and origin.find("arrival") is None:
                self.arrivals_from[origin] = self.places[former]
                self.homes[origin] = revision
                insert_all(origin, former.findall("arrival"))
        if len(self.arrivals_from) > before:
            self.recipe.append(["arrivals", revision.id])

    def prefer(self, tag: str, written: str) -> None:
        self.recipe.append(["prefer", None, tag, written])
        state_preferred(self.event, tag, written)

    def fill_in(self, found: Mapping[Name, tuple[Element, Place]]) -> None:
        """Put in copies of the elements that shortcuts stand for."""
        self.recipe.append(["fill", None, [[place.revision.id, place.ordinal] for _, place in found.values()]])
        self._by_subject = None
        event = self.event
        waiting = {}
        for name, (element, place) in found.items():
            self.places[element] = place
            self.lent.append(place)
            # An origin's arrivals and comments follow it directly in its revision's numbering.
            for ordinal, inner in enumerate(element.iterdescendants(*WITH_ORDINALS["quakeml"]), place.ordinal + 1):
                self.places[inner] = Place(place.revision, ordinal, kinds.KIND_ID[str(inner.tag)])
            waiting[name] = element
        for shortcut in list(shortcuts(event)):
            if shortcut.element.tag == shortcut.kind and shortcut.name in waiting:
                substitute(shortcut.element, waiting.pop(shortcut.name))
        # What only QuakeML-RT can say is kept as custom tags, unless the nesting now says it.
        for reference in list(event.iterchildren(*LISTED)):
            event.remove(reference)
            key = split(own_text(reference))
            if (INSIDE[str(reference.tag)], key) not in found or reference.attrib:
                waiting[str(reference.tag), key] = reference
        for element in waiting.values():
            if element.tag == "reading" or element.tag in LISTED:
                element.tag = f"{{{KEPT}}}{element.tag!s}"
        insert_all(event, waiting.values())
        declare_kept(event)

    def lay_edit(self, revision: Revision, holds: Callable[[str, str], bool]) -> None:
        """Lay an edit over the event. `holds` is asked of its type and of each preferred id, by tag and text."""
        edit = self.open(revision)
        self.supplies[revision.id] = revision.children
        added = _editable_children(edit)
        successors = {subject: each for each in added if (subject := _subject(each))}
        by_subject = self._children_by_subject()
        replaced = [former for subject in successors for former in by_subject.pop(subject, ())]
        # In the same place, since a fallback prefers the first origin.
        for former in reversed(replaced):
            substitute(former, successors[_subject(former)])
        if replaced:
            self._forget(replaced)
        insert_all(self.event, [each for each in added if each.getparent() is edit])
        for child in added:
            by_subject[_subject(child)].append(child)
        values = {each.tag: each.text for each in edit.iterchildren(*_SET_BY_EDITS, reversed=True)}
        tags = [tag for tag in _SET_BY_EDITS if (text := values.get(tag)) and holds(tag, text)]
        self.recipe.append(["edit", revision.id, tags])
        for tag in tags:
            self.set_by_edits[tag] = edit.findtext(tag, "")
            for stated in ("type", "typeCertainty") if tag == "type" else (tag,):
                for former in self.event.findall(stated):
                    self.event.remove(former)
                insert_all(self.event, edit.findall(stated))

    def go_on_with(self, edit: Revision) -> None:
        """Lay one more edit over an event that is complete, where neither has shortcuts and all of the edit holds."""
        if not self.recipe:
            self.recipe.append(["fill", None, []])
        elif len(self.recipe) > 1 and self.recipe[-2][0] == "edit":
            self.recipe.pop()  # Shortcuts are filled in before the edits, and once after them all.
        self.lay_edit(edit, lambda tag, text: True)
        self.recipe.append(["fill", None, []])

    def part_named(self, name: Name) -> Element | None:
        """Return the event's own origin, pick or the like that has an id, unless it is only a shortcut."""
        alike = self._children_by_subject().get(name, ())
        return next((each for each in alike if not is_empty(each)), None)

    def nameless_parts(self) -> list[Element]:
        return [each for each in self._children_by_subject().get(None, ()) if each.tag in kinds.PARTS]

    def _children_by_subject(self) -> defaultdict[object, list[Element]]:
        """Return the children that an edit may replace. A run of edits keeps this up to date, to be quick when long."""
        if self._by_subject is None:
            self._by_subject = defaultdict(list)
            for child in _editable_children(self.event):
                self._by_subject[_subject(child)].append(child)
        return self._by_subject

    def _supply(self, revision: Revision, bits: int) -> None:
        with_origins = revision.children & _ARRIVAL if bits & CHILD_BIT["origin"] else 0
        self.supplies[revision.id] = self.supplies.get(revision.id, 0) | bits | with_origins

    def _move_in(self, revision: Revision, children: list[Element]) -> None:
        self._by_subject = None
        self.homes.update(dict.fromkeys(children, revision))
        insert_all(self.event, children)

    def _forget(self, replaced: list[Element]) -> None:
        """A revision that has lost one of a kind no longer supplies that kind, and lends the rest of it one by one."""
        for element in replaced:
            self.arrivals_from.pop(element, None)
        gone = {self.places[each] for each in replaced if each.tag in kinds.PARTS}
        self.lent = [place for place in self.lent if place not in gone]
        for revision_id, kind in {(place.revision.id, kinds.KIND_NAME[place.kind_id]) for place in gone}:
            if self.supplies.get(revision_id, 0) & CHILD_BIT[kind]:
                self.supplies[revision_id] &= ~(CHILD_BIT[kind] | (_ARRIVAL if kind == "origin" else 0))
                rest = (self.places[each] for each in self.event.iterchildren(kind) if not is_empty(each))
                self.lent += (place for place in rest if place.revision.id == revision_id)


def _editable_children(event: Element) -> list[Element]:
    return [child for child in event if child.tag in _EDITABLE or is_custom(child)]


def _subject(child: Element) -> object:
    """Return what an edit's child has in common with the one that it takes the place of."""
    if child.tag == "description":
        return child.tag, child.findtext("type", "").strip()
    if child.tag not in _EDITABLE:
        return child.tag
    return name_of(child) if id_of(child) else None


def state_preferred(event: Element, tag: str, written: str) -> None:
    """Give an event a child such as preferredOriginID, in place of the one that it has."""
    stated = event.find(tag)
    if stated is None:
        stated = etree.Element(tag)
        insert_all(event, [stated])
    stated.clear(keep_tail=True)
    stated.text = written


def assemble(store: Store, current: Revision, recipe: Recipe, comments: bool = False) -> Assembly:
    """Follow a recipe."""
    assembly = Assembly(store, current, comments)
    for step, revision_id, *more in recipe:
        if step == "fill":
            assembly.fill_in(dict(_copy_of(store, lender, ordinal, comments) for lender, ordinal in more[0]))
        elif step == "prefer":
            assembly.prefer(*more)
        elif step == "kinds":
            assembly.take_kinds(store.revisions.get(revision_id), *more)
        elif step == "beneath":
            assembly.put_beneath(store.revisions.get(revision_id), *more)
        elif step == "arrivals":
            assembly.take_arrivals(store.revisions.get(revision_id))
        else:
            assembly.lay_edit(store.revisions.get(revision_id), _among(more[0]))
    return assembly


def _among(tags: list[str]) -> Callable[[str, str], bool]:
    return lambda tag, _: tag in tags


def _copy_of(store: Store, revision_id: int, ordinal: int, comments: bool) -> tuple[Name, tuple[Element, Place]]:
    revision = store.revisions.get(revision_id)
    element = (store.revisions.commented if comments else store.revisions.plain)(revision)[ordinal]
    kind = str(element.tag)
    name = kind, split(store.revisions.id_at(revision_id, ordinal) or "")
    return name, (deepcopy(element), Place(revision, ordinal, kinds.KIND_ID.get(kind, kinds.EVENT)))


def recipe_of(store: Store, composition_id: int) -> tuple[Revision, Recipe]:
    """Return the current revision of a composition, and the steps that make the event of it."""
    if composition_id > 0:
        revision = store.revisions.get(composition_id)
        return revision, [["fill", None, []]] if revision.traits & kinds.HAS_SHORTCUTS else []
    query = "SELECT revision_id, recipe FROM compositions WHERE id = ?"
    revision_id, recipe = store.execute(query, (composition_id,)).fetchone()
    return store.revisions.get(revision_id), json.loads(recipe)


def assembled(store: Store, composition_id: int, comments: bool = False) -> Assembly:
    """Return the event of a state."""
    return assemble(store, *recipe_of(store, composition_id), comments)


def keep_assembled(store: Store, composition_id: int, assembly: Assembly) -> None:
    """Keep one event as it was put together, so that a run of edits need not lay the earlier ones again."""
    store.kept[_LAST_ASSEMBLED] = composition_id, assembly


def take_assembled(store: Store, composition_id: int) -> Assembly:
    """Return the event of a state, for the caller to change: the one that was kept, if it is that."""
    kept_id, assembly = store.kept.pop(_LAST_ASSEMBLED, (None, None))
    return assembly if kept_id == composition_id else assembled(store, composition_id)


def renumbered(recipe: Recipe, number: Callable[[int], int]) -> Recipe:
    """Return a recipe that gives its revisions by other numbers."""
    steps: Recipe = []
    for step, revision, *more in recipe:
        if step == "fill":
            more = [[[number(lender), ordinal] for lender, ordinal in more[0]]]
        steps.append([step, None if revision is None else number(revision), *more])
    return steps
