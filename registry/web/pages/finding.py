"""The box that takes an id, a link, a station, or words such as "Honshu 2011 M7"."""

import re
from calendar import monthrange

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError
from registry.formats.stationxml.codes import parse_code
from registry.identifiers import split
from registry.query.overview import is_common
from registry.resolve.spellings import link_arguments
from registry.times import parse_time
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged, redirect
from registry.web.lookups.words import events_by_merit, others_with, picked_stations
from registry.web.visits import Visit

_ROWS = 50
_OTHERS = 12
_MOST_RANKED = 5000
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
    filters = filters_in(text)
    shown = {"include_internal": visit.include_internal}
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
    if kind == "event":
        return "event"
    return "station" if kind in _EPOCHS and parse_code(text) else "resolve"


END_OF_DAY = "T23:59:59.999999"

_PERIOD = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?", re.ASCII)
_SIZE = re.compile(r"(?<!\S)M(?:w[a-z]?|[lsbd])? ?(?:>=?|≥)? ?(\d(?:\.\d)?)\+?(?!\S)", re.IGNORECASE | re.ASCII)


def period(text: str) -> tuple[str, str] | None:
    """Return the first and the last instant of a year, a month or a day; None for other text."""
    found = _PERIOD.fullmatch(text.strip())
    if found is None:
        return None
    year, month, day = found.groups()
    first = f"{year}-{month or 1:0>2}-{day or 1:0>2}"
    if parse_time(first) is None:
        return None
    last_day = day or monthrange(int(year), int(month or 12))[1]
    return first, f"{year}-{month or 12:0>2}-{last_day:0>2}{END_OF_DAY}"


def start_of(text: str) -> str:
    """Return the first day of a year, a month or a day. Any other text stays as it is."""
    span = period(text)
    return span[0] if span else text


def end_of(text: str) -> str:
    """Let a year, a month or a day include itself. Any other text stays as it is."""
    span = period(text)
    return span[1] if span else text


def filters_in(phrase: str) -> dict[str, str]:
    """Return the filters of events that a phrase means. The first period and the first size count, the rest is text."""
    filters = {}
    if size := _SIZE.search(phrase):
        # M9.1 is also what is rounded to it.
        filters["minmagnitude"] = f"{float(size[1]) - 0.05:.2f}" if "." in size[1] else size[1]
        phrase = phrase[: size.start()] + phrase[size.end() :]
    words = []
    for word in phrase.split():
        if "starttime" not in filters and (span := period(word.rstrip(","))):
            filters["starttime"], filters["endtime"] = span
        else:
            words.append(word)
    return filters | ({"text": " ".join(words)} if words else {})
