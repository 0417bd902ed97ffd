"""Keep an archive in step with a folder: notice what is written there, and ingest each file once it is finished."""

import os
import queue
import re
import signal
import stat
import sys
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

from registry.errors import RegistryError
from registry.formats.files.inputs import find_inputs, identities_of, natural_order
from registry.formats.pipelines.joining import Role
from registry.formats.reading import Reading
from registry.ingest import sets
from registry.ingest.intake import Ingested, Intake
from registry.ingest.planning import Entry
from registry.store import receipts
from registry.store.store import Store
from registry.times import MINUTE, SECOND, now

QUIET_S = 0.2
"""How long a file must stay as it is before it is read."""
PATIENCE_S = 4.0
"""The same, before a file that may be unfinished is taken as it is, or reported as bad."""
HELD_OPEN_S = 60.0
"""The same, for such a file that a writer still has open."""
SWEEP_S = 300.0
"""How often the whole folder is looked through, as the system may drop notices, and a network disk gives none."""
_IDLE_S = 0.05
_COPIED_TOGETHER_NS = 100_000_000
_FILES_A_TURN = 100
_BYTES_A_TURN = 2**20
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


def oldest_first(files: Iterable[File]) -> list[File]:
    """Sort files as they were written. Those of one moment were copied together, and their names decide."""
    moments: list[list[File]] = []
    for file in sorted(files):
        if not moments or file.modified_ns - moments[-1][-1].modified_ns > _COPIED_TOGETHER_NS:
            moments.append([])
        moments[-1].append(file)
    return [file for moment in moments for file in sorted(moment, key=lambda each: natural_order(each.path))]


def is_open_for_writing(path: str) -> bool:
    """Say whether any process has a file open for writing.

    Linux refuses a read lease on such a file. It tells only the file's owner, or a process with CAP_LEASE.
    """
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
        self.path = os.path.abspath(path)
        self._status = os.stat(path)
        self._archive = archive
        self._heard: queue.SimpleQueue[str | Exception] = queue.SimpleQueue()
        self._listening = threading.Event()
        self._closed = threading.Event()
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
        return oldest_first(filter(None, map(self.file_at, self._below(self.path))))

    def _below(self, folder: str) -> Iterator[str]:
        linked = {os.path.realpath(folder)}
        for parent, folders, names in os.walk(folder, followlinks=True):
            if parent != folder and os.path.islink(parent):  # A link may lead back up.
                real = os.path.realpath(parent)
                if real in linked:
                    folders.clear()
                    continue
                linked.add(real)
            folders[:] = [name for name in folders if not (_TEMPORARY.search(name) or self._closed.is_set())]
            yield from (os.path.join(parent, name) for name in names if not _TEMPORARY.search(name))

    def _listen(self) -> None:
        """Pass on the system's notices until the folder is closed, starting anew after a passing failure."""
        try:
            while not self._closed.is_set():
                try:
                    self._pass_on_changes()
                except (RuntimeError, FileNotFoundError):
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


class _Waiting(NamedTuple):
    """A file as it has been since a moment of the monotonic clock."""

    file: File
    since: float

    def has_waited_enough(self) -> bool:
        waited = time.monotonic() - self.since
        return waited > HELD_OPEN_S or (waited > PATIENCE_S and not is_open_for_writing(self.file.path))


def watch(
    store: Store, folder: Folder, catalog: str, told: Reading, report: Callable[[Ingested], None], stop: threading.Event
) -> None:
    """Ingest a folder's files, those that are there and those that come, until `stop` is set."""
    with ThreadPoolExecutor(1) as sweeper, folder:
        own = _Watch(Intake(store, catalog, watched=True), folder, told, report, sweeper)
        try:
            is_busy = False
            while not stop.is_set():
                is_busy = own.turn(0 if is_busy else _IDLE_S)
        finally:
            own.report_bad_files(lambda waiting: not is_open_for_writing(waiting.file.path))


class _Watch:
    """Works through a folder in turns. Each is short, so that a new file never waits for those that were there."""

    def __init__(
        self, intake: Intake, folder: Folder, told: Reading, report: Callable[[Ingested], None], sweeper: Executor
    ) -> None:
        self._intake = intake
        self._folder = folder
        self._told = told
        self._report = report
        self._sweeper = sweeper
        self._waiting: dict[str, _Waiting] = {}
        """By path, in the order of their last changes."""
        self._read: dict[str, int] = {}
        """The hash of the File that was read last."""
        self._doubted: dict[str, tuple[_Waiting, list[Ingested]]] = {}
        """What was refused, and may only be unfinished."""
        self._reported: dict[str, list[Ingested]] = {}
        self._roles: dict[str, dict[str, Role]] = defaultdict(dict)
        """By folder and path, of the files that may be in a pipeline's set."""
        self._backlog: list[tuple[Intake, deque[File]]] | None = None
        """What was there at the start; None until that is known."""
        self._started_us = now()
        self._last_us = receipts.last_order(intake.store) or 0
        self._sweep: Future[list[File]] | None = sweeper.submit(folder.files)
        self._swept = time.monotonic()

    def turn(self, seconds: float) -> bool:
        """Wait so long for a change, and do some work. Return whether more may be at hand."""
        self._notice(self._folder.changes(seconds))
        self._look_through()
        ready = _for_one_turn(self._ready())
        self._take(self._intake, ready)
        self.report_bad_files(_Waiting.has_waited_enough)
        if self._backlog:
            intake, files = self._backlog[0]
            self._take(intake, _for_one_turn(self._finished(files)))
            self._backlog = [(own, left) for own, left in self._backlog if left]
        return bool(ready or self._backlog)

    def report_bad_files(self, is_final: Callable[[_Waiting], bool]) -> None:
        """Report, once, the refusals of files that are no longer expected to grow."""
        for path, (waiting, refusals) in list(self._doubted.items()):
            if is_final(waiting):
                del self._doubted[path]
                if self._folder.file_at(path) == waiting.file and self._reported.get(path) != refusals:
                    self._reported[path] = refusals
                    for each in refusals:
                        self._report(each)

    def _notice(self, paths: Iterable[str]) -> None:
        """Let the files that have changed wait anew, and forget those that are gone."""
        changed = []
        for path in paths:
            file = self._folder.file_at(path)
            if file is None:
                for known in (self._waiting, self._read, self._reported):
                    known.pop(path, None)
                self._roles.get(os.path.dirname(path), {}).pop(path, None)
            elif hash(file) != self._read.get(path) and (path not in self._waiting or self._waiting[path].file != file):
                changed.append(file)
        for file in oldest_first(changed):
            self._waiting.pop(file.path, None)
            self._waiting[file.path] = _Waiting(file, time.monotonic())

    def _look_through(self) -> None:
        """Start a sweep when one is due, and take in the result of one that has ended."""
        if self._sweep is None:
            if not self._backlog and (self._folder.has_missed_changes or time.monotonic() > self._swept + SWEEP_S):
                self._folder.has_missed_changes = False
                self._sweep = self._sweeper.submit(self._folder.files)
        elif self._sweep.done():
            files = self._sweep.result()
            self._sweep = None
            self._swept = time.monotonic()
            if self._backlog is None:
                self._backlog = self._as_backlog(files)
            else:
                self._notice(self._read.keys() - {each.path for each in files})
                self._notice(each.path for each in files if hash(each) != self._read.get(each.path))

    def _as_backlog(self, files: list[File]) -> list[tuple[Intake, deque[File]]]:
        """Read first what has come since the last receipt, as the rest is likely to be held already.

        Where dates do not decide, the later receipt does. So the receipts are ordered as if the older files had
        been read first, and all before any that is written now.
        """
        first_us = max(self._last_us + 1, self._started_us - MINUTE)
        halfway_us = max(first_us, (first_us + self._started_us) // 2)
        since_ns = (self._last_us - SECOND) * 1000
        return [
            (replace(self._intake, order_us=halfway_us), deque(f for f in files if f.changed_ns >= since_ns)),
            (replace(self._intake, order_us=first_us), deque(f for f in files if f.changed_ns < since_ns)),
        ]

    def _finished(self, files: deque[File]) -> Iterator[File]:
        """Take files off the backlog. One that may still be written waits as a new one does."""
        for _ in range(min(len(files), _FILES_A_TURN)):
            file = files.popleft()
            if file.path in self._waiting or file.path in self._read:
                continue
            is_recent = time.time() - file.changed_ns / 1e9 < HELD_OPEN_S
            if self._folder.file_at(file.path) != file or (is_recent and may_be_cut_short(file)):
                self._notice([file.path])
            else:
                yield file

    def _ready(self) -> Iterator[File]:
        """Yield the waiting files that have been still for long enough."""
        quiet = time.monotonic() - QUIET_S
        for waiting in list(takewhile(lambda each: each.since < quiet, self._waiting.values())):
            if self._folder.file_at(waiting.file.path) != waiting.file:
                self._notice([waiting.file.path])
            elif not may_be_cut_short(waiting.file) or waiting.has_waited_enough():
                yield waiting.file

    def _take(self, intake: Intake, files: list[File]) -> None:
        """Ingest files. A refusal is held back, as its file may only be unfinished."""
        owners: deque[File] = deque()
        picks_of = self._sets_among(files)
        files = list(dict.fromkeys([*files, *picks_of, *picks_of.values()]))

        def entries() -> Iterator[Entry]:
            for file in files:
                picks = picks_of.get(file)
                if picks:
                    own = sets.with_named_picks(self._entries(file), find_inputs(picks.path))
                else:
                    own = sets.with_found_picks(() if file in picks_of.values() else self._entries(file))
                for entry in own:
                    owners.extend([file, *[picks or file] * len(entry.picks)])
                    yield entry

        refusals: dict[File, list[Ingested]] = {}
        for result in intake.run(entries()) if files else ():
            file = owners.popleft()
            if result.status == "refused":
                # Noted at once, as Ctrl-C may come before the turn ends.
                refusals.setdefault(file, []).append(result)
                waiting = self._waiting.get(file.path, _Waiting(file, time.monotonic()))
                self._doubted[file.path] = waiting, refusals[file]
            else:
                self._report(result)
        for file in files:
            self._read[file.path] = hash(file)
            self._waiting.pop(file.path, None)
            if file not in refusals:
                self._reported.pop(file.path, None)
                self._doubted.pop(file.path, None)

    def _entries(self, file: File) -> Iterator[Entry]:
        for document in find_inputs(file.path):
            in_folder = replace(document, found=True, in_folder=True)
            yield Entry(in_folder, self._told.format, options=self._told.options, among_others=True)

    def _sets_among(self, files: list[File]) -> dict[File, File]:
        """Return the picks of each table of events, for the sets that these files are in. Both are then read."""
        touched = set()
        for file in files:
            roles = self._roles[os.path.dirname(file.path)]
            roles.pop(file.path, None)
            first_two = list(islice(find_inputs(file.path), 2))
            if len(first_two) == 1 and (role := sets.role_of(first_two[0])):
                roles[file.path] = role
                touched.add(os.path.dirname(file.path))
        picks_of = {}
        for pair in filter(None, (sets.only_set(self._roles[folder]) for folder in sorted(touched))):
            events, picks = map(self._folder.file_at, pair)
            # One that is still being written brings the other along when its turn comes.
            if (
                events
                and picks
                and all(each in files or hash(each) == self._read.get(each.path) for each in (events, picks))
            ):
                picks_of[events] = picks
        return picks_of


def _for_one_turn(files: Iterator[File]) -> list[File]:
    """Take as many as one turn has time for."""
    taken = []
    size = 0
    for file in islice(files, _FILES_A_TURN):
        taken.append(file)
        size += file.size
        if size > _BYTES_A_TURN:
            break
    return taken
