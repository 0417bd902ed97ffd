"""A delivery is one receipt of a revision. This reads them, and says which count."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from registry.history import decisions
from registry.history.decisions import Decision
from registry.store.store import Horizon, Store

WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT = "withdraw-document", "reinstate-document"


class Delivery(NamedTuple):
    """They sort in the order in which they are weighed."""

    order_us: int
    seq: int
    part: int
    revision_id: int
    received_us: int
    prefer: int
    live: int
    document_id: int
    dated_us: int | None
    """Its document's own date."""


Deliveries = Mapping[int, Sequence[Delivery]]
"""By revision, in order."""


def selecting(rows: str) -> str:
    """Return SQL that gives a Delivery for each `revision_id`, `seq` and `part` of a subquery."""
    return f"""
        SELECT coalesce(c.order_us, c.received_us), x.seq, x.part, x.revision_id, c.received_us, c.prefer, c.live,
            c.document_id, d.created_us
        FROM ({rows}) x CROSS JOIN receipts c ON c.seq = x.seq
        LEFT JOIN document_dates d ON d.seq = x.seq AND d.part = x.part"""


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


_OF_REVISIONS = selecting("""
    SELECT v.id AS revision_id, v.seq, v.part FROM json_each(?1) w CROSS JOIN revisions v ON v.id = w.value
    UNION ALL
    SELECT t.revision_id, t.seq, t.part FROM json_each(?1) w CROSS JOIN repeats t ON t.revision_id = w.value""")


def deliveries_by_revision(store: Store, revision_ids: list[int], horizon: Horizon) -> dict[int, list[Delivery]]:
    """Return those within the horizon, withdrawn or not."""
    found: dict[int, list[Delivery]] = {}
    for each in sorted(map(Delivery._make, store.execute(_OF_REVISIONS, (str(revision_ids),)))):
        if horizon.sees(each.seq, each.received_us):
            found.setdefault(each.revision_id, []).append(each)
    return found


def deliveries_of(store: Store, revision_id: int, horizon: Horizon) -> list[Delivery]:
    return deliveries_by_revision(store, [revision_id], horizon).get(revision_id, [])


def revisions_of_document(store: Store, document_id: int) -> list[int]:
    query = """
        SELECT v.id FROM receipts c JOIN revisions v USING (seq) WHERE c.document_id = ?1
        UNION SELECT t.revision_id FROM receipts c JOIN repeats t USING (seq) WHERE c.document_id = ?1"""
    return store.column(query, (document_id,))
