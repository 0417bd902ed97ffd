"""Tell a row that only leaves out the empty cells at its end from one that has lost a cell."""

import re
from typing import NamedTuple

from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.rows import Table, is_data, is_numeric


class Width(NamedTuple):
    """What a table's first rows show about how short a row may be."""

    fewest_cells: int
    forms: tuple[frozenset[str], ...] = ()
    """Where nearly all rows are whole: the ways in which each column writes its cells."""

    def has_lost_cells(self, cells: list[str]) -> bool:
        """Say whether a row is too short, or its last cells seem to have moved left."""
        if len(cells) < self.fewest_cells:
            return True
        if len(cells) >= len(self.forms):
            return False
        # From the row's end, for as long as each cell would suit its place at the table's end.
        for column, forms_if_moved in zip(reversed(range(len(cells))), reversed(self.forms), strict=False):
            form = _form(cells[column])
            if form not in forms_if_moved:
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
    whole_rows = [cells[:width] for cells in rows if len(cells) >= width]
    if table.spaced or any(cells[-1:] == [""] for cells in whole_rows):
        return Width(width)

    def reaching(*fields: str) -> int:
        return 1 + max(layout.columns.get(field, 0) for field in (*TIMES, "latitude", "longitude", *fields))

    if len(rows) - len(whole_rows) > 1:
        return Width(reaching())
    if table.ends_in_mid_line and all(len(cells) >= width for cells in rows[:-1]):
        return Width(width)
    forms = tuple(frozenset(map(_form, column)) for column in zip(*whole_rows, strict=True))
    return Width(reaching("id", "depth_km", "magnitude"), forms)


def _form(text: str) -> str:
    """Return what cells have in common that differ only in their digits. All words have one form."""
    return re.sub(r"\d", "0", text) if is_numeric(text) else text and "a word"
