"""The ids, documents and stations that an archive holds, found without reading more as it grows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from os.path import commonprefix
from typing import Any, NamedTuple

from registry.findings import FindingRow, counted
from registry.formats import kinds
from registry.history.moments import snapshot_named
from registry.history.preferences import fits_name, fits_type
from registry.identifiers import split
from registry.query import events, quality
from registry.query.conditions import distinct
from registry.query.documents import BROUGHT, hidden_documents, is_shown
from registry.query.events import EventRow
from registry.query.filters import Criteria, fits
from registry.resolve.lookup import digest_of, find, kind_id_of, selector
from registry.resolve.matches import Match, hit_of
from registry.resolve.versions import lasting_hash
from registry.store.revisions import LAST
from registry.store.store import PRESENT, Store
from registry.times import optional_datetime, to_datetime

REVISIONS_EXAMINED = 20_000


def count_ids(store: Store) -> int:
    """Return at least the number of ids: one counts for each revision that holds it."""
    return int(store.value("SELECT total(resources) FROM tallies"))


def start_of_kind(store: Store, authority: str, kind: str) -> str:
    """Return how all of an authority's ids of one kind start. No index goes by kind, so a search begins there."""
    query = """
        SELECT min(resource), max(resource) FROM registry NOT INDEXED
        WHERE +authority IS nullif(?, '') AND kind_id = ?"""
    values = authority, kind_id_of(kind)
    ends = store.remember_last("ends of ids", values, lambda: store.execute(query, values).fetchone())
    return commonprefix([each or "" for each in ends])


def id_folders(store: Store, authority: str, prefix: str, most: int) -> list[str]:
    """Return how ids go on after a prefix, up to their next slash; nothing if there are over `most` ways."""
    query = f"""
        SELECT r.resource FROM registry r WHERE r.authority IS nullif(?, '') AND r.resource > ? AND r.resource < ?
        AND {store.visible_id("r")} ORDER BY r.resource LIMIT 1"""
    folders: list[str] = []
    passed = prefix
    for _ in range(most):
        passed = store.value(query, (authority, passed, prefix + LAST))
        if passed is None:
            return folders
        slash = passed.find("/", len(prefix))
        if slash >= 0:
            folders.append(passed[: slash + 1])
            passed = folders[-1] + LAST
    return []


def revision_of_row(store: Store, id: str, revision_id: int | None, ordinal: int | None) -> str | None:
    """Return the `revision` that leads to a stored row's element, where its id alone could lead to another."""
    places = store.revisions.holding(split(id))
    own = next((each for each in places if (each.revision.id, each.ordinal) == (revision_id, ordinal)), None)
    return lasting_hash(store, split(id), own) if own and len(places) > 1 else None


def bytes_behind(store: Store, match: Match) -> int:
    """Return the size of the document that must be read for a resource outside its events; 0 for any other."""
    hit = hit_of(match)
    if hit.place.revision.block_id is not None:
        return 0
    return int(store.value("SELECT size FROM documents WHERE id = ?", (hit.deliveries[0].document_id,)))


def count_documents(store: Store) -> int:
    hidden = hidden_documents(store).wholly
    if store.horizon == PRESENT:
        return int(store.value("SELECT max(id) FROM documents") or 0) - len(hidden)
    received = store.column(f"SELECT DISTINCT document_id FROM receipts c WHERE {store.horizon.covers('c')}")
    return len(set(received) - hidden)


def document_received(store: Store, seq: int) -> str | None:
    """Return the hash of a receipt's document, unless that is hidden. A decision has none."""
    query = "SELECT d.id, d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id WHERE c.seq = ?"
    document_id, sha256 = store.execute(query, (seq,)).fetchone() or (None, None)
    return None if document_id in hidden_documents(store).wholly else sha256


def has_catalogs(store: Store) -> bool:
    return store.remember("has catalogs", lambda: bool(store.value("SELECT 1 FROM receipts WHERE catalog != ''")))


def events_in(store: Store, sha256: str, limit: int, offset: int) -> list[EventRow]:
    """Return the events that a document has a revision of, as they now stand."""
    # In the past, an event may have gone by the number of another of its revisions.
    query = f"""
        SELECT DISTINCT s.event_id FROM ({BROUGHT}) v CROSS JOIN revisions own ON own.event_id = v.event_id
        CROSS JOIN standing_states s ON s.event_id = own.id
        WHERE v.kind_id = {kinds.EVENT} AND {store.visible("v")} LIMIT {limit} OFFSET {offset - 1}"""
    numbers = store.column(query, {"sha256": sha256})
    return [row for number in numbers if (row := events.by_number(store, number))]


def findings_in(store: Store, sha256: str) -> tuple[list[FindingRow], bool]:
    """Return what `findings` says of a document or of its start, and whether that covers all of it."""

    def look() -> tuple[list[FindingRow], bool]:
        more = store.value(f"SELECT 1 FROM ({BROUGHT}) LIMIT 1 OFFSET {REVISIONS_EXAMINED}", {"sha256": sha256})
        rows = quality.findings(store, None, sha256, None, False, named=False, most=REVISIONS_EXAMINED)
        return counted(rows), not more

    return store.remember_last("findings", sha256, look)


def stations_with_readings(
    store: Store, networks: Sequence[str] | None, stations: Sequence[str] | None, table: str = "picks"
) -> Iterator[str]:
    """Yield, as NET.STA and by station, those that fit some patterns and at which any revision has a reading."""
    query = f"""
        SELECT DISTINCT coalesce(x.network, '') FROM {table} x CROSS JOIN revisions v ON v.id = x.revision_id
        WHERE x.station = ? AND {store.visible("v")} ORDER BY 1"""
    networks_of: dict[str, list[str]] = store.remember(f"networks of {table}", dict)
    for station in store.remember(f"stations of {table}", lambda: distinct(store, table, "station")):
        if fits(station, stations):
            if station not in networks_of:
                networks_of[station] = store.column(query, (station,))
            yield from (f"{network}.{station}" for network in networks_of[station] if fits(network, networks))


def picked_stations(store: Store, text: str, table: str = "picks") -> list[str]:
    """Return the stations with readings that a text such as UU.SRU or SRU names."""
    name = ".".join(text.strip().upper().split(".")[:2])
    station = name.rpartition(".")[2]
    found = stations_with_readings(store, None, [as_pattern(station)], table)
    return [each for each in found if name in (each.upper(), each.upper().partition(".")[2])]


def as_pattern(code: str) -> str:
    """Return a filter that fits a code, which may have a character that means something in one."""
    return re.sub(r"[*,]|^-", "?", code) or "--"


class Moment(NamedTuple):
    time: datetime
    snapshot: str | None


def moment_of(store: Store, as_of: str) -> Moment:
    """Say which moment a store that was opened `as_of` shows."""
    named = snapshot_named(store, as_of)
    if named is None:
        return Moment(to_datetime(store.horizon.time_us), None)
    return Moment(to_datetime(named.decided_us), named.subject)


def first_receipt(store: Store) -> datetime | None:
    return optional_datetime(store.value("SELECT min(received_us) FROM receipts"))


def unfitting_entries(store: Store, criteria: Criteria) -> list[str]:
    """Return the entries of `prefer_magnitude` that fit no magnitude. The library's warning goes by hidden ones too."""
    query = f"""
        SELECT DISTINCT x.type, x.agency, x.author, y.agency, y.origin_author, y.anss_source, y.catalog, y.authority
        FROM magnitudes x CROSS JOIN revisions v ON v.id = x.revision_id LEFT JOIN summaries y ON y.id = v.id
        WHERE {store.visible("v")}"""

    def fits_any(entry: str) -> bool:
        agency, _, wanted = entry.rpartition(":")
        for type, *makers in store.execute(query):
            if fits_type(type, wanted) and (not agency or fits_name(map(str.lower, filter(None, makers)), agency)):
                return True
        return False

    entries = list(filter(None, criteria.get("prefer_magnitude", ())))
    return store.remember_last("unfitting entries", entries, lambda: [each for each in entries if not fits_any(each)])


def source_name(source: str) -> str:
    """Say where a document came from: by its address on the web, or by its file's name without the owner's folders."""
    return source if source.startswith(("http://", "https://")) else file_name(source)


def file_name(source: str) -> str:
    return re.split(r"[/\\]", source)[-1]


def files_with(store: Store, words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield the hash and name of each file whose own name has all of some lower-case words, the latest first."""
    query = f"""
        SELECT d.sha256, c.source FROM receipts c CROSS JOIN documents d ON d.id = c.document_id
        WHERE {store.horizon.covers("c")} AND {is_shown(store, "d.id")} AND (instr(lower(c.source), ?) OR ?)
        ORDER BY c.seq DESC"""
    done = set()
    longest = max(words, key=len)
    for sha256, source in store.execute(query, (longest, not longest.isascii())):  # SQLite lowers only ASCII.
        name = file_name(source)
        if all(word in name.lower() for word in words) and sha256 not in done:
            done.add(sha256)
            yield sha256, name


def this_event(event: EventRow) -> dict[str, Any]:
    """Return the filters that select one event, listed or not."""
    own = {"eventid": event.id, "catalog": event.catalog or "", "starttime": event.time, "endtime": event.time}
    return own | {"include_withdrawn": True, "include_internal": True}


def twins_told_apart(store: Store, event: EventRow, kind: str, ids: list[str | None]) -> list[str | None]:
    """Return for each of an event's solutions the hash that tells it from others with its id, where there are any."""
    hashes: dict[str | None, Iterator[str]] = {}
    for id, rows in Counter(ids).items():
        if id and rows > 1:
            hits = find(store, selector(id, kind, event.id, event.catalog or "", event.time))
            if len(hits) == rows:
                hashes[id] = (digest_of(store, each.place) for each in hits)
    return [next(hashes[id]) if id in hashes else None for id in ids]
