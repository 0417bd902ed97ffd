"""Read tasks in other processes, in order."""

import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

from registry.errors import RegistryError, UsageError
from registry.index.batches import Batch, Task
from registry.ingest.processes import Worker, perform
from registry.limits import MIB

# One process writes, and cannot keep up with more.
MOST_WORKERS = 8
# Less than this is read sooner than a worker starts.
_WORTH_A_WORKER = 2 * MIB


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


def index_all(steps: Iterable[_Step], jobs: int) -> Generator[tuple[_Step, Batch | None], None, None]:
    """Yield each step with what its task gave. Close the iterator to end the workers."""
    workers: list[Worker] = []
    idle: deque[Worker] = deque()
    pending: deque[tuple[_Step, Worker | None]] = deque()
    seen = 0
    try:
        for step in steps:
            seen += step.expected_bytes if step.task else 0
            if not workers and jobs > 1 and seen > _WORTH_A_WORKER and sys.executable:
                for _ in range(jobs):
                    workers.append(Worker())
                idle += workers
            if not workers or not (step.task or pending):
                yield step, perform(step.task) if step.task else None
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
            worker.end()


class _Call(NamedTuple):
    task: Any
    expected_bytes: int = _WORTH_A_WORKER


def spread(jobs: int, function: Callable[[Any], Any], pieces: Iterable[Any]) -> Generator[Any, None, None]:
    """Share a converter's work among processes, from its second piece on."""
    with closing(index_all((_Call(partial(function, piece)) for piece in pieces), jobs)) as results:
        yield from (result for _, result in results)


def _send(worker: Worker, task: Task) -> Worker:
    try:
        worker.tasks.write(pickle.dumps(task, pickle.HIGHEST_PROTOCOL))
        worker.tasks.flush()
    except OSError:
        raise _died(worker) from None
    return worker


def _collect(pending: deque[tuple[_Step, Worker | None]], idle: deque[Worker]) -> tuple[_Step, Batch | None]:
    step, worker = pending.popleft()
    if worker is None:
        return step, None
    try:
        batch = pickle.load(worker.results)
    except (EOFError, OSError, pickle.UnpicklingError):
        raise _died(worker) from None
    idle.append(worker)
    return step, batch


def _died(worker: Worker) -> RegistryError:
    return RegistryError(
        f"a worker process died (status {worker.end()}), perhaps for lack of memory; what was reported as stored "
        "is safe. Run the command again, with --jobs 1 if it recurs"
    )
