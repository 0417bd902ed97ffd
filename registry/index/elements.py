"""Make the columns of one kind of element from the records of many units."""

from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import accumulate, chain, pairwise, starmap
from math import isfinite
from typing import Any

from registry.formats.values import number as quiet_number
from registry.formats.xml.parsing import Element
from registry.index import values
from registry.index.columns import Columns
from registry.index.fields import FIELDS, PARENTS, PATHS, Field
from registry.index.gathering import Gathered
from registry.index.values import Odd

Find = Callable[[int, str, Sequence[str | None]], list[int | None]]
"""Given a unit, a kind and references, returns the ordinal of each target that the unit holds."""
_OF_WHOLE_CATALOGS = ("uncertainty-in-kilometres",)
"""Some agencies have these findings in every event. They get their event's line, as their own would cost a parse."""


class Elements:
    """The elements of one kind, in order. `columns` has their fields, and the place of their unit as `owner`."""

    def __init__(self, kind: str, units: Sequence[Gathered], find: Find | None = None) -> None:
        self._kind, self._units = kind, units
        holding = {unit: found for unit, found in enumerate(units) if kind in found.records}
        self.columns = _places(kind, holding)
        each_unit = {unit: found.records[kind] for unit, found in holding.items()}
        ends = accumulate(map(len, each_unit.values()), initial=0)
        self.spans = dict(zip(each_unit, starmap(range, pairwise(ends)), strict=True))
        """The rows of each unit that has any."""
        records = list(chain.from_iterable(each_unit.values()))
        texts = dict(zip(PATHS[kind], zip(*records, strict=True), strict=False))
        for name, field in FIELDS[kind].items():
            if not records:
                self.columns[name] = []
            elif field.target and find:
                own = texts[field.paths[0]]
                found_in = (find(unit, field.target, own[span.start : span.stop]) for unit, span in self.spans.items())
                self.columns[name] = ordinals = [ordinal for ordinals in found_in for ordinal in ordinals]
                far = [None if ordinal else values.text(text) for ordinal, text in zip(ordinals, own, strict=True)]
                self.columns[f"far_{field.target}_id"] = far
            else:
                self.columns[name] = self._read(field, [texts[path] for path in field.paths])

    def _read(self, field: Field, texts: list[Sequence[str | None]]) -> list[Any]:
        """Read each different text once, as most columns have few."""
        if all(own[0] is None and own.count(None) == len(own) for own in texts):
            return [None] * len(texts[0])
        if field.read in (values.number, quiet_number) and (numbers := _plain_numbers(texts[0])) is not None:
            return numbers
        rows = texts[0] if len(texts) == 1 else list(zip(*texts, strict=True))
        read: dict[Any, Any] = {}
        odd: dict[Any, Odd] = {}
        for each in set(rows):
            try:
                read[each] = field.read(each) if len(texts) == 1 else field.read(*each)  # type: ignore[misc]
            except Odd as error:
                # Its traceback would tie the whole batch into a cycle, which only the slow collector frees.
                read[each], odd[each] = error.value, error.with_traceback(None)
        for row, each in enumerate(rows) if odd else ():
            if each in odd:
                self._note(row, field.paths[odd[each].path], odd[each])
        return list(map(read.__getitem__, rows))

    def _note(self, row: int, path: str, odd: Odd) -> None:
        found = self._units[self.columns["owner"][row]]
        message = f"{path.removesuffix('/value').rpartition('/')[2]} {odd.cause}"
        # A text that cannot be read is a fault of its <value>, and a doubtful number one of the whole quantity.
        path = path if odd.value is None else path.removesuffix("/value")
        place = partial(_element, found, self.columns["ordinal"][row], path)
        found.note(None if odd.code in _OF_WHOLE_CATALOGS else place, odd.code, message)


def _places(kind: str, holding: Mapping[int, Gathered]) -> Columns:
    """Return the columns that say where each element of a kind stands."""
    columns: Columns = {"owner": [], "ordinal": [], "public_id": [], "full": []}
    owners, ordinals, ids, full = columns.values()
    for unit, found in holding.items():
        shortcuts = set(found.empty)
        for ordinal in found.ordinals[kind]:
            owners.append(unit)
            ordinals.append(ordinal)
            ids.append(found.ids[ordinal] or None)
            full.append(ordinal not in shortcuts)
    if kind in PARENTS:
        # An element follows its parent in the numbering.
        pairs = ((found.ordinals[PARENTS[kind]], found.ordinals[kind]) for found in holding.values())
        columns["parent"] = [parents[bisect(parents, ordinal) - 1] for parents, own in pairs for ordinal in own]
    return columns


def _element(found: Gathered, ordinal: int, path: str) -> Element:
    owner = found.nodes[ordinal]
    return next((each for own in (path, path.partition("/")[0]) if (each := owner.find(own)) is not None), owner)


def _plain_numbers(texts: Sequence[str | None]) -> list[float | None] | None:
    """Read a column of numbers in a fifth of the time, unless any of them needs a second look."""
    try:
        numbers = [float(text) if text else None for text in texts]
    except ValueError:
        return None
    return numbers if isfinite(sum(filter(None, numbers))) and "_" not in "".join(filter(None, texts)) else None
