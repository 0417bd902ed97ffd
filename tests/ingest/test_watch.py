"""`watch` keeps an archive in step with a folder."""

import os
import threading
from contextlib import contextmanager

import pytest

from registry import Archive, RegistryError
from registry.ingest import watching
from registry.ingest.watching import Folder
from tests.samples import document, quake
from tests.upkeep.processes import needs_linux, wait_until

ROW = b"20\t10\t2020\t1\t1\t4.25\t5\t0\t0\t0.25\n"
TABLE = ROW + ROW.replace(b"2020", b"2021")
"""In ZMAP's format."""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_S", 0.02)
    monkeypatch.setattr(watching, "PATIENCE_S", 0.2)
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


class Heard(list):
    def of(self, name, status="stored"):
        return [each for each in self if each.source.endswith(name) and each.status == status]

    def wait(self, name, status="stored", times=1):
        return wait_until(lambda: self.of(name, status)[times - 1 :])[-1]

    def after_another_file(self, folder):
        """All that was written before has had its turn."""
        name = f"marker{len(self)}.txt"
        (folder / name).write_text("no catalog\n")
        self.wait(name, "skipped")


@contextmanager
def watched(path, folder, report=None, **options):
    heard, stop = Heard(), threading.Event()

    def run():
        with Archive(path) as own:
            own.watch(folder, report=lambda each: (heard.append(each), report and report(each)), stop=stop, **options)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield heard
    finally:
        stop.set()
        thread.join()


def sizes(archive):
    return {row.id.removeprefix("smi:test/"): row.magnitude for row in archive.events()}


def one(name, size=4.0, day=None):
    return document(quake(name, size=size, created=day and f"2020-02-{day:02}T00:00:00Z"))


def test_it_takes_what_is_there_and_what_comes_in_any_way(archive, folder, tmp_path):
    (folder / "there.xml").write_bytes(one("there"))
    (folder / "loop").symlink_to(folder)
    with watched(archive.path, folder, catalog="net") as heard:
        heard.wait("there.xml")
        (product := folder / "origin/nc1/nc/1400").mkdir(parents=True)
        (product / "quakeml.xml").write_bytes(one("deep"))
        (product / "product.xml").write_text("<product/>")
        (folder / ".hidden.xml").write_bytes(one("hidden"))
        (folder / "moved.xml.part").write_bytes(one("moved"))
        (outside := tmp_path / "outside").mkdir()
        (outside / "whole.xml").write_bytes(one("whole"))
        outside.rename(folder / "inside")
        for name in ("quakeml.xml", "whole.xml"):
            heard.wait(name)
        heard.wait("product.xml", "skipped")
        assert set(sizes(archive)) == {"there", "deep", "whole"}
        (folder / "moved.xml.part").rename(folder / "moved.xml")
        heard.wait("moved.xml")
    assert {row.catalog for row in archive.events()} == {"net"}


def test_a_rewritten_file_is_the_latest_word_and_a_new_one_goes_by_its_date(archive, folder):
    with watched(archive.path, folder) as heard:
        for times, (size, day) in enumerate([(4, 5), (5, 2), (4, 5)], 1):
            (folder / "a.xml").write_bytes(one("a", size, day))
            heard.wait("a.xml", times=times)
            assert sizes(archive) == {"a": size}
        (folder / "old.xml").write_bytes(one("a", 6, 1))
        assert heard.wait("old.xml").older == 1
        (folder / "twin.xml").write_bytes(one("a", 4, 5))
        heard.wait("twin.xml", "unchanged")
        (folder / "twin.xml").write_bytes(one("a", 7, 1))
        assert heard.wait("twin.xml").revised == 1


def test_what_came_while_it_was_down_is_caught_up_and_nothing_else_changes(archive, folder):
    for name, content in (("a1.xml", one("a", 1, 1)), ("a2.xml", one("a", 2, 2)), ("b.xml", one("b", 1, 5))):
        (folder / name).write_bytes(content)
    with watched(archive.path, folder) as heard:
        wait_until(lambda: len(heard) == 3)
    (folder / "b.xml").write_bytes(one("b", 2, 1))
    for age, name in enumerate("xyz"):
        (folder / f"{name}.xml").write_bytes(one("c", age))
        os.utime(folder / f"{name}.xml", (1000 - age, 1000 - age))
    with watched(archive.path, folder) as heard:
        wait_until(lambda: len(heard) == 6)
    assert sizes(archive) == {"a": 2, "b": 2, "c": 0} and len(archive.documents()) == 7


@pytest.mark.slow
def test_a_new_file_overtakes_those_that_wait_and_still_counts_as_the_later(archive, folder, monkeypatch):
    monkeypatch.setattr(watching, "_FILES_A_TURN", 1)
    for number in range(400):
        (folder / f"{number:03}.xml").write_bytes(one("a" if number == 399 else f"e{number}", 1))
    pause = threading.Event()
    with watched(
        archive.path, folder, lambda each: pause.set() if "new.xml" in each.source else pause.wait(0.05)
    ) as heard:
        heard.wait("000.xml")
        (folder / "new.xml").write_bytes(one("a", 5))
        assert heard.index(heard.wait("new.xml")) < heard.index(heard.wait("399.xml"))
    assert sizes(archive)["a"] == 5 and not archive.verify(deep=True, jobs=1)


@needs_linux
@pytest.mark.parametrize(
    ("name", "content", "cut"),
    [("a.xml", one("a", 4.25), -40), ("a.zmap", TABLE, -2), ("a.zmap", TABLE, len(ROW))],
    ids=["xml", "within a row", "after a row"],
)
def test_a_file_that_is_still_being_written_waits(archive, folder, name, content, cut):
    with watched(archive.path, folder) as heard, open(folder / name, "wb", buffering=0) as file:
        file.write(content[:cut])
        threading.Event().wait(3 * watching.PATIENCE_S)
        heard.after_another_file(folder)
        assert len(heard) == 1
        file.write(content[cut:])
        file.close()
        heard.wait(name)
    # A file that is finished between a look at it and its reading is read once more.
    assert [each.status for each in heard if each.status != "unchanged"] == ["skipped", "stored"]
    assert archive.restore(heard.wait(name).sha256) == content


def test_a_bad_file_is_reported_once_and_stops_nothing(archive, folder, monkeypatch):
    monkeypatch.setattr(watching, "SWEEP_S", 0.05)
    with watched(archive.path, folder) as heard:
        (folder / "bad.xml").write_bytes(one("a")[:-40])
        assert "cut short" in heard.wait("bad.xml", "refused").error
        os.utime(folder / "bad.xml")
        (folder / "good.xml").write_bytes(one("b"))
        heard.wait("good.xml")
    assert len(heard) == 2


def test_a_bad_file_is_reported_though_ctrl_c_comes_in_the_turn_that_read_it(archive, folder):
    def report(result):
        heard.append((os.path.basename(result.source), result.status))
        if result.status == "stored":
            raise KeyboardInterrupt

    heard = []
    (folder / "bad.xml").write_bytes(one("a")[:-40])
    (folder / "good.xml").write_bytes(one("b"))
    with pytest.raises(KeyboardInterrupt):
        archive.watch(folder, report=report)
    assert heard == [("good.xml", "stored"), ("bad.xml", "refused")]


@needs_linux
def test_a_name_that_is_not_utf_8_and_the_archive_itself_do_no_harm(folder):
    with Archive(folder / "catalog.db") as archive, watched(archive.path, folder) as heard:
        heard.after_another_file(folder)
        (folder / os.fsdecode(b"caf\xe9.xml")).write_bytes(one("a"))
        heard.wait("caf\\xe9.xml")
        (folder / "b.xml").write_bytes(one("b"))
        heard.wait("b.xml")
        assert len(heard) == 3 and set(sizes(archive)) == {"a", "b"}


def test_a_sweep_finds_what_the_system_did_not_tell(archive, folder, monkeypatch):
    monkeypatch.setattr(watching, "SWEEP_S", 0.05)
    monkeypatch.setattr(Folder, "changes", lambda self, seconds: threading.Event().wait(seconds) or set())
    with watched(archive.path, folder) as heard:
        heard.after_another_file(folder)
        (folder / "a.xml").write_bytes(one("a"))
        heard.wait("a.xml")


def test_a_folder_that_is_missing_or_goes_is_an_error(archive, folder):
    with pytest.raises(RegistryError, match="not a folder"):
        archive.watch(folder / "missing")
    assert not os.path.exists(archive.path)
    (folder / "a.xml").write_bytes(one("a"))
    with pytest.raises(RegistryError, match="removed or replaced"):
        archive.watch(folder, report=lambda _: folder.rename(folder.with_name("gone")))


def test_files_that_were_copied_together_are_read_in_natural_order(archive, folder):
    for name, size, written_ns in (("catalog-10.xml", 3.2, 10**18), ("catalog-9.xml", 3.9, 10**18 + 1000)):
        (folder / name).write_bytes(one("a", size))
        os.utime(folder / name, ns=(written_ns, written_ns))
    with watched(archive.path, folder) as heard:
        wait_until(lambda: len(heard) == 2)
    assert sizes(archive) == {"a": 3.2}


def test_a_relocated_row_of_a_rewritten_table_revises_its_event(archive, folder):
    with watched(archive.path, folder) as heard:
        (folder / "a.zmap").write_bytes(TABLE)
        heard.wait("a.zmap")
        (folder / "a.zmap").write_bytes(TABLE.replace(b"20\t10\t2020\t1\t1\t4.25", b"20.1\t10\t2020\t1\t1\t4.5"))
        assert heard.wait("a.zmap", times=2).revised == 1
    assert sorted(sizes(archive).values()) == [4.25, 4.5]


def test_an_event_that_is_appended_to_the_shared_file_does_not_undo_a_review(archive, folder, shared):
    def write(name, version):
        (folder / name).write_bytes((shared / f"misreads/identity/growing.{version}.xml").read_bytes())

    with watched(archive.path, folder) as heard:
        for name, version, times in (("automatic.xml", 1, 1), ("reviewed.xml", "reviewed", 1), ("automatic.xml", 2, 2)):
            write(name, version)
            heard.wait(name, times=times)
    assert sizes(archive) == {"smi:org.example/event/a": 3.2, "smi:org.example/event/b": 2.1}


@pytest.mark.parametrize("order", [("events", "picks"), ("picks", "events")])
def test_the_files_of_a_pipeline_are_joined_as_they_come(archive, folder, order):
    texts = {
        "events": "time,latitude,longitude,mag,event_index\n2020-03-01T10:00:00,46,7,2,0\n",
        "picks": "station,phase,time,event_index\nAAA,P,2020-03-01T10:00:02,0\n",
    }
    with watched(archive.path, folder) as heard:
        for name in order:
            (folder / f"{name}.csv").write_text(texts[name])
            heard.after_another_file(folder)
        heard.wait("picks.csv")
        assert [each.station for each in archive.arrivals()] == ["AAA"]
        (folder / "picks.csv").write_text(texts["picks"].replace("AAA", "BBB"))
        heard.wait("picks.csv", times=2)
    assert [each.station for each in archive.picks()] == ["BBB"]
