"""Models of nine real event services: what each takes, refuses and limits, and how it shows a change.

They follow the services' sources and replies as of 2026. Where those leave a question open, a model takes the answer
that is harder for a harvest.
"""

import json
import time
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple
from xml.sax.saxutils import escape

from registry.times import DAY, SECOND, format_time, now, parse_time
from tests.samples import arrival, document, event, made, magnitude, modified, origin, pick, ref

START = parse_time("2020-01-01")
LONG_AGO = parse_time("2020-06-01")
ORIGINS, MAGNITUDES, ARRIVALS = FLAGS = ("includeallorigins", "includeallmagnitudes", "includearrivals")
FILTERS = ("starttime", "endtime", "minmagnitude", "minlongitude", "maxlongitude", "eventtype", "orderby")
PAGING = ("limit", "offset")
NOTHING = 204, b""


class Solution(NamedTuple):
    time: int
    latitude: float
    magnitude: float
    created: int


@dataclass
class Quake:
    number: int
    solutions: list[Solution]
    preferred: int = 0
    type: str | None = "earthquake"
    picks: int = 1
    has_mechanism: bool = False
    deleted: bool = False
    updated: int = LONG_AGO
    networks: list[str] = field(default_factory=lambda: ["us"])
    """At the USGS; the last is preferred."""
    longitude: float = 20

    @property
    def solution(self):
        return self.solutions[self.preferred]

    def change(self, **values):
        vars(self).update(values, updated=now())

    def revise(self, **values):
        """Add an origin with its magnitude, and prefer it."""
        self.solutions.append(self.solution._replace(created=now(), **values))
        self.change(preferred=len(self.solutions) - 1)


def quakes(count, step=3600 * SECOND):
    """The first has no picks, and every third a mechanism."""
    return [
        Quake(100 + n, [Solution(START + n * step, 10, 4.5, LONG_AGO)], picks=min(n, 1), has_mechanism=n % 3 == 1)
        for n in range(count)
    ]


def box(given):
    return float(given.get("minlongitude", -180)), float(given.get("maxlongitude", 180))


class Model:
    prefix: ClassVar[str]
    takes: ClassVar[tuple[str, ...]] = (*FILTERS, *PAGING, *FLAGS)
    """Beside eventid."""
    describes: ClassVar[tuple[str, ...] | None] = ()
    """What its WADL lists beyond that; None if it has no WADL."""
    mechanism_flags: ClassVar[tuple[str, ...]] = ()
    """Any of these adds mechanisms; with none they always come."""
    lists_heed_flags = True
    first_offset = 1
    has_picks = True
    last_longitude = 180

    def __init__(self, events, limit=5):
        self.events, self.limit, self.asked = events, limit, []
        self.clock = time.monotonic

    def __call__(self, path, given):
        if path == "/fdsnws/event/1/application.wadl" and self.describes is not None:
            names = "".join(f'<param name="{name}"/>' for name in ("eventid", *self.takes, *self.describes))
            return 200, f'<application xmlns="http://wadl.dev.java.net/2009/02">{names}</application>'.encode()
        if path != "/fdsnws/event/1/query":
            return 404, b"<html>Not Found</html>"
        self.asked.append(given)
        if refusal := self.refusal(given):
            return refusal
        flags = {name for name in given if name.startswith("include")}
        if "eventid" in given:
            found = [each for each in self.events if given["eventid"] in self.names(each)]
            return self.single(found[0], flags) if found else NOTHING
        found = sorted((each for each in self.listed() if self.matches(each, given)), key=lambda q: q.solution.time)
        found = found[:: 1 if given.get("orderby") == "time-asc" else -1]
        found = found[int(given.get("offset", self.first_offset)) - self.first_offset :]
        return self.reply(found[: int(given.get("limit", len(found)))], flags if self.lists_heed_flags else set())

    def refusal(self, given):
        if any(abs(edge) > self.last_longitude for edge in box(given)):
            return 400, b"Error 400: Bad Request\n\nA longitude is out of range"
        unknown = [name for name in given if name not in ("eventid", *self.takes)]
        return unknown and (400, f"Error 400: Bad Request\n\nUnknown parameter {unknown[0]}".encode())

    def listed(self):
        return [each for each in self.events if not each.deleted]

    def rows(self, minmagnitude=0):
        """What a mirror should list."""
        return sorted(
            (self.id(each), each.solution.time, each.solution.latitude, each.solution.magnitude, each.type)
            for each in self.events
            if not each.deleted and each.solution.magnitude >= minmagnitude
        )

    def time(self, text):
        return parse_time(text)

    def matches(self, quake, given):
        """A box whose western edge is the greater has nothing in it."""
        west, east = box(given)
        return (
            self.time(given.get("starttime", "0001-01-01"))
            <= quake.solution.time
            <= self.time(given.get("endtime", "9999-01-01"))
            and quake.updated >= self.time(given.get("updatedafter", "0001-01-01"))
            and quake.solution.magnitude >= float(given.get("minmagnitude", 0))
            and any(west <= quake.longitude + turn <= east for turn in (-360, 0, 360))
            and given.get("eventtype", self.type(quake)) == self.type(quake)
        )

    def single(self, quake, flags):
        return self.reply([quake], flags) if quake in self.listed() else NOTHING

    def reply(self, found, flags):
        """Past its limit it cuts the list short, and says nothing."""
        return (200, document(*(self.xml(each, flags) for each in found[: self.limit]))) if found else NOTHING

    def names(self, quake):
        return [str(quake.number)]

    def id(self, quake):
        return self.prefix + self.names(quake)[0]

    def type(self, quake):
        return quake.type

    def dates(self, quake):
        return made(format_time(LONG_AGO))

    def attributes(self, quake):
        return ""

    def xml(self, quake, flags):
        inside = self.parts(quake, flags, f"smi:model/{quake.number}")
        return event(escape(self.id(quake)), *inside, self.dates(quake), attributes=self.attributes(quake))

    def parts(self, quake, flags, own):
        picks = range(quake.picks if ARRIVALS in flags else 0)
        yield from (pick(f"{own}/pick/{n}", f"S{n}") for n in picks)
        for n, each in enumerate(quake.solutions):
            created = made(format_time(each.created))
            if n == quake.preferred or ORIGINS in flags:
                arrivals = (arrival(f"{own}/arrival/{n}/{k}", f"{own}/pick/{k}") for k in picks)
                place = {"latitude": each.latitude, "longitude": quake.longitude}
                yield origin(f"{own}/o{n}", *arrivals, created, time=format_time(each.time), **place)
            if n == quake.preferred or MAGNITUDES in flags:
                yield magnitude(f"{own}/m{n}", each.magnitude, "ML", created)
        if quake.has_mechanism and (not self.mechanism_flags or flags.intersection(self.mechanism_flags)):
            yield f'<focalMechanism publicID="{own}/mechanism"><azimuthalGap>90</azimuthalGap></focalMechanism>'
        yield ref("preferredOriginID", f"{own}/o{quake.preferred}")
        yield ref("preferredMagnitudeID", f"{own}/m{quake.preferred}")
        yield f"<type>{self.type(quake)}</type>" if self.type(quake) else ""


def anss(source, code):
    return f'xmlns:c="http://anss.org/xmlns/catalog/0.1" c:eventsource="{source}" c:eventid="{code}"'


class Usgs(Model):
    """By id it gives the summary, and the picks lie in a product.

    Past the pace that its own client keeps, it refuses without saying for how long.
    """

    takes = (*FILTERS, *PAGING, *FLAGS, "updatedafter", "format")
    mechanism_flags = (ORIGINS, MAGNITUDES)
    product_host = ""
    last_longitude = 360
    served_at = ()

    def __call__(self, path, given):
        self.served_at = [each for each in self.served_at if each > self.clock() - 300]
        if len(self.served_at) >= 500:
            return 429, b"Too Many Requests"
        self.served_at.append(self.clock())
        if path.startswith("/product/"):
            return self.own_file(next(each for each in self.events if path.split("/")[2] in self.names(each)))
        if given.get("format") == "geojson":
            found = [each for each in self.events if given["eventid"] in self.names(each)]
            return self.detail(found[0]) if found else (404, b"Error 404: Not Found")
        if "eventid" not in given and path.endswith("query"):
            given = {"starttime": format_time(now() - 30 * DAY), **given}
        return super().__call__(path, given)

    def refusal(self, given):
        if ARRIVALS in given:
            return 501, b"Error 501: Not Implemented\n\nincludearrivals parameter is not supported"
        west, east = box(given)
        if west > east:
            return 400, b"Error 400: Bad Request\n\nminlongitude must be less than maxlongitude"
        return super().refusal(given)

    def time(self, text):
        return parse_time(text) // SECOND * SECOND

    def names(self, quake):
        return [f"{network}{quake.number}" for network in reversed(quake.networks)]

    def id(self, quake):
        return f"quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid={self.names(quake)[0]}&format=quakeml"

    def attributes(self, quake):
        return anss(quake.networks[-1], quake.number)

    def dates(self, quake):
        return made(format_time(quake.updated))

    def reply(self, found, flags):
        if len(found) > self.limit:
            return 400, f"Error 400: {len(found)} matching events exceeds search limit of {self.limit}.".encode()
        flags = {ORIGINS, MAGNITUDES} if flags else set()
        events = [self.xml(each, flags) for each in found]
        return (200, document(*events, created=format_time(now()))) if found else NOTHING

    def single(self, quake, flags):
        return (409, b"Error 409: Conflict") if quake.deleted else self.reply([quake], flags)

    def own_file(self, quake):
        """It has other ids, only the network's last solution, and no mechanism."""
        own, alone = f"quakeml:{quake.networks[-1]}.anss.org", Quake(0, [quake.solution], picks=quake.picks)
        parts = self.parts(alone, {ARRIVALS}, f"{own}/{quake.number}/{quake.preferred}")
        return 200, document(event(f"{own}/event/{quake.number}", *parts, attributes=self.attributes(quake)))

    def detail(self, quake):
        if quake.deleted:
            return 409, b"Error 409: Conflict"
        name = self.names(quake)[0]
        contents = {"quakeml.xml": {"url": f"{self.product_host}/product/{name}/quakeml.xml"}}
        products = {"phase-data": [{"status": "UPDATE", "contents": contents}]} if quake.picks else {}
        properties = {"time": quake.solution.time // 1000, "products": products}
        return 200, json.dumps({"type": "Feature", "id": name, "properties": properties}).encode()


class UsgsOf2020(Usgs):
    """By id it gives the network's own file, even for an event that was deleted."""

    def single(self, quake, flags):
        return self.own_file(quake)


class SeisComP(Model):
    """Its limit is on objects. No date shows a new type or a return to an earlier origin."""

    prefix = "smi:ch.ethz.sed/sc20a/Event/"
    takes = (*Model.takes, "includefocalmechanism", "includecomments")
    describes = ("updateafter",)
    mechanism_flags = ("includefocalmechanism",)

    def refusal(self, given):
        if "eventid" in given and given.keys() & {*FILTERS, *PAGING}:
            return 400, b"Error 400: invalid mixture of parameters"
        return super().refusal(given)

    def listed(self):
        return self.events

    def type(self, quake):
        return "not existing" if quake.deleted else quake.type

    def reply(self, found, flags):
        events = [self.xml(each, flags) for each in found]
        if "".join(events).count("publicID") > 6 * self.limit:
            return 413, b"Error 413: The result set of your request exceeds the configured maximum number of objects"
        return (200, document(*events)) if found else NOTHING


class Geofon(SeisComP):
    """It dates nothing, hides what is deleted, and heeds the flags only for one event."""

    prefix = "smi:org.gfz-potsdam.de/geofon/"
    lists_heed_flags = False
    listed = Model.listed

    def names(self, quake):
        return [f"gfz2020a{quake.number}"]

    def dates(self, quake):
        return ""

    def parts(self, quake, flags, own):
        return (
            part.partition("<creationInfo>")[0] + part.partition("</creationInfo>")[2]
            for part in super().parts(quake, flags, own)
        )


class GeoNet(Model):
    """Every reply has whole events."""

    prefix = "smi:nz.org.geonet/"
    takes = (*FILTERS, "updatedafter")

    def names(self, quake):
        return [f"2020p{quake.number}"]

    def matches(self, quake, given):
        return super().matches(quake, given) and quake.solution.magnitude != float(given.get("minmagnitude", 0))

    def dates(self, quake):
        return modified(format_time(quake.updated))

    def reply(self, found, flags):
        return (413, b"Error 413: too many events") if len(found) > self.limit else super().reply(found, set(FLAGS))


class Emsc(Model):
    """A capped reply can be short. Its WADL offers a flag that it refuses."""

    prefix = "quakeml:eu.emsc/event/"
    takes = (*FILTERS, *PAGING, ORIGINS, ARRIVALS, "updatedafter")
    describes = (MAGNITUDES,)
    capped = 0

    def names(self, quake):
        return [f"20200101_{quake.number:07}"]

    def dates(self, quake):
        return made(format_time(quake.updated))

    def reply(self, found, flags):
        self.capped += len(found) > self.limit
        short = len(found) > self.limit and self.capped % 2 == 0
        return super().reply(found[: self.limit - short], flags)


class Ingv(Model):
    """It allows only so many requests in a period, and says when that ends."""

    prefix = "smi:webservices.ingv.it/fdsnws/event/1/query?eventId="
    takes = (*Model.takes, "updatedafter", "includeallstationsmagnitudes")
    lists_heed_flags = False
    first_offset = 0
    RESET_S = 42
    requests = 0
    period_ends = 0

    def refusal(self, given):
        if self.clock() >= self.period_ends:
            self.requests, self.period_ends = 0, self.clock() + self.RESET_S
        self.requests += 1
        if self.requests > 10:
            return 429, b"", {"X-RateLimit-Limit": 10, "X-RateLimit-Reset": self.RESET_S}
        if not given.get("eventid", "0").isdigit():
            return 400, b"Error 400: eventid must be an integer"
        return super().refusal(given)


class Isc(Model):
    """It has no WADL, does not say what it refuses, and takes the flags only for one event."""

    prefix = "smi:ISC/evid="
    describes = None

    def refusal(self, given):
        refused = super().refusal(given) or ("eventid" not in given and given.keys() & set(FLAGS))
        return refused and (400, b"Error 400: Bad Request")


class Ncedc(Model):
    prefix = "quakeml:nc.anss.org/Event/NC/"
    takes = (*FILTERS, *PAGING, ARRIVALS, MAGNITUDES, "includemechanisms")
    mechanism_flags = ("includemechanisms",)

    def attributes(self, quake):
        return anss("nc", quake.number)


class Scedc(Model):
    prefix = "quakeml:service.scedc.caltech.edu/fdsnws/event/1/query?eventid="
    takes = (*FILTERS, MAGNITUDES)
    has_picks = False

    def attributes(self, quake):
        return anss("ci", quake.number)


MODELS = (Usgs, UsgsOf2020, SeisComP, Geofon, GeoNet, Emsc, Ingv, Isc, Ncedc, Scedc)
