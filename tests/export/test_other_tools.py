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


def words(written):
    return [line.split() for line in written.decode().splitlines()]


@pytest.fixture
def misreads(shared):
    return shared / "misreads/output"


def test_an_arrival_that_seiscomp_switched_off_has_no_weight(archive, misreads):
    archive.ingest(misreads / "unused-arrival.scml")
    assert words(archive.export(format="hypodd"))[1:] == [
        ["GOOD", "3.0000", "1.000", "P"],
        ["BAD", "19.0000", "0.000", "P"],
    ]


@pytest.mark.parametrize(("name", "weight"), [("bad_o", 0), ("another", 1)])
def test_nor_has_it_in_the_quakeml_that_seiscomp_writes(archive, name, weight):
    used = arrival("good_o", "good").replace("</arrival>", "<timeWeight>1</timeWeight></arrival>")
    archive.ingest(
        document(event("a", origin("o", used, arrival(name, "bad")), pick("good", "GOOD"), pick("bad", "BAD")))
    )
    assert {line[0]: float(line[2]) for line in words(archive.export(format="hypodd"))[1:]} == {
        "GOOD": 1,
        "BAD": weight,
    }
    assert (b"BAD" in archive.export(format="nlloc_obs")) == bool(weight)
    (line,) = [each for each in archive.export(format="nordic").decode().splitlines() if each.startswith(" BAD")]
    assert line[14] == (" " if weight else "4")


def test_weights_reach_hypodd_and_velest(archive, misreads):
    archive.ingest(misreads / "weight-zero.xml")
    assert [line[2] for line in words(archive.export(format="hypoddpha"))[1:]] == ["1.000", "0.500", "0.000"]
    assert archive.export(format="cnv").decode().splitlines() == [
        "220517 0841 12.34 46.5000N   8.0000E   7.00   2.40 0",
        "AAA P0  1.66BBB P2  2.66CCC P4  6.66",
        "",
    ]


def test_cnv_names_the_event_that_it_cannot_hold(archive, misreads):
    archive.ingest(misreads / "cnv-no-depth.xml")
    with pytest.warns(UserWarning, match="no time, epicentre or depth: 1, such as smi:org.example/event/a4"):
        assert archive.export(format="cnv") == b"220518 0102  3.00 46.5000N   8.0000E   7.00   2.40 0\n\n"


def test_cnv_makes_no_two_stations_one(archive):
    picks = [
        pick(code, code, "2020-01-01T00:00:05Z", "<phaseHint>P</phaseHint>")
        for code in ("A", "B", "C", "LONG", "LONG1", "LONG2", "OTHER")
    ]
    late = pick("late", "LATE", "2020-01-01T00:20:00Z", "<phaseHint>P</phaseHint>")
    archive.ingest(document(quake("a", *picks, late, latitude=-10, longitude=200)))
    with pytest.warns(UserWarning) as caught:
        lines = archive.export(format="cnv").decode().splitlines()
    assert lines == [
        "200101 0000  0.00 10.0000S 160.0000W   5.00   4.00 0",
        "A   P0  5.00B   P0  5.00C   P0  5.00LONGP0  5.00_6  P0  5.00_7  P0  5.00",
        "OTHEP0  5.00",
        "",
    ]
    renamed, left_out = (str(each.message) for each in caught)
    assert renamed.endswith("XX.LONG1 as _6, XX.LONG2 as _7, XX.OTHER as OTHE") and "XX.LATE" in left_out


def test_eventtxt_is_our_own_text(archive):
    archive.ingest(document(quake("a", "<description><text>Yunnan</text><type>region name</type></description>")))
    assert b"|Yunnan|" in archive.export(format="eventtxt")


@pytest.mark.parametrize("seconds", ["12.050", "12.500", "12.003", "00.000"])
@pytest.mark.parametrize("format", ["nordic", "scml"])
def test_obspy_writes_the_solution_that_the_row_shows(archive, format, seconds):
    time = f"2020-01-01T00:00:{seconds}Z"
    rejected = origin("old", "<evaluationStatus>rejected</evaluationStatus>", latitude=50)
    sizes = magnitude("ml", 3.1, "ML", ref("originID", "o")), magnitude("mw", 4.2, "Mww", ref("originID", "absent"))
    archive.ingest(document(event("a", rejected, origin("o", time=time), *sizes)))
    (read,) = obspy.read_events(io.BytesIO(archive.export(format=format)), format=format.upper())
    located = read.preferred_origin()
    assert (located.time, located.latitude) == (obspy.UTCDateTime(time), 10)
    assert (read.preferred_magnitude() if format == "scml" else read.magnitudes[0]).mag == 4.2


def test_nordic_makes_no_moment_magnitude_of_one_with_no_type(archive):
    archive.ingest(document(event("a", origin("o"), magnitude("m", 2.5, ""))))
    assert archive.export(format="nordic")[55:60] == b" 2.5 "


def test_cmtsolution_makes_nothing_up(archive):
    components = "".join(f"<{name}><value>1e17</value></{name}>" for name in ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"))
    tensor = f'<momentTensor publicID="smi:test/t">{ref("derivedOriginID", "a/origin")}<tensor>{components}</tensor>'
    mechanism = f'<focalMechanism publicID="smi:test/f">{tensor}</momentTensor></focalMechanism>'
    archive.ingest(document(quake("a", mechanism, magnitude("mb", 5.1, "mb")), quake("plain")))
    with pytest.warns(UserWarning, match="lack a moment tensor.*: 1, such as smi:test/plain"):
        first, name, _, half_duration, *_ = words(archive.export(format="cmtsolution"))
    assert (first[10:12], name[-1], half_duration[-1]) == (["5.1", "0.0"], "a", "0.0000")


def test_an_event_that_a_writer_fails_on_is_named(archive):
    archive.ingest(document(quake("a"), quake("odd", pick("p", "AAA", "2020-01-09T00:00:00Z"))))
    with pytest.raises(RegistryError, match="ObsPy cannot write smi:test/odd as nordic: Pick is 8 days"):
        archive.export(format="nordic")
