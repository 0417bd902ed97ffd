"""No output takes the place of an archive, and a file that is replaced keeps its mode."""

import os
import signal
import stat

import pytest

from registry import Archive, UsageError, read_quakeml, write_quakeml
from tests.samples import document, quake
from tests.upkeep.processes import finish, launch, needs_linux

XML = document(quake("a"))


@pytest.fixture
def other(tmp_path):
    """An archive beside the one that the commands work on."""
    (tmp_path / "a.xml").write_bytes(XML)
    with Archive(tmp_path / "catalog.db") as own, Archive(tmp_path / "other.db") as archive:
        own.ingest(XML)
        archive.ingest(document(quake("b")))
    return tmp_path / "other.db"


WRITERS = {
    "export": lambda archive, to: archive.export(to),
    "parquet": lambda archive, to: archive.export(to, format="parquet"),
    "restore": lambda archive, to: archive.restore(archive.documents()[0].sha256, to),
    "restore_all": lambda archive, to: archive.restore_all(to),
    "expand": lambda archive, to: archive.expand(XML, to),
    "condense": lambda archive, to: archive.condense(XML, to),
    "backup": lambda archive, to: archive.backup(to, overwrite=True),
    "write_quakeml": lambda archive, to: write_quakeml(read_quakeml(os.path.dirname(to) + "/a.xml"), to),
}


@pytest.mark.parametrize("name", ["catalog.db", "catalog.db-wal", "other.db", "other.db-shm", "link"])
@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.slow
def test_no_method_writes_over_an_archive(other, archive, tmp_path, writer, name):
    (tmp_path / "link").symlink_to(other)
    before = other.read_bytes()
    with pytest.raises(UsageError, match="archive"):
        WRITERS[writer](archive, tmp_path / name)
    assert other.read_bytes() == before
    assert [row.id for row in archive.events()] == ["smi:test/a"]


def test_convert_does_not_write_over_the_archive(other, archive, qmlreg):
    assert b"is the archive" in qmlreg("convert", "a.xml", "--to", "json", "-o", "catalog.db", status=2).stderr
    assert archive.events().count() == 1


@pytest.mark.parametrize("writer", ["export", "backup", "write_quakeml"])
def test_a_replaced_file_keeps_its_mode(other, archive, tmp_path, writer):
    (target := tmp_path / "out").write_text("old")
    target.chmod(0o600)
    WRITERS[writer](archive, target)
    assert target.read_bytes() != b"old"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


PAUSE_AT_THE_END = """
import os, sys
def pause(event, arguments):
    if event == "os.rename" and ".partial" in str(arguments[0]):
        os.write(1, b"!")
        os.read(0, 1)
sys.addaudithook(pause)
"""


def paused(folder, *arguments):
    """Start a command, and wait until it is about to give its output the final name."""
    process = launch(folder, *arguments, prelude=PAUSE_AT_THE_END, bufsize=0)
    assert process.stdout.read(1) == b"!"
    return process


@needs_linux
@pytest.mark.slow
@pytest.mark.parametrize("command", [("backup",), ("export", "-o"), ("export", "-f", "parquet", "-o")], ids=" ".join)
def test_what_a_killed_command_leaves_is_not_hidden_and_goes_with_the_next(other, qmlreg, tmp_path, command):
    (tmp_path / "out").mkdir()
    with paused(tmp_path, *command, "out/result") as process:
        process.kill()
    assert list(tmp_path.glob("out/**/*.partial")) and not list(tmp_path.glob("out/**/.*"))
    qmlreg(*command, "out/result")
    assert os.listdir(tmp_path / "out") == ["result"] and not list(tmp_path.glob("out/**/*.partial"))


@needs_linux
def test_a_backup_is_not_disturbed_by_another_output_and_tidies_up_when_it_is_stopped(other, archive, tmp_path):
    (tmp_path / "out").mkdir()
    process = paused(tmp_path, "backup", "out/backup.db")
    archive.export(tmp_path / "out/events.xml")
    assert len(list(tmp_path.glob("out/*.partial/work/copy.db"))) == 1
    process.send_signal(signal.SIGTERM)
    finish(process, status=130)
    assert os.listdir(tmp_path / "out") == ["events.xml"]
