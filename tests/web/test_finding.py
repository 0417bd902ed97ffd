"""The search box and the search form find what people mean, and pages say what is so."""

from pathlib import Path
from urllib.parse import unquote

import pytest

from registry import Archive, UsageError
from registry.web.plots.map import Tiles
from tests.samples import document, pick, quake
from tests.web.sites import BROWSER, client_of, heading, link, located, page_of, rows, words


@pytest.fixture(scope="module")
def japan(tmp_path_factory):
    def at(name, size, day, region, comment=""):
        return located(
            name, f"<comment><text>{comment}</text></comment>", region=region, size=size, time=f"{day}T23:59:59Z"
        )

    events = [
        at("small", 4, "2011-04-01", "Honshu", "as in 1999"),
        at("felt", 9.24, "2011-03-11", "Kuril Islands", "felt on Honshu"),
        at("great", 9.08, "2011-03-11", "Near the east coast of Honshu, Japan"),
        at("large", 7, "2012-01-01", "Honshu"),
        at("numbered", 6.5, "1990-01-01", "228"),
    ]
    with Archive(tmp_path_factory.mktemp("japan") / "japan.db") as archive:
        archive.ingest(document(*events), name="in/box/tohoku_sequence.xml", catalog="jma-unified")
    with client_of(archive.path) as client:
        yield client


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("honshu", "9.1 7.0 4.0 9.2"),
        ("Honshu 2011", "9.1 4.0 9.2"),
        ("2011-03-11 honshu", "9.1 9.2"),
        ("honshu M7", "9.1 7.0 9.2"),
        ("M 9.1", "9.2 9.1"),
        ("Mw7+ 2011/3", "9.2 9.1"),
        ("1999", "4.0"),
        ('"1999" honshu', "4.0"),
        ("The Kuril earthquake", "9.2"),
        ("Japan March 2011", "9.1"),
        ("11 March 2011", "9.2 9.1"),
        ("earthquakes of Apr. 1st, 2011", "4.0"),
        ("magnitude 9", "9.2 9.1"),
        ("honshu since 2012", "7.0"),
        ("1989-1991", "6.5"),
        ("honshu after 2011", "7.0"),
        ("before April 2011", "9.2 9.1 6.5"),
        ("magnitude 6 to 7", "7.0 6.5"),
        ("M 4-6.5", "6.5 4.0"),
        ("honshu M<5", "4.0"),
        ("magnitude above 7", "9.2 9.1 7.0"),
        ("Kuril ML −1", "9.2"),
        ("31 April 2011 Kuril", ""),
        ("honshu 2011-13", ""),
    ],
)
def test_larger_events_come_first_and_times_and_sizes_are_understood(japan, text, sizes):
    page = page_of(japan, "/search", q=text)
    found = [row[1].split()[0] for row in rows(page, "Events")]
    assert found == sizes.split()
    assert not found or heading(page_of(japan, link(page, "Map and filter"))).startswith(f"{len(found)} event")
    by_form = page_of(japan, "/events", words=text)
    sent_again = page_of(japan, "/events", **dict(by_form.forms[1].form_values()))
    for page in (by_form, sent_again):
        assert sorted(row[1].split()[0] for row in rows(page, "Events")) == sorted(found)


def test_the_reading_is_shown_in_a_seismologists_words_and_can_be_undone(japan):
    assert words(page_of(japan, "/search?q=Japan+March+2011+M7").find_class("reading")[0]) == (
        "Read as Least magnitude 7 · Time 2011-03 · Words Japan"
    )
    page = page_of(japan, "/events", words="honshu 2011", mindepth="−1", has_picks="false")
    chips = ["Least depth (km) −1 ×", "With picks no ×", "Time 2011 ×", "Words honshu ×", "Clear all"]
    assert list(map(words, page.xpath("//*[@id='results']/p[@class='chips']/a"))) == chips
    assert [heading(each) for each in (page, page_of(japan, link(page, "Time")))] == ["3 events", "4 events"]


@pytest.mark.parametrize(
    ("text", "names"), [("tohoku SEQ", ["tohoku_sequence.xml"]), ("jma", ["jma-unified"]), ("box", [])]
)
def test_files_and_catalogs_are_found_by_their_own_names(japan, text, names):
    assert [row[0] for row in rows(page_of(japan, "/search", q=text), "Other matches")] == names


def test_a_region_that_is_a_number_is_no_headline(japan):
    page = page_of(japan, "/event?id=numbered")
    assert heading(page) == "ML 6.5 event at 10.00° N, 20.00° E" and "region 228" in words(page)


def test_until_includes_its_day_in_the_form_only(japan):
    page = page_of(japan, "/events?from=2011-03-11&until=2011-03-11")
    assert heading(page) == "2 events" and page.xpath("//input[@name='until']/@value") == ["2011-03-11"]
    exact = page_of(japan, "/events?starttime=2011-03-11&endtime=2011-03-11")
    sent_again = page_of(japan, "/events", **{name: exact.forms[1].fields[name] for name in ("from", "until")})
    assert heading(exact) == heading(sent_again) == "0 events"


def test_a_circle_is_one_chip(japan):
    page = page_of(japan, "/events?latitude=-40&longitude=20&maxradius=1")
    assert heading(page) == "0 events" and heading(page_of(japan, link(page, "Circle"))) == "5 events"


@pytest.mark.parametrize("address", ["/events?", "/resolve?id=smi:test/great&", "/id/smi:test/great?"])
def test_what_a_newsletter_adds_to_a_link_is_ignored(japan, address):
    assert japan.get(f"{address}utm_source=list&fbclid=1").content == japan.get(address).content


def test_a_download_keeps_its_name(japan):
    page = page_of(japan, link(page_of(japan, "/documents"), "tohoku_sequence"))
    assert 'filename="tohoku_sequence.xml"' in japan.get(link(page, "Download")).headers["content-disposition"]


def test_a_name_that_is_not_ascii_is_kept_too(merged_site):
    page = page_of(merged_site, link(page_of(merged_site, "/documents"), "地震"))
    saved = merged_site.get(link(page, "Download")).headers["content-disposition"]
    assert unquote(saved) == """attachment; filename="_.xml"; filename*=UTF-8''地震カタログ.xml"""


def test_stations_that_only_picks_name_are_listed_and_searched_for(archive, serve):
    others = pick("q", "SRV"), pick("r", "ABC").replace('"XX"', '"YY"')
    archive.ingest(document(quake("e", pick("p", "SRU"), *others)))
    site = serve(archive.path)
    listed = {
        "": "YY.ABC XX.SRU XX.SRV",
        "network=xx": "XX.SRU XX.SRV",
        "station=*U,A??": "YY.ABC XX.SRU",
        "network=Z*": "",
    }
    for query, names in listed.items():
        assert [row[0] for row in rows(page_of(site, f"/stations?{query}"), "Stations")] == names.split()
    for code, ids in {"sru": "p", "YY.ABC": "r", "XX.SRV..HHZ": "q", "XX.SRV..BHZ": "", "XX.ABC": ""}.items():
        found = site.get(f"/{Path(archive.path).stem}/current_picks.json?_shape=array&_search={code}").json()
        assert "".join(row["id"][-1] for row in found) == ids


def test_an_events_page_follows_the_rule_of_its_list(merged_site):
    site = merged_site
    cases = {
        "unique=true&prefer_agency=AA&prefer_magnitude=Mw": ("Mwc 6.2", "AA, catalog aa", "BB, catalog bb"),
        "unique=true&prefer_agency=BB&prefer_magnitude=MI": ("MI 5.9", "BB, catalog bb", "AA, catalog aa"),
        "unique=true&catalog=aa&prefer_magnitude=Mw": ("MI 5.9", "AA, catalog aa", "AA, catalog aa"),
        "unique=true": ("MI 5.9", "AA, catalog aa", "AA, catalog aa"),
    }
    for query, (size, *sources) in cases.items():
        listing = page_of(site, f"/events?{query}")
        (row,) = rows(listing, "Events")
        page = page_of(site, listing.xpath("//tbody//a/@href")[0])
        assert row[1].split()[::-1] == size.split() and heading(page).startswith(size)
        assert ("10.100° N" in words(page.find_class("facts")[0])) == sources[0].startswith("BB")
        assert page.xpath("//*[contains(@class, 'why')]/a/text()") == sources
        assert ("No magnitude of this event fits" in words(page)) == ("catalog" in query)
    assert "No magnitude in the archive fits Md or AA:Mw." in words(
        page_of(site, "/events?prefer_magnitude=Md,AA:Mw,Mw")
    )


def test_a_station_known_only_from_a_withdrawn_events_picks_has_a_page(archive, serve):
    archive.ingest(document(quake("e", pick("p", "SRU"))))
    archive.withdraw("smi:test/e", "a test")
    site = serve(archive.path)
    own = page_of(site, "/resolve?id=smi:test/p")
    assert "pick withdrawn at XX.SRU, ML 4" in words(own)
    ways = link(own, "Station page"), "/search?q=xx.sru", link(page_of(site, "/search?q=SRU"), "XX.SRU")
    for address in (*ways, link(page_of(site, "/stations?station=SRU"), "XX.SRU")):
        assert rows(page_of(site, address), "Picks")[0][-1].endswith("withdrawn")


def test_a_file_that_is_withheld_is_neither_offered_nor_checked(archive, serve):
    drill = quake("drill", "<secret/>").replace(
        "<event ", '<a:internalEvent xmlns:a="http://anss.org/xmlns/event/0.1" '
    )
    (stored,) = archive.ingest(document(quake("e"), drill.replace("</event>", "</a:internalEvent>")))
    page = page_of(serve(archive.path), "/document", sha256=stored.sha256, check="full")
    assert "is not given out" in words(page) and not {"Download", "secret"} & set(words(page).replace("'", " ").split())


def test_only_the_owner_lets_maps_use_a_tile_server(archive, serve):
    archive.ingest(document(quake("e")))
    plain = serve(archive.path).get("/events", headers=BROWSER)
    tiled = serve(archive.path, tiles="https://tiles.example/{z}/{x}/{y}.png", tiles_credit="© Us").get("/events")
    assert "data-tiles" not in plain.text and "https:" not in plain.headers["content-security-policy"]
    assert 'data-tiles="https://tiles.example/' in tiled.text and "© Us" in tiled.text
    assert "img-src 'self' data: https://tiles.example;" in tiled.headers["content-security-policy"]
    for address in ("https://tiles.example/", "javascript:{z}{x}{y}", "https://a; script-src */{z}/{x}/{y}"):
        with pytest.raises(UsageError, match="tiles"):
            Tiles(address)


def test_one_report_per_earthquake_says_what_it_merged_and_its_facets_count_what_they_open(archive, serve):
    for agency, days, size, kind in (("AA", "123", 4, "ML"), ("BB", "234", 4.9, "Mw"), ("CC", "35", 5, "mb")):
        credit = f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>"
        own = (quake(f"smi:{agency}.org/{n}", credit, size=size, time=f"2020-01-0{n}T00:00:00Z") for n in days)
        archive.ingest(document(*own).replace(b">ML<", f">{kind}<".encode()), catalog=agency.lower())
    site = serve(archive.path)
    assert "qmlreg link has not been run" in words(page_of(site, "/events?unique=true"))
    archive.link()
    page = page_of(site, "/events?unique=true&prefer_magnitude=Mw")
    assert "has not been run" not in words(page) and page.forms[1].fields["prefer_magnitude"] == "Mw"
    assert [row[1] + row[2][-10:] for row in rows(page, "Events")[2:4]] == ["4.9 Mw 3 reports", "4.9 Mw 2 reports"]
    for page in (page_of(site, f"/events?unique=true{more}") for more in ("", "&minmagnitude=4.5&prefer_magnitude=Mw")):
        options = page.xpath("//dl[@class='facets']//dd/a")
        assert {"BB 3", "cc 2"} <= set(map(words, options))
        assert [heading(page_of(site, each.get("href"))).split()[0] for each in options] == [
            each[0].text for each in options
        ]


def test_distances_that_look_like_kilometres_place_no_station(archive, serve, corpus):
    archive.ingest(corpus / "quakeml-old/geonet-3506628.xml", corpus / "quakeml/eventpages-us10004u1y-quakeml.xml")
    site = serve(archive.path)
    local, distant = (words(page_of(site, "/event", id=id)) for id in ("3506628g", "us10004u1y"))
    assert "may be kilometres" in local and "placed by azimuth" not in local
    assert "may be kilometres" not in distant and "placed by azimuth" in distant


@pytest.mark.parametrize("query", ["", "unique=true"])
def test_a_stored_rule_for_mw_is_said_in_lists_and_on_the_page(archive, serve, query):
    archive.ingest(document(quake("in", size=4), quake("out", size=1, time="1999-01-01T00:00:00Z")))
    archive.prefer(to_mw=[{"from": "ML", "range": [3, 6], "polynomial": [0.5, 1], "source": "Our own 2020"}])
    site = serve(archive.path)
    listing = page_of(site, f"/events?{query}")
    assert [row[1] for row in rows(listing, "Events")] == ["4.5 Mw", ""] and "Mw from ML 4.0" in words(listing)
    converted, without = (words(page_of(site, each)) for each in listing.xpath("//tbody//a/@href"))
    assert "Mw 4.5 event" in converted and "Our own 2020" in converted and "Made fromML 4.00" in converted
    assert "no rule of the archive's fits" in without
    assert "No rule fits 1 of these events" in words(listing)
    limited = page_of(site, f"/events?maxmagnitude=2&{query}")
    assert heading(limited) == "0 events" and "no rule fits passes no limit" in words(limited)
    reported = page_of(site, link(limited, "Use the reported"))
    assert [row[1] for row in rows(reported, "Events")] == ["1.0 ML"] and "Converted to Mw no" in words(reported)
    assert heading(page_of(site, reported.xpath("//tbody//a/@href")[0])).startswith("ML 1.0")


def test_no_two_facets_of_magnitude_keep_the_same_events(japan):
    options = page_of(japan, "/events").xpath("//dt[.='Magnitude']/following-sibling::dd[1]/a")
    assert list(map(words, options)) == ["≥ 6 4", "≥ 7 3", "≥ 9 2"]


def test_a_filter_that_is_the_owners_to_set_gets_no_chip(japan):
    assert not page_of(japan, "/events?include_internal=true").xpath("//*[@id='results']/p[@class='chips']")


def test_a_visitors_search_leaves_no_warning_in_the_owners_log(archive, serve, recwarn):
    archive.ingest(document(quake("out", size=1)))
    archive.prefer(to_mw=[{"from": "Mw"}])
    site = serve(archive.path)
    recwarn.clear()
    for address in ("/", "/events?unique=true", "/events?prefer_agency=none", "/events?format=csv"):
        assert site.get(address).status_code == 200
    assert [str(each.message) for each in recwarn if "registry" in Path(each.filename).parts] == []


def test_the_mw_of_other_reports_is_not_passed_off_as_their_own(archive, serve):
    for catalog in "ab":
        archive.ingest(document(quake(catalog, size=4), name=f"smi:test/{catalog}/all"), catalog=catalog)
    archive.link()
    site = serve(archive.path)
    assert "may be converted" not in words(page_of(site, "/event?id=smi:test/a"))
    archive.prefer(to_mw=[{"from": "ML", "polynomial": [0.5, 1]}])
    page = page_of(site, "/event?id=smi:test/a")
    assert rows(page, "Other reports")[0][1] == "4.5 Mw" and "may be converted" in words(page)
