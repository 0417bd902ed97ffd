"""How much the archive holds."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from registry.formats.kinds import EVENT, FRAME, KIND_NAME, NOT_PUBLIC, REGISTRATION
from registry.query import selecting
from registry.query.conditions import distinct
from registry.query.documents import is_shown
from registry.store.schema import FORMAT_VERSION
from registry.store.store import PRESENT, Store, betrays_private_event
from registry.times import optional_datetime


@dataclass(frozen=True)
class Stats:
    """`events` are those listed. `resources` and `kinds` count an id once for each revision that holds it."""

    documents: int
    events: int
    withdrawn_events: int
    internal_events: int
    revisions: int
    resources: int
    authorities: int
    first_event: datetime | None
    last_event: datetime | None
    received_bytes: int
    archive_bytes: int
    format_version: int
    catalogs: list[str]
    kinds: dict[str, int]
    last_receipt: datetime | None = None


@dataclass(frozen=True)
class AuthorityRow:
    """`authority` is None for the ids outside the grammar."""

    authority: str | None
    resources: int
    kinds: dict[str, int]


def authorities(store: Store) -> list[AuthorityRow]:
    """Count the ids by authority and kind. Only those of the present are tallied, so the past's are kept."""
    if store.horizon == PRESENT and not store.public_only:
        query = "SELECT authority, kind_id, sum(resources) FROM tallies GROUP BY 1, 2"
    elif store.horizon == PRESENT:
        query = f"""
            SELECT authority, kind_id, sum(resources) FROM ({_public_tallies(store)})
            GROUP BY 1, 2 HAVING sum(resources)"""
    else:
        query = f"""
            SELECT coalesce(r.authority, ''), r.kind_id, count(*)
            FROM revisions v CROSS JOIN registry r ON r.revision_id = v.id
            WHERE {store.visible("v")} AND r.resource NOT NULL GROUP BY 1, 2"""
    found: dict[str, dict[str, int]] = {}
    for name, kind_id, count in store.remember(query, lambda: sorted(store.execute(query))):
        found.setdefault(name, {})[KIND_NAME[kind_id]] = count
    return [AuthorityRow(name or None, sum(kinds.values()), kinds) for name, kinds in found.items()]


def _public_tallies(store: Store) -> str:
    """Return SQL for rows like those of `tallies`, which add up to the public ids that a reader of the present sees."""
    tallied = "SELECT authority, kind_id, resources FROM tallies WHERE public"
    if not store.public_only:
        return tallied
    # The tallies count as public the frames around private events, and the registrations of those.
    return f"""{tallied}
        UNION ALL SELECT coalesce(r.authority, ''), r.kind_id, -1
        FROM revisions v INDEXED BY revisions_by_kind CROSS JOIN registry r ON r.revision_id = v.id
        WHERE v.kind_id != {EVENT} AND v.kind_id IN ({FRAME}, {REGISTRATION})
        AND {betrays_private_event("v")} AND r.resource NOT NULL"""


def distinct_ids(store: Store) -> Counter[tuple[str | None, str]]:
    """Count the rows of the view `identifiers` by authority and kind: the tallies, less the repetitions of each id."""
    repeated = """
        SELECT authority, resource, local FROM registry WHERE +resource NOT NULL GROUP BY 1, 2, 3 HAVING count(*) > 1"""
    query = f"""
        SELECT nullif(authority, ''), kind_id, sum(resources) FROM (
            {_public_tallies(store)}
            UNION ALL SELECT coalesce(r.authority, ''), r.kind_id, 1 - count(*) FROM ({repeated}) k
            CROSS JOIN registry r INDEXED BY registry_by_parts
                ON r.authority IS k.authority AND r.resource = k.resource AND r.local IS k.local
            CROSS JOIN revisions v ON v.id = r.revision_id
            WHERE NOT v.traits & {NOT_PUBLIC} AND {store.visible("v")}
            GROUP BY k.authority, k.resource, k.local, r.kind_id)
        GROUP BY 1, 2 HAVING sum(resources)"""
    rows = store.remember("distinct ids", lambda: store.execute(query).fetchall())
    return Counter({(authority, KIND_NAME[kind_id]): count for authority, kind_id, count in rows})


def _receipts(store: Store) -> str:
    return f"receipts WHERE {store.horizon.covers('receipts')} AND {is_shown(store, 'document_id')}"


def catalogs(store: Store) -> list[str]:
    return store.column(f"SELECT DISTINCT catalog FROM {_receipts(store)} AND catalog != '' ORDER BY 1")


def last_receipt(store: Store) -> datetime | None:
    return optional_datetime(store.value(f"SELECT max(received_us) FROM {_receipts(store)}"))


def listed_catalogs(store: Store) -> list[str]:
    """Return the catalogs that have a listed event."""
    return [
        name for name in catalogs(store) if next(selecting.select(store, "e.id", {"catalog": name, "limit": 1}), None)
    ]


def agencies(store: Store) -> list[str]:
    """Return the agencies of the listed events, each in one of its spellings."""
    names = distinct(store, "summaries", "agency COLLATE NOCASE")
    return [name for name in names if next(selecting.select(store, "e.id", {"agency": (name,), "limit": 1}), None)]


def stats(store: Store) -> Stats:
    events = selecting.count(store, {})
    query = f"SELECT count(*), total(size) FROM documents WHERE id IN (SELECT document_id FROM {_receipts(store)})"
    documents, received = store.execute(query).fetchone()
    by_authority = authorities(store)
    kinds = {name: count for name in KIND_NAME.values() if (count := sum(a.kinds.get(name, 0) for a in by_authority))}
    first, last = (
        next(selecting.select(store, "e.id, e.time_us", {"orderby": order, "limit": 1}), (0, None))[1]
        for order in ("time-asc", "time")
    )
    return Stats(
        documents,
        events,
        store.value("SELECT count(*) FROM events WHERE withdrawn AND +scope IS NULL"),
        0 if store.public_only else store.value("SELECT count(*) FROM events WHERE scope NOT NULL"),
        kinds.get(KIND_NAME[EVENT], 0),
        sum(kinds.values()),
        sum(each.authority is not None for each in by_authority),
        optional_datetime(first),
        optional_datetime(last),
        int(received),
        store.value("PRAGMA page_count") * store.value("PRAGMA page_size"),
        FORMAT_VERSION,
        catalogs(store),
        kinds,
        last_receipt(store),
    )
