"""The pages that lead into the past: dates, snapshots, and what has changed since."""

from registry.archive import Archive
from registry.errors import NotFoundError, UsageError
from registry.history.moments import snapshot_named
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged, redirect
from registry.web.lookups.events import first_receipt, moment_of, this_event
from registry.web.pages.finding import end_of
from registry.web.visits import Visit

_ROWS = 50


def show(archive: Archive, visit: Visit) -> Answer:
    if day := visit.get("day"):
        return redirect(visit.links.to("", as_of=end_of(day)))
    snapshots = paged(visit, reversed(list(archive.snapshots())), _ROWS)
    return page(visit, "past", snapshots=snapshots, first=first_receipt(store_of(archive)))


def show_snapshot(archive: Archive, visit: Visit) -> Answer:
    name = visit.require("name")
    snapshots = list(archive.snapshots())
    by_digest = snapshot_named(store_of(archive), name)
    meant = by_digest.subject.strip() if by_digest else name
    place = next((n for n, each in enumerate(snapshots) if each.name.strip() == meant), None)
    if place is None:
        raise NotFoundError(f"the archive has no snapshot called {name!r}")
    return page(visit, "snapshot", snapshot=snapshots[place], earlier=snapshots[place - 1] if place else None)


def show_changes(archive: Archive, visit: Visit) -> Answer:
    since = visit.get("since")
    if since is None:
        return redirect(visit.links.to("past", as_of=None))
    with archive.as_of(since) as before:
        start = moment_of(store_of(before), since)
    if visit.moment and start.time > visit.moment.time:
        raise UsageError(f"since: {since} is later than as_of {visit.links.as_of}")
    changes = paged(visit, archive.changes(since, include_internal=visit.include_internal), _ROWS)
    # An event whose documents were all withdrawn has a page only in the past.
    gone = [each for each in changes.rows if each.withdrawn and not archive.events(**this_event(each))]
    return page(visit, "changes", since=since, start=start, changes=changes, gone=gone)
