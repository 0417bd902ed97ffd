"""What the parts of one event share while it is converted."""

from dataclasses import dataclass

from lxml.etree import _Element

from registry.formats.eqxml.ids import Ids, escape, shared_id
from registry.formats.eqxml.message import cube_code, is_cube_comment
from registry.formats.eqxml.nodes import child, group, put
from registry.formats.eqxml.reader import Reader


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
