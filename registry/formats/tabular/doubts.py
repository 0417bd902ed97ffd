"""Report what a table's first rows make doubtful, where it can be read all the same."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from math import pi
from statistics import median

from registry.formats.locations import are_placeholders
from registry.formats.tabular import clocks, looks
from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.naming import is_code
from registry.formats.tabular.numbers import BLANKS, is_no_length, number
from registry.formats.tabular.rows import Table
from registry.formats.tabular.searching import is_row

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
    return [float(number(text)) for text in texts if looks.is_number(text)]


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
