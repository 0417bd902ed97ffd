"""Ask an FDSN event service, patiently, and learn what it cannot do."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote, urlencode

from registry.errors import RemoteError, UnreadableError
from registry.formats.files.spool import Input
from registry.identifiers import split
from registry.limits import MIB
from registry.remote.fetching import Fetcher, Limits, Reply, TooLarge, TooSlow, Unreachable
from registry.remote.replies import Listed, events_in
from registry.remote.wadl import Wadl, read_wadl
from registry.times import MINUTE, SECOND, now

LIMITS = Limits(512 * MIB, silence_s=120, total_s=1800)
PAUSES_S: Sequence[float] = (1, 2, 4, 8, 16)
LONGEST_WAIT_S = 900
OVERLAP = 10 * MINUTE
"""A change can show some time after its date: the USGS, for one, caches replies for a minute."""

INCLUDES = ("includeallorigins", "includeallmagnitudes", "includearrivals")
_TOO_MANY = re.compile(r"exceed|too (many|much|large|big|long|wide)|more than \d", re.IGNORECASE)
_REFUSALS = (400, 422, 501)

Parameters = Mapping[str, str]


class Refused(RemoteError):
    """The service will not take the request as it stands."""

    def __init__(self, reply: Reply) -> None:
        super().__init__(str(reply.failure()))
        self.reason = re.sub(r"\S*[?&]\S+=\S*", "", reply.reason)
        """Without any echo of the query, which would name every parameter."""


class Page(NamedTuple):
    """`body` is None where the service said that nothing matches."""

    body: Input | None
    events: list[Listed]


class Service:
    def __init__(self, fetcher: Fetcher, base: str, note: Callable[[str], None], known: bool) -> None:
        """`known` says that there is a service at `base`, so that a 404 from it means no data."""
        self._fetcher, self.base, self._note, self._known = fetcher, base, note, known
        self.wadl: Wadl | None = None
        self._lacking: set[str] = set()
        self._accepted: set[str] = set()
        self._eventid_form: int | None = None

    def greet(self) -> int:
        """Read the WADL, and return the value of updatedafter that finds whatever changes from now on."""
        began = now()
        reply, _ = self._get(self.base + "application.wadl", quakeml=False)
        self.wadl = read_wadl(reply.head(4 * MIB)) if reply.status == 200 else None
        self._known |= self.wadl is not None
        if self.wadl and self.wadl.next_update is not None:
            return self.wadl.next_update
        # Whichever of the two clocks is wrong, the earlier one skips nothing.
        return min(began, reply.time_in("date") or began) // SECOND * SECOND - OVERLAP

    def afresh(self) -> "Service":
        """Return the same service, with nothing learnt from its refusals."""
        other = Service(self._fetcher, self.base, self._note, self._known)
        other.wadl = self.wadl
        return other

    def takes(self, name: str) -> bool:
        """Say whether a parameter is worth sending."""
        return name not in self._lacking and (self.wadl is None or name in self.wadl.parameters)

    def url(self, parameters: Parameters) -> str:
        return f"{self.base}query?{urlencode(parameters, safe=':/,', quote_via=quote)}"

    def query(self, required: Parameters, optional: Parameters, divisible: bool = False) -> Page:
        """Leave out those of `optional` that the service refuses.

        With `divisible`, TooLarge or TooSlow is raised at once where a narrower query may do better.
        """
        suspects: list[str] = []
        blamed: list[str] = []
        while True:
            sent = {name: value for name, value in optional.items() if self.takes(name) and name not in suspects}
            try:
                page = self._ask({**required, **sent}, divisible)
            except Refused as refusal:
                untried = [name for name in sent if name not in self._accepted]
                named = [name for name in sent if name in refusal.reason.lower()]
                if not named and divisible and self._is_about_size(refusal, {**required, **sent}):
                    raise TooLarge(str(refusal)) from None
                if not named and not untried:
                    raise
                suspects += named or untried[:1]
                blamed += named
                continue
            self._accepted.update(sent)
            # Those that were left out earlier, on a guess, get another chance.
            self._lacking.update(blamed, suspects[-1:])
            return page

    def _is_about_size(self, refusal: Refused, parameters: Parameters) -> bool:
        """Some say "too many" by status 400, each in its own words. Then the same query passes for one event."""
        if _TOO_MANY.search(refusal.reason):
            return True
        try:
            return (
                self.takes("limit")
                and "limit" not in parameters
                and bool(self._ask({**parameters, "limit": "1"}).events)
            )
        except Refused:
            return False

    def event(self, listed: Listed, required: Parameters, optional: Parameters) -> Page | None:
        """Ask for one event by each name that it may have there, and return None if the service has it by none."""
        names = listed.eventids()
        usual = [] if self._eventid_form is None else [names[self._eventid_form]]
        for name in filter(None, dict.fromkeys(usual + names)):
            try:
                page = self.query({**required, "eventid": name}, optional)
            except Refused:
                continue
            if any(split(each.id) == split(listed.id) for each in page.events):
                self._eventid_form = names.index(name)
                return page
        return None

    def _ask(self, parameters: Parameters, divisible: bool = False) -> Page:
        reply, events = self._get(self.url(parameters), quakeml=True, divisible=divisible)
        if reply.status == 413:
            raise TooLarge(str(reply.failure()))
        if reply.status in _REFUSALS:
            raise Refused(reply)
        if reply.status in (200, 204):
            self._known = True
            return Page(reply.body if reply.status == 200 else None, events)
        # The USGS answers 409 for a deleted event. A proxy's own 404 page says nothing about the events.
        if "eventid" in parameters and reply.status in (404, 409, 410) and self._known:
            return Page(None, [])
        if reply.status == 404 and not reply.is_html and (self._known or self._has_version()):
            return Page(None, [])
        if reply.status == 404:
            raise RemoteError(f"{reply.failure()}; is there an FDSN event service at {self.base}?")
        raise reply.failure()

    def _has_version(self) -> bool:
        reply, _ = self._get(self.base + "version", quakeml=False)
        self._known = reply.status == 200 and re.match(rb"\s*\d+\.\d+", reply.head()) is not None
        return self._known

    def _get(self, url: str, quakeml: bool, divisible: bool = False) -> tuple[Reply, list[Listed]]:
        for pause in (*PAUSES_S, None):
            asked: float = 0
            try:
                reply = self._fetcher.get(url)
                if reply.status == 504 and divisible:
                    raise TooSlow(str(reply.failure()))
                if reply.status not in (408, 429) and (reply.status < 500 or reply.status == 501):
                    return reply, events_in(reply.body) if quakeml and reply.status == 200 else []
                # Where the WADL itself is broken, the queries may still work.
                if pause is None and not quakeml and reply.status == 500:
                    return reply, []
                failure, asked = reply.failure(), _retry_after(reply)
            except UnreadableError as error:
                failure = RemoteError(f"the reply from {url} {error.cause}")
            except Unreachable as error:
                if divisible and isinstance(error, TooSlow):
                    raise
                failure = error
            if asked > LONGEST_WAIT_S:
                raise RemoteError(f"{failure}; it asks to be left alone for {asked:.0f} s")
            if pause is not None:
                self.wait(max(pause, asked), failure)
        raise RemoteError(f"{failure}; gave up after {len(PAUSES_S) + 1} attempts")

    def wait(self, seconds: float, failure: RemoteError) -> None:
        self._note(f"{failure}; trying again in {seconds:g} s")
        time.sleep(seconds)


def _retry_after(reply: Reply) -> float:
    """The header holds seconds, or a date by the service's clock."""
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", stated := reply.headers.get("retry-after", "").strip()):
        return float(stated)
    until = reply.time_in("retry-after")
    return 0 if until is None else (until - (reply.time_in("date") or now())) / SECOND
