"""Time whole processes, and calls within this one."""

import os
import re
import resource
import signal
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.inputs import CHECKOUT

PEERS = Path(__file__).with_name("peers.py")
# A process inherits its parent's peak memory, so a small one stands in between.
_LAUNCHER = """
import os, signal, sys, time
start = time.perf_counter()
output = [(os.POSIX_SPAWN_OPEN, 1, sys.argv[1], os.O_WRONLY, 0)]
child = os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ, file_actions=output)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
_, status, usage = os.wait4(child, 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - start, megabytes, usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """Of the largest process."""
    cpu_seconds: float = 0
    """Of all processes."""


def run(*command, environment=None, may_fail=False):
    """With `may_fail`, the status 1 of a verdict is accepted."""
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, os.devnull, *map(str, command)]
    done = subprocess.run(launcher, capture_output=True, text=True, env={**os.environ, **(environment or {})})
    if done.returncode > may_fail:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr[-2000:]}")
    return Run(*map(float, done.stdout.split()))


def qmlreg(*arguments):
    return run_with(CHECKOUT, *arguments)


def run_with(code, *arguments, environment=None, may_fail=False):
    """Run the command from a folder of source, such as a release's."""
    environment = {"PYTHONPATH": str(code), **(environment or {})}
    return run(sys.executable, "-P", "-m", "registry", *arguments, environment=environment, may_fail=may_fail)


@contextmanager
def running(code, *arguments, environment):
    """Start a command that never ends by itself, and give it as a `Service`. It is stopped when the block ends."""
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, "/dev/stderr"]
    command = [*launcher, sys.executable, "-P", "-m", "registry", *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": str(code), **environment}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, start_new_session=True, **pipes) as process:
        service = Service(process)
        try:
            yield service
            seconds = time.perf_counter() - service.start
        finally:
            os.killpg(process.pid, signal.SIGTERM)
            figures, _ = process.communicate()
    service.run = Run(*map(float, figures.split()))._replace(seconds=seconds)


class Service:
    """A running command. Once it is stopped, `run` has its memory, and the seconds until it was told to stop."""

    def __init__(self, process):
        self.start = time.perf_counter()
        self.run = None
        self._process = process

    def says(self, pattern):
        """Wait for a line of its output that has a pattern, and return the match."""
        said = ""
        for line in self._process.stderr:
            if found := re.search(pattern, line):
                return found
            said += line
        sys.exit(f"the command ended without saying {pattern!r}:\n{said[-2000:]}")


def floor(path):
    return run(sys.executable, PEERS, "floor", path)


def peer_command(name, path):
    return CHECKOUT / ".venv-peers/bin/python", "-W", "ignore", PEERS, name, path


def alternating(*actions, rounds=7):
    """Return the median run of each action. Taking turns spreads a busy moment of the machine over all of them."""
    runs = [[action() for action in actions] for _ in range(rounds)]
    return [sorted(own)[rounds // 2] for own in zip(*runs, strict=True)]


def call(action):
    start = time.perf_counter()
    action()
    return Run(time.perf_counter() - start, 0)


def cpu_seconds(action):
    """Return the CPU time of a call, with that of the workers that it starts and ends."""

    def used():
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    start = used()
    action()
    return used() - start


def median_seconds(actions):
    return statistics.median(call(action).seconds for action in actions)
