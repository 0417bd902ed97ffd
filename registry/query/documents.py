"""Receipts and EQXML products as rows."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from registry.errors import AmbiguousError, NotFoundError
from registry.formats.eqxml.products import Product
from registry.history.deliveries import deliveries_of, is_withdrawn, none_counts
from registry.store.blocks import document_chunks
from registry.store.receipts import require_public
from registry.store.store import Store
from registry.times import optional_datetime, to_datetime

_HASH = re.compile(r"(?:sha256:)?([0-9a-f]{6,64})")
_NOT_PUBLIC = re.compile(r"^internal-|-(?:test|scenario)$")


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
    """Return the id and hash of the document whose hash starts with `text`."""
    match = _HASH.fullmatch(text.strip().lower())
    query = f"""
        SELECT id, sha256 FROM documents d WHERE sha256 >= ?1 AND sha256 < ?1 || 'g'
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
        if _is_hidden(own_type, properties) and (store.public_only or not (include_internal or type)):
            continue
        seen = (each for frame in frames.split(",") for each in deliveries_of(store, int(frame), store.horizon))
        if not none_counts(store, seen):
            yield Product(source, own_type, own_code, status, optional_datetime(update_us), properties)


def _is_hidden(type: str, properties: dict[str, str]) -> bool:
    return bool(_NOT_PUBLIC.search(type)) or properties.get("eqxml-action", "").lower() == "test"


def has_hidden_product(store: Store, seq: int) -> bool:
    query = "SELECT p.type, p.properties FROM revisions v CROSS JOIN products p ON p.revision_id = v.id WHERE v.seq = ?"
    return any(_is_hidden(type, json.loads(text)) for type, text in store.execute(query, (seq,)))


def restored(store: Store, sha256: str) -> Iterator[bytes]:
    """Yield a document as it was received."""
    document_id, _ = document_named(store, sha256)
    require_public(store, document_id)
    return document_chunks(store.connection, document_id)
