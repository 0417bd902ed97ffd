"""Read and print UTC times, held as microseconds since 1970."""

import re
import time
from datetime import UTC, date, datetime, timedelta

from registry.errors import ArchiveError, UsageError

SECOND = 1_000_000
MINUTE = 60 * SECOND
DAY = 86_400 * SECOND

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_EARLIEST = (datetime.min - _NAIVE_EPOCH) // _MICROSECOND
_LATEST = (datetime.max - _NAIVE_EPOCH) // _MICROSECOND
# Year first only: 01/02/2024 could be either of two days.
_LOOSE = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)"
    r"(?:(?:T|\s+)(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:[.,](\d*))?)?)?)?"
    r"\s*(?:Z|UTC|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


def parse_time(text: str | None) -> int | None:
    """Return the instant that `text` names, or None. A time without a zone is UTC."""
    if not text:
        return None
    try:
        if text[10:11] == "T":
            moment = datetime.fromisoformat(text)
            # This is `from_datetime`, spelt out since it runs for every time in a document.
            instant = (moment - (_EPOCH if moment.tzinfo else _NAIVE_EPOCH)) // _MICROSECOND
            return instant if _EARLIEST <= instant <= _LATEST else None
    except ValueError:
        pass
    return _parse_loosely(text.strip())


def _parse_loosely(text: str) -> int | None:
    """Read the forms that `fromisoformat` refuses, such as 2011/3/11 5:46 UTC."""
    match = _LOOSE.fullmatch(text)
    if not match:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    fraction, sign, zone_hours, zone_minutes = match.groups()[6:]
    micro = int((fraction or "")[:6].ljust(6, "0"))
    # A leap second counts as the first second of the next minute, and 24:00:00 as the next midnight.
    if minute > 59 or second > 60 or hour > 24 or (hour == 24 and (minute or second or micro)):
        return None
    if sign:
        if int(zone_hours) > 23 or int(zone_minutes or 0) > 59:
            return None
        offset_minutes = int(zone_hours) * 60 + int(zone_minutes or 0)
        minute -= offset_minutes if sign == "+" else -offset_minutes
    try:
        midnight = from_datetime(datetime(year, month, day))
    except ValueError:
        return None
    instant = midnight + (hour * 60 + minute) * MINUTE + second * SECOND + micro
    return instant if _EARLIEST <= instant <= _LATEST else None


def require_time(value: str | date, name: str) -> int:
    """Return the instant that a user gave for the argument `name`."""
    if isinstance(value, datetime):
        return from_datetime(value)
    instant = parse_time(str(value))
    if instant is None:
        raise UsageError(f"{name}: cannot read {value!r} as a time; write it like 2011-03-11 or 2011-03-11T05:46:24Z")
    return instant


def from_datetime(moment: datetime) -> int:
    """Return the instant of a datetime. One without a zone is UTC."""
    return (moment - (_EPOCH if moment.tzinfo else _NAIVE_EPOCH)) // _MICROSECOND


def to_datetime(instant: int) -> datetime:
    """Return an instant as an aware datetime in UTC."""
    return _after(_EPOCH, instant)


def _after(epoch: datetime, instant: int) -> datetime:
    try:
        return epoch + _MICROSECOND * instant
    except (OverflowError, TypeError):  # No time that we read is outside the calendar.
        raise ArchiveError(f"the archive holds {instant!r:.40} for a time; `qmlreg verify --deep` finds it") from None


def optional_datetime(instant: int | None) -> datetime | None:
    return None if instant is None else _after(_EPOCH, instant)


def format_time(moment: int | datetime) -> str:
    """Return a time in the form 2011-03-11T05:46:24.120000Z."""
    if isinstance(moment, datetime) and moment.tzinfo is UTC:
        return moment.isoformat("T", "microseconds")[:-6] + "Z"
    instant = moment if isinstance(moment, int) else from_datetime(moment)
    return _after(_NAIVE_EPOCH, instant).isoformat(timespec="microseconds") + "Z"


def now() -> int:
    return time.time_ns() // 1000
