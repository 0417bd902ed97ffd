"""Turn any document that we read into XML that the cutter takes."""

import hashlib
from collections.abc import Iterator

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Options, Readable, Spread, in_turn
from registry.formats.files.encodings import transcode, wide_encoding
from registry.formats.files.spool import Input, StrayError, naming, spool_chunks
from registry.formats.recognising import recognise
from registry.formats.table import FORMATS, Format
from registry.formats.xml.parsing import Envelope, Unit
from registry.formats.xml.walking import walk_xml

_HEAD_BYTES = 256 * 1024


def prepare(
    document: Input,
    format: str | None = None,
    options: Options | None = None,
    spread: Spread = in_turn,
    holding: tuple[str, ...] = (),
) -> Readable:
    """Convert a document unless it is XML that is read as it is. With no `format`, it is recognised.

    One that is not `holding` what the caller wants, such as events, is a stray, and is not converted.
    """
    with naming(document.name):
        with document.open() as stream:
            head = stream.read(_HEAD_BYTES)
            wide = wide_encoding(head)
            found = _format_of(head.decode(wide, "replace").encode() if wide else head, document, format, options or {})
            if holding and found.holds not in holding:
                raise StrayError(_other_than(holding, found))
            if wide:
                stream.seek(0)
                document = spool_chunks(document.name, transcode(stream, wide), document.found)
        if not found.module:
            return Readable(found.name, document)
        conversion, digest = Conversion(found.name, found.version, found.own(options), spread=spread), hashlib.sha256()

        def chunks() -> Iterator[bytes]:
            for chunk in found.converter.to_xml(document, conversion):
                digest.update(chunk)
                yield chunk

        xml = spool_chunks(document.name, chunks())
        conversion.sha256, conversion.size, conversion.spread = digest.hexdigest(), xml.size, in_turn
        return Readable(found.name, xml, conversion)


def _other_than(wanted: tuple[str, ...], found: Format) -> str:
    if "events" not in wanted:
        return f"holds {found.holds}, not StationXML"
    inventory = "an inventory" if found.module else "StationXML"
    what = inventory if found.holds == "stations" else "a list of registrations"
    return f"is {what}, which holds no events; `qmlreg ingest` reads it"


def _format_of(head: bytes, document: Input, stated: str | None, options: Options) -> Format:
    """A format of XML has its root element, whatever it is said to be."""
    if stated and not FORMATS[stated].roots:
        return FORMATS[stated]
    try:
        found = recognise(head, document)
    except UnreadableError as error:
        if stated or "column" not in options or (isinstance(error, StrayError) and document.found):
            raise
        return FORMATS["csv"]  # Its headings are unknown, but the user has named them.
    if stated not in (None, found.name):
        raise UnreadableError(f"has the format {found.name}, not {stated}; leave out --as")
    return found


def walk(document: Input) -> Iterator[Unit | Envelope]:
    """Walk a document of any format as XML."""
    return walk_xml(prepare(document).xml)
