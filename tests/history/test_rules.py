"""Which revision is current, which events are one, and what an event takes from its past."""

import pytest
from lxml import etree

from registry import Archive, NotFoundError, UsageError
from tests.samples import arrival, document, event, magnitude, modified, origin, pick, quake, ref

JAN, FEB, MAR = (f"2020-0{month}-15T00:00:00Z" for month in (1, 2, 3))
GONE = "<type>not existing</type>"
INTERNAL = 'xmlns:m="urn:quakeml-registry:eqxml" m:scope="internal"'


def sizes(archive, **filters):
    return [each.magnitude for each in archive.events(**filters)]


@pytest.mark.parametrize(
    ("winner", "loser"),
    [
        (document(quake("a", size=5, created=FEB)), document(quake("a", created=JAN), created=MAR)),
        (document(quake("a", size=5), created=FEB), document(quake("a", created=JAN))),
        (document(quake("a", size=5, created=JAN), created=MAR), document(quake("a", created=JAN), created=FEB)),
        (document(quake("a", pick("p"), size=5, created=JAN)), document(quake("a", size=5, created=JAN))),
        (document(quake("a", size=5, created="1970-01-01T00:00:00Z")), document(quake("a"))),
        (document(quake("a", modified(MAR), size=5)), document(quake("a", created=FEB))),
        (document(quake("a", size=5)), document(event("a"), created=MAR)),
        (document(quake("a", size=5, created=JAN)), document(quake("a", created=MAR, attributes=INTERNAL))),
    ],
    ids=["own date", "document's date", "tie", "leaves out", "dated", "modified", "not empty", "public"],
)
def test_the_current_revision(in_every_order, winner, loser):
    for archive in in_every_order(winner, loser):
        assert sizes(archive) == [5]
        assert [each.current for each in archive.history("smi:test/a")] == [False, True]


def test_undated_revisions_go_by_their_last_receipt(archive):
    archive.ingest(document(quake("a", size=1)), document(quake("a", size=2)))
    assert sizes(archive) == [2]
    assert archive.ingest(document(quake("a", size=1), quake("b")))[0].revised == 1
    assert sizes(archive, eventid="a") == [1]


def test_prefer_holds_until_something_newer_than_all_arrives(archive):
    def version(size):
        return document(quake("a", size=size, created=f"2020-0{size}-01T00:00:00Z"))

    archive.ingest(version(1), version(3))
    assert archive.ingest(version(1), prefer=True)[0].revised == 1
    assert archive.ingest(version(2))[0].older == 1
    assert sizes(archive) == [1]
    archive.ingest(version(4))
    assert sizes(archive) == [4]


def test_a_deletion_is_dated_by_the_later_of_its_times_and_still_resolves(in_every_order):
    deletion = document(event("a", GONE, created=JAN), created=MAR)
    for archive in in_every_order(document(quake("a", created=FEB)), deletion):
        assert sizes(archive) == []
        assert [(each.withdrawn, each.latitude) for each in archive.events(include_withdrawn=True)] == [(True, 10)]
        assert "not existing" in archive.resolve("smi:test/a").xml


def test_a_revision_after_a_deletion_brings_the_event_back_without_its_type(in_every_order):
    for archive in in_every_order(document(event("a", GONE, created=JAN)), document(quake("a", created=FEB))):
        assert [each.event_type for each in archive.events()] == [None]


@pytest.mark.parametrize(
    ("name", "later", "together", "events"),
    [
        ("smi:test/a", "2020-01-02T00:00:00Z", False, 1),
        ("smi:test/a", "2020-01-02T00:00:01Z", False, 2),
        ("smi:test/a", "2020-01-01T00:01:00Z", True, 1),
        ("smi:test/a", "2020-01-01T00:01:01Z", True, 2),
        ("smi:local/a", "2020-01-01T00:01:00Z", False, 1),
        ("smi:local/a", "2020-01-01T00:01:01Z", False, 2),
        ("bare:1", "2020-01-01T00:01:01Z", False, 2),
    ],
)
def test_holders_of_one_id_are_told_apart_by_time(archive, name, later, together, events):
    units = quake(name), quake(name, time=later)
    archive.ingest(document(*units) if together else [document(each) for each in units])
    assert len(archive.events()) == events
    assert bool(archive.findings(code="reused-event-id")) == (events == 2)


def test_a_revision_between_two_others_joins_them_unless_they_stand_in_one_document(in_every_order, tmp_path):
    first, second, third = (quake("a", time=f"2020-01-0{day}T00:00:00Z", size=day, created=JAN) for day in (1, 2, 3))
    for archive in in_every_order(document(first), document(second), document(third)):
        assert len(archive.events()) == 1
    with Archive(tmp_path / "one.db") as archive:
        archive.ingest(document(first, third), document(second))
        assert len(archive.events()) == 2


def test_a_deletion_of_a_shared_id_takes_the_last_earthquake_before_it(in_every_order):
    documents = [document(quake("a", time=f"{year}-01-01T00:00:00Z", size=year % 10)) for year in (2011, 2012, 2015)]
    for archive in in_every_order(*documents, document(event("a", GONE, created="2012-01-02T00:00:00Z"))):
        assert sizes(archive) == [5, 1]


def test_many_events_with_one_id_all_stay(archive):
    units = [quake("smi:local/event", time=f"{1000 + n}-01-01T00:00:00Z") for n in range(500)]
    assert archive.ingest(document(*units[:250]))[0].new == 250
    assert sum(each.new for each in archive.ingest(map(document, units[250:]))) == 250
    assert archive.events().count() == 500


def test_leaving_out_is_not_deleting(in_every_order, quakeml_schema):
    bulletin = event(
        "a", origin("o", arrival("r", "p")), magnitude("m", 3), pick("p"), "<type>explosion</type>", created=JAN
    )
    summary = event("a", origin("o", latitude=11), magnitude("m", 4), created=FEB)
    mechanism = event("a", '<focalMechanism publicID="smi:test/f"><misfit>0</misfit></focalMechanism>', created=MAR)
    for archive in in_every_order(*map(document, (bulletin, summary, mechanism))):
        (row,) = archive.events(has_picks=True, has_mechanism=True, magnitudetype="ml", minmagnitude=4)
        assert (row.latitude, row.magnitude, row.event_type, row.mechanism_id) == (11, 4, "explosion", "smi:test/f")
        assert [(r.id, r.station, r.latitude) for r in archive.arrivals(station="AAA")] == [("smi:test/r", "AAA", 11)]
        assert [each.time_residual_s for each in archive.picks()] == [0.25]
        assert "<origin" not in archive.resolve("smi:test/a").xml
        for xml in (archive.resolve("smi:test/p").document(), archive.export()):
            root = etree.fromstring(xml)
            quakeml_schema.assertValid(root)
            assert sorted(name[-1] for name in root.xpath("*/*//@publicID")) == list("afmopr")


def test_arrivals_do_not_pass_to_an_origin_with_another_id(archive):
    archive.ingest(document(event("a", origin("o1", arrival("r", "p")), pick("p"))), document(event("a", origin("o2"))))
    assert (len(archive.picks()), len(archive.arrivals(all_origins=True))) == (1, 0)


def test_an_old_arrival_meets_the_newest_pick(archive):
    archive.ingest(document(event("a", origin("o", arrival("r", "p")), pick("p", "OLD"))))
    archive.ingest(document(event("a", origin("o"), pick("q"), pick("p", "NEW"))))
    assert [each.station for each in archive.arrivals()] == ["NEW"]
    assert [each.id for each in archive.arrivals(station="NEW")] == ["smi:test/r"]
    assert not archive.arrivals(station="OLD")


def test_a_public_event_takes_nothing_from_an_internal_revision(archive):
    archive.ingest(document(quake("a", pick("secret"), attributes=INTERNAL)), document(quake("a", size=5)))
    assert b"secret" not in archive.export() + archive.resolve("smi:test/a").document()
    with Archive(archive.path, public_only=True) as public:
        assert len(public.history("smi:test/a")) == 1
        assert "smi:test/secret" not in [each.id for each in public.ids()]
        for attempt in (
            lambda: public.resolve("smi:test/secret"),
            lambda: public.restore(archive.documents()[0].sha256),
        ):
            with pytest.raises(NotFoundError) as raised:
                attempt()
            assert "smi:test/secret" not in raised.value.suggestions


def test_flat_quakeml_comes_together_in_any_order(in_every_order):
    parts = [
        event("a", ref("preferredOriginID", "o"), ref("originReference", "o"), ref("magnitudeReference", "m")),
        origin("o", arrival("r", "p")) + magnitude("m", 6),
        pick("p"),
        f'<amplitude publicID="smi:test/amp"><type>A</type>{ref("pickID", "p")}</amplitude>',
    ]
    for archive in in_every_order(*(document(part, flavour="-rt") for part in parts)):
        assert [(each.latitude, each.magnitude) for each in archive.events()] == [(10, 6)]
        assert [(each.event, each.station) for each in archive.arrivals()] == [("smi:test/a", "AAA")]
        assert [(each.event, each.pick_id) for each in archive.amplitudes()] == [("smi:test/a", "smi:test/p")]
        assert archive.resolve("smi:test/p").event == "smi:test/a"


def test_a_flat_origin_is_revised_by_a_later_document(in_every_order):
    first = document(event("a", ref("originReference", "o")), origin("o"), created=JAN, flavour="-rt")
    for archive in in_every_order(first, document(origin("o", latitude=12), created=FEB, flavour="-rt")):
        assert [each.latitude for each in archive.events(updatedafter=FEB)] == [12]


def test_flat_documents_with_local_ids_keep_to_their_own(in_every_order):
    def report(size):
        own = ref("originReference", "smi:local/o"), ref("magnitudeReference", "smi:local/m")
        located = origin("smi:local/o", time=f"202{size}-01-01T00:00:00Z"), magnitude("smi:local/m", size)
        return document(event("smi:local/e", *own, created=f"202{size}-02-01T00:00:00Z"), *located, flavour="-rt")

    for archive in in_every_order(report(1), report(2)):
        assert [(each.time.year, each.magnitude) for each in archive.events()] == [(2022, 2), (2021, 1)]


def test_a_pick_that_no_event_reaches_is_listed_and_no_event_is_made_up(archive):
    archive.ingest(document(pick("p"), flavour="-rt"))
    assert [(each.id, each.event) for each in archive.picks(station="AAA")] == [("smi:test/p", None)]
    assert b"<event " not in archive.resolve("smi:test/p").document()


def test_an_event_gets_the_origin_that_it_names_from_another_document(in_every_order):
    named = document(event("b", ref("preferredOriginID", "a/origin"), ref("preferredMagnitudeID", "a/magnitude")))
    versions = [document(quake("a", size=size, created=made)) for size, made in ((4, JAN), (5, FEB))]
    for archive in in_every_order(named, *versions):
        assert [(each.latitude, each.magnitude) for each in archive.events(eventid="b")] == [(10, 5)]


def test_as_of_and_changes(archive):
    archive.ingest(document(quake("a", created=JAN), quake("b"), quake("same")), received="2021-01-01")
    archive.snapshot("paper")
    archive.ingest(document(quake("a", size=5, created=FEB), quake("c"), quake("same")), received="2022-01-01")
    archive.withdraw("b", "a blast")
    archive.ingest(document(quake("d")), received="2020-01-01")

    def names(moment):
        return [(each.id[9:], each.magnitude) for each in archive.as_of(moment).events()]

    assert names("paper") == [("a", 4), ("b", 4), ("same", 4)]
    assert names("2021-06-01") == [("a", 4), ("b", 4), ("d", 4), ("same", 4)]
    assert names("2019-01-01") == []
    assert archive.as_of("paper").resolve("a/magnitude").data["mag"]["value"] == 4
    assert archive.as_of("paper").stats().documents == 1
    assert sorted((each.id[9:], each.change) for each in archive.changes("paper")) == [
        ("a", "revised"),
        ("b", "withdrawn"),
        ("c", "new"),
        ("d", "new"),
    ]
    with pytest.raises(NotFoundError):
        archive.as_of("paper").resolve("smi:test/c")
    with pytest.raises(NotFoundError, match="its snapshots are paper"):
        archive.as_of("papre")
    with pytest.raises(UsageError, match="01/02/2020"):
        archive.as_of("01/02/2020")
    with pytest.raises(UsageError, match="past cannot be changed"):
        archive.as_of("paper").ingest(document())


def test_a_view_of_the_past_stays_so_while_the_archive_grows(archive):
    archive.ingest(document(quake("a")))
    past = archive.as_of(archive.snapshot("then").name)
    assert sizes(past) == [4]
    archive.ingest(document(quake("a", size=5), quake("b")))
    assert sizes(past) == [4]


def test_a_message_with_no_origin_and_no_type_does_not_undo_a_deletion(in_every_order):
    remark = document(event("a", "<comment><text>felt</text></comment>", created=MAR))
    for archive in in_every_order(document(quake("a", created=JAN)), document(event("a", GONE, created=FEB)), remark):
        assert sizes(archive) == []
        assert [(e.event_type, e.magnitude) for e in archive.events(include_withdrawn=True)] == [("not existing", 4)]


def test_what_a_later_revision_dropped_is_not_current_and_what_it_left_out_is(archive):
    archive.ingest(document(event("a", origin("o1"), pick("p"))), document(event("a", origin("o2"))))
    names = "smi:test/o1", "smi:test/o2", "smi:test/p"
    assert [archive.resolve(name).current for name in names] == [False, True, True]
    assert [archive.history(name)[0].current for name in names] == [False, True, True]


def test_history_keeps_its_order_and_diff_invents_nothing_after_a_prefer(archive):
    first, second = document(quake("a", pick("p"), created=JAN)), document(quake("a", size=5, created=FEB))
    archive.ingest(first, second)
    archive.ingest(first, prefer=True)
    assert [(each.magnitude, each.current) for each in archive.history("a")] == [(4, True), (5, False)]
    assert archive.diff("a").summary == ["ML 5 to 4"]


def test_findings_follow_the_archives_state(archive):
    archive.ingest(document(event("a", ref("preferredOriginID", "b/origin"), created="2999-01-01T00:00:00Z")))
    assert {each.code for each in archive.findings()} == {"dangling-reference", "dangling-preferred", "dated-in-future"}
    archive.ingest(document(quake("b", depth=29.5)))
    assert {each.code for each in archive.findings()} == {"depth-in-kilometres", "dated-in-future"}
