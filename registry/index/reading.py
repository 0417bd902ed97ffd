"""Read the gathered fields of a whole batch, one column at a time."""

from bisect import bisect
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import inf, isfinite
from typing import Any

from registry.formats.xml.parsing import Element
from registry.index import fields
from registry.index.bulk import Columns, at
from registry.index.fields import FIELDS, PARENTS, PATHS, Field, Odd
from registry.index.gathering import Gathered

Find = Callable[[str, list[int], Sequence[str | None]], list[int | None]]
"""Given a kind, units and a reference from each, returns the ordinal of each target that its unit holds."""
_OF_WHOLE_CATALOGS = ("uncertainty-in-kilometres",)
"""Some agencies have these findings in every event. They get their event's line, as their own would cost a parse."""


class Elements:
    """The elements of one kind in many units, in order, as `columns`.

    There is a column for each of the kind's FIELDS, and those of `_places`. References are followed only with `find`.
    """

    def __init__(self, kind: str, found: Gathered, find: Find | None = None) -> None:
        self._found = found
        self._rows = found.record_rows[kind]
        self.columns = _places(found, kind)
        if not self._rows:
            self.columns |= {name: [] for name in FIELDS[kind]}
            return
        texts_at = dict(zip(PATHS[kind], zip(*found.records[kind], strict=True), strict=True))
        for name, field in FIELDS[kind].items():
            if field.target and find:
                self._follow(name, field.target, texts_at[field.paths[0]], find)
            else:
                self.columns[name] = self._read(field, [texts_at[path] for path in field.paths])

    @cached_property
    def first_rows(self) -> dict[int, int]:
        """The first row of each unit that has any."""
        owners = self.columns["owner"]
        return dict(zip(reversed(owners), reversed(range(len(owners))), strict=True))

    def rows_of(self, unit: int) -> slice:
        """Return where a unit's rows stand in a column."""
        owners = self.columns["owner"]
        return slice(bisect(owners, unit - 1), bisect(owners, unit))

    def _follow(self, name: str, target: str, references: Sequence[str | None], find: Find) -> None:
        """Add a column with the ordinal of each reference's target, and one with the references that lead outside."""
        ordinals = find(target, self.columns["owner"], references)
        self.columns[name] = ordinals
        pairs = zip(ordinals, references, strict=True)
        self.columns[f"far_{target}_id"] = [None if ordinal else fields.text(written) for ordinal, written in pairs]

    def _read(self, field: Field, texts: list[Sequence[str | None]]) -> list[Any]:
        """Return a field's column, given the texts at each of its paths, and note what is odd in them."""
        are_absent = [column[0] is None and column.count(None) == len(column) for column in texts]
        if all(are_absent):
            return [None] * len(texts[0])
        if field.largest is not None:
            numbers = _plain_numbers(texts[0], field.largest)
            if numbers is not None:
                return numbers
        has_one_path = all(are_absent[1:])
        rows: Sequence[Any] = texts[0] if has_one_path else list(zip(*texts, strict=True))
        others = [None] * (len(texts) - 1)
        read = field.read
        values: dict[Any, Any] = {}
        oddities: dict[Any, Odd] = {}
        # Each different text is read once, as most columns have few.
        for written in set(rows):
            try:
                if not others:
                    values[written] = read(written)
                elif has_one_path:
                    values[written] = read(written, *others)
                else:
                    values[written] = read(*written)
            except Odd as odd:
                values[written] = odd.value
                # Its traceback would tie the whole batch into a cycle, which only the slow collector frees.
                oddities[written] = odd.with_traceback(None)
        if oddities:
            for row, written in zip(self._rows, rows, strict=True):
                if written in oddities:
                    self._note(row, field, oddities[written])
        return list(map(values.__getitem__, rows))

    def _note(self, row: int, field: Field, odd: Odd) -> None:
        """Give a resource's unit the finding that reading a field has raised."""
        found = self._found
        path = field.paths[odd.path]
        quantity = path.removesuffix("/value")
        # A text that cannot be read is a fault of its <value>, and a doubtful number one of the whole quantity.
        at_fault = path if odd.value is None else quantity
        culprit = None if odd.code in _OF_WHOLE_CATALOGS else partial(_element, found, row, at_fault)
        found.findings.note(found.owners[row], culprit, odd.code, f"{quantity.rpartition('/')[2]} {odd.cause}")


def _places(found: Gathered, kind: str) -> Columns:
    """Return the columns that say where each element of a kind stands.

    `full` is false for a shortcut, and `parent` is the ordinal of one of the PARENTS.
    """
    rows = found.record_rows[kind]
    columns = {
        "owner": at(found.owners, rows),
        "ordinal": at(found.ordinals, rows),
        "public_id": [found.ids[row] or None for row in rows],
        "full": [row not in found.shortcuts for row in rows],
    }
    if kind in PARENTS:
        parents = found.record_rows[PARENTS[kind]]
        # An element follows its parent.
        columns["parent"] = at(found.ordinals, [parents[bisect(parents, row) - 1] for row in rows])
    return columns


def _element(found: Gathered, row: int, path: str) -> Element:
    """Return the element at a path below a resource, else at its first step, else the resource's own."""
    owner = found.node(row)
    for tried in (path, path.partition("/")[0]):
        element = owner.find(tried)
        if element is not None:
            return element
    return owner


def _plain_numbers(texts: Sequence[str | None], largest: float) -> list[float | None] | None:
    """Read a column of numbers in a fifth of the time, unless any of them needs a second look."""
    try:
        numbers = [float(text) if text else None for text in texts]
    except ValueError:
        return None
    # Python also reads "nan", "inf" and "1_000".
    are_finite = isfinite(sum(filter(None, numbers)))
    has_underscore = "_" in "".join(filter(None, texts))
    are_within = largest == inf or max(map(abs, filter(None, numbers)), default=0) <= largest
    return numbers if are_finite and are_within and not has_underscore else None
