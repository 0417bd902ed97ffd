"""Keep what was received: the receipts, their documents, and what converters made of those.

Beside the user's options, a conversion's `options` has `among_others` if it declined one that was given for several
files, and `picks` with the hashes of the documents whose picks stand in it. Its `notes` has `paired` and `replaces` if
its rows continue an earlier edition.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from registry.errors import GO_BACK, ArchiveError, NotFoundError
from registry.formats import kinds
from registry.store import blocks
from registry.store.store import PRIVATE_DOCUMENTS, Store, betrays_private_event
from registry.times import optional_datetime

# The readers of files are imported where they are used, since resolving an id needs none of them.
if TYPE_CHECKING:
    from registry.formats.conversions import Conversion, Readable


class Receipt(NamedTuple):
    """A row of `receipts`: one arrival of a document. sql/lasting.sql explains the fields."""

    seq: int
    received_us: int
    document_id: int
    catalog: str
    source: str
    prefer: bool = False
    live: bool = False
    path: str | None = None
    order_us: int | None = None
    conversion_id: int | None = None


_COLUMNS = ", ".join(Receipt._fields)


def add(store: Store, receipt: Receipt) -> None:
    store.execute(f"INSERT INTO receipts ({_COLUMNS}) VALUES ({', '.join('?' * len(receipt))})", receipt)


def select(store: Store, rest: str, *parameters: object) -> Iterator[Receipt]:
    """Yield receipts. `rest` is the SQL after FROM receipts."""
    return map(Receipt._make, store.execute(f"SELECT {_COLUMNS} FROM receipts {rest}", parameters))


def get(store: Store, seq: int) -> Receipt:
    return next(select(store, "WHERE seq = ?", seq))


def before_at_path(store: Store, receipt: Receipt) -> int | None:
    """Return the receipt of what a file held before it was rewritten, if it was.

    Where a file came to hold a document that the catalog already had, a decision notes that in place of a receipt.
    """
    if receipt.path is None:
        return None
    query = """
        SELECT * FROM (
            SELECT seq, seq FROM receipts WHERE coalesce(path, source) = :path AND catalog = :catalog AND seq < :seq
            ORDER BY seq DESC LIMIT 1)
        UNION ALL SELECT x.seq, max(c.seq) FROM decisions x
        CROSS JOIN documents d ON d.sha256 = json_extract(x.detail, '$.sha256')
        CROSS JOIN receipts c ON c.document_id = d.id AND c.catalog = :catalog AND c.seq < x.seq
        WHERE x.action = 'path' AND x.subject = :path AND x.seq < :seq
        AND json_extract(x.detail, '$.catalog') = :catalog
        GROUP BY x.seq"""
    _, seq = max(store.execute(query, receipt._asdict()), default=(None, None))
    return None if seq is None or get(store, seq).document_id == receipt.document_id else int(seq)


def last_order(store: Store) -> int | None:
    last: int | None = store.value("SELECT max(coalesce(order_us, received_us)) FROM receipts")
    optional_datetime(last)  # It refuses a damaged time, after which there may be none.
    return last


def order_for(store: Store, received_us: int) -> int | None:
    """Return the `order_us` that puts a new receipt after all others, whatever the clock has said."""
    last = last_order(store)
    return last + 1 if last is not None and last >= received_us else None


def path_key(path: str) -> str:
    """Return what tells a file from others without giving its folders away, as an archive may be served."""
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:24]


# Documents


class Document(NamedTuple):
    """A row of `documents`."""

    sha256: str
    size: int
    format: str


def add_document(store: Store, document: Document) -> tuple[int, bool]:
    """Return a document's id, and whether it is new. It is stored without its blocks."""
    added = store.execute(
        "INSERT INTO documents (sha256, size, format) VALUES (?, ?, ?) ON CONFLICT DO NOTHING", document
    )
    return (added.lastrowid if added.rowcount else document_id_of(store, document.sha256)) or 0, bool(added.rowcount)


def document_id_of(store: Store, sha256: str) -> int | None:
    document_id: int | None = store.value("SELECT id FROM documents WHERE sha256 = ?", (sha256,))
    return document_id


def get_document(store: Store, document_id: int) -> Document:
    row = store.execute("SELECT sha256, size, format FROM documents WHERE id = ?", (document_id,)).fetchone()
    if row is None:
        raise ArchiveError(f"{store.path}: document {document_id} is missing; {GO_BACK}")
    return Document._make(row)


# Conversions


def add_conversion(store: Store, document_id: int, conversion: "Conversion") -> int:
    """Return the id of a conversion, which is stored without its blocks unless the archive has it."""
    from registry.formats.conversions import options_text

    row = {
        "document_id": document_id,
        "format": conversion.format,
        "version": conversion.version,
        "options": options_text(conversion.options),
        "sha256": conversion.sha256,
    }
    same = " AND ".join(f"{name} = :{name}" for name in row)
    if known := store.value(f"SELECT id FROM conversions WHERE {same}", row):
        return int(known)
    row |= {"size": conversion.size, "notes": json.dumps(conversion.notes())}
    added = store.execute(f"INSERT INTO conversions ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
    return added.lastrowid or 0


def get_conversion(store: Store, conversion_id: int) -> "Conversion":
    from registry.formats.conversions import Conversion

    query = "SELECT format, version, options, sha256, size, notes FROM conversions WHERE id = ?"
    try:
        format, version, options, sha256, size, notes = store.execute(query, (conversion_id,)).fetchone()
        return Conversion(format, version, json.loads(options), sha256=sha256, size=size).add_notes(json.loads(notes))
    except (TypeError, ValueError, KeyError):
        raise ArchiveError(f"{store.path}: conversion {conversion_id} is lost or garbled; {GO_BACK}") from None


def summaries_of(store: Store, document_id: int) -> list[dict[str, str]]:
    """Return how the tables in a document were last read."""
    query = (
        f"SELECT conversion_id FROM receipts c WHERE document_id = ? AND {store.horizon.covers('c')} ORDER BY seq DESC"
    )
    conversion_id = store.value(query, (document_id,))
    return get_conversion(store, conversion_id).summaries if conversion_id else []


def as_read(store: Store, receipt: Receipt) -> "Readable":
    """Return the XML that was indexed for a receipt."""
    from registry.formats.conversions import Readable
    from registry.formats.preparing import prepare

    if receipt.conversion_id is None:
        return prepare(store.stored(blocks.DOCUMENT, receipt.document_id, receipt.source))
    conversion = get_conversion(store, receipt.conversion_id)
    return Readable(
        conversion.format, store.stored(blocks.CONVERSION, receipt.conversion_id, receipt.source), conversion
    )


# What is not for the public


def require_public(store: Store, document_id: int) -> None:
    """Keep a document's bytes from a reader who may not see all that is in it."""
    if is_withheld(store, document_id):
        raise NotFoundError("the document tells of internal, test or scenario events, and is not public")


def is_withheld(store: Store, document_id: int) -> bool:
    """Say whether a document has an event, a product or a registration that the store's readers may not see."""
    return store.public_only and (holds_non_public(store, document_id) or _registers_private_event(store, document_id))


def holds_non_public(store: Store, document_id: int) -> bool:
    """Say whether a document holds an internal, test or scenario event, or an EQXML product of one."""
    from registry.formats.eqxml.products import is_public

    if store.value(f"SELECT 1 FROM ({PRIVATE_DOCUMENTS}) WHERE document_id = ?", (document_id,)):
        return True
    query = f"""
        SELECT p.properties FROM receipts c CROSS JOIN revisions v ON v.seq = c.seq AND v.kind_id = {kinds.FRAME}
        CROSS JOIN products p ON p.revision_id = v.id WHERE c.document_id = ?"""
    return not all(is_public(json.loads(text)) for text in store.column(query, (document_id,)))


def _registers_private_event(store: Store, document_id: int) -> bool:
    query = f"""
        WITH own AS (SELECT seq FROM receipts WHERE document_id = ?)
        SELECT 1 FROM revisions v INDEXED BY revisions_by_kind
        WHERE v.kind_id != {kinds.EVENT} AND v.kind_id = {kinds.REGISTRATION}
        AND (v.seq IN own OR EXISTS (SELECT 1 FROM repeats t WHERE t.revision_id = v.id AND t.seq IN own))
        AND {betrays_private_event("v")}"""
    return bool(store.value(query, (document_id,)))


def public_name(source: str) -> str:
    """Return a file's name without its folders, and a service's address without a password or a query."""
    if re.match("(https?|s?ftps?)://", source, re.IGNORECASE):
        from urllib.parse import urlsplit

        address = urlsplit(source)
        host = address.netloc.rpartition("@")[2]
        return f"{address.scheme}://{host}{address.path}"
    return re.split(r"[/\\]", source)[-1]
