"""Work out which part of the globe a map opens on and where its section runs, and project it onto the still picture."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from registry.geography import KM_PER_DEGREE, distance_deg
from registry.web.plots import svg, values

WIDTH = 960
HEIGHT = 480
_MARGIN = 30
_LEAST_SPAN_DEG = 0.002
_LONGEST_SECTION_KM = 3000
"""Its distances are measured on a plane."""
_POLAR_LIMIT_DEG = 89.9
"""Mercator's projection has no poles, so what is nearer to one is drawn here. map.js has the same limit."""


class View(NamedTuple):
    """A box in degrees. Where it crosses 180°, `east` runs on past it to stay above `west`."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def of(cls, south: float | None, north: float | None, west: float | None, east: float | None) -> "View":
        """Return the box that FDSN's four limits mean. A side that is None is the globe's own."""
        west = -180 if west is None else west
        east = 180 if east is None else east
        width = 360 if east - west >= 360 else (east - west) % 360
        west = (west + 180) % 360 - 180
        return cls(-90 if south is None else south, 90 if north is None else north, west, west + width)

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, (self.west + self.east) / 2

    def holds(self, latitude: float, longitude: float) -> bool:
        return self.south <= latitude <= self.north and (longitude - self.west) % 360 <= self.width

    def limits(self) -> tuple[float, float, float, float]:
        """Return the sides as FDSN's limits, where a box across 180° has its west above its east."""
        if self.width >= 360:
            return self.south, self.north, -180, 180
        east = self.east - 360 if self.east > 180 else self.east
        # Rounded, or the arithmetic's last digit would move a side past the events on it.
        return self.south, self.north, round(self.west, 9), round(east, 9)

    def cut_to(self, other: "View") -> "View":
        """Return a part of this box that holds all that it shares with another."""
        spans = [(max(self.west, other.west + turn), min(self.east, other.east + turn)) for turn in (-360, 0, 360)]
        shared = [(west, east) for west, east in spans if west <= east] or [(self.west, self.west)]
        south = values.clamp(other.south, self.south, self.north)
        north = values.clamp(other.north, self.south, self.north)
        if self.width >= 360:
            return View(south, north, other.west, other.east)
        return View.of(south, north, shared[0][0], shared[-1][1])


WORLD = View(-63, 67, -180, 180)


def shrinkage(latitude: float) -> float:
    """Return the length of a degree of longitude in degrees of latitude, kept from vanishing at the poles."""
    return math.cos(math.radians(min(abs(latitude), _POLAR_LIMIT_DEG)))


def fit_view(points: Iterable[tuple[float | None, float | None]], least_span_deg: float = 4) -> View:
    """Return a view around (latitude, longitude) points, going the shorter way around the globe."""
    places = [place for point in points if (place := values.position(*point))]
    if not places:
        return WORLD
    south = min(place[0] for place in places)
    north = max(place[0] for place in places)
    longitudes = sorted(place[1] % 360 for place in places)
    # The view is what remains of the circle without its widest empty stretch.
    following = [*longitudes[1:], longitudes[0] + 360]
    gap, west = max((after - before, after) for before, after in zip(longitudes, following, strict=True))
    if gap < 40:
        return View(min(south, WORLD.south), max(north, WORLD.north), -180, 180)
    more = max(_LEAST_SPAN_DEG / 2, (least_span_deg - (north - south)) / 2)
    wider = max(_LEAST_SPAN_DEG / 2, (least_span_deg - (360 - gap)) / 2)
    return View.of(max(-90, south - more), min(90, north + more), west - wider, west + 360 - gap + wider)


def core_of(places: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return a local sequence without the few strays that would shrink it to a dot; else all of the places."""
    view = fit_view(places, 0)
    if len(places) < 5 or max(view.north - view.south, view.width) > 5:
        return places
    middle = median(place[0] for place in places), view.west + median((p[1] - view.west) % 360 for p in places)
    distances = [distance_deg(*middle, *place) for place in places]
    most = sorted(distances)[len(places) * 4 // 5 - 1]
    if not 0 < most < max(distances) / 8:
        return places
    return [place for place, distance in zip(places, distances, strict=True) if distance <= most * 3]


class Profile(NamedTuple):
    """The line of a depth section, from A to A′, by its start."""

    latitude: float
    longitude: float
    azimuth_deg: float
    length_km: float
    squeeze: float
    """The length of a degree of longitude, in degrees of latitude."""

    def along(self, latitude: float, longitude: float) -> float:
        """Return how many km from A a position's foot on the line is."""
        east = ((longitude - self.longitude + 180) % 360 - 180) * self.squeeze
        azimuth = math.radians(self.azimuth_deg)
        return (east * math.sin(azimuth) + (latitude - self.latitude) * math.cos(azimuth)) * KM_PER_DEGREE

    def at(self, distance_km: float) -> tuple[float, float]:
        reach = distance_km / KM_PER_DEGREE
        azimuth = math.radians(self.azimuth_deg)
        return self.latitude + reach * math.cos(azimuth), self.longitude + reach * math.sin(azimuth) / self.squeeze


def profile_through(
    points: Iterable[tuple[float | None, float | None]], azimuth_deg: float | None = None
) -> Profile | None:
    """Return a line through the epicentres' mean, by default along their longest axis. None if they are far apart."""
    places = [place for point in points if (place := values.position(*point))]
    view = fit_view(places, 0)
    latitude, longitude = view.centre
    squeeze = max(0.1, shrinkage(latitude))
    if len(set(places)) < 2 or max(view.north - view.south, view.width * squeeze) * KM_PER_DEGREE > _LONGEST_SECTION_KM:
        return None
    offsets = [complex(north - latitude, ((east - longitude + 180) % 360 - 180) * squeeze) for north, east in places]
    mean = sum(offsets) / len(offsets)
    azimuth = values.within(azimuth_deg, -360, 360)
    if azimuth is None:
        # Squaring doubles each angle, so that opposite sides add up.
        doubled = sum((each - mean) ** 2 for each in offsets)
        azimuth = round(math.degrees(math.atan2(doubled.imag, doubled.real)) / 2) % 180
    line = Profile(latitude + mean.real, longitude + mean.imag / squeeze, azimuth % 360, 0, squeeze)
    distances = [line.along(*place) for place in places]
    return Profile(*line.at(min(distances)), line.azimuth_deg, max(distances) - min(distances), squeeze)


def northing(latitude: float) -> float:
    """Return Mercator's y, in degrees of longitude."""
    latitude = values.clamp(latitude, -_POLAR_LIMIT_DEG, _POLAR_LIMIT_DEG)
    return math.degrees(math.asinh(math.tan(math.radians(latitude))))


class Frame:
    """The still picture of a view, in Mercator's projection as Leaflet has it. `scale` is in pixels to a degree."""

    def __init__(self, view: View) -> None:
        top = northing(view.north)
        bottom = northing(view.south)
        self.longitude = view.centre[1]
        self._northing = (top + bottom) / 2
        self.scale = min(
            (WIDTH - 2 * _MARGIN) / max(view.width, _LEAST_SPAN_DEG),
            (HEIGHT - 2 * _MARGIN) / max(top - bottom, _LEAST_SPAN_DEG),
        )
        self.cell_deg = values.round_step(9 / self.scale)
        """The side of a cell of binned events."""

    def point(self, latitude: float, longitude: float) -> svg.Point:
        x = WIDTH / 2 + (longitude - self.longitude) * self.scale
        return x, HEIGHT / 2 - (northing(latitude) - self._northing) * self.scale

    def place(self, latitude: float, longitude: float) -> svg.Point:
        """Return where a position falls, whichever way its longitude is counted."""
        return self.point(latitude, longitude - 360 * round((longitude - self.longitude) / 360))

    def shown(self, times: float = 1) -> View:
        """Return what the picture shows, or one `times` as wide and as high. It has the world once at most."""
        across = min(180, WIDTH / 2 / self.scale * times)
        up = HEIGHT / 2 / self.scale * times
        south, north = (math.degrees(math.atan(math.sinh(math.radians(self._northing + y)))) for y in (-up, up))
        return View(south, north, self.longitude - across, self.longitude + across)
