"""Turn a table into events, and account for each line that gives none."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from operator import itemgetter
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.tabular.events import EventWriter, Written
from registry.formats.tabular.headings import Heading, are_headings, are_units, heading, with_units
from registry.formats.tabular.ids import UncodedRows
from registry.formats.tabular.options import WITH_LOCAL_TIMES, settle
from registry.formats.tabular.rows import Table, is_comment, is_data, unpacked
from registry.formats.tabular.spellings import BLANKS
from registry.formats.tabular.summary import explained_columns, summary
from registry.formats.tabular.widths import width_of
from registry.formats.xml.dialects import EQXML_MARKS

NAMESPACES = {"eqxml": EQXML_MARKS}
"""What a document of these events must declare. EQXML's marks say that an event is not public."""

_ANNOUNCED = re.compile(r"^Events found: (\d{1,9})\b", re.MULTILINE)
_ERROR = re.compile(r"error:? \d{3}\b|error:|\bexception\b|traceback|timed out|server error|gateway", re.IGNORECASE)
_SUM = re.compile(r"(?:total|sum|mean|average)\b", re.IGNORECASE)
_USUAL_UNITS = ("km", "utc", "deg", "n", "e")
"""A heading means the same without these."""
_WORDS = re.compile(r"[^\d\s]\S*\s+\S.*|[^\W\d]{3,}[.:]?", re.DOTALL)


def events_of(table: Table, conversion: Conversion) -> Iterator[str]:
    """Yield the XML of a table's events, and note in `conversion` what could not be read."""
    return map(itemgetter(1), events_by_line(table, conversion))


def events_by_line(table: Table, conversion: Conversion) -> Iterator[tuple[int, str]]:
    """Do as `events_of` does, and give the line of its row before each event."""
    account = _Account(table, conversion)
    layout, producer, options, conventions = settle(table, conversion)
    for message, line in conventions.notes:
        account.doubt(message, line)
    conversion.column_tags.update(layout.kept.values())
    writer = EventWriter(
        layout,
        conventions,
        producer,
        authority=options.get("authority"),
        magnitude_type=options.get("magnitude_type", ""),
        width=width_of(table, layout),
    )
    with closing(conversion.spread(partial(_write, writer), table.packed_batches())) as results:
        for written in results:
            is_first = account.events == 0
            events = account.add(written)
            if events and is_first:
                _, first = events[0]
                conversion.columns = (conversion.columns or {}) | explained_columns(table, layout, conventions, first)
                if producer is None or producer in WITH_LOCAL_TIMES:
                    conversion.summaries.append(summary(table, layout, conventions, first))
            yield from events
    account.close()


def _write(writer: EventWriter, packed_batch: tuple[bytes, ...]) -> Written:
    return writer.write(unpacked(packed_batch))


class _Failure(NamedTuple):
    """A line that gave no event."""

    line: int
    cause: str
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.cells).strip()


class _Account:
    """Reports each line that gives no event, and refuses a table that is cut short or mostly unreadable.

    Give it each batch with `add`, then `close` it.
    """

    def __init__(self, table: Table, conversion: Conversion) -> None:
        self.events = 0
        self._table = table
        self._conversion = conversion
        self._uncoded_rows = UncodedRows()
        self._failures = 0
        self._first_failure: _Failure | None = None
        self._trailing: list[_Failure] = []
        """The lines since the last event. At the table's end, they may be its footer."""
        self._last: _Failure | int | None = None
        """The last line's failure, or its number if it made an event."""
        self._repeated: _Failure | None = None
        """The headings again, until the next line shows whether their units stand below them."""

    def doubt(self, message: str, line: int | None) -> None:
        self._note("doubtful-reading", message, line)

    def add(self, written: Written) -> list[tuple[int, str]]:
        """Take the next batch, and return those of its events that are to be used, each after its line."""
        failures = written.failures
        # Any other row only ends a run of failures, or is the last so far.
        notable = {0, len(written.lines) - 1, *written.findings, *failures, *(index + 1 for index in failures)}
        for index in sorted(notable - {len(written.lines)}):
            line = written.lines[index]
            if index in failures:
                self._add_failure(_Failure(line, *failures[index]))
                continue
            self._check_repeated_headings()
            self._report_trailing()
            for code, message in written.findings.get(index, ()):
                self._note(code, message, line)
            self._last = line
        for index, (code, checksum) in written.uncoded.items():
            if index not in failures:
                written.events[index] = self._uncoded_rows.told_apart(written.events[index], code, checksum)
        events = list(zip(written.lines, written.events, strict=True))
        for index in sorted(failures, reverse=True):
            del events[index]
        self.events += len(events)
        return events

    def close(self) -> None:
        """Judge the table as a whole."""
        self._refuse_error_message()
        if self._table.ends_in_mid_line:
            self._check_last_line()
        footer_start = None
        while self.events and self._trailing and self._is_footer(self._trailing[-1]):
            footer_start = self._trailing.pop()
        self._report_trailing()
        if footer_start:
            self._note("not-converted", f"{footer_start.text[:60]!r} is taken to start a footer", footer_start.line)

        rows = self.events + self._failures
        if self._first_failure and self._failures > self.events:
            cause = f"{self._failures} of {rows} rows cannot be read, such as this one: {self._first_failure.cause}"
            raise UnreadableError(cause, line=self._first_failure.line)
        announced = _ANNOUNCED.search(self._table.preamble)
        if announced and int(announced[1]) > rows:
            remedy = "if rows were taken out on purpose, take out that line too"
            raise _cut_short(f"it says {announced[0]!r} and has {rows} ({remedy})", None)

    def _note(self, code: str, message: str, line: int | None) -> None:
        sheet = f"in the sheet {self._table.sheet!r}, " if self._table.sheet else ""
        self._conversion.note(Finding(code, sheet + message, line))

    def _add_failure(self, failure: _Failure) -> None:
        """Hold a line back to be reported, unless it is empty, a comment or the headings again."""
        cells = failure.cells
        width = len(self._table.headings)
        self._last = None
        if BLANKS.issuperset(cells):
            return
        if self._repeated and not is_data(cells) and are_units(cells, self._repeated.cells):
            self._repeated = self._repeated._replace(cells=with_units(self._repeated.cells, cells))
            return
        if not is_data(cells) and 2 * len(cells) > width:
            if _names(cells) == _names(self._table.headings):
                self._repeated = failure
                return
            if are_headings(cells):
                raise UnreadableError("has a second table, with other headings; split the file", line=failure.line)
        is_whole_row = is_data(cells) and len(cells) >= width
        if is_comment(cells) and not is_whole_row:
            return
        if len(self._trailing) == limits.LISTED_FINDINGS:
            self._report_trailing()
        self._trailing.append(failure)
        self._last = failure

    def _check_repeated_headings(self) -> None:
        """Refuse a row below headings that come again with another unit or zone, as where files were joined."""
        if not self._repeated:
            return
        line, _, cells = self._repeated
        self._repeated = None
        for first, later in zip(_named(self._table.headings), _named(cells), strict=False):
            if _unit_and_zone(first) != _unit_and_zone(later):
                cause = f"has a second table, with {later.text[:40]!r} in place of {first.text[:40]!r}"
                raise UnreadableError(f"{cause}; split the file", line=line)

    def _is_footer(self, failure: _Failure) -> bool:
        """Say whether a line at the end is a sum or prose, and not the start of a row."""
        first_cell = failure.cells[0]
        rows = (cells for cells in self._table.sample if cells != failure.cells and is_data(cells))
        if first_cell and any(cells[0].startswith(first_cell) for cells in rows):
            return False
        start = failure.text if self._table.spaced else next(filter(None, failure.cells), "")
        if _SUM.match(start):
            return True
        return not is_data(failure.cells) and _WORDS.fullmatch(start[:200]) is not None

    def _report_trailing(self) -> None:
        for failure in self._trailing:
            self._first_failure = self._first_failure or failure
            self._note("unreadable-row", f"{failure.text[:50]!r} made no event: {failure.cause}", failure.line)
        self._failures += len(self._trailing)
        self._trailing = []

    def _refuse_error_message(self) -> None:
        """Refuse a download that ends in a server's error."""
        for failure in self._trailing:
            if error := _ERROR.search(failure.text):
                message = failure.text[error.start() :][:80]
                raise _cut_short(f"it ends in the message {message!r}", failure.line)

    def _check_last_line(self) -> None:
        """Look for signs that a file without a last line end was cut there."""
        table = self._table
        last = self._last
        if not table.sample:
            raise _cut_short("it ends in its headings", table.line)
        if isinstance(last, _Failure) and not (self._is_footer(last) and self.events):
            raise _cut_short(f"its last row has no line end, and cannot be read: {last.cause}", last.line)
        # Nothing but its length betrays a download that stops inside its last cell.
        lengths_above = [len(cells[-1]) for cells in table.sample[:-1]]
        if isinstance(last, int) and len(lengths_above) > 4:
            _, last_cells = deque(table.rows(), maxlen=1).pop()
            if len(last_cells[-1]) < min(lengths_above):
                cause = f"the last cell, {last_cells[-1]!r}, is shorter than those above it and has no line end"
                self.doubt(f"{cause}; the file may be cut short", last)


def _names(cells: list[str]) -> list[str]:
    return [heading(text).name for text in cells if text]


def _named(cells: list[str]) -> list[Heading]:
    return [each for each in map(heading, cells) if each.name]


def _unit_and_zone(found: Heading) -> tuple[str | None, str | None]:
    return None if found.unit in _USUAL_UNITS else found.unit, found.zone


def _cut_short(cause: str, line: int | None) -> UnreadableError:
    return UnreadableError(f"is cut short: {cause}; download it again", line=line)
