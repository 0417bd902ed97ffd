"""Read a table that names events by their ids and does not locate them, such as a list of flags, for an edit."""

from collections.abc import Iterator

from registry.errors import UnreadableError
from registry.formats.files.encodings import text_as_utf8
from registry.formats.files.spool import Input, naming, spool_chunks
from registry.formats.lines import Misread
from registry.formats.quakeml import writing
from registry.formats.tabular import spellings
from registry.formats.tabular.headings import Heading, NamedColumns, are_headings, column_named, heading
from registry.formats.tabular.layout import tag_for
from registry.formats.tabular.rows import is_data
from registry.formats.tabular.text import SEPARATORS, separated, text_lines
from registry.times import format_time, parse_time

_OF_A_PLACE = ("latitude", "longitude", "depth_km")
_READ = ("id", "time", "magnitude", "magnitude_type", "event_type")


def as_quakeml(document: Input, named: NamedColumns, magnitude_type: str | None) -> Input | None:
    """Return such a table as events that have their ids as written. None means that the document is none."""
    with naming(document.name):
        with document.open() as stream:
            start = stream.read(4).lstrip(b"\xef\xbb\xbf")
        if start.startswith((b"<", b"{", b"[", b"PK")) or named.keys() & set(_OF_A_PLACE):
            return None
        text, _ = text_as_utf8(document)
        first = next(text_lines(text.open(), refuse_long=False), None)
        if first is None:
            return None
        separator = max(SEPARATORS, key=first[1].count)
        _, cells = next(separated([first], separator), (0, []))
        if len(cells) < 2 or is_data(cells) or are_headings(cells):
            return None
        table = _Table([heading(cell) for cell in cells], named, magnitude_type)
        if "id" not in table.columns:
            return None
        if places := [each.text for each in table.headings if each.field in _OF_A_PLACE]:
            cause = f"has {' and '.join(places)}, but not the time, latitude and longitude that an origin needs"
            raise UnreadableError(f"{cause}; add those, or leave it out", line=first[0])
        rows = separated(text_lines(text.open()), separator)
        next(rows)
        return spool_chunks(document.name, writing.document(table.event(*row) for row in rows))


class _Table:
    """The columns of such a table. Those that are not _READ become custom tags."""

    def __init__(self, headings: list[Heading], named: NamedColumns, magnitude_type: str | None) -> None:
        self.headings = headings
        self.columns: dict[str, int] = {}
        self._magnitude_type = magnitude_type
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
        others = [(column, each.text) for column, each in enumerate(headings) if each.text and column not in read]
        self._tags = {column: tag_for(text, column) for column, text in others}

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
        for column, tag in self._tags.items():
            if cells[column] not in spellings.BLANKS:
                children.append(writing.kept(tag, spellings.unguarded(cells[column])))
        attributes = {"publicID": spellings.unguarded(values["id"]), writing.ROW_ATTRIBUTE: ""}
        return writing.node("event", *children, attributes=attributes | {writing.EVENT_TIME_ATTRIBUTE: time})

    def _magnitude(self, values: dict[str, str]) -> Iterator[str]:
        value = spellings.magnitude(values["magnitude"]) if "magnitude" in values else None
        if value:
            type = values.get("magnitude_type") or self.headings[self.columns["magnitude"]].scale
            stated_type = writing.leaf("type", type or self._magnitude_type)
            yield writing.resource("magnitude", "smi:local/magnitude", writing.quantity("mag", value), stated_type)

    def _type(self, text: str | None) -> Iterator[str]:
        """Yield an event's type, or a custom tag if the word is none of QuakeML's."""
        if text:
            event_type, _ = spellings.event_type(text)
            column = self.columns["event_type"]
            yield writing.leaf("type", event_type) or writing.kept(tag_for(self.headings[column].text, column), text)


def _time(text: str | None) -> str | None:
    """Read a time, which only tells apart the events that share an id."""
    if text is None:
        return None
    time_us = parse_time(text.replace(" ", "T", 1))
    if time_us is None:
        raise Misread(f"the time {text!r} is not like 2011-03-11T05:46:24Z; beside an id, it can be left out")
    return format_time(time_us)
