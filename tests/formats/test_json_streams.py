"""A JSON text that is read value by value gives what the standard library gives for the whole."""

import io
import json

import pytest
from hypothesis import given, settings, strategies as st

from registry.errors import UnreadableError
from registry.formats.json_streams import JsonCursor

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.sampled_from(['NaN, "', "\\ud800", "\\"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=8,
)


class Trickle(io.BytesIO):
    def read(self, size):
        return super().read(min(size, 5))


def values_in(text):
    cursor = JsonCursor(Trickle(text.encode()))
    values = []
    while cursor.next_kind:
        values.append(cursor.value())
    return values


@settings(max_examples=100)
@given(VALUES, st.sampled_from([None, 1]), st.booleans())
def test_values_are_read_alike_wherever_the_stream_is_cut(value, indent, ensure_ascii):
    text = json.dumps([value], indent=indent, ensure_ascii=ensure_ascii)
    assert repr(values_in(text)) == repr([json.loads(text)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('[NaN, -Infinity, "NaN", 12345678901234567890123, 1.0]', "[[nan, -inf, 'NaN', 12345678901234567890123, 1.0]]"),
        (r'["a\ud800\u0041", "\udc80", "\ud83d\ude00"]', repr([["a\ufffdA", "\ufffd", "😀"]])),
        ("\ufeff[1]\n\ufeff[2]", "[[1], [2]]"),
        pytest.param(f"[{'1' * 5000}, 0.{'5' * 5000}]", "[[inf, 0.5555555555555556]]", id="long numbers"),
    ],
)
def test_what_strict_json_lacks_is_read(text, expected):
    assert repr(values_in(text)) == expected


def test_items_come_with_their_lines():
    cursor = JsonCursor(io.BytesIO(b'[\r\n{"a":\r\n1},\r\n\r\n{}, []]'))
    assert list(cursor.items()) == [(2, {"a": 1}), (5, {}), (5, [])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[1] "a', "cut short"),
        ("[1, nu", "cut short"),
        ("[1,\n]", "line 2: is not sound JSON"),
        ('["' + "é" * 40 + '"  x]', "is not sound JSON: invalid char"),
        ("[1e99999999999999999999999]", "exponent is too large"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(UnreadableError) as refusal:
        values_in(text)
    assert message in str(refusal.value.within("in.json"))
