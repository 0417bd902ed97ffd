"""Share the reading of documents among processes, and hand the results back in order."""

import gc
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from registry.errors import RegistryError, UsageError
from registry.limits import MIB

if TYPE_CHECKING:
    from concurrent.futures import Future

    from registry.index.batches import Batch
    from registry.ingest.planning import Step

MOST_WORKERS = 8
"""One process writes, and cannot keep up with more."""
WORTH_A_WORKER = 4 * MIB
"""Less than this is read sooner than workers start."""
RARE_COLLECTIONS = 100_000
"""Rows are made by the million and form no cycles, so the garbage collector's usual pace is a tenth of the time."""
_YIELDING = 4
"""A worker's niceness. All results go through the parent, which should never have to wait for a core."""

Indexed = tuple["Step", "Batch | None"]
"""A step, with the rows of its task if it has one."""


def job_count(jobs: int | None) -> int:
    """Return how many processes are to parse; by default one a core."""
    if jobs is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(cores, MOST_WORKERS)
    if not 1 <= jobs <= 64:
        raise UsageError(f"jobs: {jobs} is outside 1 to 64")
    return jobs


@contextmanager
def rare_collections() -> Iterator[None]:
    """Slow the garbage collector down, while this process makes many rows."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], RARE_COLLECTIONS), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _Call(NamedTuple):
    """Something to be done, with the `label` that comes back beside its result."""

    label: Any
    function: Callable[[], Any] | None
    expected_bytes: int


class Workers:
    """Does calls in this process until they prove worth a pool. Leaving the `with` block ends the pool at once."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool: _Pool | None = None
        self._endings = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._endings.close()

    def index(self, steps: Iterable["Step"]) -> Generator[Indexed, None, None]:
        """Turn each step's task into a batch of rows."""
        from registry.index.indexing import index  # `check` and `convert` use the pool without it.

        return self._in_order(
            _Call(step, partial(index, step.task), step.expected_bytes) if step.task else _Call(step, None, 0)
            for step in steps
        )

    def spread(self, function: Callable[[Any], Any], pieces: Iterable[Any]) -> Generator[Any, None, None]:
        """Do work as `map` would, from its second piece on in the pool."""
        calls = (_Call(None, partial(function, piece), WORTH_A_WORKER) for piece in pieces)
        with closing(self._in_order(calls)) as results:
            for _, result in results:
                yield result

    def _in_order(self, calls: Iterable[_Call]) -> Generator[tuple[Any, Any], None, None]:
        """Yield each label with its result. Few calls are under way at a time, which bounds the memory."""
        under_way: deque[tuple[Any, Future[str] | None]] = deque()
        expected_bytes = 0
        for call in calls:
            expected_bytes += call.expected_bytes
            if self._pool is None and expected_bytes > WORTH_A_WORKER and _may_start(self._jobs):
                self._pool = self._endings.enter_context(closing(_Pool(self._jobs)))
            if self._pool is None or not (call.function or under_way):
                yield call.label, call.function and call.function()
                continue
            under_way.append((call.label, call.function and self._pool.submit(call.function)))
            if len(under_way) > 2 * self._jobs:
                label, future = under_way.popleft()
                yield label, future and _result(future)
        for label, future in under_way:
            yield label, future and _result(future)


def _may_start(jobs: int) -> bool:
    """Say whether a pool is wanted and allowed.

    None can start once Python is exiting, nor in a daemon such as a worker of `multiprocessing.Pool`.
    """
    # The main thread still counts as alive while it waits, at its end, for the tasks of a ThreadPoolExecutor.
    if jobs == 1 or not threading.main_thread().is_alive() or getattr(threading, "_SHUTTING_DOWN", False):
        return False
    import multiprocessing

    return not multiprocessing.current_process().daemon


class _Pool:
    """loky's processes, which unlike the standard library's need no `__main__` guard in a user's script.

    A call and its result travel in a file, and only its name goes through the pool's pipes: a worker that died in the
    middle of a long message would leave the pool waiting for the rest for ever.
    """

    def __init__(self, jobs: int) -> None:
        import multiprocessing
        import tempfile

        import loky

        # A fork has its modules loaded already, but is safe only where no other thread can be holding a lock.
        self._are_forked = _is_only_thread()
        context = multiprocessing.get_context("fork") if self._are_forked else None
        self._calls = 0
        with _explained():
            self._folder = tempfile.TemporaryDirectory(prefix="qmlreg-")
            self._lifeline = multiprocessing.Pipe(duplex=False)
            self._executor = loky.ProcessPoolExecutor(
                jobs, context=context, initializer=_begin_work, initargs=(*self._lifeline, self._folder.name)
            )

    def submit(self, function: Callable[[], Any]) -> "Future[str]":
        self._calls += 1
        path = os.path.join(self._folder.name, str(self._calls))
        with _explained():
            _save(function, path, with_memo=True)
            with _ctrl_c_held_back(self._are_forked):  # The first call starts the workers.
                future: Future[str] = self._executor.submit(_work, path)
        return future

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
        self._folder.cleanup()
        for end in self._lifeline:
            end.close()


def _is_only_thread() -> bool:
    return os.path.isdir("/proc/self/task") and len(os.listdir("/proc/self/task")) == 1


def _result(future: "Future[str]") -> Any:
    with _explained():
        return _take(future.result())


def _save(value: Any, path: str, with_memo: bool) -> None:
    """Pickle a value. A memo pays for a task, whose spans share their context, and would double the time of rows."""
    with open(path, "wb") as file:
        pickler = pickle.Pickler(file, pickle.HIGHEST_PROTOCOL)
        pickler.fast = not with_memo
        pickler.dump(value)


def _take(path: str) -> Any:
    with open(path, "rb") as file:
        value = pickle.load(file)
    os.remove(path)
    return value


@contextmanager
def _explained() -> Iterator[None]:
    """Turn the pool's failures into errors that name a remedy."""
    from concurrent.futures import BrokenExecutor

    try:
        yield
    except BrokenExecutor:
        raise RegistryError(
            "a worker process died, perhaps for lack of memory; what was reported as stored is safe. "
            "Run the command again, with --jobs 1 if it recurs"
        ) from None
    except OSError as error:
        remedy = "give --jobs 1, or set TMPDIR to a folder with room"
        raise RegistryError(f"worker processes cannot be used ({error.strerror or error}); {remedy}") from None


@contextmanager
def _ctrl_c_held_back(are_forked: bool) -> Iterator[None]:
    """Keep Ctrl-C from a worker that is still starting, which would answer it with a traceback."""
    if sys.platform == "win32":
        yield
        return
    if not are_forked:
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # loky would start it below, and starting it lets Ctrl-C through again.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


# What follows runs in a worker.


def _begin_work(listening_end: Any, parents_end: Any, folder: str) -> None:
    """Leave Ctrl-C to the parent, and arrange to end when the parent does, even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setpgid(0, 0)  # So it outlives a signal to the whole group, and can clear the folder away.
        os.nice(_YIELDING)
    gc.freeze()
    gc.set_threshold(RARE_COLLECTIONS)
    parents_end.close()
    threading.Thread(target=_end_with_parent, args=(listening_end, folder), daemon=True).start()


def _end_with_parent(lifeline: Any, folder: str) -> None:
    """Wait for the pipe to close, on which nothing is ever sent."""
    import shutil

    try:
        lifeline.recv()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)


def _work(path: str) -> str:
    """Replace the call in a file by its result."""
    function = _take(path)
    _save(function(), path, with_memo=False)
    return path
