"""Turn custom tags and attributes into the entries of `extra`, and back."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from lxml import etree
from lxml.etree import _Element

from registry.formats.quakeml.content import children, own_text
from registry.formats.quakeml.json.misfit import Misfit
from registry.formats.quakeml.json.values import as_xml_text
from registry.formats.quakeml.lexical import SPACE
from registry.formats.quakeml.model.extra import name_in, numbered
from registry.formats.quakeml.namespaces import XML, XSI, split_tag
from registry.formats.xml.dialects import BED

Json = dict[str, Any]
Prefixes = dict[str | None, str]

_RESERVED = ("xml", "xmlns")
_XMLNS = "http://www.w3.org/2000/xmlns/"
_KEYS = {
    "value": object,
    "namespace": str,
    "type": str,
    "attrib": Mapping,
    "prefix": str,
    "nsmap": Mapping,
    "text": str,
    "tail": str,
}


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
        extra[numbered(name, seen[name])] = tag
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
    nested = iter(tag["value"].values())
    holder, key = tag, "text"
    holder[key] = element.text or ""
    for child in element:
        if isinstance(child.tag, str):
            holder, key = next(nested), "tail"
        holder[key] = holder.get(key, "") + (child.tail or "")


def _prefix_of(namespace: str, element: _Element) -> str | None:
    return next((prefix for prefix, uri in element.nsmap.items() if prefix and uri == namespace), None)


def _prefixes_in_value(element: _Element, attribute: str) -> dict[str, str]:
    """xsi:type names a type by a prefix, which must stay declared for the document to stay valid."""
    prefix = element.get(attribute, "").strip().rpartition(":")[0] if attribute == f"{{{XSI}}}type" else ""
    return {prefix: element.nsmap[prefix]} if prefix in element.nsmap else {}


def prefixes_of(extra: Any) -> Prefixes:
    """Return what the owner of `extra` declares. Where two tags claim a prefix, the attribute has it."""
    prefixes: Prefixes = {}
    for _, _, tag in sorted(_tags(extra), key=lambda entry: _is_attribute(entry[2])):
        if tag.get("prefix") and tag["namespace"] not in ("", XML):
            prefixes[tag["prefix"]] = tag["namespace"]
        if _is_attribute(tag):
            prefixes.update(tag.get("nsmap") or {})
    return prefixes


def write_extra(owner: _Element, extra: Any) -> None:
    """Add the tags of `extra` to an element."""
    for key, name, tag in _tags(extra):
        try:
            if not _is_attribute(tag):
                _write_element(owner, name, tag)
            elif (attribute := f"{{{tag['namespace']}}}{name}".removeprefix("{}")) in owner.attrib or name == "xmlns":
                raise Misfit("this attribute is there already")
            else:
                owner.set(attribute, _text(tag.get("value")))
        except ValueError as error:
            raise Misfit(f"cannot be written as XML: {error}").under(key) from None
        except Misfit as misfit:
            raise misfit.under(key) from None


def _write_element(owner: _Element, name: str, tag: Mapping[str, Any]) -> None:
    namespace, prefix, value = tag["namespace"], tag.get("prefix"), tag.get("value")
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
        element.set(attribute, _text(text))
    if isinstance(value, Mapping):
        element.text = tag.get("text")
        try:
            write_extra(element, value)
        except Misfit as misfit:
            raise misfit.under("value") from None
    else:
        element.text = _text(value) or None
    element.tail = tag.get("tail")


def _text(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise Misfit.expected("text, a number, true or false", value)
    return as_xml_text(value)


def _is_attribute(tag: Mapping[str, Any]) -> bool:
    return tag.get("type") == "attribute"


def _tags(extra: Any) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """Yield the key, name and content of each tag, once it is seen to be sound. A list is a repeated tag."""
    if not isinstance(extra, Mapping):
        raise Misfit.expected("an object of custom tags by name", extra)
    for key, entry in extra.items():
        for tag in entry if isinstance(entry, list) else [entry]:
            try:
                _examine(tag)
            except Misfit as misfit:
                raise misfit.under(key) from None
            yield key, name_in(key), tag


def _examine(tag: Any) -> None:
    if not isinstance(tag, Mapping):
        raise Misfit.expected("an object with `value` and `namespace`", tag)
    for key, value in tag.items():
        if key not in _KEYS:
            raise Misfit(f"a custom tag has only {', '.join(_KEYS)}").under(key)
        if value is not None and not isinstance(value, _KEYS[key]):
            raise Misfit.expected("a string" if _KEYS[key] is str else "an object", value).under(key)
    if tag.get("namespace") is None:
        raise Misfit("a custom tag needs a `namespace`")
    if tag.get("type") not in (None, "element", "attribute"):
        raise Misfit.expected('"element" or "attribute"', tag["type"]).under("type")
    if tag["namespace"] == _XMLNS or (tag.get("prefix") in _RESERVED and tag["namespace"] != XML):
        raise Misfit("XML reserves this prefix or namespace")
    try:
        examine_prefixes(tag.get("nsmap") or {})
    except Misfit as misfit:
        raise misfit.under("nsmap") from None


def examine_prefixes(nsmap: Any) -> None:
    if not isinstance(nsmap, Mapping):
        raise Misfit.expected("an object of namespaces by prefix", nsmap)
    for prefix, namespace in nsmap.items():
        if (
            not (prefix and namespace and isinstance(namespace, str))
            or prefix in _RESERVED
            or namespace in (XML, _XMLNS)
        ):
            raise Misfit.expected("a prefix with its namespace", namespace).under(str(prefix))
