"""Run a query on events through the index that suits it.

SQLite has no statistics on ranges, and would walk the whole time index for a small box. Counting what each
index would give, up to a cap, costs about as much as the best plan itself.
"""

import sqlite3
from collections.abc import Iterator
from itertools import islice
from math import isqrt
from typing import Any

from registry.query.conditions import Conditions, conditions
from registry.query.filters import Criteria
from registry.query.past import turn_back
from registry.store.store import PRESENT, Store

_TIES = "e.public_id, e.catalog, e.id"
_ORDERS = {
    "time": ("time_us", "DESC", _TIES),
    "time-asc": ("time_us", "ASC NULLS LAST", _TIES),
    "magnitude": ("magnitude", "DESC", f"e.time_us DESC, {_TIES}"),
    "magnitude-asc": ("magnitude", "ASC NULLS LAST", f"e.time_us DESC, {_TIES}"),
}


def prepared(store: Store, criteria: Criteria) -> Conditions:
    turn_back(store)
    return conditions(store, criteria)


def select(
    store: Store, columns: str, criteria: Criteria, found: Conditions | None = None, likely: int | None = None
) -> Iterator[Any]:
    """Yield the wanted page of matching events, in order. The first column must be `e.id`.

    `likely` is how many the caller expects to read where it sets no limit.
    """
    found = found or prepared(store, criteria)
    skip, limit = criteria.get("offset", 1) - 1, criteria.get("limit")
    order = criteria.get("orderby", "time")
    if not criteria.get("unique"):
        return _run(
            store, columns, found, order, skip + limit if limit else likely, f"LIMIT {limit or -1} OFFSET {skip}"
        )
    from registry.query.groups import Chooser

    chooser = Chooser(store, found, criteria.get("prefer_agency", ()))
    rows = _run(store, columns, found, order, limit and skip + limit, "")
    return islice((row for row in rows if chooser.stands_for_group(row[0])), skip, limit and skip + limit)


def _run(store: Store, columns: str, found: Conditions, order: str, needed: int | None, page: str) -> sqlite3.Cursor:
    column, direction, ties = _ORDERS[order]
    source = narrowest(store, found, needed, column)
    if source is None:
        access, sort = found.ranges.get(column, "1"), f"e.{column}"
    else:
        access, sort = f"e.id IN ({source})", f"+e.{column}"
    query = (
        f"SELECT {columns} FROM events e WHERE {access} AND {found.where} ORDER BY {sort} {direction}, {ties} {page}"
    )
    return store.execute(query, found.values)


def count(store: Store, criteria: Criteria) -> int:
    if criteria.get("unique"):
        return sum(1 for _ in select(store, "e.id", criteria))
    found = prepared(store, criteria)
    source = narrowest(store, found)
    if source is None and found.tests == ["NOT e.withdrawn", "+e.scope IS NULL"] and store.horizon == PRESENT:
        query = "SELECT (SELECT count(*) FROM events) - count(*) FROM events WHERE withdrawn OR scope IS NOT NULL"
    else:
        query = f"SELECT count(*) FROM events e WHERE {f'e.id IN ({source})' if source else 1} AND {found.where}"
    total = max(0, int(store.value(query, found.values)) - criteria.get("offset", 1) + 1)
    return int(min(total, criteria.get("limit", total)))


def narrowest(store: Store, found: Conditions, needed: int | None = None, ordered: str | None = None) -> str | None:
    """Return the source with the fewest ids, or None if walking the table or the order's index does better."""
    if set(found.sources) <= {ordered}:
        return None
    size = int(store.value("SELECT max(id) FROM main.events") or 0)
    # Walking in order fills a page after about needed * size / matches rows.
    most = size // 2 + 100 if needed is None else 2 * isqrt(needed * size) + 100
    cap = 256
    while True:
        cap = min(cap * 4, most)
        least, name = min(
            (store.value(f"SELECT count(*) FROM ({source} LIMIT {cap})", found.values), name)
            for name, source in found.sources.items()
        )
        if least < cap and name != ordered:
            past = "" if store.horizon == PRESENT else " UNION ALL SELECT id FROM past_events"
            return found.sources[name] + past
        if least < cap or cap == most:
            return None
