"""The differences between Datasette 0.65 and the 1.0 alpha."""

from collections.abc import Iterable
from typing import Any

from datasette import Forbidden, hookspecs
from datasette.app import Datasette

IS_1_0 = not hasattr(hookspecs, "canned_queries")

_TABLE_SETTINGS = ("hidden", "sort_desc", "facets", "label_column", "fts_table", "fts_pk")
_ABOUT = ("title", "description", "source", "source_url", "license", "license_url")


async def require_view(datasette: Datasette, actor: Any, database: str, tables: Iterable[str]) -> None:
    """Raise Forbidden unless the actor may view a database and each of these tables."""
    if IS_1_0:
        from datasette.resources import DatabaseResource

        await datasette.ensure_permission(action="view-database", resource=DatabaseResource(database), actor=actor)
        allowed = await datasette.allowed_resources("view-table", actor, parent=database, limit=1000)
        if set(tables) - {resource.child for resource in allowed.resources}:
            raise Forbidden("view-table")
        return
    await datasette.ensure_permissions(actor, [("view-database", database), "view-instance"])
    for table in tables:
        await datasette.ensure_permissions(actor, [("view-table", (database, table))])


def new_datasette(
    path: str, plugins: dict[str, Any], settings: dict[str, Any], *, immutable: bool = False, **configuration: Any
) -> Datasette:
    """Return a Datasette on one file. 0.65 keeps permissions and the plugins' options in its metadata."""
    options = {"config" if IS_1_0 else "metadata": {"plugins": plugins, **configuration}}
    return Datasette([] if immutable else [path], immutables=[path] if immutable else [], settings=settings, **options)


async def about(datasette: Datasette) -> dict[str, str]:
    """Return what the owner says of the whole site."""
    given = await datasette.get_instance_metadata() if IS_1_0 else datasette.metadata()
    return {key: str(given[key]) for key in _ABOUT if given.get(key)}


async def describe_database(datasette: Datasette, database: str, described: dict[str, Any]) -> None:
    """Add metadata, in the form that 0.65 takes, wherever the owner has given none."""
    if not IS_1_0:
        # The hook `get_metadata` would be called, and its result copied, dozens of times for each request.
        _fill(datasette._metadata_local, {"databases": {database: described}})
        return
    own = await datasette.get_database_metadata(database)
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
