"""Time whole processes, and calls within this one."""

import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.inputs import CHECKOUT

PEERS = Path(__file__).with_name("peers.py")
# A process inherits its parent's peak memory, so a small one stands in between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
silent = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=silent), 0)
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
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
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
