"""A filter on a view's time, event, id or station costs the same however large the archive is.

A row costs the same however large its event is.
"""

import sqlite3
from contextlib import closing

import pytest

from registry import Archive
from tests.samples import amplitude, arrival, document, epoch, event, inventory, magnitude, origin, pick, ref

PARTS = {"origins": "o", "magnitudes": "m", "mechanisms": "f", "picks": "p", "arrivals": "r", "amplitudes": "a"}
PARTS["station_magnitudes"] = "s"
AROUND = "BETWEEN '1007-01-01' AND '1007-01-02'"
QUERIES = [
    *(f"current_{view} WHERE id = 'smi:test/{letter}7'" for view, letter in {**PARTS, "events": "e"}.items()),
    *(f"current_{view} WHERE event = 'smi:test/e7'" for view in PARTS),
    *(f"current_{view} WHERE time {AROUND}" for view in ("events", "origins", "picks", "arrivals")),
    *(f"current_{view} WHERE time < '1000-02'" for view in ("events", "origins", "picks", "arrivals")),
    *(f"current_{view} ORDER BY time DESC LIMIT 1" for view in ("events", "origins", "picks")),
    *(f"current_{view} WHERE station = 'S7'" for view in (*list(PARTS)[3:], "channels")),
    *(f"current_events e JOIN current_{view} x ON x.event = e.id WHERE e.time {AROUND}" for view in PARTS),
    *(f"current_events e JOIN current_{view} x USING (event_key) WHERE e.time {AROUND}" for view in PARTS),
    f"current_events e WHERE time {AROUND} AND (SELECT count(*) FROM current_picks WHERE event = e.id)",
    "current_amplitudes a JOIN current_picks p ON p.id = a.pick_id WHERE a.event = 'smi:test/e7'",
    *(f"{view} LIMIT 1" for view in (*(f"current_{each}" for each in PARTS), "current_channels")),
    "identifiers WHERE authority = 'test' LIMIT 1",
    f"current_events WHERE agency = 'isc' AND time {AROUND}",
    "current_events WHERE agency = 'isc' ORDER BY time DESC LIMIT 1",
    "current_channels WHERE id = 'XX.S7..HHZ'",
    f"current_channels WHERE start {AROUND}",
    "identifiers WHERE authority = 'test' AND resource = 'p7'",
    "identifiers WHERE public_id = 'smi:test/p7'",
    "identifiers WHERE public_id = 'quakeml:TEST/c7'",
    *(f"identifiers WHERE event = 'smi:test/e7' AND resource = '{letter}7'" for letter in (*PARTS.values(), "c", "e")),
    "(SELECT count(*) FROM identifiers WHERE event = 'smi:test/e7')",
    f"current_events e JOIN identifiers i ON i.event = e.id WHERE e.time {AROUND} AND i.kind = 'comment'",
    f"current_picks p JOIN identifiers i ON i.public_id = p.id WHERE p.time {AROUND}",
    *(f"current_{view} WHERE event IN ('smi:test/e7', 'smi:test/none')" for view in PARTS),
    *(f"current_{view} WHERE id IN ('smi:test/{n}7', 'smi:test/none')" for view, n in PARTS.items()),
    *(f"current_{view} WHERE station IN ('S7', 'none')" for view in list(PARTS)[3:]),
    "current_events WHERE id IN ('smi:test/e7', 'smi:test/none')",
    "current_origins o JOIN current_events e ON e.id = o.event WHERE o.id = 'smi:test/o7'",
]


def children(n):
    time, stream = f"{1000 + n}-01-01T00:00:00Z", f'<waveformID networkCode="XX" stationCode="S{n}"/>'
    return (
        origin(f"o{n}", arrival(f"r{n}", f"p{n}"), time=time),
        magnitude(f"m{n}", 4, "ML", "<creationInfo><agencyID>ISC</agencyID></creationInfo>"),
        pick(f"p{n}", f"S{n}", time),
        amplitude(f"a{n}", 1, stream, ref("pickID", f"p{n}")),
        f'<stationMagnitude publicID="smi:test/s{n}">{stream}</stationMagnitude>',
        f'<focalMechanism publicID="smi:test/f{n}"><misfit>1</misfit></focalMechanism>',
        f'<comment id="quakeml:TEST/c{n}"><text>felt</text></comment>',
    )


def numbered(n):
    return event(f"e{n}", *children(n))


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    found = []
    for size in (20, 200):
        stations = (epoch("Station", f"S{n}", 1000, None, epoch("Channel", "HHZ", 1000 + n)) for n in range(size))
        with Archive(tmp_path_factory.mktemp("plans") / "catalog.db") as archive:
            archive.ingest(
                document(*map(numbered, range(size))), inventory(2020, epoch("Network", "XX", 1000, None, *stations))
            )
        found.append(archive.path)
    return found


@pytest.fixture(scope="module")
def one_event_paths(tmp_path_factory):
    found = []
    for size in (20, 200):
        located = origin("all", *(arrival(f"all{n}", f"p{n}") for n in range(size)))
        others = (child for n in range(size) for child in children(n))
        with Archive(tmp_path_factory.mktemp("plans") / "catalog.db") as archive:
            archive.ingest(document(event("e", located, *others, ref("preferredOriginID", "all"))))
        found.append(archive.path)
    return found


def steps(path, query, finds_one=True):
    """Return how many instructions SQLite takes for each row that a query finds."""
    taken = []
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"EXPLAIN {query}")
        connection.set_progress_handler(lambda: taken.append(1), 1)
        rows = len(connection.execute(query).fetchall())
    assert rows == 1 if finds_one else rows >= 20
    return len(taken) / rows


@pytest.mark.parametrize("query", QUERIES)
def test_it_goes_through_an_index(paths, query):
    if "JOIN identifiers i ON i.event" in query and sqlite3.sqlite_version_info < (3, 40):
        pytest.skip("an older SQLite may read the whole view for this join")
    small, large = (steps(path, f"SELECT * FROM {query}") for path in paths)
    assert large < small + 50


@pytest.mark.parametrize("view", [*(f"current_{each}" for each in PARTS), "identifiers"])
def test_a_row_is_found_without_reading_the_rest_of_its_event(one_event_paths, view):
    small, large = (steps(path, f"SELECT * FROM {view}", finds_one=False) for path in one_event_paths)
    assert large < small + 50
