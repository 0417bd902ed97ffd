"""Follow the things that share an id through the archive's history, one receipt or decision after another."""

from bisect import insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

from registry.formats import kinds
from registry.history.composing import takes_from_older
from registry.history.deliveries import Delivery, deliveries_by_revision, receipt_decisions
from registry.history.holders import SAYS_WHAT_IT_IS, Holder, TimeSpan, holders_in, withdrawals
from registry.history.partition import widest_gap
from registry.history.ranking import lead_after
from registry.history.rules import WINNING, Lead, Rule, first_lead, weigh
from registry.store.revisions import Revision
from registry.store.store import PRESENT, Horizon, Store

Moment = tuple[int, int]
"""The time of a receipt or decision, and its number. They sort in the order of the archive's history."""


class Step(NamedTuple):
    """A receipt with what it delivered, or a decision."""

    moment: Moment
    deliveries: Sequence[Delivery] = ()

    @property
    def horizon(self) -> Horizon:
        time_us, seq = self.moment
        return Horizon(time_us=time_us, tie_seq=seq)


class Effect(NamedTuple):
    """What a delivery did: the rule that decided, and the current revision before and after its receipt."""

    delivery: Delivery
    revision: Revision
    rule: Rule | None
    before: int | None
    after: int | None
    shares_id: bool = False
    """Whether another thing had the id first."""

    @property
    def is_new(self) -> bool:
        return self.revision.first_came_in(self.delivery.seq, self.delivery.part)


def steps_of(deliveries: Iterable[Delivery], moments: Iterable[Moment] = ()) -> list[Step]:
    """Return the steps of some deliveries and other moments, in order."""
    delivered: dict[Moment, list[Delivery]] = {moment: [] for moment in moments}
    for delivery in sorted(deliveries):
        delivered.setdefault((delivery.received_us, delivery.seq), []).append(delivery)
    return list(starmap(Step, sorted(delivered.items())))


def all_steps(store: Store, revisions: Sequence[Revision]) -> list[Step]:
    """Return every receipt and decision that bears on some revisions of one id."""
    by_revision = deliveries_by_revision(store, [each.id for each in revisions], PRESENT)
    deliveries = [delivery for own in by_revision.values() for delivery in own]
    decided = list(withdrawals(store).get(revisions[0].first_id, ()))
    for seq in {each.seq for each in deliveries}:
        decided += receipt_decisions(store).get(seq, ())
    return steps_of(deliveries, ((each.decided_us, each.seq) for each in decided))


class Course:
    """The holders of one id, as they stand after the last step that was taken."""

    def __init__(self, store: Store, revisions: dict[int, Revision], holders: list[Holder]) -> None:
        self._store = store
        self._revisions = revisions
        self.holders = holders
        self.order_us = _last_order(holders)
        """That of the last delivery that was weighed."""

    @classmethod
    def before(cls, store: Store, rivals: Sequence[Revision], moment: Moment) -> "Course":
        """Return the course of some rivals up to just before a moment."""
        time_us, seq = moment
        holders = holders_in(store, rivals, Horizon(time_us=time_us, tie_seq=seq - 1))
        return cls(store, {each.id: each for each in rivals}, holders)

    def take(self, step: Step) -> list[Effect]:
        """Take the next step, and return what each of its deliveries did."""
        if self._goes_on_with(step):
            return [self._weigh(step.deliveries[0])]
        before = _currents(self.holders)
        self.holders = holders_in(self._store, list(self._revisions.values()), step.horizon)
        self.order_us = _last_order(self.holders)
        return self._effects(step, before, self.holders)

    def effects_in_turn(self, step: Step) -> list[Effect]:
        """Return what a back-dated receipt did, judged by all that the archive had been given before it."""
        _, seq = step.moment
        rivals = list(self._revisions.values())
        before = _currents(holders_in(self._store, rivals, Horizon(seq - 1)))
        return self._effects(step, before, holders_in(self._store, rivals, Horizon(seq)))

    def _goes_on_with(self, step: Step) -> bool:
        """Say whether a step is one delivery that comes after all others, and is sure to be of the one holder."""
        if len(step.deliveries) != 1 or len(self.holders) != 1 or self.order_us is None:
            return False
        (delivery,) = step.deliveries
        (holder,) = self.holders
        revision = self._revisions[delivery.revision_id]
        if delivery.order_us < self.order_us or holder.retracted:
            return False
        return _only_needs_weighing(self._store, revision, delivery, holder.current, holder.span)

    def _weigh(self, delivery: Delivery) -> Effect:
        (holder,) = self.holders
        revision = self._revisions[delivery.revision_id]
        before = holder.current.id
        is_new = revision.id not in holder.deliveries
        weighed = holder.ranking.add(self._store, revision, delivery)
        holder.deliveries.setdefault(revision.id, []).append(delivery)
        if is_new and revision.time_us is not None:
            insort(holder.times, revision.time_us)
        self.order_us = delivery.order_us
        return Effect(delivery, revision, weighed.rule, before, weighed.current.id)

    def _effects(self, step: Step, before: dict[int, int], holders: list[Holder]) -> list[Effect]:
        """`before` has the current revision that each known revision's holder had."""
        effects = []
        delivered = set(step.deliveries)
        for holder in holders if delivered else ():
            own = [each for each in holder.ranking.weighed if each.delivery in delivered]
            former = next((before[each.id] for each in holder.received if each.id in before), None) if own else None
            for delivery, rule, _ in own:
                revision = self._revisions[delivery.revision_id]
                if holder.current.id != revision.id and (rule in WINNING or rule is Rule.FIRST):
                    rule = self._why_displaced(holder, revision, delivery)
                effects.append(
                    Effect(delivery, revision, rule, former, holder.current.id, holder.id != revision.first_id)
                )
                former = former or revision.id
        return effects

    def _why_displaced(self, holder: Holder, revision: Revision, delivery: Delivery) -> Rule | None:
        """Return why a revision is not current, though it was when its turn came."""
        assert holder.ranking.lead is not None
        _, rule = weigh(self._store, holder.ranking.lead, revision, delivery, is_new=False)
        return Rule.EARLIER_RECEIPT if rule in WINNING else rule


@dataclass(slots=True)
class CourseEnd:
    """As much of an event's course as its next delivery is weighed against, however long its history is.

    It suffices while the event is its current revision alone, and deliveries come one by one and in order.
    """

    event_id: int
    lead: Lead
    span: TimeSpan | None
    children: int
    """This and `only_rows` are those of `Ranking`."""
    only_rows: bool
    order_us: int
    """This and `received_us` are those of the last delivery."""
    received_us: int
    seq: int
    """A receipt that has been weighed, and that the next must follow."""

    @classmethod
    def after_first(cls, revision: Revision, delivery: Delivery) -> "CourseEnd":
        """Return that of an event which has been delivered once."""
        lead = first_lead(revision, delivery)
        span = None if revision.time_us is None else (revision.time_us, revision.time_us)
        is_row = bool(revision.traits & kinds.ROW)
        return cls(
            revision.id, lead, span, revision.children, is_row, delivery.order_us, delivery.received_us, delivery.seq
        )

    @classmethod
    def of(cls, course: Course, last_moment: Moment) -> "CourseEnd":
        """Return that of a course with one holder."""
        (holder,) = course.holders
        ranking = holder.ranking
        assert ranking.lead is not None and course.order_us is not None
        return cls(
            holder.id, ranking.lead, holder.span, ranking.children, ranking.only_rows, course.order_us, *last_moment
        )

    def take(self, store: Store, revision: Revision, delivery: Delivery) -> Effect | None:
        """Weigh the next delivery. None means that only the whole history can, and that this is of no more use."""
        before = self.lead.current
        # An id that stands twice in a document may be that of two events.
        if delivery.seq <= self.seq or delivery.received_us < self.received_us or delivery.order_us < self.order_us:
            return None
        if not _only_needs_weighing(store, revision, delivery, before, self.span):
            return None
        is_new = revision.first_came_in(delivery.seq, delivery.part)
        self.lead, rule = lead_after(store, self.lead, revision, delivery, is_new, None)
        self.children |= revision.children
        self.only_rows = self.only_rows and bool(revision.traits & kinds.ROW)
        self.order_us = delivery.order_us
        self.received_us = delivery.received_us
        self.seq = delivery.seq
        time_us = revision.time_us
        if is_new and time_us is not None:
            earliest_us, latest_us = self.span or (time_us, time_us)
            self.span = min(earliest_us, time_us), max(latest_us, time_us)

        current = self.lead.current
        # Indexing has just seen that a new revision's shortcuts lead nowhere. It has not looked at a known one's.
        if current.traits & kinds.HAS_SHORTCUTS and not is_new and current.id != before.id:
            return None
        older_may_delete = self.children & SAYS_WHAT_IT_IS and not current.children & SAYS_WHAT_IT_IS
        if older_may_delete or takes_from_older(current, self.children, self.only_rows):
            return None
        return Effect(delivery, revision, rule, before.id, current.id)

    @property
    def withdrawn(self) -> bool:
        return bool(self.lead.current.traits & kinds.DELETION)


def _only_needs_weighing(
    store: Store, revision: Revision, delivery: Delivery, current: Revision, span: TimeSpan | None
) -> bool:
    """Say whether a delivery is sure to be of the same thing as a current revision, and no decision bears on it."""
    if revision.traits & kinds.EDIT:
        return False
    if delivery.seq in receipt_decisions(store) or revision.first_id in withdrawals(store):
        return False
    if revision.time_us is None or span is None:
        return revision.kind_id not in kinds.EPOCHS
    earliest_us, latest_us = span
    gap = min(widest_gap(revision), widest_gap(current))
    return latest_us - gap <= revision.time_us <= earliest_us + gap


def _currents(holders: Sequence[Holder]) -> dict[int, int]:
    return {each.id: holder.current.id for holder in holders if holder.revisions for each in holder.received}


def _last_order(holders: Sequence[Holder]) -> int | None:
    orders = [holder.ranking.weighed[-1].delivery.order_us for holder in holders if holder.ranking.weighed]
    return max(orders, default=None)
