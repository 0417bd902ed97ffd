import io
import sys
import warnings
from subprocess import CompletedProcess

import pytest

from registry.cli import main


@pytest.fixture
def qmlreg(tmp_path, monkeypatch, capsysbinary):
    """Run the command in this process, in a scratch folder and on a terminal of 80 columns."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QMLREG_DB", "")
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments, input=b"", status=0):
        monkeypatch.setattr(sys, "argv", ["qmlreg", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(input))))
        ended = 0
        with warnings.catch_warnings():
            try:
                main()
            except SystemExit as exit:
                ended = exit.code
        printed = capsysbinary.readouterr()
        assert ended == status, printed.err.decode()
        return CompletedProcess(arguments, ended, printed.out, printed.err)

    return run
