"""Find the elements that an identifier names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from registry.errors import NotFoundError, UsageError
from registry.formats import kinds
from registry.formats.kinds import EVENT
from registry.formats.xml import elements
from registry.history.deliveries import Delivery, deliveries_of, none_counts
from registry.history.holders import Holder, holders_of
from registry.history.ranking import rank
from registry.identifiers import Key, join
from registry.resolve import spellings
from registry.resolve.spellings import link_arguments
from registry.store import receipts
from registry.store.revisions import Place, Revision
from registry.store.store import PRESENT, Store
from registry.times import DAY, format_time, require_time

if TYPE_CHECKING:
    from registry.formats.stationxml.epochs import Epoch

_KIND_BY_NAME = {name.lower(): number for name, number in kinds.KIND_ID.items()}
_KIND_BY_NAME |= {"internalevent": kinds.EVENT, "scenarioevent": kinds.EVENT}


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
    """What is not given, a pasted link may say."""
    link = link_arguments(str(id))
    at = link.get("at") if at is None else at
    return Selector(
        str(id),
        kind or link.get("kind"),
        link.get("in") if event is None else str(event),
        link.get("catalog") if catalog is None else catalog,
        None if at is None else require_time(at, "at"),
        link.get("revision"),
    )


@dataclass
class Hit:
    """One element. `versions` are all that its holder has had under the id and kind, the newest first."""

    key: Key
    place: Place
    holder: Holder | None
    """None for what stands outside a document's events."""
    deliveries: Sequence[Delivery]
    versions: list[Place] = field(default_factory=list)
    epoch: "Epoch | None" = None
    alone: bool = False
    """Whether it is known to be the only element of its revision with the id."""
    twins: list["Hit"] = field(default_factory=list)
    """Elements with equal content that it stands for."""

    def at(self, place: Place) -> "Hit":
        seen = self.holder.deliveries.get(place.revision.id) if self.holder else None
        return Hit(self.key, place, self.holder, seen or self.deliveries, self.versions, self.epoch)


def kind_id_of(name: str) -> int:
    found = _KIND_BY_NAME.get(name.lower().replace("-", "").replace("_", ""))
    if found is None:
        raise UsageError(f"kind: {name!r} is not one of {', '.join(kinds.KINDS)}")
    return found


def find(store: Store, selector: Selector) -> list[Hit]:
    """Return each holder's newest elements with the id, or raise NotFoundError."""
    if store.horizon == PRESENT and (moment := link_arguments(selector.text).get("as_of")):
        raise UsageError(f"{selector.text} is a link into the past; add --as-of {moment}")
    within = None if selector.event is None else _revisions_of(store, selector)
    meant: list[Key] = []
    for keys in spellings.meanings(store, selector.text):
        meant += keys
        held = [(key, places) for key in keys if (places := store.places_of(key))]
        if hits := [hit for key, places in held for hit in _select(store, key, places, selector, within)]:
            return hits
        if held and (others := [hit for key, places in held for hit in hits_in(store, key, places)]):
            raise NotFoundError(f"{selector.text} {_why_not(selector, others)}")
    if cited := {key: element for key in meant if (element := spellings.citing_element(store, key))}:
        how = ", ".join(f"{join(key)} as {element}" for key, element in cited.items())
        raise NotFoundError(f"{selector.text} is not in the archive, only cited ({how}); `qmlreg cited-by` says where")
    from registry.resolve.suggestions import near_ids

    raise NotFoundError(f"{selector.text} is not in the archive", near_ids(store, selector.text))


def _revisions_of(store: Store, selector: Selector) -> set[int]:
    """Return the revisions that make up the event which a selector names."""
    from registry.history.composing import whole

    found: set[int] = set()
    for hit in find(store, Selector(selector.event or "", "event", None, selector.catalog, selector.at_us)):
        assert hit.holder is not None
        found.update(each.id for each in hit.holder.every)
        if any(each.traits & kinds.HAS_SHORTCUTS for each in hit.holder.revisions):
            found.update(p.revision.id for p in whole(store, hit.holder).lent if p.revision.kind_id != kinds.EVENT)
    return found


def _select(store: Store, key: Key, places: list[Place], selector: Selector, within: set[int] | None) -> list[Hit]:
    in_revision = Counter(place.revision.id for place in places)
    if selector.kind is not None:
        places = [place for place in places if place.kind_id == kind_id_of(selector.kind)]
    if within is not None:
        places = [place for place in places if place.revision.id in within]
    if selector.catalog is not None:
        places = [place for place in places if place.revision.catalog == selector.catalog]
    hits = hits_in(store, key, places, selector.at_us)
    for hit in hits:
        hit.alone = in_revision[hit.place.revision.id] == 1
    if selector.at_us is None:
        return hits
    apart = [(0 if hit.epoch or not hit.holder else hit.holder.distance(selector.at_us), hit) for hit in hits]
    least = min((distance for distance, _ in apart), default=0)
    return [hit for distance, hit in apart if distance == least <= DAY]


def hits_in(store: Store, key: Key, places: Sequence[Place], at_us: int | None = None) -> list[Hit]:
    hits: list[Hit] = []
    units = [place for place in places if place.revision.kind_id not in (kinds.FRAME, *kinds.EPOCHS)]
    holders = holders_of(store, (place.revision for place in units))
    groups: dict[tuple[Holder, int], list[Place]] = {}
    for place in units:
        if holder := holders.get(place.revision.id):
            groups.setdefault((holder, place.kind_id), []).append(place)
    for (holder, _), versions in groups.items():
        order = {revision.id: rank for rank, revision in enumerate(holder.every)}
        versions.sort(key=lambda place: order[place.revision.id])
        newest = versions[0]
        if len(versions) > 1:
            newest = next((place for place in versions if not _is_empty(store, place)), newest)
        own = [place for place in versions if place.revision == newest.revision]
        hits += (Hit(key, place, holder, holder.deliveries[place.revision.id], versions) for place in own)
    for place in places:
        if place.revision.kind_id == kinds.FRAME and (seen := deliveries_of(store, place.revision.id, store.horizon)):
            hits.append(Hit(key, place, None, seen, [place]))
    if wanted := {place for place in places if place.kind_id in kinds.EPOCHS}:
        hits += _epoch_hits(store, key, wanted, at_us)
    if len(hits) > 1:
        hits = [hit for hit in hits if not is_retracted(store, hit)] or hits
        hits = [hit for hit in hits if not _is_empty(store, hit.place)] or hits
    return hits


def _epoch_hits(store: Store, key: Key, wanted: set[Place], at_us: int | None) -> Iterator[Hit]:
    from registry.history.epochs import epochs_of, open_at

    place = next(iter(wanted))
    query = "SELECT network, station FROM epochs WHERE revision_id = ? AND ordinal = ?"
    codes = store.execute(query, (place.revision.id, place.ordinal)).fetchone()
    epochs = [held for held in epochs_of(store, *codes) if wanted.intersection(held.versions)]
    for held in epochs if at_us is None else filter(None, [open_at(epochs, at_us)]):
        newest = held.versions[0]
        yield Hit(key, newest, held.holder, held.holder.deliveries[newest.revision.id], held.versions, held.epoch)


def _is_empty(store: Store, place: Place) -> bool:
    if place.revision.block_id is None:
        return False
    if not place.ordinal:
        return bool(place.revision.traits & kinds.EMPTY)
    return elements.is_empty(store.revisions.exact(place.revision)[place.ordinal])


def is_retracted(store: Store, hit: Hit) -> bool:
    """Say whether no receipt of an element counts: each was withdrawn, or its file was read again."""
    revision = hit.place.revision
    if hit.holder is None or revision.traits & kinds.EDIT:
        return none_counts(store, hit.deliveries)
    return not hit.epoch and revision in hit.holder.retracted


def is_current(store: Store, hit: Hit) -> bool:
    """Say whether nothing has replaced an element, and no later revision of its event has dropped it."""
    revision = hit.place.revision
    if is_retracted(store, hit):
        return False
    holder = hit.holder
    if holder is None or revision.kind_id != kinds.EVENT or (revision == holder.current and not holder.edits):
        return revision == hit.versions[0].revision
    from registry.history.composing import is_part_of

    return is_part_of(store, holder, hit.place)


def digest_of(store: Store, place: Place) -> str:
    """Return the hash of an element's content. What stands outside the events goes by its document."""
    revision = place.revision
    if revision.block_id is None:
        query = "SELECT sha256 FROM documents d JOIN receipts c ON c.document_id = d.id WHERE c.seq = ?"
        return str(store.value(query, (revision.seq,)))
    if not place.ordinal:
        return store.revisions.digest(revision).hex()
    return elements.digest(store.revisions.plain(revision)[place.ordinal]).hex()


def different(store: Store, hits: Sequence[Hit], every: bool = False) -> Iterator[Hit]:
    """Yield one hit for each different content; with `every`, also for those of older revisions."""
    if every:
        hits = [*hits, *(hit.at(place) for hit in hits for place in hit.versions if place != hit.place)]
    known: dict[object, Hit] = {}
    for hit in hits:
        revision, ordinal, _ = hit.place
        place_in_document = revision.block_id is None and (revision.part, ordinal)
        first = known.setdefault(len(hits) > 1 and (digest_of(store, hit.place), place_in_document), hit)
        if first is hit:
            yield hit
        else:
            first.twins.append(hit)


def _why_not(selector: Selector, others: list[Hit]) -> str:
    held = sorted({kinds.KIND_NAME[hit.place.kind_id] for hit in others})
    if selector.kind and all(hit.place.kind_id != kind_id_of(selector.kind) for hit in others):
        return f"is no {selector.kind}; the archive holds it as {' and '.join(held)}"
    asked = [f"in {selector.event}"] if selector.event else []
    asked += [] if selector.catalog is None else [f"in the catalog {selector.catalog!r}"]
    asked += [] if selector.at_us is None else [f"at {format_time(selector.at_us)}"]
    return f"is in the archive, but not {' and '.join(asked)}; `qmlreg resolve --all` lists what holds it"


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
    return receipts.get_document(store, document_id).sha256
