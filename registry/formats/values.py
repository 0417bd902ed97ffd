"""Read single values as leniently as is safe."""

from collections.abc import Collection
from math import isfinite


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
