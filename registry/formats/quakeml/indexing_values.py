"""Read the values that the index holds, noting those that cannot be read."""

from collections.abc import Callable
from datetime import datetime

from registry.formats import values
from registry.formats.parsing import Element
from registry.formats.quakeml.description import choices
from registry.times import MINUTE, SECOND, from_datetime, parse_time

Note = Callable[[Element, str, str], None]

EVENT_TYPES = frozenset(choices("event", "type"))
MODES = frozenset(choices("pick", "evaluationMode"))
POLARITIES = frozenset(choices("pick", "polarity"))
ONSETS = frozenset(choices("pick", "onset"))


def children(element: Element) -> dict[object, Element]:
    """Return the first child of each name. One pass is several times faster than a `find` for each."""
    return {child.tag: child for child in element[::-1]}


def text(element: Element | None) -> str | None:
    return None if element is None else (element.text or "").strip() or None


def number(element: Element | None, note: Note) -> float | None:
    if element is None:
        return None
    written = element.text
    value = values.number(written)
    if value is None and written and written.strip():
        note(element, "not-a-number", f"{_name(element)} {values.why_not_a_number(written)}")
    return value


def _name(element: Element) -> str:
    parent = element.getparent()
    return str(parent.tag if parent is not None and element.tag == "value" else element.tag)


def value_of(quantity: Element | None, note: Note) -> Element | None:
    """Return the element that holds a quantity's value."""
    if quantity is None:
        return None
    try:
        first = quantity[0]
    except IndexError:
        if text(quantity):
            note(quantity, "missing-element", f"{quantity.tag!s} has its value as text, not in a <value>")
        return quantity
    return first if first.tag == "value" else quantity.find("value")


def quantity(element: Element | None, note: Note) -> float | None:
    return None if element is None else number(value_of(element, note), note)


def instant(element: Element | None, note: Note) -> int | None:
    if element is None:
        return None
    written = element.text
    value = parse_time(written)
    if value is None and written and written.strip():
        hint = "is not a time in the years 1 to 9999"
        if written.strip()[:3].rstrip("/.-").isdigit() and not written.strip()[:3].isdigit():
            hint = "does not start with the year, so day and month cannot be told apart"
        note(element, "not-a-time", f"{_name(element)} {written.strip()!r} {hint}")
    return value


def word(element: Element | None, listed: frozenset[str], note: Note) -> str | None:
    """Return a value as the schema spells it, or as written if the schema lacks it."""
    if element is None:
        return None
    written = element.text
    if written in listed:
        return written
    if not (written and written.strip()):
        return None
    spelled = values.listed(written, listed)
    read_as = f"; it is read as {spelled!r}" if spelled else ""
    note(element, "unlisted-value", f"{element.tag!s} {written!r} is not one of the schema's values{read_as}")
    return spelled or written.strip()


def origin_time(fields: dict[object, Element], note: Note) -> int | None:
    """Return an origin's time, else the start of what its first composite time states."""
    stated = instant(value_of(fields.get("time"), note), note)
    if stated is not None or "compositeTime" not in fields:
        return stated
    parts = children(fields["compositeTime"])
    year, month, day, hour, minute, second = (
        quantity(parts.get(name), note) for name in ("year", "month", "day", "hour", "minute", "second")
    )
    if year is None:
        return None
    try:
        midnight = from_datetime(datetime(int(year), int(month or 1), int(day or 1)))
        if not (0 <= (hour or 0) < 24 and 0 <= (minute or 0) < 60 and 0 <= (second or 0) < 60):
            raise ValueError("the time of day is out of range")
    except (ValueError, OverflowError) as error:
        note(fields["compositeTime"], "not-a-time", f"the composite time is not indexed: {error}")
        return None
    return midnight + round(((hour or 0) * 60 + (minute or 0)) * MINUTE + (second or 0) * SECOND)
