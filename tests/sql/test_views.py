"""Each view equals its command, row for row, through Python's plain sqlite3."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from registry import Archive
from registry.records import as_json
from tests.samples import arrival, document, epoch, event, inventory, magnitude, origin, pick, quake, ref
from tests.upkeep.archives import curate

COMMANDS = {
    **{f"current_{name}": name for name in ("events", "origins", "magnitudes", "mechanisms", "picks", "arrivals")},
    **{f"current_{name}": name for name in ("amplitudes", "station_magnitudes")},
    "current_channels": "stations",
    "identifiers": "ids",
}
ADDED = {"current_events": ["event_key"], "current_channels": [], "identifiers": ["event", "public_id"]}
LEFT_TO_A_JOIN = ("station_latitude", "station_longitude", "station_elevation_m")


def plain_sql(path, query, *values):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query, values).fetchall()


def ids_of_public_events_or_of_none(archive):
    with Archive(archive.path, public_only=True) as public:
        shown = {(row.id, row.kind) for row in public.ids()}
    return [row for row in archive.ids() if (row.id, row.kind) in shown or row.kind == "eventParameters"]


def compare(archive, view):
    """Return the number of rows, which must be the command's. No view has the ids of events that are not public."""
    rows = getattr(archive, COMMANDS[view])()
    names = [name for name in rows.columns if name not in LEFT_TO_A_JOIN]
    if view == "identifiers":
        rows = ids_of_public_events_or_of_none(archive)
    own = [name for (name,) in plain_sql(archive.path, "SELECT name FROM pragma_table_info(?)", view)]
    assert own == names + ADDED.get(view, ["catalog", "event_key"])
    wanted = Counter(tuple(map(as_json(row).get, names)) for row in rows)
    found = Counter(plain_sql(archive.path, f"SELECT {', '.join(map('[{}]'.format, names))} FROM {view}"))
    assert (list(found - wanted)[:3], list(wanted - found)[:3]) == ([], []), view
    return wanted.total()


def compare_ways(archive):
    """A filter on `event` or `public_id` takes another way through the tables than reading the whole view does."""
    with closing(sqlite3.connect(archive.path)) as connection:
        whole = connection.execute("SELECT event, public_id, * FROM identifiers").fetchall()
        for place, column, step in ((0, "event", 1), (1, "public_id", 1 + len(whole) // 2000)):
            values = set(sorted({row[place] for row in whole} - {None})[::step])
            query = f"SELECT event, public_id, * FROM identifiers WHERE {column} = ?"
            found = Counter(row for value in values for row in connection.execute(query, (value,)))
            assert found == Counter(row for row in whole if row[place] in values)
    return len(whole)


def compare_all(archive):
    compare_ways(archive)
    return {view: compare(archive, view) for view in COMMANDS}


@pytest.fixture(scope="module")
def lived_in(corpus_path, shared, tmp_path_factory):
    """The corpus, which has revisions and deletions of its own, with more of each."""
    with Archive(shutil.copy(corpus_path, tmp_path_factory.mktemp("views"))) as archive:
        archive.ingest(sorted((shared / "faults").glob("*.xml")))
        archive.withdraw(next(row.id for row in archive.events(has_picks=True, agency="INGV")), "a test")
        for row in list(archive.documents())[::9]:
            archive.withdraw(row.sha256, "a test")
        yield archive


@pytest.mark.parametrize("view", COMMANDS)
def test_on_the_corpus(lived_in, view):
    assert compare(lived_in, view) > 20


def test_identifiers_by_event_and_by_id_on_the_corpus(lived_in):
    assert compare_ways(lived_in) > 10_000


def test_an_event_keeps_ids_that_a_revision_spells_otherwise(archive):
    tensor = '<focalMechanism publicID="smi:test/f"><momentTensor publicID="smi:test/t"/></focalMechanism>'
    parts = "<comment><text>no id</text></comment>", tensor, '<pick publicID="smi:test/far"/>'
    archive.ingest(document(event("e", origin("o"), *parts, created="2020-01-03")))
    older = event("e", origin("o"), created="2020-01-02").replace("smi:test/e", "quakeml:TEST/e#")
    archive.ingest(document(older))
    compare_all(archive)
    found = plain_sql(archive.path, "SELECT resource, public_id FROM identifiers WHERE event = 'smi:test/e' ORDER BY 1")
    assert found == [("e", "quakeml:TEST/e#"), *((name, f"smi:test/{name}") for name in ("f", "far", "o", "t"))]


def test_after_every_kind_of_decision_and_a_rebuild(archive):
    curate(archive)
    counts = compare_all(archive)
    archive.rebuild()
    assert compare_all(archive) == counts


def test_a_summary_leaves_an_event_its_picks_and_new_picks_find_the_old_arrivals(archive):
    located = origin("o", arrival("r", "p", "Pn"))
    archive.ingest(document(event("e", located, pick("p"), created="2020-01-02")))
    for day, more, station in ((3, "", "AAA"), (4, pick("p", "BBB"), "BBB")):
        archive.ingest(document(event("e", origin("o", latitude=day), more, created=f"2020-01-0{day}")))
        compare_all(archive)
        for view in ("current_picks", "current_arrivals"):
            query = f"SELECT event, phase, distance_deg FROM {view} WHERE station = ?"
            assert plain_sql(archive.path, query, station) == [("smi:test/e", "Pn", 1.5)]


def test_an_edit_shows(archive):
    archive.ingest(document(event("e", origin("o", arrival("r", "p"), arrival("s", "q")), pick("p"), pick("q"))))
    relocated = event("e", origin("mine", arrival("t", "p", "S"), arrival("u", "q", "P")), pick("q", "BBB"))
    archive.edit("smi:test/e", add=document(relocated), origin="smi:test/mine", reason="relocated")
    compare_all(archive)
    assert plain_sql(archive.path, "SELECT id FROM current_origins WHERE preferred") == [("smi:test/mine",)]
    assert plain_sql(archive.path, "SELECT station, phase FROM current_picks ORDER BY 1") == [
        ("AAA", "S"),
        ("BBB", "P"),
    ]


def test_parts_join_their_event_one_to_one_where_two_catalogs_hold_it(archive):
    for catalog in ("one", "two"):
        archive.ingest(document(quake("e", pick("p"))), catalog=catalog)
    query = "SELECT p.catalog, e.catalog FROM current_picks p JOIN current_events e USING (event_key) ORDER BY 1"
    assert plain_sql(archive.path, query) == [("one", "one"), ("two", "two")]


def test_what_no_event_reaches(archive):
    alone = origin("o", arrival("r", "p")), magnitude("m"), pick("p")
    archive.ingest(document(*alone, flavour="-rt", created="2020-01-02"))
    (second,) = archive.ingest(document(pick("p", "BBB"), flavour="-rt", created="2020-01-03"))
    query = "SELECT event, station FROM current_picks"
    assert compare_all(archive)["current_arrivals"] == 1
    assert plain_sql(archive.path, query) == [(None, "BBB")]
    archive.withdraw(second.sha256, "wrong")
    assert plain_sql(archive.path, query) == [(None, "AAA")]
    archive.ingest(document(event("e", ref("originReference", "o")), flavour="-rt"))
    compare_all(archive)
    assert plain_sql(archive.path, query) == [("smi:test/e", "AAA")]


def test_channels_follow_newer_documents_and_withdrawals(archive):
    def station(year, *channels):
        return inventory(year, epoch("Network", "XX", 2000, None, epoch("Station", "AAA", 2000, None, *channels)))

    archive.ingest(station(2020, epoch("Channel", "HHZ", 2001)))
    (newer,) = archive.ingest(station(2021, epoch("Channel", "HHZ", 2002, 2010)))
    query = "SELECT id, substr(start, 1, 4) FROM current_channels"
    assert plain_sql(archive.path, query) == [("XX.AAA..HHZ", "2002")]
    archive.withdraw(newer.sha256, "wrong")
    assert plain_sql(archive.path, query) == [("XX.AAA..HHZ", "2001")]


def test_odd_ids_and_times(archive):
    ids = ("SMI://Test/a#", "quakeml:test/a", "smi:test/a#b#", "smi:ÄBC/d é", "smi:x", "", "smi:test/a")
    times = ("0001-01-01T00:00:00", "1969-12-31T23:59:59.999999", "9999-12-31T23:59:59.999999", "never")
    picks = [pick("?", "AAA", times[n % 4]).replace("smi:test/?", id) for n, id in enumerate(ids)]
    twice = magnitude("m", 3), magnitude("m", 4, "Mw")
    archive.ingest(document(quake("a", *picks, time=times[1]), quake("b", *picks * 3, *twice)))
    assert compare_all(archive)["current_picks"] == 28
    assert [row.id or "" for row in archive.picks(eventid="smi:test/b")].count("SMI://Test/a#") == 3
    query = "SELECT magnitude_type FROM current_magnitudes WHERE preferred AND event = 'smi:test/b'"
    assert plain_sql(archive.path, query) == [("Mw",)]
    query = "SELECT event, public_id FROM identifiers WHERE id = 'smi:äbc/d é'"
    assert plain_sql(archive.path, query) == [("smi:test/b", "smi:ÄBC/d é")]


@pytest.mark.parametrize("view", COMMANDS)
def test_each_number_equals_itself_as_text(demo_path, view):
    """Datasette binds the values of its filters so."""
    for (name,) in plain_sql(demo_path, "SELECT name FROM pragma_table_info(?)", view):
        numbers = f"SELECT [{name}] FROM {view} WHERE typeof([{name}]) IN ('integer', 'real') LIMIT 1"
        for (value,) in plain_sql(demo_path, numbers):
            assert plain_sql(demo_path, f"SELECT 1 FROM {view} WHERE [{name}] = ?", repr(value)), name
