"""Mirror an FDSN event service."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import chain
from typing import NamedTuple

from registry.errors import RemoteError, UsageError
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry
from registry.remote.fetching import Fetcher
from registry.remote.listing import Listing, Seen, Window, covering
from registry.remote.mirror import (
    Checkpoint,
    Mirror,
    Mirrored,
    load_checkpoint,
    load_outside,
    save_checkpoint,
    save_outside,
)
from registry.remote.replies import Listed, Page
from registry.remote.service import LIMITS, Service
from registry.remote.single_events import ARRIVALS, FLAGS, Completer, Details, Fate, Fates, some
from registry.remote.sources import Source, fdsn_time
from registry.store.store import Connections
from registry.times import optional_datetime

_WITHOUT_ARRIVALS = {name: value for name, value in FLAGS.items() if name != ARRIVALS}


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
    withdrawn: list[str] = field(default_factory=list)
    """With `withdraw`, the same events."""
    superseded: dict[str, str] = field(default_factory=dict)
    """For each event whose id the service has changed, the new id."""
    returned: list[str] = field(default_factory=list)
    """Events that a harvest had withdrawn, and that the service has again."""
    unavailable: list[str] = field(default_factory=list)
    """With `full`, what could not be had."""


class Options(NamedTuple):
    """The options of `harvest` that are no filters."""

    catalog: str
    full: bool
    reconcile: bool
    withdraw: bool
    restart: bool
    prefer: bool


def harvest(connections: Connections, source: Source, options: Options, note: Callable[[str], None]) -> Harvest:
    """Store what a service has, or what has changed there since the last run with the same subject."""
    if options.reconcile and "eventid" in source.criteria:
        raise UsageError("reconcile: it compares lists of events; leave out eventid")
    if options.withdraw and not options.reconcile:
        raise UsageError("withdraw: only reconcile finds what is gone; give both")
    subject = f"{source} {'full' if options.full else 'summary'} {options.catalog}".rstrip()
    earlier = None
    if connections.as_of is not None or connections.exists:
        earlier = load_checkpoint(connections.writer(), subject)
    mirror = Mirror(partial(connections.writer, create=True), source.base, options.catalog)
    with Fetcher(LIMITS) as fetcher:
        service = Service(fetcher, source.base, note)
        until = service.greet()
        harvester = Harvester(source, options, subject, service, mirror, note)
        result = harvester.run(earlier, until)
        result.requests = fetcher.requests
    return result


class Harvester:
    """One run of a harvest. `subject` is the name under which the archive keeps its progress."""

    def __init__(
        self,
        source: Source,
        options: Options,
        subject: str,
        service: Service,
        mirror: Mirror,
        note: Callable[[str], None],
    ) -> None:
        self._source = source
        self._options = options
        self._subject = subject
        self._service = service
        self._mirror = mirror
        self._note = note
        singly = service.afresh()
        self._gaps: list[str] = []
        """Why the mirror may not have what the service has."""
        self._details = Details(singly)
        self._completer = Completer(service, singly, self._details, source.own_flags, self._gaps)
        self._fates = Fates(source, singly, self._details, _WITHOUT_ARRIVALS if options.full else {})
        self._result = Harvest(str(source))
        self._fetched: set[str] = set()
        """By `eventid`, what the run that is resumed had fetched singly."""
        self._witness: Listed | None = None
        """An event that the service has."""
        self._is_first = False
        self._lists_deletions = False

    def run(self, earlier: Checkpoint | None, until: int) -> Harvest:
        """Go on from an earlier run. Once this one ends, the archive has every change up to `until`."""
        self._is_first = earlier is None
        if "eventid" in self._source.criteria:
            self._one_event()
        else:
            self._all_events(None if self._options.restart else earlier, until)
        if self._options.full:
            self._result.unavailable = self._completer.unavailable()
        for remark in self._result.unavailable:
            self._note(remark)
        if self._gaps:
            raise RemoteError(f"the harvest is incomplete: {'; '.join(self._gaps[:3])}")
        return self._result

    def _one_event(self) -> None:
        """Fetch the event that `eventid` names."""
        eventid = self._source.criteria["eventid"]
        # The USGS would refuse such a box, though it heeds no filter beside an eventid.
        left_out = ("minlongitude", "maxlongitude") if self._source.crosses_180 else ()
        page = self._service.query(self._source.parameters(*left_out), {})
        if len(page.events) == 1 and page.events[0].code and not self._service.is_ours:
            # It may be the network's own file, which would stand beside the event that a list brings.
            fate = self._fates.in_lists(page.events[0], eventid, page.events[0])
            if fate.gone and self._details.found:
                page = Page(None, [])
            elif fate.page:
                page = fate.page
        if not page.events:
            raise RemoteError(f"{self._service.base} has no event {eventid}")
        self._take(page._replace(bare=True))

    def _all_events(self, earlier: Checkpoint | None, until: int) -> None:
        """Finish any run that was cut short, fetch the changes, and reconcile if that is asked for."""
        since = earlier.since if earlier else None
        if earlier and earlier.pending:
            self._result.resumed = True
            self._fetched = self._mirror.fetched_singly(earlier.first_seq or 0)
            with closing(Seen()) as seen:
                since = self._follow(earlier, seen)
            self._fetched = set()
        with closing(Seen()) as seen:
            # What the run that was resumed had already fetched may have changed since.
            if self._result.resumed and (since is None or not self._service.takes("updatedafter")):
                self._compare(seen)
            else:
                self._follow(Checkpoint(since, self._windows(), until), seen)
            if self._options.reconcile and self._result.updatedafter is None:
                self._reconcile(seen)
        if self._options.reconcile and self._result.updatedafter is not None:
            with closing(Seen()) as seen:
                self._compare(seen)
                self._reconcile(seen)
        if not self._options.reconcile:
            self._say_what_lists_hide()

    def _windows(self) -> list[Window]:
        return covering(self._source, self._service.offers("undated"))

    def _listing(self, seen: Seen) -> Listing:
        listing = Listing(self._service, self._source, seen, self._note, self._gaps)
        if not self._is_first and "includedeleted" not in self._source.own:
            listing.optional["includedeleted"] = "true"
        return listing

    def _follow(self, state: Checkpoint, seen: Seen) -> int | None:
        """Store what has changed, and return the time up to which the archive then has every change."""
        since = state.since
        if since is not None and since <= self._source.criteria.get("updatedafter", since - 1):
            since = None
        listing = self._listing(seen)
        listing.flags = FLAGS if self._options.full else {}
        if since is not None:
            listing.optional["updatedafter"] = fdsn_time(since)
        for page in listing.pages(state.pending):
            if self._gaps:
                state.until = state.since
            if state.first_seq is None:
                state.first_seq = self._mirror.store.last_seq()
            save_checkpoint(self._mirror.store, self._subject, state)
            self._take(page)
            self._supersede(page, seen)
        if since is not None and not self._service.takes("updatedafter"):
            self._note("the service does not take updatedafter, so every event was fetched again")
            since = None
        self._result.updatedafter = optional_datetime(since)
        # A service that lists nothing may be empty only for the moment, so the next run asks for the same changes.
        done = Checkpoint(state.since if self._gaps or state.first_seq is None else state.until)
        save_checkpoint(self._mirror.store, self._subject, done)
        return done.since

    def _compare(self, seen: Seen) -> None:
        """List everything, and store only where the archive differs."""
        listing = self._listing(seen)
        listing.flags = _WITHOUT_ARRIVALS if self._options.full else {}
        for page in listing.pages(self._windows()):
            self._update(page)
            self._supersede(page, seen)

    def _update(self, page: Page) -> None:
        """Store those events of a page that differ from the archive's."""
        differing = [each for each in page.events if not self._mirror.agrees_with(each)]
        if differing:
            self._take(page._replace(events=differing, bare=True))
        self._have_seen(page)

    def _take(self, page: Page) -> None:
        """Store a page, or with `full` each of its events singly unless it has them whole."""
        assert page.body is not None
        if not self._options.full or self._completer.is_whole(page):
            self._store(Entry(page.body))
        else:
            self._take_singly(page)
        self._have_seen(page)

    def _take_singly(self, page: Page) -> None:
        """Fetch and store each event of a page. The page is stored only for what cannot be had that way."""
        assert page.body is not None
        if any(each.deleted for each in page.events):
            self._store(Entry(page.body))
        lacking = []
        for listed, summary in page.elements():
            if listed.deleted or self._fetched.intersection(listed.eventids()):
                continue
            entry = self._completer.fetch(listed, summary)
            if entry:
                self._store(entry)
            else:
                lacking.append(listed.id)
        if lacking:
            self._store(Entry(page.body))
            self._gaps.append(f"the service lists {some(lacking)}, but does not give that by eventid")

    def _have_seen(self, page: Page) -> None:
        """Note that the service lists these events, and undo any harvest's withdrawal of them."""
        self._witness = next((each for each in page.events if not each.deleted), self._witness)
        self._lists_deletions |= any(each.deleted for each in page.events)
        self._result.returned += self._mirror.reinstate(page.events)

    def _store(self, entry: Entry) -> None:
        """Ingest a reply as the service's latest word, and add it to the counts."""
        intake = Intake(self._mirror.store, self._options.catalog, self._options.prefer, live=True)
        result = self._result
        (stored,) = intake.take([entry])
        if stored.error:
            raise RemoteError(f"the reply cannot be stored: {stored.error}")
        result.documents += stored.status == "stored"
        result.new += stored.new
        result.revised += stored.revised
        result.older += stored.older
        result.unchanged += stored.unchanged
        self._note(f"{stored.new} new and {stored.revised} revised from {entry.document.name}")

    def _supersede(self, page: Page, seen: Seen) -> None:
        """Ask after unlisted events near those of a page: one whose id changes leaves the lists without a word."""
        for held in self._mirror.forerunners(page.events):
            if held.event not in seen:
                self._inquire(held)

    def _inquire(self, held: Mirrored) -> Fate:
        """Bring up to date an event that the service has not listed."""
        fate = self._fates.of(held.event)
        if fate.page is None:
            return fate
        self._update(fate.page)
        (event,) = fate.page.events
        present = self._mirror.find(event)
        if present is None or present.number == held.number:
            return fate
        if not fate.alone:
            return Fate(gone=True)
        self._mirror.withdraw(held, successor=event.id)
        if not event.has_id_of(held.event):
            self._result.superseded[held.event.id] = event.id
        return fate

    def _reconcile(self, seen: Seen) -> None:
        """Ask for each event that a whole list lacked. It may only have left the filters, or be another harvest's."""
        if self._gaps:
            return
        absent = self._absent(seen)
        if absent:
            self._is_answering()  # This also shows which form of eventid it takes.
        gone = []
        unknown = []
        for each in absent:
            fate = self._inquire(each)
            if fate.gone:
                gone.append(each)
            elif fate.page is None:
                unknown.append(each.event.id)
        # A service that has lost all of its events denies each of them too.
        if gone and not self._is_answering():
            unknown += [each.event.id for each in gone]
            gone = []
        ids = {each.event.id for each in absent} | set(self._result.superseded.values())
        save_outside(self._mirror.store, self._subject, sorted(ids))
        self._conclude(gone, unknown)

    def _absent(self, seen: Seen) -> list[Mirrored]:
        """Return the events that came from the service, are within the filters or once were, and were not listed."""
        outside = map(self._mirror.with_id, load_outside(self._mirror.store, self._subject))
        expected = chain(self._mirror.matching(self._source.criteria), *outside)
        absent = {each.number: each for each in expected if not each.withdrawn and each.event not in seen}
        return list(absent.values())

    def _is_answering(self) -> bool:
        """Say whether the service gives a listed event by its id, as it must before a denial counts."""
        return self._witness is not None and self._fates.has(self._witness)

    def _conclude(self, gone: list[Mirrored], unknown: list[str]) -> None:
        """Report the events that are gone and those whose fate is unknown, and with `withdraw` withdraw the first."""
        result = self._result
        result.missing = [each.event.id for each in gone]
        doubt = f"the service does not list {some(unknown)}, but may be empty or out of order, and confirms no deletion"
        if self._options.withdraw:
            for held in gone:
                self._mirror.withdraw(held)
            result.withdrawn = list(result.missing)
            if unknown:
                self._gaps.append(f"{doubt}; run it again later, or use `qmlreg withdraw`")
            return
        result.missing += unknown
        if unknown:
            self._note(doubt)
        if gone:
            self._note(f"the service has deleted {len(gone)} of the events that are listed here; --withdraw follows it")

    def _say_what_lists_hide(self) -> None:
        """Tell the user which changes this run could not have seen."""
        hidden = []
        if not self._lists_deletions and not self._service.offers("includedeleted"):
            hidden.append("deletions")
        if self._source.criteria.keys() - {"starttime", "endtime", "updatedafter"}:
            hidden.append("events that are revised out of the filters")
        if hidden:
            self._note(f"only --reconcile can show {' and '.join(hidden)}; run it now and then, with --withdraw")
