"""/resolve, /describe and /id/."""

import gzip
from urllib.parse import quote

import pytest
from lxml import etree

from registry import Archive
from registry.web import resolver
from registry.web.pages import resource
from registry.web.visits import Links
from tests.samples import document, event, quake, ref
from tests.web.sites import BROWSER, MARKUP, ODD_IDS, link, page_of, rows, words

ORIGIN = "smi:org.example/origin/tohoku-2011"


def test_each_format_is_what_the_api_gives(demo_site, demo_path, quakeml_schema):
    def get(**params):
        return demo_site.get("/resolve", params={"id": ORIGIN, **params})

    with Archive(demo_path) as archive:
        match = archive.resolve(ORIGIN)
        assert get().text == get(format="xml").text == match.xml
        assert get(format="document").content == match.document()
        assert get(format="original").content == match.original()
        assert get(format="json").json()["data"] == match.data
    quakeml_schema.assertValid(etree.fromstring(get(format="document").content))


@pytest.mark.parametrize(
    ("address", "accept", "content_type", "start"),
    [
        (f"/resolve?id={ORIGIN}", "*/*", "application/xml", "<origin"),
        (f"/resolve?id={ORIGIN}", "application/json, */*", "application/json", "{"),
        (f"/resolve?id={ORIGIN}", "application/json;q=0.2, text/xml;q=0.5", "application/xml", "<origin"),
        (f"/resolve?id={ORIGIN}", "application/xml;q=0, text/xml;q=0, */*;q=bad", "application/json", "{"),
        (f"/resolve?id={ORIGIN}&format=xml", BROWSER["accept"], "application/xml", "<origin"),
        (f"/describe?id={ORIGIN}", "*/*", "application/ld+json", "{"),
        (f"/describe?id={ORIGIN}", "application/xml", "application/xml", "<oai_dc:dc"),
        (f"/describe?id={ORIGIN}", "text/plain", "text/plain", "Identity"),
        (f"/id/{ORIGIN}", "", "application/ld+json", "{"),
        (f"/id/{ORIGIN.replace('smi', 'quakeml')}", "*/*", "application/xml", "<origin"),
        *((f"{route}{ORIGIN}", BROWSER["accept"], "text/html", "<!doctype") for route in ("/resolve?id=", "/id/")),
        (f"/describe?id={ORIGIN}", BROWSER["accept"], "text/html", "<!doctype"),
    ],
)
def test_accept_is_honoured(demo_site, address, accept, content_type, start):
    response = demo_site.get(address, headers={"accept": accept})
    assert (response.status_code, response.headers["content-type"].partition(";")[0]) == (200, content_type)
    assert response.text.startswith(start) and "Accept" in response.headers["vary"]


def test_what_cannot_be_offered_is_refused(demo_site):
    assert demo_site.get(f"/resolve?id={ORIGIN}", headers={"accept": "image/png"}).status_code == 406
    assert demo_site.head(f"/resolve?id={ORIGIN}").status_code == 200
    assert demo_site.delete("/resolve").status_code == 405


def test_a_miss_names_near_ids(demo_site):
    response = demo_site.get("/resolve", params={"id": ORIGIN[:-1]})
    assert response.status_code == 404 and response.json()["suggestions"][0]["id"] == ORIGIN
    page = page_of(demo_site, "/resolve", 404, id=ORIGIN[:-1])
    assert words(page_of(demo_site, link(page, ORIGIN)).find(".//h1")) == ORIGIN


@pytest.mark.parametrize(
    "address",
    [
        "/resolve?id=smi:test/differs",
        "/resolve?id=smi:test/equal&format=document",
        "/resolve?id=smi:test/twice&format=json",
        "/describe?id=smi:test/differs",
        "/id/quakeml:test/twice",
    ],
)
def test_each_candidate_has_a_link_that_resolves(odd_site, address):
    response = odd_site.get(address)
    assert response.status_code == 300 and "--in" not in response.text
    answers = [odd_site.get(each["url"]) for each in response.json()["candidates"]]
    assert [each.status_code for each in answers] == [200, 200] and answers[0].text != answers[1].text


def test_a_browser_chooses_among_candidates(odd_site):
    page = page_of(odd_site, "/event?id=smi:test/twice", 300)
    titles = {words(page_of(odd_site, each).find(".//h1")) for each in page.xpath("//tbody//a/@href")}
    assert titles == {f"ML {size} event at 10.00° N, 20.00° E" for size in ("6.0", "7.0")}
    assert sorted((row[0].removesuffix("smi:test/twice"), row[2]) for row in rows(page, "Candidates")) == [
        ("ML 6 event, 2016-06-01", "2016-06-01 00:00:00"),
        ("ML 7 event, 2017-06-01", "2017-06-01 00:00:00"),
    ]


@pytest.mark.parametrize("choice", ["in=smi:test/e2", "at=2015-02-01", "in=e2&kind=amplitude&catalog="])
def test_parameters_choose(odd_site, choice):
    assert "<value>2</value>" in odd_site.get(f"/resolve?id=smi:test/differs&{choice}").text


@pytest.mark.parametrize("id", [*ODD_IDS, f"smi:test/{MARKUP}"])
def test_printed_links_survive_any_id(odd_site, id):
    links = Links("/")
    assert odd_site.get(links.resource(id, format="json")).json()["id"] == id
    record = odd_site.get(links.citable(id), headers={"accept": "application/json"}).json()
    assert record.get("@id", record.get("id")) == id
    access = odd_site.get(links.to("describe", id=id)).json()["qmlreg:access_url"]
    assert (
        access.startswith(str(odd_site.base_url))
        and etree.fromstring(odd_site.get(access).content).get("publicID") == id
    )
    permanent = page_of(odd_site, links.resource(id)).xpath("//a[@rel='bookmark']/@href")[0]
    assert page_of(odd_site, permanent).find(".//h1").text == id


def test_an_id_pasted_with_its_query_resolves(odd_site):
    assert odd_site.get(f"/id/{ODD_IDS[0]}").json()["@id"] == ODD_IDS[0]


def test_a_permanent_link_and_a_snapshot_outlast_a_revision(archive, serve):
    archive.ingest(document(quake("e", size=4, created="2020-01-01T00:00:00Z")))
    archive.snapshot("before")
    site, address = serve(archive.path), "/resolve?id=smi:test/e"
    first, sha256 = site.get(address), archive.resolve("e").sha256
    assert site.get(address, headers={"if-none-match": f'"other", W/{first.headers["etag"]}'}).status_code == 304
    archive.ingest(document(quake("e", size=5, created="2020-02-01T00:00:00Z")))
    second = site.get(address, headers={"if-none-match": first.headers["etag"]})
    assert second.status_code == 200 and "<value>5</value>" in second.text
    assert site.get(f"{address}&revision={sha256}").text == site.get(f"{address}&as_of=before").text == first.text


@pytest.mark.parametrize("form", ["xml", "document", "original"])
def test_a_catalog_is_streamed_with_a_tag(odd_site, form):
    response = odd_site.get(f"/resolve?id=smi:test/reused&format={form}")
    assert len(etree.fromstring(response.content).findall(".//{*}event")) == 8
    assert odd_site.get(response.url, headers={"if-none-match": response.headers["etag"]}).status_code == 304


def test_a_large_catalog_is_not_read_for_a_page(odd_site, monkeypatch):
    monkeypatch.setattr(resource, "LARGEST_CATALOG", 100)
    assert "too large to show" in words(page_of(odd_site, "/resolve?id=smi:test/reused"))
    assert odd_site.get("/resolve?id=smi:test/reused&format=json").json()["xml"] is None


def test_an_id_that_is_only_cited_has_metadata_and_no_xml(odd_site):
    id = "smi:elsewhere/origin/1"
    assert odd_site.get(f"/resolve?id={id}").status_code == 404
    assert odd_site.get(f"/describe?id={id}").json()["qmlreg:status"] == "cited"
    assert rows(page_of(odd_site, f"/id/{id}"), "What cites it")[0][:3] == [
        "smi:test/bare",
        "event",
        "preferredOriginID",
    ]


@pytest.mark.parametrize(
    "address", ["/resolve?id=smi:far.org/a%23b&format=json", "/describe?id=smi:far.org/a", "/id/smi:far.org/a%3Fb"]
)
def test_a_miss_goes_to_the_registry_of_its_authority(archive, serve, address):
    archive.ingest(document(quake("smi:far.org/here")))
    site = serve(archive.path)
    assert site.get(address).status_code == 404
    archive.federate("far.org", "http://127.0.0.1:1/registry")
    response = site.get(address)  # The redirect is not followed.
    assert (response.status_code, response.headers["location"]) == (302, f"http://127.0.0.1:1/registry{address}")
    assert site.get("/resolve?id=smi:far.org/here").status_code == 200


@pytest.mark.parametrize(
    "body",
    [
        {"json": {"ids": ["smi:test/e1", "smi:test/none", "smi:test/differs"]}},
        {"json": ["smi:test/e1", "smi:test/none", "smi:test/differs"]},
        {"data": {"id": ["smi:test/e1", "smi:test/none", "smi:test/differs"]}},
        {
            "content": "smi:test/e1\r\n\nsmi:test/none\nsmi:test/differs\n",
            "headers": {"content-type": "application/x-www-form-urlencoded", "cookie": "any=1"},
        },
    ],
)
def test_bulk_answers_each_id_in_order(odd_site, body):
    found, missing, ambiguous = odd_site.post("/resolve", **body).json()["results"]
    assert found["match"]["xml"].startswith("<event") and found["query"] == "smi:test/e1"
    assert (missing["status"], ambiguous["status"], len(ambiguous["candidates"])) == (404, 300, 2)


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"e1\n" * 1000, 200), (b"e1\n" * (1000 + 1), 413), (b"e" * (2**20 + 1), 413)]
    + [(body, 400) for body in (b"", b"[1]", b"{", b'{"id": "x"}', b"\xff", b"[" * 100_000)]
    + [(b'["\\ud800", "\\u0000", ""]', 200)],
    ids=lambda value: str(value)[:20],
)
def test_bulk_has_limits(odd_site, body, status):
    response = odd_site.post("/resolve", content=body)
    assert response.status_code == status and ("results" if status == 200 else "error") in response.json()


@pytest.mark.parametrize(
    "query", ["", "id=", "id=e1&id=e2", "id=e1&format=pdf", "id=e1&kind=x", "id=e1&at=x", "id=e1&x=1"]
)
def test_bad_arguments_are_named(odd_site, query):
    response = odd_site.get(f"/resolve?{query}")
    assert response.status_code == 400
    assert response.json()["error"].startswith(query.rpartition("&")[2].partition("=")[0] or "id")


@pytest.mark.parametrize("form", ["xml", "document", "original", "json"])
def test_a_download_is_inert_and_safely_named(odd_site, form):
    headers = odd_site.get(f"/resolve?id=smi:test/{quote(MARKUP)}&format={form}&download=1").headers
    assert headers["x-content-type-options"] == "nosniff" and "sandbox" in headers["content-security-policy"]
    name = headers["content-disposition"].removeprefix('attachment; filename="').removesuffix('"')
    assert name.replace("-", "").replace(".", "").isalnum() and "x-planted" not in headers


SHORT = document(event("e", ref("preferredOriginID", "e/origin"), ref("preferredMagnitudeID", "lost--for-good")))


def test_a_posted_document_is_expanded_with_a_list_of_what_is_missing(archive, serve):
    archive.ingest(document(quake("e")))
    site = serve(archive.path)
    expected = archive.expand(SHORT).xml
    as_xml = site.post("/expand", content=SHORT, headers={"cookie": "any=1"})
    assert b"<origin " in expected and as_xml.content.startswith(expected)
    assert as_xml.headers["missing-shortcuts"] == "1"
    assert "magnitude smi:test/lost" in etree.fromstring(as_xml.content).getnext().text
    as_json = site.post("/expand", content=SHORT, headers={"accept": "application/json"}).json()
    missing = {"id": "smi:test/lost--for-good", "kind": "magnitude", "event": "smi:test/e", "line": 4, "candidates": []}
    assert as_json == {"xml": expected.decode(), "missing": [missing]}
    strict = site.post("/expand?strict=1", content=SHORT)
    assert (strict.status_code, strict.json()["missing"]) == (404, [missing])
    assert site.post("/expand?as_of=2000-01-01", content=SHORT).headers["missing-shortcuts"] == "2"
    assert site.get("/expand").status_code == 405


@pytest.mark.parametrize(
    ("body", "status"),
    [(b" " * (4 * 2**20 + 1), 413), (document(*[event("e1")] * 20), 413)]
    + [
        (body, 400)
        for body in (b"", b"\xff", SHORT[:-30], gzip.compress(SHORT, mtime=0), b"time,latitude,longitude\n2020,1,2")
    ],
    ids=lambda value: str(value)[:20],
)
def test_expanding_has_limits(odd_site, monkeypatch, body, status):
    monkeypatch.setattr(resolver, "MOST_EXPANDED", 5000)
    response = odd_site.post("/expand", content=body)
    assert response.status_code == status and response.json()["error"]
