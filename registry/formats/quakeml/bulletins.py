"""Stream a document of any flavour as the plain elements of one QuakeML 1.2 Bulletin."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from lxml import etree
from lxml.etree import _Element

from registry.formats.conversions import Readable
from registry.formats.files.spool import Input, naming
from registry.formats.preparing import prepare
from registry.formats.quakeml.realtime import FlatResources
from registry.formats.quakeml.upgrade import upgrade
from registry.formats.reading import UNTOLD, Reading
from registry.formats.supported import FORMATS
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX, XSI, kind_of
from registry.formats.xml.parsing import Envelope, Unit
from registry.formats.xml.streaming import walk_xml
from registry.limits import MIB

_EVENT = re.compile(rb"<(?:[^\s<>:/]+:)?(?:event|internalEvent|scenarioEvent)[\s/>]")


class Bulletin(NamedTuple):
    """The `quakeml` element without its events, then the events followed by custom elements for what is left."""

    root: _Element
    members: Iterator[_Element]


def prepare_events(document: Input, reading: Reading = UNTOLD, or_stations: bool = False) -> Readable:
    """Return a document as QuakeML, or refuse it as a format that has no events."""
    readable = prepare(document, *reading, holding=("events", "stations") if or_stations else ("events",))
    _warn(document, FORMATS[readable.format].unheeded(reading.options))
    return readable


def _warn(document: Input, remarks: list[str]) -> None:
    for remark in remarks:
        warnings.warn(f"{document.name}: {remark}", stacklevel=2)


@contextmanager
def open_bulletin(document: Input, reading: Reading = UNTOLD) -> Iterator[Bulletin]:
    """Open a document of any format that has events as QuakeML 1.2 Bulletin.

    It is read twice: first for what stands outside its events, then event by event.
    """
    readable = prepare_events(document, reading)
    _warn(document, readable.conversion.warnings() if readable.conversion else [])
    xml = readable.xml
    with naming(document.name), SpooledTemporaryFile(8 * MIB) as file:
        resources = FlatResources(file)
        first: Envelope | None = None
        roots = 0
        for item in walk_xml(xml):
            if isinstance(item, Envelope):
                first = first or item
                roots += 1
            elif _is_flat_resource(item):
                resources.add(item, item.plain(), roots)
        assert first is not None  # The cutter refuses a document without a root.
        yield Bulletin(_root(first), _members(xml, resources))


def _is_flat_resource(unit: Unit) -> bool:
    """Say whether a unit is an origin, a pick or the like that stands beside the events of QuakeML-RT."""
    return unit.context.flavour == "rt" and not _EVENT.match(unit.data)


def _members(xml: Input, resources: FlatResources) -> Iterator[_Element]:
    """Yield the children of the one eventParameters that the result has."""
    roots = 0
    for item in walk_xml(xml):
        if isinstance(item, Envelope):
            if roots:
                yield _as_custom(_root(item))
            roots += 1
        elif not _is_flat_resource(item):
            element = item.plain(comments=True)
            upgrade(element, item.context.flavour)
            if item.context.flavour == "rt" and kind_of(element.tag) == "event":
                resources.nest(element, roots)
            yield element
    yield from resources.unreached()


def _as_custom(root: _Element) -> _Element:
    """Keep what a later document in the same file says of itself, since the result has only one eventParameters."""
    custom = etree.Element(f"{{{KEPT}}}document", dict(root.attrib), {KEPT_PREFIX: KEPT})
    custom.extend(root)
    for parameters in custom.findall("eventParameters"):
        parameters.tag = f"{{{KEPT}}}eventParameters"
    return custom


def _root(envelope: Envelope) -> _Element:
    """Return an envelope as a plain `quakeml` element of version 1.2."""
    root = envelope.plain()
    if root.tag == "eventParameters":
        parameters = root
        prefixes = {prefix: uri for prefix, uri in parameters.nsmap.items() if prefix}
        root = etree.Element("quakeml", nsmap=prefixes)
        root.append(deepcopy(parameters))
    for parameters in root.findall("eventParameters"):
        upgrade(parameters, envelope.context.flavour)
    if envelope.context.flavour != "1.2":
        # It would send a validator to the schema of the flavour that the document no longer has.
        location = root.attrib.pop(f"{{{XSI}}}schemaLocation", None)
        if location is not None:
            root.set(f"{{{KEPT}}}schemaLocation", location)
    return root
