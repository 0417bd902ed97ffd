"""Put the time of each row together from its columns."""

import re
from collections.abc import Mapping

from registry.formats.lines import Misread
from registry.formats.tabular import clocks, numbers
from registry.formats.tabular.cells import Cells
from registry.formats.tabular.clocks import Time
from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.survey import Conventions


def origin_times(cells: Cells, conventions: Conventions) -> list[Time | None]:
    names = [name for name in TIMES if name in cells.layout.columns]

    def read(*texts: str) -> Time | None:
        return _time({name: text for name, text in zip(names, texts, strict=True) if text}, conventions)

    def read_one(text: str) -> Time | None:
        return conventions.clock.time(text) if text else None

    times = cells.require(read_one if names == ["time"] else read, *map(cells.texts, names))
    for n, time in enumerate(times):
        if time and time.doubt:
            cells.remarks[n].append(("doubtful-reading", time.doubt))
    return times


def _time(row: Mapping[str, str], conventions: Conventions) -> Time | None:
    clock, of_day = conventions.clock, row.get("time", "")
    if "year" in row:
        stamp = clocks.from_date_parts(row["year"], row.get("month", ""), row.get("day", ""))
        stamp = stamp._replace(year=clocks.full_year(stamp.year)) if conventions.short_years else stamp
    elif "date" in row:
        stamp = clock.stamp(row["date"])
    elif "decimal_year" in row:
        stamp = clocks.from_decimal_year(row["decimal_year"])
    elif of_day:
        stamp, of_day = clock.stamp(of_day), ""
    else:
        return None
    if of_day and conventions.lost_zeros:
        of_day = re.sub(r"^\d+(?=[.,]|$)", lambda whole: whole[0].zfill(6), of_day)
    if of_day:
        date, rest = clocks.split_date(of_day)
        stamp = clocks.with_clock(stamp, rest if date and rest else of_day)
    elif "hour" in row:
        stamp = clocks.with_clock_parts(stamp, row["hour"], row.get("minute", ""), row.get("second", ""))
    if "hour" not in row and "second" in row and stamp.minute is not None and not (stamp.second or stamp.decimals):
        whole = clocks.with_clock_parts(stamp, str(stamp.hour), str(stamp.minute), row["second"])
        stamp = whole._replace(zone=stamp.zone)
    if (half := row.get("am_or_pm", "").upper()) and stamp.hour is not None and 1 <= stamp.hour <= 12:
        if half not in ("AM", "PM"):
            raise Misread(f"{half[:40]!r} is neither AM nor PM")
        stamp = stamp._replace(hour=stamp.hour % 12 + 12 * (half == "PM"))
    if not stamp.decimals and (digits := row.get("decimals") or row.get("millisecond")):
        if not (digits := numbers.count(digits)).isdigit():
            raise Misread(f"{digits} is no part of a second")
        stamp = stamp._replace(decimals=digits if "decimals" in row else digits.zfill(3))
    return clock.settled(stamp)
