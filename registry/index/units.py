"""Turn each kind of unit into rows: QuakeML's, StationXML's and registrations."""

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
from registry.index.batches import Citation, EventCode, Extra, Facts, Rows, Words
from registry.index.bulk import Columns, at, rows_of, where
from registry.index.fields import FIELDS, TABLES, Odd, event_codes, extra_value, instant
from registry.index.gathering import CITING, WORDY, Elements, Gathered, Notes, add_records, add_strangers, of_nodes
from registry.times import parse_time

_FOREIGN_ATTRIBUTES = etree.XPath("descendant-or-self::*/@*[namespace-uri()]")
_FOREIGN_ELEMENTS = etree.XPath("descendant::*[namespace-uri()]")
_USUAL_LINES = re.compile(f"^(?:{USUAL.pattern}|)$", re.MULTILINE)
_KIND_ID = {**KIND_ID, "": OTHER, "quakeml": OTHER}
_TARGET_KINDS = frozenset(filter(None, REFERENCES.values()))


class IdTooLongError(UnreadableError):
    """Carries the element, since only the caller can tell its line in the document."""

    def __init__(self, element: Element, text: str) -> None:
        super().__init__(f"the id {text[:60]!r}... is over {limits.ID_CHARACTERS} characters, which is the limit")
        self.element = element


class Names:
    """The ids in one unit. Making it adds their rows."""

    __slots__ = ("_by_key", "_by_text", "_found", "_in_rt", "_rows", "_unit", "count", "key", "shortcuts")

    def __init__(self, unit: int, found: Gathered, rows: Rows, in_rt: bool = False) -> None:
        self._unit, self._rows, self._found, self._in_rt = unit, rows, found, in_rt
        self.shortcuts = False
        ids, tags = found.ids, found.tags
        if not _are_usual(ids, tags):
            self._check_each()
        rows.name(unit, ids, range(len(ids)), list(map(_KIND_ID.__getitem__, tags)))
        self.key, self.count = split(ids[0]), len(ids) - ids.count("")
        shortcuts = set(found.empty)
        self._by_text = {(tags[n], ids[n]): n for n in reversed(range(len(ids))) if n not in shortcuts}
        for ordinal in reversed(found.empty):
            if ordinal and ids[ordinal] and tags[ordinal] in _TARGET_KINDS:
                self._cite(split(ids[ordinal]), tags[ordinal], tags[ordinal])
        self._by_key: dict[tuple[str, Key], int] | None = None
        if len(set(ids)) - (self.count < len(ids)) < self.count:
            seen = set()
            for ordinal, written in enumerate(ids):
                if written and written in seen:
                    self._note(ordinal, "repeated-id", f"{written!r} is the id of more than one element")
                seen.add(written)

    def _check_each(self) -> None:
        """Take the ids one by one, as some are missing, padded or odd."""
        found = self._found
        for ordinal, tag in enumerate(found.tags):
            found.ids[ordinal] = written = found.ids[ordinal].strip()
            if not written and tag != "comment" and tag in KIND_ID:
                self._note(ordinal, "missing-id", f"{tag} has no publicID")
            elif written and not _is_sound(written):
                _note_odd(lambda: found.nodes[ordinal], written, found.note)  # noqa: B023

    def _note(self, ordinal: int, code: str, message: str) -> None:
        self._found.note(lambda: self._found.nodes[ordinal], code, message)

    def ordinals(self, kind: str, references: Sequence[str | None]) -> list[int | None]:
        """Return for each reference the ordinal of the first full element of a kind with that id."""
        get = self._by_text.get
        return [
            (get((kind, written)) or self._by_spelling(kind, written)) if written else None for written in references
        ]

    def _by_spelling(self, kind: str, written: str) -> int | None:
        if self._by_key is None:
            latest_first = sorted(self._by_text.items(), key=lambda pair: -pair[1])
            self._by_key = {(tag, split(text)): ordinal for (tag, text), ordinal in latest_first if text}
        return self._by_key.get((kind, split(written)))

    def cite(self, tag: str, targets: list[str], dangling_is_odd: bool) -> None:
        """Add a row for each different target of the references called `tag` that the unit lacks."""
        kind, note = CITING[tag], self._found.note
        for written in targets if len(targets) == 1 else dict.fromkeys(targets):
            if written.isspace() or (kind and self._holds(kind, written)):
                continue
            key, sound = _cited(written)
            self._cite(key, tag, kind)
            if not sound:
                _note_odd(partial(self._reference, tag, written), written.strip(), note)
            if kind and dangling_is_odd:
                message = f"{tag} {written.strip()!r} names no {kind} in its event"
                note(partial(self._reference, tag, written), "dangling-reference", message)

    def _holds(self, kind: str, written: str) -> bool:
        return (kind, written) in self._by_text or self._by_spelling(kind, written) is not None

    def _cite(self, key: Key, element: str, kind: str | None) -> None:
        kind_id, far = (KIND_ID[kind], not (self._in_rt and is_loose(key))) if kind else (None, False)
        self._rows.tables["citations"].append(Citation(self._unit, *key, element, kind_id, far))
        self.shortcuts = self.shortcuts or kind is not None

    def _reference(self, tag: str, written: str) -> Element:
        root = self._found.nodes[0]
        return next((element for element in root.iter(tag) if element.text == written), root)


def _are_usual(ids: list[str], tags: list[str]) -> bool:
    """Check all ids in one pass, if they are all usual. A comment and the root may have none."""
    if not all(ids) and any(not (id or tag in ("comment", "quakeml")) for id, tag in zip(ids, tags, strict=True)):
        return False
    lines = "\n".join(ids)
    found = _USUAL_LINES.findall(lines)
    short = len(lines) <= limits.ID_CHARACTERS or max(map(len, ids)) <= limits.ID_CHARACTERS
    return short and len(found) == len(ids) == lines.count("\n") + 1


def _is_sound(written: str) -> bool:
    return len(written) <= limits.ID_CHARACTERS and is_valid(written)


@lru_cache(maxsize=512)
def _cited(written: str) -> tuple[Key, bool]:
    """The same few methods and models are cited by every event."""
    return split(written), _is_sound(written)


def _note_odd(element: Callable[[], Element], written: str, note: Notes) -> None:
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element(), written)
    if not is_valid(written):
        note(element, "malformed-id", f"{written!r} does not fit the grammar of identifiers")


def extras(root: Element) -> list[tuple[str, str]]:
    """Return the local name and value of each custom tag and attribute."""
    attributes = [value for value in _FOREIGN_ATTRIBUTES(root) if value.attrname not in TABLE_MARKS]
    found = [(value.attrname.rpartition("}")[2], str(value)) for value in attributes]
    return found + [(local_name(element), element.text or "") for element in _FOREIGN_ELEMENTS(root)]


def extra_rows(unit: int, pairs: list[tuple[str, str]]) -> list[Extra]:
    return sorted({Extra(unit, name, extra_value(value)) for name, value in set(pairs)})


_LISTED = {f"{kind}Reference": CHILD_BIT[kind] for kind in PREFERRED}
_SCOPE, _USAGE = (f"{{{dialects.EQXML_MARKS}}}{name}" for name in ("scope", "usage"))


class _Unit(NamedTuple):
    number: int
    found: Gathered
    names: Names
    facts: Facts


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
    """Takes units one by one, and reads their fields together at the end."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._units: list[_Unit] = []

    def add(self, unit: int, found: Gathered, flavour: str, foreign: bool) -> Facts:
        """Take an event, or a resource outside any. `foreign` asks for a search for custom content.

        Its facts are complete after `finish`.
        """
        rows, tags = self._rows, found.tags
        traits = 0
        if tags[0] not in KIND_ID:
            traits = kinds.SCOPE_BIT["internal" if tags[0].endswith("internalEvent") else "scenario"]
            tags[0] = "event"
        if foreign:
            root = found.nodes[0]
            add_strangers(found)
            found.extras = extras(root)
            traits |= kinds.SCOPE_BIT.get(root.get(_SCOPE, ""), 0) | kinds.SCOPE_BIT.get(root.get(_USAGE, ""), 0)
        if found.extras:
            rows.tables["extras"] += extra_rows(unit, found.extras)
        if flavour in OLD_FLAVOURS:
            found.ids = [id or id_in_child(node) for id, node in zip(found.ids, found.nodes, strict=True)]
        names = Names(unit, found, rows, flavour == "rt")
        facts = Facts(names.key, KIND_ID[tags[0]], found.ids[0], resources=names.count)
        if not facts.public_id:
            facts.sha256 = elements.digest(found.nodes[0], flavour)
            facts.public_id = elements.handle(tags[0], facts.sha256)
            facts.key = split(facts.public_id)
            rows.name(unit, [facts.public_id], [0], [facts.kind_id])
        if flavour in OLD_FLAVOURS:
            for remark in upgrade(found.nodes[0], flavour):
                found.note(*remark)
        if not found.records:
            add_records(found)
        for tag, targets in found.texts.items():
            if tag in CITING:
                names.cite(tag, targets, tags[0] == "event" and flavour != "rt")
                facts.children |= _LISTED.get(tag, 0)
        facts.children = facts.children | found.children if tags[0] == "event" else 0
        facts.traits = traits | kinds.HAS_SHORTCUTS * names.shortcuts | kinds.EMPTY * (0 in found.empty)
        facts.traits |= kinds.LOOSE_ID * is_loose(facts.key)
        facts.created_us = _newest(found)
        facts.modified_us = _modified(found, facts.created_us)
        self._units.append(_Unit(unit, found, names, facts))
        return facts

    def finish(self) -> dict[str, Columns]:
        """Return the tables that are made from fields."""
        if not self._units:
            return {}
        gathered = [each.found for each in self._units]
        tables = {kind: Elements(kind, gathered, self._targets) for kind in FIELDS}
        summaries = events.summaries(gathered, tables)
        titles = {event.owner: self._complete(event) for event in rows_of(_Event, summaries)}
        for place, (unit, found, _, facts) in enumerate(self._units):
            self._add_words(unit, titles.get(place, []), found)
            if found.tags[0] in ("origin", "pick"):
                table = tables[found.tags[0]]
                facts.time_us = table.columns["time_us"][table.spans[place].start]
        arrivals = tables["arrival"].columns
        arrivals["origin_ordinal"] = arrivals["parent"]
        arrivals["pick_ordinal"] = [ordinal or 0 for ordinal in arrivals["pick_ordinal"]]
        arrivals["full"] = [True] * len(arrivals["full"])
        _add_last_tensors(tables["focalMechanism"].columns, tables["momentTensor"].columns)
        made = {table: _stored(tables[kind]) for kind, table in TABLES.items() if tables[kind].spans}
        made["summaries"] = summaries
        numbers = [each.number for each in self._units]
        for columns in made.values():
            columns["owner"] = list(map(numbers.__getitem__, columns["owner"]))
        return made

    def _targets(self, place: int, kind: str, references: Sequence[str | None]) -> list[int | None]:
        return self._units[place].names.ordinals(kind, references)

    def _complete(self, event: _Event) -> list[str]:
        """Add what follows from an event's summary, and return its titles."""
        unit, _, _, facts = self._units[event.owner]
        if event.time_us is None and facts.time_us is not None:
            facts.traits |= kinds.TIMED_BESIDE
        else:
            facts.time_us = event.time_us if event.event_time_mark is None else event.event_time_mark
        facts.traits |= kinds.DELETION * (event.event_type == "not existing")
        facts.traits |= kinds.ROW * (event.row_mark is not None)
        facts.traits |= kinds.NUMBERED * bool(event.numbered_mark) | kinds.UNCODED * bool(event.uncoded_mark)
        codes = event_codes(facts.key, event.anss_source, event.anss_code, event.anss_product)
        if event.own_id_mark:
            codes = sorted({*codes, *event_codes(split(event.own_id_mark), None, None, None)})
        for code in codes:
            self._rows.tables["event_codes"].append(EventCode(unit, code))
        return event.titles

    def _add_words(self, unit: int, titles: list[str], found: Gathered) -> None:
        own = events.titles_and_notes(
            titles, (text for tag in WORDY if tag in found.texts for text in found.texts[tag])
        )
        if any(own):
            self._rows.tables["words"].append(Words(unit, *own))


def _add_last_tensors(mechanisms: Columns, tensors: Columns) -> None:
    last = {place: row for row, place in enumerate(zip(tensors["owner"], tensors["parent"], strict=True))}
    rows = [last.get(place, -1) for place in zip(mechanisms["owner"], mechanisms["ordinal"], strict=True)]
    mechanisms |= {name: at(tensors[name], rows) for name in FIELDS["momentTensor"]}


def _stored(found: Elements) -> Columns:
    """Return the columns that a table is filled from. An element that is only a shortcut has no row."""
    return where(found.columns, found.columns["full"]).copy()


def index_frame(unit: int, root: Element, flavour: str, rows: Rows, note: Notes) -> Facts:
    """Add the rows of a document without its units."""
    # Most hold nothing but their eventParameters, and are spared the searches.
    bare = len(root) == 1 and root[0].tag == "eventParameters" and not len(root[0])
    bare = bare and not root.keys() and root[0].keys() == ["publicID"]
    found = of_nodes([root, root[0]] if bare else elements.numbered(root, "quakeml", plain=True, thorough=False), {})
    found.note, words = note, []
    found.tags[0] = found.tags[0].rpartition("}")[2]  # A root whose prefix is not declared keeps a namespace.
    if not bare:
        add_strangers(found)
        rows.tables["extras"] += extra_rows(unit, extras(root))
        words = [each.text.strip() for each in root.iter("description", "text") if each.text and each.text.strip()]
    names = Names(unit, found, rows)
    if words and names.count:
        rows.tables["words"].append(Words(unit, "", "\n".join(words)))
    if flavour in OLD_FLAVOURS:
        note(root, "old-version", f"the document is QuakeML {flavour}")
    stated = (each.find("creationInfo[1]/creationTime") for each in found.nodes if each.tag == "eventParameters")
    created_us = _latest([each for each in stated if each is not None], note)
    return Facts(("", "", ""), kinds.FRAME, created_us=created_us, resources=names.count)


def _newest(found: Gathered) -> int | None:
    times = list(map(parse_time, set(found.texts.get("creationTime", ()))))
    if None in times:
        return _latest(list(found.nodes[0].iter("creationTime")), found.note)
    return max(times, default=None)  # type: ignore[type-var]


def _modified(found: Gathered, created_us: int | None) -> int | None:
    """SeisComP dates a change by a modificationTime, which QuakeML can only hold as a custom tag."""
    texts = [value for name, value in found.extras if name == "modificationTime"] if found.extras else []
    texts += found.texts.get("modificationTime", ())
    times = [time for text in set(texts) if (time := parse_time(text)) is not None] if texts else None
    return max(times) if times and (created_us is None or max(times) > created_us) else None


def _latest(stated: list[Element], note: Notes) -> int | None:
    times = []
    for element in stated:
        try:
            times.append(instant(element.text))
        except Odd as odd:
            note(element, odd.code, f"{element.tag!s} {odd.cause}")
    return max([time for time in times if time is not None], default=None)


def index_station(unit: int, station: Element, network: Mapping[str, str], rows: Rows, note: Notes) -> Facts:
    nodes = elements.numbered(station, "stationxml", plain=True)
    ordinals = [0, *(ordinal for ordinal, node in enumerate(nodes) if ordinal and node.getparent() is station)]
    return _index(unit, ordinals, checked_epochs(station, network, note), rows)


def index_network(unit: int, network: Element, rows: Rows, note: Notes) -> Facts:
    return _index(unit, [0], [network_epoch(network, note)], rows)


def networks_alone(root: Element) -> list[Element]:
    """Return the networks of an exact envelope, without the marks where their stations were."""
    for mark in list(root.iter(etree.PI)):
        if getattr(mark, "target", None) == CUT and (parent := mark.getparent()) is not None:
            parent.remove(mark)
    return [each for each in root.iterfind("{*}Network") if is_native("stationxml", elements.namespace_of(each))]


def _index(unit: int, ordinals: list[int], epochs: list[Epoch], rows: Rows) -> Facts:
    ids, kind_ids = [each.id for each in epochs], [KIND_ID[each.level.title()] for each in epochs]
    rows.name(unit, ids, ordinals, kind_ids)
    stored = [{"owner": unit, "ordinal": n, **as_row(epoch)} for n, epoch in zip(ordinals, epochs, strict=True)]
    rows.epochs += stored
    own = epochs[0]
    rows.tables["words"].append(Words(unit, f"{own.network} {own.station} {own.name or ''}", ""))
    return Facts(("", own.id, ""), kind_ids[0], time_us=stored[0]["start_us"], resources=len(epochs))


_TITLES = ("title", "short_name")


def index_registration(unit: int, element: Element, rows: Rows) -> Facts:
    """A registration is undated, so that the latest received is current."""
    from registry.formats.registrations import all_values  # It brings the table reader, which most ingests do without.

    values = all_values(element)
    written = values.pop("id")[0]
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element, written)
    if not written:
        raise UnreadableError("a <registration> has no publicID")
    rows.name(unit, [written.strip()], [0], [REGISTRATION])
    titles = " ".join(text for name in _TITLES for text in values.pop(name, ()))
    rows.tables["words"].append(Words(unit, titles, " ".join(text for texts in values.values() for text in texts)))
    return Facts(split(written), REGISTRATION)
