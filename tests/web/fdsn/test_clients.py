"""The real clients against our server on loopback, and on our exports. Each must get what the rows show."""

import json
import math
import os
import subprocess

import httpx
import pytest
from obspy.clients.fdsn import Client

from registry import Archive
from tests.conftest import CHECKOUT
from tests.remote.servers import served
from tests.samples import document, event, magnitude, origin, quake

pytestmark = pytest.mark.slow

ONLY_LOOPBACK = """
import json, sys

def refuse_other_hosts(name, arguments):
    if name == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        raise RuntimeError(f"a test may not contact {arguments[0]}")

sys.addaudithook(refuse_other_hosts)
URL = sys.argv[1]
"""
EARTHQUAKE = "<type>earthquake</type>"


def peer(environment, program, argument, home):
    """Run a program among the peers of an environment, and return the JSON that it prints."""
    python = CHECKOUT / ".venv" / environment / "bin/python"
    if not python.exists() and not os.environ.get("CI"):
        pytest.skip(f"needs `make .venv/{environment}/ready`")
    # With no other variables, it has neither a proxy nor the user's settings.
    command = [python, "-I", "-c", ONLY_LOOPBACK + program, str(argument)]
    done = subprocess.run(command, capture_output=True, text=True, env={"HOME": str(home)}, timeout=600)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def held(shared, tmp_path_factory):
    """Real files of two formats, and events that name no preferred solution, or have no depth."""
    with Archive(tmp_path_factory.mktemp("clients") / "clients.db") as archive:
        archive.ingest(shared / "catalogs/isf/oqmbtk-cat06.isf", shared / "corpus/scml/geonet-2024p344188_0.13.xml")
        rejected = origin("rejected", "<evaluationStatus>rejected</evaluationStatus>", latitude=50)
        manual = origin("manual", "<evaluationMode>manual</evaluationMode>")
        sizes = magnitude("ml", 4.1), magnitude("mw", 4.6, "Mw")
        later = quake("later", EARTHQUAKE, time="2020-01-02T03:04:05.678Z", latitude=11, depth=None)
        archive.ingest(document(event("unnamed", rejected, manual, *sizes, EARTHQUAKE), later))
        archive.ingest(shared / "faults/pick-stations.xml")
        yield archive


@pytest.fixture(scope="module")
def url(held):
    with served(held.path) as address:
        yield address


def assert_same(found, rows):
    """`found` has for each event its id, then its time in seconds, latitude, longitude, depth in km and magnitude."""
    rows = list(rows)
    assert [each[0] for each in found] == [row.id for row in rows] != []
    for (_, *values), row in zip(found, rows, strict=True):
        known = [None if value is None or math.isnan(value) else value for value in values]
        wanted = [row.time.timestamp(), row.latitude, row.longitude, row.depth_km, row.magnitude]
        assert known == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("every", [False, True])
def test_obspy(held, url, every):
    found = []
    for each in Client(url).get_events(includeallorigins=every, includeallmagnitudes=every):
        at = each.preferred_origin()
        place = at.latitude, at.longitude, at.depth and at.depth / 1000
        found.append([str(each.resource_id), at.time.timestamp, *place, each.preferred_magnitude().mag])
    assert_same(found, held.events())


SEISMOSTATS = """
from seismostats import FDSNWSEventClient

client = FDSNWSEventClient(URL + "/fdsnws/event/1/query")
lists = []
for options in ({}, {"include_all_magnitudes": True}, {"batch_size": 2}):
    catalog = client.get_events(include_ids=True, **options)
    lists.append([
        [row.eventID, row.time.timestamp(), row.latitude, row.longitude, row.depth / 1000, row.magnitude]
        for row in catalog.itertuples()
    ])
print(json.dumps(lists))
"""


def test_seismostats(held, url, tmp_path):
    plain, with_all_magnitudes, in_batches = peer("readers", SEISMOSTATS, url, tmp_path)
    for found in (plain, with_all_magnitudes, in_batches):
        assert_same(found, held.events())


PYROCKO = """
from urllib.request import urlopen
from pyrocko.client import fdsn, usgs

def listed(events):
    return [[e.name, e.time, e.lat, e.lon, e.depth / 1000, e.magnitude] for e in events]

# Its client of the USGS has no setting for the address.
usgs.urlopen_ssl_check = lambda address: urlopen(address.replace("https://earthquake.usgs.gov", URL))
whole = fdsn.event(site=URL, parsed=True, mindepth=0, includearrivals=True, includeallorigins=True)
stations = fdsn.station(site=URL, level="response").get_pyrocko_stations()
print(json.dumps({
    "fdsn": listed(whole.get_pyrocko_events()),
    "picks": sum(len(each.pick_list) for each in whole.get_events()),
    "usgs": listed(usgs.USGS().get_events((1577836800, 1577840400))),
    "stations": [[each.station, each.lat] for each in stations],
}))
"""


def test_pyrocko(held, url, tmp_path):
    found = peer("clients", PYROCKO, url, tmp_path)
    assert_same(found["fdsn"], held.events(mindepth=0))
    assert_same(found["usgs"], held.events(eventid="smi:test/unnamed"))
    assert found["picks"] == len(held.picks()) > 0
    assert sorted(found["stations"]) == [["AAA", 11], ["BBB", 12]]


LIBCOMCAT = """
from datetime import datetime
from libcomcat import classes, search

search.SEARCH_TEMPLATE = URL + "/fdsnws/event/1/query?format=geojson"
search.CATALOG_COUNT_TEMPLATE = URL + "/fdsnws/event/1/count?format=geojson"
classes.URL_TEMPLATE = search.SEARCH_TEMPLATE + "&eventid=[EVENTID]"

def listed(events):
    rows = [each.toDict() for each in events]
    return [[r["id"], r["time"].timestamp(), r["latitude"], r["longitude"], r["depth"], r["magnitude"]] for r in rows]

span = {"starttime": datetime(2020, 1, 1), "endtime": datetime(2020, 1, 3)}
first, _ = events = search.search(**span)
print(json.dumps({
    "all": listed(events),
    "near": listed(search.search(**span, latitude=11.5, longitude=20, maxradiuskm=100)),
    "reviewed": listed(search.search(**span, reviewstatus="reviewed")),
    "details": listed([first.getDetailEvent(), search.get_event_by_id("smi:test/later")]),
    "count": search.count(**span),
    "first": [first.url, first.alert, first.hasProduct("shakemap")],
}))
"""


def test_libcomcat(held, url, tmp_path):
    found = peer("clients", LIBCOMCAT, url, tmp_path)
    unnamed, later = held.events(starttime="2020-01-01", endtime="2020-01-03", orderby="time-asc")
    assert_same(found["all"], [unnamed, later])
    assert_same(found["details"], [unnamed, later])
    assert_same(found["near"], [later])
    assert_same(found["reviewed"], [unnamed])
    page, alert, has_shakemap = found["first"]
    assert (found["count"], alert, has_shakemap) == (2, None, False)
    assert page.startswith(url) and "smi:test/unnamed" in httpx.get(page, timeout=60).text


def test_pyrocko_reads_what_came_from_seiscomp(archive, shared, tmp_path):
    archive.ingest(shared / "misreads/output/unused-arrival.scml")
    archive.export(tmp_path / "export.xml")
    program = """
from pyrocko.io.quakeml import QuakeML
(event,) = QuakeML.load_xml(filename=sys.argv[1]).get_events()
print(json.dumps([each.time_weight for each in event.preferred_origin.arrival_list]))
"""
    assert peer("clients", program, tmp_path / "export.xml", tmp_path) == [1, 0]


def test_seismostats_reads_a_table_that_was_given_a_magnitude_type(archive, shared, tmp_path):
    archive.ingest(shared / "misreads/output/two-rows.zmap", magnitude_type="ML")
    archive.export(tmp_path / "export.xml")
    program = """
from seismostats import Catalog
print(json.dumps(Catalog.from_quakeml(sys.argv[1])[["magnitude", "magnitude_type"]].values.tolist()))
"""
    assert peer("readers", program, tmp_path / "export.xml", tmp_path) == [[2.7, "ML"], [2.5, "ML"]]
