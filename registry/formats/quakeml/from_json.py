"""Build plain QuakeML elements from the JSON form, refusing what does not fit."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from difflib import get_close_matches
from math import isfinite, isnan
from numbers import Integral, Real
from typing import Any

from lxml import etree
from lxml.etree import _Element

from registry.formats.quakeml.fields import Field, Node, Simple, name_in, numbered_key
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.schema import SPACE, ComplexType, complex_type, is_custom
from registry.formats.quakeml.to_json import fits
from registry.formats.quakeml.vocabulary import UNNAMED_CATALOG
from registry.formats.xml.dialects import ANSS_EVENT, ANSS_EVENTS, BED, XML, split_tag
from registry.formats.xml.elements import own_text
from registry.times import format_time, parse_time

Prefixes = dict[str | None, str]

_RESERVED = ("xml", "xmlns")
_XMLNS = "http://www.w3.org/2000/xmlns/"
_TAG_KEYS = {
    "value": object,
    "namespace": str,
    "type": str,
    "attrib": Mapping,
    "prefix": str,
    "nsmap": Mapping,
    "text": str,
    "tail": str,
}
_BESIDE_FIELDS: dict[str, tuple[type[Any], str]] = {
    "extra": (Mapping, "an object"),
    "fieldExtra": (Mapping, "an object"),
    "repeated": (Mapping, "an object"),
    "asText": (list, "a list of keys"),
    "strayText": (str, "a string"),
}
_WANTED = {
    "double": "a number",
    "integer": "a whole number",
    "int": "a whole number",
    "boolean": "true or false",
    "dateTime": 'a time such as "2011-03-11T05:46:24.12Z"',
}


class Misfit(Exception):
    """Data that cannot be written as QuakeML, with the path to the field, such as `origins[0].depth`.

    It is raised where the fault is, and each level above adds its step to the path with `under`.
    """

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = ""

    @classmethod
    def expected(cls, wanted: str, found: Any) -> "Misfit":
        if found is None:
            shown = "null"
        elif isinstance(found, Mapping):
            shown = "an object"
        elif isinstance(found, list):
            shown = "a list"
        else:
            shown = repr(found)[:60]
        return cls(f"expected {wanted}, found {shown}")

    def under(self, step: str | int) -> "Misfit":
        self.path = (f"[{step}]" if isinstance(step, int) else f".{step}") + self.path
        return self

    def __str__(self) -> str:
        return f"{self.path.removeprefix('.')}: {self.cause}" if self.path else self.cause


def _misfit(error: ValueError | Misfit) -> Misfit:
    """Return an error as a Misfit. lxml raises ValueError for names and characters that XML does not allow."""
    return error if isinstance(error, Misfit) else Misfit(f"cannot be written as XML: {error}")


def json_to_root(catalog: Mapping[str, Any]) -> _Element:
    """Return the plain `quakeml` element for a catalog."""
    own = {key: value for key, value in catalog.items() if key not in ("root", "nsmap")}
    nsmap = catalog.get("nsmap") or {}
    try:
        _require_prefixes(nsmap)
        etree.Element("quakeml", nsmap=nsmap)
    except (ValueError, Misfit) as error:
        raise _misfit(error).under("nsmap") from None
    try:
        root = _build(catalog.get("root") or {}, Node, "quakeml", None, dict(nsmap), 0)
    except Misfit as misfit:
        raise misfit.under("root") from None
    root.insert(0, _build({"publicID": UNNAMED_CATALOG, **own}, Catalog, "eventParameters", root, {}, 1))
    _indent(root, 0)
    return root


def json_to_element(data: Any, cls: type[Node], name: str, nsmap: Mapping[str, str] | None = None) -> _Element:
    """Return the plain element `name` for the JSON form of a `cls`. `nsmap` has the prefixes of its document."""
    return _build(data, cls, name, None, dict((nsmap or {}).items()), 2 if cls is Event else 0)


def _build(data: Any, cls: type[Node], name: str, parent: _Element | None, prefixes: Prefixes, depth: int) -> _Element:
    """Build the element `name` from an object, below `parent` if there is one. `depth` is its level of indentation."""
    if not isinstance(data, Mapping):
        hint = ' such as {"value": ...}' if "value" in complex_type(cls).keys else ""
        raise Misfit.expected(f"an object{hint}", data)
    allowed = complex_type(cls)
    _require_known_keys(data, allowed, name, cls is Event)
    kind = data.get("kind") if cls is Event else None
    if kind not in (None, "event"):
        if kind not in ANSS_EVENTS:
            raise Misfit.expected('"event", "internalEvent" or "scenarioEvent"', kind).under("kind")
        name = f"{{{ANSS_EVENT}}}{kind}"
        if ANSS_EVENT not in prefixes.values():
            prefixes = {"anssevent": ANSS_EVENT, **prefixes}
    extra = data.get("extra")
    element = _new_element(parent, name, prefixes, extra, "extra")
    for key, value in data.items():
        try:
            if key in allowed.keys:
                _add_field(element, allowed.keys[key], value, data, depth)
            elif key == "strayText" and value is not None:
                if allowed.text:
                    raise Misfit(f"the text of {name} is its {allowed.text.json}")
                element.text = value
        except (ValueError, Misfit) as error:
            raise _misfit(error).under(key) from None
    for key, values in (data.get("repeated") or {}).items():
        try:
            _add_all(element, allowed.keys[key], values, data, depth, first=2)
        except Misfit as misfit:
            raise misfit.under(key).under("repeated") from None
    if cls is Catalog:
        # To the schema ANSS's events are custom elements, which come last.
        element.extend([child for child in element if is_custom(child)])
    first_custom = len(element)
    _add_extra(element, extra, "extra")
    if not allowed.text and _indent(element, depth):
        for tag in element[first_custom:]:
            _indent_custom(tag, depth + 1)
    return element


def _require_known_keys(data: Mapping[str, Any], allowed: ComplexType, name: str, is_event: bool) -> None:
    """Refuse a key that is neither a field nor one of those that any object may have."""
    for key, value in data.items():
        if key in allowed.keys or (is_event and key == "kind"):
            continue
        if key not in _BESIDE_FIELDS:
            near = [allowed.elements[key].json] if key in allowed.elements else get_close_matches(key, allowed.keys, 1)
            advice = f"did you mean {near[0]!r}?" if near else "custom tags belong in `extra`"
            raise Misfit(f"{name} has no such field; {advice}").under(key)
        if value is None:
            continue
        wanted_type, wanted = _BESIDE_FIELDS[key]
        if not isinstance(value, wanted_type):
            raise Misfit.expected(wanted, value).under(key)
        if key not in ("repeated", "fieldExtra"):
            continue
        for inner in value:
            field = allowed.keys.get(inner if key == "repeated" else name_in(inner))
            if field is None or field.place != "element":
                raise Misfit(f"{name} has no such element").under(inner).under(key)
            if key == "fieldExtra" and not isinstance(field.type, str):
                raise Misfit("this field has an `extra` of its own").under(inner).under(key)


def _new_element(parent: _Element | None, name: str, prefixes: Prefixes, extra: Any, path: str) -> _Element:
    """Make an empty element that declares the prefixes which its custom tags need."""
    try:
        nsmap = prefixes | _prefixes_of(extra) if extra else prefixes
        return etree.Element(name, nsmap=nsmap) if parent is None else etree.SubElement(parent, name, nsmap=nsmap)
    except (ValueError, Misfit) as error:
        raise _misfit(error).under(path) from None


def _add_extra(element: _Element, extra: Any, path: str) -> None:
    if extra:
        try:
            _write_extra(element, extra)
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
        element.set(field.xml, _field_text(field, value, data))
    else:
        element.text = _field_text(field, value, data)


def _add_all(element: _Element, field: Field, values: Any, data: Mapping[str, Any], depth: int, first: int) -> None:
    """Add the children for a list. `first` is the position of the first among those of its name."""
    if not isinstance(values, list):
        raise Misfit.expected("a list", values)
    for index, value in enumerate(values):
        try:
            _add_child(element, field, value, data, depth, first + index)
        except (ValueError, Misfit) as error:
            raise _misfit(error).under(index) from None


def _add_child(element: _Element, field: Field, value: Any, data: Mapping[str, Any], depth: int, position: int) -> None:
    if not isinstance(field.type, str):
        _build(value, field.type, field.xml, element, {}, depth + 1)
        return
    extra = data["fieldExtra"].get(numbered_key(field.json, position)) if data.get("fieldExtra") else None
    leaf = _new_element(element, field.xml, {}, extra, "(fieldExtra)")
    leaf.text = _field_text(field, value, data) or None
    _add_extra(leaf, extra, "(fieldExtra)")


def _field_text(field: Field, value: Any, data: Mapping[str, Any]) -> str:
    assert isinstance(field.type, str)
    return _write_value(value, field.type, field.json in (data.get("asText") or ()))


def _indent(element: _Element, depth: int) -> bool:
    """Put each child on a line of its own, unless the element has text, beside which white space is content."""
    if not len(element) or own_text(element).strip(SPACE):
        return False
    inner = "\n" + "  " * (depth + 1)
    element.text = inner
    for child in element:
        child.tail = inner
    child.tail = inner[:-2]
    return True


def _indent_custom(element: _Element, depth: int) -> None:
    if _indent(element, depth):
        for child in element:
            _indent_custom(child, depth + 1)


def _prefixes_of(extra: Any) -> Prefixes:
    """Return what the owner of `extra` declares. Where two tags claim a prefix, the attribute has it."""
    prefixes: Prefixes = {}
    for _, _, tag in sorted(_tags(extra), key=lambda entry: _is_attribute(entry[2])):
        if tag.get("prefix") and tag["namespace"] not in ("", XML):
            prefixes[tag["prefix"]] = tag["namespace"]
        if _is_attribute(tag):
            prefixes.update(tag.get("nsmap") or {})
    return prefixes


def _write_extra(owner: _Element, extra: Any) -> None:
    """Add the tags of `extra` to an element."""
    for key, name, tag in _tags(extra):
        write = _write_attribute if _is_attribute(tag) else _write_element
        try:
            write(owner, name, tag)
        except (ValueError, Misfit) as error:
            raise _misfit(error).under(key) from None


def _write_attribute(owner: _Element, name: str, tag: Mapping[str, Any]) -> None:
    attribute = f"{{{tag['namespace']}}}{name}".removeprefix("{}")
    if attribute in owner.attrib or name == "xmlns":
        raise Misfit("this attribute is there already")
    owner.set(attribute, _custom_text(tag.get("value")))


def _write_element(owner: _Element, name: str, tag: Mapping[str, Any]) -> None:
    """Add one custom element, with all that is in it."""
    namespace = tag["namespace"]
    prefix = tag.get("prefix")
    value = tag.get("value")
    nsmap: Prefixes = dict(tag.get("nsmap") or {})
    if not namespace:
        nsmap[None] = ""
    elif namespace == BED and None not in owner.nsmap:
        namespace = ""  # Plain, like the QuakeML around it.
    elif prefix is not None and namespace != XML:
        nsmap[prefix or None] = namespace
    element = etree.SubElement(owner, f"{{{namespace}}}{name}" if namespace else name, nsmap=nsmap)
    for attribute, text in (tag.get("attrib") or {}).items():
        if attribute in ("xmlns", "{}xmlns") or split_tag(attribute)[0] == _XMLNS:
            raise Misfit("xmlns is no attribute; set `namespace`").under("attrib")
        element.set(attribute, _custom_text(text))
    if isinstance(value, Mapping):
        element.text = tag.get("text")
        try:
            _write_extra(element, value)
        except Misfit as misfit:
            raise misfit.under("value") from None
    else:
        element.text = _custom_text(value) or None
    element.tail = tag.get("tail")


def _custom_text(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise Misfit.expected("text, a number, true or false", value)
    return _as_xml_text(value)


def _is_attribute(tag: Mapping[str, Any]) -> bool:
    return tag.get("type") == "attribute"


def _tags(extra: Any) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """Yield the key, name and content of each tag, once it is seen to be sound. A list is a repeated tag."""
    if not isinstance(extra, Mapping):
        raise Misfit.expected("an object of custom tags by name", extra)
    for key, entry in extra.items():
        for tag in entry if isinstance(entry, list) else [entry]:
            try:
                _require_tag(tag)
            except Misfit as misfit:
                raise misfit.under(key) from None
            yield key, name_in(key), tag


def _require_tag(tag: Any) -> None:
    """Refuse an entry of `extra` that is no sound custom tag."""
    if not isinstance(tag, Mapping):
        raise Misfit.expected("an object with `value` and `namespace`", tag)
    for key, value in tag.items():
        if key not in _TAG_KEYS:
            raise Misfit(f"a custom tag has only {', '.join(_TAG_KEYS)}").under(key)
        if value is not None and not isinstance(value, _TAG_KEYS[key]):
            raise Misfit.expected("a string" if _TAG_KEYS[key] is str else "an object", value).under(key)
    if tag.get("namespace") is None:
        raise Misfit("a custom tag needs a `namespace`")
    if tag.get("type") not in (None, "element", "attribute"):
        raise Misfit.expected('"element" or "attribute"', tag["type"]).under("type")
    if tag["namespace"] == _XMLNS or (tag.get("prefix") in _RESERVED and tag["namespace"] != XML):
        raise Misfit("XML reserves this prefix or namespace")
    try:
        _require_prefixes(tag.get("nsmap") or {})
    except Misfit as misfit:
        raise misfit.under("nsmap") from None


def _require_prefixes(nsmap: Any) -> None:
    if not isinstance(nsmap, Mapping):
        raise Misfit.expected("an object of namespaces by prefix", nsmap)
    for prefix, namespace in nsmap.items():
        is_whole = prefix and namespace and isinstance(namespace, str)
        if not is_whole or prefix in _RESERVED or namespace in (XML, _XMLNS):
            raise Misfit.expected("a prefix with its namespace", namespace).under(str(prefix))


def _write_value(value: Any, type: Simple, as_text: bool) -> str:
    """Return the text for a value. `as_text` lets a string through that does not fit."""
    if isinstance(value, str):
        if as_text or fits(value, type):
            return value
        if type == "dateTime" and (instant := parse_time(value)) is not None:
            return format_time(instant)
    elif isinstance(value, bool):
        if type == "boolean":
            return _as_xml_text(value)
    elif isinstance(value, float | int | Real):
        if type == "double":
            return _as_xml_text(value)
        if type in ("integer", "int") and (isinstance(value, Integral) or float(value).is_integer()):
            return str(int(value if isinstance(value, Integral) else float(value)))
    elif type == "dateTime" and (instant := parse_time(str(value))) is not None:
        # A datetime, a date, or another library's time, such as ObsPy's UTCDateTime.
        return format_time(instant)
    raise Misfit.expected(_WANTED.get(type, "a string"), value)


def _as_xml_text(value: Any) -> str:
    """Spell a Python value as XML Schema does."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, Real) and not isinstance(value, Integral):
        real = float(value)
        if isfinite(real):
            return repr(real)
        if isnan(real):
            return "NaN"
        return "INF" if real > 0 else "-INF"
    return "" if value is None else str(value)
