"""Citations of snapshots and other resources, exports that name their snapshot, and deposits."""

import csv
import hashlib
import json
from pathlib import Path

import pytest
from datacite import schema45
from lxml import etree, html
from pybtex.database import parse_string
from pybtex.richtext import Text

from registry import Archive, NotFoundError, UsageError
from tests.samples import document, quake
from tests.web.sites import BROWSER, MARKUP, client_of, quoted
from tests.web.test_privacy import SECRET, closed

TITLE = "Relocated events of the Rhône valley"
CREATORS = ["Doe, Jane", "Seismological Service of Here and There", "{University of Example, Coast}"]
SQUARE = {"type": "Polygon", "coordinates": [[[19, 9], [21, 9], [21, 11], [19, 11], [19, 9]]]}


def registration(id, **fields):
    return json.dumps({"id": id, **fields}).encode()


def by(agency):
    return f"<creationInfo><agencyID>{quoted(agency)}</agencyID><creationTime>2020-02-03</creationTime></creationInfo>"


@pytest.fixture
def paper(archive):
    archive.ingest(document(quake("small", size=2), quake("large", by("Survey, Inc."), size=6)), name="/home/x/a.xml")
    return archive.snapshot("paper")


@pytest.fixture
def registered(archive, paper):
    fields = {"title": TITLE, "creators": CREATORS, "rights": "CC-BY-4.0", "doi": "https://doi.org/10.1234/a_b"}
    archive.register(registration(paper.id, **fields))
    return paper


def entry_of(bibtex):
    (entry,) = parse_string(bibtex, "bibtex").entries.values()
    return entry


@pytest.mark.slow
def test_a_snapshot_resolves_by_its_digest(archive, paper, qmlreg):
    archive.ingest(document(quake("later")))
    archive.register(registration(paper.id, title=TITLE))
    for text in (paper.id, paper.id[:19].upper(), f"sha256:{paper.digest}"):
        match = archive.resolve(text)
        assert (match.id, match.kind, match.data["name"], match.data["events"]) == (paper.id, "snapshot", "paper", 2)
    assert etree.fromstring(qmlreg("resolve", paper.id).stdout).get("publicID") == paper.id
    assert json.loads(qmlreg("resolve", paper.id, "--all", "--format", "json").stdout)[0]["data"] == match.data
    assert qmlreg("resolve", paper.id, "--document").stdout == archive.as_of("paper").export()
    with pytest.raises(NotFoundError):
        archive.resolve(f"sha256:{'0' * 64}")
    with pytest.raises(NotFoundError):
        archive.as_of("2001-01-01").describe(paper.id)


@pytest.mark.slow
def test_a_registered_snapshot_is_cited_with_its_creators_rights_and_doi(archive, registered, qmlreg):
    bibtex, csl, datacite = (
        qmlreg("describe", registered.id, "--format", form).stdout.decode() for form in ("bibtex", "csl", "datacite")
    )
    entry = entry_of(bibtex)
    names = [(each.first_names, each.last_names) for each in entry.persons["author"]]
    assert names == [(["Jane"], ["Doe"]), ([], [f"{{{CREATORS[1]}}}"]), ([], [CREATORS[2]])]
    year = registered.time.year
    expected = {"title": f"{{{TITLE}}}", "year": str(year), "doi": "10.1234/a_b", "copyright": "CC-BY-4.0"}
    assert dict(entry.fields) == expected | {"note": registered.id}

    (item,) = json.loads(csl)
    assert item["author"] == [
        {"family": "Doe", "given": "Jane"},
        {"literal": CREATORS[1]},
        {"literal": "University of Example, Coast"},
    ]
    assert (item["type"], item["DOI"], item["issued"]["date-parts"][0][0]) == ("dataset", "10.1234/a_b", year)

    record = json.loads(datacite)
    schema45.validator.validate(record)
    assert (record["doi"], record["rightsList"]) == ("10.1234/a_b", [{"rights": "CC-BY-4.0"}])
    assert "<dc:identifier>https://doi.org/10.1234/a_b<" in archive.describe(registered.id).to_oai_dc()


def test_no_author_is_invented(archive, paper):
    for id in (paper.id, "smi:test/small", "smi:test/small/origin"):
        record = archive.describe(id)
        assert not entry_of(record.to_bibtex()).persons and "author" not in record.to_csl()
        assert record.to_datacite()["creators"] == [{"name": "(:unav)"}]
        schema45.validator.validate(record.to_datacite())
    item = archive.describe("smi:test/large").to_csl()
    assert (item["author"], item["issued"]) == ([{"literal": "Survey, Inc."}], {"date-parts": [[2020, 2, 3]]})


def test_every_kind_of_id_can_be_cited(demo_path):
    with Archive(demo_path) as demo:
        one_of_each = {row.kind: row.id for row in demo.ids()}
        for id in one_of_each.values():
            record = demo.describe(id, first=True)
            assert entry_of(record.to_bibtex()).fields["title"]
            schema45.validator.validate(record.to_datacite())
    assert len(one_of_each) > 10


@pytest.mark.parametrize("text", ["100% of A_1 & #2 for $3", "} \\input{x} ~^ {", "a\n@misc{b,", "Doe and Roe, J."])
def test_text_stays_text_in_bibtex(archive, text):
    archive.register(registration("smi:test/m", title=text, creator=text, url=f"https://example.org/{text}"))
    entry = entry_of(archive.describe("smi:test/m").to_bibtex())
    assert set(entry.fields) == {"title", "year", "publisher", "url", "note"} and len(entry.persons["author"]) == 1
    assert "\\input" not in "".join(entry.fields.values())
    if "%" in text:
        assert str(Text.from_latex(entry.fields["title"])).replace("\\$", "$") == text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"id": "sha256:abcdef12"}, "all 64 digits"),
        ({"id": "smi:test/m", "doi": "zenodo.1234"}, "as its doi"),
        ({"id": "smi:test/m", "doi": ["10.1234/a", "10.1234/b"]}, "several values"),
    ],
)
def test_a_bad_digest_or_doi_is_refused(archive, fields, cause):
    (result,) = archive.register(registration(**fields))
    assert result.status == "refused" and cause in str(result.error)


def test_the_address_of_a_snapshot_answers_in_each_form(archive, registered):
    address = f"/id/{registered.id}"
    types = {
        "bibtex": "application/x-bibtex",
        "csl": "application/vnd.citationstyles.csl+json",
        "datacite": "application/vnd.datacite.datacite+json",
    }
    with client_of(archive.path) as client:
        for form, media in types.items():
            for path in (address, "/id/smi:test/large", "/id/quakeml:test/large"):
                response = client.get(path, headers={"accept": media})
                assert response.headers["content-type"].startswith(media)
                assert response.content == client.get(path, params={"format": form}).content
        assert entry_of(client.get(f"{address}?format=bibtex").text).fields["url"] == f"{client.base_url}{address}"
        assert client.get(address).json()["dc:title"] == TITLE
        assert client.get(f"{address}?format=document").content == archive.as_of("paper").export()
        assert client.get(f"/resolve?id={registered.id}").text == archive.resolve(registered.id).xml
        assert client.post("/resolve", content=registered.id).json()["results"][0]["match"]["kind"] == "snapshot"
        assert client.get(f"{address}?format=original").status_code == 400
        for path in (address, "/past/snapshot?name=paper", f"/search?q={registered.id}"):
            page = html.fromstring(client.get(path, headers=BROWSER, follow_redirects=True).text)
            assert page.xpath("//meta[@name='citation_doi']/@content") == ["10.1234/a_b"]
            assert "Doe, Jane; " in page.find_class("citation")[0].text_content()


def test_pages_carry_tags_in_which_text_stays_text(archive):
    archive.ingest(document(quake("a", by(MARKUP), f"<description><text>{quoted(MARKUP)}</text></description>")))
    with client_of(archive.path) as client:
        for path in ("/event?id=smi:test/a", "/resolve?id=smi:test/a/origin"):
            page = html.fromstring(client.get(path, headers=BROWSER).text)
            data = json.loads(*page.xpath("//head/script[@type='application/ld+json']/text()"))
            assert (data["@type"], data["identifier"]) == ("Dataset", path.partition("=")[2])
            assert page.xpath("//meta[@name='citation_author']/@content") == [data["creator"][0]["name"]] == [MARKUP]
            assert page.xpath("//meta[@name='citation_title']/@content") == [data["name"]]
            assert client.get(data["url"]).status_code == 200 and not page.find_class("planted")


def test_an_export_of_a_snapshot_names_it_and_the_filters(archive, paper, quakeml_schema, tmp_path):
    import pyarrow.parquet

    filters = {"minmagnitude": 5, "starttime": "2019-01-01", "polygon": SQUARE, "authority": "test"}
    past = archive.as_of("paper")
    quakeml = etree.fromstring(past.export(**filters))
    quakeml_schema.assertValid(etree.fromstring(past.export(maxmagnitude=3)))
    description = quakeml.findtext("*/{*}description")
    name, _, named_filters = description.partition(". Filters: ")
    assert name == f'Snapshot "paper", {paper.id}'
    assert past.export(**json.loads(named_filters)) == past.export(**filters)
    for form in ("json", "geojson"):
        assert json.loads(past.export(format=form, **filters))["description"] == description
    past.export(tmp_path / "parquet", format="parquet", **filters)
    (part,) = tmp_path.glob("parquet/events/*/*")
    assert pyarrow.parquet.read_schema(part).metadata[b"description"].decode() == description
    assert b"Snapshot" not in archive.export()
    with Archive(tmp_path / "again.db") as again:
        assert [each.new for each in again.ingest(past.export(format="json"))] == [2]


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_deposit_has_the_selection_and_gives_the_same_bytes_later(archive, qmlreg, tmp_path):
    (used,) = archive.ingest(document(quake("small", size=2), quake("large", size=6)), name="/home/x/a.xml")
    other = document(quake("smi:far.org/1", size=6.2), closed("test", "smi:far.org/drill", 9), name="smi:far.org/all")
    (linked,) = archive.ingest(other, name=f"{SECRET}.xml", catalog="far")
    archive.ingest(document(quake("unused", size=1, time="2001-01-01T00:00:00Z")))
    archive.link_events("smi:test/large", "smi:far.org/1")
    archive.prefer(magnitude="ML")
    paper = archive.snapshot("paper")
    archive.register(registration(paper.id, title=TITLE, creator=CREATORS))
    (tmp_path / "mw.toml").write_text('[[rule]]\nfrom = "ML"\npolynomial = [0.1, 1]\n')
    filters = "--minmagnitude", 5, "--unique", "--to-mw", "mw.toml"
    command = "export", "--format", "deposit", "--as-of", "paper", *filters, "--output"
    qmlreg(*command, "first")
    files = files_in(tmp_path / "first")

    sums = {line[66:]: line[:64] for line in files["SHA256SUMS"].decode().splitlines()}
    assert sums == {name: hashlib.sha256(data).hexdigest() for name, data in files.items() if name != "SHA256SUMS"}
    query = json.loads(files["query.json"])
    with archive.as_of(query["as_of"]) as past:
        assert files["events.xml"] == past.export(**query["filters"]) and files["events.xml"].count(b"<event ") == 1
        assert files["events.csv"] == past.export(format="csv", **query["filters"])
    rules = {"magnitude": ["ML"], "agency": [], "to_mw": [{"from": "ML", "polynomial": [0.1, 1]}]}
    assert json.loads(files["rules.json"]) == rules
    sources = [(row["sha256"], row["source"]) for row in csv.DictReader(files["sources.csv"].decode().splitlines())]
    assert sources == [(used.sha256, "a.xml"), (linked.sha256, "")]
    assert len(entry_of(files["citation.bib"].decode()).persons["author"]) == 3
    assert SECRET.encode() not in b"".join(files.values())

    archive.ingest(document(quake("large", size=7, created="2024-01-01T00:00:00Z")))
    archive.withdraw(used.sha256, "a test")
    archive.prefer(magnitude="Mw")
    archive.snapshot("later")
    archive.rebuild(jobs=1)
    qmlreg(*command, "second")
    assert files_in(tmp_path / "second") == files

    archive.register(registration(paper.id, title="Corrected", doi="10.1234/new"))
    qmlreg(*command, "third")
    differing = {name for name, data in files_in(tmp_path / "third").items() if data != files[name]}
    assert differing == {"citation.bib", "citation.json", "citation.txt", "datacite.json", "SHA256SUMS"}


@pytest.mark.parametrize("id", ["smi:test/small", "smi:test/large"])
def test_an_events_page_cites_it_as_describe_does(archive, paper, id):
    archive.edit("smi:test/small", type="quarry blast", reason="It was heard.")

    def tags(address):
        with client_of(archive.path) as site:
            page = html.fromstring(site.get(address, headers=BROWSER).text)
        return {each.get("name"): each.get("content") for each in page.xpath("//meta[starts-with(@name, 'citation_')]")}

    on_its_page = tags(f"/event?id={id}")
    assert on_its_page["citation_publication_date"][:4] == entry_of(archive.describe(id).to_bibtex()).fields["year"]
    assert on_its_page | {"citation_public_url": ""} == tags(f"/id/{id}") | {"citation_public_url": ""}


def test_a_deposit_needs_a_snapshot_and_a_new_folder(archive, paper, tmp_path):
    with pytest.raises(UsageError, match="--as-of"):
        archive.export(tmp_path / "folder", format="deposit")
    with pytest.raises(UsageError, match="--output"):
        archive.as_of("paper").export(format="deposit")
    with pytest.raises(UsageError, match="there already"):
        archive.as_of("paper").export(tmp_path, format="deposit")
    assert not (tmp_path / "folder").exists()


def test_a_published_copy_says_whether_it_holds_all_of_a_snapshot(archive, registered, tmp_path):
    assert (registered.source_digest, registered.whole) == (None, None)
    archive.publish(tmp_path / "all.db", jobs=1)
    archive.publish(tmp_path / "some.db", minmagnitude=5, jobs=1)
    with Archive(tmp_path / "all.db") as whole:
        (copy,) = whole.snapshots()
        assert (copy.id, copy.source_digest, copy.whole) == (registered.id, registered.cited_digest, True)
        assert whole.describe(registered.id).to_bibtex() == archive.describe(registered.id).to_bibtex()
    with Archive(tmp_path / "some.db") as some, Archive(tmp_path / "loaded.db") as loaded:
        some.publish(tmp_path / "further.db", jobs=1)
        some.restore_all(tmp_path / "plain")
        loaded.load(tmp_path / "plain", jobs=1)
        assert list(loaded.verify(deep=True, jobs=1)) == []
    for name in ("some.db", "loaded.db", "further.db"):
        with Archive(tmp_path / name) as part:
            (copy,) = part.snapshots()
            assert (copy.source_digest, copy.whole) == (registered.cited_digest, False)
            assert copy.citation.endswith(f"part of {registered.id}")
            assert part.resolve(registered.id).data["held_part"] == copy.id
            assert "only a part" in part.describe(registered.id).to_text()
            assert "DOI" in part.describe(registered.id).to_csl() and "DOI" not in part.describe(copy.id).to_csl()
            for whole_of_it in (lambda: part.as_of(registered.id), part.resolve(registered.id).document):
                with pytest.raises(NotFoundError, match=f"only a part .* {copy.id}"):
                    whole_of_it()
    with client_of(tmp_path / "some.db") as client:
        assert "holds only a part" in client.get(f"/id/{registered.id}", headers=BROWSER).text


def test_documents_can_be_limited_to_the_last_and_stats_has_its_time(archive, qmlreg):
    for day in (1, 2, 3):
        archive.ingest(document(quake(f"e{day}")), name=f"{day}.xml", received=f"2020-01-0{day}")
    assert [row["source"] for row in json.loads(qmlreg("documents", "--limit", 2, "-f", "json").stdout)] == [
        "3.xml",
        "2.xml",
    ]
    assert (archive.stats().last_receipt.day, archive.as_of("2020-01-02T12:00").stats().last_receipt.day) == (3, 2)
