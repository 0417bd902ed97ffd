"""Order the revisions of one thing by weighing their deliveries in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from registry.history import first_rules
from registry.history.deliveries import Deliveries, Delivery
from registry.history.rules import Dated, Lead, Rule, dated, first_lead, grade, weigh
from registry.store.revisions import Revision
from registry.store.store import Horizon, Store

_Dates = tuple[float, float]
"""A revision's and its document's, where -inf is none."""


class Placement(NamedTuple):
    """Where a revision stands among those of its grade, why, and since which receipt."""

    dates: _Dates
    turn: int
    rule: Rule
    seq: int


class Turn(NamedTuple):
    """A delivery, the rule that decided on it, and what was current after it."""

    delivery: Delivery
    rule: Rule | None
    current: Revision


@dataclass
class Ranking:
    revisions: list[Revision]
    """The current one first."""
    by_age: list[Revision]
    """The newest first, whatever has been preferred."""
    placements: dict[int, Placement] = field(default_factory=dict)
    turns: list[Turn] = field(default_factory=list)
    lead: Lead | None = None

    @property
    def changed_seq(self) -> int:
        """The last receipt that made another revision current."""
        before = [None, *(turn.current for turn in self.turns)]
        changes = (turn.delivery.seq for turn, was in zip(self.turns, before, strict=False) if turn.current != was)
        return max(changes, default=0)


def date_of(revision: Revision, deliveries: Sequence[Delivery], horizon: Horizon) -> int | None:
    """Return the latest date that a revision has been weighed by; None if it is undated."""
    if horizon.first_rules:
        return first_rules.date_of(revision, deliveries)
    return max((date for each in deliveries if (date := dated(revision, each).date_us) is not None), default=None)


def rank(store: Store, revisions: Sequence[Revision], deliveries: Deliveries, horizon: Horizon) -> Ranking:
    if horizon.first_rules or not revisions:
        return Ranking(*first_rules.rank(store, revisions, deliveries))
    by_id = {each.id: each for each in revisions}
    first, *rest = sorted(each for revision in revisions for each in deliveries[revision.id])
    lead = first_lead(by_id[first.revision_id], first)
    placements = {first.revision_id: Placement(_dates(lead.top), 0, Rule.FIRST, first.seq)}
    turns, preferred_seq = [Turn(first, Rule.FIRST, lead.current)], first.seq
    for turn, delivery in enumerate(rest, 1):
        revision, before = by_id[delivery.revision_id], lead.top.revision
        lead, rule = weigh(store, lead, revision, delivery, revision.id not in placements)
        turns.append(Turn(delivery, rule, lead.current))
        preferred_seq = delivery.seq if rule is Rule.PREFERRED else preferred_seq
        own, former, top = _dates(dated(revision, delivery)), placements.get(revision.id), placements[before.id]
        if lead.top.revision.id != before.id:
            # Whatever its dates, it now stands above what it has displaced.
            dates = max(own, top.dates) if grade(revision) == grade(before) else own
            placements[revision.id] = Placement(dates, turn, rule or Rule.FIRST, delivery.seq)
        elif revision.id != before.id and grade(revision) == grade(before) and own >= top.dates:
            # It only leaves things out, and so stands below the top, and below whatever else has the top's dates.
            placements.setdefault(revision.id, Placement(top.dates, -turn, rule or Rule.FIRST, delivery.seq))
        elif former is None:
            placements[revision.id] = Placement(own, turn, rule or Rule.FIRST, delivery.seq)
        elif own > former.dates:
            placements[revision.id] = former._replace(dates=own, seq=former.seq if rule is None else delivery.seq)
        if rule is Rule.PREFERRED:
            placements[revision.id] = placements[revision.id]._replace(rule=rule)
    by_age = sorted(revisions, key=lambda r: (grade(r), placements[r.id].dates, placements[r.id].turn), reverse=True)
    ordered = by_age
    if lead.preferred:
        # StationXML may have had several epochs of one station in the document that was preferred.
        with_it = {turn.delivery.revision_id for turn in turns if turn.delivery.seq == preferred_seq}
        ordered = sorted(by_age, key=lambda r: (r == lead.preferred, grade(r), r.id in with_it), reverse=True)
    return Ranking(ordered, by_age, placements, turns, lead)


def _dates(arrival: Dated) -> _Dates:
    _, date_us, document_us = arrival
    return -inf if date_us is None else date_us, -inf if document_us is None else document_us
