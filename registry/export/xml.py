"""Write whole events as QuakeML or its JSON form."""

import json
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeVar

from lxml import etree

from registry.formats import kinds
from registry.formats.conversions import Spread, in_turn
from registry.formats.kinds import PARTS
from registry.formats.quakeml.preferred import PREFERRED, Preferred
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.quakeml.serialising import write_document
from registry.formats.quakeml.to_json import element_to_json
from registry.formats.quakeml.vocabulary import UNNAMED_CATALOG
from registry.formats.xml.dialects import BED, DATE_TAG, ID_TAG, KEPT, KEPT_PREFIX, QUAKEML
from registry.formats.xml.elements import digest, id_of, is_empty
from registry.formats.xml.parsing import Context, Element, Unit, declare
from registry.formats.xml.streaming import map_units
from registry.formats.xml.tags import START_TAG, attributes
from registry.history.assembling import state_preferred
from registry.history.filling import insert_all
from registry.history.holders import holder_of
from registry.history.ranking import date_of
from registry.identifiers import Key, is_valid, split
from registry.index.choosing import SOLUTIONS
from registry.index.events import BY_MW, BY_RULE
from registry.index.schema import place_of
from registry.query.chosen import Chosen
from registry.query.conditions import Conditions
from registry.query.filters import Criteria
from registry.query.selecting import prepared, select
from registry.query.whole_events import add_mw, choice_in, whole_event
from registry.resolve.whole import DELETED, bulletin, marked
from registry.store.store import Store
from registry.times import format_time

_Taken = TypeVar("_Taken")
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False).encode
_WHERE_IT_LIES = f"""
    e.id, e.composition_id < 0 OR e.preferred_by IN {BY_RULE, BY_MW} OR own.traits & {kinds.MENDED | kinds.NOT_PUBLIC},
    own.context_id, own.block_id, own.start, own.size"""


def quakeml(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write the events that match as one QuakeML document."""
    return write_document(document_root(store, criteria), _events(store, criteria, _as_written))


def document_root(store: Store, criteria: Criteria) -> Element:
    """Return a document with no events, which names the snapshot that they are of and the filters.

    The QuakeML of a snapshot from an earlier format stays as it was cited, and so names neither.
    """
    root = etree.Element("quakeml")
    root.text = "\n  "
    parameters = etree.SubElement(root, "eventParameters", publicID=UNNAMED_CATALOG)
    if store.horizon.is_snapshot:
        from registry.curation import snapshots

        if not snapshots.is_of_an_older_format(store):
            parameters.text = "\n    "
            etree.SubElement(parameters, "description").text = snapshots.selection(store, criteria)
    return root


def json_description(store: Store, criteria: Criteria) -> bytes:
    """Return the member of a JSON object that names a snapshot and the filters, with its comma; else nothing."""
    if not store.horizon.is_snapshot:
        return b""
    from registry.curation.snapshots import selection

    return b'"description": %b, ' % json.dumps(selection(store, criteria), ensure_ascii=False).encode()


def with_preferred(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write QuakeML in which each event names the solutions that its row shows, for readers that would take others."""
    found = prepared(store, criteria)
    rows = select(store, f"e.id, {IS_MARKED}", criteria, found)
    events = ((event_id, exported(store, found, event_id, withdrawn)) for event_id, withdrawn in rows)
    return bulletin(name_preferred(event, choice_in(store, event_id, event, found.in_mw)) for event_id, event in events)


def name_preferred(event: Element, choice: Preferred) -> Element:
    """Make an event, which must be the caller's own, name its chosen origin, magnitude and mechanism as preferred.

    An id that several of its solutions share would point at the wrong one, and so is not named.
    """
    chosen = {"origin": choice.origin, "magnitude": choice.magnitude, "focalMechanism": choice.mechanism}
    for kind, element in chosen.items():
        name = "" if element is None else id_of(element)
        if not name or event.findtext(PREFERRED[kind]) == name:
            continue
        if sum(id_of(each) == name for each in event.iterchildren(kind)) == 1:
            state_preferred(event, PREFERRED[kind], name)
    return event


def returnable(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Return QuakeML whose events, when they come back from ObsPy changed, are the same events and no older."""

    found = prepared(store, criteria)

    def tagged(event_id: int, withdrawn: bool) -> Element:
        event, holder = exported(store, found, event_id, withdrawn), holder_of(store, event_id)
        # The date that an arrival is weighed against may be a document's, or that of a part that is then replaced.
        lead, current = holder.ranking.lead, holder.current
        date_us = lead.top.date_us if lead else date_of(current, holder.deliveries[current.id])
        if date_us is not None:
            _set_tag(event, DATE_TAG, format_time(date_us))
        if (written := id_of(event)) and not is_valid(written):
            _set_tag(event, ID_TAG, written)
        return event

    return bulletin(tagged(*row) for row in select(store, f"e.id, {IS_MARKED}", criteria, found))


def _set_tag(event: Element, tag: str, text: str) -> None:
    etree.strip_elements(event, tag, with_tail=False)
    etree.SubElement(event, tag, nsmap={KEPT_PREFIX: KEPT}).text = text


def _events(
    store: Store, criteria: Criteria, take: Callable[[Unit], _Taken | None], shared: bool = False
) -> Iterator[Element | _Taken]:
    """Yield the events that match. One that needs no change is not parsed, unless `take` declines its unit."""
    context = Context()
    block = b""
    last_context_id = last_block_id = 0
    found = prepared(store, criteria)
    as_received = not isinstance(found, Chosen)
    columns = f"{_WHERE_IT_LIES}, {IS_MARKED}"
    for event_id, needs_work, context_id, block_id, start, size, withdrawn in select(store, columns, criteria, found):
        if context_id != last_context_id:
            context = store.revisions.context(context_id)
            last_context_id = context_id
        if as_received and not (needs_work or withdrawn) and context.flavour == "1.2":
            if block_id != last_block_id:
                block = store.revisions.block(block_id)
                last_block_id = block_id
            if taken := take(Unit(block[start : start + size], context)):
                yield taken
                continue
        yield exported(store, found, event_id, withdrawn, shared)


def _as_written(unit: Unit) -> bytes | None:
    """Return an event's bytes as our documents can hold them; None if it must be rewritten."""
    lacking = _lacking(unit.context)
    if lacking is None or not (unit.context.encoding == "utf-8" or unit.data.isascii()):
        return None
    return _declaring(unit.data, lacking) if lacking else unit.data


def exported(store: Store, found: Conditions, event_id: int, withdrawn: bool, shared: bool = False) -> Element:
    """Return an event as exports have it. With `shared`, it is only for reading."""
    event = event_as_chosen(store, found, event_id, shared and not withdrawn)
    return marked(event) if withdrawn else event


@lru_cache(maxsize=256)
def _lacking(context: Context) -> tuple[tuple[str, str], ...] | None:
    """Return the namespaces that our root does not declare; None if such an event must be rewritten."""
    if context.doctype or ("", BED) not in context.namespaces:
        return None
    return tuple(pair for pair in context.namespaces if pair not in (("", BED), ("q", QUAKEML)))


def _declaring(data: bytes, namespaces: tuple[tuple[str, str], ...]) -> bytes:
    """Return an event's bytes, with those of the namespaces that it uses declared in its own tag."""
    tag = START_TAG.match(data)
    assert tag is not None
    own = attributes(tag[0].decode()) if b"xmlns" in tag[0] else {}
    used = [pair for pair in namespaces if f"xmlns:{pair[0]}" not in own and f"{pair[0]}:".encode() in data]
    return data[: tag.end(1)] + declare(used).encode() + data[tag.end(1) :]


def as_json(store: Store, criteria: Criteria, spread: Spread = in_turn) -> Iterator[bytes]:
    """Write the events that match in the JSON form of QuakeML."""
    yield b'{%b"events": [' % json_description(store, criteria)
    separator = b"\n"
    events = _events(store, criteria, lambda unit: unit, shared=True)
    # An element cannot go to another process, so it is written here.
    portable = (event if isinstance(event, Unit) else _json_of(event) for event in events)
    for text in map_units(_json_of, portable, spread):
        yield separator + text
        separator = b",\n"
    yield b"\n]}\n"


def _json_of(event: Unit | Element | bytes) -> bytes:
    if isinstance(event, bytes):
        return event
    return _encode(element_to_json(event.plain() if isinstance(event, Unit) else event)).encode()


def event_as_chosen(store: Store, found: Conditions, event_id: int, shared: bool = False) -> Element:
    """Return a whole event as a query shows it. With `shared`, it is only for reading."""
    if not isinstance(found, Chosen):
        return whole_event(store, event_id, shared)
    row, (first, *others), givers = found.choice(event_id)
    event, renamed = whole_event(store, first["event_id"], ruled=False), {first["event_id"]: dict[Key, str]()}
    for number, other in enumerate(others, 2):
        renamed[other["event_id"]] = _add(
            event, whole_event(store, other["event_id"], ruled=False), f";report={number}"
        )
    for kind, giver in givers.items():
        written = store.revisions.id_at(*place_of(row, SOLUTIONS[kind]))
        written = written and renamed[giver["event_id"]].get(split(written), written)
        if kind == "magnitude" and row["preferred_by"] == BY_MW:
            add_mw(store, event, row, written)
        elif written and (found.unique or kind != "focalMechanism"):
            state_preferred(event, PREFERRED[kind], written)
    typed = next((each for each in others if each["event_type"] == row["event_type"] != first["event_type"]), None)
    if typed:
        _take_type(event, whole_event(store, typed["event_id"], ruled=False))
    if others:
        comment = etree.Element("comment")
        etree.SubElement(comment, "text").text = f"Also reported as {', '.join(each['public_id'] for each in others)}"
        insert_all(event, [comment])
    if shared:
        etree.strip_tags(event, etree.Comment, etree.ProcessingInstruction)
    return event


def _take_type(event: Element, other: Element) -> None:
    """Give an event another report's type, with its certainty."""
    for tag in ("type", "typeCertainty"):
        for former in event.findall(tag):
            event.remove(former)
        insert_all(event, other.findall(tag))


def _add(event: Element, other: Element, suffix: str) -> dict[Key, str]:
    """Move another report's solutions and readings into an event. Return the new ids of those that needed one."""
    held = {split(id_of(each)): each for each in event.iterchildren(*PARTS) if id_of(each) and not is_empty(each)}
    taken = {split(id_of(each)) for each in event.iterfind(".//*[@publicID]")}
    parts = list(other.iterchildren(*PARTS))
    renamed: dict[Key, str] = {}
    added: list[Element] = []
    # One that refers to something renamed is no longer equal to its namesake, so this goes on until none is left.
    while new := [each for each in parts if not _is_held(each, held)]:
        added += new
        parts = [each for each in parts if _is_held(each, held)]
        for element in (each for part in new for each in part.iter("*") if each.get("publicID")):
            if (key := split(written := id_of(element))) in taken and not is_empty(element):
                element.set("publicID", renamed.setdefault(key, written + suffix))
        for reference in other.iter(*(tag for tag, target in REFERENCES.items() if target)) if renamed else ():
            reference.text = renamed.get(split(reference.text or ""), reference.text)
    insert_all(event, added)
    return renamed


def _is_held(part: Element, held: dict[Key, Element]) -> bool:
    namesake = held.get(split(id_of(part)))
    return namesake is not None and (is_empty(part) or digest(namesake) == digest(part))


IS_MARKED = f"""iif(e.withdrawn AND e.event_type IS NOT '{DELETED}', NOT EXISTS (
    SELECT 1 FROM standing_states s CROSS JOIN snapshot_entries x ON x.id = s.entry_id
    WHERE s.event_id = e.id AND json_extract(x.detail, '$.unmarked')), 0)"""
"""SQL that is true of an event `e` that is withdrawn and does not say so itself, unless a snapshot has it unmarked."""
SHOWN_TYPE = f"iif({IS_MARKED}, '{DELETED}', e.event_type)"
