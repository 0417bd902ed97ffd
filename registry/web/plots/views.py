"""Work out which part of the globe a map shows, and project it onto the map's frame."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from registry.geography import distance_deg
from registry.web.plots import svg, values
from registry.web.plots.axes import round_step

_LEAST_SPAN_DEG = 0.002


class View(NamedTuple):
    """A box in degrees. It crosses 180° where `west` > `east`; a side that is None is the globe's own."""

    south: float | None = None
    north: float | None = None
    west: float | None = None
    east: float | None = None

    def parameters(self) -> dict[str, str]:
        """Return the box as FDSN query parameters."""
        names = ("minlatitude", "maxlatitude", "minlongitude", "maxlongitude")
        sides = Extent.of(self).view()
        return {name: f"{side:.4f}".rstrip("0").rstrip(".") for name, side in zip(names, sides, strict=True)}


WORLD = View(-90, 90, -180, 180)


class Extent(NamedTuple):
    """A view that is fit for arithmetic: it has an area, and `east` runs on past 180 to stay above `west`."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def of(cls, view: View) -> "Extent":
        south, north = sorted(
            (values.clamp(_side(view.south, -90, 1e6), -90, 90), values.clamp(_side(view.north, 90, 1e6), -90, 90))
        )
        west = _side(view.west, -180, 720)
        east = _side(view.east, 180, 720)
        width = 360 if east - west >= 360 else (east - west) % 360
        return cls.around((south + north) / 2, west + width / 2, north - south, width)

    @classmethod
    def around(cls, latitude: float, longitude: float, height: float, width: float) -> "Extent":
        """Return an extent of this size, moved as far as it must be to stop at a pole."""
        height = values.clamp(height, _LEAST_SPAN_DEG, 180)
        width = values.clamp(width, _LEAST_SPAN_DEG, 360)
        south = values.clamp(latitude - height / 2, -90, 90 - height)
        west = (round(longitude - width / 2, 9) + 180) % 360 - 180
        return cls(south, south + height, west, west + width)

    @property
    def height(self) -> float:
        return self.north - self.south

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, (self.west + self.east) / 2

    def view(self) -> View:
        west, east = (-180, 180) if self.width > 359.999 else (self.west, self.east)
        sides = (self.south, self.north, west, east - 360 if round(east, 4) > 180 else east)
        return View(*(round(side, 4) + 0.0 for side in sides))


def _side(given: float | None, default: float, limit: float) -> float:
    side = values.within(given, -limit, limit)
    return default if side is None else side


def shrinkage(latitude: float) -> float:
    """Return the length of a degree of longitude in degrees of latitude, kept from vanishing at the poles."""
    return max(0.1, math.cos(math.radians(latitude)))


def fit_view(points: Iterable[tuple[float | None, float | None]], least_span_deg: float = 4) -> View:
    """Return a view with a margin around (latitude, longitude) points, going the shorter way around the globe."""
    places = [place for point in points if (place := values.position(*point))]
    if not places:
        return WORLD
    south = min(place[0] for place in places)
    north = max(place[0] for place in places)
    longitudes = sorted(place[1] % 360 for place in places)
    # The view is what remains of the circle without its widest empty stretch.
    following = [*longitudes[1:], longitudes[0] + 360]
    gap, west = max((after - before, after) for before, after in zip(longitudes, following, strict=True))
    width = 360 - gap
    latitude = (south + north) / 2
    if width > 280:
        return WORLD
    least = values.within(least_span_deg, 0, 360) or 0
    height = max(least, (north - south) * 1.2)
    return Extent.around(latitude, west + width / 2, height, max(least / shrinkage(latitude), width * 1.2)).view()


def core_of(places: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return a local sequence without the few strays that would shrink it to a dot; else all of the places."""
    extent = Extent.of(fit_view(places, 0))
    if len(places) < 5 or max(extent.height, extent.width) > 5:
        return places
    middle = median(place[0] for place in places), extent.west + median((p[1] - extent.west) % 360 for p in places)
    distances = [distance_deg(*middle, *place) for place in places]
    most = sorted(distances)[len(places) * 4 // 5 - 1]
    if not 0 < most < max(distances) / 8:
        return places
    return [place for place, distance in zip(places, distances, strict=True) if distance <= most * 3]


def nearby_views(view: View) -> dict[str, View]:
    """Return the views for the links "in", "out", "north", "south", "west" and "east", less any that go nowhere."""
    extent = Extent.of(view)
    latitude, longitude = extent.centre
    height = extent.height
    width = extent.width
    moves = {
        "in": Extent.around(latitude, longitude, height / 2, width / 2),
        "out": Extent.around(latitude, longitude, height * 2, width * 2),
        "north": Extent.around(latitude + height / 2, longitude, height, width),
        "south": Extent.around(latitude - height / 2, longitude, height, width),
        "west": Extent.around(latitude, longitude - width / 2, height, width),
        "east": Extent.around(latitude, longitude + width / 2, height, width),
    }
    return {name: moved.view() for name, moved in moves.items() if moved.view() != extent.view()}


def cell_size_deg(view: View) -> float:
    """Return a round size for the cells of a binned map, such that at most about 90 by 60 fit the view."""
    extent = Extent.of(view)
    return round_step(max(extent.width / 90, extent.height / 60))


WIDTH = 720
_LEAST_HEIGHT = 300
_MOST_HEIGHT = 460


class Projection:
    """Equirectangular, true to scale at the view's middle latitude.

    A view that would make a thin strip is widened to fill the frame, so `extent` may show more than was asked for.
    """

    def __init__(self, view: View) -> None:
        asked = Extent.of(view)
        latitude, longitude = asked.centre
        squeeze = shrinkage(latitude)
        self.height = round(values.clamp(WIDTH * asked.height / (asked.width * squeeze), _LEAST_HEIGHT, _MOST_HEIGHT))
        self.extent = Extent.around(
            latitude,
            longitude,
            max(asked.height, asked.width * squeeze * self.height / WIDTH),
            max(asked.width, asked.height / squeeze * WIDTH / self.height),
        )
        self.x_per_deg = WIDTH / self.extent.width
        self.y_per_deg = self.height / self.extent.height

    def x(self, longitude: float) -> float:
        return (longitude - self.extent.west) * self.x_per_deg

    def y(self, latitude: float) -> float:
        return (self.extent.north - latitude) * self.y_per_deg

    def place(self, latitude: float, longitude: float, margin: float = 0.5) -> svg.Point | None:
        """Return where a position falls, whichever way its longitude is counted; None if outside the frame."""
        x = (longitude - self.extent.west) % 360 * self.x_per_deg
        y = self.y(latitude)
        if x > WIDTH + margin:
            x -= 360 * self.x_per_deg
        return (x, y) if x >= -margin and -margin <= y <= self.height + margin else None
