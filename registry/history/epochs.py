"""The network, station and channel epochs that are in force."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from registry.formats.kinds import KIND_ID
from registry.formats.stationxml.epochs import Epoch, overlap
from registry.history.holders import Holder, holders_of
from registry.history.ranking import rank
from registry.store.revisions import Place
from registry.store.store import Store
from registry.times import from_datetime, optional_datetime

_STORED = [field.name for field in fields(Epoch) if field.name not in ("start", "end")]
_RESPONSE = ("sensitivity", "sensitivity_frequency_hz", "sensitivity_units", "stages")


@dataclass
class Held:
    """An epoch as its newest document has it, with the response from the newest that states one."""

    epoch: Epoch
    holder: Holder
    versions: list[Place]
    """The newest first, then those that it supersedes."""
    response: Place
    age: int
    """How many of its station's revisions are newer."""


class _Newer(NamedTuple):
    """An epoch that may supersede older ones, with what is in force in its place, and its newest document."""

    epoch: Epoch
    held: Held
    document: tuple[int, int]


def as_row(epoch: Epoch) -> dict[str, Any]:
    """Return an epoch as the table `epochs` has it."""
    dates = {"start_us": epoch.start and from_datetime(epoch.start), "end_us": epoch.end and from_datetime(epoch.end)}
    return {name: getattr(epoch, name) for name in _STORED} | dates


def epochs_of(store: Store, network: str, station: str) -> list[Held]:
    """Return a station's epochs and its channels' in order of codes and start; with no station, the network's."""
    rows: dict[int, list[tuple[int, Epoch]]] = {}
    query = f"""
        SELECT revision_id, ordinal, start_us, end_us, {", ".join(_STORED)} FROM epochs
        WHERE network = ? AND station = ?"""
    for revision_id, ordinal, start_us, end_us, *values in store.execute(query, (network, station)):
        stored = dict(zip(_STORED, values, strict=True))
        epoch = Epoch(**stored, start=optional_datetime(start_us), end=optional_datetime(end_us))
        rows.setdefault(revision_id, []).append((ordinal, epoch))
    revisions = [store.revisions.get(revision_id) for revision_id in rows]
    holders = holders_of(store, revisions)
    revisions = [r for r in revisions if (h := holders.get(r.id)) and r in h.revisions and not h.withdrawn]
    deliveries = {each.id: holders[each.id].deliveries[each.id] for each in revisions}
    ranking = rank(store, revisions, deliveries, store.horizon)
    found: list[Held] = []
    newer: dict[str, list[_Newer]] = {}
    for age, revision in enumerate(ranking.revisions):
        holder = replace(holders[revision.id], deliveries=deliveries, ranking=ranking)
        documents = {(each.seq, each.part) for each in deliveries[revision.id]}
        newest = max(deliveries[revision.id], key=lambda each: (each.prefer or each.live, each.dated_us or 0, each))
        for ordinal, epoch in rows[revision.id]:
            place = Place(revision, ordinal, KIND_ID[epoch.level.title()])
            others = newer.setdefault(epoch.id, [])
            # One element may list an epoch twice, and neither supersedes the other.
            held = next(
                (h for e, h, _ in others if e.start == epoch.start and h.versions[-1].revision != revision), None
            )
            if held and held.epoch.start == epoch.start and _detail(epoch) > _detail(held.epoch):
                held.response = place
                held.epoch = replace(held.epoch, **{name: getattr(epoch, name) for name in _RESPONSE})
            if not (held or store.horizon.first_rules):
                held = next((h for e, h, document in others if overlap(e, epoch) and document not in documents), None)
            if held is None:
                found.append(held := Held(epoch, holder, [], place, age))
            held.versions.append(place)
            others.append(_Newer(epoch, held, (newest.seq, newest.part)))
    return sorted(found, key=lambda held: (held.epoch.id, start_of(held.epoch)))


def networks_of(store: Store, code: str) -> list[Held]:
    return [held for held in epochs_of(store, code, "") if held.epoch.level == "network"]


def network_of(station: Held, networks: Sequence[Held]) -> Held:
    """Return the epoch that a station or channel stood in, or what has superseded that. Experiments share codes."""
    own, epoch = station.versions[0].revision, station.epoch

    def line(network: Held) -> int | None:
        """A revision knows its line only in the document that first brought it."""
        revisions = (place.revision for place in network.versions)
        return next((each.line for each in revisions if (each.seq, each.part) == (own.seq, own.part)), None)

    def came_with_it(network: Held) -> bool:
        deliveries = (each for place in network.versions for each in network.holder.deliveries[place.revision.id])
        return any((each.seq, each.part) == (own.seq, own.part) for each in deliveries)

    if len(networks) > 1:
        networks = list(filter(came_with_it, networks)) or networks
        if None not in (lines := list(map(line, networks))):
            nearest = max((each for each in lines if each and each <= own.line), default=None)
            networks = [network for network, each in zip(networks, lines, strict=True) if each == nearest] or networks
    return max(reversed(networks), key=lambda n: (overlap(n.epoch, epoch), n.epoch.meets(epoch.start, epoch.start)))


def _detail(epoch: Epoch) -> int:
    return 2 if epoch.stages else epoch.sensitivity is not None


def start_of(epoch: Epoch) -> int:
    return -(2**63) if epoch.start is None else from_datetime(epoch.start)


def open_at(epochs: Sequence[Held], time_us: int) -> Held | None:
    """Return the epoch that is open at a time: one that goes on, then the newest document's, then the later one."""
    moment = optional_datetime(time_us)
    candidates = [held for held in epochs if held.epoch.meets(moment, moment)]
    return max(candidates, key=lambda held: (held.epoch.end != moment, -held.age, start_of(held.epoch)), default=None)
