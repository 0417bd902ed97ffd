import io

import pytest
from lxml import etree

from registry import Archive, NotFoundError, UnreadableError
from tests.samples import amplitude, arrival, document, event, magnitude, origin, pick, quake, ref, station_magnitude

CUSTOM = '<x:note xmlns:x="urn:x">last</x:note>'
FULL = event(
    "a",
    ref("preferredOriginID", "o"),
    origin("o", arrival("r1", "p"), arrival("r2", "p"), ref("methodID", "method")),
    magnitude("m", 4, "ML", ref("originID", "o")),
    pick("p"),
    pick("unused"),
)
SHORT = event("a", ref("preferredOriginID", "o"), ref("preferredMagnitudeID", "m"), CUSTOM)


def names(xml):
    return [each.removeprefix("smi:test/") for each in etree.fromstring(xml).xpath("*/*//@publicID")]


def test_shortcuts_are_filled_in_transitively_once_and_where_the_schema_wants_them(archive, quakeml_schema):
    archive.ingest(document(FULL))
    expansion = archive.expand(document(SHORT))
    assert (names(expansion.xml), expansion.missing) == (["a", "o", "r1", "r2", "m", "p"], [])
    quakeml_schema.assertValid(etree.fromstring(expansion.xml))
    assert archive.expand(expansion.xml).xml == expansion.xml


def test_what_needs_nothing_keeps_its_bytes(archive):
    archive.ingest(document(FULL))
    data = document("<!-- mine -->", quake("b").replace("<origin ", "<origin\n   "), FULL)
    assert archive.expand(data).xml == data


def test_empty_elements_are_shortcuts(archive):
    archive.ingest(document(FULL))
    assert names(archive.expand(document(event("a", '<origin publicID="smi:test/o"/>'))).xml) == [
        "a",
        "o",
        "r1",
        "r2",
        "p",
    ]
    assert names(archive.expand(document(event("a"))).xml) == names(document(FULL))


def test_prefixed_and_bare_documents_get_their_own_namespace(archive):
    archive.ingest(document(FULL))
    bare = f"<quakeml><eventParameters>{event('a', ref('preferredOriginID', 'o'))}</eventParameters></quakeml>"
    prefixed = (
        bare.replace("<", "<b:").replace("<b:/", "</b:").replace(">", ' xmlns:b="http://quakeml.org/xmlns/bed/1.2">', 1)
    )
    for text in (bare, prefixed):
        root = etree.fromstring(archive.expand(text.encode()).xml)
        assert len(root.findall(".//{*}pick")) == 1
        assert len({etree.QName(each).namespace for each in root.iter()}) == 1


def test_flat_quakeml_gets_its_targets_beside_the_events_once(archive):
    archive.ingest(document(origin("o", arrival("r", "p")), pick("p"), flavour="-rt"))
    data = document(*(event(name, ref("originReference", "o")) for name in "ab"), flavour="-rt")
    assert [each.get("publicID")[-1] for each in etree.fromstring(archive.expand(data).xml)[0]] == list("opab")


def test_what_is_missing_is_listed_and_strict_writes_nothing(archive):
    archive.ingest(document(quake("other")))
    (first, second), written = archive.expand(document(SHORT)).missing, io.BytesIO()
    assert (first.id, first.kind, first.line, second.id) == ("smi:test/o", "origin", 4, "smi:test/m")
    with pytest.raises(NotFoundError, match="2 shortcuts"):
        archive.expand(document(SHORT), written, strict=True)
    with pytest.raises(UnreadableError, match="cut short"):
        archive.expand(document(FULL, SHORT)[:-60], written)
    assert written.getvalue() == b""


@pytest.mark.parametrize(
    ("time", "taken"), [("2020-01-01T00:00:16Z", True), ("2020-01-01T00:00:17Z", False), (None, False)]
)
def test_a_target_in_another_event_needs_origin_times_within_16_seconds(archive, time, taken):
    archive.ingest(document(quake("a", amplitude("amp"))))
    data = document(quake("b", station_magnitude("s", "b/origin", "amp"), time=time))
    expansion = archive.expand(data)
    assert ("amp" in names(expansion.xml)) == taken
    assert [each.candidates for each in expansion.missing] == ([] if taken else [("smi:test/a",)])
    assert "amp" in names(archive.expand(data, any_event=True).xml)


def test_several_candidates_are_never_guessed_among(archive):
    archive.ingest(document(quake("a", amplitude("amp", 1)), quake("b", amplitude("amp", 2))))
    expansion = archive.expand(document(quake("c", station_magnitude("s", "c/origin", "amp"))), any_event=True)
    assert [each.candidates for each in expansion.missing] == [("smi:test/a", "smi:test/b")]


def test_a_reference_finds_only_the_kind_that_it_expects(archive):
    archive.ingest(document(event("a", origin("o", arrival("x", "x")), pick("x"))))
    root = etree.fromstring(archive.expand(document(event("a", origin("o2", arrival("r", "x"))))).xml)
    assert [etree.QName(each).localname for each in root[0][0]] == ["origin", "pick"]


def test_condense_leaves_out_only_what_comes_back(archive):
    archive.ingest(document(FULL))
    assert names(archive.condense(document(FULL))) == ["a", "m", "unused"]
    archive.ingest(document(FULL.replace("<value>10<", "<value>11<")))
    assert names(archive.condense(document(FULL))) == ["a", "o", "r1", "r2", "m", "unused"]


def test_condense_keeps_what_another_event_of_the_document_needs(archive):
    data = document(FULL, event("b", origin("o2", arrival("r3", "p"), time="2021-01-01T00:00:00Z")))
    archive.ingest(data)
    assert "p" in names(archive.condense(data))


@pytest.mark.parametrize("declared", ["", CUSTOM], ids=["written plain", "with a declaration"])
def test_a_bulletin_of_many_picks_comes_back_from_two_revisions(archive, declared):
    picks = [pick(f"p{n}", f"S{n}") for n in range(60)]
    located = origin("o", *(arrival(f"r{n}", f"p{n}") for n in range(60)))
    revised = [pick("p7", "NEW"), *picks[30:]]
    archive.ingest(document(event("a", located, *picks)), document(event("a", located, *revised, magnitude("m"))))
    expansion = archive.expand(document(event("a", ref("preferredOriginID", "o"), declared)))
    stations = etree.fromstring(expansion.xml).xpath("//@stationCode")
    assert (stations, expansion.missing) == (["NEW" if n == 7 else f"S{n}" for n in range(60)], [])
    assert names(archive.condense(expansion.xml)) == ["a"]


def test_condense_keeps_what_expand_would_not_find_for_the_event_that_remains(archive):
    far = origin("far", time="2001-01-01T00:00:00Z")
    whole = document(event("e", ref("preferredOriginID", "o"), origin("o"), far))
    archive.ingest(whole)
    assert archive.expand(archive.condense(whole), strict=True).xml.count(b"<origin ") == 2


# A document that is large enough to be shared among processes

FILLER = [event(f"filler/{n}", f"<comment><text>{'x' * 300_000}</text></comment>") for n in range(4)]


def own_names(xml):
    return [name for name in names(xml) if not name.startswith("filler/")]


def shortcut_to(name):
    return event(name, ref("preferredOriginID", f"{name}/origin"))


def test_workers_heed_what_the_rest_of_the_document_has(archive):
    borrower = event("b", origin("o2", arrival("r3", "p"), time="2021-01-01T00:00:00Z"))
    archive.ingest(document(FULL, borrower, quake("c", ref("preferredOriginID", "c/origin"))))
    whole = document(borrower, *FILLER, FULL, quake("c", ref("preferredOriginID", "c/origin")))
    short = archive.condense(whole, jobs=2)
    assert own_names(short) == ["b", "o2", "r3", "a", "m", "p", "unused", "c", "c/magnitude"]
    expansion = archive.expand(short.replace(b"</eventP", f"{shortcut_to('d')}</eventP".encode()), jobs=2)
    assert sorted(own_names(expansion.xml)) == sorted([*own_names(whole), "d"])
    assert [(each.id, each.event, each.line) for each in expansion.missing] == [("smi:test/d/origin", "smi:test/d", 11)]


def test_what_a_worker_puts_beside_the_events_comes_once(archive):
    archive.ingest(document(pick("p"), flavour="-rt"))
    data = document(origin("o1", arrival("r1", "p")), *FILLER, origin("o2", arrival("r2", "p")))
    assert own_names(archive.expand(data, jobs=1).xml) == ["p", "o1", "r1", "o2", "r2"]


def test_workers_see_neither_more_nor_later_than_the_archive_was_opened_for(archive):
    def internal(xml):
        start = '<anss:internalEvent xmlns:anss="http://anss.org/xmlns/event/0.1" '
        return xml.replace("<event ", start).replace("</event>", "</anss:internalEvent>")

    archive.ingest(document(quake("early"), internal(quake("secret"))))
    archive.snapshot("then")
    archive.ingest(document(quake("late")))
    data = document(*FILLER, shortcut_to("early"), internal(shortcut_to("secret")), shortcut_to("late"))

    def missing(**how):
        with Archive(archive.path, **how) as opened:
            return [each.id.removeprefix("smi:test/") for each in opened.expand(data, jobs=2).missing]

    assert missing() == []
    assert missing(public_only=True) == ["secret/origin"]
    assert missing(as_of="then") == ["late/origin"]


def test_a_document_is_filled_in_from_one_state_of_the_archive(archive):
    archive.ingest(document(quake("a", latitude=1)))

    def revise(missing):
        with Archive(archive.path) as other:
            other.ingest(document(quake("a", latitude=2)))

    data = document(shortcut_to("unknown"), *FILLER, shortcut_to("a"))
    assert b"<latitude><value>1<" in archive.expand(data, report=revise, jobs=1).xml
    assert b"<latitude><value>2<" in archive.expand(data, jobs=1).xml


def test_a_few_bytes_may_stand_for_more_than_a_worker_hands_back(archive):
    archive.ingest(document(FILLER[0]))
    expanded = archive.expand(document(*FILLER, *[event("filler/0")] * 40), jobs=1).xml
    assert expanded.count(b"x" * 300_000) == 44


def test_a_large_document_that_is_broken_at_its_end_writes_nothing(archive):
    archive.ingest(document(FULL))
    written = io.BytesIO()
    with pytest.raises(UnreadableError, match="line 9"):
        archive.expand(document(SHORT, *FILLER, event("b", "<type>")), written, jobs=2)
    assert not written.getvalue()


@pytest.mark.parametrize("remark", ["<!-- revisado por Muñoz -->", '<x:año xmlns:x="urn:x">2020</x:año>'])
def test_comments_and_names_that_are_not_ascii_come_back_as_written(archive, remark):
    archive.ingest(document(event("a", origin("o", remark))))
    assert remark in archive.expand(document(event("a"))).xml.decode()
