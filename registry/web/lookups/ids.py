"""Browse identifiers, and what lies behind one."""

from contextlib import suppress
from typing import Any, NamedTuple

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, RegistryError
from registry.formats import kinds
from registry.identifiers import join, split
from registry.query import totals
from registry.query.totals import AuthorityRow
from registry.resolve.lookup import find, kind_id_of, lasting_hash, selector
from registry.resolve.matches import Match, hit_of
from registry.store.revisions import LAST, between, once_each
from registry.store.store import Store
from registry.web.access import store_of
from registry.web.lookups.public import is_public_revision, withheld

IDS_EXAMINED = 50_000


class IdPage(NamedTuple):
    """(id, kind) pairs. `rest` is where, after the authority, the next page starts."""

    ids: list[tuple[str, str]]
    rest: str | None


def public_authorities(store: Store) -> list[AuthorityRow]:
    """Count the ids that resolve, by authority and kind. The counts that are kept ready are of all events."""

    def count() -> list[AuthorityRow]:
        query = f"""
            SELECT a.name, r.kind_id, count(*) FROM public_ids r CROSS JOIN spellings s ON s.id = r.spelling_id
            CROSS JOIN authorities a ON a.id = s.authority_id
            WHERE {_listed(store)}
            GROUP BY 1, 2"""
        found: dict[str, dict[str, int]] = {}
        for name, kind_id, ids in store.execute(query):
            found.setdefault(name, {})[kinds.KIND_NAME[kind_id]] = ids
        return [AuthorityRow(name or None, sum(counts.values()), counts) for name, counts in found.items()]

    return store.remember("public authorities", count) if withheld(store).has_events else totals.authorities(store)


def count_ids(store: Store) -> int:
    return int(store.value("SELECT total(resources) FROM tallies"))


def is_listed(store: Store, id: str) -> bool:
    """Say whether visitors may learn of an id: it is not one that only non-public events or their documents have."""
    if not withheld(store).has_events:
        return True
    query = f"SELECT 1 FROM revisions v WHERE id = ? AND {is_public_revision(store, 'v')}"
    keys = [split(id)]
    with suppress(RegistryError):  # A short form stands for other ids.
        keys += [hit.key for hit in find(store, selector(id, None, None))]
    places = [place for key in keys for place in store.revisions.holding(key)]
    return not places or any(store.value(query, (place.revision.id,)) for place in places)


def is_shown(store: Store, match: Match) -> bool:
    """Say whether visitors may learn of a match. The library also finds what stands around non-public events."""
    query = f"SELECT 1 FROM revisions v WHERE id = ? AND {is_public_revision(store, 'v')}"
    return not store.public_only or bool(store.value(query, (hit_of(match).place.revision.id,)))


def resolve_listed(archive: Archive, id: str, chosen: dict[str, Any]) -> Match:
    """Resolve an id among what visitors may learn of. If that settles a choice, `chosen` gets the revision."""
    store = store_of(archive)
    try:
        matches = [archive.resolve(id, **chosen)]
    except AmbiguousError as error:
        matches = [each for each in error.candidates if isinstance(each, Match)]
        shown = [each for each in matches if is_shown(store, each)]
        if len(shown) > 1 or not matches:
            raise
        if shown:
            chosen["revision"] = shown[0].sha256
    for match in matches:
        if is_shown(store, match):
            return match
    raise NotFoundError(f"{id} is not in the archive")


def id_page(store: Store, authority: str, kind: str | None, prefix: str, start: str, limit: int) -> IdPage:
    """List ids from `start` on. No index goes by kind, so it gives up after IDS_EXAMINED, and says where."""
    rows = between(store.connection, authority, max(start, prefix), prefix + LAST, _listed(store))
    kind_id = kind_id_of(kind) if kind else None
    ids: list[tuple[str, str]] = []
    last = None
    for examined, (rest, key, own_kind) in enumerate(once_each(rows)):
        wanted = kind_id in (None, own_kind)
        if rest != last and ((wanted and len(ids) >= limit) or examined >= IDS_EXAMINED):
            return IdPage(ids, rest)
        last = rest
        if wanted:
            ids.append((join(key), kinds.KIND_NAME[own_kind]))
    return IdPage(ids, None)


def id_folders(store: Store, authority: str, prefix: str, most: int) -> list[str]:
    """Return how ids go on after a prefix, up to their next slash; nothing if there are over `most` ways."""
    found: list[str] = []
    start = prefix
    for _ in range(most):
        row = next(between(store.connection, authority, start, prefix + LAST, _listed(store)), None)
        if row is None:
            return found
        resource = row.key[1]
        start = f"{resource}#{LAST}"
        if (slash := resource.find("/", len(prefix))) >= 0:
            found.append(resource[: slash + 1])
            start = found[-1] + LAST
    return []


def revision_of_row(store: Store, id: str, revision_id: int | None, ordinal: int | None) -> str | None:
    """Return the `revision` that leads to a stored row's element, where its id alone could lead to another."""
    places = store.revisions.holding(split(id))
    own = next((each for each in places if (each.revision.id, each.ordinal) == (revision_id, ordinal)), None)
    return lasting_hash(store, split(id), own) if own and len(places) > 1 else None


def authority_name(store: Store, authority_id: int) -> str:
    return str(store.value("SELECT name FROM authorities WHERE id = ?", (authority_id,)) or "")


def bytes_behind(store: Store, match: Match) -> int:
    """Return the size of the document that must be read for a resource outside its events; 0 for any other."""
    hit = hit_of(match)
    if hit.place.revision.block_id is not None:
        return 0
    return int(store.value("SELECT size FROM documents WHERE id = ?", (hit.deliveries[0].document_id,)))


def _listed(store: Store) -> str:
    """Return SQL that is true of a row `r` of public_ids that resolves. A catalog is hidden with any of its events."""
    shown = store.visible("v") + (f" AND {is_public_revision(store, 'v')}" if store.public_only else "")
    return f"EXISTS (SELECT 1 FROM revisions v WHERE v.id = r.revision_id AND {shown})"
