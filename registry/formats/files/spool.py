"""Hold a document's bytes so that they can be read more than once."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, BinaryIO

from registry.errors import UnreadableError
from registry.limits import MIB

SMALL = MIB
"""Up to this size a document is kept in memory."""


class StrayError(UnreadableError):
    """A file that is plainly no catalog. Found in a folder, it is skipped rather than refused."""


@dataclass(frozen=True)
class Input:
    """A document. `found` says that it came out of a folder, pattern or archive, not by name."""

    name: str
    size: int
    opener: Callable[[], BinaryIO]
    found: bool = False
    path: str | None = None
    """In full, if it is a file or lies in one."""
    in_folder: bool = False
    """Whether its file was found in a folder, and neither named nor matched by a pattern."""
    modified_ns: int | None = None
    """When its file was last written."""

    def open(self) -> BinaryIO:
        """Return a new seekable stream over its bytes."""
        try:
            return self.opener()
        except OSError as error:
            raise UnreadableError(f"cannot be read: {error.strerror or error}", self.name) from error
        except UnreadableError as error:
            raise type(error)(error.cause, self.name) from None

    def chunks(self, size: int = MIB) -> Iterator[bytes]:
        with naming(self.name), self.open() as stream:
            yield from iter(partial(stream.read, size), b"")

    @classmethod
    def failed(cls, name: str, cause: str, stray: bool = False) -> "Input":
        """Return a stand-in whose `open` raises, so that one bad file does not end a list of them."""

        def refuse() -> BinaryIO:
            raise (StrayError if stray else UnreadableError)(cause)

        return cls(name, 0, refuse, stray)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put a document's name into any error about it."""
    try:
        yield
    except UnreadableError as error:
        error.source = error.source or source
        raise
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise UnreadableError(f"cannot be read: {error.strerror or error}", source) from error


def spool(name: str, stream: IO[bytes] | io.BufferedIOBase, found: bool = False) -> Input:
    """Copy a stream that can be read only once."""
    return spool_chunks(name, iter(partial(stream.read, SMALL), b""), found)


def spool_chunks(name: str, chunks: Iterable[bytes], found: bool = False) -> Input:
    """Keep `chunks` in memory or, if large, in a nameless temporary file that lives as long as the Input."""
    held: IO[bytes] = io.BytesIO()
    for chunk in chunks:
        try:
            if isinstance(held, io.BytesIO) and held.tell() + len(chunk) > SMALL:
                import tempfile

                chunk, held = held.getvalue() + chunk, tempfile.TemporaryFile()  # noqa: SIM115
            held.write(chunk)
            held.flush()
        except OSError as error:
            cause = f"cannot be copied to the temporary folder ({error.strerror}); set TMPDIR to one with room"
            raise UnreadableError(cause, name) from error
    if isinstance(held, io.BytesIO):
        return Input(name, held.tell(), partial(io.BytesIO, held.getvalue()), found)
    shared = _SharedFile(held)
    return Input(name, shared.size, lambda: io.BufferedReader(_Window(shared)), found)


class _SharedFile:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.size = file.tell()

    def __del__(self) -> None:
        self.file.close()


class _Window(io.RawIOBase):
    """A reader with a position of its own in a file that others read too."""

    def __init__(self, shared: _SharedFile) -> None:
        self._shared = shared
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = max(0, offset + (0, self._position, self._shared.size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._shared.file.seek(self._position)
        data = self._shared.file.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
