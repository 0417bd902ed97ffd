"""The XML formats that we read, with their namespaces and the elements at which they are cut."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeVar, cast

from registry.formats.xml import dialects

_Function = TypeVar("_Function", bound=Callable[..., object])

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
NUMBER_MARK = "{urn:quakeml-registry:table}numbered"
"""Set to "true" on an event whose code only counts the rows of its file, so that other files use it for others."""
UNCODED = "{urn:quakeml-registry:table}uncoded"
"""Set to "true" on an event whose row has no code, so that its id is made of its time and place."""
OWN_ID = "{urn:quakeml-registry:table}ownID"
"""On a row that was given another id, as a rule that of an earlier edition's event: the id that it had by itself."""
EVENT_TIME = "{urn:quakeml-registry:table}eventTime"
"""On such a row: the time by which its event is told from others with that id, however far the row has moved."""
TABLE_MARKS = (ROW_MARK, NUMBER_MARK, UNCODED, OWN_ID, EVENT_TIME)
"""They tell how an event was converted, and are no custom tags."""
REGISTRATIONS = "urn:quakeml-registry:registrations"
XML = "http://www.w3.org/XML/1998/namespace"
XSI = "http://www.w3.org/2001/XMLSchema-instance"

KEPT = "urn:quakeml-registry:kept"
"""Where a conversion puts what QuakeML 1.2 Bulletin has no place for."""
DATE_TAG = f"{{{KEPT}}}modificationTime"
"""Carries an event's date through ObsPy."""
ID_TAG = f"{{{KEPT}}}publicID"
"""Carries an event's id that is outside the grammar through ObsPy, which writes smi:local/ before it."""
KEPT_PREFIX = "kept"

ANSS_EVENTS = ("internalEvent", "scenarioEvent")

_QUAKEML_NAMESPACE = re.compile(r"https?://(?:www\.)?quakeml\.org/xmlns/(?:quakeml|bed)(-rt)?/(1\.[012])(?:\.\d+)?/?")
_SEISCOMP_NAMESPACE = re.compile(r"https?://geofon\.gfz(?:-potsdam)?\.de/ns/seiscomp3?-schema/0\.\d+")


class Dialect(NamedTuple):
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
    if match is None:
        return None
    return "rt" if match[1] else match[2]


def is_native(format: str, namespace: str) -> bool:
    """Say whether an element in `namespace` is the format's own. One in no namespace is."""
    if not namespace:
        return True
    if format == "seiscomp":
        return _SEISCOMP_NAMESPACE.fullmatch(namespace) is not None
    if format == "quakeml":
        return quakeml_flavour(namespace) is not None
    return namespace == ROOT_NAMESPACES[format]


def cached(function: _Function) -> _Function:
    """Cache a function of tags or classes. It keeps its signature, which with `lru_cache` would refuse those."""
    return cast(_Function, lru_cache(maxsize=1024)(function))


@cached
def split_tag(tag: object) -> tuple[str, str]:
    """Return the namespace ("" for none) and local name of an lxml tag or attribute name."""
    namespace, _, name = str(tag).rpartition("}")
    return namespace[1:], name


def is_quakeml(namespace: str) -> bool:
    """Say whether a namespace is that of some QuakeML flavour. Plain elements have none, which counts."""
    return dialects.is_native("quakeml", namespace)


@cached
def kind_of(tag: object) -> str | None:
    """Return the QuakeML element that a tag stands for, or None for a custom tag."""
    namespace, name = split_tag(tag)
    if name in dialects.ANSS_EVENTS and namespace in (dialects.ANSS_EVENT, ""):
        return "event"
    return name if is_quakeml(namespace) else None
