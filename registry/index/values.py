"""Turn the texts of QuakeML's fields into the values that the index holds. None stands for an absent field."""

import re
from collections.abc import Callable
from typing import Any

from registry.formats import values
from registry.formats.quakeml.origin_times import composite_time
from registry.formats.quakeml.schema import choices
from registry.formats.quakeml.upgrade import looks_like_kilometres
from registry.formats.quakeml.value_checks import why_in_kilometres
from registry.times import parse_time

Text = str | None
_DEPTHS_M = (-9_000, 6_371_000)


class Odd(Exception):
    """A text is worth a finding. `value` is indexed all the same. `path` is the place among several that were read."""

    def __init__(self, code: str, cause: str, value: Any = None, path: int = 0) -> None:
        self.code, self.cause, self.value, self.path = code, cause, value, path


def text(written: Text) -> Text:
    return (written and written.strip()) or None


def agency_in(uri: Text) -> Text:
    """Return the name in one such as smi:smi-registry/organization/EMSC. Others end in `about-us` or a number."""
    match = re.search(r"/(?:organi[sz]ation|agency|agencyid)/([a-z]+)\s*$", uri or "", re.IGNORECASE)
    return match[1] if match else None


def lower(written: Text) -> Text:
    return text(written and written.lower())


def as_written(written: Text) -> Text:
    return written or None


def location(written: Text) -> Text:
    """A blank location is "", and one that is not stated None."""
    return written and ("" if written.strip() == "--" else written.strip())


def number(written: Text) -> float | None:
    value = values.number(written)
    if value is None and written and written.strip():
        raise Odd("not-a-number", values.why_not_a_number(written))
    return value


def angle(limit: int) -> Callable[[Text], float | None]:
    def read(written: Text) -> float | None:
        value = number(written)
        if value is not None and abs(value) > limit:
            raise Odd("impossible-value", f"{value:g} is outside -{limit} to {limit}", value)
        return value

    return read


def depth_km(written: Text) -> float | None:
    metres = number(written)
    if metres is None:
        return None
    if not _DEPTHS_M[0] <= metres <= _DEPTHS_M[1]:
        raise Odd("impossible-value", f"{metres:g} m is not inside the Earth", kilometres(metres))
    if looks_like_kilometres(metres):
        raise Odd("depth-in-kilometres", f"{metres:g} m looks like km", kilometres(metres))
    return kilometres(metres)


def kilometres(metres: float) -> float:
    """Divide without the binary noise that would show 8016.9 m as 8.016899999999999 km."""
    return metres / 1000 if metres.is_integer() else float(f"{metres / 1000:.15g}")


def length_km(*written: Text) -> float | None:
    """Return the first of some lengths in metres that can be read."""
    return next((kilometres(metres) for metres in map(values.number, written) if metres is not None), None)


def count(written: Text) -> int | None:
    value = values.number(written)
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else None


def uncertainty(both: Text, lower: Text, upper: Text) -> float | None:
    """Where only the lower and the upper one are given, it is their mean."""
    if both:
        return number(both)
    low, high = values.number(lower), values.number(upper)
    return None if low is None or high is None else (low + high) / 2


def latitude_uncertainty(written: Text, *horizontal: Text) -> float | None:
    if written and (why := why_in_kilometres(written, *horizontal)):
        raise Odd("uncertainty-in-kilometres", why, values.number(written))
    return values.number(written)


def instant(written: Text) -> int | None:
    value = parse_time(written)
    if value is None and written and (written := written.strip()):
        hint = "is not a time in the years 1 to 9999"
        if written[:3].rstrip("/.-").isdigit() and not written[:3].isdigit():
            hint = "does not start with the year, so day and month cannot be told apart"
        raise Odd("not-a-time", f"{written!r} {hint}")
    return value


def origin_time(stated: Text, *composite: Text) -> int | None:
    """Return an origin's time, else the start of what its first composite time states."""
    if composite[0] is None or parse_time(stated) is not None:
        return instant(stated)
    try:
        return composite_time(*composite)
    except ValueError as error:
        raise Odd("not-a-time", f"of the composite time is not indexed: {error}", path=1) from None


def word(parent: str, child: str) -> Callable[[Text], Text]:
    """Return a reader that gives a value as the schema spells it, or as written if the schema lacks it."""
    listed = frozenset(choices(parent, child))

    def read(written: Text) -> Text:
        if written in listed or not (written and written.strip()):
            return text(written)
        spelled = values.listed(written, listed)
        read_as = f"; it is read as {spelled!r}" if spelled else ""
        raise Odd("unlisted-value", f"{written!r} is not one of the schema's values{read_as}", spelled or text(written))

    return read
