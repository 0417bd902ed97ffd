"""Stream a document of any flavour as the plain elements of one QuakeML 1.2 Bulletin."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cached_property, partial
from tempfile import SpooledTemporaryFile
from typing import TypeVar

from lxml import etree
from lxml.etree import _Element

from registry.formats.conversions import Readable, Spread, in_turn
from registry.formats.files.spool import Input, naming
from registry.formats.preparing import prepare
from registry.formats.quakeml.realtime import FlatResources
from registry.formats.quakeml.upgrade import upgrade
from registry.formats.reading import UNTOLD, Reading
from registry.formats.supported import FORMATS
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX, XSI, kind_of
from registry.formats.xml.parsing import Envelope, Unit
from registry.formats.xml.streaming import Cuts, map_units, walk_blocks
from registry.limits import MIB

_EVENT = re.compile(rb"<(?:[^\s<>:/]+:)?(?:event|internalEvent|scenarioEvent)[\s/>]")
_Result = TypeVar("_Result")


class Bulletin:
    """A document as the `root` element without its events, and the members of its one eventParameters."""

    def __init__(self, cuts: Cuts, resources: FlatResources, spread: Spread) -> None:
        """Read the document a first time, for what stands outside its events."""
        self._cuts = cuts
        self._resources = resources
        self._spread = spread
        self._is_realtime = False
        self._roots = 0
        first: Envelope | None = None
        for block in cuts.first_reading():
            for span in block.spans:
                if span.context.flavour == "rt":
                    self._is_realtime = True
                    unit = Unit(block.data[span.start : span.end], span.context, span.line)
                    if _is_flat_resource(unit):
                        resources.add(unit, unit.plain(), span.envelope)
            first = first or next(iter(block.envelopes), None)
            self._roots += len(block.envelopes)
        assert first is not None  # The cutter refuses a document without a root.
        self.root = _root(first)

    @cached_property
    def members(self) -> Iterator[_Element]:
        """The events, followed by custom elements for what is left. They can be gone through once."""
        roots = 0
        for item in walk_blocks(self._cuts.second_reading()):
            if isinstance(item, Envelope):
                if roots:
                    yield _as_custom(_root(item))
                roots += 1
            elif not _is_flat_resource(item):
                element = _member(item)
                if item.context.flavour == "rt" and kind_of(element.tag) == "event":
                    self._resources.nest(element, roots)
                yield element
        yield from self._resources.unreached()

    def map(self, function: Callable[[_Element], _Result]) -> Iterator[_Result]:
        """Yield the result of a function for each member. Other processes may help if each is one unit."""
        if self._is_realtime or self._roots > 1:
            return map(function, self.members)
        units = (item for item in walk_blocks(self._cuts.second_reading()) if isinstance(item, Unit))
        return map_units(partial(_of_member, function), units, self._spread)


def _member(unit: Unit) -> _Element:
    element = unit.plain(comments=True)
    upgrade(element, unit.context.flavour)
    return element


def _of_member(function: Callable[[_Element], _Result], unit: Unit) -> _Result:
    return function(_member(unit))


def prepare_events(
    document: Input, reading: Reading = UNTOLD, or_stations: bool = False, spread: Spread = in_turn
) -> Readable:
    """Return a document as QuakeML, or refuse it as a format that has no events."""
    readable = prepare(document, *reading, spread, holding=("events", "stations") if or_stations else ("events",))
    _warn(document, FORMATS[readable.format].unheeded(reading.options))
    return readable


def _warn(document: Input, remarks: list[str]) -> None:
    for remark in remarks:
        warnings.warn(f"{document.name}: {remark}", stacklevel=2)


@contextmanager
def open_bulletin(document: Input, reading: Reading = UNTOLD, spread: Spread = in_turn) -> Iterator[Bulletin]:
    """Open a document of any format that has events as QuakeML 1.2 Bulletin.

    It is read twice: first for what stands outside its events, then event by event.
    """
    readable = prepare_events(document, reading, spread=spread)
    _warn(document, readable.conversion.warnings() if readable.conversion else [])
    with naming(document.name), SpooledTemporaryFile(MIB) as cuts, SpooledTemporaryFile(8 * MIB) as resources:
        yield Bulletin(Cuts(readable.xml, cuts), FlatResources(resources), spread)


def _is_flat_resource(unit: Unit) -> bool:
    """Say whether a unit is an origin, a pick or the like that stands beside the events of QuakeML-RT."""
    return unit.context.flavour == "rt" and not _EVENT.match(unit.data)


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
