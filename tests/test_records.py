"""Rows as CSV and JSON."""

import csv
import io
import json
from datetime import UTC, datetime, timedelta, timezone

from hypothesis import example, given, strategies as st

from registry.records import csv_cell, csv_of, json_of, plain

KINDS = [
    st.floats(),
    st.floats(0.001, 1e6),
    st.integers(),
    st.booleans(),
    st.text("a,\"\r\n\t =-'é\0\\\x1f\x7f"),
    st.text("a é"),
    st.datetimes(datetime(2, 1, 1), timezones=st.sampled_from([UTC, None, timezone(timedelta(hours=9))])),
    st.lists(st.text('a,"')),
]
COLUMNS = st.one_of(st.lists(st.none() | kind, min_size=3, max_size=3) for kind in [*KINDS, st.one_of(KINDS)])


@given(st.lists(COLUMNS, min_size=1, max_size=4))
@example([[1e-4, 9999999999999998.0, -0.0], [9e-5, 1.0, None], [1e16, 1.0, None], [float("nan"), float("inf"), 0.5]])
def test_csv_is_what_the_standard_library_writes(columns):
    names = [f"column {number}" for number in range(len(columns))]
    rows = list(zip(*columns, strict=True))
    expected = io.StringIO()
    csv.writer(expected).writerows([names, *(map(csv_cell, row) for row in rows)])
    assert b"".join(csv_of(names, rows)).decode() == expected.getvalue()


@given(st.lists(COLUMNS, min_size=1, max_size=4))
@example([[1e-4, 1e16, 9e-5], ["a\udcff", None, ""], [datetime(2020, 1, 1, tzinfo=UTC), None, None], [2**70, 0, None]])
def test_json_is_what_the_standard_library_writes(columns):
    names = [f'{number} "%s"' for number in range(len(columns))]
    rows = list(zip(*columns, strict=True))
    expected = [json.dumps(plain(dict(zip(names, row, strict=True))), ensure_ascii=False) for row in rows]
    assert list(json_of(names, rows)) == [expected]
