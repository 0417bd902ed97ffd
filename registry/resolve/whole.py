"""Give a resource inside a QuakeML 1.2 document with its whole event."""

from collections.abc import Iterable, Iterator

from lxml import etree

from registry.formats import kinds
from registry.formats.quakeml.serialising import write_document
from registry.formats.xml import elements
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX
from registry.formats.xml.parsing import Element
from registry.history.composing import whole
from registry.history.holders import holders_of
from registry.identifiers import split
from registry.resolve.frames import Frame
from registry.resolve.lookup import Hit
from registry.store.store import Store


def bulletin(events: Iterable[Element | bytes]) -> Iterator[bytes]:
    root = etree.Element("quakeml")
    root.text = "\n  "
    return write_document(root, events)


def document_of(store: Store, hit: Hit, frame: Frame | None, pinned: bool) -> Iterator[bytes]:
    """With `pinned`, the event is as it was in the hit's revision."""
    if frame:
        from registry.resolve.expanding import Expander, as_bulletin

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
