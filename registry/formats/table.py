"""The formats that we read. A new one is a module and a line here."""

from collections.abc import Iterator
from importlib import import_module
from typing import Literal, NamedTuple, Protocol

from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input


class Converter(Protocol):
    """What a format's module has."""

    def recognises(self, head: bytes, document: Input) -> bool:
        """Say whether a document that is not XML has the format. Only a format that is `recognised` needs this."""

    def to_xml(self, document: Input, conversion: Conversion) -> Iterator[bytes]:
        """Yield the document as UTF-8, or raise UnreadableError."""


class Format(NamedTuple):
    name: str
    holds: Literal["events", "stations", "registrations"]
    module: str | None = None
    """Its converter below `registry.formats`, which is loaded when first needed. None for XML that is read as it is."""
    roots: tuple[str, ...] = ()
    """The root elements by which a format of XML is recognised."""
    recognised: bool = False
    """Whether its converter recognises it. A format with neither this nor `roots` has to be named."""
    version: str = "1"
    """Of its converter. Raise it when that gives other XML, so that the same file can be ingested again."""

    @property
    def converter(self) -> Converter:
        converter: Converter = import_module(f"registry.formats.{self.module}")
        return converter


FORMATS = {
    each.name: each
    for each in (
        Format("quakeml", "events", roots=("quakeml", "eventParameters")),
        Format("stationxml", "stations", roots=("FDSNStationXML",)),
        Format("eqxml", "events", "eqxml.documents", roots=("EQMessage",)),
        Format("json", "events", "quakeml.json.convert", recognised=True),
        Format("registrations", "registrations", roots=("registrations",)),
        Format("registrations-toml", "registrations", "registrations.convert"),
        Format("registrations-json", "registrations", "registrations.convert"),
        Format("registrations-csv", "registrations", "registrations.convert"),
    )
}
"""In the order in which they are tried."""
