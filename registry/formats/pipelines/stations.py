"""Turn a list of stations into StationXML: a table with headings, or that of hypoDD, GrowClust, REAL or Hypoinverse."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import Misread
from registry.formats.pipelines import columns
from registry.formats.pipelines.columns import STATION, Codes, codes_of, column_among, name_of
from registry.formats.preparing import is_prose
from registry.formats.quakeml.writing import kept, leaf, node, scaled
from registry.formats.tabular import spellings
from registry.formats.tabular.clocks import TimeReader, has_date
from registry.formats.tabular.headings import heading
from registry.formats.tabular.layout import tags_for
from registry.formats.tabular.rows import Row, Table
from registry.formats.tabular.spellings import BLANKS
from registry.formats.tabular.text import ends_in_mid_line, text_lines
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX, STATIONXML

_HEADINGS = {
    "latitude": "latitude lat stationlat stationlatitude stla stalat latitudedeg",
    "longitude": "longitude lon long stationlon stationlongitude stlo stalon longitudedeg",
    "elevation_m": "elevationm elevm elevation elev stationelv stationelevation stationelevationm stel",
    "elevation_km": "elevationkm elevkm",
    "start": "starttime startdate begintime start ondate",
    "end": "endtime enddate end offdate",
}
_FIRST_LINES = 20
_LOWEST_M = -12_000
_HIGHEST_M = 9_000


class _Site(NamedTuple):
    """What one row says."""

    codes: Codes
    latitude: str
    longitude: str
    elevation_m: str | None = None
    start: str | None = None
    end: str | None = None
    tags: str = ""

    @property
    def place(self) -> tuple[float, float, float | None]:
        return float(self.latitude), float(self.longitude), float(self.elevation_m) if self.elevation_m else None


class _List(NamedTuple):
    """A file's rows, and how one is read."""

    rows: Iterator[Row]
    read: Callable[[list[str]], _Site]


def recognises(head: bytes, document: Input) -> bool:
    if is_prose(document):
        return False
    start = columns.start_of(document)
    table = columns.headed_table(start, _are_headings)
    return _lists_stations(table) if table else _bare_list(start) is not None


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    table = columns.headed_table(document, _are_headings)
    found = _headed_list(table) if table else _bare_list(document)
    if found is None:
        raise UnreadableError(
            "has no headings for a station, its latitude and its longitude, "
            "and is no list of stations as hypoDD, GrowClust, REAL or Hypoinverse has them"
        )
    networks: dict[str, dict[str, list[_Site]]] = defaultdict(lambda: defaultdict(list))
    for site in _sites(found, document, conversion):
        networks[site.codes.network][site.codes.station].append(site)
    # It has no `Created`, so that it never displaces an inventory that has.
    lines = [f'<FDSNStationXML xmlns="{STATIONXML}" xmlns:{KEPT_PREFIX}="{KEPT}" schemaVersion="1.2">', "<Source/>"]
    for code, stations in networks.items():
        elements = [f"\n{element}" for sites in stations.values() for element in _station_epochs(sites)]
        lines.append(node("Network", *elements, attributes={"code": code}))
    yield "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, "</FDSNStationXML>", ""]).encode()


def _sites(found: _List, document: Input, conversion: Conversion) -> list[_Site]:
    """Read all rows. One that repeats another is left out, and one that contradicts it is refused."""
    firsts: dict[tuple[Codes, str | None], tuple[int, _Site]] = {}
    failures = []
    read = 0
    line = 0
    for line, cells in found.rows:
        try:
            site = found.read(cells)
        except Misread as error:
            failures.append((line, str(error)))
            conversion.note(Finding("unreadable-row", f"a row made no station: {error}", line))
            continue
        read += 1
        first_line, first = firsts.setdefault((site.codes, site.start), (line, site))
        if first.place != site.place:
            cause = f"has {site.codes} at another place than line {first_line} has"
            raise UnreadableError(f"{cause}; keep one, or add the columns start_time and end_time", line=line)
    columns.require_mostly_read(read, failures, len(failures))
    if failures and failures[-1][0] == line and ends_in_mid_line(document):
        raise UnreadableError(f"is cut short: its last row has no line end, and {failures[-1][1]}", line=line)
    return [site for _, site in firsts.values()]


def _station_epochs(sites: list[_Site]) -> Iterator[str]:
    """Write one station, once for each span of time that its rows have. It stands where its first row does."""
    by_span = defaultdict(list)
    for site in sites:
        by_span[site.start, site.end].append(site)
    for (start, end), own in by_span.items():
        first = own[0]
        dates = {"startDate": start, "endDate": end}
        has_channels = len(own) > 1 or first.codes.channel
        channels = [
            node("Channel", site.tags, _place(site), attributes=_channel_codes(site.codes) | dates) for site in own
        ]
        yield node(
            "Station",
            "" if has_channels else kept("location", first.codes.location) + first.tags,
            _place(first),
            "<Site><Name/></Site>",
            *(channels if has_channels else ()),
            attributes={"code": first.codes.station, **dates},
        )


def _channel_codes(codes: Codes) -> dict[str, str | None]:
    return {"code": codes.channel or "", "locationCode": codes.location or ""}


def _place(site: _Site) -> str:
    return leaf("Latitude", site.latitude) + leaf("Longitude", site.longitude) + leaf("Elevation", site.elevation_m)


def _site(codes: Codes, latitude: str, longitude: str, elevation: str = "", in_km: bool = False) -> _Site:
    decimal_mark = "," if "," in latitude + longitude else "."
    metres = None if elevation in BLANKS else scaled(spellings.number(elevation, decimal_mark), 3 if in_km else 0)
    if metres and not _LOWEST_M <= float(metres) <= _HIGHEST_M:
        raise Misread(f"{elevation} is no elevation in {'kilometres' if in_km else 'metres'}")
    return _Site(codes, _degrees(latitude, "NS"), _degrees(longitude, "EW"), metres)


def _degrees(text: str, hemispheres: str) -> str:
    try:
        return spellings.degrees(text, hemispheres)
    except Misread as error:
        cause = str(error).partition(";")[0]  # Its remedy is an option for tables of events.
        raise Misread(f"the {'latitude' if hemispheres == 'NS' else 'longitude'} {cause}") from None


# Tables with headings


def _are_headings(names: list[str]) -> bool:
    wanted = (STATION, _HEADINGS["latitude"], _HEADINGS["longitude"])
    return all(column_among(names, each) is not None for each in wanted)


def _columns(table: Table) -> dict[str, int]:
    names = list(map(name_of, table.headings))
    found = {field: column_among(names, wanted) for field, wanted in _HEADINGS.items()}
    return {field: column for field, column in found.items() if column is not None}


def _lists_stations(table: Table) -> bool:
    """Tell stations from events, which may have an id and a place too, and from measurements at stations."""
    found = _columns(table)
    has_only_an_id = column_among(list(map(name_of, table.headings)), STATION.removesuffix(" id")) is None
    if has_only_an_id and not found.keys() & {"elevation_m", "elevation_km"}:
        return False
    return not any(
        heading(table.headings[column]).field in ("time", "date", "year", "magnitude")
        or any(map(has_date, table.values(column)[:3]))
        for column in columns.other_columns(table, found.values())
    )


def _headed_list(table: Table) -> _List:
    found = _columns(table)
    code_columns = columns.code_columns(table, list(map(name_of, table.headings)))
    others = columns.other_columns(table, [*found.values(), *code_columns])
    in_km = "elevation_m" not in found
    tag_names = tags_for(table.headings)

    def read(cells: list[str]) -> _Site:
        cells = columns.require_width(cells, len(table.headings))
        texts = {field: cells[column] for field, column in found.items() if cells[column] not in BLANKS}
        station, network, location, channel = (None if column is None else cells[column] for column in code_columns)
        codes = codes_of(station or "", network or "", location, channel)
        elevation = texts.get("elevation_km" if in_km else "elevation_m", "")
        site = _site(codes, texts.get("latitude", ""), texts.get("longitude", ""), elevation, in_km)
        start, end = (TimeReader().time(texts[field]).utc if field in texts else None for field in ("start", "end"))
        filled = [column for column in others if cells[column] not in BLANKS]
        tags = [kept(tag_names[column], cells[column]) for column in filled]
        return site._replace(start=start, end=end, tags="".join(tags))

    return _List(table.rows(), read)


# Lists without headings

_DEGREES = r"([+-]?\d{1,3}(?:\.\d*)?)"
_NUMBER = r"([+-]?\d+\.?\d*)"
_OF_HYPODD = re.compile(rf"\s*([\w.-]{{1,17}})\s+{_DEGREES}\s+{_DEGREES}(?:\s+{_NUMBER}(?:\s+(\d+))?)?\s*")
_OF_REAL = re.compile(rf"\s*{_DEGREES}\s+{_DEGREES}\s+(\w{{1,8}})\s+([\w.-]{{1,8}})\s+([A-Za-z][\w?*]*)\s+{_NUMBER}\s*")
_OF_HYPOINVERSE = re.compile(
    r"(\w[\w ]{4}) ([\w ]{2}) .([\w -]{3}) .([ \d]\d) ([ \d]\d\.[ \d]{4})([NS ])"
    r"([ \d]{2}\d) ([ \d]\d\.[ \d]{4})([EW ]|$)([ \d-]{0,4})(?:.{38}([\w -]{1,2}))?.*"
)
"""Code, network, channel; degrees, minutes and hemisphere, twice; elevation; and far to the right, the location."""


def _of_hypodd(label: str, latitude: str, longitude: str, elevation: str, model: str) -> _Site:
    """A label such as NCAAR stays whole, as it does in the picks of hypoDD's phase file."""
    return _site(codes_of(label), latitude, longitude, elevation)._replace(tags=kept("model", model))


def _of_real(longitude: str, latitude: str, network: str, station: str, channel: str, elevation_km: str) -> _Site:
    return _site(codes_of(station, network, None, channel), latitude, longitude, elevation_km, in_km=True)


def _of_hypoinverse(station: str, network: str, channel: str, *rest: str) -> _Site:
    """A blank hemisphere is north, or west."""
    latitude = spellings.joined_angle(rest[0], rest[1], "", rest[2] or "N")
    longitude = spellings.joined_angle(rest[3], rest[4], "", rest[5] or "W")
    return _site(codes_of(station, network, rest[7], channel), latitude, longitude, rest[6])


_BARE: dict[re.Pattern[str], Callable[..., _Site]] = {
    _OF_HYPOINVERSE: _of_hypoinverse,
    _OF_REAL: _of_real,
    _OF_HYPODD: _of_hypodd,
}


def _bare_list(document: Input) -> _List | None:
    """Return the list in the layout that nearly all of its first lines have, if there is one."""

    def rows() -> Iterator[Row]:
        lines = text_lines(document.open())
        return ((line, [text]) for line, text in lines if not text.lstrip().startswith(("#", "*", "%")))

    first = [text for _, (text,) in islice(rows(), _FIRST_LINES)]
    for pattern in _BARE:
        fitting = sum(bool(pattern.fullmatch(text)) and _is_telling(text) for text in first)
        if 3 * fitting >= 2 * len(first) > 0:
            return _List(rows(), partial(_read_bare, pattern))
    return None


def _is_telling(text: str) -> bool:
    """Say whether a line has a name and decimals. One of numbers alone, or with a date, could be anything."""
    return bool(re.search("[A-Za-z]", text)) and "." in text and not has_date(text.split()[0])


def _read_bare(pattern: re.Pattern[str], cells: list[str]) -> _Site:
    match = pattern.fullmatch(cells[0])
    if match is None:
        raise Misread(f"{cells[0][:60].strip()!r} is not laid out as the first lines are")
    return _BARE[pattern](*map(str.strip, match.groups("")))
