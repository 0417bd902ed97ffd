"""Tell apart the different earthquakes, or epochs, that share one id."""

from bisect import bisect
from collections.abc import Sequence

from registry.formats import kinds
from registry.history.deliveries import Deliveries
from registry.history.ranking import date_of
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.times import DAY, MINUTE, SECOND

ROW_NUMBER_GAP = 5 * SECOND
"""Rows with one number that lie further apart are separate events. Real relocations moved by 2 s at most."""


def widest_gap(revision: Revision) -> int:
    """Return how far apart in time two revisions of one thing can be."""
    return ROW_NUMBER_GAP if revision.traits & kinds.NUMBERED else _widest_gap_of_id(revision)


def _widest_gap_of_id(revision: Revision) -> int:
    if revision.kind_id in kinds.EPOCHS:
        return 0
    return MINUTE if revision.traits & kinds.LOOSE_ID else DAY


def rivals_of(store: Store, revision: Revision) -> list[Revision]:
    """Return all revisions that could be of the same thing as this one, in any state of the archive.

    Some programs give every event the same id, so this reads only as far as a chain of near times leads.
    """
    revisions = store.revisions
    first_id = revision.first_id
    if not store.value("SELECT 1 FROM revisions WHERE first_id = ? AND first_id != id", (first_id,)):
        return [revision]
    if revision.time_us is None or revisions.has_namesake(first_id, "time_us IS NULL"):
        return revisions.namesakes(first_id)
    gap = widest_gap(revision)
    if revision.traits & kinds.NUMBERED and revisions.has_namesake(first_id, f"NOT traits & {kinds.NUMBERED}"):
        gap = _widest_gap_of_id(revision)
    earliest = latest = revision.time_us
    found = revisions.namesakes(first_id, "time_us BETWEEN ? AND ?", earliest - gap, latest + gap)
    rivals = list(found)
    while found:
        read_from = earliest - gap
        read_to = latest + gap
        earliest = min(earliest, *(each.time_us or 0 for each in found))
        latest = max(latest, *(each.time_us or 0 for each in found))
        found = revisions.namesakes(first_id, "time_us >= ? AND time_us < ?", earliest - gap, read_from)
        found += revisions.namesakes(first_id, "time_us > ? AND time_us <= ?", read_to, latest + gap)
        rivals += found
    return sorted(rivals)


def partition(revisions: Sequence[Revision], deliveries: Deliveries) -> list[list[Revision]]:
    """Group revisions of one id by the thing that they describe."""
    if len(revisions) == 1:
        return [list(revisions)]
    timed = sorted((each for each in revisions if each.time_us is not None), key=lambda each: each.time_us or 0)
    timeless = [each for each in revisions if each.time_us is None]
    groups = _by_gaps(timed, deliveries) if timed else []
    if groups and timed[0].kind_id not in kinds.EPOCHS:
        starts = [group[0].time_us or 0 for group in groups]
        apart = []
        for revision in timeless:
            # A message without a time, such as a deletion, can only be about an earthquake that came before it.
            written = date_of(revision, deliveries[revision.id])
            earlier = 0 if written is None else bisect(starts, written)
            if len(groups) == 1 or earlier:
                groups[max(0, earlier - 1)].append(revision)
            else:
                apart.append(revision)
        timeless = apart
    return groups + [timeless] if timeless else groups


def _by_gaps(timed: list[Revision], deliveries: Deliveries) -> list[list[Revision]]:
    """Close the gaps between neighbours, narrowest first. Over a minute, one document on both sides keeps it open."""
    instants = [each.time_us or 0 for each in timed]
    documents = [{(delivery.seq, delivery.part) for delivery in deliveries[each.id]} for each in timed]
    # A run of revisions is known by its two ends, which point at each other.
    other_end = list(range(len(timed)))
    for gap, left in sorted((instants[n + 1] - instants[n], n) for n in range(len(timed) - 1)):
        first = other_end[left]
        last = other_end[left + 1]
        widest = min(widest_gap(timed[left]), widest_gap(timed[left + 1]))
        if gap <= widest and (gap <= MINUTE or documents[first].isdisjoint(documents[left + 1])):
            fewer, more = sorted((documents[first], documents[left + 1]), key=len)
            more |= fewer
            documents[first] = more
            other_end[first] = last
            other_end[last] = first
    groups = []
    first = 0
    while first < len(timed):
        groups.append(timed[first : other_end[first] + 1])
        first = other_end[first] + 1
    return groups
