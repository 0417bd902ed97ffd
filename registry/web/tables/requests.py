"""Stand between a visitor and Datasette's own pages of an archive."""

import json
import re
from typing import Any
from urllib.parse import parse_qsl, urlencode

from datasette import Request, Response
from datasette.app import Datasette
from datasette.utils import tilde_decode

from registry.index import schema
from registry.store.schema import LASTING
from registry.web.middleware import App, Message, Send, path_of
from registry.web.tables import downloads, filters
from registry.web.tables.filters import Pairs
from registry.web.tables.guard import WHY_CLOSED, GuardedDatabase, only_filters

_ADDRESS = re.compile(r"(?P<database>[^/.]+)(?:/-/query|/(?P<name>[^/.]+)(?P<row>/[^/]+?)?)?(?:\.(?P<format>\w+))?")
_OF_CSV = ("_shape", "_dl", "_stream", "_header", "_labels", "_label", "_nl", "_extra")
_PLAIN_OPTIONS = (*_OF_CSV, "_size", "_next", "_sort", "_sort_desc", "_col", "_nocol", "_nocount", "_nofacet")
_PLAIN_OPTIONS_OF_FACETS = ("_facet", "_facet_size", "_facet_date")


def wrap(datasette: Datasette, database: GuardedDatabase, app: App) -> App:
    async def wrapped(scope: Message, receive: Any, send: Send) -> None:
        address = _ADDRESS.fullmatch(path_of(datasette, scope)) if scope["type"] == "http" else None
        if not address or tilde_decode(address["database"]) != database.route:
            return await app(scope, receive, send)
        name = tilde_decode(address["name"] or "")
        is_ours = name in LASTING or name in schema.todays_objects()
        if is_ours and not database.is_open(name):
            return await _refuse(403, WHY_CLOSED, send)
        if address["row"] and address["format"] == "csv":
            return await _refuse(404, "A row has no CSV of its own. Filter its table.", send)
        given = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
        pairs = await filters.mended(database.site, name, given, not address["format"])
        is_plain = bool(name) and scope["method"] == "GET" and all(_is_plain(*pair) for pair in pairs)
        token = only_filters.set(is_plain)
        try:
            if address["format"] == "csv":
                response = await _csv(database, app, Request(scope, receive), pairs, name)
                return await response.asgi_send(send)  # type: ignore[no-any-return]
            return await app(scope if pairs == given else _with(scope, pairs), receive, send)
        finally:
            only_filters.reset(token)

    return wrapped


def _is_plain(name: str, value: str) -> bool:
    """Say whether a parameter of a view or a canned query can only become a value, or a test that cannot fail."""
    if name in (*_PLAIN_OPTIONS, *_PLAIN_OPTIONS_OF_FACETS):
        return re.fullmatch(r"\w*", value) is not None
    if name.startswith("_"):
        return name == "_search"
    column, _, comparison = name.partition("__")
    return column.isidentifier() and column != "sql" and comparison in filters.PLAIN_COMPARISONS


async def _refuse(status: int, message: str, send: Send) -> None:
    await Response.text(message, status=status).asgi_send(send)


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
        return Response.text(downloads.TOO_SLOW if is_too_slow else str(error), status=max(status, 400))
    if "query" not in answer:
        return Response.text("Only a table, a view or a query has a CSV.", status=404)
    query = downloads.Query(answer["query"]["sql"], answer["query"]["params"])
    if is_paged:
        query = query.for_one_page() if is_one_page else query.for_all_pages()
    return await downloads.download(database, request, name or database.name, query)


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
