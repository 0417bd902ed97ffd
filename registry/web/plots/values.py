"""Tell values that can be drawn from those that are absent or impossible."""

import math
from datetime import datetime

from registry.times import from_datetime

LARGEST = 1.7e308
# A second short of the end, because a float rounds the last microsecond up into the year 10000.
EARLIEST = from_datetime(datetime.min)
LATEST = from_datetime(datetime.max.replace(microsecond=0))


def within(value: float | None, low: float = -LARGEST, high: float = LARGEST) -> float | None:
    """Return `value` if it is a number from `low` to `high`, else None. NaN fails both comparisons."""
    try:
        return float(value) if value is not None and low <= value <= high else None
    except TypeError:
        # SQLite hands back text from a numeric column as readily as a number.
        return None


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def position(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    # Some catalogs count longitude from 0 to 360.
    north = within(latitude, -90, 90)
    east = within(longitude, -360, 360)
    return None if north is None or east is None else (north, east)


def magnitude(value: float | None) -> float | None:
    # Acoustic emissions in mines reach about -5, whereas -9, -9.99 and 99 stand for "unknown".
    return within(value, -8, 10.5)


def depth_km(value: float | None) -> float | None:
    return within(value, -10, 1000)


def time_us(value: float | None) -> float | None:
    return within(value, EARLIEST, LATEST)


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
