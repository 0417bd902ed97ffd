import io

import obspy
import pytest

from registry import RegistryError, UsageError
from tests.samples import arrival, document, epoch, event, inventory, magnitude, origin, pick, quake, ref

LAST = "2019-12-31T23:59:59.999999Z"


@pytest.fixture
def odd(archive):
    shallow = quake("smi:test/é,1", time=LAST, longitude=190.1, depth=None)
    archive.ingest(
        document(quake("a"), shallow, event("unsized", origin("o", time="2021-01-01T00:00:00Z")), event("bare"))
    )
    return archive


def test_csep_says_what_it_cannot_hold(odd):
    with pytest.warns(UserWarning, match="no time, epicentre or magnitude: 2, such as smi:test/unsized"):
        assert odd.export(format="csep").decode().splitlines() == [
            "lon,lat,mag,time_string,depth,catalog_id,event_id",
            '-169.9,10.0,4.0,2019-12-31T23:59:59.999999,nan,0,"smi:test/%C3%A9,1"',
            "20.0,10.0,4.0,2020-01-01T00:00:00.000000,5.0,0,smi:test/a",
        ]


def test_obspy_reads_our_zmap(odd):
    with pytest.warns(UserWarning, match="such as smi:test/bare"):
        text = odd.export(format="zmap")
    assert text.split(b"\n")[0] == b"-169.9\t10.0\t2019.999999999999\t12\t31\t4.0\tNaN\t23\t59\t59.999999"
    read = obspy.read_events(io.BytesIO(text), format="ZMAP")
    for each, time in zip(read, (LAST, "2020-01-01", "2021-01-01"), strict=True):
        assert abs(each.origins[0].time - obspy.UTCDateTime(time)) < 1e-3
    assert [each.origins[0].depth for each in read] == [None, 5000, 5000]


def test_hypodd_gets_first_arrivals_and_their_stations(archive, tmp_path):
    readings = {
        "Pg": ("AAA", 6),
        "Pn": ("AAA", 5),
        "S": ("AAA", 9),
        "PP": ("BBB", 3),
        "P": ("BBB", 7),
        "Sg": ("CCC", 8),
    }
    rejected = "<evaluationStatus>rejected</evaluationStatus>"
    picks = [pick(p, at, f"2020-01-01T00:00:0{s}Z", rejected * (at == "CCC")) for p, (at, s) in readings.items()]
    archive.ingest(document(event("a", origin("o", *(arrival(f"r{p}", p, p) for p in readings)), *picks)))
    archive.ingest(inventory(2021, epoch("Network", "XX", 2000, None, epoch("Station", "AAA", 2000))))
    with pytest.warns(UserWarning, match="no StationXML .*: 1, such as XX.BBB"):
        archive.export(tmp_path / "out", format="hypodd")
    written = {
        each.name: [line.split() for line in each.read_text().splitlines()] for each in (tmp_path / "out").iterdir()
    }
    assert written["phase.dat"][1:] == [
        ["AAA", "5.0000", "1.000", "P"],
        ["BBB", "7.0000", "1.000", "P"],
        ["AAA", "9.0000", "1.000", "S"],
    ]
    assert written["station.dat"] == [["AAA", "1.000000", "20.000000", "9.0"]]
    assert written["ids.csv"] == [["number,id"], ["1,smi:test/a"]]
    assert archive.export(format="hypodd") == (tmp_path / "out/phase.dat").read_bytes()


def test_a_phase_file_comes_out_as_it_went_in_but_for_the_signs_of_weights(archive, shared, tmp_path):
    def values(path):
        lines = (line.split() for line in path.read_text().splitlines())
        return sorted(
            [word if word[0] == "#" or word[0].isalpha() else repr(abs(float(word))) for word in line] for line in lines
        )

    archive.ingest(original := shared / "catalogs/hypodd/hypodd-El16.pha")
    archive.export(tmp_path / "again.pha", format="hypodd")
    assert values(tmp_path / "again.pha") == values(original)
    assert len(obspy.read_events(tmp_path / "again.pha")) == 16


def test_obspy_writes_its_formats(archive, qmlreg):
    archive.ingest(document(event("a", origin("o"), magnitude("m", 5.5, "ML", ref("originID", "o")))))
    written = qmlreg("export", "--format", "SCML").stdout
    assert obspy.read_events(io.BytesIO(written), format="SCML")[0].magnitudes[0].mag == 5.5
    with pytest.raises(RegistryError, match="ObsPy cannot write these events as cmtsolution"):
        archive.export(format="cmtsolution")
    with pytest.raises(UsageError, match="csep, .*nordic"):
        archive.export(format="xls")
