"""The XML namespaces that QuakeML documents use."""

_BASE = "http://quakeml.org/xmlns/"

ROOT = f"{_BASE}quakeml/1.2"
BED = f"{_BASE}bed/1.2"
RT_ROOT = f"{_BASE}quakeml-rt/1.2"
RT_BED = f"{_BASE}bed-rt/1.2"
VERSION_1_1 = f"{_BASE}quakeml/1.1"
ANSS_EVENT = "http://anss.org/xmlns/event/0.1"
XML = "http://www.w3.org/XML/1998/namespace"
XSI = "http://www.w3.org/2001/XMLSchema-instance"

KEPT = "urn:quakeml-registry:kept"
"""Where a conversion puts what QuakeML 1.2 Bulletin has no place for."""
KEPT_PREFIX = "kept"

ANSS_EVENT_KINDS = ("internalEvent", "scenarioEvent")

_FAMILIES = tuple(f"{_BASE}{family}/" for family in ("quakeml", "bed", "quakeml-rt", "bed-rt"))


def split_tag(tag: object) -> tuple[str, str]:
    """Return the namespace ("" for none) and local name of an lxml tag or attribute name."""
    namespace, _, name = str(tag).rpartition("}")
    return namespace[1:], name


def is_quakeml(namespace: str) -> bool:
    """Say whether a namespace is that of some QuakeML flavour. Plain elements have none, which counts."""
    return not namespace or namespace.startswith(_FAMILIES)


def kind_of(tag: object) -> str | None:
    """Return the QuakeML element that a tag stands for, or None for a custom tag."""
    namespace, name = split_tag(tag)
    if namespace == ANSS_EVENT and name in ANSS_EVENT_KINDS:
        return "event"
    return name if is_quakeml(namespace) else None
