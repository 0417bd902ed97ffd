"""The hot paths go through indexes, so that they stay flat as the archive grows."""

import re

import pytest

from registry import Archive
from registry.archive import connections_of
from tests.samples import arrival, document, event, magnitude, origin, pick, quake, ref

LARGE = "summaries|states|parts|revisions|registry|citations|blocks|extras|documents"
LARGE += "|picks|arrivals|amplitudes|magnitudes|origins|station_magnitudes"


def numbered(n):
    place = {
        "time": f"{1000 + n}-01-01T00:00:00Z",
        "latitude": n % 170 - 85,
        "longitude": n % 350 - 175,
        "depth": n * 30,
    }
    located = origin(f"o{n}", arrival(f"r{n}", f"p{n}"), ref("earthModelID", f"model{n % 500}"), **place)
    tagged = f'xmlns:x="urn:x" x:code="{n}"'
    return event(f"e{n}", located, magnitude(f"m{n}", n / 400), pick(f"p{n}", f"S{n % 500}"), attributes=tagged)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("plans") / "catalog.db") as archive:
        archive.ingest(document(*map(numbered, range(3000))))
        archive.snapshot("then")
        archive.ingest(document(numbered(7).replace("ML", "Mw")))
    return archive.path


def plans(store, action):
    """Return each step of each statement's plan, with the table's name in place of its alias."""
    statements = []
    store.connection.set_trace_callback(statements.append)
    assert action()
    store.connection.set_trace_callback(None)
    steps = []
    for statement in dict.fromkeys(statements):
        if re.match(r"\s*(SELECT|WITH|DELETE|UPDATE)", statement):
            tables = {"y": "summaries"} | {
                alias: table for table, alias in re.findall(rf"\b({LARGE}) ([a-z]\b|own)", statement)
            }
            for *_, step in store.execute(f"EXPLAIN QUERY PLAN {statement}"):
                steps.append(" ".join(tables.get(word, word).removeprefix("main.") for word in step.split()))
    return steps


def scans(steps):
    """A partial index is only counted up to a cap."""
    whole = rf"SCAN ({LARGE})\b(?! USING INDEX summaries_with)|SEARCH ({LARGE}) USING AUTOMATIC"
    return [step for step in steps if re.match(whole, step)]


@pytest.mark.parametrize("as_of", [None, "then"])
@pytest.mark.parametrize(
    ("action", "index"),
    [
        (
            lambda a: a.resolve("smi:test/p7").xml,
            "registry_by_parts",
        ),
        (lambda a: a.resolve("E7").document(), "event_codes USING PRIMARY KEY"),
        (lambda a: a.history("smi:test/e7"), "revisions_by_first"),
        (lambda a: list(a.events(starttime="1500-01-01", endtime="1510-01-01")), "summaries_by_time"),
        (lambda a: list(a.events(minmagnitude=7.4)), "summaries_by_magnitude"),
        (lambda a: list(a.events(minlatitude=0, maxlatitude=5, starttime="1000-01-01")), "summaries_by_place"),
        (lambda a: list(a.events(latitude=-80, longitude=-170, maxradius=3)), "summaries_by_place"),
        (lambda a: list(a.events(minmagnitude=7.4, magnitudetype="ML")), "magnitudes_by_size"),
        (lambda a: list(a.events(mindepth=89)), "summaries_by_depth"),
        (lambda a: list(a.events(extra="code=7")), "extras USING PRIMARY KEY"),
        (lambda a: list(a.picks(station="S7", phase="P")), "picks_by_station"),
        (lambda a: list(a.arrivals(station="S7", all_origins=True)), "picks_by_station"),
        (lambda a: [a.amplitudes(station="S7").count()], "amplitudes_by_station"),
        (lambda a: list(a.cited_by("smi:test/model7")), "citations USING PRIMARY KEY"),
    ],
)
def test_reading(path, as_of, action, index):
    with Archive(path, as_of=as_of) as archive:
        archive.events(limit=1)[0]
        steps = plans(connections_of(archive).reader(), lambda: action(archive))
    assert any(index in step for step in steps)
    assert scans(steps) == []


@pytest.mark.parametrize(
    ("order", "index"), [("time", "summaries_by_time"), ("magnitude-asc", "summaries_by_magnitude")]
)
@pytest.mark.parametrize("limit", [1, 500])
@pytest.mark.parametrize("as_of", [None, "then", "2100-01-01"])
@pytest.mark.parametrize("unique", [False, True])
@pytest.mark.filterwarnings("ignore:unique")
def test_a_first_page_is_read_in_order_and_not_sorted_whole(path, order, index, limit, as_of, unique):
    with Archive(path, as_of=as_of) as archive:
        rows = archive.events(orderby=order, limit=limit, unique=unique)
        steps = plans(connections_of(archive).reader(), lambda: rows[0])
    assert any(index in step for step in steps)
    assert "USE TEMP B-TREE FOR ORDER BY" not in steps


def test_ingest(archive):
    archive.ingest(document(quake("a"), event("b", ref("preferredOriginID", "c/origin"))))
    steps = plans(
        connections_of(archive).writer(), lambda: archive.ingest(document(quake("a", size=5), quake("c"), quake("a")))
    )
    assert any("citations" in step for step in steps)
    assert scans(steps) == []
