"""Record one edit of many events from a file, such as a relocation or a table of flags."""

import hashlib
import sqlite3
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice
from typing import Any

from lxml import etree

from registry.curation import additions, editing
from registry.curation.editing import Credit, Edited
from registry.curation.event_changes import (
    CATALOG_TAG,
    OBSPY_OBJECTS,
    PREFIXES,
    Change,
    EditFile,
    Hypocentre,
    Shown,
    preferred_of,
)
from registry.curation.identifying import Identification, Offered, numbers_beside
from registry.errors import NotFoundError, UnreadableError, UsageError
from registry.formats.conversions import Readable
from registry.formats.files.spool import Input, StrayError, spool_chunks
from registry.formats.quakeml.bulletins import open_bulletin, prepare_events
from registry.formats.quakeml.schema import insert_child, is_custom
from registry.formats.quakeml.writing import made_id
from registry.formats.reading import Reading
from registry.formats.tabular import unlocated
from registry.formats.values import number
from registry.formats.xml.dialects import EVENT_TIME, KEPT, NUMBER_MARK, kind_of
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.history import decisions
from registry.history.deliveries import is_withdrawn
from registry.history.edits import EDIT, FROM, NOTE_ID
from registry.identifiers import Identifier, is_valid
from registry.index.bulk import batched_by_size
from registry.index.updating import deciding
from registry.ingest.planning import sha256_of
from registry.ingest.sources import inputs
from registry.store.store import PRESENT, Store
from registry.times import format_time, optional_datetime, parse_time

_MOST_NAMED = 10
_BYTES_A_BATCH = 64 * 1024


@dataclass(frozen=True)
class Unplaced:
    """An event of the file for which no event of the archive was sure."""

    id: str
    time: datetime | None
    reason: str


@dataclass(frozen=True)
class EditedEvents:
    """An edit from a file. `events` were edited, and `unchanged` ones already stood so."""

    source: str
    events: int
    unchanged: int
    summary: str
    author: str
    reason: str
    time: datetime | None
    document: str | None
    """The hash of the edit's document."""
    other_documents: tuple[str, ...]
    """Where the events are in several catalogs, each has a document of its own."""
    changed: bool
    unplaced: tuple[Unplaced, ...]


def source_of_many(event: Any, from_: Any, at: object, has_options: bool) -> Any:
    """Return the file or the like that `Archive.edit` was given, or None if it was given one event."""
    if (event is None) == (from_ is None):
        raise UsageError("give either an event to edit, or a file of events with --from")
    if not (isinstance(event, str | Identifier) or additions.is_obspy_event(event)):
        if at is not None:
            raise UsageError("--at tells which one event is meant, and does not go with --from")
        return from_ if event is None else event
    if has_options:
        raise UsageError("--method and the options on how to read a file go with --from")
    return None


def edit_from(
    store: Store, source: Any, told: Reading, catalog: str | None, method: str | None, request: editing.Request
) -> EditedEvents:
    """Lay what a file says over the events that it came from, or over those of them in a `catalog`."""
    author, reason = editing.author_and_reason(request)
    document = _one_document(store, source, request)
    method_id = _method_id(method)
    readable = _as_quakeml(document, told)
    format = OBSPY_OBJECTS if additions.is_obspy_catalog(source) else readable.format
    with closing(sqlite3.connect("")) as scratch, store.write_transaction():
        found = Identification(store, scratch, catalog, numbers_beside(document.path))
        tags = {f"{{{KEPT}}}{name}" for name in readable.conversion.column_tags} if readable.conversion else set()
        with open_bulletin(readable.xml) as bulletin:
            for event in bulletin.members:
                if kind_of(event.tag) == "event":
                    found.add(_offered(event), etree.tostring(event, encoding="utf-8", with_tail=False))
                    tags.update(str(each.tag) for each in event if is_custom(each))
        found.finish()
        unplaced = tuple(Unplaced(id, optional_datetime(time_us), why) for id, time_us, why in found.unplaced())
        _report(document.name, unplaced, has_placed=bool(found.catalogs()))

        file = EditFile.of(store, document, format, tags)
        bulk = _BulkEdit(store, file, method_id, Credit(author, store.stamp()), reason)
        hashes = [sha256 for each in found.catalogs() if (sha256 := bulk.record(each, found.placed(each)))]
        time = editing.last_received(store) if hashes else None
    if bulk.left_out:
        names = ", ".join(f"{name} ({count})" for name, count in bulk.left_out.items())
        remedy = "to record them, give a table with only those columns and the ids, or edit each event by itself"
        warnings.warn(
            f"{document.name}: these differ from the events', and are left out: {names}; {remedy}", stacklevel=3
        )
    return EditedEvents(
        source=document.name,
        events=bulk.events,
        unchanged=bulk.unchanged,
        summary=editing.counted(bulk.counts),
        author=author,
        reason=reason,
        time=time,
        document=hashes[0] if hashes else None,
        other_documents=tuple(hashes[1:]),
        changed=bool(hashes),
        unplaced=unplaced,
    )


def undo_from(store: Store, source: Any, request: editing.Request) -> Edited:
    """Take back the last edit that stands of those made from a file."""
    document = _one_document(store, source, request)
    with deciding(store):
        made = decisions.select(
            store, f"action = ? AND json_extract(detail, '$.{FROM}') = ?", EDIT, sha256_of(document)
        )
        standing = [each for each in made if not is_withdrawn(store, each.seq + 1, PRESENT)]
        if not standing:
            raise NotFoundError(
                f"{document.name}: no edit stands that was made from these bytes; "
                "`qmlreg edit EVENT --undo` takes back the last edit of one of its events, from all of them"
            )
        return editing.take_back(store, document.name, standing[-1], request)


def _one_document(store: Store, source: Any, request: editing.Request) -> Input:
    if editing.states_anything(request):
        raise UsageError(
            f"cannot edit a {'file' if isinstance(source, str) else type(source).__name__} of events with --type, "
            "--add, --origin, --magnitude or --mechanism; those are for one event"
        )
    documents = list(islice(inputs(source, None, store.path), 2))
    if len(documents) != 1:
        raise UsageError("from: give exactly one file")
    return documents[0]


def _method_id(method: str | None) -> str | None:
    if method is None:
        return None
    if not method.strip():
        raise UsageError("method: give a name, such as hypoDD, or an id")
    return method.strip() if is_valid(method) else made_id(None, "method", method.strip())


def _as_quakeml(document: Input, told: Reading) -> Readable:
    """Return a document as QuakeML."""
    try:
        readable = prepare_events(document, told)
    except UnreadableError as error:
        options = told.options or {}
        by_ids = unlocated.as_quakeml(document, options.get("column", {}), options.get("magnitude_type"))
        if by_ids is None and isinstance(error, StrayError):
            remedy = (
                "a table needs a time and a place, or the ids that `qmlreg events` lists, under --column id=HEADING"
            )
            raise UnreadableError(f"has no events that can be read: {remedy}", document.name) from None
        if by_ids is None:
            raise
        return by_ids
    for remark in readable.conversion.warnings() if readable.conversion else ():
        warnings.warn(f"{document.name}: {remark}", stacklevel=4)
    return readable


def _report(name: str, unplaced: tuple[Unplaced, ...], has_placed: bool) -> None:
    """Warn of the events that were not placed, or refuse a file of which none was."""
    lines = [f"{each.id}: {each.reason}" for each in unplaced[:_MOST_NAMED]]
    if not unplaced and not has_placed:
        raise UnreadableError("has no events", name)
    if not has_placed:
        raise NotFoundError(
            f"{name}: none of its {len(unplaced)} events was placed, and nothing was recorded; {lines[0]}"
        )
    if len(unplaced) > _MOST_NAMED:
        lines.append(f"{len(unplaced) - _MOST_NAMED} more; the result's `unplaced` has all, as --format json shows")
    for line in lines:
        warnings.warn(f"{name}: not placed: {line}", stacklevel=4)


def _offered(event: Element) -> Offered:
    origin = preferred_of(event, "origin")
    magnitude = preferred_of(event, "magnitude")
    at = Hypocentre(parse_time(event.get(EVENT_TIME))) if origin is None else Hypocentre.of(origin)
    size = None if magnitude is None else number(magnitude.findtext("mag/value"))
    is_numbered = NUMBER_MARK in event.attrib
    catalog = next((each.text for each in event.iterchildren(CATALOG_TAG)), None)
    return Offered(id_of(event), is_numbered, catalog, at.time_us, at.latitude, at.longitude, size)


_SHOWN = f"""
    SELECT e.{", e.".join(Shown._fields[:-1])}, v.time_us
    FROM json_each(?) w CROSS JOIN events e ON e.id = w.value CROSS JOIN revisions v ON v.id = e.revision_id
    ORDER BY w.key"""


class _BulkEdit:
    """Writes the edit's document for each catalog, and counts what it changes."""

    def __init__(self, store: Store, file: EditFile, method_id: str | None, credit: Credit, reason: str) -> None:
        self._store = store
        self._file = file
        self._method_id = method_id
        self._credit = credit
        self._reason = reason
        self._name = NOTE_ID + hashlib.sha256(f"{file.sha256} {credit.time_us}".encode()).hexdigest()[:16]
        """The subject of its decisions, and how the ids start that it makes."""
        self.events = 0
        self.unchanged = 0
        self.counts: Counter[tuple[str, str]] = Counter()
        self.left_out: Counter[str] = Counter()

    def record(self, catalog: str, placed: Iterator[tuple[int, bytes]]) -> str | None:
        """Store the edit of one catalog's events, and return its hash; None if it would change nothing."""
        events = self._edits(placed)
        first = next(events, None)
        if first is None:
            return None
        chunks = editing.document_of(f"{self._name}/{self.events}", chain([first], events), PREFIXES)
        document = spool_chunks(EDIT, chunks)
        # The decision says nothing of the events, since a published archive may have only some of them.
        detail = {"author": self._credit.author, "reason": self._reason, "summary": "many events, from a file"}
        return editing.record(self._store, self._name, catalog, None, document, **detail, **{FROM: self._file.sha256})

    def _edits(self, placed: Iterator[tuple[int, bytes]]) -> Iterator[Element]:
        """Yield the edits that change anything. A batch of events shares one query and one parse."""
        for batch in batched_by_size(placed, lambda pair: len(pair[1]), _BYTES_A_BATCH):
            event_ids, texts = zip(*batch, strict=True)
            rows = self._store.execute(_SHOWN, (str(list(event_ids)),)).fetchall()
            offered = list(etree.fromstring(b"<events>%b</events>" % b"".join(texts)))
            edits = [self._edit(Shown._make(row), event) for row, event in zip(rows, offered, strict=True)]
            yield from (each for each in edits if each is not None)

    def _edit(self, shown: Shown, offered: Element) -> Element | None:
        """Return the edit of one event, or None if it would change nothing."""
        stem = f"{self._name}/{self.events + 1}"
        change = Change(self._store, shown, stem, self._file)
        stated = change.stated_by(offered)
        for name in change.left_out:
            self.left_out[name] += 1
        if not len(stated):
            self.unchanged += 1
            return None
        self.events += 1
        if self._method_id:
            self._name_method(stated)
        counts = editing.changes_in(stated, change.replaced)
        for what, count in counts.items():
            self.counts[what] += count
        self._credit.put_on(stated, change.replaced)
        insert_child(stated, self._credit.note(stem, editing.counted(counts), self._reason))
        editing.set_scope(stated, shown.scope)
        if shown.own_time_us is not None:
            stated.set(EVENT_TIME, format_time(shown.own_time_us))
        return stated

    def _name_method(self, stated: Element) -> None:
        """Put the method on the origins that name none, or on the magnitudes if the edit has no origin."""
        for solution in stated.findall("origin") or stated.findall("magnitude"):
            if solution.find("methodID") is None:
                method = etree.Element("methodID")
                method.text = self._method_id
                insert_child(solution, method)
