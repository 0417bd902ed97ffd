"""Plot an instrument's amplitude and phase against frequency."""

import cmath
import math
from collections.abc import Callable

from registry.web.plots import svg, values
from registry.web.plots.axes import Axis, log_axis, number_label, padded
from registry.web.plots.chart import LEFT, Panel, chart, empty_chart

_KIND = "response"
_SAMPLES = 300
_HEIGHT = 420
# An anti-alias filter's stop band would otherwise flatten the part that people came to see.
_MOST_DECADES = 10
_PHASE = Axis(-200, 200, [(angle, number_label(angle)) for angle in range(-180, 181, 90)], "Phase (°)")


def response_curve(
    evaluate: Callable[[float], complex | None],
    sample_rate_hz: float | None = None,
    *,
    lowest_hz: float | None = None,
    units: str | None = None,
    label: str = "Instrument response",
) -> str:
    """Draw `evaluate(frequency_hz)` up to the Nyquist frequency, or 100 Hz, with gaps where it is undefined.

    The curve starts at `lowest_hz`; by default at 0.001 Hz, or lower where that leaves less than three decades.
    """
    highest = (values.within(sample_rate_hz, 1e-9, 1e9) or 200) / 2
    lowest = values.within(lowest_hz, 1e-15, highest / 10) or min(0.001, highest / 1000)
    low, high = math.log10(lowest), math.log10(highest)
    powers = [low + (high - low) * index / _SAMPLES for index in range(_SAMPLES + 1)]
    samples = [_sample(evaluate, 10**power) for power in powers]
    levels = [sample[0] for sample in samples if sample]
    if not levels:
        return empty_chart(_KIND, label, "The response is not defined")
    floor = max(min(levels), max(levels) - _MOST_DECADES)
    frequency = log_axis(low, high, "Frequency (Hz)")
    upper = Panel(frequency, log_axis(*padded(floor, max(levels), 2.2), "Amplitude"), 30, 235)
    lower = Panel(frequency, _PHASE, 247, _HEIGHT - 48)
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
    return chart(_KIND, f"{label}: amplitude and phase from {lowest:g} to {highest:g} Hz", parts, height=_HEIGHT)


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
