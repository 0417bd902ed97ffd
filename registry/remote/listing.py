"""Get every event that a query matches, from a service that caps its replies openly or in silence."""

import sqlite3
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from registry.errors import RemoteError
from registry.identifiers import join, split
from registry.remote.fetching import TooLarge, TooSlow
from registry.remote.replies import Listed, Page
from registry.remote.service import PAUSES_S, Refused, Service
from registry.remote.sources import Source, as_parameters, fdsn_time
from registry.times import DAY, SECOND, now, require_time

DAWN = require_time("0001-01-01", "")
MODERN = require_time("1902-01-01", "")
"""A service that counts seconds in 32 bits cannot go back much further."""

_MARGIN = SECOND // 1000


class Window(NamedTuple):
    """A span of origin times. A start of None stands for the events that have no time, an end of None is open.

    Cuts fall on whole seconds, since some services read no fractions.
    """

    start: int | None
    end: int | None
    west: float | None = None
    east: float | None = None
    """With `west`, the one side of 180° that is asked for, of a box that has two."""

    def parameters(self, earliest: int) -> dict[str, str]:
        """Return the parameters of its query.

        Neighbours overlap a little, so that an event on the cut is found also where the limits are exclusive.
        """
        if self.start is None:
            return {"undated": "true"} | as_parameters({"minlongitude": self.west, "maxlongitude": self.east})
        start = max(earliest, self.start - _MARGIN)
        limits = {"starttime": start, "endtime": self.end, "minlongitude": self.west, "maxlongitude": self.east}
        return as_parameters(limits)

    def halves(self, present: int) -> list["Window"]:
        """Return its two halves, or nothing where it cannot be cut."""
        if self.start is None:
            return []
        end = max(present, self.start + DAY) if self.end is None else self.end
        middle = _floor((self.start + end) // 2)
        return self._cut_at(max(middle, _floor(self.start) + SECOND))

    def unproven(self, times: Sequence[int]) -> list["Window"] | None:
        """Return the parts that may hold more, if a reply with these times was cut off; None if it cannot be cut."""
        if self.start is None:
            return None
        inside = self._within(times)
        if not inside:
            return []
        low = _floor(min(inside))
        high = _floor(max(inside))
        if low == high:
            return self._cut_at(low, low + SECOND) or None
        in_order = sorted(inside)
        if inside not in (in_order, in_order[::-1]):
            median = _floor(in_order[len(inside) // 2])
            return self._cut_at(max(low + SECOND, median))
        # Both ends, since a service may choose the newest events and only then sort them.
        return [self._replace(end=low + SECOND), self._replace(start=high)]

    def _within(self, times: Sequence[int]) -> list[int]:
        """Return the times that lie in it. One that a service's rounding has let in is moved to the edge."""
        assert self.start is not None
        last = sys.maxsize if self.end is None else max(self.start, self.end - 1)
        near = [time for time in times if self.start - SECOND <= time <= last + SECOND + 1]
        return [max(self.start, min(time, last)) for time in near]

    def around(self, times: Sequence[int]) -> "Window":
        """Return the part that has some times."""
        assert self.start is not None
        start = max(self.start, _floor(min(times)))
        end = _floor(max(times)) + SECOND
        return self._replace(start=start, end=end if self.end is None else min(end, self.end))

    def _cut_at(self, *cuts: int) -> list["Window"]:
        assert self.start is not None
        inner = [cut for cut in cuts if self.start < cut and (self.end is None or cut < self.end)]
        if not inner:
            return []
        return [self._replace(start=start, end=end) for start, end in pairwise([self.start, *inner, self.end])]

    def __str__(self) -> str:
        if self.start is None:
            return "events with no time"
        return f"{fdsn_time(self.start)} to {'now' if self.end is None else fdsn_time(self.end)}"


def covering(source: Source, offers_undated: bool) -> list[Window]:
    """Return the windows that have all of a source's events. Each has a start, or the USGS would give 30 days."""
    start = source.criteria.get("starttime")
    end = source.criteria.get("endtime")
    if start is not None:
        windows = [Window(start, end)]
    elif end is not None and end <= MODERN:
        windows = [Window(DAWN, end)]
    else:
        windows = [Window(MODERN, end), Window(DAWN, MODERN)]
    if start is None and end is None and offers_undated:
        windows.append(Window(None, None))
    if not source.crosses_180:
        return windows
    # The USGS takes such a box only as 170 to 190, which the standard forbids. Every service takes each side alone.
    to_180 = [each._replace(west=source.criteria["minlongitude"], east=180.0) for each in windows]
    from_180 = [each._replace(west=-180.0, east=source.criteria["maxlongitude"]) for each in windows]
    return to_180 + from_180


def _floor(instant: int) -> int:
    return instant // SECOND * SECOND


class Seen:
    """The events met so far, kept in a temporary file since there may be millions."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE seen (id, time, PRIMARY KEY (id, time)) WITHOUT ROWID")

    def add(self, events: Sequence[Listed]) -> list[Listed]:
        """Add events, and return those that are new."""
        insert = "INSERT OR IGNORE INTO seen (id, time) VALUES (?, coalesce(?, ''))"
        new = []
        for event in events:
            if self._database.execute(insert, (join(split(event.id)), event.time_us)).rowcount:
                new.append(event)
        return new

    def __contains__(self, event: Listed) -> bool:
        """The time counts too, since one id may be that of several earthquakes."""
        query = "SELECT 1 FROM seen WHERE id = ?1 AND (time = '' OR ?2 IS NULL OR abs(time - ?2) <= ?3)"
        return bool(self._database.execute(query, (join(split(event.id)), event.time_us, SECOND)).fetchone())

    def close(self) -> None:
        self._database.close()


class _Doubt(NamedTuple):
    """A reply that may have been cut off: how many events it had, and their span."""

    length: int
    span: Window


class Listing:
    """Lists the events of some windows.

    Any reply may have been cut off, even a short one, so the ends of its window are asked for again.
    That stops at a reply which brings nothing new, and is not half as long as another.
    """

    def __init__(
        self, service: Service, source: Source, seen: Seen, note: Callable[[str], None], gaps: list[str]
    ) -> None:
        """`gaps` is told where events may have been missed."""
        self._service = service
        self._seen = seen
        self._note = note
        self._filters = source.parameters("starttime", "endtime")
        self._earliest = source.criteria.get("starttime", DAWN)
        self.optional: dict[str, str] = {}
        """Parameters that are left out if the service refuses them."""
        self.flags: dict[str, str] = {}
        """Optional too, and left out where the events of one second are too large with them."""
        self._gaps = gaps
        self._longest = 0
        """The most events that any reply has had."""
        self._capped = False
        """Whether the service has been found to cut replies off."""
        self._checking: dict[Window, _Doubt] = {}
        """By each window that is asked for again, the reply whose end it is."""
        self._timeouts = 0

    def pages(self, pending: list[Window]) -> Iterator[Page]:
        """Yield each reply that has new events, with only those listed.

        `pending` always holds what is left to do if the caller stops now: a window leaves it after its pages are taken.
        """
        while pending:
            window = pending[0]
            try:
                page = self._ask(window)
            except (TooLarge, TooSlow) as error:
                parts = self._halves(window, error)
                if not parts:
                    yield from self._too_large(window)
            except Refused:
                if (window.start, window.end) != (DAWN, MODERN):
                    raise
                self._note(
                    "the service refuses times before 1902; if it has such events, give a starttime that it takes"
                )
                parts = []
            else:
                self._timeouts = 0
                parts = []
                yield from self._checked(window, page, parts)
            pending[:1] = parts

    def _checked(self, window: Window, page: Page, parts: list[Window]) -> Iterator[Page]:
        """Yield what is new in a window, and add to `parts` what is still to be asked for."""
        length = len(page.events)
        doubt = self._checking.pop(window, None)
        self._longest = max(self._longest, length)
        new = self._seen.add(page.events)
        if new:
            yield page._replace(events=new)
        if new and doubt:
            self._capped = True
            if doubt.length < self._longest:  # It was cut off, and yet short, so it lacked something in between.
                parts.append(doubt.span)
                self._checking = {each: own for each, own in self._checking.items() if own != doubt}
        short = 2 * length < self._longest
        if not length or (short and not new):
            return
        times = [each.time_us for each in page.events if each.time_us is not None]
        ends = window.unproven(times)
        if ends is None and not short:
            yield from self._by_offset(window, length, page.bare)
        elif ends:
            self._checking |= dict.fromkeys(ends, _Doubt(length, window.around(times)))
            parts += ends

    def _ask(self, window: Window, bare: bool = False, **paging: str) -> Page:
        required = {**self._filters, **window.parameters(self._earliest), **paging}
        optional = {**self.optional, **({} if bare else self.flags), "orderby": "time-asc"}
        return self._service.query(required, optional, divisible=True)._replace(bare=bare)

    def _too_large(self, window: Window) -> Iterator[Page]:
        """List what time cannot divide, and the service will not send whole."""
        if self.flags:
            with suppress(TooLarge, TooSlow):
                yield from self._checked(window, self._ask(window, bare=True), [])
                return
        yield from self._by_offset(window, 0, bool(self.flags), limit=self._longest or 1000)

    def _halves(self, window: Window, error: RemoteError) -> list[Window]:
        """Return what to ask for in place of a window that was too large or too slow."""
        halves = window.halves(now())
        if isinstance(error, TooSlow):
            if self._timeouts >= len(PAUSES_S):
                raise error
            self._service.wait(PAUSES_S[self._timeouts], error)
            self._timeouts += 1
            return halves or [window]
        return halves

    def _by_offset(self, window: Window, taken: int, bare: bool, limit: int | None = None) -> Iterator[Page]:
        """Page through what time cannot divide. `limit` is for a service that has refused to send it whole.

        The standard counts `offset` from 1 and INGV from 0. Going on at `taken` skips nothing either way.
        """
        before: list[Listed] | None = None
        doubtful = bool(limit) or (self._capped and 1 < taken == self._longest)
        while self._service.takes("offset"):
            paging = {name: str(value) for name, value in (("offset", taken), ("limit", limit)) if value}
            try:
                page = self._ask(window, bare, **paging)
            except TooLarge:
                if not limit or limit == 1:
                    break
                limit //= 2
                continue
            except Refused:
                break
            if not page.events:
                return
            if page.events == before:
                break  # It ignores the offset.
            if new := self._seen.add(page.events):
                yield page._replace(events=new)
            taken += len(page.events)
            before = page.events
        if doubtful:
            self._gaps.append(f"{window}: a reply cannot hold all of the events, and offset does not give the rest")
