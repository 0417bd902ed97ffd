"""Turn each kind of unit into rows: QuakeML's, StationXML's and registrations.

A `unit` here is a unit's number in its batch. Each function adds rows to `Rows`, and returns the unit's `Facts`.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT, KIND_ID, OTHER, REGISTRATION
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.quakeml.upgrade import OLD_FLAVOURS, id_in_child, upgrade
from registry.formats.stationxml.checking import checked_epochs
from registry.formats.stationxml.epochs import Epoch, network_epoch
from registry.formats.xml import dialects, elements
from registry.formats.xml.dialects import TABLE_MARKS, is_native
from registry.formats.xml.parsing import CUT, Element, local_name
from registry.history.epochs import as_row
from registry.identifiers import USUAL, Key, is_loose, is_valid, split
from registry.index import events
from registry.index.batches import NO_KEY, Citation, EventCode, ExtraRow, Facts, Rows, Words
from registry.index.bulk import Columns, at, rows_of, where
from registry.index.fields import FIELDS, Odd, event_codes, instant
from registry.index.gathering import (
    CITING,
    WORDY,
    Elements,
    Extra,
    Gathered,
    Notes,
    Records,
    add_records,
    add_strangers,
    bearer_of,
    of_nodes,
)
from registry.index.schema import TABLES, extra_value
from registry.times import parse_time

_LISTED = {f"{kind}Reference": CHILD_BIT[kind] for kind in PREFERRED}
"""In QuakeML-RT an event has a child by listing it."""
_SCOPE = f"{{{dialects.EQXML_MARKS}}}scope"
_USAGE = f"{{{dialects.EQXML_MARKS}}}usage"
_FOREIGN_ATTRIBUTES = etree.XPath("descendant-or-self::*/@*[namespace-uri()]")
_FOREIGN_ELEMENTS = etree.XPath("descendant::*[namespace-uri()]")
_USUAL_LINES = re.compile(f"(?:(?:{USUAL.pattern})?+\n)*+")
_KIND_ID = {**KIND_ID, "": OTHER, "quakeml": OTHER}
_TIMED = {KIND_ID[kind]: kind for kind in ("origin", "pick")}
"""The kinds that have a time of their own where they stand outside events."""
_TARGET_KINDS = frozenset(filter(None, REFERENCES.values()))


# QuakeML: ids, references and custom tags


class IdTooLongError(UnreadableError):
    """An id is over the limit. Only the caller can tell the line of its `element` in the document."""

    def __init__(self, element: Element, text: str) -> None:
        super().__init__(f"the id {text[:60]!r}... is over {limits.ID_CHARACTERS} characters, which is the limit")
        self.element = element


class Names:
    """The ids in one unit, and which of its elements each names. Making it adds their rows."""

    __slots__ = ("_by_key", "_by_text", "_found", "_in_rt", "_rows", "_unit", "count", "has_shortcuts", "key")

    def __init__(self, unit: int, found: Gathered, rows: Rows, in_rt: bool = False) -> None:
        self._unit = unit
        self._found = found
        self._rows = rows
        self._in_rt = in_rt
        ids = found.ids
        tags = found.tags
        if not _are_usual(ids, tags):
            self._check_each()
        rows.name(unit, ids, range(len(ids)), list(map(_KIND_ID.__getitem__, tags)))
        self.key = split(ids[0])
        self.count = len(ids) - ids.count("")
        self.has_shortcuts = False

        # Going backwards lets the first element with an id prevail.
        ordinals: Sequence[int] = range(len(ids) - 1, -1, -1)
        if found.empty:
            ordinals = sorted(set(ordinals) - set(found.empty), reverse=True)
        self._by_text = {(tags[n], ids[n]): n for n in ordinals}
        self._by_key: dict[tuple[str, Key], int] | None = None
        for ordinal in reversed(found.empty):
            if ordinal and ids[ordinal] and tags[ordinal] in _TARGET_KINDS:
                self._add_citation(split(ids[ordinal]), tags[ordinal], tags[ordinal])
        if len({"", *ids}) <= self.count:
            self._note_repeats()

    def ordinal(self, kind: str, written: str) -> int | None:
        """Return the ordinal of the first full element of a kind with an id."""
        ordinal = self._by_text.get((kind, written))
        return self._by_spelling(kind, written) if ordinal is None else ordinal

    def cite(self, tag: str, targets: list[str], dangling_is_odd: bool) -> None:
        """Add a row for each different target of the references called `tag` that the unit lacks."""
        kind = CITING[tag]
        note = self._found.note
        for written in dict.fromkeys(targets):
            if written.isspace() or (kind and self.ordinal(kind, written) is not None):
                continue
            key, is_sound = _cited(written)
            self._add_citation(key, tag, kind)
            if not is_sound:
                _note_odd(partial(self._reference, tag, written), written.strip(), note)
            if kind and dangling_is_odd:
                message = f"{tag} {written.strip()!r} names no {kind} in its event"
                note(partial(self._reference, tag, written), "dangling-reference", message)

    def _check_each(self) -> None:
        """Strip the ids one by one, and note those that are missing or odd."""
        found = self._found
        for ordinal, tag in enumerate(found.tags):
            written = found.ids[ordinal].strip()
            found.ids[ordinal] = written
            if not written and tag != "comment" and tag in KIND_ID:
                found.note(partial(self._element, ordinal), "missing-id", f"{tag} has no publicID")
            elif written and not _is_sound(written):
                _note_odd(partial(self._element, ordinal), written, found.note)

    def _note_repeats(self) -> None:
        seen = set()
        for ordinal, written in enumerate(self._found.ids):
            if written and written in seen:
                message = f"{written!r} is the id of more than one element"
                self._found.note(partial(self._element, ordinal), "repeated-id", message)
            seen.add(written)

    def _by_spelling(self, kind: str, written: str) -> int | None:
        """Find an element whose id is another spelling of a reference, as `quakeml:` is of `smi:`."""
        if self._by_key is None:
            latest_first = sorted(self._by_text.items(), key=lambda pair: -pair[1])
            self._by_key = {(tag, split(text)): ordinal for (tag, text), ordinal in latest_first if text}
        return self._by_key.get((kind, split(written)))

    def _add_citation(self, key: Key, element: str, kind: str | None) -> None:
        """Add a row of `citations`. One with a `kind` is a shortcut, which another unit may fill."""
        kind_id = None
        far = False
        if kind:
            kind_id = KIND_ID[kind]
            far = not (self._in_rt and is_loose(key))
            self.has_shortcuts = True
        self._rows.tables["citations"].append(Citation(self._unit, *key, element, kind_id, far))

    def _element(self, ordinal: int) -> Element:
        return self._found.nodes[ordinal]

    def _reference(self, tag: str, written: str) -> Element:
        root = self._found.nodes[0]
        return next((element for element in root.iter(tag) if element.text == written), root)


def _are_usual(ids: list[str], tags: list[str]) -> bool:
    """Say in one pass whether all ids are beyond doubt. A comment and the root may have none."""
    if not all(ids) and any(not (id or tag in ("comment", "quakeml")) for id, tag in zip(ids, tags, strict=True)):
        return False
    lines = "\n".join(ids) + "\n"
    short = len(lines) <= limits.ID_CHARACTERS or max(map(len, ids)) <= limits.ID_CHARACTERS
    return short and lines.count("\n") == len(ids) and _USUAL_LINES.fullmatch(lines) is not None


def _is_sound(written: str) -> bool:
    return len(written) <= limits.ID_CHARACTERS and is_valid(written)


@lru_cache(maxsize=512)
def _cited(written: str) -> tuple[Key, bool]:
    """Return a reference's key, and whether it is sound. The same few methods and models are cited by every event."""
    return split(written), _is_sound(written)


def _note_odd(element: Callable[[], Element], written: str, note: Notes) -> None:
    """Refuse an id that is too long, and note one that is malformed."""
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element(), written)
    if not is_valid(written):
        note(element, "malformed-id", f"{written!r} does not fit the grammar of identifiers")


def extras(nodes: list[Element]) -> list[Extra]:
    """Return the custom tags and attributes of a unit, given its resources by ordinal."""
    root = nodes[0]
    attributes = [value for value in _FOREIGN_ATTRIBUTES(root) if value.attrname not in TABLE_MARKS]
    stated = [(value.getparent(), value.attrname.rpartition("}")[2], str(value)) for value in attributes]
    stated += [(element, local_name(element), element.text or "") for element in _FOREIGN_ELEMENTS(root)]
    ordinals = {node: ordinal for ordinal, node in enumerate(nodes)} if stated else {}
    found = []
    for element, name, value in stated:
        bearer = bearer_of(element)
        if bearer in ordinals:
            found.append((name, ordinals[bearer], value, CHILD_BIT[str(bearer.tag)]))
        else:
            found.append((name, 0, value, 0))
    return found


def extra_rows(unit: int, found: list[Extra]) -> list[ExtraRow]:
    """Return a row for each different custom name and value of each element."""
    return sorted({ExtraRow(unit, name, ordinal, extra_value(value), child) for name, ordinal, value, child in found})


# QuakeML: events, resources outside any, and frames


class _Unit(NamedTuple):
    number: int
    names: Names
    facts: Facts
    words: list[str]


class _Event(NamedTuple):
    """What other rows take from an event's summary."""

    owner: int
    time_us: int | None
    event_type: str | None
    titles: list[str]
    anss_source: str | None
    anss_code: str | None
    anss_product: str | None
    row_mark: str | None
    numbered_mark: str | None
    uncoded_mark: str | None
    own_id_mark: str | None
    event_time_mark: int | None


class Indexer:
    """Makes the rows of a batch's QuakeML units: `add` each, then `finish`, which reads their fields together."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._units: list[_Unit] = []
        self._records = Records()

    def add(self, unit: int, found: Gathered, flavour: str, foreign: bool) -> Facts:
        """Take an event, or a resource outside any. Its facts are complete after `finish`.

        `foreign` asks for a search for custom content.
        """
        traits = 0
        if found.tags[0] not in KIND_ID:
            # ANSS marks an event that is not public by another tag.
            scope = "internal" if found.tags[0].endswith("internalEvent") else "scenario"
            traits |= kinds.SCOPE_BIT[scope]
            found.tags[0] = "event"
        kind = found.tags[0]
        if foreign:
            root = found.nodes[0]
            add_strangers(found)
            found.extras = extras(found.nodes)
            traits |= kinds.SCOPE_BIT.get(root.get(_SCOPE, ""), 0)
            traits |= kinds.SCOPE_BIT.get(root.get(_USAGE, ""), 0)
        if found.extras:
            self._rows.tables["extras"] += extra_rows(unit, found.extras)

        if flavour in OLD_FLAVOURS:
            found.ids = [id or id_in_child(node) for id, node in zip(found.ids, found.nodes, strict=True)]
        names = Names(unit, found, self._rows, in_rt=flavour == "rt")
        facts = Facts(names.key, KIND_ID[kind], found.ids[0], resources=names.count, traits=traits)
        if not facts.public_id:
            self._name_by_content(unit, found, flavour, facts)

        if flavour in OLD_FLAVOURS:
            for remark in upgrade(found.nodes[0], flavour):
                found.note(*remark)
        if not found.records:
            add_records(found)
        children = found.children
        for tag, targets in found.texts.items():
            if tag in CITING:
                names.cite(tag, targets, dangling_is_odd=kind == "event" and flavour != "rt")
                children |= _LISTED.get(tag, 0)

        if kind == "event":
            facts.children = children
        if names.has_shortcuts:
            facts.traits |= kinds.HAS_SHORTCUTS
        if 0 in found.empty:
            facts.traits |= kinds.EMPTY
        if is_loose(facts.key):
            facts.traits |= kinds.LOOSE_ID
        facts.created_us = _created(found)
        facts.modified_us = _modified(found, facts.created_us)
        words = [text for tag in WORDY for text in found.texts.get(tag, ())]
        self._units.append(_Unit(unit, names, facts, words))
        self._records.add(found)
        return facts

    def _name_by_content(self, unit: int, found: Gathered, flavour: str, facts: Facts) -> None:
        """Give a unit without an id one that is made from its hash."""
        facts.sha256 = elements.digest(found.nodes[0], flavour)
        facts.public_id = elements.handle(found.tags[0], facts.sha256)
        facts.key = split(facts.public_id)
        self._rows.name(unit, [facts.public_id], [0], [facts.kind_id])

    def finish(self) -> dict[str, Columns]:
        """Read the fields of all units, and return the tables that are made from them."""
        if not self._units:
            return {}
        by_kind = {kind: Elements(kind, self._records, self._targets) for kind in FIELDS}
        summaries = events.summaries(self._records.units, by_kind)

        titles = {}
        for event in rows_of(_Event, summaries):
            self._complete_facts(event)
            self._add_codes(event)
            titles[event.owner] = event.titles
        for place, unit in enumerate(self._units):
            self._add_words(unit, titles.get(place, []))
            if unit.facts.kind_id in _TIMED:
                own = by_kind[_TIMED[unit.facts.kind_id]]
                unit.facts.time_us = own.columns["time_us"][own.first_rows[place]]

        _complete_arrivals(by_kind["arrival"].columns)
        _add_last_tensors(by_kind["focalMechanism"].columns, by_kind["momentTensor"].columns)
        tables = {table: _stored(by_kind[kind]) for kind, table in TABLES.items() if self._records.rows[kind]}
        tables["summaries"] = summaries
        # So far an owner was a place among the QuakeML units. The batch also counts frames and stations.
        numbers = [unit.number for unit in self._units]
        for columns in tables.values():
            columns["owner"] = at(numbers, columns["owner"])
        return tables

    def _targets(self, kind: str, places: list[int], references: Sequence[str | None]) -> list[int | None]:
        units = self._units
        pairs = zip(places, references, strict=True)
        return [units[place].names.ordinal(kind, written) if written else None for place, written in pairs]

    def _complete_facts(self, event: _Event) -> None:
        """Add the facts that follow from an event's summary."""
        facts = self._units[event.owner].facts
        if event.time_us is None and facts.time_us is not None:
            facts.traits |= kinds.TIMED_BESIDE
        else:
            facts.time_us = event.time_us if event.event_time_mark is None else event.event_time_mark
        if event.event_type == "not existing":
            facts.traits |= kinds.DELETION
        if event.row_mark is not None:
            facts.traits |= kinds.ROW
        if event.numbered_mark:
            facts.traits |= kinds.NUMBERED
        if event.uncoded_mark:
            facts.traits |= kinds.UNCODED

    def _add_codes(self, event: _Event) -> None:
        """Add the codes by which an event can be asked for."""
        unit = self._units[event.owner]
        codes = event_codes(unit.facts.key, event.anss_source, event.anss_code, event.anss_product)
        if event.own_id_mark:
            codes = sorted({*codes, *event_codes(split(event.own_id_mark), None, None, None)})
        for code in codes:
            self._rows.tables["event_codes"].append(EventCode(unit.number, code))

    def _add_words(self, unit: _Unit, titles: list[str]) -> None:
        """Add what a search of words finds a unit by."""
        words = Words(unit.number, *events.titles_and_notes(titles, unit.words))
        if words.titles or words.notes:
            self._rows.tables["words"].append(words)


def _complete_arrivals(arrivals: Columns) -> None:
    """Give arrivals their origins. Each has a row, even one that is empty or whose pick is elsewhere."""
    arrivals["origin_ordinal"] = arrivals["parent"]
    arrivals["pick_ordinal"] = [ordinal or 0 for ordinal in arrivals["pick_ordinal"]]
    arrivals["full"] = [True] * len(arrivals["full"])


def _add_last_tensors(mechanisms: Columns, tensors: Columns) -> None:
    """Give each focal mechanism the columns of its last moment tensor."""
    last = {place: row for row, place in enumerate(zip(tensors["owner"], tensors["parent"], strict=True))}
    rows = [last.get(place, -1) for place in zip(mechanisms["owner"], mechanisms["ordinal"], strict=True)]
    mechanisms |= {name: at(tensors[name], rows) for name in FIELDS["momentTensor"]}


def _stored(found: Elements) -> Columns:
    """Return the columns that a table is filled from. An element that is only a shortcut has no row."""
    return where(found.columns, found.columns["full"]).copy()


def index_frame(unit: int, root: Element, flavour: str, rows: Rows, note: Notes) -> Facts:
    """Add the rows of a QuakeML document without its units."""
    is_bare = _is_bare(root)
    nodes = [root, root[0]] if is_bare else elements.numbered(root, "quakeml", plain=True, thorough=False)
    found = of_nodes(nodes, {})
    found.note = note
    found.tags[0] = found.tags[0].rpartition("}")[2]  # A root whose prefix is not declared keeps a namespace.
    words = []
    if not is_bare:
        add_strangers(found)
        rows.tables["extras"] += extra_rows(unit, extras([root]))
        words = [each.text.strip() for each in root.iter("description", "text") if each.text and each.text.strip()]
    names = Names(unit, found, rows)
    if words and names.count:
        rows.tables["words"].append(Words(unit, "", "\n".join(words)))
    if flavour in OLD_FLAVOURS:
        note(root, "old-version", f"the document is QuakeML {flavour}")
    dates = [each.find("creationInfo[1]/creationTime") for each in found.nodes if each.tag == "eventParameters"]
    created_us = _latest([date for date in dates if date is not None], note)
    return Facts(NO_KEY, kinds.FRAME, created_us=created_us, resources=names.count)


def _is_bare(root: Element) -> bool:
    """Say whether a frame is only an eventParameters with an id. Most are, and are spared the searches."""
    if len(root) != 1 or root.keys():
        return False
    child = root[0]
    return child.tag == "eventParameters" and not len(child) and child.keys() == ["publicID"]


def _created(found: Gathered) -> int | None:
    """Return the latest creation time anywhere in a unit."""
    times = list(map(parse_time, set(found.texts.get("creationTime", ()))))
    if None in times:
        return _latest(list(found.nodes[0].iter("creationTime")), found.note)
    return max(times, default=None)  # type: ignore[type-var]


def _modified(found: Gathered, created_us: int | None) -> int | None:
    """Return when a unit was last changed, if that was after its creation.

    SeisComP dates a change by a modificationTime, which QuakeML can only hold as a custom tag.
    """
    texts = [value for name, _, value, _ in found.extras if name == "modificationTime"]
    texts += found.texts.get("modificationTime", ())
    if not texts:
        return None
    times = [time for time in map(parse_time, set(texts)) if time is not None]
    return max([time for time in times if created_us is None or time > created_us], default=None)


def _latest(stated: list[Element], note: Notes) -> int | None:
    """Return the latest time that some elements state, and note those that cannot be read."""
    times = []
    for element in stated:
        try:
            times.append(instant(element.text))
        except Odd as odd:
            note(element, odd.code, f"{element.tag!s} {odd.cause}")
    return max([time for time in times if time is not None], default=None)


# StationXML


def index_station(unit: int, station: Element, network: Mapping[str, str], rows: Rows, note: Notes) -> Facts:
    """Add the rows of a station's epoch, and of its channels'."""
    nodes = elements.numbered(station, "stationxml", plain=True)
    ordinals = [0, *(ordinal for ordinal, node in enumerate(nodes) if ordinal and node.getparent() is station)]
    return _index_epochs(unit, ordinals, checked_epochs(station, network, note), rows)


def index_network(unit: int, network: Element, rows: Rows, note: Notes) -> Facts:
    """Add the rows of a network's epoch."""
    return _index_epochs(unit, [0], [network_epoch(network, note)], rows)


def networks_alone(root: Element) -> list[Element]:
    """Return the networks of an exact envelope, without the marks where their stations were."""
    for mark in list(root.iter(etree.PI)):
        parent = mark.getparent()
        if parent is not None and getattr(mark, "target", None) == CUT:
            parent.remove(mark)
    return [each for each in root.iterfind("{*}Network") if is_native("stationxml", elements.namespace_of(each))]


def _index_epochs(unit: int, ordinals: list[int], epochs: list[Epoch], rows: Rows) -> Facts:
    """Add the rows of a unit's epochs, of which its own is the first."""
    ids = [epoch.id for epoch in epochs]
    kind_ids = [KIND_ID[epoch.level.title()] for epoch in epochs]
    rows.name(unit, ids, ordinals, kind_ids)
    stored = [{"owner": unit, "ordinal": n, **as_row(epoch)} for n, epoch in zip(ordinals, epochs, strict=True)]
    rows.epochs += stored
    own = epochs[0]
    rows.tables["words"].append(Words(unit, f"{own.network} {own.station} {own.name or ''}", ""))
    return Facts(("", own.id, ""), kind_ids[0], time_us=stored[0]["start_us"], resources=len(epochs))


# Registrations


def index_registration(unit: int, element: Element, rows: Rows) -> Facts:
    """Add the rows of a registration. It is undated, so that the latest received is current."""
    from registry.formats.registrations import all_values  # It loads TOML and CSV, which most ingests do without.

    values = all_values(element)
    written = values.pop("id")[0]
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element, written)
    if not written:
        raise UnreadableError("a <registration> has no publicID")
    rows.name(unit, [written.strip()], [0], [REGISTRATION])
    titles = [*values.pop("title", ()), *values.pop("short_name", ())]
    notes = [text for texts in values.values() for text in texts]
    rows.tables["words"].append(Words(unit, " ".join(titles), " ".join(notes)))
    return Facts(split(written), REGISTRATION)
