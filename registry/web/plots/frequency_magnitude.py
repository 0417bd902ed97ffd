"""Plot the frequency-magnitude distribution."""

import math
from collections import Counter
from collections.abc import Iterable

from registry.web.plots import svg, values
from registry.web.plots.axes import linear_axis, log_axis, number_label, padded
from registry.web.plots.chart import Panel, chart, empty_chart, key

_KIND = "frequency-magnitude"
_CUMULATIVE = f' fill="{svg.BLUE}"'
_INCREMENTAL = f' fill="#fff" fill-opacity=".5" stroke="{svg.VERMILION}" stroke-width="1.3"'


def frequency_magnitude(
    counts: Iterable[tuple[float | None, int]], *, label: str = "Frequency-magnitude distribution"
) -> str:
    """Draw incremental and cumulative numbers from (magnitude, events) pairs, a pair for each bin of 0.1."""
    tenths: Counter[int] = Counter()
    left_out = 0
    for given, number in counts:
        magnitude, events = values.magnitude(given), values.count(number)
        if magnitude is None:
            left_out += events
        elif events:
            tenths[math.floor(magnitude * 10 + 0.5)] += events
    if not tenths:
        return empty_chart(_KIND, label, "No events with a magnitude", left_out)
    least, most, total = min(tenths), max(tenths), tenths.total()
    panel = Panel(
        linear_axis(*padded(least / 10, most / 10, 1), "Magnitude"),
        log_axis(*padded(0, max(1, math.log10(total)), 1), "Number of events"),
    )
    radius = values.clamp((panel.x(0.1) - panel.x(0)) * 0.45, 2.2, 4)
    cumulative, incremental = [], []
    remaining = total
    for tenth in range(least, most + 1):
        x, name, events = panel.x(tenth / 10), number_label(tenth / 10), tenths[tenth]
        title = f"M ≥ {name}: {svg.counted(remaining, 'event')}"
        cumulative.append(svg.symbol("circle", x, panel.y(math.log10(remaining)), radius, title=title))
        if events:
            title = f"M {name}: {svg.counted(events, 'event')}"
            incremental.append(svg.symbol("triangle", x, panel.y(math.log10(events)), radius, title=title))
        remaining -= events
    parts = [
        panel.frame(),
        key([("circle", _CUMULATIVE, "Cumulative"), ("triangle", _INCREMENTAL, "In each bin of 0.1")]),
        f'<g class="plot-data"{_CUMULATIVE}>{"".join(cumulative)}</g>',
        f'<g class="plot-data"{_INCREMENTAL}>{"".join(incremental)}</g>',
    ]
    summary = f"{svg.counted(total, 'event')}, magnitude {least / 10:g} to {most / 10:g}"
    return chart(_KIND, f"{label}: {summary}", parts, left_out)
