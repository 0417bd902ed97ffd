"""Give a resource with all that belongs to it: inside its whole event, or for eventParameters with its events."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import replace

from lxml import etree

from registry.formats import kinds
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import preferred_origin
from registry.formats.quakeml.schema import insert_child
from registry.formats.quakeml.serialising import write_document
from registry.formats.xml import elements
from registry.formats.xml.dialects import BED, KEPT, KEPT_PREFIX, is_native, kind_of
from registry.formats.xml.parsing import Element, Envelope, Unit, declare, quote, to_text
from registry.formats.xml.streaming import changed, pieces, unchanged, walk_xml
from registry.formats.xml.tags import START_TAG, attributes
from registry.history.assembling import Assembly
from registry.history.composing import compose, whole
from registry.history.holders import Holder, holders_of, nearest
from registry.identifiers import Key, split
from registry.resolve.lookup import Hit
from registry.store import receipts
from registry.store.revisions import REVISION, Place, Revision
from registry.store.store import Store

DELETED = "not existing"


def document_of(store: Store, hit: Hit, pinned: bool) -> Iterator[bytes]:
    """Yield a QuakeML 1.2 document with a hit's whole event. With `pinned`, that is as it was in the hit's revision."""
    if hit.place.revision.kind_id == kinds.EVENT:
        return bulletin([_own_event(store, hit, pinned)])
    return bulletin([_borrowing_event(store, hit, pinned)])


def bulletin(events: Iterable[Element | bytes]) -> Iterator[bytes]:
    """Yield a QuakeML 1.2 document that holds the events."""
    root = etree.Element("quakeml")
    root.text = "\n  "
    return write_document(root, events)


def qualified(plain: Element, namespace: str = BED) -> Element:
    """Return a copy of a plain element with its tags in a namespace."""
    text = etree.tostring(plain, encoding="utf-8", with_tail=False)
    wrapper = etree.fromstring(b"<w xmlns=%b>%b</w>" % (quote(namespace).encode(), text))
    return deepcopy(wrapper[0])


def own_namespace(unit: Unit) -> str:
    """Return the namespace in which a unit has its QuakeML. ANSS's events are themselves in another."""
    for element in unit.exact().iter(etree.Element):
        namespace = elements.namespace_of(element)
        if is_native("quakeml", namespace):
            return namespace
    return dict(unit.context.namespaces).get("", BED)


def xml_comment(text: str) -> bytes:
    """Return any text as an XML comment on a line of its own."""
    allowed = "".join(character if character.isprintable() else " " for character in text)
    return f"<!-- {re.sub('-(?=-)', '- ', allowed)} -->\n".encode()


def marked(event: Element) -> Element:
    """Give a plain event, which must be the caller's own, the type of a deletion."""
    for former in event.findall("type"):
        event.remove(former)
    stated = etree.Element("type")
    stated.text = DELETED
    insert_child(event, stated)
    return event


def marked_if_withdrawn(event: Element, holder: Holder) -> Element:
    """Let a withdrawn event say so itself, as it does in an export."""
    says_so = event.findtext("type", "").strip() == DELETED
    return marked(event) if holder.withdrawn and not says_so else event


def event_as_it_was(store: Store, hit: Hit, comments: bool = False) -> Assembly:
    """Return the event of a hit's own revision, with the edits that the hit names."""
    holder = hit.holder
    assert holder is not None
    revision = hit.place.revision
    if not hit.edits:
        return whole(store, holder, revision, comments)
    revisions = holder.revisions if revision in holder.revisions else holder.retracted
    then = holder.with_revisions(revisions[revisions.index(revision) :])
    return compose(store, replace(then, edits=list(hit.edits)), comments=comments)


def _own_event(store: Store, hit: Hit, pinned: bool) -> Element:
    """Return the event that an element stands in: as it now is, unless it has since dropped the element."""
    holder = hit.holder
    assert holder is not None
    if not pinned:
        event = whole(store, holder, comments=True).event
        if hit.place.ordinal == 0 or _holds(event, hit):
            return marked_if_withdrawn(event, holder)
    event = event_as_it_was(store, hit, comments=True).event
    # An older revision that is asked for by name is history, and keeps the type that it had.
    is_history = pinned and hit.place.revision != holder.current and not holder.edit_of(hit.place.revision)
    return event if is_history else marked_if_withdrawn(event, holder)


def _holds(event: Element, hit: Hit) -> bool:
    tag = "*" if hit.place.kind_id == kinds.OTHER else kinds.KIND_NAME[hit.place.kind_id]
    return any(split(elements.id_of(each)) == hit.key for each in event.iter(tag))


def _borrowing_event(store: Store, hit: Hit, pinned: bool) -> Element:
    """Return an event that reaches a resource of QuakeML-RT. No event is made up for one that none reaches."""
    revision = hit.place.revision
    query = "SELECT event_id FROM event_parts WHERE revision_id = ?"
    event_ids = [] if pinned else store.column(query, (revision.id,))
    holders = dict.fromkeys(holders_of(store, map(store.revisions.get, event_ids)).values())
    for holder in sorted(holders, key=lambda each: store.revisions.name(each.current)):
        composed = whole(store, holder, comments=True)
        if any(place.revision.id == revision.id for place in composed.lent):
            return marked_if_withdrawn(composed.event, holder)
    unassociated = etree.Element(f"{{{KEPT}}}unassociated", nsmap={KEPT_PREFIX: KEPT})
    unassociated.append(store.revisions.fresh_root(revision))
    return unassociated


class Frame:
    """An element outside a document's events, such as eventParameters. It is read by streaming the document."""

    def __init__(self, store: Store, place: Place) -> None:
        revision = place.revision
        receipt = receipts.get(store, revision.seq)
        receipts.require_public(store, receipt.document_id)
        self.xml: Input = receipts.as_read(store, receipt).xml
        """The whole document."""
        envelopes = (item for item in walk_xml(self.xml) if isinstance(item, Envelope))
        self._envelope = next(each for each in envelopes if each.part == revision.part)
        self._store = store
        self._place = place
        has_mended_unit = store.value(
            "SELECT 1 FROM revisions WHERE seq = ? AND traits & ?", (revision.seq, kinds.MENDED)
        )
        # Such units would not be well-formed if they were passed on as they are.
        self._rewrites_units = bool(self._envelope.context.doctype or has_mended_unit)

    def plain(self) -> Element:
        """Return the element without the events in it."""
        return elements.numbered(self._envelope.plain(), "quakeml", plain=True)[self._place.ordinal]

    def marked(self, document: Iterator[bytes]) -> Iterator[bytes]:
        """Pass on its document in QuakeML 1.2 Bulletin, in which each event that is withdrawn is made to say so."""
        holders = self._holders_of_withdrawn_ids()
        if not holders:
            yield from document
            return
        for piece in pieces(spool_chunks(self.xml.name, document)):
            if not isinstance(piece, Unit):
                yield piece
                continue
            event = piece.plain(comments=True)
            id = elements.id_of(event) or elements.handle("event", elements.digest(event))
            holder = nearest(holders.get(split(id), []), origin_time(preferred_origin(event)))
            if holder and holder.withdrawn and kind_of(event.tag) == "event":
                yield changed(piece, qualified(marked_if_withdrawn(event, holder), own_namespace(piece)))
            else:
                yield unchanged(piece)

    def _holders_of_withdrawn_ids(self) -> dict[Key, list[Holder]]:
        """Return the document's events that are off the lists by their id, with others that have it at a near time."""
        store = self._store
        query = f"""
            SELECT {REVISION} FROM revisions v WHERE +kind_id = {kinds.EVENT} AND id IN (
                SELECT id FROM revisions WHERE seq = ?1 UNION ALL SELECT revision_id FROM repeats WHERE seq = ?1)
            AND NOT EXISTS (SELECT 1 FROM events e WHERE e.id = coalesce(v.event_id, v.id) AND NOT e.withdrawn)"""
        found: dict[Key, list[Holder]] = {}
        for revision in map(Revision._make, store.execute(query, (self._place.revision.seq,)).fetchall()):
            holders = dict.fromkeys(holders_of(store, [revision]).values())
            found.setdefault(split(store.revisions.name(revision)), []).extend(holders)
        return found

    def chunks(self) -> Iterator[bytes]:
        """Yield the fragment as UTF-8."""
        nodes = elements.numbered(self._envelope.exact(), "quakeml", plain=False)
        element = nodes[self._place.ordinal]
        containers = [node for node in nodes if str(node.tag).rpartition("}")[2] == "eventParameters"]
        if self._place.kind_id != kinds.FRAME or len(containers) != len(self._envelope.containers):
            yield to_text(element).encode()
            return
        container = self._envelope.containers[containers.index(element)]
        parts = pieces(self.xml, container.start, container.end)
        first = next(parts)
        assert isinstance(first, bytes)
        yield _with_inherited_namespaces(first, element)
        for part in parts:
            if not isinstance(part, Unit):
                yield part
            elif self._rewrites_units:
                yield changed(part, part.exact())
            else:
                yield unchanged(part)


def _with_inherited_namespaces(text: bytes, element: Element) -> bytes:
    """Declare in the start tag that `text` begins with the namespaces which its element has from its ancestors."""
    tag = START_TAG.match(text)
    assert tag is not None
    own = attributes(tag[0].decode())
    inherited = []
    for prefix, uri in element.nsmap.items():
        if (f"xmlns:{prefix}" if prefix else "xmlns") not in own:
            inherited.append((prefix or "", uri))
    after_name = tag.end(1)
    return text[:after_name] + declare(inherited).encode() + text[after_name:]
