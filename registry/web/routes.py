"""The site's addresses, and how a plain function of the archive and the visit becomes Datasette's view of one."""

import gzip
import hashlib
import os
import re
from collections.abc import Awaitable, Callable
from functools import cache
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from datasette import NotFound, Request, Response
from datasette.app import Datasette

from registry.archive import Archive
from registry.errors import RegistryError, UsageError
from registry.query.holdings import has_catalogs, moment_of
from registry.shipped import data_path
from registry.web import access, compat, failures, machines, resolver
from registry.web.access import PLUGIN, store_of
from registry.web.answers import JSON, TEXT, Answer, Handler
from registry.web.machines import page_or_json
from registry.web.pages import compare, event, holdings, past, search, stations
from registry.web.plots.map import Tiles
from registry.web.visits import Links, Visit

View = Callable[[Datasette, Request], Awaitable[Response]]

_PAGES = {
    "": holdings.show_home,
    "search": page_or_json(search.find, machines.search),
    "events": search.show,
    "events/compare": compare.show,
    "event": event.show,
    "authorities": page_or_json(holdings.show_authorities, machines.authorities),
    "authority": page_or_json(holdings.show_authority, machines.authority),
    "stations": stations.show_all,
    "station": stations.show,
    "documents": holdings.show_documents,
    "document": holdings.show_document,
    "describe": resolver.describe,
    "past": past.show,
    "past/snapshot": past.show_snapshot,
    "past/changes": page_or_json(past.show_changes, machines.changes),
    "robots.txt": machines.robots,
    "sitemap.xml": machines.sitemap,
}
RESERVED = (*_PAGES, "resolve", "expand", "id", "fdsnws", "oai", "health")
"""The first parts of our paths, which a database's own must not be."""

_STATIC_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": JSON,
    ".svg": "image/svg+xml",
}
_packed = cache(gzip.compress)


def tiles_of(datasette: Datasette) -> Tiles | None:
    """Return the tile server that the owner has named."""
    given = datasette.plugin_config(PLUGIN) or {}
    return Tiles(str(given["tiles"]), str(given.get("tiles_credit") or "")) if given.get("tiles") else None


def check_options(datasette: Datasette) -> None:
    """Refuse the owner's bad options, before anything is served."""
    tiles_of(datasette)
    email = (datasette.plugin_config(PLUGIN) or {}).get("admin_email")
    if email is not None and not re.fullmatch(r"[^\s@]+@[\w-]+(?:\.[\w-]+)+", str(email)):
        raise UsageError(f"admin-email: {email!r} is not an address like desk@example.org")


def routes(datasette: Datasette) -> list[tuple[str, View]]:
    def framed(handler: Handler) -> Handler:
        """Add what every page's frame and maps need."""

        def answer(archive: Archive, visit: Visit) -> Answer:
            visit.tiles = tiles_of(datasette)
            visit.moment = moment_of(store_of(archive), visit.links.as_of) if visit.links.as_of else None
            return handler(archive, visit)

        return answer

    return [
        *((f"^/{re.escape(path)}$", view(framed(handler))) for path, handler in _PAGES.items()),
        ("^/resolve$", view(framed(resolver.resolve), resolver.read_many)),
        ("^/expand$", view(resolver.explain_expand, resolver.read_document)),
        ("^/id/", view(framed(resolver.identify))),
        ("^/oai$", _oai),
        ("^/health$", machines.health),
        (r"^/-/qmlreg/(?P<name>[a-z]+\.(?:css|js|json|svg))$", _static),
    ]


async def _static(datasette: Datasette, request: Request) -> Response:
    """Open to all, as Datasette's own are: these files hold nothing of the archive."""
    name = request.url_vars["name"]
    path = data_path("datasette", "static", name)
    if name.startswith("leaflet."):
        path = str(files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name)
    if not os.path.isfile(path):
        raise NotFound("there is no such file")
    headers = {"cache-control": "max-age=3600", "vary": "Accept-Encoding"}
    body = Path(path).read_bytes()
    if re.search(r"gzip(?!\s*;\s*q=0[.0]*\s*(?:,|$))", request.headers.get("accept-encoding", "")):
        headers["content-encoding"] = "gzip"
        body = _packed(body)
    return Response(body, 200, headers, _STATIC_TYPES[os.path.splitext(path)[1]])


async def _oai(datasette: Datasette, request: Request) -> Response:
    visit = await _visit(datasette, request)
    return await _response(datasette, request, visit, await machines.oai(datasette, request, visit))


def view(handler: Handler, post: Callable[[Request], Awaitable[Handler | Answer]] | None = None) -> View:
    """Make a Datasette view of a handler. `post` reads the body of a POST, and returns its handler or a refusal."""

    async def serve(datasette: Datasette, request: Request) -> Response:
        visit = await _visit(datasette, request)
        try:
            visit.refuse_repeats()
            chosen: Handler | Answer = handler
            if request.method == "POST" and post:
                chosen = await post(request)
            elif request.method not in ("GET", "HEAD"):
                allowed = "GET, HEAD, POST" if post else "GET, HEAD"
                chosen = Answer(f"use {allowed}\n".encode(), TEXT, 405, more={"allow": allowed})
            if not isinstance(chosen, Answer):
                run = chosen
                chosen = await access.read(
                    datasette, request, lambda a: _answer(run, a, visit), as_of=visit.links.as_of
                )
            return await _response(datasette, request, visit, chosen)
        except RegistryError as error:
            # The fault may be in `as_of` itself, which the links of the error's page must not repeat.
            visit.links.as_of = None
            return await _response(datasette, request, visit, failures.explain(None, visit, error))

    return serve


async def _visit(datasette: Datasette, request: Request) -> Visit:
    site = await access.require(datasette, request)
    visit = Visit(
        request.scope.get("route_path", request.path).partition("?")[0].removeprefix("/"),
        request.query_string,
        Links(datasette.setting("base_url")),
        f"{request.scheme}://{quote(request.host, safe=':[]')}",
        request.headers.get("accept", ""),
        datasette.urls.database(site.database),
        await compat.about(datasette),
        site.include_internal,
    )
    visit.links.as_of = visit.get("as_of")
    return visit


def _answer(handler: Handler, archive: Archive, visit: Visit) -> Answer:
    visit.links.has_catalogs = has_catalogs(store_of(archive))
    try:
        return handler(archive, visit)
    except RegistryError as error:
        # Here, since candidates read from the archive.
        return failures.explain(archive, visit, error)


async def _response(datasette: Datasette, request: Request, visit: Visit, answer: Answer) -> Response:
    headers = answer.headers()
    body = answer.body
    tag = hashlib.sha256(body).hexdigest() if isinstance(body, bytes) else answer.tag
    if tag and answer.status == 200 and request.method != "POST":
        headers["etag"] = f'"{tag}"'
        known = [each.strip().removeprefix("W/") for each in request.headers.get("if-none-match", "").split(",")]
        if headers["etag"] in known or "*" in known:
            return Response(b"", 304, headers, answer.content_type)
    if isinstance(body, bytes):
        headers["content-length"] = str(len(body))
        return Response(b"" if request.method == "HEAD" else body, answer.status, headers, answer.content_type)
    return await access.stream(datasette, request, body, answer.content_type, headers=headers, as_of=visit.links.as_of)
