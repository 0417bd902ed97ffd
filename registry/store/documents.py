"""Rows of `documents`."""

from typing import NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.store.store import Store


class Document(NamedTuple):
    sha256: str
    size: int
    format: str


def add(store: Store, document: Document) -> tuple[int, bool]:
    """Return a document's id, and whether it is new. It is stored without its blocks."""
    added = store.execute(
        "INSERT INTO documents (sha256, size, format) VALUES (?, ?, ?) ON CONFLICT DO NOTHING", document
    )
    return (added.lastrowid if added.rowcount else id_of(store, document.sha256)) or 0, bool(added.rowcount)


def id_of(store: Store, sha256: str) -> int | None:
    document_id: int | None = store.value("SELECT id FROM documents WHERE sha256 = ?", (sha256,))
    return document_id


def get(store: Store, document_id: int) -> Document:
    row = store.execute("SELECT sha256, size, format FROM documents WHERE id = ?", (document_id,)).fetchone()
    if row is None:
        raise ArchiveError(f"{store.path}: document {document_id} is missing; {GO_BACK}")
    return Document._make(row)
