"""Read the tables in a workbook (xlsx, xlsb, xls or ods), with python-calamine, which takes only their values."""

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
from registry.formats.tabular.headings import HeadingLine, NamedColumns, find_headings, unknown_headings
from registry.formats.tabular.rows import Row, Table, is_data, spooled
from registry.formats.tabular.spellings import narrowed

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""How the files of Office before 2007 start."""
_WORKBOOK_STREAM = "Workbook\0".encode("utf-16-le")


def recognises(head: bytes, document: Input) -> bool:
    """Take an old workbook, and any zip file, as those that are no workbooks have been unpacked by now."""
    if head.startswith(_COMPOUND_FILE):
        return document.name.lower().endswith(".xls") or any(_WORKBOOK_STREAM in chunk for chunk in document.chunks())
    return head.startswith(_ZIP)


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    named = conversion.options.get("column", {})
    sheets = list(_sheets(document))
    has_known_headings = any(sheet.known_headings(named) for sheet in sheets)
    is_numbered = any(text.lstrip("-").isdigit() for text in named.values())
    tables = []
    for sheet in sheets:
        found = sheet.known_headings(named)
        if not found and (is_numbered or not has_known_headings) and sheet.is_dated(named):
            found = unknown_headings(sheet.top)
        if found:
            tables.append(sheet.table(found))
        elif sheet.is_dated({}):
            cause = f"the sheet {sheet.name!r} has dated rows but not the headings of a catalog, and is not read"
            conversion.note(Finding("left-out", cause))
    if not tables:
        raise StrayError("is a workbook in which no sheet has the headings of a catalog; --column can name them")
    for table in tables:
        table.other_sheets = [text for other in tables if other is not table for text in other.headings]
    events = chain.from_iterable(_events_of_sheet(table, conversion) for table in tables)
    return writing.document(events, namespaces=NAMESPACES)


class _Sheet:
    """The rows of a sheet that are not empty."""

    def __init__(self, name: str, rows: Iterable[Row]) -> None:
        self.name = name
        self._rows = spooled(name, rows)
        self.top = list(islice(self._rows(), limits.LINES_ABOVE_HEADINGS))

    def known_headings(self, named: NamedColumns) -> HeadingLine | None:
        return find_headings(self.top, named)

    def is_dated(self, named: NamedColumns) -> bool:
        """Say whether it has a row of numbers with a date, or --column says where its times are."""
        return any(is_data(cells) and (named or any(map(has_date, cells))) for _, cells in self.top)

    def table(self, found: HeadingLine) -> Table:
        def rows_below() -> Iterator[Row]:
            for line, cells in self._rows():
                if line > found.line:
                    yield line, cells + [""] * (len(found.headings) - len(cells))

        above = (cells for line, cells in self.top if line <= found.line and cells != found.headings)
        return Table(found.headings, rows_below, found.line or None, "\n".join(map(" ".join, above)), sheet=self.name)


def _events_of_sheet(table: Table, conversion: Conversion) -> Iterator[str]:
    try:
        yield from events_of(table, conversion)
    except UnreadableError as error:
        raise UnreadableError(f"the sheet {table.sheet!r} {error.cause}", line=error.line) from None


def _sheets(document: Input) -> Iterator[_Sheet]:
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum
    except ImportError:
        remedy = "run pip install 'quakeml-registry[excel]', or save it as CSV"
        raise UnreadableError(f"is a workbook, which needs the extra `excel`; {remedy}") from None
    try:
        with document.open() as stream:
            if stream.read(4) == _ZIP:
                _require_small(zipfile.ZipFile(stream), document.size)
            stream.seek(0)
            workbook = CalamineWorkbook.from_filelike(stream)
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                yield _Sheet(about.name, _rows(workbook.get_sheet_by_name(about.name, load_merged_cells=False)))
    except (UnreadableError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A damaged part may make the library panic, which is no Exception.
        raise UnreadableError(f"is no sound workbook: {str(error)[:200] or type(error).__name__}") from None


def _require_small(archive: zipfile.ZipFile, packed_size: int) -> None:
    """Refuse a workbook that would fill the memory, in which the library holds a whole sheet."""
    size = sum(part.file_size for part in archive.infolist())
    if size > limits.EXPANSION_ALLOWANCE + limits.EXPANSION_RATIO * packed_size:
        raise UnreadableError(f"unpacks to over {limits.EXPANSION_RATIO} times its size, which is the limit")
    if size > limits.WORKBOOK_BYTES:
        cause = f"unpacks to over {limits.WORKBOOK_BYTES // limits.MIB} MiB, which is the limit for a workbook"
        raise UnreadableError(f"{cause}; save it as CSV")
    beside = [part for part in archive.infolist() if part.filename.startswith("xl/") and "sheets/" not in part.filename]
    if sum(part.file_size for part in beside if part.filename.endswith((".xml", ".rels"))) > limits.UNIT_BYTES:
        cause = f"holds over {limits.UNIT_BYTES // limits.MIB} MiB beside its sheets, which is the limit"
        raise UnreadableError(f"{cause}; save it as CSV")


def _rows(sheet: Any) -> Iterator[Row]:
    if sheet.start is None:
        return
    # The library gives the empty rows above the first cell, but not the empty columns before it.
    margin = [""] * sheet.start[1]
    for line, values in enumerate(sheet.iter_rows(), 1):
        cells = margin + [_text(value) for value in values]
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
    return narrowed(str(value).strip())
