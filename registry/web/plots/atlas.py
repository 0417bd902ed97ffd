"""Draw borders and places, by which a reader knows where a map is."""

import json
import math
from functools import cache
from itertools import groupby
from typing import Any

from registry import geography
from registry.shipped import data_path
from registry.web.plots import svg
from registry.web.plots.coastlines import Box, level_of, relative_steps, vertices, windows
from registry.web.plots.projection import WIDTH, Projection

_MOST_PLACES = 12
_WIDEST_WITH_PLACES_DEG = 100
_FARTHEST_KM = 300
# Of the largest letters, which phones get.
_LETTER_WIDTH, _LINE_HEIGHT = 11, 24
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def borders(projection: Projection) -> str:
    data = ""
    for turn, window in windows(projection):
        for box, line in _lines(level_of(projection, _file()["tolerances_deg"])):
            if box.meets(window):
                for seen, steps in groupby(range(1, len(line)), lambda n: Box.of(line[n - 1 : n + 1]).meets(window)):  # noqa: B023
                    ends = list(steps)
                    data += relative_steps(line[ends[0] - 1 : ends[-1] + 1], projection, turn, 2) if seen else ""
    return (
        f'<path class="plot-borders" d="{data}" transform="scale(.5)" fill="none" stroke="#b9aca0" stroke-width="1.6"/>'
    )


def places(projection: Projection) -> str:
    """Name the most prominent places whose labels have room; "" if there is none."""
    extent, parts = projection.extent, []
    taken = [Box(WIDTH - 190, 0, WIDTH, 50)]  # The scale bar's corner.
    for name, latitude, longitude in _file()["places"] if extent.width <= _WIDEST_WITH_PLACES_DEG else ():
        if extent.south < latitude < extent.north and (point := projection.place(latitude, longitude)):
            (x, y), length = point, 8 + len(name) * _LETTER_WIDTH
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
    near = (each for each in _file()["places"] if abs(each[1] - latitude) * geography.KM_PER_DEGREE < _FARTHEST_KM)
    apart = ((geography.distance_km(latitude, longitude, *each[1:]), *each) for each in near)
    distance, name, own_latitude, own_longitude = min(apart, default=(math.inf, "", 0, 0))
    if distance > _FARTHEST_KM:
        return None
    east = ((longitude - own_longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    direction = _COMPASS[round(math.atan2(east, latitude - own_latitude) / math.tau * 8) % 8]
    return f"{distance:.0f} km {direction} of {name}"


@cache
def _file() -> Any:
    with open(data_path("datasette", "static", "atlas.json"), encoding="utf-8") as file:
        return json.load(file)


@cache
def _lines(level: int) -> list[tuple[Box, list[svg.Point]]]:
    lines = (vertices(each, _file()["unit_deg"], level) for each in _file()["borders"])
    return [(Box.of(line), line) for line in lines]
