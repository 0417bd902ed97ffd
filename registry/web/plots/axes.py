"""Lay out a chart: its axes with their round ticks, its frame and its key."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from registry.times import DAY, MINUTE, SECOND, from_datetime, to_datetime
from registry.web.plots import svg
from registry.web.plots.values import clamp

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


# A second short of the end, because a float rounds the last microsecond up into the year 10000.
EARLIEST = from_datetime(datetime.min)
LATEST = from_datetime(datetime.max.replace(microsecond=0))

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
