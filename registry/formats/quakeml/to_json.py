"""Turn plain QuakeML elements into the JSON form.

Beside QuakeML's names, these keys appear where they are needed:

- `extra` and `fieldExtra`: the custom tags of an object, and those of its plain values.
- `asText`: the fields whose value does not fit its type, and is given as text. NaN and INF are strings too.
- `repeated`: later occurrences of a single element.
- `strayText`: text where only elements belong.
- `kind`: ANSS's internalEvent or scenarioEvent.
- `nsmap` and `root`: on the catalog, the root's prefixes and its custom tags.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import isfinite
from typing import Any

from lxml.etree import _Element

from registry.formats.quakeml.fields import Field, Node, Simple, numbered_key
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.schema import (
    BOOLEANS,
    CLASSES,
    SPACE,
    ComplexType,
    complex_type,
    is_date_time,
    is_double,
    is_integer,
)
from registry.formats.xml.dialects import BED, XSI, cached, kind_of, split_tag
from registry.formats.xml.elements import children, foreign_prefixes, own_text

Json = dict[str, Any]

_XSI_TYPE = f"{{{XSI}}}type"
_SHORT_DECIMAL = re.compile(r"-?+[0-9]{1,300}+\.[0-9]*+").fullmatch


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


_Child = tuple[str, Any, Callable[[str], Any] | None]
"""A child's JSON key, its type, and the reader of a plain value. A bare tuple unpacks quicker."""


@cached
def _allowed_in(cls: type[Node]) -> tuple[ComplexType, dict[object, _Child]]:
    """Return the fields of a class, and by tag the children that occur once."""
    allowed = complex_type(cls)
    singles: dict[object, _Child] = {
        tag: (field.json, field.type, _READERS.get(field.type))
        for tag, field in allowed.elements.items()
        if not field.many
    }
    return allowed, singles


def _read(element: _Element, cls: type[Node]) -> Json:
    """Return an element that has children or attributes. What `cls` has no field for goes into `extra`."""
    allowed, singles = _allowed_in(cls)
    data: Json = {}
    other_attributes = []
    other_elements = []
    for name, text in element.items():
        if field := allowed.attributes.get(name):
            data[field.json] = text if field.type == "string" else _value(data, field, text)
        else:
            other_attributes.append(name)
    if cls is Event and element.tag != "event":
        data["kind"] = split_tag(element.tag)[1]
    elif cls is Catalog:
        # An explicit null keeps the writer from supplying an id that the document never had.
        data.setdefault("publicID", None)
    text = element.text or ""
    for child in element:
        text += child.tail or ""
        tag = child.tag
        # Nearly every child is the only one of its name, and has children or else a bare value that fits.
        if tag in singles:
            key, type, read = singles[tag]
            if key not in data:
                if read is None:
                    data[key] = _read(child, type)
                    continue
                value = None if len(child) or child.keys() else read(child.text or "")
                if value is not None:
                    data[key] = value
                    continue
        if not isinstance(tag, str):
            continue
        if cls is Catalog and kind_of(tag) == "event":
            tag = "event"  # ANSS's internal and scenario events are listed with the others.
        if field := allowed.elements.get(tag):
            _read_child(data, field, child)
        elif (field := allowed.attributes.get(tag)) and _stands_for_attribute(child, field, data):
            data[field.json] = _value(data, field, child.text or "")
        else:
            other_elements.append(child)
    if text := text.strip(SPACE):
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
    value = _READERS[field.type](text)
    if value is not None:
        return value
    if field.json not in data.setdefault("asText", []):
        data["asText"].append(field.json)
    return text


def read_extra(owner: _Element, attributes: Sequence[str], elements: Iterable[_Element]) -> Json:
    """Return `extra` for some of an element's attributes and children."""
    tags = []
    prefixes = _prefixes(owner) if attributes else {}
    for attribute in attributes:
        namespace, name = split_tag(attribute)
        tag: Json = {"value": owner.get(attribute), "namespace": namespace, "type": "attribute"}
        if namespace in prefixes:
            tag["prefix"] = prefixes[namespace]
        if attribute == _XSI_TYPE and (used := _prefix_in_type(owner)):
            tag["nsmap"] = used
        tags.append((name, tag))
    for element in elements:
        tags.append((split_tag(element.tag)[1], read_tag(element)))
    extra = dict(tags)
    return extra if len(extra) == len(tags) else _numbered(tags)


def _numbered(tags: list[tuple[str, Json]]) -> Json:
    """Return `extra` for tags of which some share a name."""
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
        prefixes = _prefixes(element)
        for attribute in element.attrib:
            its_namespace = split_tag(attribute)[0]
            if (prefix := prefixes.get(its_namespace)) and prefix != element.prefix:
                used[prefix] = its_namespace
            if attribute == _XSI_TYPE:
                used |= _prefix_in_type(element)
        if used:
            tag["nsmap"] = used
    if len(element) and (nested := list(children(element))):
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


def _prefixes(element: _Element) -> dict[str, str]:
    """Return the nearest prefix of each namespace in scope."""
    return {uri: prefix for prefix, uri in reversed(element.nsmap.items()) if prefix}


def _prefix_in_type(element: _Element) -> dict[str, str]:
    """Return the prefix that the value of an xsi:type uses. It must stay declared for the document to stay valid."""
    prefix = element.get(_XSI_TYPE, "").strip().rpartition(":")[0]
    return {prefix: element.nsmap[prefix]} if prefix in element.nsmap else {}


def fits(text: str, type: Simple) -> bool:
    """Say whether a text is a value of a type."""
    return _READERS[type](text) is not None


def _double(text: str) -> float | str | None:
    if _SHORT_DECIMAL(text):  # As most are.
        return float(text)
    bare = text.strip(SPACE)
    if not is_double(bare):
        return None
    value = float(bare)
    if not isfinite(value):
        return bare  # JSON has no NaN or infinity.
    if value and len(bare) < 16 and is_integer(bare):
        return int(bare)  # So that 10 is not written back as 10.0.
    return value


def _integer(text: str) -> int | None:
    bare = text.strip(SPACE)
    return int(bare) if is_integer(bare) else None


def _boolean(text: str) -> bool | None:
    return BOOLEANS.get(text.strip(SPACE))


def _date_time(text: str) -> str | None:
    bare = text.strip(SPACE)
    return bare if is_date_time(bare) else None


def _identifier(text: str) -> str:
    return text.strip(SPACE)


_READERS: dict[object, Callable[[str], Any]] = {
    "string": str,
    "double": _double,
    "integer": _integer,
    "int": _integer,
    "boolean": _boolean,
    "dateTime": _date_time,
    "id": _identifier,
    "reference": _identifier,
}
"""Each returns the JSON value of a text, or None if the text does not fit the type."""
