"""The home page."""

from collections import Counter

from registry.archive import Archive
from registry.web.access import store_of
from registry.web.answers import Answer
from registry.web.lookups import ids
from registry.web.lookups.documents import count_documents
from registry.web.lookups.events import search_events
from registry.web.pages import figures
from registry.web.rendering import page
from registry.web.visits import Visit

_LISTED = 8


def show(archive: Archive, visit: Visit) -> Answer:
    internal = visit.include_internal
    result = search_events(store_of(archive), {"include_internal": internal, "limit": _LISTED})
    authorities = list(ids.authorities(store_of(archive)))
    kinds: Counter[str] = Counter()
    for authority in authorities:
        kinds.update(authority.kinds)
    largest = [event for event in result.marked.values() if event.magnitude is not None]
    view = figures.fitting_view(result.overview, strays=False)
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
        map=figures.result_map(result, figures.marks_of(result, visit.links), visit, view),
        outside=figures.outside(result.overview, view),
    )
