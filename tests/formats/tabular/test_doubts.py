"""A doubt about a time, place, depth or magnitude is a refusal whose advice settles it, and what was read is said."""

import csv
import json
import shlex

import pytest

from registry.errors import UnreadableError, UsageError
from tests.formats.tabular.samples import (
    EXPECTED,
    HEADINGS,
    ROWS,
    advice,
    events,
    findings,
    following_the_advice,
    solutions,
    table,
    with_column,
)
from tests.formats.tabular.test_saved_tables import with_place, workbook
from tests.web.sites import client_of, page_of, words

VALUES = [each[1:] for each in EXPECTED]
TOKYO = ["2021-03-04 14:06:07.25", "2021-03-26 08:59:58", "2021-12-01 09:00:01.5"]
APART = [row[1].replace("T", "|") for row in ROWS]
PACKED = ["2021|3|4|506|7.25", "2021|3|25|2359|58", "2021|12|1|0|1.5"]
SIZES = [row[5] for row in ROWS]
DEPTHS = [row[4] for row in ROWS]
BARE = [row[1:6] for row in ROWS]
DOUBTFUL = {
    "a title that names a zone": "Times are Japan Standard Time\n" + with_column("time", TOKYO),
    "a title with an offset": "# All in UTC+9\n" + with_column("time", TOKYO),
    "a title against Z": "# 日本時間\n" + with_column("time", [f"{each}Z" for each in TOKYO]),
    "a comment below the headings": with_column("time", TOKYO).replace("\n", "\n# in JST\n", 1),
    "a country in a heading": with_column("time", TOKYO, "Date_Time_JP"),
    "a heading in Japanese": with_column("time", TOKYO, "発生日時"),
    "a zone in the cells": with_column("time", [f"{each} JST" for each in TOKYO]),
    "a column of zones": with_column("time", [f"{each}|JST" for each in TOKYO], "time|zone"),
    "an unknown time of day": with_column("time", APART, "date|klokka"),
    "unknown seconds": with_column(
        "time", ["2021|3|4|5|6|7.25", "2021|3|25|23|59|58", "2021|12|1|0|0|1.5"], "yr|mo|dy|hr|mi|sek"
    ),
    "a time in a form of its own": with_column(
        "time", ["2021-063_05-06-07.25", "2021-084_23-59-58", "2021-335_00-00-01.5"]
    ),
    "days of a spreadsheet": with_column("time", ["44259.212583912", "44280.999976852", "44531.000017361"]),
    "a year and the rest": with_column(
        "time", ["2021|0304050607.25", "2021|0325235958", "2021|1201000001.5"], "year|time"
    ),
    "years of two digits": with_column("time", [row[1][2:].replace("-", "/").replace("T", " ") for row in ROWS]),
    "both angles": with_place("coordinates", "46.125,7.5", "-12.5,-77.25", "0.75,179.5"),
    "a point": with_place("geom", "POINT (7.5 46.125)", "POINT (-77.25 -12.5)", "POINT (179.5 0.75)"),
    "O for west": with_column("longitude", ["7.5 E", "77.25 O", "179.5 E"]),
    "elevations": with_column("depth", [f"-{each}" for each in DEPTHS]),
    "an unknown depth": with_column("depth", DEPTHS, "Z"),
    "a depth with its error": with_column("depth", DEPTHS, "Depth (km ± error)"),
    "an empty depth beside a full one": with_column("depth", [f"|{each}" for each in DEPTHS], "depth|depth_reloc"),
    "metres": with_column("depth", ["8100", "35000", "500"]),
    "an unknown magnitude": with_column("mag", SIZES, "styrke"),
    "an empty magnitude beside a full one": with_column("mag", [f"|{each}" for each in SIZES], "PREF-MAG|EXT-MAG"),
    "magnitudes in two columns": with_column("mag", ["2.4|", "5|4.1", "|-0.3"], "mag|mag_other"),
    "several doubts": "In JST\n"
    + table(
        [[row[0], at, *row[2:]] for row, at in zip(ROWS, TOKYO, strict=True)],
        ["id", "DT", "Y", "X", "Z", "MagA", "place"],
    ),
    "no headings": table(BARE[1:], BARE[0]),
    "no headings, and words at the end": "".join(" ".join(row[1:]).replace("T", " ") + "\n" for row in ROWS),
    "headings with more words than cells": "when it was lat lon depth mag\n" + table(BARE[1:], BARE[0], " "),
    "months by name": "2021 MAR 4 5 6 7.25 46.125 7.5 8.1 2.4\n2021 MAR 25 23 59 58 -12.5 -77.25 35 5\n"
    "2021 DEC 1 0 0 1.5 0.75 179.5 0.5 -0.3\n",
    "hours with minutes, and degrees and minutes": "20210304 0506 07.25 46 7.5 7 30.0 8.1 2.4\n"
    "20210325 2359 58.00 -12 30.0 -77 15.0 35 5\n20211201 0000 01.50 0 45.0 179 30.0 0.5 -0.3\n",
    "an unknown heading after the place": with_column("depth", DEPTHS, "syvyys"),
    "a depth in a point": table(
        [[row[1], f"{float(row[2]):+}{float(row[3]):+}{-1000 * float(row[4]):+.0f}/", row[5]] for row in ROWS],
        ["time", "cod", "mag"],
    ),
    "a place after words": with_place("where", "N of A: 46.125°, 7.5°", "B, C: -12.5°, -77.25°", "D: 0.75°, 179.5°"),
    "a day of the year": with_column(
        "time", ["2021|63|5|6|7.25", "2021|84|23|59|58", "2021|335|0|0|1.5"], "year|jday|hr|min|sec"
    ),
    "an unknown day": with_column(
        "time", ["2021|3|4|5:06:07.25", "2021|3|25|23:59:58", "2021|12|1|0:00:01.5"], "year|month|pv|time"
    ),
    "a report's time before the origin's": with_column(
        "time", [f"2021-03-04T05:09:00|{row[1]}" for row in ROWS], "rdt|at"
    ),
    "a distance with one large value": "".join(
        f"{' '.join(row)} {distance}\n" for row, distance in zip(BARE, ["0.01", "8.5", "0.2"], strict=True)
    ),
    "a column of offsets": with_column("time", [f"{each}|UTC+9" for each in TOKYO], "time|Zona horaria"),
    "hemispheres after both angles": with_place("lat|lon|a|b", "46.125|7.5|N|E", "12.5|77.25|S|W", "0.75|179.5|N|E"),
    "hours with minutes, then seconds": with_column("time", PACKED, "yr|mo|dy|HrMn|sec"),
    "the same under an unknown heading": with_column("time", PACKED, "yr|mo|dy|klo|sec"),
    "a column of units": table(
        [[*row[:4], depth, "metres", *row[5:]] for row, depth in zip(ROWS, ["8100", "35000", "500"], strict=True)],
        [*HEADINGS[:5], "unit", *HEADINGS[5:]],
    ),
    "unknown minutes of arc": with_place("lat|xa|lon|xb", "46|7.5|7|30", "-12|30|-77|15", "0|45|179|30"),
    "six digits far from the date": table(
        [[row[1][:10], *row[2:6], row[1][11:].replace(":", "")] for row in ROWS], ["date", *HEADINGS[2:6], "klokka"]
    ),
    "a heading in Korean": with_column("time", TOKYO, "발생시각"),
    "a zone under the headings": "time lat lon depth mag\n(JST)\n"
    + "".join(f"{at.replace(' ', 'T')} {' '.join(row[1:])}\n" for at, row in zip(TOKYO, BARE, strict=True)),
    "a sheet without headings": workbook(events=BARE),
    "JSON with unknown keys": json.dumps({"list": [dict(zip("abcde", row, strict=True)) for row in BARE]}),
    "JSON without a header": json.dumps({"list": BARE}),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_the_advice_of_the_refusal_gives_the_right_values(case):
    assert [each[1:] for each in following_the_advice(DOUBTFUL[case])] == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "Times are UTC, not Beijing Time\n" + table(),
        "Downloaded at 10:00 JST\n" + with_column("time", [f"{row[1]}Z" for row in ROWS]),
        with_column("mag", ["2.4|1", "5|2", "-0.3|3"], "mag|mag_other"),
        with_column("mag", ["2.4|1.5", "5|2.5", "-0.3|3.5"], "mag|residual"),
        with_column("depth", ["8.1|1", "35|2", "0.5|3"], "depth|z"),
        with_column("depth", ["8.1|km", "35|km", "0.5|km"], "depth|unit"),
        with_column("depth", ["8.1|M", "35|M", "0.5|M"], "depth|flag"),
        with_column("id", [f"{row[0]}|MA|IV" for row in ROWS], "id|Sect|inT"),
        with_column("latitude", [f"1.5|{row[2]}" for row in ROWS], "LatM|LatDef"),
        with_column("time", [f"{at}|{row[1]}" for at, row in zip(TOKYO, ROWS, strict=True)], "LocalHour|UTCHour"),
        with_column(
            "time", ["2021-03-04|0.212583912", "2021-03-25|0.999976852", "2021-12-01|0.000017361"], "date|time"
        ),
        with_column("time", [row[1].replace("T", " &nbsp;&nbsp ") for row in ROWS]),
        with_column("latitude", ["46.125? N", "12.5Â° S", "0.75\ufffd N"]),
        with_column("depth", ["8.1G", "35N", "0.5 F"]),
        with_column("mag", ["2.4[ML]", "5 [Mw]", "-0.3[ML]"]),
        table(headings=["id", "Время", "Широта", "Долгота", "Глубина, км", "Магнитуда", "place"]),
        table(headings=["id", "Χρόνος Γένεσης", "Γεωγρ. Πλάτος", "Γεωγρ. Μήκος", "Βάθος (χμ)", "Μέγεθος", "place"]),
    ],
)
def test_what_leaves_no_doubt_is_read_at_once(text):
    assert (solutions(text), findings(text)) == (EXPECTED, [])


def test_times_of_day_without_a_day_are_stored_only_when_that_is_said():
    text = with_column("time", ["5:06:07|2021|3"] * 3, "time|year|month")
    assert advice(text) == "--column day=HEADING"
    assert solutions(text, column="day=")[0][1] == "2021-03-01T05:06:07.000000Z"


def test_decimal_hours_are_not_suggested_to_be_seconds():
    with pytest.raises(UnreadableError, match="rows cannot be read"):
        solutions(with_column("time", ["2021-03-04|13.551597"] * 3, "date|time"))


def test_a_refusal_says_what_its_command_would_leave_out():
    with pytest.raises(UnreadableError, match="no depth, no magnitude, give"):
        solutions("".join(" ".join(row[:3]) + "\n" for row in BARE))


def test_a_lone_record_whose_time_is_a_number_is_found():
    record = {"sent": 202103040510, "at": 20210304050607, "lat": 46.125, "lon": 7.5, "dep": 8.1, "mt": 2.4}
    (found,) = following_the_advice(json.dumps({"reply": {"item": record}}))
    assert found[1:] == ("2021-03-04T05:06:07.000000Z", 46.125, 7.5, 8.1, 2.4)


def test_a_spreadsheets_error_in_the_first_cell_makes_no_comment_of_its_row():
    rows = [["#VALUE!", *row[:4]] for row in BARE]
    assert [each[1:5] for each in solutions(table(rows, ["mag", *HEADINGS[1:5]]))] == [each[:4] for each in VALUES]


def test_a_count_after_the_place_is_no_depth():
    assert [each[4] for each in solutions(with_column("depth", ["12", "7", "30"], "nobs"))] == [None] * 3


def test_an_unknown_zone_is_asked_for_and_not_made_up():
    assert advice("All in local time\n" + table()) == "--timezone ZONE"


def test_zeros_are_no_magnitudes_unless_the_column_is_named():
    text = with_column("mag", ["0", "0.0", "0"])
    assert [each[5] for each in following_the_advice(text)] == [None] * 3
    assert [each[5] for each in solutions(text, column="magnitude=mag")] == [0] * 3


def test_a_column_is_judged_by_all_its_rows():
    start = "time,lat,lon,ML,Mw,mag2\n" + "2021-03-04T05:06:07,1,2,1.5,0.0,\n" * 2500
    assert [each[5] for each in solutions(start + "2021-03-05T00:00:00,1,2,4.5,0.0,\n")[-2:]] == [1.5, 4.5]
    assert advice(start + "2021-03-05T00:00:00,1,2,,,4.5\n") == "--column magnitude=mag2"


@pytest.mark.parametrize("column", [{"magnitude": ["a", "b"]}, ["magnitude=a", "magnitude=7"], "magnitude=a,b"])
def test_of_several_magnitudes_the_first_that_a_row_has_is_preferred(column):
    text = with_column("mag", ["2.4|3", "|5", "-0.3|"], "a|b")
    assert solutions(text, column=column) == EXPECTED
    assert [len(each.findall("magnitude")) for each in events(text, column=column)] == [2, 1, 1]


def test_a_column_can_be_given_its_type_of_magnitude():
    first = events(with_column("mag", ["2.4|3"] * 3, "a|b"), column={"ML": "a", "mw": "b"})[0]
    assert [(each.findtext("type"), each.findtext("mag/value")) for each in first.iter("magnitude")] == [
        ("ML", "2.4"),
        ("Mw", "3"),
    ]


def test_a_pattern_gives_back_leading_zeros_and_shares_out_no_other_digits():
    text = with_column("time", ["20210304|50607.25", "2021325|235958", "20211201|1.5"], "date|time")
    how = {"column": {"date": "date", "time": "time", "time_format": "%Y%m%d %H%M%S"}}
    assert solutions(text, **how) == EXPECTED[::2]
    assert [each[:2] for each in findings(text, **how)] == [("unreadable-row", 3)]


def test_a_first_value_that_happens_to_be_round_says_nothing_of_the_others():
    text = "yr,mo,dy,hr,mi,sec,ms,lat,min,lon,min\n" + "".join(
        f"2021,3,4,5,6,7,{ms},{angle},30,{angle},30\n" for ms, angle in [("005", "1.0"), ("250", "1.5"), ("750", "2.5")]
    )
    assert solutions(text)[1][1:4] == ("2021-03-04T05:06:07.250000Z", 1.5, 1.5)


@pytest.mark.parametrize("pattern", ["%m%d", "%Y%Q", "%Y %Y", "%Y%", "unix"])
def test_what_is_no_time_format_is_a_usage_error(pattern):
    with pytest.raises(UsageError, match="time_format"):
        solutions(table(), column={"time_format": pattern})


def test_distances_that_cannot_be_degrees_are_only_kept():
    (event, *_) = events(table([[*row, "69.0"] for row in ROWS], [*HEADINGS, "dmin"]))
    assert event.find(".//minimumDistance") is None


def test_the_result_and_the_page_say_what_was_read(archive):
    (result,) = archive.ingest(table([[*row, "<b>"] for row in ROWS], [*HEADINGS, "<i>felt"]).encode())
    assert result.summaries == [
        {
            "time": "'time', taken for UTC, as nothing names a zone; if they are local, give --timezone",
            "place": "latitude 'latitude'; longitude 'longitude'",
            "depth": "'depth', in kilometres",
            "magnitude": "'mag'",
            "first event": "2021-03-04T05:06:07.25Z, latitude 46.125, longitude 7.5, depth 8.1 km, magnitude 2.4",
            "only kept": "'<i>felt'",
        }
    ]
    (closed,) = archive.ingest(
        table([[*row, "internal"] for row in ROWS], [*HEADINGS, "scope"]).encode(), catalog="own"
    )
    archive.rebuild()
    with client_of(archive.path) as client:
        shown = words(page_of(client, "/document", sha256=result.sha256))
        assert all(text in shown for text in result.summaries[0].values())
        assert "46.125" not in client.get("/document", params={"sha256": closed.sha256}).text


def test_the_command_says_each_layout_once_and_its_advice_is_a_command_for_one_file(qmlreg, tmp_path):
    (tmp_path / "in").mkdir()
    files = {"a.csv": table(ROWS[:1]), "b.csv": table(ROWS[1:2]), "it's $c.csv": with_column("mag", SIZES, "a `b`")}
    for name, text in files.items():
        (tmp_path / "in" / name).write_text(text, "utf-8")
    said = qmlreg(
        "ingest", "in", "--db", "my.db", "--catalog", "own", "--magnitude-type", "ML", status=1
    ).stderr.decode()
    assert said.count("is read like this") == 1
    program, *arguments = shlex.split(said.partition("run: ")[2].splitlines()[0])
    assert (program, arguments[1]) == ("qmlreg", "in/it's $c.csv")
    qmlreg(*arguments)
    listed = csv.DictReader(
        qmlreg("events", "--db", "my.db", "--catalog", "own", "-f", "csv").stdout.decode().splitlines()
    )
    assert sorted((row["magnitude"], row["magnitude_type"]) for row in listed) == [
        ("-0.3", "ML"),
        ("2.4", "ML"),
        ("5.0", "ML"),
    ]


# The small files that an earlier release misread


@pytest.mark.parametrize(
    ("name", "how", "part", "expected"),
    [
        ("zone-note.csv", None, 1, ["2021-06-10T11:46:07.000000Z", "2021-06-10T12:02:11.500000Z"]),
        ("zone-ignored.csv", {"column": "time=1", "timezone": "Asia/Shanghai"}, 1, ["2021-06-10T11:46:07.000000Z"]),
        ("zone-heading.csv", None, 1, ["2022-07-27T00:43:00.000000Z"]),
        ("packed-time.txt", None, 1, ["2020-12-23T14:58:24.140000Z"]),
        ("empty-magnitude.csv", None, 5, [0.93, 0.49]),
        ("numbered-scale.csv", {}, 5, [7.7, 8.0, 3.4]),
        ("dash-dot.txt", {"timezone": "Europe/Istanbul"}, 5, [6.9, 2.4, 2.1, 2.8]),
        ("depth-Km.csv", {}, 4, [112, 198]),
        ("lintang.csv", {}, 2, [-6.84, 0.15]),
        ("lintang.csv", {}, 3, [107.05, 99.98]),
        ("clock-words.csv", {}, 1, ["1909-06-11T21:14:00.000000Z", "1967-08-13T22:07:47.000000Z"]),
        ("spaced-headings.txt", {}, 5, [7.2, 5.8, 5.6]),
        ("json-table.json", {}, 5, [6.8, 6.6]),
        ("bad-style.xlsx", {}, 5, [6.3]),
        ("no-magnitude-999.csv", {}, 5, [None, None]),
    ],
)
def test_a_misread_file_is_right_at_once_or_by_its_advice(shared, name, how, part, expected):
    path = shared / "misreads/reading" / name
    read = following_the_advice(path) if how is None else solutions(path, **how)
    assert [each[part] for each in read][: len(expected)] == expected


def test_a_year_and_a_packed_time_are_no_count_from_1970(shared):
    column = {"year": "1", "time": "2", "latitude": "3", "longitude": "4"}
    first, *_ = following_the_advice(shared / "misreads/reading/packed-time.txt", column=column)
    assert first[1] == "2020-12-23T14:58:24.140000Z"


@pytest.mark.parametrize(("name", "column"), [("local-unmarked.csv", None), ("zone-heading.csv", "time=1")])
def test_it_is_said_that_times_were_taken_for_utc(archive, shared, name, column):
    (result,) = archive.ingest(shared / "misreads/reading" / name, column=column)
    assert "taken for UTC" in result.summaries[0]["time"]


def test_comcats_words_for_types_are_quakemls(shared):
    types = [each.findtext("type") for each in events(shared / "misreads/reading/comcat-types.csv")]
    assert types[:5] == ["nuclear explosion", "controlled explosion", "rockslide", "sonic boom", "sonic boom"]


def test_a_shallow_depth_in_a_table_is_not_suspected_of_being_kilometres(archive):
    archive.ingest(with_column("depth", ["16411.3", "214.3", "500"], "depth(m)").encode())
    assert not list(archive.findings()) + list(archive.findings(full=True))


@pytest.mark.parametrize(("units", "cause"), [("m m m", "--depth-unit m"), ("km m km", "convert them")])
def test_shallow_depths_beside_their_unit_are_not_taken_for_kilometres(units, cause):
    cells = [f"{depth}|{unit}" for depth, unit in zip(DEPTHS, units.split(), strict=True)]
    with pytest.raises(UnreadableError, match=cause):
        events(with_column("depth", cells, "depth|depth_unit"))
