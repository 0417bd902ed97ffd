"""Network, station and channel epochs as rows, and the response of a channel."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from registry import geography
from registry.errors import NotFoundError
from registry.formats.stationxml.epochs import Epoch
from registry.history.epochs import Held, epochs_of, network_of, networks_of, open_at
from registry.query.filters import Criteria, fits, has_wildcard
from registry.store.store import Store
from registry.times import from_datetime, optional_datetime

if TYPE_CHECKING:
    from registry.formats.stationxml.response import Response
    from registry.resolve.lookup import Selector

CODES = ("network", "station", "location", "channel")
_PLACEHOLDERS = ("NA", "XX", "--", "?", "??", "*")
"""What programs write for a network that they do not know. It is a real code only where the archive has the network."""


def station_codes(store: Store) -> list[tuple[str, str]]:
    query = "SELECT DISTINCT network, station FROM epochs ORDER BY 1, 2"
    return store.remember("station codes", lambda: store.execute(query).fetchall())


def stations(store: Store, criteria: Criteria) -> Iterator[Held]:
    """Yield the epochs of a level in order of codes and start. One passes only if what is asked of those below does."""
    level: str = criteria.get("level", "channel").replace("response", "channel")
    by_network: dict[str, list[str]] = {}
    for network, station in station_codes(store):
        if fits(network, criteria.get("network")):
            by_network.setdefault(network, []).extend([station] if fits(station, criteria.get("station")) else [])
    for network, codes in by_network.items():
        own = networks_of(store, network)
        if own and not any(_in_window(held.epoch, criteria) for held in own):
            continue
        below = (held for code in codes if code for held in _of_station(store, network, code, criteria, level))
        if level != "network":
            yield from (held for held in below if not own or _in_window(network_of(held, own).epoch, criteria))
            continue
        if own and _asks_below_network(criteria):
            wanted = {id(network_of(held, own)) for held in below}
            own = [held for held in own if id(held) in wanted]
        yield from (held for held in own if _in_window(held.epoch, criteria) and _dates_fit(held.epoch, criteria))


def _asks_below_network(criteria: Criteria) -> bool:
    return any(name in CODES[1:] or name.endswith(("itude", "radius")) for name in criteria)


def _of_station(store: Store, network: str, code: str, criteria: Criteria, level: str) -> list[Held]:
    epochs = [held for held in epochs_of(store, network, code) if _in_window(held.epoch, criteria)]
    own = [held for held in epochs if held.epoch.level == "station"]
    channels = [
        held
        for held in epochs
        if held.epoch.level == "channel"
        and all(fits(getattr(held.epoch, name), criteria.get(name)) for name in CODES[2:])
    ]
    if level == "channel":
        own = channels if own else []
    elif "location" in criteria or "channel" in criteria:
        own = [held for held in own if any(held.epoch.meets(each.epoch.start, each.epoch.end) for each in channels)]
    return [h for h in own if _in_area(h.epoch, criteria) and (level == "network" or _dates_fit(h.epoch, criteria))]


def _in_window(epoch: Epoch, criteria: Criteria) -> bool:
    return epoch.meets(optional_datetime(criteria.get("starttime")), optional_datetime(criteria.get("endtime")))


def _dates_fit(epoch: Epoch, criteria: Criteria) -> bool:
    def before(own: datetime | None, name: str, if_open: bool) -> bool:
        limit = optional_datetime(criteria.get(name))
        if limit is None or own is None:
            return limit is None or if_open
        return own < limit if name.endswith("before") else own > limit

    return (
        before(epoch.start, "startbefore", True)
        and before(epoch.start, "startafter", False)
        and before(epoch.end, "endbefore", False)
        and before(epoch.end, "endafter", True)
    )


def _in_area(epoch: Epoch, criteria: Criteria) -> bool:
    get = criteria.get
    if not any(name.startswith(("min", "max")) for name in criteria):
        return True
    if epoch.latitude is None or epoch.longitude is None:
        return False
    spans = geography.longitude_spans(get("minlongitude", -180), get("maxlongitude", 180))
    distance = geography.distance_deg(epoch.latitude, epoch.longitude, get("latitude", 0), get("longitude", 0))
    return bool(
        get("minlatitude", -90) <= epoch.latitude <= get("maxlatitude", 90)
        and any(west <= epoch.longitude <= east for west, east in spans)
        and get("minradius", 0) <= distance <= get("maxradius", 180)
    )


class Locator:
    """Finds where a waveformID's station stood at a time."""

    def __init__(self, store: Store) -> None:
        self.has_stations = bool(store.value("SELECT 1 FROM epochs"))
        self._store = store
        self._epochs = lru_cache(maxsize=2048)(lambda network, station: epochs_of(store, network, station))
        self._changes = lru_cache(maxsize=None)(self._find_changes)
        self._site_since = lru_cache(maxsize=50_000)(self._find_site)

    @cached_property
    def _networks(self) -> dict[str, list[str]]:
        """By station code."""
        found: dict[str, list[str]] = {}
        for network, station in station_codes(self._store):
            found.setdefault(station, []).append(network)
        return found

    @cached_property
    def _network_codes(self) -> set[str]:
        return {network for network, _ in station_codes(self._store)}

    def site(self, codes: Sequence[str | None], time_us: int | None) -> Epoch | None:
        """Return the open channel, or else its station where the codes or the archive do not name channels.

        With no network, or a placeholder for one, the station's code must be that of one network only at the time.
        """
        network, station, location, channel = codes
        if time_us is None or not station or station not in self._networks:
            return None
        changes = self._changes(station)
        passed = bisect(changes, time_us)
        return self._site_since(network, station, location, channel, changes[passed - 1] if passed else changes[0] - 1)

    def _find_changes(self, station: str) -> list[int]:
        """Return in order some instants, from each of which up to the next a station has the same open epochs."""
        instants = {0}
        for network in self._networks[station]:
            for held in self._epochs(network, station):
                if held.epoch.start:
                    instants.add(from_datetime(held.epoch.start))
                if held.epoch.end:
                    end_us = from_datetime(held.epoch.end)
                    instants |= {end_us, end_us + 1}
        return sorted(instants)

    def _find_site(
        self, network: str | None, station: str, location: str | None, channel: str | None, time_us: int
    ) -> Epoch | None:
        if network in _PLACEHOLDERS and network not in self._network_codes:
            network = None
        networks = [network] if network else self._networks[station]
        if "" in networks:  # A pipeline's picks and its list of stations both leave the network out.
            networks = [""]
        candidates = [self._epochs(each, station) for each in networks]
        if len(candidates) > 1:
            candidates = [epochs for epochs in candidates if open_at(epochs, time_us)]
        if len(candidates) != 1:
            return None
        channels = [held for held in candidates[0] if held.epoch.level == "channel"]
        own = [held for held in channels if _is_channel(held.epoch.channel, channel or "")]
        if location is not None and not has_wildcard(location):
            own = [held for held in own if held.epoch.location == location]
        found = open_at([held for held in own if not held.epoch.location], time_us) or open_at(own, time_us)
        is_whole = len(channel or "") > 2 and not has_wildcard(f"{location}{channel}")
        if not is_whole and found and any(_place(h) != _place(found) for h in own if open_at([h], time_us)):
            found = None
        if not found and not (is_whole and channels):
            found = open_at([held for held in candidates[0] if held.epoch.level == "station"], time_us)
        return found.epoch if found else None


def _is_channel(code: str, written: str) -> bool:
    """SeisComP leaves out a code's last letter, and Nordic files its middle one."""
    if has_wildcard(written):
        return fits(code, [written])
    if len(code) < 3 and code == written[:2]:  # A pipeline's list of stations leaves out that letter, or all.
        return True
    return bool(written) and written in (code, code[:2], code[:1] + code[-1:], code[-2:], code[-1:])


def _place(held: Held) -> tuple[float | None, ...]:
    return held.epoch.latitude, held.epoch.longitude, held.epoch.elevation_m


def epochs(store: Store, criteria: Criteria) -> Iterator[Epoch]:
    return (held.epoch for held in stations(store, criteria))


def response(store: Store, selector: "Selector") -> "Response":
    from registry.formats.stationxml.response import read_response
    from registry.resolve.matches import one_holder

    hit = one_holder(store, selector, whole=True)
    assert hit.epoch is not None
    place = next(
        held.response
        for held in epochs_of(store, hit.epoch.network, hit.epoch.station)
        if held.versions == hit.versions
    )
    found = read_response(store.revisions.plain(place.revision)[place.ordinal])
    if found is None:
        raise NotFoundError(f"{hit.epoch.id} has no response in the archive; ingest StationXML of level=response")
    return found
