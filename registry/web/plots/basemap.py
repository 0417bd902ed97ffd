"""Draw what lies under a map's symbols: land, borders, places, the graticule and tiles.

The file of coastlines holds closed rings whose longitudes run on past 180° unbroken. Each vertex has a level: the index
of the coarsest tolerance at which it matters. Simplifying is therefore only a choice of level.
"""

import json
import math
import re
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from registry import geography
from registry.errors import UsageError
from registry.geography import KM_PER_DEGREE
from registry.shipped import data_path
from registry.web.plots import svg
from registry.web.plots.axes import multiples, round_step
from registry.web.plots.svg import Point
from registry.web.plots.views import WIDTH, Projection

_RUN_LENGTH = 48
_TURNS = (-360, 0, 360, 720)
# In units of the frame: the error allowed, and how far outside the cut edges are hidden.
_TOLERANCE = 0.8
_MARGIN = 4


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
    across = _MARGIN / projection.x_per_deg
    up = _MARGIN / projection.y_per_deg
    return [(turn, Box(west - across - turn, south - up, east + across - turn, north + up)) for turn in _TURNS]


def vertices(encoded: list[Any], unit_deg: float, level: int) -> list[Point]:
    levels, east_steps, north_steps = encoded
    finest = str(level)
    every = zip(levels, accumulate(east_steps), accumulate(north_steps), strict=True)
    return [(x * unit_deg, y * unit_deg) for needed, x, y in every if needed <= finest]


def land(projection: Projection) -> str:
    outlines = [
        f"{steps}z"
        for turn, window in windows(projection)
        for ring in _rings(level_of(projection, _coastlines()["tolerances_deg"]))
        if ring.box.meets(window) and (steps := relative_steps(_clipped(ring, window), projection, turn, 3))
    ]
    # Filling after stroking hides the seam where Antarctica's two ends meet.
    return (
        f'<path class="plot-land" d="{"".join(outlines)}" transform="scale(.5)" fill="#f6f3ea" stroke="#778893" '
        'stroke-width="2.6" stroke-linejoin="round" paint-order="stroke"/>'
    )


@cache
def _coastlines() -> Any:
    with open(data_path("datasette", "static", "coastlines.json"), encoding="utf-8") as file:
        return json.load(file)


@cache
def _rings(level: int) -> list[_Ring]:
    rings = []
    for ring in _coastlines()["rings"]:
        points = vertices(ring, _coastlines()["unit_deg"], level)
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
    west = projection.extent.west - turn
    north = projection.extent.north
    across = projection.x_per_deg * 2
    down = projection.y_per_deg * 2
    steps: list[str] = []
    last_x = last_y = 0
    for longitude, latitude in points:
        x = round((longitude - west) * across)
        y = round((north - latitude) * down)
        if x != last_x or y != last_y or not steps:
            steps.append(f"{x - last_x} {y - last_y}")
            last_x = x
            last_y = y
    return f"M{steps[0]}l{' '.join(steps[1:]).replace(' -', '-')}" if len(steps) >= least else ""


_MOST_PLACES = 12
_WIDEST_WITH_PLACES_DEG = 100
_FARTHEST_KM = 300
# Of the largest letters, which phones get.
_LETTER_WIDTH = 11
_LINE_HEIGHT = 24
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def borders(projection: Projection) -> str:
    data = ""
    for turn, window in windows(projection):
        for box, line in _lines(level_of(projection, _atlas()["tolerances_deg"])):
            if box.meets(window):
                for seen, steps in groupby(range(1, len(line)), lambda n: Box.of(line[n - 1 : n + 1]).meets(window)):  # noqa: B023
                    ends = list(steps)
                    data += relative_steps(line[ends[0] - 1 : ends[-1] + 1], projection, turn, 2) if seen else ""
    return (
        f'<path class="plot-borders" d="{data}" transform="scale(.5)" fill="none" stroke="#b9aca0" stroke-width="1.6"/>'
    )


def places(projection: Projection) -> str:
    """Name the most prominent places whose labels have room; "" if there is none."""
    extent = projection.extent
    parts = []
    taken = [Box(WIDTH - 190, 0, WIDTH, 50)]  # The scale bar's corner.
    for name, latitude, longitude in _atlas()["places"] if extent.width <= _WIDEST_WITH_PLACES_DEG else ():
        if extent.south < latitude < extent.north and (point := projection.place(latitude, longitude)):
            x, y = point
            length = 8 + len(name) * _LETTER_WIDTH
            left = x if x + length < WIDTH else x - length
            box = Box(left, y - _LINE_HEIGHT / 2, left + length, y + _LINE_HEIGHT / 2)
            # The graticule's labels run along the left and the bottom.
            if x > 70 and 10 < y < projection.height - 34 and not any(map(box.meets, taken)):
                taken.append(box)
                label = svg.text(x + 6, y, name) if left == x else svg.text(x - 6, y, name, "end")
                parts.append(svg.symbol("square", x, y, 2.5) + label)
                if len(parts) == _MOST_PLACES:
                    break
    return f'<g class="plot-places" fill="#6b6257" aria-hidden="true"{svg.HALO}>{"".join(parts)}</g>' if parts else ""


def whereabouts(latitude: float, longitude: float) -> str | None:
    """Say where a position is, as in "9 km SE of Munich"; None if it is far from any place."""
    near = (each for each in _atlas()["places"] if abs(each[1] - latitude) * geography.KM_PER_DEGREE < _FARTHEST_KM)
    apart = ((geography.distance_km(latitude, longitude, *each[1:]), *each) for each in near)
    distance, name, own_latitude, own_longitude = min(apart, default=(math.inf, "", 0, 0))
    if distance > _FARTHEST_KM:
        return None
    east = ((longitude - own_longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    direction = _COMPASS[round(math.atan2(east, latitude - own_latitude) / math.tau * 8) % 8]
    return f"{distance:.0f} km {direction} of {name}"


@cache
def _atlas() -> Any:
    with open(data_path("datasette", "static", "atlas.json"), encoding="utf-8") as file:
        return json.load(file)


@cache
def _lines(level: int) -> list[tuple[Box, list[svg.Point]]]:
    lines = (vertices(each, _atlas()["unit_deg"], level) for each in _atlas()["borders"])
    return [(Box.of(line), line) for line in lines]


def graticule(projection: Projection) -> tuple[str, str]:
    """Return the lines, which go under the symbols, and the labels, which go over them."""
    extent = projection.extent
    height = projection.height
    lines = []
    labels = []
    for longitude in multiples(_step(extent.width / 6), extent.west, extent.east):
        x = projection.x(longitude)
        lines.append(f"M{x:.1f},0V{height}")
        if 45 < x < WIDTH - 45:
            labels.append(svg.text(x, height - 13, _label((longitude + 180) % 360 - 180, "W", "E"), "middle"))
    for latitude in multiples(_step(extent.height / 6), extent.south, extent.north):
        y = projection.y(latitude)
        lines.append(f"M0,{y:.1f}H{WIDTH}")
        if 12 < y < height - 34:
            labels.append(svg.text(5, y, _label(latitude, "S", "N")))
    return (
        f'<path d="{"".join(lines)}" fill="none" stroke="#5b7285" stroke-opacity=".25" stroke-width=".7"/>',
        f'<g fill="#46525c" pointer-events="none" aria-hidden="true"{svg.HALO}>{"".join(labels)}</g>',
    )


def scale_bar(projection: Projection) -> str:
    """It is true at the middle latitude, so a map that spans many has none."""
    if projection.extent.height > 45:
        return ""
    per_km = projection.y_per_deg / KM_PER_DEGREE
    length_km = round_step(64 / per_km)
    left = WIDTH - 16 - length_km * per_km
    right = WIDTH - 16
    label = svg.text(right, 34, f"{length_km:g} km" if length_km >= 1 else f"{length_km * 1000:g} m", "end", svg.HALO)
    bar = f'<path d="M{left:.1f},12V18H{right}V12" fill="none" stroke="{svg.INK}" stroke-width="1.6"/>'
    return f'<g class="plot-scale" pointer-events="none">{bar}{label}</g>'


def _step(least: float) -> float:
    # Each step divides 360, so the meridians carry on evenly past 180°.
    return round_step(least) if least <= 10 else next((step for step in (15, 20, 30, 45) if step >= least), 60)


def _label(degrees: float, negative: str, positive: str) -> str:
    size = round(abs(degrees), 6)
    return f"{size:.9g}°{'' if size in (0, 180) else negative if degrees < 0 else positive}"


_ADDRESS = re.compile(r"(https?://[A-Za-z0-9.-]+(?::\d+)?)/\S*")
_SIDE = 256
_DEEPEST = 17
_STRIPS = (32, 16, 8, 8, 4, 4, 2)
"""By zoom level. Tiles are in Web Mercator, whose stretch from south to north is undone strip by strip."""


@dataclass(frozen=True)
class Tiles:
    address: str
    credit: str = ""

    def __post_init__(self) -> None:
        if not (_ADDRESS.fullmatch(self.address) and all(f"{{{axis}}}" in self.address for axis in "zxy")):
            raise UsageError(
                f"tiles: {self.address!r} is no address like https://tiles.example.org/{{z}}/{{x}}/{{y}}.png"
            )

    @property
    def origin(self) -> str:
        return _ADDRESS.sub(r"\1", self.address)

    def layer(self, projection: Projection) -> str:
        extent = projection.extent
        parts = []
        zoom = max(0, min(_DEEPEST, round(math.log2(projection.x_per_deg * 360 / _SIDE))))
        count = 2**zoom
        strips = _STRIPS[zoom] if zoom < len(_STRIPS) else 1
        columns = range(math.floor((extent.west + 180) / 360 * count), math.ceil((extent.east + 180) / 360 * count))
        first, last = (_southing(edge) * count * strips for edge in (extent.north, extent.south))
        for strip in range(max(0, math.floor(first)), min(count * strips, math.ceil(last))):
            top, bottom = (projection.y(_latitude(edge / count / strips)) for edge in (strip, strip + 1))
            for column in columns:
                address = self.address
                for axis, number in zip("zxy", (zoom, column % count, strip // strips), strict=True):
                    address = address.replace(f"{{{axis}}}", str(number))
                # A little too large, or the seams would show.
                frame = f'x="{projection.x(column * 360 / count - 180):.1f}" y="{top:.1f}" '
                frame += f'width="{projection.x_per_deg * 360 / count + 0.5:.1f}" height="{bottom - top + 0.5:.1f}"'
                parts.append(
                    f'<svg {frame} viewBox="0 {strip % strips} {strips} 1" preserveAspectRatio="none">'
                    f'<image href="{svg.escape(address)}" width="{strips}" height="{strips}"/></svg>'
                )
        return f'<g class="plot-tiles">{"".join(parts)}</g>'


def _southing(latitude: float) -> float:
    """Return Web Mercator's y, which runs from 0 in the north to 1."""
    return 0.5 - math.asinh(math.tan(math.radians(latitude))) / math.tau


def _latitude(southing: float) -> float:
    return math.degrees(math.atan(math.sinh((0.5 - southing) * math.tau)))
