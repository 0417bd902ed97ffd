"""`check` agrees with the official schemas, and says what they cannot."""

from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry.errors import UnreadableError
from registry.findings import REMEDIES
from registry.formats.quakeml import checking
from registry.formats.quakeml.checking import check_element
from tests.formats.quakeml.official import documents, validator
from tests.formats.quakeml.samples import as_input, document, event, findings, origin, walk

ANSS = '<a:internalEvent xmlns:a="http://anss.org/xmlns/event/0.1" publicID="smi:test/i">{}</a:internalEvent>'


def is_valid(data):
    return not any(finding.violation for finding in findings(data))


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "flavour"), [("quakeml", "1.2"), ("quakeml-rt", "rt")])
def test_check_agrees_with_the_xsd_on_every_corpus_file(corpus, folder, flavour):
    paths = sorted((corpus / folder).iterdir())
    assert paths
    ours = {path.name: is_valid(path.read_bytes()) for path in paths}
    assert ours == {path.name: validator(corpus, flavour).validate(etree.parse(path)) for path in paths}


@pytest.mark.slow
@pytest.mark.parametrize("flavour", ["1.2", "rt", "1.1"])
@settings(max_examples=80)
@given(data=st.data())
def test_check_agrees_with_the_xsd_on_generated_documents(corpus, flavour, data):
    xml = data.draw(documents(corpus, flavour, faults=data.draw(st.integers(0, 1))))
    assert is_valid(xml) == validator(corpus, flavour).validate(etree.fromstring(xml))


@pytest.mark.parametrize(
    ("inside", "code", "violation", "words"),
    [
        (event("<typ>earthquake</typ>"), "unknown-element", True, "did you mean type?"),
        (origin(), "unknown-element", True, "belongs in an event"),
        (event('<type x:a="1">earthquake</type>'), "unknown-attribute", True, "attribute a"),
        (event("<x:a/><type>earthquake</type>"), "misplaced-element", True, "x:a stands before type"),
        (ANSS.format("") + event(), "misplaced-element", True, "ANSS event"),
        (ANSS.format("<type>earthquak</type>"), "unlisted-value", False, "'earthquake'"),
        (event("<comment/>"), "missing-element", False, "comment has no text"),
        (event("<type>earthquake</type>" * 2), "repeated-element", False, "more than one type"),
        (event("hello"), "unexpected-text", True, "'hello'"),
        (event('<type xmlns="">earthquake</type>'), "wrong-namespace", True, "no namespace"),
        (event("<q:type>earthquake</q:type>"), "wrong-namespace", False, "quakeml/1.2"),
        ("<event/>", "missing-id", True, "event has no publicID"),
        (event(name="a b"), "malformed-id", True, "'smi:test/a b'"),
        (event() + event().replace("smi:test", "quakeml:TEST"), "repeated-id", False, "earlier event"),
        (event("<preferredOriginID>smi:test/e</preferredOriginID>"), "dangling-preferred", False, "no origin"),
        (event("<type>Quarry_Blast</type>"), "unlisted-value", True, "'quarry blast'"),
        (event(origin(f"<region>{'x' * 129}</region>")), "text-too-long", True, "129"),
        (event(origin("<depth><value>1,5</value></depth>")), "not-a-number", True, "decimal comma"),
        (event(origin("<depth><value>NaN</value></depth>")), "not-a-number", False, "finite"),
        (event(origin().replace("01-02T", "02-30T")), "not-a-time", True, "2020-02-30"),
        (event(origin("<timeFixed>yes</timeFixed>")), "not-a-boolean", True, "'yes'"),
        (event(origin().replace(">1<", ">95<")), "impossible-value", False, "latitude 95 is outside -90 to 90"),
        (event(origin("<depth><value>33</value></depth>")), "depth-in-kilometres", False, "depth 33"),
        (event(origin("<depth><value>155.5</value></depth>")), "depth-in-kilometres", False, "depth 155.5"),
    ],
)
def test_each_fault_has_its_code_and_line(inside, code, violation, words, quakeml_schema):
    (finding,) = findings(document(inside))
    assert (finding.code, finding.violation, finding.line, finding.source) == (code, violation, 2, "sample")
    assert words in finding.message and finding.remedy
    assert quakeml_schema.validate(etree.fromstring(document(inside))) != violation


def test_a_sound_document_has_no_findings():
    shallow = origin("<depth><value>500</value></depth>") + origin("<depth><value>0</value></depth>", "p")
    named = "<preferredOriginID>quakeml:test/o</preferredOriginID>"
    assert findings(document(event(f'{named}<pick publicID="smi:test/shortcut"/>') + event(shallow, "f"))) == []


def test_ids_are_judged_alike_when_there_are_too_many_to_hold(monkeypatch):
    inside = [
        event(f"<preferredOriginID>smi:test/o{n + 1}</preferredOriginID>" + origin(name=f"o{n}"), f"e{n % 39}")
        for n in range(40)
    ]
    monkeypatch.setattr(checking, "_MOST_IN_MEMORY", 5)
    found = {(finding.code, finding.line) for finding in findings(document("\n".join(inside)))}
    assert found == {("dangling-preferred", 41), ("repeated-id", 41)}


def test_old_flavours_are_judged_as_what_they_are(corpus):
    found = findings((corpus / "quakeml-old/obspy-neries_events.xml").read_bytes())
    assert Counter(finding.code for finding in found) == {"depth-unit-assumed": 3, "old-version": 1}
    assert all(is_valid(path.read_bytes()) for path in (corpus / "quakeml-old").iterdir())
    old = document(event("<type>null</type>" + origin("<depth><value>9</value></depth>")), "1.1")
    assert [(each.code, each.line) for each in findings(old)] == [("depth-unit-assumed", 2), ("old-version", 1)]


@pytest.mark.parametrize("flavour", ["1.2", "1.1", "1.0"])
@pytest.mark.parametrize("form", ["plain", "exact"])
def test_one_unit_is_checked_and_left_as_it_is(form, flavour):
    unit = next(walk(as_input(document(event("\n" + origin().replace(">1<", ">95<")), flavour))))
    element = getattr(unit, form)()
    before = etree.tostring(element)
    assert [(each.code, each.line) for each in check_element(element, flavour, unit.line_of)] == [
        ("impossible-value", 3)
    ]
    assert etree.tostring(element) == before


def test_json_is_checked_without_lines_of_another_text():
    assert [(each.code, each.line) for each in findings(b'{"publicID": "11"}')] == [("malformed-id", None)]


def test_a_document_that_is_not_well_formed_is_refused_with_its_place():
    with pytest.raises(UnreadableError, match="sample, line 2"):
        findings(document(event("<type>a</typo>")))


def test_the_manual_lists_every_code():
    page = (Path(__file__).parents[3] / "docs/findings.md").read_text()
    assert {line.split("`")[1] for line in page.splitlines() if line.startswith("| `")} == set(REMEDIES)
