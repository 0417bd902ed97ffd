"""The rules of format 1, by which its snapshots are answered for good. docs/rules.md says how they differ."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from registry.formats import kinds
from registry.history.deliveries import Deliveries, Delivery
from registry.history.rules import grade
from registry.store.revisions import Revision
from registry.store.store import Store


def date_of(revision: Revision, deliveries: Sequence[Delivery]) -> int | None:
    stated = [time for time in (revision.created_us, _document_date(deliveries)) if time is not None]
    if revision.traits & kinds.DELETION:
        return max(stated or [each.received_us for each in deliveries])
    return stated[0] if stated else None


def rank(store: Store, revisions: Sequence[Revision], deliveries: Deliveries) -> tuple[list[Revision], list[Revision]]:
    """Return the current one first, and the newest first."""
    standings = {each.id: _standing(each, deliveries[each.id]) for each in revisions}
    tied = Counter(standings.values())

    def age(revision: Revision) -> tuple[Any, ...]:
        standing = standings[revision.id]
        return standing, store.revisions.digest(revision) if tied[standing] > 1 else b""

    by_age, preferred = sorted(revisions, key=age, reverse=True), _preferred(revisions, deliveries)
    return sorted(by_age, key=lambda each: (grade(each), each.id in preferred), reverse=True), by_age


def merge_equal(store: Store, revisions: Sequence[Revision], deliveries: dict[int, list[Delivery]]) -> None:
    """Give the first of equal events the deliveries of all. Their origins in QuakeML-RT did not yet tell them apart."""
    if any(each.traits & kinds.TIMED_BESIDE for each in revisions):
        firsts: dict[bytes, int] = {}
        for revision in revisions:
            first = firsts.setdefault(store.revisions.digest(revision), revision.id)
            if first != revision.id and revision.id in deliveries:
                deliveries[first] = sorted(deliveries.get(first, []) + deliveries.pop(revision.id))


def _document_date(deliveries: Sequence[Delivery]) -> int | None:
    return max([each.dated_us for each in deliveries if each.dated_us is not None], default=None)


def _moment(delivery: Delivery) -> tuple[int, int]:
    return delivery.received_us, delivery.seq


def _standing(revision: Revision, deliveries: Sequence[Delivery]) -> tuple[Any, ...]:
    date, document_date = date_of(revision, deliveries), _document_date(deliveries)
    if date is None:
        when = 0, *max((*_moment(each), each.part) for each in deliveries)
    else:
        when = 1, date, document_date is not None, document_date or 0
    return grade(revision), when, revision.resources


def _preferred(revisions: Sequence[Revision], deliveries: Deliveries) -> set[int]:
    """Return the revisions of the last `--prefer`, unless one that is newer than all before it has come since."""
    last = max((_moment(each) for r in revisions for each in deliveries[r.id] if each.prefer), default=None)
    if last is None:
        return set()
    for newcomer in revisions:
        arrived = min(map(_moment, deliveries[newcomer.id]))
        if arrived > last:
            by_then = {r: [each for each in deliveries[r.id] if _moment(each) <= arrived] for r in revisions}
            standings = {each: _standing(each, own) for each, own in by_then.items() if own}
            if standings.pop(newcomer) > max(standings.values()):
                return set()
    return {revision.id for revision in revisions if last in map(_moment, deliveries[revision.id])}
