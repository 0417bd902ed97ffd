"""Record an edit of an event, and undo one. history/edits.py says how it is kept."""

import getpass
import hashlib
import io
import warnings
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from lxml import etree

from registry.curation import additions
from registry.curation.withdrawing import withdraw_document
from registry.errors import NotFoundError, RegistryError, UsageError
from registry.formats import kinds
from registry.formats.files.spool import Input
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import PREFERRED, preferred_in
from registry.formats.quakeml.serialising import write_document
from registry.formats.quakeml.vocabulary import EVENT_TYPES
from registry.formats.values import listed
from registry.formats.xml.dialects import EQXML_MARKS
from registry.formats.xml.elements import digest, id_of
from registry.formats.xml.parsing import Element
from registry.history import decisions
from registry.history.assembling import Assembly, keep_assembled, take_assembled
from registry.history.composing import whole
from registry.history.edits import EDIT, NOTE_ID, decision_of
from registry.history.filling import defined, insert_all, name_of
from registry.history.holders import Holder
from registry.identifiers import Identifier, Key, join, split
from registry.index.updating import deciding
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry
from registry.query.whole_events import whole_event
from registry.resolve.lookup import Selector, document_sha256, find
from registry.resolve.matches import one_holder
from registry.store import receipts
from registry.store.store import Store
from registry.times import DAY, format_time, to_datetime

_WORDS = {"focalMechanism": "focal mechanism", "stationMagnitude": "station magnitude"}
_LONGEST_AUTHOR = 128
"""As QuakeML's schema has it."""


class Request(NamedTuple):
    """What `Archive.edit` was given."""

    type: str | None
    add: Any
    origin: object
    magnitude: object
    mechanism: object
    reason: str
    author: str | None


@dataclass(frozen=True)
class Edited:
    """An edit that was made or undone. `changed` is False, and nothing was recorded, if the event already stood so."""

    event: str
    summary: str
    author: str
    reason: str
    time: datetime | None
    document: str | None
    """The hash of the edit's document."""
    undone: bool
    changed: bool


def edit(store: Store, event: Any, among: Selector, request: Request) -> Edited:
    """`among` tells the event from others with its id."""
    author, reason = _author(request.author), _text("reason", request.reason)
    if not reason:
        raise UsageError("an edit needs a reason; give one with --reason")
    changed = event if additions.is_obspy_event(event) else None
    if changed is None and not _states_anything(request):
        raise UsageError("there is nothing to edit; give --type, --add, --origin, --magnitude or --mechanism")
    with store.write_transaction():
        holder = _holder(store, event, among)
        name = store.revisions.name(holder.current)
        composition_id = store.value("SELECT composition_id FROM events WHERE id = ?", (holder.id,))
        before = take_assembled(store, composition_id)
        keep_assembled(store, composition_id, before)
        stated = etree.Element("event", publicID=name)
        if changed is not None:
            differing = additions.differences(changed, whole_event(store, holder.id))
            stated.extend(additions.without_restated(differing, before))
        if request.add is not None:
            stated.extend(additions.new_parts(request.add, name, before, store.path))
        _require_near(holder, stated)
        _state_values(store, holder, stated, before, request)
        if not len(stated):
            return Edited(name, "", author, reason, None, None, False, False)
        time_us, summary = store.stamp(), _summary(stated, before)
        _credit(stated, before, author, time_us)
        note = _note(stated, f"Edited ({summary}): {reason}", author, time_us)
        sha256 = _store(store, holder, _document(holder, stated, note), author=author, reason=reason, summary=summary)
        in_force_us = receipts.get(store, store.last_seq()).received_us
        _warn_of_surprises(store, holder, stated)
        return Edited(name, summary, author, reason, to_datetime(in_force_us), sha256, False, True)


def undo(store: Store, event: Any, among: Selector, request: Request) -> Edited:
    if _states_anything(request):
        raise UsageError("--undo takes back the last edit, and makes no other; give it alone")
    author, reason = _author(request.author), _text("reason", request.reason) or "undone"
    with deciding(store):
        holder = _holder(store, event, among)
        name = store.revisions.name(holder.current)
        if not holder.standing_edits:
            raise RegistryError(f"{name} has no edit to undo; `qmlreg history` lists its revisions")
        last = holder.standing_edits[-1]
        sha256 = document_sha256(store, holder.deliveries[last.revision.id][0].document_id)
        done = withdraw_document(store, sha256, None, reason, False, author=author)
        return Edited(
            name, decision_of(store, last.revision).detail["summary"], author, reason, done.time, sha256, True, True
        )


def _states_anything(request: Request) -> bool:
    return any(each is not None for each in (request.type, request.add, *_preferences(request).values()))


def _preferences(request: Request) -> dict[str, object]:
    return {"origin": request.origin, "magnitude": request.magnitude, "focalMechanism": request.mechanism}


def author_of(given: str | None) -> str:
    """Return who makes a decision: the name that was given, else the login name, else nothing."""
    try:
        author = _text("author", getpass.getuser() if given is None else given)
    except (OSError, KeyError):
        return ""
    if not 0 < len(author) <= _LONGEST_AUTHOR:
        raise UsageError(f"a decision needs an author of 1 to {_LONGEST_AUTHOR} characters; give one with --author")
    return author


def _author(given: str | None) -> str:
    author = author_of(given)
    if not author:
        raise UsageError("an edit needs an author; give one with --author")
    return author


def _text(argument: str, text: str) -> str:
    try:
        etree.Element("text").text = text
    except ValueError:
        raise UsageError(f"{argument}: {text!r} has a character that XML cannot hold") from None
    return text.strip()


def _holder(store: Store, event: Any, among: Selector) -> Holder:
    if not (additions.is_obspy_event(event) or isinstance(event, str | Identifier)):
        raise UsageError(f"cannot edit a {type(event).__name__}; give an event's id, or one ObsPy Event")
    text = str(event.resource_id if additions.is_obspy_event(event) else event)
    holder = one_holder(store, among._replace(text=text), whole=True).holder
    if holder is None or not holder.revisions:
        raise RegistryError(f"{text} cannot be edited: each document that held it was withdrawn")
    return holder


def _require_near(holder: Holder, stated: Element) -> None:
    for origin in stated.iterchildren("origin"):
        if holder.distance(time_us := origin_time(origin)) > DAY:
            raise UsageError(
                f"the origin {id_of(origin)} at {format_time(time_us or 0)} lies over a day from "
                f"{id_of(stated)}, and so is of another earthquake; nothing was recorded"
            )


def _state_values(store: Store, holder: Holder, stated: Element, before: Assembly, request: Request) -> None:
    """Add the type and the preferred ids. One that equals the agency's still counts, since it then outlasts that."""
    values = {} if request.type is None else {"type": request.type}
    for kind, tag in PREFERRED.items():
        if (wanted := _preferences(request)[kind] or stated.findtext(tag)) is not None:
            values[tag] = _own_id(store, holder, [stated, before.event], kind, str(wanted))
    if (type := values.get("type", stated.findtext("type"))) is not None:
        values["type"] = _type(holder, id_of(stated), type)
    for tag, value in values.items():
        for former in stated.findall(tag):
            stated.remove(former)
        edits = (store.revisions.plain(each.revision)[0] for each in reversed(holder.standing_edits))
        held = next((each.findtext(tag) for each in edits if each.find(tag) is not None), None)
        if held != value or (tag == "type" and stated.find("typeCertainty") is not None):
            etree.SubElement(stated, tag).text = value


def _type(holder: Holder, name: str, written: str) -> str:
    type = listed(written, EVENT_TYPES)
    if type is None:
        raise UsageError(f"type: {written!r} is not one of {', '.join(EVENT_TYPES[1:])}")
    if type == "not existing":
        raise UsageError("type: 'not existing' takes an event off the lists; do that with `qmlreg withdraw`")
    if holder.deletion:
        raise RegistryError(
            f"{name} was deleted by its agency, which a type does not undo; withdraw the deletion's document, "
            "which `qmlreg history` names"
        )
    return type


def _own_id(store: Store, holder: Holder, roots: list[Element], kind: str, text: str) -> str:
    """Return the id of an element that the event has, is given now, or had in an older revision."""
    held: dict[Key, str] = {}
    for root in roots:
        held |= {name_of(each)[1]: id_of(each) for each in defined(root, [kind])}
        if split(text) in held:
            return held[split(text)]
    try:
        hits = find(store, Selector(text, kind))
    except NotFoundError:
        hits = []
    for hit in hits:
        if hit.key in held:
            return held[hit.key]
        revision = hit.place.revision
        if revision in holder.revisions and kinds.scope_of(revision.traits) == kinds.scope_of(holder.current.traits):
            return id_of(store.revisions.plain(revision)[hit.place.ordinal])
    word = _WORDS.get(kind, kind)
    raise NotFoundError(f"{text} is no {word} of {id_of(roots[0])}; add it with --add", list(held.values())[:20])


def _summary(stated: Element, before: Assembly) -> str:
    said = [f"type {each.text}" for each in stated.iterchildren("type")]
    for kind in (*kinds.PARTS, "description", "comment"):
        replaces = [
            kind in kinds.PARTS and before.part_named(name_of(each)) is not None for each in stated.iterchildren(kind)
        ]
        for count, what in ((replaces.count(False), "added"), (replaces.count(True), "changed")):
            said += [f"{count} {_WORDS.get(kind, kind)}{'s' * (count > 1)} {what}"] if count else []
    for kind, tag in PREFERRED.items():
        said += (f"preferred {_WORDS.get(kind, kind)} {each.text}" for each in stated.iterchildren(tag))
    return ", ".join(said)


def _credit(stated: Element, before: Assembly, author: str, time_us: int) -> None:
    """A part names the edit's author, unless it names its own, and that is not just the one of what it replaces."""
    for part in stated.iterchildren(*kinds.PARTS):
        own = part.findtext("creationInfo/author")
        former = before.part_named(name_of(part))
        if not (own or "").strip() or (former is not None and own == former.findtext("creationInfo/author")):
            _set(part, "creationInfo/author", author)
        if former is not None or part.find("creationInfo/creationTime") is None:
            _set(part, "creationInfo/creationTime", format_time(time_us))


def _set(element: Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        if (child := element.find(tag)) is None:
            insert_all(element, [child := etree.Element(tag)])
        element = child
    element.text = text


def _note(stated: Element, text: str, author: str, time_us: int) -> Element:
    """Return the comment by which every whole form of the event tells of the edit."""
    note = etree.Element("comment")
    _set(note, "text", text)
    _set(note, "creationInfo/author", author)
    _set(note, "creationInfo/creationTime", format_time(time_us))
    note.set("id", f"{NOTE_ID}{hashlib.sha256(digest(stated) + digest(note)).hexdigest()[:24]}")
    return note


def _document(holder: Holder, stated: Element, note: Element) -> bytes:
    stated.append(note)
    stated.text = "\n      "
    for child in stated:
        child.tail = "\n    " if child is note else stated.text
    if scope := kinds.scope_of(holder.current.traits):
        stated.set(f"{{{EQXML_MARKS}}}scope", scope)
    root = etree.Element("quakeml")
    etree.SubElement(root, "eventParameters", publicID=f"{id_of(note)}/document")
    return b"".join(write_document(root, [stated]))


def _store(store: Store, holder: Holder, data: bytes, **detail: str) -> str:
    sha256, catalog = hashlib.sha256(data).hexdigest(), holder.current.catalog
    name, time_us = join(split(store.revisions.name(holder.current))), holder.time_us
    decisions.record(store, EDIT, name, None, document=sha256, catalog=catalog, time_us=time_us, **detail)
    (result,) = Intake(store, catalog).take([Entry(Input(EDIT, len(data), partial(io.BytesIO, data)))])
    if result.status != "stored":
        raise RegistryError(f"the edit cannot be stored: {result.error}")
    return sha256


def _warn_of_surprises(store: Store, holder: Holder, stated: Element) -> None:
    remarks = []
    for option, kind in (("origin", "origin"), ("magnitude", "magnitude"), ("mechanism", "focalMechanism")):
        added = [id_of(each) for each in stated.iterchildren(kind)]
        if added and stated.find(PREFERRED[kind]) is None:
            chosen = getattr(preferred_in(whole(store, holder).event), option)
            if chosen is not None and id_of(chosen) not in added:
                remarks.append(f"the preferred {option} is still {id_of(chosen)}; --{option} {added[0]} changes that")
    if scope := kinds.scope_of(holder.current.traits):
        remarks.append(f"the event is not public ({scope}), and this edit will not show on a public revision of it")
    if holder.withdrawn:
        remarks.append("the event is withdrawn, and an edit does not list it again; `qmlreg history` says why")
    for remark in remarks:
        warnings.warn(remark, stacklevel=4)
