"""The differences between Datasette 0.65 and the 1.0 alpha, and all that we use of either without a public name.

pyproject.toml therefore bounds its version.
"""

import sqlite3
import time
from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

from datasette import handle_exception, hookspecs
from datasette.app import Datasette
from datasette.plugins import pm

IS_1_0 = not hasattr(hookspecs, "canned_queries")

_TABLE_SETTINGS = ("hidden", "sort_desc", "facets", "label_column", "fts_table", "fts_pk")
_ABOUT = ("title", "description", "source", "source_url", "license", "license_url")
_KEPT_ABOUT: WeakKeyDictionary[Datasette, tuple[float, dict[str, str]]] = WeakKeyDictionary()


async def require_view(datasette: Datasette, actor: Any, database: str, tables: Iterable[str]) -> None:
    """Raise Forbidden unless the actor may view a database and each of these tables."""
    if IS_1_0:
        from datasette.resources import DatabaseResource, TableResource

        await datasette.ensure_permission(action="view-database", resource=DatabaseResource(database), actor=actor)
        allowed = await datasette.allowed_resources("view-table", actor, parent=database, limit=1000)
        # That list lacks the tables that are closed to everyone.
        for table in set(tables) - {resource.child for resource in allowed.resources}:
            await datasette.ensure_permission(action="view-table", resource=TableResource(database, table), actor=actor)
        return
    await datasette.ensure_permissions(actor, [("view-database", database), "view-instance"])
    for table in tables:
        await datasette.ensure_permissions(actor, [("view-table", (database, table))])


def permission_rules(datasette: Datasette) -> object:
    """Return all that permissions depend on beside the actor; None if a plugin, or Datasette's caller, has a say."""
    hooks = ("permission_resources_sql",) if IS_1_0 else ("permission_allowed", "get_metadata")
    answering = (each.function for name in hooks for each in getattr(pm.hook, name).get_hookimpls())
    if not all(each.__module__.startswith("datasette.") for each in answering):
        return None
    if not IS_1_0:
        return datasette._metadata_local
    from datasette import permissions

    skipped = getattr(permissions, "_skip_permission_checks", None)
    if skipped is None or skipped.get():
        return None
    return datasette.config, datasette.root_enabled, datasette.default_deny


def prepare_connection(datasette: Datasette, connection: sqlite3.Connection, database: str) -> None:
    """Give a connection of ours the functions and extensions that Datasette gives its own."""
    datasette._prepare_connection(connection, database)


def calm_down(datasette: Datasette) -> None:
    """Switch off two things that would stall the server."""
    # A suggestion costs a pass over the table for each column, on every page.
    datasette._settings["suggest_facets"] = False
    # With rich, each 404 prints a traceback with all local variables. No hook can stop that, since all are run.
    # A real fault still prints its traceback.
    handle_exception.rich = None


def new_datasette(
    path: str,
    plugins: dict[str, Any],
    settings: dict[str, Any],
    *,
    immutable: bool = False,
    cors: bool = False,
    **configuration: Any,
) -> Datasette:
    """Return a Datasette on one file. 0.65 keeps permissions and the plugins' options in its metadata."""
    options = {"config" if IS_1_0 else "metadata": {"plugins": plugins, **configuration}}
    files, immutables = ([], [path]) if immutable else ([path], [])
    return Datasette(files, immutables=immutables, settings=settings, cors=cors, **options)


async def about(datasette: Datasette) -> dict[str, str]:
    """Return what the owner says of the whole site. The alpha takes a query for that, so it is kept for a second."""
    until, kept = _KEPT_ABOUT.get(datasette, (0.0, {}))
    if time.monotonic() >= until:
        given = await datasette.get_instance_metadata() if IS_1_0 else datasette.metadata()
        kept = {key: str(given[key]) for key in _ABOUT if given.get(key)}
        _KEPT_ABOUT[datasette] = time.monotonic() + 1, kept
    return dict(kept)


async def describe_database(datasette: Datasette, database: str, described: dict[str, Any]) -> None:
    """Add metadata, in the form that 0.65 takes, wherever the owner has given none."""
    own = await datasette.get_database_metadata(database) if IS_1_0 else datasette.metadata("databases") or {}
    if "description" in (own if IS_1_0 else own.get(database, {})):  # Datasette would show our HTML in its place.
        described.pop("description_html", None)
    if not IS_1_0:
        # The hook `get_metadata` would be called, and its result copied, dozens of times for each request.
        _fill(datasette._metadata_local, {"databases": {database: described}})
        return
    for key in described.keys() - own.keys() - {"tables", "queries"}:
        await datasette.set_database_metadata(database, key, described[key])
    for table, fields in described["tables"].items():
        settings = {key: fields[key] for key in _TABLE_SETTINGS if key in fields}
        _fill(datasette.config, {"databases": {database: {"tables": {table: settings}}}})
        if "description" in fields and "description" not in await datasette.get_resource_metadata(database, table):
            await datasette.set_resource_metadata(database, table, "description", fields["description"])
        for column, text in fields.get("columns", {}).items():
            if not await datasette.get_column_metadata(database, table, column):
                await datasette.set_column_metadata(database, table, column, "description", text)
    for name, query in described["queries"].items():
        # Trusted, as those of a configuration file are: they run where free SQL is switched off.
        await datasette.add_query(database, name, **query, is_trusted=True, replace=False)


def _fill(own: dict[str, Any], defaults: dict[str, Any]) -> None:
    for key, value in defaults.items():
        if isinstance(value, dict) and isinstance(own.get(key), dict):
            _fill(own[key], value)
        elif own.get(key) is None:
            own[key] = value
