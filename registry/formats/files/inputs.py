"""Find the documents behind paths, patterns and standard input, and inside compressed files and archives.

Packing is recognised by content. No path inside an archive is ever written to.
"""

import glob
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, BinaryIO

from registry import limits
from registry.errors import UnreadableError
from registry.formats.files.spool import SMALL, Input, spool, spool_chunks

__all__ = ["Input", "PathLike", "find_inputs", "from_bytes", "one_input"]

PathLike = str | os.PathLike[str]


def find_inputs(paths: PathLike | Iterable[PathLike], archive: str | None = None) -> Iterator[Input]:
    """Yield each document in order. One that cannot be had raises UnreadableError when it is opened."""
    avoided = identities_of(archive) if archive else set()
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        name = os.fspath(path)
        if name == "-":
            yield from unpack(spool("standard input", sys.stdin.buffer))
            continue
        if os.path.lexists(name):
            yield from _below(name, False, avoided)
            continue
        name = os.path.expanduser(name)
        matches = sorted(glob.glob(name, recursive=True), key=natural_order)
        if not matches:
            cause = "no file matches this pattern" if glob.has_magic(name) else "there is no such file or folder"
            yield Input.failed(_printable(name), cause)
        for match in matches:
            # "**" lists the files below each folder that it lists.
            if not ("**" in os.path.basename(name) and os.path.isdir(match)):
                yield from _below(match, glob.has_magic(name), avoided)


def natural_order(path: str) -> tuple[bool, list[list[str | int]], str]:
    """Return a key that sorts `catalog-9` before `catalog-10`, and `query.txt` before `query (1).txt`.

    A path is compared piece by piece between its dots and slashes, and in each piece digits count as a number.
    Relocations come last, since they revise the files that they were made from.
    """
    pieces = []
    for piece in re.split(r"[./\\]", path):
        runs = re.split(r"([0-9]{1,100})", piece)
        pieces.append([int(run) if place % 2 else run for place, run in enumerate(runs)])
    return path.endswith((".reloc", "growclust_cat")), pieces, path


def identities_of(archive: str) -> set[tuple[int, int]]:
    """Return device and inode of an open archive's files. Opening and closing one would drop SQLite's locks on it."""
    own = [f"{os.path.realpath(archive)}{suffix}" for suffix in ("", "-wal", "-shm")]
    return {(status.st_dev, status.st_ino) for status in map(os.stat, filter(os.path.exists, own))}


def from_bytes(data: bytes, name: str) -> Iterator[Input]:
    """Yield the documents in bytes that are already in memory."""
    return unpack(Input(name, len(data), partial(io.BytesIO, data)))


def one_input(source: PathLike | bytes) -> Input:
    """Return the single document that a command such as `expand` works on."""
    inputs = from_bytes(source, "input") if isinstance(source, bytes) else find_inputs(source)
    first = next(inputs, None)
    if first is None or next(inputs, None) is not None:
        name = "input" if isinstance(source, bytes) else _printable(os.fspath(source))
        raise UnreadableError(f"holds {'several documents' if first else 'no document'}; give exactly one", name)
    return first


def _below(path: str, found: bool, avoided: set[tuple[int, int]], in_folder: bool = False) -> Iterator[Input]:
    name = _printable(path)
    try:
        status = os.stat(path)
        identity = status.st_dev, status.st_ino
        if stat.S_ISDIR(status.st_mode):
            if identity not in avoided:  # A link may lead back up.
                below = avoided | {identity}
                for entry in sorted(os.listdir(path), key=natural_order):
                    inner = os.path.join(path, entry)
                    if entry.startswith(".") and os.path.isdir(inner):
                        yield Input.failed(_printable(inner), "a hidden folder", stray=True)
                    else:
                        yield from _below(inner, True, below, in_folder=True)
            return
        if identity in avoided:
            yield Input.failed(name, "is the archive itself", stray=found)
            return
        if not stat.S_ISREG(status.st_mode):
            if found:
                yield Input.failed(name, "not a regular file", stray=True)
                return
            with open(path, "rb") as pipe:
                document = spool(name, pipe)
        elif status.st_size <= SMALL:
            with open(path, "rb", buffering=0) as file:
                data = file.readall()
                _require_same(status, file.fileno())
            document = Input(name, len(data), partial(io.BytesIO, data), found)
        else:
            document = Input(name, status.st_size, partial(_reopen, path, status), found)
    except OSError as error:
        yield Input.failed(name, f"cannot be read: {error.strerror or error}")
    except UnreadableError as error:
        yield Input.failed(name, error.cause)
    else:
        full = os.path.abspath(path) if stat.S_ISREG(status.st_mode) else None
        for each in unpack(document):
            own_path = full and full + each.name.removeprefix(name)
            yield replace(each, path=own_path, in_folder=in_folder, modified_ns=status.st_mtime_ns)


def _reopen(path: str, status: os.stat_result) -> BinaryIO:
    file = open(path, "rb")  # noqa: SIM115 - the caller closes it
    try:
        _require_same(status, file.fileno())
    except UnreadableError:
        file.close()
        raise
    return file


def _require_same(status: os.stat_result, descriptor: int) -> None:
    now = os.fstat(descriptor)
    if (now.st_size, now.st_mtime_ns) != (status.st_size, status.st_mtime_ns):
        raise UnreadableError("changed while it was being read; try again when it is complete")


def _printable(name: str) -> str:
    """Spell out bytes of a file name that are not UTF-8, which SQLite and JSON cannot hold."""
    return name if name.isascii() else os.fsencode(name).decode("utf-8", "backslashreplace")


_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\x00": "xz"}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_PACKED = (*_COMPRESSED, *_ZIP)


class _Budget:
    """What one received file may still unpack to, over all its layers."""

    def __init__(self, packed_size: int) -> None:
        self.left = limits.EXPANSION_ALLOWANCE + limits.EXPANSION_RATIO * packed_size

    def read(self, stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
        while chunk := stream.read(SMALL):
            self.left -= len(chunk)
            if self.left < 0:
                raise UnreadableError(
                    f"unpacks to over {limits.EXPANSION_RATIO} times its size, which is the limit; "
                    "if it is sound, unpack it first"
                )
            yield chunk


def unpack(packed: Input, budget: _Budget | None = None, depth: int = 0) -> Iterator[Input]:
    """Yield the documents inside `packed`, or itself if it is not packed."""
    try:
        with packed.open() as stream:
            head = stream.read(265)
    except UnreadableError:
        yield packed
        return
    is_tar = head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]
    if not (is_tar or head.startswith(_PACKED)):
        yield packed
        return
    if depth >= limits.PACKING_DEPTH:
        yield Input.failed(packed.name, f"is packed more than {limits.PACKING_DEPTH} layers deep, which is the limit")
        return
    budget = budget or _Budget(packed.size)
    kind = "tar" if is_tar else next((k for magic, k in _COMPRESSED.items() if head.startswith(magic)), "zip")
    try:
        if kind == "zip" and _is_workbook(packed):
            yield packed
            return
        for member in _members(packed, kind, budget):
            yield from unpack(member, budget, depth + 1)
    except UnreadableError as error:
        yield Input.failed(packed.name, error.cause)
    except MemoryError:  # An xz header may ask for a dictionary of 4 GiB.
        yield Input.failed(packed.name, "needs more memory to unpack than there is; unpack it first")
    except _damage() as error:
        yield Input.failed(packed.name, f"is a {kind} file that is damaged or cut short: {error}")


def _is_workbook(packed: Input) -> bool:
    import zipfile

    with packed.open() as stream, zipfile.ZipFile(stream) as archive:
        names = set(archive.namelist())
        if "mimetype" in names:
            with archive.open("mimetype") as kind:
                return kind.read(100).startswith(b"application/vnd.oasis.opendocument.spreadsheet")
        return bool(names & {"xl/workbook.xml", "xl/workbook.bin"})


def _members(packed: Input, kind: str, budget: _Budget) -> Iterator[Input]:
    import bz2
    import gzip
    import lzma

    with packed.open() as stream:
        if kind == "zip":
            yield from _zip_members(packed, stream, budget)
        elif kind == "tar":
            yield from _tar_members(packed, stream, budget)
        else:
            opened = (
                gzip.open(stream) if kind == "gzip" else bz2.open(stream) if kind == "bzip2" else lzma.open(stream)  # noqa: SIM115
            )
            with opened:
                yield spool_chunks(packed.name, budget.read(opened), packed.found)


def _zip_members(packed: Input, stream: IO[bytes], budget: _Budget) -> Iterator[Input]:
    import zipfile

    with zipfile.ZipFile(stream) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            cause = "is an office document, but no workbook; save a catalog as CSV"
            yield Input.failed(packed.name, cause, stray=packed.found)
            return
        for entry in archive.infolist():
            name = f"{packed.name}!{entry.filename}"
            if entry.flag_bits & 1:
                yield Input.failed(name, "is encrypted; unpack it first")
            elif not entry.filename.endswith("/"):
                try:
                    with archive.open(entry) as member:
                        document = spool_chunks(name, budget.read(member), found=True)
                except _damage() as error:
                    document = Input.failed(name, f"cannot be unpacked: {error}")
                yield document


def _tar_members(packed: Input, stream: IO[bytes], budget: _Budget) -> Iterator[Input]:
    import tarfile

    with tarfile.open(fileobj=stream, mode="r:", errors="backslashreplace") as archive:
        while entry := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # tarfile would keep every header.
            name = f"{packed.name}!{entry.name}"
            if entry.isfile() and (member := archive.extractfile(entry)):
                yield spool_chunks(name, budget.read(member), found=True)
            elif not entry.isdir():
                yield Input.failed(name, "not a regular file", stray=True)
        # tarfile takes a header that is cut off or garbled for the end of the archive.
        stream.seek(archive.offset)
        if stream.read(512) != bytes(512):
            raise EOFError("its end marker is missing")


def _damage() -> tuple[type[Exception], ...]:
    import lzma
    import tarfile
    import zipfile
    import zlib

    libraries = (zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
    return (*libraries, OSError, EOFError, NotImplementedError, ValueError, OverflowError)
