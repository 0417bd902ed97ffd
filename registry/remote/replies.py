"""Learn which events a service's reply has."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from registry.errors import UnreadableError
from registry.formats.files.spool import Input
from registry.formats.preparing import prepare
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import preferred_in
from registry.formats.values import number
from registry.formats.xml import elements
from registry.formats.xml.dialects import ANSS_CATALOG, kind_of
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.streaming import walk_xml
from registry.identifiers import split
from registry.times import SECOND

_ROUNDING = {"time_us": SECOND / 100, "latitude": 1e-4, "longitude": 1e-4, "depth_km": 0.01, "magnitude": 1e-4}


class Solution(NamedTuple):
    """What a list says of an event. The fields are columns of the table `events`."""

    time_us: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    magnitude: float | None = None
    magnitude_type: str | None = None
    event_type: str | None = None

    @property
    def hypocentre(self) -> "Solution":
        return Solution(self.time_us, self.latitude, self.longitude, self.depth_km)

    def is_stated_by(self, other: "Solution") -> bool:
        """Say whether another has each value that this has, but for the rounding of a summary."""
        for name, value in self._asdict().items():
            theirs = getattr(other, name)
            if value is None or value == theirs:
                continue
            if name not in _ROUNDING or theirs is None or abs(value - theirs) > _ROUNDING[name]:
                return False
        return True


class Listed(NamedTuple):
    """An event as a service lists it."""

    id: str
    solution: Solution
    code: str = ""
    """ANSS's source and code, in lower case."""
    has_arrivals: bool = False

    @property
    def time_us(self) -> int | None:
        return self.solution.time_us

    @property
    def deleted(self) -> bool:
        return self.solution.event_type == "not existing"

    def has_id_of(self, other: "Listed") -> bool:
        return split(self.id) == split(other.id)

    def apart_us(self, other: "Listed") -> float:
        """Return the time between two events, which is endless if only one of them has a time."""
        if self.time_us is None or other.time_us is None:
            return 0 if self.time_us == other.time_us else float("inf")
        return abs(self.time_us - other.time_us)

    def eventids(self) -> list[str]:
        """Return what the service may call it. The standard leaves the form of `eventid` open."""
        in_query = re.search(r"(?i)\b(?:eventid|evid)=([^&#]+)", self.id)
        last = "" if in_query else re.split("[/=#]", self.id.rstrip("/"))[-1]
        return [self.id, unquote(in_query[1]) if in_query else "", self.code, last]


class Page(NamedTuple):
    """A reply. `body` is None where the service said that nothing matches."""

    body: Input | None
    events: list[Listed]
    """Those that concern the reader, who may have passed over some."""
    bare: bool = False
    """Whether it was too large with the include… flags, and was asked for without them."""

    def elements(self) -> Iterator[tuple[Listed, Element]]:
        """Yield each of `events` with its XML."""
        wanted = set(self.events)
        for listed, element in events_in(self.body) if self.body else ():
            if listed in wanted:
                yield listed, element


def read_page(body: Input) -> Page:
    """List a reply's events. Raise UnreadableError unless it is QuakeML, and whole."""
    return Page(body, [listed for listed, _ in events_in(body)])


def events_in(body: Input) -> Iterator[tuple[Listed, Element]]:
    """Yield each event of a reply, as it is listed and as XML."""
    readable = prepare(body)
    if readable.format != "quakeml":
        raise UnreadableError("is not QuakeML")
    for item in walk_xml(readable.xml):
        element = item.plain()
        if isinstance(item, Unit) and kind_of(element.tag) == "event":
            yield _listed(element), element


def solution_of(event: Element) -> Solution:
    """Return what a list would say of an event."""

    def text(element: Element | None, path: str) -> str | None:
        return None if element is None else element.findtext(path, "").strip() or None

    choice = preferred_in(event)
    depth_m = number(text(choice.origin, "depth/value"))
    return Solution(
        origin_time(choice.origin),
        number(text(choice.origin, "latitude/value")),
        number(text(choice.origin, "longitude/value")),
        None if depth_m is None else depth_m / 1000,
        number(text(choice.magnitude, "mag/value")),
        text(choice.magnitude, "type"),
        (text(event, "type") or "").replace("_", " ").lower() or None,
    )


def _listed(event: Element) -> Listed:
    return Listed(
        elements.id_of(event) or elements.handle("event", elements.digest(event)),
        solution_of(event),
        "".join(event.get(f"{{{ANSS_CATALOG}}}{name}", "") for name in ("eventsource", "eventid")).lower(),
        event.find("origin/arrival") is not None,
    )
