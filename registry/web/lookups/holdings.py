"""The ids and documents that an archive holds, and which of them visitors may learn of."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from registry.formats import kinds
from registry.identifiers import Key, join, split
from registry.query import events
from registry.query.conditions import match_expression
from registry.query.documents import BROUGHT, hidden_documents, telltale_revisions
from registry.query.events import EventRow
from registry.resolve.lookup import kind_id_of, lasting_hash
from registry.resolve.matches import Match, hit_of
from registry.store.revisions import LAST
from registry.store.store import PRESENT, Store

VIEWS = (
    "current_events",
    "current_origins",
    "current_magnitudes",
    "current_mechanisms",
    "current_picks",
    "current_arrivals",
    "current_amplitudes",
    "current_station_magnitudes",
    "current_channels",
    "identifiers",
)
OPEN = (*VIEWS, "receipts", "documents")
"""All that is open unless the owner includes internal events."""


class Withheld(NamedTuple):
    """What a store keeps from its readers. `documents` are row ids."""

    has_events: bool
    documents: list[int]
    public_revision: str
    """SQL that is true of a row `v` of `revisions` that is not withheld."""


def withheld(store: Store) -> Withheld:
    documents = hidden_documents(store)
    has_events = bool(documents.wholly or documents.partly)
    # Store.visible reads `receipts`, which on a visitor's connection lacks the very rows that it asks for.
    telltale = ", ".join(map(str, telltale_revisions(store)))
    public_revision = f"NOT v.traits & {kinds.NOT_PUBLIC} AND v.id NOT IN ({telltale})"
    return Withheld(has_events, sorted(documents.wholly), public_revision)


def queries(withheld: Withheld) -> dict[str, str]:
    """Return the query that stands in for each of the open names, on a connection that has the schema `archive`."""
    hidden = ", ".join(map(str, withheld.documents))
    found = {name: f"SELECT * FROM archive.{name}" for name in VIEWS}
    found["receipts"] = f"""
        SELECT seq, received_us, document_id, catalog, source_name(source) AS source, prefer, live, NULL AS path,
            order_us, conversion_id
        FROM archive.receipts WHERE document_id NOT IN ({hidden})"""
    found["documents"] = f"SELECT * FROM archive.documents WHERE id NOT IN ({hidden})"
    if withheld.has_events:
        # The view leaves out those events, but neither the documents around them nor their registrations.
        found["identifiers"] += f""" i WHERE EXISTS (
            SELECT 1 FROM archive.registry r CROSS JOIN archive.revisions v ON v.id = r.revision_id
            WHERE r.public_id = i.public_id AND {withheld.public_revision})"""
    return found


def events_with_words(store: Store, text: str) -> str:
    """Return, as JSON, the `event_key` of each listed event that has the words."""
    query = """
        SELECT e.id FROM words CROSS JOIN events e ON e.composition_id = words.rowid
        WHERE words MATCH ? AND NOT e.withdrawn AND e.scope IS NULL"""
    return json.dumps(store.column(query, (match_expression(text),)))


IDS_EXAMINED = 50_000


class IdPage(NamedTuple):
    """(id, kind) pairs. `rest` is where, after the authority, the next page starts."""

    ids: list[tuple[str, str]]
    rest: str | None


def count_ids(store: Store) -> int:
    return int(store.value("SELECT total(resources) FROM tallies"))


def id_page(store: Store, authority: str, kind: str | None, prefix: str, start: str, limit: int) -> IdPage:
    """List ids from `start` on. No index goes by kind, so it gives up after IDS_EXAMINED, and says where."""
    kind_id = kind_id_of(kind) if kind else None
    ids: list[tuple[str, str]] = []
    last = None
    for examined, (key, own_kind) in enumerate(_ids_from(store, _key_of(authority, start), prefix)):
        wanted = kind_id in (None, own_kind)
        if key != last and ((wanted and len(ids) >= limit) or examined >= IDS_EXAMINED):
            _, resource, local = key
            return IdPage(ids, f"{resource}#{local}" if local else resource)
        last = key
        if wanted:
            ids.append((join(key), kinds.KIND_NAME[own_kind]))
    return IdPage(ids, None)


def id_folders(store: Store, authority: str, prefix: str, most: int) -> list[str]:
    """Return how ids go on after a prefix, up to their next slash; nothing if there are over `most` ways."""
    found: list[str] = []
    start = (authority, "", "")
    for _ in range(most):
        row = next(_ids_from(store, start, prefix), None)
        if row is None:
            return found
        (_, resource, _), _ = row
        start = (authority, resource, LAST)
        if (slash := resource.find("/", len(prefix))) >= 0:
            found.append(resource[: slash + 1])
            start = (authority, found[-1] + LAST, "")
    return []


def _key_of(authority: str, rest: str) -> Key:
    """Split what follows an authority. Outside the grammar, all of it is the resource."""
    resource, _, local = rest.partition("#") if authority else (rest, "", "")
    return authority, resource, local


def _ids_from(store: Store, start: Key, prefix: str) -> Iterator[tuple[Key, int]]:
    """Yield in order, from `start` on, its authority's ids that go on with a prefix; each once for each kind."""
    authority = start[0]
    first = _key_of(authority, prefix)
    last = _key_of(authority, prefix + LAST)
    query = f"""
        SELECT DISTINCT r.resource, coalesce(r.local, ''), r.kind_id FROM registry r
        WHERE r.authority IS nullif(?1, '') AND r.resource BETWEEN ?2 AND ?4
            AND (r.resource, coalesce(r.local, '')) BETWEEN (?2, ?3) AND (?4, ?5) AND {store.visible_id("r")}
        ORDER BY r.resource, r.local"""
    for resource, local, kind_id in store.execute(query, (*max(start, first), *last[1:])):
        yield (authority, resource, local), kind_id


def revision_of_row(store: Store, id: str, revision_id: int | None, ordinal: int | None) -> str | None:
    """Return the `revision` that leads to a stored row's element, where its id alone could lead to another."""
    places = store.revisions.holding(split(id))
    own = next((each for each in places if (each.revision.id, each.ordinal) == (revision_id, ordinal)), None)
    return lasting_hash(store, split(id), own) if own and len(places) > 1 else None


def bytes_behind(store: Store, match: Match) -> int:
    """Return the size of the document that must be read for a resource outside its events; 0 for any other."""
    hit = hit_of(match)
    if hit.place.revision.block_id is not None:
        return 0
    return int(store.value("SELECT size FROM documents WHERE id = ?", (hit.deliveries[0].document_id,)))


_REVISIONS_EXAMINED = 20_000


def count_documents(store: Store) -> int:
    hidden = hidden_documents(store).wholly
    if store.horizon == PRESENT:
        return int(store.value("SELECT max(id) FROM documents") or 0) - len(hidden)
    received = store.column(f"SELECT DISTINCT document_id FROM receipts c WHERE {store.horizon.covers('c')}")
    return len(set(received) - hidden)


def document_received(store: Store, seq: int) -> str | None:
    """Return the hash of a receipt's document, unless that is hidden. A decision has none."""
    query = "SELECT d.id, d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id WHERE c.seq = ?"
    document_id, sha256 = store.execute(query, (seq,)).fetchone() or (None, None)
    return None if document_id in hidden_documents(store).wholly else sha256


def has_catalogs(store: Store) -> bool:
    return store.remember("has catalogs", lambda: bool(store.value("SELECT 1 FROM receipts WHERE catalog != ''")))


def events_in(store: Store, sha256: str, limit: int, offset: int) -> list[EventRow]:
    """Return the events that a document has a revision of, as they now stand."""
    # In the past, an event may have gone by the number of another of its revisions.
    query = f"""
        SELECT DISTINCT s.event_id FROM ({BROUGHT}) v CROSS JOIN revisions own ON own.event_id = v.event_id
        CROSS JOIN standing_states s ON s.event_id = own.id
        WHERE v.kind_id = {kinds.EVENT} AND {store.visible("v")} LIMIT {limit} OFFSET {offset - 1}"""
    numbers = store.column(query, {"sha256": sha256})
    return [row for number in numbers if (row := events.by_number(store, number))]


def findings_in(store: Store, sha256: str) -> tuple[list[tuple[str, int, int | None, str]], bool]:
    """Return (code, count, first line, its message) on record for a document, and whether that covers all of it."""
    query = f"""
        SELECT f.code, sum(f.count), nullif(min(coalesce(f.line, 1e15)), 1e15), f.message
        FROM (SELECT * FROM ({BROUGHT}) v WHERE {store.visible("v")} LIMIT {_REVISIONS_EXAMINED}) v
        CROSS JOIN findings f ON f.revision_id = v.id GROUP BY f.code ORDER BY 2 DESC"""
    more = store.value(f"SELECT 1 FROM ({BROUGHT}) LIMIT 1 OFFSET {_REVISIONS_EXAMINED}", {"sha256": sha256})
    return store.execute(query, {"sha256": sha256}).fetchall(), not more
