"""Read a table of picks: work out which column holds what, and write the rows as QuakeML."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import repeat
from typing import NamedTuple

from registry.errors import UnreadableError
from registry.formats.conversions import Options
from registry.formats.files.spool import Input
from registry.formats.lines import Misread
from registry.formats.pipelines import columns
from registry.formats.pipelines.columns import STATION, codes_of, column_among, name_of
from registry.formats.quakeml.writing import escape, id_part, leaf, waveform_id
from registry.formats.tabular import spellings
from registry.formats.tabular.clocks import TimeReader
from registry.formats.tabular.headings import heading
from registry.formats.tabular.layout import tags_for
from registry.formats.tabular.rows import Row, Table
from registry.formats.tabular.spellings import BLANKS, as_float
from registry.formats.values import zone_named
from registry.times import parse_time

EVENT_INDEX = "eventindex eventidx eventid evid event eventnumber"
_PHASE = "phasetype phase phasehint phasename type"
_PICK_TIME = "phasetime timepick picktime peaktime arrivaltime"
_EVENT_TIME = "origintime eventtime timeevent timeorigin"
_ANY_TIME = "timestamp time datetime timex timey"
_OF_ARRIVAL = {
    "azimuth": "azimuth",
    "timeResidual": "residual timeresidual timeresiduals residualtime adlocresidualtime",
    "timeWeight": "weight timeweight",
}
_OF_EVENT = "idx x y z xkm ykm zkm picks numpicks numppicks numspicks sigmatime sigmaamp covtimeamp"
"""Beside a catalog's usual headings, these are the event's in a table that has events and picks."""
_WAVE_TIMES = {"P": "parrivaltime ptime", "S": "sarrivaltime stime"}
"""EQTransformer has a row for each detection, with a column for each wave."""
_SAMPLE_LISTS = "pidx idxp itp"
_PICK_INDEX = "pickindex pickidx"
_LIKE_A_PHASE = re.compile(r"[PS][A-Za-z\d*']{0,7}|[ps][a-zPS]?|[LR]g")
_POLARITIES = {
    **dict.fromkeys(("u", "up", "+", "c", "positive"), "positive"),
    **dict.fromkeys(("d", "down", "negative"), "negative"),
    "undecidable": "undecidable",
}
_is_count = re.compile(r"[\d.,]+(?:[eE]\+?\d\d?)?").fullmatch
REJECTED = "<timeWeight>0</timeWeight>"
_NO_EVENT = BLANKS | {"-1"}
_SECONDS = TimeReader(epoch_digits=0)
_MILLISECONDS = TimeReader(epoch_digits=3)
_LEAST_SECONDS = 1e8
_LEAST_MILLISECONDS = 1e11
"""Counts from 1970 reach these in 1973. Smaller ones are counted from some other time."""


@dataclass
class PickLayout:
    """Which column of a table of picks holds what."""

    headings: list[str]
    codes: list[int | None]
    phase: int
    time: int
    event_index: int | None
    event_time: int | None = None
    of_event: list[int] = field(default_factory=list)
    """In a merged table, which repeats its event in each pick's row."""
    of_arrival: dict[str, int] = field(default_factory=dict)
    polarity: int | None = None
    mask: int | None = None
    """ADLoc's, which is 0 for a pick that it has rejected."""
    kept: list[int] = field(default_factory=list)


class PickTable(NamedTuple):
    """The picks of one file, a row for each."""

    source: str
    table: Table
    layout: PickLayout


def pick_table(document: Input) -> PickTable | None:
    """Return None if a document is no table of picks. Refuse one that is, but lacks their times."""
    table = columns.headed_table(document, _are_headings)
    if table is None:
        return None
    names = list(map(name_of, table.headings))
    if column_among(names, _SAMPLE_LISTS) is not None:
        cause = "has PhaseNet's old lists of samples, and not their rate; write a row for each pick, with"
        raise UnreadableError(f"{cause} station_id, phase_time and phase_type", document.name, table.line)
    if column_among(names, STATION) is None:
        cause = "assigns picks by their numbers alone; merge it with the table that has their stations and times"
        raise UnreadableError(cause, document.name, table.line)
    phase = column_among(names, _PHASE)
    if phase is None:
        table = _with_a_row_for_each_wave(table, names)
    elif not _has_phases(table.values(phase), is_vague=names[phase] == "type"):
        return None
    return PickTable(document.name, table, lay_out(table))


def _are_headings(names: list[str]) -> bool:
    def has(wanted: str) -> bool:
        return column_among(names, wanted) is not None

    if has(_SAMPLE_LISTS) and has("fname filename"):
        return True
    if not has(STATION):
        return has(_PICK_INDEX) and has(EVENT_INDEX)
    if has(_PHASE):
        return has(f"{_PICK_TIME} {_ANY_TIME}")
    return has(STATION.removesuffix(" id")) and all(map(has, _WAVE_TIMES.values()))


def _has_phases(texts: list[str], is_vague: bool) -> bool:
    """Say whether a column holds phases. Catalogs too have an id, a time and a `type`."""
    if is_vague:
        return 2 * sum(text.upper() in ("P", "S") for text in texts) > len(texts)
    return 2 * sum(bool(_LIKE_A_PHASE.fullmatch(text)) for text in texts) >= len(texts)


def _with_a_row_for_each_wave(table: Table, names: list[str]) -> Table:
    """Split each detection into its picks. A column such as p_snr goes with its own wave alone."""
    width = len(names)
    times = {wave: column_among(names, wanted) or 0 for wave, wanted in _WAVE_TIMES.items()}
    waves = [text[0].upper() if re.match("[PSps][_ ]", text) else None for text in table.headings]
    others = [column for column in range(width) if column not in times.values()]

    def rows() -> Iterator[Row]:
        for line, cells in table.rows():
            if len(cells) < width or any(cells[width:]):
                yield line, cells[: len(others)]  # It is too short, and so is reported.
                continue
            for wave, time in times.items():
                if cells[time] not in BLANKS:
                    own = [cells[column] if waves[column] in (None, wave) else "" for column in others]
                    yield line, [*own, wave, cells[time]]

    headings = [*(table.headings[column] for column in others), "phase_type", "phase_time"]
    return replace(table, headings=headings, rows=rows)


def lay_out(table: Table) -> PickLayout:
    """Find the columns of a table whose headings name a station, a phase and a time."""
    names = list(map(name_of, table.headings))
    time, event_time = _time_columns(table, names)
    layout = PickLayout(
        table.headings,
        columns.code_columns(table, names),
        phase=column_among(names, _PHASE) or 0,
        time=time,
        event_index=column_among(names, EVENT_INDEX if event_time is None else f"{EVENT_INDEX} idx"),
        polarity=column_among(names, "phasepolarity polarity"),
        mask=column_among(names, "mask adlocmask"),
    )
    for tag, wanted in _OF_ARRIVAL.items():
        if (column := column_among(names, wanted)) is not None:
            layout.of_arrival[tag] = column
    taken = [*layout.codes, layout.phase, time, layout.event_index, *layout.of_arrival.values(), layout.polarity]
    others = columns.other_columns(table, taken)
    if event_time is not None and layout.event_index is not None:
        layout.event_time = event_time
        layout.of_event = _columns_of_event(table, others, event_time, layout)
    layout.kept = [column for column in others if column not in layout.of_event]
    return layout


def _time_columns(table: Table, names: list[str]) -> tuple[int, int | None]:
    """Return the column of the pick's time, and that of its event's if the table has one."""
    if "timex" in names and "timey" in names:  # pandas has merged two tables that each had a `time`.
        earlier, later = sorted(map(names.index, ("timex", "timey")), key=partial(_lateness, table))
        return later, earlier
    time = column_among(names, f"{_PICK_TIME} {_ANY_TIME}") or 0
    event_time = column_among(names, _EVENT_TIME)
    if event_time is None and "latitude" in names and "time" in names and names[time] != "time":
        event_time = names.index("time")
    return time, event_time


def _lateness(table: Table, column: int) -> tuple[int, int]:
    """Order the two times of a merged table. A pick's takes more values than its event's, or else is the later."""
    texts = table.values(column)
    total_us = 0
    for text in texts:
        with suppress(Misread):
            total_us += parse_time(_time(TimeReader(), text)) or 0
    return len(set(texts)), total_us


def _columns_of_event(table: Table, others: list[int], event_time: int, layout: PickLayout) -> list[int]:
    """Return the columns of a merged table that are its events'.

    Those are the ones with a catalog's heading, and where the events come first, all up to the last of those.
    """
    known = [
        column
        for column in others
        if column == event_time
        or name_of(table.headings[column]) in _OF_EVENT.split()
        or heading(table.headings[column]).field in ("latitude", "longitude", "depth_km", "magnitude", "magnitude_type")
    ]
    first_of_pick = min(layout.phase, layout.time, layout.codes[0] or 0)
    if event_time > first_of_pick:
        return known
    last = max(column for column in (*known, layout.event_index or 0) if column < first_of_pick)
    return [column for column in others if column in known or event_time < column < last]


def index_of(text: str) -> str:
    """Return the event that a cell names, or "" for none. pandas writes 3.0 where a column has blanks."""
    index = text if text.isdigit() else re.sub(r"(?<=\d)[.,]0*$", "", text)
    return "" if index in _NO_EVENT else index


# Writing

Pick = tuple[str, str, int, str, str]
"""The end of its id, its time, its line, and the children of the pick and of its arrival.

It is a plain tuple, since picks come from workers by the million.
"""


class Written(NamedTuple):
    """What became of a batch of rows."""

    by_event: dict[str, list[Pick]]
    """The key "" has the picks of no event."""
    failures: list[tuple[int, str]]
    """The line and the cause of each row that gave no pick."""
    odd_values: list[tuple[int, str]]
    """Likewise, of the cells that are kept only as custom tags."""


@dataclass
class PickWriter:
    """Writes any batch of a table's rows, a column at a time. Workers do this."""

    layout: PickLayout
    options: Options
    by_time: bool = False
    """Whether an event's key is its index and its time, so that indices may start again."""
    unjoined: bool = False
    """Whether the events that the rows name are missing, so that their indices become custom tags."""

    @property
    def _tag_names(self) -> list[str]:
        return tags_for(self.layout.headings)

    def write(self, rows: list[Row]) -> Written:
        layout = self.layout
        written = Written(defaultdict(list), [], [])
        rows = self._whole_rows(rows, written)
        if not rows:
            return written
        lines = [line for line, _ in rows]
        cells = list(zip(*(cells for _, cells in rows), strict=True))
        keys = [""] * len(rows) if self.unjoined else self.keys(cells)
        stated_codes = [repeat(None) if column is None else cells[column] for column in layout.codes]
        names = self._tag_names
        tags = [_tags(names[column], cells[column]) for column in layout.kept]
        if self.unjoined and layout.event_index is not None:
            tags.append(_tags(names[layout.event_index], cells[layout.event_index]))
        arrivals = self._arrivals(cells, keys, lines, tags, written)
        if layout.polarity is not None:
            tags.insert(0, list(map(partial(_polarity, names[layout.polarity]), cells[layout.polarity])))

        zone = zone_named(self.options["timezone"]) if "timezone" in self.options else None
        time_reader = TimeReader(self.options.get("date_order"), zone)
        streams = zip(cells[layout.phase], *stated_codes, strict=False)
        endings = map("".join, zip(*tags, strict=True)) if tags else repeat("")
        each_pick = zip(lines, keys, cells[layout.time], streams, endings, arrivals, strict=False)
        for line, key, stated_time, stream, ending, arrival in each_pick:
            try:
                name, of_pick, of_arrival = _stream_and_phase(*stream)
                time = _time(time_reader, stated_time)
            except Misread as error:
                written.failures.append((line, str(error)))
                continue
            children = f"<time><value>{time}</value></time>{of_pick}{ending}"
            written.by_event[key].append((name, time, line, children, of_arrival + arrival))
        written.failures.sort()
        return written

    def keys(self, cells: Sequence[Sequence[str]]) -> list[str]:
        """Return the key of each row's event, given the table's columns."""
        layout = self.layout
        if layout.event_index is None:
            return [""] * len(cells[0])
        indices = list(map(index_of, cells[layout.event_index]))
        if not self.by_time or layout.event_time is None:
            return indices
        return list(map(key_with_time, indices, cells[layout.event_time]))

    def _whole_rows(self, rows: list[Row], written: Written) -> list[Row]:
        width = len(self.layout.headings)
        whole = []
        for line, cells in rows:
            try:
                whole.append((line, cells if len(cells) == width else columns.require_width(cells, width)))
            except Misread as error:
                written.failures.append((line, str(error)))
        return whole

    def _arrivals(
        self, cells: list[tuple[str, ...]], keys: list[str], lines: list[int], tags: list[list[str]], written: Written
    ) -> list[str]:
        """Return what each arrival has beside its phase. A value that no arrival takes is added to the `tags`."""
        layout = self.layout
        is_rejected = [False] * len(keys)
        if layout.mask is not None:
            is_rejected = [text.lower() == "false" or as_float(text) == 0 for text in cells[layout.mask]]
        arrivals = [REJECTED if rejected else "" for rejected in is_rejected]
        for tag, column in layout.of_arrival.items():
            left_over = [""] * len(keys)
            for row, text in enumerate(cells[column]):
                if text in BLANKS:
                    continue
                if not keys[row] or (tag == "timeWeight" and is_rejected[row]):
                    left_over[row] = text
                    continue
                try:
                    arrivals[row] += f"<{tag}>{spellings.number(text)}</{tag}>"
                except Misread as error:
                    left_over[row] = text
                    written.odd_values.append((lines[row], f"{layout.headings[column]} {error}"))
            tags.append(_tags(self._tag_names[column], left_over))
        return arrivals


def key_with_time(index: str, time: str) -> str:
    return index and f"{index} at {time}"


def _tags(tag: str, texts: Sequence[str]) -> list[str]:
    """Return the custom tag of each cell of a column."""
    whole_column = "".join(texts)
    if "'" in whole_column or escape(whole_column) != whole_column:
        texts = [text if text in BLANKS else escape(spellings.unguarded(text)) for text in texts]
    return ["" if text in BLANKS else f"<kept:{tag}>{text}</kept:{tag}>" for text in texts]


def _polarity(tag: str, text: str) -> str:
    """Write a first motion. A score, as PhaseNet+ gives, is only a custom tag."""
    polarity = "negative" if text == "-" else _POLARITIES.get(text.lower())
    return leaf("polarity", polarity) or _tags(tag, [text])[0]


@lru_cache(maxsize=8192)
def _stream_and_phase(
    phase: str, station: str, network: str | None, location: str | None, channel: str | None
) -> tuple[str, str, str]:
    """Return the end of a pick's id, and the markup that the pick and its arrival have of these cells."""
    codes = codes_of(station, network or "", location, channel)
    if phase in BLANKS or len(phase) > 32:
        raise Misread(f"{phase[:40]!r} is no phase")
    if phase in ("p", "s"):  # So the pickers spell P and S. They know nothing of waves that leave upwards.
        phase = phase.upper()
    name = f"{id_part(str(codes))}/{id_part(phase)}"
    return name, waveform_id(*codes) + leaf("phaseHint", phase), leaf("phase", phase)


def _time(reader: TimeReader, text: str) -> str:
    """Read a date with its time of day, or a count from 1970."""
    if _is_count(text):
        count = float(spellings.number(text))
        if "e" in text.lower():
            raise Misread(f"the time {text!r} has been rounded, as by a spreadsheet")
        if not _LEAST_SECONDS <= count < _LEAST_MILLISECONDS * 100:
            raise Misread(f"the time {text[:40]!r} does not count from 1970; write dates, or seconds from 1970")
        reader = _SECONDS if count < _LEAST_MILLISECONDS else _MILLISECONDS
    time = reader.time(text)
    if time.partial or time.doubt:
        raise Misread(time.doubt or f"the time {text[:40]!r} has no seconds")
    return time.utc
