"""Find the archive's event that each event of a file came from, for `edit --from`.

An event of the file goes, by the first of these that applies:

- By a whole id, if the event lies within a day, or within a minute for an smi:local id.
- By an id or a code alone, if it has no time, only one event has that name, and ids.csv does not contradict it.
- By its number in the ids.csv beside the file, or else by its code. The event must lie within 5 s and `link`'s
  distance, and any event that lies nearer must have a row of its own.
- By time and place, as in `compare`, unless that is doubtful.
"""

import csv
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from math import hypot
from typing import NamedTuple

from registry import geography
from registry.curation.matching import SECONDS_PER_KM, Limits, Matcher, Report, report_columns
from registry.errors import UnreadableError
from registry.formats import kinds
from registry.history.partition import ROW_NUMBER_GAP
from registry.identifiers import Key, is_loose, split
from registry.index.fields import event_codes
from registry.store.revisions import HAS_KEY
from registry.store.store import Store
from registry.times import DAY, MINUTE, SECOND

IDS_FILE = "ids.csv"
_SURROUNDINGS = 15 * MINUTE
"""How far around an event the matcher counts others, to judge whether a pair may be chance."""


class Offered(NamedTuple):
    """An event of the file, by what can tell which earthquake it is."""

    public_id: str
    is_numbered: bool
    """Whether its code only counts rows."""
    catalog: str | None
    """What its own column says."""
    time_us: int | None
    latitude: float | None
    longitude: float | None
    magnitude: float | None


class _Event(NamedTuple):
    """An event of the archive."""

    id: int
    public_id: str
    catalog: str
    authority: str
    withdrawn: bool
    time_us: int | None
    latitude: float | None
    longitude: float | None


class _Verdict(NamedTuple):
    """The event that is meant, or why none can be. With neither, time and place have yet to decide."""

    event_id: int | None = None
    catalog: str | None = None
    problem: str | None = None
    nearer: str | None = None
    """As JSON, the events that fit better than the one with its number."""


_EVENT = f"e.{', e.'.join(_Event._fields)}"
_WITH_KEY = f"""
    SELECT DISTINCT {_EVENT} FROM registry r CROSS JOIN revisions v ON v.id = r.revision_id
    CROSS JOIN events e ON e.id = v.event_id
    WHERE {HAS_KEY} AND r.ordinal = 0 AND r.kind_id = {kinds.EVENT} AND coalesce(v.catalog = ?4, 1)"""
_WITH_CODE = f"""
    SELECT DISTINCT {_EVENT} FROM event_codes c CROSS JOIN revisions v ON v.id = c.revision_id
    CROSS JOIN events e ON e.id = v.event_id WHERE c.code = ? AND coalesce(v.catalog = ?, 1)"""
_AROUND = f"""
    SELECT {_EVENT}, EXISTS (
        SELECT 1 FROM revisions v CROSS JOIN event_codes c ON c.revision_id = v.id AND c.code = ?1
        WHERE v.event_id = e.id)
    FROM events e
    WHERE e.time_us BETWEEN ?2 - {2 * ROW_NUMBER_GAP} AND ?2 + {2 * ROW_NUMBER_GAP} AND coalesce(e.catalog = ?3, 1)"""
_COLUMNS = ("public_id", "time_us", "latitude", "longitude", "magnitude", "xml", *_Verdict._fields)
_SCRATCH_TABLE = f"CREATE TABLE offered (number INTEGER PRIMARY KEY, {', '.join(_COLUMNS)})"
_ADD = f"INSERT INTO offered ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' * len(_COLUMNS))})"
_OPEN = "event_id IS NULL AND problem IS NULL"


def numbers_beside(path: str | None) -> dict[str, Key]:
    """Return the id that each number stands for, if a file has the table beside it that the export for hypoDD wrote."""
    table = os.path.join(os.path.dirname(path), IDS_FILE) if path else ""
    if not os.path.isfile(table):
        return {}
    try:
        with open(table, encoding="utf-8-sig", newline="") as file:
            rows = csv.DictReader(file, restval="")
            is_ours = {"number", "id"} <= set(rows.fieldnames or ())
            return {row["number"].strip(): split(row["id"]) for row in rows} if is_ours else {}
    except (OSError, UnicodeError, csv.Error) as error:
        raise UnreadableError(f"cannot be read: {error}", table) from error


class Identification:
    """Takes a file's events with `add`, and after `finish` gives each with its event or its problem.

    It works in a scratch database, so that memory stays bounded.
    """

    def __init__(self, store: Store, scratch: sqlite3.Connection, catalog: str | None, ids: Mapping[str, Key]) -> None:
        """Only the events of a `catalog` count, if one is given. `ids` is what `numbers_beside` returns."""
        self._store = store
        self._scratch = scratch
        self._catalog = catalog
        self._ids = ids
        scratch.execute(_SCRATCH_TABLE)

    def add(self, offered: Offered, xml: bytes) -> None:
        public_id, _, _, *solution = offered
        row = public_id, *solution, xml, *self._by_name(offered)
        self._scratch.execute(_ADD, row)

    def finish(self) -> None:
        self._scratch.execute("CREATE INDEX offered_by_event ON offered (event_id)")
        self._settle_contested()
        self._match_by_time_and_place()
        self._refuse_rivals()

    def catalogs(self) -> list[str]:
        """Return the catalogs of the events that were found."""
        query = "SELECT DISTINCT catalog FROM offered WHERE problem IS NULL ORDER BY 1"
        return [catalog for (catalog,) in self._scratch.execute(query)]

    def placed(self, catalog: str) -> Iterator[tuple[int, bytes]]:
        """Yield each event of a catalog that was found, with the XML of the file's."""
        query = "SELECT event_id, xml FROM offered WHERE problem IS NULL AND catalog = ? ORDER BY event_id"
        return self._scratch.execute(query, (catalog,))

    def unplaced(self) -> Iterator[tuple[str, int | None, str]]:
        """Yield the id, the time and the problem of the file's other events."""
        return self._scratch.execute("SELECT public_id, time_us, problem FROM offered WHERE problem NOT NULL")

    # By id or number

    def _by_name(self, offered: Offered) -> _Verdict:
        key = split(offered.public_id)
        code = "".join(event_codes(key, None, None, None))
        is_number = offered.is_numbered or (is_loose(key) and code.isdigit())
        if offered.time_us is not None and is_number:
            return self._by_number(offered, key, code)
        events = self._events(_WITH_KEY, *key)
        if offered.time_us is None:
            events = events or (self._events(_WITH_CODE, code) if is_loose(key) else [])
            if not events:
                return _Verdict(problem="no event has this id")
            numbered = self._ids.get(offered.public_id)
            if numbered and any(split(each.public_id) != numbered for each in events):
                return _Verdict(problem=f"{IDS_FILE} gives this number to another event; add the events' times")
            return _only(events, offered)
        near = [each for each in events if _apart(offered, each) <= (MINUTE if is_loose(key) else DAY)]
        if events and not near and not is_loose(key):
            return _Verdict(problem="it lies over a day from the event with its id")
        return _only(near, offered) if near else self._by_number(offered, key, code)

    def _events(self, query: str, *name: str) -> list[_Event]:
        return list(map(_Event._make, self._store.execute(query, (*name, self._catalog))))

    def _by_number(self, offered: Offered, key: Key, code: str) -> _Verdict:
        """Take a number or a bare code at its word only where time and place agree."""
        rows = self._store.execute(_AROUND, (code, offered.time_us, self._catalog))
        has_code = {_Event._make(row[:-1]): row[-1] for row in rows}
        near = [each for each in has_code if _may_have_moved(each, offered)]
        meant = [each for each in near if code in self._ids and split(each.public_id) == self._ids[code]]
        meant = meant or [each for each in near if has_code[each]]
        if len(meant) > 1:
            meant = [each for each in meant if split(each.public_id) == key] or meant
        if not meant:
            return _Verdict()
        verdict = _only(meant, offered)
        if verdict.problem or len(has_code) == 1:
            return verdict
        (event,) = (each for each in meant if each.id == verdict.event_id)
        # Another agency's report of the same earthquake may well be nearer.
        rivals = [each for each in has_code if (each.catalog, each.authority) == (event.catalog, event.authority)]
        nearer = [each for each in rivals if _nearness(offered, each) < _nearness(offered, event)]
        if not nearer:
            return verdict
        problem = f"its number is that of {event.public_id}, but {nearer[0].public_id} lies nearer"
        return verdict._replace(problem=problem, nearer=json.dumps([each.id for each in nearer]))

    def _settle_contested(self) -> None:
        """Let a number stand if each event that lies nearer has a row of its own, about which there is no doubt."""
        self._scratch.execute("""
            UPDATE offered SET problem = NULL WHERE nearer NOT NULL AND NOT EXISTS (
                SELECT 1 FROM json_each(offered.nearer) n
                WHERE NOT EXISTS (SELECT 1 FROM offered o WHERE o.event_id = n.value AND o.nearer IS NULL))""")

    # By time and place

    def _match_by_time_and_place(self) -> None:
        """Pair the events that no name has placed, as `compare` does, where that has no doubt."""
        query = f"SELECT number, public_id, time_us, latitude, longitude, magnitude FROM offered WHERE {_OPEN}"
        matcher = Matcher(Limits(), comparison=True)
        # The matcher wants one series of numbers, so the file's are negative in it.
        matcher.add(
            Report(-number, public_id, "", "file", time_us, latitude, longitude, None, magnitude, magnitude, None)
            for number, public_id, time_us, latitude, longitude, magnitude in self._scratch.execute(query)
        )
        matcher.add(self._reports_around_open_rows())
        for pair in matcher.match():
            row, event = sorted((pair.a, pair.b))
            problem = self._against_pairing(event, pair.doubt)
            statement = "UPDATE offered SET event_id = ?, catalog = ?, problem = ? WHERE number = ?"
            self._scratch.execute(statement, (event.number, event.catalog, problem, -row.number))
        self._scratch.execute(
            f"UPDATE offered SET problem = 'no event has its id, or its time and place' WHERE {_OPEN}"
        )

    def _reports_around_open_rows(self) -> Iterator[Report]:
        query = f"""
            SELECT {report_columns("e.id", "'archive'")} FROM events e
            WHERE e.time_us > ? AND e.time_us <= ? AND coalesce(e.catalog = ?, 1)"""
        read_up_to = None
        for (time_us,) in self._scratch.execute(f"SELECT time_us FROM offered WHERE {_OPEN} ORDER BY 1"):
            start = time_us - _SURROUNDINGS if read_up_to is None else max(read_up_to, time_us - _SURROUNDINGS)
            read_up_to = time_us + _SURROUNDINGS
            yield from map(Report._make, self._store.execute(query, (start, read_up_to, self._catalog)))

    def _against_pairing(self, event: Report, doubt: str | None) -> str | None:
        if doubt:
            return f"it may be {event.public_id}, but that is doubtful: {doubt}"
        if self._scratch.execute("SELECT 1 FROM offered WHERE event_id = ?", (event.number,)).fetchone():
            return f"it lies near {event.public_id}, which another row names"
        if self._store.value("SELECT withdrawn FROM events WHERE id = ?", (event.number,)):
            return f"{event.public_id} is withdrawn"
        return None

    def _refuse_rivals(self) -> None:
        """Place neither of two different rows for one event. A row that is repeated counts once."""
        self._scratch.execute("""
            DELETE FROM offered WHERE problem IS NULL AND EXISTS (
                SELECT 1 FROM offered o WHERE o.event_id = offered.event_id AND o.number < offered.number
                AND o.xml = offered.xml)""")
        self._scratch.execute("""
            UPDATE offered SET problem = 'the file has another row for the same event'
            WHERE problem IS NULL AND event_id IN (
                SELECT event_id FROM offered WHERE problem IS NULL GROUP BY event_id HAVING count(*) > 1)""")


def _only(events: list[_Event], offered: Offered) -> _Verdict:
    """Return the one of some events with a name that is meant, if only one can be."""
    if len(events) > 1:
        events = [each for each in events if each.catalog == offered.catalog] or events
        events = [each for each in events if each.time_us == offered.time_us] or events
        events = [each for each in events if not each.withdrawn] or events
    event = events[0]
    if event.withdrawn:
        return _Verdict(problem=f"{event.public_id} is withdrawn")
    if len(events) > 1:
        remedy = (
            "name one with --catalog" if len({each.catalog for each in events}) > 1 else "its time must tell them apart"
        )
        return _Verdict(problem=f"{len(events)} events have this id; {remedy}")
    return _Verdict(event.id, event.catalog)


def _apart(offered: Offered, event: _Event) -> int:
    return 0 if offered.time_us is None or event.time_us is None else abs(offered.time_us - event.time_us)


def _distance_km(offered: Offered, event: _Event) -> float:
    if offered.latitude is None or offered.longitude is None or event.latitude is None or event.longitude is None:
        return 0
    return geography.distance_km(offered.latitude, offered.longitude, event.latitude, event.longitude)


def _may_have_moved(event: _Event, offered: Offered) -> bool:
    window = Limits().window(offered.time_us or 0, offered.magnitude, None)
    return _apart(offered, event) <= ROW_NUMBER_GAP and _distance_km(offered, event) <= window.kilometres


def _nearness(offered: Offered, event: _Event) -> float:
    return hypot(_apart(offered, event) / SECOND, _distance_km(offered, event) * SECONDS_PER_KM)
