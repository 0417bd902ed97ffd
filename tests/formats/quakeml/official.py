"""Read the official XSDs, and have Hypothesis write documents from them."""

from functools import cache
from typing import NamedTuple

from hypothesis import strategies as st
from lxml import etree

XS = {"xs": "http://www.w3.org/2001/XMLSchema"}
SCHEMAS = {
    "1.2": ("obspy-quakeml-1.2", "QuakeML-1.2.xsd", "QuakeML-BED-1.2.xsd"),
    "rt": ("eqmessageutils-quakeml-rt-1.2", "QuakeML-RT-1.2.xsd", "QuakeML-RT-BED-1.2.xsd"),
    "1.1": ("eqmessageutils-quakeml-1.1", "QuakeML-BED-1.1.xsd", "QuakeML-BED-1.1.xsd"),
}


class Declared(NamedTuple):
    """An element or attribute. `type` is a complex type's name or a built-in one."""

    type: str
    choices: tuple[str, ...]
    max_length: int | None
    required: bool


class Complex(NamedTuple):
    elements: dict[str, Declared]
    attributes: dict[str, Declared]


@cache
def validator(corpus, flavour):
    folder, root, _ = SCHEMAS[flavour]
    return etree.XMLSchema(etree.parse(corpus / "schemas" / folder / root))


@cache
def complex_types(corpus, flavour):
    folder, _, types = SCHEMAS[flavour]
    schema = etree.parse(corpus / "schemas" / folder / types)

    def declared(node):
        name = node.get("type", "").rpartition(":")[2]
        simple = next(iter(schema.xpath("/*/xs:simpleType[@name=$name]", name=name, namespaces=XS)), node)
        choices = tuple(simple.xpath(".//xs:enumeration/@value", namespaces=XS))
        length = simple.xpath("string(.//xs:maxLength/@value)", namespaces=XS)
        name = "string" if choices or length or name == "Phase" else name
        return Declared(name, choices, int(length) if length else None, node.get("use") == "required")

    return {
        node.get("name"): Complex(
            *(
                {each.get("name"): declared(each) for each in node.iterfind(f".//xs:{what}", XS)}
                for what in ("element", "attribute")
            )
        )
        for node in schema.iterfind("xs:complexType", XS)
    }


_CHARACTERS = st.characters(codec="utf-8", exclude_categories=("Cc", "Cn")) | st.sampled_from("\n\t\r <&\"'")
_TEXT = st.text(_CHARACTERS, max_size=8)
_IDS = st.sampled_from(["smi:abc/1", "quakeml:a.b.c/x?y=1&z=2#m", "smi:local/é", "smi:abc/2"])
_VALUES = {
    "string": _TEXT,
    "double": st.floats(allow_nan=False, allow_infinity=False).map(repr)
    | st.sampled_from(["NaN", "INF", "-INF", "1E999", "+.5", " 7 ", "-0", "12345678901234567890"]),
    "integer": st.integers(-(10**15), 10**15).map(str),
    "int": st.integers(-(2**31), 2**31 - 1).map(str),
    "boolean": st.sampled_from(["true", "false", "0", "1"]),
    "dateTime": st.datetimes().map(lambda moment: moment.isoformat())
    | st.sampled_from(["-0464-01-01T00:00:00Z", "2020-02-29T24:00:00+14:00", "2011-03-11T05:46:24.123456789Z"]),
    "ResourceReference": _IDS,
}
_ODD = st.sampled_from(
    [
        "",
        " ",
        "1,5",
        "north",
        "1.5",
        "inf",
        "+INF",
        "True",
        "2021-02-29T00:00:00",
        "2020-01-01",
        "smi:a/b",
        "smi:abc/%3A",
        "x" * 129,
        "2147483648",
        "manual ",
    ]
)
_CUSTOM_NAMES = st.sampled_from(["{urn:x}a", "{urn:x}b", "{urn:y}a", "{urn:x}event"])


@st.composite
def documents(draw, corpus, flavour="1.2", faults=0):
    """Return a valid document, with up to `faults` changes that may or may not break it."""
    types = complex_types(corpus, flavour)
    folder, root_file, types_file = SCHEMAS[flavour]
    outer, inner = (
        etree.parse(corpus / "schemas" / folder / name).getroot().get("targetNamespace")
        for name in (root_file, types_file)
    )
    extensible = flavour != "1.1"

    def value(declared):
        return draw(st.sampled_from(declared.choices) if declared.choices else _VALUES[declared.type])

    def custom(parent, depth):
        element = etree.SubElement(
            parent, draw(_CUSTOM_NAMES), draw(st.dictionaries(_CUSTOM_NAMES | st.just("plain"), _TEXT, max_size=1))
        )
        element.text = draw(_TEXT)
        for _ in range(draw(st.integers(0, 2)) if depth else 0):
            custom(element, depth - 1).tail = draw(_TEXT)
        return element

    def fill(element, name, first=()):
        for attribute, declared in types[name].attributes.items():
            if declared.required or draw(st.booleans()):
                element.set(attribute, value(declared))
        if name == "WaveformStreamID" and not types[name].elements and draw(st.booleans()):
            element.text = draw(_IDS)
        names = list(types[name].elements)
        for tag in [*first, *(draw(st.lists(st.sampled_from(names), min_size=1, max_size=3)) if names else ())]:
            child, declared = etree.SubElement(element, f"{{{inner}}}{tag}"), types[name].elements[tag]
            if declared.type in types:
                fill(child, declared.type)
            else:
                child.text = value(declared)
        if extensible and draw(st.integers(0, 4)) == 4:
            element.set(draw(_CUSTOM_NAMES), draw(_TEXT))
            for _ in range(draw(st.integers(0, 3)) if names else 0):
                custom(element, 1)

    root = etree.Element(f"{{{outer}}}quakeml", nsmap={None: inner, "q": outer, "x": "urn:x", "y": "urn:y"})
    fill(etree.SubElement(root, f"{{{inner}}}eventParameters"), "EventParameters", ["event"] if extensible else [])
    for _ in range(faults):
        target = draw(st.sampled_from(list(root.iter(f"{{{inner}}}*"))[::-1]))
        fault = draw(st.sampled_from(["text", "text", "attribute", "custom", "unknown", "drop", "early"]))
        if fault == "text":
            target.text = draw(_ODD)
        elif fault == "attribute":
            target.set(draw(st.sampled_from([*target.keys(), "{urn:x}a", "odd"])), draw(_ODD).strip())
        elif fault == "custom":
            custom(target, 0)
        elif fault == "unknown":
            etree.SubElement(target, f"{{{inner}}}odd").text = "1"
        elif fault == "drop":
            target.attrib.clear()
        else:
            target.insert(0, custom(target, 0))
    return etree.tostring(root, encoding="utf-8")
