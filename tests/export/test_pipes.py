"""A command whose reader goes away, as `head` does."""

import os
import subprocess
import sys

import pytest

from registry import Archive
from tests.conftest import CHECKOUT
from tests.samples import document, quake


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("pipes") / "linked.db") as archive:
        archive.ingest(document(*(quake(f"e{n}", time=f"{1000 + n}-01-01T00:00:00Z") for n in range(1000))))
        archive.link()
    return archive.path


def unread(*words, stderr_too=False):
    """Run the command into a pipe that nobody reads, and return its status and what it said."""
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "registry", *map(str, words)],
            stdout=pipe,
            stderr=pipe if stderr_too else subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": str(CHECKOUT)},
        )
    return done.returncode, done.stderr


@pytest.mark.parametrize("line", ["export --unique -f csv", "export --unique", "origins --prefer-magnitude ML"])
def test_a_list_ends_quietly(linked, line):
    assert unread(*line.split(), "--db", linked) == (0, b"")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["events", "origins", "magnitudes"])
@pytest.mark.parametrize("filters", [{}, {"unique": True}, {"prefer_magnitude": "ML"}])
def test_rows_may_be_given_up_after_the_archive_is_closed(linked, kind, filters):
    with Archive(linked) as archive:
        rows = iter(getattr(archive, kind)(**filters))
        assert next(rows)
    rows.close()


@pytest.mark.slow
def test_ingest_stores_everything(archive, tmp_path):
    (folder := tmp_path / "files").mkdir()
    for n in range(150):
        (folder / f"{n}.xml").write_bytes(document(quake(f"e{n}", latitude=91)))
    assert unread("ingest", folder, "--db", archive.path, "--format", "jsonl", stderr_too=True)[0] == 0
    assert archive.events().count() == 150


def test_check_keeps_its_verdict(tmp_path):
    (tmp_path / "bad.xml").write_bytes(document(*(quake(f"e{n}", size="large") for n in range(500))))
    assert unread("check", "--all", tmp_path / "bad.xml") == (1, b"")
