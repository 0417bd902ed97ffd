"""Find the elements that an identifier names, each in its newest revision."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from registry.errors import NotFoundError, UsageError
from registry.formats import kinds
from registry.formats.xml import elements
from registry.history.decisions import Decision
from registry.history.deliveries import Delivery, deliveries_of, none_counts, why_out_of_force
from registry.history.edits import Edit
from registry.history.holders import WITHDRAW, Holder, holders_of
from registry.identifiers import Key, is_digest, join
from registry.resolve import spellings
from registry.store import receipts
from registry.store.revisions import Place, Revision
from registry.store.store import PRESENT, Store
from registry.times import DAY, format_time, require_time

if TYPE_CHECKING:
    from registry.formats.stationxml.epochs import Epoch

SHORTEST_HASH = 6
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
    """Its number, or the start of a hash."""
    first: bool = False
    """Whether the holder that had the id first is meant, as under /id/."""

    def in_revision(self, revision: str | int | None) -> Selector:
        """Return it with a revision that the user has given, which overrules that of a pasted link."""
        return self if revision is None else self._replace(revision=str(revision))

    @property
    def digest(self) -> str | None:
        """The id, if it is written as a snapshot's and nothing asks for another thing."""
        if self.kind not in (None, "snapshot") or (self.event, self.catalog, self.at_us, self.revision) != (None,) * 4:
            return None
        id = spellings.link_arguments(self.text).get("id", self.text)
        return id if is_digest(id) else None

    @property
    def names_a_hash(self) -> bool:
        return len((self.revision or "").strip()) >= SHORTEST_HASH


def selector(
    id: object,
    kind: str | None = None,
    event: object = None,
    catalog: str | None = None,
    at: str | date | None = None,
    first: bool = False,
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
        first=first or link.get("first", "").lower() in ("1", "true"),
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
    edits: Sequence[Edit] = ()
    """Those that lie over its revision, where a permanent link names them."""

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
            return _first_to_come(store, hits) if selector.first and not selector.names_a_hash else hits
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
    hits = _every_hit(store, key, places, selector.at_us)
    if selector.names_a_hash:  # A permanent link also finds what has given way.
        hits.sort(key=lambda hit: is_retracted(store, hit))
    elif not selector.first:
        hits = _without_lesser(store, hits)
    for hit in hits:
        hit.alone = per_revision[hit.place.revision.id] == 1
    return hits if selector.at_us is None else _nearest_in_time(hits, selector.at_us)


def _nearest_in_time(hits: list[Hit], at_us: int) -> list[Hit]:
    """Return those whose events are nearest to a time, if within a day. Epochs have been chosen by it already."""

    def distance(hit: Hit) -> int:
        return 0 if hit.epoch or not hit.holder else hit.holder.distance(at_us)

    least = min(map(distance, hits), default=0)
    return [hit for hit in hits if distance(hit) == least] if least <= DAY else []


def hits_in(store: Store, key: Key, places: Sequence[Place]) -> list[Hit]:
    """Return the newest of an id's places in each holder."""
    return _without_lesser(store, _every_hit(store, key, places, None))


def _without_lesser(store: Store, hits: list[Hit]) -> list[Hit]:
    """Let what is retracted or empty give way to anything else."""
    if len(hits) > 1:
        hits = [hit for hit in hits if not is_retracted(store, hit)] or hits
        hits = [hit for hit in hits if not _is_empty(store, hit.place)] or hits
    return hits


def _every_hit(store: Store, key: Key, places: Sequence[Place], at_us: int | None) -> list[Hit]:
    if not places:
        return []
    return [
        *_hits_in_holders(store, key, places),
        *_hits_in_frames(store, key, places),
        *_hits_in_epochs(store, key, places, at_us),
    ]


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
    firsts: dict[str, Hit] = {}
    for hit in hits:
        first = firsts.setdefault(content_of(store, hit.place), hit)
        if first is hit:
            yield hit
        else:
            first.twins.append(hit)


# The holder that came first


def without_registrations(hits: list[Hit]) -> list[Hit]:
    """Leave out registrations unless there is nothing else. Beside XML, they only add to its description."""
    return [hit for hit in hits if hit.place.kind_id != kinds.REGISTRATION] or hits


def _first_to_come(store: Store, hits: list[Hit]) -> list[Hit]:
    """Return the hit of the holder that had the id first, which nothing that comes later can change.

    There are several only if they came in one document and differed already, and none was the event of the others.
    """
    hits = without_registrations(hits)
    if len(hits) == 1:
        return hits
    arrivals = [_Arrival(_as_it_came(store, hit), hit) for hit in hits]
    arrivals = [each for each in arrivals if not _is_empty(store, each.then.place)] or arrivals
    arrivals.sort(key=lambda each: (each.seq, each.then.place))
    earliest = arrivals[0]
    if is_retracted(store, earliest.now):
        # Its document may have been read again, or moved to another catalog.
        heirs = (each for each in arrivals if each.document_id == earliest.document_id)
        earliest = next((each for each in heirs if not is_retracted(store, each.now)), earliest)
    together = [each for each in arrivals if each.seq == earliest.seq]
    # Some agencies give an event's id to its origin or its eventParameters too.
    together = [each for each in together if each.now.place.kind_id == kinds.EVENT] or together
    as_they_are = [each.now for each in together]
    as_they_came = [version for each in together for version in _first_versions(store, each)]
    if _are_equal(store, as_they_are) or not _are_equal(store, as_they_came):
        return as_they_are
    # One thing has become several. Within its holder, an element that has not changed is still that thing.
    own = [each for each in together if each.now.holder is together[0].now.holder]
    unchanged = (each for each in own if _are_equal(store, [each.then, each.now]))
    return [next(unchanged, own[0]).now]


class _Arrival(NamedTuple):
    """A holder's element as it first came, and as it is."""

    then: Hit
    now: Hit

    @property
    def seq(self) -> int:
        return self.then.place.revision.seq

    @property
    def document_id(self) -> int:
        return self.then.deliveries[0].document_id


def _as_it_came(store: Store, hit: Hit) -> Hit:
    """Return a hit in the first of its versions that was no shortcut."""
    full = (place for place in sorted(hit.versions) if not _is_empty(store, place))
    return hit.at(next(full, hit.place))


def _first_versions(store: Store, arrival: _Arrival) -> list[Hit]:
    """Return the elements with the id in the revision that first had it. That may have had it twice."""
    then = arrival.then
    beside = (place for place in then.versions if place.revision == then.place.revision)
    return [then.at(place) for place in beside if place == then.place or not _is_empty(store, place)]


def _are_equal(store: Store, hits: list[Hit]) -> bool:
    return len(hits) == 1 or len({content_of(store, hit.place) for hit in hits}) == 1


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


# Whether a hit still counts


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


class Withdrawn(NamedTuple):
    """When something was withdrawn, and why. What a snapshot of an older release has stored may say neither."""

    time_us: int | None
    reason: str | None


def withdrawal_of(store: Store, hit: Hit) -> Withdrawn | None:
    """Return what has withdrawn an element: a decision on it or on its documents, or its source's deletion."""
    holder = hit.holder
    if is_retracted(store, hit):
        return _out_of_force(store, hit, hit.deliveries)
    if holder is None or not holder.withdrawn:
        return None
    if holder.decision and holder.decision.action == WITHDRAW:
        return _as_decided(store, hit, holder.decision)
    if holder.deletion:
        return Withdrawn(holder.deliveries[holder.deletion.id][0].received_us, "its source has deleted it")
    return _out_of_force(store, hit, holder.deliveries[holder.current.id])


def _out_of_force(store: Store, hit: Hit, deliveries: Sequence[Delivery]) -> Withdrawn:
    causes = (why_out_of_force(store, each.seq, store.horizon) for each in deliveries)
    last = max(filter(None, causes), key=lambda decision: decision.seq, default=None)
    if last is None:
        return Withdrawn(None, None)
    if any(receipts.is_withheld(store, each.document_id) for each in deliveries):
        return Withdrawn(last.decided_us, None)
    return _as_decided(store, hit, last)


def _as_decided(store: Store, hit: Hit, decision: Decision) -> Withdrawn:
    """The reason may be about a revision that is not public, and is then kept from the public."""
    first_id = hit.place.revision.first_id
    is_secret = store.public_only and store.revisions.has_namesake(first_id, f"traits & {kinds.NOT_PUBLIC}")
    return Withdrawn(decision.decided_us, None if is_secret else decision.detail["reason"])


# Hashes


def content_of(store: Store, place: Place) -> str:
    """Return a hash that only equal elements share. All of a frame has its document's, so the position is added."""
    sha256 = digest_of(store, place)
    if place.revision.block_id is not None:
        return sha256
    return hashlib.sha256(f"{sha256} {place.revision.part} {place.ordinal}".encode()).hexdigest()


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
