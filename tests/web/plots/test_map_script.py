"""Dragging a box on a map, in a browser."""

from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from registry.shipped import data_path
from registry.web.plots import WORLD, MapEvent, View, draw_map

pytestmark = pytest.mark.slow

STATIC = Path(data_path("datasette", "static")).as_uri()
SIDES = ("minlatitude", "maxlatitude", "minlongitude", "maxlongitude")


@pytest.fixture
def show(chromium, tmp_path):
    """Open a map at half size in the page's corner, so that on the world map a pixel is a degree."""
    errors = []
    with chromium.new_page(viewport={"width": 360, "height": 600}, has_touch=True) as page:
        page.on("pageerror", lambda error: errors.append(error))

        def show(view, selectable=True):
            markup = draw_map(view, events=[MapEvent(0, 0, 7, 10, "Event", "?event=1")], selectable=selectable)
            head = f'<link rel=stylesheet href="{STATIC}/plots.css"><script src="{STATIC}/map.js"></script>'
            path = tmp_path / "map.html"
            path.write_text(f'<!doctype html><meta charset=utf-8>{head}<body style="margin:0">{markup}', "utf-8")
            page.goto(path.as_uri() + "?minmagnitude=5&offset=100&minlat=3")
            return page

        yield show
    assert not errors


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)


def query_after(page, action):
    with page.expect_navigation():
        action()
    return dict(parse_qsl(urlsplit(page.url).query))


@pytest.mark.parametrize(
    ("view", "start", "end", "sides"),
    [
        (WORLD, (200, 30), (260, 80), (10, 60, 20, 80)),
        (WORLD, (180, 90), (100, 400), (-90, 0, -80, 0)),
        (View(-45, 45, 90, -90), (140, 70), (240, 130), (-20, 10, 160, -150)),
        (View(-45, 45, 90, -90), (200, 70), (240, 130), (-20, 10, -170, -150)),
    ],
    ids=["plain", "from a link to beyond the frame", "across 180", "east of 180"],
)
def test_a_box_becomes_a_search(show, view, start, end, sides):
    page = show(view)
    drag(page, start, end)
    assert page.locator(".plot-drag").count() == 1
    assert query_after(page, page.mouse.up) == {"minmagnitude": "5", **dict(zip(SIDES, map(str, sides), strict=True))}


def test_a_finger_can_drag_a_box(show):
    page = show(WORLD)
    browser = page.context.new_cdp_session(page)

    def touch(kind, *points):
        browser.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]})

    touch("touchStart", (40, 30))
    for point in ((70, 32), (100, 50), (120, 80)):
        touch("touchMove", point)
    query = query_after(page, lambda: touch("touchEnd"))
    assert [query[side] for side in SIDES] == ["10", "60", "-140", "-60"]


def test_an_unsteady_click_still_follows_the_link(show):
    page = show(WORLD)
    drag(page, (180, 90), (182, 91))
    assert query_after(page, page.mouse.up) == {"event": "1"}


def test_escape_abandons_the_box(show):
    page = show(WORLD)
    drag(page, (20, 20), (90, 90))
    page.keyboard.press("Escape")
    page.mouse.up()
    assert page.locator(".plot-drag").count() == 0
    assert query_after(page, lambda: page.mouse.click(180, 90)) == {"event": "1"}


def test_other_maps_are_left_alone(show):
    page = show(WORLD, selectable=False)
    drag(page, (20, 20), (90, 90))
    assert page.locator(".plot-drag").count() == 0
