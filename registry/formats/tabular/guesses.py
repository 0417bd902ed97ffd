"""Guess where a table has what its headings do not name. A guess is never stored: a refusal suggests it."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from itertools import pairwise, product, takewhile

from registry.formats.lines import DEEPEST_KM
from registry.formats.tabular import clocks, spellings
from registry.formats.tabular.headings import PAIRS, TIMES, Heading, heading
from registry.formats.tabular.layout import Layout, has_only_days
from registry.formats.tabular.rows import Column, Table, is_data
from registry.formats.tabular.words import MONTHS, folded
from registry.times import parse_time

Guess = dict[str, str]
"""What --column would say."""

_PARTS = {"year": (1000, 2200), "month": (0, 12), "day": (0, 31), "hour": (0, 24), "minute": (0, 60), "second": (0, 61)}
_DEGREES_AND_MINUTES = {
    "latitude": (-90, 90),
    "latitude_minutes": (0, 60),
    "longitude": (-180, 180),
    "longitude_minutes": (0, 60),
}
_COUNTS = {"epoch": ((1e8, 4e9), (1e11, 4e12)), "excel": ((10_000, 50_000),), "matlab": ((650_000, 750_000),)}
_REPORTED_WITHIN_US = 3600 * 10**6
_LARGEST_USUAL_MAGNITUDE = 8
_DATE_PATTERNS = ("%Y%m%d", "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y %m %d", "%Y %m%d", "%Y-%j", "%Y %j", "%y%m%d")
_CLOCK_PATTERNS = (
    "%H%M%S",
    "%H:%M:%S",
    "%H-%M-%S",
    "%H_%M_%S",
    "%H.%M.%S",
    "%H %M %S",
    "%H%M %S",
    "%H%M",
    "%H.%M",
    "%H",
)
_is_like_an_angle = re.compile(r"[.,]\d|°").search
_starts_with_year = re.compile(r"(?:19|20)\d\d.{6}").match
_is_packed_clock = re.compile(r"(?:[01]\d|2[0-3])[0-5]\d[0-5]\d(?:[.,]\d+)?").fullmatch
_is_hour_and_minute = re.compile(r"[0-2]?\d[0-5]\d").fullmatch


def _is_a_time_of_day(text: str) -> bool:
    return clocks.is_clock(text) and not clocks.has_date(text)


class Guesser:
    """Looks through the columns that are only kept, by the words of their headings and by their values."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self._table = table
        self._layout = layout
        self._cells = table.columns
        # Headings that do not match the rows may still do so at the start.
        titles = zip(map(heading, table.titles), self._cells, strict=False)
        self._titles = [title for title, _ in takewhile(lambda pair: _may_head(*pair), titles)]
        if not any(title.field in TIMES for title in self._titles):
            self._titles = []

    def _heading(self, column: int) -> Heading:
        return self._titles[column] if column < len(self._titles) else self._layout.headings[column]

    def _meaning(self, column: int) -> str | None:
        """Return the field that a column's heading names or hints at, "other", or None if it says nothing."""
        found = self._heading(column)
        return "magnitude" if found.scale else found.hint or found.field

    def _hinting_at(self, *fields: str | None) -> list[int]:
        return [column for column in self._layout.kept if self._meaning(column) in fields and self._cells[column].forms]

    def _unexplained(self) -> list[int]:
        """Return the columns with values whose headings say nothing, not even a unit."""
        return [column for column in self._hinting_at(None) if not self._heading(column).unit]

    def _labelled(self, columns: dict[str, int]) -> Guess:
        return {field: self._layout.label(column) for field, column in columns.items()}

    # The time

    def time(self) -> Guess:
        """Return the columns of the time, with a time_format if that needs one."""
        own = [column for field, column in self._layout.columns.items() if field in TIMES]
        hinted = sorted({*own, *self._hinting_at(*TIMES)})
        either = sorted({*hinted, *self._unexplained()})
        for columns in (hinted, either):
            if guess := self._written_time(columns) or self._time_in_parts(columns):
                return guess
        if guess := self._counted_time(hinted) or self._counted_time(either):
            return guess
        if guess := self._written_time(list(self._layout.kept)):
            return guess
        for column in self._layout.kept:
            if _starts_with_year(self._cells[column].first) and (guess := self._with_time_format({"time": column})):
                return guess
        numbers = [column for column in hinted if self._cells[column].holds(spellings.has_digit)]
        return self._labelled({"year" if self._is_year(column) else "time": column for column in numbers[:1]})

    def _first(self, columns: Iterable[int], test: Callable[[Column], bool]) -> int | None:
        return next((column for column in columns if test(self._cells[column])), None)

    def _written_time(self, columns: list[int]) -> Guess:
        dates = [column for column in columns if self._cells[column].holds(clocks.has_date)]
        if not dates:
            return {}
        date = self._likeliest_origin(dates)
        if not has_only_days(self._cells[date]):
            return self._labelled({"time": date})
        following = [date + 1] if date + 1 in (*columns, *self._unexplained()) else []
        clock = self._first([*following, *columns], self._has_clocks)
        if clock is not None:
            return self._labelled({"date": date, "time": clock})
        if following and self._cells[date + 1].holds(_is_hour_and_minute):
            parts = {"date": date, "time": date + 1, **self._parts_from(date + 2, "second")}
            if guess := self._with_time_format(parts):
                return guess
        return self._labelled({"date": date, **self._parts_from(date + 1, "hour")})

    def _likeliest_origin(self, columns: list[int]) -> int:
        """Choose among columns of dates. An earthquake is reported within the hour, and never before it happens."""
        firsts = {column: self._cells[column].first for column in columns}
        # A code such as 20111023104121 may look like a time, and lack its decimals.
        best = min(columns, key=lambda column: (self._heading(column).unit != "utc", firsts[column].isdigit()))
        times = {column: parse_time(text) for column, text in firsts.items() if ":" in text}
        start = times.get(best)
        if start is None or self._heading(best).unit:
            return best
        near = {column: time for column, time in times.items() if time and abs(time - start) < _REPORTED_WITHIN_US}
        return min(near, key=near.__getitem__, default=best)

    def _has_clocks(self, cells: Column) -> bool:
        return cells.holds(_is_a_time_of_day) and cells.mostly(lambda text: ":" in text or text[:2] < "24")

    def _is_year(self, column: int) -> bool:
        return self._cells[column].lies_in(*_PARTS["year"]) and not self._has_fractions(column)

    def _has_fractions(self, column: int) -> bool:
        return self._cells[column].passing(re.compile(r"[.,]0*[1-9]").search) > 0

    def _time_in_parts(self, columns: list[int]) -> Guess:
        for year in filter(self._is_year, columns):
            parts = self._parts_from(year, "year")
            if "day" in parts:
                clock = self._first([parts["day"] + 1] if parts["day"] + 1 in columns else [], self._has_clocks)
                return self._labelled(parts if clock is None else {**parts, "time": clock})
            if year + 1 not in columns:
                continue
            # The next column may have the day of the year, or all the rest of the time.
            is_day = self._cells[year + 1].lies_in(1, 366)
            rest = {"day": year + 1, **self._parts_from(year + 2, "hour")} if is_day else {"time": year + 1}
            if guess := self._with_time_format({"year": year, **rest}):
                return guess
        return {}

    def _parts_from(self, start: int, first_field: str) -> dict[str, int]:
        """Return the parts of a time that stand in their order from a column on."""
        fields = list(_PARTS)[list(_PARTS).index(first_field) :]
        parts = {}
        for field, column in zip(fields, range(start, len(self._cells)), strict=False):
            is_open = self._meaning(column) in (None, *TIMES) and (field == "second" or not self._has_fractions(column))
            is_named_month = field == "month" and self._cells[column].holds(lambda text: folded(text) in MONTHS)
            if not (is_named_month or (is_open and self._cells[column].lies_in(*_PARTS[field]))):
                break
            parts[field] = column
        return parts

    def _counted_time(self, columns: list[int]) -> Guess:
        for column in columns:
            if self._cells[column].lies_in(*_PARTS["year"]) and self._has_fractions(column):
                return self._labelled({"decimal_year": column})
        for column in columns:
            if count := self._count_in(column):
                return self._labelled({"time": column}) | {"time_format": count}
        return {}

    def _count_in(self, column: int) -> str | None:
        """Return the count of seconds or days that a column's numbers would be."""
        fitting = (
            name for name, ranges in _COUNTS.items() if any(self._cells[column].lies_in(*each) for each in ranges)
        )
        return next(fitting, None)

    def time_format(self) -> Guess:
        """Return the columns that are taken for the time, with the time_format that their first cells fit."""
        read = self._layout.columns
        columns = {field: read[field] for field in clocks.PATTERN_ORDER if field in read}
        if "time" in read and read["time"] + 1 in self._hinting_at("second"):
            columns["second"] = read["time"] + 1
        for year in self._hinting_at("year"):
            if guess := self._with_time_format({"year": year, **columns}):
                return guess
        return self._with_time_format(columns)

    def _with_time_format(self, columns: dict[str, int]) -> Guess:
        rows = [
            cells
            for cells in self._table.sample[:20]
            if is_data(cells) and len(cells) > max(columns.values(), default=0)
        ]
        texts = [" ".join(cells[column] for column in columns.values()) for cells in rows]
        counts = [self._count_in(column) for column in columns.values() if len(columns) == 1]
        time_format = next(_patterns_fitting(texts), None) or next(filter(None, counts), None)
        return self._labelled(columns) | {"time_format": time_format} if time_format else {}

    def rest_of_time(self) -> Guess:
        """Return the columns that may hold the time of day, or its last parts, where those that are read lack them."""
        layout = self._layout
        if "decimal_year" in layout.columns or layout.time_format or layout.has_all("time", "day"):
            return {}
        dated = None if "month" in layout.columns else layout.columns.get("date", layout.columns.get("time"))
        if dated is not None and (layout.has_all("date", "time") or not has_only_days(self._cells[dated])):
            return {}
        if "hour" not in layout.columns:
            clock = self._clock_elsewhere()
            if clock is not None and (dated is not None or "day" in layout.columns) and not self._is_denied("time"):
                return self._labelled({"time": clock} if dated is None else {"date": dated, "time": clock})
        if (
            not layout.has_any("hour", "time")
            and not self._is_denied("time")
            and (guess := self._clock_before_seconds())
        ):
            return guess
        start = ("date",) if "date" in layout.columns else ("month", "day")
        for before, field in pairwise((*start, "hour", "minute", "second")):
            if before in layout.columns and field not in layout.columns:
                parts = self._parts_from(layout.columns[before] + 1, field)
                kept = {part: column for part, column in parts.items() if column in layout.kept}
                return {} if self._is_denied(field) else self._labelled(kept)
        return {}

    def _clock_elsewhere(self) -> int | None:
        """Return a column of times of day: any that has colons, or else an unknown one with six digits in each row."""
        with_colons = self._first(
            self._layout.kept, lambda cells: cells.holds(lambda text: ":" in text and clocks.is_clock(text))
        )
        if with_colons is not None:
            return with_colons
        return self._first(self._unexplained(), lambda cells: cells.passing(_is_packed_clock) == cells.filled)

    def _clock_before_seconds(self) -> Guess:
        """Return the date, with hours and minutes that stand as one number before a column of seconds."""
        read = self._layout.columns
        date: dict[str, int] = {field: read[field] for field in ("year", "month", "day", "date") if field in read}
        for column, each in enumerate(self._layout.headings):
            if each.field == "second" and column - 1 in self._unexplained():
                return self._with_time_format({**date, "time": column - 1, "second": column})
        return {}

    def _is_denied(self, field: str) -> bool:
        return field in self._layout.named and field not in self._layout.columns

    # The place

    def place(self) -> Guess:
        """Return the columns of the epicentre."""
        return self._labelled(next(self._places(), {}))

    def minutes_of_arc(self) -> Guess:
        """Return the unknown columns that may hold decimal minutes, where each follows an angle in whole degrees."""
        minutes = {}
        for field in ("latitude", "longitude"):
            degrees = self._layout.columns[field]
            part = f"{field}_minutes"
            is_open = part not in {*self._layout.columns, *self._layout.named} and degrees + 1 in self._unexplained()
            if not is_open or self._has_fractions(degrees) or not self._cells[degrees + 1].lies_in(0, 60):
                return {}
            minutes[part] = degrees + 1
        return self._labelled(minutes) if any(map(self._has_fractions, minutes.values())) else {}

    def _places(self) -> Iterator[dict[str, int]]:
        """Yield the columns that may be the epicentre's, the likeliest first."""
        layout = self._layout
        sides = []
        for field in ("latitude", "longitude"):
            known = [layout.columns[field]] if field in layout.columns else []
            sides.append(known or [column for column in self._hinting_at(field) if self._has_angles(column, field)])
        for latitude, longitude in product(*sides):
            yield {"latitude": latitude, "longitude": longitude}
        for column in layout.kept:
            cells = self._cells[column]
            if cells.holds(lambda text: len(list(filter(_is_like_an_angle, spellings.angles_in(text)[:2]))) == 2):
                firsts = [angle for form in cells.forms for angle in spellings.angles_in(form.text)[:1]]
                has_far_first = not all(_is_angle("NS", angle) for angle in firsts)
                is_written_xy = cells.first.lower().startswith(("point", "["))
                yield {"longitude_latitude" if has_far_first or is_written_xy else "latitude_longitude": column}
        unexplained = self._unexplained()
        for start in unexplained:
            run = range(start, start + len(_DEGREES_AND_MINUTES))
            if set(run) <= set(unexplained) and all(map(self._fits_part_of_angle, run, _DEGREES_AND_MINUTES.values())):
                yield dict(zip(_DEGREES_AND_MINUTES, run, strict=True))
        for left, right in pairwise(sorted({*unexplained, *sides[0], *sides[1]})):
            for latitude, longitude in ((left, right), (right, left)):
                has_both = self._has_angles(latitude, "latitude") and self._has_angles(longitude, "longitude")
                if has_both and right == left + 1:
                    yield {"latitude": latitude, "longitude": longitude}

    def _fits_part_of_angle(self, column: int, limits: tuple[int, int]) -> bool:
        """Say whether a column has whole degrees, or minutes with decimals, within limits."""
        are_minutes = limits[0] == 0
        return self._cells[column].lies_in(*limits) and bool(self._cells[column].find(_is_like_an_angle)) == are_minutes

    def _has_angles(self, column: int, field: str) -> bool:
        cells = self._cells[column]
        hemispheres = "NS" if field == "latitude" else "EW"
        if self._heading(column).unit in ("km", "m") or not cells.find(_is_like_an_angle):
            return False
        return 10 * cells.passing(partial(_is_angle, hemispheres)) >= 9 * cells.filled

    # Depths and magnitudes

    def depth(self) -> int | None:
        """Return the column that may hold the depth: by its heading, as a point's third coordinate, or by its place."""
        layout = self._layout
        hinted = self._first(self._hinting_at("depth_km"), lambda cells: any(cells.numbers))
        if hinted is not None:
            return hinted
        place = max(column for field, column in layout.columns.items() if field.startswith(("latitude", "longitude")))
        if self._cells[place].holds(spellings.third_coordinate):
            return place
        # Where the headings give the place, they would give a depth further off as well.
        near = (place + 1, place + 2) if self._is_place_named() else (place + 1,)
        fitting = [column for column in near if self._may_hold_depths(column)]
        fitting = [column for column in fitting if 2 * self._cells[column].filled > self._cells[place].filled]
        deepest = max(fitting, key=lambda column: max(self._cells[column].numbers), default=None)
        if deepest is None or self._cells[deepest].count(_LARGEST_USUAL_MAGNITUDE, DEEPEST_KM):
            return deepest
        others = set(self.magnitudes(by_values=True)) - {fitting[0]}
        return fitting[0] if others or layout.magnitude_columns() else None

    def depth_units(self) -> tuple[int, set[str | None]] | None:
        """Return the column that gives the depth's unit in each row, with the units that it names."""
        layout = self._layout
        for column in {layout.columns["depth_km"] + 1, *self._hinting_at("depth_km")} & layout.kept.keys():
            cells = self._cells[column]
            # A capital M is a magnitude, or stands for manual.
            if cells.forms and not cells.find(lambda text: text == "M" or spellings.has_digit(text)):
                units = {heading(f"depth ({form.text})").unit for form in cells.forms}
                if units <= {"km", "m", "other length"}:
                    return column, units
        return None

    def _may_hold_depths(self, column: int) -> bool:
        if column not in self._hinting_at(None) or not self._cells[column].lies_in(-10, DEEPEST_KM):
            return False
        found = self._heading(column)
        if found.unit:
            return found.unit == "km"
        # Whole numbers under a heading such as `nobs` are a count.
        return self._is_place_named() or self._has_fractions(column) or not found.text.isascii()

    def _is_place_named(self) -> bool:
        return not self._layout.named.isdisjoint(("latitude", *PAIRS))

    def magnitudes(self, by_values: bool = False) -> list[int]:
        """Return the columns whose headings may mean a magnitude, or else, `by_values`, any whose values may."""
        hinted = [column for column in self._hinting_at("magnitude") if _has_magnitudes(self._cells[column])]
        if hinted or not by_values:
            return hinted
        fitting = [column for column in self._unexplained() if _has_magnitudes(self._cells[column])]
        # Counts have no decimals. Correlations stay between 0 and 1, and errors and distances are mostly smaller.
        fitting = [column for column in fitting if self._has_fractions(column)]
        return sorted(fitting, key=lambda column: (self._cells[column].lies_in(0, 1), -self._cells[column].median))


def _may_head(title: Heading, cells: Column) -> bool:
    if title.field in ("date", "time"):
        return cells.holds(clocks.has_date) or cells.holds(clocks.is_clock)
    if title.field in ("latitude", "longitude"):
        return cells.holds(_is_like_an_angle)
    return not (title.scale or title.field in ("depth_km", "magnitude")) or cells.holds(spellings.has_digit)


def _has_magnitudes(cells: Column) -> bool:
    numbers = [number for number in cells.numbers if number and not spellings.is_no_magnitude(number)]
    odd = sum(cells.numbers[number] for number in numbers if not -5 < number < 10)
    return 50 * odd < sum(cells.numbers[number] for number in numbers)


def _is_angle(hemispheres: str, text: str) -> bool:
    return spellings.fault_of(partial(spellings.degrees, hemispheres=hemispheres), text) is None


def _patterns_fitting(texts: list[str]) -> Iterator[str]:
    for parts in product(_DATE_PATTERNS, ("", " ", "T", "_", "-", "."), _CLOCK_PATTERNS):
        reader = clocks.TimeReader(pattern="".join(parts))
        # Some cell must have all its digits, or 1506 would pass for 00:15:06.
        packed = re.findall(r"(?:%[YymdHMS]){2,}", "".join(parts))
        runs = ".*".join(rf"\d{{{len(datetime(2000, 1, 1).strftime(each))}}}" for each in packed)
        is_filled = any(re.search(runs, re.sub(r"[.,]\d+$", "", text)) for text in texts)
        if is_filled and all(spellings.fault_of(reader.time, text) is None for text in texts):
            yield "".join(parts)
