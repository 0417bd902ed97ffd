"""The event search, whose whole state is its address."""

from typing import Any

from registry.archive import Archive
from registry.errors import UsageError
from registry.formats.values import number
from registry.query.filters import EventFilters, specs
from registry.web import plots
from registry.web.access import store_of
from registry.web.answers import XML, Answer, redirect
from registry.web.lookups.events import export_events, search_events
from registry.web.pages import figures
from registry.web.pages.facets import facets
from registry.web.rendering import page, paged
from registry.web.visits import Visit

ROWS = 50
_BOX = ("minlatitude", "maxlatitude", "minlongitude", "maxlongitude")
_DOWNLOADS = {
    "quakeml": (XML, "events.xml"),
    "csv": ("text/csv; charset=utf-8", "events.csv"),
    "geojson": ("application/geo+json", "events.geojson"),
}
_NO_FILTERS = ("as_of", "format", "offset", "centre")


def show(archive: Archive, visit: Visit) -> Answer:
    if tidy := _tidied(visit):
        return redirect(tidy)
    filters: dict[str, Any] = {name: value for name, value in visit.arguments.items() if name not in _NO_FILTERS}
    filters["include_internal"] = visit.include_internal
    filters["extra"] = [value for name, value in visit.pairs if name == "extra"]
    if form := visit.get("format"):
        if form not in _DOWNLOADS:
            raise UsageError(f"format: {form!r} is not one of {', '.join(_DOWNLOADS)}")
        content_type, name = _DOWNLOADS[form]
        return Answer(lambda own: export_events(store_of(own), form, filters), content_type, file_name=name)
    try:
        result = search_events(store_of(archive), {**filters, "limit": ROWS + 1, "offset": visit.offset})
    except UsageError as error:
        return page(visit, "search", 400, error=str(error))
    box = plots.View(*(number(visit.get(side)) for side in _BOX)) if any(map(visit.get, _BOX)) else None
    view = box or figures.fitting_view(result.overview)
    # A box can be dragged across 180° only on a map that does not end there.
    around = view.west in (None, -180) and view.east in (None, 180)
    pacific = around and visit.get("centre") is not None
    view = view._replace(west=0, east=360) if pacific else view
    moves = {name: visit.changed(**moved.parameters()) for name, moved in plots.nearby_views(view).items()}
    return page(
        visit,
        "search",
        error=None,
        events=paged(visit, result.rows, ROWS, skipped=True),
        overview=result.overview,
        binned=figures.is_binned(result),
        facets=facets(result.overview, visit),
        map=figures.result_map(result, visit.links, view, box),
        moves=moves,
        turned=visit.changed(centre=None if pacific else 180) if around else None,
        everywhere=visit.changed(**dict.fromkeys(_BOX)) if box else None,
        charts=[figures.magnitude_time(result, visit.links), figures.frequency_magnitude(result)],
    )


def _tidied(visit: Visit) -> str | None:
    """Return the address without a form's blank fields, with FDSN's long names and no limit, if it is another."""
    long = {spec.alias: name for name, spec in specs(EventFilters).items() if spec.alias}
    kept: dict[str, list[str]] = {}
    for name, value in visit.pairs:
        if (value.strip() or name == "catalog") and name != "limit" and (name, value) != ("orderby", "time"):
            kept.setdefault(long.get(name, name), []).append(value)
    unchanged = sum(map(len, kept.values())) == len(visit.pairs) and not long.keys() & visit.arguments.keys()
    return None if unchanged else visit.links.to("events", **kept)
