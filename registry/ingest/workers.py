"""Read tasks in other processes, in order.

The workers are plain subprocesses. They need no `__main__` guard in the user's script, share no threads or
SQLite handles with it, and end by themselves when the pipe closes.
"""

import gc
import os
import pickle
import sys
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol, TypeVar

from registry.errors import RegistryError, UsageError
from registry.ingest.reading import Batch, Task, read
from registry.limits import MIB

if TYPE_CHECKING:
    from subprocess import Popen

# One process writes, and cannot keep up with more.
MOST_WORKERS = 8
# Less than this is read sooner than a worker starts.
_WORTH_A_WORKER = 2 * MIB
_START = "import sys; sys.path[:] = sys.argv[1:]; from registry.ingest.workers import serve; serve()"


class Step(Protocol):
    @property
    def task(self) -> Task | None: ...

    @property
    def expected_bytes(self) -> int:
        """The size of its document or documents."""


_Step = TypeVar("_Step", bound=Step)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_WORKERS)


def job_count(jobs: int | None) -> int:
    """Return how many processes are to parse; by default one a core."""
    if jobs is not None and not 1 <= jobs <= 64:
        raise UsageError(f"jobs: {jobs} is outside 1 to 64")
    return jobs or usable_cores()


def read_all(steps: Iterable[_Step], jobs: int) -> Generator[tuple[_Step, Batch | None], None, None]:
    """Yield each step with what its task gave. Close the iterator to end the workers."""
    workers: list[Popen[bytes]] = []
    idle: deque[Popen[bytes]] = deque()
    pending: deque[tuple[_Step, Popen[bytes] | None]] = deque()
    seen = 0
    try:
        for step in steps:
            seen += step.expected_bytes if step.task else 0
            if not workers and jobs > 1 and seen > _WORTH_A_WORKER and sys.executable:
                for _ in range(jobs):
                    workers.append(_start())
                idle += workers
            if not workers or not (step.task or pending):
                yield step, read(step.task) if step.task else None
                continue
            # A worker has one task at a time, so that neither side can block the other on a full pipe.
            done: list[tuple[_Step, Batch | None]] = []
            while pending and ((step.task and not idle) or len(pending) > 4 * jobs):
                done.append(_collect(pending, idle))
            pending.append((step, _send(idle.popleft(), step.task) if step.task else None))
            yield from done
        while pending:
            yield _collect(pending, idle)
    finally:
        for worker in workers:
            worker.kill()
            with suppress(OSError), worker:
                pass


def _start() -> "Popen[bytes]":
    import subprocess

    package = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    command = [sys.executable, "-I", "-S", "-c", _START, *filter(None, sys.path), package]
    # In a session of its own, a worker is spared Ctrl-C, which the parent answers for all.
    worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
    if sys.platform == "linux":
        import fcntl

        # A pipe that holds a whole task lets both sides go on without waiting for the other.
        for pipe in filter(None, (worker.stdin, worker.stdout)):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, MIB)
    return worker


def _send(worker: "Popen[bytes]", task: Task) -> "Popen[bytes]":
    assert worker.stdin
    try:
        worker.stdin.write(pickle.dumps(task, pickle.HIGHEST_PROTOCOL))
        worker.stdin.flush()
    except OSError:
        raise _died(worker) from None
    return worker


def _collect(
    pending: "deque[tuple[_Step, Popen[bytes] | None]]", idle: "deque[Popen[bytes]]"
) -> tuple[_Step, Batch | None]:
    step, worker = pending.popleft()
    if worker is None:
        return step, None
    assert worker.stdout
    try:
        batch = pickle.load(worker.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        raise _died(worker) from None
    idle.append(worker)
    return step, batch


def _died(worker: "Popen[bytes]") -> RegistryError:
    worker.kill()
    return RegistryError(
        f"a worker process died (status {worker.wait()}), perhaps for lack of memory; what was reported as stored "
        "is safe. Run the command again, with --jobs 1 if it recurs"
    )


def serve() -> None:
    """Be a worker."""
    gc.freeze()
    gc.set_threshold(100_000)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            sys.stdout.buffer.write(pickle.dumps(read(pickle.load(sys.stdin.buffer)), pickle.HIGHEST_PROTOCOL))
            sys.stdout.buffer.flush()
    os._exit(0)
