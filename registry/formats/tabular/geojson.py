"""Read GeoJSON, and other JSON that lists events anywhere in it, as a table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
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
from registry.formats.tabular.clocks import has_date
from registry.formats.tabular.convert import NAMESPACES, events_of
from registry.formats.tabular.headings import STATION_NAMES, fields_in, heading, is_catalog, require_few_columns
from registry.formats.tabular.rows import Row, Table, is_data, is_numeric, spooled
from registry.identifiers import is_valid

_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature(?:Collection)?"|"features"\s*:\s*\[')
_TEXT = re.compile(rb'("(?:[^"\\]|\\.)*+")(\s*:\s*(?=[^\s{\[]))?')
"""A string, and what follows it if it is the key of a plain value."""
_YEAR_FIRST = re.compile(rb'[":]\s*(?:19|20)\d\d[\d_:/ -]{6}')
_DEGREES = re.compile(rb"\d\.\d")
_EMPTY = re.compile(rb'"features"\s*:\s*\[\s*\]')
_LISTS = ("features", "events", "earthquakes", "quakes", "data", "result", "results", "items", "rows", "records")
_DEEPEST_KEY = 3
_THIRD = "z"
"""The heading of a point's third coordinate, which is a depth to USGS, minus that to the EMSC, and else a height."""
_NESTED = re.compile(rb'"origins?"\s*:\s*[{\[]')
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

_Record = dict[str | None, str]
"""An event's cells by heading. What the products of USGS give as XML has the heading None."""


def recognises(head: bytes, document: Input) -> bool:
    """Take GeoJSON. Found in a folder, a map of faults or coasts is no catalog."""
    if not head.startswith((b"{", b"[")) or not _GEOJSON.search(head):
        return False
    if not document.found or _EMPTY.search(head):
        return True
    has_points = b'"Point"' in head or b'"coordinates"' not in head
    is_cut_early = len(head) < 4096 and head.count(b"{") > head.count(b"}")
    return has_points and (
        is_cut_early or is_catalog(fields_in(_texts_in(head, only_flat_keys=True)) | {"latitude", "longitude"})
    )


def _is_json_rows(head: bytes, document: Input) -> bool:
    """Take JSON with the keys or the header of a catalog, or with dates and decimals if it is asked for by name.

    QuakeML's own JSON has those inside an event's origins.
    """
    if not head.startswith((b"{", b"[")) or _NESTED.search(head):
        return False
    flat = fields_in(_texts_in(head, only_flat_keys=True))
    if {"latitude", "longitude"} <= flat and is_catalog(flat):
        return True
    if b'"publicID"' in head or b'"eventParameters"' in head:
        return False
    texts = _texts_in(head)
    fields = fields_in(texts)
    if document.found:
        return is_catalog(fields) and "magnitude" in fields and _DEGREES.search(head) is not None
    is_dated = _YEAR_FIRST.search(head) is not None or any(map(has_date, texts))
    return is_catalog(fields) or (is_dated and len(_DEGREES.findall(head)) > 1)


def _texts_in(head: bytes, only_flat_keys: bool = False) -> list[str]:
    """Return the first short strings of a document, each once."""
    written = dict.fromkeys(text for text, value in _TEXT.findall(head) if value or not only_flat_keys)
    texts = []
    for text in islice((text for text in written if len(text) < 200), 500):
        with suppress(ValueError):
            texts.append(json.loads(text))
    return texts


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    columns: dict[str | None, int] = {}
    finder = _Finder(conversion)

    def rows() -> Iterator[Row]:
        """Yield the records as rows, which grow longer as new keys appear."""
        with document.open() as stream:
            for line, value in finder.records(JsonCursor(stream)):
                record = _record(value)
                for key in record:
                    columns.setdefault(key, len(columns))
                require_few_columns(len(columns), line)
                yield line, [record.get(key, "") for key in columns]

    spooled_rows = spooled(document.name, rows())

    def padded_rows() -> Iterator[Row]:
        for line, cells in spooled_rows():
            padded = cells + [""] * (len(columns) - len(cells))
            if columns.keys() >= {None, "publicID", "id"}:  # Not every event of USGS has a product with an id.
                padded[columns["publicID"]] = padded[columns["publicID"]] or padded[columns["id"]]
            yield line, padded

    headings = ["products" if key is None else key for key in columns]
    if finder.header and all(map(str.isdigit, headings)):
        headings = [*finder.header, *headings[len(finder.header) :]]
    table = Table(headings, padded_rows, markup_column=columns.get(None))
    return writing.document(events_of(table, conversion) if columns else (), namespaces=NAMESPACES)


JSON_ROWS = SimpleNamespace(recognises=_is_json_rows, to_xml=to_xml)
"""The converter of flat records, as `qmlreg events --format json` and pandas write them."""


class _Finder:
    """Finds the events in a JSON text. A list at its top streams, and anything else is searched in memory."""

    def __init__(self, conversion: Conversion) -> None:
        self._conversion = conversion
        self.header: list[str] = []
        """The headings of events that are lists, which may come before or after them."""

    def records(self, cursor: JsonCursor) -> Iterator[tuple[int, Any]]:
        """Yield each event's line and JSON, from one document or from several after another."""
        while cursor.next_kind:
            if cursor.next_kind == "start_array":
                yield from self._in_list(cursor.items())
            else:
                yield from self._in_object(cursor)

    def _in_object(self, cursor: JsonCursor) -> Iterator[tuple[int, Any]]:
        line = cursor.line
        members: dict[str, Any] = {}
        holds_list = False
        for key in cursor.keys():  # noqa: SIM118 - it is no dict
            if cursor.next_kind != "start_array" or "geometry" in members:
                members[key] = cursor.value()
                continue
            items = cursor.items()
            start = list(islice(items, 2))
            if key.lower() in _LISTS or (_are_events([item for _, item in start]) and not _is_event(members)):
                holds_list = True
                yield from self._in_list(chain(start, items))
            else:
                members[key] = [item for _, item in chain(start, items)]
        if holds_list:
            self._note_header(members)
            if _is_cut_off(members):
                cause = "the service says that it has more events than it sent; download the rest with resultOffset"
                self._conversion.note(Finding("doubtful-reading", cause, line))
        elif members.get("type") == "FeatureCollection":
            raise UnreadableError("is GeoJSON whose `features` are no list", line=line)
        else:
            yield from ((line, event) for event in self._events_of(members))

    def _in_list(self, items: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        for place, (line, item) in enumerate(items):
            if place == 0 and _is_header(item):
                self.header = _header(item)
            else:
                yield from ((line, event) for event in self._events_of(item))

    def _events_of(self, value: Any) -> list[Any]:
        """Return the events in a value, or else the value itself, as one that is to be read or reported."""
        is_feature = isinstance(value, dict) and ("geometry" in value or "properties" in value)
        return [value] if is_feature or _is_row(value) else self._inside(value) or [value]

    def _inside(self, value: Any) -> list[Any]:
        """Return the events anywhere in a value: in lists, under keys of their own, or as columns."""
        if not isinstance(value, dict | list):
            return []
        children = list(value.values() if isinstance(value, dict) else value)
        if not any(isinstance(child, dict | list) for child in children):
            return []
        if isinstance(value, dict):
            if by_rows := _from_columns(value):
                return by_rows
            if _is_event(value):
                return []
            self._note_header(value)
        elif _are_events(children):
            return [event for _, event in self._in_list((0, child) for child in children)]
        listed = [event for child in children for event in self._inside(child)]
        return listed or [child for child in children if _is_event(child)]

    def _note_header(self, members: dict[str, Any]) -> None:
        """Remember the likeliest list of headings among an object's members."""
        headers = [_header(member) for member in members.values() if _is_header(member)]
        self.header = max([self.header, *headers], key=lambda header: (len(fields_in(header)), len(header)))


def _is_event(value: Any) -> bool:
    """Say whether an object is a feature, has the keys of a catalog, or has a date and two decimals."""
    if not isinstance(value, dict):
        return False
    if value.get("type") == "Feature":
        return True
    own = {key: cell for key, cell in value.items() if not isinstance(cell, dict)}
    return _has_event_cells(own) or (not _wraps_event(value) and _has_event_cells(_flat(value)))


def _has_event_cells(members: dict[str, Any]) -> bool:
    cells = {key: _text(cell) for key, cell in members.items() if not isinstance(cell, dict | list)}
    fields = fields_in(list(cells))
    if "magnitude" not in fields and any(heading(key).name in STATION_NAMES for key in cells):
        return False
    decimals = sum(is_numeric(text) and "." in text for text in cells.values())
    return is_catalog(fields) or (decimals > 1 and any(map(has_date, cells.values())))


def _wraps_event(members: dict[str, Any], depth: int = 0) -> bool:
    inner = [child for child in members.values() if isinstance(child, dict)] if depth < _DEEPEST_KEY else []
    return any(_wraps_event(child, depth + 1) for child in inner) or any(map(_has_event_cells, inner))


def _is_row(value: Any) -> bool:
    is_flat = isinstance(value, list) and not any(isinstance(cell, dict | list) for cell in value)
    return is_flat and len(value) > 2 and is_data(list(map(_text, value)))


def _are_events(items: list[Any]) -> bool:
    """Say whether a list has events, to judge by its start, which may be a header."""
    is_wide_row = (_is_row(item) and len(item) > 3 for item in items[:2])
    return any(map(_is_event, items[:2])) or any(is_wide_row)


def _header(value: Any) -> list[str]:
    """Return the names in a list of names, or of objects that each have one."""
    names = [each.get("name") if isinstance(each, dict) else each for each in value] if isinstance(value, list) else []
    return list(map(str, names)) if all(isinstance(name, str) for name in names) else []


def _is_header(value: Any) -> bool:
    names = _header(value)
    return len(names) > 2 and not is_data(names) and not _are_events(value)


def _from_columns(members: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the rows of an object whose members are columns: lists, or objects with the same keys as of pandas."""
    if not all(isinstance(each, dict | list) for each in members.values()) or not is_catalog(fields_in(list(members))):
        return []
    columns = {key: each if isinstance(each, dict) else dict(enumerate(each)) for key, each in members.items()}
    first, *others = columns.values()
    if any(other.keys() != first.keys() for other in others):
        return []
    return [{key: column[row] for key, column in columns.items()} for row in first]


def _flat(event: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Return an object's cells. Those of an object inside it have headings such as `location.lat`."""
    cells: dict[str, str] = {}
    for key, value in event.items():
        if isinstance(value, dict) and value and prefix.count(".") < _DEEPEST_KEY:
            cells |= _flat(value, f"{prefix}{key}.")
        else:
            cells[prefix + key] = _text(value)
    return cells


def _is_cut_off(reply: dict[str, Any]) -> bool:
    """Say whether ArcGIS has marked a reply as cut off at its limit."""
    places = (reply, reply.get("properties"))
    return any(isinstance(each, dict) and each.get("exceededTransferLimit") is True for each in places)


def _record(event: Any) -> _Record:
    """Return the cells of a feature, a record or a row. Those of a row go by number."""
    if not isinstance(event, dict):
        return {
            str(column): _text(cell) for column, cell in enumerate(event if isinstance(event, list) else [event], 1)
        }
    properties = event.get("properties")
    if not isinstance(properties, dict):
        return dict(_flat(event).items())
    is_usgs = "net" in properties and "code" in properties
    has_products = is_usgs and "products" in properties
    stated = {key: _text(value) for key, value in properties.items() if not (has_products and key == "products")}

    record: _Record = {}
    if event.get("id") is not None:
        record["id"] = _text(event["id"])
    record.update(_coordinates(event.get("geometry"), is_usgs, {heading(key).field for key in stated}))
    for key, text in stated.items():
        if text or key not in record:
            record[key] = text
    if has_products:
        _add_products(record, properties["products"])
    return record


def _coordinates(geometry: Any, is_usgs: bool, stated_fields: set[str | None]) -> _Record:
    """Return the cells that a point adds to the fields that its properties state."""
    point = geometry.get("coordinates") if isinstance(geometry, dict) else None
    values = [_text(value) for value in point[:3]] if isinstance(point, list) else []
    cells: _Record = {}
    if point or not {"latitude", "longitude"} <= stated_fields:
        cells["longitude"], cells["latitude"] = [*values, "", ""][:2]
    if len(values) == 3 and is_usgs:
        cells["depth"] = values[2]
    elif len(values) == 3 and "depth_km" not in stated_fields:
        cells[_THIRD] = values[2]
    return cells


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    return repr(value) if type(value) in (int, float) else json.dumps(value, ensure_ascii=False)


# The products in the detail that USGS gives of one event


class _Product:
    """One contributor's origin, moment tensor or focal mechanism."""

    def __init__(self, product: dict[str, Any], event_code: str) -> None:
        self.properties = {key: text.strip() for key, text in product["properties"].items() if isinstance(text, str)}
        self._source = str(product.get("source"))
        self._name = f"{product.get('type')}-{self._source}-{product.get('code')}"
        self._event_code = event_code

    def id(self, part: str) -> str:
        """Make an id for one of its parts. Those that products quote are often invalid, or another product's too."""
        return made_id("local", "usgs", self._event_code, self._name, part)

    def number(self, name: str) -> str | None:
        text = self.properties.get(name, "")
        return text if is_number(text) else None

    def credit(self, name: str) -> str:
        """Write the creationInfo, with the agency that a property names or else the contributor."""
        return creation_info(self.properties.get(name) or self._source)


def _add_products(record: _Record, products: Any) -> None:
    """Add cells for the preferred origin, and XML for the other products. The first of a kind is preferred."""
    code = record["net"] + record["code"]
    origins = _products_of_kind(products, "origin", code)
    preferred = origins[0].properties if origins else {}
    for name, text in _OF_PREFERRED_ORIGIN.items():
        record[text] = preferred.get(name, "")
    if is_valid(preferred.get("quakeml-publicid", "")):
        record["publicID"] = preferred["quakeml-publicid"]

    markup = []
    for product in origins[1:]:
        origin = _origin(product, "", "origin-source")
        markup += [origin, _magnitude(product, "", "magnitude-source", has_origin=bool(origin))]
    mechanisms = _products_of_kind(products, "moment-tensor", code) + _products_of_kind(
        products, "focal-mechanism", code
    )
    markup += map(_mechanism, mechanisms)
    if mechanisms:
        markup.append(leaf("preferredFocalMechanismID", mechanisms[0].id("mechanism")))
    record[None] = "".join(markup)


def _products_of_kind(products: Any, kind: str, event_code: str) -> list[_Product]:
    listed = products.get(kind) if isinstance(products, dict) else None
    if not isinstance(listed, list):
        return []
    sound = [each for each in listed if isinstance(each, dict) and isinstance(each.get("properties"), dict)]
    return [_Product(each, event_code) for each in sound if each.get("status") != "DELETE"]


def _origin(product: _Product, prefix: str, source: str) -> str:
    """Write the origin whose properties start with `prefix`, if the product has its time and place."""
    time = product.properties.get(f"{prefix}eventtime", "")
    latitude = quantity("latitude", product.number(f"{prefix}latitude"))
    longitude = quantity("longitude", product.number(f"{prefix}longitude"))
    if not (is_date_time(time) and latitude and longitude):
        return ""
    depth = quantity("depth", scaled(product.number(f"{prefix}depth"), 3))
    children = (quantity("time", time), latitude, longitude, depth, product.credit(source))
    return resource("origin", product.id("origin"), *children)


def _magnitude(product: _Product, prefix: str, source: str, has_origin: bool) -> str:
    """Write the magnitude whose properties start with `prefix`, if the product has it."""
    value = quantity("mag", product.number(f"{prefix}magnitude"))
    if not value:
        return ""
    type = leaf("type", product.properties.get(f"{prefix}magnitude-type", "")[:32])
    reference = leaf("originID", product.id("origin")) if has_origin else ""
    return resource("magnitude", product.id("magnitude"), value, type, reference, product.credit(source))


def _mechanism(product: _Product) -> str:
    """Write a focal mechanism, after the origin and magnitude that were derived with it."""
    origin = _origin(product, "derived-", "beachball-source")
    magnitude = _magnitude(product, "derived-", "beachball-source", has_origin=bool(origin))
    components = [
        quantity(f"M{axes}", product.number(f"tensor-m{axes}")) for axes in ("rr", "tt", "pp", "rt", "rp", "tp")
    ]
    moment = quantity("scalarMoment", product.number("scalar-moment"))
    if all(components):
        moment += node("tensor", *components)
    moment_tensor = moment and resource(
        "momentTensor",
        product.id("tensor"),
        origin and leaf("derivedOriginID", product.id("origin")),
        magnitude and leaf("momentMagnitudeID", product.id("magnitude")),
        moment,
    )
    planes = node("nodalPlanes", _nodal_plane(product, 1), _nodal_plane(product, 2))
    credit = product.credit("beachball-source")
    return origin + magnitude + resource("focalMechanism", product.id("mechanism"), planes, moment_tensor, credit)


def _nodal_plane(product: _Product, number: int) -> str:
    prefix = f"nodal-plane-{number}-"
    angles = (
        quantity("strike", product.number(f"{prefix}strike")),
        quantity("dip", product.number(f"{prefix}dip")),
        quantity("rake", product.number(f"{prefix}rake") or product.number(f"{prefix}slip")),
    )
    return node(f"nodalPlane{number}", *angles) if all(angles) else ""
