"""Make one QuakeML event of an earthquake's reports, which names what was chosen as preferred."""

from typing import TypeGuard

from lxml import etree

from registry.formats.kinds import PARTS
from registry.formats.quakeml.model.description import REFERENCES
from registry.formats.quakeml.preferred import PREFERRED
from registry.formats.xml.elements import digest, id_of, is_empty
from registry.formats.xml.parsing import Element
from registry.history.filling import insert_all
from registry.identifiers import Key, split
from registry.query.choosing import SOLUTIONS
from registry.query.chosen import Chosen
from registry.query.conditions import Conditions
from registry.query.whole_events import state_preferred, whole_event
from registry.store.store import Store


def is_rewritten(found: Conditions) -> TypeGuard[Chosen]:
    return isinstance(found, Chosen) and found.chooser.rewrites


def event_as_chosen(store: Store, found: Conditions, event_id: int, shared: bool = False) -> Element:
    """Return a whole event as a query shows it. With `shared`, it is only for reading."""
    if not is_rewritten(found):
        return whole_event(store, event_id, shared)
    row, (first, *others), givers = found.chooser.choice(event_id)
    event, renamed = whole_event(store, first["id"], ruled=False), {first["id"]: dict[Key, str]()}
    for number, other in enumerate(others, 2):
        renamed[other["id"]] = _add(event, whole_event(store, other["id"], ruled=False), f";report={number}")
    for kind, giver in givers.items():
        if written := row[f"{SOLUTIONS[kind]}_id"]:
            state_preferred(event, PREFERRED[kind], renamed[giver["id"]].get(split(written)) or written)
    if others:
        comment = etree.Element("comment")
        etree.SubElement(comment, "text").text = f"Also reported as {', '.join(each['public_id'] for each in others)}"
        insert_all(event, [comment])
    if shared:
        etree.strip_tags(event, etree.Comment, etree.ProcessingInstruction)
    return event


def _add(event: Element, other: Element, suffix: str) -> dict[Key, str]:
    """Move another report's solutions and readings into an event. Return the new ids of those that needed one."""
    held = {split(id_of(each)): each for each in event.iterchildren(*PARTS) if id_of(each) and not is_empty(each)}
    taken = {split(id_of(each)) for each in event.iterfind(".//*[@publicID]")}
    parts = list(other.iterchildren(*PARTS))
    renamed: dict[Key, str] = {}
    added: list[Element] = []
    # One that refers to something renamed is no longer equal to its namesake, so this goes on until none is left.
    while new := [each for each in parts if not _is_held(each, held)]:
        added += new
        parts = [each for each in parts if _is_held(each, held)]
        for element in (each for part in new for each in part.iter("*") if each.get("publicID")):
            if (key := split(written := id_of(element))) in taken and not is_empty(element):
                element.set("publicID", renamed.setdefault(key, written + suffix))
        for reference in other.iter(*(tag for tag, target in REFERENCES.items() if target)) if renamed else ():
            reference.text = renamed.get(split(reference.text or ""), reference.text)
    insert_all(event, added)
    return renamed


def _is_held(part: Element, held: dict[Key, Element]) -> bool:
    namesake = held.get(split(id_of(part)))
    return namesake is not None and (is_empty(part) or digest(namesake) == digest(part))
