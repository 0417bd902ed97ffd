"""The depth section, the cumulative count, and the view that closes in on a sequence."""

import re

import pytest

from registry.geography import distance_km
from registry.times import DAY
from registry.web import plots
from tests.web.plots.drawings import centre, parse, texts


@pytest.mark.parametrize("longitude", [10, 179.99])
def test_a_section_runs_along_the_fault_with_depth_down(longitude):
    # At 60°, a step of two in longitude and one in latitude goes to the south-east.
    events = [plots.MapEvent(60 - n / 100, (longitude + n / 50 + 180) % 360 - 180, 2, n) for n in range(5)]
    profile = plots.profile_through(events)
    assert profile.azimuth_deg == 135
    assert profile.length_km == pytest.approx(distance_km(*events[0][:2], *events[-1][:2]), rel=0.002)
    xs, ys = zip(*map(centre, parse(plots.depth_section(events, profile)).iter("circle")), strict=True)
    assert list(xs) == sorted(set(xs)) and list(ys) == sorted(set(ys))
    assert plots.profile_through(events, 45).length_km < 0.01


@pytest.mark.parametrize("places", [[], [(1, 1), (1, 1)], [(0, 0), (40, 0)]])
def test_one_place_or_half_the_globe_has_no_section(places):
    assert plots.profile_through([plots.MapEvent(*each) for each in places]) is None


def test_the_count_rises_by_each_events_weight():
    markup = plots.cumulative_count([(2 * DAY, 1), (0, 1), (DAY, 2), (None, 5)])
    floor, *levels = map(float, re.findall(r"[,V]([\d.]+)", parse(markup).find(".//path[@class='plot-data']").get("d")))
    assert [(floor - each) / (floor - levels[0]) for each in levels] == pytest.approx([1, 3, 4], abs=0.01)
    assert "5 not shown: a value is missing or impossible" in texts(markup)


def test_only_a_local_sequence_loses_its_strays():
    sequence = [(38 + n / 100, 20) for n in range(8)]
    assert plots.core_of([*sequence, (39, 20)]) == sequence
    for places in ([*sequence, (38.15, 20)], [*sequence, (60, 20)]):
        assert plots.core_of(places) == places
