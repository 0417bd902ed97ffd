"""What a table leaves open is refused or reported, with the option that settles it."""

import pytest

from registry.errors import UnreadableError, UsageError
from tests.formats.tabular.samples import (
    EXPECTED,
    HEADINGS,
    ROWS,
    converted,
    events,
    findings,
    kept,
    solutions,
    table,
    with_column,
)

TOKYO = ["2021-03-04 14:06:07.25", "2021-03-26 08:59:58", "2021-12-01 09:00:01.5"]
SHORT = ["04.03.21 05:06:07.25", "25.03.21 23:59:58", "01.12.21 00:00:01.5"]
FEATURE = '{"geometry": {"coordinates": [1, 2]}, "properties": {"time": "2021-03-04T05:06:07Z", "mag": 3}}'
OPEN = {
    "metres": (with_column("depth", ["8100", "35000", "500"], "Depth/km"), "--depth-unit m", {"depth_unit": "m"}),
    "local time": (with_column("time", TOKYO, "Local time"), "--timezone", {"timezone": "Asia/Tokyo"}),
    "a zone in the heading": (with_column("time", TOKYO, "time_jst"), "--timezone", {"timezone": "+09:00"}),
    "a zone in the cells": (with_column("time", [f"{t} JST" for t in TOKYO]), "--timezone", {"timezone": "Japan"}),
    **{
        f"the zone {zone}": (with_column("time", TOKYO, f"Time ({zone})"), "--timezone", {"timezone": "+09:00"})
        for zone in ("Japan Standard Time", "Asia/Tokyo", "YAKT")
    },
    "a hemisphere beside other words": (
        with_column("latitude", [row[2] for row in ROWS], "Lat (south negative)"),
        "may mean degrees south",
        {"column": {"latitude": "3"}},
    ),
    "west or east": (
        with_column("longitude", ["-7.5", "77.25", "-179.5"], "Lon(°O)"),
        "may mean degrees west",
        {"column": {"longitude": "-Lon(°O)"}},
    ),
    "no century": (with_column("time", SHORT), "--date-order", {"date_order": "dmy"}),
    "south": (
        with_column("latitude", ["-46.125", "12.5", "-0.75"], "LatitudeS"),
        "--column latitude=-LatitudeS",
        {"column": {"latitude": "-LatitudeS"}},
    ),
    "unknown headings": (
        table(ROWS, ["id", "time", "y", "x", "depth", "mag", "place"]),
        "--column latitude=y --column longitude=x",
        {"column": ["latitude=Y", "longitude=x"]},
    ),
    "foreign headings": (
        table(ROWS, ["номер", "момент", "шир", "долг", "глуб", "сила", "место"]),
        "--column 'time=момент'",
        {"column": {"id": "номер", "time": "момент", "lat": "шир", "lon": "4", "depth": "5", "magnitude": "6"}},
    ),
    "no headings": (
        table(ROWS[1:], ROWS[0]),
        "--column time=2",
        {"column": {name: str(n) for n, name in enumerate(HEADINGS, 1)}},
    ),
}


@pytest.mark.parametrize("case", OPEN)
def test_the_refusal_names_the_option_that_settles_it(case):
    text, option, how = OPEN[case]
    with pytest.raises(UnreadableError, match=option):
        converted(text)
    assert solutions(text, **how) == EXPECTED


def test_day_or_month_first_is_settled_by_any_row_or_else_by_the_user():
    dates = ["03/04/2021 05:06", "05/04/2021 07:08", "01/12/2021 00:00"]
    with pytest.raises(UnreadableError, match="line 2: .*--date-order dmy or mdy"):
        converted(with_column("time", dates))
    assert solutions(with_column("time", dates), date_order="mdy")[0][1].startswith("2021-03-04")
    late = with_column("time", dates) + table(ROWS[:1] * 2000 + [["z", "13/04/2021 00:00", *ROWS[0][2:]]], [])
    assert solutions(late)[0][1].startswith("2021-04-03")
    with pytest.raises(UnreadableError, match="month first, and '13/04/2021 00:00' with the day first"):
        converted(late + "y,04/13/2021 00:00,1,2,3,4,x\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_column("latitude", ["46125", "-12.500.000", "0.75"]), "line 2: .*lost its decimal point"),
        (with_column("latitude", ["north", "south", "north"]), "no numbers under 'latitude'"),
        (with_column("latitude", ["146.1", "-112.5", "0.75"]), "swapped"),
        (with_column("time", ["44259.2", "44280.9", "44531"]), "time_format=excel"),
        (with_column("time", ["2021-03-04|06:07.2", "2021-03-25|59:58.0", "2021-12-01|00:01.5"], "date|time"), "06:07"),
        (with_column("time", ["1857010916", "1872032610", "1892022407"]), "could be a date and an hour"),
        (with_column("time", ["202103040506", "202103252359", "202112010000"], "timestamp"), "could be a date"),
        (with_column("time", ["738219.21", "738240.99", "738491.01"], "timestamp"), "not a date and time"),
        (with_column("time", ["2020|1223145824.14"] * 3, "year|origin time"), "from 1970 is not in 2020"),
        (with_column("time", ["05:06:07"] * 3), "give --column date=HEADING"),
        (table([[*row, "x"] for row in ROWS]), "has 8 cells under 7 headings"),
        (table().replace(".", ","), "has 12 cells under 7 headings"),
        (table() + table(ROWS, ["id", "time", "lon", "lat", *HEADINGS[4:]]), "line 5: has a second table"),
        (table() + "Error 500: Internal Server Error\nRequest: /query\n", "line 5: is cut short.*Error 500"),
        ("Events found: 4\n" + table(), "cut short: it says 'Events found: 4' and has 3"),
        ("<PRE>\n" + table(), "cut short"),
        (with_column("time", [each.replace("2021", "2564") for each in TOKYO]), "Buddhist"),
        (with_column("time", ["2564|3|4|5|6|7.25"] * 3, "yr|mo|dy|hr|mi|sec"), "Buddhist"),
        (with_column("time", [each.replace("2021", "1399") for each in TOKYO]), "Persian.*--column time=time"),
        ("time,lat,lon,mag\n" + "".join(f"{each},0.80512,0.13093,2\n" for each in TOKYO), "radians"),
        (with_column("time", ["2021-03-04|08:00|23:00"] * 3, "date|time|time_utc"), "may have the local date"),
        (with_column("time", ["2021-03-04|2021-03-03|08:00"] * 3, "date|date_utc|time"), "may have the local time"),
    ],
)
def test_a_ruined_table_is_refused_with_the_cause(text, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(text)


def test_a_row_that_starts_with_a_word_and_breaks_off_is_no_footer():
    text = with_column("id", ["earthquake"] * 3, "type")
    for rest in ("earth", "earthquake,2020-01-"):
        with pytest.raises(UnreadableError, match="cut short"):
            converted(text + rest)


def test_geojson_that_breaks_off_is_cut_short_wherever_it_did():
    text = '{"features": [{"properties": {"time": "2021-03-04", "mag": -1.5e0, "nst": null}, "geometry": null}]}'
    for size in range(text.index("[") + 1, len(text)):
        with pytest.raises(UnreadableError, match="cut short"):
            converted(text[:size])


@pytest.mark.parametrize("rows", [1, 3])
def test_a_download_that_stops_before_the_last_cell_of_a_row_is_refused(rows):
    text = table(ROWS[:rows])
    for size in range(text.rindex("\n", 0, -1) + 2, text.rindex(",") + 1):
        with pytest.raises(UnreadableError, match="cut short"):
            converted(text[:size])


@pytest.mark.parametrize(
    "row", ["b,2021-02-30T00:00:00,1,2,3,4,x", "b,2021-02-03,95,2,3,4,x", "b,2021-02-03,1,2", "b,,1,2,3,4,x", "oh dear"]
)
def test_one_unreadable_row_is_a_finding_with_its_line(row):
    text = table().replace("a2,", f"{row}\n\na2,")
    assert solutions(text) == EXPECTED
    assert [each[:2] for each in findings(text)] == [("unreadable-row", 3)]


@pytest.mark.parametrize(("name", "value"), [("mag", "45"), ("mag", "3-4"), ("depth", "12,000")])
def test_an_unreadable_value_is_a_finding_and_a_custom_tag(name, value):
    text = with_column(name, ["1", value, "2"])
    assert [each[:2] for each in findings(text)] == [("unreadable-value", 3)]
    assert kept(events(text)[1]) == {name: value}


@pytest.mark.parametrize(
    ("text", "how", "words"),
    [
        (with_column("depth", ["8.1", "35000", "0.5"]), {}, "--depth-unit m"),
        (with_column("time", [f"{each}Z" for each in TOKYO]), {"timezone": "Japan"}, "--timezone has no effect"),
        (with_column("time", ["2021-10-31 02:30", *TOKYO[1:]]), {"timezone": "Europe/Zurich"}, "comes twice"),
        (with_column("id", ["2.01404E+13", "a", "b"]), {}, "rounded the id"),
        (with_column("id", ["a", "b", "a"]), {}, "share the id 'a'"),
        (table(ROWS[:1] * 6)[:-3], {}, "may be cut short"),
        (with_column("depth", ["8.1|350", "35|1200", "0.5|80"], "depth|ERH"), {}, "add (m) to the heading"),
        ("time,lat,lon,mag\n" + "".join(f"{each},0,0.0,2\n" for each in TOKYO), {}, "taken for placeholders"),
        *(
            (f'{{"type": "FeatureCollection", "features": [{FEATURE}], {mark}}}', {}, "more events than it sent")
            for mark in ('"exceededTransferLimit": true', '"properties": {"exceededTransferLimit": true}')
        ),
    ],
)
def test_a_doubtful_reading_is_a_finding(text, how, words):
    ((code, _, message),) = findings(text, **how)
    assert code == "doubtful-reading" and words in message


@pytest.mark.parametrize(
    ("text", "how"),
    [
        (with_column("time", ["1356|10|18", "1601|9|18", "1855|7|25"], "year|month|day"), {}),
        (with_column("mag", ["0", "0.1", "0"]), {}),
        (with_column("mag", ["0", "0", "0"]), {"column": "magnitude="}),
        (with_column("depth", ["8.1|350", "35|1200", "0.5|80"], "depth|ERH (m)"), {}),
        (with_column("depth", ["8100|350", "35000|1200", "500|80"], "depth|ERH"), {"depth_unit": "m"}),
        (with_column("depth", ["8.1|999", "35|999", "0.5|2"], "depth|ERH"), {}),
    ],
)
def test_what_is_sound_or_settled_gives_no_doubt(text, how):
    assert not findings(text, **how)


def test_a_heading_that_says_south_is_settled_by_the_values():
    for heading, values in (
        ("Lat (°S)", "123"),
        ("Lat (ºS)", "123"),
        ("Latitud (Sur)", "123"),
        ("LatitudeS", ["-1", "-2", "-3"]),
    ):
        assert [each[2] for each in solutions(with_column("latitude", values, heading))] == [-1, -2, -3]


@pytest.mark.parametrize(
    "how",
    [
        {"as_": "pdf"},
        {"timezone": "Mars"},
        {"depth_unit": "ft"},
        {"column": "size=M"},
        {"column": "M"},
        {"authority": "a b"},
    ],
)
def test_a_wrong_option_is_a_usage_error(how):
    with pytest.raises(UsageError):
        converted(table(), **how)


def test_a_column_that_is_not_there_lists_those_that_are():
    with pytest.raises(UnreadableError, match="no column 'ML' for --column magnitude; its headings are 'id', 'time'"):
        converted(table(), column="magnitude=ML")


def test_radians_are_refused():
    with pytest.raises(UnreadableError, match=r"the column 'Lat \(rad\)'; convert it to degrees"):
        converted(with_column("latitude", ["0.8", "0.2", "0.1"], "Lat (rad)"))
