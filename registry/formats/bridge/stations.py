"""Convert an inventory to StationXML."""

import io
from collections.abc import Iterator

from lxml import etree
from obspy import read_inventory
from obspy.core.util.base import ENTRY_POINTS

from registry import times
from registry.errors import UnreadableError
from registry.formats.bridge.calling import guarded, read, remove, undate, whole_file
from registry.formats.conversions import Conversion
from registry.formats.files.encodings import AS_WINDOWS_1252
from registry.formats.files.spool import Input
from registry.formats.lines import Misread, tidied
from registry.formats.values import number
from registry.formats.xml.parsing import Element, parse_whole

_OF_THE_READING = ("Module", "ModuleURI", "Created")
"""ObsPy's name, and the time at which it read the file: that would date the epochs, which the file does not."""


def to_xml(name: str | None, document: Input, conversion: Conversion) -> Iterator[bytes]:
    data = whole_file(document)
    if name in ("STATIONTXT", "RESP"):
        lines = map(tidied, data.decode("utf-8", AS_WINDOWS_1252).splitlines())
        data = "".join(f"{text}\n" for text in lines if text).encode()
    if name == "SCML" and name not in ENTRY_POINTS["inventory"]:
        name = "SC3ML"  # Before ObsPy 1.5.
    started, written = times.now(), io.BytesIO()
    try:
        with guarded(conversion):
            inventory = read(read_inventory, data, name)
            inventory.write(written, format="STATIONXML")
    except Misread as error:
        raise UnreadableError(f"cannot be read as {conversion.format}: {error}") from None
    root = parse_whole(written.getvalue())
    for element in list(root.iterchildren(*(f"{{*}}{name}" for name in _OF_THE_READING))):
        remove(element)
    undate(root, started)
    if name == "RESP":
        _unplace(root)
    yield etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _unplace(root: Element) -> None:
    """RESP seldom has coordinates, and ObsPy then puts a station at latitude and longitude 0."""
    for epoch in root.iter("{*}Station", "{*}Channel"):
        if not (number(epoch.findtext("{*}Latitude")) or number(epoch.findtext("{*}Longitude"))):
            for element in list(epoch.iterchildren("{*}Latitude", "{*}Longitude", "{*}Elevation", "{*}Depth")):
                remove(element)
