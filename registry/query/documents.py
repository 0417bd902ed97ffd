"""Receipts and EQXML products as rows."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from registry.errors import AmbiguousError, NotFoundError
from registry.formats import kinds
from registry.formats.eqxml.products import Product, is_public
from registry.history.deliveries import deliveries_of, is_withdrawn, none_counts
from registry.store.blocks import document_chunks
from registry.store.receipts import require_public
from registry.store.store import Store, betrays_private_event
from registry.times import optional_datetime, to_datetime

_HASH = re.compile(r"(?:sha256:)?([0-9a-f]{6,64})")
_FIRST_RECEIPT = "(SELECT min(seq) FROM receipts WHERE document_id = (SELECT id FROM documents WHERE sha256 = :sha256))"
BROUGHT = f"""
    SELECT id, event_id, seq, kind_id, traits FROM revisions WHERE seq = {_FIRST_RECEIPT}
    UNION ALL SELECT v.id, v.event_id, v.seq, v.kind_id, v.traits
    FROM repeats t CROSS JOIN revisions v ON v.id = t.revision_id WHERE t.seq = {_FIRST_RECEIPT} AND v.seq != t.seq"""
"""The revisions in the document :sha256."""


@dataclass(frozen=True)
class DocumentRow:
    """One receipt. A document has several if it went into several catalogs, or was preferred."""

    sha256: str
    source: str
    received: datetime
    catalog: str | None
    format: str
    size: int
    prefer: bool
    withdrawn: bool


def documents(
    store: Store, sha256: str | None = None, catalog: str | None = None, newest_first: bool = False
) -> Iterator[DocumentRow]:
    tests = "" if sha256 is None else f" AND c.document_id = {document_named(store, sha256)[0]}"
    tests += f" AND {is_shown(store, 'c.document_id')}"
    query = f"""
        SELECT c.seq, d.sha256, c.source, c.received_us, c.catalog, coalesce(v.format, d.format), d.size, c.prefer
        FROM receipts c JOIN documents d ON d.id = c.document_id LEFT JOIN conversions v ON v.id = c.conversion_id
        WHERE {store.horizon.covers("c")} AND coalesce(c.catalog = ?, 1) {tests}
        ORDER BY c.seq {"DESC" * newest_first}"""
    for seq, own, source, received, name, format, size, prefer in store.execute(query, (catalog,)):
        withdrawn = is_withdrawn(store, seq, store.horizon)
        yield DocumentRow(own, source, to_datetime(received), name or None, format, size, bool(prefer), withdrawn)


def looks_like_hash(text: str) -> bool:
    return _HASH.fullmatch(text.strip().lower()) is not None


def document_named(store: Store, text: str) -> tuple[int, str]:
    """Return the id and hash of the document whose hash starts with `text`. A hidden one counts as not held."""
    match = _HASH.fullmatch(text.strip().lower())
    query = f"""
        SELECT id, sha256 FROM documents d WHERE sha256 >= ?1 AND sha256 < ?1 || 'g' AND {is_shown(store, "d.id")}
        AND EXISTS (SELECT 1 FROM receipts c WHERE c.document_id = d.id AND {store.horizon.covers("c")}) LIMIT 20"""
    found: list[tuple[int, str]] = store.execute(query, (match[1],)).fetchall() if match else []
    if not found:
        raise NotFoundError(f"no document has the hash {text!r}; give 6 or more digits of one in `qmlreg documents`")
    if len(found) > 1:
        raise AmbiguousError(f"several documents have a hash that starts with {text}", [each for _, each in found])
    return found[0]


def products(store: Store, code: str | None, type: str | None, include_internal: bool) -> Iterator[Product]:
    """Yield every version of each product once, in order of update time."""
    query = """
        SELECT group_concat(revision_id), source, type, code, status, update_us, properties FROM products
        WHERE coalesce(code = lower(?), 1) AND coalesce(type = ?, 1)
        GROUP BY update_us, code, type, source, status, properties ORDER BY update_us, code, type, source, status"""
    for frames, source, own_type, own_code, status, update_us, text in store.execute(query, (code, type)):
        properties = json.loads(text)
        if not is_public(properties) and (store.public_only or not (include_internal or type)):
            continue
        seen = (each for frame in frames.split(",") for each in deliveries_of(store, int(frame), store.horizon))
        if not none_counts(store, seen):
            yield Product(source, own_type, own_code, status, optional_datetime(update_us), properties)


def restored(store: Store, sha256: str) -> Iterator[bytes]:
    """Yield a document as it was received."""
    document_id, _ = document_named(store, sha256)
    require_public(store, document_id)
    return document_chunks(store.connection, document_id)


class HiddenDocuments(NamedTuple):
    """The row ids of the documents of whose events a store may show none, and of those of which it may show some."""

    wholly: set[int]
    partly: set[int]


def telltale_revisions(store: Store) -> list[int]:
    """Return the frames and registrations that a store hides, since they would tell of a non-public event."""
    if not (store.public_only and store.value("SELECT 1 FROM revisions WHERE traits & (16 | 32 | 64)")):
        return []
    query = f"""
        SELECT id FROM revisions v WHERE kind_id != {kinds.EVENT} AND kind_id IN {(kinds.FRAME, kinds.REGISTRATION)}
        AND {betrays_private_event("v")}"""
    return store.remember("telltale revisions", lambda: store.column(query))


def hidden_documents(store: Store) -> HiddenDocuments:
    """Return the documents with something that a store may not show."""

    def find() -> HiddenDocuments:
        query = """
            WITH closed AS (
                SELECT id, seq FROM revisions WHERE traits & (16 | 32 | 64)
                UNION ALL SELECT id, seq FROM revisions WHERE id IN (SELECT value FROM json_each(?)))
            SELECT DISTINCT d.id, d.sha256 FROM receipts c CROSS JOIN documents d ON d.id = c.document_id
            WHERE c.seq IN (SELECT seq FROM closed)
                OR c.seq IN (SELECT t.seq FROM closed JOIN repeats t ON t.revision_id = id)"""
        found = HiddenDocuments(set(), set())
        for document_id, sha256 in store.execute(query, (str(telltale_revisions(store)),)).fetchall():
            (found.wholly if _is_wholly_hidden(store, sha256) else found.partly).add(document_id)
        return found

    return store.remember("hidden documents", find) if store.public_only else HiddenDocuments(set(), set())


def is_shown(store: Store, document_id: str) -> str:
    """Return SQL that is true of the id of a document that a store may name."""
    return f"{document_id} NOT IN ({', '.join(map(str, hidden_documents(store).wholly))})"


def _is_wholly_hidden(store: Store, sha256: str) -> bool:
    """Say whether all of a document's events and registrations are ones that the store may not show."""
    query = f"SELECT 1 FROM ({BROUGHT}) v WHERE v.kind_id IN {(kinds.EVENT, kinds.REGISTRATION)}"
    values = {"sha256": sha256}
    shown = f"{query} AND {store.visible('v')}"
    return not store.value(shown, values) and bool(store.value(query, values))
