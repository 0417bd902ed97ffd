"""The real files of pipelines give their true counts, and QuakeML in which ObsPy finds the same picks."""

import csv
import io
from collections import Counter

import pytest
from lxml import etree

from registry import Archive

SETS = ["gamma", "real", "pyocto", "pyocto-events", pytest.param("real-old", marks=pytest.mark.slow)]
LISTS = ["phasenet", "seisbench", "eqtransformer"]


def true_counts(shared, folder):
    with open(shared / "pipelines/SOURCES.tsv") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["file"]: row for row in rows if row["file"].startswith(f"{folder}/")}


@pytest.mark.parametrize("folder", SETS + LISTS)
def test_a_folder_gives_its_counts_and_each_file_comes_back(archive, shared, folder):
    results = archive.ingest(shared / "pipelines" / folder)
    assert {each.status for each in results} == {"stored"}
    files = true_counts(shared, folder)
    assert len(results) == len(files)
    for result in results:
        with open(result.source, "rb") as file:
            assert archive.restore(result.sha256) == file.read()

    (true,) = (row for row in files.values() if row["picks"])
    picks = list(archive.picks())
    assert archive.events().count() == int(true["events"] or 0)
    assert len(picks) == int(true["picks"])
    assert sum(bool(pick.event) for pick in picks) == int(true["associated_picks"] or 0)
    assert len({(pick.network, pick.station) for pick in picks}) == int(true["stations"])
    if len(files) > 1:
        assert all(pick.station_latitude is not None for pick in picks)


@pytest.mark.slow
@pytest.mark.parametrize("folder", SETS)
def test_obspy_reads_the_same_picks_from_valid_quakeml(archive, shared, quakeml_schema, folder):
    obspy = pytest.importorskip("obspy")
    archive.ingest(shared / "pipelines" / folder)
    xml = io.BytesIO()
    archive.export(xml)
    quakeml_schema.assertValid(etree.fromstring(xml.getvalue()))
    theirs = Counter()
    for event in obspy.read_events(io.BytesIO(xml.getvalue())):
        picks = {pick.resource_id: pick for pick in event.picks}
        assert len(event.preferred_origin().arrivals) == len(picks)
        for arrival in event.preferred_origin().arrivals:
            pick = picks[arrival.pick_id]
            theirs[event.resource_id.id, pick.waveform_id.station_code, arrival.phase, pick.time.datetime] += 1
    ours = [pick for pick in archive.picks() if pick.event]
    assert theirs == Counter((pick.event, pick.station, pick.phase, pick.time.replace(tzinfo=None)) for pick in ours)


@pytest.mark.parametrize(
    ("path", "station", "expected"),
    [
        ("pipelines/gamma", "FS02D", ("7D", "P", "2015-01-01T11:34:32.297000", None, 40.326, -947.9)),
        ("pipelines/real", "NS16", ("X6", "P", "2008-01-01T00:48:30.460000", -0.7373)),
        ("misreads/reading/row-for-each-pick.csv", "PB01", ("CX", "P", "2014-04-02T01:05:30.844420")),
    ],
)
def test_the_first_pick_has_the_values_of_its_row(archive, shared, path, station, expected):
    archive.ingest(shared / path)
    pick = min((each for each in archive.picks(station=station) if each.event), key=lambda each: each.time)
    time = pick.time.replace(tzinfo=None).isoformat()
    found = (pick.network, pick.phase, time, pick.time_residual_s, pick.station_latitude, pick.station_elevation_m)
    assert found[: len(expected)] == expected


def test_a_row_for_each_pick_is_one_event(archive, shared):
    archive.ingest(shared / "misreads/reading/row-for-each-pick.csv")
    assert (archive.events().count(), len(list(archive.picks()))) == (1, 3)


def test_a_file_of_phases_from_real_needs_no_catalog(archive, shared):
    archive.ingest(shared / "pipelines/real/phase_sel.txt")
    assert (archive.events().count(), len(list(archive.arrivals()))) == (3, 89)


def test_the_old_lists_of_phasenet_are_refused(archive, shared):
    (result,) = archive.ingest(shared / "pipelines/phasenet-old")
    assert result.status == "refused" and "old lists of samples" in result.error


@pytest.mark.parametrize(
    ("path", "first"),
    [
        ("gamma/stations.csv", ("7D.FS02D", 40.326, -124.800201, -947.9)),
        ("gamma-old/stations.csv", ("CI.CCC", 35.525, -117.365, 670)),
        ("growclust/stlist.txt", (".PAH", 39.7106, -119.3854, None)),
        pytest.param("hypodd/station.dat", (".NCJNA", 37.176998, -121.844666, None), marks=pytest.mark.slow),
        ("hypodd-elevation/station.dat", (".YRED07", 42.6282, 13.465, 1025)),
        ("hypoinverse/station.dat", ("IV.CSP1", 43.091833, 13.204833, 1188)),
        ("pyocto/all_stations_nwa_shore.csv", (".J73A", 48.7677, -126.192497, -143.3)),
        ("pyocto-events/all_stations_temp.csv", (".I02D", 44.1059, -123.846901, 109)),
        ("real/spuna_stations.txt", ("2B.BB05", -26.009306, -68.243278, 4339)),
        ("real-old/station.dat", ("XO.AM05", 42.9773, 13.3528, 464)),
        ("seisbench/stations.csv", ("FR.CIEL", 48.832627, 7.363752, 150)),
    ],
)
def test_each_list_of_stations_is_recognised(tmp_path, shared, path, first):
    with Archive(tmp_path / "stations.db") as archive:
        (result,) = archive.ingest(shared / "pipelines" / path)
        assert not result.warnings
        stations = {each.id: each for each in archive.stations(level="station")}
        # That table's count is of its ids, which name channels.
        counted = list(archive.stations(level="channel")) if path.startswith("gamma-old") else stations
    assert len(counted) == int(true_counts(shared, path.split("/")[0])[path]["stations"])
    station = stations[first[0]]
    assert (station.id, station.latitude, station.longitude, station.elevation_m) == first
