"""No value makes a plot raise, and no text becomes markup."""

import math
import re

import pytest
from hypothesis import given, strategies as st

from registry.web.plots import charts
from registry.web.plots.beachball import beachball_of
from registry.web.plots.charts import Residual, residual_distance, response_curve
from registry.web.plots.map import Ellipse, MapEvent, MapStation, Tiles, draw_map
from registry.web.plots.values import EARLIEST, LATEST
from registry.web.plots.views import WORLD, fit_view, profile_through
from tests.web.plots.drawings import parse

ODD = [None, math.nan, math.inf, -math.inf, 1e308, -1e308, 5e-324, 10**400, "x", 0, 1, 90, -90, 95, 99, 180, -180, 360]
VALUES = st.sampled_from([*ODD, EARLIEST, LATEST]) | st.floats(-8, 10) | st.floats(-200, 200) | st.floats()
COUNTS = st.integers(1, 10**9)


def rows(kind, numbers):
    return st.lists(st.tuples(*[VALUES] * numbers).map(lambda row: kind(*row)), max_size=4)


def constant(value):
    return lambda _: value


def with_a_section(events, azimuth):
    profile = profile_through([*(each[:2] for each in events), (1, 1), (1, 1.1)], azimuth)
    return charts.depth_section(events, profile) if profile else on_a_map(events, [], False)


def on_a_map(events, stations, by_time):
    places = [each[:2] for each in events + stations]
    view = fit_view(places, 0)
    drawn = {"events": events, "stations": stations, "selection": view, "profile": profile_through(places)}
    return draw_map(view, **drawn, by_time=by_time)


MECHANISMS = st.none() | st.tuples(*[VALUES] * 3) | st.tuples(*[VALUES] * 6)
ELLIPSES = st.none() | st.builds(Ellipse, VALUES, VALUES, VALUES)
EVENTS = st.lists(st.builds(MapEvent, *[VALUES] * 4, st.none(), st.none(), VALUES, ELLIPSES, MECHANISMS), max_size=4)
DRAWINGS = {
    "section": st.builds(with_a_section, EVENTS, VALUES),
    "cumulative": st.builds(charts.cumulative_count, st.lists(st.tuples(VALUES, COUNTS))),
    "map": st.builds(on_a_map, EVENTS, rows(MapStation, 2), st.booleans()),
    "time": st.builds(charts.magnitude_time, EVENTS),
    "time bins": st.builds(charts.magnitude_time_binned, st.lists(st.tuples(VALUES, VALUES, COUNTS))),
    "frequency": st.builds(charts.frequency_magnitude, st.lists(st.tuples(VALUES, COUNTS))),
    "residuals": st.builds(residual_distance, rows(Residual, 2)),
    "response": st.builds(response_curve, st.complex_numbers().map(constant), VALUES),
    "mechanism": st.builds(beachball_of, MECHANISMS.filter(bool)),
}


@pytest.mark.parametrize("name", DRAWINGS)
@given(data=st.data())
@pytest.mark.slow
def test_any_values_give_a_labelled_picture(name, data):
    markup = data.draw(DRAWINGS[name])
    (picture,) = parse(f"<all>{markup}</all>").xpath("//svg[@role='img']")
    assert picture.get("aria-label") and picture.get("viewBox")
    assert not re.search(r"\b(nan|inf)\b", markup)


def with_text(words, href):
    event = MapEvent(0, 0, 5, 5, words, href, 0, group=words)
    tiles = Tiles("https://tiles.example/{z}/{x}/{y}", words)
    drawings = [
        draw_map(WORLD, events=[event], groups=[words], label=words),
        draw_map(WORLD, stations=[MapStation(0, 0, words, href)], tiles=tiles, detail=words),
        charts.magnitude_time([event]),
        residual_distance([Residual(1, 1, words, words, href)]),
        response_curve(constant(1), units=words),
    ]
    return [f"<all>{markup}</all>" for markup in drawings]


def test_text_stays_text():
    planted = '<b>"\' onload="x"></title><script>x()</script>&amp;'
    for markup in with_text(planted + "\x00\ud800", "/?" + planted):
        root = parse(markup)
        assert not root.xpath("//script | //b | //@onload")
        assert planted in "".join(root.itertext())
        assert set(root.xpath("//@href")) <= {"/?" + planted}


@pytest.mark.parametrize("href", ["javascript:x()", " JavaScript:x()//", "java\tscript:x()", "data:text/html,x"])
def test_a_link_cannot_run_code(href):
    assert not any("href" in markup for markup in with_text("title", href))


@pytest.mark.parametrize("href", ["/id/smi:a/b", "?id=smi:a/b", "event", "https://example.org/a"])
def test_links_are_open_to_screen_readers(href):
    for root in map(parse, with_text("title", href)[:4]):
        assert (root.find(".//svg").get("role"), root.find(".//a").get("href")) == ("group", href)


def test_a_crowd_of_links_is_skipped_by_the_tab_key():
    few, many = (charts.magnitude_time([MapEvent(0, 0, 1, href="/e", time_us=0)] * number) for number in (3, 300))
    assert (few.count("tabindex"), many.count('tabindex="-1"')) == (0, 300)
