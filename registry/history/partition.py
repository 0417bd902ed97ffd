"""Tell apart the different earthquakes, or epochs, that share one id."""

from collections.abc import Mapping, Sequence

from registry.formats import kinds
from registry.history.ranking import Seen, date_of
from registry.identifiers import split
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.times import DAY, MINUTE

Times = Mapping[int, int | None]


def widest_gap(revision: Revision) -> int:
    """Return how far apart in time two revisions of one thing can be."""
    return 0 if revision.kind_id in kinds.EPOCHS else MINUTE if revision.traits & kinds.LOOSE_ID else DAY


def rivals_of(store: Store, revision: Revision) -> list[Revision]:
    """Return all revisions that could be of the same thing as this one, in any state of the archive.

    Some programs give every event the same id, so this reads only as far as a chain of near times leads.
    """
    family, family_id = store.revisions.family, revision.family_id
    if not store.value("SELECT 1 FROM revisions WHERE family_id = ? AND family_id != id", (family_id,)):
        return [revision]
    if revision.time_us is None or family(family_id, "time_us IS NULL"):
        return family(family_id)
    gap, reached = widest_gap(revision), (revision.time_us, revision.time_us)
    while True:
        near = family(family_id, "time_us BETWEEN ? AND ?", reached[0] - gap, reached[1] + gap)
        times = [each.time_us or 0 for each in near]
        if (min(times), max(times)) == reached:
            return near
        reached = min(times), max(times)


def time_of(store: Store, revision: Revision) -> int | None:
    """Return a revision's time. That of an event in QuakeML-RT is with the origin beside it in its document."""
    if revision.time_us is not None or revision.kind_id != kinds.EVENT or not revision.traits & kinds.HAS_SHORTCUTS:
        return revision.time_us
    event = store.revisions.plain(revision)[0]
    for reference in (*event.iterfind("preferredOriginID"), *event.iterfind("originReference")):
        for origin, ordinal, kind_id in store.revisions.holding(split(reference.text or "")):
            if (
                not ordinal
                and kind_id == kinds.KIND_ID["origin"]
                and (origin.seq, origin.part) == (revision.seq, revision.part)
            ):
                return origin.time_us
    return None


def partition(revisions: Sequence[Revision], times: Times, seen: Seen) -> list[list[Revision]]:
    """Group revisions of one id by the thing that they describe."""
    timed = sorted((each for each in revisions if times[each.id] is not None), key=lambda each: times[each.id] or 0)
    timeless = [each for each in revisions if times[each.id] is None]
    groups = _by_gaps(timed, times, seen) if timed else []
    if groups and timed[0].kind_id not in kinds.EPOCHS:
        starts = [times[group[0].id] or 0 for group in groups]
        apart = []
        for revision in timeless:
            # A message without a time, such as a deletion, can only be about an earthquake that came before it.
            written = date_of(revision, seen[revision.id])
            earlier = sum(written is not None and start <= written for start in starts)
            if len(groups) == 1 or earlier:
                groups[max(0, earlier - 1)].append(revision)
            else:
                apart.append(revision)
        timeless = apart
    return groups + [timeless] if timeless else groups


def _by_gaps(timed: list[Revision], times: Times, seen: Seen) -> list[list[Revision]]:
    """Close the gaps between neighbours, narrowest first. Over a minute, one document on both sides keeps it open."""
    instants = [times[each.id] or 0 for each in timed]
    documents = [{(delivery.seq, delivery.part) for delivery in seen[each.id]} for each in timed]
    # A run of revisions is known by its two ends, which point at each other.
    other_end = list(range(len(timed)))
    widest = widest_gap(timed[0])
    for gap, left in sorted((instants[n + 1] - instants[n], n) for n in range(len(timed) - 1)):
        first, last = other_end[left], other_end[left + 1]
        if gap <= widest and (gap <= MINUTE or documents[first].isdisjoint(documents[left + 1])):
            documents[first] |= documents[left + 1]
            other_end[first], other_end[last] = last, first
    groups, first = [], 0
    while first < len(timed):
        groups.append(timed[first : other_end[first] + 1])
        first = other_end[first] + 1
    return groups
