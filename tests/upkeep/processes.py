"""Run the command in a process that a test can watch and disturb."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.conftest import CHECKOUT

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, signals and Linux's capabilities")
PATIENCE_S = 120
"""Only a hang takes this long."""
WITHOUT_PRIVILEGES = """
import ctypes
version_3, this_process = 0x20080522, 0
assert ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(version_3, this_process), (ctypes.c_uint32 * 6)()) == 0
"""
"""A prelude that gives up every capability, so that a file's permissions bind root as they do any other owner."""


def launch(folder, *arguments, prelude="", through=(), **options):
    """`prelude` is Python that runs before the command, in its process. `through` is a program that starts it."""
    program = f"{prelude}\nfrom registry.cli import main\nmain()"
    return subprocess.Popen(
        [*through, sys.executable, "-P", "-c", program, *map(str, arguments)],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(CHECKOUT), "QMLREG_DB": ""},
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | options,
    )


def finish(process, status=0):
    """Wait for the end, and return what went to standard output and standard error."""
    out, err = (text.decode() for text in process.communicate(timeout=PATIENCE_S))
    assert "Traceback" not in err, err
    assert process.returncode == status, err
    return out, err


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


def _status(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return ["X", "0"]


def state_of(pid):
    """R or S while it runs, T if it is stopped, Z or X once it has ended."""
    return _status(pid)[0]


def have_ended(pids):
    return all(state_of(pid) in "ZX" for pid in pids)


def workers_of(process):
    return [int(name) for name in os.listdir("/proc") if name.isdigit() and _status(name)[1] == str(process.pid)]
