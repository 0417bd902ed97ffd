"""Send the whole CSV of a query or a view, which Datasette would cut off after a page without a word."""

import csv
import io
import json
import re
import sqlite3
import time
from collections.abc import Awaitable, Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

from datasette import Request
from datasette.app import Datasette
from datasette.utils import sqlite_timelimit

from registry.marks import open_file
from registry.web.access import Site
from registry.web.streams import Streamed

_ROWS_A_STEP = 500
_MOST_TIME_LIMITS = 120
_PAGE_LIMIT = re.compile(r"(?<=\slimit )\d+(?=(?:\s+offset \d+)?\s*$)")
_TOO_SLOW = "the query is over the site's sql_time_limit_ms"
_OF_CSV = ("_size", "_shape", "_dl", "_stream", "_header", "_labels", "_nl", "_extra")

Ask = Callable[[list[tuple[str, str]]], Awaitable[tuple[int, bytes]]]
"""Gives the status and the body of Datasette's JSON for the same address, with other parameters."""


class Query(NamedTuple):
    sql: str
    values: dict[str, Any]


class Refusal(NamedTuple):
    message: str


async def cut_off_query(ask: Ask, pairs: list[tuple[str, str]], is_view: bool) -> Query | Refusal | None:
    """Return the query if its rows do not fit into a page. Asking Datasette leaves the permissions to it."""
    own = [pair for pair in pairs if pair[0] not in _OF_CSV]
    status, body = await ask([*own, ("_nofacet", "1"), ("_nocount", "1"), ("_extra", "query")])
    if status not in (200, 400):
        return None
    answer = json.loads(body)
    if answer.get("error"):
        is_too_slow = "sql_time_limit_ms" in str(answer["error"])  # That message is HTML.
        return Refusal(_TOO_SLOW if is_too_slow else str(answer["error"]))
    if not (answer.get("next") or answer.get("truncated")):
        return None
    sql = answer["query"]["sql"]
    return Query(_PAGE_LIMIT.sub("-1", sql) if is_view else sql, answer["query"]["params"])


async def download(datasette: Datasette, site: Site, request: Request, name: str, query: Query) -> Streamed:
    headers = {"access-control-allow-origin": "*"} if datasette.cors else {}
    content_type = "text/plain; charset=utf-8"
    if request.args.get("_dl"):
        content_type = "text/csv; charset=utf-8"
        headers["content-disposition"] = f'attachment; filename="{re.sub(r"[^-A-Za-z0-9_.]", "_", name)}.csv"'
    chunks = _chunks(datasette, site, query, request.args.get("_header") != "off")
    return await Streamed(request, chunks, content_type, headers, site.download_timeout_s).begin()


def _chunks(datasette: Datasette, site: Site, query: Query, with_header: bool) -> Generator[bytes, None, None]:
    """The owner's limits hold. Where one cuts in, a last line says so."""
    mode = "mode=ro" if datasette.get_database(site.database).is_mutable else "immutable=1"
    most_bytes, sent = datasette.setting("max_csv_mb") * 2**20, 0
    with closing(open_file(site.path, mode)) as connection:
        datasette._prepare_connection(connection, site.database)
        try:
            for rows in _steps(datasette, connection, query, with_header):
                chunk = _lines(rows)
                sent += len(chunk)
                if 0 < most_bytes < sent:
                    raise _CutOff("the download is over the site's max_csv_mb")
                yield chunk
        except (_CutOff, sqlite3.Error) as error:
            cause = _TOO_SLOW if str(error) == "interrupted" else error
            yield _lines([[f"# INCOMPLETE: rows are missing, as {cause}"]])


class _CutOff(Exception):
    pass


def _steps(
    datasette: Datasette, connection: sqlite3.Connection, query: Query, with_header: bool
) -> Iterator[list[Iterable[Any]]]:
    """Each step has the time limit of a query, and all together have that of _MOST_TIME_LIMITS queries."""
    limit_ms, spent_ms, count = datasette.setting("sql_time_limit_ms"), 0.0, 0
    with sqlite_timelimit(connection, limit_ms):
        cursor = connection.execute(query.sql, query.values)
    if with_header:
        yield [[name for name, *_ in cursor.description]]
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
        yield rows
    raise _CutOff("the download takes too long")


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([each.hex() if isinstance(each, bytes) else each for each in row] for row in rows)
    return buffer.getvalue().encode(errors="replace")
