"""Turn StationXML networks and stations into rows."""

from collections.abc import Mapping

from lxml import etree

from registry.formats.kinds import KIND_ID
from registry.formats.stationxml.checking import checked_epochs
from registry.formats.stationxml.epochs import Epoch, network_epoch
from registry.formats.xml import elements
from registry.formats.xml.dialects import is_native
from registry.formats.xml.parsing import CUT, Element
from registry.history.epochs import as_row
from registry.index.gathering import Notes
from registry.index.rows import Facts, Rows, Words


def index_station(unit: int, station: Element, network: Mapping[str, str], rows: Rows, note: Notes) -> Facts:
    nodes = elements.numbered(station, "stationxml", plain=True)
    ordinals = [0, *(ordinal for ordinal, node in enumerate(nodes) if ordinal and node.getparent() is station)]
    return _index(unit, ordinals, checked_epochs(station, network, note), rows)


def index_network(unit: int, network: Element, rows: Rows, note: Notes) -> Facts:
    return _index(unit, [0], [network_epoch(network, note)], rows)


def networks_alone(root: Element) -> list[Element]:
    """Return the networks of an exact envelope, without the marks where their stations were."""
    for mark in list(root.iter(etree.PI)):
        if getattr(mark, "target", None) == CUT and (parent := mark.getparent()) is not None:
            parent.remove(mark)
    return [each for each in root.iterfind("{*}Network") if is_native("stationxml", elements.namespace_of(each))]


def _index(unit: int, ordinals: list[int], epochs: list[Epoch], rows: Rows) -> Facts:
    ids, kind_ids = [each.id for each in epochs], [KIND_ID[each.level.title()] for each in epochs]
    rows.name(unit, ids, ordinals, kind_ids)
    stored = [{"owner": unit, "ordinal": n, **as_row(epoch)} for n, epoch in zip(ordinals, epochs, strict=True)]
    rows.epochs += stored
    own = epochs[0]
    rows.tables["words"].append(Words(unit, f"{own.network} {own.station} {own.name or ''}", ""))
    return Facts(("", own.id, ""), kind_ids[0], time_us=stored[0]["start_us"], resources=len(epochs))
