"""Ask an FDSN event service, patiently, and learn what it cannot do."""

import re
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote, urlencode

from lxml import etree

from registry.errors import RemoteError, UnreadableError
from registry.formats.xml.parsing import parse_whole
from registry.limits import MIB
from registry.remote.fetching import Fetcher, Limits, Reply, TooLarge, TooSlow, Unreachable
from registry.remote.replies import Listed, Page, read_page
from registry.times import MINUTE, SECOND, now, parse_time

NAMESPACE = "http://wadl.dev.java.net/2009/02"
NEXT_UPDATE = "next-updatedafter"
"""The title of a `doc` in our own service's WADL: every change to come is found by this value of updatedafter."""


class Wadl(NamedTuple):
    """What a service says of itself: the parameters that it takes, and if it is ours, its NEXT_UPDATE."""

    parameters: frozenset[str]
    next_update: int | None


def read_wadl(data: bytes) -> Wadl | None:
    """Read a service's application.wadl. Return None if it is something else."""
    try:
        root = parse_whole(data)
    except etree.XMLSyntaxError:
        return None
    names = frozenset(each.get("name", "").lower() for each in root.iter("{*}param"))
    if etree.QName(root).localname != "application" or not names:
        return None
    return Wadl(names, parse_time(root.findtext(f"{{*}}doc[@title='{NEXT_UPDATE}']")))


LIMITS = Limits(512 * MIB, silence_s=120, total_s=1800)
MOST_REQUESTS = 500
PERIOD_S = 300
"""No more requests go out in any period. This is the pace that libcomcat keeps, the USGS's own client."""

PAUSES_S: Sequence[float] = (1, 2, 4, 8, 16, 32, 64, 128, 256)
"""Between the attempts at one request. Together they outlast a period, in case the service has shut us out for it."""
FEW_PAUSES = 5
"""So many of them are made where waiting is unlikely to help, as at an address that has never answered."""
LONGEST_WAIT_S = 900
OVERLAP = 10 * MINUTE
"""A change can show some time after its date: the USGS, for one, caches replies for a minute."""

SAME_EARTHQUAKE = MINUTE
"""How far apart the origin times of one earthquake may lie under two ids."""

_TOO_MANY = re.compile(r"exceed|too (many|much|large|big|long|wide)|more than \d", re.IGNORECASE)
_REFUSALS = (400, 422, 501)
_NOTICEABLE_S = 10

Parameters = Mapping[str, str]


class Refused(RemoteError):
    """The service will not take the request as it stands."""

    def __init__(self, reply: Reply) -> None:
        super().__init__(str(reply.failure()))
        self.reason = re.sub(r"\S*[?&]\S+=\S*", "", reply.reason)
        """Without any echo of the query, which would name every parameter."""


class Answer(NamedTuple):
    """What a service says when it is asked for one event."""

    page: Page | None
    name: str = ""
    """The `eventid` that it took."""
    denied: bool = False
    """Whether it said that it has no such event, rather than refuse the question or send something else."""


class Service:
    """An event service at the address `base`, with what this run has learnt of it."""

    def __init__(self, fetcher: Fetcher, base: str, note: Callable[[str], None]) -> None:
        self.base = base
        self._fetcher = fetcher
        self._note = note
        self._answered_at: deque[float] = deque(maxlen=MOST_REQUESTS)
        """When the latest requests ended, by which time the service had counted them."""
        self._known = False
        """Whether a service has answered at `base` in this run, so that a 404 from there means no data."""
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
        other = Service(self._fetcher, self.base, self._note)
        other.wadl = self.wadl
        other._known = self._known
        other._answered_at = self._answered_at
        return other

    @property
    def is_ours(self) -> bool:
        """Whether it is another `qmlreg serve`."""
        return self.wadl is not None and self.wadl.next_update is not None

    def offers(self, name: str) -> bool:
        """Say whether the WADL lists a parameter. That a service takes one may only mean that it ignores it."""
        return self.wadl is not None and self.takes(name)

    def takes(self, name: str) -> bool:
        """Say whether a parameter is worth sending."""
        return name not in self._lacking and (self.wadl is None or name in self.wadl.parameters)

    def url(self, parameters: Parameters) -> str:
        return f"{self.base}query?{urlencode(parameters, safe=':/,', quote_via=quote)}"

    def query(self, required: Parameters, optional: Parameters, divisible: bool = False) -> Page:
        """Ask for events, leaving out those of `optional` that the service refuses.

        With `divisible`, TooLarge or TooSlow is raised at once where a narrower query may do better.
        """
        while True:
            sent = {name: value for name, value in optional.items() if self.takes(name)}
            try:
                page = self._ask({**required, **sent}, divisible)
            except Refused as refusal:
                named = {name for name in sent if name in refusal.reason.lower()}
                if not named and divisible and self._is_about_size(refusal, {**required, **sent}):
                    raise TooLarge(str(refusal)) from None
                blamed = named or self._refused_among(required, sent, divisible)
                if not blamed:
                    raise
                self._lacking |= blamed
            else:
                self._accepted.update(sent)
                return page

    def _refused_among(self, required: Parameters, sent: Parameters, divisible: bool) -> set[str]:
        """Try the doubtful parameters in turn, for a service that does not say which it refuses."""
        doubtful = [name for name in sent if name not in self._accepted]
        plain = {name: value for name, value in {**required, **sent}.items() if name not in doubtful}

        def passes(parameters: Parameters) -> bool:
            try:
                self._ask(parameters, divisible)
            except Refused:
                return False
            return True

        if not doubtful or not passes(plain):
            return set()
        refused = {name for name in doubtful if not passes({**plain, name: sent[name]})}
        return refused or set(doubtful[:1])

    def _is_about_size(self, refusal: Refused, parameters: Parameters) -> bool:
        """Say whether a refusal means "too many". Each service has its own words, but then passes a limit of 1."""
        if _TOO_MANY.search(refusal.reason):
            return True
        if "limit" in parameters or not self.takes("limit"):
            return False
        try:
            return bool(self._ask({**parameters, "limit": "1"}).events)
        except Refused:
            return False

    def event(self, listed: Listed, required: Parameters, optional: Parameters) -> Answer:
        """Ask for one event by each name that it may have there. The reply may have it under another id."""
        names = listed.eventids()
        usual = "" if self._eventid_form is None else names[self._eventid_form]
        denied = []
        for name in filter(None, dict.fromkeys([usual, *names])):
            try:
                page = self.query({**required, "eventid": name}, optional)
            except Refused:
                continue
            is_renamed = len(page.events) == 1 and _alike(listed, page.events[0])
            if is_renamed or any(map(listed.has_id_of, page.events)):
                self._eventid_form = names.index(name)
                return Answer(page, name)
            if not page.events:
                denied.append(name)
        return Answer(None, denied=self._eventid_form is not None and (usual or listed.id) in denied)

    def file(self, url: str) -> Reply:
        """Get something other than a list of events, from the service's own host."""
        reply, _ = self._get(url, quakeml=False, stay=True)
        return reply

    def _ask(self, parameters: Parameters, divisible: bool = False) -> Page:
        """Send one query, and say what its status means."""
        reply, page = self._get(self.url(parameters), quakeml=True, divisible=divisible)
        if reply.status == 413:
            raise TooLarge(str(reply.failure()))
        if reply.status in _REFUSALS:
            raise Refused(reply)
        if reply.status in (200, 204):
            self._known = True
            return page
        # The USGS answers 409 for a deleted event. A proxy's own 404 page says nothing about the events.
        if "eventid" in parameters and reply.status in (404, 409, 410) and self._known:
            return page
        if reply.status == 404 and not reply.is_html and (self._known or self._has_version()):
            return page
        if reply.status == 404:
            raise RemoteError(f"{reply.failure()}; is there an FDSN event service at {self.base}?")
        raise reply.failure()

    def _has_version(self) -> bool:
        reply, _ = self._get(self.base + "version", quakeml=False)
        self._known = reply.status == 200 and re.match(rb"\s*\d+\.\d+", reply.head()) is not None
        return self._known

    def _get(self, url: str, quakeml: bool, divisible: bool = False, stay: bool = False) -> tuple[Reply, Page]:
        """Fetch an address, and try again for as long as the failure may pass. With `quakeml`, read its events."""
        attempts = 0
        while True:
            attempts += 1
            is_patient = quakeml and self._known
            asked_s = 0.0
            try:
                reply = self._paced(url, stay)
                if reply.status == 504 and divisible:
                    raise TooSlow(str(reply.failure()))
                if not _may_pass(reply.status):
                    return reply, read_page(reply.body) if quakeml and reply.status == 200 else Page(None, [])
                # Where the WADL itself is broken, the queries may still work.
                if attempts > FEW_PAUSES and not quakeml and reply.status == 500:
                    return reply, Page(None, [])
                failure = reply.failure()
                asked_s = _retry_after(reply)
                is_patient = is_patient or reply.status == 429
            except UnreadableError as error:
                failure = RemoteError(f"the reply from {url} {error.cause}")
            except Unreachable as error:
                if divisible and isinstance(error, TooSlow):
                    raise
                failure = error
            if asked_s > LONGEST_WAIT_S:
                raise RemoteError(f"{failure}; it asks to be left alone for {asked_s:.0f} s")
            if attempts > (len(PAUSES_S) if is_patient else FEW_PAUSES):
                raise RemoteError(f"{failure}; gave up after {attempts} attempts")
            self.wait(max(PAUSES_S[attempts - 1], asked_s), failure)

    def _paced(self, url: str, stay: bool) -> Reply:
        """Make one request, as soon as the pace allows. A server of our own needs no sparing."""
        if len(self._answered_at) == MOST_REQUESTS and not self.is_ours:
            left_s = self._answered_at[0] + PERIOD_S - time.monotonic()
            if left_s >= _NOTICEABLE_S:
                self._note(f"pausing for {left_s:.0f} s, to keep to {MOST_REQUESTS} requests in {PERIOD_S} s")
            time.sleep(max(left_s, 0))
        try:
            return self._fetcher.get(url, stay)
        finally:
            self._answered_at.append(time.monotonic())

    def wait(self, seconds: float, failure: RemoteError) -> None:
        """Pause before another attempt, and say why."""
        self._note(f"{failure}; trying again in {seconds:g} s")
        time.sleep(seconds)


def _may_pass(status: int) -> bool:
    """Say whether the same request may do better later."""
    return status in (408, 429) or (status >= 500 and status != 501)


def _alike(listed: Listed, other: Listed) -> bool:
    """Say whether two ids may be of one earthquake. Two codes of ANSS may, however far it was moved."""
    return bool(listed.code and other.code) or listed.apart_us(other) <= SAME_EARTHQUAKE


def _retry_after(reply: Reply) -> float:
    """Return the seconds that a service asks us to wait.

    Retry-After holds seconds or a date. X-RateLimit-Reset holds seconds at INGV, and elsewhere a Unix time.
    """
    present_s = (reply.time_in("date") or now()) / SECOND
    headers = ("retry-after", "x-ratelimit-reset") if reply.status == 429 else ("retry-after",)
    for header in headers:
        stated = reply.headers.get(header, "").strip()
        if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", stated):
            seconds = float(stated)
            return seconds - present_s if seconds > present_s / 2 else seconds
        until_us = reply.time_in(header)
        if until_us is not None:
            return until_us / SECOND - present_s
    return 0
