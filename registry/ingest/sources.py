"""Find the documents in whatever `ingest` and `register` are given."""

import io
import os
from collections.abc import Iterable, Iterator
from typing import Any

from registry.errors import UnreadableError, UsageError
from registry.formats.files.inputs import find_inputs, from_bytes, one_input as one_input
from registry.formats.files.spool import Input, spool
from registry.formats.files.unpacking import unpack
from registry.ingest.planning import Entry


def entries(sources: Any, name: str | None, archive: str) -> Iterator[Entry]:
    return map(Entry, inputs(sources, name, archive))


def registrations(sources: Any, name: str | None, archive: str) -> Iterator[Entry]:
    from registry.formats.registrations.convert import format_of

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
    if library == "obspy":
        content.write(buffer, format="STATIONXML" if hasattr(content, "networks") else "QUAKEML")
    else:
        from registry.formats.quakeml.files import write_quakeml

        write_quakeml(content, buffer)
    return buffer.getvalue()
