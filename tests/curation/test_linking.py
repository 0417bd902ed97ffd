"""The default windows, agencies' codes for each other, and doubts."""

import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import combinations

import pytest

from registry import read_quakeml
from tests.samples import document, event, magnitude, origin, quake


def report(name, second=0, km=0, year=2020, size=4.0, error_km=None, tags=""):
    time = (datetime(year, 1, 1, tzinfo=UTC) + timedelta(seconds=second)).isoformat()
    return located(f"smi:{name}", time, 10 + km / 111.195, 20, size, error_km, tags)


def located(name, time, latitude, longitude, size, error_km=None, tags=""):
    stated = f"<originUncertainty><horizontalUncertainty>{1000 * (error_km or 0)}</horizontalUncertainty>"
    own = origin(
        f"{name}/o", f"{stated}</originUncertainty>" * bool(error_km), time=time, latitude=latitude, longitude=longitude
    )
    return event(name, own, "" if size is None else magnitude(f"{name}/m", size), tags)


def tag(name, value):
    return f'<x:{name} xmlns:x="urn:x">{value}</x:{name}>'


@pytest.mark.parametrize(
    ("both", "second", "status"),
    [
        ({}, {"second": 20}, "doubtful"),
        ({}, {"second": 33}, None),
        ({"size": 1.5}, {"second": 5, "km": 30}, "new"),
        ({"size": 1.5}, {"second": 13}, None),
        ({"year": 1933}, {"second": 36, "km": 281}, "new"),
        ({"year": 1996}, {"second": 30, "km": 550}, "new"),
        ({"year": 1996, "error_km": 1}, {"second": 30, "km": 550}, None),
        ({}, {"second": 12, "km": 380, "error_km": 200}, "new"),
        ({"size": 9.0}, {"second": 139, "km": 190}, "new"),
        ({}, {"size": 2.0}, "doubtful"),
        ({"size": 7.0}, {"size": 9.0}, "new"),
    ],
)
def test_windows_follow_era_magnitude_and_uncertainty(archive, both, second, status):
    archive.ingest(document(report("aaa/1", **both), report("bbb/1", **both | second)))
    assert [each.status for each in archive.link()] == [status] * bool(status)
    assert len(archive.linked("smi:aaa/1")) == (status == "new")


def test_the_centroid_of_a_great_earthquake_is_not_taken_for_an_aftershock(archive, corpus):
    archive.ingest(corpus / "quakeml/quakemljl-2004-12-26_mag5+.qml")
    archive.ingest(document(located("smi:gcmt/1", "2004-12-26T01:01:09Z", 3.09, 94.26, 9.0).replace("ML", "Mw")))
    archive.ingest(document(located("smi:ISC/aftershock", "2004-12-26T01:02:10Z", 3.5, 95, 5.8)))
    assert [(each.status, each.id) for each in archive.link()] == [("new", "smi:ISC/evid=7453151")]
    assert [row.magnitude for row in archive.events(unique=True, prefer_agency="ISC", minmagnitude=8)] == [9.0]


def test_given_limits_are_the_greatest_differences(archive):
    archive.ingest(document(report("aaa/1", size=9), report("bbb/1", 17, size=9)))
    archive.ingest(document(report("aaa/2", 900, size=1), report("bbb/2", 915, km=90, size=3)))
    assert [each.id for each in archive.link(seconds=16, kilometres=100)] == ["smi:aaa/2"]


@pytest.mark.parametrize(
    ("name", "value"), [("ids", ",ci99999,US12345,"), ("eventid", "us12345"), ("ContributorID", "us12345")]
)
def test_a_code_that_one_agency_gives_of_another_outweighs_nearness(archive, name, value):
    archive.ingest(document(report("aaa/1", tags=tag(name, value)), report("bbb/us12345", 90), report("bbb/near", 1)))
    archive.ingest(document(report("ccc/us12345", year=1999)))
    assert [(each.evidence, each.other) for each in archive.link()] == [("id", "smi:bbb/us12345")]


def test_equal_running_numbers_are_no_evidence(archive):
    archive.ingest(document(report("aaa/100001"), report("bbb/100001", 90)))
    assert not archive.link()


def test_a_tie_is_listed_until_a_person_settles_it(archive, qmlreg):
    archive.ingest(document(report("aaa/1", 0), report("aaa/2", 4), report("bbb/1", 2)))
    assert [(each.status, each.doubt) for each in archive.link()] == [
        ("doubtful", "smi:aaa/2 fits about as well"),
        ("doubtful", "smi:aaa/1 fits about as well"),
    ]
    assert b"not linked: 2" in qmlreg("link").stderr
    archive.link_events("smi:aaa/1", "smi:bbb/1", undo=True)
    assert [(each.status, each.id) for each in archive.link()] == [("new", "smi:aaa/2")]


def test_a_run_that_changes_nothing_records_nothing(archive):
    archive.ingest(document(quake("a")))
    archive.link()
    state = archive._connections.state()
    archive.link()
    assert archive._connections.state() == state


def agreement(archive, truth):
    """Link, and return the share of the true pairs that were found, and the share of those found that are true."""
    groups = {name: {name} for name in truth}
    for link in archive.link():
        if link.status == "new":
            groups.update(dict.fromkeys(both := groups[link.id] | groups[link.other], both))
    true_groups = defaultdict(set)
    for name, earthquake in truth.items():
        true_groups[earthquake].add(name)
    ours, true = (
        {p for group in each.values() for p in combinations(sorted(group), 2)} for each in (groups, true_groups)
    )
    return len(ours & true) / len(true), len(ours & true) / len(ours)


def test_it_agrees_with_the_grouping_of_the_isc(archive, shared):
    reports, truth = {}, {}
    for number, each in enumerate(read_quakeml(shared / "catalogs/isf/oqmbtk-test_isc_bulletin.isf")):
        for own in each.origins:
            name = f"smi:agency.{own.creation_info.author.lower()}/{number}"
            size = next((m.mag.value for m in each.magnitudes if m.origin_id == own.public_id), None)
            error = own.uncertainty and (own.uncertainty.max_horizontal_uncertainty or 0) / 1000
            place = own.time.value.isoformat(), own.latitude.value, own.longitude.value
            reports.setdefault(name, located(name, *place, size, error))
            truth[name] = number
    assert (len(truth), len(set(truth.values()))) == (1534, 650)
    archive.ingest(document(*reports.values()))
    found, right = agreement(archive, truth)
    print(f"found {found:.2%}, right {right:.2%}, {archive.events(unique=True).count()} earthquakes")
    assert found >= 0.98 and right >= 0.995


def test_few_links_are_wrong_in_a_dense_sequence(archive, shared):
    """The month of the El Mayor-Cucapah earthquake of 2010, against a copy that errs by 1.5 s, 8 km and 0.25."""
    chance, reports, truth = random.Random(1), [], {}
    rows = [
        line.split() for line in (shared / "catalogs/agency-csv/scsntocsv-SearchResults.txt").read_text().splitlines()
    ]
    for number, (day, clock, _, _, size, _, latitude, longitude, *_) in enumerate(
        r for r in rows if r and r[0].startswith("2010/04")
    ):
        for agency, error in (("aaa", 0), ("bbb", 1)):
            if chance.random() > 0.3:
                name, (seconds, north, east, larger) = (
                    f"smi:{agency}/{number}",
                    (error * chance.gauss() for _ in range(4)),
                )
                time = datetime.fromisoformat(f"{day.replace('/', '-')}T{clock}") + timedelta(seconds=1.5 * seconds)
                place = float(latitude) + north * 8 / 111, float(longitude) + east * 8 / 94
                reports.append(located(name, time.isoformat(), *place, float(size) + 0.25 * larger))
                truth[name] = number
    archive.ingest(document(*reports))
    found, right = agreement(archive, truth)
    print(f"{len(truth)} reports, found {found:.2%}, right {right:.2%}")
    assert found >= 0.9 and right > 0.98
