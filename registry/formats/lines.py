"""What the formats that are made of lines share: from a document's lines, through their values, to events.

The least that a format's `to_xml` does: group the lines of a `Reader` with `records`, hand them to `events` with a
function that makes a `located_event` of each or raises `Misread`, and return `writing.document` of the result.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import partial
from math import floor
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion, Job, shared
from registry.formats.files.spool import Input
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import leaf, node, quantity, resource, scaled
from registry.formats.values import zone_named
from registry.geography import KM_PER_DEGREE

# Short enough that no arithmetic on it overflows.
_NUMBER = re.compile(r"[+-]?(?:\d{1,20}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][+-]?0?\d\d?)?", re.ASCII)
_NO_MAGNITUDE = re.compile(r"-?9[9.]*0*|-10(?:\.0*)?")
_IN_NUMBER = frozenset("0123456789.-")
_PADDING = " \t\n\0\x1a"
_HIGHEST_KM = -10
"""The depth of the highest mountain."""
DEEPEST_KM = 800
"""Below the deepest earthquake."""


class Line(NamedTuple):
    number: int
    text: str
    """Without the padding at its end."""
    ended: bool
    """Whether a line end follows. If none does, the download may have stopped in this line."""


class Misread(Exception):
    """A record cannot be read. `line` is where, if that is not its first line."""

    def __init__(self, cause: str, line: Line | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Reporter:
    """Tells a conversion what could not be read."""

    def __init__(self, conversion: Conversion) -> None:
        self.conversion = conversion
        self.options = conversion.options

    def pass_over(self, line: Line, cause: Misread | str) -> None:
        """Report a line that cannot be read. One that the file stops in is no odd line, but a broken download."""
        if not line.ended:
            raise cut_short(line, str(cause))
        self.note("unreadable-row", f"{cause}: {line.text[:80].strip()!r}", line)

    def note(self, code: str, message: str, line: Line) -> None:
        self.conversion.note(Finding(code, message, line.number))


Convert = Callable[[Reporter, list[Line]], str]
"""Makes an event of a record, or raises Misread."""


class Reader(Reporter):
    """Gives a document's lines, groups them into records, and has an event made of each record."""

    def __init__(self, document: Input, conversion: Conversion) -> None:
        super().__init__(conversion)
        self._document = document

    def lines(self) -> Iterator[Line]:
        """Yield the lines that are not blank."""
        with io.TextIOWrapper(self._document.open(), "utf-8", "replace") as stream:
            for number, text in enumerate(iter(partial(stream.readline, limits.LINE_CHARACTERS + 1), ""), 1):
                if len(text) > limits.LINE_CHARACTERS:
                    raise UnreadableError(f"has a line of over {limits.LINE_CHARACTERS:,} characters", line=number)
                if bare := tidied(text):
                    yield Line(number, bare, text.endswith("\n"))

    def records(self, starts: Callable[[str], object], blank_ends: bool = False) -> Iterator[list[Line]]:
        """Yield the lines in groups. A line that `starts` one ends the last, and so may a blank line."""
        record: list[Line] = []
        size = 0
        for line in self.lines():
            if record and (starts(line.text) or (blank_ends and line.number > record[-1].number + 1)):
                yield record
                record = []
                size = 0
            record.append(line)
            size += len(line.text)
            if size > limits.RECORD_CHARACTERS:
                cause = f"has an event of over {limits.RECORD_CHARACTERS:,} characters"
                raise UnreadableError(cause, line=record[0].number)
        if record:
            yield record

    def events(self, records: Iterable[list[Line]], convert: Callable[[list[Line]], str]) -> Iterator[str]:
        """Convert the records in turn, for a format in which one bears on the next."""
        return _mostly_good(_attempt(lambda _, lines: convert(lines), record, self.conversion) for record in records)

    def shared_events(self, records: Iterable[tuple[Convert, list[Line]]]) -> Iterator[str]:
        """Convert each record with the function beside it, on all cores."""
        jobs = (
            Job(partial(_attempt, convert, record), size=sum(len(line.text) for line in record))
            for convert, record in records
        )
        return _mostly_good(shared(jobs, self.conversion))


def _attempt(convert: Convert, record: list[Line], conversion: Conversion) -> str | UnreadableError:
    reporter = Reporter(conversion)
    try:
        return convert(reporter, record)
    except Misread as error:
        line = error.line or record[0]
        reporter.pass_over(line, error)
        return UnreadableError(f"cannot be read as {conversion.format}: {error}", line=line.number)


def _mostly_good(attempts: Iterable[str | UnreadableError]) -> Iterator[str]:
    """Yield the events. A bad record is only a finding, unless most are bad: then raise the first one's error."""
    balance = 0
    first_error = None
    for attempt in attempts:
        if isinstance(attempt, str):
            balance += 1
            yield attempt
        else:
            balance -= 1
            first_error = first_error or attempt
    if first_error and balance < 0:
        raise first_error


def cut_short(line: Line, cause: str) -> UnreadableError:
    return UnreadableError(f"is cut short ({cause}); download it again", line=line.number)


def first_lines(head: bytes, count: int) -> list[str]:
    """Return the start of a document as `Reader.lines` gives it, for recognising its format."""
    texts = map(tidied, head[: 400 * count].decode("utf-8", "replace").splitlines())
    return [text for text in texts if text][:count]


def tidied(text: str) -> str:
    return (text if text.isascii() else text.replace("\ufeff", "").replace("\xa0", " ")).rstrip(_PADDING)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def real(text: str | None, name: str) -> str:
    """Return a number as it is written, which keeps its precision."""
    if not text or not is_number(text):
        raise Misread(f"{name} {text[:40]!r} is not a number" if text else f"{name} is missing")
    return text


def whole(text: str | None, name: str) -> int:
    value = Decimal(real(text, name))
    if value != value.to_integral_value() or abs(value) >= 2**31:
        raise Misread(f"{name} {text} is not a whole number below 2^31")
    return int(value)


def epicentre(latitude: str | None, longitude: str | None) -> tuple[str, str]:
    """Return both, with a longitude that is counted up to 360 brought under 180."""
    latitude = real(latitude, "the latitude")
    longitude = real(longitude, "the longitude")
    if abs(float(latitude)) > 90 or not -180 <= float(longitude) <= 360:
        raise Misread(f"latitude {latitude} and longitude {longitude} are no place on Earth")
    return latitude, f"{Decimal(longitude) - 360:f}" if float(longitude) > 180 else longitude


def magnitude(text: str | None, explanation: str) -> str | None:
    """Take a number. Return None for what is written where there is none, such as -9.9 or 99."""
    if not text or -9 < float(text) < 9.9:
        return text
    if _NO_MAGNITUDE.fullmatch(f"{Decimal(text):f}"):
        return None
    raise Misread(f"{text[:40]!r} is no magnitude; {explanation}")


class Columns:
    """A line's fields, by their first and last columns, counted from 1."""

    def __init__(self, line: Line, reporter: Reporter) -> None:
        self.line = line
        self._text = f" {line.text.expandtabs():<200}"
        self._reporter = reporter

    def text(self, first: int, last: int | None = None) -> str:
        return self._text[first : (last or first) + 1].strip()

    def word(self, first: int) -> str:
        """Return an id. ISF allows it 8 columns, which agencies have outgrown."""
        return self._text[first:].split(None, 1)[0] if self.text(first, first + 7) else ""

    def digits(self, first: int, last: int) -> str:
        """Return what should be a number. It may spill into the blank column on either side."""
        text = self._text
        for edge, step in ((first, -1), (last, 1)):
            if text[edge + step] in _IN_NUMBER and text[edge] in _IN_NUMBER:
                if text[edge + 2 * step] in _IN_NUMBER:
                    raise Misread(f"a number runs over the edge of columns {first} to {last}")
                first = min(first, edge + step)
                last = max(last, edge + step)
        return text[first : last + 1].strip()

    def number(self, first: int, last: int) -> str | None:
        """Return a number that a line can do without. One that cannot be read, such as *****, is a finding."""
        text = self.digits(first, last)
        if text and not is_number(text):
            self._reporter.note("not-a-number", f"{text!r} in columns {first} to {last} is not a number", self.line)
            return None
        return text or None

    def required(self, first: int, last: int, name: str) -> str:
        return real(self.digits(first, last), name)

    def count(self, first: int, last: int) -> int | None:
        text = self.number(first, last)
        return None if text is None else whole(text, f"the count in columns {first} to {last}")


class Moment(NamedTuple):
    """A time that keeps the decimals of its seconds."""

    minute: datetime
    seconds: Decimal

    @classmethod
    def of(cls, *parts: str | None) -> "Moment":
        """Read year, month, day, hour, minute and second. A second of 60 belongs to the next minute."""
        names = ("the year", "the month", "the day", "the hour", "the minute")
        year, month, day, hour, minute = (whole(text, name) for text, name in zip(parts, names, strict=False))
        seconds = Decimal(real(parts[5], "the second"))
        try:
            if 0 <= seconds < 61:
                return cls(datetime(year, month, day, hour, minute), seconds)
        except ValueError:
            pass
        raise Misread(f"{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{parts[5]} is no time")

    def after(self, seconds: str | int) -> "Moment":
        return Moment(self.minute, self.seconds + Decimal(seconds))

    def __str__(self) -> str:
        integer = floor(self.seconds)
        fraction = f"{abs(self.seconds - integer):f}"[1:8]
        try:
            return f"{(self.minute + timedelta(seconds=integer)).isoformat()}{fraction}Z"
        except OverflowError:
            raise Misread("the time lies outside the years 1 to 9999") from None


# Events that a line states as one time, place, depth and magnitude, with no unit or zone of its own


class Location(NamedTuple):
    """What a line says of an event. Depth and its error are in metres, the errors of the epicentre in degrees."""

    time: Moment
    latitude: str
    longitude: str
    depth: str | None
    magnitude: str | None
    latitude_error: str | None = None
    longitude_error: str | None = None
    depth_error: str | None = None
    magnitude_error: str | None = None
    magnitude_type: str | None = None
    time_error: str | None = None


def optional(text: str | None, name: str) -> str | None:
    """Return a number, or None for what programs write in place of one."""
    return None if not text or text.lower() in ("nan", "-nan") or not text.strip("*") else real(text, name)


def stated_error(text: str | None) -> str | None:
    """Read an error. Zero and -1 stand for one that is not known."""
    value = optional(text, "an error")
    return value if value and float(value) > 0 else None


def in_degrees(kilometres: str | None) -> str | None:
    """Convert a distance along the Earth's surface."""
    return kilometres and f"{float(kilometres) / KM_PER_DEGREE:.6g}"


def are_placeholders(values: Iterable[float]) -> bool:
    """Say whether there are several, and all are 0. It stops at the first that is not."""
    zeros = 0
    for value in values:
        if value:
            return False
        zeros += 1
    return zeros > 2


def note_placeholders(magnitudes: Iterable[str], reporter: Reporter) -> None:
    """Doubt magnitudes that are all 0, in a format that has no way to leave one out."""
    if are_placeholders(map(float, filter(is_number, magnitudes))):
        cause = "all magnitudes are 0, which is most likely a placeholder; if so, write NaN in their place"
        reporter.conversion.note(Finding("doubtful-reading", cause))


def in_utc(time: Moment, reporter: Reporter) -> Moment:
    """Convert a time from the zone of --timezone, if that is given."""
    if "timezone" not in reporter.options:
        return time
    earlier = time.minute.replace(tzinfo=zone_named(reporter.options["timezone"]))
    if earlier.utcoffset() != earlier.replace(fold=1).utcoffset():
        raise Misread(f"the clocks of {reporter.options['timezone']} show {time.minute} twice or never")
    try:
        return time._replace(minute=earlier.astimezone(UTC).replace(tzinfo=None))
    except OverflowError:
        raise Misread("the time lies outside the years 1 to 9999") from None


def depth_in_metres(text: str | None, line: Line, reporter: Reporter) -> str | None:
    """Read a depth in the unit of --depth-unit, or else in kilometres if it can be in those."""
    depth = optional(text, "the depth")
    unit = reporter.options.get("depth_unit")
    if depth and not unit and not _HIGHEST_KM <= float(depth) <= DEEPEST_KM:
        cause = f"has the depth {depth}, which looks like metres; say which it is with --depth-unit m or km"
        raise UnreadableError(cause, line=line.number)
    return scaled(depth, 0 if unit == "m" else 3)


def depth_step(text: str | None, reporter: Reporter) -> str:
    """Return the step in metres to which a depth was rounded."""
    return writing.rounding_step(optional(text, "the depth"), 0 if reporter.options.get("depth_unit") == "m" else 3)


def horizontal_uncertainty(kilometres: str | None) -> str:
    stated = leaf("horizontalUncertainty", scaled(kilometres, 3))
    return stated and node("originUncertainty", stated, leaf("preferredDescription", "horizontal uncertainty"))


def located_event(
    public_id: str,
    location: Location,
    of_origin: Sequence[str] = (),
    members: Sequence[str] = (),
    marks: Mapping[str, str | None] | None = None,
) -> str:
    """Write an event with one origin and at most one magnitude. `marks` are attributes such as `ROW_ATTRIBUTE`."""
    origin_id = f"{public_id}/origin"
    magnitude_id = f"{public_id}/magnitude"
    origin = resource(
        "origin",
        origin_id,
        quantity("time", str(location.time), location.time_error),
        quantity("latitude", location.latitude, location.latitude_error),
        quantity("longitude", location.longitude, location.longitude_error),
        quantity("depth", location.depth, location.depth_error),
        *of_origin,
    )
    value = quantity("mag", location.magnitude, location.magnitude_error)
    return node(
        "event",
        leaf("preferredOriginID", origin_id),
        value and leaf("preferredMagnitudeID", magnitude_id),
        origin,
        value
        and resource(
            "magnitude", magnitude_id, value, leaf("type", location.magnitude_type), leaf("originID", origin_id)
        ),
        *members,
        attributes={"publicID": public_id, **(marks or {})},
    )
