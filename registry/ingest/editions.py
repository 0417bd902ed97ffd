"""Follow events that have a row number or no code from one edition of a file to the next.

docs/rules.md has the rule. A row that is paired with an earlier event is given that event's id in the QuakeML that is
stored, so nothing after ingest needs to know of editions.

A row is paired with the earlier row that has its time and epicentre; else with a missing event in `link`'s window,
magnitudes aside; else with the row that had its number within 5 s. If another row has taken that one's event, it is a
new event, and its id gets a suffix. Unless `replaces` is given, only events within the file's span of time, widened by
5 s, count as missing. A paired row has its own id as `table:ownID`, and as `table:eventTime` the time that tells its
event from others with that id.
"""

import hashlib
import re
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import groupby, islice, pairwise, product
from operator import itemgetter
from typing import Any, NamedTuple

from registry.errors import UsageError
from registry.formats import kinds
from registry.formats.conversions import Readable
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.quakeml import writing
from registry.formats.quakeml.minting import without_digits
from registry.formats.values import number
from registry.history import decisions
from registry.history.holders import holder_of
from registry.history.partition import ROW_NUMBER_GAP
from registry.identifiers import join, split
from registry.ingest.planning import Entry
from registry.ingest.repeating import is_in_force, last_receipt, path_of
from registry.store import receipts
from registry.store.receipts import Receipt
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.times import MINUTE, format_time, parse_time

REVISIONS_OF_EVENTS = "SELECT event_id, id AS revision_id FROM revisions WHERE event_id NOT NULL"
"""SQL for each event's own revisions, the older ones too."""
REVISIONS_OF_RECEIPT = """
    SELECT id AS revision_id FROM revisions WHERE seq = :seq UNION SELECT revision_id FROM repeats WHERE seq = :seq"""

_REACH = 2 * MINUTE
"""Events further than this outside a file's span cannot be any of its rows: the widest window is a minute."""
_AUTHOR = "qmlreg ingest"
_REPLACED = "it is missing from the document that replaces its own"
"""The reason of a withdrawal by --replaces, by which it is known again."""


class Row(NamedTuple):
    """An event with a row number or no code. Ids are as they stand in the XML, escaped."""

    public_id: str
    own_id: str
    """The id that the row has by itself, unless it is paired."""
    time_us: int
    event_time_us: int
    """The time by which its event is told from others with the same id."""
    latitude: float | None
    longitude: float | None
    depth_and_magnitude: str


class Span(NamedTuple):
    first_us: int
    last_us: int

    def widened(self, margin_us: int) -> "Span":
        return Span(self.first_us - margin_us, self.last_us + margin_us)


# Converters write an event on one line and without padding, so that patterns read it in a fraction of a parser's time.
_START_TAG = re.compile(r'<event publicID="([^"]*)"([^>]*)>')
_ATTRIBUTE = re.compile(r'(\S+)="([^"]*)"')
_VALUE = re.compile(r"<(time|latitude|longitude|depth|mag)><value>([^<]*)")
_MADE_OF_TIME_AND_PLACE = re.compile(r"\d{8}T[\d.]+_[-\d.e]*_")
"""Shows a row without a code in a conversion of format 2, which has no marks."""


def _row_in(event: str) -> Row | None:
    """Read an event's markup. Return None if it has a real code, or no time."""
    start_tag = _START_TAG.match(event)
    if start_tag is None:
        return None
    public_id: str = start_tag[1]
    marks: dict[str, str] = dict(_ATTRIBUTE.findall(start_tag[2]))
    is_marked = writing.NUMBERED_ATTRIBUTE in marks or writing.UNCODED_ATTRIBUTE in marks
    if not (is_marked or _MADE_OF_TIME_AND_PLACE.search(public_id)):
        return None
    from_first_origin = event.partition("<origin ")[2]
    first_values = dict(reversed(_VALUE.findall(from_first_origin)))
    time_us = parse_time(first_values.get("time", ""))
    if time_us is None:
        return None
    event_time = marks.get(writing.EVENT_TIME_ATTRIBUTE)
    return Row(
        public_id,
        marks.get(writing.OWN_ID_ATTRIBUTE, public_id),
        time_us,
        (event_time and parse_time(event_time)) or time_us,
        number(first_values.get("latitude")),
        number(first_values.get("longitude")),
        f"{number(first_values.get('depth'))} {number(first_values.get('mag'))}",
    )


def _lines(xml: Input) -> Iterator[str]:
    with xml.open() as stream:
        yield from map(bytes.decode, stream)


def _rows(xml: Input) -> Iterator[Row]:
    return filter(None, map(_row_in, _lines(xml)))


def may_be_editions(store: Store, catalog: str, converted: Iterable[Input]) -> bool:
    """Say whether any of some small tables lies near enough in time to another, or to a held event, to need pairing."""
    spans = []
    for xml in converted:
        times = [row.time_us for row in _rows(xml)]
        if times:
            spans.append(Span(min(times), max(times)).widened(_REACH))
    if any(later.first_us <= earlier.last_us for earlier, later in pairwise(sorted(spans))):
        return True
    query = "SELECT 1 FROM events WHERE time_us BETWEEN ? AND ? AND +catalog = ?"
    return any(store.value(query, (*span, catalog)) for span in spans)


def paired(store: Store, catalog: str, entry: Entry, readable: Readable, replaces: str | None) -> Readable:
    """Return a conversion in which each row that continues an earlier event has that event's id.

    `replaces` is the hash of a document that is an earlier edition whatever its path and its rows.
    """
    conversion = readable.conversion
    assert conversion is not None
    if not (conversion.has_weak_codes and store.value("SELECT 1 FROM receipts WHERE catalog = ?", (catalog,))):
        return readable
    with closing(sqlite3.connect("")) as scratch:
        pairing = _Pairing(store, scratch, catalog, entry, replaces)
        if not pairing.decide(readable.xml, conversion.sha256):
            return readable
        xml = spool_chunks(readable.xml.name, _in_chunks(map(pairing.rewritten, _lines(readable.xml))))
    digest = hashlib.sha256()
    for chunk in xml.chunks():
        digest.update(chunk)
    conversion = replace(conversion, sha256=digest.hexdigest(), size=xml.size, paired=True, replaces=replaces)
    return Readable(readable.format, xml, conversion)


def _in_chunks(lines: Iterator[str]) -> Iterator[bytes]:
    return iter(lambda: "".join(islice(lines, 100)).encode(), b"")


_SCRATCH_TABLES = f"""
    CREATE TABLE later (number INTEGER PRIMARY KEY, {", ".join(Row._fields)}, UNIQUE (time_us, own_id));
    CREATE TABLE earlier (revision_id INTEGER PRIMARY KEY, event_id, is_current, {", ".join(Row._fields)});
    CREATE INDEX earlier_by_time ON earlier (time_us);
    CREATE INDEX earlier_by_event ON earlier (event_id);
    CREATE INDEX earlier_by_id ON earlier (public_id);
    CREATE TABLE pairs (number INTEGER PRIMARY KEY, revision_id, event_id UNIQUE);
    CREATE TABLE changes (number INTEGER PRIMARY KEY, public_id, event_time_us);"""
_PLACEHOLDERS = ", ".join("?" * len(Row._fields))
_REPEATS = "l.time_us = e.time_us AND l.latitude IS e.latitude AND l.longitude IS e.longitude"
_UNPAIRED = "l.number NOT IN (SELECT number FROM pairs)"


class _Pairing:
    """Pairs the rows of a `later` file with `earlier` ones, in a scratch database so that memory stays bounded.

    A row has one partner at most, and so has an event: the first pair that is offered stands.
    """

    def __init__(
        self, store: Store, scratch: sqlite3.Connection, catalog: str, entry: Entry, replaces: str | None
    ) -> None:
        self._store = store
        self._scratch = scratch
        self._catalog = catalog
        self._path = path_of(entry)
        self._own_document_id = _document_id(store, entry.sha256)
        self._replaced_document_id = _document_id(store, replaces)
        self._span = Span(0, 0)
        self._counts = cache(self._receipt_counts)
        self._is_edition = cache(self._receipt_is_edition)
        scratch.executescript(_SCRATCH_TABLES)

    def decide(self, xml: Input, sha256: str) -> bool:
        """Pair the rows of a conversion with this hash, and say whether any has to be rewritten."""
        scratch = self._scratch
        columns = ", ".join(Row._fields)
        unmarked = (row for row in _rows(xml) if (row.own_id, row.time_us) == (row.public_id, row.event_time_us))
        scratch.executemany(f"INSERT OR IGNORE INTO later ({columns}) VALUES ({_PLACEHOLDERS})", unmarked)
        self._span = Span(*scratch.execute("SELECT min(time_us), max(time_us) FROM later").fetchone())
        if self._span.first_us is None:
            return False
        scratch.executemany(
            f"INSERT INTO earlier (revision_id, event_id, is_current, {columns}) VALUES (?, ?, ?, {_PLACEHOLDERS})",
            self._earlier_rows(),
        )
        self._pair_repeats()
        self._pair_within_windows()
        self._pair_by_own_id()
        self._note_changes(sha256[:8])
        return scratch.execute("SELECT 1 FROM changes").fetchone() is not None

    def rewritten(self, line: str) -> str:
        """Return a line of the conversion, with the id and the marks that its row has been given."""
        row = _row_in(line)
        query = """
            SELECT c.public_id, c.event_time_us FROM later l JOIN changes c USING (number)
            WHERE l.time_us = ? AND l.own_id = ?"""
        change = row and self._scratch.execute(query, (row.time_us, row.own_id)).fetchone()
        if not (row and change):
            return line
        public_id, event_time_us = change
        rest = line.removeprefix(f'<event publicID="{row.own_id}"')
        # The ids of its origin, magnitudes and picks start with its own, in attributes and in references.
        for before, after in product('">', "#/"):
            rest = rest.replace(before + row.own_id + after, before + public_id + after)
        own_id = f'{writing.OWN_ID_ATTRIBUTE}="{row.own_id}"'
        event_time = f'{writing.EVENT_TIME_ATTRIBUTE}="{format_time(event_time_us)}"'
        return f'<event publicID="{public_id}" {own_id} {event_time}{rest}'

    def _earlier_rows(self) -> Iterator[tuple[object, ...]]:
        """Yield the revisions that were such rows, of the catalog's events around the span."""
        query = f"""
            SELECT e.id, e.revision_id = v.id, {REVISION} FROM events e
            CROSS JOIN ({REVISIONS_OF_EVENTS}) own ON own.event_id = e.id
            CROSS JOIN revisions v ON v.id = own.revision_id
            WHERE e.time_us BETWEEN ? AND ? AND +e.catalog = ? AND v.traits & ? ORDER BY +v.id"""
        traits = kinds.NUMBERED | kinds.UNCODED | kinds.ROW
        found = self._store.execute(query, (*self._span.widened(_REACH), self._catalog, traits))
        for event_id, is_current, *columns in found:
            revision = Revision._make(columns)
            row = _row_in(self._store.revisions.unit(revision).data.decode(errors="replace"))
            if row and (self._counts(revision.seq) or any(map(self._counts, self._receipts_of(revision.id)))):
                yield revision.id, event_id, is_current, *row

    def _pair_repeats(self) -> None:
        """Pair the rows that have an earlier row's time and place. Depth and magnitude tell twins apart."""
        query = f"""
            SELECT l.number, e.revision_id, l.own_id = e.own_id AS has_same_id FROM later l JOIN earlier e ON {_REPEATS}
            ORDER BY l.depth_and_magnitude = e.depth_and_magnitude DESC, has_same_id DESC, e.revision_id DESC"""
        for row_number, revision_id, has_same_id in self._scratch.execute(query):
            if has_same_id or self._is_of_an_edition(revision_id):
                self._offer(row_number, revision_id)

    def _pair_within_windows(self) -> None:
        """Pair new rows with the events that have gone missing, where `link` would have no doubt."""
        new = f"SELECT l.number, l.own_id, l.time_us, l.latitude, l.longitude FROM later l WHERE {_UNPAIRED}"
        if not self._scratch.execute(new).fetchone():
            return
        from registry.curation.matching import Limits, Matcher, Report

        def report(source: str, key: int, public_id: str, time_us: int, *place: float | None) -> Report:
            latitude, longitude = place
            return Report(key, public_id, self._catalog, source, time_us, latitude, longitude, None, None, None, None)

        # The matcher wants one series of numbers, so those of revisions are negative in it.
        matcher = Matcher(Limits())
        matcher.add(report("earlier", -revision_id, *rest) for revision_id, *rest in self._missing())
        matcher.add(report("later", *row) for row in self._scratch.execute(new))
        for pair in matcher.match():
            earlier, later = sorted((pair.a.number, pair.b.number))
            self._offer(later, -earlier)

    def _missing(self) -> Iterator[tuple[Any, ...]]:
        """Yield the revision, id, time and place of each event of the earlier editions that has no partner yet."""
        query = """
            SELECT event_id, revision_id, public_id, time_us, latitude, longitude FROM earlier
            WHERE event_id NOT IN (SELECT event_id FROM pairs) ORDER BY event_id, is_current DESC, revision_id DESC"""
        span = self._span.widened(ROW_NUMBER_GAP if self._replaced_document_id is None else _REACH)
        for _, rows in groupby(self._scratch.execute(query), key=itemgetter(0)):
            newest_first = [row[1:] for row in rows]
            time_us = newest_first[0][2]
            is_within_span = span.first_us <= time_us <= span.last_us
            if is_within_span and any(self._is_of_an_edition(revision_id) for revision_id, *_ in newest_first):
                yield newest_first[0]

    def _pair_by_own_id(self) -> None:
        """Pair what would be one event by its id and time, had the earlier row not been given another id."""
        query = f"""
            SELECT l.number, e.revision_id FROM later l JOIN earlier e
            ON e.time_us BETWEEN l.time_us - {ROW_NUMBER_GAP} AND l.time_us + {ROW_NUMBER_GAP} AND e.own_id = l.own_id
            WHERE {_UNPAIRED} ORDER BY abs(e.time_us - l.time_us), e.revision_id DESC"""
        for row_number, revision_id in self._scratch.execute(query):
            self._offer(row_number, revision_id)

    def _offer(self, row_number: int, revision_id: int) -> None:
        statement = """
            INSERT OR IGNORE INTO pairs (number, revision_id, event_id)
            SELECT ?, revision_id, event_id FROM earlier WHERE revision_id = ?"""
        self._scratch.execute(statement, (row_number, revision_id))

    def _note_changes(self, suffix: str) -> None:
        """Note the rows that would not reach their events as they are, and those that would reach another row's."""
        self._scratch.execute(f"""
            INSERT INTO changes (number, public_id, event_time_us)
            SELECT l.number, e.public_id, e.event_time_us FROM pairs p JOIN later l USING (number)
            JOIN earlier e USING (revision_id)
            WHERE e.public_id != l.own_id OR abs(e.event_time_us - l.time_us) > {ROW_NUMBER_GAP}""")
        intruders = f"""
            INSERT INTO changes (number, public_id, event_time_us)
            SELECT l.number, l.own_id || '_' || ?, l.time_us FROM later l WHERE {_UNPAIRED} AND EXISTS (
                SELECT 1 FROM earlier e CROSS JOIN pairs p ON p.event_id = e.event_id
                CROSS JOIN later partner ON partner.number = p.number AND partner.own_id != l.own_id
                WHERE e.public_id = l.own_id AND abs(e.event_time_us - l.time_us) <= {ROW_NUMBER_GAP})"""
        self._scratch.execute(intruders, (suffix,))

    def _receipts_of(self, revision_id: int) -> Iterator[int]:
        query = "SELECT seq FROM revisions WHERE id = ?1 UNION ALL SELECT seq FROM repeats WHERE revision_id = ?1"
        return (seq for (seq,) in self._store.execute(query, (revision_id,)))

    def _is_of_an_edition(self, revision_id: int) -> bool:
        return any(map(self._is_edition, self._receipts_of(revision_id)))

    def _receipt_counts(self, seq: int) -> bool:
        """Say whether a receipt's rows are there to be continued. Those of an earlier reading of the file are not."""
        receipt = receipts.get(self._store, seq)
        return receipt.document_id != self._own_document_id and is_in_force(self._store, receipt)

    def _receipt_is_edition(self, seq: int) -> bool:
        if not self._counts(seq):
            return False
        receipt = receipts.get(self._store, seq)
        if receipt.document_id == self._replaced_document_id or (self._path and receipt.path == self._path):
            return True
        query = f"""
            SELECT EXISTS (SELECT 1 FROM later l WHERE {_REPEATS}) FROM earlier e
            WHERE e.revision_id = ? AND e.time_us BETWEEN ? AND ?"""
        is_repeated = Counter[bool]()
        for (revision_id,) in self._store.execute(REVISIONS_OF_RECEIPT, {"seq": seq}):
            is_repeated.update(bool(answer) for (answer,) in self._scratch.execute(query, (revision_id, *self._span)))
        return is_repeated[True] > is_repeated[False]


def _document_id(store: Store, sha256: str | None) -> int | None:
    found: int | None = store.value("SELECT id FROM documents WHERE sha256 = ?", (sha256,))
    return found


class Replaced(NamedTuple):
    """The document that --replaces names, with its last receipt in the catalog."""

    sha256: str
    receipt: Receipt


def replaced_document(store: Store, catalog: str, text: str) -> Replaced:
    """Find the document whose hash starts with `text`."""
    from registry.query.documents import document_named

    _, sha256 = document_named(store, text)
    receipt = last_receipt(store, sha256, catalog)
    if receipt is None:
        raise UsageError(f"replaces: the document {sha256[:12]} is in another catalog; name that with --catalog")
    return Replaced(sha256, receipt)


class _Event(NamedTuple):
    public_id: str
    time_us: int | None


_EVENTS_OF_RECEIPT = f"""
    SELECT own.event_id FROM ({REVISIONS_OF_RECEIPT}) CROSS JOIN ({REVISIONS_OF_EVENTS}) own USING (revision_id)"""


def withdraw_missing(store: Store, replaced: Replaced, receipt: Receipt) -> int:
    """Withdraw the events of a replaced document that a receipt lacks, and return their number."""
    query = f"""
        SELECT e.public_id, v.time_us FROM events e CROSS JOIN revisions v ON v.id = e.revision_id
        WHERE NOT e.withdrawn AND e.id IN (
            {_EVENTS_OF_RECEIPT.replace(":seq", ":earlier")} EXCEPT {_EVENTS_OF_RECEIPT})"""
    missing = store.execute(query, {"earlier": replaced.receipt.seq, "seq": receipt.seq}).fetchall()
    for event in map(_Event._make, missing):
        _withdraw(store, receipt.catalog, event, _REPLACED, undo=False)
    return len(missing)


def bring_back(store: Store, receipt: Receipt) -> int:
    """Undo what --replaces did to events that a receipt lists again, and return their number."""
    any_replaced = "SELECT 1 FROM decisions WHERE action = 'withdraw' AND instr(detail, ?)"
    if not store.remember("any replaced", lambda: store.value(any_replaced, (_REPLACED,))):
        return 0
    query = f"""
        SELECT e.public_id, v.time_us FROM events e CROSS JOIN revisions v ON v.id = e.revision_id
        WHERE +e.withdrawn AND e.id IN ({_EVENTS_OF_RECEIPT})"""
    withdrawn = map(_Event._make, store.execute(query, {"seq": receipt.seq}).fetchall())
    returning = [event for event in withdrawn if _last_reason(store, receipt.catalog, event) == _REPLACED]
    for event in returning:
        _withdraw(store, receipt.catalog, event, "a later document has it again", undo=True)
    return len(returning)


def supersede_minted(store: Store, receipt: Receipt, replaced: Replaced | None) -> int:
    """Withdraw the events that a corrected file has again under new minted ids, and return their number.

    Such an event came from the same path or in the replaced document, had the same id before minting, and has hardly
    moved. It names its successor. A file that is changed back brings its own events back.
    """
    from_path = "SELECT seq FROM receipts WHERE coalesce(path, source) = :path AND catalog = :catalog AND seq < :seq"
    is_of_an_edition = f"(seq IN ({from_path}) OR seq = :replaced)"
    query = f"""
        SELECT old.id, old.public_id, new.id, new.public_id, new.withdrawn FROM events new CROSS JOIN events old
        WHERE new.id IN ({_EVENTS_OF_RECEIPT}) AND old.id NOT IN ({_EVENTS_OF_RECEIPT})
        AND old.time_us BETWEEN new.time_us - :gap AND new.time_us + :gap
        AND +old.catalog = :catalog AND NOT +old.withdrawn AND (new.scope IS NULL OR old.scope NOT NULL)
        AND EXISTS (SELECT 1 FROM revisions WHERE id = old.revision_id AND +{is_of_an_edition})"""
    values = {"seq": receipt.seq, "path": receipt.path, "catalog": receipt.catalog, "gap": ROW_NUMBER_GAP}
    near = store.execute(query, {**values, "replaced": replaced and replaced.receipt.seq}).fetchall()
    pairs = [pair for pair in map(_Succession._make, near) if pair.is_same_before_minting]
    if not pairs:
        return 0
    from registry.curation.withdrawing import decide
    from registry.index.updating import deciding

    with deciding(store):
        for pair in pairs:
            successor = holder_of(store, pair.new_number)
            if pair.is_new_withdrawn and successor.decision and "successor" in successor.decision.detail:
                decide(store, successor, join(split(pair.new_id)), "its file has it again", True, author=_AUTHOR)
            old = holder_of(store, pair.old_number)
            reason = f"superseded by {pair.new_id}"
            decide(store, old, join(split(pair.old_id)), reason, False, author=_AUTHOR, successor=pair.new_id)
    return len(pairs)


class _Succession(NamedTuple):
    old_number: int
    old_id: str
    new_number: int
    new_id: str
    is_new_withdrawn: bool

    @property
    def is_same_before_minting(self) -> bool:
        return self.old_id != self.new_id and without_digits(self.old_id) == without_digits(self.new_id)


def _last_reason(store: Store, catalog: str, event: _Event) -> str | None:
    """Return why an event was last withdrawn or brought back."""
    on_its_id = decisions.select(
        store, "action IN ('withdraw', 'reinstate') AND subject = ?", join(split(event.public_id))
    )
    reason = None
    for detail in (each.detail for each in on_its_id):
        if detail["catalog"] == catalog and abs((detail["time_us"] or 0) - (event.time_us or 0)) <= _REACH:
            reason = detail["reason"]
    return reason


def _withdraw(store: Store, catalog: str, event: _Event, reason: str, undo: bool) -> None:
    from registry.curation.withdrawing import withdraw
    from registry.resolve.lookup import Selector

    withdraw(store, Selector(event.public_id, "event", None, catalog, event.time_us), reason, undo, author=_AUTHOR)
