"""The formats that ObsPy reads for us. They are recognised without it, so that a refusal can name them."""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from typing import NamedTuple

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input

_SIGN_BYTES = 16 * 1024


class Bridged(NamedTuple):
    """A format that ObsPy reads: how it is recognised, and which reader converts it."""

    title: str
    reader: str | None
    """ObsPy's name for it. With none, ObsPy tries all that it has, also those of plugins."""
    sign: bytes = b""
    """A pattern that is found near the start of a file, which has lost its leading white space."""
    of_stations: bool = False
    unless: bytes = b""
    """What must be nowhere in the file."""

    def recognises(self, head: bytes, document: Input) -> bool:
        start = head[:_SIGN_BYTES].replace(b"\r\n", b"\n").replace(b"\r", b"\n").replace(b"\xc2\xa0", b" ")
        start = b"\n".join(line.rstrip(b" \t") for line in start.split(b"\n"))
        return re.search(self.sign, start, re.MULTILINE) is not None and not self._is_ruled_out(document)

    def _is_ruled_out(self, document: Input) -> bool:
        last = b""
        for chunk in document.chunks() if self.unless else ():
            # Without its zeros, UTF-16 reads as ASCII.
            last = last[-len(self.unless) :] + chunk.replace(b"\0", b"")
            if self.unless in last:
                return True
        return False

    def to_xml(self, document: Input, conversion: Conversion) -> Iterator[bytes]:
        if find_spec("obspy") is None:
            raise UnreadableError(f"is {self.title}, which needs ObsPy: pip install 'quakeml-registry[obspy]'")
        if self.of_stations:
            from registry.formats.bridge.stations import to_xml
        else:
            from registry.formats.bridge.events import to_xml
        return to_xml(self.reader, document, conversion)


NORDIC = Bridged(
    "a catalog in Nordic format",
    "NORDIC",
    rb"^ ?[ \d]{3}\d [ \d]\d[ \d]\d[ F][ \d]{4} [ \d]{2}[. \d]{2}.[LRD ].{0,60}$(?:\n.{79}[1-7EFHIM] *$|(?<=1))"
    rb"|^ STAT (?:SP IPHASW|COM NTLO)",
)
NLLOC = Bridged("NonLinLoc's output", "NLLOC_HYP", rb'^NLLOC "')
CMTSOLUTION = Bridged("a CMTSOLUTION file", "CMTSOLUTION", rb"(?i)^ *event name:.*\n+ *time shift:")
MCHEDR = Bridged("a bulletin in NEIC's mchedr format", "MCHEDR", rb"\AHY\d{8} [ \d]{6}\.")
FNETMT = Bridged("a list of F-net's moment tensors", "FNETMT", rb"^Origin Time\(UT\)\s+Latitude\(N\).*Mo\(Nm\)")
SCARDEC = Bridged(
    "a source time function of SCARDEC",
    "SCARDEC",
    rb"\A\d{4}(?: +\d\d?){4}(?: +-?[\d.]+){3} *\n *[\d.]+ +[\d.]+[Ee]\+\d\d(?: +-?[\d.]+){7} *$",
)
FOCMEC = Bridged("FOCMEC's output", "FOCMEC", rb"(?i)\A.* \d{4} for program focmec *$")
EVT = Bridged("Seismic Handler's evt format", "EVT", rb"\AEvent ID +: ")
ANY = Bridged("to be read by ObsPy", None)

SEISCOMP_INVENTORY = Bridged("a SeisComP inventory", "SCML", rb"<(?:\w+:)?Inventory\b", True, b"EventParameters")
ARCLINK = Bridged("an ArcLink inventory", "INVENTORYXML", rb"geofon\.gfz-potsdam\.de/ns/Inventory/", True)
STATION_TEXT = Bridged(
    "FDSN station text", "STATIONTXT", rb'(?i)^"?# ?Network\W+(?:Station|Description)\W+(?:L|Start)', True
)
RESP = Bridged("a RESP file", "RESP", rb"^B050F03 +Station:", True)
SEED = Bridged("a SEED volume", "SEED", rb"\A000001V 0(?:1[01]|08)", True)
XSEED = Bridged("XML-SEED", "XSEED", of_stations=True)
