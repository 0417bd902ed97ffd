"""ObsPy's own Client against our server."""

import pytest
from obspy import UTCDateTime, read_inventory
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNNoDataException

from registry import Archive
from tests.remote.servers import served

TOHOKU = "smi:org.example/event/tohoku-2011"


@pytest.fixture(scope="module")
def client(demo_path):
    with served(demo_path) as url:
        yield Client(url)


@pytest.fixture(scope="module")
def held(demo_path):
    with Archive(demo_path) as opened:
        yield opened


def test_it_discovers_both_services(client):
    assert {"event", "station"} <= set(client.services) and "dataselect" not in client.services
    assert "EXAMPLE" in client.services["available_event_contributors"]
    assert [client.get_webservice_version(name) for name in ("event", "station")] == [[1, 2, 0], [1, 1, 0]]


@pytest.mark.filterwarnings("error::UserWarning")
def test_it_gets_the_events_that_the_archive_lists(client, held):
    filters = {"minmagnitude": 1e-05, "maxdepth": 100, "orderby": "magnitude", "limit": 5, "offset": 2}
    found = client.get_events(starttime=UTCDateTime(1970, 1, 1), **filters)
    expected = [row.id for row in held.events(starttime="1970-01-01", **filters)]
    assert [str(each.resource_id) for each in found] == expected and len(expected) == 5
    with pytest.raises(FDSNNoDataException):
        client.get_events(minmagnitude=11)


def test_it_gets_stations_whose_list_has_no_heights(archive):
    archive.ingest(b"station,latitude,longitude\nCH.AAA..HH,46.3,7.1\n", b"BBB 46.0 7.9\n")
    with served(archive.path) as url:
        client = Client(url)
        stations = [station for network in client.get_stations() for station in network]
        ((station,),) = client.get_stations(level="channel")
    assert [(each.code, each.latitude) for each in stations] == [("BBB", 46.0), ("AAA", 46.3)]
    assert [each.code for each in station] == ["HH"]


def test_it_gets_arrivals_with_their_picks(client, held):
    (event,) = client.get_events(eventid=TOHOKU, includearrivals=True)
    picks = {each.resource_id: each for each in event.picks}
    found = {(a.phase, picks[a.pick_id].waveform_id.station_code) for a in event.preferred_origin().arrivals}
    assert found == {(row.phase, row.station) for row in held.arrivals(eventid=TOHOKU)} != set()
    assert not client.get_events(eventid=TOHOKU)[0].picks


@pytest.mark.parametrize("format", ["xml", "text"])
def test_it_gets_stations_at_every_level(client, held, format):
    for level in ("network", "station", "channel"):
        contents = client.get_stations(level=level, format=format).get_contents()
        assert {name.split()[0] for name in contents[f"{level}s"]} == {each.id for each in held.stations(level=level)}


def test_it_posts_for_stations(client, held):
    first, *_, last = held.stations()
    span = UTCDateTime(1900, 1, 1), UTCDateTime(2100, 1, 1)
    bulk = [(each.network, each.station, each.location, each.channel, *span) for each in (last, first, first)]
    assert client.get_stations_bulk(bulk, level="channel").get_contents()["channels"] == [first.id, last.id]


@pytest.mark.parametrize("name", ["obspy-G_CAN__LHZ.xml", "obspy-SL_BOJS_LHZ.xml", "obspy-AU.MEEK.xml"])
def test_it_gets_the_response_that_the_file_has(corpus, corpus_url, name):
    network = read_inventory(corpus / "stationxml" / name)[0]
    station, channel = network[0], network[0][0]
    codes = {"network": network.code, "station": station.code, "channel": channel.code}
    found = Client(corpus_url).get_stations(level="response", **codes)
    assert found[0][0][0].response == channel.response


@pytest.mark.parametrize("level", ["network", "station", "channel"])
def test_it_reads_the_whole_corpus_as_text(corpus_path, corpus_url, level):
    contents = Client(corpus_url).get_stations(level=level, format="text").get_contents()
    with Archive(corpus_path) as archive:
        assert {name.split()[0] for name in contents[f"{level}s"]} == {
            each.id for each in archive.stations(level=level)
        }
