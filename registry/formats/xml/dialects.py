"""The XML formats we read, as the cutter needs to know them."""

import re
from dataclasses import dataclass
from functools import lru_cache

BED = "http://quakeml.org/xmlns/bed/1.2"
QUAKEML = "http://quakeml.org/xmlns/quakeml/1.2"
ANSS_CATALOG = "http://anss.org/xmlns/catalog/0.1"
ANSS_EVENT = "http://anss.org/xmlns/event/0.1"
STATIONXML = "http://www.fdsn.org/xml/station/1"
EQXML = "http://www.usgs.gov/ansseqmsg"
SEISCOMP = "http://geofon.gfz.de/ns/seiscomp-schema/0.14"
EQXML_MARKS = "urn:quakeml-registry:eqxml"
ROW_MARK = "{urn:quakeml-registry:table}row"
"""On an event that was a table's row. Its value is the step to which the depth was rounded, in metres, or blank."""
REGISTRATIONS = "urn:quakeml-registry:registrations"

ANSS_EVENTS = ("internalEvent", "scenarioEvent")

_QUAKEML_NAMESPACE = re.compile(r"https?://(?:www\.)?quakeml\.org/xmlns/(?:quakeml|bed)(-rt)?/(1\.[012])(?:\.\d+)?/?")
_SEISCOMP_NAMESPACE = re.compile(r"https?://geofon\.gfz(?:-potsdam)?\.de/ns/seiscomp3?-schema/0\.\d+")


@dataclass(frozen=True)
class Dialect:
    """A format: the element that holds its units, and the names of those."""

    format: str
    container: str | None
    units: frozenset[str]


_QUAKEML = Dialect(
    "quakeml",
    "eventParameters",
    frozenset({"event", "origin", "magnitude", "stationMagnitude", "pick", "amplitude", "focalMechanism", "reading"}),
)
BY_ROOT = {
    "quakeml": _QUAKEML,
    "eventParameters": _QUAKEML,
    "FDSNStationXML": Dialect("stationxml", "Network", frozenset({"Station"})),
    "EQMessage": Dialect("eqxml", None, frozenset()),
    "seiscomp": Dialect(
        "seiscomp",
        "EventParameters",
        frozenset({"event", "origin", "pick", "amplitude", "focalMechanism", "reading", "catalog"}),
    ),
    "registrations": Dialect("registrations", "registrations", frozenset({"registration"})),
}
UNITS = {dialect.format: dialect.units for dialect in BY_ROOT.values()}
ROOT_NAMESPACES = {
    "quakeml": QUAKEML,
    "stationxml": STATIONXML,
    "eqxml": EQXML,
    "seiscomp": SEISCOMP,
    "registrations": REGISTRATIONS,
}


@lru_cache(maxsize=256)
def quakeml_flavour(namespace: str) -> str | None:
    """Return "1.2", "rt", "1.1" or "1.0" for one of QuakeML's own namespaces."""
    match = _QUAKEML_NAMESPACE.fullmatch(namespace)
    return None if match is None else "rt" if match[1] else match[2]


def is_native(format: str, namespace: str) -> bool:
    """Say whether an element in `namespace` is the format's own. One in no namespace is."""
    if not namespace:
        return True
    if format == "seiscomp":
        return _SEISCOMP_NAMESPACE.fullmatch(namespace) is not None
    return quakeml_flavour(namespace) is not None if format == "quakeml" else namespace == ROOT_NAMESPACES[format]
