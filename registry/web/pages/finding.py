"""The box that takes an id, a link, a station, or words such as "Honshu 2011 M7"."""

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError
from registry.formats.stationxml.codes import parse_code
from registry.identifiers import split
from registry.query.overview import is_common
from registry.resolve.spellings import link_arguments
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged, redirect
from registry.web.lookups.words import events_by_merit, meaning_of, others_with, picked_stations
from registry.web.pages.search import chips
from registry.web.visits import Visit

_ROWS = 50
_OTHERS = 12
_MOST_RANKED = 40_000
_EPOCHS = ("Network", "Station", "Channel")


def find(archive: Archive, visit: Visit) -> Answer:
    """Go to what the text names, if it names anything; else list what has its words."""
    text = visit.get("q")
    links = visit.links
    store = store_of(archive)
    if text is None:
        return redirect(links.to("events"))
    link = link_arguments(text)
    if len(link) > 1:
        is_event_page = text.partition("?")[0].endswith("/event") and "revision" not in link
        return redirect(links.to("event" if is_event_page else "resolve", **link))
    try:
        match = archive.resolve(text)
        return redirect(links.to(_page_for(match.kind, text), id=match.id))
    except AmbiguousError as error:
        kinds = {_page_for(each.kind, text) for each in error.candidates if not isinstance(each, str)}
        return redirect(links.to(kinds.pop() if len(kinds) == 1 else "resolve", id=text))
    except NotFoundError as error:
        near = error.suggestions
    if split(text)[0]:
        return redirect(links.resource(text))
    if "." in text and (picked := picked_stations(store, text)):
        return redirect(links.to("station", id=picked[0]))
    filters = meaning_of(store, text, visit.include_internal)
    shown = {"include_internal": visit.include_internal, "limit": visit.offset + _ROWS}
    if not filters or is_common(store, filters.get("text", ""), _MOST_RANKED):  # Ranking would go through every one.
        return redirect(links.to("events", **filters, orderby="magnitude"))
    return page(
        visit,
        "found",
        text=text,
        filters=filters,
        events=paged(visit, events_by_merit(store, filters | shown), _ROWS),
        others=others_with(store, text, _OTHERS) if visit.offset == 1 else [],
        near=near,
        chips=chips(filters),
    )


def _page_for(kind: str, text: str) -> str:
    if kind == "event":
        return "event"
    return "station" if kind in _EPOCHS and parse_code(text) else "resolve"
