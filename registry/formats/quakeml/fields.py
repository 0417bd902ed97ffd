"""What the model's classes are built from: declared fields, and custom tags."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import partial
from math import inf
from typing import Any, Literal, NamedTuple


def numbered_key(name: str, position: int) -> str:
    """Return the key of a name's first, second, ... occurrence: `name`, `name#2`, ... No XML name holds a `#`."""
    return name if position == 1 else f"{name}#{position}"


def name_in(key: str) -> str:
    """Return the name in a key that `numbered_key` gave."""
    return key.partition("#")[0]


class Tag(dict[str, Any]):
    """One custom element or attribute. Its keys can be read and set as attributes too."""

    __slots__ = ()

    value: Any
    """Text, or an `Extra` of nested tags. Numbers, booleans and times are written as text."""
    namespace: str
    type: str
    """`element` or `attribute`."""
    attrib: dict[str, str]
    """The element's attributes; a namespaced one is named `{namespace}name`."""
    prefix: str | None

    def __init__(self, value: Any = "", namespace: str | None = None, **others: Any) -> None:
        super().__init__(value="", namespace=namespace, type="element", attrib={}, prefix=None)
        self.update(others)
        self["value"] = value

    def __setitem__(self, key: str, value: Any) -> None:
        nested = key == "value" and isinstance(value, Mapping) and not isinstance(value, Extra)
        super().__setitem__(key, Extra(value) if nested else value)

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"the tag has no {key!r}") from None

    def __setattr__(self, key: str, value: Any) -> None:
        self[key] = value


class Extra(dict[str, Tag]):
    """The custom tags of one element by name, in order. A name that comes again is `name#2`, `name#3`, ..."""

    __slots__ = ()

    def __init__(self, tags: Mapping[str, Any] | None = None) -> None:
        if tags:
            for key, tag in tags.items():
                self[key] = tag

    @classmethod
    def from_json(cls, tags: Mapping[str, dict[str, Any]]) -> "Extra":
        """Return what `Extra(tags)` does for tags in the JSON form, in a third of the time."""
        extra = _empty_extra()
        for key, data in tags.items():
            tag = dict.__new__(Tag)
            tag.update({"value": "", "namespace": None, "type": "element", "attrib": {}, "prefix": None, **data})
            if isinstance(data["value"], dict):
                tag["value"] = cls.from_json(data["value"])
            extra.setdefault(key, tag)
        return extra

    def __setitem__(self, key: str, tag: Mapping[str, Any]) -> None:
        super().__setitem__(key, Tag(**tag) if isinstance(tag, Mapping) and not isinstance(tag, Tag) else tag)

    def __getattr__(self, key: str) -> Tag:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"there is no custom tag {key!r}") from None

    def __setattr__(self, key: str, tag: Mapping[str, Any]) -> None:
        self[key] = tag

    def add(self, name: str, value: Any, namespace: str, **others: Any) -> Tag:
        """Append a tag, also where its name is taken. `others` are `type`, `attrib` and `prefix`."""
        position = 1
        while numbered_key(name, position) in self:
            position += 1
        tag = Tag(value, namespace, **others)
        self[numbered_key(name, position)] = tag
        return tag

    def all(self, name: str) -> list[Tag]:
        """Return every tag of this name, in order."""
        return [tag for key, tag in self.items() if name_in(key) == name]


_empty_extra: Callable[[], Extra] = partial(dict.__new__, Extra)
"""Every object needs one, and `Extra()` would run Python code for each."""

# A value that does not fit its type is kept as the text it was.
Real = float | str | None
Integer = int | str | None
Boolean = bool | str | None
Time = datetime | str | None
Text = str | None

Simple = Literal["double", "integer", "int", "boolean", "dateTime", "string", "id", "reference"]
"""XML Schema's types, and identifiers that define (`id`) or point to (`reference`) a resource."""

NOT_NEGATIVE = (0.0, inf)
FRACTION = (0.0, 1.0)
PERCENT = (0.0, 100.0)
FULL_CIRCLE = (0.0, 360.0)
HALF_CIRCLE = (0.0, 180.0)
RIGHT_ANGLE = (-90.0, 90.0)
# Agencies count angles from 0 to 360 and from -180 to 180, and neither is an error.
DIRECTION = (-180.0, 360.0)


@dataclass(kw_only=True, repr=False, eq=False)
class Node:
    """What every typed object has besides its QuakeML fields."""

    extra: Extra = field(default_factory=_empty_extra)
    """Custom tags and attributes, and those that claim to be QuakeML but are unknown to it."""
    field_extra: dict[str, Extra] = field(default_factory=dict)
    """The same for fields that are plain values, by field name."""
    repeated: dict[str, list[Any]] = field(default_factory=dict)
    """Second and later occurrences of a field that holds one value, by field name."""
    stray_text: Text = None
    """Text found where only elements belong."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(self) == vars(other)

    def __repr__(self) -> str:
        stated = (f"{name}={value!r}" for name, value in vars(self).items() if value not in (None, [], {}))
        return f"{type(self).__name__}({', '.join(stated)})"


class Field(NamedTuple):
    """One element or attribute of QuakeML. Names left empty follow from the Python name."""

    type: Simple | type[Node]
    place: Literal["element", "attribute", "text"] = "element"
    name: str = ""
    xml: str = ""
    json: str = ""
    many: bool = False
    plural: bool = False
    """Whether the JSON key is a plural (`origins`) or the element's name (`comment`)."""
    may_repeat: bool = False
    """Whether the standard allows several although objects and JSON hold one, and the rest in `repeated`."""
    required: bool = False
    choices: tuple[str, ...] = ()
    max_length: int | None = None
    unit: str | None = None
    limits: tuple[float, float] | None = None
    """What is physically possible; for a quantity, of its value."""
    target: str | None = None
    """The element that a reference names; None where the target lives outside QuakeML."""
    only: Literal["1.2", "rt"] | None = None
    """The one flavour that has the field, Bulletin or RT."""
    extensible: bool = False
    """Whether the schema allows custom attributes although the element is a plain value."""
    also_element: bool = False
    """Whether the attribute is also read from a child element, as some writers have it."""


def one(type: Simple | type[Node], **facts: Any) -> Any:
    """Declare an element that occurs at most once."""
    return field(default=None, metadata={"quakeml": Field(type, **facts)})


def many(type: Simple | type[Node], **facts: Any) -> Any:
    """Declare an element that repeats."""
    return field(default_factory=list, metadata={"quakeml": Field(type, many=True, **facts)})


def attribute(type: Simple, **facts: Any) -> Any:
    """Declare an attribute."""
    return one(type, place="attribute", **facts)


def fields_of(cls: type[Node]) -> tuple[Field, ...]:
    """Return the QuakeML fields of a class with all their names, in the order they are written."""
    return tuple(_named(each.metadata["quakeml"], each.name) for each in fields(cls) if each.metadata)


def _named(declared: Field, name: str) -> Field:
    """Fill in a field's names from its Python name: `origin_id` is `originID`, and the list `picks` holds `pick`."""
    first, *rest = (name.removesuffix("s") if declared.many else name).split("_")
    later_words = [word.upper() if word in ("id", "uri") else word.title() for word in rest]
    xml = declared.xml or first + "".join(later_words)
    json = declared.json or (f"{xml}s" if declared.plural else xml)
    return declared._replace(name=name, xml=xml, json=json)
