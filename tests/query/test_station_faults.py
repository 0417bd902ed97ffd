"""StationXML and values of the kinds in ../shared/faults, whose README has the right answers."""

import io

import pytest

import registry
from registry.archive import connections_of
from registry.export.fdsn_stations import StationQuery, answer_stations


@pytest.fixture
def faults(shared):
    return shared / "faults"


def reply(archive, level, format):
    query = StationQuery([{}], level, format)
    return io.BytesIO(b"".join(connections_of(archive).stream(answer_stations, query)))


@pytest.mark.parametrize("level", ["station", "channel"])
def test_a_station_is_held_to_its_own_network_epoch(archive, faults, level):
    archive.ingest(faults / "outside-network.xml")
    assert [each.station for each in archive.stations(level=level, starttime="2017-01-01", endtime="2018-12-31")] == [
        "OLD"
    ]
    assert [each.name for each in archive.stations(level="network", station="NEW")] == ["Second experiment"]


@pytest.mark.parametrize(("name", "latitudes"), [("short-channel", [11] * 4), ("no-network", [11, 12])])
def test_picks_with_partial_codes_find_their_station(archive, faults, name, latitudes):
    archive.ingest(faults / "pick-stations.xml", faults / f"{name}.xml")
    assert [each.station_latitude for each in archive.picks()] == latitudes


@pytest.mark.parametrize(("name", "latitudes"), [("placeholder-network", [12]), ("wildcard-channel", [12, 12])])
def test_picks_with_placeholders_and_wildcards_find_their_station(archive, shared, faults, name, latitudes):
    archive.ingest(faults / "pick-stations.xml", shared / f"misreads/output/{name}.xml")
    assert [each.station_latitude for each in archive.picks()] == latitudes


def test_a_network_that_the_archive_has_is_no_placeholder(archive, shared, faults):
    stations = (faults / "pick-stations.xml").read_bytes()
    of_na = stations.replace(b'"XX"', b'"NA"').replace(b"BBB", b"CCC")
    archive.ingest(stations, of_na, shared / "misreads/output/placeholder-network.xml")
    assert [each.station_latitude for each in archive.picks()] == [None]


def test_a_station_code_of_two_networks_is_not_guessed(archive, faults):
    stations = (faults / "pick-stations.xml").read_bytes()
    archive.ingest(stations, stations.replace(b'"XX"', b'"YY"').replace(b"BBB", b"CCC"), faults / "no-network.xml")
    assert [each.station_latitude for each in archive.picks()] == [None, 12]


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("before-network", "outside-parent", "reaches outside XX (2005"),
        ("lost-poles", "sensitivity-mismatch", "give 1.5e+26 at 1 Hz, and its sensitivity is 6e+08"),
        ("unpaired-poles", "unpaired-root", "lacks its conjugate"),
        ("km-uncertainty", "uncertainty-in-kilometres", "4.2° beside 5.6 km"),
    ],
)
def test_ingest_and_check_find_the_same(archive, faults, name, code, words):
    archive.ingest(faults / f"{name}.xml")
    for found in (archive.findings(), archive.findings(full=True), registry.check(faults / f"{name}.xml")):
        assert [(each.code, words in each.message, bool(each.line)) for each in found] == [(code, True, True)]


@pytest.mark.parametrize("angle", ["latitude", "longitude"])
@pytest.mark.parametrize("tag", ["uncertainty", "lowerUncertainty", "upperUncertainty"])
def test_an_uncertainty_that_spans_the_earth_is_a_finding(archive, angle, tag):
    place = "<latitude><value>10</value></latitude><longitude><value>20</value></longitude>"
    document = f"""<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
    <eventParameters publicID="smi:org.example/c"><event publicID="smi:org.example/e">
    <origin publicID="smi:org.example/o"><time><value>2021-05-04T10:00:00Z</value></time>
    {place.replace(f"</{angle}>", f"<{tag}>850</{tag}></{angle}>")}
    </origin></event></eventParameters></q:quakeml>""".encode()
    archive.ingest(document)
    for found in (archive.findings(), registry.check(document)):
        assert [(each.code, "850°" in each.message) for each in found] == [("uncertainty-in-kilometres", True)]


def test_check_faults_a_station_without_a_latitude(faults):
    sound = (faults / "pick-stations.xml").read_bytes()
    assert not list(registry.check(sound))
    found = registry.check(sound.replace(b"<Latitude>11</Latitude>", b"", 1))
    assert [(each.message, each.violation) for each in found] == [("Station has no Latitude", True)]


def test_obspy_finds_a_response_under_any_spelling_of_the_blank_location(archive, faults):
    obspy = pytest.importorskip("obspy")
    archive.ingest(faults / "dash-location.xml")
    inventory = obspy.read_inventory(reply(archive, "response", "xml"))
    for code in ("XX.AAA..HHZ", "XX.BBB..HHZ"):
        assert inventory.get_response(code, obspy.UTCDateTime(2021, 1, 1)).instrument_sensitivity.value == 1e9


@pytest.mark.parametrize("level", ["station", "channel"])
def test_obspy_reads_a_text_reply_that_lacks_an_elevation(archive, faults, level):
    obspy = pytest.importorskip("obspy")
    archive.ingest(faults / "nan-elevation.xml")
    (network,) = obspy.read_inventory(reply(archive, level, "text"), format="STATIONTXT")
    assert [str(float(each.elevation)) for each in network] == ["inf", "100.0"]


def test_obspy_gets_an_event_without_its_value_that_is_no_number(archive, faults):
    archive.ingest(faults / "nan-value.xml")
    with pytest.warns(UserWarning, match="the weight of smi:org.example/event/1"):
        revised, _ = archive.events().to_obspy()
    assert revised.magnitudes[0].station_magnitude_contributions[0].weight is None


@pytest.mark.parametrize("written", ["24:00:00", "23:59:60"])
def test_obspy_gets_the_time_that_rows_show(archive, faults, written):
    archive.ingest((faults / "time-to-obspy.xml").read_bytes().replace(b"24:00:00", written.encode()))
    events = archive.events()
    assert [each.origins[0].time.timestamp for each in events.to_obspy()] == [each.time.timestamp() for each in events]
