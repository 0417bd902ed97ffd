"""Read a table that names events by their ids and does not locate them, such as a list of flags, for an edit."""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Readable
from registry.formats.files.encodings import text_as_utf8
from registry.formats.files.spool import Input, naming, spool_chunks
from registry.formats.lines import Misread
from registry.formats.quakeml import writing
from registry.formats.tabular import spellings
from registry.formats.tabular.headings import Heading, NamedColumns, are_headings, column_named, fields_in, heading
from registry.formats.tabular.layout import tags_for
from registry.formats.tabular.rows import is_data
from registry.formats.tabular.text import SEPARATORS, separated, text_lines
from registry.times import format_time, parse_time

IDS_ALONE = "ids"
"""The format of such a table, which `ingest` does not read."""
_MOST_LINES_ABOVE = 20
_WITH_COMMA = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?")
_OF_A_PLACE = ("latitude", "longitude", "depth_km")
_READ = ("id", "time", "magnitude", "magnitude_type", "event_type")


def as_quakeml(document: Input, named: NamedColumns, magnitude_type: str | None) -> Readable | None:
    """Return such a table as events that have their ids as written. None means that the document is none."""
    if named.keys() & set(_OF_A_PLACE):
        return None
    with naming(document.name):
        text, _ = text_as_utf8(document)
        for line, written in islice(text_lines(text.open(), refuse_long=False), _MOST_LINES_ABOVE):
            separator = max(SEPARATORS, key=written.count)
            _, cells = next(separated([(line, written)], separator), (line, []))
            if are_headings(cells) or is_data(cells):
                return None
            headings = [heading(cell) for cell in cells]
            has_id = column_named(headings, named["id"]) is not None if "id" in named else "id" in fields_in(cells)
            if has_id and len(cells) > 1:
                break
        else:
            return None
        if places := [each.text for each in headings if each.field in _OF_A_PLACE]:
            cause = f"has {' and '.join(places)}, but not the time, latitude and longitude that an origin needs"
            raise UnreadableError(f"{cause}; add those, or leave it out", line=line)
        table = _Table(headings, named, magnitude_type, has_decimal_comma=separator == ";")
        rows = separated(dropwhile(lambda each: each[0] <= line, text_lines(text.open())), separator)
        xml = spool_chunks(document.name, writing.document(table.event(*row) for row in rows))
    return Readable(IDS_ALONE, xml, Conversion(IDS_ALONE, version="1", column_tags=table.column_tags))


class _Table:
    """The columns of such a table. Those that are not _READ become custom tags."""

    def __init__(
        self, headings: list[Heading], named: NamedColumns, magnitude_type: str | None, has_decimal_comma: bool
    ) -> None:
        self.headings = headings
        self.columns: dict[str, int] = {}
        self._magnitude_type = magnitude_type
        self._has_decimal_comma = has_decimal_comma
        for field, text in named.items():
            column = column_named(headings, text)
            if column is None:
                raise UnreadableError(f"has no column {text!r} for --column {field}")
            self.columns[field] = column
        for column, each in enumerate(headings):
            meant = "magnitude" if each.scale else each.field
            if meant in _READ and column not in self.columns.values():
                self.columns.setdefault(meant, column)
        read = {column for field, column in self.columns.items() if field in _READ}
        # pandas and R write row numbers under no heading.
        self._others = [column for column, each in enumerate(headings) if each.text and column not in read]
        self._tags = tags_for([each.text for each in headings])
        self.column_tags = {self._tags[column] for column in self._others}

    def event(self, line: int, cells: list[str]) -> str:
        if len(cells) != len(self.headings):
            raise UnreadableError(f"has {len(cells)} cells under {len(self.headings)} headings", line=line)
        values = {field: cells[column] for field, column in self.columns.items()}
        values = {field: text for field, text in values.items() if text not in spellings.BLANKS}
        if "id" not in values:
            raise UnreadableError("has a row without an id", line=line)
        try:
            time = _time(values.get("time"))
            children = [*self._magnitude(values), *self._type(values.get("event_type"))]
        except Misread as error:
            raise UnreadableError(str(error), line=line) from None
        for column in self._others:
            text = cells[column]
            if self._has_decimal_comma and _WITH_COMMA.fullmatch(text):
                text = text.replace(",", ".")
            if text not in spellings.BLANKS:
                children.append(writing.kept(self._tags[column], spellings.unguarded(text)))
        attributes = {"publicID": spellings.unguarded(values["id"]), writing.ROW_ATTRIBUTE: ""}
        return writing.node("event", *children, attributes=attributes | {writing.EVENT_TIME_ATTRIBUTE: time})

    def _magnitude(self, values: dict[str, str]) -> Iterator[str]:
        value = spellings.magnitude(values["magnitude"]) if "magnitude" in values else None
        if value:
            type = values.get("magnitude_type") or self.headings[self.columns["magnitude"]].scale
            stated_type = writing.leaf("type", type or self._magnitude_type)
            yield writing.resource("magnitude", "smi:local/magnitude", writing.quantity("mag", value), stated_type)

    def _type(self, text: str | None) -> Iterator[str]:
        """Yield an event's type. A word that is not QuakeML's own is also kept as a custom tag."""
        if text:
            event_type, _ = spellings.event_type(text)
            yield writing.leaf("type", event_type)
            if event_type != text.lower():
                yield writing.kept(self._tags[self.columns["event_type"]], text)


def _time(text: str | None) -> str | None:
    """Read a time, which only tells apart the events that share an id."""
    if text is None:
        return None
    time_us = parse_time(text.replace(" ", "T", 1))
    if time_us is None:
        raise Misread(f"the time {text!r} is not like 2011-03-11T05:46:24Z; beside an id, it can be left out")
    return format_time(time_us)
