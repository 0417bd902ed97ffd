"""An edit is a document of our own that lies over an event. The decision just before its receipt makes it one."""

from typing import NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.history import decisions
from registry.history.decisions import Decision
from registry.store.revisions import Revision
from registry.store.store import Store

EDIT = "edit"
FROM = "from"
"""In the decision on an edit of many events, the hash of the file that it was made from."""
NOTE_ID = "smi:local/edit/"
"""How the id of the comment starts that gives an edit's author and reason."""


class Edit(NamedTuple):
    revision: Revision
    """An event with only what the edit states. It is never weighed against the agency's revisions."""
    undone: Decision | None
    """The withdrawal of its document."""

    def stood_at(self, seq: int) -> bool:
        return self.revision.seq <= seq and (self.undone is None or seq < self.undone.seq)


def decision_of(store: Store, revision: Revision) -> Decision:
    for decision in decisions.select(store, "seq = ? AND +action = ?", revision.seq - 1, EDIT):
        return decision
    raise ArchiveError(f"{store.path}: decision {revision.seq - 1}, which made an edit, is lost; {GO_BACK}")


def among(store: Store, first_seq: int, last_seq: int) -> dict[int, Decision]:
    """Return the receipts in a range that are those of edits, each with its decision."""
    found = decisions.select(store, "seq BETWEEN ? AND ? AND +action = ?", first_seq - 1, last_seq - 1, EDIT)
    return {decision.seq + 1: decision for decision in found}


def is_from_file(decision: Decision) -> bool:
    """Say whether an edit is of many events. Each then states the time that tells it from others with its id."""
    return FROM in decision.detail
