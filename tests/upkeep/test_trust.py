"""Damage to the sequence shows, a backup is a safe way back, and a wrong clock or an old SQLite does no harm."""

import hashlib
import json
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

import registry
from registry import Archive, ArchiveError, RegistryError
from registry.formats.xml import elements
from registry.store import connection, store
from registry.times import DAY, now
from tests.samples import document, quake
from tests.upkeep.archives import sql
from tests.upkeep.processes import finish, launch, needs_linux


@pytest.fixture
def cited(archive):
    """Receipts 1 and 2, a withdrawal, a snapshot, and receipt 5."""
    archive.ingest(document(quake("a")), document(quake("b")))
    archive.withdraw("smi:test/b", "a blast")
    archive.snapshot("paper")
    archive.ingest(document(quake("c")))
    archive.close()
    return archive


@pytest.mark.parametrize(
    ("statements", "problem"),
    [
        (["DELETE FROM decisions WHERE seq = 3"], "receipt or decision 3 is lost"),
        (["DELETE FROM decisions WHERE seq = 3", "DELETE FROM chain WHERE seq = 3"], "decision 4 was changed, or what"),
        (["DELETE FROM receipts WHERE seq = 5"], "receipt or decision 5 is lost"),
        (["UPDATE receipts SET prefer = 1 WHERE seq = 5"], "receipt 5 was changed"),
        (["UPDATE receipts SET document_id = 2 WHERE seq = 1"], "receipt 1 was changed"),
        (["UPDATE decisions SET detail = replace(detail, 'blast', 'quake')"], "decision 3 was changed"),
        (
            ["INSERT INTO decisions SELECT 6, 0, action, 'smi:test/a', NULL, detail FROM decisions LIMIT 1"],
            "6 was added",
        ),
    ],
)
def test_a_row_that_is_changed_lost_or_added_is_named_and_stays_so(cited, tmp_path, statements, problem):
    for each in statements:
        sql(cited.path, each)
    for attempt in (
        cited.rebuild,
        lambda: cited.restore_all(tmp_path / "plain"),
        lambda: cited.publish(tmp_path / "p"),
    ):
        with pytest.raises(ArchiveError, match=problem):
            attempt()
    with pytest.raises(ArchiveError, match="the copy is damaged"):
        cited.backup(tmp_path / "backup.db")
    cited.ingest(document(quake("later")))
    (found,) = [each for each in cited.verify() if each.problem.startswith(("receipt ", "decision "))]
    assert problem in found.problem and "qmlreg recover" in found.remedy


def test_the_chain_follows_its_documented_recipe(cited):
    before, link = (row[0] for row in sql(cited.path, "SELECT sha256 FROM chain WHERE seq IN (2, 3)"))
    (row,) = sql(
        cited.path, "SELECT seq, 'decision', decided_us, action, subject, other, detail FROM decisions LIMIT 1"
    )
    assert hashlib.sha256(before + json.dumps(row, separators=(",", ":")).encode()).digest() == link


def test_a_snapshot_that_answers_otherwise_is_named(cited):
    sql(cited.path, "UPDATE states SET withdrawn = 0")
    assert ["'paper'" in each.problem for each in cited.verify()] == [True]
    cited.rebuild()
    assert not cited.verify()


def test_a_snapshot_is_checked_with_its_links(archive):
    archive.ingest(document(quake("a"), quake("b")))
    archive.link_events("smi:test/a", "smi:test/b")
    archive.snapshot("paper")
    assert not archive.verify()
    sql(archive.path, "DELETE FROM members WHERE rank = 1")
    assert ["'paper'" in each.problem for each in archive.verify()] == [True]


def test_a_revision_is_hashed_once_for_all_snapshots(archive, monkeypatch, tmp_path):
    archive.ingest(document(*(quake(f"e{n}") for n in range(5))))
    hashed = []
    digest = elements.digest
    monkeypatch.setattr(elements, "digest", lambda *given: hashed.append(given) or digest(*given))
    for name in "abc":
        archive.snapshot(name)
    assert not archive.verify() and len(hashed) == 5
    assert archive.publish(tmp_path / "public.db") and len(hashed) == 10


def test_a_damaged_time_is_an_error(cited):
    sql(cited.path, "UPDATE receipts SET received_us = 9223372036854775807 WHERE seq = 1")
    for attempt in (lambda: list(cited.documents()), lambda: cited.ingest(document(quake("d")))):
        with pytest.raises(ArchiveError, match="for a time"):
            attempt()


@pytest.mark.parametrize(
    "fault", ["UPDATE decisions SET detail = '{'", "UPDATE decisions SET detail = '{}'", "DELETE FROM decisions"]
)
def test_a_damaged_decision_is_an_error(archive, fault):
    archive.ingest(document(quake("a")))
    archive.edit("smi:test/a", type="explosion", reason="a blast", author="analyst")
    sql(archive.path, fault)
    with pytest.raises(ArchiveError, match=r"decision 2.*qmlreg recover"):
        archive.history("smi:test/a")


def test_recover_is_not_misled_by_the_log_of_a_crash(cited, tmp_path):
    cited.backup(tmp_path / "backup.db")
    cited.ingest(document(quake("since")))
    crashed = tmp_path / "crashed.db"
    for end in ("", "-wal"):
        shutil.copy(cited.path + end, f"{crashed}{end}")
    crashed.write_bytes(b"garbled" + crashed.read_bytes()[7:])
    with Archive(crashed) as archive:
        done = archive.recover(tmp_path / "backup.db")
        assert {each.id for each in archive.events()} == {"smi:test/a", "smi:test/c"}
        assert not archive.verify(deep=True)
    assert (done.receipts, Path(done.replaced).exists()) == (3, True)


def test_recover_keeps_the_old_archive_and_refuses_one_in_use(cited, tmp_path, qmlreg):
    cited.backup(tmp_path / "backup.db")
    cited.ingest(document(quake("since")))
    assert b"is in use" in qmlreg("recover", tmp_path / "backup.db", "--db", cited.path, status=1).stderr
    with Archive(cited.recover(tmp_path / "backup.db").replaced) as former:
        assert (former.events().count(), cited.events().count()) == (3, 2)


@pytest.mark.parametrize("name", ["missing.db", "events.xml"])
def test_recover_refuses_what_is_no_backup(cited, tmp_path, name):
    (tmp_path / "events.xml").write_bytes(document(quake("a")))
    with pytest.raises(ArchiveError, match="name a file that `qmlreg backup` wrote"):
        cited.recover(tmp_path / name)
    assert cited.events().count() == 2


def test_a_fast_clock_does_not_poison_later_receipts(archive, monkeypatch):
    with monkeypatch.context() as fast:
        fast.setattr(store, "now", lambda: now() + 3650 * DAY)
        archive.ingest(document(quake("a", size=1)))
    archive.ingest(document(quake("a", size=2)), document(quake("b")))
    received = [each.received for each in archive.documents()]
    assert (received[0] - received[1]).days > 3600
    assert {each.id: each.magnitude for each in archive.events()} == {"smi:test/a": 2, "smi:test/b": 4}
    assert archive.as_of(received[2]).events().count() == 2
    assert not archive.verify(deep=True)


def test_a_writer_that_waits_says_so(cited, monkeypatch, caplog):
    monkeypatch.setattr(connection, "_SILENT_WAIT_S", 0)
    with closing(sqlite3.connect(cited.path, isolation_level=None, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        monkeypatch.setattr(caplog.handler, "filter", lambda _: threading.Thread(target=other.rollback).start() or True)
        cited.ingest(document(quake("d")))
    assert "waiting for another program" in caplog.text


def test_an_old_sqlite_is_named(cited, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(RegistryError, match=r"needs SQLite 3\.37 or later.*conda-forge"):
        cited.stats()


@pytest.mark.parametrize("between", ["<!-- a -- b -->", "<!-- a --->", "\f", "<!-- \x01 -->", "<?xml version='1.0'?>"])
def test_malformed_xml_between_events_is_a_violation_that_loses_nothing(archive, between):
    content = document(quake("a"), between, quake("b"))
    assert [(each.code, each.violation) for each in registry.check(content)] == [("malformed-xml", True)]
    assert archive.ingest(content)[0].new == 2
    assert not list(registry.check(document(quake("a"), "<!-- a - b --><?note -- ?>", quake("b"))))


@needs_linux
def test_lack_of_memory_is_not_blamed_on_the_document(tmp_path):
    (tmp_path / "large.xml").write_bytes(document(quake("a", "<comment><text>x</text></comment>" * 1_000_000)))
    prelude = """
import resource, registry.ingest.intake
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20,) * 2)"""
    _, said = finish(launch(tmp_path, "ingest", "large.xml", "--jobs", 1, prelude=prelude), status=1)
    assert "memory" in said and "well-formed" not in said
