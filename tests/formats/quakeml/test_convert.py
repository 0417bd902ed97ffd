"""Every flavour converts to one 1.2 Bulletin."""

import json
from functools import partial

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry import UnreadableError, read_quakeml
from registry.formats.conversions import in_turn
from registry.formats.quakeml.checking import check
from registry.formats.quakeml.files import convert
from registry.formats.xml import streaming
from registry.ingest.workers import Workers
from tests.formats.quakeml.official import documents
from tests.formats.quakeml.samples import (
    NS,
    as_input,
    as_json,
    converted,
    document,
    event,
    origin,
    same_content,
    through_json,
)


def resource(kind, name, **references):
    inside = "".join(f"<{tag}>smi:test/{target}</{tag}>" for tag, target in references.items())
    return f'<{kind} publicID="smi:test/{name}">{inside}</{kind}>'


RT = document(
    origin(name="second")
    + event(
        "".join(f"<originReference>quakeml:test/{name}</originReference>" for name in ("first", "second", "elsewhere"))
        + "<magnitudeReference>smi:test/m</magnitudeReference><x:mine/>"
    )
    + origin(resource("arrival", "arrival", pickID="p"), "first")
    + '<magnitude publicID="smi:test/m"><stationMagnitudeContribution>'
    + "<stationMagnitudeID>smi:test/sm</stationMagnitudeID></stationMagnitudeContribution></magnitude>"
    + resource("stationMagnitude", "sm", amplitudeID="a")
    + resource("amplitude", "a")
    + resource("pick", "p")
    + resource("reading", "r", pickReference="p", amplitudeReference="read")
    + resource("amplitude", "read")
    + resource("pick", "lonely"),
    "rt",
)


def test_rt_events_get_all_they_reach_in_the_order_they_name_it():
    (nested,) = as_json(RT)["events"]
    kinds = ("origins", "magnitudes", "stationMagnitudes", "amplitudes", "picks")
    assert [[each["publicID"].removeprefix("smi:test/") for each in nested[kind]] for kind in kinds] == [
        ["first", "second"],
        ["m"],
        ["sm"],
        ["a", "read"],
        ["p"],
    ]


@pytest.mark.parametrize("way", [converted, through_json])
def test_what_bulletin_has_no_place_for_is_kept(way, quakeml_schema):
    tree = etree.fromstring(way(RT))
    quakeml_schema.assertValid(tree)
    assert tree.xpath("//kept:unassociated/*/@publicID", namespaces=NS) == ["smi:test/lonely"]
    assert tree.xpath("//b:event/kept:originReference/text()", namespaces=NS) == ["quakeml:test/elsewhere"]
    assert tree.xpath("//b:event/kept:reading/b:pickReference/text()", namespaces=NS) == ["smi:test/p"]


def test_rt_corpus_files_keep_every_resource(corpus, quakeml_schema):
    paths = sorted((corpus / "quakeml-rt").iterdir())
    assert paths
    for path in paths:
        new = etree.fromstring(converted(path.read_bytes()))
        quakeml_schema.assertValid(new)
        assert sorted(new.xpath("//@publicID")) == sorted(etree.parse(path).xpath("//@publicID"))
        assert not new.xpath("//b:event[not(b:origin)]", namespaces=NS)


@settings(max_examples=40)
@given(st.data())
def test_any_rt_document_becomes_a_valid_bulletin_with_all_its_ids(corpus, quakeml_schema, data):
    old = data.draw(documents(corpus, "rt"))
    new = etree.fromstring(converted(old))
    quakeml_schema.assertValid(new)
    assert set(new.xpath("//@publicID")) == set(etree.fromstring(old).xpath("//@publicID"))


def test_bulletin_values_stay_as_written():
    inside = event(origin("<depth><value>1.50E+3</value><!-- by eye --></depth><timeFixed>1</timeFixed>"))
    assert inside.encode() in converted(document(inside))


def test_a_comment_does_not_hide_an_old_depth_in_kilometres():
    old = document(event(origin("<depth><value><!-- by eye -->10</value></depth>")), "1.1")
    assert as_json(old)["events"][0]["origins"][0]["depth"] == {"value": 10_000}


def test_prefixed_quakeml_is_read_like_any_other():
    plain = document(event(origin("<x:a/>")))
    tree = etree.fromstring(plain)
    prefixed = etree.Element(tree.tag, nsmap=NS)
    prefixed.append(tree[0])
    assert b"<b:origin" in etree.tostring(prefixed)
    assert same_content(plain, converted(etree.tostring(prefixed)))


def test_concatenated_downloads_become_one_document(quakeml_schema):
    later = document(event(name="two") + "<description>later</description>")
    tree = etree.fromstring(converted(document(event(name="one")) + b"\n" + later))
    quakeml_schema.assertValid(tree)
    assert tree.xpath("//b:event/@publicID", namespaces=NS) == ["smi:test/one", "smi:test/two"]
    assert tree.xpath("//kept:document//b:description/text()", namespaces=NS) == ["later"]


def test_a_root_with_no_catalog_stays_valid(quakeml_schema):
    empty = b'<quakeml xmlns="http://quakeml.org/xmlns/quakeml/1.2"/>'
    assert as_json(empty) == {"events": []}
    quakeml_schema.assertValid(etree.fromstring(through_json(empty)))


def test_a_format_without_events_is_refused_by_name():
    with pytest.raises(UnreadableError, match="input: is StationXML"):
        converted(b'<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"/>')


@pytest.fixture
def many_batches(monkeypatch):
    """Events that are odd in various ways, of which every few make a batch for another process."""
    monkeypatch.setattr(streaming, "PIECE_BYTES", 300)
    kinds = ("<type>quake</type>", "<x:mine>1</x:mine>", "<preferredOriginID>smi:test/none</preferredOriginID>")
    events = "\n".join(f'<event publicID="smi:test/{number % 20}">{kinds[number % 3]}</event>' for number in range(30))
    return document(f"{events}<x:last/>")


@pytest.mark.parametrize("work", [check, partial(convert, to="json"), partial(convert, to="quakeml")])
@pytest.mark.parametrize("damage", [b"<type>quake</type>", b"<type>quake</tpe>", b"<event>"])
def test_workers_give_what_one_process_does_also_before_an_error(many_batches, work, damage):
    before, _, after = many_batches.rpartition(b"<type>quake</type>")

    def outcome(spread):
        given = []
        try:
            given.extend(work(as_input(before + damage + after), spread=spread))
        except UnreadableError as error:
            given.append(str(error))
        return given

    with Workers(2) as workers:
        assert outcome(workers.spread) == outcome(in_turn) != []


def test_workers_read_and_export_the_same_events(many_batches, tmp_path, archive):
    path = tmp_path / "catalog.xml"
    path.write_bytes(many_batches)
    events = read_quakeml(path, jobs=2)
    assert len(events) == 30
    assert events == read_quakeml(path, jobs=1)
    archive.ingest(path)
    archive.withdraw("smi:test/3", reason="a test")
    exported = archive.export(format="json", jobs=2, include_withdrawn=True)
    assert len(json.loads(exported)["events"]) == 20
    assert exported == archive.export(format="json", jobs=1, include_withdrawn=True)


def test_json_keeps_an_integer_of_any_size():
    count = 10**30
    catalog = as_json(document(event(origin(f"<quality><usedPhaseCount>{count}</usedPhaseCount></quality>"))))
    assert catalog["events"][0]["origins"][0]["quality"]["usedPhaseCount"] == count
