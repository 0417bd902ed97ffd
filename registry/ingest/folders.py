"""Notice the files that are written below a folder, and tell whether one is finished."""

import os
import queue
import re
import signal
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from registry.errors import RegistryError
from registry.formats.files.inputs import identities_of

_TEMPORARY = re.compile(r"^\.|(?:~|\.(?:tmp|temp|part|partial|filepart|crdownload|swp))$", re.IGNORECASE)
_SHOWS_ITS_END = re.compile(rb"\A(?:\s|\xef\xbb\xbf)*[<{\[]|[\x00-\x08]")
"""XML, JSON and packed files cannot be read when they are cut short. A table can."""


class File(NamedTuple):
    """One state of a file. They sort in the order in which they were written."""

    modified_ns: int
    path: str
    size: int
    inode: int
    changed_ns: int
    """When it was written or moved here, whatever time it was given."""


def is_open_for_writing(path: str) -> bool:
    """Linux refuses a read lease on such a file. It tells only the file's owner, or a process with CAP_LEASE."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with open(path, "rb") as file:
            # A writer that comes meanwhile would end this process with SIGIO. SIGURG is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def may_be_cut_short(file: File) -> bool:
    """Say whether a file might be read without an error, although more of it is to come."""
    with suppress(OSError):
        with open(file.path, "rb") as stream:
            if _SHOWS_ITS_END.search(stream.read(1024)):
                return False
            stream.seek(max(0, file.size - 1))
            ends_its_line = stream.read(1) in (b"\n", b"\r")
        return not ends_its_line or is_open_for_writing(file.path)
    return False


class Folder:
    """Hears of changes in a thread of its own, from when it is entered. Hidden and temporary names are passed over."""

    def __init__(self, path: str, archive: str) -> None:
        if not os.path.isdir(path) or not os.access(path, os.R_OK | os.X_OK):
            raise RegistryError(f"{path}: is not a folder that can be read; `qmlreg ingest` takes single files")
        self.path, self._status = os.path.abspath(path), os.stat(path)
        self._archive = archive
        self._heard: queue.SimpleQueue[str | Exception] = queue.SimpleQueue()
        self._listening, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self.has_missed_changes = False

    def __enter__(self) -> "Folder":
        self._avoided = identities_of(self._archive)
        self._thread.start()
        self._listening.wait()
        return self

    def __exit__(self, *error: object) -> None:
        self._closed.set()
        self._thread.join()

    def changes(self, seconds: float) -> set[str]:
        """Return the paths that were written since the last call, waiting so long for the first."""
        paths: set[str] = set()
        with suppress(queue.Empty):
            while True:
                heard = self._heard.get(timeout=0 if paths else seconds)
                if isinstance(heard, Exception):
                    raise heard
                paths.add(heard)
        if not os.path.isdir(self.path) or not os.path.samestat(os.stat(self.path), self._status):
            raise RegistryError(f"{self.path}: the folder was removed or replaced; start `qmlreg watch` again")
        return paths

    def file_at(self, path: str) -> File | None:
        """Return None for what is gone, is no regular file, or belongs to the archive."""
        with suppress(OSError):
            status = os.stat(path)
            if stat.S_ISREG(status.st_mode) and (status.st_dev, status.st_ino) not in self._avoided:
                return File(status.st_mtime_ns, path, status.st_size, status.st_ino, status.st_ctime_ns)
        return None

    def files(self) -> list[File]:
        """Return all that are there, the oldest first."""
        return sorted(filter(None, map(self.file_at, self._below(self.path))))

    def _below(self, folder: str) -> Iterator[str]:
        linked = {os.path.realpath(folder)}
        for parent, folders, names in os.walk(folder, followlinks=True):
            if parent != folder and os.path.islink(parent):  # A link may lead back up.
                if (real := os.path.realpath(parent)) in linked:
                    folders.clear()
                    continue
                linked.add(real)
            folders[:] = [name for name in folders if not (_TEMPORARY.search(name) or self._closed.is_set())]
            yield from (os.path.join(parent, name) for name in names if not _TEMPORARY.search(name))

    def _listen(self) -> None:
        from watchfiles._rust_notify import WatchfilesRustInternalError

        try:
            while not self._closed.is_set():
                try:
                    self._pass_on_changes()
                except (WatchfilesRustInternalError, FileNotFoundError):
                    # As for a name that is not UTF-8, or a folder that went while the watches were being set.
                    self._closed.wait(0.2)
        except Exception as error:
            remedy = "raise the system's fs.inotify limits, or set WATCHFILES_FORCE_POLLING=1"
            self._heard.put(RegistryError(f"{self.path}: cannot be watched: {error}; {remedy}"))
        finally:
            self._listening.set()

    def _pass_on_changes(self) -> None:
        import watchfiles

        batches = watchfiles.watch(
            self.path,
            watch_filter=None,
            debounce=100,
            step=20,
            rust_timeout=100,
            yield_on_timeout=True,
            stop_event=self._closed,
            ignore_permission_denied=True,
        )
        for number, batch in enumerate(batches):
            if not number:
                self.has_missed_changes = self._listening.is_set()
                self._listening.set()
            for change, path in batch:
                if any(map(_TEMPORARY.search, os.path.relpath(path, self.path).split(os.sep))):
                    continue
                # A new folder may have been filled before it was watched, or moved here whole.
                is_new_folder = change == watchfiles.Change.added and os.path.isdir(path)
                for each in self._below(path) if is_new_folder else [path]:
                    self._heard.put(each)
