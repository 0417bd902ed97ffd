"""Reading by shapes gives exactly the rows and refusals that the parser gives."""

from math import inf

import pytest
from hypothesis import example, given, settings, strategies as st

from registry.formats.xml.parsing import Context
from registry.index import indexing
from registry.index.batches import Small
from registry.index.scanning import Scanner
from tests.formats.quakeml.official import documents
from tests.samples import amplitude, arrival, document, event, magnitude, origin, pick, ref, station_magnitude

CREDIT = "<creationInfo><agencyID>EX</agencyID><creationTime>2020-02-01T00:00:00Z</creationTime></creationInfo>"
USUAL = event(
    "a",
    "<description><text>Here &amp; there</text><type>region name</type></description>",
    origin(
        "o", arrival("r", "p"), '<comment id="smi:test/c"><text>hm</text></comment>', "<region>Far</region>", CREDIT
    ),
    magnitude("m", 4.5, "ML", ref("originID", "o")),
    pick("p", "AAA", "2020-01-01T00:00:05Z", "<onset>emergent</onset>", ref("methodID", "aic")),
    amplitude("amp", 1e-6, ref("pickID", "p")),
    station_magnitude("s", "o", "amp"),
    ref("preferredOriginID", "o"),
    "<type>earthquake</type><x:note x:by='me'>fine</x:note>",
    attributes='xmlns:x="urn:x" x:code="7"',
)
PIECES = [
    *"<>&\"'/ \n\r\t\x01\x7f_,.-é\ufffe0",
    *("]]>", "&lt;", "&#65;", "&nbsp;", "e999", "<a/>", "<!--c-->", "<![CDATA[1]]>", "<pick/>", "</pick>", "<y:z/>"),
    *(
        "<type>explosion</type>",
        "<value>1</value>",
        "<depth>3</depth>",
        ' publicID="smi:test/x"',
        ' xmlns="urn:o"',
        CREDIT,
    ),
]


class Counting(Scanner):
    scanned = 0

    def scan(self, data):
        found = super().scan(data)
        self.scanned += found is not None
        return found


def read(data, scanners):
    """With `scanners`, a dictionary that keeps them, every shape is learnt at once. With None, none is."""

    def scanner_for(context):
        if scanners is None or real(context) is None:
            return None
        return scanners.setdefault(context, Counting(context, inf))

    real = indexing.scanner_for
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(indexing, "scanner_for", scanner_for)
        batch = indexing.index([Small("input", data, False, None)])
    if batch.portions[0].error:
        return "refused"
    return batch


def scanned(scanners):
    return sum(each.scanned for each in scanners.values())


@pytest.mark.slow
def test_real_files_give_the_same_rows_and_most_events_have_a_shape(corpus):
    scanners, events = {}, 0
    for path in sorted((corpus / "quakeml").iterdir()):
        expected = read(path.read_bytes(), None)
        assert read(path.read_bytes(), scanners) == expected, path.name
        events += len(expected.units["key"]) - 1
    assert scanned(scanners) > 0.9 * events


@settings(max_examples=60)
@given(data=st.data())
def test_generated_documents_give_the_same_rows(corpus, data):
    xml = data.draw(documents(corpus, "1.2", faults=data.draw(st.integers(0, 2))))
    assert read(xml, {}) == read(xml, None)


def test_the_usual_event_has_a_shape_also_with_windows_line_ends():
    scanners = {}
    for data in (document(USUAL), document(USUAL).replace(b"><", b">\r\n <")):
        assert read(data, scanners) == read(data, None)
    assert scanned(scanners) == 2


def test_picks_of_no_event_have_a_shape():
    usual = pick("p", "AAA", "2020-01-01T00:00:05Z", '<comment><text>hm</text></comment><x:a xmlns:x="urn:x">1</x:a>')
    data = document(usual, pick("q", "BBB", "never"), '<pick publicID="smi:test/empty"/>', USUAL)
    data = data.replace(b"xmlns/bed/", b"xmlns/bed-rt/").replace(b"xmlns/quakeml/", b"xmlns/quakeml-rt/")
    scanners = {}
    assert read(data, scanners) == read(data, None)
    assert scanned(scanners) == 2


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\n" * 40])
@pytest.mark.parametrize("attributes", ["", 'xmlns:x="urn:x"'])
def test_the_findings_of_a_large_event_have_the_lines_that_the_parser_gives(line_end, attributes):
    picks = [pick(f"p{n}", "AAA", "2020-01-01T00:00:05Z") for n in range(300)]
    faults = [
        pick("p7", "BBB", "never"),
        pick("odd one", "CCC", "2020-01-01T00:00:05Z"),
        amplitude("amp", 1e-6, ref("pickID", "gone?a&amp;b")),
        origin("o", arrival("r", "p1"), "<evaluationMode>guessed</evaluationMode>"),
    ]
    data = document(event("a", *picks, *faults, attributes=attributes)).replace(b"><", f">{line_end}<".encode())
    scanners = {}
    batch = read(data, scanners)
    assert scanned(scanners) == 1
    assert batch == read(data, None)
    codes = {"repeated-id", "not-a-time", "malformed-id", "dangling-reference", "unlisted-value"}
    assert set(batch.tables["findings"]["code"]) == codes


LEARNT = {}


@settings(max_examples=1500)
@given(
    st.lists(st.tuples(st.integers(0, len(USUAL)), st.integers(0, 3), st.sampled_from(PIECES)), min_size=1, max_size=2)
)
@example([(USUAL.index("mi:test/a"), 0, "\n")])
@pytest.mark.slow
def test_a_known_shape_never_lets_through_what_the_parser_refuses_or_reads_otherwise(edits):
    read(document(USUAL), LEARNT)
    text = USUAL
    for position, removed, added in edits:
        # Half of the edits land at the edge of a value, where they are most likely to fit a shape.
        position = text.find(">", position) + 1 if position % 2 else position
        text = text[:position] + added + text[position + removed * (removed > 1) :]
    assert read(document(text), LEARNT) == read(document(text), None)


def test_shapes_are_learnt_only_once_they_can_pay_for_themselves():
    scanner = Scanner(Context())
    outcomes = [scanner.scan(USUAL.encode()) is not None for _ in range(200)]
    assert not any(outcomes[:50]) and all(outcomes[150:])
