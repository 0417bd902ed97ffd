"""The filters on status, quality, stations and agencies, and the keys that go with them."""

import shutil
import warnings

import pytest

from registry import Archive, ListFilters, MeasurementFilters, SolutionFilters, StationFilters, UsageError
from registry.formats.xml.dialects import EQXML_MARKS
from tests.samples import amplitude, arrival, document, epoch, event, inventory, magnitude, origin, pick, quake


def names(rows):
    return [row.id.rpartition("/")[2] for row in rows]


@pytest.fixture
def holding(archive, shared):
    def ingest(name):
        archive.ingest(shared / name)
        return archive

    return ingest


def test_a_rejected_origin_shows_on_its_event(holding):
    archive = holding("faults/rejected-origin.xml")
    assert [row.evaluation_status for row in archive.events(orderby="time-asc")] == ["final", "rejected"]
    assert names(archive.events(evaluation_status="-rejected")) == ["1"]
    assert names(archive.events(evaluation_status="Rejected,preliminary")) == ["2"]
    assert names(archive.origins(evaluation_status="rejected")) == ["only", "edge"]


def test_a_rejected_pick_says_so_and_can_be_left_out(holding):
    archive = holding("faults/rejected-pick.xml")
    for rows in (archive.picks, archive.arrivals):
        assert [row.evaluation_status for row in rows()] == ["rejected", None]
        assert names(rows(evaluation_status="-rejected")) == names(rows(evaluation_status="unknown")) == ["ok"]
        assert names(rows(evaluation_status="rejected")) == ["bad"]
    with pytest.raises(UsageError, match="'-rejectd' is not one of"):
        archive.picks(evaluation_status="-rejectd")


def test_the_plain_table_shows_what_is_rejected(holding, qmlreg):
    holding("faults/rejected-origin.xml")
    holding("faults/rejected-pick.xml")
    for command in ("events", "picks"):
        assert qmlreg(command).stdout.count(b"rejected") == 1


def test_the_rejected_picks_of_a_real_file(holding):
    archive = holding("corpus/quakeml/obsplus-crandall-events.xml")
    assert [len(archive.picks(evaluation_status=each)) for each in ("rejected", "-rejected")] == [211, 403]


def test_the_order_follows_the_magnitude_that_was_asked_for(holding):
    archive = holding("faults/magtype-order.xml")
    assert names(archive.events(magnitudetype="Ms", orderby="magnitude")) == ["1", "2"]
    assert names(archive.events(magnitudetype="Ms", orderby="magnitude-asc", limit=1)) == ["2"]
    assert names(archive.events(orderby="magnitude")) == ["2", "1"]


def test_event_types_take_wildcards_and_exclusions(holding):
    archive = holding("faults/type-wildcard.xml")
    assert names(archive.events(eventtype="*blast")) == ["qb"]
    assert names(archive.events(eventtype="*quake,volcano-*")) == ["eq", "vt"]
    assert names(archive.events(eventtype="-*blast,-unknown")) == ["eq", "vt", "other"]


def test_longitudes_may_count_past_180(holding):
    archive = holding("faults/lon-box.xml")
    across = names(archive.events(minlongitude=177, maxlongitude=-170))
    assert len(across) == 4
    for west, east in ((177, 190), (-183, -170)):
        assert names(archive.events(minlongitude=west, maxlongitude=east)) == across
    assert names(archive.events(minlongitude=0, maxlongitude=360)) == names(archive.events())
    assert names(archive.events(minlongitude=181)) == names(archive.events(minlongitude=-179, maxlongitude=0))
    assert names(archive.events(longitude=185, maxradius=60)) == names(archive.events(longitude=-175, maxradius=60))


def test_an_event_shows_its_quality_and_can_be_limited_by_it(holding):
    archive = holding("corpus/quakeml/quakemljl-2004-12-26_mag5+.qml")
    rows = list(archive.events(orderby="time-asc"))
    first = rows[0]
    assert (first.horizontal_uncertainty_km, first.standard_error_s) == (4.57366, 2.3141)
    assert (first.azimuthal_gap_deg, first.used_phases) == (15.98, 1671)
    for name, key, limit in (
        ("maxgap", "azimuthal_gap_deg", 40),
        ("maxrms", "standard_error_s", 1.2),
        ("maxhorizontaluncertainty", "horizontal_uncertainty_km", 4.57366),
    ):
        wanted = [row for row in rows if getattr(row, key) is not None and getattr(row, key) <= limit]
        assert 0 < len(wanted) < len(rows)
        assert list(archive.events(orderby="time-asc", **{name: limit})) == wanted


def test_events_and_exports_by_the_stations_that_recorded_them(archive):
    elsewhere = amplitude("c/amplitude", 1, '<waveformID networkCode="YY" stationCode="BBB"/>')
    archive.ingest(document(quake("a", pick("a/pick")), quake("b", pick("b/pick", "BBB")), quake("c", elsewhere)))
    archive.ingest(document(quake("a", size=5, created="2030-01-01"), quake("d")))
    assert names(archive.events(station="aaa")) == ["a"]
    assert names(archive.events(station="B*")) == names(archive.events(station="-AAA")) == ["b", "c"]
    assert names(archive.events(network="YY", station="BBB")) == ["c"]
    assert names(archive.events(network="YY", station="AAA")) == []
    assert archive.export(network="XX").count(b"<event ") == 2


def test_an_author_stands_in_for_a_missing_agency(archive):
    def by(author="", agency=""):
        return f"<creationInfo><agencyID>{agency}</agencyID><author>{author}</author></creationInfo>"

    def uri(path):
        return f"<creationInfo><agencyURI>smi:registry/{path}</agencyURI></creationInfo>"

    archive.ingest(
        document(
            event("a", origin("a/o", by("ISC")), magnitude("a/m")),
            event("b", origin("b/o", by("someone")), by(agency="GFZ")),
            event("c", origin("c/o"), magnitude("c/m", 4, "ML", by(agency="US"))),
            event("d", origin("d/o", uri("organization/EMSC"))),
            event("e", origin("e/o"), uri("organization/17")),
            event("f", origin("f/o"), uri("agency")),
        )
    )
    assert [row.agency for row in archive.events()] == ["ISC", "GFZ", "US", "EMSC", None, None]
    line = archive.export(format="text", agency="isc").decode().splitlines()[1].split("|")
    assert (line[5], line[7], line[11]) == ("ISC", "ISC", "")


@pytest.mark.parametrize("command", ["events", "picks", "arrivals"])
def test_a_station_with_its_network_is_reported(archive, qmlreg, command):
    archive.ingest(document(event("a", origin("o"), pick("p"))))
    assert qmlreg(command, "--station", "XX.AAA").stderr.count(b"the network XX and the station AAA") == 1


def test_an_unknown_agency_is_reported_with_the_near_ones(holding, qmlreg):
    archive = holding("corpus/quakeml/quakemljl-2004-12-26_mag5+.qml")
    archive.link()
    with warnings.catch_warnings(action="error"):
        assert (
            len(archive.events(agency="ISC", unique=True, prefer_agency="isc")) == 134
        )  # The rest are IDC's and DJA's.
    with pytest.warns(
        UserWarning, match="prefer-agency: no event has the agency or catalog 'NEIC'; there are DJA, IDC, ISC"
    ):
        assert archive.events(unique=True, prefer_agency="ISC,NEIC").count() == 162
    assert (
        qmlreg("events", "--agency", "ISK").stderr
        == b"qmlreg: agency: no event has the agency 'ISK'; did you mean ISC?\n"
    )


CIRCLE = {"latitude": 38, "longitude": 142, "maxradius": 10}
TELLING = {
    **dict.fromkeys(("starttime", "updatedafter", "startafter"), "2999-01-01"),
    **dict.fromkeys(("endtime", "startbefore", "endbefore"), "1000-01-01"),
    **dict.fromkeys(("minlatitude", "minlongitude", "minradius", "mindistance", "minresidual", "minmagnitude"), 90),
    **dict.fromkeys(("maxlatitude", "maxlongitude", "maxdepth", "maxmagnitude", "maxresidual"), -90),
    **dict.fromkeys(("maxradius", "maxgap", "maxrms", "maxhorizontaluncertainty", "maxdistance", "latitude"), 0),
    **dict.fromkeys(("network", "station", "location", "channel", "phase", "magnitudetype", "eventtype"), "none"),
    **dict.fromkeys(("eventid", "catalog", "contributor", "agency", "authority", "text"), "none"),
    **dict.fromkeys(("has_picks", "has_mechanism", "has_tensor", "include_withdrawn", "include_internal"), True),
    **dict.fromkeys(("unique", "all_origins"), True),
    "longitude": 0,
    "mindepth": 999,
    "endafter": "2999-01-01",
    "polygon": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]},
    "evaluation_status": "rejected",
    "evaluation_mode": "automatic",
    "extra": "tsunami=never",
    "with_": "tsunami",
    "prefer_agency": "net.example",
    "prefer_magnitude": "mb",
    "to_mw": [{"from": "*", "polynomial": [1, 1]}],
    "orderby": "magnitude-asc",
    "limit": 1,
    "offset": 2,
    "level": "network",
}
"""For each filter, a value that changes the demo's answer."""
BESIDE = {"latitude": CIRCLE, "longitude": CIRCLE, "prefer_agency": {"unique": True}}
"""The filters without which another means nothing."""
DECLARED = {
    "events": ListFilters.__annotations__.keys(),
    "origins": SolutionFilters.__annotations__.keys() - ListFilters.__annotations__.keys(),
    "arrivals": MeasurementFilters.__annotations__.keys() - SolutionFilters.__annotations__.keys(),
    "stations": StationFilters.__annotations__.keys(),
}


@pytest.fixture(scope="module")
def varied(demo_path, tmp_path_factory):
    """The demo's archive, with what it lacks for each filter to have an effect."""
    path = tmp_path_factory.mktemp("varied") / "demo.db"
    shutil.copy(demo_path, path)
    origins = (origin(f"o{n}", arrival(f"a{n}", "p")) for n in (1, 2))
    closed = epoch("Station", "OLD", 1990, 1995, epoch("Channel", "HHZ", 1990, 1995))
    usage = f'xmlns:m="{EQXML_MARKS}" m:usage="test"'
    with Archive(path) as archive:
        archive.ingest(document(quake("drill", attributes=usage)))
        archive.ingest(
            document(event("twice", *origins, pick("p"))), inventory(2020, epoch("Network", "YY", 1990, 1995, closed))
        )
        yield archive


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("rows", "name"), [(rows, name) for rows, own in DECLARED.items() for name in sorted(own)])
def test_no_filter_is_declared_and_then_ignored(varied, rows, name):
    assert name in TELLING, f"give {name} a value in TELLING"
    listed = getattr(varied, rows)
    beside = BESIDE.get(name, {})
    assert list(listed(**beside | {name: TELLING[name]})) != list(listed(**beside)), f"{name} has no effect on {rows}"


@pytest.mark.parametrize("full", [False, True])
def test_the_findings_of_one_catalog(archive, full):
    archive.ingest(document(quake("a", latitude=99)), catalog="it's odd")
    archive.ingest(document(quake("b")), catalog="sound")
    assert list(archive.findings(catalog="it's odd", full=full)) == list(archive.findings(full=full)) != []
    assert not archive.findings(catalog="sound", full=full)
