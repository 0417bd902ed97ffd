"""Trace the land in a view, with no more detail than the map can show.

The file holds closed rings whose longitudes run on past 180° unbroken. Each vertex has a level: the index of the
coarsest tolerance at which it matters. Simplifying is therefore only a choice of level.
"""

import json
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from registry.shipped import data_path
from registry.web.plots.projection import Projection
from registry.web.plots.svg import Point

_RUN_LENGTH = 48
_TURNS = (-360, 0, 360, 720)
# In units of the frame: the error allowed, and how far outside the cut edges are hidden.
_TOLERANCE, _MARGIN = 0.8, 4


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, points: list[Point]) -> "Box":
        longitudes, latitudes = zip(*points, strict=True)
        return cls(min(longitudes), min(latitudes), max(longitudes), max(latitudes))

    def meets(self, other: "Box") -> bool:
        return (
            self.west <= other.east
            and other.west <= self.east
            and self.south <= other.north
            and other.south <= self.north
        )


class _Ring(NamedTuple):
    box: Box
    runs: list[tuple[Box, list[Point]]]


def level_of(projection: Projection, tolerances_deg: list[float]) -> int:
    allowed = _TOLERANCE / projection.y_per_deg
    return next(index for index, tolerance in enumerate(tolerances_deg) if tolerance <= allowed)


def windows(projection: Projection) -> list[tuple[int, Box]]:
    """Return what the frame shows, for each number of degrees by which longitudes may have to be turned."""
    south, north, west, east = projection.extent
    across, up = _MARGIN / projection.x_per_deg, _MARGIN / projection.y_per_deg
    return [(turn, Box(west - across - turn, south - up, east + across - turn, north + up)) for turn in _TURNS]


def vertices(encoded: list[Any], unit_deg: float, level: int) -> list[Point]:
    (levels, east_steps, north_steps), finest = encoded, str(level)
    every = zip(levels, accumulate(east_steps), accumulate(north_steps), strict=True)
    return [(x * unit_deg, y * unit_deg) for needed, x, y in every if needed <= finest]


def land(projection: Projection) -> str:
    outlines = [
        f"{steps}z"
        for turn, window in windows(projection)
        for ring in _rings(level_of(projection, _file()["tolerances_deg"]))
        if ring.box.meets(window) and (steps := relative_steps(_clipped(ring, window), projection, turn, 3))
    ]
    # Filling after stroking hides the seam where Antarctica's two ends meet.
    return (
        f'<path class="plot-land" d="{"".join(outlines)}" transform="scale(.5)" fill="#f6f3ea" stroke="#778893" '
        'stroke-width="2.6" stroke-linejoin="round" paint-order="stroke"/>'
    )


@cache
def _file() -> Any:
    with open(data_path("datasette", "static", "coastlines.json"), encoding="utf-8") as file:
        return json.load(file)


@cache
def _rings(level: int) -> list[_Ring]:
    rings = []
    for ring in _file()["rings"]:
        points = vertices(ring, _file()["unit_deg"], level)
        if len(points) >= 3:
            runs = [points[start : start + _RUN_LENGTH] for start in range(0, len(points), _RUN_LENGTH)]
            rings.append(_Ring(Box.of(points), [(Box.of(run), run) for run in runs]))
    return rings


def _clipped(ring: _Ring, window: Box) -> list[Point]:
    points: list[Point] = []
    for box, run in ring.runs:
        # A run that stays out of sight encloses the same part of the window as the line between its ends.
        points += run if box.meets(window) else (run[0], run[-1])
    for side, limit in enumerate(window):
        sign = 1 if side < 2 else -1
        if sign * ring.box[side] < sign * limit:
            points = _cut(points, side % 2, sign, limit)
    return points


def _cut(points: list[Point], axis: int, sign: int, limit: float) -> list[Point]:
    """Keep the part of a polygon on one side of a line (a step of the Sutherland-Hodgman algorithm)."""
    kept = []
    inside = [sign * (point[axis] - limit) >= 0 for point in points]
    for index, point in enumerate(points):
        if inside[index] != inside[index - 1]:
            before = points[index - 1]
            share = (limit - before[axis]) / (point[axis] - before[axis])
            kept.append((before[0] + share * (point[0] - before[0]), before[1] + share * (point[1] - before[1])))
        if inside[index]:
            kept.append(point)
    return kept


def relative_steps(points: list[Point], projection: Projection, turn: float, least: int) -> str:
    """Return a path in whole half-units of the frame, a third of the room of decimals, if it has `least` vertices."""
    west, north = projection.extent.west - turn, projection.extent.north
    across, down = projection.x_per_deg * 2, projection.y_per_deg * 2
    steps: list[str] = []
    last_x = last_y = 0
    for longitude, latitude in points:
        x, y = round((longitude - west) * across), round((north - latitude) * down)
        if x != last_x or y != last_y or not steps:
            steps.append(f"{x - last_x} {y - last_y}")
            last_x, last_y = x, y
    return f"M{steps[0]}l{' '.join(steps[1:]).replace(' -', '-')}" if len(steps) >= least else ""
