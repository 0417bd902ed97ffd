"""Mend requests for Datasette's pages of the archive's tables: their times, their searches and their counts."""

import asyncio
import json
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from typing import Any

from datasette import Request
from datasette.facets import ColumnFacet
from datasette.filters import FilterArguments
from datasette.utils import path_with_added_args, path_with_removed_args
from datasette.utils.asgi import BadRequest

from registry.identifiers import split
from registry.index import schema
from registry.query.holdings import count_ids, picked_stations
from registry.query.totals import distinct_ids
from registry.times import DAY, format_time, parse_time
from registry.web.access import SITES, VIEWS, Site, store_of
from registry.web.formatting import typed_number
from registry.web.words import end_of, start_of

Pairs = list[tuple[str, str]]

MANY_IDS = 50_000
"""Over this, counting the rows of a whole view would use up Datasette's time limit for a facet."""

PLAIN_COMPARISONS = (
    *("", "exact", "not", "gt", "gte", "lt", "lte", "in", "notin", "date", "isnull", "notnull", "isblank", "notblank"),
    *("contains", "notcontains", "startswith", "endswith"),
)
"""Those of Datasette's that no row can make fail or take long."""

_TIME = re.compile(r"(time|origin_time|start|end|\w+_us)(?:__(exact|not|gt|gte|lt|lte|date|in|notin))?")
_MICROSECONDS = re.compile(r"0|-?\d{11,}|-1")
"""A shorter number is more likely a date or seconds than a time within hours of 1970. Days start at 0 and end at -1."""
_LIMITS = ("gt", "gte", "lt", "lte")
_TALLIED = {"authority", "kind"}
_MOST_ISSUERS = 50
_SPARED = "auto"
_SEARCHES = {
    "current_channels": "instr(lower(id || ' ' || ifnull(name, '') || ' ' || ifnull(sensor, '')), lower(trim(:text)))",
    "identifiers": "instr(lower(id || ' ' || public_id), lower(trim(:text)))",
}
_READINGS = {f"current_{table}": table for table in ("picks", "amplitudes", "station_magnitudes")}
_READINGS["current_arrivals"] = "picks"
"""By view, the table that has its stations."""
_SEARCH_OF_EVENTS = "event_key IN (SELECT value FROM json_each(events_with_words(:text)))"


async def mended(site: Site, table: str, pairs: Pairs, is_page: bool) -> Pairs:
    """Return the parameters that Datasette is to see. It copies them into its links, so they may come back."""
    if table not in schema.todays_objects():
        return pairs
    pairs = [pair for pair in pairs if pair not in (("_nocount", _SPARED), ("_nofacet", _SPARED))]
    pairs = [each for name, value in pairs for each in _as_stored(table, name, typed_number(value))]
    if table in _READINGS and dict(pairs).get("_search"):
        pairs = await asyncio.to_thread(_by_station, site, table, pairs)
    if not is_page or table not in VIEWS:
        return pairs
    filtered = _filtered_by(pairs)
    if filtered <= (_TALLIED if table == "identifiers" else set()) and await asyncio.to_thread(_has_many_ids, site):
        pairs.append(("_nocount", _SPARED))
        if table != "identifiers" and not any(name.startswith("_facet") for name, _ in pairs):
            pairs.append(("_nofacet", _SPARED))
    return pairs


def _filtered_by(pairs: Pairs) -> set[str]:
    names = (name for name, value in pairs if value or not name.startswith("_"))
    return {name.removesuffix("__exact") for name in names if not name.startswith("_") or name in ("_search", "_where")}


def _has_many_ids(site: Site) -> bool:
    with site.archive() as archive:
        return count_ids(store_of(archive)) > MANY_IDS


def _by_station(site: Site, table: str, pairs: Pairs) -> Pairs:
    """Turn a search for a station's code into filters, which have an index and show how the search was taken."""
    text = dict(pairs)["_search"]
    with site.archive() as archive:
        stations = picked_stations(store_of(archive), text, _READINGS[table])
    if not stations:
        return pairs
    network, _, station = stations[0].partition(".")
    codes = {"network": network if "." in text else "", "station": station}
    codes |= dict(zip(("location", "channel"), text.strip().upper().replace("--", "").split(".")[2:], strict=False))
    return [*(pair for pair in pairs if pair[0] != "_search"), *((name, code) for name, code in codes.items() if code)]


class IdFacet(ColumnFacet):  # type: ignore[misc]
    """The facets of `identifiers`. Counting in that view is slow, so they are counted once for each state."""

    type = "ids"

    async def suggest(self) -> list[Any]:
        return []

    async def facet_results(self) -> Any:
        pairs = self.get_querystring_pairs()
        site = next((each for each in SITES.get(self.ds, ()) if each.database == self.database), None)
        if site is None or not self.get_configs() or not _filtered_by(pairs) <= _TALLIED:
            return await super().facet_results()

        def count() -> Counter[tuple[str | None, str]]:
            with site.archive() as archive:
                return distinct_ids(store_of(archive))

        counts: dict[str, Counter[str]] = {"authority": Counter(), "kind": Counter()}
        chosen = [(name.removesuffix("__exact"), value) for name, value in pairs if not name.startswith("_")]
        for key, ids in (await asyncio.to_thread(count)).items():
            row = dict(zip(counts, key, strict=True))
            if all(row[column] == value for column, value in chosen):
                for column, value in row.items():
                    counts[column].update({value: ids} if value else {})
        return [self._facet(column, own) for column, own in counts.items()], []

    def _facet(self, column: str, counts: Counter[str]) -> dict[str, Any]:
        results = []
        for value, count in counts.most_common(self.get_facet_size()):
            given = {name: value for name in (column, f"{column}__exact") if self.request.args.get(name) == value}
            path = (
                path_with_removed_args(self.request, given)
                if given
                else path_with_added_args(self.request, {column: value})
            )
            address = self.ds.absolute_url(self.request, self.ds.urls.path(path))
            results.append(
                {"value": value, "label": value, "count": count, "toggle_url": address, "selected": bool(given)}
            )
        facet = {"name": column, "type": "column", "hideable": False, "toggle_url": "", "results": results}
        return facet | {"truncated": len(results) < len(counts)}


@cache
def _columns_of(table: str) -> list[str]:
    """Return the columns of one of our tables or views, the generated ones too."""
    with closing(sqlite3.connect(":memory:")) as model:
        schema.create(model)
        return [name for (name,) in model.execute("SELECT name FROM pragma_table_xinfo(?)", (table,))]


def _time_filter(table: str, name: str) -> tuple[str, str] | None:
    """Return the column and the comparison, if a parameter compares a time."""
    match = _TIME.fullmatch(name)
    return (match[1], match[2] or "exact") if match and match[1] in _columns_of(table) else None


def _as_stored(table: str, name: str, value: str) -> Iterator[tuple[str, str]]:
    """SQLite compares texts letter by letter, and holds any text to be greater than any number."""
    if not (found := _time_filter(table, name)) or not (instants := _instants(value, found[1])):
        yield name, value
        return
    column, comparison = found
    spell = str if column.endswith("_us") else format_time
    if comparison == "date" and spell is format_time:  # A facet of dates must find its own parameter to undo it.
        yield name, format_time(instants[0])[: len("2011-03-11")]
    elif comparison == "date" or (comparison == "exact" and _is_day(value)):
        midnight = instants[0] - instants[0] % DAY
        yield f"{column}__gte", spell(midnight)
        yield f"{column}__lte", spell(midnight + DAY - 1)
    else:
        yield name, ",".join(map(spell, instants))


def _instants(value: str, comparison: str) -> list[int]:
    """Return none unless all can be read and compared. A year or a month can only be a limit."""
    texts = _members(value, comparison)
    if comparison in _LIMITS:
        texts = [end_of(value) if comparison in ("lte", "gt") else start_of(value)]
    if _wants_whole_day(value, comparison):
        return []
    instants = [each for each in map(parse_time, texts) if each is not None]
    return instants if len(instants) == len(texts) else []


def _members(value: str, comparison: str) -> list[str]:
    """Datasette takes a list with commas, or in JSON."""
    return [each.strip(' "[]') for each in value.split(",")] if comparison in ("in", "notin") else [value]


def _is_day(text: str) -> bool:
    return len(text.strip()) <= len("2011-03-11")


def _wants_whole_day(value: str, comparison: str) -> bool:
    """Datasette's filters have no way to say that."""
    dates = (each for each in _members(value, comparison) if _is_day(each) and parse_time(each) is not None)
    return comparison in ("not", "in", "notin") and any(dates)


def _require_readable(name: str, value: str, column: str, comparison: str) -> None:
    """Check a value as `_as_stored` has left it."""
    if _wants_whole_day(value, comparison):
        raise BadRequest(f"{name}: cannot take a whole day; give instants, or use limits such as {column}__gte")
    are_counts = comparison != "date" and all(map(_MICROSECONDS.fullmatch, _members(value, comparison)))
    if not (are_counts if column.endswith("_us") else _instants(value, comparison)):
        raise BadRequest(f"{name}: cannot read {value!r} as a time; write it like 2011-03-11T05:46")


def filters(site: Site, request: Request, table: str) -> FilterArguments | None:
    """Refuse a time that cannot be read, and give the views their search."""
    for name in request.args if table in schema.todays_objects() else ():
        for value in request.args.getlist(name):
            if value and (found := _time_filter(table, name)):
                _require_readable(name, value, *found)
    if table not in VIEWS:
        return None
    text = request.args.get("_search", "")
    context = {"supports_search": True, "search": text}
    wheres, values = _by_parts(site, request) if table == "identifiers" else ([], {})
    for column in ("time", "origin_time", "start", "end"):
        day = request.args.get(f"{column}__date")
        if day and column in _columns_of(table):  # Datasette's own test cannot use the index.
            wheres.append(f"[{column}] BETWEEN :{column}_day AND :{column}_day || 'U'")
            values[f"{column}_day"] = day
    if not text.strip():
        return FilterArguments(wheres, values, extra_context=context)
    wheres.append(_SEARCHES.get(table, _SEARCH_OF_EVENTS))
    return FilterArguments(wheres, values | {"text": text}, [f'search matches "{text}"'], context)


def _by_parts(site: Site, request: Request) -> tuple[list[str], dict[str, str]]:
    """Repeat a filter on an id or its kind as one on its parts, which have an index. Return its SQL and its values."""
    resources = defaultdict(list)
    for authority, resource, _ in map(split, _ids_asked_for(request)):
        resources[authority].append(resource)
    tests = []
    values: dict[str, str] = {}

    def bind(value: str) -> str:
        name = f"part{len(values)}"
        values[name] = value
        return f":{name}"

    for authority, own in resources.items():
        tests.append(f"authority IS nullif({bind(authority)}, '') AND resource IN ({', '.join(map(bind, own))})")
    kind = request.args.get("kind") or request.args.get("kind__exact")
    if kind and not tests:
        with site.archive() as archive:
            issuers = [row.authority or "" for row in archive.authorities() if kind in row.kinds]
        if len(issuers) <= _MOST_ISSUERS:
            tests = [f"authority IS nullif({bind(name)}, '')" for name in issuers]
    return ([f"({' OR '.join(tests)})"] if tests else []), values


def _ids_asked_for(request: Request) -> list[str]:
    """Read the filters `id` and `id__in` as Datasette does."""
    if one := request.args.get("id") or request.args.get("id__exact"):
        return [one]
    several = request.args.get("id__in", "")
    if not several.startswith("["):
        return several.split(",") if several else []
    try:
        return [str(each) for each in json.loads(several)]
    except ValueError:
        raise BadRequest(f"id__in: cannot read {several!r} as a list in JSON") from None
