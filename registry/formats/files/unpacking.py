"""Undo compression and archives, recognised by content. No path inside one is ever written to."""

import io
from collections.abc import Iterator
from typing import IO

from registry import limits
from registry.errors import UnreadableError
from registry.formats.files.spool import SMALL, Input, spool_chunks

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
        return "xl/workbook.xml" in archive.namelist()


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
            # A spreadsheet may be a catalog, and is not passed over.
            is_sheet = packed.name.lower().endswith((".ods", ".xlsb"))
            cause = "is an office document; save a catalog as CSV or as an Excel workbook (xlsx)"
            yield Input.failed(packed.name, cause, stray=packed.found and not is_sheet)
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
