"""What a document brought."""

from typing import NamedTuple

from registry.formats import kinds
from registry.index import past
from registry.query import events
from registry.query.documents import document_named
from registry.query.events import EventRow
from registry.resolve.frames import holds_non_public
from registry.store.store import PRESENT, Store

_REVISIONS_EXAMINED = 20_000
_FIRST_RECEIPT = "(SELECT min(seq) FROM receipts WHERE document_id = (SELECT id FROM documents WHERE sha256 = :sha256))"
_BROUGHT = f"""
    SELECT id, seq, kind_id, traits FROM revisions WHERE seq = {_FIRST_RECEIPT}
    UNION ALL SELECT v.id, v.seq, v.kind_id, v.traits FROM repeats t CROSS JOIN revisions v ON v.id = t.revision_id
    WHERE t.seq = {_FIRST_RECEIPT} AND v.seq != t.seq"""
"""The revisions in the document :sha256."""


class HiddenDocuments(NamedTuple):
    """The row ids of the documents of whose events a store may show none, and of those of which it may show some."""

    wholly: set[int]
    partly: set[int]


def hidden_documents(store: Store) -> HiddenDocuments:
    def find() -> HiddenDocuments:
        query = """
            WITH closed AS (SELECT id, seq FROM revisions WHERE traits & (16 | 32 | 64))
            SELECT DISTINCT d.id, d.sha256 FROM receipts c CROSS JOIN documents d ON d.id = c.document_id
            WHERE c.seq IN (SELECT seq FROM closed)
                OR c.seq IN (SELECT t.seq FROM closed JOIN repeats t ON t.revision_id = id)"""
        found = HiddenDocuments(set(), set())
        for document_id, sha256 in store.execute(query).fetchall():
            (found.wholly if is_hidden(store, sha256) else found.partly).add(document_id)
        return found

    return store.remember("hidden documents", find) if store.public_only else HiddenDocuments(set(), set())


def count_documents(store: Store) -> int:
    hidden = hidden_documents(store).wholly
    if store.horizon == PRESENT:
        return int(store.value("SELECT max(id) FROM documents") or 0) - len(hidden)
    received = store.column(f"SELECT DISTINCT document_id FROM receipts c WHERE {store.horizon.covers('c')}")
    return len(set(received) - hidden)


def has_catalogs(store: Store) -> bool:
    return store.remember("has catalogs", lambda: bool(store.value("SELECT 1 FROM receipts WHERE catalog != ''")))


def is_hidden(store: Store, sha256: str) -> bool:
    """Say whether all of a document's events are ones that the store may not show."""
    if not store.public_only:
        return False
    query = f"SELECT 1 FROM ({_BROUGHT}) v WHERE v.kind_id = {kinds.EVENT}"
    values = {"sha256": sha256}
    return not store.value(f"{query} AND {store.visible('v')}", values) and bool(store.value(query, values))


def is_withheld(store: Store, sha256: str) -> bool:
    """Say whether any of them is, so that its bytes may not be given out."""
    return store.public_only and holds_non_public(store, document_named(store, sha256)[0])


def events_in(store: Store, sha256: str, limit: int, offset: int) -> list[EventRow]:
    """Return the events that a document has a revision of, as they now stand."""
    past.turn_back(store)
    query = f"""
        SELECT DISTINCT m.event_id FROM ({_BROUGHT}) v CROSS JOIN event_parts m ON m.revision_id = v.id
        WHERE m.is_current IS NOT NULL AND {store.visible("v")} LIMIT {limit} OFFSET {offset - 1}"""
    numbers = store.column(query, {"sha256": sha256})
    return [row for number in numbers if (row := events.by_number(store, number))]


def findings_in(store: Store, sha256: str) -> tuple[list[tuple[str, int, int | None, str]], bool]:
    """Return (code, count, first line, its message) on record for a document, and whether that covers all of it."""
    query = f"""
        SELECT f.code, sum(f.count), nullif(min(coalesce(f.line, 1e15)), 1e15), f.message
        FROM (SELECT * FROM ({_BROUGHT}) v WHERE {store.visible("v")} LIMIT {_REVISIONS_EXAMINED}) v
        CROSS JOIN findings f ON f.revision_id = v.id GROUP BY f.code ORDER BY 2 DESC"""
    more = store.value(f"SELECT 1 FROM ({_BROUGHT}) LIMIT 1 OFFSET {_REVISIONS_EXAMINED}", {"sha256": sha256})
    return store.execute(query, {"sha256": sha256}).fetchall(), not more
