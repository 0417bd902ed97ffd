"""Views fit their points, also across 180° and at the poles."""

import pytest
from hypothesis import given, strategies as st

from registry.web.plots.views import HEIGHT, WIDTH, WORLD, Frame, View, fit_view

LONGITUDES = st.integers(-180, 180)
BOXES = st.builds(View.of, st.integers(-90, 0), st.integers(0, 90), LONGITUDES, LONGITUDES)


def test_fit_goes_the_shorter_way_round():
    assert fit_view([(-20, 170), (-30, -170)]) == pytest.approx((-30, -20, 170, 190), abs=0.01)
    assert fit_view([(-20, -10), (-30, 10)]) == pytest.approx((-30, -20, -10, 10), abs=0.01)


def test_fit_gives_one_point_some_surroundings():
    assert fit_view([(0, 180), (95, 0), (None, None)]) == View(-2, 2, 178, 182)


@pytest.mark.parametrize("points", [[], [(0, longitude) for longitude in range(-180, 180, 30)]])
def test_fit_falls_back_on_the_world(points):
    assert fit_view(points) == WORLD


@given(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=1, max_size=6))
def test_a_fitted_picture_shows_every_point(points):
    view = fit_view(points, 0)
    for point in points:
        x, y = Frame(view).place(*point)
        assert view.holds(*point) and 0 < x < WIDTH and 0 < y < HEIGHT


@given(BOXES, BOXES)
def test_a_cut_box_keeps_all_that_is_shared_and_gains_nothing(box, view):
    cut = View.of(*box.cut_to(view).limits())
    for point in ((latitude, longitude + 0.5) for latitude in (-60, 0, 30) for longitude in range(-180, 180, 3)):
        assert (box.holds(*point) and view.holds(*point)) <= cut.holds(*point) <= box.holds(*point)
