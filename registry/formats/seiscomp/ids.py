"""Turn SeisComP's ids, which may be any text, into the ones that its QuakeML has."""

import re

from registry.formats.authorities import prefix_of
from registry.formats.quakeml.writing import id_part
from registry.identifiers import is_valid

_FORBIDDEN = re.compile(r"[^A-Za-z0-9$+<=>^`|~\-.*()_'?,;/&]|^[?,;/&]")
_SCHEMES = ("smi:", "quakeml:")


def prefix_for(authority: str | None, agency: str, version: int) -> str:
    """A file never states its prefix. GeoNet is known to have its own, and others keep that of their version."""
    if authority:
        return prefix_of(authority)
    if agency == "WEL" or agency.startswith("WEL("):
        return prefix_of("GeoNet")
    return "smi:org.gfz.de/geofon/" if version >= 14 else "smi:org.gfz-potsdam.de/geofon/"


def quakeml_id(text: str, prefix: str) -> str:
    if text.startswith(_SCHEMES):
        if is_valid(text):
            return text
        authority, _, rest = text.partition("/")
        if is_valid(mended := f"{authority}/{_path(rest)}"):
            return mended
    return prefix + _path(text)


def _path(text: str) -> str:
    """Spaces and colons go as SeisComP has it. What it would leave invalid, such as a second #, is escaped."""
    resource, mark, local = text.replace(" ", "_").replace(":", "_").partition("#")
    return f"{_escaped(resource) or '_'}{mark}{_escaped(local)}"


def _escaped(text: str) -> str:
    return _FORBIDDEN.sub(lambda match: id_part(match[0]), text)
