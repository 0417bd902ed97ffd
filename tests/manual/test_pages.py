"""The reference pages whose examples run on the demo's archive."""

import gzip
import shutil
from pathlib import Path

import pytest

from registry.shipped import example_path
from tests.manual.runner import Terminal, examples

pytestmark = pytest.mark.slow

OPENED = "from registry import Archive\narchive = Archive('demo.db')\n"


@pytest.fixture(scope="module")
def toured(tmp_path_factory):
    """A folder with the demo's archive, and the files that the examples ingest."""
    folder = tmp_path_factory.mktemp("toured")
    Terminal(folder, tmp_path_factory.mktemp("bin")).sh("qmlreg demo && mkdir downloads bulletins")
    table = Path(example_path("third-agency.csv"))
    shutil.copy(table, folder / "downloads")
    (folder / "bulletins/1.xml.gz").write_bytes(gzip.compress(Path(example_path("second-agency.xml")).read_bytes()))
    return folder


@pytest.mark.parametrize("page", ["registry", "queries", "history", "citing", "stations", "python"])
def test_every_example_succeeds(terminal, toured, page):
    shutil.copytree(toured, terminal.folder, dirs_exist_ok=True)
    terminal.environment["QMLREG_DB"] = "demo.db"
    printed = [
        terminal.sh(text) if language == "sh" else terminal.python(OPENED + text)
        for language, text in examples(f"docs/{page}.md")
    ]
    assert "example" in "".join(each.stdout for each in printed)
