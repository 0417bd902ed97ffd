"""Parse a piece of a document in the context that it was cut from.

An element comes in one of two forms. An *exact* one is as received. A *plain* one has the format's own namespace taken
off its tags, so that they read like "origin" in every version of QuakeML.
"""

import re
import threading
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.files.encodings import to_utf8
from registry.formats.xml import dialects

Element = etree._Element

Remark = tuple[Element, str, str]
"""A finding whose line is still to be looked up: the element concerned, the code and the message."""

CUT = "qmlreg-cut"
"""The processing instruction that stands for a run of units in an envelope. Its text is "native" or "foreign"."""

NO_MEMORY = "there is not enough memory to read it; an event takes about 20 times its size"

_WELL_KNOWN_PREFIXES = {"catalog": dialects.ANSS_CATALOG, "anss": dialects.ANSS_EVENT}
_UNDECLARED = re.compile(r"Namespace prefix (\S+) (?:for \S+ )?on \S+ is not defined")
_DECLARATION = re.compile(rb"""xmlns(?::[^\s=]+)?\s*=\s*["']([^"']*)""")
_MOST_UNDECLARED = 64
_threads = threading.local()


class Context(NamedTuple):
    """What a piece needs from its document to be parsed alone. In `namespaces`, the prefix "" is the default one."""

    format: str = "quakeml"
    flavour: str = "1.2"
    namespaces: tuple[tuple[str, str], ...] = (("", dialects.BED),)
    encoding: str = "utf-8"
    doctype: str = ""


class _NothingOutside(etree.Resolver):
    """Answers every request for an outside file with a blank.

    libxml2 fetches a DOCTYPE's external DTD whenever it expands entities, in spite of `load_dtd=False`.
    """

    def resolve(self, system_url: str | None, public_id: str | None, context: Any, /) -> Any:
        # Not resolve_empty, after which lxml falls back on reading the file.
        return self.resolve_string(" ", context)


def _parser(comments: bool) -> etree.XMLParser:
    """Return this thread's parser. It expands internal entities only, and reads no file or address."""
    name = "exact" if comments else "lean"
    parser: etree.XMLParser | None = getattr(_threads, name, None)
    if parser is None:
        parser = etree.XMLParser(
            resolve_entities="internal",
            load_dtd=False,
            no_network=True,
            collect_ids=False,
            remove_comments=not comments,
            remove_pis=not comments,
        )
        parser.resolvers.add(_NothingOutside())
        setattr(_threads, name, parser)
    return parser


def parse_whole(data: bytes) -> Element:
    """Parse a small document from outside. It raises lxml's XMLSyntaxError."""
    return etree.fromstring(data, _parser(comments=True))


def quote(text: str) -> str:
    """Return `text` as a quoted attribute value."""
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), ('"', "&quot;"), ("\n", "&#10;"), ("\t", "&#9;")):
        text = text.replace(character, entity)
    return f'"{text}"'


def declare(namespaces: Sequence[tuple[str, str]]) -> str:
    """Return the attributes that declare `namespaces`."""
    return "".join(f" xmlns{':' if prefix else ''}{prefix}={quote(uri)}" for prefix, uri in namespaces)


@lru_cache(maxsize=256)
def _opening(context: Context, plain: bool) -> tuple[bytes, tuple[tuple[bytes, str], ...]]:
    """Return a wrapper's start tag without its ">", and how tags start that have a prefix for a native namespace."""
    declared = []
    prefixed = []
    for prefix, uri in context.namespaces:
        is_native = dialects.is_native(context.format, uri)
        if is_native and prefix and uri:
            prefixed.append((f"<{prefix}:".encode(), uri))
        # Leaving the default namespace undeclared makes the tags plain at no cost.
        if not (plain and is_native and not prefix):
            declared.append((prefix, uri))
    return f"{context.doctype}<qmlreg{declare(declared)}".encode(), tuple(prefixed)


def parse(
    data: bytes, context: Context, line: int, *, plain: bool, comments: bool, remarks: list[Finding] | None = None
) -> Element:
    """Return a wrapper whose children are the elements in `data`, which starts on `line` of its document.

    A wrong encoding and undeclared prefixes are forgiven, each with a finding in `remarks`.
    """
    remarks = [] if remarks is None else remarks
    data, remark = to_utf8(data, context.encoding)
    if remark:
        remarks.append(Finding("wrong-encoding", remark, line, violation=True))
    for _ in range(_MOST_UNDECLARED):
        opening, prefixed = _opening(context, plain)
        try:
            wrapper = etree.fromstring(b"%b>%b</qmlreg>" % (opening, data), _parser(comments))
        except etree.XMLSyntaxError as error:
            place = line + max(0, (error.lineno or 1) - 1 - context.doctype.count("\n"))
            undeclared = _UNDECLARED.match(error.msg or "")
            if undeclared is None or undeclared[1] in dict(context.namespaces):
                raise UnreadableError(_cause(error, line), line=place) from None
            prefix = undeclared[1]
            message = f"the prefix {prefix!r} is not declared"
            remarks.append(Finding("undeclared-prefix", message, place, violation=True))
            uri = _WELL_KNOWN_PREFIXES.get(prefix) or f"urn:quakeml-registry:undeclared:{prefix.encode().hex()}"
            context = context._replace(namespaces=(*context.namespaces, (prefix, uri)))
            continue
        if plain:
            hidden = {uri for start, uri in prefixed if start in data}
            if b"xmlns" in data:
                declared = {uri.decode() for uri in _DECLARATION.findall(data)}
                hidden |= {uri for uri in declared if uri and dialects.is_native(context.format, uri)}
            if hidden:
                _strip_namespaces(wrapper, hidden)
        return wrapper
    raise UnreadableError("uses too many undeclared namespace prefixes", line=line)


def _strip_namespaces(root: Element, namespaces: set[str]) -> None:
    """Take some namespaces off all tags, and keep the declarations of the others."""
    for uri in namespaces:
        for element in list(root.iter(f"{{{uri}}}*")):
            element.tag = str(element.tag)[len(uri) + 2 :]
    foreign: set[str] = set()
    for element in root.iter(etree.Element):
        foreign.update(prefix for prefix, uri in element.nsmap.items() if prefix and uri not in namespaces)
    etree.cleanup_namespaces(root, keep_ns_prefixes=foreign)


def _cause(error: etree.XMLSyntaxError, first_line: int) -> str:
    """Put libxml2's message in a user's words, with the document's line numbers."""
    message = re.sub(r",? line \d+, column \d+$", "", error.msg or "").strip()
    if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
        return NO_MEMORY
    if "Excessive depth" in message:
        return f"elements are nested more than {limits.NESTING_DEPTH} deep, which is the limit"
    if "amplification" in message or "entity reference loop" in message or "entity nesting" in message:
        return "its entities expand to far more than the document's size, which is past the limit"
    if "XML_PARSE_HUGE" in message:
        return "a single text or attribute is over 10 MB, which is the limit"
    if message.startswith("Entity "):
        message += " (external entities are never read)"
    message = re.sub(r"\bline (\d+)", lambda match: f"line {int(match[1]) + first_line - 1}", message)
    return f"is not well-formed XML: {message.replace(' and qmlreg', '')}"


@dataclass(slots=True)
class Unit:
    """The bytes of one event, station, or top-level origin, pick and so on, as received."""

    data: bytes
    context: Context
    line: int = 1
    parent: dict[str, str] = field(default_factory=dict)
    """The attributes of the element that holds it."""
    remarks: list[Finding] = field(default_factory=list)
    """What parsing had to forgive; filled by `plain` and `exact`."""

    def plain(self, comments: bool = False) -> Element:
        """Parse it with the format's own namespace stripped, so that tags read like "origin"."""
        return self._parse(plain=True, comments=comments)

    def exact(self) -> Element:
        """Parse it as received."""
        return self._parse(plain=False, comments=True)

    def is_written_plain(self) -> bool:
        """Say whether its own tags have no prefix, so that a plain tree can be written in its place."""
        _, prefixed = _opening(self.context, True)
        default = dict(self.context.namespaces).get("", "")
        return (
            dialects.is_native(self.context.format, default)
            and b"xmlns" not in self.data
            and not any(start in self.data for start, _ in prefixed)
        )

    def line_of(self, element: Element) -> int:
        """Return the document's line for an element that came from `plain` or `exact`."""
        return self.line + max(0, (element.sourceline or 1) - 1 - self.context.doctype.count("\n"))

    def _parse(self, plain: bool, comments: bool) -> Element:
        self.remarks = []
        return parse(self.data, self.context, self.line, plain=plain, comments=comments, remarks=self.remarks)[0]


class Container(NamedTuple):
    """Where an element that holds units, such as eventParameters, lies in its document."""

    start: int
    end: int
    line: int
    context: Context


@dataclass(slots=True)
class Envelope:
    """A root element without its units. In `exact`, a CUT instruction marks each run of them."""

    data: bytes
    context: Context
    lines: list[tuple[int, int]]
    """Pairs of a line of `data` and the document's line, wherever the two part ways."""
    containers: list[Container] = field(default_factory=list)
    part: int = 0
    """How many root elements come before it in the file."""
    remarks: list[Finding] = field(default_factory=list)

    @property
    def line(self) -> int:
        return self.lines[0][1]

    def plain(self, comments: bool = False) -> Element:
        """Parse it with the format's own namespace stripped."""
        return self._parse(plain=True, comments=comments)

    def exact(self) -> Element:
        """Parse it as received."""
        return self._parse(plain=False, comments=True)

    def line_of(self, element: Element) -> int:
        """Return the document's line for an element that came from `plain` or `exact`."""
        return self._document_line((element.sourceline or 1) - self.context.doctype.count("\n"))

    def _document_line(self, line: int) -> int:
        after = bisect_right(self.lines, line, key=lambda pair: pair[0])
        own_line, document_line = self.lines[max(0, after - 1)]
        return document_line + line - own_line

    def _parse(self, plain: bool, comments: bool) -> Element:
        remarks: list[Finding] = []
        try:
            root = parse(self.data, self.context, 1, plain=plain, comments=comments, remarks=remarks)[0]
        except UnreadableError as error:
            raise UnreadableError(error.cause, line=self._document_line(error.line or 1)) from None
        for found in remarks:
            placed = Finding(found.code, found.message, self._document_line(found.line or 1), None, found.violation)
            if placed not in self.remarks:
                self.remarks.append(placed)
        return root


def local_name(element: Element) -> str:
    """Return an element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def to_text(element: Element) -> str:
    """Serialise an element so that it is well-formed alone, with the namespaces in scope."""
    return etree.tostring(element, encoding="unicode", with_tail=False)
