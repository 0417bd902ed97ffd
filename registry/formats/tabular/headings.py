"""What a table's headings mean, and which of the lines at its top has them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.formats.tabular.rows import Row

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


class Heading(NamedTuple):
    text: str
    name: str
    """In lower case, without accents, spaces, signs and unit."""
    unit: str | None = None
    """A key of `_UNITS`, or an offset from UTC. A hemisphere that is in doubt has a ? after it."""

    @property
    def field(self) -> str | None:
        return KNOWN[self.name][0] if self.name in KNOWN else None

    @property
    def scale(self) -> str | None:
        """The type of magnitude that it names, if it does."""
        if not (match := _SCALE.fullmatch(self.name)):
            return None
        return "mB" if "mB" in self.text else _SPELLING[match[1]]


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    signs = text[:200].replace("º", "°").replace("˚", "°")
    plain = "".join(c for c in unicodedata.normalize("NFKD", signs) if not unicodedata.combining(c)).lower()
    offset = _OFFSET.search(plain)
    plain = _OFFSET.sub("utc", plain)
    words = _WORD.findall(_BRACKETS.sub(" ", plain))
    remarks = _WORD.findall(" ".join(_BRACKETS.findall(plain)))
    name, unit = _name_and_unit(words)
    if name in ("mag", "magnitude") and len(remarks) == 1 and _SCALE.fullmatch(remarks[0]):
        name += remarks[0]
    if unit in ("s", "w") and "°" not in plain:
        unit += "?"
    unit = unit or _unit_in(remarks)
    field, others = Heading(text, name).field, [word for word in remarks if word not in _UNIT]
    is_error = plain.startswith(("±", "+/-")) or (len(others) == 1 and others[0] in _ERROR.split())
    if is_error and (field in ("time", "latitude", "longitude", "depth_km", "magnitude") or _SCALE.fullmatch(name)):
        name += "error"
    elif field in TIMES and not unit and _OTHER_ZONE.search(" ".join(_BRACKETS.findall(signs))):
        unit = "local"
    elif field == "longitude" and re.search(r"° ?o\b", plain):
        unit = "w?"  # West in Spanish and French, east in German.
    return Heading(text, name, offset[1] if offset else unit)


def _unit_in(remarks: list[str]) -> str | None:
    """Beside other words, as in `south negative`, a hemisphere need not be that of the values."""
    units = [_UNIT.get(word) for word in remarks]
    unit = min(filter(None, units), key="deg".__eq__, default=None)
    return f"{unit}?" if unit in ("s", "w") and set(units) - {unit, "deg"} else unit


def _name_and_unit(words: list[str]) -> tuple[str, str | None]:
    whole = "".join(words)
    if whole in KNOWN or _SCALE.fullmatch(whole):
        return whole, "utc" if whole in ("utc", "gmt") else None
    for word, unit in _UNIT.items():
        names = [whole.removesuffix(word), whole.removesuffix(word).removesuffix("in")]
        if unit in ("utc", "local"):
            names.append(whole.removeprefix(word))
        for name in names:
            # Short names need a gap before a unit, or `mode` would be a month and `lons` no plural.
            if name in KNOWN and (word in words or len(name) > 3 or len(word) > 2 or name in ("lat", "lon", "dep")):
                return name, unit
    return whole, None


def fields_in(texts: list[str]) -> set[str]:
    """Return the fields that a row would name, were it the headings."""
    found = map(heading, texts)
    return {"magnitude" if each.scale else each.field or "" for each in found} - {""}


def column_named(headings: list[Heading], text: str) -> int | None:
    """Find a column by its heading, however that is spelt, or else by its number."""
    wanted = _spellings(heading(text))
    matches = (
        (closeness, n)
        for n, each in enumerate(headings)
        for closeness, own in enumerate(_spellings(each))
        if own == wanted[closeness]
    )
    if closest := min(matches, default=None):
        return closest[1]
    return int(text) - 1 if re.fullmatch("[1-9][0-9]{0,3}", text) and int(text) <= len(headings) else None


def _spellings(own: Heading) -> tuple[object, ...]:
    return own.text, own.text.lower(), (own.name or own.text, own.unit), own.name or own.text


_HINT = re.compile(r"la[tn]|lon|lng|ma[gw]|evl[ao]|breite|enlem|dep|tim|dat|year|\bm[lbs]?\b", re.IGNORECASE)
_NUMERIC = re.compile(r"""["']?[NSEW+−-]?\s?[.,]?\d[\d\s.,:/°'"eETZ+-]*[NSEW]?""")
_BARE_UNIT = re.compile(r"[(\[]?\s*(?:km|m|utc|deg|degrees?|° ?[NSEW]?)\s*[)\]]?", re.IGNORECASE)
_TIME = {"time", "date", "year", "decimal_year"}
_LINES_TO_FIRST_ROW = 10


class Found(NamedTuple):
    complete: bool
    """Whether time and place are both known."""
    known: int
    """How many fields are."""
    headings: list[str]
    line: int
    """The last that is not a row."""


def find_headings(top: Sequence[Row], told: Mapping[str, str], needs_a_row: bool = False) -> Found | None:
    """Take the line above the first row that names most fields. `told` has what --column says."""
    best, since, is_first = None, 0, False
    for place, (line, cells) in enumerate(top):
        if best and is_row(cells) and 2 * len(cells) > len(best.headings):
            return best
        if best and not since and _are_units(cells, best.headings):
            pairs = zip(best.headings, cells, strict=True)
            merged = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
            best = best._replace(headings=merged, line=line)
        elif (own := _as_headings(line, cells, told)) and (not best or own[:2] >= best[:2]):
            best, since, is_first = own, 0, not place
        elif (since := since + (not is_comment(cells))) > _LINES_TO_FIRST_ROW and not is_first:
            best = None
    return best if best and (is_first or (best.complete and not since)) and not needs_a_row else None


def numbered(top: Sequence[Row], told: Mapping[str, str]) -> Found | None:
    """Return numbers as the headings of a table that has none, if --column speaks of them."""
    if not any(text.lstrip("-").isdigit() for text in told.values()):
        return None
    line, cells = next((row for row in top if is_row(row[1]) and not is_comment(row[1])), (0, []))
    return Found(True, len(cells), [str(n + 1) for n in range(len(cells))], line - 1) if cells else None


def is_catalog(fields: set[str]) -> bool:
    """A list of stations or of places has neither times nor magnitudes, and one of picks no place."""
    return bool(fields & _TIME) + ({"latitude", "longitude"} <= fields) + ("magnitude" in fields) > 1


def is_row(cells: list[str]) -> bool:
    return sum(_NUMERIC.fullmatch(cell[:60]) is not None for cell in cells[:100]) > 1


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//"))


def are_headings(cells: list[str]) -> bool:
    found = _as_headings(0, cells, {})
    return found is not None and found.complete


def _as_headings(line: int, cells: list[str], told: Mapping[str, str]) -> Found | None:
    if len(cells) < 2 or not (told or len(_HINT.findall(" ".join(cells)[:2000])) > 1) or is_row(cells):
        return None
    fields = fields_in(cells[: limits.COLUMNS])
    headings = [heading(cell) for cell in cells[: limits.COLUMNS]]
    named = {name for name, text in told.items() if not text.isdigit() and _has(headings, text.removeprefix("-"))}
    if not (is_catalog(fields | named) or len(named) > 1):
        return None
    fields |= named
    if "magnitude" not in fields and {"station", "sta", "stationcode"} & {each.name for each in headings}:
        return None
    require_few_columns(len(cells), line)
    texts = [cells[0].lstrip("#%/ "), *cells[1:]]
    return Found(bool(fields & _TIME) and {"latitude", "longitude"} <= fields, len(fields), texts, line)


def require_few_columns(count: int, line: int) -> None:
    if count > limits.COLUMNS:
        raise UnreadableError(f"has over {limits.COLUMNS:,} columns, which is the limit", line=line)


def _has(headings: list[Heading], text: str) -> bool:
    return column_named(headings, text) is not None


def _are_units(cells: list[str], headings: list[str]) -> bool:
    return len(cells) == len(headings) and any(map(_BARE_UNIT.fullmatch, cells))
