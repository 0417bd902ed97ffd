"""A list of events whose typed objects are built when first asked for."""

from collections.abc import Iterable, MutableSequence, Sequence
from typing import Any, overload

from lxml import etree

from registry.errors import UsageError
from registry.formats.quakeml.json.from_xml import element_to_json
from registry.formats.quakeml.model import Catalog, Event
from registry.formats.quakeml.objects import from_json


class LazyEvent:
    """A plain event's XML until the object is wanted, and from then on that one object."""

    __slots__ = ("_held",)

    def __init__(self, held: bytes | Event) -> None:
        self._held = held

    def get(self) -> Event:
        if isinstance(self._held, bytes):
            self._held = from_json(element_to_json(etree.fromstring(self._held)), Event)
        return self._held


class EventList(MutableSequence[Event]):
    """Events in document order. `catalogs` has what each file that they came from says of itself."""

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
        return EventList(self._events[index], self.catalogs) if isinstance(index, slice) else self._events[index].get()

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
