"""How typed words and dates are read, and what they find: events, stations, catalogs and files."""

import re
from calendar import monthrange
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from registry.formats import kinds
from registry.metadata.discovery import named
from registry.query.conditions import match_expression
from registry.query.filters import EventFilters, check
from registry.query.holdings import files_with, picked_stations
from registry.query.selecting import select
from registry.query.totals import listed_catalogs
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.times import parse_time
from registry.web.formatting import typed_number

END_OF_DAY = "T23:59:59.999999"

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:letters]: number for number, name in enumerate(_MONTHS, 1) for letters in (3, 4, None)}
_YEAR = r"(?P<year>\d{4})"
_MONTH = rf"(?P<month>{'|'.join(_MONTH_NUMBERS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_IN_DIGITS = rf"{_YEAR}(?:[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?))?)?"
_DATES = [
    f"{_DAY} (?:of )?{_MONTH},? {_YEAR}",
    f"{_MONTH} {_DAY},? {_YEAR}",
    f"{_YEAR} {_MONTH} {_DAY}",
    f"{_MONTH},? {_YEAR}",
    f"{_YEAR} {_MONTH}",
    _IN_DIGITS,
]
"""None has the day and the month in digits before the year, which could be in either order."""
_MAGNITUDE = r"[-−]?\d(?:\.\d\d?)?"
_SIZES = re.compile(
    rf"""(?<!\S) (?:magnitudes?|mag|M(?:w[a-z]?|[lsbd])?) \s?
    (?: (?:<=?|≤|below|under|up\sto) \s? (?P<below>{_MAGNITUDE})
    | (?:between\s)? (?P<least>{_MAGNITUDE}) \s?(?:[-–]|to|and)\s? (?P<greatest>{_MAGNITUDE})
    | (?:>=?|≥|above|over)? \s? (?P<above>{_MAGNITUDE}) \+? ) ,?(?!\S)""",
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)
_FILLERS = re.compile(
    r"(?:earth)?quakes?|events?|the|of|in|on|at|near|from|to|and|between|since|until|before|after|,", re.IGNORECASE
)


def period(text: str) -> tuple[str, str] | None:
    """Return the first and the last instant of a year, a month or a day; None for other text."""
    found = next(filter(None, (re.fullmatch(each, text.strip().lower(), re.ASCII) for each in _DATES)), None)
    if found is None:
        return None
    parts = found.groupdict()
    year = parts["year"]
    month = _MONTH_NUMBERS.get(parts["month"], parts["month"])
    day = parts.get("day")
    first = f"{year}-{month or 1:0>2}-{day or 1:0>2}"
    if parse_time(first) is None:
        return None
    last_day = day or monthrange(int(year), int(month or 12))[1]
    return first, f"{year}-{month or 12:0>2}-{last_day:0>2}{END_OF_DAY}"


def start_of(text: str) -> str:
    """Return the first day of a year, a month or a day. Any other text stays as it is."""
    span = period(text)
    return span[0] if span else text


def end_of(text: str) -> str:
    """Let a year, a month or a day include itself. Any other text stays as it is."""
    span = period(text)
    return span[1] if span else text


def limits_in(form: Mapping[str, str]) -> dict[str, str]:
    """Return the filters that the fields `from`, `until` and `minmagnitude` of a form stand for."""
    limits = {
        "starttime": start_of(form.get("from", "")),
        "endtime": end_of(form.get("until", "")),
        "minmagnitude": typed_number(form.get("minmagnitude", "")),
    }
    return {name: value for name, value in limits.items() if value.strip()}


def filters_in(phrase: str) -> dict[str, str]:
    """Return the filters of events that a phrase states, such as "Japan earthquake, March 2011, M7".

    What stands in quotation marks is only words.
    """
    quoted = re.findall(r'"([^"]*)"', phrase)
    rest = " ".join(re.sub(r'"[^"]*"', " ", phrase).split())
    rest = re.sub(r"(?<!\S)(\d{4})[-–](\d{4})(?!\S)", r"\1 to \2", rest)
    filters = {}
    if size := _SIZES.search(rest):
        if least := typed_number(size["least"] or size["above"] or ""):
            # M9.1 is also what is rounded to it.
            filters["minmagnitude"] = f"{float(least) - 0.05:.2f}" if least[-2:-1] == "." else least
        if greatest := size["greatest"] or size["below"]:
            filters["maxmagnitude"] = typed_number(greatest)
        rest = rest[: size.start()] + rest[size.end() :]
    words = []
    periods = []
    unread = rest.split()
    before = ""
    while unread:
        spans = ((period(" ".join(unread[:length]).rstrip(",")), length) for length in (4, 3, 2, 1))
        span, length = next((each for each in spans if each[0]), (None, 1))
        if span:
            periods.append(span)
        elif not _FILLERS.fullmatch(unread[0].rstrip(",") or ","):
            words.append(unread[0].rstrip(","))
        if not periods:
            before = unread[0].lower()
        del unread[:length]
    if periods:
        filters |= _times(min(first for first, _ in periods), max(last for _, last in periods), before, len(periods))
    text = " ".join([*words, *quoted]).strip()
    return filters | ({"text": text} if text else {})


def _times(first: str, last: str, preposition: str, periods: int) -> dict[str, str]:
    """Return the limits that the word before some periods makes of their first and last instants."""
    if periods == 1 and preposition == "before" and first > "0001-01-01":
        return {"endtime": f"{date.fromisoformat(first) - timedelta(1)}{END_OF_DAY}"}
    if periods == 1 and preposition == "after" and last < "9999-12-31":
        return {"starttime": str(date.fromisoformat(last.removesuffix(END_OF_DAY)) + timedelta(1))}
    if preposition == "until":
        return {"endtime": last}
    return {"starttime": first} if (periods, preposition) == (1, "since") else {"starttime": first, "endtime": last}


def meaning_of(store: Store, phrase: str, include_internal: bool) -> dict[str, str]:
    """Return the filters that a phrase states. If those find nothing and its bare words do, it means the words."""
    stated = filters_in(phrase)
    bare = {"text": phrase}

    def finds(filters: Mapping[str, str]) -> bool:
        criteria = check(EventFilters, {**filters, "include_internal": include_internal, "limit": 1})
        return bool(list(select(store, "e.id", criteria)))

    return bare if stated != bare and not finds(stated) and finds(bare) else stated


class Named(NamedTuple):
    """Something other than an event. A document's `id` is its hash."""

    kind: str
    id: str
    title: str | None


def others_with(store: Store, text: str, most: int) -> list[Named]:
    """Return, up to `most` of each sort, the stations, registrations, catalogs and files that have all of the words."""
    words = [word.rstrip("*").lower() for word in text.split() if any(map(str.isalnum, word))]
    if not words:
        return []
    described = list(islice(_described(store, text), most))
    picked = [Named("Station", name, "known from its picks") for name in picked_stations(store, text)]
    catalogs = [name for name in listed_catalogs(store) if all(word in name.lower() for word in words)]
    files = [Named("document", *each) for each in islice(files_with(store, words), most)]
    unseen = [each for each in picked if each.id not in {own.id for own in described}]
    return described + unseen[:most] + [Named("catalog", name, None) for name in catalogs[:most]] + files


def _described(store: Store, text: str) -> Iterator[Named]:
    query = f"""
        SELECT {REVISION} FROM words CROSS JOIN revisions v ON v.id = words.rowid
        WHERE words MATCH ? AND v.kind_id != {kinds.EVENT} AND {store.visible("v")}
        ORDER BY bm25(words, 4, 1)"""
    done = set()
    for revision in map(Revision._make, store.execute(query, (match_expression(text),))):
        if (found := named(store, revision, False)) and found not in done:
            done.add(found)
            yield Named(kinds.KIND_NAME[revision.kind_id], *found)
