"""What the pages show, read without a browser and so without JavaScript."""

import csv
from pathlib import Path

import pytest
from lxml import etree, html

from registry import Archive
from registry.query import overview
from registry.web.formatting import highlight
from registry.web.pages import holdings
from tests.samples import arrival, document, event, magnitude, origin, pick, quake
from tests.web.sites import BROWSER, MARKUP, SECRET, crawl, heading, link, page_of, rows, words

TOHOKU = "smi:org.example/event/tohoku-2011"


def test_home_shows_the_largest_and_the_latest(demo_site, demo_path):
    page = page_of(demo_site, "/")
    with Archive(demo_path) as archive:
        assert heading(page).startswith(f"{archive.events().count()} events")
        assert rows(page, "The latest events")[0][2] == archive.events(limit=1)[0].region
        assert rows(page, "The largest events")[0][2] == archive.events(orderby="magnitude", limit=1)[0].region


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (TOHOKU, "Mw 9.1"),
        ("ev:tohoku-2011", "Mw 9.1"),
        ("org.example/origin/tohoku-2011", "smi:org.example/origin/tohoku-2011"),
        ("XX.EX01", "XX.EX01"),
        ("XX", "Stations"),
        ("turkiye", "Matches for"),
        ('"(no such* AND', "Nothing matches"),
        ("", "45 events"),
    ],
)
def test_the_box_takes_ids_short_forms_and_words(demo_site, text, start):
    assert heading(page_of(demo_site, "/search", q=text)).startswith(start)


def test_a_search_gives_what_the_api_does_in_list_map_and_downloads(demo_site, demo_path):
    filters = {"minmag": 8, "starttime": "2000-01-01", "maxdepth": 100}
    with Archive(demo_path) as archive:
        ids = [each.id for each in archive.events(**filters)]
    page = page_of(demo_site, "/events", agency="", **filters)
    assert heading(page) == f"{len(ids)} events" and len(rows(page, "Events")) == len(ids) > 3
    assert len(page.xpath("//g[@class='plot-events']/a")) == len(ids)
    quakeml, table, geojson = (demo_site.get(link(page, name)) for name in ("QuakeML", "CSV", "GeoJSON"))
    assert [each.get("publicID") for each in etree.fromstring(quakeml.content).iter("{*}event")] == ids
    assert [row["id"] for row in csv.DictReader(table.text.splitlines())] == ids
    assert [each["id"] for each in geojson.json()["features"]] == ids


@pytest.mark.parametrize(("site", "start"), [("demo_site", "/events?starttime=2004-12-27"), ("odd_site", "/events")])
def test_each_facet_leaves_the_number_that_it_says(request, site, start):
    client = request.getfixturevalue(site)
    options = page_of(client, start).xpath("//dl[@class='facets']//dd/a")
    assert len(options) > 8
    for option in options:
        assert heading(page_of(client, option.get("href"))).split()[0] == option[0].text, words(option)


def test_paging_gives_each_event_once_and_a_large_result_is_binned(archive, serve, monkeypatch):
    monkeypatch.setattr(overview, "MARKED_UP_TO", 100)
    archive.ingest(document(*(quake(f"e{n}", size=n / 20) for n in range(120))))
    site = serve(archive.path)
    page, seen = page_of(site, "/events"), []
    assert "120 events, 1 cell" in page.xpath("//svg/@aria-label")[0]
    while True:
        seen += page.xpath("//tbody//span/@title")
        if not (following := page.xpath("//a[@rel='next']/@href")):
            break
        page = page_of(site, following[0])
    assert sorted(seen) == sorted(f"smi:test/e{n}" for n in range(120))


def test_a_box_may_cross_180_degrees(odd_site):
    page = page_of(odd_site, "/events?minlongitude=170&maxlongitude=-170")
    assert {row[2] for row in rows(page, "Events")} == {"20.00° S, 179.00° E", "20.00° S, 179.00° W"}
    assert len(page.xpath("//g[@class='plot-events']/a")) == 2


def test_the_event_page_has_the_whole_story(demo_site):
    page = page_of(demo_site, "/event", id=TOHOKU)
    assert "origin: named as preferred" in words(page) and "38.296° N, 142.498° E" in words(page)
    assert [row[0] for row in rows(page, "Magnitudes")] == ["Mw preferred", "mb"]
    assert rows(page, "Other reports")[0][-1] == "EXAMPLE-NET"
    assert len(rows(page, "Arrivals")) == len(page.xpath("//g[@class='plot-data']/a")) == 15
    assert len(page.xpath("//g[@class='plot-stations']/a")) == 12
    assert page.xpath("//svg[contains(@class, 'plot-beachball')]") and page.xpath("//del") and page.xpath("//ins")
    assert [row[4] for row in rows(page, "Revisions")] == ["revisions.xml", "catalog.xml"]


def test_arrivals_of_another_origin_and_stations_without_metadata(archive, serve):
    east = arrival("a2", "p", "S", 10).replace("</arrival>", "<azimuth>90</azimuth></arrival>")
    archive.ingest(document(event("e", origin("o1", arrival("a1", "p")), origin("o2", east), pick("p"))))
    site = serve(archive.path)
    first = page_of(site, "/event?id=e")
    second = page_of(site, link(first, "smi:test/o2"))
    assert [rows(page, "Arrivals")[0][1] for page in (first, second)] == ["P", "S"]
    assert "1 station is placed by azimuth and distance" in words(second)
    assert "no StationXML" in words(page_of(site, link(second, "XX.AAA")))


def test_a_reference_leads_to_the_target_in_its_own_event(odd_site):
    page = page_of(odd_site, "/resolve?id=smi:test/e2")
    assert "<value>2</value>" in words(page_of(odd_site, link(page, "smi:test/differs")).find(".//pre"))


@pytest.mark.parametrize("cut", [None, 9, 25, 40, 60, 75, 100])
def test_highlighting_keeps_the_text_wherever_it_is_cut(cut):
    xml = """<q:pick publicID='a&amp;b' x=">"><!-- <i> --><methodID> m </methodID><t><![CDATA[<b>]]></t></q:pick>"""[
        :cut
    ]
    shown = html.fromstring(f"<pre>{highlight(xml, lambda id, kind: f'/{id}/{kind}')}</pre>")
    assert shown.text_content() == xml and {each.tag for each in shown.iter()} <= {"pre", "span", "a"}
    assert cut or shown.xpath("//a/@href") == ["/a&b/pick", "/m/None"]


def test_a_station_has_epochs_picks_and_a_response(demo_site):
    page = page_of(demo_site, link(page_of(demo_site, "/stations?station=*01"), "XX.EX01"))
    assert rows(page, "Channel epochs") and rows(page, "Picks")
    assert page.xpath("//svg[contains(@class, 'plot-response')]") and "Poles, rad/s" in words(page)


@pytest.mark.parametrize("kind", [None, "pick"])
def test_an_authority_lists_each_id_once(demo_site, demo_path, monkeypatch, kind):
    monkeypatch.setattr(holdings, "_IDS_A_PAGE", 10 if kind else 100)
    addresses, seen = [f"/authority?name=org.example&kind={kind or ''}"], []
    for address in addresses:
        page = page_of(demo_site, address)
        seen += [row[0] for row in rows(page, "Identifiers")]
        addresses += page.xpath("//a[@rel='next']/@href")[:1]
    with Archive(demo_path) as archive:
        assert seen == [each.id for each in archive.ids(authority="org.example", kind=kind)] and len(addresses) > 1


def test_a_document_has_its_events_findings_and_bytes(odd_site, odd_path):
    page = page_of(odd_site, link(page_of(odd_site, "/documents"), "reused.xml"))
    assert len(rows(page, "Events")) == 8 and rows(page, "Findings")
    with Archive(odd_path) as archive:
        assert odd_site.get(link(page, "Download")).content == archive.resolve("smi:test/e1").original()


def test_links_stay_in_the_past(demo_site):
    page = page_of(demo_site, "/events?as_of=first-release&eventid=ev:tohoku-2011")
    then = page_of(demo_site, page.xpath("//tbody//a/@href")[0])
    assert len(rows(then, "Revisions")) == 1
    assert len(rows(page_of(demo_site, link(then, "Go to the present")), "Revisions")) == 2


@pytest.mark.slow
def test_every_link_works_under_a_base_url(demo_path, serve):
    responses = list(crawl(serve(demo_path, {"base_url": "/quakes/"}), "/quakes/", each=2))
    assert len(responses) > 60
    assert [str(each.url) for each in responses if each.is_error or not each.url.path.startswith("/quakes/")] == []


@pytest.mark.slow
def test_planted_markup_stays_text_and_non_public_events_stay_out(odd_site):
    responses, planted = list(crawl(odd_site, each=3)), 0
    for response in responses:
        assert response.status_code < 400 and "drill" not in response.text, response.url
        if "text/html" in response.headers["content-type"]:
            page = html.fromstring(response.text)
            assert not page.xpath("//*[@class='planted' or @onerror]"), response.url
            planted += MARKUP in page.text_content()
    assert planted > 15


def test_non_public_events_show_only_when_the_owner_asks(odd_site, odd_path, serve):
    with Archive(odd_path) as archive:
        sha256 = archive.resolve(SECRET).document_sha256
    addresses = [f"/{page}?id={SECRET}" for page in ("event", "resolve", "describe")]
    addresses += [f"/document?sha256={sha256}", f"/document?sha256={sha256}&format=original", "/resolve?id=smi:test/d"]
    owners = serve(odd_path, include_internal=True)
    assert {odd_site.get(each).status_code for each in addresses} == {404}
    assert {owners.get(each).status_code for each in addresses} == {200}
    for address in ("/events?include_internal=true", "/events?format=csv", "/search?q=drill*", "/station?id=XX.AAA"):
        assert [SECRET in site.get(address, follow_redirects=True).text for site in (odd_site, owners)] == [False, True]


@pytest.mark.parametrize(
    "page",
    ["events", "event?id=e1", "resolve?id=e1", "describe?id=e1", "station?id=XX.AAA", "stations", "search?q=x"]
    + [
        "authority?name=test",
        "document",
        "past",
        "past/snapshot",
        "past/changes",
        "events/compare?a=catalog:&b=catalog:",
    ],
)
@pytest.mark.slow
def test_no_input_gives_a_server_error(odd_site, page):
    path, _, own = page.partition("?")
    names = {
        "events": "offset starttime minmagnitude minlongitude text agency extra eventid orderby format as_of x view"
        + " until azimuth beachballs",
        "event": "id at revision origin offset catalog",
        "resolve": "id in at revision kind offset",
        "describe": "id revision",
        "station": "id at offset",
        "stations": "network offset",
        "search": "q",
        "authority": "name kind prefix start",
        "document": "sha256",
        "past": "day as_of",
        "past/snapshot": "name",
        "past/changes": "since",
        "events/compare": "until minmagnitude show",
    }[path].split()
    for name in names:
        for value in ("%00", "%ff%22'*[", "9" * 30, "nan", "-1", "9999999", ".", "http://%5B/id/"):
            query = "&".join([*([own] if own and not own.startswith(f"{name}=") else []), f"{name}={value}"])
            status = odd_site.get(f"/{path}?{query}", headers=BROWSER).status_code
            assert status in (200, 300, 302, 400, 404), query


def test_a_bad_filter_keeps_the_form(demo_site):
    page = page_of(demo_site, "/events", 400, minmagnitude="big", text="Chile")
    assert "Least magnitude: 'big' is not a number" in words(page) and page.forms[1].fields["words"] == "Chile"
    page = page_of(demo_site, "/events", 400, mindepth=9, maxdepth=5)
    assert "Least depth (km) 9 is above greatest depth (km) 5" in words(page)


def test_an_archive_without_events_has_every_page(archive, serve):
    archive.ingest(document())
    assert [str(each.url) for each in crawl(serve(archive.path)) if each.is_error] == []


@pytest.mark.slow
def test_the_corpus_has_no_page_that_fails(corpus_path, serve):
    site = serve(corpus_path)
    assert [str(each.url) for each in crawl(site, each=1) if each.status_code >= 500] == []


def test_a_candidate_shows_what_it_is_itself(archive, serve):
    twins = magnitude("m", 4.5, "mb"), magnitude("m", 5.1, "MS"), origin("m")
    archive.ingest(document(event("e", *twins)))
    site = serve(archive.path)
    page = page_of(site, "/resolve?id=smi:test/m&kind=magnitude", 300)
    assert [row[1] for row in rows(page, "Candidates")] == ["Magnitude 4.5 · Type mb", "Magnitude 5.1 · Type MS"]
    assert "Magnitude5.1" in words(page_of(site, link(page, "magnitude MS 5.1")).find_class("own")[0])
    candidates = site.get("/resolve?id=smi:test/m").json()["candidates"]
    assert [each["magnitude"] for each in candidates] == [4.5, 5.1, None]
    (address,) = page_of(site, f"/{Path(archive.path).stem}/current_origins").xpath(
        "//td[contains(@class, 'col-id')]/a/@href"
    )
    assert heading(page_of(site, address)) == "smi:test/m"


def test_a_row_of_a_channel_or_an_id_leads_past_the_chooser(demo_site):
    for view in ("current_channels", "identifiers?kind=origin&_size=3"):
        addresses = page_of(demo_site, f"/demo/{view}").xpath("//td[contains(@class, 'col-id')]/a/@href")
        assert {demo_site.get(each).status_code for each in addresses} == {200}


def test_a_pick_is_said_in_words(demo_site):
    facts = page_of(demo_site, "/resolve?id=smi:org.example/pick/tohoku-2011/EX01.P").find_class("own")[0]
    said = dict(zip(map(words, facts.findall("dt")), map(words, facts.findall("dd")), strict=True))
    assert said["Stream"].startswith("XX.EX01.") and said["Phase"] == "P" and said["Time"].startswith("2011-03-11 05:")


def test_a_doubtful_value_is_marked_in_lists_as_on_its_page(archive, serve):
    odd = {"fine": {}, "shallow": {"depth": 29}, "huge": {"size": 99}, "north": {"latitude": 95}}
    archive.ingest(document(*(quake(name, **values) for name, values in odd.items())))
    site = serve(archive.path)
    marked = {}
    for row in page_of(site, "/events").xpath("//tbody/tr"):
        page = page_of(site, row.xpath(".//a/@href")[0])
        assert row.xpath(".//*[@class='tag warn']/@title") == page.xpath("//dd/*[@class='tag warn doubt']/text()")
        marked[words(page.find_class("id")[0])[9:]] = row.xpath(".//*[@class='tag warn']/text()")
    assert marked == {
        "fine": [],
        "shallow": ["doubtful depth"],
        "huge": ["doubtful magnitude"],
        "north": ["doubtful latitude"],
    }


def test_a_documents_page_has_all_that_findings_lists(archive, serve):
    (stored,) = archive.ingest(document(*(quake("twice", time=f"{year}-01-01T00:00:00Z") for year in (2001, 2002))))
    page = page_of(serve(archive.path), "/document", sha256=stored.sha256)
    listed = [each.code for each in archive.findings(document=stored.sha256)]
    assert [row[0] for row in rows(page, "Findings")] == listed and "reused-event-id" in listed


def test_the_coastlines_are_packed_for_a_browser_that_takes_that(demo_site):
    packed, plain, refused = (
        demo_site.get("/-/qmlreg/coastlines.json", headers={"accept-encoding": accepted})
        for accepted in ("br, gzip", "identity", "gzip;q=0, br")
    )
    assert packed.json() == plain.json() and packed.num_bytes_downloaded < plain.num_bytes_downloaded / 2
    assert "content-encoding" not in refused.headers
