"""Read single values as leniently as is safe."""

import re
from collections.abc import Collection
from datetime import UTC, timedelta, timezone, tzinfo
from decimal import MAX_PREC, Context
from math import isfinite

from registry.errors import UsageError
from registry.times import format_time, parse_time

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)
_CODE = re.compile(r"0\d+")
_EXACT = Context(MAX_PREC, traps=[])


def number(text: str | None) -> float | None:
    """Return the finite number in `text`, or None."""
    if not text or "_" in text:
        return None
    try:
        value = float(text)
    except ValueError:
        return None
    return value if isfinite(value) else None


def why_not_a_number(text: str) -> str:
    """Return the end of a sentence that starts with a value's name."""
    if "," in text and number(text.replace(",", "")) is not None:
        return f"{text.strip()!r} has a comma, which could be a decimal comma or a thousands separator"
    return f"{text.strip()!r} is not a finite number"


def listed(text: str, choices: Collection[str]) -> str | None:
    """Return the choice that `text` spells, forgiving case, padding and underscores for spaces."""
    if text in choices:
        return text
    wanted = " ".join(text.replace("_", " ").lower().split())
    return next((choice for choice in choices if choice.lower() == wanted), None)


def usual_spelling(text: str) -> str:
    """Return one spelling for all those of a number or a time, and other text with single spaces."""
    text = " ".join(text.split())
    if number(text) is not None:
        # A code such as 00 is no number. Decimal keeps long ones apart, which floats would not.
        return text if _CODE.fullmatch(text) else str(_EXACT.create_decimal(text).normalize(_EXACT) or 0)
    time_us = parse_time(text)
    return text if time_us is None else format_time(time_us)


def same_value(a: str, b: str) -> bool:
    """Say whether two texts are equal, or are two spellings of one number or one time."""
    return a == b or usual_spelling(a) == usual_spelling(b)


def zone_named(name: str) -> tzinfo:
    """Return the zone that --timezone names, such as Asia/Tokyo or +09:00."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) < 24:
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise UsageError(f"timezone: {name!r} is unknown; write it like Asia/Tokyo, +09:00 or UTC") from None
