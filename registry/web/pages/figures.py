"""Draw a search's result: each event where they are few, and in bins where they are many."""

from math import floor

from markupsafe import Markup

from registry.query.events import EventRow
from registry.query.overview import Overview
from registry.times import SECOND, from_datetime
from registry.web import plots
from registry.web.formatting import headline, when
from registry.web.links import Links
from registry.web.lookups.events import Result

_TIME_BINS = 80
_FITTED = 2000


def is_binned(result: Result) -> bool:
    return len(result.marked) < result.overview.total


def _title(event: EventRow) -> str:
    return ", ".join(filter(None, (headline(event), when(event.time, 16))))


def map_event(event: EventRow, links: Links) -> plots.MapEvent:
    place = event.latitude, event.longitude, event.magnitude, event.depth_km
    return plots.MapEvent(*place, _title(event), links.event(event))


def fitting_view(overview: Overview) -> plots.View:
    places = [point[2:4] for point in overview.points if point.latitude is not None and point.longitude is not None]
    if len(places) > _FITTED:
        outermost = [pick(places, key=lambda place: place[axis] or 0) for pick in (min, max) for axis in (0, 1)]  # noqa: B023
        places = places[:: len(places) // _FITTED] + outermost
    return plots.fit_view(places, 4 if len(places) < 5 else 0.2)


def result_map(result: Result, links: Links, view: plots.View, box: plots.View | None = None) -> Markup:
    cells = result.overview.cells(plots.cell_size_deg(view)) if is_binned(result) else []
    return Markup(
        plots.draw_map(
            view,
            events=[map_event(event, links) for event in result.marked],
            cells=[plots.MapCell(*cell) for cell in cells],
            selection=box,
            selectable=True,
            label="Map of the events",
        )
    )


def magnitude_time(result: Result, links: Links) -> Markup:
    if not is_binned(result):
        points = (
            plots.TimePoint(from_datetime(e.time) if e.time else None, e.magnitude, _title(e), links.event(e))
            for e in result.marked
        )
        return Markup(plots.magnitude_time(points))
    times = [point.time_us for point in result.overview.points if point.time_us is not None] or [0]
    first = min(times)
    width = max(SECOND, (max(times) - first) // _TIME_BINS + 1)
    counts = result.overview.counts(
        lambda p: (None if p.time_us is None else p.time_us - (p.time_us - first) % width, _tenth(p.magnitude))
    )
    return Markup(plots.magnitude_time_binned((plots.TimeBin(*key, events) for key, events in counts.items()), width))


def _tenth(magnitude: float | None) -> float | None:
    return None if magnitude is None or abs(magnitude) > 99 else floor(magnitude * 10 + 1e-6) / 10


def frequency_magnitude(result: Result) -> Markup:
    return Markup(plots.frequency_magnitude(result.overview.counts(lambda point: point.magnitude).items()))
