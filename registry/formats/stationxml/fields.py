"""Read single StationXML values, remarking on those that cannot be read."""

from collections.abc import Callable
from datetime import datetime

from lxml.etree import _Element

from registry.formats import values
from registry.times import optional_datetime, parse_time

Note = Callable[[_Element, str, str], object]
"""Receives a finding: the element, the code and the message."""


def ignore(element: _Element, code: str, message: str) -> None:
    """The `Note` of a caller who wants no findings."""


def text(parent: _Element, path: str) -> str | None:
    """Return a child's text without its padding; None if there is none."""
    return (parent.findtext(path) or "").strip() or None


def own_number(element: _Element, note: Note) -> float | None:
    """Return the number that an element holds."""
    written = (element.text or "").strip()
    value = values.number(written)
    if value is None and written:
        note(element, "not-a-number", f"{element.tag!s} {values.why_not_a_number(written)}")
    return value


def number(parent: _Element, path: str, note: Note) -> float | None:
    """Return the number that a child holds."""
    element = parent.find(path)
    return None if element is None else own_number(element, note)


def integer(parent: _Element, path: str, note: Note) -> int | None:
    """Return the whole number that a child holds."""
    element = parent.find(path)
    if element is None or (value := own_number(element, note)) is None:
        return None
    # Beyond 2**53 a float no longer holds the digits that were written.
    if not value.is_integer() or abs(value) >= 2**53:
        note(element, "not-a-number", f"{element.tag!s} {text(parent, path)!r} is not a whole number")
        return None
    return int(value)


def date(element: _Element, attribute: str, note: Note) -> datetime | None:
    """Return the time in an attribute."""
    written = element.get(attribute, "").strip()
    instant = parse_time(written)
    if instant is None and written:
        note(element, "not-a-time", f"{element.tag!s} {attribute} {written!r} is not a time, so that end is left open")
    return optional_datetime(instant)
