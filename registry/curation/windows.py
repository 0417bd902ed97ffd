"""How far apart two reports of one earthquake may lie. docs/merging.md has the table."""

from math import sqrt
from typing import NamedTuple

from registry.errors import UsageError
from registry.times import require_time


class Window(NamedTuple):
    seconds: float
    kilometres: float


_LOCAL = Window(6, 40)
_USUAL = Window(16, 100)
_ANALOGUE = Window(25, 200)
_FEW_STATIONS = Window(45, 700)
"""With a handful of distant stations, an epicentre slides along their common azimuth, and its time with it."""
_EARLY = Window(60, 500)
_WORLDWIDE_NETWORK, _DIGITAL_NETWORKS = (require_time(f"{year}-01-01", "era") for year in (1964, 2000))
_KM_PER_SECOND = 15
"""About how fast a teleseismic P wave sweeps over the ground, which is how an error of place becomes one of time."""


class Limits(NamedTuple):
    """What a user gave. None leaves that side of the window to each report."""

    seconds: float | None = None
    kilometres: float | None = None

    def window(self, time_us: int, magnitude: float | None, uncertainty_km: float | None) -> Window:
        windows = [_by_era(time_us, magnitude, bool(uncertainty_km))]
        if magnitude is not None and magnitude > 6:
            windows.append(Window(_USUAL.seconds * rupture(magnitude), _USUAL.kilometres * sqrt(rupture(magnitude))))
        if uncertainty_km:
            reach = min(4 * uncertainty_km, _FEW_STATIONS.kilometres)
            windows.append(Window(reach / _KM_PER_SECOND, reach))
        return Window(
            max(each.seconds for each in windows) if self.seconds is None else self.seconds,
            max(each.kilometres for each in windows) if self.kilometres is None else self.kilometres,
        )


def rupture(magnitude: float) -> float:
    """Return by what factor a large earthquake's centroid may lie further from its origin time than at magnitude 6."""
    return float(2.2 ** min(max(magnitude - 6, 0), 3.5))


def limits(seconds: float | None, kilometres: float | None) -> Limits:
    for value, most, unit in ((seconds, 86_400, "s"), (kilometres, 20_040, "km")):
        if value is not None and not 0 <= value <= most:
            raise UsageError(f"cannot match events within {value:g} {unit}; give 0 to {most} {unit}")
    return Limits(seconds, kilometres)


def _by_era(time_us: int, magnitude: float | None, states_uncertainty: bool) -> Window:
    if time_us < _WORLDWIDE_NETWORK:
        return _EARLY
    if magnitude is not None and magnitude < 3:
        return _LOCAL
    if time_us >= _DIGITAL_NETWORKS:
        return _USUAL
    return _ANALOGUE if states_uncertainty or (magnitude or 0) >= 4.5 else _FEW_STATIONS
