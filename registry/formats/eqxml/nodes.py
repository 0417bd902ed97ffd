"""Build QuakeML elements, leaving out whatever has no value."""

from collections.abc import Mapping
from decimal import Decimal

from lxml import etree
from lxml.etree import _Element

QUAKEML = "http://quakeml.org/xmlns/quakeml/1.2"
BED = "http://quakeml.org/xmlns/bed/1.2"
CATALOG = "http://anss.org/xmlns/catalog/0.1"
EQXML = "urn:quakeml-registry:eqxml"

CONFIDENCE = 90
"""The level, in percent, of the errors that EQXML gives as confidence intervals."""

Value = str | int | Decimal | None


def child(parent: _Element, name: str, public_id: str | None = None) -> _Element:
    """Add an element, in QuakeML's namespace unless `name` has one of its own."""
    tag = name if name.startswith("{") else f"{{{BED}}}{name}"
    return etree.SubElement(parent, tag, {"publicID": public_id} if public_id else {})


def put(parent: _Element, values: Mapping[str, Value]) -> None:
    for name, value in values.items():
        if value not in (None, ""):
            child(parent, name).text = spell(value)


def group(parent: _Element, name: str, values: Mapping[str, Value]) -> None:
    if any(value not in (None, "") for value in values.values()):
        put(child(parent, name), values)


def quantity(
    parent: _Element, name: str, value: Value, error: Decimal | None = None, level: int | None = CONFIDENCE
) -> None:
    if value is not None:
        group(parent, name, {"value": value, "uncertainty": error, "confidenceLevel": None if error is None else level})


def spell(value: Value) -> str:
    if not isinstance(value, Decimal):
        return str(value)
    return f"{value:f}" if -7 < value.adjusted() < 10 else f"{value.normalize():e}"
