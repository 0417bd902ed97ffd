"""Name other services: what a harvest asks of which, and the registry that answers for an authority.

The event services differ:

- The USGS and GeoNet drop deleted events. The USGS also changes ids and refuses includearrivals, and GeoNet always
  sends whole events.
- SeisComP, as at ETH, counts picks towards its limit, and old versions lack updatedafter. GEOFON's replies may have no
  dates.
- EMSC refuses includeallmagnitudes, and may send a short page in mid-result. SCEDC refuses includeallorigins.
- INGV limits the rate of requests, the ISC takes the flags only with an eventid, and NCEDC needs includemechanisms.
- EarthScope (IRIS) has closed its event service.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

from registry.errors import NotFoundError, UsageError
from registry.history import decisions
from registry.query.filters import AreaFilters, Criteria, EventFilters, check, specs
from registry.store.store import Connections, Store
from registry.times import format_time

_STANDARD = (
    *specs(AreaFilters),
    *("mindepth", "maxdepth", "minmagnitude", "maxmagnitude", "magnitudetype", "eventtype"),
    *("eventid", "catalog", "contributor", "updatedafter"),
)
_SPECS = {name: specs(EventFilters)[name] for name in _STANDARD}
_SPECS["catalog"] = _SPECS["catalog"]._replace(help="One of the service's catalogs.")
_SPECS["eventid"] = _SPECS["eventid"]._replace(help="One event, by the service's name for it.")

SERVICES = {
    "usgs": "https://earthquake.usgs.gov",
    "emsc": "https://www.seismicportal.eu",
    "geofon": "https://geofon.gfz.de",
    "gfz": "https://geofon.gfz.de",
    "geonet": "https://service.geonet.org.nz",
    "ingv": "https://webservices.ingv.it",
    "isc": "https://www.isc.ac.uk",
    "eth": "https://eida.ethz.ch",
    "ncedc": "https://service.ncedc.org",
    "scedc": "https://service.scedc.caltech.edu",
}
"""By the names that ObsPy has for them."""

HarvestFilters = type("HarvestFilters", (), {"__annotations__": {n: Annotated[Any, s] for n, s in _SPECS.items()}})
"""The filters that fdsnws-event defines."""


@dataclass(frozen=True)
class Source:
    """An event service at the address `base`, and the filters that choose among its events."""

    base: str
    criteria: Criteria
    own: dict[str, str]
    """Parameters that only this service knows."""

    @classmethod
    def of(cls, url: str, filters: Mapping[str, Any]) -> "Source":
        """Read what the user gave. `url` is a server, its short name, its event service, or a whole query."""
        parts = checked_url(_address(url), "https://service.example.org/fdsnws/event/1/")
        base = f"{parts.scheme}://{parts.netloc}{_service_path(parts)}/"
        given = {name: value for name, value in filters.items() if value is not None}
        own: dict[str, str] = {}
        standard = {*_SPECS, *(spec.alias for spec in _SPECS.values())}
        for name, value in parse_qsl(parts.query):
            if name in ("limit", "offset"):
                raise UsageError(f"{name}: a harvest takes every event that matches; leave it out of the URL")
            if name in given or name in own:
                raise UsageError(f"{name}: is given twice")
            if name in standard:
                given[name] = value
            elif name not in ("format", "orderby", "nodata"):
                own[name] = value
        return cls(base, check(HarvestFilters, given), own)

    def parameters(self, *without: str) -> dict[str, str]:
        """Return the parameters of its query, in order of their names."""
        standard = as_parameters({name: value for name, value in self.criteria.items() if name not in without})
        return dict(sorted((standard | self.own).items()))

    @property
    def crosses_180(self) -> bool:
        """Whether its box has a part on each side of 180°."""
        return bool(self.criteria.get("minlongitude", -180) > self.criteria.get("maxlongitude", 180))

    @property
    def own_flags(self) -> dict[str, str]:
        """Those of `own` that are no filters, and so may go with an `eventid`."""
        return {name: value for name, value in self.own.items() if name.startswith("include")}

    def __str__(self) -> str:
        return f"{self.base}query?{urlencode(self.parameters(), safe=':/,')}".rstrip("?")


def _service_path(url: SplitResult) -> str:
    """Return the path of the event service, from that of its server or of one of its methods."""
    path = url.path.rstrip("/")
    if re.search(r"/fdsnws/(station|dataselect)\b", path):
        raise UsageError(f"url: {url.geturl()} is no event service; save its reply as a file and ingest that")
    if path.endswith(("/query", "/application.wadl")):
        return path.rpartition("/")[0]
    if path.endswith("/event/1"):
        return path
    return re.sub(r"/fdsnws(/event)?$", "", path) + "/fdsnws/event/1"


def _address(url: str) -> str:
    """Return the address that a short name stands for, and anything else as it is."""
    name = url.strip().lower()
    if name in ("iris", "earthscope"):
        raise UsageError(f"url: {url} has closed its event service; harvest usgs or isc in its place")
    if name.isalpha() and name not in SERVICES:
        raise UsageError(f"url: {url!r} is neither an http or https address nor one of {', '.join(SERVICES)}")
    return SERVICES.get(name, url)


def fdsn_time(instant: int) -> str:
    return format_time(instant).removesuffix("Z").removesuffix(".000000")


def as_parameters(criteria: Criteria) -> dict[str, str]:
    """Write filters as the standard has them in a query. Those that are None are left out."""
    return {name: _written(name, value) for name, value in criteria.items() if value is not None}


def _written(name: str, value: Any) -> str:
    if _SPECS[name].type == "time":
        return fdsn_time(value)
    if isinstance(value, float):
        return f"{value:.10f}".rstrip("0").rstrip(".")  # The standard forbids exponents.
    return ",".join(value) if isinstance(value, tuple) else str(value)


def checked_url(url: str, example: str) -> SplitResult:
    """Split an address that the owner gives, if it is fit to be asked and to be stored."""
    url = url.strip()
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", url) or " " in parts.netloc + parts.path:
        raise UsageError(f"url: {url!r} is not an http or https address; write it like {example}")
    if "@" in parts.netloc:
        raise UsageError("url: leave out the user name and password; the archive keeps the address for all to read")
    return parts


# The registries that the owner has named

_REGISTRY = "registry"


def registries(store: Store) -> dict[str, str]:
    """Return the address of the registry that is named for each authority."""
    return decisions.settings(store, _REGISTRY)


def federate(connections: Connections, authority: str, url: str | None) -> None:
    """Name the registry for an authority, or with no address remove it."""
    name = authority_name(authority)
    if url is None:
        known = connections.read(registries)
        if name not in known:
            raise NotFoundError(f"no registry is named for {name}", list(known))
    base = None if url is None else registry_url(url)
    decisions.set_value(connections.writer(create=True), _REGISTRY, name, base)


def registry_url(url: str) -> str:
    """Return a registry's base address, with no slash at its end."""
    parts = checked_url(url, "https://registry.example.org")
    if parts.query or parts.fragment:
        raise UsageError(f"url: {url!r} has a query or a fragment; give the address of the registry's home page")
    return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/').removesuffix('/resolve')}"


def authority_name(authority: str) -> str:
    """Return an authority as identifiers hold it. It may be written with its scheme."""
    name = re.sub(r"^(smi|quakeml):(//)?", "", authority.strip().lower()).removesuffix("/")
    if not re.fullmatch(r"[^/#\s]+", name) or not name.isprintable():
        raise UsageError(f"authority: {authority!r} is not one; of smi:org.example/event/1 it is org.example")
    if name == "local":
        raise UsageError("authority: ids under `local` mean nothing outside their document, so no registry has them")
    return name
