"""A search's result, and one event's standing."""

from collections.abc import Iterator, Mapping
from heapq import nlargest
from typing import Any, NamedTuple

from registry.errors import NotFoundError
from registry.export.formats import writer_of
from registry.findings import FindingRow, counted
from registry.formats.quakeml.preferred import choose
from registry.index import past
from registry.query import differences, events, histories, overview, quality
from registry.query.differences import Diff
from registry.query.events import EventRow
from registry.query.filters import EventFilters, check
from registry.query.histories import RevisionRow
from registry.query.overview import Overview
from registry.query.reports import other_reports
from registry.query.whole_events import whole_event
from registry.resolve import matches
from registry.resolve.lookup import Selector
from registry.store.store import Store

MARKED_UP_TO = 1000
_LARGEST_MARKED = 25
_DIFFS = 10


class Result(NamedTuple):
    """One page of `rows`. `marked` are all the events of a small result, and the largest of a large one."""

    rows: list[EventRow]
    overview: Overview
    marked: list[EventRow]


class Report(NamedTuple):
    """An event and its standing. `rules` says by kind why a solution is preferred; `diffs` go by the later hash."""

    event: EventRow
    rules: dict[str, str | None]
    remarks: list[str]
    others: list[EventRow]
    history: list[RevisionRow]
    diffs: dict[str, Diff]
    findings: list[FindingRow]


def search_events(store: Store, filters: Mapping[str, Any]) -> Result:
    criteria = check(EventFilters, filters)
    found = overview.reusable_conditions(store, criteria)
    summed = overview.overview(store, found)
    points = summed.points
    if summed.exact and len(points) <= overview.LARGEST:
        # The list need not look for these a second time.
        numbers = found.bind(str([point.number for point in points]))
        found.sources["overview"] = f"SELECT value FROM json_each({numbers})"
    if not summed.exact or len(points) > MARKED_UP_TO:
        points = nlargest(_LARGEST_MARKED, points, lambda p: -99 if p.magnitude is None else p.magnitude)
    marked = [row for point in points if (row := events.by_number(store, point.number, found))]
    return Result(list(events.events(store, criteria, found)), summed, marked)


def export_events(store: Store, format: str, filters: Mapping[str, Any]) -> Iterator[bytes]:
    return writer_of(format)(store, check(EventFilters, filters))


def event_report(store: Store, wanted: Selector, revision: str | None) -> Report:
    """Report on an event as it stands. `revision` only tells it from others with its id."""
    past.turn_back(store)
    if revision is None:
        hit = matches.one_holder(store, wanted, whole=True)
    else:
        hit = matches.hit_of(matches.resolve(store, wanted, revision))
        hit = hit.at(hit.versions[0])
    event = events.by_number(store, hit.holder.id) if hit.holder and hit.holder.revisions else None
    if event is None or hit.holder is None:
        message = f"{wanted.text} is no longer an event: each document that held it was withdrawn"
        raise NotFoundError(message, [wanted.text])
    whole = whole_event(store, hit.holder.id, shared=True)
    choice, history = choose(whole, store.horizon.first_rules), histories.history(store, hit)
    pairs = list(zip(history, history[1:], strict=False))[-_DIFFS:]
    texts = (each.text for path in ("description/text", "comment/text") for each in whole.iterfind(path))
    return Report(
        event,
        {"origin": choice.origin_rule, "magnitude": choice.magnitude_rule, "mechanism": choice.mechanism_rule},
        [text for text in dict.fromkeys((text or "").strip() for text in texts) if text and text != event.region],
        other_reports(store, hit.holder.id),
        history,
        {new.sha256: differences.diff(store, hit, old.sha256, new.sha256) for old, new in pairs},
        counted(quality.findings(store, hit.holder, None, None, False, named=False)),
    )
