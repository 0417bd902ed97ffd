"""Convert a bulletin to QuakeML, whatever message or page stands around it."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from registry.errors import UnreadableError
from registry.formats.authorities import event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.isf.blocks import (
    HEADINGS,
    PRIME,
    CommentedLine,
    DataBlock,
    EventIds,
    OpenOrigin,
    aligned,
    blocks_of,
    magnitude_codes,
    origin_author,
    origin_code,
    read_magnitude,
    read_mechanisms,
    read_origin,
    read_phase,
    remark_of,
)
from registry.formats.lines import Columns, Convert, Line, Misread, Reader, Reporter, cut_short
from registry.formats.quakeml import writing
from registry.formats.quakeml.vocabulary import IMS_TYPES
from registry.formats.quakeml.writing import comment, description, id_part, leaf, resource

_DATA_TYPE = r"(?:<\w+>)*DATA_TYPE +(?:BULLETIN|EVENT) +(?:IMS1|ISF)"
_SIGNS = re.compile(rf"(?:^|[\r\n])(?:{_DATA_TYPE}| +Date +Time +Err +RMS +Latitude +Longitude +Smaj)".encode(), re.I)
_BOUNDARY = re.compile(
    rf"(?P<start>{_DATA_TYPE})|(?P<stop>STOP\s*(?:<.*)?$)|EVENT\s+(?P<code>\S*\d\S*)\s*(?P<region>.*)", re.I
)
_ISC_TITLE = re.compile(r"(?:Reviewed )?ISC Bulletin", re.I)
_SEISCOMP_TITLE = re.compile(r"SeisComP\d? Bulletin")
"""Its export has no STOP line."""
_WIDTHS = {"origins": 136, "magnitudes": 38, "phases": 122}
_ORIGIN_TAG = re.compile(r"#OrigID\s+(\S+)", re.IGNORECASE)
_ISC_EVENT = "smi:ISC/evid="
_ISC_ORIGIN = "smi:ISC/origid="


def recognises(head: bytes, document: Input) -> bool:
    return _SIGNS.search(head[: 32 * 1024].replace(b"\xc2\xa0", b" "), 0, 16 * 1024) is not None


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    return writing.document(reader.shared_events(_records(reader)))


def _records(reader: Reader) -> Iterator[tuple[Convert, list[Line]]]:
    """Yield the lines of each event. A file may hold several bulletins, each from DATA_TYPE to STOP."""
    given = reader.options.get("authority")
    authority = given
    unstopped: Line | None = None  # The DATA_TYPE line of the bulletin whose STOP is still to come.
    has_data = False
    has_stopped = False
    for record in reader.records(_BOUNDARY.match):
        first = record[0]
        last = record[-1]
        boundary = _BOUNDARY.match(first.text)
        heading = next((line for line in record if HEADINGS.match(line.text)), None)
        # Outside a bulletin, words that start like an event are none.
        if boundary and boundary["code"] and (heading or unstopped or not has_stopped):
            if not has_data and not given and _has_prime_of_isc(reader):
                authority = "ISC"
            has_data = True
            _require_whole(record)
            code = boundary["code"]
            public_id = event_id(authority, code) or writing.made_id(None, "isf", "event", code)
            yield partial(_event, public_id, boundary["region"]), record
        elif heading:
            reader.pass_over(heading, "a block stands under no line like `Event 840268`")
        if boundary and boundary["stop"]:
            unstopped = None
            has_stopped = True
        elif boundary and boundary["start"]:
            require_stopped(unstopped, first, reader)
            if ":LONG" in first.text.upper():
                raise UnreadableError("is IMS1.0 in its long form; ask for IMS1.0:SHORT", line=first.number)
            titles = [line.text for line in record[1:3]]
            unstopped = None if any(map(_SEISCOMP_TITLE.match, titles)) else first
            has_data = True
            authority = given or ("ISC" if any(map(_ISC_TITLE.match, titles)) else None)
    if not has_data:
        raise UnreadableError("cannot be read as isf: no line starts with DATA_TYPE or Event")
    require_stopped(unstopped, last, reader)


def _event(public_id: str, region: str, reporter: Reporter, record: list[Line]) -> str:
    return _EventConverter(public_id, region, reporter).markup(blocks_of(record))


def _has_prime_of_isc(reader: Reader) -> bool:
    """Say whether an excerpt without its title is the ISC's. Only its own bulletin makes its origins prime."""
    author = ""
    for line in reader.lines():
        if not line.text.startswith(" ("):
            author = origin_author(Columns(line, reader))
        elif author == "ISC" and remark_of(line) == PRIME:
            return True
    return False


def require_stopped(start: Line | None, reached: Line, reporter: Reporter) -> None:
    """Refuse a bulletin that has begun at `start` and has no STOP line, unless the user has named its format."""
    if not start:
        return
    cause = f"no STOP line ends the bulletin from line {start.number}"
    if not reporter.conversion.is_format_stated:
        remedy = f"download it again or, if it is whole, read it with --as {reporter.conversion.format}"
        raise UnreadableError(f"seems cut short ({cause}); {remedy}", line=reached.number)
    reporter.note("doubtful-reading", f"{cause}; it was taken to be whole", reached)


def _require_whole(record: list[Line]) -> None:
    """Refuse an event whose last line breaks off. An excerpt has no STOP line to show that it is whole."""
    last = record[-1]
    if not last.ended and not last.text.endswith(")"):
        block = blocks_of(record)[-1]
        if not block.entries or len(last.text) < _WIDTHS.get(block.kind, 0) - 1:
            raise cut_short(last, "it stops in the middle of a line")


class _EventConverter:
    """Makes one QuakeML event of its blocks."""

    def __init__(self, public_id: str, region: str, reporter: Reporter) -> None:
        self._public_id = public_id
        self._reporter = reporter
        self._ids = EventIds(public_id)
        self._origins: list[OpenOrigin] = []
        self._by_code: dict[str, OpenOrigin] = {}
        self._prime: OpenOrigin | None = None
        self._members = [description(region, "region name")]

    def markup(self, blocks: list[DataBlock]) -> str:
        """Return the event. It names no preferred magnitude, since ISF has no mark for one."""
        for block in blocks:
            self._members.append(block.heading.remarks())
            if block.kind == "origins":
                for entry in block.entries:
                    self._try(self._add_origin, entry)
        if not self._origins:
            raise Misread("the event has no origin that can be read")
        if sum(not each.code for each in self._origins) > 1:
            del self._by_code[""]  # A blank code names an origin only where just one has it.
        prime = self._prime or (self._origins[0] if len(self._origins) == 1 else None)
        for block in blocks:
            if block.kind == "phases":
                self._add_phases(block, prime)
            elif block.kind != "origins":
                for entry in block.entries:
                    self._try(self._add_magnitude if block.kind == "magnitudes" else self._add_as_comment, entry)
        preferred = leaf("preferredOriginID", prime.public_id if prime else None)
        origins = (each.markup() for each in self._origins)
        return resource("event", self._public_id, preferred, self._event_type(prime), *origins, *self._members)

    def _try(self, read: Callable[[CommentedLine], None], entry: CommentedLine) -> None:
        """Read a line, or pass it over with a finding."""
        try:
            read(entry)
        except Misread as error:
            self._reporter.pass_over(entry.line, error)

    def _origin_id(self, code: str) -> str:
        # The ISC's bulletin has only the last 8 digits of a longer number, so one of that length may not be its id.
        if self._public_id.startswith(_ISC_EVENT) and code.isdecimal() and len(code) != 8:
            return self._ids.once(_ISC_ORIGIN + id_part(code))
        return self._ids.new("origin", code)

    def _add_origin(self, entry: CommentedLine) -> None:
        columns = Columns(aligned(entry.line), self._reporter)
        origin = read_origin(columns, self._origin_id(origin_code(columns)))
        mechanisms, comments = read_mechanisms(entry.comments, self._reporter, self._ids, origin.public_id)
        self._members.append(mechanisms)
        remarks = dict.fromkeys(map(remark_of, comments))
        for remark in remarks:
            if remark.upper() == PRIME:
                self._prime = origin
            else:
                origin.parts.append(leaf("type", "centroid") if remark == "#CENTROID" else comment(remark))
        self._origins.append(origin)
        self._by_code.setdefault(origin.code, origin)

    def _add_magnitude(self, entry: CommentedLine) -> None:
        columns = Columns(entry.line, self._reporter)
        codes = magnitude_codes(columns)
        origin = self._by_code.get(codes[0])
        # The ISC lists magnitudes of origins that it leaves out.
        origin_id = origin.public_id if origin else None
        public_id = self._ids.new("magnitude", *codes)
        self._members.append(read_magnitude(columns, public_id, origin_id, entry.remarks()))

    def _add_as_comment(self, entry: CommentedLine) -> None:
        """Keep literature, effects and the like, which have no fields in QuakeML."""
        self._members.append(comment(entry.line.text) + entry.remarks())

    def _add_phases(self, block: DataBlock, origin: OpenOrigin | None) -> None:
        """Add a phase block. Its arrivals are of the origin that it names, else of `origin`."""
        for line in block.heading.comments:
            if tag := _ORIGIN_TAG.match(remark_of(line)):
                origin = self._by_code.get(tag[1])
        if origin is None and block.entries:
            message = "these phases name no origin of their event, and none is prime, so they have no arrivals"
            self._reporter.note("doubtful-reading", message, block.heading.line)
        near = (origin or self._origins[0]).time

        def add(entry: CommentedLine) -> None:
            columns = Columns(entry.line, self._reporter)
            phase = read_phase(columns, self._ids, near, origin.public_id if origin else None, entry.remarks())
            self._members.append(phase.members)
            if origin:
                origin.arrivals.append(phase.arrival)

        for entry in block.entries:
            self._try(add, entry)

    def _event_type(self, prime: OpenOrigin | None) -> str:
        """Return the markup of the type that the prime origin states, else of one on which the origins agree."""
        origins = [prime] if prime and prime.event_type in IMS_TYPES else self._origins
        stated = sorted({IMS_TYPES[each.event_type] for each in origins if each.event_type in IMS_TYPES})
        if len({kind for kind, _ in stated}) != 1:
            return ""
        kind, certainty = stated[0]
        return leaf("type", kind) + leaf("typeCertainty", certainty)
