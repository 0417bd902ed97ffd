"""The parameters of each service."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from registry.errors import UsageError
from registry.query.filters import Criteria, EventFilters, Spec, StationFilters, check, specs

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
