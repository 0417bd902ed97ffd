"""StationXML files are read by pattern and time window."""

import gzip
from datetime import date

import pytest

from registry import UnreadableError, UsageError, read_stationxml


def document(network="", station=""):
    return f"""<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
    <Network code="XX" {network}><Station code="ONE" {station}>
      <Channel code="BHZ" locationCode="" startDate="2001-01-01T00:00:00" endDate="2002-01-01T00:00:00"/>
      <Channel code="BHZ" locationCode="" startDate="2002-01-01T00:00:00"/>
    </Station><Station code="TWO"/></Network></FDSNStationXML>"""


@pytest.mark.parametrize(
    ("parents", "window", "years"),
    [
        ({}, (None, None), [2001, 2002]),
        ({}, ("2002-01-01", date(2002, 1, 1)), [2001, 2002]),
        ({}, ("2002-01-01T00:00:01", None), [2002]),
        ({}, (None, "2000-12-31"), []),
        ({"network": 'endDate="2003-01-01"'}, ("2004-01-01", None), []),
        ({"station": 'endDate="2003-01-01"'}, ("2004-01-01", None), []),
    ],
)
def test_window_holds_at_every_level(tmp_path, parents, window, years):
    (tmp_path / "a.xml").write_text(document(**parents))
    assert [channel.epoch.start.year for channel in read_stationxml(tmp_path / "a.xml", *window)] == years


def test_pattern_takes_compressed_files_and_passes_over_others(tmp_path):
    (tmp_path / "a.xml").write_text(document())
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(document().replace("ONE", "ZIP").encode()))
    (tmp_path / "c.xml").write_text('<quakeml xmlns="http://quakeml.org/xmlns/quakeml/1.2"/>')
    (tmp_path / "notes.md").write_text("Nothing")
    assert [channel.id for channel in read_stationxml(tmp_path / "*")] == ["XX.ONE..BHZ"] * 2 + ["XX.ZIP..BHZ"] * 2
    with pytest.raises(UnreadableError, match="c.xml.*not StationXML"):
        read_stationxml(tmp_path / "c.xml")


def test_bad_input_is_named(tmp_path):
    with pytest.raises(UnreadableError, match="no file matches"):
        read_stationxml(tmp_path / "*.xml")
    (tmp_path / "a.xml").write_text(document(station='a="1" a="2"'))
    with pytest.raises(UnreadableError, match="a.xml, line 2"):
        read_stationxml(tmp_path / "*.xml")


@pytest.mark.parametrize("window", [("soon", None), ("2002-01-01", "2001-01-01")])
def test_bad_window_is_refused(tmp_path, window):
    with pytest.raises(UsageError, match="starttime"):
        read_stationxml(tmp_path, *window)
