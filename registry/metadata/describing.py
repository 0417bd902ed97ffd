"""Describe a resource in Dublin Core, from its XML, its event, its findings and its registration."""

import re
import shlex
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import quote

from lxml import etree

from registry.errors import AmbiguousError
from registry.findings import counted
from registry.formats import kinds
from registry.formats.quakeml.preferred import choose
from registry.formats.stationxml.epochs import Epoch
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.history.composing import whole
from registry.identifiers import join
from registry.index.events import Summary, summary_of
from registry.metadata.citations import cited_by, references_in, subject
from registry.query.events import EventRow
from registry.query.quality import findings
from registry.resolve.lookup import Selector, different, hits_in, pick
from registry.resolve.matches import Match, element_of, hit_of, is_pinned, lasting_revision, only, reader_of
from registry.store.revisions import Place, Revision
from registry.store.store import Store
from registry.times import format_time, optional_datetime, parse_time

_DC = "http://purl.org/dc/elements/1.1/"
_OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

SECTIONS = {
    "identity": ("identifier", "title", "short_name", "status", "revision"),
    "curation": ("publisher", "creator", "contributor", "date", "version", "contact", "received"),
    "content": ("type", "subject", "description", "source", "relation", "content_level", "language", "cited_by"),
    "coverage": ("coverage", "format", "facility", "instrument", "rights"),
    "quality": ("validation_level", "validated_by", "evaluation", "findings"),
    "retrieval": ("access_url", "url", "command"),
}
"""The terms under the headings of the QuakeML paper of 2011. A registration may add others, which count as content."""

DUBLIN_CORE = (
    *("title", "creator", "subject", "description", "publisher", "contributor", "date", "type", "format"),
    *("identifier", "source", "language", "relation", "coverage", "rights"),
)
# Simple Dublin Core has only its fifteen elements, so the other terms go under the nearest.
_NEAREST = {"access_url": "identifier", "url": "relation", "cited_by": "relation", "short_name": "title"}


@dataclass
class Description:
    """`terms` has a list of texts for each term that anything is known about."""

    id: str
    kind: str | None
    """The element's name; None for an id that is only cited."""
    terms: dict[str, list[str]] = field(default_factory=dict)

    def add(self, term: str, *values: object) -> None:
        texts = (text for value in values if value is not None and (text := str(value).strip()))
        if own := list(dict.fromkeys([*self.terms.get(term, ()), *texts])):
            self.terms[term] = own

    def first(self, term: str) -> str | None:
        return self.terms.get(term, [None])[0]

    def sections(self) -> dict[str, dict[str, list[str]]]:
        """Return the terms under their headings, in order."""
        listed = {term for terms in SECTIONS.values() for term in terms}
        order = {**SECTIONS, "content": (*SECTIONS["content"], *(term for term in self.terms if term not in listed))}
        found = {
            name: {term: self.terms[term] for term in terms if term in self.terms} for name, terms in order.items()
        }
        return {name: terms for name, terms in found.items() if terms}

    def to_text(self) -> str:
        lines = []
        for heading, terms in self.sections().items():
            lines.append(heading.title())
            for term, values in terms.items():
                labels = [term.replace("_", " "), *[""] * len(values)]
                lines += (
                    f"  {label:<18}{' '.join(value.split())}" for label, value in zip(labels, values, strict=False)
                )
        return "\n".join(lines) + "\n"

    def to_jsonld(self) -> dict[str, Any]:
        """Dublin Core's terms have the prefix `dc`, and the others `qmlreg`."""
        data: dict[str, Any] = {"@context": {"dc": _DC, "qmlreg": "urn:quakeml-registry:terms:"}, "@id": self.id}
        for terms in self.sections().values():
            for term, values in terms.items():
                data[f"{'dc' if term in DUBLIN_CORE else 'qmlreg'}:{term}"] = values[0] if len(values) == 1 else values
        return data

    def to_oai_dc(self) -> str:
        root = etree.Element(f"{{{_OAI_DC}}}dc", nsmap={"oai_dc": _OAI_DC, "dc": _DC, "xsi": _XSI})
        root.set(f"{{{_XSI}}}schemaLocation", f"{_OAI_DC} http://www.openarchives.org/OAI/2.0/oai_dc.xsd")
        terms = [(term, values) for section in self.sections().values() for term, values in section.items()]
        for name in DUBLIN_CORE:
            for term, values in sorted(terms, key=lambda pair: pair[0] != name):
                if (term if term in DUBLIN_CORE else _NEAREST.get(term, "description")) == name:
                    label = f"{term.replace('_', ' ')}: " if name == "description" != term else ""
                    for value in values:
                        etree.SubElement(root, f"{{{_DC}}}{name}").text = _NOT_XML.sub("\ufffd", label + value)
        return etree.tostring(root, encoding="unicode", pretty_print=True)


_MOST_LISTED = 20
_MEDIA_TYPES = dict.fromkeys(kinds.EPOCHS, "FDSN StationXML")


def describe(store: Store, selector: Selector, revision: str | int | None, base_url: str | None) -> Description:
    keys, hits = subject(store, selector)
    if not hits:
        if len(keys) > 1:
            raise AmbiguousError(f"{selector.text} fits several ids that are cited", [join(key) for key in keys])
        return _only_cited(store, join(keys[0]))
    hits = [hit for hit in hits if hit.place.kind_id != kinds.REGISTRATION] or hits
    revision = selector.revision if revision is None else revision
    if revision is not None:
        hits = pick(store, hits, revision, selector.text)
    match = only(selector, (Match(store, hit, revision is not None) for hit in different(store, hits)))
    hit, record = hit_of(match), Description(match.id, match.kind)
    record.add("identifier", match.id)
    registered = [place for place in store.places_of(hit.key) if place.kind_id == kinds.REGISTRATION]
    if hit.place.kind_id == kinds.REGISTRATION:
        _registered(record, match)
        _citers(store, record)
    else:
        for each in hits_in(store, hit.key, registered)[:1]:
            if not (registration := Match(store, each)).withdrawn:
                _registered(record, registration)
        _epoch(record, hit.epoch) if hit.epoch else _quakeml(store, record, match)
        record.add("type", match.kind)
        record.add("format", _MEDIA_TYPES.get(hit.place.kind_id, "QuakeML"), "application/xml")
        _quality(store, record, match)
    state = "deleted" if match.withdrawn else None if match.current else "inactive"
    record.terms["status"] = [state or record.first("status") or "active"]
    record.add("revision", match.sha256)
    record.add("received", format_time(hit.deliveries[0].received_us))
    record.add("source", f"sha256:{match.document_sha256}")
    for term, fallback in (("title", f"{match.kind} {match.id}"), ("publisher", match.authority)):
        record.add(term, None if term in record.terms else fallback)
    if base_url is not None:
        query = f"id={quote(match.id, safe=':/')}&revision={lasting_revision(match)}"
        record.add("access_url", f"{base_url.rstrip('/')}/resolve?{query}")
    option = f" --revision {lasting_revision(match)}" if is_pinned(match) else ""
    record.add("command", f"qmlreg resolve {shlex.quote(match.id)}{option}")
    return record


def _only_cited(store: Store, name: str) -> Description:
    record = Description(name, None)
    record.add("identifier", name)
    record.add("title", name)
    record.add("status", "cited")
    through = _citers(store, record)
    record.add(
        "description", f"Only cited, as {' and '.join(through)}: the archive holds no XML or registration for it."
    )
    return record


def _citers(store: Store, record: Description) -> list[str]:
    """List the first citers, and return the elements through which they cite."""
    citers = list(islice(cited_by(store, Selector(record.id)), _MOST_LISTED + 1))
    record.add("cited_by", *(each.id or each.event for each in citers[:_MOST_LISTED]))
    if len(citers) > _MOST_LISTED:
        record.add("command", f"qmlreg cited-by {shlex.quote(record.id)}")
    return list(dict.fromkeys(each.element for each in citers))


def _registered(record: Description, registration: Match) -> None:
    for term, values in registration.data.items():
        if term != "id":
            record.add(term, *([values] if isinstance(values, str) else values))


def _epoch(record: Description, epoch: Epoch) -> None:
    record.add("title", ", ".join(filter(None, (epoch.id, epoch.name))))
    record.add("facility", epoch.network)
    record.add("instrument", epoch.sensor)
    record.add("rights", epoch.restricted)
    dates = (f"{name}={format_time(time)}" for name, time in (("start", epoch.start), ("end", epoch.end)) if time)
    record.add("coverage", "; ".join(dates), _point(epoch.latitude, epoch.longitude, epoch.elevation_m))


def _point(latitude: float | None, longitude: float | None, elevation_m: float | None) -> str | None:
    """Return a place in the form of a DCMI Point."""
    if latitude is None or longitude is None:
        return None
    return f"north={latitude}; east={longitude}" + ("" if elevation_m is None else f"; elevation={elevation_m:.10g}")


def _quakeml(store: Store, record: Description, match: Match) -> None:
    hit, around = hit_of(match), surroundings(match)
    is_event, event = hit.place.kind_id == kinds.EVENT, around and around.summary
    element = around.event if around and is_event else element_of(match)
    own = summary_of(element)
    place = own if own.latitude is not None or event is None else event
    titles = None if is_event else element_title(match.kind, element), event and event_title(event)
    record.add("title", ", ".join(filter(None, titles)))
    record.add("subject", (event or own).event_type, (event or own).region)
    record.add("description", *(each.text for path in _WORDS for each in element.iterfind(path)))
    time = parse_time(element.findtext("time/value")) or own.time_us or match.time
    depth = None if place.depth_km is None else 0 - place.depth_km * 1000
    record.add("coverage", time and format_time(time), _point(place.latitude, place.longitude, depth))
    # What an element does not say of its making, the nearest that holds it does.
    judged = choose(element).origin if is_event else element
    makers = [element, *element.iterancestors(), judged]
    for term, name in (
        ("publisher", "agencyID"),
        ("creator", "author"),
        ("version", "version"),
        ("date", "creationTime"),
    ):
        stated = (each.findtext(f"creationInfo/{name}", "").strip() for each in makers if each is not None)
        value = next(filter(None, stated), None)
        record.add(term, format_time(moment) if term == "date" and (moment := parse_time(value)) else value)
    record.add("publisher", None if "publisher" in record.terms else event and event.agency)
    record.add("creator", None if "creator" in record.terms else record.first("publisher"))
    agencies = {(each.text or "").strip() for each in element.iter("agencyID")}
    record.add("contributor", *sorted(agencies - set(record.terms.get("publisher", ()))))
    record.add(
        "date",
        None if "date" in record.terms else hit.deliveries[0].dated_us and format_time(hit.deliveries[0].dated_us),
    )
    record.add("relation", None if is_event else match.event)
    own_id = elements.id_of(element) or None
    record.add("relation", *islice((c.target for c in references_in(element, None) if c.id == own_id), _MOST_LISTED))
    if judged is not None:
        record.add("evaluation", judged.findtext("evaluationMode"), judged.findtext("evaluationStatus"))


_WORDS = ("description", "description/text", "comment/text", "text")


def _quality(store: Store, record: Description, match: Match) -> None:
    """Of the IVOA's levels, a program can vouch for 1, well-formed, and 2, which here is no finding on record."""
    hit = hit_of(match)
    if hit.holder is not None:
        alone = replace(hit.holder.with_revisions([hit.place.revision]), retracted=[], edits=[])
        found = counted(findings(store, alone if is_pinned(match) else hit.holder, None, None, False, named=False))
        record.add("findings", *(f"{each.code} ({each.count})" for each in found))
        record.add("validation_level", None if "validation_level" in record.terms else 1 if found else 2)


class Surroundings(NamedTuple):
    event: Element
    summary: Summary
    revision: Revision
    """The one that the element stands in."""
    places: dict[Element, Place]
    """Where each of the event's elements is stored."""
    is_fixed: bool
    """Whether it is the event of one revision, and not whatever is current."""


def surroundings(match: Match) -> Surroundings | None:
    """Return None for what stands in no event. An element that its event has since dropped keeps its own revision."""
    store, hit = reader_of(match), hit_of(match)
    if hit.holder is None or hit.place.revision.kind_id != kinds.EVENT:
        return None
    is_fixed = is_pinned(match) or not match.current
    with store.read_transaction():
        composed = whole(store, hit.holder, hit.place.revision if is_fixed else None)
    return Surroundings(composed.event, summary_of(composed.event), hit.place.revision, composed.places, is_fixed)


def region_name(region: str | None) -> str | None:
    """Some agencies give a region only by its number."""
    return f"region {region}" if region and region.isdigit() else region


def event_title(event: EventRow | Summary) -> str:
    time = event.time if isinstance(event, EventRow) else optional_datetime(event.time_us)
    size = None if event.magnitude is None else f"{event.magnitude_type or 'M'} {event.magnitude:g}"
    words = " ".join(filter(None, (size, event.event_type or "event")))
    return ", ".join(filter(None, (words, region_name(event.region), time.date().isoformat() if time else None)))


def element_title(kind: str, element: Element) -> str:
    stream = element.find("waveformID")
    codes = () if stream is None else (stream.get("networkCode"), stream.get("stationCode"))
    station = ".".join(filter(None, codes))
    details = map(element.findtext, ("phase", "phaseHint", "type", "mag/value"))
    return " ".join(filter(None, (kind, *(text and text.strip() for text in details), station and f"at {station}")))
