"""Read, write and convert QuakeML files, with no archive."""

import io
import marshal
import os
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Literal

from lxml import etree
from lxml.etree import _Element

from registry.errors import UsageError
from registry.formats.conversions import Spread, in_turn
from registry.formats.files.inputs import find_inputs
from registry.formats.files.spool import Input, StrayError
from registry.formats.quakeml.bulletins import open_bulletin
from registry.formats.quakeml.json_files import write_json
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.objects import EventList, LazyEvent, event_element, from_json, to_root
from registry.formats.quakeml.serialising import write_document, write_mapped
from registry.formats.quakeml.to_json import element_to_json
from registry.formats.quakeml.vocabulary import UNNAMED_CATALOG
from registry.formats.reading import UNTOLD, Reading
from registry.formats.xml.dialects import kind_of
from registry.limits import MIB
from registry.outputs import PathLike, replacing


def read_events(pattern: PathLike | Iterable[PathLike], told: Reading, spread: Spread) -> EventList:
    """Return the events of every file that a path, folder or wildcard pattern names."""
    events: list[LazyEvent] = []
    catalogs = []
    stray: StrayError | None = None
    for document in find_inputs(pattern):
        try:
            catalog, own = _read(document, told, spread)
        except StrayError as error:
            # A README among the matches is no reason to fail, but a file named outright is.
            if not document.found:
                raise
            stray = stray or error
        else:
            catalogs.append(catalog)
            events += own
    if stray and not catalogs:
        raise stray
    return EventList(events, catalogs)


def _read(document: Input, told: Reading, spread: Spread) -> tuple[Catalog, list[LazyEvent]]:
    """Return a document's catalog and its events. Whatever else eventParameters holds stays with the catalog."""
    events = []
    with open_bulletin(document, told, spread) as bulletin:
        root = bulletin.root
        parameters = root.find("eventParameters")
        for is_event, packed in bulletin.map(_packed):
            if is_event:
                events.append(LazyEvent(packed))
                continue
            if parameters is None:
                parameters = etree.SubElement(root, "eventParameters", publicID=UNNAMED_CATALOG)
            parameters.append(etree.fromstring(packed))
    catalog = from_json(element_to_json(root), Catalog)
    catalog.events = EventList(events)
    return catalog, events


def _packed(member: _Element) -> tuple[bool, bytes]:
    """Return whether a member is an event, and then what LazyEvent takes; otherwise its XML."""
    if kind_of(member.tag) == "event":
        return True, marshal.dumps(element_to_json(member))
    return False, etree.tostring(member, encoding="utf-8", with_tail=False)


def write_quakeml(content: Catalog | Event | Iterable[Event], target: PathLike | IO[Any]) -> None:
    """Write QuakeML 1.2 to a path or stream. Events that `read_quakeml` gave from one file keep its catalog.

    >>> from registry import read_quakeml
    >>> events = read_quakeml("downloads/third-agency.csv")
    >>> events[0].type = "quarry blast"
    >>> write_quakeml(events[:1], "blast.xml")
    >>> [event.type for event in read_quakeml("blast.xml")]
    ['quarry blast']
    """
    catalog, events = _catalog_and_events(content)
    root = to_root(replace(catalog, events=[]))
    chunks = write_document(root, _elements(events, catalog.nsmap))
    # Nothing is written until all of it can be, so a value that does not fit costs no existing file.
    with SpooledTemporaryFile(8 * MIB) as whole:
        for chunk in chunks:
            whole.write(chunk)
        whole.seek(0)
        if isinstance(target, io.TextIOBase):
            target.writelines(line.decode() for line in whole)
        elif isinstance(target, str | os.PathLike):
            with replacing(os.fspath(target)) as file:
                shutil.copyfileobj(whole, file)
        else:
            shutil.copyfileobj(whole, target)


def _catalog_and_events(content: Catalog | Event | Iterable[Event]) -> tuple[Catalog, Iterable[Event]]:
    if isinstance(content, Catalog):
        return content, content.events
    if isinstance(content, EventList) and len(content.catalogs) == 1:
        return content.catalog, content
    if isinstance(content, Event):
        return Catalog(), [content]
    return Catalog(), content


def _elements(events: Iterable[object], nsmap: dict[str, str]) -> Iterator[_Element]:
    for event in events:
        if not isinstance(event, Event):
            found = type(event)
            raise UsageError(f"write_quakeml takes this library's events, not a {found.__module__}.{found.__name__}")
        yield event_element(event, nsmap)


def convert(
    input: Input, to: Literal["json", "quakeml"], reading: Reading = UNTOLD, spread: Spread = in_turn
) -> Iterator[bytes]:
    """Yield a document of any format that has events as QuakeML 1.2 or its JSON form, in UTF-8, event by event."""
    if to not in ("json", "quakeml"):
        raise UsageError(f"cannot convert to {to!r}; choose json or quakeml")
    with open_bulletin(input, reading, spread) as bulletin:
        write = write_json if to == "json" else write_mapped
        yield from write(bulletin.root, bulletin.map)
