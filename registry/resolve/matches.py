"""What an identifier resolves to."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import registry
from registry.errors import AmbiguousError, UsageError
from registry.formats import kinds
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, local_name, to_text
from registry.identifiers import join
from registry.resolve.lookup import (
    Hit,
    Selector,
    different,
    digest_of,
    document_sha256,
    find,
    is_current,
    is_retracted,
    lasting_hash,
    pick,
)
from registry.store import blocks
from registry.store.revisions import Place
from registry.store.store import Store
from registry.times import format_time, optional_datetime

if TYPE_CHECKING:
    from registry.resolve.whole import Frame

MOST_CANDIDATES = 100
ROW = (
    *("id", "authority", "resource", "local", "kind", "event", "time", "catalog"),
    *("sha256", "current", "withdrawn", "source", "xml", "data", "successor"),
)


class Match:
    """One element that an identifier names. All but its fragment is read when first asked for."""

    def __init__(self, store: Store, hit: Hit, pinned: bool = False) -> None:
        self._store, self._hit, self._pinned = store, hit, pinned
        revision, _, kind_id = hit.place
        self.authority: str | None = hit.key[0] or None
        self.resource: str = hit.key[1]
        self.local: str | None = hit.key[2] or None
        self.id: str = join(hit.key)
        """As written."""
        self.kind: str = kinds.KIND_NAME[kind_id]
        """The element's name."""
        self.event: str | None = None
        """The id of the event that it belongs to."""
        self._fragment: str | None = None
        if revision.block_id is not None:
            element, root = store.revisions.element(hit.place, hit.key if hit.alone and not hit.epoch else None)
            self._fragment = to_text(element)
            if not hit.epoch:
                self.id, self.kind = elements.id_of(element) or self.id, local_name(element)
                of_event = revision.kind_id == kinds.EVENT
                self.event = (elements.id_of(root) or store.revisions.name(revision)) if of_event else self._borrower()
        times = hit.holder.times if hit.holder else []
        self.time: datetime | None = optional_datetime(
            times[-1] if revision.time_us is None and times else revision.time_us
        )
        """Its event's origin time, or the start of its epoch."""
        self.time = hit.epoch.start if hit.epoch else self.time
        catalog, source = store.execute(
            "SELECT catalog, source FROM receipts WHERE seq = ?", (hit.deliveries[0].seq,)
        ).fetchone()
        self.catalog: str | None = catalog or None
        self.source: str = source
        """The name of the file that it first came in."""
        self.withdrawn: bool = is_retracted(store, hit) or bool(hit.holder and hit.holder.withdrawn)

    def __repr__(self) -> str:
        return f"<Match {self.kind} {self.id}>"

    def _borrower(self) -> str | None:
        query = """
            SELECT min(e.public_id) FROM parts p CROSS JOIN events e ON e.composition_id = p.composition_id
            WHERE p.revision_id = ? AND p.ordinal >= 0 AND e.scope IS NULL"""
        return next(filter(None, (self._store.value(query, (each.revision.id,)) for each in self._hit.versions)), None)

    @cached_property
    def _frame(self) -> "Frame | None":
        if self._hit.place.revision.block_id is not None:
            return None
        from registry.resolve.whole import Frame

        return Frame(self._store, self._hit.place)

    @cached_property
    def current(self) -> bool:
        """Whether no later revision has replaced or dropped it."""
        with self._store.read_transaction():
            store, hit = self._store, self._hit
            equal = (place for place in hit.versions if self._pinned and digest_of(store, place) == self.sha256)
            return is_current(store, hit) or any(is_current(store, hit.at(place)) for place in equal)

    @property
    def successor(self) -> str | None:
        """The id under which a harvested service now lists its event, if that has become another."""
        decision = self._hit.holder.decision if self._hit.holder else None
        return decision.detail.get("successor") if decision else None

    @cached_property
    def sha256(self) -> str:
        """The hash of its content, which names this revision of it for good."""
        with self._store.read_transaction():
            return digest_of(self._store, self._hit.place)

    @cached_property
    def document_sha256(self) -> str:
        """The hash of the file that it first came in."""
        with self._store.read_transaction():
            return document_sha256(self._store, self._hit.deliveries[0].document_id)

    @cached_property
    def xml(self) -> str:
        """The fragment: as received, and well-formed alone."""
        return self._fragment or b"".join(self.stream("xml")).decode()

    def _plain(self) -> Element:
        with self._store.read_transaction():
            revision, ordinal, _ = self._hit.place
            return self._frame.plain() if self._frame else self._store.revisions.plain(revision)[ordinal]

    @cached_property
    def data(self) -> dict[str, Any]:
        """The JSON form, in QuakeML 1.2's names and units. That of eventParameters leaves out the events."""
        if self._hit.epoch:
            from registry.records import as_json

            return as_json(self._hit.epoch)
        if self._hit.place.kind_id == kinds.REGISTRATION:
            from registry.formats.registrations import fields

            return fields(self._plain())
        from registry.formats.quakeml.to_json import element_to_json

        return element_to_json(self._plain())

    @cached_property
    def object(self) -> "registry.model.Node":
        """The typed object, such as an Event or an Origin."""
        from registry.formats.quakeml.objects import from_element

        self._require_quakeml()
        return from_element(self._plain())

    def _require_quakeml(self) -> None:
        if self._hit.place.kind_id in (*kinds.EPOCHS, kinds.REGISTRATION):
            raise UsageError(f"{self.id} is a {self.kind}, which has no QuakeML; ask for its fragment or its original")

    def _require_one_event(self) -> None:
        """Equal elements are one match, but their events are not one document."""
        hits = [self._hit, *(twin for twin in self._hit.twins if twin.holder and not self._pinned)]
        wholes = {digest_of(self._store, Place(h.holder.current, 0, 0)): h for h in hits if h.holder and len(hits) > 1}
        if len(wholes) > 1:
            only(Selector(self.id), (Match(self._store, hit) for hit in wholes.values()))

    def document(self) -> bytes:
        """Return a QuakeML 1.2 document with its whole event, shortcuts expanded."""
        return b"".join(self.stream("document"))

    def original(self) -> bytes:
        """Return the file that it first came in."""
        return b"".join(self.stream("original"))

    def stream(self, form: str = "xml") -> Iterator[bytes]:
        """Yield "xml", "document" or "original" piece by piece."""
        store = self._store
        with store.read_transaction():
            if form == "original":
                from registry.store.receipts import require_public

                require_public(store, self._hit.deliveries[0].document_id)
                yield from blocks.document_chunks(store.connection, self._hit.deliveries[0].document_id)
            elif form == "document":
                from registry.resolve.whole import document_of

                self._require_quakeml()
                self._require_one_event()
                yield from document_of(store, self._hit, self._frame, self._pinned)
            elif form != "xml":
                raise UsageError(f"form: {form!r} is not xml, document or original")
            elif self._frame:
                yield from self._frame.chunks()
            else:
                yield self.xml.encode()

    def label(self) -> str:
        """Return a line that tells it from other holders of its id."""
        words = [self.kind, self.id]
        words += [f"in {self.event}"] if self.event and self.event != self.id else []
        words += [f"{'from' if self._hit.epoch else 'at'} {format_time(self.time)}"] if self.time else []
        words += [f"of the catalog {self.catalog!r}"] if self.catalog else []
        return f"{' '.join(words)} ({self.source}, revision {self.sha256[:12]})"


def hit_of(match: Match) -> Hit:
    """This and the functions below are not methods, since all that a Match shows is public API."""
    return match._hit


def element_of(match: Match) -> Element:
    return match._plain()


def reader_of(match: Match) -> Store:
    return match._store


def is_pinned(match: Match) -> bool:
    """Say whether it stands for one revision, whose event is then taken as it was in that revision."""
    return match._pinned


def lasting_revision(match: Match) -> str:
    """Return the `revision` that gives this element for good, with the same revision of its event around it."""
    return lasting_hash(match._store, match._hit.key, match._hit.place)


def matches(
    store: Store, selector: Selector, revision: str | int | None = None, every: bool = False
) -> Iterator[Match]:
    hits = find(store, selector) if every else _without_registrations(find(store, selector))
    revision = selector.revision if revision is None else revision
    if revision is not None:
        hits, every = pick(store, hits, revision, selector.text), False
    newest = {hit.place for hit in hits} if revision is None else set()
    return (Match(store, hit, hit.place not in newest) for hit in different(store, hits, every))


def _without_registrations(hits: list[Hit]) -> list[Hit]:
    """A registration under the id of something that has XML only adds to its description."""
    return [hit for hit in hits if hit.place.kind_id != kinds.REGISTRATION] or hits


def only(selector: Selector, found: Iterator[Match]) -> Match:
    """Return the one match, or list the candidates."""
    candidates = list(islice(found, MOST_CANDIDATES + 1))
    if len(candidates) == 1:
        return candidates[0]
    many = f"over {MOST_CANDIDATES}" if len(candidates) > MOST_CANDIDATES else str(len(candidates))
    ways = "--in EVENT, --kind, --at TIME, --catalog or --revision"
    raise AmbiguousError(
        f"{selector.text} names {many} different things; choose with {ways}", candidates[:MOST_CANDIDATES]
    )


def one_holder(store: Store, selector: Selector, whole: bool = False) -> Hit:
    """Return the one thing whose history is meant. With `whole`, equal elements of different events are different."""
    hits = _without_registrations(find(store, selector))
    hits = list({(id(hit.holder), hit.versions[0]): hit for hit in reversed(hits)}.values())[::-1]
    hits = [hit for hit in hits if hit.holder] or hits
    return only(selector, (Match(store, hit) for hit in (hits if whole else different(store, hits))))._hit


def resolve(store: Store, selector: Selector, revision: str | int | None) -> Match:
    return only(selector, matches(store, selector, revision))


def resolve_all(store: Store, selector: Selector, revision: str | int | None) -> list[Match]:
    return list(matches(store, selector, revision, every=True))
