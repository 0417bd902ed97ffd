"""Find when the events of QuakeML-RT happened, which only the origins beside them say."""

from collections.abc import Mapping

from registry.formats.files.spool import Input
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.tags import START_TAG
from registry.formats.xml.walking import walk_xml
from registry.identifiers import Key, split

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
