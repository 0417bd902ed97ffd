"""Plot magnitude against time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from registry.times import DAY
from registry.web.plots import svg, values
from registry.web.plots.axes import linear_axis, padded
from registry.web.plots.chart import Panel, chart, empty_chart, key
from registry.web.plots.time_axis import EARLIEST, LATEST, time_axis

_KIND = "magnitude-time"
_LABEL = "Magnitude against time"
_NOTHING = "No events with a time and a magnitude"
_SHADES = ("#8fc1e3", "#559fd1", "#2379b5", "#0f5189", "#082a52")


class TimePoint(NamedTuple):
    time_us: int | None
    magnitude: float | None
    title: str | None = None
    href: str | None = None


class TimeBin(NamedTuple):
    """The number of events in a bin, which is named by its earliest time and its lowest magnitude."""

    start_us: int | None
    magnitude: float | None
    events: int


def magnitude_time(points: Iterable[TimePoint], *, label: str = _LABEL) -> str:
    """Draw a dot for each event. Times are microseconds since 1970."""
    shown, left_out = [], 0
    for point in points:
        time, magnitude = values.within(point.time_us, EARLIEST, LATEST), values.magnitude(point.magnitude)
        if time is None or magnitude is None:
            left_out += 1
        else:
            shown.append((time, magnitude, point))
    if not shown:
        return empty_chart(_KIND, label, _NOTHING, left_out)
    panel = _panel([row[0] for row in shown], [row[1] for row in shown], 0, 0)
    radius = 4 if len(shown) <= 100 else 2.5
    parts = [panel.frame(), f'<g class="plot-data" fill="{svg.BLUE}" fill-opacity=".65">']
    for time, magnitude, point in shown:
        dot = svg.symbol("circle", panel.x(time), panel.y(magnitude), radius, title=point.title)
        parts.append(svg.link(dot, point.href, len(shown)))
    return chart(_KIND, f"{label}: {svg.counted(len(shown), 'event')}", [*parts, "</g>"], left_out)


def magnitude_time_binned(
    bins: Iterable[TimeBin], width_us: float, magnitude_step: float = 0.1, *, label: str = _LABEL
) -> str:
    """Shade bins of `width_us` by `magnitude_step` by their number of events. About 80 fit across."""
    width = values.within(width_us, 1, LATEST - EARLIEST) or DAY
    step = values.within(magnitude_step, 0.001, 10) or 0.1
    shown, left_out = [], 0
    for each in bins:
        start, magnitude = values.within(each.start_us, EARLIEST - width, LATEST), values.magnitude(each.magnitude)
        events = values.count(each.events)
        if start is None or magnitude is None:
            left_out += events
        elif events:
            shown.append((start, magnitude, events))
    if not shown:
        return empty_chart(_KIND, label, _NOTHING, left_out)
    panel = _panel([row[0] for row in shown], [row[1] for row in shown], width, step)
    most = max(row[2] for row in shown)
    ratio = next((ratio for ratio in (2, 3, 5) if ratio ** len(_SHADES) > most), 10)
    across = max(2, panel.x(panel.x_axis.low + width) - panel.x(panel.x_axis.low))
    up = max(2, panel.y(0) - panel.y(step))
    # One path for each shade is a fifth of the size of a rectangle for each bin, and shows no seams.
    paths: dict[int, list[str]] = {}
    for start, magnitude, events in shown:
        shade = min(len(_SHADES) - 1, int(math.log(events + 0.5, ratio)))
        box = f"M{panel.x(start):.1f},{panel.y(magnitude):.1f}h{across:.1f}v-{up:.1f}h-{across:.1f}z"
        paths.setdefault(shade, []).append(box)
    names = [f"{ratio**shade}+" for shade in range(max(paths) + 1)]
    names[-1] += " events"
    parts = [
        panel.frame(),
        key([("square", f' fill="{colour}"', name) for colour, name in zip(_SHADES, names, strict=False)]),
        '<g class="plot-data">',
        *(f'<path d="{"".join(paths[shade])}" fill="{_SHADES[shade]}"/>' for shade in sorted(paths)),
        "</g>",
    ]
    return chart(_KIND, f"{label}: {svg.counted(sum(row[2] for row in shown), 'event')}", parts, left_out)


def _panel(times: list[float], magnitudes: list[float], width: float, step: float) -> Panel:
    low, high = padded(min(magnitudes), max(magnitudes) + step, 1)
    return Panel(time_axis(min(times), max(times) + width), linear_axis(low, high, "Magnitude"))
