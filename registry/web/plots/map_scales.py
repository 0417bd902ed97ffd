"""Choose the colours and sizes of a map's symbols to suit what is in view."""

import math
from bisect import bisect_right
from collections.abc import Iterable

from registry.web.plots import values

# Each is darker than the last, so the order survives every kind of colour blindness, and grey print.
DEPTH_COLOURS = ("#fde24f", "#f9a23a", "#e0603f", "#ab3378", "#63239a", "#1b1464")
UNKNOWN_COLOUR = "#c3c7cc"
_CRUSTAL_KM = (2, 5, 10, 15, 25)
_GLOBAL_KM = (15, 35, 70, 150, 300)
_SMALLEST_RADIUS = 2.2


class DepthScale:
    def __init__(self, depths_km: Iterable[float | None]) -> None:
        depths = [values.depth_km(depth) for depth in depths_km]
        known = [depth for depth in depths if depth is not None]
        self.has_unknown = len(known) < len(depths)
        # The global classes would paint a local network's whole catalog in one colour. But one event at 29 km
        # should not look deep.
        self.breaks_km = _CRUSTAL_KM if len(known) >= 10 and max(known) < 35 else _GLOBAL_KM

    def colour(self, depth_km: float | None) -> str:
        depth = values.depth_km(depth_km)
        return UNKNOWN_COLOUR if depth is None else DEPTH_COLOURS[bisect_right(self.breaks_km, depth)]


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
