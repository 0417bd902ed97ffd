"""Turn a table into events, and account for each line that gives none."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import closing
from html import unescape
from itertools import chain
from operator import itemgetter

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.tabular.events import Outcome, Writer, is_code
from registry.formats.tabular.headings import TIMES, heading
from registry.formats.tabular.layout import Layout, lay_out
from registry.formats.tabular.producers import producer_of
from registry.formats.tabular.rows import Row, Table, batches
from registry.formats.tabular.searching import are_headings, is_comment, is_row
from registry.formats.tabular.survey import settle
from registry.formats.xml.dialects import EQXML_MARKS

NAMESPACES = {"eqxml": EQXML_MARKS}
"""Its marks say that an event is not public."""

_REMEMBERED_ROWS = 100_000
_PROMISED = re.compile(r"^Events found: (\d{1,9})\b", re.MULTILINE)
_FAILURE = re.compile(r"error:? \d{3}\b|error:|\bexception\b|traceback|timed out|server error|gateway", re.IGNORECASE)
_FOOTER = re.compile(r"[^\d\s]\S*\s+\S.*|[\w ]*[^\W\d]{3}[.:]?", re.DOTALL)


def events_of(table: Table, conversion: Conversion) -> Iterator[str]:
    options, account = conversion.options, _Account(table, conversion)
    layout = lay_out(table, options.get("column", {}))
    producer = producer_of(layout, table.header)
    conventions = settle(
        table, layout, producer, options, lambda text, line: account.note("doubtful-reading", text, line)
    )
    writer = Writer(layout, conventions, producer, options.get("authority"), _fewest_cells(table, layout))
    with closing(conversion.spread(writer, _pieces(table, layout))) as results:
        for outcome in chain.from_iterable(results):
            if outcome.event:
                if not account.events:
                    conversion.columns = (conversion.columns or {}) | _explained(table, writer, outcome.event)
                account.add_event(outcome)
                yield outcome.event
            else:
                account.add_failure(outcome)
    account.close()


def _pieces(table: Table, layout: Layout) -> Iterator[tuple[list[Row], list[int]]]:
    """Rows that differ, but not in time or place, must not get one id. A row that is merely repeated must."""
    place = [layout.columns[name] for name in (*TIMES, "latitude", "longitude") if name in layout.columns]
    key, last, code = itemgetter(*place), max(place), layout.columns.get("id")
    places, rows = Counter[int](), dict[int, int]()

    def twins(cells: list[str]) -> int:
        if len(cells) <= max(last, code or 0) or (code is not None and is_code(cells[code])):
            return 0
        if (whole := hash(tuple(cells))) not in rows:
            if len(rows) == _REMEMBERED_ROWS:
                places.clear()
                rows.clear()
            rows[whole] = places[own := hash(key(cells))]
            places[own] += 1
        return rows[whole]

    for batch in batches(table.rows()):
        yield batch, [twins(cells) for _, cells in batch]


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


class _Account:
    def __init__(self, table: Table, conversion: Conversion) -> None:
        self._table, self._findings = table, conversion.findings
        self._counts = Counter[str]()
        self._first_failure: Outcome | None = None
        self._last: Outcome | None = None
        self._prose: list[Outcome] = []
        """The lines since the last row that are none. At the table's end, they are its footer."""
        self.events = 0

    def note(self, code: str, message: str, line: int | None) -> None:
        self._counts[code] += 1
        if self._counts[code] <= limits.LISTED_FINDINGS:
            sheet = f"in the sheet {self._table.sheet!r}, " if self._table.sheet else ""
            self._findings.append(Finding(code, sheet + message, line))

    def add_event(self, outcome: Outcome) -> None:
        self._end_prose()
        self.events, self._last = self.events + 1, outcome
        for code, message in outcome.remarks or ():
            self.note(code, message, outcome.line)

    def add_failure(self, outcome: Outcome) -> None:
        cells = outcome.cells or [""]
        if self._are_its_headings(cells):
            return
        if len(self._prose) < limits.LISTED_FINDINGS and not is_row(cells):
            if are_headings(cells) and 2 * len(cells) > len(self._table.headings):
                raise UnreadableError("has a second table, with other headings; split the file", line=outcome.line)
            if not is_comment(cells):
                self._prose.append(outcome)
            self._last = None if is_comment(cells) else outcome
        elif is_comment(cells) and len(cells) < len(self._table.headings):
            self._last = None
        else:
            self._end_prose()
            self._unreadable(outcome)
            self._last = outcome

    def close(self) -> None:
        self._require_whole()
        footer = [each for each in self._prose if self.events and _FOOTER.fullmatch(_text(each))]
        self._prose = [each for each in self._prose if each not in footer]
        self._end_prose()
        if footer:
            self.note("not-converted", f"{_text(footer[0])[:60]!r} is taken for a footer", footer[0].line)
        failures = self._counts["unreadable-row"]
        if self._first_failure and failures > self.events:
            cause = f"{failures} of {failures + self.events} rows cannot be read. This is the first"
            raise UnreadableError(f"{cause}: {self._first_failure.cause}", line=self._first_failure.line)
        for code, count in self._counts.items():
            if count > limits.LISTED_FINDINGS:
                self._findings.append(Finding(code, f"{count - limits.LISTED_FINDINGS} more are not listed"))

    def _require_whole(self) -> None:
        table, last = self._table, self._last
        failed = [*self._prose, last] if last and last.cells else self._prose
        for each in failed:
            if _FAILURE.search(text := _text(each)):
                raise _cut_short(f"it ends in the message {text[-80:]!r}", each.line)
        if table.ends_in_mid_line:
            if not table.sample:
                raise _cut_short("it ends in its headings", table.line)
            if last and last.cells and (is_row(last.cells) or not _FOOTER.fullmatch(_text(last))):
                raise _cut_short(f"its last row has no line end, and {last.cause}", last.line)
        rows = self.events + self._counts["unreadable-row"]
        if (promised := _PROMISED.search(table.preamble)) and int(promised[1]) > rows:
            cause = (
                f"it says {promised[0]!r}, and has {rows}; if rows were taken out on purpose, take out that line too"
            )
            raise _cut_short(cause, last and last.line)
        if table.ends_in_mid_line and last and last.event:
            self._check_last_cell(last.line)

    def _check_last_cell(self, line: int) -> None:
        """Nothing else betrays a download that stops inside it."""
        if len(above := [cells[-1] for cells in self._table.sample[:-1]]) > 4:
            ((_, cells),) = deque(self._table.rows(), 1)
            if len(cells[-1]) < min(map(len, above)):
                cause = f"the last cell, {cells[-1]!r}, is shorter than those above and has no line end"
                self.note("doubtful-reading", f"{cause}; the file may be cut short", line)

    def _are_its_headings(self, cells: list[str]) -> bool:
        return [heading(text).name for text in cells if text] == [
            heading(text).name for text in self._table.headings if text
        ]

    def _end_prose(self) -> None:
        while self._prose:
            self._unreadable(self._prose.pop(0))

    def _unreadable(self, outcome: Outcome) -> None:
        self._first_failure = self._first_failure or outcome
        self.note("unreadable-row", f"{outcome.cause}, so {_text(outcome)[:50]!r} made no event", outcome.line)


def _text(outcome: Outcome) -> str:
    return " ".join(outcome.cells or ()).strip()


def _cut_short(cause: str, line: int | None) -> UnreadableError:
    return UnreadableError(f"is cut short: {cause}; download it again", line=line)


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
    return {sheet + name: meanings.get(n, "passed over, as row numbers") for n, name in enumerate(names)}
