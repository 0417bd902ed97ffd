"""--prefer-magnitude, --unique and the stored rule."""

import json
import sqlite3
from contextlib import closing

import pytest
from lxml import etree

from registry import Archive, read_quakeml
from tests.samples import arrival, document, event, magnitude, origin, pick, quake, ref

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SUMATRA = "quakeml/quakemljl-2004-12-26_mag5+.qml"
REJECTED = "<evaluationStatus>rejected</evaluationStatus>"


def by(author, tag="author"):
    return f"<creationInfo><{tag}>{author}</{tag}></creationInfo>"


def bulletin(*more, created=None):
    """Its file names no preferred magnitude."""
    sizes = ("mb", 5.5, "ISC"), ("mB", 5.9, "BJI"), ("Ms", 6.1, "BJI"), ("MS", 6.2, "ISC")
    return event(
        "smi:isc.org/1",
        origin("isc/o", by("ISC"), arrival("isc/r", "isc/p")),
        origin("isc/moscow", by("MOS"), time="2019-12-31T23:59:58Z", latitude=10.5),
        *(magnitude(f"isc/{type}", size, type, by(author)) for type, size, author in sizes),
        magnitude("isc/bad", 9.9, "Mw", REJECTED),
        pick("isc/p"),
        *more,
        created=created,
    )


def moment(agency, size, type, *more, **place):
    own = origin(f"{agency}/o", **place), magnitude(f"{agency}/m", size, type)
    return event(f"smi:{agency.lower()}.org/1", *own, *more, by(agency, "agencyID"))


@pytest.fixture
def merged(archive):
    archive.ingest(document(bulletin(), quake("lone", time="2020-06-01T00:00:00Z")), catalog="reviewed")
    tensor = '<focalMechanism publicID="smi:test/GCMT/f"><misfit>1</misfit></focalMechanism>'
    archive.ingest(document(moment("GCMT", 6.37, "Mwc", tensor, time="2020-01-01T00:00:04Z", latitude=10.2)))
    archive.ingest(document(moment("NEIC", 6.4, "mww", pick("NEIC/p"), latitude=9.9)), catalog="comcat")
    archive.link()
    return archive


def shown(archive, **filters):
    return [(row.magnitude_type, row.magnitude) for row in archive.events(endtime="2020-02-01", **filters)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (None, ("mb", 5.5)),
        ("MS,mb", ("MS", 6.2)),
        ("BJI:ms", ("Ms", 6.1)),
        ("mB", ("mB", 5.9)),
        ("MB", ("mb", 5.5)),
        ("B*:m?", ("mB", 5.9)),
        ("ML,Ms*", ("MS", 6.2)),
    ],
)
def test_the_first_entry_that_an_event_has_gives_its_magnitude_everywhere(archive, rule, expected):
    archive.ingest(
        document(bulletin().replace("<type>Mw</type>", "<type>Md</type>"), quake("a", size=6, time="2021-01-01"))
    )
    type, size = expected
    wanted = {"prefer_magnitude": rule, "minmagnitude": size, "maxmagnitude": size}
    assert shown(archive, **wanted) == [expected] and archive.events(**wanted).count() == 1
    assert [row.magnitude for row in archive.events(prefer_magnitude=rule, orderby="magnitude")] == sorted([6, size])[
        ::-1
    ]
    assert [row.magnitude for row in archive.magnitudes(**wanted) if row.preferred] == [size]
    assert [row.magnitude for row in archive.arrivals(**wanted)] == [size]
    assert f"|{type}|{size}|" in archive.export(format="text", **wanted).decode()
    assert (f"<preferredMagnitudeID>smi:test/isc/{type}<" in archive.export(**wanted).decode()) == bool(rule)


def test_sumatra(archive, corpus):
    archive.ingest(corpus / SUMATRA)
    for rule in (None, "MS,mb"):
        assert [row.magnitude for row in archive.events(minmagnitude=8, prefer_magnitude=rule)] == [8.69]
    assert {row.preferred_by for row in archive.magnitudes()} == {None, "fallback (none named)"}


def test_sumatras_row_has_another_reports_moment_magnitude(archive, corpus):
    archive.ingest(corpus / SUMATRA, corpus / "quakeml/seisio-fdsnws-event_2017-01-12T03-18-55Z.xml")
    archive.link()
    rows = archive.events(unique=True, prefer_agency="isc", starttime="2004-12-26", endtime="2004-12-26T01:00")
    assert [(row.magnitude_type, row.magnitude, len(row.reports)) for row in rows] == [("MW", 9.0, 2)]


def test_an_earthquake_falls_in_one_bin(merged):
    for rule in (None, "GCMT:Mw*", "NEIC:Mw*", "MS"):
        bins = [
            shown(merged, unique=True, prefer_magnitude=rule, **limit)
            for limit in ({"maxmagnitude": 6.39}, {"minmagnitude": 6.4})
        ]
        assert sorted(map(len, bins)) == [0, 1]
    halves = {"endtime": "2020-01-01T00:00:02"}, {"starttime": "2020-01-01T00:00:02", "endtime": "2020-02-01"}
    assert [merged.events(unique=True, prefer_agency="GCMT", **half).count() for half in halves] == [0, 1]
    assert not shown(merged, unique=True, prefer_agency="ISC", minlatitude=10.1)


def test_one_agencys_origin_with_anothers_magnitude(merged):
    (row,) = merged.events(unique=True, prefer_agency="reviewed", prefer_magnitude="GCMT:Mw*", minmagnitude=6.3)
    assert (row.id, row.latitude, row.origin_agency) == ("smi:isc.org/1", 10, "ISC")
    assert (row.magnitude, row.magnitude_agency, row.magnitude_report) == (6.37, "GCMT", "smi:gcmt.org/1")
    assert (row.reports[0], len(row.reports), row.mechanism_id) == (row.id, 3, "smi:test/GCMT/f")


def test_with_no_rule_a_moment_magnitude_comes_before_a_fallback(merged):
    assert shown(merged, unique=True, prefer_agency="ISC,NEIC") == [("mww", 6.4)]
    assert b"|mww|6.4|NEIC|" in merged.export(format="text", unique=True, prefer_agency="ISC,NEIC")
    merged.ingest(document(bulletin(ref("preferredMagnitudeID", "isc/mb"), created="2021-01-01")), catalog="reviewed")
    with pytest.warns(UserWarning, match="events have come or changed since"):
        assert shown(merged, unique=True, prefer_agency="ISC") == [("mb", 5.5)]


def test_whose_reports_count_is_settled_first_and_any_report_passes_the_rest(merged):
    (row,) = merged.events(unique=True, catalog="reviewed", endtime="2020-02-01")
    assert (row.magnitude, row.reports) == (5.5, ["smi:isc.org/1"])
    assert shown(merged, unique=True, agency="GCMT,ISC", prefer_agency="ISC") == [("Mwc", 6.37)]
    for test in ({"eventid": "smi:neic.org/1"}, {"text": "NEIC"}, {"has_mechanism": True}, {"station": "AAA"}):
        assert [row.latitude for row in merged.events(unique=True, prefer_agency="ISC", **test)] == [10]
    assert not shown(merged, unique=True, has_mechanism=False)
    assert shown(merged, unique=True, magnitudetype="ms", prefer_agency="GCMT") == [("MS", 6.2)]
    merged.withdraw("smi:neic.org/1", "doubled")
    assert shown(merged, unique=True, prefer_agency="NEIC") == [("Mwc", 6.37)]


def test_a_report_with_no_origin_gives_only_its_magnitude(merged):
    merged.ingest(document(event("smi:late.org/1", magnitude("late/m", 6.6, "Mw"))))
    merged.link_events("smi:late.org/1", "smi:isc.org/1")
    merged.link()
    (row,) = merged.events(
        unique=True, prefer_agency="late.org,ISC", prefer_magnitude="late.org:Mw", endtime="2020-02-01"
    )
    assert (row.id, row.magnitude) == ("smi:isc.org/1", 6.6)


def test_an_agency_picks_its_origin_inside_a_bulletin(merged):
    (row,) = merged.events(unique=True, prefer_agency="MOS,GCMT", endtime="2019-12-31T23:59:59", minlatitude=10.4)
    assert (row.id, row.origin_id, row.origin_agency) == ("smi:isc.org/1", "smi:test/isc/moscow", "MOS")
    assert not merged.events(unique=True, prefer_agency="MOS", starttime="2020-01-01", endtime="2020-02-01")
    # That origin has no arrivals, so those of the one that has are listed, under that one's id.
    assert [each.origin_id for each in merged.arrivals(unique=True, prefer_agency="MOS")] == ["smi:test/isc/o"]


def test_solutions_are_those_of_all_reports_and_readings_those_of_one(merged):
    wanted = {"unique": True, "prefer_agency": "GCMT,NEIC", "prefer_magnitude": "MS", "endtime": "2020-02-01"}
    assert [row.preferred for row in merged.origins(**wanted)] == [True, False, False, False]
    assert [(row.id, row.preferred_by) for row in merged.magnitudes(**wanted) if row.preferred] == [
        ("smi:test/isc/MS", "rule")
    ]
    assert [row.id for row in merged.picks(**wanted)] == ["smi:test/NEIC/p"]
    assert [row.latitude for row in merged.arrivals(**wanted)] == [10]


def test_the_export_has_one_valid_event_with_every_solution(merged, quakeml_schema, tmp_path):
    wanted = {"unique": True, "prefer_agency": "ISC", "prefer_magnitude": "GCMT:Mw*", "endtime": "2020-02-01"}
    quakeml_schema.assertValid(etree.fromstring(xml := merged.export(**wanted)))
    with Archive(tmp_path / "again.db") as again:
        again.ingest(xml)
        assert [(row.latitude, row.magnitude, row.mechanism_id) for row in again.events()] == [
            (10, 6.37, "smi:test/GCMT/f")
        ]
        assert [len(rows) for rows in (again.origins(), again.magnitudes(), again.picks())] == [4, 7, 2]
    assert len(json.loads(merged.export(format="json", **wanted))["events"][0]["origins"]) == 4
    assert merged.events(**wanted).to_obspy()[0].preferred_magnitude().mag == 6.37
    assert len(merged.events(**wanted).to_dataframe()["reports"][0]) == 3
    merged.export(tmp_path / "dataset", format="parquet", **wanted)
    assert len(list((tmp_path / "dataset").glob("*/year=2020/*.parquet"))) == 3


def test_reports_that_share_ids_lose_nothing_in_the_export(archive, tmp_path):
    for catalog, latitude in (("rapid", 10), ("final", 10.1)):
        size = magnitude("m", 4, "ML", ref("originID", "o"))
        archive.ingest(
            document(event("a", origin("o", arrival("r", "p"), latitude=latitude), size, pick("p"))), catalog=catalog
        )
    archive.link()
    archive.export(tmp_path / "one.xml", unique=True, prefer_agency="final", prefer_magnitude="rapid:ML")
    (one,) = read_quakeml(tmp_path / "one.xml")
    places = {each.public_id: each.latitude.value for each in one.origins}
    assert [places[each.origin_id] for each in one.magnitudes] == [10.1, 10]
    assert one.preferred_magnitude_id == one.magnitudes[1].public_id == "smi:test/m;report=2"
    assert len(one.picks) == 1 and len({each.arrivals[0].public_id for each in one.origins}) == 2


def test_a_stored_rule_holds_for_what_comes_later_and_in_sql(archive):
    archive.ingest(document(bulletin()))
    assert archive.prefer(magnitude="MS").magnitude == ("MS",) == archive.prefer().magnitude
    archive.ingest(document(bulletin(created="2021-01-01").replace("6.2", "6.3")))
    archive.ingest(document(bulletin().replace("isc.org", "new.org")))
    assert shown(archive) == [("MS", 6.3), ("MS", 6.2)]
    with closing(sqlite3.connect(archive.path)) as db:
        assert db.execute("SELECT magnitude FROM current_events ORDER BY id").fetchall() == [(6.3,), (6.2,)]
        assert set(db.execute("SELECT preferred_by FROM current_magnitudes WHERE preferred")) == {("rule",)}
    assert archive.export().count(b"<preferredMagnitudeID>smi:test/isc/MS<") == 2
    assert shown(archive, prefer_magnitude="") == [("mb", 5.5)] * 2
    assert not archive.verify(deep=True)
    archive.rebuild()
    assert shown(archive) == [("MS", 6.3), ("MS", 6.2)]
    archive.prefer(magnitude="")
    assert shown(archive) == [("mb", 5.5)] * 2 and not archive.verify(deep=True)


def test_a_stored_rule_outlasts_plain_files(merged, tmp_path):
    merged.prefer(magnitude="MS")
    merged.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "plain")
        assert list(loaded.events()) == list(merged.events())


def test_a_published_archive_gives_the_same_rows(merged, tmp_path):
    wanted = {"unique": True, "minmagnitude": 6}
    for rule in ("MS", "GCMT:Mw*,mB"):
        merged.prefer(magnitude=rule, agency="NEIC")
        merged.publish(tmp_path / "public.db", **wanted)
        with Archive(tmp_path / "public.db") as public:
            assert list(public.events(unique=True)) == list(merged.events(**wanted))
            assert list(public.events()) == list(merged.events(endtime="2020-02-01"))


def test_an_edit_outweighs_the_stored_rule_but_not_an_option(merged):
    merged.prefer(magnitude="MS", agency="GCMT")
    (changed,) = merged.events(eventid="smi:isc.org/1").to_obspy()
    changed.event_type = "explosion"
    assert merged.edit(changed, reason="a test").summary == "type explosion"
    merged.edit("smi:isc.org/1", magnitude="smi:test/isc/mb", reason="the others are clipped")
    merged.link()
    assert shown(merged, catalog="reviewed") == shown(merged, unique=True) == [("mb", 5.5)]
    assert shown(merged, unique=True, prefer_magnitude="MS") == [("MS", 6.2)]


def test_a_snapshot_keeps_its_rule_and_changes_tells_of_rules_and_links(merged):
    def changes(since):
        return sorted((row.change, row.id[4:7]) for row in merged.changes(since))

    digests = set()
    for name, rule in (("none", ""), ("surface", "MS"), ("body", "BJI:mB")):
        merged.prefer(magnitude=rule)
        digests.add(merged.snapshot(name).cited_digest)
    assert len(digests) == 3
    for unique in (False, True):
        answers = [shown(merged.as_of(name), catalog="reviewed", unique=unique) for name in ("none", "surface", "body")]
        assert answers == [[("mb", 5.5)], [("MS", 6.2)], [("mB", 5.9)]]
    assert b"isc/MS</preferredMagnitudeID>" in merged.as_of("surface").export()
    assert changes("surface") == [("rechosen", "gcm"), ("rechosen", "isc"), ("rechosen", "nei")]
    assert changes("body") == []
    merged.link_events("smi:gcmt.org/1", "smi:isc.org/1", undo=True)
    assert changes("body") == [("relinked", "gcm"), ("relinked", "isc"), ("relinked", "nei")]


def test_queries_with_different_rules_can_be_read_side_by_side(merged):
    one, other = (iter(merged.events(unique=True, prefer_magnitude=rule)) for rule in ("MS", "mb"))
    assert [(a.magnitude, b.magnitude) for a, b in zip(one, other, strict=True)] == [(4, 4), (6.2, 5.5)]


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"prefer_magnitude": "Mj"}, "magnitude type 'Mj'; there are m[bB], ML, M[sS], Mw, Mwc, mww"),
        ({"prefer_magnitude": "BJI:Mw"}, "type 'BJI:Mw'; .*BJI:Ms"),
        ({"prefer_magnitude": "JMA:mb"}, "agency 'JMA'; there are BJI, "),
        ({"prefer_agency": "JMA"}, "agency or catalog 'JMA'; there are comcat, GCMT"),
        ({"catalog": "other"}, "catalog 'other'; there are comcat, reviewed"),
        ({"magnitudetype": "Mj"}, "magnitude type 'Mj'"),
    ],
)
def test_an_unknown_name_is_reported_with_those_that_are_there(merged, filters, message):
    with pytest.warns(UserWarning, match=message):
        merged.events(unique=True, **filters).count()


def test_an_agency_is_preferred_only_among_an_earthquakes_reports(merged):
    with pytest.warns(UserWarning, match="no effect without unique"):
        assert merged.events(prefer_agency="ISC").count() == 4


def test_the_commands(merged, qmlreg):
    assert json.loads(qmlreg("prefer", "--agency", "ISC", "-f", "json").stdout) == {"magnitude": [], "agency": ["ISC"]}
    done = qmlreg("events", "--unique", "--prefer-magnitude", "GCMT:Mw*", "--minmagnitude", 6, "-f", "json")
    assert [(row["origin_agency"], row["magnitude"], len(row["reports"])) for row in json.loads(done.stdout)] == [
        ("ISC", 6.37, 3)
    ]
    assert not done.stderr
    merged.ingest(document(quake("late")))
    assert b"since `qmlreg link` was last run" in qmlreg("export", "--unique").stderr


@pytest.mark.parametrize(
    ("file", "rule", "expected"),
    [
        ("catalogs/agency-csv/sot-ISC_nias.csv", None, {"7453151": 9.0, "7486110": 8.6}),
        ("catalogs/agency-csv/sot-ISC_nias.csv", "Mw*", {"7453151": 9.0, "7486110": 8.6}),
        ("corpus/quakeml/seisio-ISC_2011-tohoku-oki.xml", "Mw*", {"16461282": 9.09}),
        ("catalogs/isf/oqmbtk-test_isc_bulletin.isf", None, {"193846": 4.7}),
    ],
)
@pytest.mark.slow
def test_the_iscs_bulletins_show_the_magnitude_that_a_seismologist_would_quote(archive, shared, file, rule, expected):
    archive.ingest(shared / file, jobs=1)
    found = {
        code: archive.events(eventid=f"smi:ISC/evid={code}", prefer_magnitude=rule)[0].magnitude for code in expected
    }
    assert found == expected


@pytest.mark.parametrize(
    ("sizes", "rule", "expected"),
    [
        ([("MW", 7.4, "ISC"), ("Mw", 7.7, "HRVD"), ("MW", 7.5, "MOS")], "Mw*", 7.7),
        ([("Mwp", 7.4, "ISC"), ("Mwb", 7.5, "NEIC"), ("Mww", 7.7, "NEIC"), ("Mw(mB)", 7.1, "GFZ")], "Mw", 7.7),
        ([("Mwc", 7.7, "GCMT"), ("Mww", 7.6, "NEIC"), ("Mwp", 7.1, "NEIC")], "NEIC:mw", 7.6),
        ([("MS", 7.4, "ISC"), ("Mwp", 7.2, "PTWC")], "Mw,MS", 7.2),
        ([("Mw", 7.7, "GCMT"), ("mb", 6.1, "BJI"), ("mb", 6.3, "ISC"), ("MS", 7.4, "ISC")], "mb", 6.3),
    ],
)
def test_among_several_that_fit_the_fallbacks_order_chooses(archive, sizes, rule, expected):
    magnitudes = [magnitude(f"m{size}", size, type, by(author)) for type, size, author in sizes]
    archive.ingest(document(event("a", origin("o", by("ISC")), *magnitudes)))
    assert archive.events(prefer_magnitude=rule)[0].magnitude == expected
    archive.prefer(magnitude=rule)
    assert archive.events()[0].magnitude == expected


def test_among_several_that_fit_the_named_one_comes_first(archive):
    sizes = magnitude("ours", 7.5, "Mww"), magnitude("theirs", 7.7, "Mwc", by("GCMT"))
    archive.ingest(document(event("a", origin("o"), *sizes, ref("preferredMagnitudeID", "ours"))))
    assert shown(archive, prefer_magnitude="Mw") == [("Mww", 7.5)]


def test_mw_fits_an_ndk_files_mwc(archive, shared):
    archive.ingest(shared / "catalogs/ndk/obspy-C200604092050A.ndk")
    assert [row.magnitude_type for row in archive.events(prefer_magnitude="Mw,mb")] == ["Mwc"]


def test_a_rule_leaves_a_tables_untyped_magnitudes_and_counts_them(archive, shared):
    archive.ingest(shared / "misreads/identity/untyped-magnitude.csv")
    with pytest.warns(UserWarning) as said:
        rows = list(archive.events(prefer_magnitude="Mw*,MS,mb", orderby="time-asc"))
    assert [row.magnitude for row in rows] == [5.53, 4.83, 4.83]
    assert any("3 events name a preferred magnitude that has no type" in str(each.message) for each in said)


@pytest.mark.slow
def test_the_recipes_rule_keeps_a_historical_catalogs_own_magnitudes(archive, shared):
    archive.ingest(shared / "catalogs/research-csv/hmtk-simple_cpti04_input_for_mtk.csv", jobs=1)
    rule = "GCMT:Mw*,Mw*,MS,mb"
    with pytest.warns(UserWarning, match="prefer-magnitude"):
        assert archive.events(prefer_magnitude=rule, minmagnitude=5).count() == 1070
        archive.prefer(magnitude=rule)
    assert archive.events(minmagnitude=5).count() == 1070


def test_only_another_reports_magnitude_replaces_a_named_one_with_no_type(archive):
    named = magnitude("own", 5.2, ""), magnitude("body", 4.6, "mb"), ref("preferredMagnitudeID", "own")
    archive.ingest(document(event("a", origin("o"), *named)))
    with pytest.warns(UserWarning, match="1 event names a preferred magnitude that has no type"):
        archive.prefer(magnitude="mb")
    assert shown(archive) == [(None, 5.2)]
    archive.ingest(document(moment("NEIC", 4.9, "mb")))
    archive.link()
    assert shown(archive, unique=True, prefer_agency="test") == [("mb", 4.9)]
    assert shown(archive, unique=True, prefer_agency="test", magnitudetype="mb") == [("mb", 4.6)]


@pytest.mark.parametrize("stored", [False, True])
def test_a_quarry_blast_stays_one_under_a_report_with_no_type(archive, shared, stored):
    for catalog in ("local", "global"):
        archive.ingest(shared / f"misreads/identity/blast.{catalog}.csv", catalog=catalog)
    archive.link()
    wanted = {"unique": True}
    if stored:
        archive.prefer(agency="global")
    else:
        wanted["prefer_agency"] = "global"
    assert [(row.catalog, row.event_type) for row in archive.events(**wanted)] == [("global", "quarry blast")]
    assert not archive.events(eventtype="-*blast", **wanted) and not archive.events(eventtype="unknown", **wanted)
    assert archive.events(eventtype="quarry blast", **wanted).count() == 1
    for format in ("quakeml", "json", "text", "geojson", "csv"):
        assert b"quarry blast" in archive.export(format=format, **wanted), format
    assert archive.events(**wanted).to_obspy()[0].event_type == "quarry blast"


def test_an_earthquake_has_the_type_of_the_first_standing_report_that_states_one(archive):
    types = {
        "A": "<type>not reported</type>",
        "B": "<type>not existing</type>",
        "C": "<type>explosion</type><typeCertainty>suspected</typeCertainty>",
        "D": "<type>earthquake</type>",
    }
    archive.ingest(document(*(moment(agency, 4, "ML", type) for agency, type in types.items())))
    archive.link()
    archive.link_events("smi:a.org/1", "smi:b.org/1")
    wanted = {"unique": True, "prefer_agency": "A,B,C,D"}
    assert [row.event_type for row in archive.events(**wanted)] == ["explosion"]
    exported = etree.fromstring(archive.export(**wanted)).find(".//{*}event")
    assert [each.text for each in exported.iterchildren("{*}type", "{*}typeCertainty")] == ["explosion", "suspected"]
    assert archive.events(unique=True, prefer_agency="A,D,C")[0].event_type == "earthquake"
    assert archive.events(**wanted, agency="A,B", include_withdrawn=True)[0].event_type == "not reported"


@pytest.mark.parametrize("name", ["ÖAW", "öaw"])
def test_an_agency_with_an_umlaut_picks_its_origin(archive, name):
    origins = origin("a/isc", by("ISC")), origin("a/vienna", by("ÖAW"), latitude=47)
    archive.ingest(document(event("a", *origins, ref("preferredOriginID", "a/isc"))))
    archive.link()
    assert [row.origin_id for row in archive.events(unique=True, prefer_agency=name)] == ["smi:test/a/vienna"]
