"""Find resources without knowing their ids."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from registry.formats import kinds
from registry.history.deliveries import deliveries_of, none_counts
from registry.history.holders import holders_of, in_force
from registry.identifiers import join
from registry.query.conditions import match_expression
from registry.query.events import EventRow, by_composition, by_number, event_title
from registry.resolve.lookup import kind_id_of
from registry.resolve.spellings import storable
from registry.store.revisions import REVISION, Revision, starting_with
from registry.store.store import Store

_AT_ONCE = 100


@dataclass(frozen=True)
class SearchRow:
    """Something that has the words. A higher `score` is a better match."""

    id: str
    kind: str
    title: str | None
    time: datetime | None
    catalog: str | None
    score: float


@dataclass(frozen=True)
class IdRow:
    """An id with its parts, and the kind of element that has it."""

    id: str
    authority: str | None
    resource: str
    local: str | None
    kind: str


def search(store: Store, words: str, include_withdrawn: bool, include_internal: bool) -> Iterator[SearchRow]:
    """Yield what has all of the words, the best first. Names and regions weigh more than comments and authors."""
    expression = match_expression(words.encode(errors="replace").decode())
    query = "SELECT rowid, -rank FROM words WHERE words MATCH ? AND rank MATCH 'bm25(4, 1)' ORDER BY rank"
    listed = set()
    # A row of `words` is that of a revision, or below zero that of an event which is composed of several.
    for number, weight, events in _with_events(store, store.execute(query, (expression,))):
        score = round(weight, 6)
        for event in events:
            if (include_withdrawn or not event.withdrawn) and (include_internal or not event.scope):
                yield SearchRow(event.id, "event", event_title(event), event.time, event.catalog, score)
        revision = store.revisions.get(number) if number > 0 and not events else None
        if revision is None or revision.kind_id == kinds.EVENT:
            continue
        if store.value("SELECT 1 FROM event_parts WHERE revision_id = ?", (number,)):
            continue  # The event that has borrowed it stands for it.
        found = named(store, revision, include_withdrawn)
        if found and found not in listed:
            listed.add(found)
            name, title = found
            yield SearchRow(name, kinds.KIND_NAME[revision.kind_id], title, None, revision.catalog or None, score)


def _with_events(store: Store, hits: Iterator[tuple[int, float]]) -> Iterator[tuple[int, float, list[EventRow]]]:
    """Add to each row of `words` the events that it is of. They are read for many at once."""
    while some := list(islice(hits, _AT_ONCE)):
        events = by_composition(store, (number for number, _ in some))
        for number, weight in some:
            yield number, weight, events.get(number, [])


def named(store: Store, revision: Revision, include_withdrawn: bool) -> tuple[str, str | None] | None:
    """Return the id and title of something current that is no event."""
    if revision.kind_id == kinds.FRAME:
        seen = deliveries_of(store, revision.id, store.horizon)
        if store.public_only or none_counts(store, seen):
            return None
        name = store.revisions.id_at(revision.id, 0) or store.revisions.id_at(revision.id, 1)
        return (name, store.value("SELECT source FROM receipts WHERE seq = ?", (revision.seq,))) if name else None
    if not store.value(f"SELECT 1 FROM revisions v WHERE id = ? AND {store.visible('v')}", (revision.id,)):
        return None
    holder = holders_of(store, [revision]).get(revision.id)
    if holder is None or holder.current != revision or (holder.withdrawn and not include_withdrawn):
        return None
    root = store.revisions.plain(revision)[0]
    titles = (root.findtext(path) for path in ("title", "Site/Name", "Description", "region"))
    return store.revisions.name(revision), next((" ".join(title.split()) for title in titles if title), None)


def ids(store: Store, authority: str | None, kind: str | None, prefix: str | None) -> Iterator[IdRow]:
    """Yield each id once, in order. `prefix` starts a whole id, or with `authority` what follows that."""
    kind_id = None if kind is None else kind_id_of(kind)
    text = storable(prefix or "")
    query = "SELECT DISTINCT authority FROM tallies WHERE coalesce(kind_id = ?, 1) ORDER BY 1"
    for name in store.column(query, (kind_id,)):
        if authority is not None and name != authority.strip().lower():
            continue
        start = _after_authority(name, text, may_be_relative=authority is not None)
        if start is not None:
            yield from _ids_from(store, name, kind_id, start)


def _after_authority(authority: str, prefix: str, may_be_relative: bool) -> str | None:
    """Return what a prefix asks of the part of an id after its authority; None if it rules the authority out."""
    if not authority:
        return prefix
    scheme, colon, after_scheme = prefix.partition(":")
    has_scheme = bool(colon) and scheme.lower() in ("smi", "quakeml")
    is_relative = may_be_relative and not has_scheme
    named_authority, slash, rest = (after_scheme.removeprefix("//") if has_scheme else prefix).partition("/")
    if slash and named_authority.lower() == authority:
        return rest
    if is_relative:
        return prefix
    if not slash and authority.startswith(named_authority.lower()):
        return ""
    return None


def _ids_from(store: Store, authority: str, kind_id: int | None, start: str) -> Iterator[IdRow]:
    test = store.visible_id("r")
    if kind_id:
        test += f" AND r.kind_id = {kind_id}"
    for key, own_kind in starting_with(store.connection, authority, start, test):
        _, resource, local = key
        yield IdRow(join(key), authority or None, resource, local or None, kinds.KIND_NAME[own_kind])


# All that has a page, in parts that a sitemap can hold

PART = 40_000
"""How many revisions a part covers. A sitemap has at most 50,000 addresses."""


def parts(store: Store) -> list[int]:
    """Return the numbers of the parts that list anything, and always 0."""
    last = (store.value("SELECT max(id) FROM revisions") or 0) // PART
    return [number for number in range(last + 1) if not number or next(listed_in(store, number), None)]


def listed_in(store: Store, part: int) -> Iterator[EventRow | str]:
    """Yield a part's public events, then the ids of its registrations."""
    ends = part * PART, (part + 1) * PART - 1
    query = "SELECT id FROM events WHERE id BETWEEN ? AND ? AND NOT withdrawn AND +scope IS NULL"
    yield from filter(None, (by_number(store, event_id) for (event_id,) in store.execute(query, ends)))
    query = f"""
        SELECT {REVISION} FROM revisions v
        WHERE id BETWEEN ? AND ? AND +kind_id = {kinds.REGISTRATION} AND {store.visible("v")}"""
    yield from map(store.revisions.name, in_force(store, map(Revision._make, store.execute(query, ends))))
