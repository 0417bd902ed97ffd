"""Make Datasette's own pages of the archive's tables readable."""

import asyncio
import json
import sqlite3
import tomllib
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from typing import Any

from datasette.app import Datasette
from datasette.utils import sqlite_timelimit
from jinja2.filters import do_filesizeformat
from markupsafe import Markup

from registry.formats.kinds import CHILD_BIT
from registry.index import schema
from registry.query import sql_functions
from registry.query.holdings import bytes_behind, revision_of_row
from registry.query.overview import events_with_words
from registry.query.sql_functions import iso_time
from registry.query.totals import authorities
from registry.shipped import data_path
from registry.store.schema import LASTING
from registry.store.store import Store
from registry.web import compat
from registry.web.access import VIEWS, Site, store_of
from registry.web.pages.resource import LARGEST_CATALOG
from registry.web.tables.guard import WHY_CLOSED
from registry.web.visits import Links

_OF_SEVERAL_REVISIONS = ("events", "summaries")
"""Each of their ordinals has a revision of its own, as `origin_ordinal` has `origin_revision_id`."""
_READINGS = ("picks", "arrivals", "amplitudes", "station_magnitudes")
_WITH_PLACES = (*_OF_SEVERAL_REVISIONS, "origins", "magnitudes", "mechanisms", *_READINGS)
_EVENT_ID = {"events": "public_id", "current_events": "id"}
_KINDS = {noun: noun for noun in ("origin", "magnitude", "pick", "arrival", "amplitude")}
_KINDS |= {"mechanism": "focalMechanism", "station_magnitude": "stationMagnitude", "channel": "Channel"}
"""By what a view or a column is named for."""
_LINK = Markup('<a href="{}">{}</a>')
_VIEWS = Markup('<p>{}</p><dl class="qmlreg-views">{}</dl>')
_ITEM = Markup('<dt><a href="{}">{}</a></dt><dd>{}</dd>')


async def describe(datasette: Datasette, site: Site) -> None:
    """Tell Datasette of the archive's views, columns and canned queries."""
    described: dict[str, Any] = {}
    for name in ("metadata.toml", "queries.toml"):
        with open(data_path("datasette", name), "rb") as file:
            described |= tomllib.load(file)
    shared = described.pop("columns")
    views = {name: fields["description"] for name, fields in described["tables"].items() if name in VIEWS}
    if not site.include_internal:
        described["description"] += f" {WHY_CLOSED}"
    items = (_ITEM.format(datasette.urls.table(site.database, name), name, text) for name, text in views.items())
    described["description_html"] = str(_VIEWS.format(described["description"], Markup().join(items)))
    for table in (*LASTING, *(name for _, name in schema.derived_objects())):
        described["tables"].setdefault(table, {})["hidden"] = table not in views
    for table, fields in described["tables"].items():
        own = await datasette.get_database(site.database).table_columns(table)
        texts = shared | fields.get("columns", {})
        fields["columns"] = {name: texts[name] for name in own if name in texts}
    await compat.describe_database(datasette, site.database, described)


def add_functions(datasette: Datasette, connection: sqlite3.Connection, site: Site) -> None:
    """Give a connection our SQL functions, and those of the canned queries. They see what the pages see."""

    @contextmanager
    def reading() -> Iterator[Store]:
        with site.archive() as archive:
            yield store_of(archive)

    def with_words(text: object) -> str:
        with reading() as store, sqlite_timelimit(store.connection, datasette.setting("sql_time_limit_ms")):
            return events_with_words(store, str(text or ""))

    def identifier_counts() -> str:
        with reading() as store:
            rows = authorities(store)
        return json.dumps([(row.authority or "", kind, count) for row in rows for kind, count in row.kinds.items()])

    sql_functions.register(connection, reading, lambda store, match: bytes_behind(store, match) <= LARGEST_CATALOG)
    connection.create_function("events_with_words", 1, with_words)
    connection.create_function("identifier_counts", 0, identifier_counts)
    if not site.include_internal:  # It takes the row numbers of closed tables, and answers for any event.
        connection.create_function("reading_id", 2, lambda *_: None)


def render_cell(
    datasette: Datasette, site: Site, table: str | None, row: Any, column: str, value: Any
) -> str | Awaitable[str | None] | None:
    """Return what to show for a value, or None to leave it to Datasette. `table` is None for a query's result."""
    links = Links(datasette.setting("base_url"))
    if isinstance(value, bytes):
        return value.hex() if column == "sha256" else f"({do_filesizeformat(len(value))}, packed)"
    if isinstance(value, int):
        if column.endswith("_us"):
            return iso_time(value)
        if column in ("children", "supplies") and table:
            return ", ".join(name for name, bit in CHILD_BIT.items() if value & bit) or "none"
    if (table, column) == ("registry", "resource") or (table in _WITH_PLACES and column.endswith("ordinal") and value):
        return asyncio.to_thread(_named, site, links, table, row, column) if row is not None else None
    if not isinstance(value, str) or not value:
        return None
    if column in ("id", "event") or column.endswith("_id"):
        return _LINK.format(_address(links, table, _values(row), column, value), value)
    if column == "sha256" and table in ("documents", None):
        return _LINK.format(links.document(value), value)
    if column == "authority":
        return _LINK.format(links.to("authority", name=value), value)
    return Markup("<pre>{}</pre>").format(value) if column == "xml" or column.startswith("fragment(") else None


def _values(row: Any) -> dict[str, Any]:
    """A visitor may have left any column out."""
    values = {} if row is None else {name: row[name] for name in row.keys()}  # noqa: SIM118  (it iterates over values)
    return {name: each["value"] if isinstance(each, dict) else each for name, each in values.items()}


def _address(links: Links, table: str | None, values: dict[str, Any], column: str, id: str) -> str:
    """Pass on what the row knows of an id's kind and of whose it is, since agencies reuse ids."""
    noun = (table or "").removeprefix("current_").removesuffix("s") if column in ("id", "public_id") else column[:-3]
    kind = values.get("kind") if column in ("id", "public_id") and "kind" in values else _KINDS.get(noun)
    near = {"catalog": (values["catalog"] or "") if "catalog" in values else None}
    if table == "current_channels":
        return links.resource(
            id, kind=kind, at=values.get("start", "") or ("0001-01-01" if "start" in values else None)
        )
    if table in _EVENT_ID:
        near["at"] = values.get("time")
    if column in ("event", _EVENT_ID.get(table or "")):
        return links.to("event", id=id, **near)
    if kind is None:  # Methods and models belong to no event.
        return links.resource(id)
    event = values.get(_EVENT_ID.get(table or "", "event"))
    return links.resource(id, kind=kind, **{"in": None if kind == "event" else event}, **near)


def _named(site: Site, links: Links, table: str | None, row: Any, column: str) -> str | None:
    """Link the id that a row gives by its place in a revision."""
    values = _values(row)
    role = "" if column == "resource" else column.removesuffix("ordinal")
    ordinal = values.get(f"{role}ordinal")
    revision_id = values.get(f"{role}revision_id" if table in _OF_SEVERAL_REVISIONS else "revision_id")
    with site.archive() as archive:
        store = store_of(archive)
        id = store.revisions.id_at(revision_id, ordinal)
        if id is None:
            return None
        address = links.resource(id, revision=revision_of_row(store, id, revision_id, ordinal))
    return _LINK.format(address, values["resource"] if column == "resource" else id)
