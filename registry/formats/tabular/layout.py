"""Work out which column of a table holds what, by its heading, its neighbours and its values."""

import dataclasses
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC
from functools import cached_property, lru_cache, partial
from typing import NamedTuple
from xml.parsers import expat

from registry.errors import UnreadableError
from registry.formats.lines import Misread
from registry.formats.tabular import clocks, spellings
from registry.formats.tabular.headings import (
    AFTER,
    ANGLE_PARTS,
    PAIRS,
    PARTS_OF_ANGLES,
    TIMES,
    Heading,
    NamedColumns,
    column_named,
    heading,
    numbers_up_to,
)
from registry.formats.tabular.rows import Column, Table
from registry.formats.tabular.spellings import as_float, bare_number, has_digit
from registry.formats.tabular.words import TYPES
from registry.times import DAY, parse_time

_ERROR_OF = re.compile(r"(?:sigma|sig|err|error|unc)(.+)|(.+?)(?:sigma|err|error|unc|uncertainty)")
_PLANES = (("strike", "dip", "rake"), ("strike2", "dip2", "rake2"))
_OF_ANGLE = r"(?:l[ao]|lat(?:itude?)?|lon(?:g|gitude?)?)?[\W_]*(?:arc)?(?:{})\W*"
_MINUTES = re.compile(_OF_ANGLE.format("m|min[a-z]*|['′]"), re.IGNORECASE)
_SECONDS = re.compile(_OF_ANGLE.format("s|se[cgk][a-z]*|''|[\"″]"), re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?\d{1,3}(?:[.,]0*)?")
_WHOLE_MINUTE = re.compile(r"(?<![\d:+-])\d\d?:\d\d(?::00)?(?![\d:.,])")
_FAR_FROM_ZERO = 2
"""No earthquake has this magnitude on one scale and 0 on another."""
_ALLOWED_UNITS = {"minimum_distance_deg": (None, "deg"), "standard_error_s": (None, "s", "s?")}
"""With any other unit, the column is not that field."""
_TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")


class Scale(NamedTuple):
    """A column of magnitudes of one type, which is "" where nothing states it."""

    type: str
    column: int
    uncertainty_column: int | None = None
    zero_is_none: bool = False
    fills_gaps: bool = False
    """Whether it is preferred in the rows that have no magnitude further up the list of --column."""


@dataclasses.dataclass
class Layout:
    """Which column holds what. Columns count from 0, and the fields are those of `headings.FIELDS`."""

    headings: list[Heading]
    columns: dict[str, int] = dataclasses.field(default_factory=dict)
    """The column of each field that the table has."""
    named: set[str] = dataclasses.field(default_factory=set)
    """The fields that --column has spoken of."""
    negated: set[str] = dataclasses.field(default_factory=set)
    """The fields whose values have the opposite sign."""
    pair: str | None = None
    """One of `headings.PAIRS`, if latitude and longitude have the same column."""
    time_format: str | None = None
    scales: list[Scale] = dataclasses.field(default_factory=list)
    repeats_from: int | None = None
    """In the ISC's tables, where author, type and magnitude start to repeat to the end of the row."""
    kept: dict[int, str] = dataclasses.field(default_factory=dict)
    """The name of the custom tag of each column that QuakeML has no place for."""

    @cached_property
    def names(self) -> list[str]:
        return [each.name for each in self.headings]

    @cached_property
    def tags(self) -> list[str]:
        return tags_for([each.text for each in self.headings])

    @cached_property
    def by_name(self) -> dict[str, int]:
        """The first column whose heading has each name."""
        return {name: self.names.index(name) for name in self.names}

    @cached_property
    def time_and_place_columns(self) -> list[int]:
        """Where the time and the epicentre stand, once the table is laid out."""
        return [self.columns[field] for field in (*TIMES, "latitude", "longitude") if field in self.columns]

    def heading(self, field: str) -> Heading:
        """Return a field's heading, which is empty if the table lacks the field."""
        return self.headings[self.columns[field]] if field in self.columns else Heading("", "")

    def has_any(self, *fields: str) -> bool:
        return any(field in self.columns for field in fields)

    def has_all(self, *fields: str) -> bool:
        return all(field in self.columns for field in fields)

    def magnitude_columns(self) -> list[int]:
        main = [self.columns["magnitude"]] if "magnitude" in self.columns else []
        return main + [scale.column for scale in self.scales]

    def label(self, column: int) -> str:
        """Return what --column calls a column: its heading if that can mean no other, and else its number."""
        text = self.headings[column].text
        is_plain = 0 < len(text) <= 40 and text.isprintable() and "," not in text and text[0] != "-"
        return text if is_plain and column_named(self.headings, text) == column else str(column + 1)

    def quoted(self, column: int) -> str:
        """Return what a message calls a column."""
        label = self.label(column)
        return f"column {label}" if label.isdigit() else repr(label)

    def date_column(self) -> int:
        """Return the column that has the year, in a table that does not lack it."""
        return next(self.columns[field] for field in ("date", "year", "decimal_year", "time") if field in self.columns)

    def free_columns(self) -> list[int]:
        """Return the columns that are not yet taken for anything."""
        taken: set[int | None] = set(self.columns.values())
        for scale in self.scales:
            taken |= {scale.column, scale.uncertainty_column}
        return [column for column in range(self.repeats_from or len(self.headings)) if column not in taken]

    def offer(self, field: str, column: int) -> None:
        """Take a column for a field, unless that has one or --column has spoken of it."""
        if field not in self.named:
            self.columns.setdefault(field, column)

    def drop(self, *fields: str) -> None:
        """Free the columns of these fields, unless --column has placed them."""
        for field in fields:
            if field not in self.named:
                self.columns.pop(field, None)

    def keep_as_tag(self, field: str) -> None:
        """Make a custom tag of a field's column, unless --column has placed it."""
        if field in self.columns and field not in self.named:
            column = self.columns.pop(field)
            self.kept[column] = self.tags[column]


def tags_for(headings: Sequence[str]) -> list[str]:
    """Return the name of each column's custom tag. No two columns have the same.

    A column goes by its number if its heading gives no name. It has that number added if it repeats a heading, or if
    another heading gives the same name, as `n(M>5)` and `n(M<5)` do.
    """
    headings_giving = Counter(map(tag_named_after, set(headings)))
    seen = set()
    tags = []
    for number, text in enumerate(headings, 1):
        name = tag_named_after(text)
        if not name:
            tags.append(f"column{number}")
        elif text in seen or headings_giving[name] > 1:
            tags.append(f"{name}_column{number}")
        else:
            tags.append(name)
        seen.add(text)
    return tags


@lru_cache(maxsize=1024)
def tag_named_after(text: str) -> str | None:
    """Return the name of the custom tag for a heading. It keeps letters of any script, so columns stay apart."""
    words = "".join(map(_as_in_tags, unicodedata.normalize("NFKC", text))).split()
    name = "_".join(words).strip("_")[:60]
    if not name:
        return None
    # The index would take modificationTime for the row's date.
    return name if _is_xml_name(name) and name != "modificationTime" else f"_{name}"


def _as_in_tags(character: str) -> str:
    """Return a letter or a digit as a tag can have it, and a space for a character that only separates those."""
    if character not in "_.-" and unicodedata.category(character)[0] not in "LMN":
        return " "
    return character if _is_xml_name(f"_{character}") else f"u{ord(character):04X}"


def _is_xml_name(name: str) -> bool:
    """Say whether every parser takes a name. Expat takes fewer letters than lxml: those of XML's 4th edition."""
    try:
        expat.ParserCreate().Parse(f"<{name}/>", True)
    except expat.ExpatError:
        return False
    return True


def lay_out(table: Table, named: NamedColumns) -> Layout:
    """Find the column of each field that a table has."""
    layout = Layout(list(map(_heading_over, table.headings, table.columns)))
    if table.markup_column is not None:
        layout.columns["markup"] = table.markup_column
    for field, text in named.items():
        _place_as_named(layout, table, field, text)
    if layout.names[-4:] == ["depfix", "author", "type", "mag"]:
        layout.repeats_from = len(layout.headings) - 3
    _place_by_headings(layout, table)
    _place_pair(layout)
    _place_parts_of_angles(layout, table)
    for column in layout.free_columns():
        _place_by_neighbour_and_values(layout, table, column)
    _place_uncertainties_of_scales(layout)
    _find_scales_with_placeholders(layout, table)
    _choose_time(layout, table)
    _drop_what_is_incomplete(layout)
    if "magnitude_type" in layout.columns and table.columns[layout.columns["magnitude_type"]].holds(str.isdigit):
        layout.drop("magnitude_type")  # An agency's own numbers for them.
    for column in layout.free_columns():
        if not _is_row_index(layout, table, column):
            layout.kept[column] = layout.tags[column]
    return layout


def _heading_over(text: str, cells: Column) -> Heading:
    """Take a heading apart. Over dates, `hour` is the time, for which several languages have the same word."""
    found = heading(text)
    return found._replace(field="time") if found.field == "hour" and cells.holds(clocks.has_date) else found


def lacking(layout: Layout, table: Table) -> list[str]:
    """Return those of time, date, latitude and longitude that no column is known to hold."""
    fields = [field for field in ("latitude", "longitude") if field not in {*layout.columns, *layout.named}]
    if layout.has_any("date", "year", "decimal_year"):
        return fields
    if "time" not in layout.columns:
        return ["time", *fields]
    has_only_clocks = not layout.time_format and table.columns[layout.columns["time"]].holds(_is_only_a_clock)
    return ["date", *fields] if has_only_clocks else fields


def fits(table: Table, named: NamedColumns) -> bool:
    """Say whether the columns that are headed as the time and the place hold such values."""
    try:
        layout = lay_out(table, named)
    except UnreadableError:
        return False
    tests: dict[str, Callable[[str], object]] = {
        "time": lambda text: _is_date_or_clock(text) or _lies_in(1e8, 1e14, text),
        "date": clocks.has_date,
        "decimal_year": partial(_lies_in, 1000, 2200),
        "month": lambda text: text.isalpha() or _lies_in(0, 12, text),
        "day": partial(_lies_in, 0, 31),
        "latitude": partial(_lies_in, -90, 90),
        "longitude": partial(_lies_in, -360, 360),
    }
    tested = [(table.columns[column], tests[field]) for field, column in layout.columns.items() if field in tests]
    return not lacking(layout, table) and all(2 * cells.passing(test) >= cells.filled for cells, test in tested)


def columns_listed(headings: list[Heading], text: str) -> list[int | None]:
    """Return the column that --column names, or each of several between commas. One that is not there is None."""
    column = column_named(headings, text)
    is_list = "," in text and (column is None or headings[column].text != text)
    return [column_named(headings, each.strip()) for each in text.split(",")] if is_list else [column]


def _place_as_named(layout: Layout, table: Table, field: str, text: str) -> None:
    """Follow one --column option. With no `text`, the table lacks the field."""
    layout.named.add(field)
    if field == "time_format":
        layout.time_format = text
    if field == "time_format" or not text:
        return
    if text.startswith("-") and field in ("latitude", "longitude", "depth_km"):
        layout.negated.add(field)
        text = text[1:]
    listed = columns_listed(layout.headings, text) if field == "magnitude" else [column_named(layout.headings, text)]
    columns = [column for column in listed if column is not None]
    if len(columns) < len(listed):
        raise UnreadableError(f"has no column {text!r} for --column {field}; {listed_headings(table)}")
    if scale := heading(field).scale:
        layout.scales.append(Scale(scale, columns[0]))
        return
    layout.columns[field] = columns[0]
    for column in dict.fromkeys(columns[1:]):
        layout.scales.append(Scale(layout.headings[column].scale or "", column, fills_gaps=True))


def _place_by_headings(layout: Layout, table: Table) -> None:
    """Give each field the best of the columns whose headings name it."""

    def drawbacks(column: int) -> tuple[bool, bool, bool, bool, int]:
        found = layout.headings[column]
        is_angle = found.field in ("latitude", "longitude")
        has_awkward_unit = found.unit in (("m", "km") if is_angle else ("local", "other length"))
        lacks_date = found.field == "time" and not table.columns[column].mostly(clocks.has_date)
        may_be_of_angle = found.field == "minute" and layout.headings[column - 1].field in ("latitude", "longitude")
        is_utc = _repeats_times_in_utc(layout, table, column)
        return has_awkward_unit, lacks_date, may_be_of_angle, not is_utc, found.rank

    candidates = [column for column in layout.free_columns() if layout.headings[column].field]
    for column in sorted(candidates, key=drawbacks):
        field = layout.headings[column].field or ""
        if field == "time" and field in layout.named and field not in layout.columns:
            field = "date" if has_only_days(table.columns[column]) else field  # `time=` denies a time of day.
        if field not in _ALLOWED_UNITS or layout.headings[column].unit in _ALLOWED_UNITS[field]:
            layout.offer(field, column)


def _place_pair(layout: Layout) -> None:
    """Take a column with both angles for each of them, if --column says so or they have none of their own."""
    for pair in PAIRS:
        column = layout.columns.pop(pair, None)
        if column is not None and (pair in layout.named or not layout.has_any("latitude", "longitude")):
            layout.pair = pair
            layout.columns |= {"latitude": column, "longitude": column}


def _repeats_times_in_utc(layout: Layout, table: Table, column: int) -> bool:
    """Say whether a column is headed UTC, and has the times of the others of its field, and as fully."""
    found = layout.headings[column]
    if found.field not in TIMES or found.unit != "utc" or not table.columns[column].mostly(_is_date_or_clock):
        return False
    values = table.values(column)

    def repeats(other: int) -> bool:
        other_values = table.values(other)
        if _count_numbers(values) < _count_numbers(other_values):
            return False
        time = values and parse_time(values[0])
        other_time = other_values and parse_time(other_values[0])
        if time and other_time:
            return abs(time - other_time) <= DAY
        return found.name in (layout.names[other], "utc", "gmt")

    others = [other for other, each in enumerate(layout.headings) if each.field == found.field and each.unit != "utc"]
    return all(map(repeats, others))


def _count_numbers(texts: list[str]) -> int:
    return len(re.findall(r"\d+", " ".join(texts)))


def _place_parts_of_angles(layout: Layout, table: Table) -> None:
    """Find the minutes, seconds and hemisphere that follow the degrees. They count where both angles have the same."""
    if layout.pair or not layout.has_all("latitude", "longitude") or layout.named.intersection(PARTS_OF_ANGLES):
        return
    degrees = {angle: layout.columns[angle] for angle in ("latitude", "longitude")}

    def part_in(column: int, hemispheres: tuple[str, str]) -> str | None:
        if column >= len(layout.headings) or column in degrees.values():
            return None
        if table.columns[column].holds(lambda text: text.upper() in hemispheres):
            return "hemisphere"
        part = "seconds" if "latitude_minutes" in layout.columns else "minutes"
        is_headed_so = (_SECONDS if part == "seconds" else _MINUTES).fullmatch(layout.headings[column].text)
        if not (is_headed_so and table.columns[column].lies_in(0, 60)):
            return None
        return part if all(table.columns[each].mostly_by_value(_WHOLE.fullmatch) for each in degrees.values()) else None

    for step in range(1, len(ANGLE_PARTS) + 1):
        part = part_in(degrees["latitude"] + step, ("N", "S"))
        if not part or part != part_in(degrees["longitude"] + step, ("E", "W")):
            return
        for angle, start in degrees.items():
            layout.drop(*[field for field, column in layout.columns.items() if column == start + step])
            layout.columns[f"{angle}_{part}"] = start + step


def _place_by_neighbour_and_values(layout: Layout, table: Table, column: int) -> None:
    """Place a column whose heading says too little, by the field to its left and by its values."""
    name = layout.names[column]
    scale = layout.headings[column].scale
    left = next((field for field, other in layout.columns.items() if other == column - 1), "")
    follower = AFTER.get((left, name))
    cells = table.columns[column]

    # Of the fields that are known by their neighbour, only a magnitude's type is no number.
    if follower and cells.mostly(lambda text: as_float(text) is not None) != (follower == "magnitude_type"):
        layout.offer(follower, column)
    elif name == "ms" and left == "second" and cells.passing(_is_ten_or_more):
        layout.offer("millisecond", column)
    elif scale and _has_numbers(cells):
        layout.scales.append(Scale(scale, column))
    elif name == "m" and _has_numbers(cells):
        layout.offer("magnitude", column)
    elif name in TYPES and cells.mostly(lambda text: spellings.event_type(text)[0]):
        layout.offer("event_type", column)
    elif name in TYPES and cells.mostly(lambda text: text[0] in "mM" and len(text) < 7):
        layout.offer("magnitude_type", column)
    elif left in TIMES and cells.holds(lambda text: text.upper() in ("AM", "PM")):
        layout.offer("am_or_pm", column)
    elif name == "quality" and "publicid" in layout.names:  # GeoNet's status
        layout.offer("evaluation_status", column)
    elif name == "cd" and "mxx" in layout.names:  # GeoNet's centroid depth
        layout.offer("depth_km", column)


def _place_uncertainties_of_scales(layout: Layout) -> None:
    """Find columns such as `sigmaMw`, or `unc` to the right of `Mw`."""
    for column in layout.free_columns():
        name = layout.names[column]
        is_bare_error = AFTER.get(("magnitude", name)) == "magnitude_uncertainty"
        error_of = _ERROR_OF.fullmatch(name)
        named_type = heading(error_of[1] or error_of[2]).scale if error_of else None
        for index, scale in enumerate(layout.scales):
            if scale.type == named_type or (is_bare_error and scale.column == column - 1):
                layout.scales[index] = scale._replace(uncertainty_column=column)


def _find_scales_with_placeholders(layout: Layout, table: Table) -> None:
    """Set `zero_is_none` where an agency writes 0.0 under each scale that it did not measure."""
    magnitudes = [table.columns[column] for column in layout.magnitude_columns()]
    for index, scale in enumerate(layout.scales):
        cells = table.columns[scale.column]
        zeros = cells.count(0, 0)
        # True zeros are no commoner than the magnitudes around them.
        if zeros > cells.count(-0.9999, 0.9999) - zeros:
            has_false_zero = any(_has_zero_beside_large(cells, other) for other in magnitudes)
            layout.scales[index] = scale._replace(zero_is_none=has_false_zero)


def _has_zero_beside_large(cells: Column, other: Column) -> bool:
    for own_cells, other_cells in zip(cells.batches(), other.batches(), strict=True):
        for own, beside in set(zip(own_cells, other_cells, strict=True)):
            if as_float(own) == 0 and _lies_in(_FAR_FROM_ZERO, 9.89, beside):
                return True
    return False


# The time


def _choose_time(layout: Layout, table: Table) -> None:
    """Keep one set of the columns that give the time. The others become custom tags."""
    columns = layout.columns
    if layout.time_format and layout.named & columns.keys() & set(TIMES):
        layout.drop(*TIMES)
        return
    _correct_column_of_times(layout, table)
    named = layout.named & columns.keys() & set(TIMES)
    chosen = max(_ways_to_the_time(layout, table), key=lambda fields: len(named & set(fields)), default=())
    if not named:
        chosen = _way_with_finer_seconds(layout, table) or chosen

    used = {*chosen, "decimals", "millisecond"}
    clock_column = next((columns[field] for field in ("time", "date") if field in chosen), None)
    if clock_column is not None:
        seconds_follow = columns.get("second") == clock_column + 1 or "second" in named
        if seconds_follow and table.columns[clock_column].mostly_by_value(_WHOLE_MINUTE.search):
            used.add("second")
    if any(columns[field] + 1 == columns.get("am_or_pm") for field in used & columns.keys()):
        used.add("am_or_pm")
    for field in set(TIMES) - used:
        columns.pop(field, None)


def _correct_column_of_times(layout: Layout, table: Table) -> None:
    """Take a column that is headed as the time for the hour or the date, where its values are those."""
    columns = layout.columns
    if "time" not in columns:
        return
    cells = table.columns[columns["time"]]
    if "minute" in columns and "hour" not in columns and cells.mostly(lambda text: len(text) < 3):
        columns["hour"] = columns.pop("time")  # In several languages one word is both.
        return
    may_be_date = "date" not in columns and ("hour" in columns or "time" not in layout.named)
    if may_be_date and has_only_days(cells):
        columns["date"] = columns.pop("time")
        for column in layout.free_columns():
            is_headed_time = layout.headings[column].field == "time"
            if is_headed_time and table.columns[column].holds(clocks.is_clock):
                layout.offer("time", column)


def _ways_to_the_time(layout: Layout, table: Table) -> list[tuple[str, ...]]:
    """Return each set of fields from which this table's times can be read, the best first."""
    columns = layout.columns
    clock_fields = ("time",) if "time" in columns else ("hour", "minute", "second")
    ways: list[tuple[str, ...]] = []

    def is_whole(field: str) -> bool:
        return table.columns[columns[field]].mostly(clocks.is_whole_time)

    is_only_a_clock = layout.has_all("year", "month", "time") and table.columns[columns["time"]].find(_is_only_a_clock)
    if "time" in columns and (not (layout.has_any("date", "day") or is_only_a_clock) or is_whole("time")):
        ways.append(("time",))
    if "date" in columns and not layout.has_any("time", "hour") and is_whole("date"):
        ways.append(("date",))
    if layout.has_all("year", "month", "day"):
        ways.append(("year", "month", "day", *clock_fields))
    if "date" in columns:
        ways.append(("date", *clock_fields))
    if "decimal_year" in columns:
        ways.append(("decimal_year",))
    if layout.has_all("year", "month") or ("year" in layout.named & columns.keys() and "time" not in columns):
        ways.append(("year", "month", "day", *clock_fields))
    return ways


def _way_with_finer_seconds(layout: Layout, table: Table) -> tuple[str, ...] | None:
    """Where a table has the same times in one column and in their parts, return the fields with the finer seconds."""
    whole_field = "time" if "time" in layout.columns else "date"
    if not layout.has_all(whole_field, *_TIME_PARTS[:-1]):
        return None
    if not table.columns[layout.columns[whole_field]].mostly(clocks.is_whole_time):
        return None
    if any(layout.heading(field).unit not in (None, "utc") for field in (whole_field, "hour")):
        return None
    digits_ahead = 0
    for cells in table.sample:
        texts = {field: cells[column] if column < len(cells) else "" for field, column in layout.columns.items()}
        try:
            whole = clocks.TimeReader("dmy").stamp(texts[whole_field])  # Only its time of day counts.
            apart = clocks.with_clock_parts(whole, texts["hour"], texts["minute"], texts.get("second", ""))
        except Misread:
            continue
        if (whole.hour, whole.minute, whole.zone or UTC) == (apart.hour, apart.minute, UTC):
            digits_ahead += _digits_of_second(whole) - _digits_of_second(apart)
    if digits_ahead == 0:
        return None
    return (whole_field,) if digits_ahead > 0 else _TIME_PARTS


def _digits_of_second(stamp: clocks.Stamp) -> int:
    return len(f"{stamp.second or 0:02}{stamp.decimals}".rstrip("0"))


# What is left


def _drop_what_is_incomplete(layout: Layout) -> None:
    """Free the columns that mean nothing without others that the table lacks."""
    for plane in _PLANES:
        if not layout.has_all(*plane):
            layout.drop(*plane)
    # Under a heading such as `Depth (km ± error)`, a lone uncertainty may be the value itself. The survey says so.
    if "depth_km" not in layout.columns:
        layout.drop("depth_uncertainty_km")
    if "magnitude" not in layout.columns and not (layout.scales or layout.repeats_from):
        layout.drop("magnitude_uncertainty")
    if "originid" not in layout.names or "magnitudeid" not in layout.names:
        layout.drop("origin_id", "magnitude_id", "withdrawn")  # Only our own tables mean these as we do.


def listed_headings(table: Table) -> str:
    """Tell a user what --column can name."""
    if table.headings == numbers_up_to(len(table.headings)):
        return f"its columns go by the numbers 1 to {len(table.headings)}"
    texts = [repr(text[:30]) for text in table.headings if text]
    shown = texts if len(texts) <= 30 else [*texts[:30], "…"]
    return f"its headings are {', '.join(shown)}"


def _is_row_index(layout: Layout, table: Table, column: int) -> bool:
    """Tell the nameless first column in which pandas and R count rows. Kept, it would revise events as rows move."""
    return column == 0 and layout.names[0] in ("", "unnamed0") and table.columns[0].mostly(str.isdigit)


# What values look like


def _has_numbers(cells: Column) -> bool:
    """Say whether a column is empty or has numbers, between which words may stand for none."""
    if cells.forms and not cells.find(has_digit):
        return False
    return cells.mostly(lambda text: bare_number(text) is not None or not has_digit(text))


def has_only_days(cells: Column) -> bool:
    """Say whether most of a column's values are dates, with at most the time 00:00:00."""
    if not cells.holds(clocks.is_day_or_midnight):
        return False
    # The first of a form may just happen to be at midnight.
    return cells.mostly(clocks.is_day) or cells.mostly_by_value(clocks.is_day_or_midnight)


def _lies_in(least: float, most: float, text: str) -> bool:
    value = as_float(text)
    return value is not None and least <= value <= most


def _is_ten_or_more(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text.lstrip("0")) > 1


def _is_date_or_clock(text: str) -> bool:
    return clocks.has_date(text) or clocks.is_clock(text)


def _is_only_a_clock(text: str) -> bool:
    return clocks.is_clock(text) and (":" in text or text < "24")
