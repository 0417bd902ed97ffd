"""Ask an FDSN event service, patiently, and learn what it cannot do."""

import re
import time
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
    parameters: frozenset[str]
    next_update: int | None


def read_wadl(data: bytes) -> Wadl | None:
    try:
        root = parse_whole(data)
    except etree.XMLSyntaxError:
        return None
    names = frozenset(each.get("name", "").lower() for each in root.iter("{*}param"))
    if etree.QName(root).localname != "application" or not names:
        return None
    return Wadl(names, parse_time(root.findtext(f"{{*}}doc[@title='{NEXT_UPDATE}']")))


LIMITS = Limits(512 * MIB, silence_s=120, total_s=1800)
PAUSES_S: Sequence[float] = (1, 2, 4, 8, 16)
LONGEST_WAIT_S = 900
OVERLAP = 10 * MINUTE
"""A change can show some time after its date: the USGS, for one, caches replies for a minute."""

SAME_EARTHQUAKE = MINUTE
"""How far apart the origin times of one earthquake may lie under two ids."""

_TOO_MANY = re.compile(r"exceed|too (many|much|large|big|long|wide)|more than \d", re.IGNORECASE)
_REFUSALS = (400, 422, 501)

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
    def __init__(self, fetcher: Fetcher, base: str, note: Callable[[str], None]) -> None:
        self._fetcher, self.base, self._note = fetcher, base, note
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
        other.wadl, other._known = self.wadl, self._known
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
        """Leave out those of `optional` that the service refuses.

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
                if not (blamed := named or self._refused_among(required, sent, divisible)):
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
            if any(map(listed.has_id_of, page.events)) or (len(page.events) == 1 and _alike(listed, page.events[0])):
                self._eventid_form = names.index(name)
                return Answer(page, name)
            if not page.events:
                denied.append(name)
        return Answer(None, denied=self._eventid_form is not None and (usual or listed.id) in denied)

    def file(self, url: str) -> Reply:
        """Get something other than a list of events, from the service's own host."""
        return self._get(url, quakeml=False, stay=True)[0]

    def _ask(self, parameters: Parameters, divisible: bool = False) -> Page:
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
        for pause in (*PAUSES_S, None):
            asked: float = 0
            try:
                reply = self._fetcher.get(url, stay)
                if reply.status == 504 and divisible:
                    raise TooSlow(str(reply.failure()))
                if reply.status not in (408, 429) and (reply.status < 500 or reply.status == 501):
                    return reply, read_page(reply.body) if quakeml and reply.status == 200 else Page(None, [])
                # Where the WADL itself is broken, the queries may still work.
                if pause is None and not quakeml and reply.status == 500:
                    return reply, Page(None, [])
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


def _alike(listed: Listed, other: Listed) -> bool:
    """Two codes of ANSS may be one earthquake, however far it was moved. Any other short name may be a stranger's."""
    return bool(listed.code and other.code) or listed.apart_us(other) <= SAME_EARTHQUAKE


def _retry_after(reply: Reply) -> float:
    """Retry-After holds seconds or a date. X-RateLimit-Reset holds seconds at INGV, and elsewhere a Unix time."""
    present = (reply.time_in("date") or now()) / SECOND
    for header in ("retry-after", *["x-ratelimit-reset"] * (reply.status == 429)):
        if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", stated := reply.headers.get(header, "").strip()):
            return float(stated) - present if float(stated) > present / 2 else float(stated)
        if (until := reply.time_in(header)) is not None:
            return until / SECOND - present
    return 0
