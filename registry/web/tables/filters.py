"""Mend requests for Datasette's pages of the archive's tables: their times, their searches and their counts."""

import asyncio
import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import cache

from datasette import Request
from datasette.filters import FilterArguments
from datasette.utils.asgi import BadRequest

from registry.identifiers import split
from registry.index import schema
from registry.times import DAY, format_time, parse_time
from registry.web.access import Site, store_of
from registry.web.lookups.holdings import count_ids
from registry.web.tables.guard import VIEWS

Pairs = list[tuple[str, str]]

MANY_IDS = 200_000
"""Over this, counting the rows of a whole view would use up Datasette's time limit."""

PLAIN_COMPARISONS = (
    *("", "exact", "not", "gt", "gte", "lt", "lte", "in", "notin", "date", "isnull", "notnull", "isblank", "notblank"),
    *("contains", "notcontains", "startswith", "endswith"),
)
"""Those of Datasette's that no row can make fail or take long."""

_TIME = re.compile(r"(time|origin_time|start|end|\w+_us)(?:__(exact|not|gt|gte|lt|lte|date|in|notin))?")
_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")
_MICROSECONDS = re.compile(r"0|-?\d{11,}|-1")
"""A shorter number is more likely a date or seconds than a time within hours of 1970. Days start at 0 and end at -1."""
_LIMITS = ("gt", "gte", "lt", "lte")
_SPARED = "auto"
_SEARCHES = {
    "current_channels": "instr(lower(id || ' ' || ifnull(name, '') || ' ' || ifnull(sensor, '')), lower(trim(:text)))",
    "identifiers": "instr(lower(id || ' ' || public_id), lower(trim(:text)))",
}
_SEARCH_OF_EVENTS = "event_key IN (SELECT value FROM json_each(events_with_words(:text)))"


async def mended(site: Site, table: str, pairs: Pairs, is_page: bool) -> Pairs:
    """Return the parameters that Datasette is to see. It copies them into its links, so they may come back."""
    if table not in schema.todays_objects():
        return pairs
    pairs = [pair for pair in pairs if pair not in (("_nocount", _SPARED), ("_nofacet", _SPARED))]
    pairs = [each for name, value in pairs for each in _as_stored(table, name, value)]
    names = {name for name, _ in pairs}
    unfiltered = all(name.startswith("_") and name not in ("_search", "_where") for name in names)
    if is_page and unfiltered and table in VIEWS and await asyncio.to_thread(_has_many_ids, site):
        pairs.append(("_nocount", _SPARED))
        if not any(name.startswith("_facet") for name in names):
            pairs.append(("_nofacet", _SPARED))
    return pairs


def _has_many_ids(site: Site) -> bool:
    with site.archive() as archive:
        return count_ids(store_of(archive)) > MANY_IDS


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
    if comparison == "date" or (comparison == "exact" and _is_day(value)):
        midnight = instants[0] - instants[0] % DAY
        yield f"{column}__gte", spell(midnight)
        yield f"{column}__lte", spell(midnight + DAY - 1)
    else:
        yield name, ",".join(map(spell, instants))


def _instants(value: str, comparison: str) -> list[int]:
    """Return none unless all can be read and compared. A year or a month can only be a limit."""
    texts = _members(value, comparison)
    if comparison in _LIMITS and _YEAR_OR_MONTH.fullmatch(value):
        texts = [f"{value}-01-01"[: len("2011-03-11")]]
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


def filters(request: Request, table: str) -> FilterArguments | None:
    """Refuse a time that cannot be read, and give the views their search."""
    for name in request.args if table in schema.todays_objects() else ():
        for value in request.args.getlist(name):
            if value and (found := _time_filter(table, name)):
                _require_readable(name, value, *found)
    if table not in VIEWS:
        return None
    text = request.args.get("_search", "")
    context = {"supports_search": True, "search": text}
    wheres, values = _by_parts(request) if table == "identifiers" else ([], {})
    if not text.strip():
        return FilterArguments(wheres, values, extra_context=context)
    wheres.append(_SEARCHES.get(table, _SEARCH_OF_EVENTS))
    return FilterArguments(wheres, values | {"text": text}, [f'search matches "{text}"'], context)


def _by_parts(request: Request) -> tuple[list[str], dict[str, str]]:
    """Repeat a filter on `identifiers.id` as one on its parts, which have an index. Return its SQL and its values."""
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
