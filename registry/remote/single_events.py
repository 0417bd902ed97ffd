"""Ask a service about one event: for all that it has of it, or for what has become of it."""

import hashlib
import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import urljoin

from registry.errors import RemoteError, UnreadableError
from registry.formats.conversions import Conversion, Readable
from registry.formats.files.spool import spool_chunks
from registry.formats.quakeml.preferred import PREFERRED, preferred_in
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.history.filling import insert_all
from registry.identifiers import split
from registry.ingest.planning import Entry
from registry.limits import MIB
from registry.remote.fetching import TooLarge, same_host
from registry.remote.replies import Listed, Page, read_page
from registry.remote.service import SAME_EARTHQUAKE, Answer, Parameters, Service
from registry.remote.sources import Source, fdsn_time
from registry.resolve.whole import bulletin
from registry.times import SECOND

ARRIVALS = "includearrivals"
_STANDARD = ("includeallorigins", "includeallmagnitudes", ARRIVALS)
_OF_SEISCOMP = ("includefocalmechanism", "includeallfocalmechanisms", "includecomments", "includestationmagnitudes")
_OF_NCEDC = "includemechanisms"
_OF_INGV = "includeallstationsmagnitudes"
FLAGS = dict.fromkeys((*_STANDARD, *_OF_SEISCOMP, _OF_NCEDC, _OF_INGV), "true")
"""The parameters that ask for all of an event."""

_LEFT_OUT = ((), ("includeallorigins",), (ARRIVALS,), ("includeallorigins", ARRIVALS), tuple(FLAGS))
"""What to do without, in turn, while one event is past the service's limit."""

_LARGEST_DETAIL = 32 * MIB
_JOINED = (*PREFERRED, "pick", "amplitude", "stationMagnitude")


# What the USGS has beyond the standard


class Detail(NamedTuple):
    """What the USGS's GeoJSON of one event says, beyond its QuakeML."""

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
        """Return an event's detail, or None if the service has none for it."""
        if self.found is False:
            return None
        url = self._service.url({"eventid": eventid, "format": "geojson"})
        reply = self._service.file(url)
        if reply.status == 409:
            self.found = True
            return Detail(url, deleted=True)
        if reply.status in (204, 404):
            return None
        if reply.status >= 500 and reply.status != 501:
            raise reply.failure()
        try:
            detail = _read_detail(url, json.loads(reply.head(_LARGEST_DETAIL)))
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            if self.found:
                raise RemoteError(f"{url} answered with status {reply.status}, and no event in GeoJSON") from None
            self.found = False
            return None
        self.found = True
        return detail


def _read_detail(url: str, feature: Any) -> Detail:
    properties = feature["properties"]
    time_ms = properties.get("time")
    return Detail(
        url,
        deleted=properties.get("status") == "deleted",
        code=feature["id"].lower(),
        time_us=None if time_ms is None else int(time_ms) * 1000,
        phase_data=_phase_data_url(url, properties),
    )


def _phase_data_url(url: str, properties: Any) -> str | None:
    """Return the address of the QuakeML of the first phase-data product that is not deleted."""
    for product in properties.get("products", {}).get("phase-data", ()):
        if product.get("status", "").upper() != "DELETE" and product["contents"].get("quakeml.xml"):
            return urljoin(url, str(product["contents"]["quakeml.xml"]["url"]))
    return None


def joined(listed: Listed, summary: Element, file: Page) -> Entry:
    """Return a network's own file, converted to the event that the service lists: its summary, with the file's parts.

    The file has another id for the event, and lacks the other networks' solutions.
    """
    own, event = next(file.elements())
    origin = preferred_in(event).origin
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
    converted = Readable(conversion.format, spool_chunks(file.body.name, [xml]), conversion)
    return Entry(file.body, converted=converted, settled=True)


# All of an event


class _Lacking(Exception):
    """The service does not have something, so another run would not get it either."""


class Completer:
    """Gets all that a service has of an event, where its lists have less."""

    def __init__(
        self, lists: Service, singly: Service, details: Details, own_flags: Parameters, gaps: list[str]
    ) -> None:
        """`lists` and `singly` are one service, which may take a flag for one event that it refuses for a list.

        `gaps` is told of what another run may yet get.
        """
        self._lists = lists
        self._singly = singly
        self._details = details
        self._own_flags = own_flags
        self._gaps = gaps
        self._lists_are_whole: bool | None = True if lists.is_ours else None
        self._wanting: defaultdict[str, list[str]] = defaultdict(list)
        """By what they lack, the ids of events."""

    def is_whole(self, page: Page) -> bool:
        """Say whether a list has its events whole. Some services ignore the flags, so only arrivals show it."""
        if page.bare:
            return False
        sample = next((each for each in page.events if each.has_arrivals), None)
        if self._lists_are_whole is None and sample:
            if self._taken_only_singly():
                self._ask(sample)
            self._lists_are_whole = not self._taken_only_singly()
        return bool(self._lists_are_whole)

    def _taken_only_singly(self) -> bool:
        return any(self._singly.takes(name) and not self._lists.takes(name) for name in FLAGS)

    def fetch(self, listed: Listed, summary: Element) -> Entry | None:
        """Return the document to store for an event of a list, or None if the service does not give it singly."""
        page, eventid, _ = self._ask(listed)
        if page is None or page.body is None:
            return None
        has_its_id = any(map(listed.has_id_of, page.events))
        has_all = self._singly.takes(ARRIVALS) or any(each.has_arrivals for each in page.events)
        file = None if has_all else self._phase_data(listed, eventid)
        if file:
            if has_its_id:  # The reply has all that the list has, and more.
                listed, summary = next(page.elements())
            return joined(listed, summary, file)
        return Entry(page.body) if has_its_id else joined(listed, summary, page)

    def _ask(self, listed: Listed) -> Answer:
        """Ask for one event with as many of the flags as the service's limit allows."""
        for names in _LEFT_OUT:
            flags = {name: value for name, value in FLAGS.items() if name not in names}
            try:
                answer = self._singly.event(listed, self._own_flags, flags)
            except TooLarge:
                continue
            if names:
                without = "any include… flag" if not flags else " and ".join(names)
                self._wanting[f"past the service's limit, and fetched without {without}"].append(listed.id)
            return answer
        return Answer(None)

    def _phase_data(self, listed: Listed, eventid: str) -> Page | None:
        """Return the network's own file of an event, or note why it cannot be had."""
        try:
            detail = self._details.of(eventid)
            return self._product(detail) if detail else None
        except _Lacking as lack:
            self._wanting[f"without picks, as {lack}"].append(listed.id)
        except RemoteError as error:  # One broken product must not keep the other events out.
            self._gaps.append(f"the picks of {listed.id} are missing, as {error}")
        return None

    def _product(self, detail: Detail) -> Page:
        if detail.phase_data is None:
            raise _Lacking("the service has no phase-data product")
        if not same_host(detail.url, detail.phase_data):
            raise _Lacking("the phase-data product lies on another host")
        reply = self._singly.file(detail.phase_data)
        if reply.status >= 500:
            raise reply.failure()
        if reply.status != 200:
            raise _Lacking(f"the phase-data product's address gives status {reply.status}")
        with suppress(UnreadableError):
            # The archive knows by the start of a receipt which service an event came from.
            file = read_page(replace(reply.body, name=f"{detail.url} then {reply.url}"))
            if len(file.events) == 1:
                return file
        raise _Lacking("the phase-data product is not the QuakeML of one event")

    def unavailable(self) -> list[str]:
        """Say what could not be had."""
        said = [f"{some(list(dict.fromkeys(ids)))}: {lack}" for lack, ids in self._wanting.items()]
        refused = [name for name in _STANDARD if not self._singly.takes(name)]
        if self._details.found and ARRIVALS in refused:
            refused.remove(ARRIVALS)
        if refused:
            said.append(f"the service does not take {', '.join(refused)}, so it may have more than it sent")
        return said


def some(ids: list[str]) -> str:
    """Name the first few of some ids."""
    return ", ".join(ids[:3]) + (f" and {len(ids) - 3} more" if len(ids) > 3 else "")


# What has become of an event


class Fate(NamedTuple):
    """What has become of an event. With neither `page` nor `gone`, the service has not said."""

    page: Page | None = None
    """Has the event as it is now, under the id that lists have for it."""
    gone: bool = False
    alone: bool = True
    """Whether the service has no other earthquake under that id."""


class Fates:
    """Asks a service what has become of events that it does not list."""

    def __init__(self, source: Source, singly: Service, details: Details, flags: Parameters) -> None:
        self._source = source
        self._singly = singly
        self._details = details
        self._flags = flags

    def of(self, event: Listed) -> Fate:
        """Ask for an event by its id."""
        deleted = {"includedeleted": "true"} if self._singly.offers("includedeleted") else {}
        page, name, denied = self._singly.event(event, self._source.own_flags, deleted)
        if page is None:
            return Fate(gone=denied)
        namesakes = [each for each in page.events if event.has_id_of(each)]
        if namesakes:
            return Fate(page._replace(events=[min(namesakes, key=event.apart_us)]), alone=len(namesakes) == 1)
        return self.in_lists(event, name, page.events[0])

    def in_lists(self, event: Listed, eventid: str, sent: Listed) -> Fate:
        """Find in the lists an event for which the service has `sent` one with another id.

        That is its successor, or at the USGS the network's own file, which outlasts a deletion.
        """
        detail = self._details.of(eventid)
        if detail and detail.deleted:
            return Fate(gone=True)
        times = (detail.time_us if detail else None, sent.time_us, event.time_us)
        time_us = next((each for each in times if each is not None), None)
        if time_us is None:
            return Fate()
        page = self._around(time_us, SAME_EARTHQUAKE)
        names = {sent.id, sent.code, detail.code if detail else ""} - {""}
        heirs = (each for each in page.events if names.intersection(each.eventids()))
        found = next(filter(event.has_id_of, page.events), None) or next(heirs, None)
        if found is None:
            return Fate(gone=detail is None)
        if len(page.events) > 1 and found.time_us is not None:  # The others may lie outside the harvest's filters.
            narrow = self._around(found.time_us, SECOND)
            page = narrow if found in narrow.events else page
        return Fate(page._replace(events=[found]))

    def _around(self, time_us: int, margin: int) -> Page:
        """List the events near a time."""
        span = {"starttime": fdsn_time(time_us - margin), "endtime": fdsn_time(time_us + margin)}
        # At the USGS, the catalog decides which network's id an event is listed under.
        catalog = {name: value for name, value in self._source.parameters().items() if name == "catalog"}
        return self._singly.query(span | catalog, self._flags)

    def has(self, event: Listed) -> bool:
        """Say whether the service gives an event by its id, as it must before its denial of another counts."""
        return self._singly.event(event, self._source.own_flags, {}).page is not None
