"""Times are read as people write them, unless that could mean two things."""

from datetime import UTC, date, datetime

import pytest
from hypothesis import given, strategies as st

from registry.errors import UsageError
from registry.times import format_time, parse_time, require_time, to_datetime


@pytest.mark.parametrize(
    "text",
    [
        "2011-03-11T05:46:24.12Z",
        "2011-03-11T05:46:24.120000999",
        "2011-03-11 05:46:24,12",
        "\n 2011-03-11t05:46:24.12z ",
        "2011/3/11 5:46:24.12 UTC",
        "2011-03-11T14:46:24.12+09:00",
        "2011-03-11 14:46:24.12 +0900",
        "2011-03-10 23:16:24.12-06:30",
    ],
)
def test_spellings_of_one_instant(text):
    assert format_time(parse_time(text)) == "2011-03-11T05:46:24.120000Z"


@pytest.mark.parametrize("text", ["2016-12-31T23:59:60Z", "2016-12-31T24:00:00", "2017-01-01"])
def test_a_leap_second_and_hour_24_are_the_next_midnight(text):
    assert format_time(parse_time(text)) == "2017-01-01T00:00:00.000000Z"


@pytest.mark.parametrize(
    "text", [None, "", "01/02/2024", "2021-02-29", "2020-01-01T25:00", "2020-01-01T24:00:01", "0001-01-01T00:00+01:00"]
)
def test_what_is_ambiguous_or_impossible_is_no_time(text):
    assert parse_time(text) is None


@given(st.datetimes(timezones=st.just(UTC)))
def test_a_printed_time_reads_back(moment):
    assert to_datetime(parse_time(format_time(moment))) == moment


def test_an_argument_may_be_text_a_date_or_a_datetime():
    assert {require_time(value, "starttime") for value in ("1970-01-01", date(1970, 1, 1), datetime(1970, 1, 1))} == {0}
    with pytest.raises(UsageError, match="starttime: cannot read 'soon'"):
        require_time("soon", "starttime")
