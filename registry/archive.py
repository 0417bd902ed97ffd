"""`Archive`, the public Python API.

A method checks its arguments and calls the module that does the work. It imports that module itself, so that a command
loads only what it needs. The examples run on the archive that `qmlreg demo` makes, opened as `archive`.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack

import registry
from registry.errors import AmbiguousError, NotFoundError
from registry.identifiers import Identifier
from registry.outputs import PathLike, Target, deliver

if TYPE_CHECKING:
    from registry.resolve.lookup import Selector
    from registry.upkeep.access import Access

_Row = TypeVar("_Row")


class Archive:
    """An archive of earthquake catalogs in one SQLite file. Use one object in one thread at a time.

    The file is `path`, else $QMLREG_DB, else catalog.db. Only a method that stores creates it. With `as_of`, a time or
    a snapshot's name or digest, the archive answers as it would have then. With `public_only`, it answers as if it held
    no internal, test or scenario event. A method with `jobs` shares large work among so many processes, by default one
    a core.

    >>> with Archive("demo.db") as archive:
    ...     archive.resolve("smi:org.example/origin/tohoku-2011").kind
    'origin'
    """

    def __init__(
        self, path: PathLike | None = None, *, as_of: str | date | None = None, public_only: bool = False
    ) -> None:
        from registry.upkeep.access import Access

        named = path or os.environ.get("QMLREG_DB") or "catalog.db"
        self._connections = Access(os.path.expanduser(named), as_of, public_only)

    @property
    def path(self) -> str:
        """The archive's file.

        >>> archive.path
        'demo.db'
        """
        return self._connections.path

    @property
    def db(self) -> registry.Database:
        """The archive as a read-only `sqlite_utils.Database`, with our SQL functions. It is closed with the archive.

        >>> archive.db["current_events"].count_where("magnitude >= ?", [9.5])
        1
        """
        return self._connections.database()

    def as_of(self, moment: str | date) -> Self:
        """Return the archive as it stood at a time of receipt, or at a snapshot.

        >>> with archive.as_of("first-release") as past:
        ...     past.events(eventid="smi:org.example/event/tohoku-2011")[0].magnitude
        9.0
        """
        past = type(self)(self.path, as_of=moment, public_only=self._connections.public_only)
        past._connections.reader()  # This refuses an unknown moment at once.
        return past

    def close(self) -> None:
        """Close the file, as the end of a `with` block does. A later call opens it again.

        >>> archive.close()
        """
        self._connections.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._connections.as_of is None:
            return f"Archive({self.path!r})"
        return f"Archive({self.path!r}, as_of={self._connections.as_of!r})"

    # Documents in

    def ingest(
        self,
        *sources: Any,
        picks: Any = None,
        stations: Any = None,
        catalog: str | None = None,
        prefer: bool = False,
        live: bool = False,
        replaces: str | None = None,
        received: str | date | None = None,
        dry_run: bool = False,
        jobs: int | None = None,
        name: str | None = None,
        report: Callable[[registry.Ingested], None] | None = None,
        progress: registry.Progress | None = None,
        **how: Unpack[registry.How],
    ) -> list[registry.Ingested]:
        """Store documents, and return what became of each. One that is refused does not stop the others.

        A source is a path, folder, pattern, "-", bytes, a binary stream, an ObsPy Catalog, a DataFrame, our own typed
        events, or a list of those. `name` goes on the receipt of what has no path. With `report`, each result goes
        there as soon as it is safe on disk, and none is kept. With `live`, the documents are their source's latest
        word, and take over whatever their dates. `replaces` is the hash of an earlier edition of the one source,
        whose events are withdrawn where the source lacks them.

        `picks` and `stations` are sources too: a pipeline's tables that go with its one table of events.

        `as_`, `authority`, `column` (a dict from field to heading), `depth_unit`, `timezone`, `date_order` and
        `magnitude_type` say how to read what is not QuakeML. `mint` is an authority that is to have the ids which are
        `smi:local` or bare.

        >>> table = b"time,latitude,longitude,depth_km,mag\\n2021-03-04T05:06:07Z,46.1,7.5,8.2,2.4\\n"
        >>> [(result.status, result.new) for result in archive.ingest(table, catalog="local")]
        [('stored', 1)]
        """
        from registry.formats.reading import reading
        from registry.ingest.editions import replaced_document
        from registry.ingest.intake import Intake, backdated
        from registry.ingest.sources import entries, is_given, station_lists
        from registry.ingest.workers import job_count

        told = reading(**how)
        received_us = backdated(received)
        jobs = job_count(jobs)
        with self._connections.writer_or_rehearsal(dry_run) as store:
            replaced = None if replaces is None else replaced_document(store, catalog or "", replaces)
            intake = Intake(store, catalog or "", prefer, received_us, jobs, progress, live, replaced)
            results = intake.take(entries(sources, name, self.path, told, picks), report)
            intake.replaces = None
            return results + (intake.take(station_lists(stations, self.path), report) if is_given(stations) else [])

    def watch(
        self,
        folder: PathLike,
        *,
        catalog: str | None = None,
        report: Callable[[registry.Ingested], None] | None = None,
        stop: threading.Event | None = None,
        **how: Unpack[registry.How],
    ) -> None:
        """Ingest what is in a folder, then each file that is written there, until `stop` is set or Ctrl-C.

        A file that is rewritten is its source's latest word. `report` hears what became of each document.

        >>> stop = threading.Event()
        >>> def report(result):
        ...     print(result.status)
        ...     stop.set()
        >>> archive.watch("downloads", catalog="network", report=report, stop=stop)
        stored
        """
        from registry.formats.reading import reading
        from registry.ingest.watching import Folder, watch

        told = reading(**how)
        watched = Folder(os.path.expanduser(folder), self.path)
        store = self._connections.writer(create=True)
        watch(store, watched, catalog or "", told, report or _ignore, stop or threading.Event())

    def register(
        self, *sources: Any, prefer: bool = False, dry_run: bool = False, name: str | None = None
    ) -> list[registry.Ingested]:
        """Store descriptions of methods, models and other resources that have no QuakeML, from TOML, JSON or CSV.

        >>> methods = b"id,type,title\\nsmi:org.example/method/grid-search,method,Grid search\\n"
        >>> archive.register(methods, name="methods.csv")[0].new
        1
        """
        from registry.ingest.intake import Intake
        from registry.ingest.sources import registrations

        with self._connections.writer_or_rehearsal(dry_run) as store:
            return Intake(store, prefer=prefer).take(registrations(sources, name, self.path))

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
        first: bool = False,
        remote: bool = False,
    ) -> registry.Match:
        """Return the one element that an id, in any of its forms, names.

        Raises NotFoundError with near ids, or AmbiguousError with the candidates, among which the other arguments
        choose. `at` is a time in an epoch, or near an event's. `revision` is a number or hash from `history`.
        `first` takes the one that had the id first, as the address /id/ does.
        With `remote`, what the archive lacks is asked of the registry that `federate` named for its authority.

        >>> match = archive.resolve("smi:org.example/magnitude/tohoku-2011")
        >>> match.event, match.object.mag.value
        ('smi:org.example/event/tohoku-2011', 9.1)
        """
        from registry.resolve import matches

        wanted = _selector(id, kind, event, catalog, at, first)
        if snapshot := self._snapshot_match(wanted.in_revision(revision).digest):
            return snapshot
        try:
            return self._connections.read(matches.resolve, wanted, revision)
        except NotFoundError as miss:
            if not remote:
                raise
            from registry.remote.federation import ask

            return ask(self.registries(), wanted, revision, miss)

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
    ) -> list[registry.Match]:
        """Return every different element that is held under an id, those of older revisions too.

        Another registry, asked with `remote`, gives only the newest of each thing that has the id.

        >>> sorted(match.object.mag.value for match in archive.resolve_all("smi:org.example/magnitude/tohoku-2011"))
        [9.0, 9.1]
        """
        from registry.resolve import matches

        wanted = _selector(id, kind, event, catalog, at)
        if snapshot := self._snapshot_match(wanted.in_revision(revision).digest):
            return [snapshot]
        try:
            return self._connections.read(matches.resolve_all, wanted, revision)
        except NotFoundError as miss:
            if not remote:
                raise
            from registry.remote.federation import ask

            try:
                return [ask(self.registries(), wanted, revision, miss)]
            except AmbiguousError as several:
                return several.candidates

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
        jobs: int | None = None,
    ) -> registry.Expansion:
        """Fill in a document's shortcuts. The result has the XML, unless it went `to` a path or stream.

        What stays a shortcut is in `missing`, or goes to `report`. With `strict` it raises NotFoundError, and
        nothing is written. `any_event` takes a target from another earthquake where it is the only one.
        With `remote`, the registries that `federate` named are asked for what the archive lacks.

        >>> expansion = archive.expand("shortcut.xml")
        >>> expansion.xml.count(b"<origin "), expansion.missing
        (1, [])
        """
        from registry.formats.files.inputs import one_input
        from registry.ingest.workers import Workers, job_count
        from registry.resolve import shortcuts

        document = one_input(source)
        result = registry.Expansion(b"")
        report = report or result.missing.append
        workers = Workers(job_count(jobs))

        def expanded(note: shortcuts.Report) -> Iterable[bytes]:
            if not remote:
                return self._connections.stream(shortcuts.expand, document, any_event, catalog, note, workers.spread)
            from registry.remote import federation

            return federation.expand(self._connections.reader(), document, any_event, catalog, note)

        with workers:
            pieces = shortcuts.complete(document, expanded, report, remote) if strict else expanded(report)
            result.xml = deliver(pieces, to)
        return result

    def condense(
        self, source: PathLike | bytes, to: Target | None = None, *, catalog: str | None = None, jobs: int | None = None
    ) -> bytes:
        """Leave out of a document what `expand` would bring back unchanged.

        >>> full = archive.resolve("smi:org.example/event/maule-2010").document()
        >>> b"<origin " in full, b"<origin " in archive.condense(full)
        (True, False)
        """
        from registry.formats.files.inputs import one_input
        from registry.ingest.workers import Workers, job_count
        from registry.resolve.shortcuts import condense

        with Workers(job_count(jobs)) as workers:
            return deliver(self._connections.stream(condense, one_input(source), catalog, workers.spread), to)

    def describe(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        first: bool = False,
        base_url: str | None = None,
    ) -> registry.Description:
        """Return the Dublin Core record of anything held, registered or cited, or of a snapshot.

        `to_bibtex`, `to_csl` and `to_datacite` cite it. `base_url` is where it is served.

        >>> print(archive.describe("smi:org.example/earthmodel/ak135").to_oai_dc())
        <...<dc:title>ak135...
        """
        from registry.metadata.describing import describe

        wanted = _selector(id, kind, event, catalog, at, first)
        return self._connections.read(describe, wanted, revision, base_url)

    def cited_by(
        self,
        id: str | Identifier,
        *,
        kind: str | None = None,
        event: str | Identifier | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
        first: bool = False,
        include_internal: bool = False,
    ) -> registry.Rows[registry.Citation]:
        """Return what refers to a resource. For a network, station or channel, that is its picks.

        >>> {row.element for row in archive.cited_by("smi:org.example/earthmodel/ak135")}
        {'earthModelID'}
        """
        from registry.metadata.citations import cited_by

        wanted = _selector(id, kind, event, catalog, at, first)
        return self._rows(registry.Citation, cited_by, wanted, include_internal)

    def search(
        self, words: str, *, limit: int | None = None, include_withdrawn: bool = False, include_internal: bool = False
    ) -> registry.Rows[registry.SearchRow]:
        """Return the events, stations and registrations that have all of the words, the best match first.

        >>> "smi:org.example/event/maule-2010" in [row.id for row in archive.search("chile")]
        True
        """
        from registry.metadata.discovery import search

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
        """Return the ids that the archive holds, in order. `offset` counts from 1.

        >>> [row.id for row in archive.ids("smi:org.example/event/toh")]
        ['smi:org.example/event/tohoku-2011']
        """
        from registry.metadata.discovery import ids

        return self._page(registry.IdRow, limit, offset, ids, authority, kind, prefix)

    def authorities(self) -> registry.Rows[registry.AuthorityRow]:
        """Return the authorities, with how many resources of each kind they name.

        >>> "org.example" in [row.authority for row in archive.authorities()]
        True
        """
        from registry.query.totals import authorities

        return self._rows(registry.AuthorityRow, authorities)

    def alias(self, name: str, prefix: str | None) -> None:
        """Let `name:rest` stand for `prefix` followed by `rest` wherever an id is taken. None removes the alias.

        >>> archive.alias("or", "smi:org.example/origin/")
        >>> archive.resolve("or:maule-2010").id
        'smi:org.example/origin/maule-2010'
        """
        from registry.curation.settings import alias

        alias(self._connections.writer, name, prefix)

    def aliases(self) -> dict[str, str]:
        """Return the prefix that each alias stands for.

        >>> archive.aliases()
        {'ev': 'smi:org.example/event/'}
        """
        from registry.resolve.spellings import aliases

        return self._connections.read(aliases)

    # Rows

    def events(self, **filters: Unpack[registry.ListFilters]) -> registry.Events:
        """Return the current events with their preferred solutions, the latest first. Limits are inclusive.

        >>> [(row.time.year, row.magnitude) for row in archive.events(orderby="magnitude", limit=1)]
        [(1960, 9.5)]
        """
        from registry.query.events import counted_events, row_type
        from registry.query.selecting import count

        criteria = _checked(registry.ListFilters, filters)

        def whole_events() -> Any:
            from registry.export.through_obspy import to_obspy
            from registry.export.xml import returnable

            return to_obspy(b"".join(self._connections.stream(_counting(returnable), criteria)))

        return registry.Events(
            registry.EarthquakeRow if criteria.get("unique") else registry.EventRow,
            partial(self._connections.stream, counted_events, criteria),
            self._connections.state,
            partial(self._connections.read, row_type, criteria),
            count=partial(self._connections.read, count, criteria),
            to_obspy=whole_events,
        )

    def origins(self, **filters: Unpack[registry.SolutionFilters]) -> registry.Rows[registry.OriginRow]:
        """Return all origins of the events that match.

        >>> [row.id for row in archive.origins(eventid="ev:maule-2010") if row.preferred]
        ['smi:org.example/origin/maule-2010']
        """
        from registry.query.solutions import origins

        return self._parts(registry.OriginRow, origins, _checked(registry.SolutionFilters, filters))

    def magnitudes(self, **filters: Unpack[registry.SolutionFilters]) -> registry.Rows[registry.MagnitudeRow]:
        """Return all magnitudes of the events that match.

        >>> [row.magnitude for row in archive.magnitudes(eventid="ev:maule-2010") if row.preferred]
        [8.8]
        """
        from registry.query.solutions import magnitudes

        return self._parts(registry.MagnitudeRow, magnitudes, _checked(registry.SolutionFilters, filters))

    def mechanisms(self, **filters: Unpack[registry.SolutionFilters]) -> registry.Rows[registry.MechanismRow]:
        """Return all focal mechanisms of the events that match, with their tensors.

        >>> [(row.strike_1, row.dip_1, row.rake_1) for row in archive.mechanisms(eventid="ev:tohoku-2011")]
        [(203.0, 10.0, 88.0)]
        """
        from registry.query.solutions import mechanisms

        return self._parts(registry.MechanismRow, mechanisms, _checked(registry.SolutionFilters, filters))

    def picks(self, **filters: Unpack[registry.MeasurementFilters]) -> registry.Rows[registry.PickRow]:
        """Return the picks of the events that match, with the distance and residual of their arrivals.

        >>> [row.id for row in archive.picks(eventid="ev:tohoku-2011", station="EX01", phase="P")]
        ['smi:org.example/pick/tohoku-2011/EX01.P']
        """
        return self._measurements(registry.PickRow, "picks", filters)

    def arrivals(self, **filters: Unpack[registry.MeasurementFilters]) -> registry.Rows[registry.ArrivalRow]:
        """Return arrivals joined with their picks, hypocentres and stations; by default the preferred origins'.

        >>> [row.time_residual_s for row in archive.arrivals(eventid="ev:tohoku-2011", station="EX01", phase="P")]
        [-0.41]
        """
        return self._measurements(registry.ArrivalRow, "arrivals", filters)

    def amplitudes(self, **filters: Unpack[registry.MeasurementFilters]) -> registry.Rows[registry.AmplitudeRow]:
        """Return the amplitudes of the events that match. Phase, distance and residual are those of their picks.

        >>> sorted({row.unit for row in archive.amplitudes(network="XX")})
        ['m']
        """
        return self._measurements(registry.AmplitudeRow, "amplitudes", filters)

    def station_magnitudes(
        self, **filters: Unpack[registry.MeasurementFilters]
    ) -> registry.Rows[registry.StationMagnitudeRow]:
        """Return the station magnitudes of the events that match.

        >>> sorted({row.magnitude_type for row in archive.station_magnitudes(network="XX")})
        ['mb']
        """
        return self._measurements(registry.StationMagnitudeRow, "station_magnitudes", filters)

    def export(
        self,
        to: Target | None = None,
        *,
        format: str = "quakeml",
        jobs: int | None = None,
        **filters: Unpack[registry.ListFilters],
    ) -> bytes:
        """Return whole events, or stream them `to` a path or stream.

        `format` is quakeml, json, text, geojson, csv, csep, hmtk, zmap, hypodd, hypodd-stations, one that ObsPy writes,
        or parquet, which goes to a folder. So does hypodd, with its stations, if `to` has no file ending.
        deposit is a folder with a snapshot's events, their sources and the citation.
        `jobs` processes write json; by default one a core.

        >>> archive.export(minmagnitude=9.5).count(b"<event ")
        1
        """
        from registry.export.formats import export

        return self._connections.read(_counting(export), _checked(registry.ListFilters, filters), format, to, jobs)

    def stations(self, **filters: Unpack[registry.StationFilters]) -> registry.Rows[registry.Epoch]:
        """Return the epochs of a `level`, by default the channels, that meet the time window.

        >>> [row.id for row in archive.stations(station="EX01", level="station")]
        ['XX.EX01']
        """
        from registry.query.stations import epochs

        return self._rows(registry.Epoch, epochs, _checked(registry.StationFilters, filters))

    def response(self, channel: str, at: str | date | None = None) -> registry.Response:
        """Return the response of a channel. `at` chooses among several epochs.

        >>> archive.response("XX.EX01.00.BHZ", at="2011-03-11").input_units
        'm/s'
        """
        from registry.query.stations import response

        return self._connections.read(response, _selector(channel, "Channel", at=at))

    def products(
        self, *, code: str | None = None, type: str | None = None, include_internal: bool = False
    ) -> registry.Rows[registry.Product]:
        """Return every version of the USGS products that EQXML messages gave, in order of time.

        >>> archive.products(type="origin").count()
        1
        """
        from registry.query.documents import products

        return self._rows(registry.Product, products, code, type, include_internal)

    def documents(
        self,
        sha256: str | None = None,
        *,
        catalog: str | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> registry.Rows[registry.DocumentRow]:
        """Return the receipts: what came in, when, and from where.

        >>> archive.documents()[0].source
        'examples/catalog.xml'
        """
        from registry.query.documents import documents

        return self._page(registry.DocumentRow, limit, 1, documents, sha256, catalog, newest_first)

    def restore(self, sha256: str, to: Target | None = None) -> bytes:
        """Return a document as it was received, or write it `to` a path or stream. The start of its hash will do.

        >>> receipt = archive.documents()[0]
        >>> len(archive.restore(receipt.sha256[:12])) == receipt.size
        True
        """
        from registry.query.documents import restored

        return deliver(self._connections.stream(restored, sha256), to)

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
        """Return what is wrong or doubtful: a row for each code, or with `all` for each place.

        `full` checks every field anew. `catalog` keeps to what was ingested there.

        >>> archive.findings("ev:maule-2010", full=True).count()
        0
        """
        from registry.query.quality import report

        wanted = None if event is None else _selector(event, "event", None, catalog, at)
        return self._rows(registry.FindingRow, report, wanted, document, code, full, all, catalog)

    def stats(self) -> registry.Stats:
        """Return how much the archive holds.

        >>> archive.stats().events == archive.events().count()
        True
        """
        from registry.query.totals import stats

        return self._connections.read(stats)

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
        """Return each content that a resource has had, the oldest first.

        >>> [(row.revision, row.magnitude, row.current) for row in archive.history("ev:tohoku-2011")]
        [(1, 9.0, False), (2, 9.1, True)]
        """
        from registry.query.histories import history_of

        wanted = _selector(id, kind, event, catalog, at)
        return _listed(registry.RevisionRow, self._connections.read(history_of, wanted))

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
        """Compare two revisions, by number or hash. `b` is by default the current one, and `a` the one before it.

        >>> "Mw 9 to 9.1" in archive.diff("ev:tohoku-2011").summary
        True
        """
        from registry.query.differences import diff_of

        wanted = _selector(id, kind, event, catalog, at)
        return self._connections.read(diff_of, wanted, a, b)

    def changes(self, since: str | date, *, include_internal: bool = False) -> registry.Rows[registry.ChangeRow]:
        """Return the events that are new, revised, withdrawn, relinked or rechosen since a time or a snapshot.

        >>> changes = {row.id: row.change for row in archive.changes("first-release")}
        >>> changes["smi:org.example/event/tohoku-2011"]
        'revised'
        """
        from registry.query.changes import changes

        before = self._connections.open(since, "since")
        return self._rows(registry.ChangeRow, changes, before, include_internal)

    def snapshot(self, name: str, *, jobs: int | None = None) -> registry.Snapshot:
        """Name the present state, to cite. `as_of(name)` gives the same answers ever after.

        >>> archive.snapshot("paper").events == archive.events().count()
        True
        """
        from registry.curation.snapshots import take
        from registry.ingest.workers import job_count

        jobs = job_count(jobs)
        return take(self._connections.writer(), name, jobs)

    def snapshots(self) -> registry.Rows[registry.Snapshot]:
        """Return the snapshots that were taken.

        >>> [row.name for row in archive.snapshots()]
        ['first-release']
        """
        from registry.curation.snapshots import snapshots

        return self._rows(registry.Snapshot, snapshots)

    def withdraw(
        self,
        id: str | Identifier,
        reason: str = "",
        *,
        author: str | None = None,
        undo: bool = False,
        kind: str | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> registry.Withdrawal:
        """Take an event or a registration off the lists, or by its hash a whole document. Nothing is erased.

        `author` is by default the login name.

        >>> archive.withdraw("ev:napa-2014", "a false trigger", author="analyst").withdrawn
        True
        """
        from registry.curation.editing import author_of
        from registry.curation.withdrawing import withdraw

        wanted = _selector(id, kind, None, catalog, at)
        return withdraw(self._connections.writer(), wanted, reason, undo, author_of(author))

    def edit(
        self,
        event: Any = None,
        *,
        from_: Any = None,
        method: str | None = None,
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
        **how: Unpack[registry.How],
    ) -> registry.Edited | registry.EditedEvents:
        """Correct an event so that it outlasts the agency's later revisions, or `undo` its last edit.

        `event` is an id, or an ObsPy Event that was changed, of which what differs is recorded. `add` is whatever
        `ingest` takes, or ObsPy's origins, magnitudes, mechanisms or picks. The three ids become the preferred ones.
        `author` is by default the login name.

        >>> archive.edit("ev:napa-2014", type="quarry blast", reason="only an example", author="analyst").changed
        True

        Many events are edited at once `from_` whatever `ingest` takes, which is read with the same options. An ObsPy
        Catalog or a DataFrame may also stand as `event`. Its origins and magnitudes are added and preferred, with the
        name of their `method`, and its other columns become custom tags.

        >>> flags = b"id,mainshock\\nsmi:org.example/event/tohoku-2011,true\\n"
        >>> archive.edit(from_=flags, reason="declustered", author="analyst").events
        1
        """
        from registry.curation import bulk_editing, editing
        from registry.formats.reading import reading

        request = editing.Request(type, add, origin, magnitude, mechanism, reason, author)
        told = reading(**how)
        source = bulk_editing.source_of_many(event, from_, at, has_options=bool(method or told.format or told.options))
        if source is not None and undo:
            return bulk_editing.undo_from(self._connections.writer(), source, request)
        if source is not None:
            return bulk_editing.edit_from(self._connections.writer(), source, told, catalog, method, request)
        among = _selector("", "event", None, catalog, at)
        action = editing.undo if undo else editing.edit
        return action(self._connections.writer(), event, among, request)

    # One catalog from many

    def link(
        self, *, seconds: float | None = None, kilometres: float | None = None, dry_run: bool = False
    ) -> registry.Rows[registry.Link]:
        """Group the events that are one earthquake. Return the links with their evidence, then the doubtful pairs.

        `seconds` and `kilometres` replace the windows that follow era, magnitude and stated uncertainty.

        >>> doubtful = [row for row in archive.link() if row.status == "doubtful"]
        >>> archive.events(unique=True).count() < archive.events().count()
        True
        """
        from registry.curation.linking import link_all
        from registry.curation.matching import limits

        windows = limits(seconds, kilometres)
        store = self._connections.writer_unless(dry_run)
        return registry.Rows(registry.Link, link_all(store, windows, dry_run))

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
        """Say that two events are one earthquake, or with `undo` that they are not. It outlasts runs of `link`.

        >>> rows = archive.link_events("ev:napa-2014", "smi:net.example/event/napa-2014", undo=True)
        >>> archive.linked("ev:napa-2014").count()
        0
        """
        from registry.curation.linking import link_two

        catalog_of_a, catalog_of_b = catalogs
        first = _selector(a, catalog=catalog_of_a, at=at)
        second = _selector(b, catalog=catalog_of_b, at=at)
        store = self._connections.writer_unless(dry_run)
        return _listed(registry.Link, link_two(store, first, second, undo, dry_run))

    def linked(
        self, id: str | Identifier, *, catalog: str | None = None, at: str | date | None = None
    ) -> registry.Rows[registry.EventRow]:
        """Return the other reports of an event's earthquake.

        >>> [row.id for row in archive.linked("ev:napa-2014")]
        ['smi:net.example/event/napa-2014']
        """
        from registry.query.events import linked

        wanted = _selector(id, "event", None, catalog, at)
        return _listed(registry.EventRow, self._connections.read(linked, wanted))

    def prefer(
        self,
        *,
        magnitude: str | Sequence[str] | None = None,
        agency: str | Sequence[str] | None = None,
        to_mw: Any = None,
    ) -> registry.Preferences:
        """Store the default of `prefer_magnitude`, `prefer_agency` or `to_mw`, and return the rule.

        An empty one is removed. `to_mw` is the path of a rules file, or a list of its rules as dicts.

        >>> list(archive.prefer(magnitude="Mw*,MS,mb").magnitude)
        ['Mw*', 'MS', 'mb']
        """
        from registry.curation import settings

        given = {"prefer_magnitude": magnitude, "prefer_agency": agency, "to_mw": to_mw}
        criteria = _checked(registry.EventFilters, given)
        if not criteria:
            return self._connections.read(settings.stored)
        return settings.prefer(self._connections.writer(create=True), criteria)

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
        mint: str | None = None,
        **filters: Unpack[registry.EventFilters],
    ) -> registry.Comparison:
        """Match the events of two catalogs, snapshots or files one to one. Differences are `b` less `a`.

        A text is a catalog's name, else a snapshot's, else a path; `catalog:`, `snapshot:` or `file:` before it says
        which. Without `files`, no file is read. A pair is listed if either of its events passes the filters.
        `as_` to `mint` say how to read each file, as for `ingest`; `authority` is the filter.

        >>> rows = archive.compare("first-release", "downloads/third-agency.csv")
        >>> [row.other for row in rows if row.id == "smi:org.example/event/tohoku-2011"]
        ['smi:local/event/20110311a']
        """
        from registry.curation.comparing import Compared
        from registry.curation.matching import limits
        from registry.formats.reading import reading
        from registry.query.filters import check
        from registry.upkeep.sides import opened

        told = reading(
            as_=as_,
            column=column,
            depth_unit=depth_unit,
            timezone=timezone,
            date_order=date_order,
            magnitude_type=magnitude_type,
            mint=mint,
        )
        windows = limits(seconds, kilometres)
        criteria = check(registry.EventFilters, filters, files)
        with opened(self._connections, a, b, files, told) as (first, second):
            return registry.Comparison(Compared(first, second, windows, criteria))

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

        >>> result = archive.harvest("usgs", starttime="2020-01-01", minmagnitude=4, into="usgs")
        >>> result.new == archive.events(catalog="usgs").count() > 0
        True
        """
        from registry.remote.harvesting import Options, harvest
        from registry.remote.sources import Source

        source = Source.of(url, filters)
        options = Options(into or "", full, reconcile, withdraw, restart, prefer)
        return harvest(self._connections, source, options, report or _ignore)

    def federate(self, authority: str, url: str | None) -> None:
        """Name the registry that answers for an authority's ids. None removes it.

        >>> archive.federate("edu.example", "https://registry.example.edu")
        """
        from registry.remote.sources import federate

        federate(self._connections, authority, url)

    def registries(self) -> dict[str, str]:
        """Return the base URL that is named for each authority.

        >>> archive.federate("edu.example", "https://registry.example.edu")
        >>> archive.registries()
        {'edu.example': 'https://registry.example.edu'}
        """
        from registry.remote.sources import registries

        return self._connections.read(registries)

    def registry_for(self, id: str | Identifier) -> str | None:
        """Return the base URL that is named for an id's authority. It has no slash at its end.

        >>> archive.federate("edu.example", "https://registry.example.edu/")
        >>> archive.registry_for("smi:edu.example/event/1")
        'https://registry.example.edu'
        """
        authority = Identifier.parse(str(id)).authority
        return self.registries().get(authority or "")

    # Upkeep

    def verify(
        self, *, deep: bool = False, jobs: int | None = None, progress: registry.Progress | None = None
    ) -> registry.Rows[registry.Damage]:
        """Return what is damaged; no rows if nothing is. `deep` also compares the index with a fresh reading.

        >>> list(archive.verify(deep=True))
        []
        """
        from registry.ingest.workers import job_count
        from registry.upkeep.verifying import verify

        jobs = job_count(jobs)
        with self._connections.whole("verify", as_found=not deep) as store:
            return _listed(registry.Damage, verify(store, deep, jobs, progress))

    def upgrade(
        self, *, dry_run: bool = False, jobs: int | None = None, progress: registry.Progress | None = None
    ) -> registry.Rows[registry.UpgradeRow]:
        """Bring an older archive up to date, as opening it does, and return the events whose answers change.

        >>> list(archive.upgrade(dry_run=True))
        []
        """
        from registry.ingest.workers import job_count

        return _listed(registry.UpgradeRow, self._connections.upgrade(dry_run, job_count(jobs), progress))

    def rebuild(self, *, jobs: int | None = None, progress: registry.Progress | None = None) -> registry.Holdings:
        """Make the index anew from the stored documents, all or nothing. Receipts and decisions stay as they are.

        >>> archive.rebuild().receipts == archive.documents().count()
        True
        """
        from registry.ingest.workers import job_count
        from registry.upkeep.rebuilding import rebuild

        jobs = job_count(jobs)
        return rebuild(self._connections.writer(), jobs, progress)

    def backup(self, path: PathLike, *, overwrite: bool = False) -> registry.Holdings:
        """Copy one state of the archive into one file, and verify the copy. An ingest may run meanwhile.

        >>> archive.backup("backup.db").documents == archive.stats().documents
        True
        """
        from registry.upkeep.backups import backup

        with self._connections.whole("backup") as store:
            return backup(store, os.path.expanduser(path), overwrite)

    def recover(self, backup: PathLike) -> registry.Recovery:
        """Go back to a backup, however damaged this archive is. It is moved aside with its log, not removed.

        >>> copied = archive.backup("backup.db")
        >>> archive.recover("backup.db").replaced
        '...demo.db.replaced'
        """
        from registry.upkeep.backups import recover

        self._connections.require_whole("recover")
        self.close()
        return recover(os.path.expanduser(backup), self.path)

    def publish(
        self,
        target: PathLike,
        *,
        dry_run: bool = False,
        jobs: int | None = None,
        progress: registry.Progress | None = None,
        **filters: Unpack[registry.EventFilters],
    ) -> registry.Published:
        """Make or refresh another archive with the public events that match, their history, and the stations.

        A later run adds only what has changed, and `target` may be served meanwhile. A dry run writes nothing, and
        lists in `items` what would go.

        >>> archive.publish("public.db", minmagnitude=9.5).events
        1
        """
        from registry.ingest.workers import job_count
        from registry.upkeep.publishing import publish

        criteria = _checked(registry.EventFilters, filters)
        jobs = job_count(jobs)
        with self._connections.whole("publish", as_found=False) as store:
            return publish(store, os.path.expanduser(target), criteria, dry_run, jobs, progress)

    def restore_all(self, folder: PathLike) -> registry.Holdings:
        """Write every document, the receipts, the decisions and a manifest of checksums into a new folder.

        >>> archive.restore_all("plain").documents == archive.stats().documents
        True
        """
        from registry.upkeep.restoring import restore_all

        with self._connections.whole("restore_all") as store:
            return restore_all(store, os.path.expanduser(folder))

    def load(
        self, folder: PathLike, *, jobs: int | None = None, progress: registry.Progress | None = None
    ) -> registry.Holdings:
        """Fill this archive, which must be new, from what `restore_all` wrote. It then equals the one that wrote it.

        >>> written = archive.restore_all("plain")
        >>> with Archive("new.db") as new:
        ...     new.load("plain").documents == written.documents
        True
        """
        from registry.ingest.workers import job_count
        from registry.upkeep.loading import check_folder, load

        path = os.path.expanduser(folder)
        jobs = job_count(jobs)
        check_folder(path)
        return load(self._connections.writer(create=True), path, jobs, progress)

    def _snapshot_match(self, digest: str | None) -> registry.Match | None:
        if digest is None:
            return None
        from registry.curation.snapshots import cited_as
        from registry.export.snapshots import SnapshotMatch

        cited = self._connections.read(cited_as, digest)
        return SnapshotMatch(self._connections, cited) if cited else None

    def _rows(self, row_type: type[_Row], query: Callable[..., Iterable[_Row]], *arguments: Any) -> registry.Rows[_Row]:
        """Return rows that run `query(store, *arguments)` each time they are read."""
        produce = partial(self._connections.stream, query, *arguments)
        return registry.Rows(row_type, produce, self._connections.state)

    def _page(
        self,
        row_type: type[_Row],
        limit: int | None,
        offset: int,
        query: Callable[..., Iterable[_Row]],
        *arguments: Any,
    ) -> registry.Rows[_Row]:
        from registry.query.filters import page_of, require_positive

        require_positive(limit=limit, offset=offset)
        return self._rows(row_type, lambda store: page_of(query(store, *arguments), limit, offset))

    def _measurements(self, row_type: type[_Row], kind: str, filters: Mapping[str, Any]) -> registry.Rows[_Row]:
        from registry.query.measurements import measurements

        criteria = _checked(registry.MeasurementFilters, filters)
        return self._parts(row_type, lambda store, own: measurements(store, kind, own), criteria)

    def _parts(
        self, row_type: type[_Row], query: Callable[..., Iterable[_Row]], criteria: dict[str, Any]
    ) -> registry.Rows[_Row]:
        """Return a list of the parts of events, with the columns that `with_` adds."""
        from registry.query.custom_tags import PartTags

        def widened() -> type:
            return self._connections.read(PartTags, criteria, row_type).row_type

        # These filters are about the rows here, and not their events.
        produce = partial(self._connections.stream, _counting(query, "limit", "offset", "evaluation_status"), criteria)
        return registry.Rows(row_type, produce, self._connections.state, widened)


def _counting(query: Callable[..., _Row], *not_of_events: str) -> Callable[..., _Row]:
    """Return a query that first says how many of its events have no Mw, if it shows Mw."""
    from registry.query.filters import without
    from registry.query.selecting import report_without_mw

    def counted(store: Any, criteria: dict[str, Any], *more: Any) -> _Row:
        report_without_mw(store, without(criteria, *not_of_events))
        return query(store, criteria, *more)

    return counted


def _selector(*arguments: Any, **keywords: Any) -> Selector:
    """Call `lookup.selector`. Its module loads the parser, which a list of rows does without."""
    from registry.resolve.lookup import selector

    return selector(*arguments, **keywords)


def _checked(filters: type, given: Mapping[str, Any]) -> dict[str, Any]:
    from registry.query.filters import check

    return check(filters, given, files=True)


def _listed(row_type: type[_Row], rows: list[_Row]) -> registry.Rows[_Row]:
    return registry.Rows(row_type, rows.__iter__)


def _ignore(report: object) -> None:
    """Stand in for a `report` that was not given."""


def connections_of(archive: Archive) -> Access:
    """Return an archive's connections, for the site and the commands. As a method, this would be public API."""
    return archive._connections
