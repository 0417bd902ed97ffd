"""Draw a map's events, cells and stations, in colours and sizes that suit them, with their legend."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from registry.geography import KM_PER_DEGREE
from registry.times import DAY, format_time
from registry.web.plots import svg, values
from registry.web.plots.axes import EARLIEST, LATEST, number_label
from registry.web.plots.beachball import Mechanism, beachball_symbol
from registry.web.plots.views import WIDTH, Projection, shrinkage

# Each is darker than the last, so the order survives every kind of colour blindness, and grey print.
COLOURS = ("#fde24f", "#f9a23a", "#e0603f", "#ab3378", "#63239a", "#1b1464")
UNKNOWN_COLOUR = "#c3c7cc"
_STEPS_KM = (0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 4, 5, 10, 15, 20, 30, 40)
_GLOBAL_KM = (15, 35, 70, 150, 300)
_SMALLEST_RADIUS = 2.2


class Colours(NamedTuple):
    """Classes of depth or time. `labels` stand at the edges of classes, which are counted from 0."""

    title: str
    breaks: Sequence[float]
    labels: dict[int, str]
    read: Callable[[Any], float | None]
    """Gives a symbol's value."""

    def of(self, symbol: object) -> str:
        value = self.read(symbol)
        return UNKNOWN_COLOUR if value is None else COLOURS[bisect_right(self.breaks, value)]


def depth_colours(symbols: Iterable[object]) -> Colours:
    """Fit round classes to all but the outermost depths. Deep earthquakes, and a lone one, get the usual classes."""
    known = sorted(depth for depth in map(_depth_of, symbols) if depth is not None)
    breaks: Sequence[float] = _GLOBAL_KM
    if len(set(known)) > 2 and known[-1 - len(known) // 50] <= _GLOBAL_KM[-2]:
        low = known[len(known) // 50]
        high = known[-1 - len(known) // 50]
        tops = ((math.floor(round(low / step, 6)) * step, step) for step in _STEPS_KM)
        top, step = next((top, step) for top, step in tops if top + len(COLOURS) * step >= high)
        breaks = [round(top + n * step, 2) for n in range(1, len(COLOURS))]
    return Colours("Depth (km)", breaks, dict(enumerate(map(number_label, breaks), 1)), _depth_of)


def time_colours(symbols: Iterable[object]) -> Colours:
    """Cut the time from the first to the last into equal parts."""
    known = [time for time in map(_time_of, symbols) if time is not None]
    first = min(known, default=0)
    last = max(known, default=0)
    breaks = [first + (last - first) * n / len(COLOURS) for n in range(1, len(COLOURS))]
    shown = slice(10) if last - first > 3 * DAY else slice(5, 16)
    ends = {0: first, len(COLOURS): last} if known else {}
    labels = {edge: format_time(int(time))[shown].replace("T", " ") for edge, time in ends.items()}
    return Colours("Time (UTC)", breaks, labels, _time_of)


def _depth_of(symbol: Any) -> float | None:
    return values.depth_km(symbol.depth_km)


def _time_of(symbol: Any) -> float | None:
    return values.within(symbol.time_us, EARLIEST, LATEST)


class MagnitudeScale:
    def __init__(self, magnitudes: list[float | None]) -> None:
        known = [magnitude for magnitude in map(values.magnitude, magnitudes) if magnitude is not None]
        self._high = round(max(known, default=0))
        self._low = min(math.floor(min(known, default=0)), self._high - 3)
        self._smallest = _SMALLEST_RADIUS if len(magnitudes) > 100 else 4
        step = math.ceil((self._high - self._low) / 3)
        self.samples = list(range(self._high, self._low - 1, -step))[::-1] if known else []

    def radius(self, given: float | None) -> float:
        magnitude = values.magnitude(given)
        share = 0 if magnitude is None else (magnitude - self._low) / (self._high - self._low)
        return self._smallest * math.pow(12 / self._smallest, share)


class CountScale:
    def __init__(self, most: int, cell_side: float) -> None:
        self._decades = max(1, math.ceil(math.log10(max(1, most))))
        self._largest = values.clamp(cell_side * 0.6, 4, 12)
        self.samples = [10**power for power in dict.fromkeys((0, self._decades // 2, self._decades))]

    def radius(self, events: int) -> float:
        return self._largest * (0.35 + 0.65 * math.log10(events) / self._decades)


STATION_PAINT = f' fill="{svg.GREEN}" stroke="#fff" stroke-width=".8"'
STATION_RADIUS = 6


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


class MapCell(NamedTuple):
    """The events of one bin, placed at its centre or at their mean position. Depth and time are their means."""

    latitude: float | None
    longitude: float | None
    events: int
    max_magnitude: float | None = None
    depth_km: float | None = None
    time_us: float | None = None
    href: str | None = None


class MapStation(NamedTuple):
    latitude: float | None
    longitude: float | None
    title: str | None = None
    href: str | None = None


class SizeKey(NamedTuple):
    title: str
    shape: svg.Shape
    radii: list[tuple[str, float]]


_Item = TypeVar("_Item", MapEvent, MapCell, MapStation)


def placed(
    items: Iterable[_Item], projection: Projection, margin: float = 0.5
) -> tuple[list[tuple[svg.Point, _Item]], list[_Item]]:
    """Return the items in view with their places, and those that have no place on any map."""
    shown = []
    nowhere = []
    for item in items:
        position = values.position(item.latitude, item.longitude)
        if position is None:
            nowhere.append(item)
        elif point := projection.place(*position, margin):
            shown.append((point, item))
    return shown, nowhere


def event_layer(events: list[tuple[svg.Point, MapEvent]], colours: Colours) -> tuple[str, SizeKey]:
    sizes = MagnitudeScale([event.magnitude for _, event in events])
    sized = [(sizes.radius(event.magnitude), point, event) for point, event in events]
    # Among a few, the small go on top, where they can be clicked; in a crowd they would bury the large.
    sized.sort(key=lambda row: row[0], reverse=len(events) <= 100)
    parts = []
    for radius, (x, y), event in sorted(sized, key=lambda row: row[2].mechanism is not None):
        colour = colours.of(event)
        ball = event.mechanism and beachball_symbol(event.mechanism, x, y, 6 + radius, colour, event.title)
        symbol = ball or svg.symbol("circle", x, y, radius, f' fill="{colour}"', event.title)
        parts.append(svg.link(symbol, event.href, len(events)))
    layer = f'<g class="plot-events" fill-opacity=".85" stroke="{svg.INK}" stroke-width=".5">{"".join(parts)}</g>'
    return layer, SizeKey("Magnitude", "circle", [(number_label(each), sizes.radius(each)) for each in sizes.samples])


def ellipse_layer(events: list[tuple[svg.Point, MapEvent]], projection: Projection) -> str:
    parts = []
    for (x, y), event in events:
        major, minor, azimuth = (values.within(each, -360, 5000) for each in event.ellipse or (None,) * 3)
        if major is not None and minor is not None and azimuth is not None and min(major, minor) > 0:
            # The frame's kilometres are square only at its middle latitude.
            across = projection.x_per_deg / shrinkage(event.latitude or 0) / KM_PER_DEGREE
            place = f"translate({x:.1f} {y:.1f})scale({across:.4g} {projection.y_per_deg / KM_PER_DEGREE:.4g})"
            parts.append(
                f'<ellipse rx="{minor:.4g}" ry="{major:.4g}" transform="{place}rotate({azimuth:.1f})" '
                'vector-effect="non-scaling-stroke"/>'
            )
    paint = f'fill="none" stroke="{svg.INK}" stroke-opacity=".55" stroke-width=".8"'
    return f'<g class="plot-ellipses" {paint} pointer-events="none">{"".join(parts)}</g>'


def cell_layer(cells: list[tuple[svg.Point, MapCell]], colours: Colours, side: float) -> tuple[str, SizeKey]:
    sizes = CountScale(max(values.count(cell.events) for _, cell in cells), side)
    parts = []
    for (x, y), cell in cells:
        paint = f' fill="{colours.of(cell)}"'
        square = svg.symbol("square", x, y, sizes.radius(values.count(cell.events)), paint, _cell_title(cell))
        parts.append(svg.link(square, cell.href, len(cells)))
    samples = [(svg.rounded_count(each), sizes.radius(each)) for each in sizes.samples]
    layer = f'<g class="plot-cells" stroke="{svg.INK}" stroke-width=".3">{"".join(parts)}</g>'
    return layer, SizeKey("Events in a cell", "square", samples)


def station_layer(stations: list[tuple[svg.Point, MapStation]]) -> str:
    radius = STATION_RADIUS if len(stations) <= 200 else 4
    parts = [
        svg.link(svg.symbol("triangle", x, y, radius, title=station.title), station.href, len(stations))
        for (x, y), station in stations
    ]
    return f'<g class="plot-stations"{STATION_PAINT}>{"".join(parts)}</g>'


def _cell_title(cell: MapCell) -> str:
    facts = [svg.counted(values.count(cell.events), "event")]
    if (magnitude := values.magnitude(cell.max_magnitude)) is not None:
        facts.append(f"up to M {magnitude:.1f}")
    if (depth := values.depth_km(cell.depth_km)) is not None:
        facts.append(f"mean depth {depth:.0f} km")
    return ", ".join(facts)


_SWATCH = 49
_ROW = 76
_LINE = 28


def legend(top: float, colours: str, sizes: list[SizeKey], stations: bool, notes: list[str]) -> tuple[str, float]:
    """Return the legend and its height. `colours` is from `colour_key`."""
    parts = [colours] if sizes else []
    height = 0
    for size in sizes:
        parts.append(_size_key(size, height))
        height += _ROW
    if stations:
        x, y = (WIDTH - 100, 40) if sizes else (4, 16)
        parts.append(svg.symbol("triangle", x + 8, y, STATION_RADIUS, STATION_PAINT) + svg.text(x + 21, y, "Station"))
        height = height or _LINE
    for note in notes:
        parts.append(svg.text(4, height + 15, note, attributes=' fill="#59636e"'))
        height += _LINE
    return f'<g class="plot-key" transform="translate(0 {top:g})">{"".join(parts)}</g>', height


def colour_key(colours: Colours, has_unknown: bool) -> str:
    parts = [svg.text(4, 16, colours.title)]
    for index, colour in enumerate(COLOURS):
        parts.append(f'<rect x="{4 + index * _SWATCH}" y="33" width="{_SWATCH}" height="14" fill="{colour}"/>')
    for edge, label in colours.labels.items():
        parts.append(svg.text(4 + edge * _SWATCH, 64, label, {0: "start", len(COLOURS): "end"}.get(edge, "middle")))
    if has_unknown:
        x = 14 + len(COLOURS) * _SWATCH
        parts.append(f'<rect x="{x}" y="33" width="24" height="14" fill="{UNKNOWN_COLOUR}"/>')
        parts.append(svg.text(x + 12, 64, "?", "middle"))
    return "".join(parts)


def _size_key(size: SizeKey, top: float) -> str:
    if not size.radii:
        return ""
    parts = [svg.text(366, top + 16, size.title)]
    for index, (name, radius) in enumerate(size.radii):
        x = 378 + index * 56
        parts.append(svg.symbol(size.shape, x, top + 40, radius, f' fill="#fff" stroke="{svg.INK}"'))
        parts.append(svg.text(x, top + 64, name, "middle"))
    return "".join(parts)
