"""Draw a map's meridians and parallels, labelled inside the frame, and its scale."""

from registry.geography import KM_PER_DEGREE
from registry.web.plots import svg
from registry.web.plots.axes import multiples, round_step
from registry.web.plots.projection import WIDTH, Projection


def graticule(projection: Projection) -> tuple[str, str]:
    """Return the lines, which go under the symbols, and the labels, which go over them."""
    extent, height = projection.extent, projection.height
    lines, labels = [], []
    for longitude in multiples(_step(extent.width / 6), extent.west, extent.east):
        x = projection.x(longitude)
        lines.append(f"M{x:.1f},0V{height}")
        if 45 < x < WIDTH - 45:
            labels.append(svg.text(x, height - 13, _label((longitude + 180) % 360 - 180, "W", "E"), "middle"))
    for latitude in multiples(_step(extent.height / 6), extent.south, extent.north):
        y = projection.y(latitude)
        lines.append(f"M0,{y:.1f}H{WIDTH}")
        if 12 < y < height - 34:
            labels.append(svg.text(5, y, _label(latitude, "S", "N")))
    return (
        f'<path d="{"".join(lines)}" fill="none" stroke="#5b7285" stroke-opacity=".25" stroke-width=".7"/>',
        f'<g fill="#46525c" pointer-events="none" aria-hidden="true"{svg.HALO}>{"".join(labels)}</g>',
    )


def scale_bar(projection: Projection) -> str:
    """It is true at the middle latitude, so a map that spans many has none."""
    if projection.extent.height > 45:
        return ""
    per_km = projection.y_per_deg / KM_PER_DEGREE
    length_km = round_step(64 / per_km)
    left, right = WIDTH - 16 - length_km * per_km, WIDTH - 16
    label = svg.text(right, 34, f"{length_km:g} km" if length_km >= 1 else f"{length_km * 1000:g} m", "end", svg.HALO)
    bar = f'<path d="M{left:.1f},12V18H{right}V12" fill="none" stroke="{svg.INK}" stroke-width="1.6"/>'
    return f'<g class="plot-scale" pointer-events="none">{bar}{label}</g>'


def _step(least: float) -> float:
    # Each step divides 360, so the meridians carry on evenly past 180°.
    return round_step(least) if least <= 10 else next((step for step in (15, 20, 30, 45) if step >= least), 60)


def _label(degrees: float, negative: str, positive: str) -> str:
    size = round(abs(degrees), 6)
    return f"{size:.9g}°{'' if size in (0, 180) else negative if degrees < 0 else positive}"
