"""Match the events of two catalogs one to one."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import datetime
from itertools import chain
from typing import Any, NamedTuple

from registry.curation.matching import ID, MANUAL, Limits, Matcher, Pair, Report, codes_of, report_columns
from registry.errors import UsageError
from registry.query.custom_tags import UnknownTagError
from registry.query.filters import WHOSE_REPORTS, Criteria, only
from registry.query.groups import manual_pairs
from registry.query.selecting import prepared, select
from registry.store.store import Store
from registry.times import DAY, optional_datetime

_PAGING = {"orderby", "limit", "offset"}
_BEFORE_MATCHING = {*WHOSE_REPORTS, "unique", "prefer_agency", "prefer_magnitude", "to_mw"}


class Side(NamedTuple):
    """The events of a store, or of one of its catalogs."""

    store: Store
    catalog: str | None = None


@dataclass(slots=True)
class ComparisonRow:
    """`status` is matched, only-a or only-b. `id` is A's event and `other` B's. Differences are B less A.

    Time, place and magnitude are A's, or B's where only B has the event.
    """

    status: str
    id: str | None
    other: str | None
    seconds: float | None
    distance_km: float | None
    magnitude_difference: float | None
    depth_difference_km: float | None
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    evidence: str | None
    doubt: str | None
    catalog: str | None
    other_catalog: str | None
    event_type: str | None = None
    other_event_type: str | None = None
    magnitude_type: str | None = None
    other_magnitude_type: str | None = None


@dataclass(frozen=True)
class ComparisonSummary:
    """`doubtful` counts the matches that `link` would leave for review. The medians are of the matches."""

    matched: int
    only_a: int
    only_b: int
    doubtful: int
    median_seconds: float | None
    median_distance_km: float | None
    median_magnitude_difference: float | None
    median_depth_difference_km: float | None

    def __str__(self) -> str:
        doubts = f" ({self.doubtful} doubtful)" if self.doubtful else ""
        medians = {
            "{:+g} s": self.median_seconds,
            "{:g} km apart": self.median_distance_km,
            "{:+g} km in depth": self.median_depth_difference_km,
            "{:+g} in magnitude": self.median_magnitude_difference,
        }
        known = ", ".join(form.format(value) for form, value in medians.items() if value is not None)
        counts = f"{self.matched} matched{doubts}, {self.only_a} only in A, {self.only_b} only in B"
        return f"{counts}; medians of B less A: {known}" if known else counts


_NAMES = [field.name for field in fields(ComparisonRow)]
_KEEP = f"INSERT INTO outcome ({', '.join(_NAMES)}) VALUES ({', '.join('?' * len(_NAMES))})"


class Compared:
    """The rows of a comparison, on disk. An event of A has twice its number there, and one of B the next.

    With `reach_us`, a partner is looked for only so near in time to an event that passes the filters.
    """

    def __init__(self, a: Side, b: Side, limits: Limits, criteria: Criteria, reach_us: int | None = None) -> None:
        self._matcher, self._criteria = Matcher(limits, comparison=True), criteria
        self._one_lacks_a_tag = False
        self._db = self._matcher.db
        self._db.execute("CREATE TABLE wanted (number INTEGER PRIMARY KEY, time_us)")
        self._db.execute("CREATE TABLE types (number INTEGER PRIMARY KEY, event_type, magnitude_type)")
        self._db.execute(f"CREATE TABLE outcome ({', '.join(_NAMES)})")
        with a.store.read_transaction(), b.store.read_transaction():
            for odd, side in enumerate((a, b)):
                self._want(side, odd)
            for odd, side in enumerate((a, b)):
                self._load(side, odd, reach_us)
        known = self._known_pairs(b.store) if a.store.file == b.store.file else iter(())
        for pair in chain(known, self._matcher.match()):
            first, second = sorted((pair.a, pair.b), key=lambda each: each.source)
            taking = "DELETE FROM wanted WHERE number IN (?, ?)"
            if self._db.execute(taking, (first.number, second.number)).rowcount:
                self._keep(first, second, pair.evidence, pair.doubt)
        for (number,) in self._db.execute("SELECT number FROM wanted"):
            report = self._matcher.report(number)
            self._keep(None if number % 2 else report, report if number % 2 else None, None, None)

    def _filters_of(self, side: Side) -> Criteria:
        wanted = only(self._criteria, self._criteria.keys() - _PAGING)
        if side.catalog is not None and wanted.setdefault("catalog", side.catalog) != side.catalog:
            raise UsageError(f"catalog: {wanted['catalog']!r} leaves nothing of the catalog {side.catalog!r}")
        return wanted

    def _want(self, side: Side, odd: int) -> None:
        """Note the events that pass the filters. A custom tag need be known on one side only."""
        try:
            passing = select(side.store, f"2 * e.id + {odd}, e.time_us", self._filters_of(side))
            self._db.executemany("INSERT INTO wanted (number, time_us) VALUES (?, ?)", passing)
        except UnknownTagError:
            if self._one_lacks_a_tag:
                raise
            self._one_lacks_a_tag = True

    def _load(self, side: Side, odd: int, reach_us: int | None) -> None:
        """Limits on values come after the matching, or an M 5.0 would lose its partner's M 4.9."""
        wanted = self._filters_of(side)
        around = only(wanted, _BEFORE_MATCHING)
        around |= {name: wanted[name] + by for name, by in (("starttime", -DAY), ("endtime", DAY)) if name in wanted}
        found = prepared(side.store, around)
        if reach_us is not None:
            times = [time_us for (time_us,) in self._db.execute("SELECT time_us FROM wanted WHERE time_us NOT NULL")]
            found.sources["near"] = f"""
                SELECT y.id FROM json_each({found.bind(str(times))}) t
                CROSS JOIN summaries y ON y.time_us BETWEEN t.value - {reach_us} AND t.value + {reach_us}
                UNION SELECT id FROM summaries WHERE time_us IS NULL"""
            found.tests.append(f"+{found.within('near')}")
        columns = report_columns(f"2 * e.id + {odd}", f"'{'AB'[odd]}'")
        self._matcher.add(map(Report._make, select(side.store, columns, around, found)))
        types = select(side.store, f"2 * e.id + {odd}, e.event_type, e.magnitude_type", around, found)
        self._db.executemany("INSERT INTO types (number, event_type, magnitude_type) VALUES (?, ?, ?)", types)
        loaded = self._db.execute("SELECT number / 2 FROM types WHERE number % 2 = ?", (odd,))
        numbers = [number for (number,) in loaded]
        codes = codes_of(side.store, f"e.id IN (SELECT value FROM json_each('{numbers}'))")
        self._matcher.add_codes((code, telling, 2 * own + odd) for code, telling, own in codes)

    def _known_pairs(self, store: Store) -> Iterator[Pair]:
        """Within one archive, an event is its own partner, and what people have said of two events holds."""
        same = "SELECT a.number, b.number FROM compared a JOIN compared b ON b.number = a.number + 1 WHERE b.number % 2"
        with store.read_transaction():
            manual = manual_pairs(store)
        linked = []
        for (x, y), row in manual.items():
            for numbers in (2 * x, 2 * y + 1), (2 * y, 2 * x + 1):
                if not row.linked:
                    self._matcher.keep_apart(*numbers)
                else:
                    linked.append(numbers)
        for evidence, pairs in ((ID, self._db.execute(same)), (MANUAL, linked)):
            for a, b in (map(self._matcher.report, numbers) for numbers in pairs):
                if a and b and self._matcher.join(a, b, evidence):
                    yield Pair(a, b, evidence)

    def _keep(self, a: Report | None, b: Report | None, evidence: str | None, doubt: str | None) -> None:
        shown = a or b
        assert shown is not None
        row: dict[str, Any] = dict.fromkeys(_NAMES) | {"time": shown.time_us, "evidence": evidence, "doubt": doubt}
        row |= {name: getattr(shown, name) for name in ("latitude", "longitude", "depth_km", "magnitude")}
        if a:
            row |= {"status": "only-a", "id": a.public_id, "catalog": a.catalog or None}
            row["event_type"], row["magnitude_type"] = self._types_of(a)
        if b:
            row |= {"status": "only-b", "other": b.public_id, "other_catalog": b.catalog or None}
            row["other_event_type"], row["other_magnitude_type"] = self._types_of(b)
        if a and b:
            distance = a.distance_km(b)
            row |= {"status": "matched", "seconds": a.seconds_to(b), "distance_km": distance and round(distance, 3)}
            row["magnitude_difference"] = _less(b.magnitude, a.magnitude)
            row["depth_difference_km"] = _less(b.depth_km, a.depth_km)
        self._db.execute(_KEEP, [row[name] for name in _NAMES])

    def _types_of(self, report: Report) -> tuple[str | None, str | None]:
        query = "SELECT event_type, magnitude_type FROM types WHERE number = ?"
        event_type, magnitude_type = self._db.execute(query, (report.number,)).fetchone()
        return event_type, magnitude_type

    def rows(self) -> Iterator[ComparisonRow]:
        column, _, ascending = self._criteria.get("orderby", "time").partition("-")
        query = f"""
            SELECT {", ".join(_NAMES)} FROM outcome
            ORDER BY {column} {ascending or "DESC"} NULLS LAST, time DESC, id, other LIMIT ? OFFSET ?"""
        for values in self._db.execute(query, (self._criteria.get("limit", -1), self._criteria.get("offset", 1) - 1)):
            row = dict(zip(_NAMES, values, strict=True))
            row["time"] = optional_datetime(row["time"])
            yield ComparisonRow(**row)

    def summary(self) -> ComparisonSummary:
        counts = dict(self._db.execute("SELECT status, count(*) FROM outcome GROUP BY status"))
        (doubtful,) = self._db.execute("SELECT count(doubt) FROM outcome").fetchone()
        return ComparisonSummary(
            counts.get("matched", 0),
            counts.get("only-a", 0),
            counts.get("only-b", 0),
            doubtful,
            *map(self._median, ("seconds", "distance_km", "magnitude_difference", "depth_difference_km")),
        )

    def _median(self, column: str) -> float | None:
        (count,) = self._db.execute(f"SELECT count({column}) FROM outcome").fetchone()
        middle = f"SELECT {column} FROM outcome WHERE {column} NOT NULL ORDER BY 1 LIMIT ? OFFSET ?"
        query = f"SELECT round(avg({column}), 3) FROM ({middle})"
        median: float | None = self._db.execute(query, (2 - count % 2, (count - 1) // 2)).fetchone()[0]
        return median


def _less(b: float | None, a: float | None) -> float | None:
    return None if a is None or b is None else round(b - a, 6)
