"""Plot arrivals' time residuals against distance."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from registry.geography import KM_PER_DEGREE
from registry.web.plots import svg, values
from registry.web.plots.axes import linear_axis, padded
from registry.web.plots.chart import LEFT, RIGHT, Panel, chart, empty_chart, key

LOCAL_DEG = 3
"""Where all stations are nearer, distances are given in km."""

_KIND = "residuals"
# Shape repeats what colour says, for print and for colour-blind readers.
_STYLES: tuple[tuple[svg.Shape, str], ...] = (
    ("circle", f' fill="{svg.BLUE}"'),
    ("triangle", f' fill="{svg.VERMILION}"'),
    ("square", f' fill="{svg.GREEN}"'),
    ("diamond", f' fill="{svg.PURPLE}"'),
    ("wedge", f' fill="{svg.ORANGE}"'),
)
_OTHER: tuple[svg.Shape, str] = ("circle", f' fill="#fff" stroke="{svg.GREY}"')
_LONGEST_NAME = 6


class Residual(NamedTuple):
    distance_deg: float | None
    time_residual_s: float | None
    phase: str | None = None
    title: str | None = None
    href: str | None = None


def residual_distance(arrivals: Iterable[Residual], *, label: str = "Time residual against distance") -> str:
    """Draw a symbol for each arrival. The five commonest phases each have their own."""
    shown, left_out = [], 0
    for arrival in arrivals:
        # A phase that went the long way round is over 180° away; a residual over a day is a placeholder.
        distance = values.within(arrival.distance_deg, 0, 360)
        residual = values.within(arrival.time_residual_s, -86_400, 86_400)
        if distance is None or residual is None:
            left_out += 1
        else:
            shown.append((distance, residual, arrival))
    if not shown:
        return empty_chart(_KIND, label, "No arrivals with a distance and a residual", left_out)
    reach = max(0.1, *(abs(row[1]) for row in shown)) * 1.1
    farthest = max(0.001, *(row[0] for row in shown))
    unit, factor = ("km", KM_PER_DEGREE) if farthest < LOCAL_DEG else ("°", 1)
    across = linear_axis(*padded(0, farthest * factor, 0), f"Distance ({unit})")
    panel = Panel(across, linear_axis(-reach, reach, "Residual (s)"))
    phases = Counter(row[2].phase for row in shown if row[2].phase)
    commonest = sorted(phases, key=lambda phase: (-phases[phase], phase))[: len(_STYLES)]
    styles = dict(zip(sorted(commonest), _STYLES, strict=False))
    entries = [(*style, _shortened(phase)) for phase, style in styles.items()]
    if any(row[2].phase not in styles for row in shown):
        entries.append((*_OTHER, "other"))
    parts = [
        panel.frame(),
        key(entries),
        f'<path d="M{LEFT},{panel.y(0):.1f}H{RIGHT}" stroke="{svg.GREY}"/><g class="plot-data" fill-opacity=".8">',
    ]
    radius = 4 if len(shown) <= 150 else 2.8
    for distance, residual, arrival in shown:
        shape, paint = styles.get(arrival.phase or "", _OTHER)
        title = arrival.title or f"{arrival.phase or 'Arrival'} at {distance:g}°: {residual:+g} s"
        mark = svg.symbol(shape, panel.x(distance * factor), panel.y(residual), radius, paint, title)
        parts.append(svg.link(mark, arrival.href, len(shown)))
    return chart(_KIND, f"{label}: {svg.counted(len(shown), 'arrival')}", [*parts, "</g>"], left_out)


def _shortened(phase: str) -> str:
    return phase if len(phase) <= _LONGEST_NAME else phase[: _LONGEST_NAME - 1] + "…"
