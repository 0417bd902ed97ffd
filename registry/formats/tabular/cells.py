"""Read a batch of rows a column at a time. That takes a third of the time, as each different text is read once."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from registry.formats.lines import Misread
from registry.formats.quakeml.writing import escape
from registry.formats.tabular.headings import ANGLE_PARTS
from registry.formats.tabular.layout import Layout, tag_for
from registry.formats.tabular.numbers import BLANKS
from registry.formats.tabular.searching import is_comment

Column = Sequence[str]
"""A text or some markup for each row, and "" where a row has none."""
Read = Callable[[str], str | None]
"""Returns None for a text that is no value, and raises Misread for a faulty one."""

_Value = TypeVar("_Value")


class Cells:
    """The dicts go by a row's place in the batch."""

    def __init__(self, layout: Layout, rows: list[list[str]], fewest: int) -> None:
        self.layout, self.rows, width = layout, rows, len(layout.headings)
        self.causes: dict[int, str] = {}
        """Why a row makes no event."""
        self.remarks: dict[int, list[tuple[str, str]]] = defaultdict(list)
        """The code and message of each finding."""
        self.kept: dict[int, str] = defaultdict(str)
        """Custom tags for the cells that gave no value."""
        self.blank: Column = [""] * len(rows)
        for n, cells in enumerate(rows):
            if is_comment(cells):
                self.causes[n] = "is commented out"
            elif len(cells) != width and (len(cells) < fewest or (any(cells[width:]) and not layout.repeats_from)):
                self.causes[n] = self._miscounted(n)
        padded = (cells if len(cells) == width else (cells + [""] * width)[:width] for cells in rows)
        self._columns = list(zip(*padded, strict=True))
        for name in ("latitude", "longitude"):
            if any(f"{name}_{part}" in layout.columns for part in ANGLE_PARTS):
                parts = [self.texts(name), *(self.texts(f"{name}_{part}") for part in ANGLE_PARTS)]
                self._columns[layout.columns[name]] = tuple(map(_angle, *parts))

    def _miscounted(self, n: int) -> str:
        return f"has {len(self.rows[n])} cells under {len(self.layout.headings)} headings"

    def is_short(self, n: int) -> bool:
        return len(self.rows[n]) < len(self.layout.headings)

    def texts(self, column: str | int | None) -> Column:
        """Take a field, or a column's number."""
        if (place := self._place(column)) is None:
            return self.blank
        texts = self._columns[place]
        return texts if BLANKS.isdisjoint(texts) else ["" if text in BLANKS else text for text in texts]

    def _place(self, column: str | int | None) -> int | None:
        return self.layout.columns.get(column) if isinstance(column, str) else column

    def read(self, column: str | int | None, read: Read) -> Column:
        """What gives no value is kept as a custom tag."""
        if (place := self._place(column)) is None:
            return self.blank
        texts, values, odd = self.texts(place), {"": ""}, dict[str, Misread | None]()
        for text in set(texts) - {""}:
            try:
                if (value := read(text)) is None:
                    odd[text] = None
            except Misread as error:
                value, odd[text] = None, error
            values[text] = value or ""
        for n, text in enumerate(texts) if odd else ():
            if text in odd:
                self.keep(n, place)
                if odd[text] and self.is_short(n):  # It may have lost a cell further left.
                    self.causes.setdefault(n, self._miscounted(n))
                elif odd[text]:
                    self.remarks[n].append(("unreadable-value", f"{self.layout.headings[place].text} {odd[text]}"))
        return list(map(values.__getitem__, texts))

    def require(self, read: Callable[..., _Value], *columns: Iterable[Any]) -> list[_Value | None]:
        """Read what a row is no event without."""
        values: list[_Value | None] = []
        for own in zip(*columns, strict=True):
            try:
                values.append(read(*own))
            except Misread as error:
                self.causes.setdefault(len(values), str(error))
                values.append(None)
        return values

    def keep(self, n: int, column: str | int) -> None:
        place = self.layout.columns[column] if isinstance(column, str) else column
        tag = tag_for(self.layout.headings[place].text, place)
        self.kept[n] += f"<kept:{tag}>{as_text(self._columns[place][n])}</kept:{tag}>"

    def tags(self, tag: str, *children: Column) -> Column:
        """Put an element around markup, in the rows that have any."""
        if not (present := [each for each in children if each is not self.blank]):
            return self.blank
        contents = present[0] if len(present) == 1 else map("".join, zip(*present, strict=True))
        return [f"<{tag}>{content}</{tag}>" if content else "" for content in contents]

    def quantities(self, tag: str, values: Column, uncertainties: Column) -> Column:
        pairs = zip(values, self.tags("uncertainty", uncertainties), strict=True)
        return [f"<{tag}><value>{value}</value>{error}</{tag}>" if value else "" for value, error in pairs]

    def resources(self, tag: str, ids: Column, *children: Column) -> Column:
        """Return an element in each row that has an id, which is escaped already."""
        contents = map("".join, zip(*children, strict=True))
        pairs = zip(ids, contents, strict=True)
        return [f'<{tag} publicID="{id}">{content}</{tag}>' if id else "" for id, content in pairs]


def _angle(degrees: str, minutes: str, seconds: str, hemisphere: str) -> str:
    """Write it as if it stood in one cell."""
    *whole, last = [degrees, minutes or "0", seconds] if seconds else [degrees, minutes] if minutes else [degrees]
    hemisphere = "" if degrees.startswith("-") and hemisphere.upper() in ("S", "W") else hemisphere
    return degrees and " ".join([*(re.sub(r"[.,]0*$", "", each) for each in whole), last]) + hemisphere


def unguarded(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def as_text(text: str) -> str:
    return escape(unguarded(text))
