"""What the pages ask of events: a search's result, and one event's standing and history."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from heapq import nlargest
from typing import Any, NamedTuple

from registry.errors import NotFoundError
from registry.export.formats import writer_of
from registry.findings import FindingRow, counted
from registry.formats.values import number
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.geography import KM_PER_DEGREE
from registry.history.edits import NOTE_ID
from registry.history.moments import snapshot_named
from registry.history.preferences import fits_name, fits_type
from registry.index.choosing import SOLUTIONS, maker_of
from registry.index.events import BY_MW
from registry.index.summaries import place_of
from registry.query import events, histories, overview, quality, selecting, solutions
from registry.query.chosen import Chosen
from registry.query.events import EventRow, other_reports
from registry.query.filters import Criteria, EventFilters, check, without
from registry.query.histories import RevisionRow
from registry.query.overview import Overview
from registry.query.solutions import MechanismRow
from registry.query.whole_events import choice_in, whole_event
from registry.resolve import matches
from registry.resolve.lookup import Hit, Selector, digest_of, find, selector
from registry.resolve.versions import lasting_name
from registry.store.store import Store
from registry.times import optional_datetime, to_datetime
from registry.web.formatting import JUDGED, doubt
from registry.web.lookups.steps import Step, steps_of
from registry.web.plots import Ellipse, Mechanism
from registry.web.plots.views import shrinkage

MARKED_UP_TO = 1000
MOST_DETAILED = 200
"""Of how many events the ellipses and the beachballs are read, which takes their XML."""
_LARGEST_MARKED = 25


class Result(NamedTuple):
    """One page of `rows`. `marked` are all the events of a small result, or the largest of a large one, by number."""

    rows: list[EventRow]
    overview: Overview
    marked: dict[int, EventRow]
    criteria: Criteria
    may_be_exact: bool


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


def search_events(store: Store, filters: Mapping[str, Any], thorough: bool = False) -> Result:
    """Return what the event search shows for some filters."""
    criteria = check(EventFilters, filters)
    found = overview.reusable_conditions(store, criteria)
    summed = overview.overview(store, found, overview.THOROUGH if thorough else overview.USUAL)
    points = summed.points
    if summed.exact and len(points) <= overview.THOROUGH.largest:
        # The list need not look for these a second time.
        numbers = found.bind(str([point.number for point in points]))
        listed = f"SELECT value FROM json_each({numbers})"
        found.sources["overview"] = f"SELECT summary_id FROM standing_states WHERE event_id IN ({listed})"
    if not summed.exact or len(points) > MARKED_UP_TO:
        points = nlargest(_LARGEST_MARKED, points, lambda p: -99 if p.magnitude is None else p.magnitude)
    marked = {point.number: row for point in points if (row := events.by_number(store, point.number, found))}
    rows = list(events.events(store, criteria, found))
    return Result(rows, summed, marked, criteria, not thorough and overview.may_be_exact(found, summed.total))


def details_of(store: Store, result: Result, ellipses: bool, beachballs: bool) -> dict[int, dict[str, Any]]:
    """Return, by number, the `ellipse` and the `mechanism` of the largest marked events."""
    largest = sorted(result.marked.items(), key=lambda pair: -(pair[1].magnitude or -9))
    found: dict[int, dict[str, Any]] = defaultdict(dict)
    if ellipses:
        for event_number, event in largest[:MOST_DETAILED]:
            origins = whole_event(store, event_number, shared=True).iterchildren("origin")
            preferred = next((origin for origin in origins if id_of(origin) == (event.origin_id or "")), None)
            found[event_number]["ellipse"] = ellipse_of(preferred)
    if beachballs:
        with_mechanism = [(event_number, event) for event_number, event in largest if event.mechanism_id]
        for event_number, event in with_mechanism[:MOST_DETAILED]:
            found[event_number]["mechanism"] = _preferred_mechanism(store, event, result.criteria)
    return found


def _preferred_mechanism(store: Store, event: EventRow, criteria: Criteria) -> Mechanism | None:
    alone = without(criteria, "limit", "offset", "evaluation_status") | {"eventid": event.id}
    if "unique" not in criteria:  # An earthquake's mechanism may be that of another of its reports.
        alone["catalog"] = event.catalog or ""
    rows = solutions.mechanisms(store, alone)
    return next((mechanism_of(row) for row in rows if row.id == event.mechanism_id), None)


def earthquakes_by(store: Store, result: Result, name: str, most: int) -> Counter[str]:
    """Count what a search with `unique` gives for the commonest values of `agency` or `catalog`.

    These choose which reports take part, so one earthquake may count under several.
    """
    criteria = without(result.criteria, "limit", "offset")
    of_reports = selecting.prepared(store, without(criteria, "unique", "prefer_agency"))
    reports = overview.overview(store, of_reports, overview.USUAL)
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


def unfitting_entries(store: Store, criteria: Criteria) -> list[str]:
    """Return the entries of `prefer_magnitude` that fit no magnitude. The library's warning goes by hidden ones too."""
    query = f"""
        SELECT DISTINCT x.type, x.agency, x.author, y.agency, y.origin_author, y.anss_source, y.catalog, y.authority
        FROM magnitudes x CROSS JOIN revisions v ON v.id = x.revision_id LEFT JOIN summaries y ON y.id = v.id
        WHERE {store.visible("v")}"""

    def fits_any(entry: str) -> bool:
        agency, _, wanted = entry.rpartition(":")
        for type, *makers in store.execute(query):
            if fits_type(type, wanted) and (not agency or fits_name(map(str.lower, filter(None, makers)), agency)):
                return True
        return False

    entries = list(filter(None, criteria.get("prefer_magnitude", ())))
    return store.remember_last("unfitting entries", entries, lambda: [each for each in entries if not fits_any(each)])


def ellipse_of(origin: Element | None) -> Ellipse | None:
    """Take the stated ellipse, else the circle, else the uncertainties of latitude and longitude."""

    def read(path: str) -> float:
        return (None if origin is None else number(origin.findtext(path))) or 0

    major = read("originUncertainty/maxHorizontalUncertainty")
    minor = read("originUncertainty/minHorizontalUncertainty")
    radius = read("originUncertainty/horizontalUncertainty")
    azimuth = None if origin is None else number(origin.findtext("originUncertainty/azimuthMaxHorizontalUncertainty"))
    if min(major, minor) > 0 and azimuth is not None:
        return Ellipse(major / 1000, minor / 1000, azimuth)
    if radius > 0:
        return Ellipse(radius / 1000, radius / 1000, 0)
    north, east = (read(f"{axis}/uncertainty") * KM_PER_DEGREE for axis in ("latitude", "longitude"))
    return Ellipse(north, east * shrinkage(read("latitude/value")), 0) if min(north, east) > 0 else None


def mechanism_of(row: MechanismRow) -> Mechanism | None:
    """Take the full tensor where there is one, else a nodal plane."""
    tensor = row.m_rr, row.m_tt, row.m_pp, row.m_rt, row.m_rp, row.m_tp
    planes = (row.strike_1, row.dip_1, row.rake_1), (row.strike_2, row.dip_2, row.rake_2)
    for values in (tensor, *planes) if any(tensor) else planes:
        known = [each for each in values if each is not None]
        if len(known) == len(values):
            return known
    return None


class Moment(NamedTuple):
    time: datetime
    snapshot: str | None


def moment_of(store: Store, as_of: str) -> Moment:
    """Say which moment a store that was opened `as_of` shows."""
    named = snapshot_named(store, as_of)
    if named is None:
        return Moment(to_datetime(store.horizon.time_us), None)
    return Moment(to_datetime(named.decided_us), named.subject)


def first_receipt(store: Store) -> datetime | None:
    return optional_datetime(store.value("SELECT min(received_us) FROM receipts"))
