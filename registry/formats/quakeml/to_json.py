"""Turn plain QuakeML elements into the JSON form.

Beside QuakeML's names, these keys appear where they are needed:

- `extra` and `fieldExtra`: the custom tags of an object, and those of its plain values.
- `asText`: the fields whose value does not fit its type, and is given as text. NaN and INF are strings too.
- `repeated`: later occurrences of a single element.
- `strayText`: text where only elements belong.
- `kind`: ANSS's internalEvent or scenarioEvent.
- `nsmap` and `root`: on the catalog, the root's prefixes and its custom tags.
"""

from collections import Counter
from collections.abc import Iterable
from math import isfinite
from typing import Any

from lxml.etree import _Element

from registry.formats.quakeml.fields import Field, Node, Simple, numbered_key
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.schema import BOOLEANS, CLASSES, SPACE, complex_type, is_date_time, is_double, is_integer
from registry.formats.xml.dialects import BED, XSI, kind_of, split_tag
from registry.formats.xml.elements import children, foreign_prefixes, own_text

Json = dict[str, Any]


def element_to_json(element: _Element) -> Json:
    """Return any plain element as JSON data. One that is no QuakeML object comes as a custom tag with its `name`."""
    kind = kind_of(element.tag)
    if kind == "quakeml":
        return _read_root(element)
    if kind in CLASSES:
        return _read(element, CLASSES[kind])
    return {"name": split_tag(element.tag)[1], **read_tag(element)}


def _read_root(root: _Element) -> Json:
    """Return a catalog, with what its `quakeml` element has of its own under `root` and `nsmap`."""
    parameters = root.find("eventParameters")
    catalog = {} if parameters is None else _read(parameters, Catalog)
    around: Json = {}
    others = [child for child in children(root) if child is not parameters]
    if extra := read_extra(root, root.keys(), others):
        around["extra"] = extra
    if stray := own_text(root).strip(SPACE):
        around["strayText"] = stray
    if around:
        catalog["root"] = around
    nsmap = foreign_prefixes(root)
    if nsmap:
        catalog["nsmap"] = nsmap
    return catalog


def _read(element: _Element, cls: type[Node]) -> Json:
    """Return an element that has children or attributes. What `cls` has no field for goes into `extra`."""
    allowed = complex_type(cls)
    data: Json = {}
    other_attributes = []
    other_elements = []
    for name, text in element.items():
        if field := allowed.attributes.get(name):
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
        if cls is Catalog and kind_of(tag) == "event":
            tag = "event"  # ANSS's internal and scenario events are listed with the others.
        if field := allowed.elements.get(tag):
            _read_child(data, field, child)
        elif (field := allowed.attributes.get(tag)) and _stands_for_attribute(child, field, data):
            data[field.json] = _value(data, field, child.text or "")
        else:
            other_elements.append(child)
    if text := own_text(element).strip(SPACE):
        data[allowed.text.json if allowed.text else "strayText"] = text
    if other_attributes or other_elements:
        data["extra"] = read_extra(element, other_attributes, other_elements)
    return data


def _stands_for_attribute(child: _Element, field: Field, data: Json) -> bool:
    return field.also_element and field.json not in data and not len(child) and not child.attrib


def _read_child(data: Json, field: Field, child: _Element) -> None:
    """Add a child to its parent's data. A second one of a field that holds one goes into `repeated`."""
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
            data.setdefault("fieldExtra", {})[numbered_key(key, position)] = extra


def _value(data: Json, field: Field, text: str) -> Any:
    """Return a field's value, and list the field under `asText` if its text does not fit its type."""
    assert isinstance(field.type, str)
    value, fits = read_value(text, field.type)
    if not fits and field.json not in data.setdefault("asText", []):
        data["asText"].append(field.json)
    return value


def read_extra(owner: _Element, attributes: Iterable[str], elements: Iterable[_Element]) -> Json:
    """Return `extra` for some of an element's attributes and children."""
    tags = []
    for attribute in attributes:
        namespace, name = split_tag(attribute)
        tag: Json = {"value": owner.get(attribute), "namespace": namespace, "type": "attribute"}
        if prefix := _prefix_of(namespace, owner):
            tag["prefix"] = prefix
        if used := _prefixes_in_value(owner, attribute):
            tag["nsmap"] = used
        tags.append((name, tag))
    tags += [(split_tag(element.tag)[1], read_tag(element)) for element in elements]
    seen: Counter[str] = Counter()
    extra = {}
    for name, tag in tags:
        seen[name] += 1
        extra[numbered_key(name, seen[name])] = tag
    return extra


def read_tag(element: _Element) -> Json:
    """Return one custom element with all that is in it."""
    namespace = split_tag(element.tag)[0]
    tag: Json = {"value": own_text(element), "namespace": namespace, "type": "element"}
    if namespace:
        tag["prefix"] = element.prefix or ""
    elif element.nsmap.get(None) != "":
        # In a plain tree only xmlns="" tells an element without a namespace from one of QuakeML's.
        tag["namespace"] = BED
    if element.attrib:
        tag["attrib"] = dict(element.attrib)
        used: dict[str, str] = {}
        for attribute in element.attrib:
            its_namespace = split_tag(attribute)[0]
            if (prefix := _prefix_of(its_namespace, element)) and prefix != element.prefix:
                used[prefix] = its_namespace
            used |= _prefixes_in_value(element, attribute)
        if used:
            tag["nsmap"] = used
    if nested := list(children(element)):
        mixed = tag["value"].strip(SPACE)
        tag["value"] = read_extra(element, (), nested)
        if mixed:
            _read_mixed_text(element, tag)
    return tag


def _read_mixed_text(element: _Element, tag: Json) -> None:
    """Keep text that stands between a custom element's children, as `text` and `tail` in the manner of lxml."""
    nested = iter(tag["value"].values())
    holder = tag
    key = "text"
    holder[key] = element.text or ""
    for child in element:
        if isinstance(child.tag, str):
            holder = next(nested)
            key = "tail"
        holder[key] = holder.get(key, "") + (child.tail or "")


def _prefix_of(namespace: str, element: _Element) -> str | None:
    return next((prefix for prefix, uri in element.nsmap.items() if prefix and uri == namespace), None)


def _prefixes_in_value(element: _Element, attribute: str) -> dict[str, str]:
    """Return the prefix that the value of an xsi:type uses. It must stay declared for the document to stay valid."""
    if attribute != f"{{{XSI}}}type":
        return {}
    prefix = element.get(attribute, "").strip().rpartition(":")[0]
    return {prefix: element.nsmap[prefix]} if prefix in element.nsmap else {}


def read_value(text: str, type: Simple) -> tuple[Any, bool]:
    """Return the value, and whether it fits its type. One that does not is the text itself."""
    if type == "string":
        return text, True
    bare = text.strip(SPACE)
    if type == "double":
        if not is_double(bare):
            return text, False
        value = float(bare)
        if not isfinite(value):
            return bare, True  # JSON has no NaN or infinity.
        if value and len(bare) < 16 and is_integer(bare):
            return int(bare), True  # So that 10 is not written back as 10.0.
        return value, True
    if type in ("integer", "int"):
        return (int(bare), True) if is_integer(bare) else (text, False)
    if type == "boolean":
        return (BOOLEANS[bare], True) if bare in BOOLEANS else (text, False)
    if type == "dateTime" and not is_date_time(bare):
        return text, False
    return bare, True
