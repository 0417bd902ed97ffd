"""The event search, whose whole state is its address."""

from typing import Any

from markupsafe import Markup

from registry.archive import Archive
from registry.errors import UsageError
from registry.formats.values import number
from registry.query.groups import why_links_are_stale
from registry.store.store import Store
from registry.web import plots
from registry.web.access import store_of
from registry.web.answers import XML, Answer, redirect
from registry.web.lookups.events import MOST_DETAILED, Result, details_of, export_events, search_events
from registry.web.pages import figures
from registry.web.pages.facets import facets
from registry.web.pages.search_form import BOX, NO_FILTERS, chips, tidied, until
from registry.web.rendering import page, paged
from registry.web.visits import Visit

ROWS = 50
_DOWNLOADS = {
    "quakeml": (XML, "events.xml"),
    "csv": ("text/csv; charset=utf-8", "events.csv"),
    "geojson": ("application/geo+json", "events.geojson"),
}


def show(archive: Archive, visit: Visit) -> Answer:
    if tidy := tidied(visit):
        return redirect(tidy)
    filters: dict[str, Any] = {name: value for name, value in visit.arguments.items() if name not in NO_FILTERS}
    filters["include_internal"] = visit.include_internal
    filters["extra"] = [value for name, value in visit.pairs if name == "extra"]
    if format := visit.get("format"):
        if format not in _DOWNLOADS:
            raise UsageError(f"format: {format!r} is not one of {', '.join(_DOWNLOADS)}")
        content_type, name = _DOWNLOADS[format]
        return Answer(lambda own: export_events(store_of(own), format, filters), content_type, file_name=name)
    form: dict[str, Any] = {"chips": chips(visit), "until": until(visit)}
    try:
        result = search_events(store_of(archive), {**filters, "limit": ROWS + 1, "offset": visit.offset})
    except UsageError as error:
        return page(visit, "search", 400, **form, error=str(error))
    return page(
        visit,
        "search",
        **form,
        error=None,
        events=paged(visit, result.rows, ROWS, skipped=True),
        overview=result.overview,
        binned=figures.is_binned(result),
        facets=facets(store_of(archive), result, visit),
        stale=why_links_are_stale(store_of(archive)) if "unique" in result.criteria else None,
        **_figures(store_of(archive), visit, result),
    )


def _figures(store: Store, visit: Visit, result: Result) -> dict[str, Any]:
    box = plots.View(*(number(visit.get(side)) for side in BOX)) if any(map(visit.get, BOX)) else None
    marks = figures.marks_of(result, visit.links)
    wanted = {name: visit.get(name) is not None for name in ("ellipses", "beachballs")}
    details = details_of(store, result, **wanted) if any(wanted.values()) else {}
    marks = [mark._replace(**details.get(own, {})) for own, mark in zip(result.marked, marks, strict=True)]
    view = box or figures.fitting_view(result.overview, visit.get("fit") == "all", figures.room_for_ellipses(marks))
    # A box can be dragged across 180° only on a map that does not end there.
    around = view.west in (None, -180) and view.east in (None, 180)
    pacific = around and visit.get("centre") is not None
    view = view._replace(west=0, east=360) if pacific else view
    in_view = figures.section_events(result, marks, view)
    profile = plots.profile_through(in_view, number(visit.get("azimuth")))
    by_time = visit.get("colour") == "time"
    return {
        "map": figures.result_map(result, marks, visit, view, selection=box, by_time=by_time, profile=profile),
        "outside": 0 if box else figures.outside(result.overview, view),
        "drawn": {
            "ellipses": sum(each.ellipse is not None for each in marks),
            "beachballs": sum(each.mechanism is not None for each in marks),
        },
        "most_detailed": MOST_DETAILED,
        "moves": {name: visit.changed(**moved.parameters()) for name, moved in plots.nearby_views(view).items()},
        "turned": visit.changed(centre=None if pacific else 180) if around else None,
        "everywhere": visit.changed(**dict.fromkeys(BOX)) if box else None,
        "profile": profile,
        "section": profile and Markup(plots.depth_section(in_view, profile)),
        "charts": [
            figures.magnitude_time(result, marks),
            figures.cumulative_count(result),
            figures.frequency_magnitude(result),
        ],
    }
