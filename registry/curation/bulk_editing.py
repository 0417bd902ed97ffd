"""Record one edit of many events from a file, such as a relocation or a table of flags."""

import hashlib
import re
import sqlite3
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property
from itertools import chain, islice
from math import isclose
from typing import Any, NamedTuple

from lxml import etree

from registry.curation import additions, editing
from registry.curation.editing import Credit, Edited
from registry.curation.identifying import Identification, Offered, numbers_beside
from registry.errors import NotFoundError, UnreadableError, UsageError
from registry.formats import kinds
from registry.formats.files.encodings import head_as_utf8
from registry.formats.files.spool import Input, StrayError, spool_chunks
from registry.formats.kinds import CHILD_BIT
from registry.formats.preparing import head_of
from registry.formats.quakeml.bulletins import open_bulletin, prepare_events
from registry.formats.quakeml.preferred import PREFERRED, preferred_in
from registry.formats.quakeml.schema import insert_child, is_custom
from registry.formats.quakeml.statements import is_within
from registry.formats.quakeml.vocabulary import EVENT_TYPES
from registry.formats.quakeml.writing import made_id
from registry.formats.reading import Reading
from registry.formats.tabular import unlocated
from registry.formats.values import listed, number, same_value
from registry.formats.xml.dialects import (
    DATE_TAG,
    EVENT_TIME,
    ID_TAG,
    KEPT,
    KEPT_PREFIX,
    NUMBER_MARK,
    ROW_MARK,
    kind_of,
    split_tag,
)
from registry.formats.xml.elements import id_of, is_empty
from registry.formats.xml.parsing import Element, local_name
from registry.history import decisions
from registry.history.assembling import Assembly, assembled
from registry.history.deliveries import is_withdrawn, why_out_of_force
from registry.history.edits import EDIT, FROM, NOTE_ID
from registry.history.filling import Name, name_of
from registry.history.holders import holder_of
from registry.identifiers import Identifier, is_valid, split
from registry.index.bulk import batched_by_size
from registry.index.schema import extra_value
from registry.index.updating import deciding
from registry.ingest.planning import sha256_of
from registry.ingest.sources import inputs
from registry.query.custom_tags import OF_EVENTS, text_shown
from registry.query.events import EarthquakeRow
from registry.query.groups import earthquake_of
from registry.store.revisions import HAS_KEY
from registry.store.store import PRESENT, Store
from registry.times import format_time, optional_datetime, parse_time

_MOST_NAMED = 10
_BYTES_A_BATCH = 64 * 1024
_RELOCATORS = ("hypodd", "growclust")
"""These programs compute no magnitude. They write that of their input, rounded and with no type."""
_OBSPY_OBJECTS = "Catalog"
_IDS_ALONE = "ids"
"""These two are told from the formats that `ingest` reads."""
_EXACTLY = 1e-9
_CLUSTER_SIZE = f"{{{KEPT}}}clusterSize"
"""GrowClust lists an event that is alone in its cluster where it was."""
_PREFIXES = {KEPT_PREFIX: KEPT, "table": split_tag(EVENT_TIME)[0]}
_VALUES = etree.XPath("concat(time/value, '|', latitude/value, '|', longitude/value, '|', depth/value)")
_CATALOG_TAG = f"{{{KEPT}}}catalog"
_REGION_TAG = f"{{{KEPT}}}region"
_TYPE_TAG = f"{{{KEPT}}}event_type"
"""It has the word that a row gives as its type, where that is not QuakeML's own."""
_REPORTS_TAG = f"{{{KEPT}}}reports"
_MW_RULE_TAG = f"{{{KEPT}}}mw_rule"
_OUR_TAGS = {DATE_TAG, ID_TAG, *(f"{{{KEPT}}}{field.name}" for field in fields(EarthquakeRow))} - {_REGION_TAG}
"""What our own lists and exports add to an event, and so is nobody's statement."""
_TAGS_OF_MW = {_MW_RULE_TAG, *(f"{{{KEPT}}}{name}" for name in ("mw_from", "mw_from_type", "mw_method"))}
_TAGS_FOR_HAZARD = {f"{{{KEPT}}}{name}" for name in ("SemiMajor90", "SemiMinor90", "ErrorStrike", "catalog_id")}
_HEADINGS_FOR_HAZARD = {b"eventID", b"sigmaMagnitude"}, {b"event_id", b"time_string"}
"""Those of OpenQuake's table and of pyCSEP's. Neither says how its magnitudes were chosen or converted."""
_FURTHER_VALUES = etree.XPath("quality/* | originUncertainty/* | */uncertainty | stationCount")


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
    xml, format = _as_quakeml(document, told)
    format = _OBSPY_OBJECTS if additions.is_obspy_catalog(source) else format
    with closing(sqlite3.connect("")) as scratch, store.write_transaction():
        found = Identification(store, scratch, catalog, numbers_beside(document.path))
        tags: set[str] = set()
        with open_bulletin(xml) as bulletin:
            for event in bulletin.members:
                if kind_of(event.tag) == "event":
                    found.add(_offered(event), etree.tostring(event, encoding="utf-8", with_tail=False))
                    tags.update(str(each.tag) for each in event if is_custom(each))
        found.finish()
        unplaced = tuple(Unplaced(id, optional_datetime(time_us), why) for id, time_us, why in found.unplaced())
        _report(document.name, unplaced, has_placed=bool(found.catalogs()))

        file = _File.of(store, document, format, tags)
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


def _as_quakeml(document: Input, told: Reading) -> tuple[Input, str]:
    """Return a document as QuakeML, and the name of its own format."""
    try:
        readable = prepare_events(document, told)
    except UnreadableError as error:
        options = told.options or {}
        xml = unlocated.as_quakeml(document, options.get("column", {}), options.get("magnitude_type"))
        if xml is None and isinstance(error, StrayError):
            remedy = (
                "a table needs a time and a place, or the ids that `qmlreg events` lists, under --column id=HEADING"
            )
            raise UnreadableError(f"has no events that can be read: {remedy}", document.name) from None
        if xml is None:
            raise
        return xml, _IDS_ALONE
    for remark in readable.conversion.warnings() if readable.conversion else ():
        warnings.warn(f"{document.name}: {remark}", stacklevel=4)
    return readable.xml, readable.format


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


class _File(NamedTuple):
    """What is true of the whole file."""

    sha256: str
    format: str
    is_our_list: bool
    is_for_hazard: bool
    our_tags: set[str]
    """Those of its columns that are not recorded."""
    held_tags: set[str]
    """The others, as far as anything in the archive has them already."""

    @classmethod
    def of(cls, store: Store, document: Input, format: str, tags: set[str]) -> "_File":
        """`tags` are the columns that have a value in any row."""
        headings = set(re.findall(rb"\w+", head_as_utf8(head_of(document)).partition(b"\n")[0]))
        is_for_hazard = any(each <= headings for each in _HEADINGS_FOR_HAZARD)
        ours = _TAGS_OF_MW | ({_CATALOG_TAG} if format == _IDS_ALONE else _OUR_TAGS)
        if is_for_hazard:
            ours |= _TAGS_FOR_HAZARD
        query = "SELECT 1 FROM extras WHERE name = ?"
        held = {tag for tag in (tags | {_REGION_TAG}) - ours if store.value(query, (split_tag(tag)[1],))}
        return cls(sha256_of(document), format, b"origin_id" in headings, is_for_hazard, ours, held)


class _Hypocentre(NamedTuple):
    time_us: int | None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None

    @classmethod
    def of(cls, origin: Element) -> "_Hypocentre":
        time, latitude, longitude, depth = _VALUES(origin).split("|")[:4]
        depth_m = number(depth)
        return cls(parse_time(time), number(latitude), number(longitude), depth_m and depth_m / 1000)

    def repeats(self, other: "_Hypocentre") -> bool:
        """Say whether each value that it has is the other's."""
        return self.time_us == other.time_us and all(map(_repeats, self[1:], other[1:]))


def _repeats(value: float | None, other: float | None) -> bool:
    return value is None or (other is not None and isclose(value, other, rel_tol=0, abs_tol=_EXACTLY))


def _is_magnitude(magnitude: Element, value: float | None, type: str | None) -> bool:
    return _repeats(number(magnitude.findtext("mag/value")), value) and magnitude.findtext("type") in (None, type)


def _has_place(origin: Element) -> bool:
    return len(list(origin.iterchildren("latitude", "longitude"))) > 1


def _offered(event: Element) -> Offered:
    origin = _preferred(event, "origin")
    magnitude = _preferred(event, "magnitude")
    at = _Hypocentre(parse_time(event.get(EVENT_TIME))) if origin is None else _Hypocentre.of(origin)
    size = None if magnitude is None else number(magnitude.findtext("mag/value"))
    is_numbered = NUMBER_MARK in event.attrib
    catalog = next((each.text for each in event.iterchildren(_CATALOG_TAG)), None)
    return Offered(id_of(event), is_numbered, catalog, at.time_us, at.latitude, at.longitude, size)


def _preferred(event: Element, kind: str) -> Element | None:
    """Return an event's preferred origin, magnitude or focal mechanism."""
    children = list(event.iterchildren(kind))
    if len(children) < 2:
        return children[0] if children else None
    chosen = preferred_in(event)
    return {"origin": chosen.origin, "magnitude": chosen.magnitude, "focalMechanism": chosen.mechanism}[kind]


class _Shown(NamedTuple):
    """An event as the archive now lists it."""

    id: int
    public_id: str
    composition_id: int
    scope: str | None
    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    region: str | None
    children: int
    own_time_us: int | None
    """The time of its current revision, by which it is told from others with its id."""


_SHOWN = f"""
    SELECT e.{", e.".join(_Shown._fields[:-1])}, v.time_us
    FROM json_each(?) w CROSS JOIN events e ON e.id = w.value CROSS JOIN revisions v ON v.id = e.revision_id
    ORDER BY w.key"""
_LISTINGS = f"""
    SELECT c.seq, y.magnitude, y.magnitude_type, y.time_us, y.latitude, y.longitude, y.depth_km FROM (
        SELECT y.id FROM states s CROSS JOIN summaries y ON y.id IN (s.summary_id, s.own_summary_id)
        WHERE s.event_id = ?1 AND NOT EXISTS (
            SELECT 1 FROM revisions
            WHERE id IN (y.origin_revision_id, y.magnitude_revision_id) AND traits & {kinds.EDIT})
        UNION SELECT q.summary_id FROM members m CROSS JOIN standing_earthquakes q ON q.id = m.earthquake_id
        WHERE m.event_id = ?1
    ) w CROSS JOIN summaries y USING (id) CROSS JOIN revisions c ON c.id = y.revision_id"""
"""How an event has been listed with its agency's solutions, and how `--unique` lists its earthquake now."""
_COMPOSITIONS_WITH = """
    SELECT y.composition_id FROM states s CROSS JOIN summaries y ON y.id = s.summary_id
    WHERE s.event_id = ? AND y.{column} = ?"""
_AGENCYS_VALUES = f"""
    SELECT v.seq, x.value FROM revisions v CROSS JOIN extras x ON x.revision_id = v.id
    WHERE v.event_id = ? AND x.name = ? AND x.child IN {OF_EVENTS} AND NOT v.traits & {kinds.EDIT}"""
_SET_BY_EDIT = f"""
    SELECT 1 FROM composed_extras x CROSS JOIN revisions v ON v.id = x.revision_id
    WHERE (x.composition_id, x.name, x.ordinal) = (?1, ?2, 0) AND x.value != '' AND v.traits & {kinds.EDIT}
    AND x.revision_id IN (SELECT revision_id FROM parts WHERE composition_id = ?1)"""


class _BulkEdit:
    """Writes the edit's document for each catalog, and counts what it changes."""

    def __init__(self, store: Store, file: _File, method_id: str | None, credit: Credit, reason: str) -> None:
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
        chunks = editing.document_of(f"{self._name}/{self.events}", chain([first], events), _PREFIXES)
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
            edits = [self._edit(_Shown._make(row), event) for row, event in zip(rows, offered, strict=True)]
            yield from (each for each in edits if each is not None)

    def _edit(self, shown: _Shown, offered: Element) -> Element | None:
        """Return the edit of one event, or None if it would change nothing."""
        stem = f"{self._name}/{self.events + 1}"
        change = _Change(self._store, shown, stem, self._file)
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


class _Children:
    """What some events state. It has an element if a child with the same tag and id states all that that does."""

    def __init__(self, events: Iterable[Element]) -> None:
        self._by_name: dict[Name, list[Element]] = {}
        for event in events:
            for child in event.iterchildren(etree.Element):
                self._by_name.setdefault(name_of(child), []).append(child)

    def __contains__(self, element: Element) -> bool:
        return any(is_within(element, each) for each in self._by_name.get(name_of(element), ()))


_Choices = dict[str, Element | None]
"""By kind, the solution that the file's event prefers."""


class _Change:
    """Works out what one event of the file states that the archive's event lacks."""

    def __init__(self, store: Store, shown: _Shown, stem: str, file: _File) -> None:
        """`stem` starts the ids that it makes."""
        self._store = store
        self._shown = shown
        self._stem = stem
        self._file = file
        self.left_out: list[str] = []
        """The names of the values that differ from the event's, and that the edit does not state."""
        self.replaced: dict[Element, Element] = {}
        """For each part that takes the place of one of the event's, that one."""

    @cached_property
    def _whole(self) -> Assembly:
        """The event itself. A table's row seldom needs it."""
        return assembled(self._store, self._shown.composition_id)

    @cached_property
    def _present(self) -> _Children:
        return _Children([self._whole.event])

    def stated_by(self, offered: Element) -> Element:
        """Return the edit, which is made of the children of the file's event."""
        if self._file.format == _OBSPY_OBJECTS:
            additions.spell_as_in(offered, self._whole.event)
        is_row = ROW_MARK in offered.attrib
        stated = etree.Element("event", publicID=self._shown.public_id, nsmap=_PREFIXES)
        tags = {child.tag for child in offered}
        blanks = self._blanks(offered) if is_row else []  # Before any tags leave the row.
        choices = {kind: _preferred(offered, kind) for kind in PREFERRED if kind in tags}
        if not is_row:
            self._drop_outdated(offered, choices)
        elif self._file.format != _IDS_ALONE:
            self._drop_listed_values(offered)
        if not tags.isdisjoint(kinds.PARTS):
            self._state_parts(stated, offered, choices, is_row)
        if "type" in tags:
            event_type = listed(offered.findtext("type") or "", EVENT_TYPES[1:])
            if event_type and event_type != self._shown.event_type:
                etree.SubElement(stated, "type").text = event_type
        if not is_row:
            stated.extend(self._remarks(offered))
        stated.extend(self._new_tags(offered, is_row) + blanks)
        return stated

    # Parts

    def _state_parts(self, stated: Element, offered: Element, choices: _Choices, is_row: bool) -> None:
        """Add the new parts, and say which are preferred."""
        stated.extend(self._parts_of_row(offered) if is_row else self._parts_of_event(offered))
        for kind, choice in choices.items():
            if choice is not None:
                is_named = offered.find(PREFERRED[kind]) is not None
                preferred = self._to_prefer(stated, kind, choice, is_row, is_named)
                if preferred is not None:
                    etree.SubElement(stated, PREFERRED[kind]).text = id_of(preferred)

    def _parts_of_row(self, row: Element) -> list[Element]:
        """A row's ids are made up or copied from a list, so its solutions go by their values, and get new ids."""
        # A time without a place only says which event is meant.
        offered = [*filter(_has_place, row.iterchildren("origin")), *row.iterchildren("magnitude")]
        solutions = [each for each in offered if self._is_news(each, row)]
        self._rename(row, solutions)
        origin_ids = {id_of(each) for each in solutions}
        for solution in solutions:
            reference = solution.find("originID")
            if reference is not None and reference.text not in origin_ids:
                solution.remove(reference)
        return solutions + self._lacking(list(row.iterchildren("focalMechanism")))

    def _parts_of_event(self, event: Element) -> list[Element]:
        """An origin or magnitude with other values under a known id gets a new one, so that the former is kept."""
        parts = self._lacking([each for each in event.iterchildren(*kinds.PARTS) if not is_empty(each)])
        solutions = [each for each in parts if each.tag in ("origin", "magnitude") and each in self.replaced]
        moved = [each for each in solutions if not _have_same_values(each, self.replaced[each])]
        for solution in moved:
            del self.replaced[solution]
        added_before = [each for each in moved if self._is_shown(each)]
        self._rename(event, [each for each in moved if each not in added_before])
        return [each for each in parts if each not in added_before]

    def _lacking(self, parts: list[Element]) -> list[Element]:
        if not parts:
            return []
        lacking = additions.lacked_by(self._whole, parts)
        self.replaced |= additions.replaced_by(self._whole, lacking)
        return lacking

    def _rename(self, event: Element, solutions: list[Element]) -> None:
        """Give solutions and their arrivals ids of the edit's own, also in the references to them."""
        new_ids = {}
        counts: Counter[object] = Counter()
        for element in chain.from_iterable(each.iter("origin", "magnitude", "arrival") for each in solutions):
            counts[element.tag] += 1
            new_id = f"{self._stem}/{element.tag!s}{counts[element.tag] if counts[element.tag] > 1 else ''}"
            new_ids[id_of(element)] = new_id
            element.set("publicID", new_id)
        for reference in event.iter("originID", "triggeringOriginID", "derivedOriginID", "momentMagnitudeID"):
            reference.text = new_ids.get((reference.text or "").strip(), reference.text)

    def _is_shown(self, solution: Element) -> bool:
        """Say whether an origin or a magnitude has the values with which the event is listed."""
        shown = self._shown
        if solution.tag == "origin":
            at = _Hypocentre(shown.time_us, shown.latitude, shown.longitude, shown.depth_km)
            return _Hypocentre.of(solution).repeats(at)
        return _is_magnitude(solution, shown.magnitude, shown.magnitude_type)

    def _is_news(self, solution: Element, row: Element) -> bool:
        """Say whether a row's solution is to be added, and note what is left out if it is not."""
        if self._file.format in _RELOCATORS:
            if solution.tag == "magnitude":
                return not self._shown.children & CHILD_BIT["magnitude"]
            stayed = any(each.text == "1" for each in solution.iterchildren(_CLUSTER_SIZE))
            return not stayed and not self._is_shown(solution)
        is_exported = self._file.is_for_hazard and id_of(row) == self._shown.public_id
        if self._is_shown(solution):
            if not (is_exported or self._file.is_our_list):
                self.left_out += self._further_values(solution)
            return False
        if self._is_copy(solution, row) or self._was_listed(solution, row):
            return False
        if is_exported or (solution.tag == "magnitude" and row.find(_MW_RULE_TAG) is not None):
            # As the event's own, an Mw of ours would lose its rule, and hide the agency's later magnitudes.
            self.left_out.append(f"{solution.tag!s}s from our export")
            return False
        return True

    def _further_values(self, solution: Element) -> Iterator[str]:
        """Yield the paths of a solution's errors and measures of quality that none of the event's has."""
        for value in _FURTHER_VALUES(solution):
            parent = value.getparent()
            path = value.tag if parent is solution else f"{parent.tag}/{value.tag}"
            held = self._whole.event.iterfind(f"{solution.tag!s}/{path}")
            if not any(same_value(value.text or "", each.text or "") for each in held):
                yield path

    def _is_copy(self, solution: Element, row: Element) -> bool:
        """Say whether the event has had a solution with that id and those values, or has such a lesser magnitude."""
        if solution.tag == "origin":
            copies = self._with_id(solution, "origins", "x.time_us, x.latitude, x.longitude, x.depth_km")
            return any(_Hypocentre.of(solution).repeats(_Hypocentre(*values)) for values in copies)
        held = list(self._with_id(solution, "magnitudes", "x.magnitude, x.type"))
        if solution is not _preferred(row, "magnitude"):
            query = (
                "SELECT magnitude, type FROM parts CROSS JOIN magnitudes USING (revision_id) WHERE composition_id = ?"
            )
            held += self._store.execute(query, (self._shown.composition_id,))
        return any(_is_magnitude(solution, *values) for values in held)

    def _was_listed(self, solution: Element, row: Element) -> bool:
        """Say whether a row has a solution from an earlier list, or from one of earthquakes. Its place shows that."""
        origin = next(filter(_has_place, row.iterchildren("origin")), None)
        if origin is None:
            return False
        at = _Hypocentre.of(origin)
        for seq, magnitude, type, *place in self._store.execute(_LISTINGS, (self._shown.id,)).fetchall():
            fits = at.repeats(_Hypocentre(*place)) and (solution is origin or _is_magnitude(solution, magnitude, type))
            if fits and not why_out_of_force(self._store, seq, PRESENT):
                return True
        return False

    def _with_id(self, solution: Element, table: str, columns: str) -> Iterator[list[Any]]:
        """Yield the values of the event's solutions with an id. `--unique` may list a linked event's magnitude."""
        store = self._store
        query = f"""
            SELECT v.seq, v.event_id, {columns} FROM registry r CROSS JOIN {table} x USING (revision_id, ordinal)
            CROSS JOIN revisions v ON v.id = r.revision_id WHERE {HAS_KEY}"""
        for seq, event_id, *values in store.execute(query, split(id_of(solution))).fetchall():
            is_own = event_id == self._shown.id
            counts = is_own or (solution.tag == "magnitude" and event_id in earthquake_of(store, self._shown.id))
            if counts and not why_out_of_force(store, seq, PRESENT):
                yield values

    def _to_prefer(self, stated: Element, kind: str, chosen: Element, is_row: bool, is_named: bool) -> Element | None:
        """Return what the edit prefers of a kind, given the file's own choice, which it may name or leave open."""
        added = [each for each in stated.iterchildren(kind) if each not in self.replaced]
        if chosen in added:
            return chosen
        if is_row:
            return None
        if not is_named:
            return added[0] if added else None
        present = _preferred(self._whole.event, kind)
        is_present = present is not None and name_of(present) == name_of(chosen)
        return None if is_present or (kind != "focalMechanism" and self._is_shown(chosen)) else chosen

    # What the file has only because it was made from the archive

    def _drop_outdated(self, event: Element, choices: _Choices) -> None:
        """Take out of a whole event what a revision or an edit has since replaced, and the choices that go with it."""
        holder = holder_of(self._store, self._shown.id)
        once_current = {each.current for each in holder.ranking.weighed}
        if len(once_current) == 1 and not holder.standing_edits:
            return
        former = _Children(self._store.revisions.plain(revision)[0] for revision in once_current)
        statements = (each for each in event.iterchildren(etree.Element) if each.tag not in ("creationInfo", DATE_TAG))
        outdated = [each for each in statements if each in former and each not in self._present]
        for kind, choice in list(choices.items()):
            reference = event.find(PREFERRED[kind])
            if reference is None or choice is None:
                continue
            if choice in outdated or (reference in outdated and choice in self._present):
                del choices[kind]
        for child in outdated:
            event.remove(child)
        self.left_out += dict.fromkeys(map(local_name, outdated))

    def _drop_listed_values(self, row: Element) -> None:
        """Take out the type, the region and the tags that a list may have given the row, so that they undo nothing."""
        is_of_earthquake = row.find(_REPORTS_TAG) is not None
        event_ids = earthquake_of(self._store, self._shown.id) if is_of_earthquake else [self._shown.id]
        event_type = row.findtext(_TYPE_TAG) or row.findtext("type")
        region = row.findtext("description/text")
        for child in list(row):
            if child.tag == "type":
                is_listed = self._has_had(event_ids, "event_type", event_type)
            elif child.tag == "description":
                is_listed = self._has_had(event_ids, "region", region)
            else:
                is_listed = child.tag in self._file.held_tags and self._has_had_tag(event_ids, child)
            if is_listed:
                row.remove(child)

    def _has_had(self, event_ids: Sequence[int], column: str, value: str | None) -> bool:
        """Say whether the event is listed with a value, or any of some events was. The latter is noted."""
        if value == getattr(self._shown, column):
            return True
        query = _COMPOSITIONS_WITH.format(column=column)
        compositions = chain.from_iterable(self._store.column(query, (each, value)) for each in event_ids)
        has_had = any(map(self._is_in_force, compositions))
        if has_had:
            self.left_out.append(column)
        return has_had

    def _is_in_force(self, composition_id: int) -> bool:
        query = "SELECT v.seq FROM parts p CROSS JOIN revisions v ON v.id = p.revision_id WHERE p.composition_id = ?"
        receipts = self._store.column(query, (composition_id,))
        return not any(why_out_of_force(self._store, seq, PRESENT) for seq in receipts)

    def _has_had_tag(self, event_ids: Sequence[int], tag: Element) -> bool:
        """Say the same of a custom tag. Earlier edits do not count, as a flag may be set back to what it was."""
        name = local_name(tag)
        text = tag.text or ""
        if same_value(text, text_shown(self._store, self._shown.id, name) or ""):
            return True
        held = chain.from_iterable(self._store.execute(_AGENCYS_VALUES, (each, name)).fetchall() for each in event_ids)
        has_had = any(
            same_value(text, value) and not why_out_of_force(self._store, seq, PRESENT) for seq, value in held
        )
        if has_had:
            self.left_out.append(name)
        return has_had

    # What else an event may state

    def _remarks(self, event: Element) -> list[Element]:
        """Return the descriptions and comments that are new. Those that tell of edits are ours."""
        remarks = [each for each in event.iterchildren("description", "comment") if not id_of(each).startswith(NOTE_ID)]
        return [each for each in remarks if each not in self._present]

    def _new_tags(self, event: Element, is_row: bool) -> list[Element]:
        """Return the event's custom tags that are new, or have a new value."""
        description = next(event.iterchildren("description"), None)
        region = description.findtext("text") if is_row and description is not None else None
        if region and region != self._shown.region:
            etree.SubElement(event, _REGION_TAG).text = region
        tags = [each for each in event if is_custom(each) and each.tag not in self._file.our_tags]
        new_names = {each.tag for each in tags if not (self._may_have(each) and self._shows(each))}
        return [each for each in tags if each.tag in new_names]

    def _blanks(self, row: Element) -> list[Element]:
        """Return an empty tag for each blank cell whose column an earlier edit has filled, as that would stay."""
        blank = sorted(tag for tag in self._file.held_tags - {_REGION_TAG} if row.find(tag) is None)
        composition_id = self._shown.composition_id
        filled = [tag for tag in blank if self._store.value(_SET_BY_EDIT, (composition_id, split_tag(tag)[1]))]
        return [etree.Element(tag, nsmap=_PREFIXES) for tag in filled]

    def _may_have(self, tag: Element) -> bool:
        """Say from the index whether anything that the event is made of has a custom tag with that value."""
        query = """
            SELECT 1 FROM parts p CROSS JOIN extras x ON x.revision_id = p.revision_id
            WHERE p.composition_id = ? AND x.name = ? AND (x.value = ? OR x.number = ?)"""
        if len(tag):
            return True
        if tag.tag not in self._file.held_tags:
            return False
        values = self._shown.composition_id, local_name(tag), extra_value(tag.text or ""), number(tag.text)
        return bool(self._store.value(query, values))

    def _shows(self, tag: Element) -> bool:
        """Say whether `--with` gives a tag's value. A copy on the event would hide that of a later solution."""
        event = self._whole.event
        for bearer in chain([event], (_preferred(event, kind) for kind in PREFERRED)):
            alike = [] if bearer is None else list(bearer.iterchildren(str(tag.tag)))
            if alike:
                return any(is_within(tag, each) for each in alike)
        return False


def _have_same_values(solution: Element, other: Element) -> bool:
    if solution.tag == "origin":
        return _Hypocentre.of(solution).repeats(_Hypocentre.of(other))
    return _repeats(number(solution.findtext("mag/value")), number(other.findtext("mag/value")))
