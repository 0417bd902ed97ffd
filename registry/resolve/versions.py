"""List the revisions of one resource, and pick one by number or hash."""

from collections.abc import Iterator, Sequence

from registry.errors import NotFoundError
from registry.formats.kinds import EVENT
from registry.history.ranking import rank
from registry.identifiers import Key
from registry.resolve.lookup import Hit, digest_of
from registry.store import documents
from registry.store.revisions import Place, Revision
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
    ranking = rank(store, holder.received, holder.deliveries) if holder.retracted else holder.ranking
    in_force = iter(holder.ranking.by_age)
    # Those in force keep their own order, which a snapshot has stored.
    by_age = [each if each in holder.retracted else next(in_force) for each in ranking.by_age]
    for edit in holder.edits:
        # An edit stands above all that had come when it was made.
        by_age.insert(next((n for n, each in enumerate(by_age) if each.seq < edit.revision.seq), 0), edit.revision)
    ages = {revision.id: age for age, revision in enumerate(by_age)}
    return sorted(found.items(), key=lambda pair: -ages[pair[1].place.revision.id])


def pick(store: Store, hits: Sequence[Hit], revision: str | int, text: str) -> list[Hit]:
    """Return the revisions that a number names, or the start of a hash: their own, their event's or their document's.

    Where several revisions of an event hold one content, a hash means the first that came: later ones change nothing.
    """
    wanted = str(revision).strip().lower()
    found, listed = [], []
    for hit in hits:
        for number, (sha256, version) in enumerate(versions(store, hit), 1):
            listed.append(f"{number} ({sha256[:12]})")
            found += [version] if wanted == str(number) else []
        named: dict[str, Hit] = {}
        for place in sorted(hit.versions) if len(wanted) >= _SHORTEST_HASH else ():
            if any(each.startswith(wanted) for each in _hashes(store, hit.at(place))):
                named.setdefault(digest_of(store, place), hit.at(place))
        found += named.values()
    if not found:
        raise NotFoundError(f"{text} has no revision {revision!r}; it has {', '.join(dict.fromkeys(listed[:50]))}")
    return found


def _hashes(store: Store, hit: Hit) -> Iterator[str]:
    yield digest_of(store, hit.place)
    yield unit_sha256(store, hit.place.revision)
    yield from (document_sha256(store, each.document_id) for each in hit.deliveries)


def unit_sha256(store: Store, revision: Revision) -> str:
    """Return the hash of a whole revision, such as that of the event around a pick."""
    return digest_of(store, Place(revision, 0, revision.kind_id))


def lasting_hash(store: Store, key: Key, place: Place) -> str:
    """Return the hash of an element's event, which fixes both. Where the id is there twice, the element's own."""
    is_alone = len(store.revisions.holding(key, "r.revision_id = ?", place.revision.id)) == 1
    return (
        unit_sha256(store, place.revision) if place.revision.kind_id == EVENT and is_alone else digest_of(store, place)
    )


def document_sha256(store: Store, document_id: int) -> str:
    return documents.get(store, document_id).sha256
