"""Start a worker process, and be one.

A worker needs no `__main__` guard in the user's script, never touches the archive, and ends by itself when its
pipe closes. It has a session of its own, which spares it Ctrl-C: the parent answers that for all.
"""

import gc
import os
import pickle
import signal
import sys
from contextlib import suppress
from typing import IO, Any, NoReturn

from registry.index.indexing import index
from registry.limits import MIB

_START = "import sys; sys.path[:] = sys.argv[1:]; from registry.ingest.processes import serve; serve(0, 1)"


class Worker:
    tasks: IO[bytes]
    results: IO[bytes]

    def __init__(self) -> None:
        self._status: int | None = None
        self._fork() if _may_fork() else self._spawn()
        if sys.platform == "linux":
            import fcntl

            # A pipe that holds a whole task lets both sides go on without waiting for the other.
            for pipe in (self.tasks, self.results):
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, MIB)

    def _spawn(self) -> None:
        import subprocess

        package = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
        command = [sys.executable, "-I", "-S", "-c", _START, *filter(None, sys.path), package]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        assert process.stdin and process.stdout
        self.tasks, self.results, self._kill, self._wait = process.stdin, process.stdout, process.kill, process.wait

    def _fork(self) -> None:
        (their_tasks, our_tasks), (our_results, their_results) = os.pipe(), os.pipe()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        pid = os.fork()
        if not pid:
            try:
                gc.freeze()
                os.setsid()
                # Holding another worker's pipe, or the parent's output, would keep that from ever closing.
                low, high = sorted((their_tasks, their_results))
                for first, end in ((0, min(2, low)), (3, low), (low + 1, high), (high + 1, os.sysconf("SC_OPEN_MAX"))):
                    os.closerange(first, end)
                serve(their_tasks, their_results)
            finally:
                os._exit(1)
        os.close(their_tasks)
        os.close(their_results)
        self.tasks, self.results = open(our_tasks, "wb"), open(our_results, "rb")  # noqa: SIM115
        self._kill = lambda: os.kill(pid, signal.SIGKILL)
        self._wait = lambda timeout=None: os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def end(self) -> int | None:
        """End it, unless it has ended, and return its status."""
        if self._status is None:
            with suppress(ChildProcessError, ProcessLookupError):
                self._kill()
                self._status = self._wait()
        for pipe in (self.tasks, self.results):
            with suppress(OSError):
                pipe.close()
        return self._status


def _may_fork() -> bool:
    """A fork has its modules loaded already, but is safe only where no other thread can be holding a lock."""
    try:
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def perform(task: Any) -> Any:
    """Index a Task, or call what is a function."""
    return task() if callable(task) else index(task)


def serve(tasks: int, results: int) -> NoReturn:
    gc.freeze()
    gc.set_threshold(100_000)
    with (
        suppress(EOFError, BrokenPipeError, pickle.UnpicklingError),
        open(tasks, "rb") as given,
        open(results, "wb") as out,
    ):
        while True:
            pickler = pickle.Pickler(out, pickle.HIGHEST_PROTOCOL)
            pickler.fast = True  # Rows hold no cycles, and keeping a memo of them would double the time.
            pickler.dump(perform(pickle.load(given)))
            out.flush()
    os._exit(0)
