"""Find the resources in a unit, and read and compare their content."""

import hashlib
from bisect import bisect_left
from collections.abc import Iterator

from lxml import etree
from lxml.etree import _Element

from registry.formats.kinds import KINDS
from registry.formats.xml import dialects
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.tags import START_TAG, end_of
from registry.identifiers import Key


def children(element: _Element) -> Iterator[_Element]:
    """Return the child elements, without XML comments and processing instructions."""
    return element.iterchildren(etree.Element)


def own_text(element: _Element) -> str:
    """Return the text directly inside an element, on both sides of anything that interrupts it."""
    text = element.text or ""
    return text + "".join([child.tail or "" for child in element]) if len(element) else text


def set_text(element: _Element, text: str) -> None:
    """Replace what `own_text` reads."""
    element.text = text
    for child in element:
        child.tail = None


WITH_ORDINALS = {
    "quakeml": KINDS[: KINDS.index("other")],
    "stationxml": ("Channel",),
    "registrations": (),
}
_WITH_ID = etree.XPath("descendant::*[@publicID]")


def numbered(root: Element, format: str, *, plain: bool, thorough: bool = True) -> list[Element]:
    """List a unit's resources, so that each is known by its place in the list, its ordinal.

    The unit comes first, then the kinds that may have ids, and if `thorough` any other element with a publicID.
    """
    names = WITH_ORDINALS[format]
    found = [root]
    if names and plain:
        found += root.iterdescendants(*names)
    elif names:
        candidates = root.iterdescendants(*(f"{{*}}{name}" for name in names))
        found += (each for each in candidates if dialects.is_native(format, namespace_of(each)))
    if thorough and format == "quakeml":
        found += strangers(found)
    return found


def strangers(known: list[Element]) -> list[Element]:
    """Return the elements below `known[0]` that have a publicID and are not in `known`."""
    seen = set(known)
    return [each for each in _WITH_ID(known[0]) if each not in seen]


def namespace_of(element: Element) -> str:
    """Return an element's namespace; "" if it has none."""
    return str(element.tag).rpartition("}")[0][1:]


def foreign_prefixes(element: Element) -> dict[str, str]:
    """Return the prefixes in scope, with their namespaces, that are not QuakeML's."""
    return {prefix: uri for prefix, uri in element.nsmap.items() if prefix and not dialects.is_quakeml(uri)}


def id_of(element: Element) -> str:
    """Return an element's id as written, without padding; "" if it has none."""
    text = element.get("publicID")
    if text is None and str(element.tag).rpartition("}")[2] == "comment":
        text = element.get("id")
    return (text or "").strip()


def handle(kind: str, sha256: bytes) -> str:
    """Return the id under which a unit that has none is found."""
    return f"smi:local/{kind}/{sha256.hex()[:24]}"


def is_empty(element: Element) -> bool:
    """Say whether an element has no content, so that its id is only a shortcut."""
    return next(element.iterchildren(etree.Element), None) is None and not (element.text or "").strip()


def same_markup(a: Element, b: Element) -> bool:
    """Say whether two elements are written alike. That is far quicker to see than whether they mean the same."""
    return etree.tostring(a, with_tail=False) == etree.tostring(b, with_tail=False)


def digest(element: Element, flavour: str = "1.2") -> bytes:
    """Hash a plain element's content. White space, prefixes, attribute order and XML comments are not content.

    Snapshots are cited by these hashes, so the recipe must never change.
    """
    # The same text means other units before 1.2.
    parts = [flavour if flavour in ("1.0", "1.1") else ""]
    for each in element.iter(etree.Element):
        text = each.text or ""
        if not len(each) and not each.keys():  # Most elements are bare values.
            parts += (str(each.tag), "0", "0", " ".join(text.split()))
            continue
        child_count = 0
        for child in each:
            if isinstance(child.tag, str):
                child_count += 1
                text += " "
            text += child.tail or ""
        attributes = sorted(each.items())
        parts += (str(each.tag), str(child_count), str(len(attributes)), " ".join(text.split()))
        for name, value in attributes:
            parts += (name, " ".join(value.split()))
    return hashlib.sha256("\0".join(parts).encode()).digest()


class Excerpts:
    """Finds the elements of a unit in its bytes, so that one can be parsed without the rest."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._root = None if unit.context.doctype else START_TAG.match(unit.data)
        self._doubtful = list(_doubtful_spans(unit.data, self._root.end())) if self._root else []

    def of(self, key: Key) -> Unit | None:
        """Return the unit with nothing in it but the first element whose start tag has an id's ending.

        None means that no such element can be found for certain. The caller must check that it has the very id.
        """
        data = self._unit.data
        root = self._root
        if root is None:
            return None
        _, resource, local = key
        ending = f'{resource}#{local}"' if local else f'{resource}"'
        found = data.find(ending.replace("&", "&amp;").encode(), root.end())
        if found < 0:
            return None
        start = data.rfind(b"<", 0, found)
        tag = START_TAG.match(data, start)
        before = bisect_left(self._doubtful, (start,))
        is_in_doubt = before > 0 and start < self._doubtful[before - 1][1]
        if tag is None or tag.end() <= found or is_in_doubt:
            return None
        return Unit(b"%b%b</%b>" % (root[0], data[start : end_of(data, tag)], root[1]), self._unit.context)


_CLOSING = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}


def _doubtful_spans(data: bytes, position: int) -> Iterator[tuple[int, int]]:
    """Yield, in order, the start and end of what a tag cannot be cut out of.

    A comment or the like may only seem to hold one, and an element that declares a namespace may change its meaning.
    """
    ahead = {mark: data.find(mark, position) for mark in (b"xmlns", *_CLOSING)}
    while ahead := {mark: at for mark, at in ahead.items() if at >= 0}:
        mark = min(ahead, key=ahead.__getitem__)
        start = ahead[mark]
        if mark in _CLOSING:
            end = data.index(_CLOSING[mark], start + len(mark))
            yield start, end
        elif (tag := START_TAG.match(data, data.rfind(b"<", 0, start))) and position <= tag.start() < start < tag.end():
            end = end_of(data, tag)
            yield tag.start(), end
        else:  # The word stands in a text.
            end = data.index(b"<", start)
        position = end
        ahead = {mark: at if at >= end else data.find(mark, end) for mark, at in ahead.items()}
