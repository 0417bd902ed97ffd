"""An edit is a document of our own that lies over an event. The decision just before its receipt makes it one."""

from typing import NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.history import decisions
from registry.history.decisions import Decision
from registry.store.revisions import Revision
from registry.store.store import Store

EDIT = "edit"
NOTE_ID = "smi:local/edit/"
"""How the id of the comment starts that gives an edit's author and reason."""


class Edit(NamedTuple):
    revision: Revision
    """An event with only what the edit states. It is never weighed against the agency's revisions."""
    decision: Decision
    undone: Decision | None
    """The withdrawal of its document."""

    @property
    def author(self) -> str:
        return str(self.decision.detail["author"])

    @property
    def reason(self) -> str:
        return str(self.decision.detail["reason"])

    def stood_at(self, seq: int) -> bool:
        return self.revision.seq <= seq and (self.undone is None or seq < self.undone.seq)


def decision_of(store: Store, revision: Revision) -> Decision:
    for decision in decisions.select(store, "seq = ? AND +action = ?", revision.seq - 1, EDIT):
        return decision
    raise ArchiveError(f"{store.path}: decision {revision.seq - 1}, which made an edit, is lost; {GO_BACK}")


def among(store: Store, first_seq: int, last_seq: int) -> set[int]:
    """Return the receipts in a range that are those of edits."""
    query = "SELECT seq + 1 FROM decisions WHERE seq BETWEEN ? AND ? AND +action = ?"
    return set(store.column(query, (first_seq - 1, last_seq - 1, EDIT)))
