"""Read GeoJSON, and other JSON that lists events as flat records, as a table."""

import json
import re
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.json_streams import JsonCursor
from registry.formats.lines import is_number
from registry.formats.quakeml import writing
from registry.formats.quakeml.schema import is_date_time
from registry.formats.quakeml.writing import creation_info, leaf, made_id, node, quantity, resource, scaled
from registry.formats.tabular.convert import NAMESPACES, events_of
from registry.formats.tabular.headings import fields_in, heading, is_catalog, require_few_columns
from registry.formats.tabular.rows import Row, Table, spooled
from registry.identifiers import is_valid

_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature(?:Collection)?"|"features"\s*:\s*\[')
_FLAT_KEY = re.compile(rb'"([^"\\]{1,40})"\s*:\s*[^\s{\[]')
_EMPTY = re.compile(rb'"features"\s*:\s*\[\s*\]')
_LISTS = ("features", "events", "earthquakes", "quakes", "data", "result", "results", "items", "rows", "records")
_THIRD = "z"
"""The heading of a point's third coordinate, which is a depth to USGS, minus that to the EMSC, and else a height."""


def recognises(head: bytes, document: Input) -> bool:
    return head.startswith((b"{", b"[")) and bool(_GEOJSON.search(head)) and _is_of_events(head, document)


def _is_of_events(head: bytes, document: Input) -> bool:
    """Found in a folder, a map of faults or coasts is no catalog."""
    if not document.found or _EMPTY.search(head):
        return True
    is_point = b'"Point"' in head or b'"coordinates"' not in head
    is_cut_early = len(head) < 4096 and head.count(b"{") > head.count(b"}")
    return is_point and (is_cut_early or is_catalog(flat_fields(head) | {"latitude", "longitude"}))


def flat_fields(head: bytes) -> set[str]:
    """Return the fields that the keys of plain values name."""
    keys = dict.fromkeys(match[1] for match in _FLAT_KEY.finditer(head))
    return fields_in([key.decode(errors="replace") for key in list(keys)[:500]])


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    columns: dict[str | None, int] = {}

    def rows() -> Iterator[Row]:
        with document.open() as stream:
            for line, record in _records(JsonCursor(stream), conversion):
                cells = _flat(record if isinstance(record, dict) else {"value": record})
                for key in cells:
                    columns.setdefault(key, len(columns))
                require_few_columns(len(columns), line)
                yield line, [cells.get(key, "") for key in columns]

    kept = spooled(document.name, rows())

    def padded() -> Iterator[Row]:
        return ((line, cells + [""] * (len(columns) - len(cells))) for line, cells in kept())

    table = Table(["products" if key is None else key for key in columns], padded, markup=columns.get(None))
    return writing.document(events_of(table, conversion) if columns else (), namespaces=NAMESPACES)


def _records(cursor: JsonCursor, conversion: Conversion) -> Iterator[tuple[int, Any]]:
    """Take a list, an object that holds one, or single records, and as many of those as follow one another."""
    while cursor.next_kind:
        if cursor.next_kind == "start_array":
            yield from cursor.items()
            continue
        line, record, is_wrapper = cursor.line, {}, False
        for key in cursor.keys():  # noqa: SIM118 - it is no dict
            if cursor.next_kind == "start_array" and key.lower() in _LISTS and "geometry" not in record:
                is_wrapper = True
                yield from cursor.items()
            else:
                record[key] = cursor.value()
        if is_wrapper and _is_one_page(record):
            cause = "the service says that it has more events than it sent; download the rest with resultOffset"
            conversion.note(Finding("doubtful-reading", cause, line))
        if not is_wrapper:
            if record.get("type") == "FeatureCollection":
                raise UnreadableError("is GeoJSON whose `features` are no list", line=line)
            inner = record.get("data")  # The EMSC's live messages wrap a feature.
            yield line, inner if isinstance(inner, dict) and inner.get("type") == "Feature" else record


def _is_one_page(wrapper: dict[str, Any]) -> bool:
    """ArcGIS marks a reply that it has cut off at its limit."""
    places = wrapper, wrapper.get("properties")
    return any(isinstance(each, dict) and each.get("exceededTransferLimit") is True for each in places)


def _flat(record: dict[str, Any]) -> Mapping[Any, str]:
    """Return the cells by heading. What the products of USGS give as XML has the heading None."""
    if not isinstance(properties := record.get("properties"), dict):
        return {key: _text(value) for key, value in record.items()}
    cells = {} if record.get("id") is None else {"id": _text(record["id"])}
    geometry = record.get("geometry")
    point = geometry.get("coordinates") if isinstance(geometry, dict) else None
    is_usgs = "net" in properties and "code" in properties
    names = ("longitude", "latitude", "depth" if is_usgs else _THIRD)
    coordinates = [*point, None, None][: max(2, len(point))] if isinstance(point, list) else [None, None]
    cells.update(zip(names, map(_text, coordinates), strict=False))
    stated = {key: _text(value) for key, value in properties.items() if not (is_usgs and key == "products")}
    fields = {heading(key).field for key in stated}
    if "depth_km" in fields:
        cells.pop(_THIRD, None)
    if not point and {"latitude", "longitude"} <= fields:
        del cells["latitude"], cells["longitude"]
    cells |= {key: text for key, text in stated.items() if text or key not in cells}
    if not (is_usgs and "products" in properties):
        return cells
    more, markup = _read_products(properties["products"], cells)
    return {**cells, **more, None: markup}


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return (value or "").strip()
    return repr(value) if type(value) in (int, float) else json.dumps(value, ensure_ascii=False)


_NESTED = re.compile(rb'"origins?"\s*:\s*[{\[]')


def _is_json_rows(head: bytes, document: Input) -> bool:
    """QuakeML's own JSON has them inside an event's origins."""
    if not head.startswith((b"{", b"[")):
        return False
    fields = flat_fields(head)
    return {"latitude", "longitude"} <= fields and is_catalog(fields) and not _NESTED.search(head)


JSON_ROWS = SimpleNamespace(recognises=_is_json_rows, to_xml=to_xml)
"""Flat records, as `qmlreg events --format json` and pandas write them."""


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


def _read_products(products: Any, summary: dict[str, str]) -> tuple[dict[str, str], str]:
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
