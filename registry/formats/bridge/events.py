"""Convert events with ObsPy, a record at a time, and put right what its reader of each format gets wrong."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from hashlib import sha256
from itertools import pairwise
from typing import Any

from lxml import etree
from obspy import read_events
from obspy.core.event import Magnitude
from obspy.geodetics import degrees2kilometers

from registry import times
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats import ndk
from registry.formats.authorities import event_id
from registry.formats.bridge.calling import doubt_the_end, guarded, read, remove, require_all, undate, whole_file
from registry.formats.conversions import Conversion
from registry.formats.files.inputs import one_input
from registry.formats.files.spool import Input
from registry.formats.lines import DEEPEST_KM, Line, Misread, Moment, Reader, cut_short, epicentre, is_number, real
from registry.formats.quakeml import writing
from registry.formats.quakeml.fields import Field
from registry.formats.quakeml.schema import CLASSES, REFERENCES, field_of
from registry.formats.quakeml.value_checks import judge
from registry.formats.quakeml.writing import made_id
from registry.formats.xml.dialects import KEPT, KEPT_PREFIX
from registry.formats.xml.elements import is_empty
from registry.formats.xml.parsing import Element, Unit, local_name, to_text
from registry.formats.xml.streaming import walk_xml

_RANDOM = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")

# What differs from format to format


class Records:
    """How a format is cut into records, and what is put right. Unless told otherwise, ObsPy gets it whole."""

    options: dict[str, str] = {}
    _FIRST_LINE = re.compile("(?!)")
    """Where files were joined, each is read alone."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def split(self) -> Iterator[list[Line]]:
        record: list[Line] = []
        for record in self.reader.records(self._FIRST_LINE.match):
            yield record
        if record:
            doubt_the_end(record[-1], self.reader)

    def text(self, record: list[Line]) -> str:
        """Return the lines, with the blank ones between them."""
        by_number = {line.number: line.text for line in record}
        numbers = range(record[0].number, record[-1].number + 1)
        return "".join(by_number.get(number, "") + "\n" for number in numbers)

    def code(self, record: list[Line]) -> str | None:
        return None

    def public_id(self, format: str, code: str) -> str:
        return event_id(self.reader.options.get("authority"), code) or made_id(None, format, "event", code)

    def mend(self, event: Any, record: list[Line]) -> None:
        """Put right an event of ObsPy's."""


def _keep(event: Any, name: str, text: str) -> None:
    """Keep a text on an event of ObsPy's, as a custom tag."""
    if text.strip():
        event.extra = {**event.get("extra", {}), name: {"value": text.strip(), "namespace": KEPT}}


class Focmec(Records):
    _FIRST_LINE = re.compile(r".* \d{4} for program focmec$", re.IGNORECASE)


class Scardec(Records):
    _FIRST_LINE = re.compile(r" *\d{4}(?: +\d\d?){4} ")


class Mchedr(Records):
    _FIRST_LINE = re.compile("HY")


class Fnet(Records):
    _FIRST_LINE = re.compile("Search Result$")


class Nordic(Records):
    options = {"encoding": "utf-8"}
    _WIDTH = 80
    _ID = re.compile(r".{57}ID:(\d{14}).{5}I")
    _ACTION = re.compile(r" ACTION:.{4}([ \d]\d)-([ \d]\d)-([ \d]\d) ([ \d]\d):([ \d]\d).{53}I", re.IGNORECASE)
    _HYPOCENTRE = re.compile(r" (?:\d{4}| \d{3}|  [ \d]\d) [ \d]\d[ \d]\d(?:.{69}1|.{0,69}$)")
    _TIME = (slice(1, 5), slice(6, 8), slice(8, 10), slice(11, 13), slice(13, 15))
    _LONGEST_SPREAD = timedelta(minutes=10)
    """Of the times that agencies give one event."""
    _NUMBERS = {
        "the latitude": slice(23, 30),
        "the longitude": slice(30, 38),
        "the depth": slice(38, 43),
        "the first magnitude": slice(55, 59),
        "the second magnitude": slice(63, 67),
        "the third magnitude": slice(71, 75),
    }

    def split(self) -> Iterator[list[Line]]:
        """A blank line ends an event, and so does a hypocentre below its phases or of quite another time.

        A compact file has neither, and a line of type 1 for each event.
        """
        is_compact = True
        last = None
        for line in self.reader.lines():
            is_compact = line.text[79:80] == "1" and (last is None or line.number == last.number + 1)
            if not is_compact:
                break
            last = line
        for record in self.reader.records(lambda text: is_compact, blank_ends=True):
            if not record[-1].ended and len(record[-1].text) < self._WIDTH - 1:
                raise cut_short(record[-1], "it stops in the middle of a line")
            start = 0
            in_phases = False
            for n, line in enumerate(record):
                if self._HYPOCENTRE.match(line.text) and (in_phases or self._lie_apart(record[start], line)):
                    yield record[start:n]
                    start = n
                    in_phases = False
                in_phases = in_phases or line.text.startswith(" STAT ")
            yield record[start:]

    def _lie_apart(self, first: Line, other: Line) -> bool:
        """Say whether two hypocentres cannot be one event's. A line that only adds magnitudes has no place."""
        if not other.text[self._NUMBERS["the latitude"]].strip():
            return False
        try:
            one, two = (Moment.of(*(line.text[part].strip() for part in self._TIME), "0") for line in (first, other))
        except Misread:
            return False
        return min(one.minute.year, two.minute.year) > 99 and abs(one.minute - two.minute) > self._LONGEST_SPREAD

    def text(self, record: list[Line]) -> str:
        year = record[0].text[:5]
        texts = (self._checked(line, year) if self._HYPOCENTRE.match(line.text) else line.text for line in record)
        return "".join(f"{text:<{self._WIDTH}}\n" for text in texts)

    def _checked(self, line: Line, first_year: str) -> str:
        """ObsPy passes over a number that it cannot read, and takes the year 98 for the first century's."""
        for name, columns in self._NUMBERS.items():
            text = line.text[columns].strip(" *")
            if text and not is_number(text):
                self.reader.note("unreadable-value", f"{name} {text!r} is not a number", line)
        year = line.text[:5].strip()
        if len(year) > 2:
            return line.text
        if not re.fullmatch(rf" \d\d{year:0>2}", first_year):
            raise Misread(f"the year {year} does not tell its century", line)
        return first_year + line.text[5:]

    def code(self, record: list[Line]) -> str | None:
        return next((found[1] for line in record if (found := self._ID.match(line.text))), None)

    def mend(self, event: Any, record: list[Line]) -> None:
        """The last action dates the revision. ObsPy gives the letters for distance and type as a description."""
        _keep(event, "distanceAndType", event.event_descriptions.pop(0).text)
        self._count_stations(event, record)
        for line in record:
            if action := self._ACTION.match(line.text):
                year, *rest = (part.strip() for part in action.groups())
                with suppress(Misread):
                    time = Moment.of(str(int(year) + (1900 if int(year) >= 70 else 2000)), *rest, "0")
                    event.creation_info = {**(event.creation_info or {}), "creation_time": str(time)}
                return

    def _count_stations(self, event: Any, record: list[Line]) -> None:
        """ObsPy reads only the last two of the three digits."""
        origins = [each for each in event.origins if each.quality]
        for line in record:
            digits = line.text[48:51].strip()
            if not (self._HYPOCENTRE.match(line.text) and digits.isdecimal()):
                continue
            stated = (line.text[45:48].strip(), int(digits) % 100)
            for place, origin in enumerate(origins):
                if (origin.creation_info.agency_id, origin.quality.used_station_count) == stated:
                    origins.pop(place).quality.used_station_count = int(digits)
                    break


class NonLinLoc(Records):
    _ID = re.compile(r"PUBLIC_ID +(?!None$)(\S+)")
    _FILE = re.compile(r'NLLOC "(?:[^"]*/)?([^"/]*\d{8}\.\d{6})[^"/]*"')
    _RUN = re.compile(r"\s*\bobs:")
    """What follows the author's name in the signature: the path of the input, and the program's version."""
    _AXES = re.compile(r"QML_ConfidenceEllipsoid" + r" +\w+ +(\S+)" * 3)
    _MAGNITUDES = re.compile(r"QUALITY .* Mamp +(\S+) +(\d+) +Mdur +(\S+) +(\d+)")

    def split(self) -> Iterator[list[Line]]:
        record: list[Line] = []
        for record in self.reader.records(lambda text: text.startswith("NLLOC ")):
            yield record
        if record and not any(line.text.startswith("END_NLLOC") for line in record):
            raise cut_short(record[-1], "no END_NLLOC ends the last event")

    def text(self, record: list[Line]) -> str:
        for line in record:
            if line.text.split() == ["TRANSFORM", "NONE"]:
                raise Misread("it was located on a grid of its own, and has no latitude and longitude", line)
        texts = [line.text for line in record]
        return "\n".join([texts[0], *self._lacking(texts), *texts[1:], ""])

    def _lacking(self, texts: list[str]) -> Iterator[str]:
        """Yield the lines that ObsPy needs and older versions do not write, with -1 for what is not known."""
        words = {text.split()[0]: text.split()[1:] for text in texts if text.split()}
        for name in ("SIGNATURE", "GEOGRAPHIC", "STATISTICS"):
            if name not in words:
                raise Misread(f"the event has no line {name}")
        if "COMMENT" not in words:
            yield 'COMMENT ""'
        if "QML_OriginQuality" not in words:
            stated = dict(pairwise(words.get("QUALITY", [])))
            phases, rms, gap, nearest = (stated.get(name, -1) for name in ("Nphs", "RMS", "Gap", "Dist"))
            yield (
                f"QML_OriginQuality assocPhCt -1 usedPhCt {phases} assocStaCt -1 usedStaCt -1 depthPhCt -1 "
                f"stdErr {rms} azGap {gap} secAzGap -1 gtLevel - minDist {nearest} maxDist -1 medDist -1"
            )
        if "QML_OriginUncertainty" not in words:
            yield "QML_OriginUncertainty horUnc -1 minHorUnc -1 maxHorUnc -1 azMaxHorUnc -1"

    def code(self, record: list[Line]) -> str | None:
        """Without an id, it is the name of the event's file, which has the time of the first pick."""
        stated = next(filter(None, (self._ID.match(line.text) for line in record)), self._FILE.match(record[0].text))
        return stated[1] if stated else None

    def mend(self, event: Any, record: list[Line]) -> None:
        """ObsPy leaves out the magnitudes, the ellipsoid in kilometres, and the -1 for unknown in the quality."""
        origin = event.origins[0]
        if run := self._RUN.search(origin.creation_info.author or ""):
            _keep(event, "signature", run.string)
            event.creation_info.author = origin.creation_info.author = run.string[: run.start()] or None
        for found in filter(None, (self._MAGNITUDES.match(line.text) for line in record)):
            for kind, value, readings in (("ML", found[1], found[2]), ("Md", found[3], found[4])):
                if int(readings) and float(value) > -9:
                    event.magnitudes.append(Magnitude(mag=value, magnitude_type=kind, origin_id=origin.resource_id))
        if any(line.text.split()[:2] == ["TRANSFORM", "GLOBAL"] for line in record):
            for arrival in origin.arrivals:  # These distances were degrees already.
                arrival.distance = arrival.distance and round(degrees2kilometers(arrival.distance), 6)
        ellipsoid = origin.origin_uncertainty.confidence_ellipsoid
        for axes in filter(None, (self._AXES.match(line.text) for line in record)):
            for name, text in zip(("major", "minor", "intermediate"), axes.groups(), strict=True):
                if ellipsoid:
                    ellipsoid[f"semi_{name}_axis_length"] = float(f"{float(text) * 1000:.12g}")
        if not any(line.text.startswith(("QML_OriginUncertainty", "QML_ConfidenceEllipsoid")) for line in record):
            origin.origin_uncertainty = None
        event.comments = [each for each in event.comments if each.text]
        for name, value in list(origin.quality.items()):
            if value == "-" or (isinstance(value, int | float) and value < 0):
                origin.quality[name] = None


class CmtSolution(Records):
    _LINES = 13
    _LABELLED = re.compile(r"\s*[A-Za-z][A-Za-z ()/]{1,20}:")
    _EXPONENT = re.compile(r"[eEdD][+-]?\d\d$")
    _HYPOCENTRE = re.compile(r"\s*(.*?)\s*(\d{4}(?:\s+\d\d?){4}\s.*)")
    _LABELS = ("time", "half", "lat", "lon", "dep", "mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
    """How the lines below the name start."""

    def split(self) -> Iterator[list[Line]]:
        record: list[Line] = []
        for record in self.reader.records(lambda text: not self._LABELLED.match(text)):
            yield record
        if record and (len(record) < self._LINES or not (record[-1].ended or self._EXPONENT.search(record[-1].text))):
            raise cut_short(record[-1], f"the last event does not have {self._LINES} whole lines")

    def text(self, record: list[Line]) -> str:
        """ObsPy goes by columns and by the order of lines, where the programs that write the format are free."""
        if len(record) != self._LINES:
            raise Misread(f"an event has {len(record)} lines, not {self._LINES}")
        values = {label: self._value(label, record[2:]) for label in self._LABELS}
        values["lat"], values["lon"] = epicentre(values["lat"], values["lon"])
        if abs(float(values["dep"])) > DEEPEST_KM:
            raise Misread(f"the depth {values['dep']} is too deep for kilometres")
        labelled = (f"{label}: {value}" for label, value in values.items())
        source, time, rest = self._hypocentre(record[0])
        first = f"{source:<5.5}{time.minute:%Y %m %d %H %M} 0".ljust(28) + " ".join(rest)
        return "\n".join([first, record[1].text, *labelled, ""])

    def _value(self, label: str, lines: list[Line]) -> str:
        for line in lines:
            name, _, text = line.text.strip().lower().partition(":")
            # Some call the half duration hdur, or give a frequency in its place.
            if name.startswith(("half", "hdur", "f0") if label == "half" else label):
                return real(re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text.strip()), name)
        raise Misread(f"no line of the event starts with {label!r}")

    def _hypocentre(self, line: Line) -> tuple[str, Moment, list[str]]:
        """Return its source, its time, and the words after that."""
        found = self._HYPOCENTRE.fullmatch(line.text)
        cells = found[2].split() if found else []
        if not found or len(cells) < 11:
            raise Misread("its first line does not have a time, a place, a depth and two magnitudes")
        source = found[1].encode("ascii", "replace").decode()
        return source, Moment.of(*cells[:6]), [*epicentre(*cells[6:8]), *cells[8:]]

    def code(self, record: list[Line]) -> str | None:
        return record[1].text.partition(":")[2].strip() or None

    def public_id(self, format: str, code: str) -> str:
        """One of the Global CMT catalog is the same event as in ndk."""
        authority = self.reader.options.get("authority")
        if ndk.NAME.fullmatch(code):
            return ndk.solution_id(code, authority)
        return event_id(authority, code) or made_id(None, format, code, "event")

    def mend(self, event: Any, record: list[Line]) -> None:
        """Add the seconds, which need not fit ObsPy's columns. A magnitude that is not known is written as 0.0."""
        for origin in event.origins:
            origin.time += float(self._hypocentre(record[0])[1].seconds)
        event.magnitudes = [
            each for each in event.magnitudes if each.mag or each.resource_id == event.preferred_magnitude_id
        ]


BY_READER: dict[str | None, type[Records]] = {
    "NORDIC": Nordic,
    "NLLOC_HYP": NonLinLoc,
    "CMTSOLUTION": CmtSolution,
    "FOCMEC": Focmec,
    "SCARDEC": Scardec,
    "FNETMT": Fnet,
    "MCHEDR": Mchedr,
}

_XML_EVENT = rb"<(?:\w+:)?event\s[^>]*publicID"
_ONCE_IN_AN_EVENT = {
    "CMTSOLUTION": rb"^\s*event name:",
    "CSV": rb"^.*\d{4}-\d\d-\d\d",
    "EVENTTXT": rb"^[^#\n]*\|\s*\d{4}-\d\d-\d\d",
    "FNETMT": rb"^\s*\d{4}/\d\d/\d\d,[\d:.]+\s+-?\d",
    "FOCMEC": rb" \d{4} for program focmec\s*$",
    "GSE2": rb"^\s*EVENT\s+\S*\d",
    "HYPODDPHA": rb"^\s*#\s*\d",
    "IMS10BULLETIN": rb"^\s*EVENT\s+\S*\d",
    "MCHEDR": rb"^\s*HY\d{8}",
    "NDK": rb"^\s*CENTROID:",
    "NLLOC_HYP": rb"^\s*GEOGRAPHIC\s",
    "NORDIC": rb"^ STAT (?:SP|COM) ",
    "QUAKEML": _XML_EVENT,
    "SC3ML": _XML_EVENT,
    "SCARDEC": rb"^\s*\d{4}(?: +\d\d?){4} ",
    "SCML": _XML_EVENT,
    "ZMAP": rb"^\s*-?\d",
}
"""By ObsPy's name for a format, what no event has twice."""


def _count_events(name: str, data: bytes) -> int | None:
    """Return how many events some bytes hold at least, or None for a format that we cannot count."""
    if name == "EVT":
        return _count_evt(data)
    sign = _ONCE_IN_AN_EVENT.get(name)
    return len(re.findall(sign, data, re.MULTILINE | re.IGNORECASE)) if sign else None


def _count_evt(data: bytes) -> int:
    """Seismic Handler lists phases, each with its event's id. An id with origins in two minutes is two events."""
    minutes: dict[bytes, set[bytes]] = {}
    code = b""
    for name, value in re.findall(rb"(?im)^\s*(event id|origin time) *: *(\S+)", data):
        if name.lower() == b"event id":
            code = value
            minutes.setdefault(code, set())
        else:
            minutes.setdefault(code, set()).add(value.rpartition(b":")[0])
    return sum(len(each) or 1 for each in minutes.values())


# What is done for every format


def to_xml(name: str | None, document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Convert a document by ObsPy's reader of that name, or with none by whichever fits."""
    reader = Reader(document, conversion)
    bridge = _Bridge(name, BY_READER.get(name, Records)(reader), conversion)
    if name:
        return writing.document(reader.events(bridge.records.split(), bridge.convert))
    try:
        return writing.document([bridge.events(whole_file(document), [])])
    except Misread as error:
        raise UnreadableError(str(error)) from None


class _Bridge:
    """Has ObsPy convert records, and takes out of its QuakeML all that would differ at the next reading."""

    def __init__(self, name: str | None, records: Records, conversion: Conversion) -> None:
        self.records = records
        self._name = name
        self._conversion = conversion
        self._ids: Counter[str] = Counter()

    def convert(self, record: list[Line]) -> str:
        return self.events(self.records.text(record).encode(), record)

    def events(self, data: bytes, record: list[Line]) -> str:
        started = times.now()
        written = io.BytesIO()
        with guarded(self._conversion, record[0].number if record else None):
            catalog = read(read_events, data, self._name, **self.records.options)
            if not catalog:
                raise Misread("ObsPy finds no event in it")
            self._require_all(catalog, data)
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

    def _require_all(self, catalog: Any, data: bytes) -> None:
        name = self._name or catalog[0]._format
        counted = _count_events(name, data)
        if counted is None:
            cause = f"ObsPy gives {len(catalog)} events of the format {name}, which we cannot count; check that number"
            self._conversion.note(Finding("doubtful-reading", cause))
        require_all(counted or 0, len(catalog), "events")

    def _public_id(self, code: str) -> str:
        """Each record is an event of its own, also where two have one code."""
        public_id = self.records.public_id(self._conversion.format, code)
        self._ids[public_id] += 1
        return public_id if self._ids[public_id] == 1 else f"{public_id}_{self._ids[public_id]}"


def _compact(event: Element) -> str:
    """Return an event's XML without the white space between its elements."""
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
        elif "publicID" in element.attrib:
            kind = local_name(element)
            counts[kind] += 1
            numbered = f"{public_id}/{kind}/{counts[kind]}"
            names.setdefault(element.get("publicID"), numbered)
            element.set("publicID", numbered)
    for element in list(event.iter(*REFERENCES)):
        if element.text in names:
            element.text = names[element.text]
        elif _RANDOM.search(element.text or ""):
            remove(element)
    for stream in event.iter("waveformID"):
        stream.text = None if _RANDOM.search(stream.text or "") else stream.text


def _make_valid(event: Element) -> None:
    """Turn what ObsPy writes and the schema rejects into custom tags, and fill in a stream's missing codes."""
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
    """Say whether a value may stay. ObsPy passes on residuals, and the -1 for unknown, as uncertainties."""
    fault = judge(text, field)
    return not fault or not (fault.violation or field.xml == "uncertainty")
