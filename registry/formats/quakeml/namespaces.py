"""The XML namespaces that reading and writing QuakeML tell apart."""

from registry.formats.xml import dialects

OF_FLAVOUR = {
    "1.2": (dialects.QUAKEML, dialects.BED),
    "rt": ("http://quakeml.org/xmlns/quakeml-rt/1.2", "http://quakeml.org/xmlns/bed-rt/1.2"),
    "1.1": ("http://quakeml.org/xmlns/quakeml/1.1", "http://quakeml.org/xmlns/quakeml/1.1"),
}
"""The namespaces of the root and of the content, for each flavour that has an official schema."""

XML = "http://www.w3.org/XML/1998/namespace"
XSI = "http://www.w3.org/2001/XMLSchema-instance"

KEPT = "urn:quakeml-registry:kept"
"""Where a conversion puts what QuakeML 1.2 Bulletin has no place for."""
DATE_TAG = f"{{{KEPT}}}modificationTime"
"""Carries an event's date through ObsPy."""
ID_TAG = f"{{{KEPT}}}publicID"
"""Carries an event's id that is outside the grammar through ObsPy, which writes smi:local/ before it."""
KEPT_PREFIX = "kept"


def split_tag(tag: object) -> tuple[str, str]:
    """Return the namespace ("" for none) and local name of an lxml tag or attribute name."""
    namespace, _, name = str(tag).rpartition("}")
    return namespace[1:], name


def is_quakeml(namespace: str) -> bool:
    """Say whether a namespace is that of some QuakeML flavour. Plain elements have none, which counts."""
    return dialects.is_native("quakeml", namespace)


def kind_of(tag: object) -> str | None:
    """Return the QuakeML element that a tag stands for, or None for a custom tag."""
    namespace, name = split_tag(tag)
    if name in dialects.ANSS_EVENTS and namespace in (dialects.ANSS_EVENT, ""):
        return "event"
    return name if is_quakeml(namespace) else None
