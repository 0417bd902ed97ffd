"""Tell a row that only leaves out the empty cells at its end from one that has lost a cell."""

import re
from itertools import islice
from typing import NamedTuple

from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.rows import Table, is_data, is_numeric
from registry.formats.tabular.spellings import BLANKS

_RARE = 1 / 20
"""If a larger share of its rows are short, that is how the table is written."""


class Width(NamedTuple):
    """What a table shows about how short a row may be."""

    fewest_cells: int
    forms: tuple[frozenset[str], ...] = ()
    """Where short rows are rare: the ways in which the first whole ones write each column."""

    def has_moved_left(self, cells: list[str]) -> bool:
        """Say whether a row's last cells suit the table's last columns, and one does not suit its own."""
        shift = len(self.forms) - len(cells)
        if shift <= 0:
            return False
        for column in reversed(range(len(cells))):
            form = _form(cells[column])
            if form not in self.forms[column + shift]:
                return False
            if form not in self.forms[column]:
                return True
        return False


def width_of(table: Table, layout: Layout) -> Width:
    """Judge a table's width. A row may stop early only in one that never writes out the empty cells at a row's end."""
    if layout.repeats_from:
        return Width(layout.repeats_from)
    rows = [cells for cells in table.sample if is_data(cells)]
    width = max((column + 1 for column, text in enumerate(table.headings) if text), default=0)
    whole_rows = [cells for cells in rows if len(cells) >= width]
    if table.spaced or any(not cells[width - 1] for cells in whole_rows):
        return Width(width)
    needed = [*TIMES, "latitude", "longitude"]
    if len(rows) - len(whole_rows) < 2:
        needed += ["id", "depth_km", "magnitude"]
        if table.ends_in_mid_line and all(len(cells) >= width for cells in rows[:-1]):
            return Width(width)
    fewest_cells = 1 + max(layout.columns.get(field, 0) for field in needed)
    if not _has_a_few_short_rows(table, width):
        return Width(fewest_cells)
    columns = zip(*(cells[:width] for cells in whole_rows), strict=True)
    return Width(fewest_cells, tuple(frozenset(map(_form, column)) for column in columns))


def _has_a_few_short_rows(table: Table, width: int) -> bool:
    most = max(1, int(_RARE * table.count_rows()))
    short_lines = (line for line, cells in table.odd_rows() if len(cells) < width and is_data(cells))
    return 0 < len(list(islice(short_lines, most + 1))) <= most


def _form(text: str) -> str:
    """Return what cells have in common that differ only in their digits. All blanks have one form, as have words."""
    if text in BLANKS:
        return "blank"
    return re.sub(r"\d", "0", text) if is_numeric(text) else "words"
