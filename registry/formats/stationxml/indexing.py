"""Turn StationXML networks and stations into rows for the index."""

from lxml import etree

from registry.formats import elements
from registry.formats.dialects import is_native
from registry.formats.kinds import KIND_ID
from registry.formats.parsing import CUT, Element
from registry.formats.records import Facts, Notes, Rows
from registry.formats.stationxml.epochs import Epoch, network_epoch, station_epochs
from registry.times import from_datetime

MEASURES = (
    "latitude",
    "longitude",
    "elevation_m",
    "depth_m",
    "azimuth_deg",
    "dip_deg",
    "sample_rate_hz",
    "name",
    "sensor",
    "sensitivity",
    "sensitivity_frequency_hz",
    "sensitivity_units",
    "restricted",
    "total_stations",
    "stages",
)
"""The fields of an Epoch after its codes and dates, in the order of the `epochs` table."""


def index_station(unit: int, station: Element, network: str, rows: Rows, note: Notes) -> Facts:
    nodes = elements.numbered(station, "stationxml", plain=True)
    ordinals = [0, *(ordinal for ordinal, node in enumerate(nodes) if ordinal and node.getparent() is station)]
    return _index(unit, list(zip(ordinals, station_epochs(station, network, note), strict=True)), rows)


def index_network(unit: int, network: Element, rows: Rows, note: Notes) -> Facts:
    return _index(unit, [(0, network_epoch(network, note))], rows)


def networks_alone(root: Element) -> list[Element]:
    """Return the networks of an exact envelope, without the marks where their stations were."""
    for mark in list(root.iter(etree.PI)):
        if getattr(mark, "target", None) == CUT and (parent := mark.getparent()) is not None:
            parent.remove(mark)
    return [each for each in root.iterfind("{*}Network") if is_native("stationxml", elements.namespace_of(each))]


def _index(unit: int, epochs: list[tuple[int, Epoch]], rows: Rows) -> Facts:
    for ordinal, epoch in epochs:
        rows.name(unit, ("", epoch.id, ""), ordinal, KIND_ID[epoch.level.title()])
        codes = epoch.level, epoch.network, epoch.station, epoch.location, epoch.channel
        dates = (moment and from_datetime(moment) for moment in (epoch.start, epoch.end))
        rows.tables["epochs"].append((unit, ordinal, *codes, *dates, *(getattr(epoch, name) for name in MEASURES)))
    own = epochs[0][1]
    rows.tables["words"].append((unit, f"{own.network} {own.station} {own.name or ''}", ""))
    start = None if own.start is None else from_datetime(own.start)
    return ("", own.id, ""), KIND_ID[own.level.title()], start, None, len(epochs), 0, 0, None
