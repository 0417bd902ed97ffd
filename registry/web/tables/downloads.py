"""Write the CSV of a query, a view or a table.

Datasette's own would end after a page without a word, and would let a spreadsheet run text as a formula.
"""

import csv
import io
import re
import sqlite3
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from typing import Any, NamedTuple

from datasette import Request
from datasette.app import Datasette
from datasette.utils import sqlite_timelimit

from registry.records import csv_cell
from registry.web import compat
from registry.web.streams import Streamed
from registry.web.tables.guard import GuardedDatabase, only_filters

TOO_SLOW = "the query is over the site's sql_time_limit_ms"

_ROWS_A_STEP = 500
_MOST_TIME_LIMITS = 120
_PAGE_LIMIT = re.compile(r"(?<=\slimit )\d+(?=(?:\s+offset \d+)?\s*$)")


class Query(NamedTuple):
    sql: str
    values: dict[str, Any]

    def for_one_page(self) -> "Query":
        """Datasette asks for one row more than a page."""
        return Query(_PAGE_LIMIT.sub(lambda limit: str(int(limit[0]) - 1), self.sql), self.values)

    def for_all_pages(self) -> "Query":
        return Query(_PAGE_LIMIT.sub("-1", self.sql), self.values)


class _CutOff(Exception):
    pass


async def download(database: GuardedDatabase, request: Request, name: str, query: Query) -> Streamed:
    """Return the response for a query that the visitor may run."""
    headers = {"access-control-allow-origin": "*"} if database.ds.cors else {}
    content_type = "text/plain; charset=utf-8"
    if request.args.get("_dl"):
        content_type = "text/csv; charset=utf-8"
        file_name = re.sub(r"[^-A-Za-z0-9_.]", "_", name)
        headers["content-disposition"] = f'attachment; filename="{file_name}.csv"'
    connecting: AbstractContextManager[sqlite3.Connection]
    if await database.needs_archive(query.sql, query.values):
        connecting = database.reading(only_filters.get())
    else:
        connecting = closing(_prepared_model(database))

    def chunks() -> Generator[bytes, None, None]:
        try:
            with connecting as connection:
                steps = _steps(database.ds, connection, query, request.args.get("_header") != "off")
                yield from _within_size(steps, database.ds.setting("max_csv_mb"))
        except (_CutOff, sqlite3.Error) as error:
            cause = TOO_SLOW if str(error) == "interrupted" else error
            yield _lines([[f"# INCOMPLETE: rows are missing, as {cause}"]])

    return await Streamed(request, chunks(), content_type, headers, database.site.download_timeout_s).begin()


def _prepared_model(database: GuardedDatabase) -> sqlite3.Connection:
    model = database.connect()
    compat.prepare_connection(database.ds, model, database.name)
    return model


def _steps(datasette: Datasette, connection: sqlite3.Connection, query: Query, with_header: bool) -> Iterator[bytes]:
    """Each step has the time limit of a query, and all together have that of _MOST_TIME_LIMITS queries."""
    limit_ms = datasette.setting("sql_time_limit_ms")
    with sqlite_timelimit(connection, limit_ms):
        cursor = connection.execute(query.sql, query.values)
    if with_header:
        yield _lines([[name for name, *_ in cursor.description]])
    spent_ms = 0.0
    count = 0
    while spent_ms < limit_ms * _MOST_TIME_LIMITS:
        began = time.perf_counter()
        with sqlite_timelimit(connection, limit_ms):
            rows = cursor.fetchmany(_ROWS_A_STEP)
        spent_ms += (time.perf_counter() - began) * 1000
        if not rows:
            return
        if count >= datasette.max_returned_rows and not datasette.setting("allow_csv_stream"):
            raise _CutOff("the site has switched off allow_csv_stream")
        count += len(rows)
        yield _lines(rows)
    raise _CutOff("the download takes too long")


def _within_size(chunks: Iterable[bytes], most_mb: int) -> Iterator[bytes]:
    """0 is no limit."""
    sent = 0
    for chunk in chunks:
        sent += len(chunk)
        if 0 < most_mb * 2**20 < sent:
            raise _CutOff("the download is over the site's max_csv_mb")
        yield chunk


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow([value.hex() if isinstance(value, bytes) else csv_cell(value) for value in row])
    return buffer.getvalue().encode(errors="replace")
