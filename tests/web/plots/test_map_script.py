"""Maps and time plots in a browser: on a desktop with a mouse, on a phone with a finger, and by keyboard."""

from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import pytest

from registry import Archive
from tests.remote.servers import mock
from tests.web.sites import client_of
from tests.web.test_browser import after, watched

pytestmark = pytest.mark.slow

HEADING = "id,time,latitude,longitude,depth,mag,place\n"


@pytest.fixture(scope="module")
def pacific(tmp_path_factory):
    """A site under a base URL. The catalog `many` is 1,200 events on a grid across 180°, one an hour."""
    rows = [
        f"m{n},2020-{1 + n // 600:02}-{1 + n % 600 // 24:02}T{n % 24:02}:00:00Z,"
        f"{-25 + n // 40 / 3:.3f},{(170.25 + n % 40 / 2 + 180) % 360 - 180},30,{4 + n % 7 / 10},Grid {n}\n"
        for n in range(1200)
    ]
    large = "large,2021-01-01T00:00:00Z,-20,179.9,10,8,Large\n"
    own = {
        "a": "small,2021-01-02T00:00:00Z,-20,179.9,10,2,Small\n",
        "b": "far,2021-01-03T00:00:00Z,-19,-179,10,5,Far\n",
    }
    with Archive(tmp_path_factory.mktemp("pacific") / "pacific.db") as archive:
        archive.ingest((HEADING + "".join(rows)).encode(), catalog="many", jobs=1)
        for name, row in own.items():
            archive.ingest((HEADING + large + row).encode(), catalog=name)
    with client_of(archive.path, {"base_url": "/quakes/"}) as client:
        yield client


@pytest.fixture(params=[1300, 390], ids=["desktop", "phone"])
def visit(request, chromium):
    @contextmanager
    def visit(site, address):
        is_phone = request.param < 600
        with watched(chromium, site, request.param, has_touch=is_phone, is_mobile=is_phone) as page:
            page.is_phone = is_phone
            page.goto(address)
            yield page

    return visit


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, across):
    """Drag and come to a halt. Leaflet flings a map on at the speed of the last 50 ms, which is a matter of chance."""
    points = [{"x": start[0] + across * n / 4, "y": start[1]} for n in range(5)]
    if page.is_phone:
        browser = page.context.new_cdp_session(page)
        for n, point in enumerate(points):
            browser.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if n else "touchStart", "touchPoints": [point]}
            )
        page.wait_for_timeout(100)
        browser.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    else:
        for n, point in enumerate(points):
            page.mouse.move(**point)
            if n == 0:
                page.mouse.down()
        page.wait_for_timeout(100)
        page.mouse.up()


@contextmanager
def moving(page):
    """Wait until the map has come to rest on another view, with that view's symbols."""
    before = page.evaluate("location.hash")
    yield
    # Not wait_for_function, whose text the page's policy would refuse to run.
    page.evaluate(
        """async (before) => {
            const deadline = Date.now() + 60000;
            while (location.hash === before || document.querySelector("[aria-busy=true]")) {
                if (Date.now() > deadline) throw new Error("the map did not move");
                await new Promise(requestAnimationFrame);
            }
        }""",
        before,
    )


def query(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def test_bins_become_events_in_place_and_the_list_follows_on_request(visit, pacific):
    with visit(pacific, "/quakes/events?catalog=many") as page:
        frame = page.locator(".leaflet-container")
        assert frame.bounding_box()["width"] > 0.9 * page.viewport_size["width"]
        assert page.locator(".plot-cells > *").count() > 100
        for _ in range(3):
            with moving(page):
                page.get_by_role("button", name="Zoom in").click()
        assert (page.locator("h1").inner_text(), query(page)) == ("1,200 events", {"catalog": "many"})
        shown = page.locator(".plot-events a").count()
        assert 4 < shown < 200 and page.locator(".plot-cells > *").count() == 0
        assert after(page, page.get_by_role("link", name="Filter the list to this view").click) == f"{shown} events"
        assert float(query(page)["minlongitude"]) > 0 > float(query(page)["maxlongitude"])
        assert page.locator(".plot-selection").bounding_box()["width"] == pytest.approx(
            frame.bounding_box()["width"], abs=9
        )
        assert after(page, page.get_by_role("link", name="Everywhere").click) == "1,200 events"


def test_a_dragged_map_carries_its_symbols_and_a_small_event_is_reached_beside_a_large_one(visit, pacific):
    with visit(pacific, "/quakes/events?catalog=a") as page:
        large = page.locator(".plot-events a", has_text="Large")
        start = middle(large)
        with moving(page):
            drag(page, start, -30)
        moved = middle(large)
        assert moved[0] < start[0] - 15 and query(page) == {"catalog": "a"}
        assert page.locator(".map-list").count() == 0
        (page.touchscreen.tap if page.is_phone else page.mouse.click)(*moved)
        assert page.locator(".map-list a").count() == 2
        assert "Small" in after(page, page.locator(".map-list a", has_text="Small").click)
        page.go_back()
        assert "#map=" in page.url and middle(large)[0] < start[0] - 15


def test_the_keyboard_moves_the_map_opens_an_event_and_filters(visit, pacific):
    with visit(pacific, "/quakes/events?catalog=b") as page:
        for key in ("Tab", "Tab", "Tab", "Enter", "Tab"):  # The third link skips to the map.
            page.keyboard.press(key)
        for key in ("ArrowRight", "ArrowRight", "ArrowUp", "ArrowUp", "Equal"):
            with moving(page):
                page.keyboard.press(key)
        page.keyboard.press("Enter")
        assert page.locator(".map-list a").count() == 2 and "Far" in page.locator("a:focus").inner_text()
        page.keyboard.press("Escape")
        assert page.locator(".leaflet-container:focus").count() == 1
        page.locator(".to-view").focus()
        assert after(page, lambda: page.keyboard.press("Enter")) == "1 event"
        page.locator(".leaflet-container").press("Enter")
        assert "Far" in after(page, lambda: page.keyboard.press("Enter"))


def test_a_map_goes_round_the_world_and_says_when_a_view_fails_to_load(chromium, pacific):
    with watched(chromium, pacific) as page:
        page.goto("/quakes/events?catalog=many#map=3/-20/265")
        with moving(page):
            page.locator(".leaflet-container").press("ArrowRight")
        assert float(page.url.rpartition("/")[2]) == pytest.approx(-81, abs=1)
        assert 0 < middle(page.locator(".plot-cells"))[0] < 150
        page.route("**/*format=map*", lambda route: route.fulfill(status=200, body="Not a map"))
        with moving(page):
            page.keyboard.press("ArrowLeft")
        assert "could not be loaded" in page.locator(".map-key").inner_text()


def test_compare_tells_its_classes_apart_by_shape_and_name(visit, pacific):
    with visit(pacific, "/quakes/events/compare?a=catalog:a&b=catalog:b") as page:
        shapes = {}
        for name in ("In both", "Only in A", "Only in B"):
            assert name in page.locator(".map-key").inner_text()
            symbol = page.locator(".leaflet-container .plot-events a", has_text=name).locator("circle, path")
            shapes[name] = symbol.evaluate("(shape) => shape.getAttribute('d')?.includes('M0.0,')")
        assert shapes == {"In both": None, "Only in A": False, "Only in B": True}
        page.goto("/quakes/events/compare?a=catalog:a&b=catalog:b&show=all#map=10/-19/181")
        after(page, page.locator(".to-view").click)
        assert page.locator("tbody .side").all_inner_texts() == ["B"]


def test_the_other_pages_zoom_in_place(visit, demo_site):
    with visit(demo_site, "/") as page:
        for address in ("/event?id=ev:tohoku-2011", "/", "/stations"):
            page.goto(address)
            marks = page.locator(".plot-marks")
            width = marks.bounding_box()["width"]
            with moving(page):
                page.locator(".leaflet-container").press("Equal")
            assert marks.bounding_box()["width"] == pytest.approx(2 * width, rel=0.1), address
        stations = page.locator("tbody tr").count()
        after(page, page.locator(".to-view").click)
        assert page.locator("tbody tr").count() < stations


def test_a_span_is_dragged_on_a_time_plot_or_typed(visit, sequence_site):
    with visit(sequence_site, "/events?catalog=local&offset=51") as page:
        dots = page.locator(".plot-magnitude-time a")
        first, last = (middle(dots.filter(has_text=f"2011-03-11 {time}")) for time in ("04:07", "09:17"))
        assert after(page, lambda: drag(page, (first[0] - 3, last[1]), last[0] - first[0] + 6)) == "12 events"
        assert query(page).keys() == {"catalog", "starttime", "endtime"}
        page.get_by_label("All filters").evaluate("(box) => (box.checked = true)")
        page.get_by_label("Until", exact=True).fill("2011-03-11T05:30")
        assert after(page, lambda: page.keyboard.press("Enter")) == "4 events" and dots.count() == 4


def test_ellipses_and_the_land_are_true_to_the_scale_bar(chromium, sequence_site):
    with watched(chromium, sequence_site) as page:
        page.goto("/event?id=small0")
        scale = page.locator(".leaflet-control-scale-line")
        number, unit = scale.inner_text().split()
        per_m = scale.bounding_box()["width"] / (float(number) * {"m": 1, "km": 1000}[unit])
        matrix = "(each) => [each.getScreenCTM().c, each.getScreenCTM().d].map((n) => n * each.ry.baseVal.value)"
        across, down = page.locator("ellipse").evaluate(matrix)
        # The longer semi-axis is 300 m toward 30°.
        assert (-across / per_m, down / per_m) == pytest.approx((150, 260), rel=0.03)
        page.goto("/events#map=7/45/12")
        page.locator(".town", has_text="Venice").wait_for(state="attached")
        page.evaluate("new Promise(requestAnimationFrame)")  # The land is painted a frame after the towns.
        colour = "(c, at) => [...c.getContext('2d').getImageData(at * c.width, c.height / 2, 1, 1).data]"
        plain, adriatic = (page.locator(".map canvas").evaluate(colour, at) for at in (0.45, 0.55))
        assert (plain, adriatic) == ([0xF6, 0xF3, 0xEA, 255], [0, 0, 0, 0])


def test_the_owners_tiles_are_fetched(chromium, demo_path, serve):
    with mock(lambda path, _: (404, b"")) as tiles, chromium.new_page() as page:
        site = serve(demo_path, tiles=f"{tiles.rstrip('/')}/{{z}}/{{x}}/{{y}}.png", tiles_credit="<b>Us")
        with page.expect_response(lambda response: response.url.endswith("/6/57/24.png")):
            page.goto(f"{site.base_url}/event?id=ev:tohoku-2011#map=6/38.3/142.5")
        assert "<b>Us" in page.locator(".map-legend").inner_text()
