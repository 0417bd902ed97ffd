"""An address goes on giving what it gave, and says what has become of it."""

from urllib.parse import unquote

import pytest
from lxml import etree

from registry import Archive
from tests.samples import amplitude, document, event, quake
from tests.web.sites import BROWSER, page_of, words

JSON = "/id/quakeml:test/e?format=json"


def size_at(site, address=JSON):
    return site.get(address).json()["data"]["magnitudes"][0]["mag"]["value"]


def related(response):
    return [each.partition(">")[0].strip(" <") for each in response.headers["link"].split(", ")]


def bookmark(site, address):
    return page_of(site, address).xpath("//a[@rel='bookmark']/@href")[0]


def test_an_id_keeps_to_its_first_holder_and_names_the_others(archive, serve):
    (first,) = archive.ingest(document(quake("e", size=4)), catalog="z")
    site = serve(archive.path)
    assert size_at(site) == 4 and "link" not in site.get(JSON).headers
    archive.ingest(document(quake("e", size=5)), catalog="a", received="2020-02-01")
    archive.ingest(document(quake("e", size=6, time="2010-01-01T00:00:00Z")), catalog="z")
    assert size_at(site) == 4
    assert [size_at(site, each) for each in related(site.get(JSON))] == [5, 6]
    assert len(site.get("/resolve?id=smi:test/e").json()["candidates"]) == 3
    assert "ML 4" in site.get("/id/smi:test/e/magnitude").json()["dc:title"]
    page = page_of(site, "/id/smi:test/e")
    assert len(page.xpath("//a[@rel='related']")) == 2
    assert {site.get(each).status_code for each in page.xpath("//*[@class='actions']/a/@href")} == {200}
    assert archive.resolve(f"{site.base_url}/id/smi:test/e").catalog == "z"

    (later,) = archive.ingest(document(quake("e", size=4.5)), catalog="z")
    permanent = bookmark(site, "/id/smi:test/e")
    assert size_at(site) == 4.5
    for each in (first, later):
        archive.withdraw(each.sha256, "a mistake")
    assert size_at(site) == 4.5 and site.get(JSON).json()["withdrawn"]
    assert site.get(permanent).json()["qmlreg:status"] == "deleted"


def test_things_that_came_together_are_not_chosen_among(archive, serve):
    archive.ingest(document(*(quake(f"e{n}", amplitude("differs", n), amplitude("equal", 1)) for n in (1, 2))))
    site = serve(archive.path)
    before = site.get("/id/quakeml:test/equal").text
    archive.ingest(document(quake("e2", amplitude("equal", 7))))
    assert site.get("/id/quakeml:test/equal").text == before
    assert site.get("/id/quakeml:test/differs").status_code == 300


def test_an_id_that_a_later_revision_has_twice_keeps_to_the_element_that_had_it(archive, serve):
    archive.ingest(document(quake("e", amplitude("x", 1))))
    site = serve(archive.path)
    before = site.get("/id/quakeml:test/x").text
    archive.ingest(document(quake("e", amplitude("x", 2), amplitude("x", 1))))
    response = site.get("/id/quakeml:test/x")
    assert (response.status_code, response.text, len(related(response))) == (200, before, 1)

    archive.ingest(document(quake("f", amplitude("y", 1), amplitude("y", 2))))
    assert site.get("/id/quakeml:test/y").status_code == 300


def test_an_event_comes_before_what_it_lends_its_id_to(archive, serve):
    archive.ingest(document(quake("e", amplitude("e", 1)), name="smi:test/e"))
    site = serve(archive.path)
    response = site.get(JSON)
    assert response.json()["kind"] == "event"
    assert {site.get(each).json()["kind"] for each in related(response)} == {"amplitude", "eventParameters"}
    assert site.get("/resolve?id=smi:test/e").status_code == 300


@pytest.mark.parametrize("how", ["event", "document", "deletion"])
def test_a_catalogs_document_marks_its_withdrawn_events(archive, how):
    nameless = quake("nameless").replace('publicID="smi:test/nameless"', "", 1)
    twin = quake("e", time="2010-01-01T00:00:00Z")
    (stored,) = archive.ingest(document(quake("e", "<type>earthquake</type>"), twin, nameless, name="smi:test/all"))
    if how == "deletion":
        archive.ingest(document(event("e", "<type>not existing</type>", created="2021-01-01T00:00:00Z")))
    elif how == "event":
        archive.withdraw("smi:test/e", "a glitch", at="2020-01-01")
    else:
        archive.withdraw(stored.sha256, "a glitch")
    whole = etree.fromstring(archive.resolve("smi:test/all").document())
    others = "not existing" if how == "document" else None
    assert [each.findtext("{*}type") for each in whole.iter("{*}event")] == ["not existing", others, others]
    assert "not existing" not in archive.resolve("smi:test/all").xml


def test_one_bad_id_does_not_spoil_a_batch(archive, serve):
    archive.ingest(document(quake("e")))
    site = serve(archive.path)
    ids = ["smi:test/e", "http://example.org/resolve?id=e&as_of=2020", "http://example.org/resolve?id=e&at=x", "e"]
    assert [each["status"] for each in site.post("/resolve", json=ids).json()["results"]] == [200, 400, 400, 200]
    assert {site.post(f"/resolve?{name}=x", json=ids).status_code for name in ("kind", "at", "first")} == {400}


def test_a_shortcut_and_a_document_that_has_moved_give_way(archive):
    archive.ingest(document(event("e")), catalog="shortcuts")
    (mistake,) = archive.ingest(document(quake("e")), catalog="wrong")
    archive.ingest(document(quake("e", size=5)), catalog="other")
    assert archive.resolve("smi:test/e", first=True).catalog == "wrong"
    archive.withdraw(mistake.sha256, "the wrong catalog")
    archive.ingest(document(quake("e")), catalog="right")
    assert archive.resolve("smi:test/e", first=True).catalog == "right"


@pytest.mark.parametrize("form", ["xml", "json", "document", "html"])
def test_each_url_gives_its_own_candidate(archive, serve, form):
    parts = [document(quake(f"e{n}", amplitude("x", n), amplitude("x", n + 2)), name="smi:test/x") for n in (1, 2)]
    archive.ingest(b"".join(parts), document(quake("x"), name="smi:test/x"))
    site = serve(archive.path)
    candidates = site.get(f"/resolve?id=smi:test/x&format={form}").json()["candidates"]
    assert len(candidates) == 8
    assert {site.get(each["url"]).status_code for each in candidates} == {200}
    rows = [site.get(each["url"].replace(f"format={form}", "format=json")).json() for each in candidates]
    assert [(row["kind"], row["sha256"]) for row in rows] == [(each["kind"], each["sha256"]) for each in candidates]
    assert len({row["xml"] for row in rows}) == 8


def test_a_real_catalog_that_has_its_events_id_is_reached(archive, serve, shared):
    archive.ingest(shared / "catalogs/quakeml/eventpages-ci37528064-quakeml.xml")
    site = serve(archive.path)
    candidates = site.get("/resolve", params={"id": archive.ids(kind="eventParameters")[0].id}).json()["candidates"]
    tags = [etree.QName(etree.fromstring(site.get(each["url"]).content)).localname for each in candidates]
    assert tags == [each["kind"] for each in candidates] and "eventParameters" in tags


@pytest.mark.parametrize("how", ["event", "document", "deletion"])
def test_every_form_says_that_an_event_is_withdrawn(archive, serve, how):
    (stored,) = archive.ingest(document(quake("e", "<type>earthquake</type>")))
    site = serve(archive.path)
    assert "withdrawn" not in site.get(JSON).headers
    reason = "a glitch -- at Zürich\r\nx-planted: 100%"
    if how == "deletion":
        reason = "its source has deleted it"
        archive.ingest(document(event("e", "<type>not existing</type>")))
    else:
        archive.withdraw("smi:test/e" if how == "event" else stored.sha256, reason)
    for id in ("smi:test/e", "smi:test/e/origin"):
        row = site.get(f"/resolve?id={id}&format=json").json()
        assert (row["withdrawn"], row["withdrawn_reason"]) == (True, reason)
        forms = (f"/resolve?id={id}&format={form}" for form in ("xml", "json", "document", "original", "html"))
        for address in (*forms, f"/describe?id={id}", f"/id/{id}"):
            headers = site.get(address).headers
            assert (headers["withdrawn"], unquote(headers["withdrawn-reason"])) == (row["withdrawn_at"], reason)
        whole = etree.fromstring(archive.resolve(id).document())
        assert whole.findtext(".//{*}event/{*}type") == "not existing" and reason[:8] in whole.getnext().text
        assert reason[:8] in site.get(f"/describe?id={id}").json()["qmlreg:withdrawal"]
        for form in ("bibtex", "csl", "datacite"):
            assert f"withdrawn on {row['withdrawn_at']}: {reason[:8]}" in site.get(f"/id/{id}?format={form}").text
        assert f"This was withdrawn on {row['withdrawn_at']}: {reason[:8]}" in words(page_of(site, f"/id/{id}"))


def test_the_reason_for_withdrawing_what_was_not_public_stays_hidden(archive):
    test = 'xmlns:eqxml="urn:quakeml-registry:eqxml" eqxml:usage="test"'
    archive.ingest(document(quake("e", attributes=test)))
    archive.withdraw("smi:test/e", "a secret")
    archive.ingest(document(quake("e")))
    with Archive(archive.path, public_only=True) as public:
        assert [each.resolve("e").withdrawn_reason for each in (archive, public)] == ["a secret", None]
        assert public.resolve("e").withdrawn


@pytest.mark.parametrize("page", ["/event?id=smi:test/e", "/resolve?id=smi:test/e", "/resolve?id=smi:test/e/origin"])
def test_a_permanent_link_keeps_the_edits_that_were_shown(archive, serve, page):
    archive.ingest(document(quake("e", size=4)))
    site = serve(archive.path)
    shown = {}

    def cite():
        shown[bookmark(site, page)] = archive.resolve("e").document()

    cite()
    blast = archive.edit("smi:test/e", type="quarry blast", reason="It was heard.")
    cite()
    archive.ingest(document(quake("e", size=5)))
    cite()
    edited = bookmark(site, "/event?id=smi:test/e")
    archive.edit("smi:test/e", type="explosion", reason="It was seen.")
    cite()
    archive.withdraw(blast.document, "It was thunder.")
    cite()
    assert len(shown) == 5
    assert {address: site.get(f"{address}&format=document").content for address in shown} == shown
    assert "ML 5 quarry blast" in site.get(edited).json()["dc:title"]
    assert site.get(edited).json()["qmlreg:status"] == "inactive"
    assert bookmark(site, edited) == edited
    as_json = f"{edited.replace('smi:', 'quakeml:')}&format=json"
    assert size_at(site, as_json) == 5 and "<type>quarry blast</type>" in site.get(as_json).json()["xml"]
    assert site.get(f"{edited}0").status_code == 404


def test_a_snapshots_digest_works_wherever_its_name_does(archive, serve):
    archive.ingest(document(quake("e")))
    digest = archive.snapshot("paper").cited_digest
    archive.ingest(document(quake("e", size=5), quake("new")))
    site = serve(archive.path)
    for address in (
        *(f"{page}as_of={{}}" for page in ("/?", "/events?", "/event?id=e&", "/resolve?id=e&", "/id/smi:test/e?")),
        *("/past/snapshot?name={}", "/past/changes?since={}", "/events/compare?a=snapshot:{}&b=catalog:"),
    ):
        by_name = site.get(address.format("paper"), headers=BROWSER)
        for spelling in (f"sha256:{digest}", digest[:12]):
            assert site.get(address.format(spelling), headers=BROWSER).status_code == by_name.status_code == 200
    assert size_at(site, f"{JSON}&as_of=sha256:{digest}") == 4
    assert site.get(f"{JSON}&as_of=sha256:{'0' * 64}").status_code == 404
