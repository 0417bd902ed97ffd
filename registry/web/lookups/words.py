"""What the search box finds for text that is no id: events, stations, catalogs and files."""

import json
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from registry.formats import kinds
from registry.metadata.discovery import named
from registry.query.conditions import match_expression
from registry.query.documents import is_shown
from registry.query.events import COLUMNS, EventRow, event_row
from registry.query.filters import EventFilters, MeasurementFilters, check
from registry.query.measurements import Measurements, PickRow
from registry.query.selecting import prepared, select
from registry.query.totals import listed_catalogs
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.web.formatting import file_name


class Named(NamedTuple):
    """Something other than an event. A document's `id` is its hash."""

    kind: str
    id: str
    title: str | None


def events_by_merit(store: Store, filters: Mapping[str, object]) -> Iterator[EventRow]:
    """Yield those with the words in their name or region, then those with them elsewhere; each the largest first."""
    criteria = check(EventFilters, {**filters, "orderby": "magnitude"})
    words = criteria.pop("text", None)
    for has_title in ("IN", "NOT IN") if words else ("",):
        found = prepared(store, {**criteria, "text": words} if words else criteria)
        if words:
            in_titles = found.bind(f"titles: ({match_expression(words)})")
            found.tests.append(f"+e.composition_id {has_title} (SELECT rowid FROM words WHERE words MATCH {in_titles})")
        yield from (event_row(*row) for row in select(store, COLUMNS, criteria, found))


def others_with(store: Store, text: str, most: int) -> list[Named]:
    """Return, up to `most` of each sort, the stations, registrations, catalogs and files that have all of the words."""
    words = [word.rstrip("*").lower() for word in text.split() if any(map(str.isalnum, word))]
    if not words:
        return []
    described = list(islice(_described(store, text), most))
    picked = [Named("Station", name, "known from its picks") for name in picked_stations(store, text)]
    catalogs = [Named("catalog", name, None) for name in listed_catalogs(store) if _has_all(name, words)]
    unseen = [each for each in picked if each.id not in {own.id for own in described}]
    return described + unseen[:most] + catalogs[:most] + list(islice(_files(store, words), most))


def _has_all(name: str, words: list[str]) -> bool:
    return all(word in name.lower() for word in words)


def _described(store: Store, text: str) -> Iterator[Named]:
    query = f"""
        SELECT {REVISION} FROM words CROSS JOIN revisions v ON v.id = words.rowid
        WHERE words MATCH ? AND v.kind_id != {kinds.EVENT} AND {store.visible("v")}
        ORDER BY bm25(words, 4, 1)"""
    done = set()
    for revision in map(Revision._make, store.execute(query, (match_expression(text),))):
        if (found := named(store, revision, False)) and found not in done:
            done.add(found)
            yield Named(kinds.KIND_NAME[revision.kind_id], *found)


def _files(store: Store, words: list[str]) -> Iterator[Named]:
    """Go by a file's own name, the latest first. Its folders' names would match everything in them."""
    query = f"""
        SELECT d.sha256, c.source FROM receipts c CROSS JOIN documents d ON d.id = c.document_id
        WHERE {store.horizon.covers("c")} AND {is_shown(store, "d.id")} AND (instr(lower(c.source), ?) OR ?)
        ORDER BY c.seq DESC"""
    done = set()
    longest = max(words, key=len)
    for sha256, source in store.execute(query, (longest, not longest.isascii())):  # SQLite lowers only ASCII.
        name = file_name(source)
        if _has_all(name, words) and sha256 not in done:
            done.add(sha256)
            yield Named("document", sha256, name)


def picked_stations(store: Store, text: str) -> list[str]:
    """Return the stations, as NET.STA, that a text such as UU.SRU or SRU names and at which any revision has a pick."""
    network, station = text.split(".")[:2] if "." in text else (None, text)
    query = f"""
        SELECT DISTINCT coalesce(p.network, '') || '.' || p.station
        FROM picks p CROSS JOIN revisions v ON v.id = p.revision_id
        WHERE p.station IN (?1, upper(?1)) AND coalesce(coalesce(p.network, '') IN (?2, upper(?2)), 1)
        AND {store.visible("v")} {"" if network is None else "LIMIT 1"}"""
    return sorted(store.column(query, (station, network)))


def picks_with_events(store: Store, filters: Mapping[str, object]) -> Iterator[tuple[PickRow, EventRow | None]]:
    return Measurements(store, check(MeasurementFilters, filters)).picks_with_events()


def events_with_words(store: Store, text: str) -> str:
    """Return, as JSON, the `event_key` of each listed event that has the words."""
    query = """
        SELECT e.id FROM words CROSS JOIN events e ON e.composition_id = words.rowid
        WHERE words MATCH ? AND NOT e.withdrawn AND e.scope IS NULL"""
    return json.dumps(store.column(query, (match_expression(text),)))
