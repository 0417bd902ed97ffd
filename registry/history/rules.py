"""Weigh one delivery against the current revision. docs/rules.md gives the rules.

A row agrees with a bulletin if its place, depth and magnitude are within half a unit of their last digit, its time is
the other's rounded or cut short, and its types are the same in any case. Against another row, rounding is no excuse, so
that next week's download takes over with any new value.

A deletion is dated by the later of its own time and its document's. An undated one takes over, with the date of what it
displaced. A dated revision that was known before a deletion does not end it, unless it is live.
"""

from enum import Enum
from typing import NamedTuple

from registry.formats import kinds
from registry.history.deliveries import Delivery
from registry.store.revisions import Revision
from registry.store.store import Store


class Rule(Enum):
    """Why a revision stands where it does, in the words of `history`."""

    FIRST = "first"
    FULL = "full before empty"
    PUBLIC = "public before not public"
    PREFERRED = "preferred"
    LIVE = "live source"
    DATED = "dated before undated"
    DATE = "later date"
    DOCUMENT = "later document"
    RECEIPT = "later receipt"
    EMPTY = "empty"
    NOT_PUBLIC = "not public"
    ANOTHER_PREFERRED = "another is preferred"
    UNDATED = "undated"
    EARLIER_DATE = "earlier date"
    EARLIER_DOCUMENT = "earlier document"
    EARLIER_RECEIPT = "earlier receipt"
    LEAVES_OUT = "only leaves out"
    RENUMBERED = "only renumbered"


WINNING = {Rule.FULL, Rule.PUBLIC, Rule.LIVE, Rule.DATED, Rule.DATE, Rule.DOCUMENT, Rule.RECEIPT}
"""The rules by which an arrival displaces the top revision."""


class Dated(NamedTuple):
    """A revision with the date by which it is weighed, and its document's."""

    revision: Revision
    date_us: int | None
    document_us: int | None
    by_receipt: bool = False
    """Whether it is an undated deletion that displaced nothing, and so has the date of its receipt."""


class Lead(NamedTuple):
    """All that the next delivery is weighed against. `top` is current, unless another is `preferred`."""

    top: Dated
    preferred: Revision | None = None

    @property
    def current(self) -> Revision:
        return self.preferred or self.top.revision


def grade(revision: Revision) -> tuple[bool, bool]:
    """Return whether a revision is full, and whether it is public. Both count before any date.

    A test or internal message must not take a public event off the lists, nor an empty element hide a full one.
    """
    return not revision.traits & kinds.EMPTY, not revision.traits & kinds.NOT_PUBLIC


def dated(revision: Revision, delivery: Delivery) -> Dated:
    """Return a revision with its own date, or else its document's."""
    date_us = revision.dated_us
    if revision.traits & kinds.DELETION:
        # An agency deletes an event by changing its type, and seldom its date.
        date_us = later(date_us, delivery.dated_us)
    if date_us is None:
        date_us = delivery.dated_us
    return Dated(revision, date_us, delivery.dated_us)


def written_us(revision: Revision, delivery: Delivery) -> int | None:
    """Return when a revision was written, as far as is known. An undated deletion goes by its receipt."""
    date_us = dated(revision, delivery).date_us
    if date_us is None and revision.traits & kinds.DELETION:
        return delivery.received_us
    return date_us


def later(a: int | None, b: int | None) -> int | None:
    return b if a is None or (b is not None and b > a) else a


def first_lead(revision: Revision, delivery: Delivery) -> Lead:
    top = dated(revision, delivery)
    if top.date_us is None and (date_us := written_us(revision, delivery)) is not None:
        top = top._replace(date_us=date_us, by_receipt=True)
    return Lead(top, revision if delivery.prefer else None)


def weigh(store: Store, lead: Lead, revision: Revision, delivery: Delivery, is_new: bool) -> tuple[Lead, Rule | None]:
    """Return the lead after a delivery, and the rule that decided; None if there was nothing to decide."""
    if delivery.carried_over and not is_new and not delivery.prefer:
        return lead, None
    top, preferred = lead
    arrival = dated(revision, delivery)
    rule = None
    if revision.id == top.revision.id:
        date_us = later(top.date_us, arrival.date_us)
        document_us = later(top.document_us, arrival.document_us)
        top = Dated(revision, date_us, document_us, top.by_receipt and arrival.date_us is None)
    else:
        if revision.traits & kinds.DELETION and arrival.date_us is None:
            arrival = top._replace(revision=revision)
        rule = _decide(store, arrival, top, bool(delivery.live), is_new)
    if rule in WINNING:
        top = arrival
        # --prefer holds against all that was known when it was given, however often a live source repeats that.
        if is_new:
            preferred = None
        elif preferred and preferred.id != revision.id:
            rule = Rule.ANOTHER_PREFERRED
    if delivery.prefer and grade(revision) >= grade(top.revision):
        preferred = revision
        rule = Rule.PREFERRED
    return Lead(top, preferred), rule


def _decide(store: Store, arrival: Dated, top: Dated, live: bool, is_new: bool) -> Rule:
    """Return the first rule that tells two revisions apart. The arrival takes the top if that is one of WINNING."""
    full, public = grade(arrival.revision)
    top_full, top_public = grade(top.revision)
    if full != top_full:
        return Rule.FULL if full else Rule.EMPTY
    if public != top_public:
        return Rule.PUBLIC if public else Rule.NOT_PUBLIC
    follows_deletion = _is_deletion(top.revision) and not _is_deletion(arrival.revision)
    both_are_undated = top.by_receipt and arrival.date_us is None
    if not (live or both_are_undated):
        rule = _by_dates(arrival, top, was_known_before_deletion=follows_deletion and not is_new)
        if rule is not None:
            return rule
    # An event that had no type comes back from its deletion by losing that type again.
    returns = follows_deletion and (live or arrival.date_us is None)
    if not returns and _only_leaves_out(store, arrival.revision, top):
        return Rule.LEAVES_OUT
    return Rule.LIVE if live else Rule.RECEIPT


def _is_deletion(revision: Revision) -> bool:
    return bool(revision.traits & kinds.DELETION)


def _by_dates(arrival: Dated, top: Dated, was_known_before_deletion: bool) -> Rule | None:
    """Return the rule by which their own dates, or else their documents', tell two revisions apart."""
    if arrival.date_us is None:
        if top.date_us is not None:
            return Rule.UNDATED
    elif top.date_us is None:
        return Rule.DATED
    elif arrival.date_us != top.date_us:
        return Rule.DATE if arrival.date_us > top.date_us else Rule.EARLIER_DATE
    elif was_known_before_deletion:
        return Rule.EARLIER_RECEIPT
    if arrival.document_us is None or top.document_us is None or arrival.document_us == top.document_us:
        return None
    return Rule.DOCUMENT if arrival.document_us > top.document_us else Rule.EARLIER_DOCUMENT


def _only_leaves_out(store: Store, revision: Revision, top: Dated) -> bool:
    """The index mostly shows that a revision states something new, which spares parsing both."""
    current = top.revision
    if revision.kind_id != kinds.EVENT and revision.kind_id not in kinds.EPOCHS:
        return False  # Nothing is taken from their older revisions, so here leaving out is deleting.
    if revision.traits & kinds.ROW and not current.traits & kinds.ROW:
        return _compared(store, revision, current)
    return (
        not revision.children & ~current.children
        and revision.resources <= current.resources
        and later(revision.dated_us, top.date_us) == top.date_us
        and (revision.time_us in (None, current.time_us) or revision.resources < current.resources)
        and _compared(store, revision, current)
    )


def _compared(store: Store, revision: Revision, current: Revision) -> bool:
    from registry.formats.quakeml.statements import is_within, row_agrees, row_is_within

    known: dict[tuple[int, int], bool] = store.remember("compared", dict)
    if len(known) > 100_000:
        known.clear()
    if (pair := (revision.id, current.id)) not in known:
        part = store.revisions.plain(revision)[0]
        whole = store.revisions.plain(current)[0]
        if revision.traits & kinds.ROW:
            known[pair] = row_is_within(part, whole) if current.traits & kinds.ROW else row_agrees(part, whole)
        else:
            known[pair] = is_within(part, whole)
    return known[pair]
