"""Read when an origin happened."""

from datetime import datetime

from registry.formats.values import number
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Element
from registry.times import MINUTE, SECOND, from_datetime, parse_time

COMPOSITE = tuple(f"compositeTime/{name}/value" for name in ("year", "month", "day", "hour", "minute", "second"))


def origin_time(origin: Element | None) -> int | None:
    """Return a plain origin's time, else the start of what its first composite time states."""
    if origin is None:
        return None
    if (stated := parse_time(_value(origin, "time/value"))) is not None:
        return stated
    try:
        return composite_time(*(_value(origin, path.replace("Time/", "Time[1]/")) for path in COMPOSITE))
    except ValueError:
        return None


def composite_time(*texts: str | None) -> int | None:
    """Return the start of what the values at COMPOSITE state. One that is out of range raises ValueError."""
    year, month, day, hour, minute, second = map(number, texts)
    if year is None:
        return None
    try:
        midnight = from_datetime(datetime(int(year), int(month or 1), int(day or 1)))
    except OverflowError as error:
        raise ValueError(error) from None
    if not (0 <= (hour or 0) < 24 and 0 <= (minute or 0) < 60 and 0 <= (second or 0) < 60):
        raise ValueError("the time of day is out of range")
    return midnight + round(((hour or 0) * 60 + (minute or 0)) * MINUTE + (second or 0) * SECOND)


def _value(origin: Element, path: str) -> str | None:
    """Some writers leave out the <value> inside a quantity."""
    found = (each for own in (path, path.removesuffix("/value")) if (each := origin.find(own)) is not None)
    return next(map(own_text, found), None)
