"""Read a request's parameters into a query of events or stations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from registry.errors import UsageError
from registry.export.fdsn_events import EventQuery, TooMuch
from registry.export.fdsn_stations import StationQuery
from registry.query.filters import Criteria, EventFilters, Spec, StationFilters, check, specs
from registry.query.stations import CODES

_COMMON = {
    "format": Spec("text", "xml or text.", choices=("xml", "text")),
    "nodata": Spec("text", "The status when nothing matches: 204 or 404.", choices=("204", "404")),
}


@dataclass(frozen=True)
class Service:
    name: str
    version: str
    parameters: Mapping[str, Spec]
    defaults: Mapping[str, str]

    @property
    def offered(self) -> dict[str, Spec]:
        """Those that it describes. A client such as ObsPy's takes that for a promise that any value will do."""
        return {name: spec for name, spec in self.parameters.items() if name != "matchtimeseries"}

    @cached_property
    def _filters(self) -> type:
        return type(
            self.name, (), {"__annotations__": {name: Annotated[Any, s] for name, s in self.parameters.items()}}
        )

    def read(self, pairs: Iterable[tuple[str, str]]) -> Criteria:
        """Check parameters, and add the defaults. One that is false is left out."""
        given: dict[str, str] = {}
        for name, value in pairs:
            if name in given:
                raise UsageError(f"{name}: is given twice")
            given[name] = value
        return check(self._filters, {**self.defaults, **given})


EVENT = Service(
    "event",
    "1.2.0",
    {
        **{name: spec for name, spec in specs(EventFilters).items() if not name.startswith("include_")},
        "includeallorigins": Spec("bool", "All origins, not only the preferred one."),
        "includeallmagnitudes": Spec("bool", "All magnitudes, not only the preferred one."),
        "includearrivals": Spec("bool", "Add arrivals, picks, amplitudes and station magnitudes."),
        "includedeleted": Spec("bool", "Add deleted and withdrawn events, with the type `not existing`."),
        "undated": Spec("bool", "Only events with no origin time, which no time window finds."),
        **_COMMON,
        "format": Spec("text", "xml (or quakeml), text or geojson.", choices=("xml", "quakeml", "text", "geojson")),
    },
    {
        **dict.fromkeys(("includeallorigins", "includeallmagnitudes", "includearrivals", "includedeleted"), "false"),
        "orderby": "time",
        "offset": "1",
        "format": "xml",
        "nodata": "204",
    },
)

STATION = Service(
    "station",
    "1.1.0",
    {
        **specs(StationFilters),
        "level": specs(StationFilters)["level"]._replace(help="network, station, channel or response."),
        "includerestricted": Spec("bool", "Add epochs whose restrictedStatus is closed."),
        "includeavailability": Spec("bool", "Keep the DataAvailability that the documents state."),
        "matchtimeseries": Spec("bool", "Only false: the archive holds no time series."),
        "updatedafter": Spec("time", "Epochs whose present content reached the archive on or after this time."),
        **_COMMON,
    },
    {
        "level": "station",
        "includerestricted": "true",
        "includeavailability": "false",
        "matchtimeseries": "false",
        "format": "xml",
        "nodata": "204",
    },
)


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
