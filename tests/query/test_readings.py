import pytest
from lxml import etree

from registry import Archive
from registry.store.revisions import Revisions
from tests.samples import amplitude, arrival, document, event, magnitude, origin, pick, ref, station_magnitude

MANUAL = "<evaluationMode>manual</evaluationMode>"
STREAM = '<waveformID networkCode="XX" stationCode="BBB"/>'


@pytest.fixture
def bulletin(archive):
    unit = event(
        "a",
        ref("preferredOriginID", "o2"),
        origin("o1", arrival("r0", "p1", "Pn", 9, 2), latitude=1),
        origin(
            "o2", arrival("r1", "p1", "P", 1, -0.5), arrival("r2", "p2", "pP", 5, 0), arrival("r3", "lost"), latitude=2
        ),
        magnitude("m", 4.5),
        pick("p1", "AAA", "2020-01-01T00:00:05Z", MANUAL),
        pick("p2", "BBB", "2020-01-01T00:00:09Z"),
        pick("p3", "ABC", "2020-01-01T00:00:07Z", "<phaseHint>S</phaseHint>"),
        amplitude("amp", 2e-6, ref("pickID", "p2"), STREAM),
        station_magnitude("s", "o2", "amp"),
    )
    archive.ingest(document(unit))
    return archive


def names(rows):
    return " ".join(row.id.removeprefix("smi:test/") for row in rows)


@pytest.mark.parametrize(
    ("kind", "filters", "expected"),
    [
        ("picks", {}, "p1 p3 p2"),
        ("picks", {"station": "a*"}, "p1 p3"),
        ("picks", {"station": "AAA,BBB", "network": "X?", "location": "--"}, "p1 p2"),
        ("picks", {"network": "YY"}, ""),
        ("picks", {"phase": "P,S"}, "p1 p3"),
        ("picks", {"phase": "PP"}, ""),
        ("picks", {"evaluation_mode": "manual"}, "p1"),
        ("picks", {"minresidual": 0, "maxresidual": 0}, "p2"),
        ("picks", {"offset": 2, "limit": 1}, "p3"),
        ("picks", {"minmagnitude": 5}, ""),
        ("arrivals", {}, "r1 r2 r3"),
        ("arrivals", {"all_origins": True, "station": "AAA"}, "r0 r1"),
        ("arrivals", {"mindistance": 5}, "r2"),
        ("amplitudes", {"station": "BBB", "phase": "pP"}, "amp"),
        ("amplitudes", {"maxdistance": 1}, ""),
        ("station_magnitudes", {"mindistance": 5}, "s"),
        ("station_magnitudes", {"phase": "S"}, ""),
        ("origins", {}, "o1 o2"),
        ("mechanisms", {}, ""),
    ],
)
def test_filters(bulletin, kind, filters, expected):
    assert names(getattr(bulletin, kind)(**filters)) == expected


def test_an_arrival_comes_joined(bulletin):
    other, own, _, lost = bulletin.arrivals(all_origins=True)
    assert (own.pick_id, own.station, own.channel, own.time.second, own.evaluation_mode) == (
        "smi:test/p1",
        "AAA",
        "HHZ",
        5,
        "manual",
    )
    assert (own.origin_id, own.latitude, own.depth_km, own.magnitude, own.time_residual_s) == (
        "smi:test/o2",
        2,
        5,
        4.5,
        -0.5,
    )
    assert (other.origin_id, other.latitude) == ("smi:test/o1", 1)
    assert (lost.pick_id, lost.time) == ("smi:test/lost", None)
    assert [each.preferred for each in bulletin.origins()] == [False, True]


def test_picks_at_a_station_open_no_event(bulletin, monkeypatch):
    monkeypatch.setattr(Revisions, "unit", None)
    assert [(each.distance_deg, each.time_residual_s) for each in bulletin.picks(station="AAA", phase="P")] == [
        (1, -0.5)
    ]


def test_rows_equal_the_elements_of_the_export(corpus, tmp_path):
    with Archive(tmp_path / "catalog.db") as archive:
        archive.ingest(corpus / "quakeml", corpus / "quakeml-rt", corpus / "eqxml")
        root = etree.fromstring(archive.export())
        for rows, path in [
            (archive.picks(), "pick"),
            (archive.arrivals(all_origins=True), "origin/{*}arrival"),
            (archive.amplitudes(), "amplitude"),
            (archive.station_magnitudes(), "stationMagnitude"),
            (archive.origins(), "origin"),
            (archive.magnitudes(), "magnitude"),
            (archive.mechanisms(), "focalMechanism"),
        ]:
            expected = sorted(each.get("publicID", "") for each in root.iterfind(f"*/*/{{*}}{path}") if len(each))
            assert sorted(row.id or "" for row in rows if row.event) == expected, path


def test_an_amplitude_is_found_by_a_station_that_has_no_pick(archive):
    archive.ingest(document(event("a", pick("p"), amplitude("amp", 1, STREAM)), event("b", pick("q"))))
    assert [names(archive.amplitudes(station=code)) for code in ("B*", "AAA")] == ["amp", ""]


@pytest.mark.parametrize("unique", [False, True])
def test_solutions_follow_their_events_with_the_borrowed_ones_last(archive, unique):
    lender = event("a", origin("a1"), origin("a2"))
    borrower = event("b", origin("b1"), origin("b2"), ref("preferredOriginID", "a2"))
    archive.ingest(document(lender, borrower, event("c", origin("c1", time="2021-01-01T00:00:00Z"))))
    archive.link(seconds=1, kilometres=1)
    rows = archive.origins(unique=unique)
    listed = [f"{row.event[-1]}:{row.id[-2:]}" for row in rows]
    assert listed == ["c:c1", "a:a1", "a:a2", "b:b1", "b:b2", "b:a2"]
