"""Give a resource with all that belongs to it: inside its whole event, or for eventParameters with its events."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lxml import etree

from registry.formats import kinds
from registry.formats.files.spool import Input
from registry.formats.quakeml.serialising import write_document
from registry.formats.xml import elements
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX
from registry.formats.xml.parsing import Element, Envelope, Unit, declare, to_text
from registry.formats.xml.streaming import changed, pieces, unchanged, walk_xml
from registry.formats.xml.tags import START_TAG, attributes
from registry.history.composing import whole
from registry.history.holders import holders_of
from registry.identifiers import split
from registry.resolve.lookup import Hit
from registry.store import receipts
from registry.store.revisions import Place
from registry.store.store import Store


def document_of(store: Store, hit: Hit, frame: Frame | None, pinned: bool) -> Iterator[bytes]:
    """Yield a QuakeML 1.2 document with a hit's whole event. With `pinned`, that is as it was in the hit's revision."""
    if frame:
        from registry.resolve.shortcuts import Expander, as_bulletin

        return Expander(store).expand(as_bulletin(frame.xml))
    if hit.place.revision.kind_id == kinds.EVENT:
        return bulletin([_own_event(store, hit, pinned)])
    return bulletin([_borrowing_event(store, hit, pinned)])


def bulletin(events: Iterable[Element | bytes]) -> Iterator[bytes]:
    """Yield a QuakeML 1.2 document that holds the events."""
    root = etree.Element("quakeml")
    root.text = "\n  "
    return write_document(root, events)


def _own_event(store: Store, hit: Hit, pinned: bool) -> Element:
    """Return the event that an element stands in: as it now is, unless it has since dropped the element."""
    assert hit.holder is not None
    if not pinned:
        event = whole(store, hit.holder, comments=True).event
        if hit.place.ordinal == 0 or _holds(event, hit):
            return event
    return whole(store, hit.holder, hit.place.revision, comments=True).event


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
            return composed.event
    unassociated = etree.Element(f"{{{KEPT}}}unassociated", nsmap={KEPT_PREFIX: KEPT})
    unassociated.append(store.revisions.fresh(revision, comments=True)[0])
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
        self._place = place
        has_mended_unit = store.value(
            "SELECT 1 FROM revisions WHERE seq = ? AND traits & ?", (revision.seq, kinds.MENDED)
        )
        # Such units would not be well-formed if they were passed on as they are.
        self._rewrites_units = bool(self._envelope.context.doctype or has_mended_unit)

    def plain(self) -> Element:
        """Return the element without the events in it."""
        return elements.numbered(self._envelope.plain(), "quakeml", plain=True)[self._place.ordinal]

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
