"""Choose ticks that fall on the calendar's round dates, from the year 1 to 9999."""

from datetime import datetime

from registry.times import DAY, MINUTE, SECOND, from_datetime, to_datetime
from registry.web.plots.axes import Axis, multiples, padded, round_step
from registry.web.plots.values import clamp

# A second short of the end, because a float rounds the last microsecond up into the year 10000.
EARLIEST, LATEST = from_datetime(datetime.min), from_datetime(datetime.max.replace(microsecond=0))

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
        return Axis(low, high, [tick for tick in ticks if low <= tick[0] <= high], "Time (UTC)")
    instants = multiples(step, max(low, EARLIEST), min(high, LATEST))
    ticks = [(instant, _label(to_datetime(int(instant)), step)) for instant in instants]
    # The title supplies the part of the date that the labels leave out.
    ends = dict.fromkeys(str(moment.year) if step >= DAY else moment.date().isoformat() for moment in (first, last))
    return Axis(low, high, ticks, f"Time (UTC), {' to '.join(ends)}")


def _label(moment: datetime, step: int) -> str:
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
