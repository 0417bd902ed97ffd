"""The page of any id."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from registry.archive import Archive
from registry.formats.kinds import KINDS
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml.elements import id_of, is_empty
from registry.formats.xml.parsing import Element
from registry.identifiers import Identifier, Key, split
from registry.metadata.citations import Citation, naming, references_in
from registry.metadata.describing import Surroundings, surroundings
from registry.query.holdings import bytes_behind, picked_stations
from registry.query.steps import first_shown
from registry.resolve.lookup import unit_sha256
from registry.resolve.matches import Match, element_of, hit_of, lasting_revision, withdrawal_notice
from registry.resolve.versions import versions
from registry.store.store import Store
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged
from registry.web.formatting import Linker, facts_of, highlight
from registry.web.visits import Visit

LARGEST_CATALOG = 16 * 1024 * 1024
"""In bytes. An eventParameters element is found by reading its whole document."""
SHOWN_BYTES = 100_000
_ROWS = 50
_NOT_QUAKEML = ("Network", "Station", "Channel", "registration")


def show(
    archive: Archive,
    visit: Visit,
    id: str,
    match: Match | None,
    chosen: Mapping[str, Any],
    others: Sequence[Mapping[str, Any]],
) -> Answer:
    """Show an id with its metadata, its XML and what cites it.

    `match` is None for an id that the archive does not hold, which something may cite nonetheless.
    `others` are the candidates that share its id.
    """
    store = store_of(archive)
    too_large = match is not None and bytes_behind(store, match) > LARGEST_CATALOG
    record = None if too_large else archive.describe(id, **chosen, base_url=visit.origin + visit.links.base)
    known = match or record
    name = known.id if known else id
    around = match and surroundings(match)
    fixed = around if around and around.is_fixed else None
    link = _linker(visit, match, _revisions_in(store, fixed) if fixed else {})
    context: dict[str, Any] = {"xml": None, "facts": [], "cut": False, "cites": [], "versions": []}
    context |= {"station_page": None, "stood": None, "has_event_page": True}
    if match and not too_large:
        xml = _start_of(match)
        element = element_of(match)
        hit = hit_of(match)
        cited = {(each.element, each.target): None for each in references_in(element, match.event)}
        context = {
            "xml": highlight(_dedented(xml[:SHOWN_BYTES].decode(errors="ignore")), link),
            "facts": list(islice(facts_of(element), _ROWS)),
            "cut": len(xml) > SHOWN_BYTES,
            "cites": [(*pair, link(pair[1], REFERENCES.get(pair[0]))) for pair in islice(cited, _ROWS + 1)],
            "versions": [sha256 for sha256, _ in versions(store, hit)],
            "has_event_page": hit.holder is None or bool(hit.holder.revisions),
            "station_page": _station_page(store, visit, element),
            "stood": first_shown(store, hit.place.revision) if fixed else None,
        }
    if match and fixed:
        own = naming(fixed.event, match.event, split(name))
        citers = ((each, each.id and link(each.id, each.kind)) for each in own)
    else:
        narrowed = {key: value for key, value in chosen.items() if key != "revision"}
        current = archive.cited_by(name, **narrowed, include_internal=visit.include_internal)
        citers = ((each, _address_of(each, visit)) for each in current)
    return page(
        visit,
        "resource",
        identifier=Identifier.parse(name),
        match=match,
        record=record,
        others=others,
        withdrawal=match and withdrawal_notice(match),
        link=link,
        fixed=fixed is not None,
        lasting=match and lasting_revision(match),
        citers=paged(visit, citers, _ROWS),
        most=_ROWS,
        is_quakeml=match is not None and match.kind not in _NOT_QUAKEML,
        chosen={"in" if key == "event" else key: value for key, value in chosen.items()},
        **context,
    )


def _station_page(store: Store, visit: Visit, element: Element) -> str | None:
    stream = element.find("waveformID")
    name = "" if stream is None else f"{stream.get('networkCode', '').strip()}.{stream.get('stationCode', '').strip()}"
    return visit.links.to("station", id=name) if name and picked_stations(store, name) else None


def _address_of(citer: Citation, visit: Visit) -> str | None:
    within = {"in": citer.event, **visit.links.near(citer.time, citer.catalog)} if citer.event else {}
    return citer.id and visit.links.resource(citer.id, kind=citer.kind if citer.kind in KINDS else None, **within)


def _start_of(match: Match) -> bytes:
    start = b""
    for piece in match.stream():
        start += piece
        if len(start) > SHOWN_BYTES:
            break
    return start


def _dedented(xml: str) -> str:
    """A fragment starts at its tag, while its other lines keep the indent that they had in the document."""
    first, line_break, rest = xml.partition("\n")
    return first + line_break + textwrap.dedent(rest)


def _revisions_in(store: Store, around: Surroundings) -> dict[Key, str]:
    """Return the hash of the revision that holds each id in an event."""
    held = {each: place.revision for each in around.event.iter() if (place := around.places.get(each))}
    held[around.event] = around.revision
    hashes = {revision: unit_sha256(store, revision) for revision in set(held.values())}
    return {split(id_of(each)): hashes[revision] for each, revision in held.items() if not is_empty(each)}


def _linker(visit: Visit, match: Match | None, revisions: Mapping[Key, str]) -> Linker:
    """Look in the resource's own event first, since agencies reuse ids from one event to the next."""
    links = visit.links

    def link(id: str, kind: str | None) -> str:
        if revision := revisions.get(split(id)):
            return links.resource(id, kind=kind if kind in KINDS else None, revision=revision)
        if kind is None or match is None or match.event is None:
            return links.resource(id)
        if split(id) == split(match.event) and kind.lower().endswith("event"):
            return links.resource(id, kind="event", **links.near(match.time, match.catalog))
        within = {"in": match.event, **links.near(match.time, match.catalog)}
        return links.resource(id, kind=kind if kind in KINDS else None, **within)

    return link
