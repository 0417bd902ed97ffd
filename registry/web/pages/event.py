"""The page of one event."""

from collections.abc import Iterable
from itertools import islice
from math import asin, atan2, cos, degrees, radians, sin
from typing import Any

from markupsafe import Markup

from registry.archive import Archive
from registry.query.events import EventRow
from registry.query.measurement_rows import ArrivalRow, PickRow
from registry.query.solutions import MechanismRow
from registry.resolve.lookup import selector
from registry.web import plots
from registry.web.access import store_of
from registry.web.answers import Answer
from registry.web.links import Links
from registry.web.lookups.events import event_report
from registry.web.pages.figures import map_event
from registry.web.rendering import page, paged
from registry.web.visits import Visit

ROWS = 300


def show(archive: Archive, visit: Visit) -> Answer:
    catalog, links = visit.arguments.get("catalog"), visit.links
    wanted = selector(visit.require("id"), "event", None, catalog, visit.get("at"))
    report = event_report(store_of(archive), wanted, visit.get("revision"))
    event = report.event
    only: dict[str, Any] = {
        "eventid": event.id,
        "catalog": event.catalog or "",
        "starttime": event.time,
        "endtime": event.time,
        "include_withdrawn": True,
        "include_internal": True,
    }
    every = list(archive.arrivals(**only, all_origins=True))
    located = list(dict.fromkeys(each.origin_id for each in every))
    origin = next((each for each in (visit.get("origin"), event.origin_id, *located) if each in located), None)
    arrivals = [each for each in every if each.origin_id == origin]
    picks, used = list(archive.picks(**only)), {each.pick_id for each in arrivals}
    stations, inferred = _stations(arrivals, picks, links)
    mechanisms = [(each, _beachball(each)) for each in archive.mechanisms(**only)]
    return page(
        visit,
        "event",
        report=report,
        event=event,
        origins=list(archive.origins(**only)),
        magnitudes=list(archive.magnitudes(**only)),
        mechanisms=mechanisms,
        located=located,
        origin=origin,
        arrivals=paged(visit, arrivals, ROWS),
        arrival_count=len(arrivals),
        loose_picks=[each for each in picks if each.id not in used],
        amplitudes=list(islice(archive.amplitudes(**only), ROWS + 1)),
        station_magnitudes=list(islice(archive.station_magnitudes(**only), ROWS + 1)),
        most=ROWS,
        residuals=_residuals(arrivals, event, links),
        map=_map([event, *report.others], stations, links),
        inferred=inferred,
    )


def _beachball(row: MechanismRow) -> Markup | None:
    tensor = row.m_rr, row.m_tt, row.m_pp, row.m_rt, row.m_rp, row.m_tp
    if None not in tensor and any(tensor):
        return Markup(plots.beachball(*tensor))
    planes = (row.strike_1, row.dip_1, row.rake_1), (row.strike_2, row.dip_2, row.rake_2)
    return next((Markup(plots.beachball_from_plane(*plane)) for plane in planes if None not in plane), None)


def _residuals(arrivals: list[ArrivalRow], event: EventRow, links: Links) -> Markup | None:
    points = [
        plots.Residual(
            each.distance_deg,
            each.time_residual_s,
            each.phase,
            f"{each.station or ''} {each.phase or ''}: {each.time_residual_s} s at {each.distance_deg}°",
            links.part(each.pick_id, "pick", event) if each.pick_id else None,
        )
        for each in arrivals
    ]
    drawable = any(None not in point[:2] for point in points)
    return Markup(plots.residual_distance(points)) if drawable else None


def _stations(arrivals: list[ArrivalRow], picks: list[PickRow], links: Links) -> tuple[list[plots.MapStation], int]:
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
        plots.MapStation(*place, ".".join(filter(None, codes)), links.station(*codes))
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


def _map(events: Iterable[EventRow], stations: list[plots.MapStation], links: Links) -> Markup | None:
    marks = [map_event(each, links) for each in events if each.latitude is not None and each.longitude is not None]
    if not marks and not stations:
        return None
    view = plots.fit_view([*(each[:2] for each in marks), *(each[:2] for each in stations)], 1 if stations else 12)
    return Markup(plots.draw_map(view, events=marks, stations=stations, label="Map of the event and its stations"))
