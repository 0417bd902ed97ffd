"""The site in Chromium, and its main journeys in Firefox too."""

import csv
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

from tests.web.sites import MARKUP
from tests.web.tabs import ChromiumTab, FirefoxTab, KeyboardTab

pytestmark = pytest.mark.slow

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
    *("/past", "/past/snapshot?name=first-release", "/past/changes?since=first-release", "/?as_of=first-release"),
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


def test_planted_markup_stays_inert(chromium, odd_path, serve):
    id = quote(f"smi:test/{MARKUP}")
    addresses = ["/", "/events", f"/events?text={quote(MARKUP)}", "/search?q=planted", "/stations", "/documents"]
    addresses += [f"/event?id={id}", f"/resolve?id={id}", f"/id/{id}/o", "/station?id=XX.AAA", "/authority?name=test"]
    addresses += ["/odd/events", "/odd/picks", "/odd/registry", "/odd/current_events", f"/odd/fragment?id={id}"]
    # Without the policy, which would hide a failure to escape.
    with watched(chromium, serve(odd_path, include_internal=True), bypass_csp=True) as page:
        for address in addresses:
            assert page.goto(address).ok, address
            assert page.locator(".planted").count() == 0 and "onerror" in page.content(), address


@pytest.mark.parametrize("form", ["xml", "document", "original"])
def test_a_script_in_a_document_does_not_run(chromium, odd_site, form):
    with watched(chromium, odd_site) as page:
        assert page.goto(f"/resolve?id={quote(f'smi:test/{MARKUP}')}&format={form}").ok
        assert page.faults and all("Blocked script" in each or "favicon" in each for each in page.faults)
        page.faults.clear()


@pytest.fixture(params=["chromium-1300", "chromium-390", "firefox-1300", "firefox-390"])
def tab(request, sequence_site):
    name, width = request.param.split("-")
    browser = request.getfixturevalue(name)
    if name == "firefox":
        yield FirefoxTab(browser, str(sequence_site.base_url), int(width))
    else:
        with watched(browser, sequence_site, int(width)) as page:
            yield ChromiumTab(page)


def test_a_citation_holds(tab):
    tab.open("/event?id=main&as_of=paper")
    tab.follow("Permanent link")
    link = tab.script("location.href")
    assert "ML 2.5" in tab.text(".heading") and "as_of" not in link
    tab.submit("header input[name=q]", link)
    assert "ML 2.5" in tab.text(".heading")
    tab.follow("smi:test/main/arrival")
    assert "-1.25" in tab.text("pre") and "ML 2.5" in tab.text(".heading")


def test_the_past_is_reached_by_links(tab):
    tab.open("/")
    for text in ("Past", "paper", "Since then", "2011-03-11 14:00:00"):
        tab.follow(text)
    assert tab.text("h1").startswith("ML 2.7") and tab.is_whole("td.roomy") and "ML 2.5 to 2.7" in tab.text("td.roomy")
    tab.follow("As it then stood", last=True)
    assert tab.text("h1").startswith("ML 2.5") and "2020-05-01" in tab.text(".past")
    assert tab.text("header nav").split()[-2:] == ["SQL", "present"]


def test_things_are_found(tab):
    tab.open("/")
    tab.submit("input[name=q]", "Unterhaching 2011-03-11 M1")
    assert "2.7" in tab.text("tbody tr")
    tab.follow("Map and filter them")
    assert tab.text("h1") == "21 events"
    tab.submit("header input[name=q]", "XX.SRU")
    assert tab.text("h1") == "XX.SRU"


def test_a_sequence_fills_its_map(tab):
    tab.open("/events?catalog=local")
    assert tab.box(".plot-events")["height"] > 0.7 * tab.box(".leaflet-container")["height"]
    for text in ("Colour by time", "Uncertainty", "Beachballs"):
        tab.follow(text)
    assert tab.script("document.querySelectorAll('.plot-ellipses ellipse').length") == 61
    assert "Time (UTC)" in tab.text(".map-key") and 5 < tab.box(".plot-ball")["width"] < 60
    assert tab.is_whole(".plot-section") and tab.is_whole(".plot-cumulative")


def test_links_land_on_the_results_and_the_pager_is_a_few_keys_away(tab):
    tab.open("/events")
    tab.follow("local")
    assert tab.is_in_sight("h1") and tab.is_in_sight(".map")
    tab.open("/events")
    tab.press("Tab", "Tab", "Enter", "Tab")
    assert tab.script("document.activeElement.rel") == "next"
    tab.follow("Next")
    assert tab.is_in_sight("tbody tr") and "Rows 51 to 62" in tab.text(".pager")


def test_an_event_says_what_is_so(tab):
    tab.open("/event?id=main")
    assert "0.029 km 29 is read as metres, but looks like kilometres" in tab.text(".facts")
    assert tab.text("[data-label=Stations]") == ""
    cells = "[aria-label=Arrivals] tbody td:nth-child({})"
    assert [tab.text(cells.format(n)) for n in (4, 6)] == ["1.4", "−1.75"] and tab.is_whole(cells.format(6))
    tab.follow("later.xml")
    tab.follow("Run the full check")
    assert "unknown-element" in tab.text("[aria-label=Findings]")


@pytest.fixture(params=[1300, 390])
def keyed(request, chromium, merged_site):
    """A tab whose links are followed by keyboard."""
    with watched(chromium, merged_site, request.param) as page:
        yield KeyboardTab(page)


def test_words_lead_to_a_merged_event_that_says_who_gave_what(keyed):
    keyed.open("/events?unique=true&prefer_magnitude=Mw&prefer_agency=AA")
    keyed.submit("[name=words]", "Tonga earthquake January 2020")
    assert "Time 2020-01 ×" in keyed.text("#results .chips") and "doubtful depth" in keyed.text("tbody tr")
    keyed.follow("2020-01-01")
    assert keyed.text("h1") == "Mwc 6.2, Tonga" and keyed.text("dd:nth-of-type(4) .why").endswith("BB, catalog bb")
    assert keyed.is_whole("dd:nth-of-type(4) .why") and keyed.is_whole("[aria-label='Other reports'] td:last-child")
    keyed.page.locator("td summary").press("Enter")
    assert keyed.text("ins") == "heavy" and keyed.is_whole("ins")


def test_after_back_the_form_fits_the_results(keyed):
    keyed.open("/events?text=Tonga")
    keyed.submit("[name=words]", "Fiji")
    keyed.page.go_back()
    assert (keyed.of("[name=words]", "value"), keyed.text("h1")) == ("Tonga", "2 events")
    # A browser that keeps the whole page alive, as this one does not under test, says only this.
    keyed.page.fill("[name=words]", "Fiji")
    keyed.script("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
    assert keyed.of("[name=words]", "value") == "Tonga"


def test_candidates_picks_changes_and_files_read_as_what_they_are(keyed):
    keyed.open("/resolve?id=smi:test/twin")
    keyed.page.faults.clear()  # The browser logs the status 300.
    assert "4.5" in keyed.text("tbody td:nth-child(2)") and keyed.is_whole("tbody td:nth-child(2)")
    keyed.follow("magnitude MS 5.1")
    assert "5.1" in keyed.text(".own") and keyed.is_in_sight(".own")
    keyed.open("/stations?network=X*")
    keyed.follow("XX.SRU")
    keyed.follow("2020-01-01")
    assert "XX.SRU..HHZ" in keyed.text(".own")
    keyed.follow("地震")
    with keyed.page.expect_download() as download:
        keyed.page.get_by_role("link", name="Download as received").press("Enter")
    assert download.value.suggested_filename == "地震カタログ.xml"
    keyed.open("/past/changes?since=paper")
    keyed.follow("revised")
    assert "duty desk: A survey." in keyed.text("tbody") and keyed.is_whole("tbody td:last-child")
    keyed.open("/events/compare?a=catalog:aa&b=catalog:bb")
    keyed.follow("of another type")
    assert "MI → Mwc" in keyed.text("tbody") and keyed.script("document.documentElement.scrollWidth <= innerWidth")


def test_kinds_and_dates_narrow_a_list_and_can_be_undone(keyed):
    keyed.open("/authority?name=test")
    keyed.follow("pick")
    assert keyed.text("tbody") == "smi:test/ppick"
    keyed.open("/merged/current_picks?_facet_date=time")
    keyed.submit("[name=_search]", "sru")
    keyed.follow("2020-01-01")
    assert "time__date" in keyed.page.url and "SRU" in keyed.text("tbody")
    keyed.follow("✖", last=True)
    assert "time__date" not in keyed.page.url
