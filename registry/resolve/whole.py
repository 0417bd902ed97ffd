"""Give a resource with all that belongs to it: its whole event, or the events inside it."""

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


def bulletin(events: Iterable[Element | bytes]) -> Iterator[bytes]:
    root = etree.Element("quakeml")
    root.text = "\n  "
    return write_document(root, events)


def document_of(store: Store, hit: Hit, frame: "Frame | None", pinned: bool) -> Iterator[bytes]:
    """With `pinned`, the event is as it was in the hit's revision."""
    if frame:
        from registry.resolve.shortcuts import Expander, as_bulletin

        return Expander(store).expand(as_bulletin(frame.xml))
    assert hit.holder is not None
    revision = hit.place.revision
    if revision.kind_id != kinds.EVENT:
        return bulletin([_around_loose(store, hit, pinned)])
    event = whole(store, hit.holder, revision if pinned else None, comments=True).event
    if hit.place.ordinal and not _holds(event, hit):
        event = whole(store, hit.holder, revision, comments=True).event
    return bulletin([event])


def _holds(event: Element, hit: Hit) -> bool:
    tag = "*" if hit.place.kind_id == kinds.OTHER else kinds.KIND_NAME[hit.place.kind_id]
    return any(split(elements.id_of(each)) == hit.key for each in event.iter(tag))


def _around_loose(store: Store, hit: Hit, pinned: bool) -> Element:
    """Return an event that reaches a resource of QuakeML-RT. No event is made up for one that none reaches."""
    revision = hit.place.revision
    query = "SELECT event_id FROM event_parts WHERE revision_id = ?"
    borrowers = [] if pinned else [store.revisions.get(each) for each in store.column(query, (revision.id,))]
    holders = dict.fromkeys(holders_of(store, borrowers).values())
    for holder in sorted(holders, key=lambda each: store.revisions.name(each.current)):
        composed = whole(store, holder, comments=True)
        if any(place.revision.id == revision.id for place in composed.lent):
            return composed.event
    unassociated = etree.Element(f"{{{KEPT}}}unassociated", nsmap={KEPT_PREFIX: KEPT})
    unassociated.append(store.revisions.fresh(revision, comments=True)[0])
    return unassociated


class Frame:
    """One element of a document's envelope."""

    def __init__(self, store: Store, place: Place) -> None:
        revision = place.revision
        receipt = receipts.get(store, revision.seq)
        receipts.require_public(store, receipt.document_id)
        self.xml: Input = receipts.as_read(store, receipt).xml
        envelopes = (item for item in walk_xml(self.xml) if isinstance(item, Envelope))
        self._envelope = next(each for each in envelopes if each.part == revision.part)
        self._nodes = elements.numbered(self._envelope.exact(), "quakeml", plain=False)
        self.element: Element = self._nodes[place.ordinal]
        self._ordinal = place.ordinal
        self.holds_events = place.kind_id == kinds.FRAME
        mended = "SELECT 1 FROM revisions WHERE seq = ? AND traits & ?"
        self._mended = bool(self._envelope.context.doctype or store.value(mended, (revision.seq, kinds.MENDED)))

    def plain(self) -> Element:
        """Return the element without the events in it."""
        return elements.numbered(self._envelope.plain(), "quakeml", plain=True)[self._ordinal]

    def chunks(self) -> Iterator[bytes]:
        """Yield the fragment as UTF-8."""
        containers = [node for node in self._nodes if str(node.tag).rpartition("}")[2] == "eventParameters"]
        if not self.holds_events or len(containers) != len(self._envelope.containers):
            yield to_text(self.element).encode()
            return
        container = self._envelope.containers[containers.index(self.element)]
        parts = pieces(self.xml, container.start, container.end)
        first = next(parts)
        assert isinstance(first, bytes) and (tag := START_TAG.match(first))
        own = attributes(tag[0].decode())
        inherited = [
            (p or "", uri) for p, uri in self.element.nsmap.items() if f"xmlns:{p or ''}".rstrip(":") not in own
        ]
        yield first[: tag.end(1)] + declare(inherited).encode() + first[tag.end(1) :]
        for part in parts:
            if isinstance(part, Unit):
                yield changed(part, part.exact()) if self._mended else unchanged(part)
            else:
                yield part
