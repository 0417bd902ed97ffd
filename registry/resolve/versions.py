"""List the revisions of one resource, and pick one by number or hash."""

from collections.abc import Sequence

from registry.errors import NotFoundError
from registry.history.ranking import rank
from registry.resolve.lookup import Hit, digest_of
from registry.store.store import Store

_SHORTEST_HASH = 6


def versions(store: Store, hit: Hit) -> list[tuple[str, Hit]]:
    """Return the hash and element of each different content, the oldest first."""
    found: dict[str, Hit] = {}
    for place in hit.versions:
        found.setdefault(digest_of(store, place), hit.at(place))
    if hit.holder is None or hit.epoch:
        return list(reversed(found.items()))
    holder = hit.holder
    ranking = rank(store, holder.every, holder.deliveries, store.horizon) if holder.retracted else holder.ranking
    ages = {revision.id: age for age, revision in enumerate(ranking.by_age)}
    return sorted(found.items(), key=lambda pair: -ages[pair[1].place.revision.id])


def pick(store: Store, hits: Sequence[Hit], revision: str | int, text: str) -> list[Hit]:
    """Return the revisions that a number, or the start of their own or their document's hash, names."""
    wanted = str(revision).strip().lower()
    found, listed = [], []
    for hit in hits:
        for number, (sha256, version) in enumerate(versions(store, hit), 1):
            listed.append(f"{number} ({sha256[:12]})")
            hashes = [sha256, *(document_sha256(store, each.document_id) for each in version.deliveries)]
            if wanted == str(number) or (len(wanted) >= _SHORTEST_HASH and any(h.startswith(wanted) for h in hashes)):
                found.append(version)
    if not found:
        raise NotFoundError(f"{text} has no revision {revision!r}; it has {', '.join(dict.fromkeys(listed[:50]))}")
    return found


def document_sha256(store: Store, document_id: int) -> str:
    return str(store.value("SELECT sha256 FROM documents WHERE id = ?", (document_id,)))
