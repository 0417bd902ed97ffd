"""Work out which column of a table holds what."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC
from functools import cached_property, partial
from typing import NamedTuple

from registry.errors import UnreadableError
from registry.formats.lines import Misread
from registry.formats.tabular import clocks, spellings
from registry.formats.tabular.headings import AFTER, ANGLE_PARTS, KNOWN, TIMES, Heading, column_named, heading
from registry.formats.tabular.rows import Table
from registry.formats.tabular.spellings import BLANKS, number
from registry.times import DAY, parse_time


class Scale(NamedTuple):
    """A column of magnitudes of one type."""

    type: str
    value: int
    uncertainty: int | None = None
    zero_is_none: bool = False


@dataclass
class Layout:
    headings: list[Heading]
    columns: dict[str, int] = field(default_factory=dict)
    """For each field that the table has."""
    named: set[str] = field(default_factory=set)
    """The fields that --column has placed."""
    negated: set[str] = field(default_factory=set)
    scales: list[Scale] = field(default_factory=list)
    repeats_from: int | None = None
    """In the ISC's tables, where author, type and magnitude start to repeat to the end of the row."""
    kept: dict[int, str] = field(default_factory=dict)
    """The name of the custom tag of each column that QuakeML has no place for."""
    magnitude_type: str = ""
    """What --magnitude-type says of the magnitudes that state none."""

    @cached_property
    def names(self) -> list[str]:
        return [each.name for each in self.headings]

    @cached_property
    def by_name(self) -> dict[str, int]:
        return {each.name: n for n, each in reversed(list(enumerate(self.headings)))}

    def heading(self, field: str) -> Heading:
        return self.headings[self.columns[field]] if field in self.columns else Heading("", "")

    def date_column(self) -> int:
        """Return the column that has the year. A table that is laid out has one."""
        return next(self.columns[name] for name in ("date", "year", "decimal_year", "time") if name in self.columns)

    def keep_as_tag(self, field: str) -> None:
        """Make a custom tag of a field's column, unless --column has placed it."""
        if field in self.columns.keys() - self.named:
            column = self.columns.pop(field)
            self.kept[column] = tag_for(self.headings[column].text, column)

    def free(self) -> list[int]:
        taken = {*self.columns.values(), *(column for scale in self.scales for column in scale[1:3])}
        return [n for n in range(self.repeats_from or len(self.headings)) if n not in taken]


def tag_for(text: str, column: int) -> str:
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", text).strip("_")[:60] or f"column{column + 1}"
    # The index would take this one for the row's date.
    return name if re.match("(?!modificationTime$)[A-Za-z]", name) else f"_{name}"


def mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    values = [text for text in table.values(column) if text not in BLANKS]
    return 2 * sum(bool(test(text)) for text in values) >= len(values)


def is_number(text: str) -> bool:
    try:
        number(text)
    except Misread:
        return False
    return True


def lies_in(least: float, most: float, text: str) -> bool:
    return is_number(text) and least <= float(number(text)) <= most


def is_over_ten(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text.lstrip("0")) > 1


def is_hour(text: str) -> bool:
    return len(text) < 3


def has_date(text: str) -> bool:
    return clocks.split_date(text)[0] is not None


def has_clock(text: str) -> bool:
    return all(clocks.split_date(text))


def is_time_of_day(text: str) -> bool:
    return clocks.is_clock(text) and (":" in text or text < "24")


def is_moment(text: str) -> bool:
    return has_date(text) or clocks.is_clock(text)


def is_whole_time(text: str) -> bool:
    """A spreadsheet may put its day 0 before a time of day."""
    return has_clock(text) and not text.startswith(("1899-12-3", "1900-01-0"))


_ERROR_OF = re.compile(r"(?:sigma|sig|err|error|unc)(.+)|(.+?)(?:sigma|err|error|unc|uncertainty)")
_PLANES = (("strike", "dip", "rake"), ("strike2", "dip2", "rake2"))
_OF_ANGLE = r"(?:l[ao]|lat(?:itude?)?|lon(?:g|gitude?)?)?[\W_]*(?:arc)?(?:{})\W*"
_MINUTES = re.compile(_OF_ANGLE.format("m|min[a-z]*|['′]"), re.IGNORECASE)
_SECONDS = re.compile(_OF_ANGLE.format("s|se[cgk][a-z]*|''|[\"″]"), re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?\d{1,3}(?:[.,]0*)?")
_WHOLE_MINUTE = re.compile(r"(?<![\d:+-])\d\d?:\d\d(?::00)?(?![\d:.,])")
_FAR_FROM_ZERO = 2
"""No earthquake has this magnitude on one scale and 0 on another."""
_UNITS = {"minimum_distance_deg": (None, "deg"), "standard_error_s": (None, "s", "s?")}
"""With any other unit, the column is not that field."""


def lay_out(table: Table, told: Mapping[str, str]) -> Layout:
    """`told` has what --column says."""
    layout = Layout([heading(text) for text in table.headings])
    if table.markup is not None:
        layout.columns["markup"] = table.markup
    for name, text in told.items():
        _place(layout, name, text)
    if layout.names[-4:] == ["depfix", "author", "type", "mag"]:
        layout.repeats_from = len(layout.headings) - 3
    _by_names(layout, table)
    _parts_of_angles(layout, table)
    _by_neighbours(layout, table)
    _mark_zeros(layout, table)
    _choose_time(layout, table)
    for plane in _PLANES:
        if not all(name in layout.columns for name in plane):
            _drop(layout, *plane)
    _drop_lone_uncertainties(layout)
    if "originid" not in layout.names or "magnitudeid" not in layout.names:
        _drop(layout, "origin_id", "magnitude_id", "withdrawn")  # Only our own tables mean these as we do.
    _require(layout, table)
    layout.kept = {n: tag_for(layout.headings[n].text, n) for n in layout.free() if not _is_index(layout, table, n)}
    return layout


def fits(table: Table, told: Mapping[str, str]) -> bool:
    """Say whether the columns that are headed as the time and the place hold such values."""
    try:
        columns = lay_out(table, told).columns
    except UnreadableError:
        return False
    tests: dict[str, Callable[[str], object]] = {
        "time": lambda text: is_moment(text) or lies_in(1e8, 1e14, text),
        "date": has_date,
        "decimal_year": partial(lies_in, 1000, 2200),
        "month": lambda text: text.isalpha() or lies_in(0, 12, text),
        "day": partial(lies_in, 0, 31),
        "latitude": partial(lies_in, -90, 90),
        "longitude": partial(lies_in, -360, 360),
    }
    return all(mostly(table, columns[name], test) for name, test in tests.items() if name in columns)


def _place(layout: Layout, name: str, text: str) -> None:
    layout.named.add(name)
    if not text:
        return
    if text.startswith("-") and name in ("latitude", "longitude", "depth_km"):
        layout.negated.add(name)
        text = text[1:]
    column = column_named(layout.headings, text)
    if column is None:
        raise UnreadableError(f"has no column {text!r} for --column {name}; {_listed(layout)}")
    layout.columns[name] = column


def _by_names(layout: Layout, table: Table) -> None:
    def rank(n: int) -> tuple[bool, bool, bool, int]:
        own = layout.headings[n]
        is_clock = own.field == "time" and not mostly(table, n, has_date)
        is_utc = _is_twin_in_utc(layout, table, n)
        return own.unit in ("local", "other length"), is_clock, not is_utc, KNOWN[own.name][1]

    for n in sorted((n for n in layout.free() if layout.headings[n].field), key=rank):
        own = layout.headings[n]
        if own.unit in _UNITS.get(own.field or "", (own.unit,)):
            _offer(layout, own.field or "", n)


def _is_twin_in_utc(layout: Layout, table: Table, column: int) -> bool:
    """Say whether a column that is headed UTC has the times of the others of its field, and as fully."""
    own = layout.headings[column]
    if own.field not in TIMES or own.unit != "utc" or not mostly(table, column, is_moment):
        return False

    def is_twin(other: int) -> bool:
        ours, theirs = table.values(column), table.values(other)
        if len(re.findall(r"\d+", " ".join(ours))) < len(re.findall(r"\d+", " ".join(theirs))):
            return False
        first, second = (parse_time(each[0]) if each else None for each in (ours, theirs))
        return abs(first - second) <= DAY if first and second else own.name in (layout.names[other], "utc", "gmt")

    return all(is_twin(n) for n, each in enumerate(layout.headings) if each.field == own.field and each.unit != "utc")


def _offer(layout: Layout, name: str, column: int) -> None:
    if name not in layout.named:
        layout.columns.setdefault(name, column)


def _parts_of_angles(layout: Layout, table: Table) -> None:
    """Minutes, seconds and the hemisphere may follow the degrees. They count where both angles have the same."""
    if not {"latitude", "longitude"} <= layout.columns.keys():
        return
    degrees = {name: layout.columns[name] for name in ("latitude", "longitude")}
    are_whole = all(mostly(table, n, _WHOLE.fullmatch) for n in degrees.values())

    def part(n: int, sides: tuple[str, str]) -> str | None:
        if n >= len(layout.headings) or n in degrees.values() or not table.values(n):
            return None
        if mostly(table, n, lambda text: text.upper() in sides):
            return "hemisphere"
        text = layout.headings[n].text
        found, pattern = ("seconds", _SECONDS) if "latitude_minutes" in layout.columns else ("minutes", _MINUTES)
        return found if are_whole and pattern.fullmatch(text) and mostly(table, n, partial(lies_in, 0, 60)) else None

    for step in range(1, len(ANGLE_PARTS) + 1):
        own = part(degrees["latitude"] + step, ("N", "S"))
        if not own or own != part(degrees["longitude"] + step, ("E", "W")):
            return
        for name, n in degrees.items():
            _drop(layout, *(other for other, column in layout.columns.items() if column == n + step))
            layout.columns[f"{name}_{own}"] = n + step


def _mark_zeros(layout: Layout, table: Table) -> None:
    """Some agencies write 0.0 under each scale that they did not measure."""
    columns = [scale.value for scale in layout.scales] + [
        n for name, n in layout.columns.items() if name == "magnitude"
    ]
    rows = [
        {n: float(number(cells[n])) for n in columns if n < len(cells) and is_number(cells[n])}
        for cells in table.sample
    ]
    zeros = {n for row in rows if any(_FAR_FROM_ZERO <= each < 9.9 for each in row.values()) for n in row if not row[n]}

    def stands_out(n: int) -> bool:
        """True zeros are no commoner than the magnitudes around them."""
        values = [row[n] for row in rows if n in row]
        return values.count(0) > sum(0 < abs(each) < 1 for each in values)

    layout.scales = [own._replace(zero_is_none=own.value in zeros and stands_out(own.value)) for own in layout.scales]


def _by_neighbours(layout: Layout, table: Table) -> None:
    """Place the columns whose headings say too little, by what stands to their left and by their values."""
    for n in layout.free():
        own = layout.headings[n]
        left = next((name for name, column in layout.columns.items() if column == n - 1), "")
        after, numeric = AFTER.get((left, own.name)), mostly(table, n, is_number)
        if after and numeric != (after == "magnitude_type"):
            _offer(layout, after, n)
        elif own.name == "ms" and left == "second" and any(is_over_ten(text) for text in table.values(n)):
            _offer(layout, "millisecond", n)
        elif own.scale and numeric:
            layout.scales.append(Scale(own.scale, n))
        elif own.name == "m" and numeric:
            _offer(layout, "magnitude", n)
        elif own.name == "type" and mostly(table, n, spellings.is_event_type):
            _offer(layout, "event_type", n)
        elif own.name == "type" and mostly(table, n, lambda text: text[0] in "mM" and len(text) < 7):
            _offer(layout, "magnitude_type", n)
        elif table.values(n) and mostly(table, n, lambda text: text.upper() in ("AM", "PM")) and left in TIMES:
            _offer(layout, "am_or_pm", n)
        elif own.name == "quality" and "publicid" in layout.names:
            _offer(layout, "evaluation_status", n)
        elif own.name == "cd" and "mxx" in layout.names:  # GeoNet's centroid depth
            _offer(layout, "depth_km", n)
    for n in layout.free():
        name = layout.headings[n].name
        match = _ERROR_OF.fullmatch(name)
        for place, scale in enumerate(layout.scales):
            follows = scale.value == n - 1 and AFTER.get(("magnitude", name)) == "magnitude_uncertainty"
            if follows or (match and heading(match[1] or match[2]).scale == scale.type):
                layout.scales[place] = scale._replace(uncertainty=n)


def _choose_time(layout: Layout, table: Table) -> None:
    """Keep one set of the columns that give the time. The others become custom tags."""
    columns = layout.columns
    if "time" in columns and "hour" not in columns and "minute" in columns and mostly(table, columns["time"], is_hour):
        columns["hour"] = columns.pop("time")  # In several languages one word is both.
    if "time" in columns and "date" not in columns and table.values(columns["time"]):
        is_open = "hour" in columns or "time" not in layout.named
        if is_open and mostly(table, columns["time"], clocks.is_day_or_midnight):
            columns["date"] = columns.pop("time")
            for n in layout.free():
                if layout.headings[n].field == "time" and table.values(n) and mostly(table, n, clocks.is_clock):
                    _offer(layout, "time", n)
    of_day = ("time",) if "time" in columns else ("hour", "minute", "second")
    has_day = {"date", "day"} & columns.keys()
    sets = [
        (("time",), "time" in columns and (not has_day or mostly(table, columns["time"], is_whole_time))),
        (
            ("date",),
            "date" in columns and mostly(table, columns["date"], has_clock) and not {"time", "hour"} & {*columns},
        ),
        (("year", "month", "day", *of_day), {"year", "month", "day"} <= columns.keys()),
        (("date", *of_day), "date" in columns),
        (("decimal_year",), "decimal_year" in columns),
        (("year", "month", "day", *of_day), "year" in columns and "month" in columns),
    ]
    possible = [names for names, is_there in sets if is_there]
    named = layout.named & columns.keys() & set(TIMES)
    chosen = max(possible, key=lambda names: len(named & set(names)), default=())
    if not named:
        chosen = _finer(layout, table) or chosen
    clock = next((columns[name] for name in ("time", "date") if name in chosen), None)
    kept = {*chosen, "decimals", "millisecond"}
    if clock is not None and table.values(clock):
        has_own_seconds = columns.get("second") == clock + 1 or "second" in named
        if has_own_seconds and mostly(table, clock, _WHOLE_MINUTE.search):
            kept.add("second")
    if any(columns[name] + 1 == columns.get("am_or_pm") for name in kept & columns.keys()):
        kept.add("am_or_pm")
    _drop(layout, *(name for name in TIMES if name not in kept), named_too=True)


def _finer(layout: Layout, table: Table) -> tuple[str, ...] | None:
    """Where a table has the same times in one column and in their parts, return the fields with the finer seconds."""
    columns, parts = layout.columns, ("year", "month", "day", "hour", "minute", "second")
    whole = next((name for name in ("time", "date") if name in columns), "")
    if not whole or not set(parts[:-1]) <= columns.keys() or not mostly(table, columns[whole], is_whole_time):
        return None
    if any(layout.heading(name).unit not in (None, "utc") for name in (whole, "hour")):
        return None
    lead = 0
    for cells in table.sample:
        texts = {name: "".join(cells[n : n + 1]) for name, n in columns.items()}
        with suppress(Misread):
            one = clocks.Clock("dmy").stamp(texts[whole])  # Only its time of day counts.
            apart = clocks.with_clock_parts(one, texts["hour"], texts["minute"], texts.get("second", ""))
            if (one.hour, one.minute, one.zone or UTC) == (apart.hour, apart.minute, UTC):
                lead += _digits_of_second(one) - _digits_of_second(apart)
    return (whole,) if lead > 0 else parts if lead < 0 else None


def _digits_of_second(stamp: clocks.Stamp) -> int:
    return len(f"{stamp.second or 0:02}{stamp.decimals}".rstrip("0"))


def _drop_lone_uncertainties(layout: Layout) -> None:
    """Under a heading such as `Depth (km ± error)` they may be the values themselves, which `doubts.py` then says."""
    if "depth_km" not in layout.columns:
        _drop(layout, "depth_uncertainty_km")
    if "magnitude" not in layout.columns and not (layout.scales or layout.repeats_from):
        _drop(layout, "magnitude_uncertainty")


def _drop(layout: Layout, *names: str, named_too: bool = False) -> None:
    for name in names:
        if named_too or name not in layout.named:
            layout.columns.pop(name, None)


def _require(layout: Layout, table: Table) -> None:
    lacking = [name for name in ("latitude", "longitude") if name not in {*layout.columns, *layout.named}]
    if not {"date", "year", "decimal_year"} & layout.columns.keys():
        if "time" not in layout.columns:
            lacking.insert(0, "time")
        elif table.values(layout.columns["time"]) and mostly(table, layout.columns["time"], is_time_of_day):
            lacking.insert(0, "date")
    if lacking:
        options = " ".join(f"--column {name}=HEADING" for name in lacking)
        cause = f"has no column that is known to hold the {' or '.join(lacking)}; give {options}; {_listed(layout)}"
        raise UnreadableError(cause, line=table.line)


def _listed(layout: Layout) -> str:
    texts = [repr(each.text[:30]) for each in layout.headings if each.text]
    return f"its headings are {', '.join(texts[:30])}{', …' * (len(texts) > 30)}"


def _is_index(layout: Layout, table: Table, column: int) -> bool:
    """pandas and R number the rows in a first column with no name. Kept, it would revise events as rows move."""
    return not column and layout.names[0] in ("", "unnamed0") and mostly(table, 0, str.isdigit)
