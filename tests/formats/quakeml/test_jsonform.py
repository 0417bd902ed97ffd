"""The JSON form has the promised shape, loses nothing and refuses what does not fit."""

import io
import json
import re
import textwrap
import tracemalloc

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry import UnreadableError
from registry.formats.quakeml.json_files import json_to_quakeml
from registry.formats.quakeml.to_json import element_to_json
from tests.formats.quakeml.official import documents
from tests.formats.quakeml.samples import NS, as_json, converted, document, event, origin, same_content, through_json


def from_json(data):
    text = data if isinstance(data, bytes) else json.dumps(data).encode()
    return b"".join(json_to_quakeml(io.BytesIO(text), "in.json"))


def test_the_coverage_reports_example_gives_the_object_printed_under_it(shared):
    report = (shared / "sources/quakeml-field-coverage.txt").read_text().partition("Example: Complete QuakeML Event")[2]
    xml = textwrap.dedent(re.search(r" *<\?xml.*</quakeml>", report, re.DOTALL)[0])
    printed = re.search(r"QuakeMLEvent = (\{.*\});", report, re.DOTALL)[1]
    expected = json.loads(re.sub(r"(\w+): ", r'"\1": ', printed).replace("'", '"'))
    assert as_json(xml.encode())["events"] == [expected]
    assert as_json(from_json(expected))["events"] == [expected]


@pytest.mark.slow
def test_xml_to_json_to_xml_keeps_every_corpus_file(corpus, quakeml_schema):
    paths = sorted((corpus / "quakeml").iterdir())
    assert len(paths) > 60
    for path in paths:
        before = path.read_bytes()
        after = through_json(before)
        assert same_content(before, after), path.name
        assert quakeml_schema.validate(etree.fromstring(after)) >= quakeml_schema.validate(etree.fromstring(before))


@pytest.mark.slow
@settings(max_examples=100)
@given(st.data())
def test_valid_in_means_the_same_and_valid_out(corpus, quakeml_schema, data):
    before = data.draw(documents(corpus))
    quakeml_schema.assertValid(etree.fromstring(before))
    for after in (through_json(before), converted(before)):
        quakeml_schema.assertValid(etree.fromstring(after))
        assert same_content(before, after)


@pytest.mark.slow
@settings(max_examples=100)
@given(st.data())
def test_faulty_documents_lose_nothing_either(corpus, data):
    before = data.draw(documents(corpus, faults=3))
    assert same_content(before, through_json(before))


@pytest.mark.parametrize(
    "inside",
    [
        event('<type x:sure="no">earthquake</type><type x:sure="yes">explosion<x:why>loud</x:why></type>'),
        event('<x:a>1</x:a><x:b/><x:a xml:lang="en"> 2 </x:a><a xmlns="urn:y"><b/></a><x:a xmlns:x="urn:z"/>'),
        event("<x:note>see <x:b>this</x:b> <x:b>and</x:b> that</x:note>"),
        event('<x:wrap><origin odd="1"/></x:wrap><bare xmlns=""><deeper/></bare>'),
        event(origin("<depth>10</depth><timeFixed>yes</timeFixed><originUncertainty/><originUncertainty/>")),
        event(origin("<depth><value>1<!-- and a -->2</value></depth>")),
        '<anssevent:scenarioEvent xmlns:anssevent="http://anss.org/xmlns/event/0.1" publicID="smi:test/s"/>',
    ],
)
def test_odd_content_survives(inside):
    before = document(inside).replace(b"<q:quakeml ", b'<q:quakeml x:made="today" ')
    assert same_content(before, through_json(before))


def test_a_type_named_by_its_prefix_stays_valid(quakeml_schema):
    declared = 'xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:s="http://www.w3.org/2001/XMLSchema"'
    quakeml_schema.assertValid(
        etree.fromstring(through_json(document(event(f'<x:a {declared} i:type="s:int">1</x:a>'))))
    )


def test_a_value_that_does_not_fit_stays_as_text():
    data = as_json(document(event(origin("<depth><value>1,5</value><uncertainty>NaN</uncertainty></depth>"))))
    assert data["events"][0]["origins"][0]["depth"] == {"value": "1,5", "asText": ["value"], "uncertainty": "NaN"}


def test_a_custom_element_alone_has_its_name():
    assert element_to_json(etree.fromstring('<x:a xmlns:x="urn:x" k="v">1</x:a>')) == {
        "name": "a",
        "value": "1",
        "namespace": "urn:x",
        "type": "element",
        "prefix": "x",
        "attrib": {"k": "v"},
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "wrap", [lambda one: one, lambda one: [one], lambda one: {"events": [one], "description": "last"}]
)
def test_a_catalog_a_list_and_one_event_are_read(wrap, encoding, quakeml_schema):
    one = {"publicID": "smi:test/e", "type": None, "description": [{"text": "Zürich"}]}
    tree = etree.fromstring(converted(json.dumps(wrap(one), ensure_ascii=False).encode(encoding)))
    quakeml_schema.assertValid(tree)
    assert tree.xpath("//b:event/b:description/b:text/text()", namespaces=NS) == ["Zürich"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            {"events": [{}, {"origins": [{"latitude": {"value": "north"}}]}]},
            "events[1].origins[0].latitude.value: expected a number, found 'north'",
        ),
        ([{"origins": [{"depth": 10}]}], "[0].origins[0].depth: expected an object"),
        ({"origins": {}}, "origins: expected a list"),
        ({"origin": []}, "origin: event has no such field; did you mean 'origins'?"),
        ({"events": 3}, "events: expected a list"),
        ({"events": [], "comment": [None]}, "comment[0]: expected an object, found null"),
        ({"magnitudes": [{"stationCount": 1.5}]}, "stationCount: expected a whole number"),
        ({"magnitudes": [{"mag": {"value": True}}]}, "mag.value: expected a number"),
        ({"creationInfo": {"creationTime": "soon"}}, "creationTime: expected a time"),
        ({"type": "a\0"}, "type: cannot be written as XML"),
        ({"kind": "dream"}, "kind: expected"),
        ({"extra": {"a": {"value": 1}}}, "extra.a: a custom tag needs a `namespace`"),
        ({"extra": {"a b": {"value": 1, "namespace": "urn:x"}}}, "extra.a b: cannot be written as XML"),
        ({"extra": {"a": {"namespace": "urn:x", "prefix": "xmlns"}}}, "extra.a: XML reserves"),
        ({"events": [], "nsmap": {"x": 1}}, "nsmap.x: expected"),
        ({"type": "FeatureCollection", "features": []}, "GeoJSON"),
        ([{"type": "Feature"}], "GeoJSON"),
        ({}, "empty"),
        (b'{"events": [\n{"type": "a"},\n{"type" "b"}]}', "line 3: is not sound JSON"),
        (b'{"events": [{"type": ', "cut short"),
        (b'[{"type": "a", "type": "b"}]', "'type' comes twice"),
        (b"[] []", "more follows"),
        ({"picks": [{"waveformID": {"strayText": "a"}}]}, "the text of waveformID is its resourceURI"),
        pytest.param(b"[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_json_that_does_not_fit_is_refused_with_the_path(data, message):
    with pytest.raises(UnreadableError) as refusal:
        from_json(data)
    assert str(refusal.value).startswith("in.json") and message in str(refusal.value)


_KEYS = [
    "events",
    "origins",
    "time",
    "value",
    "extra",
    "namespace",
    "prefix",
    "attrib",
    "nsmap",
    "type",
    "a",
    "root",
    "repeated",
    "fieldExtra",
    "asText",
    "kind",
    "publicID",
    "strayText",
]


@settings(max_examples=150)
@given(
    st.recursive(
        st.sampled_from([None, True, 1, 1.5, "", "urn:x", "xml", "attribute", "\ud800", "a b"]),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(_KEYS), inner, max_size=3),
        max_leaves=8,
    )
)
def test_any_json_is_refused_or_gives_well_formed_xml(data):
    try:
        xml = from_json(data)
    except UnreadableError:
        return
    assert etree.QName(etree.fromstring(xml)).localname == "quakeml"


def test_memory_follows_the_event_wherever_the_catalogs_keys_stand():
    events = [{"publicID": f"smi:test/{number}", "comment": [{"text": "é" * 10_000}]} for number in range(400)]
    stream = io.BytesIO(json.dumps({"events": events, "publicID": "smi:test/last"}, ensure_ascii=False).encode())
    tracemalloc.start()
    chunks = json_to_quakeml(stream, "big.json")
    head, count = next(chunks), sum(chunk.count(b"<event ") for chunk in chunks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (b"smi:test/last" in head, count) == (True, 400)
    assert peak < len(stream.getvalue()) / 8


def test_json_in_broken_utf_16_is_refused():
    with pytest.raises(UnreadableError, match="not sound UTF-16"):
        converted("[{}]".encode("utf-16")[:-1])
