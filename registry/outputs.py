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
    with writing_to(path):
        require_no_archive(path)
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as file:
                yield file
            return
        final = os.path.realpath(path)
        with work_folder(os.path.dirname(final)) as folder:
            partial = os.path.join(folder, "output")
            with open(partial, "wb") as file:
                keep_access(final, partial)
                yield file
            os.replace(partial, final)


@contextmanager
def work_folder(parent: str) -> Iterator[str]:
    """Give an empty folder below `parent` for an output that is not complete yet. It is removed afterwards.

    A process that is killed cannot do that. So the folder has a name that shows, and the next output beside it
    removes it once nobody holds its lock.
    """
    import shutil
    import tempfile

    import locket

    with tempfile.TemporaryDirectory(prefix="qmlreg-", suffix=".partial", dir=parent) as own:
        _remove_abandoned(parent, owner=os.stat(own).st_uid)
        with locket.lock_file(os.path.join(own, "lock")):
            work = os.path.join(own, "work")
            os.mkdir(work)
            try:
                yield work
            finally:
                shutil.rmtree(work, ignore_errors=True)


def _remove_abandoned(parent: str, owner: int) -> None:
    """Remove the work folders that a user's killed processes left. A live one has `work` only while it is locked."""
    import glob
    import shutil

    import locket

    for work in glob.glob(os.path.join(glob.escape(parent), "qmlreg-????????.partial", "work")):
        folder = os.path.dirname(work)
        with suppress(OSError, locket.LockError):
            if os.lstat(folder).st_uid == owner:
                with locket.lock_file(os.path.join(folder, "lock"), timeout=0):
                    shutil.rmtree(work)
                shutil.rmtree(folder)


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
    """Give a folder whose content moves into `path`, a new or an empty folder, once it is complete."""
    existed = os.path.lexists(path)
    taken = UsageError(f"{path} is there already; name a new or an empty folder, or remove it first")
    with writing_to(path):
        require_no_archive(path)
        if existed and not os.path.isdir(path):
            raise taken
        os.makedirs(path, exist_ok=True)
        try:
            with work_folder(path) as partial:
                if len(os.listdir(path)) > 1:  # Only now has what a killed run left been removed.
                    raise taken
                yield partial
                for name in os.listdir(partial):
                    os.rename(os.path.join(partial, name), os.path.join(path, name))
        finally:
            if not existed:
                with suppress(OSError):
                    os.rmdir(path)  # Succeeds only if nothing came of it.
