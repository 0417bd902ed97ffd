"""Draw a search's result: each event where they are few, and in bins where they are many."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from math import inf
from operator import attrgetter
from statistics import median
from typing import Any

from markupsafe import Markup

from registry.errors import UsageError
from registry.formats.values import number
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.geography import KM_PER_DEGREE
from registry.query import solutions
from registry.query.events import EventRow
from registry.query.filters import Criteria, EventFilters, check, without
from registry.query.overview import Cell, Overview, Point, Result, search_events
from registry.query.solutions import MechanismRow
from registry.query.whole_events import whole_event
from registry.store.store import Store
from registry.times import from_datetime
from registry.web.answers import HTML, Answer
from registry.web.formatting import headline, when
from registry.web.plots import charts, values
from registry.web.plots.beachball import Mechanism
from registry.web.plots.map import Ellipse, MapEvent, draw_map
from registry.web.plots.views import WORLD, Frame, View, core_of, fit_view, profile_through, shrinkage
from registry.web.visits import Links, Visit

BOX = ("minlatitude", "maxlatitude", "minlongitude", "maxlongitude")
DRAWING = ("colour", "ellipses", "beachballs", "azimuth", "fit", "view")
"""The arguments that only say how to draw."""

MOST_DETAILED = 200
"""Of how many events the ellipses and the beachballs are read, which takes their XML."""
_SAMPLED = 2000
_LONE_SPAN_DEG = 1
_LEAST_SPAN_DEG = 0.004


def map_event(event: EventRow, links: Links) -> MapEvent:
    place = event.latitude, event.longitude, event.magnitude, event.depth_km
    title = ", ".join(filter(None, (headline(event), when(event.time, 16))))
    return MapEvent(*place, title, links.event(event), from_datetime(event.time) if event.time else None)


def room_for_ellipses(marks: Sequence[MapEvent]) -> float:
    """Return the span in degrees that a map needs for a typical one."""
    reaches = [max(each.ellipse[:2]) for each in marks if each.ellipse]
    return min(60, 3.5 * median(reaches) / KM_PER_DEGREE) if reaches else 0


def box_of(criteria: Criteria) -> View | None:
    """Return the box that some filters keep to, if they name a side of one."""
    return View.of(*map(criteria.get, BOX)) if criteria.keys() & BOX else None


def of_home(result: Result, visit: Visit) -> dict[str, Any]:
    """Return what the home page shows of the whole archive."""
    marks = [map_event(event, visit.links) for event in result.marked.values()]
    view, outside = _opening_view(result.overview, False, 0)
    markup = _map(result, marks, view, tiles=visit.tiles, detail=visit.links.to("events", format="map"))
    return {"map": Markup(markup), "outside": outside}


def of_search(store: Store, result: Result, visit: Visit) -> dict[str, Any]:
    """Return the search page's map, section and charts, and what their captions say."""
    marks = _marks(store, result, visit)
    box = box_of(result.criteria)
    everything = visit.get("fit") == "all"
    view, outside = _opening_view(result.overview, everything or box is not None, room_for_ellipses(marks))
    if box and not result.overview.points:
        view = box
    in_view = [each for each in _section_events(result, marks) if _lies_in(view, each)]
    profile = profile_through([each[:2] for each in in_view], number(visit.get("azimuth")))
    magnitudes = result.overview.counts(attrgetter("magnitude"))
    by_time = visit.get("colour") == "time"
    detail = visit.changed(format="map", view=None)
    markup = _map(
        result, marks, view, selection=box, by_time=by_time, profile=profile, tiles=visit.tiles, detail=detail
    )
    return {
        "map": Markup(markup),
        "outside": outside,
        "without_magnitude": magnitudes[None],
        "binned": _is_binned(result),
        "drawn": {
            "ellipses": sum(each.ellipse is not None for each in marks),
            "beachballs": sum(each.mechanism is not None for each in marks),
        },
        "most_detailed": MOST_DETAILED,
        "profile": profile,
        "section": profile and Markup(charts.depth_section(in_view, profile)),
        "frequencies": Markup(charts.frequency_magnitude(magnitudes.items(), result.overview.exact)),
        **_time_charts(result, marks, everything or {"starttime", "endtime"} <= result.criteria.keys()),
    }


def detail(store: Store, filters: Mapping[str, Any], visit: Visit) -> Answer:
    """Answer with the map of the part of a search that lies in `view`, as map.js asks when a binned map has moved."""
    sides = [values.within(number(side), -360, 360) for side in visit.require("view").split(",")]
    view = View.of(*sides) if len(sides) == len(BOX) and None not in sides else None
    if view is None or view.south > view.north:
        raise UsageError(f"view: {visit.get('view')!r} is not south,north,west,east in degrees")
    box = box_of(check(EventFilters, filters)) or View.of(None, None, None, None)
    limits = dict(zip(BOX, box.cut_to(view).limits(), strict=True))
    result = search_events(store, {**filters, **limits, "limit": 1})
    markup = _map(result, _marks(store, result, visit), view, by_time=visit.get("colour") == "time")
    return Answer(markup.encode(errors="replace"), HTML)


def _is_binned(result: Result) -> bool:
    return len(result.marked) < result.overview.total


def _lies_in(view: View, event: MapEvent | Cell | Point) -> bool:
    place = values.position(event.latitude, event.longitude)
    return place is not None and view.holds(*place)


def _opening_view(overview: Overview, strays: bool, least_span_deg: float) -> tuple[View, int]:
    """Return a result's view, and how many events it leaves out.

    Without `strays`, it closes in on a local sequence and its largest event, and a map of the world leaves out the
    polar regions, which its projection makes vast.
    """
    located = [point for point in overview.points if point.latitude is not None and point.longitude is not None]
    largest = nlargest(1, located, lambda point: values.magnitude(point.magnitude) or -9)
    sample = located
    if len(located) > _SAMPLED:
        outermost = [pick(located, key=attrgetter(axis)) for pick in (min, max) for axis in ("latitude", "longitude")]
        sample = located[:: len(located) // _SAMPLED] + outermost
    places = _places(sample)
    core = places if strays else core_of(places)
    least_span_deg = max(least_span_deg, _LEAST_SPAN_DEG if len(set(core)) > 1 else _LONE_SPAN_DEG)
    view = fit_view(core + _places(largest), least_span_deg)
    if view.width == 360 and not strays:
        view = WORLD
    elif len(core) == len(places):
        return view, 0
    outside = [point for point in located if not view.holds(point.latitude or 0, point.longitude or 0)]
    return view, sum(point.weight for point in outside if _places([point]))


def _places(points: list[Point]) -> list[tuple[float, float]]:
    return [place for point in points if (place := values.position(point.latitude, point.longitude))]


def _map(result: Result, marks: list[MapEvent], view: View, detail: str | None = None, **more: Any) -> str:
    if not _is_binned(result):
        return draw_map(view, events=marks, **more)
    frame = Frame(view)
    # A window of another shape shows more than the still picture.
    around = frame.shown(2)
    cells = [cell for cell in result.overview.cells(frame.cell_deg) if _lies_in(around, cell)]
    return draw_map(view, events=marks, cells=cells, exact=result.overview.exact, detail=detail, **more)


def _section_events(result: Result, marks: list[MapEvent]) -> list[MapEvent]:
    """Return the events for the depth section; of a binned result, an even sample beside the largest."""
    points = [each for each in result.overview.points if each.number not in result.marked]
    sample = points[:: len(points) // _SAMPLED + 1]
    return [*(MapEvent(p.latitude, p.longitude, p.magnitude, p.depth_km) for p in sample), *marks]


def _time_charts(result: Result, marks: list[MapEvent], whole: bool) -> dict[str, Any]:
    """Draw magnitude and count against time. Unless `whole`, they close in on a sequence."""
    dated = sorted((point.time_us, point.weight) for point in result.overview.points if point.time_us is not None)
    first, last = (None if whole else charts.span_of_sequence(dated)) or (-inf, inf)
    earlier = sum(events for time, events in dated if time < first)
    later = sum(events for time, events in dated if time > last)
    points = [point for point in result.overview.points if point.time_us is None or first <= point.time_us <= last]
    if _is_binned(result):
        counts = [(point.time_us, point.magnitude, point.weight) for point in points]
        magnitudes = charts.magnitude_time_binned(counts, result.overview.exact)
    else:
        magnitudes = charts.magnitude_time(e for e in marks if e.time_us is None or first <= e.time_us <= last)
    count = charts.cumulative_count([(point.time_us, point.weight) for point in points], earlier, result.overview.exact)
    return {"time_charts": [Markup(magnitudes), Markup(count)], "earlier": earlier, "later": later}


def _marks(store: Store, result: Result, visit: Visit) -> list[MapEvent]:
    """Return the symbols of the marked events. The largest have their ellipses and beachballs, if those are wanted."""
    marks = {own: map_event(event, visit.links) for own, event in result.marked.items()}
    largest = sorted(result.marked.items(), key=lambda pair: -(pair[1].magnitude or -9))
    for own, event in largest[:MOST_DETAILED] if visit.get("ellipses") else ():
        origins = whole_event(store, own, shared=True).iterchildren("origin")
        preferred = next((origin for origin in origins if id_of(origin) == (event.origin_id or "")), None)
        marks[own] = marks[own]._replace(ellipse=ellipse_of(preferred))
    with_mechanism = [(own, event) for own, event in largest if event.mechanism_id]
    for own, event in with_mechanism[:MOST_DETAILED] if visit.get("beachballs") else ():
        marks[own] = marks[own]._replace(mechanism=_preferred_mechanism(store, event, result.criteria))
    return list(marks.values())


def _preferred_mechanism(store: Store, event: EventRow, criteria: Criteria) -> Mechanism | None:
    alone = without(criteria, "limit", "offset", "evaluation_status") | {"eventid": event.id}
    if "unique" not in criteria:  # An earthquake's mechanism may be that of another of its reports.
        alone["catalog"] = event.catalog or ""
    rows = solutions.mechanisms(store, alone)
    return next((mechanism_of(row) for row in rows if row.id == event.mechanism_id), None)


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
    for stated in (tensor, *planes) if any(tensor) else planes:
        known = [each for each in stated if each is not None]
        if len(known) == len(stated):
            return known
    return None
