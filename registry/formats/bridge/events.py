"""Convert events with ObsPy, and take out of its QuakeML all that would differ at the next reading."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256

from lxml import etree
from obspy import read_events

from registry import times
from registry.errors import UnreadableError
from registry.formats.bridge.calling import guarded, read, remove, undate, whole_file
from registry.formats.bridge.records import BY_READER, Records
from registry.formats.conversions import Conversion
from registry.formats.files.inputs import one_input
from registry.formats.files.spool import Input
from registry.formats.lines import Line, Misread, Reader
from registry.formats.quakeml import writing
from registry.formats.quakeml.check.values import judge
from registry.formats.quakeml.model.description import CLASSES, REFERENCES, field_of
from registry.formats.quakeml.model.fields import Field
from registry.formats.quakeml.namespaces import KEPT, KEPT_PREFIX
from registry.formats.xml.elements import is_empty
from registry.formats.xml.parsing import Element, Unit, local_name, to_text
from registry.formats.xml.walking import walk_xml

_RANDOM = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def to_xml(name: str | None, document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    bridge = _Bridge(name, BY_READER.get(name, Records)(reader), conversion)
    if name:
        return writing.document(reader.events(bridge.records.split(), bridge.convert))
    try:
        return writing.document([bridge.events(whole_file(document), [])])
    except Misread as error:
        raise UnreadableError(str(error)) from None


class _Bridge:
    def __init__(self, name: str | None, records: Records, conversion: Conversion) -> None:
        self.records = records
        self._name = name
        self._conversion = conversion
        self._ids: Counter[str] = Counter()

    def convert(self, record: list[Line]) -> str:
        return self.events(self.records.text(record).encode(), record)

    def events(self, data: bytes, record: list[Line]) -> str:
        started, written = times.now(), io.BytesIO()
        with guarded(self._conversion, record[0].number if record else None):
            catalog = read(read_events, data, self._name, **self.records.options)
            if not catalog:
                raise Misread("ObsPy finds no event in it")
            for event in catalog:
                self.records.mend(event, record)
            catalog.write(written, format="QUAKEML", nsmap={KEPT_PREFIX: KEPT})
        events = [each.plain() for each in walk_xml(one_input(written.getvalue())) if isinstance(each, Unit)]
        for event in events:
            undate(event, started)
            own = _code_in(event.get("publicID", "")) or _time_and_place(event) or sha256(data).hexdigest()[:24]
            _rename(event, self._public_id(self.records.code(record) or own))
            _make_valid(event)
        return "\n".join(map(_compact, events))

    def _public_id(self, code: str) -> str:
        """Each record is an event of its own, also where two have one code."""
        public_id = self.records.public_id(self._conversion.format, code)
        self._ids[public_id] += 1
        return public_id if self._ids[public_id] == 1 else f"{public_id}_{self._ids[public_id]}"


def _compact(event: Element) -> str:
    for element in event.iter():
        element.tail = None
        element.text = None if len(element) else element.text
    return to_text(event)


def _code_in(public_id: str) -> str | None:
    """Return the last step of an id of ObsPy's that has a digit, unless it is random."""
    steps = [step for step in public_id.split("/")[1:] if re.search(r"\d", step)]
    return steps[-1] if steps and not _RANDOM.search(steps[-1]) else None


def _time_and_place(event: Element) -> str | None:
    time = event.findtext("origin/time/value") or event.findtext("pick/time/value")
    place = event.findtext("origin/latitude/value"), event.findtext("origin/longitude/value")
    return time and writing.time_and_place(time, *place)


def _rename(event: Element, public_id: str) -> None:
    """Number the parts of an event in their order. A random id that names none of them says nothing."""
    names = {event.get("publicID"): public_id}
    event.set("publicID", public_id)
    counts: Counter[str] = Counter()
    for element in event.iterdescendants():
        if element.tag == "comment":
            element.attrib.pop("id", None)
        elif (own := element.get("publicID")) is not None:
            counts[kind := local_name(element)] += 1
            element.set("publicID", new := f"{public_id}/{kind}/{counts[kind]}")
            names.setdefault(own, new)
    for element in list(event.iter(*REFERENCES)):
        if element.text in names:
            element.text = names[element.text]
        elif _RANDOM.search(element.text or ""):
            remove(element)
    for stream in event.iter("waveformID"):
        stream.text = None if _RANDOM.search(stream.text or "") else stream.text


def _make_valid(event: Element) -> None:
    """ObsPy writes what the schema rejects, such as a stream with no network. Such values become custom tags."""
    for stream in event.iter("waveformID"):
        for name in ("networkCode", "stationCode"):
            stream.set(name, stream.get(name, ""))
    for parent in list(event.iter(*CLASSES)):
        for name, text in parent.items():
            field = field_of(str(parent.tag), name)
            if field and field.max_length and len(text) > field.max_length:
                parent.attrib.update({name: text[: field.max_length], f"{{{KEPT}}}{name}": text})
        for child in list(parent):
            field = field_of(str(parent.tag), str(child.tag))
            if field and isinstance(field.type, str) and not _fits(child.text or "", field):
                remove(child)
                if child.text:
                    etree.SubElement(parent, f"{{{KEPT}}}{child.tag!s}", nsmap={KEPT_PREFIX: KEPT}).text = child.text
    for element in reversed(list(event.iter(*CLASSES))):
        if is_empty(element) and not element.keys():
            remove(element)


def _fits(text: str, field: Field) -> bool:
    """ObsPy passes on residuals, and the -1 that means unknown, as uncertainties."""
    fault = judge(text, field)
    return not fault or not (fault.violation or field.xml == "uncertainty")
