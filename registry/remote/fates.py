"""Ask a service what has become of an event that it does not list."""

from typing import NamedTuple

from registry.remote.comcat import Details
from registry.remote.replies import Listed, Page
from registry.remote.service import SAME_EARTHQUAKE, Parameters, Service
from registry.remote.sources import Source
from registry.remote.windows import fdsn_time
from registry.times import SECOND


class Fate(NamedTuple):
    """With neither field, the service has not said."""

    page: Page | None = None
    """Has the event as it is now, under the id that lists have for it."""
    gone: bool = False
    alone: bool = True
    """Whether the service has no other earthquake under that id."""


class Fates:
    def __init__(self, source: Source, singly: Service, details: Details, flags: Parameters) -> None:
        self._source, self._singly, self._details, self._flags = source, singly, details, flags

    def of(self, event: Listed) -> Fate:
        deleted = {"includedeleted": "true"} if self._singly.offers("includedeleted") else {}
        page, name, denied = self._singly.event(event, self._source.own_flags, deleted)
        if page is None:
            return Fate(gone=denied)
        if namesakes := [each for each in page.events if event.has_id_of(each)]:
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
        if (time_us := next((each for each in times if each is not None), None)) is None:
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
        span = {"starttime": fdsn_time(time_us - margin), "endtime": fdsn_time(time_us + margin)}
        # At the USGS, the catalog decides which network's id an event is listed under.
        catalog = {name: value for name, value in self._source.parameters().items() if name == "catalog"}
        return self._singly.query(span | catalog, self._flags)

    def has(self, event: Listed) -> bool:
        """Say whether the service gives an event by its id, as it must before its denial of another counts."""
        return self._singly.event(event, self._source.own_flags, {}).page is not None
