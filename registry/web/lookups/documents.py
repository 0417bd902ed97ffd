"""What a document brought."""

from typing import NamedTuple

from registry.formats import kinds
from registry.identifiers import split
from registry.query import events
from registry.query.documents import document_named, has_hidden_product
from registry.query.events import EventRow
from registry.store.store import PRESENT, Store

_REVISIONS_EXAMINED = 20_000
_FIRST_RECEIPT = "(SELECT min(seq) FROM receipts WHERE document_id = (SELECT id FROM documents WHERE sha256 = :sha256))"
_BROUGHT = f"""
    SELECT id, event_id, seq, kind_id, traits FROM revisions WHERE seq = {_FIRST_RECEIPT}
    UNION ALL SELECT v.id, v.event_id, v.seq, v.kind_id, v.traits
    FROM repeats t CROSS JOIN revisions v ON v.id = t.revision_id WHERE t.seq = {_FIRST_RECEIPT} AND v.seq != t.seq"""
"""The revisions in the document :sha256."""


class HiddenDocuments(NamedTuple):
    """The row ids of the documents of whose events a store may show none, and of those of which it may show some."""

    wholly: set[int]
    partly: set[int]


def hidden_registrations(store: Store) -> list[int]:
    """Return the revisions that register an id which only non-public events have."""

    def is_about_hidden(revision_id: int) -> bool:
        places = store.revisions.holding(split(store.revisions.name(store.revisions.get(revision_id))))
        others = [place.revision for place in places if place.revision.kind_id != kinds.REGISTRATION]
        return bool(others) and all(revision.traits & kinds.NOT_PUBLIC for revision in others)

    def find() -> list[int]:
        if not store.value("SELECT 1 FROM revisions WHERE traits & (16 | 32 | 64)"):
            return []
        query = f"SELECT id FROM revisions WHERE kind_id != 1 AND kind_id = {kinds.REGISTRATION}"
        return list(filter(is_about_hidden, store.column(query)))

    return store.remember("hidden registrations", find) if store.public_only else []


def is_no_hidden_registration(store: Store, revision: str) -> str:
    """Return SQL that is true of any other row of `revisions`."""
    return f"{revision}.id NOT IN ({', '.join(map(str, hidden_registrations(store)))})"


def hidden_documents(store: Store) -> HiddenDocuments:
    def find() -> HiddenDocuments:
        query = """
            WITH closed AS (
                SELECT id, seq FROM revisions WHERE traits & (16 | 32 | 64)
                UNION ALL SELECT id, seq FROM revisions WHERE id IN (SELECT value FROM json_each(?)))
            SELECT DISTINCT d.id, d.sha256 FROM receipts c CROSS JOIN documents d ON d.id = c.document_id
            WHERE c.seq IN (SELECT seq FROM closed)
                OR c.seq IN (SELECT t.seq FROM closed JOIN repeats t ON t.revision_id = id)"""
        found = HiddenDocuments(set(), set())
        for document_id, sha256 in store.execute(query, (str(hidden_registrations(store)),)).fetchall():
            (found.wholly if is_hidden(store, sha256) else found.partly).add(document_id)
        return found

    return store.remember("hidden documents", find) if store.public_only else HiddenDocuments(set(), set())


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


def is_hidden(store: Store, sha256: str) -> bool:
    """Say whether all of a document's events and registrations are ones that the store may not show."""
    if not store.public_only:
        return False
    query = f"SELECT 1 FROM ({_BROUGHT}) v WHERE v.kind_id IN {(kinds.EVENT, kinds.REGISTRATION)}"
    values = {"sha256": sha256}
    shown = f"{query} AND {store.visible('v')} AND {is_no_hidden_registration(store, 'v')}"
    return not store.value(shown, values) and bool(store.value(query, values))


def is_withheld(store: Store, sha256: str) -> bool:
    """Say whether any of them is, or any of its EQXML products, so that its bytes may not be given out."""
    if not store.public_only:
        return False
    document_id, _ = document_named(store, sha256)
    hidden = hidden_documents(store)
    if document_id in hidden.wholly or document_id in hidden.partly:
        return True
    first = store.value(f"SELECT {_FIRST_RECEIPT}", {"sha256": sha256})
    return has_hidden_product(store, first)


def events_in(store: Store, sha256: str, limit: int, offset: int) -> list[EventRow]:
    """Return the events that a document has a revision of, as they now stand."""
    # In the past, an event may have gone by the number of another of its revisions.
    query = f"""
        SELECT DISTINCT s.event_id FROM ({_BROUGHT}) v CROSS JOIN revisions own ON own.event_id = v.event_id
        CROSS JOIN standing_states s ON s.event_id = own.id
        WHERE v.kind_id = {kinds.EVENT} AND {store.visible("v")} LIMIT {limit} OFFSET {offset - 1}"""
    numbers = store.column(query, {"sha256": sha256})
    return [row for number in numbers if (row := events.by_number(store, number))]


def findings_in(store: Store, sha256: str) -> tuple[list[tuple[str, int, int | None, str]], bool]:
    """Return (code, count, first line, its message) on record for a document, and whether that covers all of it."""
    shown = f"{store.visible('v')} AND {is_no_hidden_registration(store, 'v')}"
    query = f"""
        SELECT f.code, sum(f.count), nullif(min(coalesce(f.line, 1e15)), 1e15), f.message
        FROM (SELECT * FROM ({_BROUGHT}) v WHERE {shown} LIMIT {_REVISIONS_EXAMINED}) v
        CROSS JOIN findings f ON f.revision_id = v.id GROUP BY f.code ORDER BY 2 DESC"""
    more = store.value(f"SELECT 1 FROM ({_BROUGHT}) LIMIT 1 OFFSET {_REVISIONS_EXAMINED}", {"sha256": sha256})
    return store.execute(query, {"sha256": sha256}).fetchall(), not more
