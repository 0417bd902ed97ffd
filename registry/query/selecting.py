"""Run a query on events through the index that suits it.

SQLite has no statistics on ranges, and would walk the whole time index for a small box. Counting what each
index would give, up to a cap, costs about as much as the best plan itself.
"""

import warnings
from collections.abc import Iterator
from itertools import chain, islice
from math import isqrt
from typing import Any

from registry.errors import UsageError
from registry.query.conditions import EVENTS, Conditions, conditions, mw_rules
from registry.query.filters import Criteria, without
from registry.query.unknown_names import report_unknown_names
from registry.store.store import Store

_TIES = "e.public_id, e.catalog, e.id"
_ORDERS = {
    "time": ("time_us", "DESC", _TIES),
    "time-asc": ("time_us", "ASC", _TIES),
    "magnitude": ("magnitude", "DESC", f"e.time_us DESC, {_TIES}"),
    "magnitude-asc": ("magnitude", "ASC", f"e.time_us DESC, {_TIES}"),
}
WITH_ORIGIN = (
    "LEFT JOIN origins origin ON (origin.revision_id, origin.ordinal) = (e.origin_revision_id, e.origin_ordinal)"
)
_JOINS = {"own": "CROSS JOIN revisions own ON own.id = e.revision_id", "origin": WITH_ORIGIN}


class NoMwWarning(UserWarning):
    pass


def prepared(store: Store, criteria: Criteria) -> Conditions:
    """Return the conditions of a query, on the table that has its choice of origins and magnitudes."""
    report_unknown_names(store, criteria)
    if "prefer_agency" in criteria and not criteria.get("unique"):
        warnings.warn("prefer-agency: has no effect without unique", stacklevel=1)
    for name in ("prefer_magnitude", "magnitudetype"):
        if criteria.get("to_mw") and any(criteria.get(name, ())):
            raise UsageError(f"to-mw: its rules choose the magnitude, so leave out {name.replace('_', '-')}")
    if criteria.get("unique") or criteria.keys() & {"prefer_magnitude", "to_mw"}:
        from registry.query.chosen import chosen

        found: Conditions = chosen(store, criteria)
    else:
        found = conditions(store, criteria)
    found.in_mw = bool(mw_rules(store, criteria))
    return found


def report_without_mw(store: Store, criteria: Criteria) -> None:
    """Say how many of the events that a query asks about have no Mw. A limit on magnitude has left those out."""
    if not mw_rules(store, criteria):
        return
    among = without(criteria, "minmagnitude", "maxmagnitude")
    is_page = "limit" in among and among == criteria and among.get("orderby", "time").startswith("time")
    found = prepared(store, among)
    if is_page:
        lacking = sum(magnitude is None for _, magnitude in select(store, "e.id, e.magnitude", among, found))
    else:
        if found.is_indexed:
            found.sources["magnitude"] = (
                "SELECT id FROM summaries WHERE magnitude_type IS NULL AND preferred_by NOT NULL"
            )
        tests = f"{narrowest(store, found) or 1} AND {found.where} AND +e.magnitude IS NULL"
        lacking = store.value(f"SELECT count(*) FROM {found.table} e WHERE {tests}", found.values)
    warn_without_mw(lacking, criteria)


def warn_without_mw(lacking: int, criteria: Criteria) -> None:
    if lacking:
        kind = "earthquake" if criteria.get("unique") else "event"
        counted = f"1 {kind}, which has" if lacking == 1 else f"{lacking} {kind}s, which have"
        warnings.warn(f"to-mw: no rule fits {counted} no Mw", NoMwWarning, stacklevel=1)


def select(
    store: Store, columns: str, criteria: Criteria, found: Conditions | None = None, likely: int | None = None
) -> Iterator[Any]:
    """Yield the wanted page of matching events, in order.

    In the `columns`, `e` is the event, `own` its revision, and `origin` its preferred origin.
    `likely` is how many the caller expects to read where it sets no limit.
    """
    found = found or prepared(store, criteria)
    rows = _select(store, columns, criteria, found, likely)
    return _holding(found, rows) if found.functions else rows


def _holding(found: Conditions, rows: Iterator[Any]) -> Iterator[Any]:
    """Keep the conditions, and so the functions that they call, until the last row is read."""
    # `yield from` would close the cursor when its reader gives up, which fails once the archive is closed.
    for row in rows:  # noqa: UP028
        yield row


def _select(store: Store, columns: str, criteria: Criteria, found: Conditions, likely: int | None) -> Iterator[Any]:
    skip, limit = criteria.get("offset", 1) - 1, criteria.get("limit")
    stop = limit and skip + limit
    queries = queries_in_order(store, columns, criteria, found, stop or likely)
    # Shown a small limit, SQLite would rather sort the whole table than finish an index's order.
    if len(queries) == 1:
        return store.execute(f"{queries[0]} LIMIT (SELECT {limit or -1}) OFFSET {skip}", found.values)
    return islice(
        chain.from_iterable(store.execute(f"{each} LIMIT (SELECT {stop or -1})", found.values) for each in queries),
        skip,
        stop,
    )


def queries_in_order(
    store: Store, columns: str, criteria: Criteria, found: Conditions, needed: int | None
) -> list[str]:
    """Return the queries whose rows, one after the other, are in order. Events without the value come last."""
    column, direction, ties = _ORDERS[criteria.get("orderby", "time")]
    join = " ".join(sql for name, sql in _JOINS.items() if f"{name}." in columns)
    start = f"SELECT {columns} FROM {found.table} e {join} WHERE {found.where}"
    if key := found.sort_keys.get(column):
        return [f"{start} AND {narrowest(store, found) or 1} ORDER BY {key} {direction} NULLS LAST, {ties}"]
    if source := narrowest(store, found, needed, column):
        return [f"{start} AND {source} ORDER BY +e.{column} {direction} NULLS LAST, {ties}"]
    # With NULLS LAST, an ascending order would be sorted whole.
    parts = [f"e.{column} NOT NULL", f"e.{column} IS NULL"] if direction == "ASC" else ["1"]
    parts = [found.ranges[column]] if column in found.ranges else parts
    return [f"{start} AND {part} ORDER BY e.{column} {direction}, {ties}" for part in parts]


def count(store: Store, criteria: Criteria) -> int:
    found = prepared(store, criteria)
    source = narrowest(store, found)
    if found.table == EVENTS and found.tests == ["NOT e.withdrawn", "+e.scope IS NULL"]:
        query = """
            SELECT (SELECT count(*) FROM standing_states WHERE NOT withdrawn) - count(*)
            FROM summaries y CROSS JOIN standing_states s ON s.summary_id = y.id
            WHERE y.scope NOT NULL AND NOT s.withdrawn"""
    else:
        query = f"SELECT count(*) FROM {found.table} e WHERE {source or 1} AND {found.where}"
    total = max(0, int(store.value(query, found.values)) - criteria.get("offset", 1) + 1)
    return int(min(total, criteria.get("limit", total)))


def number_of_summaries(store: Store) -> int:
    """Return about how many there are, without counting them."""
    return int(store.value("SELECT (SELECT max(id) FROM summaries) - (SELECT min(id) FROM summaries)") or 0)


def narrowest(store: Store, found: Conditions, needed: int | None = None, ordered: str | None = None) -> str | None:
    """Return a test that leads through the narrowest source, or None if a walk through all does better."""
    if set(found.sources) <= {ordered}:
        return None
    size = number_of_summaries(store)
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
            return found.within(name)
        if least < cap or cap == most:
            return None
