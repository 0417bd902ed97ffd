"""Work out, transitively, what an event's shortcuts stand for."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple

from registry.formats.kinds import EVENT, KIND_NAME
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import preferred_origin
from registry.formats.quakeml.realtime import FOLLOWERS
from registry.formats.quakeml.schema import REFERENCES, insert_child
from registry.formats.xml import elements
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Element
from registry.history.targets import Finder
from registry.identifiers import Key, split
from registry.store.revisions import Place, Revision

Name = tuple[str, Key]
"""A kind of element and an id."""

INSIDE = {tag: kind for tag, kind in REFERENCES.items() if kind}
TARGETS = tuple(dict.fromkeys(INSIDE.values()))


class Shortcut(NamedTuple):
    """A reference without its target, or an element with an id and no content."""

    element: Element
    kind: str
    written: str
    home: Revision | None = None

    @property
    def name(self) -> Name:
        return self.kind, split(self.written)


class Filling(NamedTuple):
    found: dict[Name, tuple[Element, Place]]
    """Plain copies, in the order in which they were named."""
    missing: list[tuple[Shortcut, Sequence[Place]]]


def name_of(element: Element) -> Name:
    return str(element.tag), split(elements.id_of(element))


def defined(root: Element, tags: Sequence[str] = TARGETS) -> Iterator[Element]:
    """Yield the full elements with an id at or below a plain element."""
    return (each for each in root.iter(*tags) if each.get("publicID", "").strip() and not elements.is_empty(each))


def shortcuts(root: Element, home: Revision | None = None, tags: Sequence[str] = TARGETS) -> Iterator[Shortcut]:
    """Yield every reference and empty element, whether or not its target is at hand."""
    for element in root.iter(*INSIDE, *tags):
        tag = str(element.tag)
        if tag in INSIDE:
            if written := own_text(element).strip():
                yield Shortcut(element, INSIDE[tag], written, home)
        elif elements.is_empty(element) and (written := elements.id_of(element)):
            yield Shortcut(element, tag, written, home)


def fill(
    finder: Finder,
    root: Element,
    homes: Mapping[Element, Revision] | None = None,
    elsewhere: Container[Name] = (),
    tags: Sequence[str] = TARGETS,
    follow: bool = False,
) -> Filling:
    """Leave `root` as it is, and return what it lacks.

    `homes` has the revision that each child came from, and `elsewhere` what the rest of the document holds.
    With `follow`, what QuakeML-RT keeps beside a pick or an origin and points at it comes along.
    """
    origin = root if root.tag == "origin" else preferred_origin(root)
    if origin is not None and not elements.is_empty(origin):
        finder.has_origin = True
        finder.time_us = origin_time(origin)
    done = set(map(name_of, defined(root, tags)))
    if homes:
        queue = [each for child in root.iterchildren("*") for each in shortcuts(child, homes.get(child), tags)]
    else:
        queue = [each for each in shortcuts(root, None, tags) if each.element is not root]
    # QuakeML-RT's lists give the order of the candidates, and the origin gives the time that the rest depends on.
    queue.sort(key=lambda each: (each.kind != "origin", not str(each.element.tag).endswith("Reference")))
    filling = Filling({}, [])

    def take(name: Name, place: Place) -> None:
        element = copy(finder.element(place))  # lxml's copy has all that is below it.
        filling.found[name] = element, place
        queue.extend(shortcuts(element, place.revision, tags))
        kind, _ = name
        if kind == "origin" and not finder.has_origin:
            finder.has_origin = True
            finder.time_us = origin_time(element)

    for shortcut in queue:
        name = shortcut.name
        if name in done:
            continue
        done.add(name)
        outcome = finder.within_event(*name, shortcut.home)
        if outcome.target is None and not outcome.candidates:
            if name in elsewhere:
                continue
            outcome = finder.beyond_event(*name)
        if outcome.target is None:
            filling.missing.append((shortcut, outcome.candidates))
            continue
        take(name, outcome.target)
        if follow:
            for follower in _followers(finder, name, outcome.target, done):
                take(*follower)
    return filling


def _followers(finder: Finder, leader: Name, home: Place, done: set[Name]) -> Iterator[tuple[Name, Place]]:
    """Yield what points at a resource of QuakeML-RT, each followed by what points at that, and add them to `done`."""
    if home.revision.kind_id == EVENT:
        return
    leader_kind, leader_key = leader
    for kind, references in FOLLOWERS.items():
        for reference in references:
            if INSIDE[reference] == leader_kind:
                for place in finder.followers(kind, reference, leader_key):
                    name = KIND_NAME[place.kind_id], split(finder.store.revisions.name(place.revision))
                    if name not in done:
                        done.add(name)
                        yield name, place
                        yield from _followers(finder, name, place, done)


def insert_all(parent: Element, children: Iterable[Element]) -> None:
    """Put each child where the schema wants it, indented like its new neighbours."""
    last: dict[object, Element] = {}
    indent = parent.text if parent.text and parent.text.isspace() else "\n"
    for child in children:
        child.tail = None
        if child.tag in last:
            last[child.tag].addnext(child)
        else:
            insert_child(parent, child)
        last[child.tag] = child
        before = child.getprevious()
        if before is not None and not (before.tail or "").strip():
            child.tail, before.tail = before.tail, indent


def substitute(old: Element, new: Element) -> None:
    parent = old.getparent()
    assert parent is not None
    new.tail = old.tail
    parent.replace(old, new)
