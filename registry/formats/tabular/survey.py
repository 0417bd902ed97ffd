"""Go through a table once, to settle what no single row shows. What stays open is refused or reported."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import islice, pairwise
from math import pi
from statistics import median

from registry.errors import UnreadableError, UsageError
from registry.formats.authorities import are_row_numbers
from registry.formats.conversions import Options
from registry.formats.lines import DEEPEST_KM, Misread, are_placeholders
from registry.formats.reading import zone_named
from registry.formats.tabular import clocks
from registry.formats.tabular.clocks import Clock
from registry.formats.tabular.headings import TIMES, is_comment, is_row
from registry.formats.tabular.layout import Layout, is_number
from registry.formats.tabular.producers import AGENCIES
from registry.formats.tabular.rows import SAMPLE_ROWS, Row, Table
from registry.formats.tabular.spellings import BLANKS, is_code, is_no_length, length, number, unformatted

Doubt = Callable[[str, int | None], None]
"""Hears of a reading that may be wrong, with its line."""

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


def note_doubts(table: Table, layout: Layout, doubt: Doubt) -> None:
    _note_what_is_missing(table, layout, doubt)
    _note_odd_values(table, layout, doubt)
    _note_fuller_column(table, layout, doubt)
    _note_rest_of_time(table, layout, doubt)
    _note_calendar(table, layout, doubt)
    _note_shared_ids(table, layout, doubt)


def note_errors_in_metres(table: Table, layout: Layout, doubt: Doubt) -> None:
    """For a table whose depths are kilometres. Programs that relocate events often give their errors in metres."""
    for name in ("horizontal_uncertainty_km", "depth_uncertainty_km"):
        own, errors = layout.heading(name), [each for each in _numbers(table, layout, name) if not is_no_length(each)]
        if errors and not own.unit and median(errors) > _LARGEST_ERROR_KM:
            cause = f"{own.text!r} is read as kilometres, though most of its values are over {_LARGEST_ERROR_KM}"
            doubt(f"{cause}; if they are metres, add (m) to the heading, or give --column {name}=", table.line)


def shell_word(name: str, text: str) -> str:
    """Return the value of a --column option, as it must be typed."""
    return f"{name}={text}" if re.fullmatch(r"[\w/.-]+", text) else repr(f"{name}={text}")


def _note_what_is_missing(table: Table, layout: Layout, doubt: Doubt) -> None:
    """A field that stands under an unknown heading must not go missing without a word."""
    numbers = [n for n in layout.kept if is_row(2 * table.values(n)[:1])]
    for name, candidates in (
        ("magnitude", [] if layout.scales or layout.repeats_from else numbers),
        ("depth_km", [n for n in numbers if _LIKE_DEPTH.match(layout.names[n])]),
    ):
        if candidates and name not in layout.columns and name not in layout.named:
            texts = ", ".join(repr(layout.headings[n].text) for n in candidates[:8])
            remedy = f"if it is among {texts}, give --column {name}=HEADING"
            doubt(f"no column is known to hold the {name.removesuffix('_km')}; {remedy}", table.line)


def _note_odd_values(table: Table, layout: Layout, doubt: Doubt) -> None:
    latitudes, longitudes = (_numbers(table, layout, name) for name in ("latitude", "longitude"))
    if are_placeholders(latitudes) and are_placeholders(longitudes):
        doubt("latitude and longitude are 0, which is most likely a placeholder; --column can name others", table.line)
    elif _are_radians(latitudes, pi / 2) and _are_radians(longitudes, 2 * pi):
        doubt("all places are read as in the Gulf of Guinea; if the angles are radians, convert them", table.line)
    if "magnitude" not in layout.named and are_placeholders(_numbers(table, layout, "magnitude")):
        doubt("all magnitudes are 0, which is most likely a placeholder; if so, give --column magnitude=", table.line)


def _numbers(table: Table, layout: Layout, name: str) -> list[float]:
    texts = table.values(layout.columns[name]) if name in layout.columns else []
    return [float(number(text)) for text in texts if is_number(text)]


def _are_radians(angles: list[float], largest: float) -> bool:
    """With under three decimals, they would place nothing."""
    return len(angles) > 2 and max(map(abs, angles)) <= largest and any(each != round(each, 2) for each in angles)


def _note_fuller_column(table: Table, layout: Layout, doubt: Doubt) -> None:
    """Of two columns for one field, only one is read."""

    def has(cells: list[str], column: int) -> bool:
        return column < len(cells) and cells[column] not in BLANKS

    rows = list(filter(is_row, table.sample))
    for n in layout.kept:
        name = layout.headings[n].field or ""
        if name in {"latitude", "longitude", "depth_km", "magnitude"} & layout.columns.keys() - layout.named:
            read = layout.columns[name]
            if any(has(cells, n) and not has(cells, read) for cells in rows):
                cause = f"column {read + 1} is read for {name}, but is empty in rows that have it in column {n + 1}"
                doubt(f"{cause}; to read that one, give --column {name}={n + 1}", table.line)


def _note_calendar(table: Table, layout: Layout, doubt: Doubt) -> None:
    """A historical catalog may start in such years, but soon leaves them."""
    texts = table.values(layout.date_column())
    years = [(text, year) for text in texts if (year := _year_in(text))]
    for span, remedy in _CALENDARS.items():
        if years and all(year in span for _, year in years):
            doubt(f"{years[0][0][:40]!r} is read as written; {remedy}", table.line)


def _year_in(text: str) -> int | None:
    if date := clocks.split_date(text)[0]:
        return max(date.numbers)
    return int(match[0]) if (match := re.match(r"\d{1,4}(?![\d:])", text)) else None


def _note_rest_of_time(table: Table, layout: Layout, doubt: Doubt) -> None:
    """Without its hour, minute or second, a time still looks sound."""
    columns = layout.columns
    if "time" in columns and _starts_with(table, columns["time"], clocks.is_day):
        for n in [n for n in layout.kept if _starts_with(table, n, _CLOCK.search)][:1]:
            remedy = f"give --column date={columns['time'] + 1} --column time={n + 1}"
            doubt(f"the times have no time of day; if it is in column {n + 1}, {remedy}", table.line)
    dates = table.values(columns["date"]) if "date" in columns else []
    if not {"date", "day"} & columns.keys() or "time" in columns or not all(map(clocks.is_day_or_midnight, dates)):
        return
    parts = ("day" if "day" in columns else "date", "hour", "minute", "second")
    for before, name in pairwise(parts):
        if name in columns:
            continue
        clocks_of_day = [n for n in layout.kept if name == "hour" and _starts_with(table, n, _CLOCK.search)]
        counts = [n for n in layout.kept if n == columns[before] + 1 and _starts_with(table, n, _SIXTIETHS.fullmatch)]
        name = "time" if clocks_of_day else name
        if (candidates := clocks_of_day or counts) and name not in layout.named:
            text = layout.headings[candidates[0]].text or str(candidates[0] + 1)
            remedy = f"if it is {text!r}, give --column {shell_word(name, text)}"
            doubt(f"no column is known to hold the {'time of day' if clocks_of_day else name}; {remedy}", table.line)
        return


def _starts_with(table: Table, column: int, test: Callable[[str], object]) -> bool:
    return bool(values := table.values(column)[:3]) and all(map(test, values))


def _note_shared_ids(table: Table, layout: Layout, doubt: Doubt) -> None:
    """A column named id may hold a cluster's number. Where rows are dated, they are revisions."""
    if "id" not in layout.columns or {"updated", "origin_id"} & layout.columns.keys():
        return
    place = [layout.columns[name] for name in ("id", *TIMES, "latitude", "longitude") if name in layout.columns]
    rows = dict.fromkeys(
        tuple(cells[n] for n in place) for cells in table.sample if len(cells) > max(place) and is_row(cells)
    )
    for code, count in Counter(row[0] for row in rows if is_code(row[0])).most_common(1):
        if count > 1:
            cause = f"rows that differ in time or place share the id {code[:40]!r}, so one may replace another"
            doubt(f"{cause}; if they are separate events, give --column id=", table.line)


_SECONDS_A_YEAR = 365.25 * 86_400
_LOCAL_TIME = re.compile(
    r"(?i:\blocal time|\bhora local|\bortszeit|\bheure locale)"
    r"|\b(?:UTC|GMT) ?[+-] ?0?[1-9]|\b(?:JST|KST|CES?T|NZ[SD]?T)\b"
)
_RUN_TOGETHER = re.compile(r"(?:1\d|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:[01]\d|2[0-3])(?:[0-5]\d)?")


@dataclass
class Conventions:
    clock: Clock
    short_years: bool
    """Whether a column of years leaves out the century."""
    depth_power: int
    """Of ten, from the table's depths to metres."""
    doubts_depths: bool
    """Whether one that is too deep for kilometres may be in metres."""
    mark: str
    """Its decimal mark."""
    lost_zeros: bool
    """Whether its times of day are numbers, in which 01:23:45 is 12345."""
    numbered: bool
    """Whether its codes only count its rows."""


@dataclass
class _Tally:
    """How many rows are of each kind, and the first of each."""

    counts: Counter[str] = field(default_factory=Counter)
    firsts: dict[str, tuple[str, int]] = field(default_factory=dict)

    def add(self, kind: str, text: str, line: int) -> None:
        self.counts[kind] += 1
        if kind not in self.firsts:
            self.firsts[kind] = text[:40], line

    def refusal(self, kind: str, cause: str) -> UnreadableError:
        text, line = self.firsts[kind]
        return UnreadableError(cause.replace("{}", repr(text), 1), line=line)


def settle(table: Table, layout: Layout, producer: str | None, options: Options, doubt: Doubt) -> Conventions:
    """This may add to `layout.negated`."""
    angles = [text for name in ("latitude", "longitude") if name in layout.columns for text in _of(table, layout, name)]
    mark = "," if 2 * sum("," in text for text in angles) > sum("." in text for text in angles) else "."
    tally = _go_through(_telling_rows(table, layout, producer), layout, mark)
    for name, side in (("latitude", "south"), ("longitude", "west")):
        _settle_side(layout, name, side, tally)
        if (own := layout.heading(name)).unit == "radians":
            raise UnreadableError(f"has the column {own.text!r}; convert it to degrees", line=table.line)
    order, zone = _order(tally, options, doubt), _zone(table, layout, producer, options, doubt)
    clock = Clock(order, zone, _epoch(table, layout, producer, tally))
    short_years = "date_order" in options and "full year" not in tally.counts
    note_doubts(table, layout, doubt)
    depth_power = _depth_power(layout, producer, tally, options, doubt)
    if depth_power:
        note_errors_in_metres(table, layout, doubt)
    doubts_depths = bool(depth_power) and "depth_unit" not in options
    return Conventions(
        clock,
        short_years,
        depth_power,
        doubts_depths,
        mark,
        _lost_zeros(table, layout),
        _is_numbered(table, layout, producer, mark),
    )


def _is_numbered(table: Table, layout: Layout, producer: str | None, mark: str) -> bool:
    if "id" not in layout.columns or producer in AGENCIES:
        return False
    column = layout.columns["id"]
    rows = (cells for _, cells in table.rows() if column < len(cells) and is_row(cells) and not is_comment(cells))
    return are_row_numbers(unformatted(cells[column], mark) for cells in rows if is_code(cells[column]))


def too_deep(depth: str, layout: Layout) -> str:
    heading = layout.heading("depth_km").text
    return f"has the depth {depth!r} under {heading!r}, too deep for kilometres; give --depth-unit m if they are metres"


def _of(table: Table, layout: Layout, name: str) -> list[str]:
    return table.values(layout.columns[name])


def _telling_rows(table: Table, layout: Layout, producer: str | None) -> Iterator[Row]:
    """ComCat fixes its dates and units, so the first rows show whether a spreadsheet has changed them."""
    is_as_sent = producer == "usgs" and all(map(clocks.is_iso, table.values(layout.date_column())))
    return islice(table.rows(), SAMPLE_ROWS if is_as_sent else None)


def _go_through(rows: Iterator[Row], layout: Layout, mark: str) -> _Tally:
    tally, columns = _Tally(), layout.columns
    tests: list[tuple[Callable[[str, str], str | None], str, int]]
    tests = [(_kind_of_year if "year" in columns else _date, "", layout.date_column())]
    tests += [(_depth, mark, columns["depth_km"])] if "depth_km" in columns else []
    tests += [(_sign, name, columns[name]) for name in ("latitude", "longitude") if _side(layout, name)]
    for line, cells in rows:
        for test, argument, column in tests:
            if column < len(cells) and cells[column] and (kind := test(cells[column], argument)):
                tally.add(kind, cells[column], line)
    return tally


def _date(text: str, _: str) -> str | None:
    if clocks.is_iso(text):
        return "full year"
    date = clocks.split_date(text)[0]
    if date is None:
        counted = re.fullmatch(r"-?(\d{6,13})(?:\.\d+)?", text, re.ASCII)
        return counted and ("milliseconds" if len(counted[1]) > 11 else "seconds")
    first, second, _year = date.numbers
    if date.short_year or date.order:
        return "short year" if date.short_year else "full year"
    return "dmy" if 31 >= first > 12 >= second else "mdy" if 31 >= second > 12 >= first else "either"


def _kind_of_year(text: str, _: str) -> str | None:
    return (
        "short year column" if re.fullmatch(r"\d\d?(?:[.,]0*)?", text) else "full year" if text[-1].isdigit() else None
    )


def _depth(text: str, mark: str) -> str | None:
    try:
        depth = float(length(text, mark))
    except Misread:
        return None
    return None if is_no_length(depth) else "deep" if abs(depth) > DEEPEST_KM else "above" if depth < 0 else "below"


def _sign(text: str, name: str) -> str | None:
    try:
        angle = float(number(text))
    except Misread:
        return None
    return f"{'positive' if angle > 0 else 'negative'} {name}" if angle else None


def _side(layout: Layout, name: str) -> str | None:
    """Return what a heading has of south or west."""
    unit = layout.heading(name).unit
    return unit if name not in layout.named and unit in ("s", "w", "s?", "w?") else None


def _settle_side(layout: Layout, name: str, side: str, tally: _Tally) -> None:
    """Values that are all negative have their sign already."""
    if f"positive {name}" not in tally.counts:
        return
    if _side(layout, name) == side[0] and f"negative {name}" not in tally.counts:
        layout.negated.add(name)
        return
    text = layout.heading(name).text
    raise tally.refusal(
        f"positive {name}",
        f"has {{}} in the column {text!r}, whose name may mean degrees {side}; "
        f"give --column {shell_word(name, '-' + text)} if it does, "
        f"or --column {shell_word(name, text)} to take the values as they are",
    )


def _order(tally: _Tally, options: Options, doubt: Doubt) -> str | None:
    counts, order = tally.counts, options.get("date_order")
    short = "short year" if "short year" in counts else "short year column" if "full year" not in counts else None
    if short in counts and short:
        if order is None:
            choices = "dmy, mdy or ymd" if short == "short year" else "ymd"
            cause = (
                f"has {{}}, without a century; give --date-order {choices} to read such years as {clocks.SHORT_YEARS}"
            )
            raise tally.refusal(short, cause)
        doubt(f"years of two digits are read as {clocks.SHORT_YEARS}", tally.firsts[short][1])
    shown = [each for each in ("dmy", "mdy") if each in counts]
    if order or len(shown) == 1 or not (shown or "either" in counts):
        return order or next(iter(shown), None)
    if shown:
        cause = f"has {{}} with the month first, and {tally.firsts['dmy'][0]!r} with the day first"
        raise tally.refusal("mdy", f"{cause}; correct the dates, or give --date-order dmy or mdy")
    raise tally.refusal(
        "either", "has {}, and no date that shows whether day or month is first; give --date-order dmy or mdy"
    )


def _epoch(table: Table, layout: Layout, producer: str | None, tally: _Tally) -> int | None:
    """A number is taken to count from 1970 where the heading says so, or its size leaves no other reading."""
    counts = tally.counts
    unit = "milliseconds" if "milliseconds" in counts else "seconds"
    if "date" in layout.columns or "time" not in layout.columns:
        return None
    if unit not in counts or counts["full year"] > counts[unit]:
        return None
    if producer == "usgs" and "." not in tally.firsts[unit][0]:
        return 3
    name, first = layout.heading("time").name, tally.firsts[unit][0]
    if name not in ("epoch", "unixtime"):
        count = r"-?\d{9,13}" if name == "timestamp" else r"1[0-8]\d{8}(?:\d{3})?"
        if not re.fullmatch(rf"{count}(?:\.\d+)?", first):
            return None
        if all(map(_RUN_TOGETHER.fullmatch, _of(table, layout, "time"))):
            remedy = "write dates with their seconds, or head a count from 1970 `epoch`"
            raise tally.refusal(unit, f"has {{}}, which could be a date and an hour or a count from 1970; {remedy}")
        _require_same_year(table, layout, tally, unit)
    return 3 * (unit == "milliseconds")


def _require_same_year(table: Table, layout: Layout, tally: _Tally, unit: str) -> None:
    """Beside a column of years, a time such as 1223145824 may be 23 December, 14:58:24."""
    year = 1970 + float(tally.firsts[unit][0]) / (1000 if unit == "milliseconds" else 1) / _SECONDS_A_YEAR
    for n in (n for n in layout.kept if layout.headings[n].field in ("year", "decimal_year")):
        if (stated := re.match(r"\d{4}", "".join(table.values(n)[:1]))) and abs(int(stated[0]) - year) > 2:
            remedy = "name other columns for the time, as in --column decimal_year=HEADING"
            raise tally.refusal(unit, f"has {{}}, which as a count from 1970 is not in {stated[0]}, its year; {remedy}")


def _lost_zeros(table: Table, layout: Layout) -> bool:
    """One time of day with six digits shows that none is only hours and minutes."""
    texts = _of(table, layout, "time") if "time" in layout.columns and {"date", "day"} & layout.columns.keys() else []
    numbers = [match[1] for text in texts if (match := re.fullmatch(r"(\d{1,6})(?:[.,]\d+)?", text))]
    return len(numbers) == len(texts) and any(len(each) == 6 for each in numbers)


def _zone(table: Table, layout: Layout, producer: str | None, options: Options, doubt: Doubt) -> tzinfo | None:
    headings = [layout.heading(name) for name in TIMES if name in layout.columns]
    values = [text for name in ("time", "date") if name in layout.columns for text in _of(table, layout, name)[:1]]
    is_stated = any(re.search(r":\d\d(?:[.,]\d*)? ?(?:Z|UTC|[+-]\d\d:?\d\d)$", text) for text in values)
    if "timezone" in options:
        if is_stated:
            doubt(f"--timezone has no effect on times that state their zone, as {values[0][:40]!r} does", None)
        return zone_named(options["timezone"])
    if is_stated:
        return None
    remedy = "give its zone, as in --timezone Asia/Tokyo or --timezone +09:00"
    for own in headings:
        if own.unit and own.unit[0] in "+-":
            with suppress(UsageError):
                return zone_named(own.unit)
        if own.unit and own.unit[0] in "+-" or own.unit == "local":
            raise UnreadableError(f"has local time in the column {own.text!r}; {remedy}", line=table.line)
    _note_other_clock(table, layout, doubt)
    if producer == "koeri":
        doubt("times are read as UTC, but KOERI lists Turkish time; if so, give --timezone Europe/Istanbul", None)
    if not any(own.unit == "utc" for own in headings):
        zones = [n for n in layout.kept if layout.names[n] in ("timezone", "zone", "tz")]
        stated = [text for n in zones for text in table.values(n) if text.upper() not in ("UTC", "GMT", "Z", "0")]
        if stated and "net" not in layout.names:
            raise UnreadableError(f"has a column of time zones, with {stated[0][:40]!r}; {remedy}", line=table.line)
        if said := _LOCAL_TIME.search(table.preamble):
            doubt(
                f"times are read as UTC, though {said[0]!r} stands above the table; if they are local, {remedy}", None
            )
    return None


def _note_other_clock(table: Table, layout: Layout, doubt: Doubt) -> None:
    """Beside a date or a time that is headed UTC, one that is not may be local."""
    unread = [layout.headings[n] for n in layout.kept if table.values(n)]
    for name, other in ("time", "date"), ("date", "time"):
        own = layout.heading(name)
        if not own.text or own.unit or name in layout.named:
            continue
        if twins := [each.text for each in unread if each.field == name and each.unit == "utc"]:
            remedy = f"give --column {shell_word(name, twins[0])}, or --timezone"
        elif layout.heading(other).unit == "utc" and any(each.field == other for each in unread):
            remedy = f"name the local {other} with --column {other}=HEADING and give --timezone"
        else:
            continue
        doubt(f"{own.text!r} is read as the {name} in UTC; if it is local, {remedy}", table.line)


def _depth_power(layout: Layout, producer: str | None, tally: _Tally, options: Options, doubt: Doubt) -> int:
    own, counts = layout.heading("depth_km"), tally.counts
    depths = counts["deep"] + counts["above"] + counts["below"]
    if 2 * counts["above"] > depths > 2 and "depth_km" not in layout.named:
        remedy = f"if they are elevations, give --column {shell_word('depth_km', '-' + own.text)}"
        doubt(f"most depths are negative, which is above sea level; {remedy}", tally.firsts["above"][1])
    if unit := options.get("depth_unit") or (own.unit == "m" and "m"):
        return 0 if unit == "m" else 3
    if own.unit == "other length":
        raise UnreadableError(f"has the column {own.text!r}; convert it to kilometres, or give --column depth_km=")
    if 2 * counts["deep"] > depths or (counts["deep"] > 1 and 20 * counts["deep"] > depths):
        if producer == "seismostats" and own.unit is None:
            return 0
        text, line = tally.firsts["deep"]
        raise UnreadableError(f"{too_deep(text, layout)}, or --depth-unit km", line=line)
    return 3
