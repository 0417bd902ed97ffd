"""No value makes a plot raise, and no text becomes markup."""

import math
import re

import pytest
from hypothesis import given, strategies as st

from registry.web import plots
from registry.web.plots.axes import EARLIEST, LATEST
from tests.web.plots.drawings import parse

ODD = [None, math.nan, math.inf, -math.inf, 1e308, -1e308, 5e-324, 10**400, "x", 0, 1, 90, -90, 95, 99, 180, -180, 360]
VALUES = st.sampled_from([*ODD, EARLIEST, LATEST]) | st.floats(-8, 10) | st.floats(-200, 200) | st.floats()
VIEWS = st.builds(plots.View, VALUES, VALUES, VALUES, VALUES)


def rows(kind, numbers):
    return st.lists(st.tuples(*[VALUES] * numbers).map(lambda row: kind(*row)), max_size=4)


def constant(value):
    return lambda _: value


def with_a_section(events, azimuth):
    profile = plots.profile_through([*events, plots.MapEvent(1, 1), plots.MapEvent(1, 1.1)], azimuth)
    return plots.depth_section(events, profile) if profile else plots.draw_map(events=events)


MECHANISMS = st.none() | st.tuples(*[VALUES] * 3) | st.tuples(*[VALUES] * 6)
ELLIPSES = st.none() | st.builds(plots.Ellipse, VALUES, VALUES, VALUES)
EVENTS = st.lists(
    st.builds(plots.MapEvent, *[VALUES] * 4, st.none(), st.none(), VALUES, ELLIPSES, MECHANISMS), max_size=4
)
DRAWINGS = {
    "section": st.builds(with_a_section, EVENTS, VALUES),
    "cumulative": st.builds(plots.cumulative_count, st.lists(st.tuples(VALUES, VALUES))),
    "map": st.builds(
        plots.draw_map,
        VIEWS | st.just(plots.WORLD),
        events=EVENTS,
        cells=rows(plots.MapCell, 6),
        stations=rows(plots.MapStation, 2),
        cell_deg=VALUES,
        selection=VIEWS,
        selectable=st.booleans(),
        by_time=st.booleans(),
        tiles=st.none() | st.just(plots.Tiles("https://tiles.example/{z}/{x}/{y}")),
    ),
    "fitted map": st.builds(plots.fit_view, st.lists(st.tuples(VALUES, VALUES)), VALUES).map(plots.draw_map),
    "time": st.builds(plots.magnitude_time, rows(plots.TimePoint, 2)),
    "time bins": st.builds(plots.magnitude_time_binned, rows(plots.TimeBin, 3), VALUES, VALUES),
    "frequency": st.builds(plots.frequency_magnitude, st.lists(st.tuples(VALUES, VALUES))),
    "residuals": st.builds(plots.residual_distance, rows(plots.Residual, 2)),
    "response": st.builds(plots.response_curve, st.complex_numbers().map(constant), VALUES),
    "tensor": st.builds(plots.beachball, *[VALUES] * 6, deviatoric=st.booleans()),
    "plane": st.builds(plots.beachball_from_plane, VALUES, VALUES, VALUES),
}


@pytest.mark.parametrize("name", DRAWINGS)
@given(data=st.data())
@pytest.mark.slow
def test_any_values_give_a_labelled_picture(name, data):
    markup = data.draw(DRAWINGS[name])
    root = parse(markup)
    assert root.get("role") == "img" and root.get("aria-label") and root.get("viewBox")
    assert not re.search(r"nan|inf\b", markup)


@given(VIEWS)
def test_any_view_has_neighbours_on_the_globe(view):
    for south, north, west, east in plots.nearby_views(view).values():
        assert -90 <= south < north <= 90 and -180 <= west <= 180 and -180 <= east <= 180 and west != east


def with_text(words, href):
    return [
        plots.draw_map(events=[plots.MapEvent(0, 0, 5, 5, words, href)], label=words),
        plots.draw_map(stations=[plots.MapStation(0, 0, words, href)], cells=[plots.MapCell(0, 0, 1, href=href)]),
        plots.magnitude_time([plots.TimePoint(0, 5, words, href)], label=words),
        plots.residual_distance([plots.Residual(1, 1, words, None, href)], label=words),
        plots.magnitude_time_binned([], 1, label=words),
        plots.frequency_magnitude([(1, 1)], label=words),
        plots.response_curve(constant(1), units=words, label=words),
        plots.beachball(1, -1, 0, 0, 0, 0, label=words),
        plots.beachball_from_plane(None, None, None, label=words),
    ]


def test_text_stays_text():
    planted = '<b>"\' onload="x"></title><script>x()</script>&amp;'
    for markup in with_text(planted + "\x00\ud800", "/?" + planted):
        root = parse(markup)
        assert not root.xpath("//script | //b | //@onload")
        assert planted in root.get("aria-label") + "".join(root.itertext())
        assert set(root.xpath("//@href")) <= {"/?" + planted}


@pytest.mark.parametrize("href", ["javascript:x()", " JavaScript:x()//", "java\tscript:x()", "data:text/html,x"])
def test_a_link_cannot_run_code(href):
    assert not any("href" in markup for markup in with_text("title", href))


@pytest.mark.parametrize("href", ["/id/smi:a/b", "?id=smi:a/b", "event", "https://example.org/a"])
def test_links_are_open_to_screen_readers(href):
    for root in map(parse, with_text("title", href)[:4]):
        assert (root.get("role"), root.find(".//a").get("href")) == ("group", href)


def test_a_crowd_of_links_is_skipped_by_the_tab_key():
    few, many = (plots.draw_map(events=[plots.MapEvent(0, 0, href="/e")] * number) for number in (3, 300))
    assert (few.count("tabindex"), many.count('tabindex="-1"')) == (0, 300)
