"""Answer a query of fdsnws-station."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, groupby

from registry.export import stationxml
from registry.export.fdsn_events import NoData, TooMuch
from registry.export.stationxml import Branch
from registry.export.tables import text_line
from registry.formats.stationxml.epochs import Epoch
from registry.history.epochs import Held, epochs_of, network_of, networks_of, start_of
from registry.query.filters import Criteria
from registry.query.stations import stations
from registry.store.store import Store
from registry.times import format_time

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


@dataclass(frozen=True)
class StationQuery:
    selections: Sequence[Criteria]
    level: str = "station"
    format: str = "xml"
    includerestricted: bool = True
    includeavailability: bool = False
    updatedafter: int | None = None


def answer_stations(store: Store, query: StationQuery) -> Iterator[bytes]:
    networks = _networks(store, query)
    first = next(networks, None)
    if first is None:
        raise NoData("no epoch matches")
    networks = chain([first], networks)
    if query.format == "text":
        return _text(store, networks, query.level)
    return stationxml.write(store, networks, query.level, query.includeavailability)


def _matching(store: Store, query: StationQuery) -> Iterable[Held]:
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
    """A channel goes under the station epoch that it last came in."""
    for (network, code), own in groupby(channels, lambda branch: (branch.epoch.network, branch.epoch.station)):
        parents = [
            Branch(held.epoch, held, []) for held in epochs_of(store, network, code) if held.epoch.level == "station"
        ]
        by_revision = {place.revision.id: each for each in parents if each.held for place in each.held.versions}
        for channel in own:
            assert channel.held is not None
            by_revision[channel.held.versions[0].revision.id].below.append(channel)
        yield from (each for each in parents if each.below)


def _under_networks(store: Store, code: str, members: list[Branch]) -> list[Branch]:
    own = networks_of(store, code)
    if not own:
        return [Branch(Epoch("network", code), None, members)]
    parents = {id(held): Branch(held.epoch, held, []) for held in own}
    for member in members:
        assert member.held is not None
        parents[id(network_of(member.held, own))].below.append(member)
    return [each for each in parents.values() if each.below]


def _text(store: Store, networks: Iterable[Branch], level: str) -> Iterator[bytes]:
    fields = _TEXT[level]
    yield b"#" + text_line([*fields, "StartTime", "EndTime", *["TotalStations"] * (level == "network")])
    for epoch in _leaves(networks):
        # ObsPy refuses the whole reply for one blank start.
        span = _time(epoch.start or datetime.min), _time(epoch.end)
        total = [_total_stations(store, epoch)] if level == "network" else []
        values = {name: getattr(epoch, name) for name in fields.values()}
        values |= {name: _UNKNOWN_HEIGHT for name in ("elevation_m", "depth_m") if values.get(name, "") is None}
        # Nothing can stand for an unknown place, so such a line is a comment.
        is_lost = level != "network" and None in (epoch.latitude, epoch.longitude)
        yield b"#" * is_lost + text_line([*values.values(), *span, *total])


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
