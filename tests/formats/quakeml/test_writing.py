import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry.formats.quakeml import writing
from registry.formats.xml.dialects import ROW_MARK
from registry.identifiers import is_valid

seeded = settings(derandomize=True, deadline=None, max_examples=100)


@seeded
@given(st.text(), st.text(min_size=1), st.text(min_size=1))
def test_any_text_makes_a_valid_id_of_its_own(authority, one, other):
    made = writing.made_id(authority, "event", one)
    assert is_valid(made) and len(made) < 255
    assert (made == writing.made_id(authority, "event", other)) == (one == other)


def test_text_stays_text():
    text = 'a <b> & "c"\r\n\té'
    event = writing.node("event", writing.kept("note", text + "\0"), attributes={writing.ROW_ATTRIBUTE: text})
    read = etree.fromstring(b"".join(writing.document([event] * 2000)))[0]
    assert len(read) == 2000
    assert (read[-1].get(ROW_MARK), read[-1][0].text) == (text, text + "\ufffd")


def test_what_has_no_value_is_left_out():
    assert writing.node("a", writing.quantity("depth", None, "1"), writing.creation_info(), writing.comment("")) == ""
    assert writing.quantity("depth", 0) == "<depth><value>0</value></depth>"


@pytest.mark.parametrize("km, metres, step", [("8.1", "8100", "100"), ("-.0015", "-1.5", "0.1"), ("", None, "")])
def test_scaling_is_exact(km, metres, step):
    assert (writing.scaled(km, 3), writing.rounding_step(km, 3)) == (metres, step)


def test_a_time_and_place_has_one_code_however_it_is_spelt():
    code = writing.time_and_place("2020-01-10T10:00:00.000Z", "46.50", "-0.0")
    assert code == writing.time_and_place("2020-01-10T10:00:00", 46.5, 0) == "20200110T100000_46.5_0"
