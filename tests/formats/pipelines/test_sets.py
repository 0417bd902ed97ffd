"""A pipeline's events, picks and stations are joined by what they state, and stay right as the archive lives on."""

import io
import sqlite3
import zipfile
from contextlib import closing

import pytest
from lxml import etree

from registry import Archive, UsageError

EVENTS = """time,magnitude,longitude,latitude,depth_km,event_index,num_picks
2020-03-01T10:00:00.500,2.1,7.5,46.1,8.0,0,3
2020-03-01T14:00:00.250,1.4,7.6,46.2,5.0,1,2
"""
PICKS = """station_id,phase_time,phase_type,phase_score,event_index
CH.AAA..HH,2020-03-01T10:00:02.100,P,0.91,0
CH.AAA..HH,2020-03-01T14:00:03.000,P,0.55,1
CH.BBB..HH,2020-03-01T10:00:04.200,S,0.82,0
CH.BBB..HH,2020-03-01T12:00:00.000,P,0.31,-1
"""
STATIONS = """station_id,latitude,longitude,elevation_m
CH.AAA..HH,46.3,7.1,1200
CH.BBB..HH,46.0,7.9,450.5
"""
JOINED = [("10:00:02", "AAA", "P", 10), ("10:00:04", "BBB", "S", 10), ("12:00:00", "BBB", "P", None)]
JOINED += [("14:00:03", "AAA", "P", 14)]
MERGED = """idx,time,picks,latitude,longitude,depth,event_idx,residual,station,phase,time_pick
0,2020-03-01 10:00:00.5+00:00,2,46.1,7.5,8,0,0.25,AAA,P,1583056802.1
0,2020-03-02 10:00:00.5+00:00,1,46.2,7.5,8,0,-0.5,AAA,P,1583143203.0
0,2020-03-01 10:00:00.5+00:00,2,46.1,7.5,8,0,0.1,BBB,S,1583056804.2
"""


@pytest.fixture
def run(tmp_path):
    """A folder with one set."""
    folder = tmp_path / "run"
    folder.mkdir()
    for name, text in {"events": EVENTS, "picks": PICKS, "stations": STATIONS}.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def listed(archive):
    """Return each pick's time, station and phase, and the hour of its event. SQL must give as many."""
    hours = {event.id: event.time.hour for event in archive.events()}
    picks = list(archive.picks())
    with closing(sqlite3.connect(archive.path)) as connection:
        in_view = connection.execute("SELECT id, event FROM current_picks").fetchall()
    assert sorted(in_view, key=str) == sorted(((each.id, each.event) for each in picks), key=str)
    return sorted((f"{each.time:%T}", each.station, each.phase, each.event and hours[each.event]) for each in picks)


def statuses(results):
    return [each.status for each in results]


def take(archive, events=EVENTS, picks=PICKS, **options):
    return archive.ingest(events.encode(), picks=picks.encode(), **options)


def exported(archive):
    xml = io.BytesIO()
    archive.export(xml)
    return xml.getvalue()


# Joining


def test_the_command_joins_three_files(qmlreg, run, tmp_path):
    qmlreg("ingest", run / "events.csv", "--picks", run / "picks.csv", "--stations", run / "stations.csv")
    with Archive(tmp_path / "catalog.db") as archive:
        assert listed(archive) == JOINED
        assert {each.station_elevation_m for each in archive.arrivals()} == {1200, 450.5}


def test_other_columns_are_custom_tags_of_the_picks(archive, quakeml_schema):
    take(archive, picks=PICKS.replace("0.55", '"a <b> & c"'))
    root = etree.fromstring(exported(archive))
    quakeml_schema.assertValid(root)
    assert sorted(tag.text for tag in root.iterfind(".//{*}pick/{*}phase_score")) == ["0.82", "0.91", "a <b> & c"]
    (loose,) = (each for each in archive.picks() if not each.event)
    assert "phase_score>0.31<" in archive.resolve(loose.id).xml


@pytest.mark.parametrize(
    "picks",
    [
        PICKS.replace(",", "\t"),
        PICKS.replace(",", " "),
        PICKS.replace(",", ";").replace("\n", "\r\n"),
        "\ufeffPicks of March\n\n" + PICKS,
        PICKS.replace(",0\n", ",0.0\n").replace(",1\n", ",1.0\n").replace(",-1\n", ",\n"),
        PICKS.replace(",P,", ",p,").replace(",S,", ",s,").replace(PICKS.split()[0], "id,timestamp,type,prob,event_idx"),
        PICKS.replace("CH.BBB..HH,2020-03-01T10", f"{PICKS.split()[0]}\n# more\nCH.BBB..HH,2020-03-01T10"),
    ],
)
def test_picks_as_people_save_them_are_the_same(archive, picks):
    take(archive, picks=picks)
    assert listed(archive) == JOINED


def test_an_event_may_have_picks_in_several_files(archive):
    headings, *rows = PICKS.splitlines(keepends=True)
    archive.ingest(EVENTS.encode(), picks=["".join([headings, *part]).encode() for part in (rows[:2], rows[2:])])
    assert listed(archive) == JOINED


def test_a_zone_goes_to_the_picks_too(archive):
    take(archive, timezone="+02:00")
    assert listed(archive)[0] == ("08:00:02", "AAA", "P", 8)


def test_residuals_first_motions_and_rejections_have_their_places(archive):
    picks = "station,phase,time,event_index,residual,polarity,mask\n"
    picks += "AAA,P,2020-03-01T10:00:02,0,-0.25,U,1\nBBB,P,2020-03-01T10:00:03,0,4.5,0.3,0\n"
    take(archive, picks=picks)
    found = [(each.time_residual_s, each.polarity, each.time_weight) for each in archive.arrivals()]
    assert found == [(-0.25, "positive", None), (4.5, None, 0)]


def test_a_merged_table_tells_its_events_apart_though_their_indices_start_again(archive):
    archive.ingest(MERGED.encode())
    found = sorted((each.origin_time.day, each.station, each.time_residual_s) for each in archive.arrivals())
    assert found == [(1, "AAA", 0.25), (1, "BBB", 0.1), (2, "AAA", -0.5)]


def test_a_merged_table_with_tabs_and_row_numbers_is_read(archive):
    rows = (f"{number - 1 if number else ''},{line}\n" for number, line in enumerate(MERGED.splitlines()))
    archive.ingest("".join(rows).replace(",", "\t").encode())
    assert (archive.events().count(), len(list(archive.arrivals()))) == (2, 3)


def test_a_default_merge_of_pandas_is_read(archive):
    archive.ingest(MERGED.replace("idx,time,", "idx,time_x,").replace("time_pick", "time_y").encode())
    assert (archive.events().count(), len(list(archive.arrivals()))) == (2, 3)


@pytest.mark.parametrize("order", ["{0},{1}", "{1},{0}"])
def test_of_a_merge_with_one_pick_for_each_event_the_later_time_is_the_picks(archive, order):
    times = order.format("2020-03-01 10:00:00.5", "1583056802.1")
    archive.ingest(f"idx,time_x,time_y,latitude,longitude,depth,station,phase\n0,{times},46.1,7.5,8,AAA,P\n".encode())
    assert listed(archive) == [("10:00:02", "AAA", "P", 10)]


def test_a_set_may_be_three_data_frames(archive):
    import pandas

    events, picks, stations = (pandas.read_csv(io.StringIO(text)) for text in (EVENTS, PICKS, STATIONS))
    archive.ingest(events, picks=picks, stations=stations)
    assert (listed(archive), archive.stations(level="station").count()) == (JOINED, 2)


def test_the_picks_below_a_garbled_event_of_real_are_not_those_of_the_one_above(archive):
    event = "1 2020 03 01 10:00:00.500 36000.500 0.1 46.1 7.5 8.0\n"
    picks = "CH AAA P 36002.1 1.6 0.0 0.1\nCH AAA S 36003.1 2.6 0.0 0.1\n"
    (result,) = archive.ingest(f"{event}{picks}{event.replace('2020', '2o20')}CH BBB P 36004 1 0 0\n".encode())
    assert listed(archive) == [("10:00:02", "AAA", "P", 10), ("10:00:03", "AAA", "S", 10)]
    assert result.warnings[0].startswith("line 4: a row made no pick")


def test_a_pick_that_names_a_missing_event_is_of_none(archive):
    result, _ = take(archive, picks=PICKS.replace("0.55,1", "0.55,7"))
    assert listed(archive) == [*JOINED[:3], ("14:00:03", "AAA", "P", None)]
    assert any("line 3: 1 picks name events that are missing, such as 7" in each for each in result.warnings)
    assert "event_index>7<" in archive.resolve("smi:local/unassociated/20200301T140003.000000/CH.AAA..HH/P").xml


def test_an_unreadable_row_is_reported_with_its_file(archive):
    result, _ = take(archive, picks=PICKS.replace("2020-03-01T14:00:03.000", "soon"))
    assert listed(archive) == JOINED[:3]
    assert any(each.startswith("picks, line 3: a row made no pick: 'soon'") for each in result.warnings)


@pytest.mark.parametrize(
    ("events", "picks", "cause"),
    [
        (EVENTS + "2020-03-02T10:00:00,1,7,46,5,0,3\n", PICKS, "line 4: the index 0 is also that of line 2"),
        (EVENTS, PICKS + "CH.CCC..HH,2020-03-02T10:00:02,P,1,0\n", "picks, line 6: the pick at 2020-03-02T10:00:02Z"),
        (EVENTS, PICKS + "CH.AAA..HH,2020-03-01T10:10:02,P,1,0\n", "so the indices start again"),
        (EVENTS, PICKS.replace("0.55,1", "0.55,0"), "cannot be of the event 0"),
        (EVENTS.replace(",0,3", ",0,1"), PICKS, "says that it has 1 picks, but 2 name it"),
        (EVENTS.replace(",0,3", ",8,3").replace(",1,2", ",9,2"), PICKS, "no event that the table of events has"),
        (EVENTS.replace("event_index", "cluster"), PICKS, "give --column id=HEADING"),
        (EVENTS.replace("num_picks", "scope").replace(",3\n", ",internal\n"), PICKS, "is not public"),
        (EVENTS, PICKS[:-20], "picks, line 5: is cut short"),
        (EVENTS, "station,phase,time,event_index\nAAA,P,36002.1,0\n", "does not count from 1970"),
        (EVENTS, "pick_index,event_index,gamma_score\n1,0,0.5\n", "by their numbers alone"),
        (EVENTS, STATIONS, "picks: has no headings for the station, time and phase"),
    ],
)
def test_a_set_that_could_only_be_joined_by_guess_is_refused_whole(archive, events, picks, cause):
    results = take(archive, events, picks)
    assert statuses(results) == ["refused", "refused"]
    assert cause in results[0].error
    assert not list(archive.documents())


def test_joined_files_may_repeat_their_headings_but_not_change_them(archive):
    headings, first, *rest = PICKS.splitlines(keepends=True)
    swapped = headings.replace("phase_score,event_index", "event_index,phase_score")
    result, *_ = take(archive, picks="".join([headings, first, swapped, *rest]))
    assert "line 3: has a second table" in result.error
    (result,) = archive.ingest(f"{STATIONS}station_id,longitude,latitude,elevation_m\nCH.CCC..HH,7,46,300\n".encode())
    assert "line 4: has a second table" in result.error
    take(archive, picks="".join([headings, first, "# day 2\n", headings, *rest]))
    assert listed(archive) == JOINED


def test_a_row_that_starts_with_a_path_is_no_comment(archive):
    headings, *rows = PICKS.splitlines(keepends=True)
    take(archive, picks="".join([f"file_name,{headings}", *(f"//nas/day1.mseed,{row}" for row in rows)]))
    assert listed(archive) == JOINED


def test_picks_without_their_events_are_refused_unless_the_user_insists(archive):
    (result,) = archive.ingest(PICKS.encode())
    assert "qmlreg ingest EVENTS --picks FILE" in result.error
    archive.ingest(PICKS.encode(), as_="picks")
    assert [pick[3] for pick in listed(archive)] == [None] * 4
    take(archive)
    assert listed(archive) == JOINED


def test_picks_go_with_one_table_that_is_there(archive, run):
    with pytest.raises(UsageError, match="exactly one table of events"):
        archive.ingest(run, picks=run / "picks.csv")
    (result,) = archive.ingest(run / "events.csv", picks=run / "absent.csv")
    assert result.status == "refused" and "absent.csv: there is no such file" in result.error


# Finding sets


def test_each_folder_has_its_own_set_also_in_a_zip(archive, tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as packed:
        for day in ("01", "02"):
            packed.writestr(f"{day}/assigned.csv", PICKS.replace("03-01", f"03-{day}"))
            packed.writestr(f"{day}/comcat.csv", f"time,latitude,longitude,id,type\n2019-01-{day},1,2,us{day}a,eq\n")
            packed.writestr(f"{day}/found.csv", EVENTS.replace("03-01", f"03-{day}"))
    assert statuses(archive.ingest(tmp_path / "runs.zip")) == ["stored"] * 6
    assert listed(archive) == sorted(JOINED * 2)


def test_two_sets_in_one_folder_are_not_paired_by_guess(archive, run):
    (run / "events-2.csv").write_text(EVENTS.replace("03-01", "03-02"))
    (refused,) = (each for each in archive.ingest(run) if each.error)
    assert refused.source.endswith("picks.csv") and "--picks" in refused.error


def test_a_pick_is_listed_once_though_the_list_of_its_picker_has_it_too(archive, run):
    (run / "phasenet.csv").write_text("".join(f"{line.rpartition(',')[0]}\n" for line in PICKS.splitlines()))
    archive.ingest(run / "phasenet.csv")
    archive.snapshot("picked")
    archive.ingest(run)
    assert listed(archive) == JOINED
    with Archive(archive.path, as_of="picked") as earlier:
        assert [each.event for each in earlier.picks()] == [None] * 4


# Later


def test_the_same_files_again_change_nothing(archive, run):
    archive.ingest(run)
    assert statuses(archive.ingest(run)) == ["unchanged"] * 3
    assert statuses(archive.ingest(run / "events.csv", picks=run / "picks.csv")) == ["unchanged"] * 2
    for name in ("events.csv", "picks.csv"):
        assert statuses(archive.ingest(run / name)) == ["unchanged"]
    assert listed(archive) == JOINED


def test_picks_may_come_later_and_change_alone(archive, run):
    archive.ingest(run / "events.csv", magnitude_type="ML")
    ids = [each.id for each in archive.events()]
    archive.ingest(run)
    assert listed(archive) == JOINED
    archive.snapshot("first")
    (run / "picks.csv").write_text(PICKS.replace("0.82,0", "0.82,-1").replace("12:00:00", "12:30:00"))
    assert statuses(archive.ingest(run)) == ["stored", "stored", "unchanged"]
    assert listed(archive) == [JOINED[0], ("10:00:04", "BBB", "S", None), ("12:30:00", "BBB", "P", None), JOINED[3]]
    assert [(each.id, each.magnitude_type) for each in archive.events()] == [(each, "ML") for each in ids]
    with Archive(archive.path, as_of="first") as earlier:
        assert sum(bool(each.event) for each in earlier.picks()) == 3
    (run / "picks.csv").write_text(PICKS)
    archive.ingest(run)
    assert listed(archive) == JOINED


def test_another_reading_keeps_the_picks_unless_it_names_a_format(archive, run):
    archive.ingest(run)
    archive.ingest(run / "events.csv", magnitude_type="ML")
    assert listed(archive) == JOINED
    assert {each.magnitude_type for each in archive.events()} == {"ML"}
    archive.ingest(run / "events.csv", as_="csv")
    assert listed(archive) == []


@pytest.mark.parametrize("index", ["event_index", "event_id"])
def test_a_rerun_that_renumbers_and_moves_its_events_revises_them(archive, run, index):
    def ingest(events, picks):
        (run / "events.csv").write_text(events.replace("event_index", index))
        (run / "picks.csv").write_text(picks.replace("event_index", index))
        return archive.ingest(run)[0]

    ingest(EVENTS, PICKS)
    ids = {each.id for each in archive.events()}
    events = EVENTS.replace("46.1,8.0,0", "46.11,9.0,1").replace("00.500", "00.700").replace("5.0,1,", "5.0,0,")
    events += "2020-03-01T11:59:58,1,7.9,46,3,2,1\n"
    result = ingest(events, PICKS.replace(",0\n", ",1\n").replace("0.55,1", "0.55,0").replace(",-1\n", ",2\n"))
    assert result.new == 1
    assert ids < {each.id for each in archive.events()}
    assert listed(archive) == [*JOINED[:2], ("12:00:00", "BBB", "P", 11), JOINED[3]]
    assert {each.depth_km for each in archive.arrivals()} == {9, 5, 3}


def test_a_rerun_under_other_names_replaces_the_first(archive):
    first, _ = take(archive)
    events = EVENTS.replace("46.1,8.0", "46.11,9.0").rpartition("2020")[0]
    results = take(
        archive, events, PICKS.replace("0.55,1", "0.55,-1"), replaces=first.sha256, stations=STATIONS.encode()
    )
    assert [(each.new, each.revised) for each in results] == [(0, 1), (0, 0), (2, 0)]
    assert listed(archive) == [*JOINED[:3], ("14:00:03", "AAA", "P", None)]


def test_a_later_table_of_events_alone_leaves_them_their_picks(archive, run):
    archive.ingest(run)
    (run / "events.csv").write_text(EVENTS.replace("46.1,8.0", "46.11,9.0"))
    archive.ingest(run / "events.csv")
    assert listed(archive) == JOINED
    assert {each.depth_km for each in archive.events()} == {9, 5}


def test_a_set_is_withdrawn_by_its_table_of_events(archive):
    events, picks = take(archive)
    with pytest.raises(UsageError, match=f"were read with bytes .{events.sha256[:12]}"):
        archive.withdraw(picks.sha256, reason="wrong model")
    archive.withdraw(events.sha256, reason="wrong model")
    assert listed(archive) == []
    archive.withdraw(events.sha256, undo=True)
    assert listed(archive) == JOINED


def test_a_set_survives_the_upkeep_of_its_archive(archive, run, tmp_path):
    archive.ingest(run)
    archive.snapshot("paper")
    archive.rebuild()
    assert listed(archive) == JOINED
    assert not list(archive.verify(deep=True))
    archive.restore_all(tmp_path / "folder")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "folder")
        assert listed(loaded) == JOINED
        assert statuses(loaded.ingest(run)) == ["unchanged"] * 3


@pytest.mark.parametrize(("least", "expected"), [(0, JOINED), (2, JOINED[:2])])
def test_publishing_gives_the_picks_of_the_chosen_events_alone(archive, run, tmp_path, least, expected):
    archive.ingest(run)
    archive.publish(tmp_path / "public.db", minmagnitude=least)
    with Archive(tmp_path / "public.db") as public:
        assert listed(public) == expected
        assert all(each.station_latitude for each in public.picks())
        assert not list(public.verify(deep=True))
        if least:
            assert not any(b"14:00:03" in public.restore(each.sha256) for each in public.documents())


# Stations


@pytest.mark.parametrize(
    ("stations", "stream", "expected"),
    [
        ("AAA 46.3 7.1\nBBB 46.0 7\n", "AAA", (46.3, 7.1, None)),
        ("AAA 46.3 7.1 1200 2\n", "AAA", (46.3, 7.1, 1200)),
        ("7.1 46.3 CH AAA HHZ 1.2\n", "CH.AAA.", (46.3, 7.1, 1200)),
        ("AAA   CH  HHZ  46 18.0000S  7  6.0000 1200\n", "CH.AAA..HHZ", (-46.3, -7.1, 1200)),
        (STATIONS, "CH.AAA..HHZ", (46.3, 7.1, 1200)),
        ("Network;Station;Lat;Lon;Elevation (km)\nNA;AAA;46,3;7,1;1,2\n", "NA.AAA", (46.3, 7.1, 1200)),
        ("id,latitude,longitude,elevation\nCH.AAA.00,1,2,3\nCH.AAA.10,4,5,6\n", "CH.AAA.10", (4, 5, 6)),
        ("station,lat,lon,start,end\nAAA,1,2,2010-01-01,2019-01-01\nAAA,4,5,2019-01-01,\n", "AAA", (4, 5, None)),
    ],
)
def test_a_pick_finds_its_station_in_each_kind_of_list(archive, stations, stream, expected):
    archive.ingest(f"station,phase,time\n{stream},P,2020-03-01T10:00:02\n".encode(), stations.encode())
    (pick,) = archive.picks()
    assert (pick.station_latitude, pick.station_longitude, pick.station_elevation_m) == expected


@pytest.mark.parametrize(
    ("stations", "cause"),
    [
        ("AAA 46.3 7.1\nAAA 46.4 7.1\n", "line 2: has AAA at another place than line 1"),
        ("7.1 46.3 CH AAA HHZ 1200\n", "1200 is no elevation in kilometres"),
        ('station,lat,lon,elevation\nAAA,46.3,7.1,"1,200"\n', "a decimal mark or a thousands separator"),
        ("AAA 137.1 46.3\n", "the latitude '137.1' is outside"),
        ("id,x,y,z\nAAA,1.5,2.5,0\n", "has no headings for a station, its latitude and its longitude"),
    ],
)
def test_a_doubtful_list_of_stations_is_refused(archive, stations, cause):
    assert cause in archive.ingest(EVENTS.encode(), stations=stations.encode())[1].error


@pytest.mark.parametrize("table", ["id,when,lat,lon,elevation\nq1,2020-03-01,1.5,2.5,3\n", "17 46.3 7.1 8.0\n"])
def test_what_may_be_events_is_not_taken_for_stations(archive, table):
    assert statuses(archive.ingest(table.encode())) == ["refused"]
