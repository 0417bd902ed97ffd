"""Stream XML as units and envelopes."""

from collections.abc import Iterator

from registry import limits
from registry.formats.files.spool import Input, naming
from registry.formats.xml.cutter import cut
from registry.formats.xml.parsing import Envelope, Unit


def walk_xml(xml: Input) -> Iterator[Unit | Envelope]:
    """Yield each unit, and after them their envelope."""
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
