"""Put a map together from its layers."""

from collections.abc import Iterable

from registry.geography import KM_PER_DEGREE
from registry.web.plots import basemap, svg, values
from registry.web.plots.basemap import Tiles, graticule, land, scale_bar
from registry.web.plots.section import Profile
from registry.web.plots.symbols import (
    MapCell,
    MapEvent,
    MapStation,
    cell_layer,
    colour_key,
    depth_colours,
    ellipse_layer,
    event_layer,
    legend,
    placed,
    station_layer,
    time_colours,
)
from registry.web.plots.views import WIDTH, WORLD, Extent, Projection, View, cell_size_deg


def draw_map(
    view: View = WORLD,
    *,
    events: Iterable[MapEvent] = (),
    cells: Iterable[MapCell] = (),
    stations: Iterable[MapStation] = (),
    cell_deg: float | None = None,
    selection: View | None = None,
    selectable: bool = False,
    by_time: bool = False,
    profile: Profile | None = None,
    tiles: Tiles | None = None,
    label: str = "Map",
) -> str:
    """Draw at least `view`, with whatever falls inside the frame.

    `cell_deg` is the size that `cells` were binned by, `cell_size_deg(view)` unless given. What lies outside
    `selection` is dimmed, so that a filter's edge is not taken for a quiet region. If `selectable`, map.js lets the
    user drag a box to search in. Colour shows depth, unless `by_time`.
    """
    projection = Projection(view)
    extent = projection.extent
    height = projection.height
    side = (values.within(cell_deg, 1e-9, 360) or cell_size_deg(view)) * min(projection.x_per_deg, projection.y_per_deg)
    shown_events, lost_events = placed(events, projection)
    shown_stations, lost_stations = placed(stations, projection)
    shown_cells, lost_cells = placed([cell for cell in cells if values.count(cell.events)], projection, side / 2)
    symbols = [row[1] for row in (*shown_events, *shown_cells)]
    colours = (time_colours if by_time else depth_colours)(symbols)

    lines, degrees = graticule(projection)
    ground, notes = _ground(projection, tiles)
    layers = [ground, lines, _profile_line(profile, projection) if profile else ""]
    if selection is not None:
        layers.append(_dimmed_outside(selection, projection))
    sizes = []
    contents = []
    if shown_cells:
        layer, size = cell_layer(shown_cells, colours, side)
        layers.append(layer)
        sizes.append(size)
        total = sum(values.count(cell.events) for _, cell in shown_cells)
        contents.append(f"{svg.counted(total, 'event')} in {svg.counted(len(shown_cells), 'cell')}")
    if shown_stations:
        layers.append(station_layer(shown_stations))
        contents.append(svg.counted(len(shown_stations), "station"))
    if shown_events:
        layer, size = event_layer(shown_events, colours)
        layers += ellipse_layer(shown_events, projection), layer
        sizes.append(size)
        contents.append(svg.counted(len(shown_events), "event"))

    left_out = len(lost_events) + len(lost_stations) + sum(values.count(cell.events) for cell in lost_cells)
    description = f"{label}: {', '.join(contents)}" if contents else label
    if left_out:
        notes.append(f"{left_out:,} not shown: the position is missing or impossible")
        description += f". {notes[-1]}"
    swatches = colour_key(colours, None in map(colours.read, symbols))
    key, key_height = legend(height, swatches, sizes, bool(shown_stations), notes)
    parts = [
        # A nested svg clips without an id, which two maps on one page would have to keep apart.
        f'<svg width="{WIDTH}" height="{height}">{"".join(layers)}{degrees}{scale_bar(projection)}</svg>',
        f'<rect x=".5" y=".5" width="{WIDTH - 1}" height="{height - 1}" fill="none" stroke="{svg.GREY}"/>',
        key,
    ]
    hooks = f' data-select-box="{" ".join(f"{edge:.6f}" for edge in extent)}" data-frame="{WIDTH} {height}"'
    return svg.document("map", WIDTH, height + key_height, description, parts, hooks if selectable else "")


def _ground(projection: Projection, tiles: Tiles | None) -> tuple[str, list[str]]:
    """Return what lies under the symbols, and notes on it. The land shows where a tile fails to load."""
    plain = f'<rect width="{WIDTH}" height="{projection.height}" fill="#dcebf5"/>{land(projection)}'
    if tiles:
        return plain + tiles.layer(projection), [tiles.credit] if tiles.credit else []
    named = basemap.places(projection)
    near = None if named or projection.extent.height > 5 else basemap.whereabouts(*projection.extent.centre)
    return plain + basemap.borders(projection) + named, [f"The centre is {near}"] if near else []


def _profile_line(profile: Profile, projection: Projection) -> str:
    """It runs a little past both ends, so that its letters stay clear of the outermost events."""
    margin = 22 / projection.y_per_deg * KM_PER_DEGREE
    ends = [projection.place(*profile.at(km), margin=WIDTH) for km in (-margin, profile.length_km + margin)]
    if not (ends[0] and ends[1]):
        return ""
    line = f'<path d="{svg.trace([ends[0], ends[1]])}" stroke="{svg.INK}" stroke-opacity=".45" stroke-dasharray="6 4"/>'
    letters = svg.text(*ends[0], "A", "middle", svg.HALO) + svg.text(*ends[1], "A′", "middle", svg.HALO)
    return f'<g class="plot-profile" pointer-events="none">{line}{letters}</g>'


def _dimmed_outside(selection: View, projection: Projection) -> str:
    box = Extent.of(selection)
    top, bottom = (values.clamp(projection.y(edge), -2, projection.height + 2) for edge in (box.north, box.south))
    spans = [(box.west + turn, box.east + turn) for turn in (-360, 0, 360)] if box.width < 359.999 else [(-720, 720)]
    data = f"M-2,-2H{WIDTH + 2}V{projection.height + 2}H-2Z"
    for span in spans:
        left, right = (values.clamp(projection.x(edge), -2, WIDTH + 2) for edge in span)
        if left < right:
            data += f"M{left:.1f},{top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z"
    return (
        f'<path class="plot-selection" d="{data}" fill-rule="evenodd" fill-opacity=".14" stroke="{svg.INK}" '
        'stroke-opacity=".5" stroke-dasharray="4 3"/>'
    )
