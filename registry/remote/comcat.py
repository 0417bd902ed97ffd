"""What the USGS's ComCat has beyond fdsnws-event: an event's detail in GeoJSON, and the networks' own files."""

import hashlib
import json
from typing import Any, NamedTuple
from urllib.parse import urljoin

from registry.errors import RemoteError
from registry.formats.conversions import Conversion, Readable
from registry.formats.files.spool import spool_chunks
from registry.formats.quakeml.preferred import PREFERRED, choose
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.history.filling import insert_all
from registry.identifiers import split
from registry.ingest.planning import Entry
from registry.limits import MIB
from registry.remote.replies import Listed, Page
from registry.remote.service import Service
from registry.resolve.whole import bulletin

_LARGEST_DETAIL = 32 * MIB
_JOINED = (*PREFERRED, "pick", "amplitude", "stationMagnitude")


class Detail(NamedTuple):
    url: str
    deleted: bool = False
    code: str = ""
    """Of the network that is preferred now, whichever code was asked for."""
    time_us: int | None = None
    phase_data: str | None = None
    """The address of the preferred product of that type."""


class Details:
    """Asks for details, until the service turns out to have none."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self.found: bool | None = None
        """Whether it has any; None until that is known."""

    def of(self, eventid: str) -> Detail | None:
        if self.found is False:
            return None
        reply = self._service.file(url := self._service.url({"eventid": eventid, "format": "geojson"}))
        if reply.status == 409:
            self.found = True
            return Detail(url, deleted=True)
        if reply.status in (204, 404):
            return None
        if reply.status >= 500 and reply.status != 501:
            raise reply.failure()
        try:
            detail = _read(url, json.loads(reply.head(_LARGEST_DETAIL)))
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            if self.found:
                raise RemoteError(f"{url} answered with status {reply.status}, and no event in GeoJSON") from None
            self.found = False
            return None
        self.found = True
        return detail


def _read(url: str, feature: Any) -> Detail:
    properties = feature["properties"]
    products = properties.get("products", {}).get("phase-data", ())
    files = (each["contents"].get("quakeml.xml") for each in products if each.get("status", "").upper() != "DELETE")
    file, time_ms = next(filter(None, files), None), properties.get("time")
    time_us = None if time_ms is None else int(time_ms) * 1000
    deleted = properties.get("status") == "deleted"
    return Detail(url, deleted, feature["id"].lower(), time_us, file and urljoin(url, file["url"]))


def joined(listed: Listed, summary: Element, file: Page) -> Entry:
    """Return a network's own file, converted to the event that the service lists: its summary, with the file's parts.

    The file has another id for the event, and lacks the other networks' solutions.
    """
    own, event = next(file.elements())
    origin = choose(event).origin
    parts = list(event.iterchildren(*_JOINED))
    names = {(part.tag, split(elements.id_of(part))) for part in parts}
    for child in list(summary.iterchildren(*_JOINED)):
        if (child.tag, split(elements.id_of(child))) in names:
            summary.remove(child)
    insert_all(summary, parts)
    # The list repeats the network's origin under an id of its own, and without the arrivals.
    preferred = summary.find(PREFERRED["origin"])
    is_repeated = listed.time_us is not None and listed.solution.hypocentre.is_stated_by(own.solution)
    if is_repeated and preferred is not None and origin is not None and elements.id_of(origin):
        preferred.text = elements.id_of(origin)
    assert file.body is not None
    xml = b"".join(bulletin([summary]))
    conversion = Conversion("quakeml", "1", {"event": listed.id}, sha256=hashlib.sha256(xml).hexdigest(), size=len(xml))
    return Entry(file.body, converted=Readable(conversion.format, spool_chunks(file.body.name, [xml]), conversion))
