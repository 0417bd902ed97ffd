"""Divide a span of time until a service's replies are known to be whole."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from registry.times import DAY, SECOND, format_time, require_time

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

    def parameters(self, earliest: int) -> dict[str, str]:
        """Neighbours overlap a little, so that an event on the cut is found also where the limits are exclusive."""
        if self.start is None:
            return {"undated": "true"}
        limits = {"starttime": max(earliest, self.start - _MARGIN), "endtime": self.end}
        return {name: fdsn_time(value) for name, value in limits.items() if value is not None}

    def halves(self, present: int) -> list["Window"]:
        """Return nothing where it cannot be cut."""
        if self.start is None:
            return []
        end = max(present, self.start + DAY) if self.end is None else self.end
        return self._cut_at(max(_floor((self.start + end) // 2), _floor(self.start) + SECOND))

    def unproven(self, times: Sequence[int]) -> list["Window"] | None:
        """Return the parts that may hold more, if a reply with these times was cut off; None if it cannot be cut."""
        if self.start is None:
            return None
        last = None if self.end is None else max(self.start, self.end - 1)
        near = [t for t in times if t >= self.start - SECOND and (last is None or t <= last + SECOND + 1)]
        inside = [max(self.start, t if last is None else min(t, last)) for t in near]
        if not inside:
            return []
        low, high = _floor(min(inside)), _floor(max(inside))
        if low == high:
            return self._cut_at(low, low + SECOND) or None
        if inside not in (sorted(inside), sorted(inside, reverse=True)):
            return self._cut_at(max(low + SECOND, _floor(sorted(inside)[len(inside) // 2])))
        # Both ends, since a service may choose the newest events and only then sort them.
        return [Window(self.start, low + SECOND), Window(high, self.end)]

    def around(self, times: Sequence[int]) -> "Window":
        """Return the part that has some times."""
        assert self.start is not None
        end = _floor(max(times)) + SECOND
        return Window(max(self.start, _floor(min(times))), end if self.end is None else min(end, self.end))

    def _cut_at(self, *cuts: int) -> list["Window"]:
        assert self.start is not None
        inner = [cut for cut in cuts if self.start < cut and (self.end is None or cut < self.end)]
        return [Window(*pair) for pair in pairwise([self.start, *inner, self.end])] if inner else []

    def __str__(self) -> str:
        if self.start is None:
            return "events with no time"
        return f"{fdsn_time(self.start)} to {'now' if self.end is None else fdsn_time(self.end)}"


def covering(start: int | None, end: int | None) -> list[Window]:
    """A start is always stated, because the USGS takes none to mean the last 30 days."""
    if start is not None or (end is not None and end <= MODERN):
        return [Window(DAWN if start is None else start, end)]
    return [Window(MODERN, end), Window(DAWN, MODERN)]


def fdsn_time(instant: int) -> str:
    return format_time(instant).removesuffix("Z").removesuffix(".000000")


def _floor(instant: int) -> int:
    return instant // SECOND * SECOND
