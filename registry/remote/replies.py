"""Learn which events a service's reply has."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from registry.errors import UnreadableError
from registry.formats.files.spool import Input
from registry.formats.preparing import prepare
from registry.formats.quakeml.namespaces import kind_of
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import choose
from registry.formats.xml import elements
from registry.formats.xml.dialects import ANSS_CATALOG
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.walking import walk_xml


class Listed(NamedTuple):
    id: str
    time_us: int | None
    code: str = ""
    """ANSS's source and code."""
    deleted: bool = False
    has_arrivals: bool = False

    def eventids(self) -> list[str]:
        """Return what the service may call it. The standard leaves the form of `eventid` open."""
        in_query = re.search(r"(?i)\b(?:eventid|evid)=([^&#]+)", self.id)
        last = re.split("[/=#]", self.id.rstrip("/"))[-1]
        return [self.id, unquote(in_query[1]) if in_query else "", self.code, last]


def events_in(body: Input) -> list[Listed]:
    """Raise UnreadableError unless it is QuakeML, and whole."""
    readable = prepare(body)
    if readable.format != "quakeml":
        raise UnreadableError("is not QuakeML")
    found = []
    for item in walk_xml(readable.xml):
        element = item.plain()
        if isinstance(item, Unit) and kind_of(element.tag) == "event":
            found.append(_listed(element))
    return found


def _listed(event: Element) -> Listed:
    return Listed(
        elements.id_of(event) or elements.handle("event", elements.digest(event)),
        origin_time(choose(event).origin),
        "".join(event.get(f"{{{ANSS_CATALOG}}}{name}", "") for name in ("eventsource", "eventid")),
        (event.findtext("type") or "").strip().replace("_", " ") == "not existing",
        event.find("origin/arrival") is not None,
    )
