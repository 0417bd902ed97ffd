"""--with and --extra: a file's own columns."""

import csv
import json
from xml.etree import ElementTree

import pytest

from registry import Archive, UsageError
from tests.samples import amplitude, arrival, document, event, magnitude, origin, pick, quake, ref

TABLE = b"""id,time,latitude,longitude,gamma_score,num_picks,class,code,x(km)
ev-a,2020-01-01T00:00:00,10,20,8.0,12,good,007,1.5
ev-b,2020-01-02T00:00:00,10,20,5.5,7,,12,-2
ev-c,2020-01-03T00:00:00,10,20,10,,poor,13,NaN
"""


def tag(name, value):
    return f'<k:{name} xmlns:k="urn:test">{value}</k:{name}>'


def names(rows):
    return "".join(sorted(row.id[-1] for row in rows))


@pytest.fixture
def table(archive):
    archive.ingest(TABLE)
    return archive


@pytest.fixture
def picked(archive):
    """GaMMA gives events and picks a score of one name."""
    time = "2020-01-01T00:00:05Z"
    children = (
        origin("o", arrival("r1", "p1").replace("</arrival>", f"{tag('mask', 1)}</arrival>"), tag("cluster", 3)),
        magnitude("m", 2, "ML", tag("spread", 0.1)),
        pick("p1", "AAA", time, tag("phase_score", 0.9), tag("gamma_score", 0.5)),
        pick("p2", "BBB", time, tag("phase_score", 0.4)),
        amplitude("s1", 1e-6, tag("gain", 2)),
        tag("gamma_score", "8.0"),
        tag("run", "first"),
    )
    archive.ingest(document(event("e", *children)))
    return archive


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("gamma_score>6", "ac"),
        ("gamma_score >= 8", "ac"),
        ("gamma_score<8", "b"),
        ("gamma_score<=8", "ab"),
        ("gamma_score=8", "a"),
        ("gamma_score==1e1", "c"),
        ("x(km)<0", "b"),
        ("code=007", "a"),
        ("code=012", ""),
        ("class=good", "a"),
        ("class>1", ""),
        (["gamma_score>6", "num_picks"], "a"),
    ],
)
def test_conditions(table, condition, expected):
    assert names(table.events(extra=condition)) == expected


def test_a_real_score(archive, shared):
    archive.ingest(shared / "misreads/reading/no-magnitude-999.csv")
    (row,) = archive.events(extra="gamma_score>6", with_="gamma_score")
    assert (row.gamma_score, row.latitude) == (8, 35.71)


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"extra": "gama_score>6"}, "nothing in the archive has .*'gama_score'; did you mean gamma_score"),
        ({"with_": "gama_score"}, "did you mean gamma_score"),
        ({"with_": "it's"}, "nothing in the archive has"),
        ({"extra": "gamma_score>high"}, "not a number"),
        ({"with_": "phase_score"}, "only picks have 'phase_score'"),
    ],
)
def test_refusals(picked, filters, message):
    with pytest.raises(UsageError, match=message):
        list(picked.events(**filters))
    with pytest.raises(UsageError, match=message):
        picked.export(format="csv", **filters)


def test_columns_have_the_type_of_their_values_in_every_form(table, qmlreg):
    asked = {"with_": "gamma_score,num_picks,class,code,x(km)", "orderby": "time-asc"}
    expected = {
        "gamma_score": [8.0, 5.5, 10.0],
        "num_picks": [12, 7, None],
        "extra_class": ["good", None, "poor"],
        "code": ["007", "12", "13"],
        "x_km": [1.5, -2.0, None],
    }

    def added(rows):
        return repr({name: [row[name] for row in rows] for name in list(rows[0])[-5:]})

    listed = qmlreg("events", "--with", asked["with_"], "--orderby", "time-asc", "--format", "json")
    assert added(json.loads(listed.stdout)) == repr(expected)
    features = json.loads(table.export(format="geojson", **asked))["features"]
    assert added([each["properties"] for each in features]) == repr(expected)
    first = next(csv.DictReader(table.export(format="csv", **asked).decode().splitlines()))
    assert list(first.values())[-5:] == ["8.0", "12", "good", "007", "1.5"]
    frame = table.events(limit=1, **asked).to_dataframe()
    assert [str(frame[name].dtype) for name in expected] == ["float64", "Int64", "string", "string", "float64"]
    query = "SELECT value FROM current_extras WHERE event LIKE '%a' AND name IN ('code', 'gamma_score') ORDER BY name"
    assert table.db.execute(query).fetchall() == [("007",), (8,)]
    with pytest.raises(UsageError, match="csv, geojson.* take more columns"):
        table.export(format="zmap", **asked)


def test_a_part_has_its_own_tag_or_else_its_events(picked):
    rows = picked.picks(with_="gamma_score,phase_score,mask,run")
    assert [(row.gamma_score, row.phase_score, row.mask, row.run) for row in rows] == [
        (0.5, 0.9, 1, "first"),
        (None, 0.4, None, "first"),
    ]
    assert [(row.mask, row.phase_score) for row in picked.arrivals(with_="mask,phase_score")] == [(1, 0.9)]
    assert [(row.gain, row.gamma_score) for row in picked.amplitudes(with_="gain,gamma_score")] == [(2, 8)]
    assert [row.cluster for row in picked.origins(with_="cluster")] == [3]
    (row,) = picked.events(with_="gamma_score,cluster,spread")
    assert (row.gamma_score, row.cluster, row.spread) == (8, 3, 0.1)
    query = "SELECT id, kind, value FROM current_extras WHERE name = 'gamma_score' ORDER BY value"
    assert picked.db.execute(query).fetchall() == [("smi:test/p1", "pick", 0.5), ("smi:test/e", "event", 8)]


def test_a_condition_tests_the_rows_that_have_the_tag(picked):
    assert names(picked.picks(extra="phase_score>0.5")) == "1"
    assert names(picked.picks(extra="run=first")) == "12" and not picked.picks(extra="run=second")
    assert names(picked.events(extra="phase_score>0.5")) == "e"
    assert not picked.events(extra="gamma_score<6")


def test_picks_of_no_event(archive):
    lone = (pick(f"p{n}", "AAA", "2020-01-01T00:00:05Z", tag("phase_score", n / 10)) for n in (3, 9))
    archive.ingest(document(*lone, flavour="-rt"))
    assert [row.phase_score for row in archive.picks(extra="phase_score>0.5", with_="phase_score")] == [0.9]
    assert archive.db.execute("SELECT value, event FROM current_extras").fetchall() == [(0.3, None), (0.9, None)]


@pytest.mark.slow
def test_parquet_gives_each_table_its_own(picked, tmp_path):
    from pyarrow.parquet import read_table

    picked.export(tmp_path / "set", format="parquet", with_="gamma_score,phase_score")
    events = read_table(tmp_path / "set/events").to_pydict()
    picks = read_table(tmp_path / "set/picks").to_pydict()
    assert events["gamma_score"] == [8.0] and "phase_score" not in events
    assert (picks["gamma_score"], picks["phase_score"]) == ([0.5, None], [0.9, 0.4])


def test_a_replaced_value_is_gone_and_an_inherited_one_stays(archive):
    old = quake("e", pick("p", "AAA", "2020-01-01T00:00:05Z", tag("snr", 4)), tag("score", "low"), created="2020-02-01")
    archive.ingest(document(old))
    archive.snapshot("first")
    archive.ingest(document(quake("e", tag("score", 9), created="2020-03-01")))
    assert [(row.score, row.snr) for row in archive.picks(with_="score,snr")] == [(9, 4)]
    assert not archive.events(extra="score=low") and archive.events(extra=["score=9", "snr=4"])
    assert archive.db.execute("SELECT value FROM current_extras ORDER BY name").fetchall() == [(9,), (4,)]
    with archive.as_of("first") as past:
        assert [row.score for row in past.events(with_="score")] == ["low"]


def test_an_earthquake_has_the_tag_of_its_first_report_with_one(archive):
    for name, tags in (("a", ""), ("b", tag("score", 2)), ("c", tag("score", 3))):
        archive.ingest(document(quake(name, tags, ref("preferredOriginID", f"{name}/origin"))), catalog=name)
    archive.link()
    assert [row.score for row in archive.events(unique=True, prefer_agency="a,c,b", with_="score")] == [3]
    archive.prefer(agency="a,b,c")
    assert [row.score for row in archive.events(unique=True, with_="score")] == [2]


@pytest.mark.filterwarnings("ignore:.*no column is known")
def test_only_one_side_of_a_comparison_needs_the_tag(archive):
    archive.ingest(document(quake("a")), catalog="reviewed")
    assert [row.status for row in archive.compare("reviewed", TABLE, extra="num_picks>10")] == ["matched"]
    with pytest.raises(UsageError, match="nothing in the archive has"):
        archive.compare("reviewed", TABLE, extra="absent")


def test_the_tags_of_an_internal_event_stay_hidden(archive):
    hidden = quake("h", tag("secret", 1), tag("score", "classified")).replace("<event ", "<a:internalEvent ")
    hidden = hidden.replace("</event>", "</a:internalEvent>")
    hidden = hidden.replace("publicID", 'xmlns:a="http://anss.org/xmlns/event/0.1" publicID', 1)
    archive.ingest(document(hidden, quake("e", tag("score", 2))))
    assert archive.events(include_internal=True, extra="secret")
    assert archive.db.execute("SELECT name, value FROM current_extras").fetchall() == [("score", 2)]
    with Archive(archive.path, public_only=True) as public:
        assert [row.score for row in public.events(with_="score")] == [2]
        for name in ("secret", "secrets"):
            with pytest.raises(UsageError, match=f"'{name}'; did you mean score\\?$"):
                list(public.events(extra=name))


def test_the_last_edit_gives_a_column_its_value(table, tmp_path):
    for score in (1, 2):
        (tmp_path / "flags.csv").write_text(f"id,gamma_score,mainshock\nev-a,{score},{score}\n")
        table.edit(from_=tmp_path / "flags.csv", reason="declustered")
    (row,) = table.events(extra="gamma_score<3", with_="gamma_score,mainshock,num_picks")
    assert (row.gamma_score, row.mainshock, row.num_picks) == (2, 2, 12)
    assert names(table.events(extra="gamma_score>6")) == "c" and not table.events(extra="mainshock=1")


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("Población", "Población"),
        ("Δt (s)", "Δt_s"),
        ("震度", "震度"),
        ("ｽｺｱ", "スコア"),
        ("Oraș", "Orau0219"),
        ("2nd pass", "extra_2nd_pass"),
        ("long " * 13, "long_" * 12),
    ],
)
def test_a_column_is_found_by_its_heading(archive, heading, column):
    archive.ingest(f"id,time,latitude,longitude,δt (s),{heading}\nev-a,2020-01-01T00:00:00,10,20,1,7\n".encode())
    (row,) = archive.events(with_=heading, extra=f"{heading}=7")
    assert getattr(row, column) == 7
    assert not archive.events(extra=f"{heading}=1")
    assert [each.text for each in ElementTree.fromstring(archive.export())[0][0][-2:]] == ["1", "7"]


@pytest.mark.parametrize(
    ("first", "second", "stem"), [("n(M>5)", "n(M<5)", "n_M_5"), ("a" * 61 + "x", "a" * 61 + "y", "a" * 60)]
)
@pytest.mark.parametrize("is_edit", [False, True])
def test_headings_that_give_one_name_are_told_apart_by_number(archive, first, second, stem, is_edit):
    row = "ev-a,2020-01-01T00:00:00,10,20"
    if is_edit:
        archive.ingest(f"id,time,latitude,longitude\n{row}\n".encode())
        archive.edit(from_=f"id,x,y,z,{first},{second}\nev-a,,,,9,2\n".encode(), reason="counted")
    else:
        archive.ingest(f"id,time,latitude,longitude,{first},{second}\n{row},9,2\n".encode())
    with pytest.raises(UsageError, match=f"did you mean {stem}_column5, {stem}_column6"):
        list(archive.events(with_=first))
    (found,) = archive.events(with_=f"{stem}_column5,{stem}_column6")
    assert (getattr(found, f"{stem}_column5"), getattr(found, f"{stem}_column6")) == (9, 2)


def test_a_heading_that_is_repeated_means_its_first_column(archive):
    archive.ingest(b"id,time,latitude,longitude,score,score\nev-a,2020-01-01T00:00:00,10,20,9,2\n")
    (found,) = archive.events(with_="score,score_column6")
    assert (found.score, found.score_column6) == (9, 2)


def test_edits_of_different_columns_stay_apart_in_any_script(table):
    table.edit(from_="id,主震\nev-a,yes\n".encode(), reason="declustered")
    table.edit(from_="id,断層\nev-a,Noto\n".encode(), reason="assigned")
    (row,) = table.events(eventid="ev-a", with_="主震,断層")
    assert (row.主震, row.断層) == ("yes", "Noto")


def test_a_tag_of_full_width_letters_becomes_a_column(archive):
    full_width = "\uff2d\uff4a"
    archive.ingest(document(quake("a", tag(full_width, 3))))
    assert [row.Mj for row in archive.events(with_=full_width)] == [3]
