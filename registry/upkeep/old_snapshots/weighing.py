"""Order the revisions of one thing. Format 1 sorted them, and format 2 weighed their deliveries in turn."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from decimal import Decimal, InvalidOperation
from math import inf
from typing import Any, NamedTuple

from lxml import etree

from registry.formats import kinds
from registry.formats.values import number, same_value
from registry.formats.xml import elements
from registry.formats.xml.dialects import DATE_TAG, KEPT, ROW_MARK
from registry.formats.xml.elements import children, own_text
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.times import MINUTE, SECOND, parse_time
from registry.upkeep.old_snapshots.solutions import choose

_REFERENCES = ("preferredOriginID", "preferredMagnitudeID", "preferredFocalMechanismID", "originID")
_CREDITS = ("agencyID", "author")
_OF_EXPORTS = [f"{{{KEPT}}}{name}" for name in ("Catalog", "ContributorID", "catalog", "catalog_id")]
"""The columns in which FDSN text, our CSV and CSEP's table say where an event is kept."""


def is_within(part: Element, whole: Element) -> bool:
    """Compare two plain elements. The order of children and the spelling of values do not count."""
    stated = [(value, whole.get(name)) for name, value in part.items()]
    if text := own_text(part).strip():
        stated.append((text, own_text(whole)))
    if not all(other is not None and same_value(value, other) for value, other in stated):
        return False
    unmatched: defaultdict[tuple[object, Key], list[Element]] = defaultdict(list)
    for child in children(whole):
        unmatched[child.tag, split(elements.id_of(child))].append(child)
    for child in children(part):
        alike = unmatched[child.tag, split(elements.id_of(child))]
        match = next((each for each in alike if is_within(child, each)), None)
        if match is not None:
            alike.remove(match)
        elif child.tag != DATE_TAG and (child.keys() or not elements.is_empty(child)):
            return False
    return True


def row_agrees(row: Element, event: Element) -> bool:
    """Say whether an event that was a table's row is, within its own rounding, another's preferred solution.

    Where that names no magnitude as preferred, as the ISC's bulletins do not, the row may have any of them.
    """
    own = choose(row, version=2)
    other = choose(event, version=2)
    named = other.names_magnitude or other.magnitude is None
    magnitudes = [other.magnitude] if named else event.findall("magnitude")

    def texts(path: str, ours: Element | None, theirs: Element | None) -> tuple[str, str]:
        return _text(ours, path), _text(theirs, path)

    return (
        _same_word(*texts("type", row, event))
        and _same_time(*texts("time/value", own.origin, other.origin))
        and _rounds_to(*texts("latitude/value", own.origin, other.origin))
        and _rounds_to(*texts("longitude/value", own.origin, other.origin))
        and _rounds_to(*texts("depth/value", own.origin, other.origin), number(row.get(ROW_MARK)))
        and any(
            _same_word(*texts("type", own.magnitude, each)) and _rounds_to(*texts("mag/value", own.magnitude, each))
            for each in magnitudes
        )
    )


def row_is_within(row: Element, other: Element) -> bool:
    """Compare two rows, of which the first may be an export of the second.

    That gives its parts other ids, adds some columns, and repeats the other's credits in new places.
    """
    ours = _without_ids(row)
    credits = {each.text for each in other.iter(*_CREDITS)}
    for each in ours.iter(*_CREDITS, *_OF_EXPORTS):
        is_added = other.find(ours.getroottree().getelementpath(each)) is None
        if is_added and (each.tag in _OF_EXPORTS or each.text in credits):
            each.text = None
    return is_within(ours, _without_ids(other)) and row_agrees(row, other)


def _without_ids(row: Element) -> Element:
    bare = deepcopy(row)
    etree.strip_attributes(bare, "publicID", ROW_MARK)
    etree.strip_elements(bare, *_REFERENCES)
    return bare


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else element.findtext(path, "").strip()


def _same_word(stated: str, other: str) -> bool:
    return not stated or stated.lower() == other.lower()


def _rounds_to(rounded: str, exact: str, step: float | None = None) -> bool:
    value = number(rounded)
    other = number(exact)
    if value is None or other is None:
        return not rounded
    try:
        step = step or 10.0 ** int(Decimal(rounded).as_tuple().exponent)
    except (InvalidOperation, OverflowError):
        return False
    return abs(value - other) <= step * 0.500001


def _same_time(rounded: str, exact: str) -> bool:
    """Times are cut short as often as they are rounded."""
    time_us = parse_time(rounded)
    other = parse_time(exact)
    if time_us is None or other is None:
        return not rounded
    digits = len(rounded.removesuffix("Z").partition(".")[2])
    step = max(1, SECOND // 10**digits) if rounded.count(":") > 1 else MINUTE
    return -step / 2 <= other - time_us < step


_FIRST = "first"
_PREFERRED = "preferred"
_WINNING = {
    *("full before empty", "public before not public", "live source", "dated before undated"),
    *("later date", "later document", "later receipt"),
}
"""The rules by which a revision takes over, in the words of `history`."""


class Delivery(NamedTuple):
    """One receipt of one revision. They sort in the order in which they are weighed."""

    order_us: int
    seq: int
    part: int
    revision_id: int
    received_us: int
    prefer: int
    live: int
    document_id: int
    dated_us: int | None
    """Its document's own date."""


Deliveries = Mapping[int, Sequence[Delivery]]
"""By revision, in order."""


class Ranking(NamedTuple):
    revisions: list[Revision]
    """The current one first."""
    by_age: list[Revision]
    """The newest first, whatever has been preferred."""
    rules: dict[int, str]
    """Why each revision stands where it does. Format 1 does not say."""
    changed_seq: int
    """The last receipt that made another revision current."""


def rank(store: Store, revisions: Sequence[Revision], deliveries: Deliveries, version: int) -> Ranking:
    if version == 1:
        return _sorted(store, revisions, deliveries)
    return _weighed(store, revisions, deliveries)


def date_of(revision: Revision, deliveries: Sequence[Delivery], version: int) -> int | None:
    """Return the latest date that a revision has been weighed by; None if it is undated."""
    if version > 1:
        return _latest(*(dated(revision, each).date_us for each in deliveries))
    document_us = _latest(*(each.dated_us for each in deliveries))
    if revision.traits & kinds.DELETION:
        stated = _latest(revision.created_us, document_us)
        return max(each.received_us for each in deliveries) if stated is None else stated
    return document_us if revision.created_us is None else revision.created_us


def _latest(*times: int | None) -> int | None:
    return max((each for each in times if each is not None), default=None)


def _grade(revision: Revision) -> tuple[bool, bool]:
    return not revision.traits & kinds.EMPTY, not revision.traits & kinds.NOT_PUBLIC


# Format 1


def _sorted(store: Store, revisions: Sequence[Revision], deliveries: Deliveries) -> Ranking:
    standings = {each.id: _standing(each, deliveries[each.id]) for each in revisions}
    tied = Counter(standings.values())

    def age(revision: Revision) -> tuple[Any, ...]:
        standing = standings[revision.id]
        return standing, store.revisions.digest(revision) if tied[standing] > 1 else b""

    by_age = sorted(revisions, key=age, reverse=True)
    preferred = _still_preferred(revisions, deliveries)
    ordered = sorted(by_age, key=lambda each: (_grade(each), each.id in preferred), reverse=True)
    return Ranking(ordered, by_age, {}, deliveries[ordered[0].id][0].seq)


def _moment(delivery: Delivery) -> tuple[int, int]:
    return delivery.received_us, delivery.seq


def _standing(revision: Revision, deliveries: Sequence[Delivery]) -> tuple[Any, ...]:
    date_us = date_of(revision, deliveries, version=1)
    document_us = _latest(*(each.dated_us for each in deliveries))
    if date_us is None:
        when = 0, *max((*_moment(each), each.part) for each in deliveries)
    else:
        when = 1, date_us, document_us is not None, document_us or 0
    return _grade(revision), when, revision.resources


def _still_preferred(revisions: Sequence[Revision], deliveries: Deliveries) -> set[int]:
    """Return the revisions of the last `--prefer`, unless one that is newer than all before it has come since."""
    last = max((_moment(each) for own in revisions for each in deliveries[own.id] if each.prefer), default=None)
    if last is None:
        return set()
    for newcomer in revisions:
        arrived = min(map(_moment, deliveries[newcomer.id]))
        if arrived > last:
            standings = {}
            for revision in revisions:
                if by_then := [each for each in deliveries[revision.id] if _moment(each) <= arrived]:
                    standings[revision] = _standing(revision, by_then)
            if standings.pop(newcomer) > max(standings.values()):
                return set()
    return {revision.id for revision in revisions if last in map(_moment, deliveries[revision.id])}


# Format 2


class Dated(NamedTuple):
    """A revision with the date by which it is weighed, and its document's."""

    revision: Revision
    date_us: int | None
    document_us: int | None

    @property
    def dates(self) -> tuple[float, float]:
        return -inf if self.date_us is None else self.date_us, -inf if self.document_us is None else self.document_us


class _Lead(NamedTuple):
    """All that the next delivery is weighed against. `top` is current, unless another is `preferred`."""

    top: Dated
    preferred: Revision | None

    @property
    def current(self) -> Revision:
        return self.preferred or self.top.revision


class _Placement(NamedTuple):
    """Where a revision stands among those of its grade, and why."""

    dates: tuple[float, float]
    turn: int
    rule: str


def dated(revision: Revision, delivery: Delivery) -> Dated:
    date_us = revision.dated_us
    if revision.traits & kinds.DELETION:
        date_us = _latest(date_us, delivery.dated_us)
        date_us = delivery.received_us if date_us is None else date_us
    return Dated(revision, delivery.dated_us if date_us is None else date_us, delivery.dated_us)


def _weighed(store: Store, revisions: Sequence[Revision], deliveries: Deliveries) -> Ranking:
    by_id = {each.id: each for each in revisions}
    first, *rest = sorted(each for revision in revisions for each in deliveries[revision.id])
    oldest = by_id[first.revision_id]
    lead = _Lead(dated(oldest, first), oldest if first.prefer else None)
    placements = {oldest.id: _Placement(lead.top.dates, 0, _FIRST)}
    preferred_seq = changed_seq = first.seq
    for turn, delivery in enumerate(rest, 1):
        revision = by_id[delivery.revision_id]
        before = lead
        lead, rule = _weigh(store, before, revision, delivery, revision.id not in placements)
        if lead.current != before.current:
            changed_seq = max(changed_seq, delivery.seq)
        own = _Placement(dated(revision, delivery).dates, turn, rule)
        _place(placements, revision, own, before.top.revision, lead.top.revision)
        if rule == _PREFERRED:
            preferred_seq = delivery.seq
            placements[revision.id] = placements[revision.id]._replace(rule=rule)

    def age(revision: Revision) -> tuple[Any, ...]:
        return _grade(revision), placements[revision.id].dates, placements[revision.id].turn

    ordered = by_age = sorted(revisions, key=age, reverse=True)
    if preferred := lead.preferred:
        # StationXML may have had several epochs of one station in the document that was preferred.
        with_it = {each.revision_id for each in (first, *rest) if each.seq == preferred_seq}
        ordered = sorted(by_age, key=lambda each: (each == preferred, _grade(each), each.id in with_it), reverse=True)
    return Ranking(ordered, by_age, {own_id: each.rule for own_id, each in placements.items()}, changed_seq)


def _place(
    placements: dict[int, _Placement], revision: Revision, own: _Placement, was: Revision, now: Revision
) -> None:
    """Give a revision its place after a delivery. `was` and `now` are the top before it and after it."""
    top = placements[was.id]
    is_of_its_grade = _grade(revision) == _grade(was)
    former = placements.get(revision.id)
    if now.id != was.id:
        # Whatever its dates, it now stands above what it has displaced.
        placements[revision.id] = own._replace(dates=max(own.dates, top.dates)) if is_of_its_grade else own
    elif revision.id != was.id and is_of_its_grade and own.dates >= top.dates:
        # It only leaves things out, and so stands below the top, and below whatever else has the top's dates.
        placements.setdefault(revision.id, own._replace(dates=top.dates, turn=-own.turn))
    elif former is None:
        placements[revision.id] = own
    elif own.dates > former.dates:
        placements[revision.id] = former._replace(dates=own.dates)


def _weigh(store: Store, lead: _Lead, revision: Revision, delivery: Delivery, is_new: bool) -> tuple[_Lead, str]:
    """Return the lead after a delivery, and the rule that decided."""
    top, preferred = lead
    arrival = dated(revision, delivery)
    if revision.id == top.revision.id:
        rule = _FIRST
        top = Dated(revision, _latest(top.date_us, arrival.date_us), _latest(top.document_us, arrival.document_us))
    else:
        rule = _decide(store, arrival, top, bool(delivery.live))
    if rule in _WINNING:
        top = arrival
        if is_new:
            preferred = None
        elif preferred and preferred.id != revision.id:
            rule = "another is preferred"
    if delivery.prefer and _grade(revision) >= _grade(top.revision):
        return _Lead(top, revision), _PREFERRED
    return _Lead(top, preferred), rule


def _decide(store: Store, arrival: Dated, top: Dated, live: bool) -> str:
    full, public = _grade(arrival.revision)
    top_full, top_public = _grade(top.revision)
    if full != top_full:
        return "full before empty" if full else "empty"
    if public != top_public:
        return "public before not public" if public else "not public"
    if not live:
        if (arrival.date_us is None) != (top.date_us is None):
            return "undated" if arrival.date_us is None else "dated before undated"
        if arrival.date_us != top.date_us:
            return "later date" if (arrival.date_us or 0) > (top.date_us or 0) else "earlier date"
        if arrival.document_us is not None and top.document_us not in (None, arrival.document_us):
            return "later document" if arrival.document_us > (top.document_us or 0) else "earlier document"
    returns = live and top.revision.traits & kinds.DELETION > arrival.revision.traits & kinds.DELETION
    if not returns and _only_leaves_out(store, arrival.revision, top):
        return "only leaves out"
    return "live source" if live else "later receipt"


def _only_leaves_out(store: Store, revision: Revision, top: Dated) -> bool:
    current = top.revision
    if revision.kind_id != kinds.EVENT and revision.kind_id not in kinds.EPOCHS:
        return False
    is_row = revision.traits & kinds.ROW
    if is_row and not current.traits & kinds.ROW:
        return row_agrees(store.revisions.plain(revision)[0], store.revisions.plain(current)[0])
    compare = row_is_within if is_row else is_within
    return (
        not revision.children & ~current.children
        and revision.resources <= current.resources
        and _latest(revision.dated_us, top.date_us) == top.date_us
        and (revision.time_us in (None, current.time_us) or revision.resources < current.resources)
        and compare(store.revisions.plain(revision)[0], store.revisions.plain(current)[0])
    )
