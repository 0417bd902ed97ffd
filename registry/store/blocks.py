"""Pack, store and read blocks."""

import hashlib
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple, cast

# It writes ordinary zlib streams, and packs and unpacks in about half the time.
from zlib_ng import zlib_ng as zlib

from registry.errors import ArchiveError

# On QuakeML, level 7 takes a third longer, and what it gains is under 0.8 % of the XML's size.
_LEVEL = 5
_GARBLED = cast(type[Exception], zlib.error)
REPAIR = "ingest the same file again to repair it (`qmlreg verify` names the file)"


class Whole(NamedTuple):
    """What blocks make up: its table, that of its blocks, and the column that joins them."""

    table: str
    layout: str
    key: str


DOCUMENT = Whole("documents", "document_blocks", "document_id")
CONVERSION = Whole("conversions", "conversion_blocks", "conversion_id")
LASTING = " UNION ".join(f"SELECT block_id FROM {whole.layout}" for whole in (DOCUMENT, CONVERSION))
"""SQL for the blocks that are not merely derived."""


class Packed(NamedTuple):
    sha256: bytes
    size: int
    data: bytes


def pack(content: bytes) -> Packed:
    # zlib clears its whole window for every call, which outweighs the work on a one-event file.
    packer = zlib.compressobj(_LEVEL, zlib.DEFLATED, *((12, 5) if len(content) < 3800 else (15, 8)))
    data = packer.compress(content) + packer.flush()
    return Packed(hashlib.sha256(content).digest(), len(content), data if len(data) < len(content) else content)


def unpack(block: Packed) -> bytes | None:
    """Return a block's bytes, or None if they are not the ones that its hash names."""
    try:
        content = block.data
        if len(content) != block.size:
            content = zlib.decompressobj().decompress(content, max(1, block.size + 1))
    except (_GARBLED, TypeError, OverflowError):
        return None
    return content if len(content) == block.size and hashlib.sha256(content).digest() == block.sha256 else None


def checksum(sha256: bytes, data: bytes) -> int:
    try:
        return zlib.crc32(data, zlib.crc32(sha256))
    except TypeError:  # Damage can change a value's type.
        return -1


def put(connection: sqlite3.Connection, block: Packed) -> int:
    """Store a block unless the archive has it, and return its id. A damaged copy is replaced."""
    statement = "INSERT INTO blocks (sha256, size, data, crc32) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING"
    cursor = connection.execute(statement, (*block, checksum(block.sha256, block.data)))
    if cursor.rowcount:
        return cursor.lastrowid or 0
    query = "SELECT id, size, crc32, data FROM blocks WHERE sha256 = ?"
    block_id, size, crc32, data = connection.execute(query, (block.sha256,)).fetchone()
    if size != block.size or crc32 != checksum(block.sha256, data):
        replace(connection, block_id, block)
    return int(block_id)


def replace(connection: sqlite3.Connection, block_id: int, block: Packed) -> None:
    connection.execute(
        "INSERT INTO blocks (id, sha256, size, data, crc32) VALUES (?1, ?2, ?3, ?4, ?5) "
        "ON CONFLICT (id) DO UPDATE SET sha256 = ?2, size = ?3, data = ?4, crc32 = ?5",
        (block_id, *block, checksum(block.sha256, block.data)),
    )


def relabelled(connection: sqlite3.Connection, block_id: int) -> Packed | None:
    """Return a block with a garbled hash, size or checksum mended, if one of the others vouches for the data."""
    row = connection.execute("SELECT sha256, size, crc32, data FROM blocks WHERE id = ?", (block_id,)).fetchone()
    sha256, size, crc32, data = row or (None,) * 4
    if not isinstance(data, bytes):
        return None
    try:
        content = zlib.decompress(data)
    except _GARBLED:
        content = data
    actual = hashlib.sha256(content).digest()
    agreed = actual == sha256, checksum(actual, data) == crc32
    if any(agreed) and not (all(agreed) and size == len(content)):
        return Packed(actual, len(content), data)
    return None


def look_sound(connection: sqlite3.Connection, whole: Whole, own_id: int, size: int) -> bool:
    """Say whether the blocks are all there and match their checksums. `verify` checks their hashes."""
    query = f"""
        SELECT d.start, b.size, b.crc32, b.sha256, b.data FROM {whole.layout} d LEFT JOIN blocks b ON b.id = d.block_id
        WHERE d.{whole.key} = ? ORDER BY d.start"""
    total = 0
    for start, length, crc32, sha256, data in connection.execute(query, (own_id,)):
        if data is None or crc32 != checksum(sha256, data) or start != total:
            return False
        total += length
    return total == size


def is_sound(connection: sqlite3.Connection, block_id: int) -> bool:
    query = "SELECT crc32, sha256, data FROM blocks WHERE id = ?"
    crc32, sha256, data = connection.execute(query, (block_id,)).fetchone() or (None, b"", b"")
    return crc32 == checksum(sha256, data) and try_read(connection, block_id) is not None


def try_read(connection: sqlite3.Connection, block_id: int) -> bytes | None:
    row = connection.execute("SELECT sha256, size, data FROM blocks WHERE id = ?", (block_id,)).fetchone()
    return unpack(Packed(*row)) if row else None


def read(connection: sqlite3.Connection, block_id: int) -> bytes:
    content = try_read(connection, block_id)
    if content is None:
        raise ArchiveError(f"block {block_id} of the archive is damaged; {REPAIR}")
    return content


def layout(connection: sqlite3.Connection, whole: Whole, own_id: int) -> Iterator[tuple[int, int]]:
    """Yield the offset and id of each block."""
    return connection.execute(
        f"SELECT start, block_id FROM {whole.layout} WHERE {whole.key} = ? ORDER BY start", (own_id,)
    )


def lay_out(connection: sqlite3.Connection, whole: Whole, own_id: int, start: int, block_id: int) -> None:
    statement = f"INSERT INTO {whole.layout} ({whole.key}, start, block_id) VALUES (?, ?, ?)"
    connection.execute(statement, (own_id, start, block_id))


def chunks(connection: sqlite3.Connection, whole: Whole, own_id: int) -> Iterator[bytes]:
    """Yield the bytes. Damage raises an error, at the latest in place of the last chunk."""
    sha256, size = connection.execute(f"SELECT sha256, size FROM {whole.table} WHERE id = ?", (own_id,)).fetchone()
    digest, done = hashlib.sha256(), 0
    for start, block_id in layout(connection, whole, own_id):
        content = read(connection, block_id)
        digest.update(content)
        if start != done or (done + len(content) >= size and digest.hexdigest() != sha256):
            break
        done += len(content)
        yield content
    if done != size or digest.hexdigest() != sha256:
        raise ArchiveError(f"{whole.table.removesuffix('s')} {sha256} is damaged; {REPAIR}")


def document_chunks(connection: sqlite3.Connection, document_id: int) -> Iterator[bytes]:
    return chunks(connection, DOCUMENT, document_id)
