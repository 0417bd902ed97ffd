"""Go through a table, to settle what no single row shows. What stays open is refused or reported, never guessed."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from itertools import islice, pairwise
from math import pi
from statistics import median

from registry.errors import UnreadableError, UsageError
from registry.formats.authorities import are_row_numbers
from registry.formats.conversions import Options
from registry.formats.lines import DEEPEST_KM, Misread, are_placeholders
from registry.formats.reading import zone_named
from registry.formats.tabular import clocks
from registry.formats.tabular.clocks import TimeReader
from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.ids import AGENCIES
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.rows import SAMPLE_ROWS, Row, Table, is_comment, is_data, is_numeric
from registry.formats.tabular.spellings import BLANKS, as_float, is_code, is_no_length, length, unformatted

Doubt = Callable[[str, int | None], None]
"""Hears of a reading that may be wrong, with its line."""

_SECONDS_A_YEAR = 365.25 * 86_400
LOCAL_TIME = re.compile(
    r"(?i:\blocal time|\bhora local|\bortszeit|\bheure locale)"
    r"|\b(?:UTC|GMT) ?[+-] ?0?[1-9]|\b(?:JST|KST|CES?T|NZ[SD]?T)\b"
)
_RUN_TOGETHER = re.compile(r"(?:1\d|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:[01]\d|2[0-3])(?:[0-5]\d)?")
_STATED_ZONE = re.compile(r":\d\d(?:[.,]\d*)? ?(?:Z|UTC|[+-]\d\d:?\d\d)$")
_DIGIT = re.compile(r"\d")
_GIVE_ZONE = "give its zone, as in --timezone Asia/Tokyo or --timezone +09:00"
_CLOCK = re.compile(r"^\d\d?[:.]\d\d[:.]\d\d|^\d\d?:\d\d")
_SIXTIETHS = re.compile(r"[0-5]?\d(?:[.,]\d+)?")
_LIKE_DEPTH = re.compile(r"[zh](?:km|m)?$|elev|alt|height|.*dep(?!fix|thtype)")
_CALENDARS = {
    range(2443, 2643): "if the years are Buddhist, take 543 from each",
    range(1279, 1480): "if the dates are Persian or Islamic, convert them",
}
"""The years that 1900 to 2100 have in other calendars."""
_LARGEST_ERROR_KM = 100
"""Few locations are this uncertain, even among those from before there were seismometers."""


@dataclass
class Conventions:
    """What the survey has settled."""

    time_reader: TimeReader
    decimal_mark: str
    depth_power: int
    """The power of ten that turns the table's depths into metres."""
    doubts_depths: bool
    """Whether one that is too deep for kilometres may be in metres."""
    numbered: bool
    """Whether the table's codes only count its rows."""


def survey(table: Table, layout: Layout, producer: str | None, options: Options, doubt: Doubt) -> Conventions:
    """Settle a table's conventions, and tell `doubt` what may be misread. This may add to `layout.negated`."""
    tallied = _Survey(table, layout, producer, options, doubt)
    tallied.settle_hemisphere("latitude", "south")
    tallied.settle_hemisphere("longitude", "west")
    time_reader = tallied.time_reader()

    doubts = _Doubts(table, layout, doubt)
    doubts.note_unknown_headings()
    doubts.note_odd_values()
    doubts.note_fuller_columns()
    doubts.note_unread_clock()
    doubts.note_unread_part_of_time()
    doubts.note_other_calendar()
    doubts.note_shared_codes()

    depth_power = tallied.depth_power()
    if depth_power:
        doubts.note_errors_in_metres()
    return Conventions(
        time_reader,
        tallied.decimal_mark,
        depth_power,
        doubts_depths=bool(depth_power) and "depth_unit" not in options,
        numbered=tallied.is_numbered(),
    )


def too_deep(depth: str, layout: Layout) -> str:
    """Return the message for a depth that cannot be in kilometres."""
    heading = layout.heading("depth_km").text
    return f"has the depth {depth!r} under {heading!r}, too deep for kilometres; give --depth-unit m if they are metres"


def _column_option(field: str, text: str) -> str:
    """Return a --column option as it must be typed in a shell."""
    value = f"{field}={text}"
    return f"--column {value}" if re.fullmatch(r"[\w/.-]+", text) else f"--column {value!r}"


def _values(table: Table, layout: Layout, field: str) -> list[str]:
    """Return a field's cells in the first rows, and none if the table lacks it."""
    return table.values(layout.columns[field]) if field in layout.columns else []


class _Tally:
    """How many cells are of each kind, such as "dmy" or "deep", and the text and line of the first of each."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.texts: dict[str, str] = {}
        self.lines: dict[str, int] = {}

    def __contains__(self, kind: str) -> bool:
        return kind in self.counts

    def add(self, kind: str, text: str, line: int) -> None:
        self.counts[kind] += 1
        if kind not in self.texts:
            self.texts[kind] = text[:40]
            self.lines[kind] = line

    def refusal(self, kind: str, ending: str) -> UnreadableError:
        """Return an error that quotes the first cell of a kind, and goes on with `ending`."""
        return UnreadableError(f"has {self.texts[kind]!r}{ending}", line=self.lines[kind])


def _kind_of_date(text: str) -> str | None:
    """Say what a cell shows about the way its column writes dates."""
    if clocks.is_iso(text):
        return "full year"
    date, _ = clocks.split_date(text)
    if date is None:
        count = re.fullmatch(r"-?(\d{6,13})(?:\.\d+)?", text, re.ASCII)
        if not count:
            return None
        return "milliseconds" if len(count[1]) > 11 else "seconds"
    if date.short_year:
        return "short year"
    if date.order:
        return "full year"
    first, second, _ = date.numbers
    if 31 >= first > 12 >= second:
        return "dmy"
    if 31 >= second > 12 >= first:
        return "mdy"
    return "either"


def _kind_of_year(text: str) -> str | None:
    if re.fullmatch(r"\d\d?(?:[.,]0*)?", text):
        return "short year column"
    return "full year" if text[-1].isdigit() else None


def _kind_of_depth(decimal_mark: str, text: str) -> str | None:
    try:
        depth = float(length(text, decimal_mark))
    except Misread:
        return None
    if is_no_length(depth):
        return None
    if abs(depth) > DEEPEST_KM:
        return "deep"
    return "above" if depth < 0 else "below"


def _kind_of_angle(field: str, text: str) -> str | None:
    angle = as_float(text)
    if not angle:
        return None
    return f"positive {field}" if angle > 0 else f"negative {field}"


class _Survey:
    """Settles conventions by a tally of all rows, and refuses a table that leaves one open."""

    def __init__(self, table: Table, layout: Layout, producer: str | None, options: Options, doubt: Doubt) -> None:
        self._table = table
        self._layout = layout
        self._producer = producer
        self._options = options
        self._doubt = doubt
        self._values = partial(_values, table, layout)
        self.decimal_mark = self._decimal_mark()
        self._tally = self._go_through()

    def _decimal_mark(self) -> str:
        angles = self._values("latitude") + self._values("longitude")
        with_comma = sum("," in text for text in angles)
        with_point = sum("." in text for text in angles)
        return "," if 2 * with_comma > with_point else "."

    def _go_through(self) -> _Tally:
        layout = self._layout
        tests: list[tuple[int, Callable[[str], str | None]]] = []
        tests.append((layout.date_column(), _kind_of_year if "year" in layout.columns else _kind_of_date))
        if "depth_km" in layout.columns:
            tests.append((layout.columns["depth_km"], partial(_kind_of_depth, self.decimal_mark)))
        for field in ("latitude", "longitude"):
            if self._hemisphere_in_heading(field):
                tests.append((layout.columns[field], partial(_kind_of_angle, field)))
        tally = _Tally()
        for line, cells in self._telling_rows():
            for column, test in tests:
                if column < len(cells) and cells[column] and (kind := test(cells[column])):
                    tally.add(kind, cells[column], line)
        return tally

    def _telling_rows(self) -> Iterator[Row]:
        """Yield the rows to tally. ComCat fixes its dates and units, so its first show any change to them."""
        dates = self._table.values(self._layout.date_column())
        is_as_sent = self._producer == "usgs" and all(map(clocks.is_iso, dates))
        return islice(self._table.rows(), SAMPLE_ROWS if is_as_sent else None)

    def is_numbered(self) -> bool:
        """Say whether the table's codes only count its rows."""
        if "id" not in self._layout.columns or self._producer in AGENCIES:
            return False
        code_column = self._layout.columns["id"]
        date_column = self._layout.date_column()
        last_column = max(code_column, date_column)

        def codes() -> Iterator[str]:
            """Yield the codes of events, and not what repeated headings, sums and footers have in their place."""
            for _, cells in self._table.rows():
                if len(cells) <= last_column or is_comment(cells):
                    continue
                code = cells[code_column]
                if is_code(code) and _DIGIT.search(code) and _DIGIT.search(cells[date_column]):
                    yield unformatted(code, self.decimal_mark)

        return are_row_numbers(codes())

    # The place

    def _hemisphere_in_heading(self, field: str) -> str | None:
        """Return what an angle's heading has of south or west."""
        unit = self._layout.heading(field).unit
        return unit if field not in self._layout.named and unit in ("s", "w", "s?", "w?") else None

    def settle_hemisphere(self, field: str, side: str) -> None:
        """Turn the sign of an angle whose heading surely says `side`. Values that are all negative have it already."""
        heading = self._layout.heading(field)
        if f"positive {field}" in self._tally:
            is_sure = self._hemisphere_in_heading(field) == side[0] and f"negative {field}" not in self._tally
            if not is_sure:
                raise self._tally.refusal(
                    f"positive {field}",
                    f" in the column {heading.text!r}, whose name may mean degrees {side}; "
                    f"give {_column_option(field, '-' + heading.text)} if it does, "
                    f"or {_column_option(field, heading.text)} to take the values as they are",
                )
            self._layout.negated.add(field)
        if heading.unit == "radians":
            raise UnreadableError(f"has the column {heading.text!r}; convert it to degrees", line=self._table.line)

    def depth_power(self) -> int:
        """Return 3 if depths are in kilometres, and 0 if they are in metres."""
        heading = self._layout.heading("depth_km")
        tally = self._tally
        deep = tally.counts["deep"]
        depths = deep + tally.counts["above"] + tally.counts["below"]
        if 2 * tally.counts["above"] > depths > 2 and "depth_km" not in self._layout.named:
            remedy = f"if they are elevations, give {_column_option('depth_km', '-' + heading.text)}"
            self._doubt(f"most depths are negative, which is above sea level; {remedy}", tally.lines["above"])
        if "depth_unit" in self._options:
            return 0 if self._options["depth_unit"] == "m" else 3
        if heading.unit == "m":
            return 0
        if heading.unit == "other length":
            raise UnreadableError(
                f"has the column {heading.text!r}; convert it to kilometres, or give --column depth_km="
            )
        look_like_metres = 2 * deep > depths or (deep > 1 and 20 * deep > depths)
        if not look_like_metres:
            return 3
        if self._producer == "seismostats" and heading.unit is None:
            return 0
        cause = too_deep(tally.texts["deep"], self._layout)
        raise UnreadableError(f"{cause}, or --depth-unit km", line=tally.lines["deep"])

    # The time

    def time_reader(self) -> TimeReader:
        self._check_short_years()
        return TimeReader(
            order=self._date_order(),
            zone=self._zone(),
            epoch_digits=self._epoch_digits(),
            short_years="date_order" in self._options and "full year" not in self._tally,
            lost_zeros=self._has_lost_zeros(),
        )

    def _check_short_years(self) -> None:
        """Refuse years of two digits, unless --date-order admits them."""
        tally = self._tally
        if "short year" in tally:
            kind = "short year"
        elif "short year column" in tally and "full year" not in tally:
            kind = "short year column"
        else:
            return
        if "date_order" not in self._options:
            choices = "dmy, mdy or ymd" if kind == "short year" else "ymd"
            remedy = f"give --date-order {choices} to read such years as {clocks.SHORT_YEARS}"
            raise tally.refusal(kind, f", without a century; {remedy}")
        self._doubt(f"years of two digits are read as {clocks.SHORT_YEARS}", tally.lines[kind])

    def _date_order(self) -> str | None:
        """Say whether the day or the month comes first. None means that no date needs it said."""
        tally = self._tally
        if "date_order" in self._options:
            return str(self._options["date_order"])
        if "dmy" in tally and "mdy" in tally:
            contrast = f" with the month first, and {tally.texts['dmy']!r} with the day first"
            raise tally.refusal("mdy", f"{contrast}; correct the dates, or give --date-order dmy or mdy")
        for order in ("dmy", "mdy"):
            if order in tally:
                return order
        if "either" in tally:
            cause = ", and no date that shows whether day or month is first"
            raise tally.refusal("either", f"{cause}; give --date-order dmy or mdy")
        return None

    def _epoch_digits(self) -> int | None:
        """Say whether times count from 1970: where the heading says so, or their size leaves no other reading."""
        layout = self._layout
        tally = self._tally
        unit = "milliseconds" if "milliseconds" in tally else "seconds"
        if "date" in layout.columns or "time" not in layout.columns:
            return None
        if unit not in tally or tally.counts["full year"] > tally.counts[unit]:
            return None
        first = tally.texts[unit]
        if self._producer == "usgs" and "." not in first:
            return 3
        name = layout.heading("time").name
        if name not in ("epoch", "unixtime"):
            likely_count = r"-?\d{9,13}" if name == "timestamp" else r"1[0-8]\d{8}(?:\d{3})?"
            if not re.fullmatch(rf"{likely_count}(?:\.\d+)?", first):
                return None
            if all(map(_RUN_TOGETHER.fullmatch, self._values("time"))):
                remedy = "write dates with their seconds, or head a count from 1970 `epoch`"
                raise tally.refusal(unit, f", which could be a date and an hour or a count from 1970; {remedy}")
            self._require_same_year(unit)
        return 3 if unit == "milliseconds" else 0

    def _require_same_year(self, unit: str) -> None:
        """Refuse a count from 1970 that a column of years contradicts: 1223145824 may be 23 December, 14:58:24."""
        seconds = float(self._tally.texts[unit]) / (1000 if unit == "milliseconds" else 1)
        year = 1970 + seconds / _SECONDS_A_YEAR
        for column in self._layout.kept:
            values = self._table.values(column)
            if not values or self._layout.headings[column].field not in ("year", "decimal_year"):
                continue
            stated = re.match(r"\d{4}", values[0])
            if stated and abs(int(stated[0]) - year) > 2:
                cause = f", which as a count from 1970 is not in {stated[0]}, its year"
                remedy = "name other columns for the time, as in --column decimal_year=HEADING"
                raise self._tally.refusal(unit, f"{cause}; {remedy}")

    def _has_lost_zeros(self) -> bool:
        """Say whether times of day are numbers. One with six digits shows that none is only hours and minutes."""
        if not self._layout.has_any("date", "day"):
            return False
        numbers = [re.fullmatch(r"(\d{1,6})(?:[.,]\d+)?", text) for text in self._values("time")]
        return all(numbers) and any(match and len(match[1]) == 6 for match in numbers)

    def _zone(self) -> tzinfo | None:
        """Return the zone of the times that state none, or None for UTC."""
        first_cells = self._values("time")[:1] + self._values("date")[:1]
        is_stated = any(map(_STATED_ZONE.search, first_cells))
        if "timezone" in self._options:
            if is_stated:
                example = first_cells[0][:40]
                self._doubt(f"--timezone has no effect on times that state their zone, as {example!r} does", None)
            return zone_named(self._options["timezone"])
        if is_stated:
            return None
        headings = [self._layout.heading(field) for field in TIMES if field in self._layout.columns]
        for heading in headings:
            unit = heading.unit or ""
            is_offset = unit.startswith(("+", "-"))
            if is_offset:
                with suppress(UsageError):
                    return zone_named(unit)
            if is_offset or unit == "local":
                cause = f"has local time in the column {heading.text!r}"
                raise UnreadableError(f"{cause}; {_GIVE_ZONE}", line=self._table.line)

        self._note_column_that_may_be_local("time", "date")
        self._note_column_that_may_be_local("date", "time")
        if self._producer == "koeri":
            remedy = "if so, give --timezone Europe/Istanbul"
            self._doubt(f"times are read as UTC, but KOERI lists Turkish time; {remedy}", None)
        if not any(heading.unit == "utc" for heading in headings):
            self._refuse_column_of_zones()
            if words := LOCAL_TIME.search(self._table.preamble):
                cause = f"times are read as UTC, though {words[0]!r} stands above the table"
                self._doubt(f"{cause}; if they are local, {_GIVE_ZONE}", None)
        return None

    def _refuse_column_of_zones(self) -> None:
        layout = self._layout
        if "net" in layout.names:
            return  # The `tz` of USGS is that of the epicentre.
        for column in layout.kept:
            if layout.names[column] not in ("timezone", "zone", "tz"):
                continue
            for text in self._table.values(column):
                if text.upper() not in ("UTC", "GMT", "Z", "0"):
                    cause = f"has a column of time zones, with {text[:40]!r}"
                    raise UnreadableError(f"{cause}; {_GIVE_ZONE}", line=self._table.line)

    def _note_column_that_may_be_local(self, field: str, other_field: str) -> None:
        """Doubt a date or a time that is not headed UTC, beside one that is."""
        layout = self._layout
        heading = layout.heading(field)
        if not heading.text or heading.unit or field in layout.named:
            return
        unread = [layout.headings[column] for column in layout.kept if self._table.values(column)]
        in_utc = [each.text for each in unread if each.field == field and each.unit == "utc"]
        if in_utc:
            remedy = f"give {_column_option(field, in_utc[0])}, or --timezone"
        elif layout.heading(other_field).unit == "utc" and any(each.field == other_field for each in unread):
            remedy = f"name the local {other_field} with --column {other_field}=HEADING and give --timezone"
        else:
            return
        self._doubt(f"{heading.text!r} is read as the {field} in UTC; if it is local, {remedy}", self._table.line)


class _Doubts:
    """Reports what a table's first rows make doubtful, where it can be read all the same."""

    def __init__(self, table: Table, layout: Layout, doubt: Doubt) -> None:
        self._table = table
        self._layout = layout
        self._doubt = doubt

    def _note(self, cause: str, remedy: str) -> None:
        self._doubt(f"{cause}; {remedy}", self._table.line)

    def _numbers(self, field: str) -> list[float]:
        values = map(as_float, _values(self._table, self._layout, field))
        return [value for value in values if value is not None]

    def _starts_with(self, column: int, test: Callable[[str], object], rows: int = 3) -> bool:
        """Say whether a column has values, and its first ones pass a test."""
        values = self._table.values(column)[:rows]
        return bool(values) and all(map(test, values))

    def _unread_clock_column(self) -> int | None:
        return next((column for column in self._layout.kept if self._starts_with(column, _CLOCK.search)), None)

    def note_unknown_headings(self) -> None:
        """Name the columns that may hold the magnitude or the depth, where no heading is known to."""
        layout = self._layout
        numeric = [column for column in layout.kept if self._starts_with(column, is_numeric, rows=1)]
        candidates = {
            "magnitude": [] if layout.scales or layout.repeats_from else numeric,
            "depth_km": [column for column in numeric if _LIKE_DEPTH.match(layout.names[column])],
        }
        for field, columns in candidates.items():
            if columns and field not in layout.columns and field not in layout.named:
                texts = ", ".join(repr(layout.headings[column].text) for column in columns[:8])
                cause = f"no column is known to hold the {field.removesuffix('_km')}"
                self._note(cause, f"if it is among {texts}, give --column {field}=HEADING")

    def note_odd_values(self) -> None:
        """Doubt places or magnitudes that are all 0, and angles that look like radians."""
        latitudes = self._numbers("latitude")
        longitudes = self._numbers("longitude")
        if are_placeholders(latitudes) and are_placeholders(longitudes):
            self._note("latitude and longitude are 0, which is most likely a placeholder", "--column can name others")
        elif _are_radians(latitudes, pi / 2) and _are_radians(longitudes, 2 * pi):
            self._note("all places are read as in the Gulf of Guinea", "if the angles are radians, convert them")
        if "magnitude" not in self._layout.named and are_placeholders(self._numbers("magnitude")):
            self._note("all magnitudes are 0, which is most likely a placeholder", "if so, give --column magnitude=")

    def note_errors_in_metres(self) -> None:
        """Doubt large errors beside depths in kilometres. Programs that relocate events often give them in metres."""
        for field in ("horizontal_uncertainty_km", "depth_uncertainty_km"):
            heading = self._layout.heading(field)
            errors = [value for value in self._numbers(field) if not is_no_length(value)]
            if errors and not heading.unit and median(errors) > _LARGEST_ERROR_KM:
                cause = (
                    f"{heading.text!r} is read as kilometres, though most of its values are over {_LARGEST_ERROR_KM}"
                )
                self._note(cause, f"if they are metres, add (m) to the heading, or give --column {field}=")

    def note_fuller_columns(self) -> None:
        """Name a second column for a field, if it has values where the one that is read has none."""

        def is_filled(cells: list[str], column: int) -> bool:
            return column < len(cells) and cells[column] not in BLANKS

        layout = self._layout
        rows = list(filter(is_data, self._table.sample))
        fields = {"latitude", "longitude", "depth_km", "magnitude"} & (layout.columns.keys() - layout.named)
        for unread in layout.kept:
            field = layout.headings[unread].field or ""
            if field not in fields:
                continue
            read = layout.columns[field]
            if any(is_filled(cells, unread) and not is_filled(cells, read) for cells in rows):
                cause = (
                    f"column {read + 1} is read for {field}, but is empty in rows that have it in column {unread + 1}"
                )
                self._note(cause, f"to read that one, give --column {field}={unread + 1}")

    def note_unread_clock(self) -> None:
        """Name a column with times of day, where the column of times has only dates."""
        column = self._layout.columns.get("time")
        if column is None or not self._starts_with(column, clocks.is_day):
            return
        clock_column = self._unread_clock_column()
        if clock_column is not None:
            options = f"--column date={column + 1} --column time={clock_column + 1}"
            self._note("the times have no time of day", f"if it is in column {clock_column + 1}, give {options}")

    def note_unread_part_of_time(self) -> None:
        """Name a column that may hold the hour, minute or second, without which a time still looks sound."""
        layout = self._layout
        dates = _values(self._table, layout, "date")
        if not layout.has_any("date", "day") or "time" in layout.columns:
            return
        if not all(map(clocks.is_day_or_midnight, dates)):
            return
        parts = ("day" if "day" in layout.columns else "date", "hour", "minute", "second")
        for before, field in pairwise(parts):
            if field in layout.columns:
                continue
            clock_column = self._unread_clock_column() if field == "hour" else None
            next_column = layout.columns[before] + 1
            if clock_column is not None:
                self._suggest("time", "time of day", clock_column)
            elif next_column in layout.kept and self._starts_with(next_column, _SIXTIETHS.fullmatch):
                self._suggest(field, field, next_column)
            return

    def _suggest(self, field: str, in_words: str, column: int) -> None:
        if field not in self._layout.named:
            text = self._layout.headings[column].text or str(column + 1)
            remedy = f"if it is {text!r}, give {_column_option(field, text)}"
            self._note(f"no column is known to hold the {in_words}", remedy)

    def note_other_calendar(self) -> None:
        """Doubt years that all fit another calendar. A historical catalog may start in those, but soon leaves them."""
        dates = [text for text in self._table.values(self._layout.date_column()) if _year_in(text)]
        for years, remedy in _CALENDARS.items():
            if dates and all(_year_in(text) in years for text in dates):
                self._note(f"{dates[0][:40]!r} is read as written", remedy)

    def note_shared_codes(self) -> None:
        """Doubt a code that rows of different times or places share: a column named id may number clusters."""
        layout = self._layout
        if "id" not in layout.columns or layout.has_any("updated", "origin_id"):
            return  # Rows that are dated are revisions.
        columns = [layout.columns["id"], *layout.time_and_place_columns]
        rows = [cells for cells in self._table.sample if len(cells) > max(columns) and is_data(cells)]
        distinct = dict.fromkeys(tuple(cells[column] for column in columns) for cells in rows)
        codes = Counter(code for code, *_ in distinct if is_code(code))
        for code, count in codes.most_common(1):
            if count > 1:
                cause = f"rows that differ in time or place share the id {code[:40]!r}, so one may replace another"
                self._note(cause, "if they are separate events, give --column id=")


def _are_radians(angles: list[float], largest: float) -> bool:
    """Say whether angles are small enough for radians, and have the three decimals that those need."""
    return len(angles) > 2 and max(map(abs, angles)) <= largest and any(angle != round(angle, 2) for angle in angles)


def _year_in(text: str) -> int | None:
    date, _ = clocks.split_date(text)
    if date:
        return max(date.numbers)
    match = re.match(r"\d{1,4}(?![\d:])", text)
    return int(match[0]) if match else None
