"""The times that a revision was received, and which of them count."""

from collections.abc import Iterable
from typing import NamedTuple

from registry.history import decisions
from registry.history.decisions import Decision
from registry.store.store import Horizon, Store

WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT = "withdraw-document", "reinstate-document"


class Delivery(NamedTuple):
    seq: int
    part: int
    received_us: int
    prefer: int
    document_id: int
    dated_us: int | None


def document_decisions(store: Store) -> dict[int, list[Decision]]:
    """Return the withdrawals of documents and their undoing, by document and in order."""

    def read() -> dict[int, list[Decision]]:
        found: dict[int, list[Decision]] = {}
        for each in decisions.select(store, "action IN (?, ?)", WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT):
            found.setdefault(store.value("SELECT id FROM documents WHERE sha256 = ?", (each.subject,)), []).append(each)
        return found

    return store.remember("document decisions", read)


def last_on_document(store: Store, document_id: int, horizon: Horizon) -> Decision | None:
    decided = document_decisions(store).get(document_id, ())
    return next((each for each in reversed(decided) if horizon.sees(each.seq, each.decided_us)), None)


def is_withdrawn(store: Store, document_id: int, seq: int, horizon: Horizon) -> bool:
    """Say whether a receipt is withdrawn. A withdrawal covers those before it, not later ones."""
    last = last_on_document(store, document_id, horizon)
    return last is not None and last.action == WITHDRAW_DOCUMENT and seq < last.seq


def all_withdrawn(store: Store, seen: Iterable[Delivery]) -> bool:
    return all(is_withdrawn(store, each.document_id, each.seq, store.horizon) for each in seen)


def deliveries_of(store: Store, revision_id: int, horizon: Horizon) -> list[Delivery]:
    """Return those within the horizon, in order, withdrawn or not."""
    query = "SELECT seq, part, received_us, prefer, document_id, dated_us FROM sightings WHERE revision_id = ?"
    found = map(Delivery._make, store.execute(query, (revision_id,)))
    return sorted(each for each in found if horizon.sees(each.seq, each.received_us))


def revisions_of_document(store: Store, document_id: int) -> list[int]:
    query = """
        SELECT v.id FROM receipts c JOIN revisions v USING (seq) WHERE c.document_id = ?1
        UNION SELECT t.revision_id FROM receipts c JOIN repeats t USING (seq) WHERE c.document_id = ?1"""
    return store.column(query, (document_id,))
