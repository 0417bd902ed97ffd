"""Browse identifiers, and what lies behind one."""

from typing import NamedTuple

from registry.formats import kinds
from registry.identifiers import join
from registry.resolve.lookup import kind_id_of
from registry.resolve.matches import Match, hit_of
from registry.store.store import Store

IDS_EXAMINED = 50_000


class IdPage(NamedTuple):
    """(id, kind) pairs. `rest` is the resource part at which the next page starts."""

    ids: list[tuple[str, str]]
    rest: str | None


def id_page(store: Store, authority: str, kind: str | None, prefix: str, start: str, limit: int) -> IdPage:
    """List ids from `start` on. No index goes by kind, so it gives up after IDS_EXAMINED, and says where."""
    values = {"name": authority, "start": max(start, prefix), "end": f"{prefix}\U0010ffff"}
    rows = """resources r WHERE authority_id = (SELECT id FROM authorities WHERE name = :name)
        AND resource >= :start AND resource < :end"""
    further = f"SELECT resource FROM {rows} ORDER BY resource LIMIT 1 OFFSET {IDS_EXAMINED}"
    rest = store.value(further, values) if kind else None
    values["end"] = rest if rest and rest > values["start"] else values["end"]
    of_kind = f"AND kind_id = {kind_id_of(kind)}" if kind else ""
    query = f"""
        SELECT DISTINCT resource, local, kind_id FROM {rows} {of_kind}
        AND {_listed(store)}
        ORDER BY resource, local"""
    ids: list[tuple[str, str]] = []
    last = None
    for resource, local, kind_id in store.execute(query, values):
        if len(ids) >= limit and resource != last:
            return IdPage(ids, resource)
        last = resource
        ids.append((join((authority, resource, local)), kinds.KIND_NAME[kind_id]))
    return IdPage(ids, rest if rest == values["end"] else None)


def id_folders(store: Store, authority: str, prefix: str, most: int) -> list[str]:
    """Return how ids go on after a prefix, up to their next slash; nothing if there are over `most` ways."""
    query = f"""
        SELECT resource FROM resources r WHERE authority_id = (SELECT id FROM authorities WHERE name = ?)
        AND resource > ? AND resource < ?
        AND {_listed(store)}
        ORDER BY resource LIMIT 1"""
    found: list[str] = []
    after = prefix
    for _ in range(most):
        after = store.value(query, (authority, after, f"{prefix}\U0010ffff"))
        if after is None:
            return found
        if (slash := after.find("/", len(prefix))) >= 0:
            found.append(after[: slash + 1])
            after = f"{found[-1]}\U0010ffff"
    return []


def id_at(store: Store, revision_id: int, ordinal: int) -> str | None:
    """Return the id of a row of picks, arrivals, amplitudes or station_magnitudes."""
    try:
        listed = store.value("SELECT 1 FROM id_lists WHERE revision_id = ?", (revision_id,))
        return store.revisions.public_id(revision_id, ordinal) if listed and ordinal >= 0 else None
    except IndexError:
        return None


def authority_name(store: Store, authority_id: int) -> str:
    return str(store.value("SELECT name FROM authorities WHERE id = ?", (authority_id,)) or "")


def bytes_behind(store: Store, match: Match) -> int:
    """Return the size of the document that must be read for a resource outside its events; 0 for any other."""
    hit = hit_of(match)
    if hit.place.revision.block_id is not None:
        return 0
    return int(store.value("SELECT size FROM documents WHERE id = ?", (hit.deliveries[0].document_id,)))


def _listed(store: Store) -> str:
    """Return SQL that is true of a row `r` of resources that resolves. A catalog is hidden with any of its events."""
    hidden = (
        f"v.block_id IS NULL AND EXISTS (SELECT 1 FROM revisions WHERE seq = v.seq AND traits & {kinds.NOT_PUBLIC})"
    )
    shown = store.visible("v") + (f" AND NOT ({hidden})" if store.public_only else "")
    return f"EXISTS (SELECT 1 FROM revisions v WHERE v.id = r.revision_id AND {shown})"
