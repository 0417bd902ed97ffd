"""Write a file whole or not at all, and never over an archive."""

import io
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from registry.errors import RegistryError, UsageError
from registry.marks import archive_beside, is_archive

PathLike = str | os.PathLike[str]
Target = PathLike | IO[bytes]


def deliver(chunks: Iterable[bytes], target: Target | None) -> bytes:
    """Write to a stream or path, or with no target return the bytes. A path gets all of them or stays as it was."""
    if target is None:
        return b"".join(chunks)
    if isinstance(target, io.TextIOBase):
        raise UsageError("the output is bytes; open the file in binary mode")
    if isinstance(target, str | os.PathLike):
        with replacing(os.fspath(target)) as file:
            file.writelines(chunks)
    else:
        target.writelines(chunks)
    return b""


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """Give a file that takes the place of `path` once it is complete. A device or pipe is written to directly."""
    direct = os.path.exists(path) and not os.path.isfile(path)
    final = os.path.realpath(path)
    partial = path if direct else f"{final}.{os.getpid()}.part"
    try:
        with writing_to(path):
            require_no_archive(path)
            with open(partial, "wb") as file:
                if not direct:
                    keep_access(final, partial)
                yield file
            if not direct:
                os.replace(partial, final)
    finally:
        if not direct:
            with suppress(OSError):
                os.remove(partial)


@contextmanager
def writing_to(path: str) -> Iterator[None]:
    """Turn the system's errors into one that names the output."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RegistryError(f"{path}: cannot be written: {error.strerror or error}") from error


def require_no_archive(path: str) -> None:
    if is_archive(path):
        raise UsageError(f"{path} is the archive itself or another one, and was left as it is; write to another file")
    require_no_side_file(path)


def require_no_side_file(path: str) -> None:
    if archive := archive_beside(os.path.realpath(path)):
        raise UsageError(f"{path} belongs to the archive {archive}; write to another file")


def keep_access(old: str, new: str) -> None:
    """Give a file the mode of the one that it will replace, if any, and its owner and group where that is allowed."""
    with suppress(FileNotFoundError):
        status = os.stat(old)
        for owner in (status.st_uid, -1) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
        os.chmod(new, stat.S_IMODE(status.st_mode))


@contextmanager
def new_folder(path: str) -> Iterator[str]:
    """Give a hidden folder, whose content moves up into `path` once it is complete."""
    import shutil
    import tempfile

    existed = os.path.lexists(path)
    with writing_to(path):
        require_no_archive(path)
        if existed and (not os.path.isdir(path) or os.listdir(path)):
            raise UsageError(f"{path} is there already; name a new or an empty folder, or remove it first")
        os.makedirs(path, exist_ok=True)
        partial = tempfile.mkdtemp(prefix=".partial-", dir=path)
        try:
            yield partial
            for name in os.listdir(partial):
                os.rename(os.path.join(partial, name), os.path.join(path, name))
        finally:
            shutil.rmtree(partial, ignore_errors=True)
            if not existed:
                with suppress(OSError):
                    os.rmdir(path)  # Succeeds only if nothing came of it.
