"""Convert each message of an EQXML document."""

from collections.abc import Iterator

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.eqxml.convert import to_quakeml
from registry.formats.eqxml.products import products
from registry.formats.files.spool import Input
from registry.formats.xml.walking import walk_xml


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    for envelope in walk_xml(document):
        message = envelope.plain()
        try:
            xml, notes = to_quakeml(message)
            conversion.products += products(message)
        except UnreadableError as error:
            line = envelope.line + (error.line or 1) - 1 - envelope.context.doctype.count("\n")
            raise UnreadableError(error.cause, line=line) from None
        conversion.findings += envelope.remarks
        conversion.findings += [Finding(code, text, envelope.line_of(element)) for element, code, text in notes]
        yield xml
