"""Find the revision of an element that a number or a hash names, and name one for good in a permanent link.

A permanent link has the hash of the element's event. Where edits lay over that, a dot and their hash follow.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from registry.errors import NotFoundError
from registry.formats import kinds
from registry.history.deliveries import receipt_decisions, why_out_of_force
from registry.history.edits import Edit
from registry.history.holders import Holder
from registry.history.ranking import rank
from registry.identifiers import Key
from registry.resolve.lookup import SHORTEST_HASH, Hit, content_of, digest_of, document_sha256, unit_sha256
from registry.store.revisions import Place, Revision
from registry.store.store import Horizon, Store

_MOST_LISTED = 50
_DIGITS_OF_EDITS = 16


def versions(store: Store, hit: Hit) -> list[tuple[str, Hit]]:
    """Return the hash and the hit of each different content that an element has had, the oldest first."""
    by_hash: dict[str, Hit] = {}
    for place in hit.versions:
        by_hash.setdefault(digest_of(store, place), hit.at(place))
    if hit.holder is None or hit.epoch:
        return list(reversed(by_hash.items()))
    age = {revision.id: number for number, revision in enumerate(_newest_first(store, hit.holder))}
    return sorted(by_hash.items(), key=lambda pair: -age[pair[1].place.revision.id])


def _newest_first(store: Store, holder: Holder) -> list[Revision]:
    """Return a holder's revisions by age, with the retracted ones and the edits among them."""
    ranking = rank(store, holder.received, holder.deliveries) if holder.retracted else holder.ranking
    # Those in force keep their own order, which a snapshot has stored.
    in_force = iter(holder.ranking.by_age)
    by_age = [revision if revision in holder.retracted else next(in_force) for revision in ranking.by_age]
    for edit in holder.edits:
        # An edit stands above all that had come when it was made.
        earlier = (number for number, revision in enumerate(by_age) if revision.seq < edit.revision.seq)
        by_age.insert(next(earlier, 0), edit.revision)
    return by_age


# From a name to a revision


def select_revision(store: Store, hits: Sequence[Hit], revision: str | int, text: str) -> list[Hit]:
    """Return the hits as they were in a revision, given by its number or the start of a hash. `text` is their id."""
    wanted, _, of_edits = str(revision).strip().lower().partition(".")
    if len(wanted) >= SHORTEST_HASH:
        found = _with_hash(store, hits, wanted)
    else:
        found = [version for hit in hits for number, _, version in _numbered(store, hit) if number == wanted]
    if of_edits:
        found = [edited for hit in found if (edited := _with_edits(store, hit, of_edits))]
    if not found:
        on_offer = [f"{number} ({sha256[:12]})" for hit in hits for number, sha256, _ in _numbered(store, hit)]
        listed = ", ".join(dict.fromkeys(on_offer[:_MOST_LISTED]))
        raise NotFoundError(f"{text} has no revision {revision!r}; it has {listed}")
    return found


def _numbered(store: Store, hit: Hit) -> Iterator[tuple[str, str, Hit]]:
    for number, (sha256, version) in enumerate(versions(store, hit), 1):
        yield str(number), sha256, version


def _with_hash(store: Store, hits: Sequence[Hit], start: str) -> list[Hit]:
    """Return the versions whose own hash starts so; if there are none, their event's; or else their document's."""
    hashes: list[Callable[[Hit], list[str]]] = [
        lambda hit: [digest_of(store, hit.place), content_of(store, hit.place)],
        lambda hit: [unit_sha256(store, hit.place.revision)],
        lambda hit: [document_sha256(store, each.document_id) for each in hit.deliveries],
    ]
    for hashes_of in hashes:
        found: list[Hit] = []
        for hit in hits:
            every = (hit.at(place) for place in sorted(hit.versions))
            fitting = (each for each in every if any(sha256.startswith(start) for sha256 in hashes_of(each)))
            # Where several revisions hold one content, a hash means the first that came: later ones change nothing.
            by_content: dict[str, Hit] = {}
            for version in fitting:
                by_content.setdefault(content_of(store, version.place), version)
            found += by_content.values()
        if found:
            return found
    return []


def _with_edits(store: Store, hit: Hit, sha256: str) -> Hit | None:
    """Return a hit with the edits that have a hash, if there was a time at which just those stood."""
    if hit.holder is None or hit.holder.edit_of(hit.place.revision):
        return None
    holder = hit.holder.with_revisions([hit.place.revision])
    moments = {edit.revision.seq for edit in holder.edits}
    for edit in holder.edits:
        moments.update(decision.seq for decision in receipt_decisions(store).get(edit.revision.seq, ()))
    for seq in sorted(moments, reverse=True):
        edits = _edits_standing_at(store, holder, seq)
        if edits and _hash_of_edits(store, edits) == sha256:
            return replace(hit, edits=edits)
    return None


def _edits_standing_at(store: Store, holder: Holder, seq: int) -> list[Edit]:
    made = (edit for edit in holder.edits if edit.revision.seq <= seq)
    then = [edit._replace(undone=why_out_of_force(store, edit.revision.seq, Horizon(seq))) for edit in made]
    return replace(holder, edits=then).standing_edits


# From a revision to its name


def lasting_name(store: Store, hit: Hit, pinned: bool = False) -> str:
    """Return the `revision` that gives a hit for good, with its event as it is shown. A `pinned` one has its own."""
    sha256 = lasting_hash(store, hit.key, hit.place)
    edits = hit.edits
    if not pinned and hit.holder and hit.holder.edits and hit.place.revision == hit.holder.current:
        edits = hit.holder.standing_edits
    return f"{sha256}.{_hash_of_edits(store, edits)}" if edits else sha256


def lasting_hash(store: Store, key: Key, place: Place) -> str:
    """Return the hash of an element's event, which fixes both. Where the id is there twice, the element's own."""
    revision = place.revision
    if revision.kind_id == kinds.FRAME:
        in_frames = f"v.seq = ? AND v.kind_id = {kinds.FRAME}"
        if len(store.revisions.holding(key, in_frames, revision.seq)) > 1:
            return content_of(store, place)
    elif revision.kind_id == kinds.EVENT and len(store.revisions.holding(key, "r.revision_id = ?", revision.id)) == 1:
        return unit_sha256(store, revision)
    return digest_of(store, place)


def _hash_of_edits(store: Store, edits: Sequence[Edit]) -> str:
    digests = b"".join(store.revisions.digest(edit.revision) for edit in edits)
    return hashlib.sha256(digests).hexdigest()[:_DIGITS_OF_EDITS]
