"""Write a table's rows as QuakeML events. Workers do this, so it keeps nothing from one row to the next."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from registry.formats.authorities import event_id
from registry.formats.lines import Misread
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import creation_info, escape, leaf, node, quantity, resource
from registry.formats.tabular import clocks, numbers, words
from registry.formats.tabular.clocks import Clock, Stamp, Time
from registry.formats.tabular.layout import Layout, tag_for
from registry.formats.tabular.numbers import BLANKS
from registry.formats.tabular.producers import authority_of
from registry.formats.tabular.rows import Row
from registry.formats.tabular.searching import is_comment
from registry.formats.tabular.survey import Conventions, is_no_depth
from registry.identifiers import is_valid

_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E\+\d+")
_WITH_TYPE = re.compile(r"(?:([Mm][A-Za-z]{0,4}) ?=? ?)?(-?[\d.,]+)(?: ?([Mm][A-Za-z]{0,4}))?")
_QUALITY = (
    ("used_phases", "usedPhaseCount", numbers.count),
    ("used_stations", "usedStationCount", numbers.count),
    ("standard_error_s", "standardError", numbers.number),
    ("azimuthal_gap_deg", "azimuthalGap", numbers.number),
    ("minimum_distance_deg", "minimumDistance", numbers.number),
)
_SCOPES = {"internal": "eqxml:scope", "test": "eqxml:usage", "scenario": "eqxml:usage"}


class Outcome(NamedTuple):
    """What became of a row: its `event`, or else the `cause` and its `cells`."""

    line: int
    event: str = ""
    remarks: list[tuple[str, str]] | None = None
    """The code and message of each finding."""
    cause: str = ""
    cells: list[str] | None = None


@dataclass
class Writer:
    layout: Layout
    conventions: Conventions
    producer: str | None
    authority: str | None
    fewest_cells: int

    def __call__(self, piece: tuple[list[Row], list[int]]) -> list[Outcome]:
        """Take rows, and for each the number of different rows above it that have its time and place."""
        outcomes = []
        for (line, cells), twins in zip(*piece, strict=True):
            try:
                event = _Event(self, cells, twins)
                outcomes.append(Outcome(line, event.markup(), event.remarks))
            except Misread as error:
                outcomes.append(Outcome(line, cause=str(error), cells=cells))
        return outcomes


class _Event:
    def __init__(self, writer: Writer, cells: list[str], twins: int) -> None:
        self._writer, self._layout, self._conventions = writer, writer.layout, writer.conventions
        self._twins, width = twins, len(self._layout.headings)
        if is_comment(cells):
            raise Misread("is commented out")
        self._is_short, self._miscounted = len(cells) < width, f"has {len(cells)} cells under {width} headings"
        if len(cells) < writer.fewest_cells or (any(cells[width:]) and not self._layout.repeats_from):
            raise Misread(self._miscounted)
        self._cells = cells = cells + [""] * (width - len(cells))
        self._row = {name: text for name, n in self._layout.columns.items() if (text := cells[n]) not in BLANKS}
        if writer.producer == "scedc":
            for name, codes in words.SCEDC_CODES.items():
                self._row[name] = codes.get(text := self._row.get(name, ""), text)
        self._kept = [(tag, cells[n]) for n, tag in self._layout.kept.items() if cells[n] not in BLANKS]
        self.remarks: list[tuple[str, str]] = []

    def markup(self) -> str:
        row, time = self._row, self._time()
        latitude, longitude = self._angle("latitude", "NS"), self._angle("longitude", "EW")
        public_id, authority = self._identity(time, latitude, longitude)
        marks = self._marks(authority)
        part = f"{public_id}{'/' if '#' in public_id else '#'}"
        depth = self._depth()
        origin_id = self._stated_id("origin_id") or f"{part}origin" if time else None
        parts = [leaf("preferredOriginID", origin_id), self._type()]
        parts += writing.description(self._text("region"), "region name"), *self._magnitudes(part, origin_id)
        if origin_id and time:
            parts.append(self._origin(origin_id, time, latitude, longitude, depth))
        parts += self._mechanism(part), row.get("markup", "")
        updated = self._read("updated", self._updated)
        is_comcat = self._writer.producer == "usgs"  # Its QuakeML gives that date as the creationTime.
        parts.append(creation_info(self._text("agency"), time=updated if is_comcat else None))
        parts.append(writing.kept("modificationTime", None if is_comcat else updated))
        parts += [f"<kept:{tag}>{escape(_unguarded(text))}</kept:{tag}>" for tag, text in self._kept]
        step = writing.rounding_step(depth, self._conventions.depth_power)
        marks += f' {writing.ROW_ATTRIBUTE}="{step}"'
        return f'<event publicID="{escape(public_id)}"{marks}>{"".join(parts)}</event>'

    def _text(self, name: str) -> str | None:
        return _unguarded(self._row[name]) if name in self._row else None

    def _read(self, name: str, read: Callable[[str], str | None] = numbers.number) -> str | None:
        return self._read_cell(self._layout.columns[name], read) if name in self._row else None

    def _read_cell(self, column: int, read: Callable[[str], str | None]) -> str | None:
        """What cannot be read, or stands for no value, is kept as a custom tag."""
        if (text := self._cells[column]) in BLANKS:
            return None
        try:
            value = read(text)
        except Misread as error:
            if self._is_short:  # It may have lost a cell further left.
                raise Misread(self._miscounted) from None
            value = None
            self.remarks.append(("unreadable-value", f"{self._layout.headings[column].text} {error}"))
        if value is None:
            self._keep(column)
        return value

    def _keep(self, column: int) -> None:
        self._kept.append((tag_for(self._layout.headings[column].text, column), self._cells[column]))

    def _time(self) -> Time | None:
        row, clock = self._row, self._conventions.clock
        if "year" in row:
            stamp = clocks.from_date_parts(row["year"], row.get("month", ""), row.get("day", ""))
            stamp = stamp._replace(year=clocks.full_year(stamp.year)) if self._conventions.short_years else stamp
        elif "date" in row:
            stamp = clock.stamp(row["date"])
        elif "decimal_year" in row:
            stamp = clocks.from_decimal_year(row["decimal_year"])
        elif "time" in row:
            return self._noted(clock.time(row["time"]))
        elif is_valid(row.get("id", "")) and "latitude" not in row and not self._is_short:
            return None
        else:
            raise Misread("has no time")
        if "time" in row:
            stamp = clocks.with_clock(stamp, clocks.split_date(row["time"])[1] if " " in row["time"] else row["time"])
        elif "hour" in row:
            stamp = clocks.with_clock_parts(stamp, row["hour"], row.get("minute", ""), row.get("second", ""))
        if not stamp.decimals and ("decimals" in row or "millisecond" in row):
            digits = numbers.count(row.get("decimals") or row["millisecond"])
            stamp = stamp._replace(decimals=digits.lstrip("-").zfill(0 if "decimals" in row else 3))
        return self._noted(clock.settled(stamp))

    def _noted(self, time: Time) -> Time:
        if time.doubt:
            self.remarks.append(("doubtful-reading", time.doubt))
        return time

    def _updated(self, text: str) -> str:
        clock = self._conventions.clock
        return Clock(clock.order, clock.zone, clock.epoch_digits if text.isdigit() else None).time(text).utc

    def _angle(self, name: str, hemispheres: str) -> str | None:
        if name not in self._row:
            return None
        try:
            return numbers.degrees(self._row[name], hemispheres, name in self._layout.negated)
        except Misread as error:
            raise Misread(f"the {name} {error}") from None

    def _named(self, name: str) -> str:
        """Return the cell under a heading, whatever that is taken for."""
        column = self._layout.by_name.get(name)
        return "" if column is None else self._cells[column]

    def _identity(self, time: Time | None, latitude: str | None, longitude: str | None) -> tuple[str, str | None]:
        """Return the event's id, and the authority that was put before its code."""
        code, writer = _unguarded(self._row.get("id", "")), self._writer
        if code.startswith(("smi:", "quakeml:")) and is_valid(code := code.replace("%7C", "|")):
            return code, None
        if code and not is_code(code):
            self.remarks.append(("doubtful-reading", f"a spreadsheet has rounded the id to {code}, so it is not used"))
            self._keep(self._layout.columns["id"])
            code = ""
        elif code.endswith(".0") and code[:-2].isdigit():
            code = code[:-2]
        authority = writer.authority or (authority_of(code, writer.producer, self._named) if code else None)
        # Holders of one local id are told apart by their times, which the index lacks for years before 1.
        if time and not (code and (authority or time.utc[0] != "-")):
            made = writing.time_and_place(time.written.replace("-", "BC", time.utc[0] == "-"), latitude, longitude)
            code = "_".join(filter(None, (code, made, str(self._twins + 1) if self._twins else "")))
        return event_id(authority, code) or writing.made_id(None, "event", code), authority

    def _marks(self, authority: str | None) -> str:
        """Return the attributes that say whether it is public, and which of its networks USGS has it from."""
        marks = ""
        if scope := self._read("scope", lambda text: text.lower() if text.lower() in _SCOPES else None):
            marks = f' {_SCOPES[scope]}="{scope}"'
        if "usgs" in (authority, self._writer.producer):
            source = (self._named("net") or self._named("catalog")).lower()
            code = self._named("id") or self._row.get("id", "")
            if source and code.startswith(source):
                marks += f' catalog:eventsource="{escape(source)}" catalog:eventid="{escape(code[len(source) :])}"'
        return marks

    def _stated_id(self, name: str) -> str | None:
        return self._read(name, lambda text: text if is_valid(text) else None)

    def _type(self) -> str:
        row, text = self._row, self._row.get("event_type")
        kind, certainty = words.event_type(text) if text else (None, None)
        if row.get("evaluation_status", "").lower() == "deleted" or row.get("withdrawn", "").lower() == "true":
            kind, certainty = words.DELETED, None
        if text and kind != self._cells[self._layout.columns["event_type"]].lower():
            self._keep(self._layout.columns["event_type"])
        return leaf("type", kind) + leaf("typeCertainty", certainty)

    def _depth(self) -> str | None:
        """Return it in the table's unit."""
        conventions = self._conventions

        def read(text: str) -> str | None:
            value = numbers.length(text, conventions.mark)
            if conventions.depth_power and is_no_depth(float(value)):
                return None
            return numbers.negative(value) if "depth_km" in self._layout.negated else value

        return self._read("depth_km", read)

    def _uncertain_metres(self, name: str) -> str | None:
        """An uncertainty has the depth's unit, unless its heading states one."""
        if name not in self._row:
            return None
        power = {"km": 3, "m": 0}.get(self._layout.heading(name).unit or "", self._conventions.depth_power)
        return writing.scaled(self._read(name, lambda text: _uncertainty(text, self._conventions.mark)), power)

    def _origin(self, id: str, time: Time, latitude: str | None, longitude: str | None, depth: str | None) -> str:
        row, metres = self._row, writing.scaled(depth, self._conventions.depth_power)
        mode = self._read("evaluation_mode", lambda text: words.evaluation(text)[0])
        implied, status = words.evaluation(row.get("evaluation_status", ""))
        if "evaluation_status" in row and not (implied or status):
            self._keep(self._layout.columns["evaluation_status"])
        horizontal = leaf("horizontalUncertainty", self._uncertain_metres("horizontal_uncertainty_km"))
        described = horizontal and leaf("preferredDescription", "horizontal uncertainty")
        return resource(
            "origin",
            id,
            quantity("time", time.utc, self._read("time_uncertainty_s", _uncertainty)),
            _composite(time.partial) if time.partial else "",
            quantity("latitude", latitude),
            quantity("longitude", longitude),
            quantity("depth", metres, self._uncertain_metres("depth_uncertainty_km")),
            leaf("depthType", self._read("depth_type", words.depth_type)),
            node("quality", *[leaf(tag, self._read(name, read)) for name, tag, read in _QUALITY if name in row]),
            node("originUncertainty", horizontal, described),
            leaf("evaluationMode", mode if "evaluation_mode" in self._layout.columns else implied),
            leaf("evaluationStatus", status),
            creation_info(self._text("origin_agency"), self._text("origin_author")),
        )

    def _magnitudes(self, part: str, origin_id: str | None) -> list[str]:
        """Return them, after the name of the preferred one. Among several of equal rank, the table prefers none."""
        found: dict[str, tuple[str, str | None, list[str]]] = {}
        main = self._main_magnitude()
        if main:
            found[self._stated_id("magnitude_id") or f"{part}magnitude"] = main
        for scale in self._layout.scales:
            value = self._read_cell(scale.value, _zero_is_none if scale.type.lower() in ("mb", "ms") else _magnitude)
            if value and not (main and main[1] == scale.type and float(main[0]) == float(value)):
                error = None if scale.uncertainty is None else self._read_cell(scale.uncertainty, _uncertainty)
                id = f"{part}{scale.type}"
                found[f"{id}-{scale.value + 1}" if id in found else id] = (
                    value,
                    scale.type,
                    [leaf("uncertainty", error)],
                )
        start = self._layout.repeats_from or len(self._cells)
        for n in range(start, len(self._cells) - 2, 3):
            author, kind, text = self._cells[n : n + 3]
            if text and (value := _magnitude(text)):
                found[f"{part}magnitude{(n - start) // 3 + 1}"] = value, kind, ["", creation_info(author=author)]
        written = [leaf("preferredMagnitudeID", next(iter(found)) if main or len(found) == 1 else None)]
        for id, (value, scale_type, (error, *rest)) in found.items():
            own = node("mag", leaf("value", value), error), leaf("type", scale_type and scale_type[:32])
            written.append(resource("magnitude", id, *own, leaf("originID", origin_id), *rest))
        return written

    def _main_magnitude(self) -> tuple[str, str | None, list[str]] | None:
        kind = self._text("magnitude_type") or self._layout.heading("magnitude").scale
        text = self._row.get("magnitude", "")
        joined = _WITH_TYPE.fullmatch(text) if "m" in text.lower() else None
        if joined:
            kind = kind or joined[1] or joined[3]
        if not (value := self._read("magnitude", lambda text: _magnitude(joined[2] if joined else text))):
            return None
        rest = [
            leaf("uncertainty", self._read("magnitude_uncertainty", _uncertainty)),
            leaf("stationCount", self._read("magnitude_stations", numbers.count)),
            creation_info(self._text("magnitude_agency"), self._text("magnitude_author")),
        ]
        return value, kind, rest

    def _mechanism(self, part: str) -> str:
        planes = []
        for number, suffix in ((1, ""), (2, "2")):
            if all(name + suffix in self._row for name in ("strike", "dip", "rake")):
                angles = [quantity(name, self._read(name + suffix)) for name in ("strike", "dip", "rake")]
                planes.append(node(f"nodalPlane{number}", *angles) if all(angles) else "")
        return resource("focalMechanism", f"{part}mechanism", node("nodalPlanes", *planes)) if any(planes) else ""


def is_code(text: str) -> bool:
    """A spreadsheet rounds a long number to something like 2.01404E+13, which names nothing."""
    return text not in BLANKS and not ("E+" in text and _SCIENTIFIC.fullmatch(text))


def _unguarded(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _magnitude(text: str) -> str | None:
    """Tables write -9.9, 9.99 or 99 where there is none."""
    value = numbers.number(text)
    if -9 < float(value) < 9.9:
        return value
    if re.fullmatch(r"-?9[9.]*0*|-10(?:\.0*)?", value):
        return None
    raise Misread(f"{text[:40]!r} is no magnitude; it may have lost its decimal point")


def _zero_is_none(text: str) -> str | None:
    """No earthquake of magnitude 0 is measured from afar."""
    value = _magnitude(text)
    return value if value and float(value) else None


def _uncertainty(text: str, mark: str | None = None) -> str | None:
    value = numbers.number(text, mark)
    return None if value.startswith("-") else value


def _composite(stamp: Stamp) -> str:
    return node("compositeTime", *map(quantity, Stamp._fields[:6], stamp[:6]))
