"""Read what an FDSN service says that it takes."""

from typing import NamedTuple

from lxml import etree

from registry.formats.xml.parsing import parse_whole
from registry.times import parse_time

NAMESPACE = "http://wadl.dev.java.net/2009/02"
NEXT_UPDATE = "next-updatedafter"
"""The title of a `doc` in our own service's WADL: every change to come is found by this value of updatedafter."""


class Wadl(NamedTuple):
    parameters: frozenset[str]
    next_update: int | None


def read_wadl(data: bytes) -> Wadl | None:
    try:
        root = parse_whole(data)
    except etree.XMLSyntaxError:
        return None
    names = frozenset(each.get("name", "").lower() for each in root.iter("{*}param"))
    if etree.QName(root).localname != "application" or not names:
        return None
    return Wadl(names, parse_time(root.findtext(f"{{*}}doc[@title='{NEXT_UPDATE}']")))
