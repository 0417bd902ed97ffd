"""Build plain QuakeML elements from the JSON form, refusing what does not fit."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from lxml import etree
from lxml.etree import _Element

from registry.formats.quakeml.content import own_text
from registry.formats.quakeml.json.misfit import Misfit
from registry.formats.quakeml.json.tags import Prefixes, examine_prefixes, prefixes_of, write_extra
from registry.formats.quakeml.json.values import write_value
from registry.formats.quakeml.lexical import SPACE
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.model.description import Shape, is_custom, shape_of
from registry.formats.quakeml.model.extra import name_in, numbered
from registry.formats.quakeml.model.fields import Field, Node
from registry.formats.xml.dialects import ANSS_EVENT, ANSS_EVENTS

UNNAMED_CATALOG = "smi:local/eventParameters"
"""The schema requires an id of eventParameters, which a bare list of events does not bring."""

_BESIDE_FIELDS: dict[str, tuple[type[Any], str]] = {
    "extra": (Mapping, "an object"),
    "fieldExtra": (Mapping, "an object"),
    "repeated": (Mapping, "an object"),
    "asText": (list, "a list of keys"),
    "strayText": (str, "a string"),
}


def json_to_root(catalog: Mapping[str, Any]) -> _Element:
    """Return the plain `quakeml` element for a catalog."""
    own = {key: value for key, value in catalog.items() if key not in ("root", "nsmap")}
    nsmap = catalog.get("nsmap") or {}
    try:
        examine_prefixes(nsmap)
        etree.Element("quakeml", nsmap=nsmap)
    except ValueError as error:
        raise Misfit(f"cannot be written as XML: {error}").under("nsmap") from None
    except Misfit as misfit:
        raise misfit.under("nsmap") from None
    try:
        root = _build(catalog.get("root") or {}, Node, "quakeml", None, dict(nsmap), 0)
    except Misfit as misfit:
        raise misfit.under("root") from None
    root.insert(0, _build({"publicID": UNNAMED_CATALOG, **own}, Catalog, "eventParameters", root, {}, 1))
    _lay_out(root, 0)
    return root


def json_to_element(data: Any, cls: type[Node], name: str, nsmap: Mapping[str, str] | None = None) -> _Element:
    """Return the plain element `name` for the JSON form of a `cls`. `nsmap` has the prefixes of its document."""
    return _build(data, cls, name, None, dict((nsmap or {}).items()), 2 if cls is Event else 0)


def _build(data: Any, cls: type[Node], name: str, parent: _Element | None, prefixes: Prefixes, depth: int) -> _Element:
    if not isinstance(data, Mapping):
        hint = ' such as {"value": ...}' if "value" in shape_of(cls).keys else ""
        raise Misfit.expected(f"an object{hint}", data)
    shape = shape_of(cls)
    _examine_keys(data, shape, name, cls is Event)
    if cls is Event and (kind := data.get("kind")) not in (None, "event"):
        if kind not in ANSS_EVENTS:
            raise Misfit.expected('"event", "internalEvent" or "scenarioEvent"', kind).under("kind")
        name = f"{{{ANSS_EVENT}}}{kind}"
        prefixes = prefixes if ANSS_EVENT in prefixes.values() else {"anssevent": ANSS_EVENT, **prefixes}
    extra = data.get("extra")
    element = _new(parent, name, prefixes, extra, "extra")
    for key, value in data.items():
        try:
            if key in shape.keys:
                _add_field(element, shape.keys[key], value, data, depth)
            elif key == "strayText" and value is not None:
                if shape.text:
                    raise Misfit(f"the text of {name} is its {shape.text.json}")
                element.text = value
        except ValueError as error:
            raise Misfit(f"cannot be written as XML: {error}").under(key) from None
        except Misfit as misfit:
            raise misfit.under(key) from None
    for key, values in (data.get("repeated") or {}).items():
        try:
            _add_all(element, shape.keys[key], values, data, depth, first=2)
        except Misfit as misfit:
            raise misfit.under(key).under("repeated") from None
    if cls is Catalog:
        # To the schema ANSS's events are custom elements, which come last.
        element.extend([child for child in element if is_custom(child)])
    own = len(element)
    _add_extra(element, extra, "extra")
    if not shape.text and _lay_out(element, depth):
        for tag in element[own:]:
            _lay_out_custom(tag, depth + 1)
    return element


def _examine_keys(data: Mapping[str, Any], shape: Shape, name: str, is_event: bool) -> None:
    for key, value in data.items():
        if key in shape.keys or (is_event and key == "kind"):
            continue
        if key not in _BESIDE_FIELDS:
            near = [shape.elements[key].json] if key in shape.elements else get_close_matches(key, shape.keys, 1)
            advice = f"did you mean {near[0]!r}?" if near else "custom tags belong in `extra`"
            raise Misfit(f"{name} has no such field; {advice}").under(key)
        if value is None:
            continue
        if not isinstance(value, _BESIDE_FIELDS[key][0]):
            raise Misfit.expected(_BESIDE_FIELDS[key][1], value).under(key)
        for inner in value if key in ("repeated", "fieldExtra") else ():
            field = shape.keys.get(inner if key == "repeated" else name_in(inner))
            if field is None or field.place != "element":
                raise Misfit(f"{name} has no such element").under(inner).under(key)
            if key == "fieldExtra" and not isinstance(field.type, str):
                raise Misfit("this field has an `extra` of its own").under(inner).under(key)


def _new(parent: _Element | None, name: str, prefixes: Prefixes, extra: Any, path: str) -> _Element:
    try:
        nsmap = prefixes | prefixes_of(extra) if extra else prefixes
        return etree.Element(name, nsmap=nsmap) if parent is None else etree.SubElement(parent, name, nsmap=nsmap)
    except ValueError as error:
        raise Misfit(f"cannot be written as XML: {error}").under(path) from None
    except Misfit as misfit:
        raise misfit.under(path) from None


def _add_extra(element: _Element, extra: Any, path: str) -> None:
    if extra:
        try:
            write_extra(element, extra)
        except Misfit as misfit:
            raise misfit.under(path) from None


def _add_field(element: _Element, field: Field, value: Any, data: Mapping[str, Any], depth: int) -> None:
    if value is None:
        return
    if field.many:
        _add_all(element, field, value, data, depth, first=1)
    elif field.place == "element":
        _add_child(element, field, value, data, depth, 1)
    elif field.place == "attribute":
        element.set(field.xml, _text(field, value, data))
    else:
        element.text = _text(field, value, data)


def _add_all(element: _Element, field: Field, values: Any, data: Mapping[str, Any], depth: int, first: int) -> None:
    if not isinstance(values, list):
        raise Misfit.expected("a list", values)
    for index, value in enumerate(values):
        try:
            _add_child(element, field, value, data, depth, first + index)
        except ValueError as error:
            raise Misfit(f"cannot be written as XML: {error}").under(index) from None
        except Misfit as misfit:
            raise misfit.under(index) from None


def _add_child(element: _Element, field: Field, value: Any, data: Mapping[str, Any], depth: int, position: int) -> None:
    if not isinstance(field.type, str):
        _build(value, field.type, field.xml, element, {}, depth + 1)
        return
    extra = data["fieldExtra"].get(numbered(field.json, position)) if data.get("fieldExtra") else None
    leaf = _new(element, field.xml, {}, extra, "(fieldExtra)")
    leaf.text = _text(field, value, data) or None
    _add_extra(leaf, extra, "(fieldExtra)")


def _text(field: Field, value: Any, data: Mapping[str, Any]) -> str:
    assert isinstance(field.type, str)
    return write_value(value, field.type, field.json in (data.get("asText") or ()))


def _lay_out(element: _Element, depth: int) -> bool:
    """Put each child on a line of its own, unless the element has text, beside which white space is content."""
    if not len(element) or own_text(element).strip(SPACE):
        return False
    element.text = inner = "\n" + "  " * (depth + 1)
    for child in element:
        child.tail = inner
    child.tail = inner[:-2]
    return True


def _lay_out_custom(element: _Element, depth: int) -> None:
    if _lay_out(element, depth):
        for child in element:
            _lay_out_custom(child, depth + 1)
