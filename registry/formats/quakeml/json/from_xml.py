"""Read plain QuakeML elements into the JSON form."""

from typing import Any

from lxml.etree import _Element

from registry.formats.quakeml.content import children, own_text
from registry.formats.quakeml.json.tags import Json, read_extra, read_tag
from registry.formats.quakeml.json.values import read_value
from registry.formats.quakeml.lexical import SPACE
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.model.description import CLASSES, shape_of
from registry.formats.quakeml.model.extra import numbered
from registry.formats.quakeml.model.fields import Field, Node
from registry.formats.quakeml.namespaces import is_quakeml, kind_of, split_tag


def element_to_json(element: _Element) -> Json:
    """Return any plain element as JSON data. One that is no QuakeML object comes as a custom tag with its `name`."""
    kind = kind_of(element.tag)
    if kind == "quakeml":
        return _read_root(element)
    if kind in CLASSES:
        return _read(element, CLASSES[kind])
    return {"name": split_tag(element.tag)[1], **read_tag(element)}


def _read_root(root: _Element) -> Json:
    parameters = root.find("eventParameters")
    catalog = {} if parameters is None else _read(parameters, Catalog)
    around: Json = {}
    if extra := read_extra(root, root.keys(), [child for child in children(root) if child is not parameters]):
        around["extra"] = extra
    if stray := own_text(root).strip(SPACE):
        around["strayText"] = stray
    if around:
        catalog["root"] = around
    if nsmap := {prefix: uri for prefix, uri in root.nsmap.items() if prefix and not is_quakeml(uri)}:
        catalog["nsmap"] = nsmap
    return catalog


def _read(element: _Element, cls: type[Node]) -> Json:
    shape = shape_of(cls)
    data: Json = {}
    other_attributes, other_elements = [], []
    for name, text in element.items():
        if field := shape.attributes.get(name):
            data[field.json] = _value(data, field, text)
        else:
            other_attributes.append(name)
    if cls is Event and element.tag != "event":
        data["kind"] = split_tag(element.tag)[1]
    elif cls is Catalog:
        # An explicit null keeps the writer from supplying an id that the document never had.
        data.setdefault("publicID", None)
    for child in children(element):
        tag = str(child.tag)
        if field := shape.elements.get("event" if cls is Catalog and kind_of(tag) == "event" else tag):
            _read_child(data, field, child)
        elif (field := shape.attributes.get(tag)) and _stands_for_attribute(child, field, data):
            data[field.json] = _value(data, field, child.text or "")
        else:
            other_elements.append(child)
    if text := own_text(element).strip(SPACE):
        data[shape.text.json if shape.text else "strayText"] = text
    if other_attributes or other_elements:
        data["extra"] = read_extra(element, other_attributes, other_elements)
    return data


def _stands_for_attribute(child: _Element, field: Field, data: Json) -> bool:
    return field.also_element and field.json not in data and not len(child) and not child.attrib


def _read_child(data: Json, field: Field, child: _Element) -> None:
    key = field.json
    value = _value(data, field, own_text(child)) if isinstance(field.type, str) else _read(child, field.type)
    if field.many:
        data.setdefault(key, []).append(value)
        position = len(data[key])
    elif key in data:
        data.setdefault("repeated", {}).setdefault(key, []).append(value)
        position = len(data["repeated"][key]) + 1
    else:
        data[key] = value
        position = 1
    if isinstance(field.type, str) and (len(child) or child.keys()):
        extra = read_extra(child, child.keys(), children(child))
        if extra:
            data.setdefault("fieldExtra", {})[numbered(key, position)] = extra


def _value(data: Json, field: Field, text: str) -> Any:
    assert isinstance(field.type, str)
    value, fits = read_value(text, field.type)
    if not fits and field.json not in data.setdefault("asText", []):
        data["asText"].append(field.json)
    return value
