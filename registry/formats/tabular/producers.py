"""Tell whose table it is, and so which ids its rows have in QuakeML."""

import re
from collections.abc import Callable

from registry.formats.tabular.layout import Layout
from registry.formats.tabular.rows import Table

AGENCIES = ("geonet", "emsc", "ingv", "isc", "scedc")
"""The producers in whose tables all codes are their own."""

_BY_HEADINGS = (
    ("usgs", {"net", "magtype", "dmin"}),
    ("geonet", {"publicid", "modificationtime", "earthmodel"}),
    ("geonet", {"publicid", "locality", "mmi"}),
    ("emsc", {"unid", "evtype"}),
    ("isc", {"eventid", "author", "depfix"}),
    ("isc", {"eventid", "smajax", "sminax", "moauth"}),
    ("scedc", {"evid", "nph", "ngrm"}),
    ("koeri", {"tarih", "saat", "niteligi"}),
    ("fdsn", {"eventid", "catalog", "contributor", "contributorid"}),
    ("seismostats", {"eventtype", "magnitudetype", "evaluationmode"}),
)
_BY_CODE = re.compile(
    r"(?P<geonet>20\d\dp\d{6})|(?P<geofon>gfz20\d\d[a-z]{4})|(?P<emsc>(?:19|20)\d{6}_\d{7})"
    r"|(?P<usgs>us[\dbcp]\d{3}[\da-z]{4}|(?:ci|nc)\d{5,8}|(?:ak|av|hv|mb|nm|nn|pr|uu|uw)\d{8,10}|ak\d{3}[\da-z]{7}"
    r"|official\d{17}_\d+|iscgem(?:sup)?\d+)",
    re.ASCII,
)
_OF_SEISCOMP = re.compile(r"[A-Za-z_]{1,10}(?:19|20)\d\d[A-Za-z]{4,8}")
"""A network's letters, the year, and letters that count its time. Most networks keep GEOFON's prefix before it."""
_BY_AGENCY = {
    **dict.fromkeys(("nc", "ncsn", "ncss", "ncedc"), "ncedc"),
    **dict.fromkeys(("ci", "scsn", "scedc"), "scedc"),
}


def producer_of(layout: Layout, table: Table) -> str | None:
    names = set(layout.names)
    producer = next((producer for producer, needed in _BY_HEADINGS if needed <= names), None)
    if producer == "usgs" and _is_of_aqms(layout, table):
        return "aqms"
    if producer == "fdsn" and _is_of_ingv(layout, table):
        return "ingv"
    if producer != "fdsn" or "eventtype" in names:
        return producer
    # IRIS passes on the ISC's events under numbers of its own, so a row alone does not show whose number it has.
    return "like iris" if " | " in table.header or "NEIC PDE" in table.values(layout.by_name["catalog"]) else producer


def _is_of_aqms(layout: Layout, table: Table) -> bool:
    """The software of the US regional networks writes ComCat's headings above its own codes and units."""
    statuses = table.values(layout.by_name["status"]) if "status" in layout.by_name else []
    return bool(statuses) and all(len(each) == 1 for each in statuses)


def _is_of_ingv(layout: Layout, table: Table) -> bool:
    """It names no catalog. Not every author's name shows the agency, but all rows of a reply have its numbers."""
    values = {name: table.values(n) for name, n in layout.by_name.items()}
    has_its_marks = "Depth/Km" in table.header and "--" in values.get("magauthor", ())
    return not values["catalog"] and (has_its_marks or "ingv" in " ".join(values.get("author", ())).lower())


def authority_of(code: str, producer: str | None, cell: Callable[[str], str]) -> str | None:
    """Return the agency whose code it is, where that is sure. `cell` gives the row's text under a heading."""
    if producer in AGENCIES:
        return producer
    is_fdsn = producer in ("fdsn", "like iris")
    if code.isdigit():
        if is_fdsn:
            return _of_fdsn_number(code, producer == "like iris", cell)
        return _BY_AGENCY.get((cell("net") or cell("source") or cell("src")).lower())
    if producer == "usgs" or (is_fdsn and re.match(r"([a-z]{2,}) \1", f"{cell('catalog')} {code}")):
        return "usgs" if code[0].isalpha() else None
    if match := _BY_CODE.fullmatch(code):
        return match.lastgroup
    is_of_seiscomp = is_fdsn and not cell("catalog") and cell("contributorid") == code and _OF_SEISCOMP.fullmatch(code)
    return "geofon" if is_of_seiscomp else None


def _of_fdsn_number(code: str, like_iris: bool, cell: Callable[[str], str]) -> str | None:
    contributor, catalog, author = (cell(name).lower() for name in ("contributor", "catalog", "author"))
    if catalog == "neic pde" or (like_iris and catalog in ("isc", "gcmt", "anf")):
        return "iris"
    if cell("eventtype") and author == catalog == contributor and (catalog == "isc" or re.fullmatch(r"6\d{8}", code)):
        return "isc"
    return "geonet" if contributor.startswith("wel(") else _BY_AGENCY.get(catalog)
