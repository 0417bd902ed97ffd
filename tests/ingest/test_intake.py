import gzip
import hashlib
import io
import os
import pkgutil
import sqlite3
import zipfile

import pytest

from registry import Archive, ArchiveError, UsageError, limits, read_quakeml
from registry.index import writer
from registry.ingest import workers
from tests.samples import document, event, origin, quake, ref


@pytest.fixture(autouse=True)
def eager_workers(monkeypatch):
    """Have workers start for documents that a test can afford."""
    monkeypatch.setattr(workers, "WORTH_A_WORKER", limits.MIB)


def outcomes(results):
    return [(each.status, each.new, each.revised, each.older, each.unchanged) for each in results]


def dump(archive):
    with sqlite3.connect(archive.path) as connection:
        return list(connection.iterdump())


def large(count=9000, **changed):
    return document(
        *(quake(f"e{n}", size=changed.get(f"e{n}", 4), time=f"20{n % 20:02}-01-01T00:00:00Z") for n in range(count))
    )


def test_says_what_became_of_each_event(archive):
    versions = [document(quake("a", size=size, created=f"2020-0{size}-01T00:00:00Z"), quake("b")) for size in (2, 3, 1)]
    assert outcomes(archive.ingest(*versions, versions[0])) == [
        ("stored", 2, 0, 0, 0),
        ("stored", 0, 1, 0, 1),
        ("stored", 0, 0, 1, 1),
        ("unchanged", 0, 0, 0, 2),
    ]


@pytest.mark.parametrize("data", [document(quake("a")), large()], ids=["small", "large"])
def test_ingesting_again_changes_nothing(archive, data):
    archive.ingest(data)
    before = dump(archive)
    assert [each.status for each in archive.ingest(data, gzip.compress(data))] == ["unchanged"] * 2
    assert dump(archive) == before


@pytest.mark.slow
def test_workers_give_what_one_process_gives(tmp_path):
    sources = [large(), *(document(quake(f"s{n}")) for n in range(600)), b"<quakeml", large(e7=5), large()]
    found = []
    for jobs in (1, 3):
        with Archive(tmp_path / f"{jobs}.db") as archive:
            found.append((archive.ingest(sources, jobs=jobs), list(archive.events())))
    assert found[0] == found[1]
    assert outcomes(found[0][0][-3:]) == [
        ("refused", 0, 0, 0, 0),
        ("stored", 0, 1, 0, 8999),
        ("unchanged", 0, 0, 0, 9000),
    ]


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[:-4000], "cut short"),
        (lambda data: data.replace(b'e8000/magnitude">', b'e8000/magnitude"><a>'), "line 8004"),
        (lambda data: data.replace(b"e8000/origin", b"x" * (limits.ID_CHARACTERS + 1)), "line 8004: the id"),
    ],
)
@pytest.mark.slow
def test_nothing_of_a_refused_document_is_stored_and_the_others_go_on(archive, tmp_path, jobs, spoil, words):
    (tmp_path / "bad.xml").write_bytes(spoil(large()))
    refused, stored = archive.ingest(tmp_path / "bad.xml", document(quake("a")), jobs=jobs)
    assert (refused.status, stored.status) == ("refused", "stored")
    assert "bad.xml" in refused.error and words in refused.error
    assert (archive.stats().documents, archive.stats().resources) == (1, 4)
    with Archive(tmp_path / "alone.db") as alone:
        alone.ingest(document(quake("a")))
        assert archive.stats().archive_bytes <= alone.stats().archive_bytes


def test_a_small_document_that_fails_halfway_leaves_no_rows_among_its_neighbours(archive):
    bad = document(quake("b"), event("c", origin("x" * 5000)))
    assert [each.status for each in archive.ingest(document(quake("a")), bad, document(quake("d")))] == [
        "stored",
        "refused",
        "stored",
    ]
    assert [each.id for each in archive.ids(kind="origin")] == ["smi:test/a/origin", "smi:test/d/origin"]
    assert archive.resolve("d/magnitude").event == "smi:test/d"


def test_a_catalog_with_no_events_is_fine(archive):
    assert outcomes(archive.ingest(document())) == [("stored", 0, 0, 0, 0)]
    assert archive.resolve("smi:test/catalog").kind == "eventParameters"


@pytest.mark.slow
def test_a_dry_run_tells_the_truth_and_changes_nothing(archive):
    first, second = document(quake("a")), document(quake("a", size=5))
    assert outcomes(archive.ingest(first, second, dry_run=True)) == [("stored", 1, 0, 0, 0), ("stored", 0, 1, 0, 0)]
    assert not os.path.exists(archive.path)
    archive.ingest(first)
    before = dump(archive)
    rehearsed = archive.ingest(second, large(), dry_run=True)
    assert dump(archive) == before
    assert archive.ingest(second, large()) == rehearsed


def test_folders_archives_streams_and_objects(archive, tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "notes.txt").write_text("remember the milk")
    (folder / "a.qml").write_bytes(document(quake("a")))
    with zipfile.ZipFile(folder / "more.zip", "w") as packed:
        packed.writestr("../b.xml", document(quake("b")))
    events = read_quakeml(folder / "a.qml")
    events[0].public_id = "smi:test/d"
    results = archive.ingest(folder, io.BytesIO(document(quake("c"))), events)
    assert [each.status for each in results] == ["stored", "stored", "skipped", "stored", "stored"]
    assert [each.id[-1] for each in archive.events()] == list("abcd")


def test_catalogs_keep_one_id_apart(archive):
    archive.ingest(document(quake("a", size=3)), catalog="rapid")
    assert (
        outcomes(archive.ingest(document(quake("a", size=3)), document(quake("a", size=4)), catalog="final"))[0][1] == 1
    )
    assert [(each.catalog, each.magnitude) for each in archive.events()] == [("final", 4), ("rapid", 3)]
    assert archive.resolve("smi:test/a", catalog="rapid").data["magnitudes"][0]["mag"]["value"] == 3


def test_spacing_prefixes_and_attribute_order_make_no_revision(archive):
    plain = document(quake("a", attributes='xmlns:x="urn:x" x:a="1" x:b="2"'))
    other = document(quake("a", attributes='xmlns:y="urn:x" y:b="2" y:a="1"')).replace(b"><value>", b">\n <value> ")
    assert outcomes(archive.ingest(plain, other))[1] == ("stored", 0, 0, 0, 1)
    assert len(archive.history("smi:test/a")) == 1


def test_an_event_with_no_id_gets_a_handle_that_is_not_in_its_xml(archive):
    archive.ingest(document(f"<event>{origin('o')}</event>"))
    (row,) = archive.events()
    assert row.id.startswith("smi:local/event/")
    assert "smi:local" not in archive.resolve(row.id).xml
    assert [each.code for each in archive.findings()] == ["missing-id"]


def test_progress_adds_up_to_the_bytes(archive):
    heard, sources = [], [large(), document(quake("a"))]
    archive.ingest(sources, progress=lambda name, size: heard.append(size))
    assert len(heard) > 2 and sum(heard) == sum(map(len, sources))


def test_only_storing_creates_the_file(archive):
    with pytest.raises(ArchiveError, match="no archive here"):
        archive.stats()
    with pytest.raises(UsageError, match="future"):
        archive.ingest(document(), received="2999-01-01")
    assert not os.path.exists(archive.path)


def test_a_half_read_result_does_not_hide_a_later_ingest(archive):
    archive.ingest(document(quake("a"), quake("b")))
    reading = iter(archive.events())
    next(reading)
    archive.ingest(document(quake("c")))
    assert archive.resolve("smi:test/c").kind == "event"
    assert [each.id for each in reading] == ["smi:test/b"]


def test_a_long_id_refuses_just_its_own_document_of_a_batch(archive):
    long_id = "x" * limits.ID_CHARACTERS
    faulty = [quake("b", origin(long_id)), quake("c", ref("preferredOriginID", long_id))]
    results = archive.ingest(document(quake("a")), *map(document, faulty), document(quake("d")))
    assert [each.status for each in results] == ["stored", "refused", "refused", "stored"]
    assert all("which is the limit" in str(each.error) for each in results[1:3])
    assert sorted(each.id for each in archive.events()) == ["smi:test/a", "smi:test/d"]


@pytest.mark.parametrize(
    ("step", "tag"),
    [
        ("registry.formats.xml.elements.digest", "event"),
        ("registry.index.gathering.bearer_of", "event"),
        ("registry.index.gathering._fill", "magnitude"),
    ],
)
def test_lack_of_memory_halfway_through_an_event_refuses_just_its_document(archive, monkeypatch, step, tag):
    def fail_once(*arguments):
        if any(getattr(each, "tag", None) == tag for each in arguments):
            monkeypatch.undo()
            raise MemoryError
        return real(*arguments)

    real = pkgutil.resolve_name(step)
    monkeypatch.setattr(step, fail_once)
    dated = quake("a", created="2020-02-01T00:00:00Z", attributes='xmlns:x="urn:x" x:code="7"')
    without_id = dated.replace('publicID="smi:test/a"', "")
    refused, stored = archive.ingest(document(without_id), document(quake("b")))
    assert "not enough memory" in str(refused.error)
    assert (stored.status, [each.id for each in archive.events()]) == ("stored", ["smi:test/b"])


@pytest.mark.slow
def test_ids_that_are_held_back_for_sorting_are_found_like_any_others(archive, monkeypatch):
    monkeypatch.setattr(writer, "_LARGER_THAN_THE_CACHE", -1)
    monkeypatch.setattr(writer, "_MOST_HELD", 5000)
    units = [event(f"e{n}", origin(hashlib.md5(b"%d" % n).hexdigest(), latitude=n / 100)) for n in range(9000)]
    borrower = event("last", ref("preferredOriginID", hashlib.md5(b"1000").hexdigest()))
    (result,) = archive.ingest(document(*units[:4000], borrower, *units[4000:], units[0]))
    assert (result.new, result.unchanged, archive.events(eventid="last")[0].latitude) == (9001, 1, 10)
    assert archive.ids(kind="origin").count() == 9000
    monkeypatch.undo()
    assert not archive.verify(deep=True)


def test_a_changed_table_that_is_read_without_its_former_options_says_so(archive, tmp_path):
    def warnings(size, **how):
        (tmp_path / "own.csv").write_text(f"time,latitude,longitude,depth,mag\n2020-01-01T00:00:00,10,20,5,{size}\n")
        return archive.ingest(tmp_path / "own.csv", **how)[0].warnings

    assert warnings(3, timezone="Europe/Paris") == warnings(4, timezone="Europe/Paris") == []
    assert warnings(5) == ["it was read without --timezone, unlike the last time"]
    assert warnings(6) == []
