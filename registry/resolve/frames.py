"""Resolve what stands outside a document's events, such as eventParameters, by streaming the document."""

from collections.abc import Iterator

from registry.errors import NotFoundError
from registry.formats import kinds
from registry.formats.files.spool import Input
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, Envelope, Unit, declare, to_text
from registry.formats.xml.streaming import changed, pieces, unchanged, walk_xml
from registry.formats.xml.tags import START_TAG, attributes
from registry.store import conversions, receipts
from registry.store.revisions import Place
from registry.store.store import Store

_NOT_PUBLIC = f"traits & ({' | '.join(map(str, kinds.SCOPE_BIT.values()))})"
"""As the index revisions_not_public has it, which SQLite requires."""


def require_public(store: Store, document_id: int) -> None:
    if store.public_only and holds_non_public(store, document_id):
        raise NotFoundError("the document holds internal, test or scenario events, and is not public")


def holds_non_public(store: Store, document_id: int) -> bool:
    query = f"""
        SELECT 1 FROM receipts c CROSS JOIN revisions v INDEXED BY revisions_not_public USING (seq)
        WHERE c.document_id = ?1 AND v.{_NOT_PUBLIC}
        UNION ALL SELECT 1 FROM revisions v INDEXED BY revisions_not_public
        CROSS JOIN repeats t ON t.revision_id = v.id CROSS JOIN receipts c ON c.seq = t.seq
        WHERE c.document_id = ?1 AND v.{_NOT_PUBLIC}"""
    return bool(store.value(query, (document_id,)))


class Frame:
    """One element of a document's envelope."""

    def __init__(self, store: Store, place: Place) -> None:
        revision = place.revision
        receipt = receipts.get(store, revision.seq)
        require_public(store, receipt.document_id)
        self.xml: Input = conversions.as_read(store, receipt).xml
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
