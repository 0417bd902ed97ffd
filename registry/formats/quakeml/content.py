"""Read an element's content past the XML comments and processing instructions in it."""

from collections.abc import Iterator

from lxml import etree
from lxml.etree import _Element


def children(element: _Element) -> Iterator[_Element]:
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
