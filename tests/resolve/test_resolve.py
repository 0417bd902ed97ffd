import random
from urllib.parse import quote

import pytest
from lxml import etree

from registry import AmbiguousError, Archive, Identifier, NotFoundError, UsageError
from registry.formats.xml import parsing
from registry.identifiers import join, split
from tests.samples import T0, amplitude, arrival, document, event, magnitude, origin, pick, quake

ODD = "quakeml:US.anss.org/query?eventid=3279407&amp;a=%3Ab#x#y"
ANSS = 'xmlns:c="http://anss.org/xmlns/catalog/0.1" c:eventsource="NN" c:eventid="00488363"'
LATER = "2021-01-01T00:00:00Z"


def test_an_id_is_found_whatever_its_scheme_and_the_case_of_its_authority(archive):
    archive.ingest(document(event(ODD, origin("o"))))
    match = archive.resolve(Identifier.parse("smi:us.ANSS.org/query?eventid=3279407&a=%3Ab#x#y"))
    assert (match.authority, match.resource, match.local) == ("us.anss.org", "query?eventid=3279407&a=%3Ab", "x#y")
    assert match.id == match.event == ODD.replace("&amp;", "&")


@pytest.mark.parametrize(
    "form",
    [
        ODD,
        "us.anss.org/query?eventid=3279407&a=%3Ab#x#y",
        "query?eventid=3279407&a=%3Ab#x#y",
        "3279407",
        "nn00488363",
        "NN00488363",
        "00488363",
        "us:query?eventid=3279407&a=%3Ab#x#y",
        quote(ODD.replace("&amp;", "&"), safe=""),
        f" <{ODD}> ",
        "http://localhost:8001/resolve?id=" + quote(ODD.replace("&amp;", "&")),
    ],
)
def test_short_forms(archive, form):
    archive.ingest(document(event(ODD, origin("o"), attributes=ANSS), quake("other")))
    archive.alias("us", "smi:us.anss.org/")
    assert archive.resolve(form).local == "x#y"


def test_an_exact_match_wins_and_several_short_ones_are_listed(archive):
    archive.ingest(document(quake("smi:one.org/event/7"), quake("smi:two.org/event/7")))
    with pytest.raises(AmbiguousError) as raised:
        archive.resolve("7")
    assert [each.id for each in raised.value.candidates] == ["smi:one.org/event/7", "smi:two.org/event/7"]
    archive.ingest(document('<event publicID="7"><type>earthquake</type></event>'))
    assert archive.resolve("7").id == "7"


def test_the_case_of_the_resource_counts(archive):
    archive.ingest(document(event("a", magnitude("mb", 4), magnitude("mB", 5))))
    assert archive.resolve("smi:test/mB").object.mag.value == 5


def test_a_miss_suggests_near_ids(archive):
    archive.ingest(document(quake("event/tohoku"), quake("event/maule")))
    for typo in ("smi:test/event/tohuku", "smi:tset/event/tohoku", "smi:test/Event/tohoku"):
        with pytest.raises(NotFoundError) as raised:
            archive.resolve(typo)
        assert raised.value.suggestions[0] == "smi:test/event/tohoku"


@pytest.mark.parametrize("text", ["", "'; DROP TABLE events; --", "\0", "\udcff", "http://[", "smi:", "%", "x" * 10**5])
def test_any_text_is_a_plain_miss(archive, text):
    archive.ingest(document(quake("a")))
    with pytest.raises(NotFoundError):
        archive.resolve(text)


def test_a_reused_id_is_listed_with_its_events_and_can_be_narrowed(archive):
    archive.ingest(document(quake("a", amplitude("amp", 1)), quake("b", amplitude("amp", 2), time=LATER)))
    with pytest.raises(AmbiguousError) as raised:
        archive.resolve("smi:test/amp")
    assert [each.event for each in raised.value.candidates] == ["smi:test/a", "smi:test/b"]
    assert archive.resolve("smi:test/amp", event="b").event == archive.resolve("smi:test/amp", at=LATER).event
    with pytest.raises(NotFoundError, match="not at 1999"):
        archive.resolve("smi:test/amp", at="1999-01-01")


def test_equal_elements_are_one_match_but_not_one_document(archive):
    archive.ingest(document(quake("a", pick("p")), quake("b", pick("p"))))
    with pytest.raises(AmbiguousError):
        archive.resolve("smi:test/p").document()
    assert b'"smi:test/b"' in archive.resolve("smi:test/p", event="b").document()


def test_a_pick_and_an_arrival_may_share_an_id(archive):
    archive.ingest(document(event("a", origin("o", arrival("x", "x")), pick("x"))))
    assert [each.kind for each in archive.resolve_all("smi:test/x")] == ["arrival", "pick"]
    assert archive.resolve("smi:test/x", kind="pick").kind == "pick"
    with pytest.raises(NotFoundError, match="holds it as arrival and pick"):
        archive.resolve("smi:test/x", kind="origin")
    with pytest.raises(UsageError, match="is not one of"):
        archive.resolve("smi:test/x", kind="pik")


def test_revisions_of_one_event_are_one_match_the_newest(archive):
    old, new = document(quake("a", size=4)), document(quake("a", size=5))
    archive.ingest(old, new)
    assert "<value>5<" in archive.resolve("a/magnitude").xml
    assert [each.current for each in archive.resolve_all("a/magnitude")] == [True, False]
    assert len(archive.resolve_all("a/origin")) == len(archive.history("a/origin")) == 1
    first = archive.history("a/magnitude")[0]
    for revision in (1, first.sha256[:8], first.document):
        match = archive.resolve("a/magnitude", revision=revision)
        assert (match.original(), b"<value>4<" in match.document()) == (old, True)
    with pytest.raises(NotFoundError, match=f"it has 1 .{first.sha256[:12]}"):
        archive.resolve("a/magnitude", revision=3)


def test_an_empty_element_never_hides_a_full_one(archive):
    empty = '<origin publicID="smi:test/a/origin"/>'
    archive.ingest(document(quake("a")), document(event("a", empty, magnitude("m")), event("b", empty)))
    assert "latitude" in archive.resolve("a/origin").xml
    assert [each.latitude for each in archive.events()] == [10, 10]


def test_comments_foreign_elements_and_the_catalog_resolve(archive):
    foreign = '<x:thing xmlns:x="urn:x" publicID="smi:test/thing"><x:event publicID="smi:test/inner"/></x:thing>'
    data = document(
        quake("a", '<comment id="smi:test/c"><text>hi</text></comment>', foreign), "<!-- between -->", quake("b")
    )
    archive.ingest(data)
    assert [archive.resolve(f"smi:test/{name}").kind for name in ("c", "thing", "inner")] == [
        "comment",
        "thing",
        "event",
    ]
    assert len(archive.events()) == 2
    catalog = archive.resolve("smi:test/catalog")
    assert etree.tostring(etree.fromstring(catalog.xml), method="c14n") == etree.tostring(
        etree.fromstring(etree.tostring(etree.fromstring(data)[0])), method="c14n"
    )
    assert catalog.document() == data


@pytest.mark.parametrize("encoding", ["utf-16", "windows-1252", "utf-8-sig"])
def test_fragments_are_text_whatever_the_encoding(archive, encoding):
    text = document(quake("é", "<description><text>Zürich €</text></description>"), "<description>Genève</description>")
    data = text.decode().replace("UTF-8", encoding.removesuffix("-sig")).encode(encoding)
    archive.ingest(data)
    assert archive.resolve("smi:test/é").original() == data
    for xml in (archive.resolve("smi:test/catalog").xml, archive.expand(data).xml, archive.export()):
        assert etree.fromstring(xml).findtext(".//{*}text") == "Zürich €"


def test_the_ids_of_an_event_do_not_parse_it_whole(archive, monkeypatch):
    data = document(event("a", *(pick(f"p{n}") for n in range(50))))
    archive.ingest(data)
    parsed, parse = [], parsing.parse
    monkeypatch.setattr(parsing, "parse", lambda data, *a, **k: parsed.append(data) or parse(data, *a, **k))
    assert all(archive.resolve(f"smi:test/p{n}").data["publicID"] == f"smi:test/p{n}" for n in range(50))
    assert [each.count(b"<pick ") for each in parsed if each.count(b"<pick ") > 1] == []


@pytest.mark.parametrize(
    "decoy",
    [
        f"<!-- {pick('x', 'OLD')} -->",
        f"<comment><text><![CDATA[{pick('x', 'OLD')}]]></text></comment>",
        pick("smi:other/x", "OLD"),
        pick("box", "OLD"),
        '<comment><text>smi:test/x"</text></comment>',
        '<x:pick xmlns:x="urn:x" see="smi:test/x"/>',
    ],
)
def test_a_fragment_of_a_large_event_is_not_mistaken_for_a_lookalike(archive, decoy):
    archive.ingest(document(event("a", decoy, *(pick(f"p{n}") for n in range(50)), pick("x", "NEW"))))
    assert "NEW" in archive.resolve("smi:test/x").xml


def slips(text):
    for n, own in enumerate(text):
        yield text[:n] + text[n + 1 :]
        yield text[:n] + "x" + text[n:]
        yield text[:n] + "7" + text[n + 1 :]
        yield text[:n] + text[n + 1 : n + 2] + own + text[n + 2 :]


@pytest.mark.parametrize("id", ["smi:isc/evid=7453575", "quakeml:far.org/a/b#c1", "urn:Zürich/1", "nc72282711"])
def test_any_one_slip_is_mended_however_far_it_sorts(archive, id):
    crowd = [event(f"smi:isc/evid{n}") for n in range(100, 1000, 5)]
    archive.ingest(document(*crowd, event(id if ":" in id else f"smi:usgs/event/{id}")))
    meant = join(split(archive.resolve(id).id))
    for typo in slips(id):
        try:
            assert join(split(archive.resolve(typo).id)) == meant
        except NotFoundError as miss:
            assert meant in miss.suggestions, typo


def test_a_pasted_link_keeps_its_revision_and_is_not_silently_taken_out_of_the_past(archive):
    archive.ingest(document(quake("e", size=4, created="2020-01-01T00:00:00Z")))
    link = f"https://example.org/id/smi:test/e?revision={archive.resolve('e').sha256}"
    archive.snapshot("before")
    archive.ingest(document(quake("e", size=5, created="2020-02-01T00:00:00Z")))
    assert "<value>4</value>" in archive.resolve(link).xml and archive.describe(link).first("title").startswith("ML 4")
    past = "https://example.org/event?id=smi:test/e&as_of=before"
    with pytest.raises(UsageError, match="add --as-of before"):
        archive.resolve(past)
    assert "<value>4</value>" in archive.as_of("before").resolve(past).xml


def test_a_station_magnitude_of_quakeml_1_0_is_found_by_the_id_in_its_child(archive, corpus):
    archive.ingest(corpus / "quakeml-old/geonet-3506628.xml")
    match = archive.resolve("smi:geonet.org.nz/stnmag/492453/GROPE/ML/32399062")
    assert (match.kind, match.object.mag.value) == ("stationMagnitude", 3.547)
    assert archive.station_magnitudes()[0].id == match.id


def test_a_slip_in_a_real_id_is_nearly_always_mended(corpus_path):
    chance, found = random.Random(1), []
    with Archive(corpus_path) as archive:
        ids = [each.id for each in archive.ids(kind="event")]
        for id in chance.sample(ids, 120):
            try:
                archive.resolve_all(chance.choice(list(slips(id))))
            except NotFoundError as miss:
                found.append(id in miss.suggestions)
    assert len(found) > 100 and sum(found) >= 0.95 * len(found)


@pytest.mark.parametrize("declared", ["", '<x:note xmlns:x="urn:x"/>'], ids=["excerpt", "whole event"])
def test_a_part_is_the_same_whether_or_not_its_event_is_parsed(archive, declared):
    credit = "<creationInfo><author>Duty desk</author></creationInfo>"
    part = arrival("a", "p").replace("<phase>P", "<phase>P<!-- first -->n")
    archive.ingest(document(event("e", declared, pick("p"), origin("o", part, credit), created=T0)))
    archive.ingest(document(event("other", pick("q"), origin("o2", part))), catalog="other")
    match = archive.resolve("smi:test/a", catalog="")
    assert match.data["phase"] == "Pn" and "<!-- first -->" in match.xml
    assert match.sha256 == archive.resolve("smi:test/a", catalog="other").sha256
    assert archive.resolve("smi:test/a", catalog="", revision=match.sha256).xml == match.xml
    record = archive.describe("smi:test/a", catalog="")
    assert (record.first("creator"), record.first("date")[:10]) == ("Duty desk", T0[:10])


@pytest.mark.parametrize(
    "before",
    [
        '<!-- <pick publicID="smi:test/p"><phaseHint>S</phaseHint></pick> -->',
        '<?note <pick publicID="smi:test/p"><phaseHint>S</phaseHint></pick> ?>',
        '<comment><text><![CDATA[<pick publicID="smi:test/p"><phaseHint>S</phaseHint></pick>]]></text></comment>',
        '<!-- <a xmlns="urn:x"> --><comment><text>xmlns</text></comment>',
        '<x:fit xmlns:x="urn:x" xmlns=""><!-- </x:fit> -->0.3</x:fit><x:fit xmlns:x="urn:x"/>',
    ],
)
def test_a_part_is_cut_out_rightly_after_comments_and_declarations(archive, before):
    inner = '<arrival publicID="smi:test/r"><y:weight>1</y:weight></arrival>'
    declaring = f'<origin publicID="smi:test/o" xmlns:y="urn:y">{inner}</origin>'
    data = document(event("e", before, pick("p"), declaring, magnitude("m")))
    archive.ingest(data)
    for written in etree.fromstring(data).iter("{*}pick", "{*}origin", "{*}arrival", "{*}magnitude"):
        cut = etree.fromstring(archive.resolve(written.get("publicID")).xml)
        assert etree.tostring(cut, method="c14n", exclusive=True) == etree.tostring(
            written, method="c14n", exclusive=True
        )
