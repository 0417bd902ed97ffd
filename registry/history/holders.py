"""Work out the things that revisions describe, as they stood at any point in the archive's past."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from registry.formats import kinds
from registry.history import decisions, entries
from registry.history.decisions import Decision
from registry.history.deliveries import Delivery, deliveries_by_revision, receipt_decisions, why_out_of_force
from registry.history.edits import Edit
from registry.history.partition import partition, rivals_of, widest_gap
from registry.history.ranking import UNDATED, Placement, Ranking, rank
from registry.history.rules import Rule
from registry.identifiers import split
from registry.store.revisions import HAS_KEY, Revision
from registry.store.store import Horizon, Store

WITHDRAW = "withdraw"
REINSTATE = "reinstate"
SAYS_WHAT_IT_IS = kinds.CHILD_BIT["origin"] | kinds.CHILD_BIT["type"]
"""Only a revision with one of these children decides whether its event is deleted."""
TimeSpan = tuple[int, int]
"""The earliest and the latest time that the revisions of one thing have."""


@dataclass(eq=False)
class Holder:
    """One thing that has an id: an event, a station epoch, a registration, or a resource outside any event."""

    id: int
    """That of the revision that came first, whatever the reader may see."""
    ranking: Ranking
    deliveries: dict[int, list[Delivery]]
    times: list[int]
    """Of its revisions, in order."""
    retracted: list[Revision] = field(default_factory=list)
    """The revisions of which no receipt counts. A holder may have nothing else."""
    decision: Decision | None = None
    """The last withdrawal or its undoing."""
    edits: list[Edit] = field(default_factory=list)
    """The oldest first, with those that were undone."""
    cited_as_withdrawn: bool | None = None
    """What a snapshot has stored."""

    @property
    def revisions(self) -> list[Revision]:
        """Those in force, the current one first."""
        return self.ranking.revisions

    @property
    def span(self) -> TimeSpan | None:
        return (self.times[0], self.times[-1]) if self.times else None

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

    def with_revisions(self, revisions: list[Revision]) -> "Holder":
        """Return the holder as it would be with just these in force, in this order."""
        return replace(self, ranking=self.ranking.in_order(revisions, revisions))

    def edit_of(self, revision: Revision | None) -> Edit | None:
        return next((each for each in self.edits if revision and each.revision.id == revision.id), None)

    def beneath(self, edit: Edit) -> Revision:
        """Return the revision that was current when an edit was made."""
        earlier = (each.current for each in reversed(self.ranking.weighed) if each.delivery.seq < edit.revision.seq)
        return next(earlier, self.current)

    @property
    def current(self) -> Revision:
        return self.ranking.current or self.retracted[0]

    @property
    def time_us(self) -> int | None:
        """The time by which a decision tells it from others with its id."""
        return min(self.times, default=None)

    @property
    def withdrawn(self) -> bool:
        if self.cited_as_withdrawn is not None:
            return self.cited_as_withdrawn
        decided = self.decision is not None and self.decision.action == WITHDRAW
        return decided or self.ranking.current is None or self.deletion is not None

    @property
    def deletion(self) -> Revision | None:
        """The deletion in force. A later message with no origin and no type, such as a link, does not undo it."""
        current = self.ranking.current
        if current is None:
            return None
        for revision in [current] if current.children & SAYS_WHAT_IT_IS else self.revisions:
            if revision.traits & kinds.NOT_PUBLIC > current.traits & kinds.NOT_PUBLIC:
                break
            if revision.children & SAYS_WHAT_IT_IS:
                return revision if revision.traits & kinds.DELETION else None
        return None

    def distance(self, time_us: int | None) -> int:
        """Return how far a time is from the nearest of its own; 0 if either is unknown."""
        return 0 if time_us is None else min((abs(time_us - own) for own in self.times), default=0)


def holders_in(store: Store, rivals: Sequence[Revision], horizon: Horizon | None = None) -> list[Holder]:
    """Return the holders that some rivals make up at a horizon, by default the store's."""
    horizon = horizon or store.horizon
    every_delivery = deliveries_by_revision(store, [each.id for each in rivals], horizon)
    seen = [each for each in rivals if each.id in every_delivery]
    counting = _counting(store, every_delivery, horizon)
    deliveries = every_delivery | counting
    received = [each for each in seen if not each.traits & kinds.EDIT]
    if horizon.is_snapshot and rivals[0].kind_id not in kinds.EPOCHS:
        holders = _as_cited(store, received, deliveries, horizon)
    else:
        groups = partition([each for each in received if each.id in counting], deliveries)
        holders = [Holder(0, rank(store, group, deliveries), deliveries, _times(group)) for group in groups]
    in_force = {revision.id for holder in holders for revision in holder.revisions}
    if retracted := [each for each in received if each.id not in in_force]:
        _add_retracted(store, holders, retracted, deliveries)
    for holder in holders:
        holder.id = holder.id or _first_to_come(holder, every_delivery)
    for revision in seen:
        if revision.traits & kinds.EDIT and (edited := nearest(holders, revision.time_us)):
            edited.edits.append(Edit(revision, why_out_of_force(store, revision.seq, horizon)))
    for decision in withdrawals(store).get(rivals[0].first_id, ()):
        if horizon.sees(decision.seq, decision.decided_us) and (meant := nearest(holders, decision.detail["time_us"])):
            meant.decision = decision
    if store.public_only and any(each.traits & kinds.NOT_PUBLIC for each in rivals):
        public = [_public_part(store, holder) for holder in holders]
        return [holder for holder in public if holder.received]
    return holders


def _counting(store: Store, deliveries: dict[int, list[Delivery]], horizon: Horizon) -> dict[int, list[Delivery]]:
    """Return the deliveries that count, of the revisions that have any."""
    if not receipt_decisions(store):
        return deliveries
    found = {}
    for revision_id, own in deliveries.items():
        if counting := [each for each in own if not why_out_of_force(store, each.seq, horizon)]:
            found[revision_id] = counting
    return found


def _as_cited(
    store: Store, revisions: list[Revision], deliveries: dict[int, list[Delivery]], horizon: Horizon
) -> list[Holder]:
    """Return the holders that a snapshot has stored."""
    holders = []
    for entry in entries.about_revisions(store, (each.id for each in revisions), horizon.holds("c")):
        detail = entry.detail
        by_age = entries.revisions_named(store, entry.subject, detail["made_of"][: len(detail["rules"])])
        current = by_age[detail["current"]]
        if further := [each.id for each in by_age if each.id not in deliveries]:
            deliveries |= deliveries_by_revision(store, further, horizon)
        # Which revision lay beneath an edit is not stored, and only its history asks.
        ranking = rank(store, by_age, deliveries) if "recipe" in detail else Ranking()
        ranking = ranking.in_order([current, *(each for each in by_age if each is not current)], by_age)
        rules = zip(by_age, detail["rules"], strict=True)
        ranking.placements = {revision.id: Placement(UNDATED, 0, Rule(rule)) for revision, rule in rules if rule}
        holders.append(
            Holder(min(by_age).id, ranking, deliveries, _times(by_age), cited_as_withdrawn=detail["withdrawn"])
        )
    return holders


def _add_retracted(
    store: Store, holders: list[Holder], retracted: list[Revision], deliveries: dict[int, list[Delivery]]
) -> None:
    """Give each revision that is out of force to the holder that it would be of, or else to one of its own."""
    for group in partition(retracted, deliveries):
        holder = nearest(holders, group[0].time_us)
        if holder is None:
            holder = Holder(0, Ranking(), deliveries, _times(group))
            holders.append(holder)
        holder.retracted += rank(store, group, deliveries).revisions


def _times(revisions: Iterable[Revision]) -> list[int]:
    return sorted(each.time_us for each in revisions if each.time_us is not None)


def _first_to_come(holder: Holder, deliveries: dict[int, list[Delivery]]) -> int:
    own = (delivery for revision in holder.received for delivery in deliveries[revision.id])
    return min(own, key=lambda each: (each.received_us, each.seq, each.part, each.revision_id)).revision_id


def _public_part(store: Store, holder: Holder) -> Holder:
    """Return a holder without its internal, test and scenario revisions."""

    def is_public(revision: Revision) -> bool:
        return not revision.traits & kinds.NOT_PUBLIC

    public = list(filter(is_public, holder.revisions))
    if holder.cited_as_withdrawn is None:
        ranking = rank(store, public, holder.deliveries)
    else:
        ranking = holder.ranking.in_order(public, list(filter(is_public, holder.ranking.by_age)))
    retracted = list(filter(is_public, holder.retracted))
    return replace(
        holder,
        ranking=ranking,
        retracted=retracted,
        times=_times(public or retracted),
        edits=[each for each in holder.edits if is_public(each.revision)],
        cited_as_withdrawn=holder.cited_as_withdrawn if public else None,
    )


def nearest(holders: Sequence[Holder], time_us: int | None) -> Holder | None:
    """Return the one of an id's holders that a time singles out."""
    if time_us is None:
        timeless = (each for each in holders if any(revision.time_us is None for revision in each.received))
        return holders[0] if len(holders) == 1 else next(timeless, None)
    if len(holders) == 1 and time_us in holders[0].times:
        return holders[0]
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
    """Return the first revision that has an id in a catalog."""
    query = f"""
        SELECT v.first_id FROM registry r CROSS JOIN revisions v ON v.id = r.revision_id
        WHERE {HAS_KEY} AND r.ordinal = 0 AND r.kind_id = ? AND v.catalog = ?"""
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
