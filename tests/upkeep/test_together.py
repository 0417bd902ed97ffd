"""Several ingests at once, beside readers and a server."""

import json
import os
import re
import sqlite3
from collections import Counter
from contextlib import closing

import httpx
import pytest

from registry import Archive, ArchiveError
from tests.samples import document, quake
from tests.upkeep.archives import bulletin
from tests.upkeep.processes import PATIENCE_S, finish, wait_until

EVENTS = 25
AT_THE_GATE = "import os, registry.cli.storing, registry.cli.app; os.write(1, b'!'); os.read(0, 1)"


@pytest.fixture
def folders(tmp_path):
    """Two folders of six documents, two of which are in both."""
    for folder, numbers in (("left", range(6)), ("right", range(4, 10))):
        (tmp_path / folder).mkdir()
        for n in numbers:
            (tmp_path / folder / f"{n % 4}-{n}.xml").write_bytes(bulletin(f"d{n}", EVENTS, 1_100_000 * (n % 2)))
    return ["left", "right"]


def start_together(start, sources):
    """Hold the ingests until all have loaded, so that they really meet."""
    processes = [start("ingest", each, "--jobs", 1, "-f", "jsonl", prelude=AT_THE_GATE, bufsize=0) for each in sources]
    for process in processes:
        assert process.stdout.read(1) == b"!"
    for process in processes:
        process.stdin.write(b"!")
    return processes


def statuses(processes):
    return Counter(json.loads(line)["status"] for each in processes for line in finish(each)[0].splitlines())


def assert_whole(text):
    """Return how many documents a list of events shows, none of which may be there in part."""
    counts = Counter(name for name, _ in set(re.findall(r"smi:test/(d\d+)/(\d+)", text)))
    assert set(counts.values()) <= {EVENTS}
    return len(counts)


def watch(processes, look):
    """Look again and again until the ingests have ended, and once after that."""
    seen = []

    def ended():
        done = all(each.poll() is not None for each in processes)
        seen.append(assert_whole(look()))
        return done

    wait_until(ended)
    assert seen == sorted(seen) and seen[-1] == 10


@pytest.mark.slow
def test_two_ingests_make_one_new_archive_beside_a_reader(folders, start, archive):
    def look():
        try:
            with Archive(archive.path) as reader:
                return " ".join(row.id for row in reader.events())
        except ArchiveError as error:
            assert "there is no archive here" in str(error)
            return ""

    processes = start_together(start, folders)
    watch(processes, look)
    assert statuses(processes) == {"stored": 10, "unchanged": 2}
    assert not archive.verify(deep=True)


@pytest.mark.slow
@pytest.mark.parametrize("attempt", range(3))
def test_ingests_that_all_find_no_archive_make_one(start, archive, tmp_path, attempt):
    names = [f"{n}.xml" for n in range(4)]
    for name in names:
        (tmp_path / name).write_bytes(document(quake(name)))
    assert statuses(start_together(start, names)) == {"stored": 4}
    assert archive.events().count() == 4


@pytest.mark.slow
def test_two_ingests_finish_beside_a_server_that_shows_only_whole_documents(folders, start, archive):
    archive.ingest(document(quake("first")))
    archive.close()
    server = start("serve", "--port", 0)
    address = next(found[0] for line in server.stderr if (found := re.search(rb"http://127.0.0.1:[1-9]\d*", line)))
    once = {"Connection": "close"}  # The server may drop an idle connection just as it is used again.
    with httpx.Client(base_url=address.decode(), headers=once, trust_env=False, timeout=PATIENCE_S) as client:

        def look():
            assert "smi:test/first" in client.get("/resolve", params={"id": "smi:test/first"}).raise_for_status().text
            return client.get("/fdsnws/event/1/query", params={"format": "xml"}).raise_for_status().text

        assert assert_whole(look()) == 0
        processes = start_together(start, folders)
        watch(processes, look)
        assert statuses(processes) == {"stored": 10, "unchanged": 2}
        archive.rebuild()
        assert assert_whole(look()) == 10
    assert not archive.verify(deep=True)


@pytest.mark.slow
def test_nobody_can_write_during_a_checkpoint_but_all_can_read(archive, monkeypatch):
    """SQLite before 3.51.3 may lose a transaction that is committed while a checkpoint starts."""
    connect = sqlite3.connect
    refusals = []

    def try_beside(statement):
        if "wal_checkpoint" in statement:
            with closing(connect(archive.path, timeout=0)) as other:
                other.execute("SELECT count(*) FROM receipts").fetchall()
                try:
                    other.execute("BEGIN IMMEDIATE")
                    refusals.append(None)
                except sqlite3.OperationalError as error:
                    refusals.append(error.sqlite_errorname)

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(try_beside)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    archive.ingest(document(quake("first")))
    for number in range(3):
        before = os.path.getsize(archive.path)
        archive.ingest(bulletin(f"d{number}", 5, 9_000_000), jobs=1)
        assert os.path.getsize(archive.path) > before + 4_000_000
    assert refusals == ["SQLITE_BUSY"] * 3

    # With ours prevented, SQLite makes no checkpoint of its own.
    monkeypatch.setattr(os.path, "getsize", lambda _: 1)
    before = os.stat(archive.path).st_size
    archive.ingest(bulletin("last", 5, 9_000_000), jobs=1)
    archive.snapshot("paper")
    assert os.stat(archive.path).st_size == before
