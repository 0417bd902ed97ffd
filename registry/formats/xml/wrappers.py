"""Recognise a one-event file whose wrapping is that of an earlier one, but for the catalog's id and date.

Cutting and parsing the wrapping takes longer than indexing the event, and a folder of such files has only one.
"""

import re
from typing import NamedTuple

from registry.formats.xml.cutter import SMALLEST_BLOCK, Block, Span
from registry.formats.xml.parsing import Context
from registry.formats.xml.tags import SHORT, START_TAG, element_end
from registry.identifiers import USUAL
from registry.times import parse_time

_ID = re.compile(rb'(?<=<eventParameters publicID=")[^"]*')
_USUAL_START = re.compile(rb"(?:<\?[^<]*)?<(?:\w+:)?quakeml[^<]*<eventParameters ")
_ODD = re.compile(rb"<[!?]|[\x01\x02]")
_DATE = re.compile(rb"(?<=<creationTime>)[^<]*")


class Unwrapped(NamedTuple):
    """What differs among files that are wrapped alike: the event, and the catalog's id and date."""

    span: Span
    id: str
    created_us: int | None


class Wrapper(NamedTuple):
    """What stands before and after the event of a file, as patterns, and what cutting that file gave."""

    head: re.Pattern[bytes]
    tail: re.Pattern[bytes]
    span: Span
    context: Context
    line: int

    def unwrap(self, data: bytes) -> Unwrapped | None:
        """Take a file apart, or return None if it is not wrapped in this way."""
        head = self.head.match(data) if len(data) < SMALLEST_BLOCK else None
        if not head:
            return None
        tag = START_TAG.match(data, head.end())
        if not tag or tag[1] != b"event" or b"xmlns" in tag[0] or tag[0].endswith(b"/>"):
            return None
        end = element_end(data, tag.end(), b"event")
        tail = None if end == SHORT else self.tail.fullmatch(data, end)
        catalog_id = head["id"].decode()
        if not tail or not USUAL.fullmatch(catalog_id):
            return None
        date = head.groupdict().get("date") or tail.groupdict().get("date")
        created_us = parse_time(date.decode()) if date else None
        if date and created_us is None:
            return None
        return Unwrapped(self.span._replace(start=tag.start(), end=end), catalog_id, created_us)


def learn(block: Block, is_dated: bool) -> Wrapper | None:
    """Learn from a whole document whose envelope gave nothing but the id of its eventParameters and maybe a date."""
    if len(block.spans) != 1 or len(block.envelopes) != 1 or block.spans[0].context.flavour != "1.2":
        return None
    span = block.spans[0]
    envelope = block.envelopes[0]
    head = block.data[: span.start]
    unit = block.data[span.start : span.end]
    tail = block.data[span.end :]
    around = head + tail
    if not (unit.startswith(b"<event") and _USUAL_START.match(head)) or b"xmlns" in unit or _ODD.search(around, 1):
        return None
    has_one_id = len(_ID.findall(head)) == 1 and around.count(b"publicID") == 1
    if not has_one_id or around.count(b"<creationTime") != int(is_dated):
        return None
    return Wrapper(_pattern(head), _pattern(tail), span, envelope.context, envelope.line)


def _pattern(text: bytes) -> re.Pattern[bytes]:
    """Return a pattern that matches a text with any id and date in place of its own."""
    text = _DATE.sub(b"\x02", _ID.sub(b"\x01", text))
    source = re.escape(text).replace(b"\x01", rb"(?P<id>[!#-%'-;=-~]{1,1000})")
    return re.compile(source.replace(b"\x02", rb"(?P<date>[-+:.0-9TZ]{1,40})"))
