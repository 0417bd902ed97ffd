"""A request in the form that pages take it, and the addresses that lead on from it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import parse_qsl, quote, urlencode

from registry import __version__
from registry.errors import UsageError
from registry.formats.stationxml.epochs import Epoch
from registry.formats.values import number
from registry.query.events import EventRow
from registry.query.holdings import Moment
from registry.times import format_time
from registry.web.plots.map import Tiles


def _moment(time: datetime) -> str:
    return format_time(time).rstrip("Z").rstrip("0").rstrip(".")


@dataclass
class Links:
    """Makes the site's addresses, below Datasette's `base_url`. Each has `as_of`, so a visitor stays in the past."""

    base: str
    as_of: str | None = None
    has_catalogs: bool = False
    """Whether any catalog has a name, so that a link to an event of the unnamed one must say so."""
    rule: dict[str, str] = field(default_factory=dict)
    """How the page's list chooses origins and magnitudes, which the pages of its events are to follow."""

    def to(self, path: str, /, **arguments: object) -> str:
        """Return a page's address. An argument that is None is left out."""
        as_of = arguments.pop("as_of", self.as_of)
        given = {name: value for name, value in {**arguments, "as_of": as_of}.items() if value is not None}
        pairs = [(name, _moment(value) if isinstance(value, datetime) else value) for name, value in given.items()]
        query = urlencode(pairs, doseq=True, safe=":/,", quote_via=quote)
        return f"{self.base}{path}?{query}" if query else f"{self.base}{path}"

    def static(self, name: str) -> str:
        return f"{self.base}-/qmlreg/{name}?v={__version__}"

    def near(self, time: datetime | None, catalog: str | None) -> dict[str, object]:
        """Return what tells an event from others with its id, which agencies reuse."""
        return {"at": time, "catalog": catalog or ("" if self.has_catalogs else None)}

    def event(self, row: EventRow, **arguments: object) -> str:
        return self.to("event", id=row.id, **self.near(row.time, row.catalog), **self.rule, **arguments)

    def resource(self, id: str, **arguments: object) -> str:
        return self.to("resolve", id=id, **arguments)

    def part(self, id: str, kind: str, event: EventRow, **arguments: object) -> str:
        return self.resource(id, kind=kind, **{"in": event.id}, **self.near(event.time, event.catalog), **arguments)

    def station(self, network: str | None, station: str | None) -> str:
        return self.to("station", id=f"{network or ''}.{station or ''}")

    def epoch(self, epoch: Epoch) -> str:
        # A channel with no start is open at any early time.
        return self.to("station", id=epoch.id, at=epoch.start or "0001-01-01")

    def document(self, sha256: str, **arguments: object) -> str:
        return self.to("document", sha256=sha256, **arguments)

    def citable(self, id: str, **arguments: object) -> str:
        """Return the address under /id/. Browsers and proxies tidy up `/../` and `//`, but not their escapes."""
        untidy = {"", ".", ".."}.intersection(id.split("/"))
        if id in (".", ".."):
            return self.resource(id, **arguments)
        return self.to(f"id/{quote(id, safe=':' if untidy else ':/')}", **arguments)


MOST_SKIPPED = 10_000_000
"""The greatest offset of a page. Skipped rows are read too."""
_TRACKER = re.compile(r"(?:utm_[a-z]+|(?:fb|g|d|ms|y)cl[ik]*d|igshid|mc_[ce]id|_hs(?:enc|mi))(?:=|$)")
"""What newsletters, search engines and social networks add to a link."""


@dataclass
class Visit:
    """One request. `path` is below the base URL, and `origin` is the scheme and host that the visitor used."""

    path: str
    query: str
    links: Links
    origin: str = ""
    accept: str = ""
    database: str = ""
    """The address of the archive's tables."""
    about: dict[str, str] = field(default_factory=dict)
    """The title, source and licence that the owner gave Datasette."""
    include_internal: bool = False
    moment: Moment | None = None
    """What `as_of` stands for."""
    tiles: Tiles | None = None

    def __post_init__(self) -> None:
        self.query = "&".join(each for each in self.query.split("&") if not _TRACKER.match(each))
        self.pairs = parse_qsl(self.query, keep_blank_values=True)
        self.arguments = dict(self.pairs)

    def get(self, name: str) -> str | None:
        """Return an argument; None if it is absent or, as a form leaves it, blank."""
        return self.arguments.get(name, "").strip() or None

    def require(self, name: str) -> str:
        value = self.get(name)
        if value is None:
            raise UsageError(f"{name}: is missing; add ?{name}=… to the address")
        return value

    def allow(self, names: Collection[str]) -> None:
        for name in self.arguments:
            if name not in names:
                raise UsageError(
                    f"{name}: is not one of {', '.join(names)}; if it is part of an id, write the & before it as %26"
                )

    def refuse_repeats(self) -> None:
        for name, value in self.pairs:
            if value != self.arguments[name] and name != "extra":
                raise UsageError(f"{name}: is given twice")

    def whole_number(self, name: str) -> int | None:
        text = self.get(name)
        if text and not (text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= MOST_SKIPPED):
            raise UsageError(f"{name}: {text!r} is not a whole number from 1 to {MOST_SKIPPED:,}")
        return int(text) if text else None

    @property
    def offset(self) -> int:
        """The first row to show, counted from 1."""
        return self.whole_number("offset") or 1

    def changed(self, **arguments: object) -> str:
        """Return this page's address with other arguments, from its first row. None removes one."""
        extras = [value for name, value in self.pairs if name == "extra"] or None
        return self.links.to(self.path, **{**self.arguments, "extra": extras, "offset": None, **arguments})


def negotiate(accept: str, offers: Mapping[str, str]) -> str | None:
    """Return the form, offered by media type, that the client likes best; the earliest on a tie, None if none."""
    ranges: dict[str, float] = {}
    for part in (accept.strip() or "*/*").lower().split(","):
        name, *parameters = (each.strip() for each in part.split(";"))
        quality = number(next((each[2:] for each in parameters if each.startswith("q=")), "1"))
        ranges[name] = quality if quality is not None and 0 <= quality <= 1 else 1

    def liking(media_type: str) -> tuple[float, int]:
        """The most specific range decides. A type that is named beats one that only fits a wildcard."""
        fitting = (media_type, f"{media_type.partition('/')[0]}/*", "*/*")
        return next(((ranges[name], -n) for n, name in enumerate(fitting) if name in ranges), (0, 0))

    best = max(offers, key=liking)
    return offers[best] if liking(best)[0] > 0 else None


_OF_EARTHQUAKES = (
    "unique",
    "prefer_agency",
    "magnitudetype",
    "agency",
    "contributor",
    "authority",
    "include_withdrawn",
)


def rule_in(filters: Mapping[str, str], catalog: str = "catalog") -> dict[str, str]:
    """Return those of a list's filters that decide what its rows show, as an event's page takes them.

    There, `catalog` tells events with one id apart, so the filter is `of_catalog`.
    """
    names = {"prefer_magnitude": "prefer_magnitude", "to_mw": "to_mw"}
    if filters.get("unique", "").lower() in ("true", "1"):
        names |= {name: name for name in _OF_EARTHQUAKES} | {catalog: "of_catalog"}
    return {names[name]: value for name, value in filters.items() if name in names}
