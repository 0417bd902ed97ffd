"""Which column of a table holds what."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from registry.formats.tabular.headings import Heading, heading


class Scale(NamedTuple):
    """A column of magnitudes of one type."""

    type: str
    value: int
    uncertainty: int | None = None
    zero_is_none: bool = False


@dataclass
class Layout:
    headings: list[Heading]
    columns: dict[str, int] = field(default_factory=dict)
    """For each field that the table has."""
    named: set[str] = field(default_factory=set)
    """The fields that --column has placed."""
    negated: set[str] = field(default_factory=set)
    scales: list[Scale] = field(default_factory=list)
    repeats_from: int | None = None
    """In the ISC's tables, where author, type and magnitude start to repeat to the end of the row."""
    kept: dict[int, str] = field(default_factory=dict)
    """The name of the custom tag of each column that QuakeML has no place for."""
    magnitude_type: str = ""
    """What --magnitude-type says of the magnitudes that state none."""

    @cached_property
    def names(self) -> list[str]:
        return [each.name for each in self.headings]

    @cached_property
    def by_name(self) -> dict[str, int]:
        return {each.name: n for n, each in reversed(list(enumerate(self.headings)))}

    def heading(self, field: str) -> Heading:
        return self.headings[self.columns[field]] if field in self.columns else Heading("", "")

    def date_column(self) -> int:
        """Return the column that has the year. A table that is laid out has one."""
        return next(self.columns[name] for name in ("date", "year", "decimal_year", "time") if name in self.columns)

    def keep_as_tag(self, field: str) -> None:
        """Make a custom tag of a field's column, unless --column has placed it."""
        if field in self.columns.keys() - self.named:
            column = self.columns.pop(field)
            self.kept[column] = tag_for(self.headings[column].text, column)

    def free(self) -> list[int]:
        taken = {*self.columns.values(), *(column for scale in self.scales for column in scale[1:3])}
        return [n for n in range(self.repeats_from or len(self.headings)) if n not in taken]


def tag_for(text: str, column: int) -> str:
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", text).strip("_")[:60] or f"column{column + 1}"
    # The index would take this one for the row's date.
    return name if re.match("(?!modificationTime$)[A-Za-z]", name) else f"_{name}"


def column_named(headings: list[Heading], text: str) -> int | None:
    """Find a column by its heading, however that is spelt, or else by its number."""
    wanted = _spellings(heading(text))
    matches = (
        (closeness, n)
        for n, each in enumerate(headings)
        for closeness, own in enumerate(_spellings(each))
        if own == wanted[closeness]
    )
    if closest := min(matches, default=None):
        return closest[1]
    return int(text) - 1 if re.fullmatch("[1-9][0-9]{0,3}", text) and int(text) <= len(headings) else None


def _spellings(own: Heading) -> tuple[object, ...]:
    return own.text, own.text.lower(), (own.name or own.text, own.unit), own.name or own.text
