"""Find the events in a bulletin, whatever message or page stands around it."""

import re
from collections.abc import Iterator
from functools import partial

from registry.errors import UnreadableError
from registry.formats.authorities import event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.isf.blocks import HEADINGS, Columns, blocks_of, remark_of
from registry.formats.isf.events import Event
from registry.formats.isf.origins import PRIME, origin_author
from registry.formats.lines import Convert, Line, Reader, Reporter, cut_short
from registry.formats.quakeml import writing

_DATA_TYPE = r"(?:<\w+>)*DATA_TYPE +(?:BULLETIN|EVENT) +(?:IMS1|ISF)"
_SIGNS = re.compile(rf"(?:^|[\r\n])(?:{_DATA_TYPE}| +Date +Time +Err +RMS +Latitude +Longitude +Smaj)".encode(), re.I)
_BOUNDARY = re.compile(
    rf"(?P<start>{_DATA_TYPE})|(?P<stop>STOP\s*(?:<.*)?$)|EVENT\s+(?P<code>\S*\d\S*)\s*(?P<region>.*)", re.I
)
_ISC_TITLE = re.compile(r"(?:Reviewed )?ISC Bulletin", re.I)
_SEISCOMP_TITLE = re.compile(r"SeisComP\d? Bulletin")
"""Its export has no STOP line."""
_WIDTHS = {"origins": 136, "magnitudes": 38, "phases": 122}


def recognises(head: bytes, document: Input) -> bool:
    return _SIGNS.search(head, 0, 16 * 1024) is not None


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    return writing.document(reader.shared_events(_records(reader)))


def _records(reader: Reader) -> Iterator[tuple[Convert, list[Line]]]:
    """Yield the lines of each event. A file may hold several bulletins, each from DATA_TYPE to STOP."""
    authority = given = reader.options.get("authority")
    unstopped: Line | None = None
    has_data = has_stopped = False
    for record in reader.records(_BOUNDARY.match):
        first, last = record[0], record[-1]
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
            unstopped, has_stopped = None, True
        elif boundary and boundary["start"]:
            _require_stopped(unstopped, first)
            if ":LONG" in first.text.upper():
                raise UnreadableError("is IMS1.0 in its long form; ask for IMS1.0:SHORT", line=first.number)
            titles = [line.text for line in record[1:3]]
            unstopped, has_data = None if any(map(_SEISCOMP_TITLE.match, titles)) else first, True
            authority = given or ("ISC" if any(map(_ISC_TITLE.match, titles)) else None)
    if not has_data:
        raise UnreadableError("cannot be read as isf: no line starts with DATA_TYPE or Event")
    _require_stopped(unstopped, last)


def _event(public_id: str, region: str, reporter: Reporter, record: list[Line]) -> str:
    return Event(public_id, region, reporter).markup(blocks_of(record))


def _has_prime_of_isc(reader: Reader) -> bool:
    """An excerpt has lost its title. Only the ISC's own bulletin makes the ISC's origins prime."""
    author = ""
    for line in reader.lines():
        if not line.text.startswith(" ("):
            author = origin_author(Columns(line, reader))
        elif author == "ISC" and remark_of(line) == PRIME:
            return True
    return False


def _require_stopped(start: Line | None, reached: Line) -> None:
    if start:
        raise cut_short(reached, f"no STOP line ends the bulletin from line {start.number}; add one if it is whole")


def _require_whole(record: list[Line]) -> None:
    """An excerpt has no STOP line, so only a last line that breaks off shows that it is cut short."""
    last = record[-1]
    if not last.ended and not last.text.endswith(")"):
        block = blocks_of(record)[-1]
        if not block.entries or len(last.text) < _WIDTHS.get(block.kind, 0) - 1:
            raise cut_short(last, "it stops in the middle of a line")
