"""Turn QuakeML's units into rows: events, resources outside any, and the frames around them.

A `unit` here is a unit's number in its batch.
"""

from collections import defaultdict
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT, KIND_ID
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.quakeml.upgrade import OLD_FLAVOURS, id_in_child, upgrade
from registry.formats.xml import dialects, elements
from registry.formats.xml.parsing import Context, Element
from registry.identifiers import is_loose, split
from registry.index import events
from registry.index.batches import NO_KEY, EventCode, Facts, Rows, Words
from registry.index.bulk import Columns, at, rows_of, where
from registry.index.fields import FIELDS, Odd, event_codes, instant
from registry.index.gathering import WORDY, Gathered, Walked, add_extras, add_records
from registry.index.names import IdTooLongError, Names, add_ids
from registry.index.reading import Elements
from registry.index.scanning import Piece, add_pieces
from registry.index.schema import TABLES, extra_value
from registry.times import parse_time

_LISTED = {f"{kind}Reference": CHILD_BIT[kind] for kind in PREFERRED}
"""In QuakeML-RT an event has a child by listing it."""
_SCOPE = f"{{{dialects.EQXML_MARKS}}}scope"
_USAGE = f"{{{dialects.EQXML_MARKS}}}usage"
_BARE_FRAME = ("quakeml", "eventParameters")


class _Event(NamedTuple):
    """What other rows take from an event's summary."""

    owner: int
    time_us: int | None
    event_type: str | None
    anss_source: str | None
    anss_code: str | None
    anss_product: str | None
    row_mark: str | None
    numbered_mark: str | None
    uncoded_mark: str | None
    own_id_mark: str | None
    event_time_mark: int | None


class Indexer:
    """Makes the rows of a batch's QuakeML units: add each, then `finish`, which reads them all together.

    The facts that adding returns are complete only after `finish`.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._found = Gathered()
        self._facts: dict[int, Facts] = {}
        """By unit, but for frames."""
        self._in_rt: set[int] = set()
        self.findings = self._found.findings
        self.too_long: dict[int, IdTooLongError] = {}

    def add_scanned(self, unit: int, pieces: list[Piece], data: bytes, context: Context) -> Facts:
        """Take a unit that was read by its shapes."""
        add_pieces(self._found, unit, pieces)
        self._found.unparsed[unit] = data, context
        return self._begin_facts(unit, context.flavour)

    def add_parsed(self, unit: int, walked: Walked, flavour: str, foreign: bool) -> Facts:
        """Take an event, or a resource outside any. `foreign` asks for a search for custom content."""
        found = self._found
        root = walked.nodes[0]
        kind = str(root.tag)
        traits = 0
        if kind not in KIND_ID:
            # ANSS marks an event that is not public by another tag.
            traits |= kinds.SCOPE_BIT["internal" if kind.endswith("internalEvent") else "scenario"]
            kind = "event"
        found.add_nodes(unit, kind, walked.nodes, elements.strangers(walked.nodes) if foreign else ())
        if flavour in OLD_FLAVOURS:
            for row, node in enumerate(found.nodes(unit), found.first_rows[unit]):
                found.ids[row] = found.ids[row] or id_in_child(node)
        facts = self._begin_facts(unit, flavour, traits)
        found.texts.add(unit, walked.tags, walked.texts)
        if foreign:
            add_extras(found, unit, walked.nodes)
            facts.traits |= kinds.SCOPE_BIT.get(root.get(_SCOPE, ""), 0)
            facts.traits |= kinds.SCOPE_BIT.get(root.get(_USAGE, ""), 0)
        if found.first_rows[unit] in found.shortcuts:
            facts.traits |= kinds.EMPTY
        for remark in upgrade(root, flavour):
            self.findings.note(unit, *remark)
        add_records(found, unit)
        return facts

    def _begin_facts(self, unit: int, flavour: str, traits: int = 0) -> Facts:
        """Return the facts of the unit that was gathered last. One without an id gets one made from its hash."""
        found = self._found
        row = found.first_rows[unit]
        kind = found.tags[row]
        facts = Facts(NO_KEY, KIND_ID[kind], found.ids[row].strip(), resources=self._count_ids(unit), traits=traits)
        self._facts[unit] = facts  # `finish` also reads a unit for which memory runs out halfway.
        if not facts.public_id:
            facts.sha256 = elements.digest(found.node(row), flavour)
            facts.public_id = elements.handle(kind, facts.sha256)
            facts.key = split(facts.public_id)
            add_ids(self._rows, unit, [facts.public_id], [0], [facts.kind_id])
        if flavour == "rt":
            self._in_rt.add(unit)
        return facts

    def _count_ids(self, unit: int) -> int:
        """Count the ids of the unit that was gathered last."""
        ids = self._found.ids[self._found.first_rows[unit] :]
        return len(list(filter(str.strip, ids)))

    def add_frame(self, unit: int, root: Element, flavour: str) -> Facts:
        """Take a document without its units."""
        found = self._found
        own_tag = str(root.tag).rpartition("}")[2]  # A root whose prefix is not declared keeps a namespace.
        nodes = elements.numbered(root, "quakeml", plain=True, thorough=False)
        found.add_nodes(unit, own_tag, nodes, elements.strangers(nodes))
        add_extras(found, unit, [root])
        resources = self._count_ids(unit)
        words = [each.text.strip() for each in root.iter("description", "text") if each.text and each.text.strip()]
        if words and resources:
            self._rows.tables["words"].append(Words(unit, "", "\n".join(words)))
        if flavour in OLD_FLAVOURS:
            self.findings.note(unit, root, "old-version", f"the document is QuakeML {flavour}")
        dates = [each.find("creationInfo[1]/creationTime") for each in nodes if each.tag == "eventParameters"]
        created_us = self._latest(unit, [date for date in dates if date is not None])
        return Facts(NO_KEY, kinds.FRAME, created_us=created_us, resources=resources)

    def add_bare_frame(self, unit: int, catalog_id: str) -> None:
        """Take a frame of which `is_bare_frame` would be true."""
        self._found.add_resources(unit, _BARE_FRAME, ["", catalog_id])

    def is_bare_frame(self, unit: int) -> bool:
        """Say whether the unit that was added last is a frame that has given nothing but its catalog's id."""
        found = self._found
        row = found.first_rows.get(unit, len(found.ids))
        has_extras = bool(found.extras.bearers) and found.extras.bearers[-1] >= row
        has_findings = any(owner == unit for owner, _ in self.findings)
        return tuple(found.tags[row:]) == _BARE_FRAME and not (found.ids[row] or has_extras or has_findings)

    def finish(self) -> dict[str, Columns]:
        """Read all that was gathered, and return the tables that are made from fields."""
        found = self._found
        if not found.ids:
            return {}
        names = Names(found, self._rows, self._in_rt)
        self.too_long = names.too_long
        self._add_extras()
        self._add_name_facts(names)
        self._add_dates()
        by_kind = {kind: Elements(kind, found, names.ordinals) for kind in FIELDS}
        self._add_own_times(by_kind["origin"].columns)
        self._add_own_times(by_kind["pick"].columns)
        summaries = events.summaries(found.children, by_kind)
        for event in rows_of(_Event, summaries):
            self._add_event_facts(event)
            self._add_codes(event)
        self._add_words(dict(zip(summaries["owner"], summaries["titles"], strict=True)))
        _complete_arrivals(by_kind["arrival"].columns)
        _add_last_tensors(by_kind["focalMechanism"].columns, by_kind["momentTensor"].columns)
        return {table: _stored(by_kind[kind]) for kind, table in TABLES.items()} | {"summaries": summaries}

    def _add_extras(self) -> None:
        """Add the custom tags in the order of their table's key, in which they enter it soonest."""
        found = self._found
        extras = found.extras
        order = sorted(range(len(extras.names)), key=extras.names.__getitem__)
        rows = at(extras.bearers, order)
        values = {text: extra_value(text) for text in set(extras.values)}
        columns = {
            "owner": at(found.owners, rows),
            "name": at(extras.names, order),
            "ordinal": at(found.ordinals, rows),
            "value": [values[extras.values[place]] for place in order],
            "child": [CHILD_BIT.get(found.tags[row], 0) for row in rows],
        }
        self._rows.extend("extras", columns)

    def _add_name_facts(self, names: Names) -> None:
        """Add the facts that follow from each unit's ids and references."""
        found = self._found
        for unit, facts in self._facts.items():
            if facts.key is NO_KEY:
                facts.key = names.key(found.first_rows[unit])
            if is_loose(facts.key):
                facts.traits |= kinds.LOOSE_ID
            if unit in names.with_shortcuts:
                facts.traits |= kinds.HAS_SHORTCUTS
        for unit, tag, _ in found.texts.named(_LISTED):
            if self._facts[unit].kind_id == kinds.EVENT:
                self._facts[unit].children |= _LISTED[tag]

    def _add_dates(self) -> None:
        """Give each unit the latest creation time anywhere in it, and the time of its last change if that is later.

        SeisComP dates a change by a modificationTime, which QuakeML can only hold as a custom tag.
        """
        found = self._found
        with_faults = set()
        for unit, _, text in found.texts.named(["creationTime"]):
            facts = self._facts[unit]
            time_us = parse_time(text)
            if time_us is None:
                with_faults.add(unit)
            elif facts.created_us is None or time_us > facts.created_us:
                facts.created_us = time_us
        for unit in with_faults:
            self._facts[unit].created_us = self._latest(unit, list(found.nodes(unit)[0].iter("creationTime")))
        changes = found.texts.named(["modificationTime"])
        changes += [(found.owners[row], tag, text) for row, tag, text in found.extras.named(["modificationTime"])]
        for unit, _, text in changes:
            time_us = parse_time(text)
            if time_us is not None and unit in self._facts:
                facts = self._facts[unit]
                dated_us = facts.created_us if facts.modified_us is None else facts.modified_us
                if dated_us is None or time_us > dated_us:
                    facts.modified_us = time_us

    def _latest(self, unit: int, stated: list[Element]) -> int | None:
        """Return the latest time that some elements state, and note those that cannot be read."""
        times = []
        for element in stated:
            try:
                times.append(instant(element.text))
            except Odd as odd:
                self.findings.note(unit, element, odd.code, f"{element.tag!s} {odd.cause}")
        return max([time for time in times if time is not None], default=None)

    def _add_own_times(self, columns: Columns) -> None:
        """Give those elements of a kind that stand outside events their time."""
        for unit, ordinal, time_us in zip(columns["owner"], columns["ordinal"], columns["time_us"], strict=True):
            if not ordinal:
                self._facts[unit].time_us = time_us

    def _add_event_facts(self, event: _Event) -> None:
        """Add the facts that follow from an event's summary."""
        facts = self._facts[event.owner]
        facts.children |= self._found.children[event.owner]
        if event.time_us is None and facts.time_us is not None:
            facts.traits |= kinds.TIMED_BESIDE
        else:
            facts.time_us = event.time_us if event.event_time_mark is None else event.event_time_mark
        if event.event_type == "not existing":
            facts.traits |= kinds.DELETION
        if event.row_mark is not None:
            facts.traits |= kinds.ROW
            self.findings.pop((event.owner, "depth-in-kilometres"), None)  # The unit was settled for the whole table.
        if event.numbered_mark:
            facts.traits |= kinds.NUMBERED
        if event.uncoded_mark:
            facts.traits |= kinds.UNCODED

    def _add_codes(self, event: _Event) -> None:
        """Add the codes by which an event can be asked for."""
        codes = event_codes(self._facts[event.owner].key, event.anss_source, event.anss_code, event.anss_product)
        if event.own_id_mark:
            codes = sorted({*codes, *event_codes(split(event.own_id_mark), None, None, None)})
        for code in codes:
            self._rows.tables["event_codes"].append(EventCode(event.owner, code))

    def _add_words(self, titles: dict[int, list[str]]) -> None:
        """Add what a search of words finds each unit by."""
        texts = defaultdict(list)
        for unit, _, text in self._found.texts.named(WORDY):
            texts[unit].append(text)
        for unit in self._facts:
            words = Words(unit, *events.titles_and_notes(titles.get(unit, ()), texts[unit]))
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
    return where(found.columns, found.columns["full"])
