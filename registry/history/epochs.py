"""The network, station and channel epochs that are in force."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from registry.formats.kinds import KIND_ID
from registry.formats.stationxml.epochs import Epoch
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
    """The newest first."""
    response: Place
    age: int
    """How many of its station's revisions are newer."""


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
