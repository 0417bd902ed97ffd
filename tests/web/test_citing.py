"""Links keep their word, and lead into the past."""

from urllib.parse import quote

import pytest

from tests.samples import amplitude, document, event, magnitude, origin, pick, quake
from tests.web.sites import BROWSER, crawl, heading, link, main_shock, page_of, rows, words


def permanent(page):
    return page.xpath("//a[@rel='bookmark']/@href")[0]


@pytest.mark.parametrize("id", ["main", "main/origin", "main/magnitude", "main/pick"])
def test_a_permanent_link_answers_from_its_revision_throughout(archive, serve, id):
    archive.ingest(document(main_shock(2.5, "2011-04-01T00:00:00Z", -1.25)))
    site = serve(archive.path)
    address = permanent(page_of(site, f"/resolve?id=smi:test/{id}"))

    def answers():
        page = page_of(site, address)
        targets = page.xpath("//pre//a/@href | //*[starts-with(@aria-label, 'What')]//a/@href")
        record = site.get(address).json()
        del record["qmlreg:status"]
        return record, [site.get(each).text for each in [f"{address}&format=document", *targets]]

    before = answers()
    archive.ingest(document(main_shock(2.7, "2011-05-01T00:00:00Z", -1.75).replace("Unterhaching", "Munich")))
    assert answers() == before and "ML 2.5" in before[0]["dc:title"]
    later = page_of(site, permanent(page_of(site, f"/resolve?id=smi:test/{id}")))
    assert "ML 2.7" in words(later) and "superseded" not in words(later)


@pytest.mark.slow
def test_a_known_row_never_asks_which_one(archive, serve):
    for catalog, size in (("a", 1), ("b", 2)):
        twice = (
            quake("e", pick("p"), amplitude("x", size), size=size, time=f"{y}-01-01T00:00:00Z") for y in (2019, 2020)
        )
        archive.ingest(document(*twice), catalog=catalog)
    site = serve(archive.path, include_internal=True)
    tables = (f"/catalog/{name}" for name in ("events", "current_events", "picks", "amplitudes"))
    for address in ("/station?id=XX.AAA", "/events", "/past/changes?since=2000-01-01", *tables):
        addresses = page_of(site, address).xpath("//tbody//a/@href[not(starts-with(., '/catalog'))]")
        assert len(addresses) >= 4 and {site.get(each, headers=BROWSER).status_code for each in addresses} == {200}


def test_a_superseded_row_of_a_table_links_to_its_own_pick(archive, serve):
    for second in (5, 6):
        archive.ingest(document(quake("e", pick("p", time=f"2020-01-01T00:00:0{second}Z"))))
    site = serve(archive.path, include_internal=True)
    addresses = page_of(site, "/catalog/picks?_sort=revision_id").xpath("//td/a[text()='smi:test/p']/@href")
    assert ["00:00:05Z" in site.get(each).text for each in addresses] == [True, False]


def test_solutions_that_share_an_id_each_have_their_own_link(archive, serve):
    archive.ingest(document(event("e", origin("o"), magnitude("m", 4, "mb"), magnitude("m", 5, "MS"))))
    site = serve(archive.path)
    addresses = page_of(site, "/event?id=e").xpath("//*[@aria-label='Magnitudes']//a/@href")
    assert [site.get(f"{each}&format=json").json()["data"]["type"] for each in addresses] == ["mb", "MS"]


def test_the_home_page_of_the_past_counts_what_was_then_held(sequence_site):
    then = page_of(sequence_site, "/past", day="2020-05-01")
    assert heading(then).startswith("61 events") and "1 documents" in words(then)
    assert "as it stood on 2020-05-01 at 23:59:59" in words(then)
    assert "held no events then" in words(page_of(sequence_site, "/past", day="2020-04-30"))


def test_every_link_in_the_past_stays_there_or_says_that_it_does_not(sequence_site):
    for address in ("/", "/events", "/event?id=main", "/resolve?id=main/pick", "/station?id=XX.SRU", "/documents"):
        page = page_of(sequence_site, f"{address}{'&' if '?' in address else '?'}as_of=paper")
        for each in page.xpath("//a[starts-with(@href, '/') and not(contains(@href, 'as_of=paper'))]"):
            names_its_time = any(word in each.get("href") for word in ("/past", "revision=", "as_of="))
            assert names_its_time or "present" in words(each.getparent()), each.get("href")


def test_a_snapshot_has_its_citation_and_its_changes(sequence_site):
    page = page_of(sequence_site, "/past/snapshot?name=paper")
    assert 'Earthquake catalog "paper", snapshot of' in words(page) and "61 events" in words(page)
    assert sequence_site.get(link(page, "CSV")).text.count("\n") == 62
    changes = rows(page_of(sequence_site, link(page, "Since then")), "Changes")
    assert sorted(row[3] for row in changes) == ["new", "revised as it was", "revised edit made as it was"]
    page_of(sequence_site, "/past/snapshot?name=none", 404)
    page_of(sequence_site, "/past/changes?since=paper&as_of=2020-06-01", 400)


def test_each_withdrawn_event_among_the_changes_has_a_page(archive, serve):
    (first,) = archive.ingest(document(quake("unsent")))
    archive.snapshot("before")
    archive.ingest(document(quake("brief")))
    for each in (first.sha256, "smi:test/brief"):
        archive.withdraw(each, "a mistake")
    site = serve(archive.path)
    addresses = page_of(site, "/past/changes?since=before").xpath("//tbody//a/@href")
    assert [site.get(each).status_code for each in addresses] == [200, 200]


def test_an_edit_shows_with_its_author_and_reason(sequence_site):
    page = page_of(sequence_site, "/event?id=small3")
    assert "edited" in heading(page) and words(page).count("by duty desk") == 2
    assert "type none to quarry blast" in rows(page, "History")[0][3]
    assert "quarry blast" in words(page_of(sequence_site, permanent(page)))


def test_catalogs_and_snapshots_are_compared(sequence_site, tmp_path):
    page = page_of(sequence_site, "/events/compare?a=catalog:local&b=catalog:national&show=matched")
    assert "1 matched, 60 only in A, 0 only in B" in words(page) and rows(page, "Comparison")[0][3:6] == [
        "+0.40",
        "+1.0",
        "1.1",
    ]
    page = page_of(sequence_site, "/events/compare?a=snapshot:paper&b=catalog:local&show=differing")
    assert [heading(page_of(sequence_site, each))[:6] for each in page.xpath("//tbody//a/@href")] == [
        "ML 2.5",
        "ML 2.7",
        "ML 0.3",  # Only its type has changed.
        "ML 0.3",
    ]
    (tmp_path / "own.xml").write_bytes(document(quake("e")))
    for side in (tmp_path / "own.xml", f"file:{tmp_path}/own.xml"):
        assert "is not one of" in words(page_of(sequence_site, f"/events/compare?a=catalog:local&b={side}", 400))


@pytest.mark.slow
def test_every_link_of_a_sequence_works(sequence_site):
    assert [str(each.url) for each in crawl(sequence_site, each=2) if each.is_error] == []


def test_a_redirect_leads_to_the_other_registrys_answer(archive, serve, sequence_site):
    archive.ingest(document(quake("here")))
    archive.federate("far.org", str(sequence_site.base_url))
    site, id = serve(archive.path), "smi:far.org/1"
    for address in (f"/resolve?id={id}", f"/resolve?id={id}&format=document", f"/describe?id={id}", f"/id/{id}"):
        response = site.get(address, follow_redirects=True)
        assert [each.status_code for each in (*response.history, response)] == [302, 200]
        assert response.content == sequence_site.get(address).content
    assert "Bavaria" in words(page_of(site, f"/search?q={quote(id)}"))
    assert site.get("/resolve?id=smi:far.org/none", follow_redirects=True).status_code == 404
