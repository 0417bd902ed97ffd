"""Work out which things held an id when a snapshot was taken, each with its revisions, edits and withdrawal."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from registry.formats import kinds
from registry.history import decisions
from registry.history.decisions import Decision
from registry.identifiers import split
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.times import DAY, MINUTE
from registry.upkeep.old_snapshots.weighing import Deliveries, Delivery, Ranking, date_of, rank

_SAYS_WHAT_IT_IS = kinds.CHILD_BIT["origin"] | kinds.CHILD_BIT["type"]
_DELIVERIES = """
    SELECT coalesce(c.order_us, c.received_us), x.seq, x.part, x.revision_id, c.received_us, c.prefer, c.live,
        c.document_id, d.created_us
    FROM (
        SELECT v.id AS revision_id, v.seq, v.part FROM json_each(?1) w CROSS JOIN revisions v ON v.id = w.value
        UNION ALL
        SELECT t.revision_id, t.seq, t.part FROM json_each(?1) w CROSS JOIN repeats t ON t.revision_id = w.value
    ) x CROSS JOIN receipts c ON c.seq = x.seq LEFT JOIN document_dates d ON d.seq = x.seq AND d.part = x.part
    WHERE x.seq <= ?2"""


@dataclass(eq=False)
class Holder:
    """One event, station epoch, registration, or resource outside any event."""

    ranking: Ranking
    """With no revisions, if only withdrawn documents hold it."""
    deliveries: Deliveries
    times: list[int]
    retracted: list[Revision] = field(default_factory=list)
    edits: list[Revision] = field(default_factory=list)
    """Those that were not undone, the oldest first."""
    was_edited: bool = False
    is_withdrawn_by_decision: bool = False
    decided_seq: int = 0
    """The last decision that bore on it, or on one of its documents."""

    @property
    def revisions(self) -> list[Revision]:
        return self.ranking.revisions

    @property
    def current(self) -> Revision:
        return (self.revisions or self.retracted)[0]

    @property
    def standing_edits(self) -> list[Revision]:
        """A public event takes nothing from an edit that was made while it was not public."""
        barred = 0 if self.current.traits & kinds.NOT_PUBLIC else kinds.NOT_PUBLIC
        return [each for each in self.edits if not each.traits & barred]

    @property
    def withdrawn(self) -> bool:
        return self.is_withdrawn_by_decision or not self.revisions or self.deletion is not None

    @property
    def deletion(self) -> Revision | None:
        """The deletion in force. A later message with no origin and no type does not undo it."""
        for revision in self.revisions:
            if revision.traits & kinds.NOT_PUBLIC > self.current.traits & kinds.NOT_PUBLIC:
                break
            if revision.children & _SAYS_WHAT_IT_IS:
                return revision if revision.traits & kinds.DELETION else None
        return None

    def distance(self, time_us: int | None) -> int:
        """Return how far a time is from the nearest of its own; 0 if either is unknown."""
        return 0 if time_us is None else min((abs(time_us - own) for own in self.times), default=0)


def nearest(holders: Sequence[Holder], time_us: int | None) -> Holder | None:
    """Return the one of an id's holders that a time singles out."""
    if time_us is None:
        timeless = (each for each in holders if any(own.time_us is None for own in each.revisions + each.retracted))
        return holders[0] if len(holders) == 1 else next(timeless, None)
    best = min(holders, key=lambda each: (not each.times, each.distance(time_us)), default=None)
    return best if best and best.distance(time_us) <= _widest_gap(best.current) else None


def _widest_gap(revision: Revision) -> int:
    if revision.kind_id in kinds.EPOCHS:
        return 0
    return MINUTE if revision.traits & kinds.LOOSE_ID else DAY


class Past:
    """The archive as it stood at a snapshot. `version` is the format whose rules that has."""

    def __init__(self, store: Store, snapshot: Decision) -> None:
        self.store = store
        self.seq = snapshot.seq
        self.version = 2 if "rules" in snapshot.detail else 1
        self.holders = lru_cache(maxsize=1000)(self._holders)
        self.on_documents: dict[int, Decision] = {}
        """The last withdrawal of each document, or its undoing."""
        for each in self.decided("withdraw-document", "reinstate-document"):
            self.on_documents[store.value("SELECT id FROM documents WHERE sha256 = ?", (each.subject,))] = each
        self.withdrawals: defaultdict[int, list[Decision]] = defaultdict(list)
        """The withdrawals and their undoing, by the first revision with the id."""
        for each in self.decided("withdraw", "reinstate"):
            if first_id := self.first_with_id(each.subject, each.detail["kind"], each.detail["catalog"]):
                self.withdrawals[first_id].append(each)

    def decided(self, *actions: str) -> Iterable[Decision]:
        marks = ", ".join("?" * len(actions))
        return decisions.select(self.store, f"action IN ({marks}) AND +seq <= ?", *actions, self.seq)

    def first_with_id(self, written: str, kind: str, catalog: str) -> int | None:
        """Return the first revision that has an id in a catalog."""
        among = "r.ordinal = 0 AND r.kind_id = ? AND v.catalog = ? LIMIT 1"
        places = self.store.revisions.holding(split(written), among, kinds.KIND_ID[kind], catalog)
        return places[0].revision.first_id if places else None

    def holders_of(self, revisions: Iterable[Revision]) -> dict[int, Holder]:
        """Return the holder of each revision in force and of each edit, among all that share these revisions' ids."""
        found: dict[int, Holder] = {}
        for first_id in {each.first_id for each in revisions}:
            for holder in self.holders(first_id):
                found |= {each.id: holder for each in holder.revisions + holder.edits}
        return found

    def _holders(self, first_id: int) -> list[Holder]:
        """Return the holders of the id that a revision was the first to have."""
        namesakes = self.store.revisions.namesakes(first_id)
        every = self._deliveries(namesakes)
        counting = {own_id: list(filter(self._counts, own)) for own_id, own in every.items()}
        deliveries = {own_id: counting[own_id] or own for own_id, own in every.items()}
        received = [each for each in namesakes if each.id in every and not each.traits & kinds.EDIT]

        holders = []
        for group in self._partition([each for each in received if counting[each.id]], deliveries):
            holders.append(Holder(rank(self.store, group, deliveries, self.version), deliveries, self._times(group)))
        for group in self._partition([each for each in received if not counting[each.id]], deliveries):
            holder = nearest(holders, group[0].time_us)
            if holder is None:
                holder = Holder(Ranking([], [], {}, 0), deliveries, self._times(group))
                holders.append(holder)
            holder.retracted += rank(self.store, group, deliveries, self.version).revisions
        for holder in holders if self.on_documents else ():
            holder.decided_seq = max(self._last_decided(every[each.id]) for each in holder.revisions + holder.retracted)

        for edit in (each for each in namesakes if each.id in every and each.traits & kinds.EDIT):
            (decision,) = decisions.select(self.store, "seq = ?", edit.seq - 1)
            if edited := nearest(holders, decision.detail["time_us"]):
                edited.was_edited = True
                edited.decided_seq = max(edited.decided_seq, edit.seq, self._last_decided(every[edit.id]))
                if counting[edit.id]:
                    edited.edits.append(edit)
        for decision in self.withdrawals.get(first_id, ()):
            if meant := nearest(holders, decision.detail["time_us"]):
                meant.is_withdrawn_by_decision = decision.action == "withdraw"
                meant.decided_seq = max(meant.decided_seq, decision.seq)
        return holders

    def _deliveries(self, revisions: list[Revision]) -> dict[int, list[Delivery]]:
        """Return each revision's deliveries, withdrawn or not.

        In format 1, equal events of QuakeML-RT were one revision, whatever the origins beside them.
        """
        standing_for = {each.id: each.id for each in revisions}
        if self.version == 1 and any(each.traits & kinds.TIMED_BESIDE for each in revisions):
            firsts: dict[bytes, int] = {}
            standing_for = {
                each.id: firsts.setdefault(self.store.revisions.digest(each), each.id) for each in revisions
            }
        found: dict[int, list[Delivery]] = {}
        for each in sorted(map(Delivery._make, self.store.execute(_DELIVERIES, (str(list(standing_for)), self.seq)))):
            found.setdefault(standing_for[each.revision_id], []).append(each)
        return found

    def _counts(self, delivery: Delivery) -> bool:
        """A withdrawal covers the receipts before it."""
        last = self.on_documents.get(delivery.document_id)
        return last is None or last.action != "withdraw-document" or last.seq < delivery.seq

    def _last_decided(self, deliveries: Iterable[Delivery]) -> int:
        lasts = (self.on_documents.get(each.document_id) for each in deliveries)
        return max((last.seq for last in lasts if last), default=0)

    def _is_timed(self, revision: Revision) -> bool:
        return revision.time_us is not None and not (self.version == 1 and revision.traits & kinds.TIMED_BESIDE)

    def _times(self, revisions: list[Revision]) -> list[int]:
        return [each.time_us or 0 for each in revisions if self._is_timed(each)]

    def _partition(self, revisions: list[Revision], deliveries: Deliveries) -> list[list[Revision]]:
        """Group revisions of one id by the thing that they describe."""
        timed = sorted(filter(self._is_timed, revisions), key=lambda each: each.time_us or 0)
        timeless = [each for each in revisions if not self._is_timed(each)]
        groups = _by_gaps(timed, deliveries) if timed else []
        if groups and timed[0].kind_id not in kinds.EPOCHS:
            starts = [group[0].time_us or 0 for group in groups]
            apart = []
            for revision in timeless:
                # A message without a time, such as a deletion, can only be about an earthquake that came before it.
                written = date_of(revision, deliveries[revision.id], self.version)
                earlier = 0 if written is None else bisect(starts, written)
                if len(groups) == 1 or earlier:
                    groups[max(0, earlier - 1)].append(revision)
                else:
                    apart.append(revision)
            timeless = apart
        return [*groups, timeless] if timeless else groups


def _by_gaps(timed: list[Revision], deliveries: Deliveries) -> list[list[Revision]]:
    """Close the gaps between neighbours, narrowest first. Over a minute, one document on both sides keeps it open."""
    instants = [each.time_us or 0 for each in timed]
    documents = [{(delivery.seq, delivery.part) for delivery in deliveries[each.id]} for each in timed]
    # A run of revisions is known by its two ends, which point at each other.
    other_end = list(range(len(timed)))
    widest = _widest_gap(timed[0])
    for gap, left in sorted((instants[n + 1] - instants[n], n) for n in range(len(timed) - 1)):
        first = other_end[left]
        last = other_end[left + 1]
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
