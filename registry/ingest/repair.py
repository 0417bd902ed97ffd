"""Mend a stored document from a sound copy of it. Revisions point at a block by its id, so ids are kept."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress

from registry.errors import UnreadableError
from registry.formats.files.spool import Input, naming
from registry.formats.preparing import prepare
from registry.formats.reading import Reading
from registry.formats.supported import FORMATS
from registry.index.batches import Role
from registry.index.blocks import derive, redirect
from registry.ingest.planning import Entry, plan
from registry.ingest.workers import Workers
from registry.store import blocks, receipts
from registry.store.blocks import Packed
from registry.store.store import Store

_DERIVED = "SELECT block_id FROM derived_blocks WHERE document_id = ?1"


def stated_format(format: str) -> str | None:
    """Return a stored document's format if it has to be told, as registrations are not recognised."""
    return format if format.startswith("registrations") else None


def repair(store: Store, document_id: int, entry: Entry) -> bool | None:
    """Replace what is damaged, inside the caller's transaction.

    Return whether that made the document whole, or None if nothing was damaged.
    """
    connection = store.connection
    size = entry.document.size
    if _looks_sound(store, document_id, size):
        return None
    store.execute("UPDATE documents SET size = ? WHERE id = ?", (size, document_id))
    query = f"""
        {_DERIVED} UNION SELECT block_id FROM document_blocks WHERE document_id = ?1
        UNION SELECT block_id FROM conversions c JOIN conversion_blocks b ON b.conversion_id = c.id
        WHERE document_id = ?1"""
    for block_id in store.column(query, (document_id,)):
        block = blocks.relabelled(connection, block_id)
        if block:
            _replace(connection, block_id, block)
    _refill(connection, blocks.DOCUMENT, document_id, entry.document)
    for conversion_id in _damaged_conversions(store, document_id):
        with suppress(UnreadableError):  # As where the converter needs ObsPy, and that is gone.
            _convert_again(store, document_id, conversion_id, entry)
    if not _own_blocks_look_sound(store, document_id, size):
        format, options = _as_first_read(store, document_id)
        copy = Entry(entry.document, format, entry.sha256, options=options)
        unknown = _cut_again(store, blocks.DOCUMENT, document_id, document_id, copy)
        _mend_derived(store, document_id, unknown)
    store.forget()
    return _looks_sound(store, document_id, size)


def _convert_again(store: Store, document_id: int, conversion_id: int, entry: Entry) -> None:
    """Mend a conversion, if today's converter gives the same XML."""
    made = receipts.get_conversion(store, conversion_id)
    again = prepare(entry.document, made.format, made.options) if made.format in FORMATS else None
    if again and again.conversion and again.conversion.sha256 == made.sha256:
        store.execute("UPDATE conversions SET size = ? WHERE id = ?", (again.xml.size, conversion_id))
        _refill(store.connection, blocks.CONVERSION, conversion_id, again.xml)
        if conversion_id in _damaged_conversions(store, document_id):
            copy = Entry(entry.document, made.format, entry.sha256, converted=again)
            _cut_again(store, blocks.CONVERSION, conversion_id, document_id, copy)


def _as_first_read(store: Store, document_id: int) -> Reading:
    conversion_id = store.value("SELECT min(id) FROM conversions WHERE document_id = ?", (document_id,))
    if conversion_id:
        made = receipts.get_conversion(store, conversion_id)
        return Reading(made.format, made.options)
    return Reading(stated_format(receipts.get_document(store, document_id).format))


def _looks_sound(store: Store, document_id: int, size: int) -> bool:
    return _own_blocks_look_sound(store, document_id, size) and not _damaged_conversions(store, document_id)


def _own_blocks_look_sound(store: Store, document_id: int, size: int) -> bool:
    return (
        receipts.get_document(store, document_id).size == size
        and blocks.look_sound(store.connection, blocks.DOCUMENT, document_id, size)
        and all(blocks.is_sound(store.connection, each) for each in store.column(_DERIVED, (document_id,)))
    )


def _damaged_conversions(store: Store, document_id: int) -> list[int]:
    rows = store.execute("SELECT id, size FROM conversions WHERE document_id = ?", (document_id,)).fetchall()
    return [own_id for own_id, size in rows if not blocks.look_sound(store.connection, blocks.CONVERSION, own_id, size)]


def _replace(connection: sqlite3.Connection, block_id: int, block: Packed) -> None:
    """Put sound bytes in the place of a damaged block."""
    twin = connection.execute("SELECT id FROM blocks WHERE sha256 = ? AND id != ?", (block.sha256, block_id)).fetchone()
    if twin:  # The same bytes came again while this block's hash was garbled, or its row lost.
        redirect(connection, block_id, twin[0])
    blocks.replace(connection, twin[0] if twin else block_id, block)


def _refill(connection: sqlite3.Connection, whole: blocks.Whole, own_id: int, copy: Input) -> None:
    """Take the bytes of damaged blocks from where the layout puts them, however this release would cut the file."""
    query = f"""
        SELECT d.block_id, d.start, coalesce(lead(d.start) OVER (ORDER BY d.start), ?2), b.sha256
        FROM {whole.layout} d LEFT JOIN blocks b ON b.id = d.block_id WHERE d.{whole.key} = ?1"""
    with naming(copy.name), copy.open() as stream:
        for block_id, start, end, sha256 in connection.execute(query, (own_id, copy.size)).fetchall():
            if 0 <= start < end <= copy.size and blocks.try_read(connection, block_id) is None:
                stream.seek(start)
                block = blocks.pack(stream.read(end - start))
                if block.sha256 == sha256:
                    _replace(connection, block_id, block)


def _cut_again(store: Store, whole: blocks.Whole, own_id: int, document_id: int, copy: Entry) -> list[Packed]:
    """Write a layout anew, and put back its lost blocks. Return up to two derived blocks that the archive lacks."""
    connection = store.connection
    before = dict(blocks.layout(connection, whole, own_id))
    store.execute(f"DELETE FROM {whole.layout} WHERE {whole.key} = ?", (own_id,))
    unknown: list[Packed] = []
    for start, block in _blocks_of(copy, "received" if whole is blocks.DOCUMENT else "converted"):
        if start is not None:
            if start in before and blocks.try_read(connection, before[start]) is None:
                _replace(connection, before[start], block)
            blocks.lay_out(connection, whole, own_id, start, blocks.put(connection, block))
        elif store.value("SELECT 1 FROM blocks WHERE sha256 = ?", (block.sha256,)):
            blocks.put(connection, block)
        else:
            unknown = [*unknown[:1], block]
    for block_id in set(before.values()) - {own for _, own in blocks.layout(connection, whole, own_id)}:
        if blocks.try_read(connection, block_id) is not None:
            derive(connection, document_id, block_id)
    return unknown


def _mend_derived(store: Store, document_id: int, unknown: list[Packed]) -> None:
    """Put back a derived block if only one is lost. Several are left to `rebuild`: a guess would give wrong XML."""
    derived = store.column(_DERIVED, (document_id,))
    lost = [block_id for block_id in derived if blocks.try_read(store.connection, block_id) is None]
    if len(lost) == len(unknown) == 1:
        _replace(store.connection, lost[0], unknown[0])


def _blocks_of(copy: Entry, role: Role) -> Iterator[tuple[int | None, Packed]]:
    """Yield each block of a role with its offset, and the derived ones with None."""
    offset = 0
    for _, batch in Workers(jobs=1).index(plan([copy], lambda _: None)):
        if batch is None:
            continue
        (portion,) = batch.portions
        if portion.error:
            raise portion.error
        for number in portion.blocks[role]:
            yield offset, batch.blocks[number]
            offset += batch.blocks[number].size
        yield from ((None, batch.blocks[number]) for number in portion.blocks["derived"])
    if copy.error:
        raise copy.error
