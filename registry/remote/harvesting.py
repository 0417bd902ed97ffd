"""Mirror an FDSN event service."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, partial
from urllib.parse import parse_qs, urlsplit

from registry.errors import RemoteError, UsageError
from registry.formats.files.spool import Input
from registry.formats.files.unpacking import unpack
from registry.ingest.intake import Ingested, Intake
from registry.ingest.planning import Entry
from registry.query.selecting import prepared, select
from registry.remote import checkpoints
from registry.remote.checkpoints import Checkpoint
from registry.remote.fetching import Fetcher
from registry.remote.listing import Listing, Seen
from registry.remote.replies import Listed
from registry.remote.service import INCLUDES, LIMITS, Page, Service
from registry.remote.sources import Source
from registry.remote.windows import Window, covering, fdsn_time
from registry.store.store import Store
from registry.times import optional_datetime
from registry.upkeep.connections import Connections

_EVERYTHING = dict.fromkeys(INCLUDES, "true")
_OF_THE_SERVICE = ("eventid", "catalog", "contributor", "updatedafter")
"""Filters whose meaning the archive does not share."""


@dataclass
class Harvest:
    """What one run did. The four counts are of events, as for `ingest`."""

    url: str
    updatedafter: datetime | None = None
    """None if it asked for everything."""
    resumed: bool = False
    requests: int = 0
    documents: int = 0
    new: int = 0
    revised: int = 0
    older: int = 0
    unchanged: int = 0
    missing: list[str] | None = None
    """With `reconcile`, the events that the service no longer has."""


def harvest(
    connections: Connections,
    source: Source,
    catalog: str,
    note: Callable[[str], None],
    *,
    full: bool,
    reconcile: bool,
    restart: bool,
    prefer: bool,
) -> Harvest:
    if reconcile and "eventid" in source.criteria:
        raise UsageError("reconcile: it compares lists of events; leave out eventid")
    subject, earlier = f"{source} {'full' if full else 'summary'} {catalog}".rstrip(), None
    if connections.as_of is not None or connections.exists:
        earlier = checkpoints.load(connections.writer(), subject)
    writable, result = partial(connections.writer, create=True), Harvest(str(source))

    def ingest(body: Input) -> Ingested:
        return Intake(writable(), catalog, prefer, live=True).take(map(Entry, unpack(body)))[0]

    with Fetcher(LIMITS) as fetcher:
        service = Service(fetcher, source.base, note, known=earlier is not None)
        harvester = Harvester(source, service, catalog, full, writable, ingest, note, result)
        harvester.run(subject, None if restart else earlier)
        if reconcile:
            result.missing = harvester.reconcile(connections.reader())
        result.requests = fetcher.requests
    return result


@dataclass
class Harvester:
    source: Source
    service: Service
    catalog: str
    full: bool
    writable: Callable[[], Store]
    """Creates the archive, so it is called only once the service has answered."""
    ingest: Callable[[Input], Ingested]
    note: Callable[[str], None]
    result: Harvest
    _one_by_one: bool | None = None
    """Whether the service gives whole events only singly; None until that is known."""
    _fetched: set[str] = field(default_factory=set)

    def run(self, subject: str, earlier: Checkpoint | None) -> None:
        until = self.service.greet()
        if "eventid" in self.source.criteria:
            page = self.service.query(self.source.parameters(), _EVERYTHING if self.full else {})
            if not page.events:
                raise RemoteError(f"{self.service.base} has no event {self.source.criteria['eventid']}")
            self._store(page)
            return
        if earlier and earlier.pending:
            state, self.result.resumed = earlier, True
            self._fetched = self._fetched_singly(state.first_seq or 0)
        else:
            state = Checkpoint(earlier.since if earlier else None, self._windows(), until)
        with closing(Seen()) as seen:
            self._mirror(subject, state, seen)

    @cached_property
    def _singly(self) -> Service:
        """What the service refuses for a list it may take for one event."""
        return self.service.afresh()

    def _fetched_singly(self, first_seq: int) -> set[str]:
        query = "SELECT source FROM receipts WHERE seq > ? AND catalog = ? AND instr(source, ?) = 1"
        urls = self.writable().execute(query, (first_seq, self.catalog, self.service.base))
        return {name for (url,) in urls for name in parse_qs(urlsplit(url).query).get("eventid", ())}

    def _windows(self) -> list[Window]:
        start, end = map(self.source.criteria.get, ("starttime", "endtime"))
        undated = start is None and end is None and self.service.wadl and self.service.takes("undated")
        return covering(start, end) + [Window(None, None)] * bool(undated)

    def _listing(self, seen: Seen, *without: str) -> Listing:
        filters = self.source.parameters("starttime", "endtime", *without)
        return Listing(self.service, seen, filters, self.source.criteria.get("starttime"), self.note)

    def _mirror(self, subject: str, state: Checkpoint, seen: Seen) -> None:
        since = state.since
        if since is not None and since <= self.source.criteria.get("updatedafter", since - 1):
            since = None
        listing = self._listing(seen)
        if state.since is not None and "includedeleted" not in self.source.own:
            listing.optional["includedeleted"] = "true"
        if self.full:
            listing.optional |= _EVERYTHING
        if since is not None:
            listing.optional["updatedafter"] = fdsn_time(since)
        for page in listing.pages(state.pending):
            if listing.gaps:
                state.until = state.since
            if state.first_seq is None:
                state.first_seq = self.writable().last_seq()
            checkpoints.save(self.writable(), subject, state)
            self._take(page, listing)
        if since is not None and not self.service.takes("updatedafter"):
            self.note("the service does not take updatedafter, so every event was fetched again")
        elif since is not None:
            self.result.updatedafter = optional_datetime(since)
        checkpoints.save(self.writable(), subject, Checkpoint(state.since if listing.gaps else state.until))
        _require_whole(listing)

    def _take(self, page: Page, listing: Listing) -> None:
        if self.full and self._one_by_one is None:
            self._one_by_one = self._gives_more_singly(page)
        if self.full and not all(map(self.service.takes, INCLUDES)):
            self._one_by_one = True
        if not self._one_by_one:
            self._store(page)
            return
        for name in INCLUDES:
            listing.optional.pop(name, None)
        # The list is stored only for what cannot be had otherwise, to keep summaries out of the events' history.
        if any(each.deleted for each in page.events):
            self._store(page)
        lacking = [each.id for each in page.events if not each.deleted and not self._take_whole(each)]
        if lacking:
            self._store(page)
            listing.gaps.append(f"{len(lacking)} events, such as {lacking[0]}, were not given by eventid")

    def _gives_more_singly(self, page: Page) -> bool | None:
        """Some services ignore the include… flags in a list, and say nothing."""
        if any(each.has_arrivals for each in page.events):
            return False
        sample = next((each for each in page.events if not each.deleted), None)
        whole = sample and self._singly.event(sample, self.source.own, _EVERYTHING)
        return True if whole and any(each.has_arrivals for each in whole.events) else None

    def _take_whole(self, listed: Listed) -> bool:
        if self._fetched.intersection(listed.eventids()):
            return True
        page = self._singly.event(listed, self.source.own, _EVERYTHING)
        if page:
            self._store(page)
        return page is not None

    def _store(self, page: Page) -> None:
        assert page.body is not None
        stored, result = self.ingest(page.body), self.result
        if stored.error:
            raise RemoteError(f"the reply cannot be stored: {stored.error}")
        result.documents += stored.status == "stored"
        result.new += stored.new
        result.revised += stored.revised
        result.older += stored.older
        result.unchanged += stored.unchanged
        self.note(f"{stored.new} new and {stored.revised} revised from {page.body.name}")

    def reconcile(self, store: Store) -> list[str]:
        """Return the events that came from the service and that it has no more."""
        with closing(Seen()) as seen:
            listing = self._listing(seen, "updatedafter")
            for _ in listing.pages(self._windows()):
                pass
            _require_whole(listing)
            with store.read_transaction():
                absent = [each for each in self._held(store) if each.id not in seen]
        # One may only have been revised out of the filters, or belong to another harvest of the same service.
        answers = ((each.id, self._singly.event(each, self.source.own, {})) for each in absent)
        return [id for id, page in answers if not page or all(each.deleted for each in page.events)]

    def _held(self, store: Store) -> Iterator[Listed]:
        criteria = {name: value for name, value in self.source.criteria.items() if name not in _OF_THE_SERVICE}
        criteria |= {"catalog": self.catalog, "include_internal": True}
        found = prepared(store, criteria)
        found.tests.append(f"""EXISTS (
            SELECT 1 FROM event_parts m CROSS JOIN receipts c
            WHERE m.event_id = e.id AND m.is_current IS NOT NULL AND c.seq IN (
                SELECT seq FROM revisions WHERE id = m.revision_id
                UNION ALL SELECT seq FROM repeats WHERE revision_id = m.revision_id
            ) AND instr(c.source, {found.bind(self.service.base)}) = 1)""")
        columns = "e.id, e.public_id, e.time_us, coalesce(e.anss_source || e.anss_code, '')"
        return (Listed(*values) for _, *values in select(store, columns, criteria, found))


def _require_whole(listing: Listing) -> None:
    if listing.gaps:
        raise RemoteError(f"the harvest is incomplete: {'; '.join(listing.gaps[:3])}")
