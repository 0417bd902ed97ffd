"""`backup`, `restore --all` and `load` give an equal archive, or say why not."""

import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from registry import Archive, ArchiveError, RegistryError, UnreadableError, UsageError
from registry.shipped import example_path
from registry.upkeep import backups
from tests.conftest import CHECKOUT
from tests.samples import document, quake
from tests.upkeep.archives import answers, block_of, bulletin, flip_bit, lasting, sql, tear_page


@pytest.fixture
def folder(path, archive, tmp_path):
    archive.restore_all(tmp_path / "plain")
    return tmp_path / "plain"


@pytest.fixture
def new(tmp_path):
    with Archive(tmp_path / "new.db") as opened:
        yield opened


def rewrite(folder, name, change):
    """Change one of the lists, and its line in the manifest."""
    old = (folder / name).read_bytes()
    (folder / name).write_bytes(change(old))
    before, after = (hashlib.sha256(each).hexdigest() for each in (old, change(old)))
    (folder / "SHA256SUMS").write_text((folder / "SHA256SUMS").read_text().replace(before, after))


def test_backup_is_one_file_with_the_same_answers(path, qmlreg, expected, tmp_path):
    (tmp_path / "safe").mkdir()
    assert json.loads(qmlreg("backup", "safe/copy.db", "-f", "json").stdout)["documents"] == 11
    assert os.listdir(tmp_path / "safe") == ["copy.db"]
    assert sql(tmp_path / "safe/copy.db", "PRAGMA journal_mode") == [("delete",)]
    with Archive(tmp_path / "safe/copy.db") as copy:
        assert answers(copy) == expected
        assert copy.ingest(document(quake("later")))[0].status == "stored"


def test_backup_and_verify_in_the_middle_of_an_ingest_see_only_whole_documents(archive, new):
    archive.ingest(document(quake("first")))
    counts = []

    def meanwhile(*_):
        with Archive(archive.path) as other:
            assert not other.verify(deep=True)
            counts.append(other.backup(new.path, overwrite=True).documents)

    archive.ingest(bulletin("large", 30, 1_200_000), progress=meanwhile, jobs=1)
    assert counts == [1, 1]
    assert [row.id for row in new.events()] == ["smi:test/first"]


def test_backup_holds_one_state_while_commits_arrive_between_its_steps(path, archive, new, expected, monkeypatch):
    steps = []

    class Interleaved(sqlite3.Connection):
        def backup(self, target, *, pages, progress):
            def commit(*_):
                steps.append(archive.ingest(document(quake(f"during/{len(steps)}"))))

            super().backup(target, pages=pages, progress=commit)

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *given, **named: connect(*given, **named, factory=Interleaved))
    monkeypatch.setattr(backups, "_PAGES_A_STEP", 10)
    archive.backup(new.path)
    assert len(steps) > 3
    assert answers(new) == expected


@pytest.mark.slow
def test_backup_overwrites_only_when_told(path, qmlreg, tmp_path):
    (tmp_path / "copy.db").write_text("precious")
    assert b"--overwrite" in qmlreg("backup", "copy.db", status=1).stderr
    assert (tmp_path / "copy.db").read_text() == "precious"
    qmlreg("backup", "copy.db", "--overwrite")
    assert lasting(tmp_path / "copy.db") == lasting(path)


def test_backup_refuses_a_place_that_would_do_harm(path, archive, new, tmp_path):
    (tmp_path / "link.db").symlink_to(path)
    for target in (path, f"{path}-wal", tmp_path / "link.db", tmp_path):
        with pytest.raises(UsageError):
            archive.backup(target, overwrite=True)
    new.ingest(document(quake("a")))
    with pytest.raises(RegistryError, match="is in use"):
        archive.backup(new.path, overwrite=True)
    with pytest.raises(RegistryError, match="absent/copy.db: cannot be written"):
        archive.backup(tmp_path / "absent/copy.db")


def test_a_damaged_archive_never_replaces_a_good_backup(path, archive, tmp_path):
    archive.backup(tmp_path / "copy.db")
    good = (tmp_path / "copy.db").read_bytes()
    flip_bit(path, block_of(path, "examples/catalog.xml"))
    with pytest.raises(ArchiveError, match="was not written.*examples/catalog.xml"):
        archive.backup(tmp_path / "copy.db", overwrite=True)
    assert (tmp_path / "copy.db").read_bytes() == good
    assert sorted(os.listdir(tmp_path)) == ["catalog.db", "copy.db"]


@pytest.mark.parametrize("view", [{"as_of": "first-release"}, {"public_only": True}])
@pytest.mark.parametrize("method", ["backup", "restore_all"])
def test_a_partial_view_cannot_copy_what_it_hides(path, tmp_path, view, method):
    with Archive(path, **view) as partial, pytest.raises(UsageError, match="whole archive"):
        getattr(partial, method)(tmp_path / "copy")
    assert not (tmp_path / "copy").exists()


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
def test_the_manifest_covers_every_file_and_sha256sum_accepts_it(folder):
    done = subprocess.run(["sha256sum", "--strict", "-c", "SHA256SUMS"], cwd=folder, capture_output=True, check=True)
    files = {str(each.relative_to(folder)) for each in folder.rglob("*") if each.is_file()}
    assert {line.removesuffix(": OK") for line in done.stdout.decode().splitlines()} == files - {"SHA256SUMS"}
    assert next(folder.rglob("*.toml")).read_bytes() == Path(example_path("resources.toml")).read_bytes()


@pytest.mark.slow
def test_load_makes_an_equal_archive(path, archive, new, qmlreg, tmp_path):
    archive.ingest(bulletin("large", 30, 1_200_000), name="名前\n.xml", received="0999-01-01T00:00:00.000001Z")
    archive.ingest(bulletin("large", 30, 1_200_000), prefer=True)
    archive.withdraw("smi:test/large/3", 'a "reason"\nin две lines')
    qmlreg("restore", "--all", "plain")
    qmlreg("load", "plain", "--db", new.path)
    assert lasting(new.path) == lasting(path)
    assert sql(new.path, "SELECT * FROM snapshot_chain") == sql(path, "SELECT * FROM snapshot_chain")
    assert answers(new) == answers(archive)
    assert not new.verify(deep=True)


def test_restore_all_leaves_a_folder_that_is_in_use(folder, qmlreg):
    before = sorted(folder.rglob("*"))
    assert b"not empty" in qmlreg("restore", "--all", folder, status=1).stderr
    assert sorted(folder.rglob("*")) == before
    assert b"cannot be written" in qmlreg("restore", "--all", folder / "version.txt", status=1).stderr


@pytest.mark.parametrize("arguments", [(), ("abcdef", "--all", "x"), ("--all", "x", "-o", "y")])
def test_restore_takes_a_hash_or_a_folder(path, qmlreg, arguments):
    assert b"either" in qmlreg("restore", *arguments, status=2).stderr


def test_restore_all_saves_what_is_left_of_a_damaged_archive(path, archive, new, expected, tmp_path):
    flip_bit(path, block_of(path, "examples/catalog.xml"))
    tear_page(path, "summaries")
    with pytest.raises(ArchiveError, match="1 of 11 documents are damaged"):
        archive.restore_all(tmp_path / "plain")
    with pytest.raises(UnreadableError, match="is missing; put a copy of examples/catalog.xml there") as missing:
        new.load(tmp_path / "plain")
    os.makedirs(os.path.dirname(missing.value.source), exist_ok=True)
    shutil.copy(example_path("catalog.xml"), missing.value.source)
    new.load(tmp_path / "plain")
    assert answers(new) == expected


def test_load_goes_on_without_receipts_that_were_struck_out(folder, new):
    rewrite(folder, "receipts.jsonl", lambda old: b"".join(x for x in old.splitlines(True) if b"late.xml" not in x))
    with pytest.warns(UserWarning, match="'before-withdrawals' no longer has the digest"):
        assert new.load(folder).documents == 9
    new.rebuild()
    assert {each.problem.split()[1] for each in new.verify(deep=True)} == {"snapshot"}


def test_load_refuses_an_entry_that_is_garbled(folder, new):
    rewrite(folder, "snapshot-entries.jsonl", lambda old: old.replace(b"made_of", b"made_up", 1))
    with pytest.raises(ArchiveError, match="has stored of smi:.* is garbled"):
        new.load(folder)
    assert not new.documents()


def test_load_leaves_an_archive_that_holds_something(folder, new):
    new.alias("a", "smi:test/")
    with pytest.raises(ArchiveError, match="not empty"):
        new.load(folder)
    assert not new.documents()


def test_load_of_a_changed_document_stores_nothing(folder, new):
    changed = next(each for each in folder.rglob("*.xml") if b"smi:test/f" in each.read_bytes())
    changed.write_bytes(changed.read_bytes().replace(b"4.0", b"5.0"))
    with pytest.raises(ArchiveError, match=f"{changed.name}: its bytes do not have the hash"):
        new.load(folder)
    assert not new.documents()


@pytest.mark.parametrize(
    "name", ["SHA256SUMS", "receipts.jsonl", "decisions.jsonl", "snapshot-entries.jsonl", "version.txt"]
)
@pytest.mark.parametrize("harm", [Path.unlink, lambda file: file.write_bytes(b"")], ids=["missing", "emptied"])
def test_load_of_an_incomplete_folder_makes_no_archive(folder, new, name, harm):
    harm(folder / name)
    with pytest.raises(UnreadableError, match=name):
        new.load(folder)
    assert not os.path.exists(new.path)


@pytest.mark.parametrize(
    ("name", "old", "changed", "message"),
    [
        ("version.txt", b"3", b"4", "upgrade"),
        ("receipts.jsonl", b'{"seq": 2', b"{", "line 2: is not a JSON object"),
        ("receipts.jsonl", b'"seq": 2', b'"seq": 1', "line 2: seq 1"),
        ("receipts.jsonl", b'"sha256": "', b'"sha256": "../', "line 1: .* is not a SHA-256"),
        ("receipts.jsonl", b'"received": "', b'"received": "about ', "line 1: .* is not a time"),
        ("receipts.jsonl", b'"source": "', b'"source": "\\ud800', "line 1: "),
        ("snapshot-entries.jsonl", b'"kind"', b'"sort"', "line 1: 'kind' is missing"),
        ("snapshot-entries.jsonl", b'"seq": ', b'"seq": 99', "line 1: decisions.jsonl has no snapshot"),
        ("decisions.jsonl", b'"action"', b'"deed"', "line 1: 'action' is missing"),
        ("decisions.jsonl", b'"kind": "event"', b'"kind": "quake"', "line \\d+: .*withdraw"),
        ("decisions.jsonl", b'"digest"', b'"hash"', "line 1: .*digest"),
    ],
)
def test_load_names_the_line_that_it_cannot_use(folder, new, name, old, changed, message):
    rewrite(folder, name, lambda content: content.replace(old, changed, 1))
    with pytest.raises(UnreadableError, match=f"{name}.*{message}"):
        new.load(folder)


def test_a_program_can_back_up_as_it_exits(path, tmp_path):
    program = "import atexit, registry; atexit.register(registry.Archive('catalog.db').backup, 'last.db')"
    environment = {**os.environ, "PYTHONPATH": str(CHECKOUT)}
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True)
    assert done.stderr == b""
    with Archive(tmp_path / "last.db") as copy:
        assert not copy.verify()
