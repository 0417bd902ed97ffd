"""The order of a folder's files, the options that each gets, and reading a held file again."""

import os
import shutil

import pytest

from tests.samples import document, quake

FDSN = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|"
    "EventLocationName\nus7000wxyz|2024-02-01T12:00:00|36|137|10|us|us|us|us7000wxyz|mb|4.9|us|Japan\n"
)
ZMAP = "137\t36\t2024\t2\t1\t4.25\t{depth}\t12\t0\t0\n"


def table(size=3.0, code="abc", time="time", depth="depth", day="2024-02-01"):
    return f"id,{time},latitude,longitude,{depth},mag\n{code},{day} 12:00:00,36,137,10,{size}\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def write(path, text, age_s=0):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    os.utime(path, (1_700_000_000 - age_s,) * 2)
    return path


def sizes(archive):
    return [each.magnitude for each in archive.events()]


def test_the_shared_downloads_end_with_the_tenth(archive, shared):
    archive.ingest(shared / "misreads/identity/downloads")
    assert sizes(archive) == [3.2]


@pytest.mark.parametrize("pattern", ["", "*"])
@pytest.mark.parametrize(
    "names",
    [
        ["query.csv", "query (1).csv", "query (2).csv", "query (10).csv"],
        ["run9.v2.csv", "run9.v10.csv", "run10.v1.csv"],
        ["query.csv", "query.csv.2", "query.csv.10"],
    ],
)
def test_files_are_read_in_natural_order(archive, folder, names, pattern):
    for size, name in enumerate(names, 1):
        write(folder / name, table(size))
    results = archive.ingest(folder / pattern)
    assert [(os.path.basename(each.source), each.warnings) for each in results] == [(name, []) for name in names]
    assert sizes(archive) == [len(names)]


@pytest.mark.parametrize("pattern", ["", "*"])
def test_a_run_of_hypodd_ends_with_its_relocations(archive, folder, pattern):
    write(folder / "phase.dat", "# 2020 1 1 0 0 0.0 10.0 20.0 5.0 3.0 0 0 0 7\nAAA 5.0 1.0 P\n")
    write(folder / "hypoDD.reloc", "7 10.5 20.0 8.0 0.0 0.0 0.0 9.0 9.0 9.0 2020 1 1 0 0 1.0 3.0 0 0 9 9 -9.0 0.01 1\n")
    assert [each.warnings for each in archive.ingest(folder / pattern)] == [[], []]
    assert [(each.latitude, each.station) for each in archive.arrivals()] == [(10.5, "AAA")]


def test_a_file_that_displaces_a_newer_one_by_its_name_alone_names_it_with_a_remedy(archive, folder):
    newer = write(folder / "final.csv", table(3.2))
    write(folder / "preliminary.csv", table(3.9), age_s=61)
    (warning,) = archive.ingest(folder)[1].warnings
    assert "final.csv" in warning and "--prefer" in warning
    archive.ingest(newer, prefer=True)
    archive.ingest(folder)
    assert sizes(archive) == [3.2]


@pytest.mark.parametrize(
    ("first", "second", "age_s"),
    [
        (table(3.2), table(3.9), 59),
        (table(3.2), table(3.9, code="other"), 999),
        (document(quake("a", created="2020-01-01")), document(quake("a", size=5, created="2020-01-02")), 999),
        (document(quake("a"), created="2020-01-01"), document(quake("a", size=5), created="2020-01-02"), 999),
    ],
    ids=["within a minute", "other events", "dated events", "dated documents"],
)
def test_nothing_is_said_where_the_order_is_not_in_doubt(archive, folder, first, second, age_s):
    write(folder / "a", first)
    write(folder / "b", second, age_s)
    assert [each.warnings for each in archive.ingest(folder)] == [[], []]


def test_named_files_are_in_doubt_only_as_a_shell_sorts_them(archive, folder):
    newer = write(folder / "query (1).csv", table(3.2))
    older = write(folder / "query.csv", table(3.9), age_s=999)
    last = write(folder / "z.csv", table(4.5), age_s=999)
    assert "query (1).csv" in archive.ingest(newer, older, catalog="sorted")[1].warnings[0]
    assert archive.ingest(newer, last, catalog="chosen")[1].warnings == []


def hours_and_depths(archive):
    return sorted((each.time.hour, each.depth_km) for each in archive.events())


@pytest.mark.parametrize("tried_before", [True, False])
def test_the_advice_for_one_shared_file_leaves_its_neighbour_alone(archive, shared, folder, tried_before):
    shutil.copytree(shared / "misreads/identity/mixed-folder", folder / "mixed")
    if tried_before:
        assert [each.status for each in archive.ingest(folder)] == ["stored", "refused"]
    archive.ingest(folder, timezone="Asia/Tokyo", depth_unit="m")
    assert hours_and_depths(archive) == [(1, 9), (1, 9.5), (1, 12), (10, 10)]


@pytest.mark.parametrize("text", [FDSN, table(time="Time (UTC)"), table(time="Time (UTC+00:00)")])
def test_timezone_overrules_no_stated_zone_even_in_one_file(archive, text):
    (result,) = archive.ingest(text.encode(), timezone="Asia/Tokyo")
    assert hours_and_depths(archive) == [(12, 10)] and "--timezone has no effect" in result.warnings[0]


def test_timezone_settles_a_file_that_contradicts_itself(archive):
    archive.ingest(f"All in local time\n{table(time='Time (UTC)')}".encode(), timezone="Asia/Tokyo")
    assert hours_and_depths(archive) == [(3, 10)]


def test_a_depth_unit_for_several_files_goes_to_those_that_state_none(archive):
    texts = [FDSN, table(depth="Depth (km)"), table(code="xyz"), ZMAP.format(depth=10), ZMAP.format(depth=9000)]
    archive.ingest([*map(str.encode, texts[:4]), texts[4].replace("2024", "2023").encode()], depth_unit="m")
    assert sorted(each.depth_km for each in archive.events()) == [0.01, 9, 10, 10, 10]
    archive.ingest(texts[1].encode(), depth_unit="m", catalog="alone")
    assert [each.depth_km for each in archive.events(catalog="alone")] == [0.01]


def test_other_options_for_several_files_go_only_where_the_matter_is_open(archive):
    unknown = "id,when,latitude,longitude,size\nxyz,03/04/2024 12:00,36,137,2.0\n"
    results = archive.ingest(
        [text.encode() for text in (FDSN, table(day="02/13/2024"), unknown)],
        column={"time": "when", "magnitude": "5"},
        date_order="dmy",
        authority="org.example",
    )
    found = {each.id.partition("/")[0]: None for each in archive.events()}
    assert found.keys() == {"quakeml:earthquake.usgs.gov", "smi:org.example"}
    assert sorted((each.time.month, each.time.day, each.magnitude) for each in archive.events()) == [
        (2, 1, 4.9),
        (2, 13, 3.0),
        (4, 3, 2.0),
    ]
    assert ["name it alone" in " ".join(each.warnings) for each in results] == [True, True, False]


def test_a_format_for_several_files_spares_those_that_show_theirs(archive):
    results = archive.ingest(document(quake("a")), FDSN.encode(), ZMAP.format(depth=10).encode(), as_="zmap")
    assert [each.new for each in results] == [1, 1, 1]


def test_the_same_options_for_the_same_files_change_nothing(archive, folder):
    paths = [write(folder / "a.txt", FDSN), write(folder / "b.csv", table())]
    archive.ingest(paths, depth_unit="m")
    for sources in (paths, folder):
        results = archive.ingest(sources, depth_unit="m")
        assert [(each.status, each.warnings) for each in results] == [("unchanged", [])] * 2
    assert archive.ingest(paths[0])[0].status == "unchanged"


def test_a_held_file_is_read_again_only_if_it_is_named(archive, folder):
    path = write(folder / "a.csv", table())
    archive.ingest(folder)
    (result,) = archive.ingest(folder, depth_unit="m")
    assert result.status == "unchanged" and "name it" in result.warnings[0]
    assert archive.ingest(path, depth_unit="m")[0].status == "stored"
    archive.ingest(folder)
    assert hours_and_depths(archive) == [(12, 0.01)]


def test_a_new_reading_takes_the_place_of_the_old_one_in_the_order(archive):
    archive.ingest(table(3.9).encode(), table(3.2).encode())
    (result,) = archive.ingest(table(3.9).encode(), depth_unit="m")
    assert (result.status, result.warnings, sizes(archive)) == ("stored", [], [3.2])


def test_a_new_reading_of_a_file_that_went_back_stays_the_latest(archive, folder):
    for size in (3.9, 3.2, 3.9):
        archive.ingest(write(folder / "a.csv", table(size)))
    archive.ingest(folder / "a.csv", depth_unit="m")
    assert [(each.magnitude, each.depth_km) for each in archive.events()] == [(3.9, 0.01)]


def test_a_new_reading_is_kept_even_where_it_changes_nothing_yet(archive):
    archive.ingest(table().encode())
    assert archive.ingest(table().encode(), date_order="dmy")[0].status == "stored"
    assert archive.ingest(table().encode(), date_order="dmy")[0].status == "unchanged"
