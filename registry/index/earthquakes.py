"""Write down each group of linked events, with what the stored rule chooses for it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from registry.history import preferences
from registry.index import links, summaries
from registry.index.bulk import Columns, columns_of, insert
from registry.index.choosing import Choice, ChoiceRule, choose, maker_of
from registry.index.links import LINK, UNLINK, LinkRow
from registry.index.summaries import Row
from registry.store.store import Horizon, Store

_A_ROUND = 1000
_LISTED = "(SELECT value FROM json_each(?1))"


class Earthquake(NamedTuple):
    """What a row of `earthquakes` says, with its `members`."""

    members: tuple[tuple[int, int | None], ...]
    """Each event with its rank, in order of event."""
    event_id: int | None = None
    summary_id: int | None = None
    origin_agency: str | None = None
    magnitude_agency: str | None = None
    magnitude_report: str | None = None
    reports: str | None = None


class _Span(NamedTuple):
    """One state of an event."""

    event_id: int
    since_us: int
    until_us: int | None
    summary_id: int
    own_summary_id: int
    withdrawn: bool


class _Member(NamedTuple):
    event_id: int
    earthquake_id: int
    rank: int | None


@dataclass(slots=True)
class _Stored:
    """A row of `earthquakes` that goes by time. One that is still to be written has no id."""

    id: int | None
    since_us: int
    until_us: int | None
    earthquake: Earthquake


def stored_rule(rule: preferences.Preferences) -> ChoiceRule:
    return ChoiceRule(rule.magnitude, tuple(name.lower() for name in rule.agency), to_mw=rule.to_mw)


def told_of(store: Store, choice: Choice) -> Row:
    """Return the columns that say where an earthquake's solution has come from."""
    has_magnitude = choice.summary["magnitude"] is not None
    return {
        "origin_agency": maker_of(store, choice, "origin"),
        "magnitude_agency": maker_of(store, choice, "magnitude"),
        "magnitude_report": choice.givers["magnitude"]["public_id"] if has_magnitude else None,
        "reports": json.dumps([each["public_id"] for each in choice.reports]),
    }


def add(store: Store, added: list[Earthquake], when: Columns) -> None:
    """Add the rows of earthquakes. `when` has the columns that say when each holds."""
    if not added:
        return
    first_id = store.value("SELECT coalesce(max(id), 0) + 1 FROM earthquakes")
    ids = list(range(first_id, first_id + len(added)))
    columns = columns_of(added)
    members = []
    for own_id, own in zip(ids, columns.pop("members"), strict=True):
        members += [_Member(event_id, own_id, rank) for event_id, rank in own]
    insert(store, "earthquakes", {"id": ids} | columns | when)
    insert(store, "members", columns_of(members))


class Regrouping:
    """The events whose earthquakes must be made again, each from a time. They wait on disk until `finish`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._links_after: int | None = None
        self._moved: set[int] = set()
        store.execute("CREATE TEMP TABLE IF NOT EXISTS regrouped (event_id INTEGER PRIMARY KEY, since_us)")

    def _has_agency_rule(self) -> bool:
        return any(rule.agency for _, rule in preferences.changes(self._store))

    def add_events(self, since: Mapping[int, int]) -> None:
        """Note events whose states have changed. Without links or preferred agencies, each is its own earthquake."""
        if self._has_agency_rule() or self._store.value("SELECT 1 FROM links"):
            self._note(since.items())

    def add_links(self, after: int) -> None:
        """Note that the decisions after a position may link events."""
        self._links_after = after

    def add_moved(self, event_ids: Iterable[int]) -> None:
        """Note events of which some revisions have turned out to be another's."""
        self._moved.update(row.seq for row in links.of_events(self._store, event_ids))

    def _note(self, since: Iterable[tuple[int, int]]) -> None:
        self._store.connection.executemany(
            "INSERT INTO regrouped (event_id, since_us) VALUES (?, ?) "
            "ON CONFLICT DO UPDATE SET since_us = min(since_us, excluded.since_us)",
            since,
        )

    def _note_links(self, rows: list[LinkRow]) -> None:
        self._note((event_id, row.decided_us) for row in rows for event_id in (row.event_id, row.other_id))

    def finish(self) -> None:
        store = self._store
        if self._moved:
            self._note_links(links.select(store, f"seq IN {_LISTED}", str(list(self._moved))))
            self._note_links(links.add(store, list(self._moved)))
        last = self._links_after
        query = f"SELECT seq FROM decisions WHERE seq > ? AND +action IN {LINK, UNLINK} ORDER BY seq LIMIT {_A_ROUND}"
        while last is not None and (seqs := store.column(query, (last,))):
            self._note_links(links.add(store, seqs))
            last = seqs[-1]
        while event_ids := store.column(f"SELECT event_id FROM regrouped LIMIT {_A_ROUND}"):
            _Round(store, event_ids).write()


class _Round:
    """Some waiting events and all that links have ever joined to them, read together."""

    def __init__(self, store: Store, event_ids: list[int]) -> None:
        self._store = store
        self._changes = preferences.changes(store)
        every = set(event_ids)
        rows: dict[int, LinkRow] = {}
        reached = set(event_ids)
        while reached:
            found = links.of_events(store, reached)
            rows |= {row.seq: row for row in found}
            reached = {each for row in found for each in (row.event_id, row.other_id)} - every
            every |= reached
        listed = (str(list(every)),)
        self._since = dict(store.execute(f"DELETE FROM regrouped WHERE event_id IN {_LISTED} RETURNING *", listed))
        self._links: defaultdict[int, list[LinkRow]] = defaultdict(list)
        for row in rows.values():
            self._links[row.event_id].append(row)
        self._groups = links.groups(
            [*((each, each) for each in every), *((r.event_id, r.other_id) for r in rows.values())]
        )
        self._states: defaultdict[int, list[_Span]] = defaultdict(list)
        query = f"""
            SELECT {", ".join(_Span._fields)} FROM states
            WHERE event_id IN {_LISTED} AND since_us NOT NULL AND coalesce(until_us >= ?2, 1)"""
        for span in map(_Span._make, store.execute(query, (*listed, min(self._since.values())))):
            self._states[span.event_id].append(span)
        self._summaries = summaries.several(store, {s.own_summary_id for own in self._states.values() for s in own})
        self._stored = self._read_stored(listed)

    def _read_stored(self, listed: tuple[str]) -> dict[int, list[_Stored]]:
        """Return the earthquakes that are written, by their least member."""
        query = f"""
            SELECT q.id, q.since_us, q.until_us, (
                SELECT json_group_array(json_array(event_id, rank)) FROM members WHERE earthquake_id = q.id
            ), q.{", q.".join(Earthquake._fields[1:])} FROM earthquakes q
            WHERE q.id IN (SELECT earthquake_id FROM members WHERE event_id IN {_LISTED}) AND q.since_us NOT NULL"""
        found = defaultdict(list)
        for own_id, since_us, until_us, text, *values in self._store.execute(query, listed):
            members = tuple(sorted(map(tuple, json.loads(text))))
            found[members[0][0]].append(_Stored(own_id, since_us, until_us, Earthquake(members, *values)))
        return found

    def write(self) -> None:
        """Replace what is written of each group, from the time at which it has changed."""
        removed = []
        rows = []
        for group in self._groups:
            since_us = min(self._since[each] for each in group if each in self._since)
            standing = []
            for stored in (each for event_id in group for each in self._stored.get(event_id, ())):
                if stored.since_us >= since_us:
                    removed.append((stored.id,))
                elif stored.until_us is None or stored.until_us >= since_us:
                    stored.until_us = None
                    standing.append(stored)
            rows += self._rows_from(since_us, group, standing)
        connection = self._store.connection
        connection.executemany("DELETE FROM earthquakes WHERE id = ?", removed)
        connection.executemany("DELETE FROM members WHERE earthquake_id = ?", removed)
        ends = [(row.until_us, row.id) for row in rows if row.id]
        connection.executemany("UPDATE earthquakes SET until_us = ? WHERE id = ?", ends)
        new = [row for row in rows if not row.id]
        when: Columns = {"since_us": [row.since_us for row in new], "until_us": [row.until_us for row in new]}
        add(self._store, [row.earthquake for row in new], when)

    def _rows_from(self, since_us: int, group: set[int], before: list[_Stored]) -> list[_Stored]:
        """Return the rows that held just before a time, with their new ends, and then the new ones."""
        rows = list(before)
        standing = {row.earthquake: row for row in before}
        decided = sorted(row for event_id in group for row in self._links.get(event_id, ()))
        spans = [span for event_id in group for span in self._states.get(event_id, ())]
        times = {since_us, *(row.decided_us for row in decided), *(time_us for (time_us, _), _ in self._changes)}
        times |= {time_us for span in spans for time_us in (span.since_us, span.until_us) if time_us is not None}
        for time_us in sorted(each for each in times if each >= since_us):
            now = list(self._earthquakes_at(time_us, spans, decided))
            for ended in standing.keys() - now:
                standing.pop(ended).until_us = time_us
            for earthquake in now:
                if earthquake not in standing:
                    standing[earthquake] = _Stored(None, time_us, None, earthquake)
                    rows.append(standing[earthquake])
        return rows

    def _earthquakes_at(self, time_us: int, spans: list[_Span], decided: list[LinkRow]) -> Iterator[Earthquake]:
        horizon = Horizon(time_us=time_us)
        states = {
            s.event_id: s for s in spans if s.since_us <= time_us and (s.until_us is None or time_us < s.until_us)
        }
        rule = stored_rule(preferences.at_moment(self._changes, (time_us, horizon.tie_seq)))
        pairs = [
            pair for pair, row in links.standing(decided, horizon).items() if row.linked and states.keys() >= set(pair)
        ]
        if rule.agencies:
            pairs += [(event_id, event_id) for event_id in states]
        for group in links.groups(pairs):
            earthquake = self._earthquake([states[each] for each in sorted(group)], rule)
            if len(group) > 1 or earthquake.summary_id not in (None, states[min(group)].summary_id):
                yield earthquake

    def _earthquake(self, states: list[_Span], rule: ChoiceRule) -> Earthquake:
        store = self._store
        public = (each for each in states if self._summaries[each.own_summary_id]["scope"] is None)
        listed = {each.own_summary_id: each.event_id for each in public if not each.withdrawn}
        if not listed:
            return Earthquake(tuple((each.event_id, None) for each in states))
        choice = choose(store, [self._summaries[each] for each in listed], rule)
        ranks = {listed[report["id"]]: rank for rank, report in enumerate(choice.reports)}
        first = choice.reports[0]
        summary_id = first["id"] if choice.summary == first else summaries.id_of(store, choice.summary)
        members = tuple((each.event_id, ranks.get(each.event_id)) for each in states)
        return Earthquake(members, listed[first["id"]], summary_id, **told_of(store, choice))
