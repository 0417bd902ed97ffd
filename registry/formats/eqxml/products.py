"""Map an EQXML message to USGS products.

The mapping is that of the USGS's "eqxml to product conversion notes". The USGS's software departs from them, and is not
followed there: it lower-cases sources, renames the derived values, and retypes products as phase-data or moment-tensor,
which drops their internal or test marking.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from lxml.etree import _Element

from registry.formats.eqxml.message import cube_code, is_deleted, required, sent, squeezed, text

_EVENT = {
    "DataSource": "eventsource",
    "EventID": "eventsourcecode",
    "Version": "version",
    "Action": "eqxml-action",
    "Scope": "eqxml-scope",
    "Usage": "eqxml-usage",
}
_ORIGIN = {
    "Latitude": "latitude",
    "Longitude": "longitude",
    "Depth": "depth",
    "Time": "eventtime",
    "SourceKey": "origin-source",
    "AzimGap": "azimuthal-gap",
    "DepthError": "depth-error",
    "DepthMethod": "depth-method",
    "Errh": "horizontal-error",
    "Errz": "vertical-error",
    "LatError": "latitude-error",
    "LonError": "longitude-error",
    "MinDist": "minimum-distance",
    "NumPhaAssoc": "num-phases-associated",
    "NumPhaUsed": "num-phases-used",
    "NumStaAssoc": "num-stations-associated",
    "NumStaUsed": "num-stations-used",
    "OTError": "eventtime-error",
    "Region": "region",
    "Status": "review-status",
    "StdError": "standard-error",
}
_AXIS = {"Azimuth": "azimuth", "Plunge": "plunge", "Length": "length", "LengthUnit": "length-unit"}
_METHOD = {"Class": "class", "Algorithm": "algorithm", "Model": "model"}
_MAGNITUDE = {
    "SourceKey": "magnitude-source",
    "TypeKey": "magnitude-type",
    "Value": "magnitude",
    "AzimGap": "magnitude-azimuthal-gap",
    "Error": "magnitude-error",
    "NumStations": "magnitude-num-stations-used",
}
_TENSOR = {
    "SourceKey": "focal-mechanism-source",
    "TypeKey": "focal-mechanism-type",
    "MagMw": "magnitude",
    "M0": "scalar-moment",
    **{f"Tensor/{name}": f"tensor-{name.lower()}" for name in ("Mtt", "Mpp", "Mrr", "Mtp", "Mrp", "Mrt")},
    "DerivedOriginTime": "eventtime",
    "DerivedLatitude": "latitude",
    "DerivedLongitude": "longitude",
    "DerivedDepth": "depth",
    "PerDblCpl": "percent-double-couple",
    "NumObs": "num-stations-used",
}
_FAULT = {"Dip": "dip", "Slip": "slip", "Strike": "strike"}
_LINK = {"Link": "url", "Note": "text", "Code": "addon-code", "TypeKey": "addon-type", "Version": "version"}
_LINK_PREFIXES = {
    "general-link": "aftershock afterwarn asw generalmisc",
    "scitech-link": "energy focalmech ncfm histmomenttensor finitefault momenttensor mtensor phase seiscrosssec "
    "seisrecsec traveltimes waveform seismograms scitechmisc",
    "impact-link": "tsunamilinks impactmisc",
}
# An Origin with none of these only wraps a tensor or a comment, and must not replace the event's origin product.
_SOLUTION = {"Time", "Latitude", "Longitude", "Depth", "Magnitude", "Phase"}


@dataclass(frozen=True)
class Product:
    """One USGS product of an EQXML message, such as an origin or a link.

    `status` is UPDATE or DELETE. Properties hold text as written. `update_time` is None without `Sent`.
    """

    source: str
    type: str
    code: str
    status: str
    update_time: datetime | None
    properties: dict[str, str]


class _Part(NamedTuple):
    """What a product adds to its event's share."""

    type: str
    code_suffix: str
    deleted: bool
    properties: dict[str, str]


def products(message: _Element) -> list[Product]:
    """Return the products of every Event in an EQMessage."""
    source = required(message, "Source")
    update_time = sent(message)
    found = []
    for event in message.findall("Event"):
        code = required(event, "DataSource") + required(event, "EventID")
        scope = text(event, "Scope").lower()
        usage = text(event, "Usage").lower()
        prefix = "" if scope in ("", "public") else f"{scope}-"
        suffix = "" if usage in ("", "actual") else f"-{usage}"
        for part in _parts(event):
            product = Product(
                source=source,
                type=prefix + part.type + suffix,
                code=(code + part.code_suffix).lower(),
                status="DELETE" if part.deleted else "UPDATE",
                update_time=update_time,
                properties=_mapped(event, _EVENT) | part.properties,
            )
            found.append(product)
    return found


def is_public(properties: Mapping[str, str]) -> bool:
    """Say whether a product is for the public. As for its event, a Scope or Usage that is not known says no."""
    scope = squeezed(properties.get("eqxml-scope", "Public"))
    usage = squeezed(properties.get("eqxml-usage", "Actual"))
    action = squeezed(properties.get("eqxml-action", "Update"))
    return scope == "public" and usage == "actual" and action != "test"


def _parts(event: _Element) -> Iterator[_Part]:
    origin = event.find("Origin")
    if origin is None:
        if is_deleted(event):
            yield _Part("origin", "", True, {})
    else:
        deleted = is_deleted(event) or is_deleted(origin)
        if deleted or any(child.tag in _SOLUTION for child in origin):
            yield _Part("origin", "", deleted, _origin_properties(origin))
        for tensor in origin.findall("MomentTensor"):
            yield _mechanism(tensor, is_deleted(tensor, origin, event))
        yield from _felt_reports(origin, event)
    yield from _links(event)
    yield from _felt_reports(event)


def _mapped(parent: _Element, names: dict[str, str], prefix: str = "") -> dict[str, str]:
    """Return the texts at some paths, each under the name of its property."""
    return {prefix + name: value for path, name in names.items() if (value := text(parent, path))}


def _origin_properties(origin: _Element) -> dict[str, str]:
    properties = _mapped(origin, _ORIGIN)
    if origin.find("Phase") is not None:
        properties["has-phases"] = "true"
    for place, axis in enumerate(origin.findall("ErrorAxes/Axis"), 1):
        properties |= _mapped(axis, _AXIS, f"error-axis-{place}-")
    if (method := origin.find("Method")) is not None:
        properties |= _mapped(method, _METHOD, "location-method-")
        properties["cube-location-method"] = cube_code(method)
    if (magnitude := origin.find("Magnitude")) is not None:
        properties |= _mapped(magnitude, _MAGNITUDE)
        properties["cube-magnitude-type"] = cube_code(magnitude)
    return {name: value for name, value in properties.items() if value}


def _mechanism(tensor: _Element, deleted: bool) -> _Part:
    properties = _mapped(tensor, _TENSOR)
    for place, fault in enumerate(tensor.findall("NodalPlanes/Fault")[:2], 1):
        properties |= _mapped(fault, _FAULT, f"nodal-plane-{place}-")
    # The notes do not say what a missing key gives. These are the codes that USGS's own products carry.
    kind = text(tensor, "TypeKey")
    suffix = f"-{text(tensor, 'SourceKey') or 'null'}-{kind}" if kind else ""
    return _Part("focal-mechanism", suffix, deleted, properties)


def _links(event: _Element) -> Iterator[_Part]:
    for link in event.findall("ProductLink"):
        code = text(link, "Code")
        for kind, prefixes in _LINK_PREFIXES.items():
            if code.lower().startswith(tuple(prefixes.split())):
                yield _Part(kind, f"-{code}", is_deleted(link, event), _mapped(link, _LINK))


def _felt_reports(parent: _Element, *ancestors: _Element) -> Iterator[_Part]:
    for comment in parent.findall("Comment"):
        kind = text(comment, "TypeKey")
        if kind.lower().startswith("feltreports"):
            properties = {"addon-type": "comment"} | _mapped(comment, {"TypeKey": "code", "Text": "text"})
            yield _Part("impact-text", f"_{kind}", is_deleted(comment, parent, *ancestors), properties)
