"""Turn a request's checked parameters into a query."""

from registry.errors import UsageError
from registry.export.fdsn_events import EventQuery, TooMuch
from registry.export.fdsn_stations import StationQuery
from registry.query.filters import Criteria, EventFilters, StationFilters, check, specs
from registry.query.stations import CODES

MOST_LINES = 2000
_LINE = (*CODES, "starttime", "endtime")


def event_query(given: Criteria, most: int, include_internal: bool) -> EventQuery:
    criteria = {name: value for name, value in given.items() if name in specs(EventFilters)}
    criteria |= {"include_withdrawn": "includedeleted" in given, "include_internal": include_internal}
    flags = ("includeallorigins", "includeallmagnitudes", "includearrivals", "undated")
    return EventQuery(criteria, most, given["format"], *(name in given for name in flags))


def station_query(given: Criteria, lines: list[Criteria] | None) -> StationQuery:
    if "matchtimeseries" in given:
        raise UsageError("matchtimeseries: the archive holds no time series to match")
    if (given["format"], given["level"]) == ("text", "response"):
        raise UsageError("level: responses cannot be given as text; ask for level=channel or format=xml")
    if lines and (clash := next((name for name in _LINE if name in given), None)):
        raise UsageError(f"{clash}: in a POST it belongs in the lines of NET STA LOC CHA START END")
    shared = {name: value for name, value in given.items() if name in specs(StationFilters)}
    # Asking for any channel must not exclude a station whose channels the archive does not know.
    selections = [{name: value for name, value in (shared | own).items() if value != ("*",)} for own in lines or [{}]]
    flags = "includerestricted" in given, "includeavailability" in given
    return StationQuery(selections, given["level"], given["format"], *flags, given.get("updatedafter"))


def posted(body: bytes) -> tuple[list[tuple[str, str]], list[Criteria]]:
    """Return the parameters of a POST, and its selections."""
    pairs, lines = [], []
    for number, line in enumerate(body.decode("utf-8-sig", "replace").splitlines(), 1):
        name, equals, value = line.partition("=")
        if equals:
            pairs.append((name.strip(), value.strip()))
        elif line.strip():
            lines.append(_selection(number, line))
        if len(lines) > MOST_LINES:
            raise TooMuch(f"the request has more than {MOST_LINES} lines, which is the limit")
    if not lines:
        raise UsageError("the request needs at least one line of NET STA LOC CHA START END")
    return pairs, lines


def _selection(number: int, line: str) -> Criteria:
    words = line.split()
    if len(words) != len(_LINE):
        raise UsageError(f"line {number}: {line[:80]!r} is not NET STA LOC CHA START END")
    try:
        return check(StationFilters, {name: word for name, word in zip(_LINE, words, strict=True) if word != "*"})
    except UsageError as error:
        raise UsageError(f"line {number}: {error}") from None
