"""Compare an archive's derived tables with those of a fresh reading, made in a scratch file."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

from registry.errors import ArchiveError
from registry.index import schema
from registry.ingest.intake import Progress
from registry.store import integrity
from registry.store.connection import interruptible
from registry.store.integrity import Damage, in_index
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.upkeep.opening import scratch
from registry.upkeep.replaying import replay

_MEANINGS = {"context_id": "(SELECT context FROM contexts WHERE id = context_id)"}
"""These ids depend on how documents were batched, so they are compared by what they stand for, where they are used."""
_NOT_COMPARED = ("contexts", "derived_blocks", "compositions", "consulted", "sought")
"""The first three are compared where they are used. The others only say where to look, and may say more than needed."""

_COMPOSITION = "(SELECT recipe FROM compositions WHERE id = {}.composition_id) AS recipe"
_SUMMARY = ", ".join(f"y.{name}" for name in schema.columns("summaries") if name not in ("id", "composition_id"))
_IN_USE = """(
    SELECT id FROM summaries WHERE id > 0 UNION SELECT summary_id FROM states UNION SELECT own_summary_id FROM states
    UNION SELECT summary_id FROM earthquakes)"""
_SHOWS = """(
    SELECT json_array(revision_id, origin_revision_id, origin_ordinal, magnitude_revision_id, magnitude_ordinal,
        (SELECT recipe FROM compositions WHERE id = composition_id)) FROM summaries WHERE id = {0}) AS {0}"""
_WHEN = "since_us, until_us, since_seq, until_seq, entry_id"
_OF_COMPOSITION = f"y.revision_id AS current, {_COMPOSITION.format('y')}"
_BY_MEANING = {
    "summaries": f"SELECT {_SUMMARY}, {_COMPOSITION.format('y')} FROM summaries y WHERE y.id IN {_IN_USE}",
    "parts": f"""
        SELECT {_OF_COMPOSITION}, p.revision_id, p.ordinal, p.supplies
        FROM summaries y JOIN parts p USING (composition_id) WHERE y.id IN {_IN_USE}""",
    "far_picks": f"""
        SELECT {_OF_COMPOSITION}, p.revision_id, p.ordinal, p.pick_revision_id, p.pick_ordinal
        FROM summaries y JOIN far_picks p USING (composition_id) WHERE y.id IN {_IN_USE}""",
    "states": f"""
        SELECT event_id, {_WHEN}, began_seq, ended_seq, withdrawn, {_SHOWS.format("summary_id")},
            {_SHOWS.format("own_summary_id")}, {_COMPOSITION.format("states")} FROM states""",
    "earthquakes": f"""
        SELECT event_id, {_WHEN}, {_SHOWS.format("summary_id")},
            origin_agency, magnitude_agency, magnitude_report, reports
        FROM earthquakes""",
    "members": f"SELECT m.event_id, m.rank, {_WHEN} FROM members m LEFT JOIN earthquakes q ON q.id = m.earthquake_id",
}
"""The rows of these tables are numbered in the order in which they were made. Those that no state uses do not count."""


def differences(stored: Store, jobs: int, progress: Progress | None) -> Iterator[Damage]:
    """Yield the first difference in each table."""
    with scratch() as fresh:
        fresh.execute("PRAGMA journal_mode = MEMORY")  # The file starts empty, so the journal stays small.
        fresh.execute("PRAGMA synchronous = OFF")
        with fresh.write_transaction(), interruptible(fresh.connection):
            for table in ("documents", "conversions", "receipts", "decisions", "snapshot_entries"):
                names = fresh.column("SELECT name FROM pragma_table_info(?)", (table,))
                listed, marks = ", ".join(names), ", ".join("?" * len(names))
                rows = stored.execute(f"SELECT {listed} FROM {table}")
                fresh.connection.executemany(f"INSERT INTO {table} ({listed}) VALUES ({marks})", rows)
            replay(fresh, stored.stored, jobs, progress)
            found = [_compare(stored, fresh, kind, table) for kind, table in schema.derived_objects()]
    yield from (in_index(problem) for problem in found if problem)


def _compare(stored: Store, fresh: Store, kind: str, table: str) -> str | None:
    if kind == "VIEW" or table in _NOT_COMPARED:
        return None
    try:
        if kind == "VIRTUAL TABLE":
            place = _full_text(stored, fresh, table)
        else:
            place = _rows(stored, fresh, table) or (_contents(stored, fresh) if table == "revisions" else None)
    except sqlite3.Error as error:
        if not integrity.is_damage(error):
            raise
        return f"SQLite cannot read the table {table}: {error}"
    return place and f"the table {table} differs from a fresh reading, first {place}"


def _rows(stored: Store, fresh: Store, table: str) -> str | None:
    if table in _BY_MEANING:
        names = [each[0] for each in fresh.execute(f"{_BY_MEANING[table]} LIMIT 0").description]
        query = (
            f"SELECT DISTINCT * FROM ({_BY_MEANING[table]}) ORDER BY {', '.join(str(n + 1) for n in range(len(names)))}"
        )
        return _first_difference(names, 1, stored.execute(query), fresh.execute(query))
    columns = fresh.execute("SELECT name, pk FROM pragma_table_info(?) ORDER BY pk = 0, pk", (table,)).fetchall()
    apart = ("block_id", "start", "sha256") if table == "revisions" else ()
    names = [name for name, _ in columns if name not in apart]
    key = sum(pk > 0 for _, pk in columns) or len(names)
    selected = ", ".join(_MEANINGS.get(name, f'"{name}"') for name in names)
    query = f"SELECT {selected} FROM main.{table} ORDER BY {', '.join(str(n + 1) for n in range(key))}"
    return _first_difference(names, key, stored.execute(query), fresh.execute(query))


def _first_difference(names: list[str], key: int, stored: Iterable[Any], fresh: Iterable[Any]) -> str | None:
    """The first `key` columns name a row."""

    def label(row: Any) -> str:
        return ", ".join(f"{name} {value!r}" for name, value in zip(names[:key], row, strict=False))

    for has, wanted in zip_longest(stored, fresh):
        if has == wanted:
            continue
        if has is None or wanted is None:
            return f"in {'lacking' if has is None else 'having'} the row with {label(has or wanted)}"
        if has[:key] != wanted[:key]:
            return f"in having the row with {label(has)} in place of the one with {label(wanted)}"
        name, ours, theirs = next((name, a, b) for name, a, b in zip(names, has, wanted, strict=True) if a != b)
        return f"at {label(has)}, where {name} is {ours!r:.80} and should be {theirs!r:.80}"
    return None


def _contents(stored: Store, fresh: Store) -> str | None:
    """Compare the bytes that revisions point at, since another release may have cut the documents differently."""
    query = f"SELECT {REVISION} FROM revisions v ORDER BY id"
    for has, wanted in zip(*(map(Revision._make, store.execute(query)) for store in (stored, fresh)), strict=True):
        try:
            same = _bytes(stored, has) == _bytes(fresh, wanted)
        except ArchiveError:
            same = False
        if not same:
            return f"at id {has.id}, which points at other bytes"
        if has.sha256 is not None and (wanted.block_id is None or has.sha256 != fresh.revisions.digest(wanted)):
            return f"at id {has.id}, whose sha256 is not that of its content"
    return None


def _bytes(store: Store, revision: Revision) -> bytes | None:
    return (
        None
        if revision.block_id is None
        else store.revisions.block(revision.block_id)[revision.start : revision.start + revision.size]
    )


def _full_text(stored: Store, fresh: Store, table: str) -> str | None:
    """The index keeps no text and its pages depend on batching, so this compares what it answers."""
    for store in (stored, fresh):
        for view in ("instance", "row"):
            store.execute(f"CREATE VIRTUAL TABLE temp.{table}_by_{view} USING fts5vocab(main, {table}, {view})")
    found = f"""(SELECT count(*) FROM {table} WHERE {table} MATCH '"' || term || '"' AND rowid > 0)"""
    for names, key, query in (
        (["word", "revision", "column", "offset"], 4, f"SELECT * FROM {table}_by_instance WHERE doc > 0"),
        (["word", "the number of matches"], 1, f"SELECT term, {found} AS found FROM {table}_by_row WHERE found"),
        (["revision", "the number of words"], 1, f"SELECT * FROM {table}_docsize WHERE id > 0 ORDER BY id"),
    ):
        if place := _first_difference(names, key, stored.execute(query), fresh.execute(query)):
            return place
    return None
