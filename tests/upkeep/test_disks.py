"""A full disk, and an archive that may not be written."""

import json
import os
import shutil
import subprocess

import pytest

from registry import ArchiveError
from registry.archive import connections_of
from tests.samples import document, quake
from tests.upkeep.archives import TOHOKU, answers, bulletin, everything
from tests.upkeep.processes import WITHOUT_PRIVILEGES, finish, needs_linux

pytestmark = needs_linux


def with_room_for(size):
    """Return a prelude under which a write past `size` fails, in any file."""
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/1.xml").write_bytes(document(quake("small")))
    (tmp_path / "in/2.xml").write_bytes(bulletin("large", 20, 4_000_000))
    return tmp_path / "in"


@pytest.mark.parametrize("room", [0, 10_000, 1_000_000])
@pytest.mark.slow
def test_ingest_that_runs_out_of_room_keeps_what_it_reported(start, archive, inputs, room):
    out, err = finish(start("ingest", inputs, "-f", "jsonl", "--jobs", 1, prelude=with_room_for(room)), 1)
    assert "catalog.db" in err and "disk may be full" in err
    reported = len(out.splitlines())
    assert reported == (room == 1_000_000)
    assert [row.status for row in archive.ingest(inputs)] == ["unchanged"] * reported + ["stored"] * (2 - reported)
    assert not archive.verify(deep=True)


def test_ingest_that_fills_a_real_file_system_keeps_what_it_reported(start, archive, inputs, tmp_path):
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=1500k tmpfs disk"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("needs to mount a small file system in a namespace of its own")
    through = [*private, f'{mount} && "$@"; status=$?; cp disk/* .; exit $status', "sh"]
    out, err = finish(start("ingest", inputs, "-f", "jsonl", "--db", "disk/catalog.db", through=through), 1)
    assert "disk is full; make room" in err
    assert [json.loads(out)["sha256"]] == [row.sha256 for row in archive.documents()]
    assert not archive.verify(deep=True)
    assert [row.status for row in archive.ingest(inputs)] == ["unchanged", "stored"]


def test_an_archive_object_goes_on_once_there_is_room(path, archive):
    store = connections_of(archive).writer()
    store.execute(f"PRAGMA max_page_count = {store.value('PRAGMA page_count') + 20}")
    content = bulletin("a", 20, 600_000)
    with pytest.raises(ArchiveError, match="make room"):
        archive.ingest(content)
    store.execute("PRAGMA max_page_count = 1000000")
    assert archive.ingest(content)[0].new == 20
    assert not archive.verify(deep=True)


@pytest.mark.parametrize(
    "command", [("rebuild",), ("verify", "--deep"), ("backup", "out/copy.db"), ("restore", "--all", "out")], ids=str
)
@pytest.mark.slow
def test_upkeep_that_runs_out_of_room_leaves_nothing_half_done(path, start, tmp_path, command):
    (tmp_path / "out").mkdir()
    before = everything(path)
    out, err = finish(start(*command, prelude=with_room_for(40_000)), 1)
    assert out == "" and ("disk may be full" in err or "cannot be written" in err)
    assert os.listdir(tmp_path / "out") == []
    assert everything(path) == before


@pytest.fixture(params=["file", "folder", "both"])
def locked(request, path, tmp_path):
    """The archive, in a folder of its own, made read-only."""
    folder = tmp_path / "shelf"
    folder.mkdir()
    moved = path.rename(folder / "catalog.db")
    moved.chmod(0o644 if request.param == "folder" else 0o444)
    folder.chmod(0o755 if request.param == "file" else 0o555)
    yield moved
    folder.chmod(0o755)


@pytest.mark.slow
def test_a_read_only_archive_is_read_and_refuses_changes(locked, start, expected, tmp_path):
    def run(*arguments, status=0):
        return finish(start(*arguments, "--db", locked, prelude=WITHOUT_PRIVILEGES), status)

    before = locked.read_bytes()
    for name, options in (("now", ()), ("first-release", ("--as-of", "first-release"))):
        assert run("resolve", TOHOKU, *options)[0].strip() == expected[name]["xml"]
    run("verify", "--deep")
    run("backup", "copy.db")
    (tmp_path / "new.xml").write_bytes(document(quake("new")))
    for command in (("ingest", "new.xml"), ("rebuild",)):
        assert "read-only; nothing was changed" in run(*command, status=1)[1]
    assert locked.read_bytes() == before
    assert os.listdir(locked.parent) == ["catalog.db"]


def test_a_reader_that_may_not_write_sees_what_is_still_in_the_log(path, archive, start, tmp_path):
    archive.ingest(document(quake("fresh")))
    (tmp_path / "links").mkdir()
    (tmp_path / "links/link.db").symlink_to(path)
    for file in tmp_path.glob("catalog.db*"):
        file.chmod(0o444)
    assert os.path.getsize(f"{path}-wal")
    for name in (path, "links/link.db"):
        assert "fresh" in finish(start("resolve", "smi:test/fresh", "--db", name, prelude=WITHOUT_PRIVILEGES))[0]


def test_an_archive_that_may_not_be_read_says_so(path, archive, start, expected):
    path.chmod(0)
    assert "check its permissions" in finish(start("events", prelude=WITHOUT_PRIVILEGES), 1)[1]
    path.chmod(0o644)
    assert answers(archive) == expected
