"""Stand between a visitor and Datasette's own pages of an archive, and write their CSV.

Datasette's own CSV would end after a page without a word, and would let a spreadsheet run text as a formula.
"""

import json
import re
import sqlite3
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from typing import Any
from urllib.parse import parse_qsl, urlencode

from datasette import Request, Response
from datasette.app import Datasette
from datasette.utils import sqlite_timelimit, tilde_decode

from registry.index import schema
from registry.records import csv_rows
from registry.store.schema import LASTING
from registry.web import compat
from registry.web.access import Streamed
from registry.web.middleware import App, Message, Send, path_of
from registry.web.tables import filters
from registry.web.tables.filters import Pairs
from registry.web.tables.guard import WHY_CLOSED, GuardedDatabase, only_filters

TOO_SLOW = "the query is over the site's sql_time_limit_ms"

_ROWS_A_STEP = 500
_MOST_TIME_LIMITS = 120
_PAGE_LIMIT = re.compile(r"(?<=\slimit )\d+(?=(?:\s+offset \d+)?\s*$)")


class _CutOff(Exception):
    pass


async def _download(database: GuardedDatabase, request: Request, name: str, sql: str, values: Any) -> Streamed:
    """Return the response for a query that the visitor may run."""
    headers = {"access-control-allow-origin": "*"} if database.ds.cors else {}
    content_type = "text/plain; charset=utf-8"
    if request.args.get("_dl"):
        content_type = "text/csv; charset=utf-8"
        file_name = re.sub(r"[^-A-Za-z0-9_.]", "_", name)
        headers["content-disposition"] = f'attachment; filename="{file_name}.csv"'
    connecting: AbstractContextManager[sqlite3.Connection]
    if await database.needs_archive(sql, values):
        connecting = database.reading(only_filters.get())
    else:
        model = database.connect()
        compat.prepare_connection(database.ds, model, database.name)
        connecting = closing(model)

    def chunks() -> Generator[bytes, None, None]:
        try:
            with connecting as connection:
                steps = _steps(database.ds, connection, sql, values, request.args.get("_header") != "off")
                yield from _within_size(steps, database.ds.setting("max_csv_mb"))
        except (_CutOff, sqlite3.Error) as error:
            cause = TOO_SLOW if str(error) == "interrupted" else error
            yield _lines([[f"# INCOMPLETE: rows are missing, as {cause}"]])

    return await Streamed(request, chunks(), content_type, headers, database.site.download_timeout_s).begin()


def _steps(
    datasette: Datasette, connection: sqlite3.Connection, sql: str, values: Any, with_header: bool
) -> Iterator[bytes]:
    """Each step has the time limit of a query, and all together have that of _MOST_TIME_LIMITS queries."""
    limit_ms = datasette.setting("sql_time_limit_ms")
    with sqlite_timelimit(connection, limit_ms):
        cursor = connection.execute(sql, values)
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


def _lines(rows: Sequence[Sequence[Any]]) -> bytes:
    return csv_rows(rows).encode(errors="replace")


_ADDRESS = re.compile(r"(?P<database>[^/.]+)(?:/-/query|/(?P<name>[^/.]+)(?P<row>/[^/]+?)?)?(?:\.(?P<format>\w+))?")
_OF_CSV = ("_shape", "_dl", "_stream", "_header", "_labels", "_label", "_nl", "_extra")
_PLAIN_OPTIONS = (*_OF_CSV, "_size", "_next", "_sort", "_sort_desc", "_col", "_nocol", "_nocount", "_nofacet")


def wrap(datasette: Datasette, database: GuardedDatabase, app: App) -> App:
    async def wrapped(scope: Message, receive: Any, send: Send) -> Any:
        address = _ADDRESS.fullmatch(path_of(datasette, scope)) if scope["type"] == "http" else None
        if not address or tilde_decode(address["database"]) != database.route:
            return await app(scope, receive, send)
        name = tilde_decode(address["name"] or "")
        is_ours = name in LASTING or name in schema.todays_objects()
        if is_ours and not database.is_open(name):
            return await Response.text(WHY_CLOSED, status=403).asgi_send(send)
        if address["row"] and address["format"] == "csv":
            return await Response.text("A row has no CSV of its own. Filter its table.", status=404).asgi_send(send)
        given = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
        pairs = await filters.mended(database.site, name, given, not address["format"])
        is_plain = bool(name) and scope["method"] == "GET" and all(_is_plain(*pair) for pair in pairs)
        token = only_filters.set(is_plain)
        try:
            if address["format"] == "csv":
                response = await _csv(database, app, Request(scope, receive), pairs, name)
                return await response.asgi_send(send)
            return await app(scope if pairs == given else _with(scope, pairs), receive, send)
        finally:
            only_filters.reset(token)

    return wrapped


def _is_plain(name: str, value: str) -> bool:
    """Say whether a parameter of a view or a canned query can only become a value, or a test that cannot fail."""
    if name in (*_PLAIN_OPTIONS, "_facet", "_facet_size", "_facet_date"):
        return re.fullmatch(r"\w*", value) is not None
    if name.startswith("_"):
        return name == "_search"
    column, _, comparison = name.partition("__")
    return column.isidentifier() and column != "sql" and comparison in filters.PLAIN_COMPARISONS


def _with(scope: Message, pairs: Pairs) -> Message:
    return {**scope, "query_string": urlencode(pairs).encode()}


async def _csv(database: GuardedDatabase, app: App, request: Request, pairs: Pairs, name: str) -> Response:
    """Take the query from Datasette's JSON for the same address, which leaves the permissions to Datasette."""
    asked = dict(pairs)
    is_paged = name in await database.view_names() or name in await database.table_names()
    is_one_page = ("_next" in asked or "_size" in asked) and asked.get("_size") != "max" and "_stream" not in asked
    own = [pair for pair in pairs if pair[0] not in _OF_CSV]
    status, body = await _json(app, request, [*own, ("_nofacet", "1"), ("_nocount", "1"), ("_extra", "query")])
    if 300 <= status < 400:
        return Response.redirect(body.decode().replace(".json?", ".csv?", 1))
    if status == 403:
        return Response.text("Forbidden", status=status)
    answer = json.loads(body) if body.startswith(b"{") else {}
    if error := answer.get("error"):
        is_too_slow = "sql_time_limit_ms" in str(error)  # That message is HTML.
        return Response.text(TOO_SLOW if is_too_slow else str(error), status=max(status, 400))
    if "query" not in answer:
        return Response.text("Only a table, a view or a query has a CSV.", status=404)
    sql = answer["query"]["sql"]
    if is_paged:  # Datasette asks for one row more than a page.
        sql = _PAGE_LIMIT.sub(lambda limit: str(int(limit[0]) - 1 if is_one_page else -1), sql)
    return await _download(database, request, name or database.name, sql, answer["query"]["params"])


async def _json(app: App, request: Request, pairs: Pairs) -> tuple[int, bytes]:
    """Return the status and the body of the JSON beside a CSV; for a redirect, where it leads."""
    scope = _with(request.scope, pairs)
    scope["method"] = "GET"
    scope["path"] = scope["path"].removesuffix(".csv") + ".json"
    if scope.get("raw_path"):
        scope["raw_path"] = scope["raw_path"].partition(b"?")[0].removesuffix(b".csv") + b".json"
    messages: list[Message] = []

    async def keep(message: Message) -> None:
        messages.append(message)

    await app(scope, request.receive, keep)
    headers = {name.lower(): value for name, value in messages[0]["headers"]}
    return messages[0]["status"], headers.get(b"location") or b"".join(each.get("body", b"") for each in messages)
