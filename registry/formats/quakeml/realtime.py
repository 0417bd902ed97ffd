"""Join the events of QuakeML-RT with the origins, magnitudes and picks that stand beside them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO

from lxml import etree
from lxml.etree import _Element

from registry.formats.files.spool import Input
from registry.formats.quakeml.model import Event
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.schema import REFERENCES, insert_child, shape_of
from registry.formats.quakeml.upgrade import declare_kept
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Context, Element, Unit
from registry.formats.xml.streaming import walk_xml
from registry.formats.xml.tags import START_TAG
from registry.identifiers import Key, split

_Name = tuple[str, Key]

_INSIDE = tuple(name for name, target in REFERENCES.items() if target)
LISTED = tuple(field.xml for field in shape_of(Event).fields if field.only == "rt")
# Nothing need point at these; they belong with what they point at.
FOLLOWERS = {
    "reading": ("pickReference", "amplitudeReference"),
    "amplitude": ("pickID",),
    "stationMagnitude": ("originID",),
}


@dataclass(slots=True, eq=False)
class _Held:
    start: int
    size: int
    context: Context
    document: int
    reached: bool = False


class Pool:
    """The resources of a document that stand outside its events. Their bytes wait in `file`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._held: list[_Held] = []
        self._named: defaultdict[_Name, list[_Held]] = defaultdict(list)
        self._following: defaultdict[_Name, list[_Held]] = defaultdict(list)

    def add(self, unit: Unit, element: _Element, document: int) -> None:
        """Hold a unit. `document` counts the root elements before its own."""
        held = _Held(self._file.seek(0, 2), len(unit.data), unit.context, document)
        self._file.write(unit.data)
        self._held.append(held)
        self._named[_name(element)].append(held)
        for tag in FOLLOWERS.get(str(element.tag), ()):
            for reference in element.iterfind(tag):
                self._following[_target(reference)].append(held)

    def nest(self, event: _Element, document: int) -> None:
        """Put into a plain event all that it reaches, in the order of its references."""
        listed = list(event.iterchildren(*LISTED))
        nested: list[_Element] = []
        taken: set[_Held] = set()
        # The event's own list goes first: its order decides which solution is preferred when none is named.
        wanted = [self._named.get(_target(reference), []) for reference in (*listed, *event.iter(*_INSIDE))]
        for holders in wanted:
            for held in [each for each in holders if each.document == document] or holders:
                if held not in taken:
                    taken.add(held)
                    nested.append(element := self._load(held))
                    wanted += [self._named.get(_target(reference), []) for reference in element.iter(*_INSIDE)]
                    wanted.append(self._following.get(_name(element), []))
        for reference in listed:
            event.remove(reference)
            if _target(reference) not in self._named or reference.attrib:
                nested.append(reference)
        _insert_all(event, nested)

    def unreached(self) -> Iterator[_Element]:
        """Yield what no event has taken, each inside a custom element."""
        for held in self._held:
            if not held.reached:
                holder = etree.Element(f"{{{KEPT}}}unassociated", nsmap={KEPT_PREFIX: KEPT})
                holder.append(self._load(held))
                yield holder

    def _load(self, held: _Held) -> _Element:
        held.reached = True
        self._file.seek(held.start)
        return Unit(self._file.read(held.size), held.context).plain(comments=True)


def _insert_all(event: _Element, nested: list[_Element]) -> None:
    # One search for the place, not one for each of thousands of picks.
    place = etree.Element("place")
    insert_child(event, place)
    for element in nested:
        element.tail = "\n      "
        if element.tag == "reading" or element.tag in LISTED:
            element.tag = f"{{{KEPT}}}{element.tag!s}"
            event.append(element)
        else:
            place.addprevious(element)
    event.remove(place)
    declare_kept(event)


def _name(element: _Element) -> _Name:
    return str(element.tag), split(element.get("publicID", ""))


def _target(reference: _Element) -> _Name:
    text = own_text(reference)
    # An empty reference must not find the elements that lack an id.
    return (REFERENCES[str(reference.tag)] or "") if text.strip() else "", split(text)


OriginTimes = Mapping[tuple[int, Key], int | None]
"""By the number of root elements before an origin, and its id."""


def origin_times(xml: Input) -> OriginTimes:
    times: dict[tuple[int, Key], int | None] = {}
    part = 0
    for item in walk_xml(xml):
        if not isinstance(item, Unit):
            part += 1
        elif (tag := START_TAG.match(item.data)) and tag[1].rpartition(b":")[2] == b"origin":
            origin = item.plain()
            times.setdefault((part, split(origin.get("publicID", ""))), origin_time(origin))
    return times


def time_beside(event: Element, part: int, times: OriginTimes) -> int | None:
    references = (*event.iterfind("preferredOriginID"), *event.iterfind("originReference"))
    return next((times[name] for each in references if (name := (part, split(each.text or ""))) in times), None)
