"""Harvest from services that cap, fail and lack things."""

import json

import pytest
from hypothesis import given, settings, strategies as st

from registry import Archive, RemoteError, UsageError
from registry.remote import harvesting, service
from registry.remote.sources import Source
from registry.times import SECOND, parse_time
from tests.remote.agency import START, Agency, Quake, quakes
from tests.remote.servers import down, mock
from tests.samples import document, quake

LATER = "2999-01-01T00:00:00Z"
OVER = ("first", "newest", "413", "400 25 matching events exceeds search limit of 5", "400 zu viele Ereignisse")


def names(archive):
    return sorted(row.id.rpartition("=")[2] for row in archive.events())


def all_of(agency):
    return sorted(each.name for each in agency.events)


@pytest.mark.parametrize("over", [*OVER, "any"])
@pytest.mark.parametrize("exclusive", [False, True])
@pytest.mark.slow
def test_every_event_arrives_past_a_cap(archive, over, exclusive):
    agency = Agency([*quakes(24), Quake("old", parse_time("1356-10-18"))], 5, over, exclusive)
    with mock(agency) as url:
        result = archive.harvest(url)
    assert names(archive) == all_of(agency)
    assert result.new == 25
    assert all(row.source.startswith(f"{url}/fdsnws/event/1/query?") for row in archive.documents())


@settings(max_examples=15)
@given(st.lists(st.integers(0, 12), max_size=14), st.integers(1, 4), st.sampled_from(["first", "413"]))
@pytest.mark.slow
def test_ties_on_the_edges_of_windows_are_not_lost(tmp_path_factory, ticks, cap, over):
    agency = Agency([Quake(f"q{n}", START + tick * SECOND // 2) for n, tick in enumerate(ticks)], cap, over)
    with mock(agency) as url, Archive(tmp_path_factory.mktemp("ties") / "db") as archive:
        archive.harvest(url, starttime="2020-01-01", endtime="2020-01-01T00:00:06")
        assert names(archive) == all_of(agency)


def test_ties_that_cannot_be_paged_are_reported_and_asked_for_again(archive):
    agency = Agency([*quakes(9), *(Quake(f"tie{n}", START + 4 * 3600 * SECOND) for n in range(5))], 3)
    agency.ignores = ("offset",)
    with mock(agency) as url:
        with pytest.raises(RemoteError, match="incomplete: 2020-01-01T04:00:00"):
            archive.harvest(url)
        assert "q8" in names(archive)
        agency.ignores = ()
        archive.harvest(url)
    assert names(archive) == all_of(agency)


def test_a_second_run_asks_only_for_changes_also_after_a_rebuild(archive):
    agency = Agency(quakes(10))
    with mock(agency) as url:
        archive.harvest(url, into="mirror")
        archive.rebuild()
        agency.events[3].updated, agency.events[3].depth = LATER, 9000
        agency.asked.clear()
        second = archive.harvest(url, into="mirror")
        assert all("updatedafter" in each for each in agency.asked)
        assert archive.harvest(url, into="mirror", restart=True).updatedafter is None
    assert (second.new, second.revised, second.unchanged) == (0, 1, 0)
    assert [row.catalog for row in archive.events(mindepth=9)] == ["mirror"]


def test_changes_are_asked_for_by_the_earlier_of_the_two_clocks(archive):
    agency = Agency(quakes(2))
    with mock(lambda *request: (*agency(*request), {"Date": "Tue, 01 Jun 2021 12:00:00 GMT"})) as url:
        archive.harvest(url)
        agency.events.append(Quake("late", START, "2021-06-01T12:00:01Z"))
        assert archive.harvest(url).new == 1
    assert agency.asked[-1]["updatedafter"] == "2021-06-01T11:50:00"


@pytest.mark.parametrize("lacks", [("updatedafter",), ("includedeleted",), ("orderby", "limit")])
def test_a_service_may_lack_parameters(archive, lacks):
    agency = Agency(quakes(9), 4, lacks=lacks)
    with mock(agency) as url:
        archive.harvest(url)
        agency.events[0].updated, agency.events[0].depth = LATER, 1
        second = archive.harvest(url)
    assert names(archive) == all_of(agency)
    assert (second.revised, second.updatedafter is None) == (1, "updatedafter" in lacks)


def test_a_service_that_ignores_every_parameter_is_asked_only_a_few_times(archive):
    with mock(lambda *request: (200, document(*(each.xml(False) for each in quakes(3))))) as url:
        result = archive.harvest(url)
    assert (result.new, result.documents) == (3, 1)
    assert result.requests < 30


def test_failures_are_retried_with_back_off_and_retry_after(archive, clock):
    agency = Agency(quakes(3))
    dated = {"Date": "Tue, 01 Jun 2021 12:00:00 GMT", "Retry-After": "Tue, 01 Jun 2021 12:00:40 GMT"}
    failures = [
        (429, b"", {"Retry-After": "7"}),
        (200, b"<html><title>Maintenance</title></html>"),
        (503, b"", dated),
        (200, document(quake("cut"))[:-30]),
        (200, b"<quakeml>", {"Content-Length": 999}),
    ]
    with mock(lambda path, own: failures.pop(0) if failures and own else agency(path, own)) as url:
        archive.harvest(url)
    assert clock.pauses == [7, 2, 40, 8, 16]
    assert names(archive) == all_of(agency)


@pytest.mark.parametrize(
    ("failure", "said"),
    [
        ((500, b"Error 500: disk full"), "disk full; gave up"),
        ((200, b"<html><title>Log in</title></html>"), "HTML page"),
        ((200, b""), "empty"),
        ((404, b"<html>nginx</html>"), "404"),
        ((403, b"go away"), "403: go away"),
        ((429, b"", {"Retry-After": "86400"}), "86400 s"),
        ((504, b""), "504"),
    ],
)
def test_a_failed_run_keeps_what_it_had_and_the_next_skips_nothing(archive, failure, said):
    agency, failing = Agency(quakes(30), 5), True
    with mock(lambda *request: failure if failing and len(agency.asked) >= 6 else agency(*request)) as url:
        with pytest.raises(RemoteError, match=said):
            archive.harvest(url)
        had, failing = len(names(archive)), False
        second = archive.harvest(url)
    assert 0 < had < 30 and names(archive) == all_of(agency)
    assert second.resumed and second.new == 30 - had
    again = [each for each in agency.asked[6:] if each["starttime"] <= "2020-01-01" < each.get("endtime", "3")]
    assert again and all("updatedafter" in each for each in again)


def test_a_reply_past_our_own_limit_is_split(archive, monkeypatch):
    monkeypatch.setattr(harvesting, "LIMITS", service.LIMITS._replace(size=2000))
    agency = Agency(quakes(12))
    with mock(agency) as url:
        archive.harvest(url, starttime="2020-01-01", endtime="2020-01-02")
    assert names(archive) == all_of(agency)
    assert max(row.size for row in archive.documents()) <= 2000


@pytest.mark.parametrize("nodata", [204, 404])
def test_no_data_is_no_failure(archive, nodata):
    with mock(Agency([], nodata=nodata)) as url:
        assert archive.harvest(url).documents == 0


def test_a_wrong_address_fails_and_creates_no_archive(archive, tmp_path):
    with mock(Agency(quakes(1))) as url, pytest.raises(RemoteError, match="is there an FDSN event service"):
        archive.harvest(f"{url}/elsewhere")
    with down() as url, pytest.raises(RemoteError, match="cannot be reached"):
        archive.harvest(url)
    assert not list(tmp_path.iterdir())


def test_a_service_that_has_answered_is_waited_for_and_a_dead_address_is_not(archive, clock):
    with down() as url, pytest.raises(RemoteError, match="gave up after 6 attempts"):
        archive.harvest(url)
    assert sum(clock.pauses) == 31
    agency = Agency(quakes(9), 4)
    with mock(lambda *request: (503, b"") if agency.asked and clock.monotonic() < 400 else agency(*request)) as url:
        archive.harvest(url)
    assert names(archive) == all_of(agency)


def test_a_service_may_refuse_ancient_times(archive):
    agency, notes = Agency(quakes(2)), []
    with mock(lambda path, own: (400, b"no") if own.get("starttime", "2") < "1900" else agency(path, own)) as url:
        assert archive.harvest(url, report=notes.append).new == 2
    assert any("before 1902" in note for note in notes)


@pytest.mark.parametrize("lists_whole", ["yes", "refuses", "ignores"])
def test_full_gets_arrivals_event_by_event_where_it_must(archive, lists_whole):
    agency = Agency(quakes(6), 4, lists_whole=lists_whole)
    with mock(agency) as url:
        result = archive.harvest(url, full=True)
    assert (len(archive.arrivals()), result.new, result.revised) == (6, 6, 0)
    assert any("eventid" in each for each in agency.asked) == (lists_whole != "yes")


def test_event_by_event_resumes_where_it_stopped(archive):
    agency, failing = Agency(quakes(6), lists_whole="refuses"), True
    with mock(lambda path, own: (403, b"") if failing and own.get("eventid") == "q4" else agency(path, own)) as url:
        with pytest.raises(RemoteError):
            archive.harvest(url, full=True)
        failing = False
        second = archive.harvest(url, full=True)
    assert (len(archive.arrivals()), second.new, second.unchanged) == (6, 2, 0)


def test_reconcile_reports_only_what_came_from_the_service_and_is_gone(archive):
    agency = Agency(quakes(9), 4)
    archive.ingest(document(quake("our-own")))
    with mock(agency) as url:
        archive.harvest(url, endtime="2020-02-01")
        del agency.events[5]
        agency.events[2].time = parse_time("2020-03-01")
        result = archive.harvest(url, endtime="2020-02-01", reconcile=True)
    assert result.missing == ["smi:test/query?eventid=q5"]
    assert "q5" in names(archive)


@pytest.mark.slow
def test_the_command_takes_filters_and_a_pasted_query(qmlreg):
    agency = Agency(quakes(4))
    with mock(agency) as url:
        pasted = f"{url}/fdsnws/event/1/query?format=text&minmag=0.00001&reviewstatus=reviewed"
        done = qmlreg("harvest", pasted, "--starttime", "2020-01-01 02:00+01:00", "--format", "json")
        one = qmlreg("harvest", url, "--eventid", "q0", "--full", "--format", "json")
    assert (json.loads(done.stdout)["new"], json.loads(one.stdout)["new"]) == (3, 1)
    sent = {"minmagnitude": "0.00001", "reviewstatus": "reviewed", "starttime": "2020-01-01T01:00:00"}
    assert agency.asked[0] == sent | {"orderby": "time-asc"}


@pytest.mark.parametrize("tail", ["", "/", "/fdsnws", "/fdsnws/event/1", "/fdsnws/event/1/query?"])
def test_a_service_is_named_by_any_of_its_addresses(tail):
    assert Source.of(f"http://127.0.0.1/a{tail}", {}).base == "http://127.0.0.1/a/fdsnws/event/1/"


@pytest.mark.parametrize(
    ("url", "filters", "said"),
    [
        ("127.0.0.1", {}, "url"),
        ("file:///catalog.xml", {}, "url"),
        ("http://127.0.0.1:port", {}, "url"),
        ("http://me:secret@127.0.0.1", {}, "password"),
        ("http://127.0.0.1/fdsnws/station/1/", {}, "no event service"),
        ("http://127.0.0.1/query?limit=5", {}, "limit"),
        ("http://127.0.0.1", {"has_picks": True}, "has_picks"),
        ("http://127.0.0.1", {"minlatitude": 91}, "minlatitude"),
        ("http://127.0.0.1", {"starttime": "2021-01-01", "endtime": "2020-01-01"}, "starttime"),
    ],
)
def test_bad_arguments_are_named(url, filters, said):
    with pytest.raises(UsageError, match=said):
        Source.of(url, filters)
