"""Build the QuakeML elements and ids of a converted EQXML message."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256

from lxml import etree
from lxml.etree import _Element

from registry.formats.eqxml.message import Reader, cube_code, is_cube_comment

_UNSAFE = re.compile(r"[^A-Za-z0-9_. -]")
# Four parts of this length stay under the 255 characters that QuakeML allows an identifier.
_LONGEST = 50


def escape(part: str) -> str:
    """Spell any text in characters that the schema allows, so that different texts stay different."""
    spelt = _UNSAFE.sub(lambda match: "".join(f"~{byte:02x}" for byte in match[0].encode()), part).replace(" ", "+")
    if len(spelt) <= _LONGEST:
        return spelt
    return f"{spelt[: _LONGEST - 17]}*{sha256(part.encode()).hexdigest()[:16]}"


def shared_id(source: str, kind: str, *parts: str) -> str:
    """Return the id of something that keeps its name wherever it is mentioned, such as an event or a method."""
    authority = escape(source.lower())
    if authority[0] in "_.-":
        authority = f"~{ord(authority[0]):02x}{authority[1:]}"
    return "/".join([f"quakeml:{authority}.anss.org", kind, *(escape(part) for part in parts if part)])


class Ids:
    """Hands out each id once in a document."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def new(self, source: str, kind: str, *parts: str) -> str:
        stem = shared_id(source, kind, *parts)
        self._uses[stem] += 1
        # No escaped part holds a semicolon, so a numbered id cannot meet one that a message spelt itself.
        return stem if self._uses[stem] == 1 else f"{stem};{self._uses[stem]}"


QUAKEML = "http://quakeml.org/xmlns/quakeml/1.2"
BED = "http://quakeml.org/xmlns/bed/1.2"
CATALOG = "http://anss.org/xmlns/catalog/0.1"
EQXML = "urn:quakeml-registry:eqxml"

CONFIDENCE = 90
"""The level, in percent, of the errors that EQXML gives as confidence intervals."""

Value = str | int | Decimal | None


def child(parent: _Element, name: str, public_id: str | None = None) -> _Element:
    """Add an element, in QuakeML's namespace unless `name` has one of its own."""
    tag = name if name.startswith("{") else f"{{{BED}}}{name}"
    return etree.SubElement(parent, tag, {"publicID": public_id} if public_id else {})


def put(parent: _Element, values: Mapping[str, Value]) -> None:
    for name, value in values.items():
        if value not in (None, ""):
            child(parent, name).text = spell(value)


def group(parent: _Element, name: str, values: Mapping[str, Value]) -> None:
    if any(value not in (None, "") for value in values.values()):
        put(child(parent, name), values)


def quantity(
    parent: _Element, name: str, value: Value, error: Decimal | None = None, level: int | None = CONFIDENCE
) -> None:
    if value is not None:
        group(parent, name, {"value": value, "uncertainty": error, "confidenceLevel": None if error is None else level})


def spell(value: Value) -> str:
    if not isinstance(value, Decimal):
        return str(value)
    return f"{value:f}" if -7 < value.adjusted() < 10 else f"{value.normalize():e}"


@dataclass
class Context:
    """`event` is the QuakeML element being filled. `source` and `code` are DataSource and EventID in lower case."""

    read: Reader
    ids: Ids
    event: _Element
    source: str
    code: str

    def new_id(self, kind: str, *parts: str) -> str:
        return self.ids.new(self.source, kind, self.code, *parts)

    def add(self, kind: str, *parts: str, parent: _Element | None = None) -> _Element:
        """Add a resource to the event, or to one of its children."""
        return child(self.event if parent is None else parent, kind, self.new_id(kind, *parts))

    def credit(self, target: _Element, element: _Element, agency: str = "SourceKey") -> None:
        info = {"agencyID": self.read.text(element, agency, 64), "version": self.read.text(element, "Version", 64)}
        group(target, "creationInfo", info)

    def comment(self, target: _Element, text: str, *name: str) -> _Element:
        comment = child(target, "comment")
        comment.set("id", self.new_id("comment", *name))
        put(comment, {"text": text})
        return comment

    def comments(self, target: _Element, parent: _Element) -> None:
        """Convert the Comment and ProductLink children of `parent`."""
        for element in parent.iterchildren("Comment", "ProductLink"):
            if is_cube_comment(element) and parent.tag in ("Method", "Magnitude"):
                # It becomes the methodID.
                self.read.text(element, "TypeKey")
                self.read.text(element, "Text")
                continue
            if self.read.deleted(element):
                self.read.skip(element, "QuakeML cannot delete a single comment or link")
                continue
            kind, code = self.read.text(element, "TypeKey"), self.read.text(element, "Code")
            lines = [self.read.text(element, name) for name in ("Text", "Note", "Link")]
            if text := "\n".join(filter(None, lines)) or kind:
                self.credit(self.comment(target, text, kind, code), element)

    def method(self, target: _Element, parent: _Element, cube_kind: str = "") -> None:
        """Name the first Method of `parent`, and keep its wording in a comment."""
        method = parent.find("Method")
        names = ["", ""] if method is None else [self.read.text(method, name) for name in ("Class", "Algorithm")]
        holder = parent if parent.tag == "Magnitude" else method
        if cube_kind and holder is not None and (letter := cube_code(holder)):
            put(target, {"methodID": f"quakeml:anss.org/cube/{cube_kind}/{escape(letter)}"})
        elif any(names):
            put(target, {"methodID": shared_id(self.source, "method", *names)})
        if method is None:
            return
        model = self.read.text(method, "Model")
        if model and parent.tag == "Origin":
            put(target, {"earthModelID": shared_id(self.source, "earthmodel", model)})
        stated = zip(("Method", "Algorithm", "Model"), (*names, model), strict=True)
        if wording := "; ".join(f"{label}: {name}" for label, name in stated if name):
            self.comment(target, wording, "Method")
        self.comments(target, method)


@dataclass(frozen=True)
class Candidate:
    """A converted origin, magnitude or mechanism, with its claim to be the preferred one."""

    element: _Element
    flagged: bool
    deleted: bool


def preferred(candidates: list[Candidate]) -> _Element | None:
    """Return the first that is flagged, else the first; never a deleted one."""
    standing = sorted((each for each in candidates if not each.deleted), key=lambda each: not each.flagged)
    return standing[0].element if standing else None
