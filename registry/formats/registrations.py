"""Convert registrations, the records of resources that have no QuakeML, from TOML, JSON or CSV to XML."""

import csv
import io
import json
import re
import tomllib
from collections.abc import Iterator
from datetime import date, time
from itertools import islice, zip_longest
from urllib.parse import unquote

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.encodings import text_as_utf8
from registry.formats.files.spool import Input
from registry.formats.xml.dialects import REGISTRATIONS
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, is_digest, is_valid, split

FIELDS = (
    "id",
    "title",
    "short_name",
    "type",
    "description",
    "subject",
    "creator",
    "publisher",
    "contributor",
    "date",
    "version",
    "contact",
    "source",
    "url",
    "access_url",
    "relation",
    "rights",
    "coverage",
    "format",
    "language",
    "facility",
    "instrument",
    "content_level",
    "status",
    "created",
    "updated",
    "validation_level",
    "validated_by",
    "data_quality",
    "uncertainty",
    "doi",
)
"""Dublin Core's and the IVOA's terms. Their order is part of a registration's hash: add, never reorder."""

_SYNONYMS = {"identifier": "id", "publicid": "id", "referenceurl": "url", "relationship": "relation"}
_BY_LETTERS = {field.replace("_", ""): field for field in FIELDS} | _SYNONYMS
_DUBLIN_CORE_PREFIX = re.compile(r"^\s*dc(?:terms)?[:.]")
# Spreadsheets and pandas number a column that is there twice: "subject 2", "subject.1".
_DECORATION = re.compile(r"[\W_]+|\d+\W*$")


def _field_named(name: str) -> str | None:
    """Return the field that a key or column heading spells, forgiving case, spaces and plurals."""
    letters = _DECORATION.sub("", _DUBLIN_CORE_PREFIX.sub("", name[:100].lower()))
    return _BY_LETTERS.get(letters) or _BY_LETTERS.get(letters.removesuffix("s"))


def _why_unknown(name: str) -> str:
    """Say why a key is no field, as the end of a sentence that starts with a record's place."""
    from difflib import get_close_matches

    near = get_close_matches(name[:100].strip().lower(), FIELDS, 1, 0.7)
    remedy = f"did you mean {near[0]!r}?" if near else f"the fields are {', '.join(FIELDS)}"
    return f"has the unknown field {name.strip()[:60]!r}; {remedy}"


_Pairs = list[tuple[str, object]]

_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 50


def _table_records(text: str) -> Iterator[tuple[str, int, _Pairs]]:
    """Read CSV as spreadsheets save it. Yield each row's name, its line, and its cells under their headings."""
    stated = _SEPARATOR_LINE.match(text)
    header_line, delimiter = _find_header(text, stated[1] + _DELIMITERS if stated else _DELIMITERS)
    rows = _rows(text, delimiter, header_line)
    _, _, header = next(rows)
    for number, line, cells in rows:
        filled = [cell for cell in cells if cell]
        if not filled or filled == [name for name in header if name] or _is_remark(filled):
            continue
        pairs: _Pairs = []
        for column, (name, cell) in enumerate(zip_longest(header, cells, fillvalue=""), 1):
            if name:
                pairs.append((name, cell))
            elif cell and not (column == 1 and cell.isdigit()):  # pandas and R number the rows there.
                cause = f"row {number} has {cell[:60]!r} in column {column}, which has no heading"
                raise UnreadableError(f"{cause}; name the column, or quote a value that holds {delimiter!r}", line=line)
        yield f"row {number}", line, pairs


def _is_remark(filled: list[str]) -> bool:
    return filled[0].startswith("#") and not any(cell.startswith(("smi:", "quakeml:")) for cell in filled)


def _find_header(text: str, delimiters: str) -> tuple[int, str]:
    """Return the line and delimiter that give an id column and the most other fields."""
    best = None
    most = 0
    for number, line in enumerate(islice(io.StringIO(text), _LINES_ABOVE_HEADER), 1):
        if re.search(r"(?:smi|quakeml):\S+/", line) and best:
            break
        for delimiter in delimiters:
            names = [_field_named(cell) for cell in line[:10_000].split(delimiter)]
            known = len(names) - names.count(None)
            if "id" in names and known > most:
                best = (number, delimiter)
                most = known
    if best is None:
        raise UnreadableError(
            "has no row of headings with a column `id`; registrations are TOML, JSON, or CSV that starts like id,title"
        )
    return best


def _rows(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the row number that a spreadsheet shows, the line and the cells, from `first_line` on."""
    mark = re.escape(delimiter)
    # Strict reading reports a stray quote instead of swallowing rows, but it rejects padding after a quoted cell.
    padded = re.compile(rf'((?:^|(?<={mark})) *"[^"]*(?:""[^"]*)*") *', re.MULTILINE)
    body = padded.sub(r"\1", "".join(islice(io.StringIO(text), first_line - 1, None)))
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = line = first_line
    try:
        for cells in reader:
            yield number, line, [cell.strip() for cell in cells]
            number = number + 1
            line = first_line + reader.line_num
    except csv.Error as error:
        cause = f"row {number} cannot be read as CSV ({error}); look for a quotation mark without its partner"
        raise UnreadableError(cause, line=line) from None


_NO_GAP = re.compile(r"[^\s\ufeff]")
_ID_LIKE = re.compile(r"[:/]")


def _tree_records(text: str, syntax: str) -> Iterator[tuple[str, None, _Pairs]]:
    """Read TOML or JSON. Yield each record's name, no line, and its keys with their values."""
    try:
        # Numbers stay text: version 1.10 is not version 1.1.
        tree = tomllib.loads(text, parse_float=str) if syntax == "toml" else list(_json_values(text))
        records = list(_records(tree))
    except json.JSONDecodeError as error:
        raise UnreadableError(f"is not valid JSON: {error.msg} (column {error.colno})", line=error.lineno) from None
    except ValueError as error:
        raise UnreadableError(f"is not valid {syntax.upper()}: {error}") from None
    except RecursionError:
        raise UnreadableError("is nested too deeply for a list of registrations") from None
    for number, pairs in enumerate(records, 1):
        yield f"record {number}", None, pairs


def _json_values(text: str) -> Iterator[object]:
    """Yield the one value of a JSON file, or each of JSON Lines."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None, object_pairs_hook=_object)
    position = 0
    while start := _NO_GAP.search(text, position):
        value, position = decoder.raw_decode(text, start.start())
        yield value


def _object(pairs: _Pairs) -> dict[str, object]:
    """Build a JSON object, refusing a key that comes twice with different values."""
    found: dict[str, object] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f"an object has the key {key[:60]!r} twice; several values go in a list")
    return found


def _records(tree: object) -> Iterator[_Pairs]:
    """Find the records in a list, in an object of lists, or in an object that has their ids as its keys."""
    if isinstance(tree, list):
        for item in tree:
            yield from _records(item)
    elif not isinstance(tree, dict):
        raise UnreadableError(f"has {str(tree)[:60]!r} where a record with an `id` and other fields is due")
    elif any(_field_named(key) == "id" for key in tree) or not all(map(_holds_records, tree.values())):
        yield list(tree.items())
    else:
        for key, value in tree.items():
            if isinstance(value, dict) and _ID_LIKE.search(key):
                yield [("id", key), *value.items()]
            else:
                yield from _records(value)


def _holds_records(value: object) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and all(isinstance(item, dict) for item in value))


_FIRST_STATEMENT = re.compile(r"^[ \t]*([^#\s].*)", re.MULTILINE)
_JSON = re.compile(r"\s*(?:\{|\[\s*[{\]])")
_TOML = re.compile(r"""\[.*\]\s*(?:#.*)?$|(?:[\w.-]+|"[^"]*"|'[^']*')\s*=""")
_NOT_IN_XML = re.compile("[\0-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Spreadsheets and word processors save a line break inside a cell as a vertical tab.
_LINE_BREAK = re.compile(r"\r\n?|[\v\f]")
_DOI = re.compile(r"(?:((?:https?://)?(?:dx\.|www\.)?doi\.org/)|doi:\s*)?(10\.\d{4,9}/\S+)", re.IGNORECASE)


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
    return "registrations-toml" if _TOML.match(first[1]) and not _SEPARATOR_LINE.match(text) else "registrations-csv"


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Yield a "toml", "json" or "csv" file as XML. One bad record refuses the file."""
    text = _text(document)
    syntax = conversion.format.partition("-")[2]
    seen: dict[Key, tuple[str, dict[str, str | list[str]]]] = {}
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<registrations xmlns="{REGISTRATIONS}">\n'.encode()
    try:
        records = _table_records(text) if syntax == "csv" else _tree_records(text, syntax)
        for place, line, pairs in records:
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
    """Return the values of each field of a plain <registration>, `id` first."""
    found = {"id": [element.get("publicID", "").strip()]}
    for child in element.iterchildren(*FIELDS[1:]):
        found.setdefault(str(child.tag), []).append((child.text or "").strip())
    return found


def _text(document: Input) -> str:
    if document.size > limits.REGISTRATIONS_BYTES:
        cause = f"is larger than {limits.REGISTRATIONS_BYTES // limits.MIB} MiB, which is the limit for registrations"
        raise UnreadableError(f"{cause}; split it", document.name)
    recoded, _ = text_as_utf8(document)
    text = b"".join(recoded.chunks()).decode(errors="replace").replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise UnreadableError("is a binary file; save the registrations as CSV, TOML or JSON", document.name)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _element(pairs: _Pairs) -> Element:
    """Return the <registration> for a record's keys and values."""
    found: dict[str, list[str]] = {}
    for name, value in pairs:
        field = _field_named(name)
        if field is None:
            raise UnreadableError(_why_unknown(name))
        found.setdefault(field, []).extend(_texts(field, value))
    element = etree.Element("registration", publicID=_sole_id(found.pop("id", [])))
    found["doi"] = list(dict.fromkeys(map(_bare_doi, found.get("doi", ()))))
    if len(found["doi"]) > 1:
        raise UnreadableError("has several values for its doi; give it one, and the others as its relation")
    for field in FIELDS:
        for text in found.get(field, ()):
            etree.SubElement(element, field).text = text
    return element


def _bare_doi(text: str) -> str:
    """Return a DOI without the address or the label before it."""
    doi = _DOI.fullmatch(text)
    if doi is None:
        raise UnreadableError(f"has {text[:100]!r} as its doi; write it like 10.5281/zenodo.1234")
    return unquote(doi[2]) if doi[1] else doi[2]


def _sole_id(ids: list[str]) -> str:
    if not ids:
        raise UnreadableError("has no `id`")
    if len(set(map(split, ids))) > 1:
        raise UnreadableError(f"has several ids ({', '.join(repr(each[:60]) for each in ids[:3])}); give it one")
    if len(ids[0]) > limits.ID_CHARACTERS:
        raise UnreadableError(f"has an id of over {limits.ID_CHARACTERS} characters, which is the limit")
    if is_digest(ids[0]):
        if not re.fullmatch("sha256:[0-9a-f]{64}", ids[0].lower()):
            raise UnreadableError(f"has the id {ids[0][:200]!r}; a snapshot's has all 64 digits of its cited digest")
        return ids[0].lower()
    if not is_valid(ids[0]):
        remedy = "write it as smi:authority/resource, without spaces, %, @ or a second colon"
        raise UnreadableError(f"has the malformed id {ids[0][:200]!r}; {remedy}")
    return ids[0]


def _texts(field: str, value: object) -> list[str]:
    """Return a field's value, or list of values, as texts."""
    texts = []
    for item in value if isinstance(value, list) else [value]:
        # The IVOA's contact has parts: name, address, email, telephone.
        parts = list(item.values()) if field == "contact" and isinstance(item, dict) else [item]
        stated = [_scalar(field, part) for part in parts]
        texts.append(", ".join(filter(None, stated)))
    return list(filter(None, texts))


def _scalar(field: str, value: object) -> str:
    if isinstance(value, dict | list):
        raise UnreadableError(f"has a table or nested list as its {field}; give text, or a list of texts")
    if isinstance(value, date | time):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None else str(value)
    if odd := _NOT_IN_XML.search(text):
        raise UnreadableError(f"has the control character U+{ord(odd[0]):04X} in its {field}; remove it")
    return _LINE_BREAK.sub("\n", text).strip()
