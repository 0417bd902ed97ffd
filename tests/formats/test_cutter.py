"""The byte cutter finds the units that lxml finds, and refuses what lxml refuses."""

import io

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry.errors import UnreadableError
from registry.formats.xml.cutter import LARGEST_BLOCK, cut
from registry.formats.xml.dialects import BED, QUAKEML
from registry.formats.xml.parsing import Unit
from registry.formats.xml.streaming import walk_xml
from tests.formats.quakeml.samples import as_input, document, event

DECOYS = st.sampled_from(
    [
        "<!-- </event> <event> </b:event> -->",
        "<!--<![CDATA[-->",
        "<![CDATA[</event></b:event><!-- <event>]]>",
        "<?note </event> <event ?>",
        "<x:event>foreign</x:event>",
        '<event xmlns="urn:x"><event/></event>',
        '<b:event xmlns:b="urn:x"/>',
        "<events/><eventual>a</eventual>",
        "<x:a k='/>' j=\"'>\">&lt;/event> é!?</x:a>",
        "<x:wrap><event><event/></event></x:wrap>",
        "\n",
        "\r\n  ",
    ]
)
PROLOGS = st.sampled_from(
    [
        "",
        '<?xml version="1.0" encoding="UTF-8"?>\n',
        "\ufeff<!-- <quakeml> -->\n<?style <event> ?>",
        '<!DOCTYPE quakeml [\n<!-- ]> \' -->\n<!ENTITY e "]> a">\n]>\n',
    ]
)


@st.composite
def events(draw, depth=1):
    name, declaration = draw(st.sampled_from([("event", ""), ("b:event", ""), ("é:event", f' xmlns:é="{BED}"')]))
    attribute = draw(st.sampled_from(["", ' publicID="smi:test/a>b"', "\tpublicID = '/>' "]))
    if draw(st.integers(0, 4)) == 0:
        return f"<{name}{declaration}{attribute}/>"
    inside = draw(st.lists(DECOYS | events(depth - 1) if depth else DECOYS, max_size=3))
    return f"<{name}{declaration}{attribute}>{''.join(inside)}</{name}{draw(st.sampled_from(['', ' ', chr(10)]))}>"


@st.composite
def documents(draw):
    members = "".join(draw(st.lists(DECOYS | events(), max_size=6)))
    root = f'<q:quakeml xmlns:q="{QUAKEML}" xmlns="{BED}" xmlns:b="{BED}" xmlns:x="urn:x">'
    return f"{draw(PROLOGS)}{root}{draw(DECOYS)}<eventParameters>{members}</eventParameters></q:quakeml>\n".encode()


def outline(element):
    return [(each.tag, dict(each.attrib), each.text) for each in element.iter(etree.Element)], [*element.itertext()]


def our_events(data):
    parsed = [(item, item.exact()) for item in walk_xml(as_input(data))]
    return [(outline(element), item.line_of(element)) for item, element in parsed if isinstance(item, Unit)]


def lxml_events(data):
    found = etree.fromstring(data).iterfind(f"{{{BED}}}eventParameters/{{{BED}}}event")
    return [(outline(element), element.sourceline) for element in found]


@settings(max_examples=200)
@given(documents())
def test_units_and_their_lines_are_those_that_lxml_sees(data):
    assert our_events(data) == lxml_events(data)


@settings(max_examples=150)
@given(documents(), st.integers(1, 300))
def test_any_chunk_size_gives_the_same_blocks_and_all_the_bytes(data, chunk_size):
    blocks = list(cut(io.BytesIO(data), chunk_size))
    assert blocks == list(cut(io.BytesIO(data)))
    assert b"".join(block.data for block in blocks) == data


@settings(max_examples=100)
@given(documents(), st.data())
def test_a_document_cut_anywhere_is_refused(data, more):
    with pytest.raises(UnreadableError):
        our_events(data[: more.draw(st.integers(0, len(data.rstrip()) - 1))])


@pytest.mark.slow
@settings(max_examples=300)
@given(documents(), st.data())
def test_a_damaged_document_is_refused_or_read_as_lxml_reads_it(data, more):
    start = more.draw(st.integers(data.index(b"<eventParameters>") + 17, len(data)))
    damage = more.draw(st.sampled_from([b"", b"<", b">", b"'", b'"', b"/", b"<!--", b"]]>", b"</event>", b"<event>"]))
    data = data[:start] + damage + data[start + more.draw(st.integers(0, 3)) :]
    try:
        expected = lxml_events(data)
    except etree.XMLSyntaxError:
        expected = None
    try:
        found = our_events(data)
    except UnreadableError:
        assert expected is None
    else:
        # We forgive more than lxml does: an undeclared prefix, half a character.
        assert expected in (None, found)


def catalog(numbers):
    return document("\n".join(event(f"<comment><text>{'a' * 900}</text></comment>", number) for number in numbers))


def test_large_documents_give_bounded_blocks_whatever_the_chunk_size():
    data = catalog(range(1500))
    blocks = list(cut(io.BytesIO(data), 4099))
    assert blocks == list(cut(io.BytesIO(data)))
    assert len(blocks) > 5 and max(len(block.data) for block in blocks) < LARGEST_BLOCK + 2000
    assert [span.line for block in blocks for span in block.spans] == list(range(2, 1502))


def test_a_download_with_one_more_event_shares_most_blocks():
    before, after = ({block.data for block in cut(io.BytesIO(catalog(range(first, 1500))))} for first in (1, 0))
    assert len(after - before) <= 2 < len(after)
