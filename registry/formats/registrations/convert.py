"""Hold registrations, the records of resources that have no QuakeML, as XML like any other document."""

import re
from collections.abc import Iterator
from datetime import date, time

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.encodings import to_utf8, transcode, wide_encoding
from registry.formats.files.spool import Input
from registry.formats.registrations.tables import SEPARATOR_LINE, Pairs, table_records
from registry.formats.registrations.terms import FIELDS, field_named, why_unknown
from registry.formats.registrations.trees import tree_records
from registry.formats.xml.dialects import REGISTRATIONS
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, is_valid, split

_FIRST_STATEMENT = re.compile(r"^[ \t]*([^#\s].*)", re.MULTILINE)
_JSON = re.compile(r"\s*(?:\{|\[\s*[{\]])")
_TOML = re.compile(r"""\[.*\]\s*(?:#.*)?$|(?:[\w.-]+|"[^"]*"|'[^']*')\s*=""")
_NOT_IN_XML = re.compile("[\0-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Spreadsheets and word processors save a line break inside a cell as a vertical tab.
_LINE_BREAK = re.compile(r"\r\n?|[\v\f]")


def format_of(document: Input) -> str:
    """Return "registrations-toml", "registrations-json" or "registrations-csv", judging by content."""
    text = _text(document)
    if _JSON.match(text):
        return "registrations-json"
    first = _FIRST_STATEMENT.search(text)
    if first is None:
        raise UnreadableError("holds no registration", document.name)
    if first[1].startswith("<"):
        cause = "is XML or HTML, but registrations are TOML, JSON or CSV; `qmlreg ingest` takes QuakeML"
        raise UnreadableError(cause, document.name)
    if first[1].startswith(("```", "//", "/*")):
        what = "a Markdown code fence" if first[1].startswith("`") else "a comment that JSON, TOML and CSV do not allow"
        raise UnreadableError(f"starts with {what}; remove it", document.name)
    return "registrations-toml" if _TOML.match(first[1]) and not SEPARATOR_LINE.match(text) else "registrations-csv"


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Yield a "toml", "json" or "csv" file as XML. One bad record refuses the file."""
    text, syntax = _text(document), conversion.format.partition("-")[2]
    seen: dict[Key, tuple[str, dict[str, str | list[str]]]] = {}
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<registrations xmlns="{REGISTRATIONS}">\n'.encode()
    try:
        for place, line, pairs in table_records(text) if syntax == "csv" else tree_records(text, syntax):
            try:
                element = _element(pairs)
            except UnreadableError as error:
                raise UnreadableError(f"{place} {error.cause}", line=line) from None
            written = element.get("publicID", "")
            content = fields(element) | {"id": ""}
            earlier_place, earlier = seen.setdefault(split(written), (place, content))
            if earlier != content:
                cause = f"{place} registers {written!r} again, differently from {earlier_place}; keep one of them"
                raise UnreadableError(cause, line=line)
            if earlier_place == place:
                etree.indent(element, level=1)
                yield b"  %b\n" % etree.tostring(element, encoding="utf-8")
    except UnreadableError as error:
        raise error.within(document.name) from None
    if not seen:
        raise UnreadableError("holds no registration", document.name)
    yield b"</registrations>\n"


def fields(element: Element) -> dict[str, str | list[str]]:
    """Return the fields of a plain <registration>, `id` first. One that has several values is a list."""
    return {name: values[0] if len(values) == 1 else values for name, values in all_values(element).items()}


def all_values(element: Element) -> dict[str, list[str]]:
    found = {"id": [element.get("publicID", "").strip()]}
    for child in element.iterchildren(*FIELDS[1:]):
        found.setdefault(str(child.tag), []).append((child.text or "").strip())
    return found


def _text(document: Input) -> str:
    if document.size > limits.REGISTRATIONS_BYTES:
        cause = f"is larger than {limits.REGISTRATIONS_BYTES // limits.MIB} MiB, which is the limit for registrations"
        raise UnreadableError(f"{cause}; split it", document.name)
    with document.open() as stream:
        wide = wide_encoding(stream.read(4))
        stream.seek(0)
        try:
            data = b"".join(transcode(stream, wide)) if wide else to_utf8(stream.read(), "utf-8")[0]
        except UnreadableError as error:
            raise error.within(document.name) from None
    text = data.decode().replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise UnreadableError("is a binary file; save the registrations as CSV, TOML or JSON", document.name)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _element(pairs: Pairs) -> Element:
    found: dict[str, list[str]] = {}
    for name, value in pairs:
        field = field_named(name)
        if field is None:
            raise UnreadableError(why_unknown(name))
        found.setdefault(field, []).extend(_texts(field, value))
    element = etree.Element("registration", publicID=_sole_id(found.pop("id", [])))
    for field in FIELDS:
        for text in found.get(field, ()):
            etree.SubElement(element, field).text = text
    return element


def _sole_id(ids: list[str]) -> str:
    if not ids:
        raise UnreadableError("has no `id`")
    if len(set(map(split, ids))) > 1:
        raise UnreadableError(f"has several ids ({', '.join(repr(each[:60]) for each in ids[:3])}); give it one")
    if len(ids[0]) > limits.ID_CHARACTERS:
        raise UnreadableError(f"has an id of over {limits.ID_CHARACTERS} characters, which is the limit")
    if not is_valid(ids[0]):
        remedy = "write it as smi:authority/resource, without spaces, %, @ or a second colon"
        raise UnreadableError(f"has the malformed id {ids[0][:200]!r}; {remedy}")
    return ids[0]


def _texts(field: str, value: object) -> list[str]:
    texts = []
    for item in value if isinstance(value, list) else [value]:
        # The IVOA's contact has parts: name, address, email, telephone.
        parts = list(item.values()) if field == "contact" and isinstance(item, dict) else [item]
        texts.append(", ".join(filter(None, (_scalar(field, part) for part in parts))))
    return list(filter(None, texts))


def _scalar(field: str, value: object) -> str:
    if isinstance(value, dict | list):
        raise UnreadableError(f"has a table or nested list as its {field}; give text, or a list of texts")
    if isinstance(value, date | time):
        return value.isoformat().replace("+00:00", "Z")
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    if odd := _NOT_IN_XML.search(text):
        raise UnreadableError(f"has the control character U+{ord(odd[0]):04X} in its {field}; remove it")
    return _LINE_BREAK.sub("\n", text).strip()
