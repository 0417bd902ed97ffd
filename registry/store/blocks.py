"""Pack, store and read blocks."""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from registry.errors import ArchiveError

# On QuakeML, level 6 takes three times as long as level 3 and saves 1 % of the XML's size.
_LEVEL = 3
REPAIR = "ingest the same file again to repair it (`qmlreg verify` names the file)"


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
    except (zlib.error, TypeError, OverflowError):
        return None
    return content if len(content) == block.size and hashlib.sha256(content).digest() == block.sha256 else None


def put(connection: sqlite3.Connection, block: Packed) -> int:
    """Store a block unless the archive has it, and return its id. A damaged copy is replaced."""
    cursor = connection.execute("INSERT OR IGNORE INTO blocks (sha256, size, data) VALUES (?, ?, ?)", block)
    if cursor.rowcount:
        return cursor.lastrowid or 0
    query = "SELECT id, size, data FROM blocks WHERE sha256 = ?"
    block_id, size, data = connection.execute(query, (block.sha256,)).fetchone()
    if (size, data) != block[1:] and unpack(Packed(block.sha256, size, data)) is None:
        connection.execute("UPDATE blocks SET size = ?, data = ? WHERE id = ?", (block.size, block.data, block_id))
    return int(block_id)


def try_read(connection: sqlite3.Connection, block_id: int) -> bytes | None:
    row = connection.execute("SELECT sha256, size, data FROM blocks WHERE id = ?", (block_id,)).fetchone()
    return unpack(Packed(*row)) if row else None


def read(connection: sqlite3.Connection, block_id: int) -> bytes:
    content = try_read(connection, block_id)
    if content is None:
        raise ArchiveError(f"block {block_id} of the archive is damaged; {REPAIR}")
    return content


def layout(connection: sqlite3.Connection, document_id: int) -> Iterator[tuple[int, int]]:
    """Yield the offset and id of each of a document's blocks."""
    query = "SELECT start, block_id FROM document_blocks WHERE document_id = ? ORDER BY start"
    return connection.execute(query, (document_id,))


def document_chunks(connection: sqlite3.Connection, document_id: int) -> Iterator[bytes]:
    """Yield a document's bytes. Damage raises an error, at the latest in place of the last chunk."""
    sha256, size = connection.execute("SELECT sha256, size FROM documents WHERE id = ?", (document_id,)).fetchone()
    digest, done = hashlib.sha256(), 0
    for start, block_id in layout(connection, document_id):
        content = read(connection, block_id)
        digest.update(content)
        if start != done or (done + len(content) >= size and digest.hexdigest() != sha256):
            break
        done += len(content)
        yield content
    if done != size:
        raise ArchiveError(f"document {sha256} is damaged; {REPAIR}")
