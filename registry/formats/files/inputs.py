"""Find the documents behind paths, patterns and standard input."""

import glob
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import BinaryIO

from registry.errors import UnreadableError
from registry.formats.files.spool import SMALL, Input, spool
from registry.formats.files.unpacking import unpack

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
        matches = sorted(glob.glob(name, recursive=True))
        if not matches:
            cause = "no file matches this pattern" if glob.has_magic(name) else "there is no such file or folder"
            yield Input.failed(_printable(name), cause)
        for match in matches:
            # "**" lists the files below each folder that it lists.
            if not ("**" in os.path.basename(name) and os.path.isdir(match)):
                yield from _below(match, glob.has_magic(name), avoided)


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


def _below(path: str, found: bool, avoided: set[tuple[int, int]]) -> Iterator[Input]:
    name = _printable(path)
    try:
        status = os.stat(path)
        identity = status.st_dev, status.st_ino
        if stat.S_ISDIR(status.st_mode):
            if identity not in avoided:  # A link may lead back up.
                below = avoided | {identity}
                for entry in sorted(os.listdir(path)):
                    inner = os.path.join(path, entry)
                    if entry.startswith(".") and os.path.isdir(inner):
                        yield Input.failed(_printable(inner), "a hidden folder", stray=True)
                    else:
                        yield from _below(inner, True, below)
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
            yield replace(each, path=full and full + each.name.removeprefix(name))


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
