"""The outputs of GrowClust and Hypoinverse."""

import pytest
from lxml import etree

from registry.errors import UnreadableError
from tests.formats.bulletins.samples import RELOC, columns, converted, findings, texts, tree

GROWCLUST = """\
2020  6  1  0  5  7.480  7001 -10.26000 20.51000 9.125 3.10 1 1 2 3 15 10 0.02 0.01 0.150 0.300 0.020 -10.25 20.50 8.250
2020 06 02 00 05 60.000  7002 -10.25000 20.50000 8.250 -0.21 2 2 1 0 0 0 NaN NaN -1.000 NaN NaN -10.25 20.50 8.250
"""
SUMMARY = columns(
    (1, "202006010005 75010S1500 20E3000  825     3152 11  12"),
    (71, "290"),
    (86, "  40 120"),
    (118, "D"),
    (137, "      7001L310  20"),
)
ARCHIVE = "\n".join(
    [
        SUMMARY,
        "$1",
        columns(
            (1, "ONE  XX  HHZ IPU0202006010005  925 -12150 6150ES 2   8"), (64, " 50"), (75, " 111120"), (92, " 45")
        ),
        "$   0 0.00",
        columns((1, "TWO  XX  HHN  P 4202006010005 9999        12.5Sg 4"), (112, "00")),
        columns((69, "7001")),
        "202006020005 75010 1500120 3000 -125",
        "ONE  XX  HHZ  P 1202006020005  925",
        columns((69, "7002")),
        "",
    ]
)
HEADINGS = "   DATE     TIME  SEC     LAT      LON     DEPTH PREF-MAG NM NUM GAP  DMIN  RMS    ERH   ERZ QASR\n"
READABLE = columns(
    (1, "2020/06/01 00:05  7.50 -10.2500   20.5000   8.25"),
    (63, "55  27  11.1  0.13   0.2   0.7 A"),
    (108, "0"),
    (133, "0.93 ML\n"),
)


@pytest.mark.parametrize("document", [GROWCLUST, ARCHIVE, READABLE], ids=range(3))
def test_each_is_recognised_and_valid(quakeml_schema, document):
    xml, found = converted(document)
    quakeml_schema.assertValid(etree.fromstring(xml))
    assert found == []
    assert converted(document.replace("\n", "\r\n").replace(" ", "\xa0").encode("utf-16"))[0] == xml


def test_growclust():
    moved, unmoved = tree(GROWCLUST)
    assert moved.get("publicID") == "smi:local/growclust/event/7001"
    assert texts(moved, ".//value") == ["2020-06-01T00:05:07.480Z", "-10.26000", "20.51000", "9125", "3.10"]
    assert texts(moved, ".//uncertainty | .//horizontalUncertainty") == ["0.020", "300", "150"]
    assert texts(unmoved, ".//uncertainty | .//horizontalUncertainty | .//kept_rmsP") == []
    assert texts(unmoved, "origin/time/value | origin/kept_clusterSize") == ["2020-06-02T00:06:00.000Z", "1"]


def test_a_relocation_keeps_the_picks(archive):
    archive.ingest(ARCHIVE.encode(), authority="org.example")
    archive.ingest(GROWCLUST.encode(), authority="org.example")
    assert sorted(row.depth_km for row in archive.events()) == [8.25, 9.125]
    assert len(list(archive.arrivals())) == 4


def test_an_archive_has_its_origins_and_magnitudes():
    first, second = tree(ARCHIVE)
    assert texts(first, "origin/*/value") == ["2020-06-01T00:05:07.50Z", "-10.25000", "20.50000", "8250"]
    assert texts(first, "origin/quality/*") == ["3", "0.12", "152", "0.0989254"]
    assert texts(first, "origin/depth/uncertainty | .//horizontalUncertainty") == ["1200", "400"]
    assert texts(first, "magnitude/mag/value | magnitude/type") == ["3.10", "ML", "2.90", "Md"]
    assert second.get("publicID") == "smi:local/hypoinverse/event/7002"
    assert texts(second, ".//origin/*/value | .//mag")[1:] == ["10.25000", "-120.50000", "-1250"]


def test_an_archive_has_its_picks_and_arrivals():
    event = tree(ARCHIVE)[0]
    assert [each[14:] for each in texts(event, "pick/time/value")] == ["05:09.25Z", "06:01.50Z", "05:12.5Z"]
    assert texts(event, "pick/phaseHint") == ["P", "S", "Sg"]
    assert texts(event, "pick/onset | pick/polarity") == ["impulsive", "positive", "emergent"]
    assert texts(event, "pick[3]/waveformID/@*") == ["XX", "TWO", "00", "HHN"]
    assert texts(event, "origin/arrival/pickID") == texts(event, "pick/@publicID")
    assert texts(event, ".//timeResidual") == ["-0.12", "0.08"]
    assert texts(event, ".//timeWeight") == ["1.50", "0.50", "0"]
    assert texts(event, ".//arrival[1]/azimuth | .//arrival[1]/takeoffAngle/value") == ["45", "120"]


def test_the_readable_summary_has_kilometres_and_its_only_magnitude(archive):
    archive.ingest((HEADINGS + READABLE + READABLE.replace("0.93", "1.93")).encode())
    assert sorted((row.magnitude, row.magnitude_type) for row in archive.events()) == [(0.93, "ML"), (1.93, "ML")]
    assert float(tree(READABLE).findtext(".//minimumDistance")) == pytest.approx(0.1, abs=0.001)


@pytest.mark.parametrize("damaged", ["2020060200o5 750", "x02006020005 750", "202006020005 7500"])
def test_picks_under_a_damaged_summary_join_no_other_event(damaged):
    document = ARCHIVE.replace("202006020005 750", damaged)
    assert findings(document) == [("unreadable-row", 7)]
    assert len(tree(document).findall("event/pick")) == 3


def test_an_indented_summary_is_no_terminator():
    assert findings(f"{READABLE}    {READABLE}") == [("unreadable-row", 2)]


@pytest.mark.parametrize(
    "document, cause",
    [
        (ARCHIVE.replace("202006", "9806"), "before Y2000"),
        (ARCHIVE[: ARCHIVE.rindex("925") + 1], "cut short"),
        (READABLE + READABLE[:46], "cut short"),
        (GROWCLUST[:-30], "cut short"),
        (HEADINGS + " ".join(READABLE.split()) + "\n", "in Hypoinverse's columns"),
    ],
    ids=range(5),
)
def test_refusals(document, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(document)


def test_relocations_whose_magnitudes_are_all_zero_have_none():
    row = RELOC.splitlines(keepends=True)[1]
    document = "".join(f"{number}{row}" for number in range(3))
    assert texts(tree(document), ".//mag/value") == []
