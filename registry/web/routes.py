"""The site's addresses, each with its view."""

import os

from datasette import NotFound, Request, Response
from datasette.app import Datasette

from registry.archive import Archive
from registry.shipped import data_path
from registry.web import bulk, resolver
from registry.web.access import PLUGIN, store_of
from registry.web.answers import Answer
from registry.web.handling import Handler, View, view
from registry.web.lookups.past import moment_of
from registry.web.pages import authorities, compare, documents, event, finding, home, past, search, stations
from registry.web.plots import Tiles
from registry.web.visits import Visit

_PAGES = {
    "": home.show,
    "search": finding.find,
    "events": search.show,
    "events/compare": compare.show,
    "event": event.show,
    "authorities": authorities.show_all,
    "authority": authorities.show,
    "stations": stations.show_all,
    "station": stations.show,
    "documents": documents.show_all,
    "document": documents.show,
    "describe": resolver.describe,
    "past": past.show,
    "past/snapshot": past.show_snapshot,
    "past/changes": past.show_changes,
}
RESERVED = (*_PAGES, "resolve", "id", "fdsnws")
"""The first parts of our paths, which a database's own must not be."""

_STATIC_TYPES = {".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}


def tiles_of(datasette: Datasette) -> Tiles | None:
    """Return the tile server that the owner has named."""
    given = datasette.plugin_config(PLUGIN) or {}
    return Tiles(str(given["tiles"]), str(given.get("tiles_credit") or "")) if given.get("tiles") else None


def routes(datasette: Datasette) -> list[tuple[str, View]]:
    def framed(handler: Handler) -> Handler:
        """Add what every page's frame and maps need."""

        def answer(archive: Archive, visit: Visit) -> Answer:
            visit.tiles = tiles_of(datasette)
            visit.moment = moment_of(store_of(archive), visit.links.as_of) if visit.links.as_of else None
            return handler(archive, visit)

        return answer

    return [
        *((f"^/{path}$", view(framed(handler))) for path, handler in _PAGES.items()),
        ("^/resolve$", view(framed(resolver.resolve), bulk.read_request)),
        ("^/id/", view(framed(resolver.identify))),
        (r"^/-/qmlreg/(?P<name>[a-z]+\.(?:css|js|svg))$", _static),
    ]


async def _static(datasette: Datasette, request: Request) -> Response:
    """Open to all, as Datasette's own are: these files hold nothing of the archive."""
    path = data_path("datasette", "static", request.url_vars["name"])
    if not os.path.isfile(path):
        raise NotFound("there is no such file")
    with open(path, "rb") as file:
        return Response(file.read(), 200, {"cache-control": "max-age=3600"}, _STATIC_TYPES[os.path.splitext(path)[1]])
