"""Rows that differ from those far above them, as where files were joined, are read rightly or refused."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from registry.errors import UnreadableError
from tests.formats.tabular.samples import converted, events, findings, following_the_advice, solutions

HEADINGS = "time,lat,lon,depth,mag,place\n"
EARLY = 1010
"""More than a batch."""
TIMES = [datetime(2019, 1, 1, tzinfo=UTC) + timedelta(hours=7 * n) for n in range(EARLY + 10)]
EXPECTED = [(f"{time:%FT%T}.000000Z", 35, 135, n % 20 + 6, 2.5) for n, time in enumerate(TIMES)]


def joined(early="{utc},35,135,{km},2.5,Kobe", late=None, headings=HEADINGS, between=""):
    def row(n, time):
        km = n % 20 + 6
        tokyo = time + timedelta(hours=9)
        form = early if n < EARLY else late or early
        return form.format(time=time, utc=f"{time:%F %T}", tokyo=f"{tokyo:%F %T}", s=int(time.timestamp()), km=km)

    rows = [f"{row(n, time)}\n" for n, time in enumerate(TIMES)]
    return "".join([headings, *rows[:EARLY], between, *rows[EARLY:]])


def with_times(early, late=None, **more):
    rest = ",35,135,{km},2.5,Kobe"
    return joined(early + rest, (late or early) + rest, **more)


def values(found):
    return [each[1:] for each in found]


IN_KM = "{utc},35,135,{km},2.5,Kobe"
IN_M = "{utc},35,135,{km}000,2.5,Kobe"
OVER_M = HEADINGS.replace("depth", "depth (m)")
UNITS = HEADINGS + "UTC,deg,deg,m,,\n"
YEARS = "yr,mo,dy,hr,mi,sec,lat,lon,depth,mag,place\n"
BESIDE_LOCAL = "#" + HEADINGS.replace("place", "local time")
REFUSED = {
    "another unit": (joined(IN_M, IN_KM, OVER_M, HEADINGS), r"line 1012: .*'depth' in place of 'depth \(m\)'"),
    "another line of units": (joined(IN_M, IN_KM, UNITS, UNITS.replace(",m,", ",km,")), "line 1013: has a second"),
    "another zone": (with_times("{utc}", "{tokyo}", between=HEADINGS.replace("time", "time (JST)")), "second table"),
    "another side": (joined(between=HEADINGS.replace("lon", "lon (°W)")), "second table"),
    "metres": (joined(late=IN_M), "line 1012: has '16000', the first of 10 depths that.* metres"),
    "elevations": (joined(late="{utc},35,135,-{km},2.5,Kobe"), "line 1012: has '-16', the first of 10 depths"),
    "milliseconds": (with_times("{s}", "{s}000"), "line 2: has '1546300800', which seems to count seconds"),
    "seconds": (with_times("{s}000", "{s}"), "line 1012: .* seems to count seconds"),
}
ADVISED = {
    "offsets that stop": with_times("{tokyo}+09:00", "{tokyo}"),
    "offsets that start": with_times("{tokyo}", "{tokyo}+09:00"),
    "an abbreviation": with_times("{tokyo}", "{tokyo} JST"),
    "a comment": with_times("{tokyo}", between="# Times are in JST\n"),
    "a comment against the title": "# UTC\n" + with_times("{tokyo}", between="# Times are in JST\n"),
    "a spreadsheet's footer": with_times("{tokyo}") + "All times are Japan Standard Time,,,,,\n",
    "short years": with_times("{time:%Y,%m,%d,%H,%M,%S}", "{time:%y,%m,%d,%H,%M,%S}", headings=YEARS),
}
READ = {
    "the usual unit": joined(between=HEADINGS.replace("depth", "Depth (km)")),
    "the same line of units": joined(IN_M, IN_M, UNITS, UNITS),
    "an offset of 0": with_times("{utc}+00:00", "{utc}"),
    "a comment on UTC": joined(between="# Times are in UTC\n"),
    "the time of a download": joined() + "Times are in UTC\nDownloaded 2021-01-04 10:00 CET\n",
    "the usual sides": joined(headings=HEADINGS + "UTC,°N,°E,km,,\n", between=HEADINGS),
    "a unit under no heading": joined(
        f"x,{IN_KM}", headings=f",{HEADINGS}", between=f",{HEADINGS}no,UTC,deg,deg,km,,\n"
    ),
    "headings that speak of local time": joined(headings=BESIDE_LOCAL, between=BESIDE_LOCAL),
    "a count below the years": with_times("{time:%Y,%m,%d,%H,%M,%S}", headings=YEARS) + "80,events\n",
    "a spreadsheet's count": with_times("{time:%Y,%m,%d,%H,%M,%S}", headings=YEARS) + "80,events,,,,,,,,,\n",
    "a footer with two numbers": with_times("{time:%Y,%m,%d,%H,%M,%S}", headings=YEARS) + "80,events,2.4\n",
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_change_of_meaning_is_refused_with_its_line(name):
    text, cause = REFUSED[name]
    with pytest.raises(UnreadableError, match=cause):
        converted(text)


@pytest.mark.parametrize("name", ADVISED)
def test_a_late_doubt_is_settled_by_its_advice(name):
    assert values(following_the_advice(ADVISED[name])) == EXPECTED


@pytest.mark.parametrize("name", READ)
def test_a_change_of_spelling_is_read(name):
    assert values(solutions(READ[name])) == EXPECTED


def test_short_years_among_early_ones_are_early_too():
    text = "yr,mo,dy,lat,lon,mag\n79,8,24,40.8,14.4,5.5\n1117,1,3,45.3,11,6.5\n1980,11,23,40.8,15.3,6.8\n"
    assert [each[1][:4] for each in solutions(text)] == ["0079", "1117", "1980"]


def test_milliseconds_may_run_through_1970():
    text = "epoch,lat,lon,mag\n" + "".join(f"{ms},1,2,3\n" for ms in (5 * 10**9, 5 * 10**10, 5 * 10**11))
    assert [each[1][:7] for each in solutions(text)] == ["1970-02", "1971-08", "1985-11"]


def test_a_count_that_as_seconds_would_be_far_in_the_future_is_of_milliseconds():
    text = "epoch,lat,lon,mag\n7506143000,39.1,29.5,7.2\n1299822384000,38,142,9.1\n"
    assert [each[1][:10] for each in solutions(text)] == ["1970-03-28", "2011-03-11"]


@pytest.mark.parametrize("depths", [[-5.4, -5.2, -5.1, *range(60)], [933, 867, 850, *range(60, 0, -1)]])
def test_a_table_may_be_sorted_by_depth(depths):
    text = HEADINGS + "".join(f"{TIMES[n]:%F %T},35,135,{depth},2.5,Kobe\n" for n, depth in enumerate(depths))
    assert [each[4] for each in solutions(text)] == depths


def test_a_short_row_with_a_word_before_its_magnitude_has_not_shifted():
    assert [each[4:] for each in solutions(joined(late="{utc},35,135,shallow,6.1"))[EARLY:]] == [(None, 6.1)] * 10


def test_a_short_row_with_a_word_for_a_number_has_lost_a_cell():
    text = joined(late="{utc},35,135,2.5,Kobe")
    assert values(solutions(text)) == EXPECTED[:EARLY]
    assert [each[:2] for each in findings(text)] == [("unreadable-row", line) for line in range(1012, 1022)]


BESIDE_RMS = joined("{utc},35,135,{km},2.5,0.12", headings=HEADINGS.replace("place", "rms"))


@pytest.mark.parametrize("cells", ["135,12,2.5,0.12", "35,12,2.5,0.12", "35,135,2.5,0.12", "35,135,12,0.12"])
def test_a_short_row_whose_numbers_have_moved_left_has_lost_a_cell(cells):
    text = f"{BESIDE_RMS}2021-01-01 00:00:00,{cells}\n"
    assert values(solutions(text)) == EXPECTED
    ((code, line, message),) = findings(text)
    assert (code, line) == ("unreadable-row", 1022) and "5 cells under 6 headings" in message


@pytest.mark.parametrize(("depth", "magnitude"), [(12, 2.5), (600, 7), (2.5, -0.3)])
def test_a_short_row_may_lack_only_its_last_number(depth, magnitude):
    text = f"{BESIDE_RMS}2021-01-01 00:00:00,35,135,{depth},{magnitude}\n"
    assert solutions(text)[-1][2:] == (35, 135, depth, magnitude)


def test_each_of_a_few_shifted_rows_is_found():
    headings, _, rows = BESIDE_RMS.partition("\n")
    text = f"{headings}\n2018-01-01 00:00:00,35,135,2.5,0.12\n2018-01-02 00:00:00,35,135,2.6,0.13\n{rows}"
    assert values(solutions(text)) == EXPECTED


def test_a_later_download_may_lack_the_last_column_and_have_more_decimals():
    text = BESIDE_RMS + "".join(f"{year}-01-01 00:00:00,35,135,12,2.35\n" for year in range(1900, 2000))
    assert [each[4:] for each in solutions(text)[len(EXPECTED) :]] == [(12, 2.35)] * 100


def test_a_blank_at_the_end_of_a_short_row_is_no_word_that_has_moved():
    assert solutions(joined() + "2021-01-01 00:00:00,35,135,12,NaN\n")[-1][4:] == (12, None)


@pytest.mark.parametrize("stray", ["0", "0.0", "-1", "-9", "-999.9", "-9999", "20191024"])
@pytest.mark.parametrize("count", ["{s}", "{s}000"])
def test_a_placeholder_or_a_date_among_counts_is_no_time_in_1970(count, stray):
    text = f"{with_times(count)}{stray},35,135,12,2.5,Kobe\n"
    assert values(solutions(text)) == EXPECTED
    assert [each[:2] for each in findings(text)] == [("unreadable-row", 1022)]


def test_a_placeholder_among_day_numbers_is_no_time_in_1899():
    text = "time,lat,lon,mag\n43466.5,1,2,3\n0,1,2,3\n43467.25,1,2,3\n"
    found = solutions(text, column={"time_format": "excel"})
    assert [each[1][:13] for each in found] == ["2019-01-01T12", "2019-01-02T06"]


@pytest.mark.parametrize("counts", [[0], [0, 0, 12.5], [0, 12.5, 86_400, 20_191_024, 30_000_000]])
def test_the_counts_of_a_simulation_may_start_at_0(counts):
    text = "epoch,lat,lon,mag\n" + "".join(f"{seconds},{n + 10},20,3\n" for n, seconds in enumerate(counts))
    assert len(solutions(text, column={"time_format": "epoch"})) == len(counts)


def test_a_cell_of_several_lines_may_have_quotations_and_a_like_neighbour():
    text = 'place,remark,time,lat,lon\n"Kobe\n""Hanshin""\nJapan","felt\nwidely",1995-01-16T20:46:52Z,34.6,135\n'
    (event,) = events(text)
    assert event.findtext("description/text") == 'Kobe\n"Hanshin"\nJapan'
    assert findings(text) == []


def test_rows_below_those_of_ingv_keep_their_own_agency():
    text = "#EventID|Time|Latitude|Longitude|Depth/Km|Author|Catalog|Contributor|ContributorID\n"
    text += "".join(f"{n}|2021-03-04T05:06:07|1|2|3|SURVEY-INGV|||\n" for n in range(1000, 1300))
    text += "38457511|2019-07-06T03:19:53|35.8|-117.6|8|CI|SCEDC|CI|38457511\n"
    *_, of_ingv, other = (each[0] for each in solutions(text))
    assert "ingv.it" in of_ingv
    assert other == "quakeml:service.scedc.caltech.edu/fdsnws/event/1/query?eventid=38457511"


def test_joined_replies_in_json_keep_their_ids():
    def feature(id, **properties):
        point = {"type": "Point", "coordinates": [1, 2, 3]}
        return json.dumps({"type": "Feature", "id": id, "geometry": point, "properties": properties})

    usgs = {"time": 1614834367000, "mag": 3, "net": "us", "magType": "mb", "dmin": 1}
    origin = {"properties": {"quakeml-publicid": "quakeml:us.anss.org/event/7000aaaa"}}
    replies = [
        feature("us7000aaaa", **usgs, code="7000aaaa", products={"origin": [origin]}),
        feature("us7000bbbb", **usgs, code="7000bbbb"),
        feature("20210304_0000164", time="2021-03-04T05:06:07Z", mag=3, depth=3, unid="20210304_0000164", evtype="ke"),
    ]
    assert [each[0] for each in solutions("\n".join(replies))] == [
        "quakeml:us.anss.org/event/7000aaaa",
        "quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=us7000bbbb&format=quakeml",
        "quakeml:eu.emsc/event/20210304_0000164",
    ]
