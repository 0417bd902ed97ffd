"""Draw what a map shows, each kind as a layer that knows how to explain itself."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from registry.geography import KM_PER_DEGREE
from registry.web.plots import svg, values
from registry.web.plots.axes import number_label
from registry.web.plots.beachball import Mechanism, beachball_symbol
from registry.web.plots.map_scales import Colours, CountScale, MagnitudeScale
from registry.web.plots.projection import Projection
from registry.web.plots.views import shrinkage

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
    shown, nowhere = [], []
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
