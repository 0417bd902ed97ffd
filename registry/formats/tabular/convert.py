"""Turn a table into events, and account for each line that gives none."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from html import unescape
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.quakeml.writing import id_part
from registry.formats.tabular.events import Writer, Written
from registry.formats.tabular.headings import TIMES, are_headings, heading, is_comment, is_row
from registry.formats.tabular.layout import Layout, lay_out
from registry.formats.tabular.producers import producer_of
from registry.formats.tabular.rows import Piece, Table, batches
from registry.formats.tabular.spellings import BLANKS
from registry.formats.tabular.survey import settle
from registry.formats.xml.dialects import EQXML_MARKS

NAMESPACES = {"eqxml": EQXML_MARKS}
"""Its marks say that an event is not public."""


def events_of(table: Table, conversion: Conversion) -> Iterator[str]:
    options, account = conversion.options, Account(table, conversion)
    layout = lay_out(table, options.get("column", {}))
    layout.magnitude_type = options.get("magnitude_type", "")
    producer = producer_of(layout, table)
    if producer == "aqms":
        layout.keep_as_tag("minimum_distance_deg")  # Its dmin is in kilometres.
    conventions = settle(table, layout, producer, options, account.doubt)
    writer = Writer(layout, conventions, producer, options.get("authority"), _fewest_cells(table, layout))
    with closing(conversion.spread(writer, map(Piece, batches(table.rows())))) as results:
        for events in map(account.add, results):
            if events and account.events == len(events):
                conversion.columns = (conversion.columns or {}) | _explained(table, writer, events[0])
            yield from events
    account.close()


class _Twins:
    def __init__(self) -> None:
        self._first: dict[int, int] = {}
        self._later: dict[str, dict[int, int]] = {}

    def apart(self, event: str, code: str, checksum: int) -> str:
        if self._first.setdefault(hash(code), checksum) == checksum:
            return event
        later = self._later.setdefault(code, {})
        number = later.setdefault(checksum, len(later) + 2)
        return re.sub(re.escape(id_part(code)) + '(?=[#"&])', id_part(f"{code}_{number}"), event)


def _fewest_cells(table: Table, layout: Layout) -> int:
    """A row may stop early only in a table that never writes out the empty cells at a row's end."""
    rows = [cells for cells in table.sample if is_row(cells)]
    width = max((n + 1 for n, text in enumerate(table.headings) if text), default=0)
    if layout.repeats_from:
        return layout.repeats_from
    if table.spaced or any(len(cells) >= width and not cells[width - 1] for cells in rows):
        return width
    needed = [*TIMES, "latitude", "longitude"]
    if sum(len(cells) < width for cells in rows) < 2:
        needed += "id", "depth_km", "magnitude"
        if all(len(cells) >= width for cells in rows[:-1]) and table.ends_in_mid_line:
            return width
    return 1 + max(layout.columns.get(name, 0) for name in needed)


def _explained(table: Table, writer: Writer, first_event: str) -> dict[str, str]:
    """Say how each column is read."""
    layout, conventions = writer.layout, writer.conventions
    clock = conventions.clock
    order = {"dmy": ", day first", "mdy": ", month first"}.get(clock.order or "", "")
    details = {"id": ", as in " + unescape(first_event.split('"', 2)[1])}
    details["depth_km"] = ", in kilometres" if conventions.depth_power else ", in metres"
    details["date" if "date" in layout.columns else "time"] = order
    zoned = next(name for name in ("time", "hour", "date", "year", "decimal_year") if name in layout.columns)
    details[zoned] = f"{details.get(zoned, '')}, in {clock.zone or 'UTC'} unless it states a zone"
    meanings = {n: f"custom tag kept:{tag}" for n, tag in layout.kept.items()}
    for name, n in layout.columns.items():
        meanings[n] = f"{name}{details.get(name, '')}{', with the opposite sign' * (name in layout.negated)}"
    for scale in layout.scales:
        meanings[scale.value] = f"magnitude of type {scale.type}"
        if scale.uncertainty is not None:
            meanings[scale.uncertainty] = f"uncertainty of {scale.type}"
    if start := layout.repeats_from:
        meanings |= {start + n: f"{part} of each magnitude" for n, part in enumerate(("author", "type", "value"))}
    names = [
        text if text and table.headings.count(text) == 1 else f"{text} (column {n + 1})".lstrip()
        for n, text in enumerate(table.headings)
    ]
    sheet = f"{table.sheet}: " if table.sheet else ""
    used = (n for n, text in enumerate(table.headings) if text or table.values(n))
    return {sheet + names[n]: meanings.get(n, "passed over, as row numbers") for n in used}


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
        self._twins = _Twins()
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
            events.append(self._twins.apart(event, *batch.uncoded[n]) if n in batch.uncoded else event)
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
