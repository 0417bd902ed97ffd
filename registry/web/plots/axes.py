"""Place numbers along an axis and choose round ticks for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str

    def fraction(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)


def multiples(step: float, low: float, high: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def number_label(value: float) -> str:
    return f"{round(value, 9) + 0.0:g}".replace("-", "−")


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
