"""Keep an archive in step with a folder."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice, takewhile
from threading import Event
from typing import NamedTuple

from registry.formats.files.inputs import find_inputs
from registry.formats.reading import Reading
from registry.ingest.folders import File, Folder, is_open_for_writing, may_be_cut_short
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
_FILES_A_TURN = 100
_BYTES_A_TURN = 2**20


class _Waiting(NamedTuple):
    """A file as it has been since a moment of the monotonic clock."""

    file: File
    since: float

    def has_waited_enough(self) -> bool:
        waited = time.monotonic() - self.since
        return waited > HELD_OPEN_S or (waited > PATIENCE_S and not is_open_for_writing(self.file.path))


def watch(
    store: Store, folder: Folder, catalog: str, told: Reading, report: Callable[[Ingested], None], stop: Event
) -> None:
    with ThreadPoolExecutor(1) as sweeper, folder:
        own = _Watch(Intake(store, catalog, watched=True), folder, told, report, sweeper)
        try:
            is_busy = False
            while not stop.is_set():
                is_busy = own.turn(0 if is_busy else _IDLE_S)
        finally:
            own.report_bad_files(lambda waiting: not is_open_for_writing(waiting.file.path))


class _Watch:
    """Each turn is short, so that a new file never waits for the many that were there before."""

    def __init__(
        self, intake: Intake, folder: Folder, told: Reading, report: Callable[[Ingested], None], pool: Executor
    ) -> None:
        self._intake, self._folder, self._told, self._report, self._pool = intake, folder, told, report, pool
        self._waiting: dict[str, _Waiting] = {}
        """By path, in the order of their last changes."""
        self._read: dict[str, int] = {}
        """The hash of the File that was read last."""
        self._doubted: dict[str, tuple[_Waiting, list[Ingested]]] = {}
        """What was refused, and may only be unfinished."""
        self._reported: dict[str, list[Ingested]] = {}
        self._backlog: list[tuple[Intake, deque[File]]] | None = None
        """What was there at the start; None until that is known."""
        self._started_us, self._last_us = now(), receipts.last_order(intake.store) or 0
        self._sweep: Future[list[File]] | None = pool.submit(folder.files)
        self._swept = time.monotonic()

    def turn(self, seconds: float) -> bool:
        """Wait so long for a change, and do some work. Return whether more may be at hand."""
        self._notice(self._folder.changes(seconds))
        self._look_through()
        self._take(self._intake, ready := _portion(self._ready()))
        self.report_bad_files(_Waiting.has_waited_enough)
        if self._backlog:
            intake, files = self._backlog[0]
            self._take(intake, _portion(self._finished(files)))
            self._backlog = [(own, left) for own, left in self._backlog if left]
        return bool(ready or self._backlog)

    def report_bad_files(self, is_final: Callable[[_Waiting], bool]) -> None:
        for path, (waiting, refusals) in list(self._doubted.items()):
            if is_final(waiting):
                del self._doubted[path]
                if self._folder.file_at(path) == waiting.file and self._reported.get(path) != refusals:
                    self._reported[path] = refusals
                    for each in refusals:
                        self._report(each)

    def _notice(self, paths: Iterable[str]) -> None:
        changed = []
        for path in paths:
            if (file := self._folder.file_at(path)) is None:
                for known in (self._waiting, self._read, self._reported):
                    known.pop(path, None)
            elif hash(file) != self._read.get(path) and (path not in self._waiting or self._waiting[path].file != file):
                changed.append(file)
        for file in sorted(changed):
            self._waiting.pop(file.path, None)
            self._waiting[file.path] = _Waiting(file, time.monotonic())

    def _look_through(self) -> None:
        """Start a sweep when one is due, and take in the result of one that has ended."""
        if self._sweep is None:
            if not self._backlog and (self._folder.has_missed_changes or time.monotonic() > self._swept + SWEEP_S):
                self._folder.has_missed_changes, self._sweep = False, self._pool.submit(self._folder.files)
        elif self._sweep.done():
            files, self._sweep, self._swept = self._sweep.result(), None, time.monotonic()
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
        quiet = time.monotonic() - QUIET_S
        for waiting in list(takewhile(lambda each: each.since < quiet, self._waiting.values())):
            if self._folder.file_at(waiting.file.path) != waiting.file:
                self._notice([waiting.file.path])
            elif not may_be_cut_short(waiting.file) or waiting.has_waited_enough():
                yield waiting.file

    def _take(self, intake: Intake, files: list[File]) -> None:
        owners: deque[File] = deque()

        def entries() -> Iterator[Entry]:
            for file in files:
                for document in find_inputs(file.path):
                    owners.append(file)
                    yield Entry(replace(document, found=True), self._told.format, options=self._told.options)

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


def _portion(files: Iterator[File]) -> list[File]:
    """Take as many as one turn has time for."""
    taken, size = [], 0
    for file in islice(files, _FILES_A_TURN):
        taken.append(file)
        if (size := size + file.size) > _BYTES_A_TURN:
            break
    return taken
