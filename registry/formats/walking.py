"""Stream any document that we read as units and envelopes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.cutter import cut
from registry.formats.encodings import is_utf8, transcode, wide_encoding
from registry.formats.parsing import Envelope, Unit
from registry.formats.recognising import recognise
from registry.formats.spool import Input, spool_chunks

if TYPE_CHECKING:
    from registry.formats.eqxml.products import Product

__all__ = ["Envelope", "Readable", "Unit", "naming", "prepare", "walk", "walk_xml"]

_HEAD_BYTES = 256 * 1024


@dataclass
class Readable:
    """A document as XML that the cutter takes. `xml` is the document itself unless it had to be converted."""

    format: str
    xml: Input
    findings: list[Finding] = field(default_factory=list)
    products: "list[Product]" = field(default_factory=list)

    @property
    def keeps_lines(self) -> bool:
        """Whether a line of `xml` is the same line of the document."""
        return self.format in ("quakeml", "stationxml")


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put a document's name into any error about it."""
    try:
        yield
    except UnreadableError as error:
        error.source = error.source or source
        raise
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise UnreadableError(f"cannot be read: {error.strerror or error}", source) from error


def prepare(document: Input, format: str | None = None) -> Readable:
    """Recognise a document, and convert it if it is not XML in an encoding that extends ASCII.

    Registrations are not recognised: `format` names them.
    """
    with naming(document.name):
        if format and format.startswith("registrations-"):
            from registry.formats.registrations import to_xml

            return Readable(format, spool_chunks(document.name, to_xml(document, format.partition("-")[2])))
        with document.open() as stream:
            head = stream.read(_HEAD_BYTES)
            if encoding := wide_encoding(head):
                recognise(head.decode(encoding, "replace").encode(), document)
                stream.seek(0)
                return prepare(spool_chunks(document.name, transcode(stream, encoding), document.found))
            format = recognise(head, document)
            if format == "json":
                from registry.formats.quakeml.jsonform import json_to_quakeml

                stream.seek(0)
                remark = "holds bytes that are not utf-8; they were read as windows-1252"
                findings = [] if is_utf8(stream) else [Finding("wrong-encoding", remark)]
                return Readable(format, spool_chunks(document.name, json_to_quakeml(stream, document.name)), findings)
        return _from_eqxml(document) if format == "eqxml" else Readable(format, document)


def _from_eqxml(document: Input) -> Readable:
    from registry.formats.eqxml.convert import to_quakeml
    from registry.formats.eqxml.products import products

    readable = Readable("eqxml", document)

    def messages() -> Iterator[bytes]:
        for envelope in walk_xml(document):
            message = envelope.plain()
            try:
                xml, notes = to_quakeml(message)
                readable.products += products(message)
            except UnreadableError as error:
                line = envelope.line + (error.line or 1) - 1 - envelope.context.doctype.count("\n")
                raise UnreadableError(error.cause, line=line) from None
            readable.findings += envelope.remarks
            readable.findings += [Finding(code, text, envelope.line_of(element)) for element, code, text in notes]
            yield xml

    readable.xml = spool_chunks(document.name, messages())
    return readable


def walk(document: Input) -> Iterator[Unit | Envelope]:
    """Yield each unit, and after them their envelope. JSON and EQXML come as QuakeML.

    Parsing an item can raise UnreadableError; `naming` adds the document's name to it.
    """
    return walk_xml(prepare(document).xml)


def walk_xml(xml: Input) -> Iterator[Unit | Envelope]:
    """Walk XML as it stands, with no conversion."""
    with naming(xml.name), xml.open() as stream:
        done = 0
        for block in cut(stream, min(limits.MIB, xml.size + 1)):
            envelopes = iter(block.envelopes)
            for span in block.spans:
                while done < span.envelope:
                    done += 1
                    yield next(envelopes)
                yield Unit(block.data[span.start : span.end], span.context, span.line, span.parent)
            for envelope in envelopes:
                done += 1
                yield envelope
