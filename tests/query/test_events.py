import math
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings, strategies as st

from registry import Archive, UsageError
from tests.samples import document, event, magnitude, origin, pick, quake


def names(rows):
    return "".join(sorted(row.id[-1] for row in rows))


@pytest.fixture(scope="module")
def real(corpus_path):
    with Archive(corpus_path) as archive:
        magnitudes = {}
        events = list(archive.events())
        for row in events:
            own = {"eventid": row.id, **({"starttime": row.time, "endtime": row.time} if row.time else {})}
            magnitudes[row.id, row.time] = [(m.magnitude_type, m.magnitude) for m in archive.magnitudes(**own)]
        yield archive, events, magnitudes


def apart(a, b, c, d):
    a, b, c, d = map(math.radians, (a, b, c, d))
    return math.degrees(
        2
        * math.asin(
            min(1, math.sqrt(math.sin((c - a) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((d - b) / 2) ** 2))
        )
    )


def passes(row, magnitudes, wanted):
    def between(value, low, high):
        limits = wanted.get(low), wanted.get(high)
        return limits == (None, None) or (
            value is not None
            and (limits[0] is None or limits[0] <= value)
            and (limits[1] is None or value <= limits[1])
        )

    sizes = [row.magnitude]
    if "magnitudetype" in wanted:
        sizes = [size for kind, size in magnitudes if (kind or "").lower() == wanted["magnitudetype"].lower()]
    if "minlongitude" in wanted:
        west, east = wanted["minlongitude"], wanted["maxlongitude"]
        if row.longitude is None or not (
            west <= row.longitude <= east if west <= east else row.longitude >= west or row.longitude <= east
        ):
            return False
    distance = None
    if "latitude" in wanted and row.latitude is not None:
        distance = apart(row.latitude, row.longitude, wanted["latitude"], wanted["longitude"])
    return (
        between(row.time, "starttime", "endtime")
        and between(row.latitude, "minlatitude", "maxlatitude")
        and between(row.depth_km, "mindepth", "maxdepth")
        and between(distance, "minradius", "maxradius")
        and any(between(size, "minmagnitude", "maxmagnitude") for size in sizes)
        and (row.event_type or "unknown") in wanted.get("eventtype", [row.event_type or "unknown"])
        and (row.agency or "").lower() == wanted.get("agency", row.agency or "").lower()
    )


@settings(max_examples=300)
@given(data=st.data())
@pytest.mark.slow
def test_random_queries_equal_a_brute_force_filter(real, data):
    archive, events, magnitudes = real
    wanted = {}

    def held(name):
        return st.sampled_from([value for row in events if (value := getattr(row, name)) is not None])

    def sometimes():
        return data.draw(st.integers(0, 3)) == 0

    # Limits are drawn from the values themselves, which tries their edges.
    for name, low, high in [
        ("time", "starttime", "endtime"),
        ("latitude", "minlatitude", "maxlatitude"),
        ("depth_km", "mindepth", "maxdepth"),
        ("magnitude", "minmagnitude", "maxmagnitude"),
    ]:
        limits = sorted([data.draw(held(name)), data.draw(held(name))])
        wanted |= {key: limit for key, limit in zip((low, high), limits, strict=True) if sometimes()}
    if sometimes():
        wanted |= {"minlongitude": data.draw(held("longitude")), "maxlongitude": data.draw(held("longitude"))}
    if sometimes():
        radii = sorted(data.draw(st.integers(0, 179)) + 0.123 for _ in range(2))
        wanted |= {"latitude": data.draw(st.integers(-90, 90)), "longitude": data.draw(st.integers(-180, 180))}
        wanted |= {"maxradius": radii[1], **({"minradius": radii[0]} if sometimes() else {})}
    for key, choices in [
        ("magnitudetype", held("magnitude_type").map(str.swapcase)),
        ("eventtype", st.sampled_from([["earthquake"], ["unknown", "quarry blast"], ["quarry blast"]])),
        ("agency", held("agency").filter(lambda name: "," not in name).map(str.swapcase)),
    ]:
        wanted |= {key: data.draw(choices)} if sometimes() else {}
    expected = [row for row in events if passes(row, magnitudes[row.id, row.time], wanted)]
    assert list(archive.events(**wanted)) == expected
    assert archive.events(**wanted).count() == len(expected)
    order, offset = data.draw(st.sampled_from(["time-asc", "magnitude", "magnitude-asc"])), data.draw(st.integers(1, 9))
    values = [getattr(row, order.removesuffix("-asc")) for row in expected]
    ordered = sorted((each for each in values if each is not None), reverse=order == "magnitude") + [
        None
    ] * values.count(None)
    page = archive.events(orderby=order, offset=offset, limit=5, **wanted)
    assert [getattr(row, order.removesuffix("-asc")) for row in page] == ordered[offset - 1 :][:5]


def test_boxes_and_circles_wrap(archive):
    places = {"a": 179.75, "b": -179.75, "c": 170.5, "d": 180.25}
    archive.ingest(document(*(quake(name, latitude=-20, longitude=longitude) for name, longitude in places.items())))
    assert names(archive.events(minlongitude=179, maxlongitude=-179)) == "abd"
    archive.ingest(document(quake("e", latitude=5, longitude=-180)))
    assert names(archive.events(minlongitude=179, maxlongitude=180)) == "ae"
    assert names(archive.events(latitude=-20, longitude=179.9, maxradius=1)) == "abd"
    assert names(archive.events(latitude=-90, longitude=0, minradius=70, maxradius=70)) == "abcd"


def test_zero_is_a_value_and_absence_is_none(archive):
    archive.ingest(document(quake("a", size=0, depth=0, latitude=0, longitude=0), quake("b", size="n/a", depth=None)))
    assert [(e.magnitude, e.depth_km) for e in archive.events()] == [(0, 0), (None, None)]
    assert names(archive.events(minmagnitude=0, maxdepth=0, maxradius=0)) == "a"
    assert [each.code for each in archive.findings()] == ["not-a-number"]


def test_old_and_composite_times(archive):
    parts = "<compositeTime><year><value>1356</value></year><month><value>10</value></month></compositeTime>"
    archive.ingest(document(event("a", origin("o", parts, time=None)), quake("b", time="1887-11-19T22:41:07.5")))
    assert [e.time for e in archive.events(endtime="1400-01-01")] == [datetime(1356, 10, 1, tzinfo=UTC)]
    assert names(archive.events(starttime="1887-11-20 00:41:07.5+02:00", endtime="1900-01-01")) == "b"


def test_magnitudetype_tests_type_and_limit_on_one_magnitude(archive):
    a = event("a", magnitude("m1", 6.2, "mb"), magnitude("m2", 5.5, "Ms"))
    archive.ingest(document(a, event("b", magnitude("m3", 5, "mb"), magnitude("m4", 6.4, "Ms"))))
    assert names(archive.events(magnitudetype="MS", minmagnitude=6)) == "b"
    assert names(archive.magnitudes(magnitudetype="MS", minmagnitude=6)) == "4"


def test_who_what_and_custom_tags(archive):
    tagged = quake("smi:Org.Two/b", pick("p"), '<x:site xmlns:x="urn:x"><x:name>Mine 7</x:name></x:site>')
    coded = quake(
        "a", "<description><text>Zürich, O'Neil</text></description>", attributes='xmlns:x="urn:x" x:code="us"'
    )
    archive.ingest(document(coded, tagged), document(quake("c"), '<x:run xmlns:x="urn:x">9</x:run>'))
    for filters, expected in [
        ({"extra": "code=us"}, "a"),
        ({"extra": ["x:name=Mine 7", "site"]}, "b"),
        ({"extra": {"run": "9"}}, "c"),
        ({"extra": "code=u"}, ""),
        ({"authority": "org.TWO"}, "b"),
        ({"has_picks": True}, "b"),
        ({"has_picks": False}, "ac"),
        ({"text": "o'neil ZURICH"}, "a"),
        ({"text": '" OR *'}, ""),
        ({"eventid": "nothing"}, ""),
    ]:
        assert names(archive.events(**filters)) == expected, filters


def test_updatedafter_goes_by_the_agencys_date_and_by_what_reached_the_archive_since(archive):
    archive.ingest(document(quake("a", created="2010-01-01T00:00:00Z")), received="2021-01-01")
    archive.ingest(document(quake("b"), created="2015-01-01T00:00:00Z"), received="2021-01-01")
    archive.ingest(document(quake("c", created="2005-01-01T00:00:00Z")), received="2023-01-01")
    assert names(archive.events(updatedafter="2012-01-01")) == "b"
    assert names(archive.events(updatedafter="2022-01-01")) == "c"


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"minmagnitud": 3}, "did you mean minmagnitude"),
        ({"minlatitude": 91}, "minlatitude: 91 is outside -90 to 90"),
        ({"starttime": "2021-01-01", "endtime": "2020-01-01"}, "starttime .* is after endtime"),
        ({"starttime": "yesterday"}, "starttime: cannot read"),
        ({"limit": 0}, "limit: 0 is below 1"),
        ({"minmag": "nan"}, "minmag: 'nan' is not a number"),
        ({"minmag": 1, "minmagnitude": 2}, "twice"),
        ({"orderby": "size"}, "orderby: 'size' is not one of"),
    ],
)
def test_bad_filters_are_named(archive, filters, message):
    with pytest.raises(UsageError, match=message):
        archive.events(**filters)
