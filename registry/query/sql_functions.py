"""The functions that we add to SQL. Each gives NULL for what it cannot answer."""

import sqlite3
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from registry import geography
from registry.errors import RegistryError
from registry.query.conditions import match_expression
from registry.resolve.lookup import selector
from registry.resolve.matches import Match, resolve
from registry.store.store import Store
from registry.times import format_time, parse_time


def register(
    connection: sqlite3.Connection,
    reading: Callable[[], AbstractContextManager[Store]],
    may_give: Callable[[Store, Match], bool] = lambda store, match: True,
) -> None:
    """`reading` lends a store in a transaction."""

    def fragment(id: object, event: object = None) -> str | None:
        if not isinstance(id, str):
            return None
        try:
            with reading() as store:
                match = resolve(store, selector(id, None, None if event is None else str(event)), None)
                return match.xml if may_give(store, match) else None
        except RegistryError:
            return None

    def reading_id(revision_id: object, ordinal: object) -> str | None:
        """Return the id of a row of the tables `picks`, `origins` and the like."""
        if not isinstance(revision_id, int) or not isinstance(ordinal, int):
            return None
        with reading() as store:
            return store.revisions.id_at(revision_id, ordinal)

    connection.create_function("fragment", 1, fragment)
    connection.create_function("fragment", 2, fragment)
    connection.create_function("reading_id", 2, reading_id)
    connection.create_function("iso_time", 1, iso_time, deterministic=True)
    connection.create_function("time_us", 1, lambda text: parse_time(str(text)), deterministic=True)
    connection.create_function("distance_km", 4, _distance_km, deterministic=True)
    connection.create_function("all_words", 1, lambda text: match_expression(str(text or "")), deterministic=True)


def iso_time(microseconds: object) -> str | None:
    try:
        return format_time(microseconds) if isinstance(microseconds, int) else None
    except RegistryError:
        return None


def _distance_km(*angles: Any) -> float | None:
    try:
        return geography.distance_km(*map(float, angles))
    except (TypeError, ValueError):
        return None
