"""Tables in an archive: their ids, their revisions, and all that is done with documents."""

import io
import json
import sqlite3
import zipfile

import pandas
import pytest

import registry
from registry import Archive
from registry.formats.files.spool import SMALL
from tests.formats.bulletins.samples import PHA, ZMAP
from tests.formats.tabular.samples import EXPECTED, HEADINGS, ROWS, advice, events, kept, solutions, table, with_column
from tests.samples import document, event, magnitude, origin, ref

FDSN = "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor"
COMCAT = "time,latitude,longitude,depth,mag,magType,dmin,net,id,updated,status\n"
USGS = "quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid={}&format=quakeml"


def comcat(size, updated, status="reviewed"):
    return f"{COMCAT}2024-05-16T06:31:36Z,-3.8,151.5,10,{size},mww,4,us,us1,{updated}T00:00Z,{status}\n".encode()


@pytest.mark.parametrize(
    ("header", "code", "credit", "expected"),
    [
        (FDSN, "usc000lvb5", "us|us|us|usc000lvb5", USGS.format("usc000lvb5")),
        (FDSN, "official20110311054624120_30", "|||", USGS.format("official20110311054624120_30")),
        (FDSN, "2018p130600", "||GNS|", "smi:nz.org.geonet/2018p130600"),
        (FDSN, "20120404_0000041", "EMSC|EMSC-RTS|EMSC|1", "quakeml:eu.emsc/event/20120404_0000041"),
        (FDSN, "863301", "SURVEY-INGV|||", "smi:webservices.ingv.it/fdsnws/event/1/query?eventId=863301"),
        (FDSN + "|EventType", "7453151", "ISC|ISC|ISC|7", "smi:ISC/evid=7453151"),
        (FDSN.replace("|", " | "), "33", "ISC|ISC|ISC|7", "smi:service.iris.edu/fdsnws/event/1/query?eventid=33"),
        (FDSN, "34", "NEIC|NEIC PDE|NEIC|c0", "smi:service.iris.edu/fdsnws/event/1/query?eventid=34"),
        (FDSN, "33", "ISC|ISC|ISC|7", "smi:local/event/33"),
        (FDSN, "noa2021meng", "||NOA|noa2021meng", "smi:org.gfz-potsdam.de/geofon/noa2021meng"),
        (FDSN, "noa2021meng", "||NOA|7", "smi:local/event/noa2021meng"),
    ],
)
def test_a_row_has_its_agencys_id_where_that_is_sure(header, code, credit, expected):
    row = f"{code}|2012-04-11T08:38:37|2.2|93.0|26.3|{credit}|MW|8.6|GCMT" + "|earthquake" * header.endswith("Type")
    assert solutions(f"{header}\n{row}\n")[0][0] == expected


def test_an_authority_goes_before_the_code():
    assert solutions(table(), authority="ISC")[0][0] == "smi:ISC/evid=a1"
    assert solutions(table(), authority="org.example")[0][0] == "smi:org.example/a1"


def test_rows_without_ids_are_named_by_time_and_place_and_never_share_a_name_unless_equal():
    row, other = ROWS[0][1:], [*ROWS[0][1:5], "3.3", ""]
    ids = [each[0] for each in solutions(table([row, other, row], HEADINGS[1:]))]
    assert ids == [f"smi:local/event/20210304T050607.25_46.125_7.5{suffix}" for suffix in ("", "_2", "")]


def test_unrelated_tables_that_share_ids_stay_apart(archive):
    years = [
        with_column("time", [f"{year}|1|{day}" for day in (1, 2, 3)], "year|month|day") for year in (1990, -90, -80)
    ]
    archive.ingest(table().encode(), *map(str.encode, years))
    assert archive.events().count() == 12


def test_a_new_event_beside_one_of_the_same_table_is_no_double(archive):
    results = archive.ingest(table().encode(), table([*ROWS, ["b1", *ROWS[0][1:]]]).encode())
    assert (results[1].new, results[1].warnings) == (1, [])


@pytest.mark.parametrize("format", ["csv", "text", "geojson", "csep"])
def test_an_export_does_not_displace_the_table_that_it_came_from(archive, format):
    rows = [[*row, "120", "XX", "a remark"] for row in ROWS]
    archive.ingest(table(rows, [*HEADINGS, "gap", "agency", "remark"]).encode(), catalog="own")
    (result,) = archive.ingest(archive.export(format=format), catalog="own")
    assert (result.older, archive.events(maxgap=180).count()) == (3, 3)


@pytest.mark.parametrize(
    ("cells", "revised"),
    [
        ("10.4,5.8,5.1,5.5,,us,ci,", 0),
        ("10.4,5.8,5.5,5.5,,us,ci,", 1),
        ("10.4,5.8,5.5,5.1,,us,ci,", 1),
        ("10,5.8,5.1,5.5,,us,ci,", 1),
        ("10.4,5.8,5.1,5.5,,us,us,", 1),
        ("10.4,5.8,5.1,5.5,,us,ci,felt", 1),
    ],
)
def test_next_weeks_row_takes_over_with_any_new_value_though_it_lacks_another(archive, cells, revised):
    start = "id,time,lat,lon,depth,Mw,mb,Ms,gap,agency,locationSource,remark\na,2021-03-04T05:06:07,46,7,"
    results = archive.ingest(f"{start}10.4,5.8,5.1,5.5,120,us,ci,\n".encode(), f"{start}{cells}\n".encode())
    assert results[1].revised == revised


def test_a_column_that_an_option_makes_a_custom_tag_takes_effect(archive):
    text = table([[*row, "120"] for row in ROWS], [*HEADINGS, "gap"]).encode()
    archive.ingest(text)
    assert archive.ingest(text, column={"azimuthal_gap_deg": ""})[0].revised == 3


def test_a_deleted_row_needs_only_its_id(archive):
    archive.ingest(comcat(5.4, "2024-05-16"), f"{COMCAT},,,,,,,us,us1,2024-05-17T00:00Z,deleted\n".encode())
    assert [row.withdrawn for row in archive.events(include_withdrawn=True)] == [True]


def test_odd_rows_far_down_a_table_of_comcat_name_their_option(archive):
    rows = [f"2024-05-16T06:31:36Z,-3.8,151.5,10,5,mww,4,us,us{n},,reviewed\n" for n in range(300)]
    rows[250], rows[260] = rows[250].replace(",10,", ",1200,"), rows[260].replace("2024-05-16T", "05/06/2024 ")
    text = "".join([COMCAT, *rows]).encode()
    (ambiguous,) = archive.ingest(text)
    assert "line 262" in ambiguous.error and "--date-order" in ambiguous.error
    (deep,) = archive.ingest(text, date_order="mdy")[0].warnings
    assert "line 252" in deep and "--depth-unit m" in deep


def test_a_regional_network_writes_its_own_codes_under_comcats_headings():
    codes = (1, "1.03,d", "F"), (2, "0.00,Unk", "A")
    rows = [f"2024-05-16T06:31:3{n}Z,38,-122,2,{size},46.00,NC,7{n},,{status}" for n, size, status in codes]
    measured, unmeasured = events(COMCAT + "\n".join(rows) + "\n")
    assert [measured.findtext(each) for each in ("magnitude/type", "origin/evaluationStatus")] == ["Md", "final"]
    assert (measured.find(".//minimumDistance"), kept(measured)) == (None, {"dmin": "46.00"})
    assert (unmeasured.findtext("origin/evaluationMode"), unmeasured.find("magnitude")) == ("automatic", None)
    assert kept(unmeasured)["mag"] == "0.00"


@pytest.mark.parametrize(("preferred", "older"), [((), 1), ([ref("preferredMagnitudeID", "first")], 0)])
def test_a_row_may_have_any_magnitude_of_a_bulletin_that_prefers_none(archive, preferred, older):
    archive.ingest(document(event("a", origin("o"), magnitude("first", 4.5), magnitude("m", 5.04, "mb"), *preferred)))
    row = b"id,time,lat,lon,depth,mag,magType\nsmi:test/a,2020-01-01T00:00:00Z,10,20,5,5.0,mb\n"
    assert archive.ingest(row)[0].older == older


def test_next_weeks_download_revises_by_its_dates_in_any_order(archive):
    results = archive.ingest(comcat(5.4, "2024-05-16"), comcat(5.6, "2024-05-23"), comcat(5.5, "2024-05-20"))
    assert [(each.new, each.revised, each.older) for each in results] == [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert [(each.id, each.magnitude) for each in archive.events()] == [(USGS.format("us1"), 5.6)]
    assert archive.resolve("us1").kind == "event"
    archive.ingest(comcat(5.6, "2024-05-30", "deleted"))
    assert not archive.events()


def test_other_options_revise_and_none_keep_the_last(archive):
    text = table([row[1:] for row in ROWS], HEADINGS[1:]).encode()
    archive.ingest(text)
    assert archive.ingest(text, timezone="+00:01")[0].revised == 3
    assert archive.ingest(text)[0].status == "unchanged"
    assert {each.time.minute for each in archive.events()} == {5, 58, 59}


def test_a_corrected_zone_leaves_no_event_behind(archive):
    archive.ingest(table().encode())
    (result,) = archive.ingest(table().encode(), timezone="Asia/Tokyo")
    assert (result.status, result.warnings) == ("stored", [])
    assert sorted(each.time.hour for each in archive.events()) == [14, 15, 20]


@pytest.mark.parametrize("format", ["csv", "text", "geojson"])
def test_our_own_exports_come_back_and_displace_nothing(demo_path, archive, tmp_path, format):
    def listed(source):
        rows = source.events(include_internal=format != "text")
        return sorted((e.id, e.time, e.latitude, e.longitude, e.depth_km, e.magnitude, e.scope, e.region) for e in rows)

    with Archive(demo_path) as demo:
        exported = demo.export(format=format, include_internal=format != "text")
        (result,) = archive.ingest(exported)
        assert (result.status, result.warnings) == ("stored", [])
        assert listed(archive) == listed(demo)


def test_a_folder_skips_only_what_is_no_catalog(archive, tmp_path):
    files = {
        "README.md": ("Like this:\n" + table(), "skipped"),
        "notes.txt": ("The table has time, latitude, longitude and depth.\nIt was made in 2021.\n", "skipped"),
        "stations.csv": ("station,date,latitude,longitude\nABC,2020-01-01,1,2\n", "skipped"),
        "coast.json": ('{"type": "Feature", "properties": {"name": "x"}, "geometry": null}', "skipped"),
        "events.dat": (table(), "stored"),
        "events.json": (json.dumps({"events": [dict(zip(HEADINGS, ROWS[0], strict=True))]}), "stored"),
        "bare.txt": (table(ROWS[1:], ROWS[0]), "refused"),
        "metres.txt": (with_column("depth", ["8100", "35000", "900"]), "refused"),
        "failed.csv": ("<html><title>502</title></html>", "refused"),
        "events.parquet": ("PAR1\0", "refused"),
    }
    (folder := tmp_path / "in").mkdir()
    for name, (text, _) in files.items():
        (folder / name).write_text(text, "utf-8")
    statuses = {each.source.rpartition("/")[2]: each.status for each in archive.ingest(folder)}
    assert statuses == {name: status for name, (_, status) in files.items()}


def test_a_table_is_restored_checked_loaded_and_repaired_as_it_was_read(archive, tmp_path):
    text = (table(ROWS, [*HEADINGS[:2], "y", "x", *HEADINGS[4:]]) + "b,?,1,2,3,4,x\n").encode()
    (result,) = archive.ingest(text, column={"latitude": "y", "longitude": "x"})
    assert [each.format for each in archive.documents()] == ["csv"]
    assert [(each.code, each.line) for each in archive.findings(full=True)] == [("unreadable-row", 5)]
    archive.restore_all(tmp_path / "all")
    assert next((tmp_path / "all").glob("documents/*/*.csv")).read_bytes() == text
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "all")
        assert list(loaded.events()) == list(archive.events())
    archive.close()
    with sqlite3.connect(archive.path) as connection:
        connection.execute("DELETE FROM document_blocks")
        connection.execute("UPDATE blocks SET data = x'00'")
    connection.close()
    assert archive.ingest(text)[0].repaired
    assert archive.restore(result.sha256) == text
    assert archive.resolve("smi:local/event/a2").kind == "event"


@pytest.mark.slow
def test_workers_convert_a_large_table_as_one_process_does(tmp_path):
    rows = [[f"e{n}", *ROWS[n % 3][1:6], "x" * 400] for n in range(3000)]
    rows[2500][2] = "95"
    assert len(text := table(rows).encode()) > SMALL
    exports = []
    for jobs in (1, 2):
        with Archive(tmp_path / f"{jobs}.db") as archive:
            (result,) = archive.ingest(text, jobs=jobs)
            assert (result.new, result.warnings[0][:10]) == (2999, "line 2502:")
            exports.append(archive.export())
    assert exports[0] == exports[1]


@pytest.mark.slow
def test_the_commands_take_the_options_and_a_dry_run_explains_the_columns(qmlreg, tmp_path):
    (tmp_path / "t.txt").write_text(with_column("mag", ["1|a", "2|b", "3|c"], "size|note"), "utf-8")
    options = "t.txt", "--as", "csv", "--column", "magnitude=size", "--depth-unit", "m", "--timezone", "+01:00"
    said = " ".join(qmlreg("ingest", "--dry-run", *options).stderr.decode().split())
    for words in ("size magnitude", "depth depth_km, in metres", "note custom tag kept:note", "in UTC+01:00"):
        assert words in said
    assert b"<value>2021-03-04T04:06:07.25Z" in qmlreg("convert", "--to", "quakeml", *options).stdout
    assert b"give --column magnitude=size" in qmlreg("check", "t.txt", status=1).stderr
    assert b"doubtful-reading" not in qmlreg("check", *options).stdout


def test_the_functions_take_the_options_and_say_which_have_no_effect(tmp_path):
    (tmp_path / "t.csv").write_text(table(), "utf-8")
    assert registry.read_quakeml(tmp_path / "t.csv", depth_unit="m")[0].origins[0].depth.value == 8.1
    with pytest.warns(UserWarning, match="--timezone has no effect on the format quakeml"):
        registry.convert(registry.convert(tmp_path / "t.csv", "quakeml"), "json", timezone="UTC")


@pytest.mark.parametrize(
    ("count", "expected"), [(1456922988, "1970-01-17"), (1456922988.36, "2016-03-02"), (-(10**12), "1938")]
)
def test_usgs_counts_whole_milliseconds(count, expected):
    properties = {"net": "us", "code": "1", "magType": "mb", "dmin": 1, "time": count}
    text = json.dumps(
        {"type": "Feature", "id": "us1", "properties": properties, "geometry": {"coordinates": [1, 2, 3]}}
    )
    assert solutions(text)[0][1].startswith(expected)


def test_a_third_coordinate_is_a_depth_only_where_the_producer_is_known():
    point = {"type": "Point", "coordinates": [7.5, 46.1, -8]}
    text = json.dumps({"type": "Feature", "geometry": point, "properties": {"time": "2021-03-04T05:06:07Z"}})
    assert advice(text) == "--column depth_km=-z"
    assert solutions(text, column="depth_km=-z")[0][2:5] == (46.1, 7.5, 8)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (table(), ["ML", "ML", "ML"]),
        (with_column("mag", ["2.4|mb", "Mw 5|", "-0.3|"], "mag|magType"), ["mb", "Mw", "ML"]),
        (with_column("mag", ["2.4", "5", "1"], "Mw"), ["Mw", "Mw", "Mw"]),
        (ZMAP.splitlines()[0] + "\n", ["ML"]),
        (PHA.split("\n")[0] + "\n", ["ML"]),
    ],
    ids=["untyped", "typed cells", "typed heading", "zmap", "hypodd"],
)
def test_magnitudes_that_state_no_type_get_the_one_that_is_given(tmp_path, content, expected):
    with Archive(tmp_path / "typed.db") as archive:
        archive.ingest(content.encode(), magnitude_type="ML")
        assert [row.magnitude_type for row in archive.events(orderby="time-asc")] == expected


@pytest.mark.parametrize("name", ["", "M" * 33, "M\nL"])
def test_what_cannot_be_a_magnitude_type_is_refused(name):
    with pytest.raises(registry.UsageError, match="magnitude-type"):
        registry.read_quakeml(table().encode(), magnitude_type=name)


@pytest.mark.slow
def test_a_long_printed_list_marks_a_late_rejected_event_and_names_a_late_catalog(qmlreg):
    def rows(years, status):
        lines = (f"{year}-01-01T00:00:00,1,2,{status}\n" for year in years)
        return f"time,lat,lon,status\n{''.join(lines)}".encode()

    qmlreg("ingest", "-", input=rows(range(1500, 1950), "final"))
    qmlreg("ingest", "-", input=rows([1750], "rejected").replace(b"-01-01", b"-06-01"))
    qmlreg("ingest", "-", "--catalog", "second", input=rows([2000], "final"))
    lines = qmlreg("events", "--orderby", "time-asc").stdout.decode().splitlines()
    assert sum("smi:local" in line for line in lines) == 452
    assert [line.split()[1][:10] for line in lines if line.startswith("rejected")] == ["1750-06-01"]
    assert lines[-1].endswith("second")


@pytest.mark.parametrize("index", ["row numbers", "id", "time", "nameless times"])
def test_a_data_frame_is_a_table(archive, index):
    class Catalog(pandas.DataFrame):
        pass

    frame = Catalog(ROWS, columns=HEADINGS).astype({"latitude": float, "depth": "float32", "mag": float})
    frame["time"] = pandas.to_datetime(frame["time"], format="ISO8601", utc=True).dt.tz_convert("Asia/Tokyo")
    if index == "nameless times":
        frame = frame.set_index("time").rename_axis(None)
    elif index != "row numbers":
        frame = frame.set_index(index)
    (result,) = archive.ingest(frame)
    assert (result.source, result.new, result.warnings) == ("DataFrame", 3, [])
    assert solutions(archive.restore(result.sha256)) == EXPECTED


def open_document():
    """Return the small table as LibreOffice's format has it."""
    rows = "".join(
        "<table:table-row>"
        + "".join(
            f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>' for cell in row
        )
        + "</table:table-row>"
        for row in [HEADINGS, *ROWS]
    )
    prefixes = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    sheet = f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>'
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as parts:
        parts.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        parts.writestr("META-INF/manifest.xml", "<manifest/>")
        parts.writestr(
            "content.xml",
            f"<office:document-content {prefixes}><office:body>{sheet}</office:body></office:document-content>",
        )
    return packed.getvalue()


def test_workbooks_are_restored_with_their_own_endings_and_loaded_again(archive, shared, qmlreg, tmp_path):
    archive.ingest(open_document())
    archive.ingest(shared / "misreads/reading/bad-style.xlsx")
    archive.ingest(
        shared / "national/cenc.xls",
        column={"time": "1", "latitude": "2", "longitude": "3", "depth_km": "5", "magnitude": "4"},
    )
    archive.restore_all(tmp_path / "plain")
    assert sorted(path.suffix for path in tmp_path.glob("plain/documents/*/*")) == [".ods", ".xls", ".xlsx"]
    for line in (tmp_path / "plain/SHA256SUMS").read_text().splitlines():
        assert (tmp_path / "plain" / line.split()[1]).is_file()
    qmlreg("load", tmp_path / "plain", "--db", tmp_path / "loaded.db")
    with Archive(tmp_path / "loaded.db") as loaded:
        assert loaded.events().count() == archive.events().count() == 3 + 1 + 116
