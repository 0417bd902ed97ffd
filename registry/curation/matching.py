"""Find which reports are of one earthquake, for `link` and `compare`."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from functools import cache
from math import hypot, sqrt
from typing import Any, NamedTuple

from registry import geography
from registry.errors import UsageError
from registry.identifiers import is_loose, join, split
from registry.index.fields import event_codes
from registry.query.conditions import MAGNITUDES, of_origin
from registry.store.store import Store
from registry.times import DAY, MINUTE, SECOND, require_time


class Window(NamedTuple):
    seconds: float
    kilometres: float


_LOCAL = Window(6, 40)
_USUAL = Window(16, 100)
_ANALOGUE = Window(25, 200)
_FEW_STATIONS = Window(45, 700)
"""With a handful of distant stations, an epicentre slides along their common azimuth, and its time with it."""
_EARLY = Window(60, 500)
_WORLDWIDE_NETWORK, _DIGITAL_NETWORKS = (require_time(f"{year}-01-01", "era") for year in (1964, 2000))
_KM_PER_SECOND = 15
"""About how fast a teleseismic P wave sweeps over the ground, which is how an error of place becomes one of time."""


class Limits(NamedTuple):
    """What a user gave. None leaves that side of the window to each report."""

    seconds: float | None = None
    kilometres: float | None = None

    def window(self, time_us: int, magnitude: float | None, uncertainty_km: float | None) -> Window:
        windows = [_by_era(time_us, magnitude, bool(uncertainty_km))]
        if magnitude is not None and magnitude > 6:
            windows.append(Window(_USUAL.seconds * rupture(magnitude), _USUAL.kilometres * sqrt(rupture(magnitude))))
        if uncertainty_km:
            reach = min(4 * uncertainty_km, _FEW_STATIONS.kilometres)
            windows.append(Window(reach / _KM_PER_SECOND, reach))
        return Window(
            max(each.seconds for each in windows) if self.seconds is None else self.seconds,
            max(each.kilometres for each in windows) if self.kilometres is None else self.kilometres,
        )


def rupture(magnitude: float) -> float:
    """Return by what factor a large earthquake's centroid may lie further from its origin time than at magnitude 6."""
    return float(2.2 ** min(max(magnitude - 6, 0), 3.5))


def limits(seconds: float | None, kilometres: float | None) -> Limits:
    for value, most, unit in ((seconds, 86_400, "s"), (kilometres, 20_040, "km")):
        if value is not None and not 0 <= value <= most:
            raise UsageError(f"cannot match events within {value:g} {unit}; give 0 to {most} {unit}")
    return Limits(seconds, kilometres)


def _by_era(time_us: int, magnitude: float | None, states_uncertainty: bool) -> Window:
    if time_us < _WORLDWIDE_NETWORK:
        return _EARLY
    if magnitude is not None and magnitude < 3:
        return _LOCAL
    if time_us >= _DIGITAL_NETWORKS:
        return _USUAL
    return _ANALOGUE if states_uncertainty or (magnitude or 0) >= 4.5 else _FEW_STATIONS


MANUAL, ANSS, ID, PROXIMITY = "manual", "anss", "id", "proximity"

_MARGIN = 2
"""Up to this many default windows apart, a pair is worth a look."""
_NEIGHBOURS_WITHIN = 15 * MINUTE
_TOLERABLE_CHANCE = 0.04
_SURE_SECONDS = 2
SECONDS_PER_KM = 1 / 6
_SECONDS_PER_MAGNITUDE = 3
_RIVAL_WITHIN = 1.5
_SATURATED = 6.5
"""Above this, mb and ML no longer grow with the earthquake."""
_MAGNITUDES_APART = 1.5

_SCHEMA = """
    CREATE TABLE compared (
        number INTEGER PRIMARY KEY, public_id, catalog, source, time_us, latitude, longitude, depth_km, magnitude,
        size, uncertainty_km, seconds, kilometres);
    CREATE INDEX compared_by_time ON compared (time_us, source, seconds);
    CREATE TABLE codes (code, telling, number, PRIMARY KEY (code, telling, number)) WITHOUT ROWID;
    CREATE TABLE candidates (a, b, nearness, inside, a_source, b_source, PRIMARY KEY (a, b_source, b)) WITHOUT ROWID;
    CREATE INDEX candidates_by_b ON candidates (b, a_source);
    CREATE TABLE grouped (number INTEGER PRIMARY KEY, earthquake, source);
    CREATE INDEX grouped_by_earthquake ON grouped (earthquake);
    CREATE TABLE doubts (a, b, doubt);"""


class Report(NamedTuple):
    """An event as one source has it. A source lists no earthquake twice."""

    number: int
    public_id: str
    catalog: str
    source: str
    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    size: float | None
    """Its magnitude, or of a large earthquake its largest, as the one that it shows may have saturated."""
    uncertainty_km: float | None

    def seconds_to(self, other: "Report") -> float | None:
        return None if self.time_us is None or other.time_us is None else (other.time_us - self.time_us) / SECOND

    def distance_km(self, other: "Report") -> float | None:
        angles: Any = self.latitude, self.longitude, other.latitude, other.longitude
        return None if None in angles else geography.distance_km(*angles)


def report_columns(number: str, source: str, magnitude: str = "e.magnitude") -> str:
    """Return SQL for the fields of a Report from a row `e` of `events`, given SQL for three of them."""
    place = "e.time_us, e.latitude, e.longitude, e.depth_km"
    size = f"iif({magnitude} >= 6, (SELECT max(g.magnitude) FROM {MAGNITUDES}), {magnitude})"
    uncertainty = of_origin("horizontal_uncertainty_km")
    return f"{number}, e.public_id, e.catalog, {source}, {place}, {magnitude}, {size}, {uncertainty}"


class Pair(NamedTuple):
    a: Report
    b: Report
    evidence: str
    doubt: str | None = None


def _nearness(a: Report, b: Report, distance_km: float) -> float:
    """In seconds. One scale serves all pairs, as a wide window must not make a poor solution the nearest."""
    sizes = 0 if a.size is None or b.size is None else a.size - b.size
    apart = hypot(a.seconds_to(b) or 0, distance_km * SECONDS_PER_KM)
    return hypot(apart / rupture(min(a.size or 0, b.size or 0)), sizes * _SECONDS_PER_MAGNITUDE)


@cache
def _columns(alias: str) -> str:
    return ", ".join(f"{alias}.{name}" for name in Report._fields)


class Matcher:
    """Works in a temporary database, so that memory does not follow the number of reports.

    For a `comparison`, each report gets at most one partner, a doubt does not keep a pair inside the window apart,
    and what has no place is matched by its time.
    """

    def __init__(self, limits: Limits, comparison: bool = False) -> None:
        self._limits, self._comparison = limits, comparison
        self._apart: dict[int, list[int]] = {}
        self.db = sqlite3.connect("", check_same_thread=False)
        self.db.executescript(_SCHEMA)

    def __del__(self) -> None:
        self.db.close()

    def add(self, reports: Iterable[Report]) -> None:
        def with_window(report: Report) -> tuple[Any, ...]:
            return *report, *self._limits.window(report.time_us or 0, report.size, report.uncertainty_km)

        names = (*Report._fields, "seconds", "kilometres")
        statement = f"INSERT INTO compared ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
        self.db.executemany(statement, map(with_window, reports))

    def add_codes(self, codes: Iterable[tuple[str, bool, int]]) -> None:
        """Each is a code, whether it is telling, and its report's number.

        Equal codes join two reports if one is telling. An agency's own running number is not: another may use it too.
        """
        self.db.executemany("INSERT OR IGNORE INTO codes (code, telling, number) VALUES (?, ?, ?)", codes)

    def keep_apart(self, a: int, b: int) -> None:
        for one, other in (a, b), (b, a):
            self._apart.setdefault(one, []).append(other)

    def report(self, number: int) -> Report | None:
        row = self.db.execute(f"SELECT {_columns('r')} FROM compared r WHERE number = ?", (number,)).fetchone()
        return row and Report._make(row)

    def join(self, a: Report, b: Report, evidence: str) -> bool:
        """Put two reports into one group unless they are in one or must stay apart, and say whether that was done."""
        if joins := self._may_join(a, b, evidence):
            self.merge(a, b)
        return joins

    def match(self) -> Iterator[Pair]:
        """Join what has a code in common, then what is near, the nearest first. Yield each pair that joins groups."""
        same_code = f"""
            SELECT DISTINCT {_columns("a")}, {_columns("b")}
            FROM codes x CROSS JOIN codes y ON y.code = x.code AND (NOT y.telling OR y.number > x.number)
            CROSS JOIN compared a ON a.number = x.number CROSS JOIN compared b ON b.number = y.number
            WHERE x.telling AND a.source != b.source AND coalesce(abs(a.time_us - b.time_us) <= {DAY}, 1)
            ORDER BY abs(a.time_us - b.time_us), a.public_id, a.catalog, b.public_id, b.catalog"""
        yield from (Pair(a, b, ID) for a, b, _ in self._pairs(same_code) if self.join(a, b, ID))
        self._find_candidates()
        self.db.execute("""
            CREATE TABLE turns AS SELECT c.a, c.b, c.nearness, c.inside
            FROM candidates c CROSS JOIN compared a ON a.number = c.a CROSS JOIN compared b ON b.number = c.b
            ORDER BY NOT c.inside, c.nearness, a.public_id, a.catalog, b.public_id, b.catalog, c.a, c.b""")
        # Among many catalogs, most pairs are in one group by the time that their turn comes.
        nearest_first = f"""
            SELECT {_columns("a")}, {_columns("b")}, c.nearness, c.inside
            FROM turns c CROSS JOIN compared a ON a.number = c.a CROSS JOIN compared b ON b.number = c.b
            WHERE NOT EXISTS (
                SELECT 1 FROM grouped x CROSS JOIN grouped y
                WHERE x.number = c.a AND y.number = c.b AND x.earthquake = y.earthquake
            ) ORDER BY c.rowid"""
        for a, b, (nearness, inside) in self._pairs(nearest_first):
            if not self._may_join(a, b, PROXIMITY):
                continue
            doubt = self._doubt(a, b, nearness) if inside else "outside the window"
            if doubt is None or (inside and self._comparison):
                self.merge(a, b)
                yield Pair(a, b, PROXIMITY, doubt)
            else:
                self.db.execute("INSERT INTO doubts (a, b, doubt) VALUES (?, ?, ?)", (a.number, b.number, doubt))

    def doubtful(self) -> Iterator[Pair]:
        """After `match`, yield the nearest pair between any two groups that could still be one."""
        query = f"""
            SELECT {_columns("a")}, {_columns("b")}, d.doubt, min(d.rowid) FROM doubts d
            CROSS JOIN compared a ON a.number = d.a CROSS JOIN compared b ON b.number = d.b
            LEFT JOIN grouped x ON x.number = d.a LEFT JOIN grouped y ON y.number = d.b
            GROUP BY min(coalesce(x.earthquake, d.a), coalesce(y.earthquake, d.b)),
                max(coalesce(x.earthquake, d.a), coalesce(y.earthquake, d.b))
            ORDER BY a.time_us, min(d.rowid)"""
        for a, b, (doubt, _) in self._pairs(query):
            if self._may_join(a, b, PROXIMITY):
                yield Pair(a, b, PROXIMITY, doubt)

    def _pairs(self, query: str) -> Iterator[tuple[Report, Report, tuple[Any, ...]]]:
        """The query gives the columns of two reports, then others."""
        width = len(Report._fields)
        for row in self.db.execute(query):
            yield Report._make(row[:width]), Report._make(row[width : 2 * width]), row[2 * width :]

    def _find_candidates(self) -> None:
        """Two reports have the wider of their windows, so the one with more seconds looks for the other."""
        in_time, in_place = (_MARGIN if given is None else 1 for given in self._limits)
        reach = f"round(a.seconds * {in_time * SECOND})"
        query = f"""
            SELECT {_columns("a")}, {_columns("b")}, a.seconds, max(a.kilometres, b.kilometres) FROM compared a
            CROSS JOIN compared b ON b.time_us BETWEEN a.time_us - {reach} AND a.time_us + {reach}
            WHERE a.source != b.source AND (b.seconds, b.number) < (a.seconds, a.number)"""

        def candidates() -> Iterator[tuple[Any, ...]]:
            for a, b, (seconds, kilometres) in self._pairs(query):
                if (b.public_id, b.catalog, b.number) < (a.public_id, a.catalog, a.number):
                    a, b = b, a
                delay = abs(a.seconds_to(b) or 0)
                distance = a.distance_km(b)
                if self._comparison if distance is None else distance <= in_place * kilometres:
                    inside = delay <= seconds and (distance or 0) <= kilometres
                    yield a.number, b.number, _nearness(a, b, distance or 0), inside, a.source, b.source

        statement = "INSERT INTO candidates (a, b, nearness, inside, a_source, b_source) VALUES (?, ?, ?, ?, ?, ?)"
        self.db.executemany(statement, candidates())

    def _doubt(self, a: Report, b: Report, nearness: float) -> str | None:
        if rival := self._rival(a, b, nearness):
            return f"{rival.public_id} fits about as well"
        if self._limits != Limits():
            return None
        sizes = [min(each.size, _SATURATED) for each in (a, b) if each.size is not None]
        if sizes and max(sizes) - min(sizes) > _MAGNITUDES_APART:
            return "the magnitudes differ"
        return "may be chance, among so many events" if self._chance(a, b) > _TOLERABLE_CHANCE else None

    def _rival(self, a: Report, b: Report, nearness: float) -> Report | None:
        """Return a report of the source of one of the two that is still free to take its place, and about as near."""
        query = " UNION ALL ".join(
            f"SELECT {y} FROM candidates WHERE {x} = ?1 AND {y}_source = ?2 AND {y} != ?3 AND inside AND nearness <= ?4"
            for x, y in ("ab", "ba")
        )
        for one, other in ((a, b), (b, a)):
            for (number,) in self.db.execute(
                query, (one.number, other.source, other.number, _RIVAL_WITHIN * nearness)
            ).fetchall():
                if self._earthquake(number) != self._earthquake(other.number):
                    rival = self.report(number)
                    if rival and self._may_join(one, rival, PROXIMITY):
                        return rival
        return None

    def _chance(self, a: Report, b: Report) -> float:
        """Return how many unrelated events would be as near in time, at the rate of those like them around."""
        delay = abs(a.seconds_to(b) or 0)
        if delay <= _SURE_SECONDS:
            return 0
        query = f"""
            SELECT {_columns("r")} FROM compared r
            WHERE time_us BETWEEN ?1 - {_NEIGHBOURS_WITHIN} AND ?1 + {_NEIGHBOURS_WITHIN} AND source IN (?2, ?3)
            AND number NOT IN (?4, ?5) AND coalesce(size >= ?6 - 0.5, 1)"""
        smaller = min((each.size for each in (a, b) if each.size is not None), default=None)
        others = self.db.execute(query, (a.time_us, a.source, b.source, a.number, b.number, smaller))
        radius = max(2 * (a.distance_km(b) or 0), 20)
        events = sum((a.distance_km(Report._make(row)) or 0) <= radius for row in others) / 2
        return events * delay * SECOND / _NEIGHBOURS_WITHIN

    def _earthquake(self, number: int) -> int:
        query = "SELECT earthquake FROM grouped WHERE number = ?"
        (earthquake,) = self.db.execute(query, (number,)).fetchone() or (number,)
        return int(earthquake)

    def _group(self, report: Report) -> dict[int, str]:
        """Return the source of each member."""
        query = "SELECT g.number, g.source FROM grouped own JOIN grouped g USING (earthquake) WHERE own.number = ?"
        return dict(self.db.execute(query, (report.number,))) or {report.number: report.source}

    def _may_join(self, a: Report, b: Report, evidence: str) -> bool:
        ours = self._group(a)
        if b.number in ours:
            return False
        theirs = self._group(b)
        if (evidence == PROXIMITY or self._comparison) and not set(ours.values()).isdisjoint(theirs.values()):
            return False
        return not any(other in theirs for each in ours for other in self._apart.get(each, ()))

    def merge(self, a: Report, b: Report) -> None:
        ours = self._earthquake(a.number)
        statement = "INSERT OR IGNORE INTO grouped (number, earthquake, source) VALUES (?, ?, ?)"
        if self.db.executemany(statement, [(each.number, ours, each.source) for each in (a, b)]).rowcount < 2:
            theirs = self._earthquake(b.number)
            self.db.execute("UPDATE grouped SET earthquake = ? WHERE earthquake = ?", (ours, theirs))


_QUOTING = ("ids", "eventid", "ContributorID", "contributorEventId")
"""The custom tags in which one agency gives another's code: ComCat's, ISC-GEM's, FDSN text's and IRIS's."""
_SHORTEST = 5
_OF_SEISCOMP = ("org.gfz-potsdam.de", "org.gfz.de")
"""The authorities that SeisComP puts before its codes, until 0.13 and since. An event has the same code under both."""


def codes_of(store: Store, among: str = "1") -> Iterator[tuple[str, bool, int]]:
    """Yield what `Matcher.add_codes` takes. A whole id, ANSS's or SeisComP's code, and a quoted one are telling.

    `among` is SQL that the events `e` must meet.
    """
    query = f"SELECT id, public_id, anss_source, anss_code FROM events e WHERE {among}"
    for number, public_id, source, code in store.execute(query):
        key = split(public_id)
        codes = event_codes(key, source, code, None)
        yield from ((own, key[0] in _OF_SEISCOMP, number) for own in codes if len(own) >= _SHORTEST)
        if not is_loose(key):
            yield join(key), True, number
        if source and code:
            yield source + code, True, number
    query = f"""
        SELECT m.event_id, x.value FROM extras x CROSS JOIN event_parts m ON m.revision_id = x.revision_id
        WHERE x.name IN {_QUOTING}"""
    for number, value in store.execute(query):
        yield from ((code, True, number) for code in re.split(r"[,;\s]+", value.lower()) if len(code) >= _SHORTEST)
