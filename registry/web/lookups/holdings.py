"""The ids and documents that an archive holds."""

from collections import Counter
from collections.abc import Iterator
from os.path import commonprefix

from registry.findings import FindingRow, counted
from registry.formats import kinds
from registry.identifiers import split
from registry.metadata.discovery import IdRow, ids
from registry.query import events, quality
from registry.query.documents import BROUGHT, hidden_documents
from registry.query.events import EventRow
from registry.resolve.lookup import kind_id_of
from registry.resolve.matches import Match, hit_of
from registry.resolve.versions import lasting_hash
from registry.store.revisions import LAST
from registry.store.store import PRESENT, Store

REVISIONS_EXAMINED = 20_000


def count_ids(store: Store) -> int:
    """Return at least the number of ids: one counts for each revision that holds it."""
    return int(store.value("SELECT total(resources) FROM tallies"))


def distinct_ids(store: Store) -> Counter[tuple[str | None, str]]:
    """Count the rows of the view `identifiers` by authority and kind."""
    query = f"""
        SELECT authority, kind_id, count(*) FROM (
            SELECT DISTINCT r.authority, r.resource, r.local, r.kind_id
            FROM revisions v CROSS JOIN registry r ON r.revision_id = v.id
            WHERE r.resource NOT NULL AND NOT v.traits & {kinds.NOT_PUBLIC} AND {store.visible("v")})
        GROUP BY 1, 2"""
    rows = store.remember("distinct ids", lambda: store.execute(query).fetchall())
    return Counter({(authority, kinds.KIND_NAME[kind_id]): count for authority, kind_id, count in rows})


def ids_of(store: Store, authority: str, kind: str | None, prefix: str) -> Iterator[IdRow]:
    """Yield an authority's ids. No index goes by kind, so the search starts where the ids of that kind do."""
    if kind and not prefix:
        query = """
            SELECT min(resource), max(resource) FROM registry NOT INDEXED
            WHERE +authority IS nullif(?, '') AND kind_id = ?"""
        values = authority, kind_id_of(kind)
        ends = store.remember_last("ends of ids", values, lambda: store.execute(query, values).fetchone())
        prefix = commonprefix([each or "" for each in ends])
    return ids(store, authority, kind, f"smi:{authority}/{prefix}" if authority else prefix)


def id_folders(store: Store, authority: str, prefix: str, most: int) -> list[str]:
    """Return how ids go on after a prefix, up to their next slash; nothing if there are over `most` ways."""
    query = f"""
        SELECT r.resource FROM registry r WHERE r.authority IS nullif(?, '') AND r.resource > ? AND r.resource < ?
        AND {store.visible_id("r")} ORDER BY r.resource LIMIT 1"""
    folders: list[str] = []
    passed = prefix
    for _ in range(most):
        passed = store.value(query, (authority, passed, prefix + LAST))
        if passed is None:
            return folders
        slash = passed.find("/", len(prefix))
        if slash >= 0:
            folders.append(passed[: slash + 1])
            passed = folders[-1] + LAST
    return []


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


def findings_in(store: Store, sha256: str) -> tuple[list[FindingRow], bool]:
    """Return what `findings` says of a document or of its start, and whether that covers all of it."""

    def find() -> tuple[list[FindingRow], bool]:
        more = store.value(f"SELECT 1 FROM ({BROUGHT}) LIMIT 1 OFFSET {REVISIONS_EXAMINED}", {"sha256": sha256})
        rows = quality.findings(store, None, sha256, None, False, named=False, most=REVISIONS_EXAMINED)
        return counted(rows), not more

    return store.remember_last("findings", sha256, find)
