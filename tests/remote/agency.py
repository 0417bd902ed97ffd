"""A model of somebody else's event service, with the habits that real ones have."""

import random
from dataclasses import dataclass, field

from registry.times import SECOND, format_time, parse_time
from tests.samples import arrival, document, event, origin, pick

START = parse_time("2020-01-01")


@dataclass
class Quake:
    name: str
    time: int
    updated: str = "2021-01-01T00:00:00Z"
    depth: int = 5000

    def xml(self, whole):
        arrivals = [arrival(f"{self.name}/a", f"{self.name}/p")] * whole
        located = origin(f"{self.name}/o", *arrivals, time=format_time(self.time), depth=self.depth)
        return event(f"query?eventid={self.name}", located, *[pick(f"{self.name}/p")] * whole, created=self.updated)


def quakes(count, step=3600 * SECOND):
    return [Quake(f"q{n}", START + n * step) for n in range(count)]


@dataclass
class Agency:
    events: list[Quake]
    cap: int = 10**6
    over: str = "first"
    """What it does past the cap: sends the first, the newest or any of them, or answers with a status."""
    exclusive: bool = False
    lacks: tuple[str, ...] = ()
    ignores: tuple[str, ...] = ()
    lists_whole: str = "yes"
    nodata: int = 204
    asked: list[dict] = field(default_factory=list)

    def __call__(self, path, given):
        if path == "/fdsnws/event/1/version":
            return 200, b"1.2.0"
        if path != "/fdsnws/event/1/query":
            return 404, b"not found"
        self.asked.append(dict(given))
        if any(name in given for name in self.lacks):
            return 400, b"Error 400: Bad Request"
        given = {name: value for name, value in given.items() if name not in self.ignores}
        whole = "includearrivals" in given
        if whole and "eventid" not in given and self.lists_whole != "yes":
            if self.lists_whole == "refuses":
                return 400, b"Error 400: includearrivals needs an eventid"
            whole = False
        found = sorted(filter(lambda each: self._matches(each, given), self.events), key=lambda each: each.time)
        found = found[:: 1 if given.get("orderby") == "time-asc" else -1][int(given.get("offset", 1)) - 1 :]
        found = found[: int(given.get("limit", 10**6))]
        if len(found) > self.cap:
            if self.over[0].isdigit():
                return int(self.over[:3]), self.over.encode()
            choices = {"first": found, "newest": found[-self.cap :], "any": random.Random(1).sample(found, self.cap)}
            found = choices[self.over][: self.cap]
        return (200, document(*(each.xml(whole) for each in found))) if found else (self.nodata, b"")

    def _matches(self, quake, given):
        start, end = parse_time(given.get("starttime", "2020-12-01")), parse_time(given.get("endtime", "9999-01-01"))
        if "eventid" in given:
            return given["eventid"] == quake.name
        if parse_time(quake.updated) < parse_time(given.get("updatedafter", "0001-01-01")):
            return False
        return start < quake.time < end if self.exclusive else start <= quake.time <= end
