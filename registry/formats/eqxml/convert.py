"""Convert EQXML messages to QuakeML 1.2.

Ids have the form quakeml:DATASOURCE.anss.org/KIND/EVENTID/…, and one that would repeat gets ;2. An event that is not
public stays an `event`, with the attribute `scope` or `usage` in the namespace urn:quakeml-registry:eqxml.
"""

import json
from collections.abc import Iterator
from typing import Any

from lxml import etree
from lxml.etree import _Element

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.eqxml.building import EventBuilder, Solution, child, flagged, group, preferred, put, shared_id
from registry.formats.eqxml.message import MessageReader, is_deleted, required, sent, text
from registry.formats.eqxml.products import Product, products
from registry.formats.eqxml.solutions import add_magnitudes, add_mechanisms, add_origin, add_phase
from registry.formats.files.spool import Input
from registry.formats.quakeml.writing import UniqueIds
from registry.formats.xml.dialects import ANSS_CATALOG, BED, EQXML_MARKS, QUAKEML
from registry.formats.xml.parsing import Remark
from registry.formats.xml.streaming import walk_xml
from registry.times import from_datetime

_TYPES = {
    "Earthquake": "earthquake",
    "Quarry": "quarry blast",
    "Nuke": "nuclear explosion",
    "Shot": "controlled explosion",
    "RockFall": "rockslide",
    "RockBurst": "rock burst",
    "SonicBoom": "sonic boom",
}


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Yield a QuakeML document for each message in a file, and hand its products and findings to `conversion`."""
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
    source = required(message, "Source")
    moment = sent(message)
    keys = {
        event: (required(event, "DataSource").lower(), required(event, "EventID").lower())
        for event in message.findall("Event")
    }
    read = MessageReader()
    ids = UniqueIds()
    created = read.time(message, "Sent")
    if moment is None:
        read.note(message, "missing-element", "EQMessage has no Sent, so its events are undated")
    authority, code = next(iter(keys.values()), (source, ""))
    stamp = "" if moment is None else str(from_datetime(moment) // 1000)
    nsmap = {None: BED, "q": QUAKEML, "catalog": ANSS_CATALOG, "eqxml": EQXML_MARKS}
    root = etree.Element(f"{{{QUAKEML}}}quakeml", nsmap=nsmap)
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
            event.set(f"{{{ANSS_CATALOG}}}{name}", value)
        _fill_event(EventBuilder(read, ids, event, authority, code), element, created)
    _credit_sender(read, parameters, message, created)
    read.note_unread(message)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True), read.findings


def _credit_sender(read: MessageReader, parameters: _Element, message: _Element, created: str | None) -> None:
    for name in ("Module", "MsgSrc", "MsgIdent"):
        if value := read.text(message, name):
            group(parameters, "comment", {"text": f"{name}: {value}"})
    info = {
        "agencyID": read.text(message, "Source", 64),
        "author": read.text(message, "Sender", 128),
        "creationTime": created,
    }
    group(parameters, "creationInfo", info)


def _fill_event(builder: EventBuilder, element: _Element, sent: str | None) -> None:
    """Convert one Event. `sent` is the time of its message."""
    read = builder.read
    event = builder.event
    action = read.choice(element, "Action", ("Update", "Delete", "Test", "Trump"))
    _mark_if_not_public(builder, element, action)
    chosen = _add_solutions(builder, element)
    _add_descriptions(builder, element, chosen)
    builder.comments(event, element)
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
    """Say whether an Event is gone because its origin is deleted with none to replace it.

    An Origin that only wraps a deleted tensor is not that.
    """
    origins = element.findall("Origin")
    wraps = any(each.find(tag) is not None for each in origins for tag in ("MomentTensor", "FocalMech"))
    return bool(origins) and not wraps and all(map(is_deleted, origins))


def _mark_if_not_public(builder: EventBuilder, element: _Element, action: str | None) -> None:
    """Mark an internal, scenario or test event.

    A Scope or Usage that cannot be read counts as not public, since publishing cannot be undone.
    """
    read = builder.read
    if read.choice(element, "Scope", ("Public", "Internal")) != "Public" and text(element, "Scope"):
        builder.event.set(f"{{{EQXML_MARKS}}}scope", "internal")
    usage = read.choice(element, "Usage", ("Actual", "Scenario", "Test"))
    if action == "Test" or (usage != "Actual" and text(element, "Usage")):
        builder.event.set(f"{{{EQXML_MARKS}}}usage", "scenario" if usage == "Scenario" else "test")
    if action == "Trump":
        read.note(element, "not-converted", "Action Trump has no place in the QuakeML, and is read as Update")


def _add_solutions(builder: EventBuilder, element: _Element) -> _Element | None:
    """Add what each Origin of an Event holds. Return the Origin that became the preferred origin."""
    written = [(source, builder.read.deleted(source)) for source in element.findall("Origin")]
    # Locations come first, as whether there is any decides where a tensor's centroid goes.
    origins = [add_origin(builder, source, deleted) for source, deleted in written]
    chosen = preferred([origin for origin in origins if origin])
    # Without a location of its own, an Origin speaks of the event's, which another message may bring.
    standing_id = shared_id(builder.source, "origin", builder.code) if chosen is None else chosen.attrib["publicID"]
    magnitudes: list[Solution] = []
    magnitudes_of_chosen: list[Solution] = []
    mechanisms: list[Solution] = []
    chosen_source = None
    for (source, deleted), converted in zip(written, origins, strict=True):
        origin = converted.element if converted else None
        origin_id = standing_id if origin is None else origin.attrib["publicID"]
        added = add_magnitudes(builder, source, origin_id, deleted)
        magnitudes += added
        if origin is chosen:
            magnitudes_of_chosen += added
        if origin is chosen and chosen is not None:
            chosen_source = source
        mechanisms += add_mechanisms(builder, source, origin_id, chosen is not None, deleted)
        for phase in source.findall("Phase"):
            add_phase(builder, phase, origin, origin_id, [magnitude.element for magnitude in added])
        builder.comments(builder.event if origin is None else origin, source)
    named = {
        "preferredOriginID": chosen,
        "preferredMagnitudeID": _preferred_magnitude(magnitudes_of_chosen, magnitudes),
        "preferredFocalMechanismID": preferred(mechanisms),
    }
    put(builder.event, {name: target.get("publicID") for name, target in named.items() if target is not None})
    return chosen_source


def _preferred_magnitude(of_preferred_origin: list[Solution], of_event: list[Solution]) -> _Element | None:
    """Return the magnitude that a message prefers, if it prefers any.

    Without a flag, the USGS's notes on EQXML take an Origin's first magnitude as preferred.
    """
    own = preferred([each for each in of_preferred_origin if each.flag is not False])
    return flagged(of_event) if own is None else own


def _add_descriptions(builder: EventBuilder, element: _Element, origin: _Element | None) -> None:
    read = builder.read
    region = read.text(element, "Region") or ("" if origin is None else read.text(origin, "Region"))
    if region:
        group(builder.event, "description", {"text": region, "type": "Flinn-Engdahl region"})
    if origin is None:
        return
    for local in origin.findall("LocalTime"):
        # The clock time is local, though senders end it with Z.
        clock = read.text(local, "Value").removesuffix("Z") + read.text(local, "TZOffset")
        zone = ", ".join(filter(None, (read.text(local, "TZShortDesc"), read.text(local, "TZLongDesc"))))
        if clock:
            group(builder.event, "description", {"text": f"{clock} ({zone})" if zone else clock, "type": "local time"})
