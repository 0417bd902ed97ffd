"""What a document brought."""

from registry.formats import kinds
from registry.query import events
from registry.query.documents import BROUGHT, hidden_documents
from registry.query.events import EventRow
from registry.store.store import PRESENT, Store

_REVISIONS_EXAMINED = 20_000


def count_documents(store: Store) -> int:
    hidden = hidden_documents(store).wholly
    if store.horizon == PRESENT:
        return int(store.value("SELECT max(id) FROM documents") or 0) - len(hidden)
    received = store.column(f"SELECT DISTINCT document_id FROM receipts c WHERE {store.horizon.covers('c')}")
    return len(set(received) - hidden)


def document_received(store: Store, seq: int) -> str | None:
    """Return the hash of a receipt's document, unless that is hidden. A decision has none."""
    query = "SELECT d.id, d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id WHERE c.seq = ?"
    document_id, sha256 = store.execute(query, (seq,)).fetchone() or (None, None)
    return None if document_id in hidden_documents(store).wholly else sha256


def has_catalogs(store: Store) -> bool:
    return store.remember("has catalogs", lambda: bool(store.value("SELECT 1 FROM receipts WHERE catalog != ''")))


def events_in(store: Store, sha256: str, limit: int, offset: int) -> list[EventRow]:
    """Return the events that a document has a revision of, as they now stand."""
    # In the past, an event may have gone by the number of another of its revisions.
    query = f"""
        SELECT DISTINCT s.event_id FROM ({BROUGHT}) v CROSS JOIN revisions own ON own.event_id = v.event_id
        CROSS JOIN standing_states s ON s.event_id = own.id
        WHERE v.kind_id = {kinds.EVENT} AND {store.visible("v")} LIMIT {limit} OFFSET {offset - 1}"""
    numbers = store.column(query, {"sha256": sha256})
    return [row for number in numbers if (row := events.by_number(store, number))]


def findings_in(store: Store, sha256: str) -> tuple[list[tuple[str, int, int | None, str]], bool]:
    """Return (code, count, first line, its message) on record for a document, and whether that covers all of it."""
    query = f"""
        SELECT f.code, sum(f.count), nullif(min(coalesce(f.line, 1e15)), 1e15), f.message
        FROM (SELECT * FROM ({BROUGHT}) v WHERE {store.visible("v")} LIMIT {_REVISIONS_EXAMINED}) v
        CROSS JOIN findings f ON f.revision_id = v.id GROUP BY f.code ORDER BY 2 DESC"""
    more = store.value(f"SELECT 1 FROM ({BROUGHT}) LIMIT 1 OFFSET {_REVISIONS_EXAMINED}", {"sha256": sha256})
    return store.execute(query, {"sha256": sha256}).fetchall(), not more
