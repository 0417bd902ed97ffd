"""Answer a query of fdsnws-station."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, groupby
from typing import NamedTuple

from lxml import etree

from registry import __version__
from registry.export.fdsn_events import NoData, TooMuch
from registry.export.tables import text_line
from registry.formats.stationxml.epochs import Epoch
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX
from registry.formats.xml.parsing import Element
from registry.history.epochs import Held, epochs_of, network_of, networks_of, start_of
from registry.query.filters import Criteria
from registry.query.stations import stations
from registry.store.revisions import Place
from registry.store.store import Store
from registry.times import format_time, now

MOST_POSTED_EPOCHS = 100_000
"""The lines of a POST may overlap, so their results are merged in memory."""

_TEXT = {
    "network": {"Network": "network", "Description": "name"},
    "station": {
        "Network": "network",
        "Station": "station",
        "Latitude": "latitude",
        "Longitude": "longitude",
        "Elevation": "elevation_m",
        "SiteName": "name",
    },
    "channel": {
        "Network": "network",
        "Station": "station",
        "Location": "location",
        "Channel": "channel",
        "Latitude": "latitude",
        "Longitude": "longitude",
        "Elevation": "elevation_m",
        "Depth": "depth_m",
        "Azimuth": "azimuth_deg",
        "Dip": "dip_deg",
        "SensorDescription": "sensor",
        "Scale": "sensitivity",
        "ScaleFreq": "sensitivity_frequency_hz",
        "ScaleUnits": "sensitivity_units",
        "SampleRate": "sample_rate_hz",
    },
}
_UNKNOWN_HEIGHT = "INF"
"""ObsPy refuses the whole reply for an elevation that is blank or NaN, and any finite number would be believed."""

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
<Source>quakeml-registry</Source>
<Module>quakeml-registry {version}</Module>
<Created>{time}</Created>
"""
_BEFORE_CUSTOM_TAGS = ("Description", "Identifier", "Comment", "DataAvailability")


class Branch(NamedTuple):
    """An epoch with those to be written inside it. `held` is None for a network known only by its code."""

    epoch: Epoch
    held: Held | None
    below: list["Branch"]


@dataclass(frozen=True)
class StationQuery:
    """A checked request. It has one selection, or for a POST one for each line."""

    selections: Sequence[Criteria]
    level: str = "station"
    format: str = "xml"
    includerestricted: bool = True
    includeavailability: bool = False
    updatedafter: int | None = None


def answer_stations(store: Store, query: StationQuery) -> Iterator[bytes]:
    """Return the reply to a query, or raise NoData or TooMuch."""
    networks = _networks(store, query)
    first = next(networks, None)
    if first is None:
        raise NoData("no epoch matches")
    networks = chain([first], networks)
    if query.format == "text":
        return _text(store, networks, query.level)
    return _stationxml(store, networks, query.level, query.includeavailability)


def _matching(store: Store, query: StationQuery) -> Iterable[Held]:
    """Return the epochs that match any selection, in order of their codes."""
    each = (stations(store, criteria | {"level": query.level}) for criteria in query.selections)
    if len(query.selections) == 1:
        return next(each)
    merged: dict[tuple[int, int], Held] = {}
    for held in chain.from_iterable(each):
        merged[held.versions[0].revision.id, held.versions[0].ordinal] = held
        if len(merged) > MOST_POSTED_EPOCHS:
            raise TooMuch(f"more than {MOST_POSTED_EPOCHS} epochs match, which is the limit; post fewer lines")
    return sorted(merged.values(), key=lambda h: (h.epoch.network, h.epoch.station, h.epoch.id, start_of(h.epoch)))


def _networks(store: Store, query: StationQuery) -> Iterator[Branch]:
    """Yield each network epoch with what matches below it."""

    def allowed(branch: Branch) -> bool:
        return query.includerestricted or branch.epoch.restricted != "closed"

    def pruned(branches: Iterable[Branch]) -> Iterator[Branch]:
        for branch in filter(allowed, branches):
            if not branch.below:
                yield branch
            elif below := list(pruned(branch.below)):
                yield branch._replace(below=below)

    since = query.updatedafter
    matching = (held for held in _matching(store, query) if since is None or _received(store, held) >= since)
    for code, own in groupby(matching, lambda held: held.epoch.network):
        leaves = [Branch(held.epoch, held, []) for held in own]
        if query.level in ("channel", "response"):
            leaves = list(_under_stations(store, leaves))
        yield from pruned(leaves if query.level == "network" else _under_networks(store, code, leaves))


def _received(store: Store, held: Held) -> int:
    query = "SELECT max(received_us) FROM receipts WHERE seq IN (?, ?)"
    return int(store.value(query, (held.versions[0].revision.seq, held.response.revision.seq)))


def _under_stations(store: Store, channels: list[Branch]) -> Iterator[Branch]:
    """Put each channel under the station epoch that it last came in, and yield those stations."""
    for (network, code), own in groupby(channels, lambda branch: (branch.epoch.network, branch.epoch.station)):
        parents = []
        by_revision: dict[int, Branch] = {}
        for held in epochs_of(store, network, code):
            if held.epoch.level == "station":
                parents.append(Branch(held.epoch, held, []))
                by_revision |= {place.revision.id: parents[-1] for place in held.versions}
        for channel in own:
            assert channel.held is not None
            by_revision[channel.held.versions[0].revision.id].below.append(channel)
        yield from (each for each in parents if each.below)


def _under_networks(store: Store, code: str, members: list[Branch]) -> list[Branch]:
    """Put each station under its network's epoch, and return those networks."""
    own = networks_of(store, code)
    if not own:
        return [Branch(Epoch("network", code), None, members)]
    parents = {id(held): Branch(held.epoch, held, []) for held in own}
    for member in members:
        assert member.held is not None
        parents[id(network_of(member.held, own))].below.append(member)
    return [each for each in parents.values() if each.below]


# Text


def _text(store: Store, networks: Iterable[Branch], level: str) -> Iterator[bytes]:
    fields = _TEXT[level]
    headings = [*fields, "StartTime", "EndTime"]
    if level == "network":
        headings.append("TotalStations")
    yield b"#" + text_line(headings)
    for epoch in _leaves(networks):
        # ObsPy refuses the whole reply for one blank start.
        span = _time(epoch.start or datetime.min), _time(epoch.end)
        total = [_total_stations(store, epoch)] if level == "network" else []
        values = {name: getattr(epoch, name) for name in fields.values()}
        values |= {name: _UNKNOWN_HEIGHT for name in ("elevation_m", "depth_m") if values.get(name, "") is None}
        # Nothing can stand for an unknown place, so such a line is a comment.
        is_lost = level != "network" and None in (epoch.latitude, epoch.longitude)
        line = text_line([*values.values(), *span, *total])
        yield b"#" + line if is_lost else line


def _leaves(branches: Iterable[Branch]) -> Iterator[Epoch]:
    for branch in branches:
        yield from _leaves(branch.below) if branch.below else [branch.epoch]


def _time(moment: datetime | None) -> str | None:
    return None if moment is None else format_time(moment).removesuffix("Z").removesuffix(".000000")


def _total_stations(store: Store, network: Epoch) -> int:
    if network.total_stations is not None:
        return network.total_stations
    own = stations(store, {"level": "station", "network": (network.network,)})
    return len({held.epoch.station for held in own if network.meets(held.epoch.start, held.epoch.end)})


# StationXML


def _stationxml(store: Store, networks: Iterable[Branch], level: str, availability: bool) -> Iterator[bytes]:
    """Write one StationXML 1.2 document, an epoch at a time."""

    def written(branch: Branch) -> Iterator[bytes]:
        element = _element(store, branch, level, availability)
        element.text = element.text or "\n"
        start, bracket, rest = etree.tostring(element, encoding="utf-8", with_tail=False).partition(b">")
        content, _, end = rest.rpartition(b"</")
        # Plain tags take the root's namespace. Stations and channels come last in their parents.
        yield start.replace(b' xmlns=""', b"") + bracket + content
        for each in branch.below:
            yield from written(each)
        yield b"</%b\n" % end

    yield _HEAD.format(version=__version__, time=format_time(now())).encode()
    for network in networks:
        yield from written(network)
    yield b"</FDSNStationXML>\n"


def _element(store: Store, branch: Branch, level: str, availability: bool) -> Element:
    """Return an epoch as its newest document has it, without the epochs inside it."""
    held = branch.held
    if held is None:
        return etree.Element("Network", code=branch.epoch.network)
    left_out = ("Channel", "Response") if availability else ("Channel", "Response", "DataAvailability")
    element = _without(_shared(store, held.versions[0]), left_out)
    if branch.epoch.level == "channel":
        element.set("locationCode", branch.epoch.location)  # ObsPy would take "--" for a code of its own.
        for response in _shared(store, held.response).iterchildren("Response"):
            element.append(_without(response, () if level == "response" else ("Stage",)))
    # These counted the answer to somebody else's query.
    for count in list(element.iterchildren("SelectedNumberStations", "SelectedNumberChannels")):
        if branch.below:
            count.text = str(len(branch.below))
        else:
            element.remove(count)
    _fill_heights(element)
    _upgrade(element)
    return element


def _fill_heights(element: Element) -> None:
    """Add the elevation and the depth that a pipeline's list of stations may lack, and that the schema requires."""
    before = element.find("Longitude")
    for tag in ("Elevation", "Depth") if element.tag == "Channel" else ("Elevation",):
        if before is not None and element.find(tag) is None:
            unknown = etree.Element(tag)
            unknown.text = _UNKNOWN_HEIGHT
            before.addnext(unknown)
        before = element.find(tag)


def _shared(store: Store, place: Place) -> Element:
    return store.revisions.commented(place.revision)[place.ordinal]


def _without(element: Element, tags: tuple[str, ...]) -> Element:
    """Return a copy, without the cost of copying what is left out."""
    own = etree.Element(element.tag, dict(element.attrib), {p: uri for p, uri in element.nsmap.items() if p})
    own.text = element.text
    own.tail = element.tail
    own.extend(deepcopy(child) for child in element if child.tag not in tags)
    return own


def _upgrade(element: Element) -> None:
    """Rephrase what only StationXML 1.0 allows. What 1.2 has no place for becomes a custom tag."""
    for operator in element.findall("Operator"):
        for agency in reversed(operator.findall("Agency")[1:]):
            twin = _without(operator, ("Agency",))
            twin.insert(0, agency)
            operator.addnext(twin)
    for old in element.findall("StorageFormat"):
        leading = [n for n, child in enumerate(element, 1) if child.tag in _BEFORE_CUSTOM_TAGS]
        element.insert(max(leading, default=0), _kept(old))
    for stage in element.findall("Response/Stage[Polynomial]"):
        stage.extend([_kept(old) for old in stage.iterchildren("Decimation", "StageGain")])
    for coefficient in element.iterfind("Response/Stage/Coefficients/*[@unit]"):
        if coefficient.tag in ("Numerator", "Denominator"):
            del coefficient.attrib["unit"]
    if element.find(f".//{{{KEPT}}}*") is not None:
        own = [prefix for prefix in element.nsmap if prefix]
        etree.cleanup_namespaces(element, top_nsmap={KEPT_PREFIX: KEPT}, keep_ns_prefixes=own)


def _kept(element: Element) -> Element:
    element.tag = f"{{{KEPT}}}{element.tag!s}"
    return element
