"""Convert each message of an EQXML document."""

import json
from collections.abc import Iterator
from typing import Any

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.eqxml.convert import to_quakeml
from registry.formats.eqxml.products import Product, products
from registry.formats.files.spool import Input
from registry.formats.xml.walking import walk_xml
from registry.times import from_datetime


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    for envelope in walk_xml(document):
        message = envelope.plain()
        try:
            xml, notes = to_quakeml(message)
            conversion.products += map(_as_row, products(message))
        except UnreadableError as error:
            line = envelope.line + (error.line or 1) - 1 - envelope.context.doctype.count("\n")
            raise UnreadableError(error.cause, line=line) from None
        conversion.findings += envelope.remarks
        conversion.findings += [Finding(code, text, envelope.line_of(element)) for element, code, text in notes]
        yield xml


def _as_row(product: Product) -> dict[str, Any]:
    row = {name: getattr(product, name) for name in ("source", "type", "code", "status")}
    update_us = product.update_time and from_datetime(product.update_time)
    return row | {"update_us": update_us, "properties": json.dumps(product.properties)}
