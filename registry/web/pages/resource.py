"""The page of any id."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from registry.archive import Archive
from registry.formats.kinds import KINDS
from registry.formats.quakeml.model.description import REFERENCES
from registry.identifiers import Identifier, split
from registry.metadata.citations import references_in
from registry.resolve.matches import Match, element_of, hit_of
from registry.resolve.versions import versions
from registry.web.access import store_of
from registry.web.answers import Answer
from registry.web.highlighting import Linker, highlight
from registry.web.lookups.ids import bytes_behind
from registry.web.rendering import page, paged
from registry.web.visits import Visit

LARGEST_CATALOG = 16 * 1024 * 1024
"""In bytes. An eventParameters element is found by reading its whole document."""
SHOWN_BYTES = 100_000
_ROWS = 50
_NOT_QUAKEML = ("Network", "Station", "Channel", "registration")


def show(archive: Archive, visit: Visit, id: str, match: Match | None, chosen: Mapping[str, Any]) -> Answer:
    """`match` is None for an id that the archive does not hold, which something may cite nonetheless."""
    too_large = match is not None and bytes_behind(store_of(archive), match) > LARGEST_CATALOG
    record = None if too_large else archive.describe(id, **chosen, base_url=visit.origin + visit.links.base)
    name = match.id if match else record.id if record else id
    narrowed = {key: value for key, value in chosen.items() if key != "revision"}
    context: dict[str, Any] = {"xml": None, "cut": False, "cites": [], "versions": []}
    if match and not too_large:
        link, xml = _linker(visit, match), _start_of(match)
        cited = {(each.element, each.target): None for each in references_in(element_of(match), match.event)}
        context = {
            "xml": highlight(_dedented(xml[:SHOWN_BYTES].decode(errors="ignore")), link),
            "cut": len(xml) > SHOWN_BYTES,
            "cites": [(*pair, link(pair[1], REFERENCES.get(pair[0]))) for pair in islice(cited, _ROWS + 1)],
            "versions": [sha256 for sha256, _ in versions(store_of(archive), hit_of(match))],
        }
    if match and match.event and chosen["revision"] and not match.kind.lower().endswith("event"):
        # The revision may be all that tells it from another earthquake's element with its id.
        narrowed |= {"event": match.event, "at": match.time, "catalog": match.catalog or ""}
    citers = archive.cited_by(name, **narrowed, include_internal=visit.include_internal)
    return page(
        visit,
        "resource",
        identifier=Identifier.parse(name),
        match=match,
        record=record,
        citers=paged(visit, citers, _ROWS),
        most=_ROWS,
        is_quakeml=match is not None and match.kind not in _NOT_QUAKEML,
        chosen={"in" if key == "event" else key: value for key, value in chosen.items()},
        **context,
    )


def _start_of(match: Match) -> bytes:
    start = b""
    for piece in match.stream():
        start += piece
        if len(start) > SHOWN_BYTES:
            break
    return start


def _dedented(xml: str) -> str:
    """A fragment starts at its tag, while its other lines keep the indent that they had in the document."""
    first, *rest = xml.split("\n")
    indent = min((len(line) - len(line.lstrip()) for line in rest if line.strip()), default=0)
    return "\n".join([first, *(line[indent:] for line in rest)])


def _linker(visit: Visit, match: Match) -> Linker:
    """Look in the resource's own event first, since agencies reuse ids from one event to the next."""
    links = visit.links

    def link(id: str, kind: str | None) -> str:
        if kind is None or match.event is None:
            return links.resource(id)
        if split(id) == split(match.event) and kind.lower().endswith("event"):
            return links.resource(id, kind="event", **links.near(match.time, match.catalog))
        within = {"in": match.event, **links.near(match.time, match.catalog)}
        return links.resource(id, kind=kind if kind in KINDS else None, **within)

    return link
