"""Work out which epochs of a station or a network were in force."""

from dataclasses import dataclass
from typing import NamedTuple

from registry.history.entries import Subject
from registry.index.citing import Detail
from registry.upkeep.old_snapshots.holders import Past
from registry.upkeep.old_snapshots.weighing import rank

_DAWN = -(2**63)
_DUSK = 2**63 - 1


class _Epoch(NamedTuple):
    revision_id: int
    ordinal: int
    id: str
    start_us: int
    end_us: int
    fullness: int
    """Of its response: 2 with stages, 1 with only a sensitivity."""


_EPOCHS = f"""
    SELECT revision_id, ordinal, iif(level = 'channel', '.' || location || '.' || channel, ''),
        coalesce(start_us, {_DAWN}), coalesce(end_us, {_DUSK}), iif(stages, 2, sensitivity NOT NULL)
    FROM epochs WHERE network = ? AND station = ? ORDER BY revision_id, ordinal"""


@dataclass
class _Held:
    """An epoch in force."""

    versions: list[_Epoch]
    """The newest first, then those that it supersedes."""
    response: _Epoch
    age: int
    """How many of its station's revisions are newer."""


class _Newer(NamedTuple):
    """An epoch that may supersede older ones, with what is in force in its place, and its newest document."""

    epoch: _Epoch
    held: _Held
    document: tuple[int, int]


def detail_of_epochs(past: Past, subject: Subject, network: str, station: str) -> Detail | None:
    """Return the detail of a station's entry, or with no station a network's, if it had any epoch."""
    in_force = sorted(
        _in_force(past, network, station), key=lambda held: (held.versions[0].id, held.versions[0].start_us)
    )
    detail = Detail(past.store, subject)

    def place(epoch: _Epoch) -> list[int]:
        return [detail.number(epoch.revision_id), epoch.ordinal]

    detail.values["epochs"] = [
        {"versions": list(map(place, held.versions)), "response": place(held.response), "age": held.age}
        for held in in_force
    ]
    return detail if in_force else None


def _in_force(past: Past, network: str, station: str) -> list[_Held]:
    """Go through the revisions from the newest, and let each epoch supersede older ones."""
    stated: dict[int, list[_Epoch]] = {}
    for epoch in map(_Epoch._make, past.store.execute(_EPOCHS, (network, station))):
        stated.setdefault(epoch.revision_id, []).append(epoch)
    revisions = list(past.store.revisions.several(stated).values())
    holders = past.holders_of(revisions)
    revisions = [each for each in revisions if each.id in holders and not holders[each.id].withdrawn]
    if not revisions:
        return []
    deliveries = {each.id: holders[each.id].deliveries[each.id] for each in revisions}
    found = []
    newer: dict[str, list[_Newer]] = {}
    for age, revision in enumerate(rank(past.store, revisions, deliveries, past.version).revisions):
        documents = {(each.seq, each.part) for each in deliveries[revision.id]}
        newest = max(deliveries[revision.id], key=lambda each: (each.prefer or each.live, each.dated_us or 0, each))
        for epoch in stated[revision.id]:
            others = newer.setdefault(epoch.id, [])
            held = _with_same_start(epoch, others)
            if held and held.versions[0].start_us == epoch.start_us and epoch.fullness > held.response.fullness:
                held.response = epoch
            if held is None and past.version > 1:
                elsewhere = (each for each in others if each.document not in documents)
                held = next((each.held for each in elsewhere if _overlap(each.epoch, epoch)), None)
            if held is None:
                held = _Held([], epoch, age)
                found.append(held)
            held.versions.append(epoch)
            others.append(_Newer(epoch, held, (newest.seq, newest.part)))
    return found


def _with_same_start(epoch: _Epoch, others: list[_Newer]) -> _Held | None:
    """One element may list an epoch twice, and neither supersedes the other."""
    elsewhere = (each for each in others if each.held.versions[-1].revision_id != epoch.revision_id)
    return next((each.held for each in elsewhere if each.epoch.start_us == epoch.start_us), None)


def _overlap(a: _Epoch, b: _Epoch) -> bool:
    return max(a.start_us, b.start_us) < min(a.end_us, b.end_us)
