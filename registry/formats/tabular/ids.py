"""Give a row's event the id that it has in QuakeML, which depends on whose table it is.

Codes only count rows if they are integers, after any common prefix, of which the least is under 100. Such events are
marked `table:numbered`, and those without a code `table:uncoded`, for history/partition.py and ingest/editions.py.
Telling the latter apart takes about 100 bytes of memory each.
"""

import re
from collections.abc import Callable
from functools import lru_cache

from registry.formats.authorities import event_id
from registry.formats.quakeml.writing import escape, id_part, made_id
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.rows import Table

CellUnder = Callable[[str], str]
"""Returns a row's cell under the heading that has a name, whatever field that is taken for."""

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
_BY_NETWORK = {
    **dict.fromkeys(("nc", "ncsn", "ncss", "ncedc"), "ncedc"),
    **dict.fromkeys(("ci", "scsn", "scedc"), "scedc"),
}


def producer_of(layout: Layout, table: Table) -> str | None:
    """Return the agency or program that wrote a table, if its headings and first rows show it."""
    names = set(layout.names)
    producer = next((producer for producer, needed in _BY_HEADINGS if needed <= names), None)
    if producer == "usgs" and _is_of_aqms(layout, table):
        return "aqms"
    if producer == "fdsn" and _is_of_ingv(layout, table):
        return "ingv"
    if producer == "fdsn" and _is_like_iris(layout, table):
        return "like iris"
    return producer


def _values_under(name: str, layout: Layout, table: Table) -> list[str]:
    return table.values(layout.by_name[name]) if name in layout.by_name else []


def _is_of_aqms(layout: Layout, table: Table) -> bool:
    """Tell the software of the US regional networks, which writes ComCat's headings above its own codes and units."""
    statuses = _values_under("status", layout, table)
    return bool(statuses) and all(len(status) == 1 for status in statuses)


def _is_of_ingv(layout: Layout, table: Table) -> bool:
    """Tell the FDSN text of INGV, which names no catalog. Not every author's name shows the agency."""
    if _values_under("catalog", layout, table):
        return False
    has_its_style = "Depth/Km" in table.header and "--" in _values_under("magauthor", layout, table)
    authors = " ".join(_values_under("author", layout, table))
    return has_its_style or "ingv" in authors.lower()


def _is_like_iris(layout: Layout, table: Table) -> bool:
    """Tell the FDSN text of IRIS. It passes on the ISC's events under numbers of its own, which no row shows."""
    if "eventtype" in layout.by_name:
        return False
    return " | " in table.header or "NEIC PDE" in _values_under("catalog", layout, table)


def agency_of(code: str, producer: str | None, cell: CellUnder) -> str | None:
    """Return the agency whose code a row has, where that is sure."""
    if producer == "ingv" and (cell("catalog") or not code.isdigit()):
        producer = "fdsn"  # Another service's rows have been added below INGV's.
    if producer in AGENCIES:
        return producer
    is_fdsn = producer in ("fdsn", "like iris")
    if code.isdigit() and is_fdsn:
        return _agency_of_fdsn_number(code, producer == "like iris", cell)
    if code.isdigit():
        network = cell("net") or cell("source") or cell("src")
        return _BY_NETWORK.get(network.lower())
    # ComCat's codes start with the name of their catalog.
    is_of_comcat = producer == "usgs" or (is_fdsn and re.match(r"([a-z]{2,}) \1", f"{cell('catalog')} {code}"))
    if is_of_comcat and code[0].isalpha():
        return "usgs"
    if match := _BY_CODE.fullmatch(code):
        return match.lastgroup
    if is_fdsn and not cell("catalog") and cell("contributorid") == code and _OF_SEISCOMP.fullmatch(code):
        return "geofon"
    return None


def _agency_of_fdsn_number(code: str, like_iris: bool, cell: CellUnder) -> str | None:
    contributor = cell("contributor").lower()
    catalog = cell("catalog").lower()
    if catalog == "neic pde" or (like_iris and catalog in ("isc", "gcmt", "anf")):
        return "iris"
    has_one_source = cell("author").lower() == catalog == contributor
    if cell("eventtype") and has_one_source and (catalog == "isc" or re.fullmatch(r"6\d{8}", code)):
        return "isc"
    if contributor.startswith("wel("):
        return "geonet"
    return _BY_NETWORK.get(catalog)


EventName = tuple[str, str, str]
"""An event's id, the stem with which the ids of its parts start, and what follows the id in its start tag.

Each is escaped for XML. It is a plain tuple, since a named one would cost as much as the rest of the naming.
"""


def name_from_id(public_id: str, attributes: str) -> EventName:
    """Name an event whose row has a whole QuakeML id."""
    escaped = escape(public_id)
    return escaped, escaped + ("/" if "#" in public_id else "#"), attributes


def name_from_code(code: str, authority: str | None, attributes: str) -> EventName:
    """Name an event by its code, which is `local` without an authority."""
    start, end, stem_start = _around_codes(authority)
    part = id_part(code)
    public_id = start + part + end
    return public_id, f"{stem_start}{part}#" if stem_start else f"{public_id}#", attributes


@lru_cache
def _around_codes(authority: str | None) -> tuple[str, str, str | None]:
    """Return what stands before and after a code in an event's id, and before it in its parts' ids if that differs."""
    start, _, end = (event_id(authority, "CODE") or made_id(None, "event", "CODE")).rpartition("CODE")
    if not (authority and "?" in start):
        return start, end, None
    # A service's address is too long to stand in every id, and would promise parts that the service lacks.
    agency = authority.lower()
    stem = made_id(None) if agency == "usgs" else made_id(None, agency)
    return escape(start), escape(end), f"{stem}/"


def anss_attributes(cell: CellUnder) -> str:
    """Return the attributes by which `link` finds an event of USGS that has the id of its network."""
    source = cell("net").lower()
    code = cell("id")
    if not (source and code.startswith(source)):
        return ""
    return f' catalog:eventsource="{escape(source)}" catalog:eventid="{escape(code.removeprefix(source))}"'


class UncodedRows:
    """Keeps apart different rows whose codes are made of the same time and place. A repeated row is one event."""

    def __init__(self) -> None:
        self._first_checksums: dict[int, int] = {}
        """By the hash of the code, which takes less memory than the code."""
        self._numbers: dict[str, dict[int, int]] = {}
        """For each code that different rows have, the number of each later one by its checksum."""

    def told_apart(self, event: str, code: str, checksum: int) -> str:
        """Return an event's XML, with _2, _3 and so on in its ids if a different row has had its code."""
        if self._first_checksums.setdefault(hash(code), checksum) == checksum:
            return event
        numbers = self._numbers.setdefault(code, {})
        number = numbers.setdefault(checksum, len(numbers) + 2)
        end_of_an_id = re.escape(id_part(code)) + '(?=[#"&])'
        return re.sub(end_of_an_id, id_part(f"{code}_{number}"), event)
