import pytest
from lxml import etree

from registry import NotFoundError
from registry.metadata.describing import DUBLIN_CORE
from tests.samples import amplitude, arrival, document, event, origin, pick, quake, ref, station_magnitude

CREDIT = (
    "<creationInfo><agencyID>SED</agencyID><author>auto-loc</author>"
    "<creationTime>2020-02-01T00:00:00</creationTime></creationInfo>"
)
MODEL = b'[[resource]]\nid = "smi:test/model"\ntitle = "Crustal model <1>"\ntype = "earth model"\n'


def named(name, text, *children):
    return quake(name, f"<description><text>{text}</text><type>region name</type></description>", *children)


def test_a_resource_is_described_from_its_event_and_findings(archive):
    archive.ingest(document(named("a", "Valais", pick("p"), CREDIT, "<type>Quake</type>")))
    record = archive.describe("smi:test/p", base_url="https://example.org/")
    terms = {term: record.first(term) for term in ("publisher", "creator", "date", "type", "relation", "findings")}
    assert terms == {
        "publisher": "SED",
        "creator": "auto-loc",
        "date": "2020-02-01T00:00:00.000000Z",
        "type": "pick",
        "relation": "smi:test/a",
        "findings": "unlisted-value (1)",
    }
    assert record.terms["coverage"] == ["2020-01-01T00:00:05.000000Z", "north=10.0; east=20.0; elevation=-5000"]
    assert record.first("access_url").startswith("https://example.org/resolve?id=smi:test/p&revision=")
    assert record.to_jsonld()["@id"] == "smi:test/p" and "Valais" in record.to_jsonld()["dc:title"]
    assert {etree.QName(each).localname for each in etree.fromstring(record.to_oai_dc())} <= set(DUBLIN_CORE)
    assert "Curation" in record.to_text()


def test_every_kind_of_resource_can_be_described(demo_path, corpus_path):
    from registry import Archive

    for path in (demo_path, corpus_path):
        with Archive(path) as archive:
            for kind in archive.stats().kinds:
                match = archive.resolve_all(archive.ids(kind=kind, limit=1)[0].id, kind=kind)[0]
                record = archive.describe(match.id, kind=kind, revision=match.sha256)
                assert record.first("title") and record.first("type")


def test_an_id_that_is_only_cited_is_described_as_that_until_it_is_registered(archive):
    archive.ingest(document(event("a", origin("o", ref("earthModelID", "model")))))
    record = archive.describe("model")
    assert (record.kind, record.first("status"), record.terms["cited_by"]) == (None, "cited", ["smi:test/o"])
    with pytest.raises(NotFoundError):
        archive.resolve("smi:test/model")
    assert archive.register(MODEL)[0].new == 1
    assert archive.register(b"ID;Title\n\nsmi:test/model;Second\n")[0].revised == 1
    record = archive.describe("smi:test/model")
    assert (record.first("title"), record.terms["cited_by"]) == ("Second", ["smi:test/o"])
    assert len(archive.history("smi:test/model")) == 2
    assert archive.resolve("smi:test/model", revision=1).original() == MODEL


def test_a_bad_registration_is_refused_whole(archive):
    (result,) = archive.register(b"id,title\nsmi:test/a,A\nnot an id,B\n", name="list.csv")
    assert result.status == "refused" and "list.csv" in result.error and "3" in result.error
    assert not archive.ids()


def test_a_registration_adds_to_the_description_of_what_has_xml(archive):
    archive.ingest(document(quake("model")))
    archive.register(MODEL)
    assert archive.resolve("smi:test/model").kind == "event"
    assert archive.describe("smi:test/model").first("title") == "Crustal model <1>"


def test_cited_by_looks_inside_the_event_and_across_the_archive(archive):
    def located(name, model):
        return event(
            name, origin(f"{name}/o", arrival(f"{name}/r", f"{name}/p"), ref("earthModelID", model)), pick(f"{name}/p")
        )

    archive.ingest(
        document(located("a", "model"), located("b", "model"), located("c", "model")), document(located("c", "other"))
    )
    assert [(c.id, c.element, c.event) for c in archive.cited_by("smi:test/a/p")] == [
        ("smi:test/a/r", "pickID", "smi:test/a")
    ]
    assert [c.id for c in archive.cited_by("quakeml:TEST/model")] == ["smi:test/a/o", "smi:test/b/o"]


def test_another_earthquakes_shortcut_does_not_cite_a_reused_id(archive):
    def citing(name, time):
        return quake(name, station_magnitude(f"{name}/s", f"{name}/origin", "amp"), time=time)

    archive.ingest(
        document(
            quake("a", amplitude("amp")), citing("near", "2020-01-01T00:00:02Z"), citing("far", "2021-01-01T00:00:00Z")
        )
    )
    assert [each.event for each in archive.cited_by("smi:test/amp")] == ["smi:test/near"]


def test_search_is_ranked_and_ignores_accents_and_old_revisions(archive):
    comment = "<comment><text>felt in Zürich</text></comment>"
    archive.ingest(
        document(named("a", "Basel", comment), named("b", "Zürich"), named("c", "Zurich"), named("d", "Bern", CREDIT))
    )
    archive.ingest(document(named("c", "Chur"), "<description>Alpine study</description>"))
    archive.register(MODEL)
    for words, expected in [
        ("zurich", "b a"),
        ("zür*", "b a"),
        ("auto-loc", "d"),
        ("crustal", "model"),
        ("alpine", "catalog"),
    ]:
        assert " ".join(each.id[9:] for each in archive.search(words)) == expected


@pytest.mark.parametrize("words", ['"', "a AND", "NEAR(", "*", "title:x", "'; --", "\0", "", "-", "^", "\udcff"])
def test_any_punctuation_is_safe(archive, words):
    archive.ingest(document(named("a", "Basel")))
    assert not archive.search(words)


def test_ids_are_listed_by_authority_kind_and_prefix(archive):
    archive.ingest(
        document(quake("smi:one.org/a_b"), quake("smi:one.org/axb"), event("smi:two.org/e#1", origin("bare:o")))
    )

    def listed(*prefix, **filters):
        return [each.id for each in archive.ids(*prefix, **filters)]

    assert (
        listed("quakeml:ONE.org/a_", kind="event") == listed("a_b", authority="one.org", limit=1) == ["smi:one.org/a_b"]
    )
    assert listed("smi:tw") == listed("two.org/e#") == ["smi:two.org/e#1"]
    assert listed(authority="") == listed("bare") == ["bare:o"]
    assert {each.authority: each.resources for each in archive.authorities()} == {
        None: 1,
        "one.org": 6,
        "test": 1,
        "two.org": 1,
    }


@pytest.mark.parametrize("id", ["smi:test/e", "smi:test/p"])
def test_the_record_of_a_revision_outlasts_the_next_one(archive, id):
    archive.ingest(document(quake("e", pick("p"), size=2.5, created="2020-01-01T00:00:00Z")))
    sha256 = archive.resolve(id).sha256
    before = archive.describe(id, revision=sha256, base_url="/").terms
    archive.ingest(document(quake("e", pick("p"), size=2.7, latitude=99, created="2020-02-01T00:00:00Z")))
    after = archive.describe(id, revision=sha256, base_url="/").terms
    assert after == before | {"status": ["inactive" if id.endswith("e") else "active"]}
    assert "ML 2.5" in after["title"][0] and "ML 2.7" in archive.describe(id).first("title")
