"""`Archive`, the public Python API, which delegates. What it names as `registry.…` is loaded when first used."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack

import registry
from registry.errors import AmbiguousError, NotFoundError
from registry.formats.files.spool import spool_chunks
from registry.identifiers import Identifier
from registry.outputs import PathLike, Target, deliver
from registry.resolve import matches, spellings
from registry.resolve.lookup import selector
from registry.resolve.matches import Match
from registry.upkeep.access import Access

if TYPE_CHECKING:
    import registry.curation.aliases
    import registry.curation.comparing
    import registry.curation.editing
    import registry.curation.linking
    import registry.curation.preferring
    import registry.curation.snapshots
    import registry.curation.windows
    import registry.curation.withdrawing
    import registry.export.formats
    import registry.export.through_obspy
    import registry.formats.reading
    import registry.ingest.folders
    import registry.ingest.intake
    import registry.ingest.sources
    import registry.ingest.watching
    import registry.ingest.workers
    import registry.metadata.citations
    import registry.metadata.describing
    import registry.metadata.discovery
    import registry.query.changes
    import registry.query.differences
    import registry.query.documents
    import registry.query.events
    import registry.query.filters
    import registry.query.histories
    import registry.query.measurements
    import registry.query.quality
    import registry.query.reports
    import registry.query.responses
    import registry.query.selecting
    import registry.query.solutions
    import registry.query.stations
    import registry.query.totals
    import registry.remote.federation
    import registry.remote.harvesting
    import registry.remote.sources
    import registry.resolve.condensing
    import registry.resolve.expanding
    import registry.upkeep.backups
    import registry.upkeep.database
    import registry.upkeep.loading
    import registry.upkeep.publishing
    import registry.upkeep.rebuilding
    import registry.upkeep.restoring
    import registry.upkeep.sides
    import registry.upkeep.verifying

_Row = TypeVar("_Row")


class Archive:
    """An archive of earthquake catalogs in one SQLite file. Use one object in one thread at a time."""

    def __init__(
        self, path: PathLike | None = None, *, as_of: str | date | None = None, public_only: bool = False
    ) -> None:
        """Name an archive: `path`, else $QMLREG_DB, else catalog.db. Only a method that stores creates the file.

        With `as_of`, a time or a snapshot's name or digest, it answers as it would have then. With `public_only`, it
        answers as if it held no internal, test or scenario event.
        """
        name = os.path.expanduser(os.fspath(path or os.environ.get("QMLREG_DB") or "catalog.db"))
        self._connections = Access(name, as_of, public_only)

    @property
    def path(self) -> str:
        return self._connections.path

    @property
    def db(self) -> registry.upkeep.database.Database:
        """The archive as a read-only `sqlite_utils.Database`, with our SQL functions. It is closed with the archive."""
        return self._connections.database()

    def as_of(self, moment: str | date) -> Self:
        """Return the archive as it stood at a time of receipt, or at a snapshot."""
        past = type(self)(self.path, as_of=moment, public_only=self._connections.public_only)
        past._connections.reader()
        return past

    def close(self) -> None:
        self._connections.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        as_of = self._connections.as_of
        return f"Archive({self.path!r}{'' if as_of is None else f', as_of={as_of!r}'})"

    # Documents in

    def ingest(
        self,
        *sources: Any,
        catalog: str | None = None,
        prefer: bool = False,
        live: bool = False,
        received: str | date | None = None,
        dry_run: bool = False,
        jobs: int | None = None,
        name: str | None = None,
        report: Callable[[registry.Ingested], None] | None = None,
        progress: registry.Progress | None = None,
        **how: Unpack[registry.formats.reading.How],
    ) -> list[registry.Ingested]:
        """Store documents, and return what became of each. One that is refused does not stop the others.

        A source is a path, folder, pattern, "-", bytes, a binary stream, an ObsPy Catalog, our own typed events,
        or a list of those. `name` goes on the receipt of what has no path. With `report`, each result goes
        there as soon as it is safe on disk, and none is kept. With `live`, the documents are their source's latest
        word, and take over whatever their dates.

        `as_`, `authority`, `column` (a dict from field to heading), `depth_unit`, `timezone`, `date_order` and
        `magnitude_type` say how to read what is not QuakeML.
        """
        told = registry.formats.reading.reading(**how)
        received_us, count = registry.ingest.intake.backdated(received), registry.ingest.workers.job_count(jobs)
        with self._connections.writer_or_rehearsal(dry_run) as store:
            intake = registry.ingest.intake.Intake(store, catalog or "", prefer, received_us, count, progress, live)
            return intake.take(registry.ingest.sources.entries(sources, name, self.path, told), report)

    def watch(
        self,
        folder: PathLike,
        *,
        catalog: str | None = None,
        report: Callable[[registry.Ingested], None] | None = None,
        stop: threading.Event | None = None,
        **how: Unpack[registry.formats.reading.How],
    ) -> None:
        """Ingest what is in a folder, then each file that is written there, until `stop` is set or Ctrl-C.

        A file that is rewritten is its source's latest word. `report` hears what became of each document.
        """
        told = registry.formats.reading.reading(**how)
        watched = registry.ingest.folders.Folder(os.path.expanduser(folder), self.path)
        registry.ingest.watching.watch(
            self._connections.writer(create=True),
            watched,
            catalog or "",
            told,
            report or (lambda _: None),
            stop or threading.Event(),
        )

    def register(
        self, *sources: Any, prefer: bool = False, dry_run: bool = False, name: str | None = None
    ) -> list[registry.Ingested]:
        """Store files of registrations, in TOML, JSON or CSV."""
        with self._connections.writer_or_rehearsal(dry_run) as store:
            intake = registry.ingest.intake.Intake(store, prefer=prefer)
            return intake.take(registry.ingest.sources.registrations(sources, name, self.path))

    # Identifiers

    def resolve(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        remote: bool = False,
    ) -> Match:
        """Return the one element that an id, in any of its forms, names.

        Raises NotFoundError with near ids, or AmbiguousError with the candidates, among which the other arguments
        choose. `at` is a time in an epoch, or near an event's. `revision` is a number or hash from `history`.
        With `remote`, what the archive lacks is asked of the registry that `federate` named for its authority.
        """
        wanted = selector(id, kind, event, catalog, at)
        try:
            return self._connections.read(matches.resolve, wanted, revision)
        except NotFoundError as miss:
            if not remote:
                raise
            return registry.remote.federation.ask(self.registries(), wanted, revision, miss)

    def resolve_all(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        remote: bool = False,
    ) -> list[Match]:
        """Return every different element that is held under an id, those of older revisions too.

        Another registry, asked with `remote`, gives only the newest of each holder.
        """
        wanted = selector(id, kind, event, catalog, at)
        try:
            return self._connections.read(matches.resolve_all, wanted, revision)
        except NotFoundError as miss:
            if not remote:
                raise
            try:
                return [registry.remote.federation.ask(self.registries(), wanted, revision, miss)]
            except AmbiguousError as several:
                return several.candidates

    def restore(self, sha256: str, to: Target | None = None) -> bytes:
        """Return a document as it was received, or write it `to` a path or stream. The start of its hash will do."""
        return deliver(self._connections.stream(registry.query.documents.restored, sha256), to)

    def expand(
        self,
        source: PathLike | bytes,
        to: Target | None = None,
        *,
        strict: bool = False,
        any_event: bool = False,
        catalog: str | None = None,
        report: Callable[[registry.Missing], None] | None = None,
        remote: bool = False,
    ) -> registry.Expansion:
        """Fill in a document's shortcuts. The result has the XML, unless it went `to` a path or stream.

        What stays a shortcut is in `missing`, or goes to `report`. With `strict` it raises NotFoundError, and
        nothing is written. `any_event` takes a target from another earthquake where it is the only one.
        With `remote`, the registries that `federate` named are asked for what the archive lacks.
        """
        document, result = registry.ingest.sources.one_input(source), registry.Expansion(b"")
        note, missing = report or result.missing.append, list[registry.Missing]()

        def expand(hear: Callable[[registry.Missing], None]) -> Iterable[bytes]:
            return self._connections.stream(registry.resolve.expanding.expand, document, any_event, catalog, hear)

        if remote:
            whole, missing = registry.remote.federation.expand(self._connections.reader(), document, catalog, any_event)
        elif strict:
            whole = spool_chunks(document.name, expand(missing.append))
        for each in missing:
            note(each)
        if strict:
            registry.resolve.expanding.require_complete(document, missing, remote)
        result.xml = deliver(whole.chunks() if remote or strict else expand(note), to)
        return result

    def condense(self, source: PathLike | bytes, to: Target | None = None, *, catalog: str | None = None) -> bytes:
        """Leave out of a document what `expand` would bring back unchanged."""
        return deliver(
            self._connections.stream(
                registry.resolve.condensing.condense, registry.ingest.sources.one_input(source), catalog
            ),
            to,
        )

    def describe(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        base_url: str | None = None,
    ) -> registry.Description:
        """Return the Dublin Core record of anything held, registered or cited. `base_url` is where it is served."""
        wanted = selector(id, kind, event, catalog, at)
        return self._connections.read(registry.metadata.describing.describe, wanted, revision, base_url)

    def cited_by(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
        include_internal: bool = False,
    ) -> registry.Rows[registry.Citation]:
        """Return what refers to a resource. For a network, station or channel, that is its picks."""
        wanted = selector(id, kind, event, catalog, at)
        return self._rows(registry.Citation, registry.metadata.citations.cited_by, wanted, include_internal)

    def search(
        self, words: str, *, limit: int | None = None, include_withdrawn: bool = False, include_internal: bool = False
    ) -> registry.Rows[registry.SearchRow]:
        """Return the events, stations and registrations that have all of the words, the best match first."""
        search = registry.metadata.discovery.search
        return self._page(registry.SearchRow, limit, 1, search, words, include_withdrawn, include_internal)

    def ids(
        self,
        prefix: str | None = None,
        *,
        authority: str | None = None,
        kind: str | None = None,
        limit: int | None = None,
        offset: int = 1,
    ) -> registry.Rows[registry.IdRow]:
        """Return the ids that the archive holds, in order. `offset` counts from 1."""
        return self._page(registry.IdRow, limit, offset, registry.metadata.discovery.ids, authority, kind, prefix)

    def authorities(self) -> registry.Rows[registry.AuthorityRow]:
        return self._rows(registry.AuthorityRow, registry.query.totals.authorities)

    def alias(self, name: str, prefix: str | None) -> None:
        """Let `name:rest` stand for `prefix` followed by `rest` wherever an id is taken. None removes the alias."""
        registry.curation.aliases.alias(self._connections.writer, name, prefix)

    def aliases(self) -> dict[str, str]:
        return self._connections.read(spellings.aliases)

    # Rows

    def events(self, **filters: Unpack[registry.EventFilters]) -> registry.Events:
        """Return the current events with their preferred solutions, the latest first. Limits are inclusive."""
        criteria = _checked(registry.EventFilters, filters)
        return registry.Events(
            partial(self._connections.stream, registry.query.events.events, criteria),
            self._connections.state,
            partial(self._connections.read, registry.query.selecting.count, criteria),
            lambda: registry.export.through_obspy.to_obspy(
                b"".join(self._connections.stream(registry.export.xml.returnable, criteria))
            ),
            registry.query.events.row_type(criteria),
        )

    def origins(self, **filters: Unpack[registry.SolutionFilters]) -> registry.Rows[registry.OriginRow]:
        """Return all origins of the events that match."""
        criteria = _checked(registry.SolutionFilters, filters)
        return self._rows(registry.OriginRow, registry.query.solutions.origins, criteria)

    def magnitudes(self, **filters: Unpack[registry.SolutionFilters]) -> registry.Rows[registry.MagnitudeRow]:
        criteria = _checked(registry.SolutionFilters, filters)
        return self._rows(registry.MagnitudeRow, registry.query.solutions.magnitudes, criteria)

    def mechanisms(self, **filters: Unpack[registry.SolutionFilters]) -> registry.Rows[registry.MechanismRow]:
        criteria = _checked(registry.SolutionFilters, filters)
        return self._rows(registry.MechanismRow, registry.query.solutions.mechanisms, criteria)

    def picks(self, **filters: Unpack[registry.MeasurementFilters]) -> registry.Rows[registry.PickRow]:
        criteria = _checked(registry.MeasurementFilters, filters)
        return self._rows(registry.PickRow, registry.query.measurements.measurements, "picks", criteria)

    def arrivals(self, **filters: Unpack[registry.MeasurementFilters]) -> registry.Rows[registry.ArrivalRow]:
        """Return arrivals joined with their picks, hypocentres and stations; by default the preferred origins'."""
        criteria = _checked(registry.MeasurementFilters, filters)
        return self._rows(registry.ArrivalRow, registry.query.measurements.measurements, "arrivals", criteria)

    def amplitudes(self, **filters: Unpack[registry.MeasurementFilters]) -> registry.Rows[registry.AmplitudeRow]:
        criteria = _checked(registry.MeasurementFilters, filters)
        return self._rows(registry.AmplitudeRow, registry.query.measurements.measurements, "amplitudes", criteria)

    def station_magnitudes(
        self, **filters: Unpack[registry.MeasurementFilters]
    ) -> registry.Rows[registry.StationMagnitudeRow]:
        criteria = _checked(registry.MeasurementFilters, filters)
        return self._rows(
            registry.StationMagnitudeRow, registry.query.measurements.measurements, "station_magnitudes", criteria
        )

    def export(
        self, to: Target | None = None, *, format: str = "quakeml", **filters: Unpack[registry.EventFilters]
    ) -> bytes:
        """Return whole events, or stream them `to` a path or stream.

        `format` is quakeml, json, text, geojson, csv, csep, zmap, hypodd, hypodd-stations, one that ObsPy writes, or
        parquet, which goes to a folder. So does hypodd, with its stations, if `to` has no file ending.
        """
        criteria = _checked(registry.EventFilters, filters)
        return self._connections.read(registry.export.formats.export, criteria, format, to)

    def stations(self, **filters: Unpack[registry.StationFilters]) -> registry.Rows[registry.Epoch]:
        """Return the epochs of a `level`, by default the channels, that meet the time window."""
        criteria = _checked(registry.StationFilters, filters)
        return self._rows(registry.Epoch, registry.query.stations.epochs, criteria)

    def response(self, channel: str, at: str | date | None = None) -> registry.Response:
        """Return the response of a channel such as IU.ANMO.00.BHZ. `at` chooses among several epochs."""
        return self._connections.read(registry.query.responses.response, selector(channel, "Channel", at=at))

    def products(
        self, *, code: str | None = None, type: str | None = None, include_internal: bool = False
    ) -> registry.Rows[registry.Product]:
        """Return every version of the USGS products that EQXML messages gave, in order of time."""
        return self._rows(registry.Product, registry.query.documents.products, code, type, include_internal)

    def documents(
        self, sha256: str | None = None, *, catalog: str | None = None, newest_first: bool = False
    ) -> registry.Rows[registry.DocumentRow]:
        """Return the receipts."""
        return self._rows(registry.DocumentRow, registry.query.documents.documents, sha256, catalog, newest_first)

    def findings(
        self,
        event: str | None = None,
        *,
        catalog: str | None = None,
        at: str | date | None = None,
        document: str | None = None,
        code: str | None = None,
        full: bool = False,
        all: bool = False,
    ) -> registry.Rows[registry.FindingRow]:
        """Return a row for each code, or with `all` for each place. `full` checks every field anew."""
        wanted = None if event is None else selector(event, "event", None, catalog, at)
        return self._rows(registry.FindingRow, registry.query.quality.report, wanted, document, code, full, all)

    def stats(self) -> registry.Stats:
        return self._connections.read(registry.query.totals.stats)

    # The past, and decisions

    def history(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> registry.Rows[registry.RevisionRow]:
        """Return each content that a resource has had, the oldest first."""
        wanted = selector(id, kind, event, catalog, at)
        return _listed(registry.RevisionRow, self._connections.read(registry.query.histories.history_of, wanted))

    def diff(
        self,
        id: str | Identifier,
        a: str | int | None = None,
        b: str | int | None = None,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> registry.Diff:
        """Compare two revisions, by number or hash. `b` is by default the current one, and `a` the one before it."""
        return self._connections.read(registry.query.differences.diff_of, selector(id, kind, event, catalog, at), a, b)

    def changes(self, since: str | date, *, include_internal: bool = False) -> registry.Rows[registry.ChangeRow]:
        """Return the events that are new, revised, withdrawn, relinked or rechosen since a time or a snapshot."""
        before = self._connections.open(since, "since")
        return self._rows(registry.ChangeRow, registry.query.changes.changes, before, include_internal)

    def snapshot(self, name: str) -> registry.Snapshot:
        """Name the present state. `as_of(name)` gives the same answers ever after."""
        return registry.curation.snapshots.take(self._connections.writer(), name)

    def snapshots(self) -> registry.Rows[registry.Snapshot]:
        return self._rows(registry.Snapshot, registry.curation.snapshots.snapshots)

    def withdraw(
        self,
        id: str | Identifier,
        reason: str = "",
        *,
        undo: bool = False,
        kind: str | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> registry.Withdrawal:
        """Take an event or a registration off the lists, or by its hash a whole document. Nothing is erased."""
        wanted = selector(id, kind, None, catalog, at)
        return registry.curation.withdrawing.withdraw(self._connections.writer(), wanted, reason, undo)

    def edit(
        self,
        event: Any,
        *,
        type: str | None = None,
        add: Any = None,
        origin: str | Identifier | None = None,
        magnitude: str | Identifier | None = None,
        mechanism: str | Identifier | None = None,
        reason: str = "",
        author: str | None = None,
        undo: bool = False,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> registry.Edited:
        """Correct an event so that it outlasts the agency's later revisions, or `undo` its last edit.

        `event` is an id, or an ObsPy Event that was changed, of which what differs is recorded. `add` is whatever
        `ingest` takes, or ObsPy's origins, magnitudes, mechanisms or picks. The three ids become the preferred ones.
        `author` is by default the login name.
        """
        request = registry.curation.editing.Request(type, add, origin, magnitude, mechanism, reason, author)
        action = registry.curation.editing.undo if undo else registry.curation.editing.edit
        return action(self._connections.writer(), event, selector("", "event", None, catalog, at), request)

    def link(
        self, *, seconds: float | None = None, kilometres: float | None = None, dry_run: bool = False
    ) -> registry.Rows[registry.Link]:
        """Group the events that are one earthquake. Return the links with their evidence, then the doubtful pairs.

        `seconds` and `kilometres` replace the windows that follow era, magnitude and stated uncertainty.
        """
        limits, store = registry.curation.windows.limits(seconds, kilometres), self._connections.writer_unless(dry_run)
        return registry.Rows(registry.Link, registry.curation.linking.link_all(store, limits, dry_run))

    def link_events(
        self,
        a: str | Identifier,
        b: str | Identifier,
        *,
        undo: bool = False,
        catalogs: tuple[str | None, str | None] = (None, None),
        at: str | date | None = None,
        dry_run: bool = False,
    ) -> registry.Rows[registry.Link]:
        """Say that two events are one earthquake, or with `undo` that they are not. It outlasts runs of `link`."""
        first, second = (selector(each, catalog=catalog, at=at) for each, catalog in zip((a, b), catalogs, strict=True))
        store = self._connections.writer_unless(dry_run)
        return _listed(registry.Link, registry.curation.linking.link_two(store, first, second, undo, dry_run))

    def linked(
        self, id: str | Identifier, *, catalog: str | None = None, at: str | date | None = None
    ) -> registry.Rows[registry.EventRow]:
        """Return the other reports of an event's earthquake."""
        wanted = selector(id, "event", None, catalog, at)
        return _listed(registry.EventRow, self._connections.read(registry.query.reports.linked, wanted))

    def prefer(
        self, *, magnitude: str | Sequence[str] | None = None, agency: str | Sequence[str] | None = None
    ) -> registry.Preferences:
        """Store the default of `prefer_magnitude` or `prefer_agency`, and return the rule. An empty one is removed."""
        criteria = _checked(registry.EventFilters, {"prefer_magnitude": magnitude, "prefer_agency": agency})
        if not criteria:
            return self._connections.read(registry.curation.preferring.stored)
        return registry.curation.preferring.prefer(self._connections.writer(create=True), criteria)

    def compare(
        self,
        a: PathLike | bytes,
        b: PathLike | bytes,
        *,
        seconds: float | None = None,
        kilometres: float | None = None,
        files: bool = True,
        as_: str | None = None,
        column: Mapping[str, str] | Iterable[str] | str | None = None,
        depth_unit: str | None = None,
        timezone: str | None = None,
        date_order: str | None = None,
        magnitude_type: str | None = None,
        **filters: Unpack[registry.EventFilters],
    ) -> registry.Comparison:
        """Match the events of two catalogs, snapshots or files one to one. Differences are `b` less `a`.

        A text is a catalog's name, else a snapshot's, else a path; `catalog:`, `snapshot:` or `file:` before it says
        which. Without `files`, no file is read. A pair is listed if either of its events passes the filters.
        `as_` to `magnitude_type` say how to read each file, as for `ingest`; `authority` is the filter.
        """
        told = registry.formats.reading.reading(
            as_=as_,
            column=column,
            depth_unit=depth_unit,
            timezone=timezone,
            date_order=date_order,
            magnitude_type=magnitude_type,
        )
        limits = registry.curation.windows.limits(seconds, kilometres)
        criteria = registry.query.filters.check(registry.EventFilters, filters, files)
        with registry.upkeep.sides.opened(self._connections, a, b, files, told) as (first, second):
            return registry.Comparison(registry.curation.comparing.Compared(first, second, limits, criteria))

    # Other services

    def harvest(
        self,
        url: str,
        *,
        into: str | None = None,
        full: bool = False,
        reconcile: bool = False,
        withdraw: bool = False,
        restart: bool = False,
        prefer: bool = False,
        report: Callable[[str], None] | None = None,
        **filters: Any,
    ) -> registry.Harvest:
        """Mirror an FDSN event service `into` a catalog: all that matches FDSN's filters at first, then what changed.

        `url` may be a name such as "usgs". `full` gets picks, mechanisms and all origins and magnitudes. `reconcile`
        compares the whole list, and gives the events that the service no longer has, which `withdraw` withdraws.
        `restart` fetches everything again. `report` hears of progress. A run that raises RemoteError keeps what it
        had, and the next one goes on from there.
        """
        source, note = registry.remote.sources.Source.of(url, filters), report or (lambda text: None)
        options = registry.remote.harvesting.Options(into or "", full, reconcile, withdraw, restart, prefer)
        return registry.remote.harvesting.harvest(self._connections, source, options, note)

    def federate(self, authority: str, url: str | None) -> None:
        """Name the registry that answers for an authority's ids. None removes it."""
        registry.remote.federation.federate(self._connections, authority, url)

    def registries(self) -> dict[str, str]:
        """Return the base URL that is named for each authority."""
        return self._connections.read(registry.remote.federation.registries)

    def registry_for(self, id: str | Identifier) -> str | None:
        """Return the base URL that is named for an id's authority. It has no slash at its end."""
        return self.registries().get(Identifier.parse(str(id)).authority or "")

    # Upkeep

    def verify(
        self, *, deep: bool = False, jobs: int | None = None, progress: registry.Progress | None = None
    ) -> registry.Rows[registry.Damage]:
        """Return what is damaged; no rows if nothing is. `deep` also compares the index with a fresh reading."""
        count = registry.ingest.workers.job_count(jobs)
        with self._connections.whole("verify", as_found=not deep) as store:
            return _listed(registry.Damage, registry.upkeep.verifying.verify(store, deep, count, progress))

    def upgrade(
        self, *, dry_run: bool = False, jobs: int | None = None, progress: registry.Progress | None = None
    ) -> registry.Rows[registry.UpgradeRow]:
        """Bring an older archive up to date, as opening it does, and return the events whose answers change."""
        count = registry.ingest.workers.job_count(jobs)
        return _listed(registry.UpgradeRow, self._connections.upgrade(dry_run, count, progress))

    def rebuild(self, *, jobs: int | None = None, progress: registry.Progress | None = None) -> registry.Holdings:
        """Make the index anew from the stored documents, all or nothing. Receipts and decisions stay as they are."""
        count = registry.ingest.workers.job_count(jobs)
        return registry.upkeep.rebuilding.rebuild(self._connections.writer(), count, progress)

    def backup(self, path: PathLike, *, overwrite: bool = False) -> registry.Holdings:
        """Copy one state of the archive into one file, and verify the copy. An ingest may run meanwhile."""
        with self._connections.whole("backup") as store:
            return registry.upkeep.backups.backup(store, os.path.expanduser(path), overwrite)

    def recover(self, backup: PathLike) -> registry.Recovery:
        """Go back to a backup, however damaged this archive is. It is moved aside with its log, not removed."""
        self._connections.require_whole("recover")
        self.close()
        return registry.upkeep.backups.recover(os.path.expanduser(backup), self.path)

    def publish(
        self,
        target: PathLike,
        *,
        jobs: int | None = None,
        progress: registry.Progress | None = None,
        **filters: Unpack[registry.EventFilters],
    ) -> registry.Published:
        """Make or refresh another archive with the public events that match, their history, and the stations.

        A later run adds only what has changed, and `target` may be served meanwhile.
        """
        criteria = registry.query.filters.check(registry.EventFilters, filters)
        name, count = os.path.expanduser(target), registry.ingest.workers.job_count(jobs)
        with self._connections.whole("publish", as_found=False) as store:
            return registry.upkeep.publishing.publish(store, name, criteria, count, progress)

    def restore_all(self, folder: PathLike) -> registry.Holdings:
        """Write every document, the receipts, the decisions and a manifest of checksums into a new folder."""
        with self._connections.whole("restore_all") as store:
            return registry.upkeep.restoring.restore_all(store, os.path.expanduser(folder))

    def load(
        self, folder: PathLike, *, jobs: int | None = None, progress: registry.Progress | None = None
    ) -> registry.Holdings:
        """Fill this archive, which must be new, from what `restore_all` wrote. It then equals the one that wrote it."""
        name, count = os.path.expanduser(folder), registry.ingest.workers.job_count(jobs)
        registry.upkeep.loading.check_folder(name)
        return registry.upkeep.loading.load(self._connections.writer(create=True), name, count, progress)

    def _rows(self, row_type: type[_Row], query: Callable[..., Iterable[_Row]], *arguments: Any) -> registry.Rows[_Row]:
        return registry.Rows(row_type, partial(self._connections.stream, query, *arguments), self._connections.state)

    def _page(
        self,
        row_type: type[_Row],
        limit: int | None,
        offset: int,
        query: Callable[..., Iterable[_Row]],
        *arguments: Any,
    ) -> registry.Rows[_Row]:
        registry.query.filters.require_positive(limit=limit, offset=offset)
        return self._rows(
            row_type, lambda store: registry.query.filters.page_of(query(store, *arguments), limit, offset)
        )


def _checked(filters: type, given: Mapping[str, Any]) -> registry.query.filters.Criteria:
    return registry.query.filters.check(filters, given, files=True)


def _listed(row_type: type[_Row], rows: list[_Row]) -> registry.Rows[_Row]:
    return registry.Rows(row_type, rows.__iter__)


def connections_of(archive: Archive) -> Access:
    """For the site and the commands. This is no method, since all that an Archive shows is public API."""
    return archive._connections
