"""What an event's page tells: its standing, and what a list's rule makes of it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from registry.errors import NotFoundError
from registry.findings import FindingRow, counted
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.history.edits import NOTE_ID
from registry.index.choosing import SOLUTIONS, maker_of
from registry.index.events import BY_MW
from registry.index.summaries import place_of
from registry.query import events, histories, quality, selecting
from registry.query.chosen import Chosen
from registry.query.events import EventRow, other_reports
from registry.query.filters import EventFilters, check
from registry.query.histories import RevisionRow
from registry.query.steps import Step, steps_of
from registry.query.whole_events import choice_in, whole_event
from registry.resolve import matches
from registry.resolve.lookup import Hit, Selector, digest_of, find, selector
from registry.resolve.versions import lasting_name
from registry.store.store import Store
from registry.web.formatting import JUDGED, doubt
from registry.web.pages.figures import ellipse_of
from registry.web.plots.map import Ellipse


class Report(NamedTuple):
    """An event and its standing. `rules` says by kind why a solution is preferred."""

    event: EventRow
    number: int
    mw_method: str | None
    """How the stored rules have made its Mw; None if there are no such rules."""
    rules: dict[str, str | None]
    remarks: list[str]
    others: list[EventRow]
    history: list[RevisionRow]
    steps: list[Step]
    findings: list[FindingRow]
    doubts: dict[tuple[str | None, str], str]
    ellipse: Ellipse | None
    lasting: str
    """The `revision` of its permanent link."""
    hit: Hit
    whole: Element


def this_event(event: EventRow) -> dict[str, Any]:
    """Return the filters that select one event, listed or not."""
    own = {"eventid": event.id, "catalog": event.catalog or "", "starttime": event.time, "endtime": event.time}
    return own | {"include_withdrawn": True, "include_internal": True}


def twins_told_apart(store: Store, event: EventRow, kind: str, ids: list[str | None]) -> list[str | None]:
    """Return for each of an event's solutions the hash that tells it from others with its id, where there are any."""
    hashes: dict[str | None, Iterator[str]] = {}
    for id, rows in Counter(ids).items():
        if id and rows > 1:
            hits = find(store, selector(id, kind, event.id, event.catalog or "", event.time))
            if len(hits) == rows:
                hashes[id] = (digest_of(store, each.place) for each in hits)
    return [next(hashes[id]) if id in hashes else None for id in ids]


def event_report(store: Store, wanted: Selector, revision: str | None, full: bool, step: int | None) -> Report:
    """Report on an event as it stands. `revision` only tells it from others with its id. `full` checks anew.

    `step` is the latest step of its history to compare.
    """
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
    choice = choice_in(store, hit.holder.id, whole)
    query = """
        SELECT y.id != s.own_summary_id, y.preferred_by, y.mw_method
        FROM standing_states s CROSS JOIN summaries y ON y.id = s.summary_id WHERE s.event_id = ?"""
    is_ruled, preferred_by, mw_method = store.execute(query, (hit.holder.id,)).fetchone()
    if is_ruled:
        choice = choice._replace(magnitude_rule="chosen by the archive's stored rule")
    remarks = (each for tag in ("description", "comment") for each in whole.iterchildren(tag))
    texts = (each.findtext("text") for each in remarks if not each.get("id", "").startswith(NOTE_ID))
    return Report(
        event,
        hit.holder.id,
        (mw_method or "") if preferred_by == BY_MW else None,
        {"origin": choice.origin_rule, "magnitude": choice.magnitude_rule, "mechanism": choice.mechanism_rule},
        [text for text in dict.fromkeys((text or "").strip() for text in texts) if text and text != event.region],
        other_reports(store, hit.holder.id),
        histories.history(store, hit),
        steps_of(store, hit.holder, event.id, step),
        counted(quality.findings(store, hit.holder, None, None, full, named=False)),
        doubts(whole),
        ellipse_of(choice.origin),
        lasting_name(store, hit),
        hit,
        whole,
    )


def doubts(event: Element) -> dict[tuple[str | None, str], str]:
    """Return what `check` says of the values of origins and magnitudes, by the element's id and the quantity."""
    found = {}
    for element in event.iterchildren(*JUDGED):
        for name in JUDGED[str(element.tag)]:
            if text := doubt(str(element.tag), name, element.findtext(f"{name}/value")):
                found[id_of(element) or None, name] = text
    return found


_OF_EARTHQUAKES = (
    "unique",
    "prefer_agency",
    "magnitudetype",
    "agency",
    "contributor",
    "authority",
    "include_withdrawn",
)


def rule_in(filters: Mapping[str, str], catalog: str = "catalog") -> dict[str, str]:
    """Return those of a list's filters that decide what its rows show, as an event's page takes them.

    There, `catalog` tells events with one id apart, so the filter is `of_catalog`.
    """
    names = {"prefer_magnitude": "prefer_magnitude", "to_mw": "to_mw"}
    if filters.get("unique", "").lower() in ("true", "1"):
        names |= {name: name for name in _OF_EARTHQUAKES} | {catalog: "of_catalog"}
    return {names[name]: value for name, value in filters.items() if name in names}


class Giver(NamedTuple):
    """The report that has a chosen solution, that solution's id, and who made it."""

    report: EventRow
    id: str | None
    agency: str | None


class Ruled(NamedTuple):
    """An event as a list shows it under a rule. `givers` are by kind of solution."""

    event: EventRow
    reports: int
    mw_method: str | None
    givers: dict[str, Giver]


def under_rule(store: Store, number: int, rule: Mapping[str, Any]) -> Ruled | None:
    """Return what stands for an event in a list with a rule; None if the rule chooses nothing."""
    filters = {name.removeprefix("of_"): value for name, value in rule.items()}
    found = selecting.prepared(store, check(EventFilters, filters))
    if not isinstance(found, Chosen):
        return None
    choice = found.choice(number)
    givers = {}
    for kind, name in SOLUTIONS.items():
        report = events.by_number(store, choice.givers[kind]["event_id"])
        revision_id, ordinal = place_of(choice.summary, name)
        if report and revision_id:
            agency = report.agency if kind == "focalMechanism" else maker_of(store, choice, kind)
            givers[kind] = Giver(report, store.revisions.id_at(revision_id, ordinal), agency)
    event = events.by_number(store, choice.reports[0]["event_id"], found)
    mw_method = (choice.summary["mw_method"] or "") if choice.summary["preferred_by"] == BY_MW else None
    return Ruled(event, len(choice.reports), mw_method, givers) if event else None
