"""The depth section, the cumulative count, and the view that closes in on a sequence."""

import re

import pytest

from registry.geography import distance_km
from registry.times import DAY
from registry.web.plots.charts import cumulative_count, depth_section, span_of_sequence
from registry.web.plots.map import MapEvent
from registry.web.plots.views import core_of, profile_through
from tests.web.plots.drawings import centre, parse, texts


@pytest.mark.parametrize("longitude", [10, 179.99])
def test_a_section_runs_along_the_fault_with_depth_down(longitude):
    # At 60°, a step of two in longitude and one in latitude goes to the south-east.
    events = [MapEvent(60 - n / 100, (longitude + n / 50 + 180) % 360 - 180, 2, n) for n in range(5)]
    profile = profile_through([each[:2] for each in events])
    assert profile.azimuth_deg == 135
    assert profile.length_km == pytest.approx(distance_km(*events[0][:2], *events[-1][:2]), rel=0.002)
    xs, ys = zip(*map(centre, parse(depth_section(events, profile)).iter("circle")), strict=True)
    assert list(xs) == sorted(set(xs)) and list(ys) == sorted(set(ys))
    assert profile_through([each[:2] for each in events], 45).length_km < 0.01


@pytest.mark.parametrize("places", [[], [(1, 1), (1, 1)], [(0, 0), (40, 0)]])
def test_one_place_or_half_the_globe_has_no_section(places):
    assert profile_through(places) is None


def test_the_count_rises_by_each_events_weight():
    markup = cumulative_count([(2 * DAY, 1), (0, 1), (DAY, 2), (None, 5)])
    floor, *levels = map(float, re.findall(r"[,V]([\d.]+)", parse(markup).find(".//path[@class='plot-data']").get("d")))
    assert [(floor - each) / (floor - levels[0]) for each in levels] == pytest.approx([1, 3, 4], abs=0.01)
    assert "5 not shown: a value is missing or impossible" in texts(markup)


def test_only_a_local_sequence_loses_its_strays():
    sequence = [(38 + n / 100, 20) for n in range(8)]
    assert core_of([*sequence, (39, 20)]) == sequence
    for places in ([*sequence, (38.15, 20)], [*sequence, (60, 20)]):
        assert core_of(places) == places


def test_only_a_sequence_among_a_few_far_off_events_has_a_span_of_its_own():
    sequence = [(1000 * DAY + n * DAY // 10, 1) for n in range(20)]
    first, last = span_of_sequence([(0, 1), *sequence, (2000 * DAY, 1)])
    assert 990 * DAY < first <= sequence[0][0] and sequence[-1][0] <= last < 1010 * DAY
    for counts in ([], sequence[:1], sequence, [(0, 10), *sequence], [(0, 1), (DAY, 9)]):
        assert span_of_sequence(counts) is None
