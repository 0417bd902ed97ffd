"""Identifiers split into their parts, compare by them, and are valid when the schema says so."""

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry.identifiers import USUAL, Identifier, is_valid, join, split

PIECES = st.sampled_from([*"abZ09/#:.-_~'*()+?=,;&$|^`<>%@![]{}\\\" \t\n", "é", "地", "٣", "–", "\u00a0", "€"])
NEAR_IDS = st.tuples(
    st.sampled_from(["smi:", "quakeml:", "smi:", "SMI:", "smi://", " smi:", "http:", ""]),
    st.sampled_from(["org.example", "Local", "ab", "abc"]) | st.lists(PIECES, max_size=4).map("".join),
    st.sampled_from(["/", "/a", "/a", ""]),
    st.lists(PIECES, max_size=4).map("".join),
).map("".join)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("smi:ch.ethz.sed/event/historical/1165", ("ch.ethz.sed", "event/historical/1165", "")),
        (" quakeml:US.anss.org/Origin/product.xml#mB\n", ("us.anss.org", "Origin/product.xml", "mB")),
        ("smi:abc/x#a#b", ("abc", "x", "a#b")),
        ("smi:abc/x#", ("abc", "x", "")),
        ("smi://eu.emsc/unid", ("eu.emsc", "unid", "")),
        ("smi:abc/query?id=us%3A1&x=2", ("abc", "query?id=us%3A1&x=2", "")),
        ("Event 12", ("", "Event 12", "")),
        ("smi:abc", ("", "smi:abc", "")),
        ("", ("", "", "")),
    ],
)
def test_parts(text, key):
    assert split(text) == key


def test_only_the_scheme_and_the_authoritys_case_are_let_go():
    one, same = Identifier.parse("smi:org.example/mb"), Identifier.parse("quakeml:ORG.example/mb")
    assert {one} == {same}
    assert (same.scheme, str(same)) == ("quakeml", "quakeml:ORG.example/mb")
    assert one not in map(Identifier.parse, ["smi:org.example/mB", "smi:org.example/mb#1", "org.example/mb"])


@settings(max_examples=400)
@given(NEAR_IDS | st.text())
def test_any_text_has_a_key_whose_spelling_leads_back_to_it(text):
    key = split(text)
    assert split(join(key)) == split(join(key, "quakeml")) == key
    assert str(Identifier.parse(text)) == text.strip()
    assert key[0] or not is_valid(text)


@settings(max_examples=400)
@given(NEAR_IDS | st.from_regex(USUAL, fullmatch=True))
def test_the_fast_path_agrees_with_the_slow_one(text):
    match = USUAL.fullmatch(text)
    assert match is None or (is_valid(text) and split(text)[0])


@settings(max_examples=600)
@given(NEAR_IDS)
def test_validity_is_the_official_schemas(quakeml_schema, text):
    root = etree.Element("{http://quakeml.org/xmlns/quakeml/1.2}quakeml")
    etree.SubElement(root, "{http://quakeml.org/xmlns/bed/1.2}eventParameters", publicID=text)
    assert is_valid(text) == quakeml_schema.validate(root)
