"""Explain a map's symbols below its frame, spaced for the larger text that phones get."""

from registry.web.plots import svg
from registry.web.plots.map_scales import COLOURS, UNKNOWN_COLOUR, Colours
from registry.web.plots.map_symbols import STATION_PAINT, STATION_RADIUS, SizeKey
from registry.web.plots.projection import WIDTH

_SWATCH = 49
_ROW, _LINE = 76, 28


def legend(top: float, colours: str, sizes: list[SizeKey], stations: bool, notes: list[str]) -> tuple[str, float]:
    """Return the legend and its height. `colours` is from `colour_key`."""
    parts, height = [colours] if sizes else [], 0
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
