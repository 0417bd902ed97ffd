"""The archive's findings: those on record, those that follow from its present state, and a full check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from registry.errors import UsageError
from registry.findings import REMEDIES, FindingRow, counted, row_of
from registry.formats import kinds
from registry.formats.stationxml.epochs import overlap
from registry.formats.supported import FORMATS
from registry.history.composing import compose
from registry.history.epochs import epochs_of
from registry.history.holders import Holder, holder_of
from registry.query.custom_tags import quoted
from registry.query.documents import document_named, documents
from registry.query.stations import Locator
from registry.query.unknown_names import report_unknown_names
from registry.resolve.lookup import Selector
from registry.resolve.matches import one_holder
from registry.store import receipts
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.times import DAY, MINUTE, format_time, now

_AS_CURRENT = """parts own ON own.revision_id = v.id AND own.ordinal < 0
    CROSS JOIN events e ON e.composition_id = own.composition_id AND e.revision_id = v.id"""
"""SQL, to follow CROSS JOIN, for the event `e` whose current revision is `v`."""


def report(
    store: Store,
    event: Selector | None,
    document: str | None,
    code: str | None,
    full: bool,
    each: bool,
    catalog: str | None,
) -> Iterable[FindingRow]:
    """Return a row for each code, or with `each` for each place."""
    holder = None if event is None else one_holder(store, event, whole=True).holder
    rows = findings(store, holder, document, code, full, named=each, catalog=None if holder else catalog)
    return rows if each else counted(rows)


def findings(
    store: Store,
    holder: Holder | None,
    document: str | None,
    code: str | None,
    full: bool,
    named: bool = True,
    most: int = -1,
    catalog: str | None = None,
) -> Iterator[FindingRow]:
    """Without `named`, only the first of each code is sure to have its event's id, which costs a parse.

    `most` limits how many of a document's revisions are looked at, beside the frame around them.
    """
    if code is not None and code not in REMEDIES:
        raise UsageError(f"code: {code!r} is not one of {', '.join(REMEDIES)}")
    scope = store.visible("v")
    if holder:
        scope += " AND v.id IN (SELECT value FROM json_each(:own))"
    if document:
        seqs = f"SELECT seq FROM receipts WHERE document_id = {document_named(store, document)[0]}"
        repeated = f"SELECT revision_id FROM repeats WHERE seq IN ({seqs})"
        brought = f"SELECT id FROM revisions WHERE seq IN ({seqs})"
        first = f"SELECT id FROM ({brought} UNION ALL {repeated} LIMIT {most})"
        scope += f" AND v.id IN ({first} UNION {brought} AND kind_id = {kinds.FRAME})"
    if catalog is not None:
        report_unknown_names(store, {"catalog": catalog})
        scope += f" AND v.catalog = {quoted(catalog)}"
    rows = _Rows(store, scope, holder.every if holder else [], named)
    if full:
        own = _checked_holder(store, holder, rows) if holder else _checked_documents(store, document, catalog)
    else:
        own = rows.recorded()
    sources = [
        own,
        rows.shared_ids(),
        rows.drifting_ids(),
        rows.future_dates(),
        rows.picks_without_epoch(),
        *([] if full else [rows.dangling_preferred()]),
    ]
    sources += [] if holder or document else [rows.overlapping_epochs(catalog)]
    return (row for source in sources for row in source if code in (None, row.code))


class _Rows:
    def __init__(self, store: Store, scope: str, own: list[Revision], named: bool) -> None:
        self._store, self._scope, self._named = store, scope, named
        # With these as parameters, SQLite need not compile the queries anew for each event.
        self._values = {"own": str([each.id for each in own]), "tomorrow": now() + DAY}
        self._codes: set[str] = set()

    def row(self, revision: Revision, code: str, count: int, line: int | None, message: str) -> FindingRow:
        query = "SELECT c.source, d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id WHERE c.seq = ?"
        source, sha256 = self._store.execute(query, (revision.seq,)).fetchone()
        named = revision.kind_id == kinds.EVENT and (self._named or code not in self._codes)
        self._codes.add(code)
        event = self._store.revisions.name(revision) if named else None
        return FindingRow(code, count, source, line, message, REMEDIES.get(code, ""), None, event, sha256)

    def recorded(self) -> Iterator[FindingRow]:
        query = f"""
            SELECT f.code, f.count, f.line, f.message, {REVISION}
            FROM findings f JOIN revisions v ON v.id = f.revision_id
            WHERE {self._scope} ORDER BY v.id, f.line"""
        for code, count, line, message, *row in self._store.execute(query, self._values):
            revision = Revision._make(row)
            if code != "dangling-reference" or not self._is_answered(revision):
                yield self.row(revision, code, count, line, message)

    def _is_answered(self, revision: Revision) -> bool:
        """Say whether other documents have brought all that a current revision's references name."""
        query = f"SELECT 1 FROM revisions v CROSS JOIN {_AS_CURRENT} WHERE v.id = ? AND e.composition_id < 0"
        borrows = revision.traits & kinds.EDIT or self._store.value(query, (revision.id,))
        return bool(borrows) and not compose(self._store, holder_of(self._store, revision.id)).missing

    def _events(self, test: str) -> Iterator[tuple[Revision, str]]:
        query = f"""
            SELECT e.public_id, {REVISION} FROM revisions v
            CROSS JOIN {_AS_CURRENT} WHERE {self._scope} AND {test}"""
        return ((Revision._make(row), name) for name, *row in self._store.execute(query, self._values))

    def shared_ids(self) -> Iterator[FindingRow]:
        is_other = "o.id != e.id AND o.scope IS NULL" if self._store.public_only else "o.id != e.id"
        others = f"""EXISTS (
            SELECT 1 FROM events o WHERE o.id = v.first_id AND {is_other}
            UNION ALL SELECT 1 FROM revisions w CROSS JOIN events o ON o.id = w.id
            WHERE w.first_id = v.first_id AND w.first_id != w.id AND {is_other})"""
        for revision, name in self._events(others):
            yield self.row(revision, "reused-event-id", 1, None, f"{name!r} is also the id of another earthquake")

    def drifting_ids(self) -> Iterator[FindingRow]:
        drifts = f"""EXISTS (SELECT 1 FROM revisions w WHERE w.first_id = v.first_id AND w.first_id != w.id) AND (
            SELECT max(w.time_us) - min(w.time_us) FROM revisions w
            WHERE w.event_id = v.event_id AND {self._store.visible("w")}) > {60 * MINUTE}"""
        for revision, name in self._events(drifts):
            message = f"{name!r} has revisions with origin times over an hour apart, which may be different earthquakes"
            yield self.row(revision, "drifting-event-id", 1, None, message)

    def future_dates(self) -> Iterator[FindingRow]:
        for revision, name in self._events("coalesce(v.modified_us, v.created_us) > :tomorrow"):
            message = f"{name!r} is dated {format_time(revision.dated_us or 0)}"
            yield self.row(revision, "dated-in-future", 1, None, message)

    def dangling_preferred(self) -> Iterator[FindingRow]:
        for revision, name in self._events("e.dangling AND NOT e.withdrawn"):
            yield self.row(revision, "dangling-preferred", 1, None, f"a preferred id of {name!r} names nothing held")

    def picks_without_epoch(self) -> Iterator[FindingRow]:
        """An archive with no StationXML at all is not told so for every pick."""
        locator = Locator(self._store)
        query = f"""
            SELECT v.id, p.network, p.station, p.location, p.channel, p.time_us
            FROM revisions v CROSS JOIN picks p ON p.revision_id = v.id WHERE {self._scope} ORDER BY v.id"""
        for revision_id, picks in groupby(
            self._store.execute(query, self._values) if locator.has_stations else (), lambda row: row[0]
        ):
            if lost := [codes for _, *codes, time_us in picks if locator.site(codes, time_us) is None]:
                message = f"no epoch of {'.'.join(code or '' for code in lost[0])} is open at its pick's time"
                yield self.row(self._store.revisions.get(revision_id), "no-channel-epoch", len(lost), None, message)

    def overlapping_epochs(self, catalog: str | None) -> Iterator[FindingRow]:
        """Those within one Station element are on record."""
        for codes in self._store.execute("SELECT DISTINCT network, station FROM epochs").fetchall():
            for name, group in groupby(epochs_of(self._store, *codes), lambda held: held.epoch.id):
                epochs = list(group)
                for n, later in enumerate(epochs):
                    revision = later.versions[0].revision
                    if catalog not in (None, revision.catalog):
                        continue
                    if any(overlap(e.epoch, later.epoch) and e.versions[0].revision != revision for e in epochs[:n]):
                        start = format_time(later.epoch.start) if later.epoch.start else "the start"
                        message = f"{name} from {start} overlaps an earlier epoch"
                        yield self.row(revision, "overlapping-epochs", 1, None, message)


def _checked_documents(store: Store, sha256: str | None, catalog: str | None) -> Iterator[FindingRow]:
    from registry.formats.quakeml.checking import check_readable

    done = set()
    for row in documents(store, sha256, catalog):
        if row.sha256 not in done and not row.withdrawn:
            done.add(row.sha256)
            if FORMATS[row.format].holds != "registrations":
                own = "WHERE document_id = ? ORDER BY seq DESC"
                receipt = next(receipts.select(store, own, document_named(store, row.sha256)[0]))
                found = check_readable(receipts.as_read(store, receipt))
                yield from (row_of(each, row.sha256) for each in found)
            else:
                yield from findings(store, None, row.sha256, None, False)


def _checked_holder(store: Store, holder: Holder, rows: _Rows) -> Iterator[FindingRow]:
    from registry.formats.quakeml.checking import check_element

    for revision in holder.revisions:
        unit = store.revisions.unit(revision)
        for found in check_element(unit.exact(), unit.context.flavour, unit.line_of):
            yield replace(rows.row(revision, found.code, 1, found.line, found.message), violation=found.violation)
