"""Describe a resource in Dublin Core, from its XML, its event, its findings and its registration."""

import re
import shlex
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote

from lxml import etree

from registry.errors import AmbiguousError
from registry.findings import FindingRow, counted
from registry.formats import kinds, registrations
from registry.formats.quakeml.preferred import preferred_in
from registry.formats.stationxml.epochs import Epoch
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.history.assembling import Assembly
from registry.history.composing import whole
from registry.identifiers import Key, join, split
from registry.index.events import Summary, summary_of
from registry.limits import MIB
from registry.metadata.bibliography import Name, Reference
from registry.metadata.citations import cited_by, references_in, subject
from registry.query.events import EventRow, event_title, scale
from registry.query.quality import findings
from registry.resolve.lookup import Hit, Selector, hits_in, without_registrations
from registry.resolve.matches import (
    Match,
    element_of,
    hit_of,
    is_pinned,
    lasting_revision,
    matches_of,
    only,
    reader_of,
    withdrawal_notice,
)
from registry.resolve.whole import event_as_it_was
from registry.store.revisions import Place, Recent, Revision
from registry.store.store import Store
from registry.times import MINUTE, format_time, now, parse_time

if TYPE_CHECKING:
    from registry.curation.snapshots import Cited

OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
OAI_DC_SCHEMA = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd"
_DC = "http://purl.org/dc/elements/1.1/"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DATE = re.compile(r"\d{4}(?:-\d\d){0,2}(?=$|[T /])", re.ASCII)
_MOST_LISTED = 20
_PATHS_OF_PROSE = ("description", "description/text", "comment/text", "text")
_CREATION_INFO = {"publisher": "agencyID", "creator": "author", "version": "version", "date": "creationTime"}

SECTIONS = {
    "identity": ("identifier", "doi", "title", "short_name", "status", "withdrawal", "revision"),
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
_NEAREST |= {"doi": "identifier"}


@dataclass
class Description:
    """A resource's Dublin Core record. `terms` has a list of texts for each term that anything is known about."""

    id: str
    kind: str | None
    """The element's name; None for an id that is only cited."""
    terms: dict[str, list[str]] = field(default_factory=dict)
    _authors: list[str] = field(default_factory=list, repr=False)
    """The creators that a registration names. A citation takes them in place of those in the XML."""
    _address: str | None = field(default=None, repr=False)
    """Its permanent link, where it is served."""

    def add(self, term: str, *values: object) -> None:
        """Add values to a term, leaving out None, blanks and those that it has."""
        for value in values:
            text = "" if value is None else str(value).strip()
            if text and text not in self.terms.get(term, ()):
                self.terms.setdefault(term, []).append(text)

    def first(self, term: str) -> str | None:
        """Return a term's first value, if it has any."""
        return self.terms.get(term, [None])[0]

    def sections(self) -> dict[str, dict[str, list[str]]]:
        """Return the terms under their headings, in order."""
        listed = {term for terms in SECTIONS.values() for term in terms}
        others = tuple(term for term in self.terms if term not in listed)
        found = {}
        for heading, terms in (SECTIONS | {"content": SECTIONS["content"] + others}).items():
            known = {term: self.terms[term] for term in terms if term in self.terms}
            if known:
                found[heading] = known
        return found

    def to_text(self) -> str:
        """Return the record as `qmlreg describe` prints it."""
        lines = []
        for heading, terms in self.sections().items():
            lines.append(heading.title())
            for term, values in terms.items():
                for number, value in enumerate(values):
                    label = "" if number else term.replace("_", " ")
                    lines.append(f"  {label:<18}{' '.join(value.split())}")
        return "\n".join(lines) + "\n"

    def to_jsonld(self) -> dict[str, Any]:
        """Return the record as JSON-LD. Dublin Core's terms have the prefix `dc`, and the others `qmlreg`."""
        data: dict[str, Any] = {"@context": {"dc": _DC, "qmlreg": "urn:quakeml-registry:terms:"}, "@id": self.id}
        for terms in self.sections().values():
            for term, values in terms.items():
                data[f"{'dc' if term in DUBLIN_CORE else 'qmlreg'}:{term}"] = values[0] if len(values) == 1 else values
        return data

    def to_oai_dc(self) -> str:
        """Return the record as the XML that OAI-PMH carries."""
        return etree.tostring(oai_dc_element(self), encoding="unicode", pretty_print=True)

    def to_bibtex(self) -> str:
        """Return its citation as an entry of BibTeX."""
        return reference_to(self).to_bibtex()

    def to_csl(self) -> dict[str, Any]:
        """Return its citation as an item of CSL JSON."""
        return reference_to(self).to_csl()

    def to_datacite(self) -> dict[str, Any]:
        """Return its citation in DataCite's JSON."""
        return reference_to(self).to_datacite()


def reference_to(record: Description) -> Reference:
    """Return what a citation takes from a record. Its creators are only those that something states."""
    creators = [Name.registered(each) for each in record._authors]
    stated_dates = (each for term in ("date", "created", "received") for each in record.terms.get(term, ()))
    dates = (found[0] for each in stated_dates if (found := _DATE.match(each)))
    publisher = record.first("publisher")
    return Reference(
        id=record.id,
        kind=record.kind,
        title=record.first("title") or record.id,
        creators=creators or [Name(each) for each in record.terms.get("creator", ())],
        publisher=None if publisher == "local" else publisher,  # That authority stands for nobody.
        date=next(dates, None),
        version=record.first("version"),
        doi=record.first("doi"),
        url=record._address or record.first("url") or record.first("access_url"),
        rights=record.terms.get("rights", []),
        subjects=record.terms.get("subject", []),
        abstract=record.first("description"),
        revision=record.first("revision"),
        withdrawal=record.first("withdrawal"),
    )


def oai_dc_element(record: Description) -> Element:
    root = etree.Element(f"{{{OAI_DC}}}dc", nsmap={"oai_dc": OAI_DC, "dc": _DC, "xsi": _XSI})
    root.set(f"{{{_XSI}}}schemaLocation", f"{OAI_DC} {OAI_DC_SCHEMA}")
    terms = [(term, values) for section in record.sections().values() for term, values in section.items()]
    # An element's own values come before those of the terms that go under it.
    terms.sort(key=lambda pair: (DUBLIN_CORE.index(_element_for(pair[0])), pair[0] not in DUBLIN_CORE))
    for term, values in terms:
        name = _element_for(term)
        label = f"{term.replace('_', ' ')}: " if name == "description" and term != name else ""
        if term == "doi":
            label = "https://doi.org/"
        for value in values:
            etree.SubElement(root, f"{{{_DC}}}{name}").text = xml_text(label + value)
    return root


def xml_text(text: str) -> str:
    """Return a text without the characters that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


def _element_for(term: str) -> str:
    return term if term in DUBLIN_CORE else _NEAREST.get(term, "description")


# Drawing up a record


def describe(store: Store, selector: Selector, revision: str | int | None, base_url: str | None) -> Description:
    """Return the record of what an id names, be it held, registered or only cited."""
    selector = selector.in_revision(revision)
    if selector.digest:
        from registry.curation.snapshots import cited_as

        if cited := cited_as(store, selector.digest):
            return of_snapshot(store, cited, base_url)
    keys, hits = subject(store, selector)
    if not hits:
        if len(keys) > 1:
            raise AmbiguousError(f"{selector.text} fits several ids that are cited", [join(key) for key in keys])
        return _only_cited(store, join(keys[0]))
    match = only(selector, matches_of(store, selector, without_registrations(hits)))

    record = Description(match.id, match.kind)
    record.add("identifier", match.id)
    if hit_of(match).place.kind_id == kinds.REGISTRATION:
        _registered(record, match.data)
        _citers(store, record)
    else:
        _held(store, record, match)
    _standing(record, match)
    _add_default(record, "title", f"{match.kind} {match.id}")
    _add_default(record, "publisher", match.authority)
    _retrieval(record, match, base_url)
    return record


def _add_default(record: Description, term: str, value: object) -> None:
    """Give a term a value unless it has one."""
    if term not in record.terms:
        record.add(term, value)


def _held(store: Store, record: Description, match: Match) -> None:
    """Describe what has XML. What its registration says comes first."""
    hit = hit_of(match)
    _add_registration(store, record, hit.key)
    if hit.epoch:
        _epoch(record, hit.epoch)
    else:
        _quakeml(record, match, _assembled(match).event if hit.place.kind_id == kinds.EVENT else element_of(match))
    record.add("type", match.kind)
    record.add("format", "FDSN StationXML" if hit.epoch else "QuakeML", "application/xml")
    _quality(store, record, match)


def _standing(record: Description, match: Match) -> None:
    """Say whether it still counts, and when and in what it came."""
    if match.withdrawn:
        status = "deleted"
    elif not match.current:
        status = "inactive"
    else:
        status = record.first("status") or "active"
    record.terms["status"] = [status]
    record.add("withdrawal", withdrawal_notice(match))
    record.add("revision", match.sha256)
    record.add("received", format_time(hit_of(match).deliveries[0].received_us))
    record.add("source", f"sha256:{match.document_sha256}")


def _retrieval(record: Description, match: Match, base_url: str | None) -> None:
    if base_url is not None:
        query = f"id={quote(match.id, safe=':/')}&revision={lasting_revision(match)}"
        record._address = f"{base_url.rstrip('/')}/resolve?{query}"
        record.add("access_url", record._address)
    option = f" --revision {lasting_revision(match)}" if is_pinned(match) else ""
    record.add("command", f"qmlreg resolve {shlex.quote(match.id)}{option}")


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


def _add_registration(store: Store, record: Description, key: Key) -> None:
    """Add what the registration of an id says, if it has one in force."""
    places = [place for place in store.places_of(key) if place.kind_id == kinds.REGISTRATION]
    for hit in hits_in(store, key, places)[:1]:
        registration = Match(store, hit)
        if not registration.withdrawn:
            _registered(record, registration.data)


def _registered(record: Description, fields: dict[str, Any]) -> None:
    for term, values in fields.items():
        if term != "id":
            record.add(term, *([values] if isinstance(values, str) else values))
    record._authors = list(record.terms.get("creator", ()))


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


def _hypocentre(located: EventRow | Summary) -> str | None:
    elevation_m = None if located.depth_km is None else 0 - located.depth_km * 1000  # The 0 keeps it from being -0.
    return _point(located.latitude, located.longitude, elevation_m)


def _quakeml(record: Description, match: Match, element: Element) -> None:
    """Describe an element of QuakeML by what it says itself, and else by what its event says."""
    is_event = hit_of(match).place.kind_id == kinds.EVENT
    event = _summary_around(match)
    own = _own_summary(match, element, event)

    titles = [] if is_event else [element_title(match.kind, element)]
    if event:
        titles.append(event_title(event))
    record.add("title", ", ".join(titles))
    record.add("subject", (event or own).event_type, (event or own).region)
    for path in _PATHS_OF_PROSE:
        record.add("description", *(each.text for each in element.iterfind(path)))

    time = parse_time(element.findtext("time/value")) or own.time_us or match.time
    located = own if own.latitude is not None or event is None else event
    record.add("coverage", time and format_time(time), _hypocentre(located))

    origin = preferred_in(element).origin if is_event else None
    credits = [_credits(element), _inherited_credits(match), _credits(origin)]
    _making(record, element, credits, event.agency if event else None)
    document_date = hit_of(match).deliveries[0].dated_us
    _add_default(record, "date", document_date and format_time(document_date))

    if not is_event:
        record.add("relation", match.event)
    own_id = elements.id_of(element) or None
    targets = (reference.target for reference in references_in(element, None) if reference.id == own_id)
    record.add("relation", *islice(targets, _MOST_LISTED))

    evaluated = origin if is_event else element
    if evaluated is not None:
        record.add("evaluation", evaluated.findtext("evaluationMode"), evaluated.findtext("evaluationStatus"))


def _own_summary(match: Match, element: Element, event: Summary | None) -> Summary:
    """Return what an element says of a time and a place. The index has that for the parts of an event."""
    if event is None:
        return summary_of(element)
    revision, ordinal, _ = hit_of(match).place
    query = "SELECT time_us, latitude, longitude, depth_km FROM origins WHERE revision_id = ? AND ordinal = ?"
    origin = reader_of(match).execute(query, (revision.id, ordinal)).fetchone()
    if origin is None:
        return event._replace(time_us=None) if ordinal else event
    time_us, latitude, longitude, depth_km = origin
    return event._replace(time_us=time_us, latitude=latitude, longitude=longitude, depth_km=depth_km)


def _credits(element: Element | None) -> dict[str, str]:
    """Return the terms that an element's own creationInfo states."""
    if element is None or element.find("creationInfo") is None:
        return {}
    stated = {term: element.findtext(f"creationInfo/{name}", "").strip() for term, name in _CREATION_INFO.items()}
    return {term: value for term, value in stated.items() if value}


def _inherited_credits(match: Match) -> dict[str, str]:
    """Return the terms that the elements around a match state, the nearest winning."""
    store = reader_of(match)
    revision, ordinal, _ = hit_of(match).place
    if revision.block_id is None:
        return _credits_at(element_of(match).getparent(), {})
    if not ordinal:
        return {}

    def by_ordinal() -> tuple[list[dict[str, str]], int]:
        known: dict[Element, dict[str, str]] = {}
        return [_credits_at(each.getparent(), known) for each in store.revisions.plain(revision)], revision.size

    # Those of the last few events are kept, since a large one takes long to parse.
    kept = store.remember("credits", lambda: Recent[list[dict[str, str]]](32 * MIB))
    return kept.get(revision.id, by_ordinal)[ordinal]


def _credits_at(element: Element | None, known: dict[Element, dict[str, str]]) -> dict[str, str]:
    """Return the terms that hold within an element. `known` has those that were worked out before."""
    if element is None:
        return {}
    if element not in known:
        known[element] = _credits_at(element.getparent(), known) | _credits(element)
    return known[element]


def _making(record: Description, element: Element, credits: list[dict[str, str]], agency: str | None) -> None:
    """Say who made an element, and when. The first of the `credits` that states a term counts."""
    for term in _CREATION_INFO:
        value = next((each[term] for each in credits if term in each), None)
        time_us = parse_time(value) if term == "date" else None
        record.add(term, format_time(time_us) if time_us else value)
    _add_default(record, "publisher", agency)
    _add_default(record, "creator", record.first("publisher"))
    agencies = {(each.text or "").strip() for each in element.iter("agencyID")}
    record.add("contributor", *sorted(agencies - set(record.terms.get("publisher", ()))))


def _quality(store: Store, record: Description, match: Match) -> None:
    """Add the findings, and the IVOA's level that a program can vouch for: 1 is well-formed, and 2 has no finding."""
    hit = hit_of(match)
    holder = hit.holder
    if holder is None:
        return
    if is_pinned(match):
        holder = replace(holder.with_revisions([hit.place.revision]), retracted=[], edits=[])
    # They are kept for a while, since each of a bulletin's picks must be looked up among the stations.
    kept = store.remember("findings of events", lambda: Recent[list[FindingRow]](100))
    key = now() // MINUTE, *(each.id for each in holder.every)
    found = kept.get(key, lambda: (counted(findings(store, holder, None, None, False, named=False)), 1))
    record.add("findings", *(f"{each.code} ({each.count})" for each in found))
    _add_default(record, "validation_level", 1 if found else 2)


# Records that need no XML of an event


def of_snapshot(store: Store, cited: "Cited", base_url: str | None) -> Description:
    """Return the record of a snapshot. What its registration says comes first."""
    snapshot = cited.snapshot
    record = Description(cited.id, "snapshot")
    record.add("identifier", cited.id)
    _add_registration(store, record, split(cited.id))
    _add_default(record, "title", f'Earthquake catalog "{snapshot.name}"')
    _add_default(record, "date", format_time(snapshot.time))
    _add_default(record, "status", "active")
    record.add("short_name", snapshot.name)
    record.add("type", "snapshot")
    record.add("format", "QuakeML", "application/xml")
    if cited.is_whole:
        record.add("description", snapshot.citation)
    else:
        record.add("description", f"This published copy holds only a part of it, which is {snapshot.id}.")
        record.add("relation", snapshot.id)
    if base_url is not None:
        record._address = f"{base_url.rstrip('/')}/id/{cited.id}"
        record.add("access_url", record._address)
    record.add("command", f"qmlreg export --as-of {snapshot.id}")
    return record


def of_event_row(event: EventRow) -> Description:
    """Return the short record of an event, which changes only with its state."""
    record = Description(event.id, "event")
    record.add("identifier", event.id)
    record.add("title", event_title(event))
    record.add("creator", event.agency)
    record.add("publisher", event.agency or split(event.id)[0])
    record.add("type", "event")
    record.add("subject", event.event_type, event.region)
    record.add("coverage", event.time and format_time(event.time), _hypocentre(event))
    record.add("format", "QuakeML", "application/xml")
    record.add("relation", event.origin_id, event.magnitude_id, event.mechanism_id)
    return record


def of_served_event(store: Store, hit: Hit, event: Element, address: str) -> Description:
    """Return what a citation takes from an event's record, with its permanent link. `event` is its whole XML."""
    match = Match(store, hit)
    record = Description(match.id, match.kind, _address=address)
    _add_registration(store, record, hit.key)
    _quakeml(record, match, event)
    _standing(record, match)
    _add_default(record, "publisher", match.authority)
    return record


def of_registration(store: Store, revision: Revision) -> Description:
    """Return just what one revision of a registration says."""
    fields = registrations.fields(store.revisions.plain(revision)[0])
    record = Description(str(fields["id"]), "registration")
    record.add("identifier", record.id)
    _registered(record, fields)
    return record


# The event around an element


class Surroundings(NamedTuple):
    """The event around an element: as it now stands, or as it was in the element's revision."""

    event: Element
    summary: Summary
    revision: Revision
    """The one that the element stands in."""
    places: dict[Element, Place]
    """Where each of the event's elements is stored."""
    is_fixed: bool
    """Whether it is the event of one revision, and not whatever is current."""


def surroundings(match: Match) -> Surroundings | None:
    """Return the event that a match stands in, if any. One that its event has since dropped keeps its own revision."""
    hit = hit_of(match)
    if hit.holder is None or hit.place.revision.kind_id != kinds.EVENT:
        return None
    composed = _assembled(match)
    summary = summary_of(composed.event)
    return Surroundings(composed.event, summary, hit.place.revision, composed.places, _is_fixed(match))


def _summary_around(match: Match) -> Summary | None:
    """Return the summary of `surroundings`, from the index if the event is as it now stands."""
    hit = hit_of(match)
    if hit.holder and hit.place.revision.kind_id == kinds.EVENT and not _is_fixed(match):
        query = f"""
            SELECT {", ".join(f"y.{name}" for name in Summary._fields)} FROM standing_states s
            CROSS JOIN summaries y ON y.id = s.own_summary_id WHERE s.event_id = ? AND y.revision_id = ?"""
        for row in reader_of(match).execute(query, (hit.holder.id, hit.holder.current.id)).fetchall():
            return Summary._make(row)
    around = surroundings(match)
    return around.summary if around else None


def _assembled(match: Match) -> Assembly:
    store = reader_of(match)
    hit = hit_of(match)
    assert hit.holder is not None
    with store.read_transaction():
        return event_as_it_was(store, hit) if _is_fixed(match) else whole(store, hit.holder)


def _is_fixed(match: Match) -> bool:
    return is_pinned(match) or not match.current


# Titles


def element_title(kind: str, element: Element) -> str:
    """Name an element in a few words: "pick P at XX.EX01"."""
    words = [kind]
    for path in ("phase", "phaseHint", "type", "mag/value"):
        text = element.findtext(path, "").strip()
        words.append((scale(text) or "") if path == "type" else text)
    stream = element.find("waveformID")
    if stream is not None:
        station = ".".join(filter(None, (stream.get("networkCode"), stream.get("stationCode"))))
        if station:
            words.append(f"at {station}")
    return " ".join(filter(None, words))
