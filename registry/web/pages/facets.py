"""The ways to narrow a search, each with the number of events that it would leave."""

from collections import Counter
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from registry.query.overview import Overview
from registry.store.store import Store
from registry.times import DAY, parse_time, to_datetime
from registry.web.lookups.events import Result, earthquakes_by
from registry.web.phrases import end_of, start_of
from registry.web.visits import Visit

_MOST = 8
_MOST_MERGED_ANEW = 2000
_DEPTHS = {"to 70 km": (None, 70), "70 to 300 km": (70, 300), "from 300 km": (300, None)}


class Option(NamedTuple):
    label: str
    events: int
    href: str


def facets(store: Store, result: Result, visit: Visit) -> dict[str, list[Option]]:
    """Leave out an option that keeps everything or nothing, since it narrows nothing down."""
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
    above = {least: sum(n for each, n in counts.items() if each is not None and each >= least) for least in range(10)}
    return [Option(f"≥ {least}", events, visit.changed(minmagnitude=least)) for least, events in above.items()]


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
    first, end = start_of(max("0001", start.ljust(4, "0"))), end_of(start.ljust(4, "9"))
    # The search's own limits stay where they are the narrower.
    limits = {
        name: pick(filter(None, (own, visit.get(name))), key=lambda text: parse_time(text) or 0)
        for name, own, pick in (("starttime", first, max), ("endtime", end, min))
    }
    return Option(f"{start}0s" if len(start) == 3 else start, events, visit.changed(**limits))
