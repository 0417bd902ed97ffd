"""Turn a batch's QuakeML units into rows."""

from collections.abc import Sequence
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT, KIND_ID
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.quakeml.upgrade import OLD_FLAVOURS, id_in_child, upgrade
from registry.formats.xml import dialects, elements
from registry.formats.xml.parsing import Element
from registry.identifiers import is_loose, split
from registry.index import events, values
from registry.index.columns import Columns, at, rows_of, where
from registry.index.elements import Elements
from registry.index.fields import FIELDS, TABLES
from registry.index.gathering import CITING, WORDY, Gathered, Notes, add_records, add_strangers, of_nodes
from registry.index.names import Names, event_codes, extra_rows, extras
from registry.index.rows import EventCode, Facts, Rows, Words
from registry.times import parse_time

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
            times.append(values.instant(element.text))
        except values.Odd as odd:
            note(element, odd.code, f"{element.tag!s} {odd.cause}")
    return max([time for time in times if time is not None], default=None)
