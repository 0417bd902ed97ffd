"""Read a table's dates and times. A clock, here, is a time of day."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from registry.formats.lines import Misread
from registry.formats.tabular.spellings import count, each_is, number
from registry.formats.tabular.words import MONTHS, folded

_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?(?:"
    r"(?P<a>-?\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/]|\.\s?|\s+(?:de\s)?)"
    r"(?P<b>\s?\d\d?|[a-z]{3,10})(?:st|nd|rd|th)?"
    r"(?:[-/]\s?|[.,]\s?|\s+(?:de\s)?)(?P<c>\d{4}|\d\d?)(?![\d:])\.?"
    r"|(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)(?:\.0$)?(?=\D|$|\d{6}(?!\d)))"
    r"(?:t|_|,?\s*(?:at\s|-\s?)?\s*)",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(\d\d?)(?::|\s?h|\.(?=\d\d\.\d))\s?(\d\d?)"  # 5:06:07.25, 5.06.07 or 5 h 6 min 7 s
    r"(?:(?::|\.(?<=\.\d\d\.)|\s?(?:min|mn|m(?![a-z])))\s?(?:(\d\d?)(?:[.,](\d{0,20}))?(?:\s?sec|\s?s\b)?)?)?"
    r"|(\d\d)(\d\d)(\d\d)(?:[.,](\d{0,20}))?)"  # 050607.25
    r"(?:\s?(?:hrs?|h|uhr)\b\.?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*\(?(?P<zone>[a-z]{1,5})?\)?"
    r"\s*(?:(?P<sign>[+-])(?P<zone_hours>[01]?\d):?(?P<zone_minutes>[0-5]\d)?)?",
    re.ASCII,
)
_ISO = re.compile(r"\d\d\d\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d{1,9}+)?Z?+", re.ASCII)
_are_iso = each_is(_ISO.pattern)
_PART_OF_TIME = re.compile(r"(\d\d?)((?:\.\d+)?)", re.ASCII)
_EAST_ASIAN = str.maketrans({"年": "-", "月": "-", "日": " ", "時": ":", "时": ":", "分": ":", "秒": "", "頃": ""})
_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
_DAY_NUMBERS = {"excel": 25_569, "matlab": 719_529, "mjd": 40_587}
"""The number that 1 January 1970 has in each count of days."""
COUNTS = ("epoch", *_DAY_NUMBERS)
"""What time_format may be beside a pattern."""
PATTERN_ORDER = ("year", "month", "day", "date", "time", "hour", "minute", "second")
"""In which a pattern has the cells of a time, with a space between them."""
may_be_stray = re.compile(r"(?:0|-1|-9+(?:[.,]9+)?|(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)(?:[.,]0*)?").fullmatch
"""Matches what may stand among counts of time without being one: a placeholder, or a date such as 20191024."""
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
    """A time as QuakeML writes it."""

    utc: str
    written: str
    """The same in the table's own zone. Ids are made from this, so that a corrected --timezone keeps them."""
    partial: Stamp | None = None
    """Given where the table leaves out a part, so that `utc` is only the start of what it states."""
    doubt: str | None = None


class TimeReader(NamedTuple):
    """Reads the times of one table, with what its survey has settled."""

    order: str | None = None
    """Of the numbers in a date that does not show it: dmy, mdy or ymd."""
    zone: tzinfo | None = None
    """Of the times that state none, if it is not UTC."""
    epoch_digits: int | None = None
    """If times are counted from 1970: 0 in seconds, 3 in milliseconds."""
    short_years: bool = False
    """Whether a column of years may leave out the century."""
    clock_numbers: str | None = None
    """If times of day are numbers: `digits`, in which 06:00:00 is 60000, or `fractions`, in which it is 0.25."""
    pattern: str | None = None
    """What time_format says, unless that is `epoch`."""
    overrules_utc: bool = False
    """Whether `zone` also holds for times that end in Z, as the file contradicts them."""
    has_strays: bool = False
    """Whether times are counts, among which those that pass `may_be_stray` are none."""

    def time(self, text: str) -> Time:
        """Read a time that stands in one cell."""
        if is_iso(text) and self._takes_as_written(text[-1] == "Z"):  # The usual case needs no taking apart.
            try:
                datetime.fromisoformat(text)
            except ValueError:
                pass
            else:
                utc = f"{text[:10]}T{text[11:].removesuffix('Z')}Z"
                return Time(utc, utc)
        return self._in_utc(self.stamp(text))

    def plain_times(self, columns: Mapping[str, list[str]]) -> list[str] | None:
        """Read the times of many rows at once, from their cells by field. None means that some must be taken apart.

        It serves where the cells only need putting together to have ISO's form, and are in UTC.
        """
        is_one_cell = columns.keys() == {"time"}
        if self.short_years or (self.epoch_digits is not None and not is_one_cell):
            return None
        texts = _put_together(columns)
        if texts is None or not _are_iso(texts):
            return None
        joined = "\0".join(texts)
        are_in_utc = joined.count("Z") == len(texts) - texts.count("")
        if not self._takes_as_written(are_in_utc):
            return None
        try:
            list(map(datetime.fromisoformat, filter(None, texts)))
        except ValueError:
            return None
        if are_in_utc and " " not in joined:
            return texts
        return [text and f"{text}Z" for text in joined.replace(" ", "T").replace("Z", "").split("\0")]

    def _takes_as_written(self, ends_in_z: bool) -> bool:
        """Say whether a time in ISO's form is in UTC."""
        return not self.pattern and (self.zone is None or (ends_in_z and not self.overrules_utc))

    def time_from_parts(self, parts: Mapping[str, str]) -> Time | None:
        """Read a time from several cells. `parts` has those that are not empty, by field."""
        if self.pattern and parts:
            return self.time(" ".join(parts[field] for field in PATTERN_ORDER if field in parts))
        clock = parts.get("time", "")
        if "year" in parts:
            stamp = _from_date_parts(parts["year"], parts.get("month", ""), parts.get("day", ""))
            if self.short_years and 0 <= stamp.year < 100:
                stamp = stamp._replace(year=_full_year(stamp.year))
        elif "date" in parts:
            stamp = self.stamp(parts["date"])
        elif "decimal_year" in parts:
            stamp = _from_decimal_year(parts["decimal_year"])
        elif clock:
            stamp = self.stamp(clock)
            clock = ""
        else:
            return None

        if clock:
            stamp = _with_clock(stamp, self._bare_clock(clock))
        elif "hour" in parts:
            stamp = with_clock_parts(stamp, parts["hour"], parts.get("minute", ""), parts.get("second", ""))
        if "second" in parts and "hour" not in parts:
            stamp = _with_second(stamp, parts["second"])
        if "am_or_pm" in parts:
            stamp = _with_half_of_day(stamp, parts["am_or_pm"].upper())
        if "decimals" in parts:
            stamp = _with_decimals(stamp, parts["decimals"], digits=0)
        elif "millisecond" in parts:
            stamp = _with_decimals(stamp, parts["millisecond"], digits=3)
        return self._in_utc(stamp)

    def _bare_clock(self, text: str) -> str:
        """Undo what a spreadsheet does to a time of day: it makes a number of it, or puts a date before it."""
        if self.clock_numbers == "fractions" and ":" not in text:
            minutes, seconds = divmod(round(Decimal(number(text)) * 86_400, 3), 60)
            return f"{minutes // 60}:{minutes % 60}:{seconds.normalize():f}"
        if self.clock_numbers == "digits":
            text = re.sub(r"^\d+(?=[.,]|$)", lambda whole: whole[0].zfill(6), text)
        date, rest = split_date(text)
        return rest if date and rest else text

    def stamp(self, text: str) -> Stamp:
        """Take a cell apart that has a date, and perhaps a time of day."""
        if self.has_strays and may_be_stray(text):
            raise Misread(f"{text[:40]!r} seems to be a placeholder or a date, and not a count like the other times")
        if self.epoch_digits is not None:
            seconds = Decimal(number(text)).scaleb(-self.epoch_digits)
            return _after(_EPOCH, seconds)._replace(zone=UTC)
        if self.pattern in _DAY_NUMBERS:
            days = Decimal(number(text)) - _DAY_NUMBERS[self.pattern]
            return _after(_EPOCH, round(days * 86_400, 3))
        if self.pattern:
            return _by_pattern(text, self.pattern)
        date, rest = split_date(text)
        if date is None:
            raise Misread(f"{text[:40]!r} is not a date and time; --column time_format=PATTERN can say its form")
        order = date.order or self.order
        if not order:
            raise Misread(f"{text[:40]!r} could have the day or the month first; give --date-order")
        year, month, day = (date.numbers[order.index(part)] for part in "ymd")
        if date.short_year:
            year = _full_year(year)
        return _with_clock(Stamp(year, month or None, day or None), rest)

    def _in_utc(self, stamp: Stamp) -> Time:
        if isinstance(stamp.zone, str) and self.zone is None:
            raise Misread(f"is in the zone {stamp.zone.upper()}, which is not UTC; name it with --timezone")
        zone = self._zone_of(stamp)
        try:
            local = _as_datetime(stamp)
            offset = zone.utcoffset(local) or timedelta()
            later_offset = offset if isinstance(zone, timezone) else zone.utcoffset(local.replace(fold=1))
            utc = _iso_text(local - offset, stamp)
        except (ValueError, OverflowError):
            year, month, day, hour, minute, second = (part or 0 for part in stamp[:6])
            shown = f"{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"
            raise Misread(f"{shown} is not in the calendar") from None
        doubt = None
        if offset != later_offset:
            doubt = f"{local} is skipped or comes twice as the clocks change, and is read as {utc}"
        elif (stamp.second or 0) > 60 or (stamp.hour == 24 and (stamp.minute or stamp.second)):
            doubt = f"{stamp.hour or 0}:{stamp.minute or 0:02}:{stamp.second or 0:02} runs over, and is read as {utc}"
        is_partial = None in stamp[:6]
        return Time(utc, _iso_text(local, stamp) if offset else utc, stamp if is_partial else None, doubt)

    def _zone_of(self, stamp: Stamp) -> tzinfo:
        if isinstance(stamp.zone, tzinfo) and not (self.overrules_utc and stamp.zone == UTC):
            return stamp.zone
        if stamp.hour is None:
            return UTC  # A bare date is not moved to the day before.
        return self.zone or UTC


def _put_together(columns: Mapping[str, list[str]]) -> list[str] | None:
    """Return each row's time as one text, if its fields are among the usual sets."""
    if columns.keys() in ({"time"}, {"date"}):
        (texts,) = columns.values()
        return texts
    if columns.keys() == {"date", "time"}:
        return [f"{date}T{clock}" for date, clock in zip(columns["date"], columns["time"], strict=True)]
    if columns.keys() == set(Stamp._fields[:6]):
        parts = [map(_with_two_digits, columns[field]) for field in Stamp._fields[1:6]]
        return list(map("{}-{}-{}T{}:{}:{}".format, columns["year"], *parts))
    return None


@lru_cache(maxsize=2**13)
def _with_two_digits(text: str) -> str:
    """Return 05.5 for 5.5, and "" for what is no such number."""
    match = _PART_OF_TIME.fullmatch(text)
    return match[1].zfill(2) + match[2] if match else ""


def _as_datetime(stamp: Stamp) -> datetime:
    """Return the start of what a stamp states, in whole seconds, or raise ValueError."""
    hours = stamp.hour or 0
    minutes = stamp.minute or 0
    seconds = stamp.second or 0
    if stamp.year == 0 or stamp.year <= -10_000 or not (0 <= hours <= 24 and 0 <= minutes <= 60 and 0 <= seconds < 100):
        raise ValueError
    # Python's calendar has no years before 1, so those borrow the months of 2001.
    midnight = datetime(stamp.year if stamp.year > 0 else 2001, stamp.month or 1, stamp.day or 1)
    return midnight + _SECOND * (3600 * hours + 60 * minutes + seconds)


def _iso_text(moment: datetime, stamp: Stamp) -> str:
    """Write a moment with what `_as_datetime` left out of its stamp: the decimals, and a year before 1."""
    text = moment.isoformat()
    if stamp.year < 0:
        text = f"{stamp.year:05}{text[4:]}"
    return f"{text}.{stamp.decimals}Z" if stamp.decimals else f"{text}Z"


def _plain(text: str) -> str:
    text = text[:100].replace("&nbsp;", " ").replace("&nbsp", " ")
    return text.lower() if text.isascii() else folded(text).translate(_EAST_ASIAN).rstrip()


def _by_pattern(text: str, pattern: str) -> Stamp:
    """Read a time as `strptime` does, but for decimals after a last %S, and for what the pattern leaves out."""
    with_decimals = re.fullmatch(r"(.*)[.,](\d{0,9})", text) if pattern.endswith("%S") else None
    if with_decimals and re.search(r"[.,]%S$", pattern) and not re.search(r"[.,]\d+[.,]\d+[.,]\d*$", text):
        with_decimals = None
    whole, decimals = with_decimals.groups() if with_decimals else (text, "")
    if whole.count(" ") == pattern.count(" "):
        whole = " ".join(map(_with_leading_zeros, whole.split(" "), pattern.split(" ")))
    try:
        moment = datetime.strptime(whole, pattern)
    except ValueError:
        raise Misread(f"{text[:40]!r} does not fit the time_format {pattern!r}") from None
    # Where nothing parts them, strptime would share out too few digits as it likes.
    for packed in re.findall(r"(?:%[YymdjHMS]){2,}", pattern):
        if f"{moment:{packed}}" not in whole:
            raise Misread(f"{text[:40]!r} has too few digits for the time_format {pattern!r}")

    def stated(value: int, letters: str) -> int | None:
        return value if re.search(f"%[{letters}]", pattern) else None

    date = moment.year, stated(moment.month, "mbBj"), stated(moment.day, "dj")
    clock = stated(moment.hour, "HI"), stated(moment.minute, "M"), stated(moment.second, "S")
    return Stamp(*date, *clock, decimals or f"{moment:%f}".rstrip("0"), moment.tzinfo)


def _with_leading_zeros(text: str, pattern: str) -> str:
    """Give a number such as 506 under %H%M back the zeros that a spreadsheet has dropped."""
    is_packed = text.isdigit() and re.fullmatch(r"(?:%[ymdHMS])+", pattern)
    return text.zfill(len(pattern)) if is_packed else text


# Dates


def is_iso(text: str) -> bool:
    return _ISO.fullmatch(text) is not None


def split_date(text: str) -> tuple[Date | None, str]:
    """Return the date with which a text starts, and the rest."""
    text = _plain(text).removeprefix("'")
    match = _DATE.match(text)
    if not match:
        return None, text
    rest = text[match.end() :]
    if match["year"]:
        numbers = (int(match["year"]), int(match["month"]), int(match["day"]))
        return Date(numbers, "ymd", short_year=False), rest
    return _date(match["a"], match["b"].strip(), match["c"]), rest


@lru_cache(maxsize=1024)
def _date(first: str, second: str, third: str) -> Date | None:
    """Read the three parts of a date, of which one of the first two may be a month's name."""
    words = [part for part in (first, second) if part.isalpha()]
    if len(words) == 2 or any(word not in MONTHS for word in words):
        return None
    numbers = (MONTHS.get(first) or int(first), MONTHS.get(second) or int(second), int(third))
    short_year = len(third) < 4
    if first.isalpha():
        return Date(numbers, "mdy", short_year)
    if len(first) > 2 or numbers[0] < 0:
        return Date(numbers, "ymd", short_year=False)
    is_plain = not short_year and (second.isalpha() or numbers[0] == numbers[1])
    return Date(numbers, "dmy" if is_plain else None, short_year)


def order_shown(text: str) -> str | None:
    """Return dmy, mdy or "either" for a date that ends in a full year, by the size of its numbers."""
    date, _ = split_date(text)
    if date is None or date.order or date.short_year:
        return None
    first, second, _ = date.numbers
    if 31 >= first > 12 >= second:
        return "dmy"
    return "mdy" if 31 >= second > 12 >= first else "either"


def has_date(text: str) -> bool:
    return split_date(text)[0] is not None


def is_day(text: str) -> bool:
    """Say whether a text is a date and nothing more."""
    date, rest = split_date(text)
    return date is not None and not rest


def is_day_or_midnight(text: str) -> bool:
    """Say whether a text is a bare date, which spreadsheets and data frames write with the time 00:00:00."""
    return is_day(text.removesuffix("00:00:00"))


def _full_year(short: int) -> int:
    return _FIRST_SHORT_YEAR + (short - _FIRST_SHORT_YEAR) % 100


@lru_cache(maxsize=1024)
def _from_date_parts(year: str, month: str, day: str) -> Stamp:
    """Read a date from three cells. A month or day of 0 is one that is not known."""
    return Stamp(int(count(year)), MONTHS.get(folded(month).rstrip(".")) or _whole(month) or None, _whole(day) or None)


def _from_decimal_year(text: str) -> Stamp:
    year, fraction = divmod(Decimal(number(text)), 1)
    if not 1 <= year < 9999:
        raise Misread(f"{text[:40]!r} is not a year")
    start = datetime(int(year), 1, 1)
    days = (start.replace(year=start.year + 1) - start).days
    return _after(start, round(fraction * days * 86_400, 3))


def _after(start: datetime, seconds: Decimal) -> Stamp:
    whole = int(seconds.to_integral_value("ROUND_FLOOR"))
    try:
        moment = start + timedelta(seconds=whole)
    except OverflowError:
        raise Misread(f"{seconds} s after {start.year} is not in the calendar") from None
    decimals = f"{abs(seconds - whole):f}"[2:11]
    return Stamp(moment.year, moment.month, moment.day, moment.hour, moment.minute, moment.second, decimals)


# Times of day


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(_plain(text)) is not None


def zone_in(text: str) -> tzinfo | str | None:
    """Return the zone, or its abbreviation, with which a time or a time of day ends."""
    clock = _CLOCK.fullmatch(split_date(text)[1])
    return _stated_zone(clock) if clock else None


def is_whole_time(text: str) -> bool:
    """Say whether a text has a date and a time of day, and not the day 0 that a spreadsheet puts before a bare one."""
    date, rest = split_date(text)
    return bool(date and rest) and not text.startswith(("1899-12-3", "1900-01-0"))


def _with_clock(stamp: Stamp, text: str) -> Stamp:
    """Add a time of day that stands in one text, if there is one."""
    if not text:
        return stamp
    match = _CLOCK.fullmatch(_plain(text))
    if not match:
        raise Misread(f"{text[:40]!r} is not a time of day")
    hours, minutes, seconds, decimals = match.group(1, 2, 3, 4) if match[1] else match.group(5, 6, 7, 8)
    hour = int(hours)
    if (match["half"] and not 1 <= hour <= 12) or (hour == 24 and int(minutes)):
        raise Misread(f"{text[:40]!r} is not a time of day")
    if match["half"]:
        hour = _hour_of_day(hour, is_pm=match["half"] == "p")
    second = int(seconds) if seconds else None
    return Stamp(stamp.year, stamp.month, stamp.day, hour, int(minutes), second, decimals or "", _stated_zone(match))


def _stated_zone(clock: re.Match[str]) -> tzinfo | str | None:
    if clock["sign"]:
        offset = timedelta(hours=int(clock["zone_hours"]), minutes=int(clock["zone_minutes"] or 0))
        return timezone(-offset if clock["sign"] == "-" else offset)
    return UTC if clock["zone"] in ("z", "utc", "gmt", "ut") else clock["zone"]


def with_clock_parts(stamp: Stamp, hour: str, minute: str, second: str) -> Stamp:
    """Add a time of day that stands in three cells, of which any may be empty."""
    seconds, _, decimals = (second and number(second)).partition(".")
    if seconds.startswith("-"):
        raise Misread(f"the second {second} is negative")
    return Stamp(stamp.year, stamp.month, stamp.day, _whole(hour), _whole(minute), _whole(seconds), decimals)


def _with_second(stamp: Stamp, second: str) -> Stamp:
    """Add the second from a cell of its own to a time that stops at the minute."""
    if stamp.minute is None or stamp.second or stamp.decimals:
        return stamp
    return with_clock_parts(stamp, str(stamp.hour), str(stamp.minute), second)._replace(zone=stamp.zone)


def _with_half_of_day(stamp: Stamp, half: str) -> Stamp:
    if stamp.hour is None or not 1 <= stamp.hour <= 12:
        return stamp
    if half not in ("AM", "PM"):
        raise Misread(f"{half[:40]!r} is neither AM nor PM")
    return stamp._replace(hour=_hour_of_day(stamp.hour, is_pm=half == "PM"))


def _with_decimals(stamp: Stamp, text: str, digits: int) -> Stamp:
    """Add the decimals of the second from a cell of their own, with zeros before them up to `digits`."""
    if stamp.decimals:
        return stamp
    decimals = count(text)
    if not decimals.isdigit():
        raise Misread(f"{decimals} is no part of a second")
    return stamp._replace(decimals=decimals.zfill(digits))


def _hour_of_day(hour: int, is_pm: bool) -> int:
    return hour % 12 + (12 if is_pm else 0)


def _whole(text: str) -> int | None:
    return int(count(text)) if text else None
