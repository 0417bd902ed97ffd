"""Find a table's headings among the lines at its top."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.formats.tabular.headings import Heading, fields_in, heading
from registry.formats.tabular.layout import column_named
from registry.formats.tabular.rows import Row

_HINT = re.compile(r"la[tn]|lon|lng|ma[gw]|evl[ao]|breite|enlem|dep|tim|dat|year|\bm[lbs]?\b", re.IGNORECASE)
_NUMERIC = re.compile(r"""["']?[NSEW+−-]?\s?[.,]?\d[\d\s.,:/°'"eETZ+-]*[NSEW]?""")
_UNIT = re.compile(r"[(\[]?\s*(?:km|m|utc|deg|degrees?|° ?[NSEW]?)\s*[)\]]?", re.IGNORECASE)
_TIME = {"time", "date", "year", "decimal_year"}
_LINES_TO_FIRST_ROW = 10


class Found(NamedTuple):
    complete: bool
    """Whether time and place are both known."""
    known: int
    """How many fields are."""
    headings: list[str]
    line: int
    """The last that is not a row."""


def find_headings(top: Sequence[Row], told: Mapping[str, str], needs_a_row: bool = False) -> Found | None:
    """Take the line above the first row that names most fields. `told` has what --column says."""
    best, since, is_first = None, 0, False
    for place, (line, cells) in enumerate(top):
        if best and is_row(cells) and 2 * len(cells) > len(best.headings):
            return best
        if best and not since and _are_units(cells, best.headings):
            pairs = zip(best.headings, cells, strict=True)
            merged = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
            best = best._replace(headings=merged, line=line)
        elif (own := _as_headings(line, cells, told)) and (not best or own[:2] >= best[:2]):
            best, since, is_first = own, 0, not place
        elif (since := since + (not is_comment(cells))) > _LINES_TO_FIRST_ROW and not is_first:
            best = None
    return best if best and (is_first or (best.complete and not since)) and not needs_a_row else None


def numbered(top: Sequence[Row], told: Mapping[str, str]) -> Found | None:
    """Return numbers as the headings of a table that has none, if --column speaks of them."""
    if not any(text.lstrip("-").isdigit() for text in told.values()):
        return None
    line, cells = next((row for row in top if is_row(row[1]) and not is_comment(row[1])), (0, []))
    return Found(True, len(cells), [str(n + 1) for n in range(len(cells))], line - 1) if cells else None


def is_catalog(fields: set[str]) -> bool:
    """A list of stations or of places has neither times nor magnitudes, and one of picks no place."""
    return bool(fields & _TIME) + ({"latitude", "longitude"} <= fields) + ("magnitude" in fields) > 1


def is_row(cells: list[str]) -> bool:
    return sum(_NUMERIC.fullmatch(cell[:60]) is not None for cell in cells[:100]) > 1


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//"))


def are_headings(cells: list[str]) -> bool:
    found = _as_headings(0, cells, {})
    return found is not None and found.complete


def _as_headings(line: int, cells: list[str], told: Mapping[str, str]) -> Found | None:
    if len(cells) < 2 or not (told or len(_HINT.findall(" ".join(cells)[:2000])) > 1) or is_row(cells):
        return None
    fields = fields_in(cells[: limits.COLUMNS])
    headings = [heading(cell) for cell in cells[: limits.COLUMNS]]
    named = {name for name, text in told.items() if not text.isdigit() and _has(headings, text.removeprefix("-"))}
    if not (is_catalog(fields | named) or len(named) > 1):
        return None
    fields |= named
    if "magnitude" not in fields and {"station", "sta", "stationcode"} & {each.name for each in headings}:
        return None
    require_few_columns(len(cells), line)
    texts = [cells[0].lstrip("#%/ "), *cells[1:]]
    return Found(bool(fields & _TIME) and {"latitude", "longitude"} <= fields, len(fields), texts, line)


def require_few_columns(count: int, line: int) -> None:
    if count > limits.COLUMNS:
        raise UnreadableError(f"has over {limits.COLUMNS:,} columns, which is the limit", line=line)


def _has(headings: list[Heading], text: str) -> bool:
    return column_named(headings, text) is not None


def _are_units(cells: list[str], headings: list[str]) -> bool:
    return len(cells) == len(headings) and any(map(_UNIT.fullmatch, cells))
