"""The site in Chromium."""

import csv
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, quote, urlsplit

import pytest

from tests.web.sites import MARKUP

PAGES = (
    *(
        "/",
        "/events",
        "/event?id=ev:tohoku-2011",
        "/resolve?id=org.example/origin/tohoku-2011",
        "/search?q=Chile",
        "/authorities",
    ),
    *("/authority?name=org.example", "/stations", "/station?id=XX.EX01", "/documents"),
)


@contextmanager
def watched(chromium, site, width=1300, **options):
    """Give a page, and fail if it logs an error, opens a dialog or asks anything of another host."""
    faults, base = [], str(site.base_url)
    with chromium.new_page(base_url=base, viewport={"width": width, "height": 900}, **options) as page:
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.route(
            lambda url: not url.startswith(f"{base}/"), lambda route: (faults.append(route.request), route.abort())
        )
        page.faults = faults
        yield page
    assert not faults


def after(page, action):
    with page.expect_navigation():
        action()
    return page.locator("h1").inner_text()


@pytest.mark.parametrize("script", [True, False])
def test_search_open_an_event_follow_an_arrival_and_download(chromium, demo_site, script):
    with watched(chromium, demo_site, java_script_enabled=script) as page:
        page.goto("/events")
        page.get_by_label("Least magnitude").fill("9.05")
        page.get_by_label("Region or words").fill("honshu")
        assert after(page, lambda: page.keyboard.press("Enter")) == "1 event"
        assert urlsplit(page.url).query == "minmagnitude=9.05&text=honshu"
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        (row,) = csv.DictReader(Path(download.value.path()).read_text().splitlines())
        assert (download.value.suggested_filename, row["magnitude"]) == ("events.csv", "9.1")
        assert after(page, page.locator("tbody a").click).startswith("Mw 9.1")
        first = page.get_by_role("region", name="Arrivals").get_by_role("link", name="P", exact=True).first
        assert after(page, first.click) == "smi:org.example/arrival/tohoku-2011/EX01.P"
        pick = "smi:org.example/pick/tohoku-2011/EX01.P"
        assert after(page, page.locator("pre").get_by_role("link", name=pick).click) == pick
        assert 'stationCode="EX01"' in page.locator("pre").inner_text()


def drag(page, start, end):
    """Drag between two places, given as fractions of a world map's frame."""
    frame = page.locator(".plot-map > rect").first.bounding_box()
    for n, (x, y) in enumerate((start, end)):
        page.mouse.move(frame["x"] + x * frame["width"], frame["y"] + y * frame["height"], steps=3)
        page.mouse.up() if n else page.mouse.down()


def test_a_box_on_the_map_filters_also_across_180_degrees(chromium, demo_site):
    with watched(chromium, demo_site) as page:
        page.goto("/")
        after(page, lambda: drag(page, (0.25, 0.6), (0.35, 0.8)))
        assert urlsplit(page.url).path == "/events"
        assert all("Chile" in text for text in page.locator("tbody tr").all_inner_texts() or [""])
        page.goto("/events?minmagnitude=7")
        after(page, page.get_by_role("link", name="Centre on 180°").click)
        after(page, lambda: drag(page, (0.45, 0.15), (0.55, 0.7)))
        query = dict(parse_qsl(urlsplit(page.url).query))
        assert float(query["minlongitude"]) > 0 > float(query["maxlongitude"]) and query["minmagnitude"] == "7"
        listed = page.locator("tbody").inner_text()
        assert "Fiji" in listed and "Rat Islands" in listed and "Honshu" not in listed


def test_the_keyboard_reaches_the_box(chromium, demo_site):
    with watched(chromium, demo_site) as page:
        page.goto("/")
        for key in ("Tab", "Enter", "Tab"):  # The first link skips the header.
            page.keyboard.press(key)
        page.keyboard.type("ev:tohoku-2011")
        assert after(page, lambda: page.keyboard.press("Enter")).startswith("Mw 9.1")


def test_no_page_is_wider_than_a_phone(chromium, demo_site):
    with watched(chromium, demo_site, width=360) as page:
        for address in PAGES:
            assert page.goto(address).ok
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, address


def test_planted_markup_stays_inert(chromium, odd_site):
    id = quote(f"smi:test/{MARKUP}")
    addresses = ["/", "/events", f"/events?text={quote(MARKUP)}", "/search?q=planted", "/stations", "/documents"]
    addresses += [f"/event?id={id}", f"/resolve?id={id}", f"/id/{id}/o", "/station?id=XX.AAA", "/authority?name=test"]
    addresses += ["/odd/events", "/odd/picks", "/odd/resources", f"/odd/fragment?id={id}"]
    # Without the policy, which would hide a failure to escape.
    with watched(chromium, odd_site, bypass_csp=True) as page:
        for address in addresses:
            assert page.goto(address).ok
            assert page.locator(".planted").count() == 0 and "onerror" in page.content(), address


@pytest.mark.parametrize("form", ["xml", "document", "original"])
def test_a_script_in_a_document_does_not_run(chromium, odd_site, form):
    with watched(chromium, odd_site) as page:
        assert page.goto(f"/resolve?id={quote(f'smi:test/{MARKUP}')}&format={form}").ok
        assert page.faults and all("Blocked script" in each or "favicon" in each for each in page.faults)
        page.faults.clear()
