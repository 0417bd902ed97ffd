"""Mark a withdrawn event in the formats that can say so only by its type."""

from lxml import etree

from registry.formats.quakeml.model.description import insert_child
from registry.formats.xml.parsing import Element
from registry.store.store import Store

DELETED = "not existing"


def is_marked(store: Store) -> str:
    """Return SQL that is true of an event `e` that needs the mark. A snapshot of format 1 keeps its exports."""
    return "0" if store.horizon.first_rules else f"(e.withdrawn AND e.event_type IS NOT '{DELETED}')"


def shown_type(store: Store) -> str:
    """Return SQL for the type of an event `e`."""
    return f"iif({is_marked(store)}, '{DELETED}', e.event_type)"


def marked(event: Element) -> Element:
    """Give a plain event, which must be the caller's own, the type of a deletion."""
    for former in event.findall("type"):
        event.remove(former)
    stated = etree.Element("type")
    stated.text = DELETED
    insert_child(event, stated)
    return event
