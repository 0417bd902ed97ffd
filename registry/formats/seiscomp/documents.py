"""Convert a document: each event with all that it reaches, and then what no event does."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion, Job, shared
from registry.formats.files.spool import Input
from registry.formats.quakeml import writing
from registry.formats.seiscomp.fields import PREFIX, Content, ObjectWriter, prefix_for
from registry.formats.seiscomp.pool import Parsed, Pool
from registry.formats.xml import dialects
from registry.formats.xml.dialects import KEPT_PREFIX
from registry.formats.xml.elements import namespace_of
from registry.formats.xml.parsing import Element, Envelope, Unit, local_name
from registry.formats.xml.streaming import walk_xml
from registry.limits import MIB

_VERSIONS = range(6, 15)
_WITHOUT_VERSION = 13
_AGENCY = "creationInfo/agencyID"


class _Root(NamedTuple):
    """A root element with its objects. A file holds several where downloads were joined."""

    envelope: Envelope
    parameters: list[Element]
    namespace: str
    version: int
    pool: Pool


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Convert SeisComP XML to QuakeML. Its objects wait in a temporary file until their events are known."""
    with SpooledTemporaryFile(8 * MIB) as file:
        roots = list(_roots(document, conversion, file))
        first = roots[0]
        own = first.parameters[0] if first.parameters else None
        writer = _writer(conversion, first.version, "", first.envelope.line_of)
        content = Content() if own is None else writer.content(own, "eventParameters")
        members = chain(
            [content.native],
            shared((_job(root, event) for root in roots for event in root.pool.events()), conversion),
            (text for root in roots for text in _unreached(conversion, root)),
            [content.custom],
        )
        public_id = writer.id("NA" if own is None else own.get("publicID", "").strip() or "NA")
        yield from writing.document(members, public_id, {PREFIX: first.namespace})


def _roots(document: Input, conversion: Conversion, file: IO[bytes]) -> Iterator[_Root]:
    pool = Pool(file)
    for item in walk_xml(document):
        if isinstance(item, Envelope):
            yield _root(item, pool, conversion)
            pool = Pool(file)
        else:
            pool.add(item)
        for remark in item.remarks:
            conversion.note(remark)


def _root(envelope: Envelope, pool: Pool, conversion: Conversion) -> _Root:
    element = envelope.plain()
    parameters = element.findall("EventParameters")
    for other in (child for child in element if child.tag != "EventParameters"):
        name = local_name(other)
        line = envelope.line_of(other)
        if not parameters:
            advice = "; dump the events themselves, as `scxmldump` does" if "notifier" in name.lower() else ""
            raise UnreadableError(f"is SeisComP XML with <{name}>, but no <EventParameters>{advice}", line=line)
        if name == "Inventory" and len(other):
            conversion.note(Finding("left-out", "an <Inventory> is read only from a file without events", line))
        elif len(other):
            conversion.note(Finding("not-converted", f"<{name}> stands beside the events, and is not read", line))
    namespace = namespace_of(envelope.exact())
    # The namespace counts, since the attribute can be absent.
    stated = re.search(r"\b0\.(\d{1,3})$", namespace or element.get("version", ""))
    version = int(stated[1]) if stated else _WITHOUT_VERSION
    if not stated or version not in _VERSIONS:
        message = "its version is not one from 0.6 to 0.14, and is read with their units"
        conversion.note(Finding("unit-assumed", message, envelope.line))
    return _Root(envelope, parameters, namespace or dialects.SEISCOMP, version, pool)


def _writer(conversion: Conversion, version: int, agency: str, line_of: Callable[[Element], int]) -> ObjectWriter:
    def note(code: str, message: str, element: Element) -> None:
        conversion.note(Finding(code, message, line_of(element)))

    return ObjectWriter(prefix_for(conversion.options.get("authority"), agency.strip(), version), version, note)


def _job(root: _Root, event: Parsed) -> Job[str]:
    """Return the work of converting one event, which another process can do."""
    members = root.pool.members(event.element)
    agency = next(filter(None, (each.element.findtext(_AGENCY) for each in (event, *members))), "")
    units = [each.unit for each in members]
    size = sum(len(unit.data) for unit in (event.unit, *units))
    return Job(partial(_event, root.version, agency, event.unit, units), size)


def _event(version: int, agency: str, event: Unit, members: list[Unit], conversion: Conversion) -> str:
    nested = (_flat(_writer(conversion, version, agency, unit.line_of), unit.plain()) for unit in members)
    return _writer(conversion, version, agency, event.line_of).object(event.plain(), members="".join(nested))


def _flat(writer: ObjectWriter, element: Element) -> str:
    """Return an object, followed by the magnitudes that SeisComP keeps inside an origin."""
    lifted = element.iterchildren("magnitude", "stationMagnitude") if element.tag == "origin" else ()
    return "".join(map(writer.object, (element, *lifted)))


def _unreached(conversion: Conversion, root: _Root) -> Iterator[str]:
    """Yield the objects that belong to no event, as custom tags, just as those of QuakeML-RT are kept."""
    count = 0
    line = None
    for element, unit in root.pool.unreached():
        writer = _writer(conversion, root.version, element.findtext(_AGENCY, ""), unit.line_of)
        if element.tag in ("reading", "catalog"):
            yield writer.custom(element)
        else:
            count += 1
            line = line or unit.line
            yield writing.node(f"{KEPT_PREFIX}:unassociated", _flat(writer, element))
    if count:
        message = (
            f"{count} origins, mechanisms, picks or amplitudes belong to no event, and are found only by their ids"
        )
        conversion.note(Finding("left-out", message, line))
