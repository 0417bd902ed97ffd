import json

import pytest

from registry import AmbiguousError, NotFoundError, UnreadableError, UsageError
from tests.samples import document, event, origin, quake


def at(name, second, **values):
    return quake(name, time=f"2020-01-01T00:{int(second // 60):02}:{second % 60:05.2f}Z", **values)


def brief(rows):
    return [(row.status, row.id and row.id[-1], row.other and row.other[-1]) for row in rows]


@pytest.fixture
def two(archive):
    archive.ingest(document(at("smi:aaa/1", 0, size=5.0), at("smi:aaa/2", 600)), catalog="a")
    archive.ingest(
        document(at("smi:bbb/x", 1.5, size=4.9, latitude=10.1, depth=7000), at("smi:bbb/y", 1200)), catalog="b"
    )
    return archive


def test_catalogs_are_matched_with_their_differences(two):
    rows = two.compare("a", "b")
    assert brief(rows) == [("only-b", None, "y"), ("only-a", "2", None), ("matched", "1", "x")]
    match = rows[-1]
    assert (match.seconds, match.distance_km, match.magnitude_difference) == (1.5, 11.119, -0.1)
    assert str(rows.summary) == (
        "1 matched, 1 only in A, 1 only in B; "
        "medians of B less A: +1.5 s, 11.119 km apart, +2 km in depth, -0.1 in magnitude"
    )
    assert two.compare("a", "b", seconds=1).summary.matched == 0
    assert brief(two.compare("a", "b", orderby="time-asc", limit=1, offset=2)) == [("only-a", "2", None)]


def test_a_limit_does_not_part_a_pair(two):
    assert brief(two.compare("a", "b", minmagnitude=5)) == [("matched", "1", "x")]
    assert brief(two.compare("a", "b", endtime="2020-01-01T00:00:01")) == [("matched", "1", "x")]


def test_what_a_person_decided_holds(two):
    two.link_events("smi:aaa/1", "smi:bbb/x", undo=True)
    two.link_events("smi:aaa/2", "smi:bbb/y")
    assert [(row.id, row.evidence) for row in two.compare("a", "b") if row.evidence] == [("smi:aaa/2", "manual")]


def test_snapshots_match_an_event_with_itself_however_far_it_moved(archive):
    archive.ingest(document(at("smi:local/1", 0), at("smi:local/2", 1)))
    archive.snapshot("before")
    archive.ingest(document(at("smi:local/1", 1, latitude=40), at("smi:local/3", 0)))
    rows = archive.compare("before", archive.snapshot("after").digest)
    assert sorted(brief(rows)) == [("matched", "1", "1"), ("matched", "2", "2"), ("only-b", None, "3")]


def test_detections_match_by_time_and_one_to_one_and_files_need_no_archive(qmlreg, tmp_path):
    times = enumerate(("00:02", "00:00.5", "30:00"))
    found = [
        event(f"d{n}", origin(f"o{n}", time=f"2020-01-01T00:{t}Z", latitude=None, longitude=None)) for n, t in times
    ]
    (tmp_path / "a.xml").write_bytes(document(at("1", 0)))
    (tmp_path / "b.xml").write_bytes(document(*found))
    done = qmlreg("compare", "a.xml", "b.xml", "--format", "json")
    assert [(row["status"], row["seconds"], row["distance_km"]) for row in json.loads(done.stdout)] == [
        ("only-b", None, None),
        ("only-b", None, None),
        ("matched", 0.5, None),
    ]
    assert b"1 matched, 0 only in A, 2 only in B" in done.stderr
    assert not (tmp_path / "catalog.db").exists()


@pytest.mark.parametrize(
    ("text", "magnitude_difference"),
    [
        ("2020-01-01 00:00:00.5\n2020-01-01T05:00:00Z\n", None),
        ("# by a template\ndetect_time,cc\n2020-01-01T00:00:00.5Z,0.9\n2020-01-01T05:00:00Z,0.8", None),
        ("id;date;time;mag\n7;2020-01-01;00:00:00.5;4,8\n7;2020-01-01;05:00:00;\n", -0.2),
    ],
)
def test_a_list_of_times_is_a_side(two, text, magnitude_difference):
    with pytest.warns(UserWarning, match="by time alone"):
        summary = two.compare("a", text.encode()).summary
    assert (summary.matched, summary.only_b, summary.median_seconds) == (1, 1, 0.5)
    assert summary.median_magnitude_difference == magnitude_difference
    with pytest.raises(UnreadableError, match=r"line \d: .* is not a time"):
        two.compare("a", text.replace("05:00:00", "5 am").encode())


def test_bad_sides_are_explained(two, tmp_path):
    (path := tmp_path / "cut.xml").write_bytes(document(at("1", 0))[:-40])
    with pytest.raises(
        NotFoundError, match="'c' is no catalog or snapshot or file; catalogs: 'a', 'b'; snapshots: none"
    ):
        two.compare("a", "c")
    with pytest.raises(UnreadableError, match="cut.xml"):
        two.compare("a", str(path))
    for name in (str(path), f"file:{path}"):
        with pytest.raises(NotFoundError):
            two.compare("a", name, files=False)
    with pytest.raises(UsageError, match="leaves nothing"):
        two.compare("a", "b", catalog="a")
    two.snapshot("b")
    with pytest.raises(AmbiguousError):
        two.compare("a", "b")
    assert two.compare("catalog:b", "snapshot:b").summary.only_b == 2


def test_a_file_is_read_with_the_options_of_ingest(qmlreg, tmp_path):
    (tmp_path / "a.xml").write_bytes(document(at("1", 0, size=5.0)))
    (tmp_path / "b.csv").write_text("time,latitude,longitude,depth,strength\n2020-01-01 09:00:01,10,20,7000,4.5\n")
    told = "--column", "magnitude=strength", "--depth-unit", "m", "--timezone", "Asia/Tokyo"
    (row,) = json.loads(qmlreg("compare", "a.xml", "b.csv", *told, "--format", "json").stdout)
    assert (row["seconds"], row["magnitude_difference"], row["depth_difference_km"]) == (1, -0.5, 2)


def test_no_option_for_reading_is_ignored(two):
    with pytest.raises(UsageError, match="neither side"):
        two.compare("a", "b", timezone="Asia/Tokyo")
    with pytest.raises(UnreadableError):
        two.compare("a", b"time,cc\n2020-01-01 09:00:00,0.9\n", timezone="Asia/Tokyo")


def test_a_stray_file_in_a_folder_is_named(two, tmp_path):
    (folder := tmp_path / "downloads").mkdir()
    (folder / "a.xml").write_bytes(document(at("1", 0)))
    (folder / "notes.txt").write_text("Ask for the rest.\n")
    with pytest.warns(UserWarning, match="skipped .*notes.txt"):
        assert two.compare("a", folder).summary.matched == 1


def test_link_says_which_options_have_no_effect(qmlreg, tmp_path):
    (tmp_path / "a.xml").write_bytes(document(at("smi:aaa/1", 0), at("smi:bbb/1", 1)))
    qmlreg("ingest", "a.xml")
    assert b"all events are linked" in qmlreg("link", "--catalog", "isc").stderr
    assert b"no effect" in qmlreg("link", "smi:aaa/1", "smi:bbb/1", "--km", "5").stderr
