"""Write a document anew with only some of its events or registrations."""

from collections.abc import Callable, Iterable, Iterator

from lxml import etree

from registry.formats import kinds
from registry.formats.xml.dialects import BY_ROOT
from registry.formats.xml.parsing import Element, Envelope, local_name, to_text
from registry.formats.xml.rewriting import unchanged
from registry.formats.xml.walking import walk_xml
from registry.store import conversions
from registry.store.receipts import Receipt
from registry.store.revisions import Revision
from registry.store.store import Store

_MARK = "qmlreg-units"


def extract(
    store: Store, receipt: Receipt, sha256: str, chosen: Callable[[int], Iterable[Revision]], bare: bool
) -> Iterator[bytes]:
    """Yield the same bytes at every call. `chosen` gives the revisions to keep of each root element, by its number.

    With `bare`, nothing is kept of what stands around them but its date, by which they are weighed.
    """
    # The hash keeps equal extracts of two documents apart, so that each can be withdrawn alone.
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- An extract of the document sha256:{sha256} -->\n'.encode()
    for envelope in walk_xml(conversions.as_read(store, receipt).xml):
        if isinstance(envelope, Envelope) and next(iter(chosen(envelope.part)), None):
            head, tail = _frame(envelope, f"smi:local/extract/{sha256[:24]}" if bare else None)
            yield head
            for revision in chosen(envelope.part):
                unit = store.revisions.unit(revision)
                fits = unit.context.namespaces == envelope.containers[0].context.namespaces
                as_it_is = fits and not unit.context.doctype and not revision.traits & kinds.MENDED
                yield b"\n" + (unchanged(unit) if as_it_is else to_text(unit.exact()).encode())
            yield b"\n" + tail + b"\n"


def _frame(envelope: Envelope, bare_id: str | None) -> tuple[bytes, bytes]:
    """Return what stands before the units and after them."""
    root = envelope.exact()
    etree.strip_elements(root, etree.Comment, etree.ProcessingInstruction, with_tail=False)
    holding = BY_ROOT[local_name(root)].container
    containers = [each for each in (root, *root) if local_name(each) == holding]
    if bare_id:
        _keep_only(root, {holding, "creationInfo", "creationTime"})
        for container in containers:
            container.set("publicID", bare_id)
    containers[0].insert(0, etree.ProcessingInstruction(_MARK, "here"))
    head, _, tail = to_text(root).encode().partition(f"<?{_MARK} here?>".encode())
    return head, tail


def _keep_only(element: Element, names: set[str | None]) -> None:
    element.attrib.clear()
    element.tail, element.text = None, element.text if local_name(element) == "creationTime" else None
    for child in list(element):
        if local_name(child) in names:
            _keep_only(child, names)
        else:
            element.remove(child)
