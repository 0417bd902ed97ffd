"""Hold the objects of a document, which are siblings, and find those that belong to an event."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

from registry.formats.xml.parsing import Context, Element, Unit, to_text
from registry.times import MINUTE, parse_time

_NAMES = {
    "event": {
        "originReference": "origin",
        "focalMechanismReference": "focalMechanism",
        "preferredOriginID": "origin",
        "preferredMagnitudeID": "magnitude",
        "preferredFocalMechanismID": "focalMechanism",
    },
    "focalMechanism": {"momentTensor/derivedOriginID": "origin", "momentTensor/momentMagnitudeID": "magnitude"},
    "origin": {"arrival/pickID": "pick", "stationMagnitude/amplitudeID": "amplitude"},
    "amplitude": {"pickID": "pick"},
}
"""For each kind of object, where it names others that go with it, and their kind."""
_TIMES = {"pick": "time/value", "amplitude": "timeWindow/reference"}
_LAST_WAVE = 60 * MINUTE


@dataclass(slots=True, eq=False)
class _Spooled:
    """Where an object's bytes lie, and whether an event has reached it."""

    start: int
    size: int
    line: int
    context: Context
    reached: bool = False


class Parsed(NamedTuple):
    element: Element
    unit: Unit


class Pool:
    """The objects of one root element. Their bytes wait in `file`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._events: list[_Spooled] = []
        self._event_count = 0
        self._others: list[_Spooled] = []
        self._named: defaultdict[str, dict[str, _Spooled]] = defaultdict(dict)
        self._measured_at: defaultdict[str, list[_Spooled]] = defaultdict(list)

    def add(self, unit: Unit) -> None:
        """Take in an object, and note the ids that lead to it."""
        element = unit.plain()
        held = _Spooled(self._file.seek(0, 2), len(unit.data), unit.line, unit.context)
        self._file.write(unit.data)
        if element.tag == "event" or element.find("event") is not None:
            self._events.append(held)
        self._event_count += sum(1 for _ in element.iter("event"))
        if element.tag != "event":
            self._others.append(held)
        # A magnitude lies in its origin, so its name leads there.
        for each in (element, *(element.iterchildren("magnitude") if element.tag == "origin" else ())):
            if name := each.get("publicID", "").strip():
                self._named[str(each.tag)].setdefault(name, held)
        if element.tag == "amplitude" and (pick := element.findtext("pickID", "").strip()):
            self._measured_at[pick].append(held)

    def events(self) -> Iterator[Parsed]:
        """Yield the events, also those inside a catalog."""
        for held in self._events:
            element, unit = self._load(held)
            if element.tag == "event":
                yield Parsed(element, unit)
            else:
                for event in element.findall("event"):
                    context = unit.context._replace(encoding="utf-8")
                    yield Parsed(event, Unit(to_text(event).encode(), context, unit.line_of(event)))

    def members(self, event: Element) -> list[Parsed]:
        """Return what an event names, directly or not, and the amplitudes at its picks."""
        members = list(self._reach(self._named_by(event), set()))
        if self._event_count == 1 and all(held.reached for held in self._named["origin"].values()):
            members += self._reach(self._beside(members), {held for held in self._others if held.reached})
        return members

    def _beside(self, members: list[Parsed]) -> Iterator[_Spooled]:
        """Yield the unnamed measurements of the members' time, which in a document of one event are that event's."""
        origins = (each.element for each in members if each.element.tag == "origin")
        times = [time for each in origins if (time := parse_time(each.findtext("time/value"))) is not None]
        for held in (each for each in self._others if not each.reached):
            element = self._load(held).element
            time = parse_time(element.findtext(_TIMES[str(element.tag)])) if element.tag in _TIMES else None
            if time is not None and any(-MINUTE <= time - origin <= _LAST_WAVE for origin in times):
                yield held

    def _reach(self, first: Iterable[_Spooled], taken: set[_Spooled]) -> Iterator[Parsed]:
        """Yield some objects and all that they name in turn, but for those that are `taken`."""
        wanted = list(dict.fromkeys(first))
        taken.update(wanted)
        for held in wanted:
            held.reached = True
            parsed = self._load(held)
            yield parsed
            for other in self._named_by(parsed.element):
                if other not in taken:
                    taken.add(other)
                    wanted.append(other)

    def unreached(self) -> Iterator[Parsed]:
        """Yield the objects that no event has reached."""
        return (self._load(held) for held in self._others if not held.reached)

    def _named_by(self, element: Element) -> Iterator[_Spooled]:
        for path, kind in _NAMES.get(str(element.tag), {}).items():
            for reference in element.iterfind(path):
                if held := self._named[kind].get((reference.text or "").strip()):
                    yield held
        if element.tag == "pick":
            yield from self._measured_at.get(element.get("publicID", "").strip(), ())

    def _load(self, held: _Spooled) -> Parsed:
        self._file.seek(held.start)
        unit = Unit(self._file.read(held.size), held.context, held.line)
        return Parsed(unit.plain(), unit)
