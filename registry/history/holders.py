"""Work out the things that revisions describe, as they stood at any point in the archive's past."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from registry.formats import kinds
from registry.history import decisions, edits, first_rules
from registry.history.decisions import Decision
from registry.history.deliveries import (
    Delivery,
    deliveries_by_revision,
    document_decisions,
    is_withdrawn,
    last_on_document,
)
from registry.history.edits import Edit
from registry.history.partition import is_timed, partition, rivals_of, widest_gap
from registry.history.ranking import Ranking, rank
from registry.identifiers import split
from registry.store.public_ids import WITH_KEY
from registry.store.revisions import Revision
from registry.store.store import Horizon, Store

WITHDRAW, REINSTATE = "withdraw", "reinstate"
_SAYS_WHAT_IT_IS = kinds.CHILD_BIT["origin"] | kinds.CHILD_BIT["type"]


@dataclass(eq=False)
class Holder:
    """One event, station epoch, registration, or resource outside any event."""

    revisions: list[Revision]
    """The current one first."""
    deliveries: dict[int, list[Delivery]]
    times: list[int]
    ranking: Ranking
    retracted: list[Revision] = field(default_factory=list)
    """Revisions that only withdrawn documents hold. A holder may have nothing else."""
    decision: Decision | None = None
    """The last withdrawal or its undoing."""
    decided_seq: int = 0
    """The last decision that bore on it, or on one of its documents."""
    edits: list[Edit] = field(default_factory=list)
    """The oldest first, with those that were undone."""
    index_id: int | None = None
    """Its `id`, if that may be of a revision which the reader must not see."""

    @property
    def received(self) -> list[Revision]:
        return self.revisions + self.retracted

    @property
    def every(self) -> list[Revision]:
        """What was received, then the edits, the newest that stands first."""
        edits = sorted(self.edits, key=lambda each: (each.undone is None, each.revision.seq), reverse=True)
        return self.received + [each.revision for each in edits]

    @property
    def standing_edits(self) -> list[Edit]:
        """Those that show. A public event takes nothing from an edit that was made while it was not public."""
        barred = 0 if self.current.traits & kinds.NOT_PUBLIC else kinds.NOT_PUBLIC
        return [each for each in self.edits if not each.undone and not each.revision.traits & barred]

    def edit_of(self, revision: Revision | None) -> Edit | None:
        return next((each for each in self.edits if revision and each.revision.id == revision.id), None)

    def beneath(self, edit: Edit) -> Revision:
        """Return the revision that was current when an edit was made."""
        earlier = (turn.current for turn in reversed(self.ranking.turns) if turn.delivery.seq < edit.revision.seq)
        return next(earlier, self.current)

    @property
    def id(self) -> int:
        """That of its first revision, by which the index knows it, whatever the reader may see."""
        return self.index_id or min(self.revisions or self.retracted).id

    @property
    def current(self) -> Revision:
        return (self.revisions or self.retracted)[0]

    @property
    def time_us(self) -> int | None:
        """The time by which a decision tells it from others with its id."""
        return min(self.times, default=None)

    @property
    def withdrawn(self) -> bool:
        decided = self.decision is not None and self.decision.action == WITHDRAW
        return decided or not self.revisions or self.deletion is not None

    @property
    def deletion(self) -> Revision | None:
        """The deletion in force. A later message with no origin and no type, such as a link, does not undo it."""
        for revision in self.revisions:
            if revision.traits & kinds.NOT_PUBLIC > self.current.traits & kinds.NOT_PUBLIC:
                break
            if revision.children & _SAYS_WHAT_IT_IS:
                return revision if revision.traits & kinds.DELETION else None
        return None

    def distance(self, time_us: int | None) -> int:
        """Return how far a time is from the nearest of its own; 0 if either is unknown."""
        return 0 if time_us is None else min((abs(time_us - own) for own in self.times), default=0)


def holders_in(store: Store, rivals: Sequence[Revision], horizon: Horizon | None = None) -> list[Holder]:
    """Return the holders that some rivals make up."""
    horizon = horizon or store.horizon
    deliveries = deliveries_by_revision(store, [each.id for each in rivals], horizon)
    if horizon.first_rules:
        first_rules.merge_equal(store, rivals, deliveries)
    kept: list[Revision] = []
    retracted: list[Revision] = []
    edited: list[Edit] = []
    decided: dict[int, int] = {}
    for revision in rivals:
        own = counting = deliveries.get(revision.id)
        if not own:
            continue
        if document_decisions(store):
            counting = [each for each in own if not is_withdrawn(store, each.document_id, each.seq, horizon)]
            lasts = (last_on_document(store, each.document_id, horizon) for each in own)
            decided[revision.id] = max(last.seq if last else 0 for last in lasts)
        deliveries[revision.id] = counting or own
        if revision.traits & kinds.EDIT:
            undone = None if counting else last_on_document(store, own[0].document_id, horizon)
            edited.append(Edit(revision, edits.decision_of(store, revision), undone))
        else:
            (kept if counting else retracted).append(revision)

    def times_of(group: list[Revision]) -> list[int]:
        return [each.time_us or 0 for each in group if is_timed(each, horizon)]

    found = []
    for group in partition(kept, deliveries, horizon):
        ranking = rank(store, group, deliveries, horizon)
        found.append(Holder(ranking.revisions, deliveries, times_of(group), ranking))
    for group in partition(retracted, deliveries, horizon):
        holder = nearest(found, group[0].time_us)
        if holder is None:
            found.append(holder := Holder([], deliveries, times_of(group), Ranking([], [])))
        holder.retracted += rank(store, group, deliveries, horizon).revisions
    for edit in edited:
        if holder := nearest(found, edit.decision.detail["time_us"]):
            holder.edits.append(edit)
    for holder in found if decided else ():
        holder.decided_seq = max(decided[each.id] for each in holder.every)
    for decision in withdrawals(store).get(rivals[0].first_id, ()):
        if horizon.sees(decision.seq, decision.decided_us) and (holder := nearest(found, decision.detail["time_us"])):
            holder.decision, holder.decided_seq = decision, max(decision.seq, holder.decided_seq)
    if store.public_only and any(each.traits & kinds.NOT_PUBLIC for each in rivals):
        return [public for each in found if (public := _public_part(store, each, horizon)).received]
    return found


def _public_part(store: Store, holder: Holder, horizon: Horizon) -> Holder:
    def is_public(revision: Revision) -> bool:
        return not revision.traits & kinds.NOT_PUBLIC

    ranking = rank(store, sorted(filter(is_public, holder.revisions)), holder.deliveries, horizon)
    retracted = list(filter(is_public, holder.retracted))
    timed = (each for each in ranking.revisions or retracted if is_timed(each, horizon))
    return replace(
        holder,
        revisions=ranking.revisions,
        ranking=ranking,
        retracted=retracted,
        times=sorted(each.time_us or 0 for each in timed),
        edits=[each for each in holder.edits if is_public(each.revision)],
        index_id=holder.id if ranking.revisions else None,
    )


def nearest(holders: Sequence[Holder], time_us: int | None) -> Holder | None:
    """Return the one of an id's holders that a time singles out."""
    if time_us is None:
        timeless = (each for each in holders if any(revision.time_us is None for revision in each.received))
        return holders[0] if len(holders) == 1 else next(timeless, None)
    best = min(holders, key=lambda each: (not each.times, each.distance(time_us)), default=None)
    return best if best and best.distance(time_us) <= widest_gap(best.current) else None


def holders_of(store: Store, revisions: Iterable[Revision]) -> dict[int, Holder]:
    """Return the holder of each revision that the store's readers may see, by the revision's id."""
    found: dict[int, Holder] = {}
    done: set[int] = set()
    for revision in revisions:
        if revision.id not in done:
            near = rivals_of(store, revision)
            done.update(each.id for each in near)
            found |= {each.id: holder for holder in holders_in(store, near) for each in holder.every}
    return found


def holder_of(store: Store, revision_id: int) -> Holder:
    """Return the holder of a revision that the store's readers may see, or the one with that id."""
    found = holders_of(store, [store.revisions.get(revision_id)])
    return found.get(revision_id) or {each.id: each for each in found.values()}[revision_id]


def in_force(store: Store, revisions: Iterable[Revision]) -> Iterator[Revision]:
    """Yield those that are the current one of a holder that is not withdrawn. Each group of rivals is weighed once."""
    ahead: dict[int, bool] = {}
    for revision in revisions:
        if revision.id not in ahead:
            rivals = rivals_of(store, revision)
            current = {holder.current.id for holder in holders_in(store, rivals) if not holder.withdrawn}
            ahead |= {each.id: each.id in current for each in rivals}
        if ahead.pop(revision.id):
            yield revision


def is_in_force(store: Store, revision: Revision) -> bool:
    return any(in_force(store, [revision]))


def first_with_id(store: Store, written: str, kind_id: int, catalog: str) -> int | None:
    query = f"""
        SELECT v.first_id FROM {WITH_KEY}
        JOIN revisions v ON v.id = r.revision_id JOIN receipts c ON c.seq = v.seq
        WHERE r.ordinal = 0 AND r.kind_id = ? AND c.catalog = ?"""
    first_id: int | None = store.value(query, (*split(written), kind_id, catalog))
    return first_id


def withdrawals(store: Store) -> dict[int | None, list[Decision]]:
    """Return the withdrawals and their undoing, by the first revision with the id and in order."""

    def read() -> dict[int | None, list[Decision]]:
        found: dict[int | None, list[Decision]] = {}
        for each in decisions.select(store, "action IN (?, ?)", WITHDRAW, REINSTATE):
            first_id = first_with_id(store, each.subject, kinds.KIND_ID[each.detail["kind"]], each.detail["catalog"])
            found.setdefault(first_id, []).append(each)
        return found

    return store.remember("withdrawals", read)
