"""Keep what converters made of documents, and read it back."""

import json

from registry.errors import GO_BACK, ArchiveError
from registry.formats.conversions import Conversion, Readable, options_text
from registry.formats.preparing import prepare
from registry.store import blocks
from registry.store.receipts import Receipt
from registry.store.store import Store


def add(store: Store, document_id: int, conversion: Conversion) -> int:
    """Return the id of a conversion, which is stored without its blocks unless the archive has it."""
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


def get(store: Store, conversion_id: int) -> Conversion:
    query = "SELECT format, version, options, sha256, size, notes FROM conversions WHERE id = ?"
    try:
        format, version, options, sha256, size, notes = store.execute(query, (conversion_id,)).fetchone()
        return Conversion(format, version, json.loads(options), sha256=sha256, size=size).add_notes(json.loads(notes))
    except (TypeError, ValueError, KeyError):
        raise ArchiveError(f"{store.path}: conversion {conversion_id} is lost or garbled; {GO_BACK}") from None


def as_read(store: Store, receipt: Receipt) -> Readable:
    """Return the XML that was indexed for a receipt."""
    if receipt.conversion_id is None:
        return prepare(store.stored(blocks.DOCUMENT, receipt.document_id, receipt.source))
    conversion = get(store, receipt.conversion_id)
    return Readable(
        conversion.format, store.stored(blocks.CONVERSION, receipt.conversion_id, receipt.source), conversion
    )
