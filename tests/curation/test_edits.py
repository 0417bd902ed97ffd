"""An edit lies over an event, whatever its agency sends later, and what was received stays as it is."""

import json
import warnings
from datetime import UTC, datetime

import pytest
from lxml import etree

from registry import Archive, NotFoundError, RegistryError, UsageError
from tests.samples import arrival, document, event, magnitude, origin, pick, quake, ref

E, WHY = "smi:test/e", {"reason": "checked", "author": "analyst"}
pytestmark = pytest.mark.filterwarnings("ignore:the preferred")


def bulletin(day, depth=5000, size=4.0, name="o1"):
    own = origin(name, arrival(f"{name}/a", "p1"), depth=depth), origin("o0", depth=1000), magnitude("m1", size)
    named = ref("preferredOriginID", name), "<type>earthquake</type><typeCertainty>known</typeCertainty>"
    return document(event("e", *own, pick("p1"), pick("p2", "BBB"), *named, created=f"2020-02-{day:02}T00:00:00Z"))


RELOCATION = document(
    event(
        "other-id",
        origin("mine", arrival("mine/a", "p1"), arrival("mine/b", "p3"), depth=9000),
        magnitude("mw", 4.4, "Mw"),
        pick("p3", "CCC"),
        pick("p1"),
    )
)


@pytest.fixture
def held(archive):
    archive.ingest(bulletin(1))
    return archive


def row(archive, **filters):
    (only,) = archive.events(**filters)
    return only


def answers(archive):
    lists = archive.events(), archive.origins(), archive.magnitudes(), archive.picks(), archive.history(E)
    return [*map(list, lists), list(archive.arrivals(all_origins=True)), archive.export()]


def test_a_type_shows_everywhere_but_in_the_plain_fragment(held, quakeml_schema):
    received = held.resolve(E).xml
    done = held.edit(E, type="Quarry_Blast", **WHY)
    assert (done.changed, done.summary) == (True, "type quarry blast")
    assert row(held, eventtype="quarry blast").event_type == "quarry blast"
    assert held.resolve(E).xml == received and held.resolve(E).current
    for whole in (held.export(), held.resolve(E).document()):
        root = etree.fromstring(whole)
        quakeml_schema.assertValid(root)
        assert root.findtext("*/*/{*}type") == "quarry blast" and root.find("*/*/{*}typeCertainty") is None
        assert root.findtext("*/*/{*}comment/{*}creationInfo/{*}author") == "analyst"
        assert "checked" in root.findtext("*/*/{*}comment/{*}text")
    assert [each.id for each in held.search("checked")] == [E]
    assert not held.edit(E, type="quarry blast", **WHY).changed


def test_what_is_added_resolves_is_listed_and_joins_the_agencys_picks(held, quakeml_schema):
    done = held.edit(E, add=RELOCATION, origin="smi:test/mine", **WHY)
    assert done.summary == "1 origin added, 1 magnitude added, 1 pick added, preferred origin smi:test/mine"
    assert (row(held).depth_km, row(held).origin_id) == (9, "smi:test/mine")
    assert [(each.id[9:], each.author) for each in held.origins()] == [("o1", None), ("o0", None), ("mine", "analyst")]
    assert sorted(each.station for each in held.picks()) == ["AAA", "BBB", "CCC"]
    assert sorted(each.station for each in held.arrivals()) == ["AAA", "CCC"]
    assert row(held, magnitudetype="Mw", minmagnitude=4.3).id == E
    match = held.resolve("smi:test/mine")
    assert (match.event, match.current, match.withdrawn) == (E, True, False)
    assert b"smi:test/o1" in match.document()
    assert b"9000" in held.expand(document(event("e", ref("preferredOriginID", "mine")))).xml
    assert not held.findings()
    quakeml_schema.assertValid(etree.fromstring(held.export()))


def test_an_origin_that_is_added_and_not_preferred_is_worth_a_word(held):
    with pytest.warns(UserWarning, match="still smi:test/o1; --origin smi:test/mine"):
        held.edit(E, add=origin("mine").encode(), **WHY)
    assert row(held).origin_id == "smi:test/o1"


def test_an_edit_outlasts_revisions_and_changes_says_that_one_came(held):
    held.snapshot("before")
    held.edit(E, type="explosion", origin="smi:test/o1", **WHY)
    assert [(each.change, each.edit) for each in held.changes("before")] == [("revised", "made")]
    held.snapshot("edited")
    (result,) = held.ingest(bulletin(2, depth=7000, size=4.5, name="o2"), live=True)
    assert result.revised == 1
    assert (row(held).event_type, row(held).depth_km, row(held).magnitude) == ("explosion", 5, 4.5)
    assert [(each.change, each.edit) for each in held.changes("edited")] == [("revised", "revision beneath")]
    assert [(each.rule, each.author, each.current, each.event_type) for each in held.history(E)] == [
        ("first", None, False, "earthquake"),
        ("edit", "analyst", True, "explosion"),
        ("live source", None, True, "earthquake"),
    ]
    assert row(held.as_of("before")).event_type == "earthquake"
    assert (row(held.as_of("edited")).event_type, row(held.as_of("edited")).magnitude) == ("explosion", 4)
    assert len({each.digest for each in held.snapshots()}) == 2
    assert b"explosion" not in held.resolve(E, revision=1).document()
    pinned = held.resolve(E, revision=2).document()
    assert b"explosion" in pinned and b"4.5" not in pinned


def test_undo_takes_back_one_edit_at_a_time(held):
    before, digest = answers(held)[:4], held.snapshot("before").digest
    held.edit(E, type="explosion", **WHY)
    held.edit(E, add=RELOCATION, origin="smi:test/mine", **WHY)
    assert held.diff(E).summary[:1] == ["depth 5 to 9 km"] and "type" not in " ".join(held.diff(E).summary)
    both = datetime.now(UTC)
    assert held.edit(E, undo=True, reason="wrong model").undone
    assert (row(held).event_type, row(held).depth_km) == ("explosion", 5)
    undoing = held.diff(E)
    assert (undoing.summary[0], undoing.reason) == ("depth 9 to 5 km", "wrong model")
    assert held.resolve("smi:test/mine").withdrawn
    held.edit(E, undo=True)
    assert answers(held)[:4] == before and held.snapshot("after").digest == digest
    assert [each.withdrawn for each in held.history(E)] == [None, "undone", "wrong model"]
    assert [each.edit for each in held.changes(both)] == ["undone"]
    assert row(held.as_of(both)).depth_km == 9
    with pytest.raises(RegistryError, match="no edit to undo"):
        held.edit(E, undo=True)


def test_a_part_with_a_known_id_takes_the_place_of_the_agencys(held):
    changed = origin("o1", arrival("o1/a", "p1", residual=0.5), depth=2000), pick("p1", time="2020-01-01T00:00:06Z")
    assert held.edit(E, add=document(event("e", *changed)), **WHY).summary == "1 origin changed, 1 pick changed"
    assert sorted(each.depth_km for each in held.origins()) == [1, 2]
    assert sorted((each.station, each.time.second) for each in held.picks()) == [("AAA", 6), ("BBB", 5)]
    assert [(each.time_residual_s, each.time.second) for each in held.arrivals(all_origins=True)] == [(0.5, 6)]
    assert "5000" in held.resolve("smi:test/o1").xml and not held.resolve("smi:test/o1").current
    assert [each.current for each in held.history("smi:test/o1")] == [False, True]


def test_rebuild_verify_and_load_give_the_same_state(held, tmp_path):
    held.edit(E, add=RELOCATION, origin="smi:test/mine", **WHY)
    held.ingest(bulletin(2, size=4.1))
    held.edit(E, type="explosion", **WHY)
    held.edit(E, undo=True)
    held.edit(E, add=pick("p2", "DDD").encode(), **WHY)
    held.ingest(bulletin(3, size=4.2), bulletin(4, size=4.3))
    expected = answers(held)
    assert not held.verify(deep=True, jobs=1)
    held.rebuild(jobs=1)
    held.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "new.db") as loaded:
        loaded.load(tmp_path / "plain", jobs=1)
        assert answers(held) == answers(loaded) == expected


def test_an_edit_keeps_to_its_earthquake_where_an_id_is_reused(archive):
    archive.ingest(document(quake("ev:1"), quake("ev:1", time="2021-01-01T00:00:00Z")))
    late = origin("mine", time="2021-01-01T00:05:00Z").encode()
    archive.edit("ev:1", add=late, origin="smi:test/mine", type="explosion", at="2021-01-01", **WHY)
    assert [(each.time.minute, each.event_type) for each in archive.events()] == [(5, "explosion"), (0, None)]
    assert not archive.verify(deep=True, jobs=1)


def test_an_event_that_an_edit_has_moved_can_be_linked(archive):
    archive.ingest(document(quake("smi:local/1"), quake("b")))
    archive.edit("smi:local/1", add=origin("mine", time="2020-01-01T00:05:00Z").encode(), origin="smi:test/mine", **WHY)
    archive.link_events("smi:local/1", "smi:test/b")
    assert [each.id for each in archive.linked("smi:test/b")] == ["smi:local/1"]


def test_the_past_lists_an_edited_events_picks_in_the_same_order(held):
    held.edit(E, add=pick("p2", "DDD").encode(), **WHY)
    held.snapshot("paper")
    cited = list(held.as_of("paper").picks())
    held.ingest(bulletin(2))
    assert list(held.as_of("paper").picks()) == cited


def test_a_deletion_holds_over_an_edit(held):
    held.edit(E, type="explosion", **WHY)
    held.ingest(document(event("e", "<type>not existing</type>", created="2020-03-01T00:00:00Z")))
    assert not held.events() and row(held, include_withdrawn=True).event_type == "not existing"
    with pytest.raises(RegistryError, match="deleted by its agency"):
        held.edit(E, type="earthquake", **WHY)


def test_a_choice_whose_origin_was_withdrawn_gives_way_to_the_agencys(held):
    first = held.documents()[0].sha256
    held.edit(E, origin="smi:test/o1", **WHY)
    held.ingest(bulletin(2, name="o2"))
    held.withdraw(first, "a mistake")
    assert row(held).origin_id == "smi:test/o2"


def test_the_edit_of_an_internal_event_is_not_public(archive):
    archive.ingest(document(quake("e", attributes='xmlns:m="urn:quakeml-registry:eqxml" m:scope="internal"')))
    with pytest.warns(UserWarning, match="not public"):
        done = archive.edit(E, type="explosion", **WHY)
    assert row(archive, include_internal=True).event_type == "explosion"
    with Archive(archive.path, public_only=True) as public, pytest.raises(NotFoundError):
        public.restore(done.document)
    archive.ingest(bulletin(1))
    assert row(archive).event_type == "earthquake"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"type": "explosion", "reason": " "}, "needs a reason"),
        ({}, "nothing to edit"),
        ({"type": "blast"}, "is not one of"),
        ({"type": "not existing"}, "qmlreg withdraw"),
        ({"type": "explosion", "reason": "a\0b"}, "cannot hold"),
        ({"origin": "smi:test/m1"}, "is no origin of"),
        ({"add": document(quake("a"), quake("b"))}, "holds 2 events"),
        ({"add": document(quake("a", time="2021-01-01T00:00:00Z"))}, "another earthquake"),
        ({"add": document(event("a"))}, "has no origin"),
        ({"add": "no-such-file.xml"}, "no such file"),
        ({"type": "explosion", "undo": True}, "give it alone"),
    ],
)
def test_a_bad_edit_is_refused_and_leaves_nothing(held, arguments, words):
    with pytest.raises(RegistryError, match=words):
        held.edit(E, **WHY | arguments)
    assert len(held.documents()) == len(held.history(E)) == 1


def test_of_an_obspy_event_what_differs_is_recorded(held):
    from obspy.core.event import Magnitude

    (changed,) = held.events().to_obspy()
    assert not held.edit(changed, **WHY).changed
    with pytest.raises(UsageError, match="cannot edit a Catalog"):
        held.edit(held.events().to_obspy(), type="explosion", **WHY)
    changed.event_type, changed.origins[0].depth = "explosion", 250.0
    changed.magnitudes.append(Magnitude(mag=3.3, magnitude_type="Md"))
    changed.preferred_magnitude_id = changed.magnitudes[-1].resource_id
    del changed.picks[1]
    with pytest.warns(UserWarning, match="not recorded: the removal of picks"):
        done = held.edit(changed, **WHY)
    assert done.summary.startswith("type explosion, 1 origin changed, 1 magnitude added, preferred magnitude")
    assert (row(held).event_type, row(held).depth_km, row(held).magnitude) == ("explosion", 0.25, 3.3)
    assert [each.station for each in held.arrivals()] == ["AAA"] and len(held.picks()) == 2
    assert b"<pick " not in held.restore(done.document)
    with pytest.warns(UserWarning, match="the removal of picks$"):
        assert not held.edit(changed, **WHY).changed


def test_a_changed_origin_keeps_its_place_as_the_first(archive):
    archive.ingest(document(event("e", origin("a"), origin("b"))))
    archive.edit(E, add=origin("a", depth=1000).encode(), **WHY)
    assert (row(archive).origin_id, row(archive).depth_km) == ("smi:test/a", 1)


def test_ids_that_obspy_respells_stay_as_they_were(archive):
    archive.ingest(document(quake("e")).replace(b"smi:test/e", b"ev5"))
    (changed,) = archive.events().to_obspy()
    changed.magnitudes[0].mag = 5.0
    archive.edit(changed, **WHY)
    assert [(each.id, each.magnitude, each.author) for each in archive.magnitudes()] == [
        ("ev5/magnitude", 5, "analyst")
    ]


def test_no_real_event_differs_from_itself_after_obspy(corpus, archive):
    archive.ingest(sorted((corpus / "quakeml").glob("*.xml"), key=lambda path: path.stat().st_size)[:25])
    with warnings.catch_warnings(action="ignore"):
        rows, events = list(archive.events()), archive.events().to_obspy()
    assert len(rows) > 10
    for own, unchanged in zip(rows, events, strict=True):
        if unchanged.resource_id:
            assert not archive.edit(unchanged, at=own.time, **WHY).changed


@pytest.mark.slow
def test_the_command_edits_and_undoes(held, qmlreg, tmp_path):
    (tmp_path / "mine.xml").write_bytes(RELOCATION)
    line = "edit", E, "--add", "mine.xml", "--magnitude", "smi:test/mw", "--reason", "a <new> Mw", "-f", "json"
    assert json.loads(qmlreg(*line, "--author", "analyst").stdout)["reason"] == "a <new> Mw"
    assert row(held).magnitude == 4.4 and b"analyst" in qmlreg("history", E).stdout
    qmlreg("edit", E, "--undo")
    assert row(held).magnitude == 4
    qmlreg("edit", E, "--type", "explosion", status=UsageError.exit_status)


def test_an_edit_is_in_force_at_the_time_that_it_reports(archive):
    archive.ingest(document(quake("a")))
    done = archive.edit("smi:test/a", type="explosion", reason="a blast", author="analyst")
    with archive.as_of(done.time) as then:
        assert [each.event_type for each in then.events()] == ["explosion"]


def test_an_edit_of_a_withdrawn_event_says_that_it_stays_so(archive):
    archive.ingest(document(quake("a")))
    archive.withdraw("smi:test/a", "a mistake")
    with pytest.warns(UserWarning, match="does not list it again"):
        archive.edit("smi:test/a", type="explosion", reason="a blast", author="analyst")
    assert not archive.events()
