"""Find whose states the new receipts and decisions change, and have those made again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from registry.formats import kinds
from registry.history import decisions
from registry.history.course import Course, CourseEnd, Moment, Step, all_steps, steps_of
from registry.history.decisions import Decision
from registry.history.deliveries import (
    FIRST_DELIVERIES,
    REINSTATE_DOCUMENT,
    WITHDRAW_DOCUMENT,
    Delivery,
    note_late_arrival,
    receipts_covered,
    revisions_of_receipts,
    selecting,
)
from registry.history.holders import REINSTATE, WITHDRAW, first_with_id
from registry.history.partition import rivals_of
from registry.history.preferences import PREFER
from registry.history.rules import Dated, Lead
from registry.index import outside, schema
from registry.index.bulk import UNLESS_THERE, columns_of, insert, put
from registry.index.earthquakes import Regrouping
from registry.index.outcomes import Outcomes
from registry.index.placing import Repeat
from registry.index.states import Made, State, Timeline, go_on_with_edits, make_states, write_states
from registry.store.receipts import Receipt
from registry.store.revisions import Revision
from registry.store.store import Store

_IDS_A_ROUND = 500
_LISTED = "(SELECT value FROM json_each(?))"
_EARLIEST = """
    ON CONFLICT DO UPDATE SET time_us = excluded.time_us, seq = excluded.seq
    WHERE (excluded.time_us, excluded.seq) < (time_us, seq)"""
_UNSETTLE = "INSERT INTO unsettled (id, time_us, seq)"
_PENDING_DELIVERIES = selecting(f"""
    SELECT p.revision_id, p.seq, p.part, coalesce(t.carried_over, 0) AS carried_over
    FROM pending p LEFT JOIN repeats t USING (revision_id, seq, part) WHERE p.first_id IN {_LISTED}""")


class _LeadRow(NamedTuple):
    """A row of `leads`, which keeps a `CourseEnd`."""

    first_id: int
    event_id: int | None = None
    top_id: int | None = None
    date_us: int | None = None
    document_us: int | None = None
    preferred_id: int | None = None
    earliest_us: int | None = None
    latest_us: int | None = None
    children: int | None = None
    only_rows: bool | None = None
    order_us: int | None = None
    received_us: int | None = None


class _Pending(NamedTuple):
    first_id: int
    seq: int
    part: int
    revision_id: int


@contextmanager
def deciding(store: Store) -> Iterator[None]:
    """Give a transaction in which to record decisions. The index follows them at its end."""
    with store.write_transaction():
        update = Update(store)
        before = store.last_seq()
        yield
        update.follow_decisions(after=before)
        update.finish()
        note_late_arrival(store, before)


class Update:
    """What one transaction changes. It waits on disk until `finish`, as a document's date may stand at its very end."""

    def __init__(self, store: Store, outcomes: Outcomes | None = None) -> None:
        schema.require_current(store)
        self._store = store
        self._outcomes = outcomes
        self._regrouping = Regrouping(store)
        self._new_rule: Moment | None = None
        store.execute("CREATE TEMP TABLE IF NOT EXISTS unsettled (id INTEGER PRIMARY KEY, time_us, seq)")
        names = ", ".join(_Pending._fields)
        store.execute(f"CREATE TEMP TABLE IF NOT EXISTS pending ({names}, PRIMARY KEY ({names})) WITHOUT ROWID")

    def begin(self, firsts: Sequence[Revision], receipts: Mapping[int, Receipt]) -> None:
        """Give each event with a new id its first state, which is that revision alone."""
        moments = {seq: (receipt.received_us, seq) for seq, receipt in receipts.items()}
        timelines = {}
        for revision in firsts:
            if revision.kind_id == kinds.EVENT and not revision.traits & kinds.EDIT:
                moment = moments[revision.seq]
                state = State(moment, revision.id, bool(revision.traits & kinds.DELETION))
                timelines[revision.id] = Timeline(moment, [state])
        self._write(timelines)
        outside.add_loose(self._store, firsts)

    def weigh(self, delivered: Sequence[Repeat]) -> None:
        """Note deliveries under ids that the catalog already had."""
        pending = [_Pending(revision.first_id, seq, part, revision.id) for revision, seq, part in delivered]
        insert(self._store, "pending", columns_of(pending))

    def unsettle(self, revision_ids: Iterable[int], since: Moment) -> None:
        """Note revisions whose whole history must be gone through, as something has changed at a moment."""
        rows = [(revision_id, *since) for revision_id in revision_ids]
        self._store.connection.executemany(f"{_UNSETTLE} VALUES (?, ?, ?) {_EARLIEST}", rows)

    def unsettle_receipts(self, seqs: Iterable[int], since: Moment) -> None:
        self.unsettle(revisions_of_receipts(self._store, seqs), since)

    def follow_decisions(self, after: int) -> None:
        """Note what the decisions after a position bear on."""
        self._store.memo.clear()
        bearing = WITHDRAW, REINSTATE, WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT, PREFER
        for decision in decisions.select(self._store, f"seq > ? AND +action IN {bearing}", after):
            self._follow(decision)
        self._regrouping.add_links(after)

    def _follow(self, decision: Decision) -> None:
        store = self._store
        moment = decision.decided_us, decision.seq
        if decision.action == PREFER:
            self._new_rule = min(moment, self._new_rule or moment)
        elif decision.action in (WITHDRAW, REINSTATE):
            kind_id = kinds.KIND_ID[decision.detail["kind"]]
            first_id = first_with_id(store, decision.subject, kind_id, decision.detail["catalog"])
            self.unsettle((each.id for each in store.revisions.namesakes(first_id or 0)), moment)
        else:
            self.unsettle_receipts(receipts_covered(store, decision), moment)

    def finish(self) -> None:
        """Make the states again, and then the earthquakes."""
        store = self._store
        self._unsettle_borrowers()
        last = 0
        query = f"SELECT DISTINCT first_id FROM pending WHERE first_id > ? ORDER BY 1 LIMIT {_IDS_A_ROUND}"
        while first_ids := store.column(query, (last,)):
            self._go_on(first_ids)
            last = first_ids[-1]
        outside.refresh(store)
        while (revision_id := store.value("SELECT min(id) FROM unsettled")) is not None:
            self._go_through_history(rivals_of(store, store.revisions.get(revision_id)))
        store.execute("DELETE FROM pending")
        if self._new_rule:
            self._follow_new_rule(self._new_rule)
            self._new_rule = None
        self._regrouping.finish()

    def _unsettle_borrowers(self) -> None:
        """What an event borrows depends on the standing of other revisions, never on what those borrow in turn."""
        self._store.execute(f"""
            {_UNSETTLE} SELECT * FROM (
                SELECT s.event_id, u.time_us, u.seq FROM unsettled u CROSS JOIN parts p ON p.revision_id = u.id
                CROSS JOIN summaries y ON y.composition_id = p.composition_id CROSS JOIN states s ON s.summary_id = y.id
                WHERE p.ordinal >= 0 AND s.since_us NOT NULL
                UNION SELECT c.event_id, u.time_us, u.seq FROM unsettled u CROSS JOIN revisions v USING (id)
                CROSS JOIN consulted c ON c.first_id = v.first_id
                UNION SELECT c.event_id, r.received_us, r.seq FROM pending p
                CROSS JOIN consulted c ON c.first_id = p.first_id CROSS JOIN receipts r ON r.seq = p.seq
            ) WHERE 1 {_EARLIEST}""")

    def _go_on(self, first_ids: list[int]) -> None:
        """Make the states of some ids from where they stopped. Those for which that is not enough are unsettled."""
        store = self._store
        deliveries = sorted(map(Delivery._make, store.execute(_PENDING_DELIVERIES, (str(first_ids),))))
        revisions = store.revisions.several({each.revision_id for each in deliveries})
        edits = [each for each in deliveries if revisions[each.revision_id].traits & kinds.EDIT]
        received = [each for each in deliveries if not revisions[each.revision_id].traits & kinds.EDIT]
        self._go_on_with_revisions(received, revisions)
        for step in steps_of(edits):
            self._go_on_with_edits(step, revisions)

    def _go_on_with_revisions(self, deliveries: list[Delivery], revisions: dict[int, Revision]) -> None:
        store = self._store
        by_first_id = defaultdict(list)
        for delivery in deliveries:
            by_first_id[revisions[delivery.revision_id].first_id].append(delivery)
        ends = self._ends_of_courses(list(by_first_id), revisions)
        timelines = {}
        leads = []
        for first_id, own in by_first_id.items():
            end = ends.get(first_id)
            states = end and self._states_after(end, own, revisions)
            if not (end and states):
                for delivery in own:
                    self.unsettle([delivery.revision_id], (delivery.received_us, delivery.seq))
                continue
            timelines[end.event_id] = Timeline(states[0].moment, states)
            leads.append(_lead_row(end))
            if end.event_id != first_id:
                self._assign(end.event_id, (each.revision_id for each in own))
        put(store, "leads", columns_of(leads))
        self._write(timelines)
        store.execute(f"DELETE FROM pending WHERE first_id IN {_LISTED}", (str([each.first_id for each in leads]),))

    def _states_after(
        self, end: CourseEnd, deliveries: list[Delivery], revisions: dict[int, Revision]
    ) -> list[State] | None:
        """Weigh and count an event's deliveries, and return its state after each. None means that its history must."""
        effects = []
        states = []
        for delivery in deliveries:
            effect = end.take(self._store, revisions[delivery.revision_id], delivery)
            if effect is None:
                return None
            effects.append(effect)
            states.append(State((delivery.received_us, delivery.seq), effect.after, end.withdrawn))
        if self._outcomes:
            for effect in effects:
                self._outcomes.add(effect)
        return states

    def _go_on_with_edits(self, step: Step, revisions: dict[int, Revision]) -> None:
        """Make the states that the edits of one receipt begin."""
        delivered = [revisions[each.revision_id] for each in step.deliveries]
        unsettled = self._with_unsettled([each.first_id for each in delivered])
        _, seq = step.moment
        edits = {each.id: each for each in delivered if each.seq == seq and each.first_id not in unsettled}
        made = go_on_with_edits(self._store, edits, step.moment)
        self.unsettle((each.id for each in delivered if each.id not in made), step.moment)
        moved = [(event_id, own) for own, (event_id, _) in made.items() if event_id != edits[own].first_id]
        self._store.connection.executemany("UPDATE revisions SET event_id = ? WHERE id = ?", moved)
        put(self._store, "leads", columns_of([_LeadRow(edits[edit_id].first_id) for edit_id in made]))
        self._write({event_id: Timeline(step.moment, [state]) for event_id, state in made.values()})

    def _with_unsettled(self, first_ids: list[int]) -> set[int]:
        """Return those of some ids that have a revision whose history must be gone through."""
        if not self._store.value("SELECT 1 FROM unsettled"):
            return set()
        query = """
            SELECT w.value FROM json_each(?) w WHERE EXISTS (SELECT 1 FROM unsettled WHERE id = w.value) OR EXISTS (
                SELECT 1 FROM revisions v CROSS JOIN unsettled u USING (id)
                WHERE v.first_id = w.value AND v.first_id != v.id)"""
        return set(self._store.column(query, (str(first_ids),)))

    def _ends_of_courses(self, first_ids: list[int], revisions: dict[int, Revision]) -> dict[int, CourseEnd]:
        """Return where the course of each id has stopped, if that is of one event and is not unsettled."""
        store = self._store
        unsettled = self._with_unsettled(first_ids)
        settled = [first_id for first_id in first_ids if first_id not in unsettled]
        query = f"SELECT {', '.join(_LeadRow._fields)} FROM leads WHERE first_id IN {_LISTED}"
        rows = {row.first_id: row for row in map(_LeadRow._make, store.execute(query, (str(settled),)))}
        came_once = [first_id for first_id in settled if first_id not in rows]
        led_by = {each for row in rows.values() for each in (row.top_id, row.preferred_id) if each}
        revisions = revisions | store.revisions.several({*came_once, *led_by} - revisions.keys())
        ends = {first_id: _end_in(row, revisions) for first_id, row in rows.items() if row.top_id}
        for delivery in map(Delivery._make, store.execute(selecting(FIRST_DELIVERIES), (str(came_once),))):
            first = revisions[delivery.revision_id]
            if first.kind_id == kinds.EVENT and not first.traits & kinds.EDIT:
                ends[first.id] = CourseEnd.after_first(first, delivery)
        return ends

    def _go_through_history(self, rivals: list[Revision]) -> None:
        """Make the states of some rivals again, from the first moment at which anything has changed."""
        store = self._store
        ids = str([each.id for each in rivals])
        taking = f"DELETE FROM unsettled WHERE id IN {_LISTED} RETURNING time_us, seq"
        since = min(store.execute(taking, (ids,)).fetchall())
        query = f"SELECT seq, revision_id FROM pending WHERE first_id = ? AND revision_id IN {_LISTED}"
        pending = set(store.execute(query, (rivals[0].first_id, ids)))
        is_event = rivals[0].kind_id == kinds.EVENT
        if not is_event and not (pending and self._outcomes and self._outcomes.cares_for(rivals[0].kind_id)):
            return
        every_step = all_steps(store, rivals)
        steps = [step for step in every_step if step.moment >= since]
        course = Course.before(store, rivals, since)
        # Something elsewhere may have changed at that moment, and then it is a step too.
        first = [] if steps and steps[0].moment == since else [Step(since)]
        made = make_states(store, course, first + steps)
        self._count(course, made, steps, pending)
        if is_event:
            had_states = store.column(f"SELECT DISTINCT event_id FROM states WHERE event_id IN {_LISTED}", (ids,))
            timelines = {event_id: made.states.get(event_id, []) for event_id in {*had_states, *made.states}}
            self._write({event_id: _from(since, states) for event_id, states in timelines.items()})
            self._note_standing(rivals, course, made, every_step)

    def _count(self, course: Course, made: Made, steps: list[Step], pending: set[tuple[int, int]]) -> None:
        """Count what the deliveries of this transaction did."""
        if self._outcomes is None:
            return
        effects = made.effects
        first_seq = min((seq for seq, _ in pending), default=0)
        if any(step.deliveries and step.moment[1] < first_seq for step in steps):
            back_dated = [step for step in steps if step.moment[1] >= first_seq]
            effects = [effect for step in back_dated for effect in course.effects_in_turn(step)]
        for effect in effects:
            if (effect.delivery.seq, effect.revision.id) in pending:
                self._outcomes.add(effect)

    def _note_standing(self, rivals: list[Revision], course: Course, made: Made, steps: list[Step]) -> None:
        """Write down which revisions are of which event, and what lets the next update go on from here."""
        store = self._store
        for holder in course.holders:
            self._assign(holder.id, (each.id for each in holder.every))
        for event_id, (consulted, sought) in made.asked.items():
            insert(
                store, "consulted", {"first_id": list(consulted), "event_id": [event_id] * len(consulted)}, UNLESS_THERE
            )
            insert(store, "sought", {"resource": list(sought), "event_id": [event_id] * len(sought)}, UNLESS_THERE)
        first_id = rivals[0].first_id
        row = _LeadRow(first_id)
        has_others = "SELECT 1 FROM revisions WHERE first_id = ? AND first_id != id LIMIT 1 OFFSET ?"
        is_decided = not all(step.deliveries for step in steps)
        if len(course.holders) == 1 and not is_decided and not store.value(has_others, (first_id, len(rivals) - 1)):
            (holder,) = course.holders
            if holder.ranking.lead and not holder.edits and holder.id not in made.borrowers:
                row = _lead_row(CourseEnd.of(course, steps[-1].moment))
        if row.top_id and len(steps) == len(rivals) == len(steps[0].deliveries) == 1:
            store.execute("DELETE FROM leads WHERE first_id = ?", (first_id,))
        else:
            put(store, "leads", columns_of([row]))

    def _assign(self, event_id: int, revision_ids: Iterable[int]) -> None:
        """Note the event that some revisions are of."""
        others = f"id IN {_LISTED} AND event_id != ?"
        values = str(list(revision_ids)), event_id
        if former_ids := self._store.column(f"SELECT DISTINCT event_id FROM revisions WHERE {others}", values):
            self._store.execute(f"UPDATE revisions SET event_id = {event_id} WHERE {others}", values)
            self._regrouping.add_moved(former_ids)

    def _follow_new_rule(self, since: Moment) -> None:
        """Let the events show the magnitudes of a stored rule that has changed."""
        store = self._store
        last = 0
        query = f"""
            SELECT event_id, since_us, began_seq, until_us, ended_seq, own_summary_id, withdrawn FROM states
            WHERE event_id IN {_LISTED} AND since_us NOT NULL AND coalesce(until_us >= ?, 1)
            ORDER BY since_us, began_seq"""
        following = f"SELECT DISTINCT event_id FROM states WHERE event_id > ? ORDER BY 1 LIMIT {_IDS_A_ROUND}"
        while event_ids := store.column(following, (last,)):
            states: defaultdict[int, dict[Moment, State]] = defaultdict(dict)
            for event_id, *began, until_us, ended_seq, own_id, withdrawn in store.execute(
                query, (str(event_ids), since[0])
            ):
                moment = max(since, (began[0], began[1]))
                states[event_id][moment] = State(moment, own_id, withdrawn)
                if until_us is not None:
                    moment = max(since, (until_us, ended_seq))
                    states[event_id][moment] = State(moment, None)
            self._write({event_id: Timeline(since, list(own.values())) for event_id, own in states.items()})
            last = event_ids[-1]

    def _write(self, timelines: dict[int, Timeline]) -> None:
        write_states(self._store, timelines)
        self._regrouping.add_events({event_id: timeline.since[0] for event_id, timeline in timelines.items()})


def _from(since: Moment, states: list[State]) -> Timeline:
    """Return a timeline that says what an event is at its very start: with no state there, it is none."""
    starts_there = states and states[0].moment == since
    return Timeline(since, states if starts_there else [State(since, None), *states])


def _lead_row(end: CourseEnd) -> _LeadRow:
    (top, date_us, document_us, by_receipt), preferred = end.lead
    earliest_us, latest_us = end.span or (None, None)
    return _LeadRow(
        first_id=top.first_id,
        event_id=end.event_id,
        top_id=None if by_receipt else top.id,
        date_us=date_us,
        document_us=document_us,
        preferred_id=preferred.id if preferred else None,
        earliest_us=earliest_us,
        latest_us=latest_us,
        children=end.children,
        only_rows=end.only_rows,
        order_us=end.order_us,
        received_us=end.received_us,
    )


def _end_in(row: _LeadRow, revisions: dict[int, Revision]) -> CourseEnd:
    """Undo `_lead_row`, for a row that has a `top_id`."""
    lead = Lead(Dated(revisions[row.top_id or 0], row.date_us, row.document_us), revisions.get(row.preferred_id or 0))
    return CourseEnd(
        event_id=row.event_id or 0,
        lead=lead,
        span=None if row.earliest_us is None or row.latest_us is None else (row.earliest_us, row.latest_us),
        children=row.children or 0,
        only_rows=bool(row.only_rows),
        order_us=row.order_us or 0,
        received_us=row.received_us or 0,
        seq=lead.current.seq,
    )
