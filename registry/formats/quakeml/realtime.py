"""Join the events of QuakeML-RT with the origins, magnitudes and picks that stand beside them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import SEEK_END
from typing import IO

from lxml import etree
from lxml.etree import _Element

from registry.formats.files.spool import Input
from registry.formats.quakeml.model import Event
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.schema import REFERENCES, complex_type, insert_child
from registry.formats.quakeml.upgrade import declare_kept
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Context, Element, Unit
from registry.formats.xml.streaming import walk_xml
from registry.formats.xml.tags import START_TAG
from registry.identifiers import Key, split

_KindAndId = tuple[str, Key]

_INTERNAL_REFERENCES = tuple(name for name, target in REFERENCES.items() if target)
LISTED = tuple(field.xml for field in complex_type(Event).fields if field.only == "rt")
"""The references by which an event of QuakeML-RT lists its solutions."""
# Nothing need point at these; they belong with what they point at.
FOLLOWERS = {
    "reading": ("pickReference", "amplitudeReference"),
    "amplitude": ("pickID",),
    "stationMagnitude": ("originID",),
}


@dataclass(slots=True, eq=False)
class _Spooled:
    """Where the bytes of a resource wait, and whether an event has reached it."""

    start: int
    size: int
    context: Context
    document: int
    reached: bool = False


class FlatResources:
    """The resources of a document that stand outside its events. Their bytes wait in `file`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._spooled: list[_Spooled] = []
        self._named: defaultdict[_KindAndId, list[_Spooled]] = defaultdict(list)
        self._following: defaultdict[_KindAndId, list[_Spooled]] = defaultdict(list)

    def add(self, unit: Unit, element: _Element, document: int) -> None:
        """Keep a resource for later. `document` counts the root elements before its own."""
        spooled = _Spooled(self._file.seek(0, SEEK_END), len(unit.data), unit.context, document)
        self._file.write(unit.data)
        self._spooled.append(spooled)
        self._named[_kind_and_id(element)].append(spooled)
        for tag in FOLLOWERS.get(str(element.tag), ()):
            for reference in element.iterfind(tag):
                self._following[_target(reference)].append(spooled)

    def nest(self, event: _Element, document: int) -> None:
        """Put into a plain event all that it reaches, in the order of its references."""
        listed = list(event.iterchildren(*LISTED))
        nested: list[_Element] = []
        taken: set[_Spooled] = set()
        # The event's own list goes first: its order decides which solution is preferred when none is named.
        queue = self._named_by(listed) + self._named_by(event.iter(*_INTERNAL_REFERENCES))
        for candidates in queue:  # It grows as references lead to further references.
            in_document = [each for each in candidates if each.document == document]
            for spooled in in_document or candidates:
                if spooled in taken:
                    continue
                taken.add(spooled)
                element = self._load(spooled)
                nested.append(element)
                queue += self._named_by(element.iter(*_INTERNAL_REFERENCES))
                queue.append(self._following.get(_kind_and_id(element), []))
        for reference in listed:
            event.remove(reference)
            if _target(reference) not in self._named or reference.attrib:
                nested.append(reference)
        _insert_all(event, nested)

    def _named_by(self, references: Iterable[_Element]) -> list[list[_Spooled]]:
        """Return, for each reference, the resources that have its id."""
        return [self._named.get(_target(reference), []) for reference in references]

    def unreached(self) -> Iterator[_Element]:
        """Yield what no event has taken, each inside a custom element."""
        for spooled in self._spooled:
            if not spooled.reached:
                custom = etree.Element(f"{{{KEPT}}}unassociated", nsmap={KEPT_PREFIX: KEPT})
                custom.append(self._load(spooled))
                yield custom

    def _load(self, spooled: _Spooled) -> _Element:
        spooled.reached = True
        self._file.seek(spooled.start)
        return Unit(self._file.read(spooled.size), spooled.context).plain(comments=True)


def _insert_all(event: _Element, nested: list[_Element]) -> None:
    """Add resources to an event. What a Bulletin has no place for becomes a custom element."""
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


def _kind_and_id(element: _Element) -> _KindAndId:
    return str(element.tag), split(element.get("publicID", ""))


def _target(reference: _Element) -> _KindAndId:
    text = own_text(reference)
    # An empty reference must not find the elements that lack an id.
    kind = REFERENCES[str(reference.tag)] if text.strip() else None
    return kind or "", split(text)


OriginTimes = Mapping[tuple[int, Key], int | None]
"""By the number of root elements before an origin, and its id."""


def origin_times(xml: Input) -> OriginTimes:
    """Return the time of each origin that stands beside the events of a document."""
    times: dict[tuple[int, Key], int | None] = {}
    part = 0
    for item in walk_xml(xml):
        if not isinstance(item, Unit):
            part += 1
            continue
        tag = START_TAG.match(item.data)
        if tag and tag[1].rpartition(b":")[2] == b"origin":
            origin = item.plain()
            key = split(origin.get("publicID", ""))
            times.setdefault((part, key), origin_time(origin))
    return times


def time_beside(event: Element, part: int, times: OriginTimes) -> int | None:
    """Return the time of an event's preferred origin, else of the first that it lists. `part` is as in OriginTimes."""
    for reference in event.findall("preferredOriginID") + event.findall("originReference"):
        key = split(reference.text or "")
        if (part, key) in times:
            return times[part, key]
    return None
