"""Rows of `leads`: where the weighing of each id's revisions stands."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import NamedTuple

from registry.formats.kinds import CHILD_BIT, EDIT
from registry.history.deliveries import Delivery
from registry.history.holders import Holder
from registry.history.partition import widest_gap
from registry.history.rules import Dated, Lead, first_lead
from registry.store.revisions import Revision

_TAKEN = sum(CHILD_BIT.values()) - CHILD_BIT["tensor"]
"""The kinds of child that an event takes from older revisions. A tensor comes only with its mechanism."""


class LeadRow(NamedTuple):
    """sql/derived.sql explains the fields."""

    first_id: int
    top_id: int | None = None
    date_us: int | None = None
    document_us: int | None = None
    preferred_id: int | None = None
    earliest_us: int | None = None
    latest_us: int | None = None
    children: int | None = None
    order_us: int | None = None
    composed: bool | None = None


class Standpoint(NamedTuple):
    """A lead with what says whether another revision is of the same event, and whether that needs composing."""

    lead: Lead
    earliest_us: int | None
    latest_us: int | None
    children: int
    order_us: int
    composed: bool = False

    @classmethod
    def first(cls, revision: Revision, delivery: Delivery) -> "Standpoint":
        time_us = revision.time_us
        return cls(first_lead(revision, delivery), time_us, time_us, revision.children, delivery.order_us)

    @classmethod
    def of(cls, holder: Holder, lead: Lead, composed: bool) -> "Standpoint":
        children = reduce(or_, (each.children for each in holder.revisions))
        times = min(holder.times, default=None), max(holder.times, default=None)
        return cls(lead, *times, children, holder.ranking.turns[-1].delivery.order_us, composed)

    @classmethod
    def stored(cls, row: LeadRow, revisions: Mapping[int, Revision]) -> "Standpoint | None":
        if row.top_id is None or row.order_us is None:
            return None
        lead = Lead(Dated(revisions[row.top_id], row.date_us, row.document_us), revisions.get(row.preferred_id or 0))
        return cls(lead, row.earliest_us, row.latest_us, row.children or 0, row.order_us, bool(row.composed))

    def can_weigh(self, revision: Revision, delivery: Delivery) -> bool:
        """Say whether a delivery comes after all that were weighed, and is sure to be of the same event."""
        if delivery.order_us <= self.order_us or revision.traits & EDIT:
            return False
        if revision.time_us is None or self.earliest_us is None or self.latest_us is None:
            return True
        return self.earliest_us - widest_gap(revision) <= revision.time_us <= self.latest_us + widest_gap(revision)

    def after(self, revision: Revision, delivery: Delivery, lead: Lead) -> "Standpoint":
        times = [time for time in (self.earliest_us, self.latest_us, revision.time_us) if time is not None]
        children = self.children | revision.children
        span = min(times, default=None), max(times, default=None)
        return Standpoint(lead, *span, children, delivery.order_us, self.composed)

    @property
    def lacks_a_kind(self) -> bool:
        """Whether another revision has a kind of child that the current one lacks."""
        return bool(self.children & ~self.lead.current.children & _TAKEN)

    def row(self) -> LeadRow:
        (top, date_us, document_us), preferred = self.lead
        return LeadRow(
            first_id=top.first_id,
            top_id=top.id,
            date_us=date_us,
            document_us=document_us,
            preferred_id=preferred.id if preferred else None,
            earliest_us=self.earliest_us,
            latest_us=self.latest_us,
            children=self.children,
            order_us=self.order_us,
            composed=self.composed,
        )
