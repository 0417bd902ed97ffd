"""Read the products in the GeoJSON that USGS gives as the detail of one event."""

from collections.abc import Iterator
from typing import Any

from registry.formats.lines import is_number
from registry.formats.quakeml.lexical import is_date_time
from registry.formats.quakeml.writing import creation_info, leaf, made_id, node, quantity, resource, scaled
from registry.identifiers import is_valid

_OF_PREFERRED_ORIGIN = {
    "quakeml-origin-publicid": "origin_id",
    "quakeml-magnitude-publicid": "magnitude_id",
    "origin-source": "locationSource",
    "magnitude-source": "magSource",
    "eventtime-error": "timeError",
    "horizontal-error": "horizontalError",
    "vertical-error": "depthError",
    "magnitude-error": "magError",
    "magnitude-num-stations-used": "magNst",
    "num-phases-used": "usedPhaseCount",
    "depth-type": "depthType",
}
"""The heading under which each property joins the summary's."""


class _Product:
    def __init__(self, product: dict[str, Any], event: str) -> None:
        self.properties = {key: text.strip() for key, text in product["properties"].items() if isinstance(text, str)}
        self._names = [str(product.get(key)) for key in ("type", "source", "code")]
        self._event = event

    def id(self, kind: str) -> str:
        """The ids that products quote are often invalid, or another product's too."""
        return made_id("local", "usgs", self._event, "-".join(self._names), kind)

    def number(self, name: str) -> str | None:
        text = self.properties.get(name, "")
        return text if is_number(text) else None

    def credit(self, name: str) -> str:
        return creation_info(self.properties.get(name) or self._names[1])


def read(products: Any, summary: dict[str, str]) -> tuple[dict[str, str], str]:
    """Return more cells for an event's row, and more children for it. The first product of a kind is preferred."""
    code = summary["net"] + summary["code"]
    origins = list(_of_kind(products, "origin", code))
    stated = origins[0].properties if origins else {}
    found = {heading: stated.get(name, "") for name, heading in _OF_PREFERRED_ORIGIN.items()}
    if is_valid(stated.get("quakeml-publicid", "")):
        found["publicID"] = stated["quakeml-publicid"]
    mechanisms = [*_of_kind(products, "moment-tensor", code), *_of_kind(products, "focal-mechanism", code)]
    markup = [_solution(each, "", "origin-source") for each in origins[1:]] + [_mechanism(each) for each in mechanisms]
    markup += [leaf("preferredFocalMechanismID", each.id("mechanism")) for each in mechanisms[:1]]
    return found, "".join(markup)


def _of_kind(products: Any, kind: str, event: str) -> Iterator[_Product]:
    listed = products.get(kind) if isinstance(products, dict) else None
    for each in listed if isinstance(listed, list) else ():
        if isinstance(each, dict) and isinstance(each.get("properties"), dict) and each.get("status") != "DELETE":
            yield _Product(each, event)


def _solution(product: _Product, prefix: str, source: str) -> str:
    """Return an origin and a magnitude, as far as the product has them."""
    time = product.properties.get(f"{prefix}eventtime", "")
    place = [quantity(name, product.number(prefix + name)) for name in ("latitude", "longitude")]
    origin = ""
    if is_date_time(time) and all(place):
        depth = quantity("depth", scaled(product.number(f"{prefix}depth"), 3))
        origin = resource("origin", product.id("origin"), quantity("time", time), *place, depth, product.credit(source))
    if not (mag := quantity("mag", product.number(f"{prefix}magnitude"))):
        return origin
    kind = leaf("type", product.properties.get(f"{prefix}magnitude-type", "")[:32])
    credit = product.credit(source.replace("origin", "magnitude"))
    return origin + resource(
        "magnitude", product.id("magnitude"), mag, kind, origin and leaf("originID", product.id("origin")), credit
    )


def _mechanism(product: _Product) -> str:
    planes = []
    for n in (1, 2):
        strike, dip, rake, slip = (
            product.number(f"nodal-plane-{n}-{name}") for name in ("strike", "dip", "rake", "slip")
        )
        angles = quantity("strike", strike), quantity("dip", dip), quantity("rake", rake or slip)
        planes.append(node(f"nodalPlane{n}", *angles) if all(angles) else "")
    parts = [quantity(f"M{axes}", product.number(f"tensor-m{axes}")) for axes in ("rr", "tt", "pp", "rt", "rp", "tp")]
    moment = quantity("scalarMoment", product.number("scalar-moment")) + (node("tensor", *parts) if all(parts) else "")
    derived = _solution(product, "derived-", "beachball-source")
    named = [
        leaf(tag, product.id(kind))
        for tag, kind in (("derivedOriginID", "origin"), ("momentMagnitudeID", "magnitude"))
        if f"<{kind} " in derived
    ]
    tensor = moment and resource("momentTensor", product.id("tensor"), *named, moment)
    own = node("nodalPlanes", *planes), tensor, product.credit("beachball-source")
    return derived + resource("focalMechanism", product.id("mechanism"), *own)
