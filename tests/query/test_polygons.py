import json

import pytest

from registry import UsageError
from registry.query.filters import EventFilters, check
from registry.query.polygons import read_area
from tests.samples import document, event, quake


def box(west, east, south=-10, north=10):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


@pytest.mark.parametrize(
    "shape",
    [
        polygon(box(170, -170), box(-178, -175, -2, 2)),
        polygon(box(170, 190), box(-178, -175, -2, 2)),
        polygon(box(-190, -170)[::-1], box(182, 185, -2, 2)),
        {"type": "MultiPolygon", "coordinates": [[box(170, 180)], [box(-180, -170), box(-178, -175, -2, 2)]]},
    ],
)
def test_every_way_to_cross_180_with_a_hole_selects_the_same(archive, shape):
    inside = [(0, 175), (0, 180), (0, -180), (0, -172), (0, 188), (10, 170), (2, -176), (-10, -170)]
    outside = [(0, 0), (0, -176), (0, 184), (11, 175), (0, 169.9), (0, -169.9)]
    archive.ingest(document(event("bare"), *(quake(f"{y}/{x}", latitude=y, longitude=x) for y, x in inside + outside)))
    assert {(each.latitude, each.longitude) for each in archive.events(polygon=shape)} == set(inside)


def test_slanted_edges_bands_and_polar_caps():
    diamond = read_area(polygon([[0, -2], [2, 0], [0, 2], [-2, 0]]), False)
    assert [diamond.holds(*at) for at in ((0, 0), (1, 1), (1.1, 1), (2, -1), (-2, -1))] == [
        True,
        True,
        False,
        False,
        False,
    ]
    band, cap = (
        read_area(polygon(ring), False) for ring in (box(-180, 180), [[0, 80], [170, 80], [-170, 80], [0, 80]])
    )
    for longitude in (-180, -60, 0, 179):
        assert [band.holds(0, longitude), band.holds(11, longitude)] == [True, False]
        assert [cap.holds(85, longitude), cap.holds(79, longitude)] == [True, False]
    with pytest.warns(UserWarning, match="is taken across 180"):
        assert not read_area(polygon(box(-100, 100)), False).holds(0, 0)


def test_a_file_is_read_for_the_command_and_never_for_a_visitor(archive, qmlreg, tmp_path):
    archive.ingest(document(quake("in", latitude=5), quake("out", latitude=50)))
    zones = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": polygon(box(0, 30))}]}
    (path := tmp_path / "zone.json").write_text(json.dumps(zones))
    assert [row["id"] for row in json.loads(qmlreg("events", "--polygon", path, "-f", "json").stdout)] == [
        "smi:test/in"
    ]
    with pytest.raises(UsageError, match="not a file's name"):
        check(EventFilters, {"polygon": str(path)})


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("absent.json", "absent.json: cannot be read"),
        ("{\n[", "line 2: is not GeoJSON"),
        ({"type": "Point", "coordinates": [1, 2]}, "no Polygon"),
        (polygon(box(30, 40, 130, 140)), r"\[30, 130\] is not a longitude and a latitude"),
        (polygon(*box(0, 1)), "list of rings"),
        (polygon([[0, 0], [1, 1], [0, 0]]), "fewer than three"),
    ],
)
def test_bad_polygons_are_explained(given, cause):
    with pytest.raises(UsageError, match=cause):
        read_area(given, True)
