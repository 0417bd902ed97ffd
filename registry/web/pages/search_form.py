"""Go between the event search's address and its form and chips."""

from typing import NamedTuple

from registry.query.filters import EventFilters, specs
from registry.web.phrases import END_OF_DAY, end_of, start_of
from registry.web.visits import Visit

BOX = ("minlatitude", "maxlatitude", "minlongitude", "maxlongitude")
DRAWING = ("centre", "colour", "ellipses", "beachballs", "azimuth", "fit")
"""The arguments that only say how to draw."""
NO_FILTERS = ("as_of", "format", "offset", *DRAWING)

# One part of these is no filter, or quite another one.
_TOGETHER = {"circle": ("latitude", "longitude", "minradius", "maxradius"), "unique": ("unique", "prefer_agency")}
_OF_FORM = {"from": ("starttime", start_of), "until": ("endtime", end_of)}


class Chip(NamedTuple):
    name: str
    value: str
    without: str
    """The address of the search without it."""


def tidied(visit: Visit) -> str | None:
    """Return the address with FDSN's long names, and without a limit and a form's blank fields, if it is another."""
    long = {spec.alias: name for name, spec in specs(EventFilters).items() if spec.alias}
    kept: dict[str, list[str]] = {}
    for name, value in visit.pairs:
        if (value.strip() or name == "catalog") and name != "limit" and (name, value) != ("orderby", "time"):
            name, read = _OF_FORM.get(name, (long.get(name, name), str))
            kept.setdefault(name, []).append(read(value))
    unchanged = sum(map(len, kept.values())) == len(visit.pairs) and kept.keys() == visit.arguments.keys()
    return None if unchanged else visit.links.to("events", **kept)


def until(visit: Visit) -> str | None:
    """Return the end as the form must hold it to mean the same: there, a bare date includes its day."""
    end = visit.get("endtime")
    return end and (end.removesuffix(END_OF_DAY) if end_of(end) == end else f"{end}T00:00:00")


def chips(visit: Visit) -> list[Chip]:
    groups: dict[str, list[str]] = {}
    for name in visit.arguments:
        if name not in (*NO_FILTERS, "orderby"):
            groups.setdefault(next((key for key, own in _TOGETHER.items() if name in own), name), []).append(name)
    found = []
    for key, names in groups.items():
        value = ", ".join(f"{name} {visit.arguments[name]}".removeprefix(f"{key} ") for name in names)
        label, value = ("until", until(visit) or "") if key == "endtime" else (key, value)
        found.append(Chip(label, value, visit.changed(**dict.fromkeys(names))))
    return found
