"""Check that an archive holds what it was given. Nothing is written to it."""

import hashlib
import re
import sqlite3
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import zip_longest
from typing import Any

from registry.curation.digests import VERSION, digests, version_of
from registry.errors import GO_BACK, ArchiveError, RegistryError
from registry.formats.kinds import FRAME
from registry.history.decisions import Decision, detail_in, fault_of
from registry.history.moments import snapshots_taken
from registry.index import schema
from registry.ingest.intake import Progress
from registry.ingest.workers import Workers
from registry.store import blocks, integrity, receipts
from registry.store.connection import interruptible
from registry.store.integrity import REBUILD, Damage, in_index
from registry.store.revisions import REVISION, Revision
from registry.store.schema import LASTING, lasting_tables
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
            with Workers(jobs) as workers:
                replay(fresh, stored.stored, workers, progress)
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


_INGEST = "ingest the same file again"
_REGISTER = "register the same file again"
_COLUMNS = "b.sha256, b.size, b.crc32, b.data"
_Check = Callable[[Store], Iterator[Damage]]
_Blame = Callable[[str], Damage]


def verify(store: Store, deep: bool = False, jobs: int = 1, progress: Progress | None = None) -> list[Damage]:
    """Return what is damaged. The digests of snapshots are checked only in an archive that passes all else."""
    return verify_contents(store, deep, jobs, progress) or list(_snapshots(store, deep))


def _snapshots(store: Store, deep: bool) -> Iterator[Damage]:
    if schema.is_of_another_release(store):
        return
    with store.read_transaction(), interruptible(store.connection):
        for problem in _changed_snapshots(store, snapshots_taken(store) if deep else _not_vouched_for(store)):
            yield Damage("index", None, None, problem, f"{REBUILD}; if that does not mend it, {GO_BACK}")


def _not_vouched_for(store: Store) -> list[Decision]:
    """Return the snapshots whose digests are worth working out, which takes as long as each is large.

    The chain vouches for what a snapshot has stored itself, as long as the documents are there. The last one shows
    whether the index has followed them.
    """
    taken = snapshots_taken(store)
    lost = "SELECT 1 FROM snapshot_entries WHERE detail NOT NULL AND id NOT IN (SELECT entry_id FROM cited)"
    if store.value(lost):
        return taken
    return [each for each in taken if version_of(each) != VERSION or each is taken[-1]]


def _changed_snapshots(store: Store, snapshots: list[Decision]) -> Iterator[str]:
    for snapshot in snapshots:
        try:
            is_sound = digests(store, snapshot.seq, version_of(snapshot)) == snapshot.detail
        except (RegistryError, ValueError):
            is_sound = False
        if not is_sound:
            yield f"the snapshot {snapshot.subject!r} no longer has the digest that it was cited with"


def warn_of_changed_snapshots(store: Store) -> None:
    """Tell of the snapshots that an upgrade or a load could not reproduce."""
    for problem in _changed_snapshots(store, snapshots_taken(store)):
        warnings.warn(problem, stacklevel=1)


def verify_contents(store: Store, deep: bool = False, jobs: int = 1, progress: Progress | None = None) -> list[Damage]:
    """With `deep`, an archive that passes all else has its index compared with a fresh reading."""
    checks: list[tuple[_Check, _Blame]] = [
        (_references, in_index),
        (_tables, in_index),
        (_views_and_indexes, in_index),
        (_receipts, _in_file),
        (_broken_chain, _in_file),
        (_conversions, _in_file),
        (garbled_decisions, _in_file),
        (partial(_documents, progress=progress), _in_file),
        (_derived_blocks, in_index),
        (_cited_hashes, in_index),
    ]
    with store.read_transaction(), interruptible(store.connection):
        with _checking_pages(store) as in_pages:
            in_rows = [damage for check, blame in checks for damage in _found_by(check, blame, store)]
            found = in_pages() + in_rows
        if deep and not found:
            found += differences(store, jobs, progress)
        if store.connection.in_transaction:
            store.execute("ROLLBACK")  # COMMIT fails once SQLite has met a torn page.
    return list(dict.fromkeys(found))


def _found_by(check: _Check, blame: _Blame, store: Store) -> Iterator[Damage]:
    """Yield what a check finds. If SQLite cannot go on, `blame` says which part is damaged."""
    try:
        yield from check(store)
    except sqlite3.Error as error:
        if not integrity.is_damage(error):
            raise
        yield blame(f"SQLite cannot read it: {error}")
    except UnicodeDecodeError as error:  # SQLite's message quotes a garbled definition.
        yield blame(f"SQLite cannot read it: {error.object.decode(errors='replace')}")


@contextmanager
def _checking_pages(store: Store) -> Iterator[Callable[[], list[Damage]]]:
    """Run SQLite's own check meanwhile, and give a function that waits for what it finds.

    It takes as long as all the others, and leaves Python free for them.
    """
    with closing(Store(store.path, copy=store.file)) as own, ExitStack() as endings:

        def check() -> list[Damage]:
            return list(_found_by(_pages, _in_file, own))

        try:
            thread = endings.enter_context(futures.ThreadPoolExecutor(1))
            checking = thread.submit(check)
        except RuntimeError:  # No thread starts once Python is exiting, as for a backup by `atexit`.
            checking = None
        try:
            yield checking.result if checking else check
        finally:
            # Or Ctrl-C would wait for its end. SQLite forgets an interrupt that comes before the statement.
            while checking and not checking.done():
                own.connection.interrupt()
                futures.wait([checking], timeout=0.05)


def _in_file(problem: str) -> Damage:
    return Damage("file", None, None, problem, integrity.SALVAGE)


def _pages(store: Store) -> Iterator[Damage]:
    complaints = list(integrity.complaints(store.connection))
    if complaints:
        lasting = [
            _in_file(f"the table {table} is damaged: {complaint}")
            for table in lasting_tables(store.connection)
            if (complaint := next(integrity.complaints(store.connection, table), None))
        ]
        yield from lasting or [in_index(f"SQLite finds damage outside the lasting tables: {complaints[0]}")]


def _references(store: Store) -> Iterator[Damage]:
    """A user's own tables are left alone. A block that is missing is reported with its document."""
    ours = {*lasting_tables(store.connection), *schema.stored_objects(store.connection)}
    query = "SELECT parent, count(*) FROM pragma_foreign_key_check(?, 'main') WHERE parent != 'blocks' GROUP BY 1"
    for table in store.column("SELECT name FROM main.sqlite_schema WHERE type = 'table' ORDER BY name"):
        for parent, count in store.execute(query, (table,)) if table in ours else ():
            problem = f"{count} of the rows in {table} point at rows that {parent} lacks"
            yield _in_file(problem) if table in LASTING else in_index(problem)


def _tables(store: Store) -> Iterator[Damage]:
    if schema.is_of_another_release(store):
        return
    with closing(sqlite3.connect(":memory:")) as model:
        schema.create(model)
        for kind, name, table in model.execute("SELECT type, name, tbl_name FROM sqlite_schema").fetchall():
            query = f"SELECT name FROM pragma_{'index' if kind == 'index' else 'table'}_info(?)"
            ours = model.execute(query, (name,)).fetchall()
            # A user may have added columns, and an upgrade more of ours behind those.
            if [column for column in store.execute(query, (name,)) if column in ours] != ours:
                if name.startswith("sqlite_") and not store.value("SELECT 1 FROM pragma_table_info(?)", (table,)):
                    continue
                problem = f"the {kind} {name} is missing, or has other columns than it should"
                yield _in_file(problem) if table in LASTING else in_index(problem)


def _views_and_indexes(store: Store) -> Iterator[Damage]:
    """Find the derived ones whose definitions have changed. They may still work, and give wrong answers."""
    if schema.is_of_another_release(store):
        return
    query = "SELECT type, name, tbl_name, CAST(sql AS BLOB) FROM sqlite_schema WHERE type != 'table' AND sql NOT NULL"
    found = {name: text for _, name, _, text in store.execute(query)}
    with closing(sqlite3.connect(":memory:")) as model:
        schema.create(model)
        for kind, name, table, text in model.execute(query):
            if table not in LASTING and name in found and _words(found[name]) != _words(text):
                yield in_index(f"the {kind} {name} is not defined as it should be")


def _words(statement: bytes) -> list[bytes]:
    return re.sub(rb"--.*", b"", statement).split()


def _receipts(store: Store) -> Iterator[Damage]:
    for (seq,) in store.execute("SELECT seq FROM decisions JOIN receipts USING (seq)"):
        yield _in_file(f"a receipt and a decision both have the number {seq}")
    for (sha256,) in store.execute("SELECT sha256 FROM documents WHERE id NOT IN (SELECT document_id FROM receipts)"):
        yield Damage("document", sha256, None, "its receipt is lost", integrity.SALVAGE)


def require_sound_sequence(store: Store, consequence: str) -> None:
    for check in (garbled_decisions, _broken_chain):
        for damage in check(store):
            raise ArchiveError(f"{store.path}: {damage.problem}, so {consequence}; {damage.remedy}")


def _broken_chain(store: Store) -> Iterator[Damage]:
    return map(_in_file, integrity.chain_breaks(store.connection))


def _conversions(store: Store) -> Iterator[Damage]:
    query = "SELECT conversion_id FROM receipts WHERE conversion_id NOT NULL UNION SELECT id FROM conversions"
    for conversion_id in store.column(query):
        try:
            receipts.get_conversion(store, conversion_id)
        except ArchiveError:
            yield Damage("file", None, None, f"conversion {conversion_id} is lost or garbled", GO_BACK)


def garbled_decisions(store: Store) -> Iterator[Damage]:
    for seq, action, text in store.execute("SELECT seq, action, detail FROM decisions"):
        if fault := fault_of(action, detail_in(text)):
            yield Damage("file", None, None, f"the detail of decision {seq} {fault}", GO_BACK)


def _documents(store: Store, progress: Progress | None) -> Iterator[Damage]:
    for document_id, sha256, size in store.execute("SELECT id, sha256, size FROM documents"):
        try:
            problem = _fault(store, blocks.DOCUMENT, document_id, sha256, size) or _fault_of_conversions(
                store, document_id
            )
        except sqlite3.Error as error:
            if not integrity.is_damage(error):
                raise
            yield _of_document(store, document_id, f"SQLite cannot read it: {error}", integrity.SALVAGE)
            continue
        if problem:
            yield _of_document(store, document_id, problem)
        if progress:
            progress(sha256[:12], size)


def _fault_of_conversions(store: Store, document_id: int) -> str | None:
    for row in store.execute("SELECT id, sha256, size FROM conversions WHERE document_id = ?", (document_id,)):
        if fault := _fault(store, blocks.CONVERSION, *row):
            return f"what it was converted to is damaged: {fault}"
    return None


def _fault(store: Store, whole: blocks.Whole, own_id: int, sha256: str, size: int) -> str | None:
    query = f"""
        SELECT d.start, d.block_id, {_COLUMNS} FROM {whole.layout} d LEFT JOIN blocks b ON b.id = d.block_id
        WHERE d.{whole.key} = ? ORDER BY d.start"""
    digest, done = hashlib.sha256(), 0
    for start, block_id, *block in store.execute(query, (own_id,)):
        content = _content(*block)
        if isinstance(content, str):
            return f"block {block_id}, at byte {start}, {content}"
        if start != done:
            break
        digest.update(content)
        done += len(content)
    if done != size:
        return f"its blocks are in order for {done} bytes, and it should have {size}"
    return None if digest.hexdigest() == sha256 else "its bytes do not match its hash"


def _derived_blocks(store: Store) -> Iterator[Damage]:
    query = f"""
        SELECT d.document_id, d.block_id, {_COLUMNS} FROM derived_blocks d LEFT JOIN blocks b ON b.id = d.block_id
        WHERE d.document_id IN (SELECT id FROM documents)"""
    for document_id, block_id, *block in store.execute(query):
        if isinstance(content := _content(*block), str):
            problem = f"block {block_id}, which is derived from it, {content}"
            yield _of_document(store, document_id, problem, REBUILD)
    owned = f"({blocks.LASTING} UNION SELECT block_id FROM derived_blocks)"
    for block_id, *block in store.execute(f"SELECT id, {_COLUMNS} FROM blocks b WHERE id NOT IN {owned}"):
        if isinstance(content := _content(*block), str):
            yield in_index(f"block {block_id}, which no document uses, {content}")
    if count := store.value(f"SELECT count(*) FROM revisions WHERE block_id NOT NULL AND block_id NOT IN {owned}"):
        yield in_index(f"{count} of the revisions point into blocks that belong to no document")


def _cited_hashes(store: Store) -> Iterator[Damage]:
    """A snapshot names revisions by their hashes, so all that came before one must have theirs."""
    if schema.is_of_another_release(store):
        return
    query = f"""
        SELECT count(*) FROM revisions WHERE sha256 IS NULL AND kind_id != {FRAME}
        AND seq <= (SELECT max(seq) FROM decisions WHERE action = 'snapshot')"""
    if count := store.value(query):
        yield in_index(f"{count} of the revisions lack the hash by which snapshots name them")


def _content(sha256: bytes | None, size: int, crc32: int, data: bytes) -> bytes | str:
    """Return a block's bytes, or what is wrong with it."""
    if sha256 is None:
        return "is missing"
    content = blocks.unpack(blocks.Packed(sha256, size, data))
    if content is None:
        return "does not match its hash"
    return content if crc32 == blocks.checksum(sha256, data) else "does not match its checksum"


def _of_document(store: Store, document_id: int, problem: str, remedy: str | None = None) -> Damage:
    sha256, _, format = receipts.get_document(store, document_id)
    query = "SELECT source, catalog FROM receipts WHERE document_id = ? ORDER BY seq"
    source, catalog = store.execute(query, (document_id,)).fetchone() or (None, "")
    again = _REGISTER if str(format).startswith("registrations") else _INGEST
    again += f", with --catalog {catalog!r}" if catalog else ""
    return Damage("document", sha256, source, problem, remedy or again)
