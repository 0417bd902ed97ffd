"""Read REAL's catalog_sel.txt and phase_sel.txt as a table of events and a table of picks."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import partial

from registry.errors import UnreadableError
from registry.formats.files.spool import Input
from registry.formats.lines import Misread, Moment, first_lines, real
from registry.formats.pipelines.picks import PickTable, lay_out
from registry.formats.tabular.rows import Row, Table
from registry.formats.tabular.text import ends_in_mid_line, text_lines

_EVENT = re.compile(
    r"\s*\d+\s+\d{4}(?:\s+\d\d?){2}\s+-?\d\d?:-?\d\d?:\s?-?[\d.]+(?:\s+-?\d+\.\d+){5}(?:\s+\S+){0,7}\s*"
)
_STARTS_AN_EVENT = re.compile(r"\s*\d+\s+\d{4}\s+\d\d?\s")
_OF_EVENT = (
    *("event_index", "time", "rms", "latitude", "longitude", "depth_km", "magnitude", "magnitude_uncertainty"),
    *("num_p_picks", "num_s_picks", "num_picks", "stations_with_both", "gap"),
)
_OF_PICK = (
    *("event_index", "origin_time", "network", "station", "phase", "phase_time"),
    *("travel_time", "amplitude_mm", "residual", "weight", "azimuth"),
)
_PICK_FIELDS = (7, 9)
_NO_VALUE = ("-inf", "inf", "nan", "-nan")
_CLOCK_ROUNDING = Decimal("0.01")


def recognises(head: bytes, document: Input) -> bool:
    return any(map(_EVENT.fullmatch, first_lines(head, 3)))


def has_picks(head: bytes) -> bool:
    """Tell a file of phases from a catalog."""
    return any(len(text.split()) in _PICK_FIELDS for text in first_lines(head, 20))


def event_table(document: Input) -> Table:
    """Return the events of either file."""
    first = next((cells for _, cells in _event_rows(document)), None)
    if first is None:
        raise UnreadableError("has no line that starts with an event's number, date and time, as REAL writes them")
    headings = list(_OF_EVENT[: len(first)])
    if len(first) == len(_OF_EVENT) - 1:
        headings[-1] = "gap"  # This version does not count the stations with both phases.
    rows = partial(_event_rows, document)
    return Table(headings, rows, ends_in_mid_line=ends_in_mid_line(document), spaced=True)


def _event_rows(document: Input) -> Iterator[Row]:
    for line, text in text_lines(document.open()):
        if _STARTS_AN_EVENT.match(text):
            cells = _cells(text)
            with suppress(Misread):  # The table's reader then reports the row.
                cells = [cells[0], str(_origin_time(cells)), *cells[6:]]
            yield line, cells


def _cells(text: str) -> list[str]:
    return ["" if cell.lower() in _NO_VALUE else cell for cell in text.replace(": ", ":0").split()]


def _origin_time(cells: list[str]) -> Moment:
    """Read the seconds from the day's start, which have more digits than the time of day and must agree with it."""
    clock = cells[4].split(":") if len(cells) > 5 else []
    if len(clock) != 3:
        raise Misread("an event has no time of day")
    hours, minutes, seconds = (Decimal(real(part, "the time")) for part in clock)
    in_day = real(cells[5], "the time")
    if abs(3600 * hours + 60 * minutes + seconds - Decimal(in_day)) > _CLOCK_ROUNDING:
        raise Misread(f"{cells[4]} is not {in_day} s into the day")
    return _midnight(cells).after(in_day)


def _midnight(cells: list[str]) -> Moment:
    return Moment.of(*cells[1:4], "0", "0", "0")


def pick_table(document: Input) -> PickTable:
    """Return the picks of a file of phases, each with the number and the time of the event above it."""
    table = Table(list(_OF_PICK), partial(_pick_rows, document), ends_in_mid_line=ends_in_mid_line(document))
    return PickTable(document.name, table, lay_out(table))


def _pick_rows(document: Input) -> Iterator[Row]:
    event: list[str] = []
    midnight = None
    for line, text in text_lines(document.open()):
        cells = _cells(text)
        if _STARTS_AN_EVENT.match(text):
            try:
                midnight = _midnight(cells)
                event = [cells[0], str(_origin_time(cells))]
            except Misread as error:
                raise UnreadableError(str(error), document.name, line) from None
        elif midnight and len(cells) in _PICK_FIELDS:
            with suppress(Misread):
                cells[3] = str(midnight.after(real(cells[3], "the time")))
            yield line, [*event, *cells, "", ""][: len(_OF_PICK)]
        else:
            if len(cells) > max(_PICK_FIELDS):
                midnight = None  # It may be a garbled event, whose picks are not those of the one before.
            yield line, cells[: len(_OF_PICK) - 1]  # It is too short, and so is reported.
