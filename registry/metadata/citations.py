"""Find what refers to a resource, and what it refers to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from registry.errors import NotFoundError
from registry.formats import kinds
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.stationxml.codes import parse_code
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, local_name
from registry.history.holders import is_in_force
from registry.identifiers import Key, split
from registry.query.events import by_number
from registry.query.stations import CODES
from registry.query.whole_events import whole_event
from registry.resolve import spellings
from registry.resolve.lookup import Hit, Selector, find
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_REFERRING = (*REFERENCES, "waveformID")


@dataclass(frozen=True)
class Citation:
    """The resource `id`, of a `kind`, names `target` in its `element`. `time` and `catalog` are its event's."""

    id: str | None
    kind: str
    element: str
    event: str | None
    target: str
    time: datetime | None = None
    catalog: str | None = None


def references_in(root: Element, event: str | None) -> Iterator[Citation]:
    """Yield every reference at or below a plain element."""
    for reference in root.iter(*_REFERRING):
        target = (reference.text or "").strip()
        if not target:
            continue
        parents = reference.iterancestors(*elements.WITH_ORDINALS["quakeml"])
        citer = next((each for each in parents if each.tag != "comment" or each.get("id")), root)
        yield Citation(elements.id_of(citer) or None, local_name(citer), str(reference.tag), event, target)


def subject(store: Store, selector: Selector) -> tuple[list[Key], list[Hit]]:
    """Return the ids that a text means and what holds them. An id that is only cited has no holder, but counts."""
    for keys in spellings.meanings(store, selector.text):
        if any(store.places_of(key) for key in keys):
            break
        cited = [key for key in keys if next(_citing(store, key, []), None)]
        if cited:
            return cited, []
    hits = find(store, selector)
    return list(dict.fromkeys(hit.key for hit in hits)), hits


def cited_by(store: Store, selector: Selector, include_internal: bool = False) -> Iterator[Citation]:
    """Yield the references in what is current. Withdrawn events cite only what they hold themselves."""
    try:
        keys, hits = subject(store, selector)
    except NotFoundError:
        # Picks may name a station for which the archive has no StationXML.
        picks = _picks_at(store, selector.text, include_internal)
        first = next(picks, None)
        if first is None:
            raise
        yield first
        yield from picks
        return
    for key in keys:
        own = [hit for hit in hits if hit.key == key]
        if any(hit.epoch for hit in own):
            yield from _picks_at(store, key[1], include_internal)
        else:
            yield from _citing(store, key, own, include_internal, selector.event is not None)


def _picks_at(store: Store, text: str, include_internal: bool) -> Iterator[Citation]:
    """Yield the picks at the network, station or channel that a code names."""
    from registry.query.measurements import Measurements

    codes = parse_code(text)
    if codes is None or not store.value("SELECT 1 FROM picks"):
        return
    criteria = {name: (code or "--",) for name, code in zip(CODES, codes, strict=False)}
    for pick, event in Measurements(store, {**criteria, "include_internal": include_internal}).picks_with_events():
        stream = ".".join(code or "" for code in (pick.network, pick.station, pick.location, pick.channel))
        citation = Citation(pick.id, "pick", "waveformID", pick.event, stream)
        yield replace(citation, time=event.time, catalog=event.catalog) if event else citation


def _citing(
    store: Store, key: Key, hits: list[Hit], include_internal: bool = False, own_only: bool = False
) -> Iterator[Citation]:
    """Yield the references to an id: first in the events that hold its `hits`, then unless `own_only` elsewhere."""
    own_events = [hit.holder.id for hit in hits if hit.holder and hit.place.revision.kind_id == kinds.EVENT]
    for hit in hits:
        for place in hit.versions:
            own_events += _events_made_of(store, place.revision)
    for event_id in dict.fromkeys(own_events):
        yield from _in_event(store, event_id, key, internal=True, withdrawn=True)
    if own_only:
        return

    query = f"""
        SELECT DISTINCT {REVISION} FROM citations c CROSS JOIN revisions v ON v.id = c.revision_id
        WHERE c.authority = ? AND c.resource = ? AND c.local = ? AND {store.visible("v")}"""
    if any(hit.place.revision.kind_id != kinds.REGISTRATION for hit in hits):
        # A shortcut in another event means this resource only if that event has taken it, and is then among its own.
        query += f" AND (c.kind_id IS NULL OR v.kind_id != {kinds.EVENT})"
    done = set(own_events)
    for revision in map(Revision._make, store.execute(query, key)):
        event_ids = _events_made_of(store, revision)
        for event_id in event_ids:
            if event_id in done:
                continue
            yield from _in_event(store, event_id, key, internal=include_internal, withdrawn=False)
            # An event that is made of one revision is met once, and need not be remembered.
            if store.value("SELECT composition_id < 0 FROM events WHERE id = ?", (event_id,)):
                done.add(event_id)
        if not event_ids and revision.kind_id != kinds.EVENT and is_in_force(store, revision):
            yield from naming(store.revisions.plain(revision)[0], None, key)


def _events_made_of(store: Store, revision: Revision) -> list[int]:
    return store.column("SELECT event_id FROM event_parts WHERE revision_id = ?", (revision.id,))


def _in_event(store: Store, event_id: int, key: Key, internal: bool, withdrawn: bool) -> Iterator[Citation]:
    event = by_number(store, event_id)
    if event and (internal or event.scope is None) and (withdrawn or not event.withdrawn):
        for each in naming(whole_event(store, event_id, shared=True), event.id, key):
            yield replace(each, time=event.time, catalog=event.catalog)


def naming(root: Element, event: str | None, key: Key) -> Iterator[Citation]:
    """Yield the references to an id at or below a plain element."""
    return (each for each in references_in(root, event) if key[1] in each.target and split(each.target) == key)
