"""Find the elements that an identifier names, in their newest revisions or in one that is asked for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from registry.errors import NotFoundError, UsageError
from registry.formats import kinds
from registry.formats.xml import elements
from registry.history.deliveries import Delivery, deliveries_of, none_counts
from registry.history.holders import Holder, holders_of
from registry.history.ranking import rank
from registry.identifiers import Key, join
from registry.resolve import spellings
from registry.store import receipts
from registry.store.revisions import Place, Revision
from registry.store.store import PRESENT, Store
from registry.times import DAY, format_time, require_time

if TYPE_CHECKING:
    from registry.formats.stationxml.epochs import Epoch

_SHORTEST_HASH = 6
_MOST_REVISIONS_LISTED = 50
_KIND_BY_NAME = {name.lower(): number for name, number in kinds.KIND_ID.items()}
_KIND_BY_NAME |= {"internalevent": kinds.EVENT, "scenarioevent": kinds.EVENT}


# What is asked for


class Selector(NamedTuple):
    """An id in any form, with what tells its holders apart."""

    text: str
    kind: str | None = None
    event: str | None = None
    catalog: str | None = None
    at_us: int | None = None
    revision: str | None = None
    """The one that a pasted link names."""


def selector(
    id: object, kind: str | None = None, event: object = None, catalog: str | None = None, at: str | date | None = None
) -> Selector:
    """Make a Selector of a user's arguments. If `id` is a pasted link, that supplies those which are not given."""
    link = spellings.link_arguments(str(id))
    if at is None:
        at = link.get("at")
    return Selector(
        text=str(id),
        kind=kind or link.get("kind"),
        event=link.get("in") if event is None else str(event),
        catalog=link.get("catalog") if catalog is None else catalog,
        at_us=None if at is None else require_time(at, "at"),
        revision=link.get("revision"),
    )


def kind_id_of(name: str) -> int:
    """Return the number of a kind of element, however the user has spelled its name."""
    found = _KIND_BY_NAME.get(name.lower().replace("-", "").replace("_", ""))
    if found is None:
        raise UsageError(f"kind: {name!r} is not one of {', '.join(kinds.KINDS)}")
    return found


# What is found


@dataclass
class Hit:
    """One element that has the id, before any XML is read."""

    key: Key
    place: Place
    holder: Holder | None
    """None for what stands outside a document's events."""
    deliveries: Sequence[Delivery]
    versions: list[Place] = field(default_factory=list)
    """All the elements that its holder has had with this id and kind, the newest first."""
    epoch: Epoch | None = None
    alone: bool = False
    """Whether it is known to be the only element of its revision with the id."""
    twins: list[Hit] = field(default_factory=list)
    """Elements with equal content that it stands for."""

    @property
    def is_in_frame(self) -> bool:
        """Whether it stands outside its document's events, as eventParameters does."""
        return self.place.revision.block_id is None

    def at(self, place: Place) -> Hit:
        """Return the hit for one of its `versions`."""
        deliveries = self.holder.deliveries.get(place.revision.id) if self.holder else None
        return Hit(self.key, place, self.holder, deliveries or self.deliveries, self.versions, self.epoch)

    def others(self) -> list[Hit]:
        """Return the hits for the rest of its `versions`."""
        return [self.at(place) for place in self.versions if place != self.place]


def find(store: Store, selector: Selector) -> list[Hit]:
    """Return each holder's newest elements with the id, or raise NotFoundError."""
    _refuse_link_into_the_past(store, selector.text)
    within = None if selector.event is None else _revisions_of_event(store, selector)
    tried: list[Key] = []
    for keys in spellings.meanings(store, selector.text):
        tried += keys
        held = [(key, store.places_of(key)) for key in keys]
        hits = [hit for key, places in held for hit in _selected(store, key, places, selector, within)]
        if hits:
            return hits
        ruled_out = [hit for key, places in held for hit in hits_in(store, key, places)]
        if ruled_out:
            raise NotFoundError(f"{selector.text} {_why_ruled_out(selector, ruled_out)}")
    raise _not_held(store, selector.text, tried)


def _refuse_link_into_the_past(store: Store, text: str) -> None:
    moment = spellings.link_arguments(text).get("as_of")
    if moment and store.horizon == PRESENT:
        raise UsageError(f"{text} is a link into the past; add --as-of {moment}")


def _revisions_of_event(store: Store, selector: Selector) -> set[int]:
    """Return the revisions that make up the event which a selector names, with those that it borrows."""
    from registry.history.composing import whole

    found: set[int] = set()
    event = Selector(selector.event or "", kind="event", catalog=selector.catalog, at_us=selector.at_us)
    for hit in find(store, event):
        assert hit.holder is not None
        found.update(revision.id for revision in hit.holder.every)
        if any(revision.traits & kinds.HAS_SHORTCUTS for revision in hit.holder.revisions):
            borrowed = whole(store, hit.holder).lent
            found.update(place.revision.id for place in borrowed if place.revision.kind_id != kinds.EVENT)
    return found


def _selected(store: Store, key: Key, places: list[Place], selector: Selector, within: set[int] | None) -> list[Hit]:
    """Return the hits among an id's places that have the selector's kind, event, catalog and time."""
    per_revision = Counter(place.revision.id for place in places)
    if selector.kind is not None:
        places = [place for place in places if place.kind_id == kind_id_of(selector.kind)]
    if within is not None:
        places = [place for place in places if place.revision.id in within]
    if selector.catalog is not None:
        places = [place for place in places if place.revision.catalog == selector.catalog]
    hits = hits_in(store, key, places, selector.at_us)
    for hit in hits:
        hit.alone = per_revision[hit.place.revision.id] == 1
    return hits if selector.at_us is None else _nearest_in_time(hits, selector.at_us)


def _nearest_in_time(hits: list[Hit], at_us: int) -> list[Hit]:
    """Return those whose events are nearest to a time, if within a day. Epochs have been chosen by it already."""

    def distance(hit: Hit) -> int:
        return 0 if hit.epoch or not hit.holder else hit.holder.distance(at_us)

    least = min(map(distance, hits), default=0)
    return [hit for hit in hits if distance(hit) == least] if least <= DAY else []


def hits_in(store: Store, key: Key, places: Sequence[Place], at_us: int | None = None) -> list[Hit]:
    """Return the newest of an id's places in each holder. What is retracted or empty gives way to anything else."""
    if not places:
        return []
    hits = [
        *_hits_in_holders(store, key, places),
        *_hits_in_frames(store, key, places),
        *_hits_in_epochs(store, key, places, at_us),
    ]
    if len(hits) > 1:
        hits = [hit for hit in hits if not is_retracted(store, hit)] or hits
        hits = [hit for hit in hits if not _is_empty(store, hit.place)] or hits
    return hits


def _hits_in_holders(store: Store, key: Key, places: Sequence[Place]) -> Iterator[Hit]:
    """Yield the hits in events, registrations and the resources of QuakeML-RT."""
    places = [place for place in places if place.revision.kind_id not in (kinds.FRAME, *kinds.EPOCHS)]
    holders = holders_of(store, (place.revision for place in places))
    by_holder_and_kind: dict[tuple[Holder, int], list[Place]] = {}
    for place in places:
        if place.revision.id in holders:
            by_holder_and_kind.setdefault((holders[place.revision.id], place.kind_id), []).append(place)

    for (holder, _), own in by_holder_and_kind.items():
        position = {revision.id: number for number, revision in enumerate(holder.every)}
        own.sort(key=lambda place: position[place.revision.id])
        newest = own[0]
        if len(own) > 1:  # An empty element is only a shortcut to an older one.
            newest = next((place for place in own if not _is_empty(store, place)), newest)
        for place in own:
            if place.revision == newest.revision:
                yield Hit(key, place, holder, holder.deliveries[place.revision.id], own)


def _hits_in_frames(store: Store, key: Key, places: Sequence[Place]) -> Iterator[Hit]:
    """Yield the hits outside a document's events. Each document stands for itself."""
    for place in places:
        if place.revision.kind_id == kinds.FRAME:
            deliveries = deliveries_of(store, place.revision.id, store.horizon)
            if deliveries:
                yield Hit(key, place, None, deliveries, [place])


def _hits_in_epochs(store: Store, key: Key, places: Sequence[Place], at_us: int | None) -> Iterator[Hit]:
    """Yield a hit for each epoch of a network, station or channel, or for the one that is open at a time."""
    wanted = {place for place in places if place.kind_id in kinds.EPOCHS}
    if not wanted:
        return
    from registry.history.epochs import epochs_of, open_at

    any_place = next(iter(wanted))
    query = "SELECT network, station FROM epochs WHERE revision_id = ? AND ordinal = ?"
    network, station = store.execute(query, (any_place.revision.id, any_place.ordinal)).fetchone()
    epochs = [held for held in epochs_of(store, network, station) if wanted.intersection(held.versions)]
    if at_us is not None:
        open_then = open_at(epochs, at_us)
        epochs = [open_then] if open_then else []
    for held in epochs:
        newest = held.versions[0]
        yield Hit(key, newest, held.holder, held.holder.deliveries[newest.revision.id], held.versions, held.epoch)


def _is_empty(store: Store, place: Place) -> bool:
    if place.revision.block_id is None:
        return False
    if not place.ordinal:
        return bool(place.revision.traits & kinds.EMPTY)
    return elements.is_empty(store.revisions.exact(place.revision)[place.ordinal])


def different(store: Store, hits: Sequence[Hit]) -> Iterator[Hit]:
    """Yield the first hit of each different content. The others become its `twins`."""
    if len(hits) == 1:  # The usual case needs no hash.
        yield hits[0]
        return
    firsts: dict[object, Hit] = {}
    for hit in hits:
        # All of a frame has its document's hash, so the position tells its elements apart.
        position = (hit.place.revision.part, hit.place.ordinal) if hit.is_in_frame else None
        first = firsts.setdefault((digest_of(store, hit.place), position), hit)
        if first is hit:
            yield hit
        else:
            first.twins.append(hit)


# When nothing is found


def _why_ruled_out(selector: Selector, hits: list[Hit]) -> str:
    """Say which part of a selector the elements with its id do not meet."""
    kind_ids = {hit.place.kind_id for hit in hits}
    if selector.kind and kind_id_of(selector.kind) not in kind_ids:
        held = sorted(kinds.KIND_NAME[kind_id] for kind_id in kind_ids)
        return f"is no {selector.kind}; the archive holds it as {' and '.join(held)}"
    asked = []
    if selector.event:
        asked.append(f"in {selector.event}")
    if selector.catalog is not None:
        asked.append(f"in the catalog {selector.catalog!r}")
    if selector.at_us is not None:
        asked.append(f"at {format_time(selector.at_us)}")
    return f"is in the archive, but not {' and '.join(asked)}; `qmlreg resolve --all` lists what holds it"


def _not_held(store: Store, text: str, tried: list[Key]) -> NotFoundError:
    """Return the error for an id that nothing has. It says how the id is cited, or else suggests others."""
    from registry.resolve.suggestions import near_ids

    cited = []
    for key in dict.fromkeys(tried):
        element = spellings.citing_element(store, key)
        if element:
            cited.append(f"{join(key)} as {element}")
    if cited:
        how = ", ".join(cited)
        return NotFoundError(f"{text} is not in the archive, only cited ({how}); `qmlreg cited-by` says where")
    return NotFoundError(f"{text} is not in the archive", near_ids(store, text))


# A hit's revisions


def is_retracted(store: Store, hit: Hit) -> bool:
    """Say whether no receipt of an element counts: each was withdrawn, or its file was read again."""
    revision = hit.place.revision
    if hit.holder is None or revision.traits & kinds.EDIT:
        return none_counts(store, hit.deliveries)
    return not hit.epoch and revision in hit.holder.retracted


def is_current(store: Store, hit: Hit) -> bool:
    """Say whether nothing has replaced an element, and no later revision of its event has dropped it."""
    if is_retracted(store, hit):
        return False
    revision = hit.place.revision
    holder = hit.holder
    if holder is None or revision.kind_id != kinds.EVENT or (revision == holder.current and not holder.edits):
        return revision == hit.versions[0].revision
    from registry.history.composing import is_part_of

    return is_part_of(store, holder, hit.place)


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


def select_revision(store: Store, hits: Sequence[Hit], revision: str | int, text: str) -> list[Hit]:
    """Return the hits as they were in a revision, given by its number or the start of a hash. `text` is their id."""
    wanted = str(revision).strip().lower()
    found = []
    on_offer = []
    for hit in hits:
        for number, (sha256, version) in enumerate(versions(store, hit), 1):
            on_offer.append(f"{number} ({sha256[:12]})")
            if wanted == str(number):
                found.append(version)
        if len(wanted) >= _SHORTEST_HASH:
            found += _with_hash(store, hit, wanted)
    if not found:
        listed = ", ".join(dict.fromkeys(on_offer[:_MOST_REVISIONS_LISTED]))
        raise NotFoundError(f"{text} has no revision {revision!r}; it has {listed}")
    return found


def _with_hash(store: Store, hit: Hit, start: str) -> list[Hit]:
    """Return the versions whose own hash, or whose event's or document's, starts so.

    Where several revisions of an event hold one content, a hash means the first that came: later ones change nothing.
    """
    by_content: dict[str, Hit] = {}
    for place in sorted(hit.versions):
        version = hit.at(place)
        if any(sha256.startswith(start) for sha256 in _hashes(store, version)):
            by_content.setdefault(digest_of(store, place), version)
    return list(by_content.values())


def _hashes(store: Store, hit: Hit) -> Iterator[str]:
    yield digest_of(store, hit.place)
    yield unit_sha256(store, hit.place.revision)
    for delivery in hit.deliveries:
        yield document_sha256(store, delivery.document_id)


def digest_of(store: Store, place: Place) -> str:
    """Return the hash of an element's content. What stands outside the events goes by its document."""
    revision = place.revision
    if revision.block_id is None:
        return document_sha256(store, receipts.get(store, revision.seq).document_id)
    if not place.ordinal:
        return store.revisions.digest(revision).hex()
    return elements.digest(store.revisions.plain(revision)[place.ordinal]).hex()


def unit_sha256(store: Store, revision: Revision) -> str:
    """Return the hash of a whole revision, such as that of the event around a pick."""
    return digest_of(store, Place(revision, 0, revision.kind_id))


def document_sha256(store: Store, document_id: int) -> str:
    return receipts.get_document(store, document_id).sha256


def lasting_hash(store: Store, key: Key, place: Place) -> str:
    """Return the hash of an element's event, which fixes both. Where the id is there twice, the element's own."""
    in_revision = store.revisions.holding(key, "r.revision_id = ?", place.revision.id)
    if place.revision.kind_id == kinds.EVENT and len(in_revision) == 1:
        return unit_sha256(store, place.revision)
    return digest_of(store, place)
