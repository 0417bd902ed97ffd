"""Beachballs shade the directions of compression. Run with -s to see the agreement with ObsPy.

ObsPy has two routines. The one for general tensors traces the true nodal lines, and is the reference here. The one
for pure double couples draws ellipses in their place, which miss up to 4 % of the ball for dips near 45°.
"""

import io
import itertools
import random

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.path import Path
from obspy.imaging.beachball import beach
from obspy.imaging.scripts.mopad import MomentTensor

from registry.web.plots.beachball import beachball_of
from tests.web.plots.drawings import parse, polylines

SOURCES = {
    "thrust": (0, 45, 90),
    "shallow thrust": (203, 10, 88),
    "normal": (120, 55, -90),
    "strike-slip": (30, 90, 0),
    "dipping strike-slip": (320, 80, 175),
    "oblique": (40, 60, -35),
    "oblique thrust": (255, 35, 140),
    "thrust tensor": (1.73e22, -0.281e22, -1.45e22, 2.12e22, 4.55e22, -0.657e22),
    "normal tensor": (-1, 0.2, 0.8, 0.1, -0.2, 0.4),
    "strike-slip tensor": (0.05, -0.9, 0.85, 0.1, 0.15, 0.5),
    "nearly vertical CLVD": (2, -1.1, -0.9, 0.2, 0.1, 0.05),
    "nearly horizontal CLVD": (0.9, -2, 1.1, 0.2, 0.1, 0.3),
    "non-double-couple": (0.9, -0.2, -0.7, 0.6, -0.5, 0.8),
}


def ours(source):
    """ObsPy leaves out a tensor's isotropic part."""
    mean = sum(source[:3]) / 3 if len(source) == 6 else 0
    return beachball_of([value - mean * (index < 3) for index, value in enumerate(source)])


def as_tensor(source):
    """Convert a plane with ObsPy's code, adding a trace of CLVD so that ObsPy draws it as a general tensor."""
    if len(source) == 6:
        return source
    m = np.array(MomentTensor(list(source)).get_M(system="USE"))
    m += 1e-4 * (np.eye(3) - 1.5 * m @ m)
    return m[0, 0], m[1, 1], m[2, 2], m[0, 1], m[0, 2], m[1, 2]


def grid(pixels):
    """Return each pixel's east and north, with the ball's radius as 1."""
    steps = ((np.arange(pixels) + 0.5) / pixels * 2 - 1) * 1.02
    return np.meshgrid(steps, -steps)


def shaded(markup, pixels):
    """Fill the SVG's disc and polygons, without a browser."""
    root = parse(markup)
    disc = root.find("circle")
    east, north = (each.ravel() * float(disc.get("r")) for each in grid(pixels))
    points = np.column_stack([float(disc.get("cx")) + east, float(disc.get("cy")) - north])
    image = np.full(len(points), disc.get("fill") != "#fff")
    for path in root.iter("path"):
        for polygon in polylines(path):
            image[Path(polygon).contains_points(points)] = path.get("fill") != "#fff"
    return image.reshape(pixels, pixels)


def shaded_by_obspy(source, pixels):
    figure = Figure(figsize=(pixels / 100, pixels / 100), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-102, 102), ylim=(-102, 102))
    axes.axis("off")
    axes.add_collection(beach(source, width=200, facecolor="k", linewidth=0))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[:, :, 1] < 128


def compressed(tensor, pixels):
    """Return the sign of the P wave in each pixel's direction, straight from the definition."""
    east, north = grid(pixels)
    takeoff, azimuth = 2 * np.arcsin(np.minimum(1, np.hypot(east, north) / 2**0.5)), np.arctan2(east, north)
    r, t, p = -np.cos(takeoff), -np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth)
    products = (r * r, t * t, p * p, 2 * r * t, 2 * r * p, 2 * t * p)
    return sum(component * product for component, product in zip(tensor, products, strict=True)) > 0


def agreement(first, second):
    """Count only pixels inside the ball: the blank corners would flatter the figure."""
    return (first == second)[np.hypot(*grid(len(first))) < 1].mean()


@pytest.mark.parametrize("name", SOURCES)
def test_agrees_with_obspy(name):
    share = agreement(shaded(ours(SOURCES[name]), 400), shaded_by_obspy(as_tensor(SOURCES[name]), 400))
    print(f"{name}: {share:.2%}")
    assert share >= 0.98


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.slow
def test_agrees_with_obspy_as_a_browser_draws_it(name, chromium):
    with chromium.new_page(viewport={"width": 400, "height": 400}) as page:
        # Neither picture has outlines, which are a matter of taste.
        page.set_content(f"<style>body {{margin: 0}} svg * {{stroke: none}}</style>{ours(SOURCES[name])}")
        image = imread(io.BytesIO(page.screenshot()))
    share = agreement(image[:, :, 1] < 0.6, shaded_by_obspy(as_tensor(SOURCES[name]), 400))
    print(f"{name}, in Chromium: {share:.2%}")
    assert share >= 0.98


@pytest.mark.parametrize("name", [name for name, source in SOURCES.items() if len(source) == 3])
def test_differs_from_obspys_ellipses_only_where_they_are_inexact(name):
    plane = SOURCES[name]
    drawn, ellipses, exact = shaded(ours(plane), 400), shaded_by_obspy(plane, 400), compressed(as_tensor(plane), 400)
    print(f"{name}: {agreement(drawn, ellipses):.2%} with the ellipses, {agreement(drawn, exact):.2%} with theory")
    assert agreement(drawn, ellipses) >= 0.95
    assert agreement(drawn, exact) >= max(0.998, agreement(ellipses, exact))


def test_the_comparison_notices_a_strike_five_degrees_out():
    assert agreement(shaded(ours((35, 90, 0)), 400), shaded_by_obspy((30, 90, 0), 400)) < 0.98


@pytest.mark.slow
def test_any_tensor_is_shaded_where_it_compresses():
    chance = random.Random(1)
    # Whole numbers give every awkward case: equal or zero eigenvalues, and nodal lines along the horizon.
    tensors = [tensor for tensor in itertools.product((-1, 0, 1), repeat=6) if any(tensor)]
    tensors += [[chance.gauss(0, 1) * 10 ** chance.choice((0, 0, -3)) for _ in range(6)] for _ in range(300)]
    for tensor in tensors:
        # The nudge keeps a pixel that is exactly on a line of zero radiation from counting either way.
        drawn = shaded(beachball_of(tensor), 60)
        nudged = [[value + nudge * (index < 3) for index, value in enumerate(tensor)] for nudge in (-1e-12, 1e-12)]
        assert max(agreement(drawn, compressed(each, 60)) for each in nudged) > 0.98, tensor


@pytest.mark.parametrize(
    ("plane", "tensor"),
    [((0, 90, 90), (0, 0, 0, 0, 1, 0)), ((0, 0, 0), (0, 0, 0, -1, 0, 0)), ((0, 90, 0), (0, 0, 0, 0, 0, -1))],
)
def test_vertical_and_horizontal_planes(plane, tensor):
    assert agreement(shaded(beachball_of(plane), 100), compressed(tensor, 100)) > 0.995


@pytest.mark.parametrize("scale", [1e-300, 1e22, 1e308])
def test_the_unit_does_not_matter(scale):
    assert beachball_of((scale, -scale, 0, scale / 2, 0, 0)) == beachball_of((1, -1, 0, 0.5, 0, 0))


@pytest.mark.parametrize(
    "mechanism",
    [(0, 0, 0, 0, 0, 0), (1, -1, None, 0, 0, 0), (10, 120, 0)],
    ids=["zero", "incomplete", "impossible dip"],
)
def test_no_mechanism_is_invented(mechanism):
    markup = beachball_of(mechanism)
    assert parse(markup).find("path") is None
    assert "cannot be drawn" in parse(markup).get("aria-label")
