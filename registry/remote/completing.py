"""Get all that a service has of an event, where its lists have less."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from registry.errors import RemoteError, UnreadableError
from registry.formats.xml.parsing import Element
from registry.ingest.planning import Entry
from registry.remote.comcat import Detail, Details, joined
from registry.remote.fetching import TooLarge, same_host
from registry.remote.replies import Listed, Page, read_page
from registry.remote.service import Answer, Parameters, Service

ARRIVALS = "includearrivals"
_STANDARD = ("includeallorigins", "includeallmagnitudes", ARRIVALS)
_SEISCOMP = ("includefocalmechanism", "includeallfocalmechanisms", "includecomments", "includestationmagnitudes")
_NCEDC, _INGV = "includemechanisms", "includeallstationsmagnitudes"
FLAGS = dict.fromkeys((*_STANDARD, *_SEISCOMP, _NCEDC, _INGV), "true")

_LEFT_OUT = ((), ("includeallorigins",), (ARRIVALS,), ("includeallorigins", ARRIVALS), tuple(FLAGS))
"""What to do without, in turn, while one event is past the service's limit."""


class _Lacking(Exception):
    """The service does not have something, so another run would not get it either."""


class Completer:
    def __init__(
        self, lists: Service, singly: Service, details: Details, own_flags: Parameters, gaps: list[str]
    ) -> None:
        """The two are one service, which may take a flag for one event that it refuses for a list.

        `gaps` is told of what another run may yet get.
        """
        self._lists, self._singly, self._details, self._own_flags = lists, singly, details, own_flags
        self._gaps = gaps
        self._lists_are_whole: bool | None = True if lists.is_ours else None
        self._wanting: defaultdict[str, list[str]] = defaultdict(list)
        """By what they lack, the ids of events."""

    def is_whole(self, page: Page) -> bool:
        """Some services ignore the flags in a list and say nothing, so only arrivals show that one has heeded them."""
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
        page, name, _ = self._ask(listed)
        if page is None or page.body is None:
            return None
        has_its_id = any(map(listed.has_id_of, page.events))
        has_all = self._singly.takes(ARRIVALS) or any(each.has_arrivals for each in page.events)
        if not has_all and (file := self._phase_data(listed, name)):
            return joined(*(next(page.elements()) if has_its_id else (listed, summary)), file)
        return Entry(page.body) if has_its_id else joined(listed, summary, page)

    def _ask(self, listed: Listed) -> Answer:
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
    return ", ".join(ids[:3]) + (f" and {len(ids) - 3} more" if len(ids) > 3 else "")
