"""A search's result, and one event's standing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from heapq import nlargest
from typing import Any, NamedTuple

from registry.errors import NotFoundError
from registry.export.formats import writer_of
from registry.findings import FindingRow, counted
from registry.formats.quakeml.preferred import choose
from registry.formats.xml.elements import id_of
from registry.history.edits import NOTE_ID
from registry.index import past
from registry.query import differences, events, histories, overview, quality, selecting, solutions
from registry.query.differences import Diff
from registry.query.events import EventRow
from registry.query.filters import Criteria, EventFilters, check
from registry.query.histories import RevisionRow
from registry.query.overview import Overview
from registry.query.parts import without
from registry.query.reports import other_reports
from registry.query.whole_events import whole_event
from registry.resolve import matches
from registry.resolve.lookup import Selector, digest_of, find, selector
from registry.store.store import Store
from registry.web.lookups.past import taking_over
from registry.web.lookups.solutions import doubts, ellipse_of, mechanism_of
from registry.web.plots import Ellipse

MARKED_UP_TO = 1000
MOST_DETAILED = 200
"""Of how many events the ellipses and the beachballs are read, which takes their XML."""
_LARGEST_MARKED = 25
_DIFFS = 10


class Result(NamedTuple):
    """One page of `rows`. `marked` are all the events of a small result, or the largest of a large one, by number."""

    rows: list[EventRow]
    overview: Overview
    marked: dict[int, EventRow]
    criteria: Criteria


class Report(NamedTuple):
    """An event and its standing. `rules` says by kind why a solution is preferred; `diffs` go by the later hash."""

    event: EventRow
    rules: dict[str, str | None]
    remarks: list[str]
    others: list[EventRow]
    history: list[RevisionRow]
    diffs: dict[str, Diff]
    findings: list[FindingRow]
    stood: dict[str, datetime]
    """By hash, when a revision first showed."""
    doubts: dict[tuple[str | None, str], str]
    ellipse: Ellipse | None


def this_event(event: EventRow) -> dict[str, Any]:
    """Return the filters that select one event, listed or not."""
    own = {"eventid": event.id, "catalog": event.catalog or "", "starttime": event.time, "endtime": event.time}
    return own | {"include_withdrawn": True, "include_internal": True}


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
    marked = {point.number: row for point in points if (row := events.by_number(store, point.number, found))}
    return Result(list(events.events(store, criteria, found)), summed, marked, criteria)


def details_of(store: Store, result: Result, ellipses: bool, beachballs: bool) -> dict[int, dict[str, Any]]:
    """Return, by number, the `ellipse` and the `mechanism` of the largest marked events."""
    largest = sorted(result.marked.items(), key=lambda pair: -(pair[1].magnitude or -9))
    found: dict[int, dict[str, Any]] = defaultdict(dict)
    for number, event in largest[: MOST_DETAILED * ellipses]:
        origins = whole_event(store, number, shared=True).iterchildren("origin")
        found[number]["ellipse"] = ellipse_of(next((o for o in origins if id_of(o) == (event.origin_id or "")), None))
    for number, event in [pair for pair in largest if pair[1].mechanism_id][: MOST_DETAILED * beachballs]:
        # An earthquake's mechanism may be that of another of its reports.
        alone = (
            result.criteria
            | {"eventid": event.id}
            | ({} if "unique" in result.criteria else {"catalog": event.catalog or ""})
        )
        rows = solutions.mechanisms(store, without(alone, "limit", "offset", "evaluation_status"))
        found[number]["mechanism"] = next((mechanism_of(row) for row in rows if row.id == event.mechanism_id), None)
    return found


def earthquakes_by(store: Store, result: Result, name: str, most: int) -> Counter[str]:
    """Count what a search with `unique` gives for the commonest values of `agency` or `catalog`.

    These choose which reports take part, so one earthquake may count under several.
    """
    criteria = without(result.criteria, "limit", "offset")
    reports = overview.overview(store, selecting.prepared(store, without(criteria, "unique", "prefer_agency")))
    values = reports.counts(lambda point: getattr(point, name) or "").most_common(most)
    if name == "agency":  # Its filter ignores case.
        values = list({value.lower(): (value, count) for value, count in reversed(values)}.values())
    return Counter(
        {value: selecting.count(store, criteria | check(EventFilters, {name: value})) for value, _ in values}
    )


def export_events(store: Store, format: str, filters: Mapping[str, Any]) -> Iterator[bytes]:
    return writer_of(format)(store, check(EventFilters, filters))


def twins_told_apart(store: Store, event: EventRow, kind: str, ids: list[str | None]) -> list[str | None]:
    """Return for each of an event's solutions the hash that tells it from others with its id, where there are any."""
    hashes = {}
    for id, rows in Counter(ids).items():
        if id and rows > 1:
            hits = find(store, selector(id, kind, event.id, event.catalog or "", event.time))
            hashes[id] = (digest_of(store, each.place) for each in hits) if len(hits) == rows else None
    return [next(own) if id and (own := hashes.get(id)) else None for id in ids]


def event_report(store: Store, wanted: Selector, revision: str | None, full: bool) -> Report:
    """Report on an event as it stands. `revision` only tells it from others with its id. `full` checks anew."""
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
    if store.value("SELECT displaced FROM events WHERE id = ?", (hit.holder.id,)):
        choice = choice._replace(magnitude_rule="chosen by the archive's stored rule")
    pairs = list(zip(history, history[1:], strict=False))[-_DIFFS:]
    remarks = (each for tag in ("description", "comment") for each in whole.iterchildren(tag))
    texts = (each.findtext("text") for each in remarks if not each.get("id", "").startswith(NOTE_ID))
    return Report(
        event,
        {"origin": choice.origin_rule, "magnitude": choice.magnitude_rule, "mechanism": choice.mechanism_rule},
        [text for text in dict.fromkeys((text or "").strip() for text in texts) if text and text != event.region],
        other_reports(store, hit.holder.id),
        history,
        {new.sha256: differences.diff(store, hit, old.sha256, new.sha256) for old, new in pairs},
        counted(quality.findings(store, hit.holder, None, None, full, named=False)),
        taking_over(store, hit.holder),
        doubts(whole),
        ellipse_of(choice.origin),
    )
