"""SIGKILL at seeded moments of the commands that write loses nothing that was reported, and leaves no half.

Set KILLS for another number of kills than the quick share.
"""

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
from tests.promises import format_1
from tests.upkeep.archives import bulletin, lasting, sql
from tests.upkeep.processes import finish, have_ended, launch, needs_linux, wait_until, workers_of

pytestmark = needs_linux
EVENTS = 6
EDITED = "smi:test/d0/0"
SIZES = (2000, 2000, 1_100_000, 60_000, 2000, 1_100_000, 2000)
"""Small documents share a transaction and a large one has its own, so these make five."""
TABLE_SIZES = (10, 90_000)
"""Of a note in each row: the second converts to XML of several megabytes."""
DOCUMENTS = len(SIZES) + len(TABLE_SIZES)
PER_CENT = {"ingest": 35, "watch": 10, "rebuild": 15, "edit": 10, "publish": 15, "upgrade": 15}


def seeds(command):
    return range(int(os.environ.get("KILLS", 60)) * PER_CENT[command] // 100)


def table(size):
    """Each has its own latitude, or one would be a later edition of the other."""
    latitude = TABLE_SIZES.index(size) + 1
    rows = (f"t{size}-{n},1990-01-0{n + 1}T00:00:00Z,{latitude},2,{'&' * size}\n" for n in range(EVENTS))
    return f"id,time,latitude,longitude,note\n{''.join(rows)}".encode()


@dataclass
class Job:
    folder: Path
    contents: dict[str, bytes]
    statements: dict[str, str]
    """By command, as `tripwire.survey` marks them."""
    whole: Path
    export: bytes


def arguments(command, folder, jobs=1):
    return {
        "ingest": ("ingest", folder, "--format", "jsonl", "--jobs", jobs),
        "watch": ("watch", folder, "--format", "jsonl"),
        "rebuild": ("rebuild", "--jobs", jobs),
        "edit": ("edit", EDITED, "--type", "explosion", "--reason", "a test", "--author", "analyst"),
        "upgrade": ("upgrade", "--jobs", jobs),
        "publish": ("publish", "public.db", "--jobs", jobs),
    }[command]


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    home = tmp_path_factory.mktemp("kills")
    (home / "in").mkdir()
    contents = [bulletin(f"d{n}", EVENTS, size) for n, size in enumerate(SIZES)] + list(map(table, TABLE_SIZES))
    for n, content in enumerate(contents):
        (home / f"in/{n}").write_bytes(content)
    statements = {}
    for command in ("ingest", "rebuild", "publish", "edit", "upgrade"):
        if command == "edit":
            shutil.copy(home / "catalog.db", home / "whole.db")
        if command == "upgrade":
            format_1.unpack("curated", home / "catalog.db")
        prelude = "from tests.upkeep.tripwire import survey; survey('marks')"
        finish(launch(home, *arguments(command, home / "in"), prelude=prelude))
        statements[command] = (home / "marks").read_text().rstrip(".")
    # It does all that `ingest` does, and then waits for more.
    statements["watch"] = statements["ingest"]
    with Archive(home / "whole.db") as archive:
        by_hash = {hashlib.sha256(each).hexdigest(): each for each in contents}
        return Job(home / "in", by_hash, statements, home / "whole.db", archive.export())


def kill_during(start, job, command, seed):
    """Return the rows that the command printed before it died."""
    chance, marks = random.Random(f"{command} {seed}"), job.statements[command]
    commits = [n for n, mark in enumerate(marks) if mark == "C"]
    # Commits are few, and where a kill could do most harm.
    moment = chance.choice(commits if seed % 4 == 0 else range(len(marks)))
    word, wire = os.pipe()
    prelude = (
        f"from tests.upkeep.tripwire import arm; arm({wire}, {moment}, {-1 if command == 'watch' else len(commits)})"
    )
    jobs = 2 if seed % 7 == 0 else 1
    process = start(*arguments(command, job.folder, jobs), prelude=prelude, pass_fds=[wire])
    os.close(wire)
    with open(word, "rb", buffering=0) as listening:
        assert listening.read(1) == b"!", "the command never came to that statement"
    workers = workers_of(process) if jobs > 1 else []
    process.kill()
    out, _ = finish(process, -signal.SIGKILL)
    wait_until(lambda: have_ended(workers))
    return [json.loads(line) for line in out.splitlines(keepends=True) if line.endswith("}\n")]


@pytest.mark.parametrize(("command", "seed"), [(each, seed) for each in ("ingest", "watch") for seed in seeds(each)])
@pytest.mark.slow
def test_killed_ingest_keeps_what_it_reported_and_a_second_run_finishes(job, start, archive, command, seed):
    reported = {row["sha256"] for row in kill_during(start, job, command, seed) if row["status"] == "stored"}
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


@pytest.mark.parametrize("seed", seeds("rebuild"))
@pytest.mark.slow
def test_killed_rebuild_is_all_or_nothing_and_a_second_run_finishes(job, start, archive, seed):
    shutil.copy(job.whole, archive.path)
    sql(archive.path, "UPDATE summaries SET region = 'before the rebuild'")
    kill_during(start, job, "rebuild", seed)
    regions = [row.region for row in archive.events()]
    assert regions in (["before the rebuild"] * EVENTS * DOCUMENTS, [None] * EVENTS * DOCUMENTS)
    assert lasting(archive.path) == lasting(job.whole)
    assert not archive.verify()
    assert archive.export() == job.export
    archive.rebuild(jobs=1)
    assert not archive.verify(deep=True, jobs=1)


@pytest.mark.parametrize("seed", seeds("edit"))
@pytest.mark.slow
def test_killed_edit_is_all_or_nothing(job, start, archive, seed):
    shutil.copy(job.whole, archive.path)
    kill_during(start, job, "edit", seed)
    if not archive.events(eventtype="explosion"):
        assert lasting(archive.path) == lasting(job.whole)
    archive.edit(EDITED, type="explosion", reason="a test", author="analyst")
    assert [row.rule for row in archive.history(EDITED)] == ["first", "edit"]
    assert not archive.verify(deep=True, jobs=1)


@pytest.mark.parametrize("seed", seeds("publish"))
@pytest.mark.slow
def test_killed_publish_is_all_or_nothing_and_a_second_run_finishes(job, start, archive, tmp_path, seed):
    shutil.copy(job.whole, archive.path)
    kill_during(start, job, "publish", seed)
    assert archive.publish(tmp_path / "public.db", jobs=1).documents in (0, DOCUMENTS)
    with Archive(tmp_path / "public.db") as public:
        assert public.export() == job.export and len(public.documents()) == DOCUMENTS
        assert not public.verify(deep=True, jobs=1)


@pytest.mark.parametrize("seed", seeds("upgrade"))
@pytest.mark.slow
def test_killed_upgrade_is_all_or_nothing_and_the_next_command_finishes(job, start, archive, seed):
    def dump():
        tables = sql(archive.path, "SELECT name, sql FROM sqlite_schema WHERE type = 'table'")
        return {text: sql(archive.path, f"SELECT * FROM {name}") for name, text in tables}

    format_1.unpack("curated", archive.path)
    before = dump()
    kill_during(start, job, "upgrade", seed)
    assert (dump() == before) == (sql(archive.path, "PRAGMA user_version") == [(1,)])
    assert archive.snapshots() and not archive.verify(deep=True, jobs=1)
