"""How rows show in a notebook and at Python's prompt."""

from dataclasses import dataclass
from itertools import count

from lxml import html

from registry import Rows
from tests.samples import document, quake


def table_of(rows):
    page = html.fromstring(rows._repr_html_())
    return [[cell.text_content() for cell in line] for line in page.iter("tr")]


def test_rows_show_as_a_short_table(archive):
    archive.ingest(document(*(quake(f"e{n}", size=n / 10) for n in range(30))))
    rows = archive.events(orderby="magnitude")
    headings, *shown = table_of(rows)
    assert [line[headings.index("magnitude")] for line in shown] == [str(n / 10) for n in range(29, 19, -1)]
    assert "mechanism_id" not in headings

    first, second, *_, caption = lines = repr(rows).splitlines()
    assert first.split()[:2] == ["id", "time"]
    assert second.split()[:2] == ["smi:test/e29", "2020-01-01T00:00:00.000000Z"]
    assert caption.startswith("[the first 10 rows of EventRow; ")
    assert len(lines) == 12 and max(map(len, lines)) <= 120


def test_the_caption_counts_few_rows_and_none(archive):
    archive.ingest(document(quake("a")))
    assert "<p>1 row of EventRow</p>" in archive.events()._repr_html_()
    assert repr(archive.picks()) == "[no rows of PickRow]"


def test_a_documents_text_stays_text(archive):
    region = "<description><text>&lt;b&gt;x&#155;2J</text><type>region name</type></description>"
    archive.ingest(document(quake("a", region)))
    rows = archive.events()
    headings, cells = table_of(rows)
    assert cells[headings.index("region")] == "<b>x\ufffd2J"


def test_showing_reads_only_the_first_rows_and_lets_go():
    @dataclass
    class Numbered:
        number: int

    read = []

    def endless():
        try:
            for number in count():
                read.append(number)
                yield Numbered(number)
        finally:
            read.append("closed")

    assert table_of(Rows(Numbered, endless))[-1] == ["9"]
    assert read == [*range(11), "closed"]
