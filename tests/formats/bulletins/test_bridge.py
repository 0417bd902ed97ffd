import sys
from pathlib import Path

import obspy
import pytest
from lxml import etree

from registry import read_quakeml, read_stationxml
from registry.errors import UnreadableError
from registry.formats.files.inputs import one_input
from registry.formats.files.spool import StrayError
from registry.formats.preparing import prepare
from tests.formats.bulletins.samples import CMTSOLUTION, NDK, NORDIC, converted, findings, texts, tree

OBSPY = Path(obspy.__file__).parent / "io"
SAMPLES = {
    "nordic": "nordic/tests/data/collect.out",
    "nlloc": "nlloc/tests/data/nlloc_v7.hyp",
    "cmtsolution": "cmtsolution/tests/data/CMTSOLUTION",
    "gse2": "gse2/tests/data/bulletin/gse_2.0_2_events.txt",
    "mchedr": "pde/tests/data/mchedr.dat",
    "fnetmt": "nied/tests/data/FNETMTCATALOG",
    "scardec": "scardec/tests/data/test.scardec",
    "focmec": "focmec/tests/data/focmec_8sta.lst",
    "evt": "sh/tests/data/local1.evt",
    "seiscomp-inventory": "seiscomp/tests/data/channel_level.sc3ml",
    "arclink": "arclink/tests/data/arclink_afc.xml",
    "station-text": "stationtxt/tests/data/channel_level_fdsn.txt",
    "resp": "xseed/tests/data/RESP.BW.FURT..EHZ",
    "seed": "xseed/tests/data/dataless.seed.BW_FURT",
    "xseed": "xseed/tests/data/dataless.seed.BW_FURT.xml",
}


@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_recognised_and_gives_the_same_twice(quakeml_schema, archive, format):
    path = OBSPY / SAMPLES[format]
    readable = prepare(one_input(path))
    xml = b"".join(readable.xml.chunks())
    assert (readable.format, converted(path)[0]) == (format, xml)
    archive.ingest(path)
    if b"FDSNStationXML" in xml:
        assert list(archive.stations())
    else:
        quakeml_schema.assertValid(etree.fromstring(xml))
        assert len(list(archive.events())) == xml.count(b"<event ") > 0


@pytest.mark.parametrize("format", SAMPLES)
def test_without_obspy_a_file_is_refused_by_name_and_is_no_stray(monkeypatch, format):
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(UnreadableError, match=r": is .{8,}, which needs ObsPy: .*quakeml-registry\[obspy\]") as raised:
        converted(OBSPY / SAMPLES[format])
    assert not isinstance(raised.value, StrayError)


def test_anything_else_can_be_handed_to_obspy():
    assert texts(tree(OBSPY / "ndk/tests/data/C200604092050A.ndk", as_="obspy"), "event/@publicID") == [
        "smi:local/obspy/event/C200604092050A"
    ]
    with pytest.raises(UnreadableError, match="ObsPy fails on it"):
        converted("Hello\n", as_="obspy")


def test_a_reader_converts_only_what_it_wants(tmp_path, monkeypatch):
    assert [each.id for each in read_stationxml(OBSPY / SAMPLES["seed"])][0] == "BW.FURT..EHZ"
    (tmp_path / "events").write_text(NDK)
    (tmp_path / "response").write_bytes((OBSPY / SAMPLES["resp"]).read_bytes())
    monkeypatch.setitem(sys.modules, "obspy", None)
    assert len(read_quakeml(tmp_path)) == 1


def test_resp_gives_no_place(archive):
    archive.ingest(OBSPY / SAMPLES["resp"])
    assert [(row.id, row.latitude, row.elevation_m) for row in archive.stations()] == [("BW.FURT..EHZ", None, None)]


def test_nordic_has_its_own_code_and_date():
    event = tree(NORDIC).find("event")
    assert event.get("publicID") == "smi:local/nordic/event/20200601000507"
    assert event.findtext("creationInfo/creationTime") == "2020-06-02T03:04:00.000000Z"
    assert event.findtext("preferredOriginID") == event.find("origin").get("publicID")
    assert tree(NORDIC.replace("-10.250", "-10.350"))[0].get("publicID") == event.get("publicID")


def test_one_bad_event_is_a_finding():
    document = NORDIC + NORDIC.replace("2020  6 1", "2020 13 1") + NORDIC
    assert findings(document) == [("unreadable-row", 6)]
    assert [each[-4:] for each in texts(tree(document), "event/@publicID")] == ["0507", "07_2"]


def test_cmtsolution_has_the_id_of_ndk_and_no_magnitude_of_zero():
    event = tree(CMTSOLUTION)[0]
    assert event.get("publicID") == tree(NDK)[0].get("publicID")
    assert len(event.findall("magnitude")) == 2


def test_nonlinloc_has_metres_and_no_error_of_minus_one():
    path = OBSPY / SAMPLES["nlloc"]
    kilometres = float(path.read_text().split("semiMajorAxisLength")[1].split()[0])
    assert float(tree(path).findtext(".//semiMajorAxisLength")) == pytest.approx(kilometres * 1000)
    assert texts(tree(path), ".//uncertainty[. < 0]") == []


@pytest.mark.parametrize(
    "document, cause",
    [
        (NORDIC[:-60], "is cut short"),
        ((CMTSOLUTION * 2)[:-2], "is cut short"),
        (CMTSOLUTION + CMTSOLUTION[: CMTSOLUTION.index("Mrt")], "is cut short"),
        ((OBSPY / SAMPLES["nlloc"]).read_text().replace("END_NLLOC", ""), "is cut short"),
        (OBSPY / "nlloc/tests/data/nlloc_custom.hyp", "no latitude and longitude"),
        ((OBSPY / SAMPLES["seiscomp-inventory"]).read_bytes()[:-99], "cannot be read as seiscomp-inventory"),
    ],
    ids=range(6),
)
def test_refusals(document, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(document)
