"""Build the QuakeML elements and ids of a converted EQXML message."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from lxml import etree
from lxml.etree import _Element

from registry.formats.eqxml.message import MessageReader, cube_code, is_cube_comment
from registry.formats.quakeml.writing import UniqueIds, authority_part, id_part
from registry.formats.xml.dialects import BED

CONFIDENCE = 90
"""The level, in percent, of the errors that EQXML gives as confidence intervals."""

Value = str | int | Decimal | None


def shared_id(source: str, kind: str, *parts: str) -> str:
    """Return the id of something that keeps its name wherever it is mentioned, such as an event or a method."""
    authority = authority_part(source.lower(), space="+")
    steps = [id_part(part, space="+") for part in parts if part]
    return "/".join([f"quakeml:{authority}.anss.org", kind, *steps])


def child(parent: _Element, name: str, public_id: str | None = None) -> _Element:
    """Add an element, in QuakeML's namespace unless `name` has one of its own."""
    tag = name if name.startswith("{") else f"{{{BED}}}{name}"
    return etree.SubElement(parent, tag, {"publicID": public_id} if public_id else {})


def put(parent: _Element, values: Mapping[str, Value]) -> None:
    """Add an element for each name that has a value."""
    for name, value in values.items():
        if value not in (None, ""):
            child(parent, name).text = spell(value)


def group(parent: _Element, name: str, values: Mapping[str, Value]) -> None:
    """Add an element that holds some values, unless there is none."""
    if any(value not in (None, "") for value in values.values()):
        put(child(parent, name), values)


def quantity(
    parent: _Element, name: str, value: Value, error: Decimal | None = None, level: int | None = CONFIDENCE
) -> None:
    """Add a quantity, if it has a value. `level` is the confidence level of its `error`."""
    if value is not None:
        group(parent, name, {"value": value, "uncertainty": error, "confidenceLevel": None if error is None else level})


def spell(value: Value) -> str:
    if not isinstance(value, Decimal):
        return str(value)
    return f"{value:f}" if -7 < value.adjusted() < 10 else f"{value.normalize():e}"


@dataclass
class EventBuilder:
    """Fills one QuakeML `event`. `source` and `code` are its DataSource and EventID in lower case."""

    read: MessageReader
    ids: UniqueIds
    event: _Element
    source: str
    code: str

    def new_id(self, kind: str, *parts: str) -> str:
        return self.ids.once(shared_id(self.source, kind, self.code, *parts))

    def add(self, kind: str, *parts: str, parent: _Element | None = None) -> _Element:
        """Add a resource to the event, or to one of its children."""
        return child(self.event if parent is None else parent, kind, self.new_id(kind, *parts))

    def credit(self, target: _Element, element: _Element, agency: str = "SourceKey") -> None:
        """Add the creationInfo that an element of the message states."""
        info = {"agencyID": self.read.text(element, agency, 64), "version": self.read.text(element, "Version", 64)}
        group(target, "creationInfo", info)

    def comment(self, target: _Element, text: str, *name: str) -> _Element:
        """Add a comment, whose id ends in `name`."""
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
            kind = self.read.text(element, "TypeKey")
            code = self.read.text(element, "Code")
            lines = [self.read.text(element, name) for name in ("Text", "Note", "Link")]
            if text := "\n".join(filter(None, lines)) or kind:
                self.credit(self.comment(target, text, kind, code), element)

    def method(self, target: _Element, parent: _Element, cube_kind: str = "") -> None:
        """Name the first Method of `parent`, and keep its wording in a comment.

        With a `cube_kind`, the letter of the older CUBE format names it, where the message has one.
        """
        method = parent.find("Method")
        method_class = "" if method is None else self.read.text(method, "Class")
        algorithm = "" if method is None else self.read.text(method, "Algorithm")
        commented = parent if parent.tag == "Magnitude" else method
        letter = cube_code(commented) if cube_kind and commented is not None else ""
        if letter:
            put(target, {"methodID": f"quakeml:anss.org/cube/{cube_kind}/{id_part(letter, space='+')}"})
        elif method_class or algorithm:
            put(target, {"methodID": shared_id(self.source, "method", method_class, algorithm)})
        if method is None:
            return
        model = self.read.text(method, "Model")
        if model and parent.tag == "Origin":
            put(target, {"earthModelID": shared_id(self.source, "earthmodel", model)})
        stated = {"Method": method_class, "Algorithm": algorithm, "Model": model}
        wording = "; ".join(f"{label}: {name}" for label, name in stated.items() if name)
        if wording:
            self.comment(target, wording, "Method")
        self.comments(target, method)


@dataclass(frozen=True)
class Solution:
    """A converted origin, magnitude or mechanism. `flag` is its PreferredFlag, if it has one."""

    element: _Element
    flag: bool | None
    deleted: bool


def flagged(solutions: list[Solution]) -> _Element | None:
    """Return the first that is flagged as preferred, and not deleted."""
    return next((each.element for each in solutions if each.flag and not each.deleted), None)


def preferred(solutions: list[Solution]) -> _Element | None:
    """Return the first that is flagged, else the first; never a deleted one."""
    found = flagged(solutions)
    if found is not None:
        return found
    return next((each.element for each in solutions if not each.deleted), None)
