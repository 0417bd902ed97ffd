"""The home page, and the box that takes an id or words."""

from collections import Counter

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError
from registry.formats.stationxml.codes import parse_code
from registry.identifiers import split
from registry.query.overview import is_common
from registry.web.access import store_of
from registry.web.answers import Answer, redirect
from registry.web.lookups.documents import count_documents
from registry.web.lookups.events import search_events
from registry.web.pages import figures
from registry.web.rendering import page, paged
from registry.web.visits import Visit

_LISTED = 8
_ROWS = 50
_MOST_RANKED = 5000
_EPOCHS = ("Network", "Station", "Channel")


def show(archive: Archive, visit: Visit) -> Answer:
    internal = visit.include_internal
    result = search_events(store_of(archive), {"include_internal": internal, "limit": _LISTED})
    authorities = list(archive.authorities())
    kinds: Counter[str] = Counter()
    for authority in authorities:
        kinds.update(authority.kinds)
    largest = [event for event in result.marked if event.magnitude is not None]
    return page(
        visit,
        "home",
        events=archive.events(include_internal=internal).count(),
        first=next(iter(archive.events(include_internal=internal, orderby="time-asc", limit=1)), None),
        latest=result.rows[:_LISTED],
        largest=sorted(largest, key=lambda event: -(event.magnitude or 0))[:_LISTED],
        kinds=kinds,
        authorities=sum(each.authority is not None for each in authorities),
        documents=count_documents(store_of(archive)),
        overview=result.overview,
        binned=figures.is_binned(result),
        map=figures.result_map(result, visit.links, figures.fitting_view(result.overview)),
    )


def find(archive: Archive, visit: Visit) -> Answer:
    """Go to what the text names, if it names anything; else list what has its words."""
    text, links = visit.get("q"), visit.links
    if text is None:
        return redirect(links.to("events"))
    near: list[str] = []
    try:
        match = archive.resolve(text)
        return redirect(links.to(_page_for(match.kind, text), id=match.id))
    except AmbiguousError as error:
        kinds = {_page_for(each.kind, text) for each in error.candidates}
        return redirect(links.to(kinds.pop() if len(kinds) == 1 else "resolve", id=text))
    except NotFoundError as error:
        if split(text)[0]:
            return redirect(links.resource(text))
        near = error.suggestions
    if is_common(store_of(archive), text, _MOST_RANKED):  # Ranking would have to score every one.
        return redirect(links.to("events", text=text))
    found = archive.search(text, include_internal=visit.include_internal)
    return page(visit, "found", text=text, found=paged(visit, found, _ROWS), near=near)


def _page_for(kind: str, text: str) -> str:
    return "event" if kind == "event" else "station" if kind in _EPOCHS and parse_code(text) else "resolve"
