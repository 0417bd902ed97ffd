"""The ids that agencies give their events in QuakeML, for formats that state only an event's code."""

from collections.abc import Iterable
from functools import lru_cache

from registry.formats.quakeml.writing import NUMBERED_ATTRIBUTE, id_part, made_id

_PREFIXES = {
    "emsc": "quakeml:eu.emsc/event/",
    "geofon": "smi:org.gfz-potsdam.de/geofon/",
    "geonet": "smi:nz.org.geonet/",
    "gfz": "smi:org.gfz-potsdam.de/geofon/",
    "ingv": "smi:webservices.ingv.it/fdsnws/event/1/query?eventId=",
    "iris": "smi:service.iris.edu/fdsnws/event/1/query?eventid=",
    "isc": "smi:ISC/evid=",
    "ncedc": "quakeml:nc.anss.org/Event/NC/",
    "scedc": "quakeml:service.scedc.caltech.edu/fdsnws/event/1/query?eventid=",
    "usgs": "quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=",
}
_SUFFIXES = {"usgs": "&format=quakeml"}


def event_id(authority: str | None, code: str) -> str | None:
    """Return the id of an event under what `--authority` names, or None if it names nothing."""
    return authority and prefix_of(authority) + id_part(code) + _SUFFIXES.get(authority.lower(), "")


def numbered_event_id(authority: str | None, program: str, number: str) -> str:
    """Return the id of an event that a program knows by a number, with or without zeros before it."""
    code = str(int(number)) if number.isascii() and number.isdecimal() and len(number) < 20 else number
    return event_id(authority, code) or made_id(None, program, "event", code)


def code_marks(codes: Iterable[str]) -> dict[str, str]:
    """Return the attributes that all events of a file with these codes get."""
    return {NUMBERED_ATTRIBUTE: "true"} if are_row_numbers(codes) else {}


def are_row_numbers(codes: Iterable[str]) -> bool:
    """Say whether a file's codes only count its rows: integers, after any common prefix, that start under 100."""
    common_prefix = None
    starts_low = False
    for code in codes:
        prefix = code.rstrip("0123456789")
        if prefix == code or common_prefix not in (None, prefix):
            return False
        common_prefix = prefix
        starts_low = starts_low or len(code[len(prefix) :].lstrip("0")) <= 2
    return starts_low


def anss_name(public_id: str, agency: str) -> tuple[str | None, str | None]:
    """Return the source and the code that make up an id of USGS's search service."""
    code = public_id.removeprefix(_PREFIXES["usgs"]).removesuffix(_SUFFIXES["usgs"])
    is_known = agency and code.startswith(agency) and public_id.startswith(_PREFIXES["usgs"])
    return (agency, code[len(agency) :].lower()) if is_known else (None, None)


@lru_cache
def prefix_of(authority: str) -> str:
    """Take an agency such as ISC, a name such as org.example, or the start of an id."""
    prefix = _PREFIXES.get(authority.lower(), authority)
    prefix = prefix if prefix.startswith(("smi:", "quakeml:")) else f"smi:{prefix}"
    return prefix if "/" in prefix else f"{prefix}/"
