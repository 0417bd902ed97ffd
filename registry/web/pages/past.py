"""The pages that lead into the past: dates, snapshots, and what has changed since."""

from collections import Counter
from collections.abc import Iterator
from heapq import nlargest
from itertools import islice
from math import inf
from typing import NamedTuple

from registry.archive import Archive
from registry.curation.snapshots import Cited
from registry.errors import NotFoundError, UsageError
from registry.history.moments import snapshot_named
from registry.metadata.describing import of_snapshot
from registry.query.changes import ChangeRow
from registry.query.filters import EventFilters, check
from registry.query.holdings import Moment, first_receipt, moment_of, this_event
from registry.query.parts import within
from registry.times import from_datetime
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged, redirect
from registry.web.visits import Visit
from registry.web.words import end_of, limits_in

_ROWS = 50
_MOST_KEPT = 60_000
"""A change that is kept takes about 1 kB. More than these are worked out again for each request."""
_CHOICES = {"change": ("all", "new", "revised", "withdrawn", "relinked", "rechosen"), "orderby": ("time", "changed")}


def show(archive: Archive, visit: Visit) -> Answer:
    if day := visit.get("day"):
        return redirect(visit.links.to("", as_of=end_of(day)))
    snapshots = paged(visit, reversed(list(archive.snapshots())), _ROWS)
    return page(visit, "past", snapshots=snapshots, first=first_receipt(store_of(archive)))


def show_snapshot(archive: Archive, visit: Visit) -> Answer:
    return snapshot_page(archive, visit, visit.require("name"))


def snapshot_page(archive: Archive, visit: Visit, name: str) -> Answer:
    snapshots = list(archive.snapshots())
    by_digest = snapshot_named(store_of(archive), name)
    meant = by_digest.subject.strip() if by_digest else name
    place = next((n for n, each in enumerate(snapshots) if each.name.strip() == meant), None)
    if place is None:
        raise NotFoundError(f"the archive has no snapshot called {name!r}")
    snapshot = snapshots[place]
    record = of_snapshot(store_of(archive), Cited(snapshot.id, snapshot), visit.origin + visit.links.base)
    return page(visit, "snapshot", snapshot=snapshot, record=record, earlier=snapshots[place - 1] if place else None)


def show_changes(archive: Archive, visit: Visit) -> Answer:
    since = visit.get("since")
    if since is None:
        return redirect(visit.links.to("past", as_of=None))
    start, counts, latest = changes_since(archive, visit, since, visit.offset + _ROWS)
    changes = paged(visit, latest, _ROWS)
    # An event whose documents were all withdrawn has a page only in the past.
    gone = [each for each in changes.rows if each.withdrawn and not archive.events(**this_event(each))]
    return page(visit, "changes", since=since, start=start, changes=changes, counts=counts, gone=gone)


class Changes(NamedTuple):
    """The changes that pass a visit's filters: their start, their number by kind, and the latest of them."""

    start: Moment
    counts: Counter[str]
    latest: list[ChangeRow]


def changes_since(archive: Archive, visit: Visit, since: str, most: int) -> Changes:
    with archive.as_of(since) as before:
        start = moment_of(store_of(before), since)
    if visit.moment and start.time > visit.moment.time:
        raise UsageError(f"since: {since} is later than as_of {visit.links.as_of}")
    for name, choices in _CHOICES.items():
        if visit.get(name) not in (None, *choices):
            raise UsageError(f"{name}: {visit.get(name)!r} is not one of {', '.join(choices)}")
    every = archive.changes(since, include_internal=visit.include_internal)
    kept = store_of(archive).remember_last("changes", since, lambda: list(islice(every, _MOST_KEPT + 1)))
    limits = check(EventFilters, limits_in(visit.arguments))
    by_change = visit.get("orderby") == "changed"
    counts = Counter({"all": 0})

    def passing() -> Iterator[ChangeRow]:
        for row in kept if len(kept) <= _MOST_KEPT else every:
            time = from_datetime(row.time) if row.time else None
            in_time = within(time, {"mintime": limits.get("starttime"), "maxtime": limits.get("endtime")}, "time")
            if in_time and within(row.magnitude, limits, "magnitude"):
                counts.update(("all", row.change))
                if visit.get("change") in (None, "all", row.change):
                    yield row

    def recency(row: ChangeRow) -> list[float]:
        times = (row.changed, row.time) if by_change else (row.time,)
        return [each.timestamp() if each else -inf for each in times]

    return Changes(start, counts, nlargest(most, passing(), recency))
