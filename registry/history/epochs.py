"""The network, station and channel epochs that are in force."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from registry.formats.kinds import KIND_ID
from registry.formats.stationxml.epochs import Epoch
from registry.formats.stationxml.indexing import MEASURES
from registry.history.holders import Holder, holders_of
from registry.history.ranking import rank
from registry.store.revisions import Place
from registry.store.store import Store
from registry.times import from_datetime, optional_datetime

_RESPONSE = ("sensitivity", "sensitivity_frequency_hz", "sensitivity_units", "stages")


@dataclass
class Held:
    """An epoch as its newest document has it, with the response from the newest that states one."""

    epoch: Epoch
    holder: Holder
    versions: list[Place]
    """The newest first."""
    response: Place
    age: int
    """How many of its station's revisions are newer."""


def epochs_of(store: Store, network: str, station: str) -> list[Held]:
    """Return a station's epochs and its channels' in order of codes and start; with no station, the network's."""
    rows: dict[int, list[tuple[int, Epoch]]] = {}
    query = "SELECT * FROM epochs WHERE network = ? AND station = ?"
    for revision_id, ordinal, *values in store.execute(query, (network, station)):
        codes, (start, end), measures = values[:5], map(optional_datetime, values[5:7]), values[7:]
        epoch = Epoch(*codes[:5], start=start, end=end, **dict(zip(MEASURES, measures, strict=True)))  # type: ignore[misc]
        rows.setdefault(revision_id, []).append((ordinal, epoch))
    revisions = [store.revisions.get(revision_id) for revision_id in rows]
    holders = holders_of(store, revisions)
    revisions = [r for r in revisions if (h := holders.get(r.id)) and r in h.revisions and not h.withdrawn]
    found: dict[tuple[object, ...], Held] = {}
    for age, revision in enumerate(rank(store, revisions, {r.id: holders[r.id].seen[r.id] for r in revisions})):
        for ordinal, epoch in rows[revision.id]:
            place = Place(revision, ordinal, KIND_ID[epoch.level.title()])
            key: tuple[object, ...] = epoch.id, epoch.start
            # One document may list an epoch twice, and neither supersedes the other.
            while key in found and found[key].versions[-1].revision == revision:
                key = (*key, None)
            held = found.setdefault(key, Held(epoch, holders[revision.id], [], place, age))
            held.versions.append(place)
            if _detail(epoch) > _detail(held.epoch):
                held.response = place
                held.epoch = replace(held.epoch, **{name: getattr(epoch, name) for name in _RESPONSE})
    return sorted(found.values(), key=lambda held: (held.epoch.id, start_of(held.epoch)))


def _detail(epoch: Epoch) -> int:
    return 2 if epoch.stages else epoch.sensitivity is not None


def start_of(epoch: Epoch) -> int:
    return -(2**63) if epoch.start is None else from_datetime(epoch.start)


def open_at(epochs: Sequence[Held], time_us: int) -> Held | None:
    """Return the epoch that is open at a time: one that goes on, then the newest document's, then the later one."""
    moment = optional_datetime(time_us)
    candidates = [held for held in epochs if held.epoch.meets(moment, moment)]
    return max(candidates, key=lambda held: (held.epoch.end != moment, -held.age, start_of(held.epoch)), default=None)
