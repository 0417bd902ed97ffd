"""Convert a document: each event with all that it reaches, and then what no event does."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion, Job, shared
from registry.formats.files.spool import Input
from registry.formats.quakeml import writing
from registry.formats.seiscomp.fields import PREFIX, Content, ObjectWriter, prefix_for
from registry.formats.xml import dialects
from registry.formats.xml.dialects import KEPT_PREFIX
from registry.formats.xml.elements import namespace_of
from registry.formats.xml.parsing import Context, Element, Envelope, Unit, local_name, to_text
from registry.formats.xml.streaming import walk_xml
from registry.limits import MIB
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


_VERSIONS = range(6, 15)
_WITHOUT_VERSION = 13
_AGENCY = "creationInfo/agencyID"


class _Root(NamedTuple):
    """A root element with its objects. A file holds several where downloads were joined."""

    envelope: Envelope
    parameters: list[Element]
    namespace: str
    version: int
    pool: Pool


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Convert SeisComP XML to QuakeML. Its objects wait in a temporary file until their events are known."""
    with SpooledTemporaryFile(8 * MIB) as file:
        roots = list(_roots(document, conversion, file))
        first = roots[0]
        own = first.parameters[0] if first.parameters else None
        writer = _writer(conversion, first.version, "", first.envelope.line_of)
        content = Content() if own is None else writer.content(own, "eventParameters")
        members = chain(
            [content.native],
            shared((_job(root, event) for root in roots for event in root.pool.events()), conversion),
            (text for root in roots for text in _unreached(conversion, root)),
            [content.custom],
        )
        public_id = writer.id("NA" if own is None else own.get("publicID", "").strip() or "NA")
        yield from writing.document(members, public_id, {PREFIX: first.namespace})


def _roots(document: Input, conversion: Conversion, file: IO[bytes]) -> Iterator[_Root]:
    pool = Pool(file)
    for item in walk_xml(document):
        if isinstance(item, Envelope):
            yield _root(item, pool, conversion)
            pool = Pool(file)
        else:
            pool.add(item)
        for remark in item.remarks:
            conversion.note(remark)


def _root(envelope: Envelope, pool: Pool, conversion: Conversion) -> _Root:
    element = envelope.plain()
    parameters = element.findall("EventParameters")
    for other in (child for child in element if child.tag != "EventParameters"):
        name = local_name(other)
        line = envelope.line_of(other)
        if not parameters:
            advice = "; dump the events themselves, as `scxmldump` does" if "notifier" in name.lower() else ""
            raise UnreadableError(f"is SeisComP XML with <{name}>, but no <EventParameters>{advice}", line=line)
        if name == "Inventory" and len(other):
            conversion.note(Finding("left-out", "an <Inventory> is read only from a file without events", line))
        elif len(other):
            conversion.note(Finding("not-converted", f"<{name}> stands beside the events, and is not read", line))
    namespace = namespace_of(envelope.exact())
    # The namespace counts, since the attribute can be absent.
    stated = re.search(r"\b0\.(\d{1,3})$", namespace or element.get("version", ""))
    version = int(stated[1]) if stated else _WITHOUT_VERSION
    if not stated or version not in _VERSIONS:
        message = "its version is not one from 0.6 to 0.14, and is read with their units"
        conversion.note(Finding("unit-assumed", message, envelope.line))
    return _Root(envelope, parameters, namespace or dialects.SEISCOMP, version, pool)


def _writer(conversion: Conversion, version: int, agency: str, line_of: Callable[[Element], int]) -> ObjectWriter:
    def note(code: str, message: str, element: Element) -> None:
        conversion.note(Finding(code, message, line_of(element)))

    return ObjectWriter(prefix_for(conversion.options.get("authority"), agency.strip(), version), version, note)


def _job(root: _Root, event: Parsed) -> Job[str]:
    """Return the work of converting one event, which another process can do."""
    members = root.pool.members(event.element)
    agency = next(filter(None, (each.element.findtext(_AGENCY) for each in (event, *members))), "")
    units = [each.unit for each in members]
    size = sum(len(unit.data) for unit in (event.unit, *units))
    return Job(partial(_event, root.version, agency, event.unit, units), size)


def _event(version: int, agency: str, event: Unit, members: list[Unit], conversion: Conversion) -> str:
    nested = (_flat(_writer(conversion, version, agency, unit.line_of), unit.plain()) for unit in members)
    return _writer(conversion, version, agency, event.line_of).object(event.plain(), members="".join(nested))


def _flat(writer: ObjectWriter, element: Element) -> str:
    """Return an object, followed by the magnitudes that SeisComP keeps inside an origin."""
    lifted = element.iterchildren("magnitude", "stationMagnitude") if element.tag == "origin" else ()
    return "".join(map(writer.object, (element, *lifted)))


def _unreached(conversion: Conversion, root: _Root) -> Iterator[str]:
    """Yield the objects that belong to no event, as custom tags, just as those of QuakeML-RT are kept."""
    count = 0
    line = None
    for element, unit in root.pool.unreached():
        writer = _writer(conversion, root.version, element.findtext(_AGENCY, ""), unit.line_of)
        if element.tag in ("reading", "catalog"):
            yield writer.custom(element)
        else:
            count += 1
            line = line or unit.line
            yield writing.node(f"{KEPT_PREFIX}:unassociated", _flat(writer, element))
    if count:
        message = (
            f"{count} origins, mechanisms, picks or amplitudes belong to no event, and are found only by their ids"
        )
        conversion.note(Finding("left-out", message, line))
