"""Choose the colours and sizes of a map's symbols to suit what is in view."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from registry.times import DAY, format_time
from registry.web.plots import values
from registry.web.plots.axes import number_label
from registry.web.plots.time_axis import EARLIEST, LATEST

# Each is darker than the last, so the order survives every kind of colour blindness, and grey print.
COLOURS = ("#fde24f", "#f9a23a", "#e0603f", "#ab3378", "#63239a", "#1b1464")
UNKNOWN_COLOUR = "#c3c7cc"
_STEPS_KM = (0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 4, 5, 10, 15, 20, 30, 40)
_GLOBAL_KM = (15, 35, 70, 150, 300)
_SMALLEST_RADIUS = 2.2


class Colours(NamedTuple):
    """Classes of depth or time. `labels` stand at the edges of classes, which are counted from 0."""

    title: str
    breaks: Sequence[float]
    labels: dict[int, str]
    read: Callable[[Any], float | None]
    """Gives a symbol's value."""

    def of(self, symbol: object) -> str:
        value = self.read(symbol)
        return UNKNOWN_COLOUR if value is None else COLOURS[bisect_right(self.breaks, value)]


def depth_colours(symbols: Iterable[object]) -> Colours:
    """Fit round classes to all but the outermost depths. Deep earthquakes, and a lone one, get the usual classes."""
    known = sorted(depth for depth in map(_depth_of, symbols) if depth is not None)
    breaks: Sequence[float] = _GLOBAL_KM
    if len(set(known)) > 2 and known[-1 - len(known) // 50] <= _GLOBAL_KM[-2]:
        low, high = known[len(known) // 50], known[-1 - len(known) // 50]
        tops = ((math.floor(round(low / step, 6)) * step, step) for step in _STEPS_KM)
        top, step = next((top, step) for top, step in tops if top + len(COLOURS) * step >= high)
        breaks = [round(top + n * step, 2) for n in range(1, len(COLOURS))]
    return Colours("Depth (km)", breaks, dict(enumerate(map(number_label, breaks), 1)), _depth_of)


def time_colours(symbols: Iterable[object]) -> Colours:
    """Cut the time from the first to the last into equal parts."""
    known = [time for time in map(_time_of, symbols) if time is not None]
    first, last = min(known, default=0), max(known, default=0)
    breaks = [first + (last - first) * n / len(COLOURS) for n in range(1, len(COLOURS))]
    shown = slice(10) if last - first > 3 * DAY else slice(5, 16)
    ends = {0: first, len(COLOURS): last} if known else {}
    labels = {edge: format_time(int(time))[shown].replace("T", " ") for edge, time in ends.items()}
    return Colours("Time (UTC)", breaks, labels, _time_of)


def _depth_of(symbol: Any) -> float | None:
    return values.depth_km(symbol.depth_km)


def _time_of(symbol: Any) -> float | None:
    return values.within(symbol.time_us, EARLIEST, LATEST)


class MagnitudeScale:
    def __init__(self, magnitudes: list[float | None]) -> None:
        known = [magnitude for magnitude in map(values.magnitude, magnitudes) if magnitude is not None]
        self._high = round(max(known, default=0))
        self._low = min(math.floor(min(known, default=0)), self._high - 3)
        self._smallest = _SMALLEST_RADIUS if len(magnitudes) > 100 else 4
        step = math.ceil((self._high - self._low) / 3)
        self.samples = list(range(self._high, self._low - 1, -step))[::-1] if known else []

    def radius(self, given: float | None) -> float:
        magnitude = values.magnitude(given)
        share = 0 if magnitude is None else (magnitude - self._low) / (self._high - self._low)
        return self._smallest * math.pow(12 / self._smallest, share)


class CountScale:
    def __init__(self, most: int, cell_side: float) -> None:
        self._decades = max(1, math.ceil(math.log10(max(1, most))))
        self._largest = values.clamp(cell_side * 0.6, 4, 12)
        self.samples = [10**power for power in dict.fromkeys((0, self._decades // 2, self._decades))]

    def radius(self, events: int) -> float:
        return self._largest * (0.35 + 0.65 * math.log10(events) / self._decades)
