"""Write a QuakeML 1.2 Bulletin document piece by piece."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import lru_cache, partial
from itertools import count
from tempfile import SpooledTemporaryFile
from typing import Any

from lxml import etree
from lxml.etree import _Element

from registry.formats.quakeml.schema import insert_child, is_custom
from registry.formats.quakeml.vocabulary import UNNAMED_CATALOG
from registry.formats.xml.dialects import BED, QUAKEML, is_quakeml
from registry.formats.xml.elements import foreign_prefixes
from registry.formats.xml.parsing import declare
from registry.limits import MIB

MapMembers = Callable[[Callable[[Any], Any]], Iterable[Any]]
"""Given a function, it yields the result for each member of a document's eventParameters."""

_MEMBERS = "qmlreg-members"
_NEW_LINE = b"\n    "


def write_document(root: _Element, members: Iterable[_Element | bytes]) -> Iterator[bytes]:
    """Yield a document as UTF-8: a plain `quakeml` element, with the plain `members` in its eventParameters.

    Bytes among them are events that are ready to be written.
    """
    return write_mapped(root, lambda function: map(function, members))


def write_mapped(root: _Element, map_members: MapMembers) -> Iterator[bytes]:
    """Do as `write_document` does, for members that other processes may serialise."""
    document = _bulletin_root(root)
    parameters = document.find("eventParameters")
    if parameters is None:
        parameters = etree.SubElement(document, "eventParameters", publicID=UNNAMED_CATALOG)
    head, tail = _around_members(document, parameters)
    declared = {prefix: uri for prefix, uri in parameters.nsmap.items() if prefix}
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n' + head.rstrip()
    # The schema wants custom elements last, and ANSS's internal and scenario events are such.
    with SpooledTemporaryFile(MIB) as custom:
        for is_last, text in map_members(partial(_written, declared)):
            if is_last:
                custom.write(text)
            else:
                yield text
        custom.seek(0)
        yield from iter(partial(custom.read, MIB), b"")
    yield tail + b"\n"


def _around_members(document: _Element, parameters: _Element) -> tuple[bytes, bytes]:
    """Return the text of a document before and after the place where its events belong."""
    marker = etree.Element(_MEMBERS)
    insert_child(parameters, marker)
    marker.tail = "\n    " if marker.getnext() is not None else "\n  "
    head, _, tail = etree.tostring(document, encoding="utf-8").partition(f"<{_MEMBERS}/>".encode())
    return head, tail


def _bulletin_root(root: _Element) -> _Element:
    """Return a copy of a plain root that declares the namespaces of QuakeML 1.2, so that plain tags are in it."""
    foreign = foreign_prefixes(root)
    candidates = (f"q{number or ''}" for number in count())
    prefix = next(name for name in candidates if name not in foreign)
    nsmap: dict[str | None, str] = {None: BED, prefix: QUAKEML}
    nsmap.update(foreign.items())
    document = etree.Element(f"{{{QUAKEML}}}quakeml", dict(root.attrib), nsmap)
    document.text = root.text
    document.extend(deepcopy(child) for child in root)
    return document


def _written(declared: dict[str, str], member: _Element | bytes) -> tuple[bool, bytes]:
    """Return whether a member is a custom element, and its text.

    That lacks the declarations that the root has too, or that name another flavour.
    """
    if isinstance(member, bytes):
        return False, _NEW_LINE + member
    text = etree.tostring(member, encoding="utf-8", with_tail=False)
    start, bracket, rest = text.partition(b">")
    custom = is_custom(member)
    if not custom:
        start = start.replace(b' xmlns=""', b"", 1)
    for prefix, uri in member.nsmap.items():
        if not prefix:
            continue
        if declared.get(prefix) == uri or (is_quakeml(uri) and f"{prefix}:".encode() not in text):
            start = start.replace(_declaration(prefix, uri), b"", 1)
    return custom, b"".join((_NEW_LINE, start, bracket, rest))


@lru_cache(maxsize=256)
def _declaration(prefix: str, uri: str) -> bytes:
    return declare([(prefix, uri)]).encode()
