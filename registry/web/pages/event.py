"""The page of one event: its solutions, its readings and its history, under the rule of the list that led to it."""

from itertools import islice
from math import asin, atan2, cos, degrees, radians, sin
from typing import Any, NamedTuple

from markupsafe import Markup

from registry.archive import Archive
from registry.errors import NotFoundError
from registry.findings import FindingRow, counted
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.geography import KM_PER_DEGREE
from registry.history.edits import NOTE_ID
from registry.history.preferences import fits_type
from registry.index.choosing import SOLUTIONS
from registry.index.events import BY_MW
from registry.metadata.describing import of_served_event
from registry.query import events, histories, quality
from registry.query.events import EventRow, other_reports
from registry.query.histories import RevisionRow
from registry.query.holdings import this_event, twins_told_apart
from registry.query.measurements import ArrivalRow, PickRow
from registry.query.overview import Ruled, under_rule
from registry.query.solutions import MechanismRow
from registry.query.steps import Step, steps_of
from registry.query.whole_events import choice_in, whole_event
from registry.resolve import matches
from registry.resolve.lookup import Hit, Selector, selector
from registry.resolve.versions import lasting_name
from registry.store.store import Store
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged
from registry.web.formatting import JUDGED, doubt, is_local
from registry.web.pages.figures import ellipse_of, map_event, mechanism_of, room_for_ellipses
from registry.web.plots.beachball import beachball_of
from registry.web.plots.charts import Residual, residual_distance
from registry.web.plots.map import Ellipse, MapStation, draw_map
from registry.web.plots.views import fit_view
from registry.web.visits import Links, Visit, rule_in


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


def _report(store: Store, wanted: Selector, revision: str | None, full: bool, step: int | None) -> Report:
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
        _doubts(whole),
        ellipse_of(choice.origin),
        lasting_name(store, hit),
        hit,
        whole,
    )


def _doubts(event: Element) -> dict[tuple[str | None, str], str]:
    """Return what `check` says of the values of origins and magnitudes, by the element's id and the quantity."""
    found = {}
    for element in event.iterchildren(*JUDGED):
        for name in JUDGED[str(element.tag)]:
            if text := doubt(str(element.tag), name, element.findtext(f"{name}/value")):
                found[id_of(element) or None, name] = text
    return found


ROWS = 300
_FASTEST_KM_S = 25
"""No wave covers its distance faster. The one through the core averages 17."""


def show(archive: Archive, visit: Visit) -> Answer:
    catalog = visit.arguments.get("catalog")
    links = visit.links
    wanted = selector(visit.require("id"), "event", None, catalog, visit.get("at"))
    step = visit.whole_number("step")
    report = _report(store_of(archive), wanted, visit.get("revision"), visit.get("check") == "full", step)
    event = report.event
    only = this_event(event)
    every = list(archive.arrivals(**only, all_origins=True))
    located = list(dict.fromkeys(each.origin_id for each in every))
    origin = next((each for each in (visit.get("origin"), event.origin_id, *located) if each in located), None)
    arrivals = [each for each in every if each.origin_id == origin]
    picks = list(archive.picks(**only))
    used = {each.pick_id for each in arrivals}
    too_far = _too_far(arrivals)
    stations, inferred = _stations([] if too_far else arrivals, picks, links)
    solutions = {kind: _solutions(archive, event, kind, links) for kind in SOLUTIONS}
    rule = rule_in(visit.arguments, "of_catalog")
    filters = {name.removeprefix("of_"): value for name, value in rule.items()}
    ruled = under_rule(store_of(archive), report.number, filters | {"include_internal": visit.include_internal})
    if ruled:
        preferred = {kind: _chosen(archive, ruled, kind, links) for kind in SOLUTIONS}
    else:
        preferred = {kind: next((each for each in own if each.row.preferred), None) for kind, own in solutions.items()}
    permanent = links.citable(event.id, revision=report.lasting, as_of=None)
    return page(
        visit,
        "event",
        report=report,
        record=of_served_event(store_of(archive), report.hit, report.whole, visit.origin + permanent),
        event=event,
        origins=solutions["origin"],
        magnitudes=solutions["magnitude"],
        mechanisms=solutions["focalMechanism"],
        ruled=ruled,
        rule=rule,
        unfitting=ruled and _fits_no_entry(ruled.event, rule.get("prefer_magnitude")),
        preferred=preferred,
        beachball=_beachball,
        located=located,
        origin=origin,
        arrivals=paged(visit, arrivals, ROWS),
        local=is_local(each.distance_deg for each in arrivals),
        too_far=too_far,
        arrival_count=len(arrivals),
        loose_picks=[each for each in picks if each.id not in used],
        amplitudes=list(islice(archive.amplitudes(**only), ROWS + 1)),
        station_magnitudes=list(islice(archive.station_magnitudes(**only), ROWS + 1)),
        most=ROWS,
        residuals=_residuals(arrivals, event, links),
        map=_map(report, stations, visit),
        inferred=inferred,
    )


class Solution(NamedTuple):
    """An origin, a magnitude or a mechanism, with the address of its page."""

    row: Any
    address: str | None


def _solutions(archive: Archive, event: EventRow, kind: str, links: Links) -> list[Solution]:
    rows = list(getattr(archive, f"{SOLUTIONS[kind]}s")(**this_event(event)))
    hashes = twins_told_apart(store_of(archive), event, kind, [each.id for each in rows])
    return [
        Solution(row, row.id and links.part(row.id, kind, event, revision=own))
        for row, own in zip(rows, hashes, strict=True)
    ]


def _chosen(archive: Archive, ruled: Ruled, kind: str, links: Links) -> Solution | None:
    """Return the solution that a rule has chosen. Among several with its id, it is the one with the values shown."""
    if kind not in ruled.givers:
        return None
    giver = ruled.givers[kind]
    names = {"origin": ("time", "latitude", "longitude", "depth_km"), "magnitude": ("magnitude", "magnitude_type")}

    def likeness(solution: Solution) -> int:
        return sum(getattr(solution.row, name) == getattr(ruled.event, name) for name in names.get(kind, ()))

    with_id = [each for each in _solutions(archive, giver.report, kind, links) if each.row.id == giver.id]
    return max(with_id, key=likeness, default=None)


def _fits_no_entry(event: EventRow, entries: str | None) -> bool:
    types = [entry.rpartition(":")[2] for entry in (entries or "").split(",") if entry.strip()]
    return bool(types) and not any(fits_type(event.magnitude_type, type) for type in types)


def _beachball(row: MechanismRow) -> Markup | None:
    mechanism = mechanism_of(row)
    return Markup(beachball_of(mechanism)) if mechanism else None


def _residuals(arrivals: list[ArrivalRow], event: EventRow, links: Links) -> Markup | None:
    points = [
        Residual(
            each.distance_deg,
            each.time_residual_s,
            each.phase,
            f"{each.station or ''} {each.phase or ''}: {each.time_residual_s} s at {each.distance_deg}°",
            links.part(each.pick_id, "pick", event) if each.pick_id else None,
        )
        for each in arrivals
    ]
    drawable = any(None not in point[:2] for point in points)
    return Markup(residual_distance(points)) if drawable else None


def _too_far(arrivals: list[ArrivalRow]) -> bool:
    """Say whether most distances are too great for their travel times, as when they were written in km."""
    verdicts = [
        each.distance_deg * KM_PER_DEGREE > _FASTEST_KM_S * (each.time - each.origin_time).total_seconds() > 0
        for each in arrivals
        if each.distance_deg and each.time and each.origin_time
    ]
    return len(verdicts) > 2 and sum(verdicts) > len(verdicts) / 2


def _stations(arrivals: list[ArrivalRow], picks: list[PickRow], links: Links) -> tuple[list[MapStation], int]:
    """Place stations by StationXML, else by an arrival's azimuth and distance. Also count the latter."""
    known = {
        (each.network, each.station): (each.station_latitude, each.station_longitude)
        for each in picks
        if each.station_latitude is not None
    }
    inferred = {
        (each.network, each.station): place
        for each in arrivals
        if each.station and (each.network, each.station) not in known and (place := _destination(each))
    }
    stations = [
        MapStation(*place, ".".join(filter(None, codes)), links.station(*codes))
        for codes, place in [*known.items(), *inferred.items()]
    ]
    return stations, len(inferred)


def _destination(arrival: ArrivalRow) -> tuple[float, float] | None:
    angles = arrival.latitude, arrival.longitude, arrival.azimuth_deg, arrival.distance_deg
    known = [radians(each) for each in angles if each is not None and abs(each) <= 360]
    if len(known) < 4:
        return None
    latitude, longitude, azimuth, distance = known
    height = max(-1, min(1, sin(latitude) * cos(distance) + cos(latitude) * sin(distance) * cos(azimuth)))
    turn = atan2(sin(azimuth) * sin(distance) * cos(latitude), cos(distance) - sin(latitude) * height)
    return degrees(asin(height)), (degrees(longitude + turn) + 180) % 360 - 180


def _map(report: Report, stations: list[MapStation], visit: Visit) -> Markup | None:
    own = map_event(report.event, visit.links)._replace(ellipse=report.ellipse)
    marks = [each for each in (own, *(map_event(each, visit.links) for each in report.others)) if None not in each[:2]]
    if not marks and not stations:
        return None
    # A greater earthquake is of interest further around.
    reach = 0.02 if stations else 2 ** (max(1, min(7, own.magnitude or 4)) - 3.5)
    view = fit_view(
        [*(each[:2] for each in marks), *(each[:2] for each in stations)], max(reach, room_for_ellipses(marks))
    )
    label = "Map of the event and its stations"
    return Markup(draw_map(view, events=marks, stations=stations, tiles=visit.tiles, label=label))
