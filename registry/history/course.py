"""Follow the things that share an id through the archive's history, one receipt or decision after another."""

from bisect import insort
from collections.abc import Iterable, Sequence
from itertools import starmap
from typing import NamedTuple

from registry.formats import kinds
from registry.history.deliveries import Delivery, deliveries_by_revision, receipt_decisions
from registry.history.holders import Holder, holders_in, withdrawals
from registry.history.partition import widest_gap
from registry.history.rules import WINNING, Rule, weigh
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
        return (self.delivery.seq, self.delivery.part) == (self.revision.seq, self.revision.part)


class HistoryNeeded(Exception):
    """A course that was taken up at its end has met something that only the whole history can settle."""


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

    def __init__(
        self, store: Store, revisions: dict[int, Revision], holders: list[Holder], order_us: int | None, is_whole: bool
    ) -> None:
        """Unless it `is_whole`, the one holder knows no more than what its next revision is weighed against."""
        self._store = store
        self._revisions = revisions
        self.holders = holders
        self.order_us = order_us
        """That of the last delivery that was weighed."""
        self.is_whole = is_whole

    @classmethod
    def before(cls, store: Store, rivals: Sequence[Revision], moment: Moment) -> "Course":
        """Return the course of some rivals up to just before a moment."""
        time_us, seq = moment
        holders = holders_in(store, rivals, Horizon(time_us=time_us, tie_seq=seq - 1))
        return cls(store, {each.id: each for each in rivals}, holders, _last_order(holders), is_whole=True)

    def take(self, step: Step) -> list[Effect]:
        """Take the next step, and return what each of its deliveries did."""
        if self._goes_on_with(step):
            return [self._weigh(step.deliveries[0])]
        if not self.is_whole:
            raise HistoryNeeded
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
        if delivery.order_us < self.order_us or revision.traits & kinds.EDIT or holder.retracted:
            return False
        if delivery.seq in receipt_decisions(self._store) or revision.first_id in withdrawals(self._store):
            return False
        if revision.time_us is None or not holder.times:
            return revision.kind_id not in kinds.EPOCHS
        gap = min(widest_gap(revision), widest_gap(holder.current))
        return holder.times[-1] - gap <= revision.time_us <= holder.times[0] + gap

    def _weigh(self, delivery: Delivery) -> Effect:
        (holder,) = self.holders
        revision = self._revisions[delivery.revision_id]
        before = holder.current.id
        is_first_receipt = (delivery.seq, delivery.part) == (revision.seq, revision.part)
        is_new = revision.id not in holder.deliveries if self.is_whole else is_first_receipt
        weighed = holder.ranking.add(self._store, revision, delivery, is_new)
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


def _currents(holders: Sequence[Holder]) -> dict[int, int]:
    return {each.id: holder.current.id for holder in holders if holder.revisions for each in holder.received}


def _last_order(holders: Sequence[Holder]) -> int | None:
    orders = [holder.ranking.weighed[-1].delivery.order_us for holder in holders if holder.ranking.weighed]
    return max(orders, default=None)
