"""Mend requests for Datasette's pages of the archive's tables: their times, their searches and their counts."""

import re
from collections.abc import Iterator

from datasette import Request
from datasette.app import Datasette
from datasette.filters import FilterArguments
from datasette.utils.asgi import BadRequest

from registry.index import schema
from registry.index.state import SHOWN
from registry.query.conditions import match_expression
from registry.times import DAY, format_time, parse_time

Pairs = list[tuple[str, str]]

MANY_IDS = 200_000
"""Over this, counting the rows of a whole view would use up Datasette's time limit."""

_TIME = re.compile(r"(time|origin_time|start|end|\w+_us)(?:__(exact|not|gt|gte|lt|lte|date))?")
_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")
_SPARED = "auto"
_WITH_WORDS = f"""
    FROM words CROSS JOIN event_parts m ON m.revision_id = words.rowid CROSS JOIN events e ON e.id = m.event_id
    WHERE words MATCH :words AND {SHOWN}"""
_SEARCHES = {
    "current_events": f"""(id, ifnull(time, ''), ifnull(catalog, '')) IN (
        SELECT e.public_id, ifnull(e.time, ''), e.catalog {_WITH_WORDS})""",
    "current_channels": "instr(lower(id || ' ' || ifnull(name, '') || ' ' || ifnull(sensor, '')), lower(trim(:text)))",
    "identifiers": "instr(lower(id || ' ' || public_id), lower(trim(:text)))",
}
_SEARCH_OF_PARTS = f"event IN (SELECT e.public_id {_WITH_WORDS})"


def is_for_people(table: str) -> bool:
    return table in schema.todays_objects() and (table.startswith("current_") or table == "identifiers")


async def mended(datasette: Datasette, database: str, table: str, pairs: Pairs, is_page: bool) -> Pairs:
    """Return the parameters that Datasette is to see. It copies them into its links, so they may come back."""
    pairs = [pair for pair in pairs if pair not in (("_nocount", _SPARED), ("_nofacet", _SPARED))]
    pairs = [each for name, value in pairs for each in _as_stored(table, name, value)]
    names = {name for name, _ in pairs}
    unfiltered = all(name.startswith("_") and name not in ("_search", "_where") for name in names)
    if is_page and unfiltered and is_for_people(table):
        ids = await datasette.get_database(database).execute("SELECT total(resources) FROM tallies")
        if ids.single_value() > MANY_IDS:
            pairs.append(("_nocount", _SPARED))
            pairs += [] if any(name.startswith("_facet") for name in names) else [("_nofacet", _SPARED)]
    return pairs


def _time_filter(table: str, name: str) -> tuple[str, str] | None:
    """Return the column and the comparison, if a parameter compares a time."""
    match = _TIME.fullmatch(name)
    return (match[1], match[2] or "exact") if match and match[1] in schema.readable_columns(table) else None


def _as_stored(table: str, name: str, value: str) -> Iterator[tuple[str, str]]:
    """SQLite compares texts letter by letter, and holds any text to be greater than any number."""
    found, instant = _time_filter(table, name), parse_time(value)
    if found is None or instant is None:
        yield name, value
        return
    column, comparison = found
    spell, is_day = str if column.endswith("_us") else format_time, len(value.strip()) <= len("2011-03-11")
    if comparison == "date" or (comparison == "exact" and is_day):
        midnight = instant - instant % DAY
        yield f"{column}__gte", spell(midnight)
        yield f"{column}__lte", spell(midnight + DAY - 1)
    else:
        yield name, spell(instant)


def _is_readable(value: str, column: str, comparison: str) -> bool:
    if column.endswith("_us"):
        return comparison != "date" and value.removeprefix("-").isdecimal()
    is_limit = comparison in ("gt", "gte", "lt", "lte")
    return parse_time(value) is not None or (is_limit and bool(_YEAR_OR_MONTH.fullmatch(value)))


def filters(request: Request, table: str) -> FilterArguments | None:
    """Refuse a time that cannot be read, and give the views their search."""
    for name in request.args if table in schema.todays_objects() else ():
        for value in request.args.getlist(name):
            if value and (found := _time_filter(table, name)) and not _is_readable(value, *found):
                raise BadRequest(f"{name}: cannot read {value!r} as a time; write it like 2011-03-11T05:46")
    if not is_for_people(table):
        return None
    text = request.args.get("_search", "")
    context = {"supports_search": True, "search": text}
    if not text.strip():
        return FilterArguments([], extra_context=context)
    values = {"words": match_expression(text), "text": text}
    return FilterArguments([_SEARCHES.get(table, _SEARCH_OF_PARTS)], values, [f'search matches "{text}"'], context)
