"""Find what a file or a changed ObsPy event has that an event lacks, as plain children for an edit."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any

from lxml import etree

from registry.errors import UnreadableError, UsageError
from registry.export.through_obspy import to_obspy
from registry.formats import kinds
from registry.formats.files.inputs import from_bytes
from registry.formats.files.spool import SMALL, Input
from registry.formats.quakeml.bulletins import open_bulletin
from registry.formats.quakeml.statements import is_within
from registry.formats.values import number
from registry.formats.xml import elements
from registry.formats.xml.dialects import KEPT, kind_of
from registry.formats.xml.parsing import Element
from registry.history.assembling import Assembly
from registry.history.edits import NOTE_ID
from registry.history.filling import name_of
from registry.identifiers import split
from registry.ingest.sources import inputs
from registry.resolve.whole import bulletin

_PARTS = {
    "Origin": "origins",
    "Magnitude": "magnitudes",
    "FocalMechanism": "focal_mechanisms",
    "Pick": "picks",
    "Amplitude": "amplitudes",
    "StationMagnitude": "station_magnitudes",
}
"""Where an ObsPy Event has each class."""
_VALUES = ("event_type", "preferred_origin_id", "preferred_magnitude_id", "preferred_focal_mechanism_id")
_FRAGMENT = re.compile(
    rf"(?:\s*<\?xml[^>]*>)?(\s*<(?:[\w.-]+:)?(?:event|{'|'.join(kinds.PARTS)})[\s>].*)".encode(), re.S
)
_MADE_LOCAL = "smi:local/"
_FLOAT_DIGITS = 17


def is_obspy_catalog(value: object) -> bool:
    return _obspy_class(value) == "Catalog"


def is_obspy_event(value: object) -> bool:
    return _obspy_class(value) == "Event"


def _obspy_class(value: object) -> str | None:
    return next((each.__name__ for each in type(value).__mro__ if each.__module__.startswith("obspy.")), None)


def new_parts(source: Any, name: str, composed: Assembly, archive: str) -> list[Element]:
    """Return the parts in a source that an event lacks, or has with other content under the same id."""
    sources = source if isinstance(source, list | tuple) else [source]
    return lacked_by(composed, (part for each in sources for part in _parts(each, name, composed.event, archive)))


def lacked_by(composed: Assembly, parts: Iterable[Element]) -> list[Element]:
    """Return those of some parts that state anything new of an event. One without an id is given one."""
    found = {}
    for part in parts:
        if not elements.id_of(part):
            if any(part.tag == other.tag and is_within(part, other) for other in composed.nameless_parts()):
                continue
            part.set("publicID", elements.handle(str(part.tag), elements.digest(part)))
        known = composed.part_named(name_of(part))
        if known is None or not (is_within(part, known) or _is_restated(part, known, composed)):
            found[name_of(part)] = part
    return list(found.values())


def replaced_by(composed: Assembly, children: Iterable[Element]) -> dict[Element, Element]:
    """Return, for those of an edit's children that take the place of a part of the event, that part."""
    formers = ((each, composed.part_named(name_of(each))) for each in children if each.tag in kinds.PARTS)
    return {part: former for part, former in formers if former is not None}


def _is_restated(part: Element, known: Element, composed: Assembly) -> bool:
    """Say whether an edit has brought a part already, which then differs only by the credit that it was given."""
    if not composed.places[known].revision.traits & kinds.EDIT:
        return False
    new = deepcopy(part)
    old = deepcopy(known)
    for each in (new, old):
        etree.strip_elements(each, "creationInfo")
    return is_within(new, old) and is_within(old, new)


def without_restated(children: Iterable[Element], composed: Assembly) -> Iterator[Element]:
    """Leave out the parts that an edit has brought already."""
    for child in children:
        known = composed.part_named(name_of(child)) if child.tag in kinds.PARTS else None
        if known is None or not _is_restated(child, known, composed):
            yield child


def _parts(source: Any, name: str, event: Element, archive: str) -> Iterator[Element]:
    if (listed := _PARTS.get(_obspy_class(source) or "")) is not None:
        yield from _written({listed: [source]}, event).iterchildren(*kinds.PARTS)
        return
    for document in inputs(source, None, archive):
        parts = [each for root in _meant(document, name) for each in root.iterchildren(*kinds.PARTS)]
        if all(map(elements.is_empty, parts)):
            raise UnreadableError("has no origin, magnitude, focal mechanism or pick to add", document.name)
        yield from (each for each in parts if not elements.is_empty(each))


def _meant(document: Input, name: str) -> list[Element]:
    """Return the document's event with an id, else its only one, and what stands outside any event."""
    named, others, loose, count = [], [], [], 0
    with open_bulletin(_wrapped(document)) as content:
        for member in content.members:
            if kind_of(member.tag) != "event":
                loose += [member] if member.tag == f"{{{KEPT}}}unassociated" else []
            elif split(elements.id_of(member)) == split(name):
                named.append(member)
            else:
                others, count = [member], count + 1
    if len(named) > 1 or (count > 1 and not named):
        raise UsageError(f"{document.name} holds {count + len(named)} events; give a file with the one that is meant")
    return (named or others) + ([] if count + len(named) > 1 else loose)


def _wrapped(document: Input) -> Input:
    """Put a fragment, such as `resolve` prints, into a document."""
    found = _FRAGMENT.fullmatch(b"".join(document.chunks())) if document.size <= 64 * SMALL else None
    if found is None:
        return document
    is_event = re.match(rb"\s*<(?:[\w.-]+:)?event", found[1])
    member = found[1] if is_event else b'<event publicID="smi:local/fragment">%b</event>' % found[1]
    return next(from_bytes(b"<quakeml><eventParameters>%b</eventParameters></quakeml>" % member, document.name))


def differences(changed: Any, event: Element) -> list[Element]:
    """Return what an ObsPy Event states otherwise than the archive's, and warn of what an edit cannot record.

    ObsPy respells and drops things, so the archive's event is read by ObsPy too, and the two are compared there.
    """
    with warnings.catch_warnings(action="ignore"):
        (before,) = to_obspy(b"".join(bulletin([deepcopy(event)])))
    differing: dict[str, Any] = {}
    ignored = ["its creation_info"] if changed.creation_info != before.creation_info else []
    ignored += ["its extra"] if _extra(changed) != _extra(before) else []
    for listed in (*_PARTS.values(), "event_descriptions", "comments"):
        now, was = getattr(changed, listed), getattr(before, listed)
        differing[listed] = _lacking(now, was)
        was = [each for each in was if not _name(each).startswith(NOTE_ID)]
        if set(map(_name, was)) - set(map(_name, now)) or len(now) < len(was):
            ignored.append(f"the removal of {listed}")
    for name in (*_VALUES, "event_type_certainty"):
        if (value := getattr(changed, name)) is None and getattr(before, name) is not None:
            ignored.append(f"the removal of its {name}")
        elif value != getattr(before, name):
            differing[name] = value
    if differing.keys() & {"event_type", "event_type_certainty"}:
        differing |= {"event_type": changed.event_type, "event_type_certainty": changed.event_type_certainty}
    if ignored:
        remark = f"an edit only adds to an event and changes it, so this is not recorded: {', '.join(ignored)}"
        warnings.warn(remark, stacklevel=4)
    return list(_written(differing, event))


def _name(part: Any) -> str:
    return str(getattr(part, "resource_id", None) or "")


def _extra(part: Any) -> dict[str, Any]:
    return {name: tag for name, tag in getattr(part, "extra", {}).items() if tag.get("namespace") != KEPT}


def _lacking(now: list[Any], was: list[Any]) -> list[Any]:
    by_name: dict[str, list[Any]] = {}
    for part in was:
        by_name.setdefault(_name(part), []).append(part)
    return [
        part
        for part in now
        if not any(part == old and _extra(part) == _extra(old) for old in by_name.get(_name(part), ()))
    ]


def _written(content: dict[str, Any], event: Element) -> Element:
    """Return a plain event with ObsPy's objects, whose ids are spelt as they are in `event`."""
    from obspy.core.event import Catalog, Event, ResourceIdentifier

    own, buffer = Event(**deepcopy(content)), io.BytesIO()
    inside = [*(each for origin in own.origins for each in origin.arrivals)]
    inside += [each.moment_tensor for each in own.focal_mechanisms if each.moment_tensor]
    for part in (*inside, *(each for listed in _PARTS.values() for each in getattr(own, listed))):
        part.resource_id = part.resource_id or ResourceIdentifier()  # ObsPy cannot write one without.
    try:
        Catalog([own]).write(buffer, format="QUAKEML")
    except Exception as error:
        raise UsageError(f"ObsPy cannot write what has changed: {error}") from error
    with open_bulletin(next(from_bytes(buffer.getvalue(), "the ObsPy event"))) as written:
        root = next(written.members)
    spell_as_in(root, event)
    return root


def spell_as_in(written: Element, event: Element) -> None:
    """Give what ObsPy has written an event's own spellings back.

    It puts smi:local/ before each id that is outside the grammar, and keeps of a number only what a float holds.
    """
    spelt = {text.strip() for each in event.iter("*") for text in (each.text or "", *each.attrib.values())}
    spellings = {_MADE_LOCAL + text: text for text in spelt}
    spellings |= {repr(value): text for text in spelt if len(text) > _FLOAT_DIGITS and (value := number(text))}
    for text in spelt:
        spellings.pop(text, None)
    for each in written.iter("*"):
        each.text = each.text and spellings.get(each.text, each.text)
        each.attrib.update({name: spellings.get(value, value) for name, value in each.items()})
