"""Search for events, and sum up the whole result for plots and facets in a time that does not grow with the archive.

A small result is read whole. Of a large one, the greatest magnitudes are read whole and the rest is sampled,
so that the few large earthquakes, which a sample would miss, are all there.
"""

import json
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from heapq import nlargest
from math import floor
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from registry.index.choosing import SOLUTIONS, maker_of
from registry.index.events import BY_MW
from registry.index.schema import place_of
from registry.query import events
from registry.query.chosen import Chosen
from registry.query.conditions import Conditions, match_expression
from registry.query.events import COLUMNS, EventRow, event_row
from registry.query.filters import Criteria, EventFilters, check, without
from registry.query.selecting import count, number_of_summaries, prepared, select
from registry.store.store import Store


class Effort(NamedTuple):
    """How many events are read to sum up a result."""

    small_archive: int
    """Any result is read whole in an archive with so many events."""
    small_result: int
    sample: int
    largest: int


USUAL = Effort(60_000, 5_000, 3_000, 1_000)
THOROUGH = Effort(100_000, 100_000, 25_000, 5_000)
_CHOOSING_COSTS = 5
"""So many times fewer are read where each origin or magnitude must be chosen on the way."""
_MOST_PROBED = 25_000
_COMMON = 40_000
MARKED_UP_TO = 1000
_LARGEST_MARKED = 25

_Key = TypeVar("_Key", bound=Hashable)
_COLUMNS = "e.id, e.time_us, e.latitude, e.longitude, e.depth_km, e.magnitude, e.event_type, e.agency, e.catalog"


class Point(NamedTuple):
    """An event that stands for `weight` events."""

    number: int
    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    event_type: str | None
    agency: str | None
    catalog: str
    weight: int


class Cell(NamedTuple):
    """The events of one square, placed at their mean position. Depth and time are their means."""

    latitude: float
    longitude: float
    events: int
    max_magnitude: float | None = None
    depth_km: float | None = None
    time_us: float | None = None


@dataclass(frozen=True)
class Overview:
    """Unless it is `exact`, counts are estimates; only those of magnitudes over `exact_above` still are exact."""

    points: list[Point]
    exact: bool = True
    exact_above: float | None = None

    @property
    def total(self) -> int:
        return len(self.points) if self.exact else sum(point.weight for point in self.points)

    def counts(self, key: Callable[[Point], _Key]) -> Counter[_Key]:
        if self.exact:
            return Counter(map(key, self.points))
        counts: Counter[_Key] = Counter()
        for point in self.points:
            counts[key(point)] += point.weight
        return counts

    def cells(self, size_deg: float) -> list[Cell]:
        """Return the events by squares of latitude and longitude, each placed at its events' mean position."""
        groups: dict[tuple[int, int], list[Point]] = {}
        for point in self.points:
            latitude, longitude = point.latitude, point.longitude
            if latitude is not None and longitude is not None and abs(latitude) <= 90 and abs(longitude) <= 360:
                groups.setdefault((floor(latitude / size_deg), floor(longitude / size_deg)), []).append(point)
        return [
            Cell(
                _mean(group, "latitude") or 0,
                _mean(group, "longitude") or 0,
                sum(point.weight for point in group),
                max((point.magnitude for point in group if point.magnitude is not None), default=None),
                _mean(group, "depth_km"),
                _mean(group, "time_us"),
            )
            for group in groups.values()
        ]


def _mean(points: list[Point], name: str) -> float | None:
    total, weights = 0.0, 0
    for value, weight in map(attrgetter(name, "weight"), points):
        if value is not None:
            total, weights = total + value * weight, weights + weight
    return total / weights if weights else None


def is_common(store: Store, words: str, many: int) -> bool:
    """Say whether over `many` revisions have the words."""
    query = "SELECT 1 FROM words WHERE words MATCH ? LIMIT 1 OFFSET ?"
    return bool(store.value(query, (match_expression(words), many)))


def _reusable_conditions(store: Store, criteria: Criteria) -> Conditions:
    """Return conditions for several statements, each of which would otherwise list all events with a common word."""
    if "text" not in criteria or "unique" in criteria or not is_common(store, criteria["text"], _COMMON):
        return prepared(store, criteria)
    found = prepared(store, {name: value for name, value in criteria.items() if name != "text"})
    store.execute("CREATE TEMP TABLE IF NOT EXISTS worded (id INTEGER PRIMARY KEY)")
    store.execute("DELETE FROM worded")
    store.execute(
        "INSERT INTO worded (id) SELECT rowid FROM words WHERE words MATCH ?", (match_expression(criteria["text"]),)
    )
    found.tests.append("+e.composition_id IN worded")
    return found


def overview(store: Store, found: Conditions, effort: Effort) -> Overview:
    """Sum up all that passes the conditions, whatever the order and the page."""

    # The sample goes by the events' own magnitudes, which an index has.
    is_own = found.is_indexed
    effort = _scaled(effort, found)

    def points(access: str, weight: int = 1) -> list[Point]:
        if not is_own and access != source:
            access = f"e.summary_id IN (SELECT e.summary_id FROM events e WHERE {access})"
        query = f"SELECT {_COLUMNS}, {weight} FROM {found.table} e WHERE {access} AND {found.where}"
        return list(map(Point._make, store.execute(query, found.values)))

    source = _small_source(store, found, effort.small_result)
    last = number_of_summaries(store)
    if source or _events_held(store) <= effort.small_archive:
        return Overview(points(source or "1"))
    within = found.ranges.get("magnitude", "e.magnitude IS NOT NULL")
    query = f"SELECT magnitude FROM summaries e WHERE {within} ORDER BY magnitude DESC LIMIT 1 OFFSET {effort.largest}"
    edge = store.value(query, found.values)
    above = within if edge is None else f"e.magnitude > {found.bind(edge)}"
    below = "+e.magnitude IS NULL" if edge is None else f"coalesce(+e.magnitude <= {found.bind(edge)}, 1)"
    if "magnitude" in found.ranges and edge is not None:
        above += f" AND {within}"
    largest = points(above)

    def sample(stride: int) -> str:
        # One id from each stretch, at a place that varies: a fixed one would see one of two agencies that alternate.
        return f"""{below} AND e.summary_id IN (
            WITH RECURSIVE stretch (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM stretch WHERE n < {last // stride})
            SELECT (SELECT min(id) FROM summaries) + n * {stride} + (n * n * 2654435761 >> 11) % {stride}
            FROM stretch)"""

    stride = -(-last // effort.sample)
    rest = points(sample(stride), stride)
    least = effort.sample // 4
    if is_own and len(rest) < least:  # The filters leave too little of it.
        stride = max(-(-last // _MOST_PROBED), stride * len(rest) // least)
        rest = points(sample(stride), stride)
    estimate = Overview([*largest, *rest], False, edge if is_own else None)
    if estimate.total > effort.small_result:
        return estimate
    # No one index narrows the result down, yet it is small, and a sample may have missed all of it.
    return Overview(points(_small_source(store, found, last // 8) or "1"))


def _scaled(effort: Effort, found: Conditions) -> Effort:
    return effort if found.is_indexed else Effort._make(each // _CHOOSING_COSTS for each in effort)


def _events_held(store: Store) -> int:
    """Count them, listed or not. Their summaries may be many more, since each revision and each rule adds some."""
    return int(store.remember("events held", lambda: store.value("SELECT count(*) FROM standing_states")))


def _small_source(store: Store, found: Conditions, most: int) -> str | None:
    """Return a test that leads through an index to at most `most` events, if there is one."""
    best = None
    for name, source in found.sources.items():
        size = store.value(f"SELECT count(*) FROM ({source} LIMIT {most + 1})", found.values)
        if size <= most:
            best, most = name, size
    return best and found.within(best)


class Result(NamedTuple):
    """One page of `rows`. `marked` are all the events of a small result, or the largest of a large one, by number."""

    rows: list[EventRow]
    overview: Overview
    marked: dict[int, EventRow]
    criteria: Criteria
    may_be_exact: bool


def search_events(store: Store, filters: Mapping[str, Any], thorough: bool = False) -> Result:
    """Return what the event search shows for some filters."""
    criteria = check(EventFilters, filters)
    found = _reusable_conditions(store, criteria)
    summed = overview(store, found, THOROUGH if thorough else USUAL)
    points = summed.points
    if summed.exact and len(points) <= THOROUGH.largest:
        # The list need not look for these a second time.
        numbers = found.bind(str([point.number for point in points]))
        listed = f"SELECT value FROM json_each({numbers})"
        found.sources["overview"] = f"SELECT summary_id FROM standing_states WHERE event_id IN ({listed})"
    if not summed.exact or len(points) > MARKED_UP_TO:
        points = nlargest(_LARGEST_MARKED, points, lambda p: -99 if p.magnitude is None else p.magnitude)
    marked = {point.number: row for point in points if (row := events.by_number(store, point.number, found))}
    rows = list(events.events(store, criteria, found))
    may_be_exact = not thorough and summed.total < _scaled(THOROUGH, found).small_result
    return Result(rows, summed, marked, criteria, may_be_exact)


def earthquakes_by(store: Store, result: Result, name: str, most: int) -> Counter[str]:
    """Count what a search with `unique` gives for the commonest values of `agency` or `catalog`.

    These choose which reports take part, so one earthquake may count under several.
    """
    criteria = without(result.criteria, "limit", "offset")
    of_reports = prepared(store, without(criteria, "unique", "prefer_agency"))
    reports = overview(store, of_reports, USUAL)
    values = reports.counts(lambda point: getattr(point, name) or "").most_common(most)
    if name == "agency":  # Its filter ignores case.
        values = list({value.lower(): (value, reported) for value, reported in reversed(values)}.values())
    return Counter({value: count(store, criteria | check(EventFilters, {name: value})) for value, _ in values})


def events_by_merit(store: Store, filters: Mapping[str, object]) -> Iterator[EventRow]:
    """Yield those with the words in their name or region, then those with them elsewhere; each the largest first."""
    criteria = check(EventFilters, {**filters, "orderby": "magnitude"})
    words = criteria.pop("text", None)
    for has_title in ("IN", "NOT IN") if words else ("",):
        found = prepared(store, {**criteria, "text": words} if words else criteria)
        if words:
            in_titles = found.bind(f"titles: ({match_expression(words)})")
            found.tests.append(f"+e.composition_id {has_title} (SELECT rowid FROM words WHERE words MATCH {in_titles})")
        yield from map(event_row, select(store, COLUMNS, criteria, found))


def events_with_words(store: Store, text: str) -> str:
    """Return, as JSON, the `event_key` of each listed event that has the words."""
    query = """
        SELECT e.id FROM words CROSS JOIN events e ON e.composition_id = words.rowid
        WHERE words MATCH ? AND NOT e.withdrawn AND e.scope IS NULL"""
    return json.dumps(store.column(query, (match_expression(text),)))


class Giver(NamedTuple):
    """The report that has a chosen solution, that solution's id, and who made it."""

    report: EventRow
    id: str | None
    agency: str | None


class Ruled(NamedTuple):
    """An event as a list shows it under a rule. `givers` are by kind of solution."""

    event: EventRow
    reports: int
    mw_method: str | None
    givers: dict[str, Giver]


def under_rule(store: Store, number: int, filters: Mapping[str, Any]) -> Ruled | None:
    """Return what stands for an event in a list with some filters; None if they choose nothing."""
    found = prepared(store, check(EventFilters, filters))
    if not isinstance(found, Chosen):
        return None
    choice = found.choice(number)
    givers = {}
    for kind, name in SOLUTIONS.items():
        report = events.by_number(store, choice.givers[kind]["event_id"])
        revision_id, ordinal = place_of(choice.summary, name)
        if report and revision_id:
            agency = report.agency if kind == "focalMechanism" else maker_of(store, choice, kind)
            givers[kind] = Giver(report, store.revisions.id_at(revision_id, ordinal), agency)
    event = events.by_number(store, choice.reports[0]["event_id"], found)
    mw_method = (choice.summary["mw_method"] or "") if choice.summary["preferred_by"] == BY_MW else None
    return Ruled(event, len(choice.reports), mw_method, givers) if event else None
