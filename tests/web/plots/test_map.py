"""The still picture puts land and symbols where they belong, and the site gives a binned map's detail."""

import re

import numpy as np
import pytest

from registry.query.overview import Cell
from registry.times import DAY
from registry.web.plots.map import COLOURS, UNKNOWN_COLOUR, MapEvent, MapStation, draw_map
from registry.web.plots.views import WORLD, Frame, View
from tests.samples import document, quake
from tests.web.plots.drawings import parse
from tests.web.sites import link, page_of, words

LAND = {"Alps": (46, 8), "Chukotka": (67, -177), "Viti Levu": (-17.8, 178), "Antarctica": (-87, 179), "Peru": (-9, -74)}
SEA = {"Caspian": (42, 50.5), "Bering Sea": (58, 180), "Ross Sea": (-75, -179), "Atlantic": (0, -25)}


def drawn(view=WORLD, **layers):
    return parse(f"<all>{draw_map(view, **layers)}</all>")


def symbols(root, layer):
    return root.xpath(f"//g[@class='plot-{layer}']//*[self::circle or self::path]")


def is_land(view, latitude, longitude):
    """Apply the nonzero rule to the path in the map."""
    x, y = (2 * each for each in Frame(view).place(latitude, longitude))
    winding = 0
    for part in drawn(view).find(".//path[@class='plot-land']").get("d").split("M")[1:]:
        points = np.cumsum(np.array(re.findall(r"-?\d+", part), int).reshape(-1, 2), axis=0)
        angles = np.arctan2(points[:, 1] - y - 0.01, points[:, 0] - x - 0.01)
        winding += round(((np.roll(angles, -1) - angles + np.pi) % (2 * np.pi) - np.pi).sum() / (2 * np.pi))
    return winding != 0


@pytest.mark.parametrize("name", [*LAND, *SEA])
def test_land_is_land_at_every_zoom(name):
    latitude, longitude = (LAND | SEA)[name]
    views = [View(latitude - 1, latitude + 1, west, west + 360) for west in (-170, 20)]
    views += [View.of(latitude - half, latitude + half, longitude - half, longitude + half) for half in (8, 1, 0.01)]
    assert [is_land(view, latitude, longitude) for view in views] == [name in LAND] * len(views)


@pytest.mark.parametrize("view", [WORLD, View(0, 90, -180, 0), View(55, 85, -130, -50), View(-12, 20, 95, 150)])
def test_coastlines_keep_a_page_small(view):
    assert 5_000 < len(draw_map(view)) < 35_000


def test_events_line_up_across_180_with_north_up():
    events = [MapEvent(0, longitude) for longitude in (170, 180, -180, -170, 190)] + [MapEvent(1, 180)]
    marks = drawn(View(-1, 1, 160, 200), events=events).xpath("//g[@class='plot-events']/*/@transform")
    assert marks == [*(f"translate({x}.0 240.0)" for x in (255, 480, 480, 705, 705)), "translate(480.0 217.5)"]


def test_size_follows_magnitude_and_the_small_lie_on_top():
    events = [MapEvent(0, 0, 4, 600), MapEvent(0, 0, 7, 0), MapEvent(0, 0, 99, None)]
    large, small, unknown = symbols(drawn(events=events), "events")
    assert float(large.get("r")) > float(small.get("r")) >= float(unknown.get("r"))
    assert [each.get("fill") for each in (large, small, unknown)] == [COLOURS[0], COLOURS[-1], UNKNOWN_COLOUR]


def test_colour_by_time_runs_from_the_first_to_the_last():
    root = drawn(events=[MapEvent(0, 0, time_us=day and day * DAY) for day in (0, 60, None)], by_time=True)
    assert [each.get("fill") for each in symbols(root, "events")] == [COLOURS[0], COLOURS[-1], UNKNOWN_COLOUR]
    assert {"1970-01-01", "1970-03-02"} <= set(root.itertext())


def test_colours_darken_in_order():
    lightness = [np.dot(list(bytes.fromhex(colour[1:])), (0.21, 0.72, 0.07)) for colour in COLOURS]
    assert np.diff(lightness).max() < -15


def test_a_small_map_names_the_nearest_town():
    assert "The map opens 11 km SE of Munich" in drawn(View(48.04, 48.05, 11.64, 11.65)).itertext()


def test_cells_and_stations_are_titled_and_counted():
    root = drawn(cells=[Cell(2.5, 2.5, 1200, 6.1, 33.3)], stations=[MapStation(1, 1, "CH.DAVOX", "/s")])
    assert root.xpath("//title/text()") == ["1,200 events, up to M 6.1, mean depth 33 km", "CH.DAVOX"]
    assert root.xpath("//@aria-label") == ["Map of the events, 1,200 events, 1 cell, 1 station"]


def test_events_with_no_position_are_owned_up_to():
    root = drawn(events=[MapEvent(95, 0), MapEvent(None, 0)])
    assert "2 not shown: the position is missing or impossible" in root.itertext()
    assert not symbols(root, "events")


def test_an_event_has_one_colour_on_every_map(sequence_site):
    addresses = ("/", "/events", "/events?mindepth=4.5&maxdepth=4.7", "/event?id=small30")
    path = "//g[@class='plot-events']/a[contains(@href, '/small30&')]/circle/@fill"
    assert [page_of(sequence_site, address).xpath(path) for address in addresses] == [[COLOURS[1]]] * 4


def test_a_maps_detail_keeps_to_the_view_and_to_the_search(archive, serve):
    archive.ingest(document(*(quake(f"e{east}", longitude=east) for east in (0, 11.64, 170, 179, -179, -170))))
    client = serve(archive.path)

    def longitudes(**arguments):
        marks = page_of(client, "/events", format="map", **arguments).xpath("//a/@data-at")
        return sorted(float(each.split()[1]) for each in marks)

    assert longitudes(view="0,20,175,-160") == [-179, -170, 179]
    assert longitudes(view="0,20,175,-160", minlongitude=160, maxlongitude=-175) == [-179, 179]
    assert longitudes(view="0,20,175,-160", minlatitude=30) == longitudes(view="0,20,-5,5", minmagnitude=5) == []
    assert longitudes(view="0,20,5,20", minlongitude=11.64, maxlongitude=11.64) == [11.64]
    for view in ("1,2,3", "a,b,c,d", "0,1,nan,2", "20,0,1,2"):
        assert client.get("/events", params={"format": "map", "view": view}).status_code == 400


def test_time_plots_open_on_a_sequence_and_say_what_they_leave_out(archive, serve):
    sequence = [quake(f"e{n}", time=f"2019-07-04T{n:02}:00:00Z") for n in range(12)]
    archive.ingest(document(quake("old", time="1995-08-17T00:00:00Z"), *sequence))
    client = serve(archive.path)
    page = page_of(client, "/events")
    times = page.get_element_by_id("times")
    assert len(times.xpath(".//circle")) == 12 and "Time (UTC), 2019-07-04" in words(times)
    assert "1 came earlier and 0 later" in words(times)
    assert len(page_of(client, link(page, "Show the whole time")).xpath("//*[@id='times']//circle")) == 13
