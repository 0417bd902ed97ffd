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
    stated = parse_time(_value(origin, "time/value"))
    if stated is not None:
        return stated
    texts = [_value(origin, path.replace("compositeTime/", "compositeTime[1]/")) for path in COMPOSITE]
    try:
        return composite_time(*texts)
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
    hour = hour or 0
    minute = minute or 0
    second = second or 0
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        raise ValueError("the time of day is out of range")
    return midnight + round((hour * 60 + minute) * MINUTE + second * SECOND)


def _value(origin: Element, path: str) -> str | None:
    """Return the text of a quantity's <value>, which some writers put straight into the quantity."""
    element = origin.find(path)
    if element is None:
        element = origin.find(path.removesuffix("/value"))
    return None if element is None else own_text(element)
