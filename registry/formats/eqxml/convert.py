"""Convert EQXML messages to QuakeML 1.2."""

import json
from collections.abc import Iterator
from typing import Any

from lxml import etree
from lxml.etree import _Element

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.eqxml.building import (
    BED,
    CATALOG,
    EQXML,
    QUAKEML,
    Candidate,
    Context,
    Ids,
    child,
    group,
    preferred,
    put,
    shared_id,
)
from registry.formats.eqxml.message import Reader, Remark, is_deleted, required, sent, text
from registry.formats.eqxml.products import Product, products
from registry.formats.eqxml.solutions import add_magnitudes, add_mechanisms, add_origin, add_phase
from registry.formats.files.spool import Input
from registry.formats.xml.streaming import walk_xml
from registry.times import from_datetime


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    for envelope in walk_xml(document):
        message = envelope.plain()
        try:
            xml, notes = to_quakeml(message)
            conversion.products += map(_as_row, products(message))
        except UnreadableError as error:
            line = envelope.line + (error.line or 1) - 1 - envelope.context.doctype.count("\n")
            raise UnreadableError(error.cause, line=line) from None
        conversion.findings += envelope.remarks
        conversion.findings += [Finding(code, text, envelope.line_of(element)) for element, code, text in notes]
        yield xml


def _as_row(product: Product) -> dict[str, Any]:
    row = {name: getattr(product, name) for name in ("source", "type", "code", "status")}
    update_us = product.update_time and from_datetime(product.update_time)
    return row | {"update_us": update_us, "properties": json.dumps(product.properties)}


def to_quakeml(message: _Element) -> tuple[bytes, list[Remark]]:
    """Return the document in UTF-8, and findings on elements of the message. The same message gives the same bytes."""
    source, moment = required(message, "Source"), sent(message)
    keys = {
        event: (required(event, "DataSource").lower(), required(event, "EventID").lower())
        for event in message.findall("Event")
    }
    read, ids = Reader(), Ids()
    created = read.time(message, "Sent")
    if moment is None:
        read.note(message, "missing-element", "EQMessage has no Sent, so its events are undated")
    authority, code = next(iter(keys.values()), (source, ""))
    stamp = "" if moment is None else str(from_datetime(moment) // 1000)
    root = etree.Element(f"{{{QUAKEML}}}quakeml", nsmap={None: BED, "q": QUAKEML, "catalog": CATALOG, "eqxml": EQXML})
    parameters = child(root, "eventParameters", shared_id(authority, "eventParameters", code, stamp))
    seen = set()
    for element, (authority, code) in keys.items():
        read.text(element, "EventID")
        event_id = shared_id(authority, "event", code)
        if event_id in seen:
            read.note(element, "repeated-id", f"the message holds event {event_id} more than once")
        seen.add(event_id)
        event = child(parameters, "event", event_id)
        for name, value in (("datasource", authority), ("eventsource", authority), ("eventid", code)):
            event.set(f"{{{CATALOG}}}{name}", value)
        fill_event(Context(read, ids, event, authority, code), element, created)
    _credit(read, parameters, message, created)
    read.note_the_rest(message)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True), read.findings


def _credit(read: Reader, parameters: _Element, message: _Element, created: str | None) -> None:
    for name in ("Module", "MsgSrc", "MsgIdent"):
        if value := read.text(message, name):
            group(parameters, "comment", {"text": f"{name}: {value}"})
    info = {
        "agencyID": read.text(message, "Source", 64),
        "author": read.text(message, "Sender", 128),
        "creationTime": created,
    }
    group(parameters, "creationInfo", info)


_TYPES = {
    "Earthquake": "earthquake",
    "Quarry": "quarry blast",
    "Nuke": "nuclear explosion",
    "Shot": "controlled explosion",
    "RockFall": "rockslide",
    "RockBurst": "rock burst",
    "SonicBoom": "sonic boom",
}


def fill_event(context: Context, element: _Element, sent: str | None) -> None:
    read, event = context.read, context.event
    action = read.choice(element, "Action", ("Update", "Delete", "Test", "Trump"))
    _mark(context, element, action)
    chosen = _add_solutions(context, element)
    _describe(context, element, chosen)
    context.comments(event, element)
    kind = read.choice(element, "Type", _TYPES)
    if action == "Delete" or _deletes_its_origin(element):
        put(event, {"type": "not existing"})
    elif kind:
        put(event, {"type": _TYPES[kind]})
    elif text(element, "Type"):
        put(event, {"type": "other event"})
    elif event.find("{*}origin") is not None:
        # Only a message with a location takes the default: a link must not turn a blast into an earthquake.
        put(event, {"type": "earthquake"})
    info = {
        "agencyID": read.text(element, "DataSource", 64),
        "creationTime": sent,
        "version": read.text(element, "Version", 64),
    }
    group(event, "creationInfo", info)


def _deletes_its_origin(element: _Element) -> bool:
    """With its origin product deleted and none to replace it, the event is gone. A deleted tensor is not that."""
    origins = element.findall("Origin")
    wraps = any(each.find(tag) is not None for each in origins for tag in ("MomentTensor", "FocalMech"))
    return bool(origins) and not wraps and all(map(is_deleted, origins))


def _mark(context: Context, element: _Element, action: str | None) -> None:
    """A Scope or Usage that cannot be read counts as not public, since publishing cannot be undone."""
    read = context.read
    if read.choice(element, "Scope", ("Public", "Internal")) != "Public" and text(element, "Scope"):
        context.event.set(f"{{{EQXML}}}scope", "internal")
    usage = read.choice(element, "Usage", ("Actual", "Scenario", "Test"))
    if action == "Test" or (usage != "Actual" and text(element, "Usage")):
        context.event.set(f"{{{EQXML}}}usage", "scenario" if usage == "Scenario" else "test")
    if action == "Trump":
        read.note(element, "not-converted", "Action Trump has no place in the QuakeML, and is read as Update")


def _add_solutions(context: Context, element: _Element) -> _Element | None:
    """Add what each Origin holds. Return the Origin that became the preferred origin."""
    written = [(origin, context.read.deleted(origin)) for origin in element.findall("Origin")]
    # Locations come first, as whether there is any decides where a tensor's centroid goes.
    origins = [add_origin(context, origin, deleted) for origin, deleted in written]
    chosen = preferred([origin for origin in origins if origin])
    # Without a location of its own, an Origin speaks of the event's, which another message may bring.
    standing_id = shared_id(context.source, "origin", context.code) if chosen is None else chosen.attrib["publicID"]
    magnitudes: list[Candidate] = []
    chosen_magnitudes: list[Candidate] = []
    mechanisms: list[Candidate] = []
    chosen_source = None
    for (source, deleted), candidate in zip(written, origins, strict=True):
        origin = candidate.element if candidate else None
        origin_id = standing_id if origin is None else origin.attrib["publicID"]
        added = add_magnitudes(context, source, origin_id, deleted)
        magnitudes += added
        if origin is not None and origin is chosen:
            chosen_source, chosen_magnitudes = source, added
        mechanisms += add_mechanisms(context, source, origin_id, chosen is not None, deleted)
        for phase in source.findall("Phase"):
            add_phase(context, phase, origin, origin_id, [magnitude.element for magnitude in added])
        context.comments(context.event if origin is None else origin, source)
    magnitude = preferred(chosen_magnitudes)
    for name, target in {
        "preferredOriginID": chosen,
        "preferredMagnitudeID": preferred(magnitudes) if magnitude is None else magnitude,
        "preferredFocalMechanismID": preferred(mechanisms),
    }.items():
        put(context.event, {name: None if target is None else target.get("publicID")})
    return chosen_source


def _describe(context: Context, element: _Element, origin: _Element | None) -> None:
    read = context.read
    region = read.text(element, "Region") or ("" if origin is None else read.text(origin, "Region"))
    if region:
        group(context.event, "description", {"text": region, "type": "Flinn-Engdahl region"})
    for local in [] if origin is None else origin.findall("LocalTime"):
        # The clock time is local, though senders end it with Z.
        clock = read.text(local, "Value").removesuffix("Z") + read.text(local, "TZOffset")
        zone = ", ".join(filter(None, (read.text(local, "TZShortDesc"), read.text(local, "TZLongDesc"))))
        if clock:
            group(context.event, "description", {"text": f"{clock} ({zone})" if zone else clock, "type": "local time"})
