"""Make datasette/static/coastlines.json from the TopoJSON in the npm package world-atlas.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python tests/web/plots/convert_coastlines.py package/land-50m.json > datasette/static/coastlines.json
"""

import json
import math
import sys
from itertools import accumulate, pairwise

UNIT_DEG = 0.005
TOLERANCES_DEG = (0.36, 0.24, 0.16, 0.1, 0.06, 0.035, 0.02, 0.01, 0)

Point = tuple[float, float]


def rings(topology: dict) -> list[list[Point]]:
    (x_scale, y_scale), (west, south) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = []
    for steps in topology["arcs"]:
        xs, ys = (accumulate(column) for column in zip(*steps, strict=True))
        arcs.append([(west + x * x_scale, south + y * y_scale) for x, y in zip(xs, ys, strict=True)])
    found = []
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            for indices in polygon:
                pieces = [arcs[index] if index >= 0 else arcs[~index][::-1] for index in indices]
                found.append([pieces[0][0], *(point for piece in pieces for point in piece[1:])])
    # The source bounds Antarctica with a second ring around the pole itself.
    return [flattened(ring) for ring in found if max(latitude for _, latitude in ring) > -89]


def flattened(ring: list[Point]) -> list[Point]:
    """Turn a closed ring on the sphere into one on the plane, with no jump at 180°."""
    points = [ring[0]]
    for longitude, latitude in ring[1:]:
        points.append((longitude + 360 * round((points[-1][0] - longitude) / 360), latitude))
    if abs(points[-1][0] - points[0][0]) > 180:
        points += [(points[-1][0], -90), (points[0][0], -90), points[0]]
    # Eurasia is traced westward from beyond 180°, and would lie a whole turn from its islands.
    turn = 360 if min(points)[0] < -270 else 0
    return [(longitude + turn, latitude) for longitude, latitude in points]


def offset(point: Point, start: Point, end: Point) -> float:
    length = math.dist(start, end)
    if not length:
        return math.dist(point, start)
    across, up = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    along = min(length, max(0, (point[0] - start[0]) * across + (point[1] - start[1]) * up))
    return math.dist(point, (start[0] + along * across, start[1] + along * up))


def importance(ring: list[Point]) -> list[float]:
    """Return the largest tolerance at which Douglas-Peucker simplification keeps each vertex."""
    weights = [0.0] * len(ring)
    pending = [(0, len(ring) - 1, math.inf)]
    while pending:
        first, last, ceiling = pending.pop()
        if last - first > 1:
            weight, index = max((offset(ring[i], ring[first], ring[last]), i) for i in range(first + 1, last))
            weights[index] = weight = min(weight, ceiling)
            pending += [(first, index, weight), (index, last, weight)]
    # An island stays a triangle for as long as it is larger than the tolerance: arcs of them are where quakes are.
    size = max(weights)
    for index in [0, *sorted(range(1, len(ring)), key=weights.__getitem__)[-2:]]:
        weights[index] = size
    return weights


def encoded(line: list[Point], weights: list[float]) -> list:
    levels = "".join(
        str(next(level for level, tolerance in enumerate(TOLERANCES_DEG) if weight >= tolerance)) for weight in weights
    )
    columns = ([0, *(round(point[axis] / UNIT_DEG) for point in line)] for axis in (0, 1))
    return [levels, *([after - before for before, after in pairwise(column)] for column in columns)]


def convert(topology: dict) -> dict:
    return {
        "credit": "Made with Natural Earth (public domain)",
        "unit_deg": UNIT_DEG,
        "tolerances_deg": TOLERANCES_DEG,
        "rings": [encoded(ring[:-1], importance(ring)[:-1]) for ring in rings(topology) if len(ring) > 3],
    }


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as source:
        print(json.dumps(convert(json.load(source)), separators=(",", ":")))
