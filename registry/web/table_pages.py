"""Stand between a visitor and Datasette's own pages of the archive."""

import re
from typing import Any
from urllib.parse import parse_qsl, urlencode

from datasette import Request, Response
from datasette.app import Datasette
from datasette.utils import tilde_decode

from registry.index import schema
from registry.web import table_requests, whole_csv
from registry.web.access import Site
from registry.web.middleware import App, Message, Send, path_of
from registry.web.table_requests import Pairs

_ADDRESS = re.compile(r"(?P<database>[^/.]+)(?:/-/query|/(?P<name>[^/.]+))?(?:\.(?P<format>\w+))?")


def wrap(datasette: Datasette, site: Site, app: App) -> App:
    async def wrapped(scope: Message, receive: Any, send: Send) -> None:
        address = _ADDRESS.fullmatch(path_of(datasette, scope)) if scope.get("method") == "GET" else None
        if not address or tilde_decode(address["database"]) != datasette.get_database(site.database).route:
            return await app(scope, receive, send)
        name = tilde_decode(address["name"] or "")
        pairs = given = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
        if name in schema.todays_objects():
            pairs = await table_requests.mended(datasette, site.database, name, pairs, not address["format"])
        asked = dict(pairs)
        is_later = "_next" in asked
        is_one_page = (is_later or "_size" in asked) and asked.get("_size") != "max" and "_stream" not in asked
        if address["format"] == "csv":
            database = datasette.get_database(site.database)
            is_view, is_table = name in await database.view_names(), name in await database.table_names()
            if is_table and not (is_one_page or is_later) and datasette.setting("allow_csv_stream"):
                # Datasette pages through a table by its key, and writes the cause into a download that fails.
                pairs = [*pairs, ("_stream", "on")]
            elif not (is_one_page and (is_view or is_table)):
                response = await _csv(datasette, site, app, Request(scope, receive), pairs, name, is_view or is_table)
                if response:
                    return await response.asgi_send(send)  # type: ignore[no-any-return]
        return await app(scope if pairs == given else _with(scope, pairs), receive, send)

    return wrapped


def _with(scope: Message, pairs: Pairs) -> Message:
    return {**scope, "query_string": urlencode(pairs).encode()}


async def _csv(
    datasette: Datasette, site: Site, app: App, request: Request, pairs: Pairs, name: str, is_paged: bool
) -> Response | None:
    """Return None where Datasette's own answer is whole."""

    async def ask(own: Pairs) -> tuple[int, bytes]:
        scope, messages = _with(request.scope, own), list[Message]()
        scope["path"] = scope["path"].removesuffix(".csv") + ".json"
        if scope.get("raw_path"):
            scope["raw_path"] = scope["raw_path"].partition(b"?")[0].removesuffix(b".csv") + b".json"

        async def keep(message: Message) -> None:
            messages.append(message)

        await app(scope, request.receive, keep)
        return messages[0]["status"], b"".join(each.get("body", b"") for each in messages)

    query = await whole_csv.cut_off_query(ask, pairs, is_paged)
    if isinstance(query, whole_csv.Refusal):
        return Response.text(query.message, status=400)
    return query and await whole_csv.download(datasette, site, request, name or site.database, query)
