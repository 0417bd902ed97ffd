"""Write events as QuakeML or its JSON form."""

import json
from collections.abc import Iterator

from lxml import etree

from registry.export.merging import event_as_chosen, is_rewritten
from registry.export.withdrawn import is_marked, marked
from registry.formats import kinds
from registry.formats.quakeml.namespaces import DATE_TAG, ID_TAG, KEPT, KEPT_PREFIX
from registry.formats.xml.dialects import BED, QUAKEML
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Context, Element, declare
from registry.formats.xml.tags import START_TAG, attributes
from registry.history.holders import holder_of
from registry.history.ranking import date_of
from registry.identifiers import is_valid
from registry.query.conditions import Conditions
from registry.query.filters import Criteria
from registry.query.selecting import prepared, select
from registry.resolve.whole import bulletin
from registry.store.store import Store
from registry.times import format_time

_WHERE_IT_LIES = f"""
    e.id, e.composed OR e.displaced NOT NULL OR own.traits & {kinds.MENDED | kinds.NOT_PUBLIC},
    own.context_id, own.block_id, own.start, own.size"""


def quakeml(store: Store, criteria: Criteria) -> Iterator[bytes]:
    return bulletin(_events(store, criteria))


def returnable(store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Return QuakeML whose events, when they come back from ObsPy changed, are the same events and no older."""

    found = prepared(store, criteria)

    def tagged(event_id: int, withdrawn: bool) -> Element:
        event, holder = exported(store, found, event_id, withdrawn), holder_of(store, event_id)
        # The date that an arrival is weighed against may be a document's, or that of a part that is then replaced.
        lead, current = holder.ranking.lead, holder.current
        date_us = lead.top.date_us if lead else date_of(current, holder.deliveries[current.id], store.horizon)
        if date_us is not None:
            _set_tag(event, DATE_TAG, format_time(date_us))
        if (written := id_of(event)) and not is_valid(written):
            _set_tag(event, ID_TAG, written)
        return event

    return bulletin(tagged(*row) for row in select(store, f"e.id, {is_marked(store)}", criteria, found))


def _set_tag(event: Element, tag: str, text: str) -> None:
    etree.strip_elements(event, tag, with_tail=False)
    etree.SubElement(event, tag, nsmap={KEPT_PREFIX: KEPT}).text = text


def _events(store: Store, criteria: Criteria) -> Iterator[Element | bytes]:
    """An event that needs nothing is passed on as its bytes, with no parsing."""
    context, lacking, block = Context(), None, b""
    last_context_id = last_block_id = 0
    found = prepared(store, criteria)
    as_received = not is_rewritten(found)
    columns = f"{_WHERE_IT_LIES}, {is_marked(store)}"
    for event_id, needs_work, context_id, block_id, start, size, withdrawn in select(store, columns, criteria, found):
        if context_id != last_context_id:
            context, last_context_id = store.revisions.context(context_id), context_id
            lacking = _lacking(context)
        if as_received and not (needs_work or withdrawn) and lacking is not None:
            if block_id != last_block_id:
                block, last_block_id = store.revisions.block(block_id), block_id
            data = block[start : start + size]
            if context.encoding == "utf-8" or data.isascii():
                yield _declaring(data, lacking) if lacking else data
                continue
        yield exported(store, found, event_id, withdrawn)


def exported(store: Store, found: Conditions, event_id: int, withdrawn: bool, shared: bool = False) -> Element:
    event = event_as_chosen(store, found, event_id, shared and not withdrawn)
    return marked(event) if withdrawn else event


def _lacking(context: Context) -> tuple[tuple[str, str], ...] | None:
    """Return the namespaces that our root does not declare; None if such an event must be rewritten."""
    if context.flavour != "1.2" or context.doctype or ("", BED) not in context.namespaces:
        return None
    return tuple(pair for pair in context.namespaces if pair not in (("", BED), ("q", QUAKEML)))


def _declaring(data: bytes, namespaces: tuple[tuple[str, str], ...]) -> bytes:
    tag = START_TAG.match(data)
    assert tag is not None
    own = attributes(tag[0].decode()) if b"xmlns" in tag[0] else {}
    used = [pair for pair in namespaces if f"xmlns:{pair[0]}" not in own and f"{pair[0]}:".encode() in data]
    return data[: tag.end(1)] + declare(used).encode() + data[tag.end(1) :]


def as_json(store: Store, criteria: Criteria) -> Iterator[bytes]:
    from registry.formats.quakeml.json.from_xml import element_to_json

    yield b'{"events": ['
    separator = b"\n"
    found = prepared(store, criteria)
    for event_id, withdrawn in select(store, f"e.id, {is_marked(store)}", criteria, found):
        data = element_to_json(exported(store, found, event_id, withdrawn, shared=True))
        yield separator + json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
        separator = b",\n"
    yield b"\n]}\n"
