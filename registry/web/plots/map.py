"""Draw a map's symbols on a still picture, with their key. map.js then moves the same symbols onto Leaflet's map.

For that, each symbol is drawn around (0, 0), and its `data-at` gives its latitude and longitude. One that is as large
as something on the ground has `data-ground`, and is drawn in degrees of longitude instead of pixels.

datasette/static/natural-earth.txt describes the files of coastlines and places.
"""

import json
import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from registry import geography
from registry.errors import UsageError
from registry.geography import KM_PER_DEGREE
from registry.query.overview import Cell
from registry.shipped import data_path
from registry.times import DAY, format_time
from registry.web.plots import svg, values
from registry.web.plots.beachball import Mechanism, beachball_symbol
from registry.web.plots.svg import Point
from registry.web.plots.views import HEIGHT, WIDTH, Frame, Profile, View, northing, shrinkage

# Each is darker than the last, so the order survives every kind of colour blindness, and grey print.
COLOURS = ("#fffbc2", "#fde24f", "#fbb13c", "#f0803a", "#d9534a", "#b03372", "#7d2593", "#471b85", "#140f45")
UNKNOWN_COLOUR = "#c3c7cc"
DEPTHS_KM = (2, 5, 10, 20, 35, 70, 150, 300)
"""Where one colour ends and the next begins. They are fixed, so that an event has one colour on every map."""

_GROUPS: tuple[tuple[svg.Shape, str], ...] = (("circle", "#fff"), ("square", svg.BLUE), ("diamond", svg.GREEN))
_STATION = svg.symbol("triangle", 0, 0, 6, f' fill="{svg.GREEN}" stroke="#fff" stroke-width=".8"')
_CROWD = 100
_SWATCH = 30


class Ellipse(NamedTuple):
    """The semi-axes of an epicentre's uncertainty, and the longer one's azimuth."""

    major_km: float
    minor_km: float
    azimuth_deg: float


class MapEvent(NamedTuple):
    latitude: float | None
    longitude: float | None
    magnitude: float | None = None
    depth_km: float | None = None
    title: str | None = None
    href: str | None = None
    time_us: int | None = None
    ellipse: Ellipse | None = None
    mechanism: Mechanism | None = None
    group: str | None = None


class MapStation(NamedTuple):
    latitude: float | None
    longitude: float | None
    title: str | None = None
    href: str | None = None


class MagnitudeScale:
    """Radii in pixels that suit some magnitudes, and `samples` of these for a key."""

    def __init__(self, magnitudes: list[float | None]) -> None:
        known = [magnitude for magnitude in map(values.magnitude, magnitudes) if magnitude is not None]
        self._high = round(max(known, default=0))
        self._low = min(math.floor(min(known, default=0)), self._high - 3)
        self._smallest = 2.5 if len(magnitudes) > _CROWD else 4
        step = math.ceil((self._high - self._low) / 3)
        self.samples = list(range(self._high, self._low - 1, -step))[::-1] if known else []

    def radius(self, given: float | None) -> float:
        magnitude = values.magnitude(given)
        share = 0 if magnitude is None else (magnitude - self._low) / (self._high - self._low)
        return self._smallest * math.pow(12 / self._smallest, share)


class _Colours:
    """Classes of depth, or equal parts of the time from the first symbol to the last."""

    def __init__(self, symbols: Sequence[MapEvent | Cell], by_time: bool) -> None:
        self._by_time = by_time
        known = [value for value in map(self._value, symbols) if value is not None]
        self._has_unknown = len(known) < len(symbols)
        self._breaks: Sequence[float] = DEPTHS_KM
        self._labels = dict(enumerate(map(svg.number_label, DEPTHS_KM), 1))
        if by_time:
            first = min(known, default=0)
            last = max(known, default=0)
            self._breaks = [first + (last - first) * n / len(COLOURS) for n in range(1, len(COLOURS))]
            shown = slice(10) if last - first > 3 * DAY else slice(5, 16)
            ends = {0: first, len(COLOURS): last} if known else {}
            self._labels = {edge: format_time(int(time))[shown].replace("T", " ") for edge, time in ends.items()}

    def _value(self, symbol: MapEvent | Cell) -> float | None:
        return values.time_us(symbol.time_us) if self._by_time else values.depth_km(symbol.depth_km)

    def of(self, symbol: MapEvent | Cell) -> str:
        value = self._value(symbol)
        return UNKNOWN_COLOUR if value is None else COLOURS[bisect_right(self._breaks, value)]

    def key(self) -> str:
        parts = [
            f'<rect x="{index * _SWATCH}" width="{_SWATCH}" height="11" fill="{colour}"/>'
            for index, colour in enumerate(COLOURS)
        ]
        for edge, label in self._labels.items():
            parts.append(svg.text(edge * _SWATCH, 20, label, {0: "start", len(COLOURS): "end"}.get(edge, "middle")))
        bar = f'<svg width="{len(COLOURS) * _SWATCH}" height="28">{"".join(parts)}</svg>'
        key = f"<span>{'Time (UTC)' if self._by_time else 'Depth (km)'} {bar}</span>"
        unknown = svg.symbol("square", 0, 0, 6, f' fill="{UNKNOWN_COLOUR}"')
        return key + (_key("", [(unknown, "unknown")]) if self._has_unknown else "")


def draw_map(
    view: View,
    *,
    events: Sequence[MapEvent] = (),
    cells: Sequence[Cell] = (),
    stations: Sequence[MapStation] = (),
    exact: bool = True,
    groups: Sequence[str] = (),
    by_time: bool = False,
    selection: View | None = None,
    profile: Profile | None = None,
    tiles: "Tiles | None" = None,
    detail: str | None = None,
    label: str = "Map of the events",
) -> str:
    """Return the HTML of a map that opens on `view`, and of its key.

    Colour shows depth, unless `by_time`. With up to three `groups`, shape and colour show each event's `group` instead.
    `selection` is outlined, so that a filter's edge is not taken for a quiet region. `detail` is the address from
    which map.js gets the symbols of any other view, where `cells` stand for events. Unless `exact`, these are made
    from a sample.
    """
    frame = Frame(view)
    left_out = len(events) + len(stations)
    events = [each for each in events if values.position(each.latitude, each.longitude)]
    stations = [each for each in stations if values.position(each.latitude, each.longitude)]
    left_out -= len(events) + len(stations)
    colours = _Colours([*events, *cells], by_time)
    layers = {
        "cells": _cells(cells, frame, colours, exact),
        "ellipses": ("".join(_ellipse(event, frame) for event in events), ""),
        "stations": (
            "".join(_mark(frame, each, _STATION, each.title, each.href) for each in stations),
            _key("", [(_STATION, "Station")]) if stations else "",
        ),
        "events": _events(events, frame, colours, groups),
    }
    marks = "".join(f'<g class="plot-{name}">{layer}</g>' for name, (layer, _) in layers.items())
    guides = (_outline(selection, frame) if selection else "") + (_profile_line(profile, frame) if profile else "")
    keys = [colours.key() if (events or cells) and not groups else "", *(key for _, key in layers.values())]
    if left_out:
        keys.append(f"<span>{left_out:,} not shown: the position is missing or impossible</span>")
    notes = [tiles.credit] if tiles and tiles.credit else []
    if view.north - view.south < 1 and (near := _whereabouts(*view.centre)):
        notes.append(f"The map opens {near}")
    counts = {"event": sum(cell.events for cell in cells) or len(events), "cell": len(cells), "station": len(stations)}
    description = ", ".join([label, *(svg.counted(count, noun, exact) for noun, count in counts.items() if count)])
    width = frame.shown().width * frame.scale
    left = (WIDTH - width) / 2
    parts = [
        # A nested svg clips without an id.
        f'<svg x="{left:.1f}" width="{width:.1f}" height="{HEIGHT}" viewBox="{left:.1f} 0 {width:.1f} {HEIGHT}">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#dcebf5"/>',
        _land(frame),
        f'<g class="plot-guides">{guides}</g>',
        f'<g class="plot-marks" stroke="{svg.INK}" stroke-width=".5">{marks}</g></svg>',
    ]
    hooks = {"view": " ".join(f"{side:.5f}" for side in view), "tiles": tiles and tiles.address, "detail": detail}
    attributes = "".join(f' data-{name}="{svg.escape(value)}"' for name, value in hooks.items() if value)
    return (
        f'<div class="map"{attributes}>{svg.document("map", WIDTH, HEIGHT, description, parts)}</div>'
        f'<div class="map-legend"><span class="map-key">{"".join(keys)}</span>'
        f"{''.join(f'<span>{svg.escape(note)}</span>' for note in notes)}</div>"
    )


def _mark(
    frame: Frame,
    at: Sequence[Any],
    shapes: str,
    title: str | None = None,
    href: str | None = None,
    ground: bool = False,
) -> str:
    """Put shapes at a latitude and a longitude, which are the first two fields of `at`."""
    latitude, longitude = at[:2]
    x, y = frame.place(latitude, longitude)
    place = f'data-at="{latitude:.5f} {longitude:.5f}" transform="translate({x:.1f} {y:.1f})'
    place += f'scale({frame.scale:.6g})" data-ground=""' if ground else '"'
    content = f"<title>{svg.escape(title)}</title>{shapes}" if title else shapes
    if href and svg.is_web_address(href):
        # The keyboard reaches symbols through the map itself, and without JavaScript through the page's list.
        return f'<a href="{svg.escape(href)}" tabindex="-1" {place}>{content}</a>'
    return f"<g {place}>{content}</g>"


def _key(title: str, entries: Iterable[tuple[str, str]]) -> str:
    """Return a part of the key from symbols and their meanings."""
    box = f'viewBox="-13 -13 26 26" width="26" height="26" stroke="{svg.INK}" stroke-width=".7" fill="#fff"'
    samples = "".join(f"<svg {box}>{symbol}</svg>{svg.escape(meaning)} " for symbol, meaning in entries)
    return f"<span>{title} {samples}</span>" if samples else ""


def _events(events: Sequence[MapEvent], frame: Frame, colours: _Colours, groups: Sequence[str]) -> tuple[str, str]:
    """Return the symbols, the small on top of the large, and their key."""
    sizes = MagnitudeScale([event.magnitude for event in events])
    styles: dict[str | None, tuple[svg.Shape, str]] = dict(zip(groups, _GROUPS, strict=False))
    ordered = sorted(events, key=lambda event: (event.mechanism is not None, -sizes.radius(event.magnitude)))
    marks = []
    for event in ordered:
        radius = sizes.radius(event.magnitude)
        shape, colour = styles.get(event.group) or ("circle", colours.of(event))
        ball = beachball_symbol(event.mechanism, 6 + radius, colour) if event.mechanism else ""
        symbol = ball or svg.symbol(shape, 0, 0, radius, f' fill="{colour}" fill-opacity=".85"')
        marks.append(_mark(frame, event, symbol, event.title, event.href))
    # A crowd of aftershocks would bury its main shock, so the rims of the largest are drawn again.
    for event in ordered[:5] if len(events) > _CROWD and not groups else ():
        rim = svg.symbol("circle", 0, 0, sizes.radius(event.magnitude), ' fill="none" stroke-width="1.5"')
        marks.append(_mark(frame, event, rim))
    samples = [(svg.symbol("circle", 0, 0, sizes.radius(each)), svg.number_label(each)) for each in sizes.samples]
    kinds = [(svg.symbol(shape, 0, 0, 6, f' fill="{colour}"'), str(name)) for name, (shape, colour) in styles.items()]
    return "".join(marks), _key("", kinds) + _key("Magnitude", samples)


def _cells(cells: Sequence[Cell], frame: Frame, colours: _Colours, exact: bool) -> tuple[str, str]:
    """Return squares that grow with the logarithm of their number of events, and their key."""
    if not cells:
        return "", ""
    decades = max(1, math.ceil(math.log10(max(cell.events for cell in cells))))
    largest = values.clamp(frame.cell_deg * frame.scale * 0.6, 4, 12)

    def square(events: int, paint: str = "") -> str:
        return svg.symbol("square", 0, 0, largest * (0.35 + 0.65 * math.log10(events) / decades), paint)

    marks = []
    for cell in cells:
        facts = [svg.counted(cell.events, "event", exact)]
        if exact and (magnitude := values.magnitude(cell.max_magnitude)) is not None:
            facts.append(f"up to M {magnitude:.1f}")
        if (depth := values.depth_km(cell.depth_km)) is not None:
            facts.append(f"mean depth {depth:.0f} km")
        marks.append(_mark(frame, cell, square(cell.events, f' fill="{colours.of(cell)}"'), ", ".join(facts)))
    samples = [10**power for power in dict.fromkeys((0, decades // 2, decades))]
    key = _key("Events in a cell", [(square(each), svg.rounded_count(each)) for each in samples])
    return "".join(marks), f"{key}<span>Circles are the largest events</span>"


_LINE = f'fill="none" stroke="{svg.INK}" stroke-opacity=".55" stroke-width="1" vector-effect="non-scaling-stroke"'


def _ellipse(event: MapEvent, frame: Frame) -> str:
    major, minor, azimuth = (values.within(each, -360, 5000) for each in event.ellipse or (None,) * 3)
    if major is None or minor is None or azimuth is None or min(major, minor) <= 0:
        return ""
    km = KM_PER_DEGREE * shrinkage(event.latitude or 0)
    shape = f'<ellipse rx="{minor / km:.4g}" ry="{major / km:.4g}" transform="rotate({azimuth:.1f})" {_LINE}/>'
    return _mark(frame, event, shape, ground=True)


def _profile_line(profile: Profile, frame: Frame) -> str:
    """Draw A–A′. It runs a little past both ends, so that its letters stay clear of the outermost events."""
    margin = 20 / frame.scale * profile.squeeze * KM_PER_DEGREE
    start = profile.at(-margin)
    end = profile.at(profile.length_km + margin)
    line = f'<path d="M0,0L{end[1] - start[1]:.6f},{northing(start[0]) - northing(end[0]):.6f}" {_LINE}/>'
    letters = [_mark(frame, at, svg.text(0, 0, name, "middle", svg.HALO)) for at, name in ((start, "A"), (end, "A′"))]
    return f'<g class="plot-profile">{_mark(frame, start, line, ground=True)}{"".join(letters)}</g>'


def _outline(box: View, frame: Frame) -> str:
    top, bottom = (northing(box.centre[0]) - northing(edge) for edge in (box.north, box.south))
    data = f"M{-box.width / 2:.6f},{top:.6f}h{box.width:.6f}V{bottom:.6f}h{-box.width:.6f}Z"
    return _mark(frame, box.centre, f'<path class="plot-selection" d="{data}" {_LINE}/>', ground=True)


_RUN_LENGTH = 48
_TOLERANCE_PX = 1


def _land(frame: Frame) -> str:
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
                outlines.append(_ring([frame.point(north, east + turn) for part in parts for north, east in part]))
    paint = 'fill="#f6f3ea" stroke="#778893" stroke-width="1.4"'
    return f'<path class="plot-land" d="{"".join(outlines)}" transform="scale(.5)" {paint}/>'


def _ring(points: list[Point]) -> str:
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


def _whereabouts(latitude: float, longitude: float) -> str | None:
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
