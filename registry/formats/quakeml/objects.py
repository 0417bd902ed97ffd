"""Build typed objects, and lists of events, from plain elements and back, by way of the JSON form."""

import gc
import marshal
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableSequence, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any, TypeVar, overload

from lxml.etree import _Element

from registry.errors import UsageError
from registry.formats.quakeml.fields import Extra, Field, Node, name_in
from registry.formats.quakeml.from_json import Misfit, json_to_element, json_to_root
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.schema import CLASSES, SPACE, complex_type, is_double
from registry.formats.quakeml.to_json import Json, element_to_json
from registry.formats.values import listed
from registry.formats.xml.dialects import cached, kind_of
from registry.times import parse_time, to_datetime

_N = TypeVar("_N", bound=Node)
_BUILT_TOGETHER = 256 * 1024
"""Bytes of packed events that going through a list builds at a time."""


class WrittenTime(datetime):
    """A UTC time that remembers its text, so that digits beyond the microsecond are written back."""

    text: str | None = None

    def __repr__(self) -> str:
        return repr(datetime.combine(self.date(), self.timetz()))


class WrittenText(str):
    """Text without its padding, or a listed value as the schema spells it. It is written back as it came."""

    text: str | None = None


def from_element(element: _Element) -> Node:
    """Return the typed object for a plain element. A custom element comes in the `extra` of a bare Node."""
    kind = kind_of(element.tag)
    data = element_to_json(element)
    if kind == "quakeml" or kind in CLASSES:
        return from_json(data, CLASSES.get(kind, Catalog))
    return Node(extra=Extra({data.pop("name"): data}))


def to_root(catalog: Catalog) -> _Element:
    """Return the plain `quakeml` element for a catalog."""
    return _written(catalog, json_to_root)


def event_element(event: Event, nsmap: Mapping[str, str]) -> _Element:
    """Return the plain element for an event of a document that declares `nsmap`."""
    return _written(event, lambda data: json_to_element(data, Event, "event", nsmap))


def _written(node: Node, build: Callable[[Json], _Element]) -> _Element:
    """Build an object's element, and refuse as a mistake of the caller a value that does not fit."""
    try:
        return build(_to_json(node))
    except Misfit as misfit:
        raise UsageError(f"cannot write {getattr(node, 'public_id', None) or type(node).__name__}: {misfit}") from None


def from_json(data: Json, cls: type[_N]) -> _N:
    """Return the object for data that `element_to_json` gave."""
    makers = _makers(cls)
    values: dict[str, Any] = {}
    for key, value in data.items():
        if key in makers:
            name, make = makers[key]
            values[name] = make(value)
        elif key == "fieldExtra":
            values["field_extra"] = {}
            for inner, tags in value.items():
                name = name_in(inner)
                values["field_extra"][inner.replace(name, makers[name][0], 1)] = Extra.from_json(tags)
        elif key == "repeated":
            values[key] = {makers[inner][0]: list(map(makers[inner][1], more)) for inner, more in value.items()}
        elif key != "asText":
            values[key] = value
    return cls(**values)


@cached
def _makers(cls: type[Node]) -> dict[str, tuple[str, Callable[[Any], Any]]]:
    """Return, by JSON key, the name of an attribute and the function that makes its value."""
    makers: dict[str, tuple[str, Callable[[Any], Any]]] = {
        "extra": ("extra", Extra.from_json),
        "strayText": ("stray_text", str),
        "root": ("root", partial(from_json, cls=Node)),
    }
    for field in complex_type(cls).fields:
        make = _maker(field)
        makers[field.json] = field.name, partial(_each, make) if field.many else make
    return makers


def _maker(field: Field) -> Callable[[Any], Any]:
    """Return the function that gives a field's JSON value as Python has it. One that does not fit stays text."""
    type = field.type
    if not isinstance(type, str):
        return lambda data: from_json(data, type)
    if type == "double":
        return _real
    if type == "dateTime":
        return _time
    if type == "string":
        return partial(_text, field.choices)
    return lambda value: value


def _each(make: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    return [make(value) for value in values]


def _real(value: float | str) -> float | str:
    return value if isinstance(value, str) and not is_double(value) else float(value)


def _time(text: str) -> datetime | str:
    instant = parse_time(text)
    if instant is None:
        return text
    moment = to_datetime(instant)
    time = WrittenTime.combine(moment, moment.time(), UTC)
    time.text = text
    return time


def _text(choices: tuple[str, ...], written: str) -> str:
    tidy = (choices and listed(written, choices)) or written.strip(SPACE)
    if tidy == written:
        return written
    text = WrittenText(tidy)
    text.text = written
    return text


def _to_json(node: Node) -> Json:
    """Return the JSON form of an object."""
    fields = {field.name: field for field in complex_type(type(node)).fields}
    data: Json = {}
    for name, field in fields.items():
        value = getattr(node, name)
        if value is None:
            continue
        if field.many and isinstance(value, Sequence) and not isinstance(value, str):
            data[field.json] = [_untyped(each, field, data) for each in value]
        else:
            data[field.json] = _untyped(value, field, data)
    # A name that is no field passes through, for the writer to refuse with its path.
    for name, more in node.repeated.items():
        key = fields[name].json if name in fields else name
        data.setdefault("repeated", {})[key] = [_untyped(each, fields.get(name), data) for each in more]
    for inner, tags in node.field_extra.items():
        name = name_in(inner)
        key = fields[name].json if name in fields else name
        data.setdefault("fieldExtra", {})[inner.replace(name, key, 1)] = tags
    data |= {"extra": node.extra, "strayText": node.stray_text}
    if isinstance(node, Event):
        data["kind"] = node.kind
    elif isinstance(node, Catalog):
        data |= {"root": _to_json(node.root), "nsmap": node.nsmap}
    return data


def _untyped(value: Any, field: Field | None, data: Json) -> Any:
    """Return a field's value for the JSON form, and list the field under `asText` in `data` if it holds text."""
    if isinstance(value, Node):
        return _to_json(value)
    if isinstance(value, WrittenTime | WrittenText) and value.text:
        value = value.text
    if field and isinstance(value, str) and field.type != "string":
        data.setdefault("asText", []).append(field.json)
    return value


class LazyEvent:
    """An event's JSON form, marshalled, until the object is wanted, and from then on that one object."""

    __slots__ = ("_event",)

    def __init__(self, event: bytes | Event) -> None:
        self._event = event

    @property
    def packed_bytes(self) -> int:
        """How much is still to be built; 0 once the object is there."""
        return len(self._event) if isinstance(self._event, bytes) else 0

    def get(self) -> Event:
        if isinstance(self._event, bytes):
            self._event = from_json(marshal.loads(self._event), Event)
        return self._event


class EventList(MutableSequence[Event]):
    """A list of events in document order, each built when it is first asked for, or shortly before in a loop.

    `catalogs` has what each file that they came from says of itself.
    """

    def __init__(self, events: Iterable[LazyEvent] = (), catalogs: Sequence[Catalog] = ()) -> None:
        self._events = list(events)
        self.catalogs = list(catalogs)

    @property
    def catalog(self) -> Catalog:
        """The catalog of the one file that was read."""
        if len(self.catalogs) != 1:
            raise UsageError(f"these events come from {len(self.catalogs)} files; take one of `catalogs`")
        return self.catalogs[0]

    def __len__(self) -> int:
        return len(self._events)

    @overload
    def __getitem__(self, index: int) -> Event: ...
    @overload
    def __getitem__(self, index: slice) -> "EventList": ...
    def __getitem__(self, index: int | slice) -> "Event | EventList":
        if isinstance(index, slice):
            return EventList(self._events[index], self.catalogs)
        return self._events[index].get()

    def __iter__(self) -> Iterator[Event]:
        for index, event in enumerate(self._events):
            if event.packed_bytes:
                self._build_from(index)
            yield event.get()

    def _build_from(self, index: int) -> None:
        """Build the next events with the garbage collector at rest. It would find nothing, and double the time."""
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            size = 0
            while size < _BUILT_TOGETHER and index < len(self._events):
                size += self._events[index].packed_bytes
                self._events[index].get()
                index += 1
        finally:
            if was_enabled:
                gc.enable()

    def __setitem__(self, index: int | slice, value: Any) -> None:
        if isinstance(index, slice):
            self._events[index] = [LazyEvent(event) for event in value]
        else:
            self._events[index] = LazyEvent(value)

    def __delitem__(self, index: int | slice) -> None:
        del self._events[index]

    def insert(self, index: int, value: Event) -> None:
        self._events.insert(index, LazyEvent(value))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | EventList) and len(self) == len(other) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{len(self)} event{'' if len(self) == 1 else 's'}>"
