"""From an id to its XML.

1. `spellings.meanings` turns the text, be it an alias or a short form, into keys: authority, resource, local.
2. `lookup.find` gives a hit for the newest element with such a key in each thing that holds it, mostly an event.
3. Hits with equal content are one `Match`. None is a NotFoundError, and several are an AmbiguousError.
4. The `Match` cuts its element out of the bytes that were received. `whole.document_of` puts its event around it.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import registry
from registry.errors import AmbiguousError, UsageError
from registry.formats import kinds
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, Unit, local_name, to_text
from registry.identifiers import join
from registry.resolve.lookup import (
    Hit,
    Selector,
    content_of,
    different,
    digest_of,
    document_sha256,
    find,
    hits_in,
    is_current,
    unit_sha256,
    withdrawal_of,
    without_registrations,
)
from registry.resolve.versions import lasting_name, select_revision
from registry.store import blocks, receipts
from registry.store.store import Store
from registry.times import format_time, optional_datetime

if TYPE_CHECKING:
    from registry.resolve.whole import Frame

MOST_CANDIDATES = 100
ROW = (
    *("id", "authority", "resource", "local", "kind", "event", "time", "catalog"),
    *("sha256", "current", "withdrawn", "source", "xml", "data", "successor"),
    *("withdrawn_at", "withdrawn_reason"),
)
"""What a Match shows as a row of JSON or CSV."""


def resolve(store: Store, selector: Selector, revision: str | int | None) -> Match:
    """Return the one element that an id names."""
    selector = selector.in_revision(revision)
    hits = without_registrations(find(store, selector))
    return only(selector, matches_of(store, selector, hits))


def resolve_all(store: Store, selector: Selector, revision: str | int | None) -> list[Match]:
    """Return every different element that is held under an id, those of older revisions too."""
    selector = selector.in_revision(revision)
    return list(matches_of(store, selector, find(store, selector), with_older=True))


def matches_of(store: Store, selector: Selector, hits: list[Hit], with_older: bool = False) -> Iterator[Match]:
    """Yield a match for each different content of the hits, or of the revision of them that is asked for."""
    if selector.revision is not None:
        for hit in different(store, select_revision(store, hits, selector.revision, selector.text)):
            yield Match(store, hit, pinned=True)
        return
    newest = {hit.place for hit in hits}
    if with_older:
        hits = hits + [older for hit in hits for older in hit.others()]
    for hit in different(store, hits):
        yield Match(store, hit, pinned=hit.place not in newest)


def others_with_id(match: Match) -> list[Match]:
    """Return the different things, in force, that share a match's id."""
    store = match._store
    own = match._hit
    hits = without_registrations(hits_in(store, own.key, store.places_of(own.key)))
    # Its own newer revision is no other thing, but a second element with the id in its revision is.
    hits = [hit for hit in hits if hit.place not in own.versions or hit.place.revision == own.place.revision]
    others = (hit for hit in different(store, hits) if content_of(store, hit.place) != content_of(store, own.place))
    return [Match(store, hit) for hit in islice(others, MOST_CANDIDATES)]


def only(selector: Selector, found: Iterator[Match]) -> Match:
    """Return the one match, or raise AmbiguousError with the candidates."""
    candidates = list(islice(found, MOST_CANDIDATES + 1))
    if len(candidates) == 1:
        return candidates[0]
    many = f"over {MOST_CANDIDATES}" if len(candidates) > MOST_CANDIDATES else str(len(candidates))
    ways = "--in EVENT, --kind, --at TIME, --catalog or --revision"
    message = f"{selector.text} names {many} different things; choose with {ways}"
    raise AmbiguousError(message, candidates[:MOST_CANDIDATES])


def one_holder(store: Store, selector: Selector, whole: bool = False) -> Hit:
    """Return the one thing whose history is meant. With `whole`, equal elements of different events are different."""
    first_of_each: dict[object, Hit] = {}
    for hit in without_registrations(find(store, selector)):
        first_of_each.setdefault((hit.holder, hit.versions[0]), hit)
    hits = list(first_of_each.values())
    hits = [hit for hit in hits if hit.holder] or hits
    candidates = hits if whole else different(store, hits)
    return hit_of(only(selector, (Match(store, hit) for hit in candidates)))


class Match:
    """One element that an identifier names. All but its fragment is read when first asked for.

    >>> match = archive.resolve("smi:org.example/magnitude/tohoku-2011")
    >>> match.kind, match.event, match.current, match.withdrawn
    ('magnitude', 'smi:org.example/event/tohoku-2011', True, False)
    >>> print(match.xml)
    <magnitude ...publicID="smi:org.example/magnitude/tohoku-2011">...</magnitude>
    >>> match.data["mag"]["value"], match.document().count(b"<event ")
    (9.1, 1)
    """

    def __init__(self, store: Store, hit: Hit, pinned: bool = False) -> None:
        self._store = store
        self._hit = hit
        self._pinned = pinned
        self._fragment: str | None = None
        self._excerpt: Unit | None = None
        authority, resource, local = hit.key
        receipt = receipts.get(store, hit.deliveries[0].seq)

        self.id: str = join(hit.key)
        """As written."""
        self.authority: str | None = authority or None
        self.resource: str = resource
        self.local: str | None = local or None
        self.kind: str = kinds.KIND_NAME[hit.place.kind_id]
        """The element's name."""
        self.event: str | None = None
        """The id of the event that it belongs to."""
        self.time: datetime | None = _time_of(hit)
        """Its event's origin time, or the start of its epoch."""
        self.catalog: str | None = receipt.catalog or None
        self.source: str = receipt.source
        """The name of the file that it first came in."""
        withdrawal = withdrawal_of(store, hit)
        self.withdrawn: bool = withdrawal is not None
        """Whether it, its event or its document was withdrawn, or its source has deleted the event."""
        self.withdrawn_at: datetime | None = optional_datetime(withdrawal.time_us) if withdrawal else None
        self.withdrawn_reason: str | None = withdrawal.reason if withdrawal else None

        if not hit.is_in_frame:
            self._read_element()

    def _read_element(self) -> None:
        """Cut the element out of its revision, and take from it what only the XML says."""
        hit = self._hit
        revisions = self._store.revisions
        unique_key = hit.key if hit.alone and not hit.epoch else None
        element, root, excerpt = revisions.element(hit.place, unique_key)
        if excerpt and excerpt.context.flavour not in ("1.0", "1.1"):  # Those are upgraded by the event.
            self._excerpt = excerpt
        self._fragment = None if self._is_edited_event else to_text(element)
        if hit.epoch:
            return
        self.id = elements.id_of(element) or self.id
        self.kind = local_name(element)
        if hit.place.revision.kind_id == kinds.EVENT:
            self.event = elements.id_of(root) or revisions.name(hit.place.revision)
        else:
            self.event = _borrowing_event(self._store, hit)

    @property
    def _is_edited_event(self) -> bool:
        """Whether it is an event with the edits that a permanent link names, and so more than what was received."""
        return bool(self._hit.edits) and not self._hit.place.ordinal

    def __repr__(self) -> str:
        return f"<Match {self.kind} {self.id}>"

    # Its XML

    @cached_property
    def xml(self) -> str:
        """The fragment: as received, and well-formed alone. The permanent link of an edited event has its edits too."""
        if self._is_edited_event:
            from registry.resolve.whole import qualified

            return to_text(qualified(self._plain()))
        return self._fragment or b"".join(self.stream("xml")).decode()

    def document(self) -> bytes:
        """Return a QuakeML 1.2 document with its whole event, shortcuts expanded."""
        return b"".join(self.stream("document"))

    def original(self) -> bytes:
        """Return the file that it first came in."""
        return b"".join(self.stream("original"))

    def stream(self, form: str = "xml") -> Iterator[bytes]:
        """Yield "xml", "document" or "original" piece by piece."""
        if form == "xml" and self._fragment:
            yield self._fragment.encode()
            return
        store = self._store
        with store.read_transaction():
            if form == "xml":
                yield from self._frame.chunks() if self._frame else [self.xml.encode()]
            elif form == "document":
                yield from self._document()
            elif form == "original":
                document_id = self._hit.deliveries[0].document_id
                receipts.require_public(store, document_id)
                yield from blocks.document_chunks(store.connection, document_id)
            else:
                raise UsageError(f"form: {form!r} is not xml, document or original")

    def _document(self) -> Iterator[bytes]:
        from registry.resolve.whole import document_of, xml_comment

        self._require_quakeml()
        self._require_one_event()
        if self._frame:
            from registry.resolve.rewriting import as_bulletin
            from registry.resolve.shortcuts import expand

            yield from self._frame.marked(expand(self._store, as_bulletin(self._frame.xml)))
        else:
            yield from document_of(self._store, self._hit, self._pinned)
        notice = withdrawal_notice(self)
        if notice:
            yield xml_comment(notice)

    @cached_property
    def _frame(self) -> Frame | None:
        """The reader of an element that stands outside its document's events, and so in no block of its own."""
        if not self._hit.is_in_frame:
            return None
        from registry.resolve.whole import Frame

        return Frame(self._store, self._hit.place)

    def _require_quakeml(self) -> None:
        if self._hit.place.kind_id in (*kinds.EPOCHS, kinds.REGISTRATION):
            raise UsageError(f"{self.id} is a {self.kind}, which has no QuakeML; ask for its fragment or its original")

    def _require_one_event(self) -> None:
        """Refuse to choose among different events that hold equal elements: they are one match, but no one document."""
        if self._pinned or not self._hit.twins:
            return
        by_event = {}
        for hit in (self._hit, *self._hit.twins):
            if hit.holder:
                by_event[unit_sha256(self._store, hit.holder.current)] = hit
        if len(by_event) > 1:
            only(Selector(self.id), (Match(self._store, hit) for hit in by_event.values()))

    # Its other forms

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
    def object(self) -> registry.model.Node:
        """The typed object, such as an Event or an Origin."""
        from registry.formats.quakeml.objects import from_element

        self._require_quakeml()
        return from_element(self._plain())

    @cached_property
    def _alone(self) -> Element | None:
        """The plain element without the rest of its event, if it can be had so."""
        return self._excerpt.plain()[0] if self._excerpt else None

    def _plain(self) -> Element:
        if self._alone is not None:
            return self._alone
        place = self._hit.place
        with self._store.read_transaction():
            if self._frame:
                return self._frame.plain()
            if self._is_edited_event:
                from registry.resolve.whole import event_as_it_was

                return event_as_it_was(self._store, self._hit).event
            return self._store.revisions.plain(place.revision)[place.ordinal]

    def label(self) -> str:
        """Return a line that tells it from other holders of its id."""
        words = [self.kind, self.id]
        if self.event and self.event != self.id:
            words.append(f"in {self.event}")
        if self.time:
            words.append(f"{'from' if self._hit.epoch else 'at'} {format_time(self.time)}")
        if self.catalog:
            words.append(f"of the catalog {self.catalog!r}")
        return f"{' '.join(words)} ({self.source}, revision {self.sha256[:12]})"

    # Its place in history

    @cached_property
    def current(self) -> bool:
        """Whether no later revision has replaced or dropped it."""
        store = self._store
        holder = self._hit.holder
        if (
            holder
            and not (self.withdrawn or holder.edits or self._hit.epoch)
            and self._hit.place.revision == holder.current
        ):
            return True
        with store.read_transaction():
            if self._hit.holder and self._hit.edits and self._hit.edits != self._hit.holder.standing_edits:
                return False
            if is_current(store, self._hit):
                return True
            if not self._pinned:
                return False
            # The revision that was asked for may be older, while a later one has the same content.
            equal = (place for place in self._hit.versions if digest_of(store, place) == self.sha256)
            return any(is_current(store, self._hit.at(place)) for place in equal)

    @property
    def successor(self) -> str | None:
        """The id under which a harvested service now lists its event, if that has become another."""
        decision = self._hit.holder.decision if self._hit.holder else None
        return decision.detail.get("successor") if decision else None

    @cached_property
    def sha256(self) -> str:
        """The hash of its content, which names this revision of it for good."""
        if self._alone is not None:
            return elements.digest(self._alone).hex()
        with self._store.read_transaction():
            return digest_of(self._store, self._hit.place)

    @cached_property
    def document_sha256(self) -> str:
        """The hash of the file that it first came in."""
        with self._store.read_transaction():
            return document_sha256(self._store, self._hit.deliveries[0].document_id)


def _time_of(hit: Hit) -> datetime | None:
    """Return the start of an epoch, or the time of a revision; for one that states none, its holder's latest."""
    if hit.epoch:
        return hit.epoch.start
    time_us = hit.place.revision.time_us
    if time_us is None and hit.holder and hit.holder.times:
        time_us = hit.holder.times[-1]
    return optional_datetime(time_us)


def _borrowing_event(store: Store, hit: Hit) -> str | None:
    """Return the id of a public event that has taken in a resource which came outside any, as in QuakeML-RT."""
    query = """
        SELECT min(e.public_id) FROM parts p CROSS JOIN events e ON e.composition_id = p.composition_id
        WHERE p.revision_id = ? AND p.ordinal >= 0 AND e.scope IS NULL"""
    for place in hit.versions:
        event: str | None = store.value(query, (place.revision.id,))
        if event:
            return event
    return None


# What other modules need of a Match. These are not methods, since all that a Match shows is public API.


def hit_of(match: Match) -> Hit:
    return match._hit


def element_of(match: Match) -> Element:
    return match._plain()


def reader_of(match: Match) -> Store:
    return match._store


def is_pinned(match: Match) -> bool:
    """Say whether it stands for one revision, whose event is then taken as it was in that revision."""
    return match._pinned


def lasting_revision(match: Match) -> str:
    """Return the `revision` that gives this element for good, with its event around it as that is now shown."""
    return lasting_name(match._store, match._hit, match._pinned)


def withdrawal_notice(match: Match) -> str | None:
    """Return the words that say when and why a match was withdrawn, if it was."""
    if not match.withdrawn:
        return None
    when = f" on {format_time(match.withdrawn_at)}" if match.withdrawn_at else ""
    why = f": {match.withdrawn_reason}" if match.withdrawn_reason else ""
    return f"withdrawn{when}{why}"
