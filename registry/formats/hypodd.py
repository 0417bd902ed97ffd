"""hypoDD's files: events with their picks (pha), and its locations before (loc) and after (reloc) relocation."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from math import cos, radians

from registry.formats.authorities import code_marks, numbered_event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import (
    Line,
    Location,
    Misread,
    Moment,
    Reader,
    Reporter,
    cut_short,
    depth_in_metres,
    depth_step,
    epicentre,
    first_lines,
    horizontal_uncertainty,
    in_utc,
    is_number,
    located_event,
    magnitude,
    note_placeholders,
    optional,
    real,
    stated_error,
    whole,
)
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import id_part, kept, leaf, node, quantity, resource

_TIME = r"(?:\d{4}|\d\d?)(?:\s+\d\d?){4}\s+-?\d*\.?\d+"
_HEADER = re.compile(rf"\s*#\s*{_TIME}(?:\s+\S+){{8}}")
_STARTS_EVENT = re.compile(rf"\s*(?:#|%?\s*{_TIME}\s)")
"""An event's line that has lost its # must not leave its picks to the event above."""
_ROW = re.compile(rf"\s*\d+(?:\s+-?\d*\.\d+){{3}}(?:\s+\S+){{6}}\s+{_TIME}(?:\s+\S+){{2}}(?:(?:\s+\S+){{6}})?")
_AFTER_MAGNITUDE = {
    18: ("cluster",),
    24: ("correlatedP", "correlatedS", "catalogP", "catalogS", "correlatedRms", "catalogRms", "cluster"),
}
"""By the number of columns, which tells loc from reloc."""
_METRES_PER_DEGREE = 111_195
_LONGEST_CODE = 8
_FIRST_LINES = 20
_LOC = min(_AFTER_MAGNITUDE)
_RELOC = max(_AFTER_MAGNITUDE)
_NOT_RELOCATED = (
    "it revises events with origins from before relocation; if a reloc file has them, ingest that again with --prefer"
)


def recognises(head: bytes, document: Input) -> bool:
    return any(_HEADER.match(text) or _ROW.fullmatch(text) for text in first_lines(head, _FIRST_LINES))


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    first = [line.text for line in islice(reader.lines(), _FIRST_LINES)]
    if any(map(_HEADER.match, first)):
        return writing.document(_events_with_picks(reader))
    widths = [len(text.split()) for text in first if _ROW.fullmatch(text)]
    return writing.document(_located_events(reader, max(widths, default=_LOC)))


def _events_with_picks(reader: Reader) -> Iterator[str]:
    """Convert a pha file."""

    def column(number: int) -> Iterator[str]:
        return (_header_cells(line)[number] for line in reader.lines() if _HEADER.match(line.text))

    reader.conversion.on_revising = _NOT_RELOCATED
    note_placeholders(column(9), reader)
    convert = partial(_with_picks, code_marks(column(13)))
    records = reader.records(lambda text: _STARTS_EVENT.match(text) is not None)
    return reader.shared_events((convert, record) for record in records)


def _located_events(reader: Reader, width: int) -> Iterator[str]:
    """Convert a loc or reloc file, whose rows have `width` columns."""
    if width != _RELOC:
        reader.conversion.on_revising = _NOT_RELOCATED

    def column(number: int) -> Iterator[str]:
        return (line.text.split()[number] for line in reader.lines() if _ROW.fullmatch(line.text))

    convert = partial(_located, width, code_marks(column(0)))
    rows = (line for line in reader.lines() if line.text.lstrip()[:1] not in "#%")
    return reader.shared_events((convert, [line]) for line in rows)


def _public_id(reporter: Reporter, code: str) -> str:
    """Return an event's id, which is the same in all three files, so that its relocation revises it."""
    return numbered_event_id(reporter.options.get("authority"), "hypodd", code)


def _time(cells: list[str]) -> Moment:
    if len(cells[0]) < 3:
        raise Misread(f"the year {cells[0]} does not tell its century")
    return Moment.of(*cells)


def _magnitude(text: str) -> str | None:
    return magnitude(optional(text, "the magnitude"), "it may have lost its decimal point")


def _header_cells(line: Line) -> list[str]:
    return line.text.lstrip().removeprefix("#").split()


def _with_picks(marks: dict[str, str], reporter: Reporter, record: list[Line]) -> str:
    header, *lines = record
    cells = _header_cells(header)
    if len(cells) < 14 or not header.text.lstrip().startswith("#"):
        raise Misread("an event's line does not have # and 14 fields")
    if not header.ended:
        raise cut_short(header, "it stops in an event's line")
    latitude, longitude, depth, size, horizontal, vertical, rms, code = cells[6:14]
    location = Location(
        in_utc(_time(cells[:6]), reporter),
        *epicentre(latitude, longitude),
        depth_in_metres(depth, header, reporter),
        _magnitude(size),
        depth_error=writing.scaled(stated_error(vertical), 3),
        magnitude_type=reporter.options.get("magnitude_type"),
    )
    public_id = _public_id(reporter, code)
    of_origin = [
        node("quality", leaf("standardError", stated_error(rms))),
        horizontal_uncertainty(stated_error(horizontal)),
    ]
    picks = []
    names: Counter[str] = Counter()
    for line in lines:
        try:
            pick, arrival = _pick(line, public_id, location.time, names)
        except Misread as error:
            reporter.pass_over(line, error)
        else:
            picks.append(pick)
            of_origin.append(arrival)
    return located_event(public_id, location, of_origin, [*picks, kept("more", " ".join(cells[14:]))], marks)


def _pick(line: Line, public_id: str, origin_time: Moment, names: Counter[str]) -> tuple[str, str]:
    """Return a pick and its arrival."""
    cells = line.text.split()
    if len(cells) < 4:
        raise Misread("a pick does not have a station, a travel time, a weight and a phase")
    code, seconds, weight, phase = cells[:4]
    if is_number(phase):
        raise Misread(f"a pick has the number {phase} for its phase")
    network, _, station = code.rpartition(".")
    if max(len(network), len(station)) > _LONGEST_CODE:
        raise Misread(f"a station's code has over {_LONGEST_CODE} characters, which QuakeML cannot hold")
    time = str(origin_time.after(real(seconds, "the travel time")))
    name = f"{id_part(code)}/{id_part(phase)}"
    names[name] += 1
    name += f";{names[name]}" if names[name] > 1 else ""
    pick_id = f"{public_id}/pick/{name}"
    stream = writing.waveform_id(network, station)
    return (
        resource("pick", pick_id, quantity("time", time), stream, leaf("phaseHint", phase)),
        resource(
            "arrival",
            f"{public_id}/arrival/{name}",
            leaf("pickID", pick_id),
            leaf("phase", phase),
            # The sign is no part of the weight: it marks a pick that must not be left out.
            leaf("timeWeight", real(weight, "the weight").lstrip("-")),
            kept("weight", weight if weight.startswith("-") else None),
        ),
    )


def _located(width: int, marks: dict[str, str], reporter: Reporter, record: list[Line]) -> str:
    line = record[0]
    cells = line.text.split()
    if len(cells) != width:
        raise Misread(f"a row has {len(cells)} columns, not {width}")
    code, latitude, longitude, depth, x, y, z, east, north, down = cells[:10]
    whole(cells[-1], "the cluster")
    latitude, longitude = epicentre(latitude, longitude)
    size = _magnitude(cells[16])
    if size and not float(size):
        size = None  # hypoDD writes 0.0 for an event that came without a magnitude.
    location = Location(
        in_utc(_time(cells[10:16]), reporter),
        latitude,
        longitude,
        depth_in_metres(depth, line, reporter),
        size,
        latitude_error=_degrees(stated_error(north), _METRES_PER_DEGREE),
        longitude_error=_degrees(stated_error(east), _METRES_PER_DEGREE * cos(radians(float(latitude)))),
        depth_error=stated_error(down),
        magnitude_type=reporter.options.get("magnitude_type"),
    )
    names = ("metresEast", "metresNorth", "metresDown", *_AFTER_MAGNITUDE[width])
    custom = [kept(name, text) for name, text in zip(names, (x, y, z, *cells[17:]), strict=True)]
    marks = {**marks, writing.ROW_ATTRIBUTE: depth_step(depth, reporter)}
    return located_event(_public_id(reporter, code), location, custom, marks=marks)


def _degrees(metres: str | None, per_degree: float) -> str | None:
    return metres and f"{float(metres) / per_degree:.4g}"
