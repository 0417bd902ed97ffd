"""The charts of events, of arrivals and of an instrument's response, with their axes, frames and keys."""

import cmath
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple, TypeVar

from registry.geography import KM_PER_DEGREE
from registry.times import DAY, MINUTE, SECOND, from_datetime, to_datetime
from registry.web.plots import svg, values
from registry.web.plots.map import MagnitudeScale, MapEvent
from registry.web.plots.svg import number_label
from registry.web.plots.values import EARLIEST, LATEST, clamp, round_step
from registry.web.plots.views import Profile

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str
    is_time: bool = False

    def fraction(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def multiples(step: float, low: float, high: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def padded(low: float, high: float, least_span: float) -> tuple[float, float]:
    """Widen a range so that no symbol sits on the frame, and a single value has room."""
    margin = max((high - low) * 0.04, (least_span - (high - low)) / 2)
    return low - margin, high + margin


def linear_axis(low: float, high: float, title: str) -> Axis:
    step = round_step((high - low) / 8)
    return Axis(low, high, [(value, number_label(value)) for value in multiples(step, low, high)], title)


def log_axis(low: float, high: float, title: str) -> Axis:
    """Return an axis for base-10 logarithms, labelled with the numbers that they stand for."""
    powers = [round(power) for power in multiples(math.ceil((high - low) / 7), low, high)]
    plain = all(-3 <= power <= 3 for power in powers)
    ticks = [(power, f"{10.0**power:g}" if plain else "10" + str(power).translate(_SUPERSCRIPT)) for power in powers]
    return Axis(low, high, ticks, title)


_MOST_TICKS = 5
_YEAR = 365.25 * DAY
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_EVEN_STEPS = (
    *(SECOND * number for number in (15, 30)),
    *(MINUTE * number for number in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)),
    *(DAY * number for number in (1, 2, 4, 7, 14)),
)


def time_axis(first_us: float, last_us: float) -> Axis:
    low, high = padded(first_us, last_us, 50 * SECOND)
    start, end, first, last = (to_datetime(int(clamp(at, EARLIEST, LATEST))) for at in (low, high, first_us, last_us))
    least = (high - low) / _MOST_TICKS
    step = next((step for step in _EVEN_STEPS if step >= least), None)
    if step is None:
        ticks = _years(start, end, least) if least > _YEAR / 2 else _months(start, end, least)
        return Axis(low, high, [tick for tick in ticks if low <= tick[0] <= high], "Time (UTC)", True)
    instants = multiples(step, max(low, EARLIEST), min(high, LATEST))
    ticks = [(instant, _time_label(to_datetime(int(instant)), step)) for instant in instants]
    # The title supplies the part of the date that the labels leave out.
    ends = dict.fromkeys(str(moment.year) if step >= DAY else moment.date().isoformat() for moment in (first, last))
    return Axis(low, high, ticks, f"Time (UTC), {' to '.join(ends)}", True)


def _time_label(moment: datetime, step: int) -> str:
    if step >= DAY or (step >= 60 * MINUTE and moment.hour == 0):
        return f"{moment.day} {_MONTHS[moment.month - 1]}"
    return moment.time().isoformat("minutes" if step >= MINUTE else "seconds")


def _years(start: datetime, end: datetime, least: float) -> list[tuple[float, str]]:
    step = round_step(max(1, least / _YEAR * 0.7))
    years = [round(year) for year in multiples(step, start.year, end.year)]
    return [(from_datetime(datetime(year, 1, 1)), str(year)) for year in years]


def _months(start: datetime, end: datetime, least: float) -> list[tuple[float, str]]:
    step = next(months for months in (1, 2, 3, 4, 6) if months * _YEAR / 12 >= least)
    return [
        (from_datetime(datetime(year, month + 1, 1)), f"{_MONTHS[month]} {year}")
        for year in range(start.year, end.year + 1)
        for month in range(0, 12, step)
    ]


# Narrow, so that the text is still legible when a phone shrinks it.
WIDTH = 480
HEIGHT = 310
LEFT = 66
RIGHT = 466
_KEY_Y = 14
_CHARACTER_WIDTH = 9


@dataclass(frozen=True)
class Panel:
    x_axis: Axis
    y_axis: Axis
    top: float = 30
    bottom: float = HEIGHT - 48

    def x(self, value: float) -> float:
        return LEFT + self.x_axis.fraction(value) * (RIGHT - LEFT)

    def y(self, value: float) -> float:
        return self.bottom - self.y_axis.fraction(value) * (self.bottom - self.top)

    def frame(self, *, label_x: bool = True) -> str:
        grid = [f"M{self.x(value):.1f},{self.top:g}V{self.bottom:g}" for value, _ in self.x_axis.ticks]
        grid += [f"M{LEFT},{self.y(value):.1f}H{RIGHT}" for value, _ in self.y_axis.ticks]
        labels = [svg.text(LEFT - 6, self.y(value), label, "end") for value, label in self.y_axis.ticks]
        labels.append(
            svg.text(-(self.top + self.bottom) / 2, 10, self.y_axis.title, "middle", ' transform="rotate(-90)"')
        )
        if label_x:
            for value, label in self.x_axis.ticks:
                x = min(self.x(value), WIDTH - len(label) * _CHARACTER_WIDTH / 2)
                labels.append(svg.text(x, self.bottom + 14, label, "middle"))
            labels.append(svg.text((LEFT + RIGHT) / 2, self.bottom + 36, self.x_axis.title, "middle"))
        box = f'x="{LEFT}" y="{self.top:g}" width="{RIGHT - LEFT}" height="{self.bottom - self.top:g}"'
        if self.x_axis.is_time:  # map.js lets a span of it be dragged.
            box += f' data-span="{self.x_axis.low / 1000:.0f} {self.x_axis.high / 1000:.0f}"'
        return (
            f'<path d="{"".join(grid)}" fill="none" stroke="#e4e7eb"/><rect {box} fill="none" stroke="{svg.GREY}"/>'
            f'<g aria-hidden="true">{"".join(labels)}</g>'
        )


def key(entries: Sequence[tuple[svg.Shape, str, str]]) -> str:
    """Return a row of (shape, attributes, name), moved left of the frame if it needs the room."""
    widths = [24 + len(name) * _CHARACTER_WIDTH for _, _, name in entries]
    x = max(0, min(LEFT, WIDTH - sum(widths)))
    parts = []
    for (shape, attributes, name), width in zip(entries, widths, strict=True):
        parts += [svg.symbol(shape, x + 6, _KEY_Y, 4.5, attributes), svg.text(x + 16, _KEY_Y, name)]
        x += width
    return f'<g class="plot-key">{"".join(parts)}</g>'


def chart(
    kind: str, label: str, parts: Iterable[str], left_out: int = 0, exact: bool = True, height: float = HEIGHT
) -> str:
    if left_out:
        note = f"{svg.count(left_out, exact)} not shown: a value is missing or impossible"
        parts = [*parts, svg.text(RIGHT, height + 9, note, "end", ' fill="#59636e"')]
        label = f"{label}. {note}"
        height = height + 20
    return svg.document(f"chart plot-{kind}", WIDTH, height, label, parts)


def empty_chart(kind: str, label: str, message: str, left_out: int = 0, exact: bool = True) -> str:
    parts = [
        f'<rect x="1" y="1" width="{WIDTH - 2}" height="78" rx="4" fill="#f4f5f7"/>',
        svg.text(WIDTH / 2, 40, message, "middle"),
    ]
    return chart(f"{kind} plot-empty", f"{label}. {message}", parts, left_out, exact, 80)


_MAGNITUDE_TIME = "Magnitude against time"
_NOTHING = "No events with a time and a magnitude"
_TIME_BINS = 80
_SHADES = ("#8fc1e3", "#559fd1", "#2379b5", "#0f5189", "#082a52")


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


_Item = TypeVar("_Item")


def _drawable(rows: list[tuple[float | None, float | None, _Item]]) -> tuple[list[tuple[float, float, _Item]], int]:
    """Return those of (x, y, item) that have both coordinates, and how many do not."""
    shown = [(x, y, item) for x, y, item in rows if x is not None and y is not None]
    return shown, len(rows) - len(shown)


def magnitude_time(events: Iterable[MapEvent]) -> str:
    """Draw a dot for each event."""
    shown, left_out = _drawable([(values.time_us(e.time_us), values.magnitude(e.magnitude), e) for e in events])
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


def magnitude_time_binned(counts: Sequence[tuple[int | None, float | None, int]], exact: bool = True) -> str:
    """Shade bins of time and of 0.1 in magnitude by their number of events, from (time, magnitude, events)."""
    known, _ = _drawable([(values.time_us(time), values.magnitude(size), events) for time, size, events in counts])
    left_out = sum(row[2] for row in counts) - sum(row[2] for row in known)
    if not known:
        return empty_chart("magnitude-time", _MAGNITUDE_TIME, _NOTHING, left_out, exact)
    step = 0.1
    first = min(row[0] for row in known)
    width = max(SECOND, (max(row[0] for row in known) - first) // _TIME_BINS + 1)
    bins: Counter[tuple[float, float]] = Counter()
    for time, magnitude, events in known:
        bins[first + (time - first) // width * width, math.floor(magnitude * 10 + 1e-6) / 10] += events
    shown = [(*corner, events) for corner, events in bins.items()]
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
    pairs = [(values.time_us(time_us), events) for time_us, events in counts]
    shown = sorted((time, events) for time, events in pairs if time is not None)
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
    for given, events in counts:
        magnitude = values.magnitude(given)
        if magnitude is None:
            left_out += events
        else:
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
    radius = clamp((panel.x(0.1) - panel.x(0)) * 0.45, 2.2, 4)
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
    places = ((values.position(event.latitude, event.longitude), event) for event in events)
    shown, left_out = _drawable(
        [(profile.along(*at) if at else None, values.depth_km(e.depth_km), e) for at, e in places]
    )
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
    # A phase that went the long way round is over 180° away; a residual over a day is a placeholder.
    shown, left_out = _drawable(
        [
            (values.within(a.distance_deg, 0, 360), values.within(a.time_residual_s, -86_400, 86_400), a)
            for a in arrivals
        ]
    )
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
        mark = svg.symbol(shape, panel.x(distance * factor), panel.y(residual), radius, paint, arrival.title)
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
