"""Let a query see earthquakes, or the magnitudes of a rule of its own, as if they stood in the view `events`."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

from registry.history import preferences
from registry.index import schema, summaries
from registry.index.choosing import OF_MAGNITUDE, SOLUTIONS, Choice, ChoiceRule, choose, givers_of
from registry.index.earthquakes import told_of
from registry.index.events import OF_ORIGIN
from registry.index.summaries import Row
from registry.query.conditions import EVENTS, SUMMARY_COLUMNS, Conditions, conditions, mw_rules, with_magnitudes
from registry.query.filters import WHOSE_REPORTS, Criteria, only
from registry.query.groups import earthquake_of, why_links_are_stale
from registry.store.store import Store
from registry.times import DAY

_OWN_RULE = {*WHOSE_REPORTS, "prefer_agency", "prefer_magnitude", "magnitudetype", "to_mw"}
"""The filters with which an earthquake may be another than the one that is written down."""
_OF_ANY_REPORT = ({"eventid"}, {"text"}, {"extra"}, {"updatedafter"}, {"network", "station"})
_BY_ORIGIN = ("time_us", "depth", "box", "circle", "polygon")
_BY_VALUE = (*_BY_ORIGIN, "magnitude", "eventtype", "pick", "focalMechanism")
"""The sources that go by what a summary says, and not by what its event is made of."""
_EVERY_EVENT = {"include_withdrawn": True, "include_internal": True}
_KEPT = 2000

_OF_MAGNITUDE = (*OF_MAGNITUDE, "preferred_by")
_OF_ORIGIN = (
    *(*OF_ORIGIN, "origin_author"),
    *(f"{name}_{column}" for name in ("origin", "located", "arrivals") for column in ("revision_id", "ordinal")),
)
_OF_EARTHQUAKE = (
    *("children", "event_type", "mechanism_revision_id", "mechanism_ordinal"),
    *("origin_agency", "magnitude_agency", "magnitude_report", "reports", "report_numbers"),
)
_OF_REPORT = ("event_id", "withdrawn", *schema.columns("summaries"))
_REPORT = f"""
    SELECT e.id, e.withdrawn, y.id, {SUMMARY_COLUMNS}
    FROM events e CROSS JOIN summaries y ON y.id = e.own_summary_id WHERE e.id = :report"""
_MAKER = "(SELECT coalesce(agency, author) FROM {0}s WHERE revision_id = y.{0}_revision_id AND ordinal = y.{0}_ordinal)"
_EARTHQUAKES = f"""(
    SELECT coalesce(q.event_id, s.event_id) AS id, y.id AS summary_id, 0 AS withdrawn, {SUMMARY_COLUMNS},
        iif(q.id, q.origin_agency, coalesce({_MAKER.format("origin")}, y.agency)) AS origin_agency,
        CASE WHEN q.id THEN q.magnitude_agency
            WHEN y.magnitude NOT NULL THEN coalesce({_MAKER.format("magnitude")}, y.agency)
        END AS magnitude_agency,
        CASE WHEN q.id THEN q.magnitude_report WHEN y.magnitude NOT NULL THEN y.public_id END AS magnitude_report,
        iif(q.id, q.reports, json_array(y.public_id)) AS reports,
        iif(
            q.id, (
                SELECT json_group_array(event_id)
                FROM (SELECT event_id FROM members WHERE earthquake_id = q.id AND rank NOT NULL ORDER BY rank)),
            json_array(s.event_id)
        ) AS report_numbers
    FROM summaries y
    LEFT JOIN standing_earthquakes q ON q.summary_id = y.id
    LEFT JOIN standing_states s ON s.summary_id = y.id AND NOT s.withdrawn
        AND NOT EXISTS (SELECT 1 FROM reports r WHERE r.event_id = s.event_id)
    WHERE q.id NOT NULL OR s.id NOT NULL)"""
"""The earthquakes that are written down, and each listed event that belongs to none."""


class StaleLinksWarning(UserWarning):
    pass


@dataclass(kw_only=True)
class Chosen(Conditions):
    """Conditions on a table in which origins or magnitudes have been chosen."""

    store: Store
    unique: bool

    def choice(self, event_id: int) -> Choice:
        """Return what stands for an event's earthquake. Each of its reports has an `event_id`."""
        raise NotImplementedError

    def _reports(self, event_ids: list[int], counted: Conditions) -> list[Row]:
        """Return the summaries that some events have with no rule, of those that meet some conditions."""
        query = f"{_REPORT} AND {counted.where}"
        found = []
        for event_id in event_ids:
            for row in self.store.execute(query, counted.values | {"report": event_id}):
                found.append(dict(zip(_OF_REPORT, row, strict=True)))
        return found


@dataclass(kw_only=True)
class _Written(Chosen):
    """The earthquakes as the stored rule has chosen them."""

    def within(self, name: str) -> str:
        if name in _BY_VALUE:
            return super().within(name)
        events = f"SELECT event_id FROM standing_states WHERE summary_id IN ({self.sources[name]})"
        return self._of_events(events)

    def only(self) -> str:
        return self._of_events(":event_id")

    def _of_events(self, event_ids: str) -> str:
        return f"""e.summary_id IN (
            SELECT summary_id FROM standing_states WHERE event_id IN ({event_ids})
            UNION ALL SELECT q.summary_id FROM reports r CROSS JOIN earthquakes q ON q.id = r.earthquake_id
            WHERE r.event_id IN ({event_ids}))"""

    def choice(self, event_id: int) -> Choice:
        query = f"SELECT e.summary_id FROM {self.table} e WHERE {self.only()}"
        summary_id = self.store.value(query, {"event_id": event_id})
        summary_id = summary_id or self.store.value("SELECT summary_id FROM events WHERE id = ?", (event_id,))
        summary = summaries.get(self.store, summary_id)
        query = """
            SELECT m.event_id FROM reports r CROSS JOIN members m ON m.earthquake_id = r.earthquake_id
            WHERE r.event_id = ? AND m.rank NOT NULL ORDER BY m.rank"""
        reports = self._reports(self.store.column(query, (event_id,)) or [event_id], Conditions())
        givers = givers_of(self.store, summary, reports) if len(reports) > 1 else {}
        return Choice(summary, reports, dict.fromkeys(SOLUTIONS, reports[0]) | givers)


@dataclass(kw_only=True)
class _AsRead(Chosen):
    """What a query's own rule chooses, among the reports that it counts, as the rows are read."""

    rule: ChoiceRule
    counted: Conditions
    standing: str = ""
    """SQL for the event that stands for the earthquake of the event `source.event_id`."""

    def __post_init__(self) -> None:
        self._known: dict[int, Choice] = {}

    def within(self, name: str) -> str:
        if not self.unique:
            return super().within(name)
        standing = f"SELECT {self.standing} FROM standing_states source WHERE summary_id IN ({self.sources[name]})"
        return f"e.summary_id IN (SELECT summary_id FROM standing_states WHERE event_id IN ({standing}))"

    def value(self, event_id: int, column: str) -> Any:
        return (self._known.get(event_id) or self.choice(event_id)).summary[column]

    def choice(self, event_id: int) -> Choice:
        if event_id not in self._known:
            if len(self._known) > _KEPT:
                self._known.clear()
            group = earthquake_of(self.store, event_id) if self.unique else [event_id]
            counted = self._reports(group, self.counted)
            # SQLite may ask about an event before it finds that it does not count.
            choice = choose(self.store, counted or self._reports([event_id], Conditions()), self.rule)
            if self.unique:
                choice.summary.update(told_of(self.store, choice))
                choice.summary["report_numbers"] = str([each["event_id"] for each in choice.reports])
            self._known.update(dict.fromkeys([event_id, *(each["event_id"] for each in counted)], choice))
        return self._known[event_id]


def chosen(store: Store, criteria: Criteria) -> Chosen:
    """Return conditions whose limits are tested on what was chosen."""
    unique = bool(criteria.get("unique"))
    if unique and (why := why_links_are_stale(store)):
        warnings.warn(f"unique: {why}", StaleLinksWarning, stacklevel=1)
    if not unique or criteria.keys() & _OWN_RULE:
        return _as_read(store, criteria, unique)
    found = _Written(store=store, unique=True, table=_EARTHQUAKES)
    _limit_earthquakes(store, criteria, found)
    return found


def _as_read(store: Store, criteria: Criteria, unique: bool) -> Chosen:
    rule = _rule_of(store, criteria, unique)
    counted = conditions(store, only(criteria, WHOSE_REPORTS))
    found = _AsRead(store=store, unique=unique, rule=rule, counted=counted, is_indexed=False)
    value = partial(found.call, store, found.value)
    varying = list(_OF_MAGNITUDE)
    moves_origins = bool(rule.agencies) and _names_further_origins(store, rule.agencies)
    if unique:
        _limit_earthquakes(store, criteria, found)
        found.tests.append(f"+e.id = {value('e.id', repr('event_id'))}")
        found.standing = value("source.event_id", repr("event_id"))
        varying += _OF_EARTHQUAKE + (_OF_ORIGIN if moves_origins else ())
    else:
        conditions(store, criteria, found)
    every = "id", "summary_id", "withdrawn", "began_seq", *schema.columns("summaries")[1:]
    columns = [f"e.{name}" for name in every if name not in varying]
    columns += [f"{value('e.id', repr(name))} AS {name}" for name in varying]
    found.table = f"(SELECT {', '.join(columns)} FROM {EVENTS} e)"
    _replace_indexes(criteria, found, moves_origins)
    return found


def _rule_of(store: Store, criteria: Criteria, unique: bool) -> ChoiceRule:
    stored = preferences.stored(store)
    agencies = criteria.get("prefer_agency", stored.agency) if unique else ()
    return ChoiceRule(
        magnitudes=tuple(filter(None, criteria.get("prefer_magnitude", stored.magnitude))),
        agencies=tuple(name.lower() for name in agencies if name),
        overrules_edits="prefer_magnitude" in criteria,
        magnitude_type=criteria.get("magnitudetype", "").strip().lower() if unique else "",
        to_mw=mw_rules(store, criteria),
    )


def _names_further_origins(store: Store, agencies: tuple[str, ...]) -> bool:
    """Say whether a preferred agency may pick an origin that is not its event's own. No index has their order."""
    if not all(name.isascii() for name in agencies):
        return True  # SQLite's lower() could not tell.
    query = """
        SELECT 1 FROM origins x CROSS JOIN parts p ON p.revision_id = x.revision_id
        CROSS JOIN summaries y ON y.id = p.composition_id
        WHERE ?1 IN (lower(x.agency), lower(x.author))
        AND ?1 IS NOT lower(y.agency) AND ?1 IS NOT lower(y.origin_author)"""
    return store.remember(f"origins by {agencies}", lambda: any(store.value(query, (name,)) for name in agencies))


def _limit_earthquakes(store: Store, criteria: Criteria, found: Chosen) -> None:
    """A `magnitudetype` has narrowed the choice already, so its limits are those on the chosen magnitude."""
    conditions(store, only(criteria, criteria.keys() - {"magnitudetype"}.union(*_OF_ANY_REPORT)), found)
    if "magnitudetype" in criteria:
        found.tests.append("e.magnitude NOT NULL")
    for names in (names for names in _OF_ANY_REPORT if criteria.keys() & names):
        own = Conditions(sources=found.sources, values=found.values)
        conditions(store, only(criteria, names) | _EVERY_EVENT, own)
        found.tests.append(f"""EXISTS (
            SELECT 1 FROM json_each(e.report_numbers) j
            WHERE EXISTS (SELECT 1 FROM events e WHERE e.id = j.value AND {own.where}))""")


def _replace_indexes(criteria: Criteria, found: _AsRead, moves_origins: bool) -> None:
    """An index on an event's own values says nothing of the chosen ones."""
    found.ranges.pop("magnitude", None)
    found.sources.pop("magnitude", None)
    found.sort_keys.setdefault("magnitude", "e.magnitude")
    if criteria.get("minmagnitude", 0) >= 3 and not found.rule.to_mw:
        found.sources["any magnitude"] = with_magnitudes(found, criteria["minmagnitude"], criteria.get("maxmagnitude"))
    if not moves_origins:
        return
    for name in _BY_ORIGIN:
        found.sources.pop(name, None)
    found.sort_keys["time_us"] = "e.time_us"
    if found.ranges.pop("time_us", None):
        start = criteria["starttime"] - DAY if "starttime" in criteria else None
        end = criteria["endtime"] + DAY if "endtime" in criteria else None
        found.sources["around"] = f"SELECT id FROM summaries WHERE {found.between('time_us', start, end)}"
