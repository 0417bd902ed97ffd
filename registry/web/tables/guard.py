"""Let Datasette's SQL read only what visitors may see.

Datasette never gets the archive's file. It gets an empty model in memory, which has only the open tables and views.
Each statement is compiled there first, so SQLite itself refuses any other name, however it is spelt or nested. One
that compiles is then run on the archive. An authorizer could not do this: it cannot tell a view from a WITH clause.
"""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import Any

from datasette.app import Datasette
from datasette.database import Database, QueryInterrupted, Results
from datasette.utils import sqlite_timelimit
from sqlite_utils.db import quote_identifier

from registry.errors import RegistryError, UsageError
from registry.formats import kinds
from registry.query.documents import hidden_documents, telltale_revisions
from registry.query.holdings import source_name
from registry.store.store import Store
from registry.times import format_time, require_time
from registry.web import compat
from registry.web.access import VIEWS, Site, store_of
from registry.web.words import end_of, start_of

OPEN = (*VIEWS, "receipts", "documents")
"""All that is open unless the owner includes internal events."""

WHY_CLOSED = (
    "Only the views, receipts and documents are open to visitors, since the other tables may hold internal, test and "
    "scenario events. The archive's owner can open them with `qmlreg serve --include-internal`."
)

only_filters: ContextVar[bool] = ContextVar("only_filters", default=False)
"""Whether the request is known to bring values, and no SQL of the visitor's."""

_STAND_IN = "read_from_the_archive"
"""A function that each view of the model calls. A statement that uses it needs the archive."""

# SQLite may test a statement's condition before that of a view. An error or a delay could then betray a row that the
# view leaves out. It moves no condition into a subquery that has an offset, but has to read all of that.
_FENCE = "LIMIT -1 OFFSET 0"


class GuardedDatabase(Database):  # type: ignore[misc]
    """An archive as Datasette sees it. It has no path, so it is neither named, downloaded nor joined across."""

    def __init__(self, datasette: Datasette, site: Site, route: str) -> None:
        super().__init__(datasette, is_memory=True)
        self.site = site
        self.name = site.database
        self.route = route

    def connect(self, write: bool = False) -> sqlite3.Connection:
        """Return a new model."""
        model = sqlite3.connect(":memory:", check_same_thread=False, cached_statements=0)
        model.create_function(_STAND_IN, 0, _refuse)
        model.create_function("time_limit", 2, _refuse)
        for name, statement in self._definitions.items():
            # A full-text index brings tables of its own.
            if not model.execute("SELECT 1 FROM sqlite_schema WHERE name = ?", (name,)).fetchone():
                model.execute(statement)
        model.execute("PRAGMA query_only = ON")
        return model

    @cached_property
    def _definitions(self) -> dict[str, str]:
        """The statement that makes each table and view of the model."""
        definitions = {}
        with self.site.archive() as archive:
            store = store_of(archive)
            objects = store.execute(
                "SELECT type, name, sql FROM sqlite_schema ORDER BY rootpage != 0, rowid"
            ).fetchall()
            for kind, name, statement in objects:
                if kind not in ("table", "view") or name.startswith("sqlite_") or not self.is_open(name):
                    continue
                try:
                    columns = store.column("SELECT name FROM pragma_table_info(?)", (name,))
                except sqlite3.OperationalError:  # An owner's view on something that is gone.
                    continue
                nulls = ", ".join(f"NULL AS {quote_identifier(column)}" for column in columns)
                stand_in = f"CREATE VIEW {quote_identifier(name)} AS SELECT {nulls} WHERE {_STAND_IN}()"
                definitions[name] = statement if kind == "table" and self.site.include_internal else stand_in
        return definitions

    def is_open(self, name: str) -> bool:
        """Say whether visitors may read a table or a view."""
        return self.site.include_internal or name in OPEN

    async def execute(
        self,
        sql: str,
        params: Any = None,
        truncate: bool = False,
        custom_time_limit: int | None = None,
        page_size: int | None = None,
        log_sql_errors: bool = True,
    ) -> Results:
        """Do as Datasette's method does, but on the archive where the statement reads its rows."""
        values = {} if params is None else params
        if not await self.needs_archive(sql, values):
            return await super().execute(sql, params, truncate, custom_time_limit, page_size, log_sql_errors=False)
        limit_ms = min(self.ds.sql_time_limit_ms, custom_time_limit or self.ds.sql_time_limit_ms)
        most = self.ds.max_returned_rows
        if most == (page_size or self.ds.page_size):
            most += 1  # The row that shows whether another page follows.
        is_trusted = only_filters.get()

        def run(model: sqlite3.Connection) -> Results:
            with self.reading(is_trusted) as connection, sqlite_timelimit(connection, limit_ms):
                cursor = connection.execute(sql, values)
                if not (truncate and most):
                    return Results(cursor.fetchall(), False, cursor.description)
                rows = cursor.fetchmany(most + 1)
                return Results(rows[:most], len(rows) > most, cursor.description)

        try:
            return await self.execute_fn(run)
        except sqlite3.OperationalError as error:
            if str(error) == "interrupted":
                raise QueryInterrupted(error, sql, params) from None
            raise

    async def needs_archive(self, sql: str, values: Any) -> bool:
        """Say whether a statement reads rows, and not just the schema. Raise if it names anything that is closed."""
        tables: set[str] = set()
        functions: set[str] = set()

        def note(action: int, first: str | None, second: str | None, *_: str | None) -> int:
            if action == sqlite3.SQLITE_READ:
                tables.add(str(first).lower())
            elif action == sqlite3.SQLITE_FUNCTION:
                functions.add(str(second))
            return sqlite3.SQLITE_OK

        def compile_in(model: sqlite3.Connection) -> None:
            is_explained = re.match(r"\s*explain\s", sql, re.IGNORECASE)
            model.set_authorizer(note)
            try:
                model.execute(sql if is_explained else f"EXPLAIN {sql}", values).close()
            finally:
                model.set_authorizer(None)

        try:
            await self.execute_fn(compile_in)
        except sqlite3.OperationalError as error:
            if str(error).startswith("no such table") and not self.site.include_internal:
                raise sqlite3.OperationalError(f"{error}. {WHY_CLOSED}") from None
            raise
        return _STAND_IN in functions or any(name.lower() in tables for name in self._definitions)

    @contextmanager
    def reading(self, is_trusted: bool) -> Iterator[sqlite3.Connection]:
        """Give a connection to the archive, for a statement that `needs_archive`.

        Each is new, so it reads the file that has the archive's name now, in the way that this file can be read now.
        """
        try:
            with self.site.archive() as archive:
                file = store_of(archive).file
            with _attached(file) as connection:
                # After the connection has fixed its view of the archive, so that this knows of all that is in it.
                with self.site.archive() as archive:
                    queries = _open_queries(store_of(archive), is_trusted)
                connection.create_function("source_name", 1, source_name, deterministic=True)
                for name, query in queries.items():
                    connection.execute(f"CREATE TEMP VIEW {name} AS {query}")
                compat.prepare_connection(self.ds, connection, self.name)
                connection.execute("PRAGMA query_only = ON")
                connection.set_authorizer(_rows_only)
                with _reading_time_limits(connection):
                    yield connection
        except (RegistryError, OSError):  # Their messages have the path.
            raise sqlite3.OperationalError("the archive cannot be read; its owner can run `qmlreg verify`") from None


def _open_queries(store: Store, is_trusted: bool) -> dict[str, str]:
    """Return the query that stands in for each of the open names, on a connection that has the schema `archive`."""
    documents = hidden_documents(store)
    hidden = ", ".join(map(str, documents.wholly))
    queries = {name: f"SELECT * FROM archive.{name}" for name in VIEWS}
    queries["receipts"] = f"""
        SELECT seq, received_us, document_id, catalog, source_name(source) AS source, prefer, live, NULL AS path,
            order_us, conversion_id
        FROM archive.receipts WHERE document_id NOT IN ({hidden})"""
    queries["documents"] = f"SELECT * FROM archive.documents WHERE id NOT IN ({hidden})"
    if not (documents.wholly or documents.partly):
        return queries
    # The view leaves out non-public events, but neither the documents around them nor their registrations.
    # Store.visible reads `receipts`, which on a visitor's connection lacks the very rows that it asks for.
    queries["identifiers"] += f""" i WHERE EXISTS (
        SELECT 1 FROM archive.registry r CROSS JOIN archive.revisions v ON v.id = r.revision_id
        WHERE r.public_id = i.public_id AND NOT v.traits & {kinds.NOT_PUBLIC}
        AND v.id NOT IN ({", ".join(map(str, telltale_revisions(store)))}))"""
    return queries if is_trusted else {name: f"{query} {_FENCE}" for name, query in queries.items()}


@contextmanager
def _reading_time_limits(connection: sqlite3.Connection) -> Iterator[None]:
    """Give a canned query the instants that its `start` and `end` mean. A year, a month or a day includes itself.

    An objection is raised afterwards, since SQLite would say only that a function has failed.
    """
    objections = []

    def time_limit(name: str, typed: object) -> str | None:
        text = str(typed or "").strip() or ("0001" if name == "start" else "9999")
        try:
            return format_time(require_time(start_of(text) if name == "start" else end_of(text), name))
        except UsageError as error:
            objections.append(str(error))
            return None

    connection.create_function("time_limit", 2, time_limit, deterministic=True)
    yield
    if objections:
        raise sqlite3.OperationalError(objections[0])


@contextmanager
def _attached(file: str) -> Iterator[sqlite3.Connection]:
    """Give a connection that reads a file as `archive`. The model has no such schema, so no visitor can name it."""

    def state() -> tuple[int, int]:
        status = os.stat(file)
        return status.st_mtime_ns, status.st_size

    # Without a log, and the right to make one, SQLite reads only on the promise that the file does not change.
    before = state()
    may_write = os.access(file, os.W_OK) and os.access(os.path.dirname(file), os.W_OK)
    is_frozen = not may_write and not os.path.exists(f"{file}-wal")
    uri = f"{Path(file).as_uri()}?{'immutable=1' if is_frozen else 'mode=ro'}"
    with closing(sqlite3.connect(":memory:", uri=True, isolation_level=None, check_same_thread=False)) as connection:
        try:
            connection.execute("ATTACH ? AS archive", (uri,))
        except sqlite3.Error as error:
            raise OSError(error) from None
        connection.execute("BEGIN")
        connection.execute("SELECT max(seq) FROM archive.receipts").fetchall()
        try:
            yield connection
        finally:
            if is_frozen and state() != before:
                raise sqlite3.OperationalError("the archive changed while it was read; ask again")


def _rows_only(action: int, first: str | None, second: str | None, schema: str | None, view: str | None) -> int:
    """Refuse what tells of the file and not of its rows. The model has these too, and answers where nothing else is."""
    if action == sqlite3.SQLITE_PRAGMA:
        return sqlite3.SQLITE_OK if first == "data_version" else sqlite3.SQLITE_DENY  # Full-text indexes ask for it.
    if action == sqlite3.SQLITE_READ and str(first).lower() in ("dbstat", "sqlite_dbpage", "sqlite_stmt"):
        return sqlite3.SQLITE_DENY
    if (schema, first, second) == ("archive", "receipts", "source") and view != "receipts":
        return sqlite3.SQLITE_IGNORE  # An owner's view gets NULL, and not the folders.
    return sqlite3.SQLITE_OK


def _refuse(*_: object) -> None:
    """Give a plugin that goes past `execute` an error, and not an empty view."""
    raise sqlite3.NotSupportedError
