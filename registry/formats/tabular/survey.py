"""Judge a table by all its rows, to settle what no single row shows.

A doubt about the time, the place, the depth or the magnitude is raised as a `Doubt`. Others are only noted.
"""

import re
import shlex
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import chain, islice, pairwise
from math import pi
from typing import Any

from registry import limits
from registry.errors import UsageError
from registry.formats.authorities import are_row_numbers
from registry.formats.conversions import Options
from registry.formats.lines import DEEPEST_KM, Misread
from registry.formats.tabular import clocks, spellings, words
from registry.formats.tabular.clocks import TimeReader
from registry.formats.tabular.guesses import Guess, Guesser
from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.ids import AGENCIES
from registry.formats.tabular.layout import Layout, has_only_days, lacking, listed_headings
from registry.formats.tabular.rows import Column, Kind, Table, is_data
from registry.formats.tabular.spellings import has_digit, is_code, is_no_length, third_coordinate
from registry.formats.values import zone_named
from registry.times import DAY, parse_time

_SECONDS_A_YEAR = 365.25 * 86_400
_RUN_TOGETHER = re.compile(r"(?:1\d|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:[01]\d|2[0-3])(?:[0-5]\d)?")
_OFFSET = re.compile(r"\b(?:utc|gmt) ?([+-]) ?(0?[1-9]\d?(?::[0-5]\d)?)")
_UTC = re.compile(r"\b(?:utc|gmt|universal time)\b(?! ?[+-] ?0?[1-9])")
_NO_OFFSET = re.compile(r"(?:UTC|GMT|Z)?[ +0:.-]*", re.IGNORECASE)
_ZONE_AS_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-][01]?\d(?::[0-5]\d)?)")
_LOCAL_TIME = re.compile("|".join(words.LOCAL_TIME))
_ZONE_BY_NAME = re.compile(
    r"\b(\w{3,}) (?:standard |summer |daylight )?time\b|\b(?:hora|ora) (?:de |del )?(\w{3,})|(\w\w)(?:时间|時間|標準時)"
)
_ABBREVIATION = re.compile(r"\b[A-Z]{2,3}[TZ]\b|\bWI(?:B|TA)\b|\bTS[İI]\b")
_TIME_OF_DOWNLOAD = re.compile(rf"\d:\d\d(?: ?[AP]M)? (?:{_ABBREVIATION.pattern})")
_CALENDARS = {
    range(2443, 2643): "Buddhist; if so, take 543 from each year",
    range(1279, 1480): "Persian or Islamic; if so, convert the dates",
}
"""The years that 1900 to 2100 have in other calendars."""
_HIGHEST_KM = 5
"""Few earthquakes are further above sea level."""
_FARTHEST_STATION_DEG = 8
"""Even a global network has a station nearer than this to most earthquakes."""
_LARGEST_ERROR_KM = 100
"""Few locations are this uncertain, even among those from before there were seismometers."""
_LONG_STRETCH = 50
"""So many depths in a row are not all of one kind by chance, in a table where most are of another."""


class Doubt(Exception):
    """A table can mean two things. `options` settle it the likelier way, as `reading.How` names them.

    `cause` follows the file's name, and ends by saying how to settle it the other way.
    """

    def __init__(self, cause: str, line: int | None, **options: Any) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line
        self.options = options


@dataclass
class Conventions:
    """What the survey has settled."""

    time_reader: TimeReader
    zone_in_words: str
    """Which zone the times are taken to be in, and why."""
    decimal_mark: str
    depth_power: int
    """The power of ten that turns the table's depths into metres."""
    doubts_depths: bool
    """Whether one that is too deep for kilometres may be in metres."""
    numbered: bool
    """Whether the table's codes only count its rows."""
    notes: list[tuple[str, int | None]]
    """What else may be misread, each with its line."""


def survey(table: Table, layout: Layout, producer: str | None, options: Options) -> Conventions:
    """Settle a table's conventions, or raise the first doubt. This may change `layout`."""
    times = _Times(table, layout, producer, options)
    values = _Values(table, layout, producer, options)
    times.require_columns()
    values.require_place()
    time_reader = times.reader()
    values.settle_place()
    depth_power = values.depth_power()
    values.require_magnitudes()
    # The zone comes last, as a refusal may not know which to suggest, and can look no further.
    time_reader, zone_in_words = times.with_zone(time_reader)
    values.keep_distances_in_kilometres()
    values.note_errors_in_metres(depth_power)
    values.note_shared_codes()
    return Conventions(
        time_reader,
        zone_in_words,
        values.decimal_mark,
        depth_power,
        doubts_depths=bool(depth_power) and "depth_unit" not in options,
        numbered=values.is_numbered(),
        notes=times.notes + values.notes,
    )


def too_deep(depth: str, layout: Layout) -> str:
    """Return the message for a depth that cannot be in kilometres."""
    return f"has the depth {depth!r} under {layout.quoted(layout.columns['depth_km'])}, too deep for kilometres"


def zone_in_title(table: Table) -> tuple[str, str | None] | None:
    """Return the words by which the text above a table speaks of local time, and the zone if they name one."""
    return _zone_spoken_of(table.preamble)


def _zone_spoken_of(written: str) -> tuple[str, str | None] | None:
    text = words.folded(written)
    if offset := _OFFSET.search(text):
        return offset[0].upper(), offset[1] + offset[2]
    local = _LOCAL_TIME.search(text)
    if local or not _UTC.search(text):
        named = [(match[0], match[match.lastindex or 0]) for match in _ZONE_BY_NAME.finditer(text)]
        abbreviated = [(word, words.folded(word)) for word in _ABBREVIATION.findall(written)]
        for phrase, word in named + abbreviated:
            if word in words.ZONES:
                return phrase, words.ZONES[word]
    return (local[0], None) if local else None


def title_contradicts_utc(table: Table) -> bool:
    """Say whether a title gives a zone for the times themselves, and not only for a download, and none is UTC."""
    found = zone_in_title(table)
    return bool(found and not _ABBREVIATION.fullmatch(found[0])) and not _UTC.search(words.folded(table.preamble))


class _Part:
    """What the parts of a survey share."""

    def __init__(self, table: Table, layout: Layout, producer: str | None, options: Options) -> None:
        self._table = table
        self._layout = layout
        self._producer = producer
        self._options = options
        self._guesser = Guesser(table, layout)
        self.notes: list[tuple[str, int | None]] = []

    def _cells(self, field: str) -> Column:
        return self._table.columns[self._layout.columns[field]]

    def _label(self, field: str) -> str:
        return self._layout.label(self._layout.columns[field])

    def _quoted(self, field: str) -> str:
        return self._layout.quoted(self._layout.columns[field])

    def _option(self, field: str, sign: str = "") -> str:
        """Return the --column that names a field's present column, as it is typed in a shell."""
        return f"--column {shlex.quote(f'{field}={sign}{self._label(field)}')}"

    def _is_unnamed(self, field: str) -> bool:
        """Say whether a field has a column, and --column has not settled it."""
        return field in self._layout.columns and field not in self._layout.named

    def _doubt(self, cause: str, **options: Any) -> Doubt:
        return Doubt(cause, self._table.line, **options)

    def _doubt_on(self, cells: Column, text: str, ending: str, **options: Any) -> Doubt:
        return Doubt(f"has {text[:40]!r}{ending}", cells.line_of(text), **options)

    def _unknown(self, what: str, guess: Guess, fields: list[str], **options: Any) -> Doubt:
        """Return the doubt on fields that no column is known to hold."""
        cause = f"has no column that is known to hold the {what}"
        if guess:
            return self._doubt(cause, column=guess, **options)
        return self._doubt(f"{cause}; {listed_headings(self._table)}", column=dict.fromkeys(fields, "HEADING"))


# The time


def _form_of_date(text: str) -> str | None:
    """Say what the form of a cell shows about the way its column writes dates."""
    date, _ = clocks.split_date(text)
    if date is None:
        count = re.fullmatch(r"-?(\d{6,13})(?:\.\d+)?", text, re.ASCII)
        if not count:
            return None
        return "milliseconds" if len(count[1]) > 11 else "seconds"
    if date.short_year:
        return "short year"
    return "unordered" if re.match(r"'?(?:[^\W\d]+\W+)?\d\d?\W+\d", text) else "full year"


def _form_of_year(text: str) -> str | None:
    if re.fullmatch(r"\d\d?(?:[.,]0*)?", text):
        return "short year column"
    return "full year" if text[-1].isdigit() else None


def _has_abbreviated_zone(text: str) -> bool:
    return isinstance(clocks.zone_in(text), str)


def _states_zone(text: str) -> bool:
    return isinstance(clocks.zone_in(text), tzinfo)


def _needs_zone(text: str) -> bool:
    return (clocks.is_whole_time(text) or clocks.is_clock(text)) and not _states_zone(text)


def _local_zone_in(text: str) -> str | None:
    """Return what --timezone calls the zone that a time states, unless that is UTC or unknown."""
    zone = clocks.zone_in(text)
    if isinstance(zone, str):
        return words.ZONES.get(zone)
    return None if zone in (None, UTC) else str(zone)


def _year_in(text: str) -> int | None:
    date, _ = clocks.split_date(text)
    if date:
        return max(date.numbers)
    match = re.match(r"\d{1,4}(?![\d:])", text)
    return int(match[0]) if match else None


def _has_strays(counts: Column, early_digits: int) -> bool:
    """Say whether counts such as 0 are no times. They are times if others are as early, as in a simulation.

    An early count has at most `early_digits` before its point. Three years are 8 digits of seconds, or 3 of days.
    """
    is_early = re.compile(rf"-?\d{{1,{early_digits}}}(?:[.,]\d*)?").fullmatch
    strays = counts.passing(clocks.may_be_stray)
    if not 0 < 2 * strays < counts.filled:
        return False
    return strays > counts.passing(lambda text: is_early(text) and not clocks.may_be_stray(text))


class _Times(_Part):
    """Settles how times are read."""

    def require_columns(self) -> None:
        """Doubt a table in which the time, or a part of it, may stand in a column that is not read."""
        layout = self._layout
        missing = [field for field in lacking(layout, self._table) if field in TIMES]
        has_unused_year = "year" not in layout.columns and self._options.get("column", {}).get("year")
        if missing or has_unused_year:
            guess = self._guesser.time()
            if missing == ["date"] and guess == {"time": self._label("time")}:
                guess = {}
            raise self._unknown(" or ".join(missing) or "month", guess, missing or ["month"], **self._zone_for(guess))
        if guess := self._guesser.rest_of_time():
            part = "time of day" if "time" in guess else next(iter(guess))
            denial = f"--column {'time' if 'time' in guess else part}="
            cause = f"has no column that is known to hold the {part} (if there is none, {denial})"
            raise self._doubt(cause, column=guess)
        has_clocks = "month" in layout.columns and layout.has_any("time", "hour") and not layout.time_format
        if has_clocks and "day" not in {*layout.columns, *layout.named}:
            raise self._unknown("day (if there is none, --column day=)", {}, ["day"])

    def _zone_for(self, guess: Guess) -> dict[str, str]:
        """Return the --timezone that the headings of a guess suggest."""
        columns = [column for column in self._layout.kept if self._layout.label(column) in guess.values()]
        headings = [self._layout.headings[column] for column in columns]
        zones = [each.zone for each in headings if each.zone and not each.unit]
        return {"timezone": zones[0]} if zones and "timezone" not in self._options else {}

    def reader(self) -> TimeReader:
        """Return a reader that knows all but the zone."""
        dates = self._table.columns[self._layout.date_column()]
        reader = self._reader_of(dates)
        if reader.epoch_digits is not None:
            return reader._replace(has_strays=_has_strays(dates, early_digits=8))
        if reader.pattern in clocks.COUNTS:
            return reader._replace(has_strays=_has_strays(dates, early_digits=3))
        return reader

    def _reader_of(self, dates: Column) -> TimeReader:
        layout = self._layout
        if layout.time_format == "epoch":
            return TimeReader(epoch_digits=3 if abs(dates.median) > 1e11 else 0)
        if layout.time_format:
            return TimeReader(pattern=layout.time_format)
        forms = dates.kinds_of_forms(_form_of_year if "year" in layout.columns else _form_of_date)
        if forms.keys() >= {"short year column", "full year"} and not self._has_lost_centuries(dates):
            del forms["short year column"]
        self._check_short_years(dates, forms)
        self._check_calendar(dates)
        reader = TimeReader(
            order=self._options.get("date_order") or (self._date_order(dates) if "unordered" in forms else None),
            epoch_digits=self._epoch_digits(dates, forms),
            short_years="date_order" in self._options and "short year column" in forms,
            clock_numbers=self._clock_numbers(),
        )
        self._check_readable(reader)
        return reader

    def _has_lost_centuries(self, years: Column) -> bool:
        """Say whether years of two digits stand among recent ones. Among early ones, 79 is the year 79."""
        if years.count(-9999, -1) or years.count(100, 1899):
            return False
        column = self._layout.date_column()
        # A short line, or one of words such as "80 events", is a footer.
        longest_footer = max(column, len(self._table.headings) // 2)
        rows = (cells for _, cells in self._table.rows() if len(cells) > longest_footer)
        return any(0 < (spellings.bare_number(cells[column]) or 0) < 100 and is_data(cells) for cells in rows)

    def _check_short_years(self, dates: Column, forms: dict[str, Kind]) -> None:
        """Doubt years of two digits, unless --date-order admits them."""
        short = forms.get("short year") or forms.get("short year column")
        if not short:
            return
        if "date_order" in self._options:
            self.notes.append((f"years of two digits are read as {clocks.SHORT_YEARS}", dates.line_of(short.text)))
            return
        order = self._likeliest_order(("dmy", "mdy", "ymd")) if "short year" in forms else "ymd"
        ending = f", without a century (--date-order dmy, mdy or ymd reads such years as {clocks.SHORT_YEARS})"
        raise self._doubt_on(dates, short.text, ending, date_order=order)

    def _date_order(self, dates: Column) -> str | None:
        """Say whether the day or the month comes first. None means that no date needs it said."""
        shown = dates.kinds(clocks.order_shown)
        if "dmy" in shown and "mdy" in shown:
            ending = f" with the month first, and {shown['dmy'].text[:40]!r} with the day first; correct the dates"
            raise self._doubt_on(dates, shown["mdy"].text, f"{ending}, or give --date-order dmy or mdy")
        if "either" in shown and len(shown) == 1:
            ending = ", and no date that shows whether day or month is first (--date-order dmy or mdy)"
            raise self._doubt_on(dates, shown["either"].text, ending, date_order=self._likeliest_order(("dmy", "mdy")))
        return next((order for order in ("dmy", "mdy") if order in shown), None)

    def _likeliest_order(self, orders: tuple[str, ...]) -> str:
        """Return the order in which most of the first dates are in the calendar, and lie closest together."""
        split = (clocks.split_date(text)[0] for text in self._table.values(self._layout.date_column()))
        dates = [date.numbers for date in split if date]

        def drawbacks(order: str) -> tuple[int, int]:
            ordered = [[numbers[order.index(part)] for part in "ymd"] for numbers in dates]
            days = [372 * year + 31 * month + day for year, month, day in ordered]
            impossible = sum(month > 12 or day > 31 for _, month, day in ordered)
            return impossible, sum(abs(later - earlier) for earlier, later in pairwise(days))

        return min(orders, key=drawbacks)

    def _check_calendar(self, dates: Column) -> None:
        """Doubt years that all fit another calendar. A historical catalog may start in those, but soon leaves them."""
        field = next(field for field, column in self._layout.columns.items() if column == self._layout.date_column())
        for years, remark in _CALENDARS.items():
            may_fit = self._is_unnamed(field) and _year_in(dates.first) in years
            if may_fit and all(year in years for year in dates.kinds(_year_in)):
                ending = f", whose year may be {remark} (if it is not, {self._option(field)})"
                raise self._doubt_on(dates, dates.first, ending)

    def _epoch_digits(self, dates: Column, forms: dict[str, Kind]) -> int | None:
        """Say whether times count from 1970: where the heading says so, or their size leaves no other reading."""
        layout = self._layout
        unit = "milliseconds" if "milliseconds" in forms else "seconds"
        if layout.has_any("date", "year") or "time" not in layout.columns:
            return None
        if unit not in forms or forms.get("full year", Kind("", 0)).cells > forms[unit].cells:
            return None
        first = forms[unit].text
        digits = 3 if unit == "milliseconds" else 0
        if self._producer == "usgs" and "." not in first:
            return 3
        if "milliseconds" in forms:
            self._check_seconds_among_milliseconds(dates)
        name = layout.heading("time").name
        if "epoch" in name or "unix" in name:
            return digits
        likely_count = r"-?\d{9,13}" if name == "timestamp" else r"1[0-8]\d{8}(?:\d{3})?"
        if not re.fullmatch(rf"{likely_count}(?:\.\d+)?", first):
            return None
        otherwise = "(for such a count, --column time_format=epoch)"
        if all(map(_RUN_TOGETHER.fullmatch, self._table.values(layout.columns["time"]))):
            ending = f", which could be a date and an hour or a count from 1970 {otherwise}"
            raise self._doubt_on(dates, first, ending, column=self._guesser.time_format())
        year = 1970 + float(first) / 10**digits / _SECONDS_A_YEAR
        for column in layout.kept:  # 1223145824 may be 23 December, 14:58:24.
            stated = re.match(r"\d{4}", self._table.columns[column].first)
            if layout.headings[column].field in ("year", "decimal_year") and stated and abs(int(stated[0]) - year) > 2:
                ending = f", which as a count from 1970 is not in {stated[0]}, its year {otherwise}"
                raise self._doubt_on(dates, first, ending, column=self._guesser.time())
        return digits

    def _check_seconds_among_milliseconds(self, dates: Column) -> None:
        """Doubt counts that fall in the first months of 1970, if there are more of them than in the next years."""
        has_few_digits = re.compile(r"(?:-\d?|[12]?)\d{9}(?:\.\d+)?").fullmatch  # As seconds, they are before 2065.
        of_next_years = re.compile(r"-?\d{11}(?:\.\d+)?").fullmatch
        if dates.passing(has_few_digits) > dates.passing(of_next_years):
            remedy = "write all in one unit (if all are milliseconds, --column time_format=epoch)"
            ending = f", which seems to count seconds from 1970 while other times count milliseconds; {remedy}"
            raise self._doubt_on(dates, dates.find(has_few_digits) or "", ending)

    def _clock_numbers(self) -> str | None:
        """Say how times of day are numbers, if they are. One with six digits shows that they have seconds."""
        if "time" not in self._layout.columns or not self._layout.has_any("date", "month"):
            return None
        cells = self._cells("time")
        texts = [form.text for form in cells.forms if has_digit(form.text)]
        numbers = [re.fullmatch(r"(\d{1,6})(?:[.,]\d+)?", text) for text in texts]
        if all(numbers) and any(match and len(match[1]) == 6 for match in numbers):
            return "digits"
        has_fractions = cells.find(re.compile(r"0[.,]\d{5}").match)
        return "fractions" if has_fractions and 0 <= min(cells.numbers) <= max(cells.numbers) <= 1 else None

    def _check_readable(self, reader: TimeReader) -> None:
        """Doubt times of which most cannot be read, if a time_format would help. The rows will show any other fault."""
        columns = {field: column for field, column in self._layout.columns.items() if field in TIMES}
        rows = [cells for cells in self._table.sample[:20] if len(cells) > max(columns.values()) and is_data(cells)]
        parts = [{field: cells[column] for field, column in columns.items() if cells[column]} for cells in rows]
        read = reader._replace(zone=UTC).time_from_parts
        faults = list(filter(None, (spellings.fault_of(read, each) for each in parts)))
        if 2 * len(faults) > len(rows) and (guess := self._guesser.time_format()):
            raise self._doubt(f"has times that cannot be read as they are: {faults[0]}", column=guess)

    def with_zone(self, reader: TimeReader) -> tuple[TimeReader, str]:
        """Give a reader the zone of the times that state none, and say in words where that comes from."""
        told = self._options.get("timezone")
        field = next(filter(self._layout.has_any, ("time", "date", "year", "decimal_year")))
        cells = self._cells(field)
        is_mostly_stated = cells.holds(_states_zone)
        is_stated = is_mostly_stated and not cells.find(_needs_zone)
        is_contradicted = is_mostly_stated and clocks.zone_in(cells.first) == UTC and title_contradicts_utc(self._table)
        if told:
            reader = reader._replace(zone=zone_named(told), overrules_utc=is_contradicted)
            if is_contradicted or not is_stated:
                return reader, f"in {reader.zone}, as --timezone says"
            remark = f"--timezone has no effect on times that state their zone, as {cells.first[:40]!r} does"
            self.notes.append((remark, None))
        if is_contradicted:
            self._check_title(f", while its times are marked as UTC, as {cells.first[:40]!r} is")
        if is_stated:
            return reader, "in the zone that each states"
        if reader.epoch_digits is not None:
            return reader, "counted from 1970 in UTC"

        if cells.holds(_has_abbreviated_zone):
            abbreviated = cells.find(_has_abbreviated_zone) or ""
            zone = words.ZONES.get(str(clocks.zone_in(abbreviated)))
            raise self._local(f"has {abbreviated[:40]!r}, which is in local time", zone)
        headings = [self._layout.heading(field) for field in TIMES if field in self._layout.columns]
        for heading in headings:
            unit = heading.unit or ""
            if unit.startswith(("+", "-")):
                with suppress(UsageError):
                    return reader._replace(zone=zone_named(unit)), f"in UTC{unit}, as the heading says"
            if unit.startswith(("+", "-")) or unit == "local":
                raise self._local(f"has local time in the column {heading.text!r}", heading.zone)
        self._check_beside_utc("time", "date")
        self._check_beside_utc("date", "time")
        if any(heading.unit == "utc" for heading in headings):
            return reader, "in UTC, as the heading says"
        self._check_signs_of_local_time()
        if self._producer is None:
            self._check_zones_of_other_times(cells)
            self._check_remarks()
        return reader, "taken for UTC, as nothing names a zone; if they are local, give --timezone"

    def _local(self, cause: str, zone: str | None) -> Doubt:
        """Return a doubt that --timezone settles, with the zone that the table suggests if it does."""
        in_title = zone_in_title(self._table)
        zone = zone or (in_title and in_title[1])
        remedy = "if the times are in UTC, --timezone UTC" if zone else "ZONE is such as Asia/Tokyo, +09:00 or UTC"
        return self._doubt(f"{cause} ({remedy})", timezone=zone or "ZONE")

    def _check_title(self, ending: str = "") -> None:
        if found := zone_in_title(self._table):
            raise self._local(f"has {found[0]!r} above the table{ending}", found[1])

    def _check_zones_of_other_times(self, cells: Column) -> None:
        """Doubt times that state no zone, among others that state a local one."""
        if cells.find(_needs_zone) and cells.find(clocks.zone_in):
            zones = cells.kinds(_local_zone_in)
            if zone := next(iter(zones), None):
                cause = f"has the local time {zones[zone].text[:40]!r}, and not all its times state their offset"
                raise self._local(cause, zone)

    def _check_remarks(self) -> None:
        """Doubt times that state no zone, if a footer or a line between the rows speaks of one."""
        remarks = dict(islice(self._table.remarks(), limits.LINES_ABOVE_HEADINGS))
        says_utc = _UTC.search(words.folded("\n".join([self._table.preamble, *remarks.values()])))
        for line, text in remarks.items():
            if found := _zone_spoken_of(_TIME_OF_DOWNLOAD.sub("", text) if says_utc else text):
                cause = f"has {found[0]!r} in line {line}, and must be split if that holds for some rows only"
                raise self._local(cause, found[1])

    def _check_signs_of_local_time(self) -> None:
        """Doubt times that state no zone, where anything else in the file betrays one."""
        layout = self._layout
        self._check_title()
        if self._producer == "koeri":
            raise self._local("is a list of KOERI, which gives Turkish time", "Europe/Istanbul")
        for field in filter(self._is_unnamed, ("time", "hour", "date")):
            zone = layout.heading(field).zone
            if zone and not has_only_days(self._cells(field)):
                raise self._local(f"may have local time, to judge by the heading {self._quoted(field)}", zone)
        for column in layout.kept:
            # The `tz` of USGS is that of the epicentre.
            if layout.names[column] in words.ZONE_COLUMNS and "net" not in layout.names:
                cells = self._table.columns[column]
                if other := cells.kinds(lambda text: not _NO_OFFSET.fullmatch(text)).get(True):
                    offset = _ZONE_AS_OFFSET.fullmatch(other.text) if len(cells.kinds(str)) == 1 else None
                    zone = offset[1] if offset else words.ZONES.get(other.text.lower())
                    raise self._local(f"has a column of time zones, with {other.text[:40]!r}", zone)

    def _check_beside_utc(self, field: str, other_field: str) -> None:
        """Doubt a date or a time that is not headed UTC, beside one that is."""
        layout = self._layout
        if not self._is_unnamed(field) or layout.heading(field).unit:
            return
        unread = [column for column in layout.kept if layout.headings[column].field in (field, other_field)]
        unread = [column for column in unread if self._table.columns[column].forms]
        cause = f"may have the local {field} under {self._quoted(field)}"
        as_it_is = f"if that is in UTC, {self._option(field)}"
        for column in unread:
            found = layout.headings[column]
            if found.field == field and found.unit == "utc":
                # A time of another day is something else, such as that of the download.
                own, other = (parse_time(cells.first) for cells in (self._cells(field), self._table.columns[column]))
                if own and other and abs(own - other) > DAY:
                    raise self._local(cause, None)
                raise self._doubt(f"{cause} ({as_it_is})", column={field: layout.label(column)})
            if found.field == other_field and layout.heading(other_field).unit == "utc":
                remedy = f"ZONE is such as Asia/Tokyo; {as_it_is}"
                raise self._doubt(f"{cause} ({remedy})", column={other_field: layout.label(column)}, timezone="ZONE")


# The place, the depth and the magnitude


class _Values(_Part):
    """Settles how all but times are read."""

    decimal_mark = "."

    def require_place(self) -> None:
        if missing := [field for field in lacking(self._layout, self._table) if field not in TIMES]:
            raise self._unknown(" or ".join(missing), self._guesser.place(), missing)

    def settle_place(self) -> None:
        layout = self._layout
        if not layout.has_all("latitude", "longitude") or layout.pair:
            return
        forms = self._cells("latitude").forms + self._cells("longitude").forms
        with_comma = sum(form.cells for form in forms if "," in form.text)
        with_point = sum(form.cells for form in forms if "." in form.text)
        self.decimal_mark = "," if 2 * with_comma > with_point else "."
        for field, side in (("latitude", "south"), ("longitude", "west")):
            self._check_fuller_column(field)
            self._settle_hemisphere(field, side)
            self._check_column_of_hemispheres(field)
        if minutes := self._guesser.minutes_of_arc():
            cause = "has whole degrees, and may have their minutes beside them (if not, --column latitude_minutes=)"
            raise self._doubt(cause, column=minutes)
        if self._is_unnamed("latitude") and self._is_unnamed("longitude"):
            self._check_small_angles()

    def _settle_hemisphere(self, field: str, side: str) -> None:
        """Turn the sign of an angle whose heading surely says `side`. Values that are all negative have it already."""
        unit = self._layout.heading(field).unit
        cells = self._cells(field)
        if unit == "radians":
            raise self._doubt(f"has the column {self._quoted(field)}; convert it to degrees")
        if cells.forms and not cells.find(has_digit):
            raise self._doubt(f"has no numbers under {self._quoted(field)}; name another with --column {field}=HEADING")
        if not self._is_unnamed(field):
            return
        unsure = cells.find(spellings.has_unsure_side)
        if unit in ("s", "w", "s?", "w?") and not unsure:
            signs = cells.kinds(_is_positive)
            if True in signs and unit == side[0] and False not in signs:
                self._layout.negated.add(field)
            elif True in signs:
                unsure = signs[True].text
        if unsure:
            remedy = f"{self._option(field, '-')} says that it does, and without the minus that it does not"
            ending = f" under {self._quoted(field)}, which may mean degrees {side} ({remedy})"
            has_both_signs = cells.find(lambda text: text.startswith("-"))
            raise self._doubt_on(
                cells, unsure, ending, column={field: ("" if has_both_signs else "-") + self._label(field)}
            )

    def _check_column_of_hemispheres(self, field: str) -> None:
        """Doubt angles without signs that have an unread column of S or W close by."""
        layout = self._layout
        part = f"{field}_hemisphere"
        if part in {*layout.columns, *layout.named} or field in layout.negated:
            return
        for column in {layout.columns[field] + step for step in (-1, 1, 2)} & layout.kept.keys():
            letters = {form.text for form in self._table.columns[column].forms}
            has_letters = letters in ([{"S"}, {"N", "S"}] if field == "latitude" else [{"W"}, {"E", "W"}])
            if has_letters and not self._cells(field).find(lambda text: text[0] == "-" or text[-1].isalpha()):
                cause = f"may have the {field}'s hemisphere in {layout.quoted(column)} (if not, --column {part}=)"
                raise self._doubt(cause, column={part: layout.label(column)})

    def _check_small_angles(self) -> None:
        """Doubt angles that look like radians, and take no place from columns that have only zeros."""
        layout = self._layout
        latitudes = self._cells("latitude")
        longitudes = self._cells("longitude")
        if abs(spellings.as_float(latitudes.first) or 0) > 2 or abs(spellings.as_float(longitudes.first) or 0) > 7:
            return
        if _has_only_zeros(latitudes) and _has_only_zeros(longitudes):
            self.notes.append(
                ("all places are 0, and are taken for placeholders; --column can name others", self._table.line)
            )
            for field in ("latitude", "longitude", "depth_km"):
                if field in layout.columns and _has_only_zeros(self._cells(field)):
                    layout.keep_as_tag(field)
        elif _are_radians(latitudes, pi / 2) and _are_radians(longitudes, 2 * pi):
            cause = "has all its places in the Gulf of Guinea; if the angles are radians, convert them"
            raise self._doubt(f"{cause} (if they are degrees, {self._option('latitude')})")

    def _check_fuller_column(self, field: str) -> None:
        """Doubt a field's column if it is empty in rows in which another of that name is not."""
        layout = self._layout
        others = [column for column in layout.kept if layout.headings[column].field == field]
        for other in others if self._is_unnamed(field) else ():
            if self._fills_gaps(other, [layout.columns[field]]):
                read = layout.columns[field]
                fuller = max(read, other, key=lambda column: self._table.columns[column].filled)
                cause = f"has the {field} in column {other + 1} in rows that lack it in column {read + 1}"
                raise self._doubt(f"{cause} (--column {field} takes either)", column={field: layout.label(fuller)})

    def _fills_gaps(self, column: int, read: list[int]) -> bool:
        """Say whether a column has a number other than 0 in a row in which those that are read have none."""
        for batch in zip(*(self._table.columns[each].batches() for each in (column, *read)), strict=True):
            for own, *others in set(zip(*batch, strict=True)):
                number = None if any(map(has_digit, others)) else spellings.bare_number(own)
                if number and not spellings.is_no_magnitude(number):
                    return True
        return False

    def _check_readable(self, field: str, alternatives: list[int]) -> None:
        """Doubt a column of which most values cannot be read."""
        cells = self._cells(field)
        read = spellings.magnitude if field == "magnitude" else lambda text: spellings.length(text, self.decimal_mark)

        def fault_of(text: str) -> str | None:
            return spellings.fault_of(read, text) if has_digit(text) else None

        faulty = cells.find(fault_of)
        has_shifted = all(any(row[len(self._table.headings) :]) for row in self._table.sample)
        if faulty and not has_shifted and 2 * cells.passing(fault_of) > cells.filled:
            cause = f"has a column {self._quoted(field)} that cannot be read: {fault_of(faulty)}"
            raise self._doubt(cause, column={field: self._layout.label(alternatives[0]) if alternatives else ""})

    def depth_power(self) -> int:
        """Return 3 if depths are in kilometres, and 0 if they are in metres."""
        layout = self._layout
        has_depths = layout.has_any("depth_km") and self._cells("depth_km").forms
        if not has_depths and "depth_km" not in layout.named and layout.has_any("latitude"):
            self._check_unknown_depths()
        if "depth_km" not in layout.columns:
            return 0 if self._options.get("depth_unit") == "m" else 3
        self._check_fuller_column("depth_km")
        self._check_readable("depth_km", [])
        cells = self._cells("depth_km")
        kinds = cells.kinds(self._kind_of_depth)
        counts = Counter({name: kind.cells for name, kind in kinds.items()})
        if 2 * (counts["above"] + counts["far above"]) > counts.total() > 2 and self._is_unnamed("depth_km"):
            label = self._label("depth_km")
            remedy = f"{self._option('depth_km', '-')} turns the sign, and without the minus keeps it"
            sign = "-" if counts["far above"] else ""
            raise self._doubt(
                f"has mostly negative depths, which is above sea level ({remedy})", column={"depth_km": sign + label}
            )

        unit = self._options.get("depth_unit") or layout.heading("depth_km").unit
        if "far above" in kinds and unit != "m" and self._is_unnamed("depth_km") and "deep" not in kinds:
            remedy = f"turn their sign or split the file (if they are above sea level, {self._option('depth_km')})"
            self._check_stretch(cells, "far above", f"are negative; {remedy}")
        if unit == "m" or "depth_unit" in self._options:
            return 0 if unit == "m" else 3
        if unit is None:
            self._check_column_of_units()
        if unit == "other length":
            cause = f"has the column {self._quoted('depth_km')}; convert it to kilometres, or leave it unread"
            raise self._doubt(cause, column={"depth_km": ""})
        if "deep" in kinds:
            remedy = "convert them or split the file (if all have one unit, --depth-unit km or m)"
            self._check_stretch(cells, "deep", f"seem to be in metres; {remedy}")
        deep = counts["deep"]
        if not (2 * deep > counts.total() or (deep > 1 and 20 * deep > counts.total())):
            return 3
        if self._producer == "seismostats" and unit is None:
            return 0
        cause = f"{too_deep(kinds['deep'].text, layout)} (if they are, --depth-unit km)"
        raise Doubt(cause, cells.line_of(kinds["deep"].text), depth_unit="m")

    def _check_stretch(self, cells: Column, kind: str, ending: str) -> None:
        """Doubt depths of an odd kind that fill one stretch of a table, as where files were joined."""
        odd_texts: dict[str, None] = {}
        places = []
        place = 0
        for text in chain.from_iterable(cells.batches()):
            found = self._kind_of_depth(text)
            if found == kind:
                odd_texts[text] = None
                places.append(place)
            if found:
                place += 1
        stretch = places[-1] - places[0] + 1
        is_placeholder = len(odd_texts) <= 2
        stands_out = 2 * len(places) > stretch and place - stretch >= _LONG_STRETCH
        if stands_out and not is_placeholder and not _is_sorted(cells):
            first = next(iter(odd_texts))
            raise self._doubt_on(cells, first, f", the first of {stretch} depths that, unlike the others, {ending}")

    def _check_column_of_units(self) -> None:
        """Doubt depths beside a column that says that some are not in kilometres."""
        column, units = self._guesser.depth_units() or (0, {"km"})
        if units == {"m"}:
            cause = f"may have depths in metres, to judge by {self._layout.quoted(column)} (if not, --depth-unit km)"
            raise self._doubt(cause, depth_unit="m")
        if units != {"km"}:
            cause = f"has depths whose units are in {self._layout.quoted(column)}; convert them to kilometres"
            raise self._doubt(f"{cause}, or leave them unread", column={"depth_km": ""})

    def _check_unknown_depths(self) -> None:
        column = self._guesser.depth()
        if column is not None:
            is_height = self._table.columns[column].mostly(lambda text: (third_coordinate(text) or text)[0] == "-")
            cause = f"may have depths in {self._layout.quoted(column)} (if not, --column depth_km=)"
            raise self._doubt(cause, column={"depth_km": ("-" if is_height else "") + self._layout.label(column)})

    def _kind_of_depth(self, text: str) -> str | None:
        try:
            depth = float(spellings.length(text, self.decimal_mark))
        except Misread:
            return None
        if is_no_length(depth):
            return None
        if abs(depth) > DEEPEST_KM:
            return "deep"
        return "below" if depth >= 0 else "above" if depth > -_HIGHEST_KM else "far above"

    def require_magnitudes(self) -> None:
        """Doubt a table whose magnitudes may stand in a column that is not read."""
        layout = self._layout
        read = layout.magnitude_columns()
        if "magnitude" in layout.columns:
            self._check_readable("magnitude", [] if "magnitude" in layout.named else self._guesser.magnitudes())
        if "magnitude" in layout.named or layout.repeats_from:
            return
        if not read:
            if possible := self._guesser.magnitudes(by_values=True):
                listed = " or ".join(map(layout.quoted, possible[:4]))
                cause = f"may have magnitudes in {listed} (if it has none, --column magnitude=)"
                raise self._doubt(cause, column={"magnitude": layout.label(possible[0])})
            return
        fuller = [column for column in self._guesser.magnitudes() if self._fills_gaps(column, read)]
        if fuller:
            cause = (
                f"may have magnitudes in {layout.quoted(fuller[0])}, in rows that have none in {layout.quoted(read[0])}"
            )
            remedy = f"if not, --column magnitude={read[0] + 1}"
            first = read[:1] if "magnitude" in layout.columns else []
            raise self._doubt(f"{cause} ({remedy})", column={"magnitude": ",".join(map(layout.label, first + fuller))})
        if "magnitude" in layout.columns and _has_only_zeros(self._cells("magnitude")):
            remedy = f"if they are true, --column magnitude={read[0] + 1}"
            raise self._doubt(
                f"has only magnitudes of 0, most likely a placeholder ({remedy})", column={"magnitude": ""}
            )

    # The other fields

    def keep_distances_in_kilometres(self) -> None:
        """Make a custom tag of distances to the nearest station that are not in degrees, as many networks' are not."""
        field = "minimum_distance_deg"
        if field not in self._layout.columns or self._layout.heading(field).unit:
            return
        if self._producer == "aqms" or (self._producer is None and self._cells(field).median > _FARTHEST_STATION_DEG):
            self._layout.keep_as_tag(field)

    def note_errors_in_metres(self, depth_power: int) -> None:
        """Doubt large errors beside depths in kilometres. Programs that relocate events often give them in metres."""
        for field in ("horizontal_uncertainty_km", "depth_uncertainty_km"):
            if not depth_power or field not in self._layout.columns or self._layout.heading(field).unit:
                continue
            cells = self._cells(field)
            if not cells.find(re.compile(r"\d{3}").match):
                continue
            sizes = {error: count for error, count in cells.numbers.items() if not is_no_length(error)}
            if 2 * sum(count for error, count in sizes.items() if error > _LARGEST_ERROR_KM) > sum(sizes.values()):
                cause = f"{self._quoted(field)} is read as kilometres, though most are over {_LARGEST_ERROR_KM}"
                remedy = f"if they are metres, add (m) to the heading, or give --column {field}="
                self.notes.append((f"{cause}; {remedy}", self._table.line))

    def note_shared_codes(self) -> None:
        """Doubt a code that rows of different times or places share: a column named id may number clusters."""
        layout = self._layout
        if "id" not in layout.columns or layout.has_any("updated", "origin_id"):
            return  # Rows that are dated are revisions.
        columns = [self._table.columns[column] for column in (layout.columns["id"], *layout.time_and_place_columns)]
        for batch in zip(*(column.batches() for column in columns), strict=True):
            if len(set(batch[0])) == len(batch[0]):
                continue
            distinct = dict.fromkeys(row for row in zip(*batch, strict=True) if has_digit(row[1]))
            codes = Counter(code for code, *_ in distinct if is_code(code))
            for code, count in codes.most_common(1):
                if count > 1:
                    cause = f"rows that differ in time or place share the id {code[:40]!r}, so one may replace another"
                    self.notes.append((f"{cause}; if they are separate events, give --column id=", self._table.line))
                    return

    def is_numbered(self) -> bool:
        """Say whether the table's codes only count its rows."""
        if "id" not in self._layout.columns or self._producer in AGENCIES:
            return False
        dates = self._table.columns[self._layout.date_column()]

        def codes() -> Iterator[str]:
            """Yield the codes of events, and not what repeated headings, sums and footers have in their place."""
            for batch in zip(self._cells("id").batches(), dates.batches(), strict=True):
                for code, date in zip(*batch, strict=True):
                    if is_code(code) and has_digit(code) and has_digit(date):
                        yield spellings.unformatted(code, self.decimal_mark)

        return are_row_numbers(codes())


def _is_positive(text: str) -> bool | None:
    """Return None for 0 and for what is no plain number."""
    number = spellings.as_float(text)
    return number > 0 if number else None


def _is_sorted(cells: Column) -> bool:
    """Say whether the numbers of a column only rise or only fall."""
    numbers = filter(None, map(spellings.bare_number, chain.from_iterable(cells.batches())))
    directions = {earlier < later for earlier, later in pairwise(numbers) if earlier != later}
    return len(directions) == 1


def _has_only_zeros(cells: Column) -> bool:
    """Say whether a column has several numbers, and all are 0."""
    return not cells.find(spellings.as_float) and cells.count(0, 0) == sum(cells.numbers.values()) > 2


def _are_radians(angles: Column, largest: float) -> bool:
    """Say whether angles are small enough for radians, and have the three decimals that those need."""
    are_small = angles.count(-largest, largest) == sum(angles.numbers.values()) > 2
    return are_small and any(angle != round(angle, 2) for angle in angles.numbers)
