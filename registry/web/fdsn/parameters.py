"""Read a request's parameters into a query of events or stations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from registry.errors import UsageError
from registry.export.fdsn_events import EventQuery, TooMuch
from registry.export.fdsn_stations import StationQuery
from registry.query.events import EventRow
from registry.query.filters import Criteria, EventFilters, Spec, StationFilters, check, only, specs
from registry.query.stations import CODES

_KM_PER_DEGREE = 111.12
"""As the USGS has it, so that a circle in kilometres holds the same events here as there."""
_FARTHEST_KM = 20_001.6

_COMMON = {
    "format": Spec("text", "xml or text.", choices=("xml", "text")),
    "nodata": Spec("text", "The status when nothing matches: 204 or 404.", choices=("204", "404")),
}


@dataclass(frozen=True)
class Service:
    """One of the two services, with the parameters of its `query`."""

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
        """Its parameters as a class of filters, which `check` takes."""
        annotations = {name: Annotated[Any, spec] for name, spec in self.parameters.items()}
        return type(self.name, (), {"__annotations__": annotations})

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
        **{name: spec for name, spec in specs(EventFilters).items() if not name.startswith(("include_", "to_mw"))},
        "includeallorigins": Spec("bool", "All origins, not only the preferred one."),
        "includeallmagnitudes": Spec("bool", "All magnitudes, not only the preferred one."),
        "includearrivals": Spec("bool", "Add arrivals, picks, amplitudes and station magnitudes."),
        "includedeleted": Spec("bool", "Add deleted and withdrawn events, with the type `not existing`."),
        "minradiuskm": Spec("float", "Least distance from the centre, in km.", None, (0, _FARTHEST_KM)),
        "maxradiuskm": Spec("float", "Greatest distance from the centre, in km.", None, (0, _FARTHEST_KM)),
        "reviewstatus": Spec("text", "reviewed, automatic or all.", choices=("reviewed", "automatic", "all")),
        "undated": Spec("bool", "Only events with no origin time, which no time window finds."),
        "as_of": Spec("text", "As the archive stood at this time of receipt, or at this snapshot's name or digest."),
        **_COMMON,
        "format": Spec(
            "text", "xml (or quakeml), text, csv or geojson.", choices=("xml", "quakeml", "text", "csv", "geojson")
        ),
    },
    {
        **dict.fromkeys(("includeallorigins", "includeallmagnitudes", "includearrivals", "includedeleted"), "false"),
        "reviewstatus": "all",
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


def event_query(
    given: Criteria, most: int, include_internal: bool, addresses: Callable[[EventRow], Mapping[str, str]]
) -> EventQuery:
    """Make a query of the event service's checked parameters."""
    criteria = only(given, specs(EventFilters)) | _radii(given)
    criteria["include_withdrawn"] = "includedeleted" in given
    criteria["include_internal"] = include_internal
    return EventQuery(
        criteria,
        most,
        addresses,
        format=given["format"],
        includeallorigins="includeallorigins" in given,
        includeallmagnitudes="includeallmagnitudes" in given,
        includearrivals="includearrivals" in given,
        undated="undated" in given,
        reviewstatus=given["reviewstatus"],
    )


def _radii(given: Criteria) -> Criteria:
    """Return the radii of a circle in degrees, in whichever unit they were given."""
    radii = only(given, ("minradius", "maxradius"))
    for name in ("minradius", "maxradius"):
        if f"{name}km" not in given:
            continue
        if name in radii:
            raise UsageError(f"{name}km: is given beside {name}; give one of them")
        radii[name] = min(given[f"{name}km"] / _KM_PER_DEGREE, 180)
    return check(EventFilters, radii)


def station_query(given: Criteria, lines: list[Criteria] | None) -> StationQuery:
    """Make a query of the station service's checked parameters, and the lines of a POST."""
    if "matchtimeseries" in given:
        raise UsageError("matchtimeseries: the archive holds no time series to match")
    if given["format"] == "text" and given["level"] == "response":
        raise UsageError("level: responses cannot be given as text; ask for level=channel or format=xml")
    for name in _LINE:
        if lines and name in given:
            raise UsageError(f"{name}: in a POST it belongs in the lines of NET STA LOC CHA START END")
    selections = []
    for line in lines or [{}]:
        selection = only(given, specs(StationFilters)) | line
        # Asking for any channel must not exclude a station whose channels the archive does not know.
        selections.append({name: value for name, value in selection.items() if value != ("*",)})
    return StationQuery(
        selections,
        level=given["level"],
        format=given["format"],
        includerestricted="includerestricted" in given,
        includeavailability="includeavailability" in given,
        updatedafter=given.get("updatedafter"),
    )


def posted(body: bytes) -> tuple[list[tuple[str, str]], list[Criteria]]:
    """Return the parameters of a POST, and its selections."""
    pairs = []
    lines = []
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
