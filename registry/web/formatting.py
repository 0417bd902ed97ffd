"""How pages write times and numbers. An absent value is written as nothing."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from registry.query.events import EventRow
from registry.times import format_time


def when(time: datetime | str | None, length: int = 19) -> str:
    """Write a UTC time, cut to a length: 10 for the day, 22 for hundredths of a second."""
    text = format_time(time) if isinstance(time, datetime) else time or ""
    return text[:length].replace("T", " ")


def fixed(value: float | None, decimals: int = 1) -> str:
    if value is None:
        return ""
    return (f"{value:z.{decimals}f}" if abs(value) < 1e9 else f"{value:.3g}").replace("-", "−")


def brief(value: float | None, digits: int = 4) -> str:
    return "" if value is None else f"{value:.{digits}g}".replace("e+", "e").replace("-", "−")


def count(number: int, exact: bool = True) -> str:
    """An estimate gets a sign, and no more digits than a sample can vouch for."""
    return f"{number:,}" if exact else f"≈{round(number, 2 - len(str(number))):,}"


def size(number: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if number < 999.5 or unit == "GB":
            break
        number /= 1000
    return f"{number:.3g} {unit}" if number < 999.5 else f"{number:,.0f} {unit}"


def headline(event: EventRow) -> str:
    magnitude = None if event.magnitude is None else f"{event.magnitude_type or 'M'} {fixed(event.magnitude)}"
    return ", ".join(filter(None, (magnitude, event.region or event.event_type or "event")))


def short_path(path: str) -> str:
    """Cut each id in the path of a changed field to its last part."""
    return re.sub(r"\[[^\]]*/(?=[^\]/]+\])", "[…", path)


FILTERS: dict[str, Callable[..., Any]] = {
    "when": when,
    "fixed": fixed,
    "brief": brief,
    "number": count,
    "short_path": short_path,
    "size": size,
    "headline": headline,
}
