"""Convert EQXML Magnitudes."""

from lxml.etree import _Element

from registry.formats.eqxml.context import Candidate, Context
from registry.formats.eqxml.nodes import put, quantity


def add_magnitudes(context: Context, origin: _Element, origin_id: str, origin_deleted: bool) -> list[Candidate]:
    read = context.read
    added = []
    for element in origin.findall("Magnitude"):
        value = read.number(element, "Value")
        if value is None:
            read.skip(element, "it has no readable Value")
            continue
        deleted = read.deleted(element) or origin_deleted
        kind = read.text(element, "TypeKey", 32)
        magnitude = context.add("magnitude", kind)
        quantity(magnitude, "mag", value, read.number(element, "Error"))
        stated = {
            "type": kind,
            "originID": origin_id,
            "stationCount": read.count(element, "NumStations"),
            "azimuthalGap": read.number(element, "AzimGap"),
            "evaluationStatus": "rejected" if deleted else None,
        }
        put(magnitude, stated)
        context.method(magnitude, element, "magnitudeType")
        context.comments(magnitude, element)
        context.credit(magnitude, element)
        added.append(Candidate(magnitude, read.flag(element), deleted))
    return added
