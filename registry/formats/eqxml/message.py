"""Read the values of an EQXML message."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from lxml.etree import _Element

from registry.errors import UnreadableError
from registry.formats import values
from registry.formats.quakeml.schema import BOOLEANS
from registry.formats.xml.parsing import Remark
from registry.times import DAY, format_time, optional_datetime, parse_time

_HOUR_24 = re.compile(r"(?<=[T ])24(?=:)")
_LAST_DAY = "9999-12-31"


def text(parent: _Element, path: str) -> str:
    """Return a child's text without its padding; empty if there is no such child."""
    return (parent.findtext(path) or "").strip()


def required(parent: _Element, name: str) -> str:
    """Return a child's text, or refuse the message for lacking it."""
    value = text(parent, name)
    if not value:
        raise UnreadableError(f"{parent.tag!s} has no {name}, which EQXML requires", line=parent.sourceline)
    return value


def sent(message: _Element) -> datetime | None:
    """Return when the message was sent. Real messages lack `Sent`, and are undated rather than dated now."""
    element = message.find("Sent")
    if element is None or not (written := text(message, "Sent")):
        return None
    instant = parse_time(written)
    if instant is None:
        cause = f"Sent {written!r} is not a time; write it like 2011-03-11T05:46:24.120Z"
        raise UnreadableError(cause, line=element.sourceline)
    return optional_datetime(instant)


def is_deleted(*elements: _Element) -> bool:
    """Say whether the first of these elements that states an Action says Delete."""
    actions = (text(element, "Action").lower() for element in elements)
    return next(filter(None, actions), "") == "delete"


def is_cube_comment(comment: _Element) -> bool:
    return text(comment, "TypeKey").lower() == "cube_code"


def cube_code(parent: _Element) -> str:
    """Return the letter that the older CUBE format had for a method or magnitude, which a comment carries."""
    comment = next(filter(is_cube_comment, parent.findall("Comment")), None)
    written = "" if comment is None else text(comment, "Text")
    return written[9:].strip() if written.lower().startswith("cube_code") else written


class MessageReader:
    """Reads a message's values for conversion, and keeps account of what was left unread.

    Each method takes a parent and the path of a child, and gives None, with a finding, for a bad value.
    """

    def __init__(self) -> None:
        self.findings: list[Remark] = []
        self._taken: set[_Element] = set()

    def note(self, element: _Element, code: str, message: str) -> None:
        self.findings.append((element, code, message))

    def text(self, parent: _Element, path: str, longest: int | None = None) -> str:
        element, written = self._take(parent, path)
        if longest is not None and len(written) > longest:
            self.note(element, "text-too-long", f"{element.tag!s} is cut to the {longest} characters QuakeML allows")
        return written[:longest]

    def number(self, parent: _Element, path: str, power: int = 0) -> Decimal | None:
        """Return a number times ten to the `power`, with exactly the digits that were written."""
        element, written = self._take(parent, path)
        if not written:
            return None
        rough = values.number(written)
        if rough is None:
            self.note(element, "not-a-number", f"{element.tag!s} {values.why_not_a_number(written)}")
            return None
        if abs(rough) > 1e100:
            self.note(element, "impossible-value", f"{element.tag!s} {written!r} is too large to be a measurement")
            return None
        # Zero is set apart as 0e99999999999999999999 is a float, but beyond a Decimal.
        return Decimal(written).scaleb(power) if rough else Decimal(0)

    def count(self, parent: _Element, path: str) -> int | None:
        value = self.number(parent, path)
        if value is None:
            return None
        if value != value.to_integral_value() or not 0 <= value < 2**31:
            element, written = self._take(parent, path)
            self.note(element, "not-a-number", f"{element.tag!s} {written!r} is not a count")
            return None
        return int(value)

    def time(self, parent: _Element, path: str) -> str | None:
        element, written = self._take(parent, path)
        if not written:
            return None
        instant = parse_time(written)
        if instant is not None:
            return format_time(instant)
        # Older network catalogs run the hour on to 24 for an origin just after midnight.
        instant = parse_time(_HOUR_24.sub("00", written, count=1))
        if instant is None or format_time(instant).startswith(_LAST_DAY):
            self.note(element, "not-a-time", f"{element.tag!s} {written!r} is not a time")
            return None
        taken = format_time(instant + DAY)
        self.note(element, "not-a-time", f"{element.tag!s} {written!r} has hour 24, and is read as {taken}")
        return taken

    def flag(self, parent: _Element) -> bool | None:
        """Return an element's PreferredFlag."""
        element, written = self._take(parent, "PreferredFlag")
        value = BOOLEANS.get(written.lower())
        if written and value is None:
            self.note(element, "not-a-boolean", f"{element.tag!s} {written!r} is neither true nor false")
        return value

    def choice(self, parent: _Element, path: str, choices: Collection[str]) -> str | None:
        """Return the value of one of EQXML's enumerations, in the schema's spelling."""
        element, written = self._take(parent, path)
        found = next((choice for choice in choices if squeezed(choice) == squeezed(written)), None)
        if written and found is None:
            self.note(element, "unlisted-value", f"{element.tag!s} {written!r} is not one of {', '.join(choices)}")
        return found

    def translated(self, parent: _Element, path: str, words: Mapping[str, str]) -> str | None:
        """Return QuakeML's word for free text. Text that has none counts as not converted."""
        found = words.get(squeezed(parent.findtext(path) or ""))
        if found is not None:
            self._take(parent, path)
        return found

    def deleted(self, element: _Element) -> bool:
        return self.choice(element, "Action", ("Update", "Delete")) == "Delete"

    def skip(self, element: _Element, reason: str) -> None:
        """Leave out an element with all that it holds."""
        self._taken.update(element.iter())
        self.note(element, "not-converted", f"{element.tag!s} is not converted: {reason}")

    def note_unread(self, message: _Element) -> None:
        """Name every value that nothing read; once for each kind, as a bulletin repeats them by the thousand."""
        unread = defaultdict(list)
        for path, element in self._unread(message):
            unread[path].append(element)
        for path, elements in unread.items():
            times = f" ({len(elements)} times)" if len(elements) > 1 else ""
            self.note(elements[0], "not-converted", f"{path} has no place in the QuakeML{times}")

    def _unread(self, parent: _Element) -> Iterator[tuple[str, _Element]]:
        for child in parent.iterchildren("*"):
            if any(element in self._taken for element in child.iter()):
                yield from self._unread(child)
            elif any(piece.strip() for piece in child.itertext()):
                yield f"{parent.tag!s}/{child.tag!s}", child

    def _take(self, parent: _Element, path: str) -> tuple[_Element, str]:
        """Return a child with its text, and count it as read. For a missing one, return the parent and no text."""
        element = parent.find(path)
        if element is None:
            return parent, ""
        self._taken.add(element)
        return element, (element.text or "").strip()


def squeezed(text: str) -> str:
    return "".join(text.replace("_", "").lower().split())
