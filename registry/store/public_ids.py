"""Find rows of `registry` by the parts of their ids."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from registry.identifiers import Key

LAST = "\U0010ffff"
"""Sorts after any text."""


def has_key(row: str, authority: str, resource: str, local: str) -> str:
    """Return SQL that is true of a row of `registry` with a key. All arguments are SQL."""
    return (
        f"{row}.authority IS nullif({authority}, '') AND {row}.resource = {resource} "
        f"AND {row}.local IS nullif({local}, '')"
    )


HAS_KEY = has_key("r", "?1", "?2", "?3")
"""True of the rows `r` with the key that the first three parameters give."""


class Registered(NamedTuple):
    key: Key
    kind_id: int


def authorities(connection: sqlite3.Connection) -> list[str]:
    """Return the authorities in order. The blank one stands for the ids outside the grammar."""
    return [name for (name,) in connection.execute("SELECT DISTINCT authority FROM tallies ORDER BY 1")]


def starting_with(connection: sqlite3.Connection, authority: str, start: str, test: str) -> Iterator[Registered]:
    """Yield in order an authority's ids that go on with `start`. `test` is SQL on a row `r`."""
    resource, has_local, local = start.partition("#") if authority else (start, "", "")
    if has_local:
        return _in_order(
            connection,
            authority,
            f"r.resource = ? AND r.local BETWEEN ? AND ? AND {test}",
            "ASC",
            resource,
            local,
            local + LAST,
        )
    return _in_order(connection, authority, f"r.resource BETWEEN ? AND ? AND {test}", "ASC", start, start + LAST)


def beside(connection: sqlite3.Connection, key: Key, test: str) -> list[Iterator[Registered]]:
    """Return the ids that sort before a key and those that sort after it, each the nearest first."""
    authority, resource, _ = key
    before = _in_order(connection, authority, f"r.resource < ? AND {test}", "DESC", resource)
    after = _in_order(connection, authority, f"r.resource >= ? AND {test}", "ASC", resource)
    return [before, after]


def _in_order(
    connection: sqlite3.Connection, authority: str, test: str, direction: str, *values: str
) -> Iterator[Registered]:
    """Yield an id once for each kind, however many revisions hold it."""
    query = f"""
        SELECT r.resource, coalesce(r.local, ''), r.kind_id FROM registry r
        WHERE r.authority IS nullif(?, '') AND {test} ORDER BY r.resource {direction}, r.local {direction}"""
    last_key = None
    kind_ids: set[int] = set()
    for resource, local, kind_id in connection.execute(query, (authority, *values)):
        key = authority, resource, local
        if key != last_key:
            last_key = key
            kind_ids = set()
        if kind_id not in kind_ids:
            kind_ids.add(kind_id)
            yield Registered(key, kind_id)
