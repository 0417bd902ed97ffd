"""The site's addresses. Any id survives them, and they keep to Datasette's `base_url`."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING
from urllib.parse import quote, urlencode

from registry import __version__
from registry.times import format_time

if TYPE_CHECKING:
    from registry.formats.stationxml.epochs import Epoch
    from registry.query.events import EventRow


def _moment(time: datetime) -> str:
    return format_time(time).rstrip("Z").rstrip("0").rstrip(".")


@dataclass
class Links:
    """`as_of` goes with every link, so that a visitor stays in the past."""

    base: str
    as_of: str | None = None
    has_catalogs: bool = False
    """Whether any catalog has a name, so that a link to an event of the unnamed one must say so."""

    def to(self, path: str, /, **arguments: object) -> str:
        given = {"as_of": self.as_of, **arguments}
        given["as_of"] = given.pop("as_of")
        pairs = [(n, _moment(v) if isinstance(v, datetime) else v) for n, v in given.items() if v is not None]
        query = urlencode(pairs, doseq=True, safe=":/,", quote_via=quote)
        return f"{self.base}{path}?{query}" if query else f"{self.base}{path}"

    def static(self, name: str) -> str:
        return f"{self.base}-/qmlreg/{name}?v={__version__}"

    def near(self, time: datetime | None, catalog: str | None) -> dict[str, object]:
        """Return what tells an event from others with its id, which agencies reuse."""
        return {"at": time, "catalog": catalog or ("" if self.has_catalogs else None)}

    def event(self, row: "EventRow", **arguments: object) -> str:
        return self.to("event", id=row.id, **self.near(row.time, row.catalog), **arguments)

    def resource(self, id: str, **arguments: object) -> str:
        return self.to("resolve", id=id, **arguments)

    def part(self, id: str, kind: str, event: "EventRow", **arguments: object) -> str:
        return self.resource(id, kind=kind, **{"in": event.id}, **self.near(event.time, event.catalog), **arguments)

    def station(self, network: str | None, station: str | None) -> str:
        return self.to("station", id=f"{network or ''}.{station or ''}")

    def epoch(self, epoch: "Epoch") -> str:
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
