"""Small documents, and a comparison of XML content that owes nothing to the code under test."""

import io
import json
from functools import partial

from lxml import etree

import registry
from registry.formats.files.spool import Input
from registry.formats.preparing import prepare
from registry.formats.quakeml.checking import check
from registry.formats.xml.streaming import walk_xml

BASE = "http://quakeml.org/xmlns/"
BED = f"{BASE}bed/1.2"
KEPT = "urn:quakeml-registry:kept"
NS = {"b": BED, "x": "urn:x", "kept": KEPT}
TIME = "<time><value>2020-01-02T03:04:05Z</value></time>"
PLACE = f"{TIME}<latitude><value>1</value></latitude><longitude><value>2</value></longitude>"


def document(content, flavour="1.2"):
    """Return a document whose eventParameters holds `content`, which starts on line 2."""
    root, inner = {"1.2": ("quakeml/1.2", "bed/1.2"), "rt": ("quakeml-rt/1.2", "bed-rt/1.2")}.get(
        flavour, (f"quakeml/{flavour}",) * 2
    )
    return (
        f'<q:quakeml xmlns:q="{BASE}{root}" xmlns="{BASE}{inner}" xmlns:x="urn:x">'
        f'<eventParameters publicID="smi:test/catalog">\n{content}\n</eventParameters></q:quakeml>'
    ).encode()


def event(content="", name="e"):
    return f'<event publicID="smi:test/{name}">{content}</event>'


def origin(content="", name="o"):
    return f'<origin publicID="smi:test/{name}">{PLACE}{content}</origin>'


def as_input(data):
    return Input("sample", len(data), partial(io.BytesIO, data))


def converted(data, to="quakeml"):
    return registry.convert(data, to)


def as_json(data):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(converted(data, "json"), parse_constant=refuse)


def through_json(data):
    return converted(converted(data, "json"))


def findings(data):
    return list(check(as_input(data)))


def content(element):
    """Return all names, prefixes and values. Only the order among QuakeML elements of different names is let go."""
    name = etree.QName(element)
    is_own = (name.namespace or "").startswith(BASE)
    inside = [content(child) for child in element.iterchildren(etree.Element)]
    text = (element.text or "") + "".join(child.tail or "" for child in element)
    if is_own or name.namespace == "http://anss.org/xmlns/event/0.1":
        inside.sort(key=lambda child: "" if child[0].startswith("{") else child[0])
    if is_own:
        text = _value(text, name.localname)
    elif inside and not text.strip():
        text = ""
    prefixes = {uri: prefix for prefix, uri in element.nsmap.items() if prefix} if element.keys() else {}
    attributes = {
        (key, prefixes.get(etree.QName(key).namespace)): value.strip() if key in ("publicID", "id") else value
        for key, value in element.items()
    }
    return name.localname if is_own else f"{name.text} as {element.prefix}", attributes, text, inside


def _value(text, name):
    if name in ("text", "version", "author", "agencyID", "region", "phase", "phaseHint"):
        return text
    try:
        return repr(float({"true": "1", "false": "0"}.get(text.strip(), text)))
    except ValueError:
        return text.strip()


def same_content(before, after):
    return content(etree.fromstring(before)) == content(etree.fromstring(after))


def walk(document):
    """Walk a document of any format as XML."""
    return walk_xml(prepare(document).xml)
