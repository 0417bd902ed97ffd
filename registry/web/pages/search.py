"""The search box, which takes an id, a link, a station or words, and the event search, whose state is its address."""

from collections import Counter
from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.export.formats import writer_of
from registry.formats.stationxml.codes import parse_code
from registry.identifiers import split
from registry.query.conditions import mw_rules
from registry.query.filters import EventFilters, check, specs
from registry.query.groups import why_links_are_stale
from registry.query.holdings import picked_stations, unfitting_entries
from registry.query.overview import Overview, Result, earthquakes_by, events_by_merit, is_common, search_events
from registry.resolve.spellings import link_arguments
from registry.store.store import Store
from registry.times import DAY, parse_time, to_datetime
from registry.web.access import store_of
from registry.web.answers import XML, Answer, page, paged, redirect
from registry.web.formatting import FILTER_NAMES, explained, typed_number
from registry.web.pages import figures
from registry.web.visits import Visit, rule_in
from registry.web.words import END_OF_DAY, end_of, filters_in, meaning_of, others_with, period, start_of

ROWS = 50
_DOWNLOADS = {
    "quakeml": (XML, "events.xml"),
    "csv": ("text/csv; charset=utf-8", "events.csv"),
    "geojson": ("application/geo+json", "events.geojson"),
}


def show(archive: Archive, visit: Visit) -> Answer:
    if tidy := tidied(store_of(archive), visit):
        return redirect(tidy)
    filters: dict[str, Any] = {name: value for name, value in visit.arguments.items() if name not in NO_FILTERS}
    filters["include_internal"] = visit.include_internal
    filters["extra"] = [value for name, value in visit.pairs if name == "extra"]
    visit.links.rule = rule_in(visit.arguments)
    if visit.get("format") == "map":
        return figures.detail(store_of(archive), filters, visit)
    if format := visit.get("format"):
        if format not in _DOWNLOADS:
            raise UsageError(f"format: {format!r} is not one of {', '.join(_DOWNLOADS)}")
        content_type, name = _DOWNLOADS[format]
        criteria = check(EventFilters, filters)
        return Answer(lambda own: writer_of(format)(store_of(own), criteria), content_type, file_name=name)
    form: dict[str, Any] = {
        "chips": chips(visit.arguments),
        "until": until(visit.get("endtime")),
        "words": _as_words(visit.get("text")),
    }
    try:
        listed = {**filters, "limit": ROWS + 1, "offset": visit.offset}
        result = search_events(store_of(archive), listed, thorough=visit.get("exact") is not None)
    except UsageError as error:
        return page(visit, "search", 400, **form, error=explained(error))
    return page(
        visit,
        "search",
        **form,
        error=None,
        events=paged(visit, result.rows, ROWS, skipped=True),
        overview=result.overview,
        may_be_exact=result.may_be_exact,
        facets=facets(store_of(archive), result, visit),
        in_mw=bool(mw_rules(store_of(archive), result.criteria)),
        unfitting=unfitting_entries(store_of(archive), result.criteria),
        stale=why_links_are_stale(store_of(archive)) if "unique" in result.criteria else None,
        **figures.of_search(store_of(archive), result, visit),
    )


NO_FILTERS = ("as_of", "format", "offset", "exact", *figures.DRAWING)

# One part of these is no filter, or quite another one.
_TOGETHER = {
    "Time": ("starttime", "endtime"),
    "Circle": ("latitude", "longitude", "minradius", "maxradius"),
    "One report per earthquake": ("unique", "prefer_agency"),
}
_OF_FORM = {"from": ("starttime", start_of), "until": ("endtime", end_of)}


class Chip(NamedTuple):
    """A filter in force, in a seismologist's words. Leaving out the `arguments` removes it."""

    label: str
    value: str
    arguments: list[str]


def tidied(store: Store, visit: Visit) -> str | None:
    """Return the address with the form's fields as FDSN's filters, and with no limit or blanks, if it is another."""
    known = specs(EventFilters)
    long = {spec.alias: name for name, spec in known.items() if spec.alias}
    kept: dict[str, list[str]] = {}
    for name, value in visit.pairs:
        if (
            (value.strip() or name in ("catalog", "to_mw"))
            and name not in ("limit", "words", "include_internal")
            and (name, value) != ("orderby", "time")
        ):
            name, read = _OF_FORM.get(name, (long.get(name, name), typed_number))
            kept.setdefault(name, []).append(read(value))
    if words := visit.get("words"):
        meant = meaning_of(store, words, visit.include_internal)
        if meant.keys() & _TOGETHER["Time"]:
            kept = {name: values for name, values in kept.items() if name not in _TOGETHER["Time"]}
        kept |= {name: [value] for name, value in meant.items()}
    pairs = [(name, value) for name, values in kept.items() for value in values]
    return None if sorted(pairs) == sorted(visit.pairs) else visit.links.to("events", **kept)


def until(end: str | None) -> str | None:
    """Return the end as the form must hold it to mean the same: there, a bare date includes its day."""
    return end and (end.removesuffix(END_OF_DAY) if end_of(end) == end else f"{end}T00:00:00")


def _as_words(text: str | None) -> str | None:
    """Return words as the form must hold them to mean the same: there, a bare year is a time."""
    return text if text is None or filters_in(text) == {"text": text} else '"' + text.replace('"', " ") + '"'


def chips(arguments: Mapping[str, str]) -> list[Chip]:
    """Return the filters in force."""
    groups: dict[str, list[str]] = {}
    for name in arguments:
        if name not in (*NO_FILTERS, "orderby"):
            label = next((key for key, own in _TOGETHER.items() if name in own), FILTER_NAMES.get(name, name))
            groups.setdefault(label, []).append(name)

    def worded(name: str) -> str:
        value = arguments[name]
        spec = specs(EventFilters).get(name)
        if spec and spec.type == "bool":
            return "" if value.lower() in ("true", "1") else "no"
        if name == "to_mw":
            return value or "no"
        return value.replace("-", "−") if spec and spec.type == "float" else value or "unnamed"

    found = []
    for label, names in groups.items():
        if label == "Time":
            value = _span(arguments.get("starttime"), arguments.get("endtime"))
        elif label in _TOGETHER:
            value = ", ".join(f"{FILTER_NAMES[name].lower()} {worded(name)}" for name in names if worded(name))
        else:
            value = worded(names[0])
        found.append(Chip(label, value, names))
    return found


def _span(start: str | None, end: str | None) -> str:
    for name in (start[:4], start[:7], start) if start else ():
        if period(name) == (start, end):
            return name
    return " ".join(filter(None, (start and f"from {start}", end and f"until {until(end)}")))


_MOST = 8
_MOST_MERGED_ANEW = 2000
"""Earthquakes that get facets of agency and catalog. Each such count merges their reports anew."""
_DEPTHS = {"to 70 km": (None, 70), "70 to 300 km": (70, 300), "from 300 km": (300, None)}


class Option(NamedTuple):
    label: str
    events: int
    href: str


def facets(store: Store, result: Result, visit: Visit) -> dict[str, list[Option]]:
    """Return the ways to narrow a search, but for those that would keep everything or nothing."""
    overview = result.overview

    def by(name: str) -> Counter[str]:
        if "unique" not in result.criteria:
            return overview.counts(lambda point: getattr(point, name) or "")
        return earthquakes_by(store, result, name, _MOST) if overview.total <= _MOST_MERGED_ANEW else Counter()

    found = {
        "Time": _times(overview, visit),
        "Magnitude": _magnitudes(overview, visit),
        "Depth": _depths(overview, visit),
        "Type": _words(overview.counts(lambda point: point.event_type or "unknown"), "eventtype", visit),
        "Agency": _words(by("agency"), "agency", visit),
        "Catalog": [
            Option(name or "unnamed", events, visit.changed(catalog=name))
            for name, events in by("catalog").most_common(_MOST)
        ],
    }
    total = overview.total
    useful = {name: [each for each in options if 0 < each.events < total] for name, options in found.items()}
    return {name: options for name, options in useful.items() if options}


def _words(counts: Mapping[str, int], argument: str, visit: Visit) -> list[Option]:
    """The filters ignore case, so spellings count as one."""
    folded: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    for word in sorted(filter(None, counts), key=lambda word: (-counts[word], word)):
        folded[spellings.setdefault(word.lower(), word)] += counts[word]
    return [Option(word, events, visit.changed(**{argument: word})) for word, events in folded.most_common(_MOST)]


def _magnitudes(overview: Overview, visit: Visit) -> list[Option]:
    if visit.get("magnitudetype"):  # The limits then apply to other magnitudes than the preferred ones.
        return []
    counts = overview.counts(lambda point: point.magnitude)
    options = {}  # By their number of events, so that of limits which keep the same ones the greatest stays.
    for least in range(10):
        events = sum(n for each, n in counts.items() if each is not None and each >= least)
        options[events] = Option(f"≥ {least}", events, visit.changed(minmagnitude=least))
    return list(options.values())


def _depths(overview: Overview, visit: Visit) -> list[Option]:
    counts = overview.counts(lambda point: point.depth_km)
    options = []
    for label, (low, high) in _DEPTHS.items():
        if not (visit.get("mindepth") or visit.get("maxdepth")):
            events = sum(n for km, n in counts.items() if km is not None and (low or -inf) <= km <= (high or inf))
            options.append(Option(label, events, visit.changed(mindepth=low, maxdepth=high)))
    return options


def _times(overview: Overview, visit: Visit) -> list[Option]:
    """Offer decades, or the years of one decade, or the months of one year."""
    days = overview.counts(lambda point: None if point.time_us is None else point.time_us // DAY)
    dates = {to_datetime(day * DAY).date().isoformat(): events for day, events in days.items() if day is not None}
    for length in (3, 4, 7):
        periods: Counter[str] = Counter()
        for date, events in dates.items():
            periods[date[:length]] += events
        if len(periods) > (2 if length == 3 else 1):
            return [_period(start, periods[start], visit) for start in sorted(periods)[-20:]]
    return []


def _period(start: str, events: int, visit: Visit) -> Option:
    first = start_of(max("0001", start.ljust(4, "0")))
    end = end_of(start.ljust(4, "9"))
    # The search's own limits stay where they are the narrower.
    first = max(first, visit.get("starttime") or first, key=lambda text: parse_time(text) or 0)
    end = min(end, visit.get("endtime") or end, key=lambda text: parse_time(text) or 0)
    return Option(f"{start}0s" if len(start) == 3 else start, events, visit.changed(starttime=first, endtime=end))


_OTHERS = 12
_MOST_RANKED = 40_000
"""Ranking goes through every match, so commoner words go to the event search."""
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
    shown = {"include_internal": visit.include_internal, "limit": visit.offset + ROWS}
    if is_common(store, filters.get("text", ""), _MOST_RANKED):  # Ranking would go through every one.
        return redirect(links.to("events", **filters, orderby="magnitude"))
    return page(
        visit,
        "found",
        text=text,
        filters=filters,
        events=paged(visit, events_by_merit(store, filters | shown), ROWS),
        others=others_with(store, text, _OTHERS) if visit.offset == 1 else [],
        near=near,
        chips=chips(filters),
    )


def _page_for(kind: str, text: str) -> str:
    if kind == "event":
        return "event"
    return "station" if kind in _EPOCHS and parse_code(text) else "resolve"
