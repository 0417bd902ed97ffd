"""Compare an archive's derived tables with those of a fresh reading, made in a scratch file."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

from registry.errors import ArchiveError
from registry.index import schema, stems
from registry.ingest.intake import Progress
from registry.store import integrity
from registry.store.connection import interruptible
from registry.store.integrity import Damage, in_index
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.upkeep.opening import scratch
from registry.upkeep.replaying import replay

# These ids depend on how documents were batched, so they are compared by what they stand for, where they are used.
_MEANINGS = {
    "authority_id": "(SELECT name FROM authorities WHERE id = authority_id)",
    "context_id": "(SELECT context FROM contexts WHERE id = context_id)",
    "spelling_id": """(
        SELECT a.name || ' ' || s.head || s.ending FROM spellings s JOIN authorities a ON a.id = s.authority_id
        WHERE s.id = spelling_id)""",
    **{name: stems.stem(name) for name in ("stem_id", "method_stem_id", "earth_model_stem_id")},
}
_COMPARED_WHERE_USED = ("authorities", "contexts", "derived_blocks", "spellings", "stems")


def differences(stored: Store, jobs: int, progress: Progress | None) -> Iterator[Damage]:
    """Yield the first difference in each table."""
    with scratch() as fresh:
        fresh.execute("PRAGMA journal_mode = MEMORY")  # The file starts empty, so the journal stays small.
        fresh.execute("PRAGMA synchronous = OFF")
        with fresh.write_transaction(), interruptible(fresh.connection):
            for table in ("documents", "conversions", "receipts", "decisions"):
                names = fresh.column("SELECT name FROM pragma_table_info(?)", (table,))
                listed, marks = ", ".join(names), ", ".join("?" * len(names))
                rows = stored.execute(f"SELECT {listed} FROM {table}")
                fresh.connection.executemany(f"INSERT INTO {table} ({listed}) VALUES ({marks})", rows)
            replay(fresh, stored.stored, jobs, progress)
            found = [_compare(stored, fresh, kind, table) for kind, table in schema.derived_objects()]
    yield from (in_index(problem) for problem in found if problem)


def _compare(stored: Store, fresh: Store, kind: str, table: str) -> str | None:
    if kind == "VIEW" or table in _COMPARED_WHERE_USED:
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
    found = f"""(SELECT count(*) FROM {table} WHERE {table} MATCH '"' || term || '"')"""
    owner = "revision" if table == "words" else "event"
    for names, key, query in (
        (["word", owner, "column", "offset"], 4, f"SELECT * FROM {table}_by_instance"),
        (["word", "the number of matches"], 1, f"SELECT term, {found} FROM {table}_by_row"),
        ([owner, "the number of words"], 1, f"SELECT * FROM {table}_docsize ORDER BY id"),
    ):
        if place := _first_difference(names, key, stored.execute(query), fresh.execute(query)):
            return place
    return None
