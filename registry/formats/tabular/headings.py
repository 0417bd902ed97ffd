"""What a table's headings mean, and which of the lines at its top has them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.formats.tabular.rows import Row, is_comment, is_data

NamedColumns = Mapping[str, str]
"""What --column says: for each field, its column's heading or number."""

_NAMES = {
    "id": "eventid publicid evid id eqid unid eventcode quakeid earthquakeid idevent cuspid evtid eid eventpublicid "
    "evento depremkodu",
    "time": "origintime datetime time timestring origindatetime eventtime eventdatetime otime ot timeorig timestamp "
    "dateandtime origin utc gmt isotime epoch unixtime hhmmss hhmmssss hhmmsss hhmm t0 t "
    "hora heure zeit uhrzeit ora saat tempoorigine fechahora oluszamani epicentraltime",
    "date": "date origindate eventdate yyyymmdd yyymmdd yymmdd ddmmyyyy mmddyyyy "
    "fecha datum data tarih olustarihi tanggal tgl",
    "year": "year yr yyyy yy anno ano jahr annee",
    "month": "month mo mon mese mes monat mois",
    "day": "day dy da dd giorno dia tag jour",
    "hour": "hour hr ho hh hours stunde",
    "minute": "minute min mi mins minutes minuto",
    "second": "second sec se sc ss seconds secs ssss seg secondo segundo sekunde seconde",
    "decimals": "timeorigdecimals",
    "millisecond": "millisecond milliseconds msec",
    "decimal_year": "decimalyear decimalyears decyear yeardecimal",
    "latitude": "latitude lat latorig evla evlat eventlat eventlatitude originlatitude lattitude latdef "
    "latitud latitudine breite enlem",
    "longitude": "longitude lon long lng longorig evlo evlon eventlon eventlongitude originlongitude longtitude londef "
    "longitud longitudine lange laenge boylam",
    "depth_km": "depth dep evdp evdep eventdepth origindepth focaldepth hypocentraldepth centroiddepth depdef "
    "prof profundidad profondeur profondita tiefe derinlik der",
    "magnitude": "magnitude mag eventmagnitude prefmag preferredmagnitude magnitud magnitudo buyukluk",
    "magnitude_type": "magnitudetype magtype magt mtype typemag magnitudescale magscale tipomag",
    "event_type": "eventtype evtype etype et",
    "region": "region regionname place eventlocationname flynnregion locality locationname location epicentralarea "
    "localizacion yer",
    "agency": "agency net contributor auth agencyid source src",
    "origin_agency": "locationsource",
    "origin_author": "author",
    "magnitude_agency": "magsource magnitudesource magagency",
    "magnitude_author": "magauthor magnitudeauthor",
    "updated": "updated modificationtime lastupdate lastupdated updatetime modified lastmodified",
    "evaluation_mode": "evaluationmode evalmode",
    "evaluation_status": "evaluationstatus status reviewstatus",
    "depth_type": "depthtype depfix",
    "time_uncertainty_s": "timeerror timeuncertainty",
    "horizontal_uncertainty_km": "horizontalerror horizontaluncertainty erh errh herr",
    "depth_uncertainty_km": "deptherror depthuncertainty erz errz verticalerror errdepth sigmadepth",
    "magnitude_uncertainty": "magnitudeuncertainty magerror magnitudeerror magerr sigmamagnitude sigmamag",
    "standard_error_s": "standarderror rms originerror",
    "azimuthal_gap_deg": "azimuthalgap gap azgap",
    "minimum_distance_deg": "minimumdistance dmin",
    "used_phases": "usedphases usedphasecount nph nphases",
    "used_stations": "usedstations usedstationcount nst nbstations nsta nstations",
    "magnitude_stations": "magnitudestationcount magnst",
    "strike": "strike1 str1 strike",
    "dip": "dip1 dip",
    "rake": "rake1 rake",
    "strike2": "strike2 str2",
    "dip2": "dip2",
    "rake2": "rake2",
    "origin_id": "originid",
    "magnitude_id": "magnitudeid",
    "scope": "scope",
    "withdrawn": "withdrawn",
}
"""For each field, its headings as `Heading.name` spells them. Of several in one table, the earliest here is taken."""

FIELDS = tuple(_NAMES)
KNOWN = {name: (field, rank) for field, names in _NAMES.items() for rank, name in enumerate(names.split())}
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
ANGLE_PARTS = ("minutes", "seconds", "hemisphere")
"""What may stand in columns of its own after the degrees, as the field `latitude_minutes` and so on."""

_ERROR = "unc err error sigma uncertainty std sd"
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

_SCALES = "Mw Mww Mwc Mwb Mwr Mwp ML MLv MLh MLhc mb mbLg Ms Md Mj Mjma"
_SCALE = re.compile(rf"(?:magnitude|mag)?({_SCALES.replace(' ', '|')})(?:magnitude|mag)?", re.IGNORECASE)
_SPELLING = {scale.lower(): scale for scale in _SCALES.split()}

_UNITS = {
    "km": "km kms kilometers kilometres kilometer kilometre",
    "m": "m meters metres meter metre mbsl",
    "other length": "ft feet mi miles",
    "radians": "rad radian radians",
    "deg": "deg degree degrees decimal dd wgs84",
    "n": "n north degn",
    "e": "e east dege",
    "s": "s south degs sec sur sud",
    "w": "w west degw oeste ouest ovest",
    "utc": "utc gmt ut z tu universal greenwich zulu",
    "local": "local lt locale jst kst cst cet cest mez mesz eet eest pst pdt mst mdt est edt akst hst ist pht wib bst "
    "nzst nzdt nzt aest aedt trt msk",
}
_UNIT = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_OTHER_ZONE = re.compile(
    r"\b(?!TEXT|FLOAT|INT)(?:[A-Z]{2,4}T|WITA)\b|\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/"
    r"|\b(?!Origin|Event|Earthquake|Source|Hypocent|Centroid|Rupture|Date|Unix|Epoch)[A-Z][a-z]+ [Tt]ime\b"
)
"""In brackets after the heading of a time: AKDT, Europe/Zurich, Beijing Time."""
_OFFSET = re.compile(r"(?:utc|gmt|(?<=[(\[])(?=[+-]\d\d:?\d\d[)\]]))\s*([+-]\d\d?(?::?[0-5]\d)?)")
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]?")
_WORD = re.compile(r"[^\W_]+")

_HINT = re.compile(r"la[tn]|lon|lng|ma[gw]|evl[ao]|breite|enlem|dep|tim|dat|year|\bm[lbs]?\b", re.IGNORECASE)
"""A line with fewer than two of these is not worth a closer look."""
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
    """A key of `_UNITS`, or an offset from UTC. A hemisphere that is in doubt has a ? after it."""

    @property
    def field(self) -> str | None:
        """The field that it names, if it does."""
        return KNOWN[self.name][0] if self.name in KNOWN else None

    @property
    def scale(self) -> str | None:
        """The type of magnitude that it names, if it does."""
        match = _SCALE.fullmatch(self.name)
        if not match:
            return None
        return "mB" if "mB" in self.text else _SPELLING[match[1]]


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Take a heading apart: `Depth (km)` has the name `depth` and the unit `km`."""
    written = text[:200].replace("º", "°").replace("˚", "°")
    plain = _without_accents(written).lower()
    offset = _OFFSET.search(plain)
    plain = _OFFSET.sub("utc", plain)
    words = _WORD.findall(_BRACKETS.sub(" ", plain))
    bracketed_words = _WORD.findall(_in_brackets(plain))

    name, unit = _name_and_unit(words)
    if name in ("mag", "magnitude") and len(bracketed_words) == 1 and _SCALE.fullmatch(bracketed_words[0]):
        name += bracketed_words[0]
    if unit in ("s", "w") and "°" not in plain:
        unit += "?"
    unit = unit or _unit_among(bracketed_words)

    field = Heading(text, name).field
    is_measured = field in ("time", "latitude", "longitude", "depth_km", "magnitude") or _SCALE.fullmatch(name)
    if is_measured and _says_error(plain, bracketed_words):
        name += "error"
    elif field in TIMES and not unit and _OTHER_ZONE.search(_in_brackets(written)):
        unit = "local"
    elif field == "longitude" and re.search(r"° ?o\b", plain):
        unit = "w?"  # West in Spanish and French, east in German.
    return Heading(text, name, offset[1] if offset else unit)


def _without_accents(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


def _in_brackets(text: str) -> str:
    return " ".join(_BRACKETS.findall(text))


def _says_error(plain: str, bracketed_words: list[str]) -> bool:
    """Say whether a heading is like `± depth` or `depth (error, km)`."""
    remarks = [word for word in bracketed_words if word not in _UNIT]
    return plain.startswith(("±", "+/-")) or (len(remarks) == 1 and remarks[0] in _ERROR.split())


def _unit_among(bracketed_words: list[str]) -> str | None:
    """Return the unit that brackets state. A hemisphere says more than `degrees` does."""
    units = [_UNIT.get(word) for word in bracketed_words]
    unit = next((each for each in units if each not in (None, "deg")), "deg" if "deg" in units else None)
    # Beside other words, as in `south negative`, a hemisphere need not be that of the values.
    if unit in ("s", "w") and set(units) - {unit, "deg"}:
        return f"{unit}?"
    return unit


def _name_and_unit(words: list[str]) -> tuple[str, str | None]:
    """Split a unit off the words of a heading, where that leaves a known name."""
    whole = "".join(words)
    if whole in KNOWN or _SCALE.fullmatch(whole):
        return whole, "utc" if whole in ("utc", "gmt") else None
    for unit_word, unit in _UNIT.items():
        before = whole.removesuffix(unit_word)
        names = [before, before.removesuffix("in")]
        if unit in ("utc", "local"):
            names.append(whole.removeprefix(unit_word))
        for name in names:
            # Short names need a gap before a unit, or `mode` would be a month and `lons` no plural.
            may_touch = len(name) > 3 or len(unit_word) > 2 or name in ("lat", "lon", "dep")
            if name in KNOWN and (may_touch or unit_word in words):
                return name, unit
    return whole, None


def fields_in(texts: list[str]) -> set[str]:
    """Return the fields that a line would name, were it the headings."""
    fields = {"magnitude" if each.scale else each.field for each in map(heading, texts)}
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
        if best and not lines_since_best and _are_units(cells, best.headings):
            best = best._replace(headings=_with_units(best.headings, cells), line=line)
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


def numbers_as_headings(top: Sequence[Row], named: NamedColumns) -> HeadingLine | None:
    """Return 1, 2, 3 and so on as the headings of a table that has none, if --column speaks of numbers."""
    if not any(text.lstrip("-").isdigit() for text in named.values()):
        return None
    for line, cells in top:
        if is_data(cells) and not is_comment(cells):
            numbers = [str(column + 1) for column in range(len(cells))]
            return HeadingLine(numbers, line - 1, complete=True, known_fields=len(cells))
    return None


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
    if len(cells) < 2:
        return None
    has_hints = len(_HINT.findall(" ".join(cells)[:2000])) > 1
    if not (named or has_hints) or is_data(cells):
        return None
    headings = [heading(cell) for cell in cells[: limits.COLUMNS]]
    named_fields = set()
    for field, text in named.items():
        if not text.isdigit() and column_named(headings, text.removeprefix("-")) is not None:
            named_fields.add(field)
    fields = fields_in(cells[: limits.COLUMNS]) | named_fields
    if not (is_catalog(fields) or len(named_fields) > 1):
        return None
    if "magnitude" not in fields and any(each.name in ("station", "sta", "stationcode") for each in headings):
        return None
    require_few_columns(len(cells), line)
    uncommented = [cells[0].lstrip("#%/ "), *cells[1:]]
    complete = _have_time(fields) and _have_place(fields)
    return HeadingLine(uncommented, line, complete, known_fields=len(fields))


def require_few_columns(count: int, line: int) -> None:
    if count > limits.COLUMNS:
        raise UnreadableError(f"has over {limits.COLUMNS:,} columns, which is the limit", line=line)


def _are_units(cells: list[str], headings: list[str]) -> bool:
    return len(cells) == len(headings) and any(map(_BARE_UNIT.fullmatch, cells))


def _with_units(headings: list[str], units: list[str]) -> list[str]:
    pairs = zip(headings, units, strict=True)
    return [f"{text} ({unit.strip('()[]')})" if unit else text for text, unit in pairs]
