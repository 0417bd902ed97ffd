"""Convert an inventory to StationXML."""

import codecs
import io
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import dropwhile

from lxml import etree
from obspy import read_inventory

from registry import times
from registry.errors import UnreadableError
from registry.formats.bridge.calling import doubt_the_end, guarded, read, remove, require_all, undate, whole_file
from registry.formats.conversions import Conversion
from registry.formats.files.encodings import codec_for, to_utf8
from registry.formats.files.spool import Input
from registry.formats.lines import Line, Misread, Reader, cut_short
from registry.formats.tabular.text import SEPARATORS, separated
from registry.formats.values import number
from registry.formats.xml.parsing import Element, local_name, parse_whole

_OF_THE_READING = ("Module", "ModuleURI", "Created")
"""ObsPy's name, and the time at which it read the file: that would date the epochs, which the file does not."""
_DECLARATION = re.compile(rb"\A(\s*)<\?xml\s[^>]*>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_HEADINGS = re.compile(r'\s*"?#? ?Network\W+(?:Station|Description)\W', re.IGNORECASE)
_SEED_STATION = re.compile(rb"\d{6}S 050")
_SEED_CHANNEL = re.compile(rb"052[ \d]{4}[\w -]{2}[A-Z][A-Z\d]{2}[ \d]{7}[^~]{0,30}~")
"""The start of blockette 52. One that runs over the end of a record is not counted."""


def to_xml(name: str | None, document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Convert an inventory by ObsPy's reader of that name."""
    data = whole_file(document)
    lines = list[Line]()
    if name in ("STATIONTXT", "RESP"):
        reader = Reader(document, conversion)
        lines = list(reader.lines())
        if name == "STATIONTXT":
            lines = _rows(lines)
        if lines:
            doubt_the_end(lines[-1], reader)
        data = _joined(lines)
    elif name != "SEED":
        data = _plain_xml(data)
    started = times.now()
    try:
        written = _written(data, name, conversion)
    except Misread as error:
        line = _first_bad_row(lines, conversion) if name == "STATIONTXT" else None
        raise UnreadableError(f"cannot be read as {conversion.format}: {error}", line=line) from None
    root = parse_whole(written)
    for element in list(root.iterchildren(*(f"{{*}}{name}" for name in _OF_THE_READING))):
        remove(element)
    undate(root, started)
    if name == "RESP":
        _unplace(root)
    yield etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _written(data: bytes, name: str | None, conversion: Conversion) -> bytes:
    written = io.BytesIO()
    with guarded(conversion):
        inventory = read(read_inventory, data, name)
        inventory.write(written, format="STATIONXML")
    stations = [station for network in inventory for station in network]
    counted_stations, counted_channels = _count(data, name)
    require_all(counted_stations, len(stations), "stations")
    require_all(counted_channels, sum(len(station.channels) for station in stations), "channels")
    return written.getvalue()


def _count(data: bytes, name: str | None) -> tuple[int, int]:
    """Return how many epochs of stations and of channels an inventory holds at least."""
    if name == "STATIONTXT":
        headings, *rows = data.lower().splitlines()
        if b"channel" in headings:
            return 0, len(rows)
        return (len(rows) if b"latitude" in headings else 0), 0
    if name == "RESP":
        return len(set(re.findall(rb"(?m)^B050F03\s+Station:\s*(\S+)", data))), len(re.findall(rb"(?m)^B052F04", data))
    if name == "SEED":
        return len(_SEED_STATION.findall(data)), len(_SEED_CHANNEL.findall(data))
    tags = Counter(local_name(element) for element in parse_whole(data).iter("{*}*"))
    if name == "XSEED":
        return tags["station_control_header"], data.count(b'blockette="052"')
    return tags["station"], tags["stream"]


def _plain_xml(data: bytes) -> bytes:
    """Forgive what is forgiven in other XML: a wrong encoding, and padding around it."""
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b" \t\r\n\0\x1a")
    declared = _ENCODING.match(data)
    data = to_utf8(_DECLARATION.sub(rb"\1", data), codec_for(declared[1].decode()) if declared else "utf-8")[0]
    try:
        return etree.tostring(parse_whole(data), encoding="UTF-8", xml_declaration=True)
    except etree.XMLSyntaxError as error:
        raise UnreadableError(f"is not well-formed XML, or is cut short: {error.msg}") from None


def _rows(lines: list[Line]) -> list[Line]:
    """Return station text from its headings on, with bars between its cells, however a spreadsheet saved it."""
    lines = list(dropwhile(lambda line: not _HEADINGS.match(line.text), lines))
    if not lines:
        raise UnreadableError("has no line of headings that starts with Network")
    separator = max(SEPARATORS, key=lines[0].text.count)
    rows = list[Line]()
    width = 0
    for place, cells in separated((line[:2] for line in lines), separator):
        width = width or sum(map(bool, cells))
        if rows and cells[0].startswith(("#", "```")):
            continue
        if separator == "\t":  # Those at a line's end went with its padding.
            cells += [""] * (width - len(cells))
        ended = place < lines[-1].number or lines[-1].ended
        row = Line(place, "|".join(cell.replace("|", "/") for cell in cells[:width]), ended)
        if len(cells) < width or any(cells[width:]):
            cause = f"has {len(cells)} cells under {width} headings"
            raise UnreadableError(cause, line=place) if ended else cut_short(row, f"its last row {cause}")
        rows.append(row)
    return rows


def _joined(lines: list[Line]) -> bytes:
    return "".join(f"{line.text}\n" for line in lines).encode()


def _first_bad_row(rows: list[Line], conversion: Conversion) -> int:
    """Return the line that ObsPy fails on, which it does not say: the end of the shortest start that fails."""

    def fails(last: int) -> bool:
        try:
            _written(_joined(rows[: last + 1]), "STATIONTXT", conversion)
        except Misread:
            return True
        return False

    return rows[bisect_left(range(len(rows) - 1), True, key=fails)].number


def _unplace(root: Element) -> None:
    """Take out the place that ObsPy gives a station of RESP with no coordinates: latitude and longitude 0."""
    for epoch in root.iter("{*}Station", "{*}Channel"):
        if not (number(epoch.findtext("{*}Latitude")) or number(epoch.findtext("{*}Longitude"))):
            for element in list(epoch.iterchildren("{*}Latitude", "{*}Longitude", "{*}Elevation", "{*}Depth")):
                remove(element)
