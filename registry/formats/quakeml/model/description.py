"""Look-ups into the description of QuakeML that the model's fields give."""

from collections.abc import Iterable

from lxml.etree import _Element

from registry.formats.quakeml.model import Catalog
from registry.formats.quakeml.model.fields import Field, Node, fields_of
from registry.formats.quakeml.namespaces import is_quakeml, split_tag


class Shape:
    """The fields of one type, by each of their names."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self.fields = tuple(fields)
        self.elements = {each.xml: each for each in self.fields if each.place == "element"}
        self.attributes = {each.xml: each for each in self.fields if each.place == "attribute"}
        self.text = next((each for each in self.fields if each.place == "text"), None)
        self.keys = {each.json: each for each in self.fields}
        self.required = tuple(each for each in self.fields if each.required)


_shapes: dict[type[Node], Shape] = {}


def shape_of(cls: type[Node]) -> Shape:
    """Return the fields of a class, those of Bulletin and RT alike."""
    return _shapes.get(cls) or _shapes.setdefault(cls, Shape(fields_of(cls)))


def _classes() -> dict[str, type[Node]]:
    found: dict[str, type[Node]] = {"eventParameters": Catalog}
    pending: list[type[Node]] = [Catalog]
    for cls in pending:
        for each in shape_of(cls).fields:
            if not isinstance(each.type, str) and each.xml not in found:
                found[each.xml] = each.type
                pending.append(each.type)
    return found


CLASSES = _classes()
"""The class of each element that has children or attributes, by the element's name."""

REFERENCES: dict[str, str | None] = {
    each.xml: each.target
    for cls in CLASSES.values()
    for each in shape_of(cls).fields
    if each.type == "reference" and each.place == "element"
}
"""The element that each reference names, or None where its target lives outside QuakeML."""


def field_of(parent: str, child: str) -> Field | None:
    """Return the description of an element or attribute, given its parent's name and its own."""
    if parent not in CLASSES:
        return None
    shape = shape_of(CLASSES[parent])
    return shape.elements.get(child) or shape.attributes.get(child)


def choices(parent: str, child: str) -> tuple[str, ...]:
    """Return the values that the schema lists for an element; none if it is free."""
    found = field_of(parent, child)
    return found.choices if found else ()


def unit_of(parent: str, child: str) -> str | None:
    found = field_of(parent, child)
    return found.unit if found else None


def is_custom(element: _Element) -> bool:
    """Say whether a node is an element outside QuakeML's namespaces."""
    return isinstance(element.tag, str) and not is_quakeml(split_tag(element.tag)[0])


def insert_child(parent: _Element, child: _Element) -> None:
    """Put `child` after the last of its kind, and before the custom elements, which the schema wants last."""
    if child.getparent() is parent:
        parent.remove(child)
    if is_custom(child):
        parent.append(child)
        return
    last_of_kind = first_custom = None
    for sibling in parent:
        if sibling.tag == child.tag:
            last_of_kind = sibling
        elif is_custom(sibling):
            first_custom = sibling
            break
    if last_of_kind is not None:
        last_of_kind.addnext(child)
    elif first_custom is not None:
        first_custom.addprevious(child)
    else:
        parent.append(child)
