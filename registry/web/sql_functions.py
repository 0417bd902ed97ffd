"""The functions that the site adds to Datasette's SQL. Each gives NULL for what it cannot answer."""

import sqlite3

from registry.errors import RegistryError
from registry.times import format_time, parse_time
from registry.web.access import Site, store_of
from registry.web.lookups.ids import bytes_behind, id_at
from registry.web.pages.resource import LARGEST_CATALOG


def register(connection: sqlite3.Connection, site: Site) -> None:
    def fragment(id: object, event: object = None) -> str | None:
        try:
            with site.archive() as archive:
                match = (
                    archive.resolve(id, event=None if event is None else str(event)) if isinstance(id, str) else None
                )
                return match.xml if match and bytes_behind(store_of(archive), match) <= LARGEST_CATALOG else None
        except RegistryError:
            return None

    def reading_id(revision_id: object, ordinal: object) -> str | None:
        if not isinstance(revision_id, int) or not isinstance(ordinal, int):
            return None
        with site.archive() as archive:
            return id_at(store_of(archive), revision_id, ordinal)

    connection.create_function("fragment", 1, fragment)
    connection.create_function("fragment", 2, fragment)
    connection.create_function("reading_id", 2, reading_id)
    connection.create_function("iso_time", 1, iso_time, deterministic=True)
    connection.create_function("time_us", 1, lambda text: parse_time(str(text)), deterministic=True)


def iso_time(microseconds: object) -> str | None:
    try:
        return format_time(microseconds) if isinstance(microseconds, int) else None
    except RegistryError:
        return None
