"""Charts put values where their axes say."""

import math

import pytest
from hypothesis import given, strategies as st

from registry.times import DAY, parse_time
from registry.web.plots.charts import (
    Residual,
    frequency_magnitude,
    magnitude_time,
    magnitude_time_binned,
    residual_distance,
    response_curve,
    time_axis,
)
from registry.web.plots.map import MapEvent
from registry.web.plots.values import EARLIEST, LATEST
from tests.web.plots.drawings import centre, parse, polylines, texts


def tick(markup, label, coordinate):
    anchor = "middle" if coordinate == "x" else "end"
    return float(parse(markup).xpath(f"//text[.='{label}'][@text-anchor='{anchor}']/@{coordinate}")[0])


def data(markup):
    return parse(markup).xpath("//g[@class='plot-data']//*[self::circle or self::path]")


def curves(markup):
    return [polylines(path) for path in parse(markup).findall("path[@class='plot-data']")]


def test_historical_events_fall_on_their_year():
    markup = magnitude_time(
        [MapEvent(0, 0, size, time_us=parse_time(f"{year}-01-01")) for size, year in ((6, 1400), (9, 2000))]
    )
    assert centre(data(markup)[0]) == (tick(markup, "1400", "x"), tick(markup, "6", "y"))


@pytest.mark.parametrize(
    ("first", "last", "label", "title"),
    [
        ("1811-12-16", "1812-02-07", "2 Jan", "Time (UTC), 1811 to 1812"),
        ("2011-03-11T05:46", "2011-03-11T09:00", "06:00", "Time (UTC), 2011-03-11"),
        ("2011-03-11", "2012-03-11", "Jan 2012", "Time (UTC)"),
        ("0001-01-01", "9999-12-31", "2000", "Time (UTC)"),
    ],
)
def test_time_labels_suit_the_span(first, last, label, title):
    axis = time_axis(parse_time(first), parse_time(last))
    assert label in [text for _, text in axis.ticks]
    assert axis.title == title


@given(st.integers(EARLIEST, LATEST), st.floats(0, 17.5))
def test_any_span_has_a_few_ticks(start, power):
    assert 1 <= len(time_axis(start, min(LATEST, start + 10**power)).ticks) <= 8


def test_fuller_bins_are_darker_and_all_are_counted():
    markup = magnitude_time_binned([(0, 2, 990), (9, 2.09, 10), (DAY, 3, 1), (0, None, 4)])
    light, dark = data(markup)
    assert light.get("fill") > dark.get("fill")
    assert polylines(dark)[0][0][1] == tick(markup, "2", "y")
    assert "1,001 events. 4 not shown" in parse(markup).get("aria-label")


def test_cumulative_counts_run_through_empty_bins():
    markup = frequency_magnitude([(2.3, 1), (2.0, 90), (2.0999999, 9), (99, 3)])
    assert [each.findtext("title") for each in data(markup)] == [
        *("M ≥ 2: 100 events", "M ≥ 2.1: 10 events", "M ≥ 2.2: 1 event", "M ≥ 2.3: 1 event"),
        *("M 2: 90 events", "M 2.1: 9 events", "M 2.3: 1 event"),
    ]
    assert [centre(each)[1] for each in data(markup)[:3]] == [tick(markup, label, "y") for label in (100, 10, 1)]
    assert "3 not shown: a value is missing or impossible" in texts(markup)


def test_residuals_are_placed_linked_and_told_apart_by_phase():
    markup = residual_distance(
        [Residual(20, -1, "P", "P at 20°: -1 s", "/pick"), Residual(100, 2, "S"), Residual(0, 0)]
    )
    p, s, unnamed = data(markup)
    assert centre(p) == (tick(markup, "20", "x"), tick(markup, "−1", "y"))
    assert (p.getparent().get("href"), p.findtext("title")) == ("/pick", "P at 20°: -1 s")
    assert len({each.get("fill") for each in (p, s, unnamed)}) == 3
    assert {"P", "S", "other"} <= set(texts(markup))


def test_response_of_a_differentiator():
    markup = response_curve(lambda frequency: 1j * frequency, 200)
    (amplitude,), (phase,) = curves(markup)
    assert amplitude[180] == (tick(markup, "1", "x"), tick(markup, "1", "y"))
    assert {y for _, y in phase} == {tick(markup, "90", "y")}


def test_response_has_a_gap_where_it_is_undefined():
    amplitude, phase = curves(response_curve(lambda frequency: math.nan if 0.1 < frequency < 1 else 5))
    assert (len(amplitude), len(phase)) == (2, 2)


def test_phase_is_not_joined_across_its_wrap():
    amplitude, phase = curves(response_curve(lambda frequency: complex(-1, 1.01 - frequency)))
    assert (len(amplitude), len(phase)) == (1, 2)


@pytest.mark.parametrize("evaluate", [lambda _: complex(math.nan, 0), lambda _: 0, lambda frequency: frequency / 0])
def test_an_undefined_response_says_so(evaluate):
    assert texts(response_curve(evaluate)) == ["The response is not defined"]
