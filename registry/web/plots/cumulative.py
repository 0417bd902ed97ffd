"""Plot the number of events up to each time."""

from collections.abc import Iterable

from registry.web.plots import svg, values
from registry.web.plots.axes import Axis, multiples, round_step
from registry.web.plots.chart import Panel, chart, empty_chart
from registry.web.plots.time_axis import EARLIEST, LATEST, time_axis

_KIND, _LABEL = "cumulative", "Cumulative number of events"


def cumulative_count(counts: Iterable[tuple[int | None, int]]) -> str:
    """Draw a staircase of (microseconds since 1970, number of events then)."""
    pairs = [(values.within(time_us, EARLIEST, LATEST), values.count(events)) for time_us, events in counts]
    shown = sorted((time, events) for time, events in pairs if time is not None and events)
    left_out = sum(events for time, events in pairs if time is None)
    if not shown:
        return empty_chart(_KIND, _LABEL, "No events with a time", left_out)
    total = sum(events for _, events in shown)
    ticks = [(each, svg.rounded_count(round(each))) for each in multiples(round_step(max(1, total / 6)), 0, total)]
    panel = Panel(time_axis(shown[0][0], shown[-1][0]), Axis(0, total * 1.04, ticks, "Events so far"))
    steps, so_far = {}, 0
    for time, events in shown:
        so_far += events
        steps[round(panel.x(time))] = so_far
    data = f"M{min(steps)},{panel.y(0):.1f}" + "".join(f"H{x}V{panel.y(events):.1f}" for x, events in steps.items())
    line = f'<path class="plot-data" d="{data}" fill="none" stroke="{svg.BLUE}" stroke-width="2"/>'
    return chart(_KIND, f"{_LABEL}: {total:,}", [panel.frame(), line], left_out)
