"""Put a pipeline's picks into its events, and keep the others as picks of no event.

The events are those that the table's reader makes by itself, so they have the same ids with and without their picks.

A pick of no event is not listed where an event of its catalog has one with the same time, codes and phase, so a
picker's list may stand beside its associator's output.
"""

import marshal
import re
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import itemgetter
from types import SimpleNamespace
from typing import NamedTuple
from zlib import crc32

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.files.encodings import text_as_utf8
from registry.formats.files.spool import Input, naming
from registry.formats.pipelines import columns, picks, real
from registry.formats.pipelines.columns import column_among, name_of
from registry.formats.pipelines.picks import Pick, PickTable, PickWriter, Written, index_of, key_with_time
from registry.formats.preparing import is_prose
from registry.formats.quakeml import writing
from registry.formats.tabular.convert import NAMESPACES, events_by_line
from registry.formats.tabular.rows import Row, Table, batches
from registry.formats.tabular.text import table_of
from registry.times import MINUTE, SECOND, parse_time

_EARLIEST = -30 * SECOND
_LATEST = 30 * MINUTE
"""How long after its event's origin a pick can be. A poor location may put the origin a little after it."""
_SAME_ARRIVAL = MINUTE
"""Two picks of one phase at one station that lie further apart are of two earthquakes."""
_INDEX_OF_EVENTS = {
    "eventindex": "eventindex eventidx",
    "eventidx": "eventidx idx eventindex",
    "eventid": "eventid evid id",
    "evid": "evid eventid id",
    "event": "event eventid id",
    "eventnumber": "eventnumber",
    "idx": "idx",
}
"""For the heading under which picks name their event, those under which the events may have that index."""
_PICK_COUNT = "numpicks picks npicks"
_ORIGIN = re.compile(r'<origin publicID="[^"]*"><time><value>([^<]*)')
_ROW_MARK = re.compile(f' {writing.ROW_ATTRIBUTE}="[^"]*"')
_APART = "ingest each run's events with its own picks"
_HEAD_BYTES = 32 * 1024


# The converters


def recognises(head: bytes, document: Input) -> bool:
    """Say whether a document is a table of picks, with their events or without."""
    try:
        return not is_prose(document) and picks.pick_table(columns.start_of(document)) is not None
    except UnreadableError:
        return True  # Converting it says why it cannot be read.


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Convert a list of picks, or a merged table."""
    own = _pick_table(document)
    if own.layout.of_event:
        return _joined(_events_of_merged(own), [own], conversion, by_time=True)
    index = own.layout.event_index
    if index is not None and not conversion.is_format_stated and _names_events(own.table, index):
        cause = f"has picks that name their events under {own.table.headings[index]!r}"
        remedy = "give the table of those, as in `qmlreg ingest EVENTS --picks FILE`, or --as picks to do without"
        raise UnreadableError(f"{cause}; {remedy}")
    return _joined(None, [own], conversion)


def _names_events(table: Table, index: int) -> bool:
    return any(len(cells) > index and index_of(cells[index]) for _, cells in table.rows())


def _set_to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Convert a table of events with the files of --picks."""
    tables = [_pick_table(text_as_utf8(each)[0]) for each in conversion.picks]
    if conversion.format == "real":
        events = _of_real(document)
        return _joined(events, tables, conversion, by_time=all(each.layout.of_event for each in tables))
    named = conversion.options.get("column", {})
    table = table_of(document, named)
    return _joined(_Events(table, _index_column(table, tables, named.get("id"))), tables, conversion)


def _real_to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    return _joined(_of_real(document), [real.pick_table(document)], conversion, by_time=True)


REAL = SimpleNamespace(recognises=real.recognises, to_xml=_real_to_xml)
SET = SimpleNamespace(to_xml=_set_to_xml)
JOINED = SimpleNamespace(to_xml=lambda document, conversion: writing.document([]))
"""The converter of a file of --picks. It gives nothing, as the picks stand in the conversion of their events."""


def _pick_table(document: Input) -> PickTable:
    with naming(document.name):
        if real.recognises(next(document.chunks(_HEAD_BYTES), b""), document):
            return real.pick_table(document)
        found = picks.pick_table(document)
    if found is None:
        cause = (
            "has no headings for the station, time and phase of picks, such as station_id, phase_time and phase_type"
        )
        raise UnreadableError(cause, document.name)
    return found


# Which files go together


class Role(NamedTuple):
    """What a file may be in a set."""

    has_picks: bool
    indices: frozenset[str]
    """The headings under which its events have their index, or under which its picks would find that."""


def role_of(head: bytes, document: Input) -> Role | None:
    """Return None for a file that has neither events with an index nor picks that name events."""
    if real.recognises(head, document):
        return Role(real.has_picks(head), frozenset({"of REAL"}))
    start = columns.start_of(document)
    try:
        found = picks.pick_table(start)
        if found:
            index = found.layout.event_index
            name = None if index is None else name_of(found.table.headings[index])
            return Role(True, frozenset(_INDEX_OF_EVENTS[name].split())) if name else None
        names = map(name_of, table_of(start, {}).headings)
    except UnreadableError:
        return None
    indices = frozenset(" ".join(_INDEX_OF_EVENTS.values()).split()).intersection(names)
    return Role(False, indices) if indices else None


# The events


class _Events(NamedTuple):
    """A table of events, and the columns by which picks find them."""

    table: Table
    index_column: int | None
    time_column: int = 0


def _of_real(document: Input) -> _Events:
    return _Events(real.event_table(document), index_column=0, time_column=1)


def _index_column(events: Table, tables: Sequence[PickTable], named: str | None) -> int | None:
    """Return the column of the index that the picks name, or None if they name no events."""
    names = list(map(name_of, events.headings))
    found = set()
    for each in tables:
        if each.layout.event_index is None:
            continue
        heading = each.table.headings[each.layout.event_index]
        column = column_among(names, f"{_INDEX_OF_EVENTS[name_of(heading)]} {name_of(named or '')}")
        if column is None:
            cause = f"has no column for the {heading!r} by which {each.source} names its events"
            raise UnreadableError(f"{cause}; give --column id=HEADING", line=events.line)
        found.add(column)
    if len(found) > 1:
        raise UnreadableError(f"the files of picks name its events by different columns; {_APART}")
    return found.pop() if found else None


def _events_of_merged(merged: PickTable) -> _Events:
    """Return the events of a table that repeats each in the rows of its picks."""
    layout = merged.layout
    own = [layout.event_index or 0, *layout.of_event]
    headings = [layout.headings[column] for column in own]
    time = own.index(layout.event_time or 0)
    headings[time] = "time"

    def rows() -> Iterator[Row]:
        checksums: dict[str, int] = {}
        whole = (row for row in merged.table.rows() if len(row[1]) >= len(layout.headings))
        for cells, run in groupby(whole, key=lambda row: [row[1][column] for column in own]):
            line, _ = next(run)
            key = key_with_time(index_of(cells[0]), cells[time])
            if not key:
                continue
            checksum = crc32("\0".join(cells).encode())
            if key not in checksums:
                checksums[key] = checksum
                yield line, cells
            elif checksums[key] != checksum:
                cause = f"the rows of the event {key} differ in one of {', '.join(headings)}"
                raise UnreadableError(f"{cause}; if that is the pick's, give it another heading", line=line)

    return _Events(replace(merged.table, headings=headings, rows=rows, ends_in_mid_line=False), 0, time)


# Joining


def _joined(
    events: _Events | None, tables: Sequence[PickTable], conversion: Conversion, by_time: bool = False
) -> Iterator[bytes]:
    """Yield a document of the events with their picks, then one of QuakeML-RT for the picks of no event."""
    with closing(sqlite3.connect("")) as scratch:
        join = _Join(scratch, tables, conversion, by_time)
        join.gather(unjoined=events is None)
        if events:
            yield from writing.document(join.events(events), namespaces=NAMESPACES)
            join.release_the_rest()
        loose = join.count_loose_picks()
        if loose:
            conversion.remark(f"{loose} picks are of no event; `qmlreg picks` lists them")
        if loose or not events:
            yield from writing.document(join.loose_picks(), "smi:local/unassociated", is_rt=True)


def _write(writer: PickWriter, packed_batch: bytes) -> tuple[Written, dict[str, bytes]]:
    """Write a batch. The picks of each event stay packed until that event comes."""
    written = writer.write(marshal.loads(packed_batch))
    loose = written.by_event.pop("", [])
    packed = {key: marshal.dumps(own) for key, own in written.by_event.items()}
    return written._replace(by_event={"": loose}), packed


class _Join:
    """Keeps the picks in a scratch database until their events come, so that memory stays bounded in any order."""

    def __init__(
        self, scratch: sqlite3.Connection, tables: Sequence[PickTable], conversion: Conversion, by_time: bool
    ) -> None:
        self._scratch = scratch
        self._tables = tables
        self._conversion = conversion
        self._by_time = by_time
        scratch.executescript("""
            CREATE TABLE waiting (key TEXT, file INTEGER, picks BLOB);
            CREATE TABLE joined (key TEXT PRIMARY KEY, line INTEGER, checksum INTEGER) WITHOUT ROWID;
            CREATE TABLE loose (time TEXT, name TEXT, children TEXT);""")

    def gather(self, unjoined: bool) -> None:
        """Read all files of picks, and report the rows that give none."""
        for file, own in enumerate(self._tables):
            with naming(own.source):
                self._gather_file(file, own, replace(self._writer(own), unjoined=unjoined))
        self._scratch.execute("CREATE INDEX waiting_by_key ON waiting (key)")

    def _gather_file(self, file: int, own: PickTable, writer: PickWriter) -> None:
        read = 0
        failed = 0
        failures: list[tuple[int, str]] = []
        for written, count in self._store(file, writer, own.table.rows()):
            read += count
            failed += len(written.failures)
            failures = [*failures[:1], *written.failures] if written.failures else failures
            for line, cause in written.failures:
                self._note("unreadable-row", f"a row made no pick: {cause}", own, line)
            for line, cause in written.odd_values:
                self._note("unreadable-value", cause, own, line)
        columns.require_mostly_read(read - failed, failures, failed)
        if failures and own.table.ends_in_mid_line:
            line, cause = failures[-1]
            if line == max(number for number, _ in own.table.rows()):
                raise UnreadableError(f"is cut short: its last row has no line end, and {cause}", line=line)

    def _writer(self, own: PickTable) -> PickWriter:
        return PickWriter(own.layout, self._conversion.options, self._by_time)

    def _store(self, file: int, writer: PickWriter, rows: Iterable[Row]) -> Iterator[tuple[Written, int]]:
        """Put rows into the scratch database. Yield what became of each batch, and how many rows it had."""
        sizes = []

        def packed_batches() -> Iterator[bytes]:
            for batch in batches(rows):
                sizes.append(len(batch))
                yield marshal.dumps(batch)

        with closing(self._conversion.spread(partial(_write, writer), packed_batches())) as results:
            for number, (written, packed) in enumerate(results):
                self._scratch.executemany(
                    f"INSERT INTO waiting (key, file, picks) VALUES (?, {file}, ?)", packed.items()
                )
                loose = map(itemgetter(1, 0, 3), written.by_event[""])
                self._scratch.executemany("INSERT INTO loose (time, name, children) VALUES (?, ?, ?)", loose)
                yield written, sizes[number]

    def _note(self, code: str, message: str, own: PickTable, line: int) -> None:
        if self._conversion.picks:  # A finding's line is one of the converted document.
            self._conversion.note(Finding(code, f"{own.source}, line {line}: {message}"))
        else:
            self._conversion.note(Finding(code, message, line))

    def events(self, events: _Events) -> Iterator[str]:
        """Yield each event with its picks."""
        count_column = column_among(list(map(name_of, events.table.headings)), _PICK_COUNT)
        rows = events.table.rows()
        for line, event in events_by_line(events.table, self._conversion):
            cells = next(cells for number, cells in rows if number == line)
            if self._conversion.picks and " eqxml:" in event.partition(">")[0]:
                cause = "has an event that is not public, and a file of picks cannot be withheld with it"
                raise UnreadableError(f"{cause}; merge the two tables into one", line=line)
            key = self._key(events, cells)
            by_file = self._scratch.execute("SELECT file, picks FROM waiting WHERE key = ? ORDER BY rowid", (key,))
            parts = [(self._tables[file], marshal.loads(packed)) for file, packed in by_file]
            if not parts:
                yield event
                continue
            own = [pick for _, part in parts for pick in part]
            self._require_one_event(key, line, event)
            _require_near(key, line, event, parts)
            if self._conversion.picks and count_column is not None and count_column < len(cells):
                _require_no_more(key, line, cells[count_column], own)
            yield _with_picks(event, _named_apart(key, own))

    def _key(self, events: _Events, cells: list[str]) -> str:
        if events.index_column is None or events.index_column >= len(cells):
            return ""
        index = index_of(cells[events.index_column])
        return key_with_time(index, cells[events.time_column]) if self._by_time else index

    def _require_one_event(self, key: str, line: int, event: str) -> None:
        """Refuse an index that an earlier row has too, unless that is the same event."""
        checksum = crc32(event.encode())
        statement = "INSERT OR IGNORE INTO joined (key, line, checksum) VALUES (?, ?, ?)"
        if self._scratch.execute(statement, (key, line, checksum)).rowcount:
            return
        query = "SELECT line FROM joined WHERE key = ? AND checksum != ?"
        for (first_line,) in self._scratch.execute(query, (key, checksum)):
            cause = f"the index {key} is also that of line {first_line}, so its picks could be of either event"
            raise UnreadableError(f"{cause}; {_APART}", line=line)

    def release_the_rest(self) -> None:
        """Keep the picks that name a missing event as picks of none. Refuse files that have no event in common."""
        scratch = self._scratch
        for file, own in enumerate(self._tables):
            query = "SELECT key, picks FROM waiting WHERE file = ? AND key NOT IN (SELECT key FROM joined)"
            missing: Counter[str] = Counter()
            first_line = 0
            for key, packed in scratch.execute(f"{query} ORDER BY rowid", (file,)):
                part: list[Pick] = marshal.loads(packed)
                missing[key] += len(part)
                first_line = first_line or part[0][2]
            if not missing:
                continue
            first = next(iter(missing))
            if not scratch.execute("SELECT 1 FROM joined").fetchone():
                cause = f"names the event {first}, and no event that the table of events has; {_APART}"
                raise UnreadableError(cause, own.source, first_line)
            cause = f"{missing.total()} picks name events that are missing, such as {first}"
            self._note("doubtful-reading", f"{cause}, and are kept as picks of no event", own, first_line)
            writer = self._writer(own)
            whole = (row for row in own.table.rows() if len(row[1]) >= len(own.layout.headings))
            rows = (row for row in whole if writer.keys([[cell] for cell in row[1]])[0] in missing)
            for _ in self._store(file, replace(writer, unjoined=True), rows):
                pass

    def count_loose_picks(self) -> int:
        return int(self._scratch.execute("SELECT count(*) FROM loose").fetchone()[0])

    def loose_picks(self) -> Iterator[str]:
        """Yield the picks of no event. Their ids are made of time, station and phase, and so suit any run."""
        last_id = ""
        uses = 0
        for time, name, children in self._scratch.execute("SELECT * FROM loose ORDER BY time, name, rowid"):
            seconds, _, fraction = time[:-1].replace("-", "").replace(":", "").partition(".")
            public_id = f"{writing.UNASSOCIATED}{seconds}.{fraction:0<6}/{name}"
            uses = uses + 1 if public_id == last_id else 1
            last_id = public_id
            yield f'<pick publicID="{public_id}{f";{uses}" if uses > 1 else ""}">{children}</pick>'


def _time_us(pick: Pick) -> int:
    return parse_time(pick[1]) or 0


def _require_near(key: str, line: int, event: str, parts: list[tuple[PickTable, list[Pick]]]) -> None:
    """Refuse picks that cannot be of the event whose index they have."""
    origin = _ORIGIN.search(event)
    origin_us = parse_time(origin[1]) if origin else None
    if origin is None or origin_us is None:
        raise UnreadableError(f"the event {key} has picks, but no origin time", line=line)
    for own, part in parts:
        for pick in (min(part, key=itemgetter(1)), max(part, key=itemgetter(1))):
            if not _EARLIEST <= _time_us(pick) - origin_us <= _LATEST:
                cause = f"the pick at {pick[1]} cannot be of the event {key}, which is at {origin[1]}"
                remedy = f"if the indices start again, or the files are of different runs, {_APART}"
                raise UnreadableError(f"{cause}; {remedy}", own.source, pick[2])


def _require_no_more(key: str, line: int, stated: str, own: list[Pick]) -> None:
    """Refuse more picks than an event says that it has. Fewer are usual, since people filter them."""
    stated = index_of(stated)
    if not (stated.isdecimal() and len(stated) < 10) or len(own) <= int(stated):
        return
    used = sum(picks.REJECTED not in arrival for *_, arrival in own)
    if used > int(stated):
        cause = f"the event {key} says that it has {stated} picks, but {used} name it"
        raise UnreadableError(f"{cause}; {_APART}, or if these do belong together, remove that column", line=line)


def _named_apart(key: str, own: list[Pick]) -> list[Pick]:
    """Number the ids of an event's further picks of one phase at one station, if they can be of one arrival."""
    if len(set(map(itemgetter(0), own))) == len(own):
        return own
    names = writing.UniqueIds()
    firsts: dict[str, Pick] = {}
    for pick in own:
        first = firsts.setdefault(pick[0], pick)
        if abs(_time_us(pick) - _time_us(first)) > _SAME_ARRIVAL:
            cause = f"the event {key} has picks of {pick[0]} at {first[1]} and at {pick[1]}"
            raise UnreadableError(f"{cause}, so the indices start again; {_APART}")
    return [(names.once(pick[0]), *pick[1:]) for pick in own]


def _with_picks(event: str, own: list[Pick]) -> str:
    """Return a row's event with picks, and with their arrivals in its origin.

    It is then more than a row: a later row, such as a relocation, lies over it and leaves it its picks.
    """
    start_tag, _, content = event.partition(">")
    before, _, after = content.partition("</origin>")
    origin_id = before.partition('<origin publicID="')[2].partition('"')[0]
    stem = origin_id.removesuffix("origin") if origin_id.endswith(("#origin", "/origin")) else f"{origin_id}/"
    arrivals = [
        f'<arrival publicID="{stem}arrival/{name}"><pickID>{stem}pick/{name}</pickID>{children}</arrival>'
        for name, _, _, _, children in own
    ]
    elements = [f'<pick publicID="{stem}pick/{name}">{children}</pick>' for name, _, _, children, _ in own]
    return "".join([_ROW_MARK.sub("", start_tag), ">", before, *arrivals, "</origin>", *elements, after])
