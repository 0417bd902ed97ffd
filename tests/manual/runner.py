"""Run the manual's examples as they are printed."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.conftest import CHECKOUT

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def examples(page, heading=None):
    """The language and the text of each block of a page, or of one section."""
    text = (CHECKOUT / page).read_text(encoding="utf-8")
    if heading:
        text = text.split(f"\n## {heading}\n")[1].partition("\n## ")[0]
    return FENCE.findall(text)


def recipe(heading):
    return [text for _, text in examples("docs/recipes.md", heading)]


def readers():
    """Return the Python that has pyCSEP and SeismoStats."""
    interpreter = CHECKOUT / ".venv/readers/bin/python"
    if not interpreter.exists() and not os.environ.get("CI"):
        pytest.skip("needs pyCSEP and SeismoStats, which `make test-all` installs")
    return interpreter


def address_of(server):
    """Wait until a server that was started on port 0 says where it listens."""
    for line in server.stderr:
        found = re.search(r"http://127\.0\.0\.1:[1-9]\d*", line)
        if found:
            return found[0]
    pytest.fail("the server ended without naming its address")


class Terminal:
    """A shell in a folder, with `qmlreg` on its path."""

    def __init__(self, folder, programs):
        self.folder = folder
        command = programs / "qmlreg"
        command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m registry "$@"\n')
        command.chmod(0o755)
        path = os.pathsep.join([str(programs), os.path.dirname(sys.executable), os.environ["PATH"]])
        self.environment = {**os.environ, "PATH": path, "PYTHONPATH": str(CHECKOUT), "QMLREG_DB": ""}
        self.environment["no_proxy"] = "127.0.0.1"

    def needs(self, program):
        if not shutil.which(program) and not os.environ.get("CI"):
            pytest.skip(f"needs the program {program}")

    def sh(self, text):
        """Every command must succeed."""
        return self._finish(["bash", "-e", "-o", "pipefail", "-c", on_loopback(text)])

    def python(self, text, interpreter=sys.executable):
        return self._finish([interpreter, "-P", "-c", on_loopback(text)])

    @contextmanager
    def running(self, line):
        """Keep one command running, as in a second terminal."""
        with subprocess.Popen(["bash", "-c", f"exec {on_loopback(line)}"], **self._settings()) as process:
            try:
                yield process
            finally:
                process.terminate()

    def _settings(self):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        return {"cwd": self.folder, "env": self.environment, "encoding": "utf-8", **pipes}

    def _finish(self, command):
        done = subprocess.run(command, timeout=300, **self._settings())
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
        return done


def on_loopback(text):
    """A test puts its own server in place of an agency's, and serves to this machine alone."""
    for service in re.findall(
        r"""(?:harvest[ (]"?|federate [\w.]+ (?!--remove)|Client\("|curl .*?(?=http))(\S+)""", text
    ):
        assert service.startswith("http://127.0.0.1:"), text
    assert "--host" not in text and ":8001" not in text, text
    return text
