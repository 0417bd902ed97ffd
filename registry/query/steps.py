"""An event's history as the steps from each of its states to the next."""

from datetime import datetime
from typing import NamedTuple

from registry.formats import kinds
from registry.history import decisions
from registry.history.deliveries import REINSTATE_DOCUMENT, WITHDRAW_DOCUMENT, receipts_covered
from registry.history.holders import Holder
from registry.query.differences import Diff, between_states
from registry.query.histories import EventState, states_of
from registry.query.holdings import document_received
from registry.resolve.lookup import unit_sha256
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.times import optional_datetime

BYTES_COMPARED = 4 * 1024 * 1024
"""How much XML is compared for one page."""
UNDO = "undo"
REDO = "redo"
RETURN = "return"


class Shown(NamedTuple):
    """What a state showed. `revision` is the hash of the agency's revision, beneath any edit."""

    revision: str
    time: datetime | None
    magnitude: float | None
    magnitude_type: str | None


class Step(NamedTuple):
    """How an event came to be in a state."""

    state: EventState
    action: str
    """The state's; or UNDO or REDO of an edit; or RETURN, where a receipt brought a former revision back."""
    shown: Shown | None
    """None while no document in force held the event."""
    document: str | None
    """The hash of the document that was received."""
    diff: Diff | None
    """From the state before. The first step has none, and neither has one that only the stored rule made."""
    left_out: bool
    """Whether its diff is left to another page."""


def steps_of(store: Store, holder: Holder, name: str, up_to: int | None) -> list[Step]:
    """Return an event's steps, the latest first. Some are compared, from the step `up_to` backwards."""
    states = states_of(store, holder)
    sizes = {each.id: each.size for each in holder.every}
    bytes_left = BYTES_COMPARED
    steps = []
    for place, state in reversed(list(enumerate(states))):
        differs = place > 0 and states[place - 1].content != state.content
        diff = None
        if differs and bytes_left > 0 and (up_to is None or place <= up_to):
            diff = between_states(store, name, states[: place + 1])
            bytes_left -= sizes.get(state.revision_id or 0, max(sizes.values()))
        action = _action(store, holder, state, states[:place])
        document = None if state.source is None else document_received(store, state.seq)
        steps.append(Step(state, action, _shown(store, state), document, diff, differs and diff is None))
    return steps


def first_shown(store: Store, revision: Revision) -> datetime | None:
    """Return when a revision first showed in an event. One that came too late never did, whatever it supplies."""
    must_be_current = revision.kind_id == kinds.EVENT and not revision.traits & kinds.EDIT
    query = f"""
        SELECT min(time_us) FROM (
            SELECT s.since_us AS time_us, s.began_seq AS seq
            FROM parts p CROSS JOIN summaries y USING (composition_id) CROSS JOIN states s ON s.summary_id = y.id
            WHERE p.revision_id = ?1 AND (y.revision_id = ?1 OR NOT ?2) AND (y.scope IS NULL OR NOT ?3)
        ) s WHERE {store.horizon.covers("s", "time_us")}"""
    return optional_datetime(store.value(query, (revision.id, must_be_current, store.public_only)))


def _action(store: Store, holder: Holder, state: EventState, earlier: list[EventState]) -> str:
    if state.action in (WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT):
        (decision,) = decisions.select(store, "seq = ?", state.seq)
        if set(receipts_covered(store, decision)) & {each.revision.seq for each in holder.edits}:
            return UNDO if state.action == WITHDRAW_DOCUMENT else REDO
    revisions = [each.revision_id for each in earlier]
    if state.action == "receipt" and state.revision_id and state.revision_id in revisions:
        return state.action if state.revision_id == revisions[-1] else RETURN
    return state.action


def _shown(store: Store, state: EventState) -> Shown | None:
    if state.summary_id is None or state.revision_id is None:
        return None
    query = "SELECT time_us, magnitude, magnitude_type FROM summaries WHERE id = ?"
    time_us, magnitude, magnitude_type = store.execute(query, (state.summary_id,)).fetchone()
    revision = unit_sha256(store, store.revisions.get(state.revision_id))
    return Shown(revision, optional_datetime(time_us), magnitude, magnitude_type)
