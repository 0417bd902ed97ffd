"""The box that takes an id, a link, a station or words."""

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError
from registry.formats.stationxml.codes import parse_code
from registry.identifiers import split
from registry.query.overview import is_common
from registry.resolve.pasted import link_arguments
from registry.web.access import store_of
from registry.web.answers import Answer, redirect
from registry.web.lookups.ids import is_listed, resolve_listed
from registry.web.lookups.stations import picked_stations
from registry.web.lookups.words import events_by_merit, others_with
from registry.web.phrases import filters_in
from registry.web.rendering import page, paged
from registry.web.visits import Visit

_ROWS = 50
_OTHERS = 12
_MOST_RANKED = 5000
_EPOCHS = ("Network", "Station", "Channel")


def find(archive: Archive, visit: Visit) -> Answer:
    """Go to what the text names, if it names anything; else list what has its words."""
    text, links, store = visit.get("q"), visit.links, store_of(archive)
    if text is None:
        return redirect(links.to("events"))
    if len(link := link_arguments(text)) > 1:
        is_event_page = text.partition("?")[0].endswith("/event") and "revision" not in link
        return redirect(links.to("event" if is_event_page else "resolve", **link))
    try:
        match = resolve_listed(archive, text, {})
        return redirect(links.to(_page_for(match.kind, text), id=match.id))
    except AmbiguousError as error:
        kinds = {_page_for(each.kind, text) for each in error.candidates if not isinstance(each, str)}
        return redirect(links.to(kinds.pop() if len(kinds) == 1 else "resolve", id=text))
    except NotFoundError as error:
        near = [each for each in error.suggestions if is_listed(store, each)]
    if split(text)[0]:
        return redirect(links.resource(text))
    if "." in text and (picked := picked_stations(store, text)):
        return redirect(links.to("station", id=picked[0]))
    filters, shown = filters_in(text), {"include_internal": visit.include_internal}
    if is_common(store, filters.get("text", ""), _MOST_RANKED):  # Ranking would have to go through every one.
        return redirect(links.to("events", **filters, orderby="magnitude"))
    if next(events_by_merit(store, filters | shown), None) is None:
        filters = {"text": text}  # A year or "M7" may also be meant as a word.
    return page(
        visit,
        "found",
        text=text,
        filters=filters,
        events=paged(visit, events_by_merit(store, filters | shown), _ROWS),
        others=others_with(store, text, _OTHERS) if visit.offset == 1 else [],
        near=near,
    )


def _page_for(kind: str, text: str) -> str:
    return "event" if kind == "event" else "station" if kind in _EPOCHS and parse_code(text) else "resolve"
