"""What a table's headings mean, and which of the lines at its top has them."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.formats.tabular import words
from registry.formats.tabular.rows import Row, is_comment, is_data, is_numeric

NamedColumns = Mapping[str, str]
"""What --column says: for each field, its column's heading or number."""

FIELDS = words.FIELDS
PAIRS = ("latitude_longitude", "longitude_latitude")
"""The fields of a column that has both angles."""
TIMES = (
    "time",
    "date",
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "second",
    "decimals",
    "millisecond",
    "decimal_year",
    "am_or_pm",
)
STATION_NAMES = ("station", "sta", "stationcode")
ANGLE_PARTS = ("minutes", "seconds", "hemisphere")
"""What may stand in columns of its own after the degrees, as the field `latitude_minutes` and so on."""
PARTS_OF_ANGLES = tuple(f"{angle}_{part}" for angle in ("latitude", "longitude") for part in ANGLE_PARTS)

_ERROR = " ".join(words.ERRORS)
_AFTER = {
    "year": {"month": "m mm mn"},
    "month": {"day": "d"},
    "day": {"hour": "h"},
    "date": {"hour": "h"},
    "hour": {"minute": "m mm mn"},
    "minute": {"second": "s"},
    "depth_km": {"depth_uncertainty_km": _ERROR},
    "magnitude": {"magnitude_uncertainty": _ERROR, "magnitude_type": "m"},
}
AFTER = {(left, name): field for left, own in _AFTER.items() for field, names in own.items() for name in names.split()}
"""Headings that mean something only by the field to their left."""

_RANKS = {name: rank for rank, name in enumerate(words.NAMES)}
_MEASURES = ("time", "date", "latitude", "longitude", "depth_km", "magnitude")
_KNOWN_BY_WORDS = {*TIMES, *PAIRS, *_MEASURES}
"""The other fields are known only by a whole name, as `origin author` and `event author` may be two things."""
_COMPOUNDS: dict[tuple[str, ...], str] = {
    ("date", "time"): "time",
    ("latitude", "longitude"): "latitude_longitude",
    ("longitude", "latitude"): "longitude_latitude",
    ("magnitude", "type"): "magnitude_type",
    ("type", "magnitude"): "magnitude_type",
    ("magnitude", "error"): "magnitude_uncertainty",
    ("error", "magnitude"): "magnitude_uncertainty",
    ("depth_km", "error"): "depth_uncertainty_km",
    ("error", "depth_km"): "depth_uncertainty_km",
}
"""The field that a heading names with words of two meanings."""
_SCALE = re.compile(rf"(?:magnitude|mag)?({'|'.join(words.SCALES)})(?:magnitude|mag)?\d{{0,2}}")
_OF_UNKNOWN_SCALE = re.compile(r"(?:mag|magnitude)(?:unk|unknown)")
_LIKE_A_SCALE = re.compile(r"m[wlsbd][a-z]{0,4}\d{0,2}")
_VOCABULARY = {*words.NAMES, *words.FILLERS, *words.ERRORS, *words.TYPES, *words.OTHERS, *words.UNITS, *words.ZONES}
_PARTS = sorted((word for word in _VOCABULARY if len(word) > 2 or not word.isascii()), key=len, reverse=True)
"""What words that are written as one may be made of. Shorter ones would fit by chance."""
_SHORT_NAMES = {name for name in words.NAMES if len(name) <= 2 and name.isascii()}
_FULL_ZONE = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[\w/]+")
_OTHER_ZONE = re.compile(
    rf"\b(?!TEXT|FLOAT|INT)[A-Z]{{2,4}}T\b|{_FULL_ZONE.pattern}"
    r"|\b(?!Origin|Event|Earthquake|Source|Hypocent|Centroid|Rupture|Date|Unix|Epoch)[A-Z][a-z]+ [Tt]ime\b"
)
"""In brackets after the heading of a time: AKDT, Europe/Zurich, Beijing Time."""
_OFFSET = re.compile(r"(?:utc|gmt|(?<=[(\[])(?=[+-]\d\d:?\d\d[)\]]))\s*([+-]\d\d?(?::?[0-5]\d)?)")
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]?")
_WORD = re.compile(r"[^\W_]+")

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SCRIPT_CHANGE = re.compile(r"(?<=[a-z])(?=[^\0-\u2000])|(?<=[^\0-\u2000])(?=[a-z])")
_LABEL = re.compile(r"^[#%/]+(?:.*:\s)?\s*")
"""What makes a comment of a line of headings, such as `# Columns: `."""
_STARTS = {name[:3] for name, field in words.NAMES.items() if field in (*_MEASURES, "year") and name != "t"}
_START_OF_A_NAME = re.compile("|".join([*sorted(_STARTS), r"\bm"]))
_BARE_UNIT = re.compile(r"[(\[]?\s*(?:km|m|utc|deg|degrees?|° ?[NSEW]?)\s*[)\]]?", re.IGNORECASE)
_DATING_FIELDS = {"time", "date", "year", "decimal_year"}
_LINES_TO_FIRST_ROW = 10


class Heading(NamedTuple):
    """A column's heading, taken apart."""

    text: str
    """As it is written."""
    name: str
    """In lower case, without accents, spaces, signs and unit."""
    unit: str | None = None
    """One of those in words.toml, or an offset from UTC. A hemisphere that is in doubt has a ? after it."""
    field: str | None = None
    """The field that it names."""
    scale: str | None = None
    """The type of magnitude that it names."""
    hint: str | None = None
    """The field that it may mean, if it has other words too. It is "other" where they show that it means none."""
    zone: str | None = None
    """The zone that its words or their language suggest."""

    @property
    def rank(self) -> int:
        """How good a name it is for its field. The least is the best."""
        return _RANKS.get(self.name, len(_RANKS))


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Take a heading apart: `Depth (km)` has the name `depth`, the unit `km` and the field `depth_km`."""
    written = text[:200].replace("º", "°").replace("˚", "°").replace("（", "(").replace("）", ")")
    plain = words.folded(written)
    offset = _OFFSET.search(plain)
    plain = _OFFSET.sub("utc", plain)
    outside = _BRACKETS.sub(" ", plain)
    remarks = _words_in(_in_brackets(plain))

    name, unit = _name_and_unit(_WORD.findall(outside))
    found = Heading(text, name, unit, words.NAMES.get(name), _scale_named(name))
    if not (found.field or found.scale):
        humped = _OFFSET.sub("utc", words.folded(_CAMEL_HUMP.sub(" ", written)))
        found = _by_its_words(found, _words_in(_BRACKETS.sub(" ", humped)))
    if found.field == "magnitude" and len(remarks) == 1 and _scale_named(remarks[0]):
        found = found._replace(name=found.name + remarks[0], field=None, scale=_scale_named(remarks[0]))
    if found.scale == "mb" and "mB" in text:
        found = found._replace(scale="mB")
    if (found.field in _MEASURES or found.scale) and _says_error(plain, remarks):
        name = f"{found.name}error"
        # Under `Depth (km ± error)` may stand the value itself.
        hint = "other" if plain.startswith(("±", "+/-")) else found.field
        return Heading(text, name, found.unit or _unit_among(remarks), words.NAMES.get(name), hint=hint)

    unit = found.unit
    if unit in ("s", "w") and "°" not in plain:
        unit += "?"
    unit = offset[1] if offset else unit or _unit_among(remarks)
    if found.field == "longitude" and re.search(r"° ?o\b", plain):
        unit = "w?"  # West in Spanish and French, east in German.
    if found.field not in TIMES and found.hint not in TIMES:
        return found._replace(unit=unit)
    if not unit and (_OTHER_ZONE.search(_in_brackets(written)) or any(word in words.ZONES for word in remarks)):
        unit = "local"
    return found._replace(unit=unit, zone=_zone_suggested(written, _words_in(plain)))


def _in_brackets(text: str) -> str:
    return " ".join(_BRACKETS.findall(text))


def _words_in(plain: str) -> list[str]:
    """Split a text into words, also where known ones are written together, as in German or Chinese."""
    found: list[str] = []
    for word in _WORD.findall(_SCRIPT_CHANGE.sub(" ", plain)):
        found += _parts_of(word) or [word]
    return found


@lru_cache(maxsize=4096)
def _parts_of(word: str) -> tuple[str, ...]:
    """Return the known words of which one is made, or none."""
    if word in _VOCABULARY or word in words.SCALES:
        return (word,)
    for part in _PARTS:
        rest = word.removeprefix(part)
        if rest != word and rest not in _SHORT_NAMES and _parts_of(rest):
            return (part, *_parts_of(rest))
    return ()


def _scale_named(name: str) -> str | None:
    if _OF_UNKNOWN_SCALE.fullmatch(name):
        return "M"
    match = _SCALE.fullmatch(name)
    return words.SCALES[match[1]] if match else None


def _name_and_unit(written_words: list[str]) -> tuple[str, str | None]:
    """Split a unit off a heading, where that leaves a known name."""
    whole = "".join(written_words)
    if whole in words.NAMES or _SCALE.fullmatch(whole):
        return whole, "utc" if whole in ("utc", "gmt") else None
    for unit_word, unit in words.UNITS.items():
        name = whole.removesuffix(unit_word)
        # Short names need a gap before a unit, or `mode` would be a month and `lons` no plural.
        may_touch = len(name) > 3 or len(unit_word) > 2 or name in ("lat", "lon", "dep")
        if name in words.NAMES and (may_touch or unit_word in written_words):
            return name, unit
    return whole, None


def _by_its_words(unknown: Heading, all_words: list[str]) -> Heading:
    """Give a heading that is no known name the meaning of its words, as in `EQ_MAG_MW` or `Time of Earthquake`."""
    unit = _unit_among(all_words, in_brackets=False) if len(all_words) > 1 else None
    zones = [word for word in all_words if word in words.ZONES]
    core = [word for word in all_words if not (word in words.FILLERS or word in words.UNITS or word in zones)]
    meanings = tuple(dict.fromkeys(map(_meaning_of, core)))
    field = _COMPOUNDS.get(meanings)
    if len(meanings) == 1 and meanings[0] in _KNOWN_BY_WORDS:
        field = meanings[0]
    if zones and field not in TIMES:
        field = None
    elif any(len(word) > 2 for word in zones):
        unit = unit or "local"  # Two letters, as in Date_Time_PH, may be anything.

    as_english = "".join("mag" if _meaning_of(word) == "magnitude" else word for word in core)
    scale = None if field or unit or zones else _scale_named(as_english)
    hint = None if field or scale else _hint_in(all_words, meanings)
    return unknown._replace(unit=unit, field=field, scale=scale, hint=hint)


def _meaning_of(word: str) -> str:
    """Return a word's field, "error" or "type", or else "unknown"."""
    if word in words.ERRORS:
        return "error"
    if word == "t":  # It is the time only on its own.
        return "unknown"
    return "type" if word in words.TYPES else words.NAMES.get(word, "unknown")


def _hint_in(all_words: list[str], meanings: tuple[str, ...]) -> str | None:
    if "error" in meanings or "type" in meanings or not words.OTHERS.isdisjoint(all_words):
        return "other"
    stems = [word.rstrip("0123456789") for word in all_words]
    named = [words.NAMES.get(stem) for stem in stems] + [words.HINTS.get(stem) for stem in stems[:1]]
    field = next((each for each in named if each in _KNOWN_BY_WORDS), None)
    whole = "".join(all_words)
    if not field and "depth" in whole:
        return "depth_km"
    if not field and (whole.startswith("mag") or any(map(_LIKE_A_SCALE.fullmatch, all_words))):
        return "magnitude"
    return field


def _says_error(plain: str, bracketed_words: list[str]) -> bool:
    """Say whether a heading is like `± depth` or `depth (error, km)`."""
    remarks = [word for word in bracketed_words if word not in words.UNITS]
    return plain.startswith(("±", "+/-")) or (len(remarks) == 1 and remarks[0] in words.ERRORS)


def _unit_among(some_words: list[str], in_brackets: bool = True) -> str | None:
    """Return the unit that some words state. A hemisphere says more than `degrees` does."""
    units = [words.UNITS.get(word) for word in some_words]
    unit = next((each for each in units if each not in (None, "deg")), "deg" if "deg" in units else None)
    # Beside other words, as in `south negative`, a hemisphere need not be that of the values.
    if in_brackets and unit in ("s", "w") and set(units) - {unit, "deg"}:
        return f"{unit}?"
    return unit


def _zone_suggested(written: str, all_words: list[str]) -> str | None:
    """Return the zone that the heading of a time names, or else that of its language."""
    if full_name := _FULL_ZONE.search(written):
        return full_name[0]
    zones = [*map(words.ZONES.get, all_words), *map(words.ZONES_OF_NAMES.get, all_words)]
    return next(filter(None, zones), None)


def fields_in(texts: list[str]) -> set[str]:
    """Return the fields that a line would name, were it the headings."""
    fields = {"magnitude" if each.scale else each.field for each in map(heading, texts)}
    if not fields.isdisjoint(PAIRS):
        fields |= {"latitude", "longitude"}
    return {field for field in fields if field}


def column_named(headings: list[Heading], text: str) -> int | None:
    """Find a column by its heading, however that is spelt, or else by its number. The closest spelling counts."""
    for closeness, wanted in enumerate(_spellings(heading(text))):
        for column, each in enumerate(headings):
            if _spellings(each)[closeness] == wanted:
                return column
    if re.fullmatch("[1-9][0-9]{0,3}", text) and int(text) <= len(headings):
        return int(text) - 1
    return None


def _spellings(of: Heading) -> tuple[object, ...]:
    """Return what two headings may have in common, from the most exact to the least."""
    name = of.name or of.text
    return of.text, of.text.lower(), (name, of.unit), name


# Finding the line of headings


class HeadingLine(NamedTuple):
    """A line that may be a table's headings."""

    headings: list[str]
    line: int
    """The number of the last line above the rows."""
    complete: bool
    """Whether it names both the time and the place."""
    known_fields: int

    @property
    def merit(self) -> tuple[bool, int]:
        return self.complete, self.known_fields


def find_headings(top: Sequence[Row], named: NamedColumns, needs_data: bool = False) -> HeadingLine | None:
    """Return the line above the first row of data that names most fields.

    Unless it `needs_data`, a table may have no rows, if its headings are its first line or its last.
    """
    best = None
    best_is_first = False
    lines_since_best = 0
    for index, (line, cells) in enumerate(top):
        if best and is_data(cells) and 2 * len(cells) > len(best.headings):
            return best
        if best and not lines_since_best and are_units(cells, best.headings):
            best = best._replace(headings=with_units(best.headings, cells), line=line)
            continue
        candidate = _as_headings(line, cells, named)
        if candidate and (not best or candidate.merit >= best.merit):
            best = candidate
            best_is_first = index == 0
            lines_since_best = 0
            continue
        if not is_comment(cells):
            lines_since_best += 1
        if lines_since_best > _LINES_TO_FIRST_ROW and not best_is_first:
            best = None
    if needs_data or not best:
        return None
    return best if best_is_first or (best.complete and not lines_since_best) else None


def unknown_headings(top: Sequence[Row]) -> HeadingLine | None:
    """Return the line above the rows if it has a word for each column, and else 1, 2, 3 and so on."""
    counts = [sum(map(is_numeric, cells[:100])) if not is_comment(cells) else 0 for _, cells in top]
    of_data = [count for count in counts if count > 1]
    if not of_data:
        return None
    # A title may have a few numbers too.
    first = next(index for index, count in enumerate(counts) if count > max(1, median(of_data) / 2))
    line, cells = top[first]
    require_few_columns(len(cells), line)
    if first and not counts[first - 1] and len(top[first - 1][1]) == len(cells):
        line_above, cells_above = top[first - 1]
        return HeadingLine(_uncommented(cells_above), line_above, complete=False, known_fields=0)
    return HeadingLine(numbers_up_to(len(cells)), line - 1, complete=False, known_fields=0)


def numbers_up_to(count: int) -> list[str]:
    """Return the headings of a table that has none."""
    return [str(column + 1) for column in range(count)]


def is_catalog(fields: set[str]) -> bool:
    """Say whether a table with these fields lists events: it has two of time, place and magnitude.

    A list of stations or of places has neither times nor magnitudes, and one of picks no place.
    """
    return sum([_have_time(fields), _have_place(fields), "magnitude" in fields]) >= 2


def _have_time(fields: set[str]) -> bool:
    return bool(fields & _DATING_FIELDS)


def _have_place(fields: set[str]) -> bool:
    return {"latitude", "longitude"} <= fields


def are_headings(cells: list[str]) -> bool:
    """Say whether a line names a time and a place."""
    found = _as_headings(0, cells, {})
    return found is not None and found.complete


def _as_headings(line: int, cells: list[str], named: NamedColumns) -> HeadingLine | None:
    if len(cells) < 2 or is_data(cells):
        return None
    cells = _uncommented(cells)
    if not named and sum(map(_may_name_a_measure, cells[: limits.COLUMNS])) < 2:
        return None
    headings = [heading(cell) for cell in cells[: limits.COLUMNS]]
    named_fields = set()
    for field, text in named.items():
        if text and not text.isdigit() and column_named(headings, text.removeprefix("-")) is not None:
            named_fields.add(field)
    fields = fields_in(cells[: limits.COLUMNS]) | named_fields
    if not (is_catalog(fields) or len(named_fields) > 1):
        return None
    if "magnitude" not in fields and any(each.name in STATION_NAMES for each in headings):
        return None
    require_few_columns(len(cells), line)
    return HeadingLine(cells, line, _have_time(fields) and _have_place(fields), known_fields=len(fields))


def _uncommented(cells: list[str]) -> list[str]:
    return [_LABEL.sub("", cells[0]), *cells[1:]]


def _may_name_a_measure(cell: str) -> bool:
    """Say quickly whether a cell is worth taking apart, which the words of a thousand lines of prose are not."""
    return len(cell) < 200 and _START_OF_A_NAME.search(words.folded(cell)) is not None


def require_few_columns(count: int, line: int) -> None:
    if count > limits.COLUMNS:
        raise UnreadableError(f"has over {limits.COLUMNS:,} columns, which is the limit", line=line)


def are_units(cells: list[str], headings: list[str]) -> bool:
    """Say whether a line has the units of the headings above it."""
    return len(cells) == len(headings) and any(map(_BARE_UNIT.fullmatch, cells))


def with_units(headings: list[str], units: list[str]) -> list[str]:
    pairs = zip(headings, units, strict=True)
    return [f"{text} ({unit.strip('()[]')})" if unit else text for text, unit in pairs]
