"""Go through an XML document unit by unit, to read it or to change some of its units."""

import codecs
import re
from collections.abc import Iterator

from lxml import etree

from registry import limits
from registry.formats.files.encodings import to_utf8
from registry.formats.files.spool import Input, naming
from registry.formats.xml.cutter import cut
from registry.formats.xml.parsing import Element, Envelope, Unit, declare


def walk_xml(xml: Input) -> Iterator[Unit | Envelope]:
    """Yield each unit of a document, and after the units of a root element their envelope."""
    with naming(xml.name), xml.open() as stream:
        envelopes_done = 0
        for block in cut(stream, min(limits.MIB, xml.size + 1)):
            envelopes = iter(block.envelopes)
            for span in block.spans:
                while envelopes_done < span.envelope:
                    envelopes_done += 1
                    yield next(envelopes)
                yield Unit(block.data[span.start : span.end], span.context, span.line, span.parent)
            for envelope in envelopes:
                envelopes_done += 1
                yield envelope


_ENCODING = re.compile(rb"""(<\?xml\s[^>]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*""", re.IGNORECASE)


def pieces(xml: Input, start: int = 0, end: int | None = None) -> Iterator[bytes | Unit]:
    """Yield the units between two offsets, for rewriting, and what lies around them as UTF-8."""
    offset = 0
    encoding = "utf-8"
    end = xml.size if end is None else end
    with xml.open() as stream:
        for block in cut(stream):
            position = max(0, start - offset)
            stop = min(len(block.data), end - offset)
            for span in block.spans:
                encoding = span.context.encoding
                if position <= span.start < stop:
                    yield _between(block.data[position : span.start], encoding)
                    yield Unit(block.data[span.start : span.end], span.context, span.line, span.parent)
                    position = span.end
            if position < stop:
                encoding = block.envelopes[0].context.encoding if block.envelopes else encoding
                yield _between(block.data[position:stop], encoding)
            offset += len(block.data)


def _between(data: bytes, encoding: str) -> bytes:
    """Return what lies between units as UTF-8, with an XML declaration in it made to say so."""
    data = to_utf8(data.removeprefix(codecs.BOM_UTF8), encoding)[0]
    return _ENCODING.sub(rb"\1UTF-8", data) if b"<?xml" in data else data


def unchanged(unit: Unit) -> bytes:
    """Return a unit's bytes as UTF-8."""
    return to_utf8(unit.data, unit.context.encoding)[0]


def changed(unit: Unit, element: Element) -> bytes:
    """Return an exact element as it is written in a unit's place, without the declarations that are in scope."""
    start, bracket, rest = etree.tostring(element, encoding="utf-8", with_tail=False).partition(b">")
    for pair in unit.context.namespaces:
        start = start.replace(declare([pair]).encode(), b"", 1)
    return start + bracket + rest
