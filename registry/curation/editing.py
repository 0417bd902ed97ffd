"""Record an edit of an event, and undo one. history/edits.py says how it is kept."""

import getpass
import hashlib
import warnings
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from lxml import etree

from registry.curation import additions
from registry.curation.withdrawing import withdraw_document
from registry.errors import NotFoundError, RegistryError, UsageError
from registry.formats import kinds
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import PREFERRED, preferred_in
from registry.formats.quakeml.schema import insert_child, is_custom
from registry.formats.quakeml.serialising import write_document
from registry.formats.quakeml.vocabulary import EVENT_TYPES
from registry.formats.values import listed
from registry.formats.xml.dialects import EQXML_MARKS
from registry.formats.xml.elements import digest, id_of
from registry.formats.xml.parsing import Element
from registry.history import decisions
from registry.history.assembling import Assembly, keep_assembled, take_assembled
from registry.history.composing import whole
from registry.history.decisions import Decision
from registry.history.edits import EDIT, NOTE_ID, decision_of, is_from_file
from registry.history.filling import defined, insert_all, name_of
from registry.history.holders import Holder, holders_in
from registry.identifiers import Key, join, split
from registry.index.updating import deciding
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry, sha256_of
from registry.query.whole_events import whole_event
from registry.resolve.lookup import Selector, document_sha256, find
from registry.resolve.matches import one_holder
from registry.resolve.spellings import storable
from registry.store import receipts
from registry.store.store import Store
from registry.times import DAY, format_time, to_datetime

_WORDS = {"focalMechanism": "focal mechanism", "stationMagnitude": "station magnitude"}
_COUNTED = (*kinds.PARTS, "description", "comment")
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


class Credit:
    """Who makes an edit, and when."""

    def __init__(self, author: str, time_us: int) -> None:
        self.author = author
        self.time_us = time_us
        self._time = format_time(time_us)
        self._creation_info = etree.Element("creationInfo")
        etree.SubElement(self._creation_info, "author").text = author
        etree.SubElement(self._creation_info, "creationTime").text = self._time
        self._note = etree.Element("comment")
        self._note.extend([etree.Element("text"), copy(self._creation_info)])

    def put_on(self, stated: Element, replaced: Mapping[Element, Element]) -> None:
        """Name the author on each part, unless it names its own, and that is not just the one of what it replaces."""
        for part in stated.iterchildren(*kinds.PARTS):
            info = part.find("creationInfo")
            if info is None:
                insert_child(part, copy(self._creation_info))
                continue
            own = info.findtext("author") or ""
            if not own.strip() or (part in replaced and own == replaced[part].findtext("creationInfo/author")):
                _set(info, "author", self.author)
            if part in replaced or info.find("creationTime") is None:
                _set(info, "creationTime", self._time)

    def note(self, note_id: str, summary: str, reason: str) -> Element:
        """Return the comment by which every whole form of an event tells of the edit."""
        note = copy(self._note)
        note.set("id", note_id)
        note[0].text = f"Edited ({summary}): {reason}"
        return note


def edit(store: Store, event: Any, among: Selector, request: Request) -> Edited:
    """Record an edit of one event. `among` tells it from others with its id."""
    author, reason = author_and_reason(request)
    changed = event if additions.is_obspy_event(event) else None
    if changed is None and not states_anything(request):
        raise UsageError("there is nothing to edit; give --type, --add, --origin, --magnitude or --mechanism")
    with store.write_transaction():
        holder = _sole_holder(store, event, among) or _holder(store, event, among)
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
        replaced = additions.replaced_by(before, stated)
        summary = _summary(stated, replaced)
        credit = Credit(author, store.stamp())
        credit.put_on(stated, replaced)
        document = _document(holder, stated, credit.note("", summary, reason))
        detail = {"author": author, "reason": reason, "summary": summary}
        sha256 = record(store, join(split(name)), holder.current.catalog, holder.time_us, document, **detail)
        _warn_of_surprises(store, holder, stated)
        return Edited(name, summary, author, reason, last_received(store), sha256, False, True)


def undo(store: Store, event: Any, among: Selector, request: Request) -> Edited:
    """Take back an event's last edit. One that was made from a file goes from all its events."""
    if states_anything(request):
        raise UsageError("--undo takes back the last edit, and makes no other; give it alone")
    with deciding(store):
        holder = _holder(store, event, among)
        name = store.revisions.name(holder.current)
        if not holder.standing_edits:
            raise RegistryError(f"{name} has no edit to undo; `qmlreg history` lists its revisions")
        return take_back(store, name, decision_of(store, holder.standing_edits[-1].revision), request)


def take_back(store: Store, name: str, decision: Decision, request: Request) -> Edited:
    """Withdraw the document of an edit, inside `deciding`. One from a file has a document in each of its catalogs."""
    author = _author(request.author)
    reason = _text("reason", request.reason) or "undone"
    made = [decision]
    summary = decision.detail["summary"]
    if is_from_file(decision):
        made = list(decisions.select(store, "action = ? AND subject = ?", EDIT, decision.subject))
        query = f"SELECT count(*) FROM revisions WHERE seq = ? AND kind_id = {kinds.EVENT}"
        count = sum(store.value(query, (each.seq + 1,)) for each in made)
        summary = f"{count} event{'s' * (count > 1)}, from a file"
    hashes = [document_sha256(store, receipts.get(store, each.seq + 1).document_id) for each in made]
    for sha256 in hashes:
        done = withdraw_document(store, sha256, None, reason, False, author=author)
    return Edited(name, summary, author, reason, done.time, hashes[0], True, True)


def author_and_reason(request: Request) -> tuple[str, str]:
    author = _author(request.author)
    reason = _text("reason", request.reason)
    if not reason:
        raise UsageError("an edit needs a reason; give one with --reason")
    return author, reason


def states_anything(request: Request) -> bool:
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


def _id_given(event: Any) -> str:
    return str(event.resource_id if additions.is_obspy_event(event) else event)


def _sole_holder(store: Store, event: Any, among: Selector) -> Holder | None:
    """Return the event that alone has a whole id, without reading its earlier edits. None leaves it to `_holder`."""
    if among.catalog is not None or among.at_us is not None:
        return None
    received = f"r.ordinal = 0 AND r.kind_id = {kinds.EVENT} AND NOT v.traits & {kinds.EDIT}"
    places = store.revisions.holding(split(storable(_id_given(event))), received)
    revisions = sorted(place.revision for place in places)
    if len({each.first_id for each in revisions}) != 1:
        return None
    holders = holders_in(store, revisions)
    return holders[0] if len(holders) == 1 and holders[0].revisions else None


def _holder(store: Store, event: Any, among: Selector) -> Holder:
    text = _id_given(event)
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
        if before.set_by_edits.get(tag) != value or (tag == "type" and stated.find("typeCertainty") is not None):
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


def changes_in(stated: Element, replaced: Container[Element]) -> Counter[tuple[str, str]]:
    """Count an edit's children by what they are and what becomes of them, as in ("origin", "added")."""
    counts: Counter[tuple[str, str]] = Counter()
    for child in stated:
        if child.tag in _COUNTED:
            counts[_WORDS.get(str(child.tag), str(child.tag)), "changed" if child in replaced else "added"] += 1
        elif is_custom(child):
            counts["tag", "set"] += 1
        elif child.tag == "type":
            counts["type", "set"] += 1
    return counts


def counted(counts: Mapping[tuple[str, str], int]) -> str:
    return ", ".join(f"{count} {word}{'s' * (count > 1)} {what}" for (word, what), count in counts.items())


def _summary(stated: Element, replaced: Container[Element]) -> str:
    said = [f"type {each.text}" for each in stated.iterchildren("type")]
    order = [_WORDS.get(kind, kind) for kind in _COUNTED]
    changes = changes_in(stated, replaced)
    del changes["type", "set"]  # It is named above.
    counts = sorted(changes.items(), key=lambda pair: (order.index(pair[0][0]), pair[0][1]))
    said.append(counted(dict(counts)))
    for kind, tag in PREFERRED.items():
        said += (f"preferred {_WORDS.get(kind, kind)} {each.text}" for each in stated.iterchildren(tag))
    return ", ".join(filter(None, said))


def _set(element: Element, tag: str, text: str) -> None:
    child = element.find(tag)
    if child is None:
        child = etree.Element(tag)
        insert_all(element, [child])
    child.text = text


def _document(holder: Holder, stated: Element, note: Element) -> Input:
    note.set("id", f"{NOTE_ID}{hashlib.sha256(digest(stated) + digest(note)).hexdigest()[:24]}")
    stated.append(note)
    stated.text = "\n      "
    for child in stated:
        child.tail = "\n    " if child is note else stated.text
    set_scope(stated, kinds.scope_of(holder.current.traits))
    return spool_chunks(EDIT, document_of(id_of(note), [stated]))


def set_scope(stated: Element, scope: str | None) -> None:
    """Make an edit no more public than its event."""
    if scope:
        stated.set(f"{{{EQXML_MARKS}}}scope", scope)


def document_of(name: str, edits: Iterable[Element], prefixes: Mapping[str, str] | None = None) -> Iterator[bytes]:
    root = etree.Element("quakeml", nsmap=prefixes)
    etree.SubElement(root, "eventParameters", publicID=f"{name}/document")
    return write_document(root, edits)


def record(store: Store, subject: str, catalog: str, time_us: int | None, document: Input, **detail: str) -> str:
    """Store an edit's decision and then its document, and return the hash of that."""
    sha256 = sha256_of(document)
    decisions.record(store, EDIT, subject, None, document=sha256, catalog=catalog, time_us=time_us, **detail)
    (result,) = Intake(store, catalog).take([Entry(document)])
    if result.status != "stored":
        raise RegistryError(f"the edit cannot be stored: {result.error}")
    return sha256


def last_received(store: Store) -> datetime:
    """Return from when the edit that was just recorded is in force."""
    (receipt,) = receipts.select(store, "ORDER BY seq DESC LIMIT 1")
    return to_datetime(receipt.received_us)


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
