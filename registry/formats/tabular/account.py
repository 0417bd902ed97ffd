"""Account for each line of a table that gives no event, and notice a table that is cut short."""

import re
from collections import deque
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.tabular.events import Written
from registry.formats.tabular.headings import heading
from registry.formats.tabular.numbers import BLANKS
from registry.formats.tabular.rows import Table
from registry.formats.tabular.searching import are_headings, is_comment, is_row

_PROMISED = re.compile(r"^Events found: (\d{1,9})\b", re.MULTILINE)
_ERROR = re.compile(r"error:? \d{3}\b|error:|\bexception\b|traceback|timed out|server error|gateway", re.IGNORECASE)
_SUM = re.compile(r"(?:total|sum|mean|average)\b", re.IGNORECASE)
_FOOTER = re.compile(r"[^\d\s]\S*\s+\S.*|[^\W\d]{3,}[.:]?", re.DOTALL)


class _Failure(NamedTuple):
    line: int
    cause: str
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.cells).strip()


class Account:
    """Give it each batch with `add`, then `close` it."""

    def __init__(self, table: Table, conversion: Conversion) -> None:
        self._table, self._conversion = table, conversion
        self._failures = 0
        self._first: _Failure | None = None
        self._trailing: list[_Failure] = []
        """The lines since the last event. At the table's end, they may be its footer."""
        self._ends_in: _Failure | int | None = None
        """The last line's failure, or its number if it made an event."""
        self.events = 0

    def doubt(self, message: str, line: int | None) -> None:
        self._note("doubtful-reading", message, line)

    def add(self, batch: Written) -> list[str]:
        """Return the events that are to be used."""
        events = []
        for n, (line, event) in enumerate(zip(batch.lines, batch.events, strict=True)):
            if n in batch.failures:
                self._add_failure(_Failure(line, *batch.failures[n]))
                continue
            if self._trailing:
                self._report_trailing()
            for code, message in batch.remarks.get(n, ()):
                self._note(code, message, line)
            events.append(event)
            self._ends_in = line
        self.events += len(events)
        return events

    def close(self) -> None:
        self._require_whole()
        footer = []
        while self.events and self._trailing and self._is_prose(self._trailing[-1]):
            footer.append(self._trailing.pop())
        self._report_trailing()
        if footer:
            self._note("not-converted", f"{footer[-1].text[:60]!r} is taken to start a footer", footer[-1].line)
        failures = self._failures
        if self._first and failures > self.events:
            cause = f"{failures} of {failures + self.events} rows cannot be read, such as this one: {self._first.cause}"
            raise UnreadableError(cause, line=self._first.line)
        if (promised := _PROMISED.search(self._table.preamble)) and int(promised[1]) > self.events + failures:
            remedy = "if rows were taken out on purpose, take out that line too"
            raise _cut_short(f"it says {promised[0]!r} and has {self.events + failures} ({remedy})", None)

    def _note(self, code: str, message: str, line: int | None) -> None:
        sheet = f"in the sheet {self._table.sheet!r}, " if self._table.sheet else ""
        self._conversion.note(Finding(code, sheet + message, line))

    def _add_failure(self, failure: _Failure) -> None:
        cells, width = failure.cells, len(self._table.headings)
        self._ends_in = None
        if BLANKS.issuperset(cells):
            return
        if not is_row(cells) and 2 * len(cells) > width:
            if _names(cells) == _names(self._table.headings):
                return
            if are_headings(cells):
                raise UnreadableError("has a second table, with other headings; split the file", line=failure.line)
        if not is_comment(cells) or (is_row(cells) and len(cells) >= width):
            if len(self._trailing) == limits.LISTED_FINDINGS:
                self._report_trailing()
            self._trailing.append(failure)
            self._ends_in = failure

    def _is_prose(self, failure: _Failure) -> bool:
        start = failure.text if self._table.spaced else next(filter(None, failure.cells), "")
        others = (cells for cells in self._table.sample if cells != failure.cells and is_row(cells))
        if failure.cells[0] and any(cells[0].startswith(failure.cells[0]) for cells in others):
            return False
        return bool(_SUM.match(start) or (not is_row(failure.cells) and _FOOTER.fullmatch(start[:200])))

    def _report_trailing(self) -> None:
        for failure in self._trailing:
            self._first = self._first or failure
            self._note("unreadable-row", f"{failure.text[:50]!r} made no event: {failure.cause}", failure.line)
        self._failures += len(self._trailing)
        self._trailing = []

    def _require_whole(self) -> None:
        table, last = self._table, self._ends_in
        for failure in self._trailing:
            if said := _ERROR.search(failure.text):
                raise _cut_short(f"it ends in the message {failure.text[said.start() :][:80]!r}", failure.line)
        if not table.ends_in_mid_line:
            return
        if not table.sample:
            raise _cut_short("it ends in its headings", table.line)
        if isinstance(last, _Failure) and not (self._is_prose(last) and self.events):
            raise _cut_short(f"its last row has no line end, and cannot be read: {last.cause}", last.line)
        # Nothing else betrays a download that stops inside its last cell.
        if isinstance(last, int) and len(above := [cells[-1] for cells in table.sample[:-1]]) > 4:
            ((_, cells),) = deque(table.rows(), 1)
            if len(cells[-1]) < min(map(len, above)):
                cause = f"the last cell, {cells[-1]!r}, is shorter than those above it and has no line end"
                self.doubt(f"{cause}; the file may be cut short", last)


def _names(cells: list[str]) -> list[str]:
    return [heading(text).name for text in cells if text]


def _cut_short(cause: str, line: int | None) -> UnreadableError:
    return UnreadableError(f"is cut short: {cause}; download it again", line=line)
