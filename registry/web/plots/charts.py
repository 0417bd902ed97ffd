"""The charts of events, of arrivals and of an instrument's response."""

import cmath
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from registry.geography import KM_PER_DEGREE
from registry.web.plots import svg, values
from registry.web.plots.axes import (
    EARLIEST,
    LATEST,
    LEFT,
    RIGHT,
    Axis,
    Panel,
    chart,
    empty_chart,
    key,
    linear_axis,
    log_axis,
    multiples,
    number_label,
    padded,
    round_step,
    time_axis,
)
from registry.web.plots.map import MagnitudeScale, MapEvent
from registry.web.plots.views import Profile

_MAGNITUDE_TIME = "Magnitude against time"
_NOTHING = "No events with a time and a magnitude"
_SHADES = ("#8fc1e3", "#559fd1", "#2379b5", "#0f5189", "#082a52")


class TimeBin(NamedTuple):
    """The number of events in a bin, which is named by its earliest time and its lowest magnitude."""

    start_us: int | None
    magnitude: float | None
    events: int


def span_of_sequence(counts: Sequence[tuple[int, int]]) -> tuple[int, int] | None:
    """Return the span of a sequence that a few far-off events would shrink to a line, if there is one.

    `counts` are (time, number of events then) in order of time. A sequence has four in five of the events within a
    twentieth of the whole time, and takes in what lies within three times that stretch before and after.
    """
    times = [time for time, _ in counts]
    before = [0, *accumulate(events for _, events in counts)]
    stretches = []
    for first, time in enumerate(times):
        last = bisect_left(before, before[first] + before[-1] * 0.8) - 1
        if last < len(times):
            stretches.append((times[last] - time, time))
    length, start = min(stretches, default=(0, 0))
    if not 0 < length < (times[-1] - times[0]) / 20:
        return None
    return start - 3 * length, start + 4 * length


def magnitude_time(points: Iterable[MapEvent]) -> str:
    """Draw a dot for each event."""
    shown = []
    left_out = 0
    for point in points:
        time = values.within(point.time_us, EARLIEST, LATEST)
        magnitude = values.magnitude(point.magnitude)
        if time is None or magnitude is None:
            left_out += 1
        else:
            shown.append((time, magnitude, point))
    if not shown:
        return empty_chart("magnitude-time", _MAGNITUDE_TIME, _NOTHING, left_out)
    panel = _panel([row[0] for row in shown], [row[1] for row in shown], 0, 0)
    radius = 4 if len(shown) <= 100 else 2.5
    parts = [panel.frame(), f'<g class="plot-data" fill="{svg.BLUE}" fill-opacity=".65">']
    for time, magnitude, point in shown:
        dot = svg.symbol("circle", panel.x(time), panel.y(magnitude), radius, title=point.title)
        parts.append(svg.link(dot, point.href, len(shown)))
    label = f"{_MAGNITUDE_TIME}: {svg.counted(len(shown), 'event')}"
    return chart("magnitude-time", label, [*parts, "</g>"], left_out)


def magnitude_time_binned(bins: Iterable[TimeBin], width: int, exact: bool = True) -> str:
    """Shade bins of `width` microseconds by 0.1 in magnitude by their number of events. About 80 fit across."""
    step = 0.1
    shown = []
    left_out = 0
    for each in bins:
        start = values.within(each.start_us, EARLIEST - width, LATEST)
        magnitude = values.magnitude(each.magnitude)
        events = values.count(each.events)
        if start is None or magnitude is None:
            left_out += events
        elif events:
            shown.append((start, magnitude, events))
    if not shown:
        return empty_chart("magnitude-time", _MAGNITUDE_TIME, _NOTHING, left_out, exact)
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
    label = f"{_MAGNITUDE_TIME}: {svg.counted(sum(row[2] for row in shown), 'event', exact)}"
    return chart("magnitude-time", label, parts, left_out, exact)


def _panel(times: list[float], magnitudes: list[float], width: float, step: float) -> Panel:
    low, high = padded(min(magnitudes), max(magnitudes) + step, 1)
    return Panel(time_axis(min(times), max(times) + width), linear_axis(low, high, "Magnitude"))


_CUMULATIVE_COUNT = "Cumulative number of events"


def cumulative_count(counts: Iterable[tuple[int | None, int]], earlier: int = 0, exact: bool = True) -> str:
    """Draw a staircase of (microseconds since 1970, number of events then), which starts at `earlier`."""
    pairs = [(values.within(time_us, EARLIEST, LATEST), values.count(events)) for time_us, events in counts]
    shown = sorted((time, events) for time, events in pairs if time is not None and events)
    left_out = sum(events for time, events in pairs if time is None)
    if not shown:
        return empty_chart("cumulative", _CUMULATIVE_COUNT, "No events with a time", left_out, exact)
    total = earlier + sum(events for _, events in shown)
    ticks = [(each, svg.rounded_count(round(each))) for each in multiples(round_step(max(1, total / 6)), 0, total)]
    panel = Panel(time_axis(shown[0][0], shown[-1][0]), Axis(0, total * 1.04, ticks, "Events so far"))
    steps = {}
    so_far = earlier
    for time, events in shown:
        so_far += events
        steps[round(panel.x(time))] = so_far
    data = f"M{min(steps)},{panel.y(earlier):.1f}"
    data += "".join(f"H{x}V{panel.y(events):.1f}" for x, events in steps.items())
    line = f'<path class="plot-data" d="{data}" fill="none" stroke="{svg.BLUE}" stroke-width="2"/>'
    return chart(
        "cumulative", f"{_CUMULATIVE_COUNT}: {svg.count(total, exact)}", [panel.frame(), line], left_out, exact
    )


_CUMULATIVE = f' fill="{svg.BLUE}"'
_INCREMENTAL = f' fill="#fff" fill-opacity=".5" stroke="{svg.VERMILION}" stroke-width="1.3"'


def frequency_magnitude(counts: Iterable[tuple[float | None, int]], exact: bool = True) -> str:
    """Draw incremental and cumulative numbers from (magnitude, events) pairs, a pair for each bin of 0.1."""
    label = "Frequency-magnitude distribution"
    tenths: Counter[int] = Counter()
    left_out = 0
    for given, number in counts:
        magnitude = values.magnitude(given)
        events = values.count(number)
        if magnitude is None:
            left_out += events
        elif events:
            tenths[math.floor(magnitude * 10 + 0.5)] += events
    if not tenths:
        return empty_chart("frequency-magnitude", label, "No events with a magnitude", left_out, exact)
    least = min(tenths)
    most = max(tenths)
    total = tenths.total()
    panel = Panel(
        linear_axis(*padded(least / 10, most / 10, 1), "Magnitude"),
        log_axis(*padded(0, max(1, math.log10(total)), 1), "Number of events"),
    )
    radius = values.clamp((panel.x(0.1) - panel.x(0)) * 0.45, 2.2, 4)
    cumulative = []
    incremental = []
    remaining = total
    for tenth in range(least, most + 1):
        x = panel.x(tenth / 10)
        name = number_label(tenth / 10)
        events = tenths[tenth]
        title = f"M ≥ {name}: {svg.counted(remaining, 'event', exact)}"
        cumulative.append(svg.symbol("circle", x, panel.y(math.log10(remaining)), radius, title=title))
        if events:
            title = f"M {name}: {svg.counted(events, 'event', exact)}"
            incremental.append(svg.symbol("triangle", x, panel.y(math.log10(events)), radius, title=title))
        remaining -= events
    parts = [
        panel.frame(),
        key([("circle", _CUMULATIVE, "Cumulative"), ("triangle", _INCREMENTAL, "In each bin of 0.1")]),
        f'<g class="plot-data"{_CUMULATIVE}>{"".join(cumulative)}</g>',
        f'<g class="plot-data"{_INCREMENTAL}>{"".join(incremental)}</g>',
    ]
    summary = f"{svg.counted(total, 'event', exact)}, magnitude {least / 10:g} to {most / 10:g}"
    return chart("frequency-magnitude", f"{label}: {summary}", parts, left_out, exact)


def depth_section(events: Iterable[MapEvent], profile: Profile) -> str:
    """Project every event onto the profile, however far to its side."""
    shown = []
    left_out = 0
    for event in events:
        place = values.position(event.latitude, event.longitude)
        depth = values.depth_km(event.depth_km)
        if place is None or depth is None:
            left_out += 1
        else:
            shown.append((profile.along(*place), depth, event))
    if not shown:
        return empty_chart("section", "Depth section", "No events with a position and a depth", left_out)
    top, bottom = padded(min(row[1] for row in shown), max(row[1] for row in shown), 0.5)
    across = linear_axis(*padded(0, profile.length_km, 0.1), f"Distance from A toward {profile.azimuth_deg:g}° (km)")
    panel = Panel(across, replace(linear_axis(top, bottom, "Depth (km)"), low=bottom, high=top))
    stretch = (panel.y(1) - panel.y(0)) / (panel.x(1) - panel.x(0))
    sizes = MagnitudeScale([row[2].magnitude for row in shown])
    parts = [
        panel.frame(),
        svg.text(LEFT, 14, "A") + svg.text(RIGHT, 14, "A′", "end"),
        svg.text((LEFT + RIGHT) / 2, 14, f"Vertical exaggeration {float(f'{stretch:.2g}'):g}×", "middle"),
        f'<g class="plot-data" fill="{svg.BLUE}" fill-opacity=".55">',
    ]
    for distance, depth, event in shown:
        radius = sizes.radius(event.magnitude) * 0.7
        dot = svg.symbol("circle", panel.x(distance), panel.y(depth), radius, title=event.title)
        parts.append(svg.link(dot, event.href, len(shown)))
    return chart("section", f"Depth section: {svg.counted(len(shown), 'event')}", [*parts, "</g>"], left_out)


LOCAL_DEG = 3
"""Where all stations are nearer, distances are given in km."""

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


def residual_distance(arrivals: Iterable[Residual]) -> str:
    """Draw a symbol for each arrival. The five commonest phases each have their own."""
    label = "Time residual against distance"
    shown = []
    left_out = 0
    for arrival in arrivals:
        # A phase that went the long way round is over 180° away; a residual over a day is a placeholder.
        distance = values.within(arrival.distance_deg, 0, 360)
        residual = values.within(arrival.time_residual_s, -86_400, 86_400)
        if distance is None or residual is None:
            left_out += 1
        else:
            shown.append((distance, residual, arrival))
    if not shown:
        return empty_chart("residuals", label, "No arrivals with a distance and a residual", left_out)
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
    return chart("residuals", f"{label}: {svg.counted(len(shown), 'arrival')}", [*parts, "</g>"], left_out)


def _shortened(phase: str) -> str:
    return phase if len(phase) <= _LONGEST_NAME else phase[: _LONGEST_NAME - 1] + "…"


_SAMPLES = 300
_RESPONSE_HEIGHT = 420
# An anti-alias filter's stop band would otherwise flatten the part that people came to see.
_MOST_DECADES = 10
_PHASE = Axis(-200, 200, [(angle, number_label(angle)) for angle in range(-180, 181, 90)], "Phase (°)")


def response_curve(
    evaluate: Callable[[float], complex | None], sample_rate_hz: float | None = None, *, units: str | None = None
) -> str:
    """Draw `evaluate(frequency_hz)` up to the Nyquist frequency, or 100 Hz, with gaps where it is undefined.

    The curve starts at 0.001 Hz, or lower where that leaves less than three decades.
    """
    label = "Instrument response"
    highest = (values.within(sample_rate_hz, 1e-9, 1e9) or 200) / 2
    lowest = min(0.001, highest / 1000)
    low = math.log10(lowest)
    high = math.log10(highest)
    powers = [low + (high - low) * index / _SAMPLES for index in range(_SAMPLES + 1)]
    samples = [_sample(evaluate, 10**power) for power in powers]
    levels = [sample[0] for sample in samples if sample]
    if not levels:
        return empty_chart("response", label, "The response is not defined")
    floor = max(min(levels), max(levels) - _MOST_DECADES)
    frequency = log_axis(low, high, "Frequency (Hz)")
    upper = Panel(frequency, log_axis(*padded(floor, max(levels), 2.2), "Amplitude"), 30, 235)
    lower = Panel(frequency, _PHASE, 247, _RESPONSE_HEIGHT - 48)
    amplitudes: list[svg.Point | None] = []
    phases: list[svg.Point | None] = []
    last_phase = 0.0
    for power, sample in zip(powers, samples, strict=True):
        if sample is None or sample[0] < floor:
            amplitudes.append(None)
            phases.append(None)
            continue
        level, phase = sample
        if abs(phase - last_phase) > 180:
            # The wrap from -180° to 180° is no part of the curve.
            phases.append(None)
        amplitudes.append((upper.x(power), upper.y(level)))
        phases.append((lower.x(power), lower.y(phase)))
        last_phase = phase
    parts = [upper.frame(label_x=False), lower.frame(), _curve(amplitudes), _curve(phases)]
    if units:
        parts.append(svg.text(LEFT, 14, f"Amplitude in {units}"))
    return chart(
        "response", f"{label}: amplitude and phase from {lowest:g} to {highest:g} Hz", parts, height=_RESPONSE_HEIGHT
    )


def _sample(evaluate: Callable[[float], complex | None], frequency_hz: float) -> tuple[float, float] | None:
    """Return the amplitude's logarithm and the phase in degrees."""
    try:
        value = evaluate(frequency_hz)
        if not value or not cmath.isfinite(value):
            return None
        return math.log10(abs(value)), math.degrees(cmath.phase(value))
    except (ArithmeticError, ValueError):
        return None


def _curve(points: list[svg.Point | None]) -> str:
    runs: list[list[svg.Point]] = [[]]
    for point in points:
        if point:
            runs[-1].append(point)
        else:
            runs.append([])
    # A line of no length with round caps shows a lone sample as a dot.
    data = "".join(svg.trace(run * 2 if len(run) == 1 else run) for run in runs if run)
    return (
        f'<path class="plot-data" d="{data}" fill="none" stroke="{svg.BLUE}" stroke-width="2" '
        'stroke-linecap="round" stroke-linejoin="round"/>'
    )
