"""--to-mw: one Mw for each event or earthquake, by a query's rules or the stored ones."""

import csv
import json
import math
import re

import pytest
from lxml import etree

from registry import Archive, UsageError, read_quakeml
from tests.remote.servers import site
from tests.samples import arrival, document, event, magnitude, origin, pick, ref
from tests.web.sites import ask

pytestmark = pytest.mark.filterwarnings("ignore:to-mw. no rule fits")

RULES = """
[[rule]]
from = "GCMT:Mw*"

[[rule]]
from = "MS"
range = [3.0, 6.1]
polynomial = [2.07, 0.67]
sigma = 0.17
source = "Scordilis 2006"

[[rule]]
from = "MS"
range = [6.1, 8.2]
polynomial = [0.08, 0.99]

[[rule]]
from = "mb"
range = [4.0, 6.5]
exponential = [-4.664, 0.859, 4.555]
"""
FROM_MB = round(math.exp(-4.664 + 0.859 * 5) + 4.555, 4)
ALONE = {"gcmt": 6.37, "isc": 6.218, "body": FROM_MB, "surface": 4.75, "local": None, "saturated": None}


def by(agency):
    return f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>"


def report(name, day, *sizes, more=""):
    """Each size is a type, a value and an agency. The first is the preferred one."""
    own = [
        magnitude(f"{name}/m{n}", value, type, ref("originID", f"{name}/o"), by(agency))
        for n, (type, value, agency) in enumerate(sizes)
    ]
    placed = origin(f"{name}/o", arrival(f"{name}/a", f"{name}/p") * bool(more), time=f"2020-01-{day:02}T00:00:00Z")
    return event(name, ref("preferredMagnitudeID", f"{name}/m0"), placed, *own, more)


@pytest.fixture
def rules(tmp_path):
    (tmp_path / "rules.toml").write_text(RULES)
    return tmp_path / "rules.toml"


@pytest.fixture
def held(archive):
    bulletin = document(
        report("isc", 1, ("mb", 5.5, "ISC"), ("MS", 6.2, "ISC"), ("Ms", 6.0, "BJI"), more=pick("isc/p")),
        report("body", 2, ("mb", 5.0, "ISC")),
        report("surface", 3, ("ML", 4.9, "ISC"), ("MS", 4.0, "ISC")).replace(
            "4.0</value>", "4.0</value><uncertainty>0.2</uncertainty>"
        ),
        report("local", 4, ("ML", 5.2, "ISC")),
        report("saturated", 5, ("mb", 6.8, "ISC"), ("mb", 6.1, "BJI")),
    )
    archive.ingest(bulletin, catalog="isc")
    archive.ingest(document(report("gcmt", 1, ("Mwc", 6.37, "GCMT"))), catalog="gcmt")
    archive.link()
    return archive


@pytest.fixture(params=["option", "stored", "snapshot"])
def asked(request, held, rules):
    """An archive, and the filters with which it answers in Mw."""
    if request.param == "option":
        yield held, {"to_mw": rules}
        return
    held.prefer(to_mw=rules)
    if request.param == "stored":
        yield held, {}
        return
    held.snapshot("paper")
    held.prefer(to_mw=[{"from": "*", "polynomial": [1, 1]}])
    held.rebuild()
    with held.as_of("paper") as past:
        yield past, {}


def sizes(rows):
    return {row.id.rpartition("/")[2]: row.magnitude for row in rows}


def test_rows_limits_and_order_have_the_mw(asked):
    archive, in_mw = asked
    assert sizes(archive.events(**in_mw)) == ALONE
    assert list(sizes(archive.events(orderby="magnitude", **in_mw)))[:4] == ["gcmt", "isc", "body", "surface"]
    assert set(sizes(archive.events(minmagnitude=4.7, maxmagnitude=5.3, **in_mw))) == {"body", "surface"}
    assert archive.events(minmagnitude=5.2, maxmagnitude=5.3, **in_mw).count() == 1
    assert [row.magnitude for row in archive.arrivals(minmagnitude=6.21, **in_mw)] == [6.218]

    (row,) = archive.events(eventid="smi:test/surface", **in_mw)
    assert (row.magnitude_type, row.magnitude_id) == ("Mw", "smi:test/surface/m1")
    assert (row.mw_from, row.mw_from_type, row.mw_rule) == (4.0, "MS", 2)
    assert row.mw_method == "Mw = 2.07 + 0.67 MS (Scordilis 2006)"
    assert row.magnitude_uncertainty == pytest.approx(math.sqrt(0.17**2 + (0.67 * 0.2) ** 2), abs=1e-4)
    assert archive.events(**in_mw).to_dataframe()["mw_rule"].dropna().tolist() == [2, 4, 1, 3]


def test_an_earthquake_has_one_mw_from_any_of_its_reports(asked):
    archive, in_mw = asked
    (row,) = archive.events(unique=True, minmagnitude=6, **in_mw)
    assert (row.id, row.magnitude, row.mw_rule, row.magnitude_report) == ("smi:test/isc", 6.37, 1, "smi:test/gcmt")
    for agency in ("isc", "gcmt"):
        assert [each.magnitude for each in archive.arrivals(unique=True, prefer_agency=agency, **in_mw)] == [6.37]
    assert sizes(archive.events(unique=True, catalog="isc", minmagnitude=6, **in_mw)) == {"isc": 6.218}


@pytest.mark.parametrize(
    ("filters", "counted"),
    [
        ({}, "2 events"),
        ({"minmagnitude": 6, "limit": 1}, "2 events"),
        ({"limit": 1}, "1 event,"),
        ({"unique": True, "endtime": "2020-01-04"}, "1 earthquake,"),
    ],
)
def test_what_no_rule_fits_is_counted(asked, filters, counted):
    archive, in_mw = asked
    for read in (lambda **own: list(archive.events(**own)), archive.export):
        with pytest.warns(UserWarning, match=f"no rule fits {counted}"):
            read(**filters, **in_mw)


@pytest.mark.parametrize("unique", [False, True])
def test_quakeml_has_the_mw_as_a_further_magnitude(asked, quakeml_schema, tmp_path, unique):
    archive, in_mw = asked
    written = tmp_path / "mw.xml"
    archive.export(written, unique=unique, **in_mw)
    quakeml_schema.assertValid(etree.parse(written))
    events = {each.public_id.rpartition("/")[2]: each for each in read_quakeml(written)}
    assert events["local"].preferred_magnitude_id is None and len(events["local"].magnitudes) == 1
    *received, mw = events["surface"].magnitudes
    assert [each.mag.value for each in received] == [4.9, 4.0]
    assert (mw.public_id, mw.mag.value, mw.type) == (events["surface"].preferred_magnitude_id, 4.75, "Mw")
    assert (mw.origin_id, mw.method_id) == ("smi:test/surface/o", "smi:local/method/to-mw;rule=2")
    assert mw.comments[0].text == "Mw = 2.07 + 0.67 MS (Scordilis 2006), from MS 4.0 (smi:test/surface/m1)"
    assert events["isc"].magnitudes[-1].mag.value == (6.37 if unique else 6.218)


@pytest.mark.slow
def test_obspys_writers_give_no_other_magnitude_in_place_of_an_mw(asked):
    archive, in_mw = asked
    assert b"preferredMagnitudeID" not in archive.export(format="scml", eventid="smi:test/local", **in_mw)
    assert b"preferredMagnitudeID" in archive.export(format="scml", eventid="smi:test/body", **in_mw)


@pytest.mark.filterwarnings("ignore:hmtk")
def test_openquakes_csv(held, rules):
    rows = list(csv.DictReader(held.export(format="hmtk", unique=True, to_mw=rules).decode().splitlines()))
    assert [float(row["magnitude"]) for row in rows] == [6.37, FROM_MB, 4.75]
    assert ",".join(rows[2]) == (
        "eventID,Agency,year,month,day,hour,minute,second,timeError,longitude,latitude,SemiMajor90,SemiMinor90,"
        "ErrorStrike,depth,depthError,magnitude,sigmaMagnitude,magnitudeType"
    )
    assert ",".join(rows[2].values()) == "smi:test/surface,ISC,2020,1,3,0,0,0.0,,20.0,10.0,,,,5.0,,4.75,0.2165,Mw"


def test_stored_rules_follow_new_events_and_give_way_to_options(held, rules):
    held.snapshot("before")
    assert [each.from_ for each in held.prefer(to_mw=rules).to_mw] == ["GCMT:Mw*", "MS", "MS", "mb"]
    held.ingest(document(report("late", 9, ("MS", 5, "ISC"))))
    assert sizes(held.events()) == ALONE | {"late": 5.42}
    in_sql = held.db.execute("SELECT magnitude, mw_from, mw_rule FROM current_mw WHERE event = 'smi:test/late'")
    assert in_sql.fetchall() == [(5.42, 5, 2)]
    for off in ({"to_mw": ""}, {"prefer_magnitude": ""}):
        assert sizes(held.events(**off))["local"] == 5.2 and "mw_rule" not in held.events(**off).columns
    with held.as_of("before") as past:
        assert sizes(past.events())["local"] == 5.2 and sizes(past.events(to_mw=rules)) == ALONE
    assert held.prefer(to_mw="").to_mw == () and sizes(held.events())["late"] == 5


def test_stored_rules_do_not_widen_the_windows_of_link(archive):
    for name, latitude in (("a", 10), ("b", 11)):
        small = event(name, origin(f"{name}/o", latitude=latitude - 0.2 * (name == "b")), magnitude(f"{name}/m", 1.5))
        archive.ingest(document(small), catalog=name)
    before = list(archive.link(dry_run=True))
    with pytest.warns(UserWarning, match="no event has the magnitude type 'mb'"):
        archive.prefer(to_mw=[{"from": "mb"}])
    assert list(archive.link(dry_run=True)) == before == []


def test_a_citation_covers_the_rules_and_they_survive_upkeep(held, rules, tmp_path):
    plain = held.snapshot("plain")
    held.prefer(to_mw=rules)
    first = held.snapshot("first")
    rules.write_text(RULES.replace("2.07", "2.17"))
    held.prefer(to_mw=rules)
    second = held.snapshot("second")
    assert len({each.cited_digest for each in (plain, first, second)}) == 3 and plain.digest == second.digest
    assert [(row.id, row.change) for row in held.changes("first")] == [("smi:test/surface", "rechosen")]

    held.restore_all(tmp_path / "plain")
    held.publish(tmp_path / "public.db")
    with Archive(tmp_path / "loaded.db") as loaded, Archive(tmp_path / "public.db") as public:
        loaded.load(tmp_path / "plain")
        for copy in (held, loaded, public):
            assert list(copy.verify(deep=True)) == [] and sizes(copy.events())["surface"] == 4.85
            with copy.as_of(first.cited_digest) as past:
                assert sizes(past.events()) == ALONE and sizes(past.events(unique=True))["isc"] == 6.37


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[rule]]\nfrom = mb", r"not valid TOML.*line 2"),
        ("", "has no list of rules"),
        ("[rule]\nfrom = 'mb'", r"\[\[rule\]\]"),
        ("[magnitude.ISC.mb]\nconv_eqs = ['m']", "'magnitude' is not part of a rule"),
        (RULES + "\n[[rule]]\nrange = [1, 2]", r"rule 5 \(line 22\): from must"),
        (RULES.replace("sigma", "sgima"), r"rule 2 \(line 5\): 'sgima' is not one of"),
        (RULES.replace('"mb"', '"mb,ML"'), "from must name one"),
        (RULES.replace("[3.0, 6.1]", "[6.1, 3.0]"), "the lower first"),
        (RULES.replace("[2.07, 0.67]", "'2.07 + 0.67 * m'"), "polynomial must"),
        (RULES.replace("[2.07, 0.67]", "[2,07, 0,67]"), "not valid TOML"),
        (RULES.replace("[2.07, 0.67]", "[0.67, 2.07]"), "gives Mw 13.297 at 6.1"),
        (RULES.replace("0.859, 4.555", "nan, 4.555"), "exponential must"),
        (RULES.replace("0.859", "859"), "gives Mw inf"),
        (RULES + "polynomial = [0, 1]", "has both"),
        (RULES.replace("0.17", "-1"), "sigma must"),
        (RULES.replace("2006", r"\u0001"), "source must"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_rules_file_is_refused_with_its_place(archive, rules, text, message):
    rules.write_text(text)
    with pytest.raises(UsageError, match=f"rules.toml.*{message}"):
        archive.prefer(to_mw=rules)


def test_rules_as_windows_saves_them_and_at_odds_with_an_option(held, rules):
    for encoding in ("utf-8-sig", "utf-16"):
        rules.write_text(RULES, encoding, newline="\r\n")
        assert sizes(held.events(to_mw=rules)) == ALONE
    for other in ({"prefer_magnitude": "mb"}, {"magnitudetype": "mb"}):
        with pytest.raises(UsageError, match="its rules choose the magnitude"):
            list(held.events(to_mw=rules, **other))
    with pytest.raises(UsageError, match=r"absent\.toml"):
        held.events(to_mw=rules.with_name("absent.toml"))


@pytest.mark.slow
def test_the_site_and_the_service_have_the_stored_mw_and_read_no_file(held, rules):
    held.prefer(to_mw=rules)
    query = "/fdsnws/event/1/query?eventid=smi:test/"
    pages = "/event?id=smi:test/surface", "/event?id=smi:test/local", "/events?minmagnitude=4"
    converted, lacking, *others = ask(site(held.path), f"{query}surface", f"{query}local", *pages)
    assert re.findall("<mag><value>(.*?)<", converted.text) == ["4.75"] and "<magnitude" not in lacking.text
    assert [each.status_code for each in others] == [200] * 3 and "4.75" in others[0].text
    refused = ask(site(held.path), f"/events?to_mw={rules}", f"{query}surface&to_mw={rules}")
    assert [each.status_code for each in refused] == [400, 400]


@pytest.mark.slow
def test_the_commands(held, rules, qmlreg):
    listed = qmlreg("events", "--to-mw", rules, "--minmagnitude", 6.3)
    assert b"mw_from_type" in listed.stdout and b"Mwc" in listed.stdout
    assert listed.stderr == b"qmlreg: to-mw: no rule fits 2 events, which have no Mw\n"
    assert json.loads(qmlreg("prefer", "--to-mw", rules, "-f", "json").stdout)["to_mw"][0] == {"from": "GCMT:Mw*"}


def test_two_catalogs_that_share_ids_are_told_apart(archive):
    archive.ingest(document(report("1", 1, ("mb", 5.5, "ISC"))), catalog="isc")
    archive.ingest(document(report("1", 1, ("Mw", 5.9, "ISC"))), catalog="isc-gem")
    archive.link()
    (own,) = archive.events(unique=True, prefer_agency="isc", prefer_magnitude="Mw")
    assert (own.report_catalogs, own.magnitude_catalog) == (["isc", "isc-gem"], "isc-gem")
    archive.prefer(agency="isc-gem", magnitude="mb")
    (stored,) = archive.events(unique=True)
    assert (stored.report_catalogs, stored.magnitude_catalog) == (["isc-gem", "isc"], "isc")
