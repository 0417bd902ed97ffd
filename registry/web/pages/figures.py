"""Draw a search's result: each event where they are few, and in bins where they are many."""

from collections.abc import Sequence
from heapq import nlargest
from math import floor
from operator import attrgetter
from statistics import median
from typing import Any

from markupsafe import Markup

from registry.geography import KM_PER_DEGREE
from registry.query.events import EventRow
from registry.query.overview import Overview, Point
from registry.times import SECOND, from_datetime
from registry.web import plots
from registry.web.formatting import headline, when
from registry.web.lookups.events import Result
from registry.web.plots import values
from registry.web.plots.symbols import placed
from registry.web.plots.views import Projection
from registry.web.visits import Links, Visit

_TIME_BINS = 80
_SAMPLED = 2000
_LONE_SPAN_DEG = 1
_LEAST_SPAN_DEG = 0.004


def is_binned(result: Result) -> bool:
    return len(result.marked) < result.overview.total


def map_event(event: EventRow, links: Links) -> plots.MapEvent:
    place = event.latitude, event.longitude, event.magnitude, event.depth_km
    title = ", ".join(filter(None, (headline(event), when(event.time, 16))))
    return plots.MapEvent(*place, title, links.event(event), from_datetime(event.time) if event.time else None)


def marks_of(result: Result, links: Links) -> list[plots.MapEvent]:
    return [map_event(event, links) for event in result.marked.values()]


def room_for_ellipses(marks: Sequence[plots.MapEvent]) -> float:
    """Return the span in degrees that a map needs for a typical one."""
    reaches = [max(each.ellipse[:2]) for each in marks if each.ellipse]
    return min(60, 3.5 * median(reaches) / KM_PER_DEGREE) if reaches else 0


def fitting_view(overview: Overview, strays: bool, least_span_deg: float = 0) -> plots.View:
    """Return the view for a result. Without `strays`, it closes in on a local sequence and its largest event."""
    points = [point for point in overview.points if point.latitude is not None and point.longitude is not None]
    largest = nlargest(1, points, lambda point: values.magnitude(point.magnitude) or -9)
    if len(points) > _SAMPLED:
        outermost = [pick(points, key=attrgetter(axis)) for pick in (min, max) for axis in ("latitude", "longitude")]
        points = points[:: len(points) // _SAMPLED] + outermost
    places = _places(points) if strays else plots.core_of(_places(points)) + _places(largest)
    return plots.fit_view(places, max(least_span_deg, _LEAST_SPAN_DEG if len(set(places)) > 1 else _LONE_SPAN_DEG))


def _places(points: list[Point]) -> list[tuple[float, float]]:
    return [place for point in points if (place := values.position(point.latitude, point.longitude))]


def result_map(result: Result, marks: Sequence[plots.MapEvent], visit: Visit, view: plots.View, **more: Any) -> Markup:
    cells = result.overview.cells(plots.cell_size_deg(view)) if is_binned(result) else []
    return Markup(
        plots.draw_map(
            view,
            events=marks,
            cells=[plots.MapCell(*cell) for cell in cells],
            selectable=True,
            tiles=visit.tiles,
            label="Map of the events",
            **more,
        )
    )


def section_events(result: Result, marks: list[plots.MapEvent], view: plots.View) -> list[plots.MapEvent]:
    """Return what the map shows, for the depth section; of a binned result, an even sample beside the largest."""
    points = [each for each in result.overview.points if each.number not in result.marked] if is_binned(result) else []
    sample = points[:: len(points) // _SAMPLED + 1]
    events = [*(plots.MapEvent(p.latitude, p.longitude, p.magnitude, p.depth_km) for p in sample), *marks]
    return [event for _, event in placed(events, Projection(view))[0]]


def outside(overview: Overview, view: plots.View) -> int:
    """Count the events that have a place, but not on this map."""
    frame = Projection(view)
    points = [] if view == plots.WORLD else overview.points
    places = ((values.position(each.latitude, each.longitude), each.weight) for each in points)
    return sum(weight for place, weight in places if place and not frame.place(*place))


def magnitude_time(result: Result, marks: Sequence[plots.MapEvent]) -> Markup:
    if not is_binned(result):
        return Markup(plots.magnitude_time(plots.TimePoint(e.time_us, e.magnitude, e.title, e.href) for e in marks))
    times = [point.time_us for point in result.overview.points if point.time_us is not None] or [0]
    first = min(times)
    width = max(SECOND, (max(times) - first) // _TIME_BINS + 1)
    counts = result.overview.counts(
        lambda p: (None if p.time_us is None else p.time_us - (p.time_us - first) % width, _tenth(p.magnitude))
    )
    return Markup(plots.magnitude_time_binned((plots.TimeBin(*key, events) for key, events in counts.items()), width))


def _tenth(magnitude: float | None) -> float | None:
    return None if magnitude is None or abs(magnitude) > 99 else floor(magnitude * 10 + 1e-6) / 10


def cumulative_count(result: Result) -> Markup:
    return Markup(plots.cumulative_count((point.time_us, point.weight) for point in result.overview.points))


def frequency_magnitude(result: Result) -> Markup:
    return Markup(plots.frequency_magnitude(result.overview.counts(lambda point: point.magnitude).items()))
