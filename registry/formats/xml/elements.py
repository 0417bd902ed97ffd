"""Number the resources in a unit, and say when two elements have the same content."""

import hashlib

from lxml import etree

from registry.formats.kinds import KINDS
from registry.formats.xml import dialects
from registry.formats.xml.parsing import Element

NUMBERED = {
    "quakeml": KINDS[: KINDS.index("other")],
    "stationxml": ("Channel",),
    "registrations": (),
}
_WITH_ID = etree.XPath("descendant::*[@publicID]")


def numbered(root: Element, format: str, *, plain: bool, thorough: bool = True) -> list[Element]:
    """Return a unit's elements by ordinal: itself, the kinds that may have ids, then any other with a publicID."""
    names = NUMBERED[format]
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
    return str(element.tag).rpartition("}")[0][1:]


def id_of(element: Element) -> str:
    """Return an element's id as written, without padding; "" if it has none."""
    text = element.get("publicID")
    if text is None and str(element.tag).rpartition("}")[2] == "comment":
        text = element.get("id")
    return (text or "").strip()


def handle(kind: str, sha256: bytes) -> str:
    """Return the name under which a unit without an id is found."""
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
        children, text = 0, each.text or ""
        for child in each:
            if isinstance(child.tag, str):
                children += 1
                text += " "
            text += child.tail or ""
        attributes = sorted(each.items())
        parts += (str(each.tag), str(children), str(len(attributes)), " ".join(text.split()))
        for name, value in attributes:
            parts += (name, " ".join(value.split()))
    return hashlib.sha256("\0".join(parts).encode()).digest()
