"""Make a Datasette view of a plain function of the archive and the visit."""

import hashlib
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING

from datasette import Request, Response
from datasette.app import Datasette

from registry.errors import RegistryError
from registry.web import access, compat, failures
from registry.web.access import store_of
from registry.web.answers import TEXT, Answer
from registry.web.links import Links
from registry.web.lookups.documents import has_catalogs
from registry.web.visits import Visit

if TYPE_CHECKING:
    from registry.archive import Archive

Handler = Callable[["Archive", Visit], Answer]
View = Callable[[Datasette, Request], Awaitable[Response]]


def view(handler: Handler, post: Callable[[Request], Awaitable[Handler | Answer]] | None = None) -> View:
    """`post` reads the body of a POST, and returns its handler or a refusal."""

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
        f"{request.scheme}://{request.host}",
        request.headers.get("accept", ""),
        datasette.urls.database(site.database),
        await compat.about(datasette),
        site.include_internal,
    )
    visit.links.as_of = visit.get("as_of")
    return visit


def _answer(handler: Handler, archive: "Archive", visit: Visit) -> Answer:
    visit.links.has_catalogs = has_catalogs(store_of(archive))
    try:
        return handler(archive, visit)
    except RegistryError as error:
        # Here, since candidates read from the archive.
        return failures.explain(archive, visit, error)


async def _response(datasette: Datasette, request: Request, visit: Visit, answer: Answer) -> Response:
    headers, body = answer.headers(), answer.body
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
