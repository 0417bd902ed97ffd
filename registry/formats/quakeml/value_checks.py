"""Find what is wrong or doubtful in a QuakeML value."""

from collections.abc import Callable
from difflib import get_close_matches
from math import inf, isfinite
from typing import NamedTuple

from registry import identifiers
from registry.formats.quakeml.fields import Field
from registry.formats.quakeml.schema import BOOLEANS, SPACE, is_date_time, is_double, is_integer
from registry.formats.quakeml.upgrade import looks_like_kilometres
from registry.formats.values import listed, number, why_not_a_number

HORIZONTAL = ("originUncertainty/horizontalUncertainty", "originUncertainty/maxHorizontalUncertainty")
UNCERTAINTIES = (
    "latitude/uncertainty",
    "latitude/lowerUncertainty",
    "latitude/upperUncertainty",
    "longitude/uncertainty",
    "longitude/lowerUncertainty",
    "longitude/upperUncertainty",
    *HORIZONTAL,
)
"""All that an origin can say of its epicentre's uncertainty."""
_INT_LIMIT = 2**31
_UNLIMITED = (-inf, inf)


class Fault(NamedTuple):
    """What is wrong with a value. `text` ends a sentence that starts with the field's name.

    `violation` says that the official schema objects too.
    """

    code: str
    text: str
    violation: bool = True


def judge(text: str, field: Field, quantity: Field | None = None) -> Fault | None:
    """Return what is wrong with a value. `quantity` is the field whose `value` it is, and has its limits."""
    return JUDGES[field.type](text, field, quantity)


def _judge_id(text: str, field: Field, quantity: Field | None) -> Fault | None:
    if identifiers.is_valid(text):
        return None
    return Fault("malformed-id", f"{_shown(text.strip(SPACE))} is no valid identifier")


def _judge_time(text: str, field: Field, quantity: Field | None) -> Fault | None:
    bare = text.strip(SPACE)
    return None if is_date_time(bare) else Fault("not-a-time", f"{_shown(bare)} is no time as XML writes it")


def _judge_boolean(text: str, field: Field, quantity: Field | None) -> Fault | None:
    bare = text.strip(SPACE)
    return None if bare in BOOLEANS else Fault("not-a-boolean", f"{_shown(bare)} is neither true nor false")


def _judge_string(text: str, field: Field, quantity: Field | None) -> Fault | None:
    if field.choices and text not in field.choices:
        spelt = listed(text, field.choices)
        near = [spelt] if spelt else get_close_matches(text[:100], field.choices, 1)
        advice = f"; the nearest is {near[0]!r}" if near else ""
        return Fault("unlisted-value", f"{_shown(text)} is not among the schema's values{advice}")
    if field.max_length and len(text) > field.max_length:
        return Fault("text-too-long", f"has {len(text)} characters, and the schema allows {field.max_length}")
    return None


def _judge_number(text: str, field: Field, quantity: Field | None) -> Fault | None:
    """Judge a number by its spelling, then by what is physically possible."""
    bare = text.strip(SPACE)
    if not is_double(bare):
        why = why_not_a_number(bare[:100]) if "," in bare else f"{_shown(bare)} is not a number"
        return Fault("not-a-number", why)
    if field.type != "double":
        if not is_integer(bare):
            return Fault("not-a-number", f"{_shown(bare)} is not a whole number")
        if field.type == "int" and not -_INT_LIMIT <= int(bare) < _INT_LIMIT:
            return Fault("impossible-value", f"{_shown(bare)} does not fit in 32 bits")
    field = quantity or field
    value = float(bare)
    if not isfinite(value):
        return Fault("not-a-number", f"{_shown(bare)} is not a finite number", violation=False)
    low, high = field.limits or _UNLIMITED
    if not low <= value <= high:
        unit = f" {field.unit}" if field.unit else ""
        where = f"below {low:.10g}" if high == inf else f"outside {low:.10g} to {high:.10g}{unit}"
        return Fault("impossible-value", f"{bare} is {where}", violation=False)
    if field.xml == "depth" and looks_like_kilometres(value):
        return Fault("depth-in-kilometres", f"{bare} is read as metres, but looks like kilometres", violation=False)
    return None


Judge = Callable[[str, Field, Field | None], Fault | None]
JUDGES: dict[object, Judge] = {
    "string": _judge_string,
    "id": _judge_id,
    "reference": _judge_id,
    "dateTime": _judge_time,
    "boolean": _judge_boolean,
    "double": _judge_number,
    "integer": _judge_number,
    "int": _judge_number,
}
"""What `judge` does for each type of plain value."""


def _shown(text: str) -> str:
    return repr(text if len(text) <= 200 else f"{text[:200]}...")


def why_in_kilometres(latitude: str | None, *others: str | None) -> str | None:
    """Say why an epicentre's uncertainty seems not to be in degrees; None if it does. It takes the UNCERTAINTIES.

    The signs are that it spans the Earth, or is about as large as the horizontal uncertainty is in kilometres.
    """
    degrees = number(latitude)
    metres = next(filter(None, map(number, others[-len(HORIZONTAL) :])), None)
    if degrees and metres and metres >= 100 and 0.2 <= degrees / (metres / 1000) <= 5:
        return f"{degrees:.3g}° beside {metres / 1000:.3g} km looks like km"
    for angle in (degrees, *map(number, filter(None, others[: -len(HORIZONTAL)]))):
        if angle and angle > 180:
            return f"{angle:g}° is more than half way round the Earth, and may be km or m"
    return None
