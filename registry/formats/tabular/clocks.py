"""Read a table's dates and times."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from registry.formats.lines import Misread
from registry.formats.tabular.spellings import count, number

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH = {name[:length]: n for n, name in enumerate(_MONTHS, 1) for length in (3, 4, 9)}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?(?:"
    r"(?P<a>-?\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/]|\.\s?|\s+)(?P<b>\s?\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"(?:[-/]\s?|[.,]\s?|\s+)(?P<c>\d{4}|\d\d?)(?![\d:])\.?"
    r"|(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)(?=\D|$|\d{6}(?!\d)))"
    r"(?:t|_|,?\s*(?:at\s|-\s)?\s*)",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(\d\d?)[:h]\s?(\d\d?)(?:[:m]\s?(?:(\d\d?)(?:[.,](\d{0,20}))?s?)?)?|(\d\d)(\d\d)(\d\d)(?:[.,](\d{0,20}))?)"
    r"\s*(?:([ap])\.?m\.?)?\s*\(?([a-z]{1,5})?\)?\s*(?:([+-])([01]?\d):?([0-5]\d)?)?",
    re.ASCII,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d{1,9})?Z?", re.ASCII)
_EPOCH = datetime(1970, 1, 1)
_FIRST_SHORT_YEAR = 1969
SHORT_YEARS = f"{_FIRST_SHORT_YEAR} to {_FIRST_SHORT_YEAR + 99}"


class Date(NamedTuple):
    """A date's three numbers as they stand. `order` is None where they do not show it."""

    numbers: tuple[int, int, int]
    order: str | None
    short_year: bool


class Stamp(NamedTuple):
    """A time as it is written. What it leaves out is None."""

    year: int
    month: int | None
    day: int | None
    hour: int | None = None
    minute: int | None = None
    second: int | None = None
    decimals: str = ""
    zone: tzinfo | str | None = None
    """A text is an abbreviation such as JST, which is no sure guide to an offset."""


class Time(NamedTuple):
    utc: str
    written: str
    """The same in the table's own zone. Ids are made from this, so that a corrected --timezone keeps them."""
    partial: Stamp | None = None
    """Given where the table leaves out a part, so that `utc` is only the start of what it states."""
    doubt: str | None = None


class Clock(NamedTuple):
    """What a table's times need to be read."""

    order: str | None = None
    zone: tzinfo | None = None
    epoch_digits: int | None = None
    """If times are counted from 1970: 0 in seconds, 3 in milliseconds."""

    def time(self, text: str) -> Time:
        if is_iso(text) and (self.zone is None or text[-1] == "Z"):
            try:
                datetime.fromisoformat(text)
            except ValueError:
                pass
            else:
                utc = f"{text[:10]}T{text[11:].removesuffix('Z')}Z"
                return Time(utc, utc)
        return self.settled(self.stamp(text))

    def stamp(self, text: str) -> Stamp:
        if self.epoch_digits is not None:
            return _after(_EPOCH, Decimal(number(text)).scaleb(-self.epoch_digits))._replace(zone=UTC)
        date, rest = split_date(text)
        if date is None:
            serial = re.fullmatch(r"\d{5}(?:[.,]\d+)?", text)
            cause = "a spreadsheet's day number; format the column as a date" if serial else "not a date and time"
            raise Misread(f"{text[:40]!r} is {cause}")
        if not (order := date.order or self.order):
            raise Misread(f"{text[:40]!r} could have the day or the month first; give --date-order")
        year, month, day = (date.numbers[order.index(part)] for part in "ymd")
        return with_clock(Stamp(full_year(year) if date.short_year else year, month or None, day or None), rest)

    def settled(self, stamp: Stamp) -> Time:
        year, month, day, hour, minute, second, decimals, zone = stamp
        if isinstance(zone, str) and self.zone is None:
            raise Misread(f"is in the zone {zone.upper()}, which is not UTC; name it with --timezone")
        try:
            # The calendar has no years before 1. In year 2001 it lends them its months.
            midnight = datetime(year if year > 0 else 2001, month or 1, day or 1)
            hours, minutes, seconds = hour or 0, minute or 0, second or 0
            if not (year and year > -10_000 and 0 <= hours <= 24 and 0 <= minutes <= 60 and 0 <= seconds < 100):
                raise ValueError
            local = midnight + timedelta(hours=hours, minutes=minutes, seconds=seconds)
            own = zone if isinstance(zone, tzinfo) else (hour is not None and self.zone) or UTC
            early, late = (local.replace(tzinfo=own, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
            moments = local - early, local
        except (ValueError, OverflowError):
            shown = f"{year:04}-{month or 0:02}-{day or 0:02} {hour or 0:02}:{minute or 0:02}:{second or 0:02}"
            raise Misread(f"{shown} is not in the calendar") from None
        utc, written = (f"{each.isoformat()}{decimals and '.'}{decimals}Z" for each in moments)
        if year < 0:
            utc, written = (f"{year:05}{each[4:]}" for each in (utc, written))
        doubt = None
        if early != late:
            doubt = f"{local} is skipped or comes twice as the clocks change, and is read as {utc}"
        elif seconds > 60 or (hours == 24 and (minutes or seconds)):
            doubt = f"{hours}:{minutes:02}:{seconds:02} runs over, and is read as {utc}"
        return Time(utc, written, stamp if None in stamp[:6] else None, doubt)


def is_iso(text: str) -> bool:
    return _ISO.fullmatch(text) is not None


def split_date(text: str) -> tuple[Date | None, str]:
    """Return the date with which a text starts, and the rest."""
    if not (match := _DATE.match(text := text[:100].lower().removeprefix("'"))):
        return None, text
    if match["year"]:
        return Date((int(match["year"]), int(match["month"]), int(match["day"])), "ymd", False), text[match.end() :]
    return _date(match["a"], match["b"].strip(), match["c"]), text[match.end() :]


@lru_cache(maxsize=1024)
def _date(a: str, b: str, c: str) -> Date | None:
    if any(part.isalpha() and part not in _MONTH for part in (a, b)) or (a + b).isalpha():
        return None
    first, second = (_MONTH.get(part) or int(part) for part in (a, b))
    numbers = first, second, int(c)
    if a.isalpha():
        return Date(numbers, "mdy", len(c) < 4)
    if len(a) > 2 or first < 0:
        return Date(numbers, "ymd", False)
    return Date(numbers, "dmy" if len(c) == 4 and (b.isalpha() or first == second) else None, len(c) < 4)


def full_year(short: int) -> int:
    return _FIRST_SHORT_YEAR + (short - _FIRST_SHORT_YEAR) % 100


def is_day(text: str) -> bool:
    date, rest = split_date(text)
    return date is not None and not rest


def is_day_or_midnight(text: str) -> bool:
    """Spreadsheets and data frames write a bare date with the time 00:00:00."""
    return is_day(text.removesuffix("00:00:00"))


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text[:100].lower()) is not None


def with_clock(stamp: Stamp, text: str) -> Stamp:
    """Add a time of day, if there is one."""
    if not text:
        return stamp
    if not (match := _CLOCK.fullmatch(text[:100].lower())):
        raise Misread(f"{text[:40]!r} is not a time of day")
    hours, minutes, seconds, decimals = match.groups()[:4] if match[1] else match.groups()[4:8]
    half, name, sign, zone_hours, zone_minutes = match.groups()[8:]
    hour = int(hours)
    if (half and not 1 <= hour <= 12) or (hour == 24 and int(minutes)):
        raise Misread(f"{text[:40]!r} is not a time of day")
    zone: tzinfo | str | None = UTC if name in ("z", "utc", "gmt", "ut") else name
    if sign:
        zone = timezone(int(f"{sign}1") * timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0)))
    hour = hour % 12 + 12 * (half == "p") if half else hour
    return Stamp(*stamp[:3], hour, int(minutes), int(seconds) if seconds else None, decimals or "", zone)


def from_date_parts(year: str, month: str, day: str) -> Stamp:
    """A month or day of 0 is one that is not known."""
    return Stamp(int(count(year)), _MONTH.get(month.lower()) or _whole(month) or None, _whole(day) or None)


def with_clock_parts(stamp: Stamp, hour: str, minute: str, second: str) -> Stamp:
    seconds, _, decimals = number(second).partition(".") if second else ("", "", "")
    if seconds.startswith("-"):
        raise Misread(f"the second {second} is negative")
    return Stamp(*stamp[:3], _whole(hour), _whole(minute), _whole(seconds), decimals)


def from_decimal_year(text: str) -> Stamp:
    year, part = divmod(Decimal(number(text)), 1)
    if not 1 <= year < 9999:
        raise Misread(f"{text[:40]!r} is not a year")
    start = datetime(int(year), 1, 1)
    return _after(start, round(part * (start.replace(start.year + 1) - start).days * 86_400, 3))


def _whole(text: str) -> int | None:
    return int(count(text)) if text else None


def _after(start: datetime, seconds: Decimal) -> Stamp:
    whole = int(seconds.to_integral_value("ROUND_FLOOR"))
    try:
        moment = start + timedelta(seconds=whole)
    except OverflowError:
        raise Misread(f"{seconds} s after {start.year} is not in the calendar") from None
    return Stamp(*moment.timetuple()[:6], f"{abs(seconds - whole):f}"[2:11])
