"""Find the documents in whatever `ingest` and `register` are given."""

import io
import os
from collections.abc import Iterable, Iterator
from typing import Any

from lxml import etree

from registry.errors import UnreadableError, UsageError
from registry.formats.files.inputs import find_inputs, from_bytes, one_input as one_input, unpack
from registry.formats.files.spool import Input, spool
from registry.formats.reading import UNTOLD, Reading
from registry.formats.xml.dialects import ID_TAG, KEPT
from registry.ingest.planning import Entry


def entries(sources: Any, name: str | None, archive: str, told: Reading = UNTOLD) -> Iterator[Entry]:
    return (Entry(document, told.format, options=told.options) for document in inputs(sources, name, archive))


def registrations(sources: Any, name: str | None, archive: str) -> Iterator[Entry]:
    from registry.formats.registrations import format_of

    for document in inputs(sources, name, archive):
        try:
            yield Entry(document, format_of(document))
        except UnreadableError as error:
            yield Entry(Input.failed(document.name, error.cause))


def inputs(source: Any, name: str | None, archive: str) -> Iterator[Input]:

    library = type(source).__module__.partition(".")[0]
    if isinstance(source, str | os.PathLike):
        yield from find_inputs(source, archive)
    elif isinstance(source, bytes | bytearray):
        yield from from_bytes(bytes(source), name or "bytes")
    elif isinstance(source, io.TextIOBase):
        raise UsageError("a document is stored as its bytes; open the file in binary mode")
    elif hasattr(source, "read"):
        yield from unpack(spool(name or str(getattr(source, "name", "stream")), source))
    elif library in ("obspy", "registry"):
        yield from from_bytes(_written(source, library), name or f"{library} {type(source).__name__}")
    elif isinstance(source, Iterable):
        for each in source:
            yield from inputs(each, name, archive)
    else:
        raise UsageError(f"cannot ingest a {type(source).__name__}; give a path, bytes, a stream or a Catalog")


def _written(content: Any, library: str) -> bytes:
    buffer = io.BytesIO()
    if library == "registry":
        from registry.formats.quakeml.files import write_quakeml

        write_quakeml(content, buffer)
        return buffer.getvalue()
    try:
        content.write(buffer, format="STATIONXML" if hasattr(content, "networks") else "QUAKEML")
    except Exception as error:
        cause = f"ObsPy cannot write this {type(content).__name__} ({error})"
        raise UsageError(f"{cause}; one cause is an event, origin or pick with no resource_id") from error
    return _with_own_ids(buffer.getvalue())


def _with_own_ids(xml: bytes) -> bytes:
    """Give events from `to_obspy()` back the ids that ObsPy's writer has changed."""
    if KEPT.encode() not in xml:
        return xml
    root = etree.fromstring(xml)
    for tag in (tags := root.findall(f"*/*/{ID_TAG}")):
        event = next(tag.iterancestors())
        if tag.text and event.get("publicID") == f"smi:local/{tag.text}":
            event.set("publicID", tag.text)
        event.remove(tag)
    return etree.tostring(root, encoding="utf-8", xml_declaration=True) if tags else xml
