"""Convert EQXML as format 1 did. That format kept no conversions, and its snapshots are cited by their content.

Today's converter differs only in the magnitude that it names as preferred. Format 1 took a flag that is false as no
flag, and named the event's first magnitude if nothing else was to be had.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

from lxml import etree

from registry.formats.conversions import Readable
from registry.formats.eqxml.convert import to_quakeml
from registry.formats.files.encodings import wide_as_utf8
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.preparing import prepare
from registry.formats.xml.parsing import Element
from registry.formats.xml.streaming import walk_xml


def as_first_converted(document: Input) -> Readable:
    todays = prepare(document, "eqxml").conversion
    assert todays is not None
    digest = hashlib.sha256()

    def chunks() -> Iterator[bytes]:
        for envelope in walk_xml(wide_as_utf8(document)):
            chunk = _converted(envelope.plain())
            digest.update(chunk)
            yield chunk

    xml = spool_chunks(document.name, chunks())
    return Readable("eqxml", xml, replace(todays, version="1", sha256=digest.hexdigest(), size=xml.size))


def _converted(message: Element) -> bytes:
    """Set a message's flags so that today's converter chooses as the first did."""
    for flag in message.iterfind("Event/Origin/Magnitude/PreferredFlag"):
        if (flag.text or "").strip().lower() not in ("true", "1"):
            flag.text = None
    xml, _ = to_quakeml(message)
    events = etree.fromstring(xml).iterfind("{*}eventParameters/{*}event")
    for source, event in zip(message.findall("Event"), events, strict=True):
        if event.find("{*}preferredMagnitudeID") is None:
            for magnitude in source.iterfind("Origin/Magnitude"):
                etree.strip_elements(magnitude, "PreferredFlag")
                etree.SubElement(magnitude, "PreferredFlag").text = "true"
    xml, _ = to_quakeml(message)
    return xml
