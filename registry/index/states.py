"""Make an event's states from its receipts and decisions, and write them down."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import starmap
from operator import attrgetter
from typing import NamedTuple

from registry.formats import kinds
from registry.history import preferences
from registry.history.assembling import Assembly, keep_assembled, take_assembled
from registry.history.composing import compose, takes_from_others
from registry.history.course import Course, Effect, Moment, Step, all_steps
from registry.history.holders import Holder
from registry.history.targets import Asked
from registry.index import summaries
from registry.index.bulk import batched_by_size, insert
from registry.index.choosing import ChoiceRule, choose
from registry.store.revisions import Revision
from registry.store.store import PRESENT, Store


class State(NamedTuple):
    """What an event is from a moment on. With no summary, there is no such event from then."""

    moment: Moment
    own_summary_id: int | None
    withdrawn: bool = False


class Timeline(NamedTuple):
    """An event's states from a moment on. They take the place of all that were written for that time."""

    since: Moment
    states: Sequence[State]


class Made(NamedTuple):
    """What came of some steps."""

    states: dict[int, list[State]]
    """By event."""
    effects: list[Effect]
    asked: dict[int, Asked]
    """By event, where it has looked for the targets of its shortcuts."""
    borrowers: set[int]
    """The events whose last state depends on where their shortcuts lead."""


def make_states(store: Store, course: Course, steps: list[Step]) -> Made:
    """Take some steps, and say what each event is after each. These are the rules in full.

    When an event looks for a target in another, that one's steps are taken too, since each may change what it borrows.
    """
    made = Made({}, [], {}, set())
    moments = {step.moment for step in steps}
    followed: set[int] = set()
    while steps:
        step = heapq.heappop(steps)
        made.effects.extend(course.take(step))
        present = {holder.id: holder for holder in course.holders if holder.ranking.current}
        for event_id in made.states.keys() - present.keys():
            made.states[event_id].append(State(step.moment, None))
        for event_id, holder in present.items():
            if holder.current.kind_id == kinds.EVENT:
                summary_id = _summary_of(store, holder, step, made)
                made.states.setdefault(event_id, []).append(State(step.moment, summary_id, holder.withdrawn))
        for first_id in {each for asked in made.asked.values() for each in asked.consulted} - followed:
            followed.add(first_id)
            for moment, _ in all_steps(store, store.revisions.namesakes(first_id)):
                if moment > step.moment and moment not in moments:
                    moments.add(moment)
                    heapq.heappush(steps, Step(moment))
    return made


def _summary_of(store: Store, holder: Holder, step: Step, made: Made) -> int:
    """Return an event's summary after a step. XML is parsed only if it may be more than its current revision."""
    current = holder.current
    has_shortcuts = bool(current.traits & kinds.HAS_SHORTCUTS)
    made.borrowers.discard(holder.id)
    if not has_shortcuts and not takes_from_others(holder):
        return current.id
    asked = Asked(set(), set())
    with store.seeing_up_to(step.horizon):
        assembly = compose(store, holder, asked=asked)
    # Elsewhere than in QuakeML-RT, the table `citations` finds the event when a target arrives.
    if store.revisions.context(current.context_id).flavour != "rt" and not assembly.borrows:
        asked.sought.clear()
    if assembly.borrows or asked.consulted or asked.sought:
        made.borrowers.add(holder.id)
        so_far = made.asked.setdefault(holder.id, Asked(set(), set()))
        so_far.consulted.update(asked.consulted)
        so_far.sought.update(asked.sought)
    return summaries.of_assembly(store, assembly)


class _LastState(NamedTuple):
    edit_id: int
    event_id: int
    composition_id: int
    size: int
    """The bytes of the revisions that it is made of."""


_BYTES_A_BATCH = 256 * 1024
_LAST_STATES = f"""
    WITH edits AS (SELECT x.id, x.first_id, x.time_us FROM json_each(?) w CROSS JOIN revisions x ON x.id = w.value),
    meant (edit_id, event_id) AS (
        SELECT x.id, v.event_id FROM edits x CROSS JOIN revisions v ON v.id = x.first_id AND v.time_us = x.time_us
        UNION SELECT x.id, v.event_id FROM edits x CROSS JOIN revisions v
        ON v.first_id = x.first_id AND v.first_id != v.id AND v.time_us = x.time_us AND NOT v.traits & {kinds.EDIT})
    SELECT m.edit_id, s.event_id, s.composition_id, (
        SELECT total(v.size) FROM parts p CROSS JOIN revisions v ON v.id = p.revision_id
        WHERE p.composition_id = s.composition_id)
    FROM (SELECT edit_id, event_id FROM meant GROUP BY edit_id HAVING count(*) = 1) m
    CROSS JOIN states s ON s.event_id = m.event_id AND {PRESENT.holds("s")}
    CROSS JOIN summaries y ON y.id = s.summary_id CROSS JOIN revisions c ON c.id = y.revision_id
    WHERE NOT s.withdrawn AND (s.since_us, s.began_seq) < (?, ?) AND NOT EXISTS (
        SELECT 1 FROM revisions v WHERE v.event_id = m.event_id AND (
            v.traits & {kinds.HAS_SHORTCUTS}
            OR s.composition_id > 0 AND c.traits & {kinds.ROW} AND NOT v.traits & {kinds.ROW | kinds.EDIT}))
    ORDER BY y.revision_id"""
"""For each edit, its event and what that is now made of, unless the rules have more to do than to lay the edit over it.

They have if the event has shortcuts, or is a row that so far shows nothing of the revisions beneath it.
"""


def go_on_with_edits(store: Store, edits: Mapping[int, Revision], moment: Moment) -> dict[int, tuple[int, State]]:
    """Lay the edits of one receipt over their events' last states. Return the event and its new state, by edit.

    This spares the weighing of an event's whole history. An edit that is left out needs `make_states`.
    """
    plain = [each.id for each in edits.values() if not each.traits & (kinds.HAS_SHORTCUTS | kinds.NOT_PUBLIC)]
    last_states = list(map(_LastState._make, store.execute(_LAST_STATES, (str(plain), *moment))))
    summary_ids = []
    for assemblies in _edited_events(store, last_states, edits):
        summary_ids += summaries.add_compositions(store, assemblies)
        keep_assembled(store, summary_ids[-1], assemblies[-1])
    pairs = zip(last_states, summary_ids, strict=True)
    return {last.edit_id: (last.event_id, State(moment, summary_id)) for last, summary_id in pairs}


def _edited_events(store: Store, lasts: list[_LastState], edits: Mapping[int, Revision]) -> Iterator[list[Assembly]]:
    """Yield events with their edits laid over them, in batches that bound the memory of their XML."""
    unedited = store.revisions.several(last.composition_id for last in lasts if last.composition_id > 0)
    for batch in batched_by_size(lasts, lambda last: last.size + edits[last.edit_id].size, _BYTES_A_BATCH):
        own_edits = [edits[last.edit_id] for last in batch]
        store.revisions.parse_ahead([*filter(None, (unedited.get(last.composition_id) for last in batch)), *own_edits])
        assemblies = [take_assembled(store, last.composition_id) for last in batch]
        for assembly, edit in zip(assemblies, own_edits, strict=True):
            assembly.go_on_with(edit)
        yield assemblies


@dataclass(slots=True)
class _Row:
    """A row of `states` that goes by time."""

    id: int | None
    event_id: int
    summary_id: int
    own_summary_id: int
    withdrawn: bool
    since_us: int
    began_seq: int
    until_us: int | None = None
    ended_seq: int | None = None


_COLUMNS = [field.name for field in fields(_Row)]
_LASTING_UNTIL = f"""
    SELECT s.{", s.".join(_COLUMNS)} FROM json_each(?) w CROSS JOIN states s ON s.event_id = w.value
    WHERE s.since_us NOT NULL AND coalesce(s.until_us >= ?, 1) ORDER BY s.since_us, s.began_seq"""


def write_states(store: Store, timelines: Mapping[int, Timeline]) -> None:
    """Write events' states, with the magnitudes that the stored rule chooses. One that changes nothing gets no row."""
    if not timelines:
        return
    earliest_us, _ = min(timeline.since for timeline in timelines.values())
    removed = []
    lasts: dict[int, _Row] = {}
    for row in starmap(_Row, store.execute(_LASTING_UNTIL, (str(list(timelines)), earliest_us))):
        since = timelines[row.event_id].since
        if (row.since_us, row.began_seq) >= since:
            removed.append(row.id)
        elif row.until_us is None or (row.until_us, row.ended_seq or 0) >= since:
            row.until_us = row.ended_seq = None
            lasts[row.event_id] = row
    changes = preferences.changes(store)
    added = []
    for event_id, timeline in timelines.items():
        added += _rows_after(event_id, lasts.get(event_id), _under_stored_rule(store, changes, timeline))
    store.connection.executemany("DELETE FROM states WHERE id = ?", zip(removed))
    # Those that end come first, since another event's state may go on with their summary.
    kept = sorted(lasts.values(), key=lambda row: row.until_us is None)
    ends = [(row.until_us, row.ended_seq, row.id) for row in kept]
    store.connection.executemany("UPDATE states SET until_us = ?, ended_seq = ? WHERE id = ?", ends)
    columns = {name: list(map(attrgetter(name), added)) for name in _COLUMNS}
    insert(store, "states", columns | {"composition_id": columns["own_summary_id"]})


_Shown = tuple[State, int | None]
"""A state, with the summary that it shows."""


def _rows_after(event_id: int, last: _Row | None, states: list[_Shown]) -> list[_Row]:
    """Return the new rows for some states, and give the `last` one before them its end."""
    rows = []
    for (moment, own_id, withdrawn), summary_id in states:
        if last and (last.own_summary_id, last.summary_id, last.withdrawn) == (own_id, summary_id, withdrawn):
            continue
        if last:
            last.until_us, last.ended_seq = moment
        last = _Row(None, event_id, summary_id, own_id, withdrawn, *moment) if own_id and summary_id else None
        if last:
            rows.append(last)
    return rows


def _under_stored_rule(store: Store, changes: preferences.Changes, timeline: Timeline) -> list[_Shown]:
    """Return each state with the summary that it shows. A new rule begins a state too."""
    since, states = timeline
    if not changes:
        return [(state, state.own_summary_id) for state in states]
    shown = []
    by_moment = {state.moment: state for state in states}
    state = None
    for moment in sorted({*by_moment, *(moment for moment, _ in changes if moment >= since)}):
        state = by_moment.get(moment) or (state and state._replace(moment=moment))
        if state:
            rule = preferences.at_moment(changes, moment)
            shown.append((state, state.own_summary_id and _shown(store, state.own_summary_id, rule)))
    return shown


def _shown(store: Store, own_summary_id: int, rule: preferences.Preferences) -> int:
    if not rule.magnitude and not rule.to_mw:
        return own_summary_id
    own = summaries.get(store, own_summary_id)
    chosen = choose(store, [own], ChoiceRule(magnitudes=rule.magnitude, to_mw=rule.to_mw)).summary
    return own_summary_id if chosen == own else summaries.id_of(store, chosen)
