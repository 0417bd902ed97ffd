"""One edit from a file goes to the events that it came from, and to no others."""

import json
import warnings
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta

import pytest
from lxml import etree

from registry import Archive, NotFoundError, RegistryError, UsageError
from tests.samples import arrival, document, event, magnitude, origin, pick, quake, ref

WHY = {"reason": "relocated", "author": "analyst"}
START = datetime(2020, 1, 1, tzinfo=UTC)
INTERNAL = 'xmlns:m="urn:quakeml-registry:eqxml" m:scope="internal"'


def at(seconds):
    return f"{START + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S.%f}Z"


def located(name, seconds, size=2.34, created=None, attributes=""):
    """An event with a pick, at 10° N, 20° E and 5 km."""
    own = origin(f"{name}/o", arrival(f"{name}/a", f"{name}/p"), time=at(seconds)), magnitude(f"{name}/m", size)
    return event(name, *own, pick(f"{name}/p", time=at(seconds + 2)), created=created, attributes=attributes)


def reloc(*rows):
    """hypoDD.reloc, from each event's number, seconds and depth."""
    lines = []
    for number, seconds, depth in rows:
        time = START + timedelta(seconds=seconds)
        clock = f"{time:%Y %m %d %H %M} {time.second + time.microsecond / 1e6:.3f}"
        lines.append(
            f"{number} 10.010000 20.010000 {depth:.3f} 1.0 2.0 3.0 10.0 10.0 20.0 {clock} 2.3 0 0 8 6 -9.0 0.05 1\n"
        )
    return "".join(lines).encode()


RELOCATION = reloc((1, 0.2, 7), (2, 600.3, 8))


@pytest.fixture
def held(archive):
    archive.ingest(document(located("a", 0), located("b", 600), located("c", 1200)))
    return archive


def depths(archive, **filters):
    return {each.id.rpartition("/")[2]: each.depth_km for each in archive.events(**filters)}


def tags(archive, name):
    events = etree.fromstring(archive.export()).iterfind("*/{*}event")
    return {each.get("publicID")[9:]: [tag.text for tag in each.iterfind(f"{{*}}{name}")] for each in events}


def answers(archive):
    lists = archive.events(), archive.origins(), archive.arrivals(), archive.history("smi:test/a")
    return [*map(list, lists), archive.export()]


def edit_in_part(archive, source, **more):
    with pytest.warns(UserWarning, match="not placed"):
        return archive.edit(from_=source, **WHY, **more)


def test_a_relocation_is_preferred_and_the_rest_is_kept(held, quakeml_schema):
    done = held.edit(from_=RELOCATION, method="hypoDD", **WHY)
    assert (done.events, done.summary, done.unplaced) == (2, "2 origins added", ())
    assert depths(held) == {"a": 7, "b": 8, "c": 5}
    assert {(each.magnitude, each.magnitude_type) for each in held.events()} == {(2.34, "ML")}
    assert [(each.depth_km, each.preferred, each.author) for each in held.origins(eventid="smi:test/a")] == [
        (5, False, None),
        (7, True, "analyst"),
    ]
    assert len(held.arrivals()) == 3 and not held.findings()
    assert len(held.documents()) == 2
    assert held.db.execute("SELECT action FROM decisions").fetchall() == [("edit",)]
    root = etree.fromstring(held.export())
    quakeml_schema.assertValid(root)
    assert [each.text for each in root.iter("{*}methodID")] == ["smi:local/method/hypoDD"] * 2
    assert [(each.rule, each.reason, each.depth_km) for each in held.history("smi:test/b")] == [
        ("first", None, 5),
        ("edit", "relocated", 8),
    ]
    assert "depth 5 to 8 km" in held.diff("smi:test/b").summary
    again = held.edit(from_=RELOCATION, method="hypoDD", **WHY)
    assert (again.changed, again.unchanged) == (False, 2)


@pytest.mark.parametrize("how", ["event", "file", "hash"])
def test_it_is_undone_as_a_whole(held, how):
    before = held.export()
    done = held.edit(from_=RELOCATION, **WHY)
    if how == "hash":
        held.withdraw(done.document, "a wrong model")
    else:
        undone = held.edit("smi:test/a", undo=True) if how == "event" else held.edit(from_=RELOCATION, undo=True)
        assert (undone.summary, undone.document) == ("2 events, from a file", done.document)
    assert held.export() == before
    with pytest.raises(NotFoundError, match="no edit stands"):
        held.edit(from_=RELOCATION, undo=True)


def test_it_outlasts_revisions_rebuild_load_and_publish(held, tmp_path):
    held.edit(from_=RELOCATION, **WHY)
    held.edit(from_=b"id,flag\na,1\nc,0\n", **WHY)
    held.snapshot("paper")
    cited = held.as_of("paper").export()
    held.ingest(document(located("a", 0, size=3, created="2021-01-01T00:00:00Z")))
    assert [(each.depth_km, each.magnitude) for each in held.events(extra="flag=1")] == [(7, 3)]
    expected = answers(held)
    assert not held.verify(deep=True, jobs=1)
    held.rebuild(jobs=1)
    held.restore_all(tmp_path / "plain")
    held.publish(tmp_path / "public.db")
    with Archive(tmp_path / "new.db") as loaded, Archive(tmp_path / "public.db") as public:
        loaded.load(tmp_path / "plain", jobs=1)
        for each in (held, loaded, public):
            assert answers(each) == expected and each.as_of("paper").export() == cited


def test_going_on_from_the_last_state_gives_what_the_whole_history_gives(held):
    documents = [held.edit(from_=each, **WHY).document for each in (RELOCATION, b"id,ml,flag\na,2.9,1\n")]
    state = "SELECT summary_id, event_id FROM standing_states ORDER BY event_id"
    gone_on = held.db.execute(state).fetchall()
    held.withdraw(documents[0], "for a moment")
    held.withdraw(documents[0], undo=True)
    assert held.db.execute(state).fetchall() == gone_on


def test_events_that_are_written_in_different_ways_are_edited_together(held):
    named = quake("d", "<description><text>Zürich</text></description>", time=at(1800))
    declaring = quake("e", '<x:tag xmlns:x="urn:x">1</x:tag>', time=at(2400))
    held.ingest(document(named, declaring, quake("f", time=at(3000))))
    held.edit(from_=RELOCATION, **WHY)
    held.edit(from_=b"id,flag\na,1\nb,2\nc,3\nd,4\ne,5\nf,6\n", **WHY)
    assert [each.flag for each in held.events(with_="flag", orderby="time-asc")] == [1, 2, 3, 4, 5, 6]
    assert [each.region for each in held.events(extra="flag=4")] == ["Zürich"]
    assert depths(held, extra="tag=1").keys() == {"e"} and not held.verify(deep=True, jobs=1)


def test_publishing_in_parts_keeps_it_an_edit_and_hides_what_is_not_public(archive, tmp_path):
    archive.ingest(document(located("a", 0), located("b", 600), located("secret", 1200, attributes=INTERNAL)))
    done = archive.edit(from_=reloc((1, 0.2, 7), (2, 600.3, 8), (3, 1200.1, 9)), **WHY)
    assert depths(archive, include_internal=True) == {"a": 7, "b": 8, "secret": 9}
    with Archive(archive.path, public_only=True) as visitor, pytest.raises(NotFoundError):
        visitor.restore(done.document)
    archive.publish(tmp_path / "public.db", endtime=at(60))
    archive.publish(tmp_path / "public.db")
    with Archive(tmp_path / "public.db") as public:
        assert depths(public, include_internal=True) == {"a": 7, "b": 8}
        assert [each.rule for each in public.history("smi:test/b")] == ["first", "edit"]
        assert not any(b"secret" in public.restore(each.sha256) for each in public.documents())
        archive.edit("smi:test/a", undo=True)
        archive.publish(tmp_path / "public.db")
        assert depths(public) == {"a": 5, "b": 5}


# Which event a row is of


def test_the_exports_table_of_ids_settles_what_time_and_place_cannot(archive, tmp_path):
    archive.ingest(document(located("a", 0), located("b", 1), located("c", 600)))
    with warnings.catch_warnings(action="ignore"):
        archive.export(tmp_path / "run", format="hypodd")
    between = reloc((1, 0.45, 6))
    with pytest.raises(NotFoundError, match="smi:test/b fits about as well"):
        archive.edit(from_=between, **WHY)
    # The second time, the first row lies nearer to b, whose own row leaves no doubt.
    for rows, expected in ((between, [6, 5, 5]), (reloc((1, 0.9, 7), (2, 1.1, 8), (3, 600, 9)), [7, 8, 9])):
        (tmp_path / "run/hypoDD.reloc").write_bytes(rows)
        assert not archive.edit(from_=tmp_path / "run/hypoDD.reloc", **WHY).unplaced
        assert depths(archive) == dict(zip("abc", expected, strict=True))


def test_a_number_alone_places_nothing(archive, tmp_path):
    archive.ingest(document(*(located(f"smi:local/{n}", 600 * n) for n in (1, 2, 3))))
    (tmp_path / "ids.csv").write_text("number,id\n1,smi:local/3\n2,smi:local/1\n")
    (tmp_path / "hypoDD.reloc").write_bytes(reloc((1, 1200.1, 7), (2, 9000, 8)))
    done = edit_in_part(archive, tmp_path / "hypoDD.reloc")
    assert depths(archive) == {"1": 5, "2": 7, "3": 5}
    assert [(each.time, each.reason[:8]) for each in done.unplaced] == [(START + timedelta(seconds=9000), "no event")]


def test_numbers_that_a_doublet_has_swapped_are_not_followed(archive):
    archive.ingest(document(located("smi:local/1", 0), located("smi:local/2", 3), located("smi:local/3", 600)))
    done = edit_in_part(archive, reloc((2, 0.1, 7), (1, 3.1, 8), (3, 600, 9)))
    assert depths(archive) == {"1": 5, "2": 5, "3": 9}
    assert "but smi:local/1 lies nearer" in done.unplaced[0].reason


def test_each_row_finds_its_own_where_every_day_counts_from_one(archive):
    for day in (1, 2):
        archive.ingest(f"id,time,latitude,longitude,depth_km\n1,2020-01-0{day}T00:00:00Z,10,20,5\n".encode())
    archive.edit(from_=reloc((1, 0.2, 7), (1, 86400.2, 8)), **WHY)
    assert [each.depth_km for each in archive.events(orderby="time-asc")] == [7, 8]
    with pytest.raises(NotFoundError, match="2 events have this id"):
        archive.edit(from_=b"id,flag\n1,x\n", **WHY)
    archive.edit(from_=b"id,time,flag\n1,2020-01-02 00:00:00.2,x\n", **WHY)
    archive.rebuild(jobs=1)
    assert [each.depth_km for each in archive.events(extra="flag=x")] == [8]


def test_what_is_not_placed_is_told_with_its_cause(held):
    held.withdraw("smi:test/b", "a false trigger")
    table = b"id,flag\nsmi:test/a,1\nsmi:test/a,1\nsmi:test/b,1\nsmi:test/c,1\nsmi:test/c,2\nsmi:other/a,1\n"
    done = edit_in_part(held, table)
    assert done.events == 1 and tags(held, "flag") == {"a": ["1"], "c": []}
    assert [each.reason for each in done.unplaced] == [
        "smi:test/b is withdrawn",
        *["the file has another row for the same event"] * 2,
        "no event has this id",
    ]


def test_events_of_several_catalogs_are_edited_and_restored_together(held):
    held.ingest(document(located("a", 0), located("d", 1800)), catalog="other")
    table = b"id,flag\nsmi:test/a,1\nsmi:test/b,1\nsmi:test/d,1\n"
    done = edit_in_part(held, table)
    assert (done.events, len(done.other_documents)) == (2, 1) and "--catalog" in done.unplaced[0].reason
    held.edit("smi:test/d", undo=True)
    assert b"flag" not in held.export()
    edit_in_part(held, table, catalog="other")
    assert [each.catalog for each in held.events(extra="flag=1")] == ["other", "other"]


# What a file gives


def test_a_frame_of_ids_and_flags_attaches_them_and_a_later_one_replaces_them(held):
    import pandas

    def flag(*values):
        return held.edit(pandas.DataFrame({"event_id": ["smi:test/a", "b"], "is main": values}), **WHY)

    assert flag(True, False).summary == "2 tags set"
    assert (flag(False, False).events, flag(True, False).events, flag(True, False).events) == (1, 1, 0)
    assert tags(held, "is_main") == {"a": ["True"], "b": ["False"], "c": []}
    assert len(held.origins()) == 3


@pytest.mark.parametrize(
    "table",
    [
        b"Scores\n# of May\nid,ML,score\na,2.5,0.25\n",
        "\ufeffsep=;\r\nid;ML;score\r\na;2,5;0,25\r\n".encode("utf-16-le"),
        b",event_id,time,mag,magnitude_type,score\n0,smi:test/a,2020-01-01T00:00:01Z,2.5,ML,0.25\n",
    ],
)
def test_a_table_without_places_is_read_as_people_save_it(held, table):
    assert held.edit(from_=table, **WHY).summary == "1 magnitude added, 1 tag set"
    assert [(each.magnitude, each.magnitude_type, each.depth_km) for each in held.events(extra="score=0.25")] == [
        (2.5, "ML", 5)
    ]


def test_a_column_of_ids_can_be_named(held):
    assert held.edit(from_=b"which,flag\na,1\n", column={"id": "which"}, **WHY).summary == "1 tag set"


def test_of_our_own_list_only_what_was_changed_counts(held):
    held.ingest(document(quake("d", "<description><text>Here</text></description>", time=at(1800))), catalog="other")
    frame = held.events().to_dataframe()
    assert not held.edit(frame, **WHY).changed
    frame["cluster"] = [4, 3, 2, 1]
    frame.loc[1, "magnitude"] = 2.3
    frame.loc[2, "depth_km"] = 6
    frame.loc[3, "event_type"] = "quarry blast"
    done = held.edit(frame, **WHY)
    assert sorted(done.summary.split(", ")) == ["1 magnitude added", "1 origin added", "1 type set", "4 tags set"]
    assert [(each.depth_km, each.magnitude, each.event_type) for each in held.events()] == [
        (5, 4, None),
        (5, 2.3, None),
        (6, 2.34, None),
        (5, 2.34, "quarry blast"),
    ]


def test_a_list_from_before_a_revision_does_not_bring_the_old_solution_back(held):
    frame = held.events().to_dataframe().assign(flag=1)
    held.ingest(document(event("a", origin("a/o2", depth=9000), magnitude("a/m2", 3), created="2021-01-01T00:00:00Z")))
    assert held.edit(frame, **WHY).summary == "3 tags set"


@pytest.mark.parametrize("format", ["csv", "hmtk", "csep"])
@pytest.mark.parametrize("stored", [False, True])
def test_an_export_in_mw_brings_back_only_its_flags(archive, format, stored):
    rules = [{"from": "Mw"}, {"from": "ML", "polynomial": [0.5, 1], "sigma": 0.2}]
    archive.ingest(document(located("a", 0), located("b", 600)), catalog="ours")
    other = event("smi:org.other/a", origin("o", time=at(0.5)), magnitude("m", 3.1, "Mw"))
    archive.ingest(document(other), catalog="other")
    archive.link()
    archive.prefer(agency="ours", to_mw=rules if stored else "")
    headings, *rows = archive.export(format=format, unique=True, to_mw=rules).splitlines()
    flagged = b"\n".join([headings + b",mainshock", *(row + b",1" for row in rows), b""])
    with nullcontext() if stored else pytest.warns(UserWarning, match="left out: magnitudes from our export"):
        assert archive.edit(from_=flagged, **WHY).summary == "2 tags set"
    archive.ingest(document(located("b", 600, size=3, created="2021-01-01T00:00:00Z")), catalog="ours")
    archive.link()
    in_mw = archive.events(unique=True, to_mw=rules, extra="mainshock=1")
    assert [(each.magnitude, each.magnitude_uncertainty) for each in in_mw] == [(3.5, 0.2), (3.1, None)]


def test_some_columns_of_an_older_list_do_not_bring_the_old_solution_back(held):
    frame = held.events().to_dataframe()[["id", "time", "latitude", "longitude", "depth_km", "magnitude"]]
    held.ingest(document(event("a", origin("a/o2", depth=9000, time=at(0)), magnitude("a/m2", 3), created=at(9e6))))
    assert held.edit(frame.assign(flag=1), **WHY).summary == "3 tags set"


def described(event_type, region, score, created=None):
    children = f"<type>{event_type}</type><description><text>{region}</text><type>region name</type></description>"
    return document(quake("a", children, f'<x:score xmlns:x="urn:x">{score}</x:score>', created=created))


def flagged_list(archive, **filters):
    headings, row = archive.export(format="csv", with_="score", **filters).splitlines()
    return b"%b,flag\n%b,1\n" % (headings, row)


def test_an_older_list_does_not_undo_the_agencys_corrections(archive):
    archive.ingest(described("earthquake", "Here", 1))
    older = flagged_list(archive)
    archive.ingest(described("quarry blast", "There", 2, created=at(9e6)))
    with pytest.warns(UserWarning, match=r"left out: event_type \(1\), region \(1\), score \(1\);"):
        assert archive.edit(from_=older, **WHY).summary == "1 tag set"
    assert [(each.event_type, each.score, each.flag) for each in archive.events(with_="score,flag")] == [
        ("quarry blast", 2, 1)
    ]
    archive.edit(from_=b"id,event_type,score\nsmi:test/a,earthquake,1\n", **WHY)
    assert [(each.event_type, each.score) for each in archive.events(with_="score")] == [("earthquake", 1)]


@pytest.mark.parametrize("as_obspy", [False, True])
@pytest.mark.parametrize("revised_id", ["o", "o2"])
def test_an_older_export_does_not_undo_the_agencys_corrections(archive, as_obspy, revised_id):
    def reported(name, depth, event_type, station, created):
        solutions = origin(name, depth=depth), origin("other", depth=1000), ref("preferredOriginID", name)
        return document(event("a", *solutions, pick("p", station), f"<type>{event_type}</type>", created=created))

    archive.ingest(reported("o", 5000, "earthquake", "AAA", at(1e6)))
    older = archive.events().to_obspy() if as_obspy else archive.export()
    archive.ingest(reported(revised_id, 9000, "quarry blast", "BBB", at(9e6)))
    with pytest.warns(UserWarning, match=r"left out: .*type \(1\)"):
        assert not archive.edit(from_=older, **WHY).changed


def test_a_relocation_of_an_older_export_brings_only_its_origin(archive):
    archive.ingest(document(event("a", origin("o"), "<type>earthquake</type>", created=at(1e6))))
    relocated = archive.export().replace(b"</origin>", b"</origin>" + origin("mine", depth=7000).encode())
    archive.ingest(document(event("a", origin("o", depth=9000), "<type>explosion</type>", created=at(9e6))))
    with pytest.warns(UserWarning, match=r"left out: origin \(1\), type \(1\);"):
        assert archive.edit(from_=relocated, **WHY).summary == "1 origin added"
    assert [(each.depth_km, each.event_type) for each in archive.events()] == [(7, "explosion")]


def test_an_older_export_does_not_undo_edits(held):
    held.ingest(document(quake("d", "<type>earthquake</type>", ref("preferredOriginID", "d/origin"), time=at(1800))))
    older = held.export()
    held.edit(
        from_=f"id,time,latitude,longitude,depth_km,type\nsmi:test/d,{at(1800)},10,20,7,explosion\n".encode(), **WHY
    )
    with pytest.warns(UserWarning, match="left out: .*preferredOriginID"):
        assert not held.edit(from_=older, **WHY).changed


def test_an_older_list_does_not_undo_an_analysts_type(archive):
    archive.ingest(described("earthquake", "Here", 1))
    archive.edit("smi:test/a", type="explosion", **WHY)
    older = flagged_list(archive)
    archive.edit("smi:test/a", type="quarry blast", **WHY)
    with pytest.warns(UserWarning, match="left out: event_type"):
        archive.edit(from_=older, **WHY)
    assert archive.events()[0].event_type == "quarry blast"


@pytest.mark.parametrize(("event_type", "score"), [("earthquake", 1), ("quarry", 1), ("earthquake", "long" * 60)])
def test_a_list_brings_back_none_of_its_own_values(archive, event_type, score):
    archive.ingest(described(event_type, "Here", score))
    assert archive.edit(from_=flagged_list(archive), **WHY).summary == "1 tag set"
    archive.ingest(described("explosion", "Here", 2, created=at(9e6)))
    assert [(each.event_type, each.score) for each in archive.events(with_="score")] == [("explosion", 2)]


def test_a_list_of_earthquakes_gives_no_report_the_values_of_another(archive):
    archive.ingest(described("earthquake", "Here", 1), catalog="other")
    archive.ingest(document(quake("smi:org.ours/b")), catalog="ours")
    archive.link()
    with pytest.warns(UserWarning, match="left out: event_type"):
        done = archive.edit(from_=flagged_list(archive, unique=True, prefer_agency="ours"), **WHY)
    assert done.summary == "1 tag set"


@pytest.mark.parametrize("namespace", ["urn:x", "urn:quakeml-registry:kept"])
def test_a_relocation_keeps_a_tag_that_equals_that_of_the_former_origin(archive, namespace):
    archive.ingest(document(event("a", origin("o", f'<x:grade xmlns:x="{namespace}">A</x:grade>'))))
    archive.edit(from_=f"id,time,latitude,longitude,depth,grade\nsmi:test/a,{at(1)},10,20,7,A\n".encode(), **WHY)
    assert [(each.depth_km, each.grade) for each in archive.events(with_="grade")] == [(7, "A")]


def test_a_flag_in_a_list_can_be_set_back(held):
    frame = held.events().to_dataframe()
    assert [held.edit(frame.assign(flag=flag), **WHY).events for flag in (1, 0, 1, 1)] == [3, 3, 3, 0]


def test_a_table_that_was_undone_can_be_given_again(held):
    table = f"id,time,latitude,longitude,depth_km,event_type\nsmi:test/a,{at(0)},10,20,7,explosion\n".encode()
    held.edit(from_=table, **WHY)
    held.edit(from_=table, undo=True)
    assert held.edit(from_=table, **WHY).summary == "1 origin added, 1 type set"


def test_a_relocation_gives_a_magnitude_only_to_an_event_without_one(archive):
    archive.ingest(document(located("a", 0, size=3), event("b", origin("b/o", time=at(600)))))
    archive.edit(from_=RELOCATION, **WHY)
    assert [(each.magnitude, each.magnitude_type) for each in archive.events()] == [(2.3, None), (3, "ML")]


def test_new_values_beside_an_unchanged_origin_are_not_dropped_in_silence(archive):
    table = f"id,time,latitude,longitude,depth_km,rms,gap\nxx2020a,{at(0)},10,20,5,0.3,100\n".encode()
    archive.ingest(table)
    with pytest.warns(UserWarning, match=r"left out: quality/standardError \(1\);"):
        archive.edit(from_=table.replace(b"0.3", b"0.4"), **WHY)


def test_a_blank_cell_takes_back_what_an_earlier_edit_set(held):
    held.edit(from_=b"id,cluster\na,1\nb,1\n", **WHY)
    again = b"id,cluster\na,\nb,2\nc,\n"
    assert (held.edit(from_=again, **WHY).events, held.edit(from_=again, **WHY).events) == (2, 0)
    assert [each.cluster for each in held.events(with_="cluster")] == [None, 2, None]
    assert depths(held, extra="cluster") == {"b": 5}


@pytest.mark.parametrize("is_located", [False, True])
def test_so_does_a_column_that_is_blank_throughout(held, is_located):
    held.edit(from_=b"id,cluster\na,1\nb,1\n", **WHY)
    a = next(each for each in held.events() if each.id.endswith("/a"))
    place = f"id,time,latitude,longitude,cluster\n{a.id},{a.time.isoformat()},{a.latitude},{a.longitude},\n"
    assert held.edit(from_=place.encode() if is_located else b"id,cluster\na,\n", **WHY).events == 1
    assert depths(held, extra="cluster") == {"b": 5}


def test_a_later_relocation_gives_the_cluster_though_a_list_was_given_back(held):
    held.edit(from_=RELOCATION, **WHY)
    frame = held.events(with_="cluster").to_dataframe().astype({"cluster": float})
    assert held.edit(frame.assign(flag=1), **WHY).summary == "3 tags set"
    held.edit(from_=reloc((1, 0.1, 9)).replace(b" 1\n", b" 2\n"), **WHY)
    assert [each.cluster for each in held.events(with_="cluster")] == [None, 1, 2]
    assert depths(held, extra="cluster=1") == {"b": 8}


def test_a_bare_number_is_not_followed_where_the_table_of_ids_means_another_event(archive, tmp_path):
    archive.ingest(document(*(located(f"smi:local/{n}", 600 * n) for n in (1, 2, 3))))
    (tmp_path / "ids.csv").write_text("number,id\n1,smi:local/2\n3,smi:local/3\n")
    (tmp_path / "flags.csv").write_text("id,flag\n1,x\n3,x\n")
    assert "ids.csv gives this number" in edit_in_part(archive, tmp_path / "flags.csv").unplaced[0].reason
    assert depths(archive, extra="flag") == {"3": 5}


@pytest.mark.parametrize("catalog", [None, "other"])
def test_a_relocation_counts_though_it_was_once_ingested(archive, catalog):
    archive.ingest(document(located("smi:local/hypodd/event/1", 0)))
    (ingested,) = archive.ingest(reloc((1, 0.2, 7)), catalog=catalog)
    if not catalog:
        archive.withdraw(ingested.sha256, "it was to be an edit")
    assert archive.edit(from_=reloc((1, 0.2, 7)), catalog="", **WHY).summary == "1 origin added"


def test_an_origin_that_comes_under_a_known_id_is_added_beside_it(held, quakeml_schema):
    moved = origin("a/o", arrival("a/a", "a/p", residual=0.01), time=at(0), depth=9000)
    other = origin("new", time=at(600.5), depth=8000), magnitude("mw", 2.5, "Mw", ref("originID", "new"))
    file = document(event("a", moved, pick("a/p", time=at(2)), magnitude("a/m", 2.34)), event("unknown", *other))
    assert held.edit(from_=file, **WHY).summary == "2 origins added, 1 magnitude added"
    assert depths(held) == {"a": 9, "b": 8, "c": 5} and len(held.origins()) == 5
    assert [(each.time_residual_s, each.station) for each in held.arrivals(eventid="smi:test/a")] == [(0.01, "AAA")]
    assert [each.magnitude for each in held.events(eventid="smi:test/b")] == [2.5]
    quakeml_schema.assertValid(etree.fromstring(held.export()))
    assert not held.edit(from_=file, **WHY).changed


def test_an_obspy_catalog_gives_what_differs(held):
    catalog = held.events().to_obspy()
    assert not held.edit(catalog, **WHY).changed
    catalog[0].origins[0].depth = 9500
    assert held.edit(catalog, **WHY).summary == "1 origin added"
    assert depths(held) == {"a": 5, "b": 5, "c": 9.5}


@pytest.mark.slow
def test_no_real_catalog_differs_from_itself(corpus, archive):
    archive.ingest(sorted((corpus / "quakeml").glob("*.xml"), key=lambda path: path.stat().st_size)[:25])
    with warnings.catch_warnings(action="ignore"):
        catalog = archive.events().to_obspy()
        catalog.events = [each for each in catalog if each.resource_id]
        for own in (archive.export(), archive.events().to_dataframe(), catalog):
            done = archive.edit(from_=own, **WHY)
            assert (done.summary, done.unchanged > 10) == ("", True)


def test_real_relocations_find_their_events(shared, archive):
    archive.ingest(shared / "pipelines/hypodd/El16.pha")
    file = shared / "pipelines/hypodd/hypoDD.reloc"
    done = archive.edit(from_=file, method="hypoDD", **WHY)
    assert (done.summary, done.unplaced) == (f"{len(file.read_text().splitlines())} origins added", ())


def test_what_growclust_has_not_relocated_stays(held):
    line = "2020 1 1 0 {} 0.100 {} 10.01000 20.01000 {} 2.340 1 1 {} 0 0 0 0.00 0.00 -1.0 -1.0 -1.0 10.0 20.0 5.0\n"
    done = held.edit(from_=(line.format(0, 1, 7.0, 2) + line.format(10, 2, 5.0, 1)).encode(), **WHY)
    assert (done.events, done.unchanged, depths(held)["a"]) == (1, 1, 7)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"from_": RELOCATION, "reason": ""}, "needs a reason"),
        ({"from_": RELOCATION, "type": "explosion"}, "for one event"),
        ({"from_": RELOCATION, "event": "smi:test/a"}, "give either"),
        ({"event": "smi:test/a", "type": "explosion", "method": "hypoDD"}, "go with --from"),
        ({"from_": "no-such-file.csv"}, "no such file"),
        ({"from_": [RELOCATION, RELOCATION]}, "exactly one"),
        ({"from_": b"id,flag\n"}, "has no events"),
        ({"from_": b"id,flag\na,1\nb\n"}, "line 3"),
        ({"from_": b"which,flag\na,1\n"}, "--column id=HEADING"),
        ({"from_": b"id,depth\na,1\n"}, "that an origin needs"),
        ({"from_": document(quake("a", time="2021-01-01T00:00:00Z"))}, "over a day"),
    ],
)
def test_a_bad_edit_is_refused_and_leaves_nothing(held, arguments, words):
    with pytest.raises(RegistryError, match=words):
        held.edit(**WHY | arguments)
    assert len(held.documents()) == 1


@pytest.mark.slow
def test_the_command_reports_what_it_could_not_place(held, qmlreg, tmp_path):
    (tmp_path / "hypoDD.reloc").write_bytes(RELOCATION + reloc((4, 9000, 9)))
    done = qmlreg("edit", "--from", "hypoDD.reloc", "--reason", "relocated", "-f", "json")
    assert b"not placed: smi:local/hypodd/event/4" in done.stderr
    told = json.loads(done.stdout)
    assert (told["events"], [each["id"] for each in told["unplaced"]]) == (2, ["smi:local/hypodd/event/4"])
    qmlreg("edit", "--from", "hypoDD.reloc", "--undo")
    assert set(depths(held).values()) == {5}
    qmlreg("edit", "--reason", "none", status=UsageError.exit_status)
