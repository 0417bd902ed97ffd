"""Tell values that can be drawn from those that are absent or impossible."""

LARGEST = 1.7e308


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


def count(value: float | None) -> int:
    return int(within(value, 1, 1e15) or 0)
