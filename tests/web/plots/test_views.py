"""Views fit their points, and move correctly across 180° and at the poles."""

import pytest
from hypothesis import given, strategies as st

from registry.web.plots import WORLD, View, cell_size_deg, fit_view, nearby_views


def test_fit_goes_the_shorter_way_round():
    assert fit_view([(-20, 170), (-30, -170)]) == View(-31, -19, 168, -168)
    assert fit_view([(-20, -10), (-30, 10)]) == View(-31, -19, -12, 12)


def test_fit_gives_one_point_some_surroundings():
    assert fit_view([(0, 180), (95, 0), (None, None)]) == View(-2, 2, 178, -178)


@pytest.mark.parametrize("points", [[], [(0, longitude) for longitude in range(-180, 180, 30)]])
def test_fit_falls_back_on_the_world(points):
    assert fit_view(points) == WORLD


@given(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=1, max_size=6))
def test_fit_holds_every_point(points):
    south, north, west, east = view = fit_view(points)
    for latitude, longitude in points:
        assert south <= latitude <= north
        assert view == WORLD or (longitude - west) % 360 <= (east - west) % 360


def test_zoom_and_pan_across_180():
    assert nearby_views(View(-30, -10, 160, -180)) == {
        "in": View(-25, -15, 165, 175),
        "out": View(-40, 0, 150, -170),
        "north": View(-20, 0, 160, 180),
        "south": View(-40, -20, 160, 180),
        "west": View(-30, -10, 150, 170),
        "east": View(-30, -10, 170, -170),
    }


def test_links_that_go_nowhere_are_left_out():
    assert nearby_views(View()) == {"in": View(-45, 45, -90, 90)}
    assert "north" not in nearby_views(View(70, 90, 0, 40))
    assert nearby_views(View(-60, 60, 60, -60))["out"] == WORLD


def test_parameters_use_fdsn_names():
    assert View(-10.25, 0, 170, 190).parameters() == {
        "minlatitude": "-10.25",
        "maxlatitude": "0",
        "minlongitude": "170",
        "maxlongitude": "-170",
    }


def test_cells_shrink_with_the_view():
    assert [cell_size_deg(view) for view in (WORLD, View(0, 10, 172, -172))] == [5, pytest.approx(0.2)]
