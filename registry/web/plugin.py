"""The hooks by which Datasette finds the site. They do nothing where it serves no archive.

Datasette imports this module while it is itself half imported, so the rest of the site is imported in the hooks.
"""

import os
import sqlite3
import warnings
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeVar

from datasette import hookimpl

if TYPE_CHECKING:
    from datasette.app import Datasette

    from registry.web.access import Site

_Hook = TypeVar("_Hook", bound=Callable[..., Any])


_hook: Callable[[_Hook], _Hook] = hookimpl(optionalhook=True)
"""Optional, since the two versions of Datasette do not have the same hooks."""


def _sites(datasette: "Datasette") -> "list[Site]":
    """Return the sites of Datasette's archives. The first call puts each archive behind its guard."""
    from registry.marks import is_archive
    from registry.web import access

    if datasette not in access.SITES:
        access.SITES[datasette] = []
        for name, database in list(datasette.databases.items()):
            if database.path and is_archive(str(database.path)):
                from registry.web.tables.guard import GuardedDatabase

                site = access.new_site(datasette, name, os.path.abspath(database.path))
                access.SITES[datasette].append(site)
                # Not by remove_database, which in the alpha waits for the thread that may be calling this.
                datasette.databases[name] = GuardedDatabase(datasette, site, database.route)
    return access.SITES[datasette]


def _site(datasette: "Datasette", database: str | None = None) -> "Site | None":
    """Return the site of a database, or else the first; None if that is no archive."""
    return next((site for site in _sites(datasette) if database in (None, site.database)), None)


@_hook
def prepare_jinja2_environment(datasette: "Datasette") -> None:
    """Guard the archives before the alpha lists their tables, which it does ahead of the hook `startup`."""
    _sites(datasette)


@_hook
def register_routes(datasette: "Datasette") -> list[Any]:
    if _site(datasette) is None:
        return []
    from registry.web import fdsn, routes

    for database in datasette.databases.values():
        if database.route in routes.RESERVED:  # events.db is a likely name.
            database.route += "-tables"
    return [*routes.routes(datasette), *fdsn.routes()]


@_hook
def startup(datasette: "Datasette") -> Awaitable[None] | None:
    return _start(datasette) if _sites(datasette) else None


async def _start(datasette: "Datasette") -> None:
    from datasette.utils import StartupError

    from registry.errors import UsageError
    from registry.web import compat, routes
    from registry.web.tables import display

    try:
        routes.check_options(datasette)
    except UsageError as error:
        raise StartupError(str(error)) from None
    warnings.filterwarnings("ignore", module=r"registry\.query\.")  # A visitor's search is nothing for the log.
    compat.calm_down(datasette)
    for site in _sites(datasette):
        await display.describe(datasette, site)


@_hook
def prepare_connection(conn: sqlite3.Connection, database: str, datasette: "Datasette") -> None:
    if site := _site(datasette, database):
        from registry.web.tables import display

        display.add_functions(datasette, conn, site)


@hookimpl(trylast=True)  # type: ignore[untyped-decorator]
def filters_from_request(request: Any, database: str, table: str, datasette: "Datasette") -> Any:
    """Last, since Datasette's own hook says that a view cannot be searched."""
    site = _site(datasette, database)
    if site is None:
        return None
    from registry.web.tables import filters

    return filters.filters(site, request, table)


@_hook
def register_facet_classes() -> list[type]:
    from registry.web.tables.filters import IdFacet

    return [IdFacet]


@_hook
def render_cell(row: Any, value: Any, column: str, table: str | None, database: str, datasette: "Datasette") -> Any:
    site = _site(datasette, database)
    if site is None:
        return None
    from registry.web.tables import display

    return display.render_cell(datasette, site, table, row, column, value)


@_hook
def extra_css_urls(database: str | None, datasette: "Datasette") -> list[str]:
    return [datasette.urls.path("-/qmlreg/tables.css")] if database and _site(datasette, database) else []


@_hook
def menu_links(datasette: "Datasette") -> list[dict[str, str]]:
    names = ("events", "stations", "authorities", "documents") if _site(datasette) else ()
    return [{"href": datasette.urls.path(name), "label": name.title()} for name in names]


@_hook
def skip_csrf(datasette: "Datasette", scope: dict[str, Any]) -> bool:
    """The 1.0 alpha has no tokens, and lets programs through by itself."""
    from registry.web.middleware import only_reads, path_of

    return _site(datasette) is not None and only_reads(path_of(datasette, scope))


@_hook
def asgi_wrapper(datasette: "Datasette") -> Callable[[Any], Any]:
    if not _sites(datasette):
        return lambda app: app
    from registry.web import middleware, routes
    from registry.web.tables import requests

    def wrap(app: Any) -> Any:
        for site in _sites(datasette):
            app = requests.wrap(datasette, datasette.get_database(site.database), app)
        return middleware.wrap(datasette, routes.RESERVED, app)

    return wrap
