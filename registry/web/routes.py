"""The site's addresses, each with its view."""

import os

from datasette import NotFound, Request, Response
from datasette.app import Datasette

from registry.shipped import data_path
from registry.web import bulk, resolver
from registry.web.handling import View, view
from registry.web.pages import authorities, documents, event, home, search, stations

_PAGES = {
    "": home.show,
    "search": home.find,
    "events": search.show,
    "event": event.show,
    "authorities": authorities.show_all,
    "authority": authorities.show,
    "stations": stations.show_all,
    "station": stations.show,
    "documents": documents.show_all,
    "document": documents.show,
    "describe": resolver.describe,
}
RESERVED = (*_PAGES, "resolve", "id", "fdsnws")
"""The first parts of our paths, which a database's own must not be."""

_STATIC_TYPES = {".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}


def routes() -> list[tuple[str, View]]:
    return [
        *((f"^/{path}$", view(handler)) for path, handler in _PAGES.items()),
        ("^/resolve$", view(resolver.resolve, bulk.read_request)),
        ("^/id/", view(resolver.identify)),
        (r"^/-/qmlreg/(?P<name>[a-z]+\.(?:css|js|svg))$", _static),
    ]


async def _static(datasette: Datasette, request: Request) -> Response:
    """Open to all, as Datasette's own are: these files hold nothing of the archive."""
    path = data_path("datasette", "static", request.url_vars["name"])
    if not os.path.isfile(path):
        raise NotFound("there is no such file")
    with open(path, "rb") as file:
        return Response(file.read(), 200, {"cache-control": "max-age=3600"}, _STATIC_TYPES[os.path.splitext(path)[1]])
