"""Order the revisions of one thing, the current one first. docs/rules.md gives the rule."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from registry.formats import kinds
from registry.history.deliveries import Delivery
from registry.store.revisions import Revision
from registry.store.store import Store

Seen = Mapping[int, Sequence[Delivery]]
"""The sightings that count, by revision."""


def date_of(revision: Revision, seen: Sequence[Delivery]) -> int | None:
    """Return the time by which a revision is ranked; None if it is undated."""
    stated = [time for time in (revision.created_us, _document_date(seen)) if time is not None]
    if revision.traits & kinds.DELETION:
        return max(stated or [each.received_us for each in seen])
    return stated[0] if stated else None


def rank(store: Store, revisions: Sequence[Revision], seen: Seen) -> list[Revision]:
    if len(revisions) < 2:
        return list(revisions)
    standings = {each.id: _standing(each, seen[each.id]) for each in revisions}
    tied = Counter(standings.values())
    preferred = _preferred(revisions, seen)

    def order(revision: Revision) -> tuple[Any, ...]:
        standing = standings[revision.id]
        digest = store.revisions.digest(revision) if tied[standing] > 1 else b""
        return standing[0], revision.id in preferred, standing, digest

    return sorted(revisions, key=order, reverse=True)


def by_age(store: Store, revisions: Sequence[Revision], seen: Seen) -> list[Revision]:
    """Return the newest first, whatever has been preferred."""
    return rank(store, revisions, {each.id: [s._replace(prefer=0) for s in seen[each.id]] for each in revisions})


def _document_date(seen: Sequence[Delivery]) -> int | None:
    return max([each.dated_us for each in seen if each.dated_us is not None], default=None)


def _moment(delivery: Delivery) -> tuple[int, int]:
    return delivery.received_us, delivery.seq


def _standing(revision: Revision, seen: Sequence[Delivery]) -> tuple[Any, ...]:
    date, document_date = date_of(revision, seen), _document_date(seen)
    if date is None:
        when = 0, *max((*_moment(each), each.part) for each in seen)
    else:
        when = 1, date, document_date is not None, document_date or 0
    # A test or internal message must not take a public event off the lists, nor an empty element hide a full one.
    return (not revision.traits & kinds.EMPTY, not revision.traits & kinds.NOT_PUBLIC), when, revision.resources


def _preferred(revisions: Sequence[Revision], seen: Seen) -> set[int]:
    """Return the revisions of the last `--prefer`, unless one that is newer than all before it has come since."""
    last = max((_moment(each) for revision in revisions for each in seen[revision.id] if each.prefer), default=None)
    if last is None:
        return set()
    for newcomer in revisions:
        arrived = min(map(_moment, seen[newcomer.id]))
        if arrived > last:
            by_then = {each: [s for s in seen[each.id] if _moment(s) <= arrived] for each in revisions}
            standings = {each: _standing(each, own) for each, own in by_then.items() if own}
            if standings.pop(newcomer) > max(standings.values()):
                return set()
    return {revision.id for revision in revisions if last in map(_moment, seen[revision.id])}
