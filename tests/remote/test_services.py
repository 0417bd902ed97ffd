"""Keep a mirror of each real service, as modelled, while its catalog changes."""

import json
from contextlib import ExitStack
from functools import partial
from urllib.parse import quote

import pytest

from registry import Archive, RemoteError, UsageError
from registry.remote.sources import Source
from registry.times import DAY, SECOND, from_datetime
from tests.remote.models import (
    ARRIVALS,
    MAGNITUDES,
    MODELS,
    NOTHING,
    ORIGINS,
    START,
    Emsc,
    Geofon,
    GeoNet,
    Ingv,
    Model,
    SeisComP,
    Usgs,
    UsgsOf2020,
    quakes,
)
from tests.remote.servers import mock, site
from tests.samples import magnitude
from tests.web.sites import ask

BOTH_USGS = pytest.mark.parametrize("kind", [Usgs, UsgsOf2020])


@pytest.fixture
def harvester(archive, clock):
    """Serve a model, and give the function that harvests it."""
    with ExitStack() as servers:

        def serve(model, **options):
            model.clock = clock.monotonic
            url = servers.enter_context(mock(model))
            return partial(archive.harvest, url, starttime="2020-01-01", endtime="2020-01-09", **options)

        yield serve


def rows(archive, **filters):
    found = archive.events(**filters)
    return sorted((e.id, from_datetime(e.time), e.latitude, e.magnitude, e.event_type) for e in found)


@pytest.mark.parametrize("full", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["summary", "full"])
@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.slow
def test_the_mirror_equals_the_service(archive, harvester, kind, full):
    model = kind(quakes(8))
    _, relocated, retyped, reverted, deleted, shrunk, *_ = model.events
    harvest = harvester(model, minmagnitude=4, full=full)
    harvest()
    assert rows(archive) == model.rows()
    reverted.revise(latitude=12)
    harvest()
    assert rows(archive) == model.rows()

    relocated.revise(latitude=11, time=relocated.solution.time + 3 * SECOND)
    retyped.change(type="quarry blast")
    reverted.change(preferred=0)
    deleted.change(deleted=True)
    shrunk.revise(magnitude=3.1)
    harvest()
    assert set(model.rows(minmagnitude=4)) <= set(rows(archive))
    result = harvest(reconcile=True, withdraw=True)
    assert rows(archive) == model.rows()
    assert result.withdrawn == ([] if kind is SeisComP else [model.id(deleted)])
    if full:
        alive = [each for each in model.events if not each.deleted]
        assert len(archive.arrivals()) == sum(each.picks for each in alive) * model.has_picks
        assert len(archive.mechanisms()) == sum(each.has_mechanism for each in alive)
        if ORIGINS in kind.takes:
            assert {row.latitude for row in archive.origins(eventid=model.id(reverted))} == {10, 12}
        if MAGNITUDES in kind.takes:
            assert {row.magnitude for row in archive.magnitudes(eventid=model.id(shrunk))} == {4.5, 3.1}

    deleted.change(deleted=False)
    shrunk.revise(magnitude=2.9)
    result = harvest(reconcile=True, withdraw=True)
    assert rows(archive) == model.rows()
    assert (result.withdrawn, result.returned) == ([], [] if kind is SeisComP else [model.id(deleted)])


def test_an_event_with_no_type_returns_from_its_deletion(archive, harvester):
    model = SeisComP(quakes(2))
    model.events[0].type = None
    harvest = harvester(model)
    for deleted in (False, True, False, True, False):
        model.events[0].deleted = deleted
        harvest()
        assert rows(archive) == model.rows()


def test_reconcile_finds_what_changed_without_a_new_date(archive, harvester):
    model = GeoNet(quakes(4))
    late = model.events.pop()
    harvest = harvester(model)
    harvest()
    model.events[0].type = "explosion"
    model.events.append(late)
    assert harvest().documents == 0
    assert harvest(reconcile=True).missing == []
    assert rows(archive) == model.rows()
    assert harvest(reconcile=True).documents == 0


@pytest.mark.parametrize("kind", [GeoNet, SeisComP])
def test_an_event_that_moves_by_days_is_listed_once(archive, harvester, kind):
    model = kind(quakes(3))
    harvest = harvester(model)
    harvest()
    model.events[0].revise(time=START + 3 * DAY)
    harvest()
    assert rows(archive) == model.rows()
    model.events[0].change(preferred=0)
    model.events[1].revise(time=START + 30 * DAY)
    harvest(reconcile=True)
    assert rows(archive) == model.rows()


@pytest.mark.parametrize("kind", [GeoNet, SeisComP])
def test_a_resumed_run_also_gets_what_changed_in_the_part_that_was_done(archive, harvester, kind):
    model, failing = kind(quakes(20), 2), True
    harvest = harvester(lambda path, own: (403, b"") if failing and len(model.asked) > 12 else model(path, own))
    with pytest.raises(RemoteError):
        harvest()
    assert model.rows()[0] in rows(archive)
    model.events[0].revise(latitude=11)
    failing = False
    assert harvest().resumed
    assert rows(archive) == model.rows()


def test_only_reconcile_with_withdraw_withdraws_and_a_run_says_so(archive, harvester):
    model, notes = GeoNet(quakes(3)), []
    harvest = harvester(model, report=notes.append)
    harvest()
    model.events[1].change(deleted=True)
    harvest()
    assert notes[-1].startswith("only --reconcile can show deletions;")
    result = harvest(reconcile=True)
    assert (result.missing, result.withdrawn, len(rows(archive))) == ([model.id(model.events[1])], [], 3)
    assert "--withdraw" in notes[-1]
    with pytest.raises(UsageError, match="reconcile"):
        harvest(withdraw=True)


@pytest.mark.parametrize("outage", [NOTHING, (404, b"Error 404"), (410, b"gone"), (503, b""), (400, b"")])
@pytest.mark.parametrize("hits", ["everything", "eventid"])
def test_a_service_that_is_down_or_empty_causes_no_withdrawal(archive, harvester, outage, hits):
    model, down = GeoNet(quakes(3)), False

    def answer(path, given):
        return outage if down and given and (hits == "everything" or hits in given) else model(path, given)

    harvest = harvester(answer)
    harvest()
    before, down = rows(archive), True
    model.events[0].change(deleted=True)
    with pytest.raises(RemoteError):
        harvest(reconcile=True, withdraw=True)
    assert rows(archive) == before


def test_changes_are_not_skipped_while_a_service_is_empty(archive, harvester, monkeypatch):
    model = GeoNet(quakes(2))
    harvest = harvester(model)
    harvest()
    events, model.events = model.events, []
    first = harvest().updatedafter
    monkeypatch.setattr("registry.remote.service.OVERLAP", 0)
    harvest()
    model.events = events
    assert harvest().updatedafter == first


def test_what_the_owner_withdrew_stays_withdrawn(archive, harvester):
    model = GeoNet(quakes(2))
    harvest = harvester(model)
    harvest()
    archive.withdraw(model.id(model.events[0]), "a duplicate")
    model.events[0].revise(latitude=11)
    assert harvest(reconcile=True, withdraw=True).returned == []
    assert rows(archive) == model.rows()[1:]


def test_a_stored_magnitude_rule_hides_no_deletion(archive, harvester):
    model = GeoNet(quakes(2))

    def answer(path, given):
        status, body = model(path, given)
        return status, body.replace(b"</magnitude>", f"</magnitude>{magnitude('small', 3.0, 'Md')}".encode())

    harvest = harvester(answer, minmagnitude=4)
    harvest()
    archive.prefer(magnitude="Md")
    assert not archive.events(minmagnitude=4)
    model.events[0].change(deleted=True)
    assert harvest(reconcile=True, withdraw=True).withdrawn == [model.id(model.events[0])]


def test_an_edit_out_of_the_filters_hides_no_deletion(archive, harvester):
    model = GeoNet(quakes(3))
    harvest = harvester(model, eventtype="earthquake")
    harvest()
    for each in model.events[:2]:
        archive.edit(model.id(each), type="explosion", reason="seen on the records", author="analyst")
    model.events[0].change(deleted=True)
    assert harvest(reconcile=True, withdraw=True).withdrawn == [model.id(model.events[0])]


def test_an_edit_is_no_difference_from_the_service(archive, harvester):
    model = Usgs(quakes(2))
    harvest = harvester(model)
    harvest()
    archive.edit(model.id(model.events[0]), type="explosion", reason="seen on the records", author="analyst")
    assert harvest(reconcile=True).documents == 0
    assert [row[-1] for row in rows(archive)] == ["explosion", "earthquake"]


@BOTH_USGS
@pytest.mark.parametrize("full", [False, True])
def test_an_event_whose_id_changes_is_listed_once_and_names_its_successor(archive, harvester, kind, full):
    model = kind(quakes(4, step=20 * SECOND))
    renamed, harvest = model.events[1], harvester(model, full=full)
    harvest()
    old = model.id(renamed)
    renamed.revise(time=renamed.solution.time + 2 * SECOND)
    renamed.change(networks=["us", "ci"])
    new = model.id(renamed)
    assert harvest().superseded == {old: new}
    assert rows(archive) == model.rows()
    assert (archive.resolve(old).successor, archive.resolve(new).successor) == (new, None)
    assert archive.history(old)[-1].withdrawn == f"superseded by {new}"

    renamed.change(networks=["ci", "us"])
    assert harvest().superseded == {new: old}
    archive.rebuild()
    assert rows(archive) == model.rows()
    assert (archive.resolve(old).successor, archive.resolve(new).successor) == (None, old)


@BOTH_USGS
def test_reconcile_follows_an_id_that_changes_as_its_event_leaves_the_filter(archive, harvester, qmlreg, kind):
    model = kind(quakes(3))
    renamed, harvest = model.events[1], harvester(model, minmagnitude=4)
    harvest()
    old = model.id(renamed)
    renamed.revise(magnitude=3.1)
    renamed.change(networks=["us", "nc"])
    assert harvest(reconcile=True).missing == []
    assert rows(archive) == model.rows()
    assert f"superseded by {model.id(renamed)}" in qmlreg("resolve", old, "--db", archive.path).stderr.decode()
    (reply,) = ask(site(archive.path), f"/resolve?format=json&id={quote(old)}")
    assert reply.json()["successor"] == model.id(renamed) and "nc101" in reply.links["successor-version"]["url"]


@BOTH_USGS
def test_a_networks_file_is_kept_as_received_and_its_event_outlasts_load(archive, harvester, tmp_path, kind):
    model = kind(quakes(2))
    harvest = harvester(model, full=True)
    result = harvest()
    assert result.unavailable == [
        f"{model.id(model.events[0])}: without picks, as the service has no phase-data product"
    ]
    assert archive.resolve(model.id(model.events[1])).original() == model.own_file(model.events[1])[1]
    assert (harvest(restart=True).revised, list(archive.verify(deep=True))) == (0, [])
    archive.restore_all(tmp_path / "folder")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "folder")
        assert (rows(loaded), len(loaded.arrivals())) == (model.rows(), 1)


@BOTH_USGS
@pytest.mark.parametrize("full", [False, True])
def test_one_event_by_eventid_is_the_one_that_lists_bring(archive, kind, full):
    model = kind(quakes(2))
    with mock(model) as url:
        archive.harvest(url, eventid="us101", full=full)
        model.events[0].change(deleted=True)
        with pytest.raises(RemoteError, match="has no event us100"):
            archive.harvest(url, eventid="us100", full=full)
    assert (rows(archive), len(archive.arrivals())) == (model.rows(), full)


@pytest.mark.parametrize("redirects", [False, True])
def test_a_product_on_another_host_is_not_fetched(archive, harvester, redirects):
    model, visits = Usgs(quakes(2)), []
    with mock(lambda *request: visits.append(request) or NOTHING) as elsewhere:
        model.product_host = "" if redirects else elsewhere
        moved = 302, b"", {"Location": elsewhere}
        result = harvester(lambda path, own: moved if "product" in path else model(path, own))(full=True)
    assert (visits, rows(archive)) == ([], model.rows())
    assert any(("status 302" if redirects else "another host") in each for each in result.unavailable)


def test_a_product_that_fails_keeps_no_other_event_out_and_is_asked_for_again(archive, harvester):
    model, broken = Usgs(quakes(4)), "/product/us101"
    harvest = harvester(lambda path, own: (503, b"") if broken in path else model(path, own), full=True)
    with pytest.raises(RemoteError, match=r"the picks of .*us101.* are missing"):
        harvest()
    assert (rows(archive), len(archive.arrivals())) == (model.rows(), 2)
    broken = "none"
    harvest()
    assert len(archive.arrivals()) == 3


def test_real_phase_data_joins_the_listed_event(archive, harvester, corpus):
    file, model = corpus / "quakeml/usgsparserjs-ci15481673_phase-data.xml", Usgs(quakes(2)[1:])
    harvester(lambda path, own: (200, file.read_bytes()) if "product" in path else model(path, own))(full=True)
    assert rows(archive) == model.rows()  # The list's solution stays preferred, since the file has another.
    assert len(archive.picks()) == file.read_text().count("<pick ") > 0
    assert len(archive.mechanisms()) == 1


@pytest.mark.parametrize("kind", [SeisComP, Geofon])
def test_one_event_past_the_limit_is_reported_and_the_rest_go_on(archive, harvester, kind):
    model = kind(quakes(7))
    model.events[2].picks = 50
    result = harvester(model, full=True)()
    assert (rows(archive), len(archive.arrivals())) == (model.rows(), 5)
    assert result.unavailable == [
        f"{model.id(model.events[2])}: past the service's limit, and fetched without {ARRIVALS}"
    ]


def test_full_says_which_flags_a_service_refuses(harvester):
    assert harvester(Emsc(quakes(3)), full=True)().unavailable == [
        "the service does not take includeallmagnitudes, so it may have more than it sent"
    ]


@pytest.mark.parametrize("kind", [SeisComP, GeoNet, Emsc])
def test_full_does_not_go_event_by_event_where_lists_are_whole(harvester, kind):
    model = kind(quakes(12), 100)
    harvester(model, full=True)()
    assert sum("eventid" in each for each in model.asked) <= 3


@pytest.mark.parametrize("lost", [slice(4, 5), slice(9, 10), slice(3, 10)], ids=["inside", "last", "most"])
@pytest.mark.parametrize("turn", [1, 2])
def test_a_short_page_does_not_end_a_listing(archive, harvester, lost, turn):
    class Short(Emsc):
        def reply(self, found, flags):
            self.capped += len(found) > self.limit
            if len(found) > self.limit and self.capped == turn:
                found = found[: lost.start] + found[lost.stop : self.limit]
            return Model.reply(self, found, flags)

    model = Short(quakes(40), 10)
    harvester(model)()
    assert rows(archive) == model.rows()


def test_ingv_counts_offset_from_0_and_limits_the_rate(archive, harvester, clock):
    model = Ingv(quakes(30, step=0), 3)
    harvester(model)()
    assert rows(archive) == model.rows()
    assert set(clock.pauses) == {Ingv.RESET_S}


@pytest.mark.parametrize("west, east", [(170, 190), (170, -170), (-190, -170)])
@pytest.mark.parametrize("kind", [Usgs, SeisComP, Emsc])
@pytest.mark.slow
def test_a_box_across_180_degrees_is_mirrored(archive, harvester, kind, west, east):
    inside, outside = [170, 175, 179.9, 180, -180, -179.9, -175, -170, 171, -171], [169.9, -169.9, 0]
    model = kind(quakes(13), 3)
    for each, longitude in zip(model.events, inside + outside, strict=True):
        each.longitude = longitude
    harvest = harvester(model, minlongitude=west, maxlongitude=east)
    assert harvest().new == len(inside)
    assert sorted(row.longitude for row in archive.events()) == sorted(inside)
    model.events[1].change(deleted=True)
    model.events[5].change(deleted=True)
    harvest(reconcile=True, withdraw=True)
    assert sorted(row.longitude for row in archive.events()) == sorted(set(inside) - {175, -179.9})


def test_a_resumed_run_gets_the_other_side_of_180_degrees(archive, harvester):
    model, failing = Usgs(quakes(2)), True
    model.events[0].longitude, model.events[1].longitude = 175, -175

    def answer(path, given):
        return (403, b"") if failing and given.get("minlongitude") == "-180" else model(path, given)

    harvest = harvester(answer, minlongitude=170, maxlongitude=190)
    with pytest.raises(RemoteError):
        harvest()
    failing = False
    assert harvest().resumed
    assert rows(archive) == model.rows()


@pytest.mark.slow
def test_a_harvest_keeps_the_pace_of_the_usgs(archive, harvester, clock):
    model, notes = Usgs(quakes(170), 200), []
    assert harvester(model, full=True, report=notes.append)().requests > 500
    assert rows(archive) == model.rows()
    assert clock.pauses == [300]
    assert [each for each in notes if "pausing" in each or "429" in each] == [
        "pausing for 300 s, to keep to 500 requests in 300 s"
    ]


def test_a_harvest_outwaits_the_usgs_when_another_program_has_used_up_the_period(archive, harvester, clock):
    model = Usgs(quakes(2))
    model.served_at = [0] * 500
    harvester(model)()
    assert rows(archive) == model.rows()
    assert sum(clock.pauses) == 511


@pytest.mark.slow
def test_the_command_withdraws(qmlreg):
    model = Usgs(quakes(2))
    with mock(model) as url:
        assert b"only --reconcile can show deletions" in qmlreg("harvest", url).stderr
        model.events[0].change(deleted=True)
        done = qmlreg("harvest", url, "--reconcile", "--withdraw", "--format", "json")
    assert json.loads(done.stdout)["withdrawn"] == [model.id(model.events[0])]


@pytest.mark.parametrize(
    ("name", "host"),
    [("usgs", "earthquake.usgs.gov"), ("GEOFON", "geofon.gfz.de"), ("emsc", "www.seismicportal.eu")],
)
def test_a_short_name_stands_for_an_address(name, host):
    assert Source.of(name, {}).base == f"https://{host}/fdsnws/event/1/"


@pytest.mark.parametrize(("name", "said"), [("iris", "closed its event service"), ("usgz", "one of usgs, emsc")])
def test_a_name_that_stands_for_nothing_is_explained(name, said):
    with pytest.raises(UsageError, match=said):
        Source.of(name, {})
