"""What lies under a map's symbols: the still picture's land, the nearest town, and the owner's tile server.

datasette/static/natural-earth.txt describes the files of coastlines and places.
"""

import json
import math
import re
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Any

from registry import geography
from registry.errors import UsageError
from registry.shipped import data_path
from registry.web.plots.svg import Point
from registry.web.plots.views import Frame, View

_RUN_LENGTH = 48
_TOLERANCE_PX = 1


def land(frame: Frame) -> str:
    """Draw the coastlines in sight, with only as many vertices as the scale can show."""
    tolerances = _natural_earth("coastlines")["tolerances_deg"]
    level = next(index for index, tolerance in enumerate(tolerances) if tolerance * frame.scale <= _TOLERANCE_PX)
    shown = frame.shown()
    outlines = []
    for turn in (-360, 0, 360):
        window = shown._replace(west=shown.west - turn, east=shown.east - turn)
        for box, runs in _rings(level):
            if _meet(box, window):
                # A run that stays out of sight encloses the same part of the window as the line between its ends.
                parts = [run if _meet(own, window) else (run[0], run[-1]) for own, run in runs]
                outlines.append(_outline([frame.point(north, east + turn) for part in parts for north, east in part]))
    paint = 'fill="#f6f3ea" stroke="#778893" stroke-width="1.4"'
    return f'<path class="plot-land" d="{"".join(outlines)}" transform="scale(.5)" {paint}/>'


def _outline(points: list[Point]) -> str:
    """Return a closed path in steps of half pixels, which take a third of the room of decimals."""
    steps: list[str] = []
    last = (0, 0)
    for x, y in points:
        pixel = round(2 * x), round(2 * y)
        if pixel != last or not steps:
            steps.append(f"{pixel[0] - last[0]} {pixel[1] - last[1]}")
            last = pixel
    return f"M{steps[0]}l{' '.join(steps[1:]).replace(' -', '-')}z" if len(steps) >= 3 else ""


@cache
def _natural_earth(name: str) -> Any:
    with open(data_path("datasette", "static", f"{name}.json"), encoding="utf-8") as file:
        return json.load(file)


@cache
def _rings(level: int) -> list[tuple[View, list[tuple[View, list[Point]]]]]:
    """Return each coastline's box, and its (latitude, longitude) vertices in short runs with their own boxes."""
    unit = _natural_earth("coastlines")["unit_deg"]
    rings = []
    for levels, east_steps, north_steps in _natural_earth("coastlines")["rings"]:
        every = zip(levels, accumulate(north_steps), accumulate(east_steps), strict=True)
        points = [(north * unit, east * unit) for needed, north, east in every if int(needed) <= level]
        if len(points) >= 3:
            runs = [points[start : start + _RUN_LENGTH] for start in range(0, len(points), _RUN_LENGTH)]
            rings.append((_box(points), [(_box(run), run) for run in runs]))
    return rings


def _box(points: list[Point]) -> View:
    latitudes, longitudes = zip(*points, strict=True)
    return View(min(latitudes), max(latitudes), min(longitudes), max(longitudes))


def _meet(a: View, b: View) -> bool:
    return a.west <= b.east and b.west <= a.east and a.south <= b.north and b.south <= a.north


_FARTHEST_KM = 300
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def whereabouts(latitude: float, longitude: float) -> str | None:
    """Say where a position is, as in "9 km SE of Munich"; None if it is far from any place."""
    places = _natural_earth("atlas")["places"]
    near = (each for each in places if abs(each[1] - latitude) * geography.KM_PER_DEGREE < _FARTHEST_KM)
    apart = ((geography.distance_km(latitude, longitude, *each[1:]), *each) for each in near)
    distance, name, own_latitude, own_longitude = min(apart, default=(math.inf, "", 0, 0))
    if distance > _FARTHEST_KM:
        return None
    east = ((longitude - own_longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    direction = _COMPASS[round(math.atan2(east, latitude - own_latitude) / math.tau * 8) % 8]
    return f"{distance:.0f} km {direction} of {name}"


_ADDRESS = re.compile(r"(https?://[A-Za-z0-9.-]+(?::\d+)?)/\S*")


@dataclass(frozen=True)
class Tiles:
    """A server of Web Mercator tiles, which Leaflet lays over the land."""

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
