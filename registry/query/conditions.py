"""Translate filters into SQL on the view `events`, which is called `e`."""

import json
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

from registry import geography
from registry.errors import NotFoundError
from registry.formats.kinds import CHILD_BIT
from registry.formats.mw_rules import MwRule
from registry.history import preferences
from registry.history.decisions import PUBLISH
from registry.index import schema
from registry.index.schema import TABLES
from registry.query.custom_tags import TagTest
from registry.query.filters import Criteria, fits, has_wildcard
from registry.store.store import Store

_HAS = {"has_picks": "pick", "has_mechanism": "focalMechanism", "has_tensor": "tensor"}
_ORIGIN_MAXIMA = {
    "maxgap": "azimuthal_gap_deg",
    "maxrms": "standard_error_s",
    "maxhorizontaluncertainty": "horizontal_uncertainty_km",
}
"""By filter, the column of the preferred origin that it limits. An event with no value there does not pass."""
SUMMARY_COLUMNS = ", ".join(f"y.{name}" for name in schema.columns("summaries") if name != "id")
EVENTS = f"""(
    SELECT s.event_id AS id, y.id AS summary_id, s.withdrawn, s.began_seq, {SUMMARY_COLUMNS}
    FROM summaries y CROSS JOIN standing_states s ON s.summary_id = y.id)"""
"""Like the view `events`, but always read from the summaries, whose indexes serve the past as well as the present."""
_FEW = 50_000
_CALLABLE: "WeakValueDictionary[int, Callable[..., Any]]" = WeakValueDictionary()
"""SQLite lets no function be replaced while a result is being read, so one function leads to all of these."""
MAGNITUDES = f"""parts m CROSS JOIN magnitudes g ON g.revision_id = m.revision_id
    WHERE m.composition_id = e.composition_id
    AND m.supplies & {CHILD_BIT["magnitude"]} AND m.ordinal IN (-1, g.ordinal)"""
"""SQL, to follow FROM, for the magnitudes `g` of the event `e`."""


def of_origin(column: str) -> str:
    """Return SQL for a column of the preferred origin of the event `e`."""
    return f"(SELECT {column} FROM origins WHERE revision_id = e.origin_revision_id AND ordinal = e.origin_ordinal)"


def id_of(solution: str) -> str:
    """Return SQL for the id of the preferred origin, magnitude or mechanism of the event `e`."""
    place = f"revision_id = e.{solution}_revision_id AND ordinal = e.{solution}_ordinal"
    return f"(SELECT public_id FROM registry WHERE {place})"


def _with_revisions(revisions: str) -> str:
    """Return a query for the compositions that have anything of the revisions which another query lists."""
    return f"SELECT p.composition_id FROM ({revisions}) w CROSS JOIN parts p ON p.revision_id = w.revision_id"


def _summaries_of(compositions: str) -> str:
    return f"SELECT y.id FROM ({compositions}) w CROSS JOIN summaries y ON y.composition_id = w.composition_id"


@dataclass
class Conditions:
    """What an event must meet.

    The `tests` decide, and use no index. Each of the `sources` lists through an index at least the summaries that pass.
    """

    tests: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    ranges: dict[str, str] = field(default_factory=dict)
    """By column, the tests that its index can answer while it gives the order."""
    sort_keys: dict[str, str] = field(default_factory=dict)
    """By column, what gives the order in its place."""
    values: dict[str, Any] = field(default_factory=dict)
    functions: list[Callable[..., Any]] = field(default_factory=list)
    """What the SQL calls. It can do so for as long as these conditions are held."""
    table: str = EVENTS
    is_indexed: bool = True
    """Whether the table has the values of its summaries, so that their indexes give its order."""
    in_mw: bool = False
    """Whether every magnitude in the table is an Mw that a rule has given."""

    def within(self, name: str) -> str:
        """Return a test that leads through one of the sources."""
        return f"e.summary_id IN ({self.sources[name]})"

    def only(self) -> str:
        """Return a test that leads to the event `:event_id`."""
        return "e.summary_id = (SELECT summary_id FROM standing_states WHERE event_id = :event_id)"

    def bind(self, *values: Any) -> str:
        """Keep some values as parameters, and return the SQL that stands for them."""
        names = [f"v{len(self.values) + n}" for n in range(len(values))]
        self.values.update(zip(names, values, strict=True))
        return ", ".join(f":{name}" for name in names)

    def call(self, store: Store, function: Callable[..., Any], *arguments: str) -> str:
        """Return SQL that calls a function of ours."""
        _register(store, "call_back", -1, lambda key, *values: _CALLABLE[key](*values))
        self.functions.append(function)
        _CALLABLE[id(function)] = function
        return f"call_back({', '.join((str(id(function)), *arguments))})"

    def between(self, column: str, low: Any, high: Any, through: str = "{}") -> str:
        """Return a test that a column lies within limits, inclusive. A limit of None is none.

        `through` is SQL that the column and the limits are put into. It must keep their order.
        """
        limits = ((sign, self.bind(value)) for sign, value in ((">=", low), ("<=", high)) if value is not None)
        return " AND ".join(f"{through.format(column)} {sign} {through.format(name)}" for sign, name in limits)

    def fits(self, column: str, patterns: Sequence[str], absent: str = "", fold: bool = True) -> str:
        """Return a test against patterns with * and ?. `--` is the blank text, and a leading `-` excludes."""
        case = "upper" if fold else ""

        def any_of(own: Sequence[str]) -> str:
            globs = (self.bind("" if each == "--" else each.replace("[", "[[]")) for each in own)
            return " OR ".join(f"{case}(coalesce({column}, '{absent}')) GLOB {case}({glob})" for glob in globs) or "0"

        excluded = [each[1:] for each in patterns if each.startswith("-") and each != "--"]
        wanted = [each for each in patterns if not each.startswith("-") or each == "--"]
        return f"({any_of(wanted or ['*'] * bool(excluded))}) AND NOT ({any_of(excluded)})"

    def among(self, name: str, compositions: str) -> None:
        """Let an exact list of compositions be both a source and a test."""
        self.sources[name] = _summaries_of(compositions)
        self.tests.append(f"+e.composition_id IN ({compositions})")

    @property
    def where(self) -> str:
        return " AND ".join(self.tests) or "1"


def conditions(store: Store, criteria: Criteria, add_to: Conditions | None = None) -> Conditions:
    """Return what an event must meet to pass some filters. Any that is not asked for here has no effect on it."""
    found = add_to or Conditions()
    get = criteria.get
    if not get("include_withdrawn"):
        found.tests.append("NOT e.withdrawn")
    if store.public_only or not get("include_internal"):
        found.tests.append("+e.scope IS NULL")
    _range(found, "time_us", get("starttime"), get("endtime"))
    if "mindepth" in criteria or "maxdepth" in criteria:
        found.tests.append(found.between("+e.depth_km", get("mindepth"), get("maxdepth")))
        if get("mindepth", 0) >= 70:
            deep = found.between("depth_km", get("mindepth"), get("maxdepth"))
            found.sources["depth"] = f"SELECT id FROM summaries WHERE depth_km >= 70 AND {deep}"
    _magnitude(found, criteria)
    for name, column in _ORIGIN_MAXIMA.items():
        if name in criteria:
            found.tests.append(found.between(of_origin(column), None, criteria[name]))
    if "evaluation_status" in criteria:
        found.tests.append(found.fits("e.evaluation_status", criteria["evaluation_status"], "unknown"))
    _recorded_at(store, found, criteria)
    _area(store, found, criteria)
    _who_and_what(store, found, criteria)
    for name, kind in _HAS.items():
        if name in criteria:
            has(found, kind, criteria[name])
    if "eventid" in criteria:
        event_ids = f"(SELECT value FROM json_each({found.bind(str(_event_ids(store, criteria)))}))"
        found.tests.append(f"+e.id IN {event_ids}")
        found.sources["eventid"] = f"SELECT summary_id FROM standing_states WHERE event_id IN {event_ids}"
    if "text" in criteria:
        _text(store, found, criteria["text"])
    for condition in get("extra", ()):
        found.among(f"extra {condition}", TagTest.of(store, condition).compositions())
    if "updatedafter" in criteria:
        _updated(store, found, criteria["updatedafter"])
    return found


def mw_rules(store: Store, criteria: Criteria) -> tuple[MwRule, ...]:
    """Return the rules by which a query shows Mw: its own, else the stored ones unless it chooses otherwise."""
    if "to_mw" in criteria:
        return tuple(criteria["to_mw"])
    if "prefer_magnitude" in criteria or (criteria.get("unique") and "magnitudetype" in criteria):
        return ()
    return preferences.stored_mw_rules(store)


def has(found: Conditions, kind: str, wanted: bool = True) -> None:
    """Ask for events with, or without, a kind of child."""
    found.tests.append(f"{'' if wanted else 'NOT '}+e.children & {CHILD_BIT[kind]}")
    indexed = "focalMechanism" if kind == "tensor" else kind
    if wanted and indexed in ("pick", "focalMechanism"):
        found.sources[indexed] = f"SELECT id FROM summaries WHERE children & {CHILD_BIT[indexed]}"


def _range(found: Conditions, column: str, low: Any, high: Any) -> None:
    if low is not None or high is not None:
        found.tests.append(found.between(f"+e.{column}", low, high))
        found.ranges[column] = found.between(f"e.{column}", low, high)
        found.sources[column] = f"SELECT id FROM summaries e WHERE {found.ranges[column]}"


def _magnitude(found: Conditions, criteria: Criteria) -> None:
    limits = criteria.get("minmagnitude"), criteria.get("maxmagnitude")
    if "magnitudetype" not in criteria:
        _range(found, "magnitude", *limits)
        return
    within = found.between("g.magnitude", *limits) or "1"
    test = f"g.type = {found.bind(criteria['magnitudetype'].strip())} COLLATE NOCASE AND {within}"
    found.tests.append(f"EXISTS (SELECT 1 FROM {MAGNITUDES} AND {test})")
    found.sort_keys["magnitude"] = f"(SELECT max(g.magnitude) FROM {MAGNITUDES} AND {test})"
    if (limits[0] or 0) >= 3:
        found.sources["magnitudetype"] = with_magnitudes(found, *limits, test)


def with_magnitudes(found: Conditions, low: Any, high: Any, test: str = "1") -> str:
    """Return the source of the events with any magnitude `g` within limits. The index has those from 3 upward."""
    within = found.between("g.magnitude", low, high)
    return _summaries_of(
        _with_revisions(f"SELECT revision_id FROM magnitudes g WHERE g.magnitude >= 3 AND {within} AND {test}")
    )


def _recorded_at(store: Store, found: Conditions, criteria: Criteria) -> None:
    """Ask for events with a pick, an amplitude or a station magnitude at one of some stations."""
    tests = [found.fits("x.network", criteria["network"])] if "network" in criteria else []
    if "station" in criteria:
        tests.append(at_stations(store, found, criteria["station"]))
    readings = [
        f"""EXISTS (
            SELECT 1 FROM parts m CROSS JOIN {TABLES[kind]} x ON x.revision_id = m.revision_id
            WHERE m.composition_id = e.composition_id
            AND m.supplies & {CHILD_BIT[kind]} AND m.ordinal IN (-1, x.ordinal)
            AND {" AND ".join(tests)})"""
        for kind in ("pick", "amplitude", "stationMagnitude")
    ]
    if tests:
        found.tests.append(f"({' OR '.join(readings)})")


def at_stations(store: Store, found: Conditions, patterns: Sequence[str]) -> str:
    """Add the source of the events with readings at the stations that fit. Return the test of a reading `x`."""
    tables = ("picks", "amplitudes", "station_magnitudes")
    held = store.remember("stations", lambda: {code for table in tables for code in distinct(store, table, "station")})
    for name in (each for each in patterns if "." in each and each not in held):
        network, station, *_ = name.split(".")
        remedy = f"ask for the network {network} and the station {station}"
        warnings.warn(f"station: {name!r} is no station's code; {remedy}", stacklevel=1)
    codes = f"(SELECT value FROM json_each({found.bind(json.dumps([each for each in held if fits(each, patterns)]))}))"
    if fits(None, patterns):  # Readings that name no station fit too, and no index has those.
        return f"(+x.station IN {codes} OR +x.station IS NULL)"
    readings = " UNION ALL ".join(f"SELECT revision_id FROM {table} WHERE station IN {codes}" for table in tables)
    found.sources["station"] = _summaries_of(_with_revisions(readings))
    return f"+x.station IN {codes}"


def distinct(store: Store, table: str, column: str) -> list[str]:
    """Return the values of an indexed column, by one step through the index for each."""
    return store.column(_distinct(table, column))


def _distinct(table: str, column: str) -> str:
    least = f"SELECT min({column}) FROM {table}"
    return f"""
        WITH RECURSIVE found (value) AS (
            {least} UNION ALL SELECT ({least} WHERE {column} > value) FROM found WHERE value NOT NULL
        ) SELECT value FROM found WHERE value NOT NULL"""


def with_readings(kind: str) -> str:
    """Return the source of the events that have rows of a kind."""
    revisions = f"SELECT value AS revision_id FROM ({_distinct(TABLES[kind], 'revision_id')})"
    return _summaries_of(_with_revisions(revisions))


def _area(store: Store, found: Conditions, criteria: Criteria) -> None:
    get = criteria.get
    if any(f"{side}{axis}" in criteria for side in ("min", "max") for axis in ("latitude", "longitude")):
        box = get("minlatitude", -90), get("maxlatitude", 90), get("minlongitude", -180), get("maxlongitude", 180)
        spans = " OR ".join(found.between("+e.longitude", *span) for span in geography.longitude_spans(*box[2:]))
        found.tests.append(f"{found.between('+e.latitude', *box[:2])} AND ({spans})")
        found.sources["box"] = _in_box(found, *box)
    if "minradius" in criteria or "maxradius" in criteria:
        centre = get("latitude", 0), get("longitude", 0)
        _register(store, "distance_deg", 4, _distance)
        distance = f"distance_deg(e.latitude, e.longitude, {found.bind(*centre)})"
        box = geography.box_around(*centre, get("maxradius", 180))
        found.tests.append(found.between("+e.latitude", *box[:2]))
        found.tests.append(
            f"{distance} BETWEEN {found.bind(get('minradius', 0))} AND {found.bind(get('maxradius', 180))}"
        )
        found.sources["circle"] = _in_box(found, *box)
    if area := get("polygon"):
        box = area.box()
        found.tests.append(found.between("+e.latitude", *box[:2]))
        found.tests.append(found.call(store, area.holds, "e.latitude", "e.longitude"))
        found.sources["polygon"] = _in_box(found, *box)


def _distance(*angles: Any) -> float | None:
    return None if None in angles else geography.distance_deg(*angles)


def _register(store: Store, name: str, arguments: int, function: Callable[..., Any]) -> None:
    if not store.value("SELECT 1 FROM pragma_function_list WHERE name = ?", (name,)):
        store.connection.create_function(name, arguments, function, deterministic=True)


def _in_box(found: Conditions, south: float, north: float, west: float, east: float) -> str:
    bands = ", ".join(map(str, range(int(south * 2 + 180), int(north * 2 + 180) + 1)))
    return " UNION ALL ".join(
        f"SELECT id FROM summaries INDEXED BY summaries_by_place "
        f"WHERE CAST(latitude * 2 + 180 AS INTEGER) IN ({bands}) "
        f"AND {found.between('longitude', *span, 'CAST({} * 100 AS INTEGER)')}"
        for span in geography.longitude_spans(west, east)
    )


def _who_and_what(store: Store, found: Conditions, criteria: Criteria) -> None:
    for name in ("agency", "contributor"):
        if name in criteria:
            agencies = found.bind(*criteria[name])
            found.tests.append(f"+e.agency COLLATE NOCASE IN ({agencies})")
            found.sources[name] = f"SELECT id FROM summaries WHERE agency COLLATE NOCASE IN ({agencies})"
    if "authority" in criteria:
        names = found.bind(*(name.lower() for name in criteria["authority"]))
        found.tests.append(f"e.authority IN ({names})")
        tally = store.value(f"SELECT total(resources) FROM tallies WHERE authority IN ({names})", found.values)
        if tally < _FEW and all(criteria["authority"]):
            revisions = f"SELECT revision_id FROM registry WHERE authority IN ({names}) AND ordinal = 0"
            found.sources["authority"] = _summaries_of(_with_revisions(revisions))
    if "catalog" in criteria:
        catalog = found.bind(criteria["catalog"])
        found.tests.append(f"+e.catalog = {catalog}")
        if criteria["catalog"]:
            found.sources["catalog"] = f"SELECT id FROM summaries WHERE catalog != '' AND catalog = {catalog}"
    if "eventtype" in criteria:
        types = [" ".join(each.replace("_", " ").lower().split()) for each in criteria["eventtype"]]
        found.tests.append(found.fits("e.event_type", types, "unknown"))
        if not fits("earthquake", types) and not fits("unknown", types):
            test = f"event_type COLLATE NOCASE IN ({found.bind(*types)})"
            if any(has_wildcard(each) or each.startswith("-") for each in types):
                test = found.fits("event_type", types)
            found.sources["eventtype"] = f"SELECT id FROM summaries WHERE event_type != 'earthquake' AND {test}"


def _event_ids(store: Store, criteria: Criteria) -> list[int]:
    from registry.resolve.lookup import Selector, find

    try:
        return [hit.holder.id for hit in find(store, Selector(criteria["eventid"], "event")) if hit.holder]
    except NotFoundError:
        return []


def _text(store: Store, found: Conditions, text: str) -> None:
    matching = f"SELECT rowid AS composition_id FROM words WHERE words MATCH {found.bind(match_expression(text))}"
    # A word with * is always listed once: asked about a single event, the index would list all its matches anew.
    if "*" in text or store.value(f"SELECT count(*) FROM ({matching} LIMIT {_FEW})", found.values) < _FEW:
        found.among("text", matching)
        return
    # Listing all events with a common word would take longer than asking for each of those on a page.
    found.sources["text"] = _summaries_of(matching)
    found.tests.append(f"EXISTS ({matching} AND rowid = e.composition_id)")


def match_expression(words: str) -> str:
    """Return a full-text query for all of the words, in which no punctuation means anything but a last `*`."""
    terms = [(re.sub(r'["\0]', " ", word), word.endswith("*")) for word in words.split()]
    return " ".join(f'"{word}"{"*" * starts}' for word, starts in terms if re.search(r"[^\W_]", word)) or '""'


def _updated(store: Store, found: Conditions, time_us: int) -> None:
    """Go by the agency's date. For a mirror's sake, what reached the archive since then counts too."""
    since = found.bind(time_us)
    dated = """(
        SELECT max(coalesce(v.modified_us, v.created_us, (
            SELECT min(d.created_us) FROM document_dates d WHERE (d.seq, d.part) IN (
                SELECT v.seq, v.part UNION ALL SELECT seq, part FROM repeats WHERE revision_id = v.id))))
        FROM parts m CROSS JOIN revisions v ON v.id = m.revision_id WHERE m.composition_id = e.composition_id)"""
    changed = f"""e.began_seq IN (
        SELECT seq FROM receipts WHERE received_us >= {since}
        UNION ALL SELECT seq FROM decisions WHERE decided_us >= {since})"""
    # What is published keeps the time at which it reached its source, and reaches this archive later.
    runs = "SELECT max(seq) FROM decisions WHERE action = ? AND decided_us < ?"
    if before := store.value(runs, (PUBLISH, time_us)):
        last = store.value("SELECT max(seq) FROM decisions WHERE action = ?", (PUBLISH,))
        changed = f"({changed} OR e.began_seq BETWEEN {before} AND {last})"
    test = f"coalesce({dated} >= {since}, {changed})"
    began = store.value("SELECT min(received_us) FROM receipts")
    found.tests.append(f"({changed} OR {test})" if began is not None and began <= time_us else test)
