"""What the web pages ask of an Archive beyond its public methods. None of it reads more as the archive grows."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from registry.archive.base import Base, selector
from registry.archive.listing import _checked
from registry.errors import NotFoundError
from registry.formats import kinds
from registry.resolve import matches
from registry.resolve.matches import Match
from registry.store.store import Store

if TYPE_CHECKING:
    from registry.findings import FindingRow
    from registry.metadata.citations import Citation
    from registry.query.differences import Diff
    from registry.query.events import EventRow
    from registry.query.overview import Overview
    from registry.query.revisions import RevisionRow

MARKED_UP_TO = 1000
IDS_EXAMINED = 50_000
REVISIONS_EXAMINED = 20_000
_LARGEST_MARKED = 25
_DIFFS = 10


class Result(NamedTuple):
    """One page of `rows`. `marked` are all the events of a small result, and the largest of a large one."""

    rows: "list[EventRow]"
    overview: "Overview"
    marked: "list[EventRow]"


class Report(NamedTuple):
    """An event and its standing. `rules` says by kind why a solution is preferred; `diffs` go by the later hash."""

    event: "EventRow"
    rules: dict[str, str | None]
    remarks: list[str]
    others: "list[EventRow]"
    history: "list[RevisionRow]"
    diffs: "dict[str, Diff]"
    findings: "list[FindingRow]"


class IdPage(NamedTuple):
    """(id, kind) pairs. `rest` is the resource part at which the next page starts."""

    ids: list[tuple[str, str]]
    rest: str | None


class Browsing(Base):
    def _search_events(self, filters: Mapping[str, Any]) -> Result:
        from heapq import nlargest

        from registry.query import events, overview

        def search(store: Store) -> Result:
            criteria = _checked("EventFilters", filters)
            found = overview.reusable_conditions(store, criteria)
            summed = overview.overview(store, criteria, found)
            points = summed.points
            if summed.exact and len(points) <= overview.LARGEST:
                # The list need not look for these a second time.
                numbers = found.bind(str([point.number for point in points]))
                found.sources["overview"] = f"SELECT value FROM json_each({numbers})"
            if not summed.exact or len(points) > MARKED_UP_TO:
                points = nlargest(_LARGEST_MARKED, points, lambda p: -99 if p.magnitude is None else p.magnitude)
            marked = [row for point in points if (row := events.by_number(store, point.number))]
            return Result(list(events.events(store, criteria, found)), summed, marked)

        return self._read(search)

    def _export_events(self, format: str, filters: Mapping[str, Any]) -> Iterator[bytes]:
        from registry.export.formats import writer_of

        return self._stream(lambda store: writer_of(format)(store, _checked("EventFilters", filters)))

    def _event_report(self, id: str, catalog: str | None, at: str | None, revision: str | None) -> Report:
        """Report on an event as it stands. `revision` only tells it from others with its id."""
        from registry.findings import counted
        from registry.formats.quakeml.preferred import choose
        from registry.query import differences, events, groups, past, quality, revisions
        from registry.query.whole_events import whole_event

        wanted = selector(id, "event", None, catalog, at)

        def report(store: Store) -> Report:
            past.turn_back(store)
            if revision is None:
                hit = matches.one_holder(store, wanted, whole=True)
            else:
                hit = matches.only(wanted, matches.matches(store, wanted, revision))._hit
                hit = hit.at(hit.versions[0])
            event = events.by_number(store, hit.holder.id) if hit.holder and hit.holder.revisions else None
            if event is None:
                raise NotFoundError(f"{id} is no longer an event: each document that held it was withdrawn", [id])
            whole = whole_event(store, event._number, shared=True)
            choice, history = choose(whole), revisions.history(store, hit)
            pairs = list(zip(history, history[1:], strict=False))[-_DIFFS:]
            linked = (events.by_number(store, each) for each in list(groups.group_of(store, event._number))[1:])
            texts = (each.text for path in ("description/text", "comment/text") for each in whole.iterfind(path))
            return Report(
                event,
                {"origin": choice.origin_rule, "magnitude": choice.magnitude_rule, "mechanism": choice.mechanism_rule},
                [
                    text
                    for text in dict.fromkeys((text or "").strip() for text in texts)
                    if text and text != event.region
                ],
                [row for row in linked if row and not row.withdrawn],
                history,
                {new.sha256: differences.diff(store, hit, old.sha256, new.sha256) for old, new in pairs},
                counted(quality.findings(store, hit.holder, None, None, False, named=False)),
            )

        return self._read(report)

    def _references(self, match: Match) -> "Iterator[Citation]":
        from registry.metadata.citations import references_in

        return references_in(match._plain(), match.event)

    def _versions(self, match: Match) -> list[str]:
        """Return the hashes of the contents that a resource has had, the oldest first."""
        from registry.resolve.versions import versions

        return self._read(lambda store: [sha256 for sha256, _ in versions(store, match._hit)])

    def _bytes_behind(self, match: Match) -> int:
        """Return the size of the document that must be read for a resource outside its events; 0 for any other."""
        if match._hit.place.revision.block_id is not None:
            return 0
        query = "SELECT size FROM documents WHERE id = ?"
        return int(self._read(lambda store: store.value(query, (match._hit.seen[0].document_id,))))

    def _state(self) -> str:
        """Return a text that changes with each receipt and decision."""
        return self._read(lambda store: f"{store.last_seq()}")

    def _has_catalogs(self) -> bool:
        query = "SELECT 1 FROM receipts WHERE catalog != ''"
        return self._read(lambda store: store.remember("has catalogs", lambda: bool(store.value(query))))

    def _count_documents(self) -> int:
        return self._read(lambda store: store.value("SELECT max(id) FROM documents") or 0)

    def _is_common(self, words: str, many: int) -> bool:
        from registry.query.overview import is_common

        return self._read(lambda store: is_common(store, words, many))

    def _id_of_reading(self, revision_id: int, ordinal: int) -> str | None:
        """Return the id of a row of picks, arrivals, amplitudes or station_magnitudes."""

        def name(store: Store) -> str | None:
            try:
                listed = store.value("SELECT 1 FROM id_lists WHERE revision_id = ?", (revision_id,))
                return store.revisions.public_id(revision_id, ordinal) if listed and ordinal >= 0 else None
            except IndexError:
                return None

        return self._read(name)

    def _authority_name(self, authority_id: int) -> str | None:
        query = "SELECT name FROM authorities WHERE id = ?"
        name: str | None = self._read(lambda store: store.value(query, (authority_id,)))
        return name

    def _id_page(self, authority: str, kind: str | None, prefix: str, start: str, limit: int) -> IdPage:
        """List ids from `start` on. No index goes by kind, so it gives up after IDS_EXAMINED, and says where."""
        from registry.identifiers import join
        from registry.resolve.lookup import kind_id_of

        def page(store: Store) -> IdPage:
            values = {"name": authority, "start": max(start, prefix), "end": f"{prefix}\U0010ffff"}
            rows = """resources r WHERE authority_id = (SELECT id FROM authorities WHERE name = :name)
                AND resource >= :start AND resource < :end"""
            further = f"SELECT resource FROM {rows} ORDER BY resource LIMIT 1 OFFSET {IDS_EXAMINED}"
            rest = store.value(further, values) if kind else None
            values["end"] = rest if rest and rest > values["start"] else values["end"]
            of_kind = f"AND kind_id = {kind_id_of(kind)}" if kind else ""
            query = f"""
                SELECT DISTINCT resource, local, kind_id FROM {rows} {of_kind}
                AND {_listed(store)}
                ORDER BY resource, local"""
            ids: list[tuple[str, str]] = []
            last = None
            for resource, local, kind_id in store.execute(query, values):
                if len(ids) >= limit and resource != last:
                    return IdPage(ids, resource)
                last = resource
                ids.append((join((authority, resource, local)), kinds.KIND_NAME[kind_id]))
            return IdPage(ids, rest if rest == values["end"] else None)

        return self._read(page)

    def _id_folders(self, authority: str, prefix: str, most: int) -> list[str]:
        """Return how ids go on after a prefix, up to their next slash; nothing if there are over `most` ways."""

        def folders(store: Store) -> list[str]:
            query = f"""
                SELECT resource FROM resources r WHERE authority_id = (SELECT id FROM authorities WHERE name = ?)
                AND resource > ? AND resource < ?
                AND {_listed(store)}
                ORDER BY resource LIMIT 1"""
            found: list[str] = []
            after = prefix
            for _ in range(most):
                after = store.value(query, (authority, after, f"{prefix}\U0010ffff"))
                if after is None:
                    return found
                if (slash := after.find("/", len(prefix))) >= 0:
                    found.append(after[: slash + 1])
                    after = f"{found[-1]}\U0010ffff"
            return []

        return self._read(folders)

    def _restored(self, sha256: str) -> Iterator[bytes]:
        """Yield what `restore` returns, piece by piece."""
        from registry.query.documents import document_named
        from registry.resolve.frames import require_public
        from registry.store.blocks import document_chunks

        def chunks(store: Store) -> Iterator[bytes]:
            document_id, _ = document_named(store, sha256)
            require_public(store, document_id)
            yield from document_chunks(store.connection, document_id)

        return self._stream(chunks)

    def _hides_document(self, sha256: str) -> bool:
        """Say whether all of a document's events are ones that this Archive may not show."""

        def hides(store: Store) -> bool:
            query = f"SELECT 1 FROM ({_BROUGHT}) v WHERE v.kind_id = {kinds.EVENT}"
            values = {"sha256": sha256}
            return not store.value(f"{query} AND {store.visible('v')}", values) and bool(store.value(query, values))

        return self._public_only and self._read(hides)

    def _events_in(self, sha256: str, limit: int, offset: int) -> "list[EventRow]":
        """Return the events that a document has a revision of, as they now stand."""
        from registry.query import events, past

        def held(store: Store) -> "list[EventRow]":
            past.turn_back(store)
            query = f"""
                SELECT DISTINCT m.event_id FROM ({_BROUGHT}) v CROSS JOIN members m ON m.revision_id = v.id
                WHERE m.rank IS NOT NULL AND {store.visible("v")} LIMIT {limit} OFFSET {offset - 1}"""
            numbers = store.column(query, {"sha256": sha256})
            return [row for number in numbers if (row := events.by_number(store, number))]

        return self._read(held)

    def _findings_in(self, sha256: str) -> tuple[list[tuple[str, int, int | None, str]], bool]:
        """Return (code, count, first line, its message) on record for a document, and whether that covers all of it."""

        def recorded(store: Store) -> tuple[list[tuple[str, int, int | None, str]], bool]:
            query = f"""
                SELECT f.code, sum(f.count), nullif(min(coalesce(f.line, 1e15)), 1e15), f.message
                FROM (SELECT * FROM ({_BROUGHT}) v WHERE {store.visible("v")} LIMIT {REVISIONS_EXAMINED}) v
                CROSS JOIN findings f ON f.revision_id = v.id GROUP BY f.code ORDER BY 2 DESC"""
            more = store.value(f"SELECT 1 FROM ({_BROUGHT}) LIMIT 1 OFFSET {REVISIONS_EXAMINED}", {"sha256": sha256})
            return store.execute(query, {"sha256": sha256}).fetchall(), not more

        return self._read(recorded)


_FIRST_RECEIPT = "(SELECT min(seq) FROM receipts WHERE document_id = (SELECT id FROM documents WHERE sha256 = :sha256))"
_BROUGHT = f"""
    SELECT id, seq, kind_id, traits FROM revisions WHERE seq = {_FIRST_RECEIPT}
    UNION ALL SELECT v.id, v.seq, v.kind_id, v.traits FROM repeats t CROSS JOIN revisions v ON v.id = t.revision_id
    WHERE t.seq = {_FIRST_RECEIPT} AND v.seq != t.seq"""
"""The revisions in the document :sha256."""


def _listed(store: Store) -> str:
    """Return SQL that is true of a row `r` of resources that resolves. A catalog is hidden with any of its events."""
    hidden = (
        f"v.block_id IS NULL AND EXISTS (SELECT 1 FROM revisions WHERE seq = v.seq AND traits & {kinds.NOT_PUBLIC})"
    )
    shown = store.visible("v") + (f" AND NOT ({hidden})" if store.public_only else "")
    return f"EXISTS (SELECT 1 FROM revisions v WHERE v.id = r.revision_id AND {shown})"
