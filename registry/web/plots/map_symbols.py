"""Draw what a map shows, each kind as a layer that knows how to explain itself."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from registry.web.plots import svg, values
from registry.web.plots.axes import number_label
from registry.web.plots.map_scales import CountScale, DepthScale, MagnitudeScale
from registry.web.plots.projection import Projection

STATION_PAINT = f' fill="{svg.GREEN}" stroke="#fff" stroke-width=".8"'
STATION_RADIUS = 6


class MapEvent(NamedTuple):
    latitude: float | None
    longitude: float | None
    magnitude: float | None = None
    depth_km: float | None = None
    title: str | None = None
    href: str | None = None


class MapCell(NamedTuple):
    """The events of one bin, placed at its centre or at their mean position."""

    latitude: float | None
    longitude: float | None
    events: int
    max_magnitude: float | None = None
    mean_depth_km: float | None = None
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


def event_layer(events: list[tuple[svg.Point, MapEvent]], depths: DepthScale) -> tuple[str, SizeKey]:
    sizes = MagnitudeScale([event.magnitude for _, event in events])
    sized = [(sizes.radius(event.magnitude), point, event) for point, event in events]
    # Among a few, the small go on top, where they can be clicked; in a crowd they would bury the large.
    sized.sort(key=lambda row: row[0], reverse=len(events) <= 100)
    parts = []
    for radius, (x, y), event in sized:
        circle = svg.symbol("circle", x, y, radius, f' fill="{depths.colour(event.depth_km)}"', event.title)
        parts.append(svg.link(circle, event.href, len(events)))
    layer = f'<g class="plot-events" fill-opacity=".85" stroke="{svg.INK}" stroke-width=".5">{"".join(parts)}</g>'
    return layer, SizeKey("Magnitude", "circle", [(number_label(each), sizes.radius(each)) for each in sizes.samples])


def cell_layer(cells: list[tuple[svg.Point, MapCell]], depths: DepthScale, side: float) -> tuple[str, SizeKey]:
    sizes = CountScale(max(values.count(cell.events) for _, cell in cells), side)
    parts = []
    for (x, y), cell in cells:
        paint = f' fill="{depths.colour(cell.mean_depth_km)}"'
        square = svg.symbol("square", x, y, sizes.radius(values.count(cell.events)), paint, _cell_title(cell))
        parts.append(svg.link(square, cell.href, len(cells)))
    layer = f'<g class="plot-cells" stroke="{svg.INK}" stroke-width=".3">{"".join(parts)}</g>'
    return layer, SizeKey("Events in a cell", "square", [(_brief(each), sizes.radius(each)) for each in sizes.samples])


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
    if (depth := values.depth_km(cell.mean_depth_km)) is not None:
        facts.append(f"mean depth {depth:.0f} km")
    return ", ".join(facts)


def _brief(number: int) -> str:
    return f"{number / 1e6:g}M" if number >= 1e6 else f"{number // 1000}k" if number >= 1000 else str(number)
