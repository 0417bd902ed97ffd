"""The network, station and channel epochs that are in force."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from registry.formats.kinds import KIND_ID
from registry.formats.stationxml.epochs import Epoch, overlap
from registry.history import entries
from registry.history.holders import Holder, holders_of
from registry.history.ranking import rank
from registry.store.revisions import Place, Revision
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
    stated: dict[int, dict[int, Epoch]] = {}
    query = f"""
        SELECT revision_id, ordinal, start_us, end_us, {", ".join(_STORED)} FROM epochs
        WHERE network = ? AND station = ?"""
    for revision_id, ordinal, start_us, end_us, *values in store.execute(query, (network, station)):
        columns = dict(zip(_STORED, values, strict=True))
        epoch = Epoch(**columns, start=optional_datetime(start_us), end=optional_datetime(end_us))
        stated.setdefault(revision_id, {})[ordinal] = epoch
    holders = holders_of(store, store.revisions.several(stated).values())
    if store.horizon.is_snapshot:
        return _as_cited(store, subject_of(network, station), stated, holders)
    return sorted(_in_force(store, stated, holders), key=lambda held: (held.epoch.id, start_of(held.epoch)))


def subject_of(network: str, station: str) -> entries.Subject:
    """Return how a snapshot names the epochs of a station or a network."""
    return entries.Subject(entries.EPOCHS, "", f"{network}.{station}" if station else network, None)


def _in_force(store: Store, stated: dict[int, dict[int, Epoch]], holders: dict[int, Holder]) -> list[Held]:
    """Go through the revisions from the newest, and let each epoch supersede the older ones that it overlaps."""
    revisions = [revision for holder in dict.fromkeys(holders.values()) for revision in holder.revisions]
    revisions = [each for each in revisions if each.id in stated]
    deliveries = {each.id: holders[each.id].deliveries[each.id] for each in revisions}
    ranking = rank(store, revisions, deliveries)
    found: list[Held] = []
    newer: dict[str, list[_Newer]] = {}
    for age, revision in enumerate(ranking.revisions):
        own_ranking = ranking.in_order(holders[revision.id].revisions, ranking.by_age)
        holder = replace(holders[revision.id], deliveries=deliveries, ranking=own_ranking)
        documents = {(each.seq, each.part) for each in deliveries[revision.id]}
        newest = max(deliveries[revision.id], key=lambda each: (each.prefer or each.live, each.dated_us or 0, each))
        for ordinal, epoch in stated[revision.id].items():
            place = _place(revision, ordinal, epoch)
            others = newer.setdefault(epoch.id, [])
            # One element may list an epoch twice, and neither supersedes the other.
            elsewhere = (each for each in others if each.held.versions[-1].revision != revision)
            held = next((each.held for each in elsewhere if each.epoch.start == epoch.start), None)
            if held and held.epoch.start == epoch.start and _detail(epoch) > _detail(held.epoch):
                held.response = place
                held.epoch = _with_response(held.epoch, epoch)
            if held is None:
                overlapping = (each for each in others if overlap(each.epoch, epoch))
                held = next((each.held for each in overlapping if each.document not in documents), None)
            if held is None:
                held = Held(epoch, holder, [], place, age)
                found.append(held)
            held.versions.append(place)
            others.append(_Newer(epoch, held, (newest.seq, newest.part)))
    return found


def _as_cited(
    store: Store, subject: entries.Subject, stated: dict[int, dict[int, Epoch]], holders: dict[int, Holder]
) -> list[Held]:
    """Return the epochs that a snapshot has stored."""
    entry = entries.about_subject(store, subject, store.horizon.holds("c"))
    if entry is None:
        return []
    detail = entry.detail
    made_of = entries.revisions_named(store, subject, detail["made_of"])
    deliveries = {each.id: holders[each.id].deliveries[each.id] for each in made_of}

    def place_at(number: int, ordinal: int) -> Place:
        return _place(made_of[number], ordinal, stated[made_of[number].id][ordinal])

    found = []
    for cited in detail["epochs"]:
        versions = [place_at(*each) for each in cited["versions"]]
        response = place_at(*cited["response"])
        newest = versions[0].revision
        epoch = _with_response(stated[newest.id][versions[0].ordinal], stated[response.revision.id][response.ordinal])
        holder = replace(holders[newest.id], deliveries=deliveries, cited_as_withdrawn=False)
        found.append(Held(epoch, holder, versions, response, cited["age"]))
    return found


def _place(revision: Revision, ordinal: int, epoch: Epoch) -> Place:
    return Place(revision, ordinal, KIND_ID[epoch.level.title()])


def _with_response(epoch: Epoch, giver: Epoch) -> Epoch:
    return replace(epoch, **{name: getattr(giver, name) for name in _RESPONSE})


def networks_of(store: Store, code: str) -> list[Held]:
    return [held for held in epochs_of(store, code, "") if held.epoch.level == "network"]


def network_of(station: Held, networks: Sequence[Held]) -> Held:
    """Return the epoch that a station or channel stood in, or what has superseded that. Experiments share codes."""
    own = station.versions[0].revision
    epoch = station.epoch

    def line(network: Held) -> int | None:
        """A revision knows its line only in the document that first brought it."""
        revisions = (place.revision for place in network.versions)
        return next((each.line for each in revisions if each.first_came_in(own.seq, own.part)), None)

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
