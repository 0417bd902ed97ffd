"""Turn the units that are not QuakeML into rows: StationXML's epochs, and registrations.

A `unit` here is a unit's number in its batch. Each function adds rows to `Rows`, and returns the unit's `Facts`.
"""

from collections.abc import Mapping

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.formats.kinds import KIND_ID, REGISTRATION
from registry.formats.registrations import all_values
from registry.formats.stationxml.checking import checked_epochs
from registry.formats.stationxml.epochs import Epoch, network_epoch
from registry.formats.stationxml.fields import Note
from registry.formats.xml import elements
from registry.formats.xml.dialects import is_native
from registry.formats.xml.parsing import CUT, Element
from registry.history.epochs import as_row
from registry.identifiers import split
from registry.index.batches import Facts, Rows, Words
from registry.index.names import IdTooLongError, add_ids


def index_station(unit: int, station: Element, network: Mapping[str, str], rows: Rows, note: Note) -> Facts:
    """Add the rows of a station's epoch, and of its channels'."""
    nodes = elements.numbered(station, "stationxml", plain=True)
    ordinals = [0, *(ordinal for ordinal, node in enumerate(nodes) if ordinal and node.getparent() is station)]
    return _index_epochs(unit, ordinals, checked_epochs(station, network, note), rows)


def index_network(unit: int, network: Element, rows: Rows, note: Note) -> Facts:
    """Add the rows of a network's epoch."""
    return _index_epochs(unit, [0], [network_epoch(network, note)], rows)


def networks_alone(root: Element) -> list[Element]:
    """Return the networks of an exact envelope, without the marks where their stations were."""
    for mark in list(root.iter(etree.PI)):
        parent = mark.getparent()
        if parent is not None and getattr(mark, "target", None) == CUT:
            parent.remove(mark)
    return [each for each in root.iterfind("{*}Network") if is_native("stationxml", elements.namespace_of(each))]


def _index_epochs(unit: int, ordinals: list[int], epochs: list[Epoch], rows: Rows) -> Facts:
    """Add the rows of a unit's epochs, of which its own is the first."""
    ids = [epoch.id for epoch in epochs]
    kind_ids = [KIND_ID[epoch.level.title()] for epoch in epochs]
    add_ids(rows, unit, ids, ordinals, kind_ids)
    stored = list(map(as_row, epochs))
    columns = {name: [row[name] for row in stored] for name in stored[0]}
    rows.extend("epochs", columns | {"owner": [unit] * len(ids), "ordinal": ordinals})
    own = epochs[0]
    rows.tables["words"].append(Words(unit, f"{own.network} {own.station} {own.name or ''}", ""))
    return Facts(("", own.id, ""), kind_ids[0], time_us=stored[0]["start_us"], resources=len(epochs))


def index_registration(unit: int, element: Element, rows: Rows) -> Facts:
    """Add the rows of a registration. It is undated, so that the latest received is current."""
    values = all_values(element)
    written = values.pop("id")[0]
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element, written)
    if not written:
        raise UnreadableError("a <registration> has no publicID")
    add_ids(rows, unit, [written.strip()], [0], [REGISTRATION])
    titles = [*values.pop("title", ()), *values.pop("short_name", ())]
    notes = [text for texts in values.values() for text in texts]
    rows.tables["words"].append(Words(unit, " ".join(titles), " ".join(notes)))
    return Facts(split(written), REGISTRATION)
