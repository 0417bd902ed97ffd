"""SIGKILL at 100 seeded moments of `ingest` and `rebuild` loses nothing that was reported, and leaves no half."""

import hashlib
import json
import os
import random
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest

from registry import Archive, ArchiveError
from tests.upkeep.archives import bulletin, lasting, sql
from tests.upkeep.processes import finish, have_ended, launch, needs_linux, wait_until, workers_of

pytestmark = needs_linux
EVENTS = 6
SIZES = (2000, 2000, 1_100_000, 60_000, 2000, 1_100_000, 2000)
"""Small documents share a transaction and a large one has its own, so these make five."""


@dataclass
class Job:
    folder: Path
    contents: dict[str, bytes]
    statements: dict[str, str]
    """By command, as `tripwire.survey` marks them."""
    whole: Path
    export: bytes


def arguments(command, folder):
    return ("ingest", folder, "--format", "jsonl") if command == "ingest" else (command,)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    home = tmp_path_factory.mktemp("kills")
    (home / "in").mkdir()
    contents = [bulletin(f"d{n}", EVENTS, size) for n, size in enumerate(SIZES)]
    for n, content in enumerate(contents):
        (home / f"in/{n}.xml").write_bytes(content)
    statements = {}
    for command in ("ingest", "rebuild"):
        prelude = "from tests.upkeep.tripwire import survey; survey('marks')"
        finish(launch(home, *arguments(command, home / "in"), "--jobs", 1, prelude=prelude))
        statements[command] = (home / "marks").read_text().rstrip(".")
    with Archive(home / "catalog.db") as archive:
        by_hash = {hashlib.sha256(each).hexdigest(): each for each in contents}
        return Job(home / "in", by_hash, statements, home / "catalog.db", archive.export())


def kill_during(start, job, command, seed):
    """Return the rows that the command printed before it died."""
    chance, marks = random.Random(f"{command} {seed}"), job.statements[command]
    commits = [n for n, mark in enumerate(marks) if mark == "C"]
    # Commits are few, and where a kill could do most harm.
    moment = chance.choice(commits if seed % 4 == 0 else range(len(marks)))
    word, wire = os.pipe()
    prelude = f"from tests.upkeep.tripwire import arm; arm({wire}, {moment}, {len(commits)})"
    jobs = 2 if seed % 7 == 0 else 1
    process = start(*arguments(command, job.folder), "--jobs", jobs, prelude=prelude, pass_fds=[wire])
    os.close(wire)
    with open(word, "rb", buffering=0) as listening:
        assert listening.read(1) == b"!", "the command never came to that statement"
    workers = workers_of(process) if jobs > 1 else []
    process.kill()
    out, _ = finish(process, -signal.SIGKILL)
    wait_until(lambda: have_ended(workers))
    return [json.loads(line) for line in out.splitlines(keepends=True) if line.endswith("\n")]


@pytest.mark.parametrize("seed", range(65))
def test_killed_ingest_keeps_what_it_reported_and_a_second_run_finishes(job, start, archive, seed):
    reported = {row["sha256"] for row in kill_during(start, job, "ingest", seed) if row["status"] == "stored"}
    try:
        held = {row.sha256 for row in archive.documents()}
    except ArchiveError as error:
        assert "there is no archive here" in str(error)
        held = set()
    else:
        assert all(archive.restore(sha256) == job.contents[sha256] for sha256 in held)
        assert archive.events().count() == EVENTS * len(held)
        assert not archive.verify(deep=True, jobs=1)
    assert reported <= held
    again = archive.ingest(job.folder, jobs=1)
    assert {row.sha256 for row in again if row.status == "stored"} == set(job.contents) - held
    assert archive.export() == job.export


@pytest.mark.parametrize("seed", range(35))
def test_killed_rebuild_is_all_or_nothing_and_a_second_run_finishes(job, start, archive, seed):
    shutil.copy(job.whole, archive.path)
    sql(archive.path, "UPDATE events SET region = 'before the rebuild'")
    kill_during(start, job, "rebuild", seed)
    regions = [row.region for row in archive.events()]
    assert regions in (["before the rebuild"] * EVENTS * len(SIZES), [None] * EVENTS * len(SIZES))
    assert lasting(archive.path) == lasting(job.whole)
    assert not archive.verify()
    assert archive.export() == job.export
    archive.rebuild(jobs=1)
    assert not archive.verify(deep=True, jobs=1)
