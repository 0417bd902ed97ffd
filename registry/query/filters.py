"""The filters that the command line, the API and the web share, under their FDSN names.

A line here gives a filter its option, keyword, check and help, and GROUPS its heading. It selects nothing by itself: a
new filter of events needs its SQL in conditions.py, and tests/query/test_filters.py fails until it has an effect.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from itertools import islice
from math import copysign, inf
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, TypeVar

from registry.errors import UsageError
from registry.formats.mw_rules import read_rules
from registry.formats.values import listed, number
from registry.query.polygons import read_area
from registry.times import format_time, require_time

_Row = TypeVar("_Row")
Time = str | date
Words = str | Sequence[str]
"""A list, or one text with commas."""


class Spec(NamedTuple):
    """How a filter's value is read, checked and explained. `alias` is a second name for the filter."""

    type: Literal["time", "float", "int", "bool", "text", "words", "repeated", "area", "rules"]
    help: str
    alias: str | None = None
    limits: tuple[float, float] = (-inf, inf)
    choices: tuple[str, ...] = ()


_LATITUDE, _LONGITUDE, _RADIUS = (-90, 90), (-360, 360), (0, 180)
ORDERS = ("time", "time-asc", "magnitude", "magnitude-asc")
_STATUSES = ("preliminary", "confirmed", "reviewed", "final", "rejected", "reported", "unknown")
"""QuakeML's, SeisComP's `reported`, and our word for none."""


class AreaFilters(TypedDict, total=False):
    starttime: Annotated[Time | None, Spec("time", "On or after this UTC time.", "start")]
    endtime: Annotated[Time | None, Spec("time", "On or before this UTC time.", "end")]
    minlatitude: Annotated[float | None, Spec("float", "Southern edge.", "minlat", _LATITUDE)]
    maxlatitude: Annotated[float | None, Spec("float", "Northern edge.", "maxlat", _LATITUDE)]
    minlongitude: Annotated[float | None, Spec("float", "Western edge; a box may cross 180°.", "minlon", _LONGITUDE)]
    maxlongitude: Annotated[float | None, Spec("float", "Eastern edge.", "maxlon", _LONGITUDE)]
    latitude: Annotated[float | None, Spec("float", "Centre of a circle.", "lat", _LATITUDE)]
    longitude: Annotated[float | None, Spec("float", "Centre of a circle.", "lon", _LONGITUDE)]
    minradius: Annotated[float | None, Spec("float", "Least distance from the centre, in degrees.", limits=_RADIUS)]
    maxradius: Annotated[float | None, Spec("float", "Greatest distance from the centre, in degrees.", limits=_RADIUS)]


class SiteFilters(TypedDict, total=False):
    network: Annotated[Words | None, Spec("words", "Network codes; * and ? are wildcards.", "net")]
    station: Annotated[Words | None, Spec("words", "Station codes.", "sta")]


class EventFilters(AreaFilters, SiteFilters, total=False):
    polygon: Annotated[Any, Spec("area", "Inside the polygons of a GeoJSON file.")]
    mindepth: Annotated[float | None, Spec("float", "Least depth, in km.")]
    maxdepth: Annotated[float | None, Spec("float", "Greatest depth, in km.")]
    minmagnitude: Annotated[float | None, Spec("float", "Least magnitude.", "minmag")]
    maxmagnitude: Annotated[float | None, Spec("float", "Greatest magnitude.", "maxmag")]
    magnitudetype: Annotated[str | None, Spec("text", "Test the limits on any magnitude of this type.", "magtype")]
    eventtype: Annotated[Words | None, Spec("words", "Event types, with * and ?; `unknown` selects those with none.")]
    evaluation_status: Annotated[
        Words | None, Spec("words", "Statuses such as final; -rejected excludes.", choices=_STATUSES)
    ]
    maxgap: Annotated[float | None, Spec("float", "Greatest azimuthal gap, in degrees.", limits=(0, 360))]
    maxrms: Annotated[float | None, Spec("float", "Greatest RMS of the residuals, in seconds.", limits=(0, inf))]
    maxhorizontaluncertainty: Annotated[
        float | None, Spec("float", "Greatest horizontal uncertainty, in km.", limits=(0, inf))
    ]
    eventid: Annotated[str | None, Spec("text", "One event, by its id in any form.")]
    catalog: Annotated[str | None, Spec("text", "The catalog that it was ingested into.")]
    contributor: Annotated[Words | None, Spec("words", "FDSN's name for the agency.")]
    agency: Annotated[Words | None, Spec("words", "The agency that reports it.")]
    authority: Annotated[Words | None, Spec("words", "The authority of its id.")]
    updatedafter: Annotated[Time | None, Spec("time", "Revised on or after this time.")]
    text: Annotated[str | None, Spec("text", "Words in its descriptions, comments, agencies or authors.")]
    extra: Annotated[
        str | Sequence[str] | Mapping[str, str] | None,
        Spec("repeated", "A custom tag, as NAME=VALUE or with <, <=, >, >=."),
    ]
    has_picks: Annotated[bool | None, Spec("bool", "Only events with picks.")]
    has_mechanism: Annotated[bool | None, Spec("bool", "Only events with a focal mechanism.")]
    has_tensor: Annotated[bool | None, Spec("bool", "Only events with a moment tensor.")]
    include_withdrawn: Annotated[bool | None, Spec("bool", "Add deleted and withdrawn events.")]
    include_internal: Annotated[bool | None, Spec("bool", "Add internal, test and scenario events.")]
    unique: Annotated[bool | None, Spec("bool", "One row for each earthquake that `link` has found.")]
    prefer_agency: Annotated[Words | None, Spec("words", "With unique: the agencies or catalogs whose origin to take.")]
    prefer_magnitude: Annotated[Words | None, Spec("words", "The magnitude to show and test, such as GCMT:Mw*,MS,mb.")]
    to_mw: Annotated[Any, Spec("rules", "Show and test one Mw for each event, by the rules in this TOML file.")]
    orderby: Annotated[str | None, Spec("text", f"One of {', '.join(ORDERS)}.", choices=ORDERS)]
    limit: Annotated[int | None, Spec("int", "At most this many rows.", limits=(1, 2**53))]
    offset: Annotated[int | None, Spec("int", "The first row to give, counted from 1.", limits=(1, 2**53))]


class ListFilters(EventFilters, total=False):
    with_: Annotated[Words | None, Spec("words", "A file's own columns, or custom tags, to add as columns.")]


class StreamFilters(SiteFilters, total=False):
    location: Annotated[Words | None, Spec("words", "Location codes; -- is the blank one.", "loc")]
    channel: Annotated[Words | None, Spec("words", "Channel codes.", "cha")]


class SolutionFilters(ListFilters, total=False):
    evaluation_mode: Annotated[
        str | None, Spec("text", "manual or automatic.", "mode", choices=("manual", "automatic"))
    ]


class MeasurementFilters(SolutionFilters, StreamFilters, total=False):
    phase: Annotated[Words | None, Spec("words", "Phases, in their exact case; * and ? are wildcards.")]
    mindistance: Annotated[float | None, Spec("float", "Least distance to the station, in degrees.", limits=_RADIUS)]
    maxdistance: Annotated[float | None, Spec("float", "Greatest distance to the station, in degrees.", limits=_RADIUS)]
    minresidual: Annotated[float | None, Spec("float", "Least time residual in seconds, with its sign.")]
    maxresidual: Annotated[float | None, Spec("float", "Greatest time residual in seconds, with its sign.")]
    all_origins: Annotated[bool | None, Spec("bool", "Arrivals of every origin, not only the preferred one.")]


class StationFilters(AreaFilters, StreamFilters, total=False):
    level: Annotated[
        str | None, Spec("text", "network, station or channel.", choices=("network", "station", "channel", "response"))
    ]
    startbefore: Annotated[Time | None, Spec("time", "Epochs that start before this time.")]
    startafter: Annotated[Time | None, Spec("time", "Epochs that start after this time.")]
    endbefore: Annotated[Time | None, Spec("time", "Epochs that end before this time.")]
    endafter: Annotated[Time | None, Spec("time", "Epochs that end after this time, or are open.")]


GROUPS = {
    "Time": "starttime endtime updatedafter startbefore startafter endbefore endafter",
    "Place": "minlatitude maxlatitude minlongitude maxlongitude latitude longitude minradius maxradius polygon "
    "mindepth maxdepth",
    "Magnitude": "minmagnitude maxmagnitude magnitudetype prefer_magnitude to_mw",
    "Type and quality": "eventtype evaluation_status evaluation_mode maxgap maxrms maxhorizontaluncertainty",
    "Source": "eventid catalog contributor agency authority",
    "Content": "text extra with_ has_picks has_mechanism has_tensor",
    "Stations and phases": "network station location channel phase mindistance maxdistance minresidual maxresidual",
    "Which rows": "level all_origins include_withdrawn include_internal unique prefer_agency orderby limit offset",
}
"""The headings under which a command's help lists the filters."""

Criteria = dict[str, Any]
"""Checked filters: times in microseconds, words in tuples, and none that is unset. An empty tuple matches nothing."""

WHOSE_REPORTS = {"catalog", "agency", "contributor", "authority", "include_withdrawn", "include_internal"}
_OF_FILES = {"area": read_area, "rules": read_rules}
"""By type, what reads the filters that may name a file."""
_RANGES = [("starttime", "endtime")] + [
    (f"min{name}", f"max{name}") for name in ("latitude", "radius", "depth", "magnitude", "distance", "residual")
]


@cache
def specs(filters: type) -> dict[str, Spec]:
    return {name: hint.__metadata__[0] for name, hint in filters.__annotations__.items()}


def grouped_specs(filters: type) -> dict[str, dict[str, Spec]]:
    """Return the filters by their heading in GROUPS. Those that have none come last."""
    remaining = dict(specs(filters))
    groups = {}
    for heading, names in GROUPS.items():
        groups[heading] = {name: remaining.pop(name) for name in names.split() if name in remaining}
    return groups | {"Other filters": remaining}


def check(filters: type, given: Mapping[str, Any], files: bool = False) -> Criteria:
    """Check values from Python, or as text from a command line or a URL. Only with `files` may one name a file."""
    known = specs(filters)
    aliases = {spec.alias: name for name, spec in known.items() if spec.alias}
    criteria: Criteria = {}
    for written, value in given.items():
        name = aliases.get(written, written)
        if name not in known:
            from difflib import get_close_matches

            near = get_close_matches(written, known, 1)
            raise UsageError(f"{written}: there is no such filter" + (f"; did you mean {near[0]}?" if near else ""))
        if value is None:
            continue
        if name in criteria:
            raise UsageError(f"{name}: is given twice, once as {known[name].alias}")
        read = _OF_FILES.get(known[name].type)
        criteria[name] = read(value, files) if read else _checked(written, known[name], value)
    for low, high in _RANGES:
        if low in criteria and high in criteria and criteria[low] > criteria[high]:
            show = format_time if low == "starttime" else "{:g}".format
            relation = "after" if low == "starttime" else "above"
            raise UsageError(f"{low} {show(criteria[low])} is {relation} {high} {show(criteria[high])}")
    criteria |= _usual_longitudes(criteria)
    return {name: value for name, value in criteria.items() if value is not False or "has_" in name}


def _usual_longitudes(criteria: Criteria) -> Criteria:
    """Bring longitudes that count past 180, as in a box from 177 to 190, between -180 and 180."""
    given = {name: criteria[name] for name in ("longitude", "minlongitude", "maxlongitude") if name in criteria}
    west, east = given.get("minlongitude", -180), given.get("maxlongitude", 180)
    if west > 180:
        east = given.setdefault("maxlongitude", 360)
    if east < -180:
        west = given.setdefault("minlongitude", -360)
    if east - west >= 360:
        given |= {name: edge for name, edge in (("minlongitude", -180), ("maxlongitude", 180)) if name in given}
    return {
        name: round(value - copysign(360, value), 10) if abs(value) > 180 else value for name, value in given.items()
    }


def _checked(name: str, spec: Spec, value: Any) -> Any:
    if spec.type == "time":
        return require_time(value, name)
    if spec.type in ("float", "int"):
        return _number(name, spec, value)
    if spec.type == "bool":
        if str(value).lower() not in ("true", "false", "1", "0"):
            raise UsageError(f"{name}: {value!r} is neither true nor false")
        return str(value).lower() in ("true", "1")
    if spec.type == "text":
        choice = listed(str(value), spec.choices) if spec.choices else _text(value)
        if choice is None:
            raise UsageError(f"{name}: {value!r} is not one of {', '.join(spec.choices)}")
        return choice
    if isinstance(value, Mapping):
        value = [f"{key}={each}" for key, each in value.items()]
    if isinstance(value, str):
        value = [value]
    elif isinstance(value, bytes) or not isinstance(value, Iterable):
        raise UsageError(f"{name}: {value!r} is neither text nor a list of texts")
    texts = list(map(_text, value))
    if spec.type == "repeated":
        return tuple(texts)
    # The whole counts too, since an agency's name may itself hold a comma.
    words = [word.strip() for text in texts for word in text.split(",")]
    for word in words if spec.choices else ():
        if word.lower().removeprefix("-") not in spec.choices and not has_wildcard(word):
            raise UsageError(f"{name}: {word!r} is not one of {', '.join(spec.choices)}")
    return tuple(words + [text for text in texts if "," in text and name in ("agency", "contributor")])


def has_wildcard(word: str) -> bool:
    return "*" in word or "?" in word


def fits(code: str | None, patterns: Sequence[str] | None, fold: bool = True) -> bool:
    """Say whether a code fits any pattern. `--` is the blank code, and a leading `-` excludes."""
    return patterns is None or _fits(code or "", tuple(patterns), fold)


@lru_cache(maxsize=4096)
def _fits(code: str, patterns: tuple[str, ...], fold: bool) -> bool:
    def matches(pattern: str) -> bool:
        pattern = "" if pattern == "--" else pattern.replace("[", "[[]")
        return fnmatchcase(code.upper(), pattern.upper()) if fold else fnmatchcase(code, pattern)

    excluded = [each[1:] for each in patterns if each.startswith("-") and each != "--"]
    wanted = [each for each in patterns if not each.startswith("-") or each == "--"]
    return any(map(matches, wanted or ["*"] * bool(excluded))) and not any(map(matches, excluded))


def _text(value: Any) -> str:
    return str(value).encode(errors="replace").decode()


def _number(name: str, spec: Spec, value: Any) -> float:
    read = number(str(value))
    if read is None or (spec.type == "int" and not read.is_integer()):
        raise UsageError(f"{name}: {value!r} is not a {'whole number' if spec.type == 'int' else 'number'}")
    low, high = spec.limits
    if not low <= read <= high:
        where = f"below {low:g}" if read < low and spec.type == "int" else f"outside {low:g} to {high:g}"
        raise UsageError(f"{name}: {value} is {where}")
    return int(read) if spec.type == "int" else read


def as_given(criteria: Criteria) -> dict[str, Any]:
    """Return the filters of events as JSON has them, in a form that `check` reads back."""
    given: dict[str, Any] = {}
    for name, value in sorted(criteria.items()):
        kind = specs(ListFilters)[name].type if name in specs(ListFilters) else None
        if kind == "time":
            given[name] = format_time(value)
        elif kind == "area":
            given[name] = value.as_geojson()
        elif kind == "rules":
            given[name] = [rule.as_table() for rule in value]
        else:
            given[name] = list(value) if isinstance(value, tuple) else value
    return given


def only(criteria: Criteria, names: Collection[str]) -> Criteria:
    return {name: value for name, value in criteria.items() if name in names}


def without(criteria: Criteria, *names: str) -> Criteria:
    return {name: value for name, value in criteria.items() if name not in names}


def page_of(rows: Iterable[_Row], limit: int | None, offset: int = 1) -> Iterator[_Row]:
    """`offset` counts from 1."""
    return islice(rows, offset - 1, limit and offset - 1 + limit)


def require_positive(**numbers: int | None) -> None:
    for name, value in numbers.items():
        if value is not None and not 1 <= value <= 2**53:
            raise UsageError(f"{name}: {value} is outside 1 to 2^53")
