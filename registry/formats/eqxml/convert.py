"""Convert an EQXML message to a QuakeML 1.2 document."""

from lxml import etree
from lxml.etree import _Element

from registry.formats.eqxml.context import Context
from registry.formats.eqxml.events import fill_event
from registry.formats.eqxml.ids import Ids, shared_id
from registry.formats.eqxml.message import required, sent
from registry.formats.eqxml.nodes import BED, CATALOG, EQXML, QUAKEML, child, group
from registry.formats.eqxml.reader import Reader, Remark
from registry.times import from_datetime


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
