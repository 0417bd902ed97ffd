"""GrowClust's catalog of relocated events, from its Fortran and its Julia version."""

import re
from collections.abc import Iterator
from functools import partial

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
    depth_in_metres,
    depth_step,
    epicentre,
    first_lines,
    horizontal_uncertainty,
    in_utc,
    located_event,
    magnitude,
    note_placeholders,
    optional,
    stated_error,
    whole,
)
from registry.formats.quakeml import writing

_COLUMNS = 25
_CODE = 6
_MAGNITUDE = 10
_DECIMAL = r"\s+-?\d*\.\d+"
_ROW = re.compile(
    rf"\s*\d{{4}}(?:\s+\d\d?){{4}}{_DECIMAL}\s+\d+(?:{_DECIMAL}){{3}}\s+\S+(?:\s+\d+){{6}}(?:\s+\S+){{5}}(?:{_DECIMAL}){{3}}"
)
_COUNTS_AND_RESIDUALS = ("serial", "cluster", "clusterSize", "pairs", "correlatedP", "correlatedS", "rmsP", "rmsS")
_START = ("startLatitude", "startLongitude", "startDepthKm")


def recognises(head: bytes, document: Input) -> bool:
    """Under a line of headings, which GrowClust does not write, the same numbers are a table."""
    texts = first_lines(head, 20)
    first = next((text for text in texts if len(text.split()) == _COLUMNS), "")
    return first.lstrip()[:1].isdigit() and any(map(_ROW.fullmatch, texts))


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)

    def column(number: int) -> Iterator[str]:
        return (line.text.split()[number] for line in reader.lines() if _ROW.fullmatch(line.text))

    note_placeholders(column(_MAGNITUDE), reader)
    convert = partial(_event, code_marks(column(_CODE)))
    rows = (line for line in reader.lines() if line.text.lstrip()[:1] not in "#%")
    return writing.document(reader.shared_events((convert, [line]) for line in rows))


def _event(marks: dict[str, str], reporter: Reporter, record: list[Line]) -> str:
    line = record[0]
    cells = line.text.split()
    if len(cells) != _COLUMNS:
        raise Misread(f"a row has {len(cells)} columns, not {_COLUMNS}")
    if whole(cells[0], "the year") < 100:
        raise Misread(f"the year {cells[0]} does not tell its century")
    code, latitude, longitude, depth, size = cells[6:11]
    horizontal, vertical, of_time = map(stated_error, cells[19:22])
    location = Location(
        in_utc(Moment.of(*cells[:6]), reporter),
        *epicentre(latitude, longitude),
        depth_in_metres(depth, line, reporter),
        magnitude(optional(size, "the magnitude"), "it may have lost its decimal point"),
        time_error=of_time,
        depth_error=writing.scaled(vertical, 3),
        magnitude_type=reporter.options.get("magnitude_type"),
    )
    others = zip((*_COUNTS_AND_RESIDUALS, *_START), (*cells[11:19], *cells[22:]), strict=True)
    custom = [writing.kept(name, optional(text, name)) for name, text in others]
    public_id = numbered_event_id(reporter.options.get("authority"), "growclust", code)
    marks = {**marks, writing.ROW_ATTRIBUTE: depth_step(depth, reporter)}
    return located_event(public_id, location, [horizontal_uncertainty(horizontal), *custom], marks=marks)
