"""Order the revisions of one thing by weighing their deliveries in turn."""

from collections.abc import Container, Sequence
from math import inf
from typing import NamedTuple

from registry.formats import kinds
from registry.history.deliveries import Deliveries, Delivery
from registry.history.renumbering import is_renumbered
from registry.history.rules import Dated, Lead, Rule, dated, first_lead, grade, weigh, written_us
from registry.store.revisions import Revision
from registry.store.store import Store

_Dates = tuple[float, float]
"""A revision's and its document's, where -inf is none."""
UNDATED = (-inf, -inf)


class Placement(NamedTuple):
    """Where a revision stands among those of its grade, and why."""

    dates: _Dates
    turn: int
    rule: Rule


class Weighed(NamedTuple):
    """A delivery, the rule that decided on it, and what was current after it."""

    delivery: Delivery
    rule: Rule | None
    current: Revision


class Ranking:
    """The revisions of one thing in order. `add` each delivery in turn."""

    def __init__(self) -> None:
        self.lead: Lead | None = None
        self.placements: dict[int, Placement] = {}
        self.weighed: list[Weighed] = []
        self.children = 0
        """The kinds of child that any of the revisions has."""
        self.only_rows = True
        """Whether each of the revisions was a table's row."""
        self._held: dict[int, Revision] = {}
        self._preferred_seq = 0
        self._order: tuple[list[Revision], list[Revision]] | None = None

    def in_order(self, revisions: list[Revision], by_age: list[Revision]) -> "Ranking":
        """Return a copy whose order is given, and which can weigh no more."""
        ranking = Ranking()
        ranking.placements = self.placements
        ranking.weighed = self.weighed
        ranking._order = revisions, by_age
        return ranking

    @property
    def current(self) -> Revision | None:
        return self.lead.current if self.lead else next(iter(self.revisions), None)

    @property
    def revisions(self) -> list[Revision]:
        """The current one first."""
        return self._sorted()[0]

    @property
    def by_age(self) -> list[Revision]:
        """The newest first, whatever has been preferred."""
        return self._sorted()[1]

    def add(self, store: Store, revision: Revision, delivery: Delivery) -> Weighed:
        """Weigh the next delivery."""
        rule: Rule | None = Rule.FIRST
        if self.lead is None:
            self.lead = first_lead(revision, delivery)
            self.placements[revision.id] = Placement(_dates(self.lead.top), 0, Rule.FIRST)
            self._preferred_seq = delivery.seq
        else:
            former_top = self.lead.top.revision
            is_new = revision.id not in self._held
            self.lead, rule = lead_after(store, self.lead, revision, delivery, is_new, self._held)
            self._place(revision, delivery, rule, former_top, self.lead.top)
        self._held[revision.id] = revision
        self._order = None
        self.children |= revision.children
        self.only_rows = self.only_rows and bool(revision.traits & kinds.ROW)
        self.weighed.append(Weighed(delivery, rule, self.lead.current))
        return self.weighed[-1]

    def _place(
        self, revision: Revision, delivery: Delivery, rule: Rule | None, former_top: Revision, top: Dated
    ) -> None:
        """Note where a revision that has just been weighed stands, for the order in which `history` lists them."""
        if rule is None:
            if revision.id == former_top.id:
                known = self.placements[revision.id]
                self.placements[revision.id] = known._replace(dates=max(known.dates, _dates(top)))
            return
        turn = len(self.weighed) + 1
        dates = _dates(dated(revision, delivery))
        top_dates = self.placements[former_top.id].dates
        same_grade = grade(revision) == grade(former_top)
        placement = self.placements.get(revision.id)
        has_taken_the_top = top.revision.id != former_top.id
        lost_despite_its_dates = revision.id != former_top.id and same_grade and dates >= top_dates
        if has_taken_the_top:
            # Whatever its dates, it now stands above what it has displaced.
            placement = Placement(max(dates, top_dates) if same_grade else dates, turn, rule)
        elif lost_despite_its_dates:
            # It only leaves things out, and so stands below the top, and below whatever else has the top's dates.
            placement = placement or Placement(top_dates, -turn, rule)
        elif placement is None:
            placement = Placement(dates, turn, rule)
        elif dates > placement.dates:
            placement = placement._replace(dates=dates)
        if rule is Rule.PREFERRED:
            placement = placement._replace(rule=rule)
            self._preferred_seq = delivery.seq
        self.placements[revision.id] = placement

    def _sorted(self) -> tuple[list[Revision], list[Revision]]:
        if self._order is None:
            by_age = list(self._held.values())
            if len(by_age) > 1:
                by_age.sort(key=self._age, reverse=True)
            self._order = self._preferred_first(by_age), by_age
        return self._order

    def _age(self, revision: Revision) -> tuple[object, ...]:
        placement = self.placements.get(revision.id, Placement(UNDATED, 0, Rule.FIRST))
        return grade(revision), placement.dates, placement.turn

    def _preferred_first(self, by_age: list[Revision]) -> list[Revision]:
        preferred = self.lead.preferred if self.lead else None
        if preferred is None:
            return by_age
        # StationXML may have had several epochs of one station in the document that was preferred.
        with_it = {each.delivery.revision_id for each in self.weighed if each.delivery.seq == self._preferred_seq}
        return sorted(by_age, key=lambda each: (each.id == preferred.id, grade(each), each.id in with_it), reverse=True)


def lead_after(
    store: Store, lead: Lead, revision: Revision, delivery: Delivery, is_new: bool, counting: Container[int] | None
) -> tuple[Lead, Rule | None]:
    """Do as `weigh` does, unless a delivery only renumbers a row. `counting` is that of `is_renumbered`."""
    may_renumber = revision.id != lead.top.revision.id and not delivery.prefer
    if may_renumber and is_renumbered(store, revision, delivery.seq, counting):
        return lead, Rule.RENUMBERED
    return weigh(store, lead, revision, delivery, is_new)


def rank(store: Store, revisions: Sequence[Revision], deliveries: Deliveries) -> Ranking:
    """Weigh all deliveries of some revisions."""
    by_id = {revision.id: revision for revision in revisions}
    ranking = Ranking()
    for delivery in sorted(each for revision in revisions for each in deliveries[revision.id]):
        ranking.add(store, by_id[delivery.revision_id], delivery)
    return ranking


def date_of(revision: Revision, deliveries: Sequence[Delivery]) -> int | None:
    """Return the latest date that a revision has come with; None if it is undated."""
    dates = (written_us(revision, delivery) for delivery in deliveries)
    return max((date for date in dates if date is not None), default=None)


def _dates(arrival: Dated) -> _Dates:
    date = -inf if arrival.date_us is None else arrival.date_us
    document_date = -inf if arrival.document_us is None else arrival.document_us
    return date, document_date
