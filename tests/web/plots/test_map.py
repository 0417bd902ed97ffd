"""Maps put land, symbols and labels where they belong."""

import re

import numpy as np
import pytest

from registry.geography import distance_km
from registry.times import DAY
from registry.web.plots import WORLD, Ellipse, MapCell, MapEvent, MapStation, Tiles, View, draw_map
from registry.web.plots.symbols import COLOURS, UNKNOWN_COLOUR
from registry.web.plots.views import Projection
from tests.web.plots.drawings import centre, parse, texts

PACIFIC = View(-30, -10, 160, -160)
LAND = {"Alps": (46, 8), "Chukotka": (67, -177), "Viti Levu": (-17.8, 178), "Antarctica": (-87, 179), "Peru": (-9, -74)}
SEA = {"Caspian": (42, 50.5), "Bering Sea": (58, 180), "Ross Sea": (-75, -179), "Atlantic": (0, -25)}


def symbols(markup, layer):
    return parse(markup).xpath(f"//g[@class='plot-{layer}']//*[self::circle or self::path]")


def is_land(view, latitude, longitude):
    """Apply the nonzero rule to the path in the map."""
    x, y = (2 * each for each in Projection(view).place(latitude, longitude))
    winding = 0
    for part in parse(draw_map(view)).find(".//path[@class='plot-land']").get("d").split("M")[1:]:
        points = np.cumsum(np.array(re.findall(r"-?\d+", part), int).reshape(-1, 2), axis=0)
        angles = np.arctan2(points[:, 1] - y - 0.01, points[:, 0] - x - 0.01)
        winding += round(((np.roll(angles, -1) - angles + np.pi) % (2 * np.pi) - np.pi).sum() / (2 * np.pi))
    return winding != 0


@pytest.mark.parametrize("name", [*LAND, *SEA])
def test_land_is_land_at_every_zoom(name):
    latitude, longitude = (LAND | SEA)[name]
    views = [View(-90, 90, -170, 190), View(-90, 90, 20, 380)]
    views += [View(latitude - half, latitude + half, longitude - half, longitude + half) for half in (40, 8, 1, 0.01)]
    assert [is_land(view, latitude, longitude) for view in views] == [name in LAND] * len(views)


@pytest.mark.parametrize("view", [WORLD, View(0, 90, -180, 0), View(55, 85, -130, -50), View(-12, 20, 95, 150)])
def test_coastlines_keep_a_page_small(view):
    assert 5_000 < len(draw_map(view)) < 35_000


def test_events_line_up_across_180():
    markup = draw_map(PACIFIC, events=[MapEvent(-20, longitude) for longitude in (170, 180, -180, -170, 190, 0)])
    assert [centre(circle) for circle in symbols(markup, "events")] == [(x, 191.5) for x in (180, 360, 360, 540, 540)]
    assert {"170°E", "180°", "170°W", "20°S"} <= set(texts(markup))


def test_north_is_up():
    upper, lower = symbols(draw_map(events=[MapEvent(45, 0), MapEvent(-45, 0)]), "events")
    assert (centre(upper), centre(lower)) == ((360, 90), (360, 270))


def test_size_follows_magnitude_and_colour_depth():
    events = [MapEvent(0, 0, 4, 600), MapEvent(0, 0, 7, 0), MapEvent(0, 0, 99, None)]
    large, small, unknown = symbols(draw_map(events=events), "events")
    assert float(large.get("r")) > float(small.get("r")) >= float(unknown.get("r"))
    assert [each.get("fill") for each in (large, small, unknown)] == [
        COLOURS[0],
        COLOURS[-1],
        UNKNOWN_COLOUR,
    ]


@pytest.mark.parametrize(("top", "step"), [(0, 1), (4.6, 0.025), (-2, 0.5), (60, 5)])
def test_depth_classes_fit_the_events(top, step):
    markup = draw_map(events=[MapEvent(0, 0, 1, top + n * step) for n in range(12)])
    assert len({circle.get("fill") for circle in symbols(markup, "events")}) == len(COLOURS)


def test_colour_by_time_runs_from_the_first_to_the_last():
    markup = draw_map(events=[MapEvent(0, 0, time_us=day and day * DAY) for day in (0, 60, None)], by_time=True)
    assert [each.get("fill") for each in symbols(markup, "events")] == [COLOURS[0], COLOURS[-1], UNKNOWN_COLOUR]
    assert {"1970-01-01", "1970-03-02"} <= set(texts(markup))


@pytest.mark.parametrize("half_deg", [0.002, 0.3, 10])
def test_the_scale_bar_is_as_long_as_it_says(half_deg):
    view = View(48 - half_deg, 48 + half_deg, 11 - half_deg, 11 + half_deg)
    bar, label = parse(draw_map(view)).find(".//g[@class='plot-scale']")
    left, right = map(float, re.fullmatch(r"M([\d.]+),12V18H(\d+)V12", bar.get("d")).groups())
    number, unit = label.text.split()
    km = distance_km(48, 11, 48, 11 + (right - left) / Projection(view).x_per_deg)
    assert km == pytest.approx(float(number) / {"km": 1, "m": 1000}[unit], rel=0.01)


def test_a_map_names_its_places_or_the_nearest_one():
    alps = draw_map(View(45, 50, 6, 14))
    assert {"Munich", "Geneva"} <= set(texts(alps)) and parse(alps).find(".//path[@class='plot-borders']").get("d")
    assert "The centre is 11 km SE of Munich" in texts(draw_map(View(48.04, 48.05, 11.64, 11.65)))


def test_an_ellipse_has_its_size_and_azimuth():
    view = View(59.9, 60.1, 9.8, 10.2)
    ellipse = parse(draw_map(view, events=[MapEvent(60, 10, ellipse=Ellipse(5, 2, 30))])).find(".//ellipse")
    _, _, across, down, turn = map(float, re.findall(r"[\d.]+", ellipse.get("transform")))
    per_km = Projection(view).y_per_deg / distance_km(0, 0, 1, 0)
    assert (ellipse.get("ry"), ellipse.get("rx"), turn) == ("5", "2", 30)
    assert across == pytest.approx(per_km, rel=0.01) == down


@pytest.mark.parametrize("view", [WORLD, PACIFIC, View(47, 49, 10, 13), View(38.2, 38.3, -122.4, -122.3)])
def test_a_tile_shows_each_place_where_the_map_has_it(view):
    projection = Projection(view)
    latitude, longitude = projection.extent.centre
    latitude, longitude = latitude + projection.extent.height * 0.31, longitude + projection.extent.width * 0.13
    x, y = projection.place(latitude, longitude)
    for frame in parse(draw_map(view, tiles=Tiles("https://tiles.example/{z}/{x}/{y}"))).xpath("//svg[image]"):
        left, top, width, height = (float(frame.get(name)) for name in ("x", "y", "width", "height"))
        if left <= x < left + width and top <= y < top + height:
            zoom, column, row = map(int, frame[0].get("href").split("/")[3:])
            _, strip, strips, _ = map(int, frame.get("viewBox").split())
            east = (column + (x - left) / width) / 2**zoom * 360 - 180
            south = (row + (strip + (y - top) / height) / strips) / 2**zoom
            north = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * south))))
            assert projection.place(north, east) == pytest.approx((x, y), abs=1.5)
            return
    pytest.fail("no tile covers the place")


def test_depth_colours_darken_in_order():
    lightness = [np.dot(list(bytes.fromhex(colour[1:])), (0.21, 0.72, 0.07)) for colour in COLOURS]
    assert np.diff(lightness).max() < -20


def test_cells_and_stations_are_titled_and_counted():
    markup = draw_map(cells=[MapCell(2.5, 2.5, 1200, 6.1, 33.3)], stations=[MapStation(1, 1, "CH.DAVOX", "/s")])
    assert symbols(markup, "cells")[0].findtext("title") == "1,200 events, up to M 6.1, mean depth 33 km"
    assert parse(markup).findtext(".//a[@href='/s']/path/title") == "CH.DAVOX"
    assert parse(markup).get("aria-label") == "Map: 1,200 events in 1 cell, 1 station"


def test_events_with_no_position_are_owned_up_to():
    markup = draw_map(events=[MapEvent(95, 0), MapEvent(None, 0)], cells=[MapCell(None, None, 5)])
    assert "7 not shown: the position is missing or impossible" in texts(markup)
    assert not symbols(markup, "events")


def test_a_selection_across_180_shows_at_both_ends_of_the_world():
    path = parse(draw_map(selection=View(0, 45, 90, -90))).find(".//path[@class='plot-selection']")
    assert path.get("d").split("Z")[1:-1] == ["M-2.0,90.0H180.0V180.0H-2.0", "M540.0,90.0H722.0V180.0H540.0"]
