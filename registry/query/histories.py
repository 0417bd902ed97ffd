"""The history of one resource: its revisions as rows, and the states that an event has been in."""

from dataclasses import dataclass, replace
from datetime import datetime

from lxml import etree

from registry.formats import kinds
from registry.history.composing import compose
from registry.history.deliveries import READ_AGAIN, why_out_of_force
from registry.history.edits import EDIT, decision_of
from registry.history.holders import WITHDRAW, Holder
from registry.history.ranking import date_of
from registry.index.events import summary_of
from registry.resolve.lookup import Hit, Selector, document_sha256, is_current
from registry.resolve.matches import one_holder
from registry.resolve.versions import versions
from registry.store.store import Store
from registry.times import optional_datetime, to_datetime


@dataclass(frozen=True)
class RevisionRow:
    """One content that a resource has had. `sha256` is that of the content, and `document` that of its first file.

    `revision` counts from the oldest, so it shifts when an older one is ingested; `sha256` never does.
    """

    revision: int
    sha256: str
    current: bool
    created: datetime | None
    received: datetime
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    scope: str | None
    withdrawn: str | None
    """Why it, or its document, was withdrawn."""
    source: str
    document: str
    rule: str | None = None
    """Which rule placed it when it came, or last took over. An edit has `edit`, and is current while it shows."""
    author: str | None = None
    reason: str | None = None
    """Who made an edit, and why."""


def history_of(store: Store, selector: Selector) -> list[RevisionRow]:
    return history(store, one_holder(store, selector, whole=True))


def history(store: Store, hit: Hit) -> list[RevisionRow]:
    """Return the revisions, the oldest first."""
    rows = []
    holder = hit.holder
    for number, (sha256, version) in enumerate(versions(store, hit), 1):
        revision, ordinal, _ = version.place
        first = version.deliveries[0]
        element = etree.Element("none") if revision.block_id is None else store.revisions.plain(revision)[ordinal]
        edit = holder.edit_of(revision) if holder else None
        summary = summary_of(compose(store, holder, revision).event if holder and edit and not ordinal else element)
        retracted = holder is not None and revision in holder.retracted
        current = (revision == hit.place.revision or edit is not None) and is_current(store, version)
        decision = why_out_of_force(store, first.seq, store.horizon) if retracted else None
        if current and holder and holder.decision and holder.decision.action == WITHDRAW:
            decision = holder.decision
        decision = edit.undone if edit else decision
        told = decision_of(store, revision).detail if edit else {}
        placement = holder.ranking.placements.get(revision.id) if holder else None
        rows.append(
            RevisionRow(
                number,
                sha256,
                current,
                optional_datetime(date_of(revision, version.deliveries)),
                to_datetime(first.received_us),
                optional_datetime(summary.time_us),
                summary.latitude,
                summary.longitude,
                summary.depth_km,
                summary.magnitude,
                summary.magnitude_type,
                summary.event_type,
                kinds.scope_of(revision.traits),
                decision.detail["reason"] if decision else None,
                store.value("SELECT source FROM receipts WHERE seq = ?", (first.seq,)),
                document_sha256(store, first.document_id),
                EDIT if edit else placement.rule.value if placement else None,
                told.get("author"),
                told.get("reason"),
            )
        )
    return rows


CAUSE_COLUMNS = """
    coalesce(cause.action, 'receipt'), coalesce(receipt.received_us, cause.decided_us),
    json_extract(cause.detail, '$.author'), json_extract(cause.detail, '$.reason')"""
"""SQL for the action, time, author and reason of what `joining_cause` has joined."""


def joining_cause(seq: str) -> str:
    """Return SQL that joins the receipt or decision at a position. An edit is a decision and the receipt after it."""
    return f"""
        LEFT JOIN receipts receipt ON receipt.seq = {seq}
        LEFT JOIN decisions cause ON cause.seq = {seq} - (receipt.seq NOT NULL)
            AND (receipt.seq IS NULL OR +cause.action = '{EDIT}')"""


@dataclass(frozen=True)
class EventState:
    """What an event was from a moment on. With no composition, no document in force held it."""

    composition_id: int | None
    summary_id: int | None
    revision_id: int | None
    withdrawn: bool
    seq: int
    action: str
    """`receipt`, `read-again`, or the action of the decision that began it; blank if the reader may not know."""
    time: datetime
    author: str | None
    reason: str | None
    source: str | None
    """The file, for a receipt."""

    @property
    def content(self) -> tuple[int | None, bool]:
        """What two states have in common that differ only by the stored rule."""
        return self.composition_id, self.withdrawn


def states_of(store: Store, holder: Holder) -> list[EventState]:
    """Return an event's states up to the store's horizon, the oldest first, as the store's reader may see them.

    A snapshot stays as it was stored, while back-dated receipts and new rules change the states before it. Where they
    no longer lead to what it has, there are none.
    """
    states = _states_by_time(store, holder)
    return states if not store.horizon.is_snapshot or _lead_to_snapshot(store, holder, states) else []


def _lead_to_snapshot(store: Store, holder: Holder, states: list[EventState]) -> bool:
    stored = store.execute("SELECT composition_id, withdrawn FROM events WHERE id = ?", (holder.id,)).fetchone()
    known = {None, *(each.id for each in holder.received)}
    return bool(states) and states[-1].content == stored and all(each.revision_id in known for each in states)


def _states_by_time(store: Store, holder: Holder) -> list[EventState]:
    event_id = store.value("SELECT event_id FROM revisions WHERE id = ?", (holder.current.id,))
    query = f"""
        SELECT y.composition_id, s.summary_id, y.revision_id, s.withdrawn, s.seq, {CAUSE_COLUMNS}, receipt.source,
            EXISTS (SELECT 1 FROM rereadings WHERE later_seq = s.seq), y.scope
        FROM (
            SELECT summary_id, withdrawn, since_us AS time_us, began_seq AS seq FROM states
            WHERE event_id = ?1 AND since_us NOT NULL
            UNION ALL SELECT NULL, 1, until_us, ended_seq FROM states last WHERE event_id = ?1 AND until_us NOT NULL
            AND NOT EXISTS (
                SELECT 1 FROM states WHERE event_id = ?1 AND began_seq = last.ended_seq AND since_us NOT NULL)
        ) s LEFT JOIN summaries y ON y.id = s.summary_id {joining_cause("s.seq")}
        WHERE {store.horizon.covers("s", "time_us")} ORDER BY s.time_us, s.seq"""
    states: list[EventState] = []
    hidden = set()
    for *made_of, withdrawn, seq, action, time_us, author, reason, source, is_rereading, scope in store.execute(
        query, (event_id,)
    ):
        composition_id, summary_id, revision_id = made_of
        action = READ_AGAIN if is_rereading else action
        time = to_datetime(time_us)
        state = EventState(
            composition_id, summary_id, revision_id, bool(withdrawn), seq, action, time, author, reason, source
        )
        states.append(state)
        if store.public_only and scope is not None:
            hidden.add(state)
    return _for_the_public(states, hidden) if hidden else states


def _for_the_public(states: list[EventState], hidden: set[EventState]) -> list[EventState]:
    """Take a hidden state for no event at all, and leave out the decisions that led into one or out of one."""
    seen: list[EventState] = []
    follows_hidden = False
    for state in states:
        is_hidden = state in hidden
        if is_hidden:
            state = EventState(None, None, None, True, state.seq, "", state.time, None, None, None)
        elif follows_hidden:
            state = replace(state, action="" if state.source is None else state.action, author=None, reason=None)
        follows_hidden = is_hidden
        before = (seen[-1].summary_id, seen[-1].withdrawn) if seen else (None, True)
        if before != (state.summary_id, state.withdrawn):
            seen.append(state)
    return seen
