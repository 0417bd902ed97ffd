"""Custom tags and attributes, as Python objects."""

from collections.abc import Mapping
from typing import Any


def numbered(name: str, position: int) -> str:
    """Return the key of the `position`th holder of a name: `name`, `name#2`, ... No XML name holds a `#`."""
    return name if position == 1 else f"{name}#{position}"


def name_in(key: str) -> str:
    return key.partition("#")[0]


class Tag(dict[str, Any]):
    """One custom element or attribute. Its keys can be read and set as attributes too."""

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

    def __init__(self, tags: Mapping[str, Any] | None = None) -> None:
        if tags:
            for key, tag in tags.items():
                self[key] = tag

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
        while numbered(name, position) in self:
            position += 1
        tag = self[numbered(name, position)] = Tag(value, namespace, **others)
        return tag

    def all(self, name: str) -> list[Tag]:
        """Return every tag of this name, in order."""
        return [tag for key, tag in self.items() if name_in(key) == name]
