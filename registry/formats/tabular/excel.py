"""Read the tables in an Excel workbook, with openpyxl."""

import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import Any

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input, StrayError
from registry.formats.quakeml import writing
from registry.formats.tabular.clocks import has_date
from registry.formats.tabular.convert import NAMESPACES, events_of
from registry.formats.tabular.headings import HeadingLine, find_headings, numbers_as_headings
from registry.formats.tabular.rows import Row, Table, is_data, spooled
from registry.formats.tabular.spellings import narrowed

_LAST_ROW = 1_048_576


def recognises(head: bytes, document: Input) -> bool:
    """Take any zip file, as those that are no workbooks have been unpacked by now."""
    return head.startswith(b"PK\x03\x04")


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    try:
        tables = list(_tables(document, conversion))
    except UnreadableError:
        raise
    except ImportError:
        remedy = "run pip install 'quakeml-registry[excel]', or save it as CSV"
        raise UnreadableError(f"is an Excel workbook, which needs the extra `excel`; {remedy}") from None
    except Exception as error:  # openpyxl lets through whatever a damaged part makes it raise.
        raise UnreadableError(f"is no sound Excel workbook: {str(error)[:200] or type(error).__name__}") from None
    if not tables:
        raise StrayError("is a workbook in which no sheet has the headings of a catalog; --column can name them")
    events = chain.from_iterable(_events_of_sheet(table, conversion) for table in tables)
    return writing.document(events, namespaces=NAMESPACES)


def _events_of_sheet(table: Table, conversion: Conversion) -> Iterator[str]:
    try:
        yield from events_of(table, conversion)
    except UnreadableError as error:
        raise UnreadableError(f"the sheet {table.sheet!r} {error.cause}", line=error.line) from None


def _tables(document: Input, conversion: Conversion) -> Iterator[Table]:
    """Yield a table for each sheet that has the headings of a catalog."""
    import openpyxl

    named = conversion.options.get("column", {})
    with document.open() as stream, warnings.catch_warnings(action="ignore"):
        _require_small(zipfile.ZipFile(stream), document.size)
        workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        for sheet in workbook.worksheets:
            rows = _rows(sheet)
            top = list(islice(rows, limits.LINES_ABOVE_HEADINGS))
            found = find_headings(top, named) or numbers_as_headings(top, named)
            if found:
                below = spooled(document.name, _rows_below(found, chain(top, rows)))
                preamble = "\n".join(" ".join(cells) for line, cells in top if line < found.line)
                yield Table(found.headings, below, found.line, preamble, sheet=sheet.title)
            elif any(is_data(cells) and any(map(has_date, cells)) for _, cells in top):
                cause = f"the sheet {sheet.title!r} has dated rows but not the headings of a catalog, and is not read"
                conversion.note(Finding("left-out", cause))


def _rows_below(found: HeadingLine, rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows below the headings, with the empty cells at their ends."""
    for line, cells in rows:
        if line > found.line:
            yield line, cells + [""] * (len(found.headings) - len(cells))


def _require_small(archive: zipfile.ZipFile, packed_size: int) -> None:
    """Refuse a workbook that would fill the disk or the memory. openpyxl streams its sheets, and holds all else."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > limits.EXPANSION_ALLOWANCE + limits.EXPANSION_RATIO * packed_size:
        raise UnreadableError(f"unpacks to over {limits.EXPANSION_RATIO} times its size, which is the limit")
    markup = [part for part in parts if part.filename.endswith((".xml", ".rels"))]
    held_size = sum(part.file_size for part in markup if "/worksheets/" not in part.filename)
    if held_size > limits.UNIT_BYTES:
        cause = f"holds over {limits.UNIT_BYTES // limits.MIB} MiB beside its sheets, which is the limit"
        raise UnreadableError(f"{cause}; save it as CSV")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state too small a size.
    for line, values in enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW), 1):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _text(value: object) -> str:
    """Write a cell's value as a table of text would have it."""
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):
        value = (datetime.min + value).time()
    if isinstance(value, datetime | time):
        return str(value).rstrip("0") if value.microsecond else str(value)
    if isinstance(value, float):
        return f"{value:.15g}"  # All that a spreadsheet shows. The rest is binary noise.
    return "" if value is None else narrowed(str(value).strip())
